//! The editing session, as the window drives it: nothing that a user did is lost in silence.

use gifs::session::{Contraction, Edit, Session, Summary, Viewport};
use gifs::{Algorithm, Document, FileChange, SessionFile, Settings};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::support::*;

const MINE: &str = r#"# Mine.
[parameters]
r = 0.4 # the ratio

[[map]]
formula = "r x1 ; x2/2"

[[map]]
formula = "x1/2 + 1 ; x2/2"

[[map]]
matrices = [[["1/3", 0], [0, 0.5]]]
offset = [0, 1]

[render]
samples = 5000
color = "map"
palette = "navy,gold"
background = "ivory"
"#;

/// A session on the file `mine.toml`.
struct Editing {
    folder: Folder,
    session: Session,
    file: SessionFile,
}

impl Editing {
    fn new(text: &str) -> Self {
        let folder = Folder::new();
        folder.write("mine.toml", text);
        let document = Document::open(folder.path("mine.toml")).unwrap();
        let session = Session::new(document, &Settings::new());
        let file = SessionFile::of(&session).unwrap();
        Self {
            folder,
            session,
            file,
        }
    }

    /// Makes one edit, as a gesture of its own.
    fn edit(&mut self, edit: Edit) {
        self.session.edit(edit).unwrap();
        self.session.end_gesture();
    }

    fn type_formula(&mut self, map: usize, text: &str) {
        self.edit(Edit::Formula {
            map,
            text: text.to_owned(),
        });
    }

    fn save(&mut self) -> gifs::Result<()> {
        self.file.save(&mut self.session)
    }

    fn poll(&mut self) -> gifs::Result<FileChange> {
        self.file.poll(&mut self.session)
    }

    fn text(&self) -> String {
        std::fs::read_to_string(self.file.path()).unwrap()
    }

    fn on_disk(&self) -> Document {
        Document::open(self.file.path()).unwrap()
    }
}

fn summary(session: &Session) -> Summary {
    Summary::of(session.system(), &session.canvas_settings())
}

fn viewport(session: &Session) -> Option<Viewport> {
    session.viewport().or_else(|| summary(session).viewport)
}

fn pan(session: &Session, pixels: [f64; 2]) -> Edit {
    Edit::Viewport(viewport(session).unwrap().panned(pixels))
}

#[test]
fn another_colour_mode_or_algorithm_takes_nothing_from_the_file() {
    let mut editing = Editing::new(MINE);
    editing.edit(Edit::set("color", "set"));
    editing.edit(Edit::Algorithm(Algorithm::Cover));
    assert_eq!(editing.session.settings().get("samples"), None);
    editing.edit(Edit::Algorithm(Algorithm::Auto));
    editing.save().unwrap();
    let text = editing.text();
    assert!(
        text.starts_with(&MINE.replace("\"map\"", "\"set\"")),
        "{text}"
    );
}

#[test]
fn a_half_typed_formula_is_not_saved_as_its_prefix_and_is_not_lost() {
    let mut editing = Editing::new(MINE);
    let whole = "x1/2 + 1 ; x2/2 + sin(4 x1)/5";
    for end in 15..=whole.find('4').unwrap() {
        editing.type_formula(1, &whole[..end]);
    }
    let error = editing.save().unwrap_err().to_string();
    assert!(error.contains("map 2 is unfinished"), "{error}");
    assert_eq!(editing.text(), MINE);

    // It outlives work on another map, and that map's removal.
    editing.type_formula(0, "x1/3 +");
    editing.edit(Edit::RemoveMap { map: 0 });
    let map = editing.session.map(0).unwrap();
    assert_eq!(map.formula(), Some("x1/2 + 1 ; x2/2 + sin("));
    assert!(map.mistake().is_some() && editing.session.has_unsaved_changes());

    editing.type_formula(0, whole);
    editing.save().unwrap();
    assert!(editing.text().contains(whole));
}

#[test]
fn no_view_gets_in_that_a_file_cannot_hold() {
    let mut editing = Editing::new(MINE);
    for step in [f64::NAN, f64::INFINITY, 1e300] {
        assert!(
            editing
                .session
                .edit(pan(&editing.session, [step, 0.0]))
                .is_err()
        );
    }
    assert!(!editing.session.has_unsaved_changes());
    editing.session.set_size(0, 700);
    editing.edit(pan(&editing.session, [1.0, 1.0]));
    editing.save().unwrap();
    let view = editing.on_disk().settings.value::<[f64; 4]>("view");
    assert_eq!(view, Some(editing.session.viewport().unwrap().view()));
}

