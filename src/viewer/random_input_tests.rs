//! The window's panels and canvas under random input, with no display and no GPU.

use std::path::Path;
use std::sync::Arc;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, RawInput, Rect, Vec2, pos2, vec2};
use gifs::session::{Session, Summary};
use gifs::{Document, Settings};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::app::App;

const FILE: &str = r#"# Mine.
[parameters]
r = 0.4

[[map]]
formula = "r x1 ; x2/2"

[[map]]
matrices = [[["1/3", 0], [0, 0.5]]]
offset = [1, 1]

[render]
palette = "navy,gold"
background = "ivory"
"#;

/// Feeds an [`App`] its frames.
struct Driver {
    app: App,
    context: egui::Context,
    window: Vec2,
    time: f64,
}

impl Driver {
    fn open(path: &Path) -> Self {
        std::fs::write(path, FILE).unwrap();
        let document = Document::open(path).unwrap();
        let mut driver = Self {
            app: App::new(document, Settings::new().seed(1), Arc::new(|| ())),
            context: egui::Context::default(),
            window: vec2(1280.0, 720.0),
            time: 0.0,
        };
        super::theme::install(&driver.context);
        driver.send([]);
        driver
    }

    /// A frame for each event, and two for what follows from them.
    fn send<const N: usize>(&mut self, events: [Event; N]) {
        for event in events.into_iter().map(Some).chain([None, None]) {
            self.time += 0.2;
            let input = RawInput {
                screen_rect: Some(Rect::from_min_size(Pos2::ZERO, self.window)),
                time: Some(self.time),
                events: event.into_iter().collect(),
                ..Default::default()
            };
            let app = &mut self.app;
            self.context
                .run_ui(input, |ui| app.show(ui))
                .textures_delta
                .clear();
            // The drafter would bring the summary. The gallery would open other documents.
            let settings = app.session.canvas_settings();
            app.live.summary = Some(Summary::of(app.session.system(), &settings));
            app.tab = Some(super::layout::Tab::Build);
        }
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.send([true, false].map(|pressed| Event::Key {
            key,
            physical_key: None,
            pressed,
            repeat: false,
            modifiers,
        }));
    }

    /// A drag by nothing is a click.
    fn drag(&mut self, from: Pos2, by: Vec2) {
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.send([
            Event::PointerMoved(from),
            button(from, true),
            Event::PointerMoved(from + by / 2.0),
            Event::PointerMoved(from + by),
            button(from + by, false),
        ]);
    }

    fn click_field(&mut self) {
        self.drag(self.app.editor.first_field.unwrap(), Vec2::ZERO);
    }

    fn act_at_random(&mut self, random: &mut TestRng) {
        let mut below = |count: usize| random.next_u32() as usize % count;
        // Below the buttons for files, which only open dialogs.
        let in_panel = pos2(below(340) as f32, 40.0 + below(460) as f32);
        let in_canvas = pos2(340.0 + below(940) as f32, below(660) as f32);
        let step = vec2(below(60) as f32 - 30.0, below(60) as f32 - 30.0);
        match below(10) {
            0..3 => self.drag(in_panel, Vec2::ZERO),
            3 => self.drag(in_panel, step),
            4 => self.drag(self.app.handles.selected_dot.unwrap_or(in_canvas), step),
            5 => self.drag(in_canvas, step),
            6 => self.send([
                Event::PointerMoved(in_canvas),
                Event::Zoom(1.0 + step.x / 40.0),
            ]),
            7 => {
                self.click_field();
                let text = ["1/7", " + 0.1", " + sin(", "nan"][below(4)];
                self.send([Event::Text(text.to_owned())]);
            }
            8 => self.press(
                Modifiers::NONE,
                [Key::F, Key::M, Key::R, Key::Escape][below(4)],
            ),
            _ => self.window.x = [1280.0, 1280.0, 700.0, 340.0, 341.0, 100.0][below(6)],
        }
    }

    /// Presses the keys that save. Either the file then holds what is shown, or it is untouched.
    fn save(&mut self, path: &Path) -> bool {
        let before = std::fs::read_to_string(path).unwrap();
        self.press(Modifiers::COMMAND, Key::S);
        if self.app.session.has_unsaved_changes() {
            assert!(
                self.app.is_asking() || self.app.error().is_some(),
                "it failed in silence"
            );
            assert_eq!(std::fs::read_to_string(path).unwrap(), before);
            self.press(Modifiers::NONE, Key::Escape);
            return false;
        }
        let (stored, shown) = (
            Document::open(path).unwrap(),
            self.app.session.to_document(),
        );
        assert_eq!(
            (&stored.system, &stored.settings),
            (&shown.system, &shown.settings)
        );
        assert_eq!(stored.settings.get("background").as_deref(), Some("ivory"));
        true
    }
}

/// The maps as they are written and typed, and the options.
fn contents(session: &Session) -> (String, Vec<Option<String>>) {
    let settings = session.canvas_settings().size(9, 9);
    let text = Document::new(session.system().clone(), settings)
        .to_toml()
        .unwrap();
    let typed = |map| session.map(map).unwrap().formula().map(str::to_owned);
    (text, (0..session.system().map_count()).map(typed).collect())
}

#[test]
fn under_random_input_every_save_reads_back_and_every_change_undoes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    let mut driver = Driver::open(&path);
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let first = contents(&driver.app.session);
    let (mut save_count, mut changed_rounds) = (0, 0);
    for _ in 0..30 {
        for _ in 0..3 {
            (0..3).for_each(|_| driver.act_at_random(&mut random));
            save_count += usize::from(driver.save(&path));
        }
        driver.press(Modifiers::NONE, Key::Escape);
        changed_rounds += usize::from(contents(&driver.app.session) != first);
        // No action makes more than two steps: one to leave a field, and its own.
        (0..18).for_each(|_| driver.press(Modifiers::COMMAND, Key::Z));
        assert!(!driver.app.session.can_undo());
        assert_eq!(contents(&driver.app.session), first);
    }
    // Only a random system or an unfinished formula stops a save, and most actions are edits.
    assert!(
        save_count > 30 && changed_rounds > 20,
        "{save_count} and {changed_rounds}"
    );
}

#[test]
fn a_number_is_changed_by_typing_and_not_by_a_click_and_only_in_its_own_map() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    let mut driver = Driver::open(&path);
    driver.app.editor.selected = 1;
    driver.send([]);
    driver.click_field();
    assert!(driver.context.text_edit_focused());
    assert!(driver.save(&path));
    assert!(std::fs::read_to_string(&path).unwrap().contains("\"1/3\""));

    // The first map's tab is 40 points above the field, and ends the typing.
    driver.click_field();
    driver.send(["1", "/", "7"].map(|letter| Event::Text(letter.to_owned())));
    assert!(!driver.app.session.has_unsaved_changes());
    driver.drag(
        pos2(52.0, driver.app.editor.first_field.unwrap().y - 40.0),
        Vec2::ZERO,
    );
    let first_entry = |map| driver.app.session.map(map).unwrap().coefficients().unwrap()[0];
    assert_eq!(driver.app.editor.selected, 0);
    assert_eq!([0, 1].map(first_entry), [0.4, 1.0 / 7.0]);
}
