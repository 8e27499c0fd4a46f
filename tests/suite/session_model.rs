//! A session under random edits, beside a plain model of what it should do.

use gifs::session::{Edit, MapNumber, Session};
use gifs::{Algorithm, Document, FileChange, SessionFile, Settings};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::support::editing::*;
use crate::support::*;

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
        Some(match self.below(21) {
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
            13 | 14 => {
                let (count, center) = (self.below(4) as u32, [self.number(), 0.5]);
                let unmute = session.muted_maps().pop().map(Edit::Unmute);
                self.pick(&[
                    Edit::Duplicate { map },
                    Edit::Mirror {
                        map,
                        axis: count as usize,
                    },
                    Edit::Repeat { map, count, center },
                    Edit::Flip { map, argument: 0 },
                    Edit::Color {
                        map,
                        color: Some([seed as u8, 9, 9]),
                    },
                    Edit::BlendArgument,
                    Edit::Mute { map },
                    unmute.unwrap_or(Edit::Mute { map }),
                ])
            }
            15 | 16 => {
                use MapNumber::*;
                let index = self.below(6);
                let number = self.pick(&[
                    Coefficient(index),
                    Weight,
                    Scale(0),
                    Angle(0),
                    Skew(index),
                    InFormula(index),
                ]);
                let value = self.number();
                self.pick(&[
                    Edit::Number { map, number, value },
                    Edit::MakeSlider { map, number },
                ])
            }
            17 => {
                let (name, ends) = (session.sliders().pop()?.name, [self.number(), 1.0]);
                let removal = Edit::RemoveSlider { name: name.clone() };
                self.pick(&[removal, Edit::SliderRange { name, ends }])
            }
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