#[test]
fn a_random_system_does_not_replace_the_file_and_a_mutant_does() {
    let mut editing = Editing::new(MINE);
    editing.edit(Edit::Randomize { seed: 1 });
    editing.edit(Edit::Mutate { seed: 2 });
    assert!(
        editing
            .save()
            .unwrap_err()
            .to_string()
            .contains("another system")
    );
    assert_eq!(editing.text(), MINE);
    assert_ne!(
        editing.session.file_name("toml").to_str(),
        Some("mine.toml")
    );

    editing.session.undo();
    editing.session.undo();
    editing.edit(Edit::Mutate { seed: 2 });
    editing.save().unwrap();
    assert!(editing.text().starts_with("# Mine."));
    assert_ne!(editing.on_disk().system, parse(MINE));
}

#[test]
fn a_change_on_disk_that_was_not_loaded_is_not_replaced() {
    let mut editing = Editing::new(MINE);
    editing.edit(Edit::Weight {
        map: 0,
        weight: 2.0,
    });
    let theirs = MINE.replace("0.4", "0.25");
    editing.folder.write("mine.toml", &theirs);
    assert_eq!(editing.poll().unwrap(), FileChange::Conflict);
    assert_eq!(editing.poll().unwrap(), FileChange::None);
    assert!(
        editing
            .save()
            .unwrap_err()
            .to_string()
            .contains("changed on disk")
    );
    assert_eq!(editing.text(), theirs);

    editing.file.reload(&mut editing.session).unwrap();
    assert_eq!(editing.session.system().parameter("r"), Some(0.25));
    editing.save().unwrap();

    // Nor is one that could not be loaded, until it is taken back.
    let saved = editing.text();
    editing
        .folder
        .write("mine.toml", "[[map]]\nformula = 'x/2 +'\n");
    assert!(editing.poll().is_err() && editing.save().is_err());
    editing.folder.write("mine.toml", saved);
    assert_eq!(editing.poll().unwrap(), FileChange::Loaded);
    editing.save().unwrap();
}

#[test]
fn a_change_on_disk_keeps_the_view_and_asks_only_if_it_would_replace_something() {
    let mut editing = Editing::new(MINE);
    editing.edit(pan(&editing.session, [30.0, 0.0]));
    editing.edit(Edit::set("gamma", 2));
    let panned = editing.session.viewport();
    editing.folder.write(
        "mine.toml",
        MINE.replace("ivory", "red").replace("0.4", "0.3"),
    );
    assert_eq!(editing.poll().unwrap(), FileChange::Loaded);
    let (session, settings) = (&editing.session, editing.session.settings());
    assert_eq!(session.system().parameter("r"), Some(0.3));
    assert_eq!(settings.get("background").as_deref(), Some("red"));
    assert_eq!(
        (settings.value("gamma"), session.viewport()),
        (Some(2.0), panned)
    );
    assert!(session.has_unsaved_changes());

    editing
        .folder
        .write("mine.toml", format!("{MINE}gamma = 3\n"));
    assert_eq!(editing.poll().unwrap(), FileChange::Conflict);
}

#[test]
fn the_look_and_the_view_are_undone_and_unsaved_and_a_level_is_only_undone() {
    let mut editing = Editing::new(MINE);
    let first = editing.session.canvas_settings();
    let step_level = Edit::StepLevel { shown: None, by: 1 };
    let panning = pan(&editing.session, [5.0, 0.0]);
    let edits = [
        (Edit::set("exposure", 1), true),
        (panning, true),
        (step_level, false),
    ];
    for (edit, is_work) in edits {
        editing.edit(edit);
        assert_ne!(editing.session.canvas_settings(), first);
        assert_eq!(editing.session.has_unsaved_changes(), is_work);
        editing.session.undo();
        assert_eq!(editing.session.canvas_settings(), first);
        assert!(!editing.session.has_unsaved_changes() && !editing.session.can_undo());
    }
}

#[test]
fn a_drag_is_one_step_under_a_view_that_holds_still() {
    let mut session = Editing::new(MINE).session;
    let first = viewport(&session);
    for offset in [2.0, 3.0, 4.0] {
        let values = vec![1.0 / 3.0, 0.0, 0.0, 0.5, offset, 1.0];
        session.edit(Edit::Coefficients { map: 2, values }).unwrap();
        assert_eq!(viewport(&session), first);
    }
    assert!(session.to_toml().unwrap().contains("\"1/3\""));
    session.end_gesture();
    session.edit(Edit::Frame).unwrap();
    // The map's fixed point is now at x = 4/(1 − 1/3).
    assert!(first.unwrap().view()[2] < 6.0 && viewport(&session).unwrap().view()[2] > 6.0);
    session.undo();
    session.undo();
    assert!(*session.system() == parse(MINE) && !session.can_undo());
}

