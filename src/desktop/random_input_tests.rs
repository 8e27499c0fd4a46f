//! The window's panels and canvas under random input, with no display and no GPU.

use std::path::Path;
use std::sync::Arc;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, RawInput, Rect, Vec2, pos2, vec2};
use gifs::session::{Session, Summary};
use gifs::{Document, Settings};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::viewer::app::App;
use crate::viewer::layout::Tab;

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
    /// The one that is kept open.
    tab: Tab,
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
            tab: Tab::Build,
        };
        crate::viewer::theme::install(&driver.context);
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
            app.tab = Some(self.tab);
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

    /// The middle of the control of this name, if that can be seen.
    fn control(&self, name: &str) -> Option<Pos2> {
        let mut controls = self.app.controls.iter();
        let control = controls.find(|control| control.name == name && control.is_in_view)?;
        Some(control.rect.center())
    }

    fn click(&mut self, name: &str) {
        self.drag(self.control(name).expect(name), Vec2::ZERO);
    }

    fn act_at_random(&mut self, random: &mut TestRng) {
        let mut below = |count: usize| random.next_u32() as usize % count;
        // Below the top bar, whose buttons open dialogs and other documents.
        let mut places: Vec<Pos2> = self
            .app
            .controls
            .iter()
            .map(|control| control.rect.center())
            .collect();
        places.retain(|place| place.y > 45.0);
        let in_canvas = pos2(340.0 + below(940) as f32, 45.0 + below(600) as f32);
        places.push(in_canvas);
        let in_panel = places[below(places.len())];
        let step = vec2(below(60) as f32 - 30.0, below(60) as f32 - 30.0);
        match below(10) {
            0..3 => self.drag(in_panel, Vec2::ZERO),
            3 => self.drag(in_panel, step),
            4 => self.drag(self.control("Handle 2").unwrap_or(in_canvas), step),
            5 => self.drag(in_canvas, step),
            6 => self.send([
                Event::PointerMoved(in_canvas),
                Event::Zoom(1.0 + step.x / 40.0),
            ]),
            7 => {
                let field = self.control("Formula text").or(self.control("Scale"));
                self.drag(field.unwrap_or(in_canvas), Vec2::ZERO);
                let text = ["1/7", " + 0.1", " + sin(", "nan"][below(4)];
                self.send([Event::Text(text.to_owned())]);
            }
            8 => self.press(
                Modifiers::NONE,
                [Key::F, Key::M, Key::R, Key::Escape][below(4)],
            ),
            _ => self.window.x = [1280.0, 1280.0, 700.0, 340.0, 341.0, 100.0][below(6)],
        }
        // A mutation is made on another thread, and the action is over once it has come.
        while self.app.awaited_mutant.is_some() {
            self.send([]);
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
    for round in 0..30 {
        driver.tab = [Tab::Build, Tab::Build, Tab::Colour][round % 3];
        for _ in 0..3 {
            (0..3).for_each(|_| driver.act_at_random(&mut random));
            save_count += usize::from(driver.save(&path));
        }
        driver.press(Modifiers::NONE, Key::Escape);
        driver.app.sliders.stop();
        changed_rounds += usize::from(contents(&driver.app.session) != first);
        // An action makes at most three steps: a slider's play, a field that is left, and its own.
        (0..27).for_each(|_| driver.press(Modifiers::COMMAND, Key::Z));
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
    driver.click("Map 2");
    driver.click("Scale");
    assert!(driver.context.text_edit_focused());
    assert!(driver.save(&path));
    assert!(std::fs::read_to_string(&path).unwrap().contains("\"1/3\""));

    // The first map's tab ends the typing.
    driver.click("Scale");
    driver.send(["1", "/", "7"].map(|letter| Event::Text(letter.to_owned())));
    assert!(!driver.app.session.has_unsaved_changes());
    driver.click("Map 1");
    let first_entry = |map| driver.app.session.map(map).unwrap().coefficients().unwrap()[0];
    assert_eq!(driver.app.editor.selected, 0);
    assert_eq!([0, 1].map(first_entry), [0.4, 1.0 / 7.0]);
}

#[test]
fn the_tab_key_reaches_every_control_and_each_has_one_name_and_so_a_tooltip() {
    let folder = tempfile::tempdir().unwrap();
    let mut driver = Driver::open(&folder.path().join("mine.toml"));
    for tab in [Tab::Build, Tab::Colour, Tab::View, Tab::Teach, Tab::Export] {
        driver.tab = tab;
        driver.press(Modifiers::NONE, Key::Escape);
        let enabled = driver
            .app
            .controls
            .iter()
            .filter(|control| control.is_enabled);
        let names: Vec<String> = enabled.map(|control| control.name.clone()).collect();
        let mut reached = Vec::new();
        for _ in &names {
            driver.press(Modifiers::NONE, Key::Tab);
            let focused = driver.app.controls.iter().find(|control| control.has_focus);
            let focused = focused.unwrap_or_else(|| panic!("none is named after {reached:?}"));
            assert!(
                focused.is_in_view && !reached.contains(&focused.name),
                "{}",
                focused.name
            );
            reached.push(focused.name.clone());
        }
        assert!(names.len() > 15 && names.iter().all(|name| reached.contains(name)));
    }
}

#[test]
fn the_folded_buttons_add_a_random_variable_and_its_cross_removes_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut driver = Driver::open(&folder.path().join("mine.toml"));
    driver.window.y = 1000.0;
    driver.send([]);
    assert!(driver.control("Add random").is_none());
    driver.click("Advanced");
    driver.click("Add random");
    assert_eq!(driver.app.session.fields()[0].text, "uniform(0, 1)");
    driver.click("Remove U");
    assert!(driver.app.session.fields().is_empty());
}