#[test]
fn a_viewport_pans_and_zooms_about_the_cursor_as_far_as_numbers_go() {
    let given = Settings::new().with("view", "0,0,4,2").unwrap();
    let mut session = Session::new(Document::parse(MINE).unwrap(), &given);
    session.set_size(256, 128);
    let (start, summary) = (session.viewport().unwrap(), summary(&session));
    assert!(matches!(summary.contraction, Contraction::Proven(c) if (c - 0.5).abs() < 1e-9));
    assert_eq!(start.to_plane([64.0, 32.0]), [1.0, 1.5]);
    assert_eq!(start.to_canvas([1.0, 1.5]), [64.0, 32.0]);
    assert_eq!(start.panned([64.0, 32.0]).view(), [-1.0, 0.5, 3.0, 2.5]);
    assert_eq!(
        start.zoomed([64.0, 32.0], 2.0, &summary).view(),
        [0.5, 0.75, 2.5, 1.75]
    );
    assert_eq!(start.resized(128, 128).view(), [0.0, -1.0, 4.0, 3.0]);
    let pixel_at = |factor| start.zoomed([64.0, 32.0], factor, &summary).pixel_size();
    assert!(pixel_at(1e300) > f64::EPSILON && pixel_at(1e-300) < 100.0);
}

#[test]
fn the_command_holds_what_is_shown() {
    let given = Settings::new().with("title", "it's mine").unwrap();
    let mut session = Session::new(Document::open("fern").unwrap(), &given);
    let words = shlex::split(&session.render_command().unwrap()).unwrap();
    assert_eq!(words[..3], ["gifs", "render", "fern"]);
    let mut settings = Settings::new();
    for flag in &words[3..words.len() - 1] {
        let (name, value) = flag[2..].split_once('=').unwrap();
        settings = settings.with(name, value).unwrap();
    }
    assert_eq!(settings, session.to_document().settings);

    session.edit(Edit::Mutate { seed: 1 }).unwrap();
    let script = session.render_command().unwrap();
    let (_, text) = script.split_once('\n').unwrap();
    let document = Document::parse(text.strip_suffix("SYSTEM\n").unwrap()).unwrap();
    assert_eq!(document.system, *session.system());
    assert_eq!(document.settings, session.to_document().settings);
}

struct Dice(TestRng);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// Mostly a small number, and now and then one that no user should give.
    fn number(&mut self) -> f64 {
        match self.below(12) {
            0 => self.pick(&[f64::NAN, f64::INFINITY, 1e300, -1e-300, 0.0]),
            _ => self.below(1000) as f64 / 1100.0 - 0.3,
        }
    }

    /// Any edit, possible or not. `None` where the window would make none.
    fn edit(&mut self, session: &Session) -> Option<Edit> {
        let (map, seed) = (
            self.below(session.system().map_count() + 1),
            self.0.next_u64(),
        );
        Some(match self.below(16) {
            0 | 1 => {
                // Some or all of an addition, typed at the end of the formula.
                let formula = session.map(map).ok()?.formula()?;
                let good = formula.split(" + 0").next()?;
                let addition = self.pick(&[" + 0 (1/7)", " + 0 (", " + 0.01", " + 0 \"#\n'"]);
                Edit::Formula {
                    map,
                    text: format!("{good}{addition}"),
                }
            }
            2 => {
                let mut values = session.map(map).ok()?.coefficients()?;
                let index = self.below(values.len());
                values[index] = self.number();
                Edit::Coefficients { map, values }
            }
            3 => Edit::Weight {
                map,
                weight: self.number(),
            },
            4 => self.pick(&[Edit::AsFormula { map }, Edit::AddMap { seed }]),
            5 => self.pick(&[
                Edit::RemoveMap { map },
                Edit::AddArgument,
                Edit::RemoveArgument,
            ]),
            6 => {
                let slider = session.sliders().pop()?;
                Edit::Parameter {
                    name: slider.name,
                    entry: slider.entry,
                    value: self.number(),
                }
            }
            7 => self.pick(&[Edit::Randomize { seed }, Edit::Mutate { seed }]),
            8 => Edit::Algorithm(self.pick(&[Algorithm::Auto, Algorithm::Pool, Algorithm::Cells])),
            9 => self.pick(&[Edit::Frame, Edit::StepLevel { shown: None, by: 1 }]),
            10 => Edit::set("color", self.pick(&["density", "map", "set"])),
            11 => self.pick(&[
                Edit::set("palette", "ice"),
                Edit::set("title", "a \"b\" # c"),
            ]),
            12 => Edit::set(
                self.pick(&["gamma", "exposure", "perspective"]),
                self.number(),
            ),
            _ => {
                let shown = viewport(session)?;
                let [a, b] = [self.number(), self.number()].map(|number| 100.0 * number);
                let moved = match self.below(3) {
                    0 => shown.panned([a, b]),
                    1 => shown.orbited(a, b),
                    _ => shown.zoomed([9.0, 9.0], a * a, &summary(session)),
                };
                (moved != shown).then_some(Edit::Viewport(moved))?
            }
        })
    }
}

/// All that the user sees of a session, and which system it has grown from.
#[derive(Clone, Debug, PartialEq)]
struct Seen {
    system_file: String,
    typed: Vec<Option<String>>,
    settings: Settings,
    ancestor: usize,
}

fn seen(session: &Session, ancestor: usize) -> Seen {
    let typed = |map| session.map(map).unwrap().formula().map(str::to_owned);
    Seen {
        system_file: Document::new(session.system().clone(), Settings::new())
            .to_toml()
            .unwrap(),
        typed: (0..session.system().map_count()).map(typed).collect(),
        settings: session.canvas_settings().size(9, 9),
        ancestor,
    }
}

/// A session beside a plain model of what it should do.
struct Trial {
    editing: Editing,
    /// What was seen after each step. Undoing and redoing only move `now`.
    steps: Vec<Seen>,
    now: usize,
    /// What the file on disk has grown from, or `None` if the session has not loaded it.
    ancestor_on_disk: Option<usize>,
    /// What was seen at the last save, unless the file has changed since.
    saved: Option<Seen>,
}

impl Trial {
    fn seen(&self) -> Seen {
        seen(&self.editing.session, self.steps[self.now].ancestor)
    }

    /// Notes a step if anything has changed, and says whether it has.
    fn note_step(&mut self, ancestor: usize) -> bool {
        let seen = seen(&self.editing.session, ancestor);
        let is_step = seen != self.steps[self.now];
        if is_step {
            self.now += 1;
            self.steps.truncate(self.now);
            self.steps.push(seen);
        }
        is_step
    }

    fn edit(&mut self, edit: Edit, new_ancestor: usize) -> bool {
        let ancestor = match edit {
            Edit::Randomize { .. } => new_ancestor,
            _ => self.steps[self.now].ancestor,
        };
        let outcome = self.editing.session.edit(edit);
        self.editing.session.end_gesture();
        let is_step = self.note_step(ancestor);
        assert!(
            outcome.is_ok() || !is_step,
            "a refused edit changes nothing"
        );
        is_step
    }

    fn undo(&mut self) {
        self.editing.session.undo();
        self.now = self.now.saturating_sub(1);
        assert_eq!(self.seen(), self.steps[self.now]);
    }

    fn redo(&mut self) {
        self.editing.session.redo();
        self.now = (self.now + 1).min(self.steps.len() - 1);
        assert_eq!(self.seen(), self.steps[self.now]);
    }

    /// Saves as the window does: under a new name where the file may not be replaced.
    fn save(&mut self, new_name: &str) -> bool {
        let (seen, before) = (self.seen(), self.editing.text());
        let Editing {
            folder,
            session,
            file,
        } = &mut self.editing;
        let has_mistake = |map| session.map(map).unwrap().mistake().is_some();
        let is_finished = !(0..seen.typed.len()).any(has_mistake);
        let is_own_file = self.ancestor_on_disk == Some(seen.ancestor);
        let outcome = file.save(session);
        assert_eq!(outcome.is_ok(), is_finished && is_own_file, "{outcome:?}");
        if outcome.is_err() {
            assert_eq!(std::fs::read_to_string(file.path()).unwrap(), before);
            let created = SessionFile::create(session, folder.path(new_name));
            assert_eq!(created.is_ok(), is_finished, "{created:?}");
            let Ok(created) = created else { return false };
            *file = created;
        }
        self.ancestor_on_disk = Some(seen.ancestor);
        assert_eq!(self.seen(), seen, "saving changes nothing");
        assert!(!self.editing.session.has_unsaved_changes());
        self.assert_reads_back(&seen);
        self.saved = Some(seen);
        true
    }

    /// Opens the file afresh, and finds the same maps, options and view.
    fn assert_reads_back(&self, expected: &Seen) {
        let session = &self.editing.session;
        let mut again = Session::new(self.editing.on_disk(), &Settings::new());
        again.set_size(session.size()[0], session.size()[1]);
        assert_eq!(again.system(), session.system());
        assert_eq!(seen(&again, 0).typed, expected.typed);
        assert_eq!(viewport(&again), viewport(session));
        for name in Settings::options().map(|option| option.name) {
            if !["view", "center", "zoom", "size"].contains(&name) {
                assert_eq!(
                    again.settings().get(name),
                    session.settings().get(name),
                    "{name}"
                );
            }
        }
    }

    /// Another program changes the file. If the session asks, the user agrees or cancels.
    fn change_on_disk(&mut self, agrees: bool, new_ancestor: usize) {
        let Editing { session, file, .. } = &mut self.editing;
        let text = std::fs::read_to_string(file.path()).unwrap();
        std::fs::write(file.path(), format!("# Theirs.\n{text}")).unwrap();
        (self.ancestor_on_disk, self.saved) = (None, None);
        match file.poll(session).unwrap() {
            FileChange::Conflict if agrees => file.reload(session).unwrap(),
            FileChange::Conflict => return assert_eq!(self.seen(), self.steps[self.now]),
            change => assert_eq!(change, FileChange::Loaded),
        }
        self.ancestor_on_disk = Some(new_ancestor);
        self.note_step(new_ancestor);
    }

    /// Whatever differs from the last save in the maps or the look must count as unsaved.
    fn assert_work_is_protected(&self) {
        let (Some(saved), now) = (&self.saved, self.seen()) else {
            return;
        };
        let options = [
            "color",
            "palette",
            "gamma",
            "exposure",
            "title",
            "orientation",
        ];
        let is_changed = now.system_file != saved.system_file
            || now.typed != saved.typed
            || options
                .iter()
                .any(|name| now.settings.get(name) != saved.settings.get(name));
        assert!(self.editing.session.has_unsaved_changes() || !is_changed);
    }
}

#[test]
fn after_random_actions_every_save_reads_back_and_every_change_undoes() {
    const ACTIONS: usize = 80;
    let preset_text = |name: &str| {
        let preset = gifs::Preset::all()
            .iter()
            .find(|preset| preset.name == name);
        preset.unwrap().text.to_owned()
    };
    let texts = [
        MINE.to_owned(),
        formulas(&["x/3", "x/3 + 2/3"]),
        formulas(&["z/2", "z/2 + 1", "i z/3 + w/9"]),
        formulas(&["x/2", "x/2 + (1, 0, 0)", "x/2 + (0, 1, 1)"]) + "[render]\nzoom = 2\n",
        preset_text("paper-f"),
        preset_text("snow"),
        preset_text("restricted"),
        preset_text("rauzy"),
    ];
    let (mut edit_count, mut save_count) = (0, 0);
    for (seed, text) in texts.iter().chain(&texts).enumerate() {
        let mut dice = Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed as u8; 32]));
        let editing = Editing::new(text);
        let mut trial = Trial {
            steps: vec![seen(&editing.session, 0)],
            saved: Some(seen(&editing.session, 0)),
            editing,
            now: 0,
            ancestor_on_disk: Some(0),
        };
        for action in 1..=ACTIONS {
            match dice.below(20) {
                0..3 => save_count += usize::from(trial.save(&format!("{action}.toml"))),
                3 | 4 => trial.undo(),
                5 => trial.redo(),
                6 => trial.change_on_disk(dice.pick(&[true, false]), action),
                7 => trial
                    .editing
                    .session
                    .set_size(dice.pick(&[0, 1, 300, 4000]), 700),
                _ => {
                    if let Some(edit) = dice.edit(&trial.editing.session) {
                        println!("seed {seed}, action {action}: {edit:?}");
                        edit_count += usize::from(trial.edit(edit, action));
                    }
                }
            }
            trial.assert_work_is_protected();
        }
        // All the way back to the file as it was opened, and all the way forward again.
        let step_count = trial.steps.len();
        (0..step_count).for_each(|_| trial.undo());
        assert!(!trial.editing.session.can_undo());
        (0..step_count).for_each(|_| trial.redo());
    }
    // Of 1280 actions, 3 in 5 try an edit and 3 in 20 a save. Well over a third of each succeed.
    assert!(
        edit_count > 256 && save_count > 64,
        "{edit_count} edits and {save_count} saves"
    );
}
