//! What the user can ask of the window, the keys for it, and carrying it out.

use std::path::PathBuf;

use egui::{Key, KeyboardShortcut, Modifiers, Ui};
use gifs::session::Edit;
use gifs::{Document, Preset, Result};

use super::app::{App, Notice};
use super::export::ExportKind;
use super::layout::Tab;
use crate::host;

/// What a file is chosen for.
#[derive(Clone, Copy, PartialEq)]
pub enum FileTask {
    Open,
    Save,
    /// With the ending that is offered first.
    Export(ExportKind, &'static str),
}

#[derive(Clone, PartialEq)]
pub enum Action {
    Open {
        /// A preset or a file.
        source: PathBuf,
        entry: Option<String>,
    },
    New,
    /// Loads the open file, which has changed on disk.
    Reload,
    Quit,
    /// Asks for a file's name.
    Browse(FileTask),
    Save,
    /// Asks for the name of what the tab Export is set to make.
    Export,
    /// Copies a text that gives this picture again.
    Copy,
    Undo,
    Redo,
    Random,
    Mutate,
    ToggleMutants,
    ToggleGrid,
    Frame,
    StepLevel(i32),
    StepPreset(isize),
    /// Opens a tab, or hides the panel if it is open already.
    ToggleTab(Tab),
    ToggleEditor,
    ToggleTheme,
    /// Makes the controls larger or smaller by so many steps.
    Magnify(i8),
    ToggleHandles,
    ToggleSnapping,
    TogglePlay,
}

const COMMAND: Modifiers = Modifiers::COMMAND;
const COMMAND_SHIFT: Modifiers = COMMAND.plus(Modifiers::SHIFT);
const PLAIN: Modifiers = Modifiers::NONE;

/// Those with more modifiers come first, since a key also matches with a Shift that it does not
/// ask for.
const KEYS: &[(Modifiers, Key, Action)] = &[
    (COMMAND_SHIFT, Key::S, Action::Browse(FileTask::Save)),
    (COMMAND_SHIFT, Key::Z, Action::Redo),
    (COMMAND, Key::O, Action::Browse(FileTask::Open)),
    (COMMAND, Key::S, Action::Save),
    (COMMAND, Key::E, Action::Export),
    (COMMAND, Key::N, Action::New),
    (COMMAND, Key::Q, Action::Quit),
    (COMMAND, Key::Z, Action::Undo),
    (COMMAND, Key::Y, Action::Redo),
    (COMMAND, Key::Equals, Action::Magnify(1)),
    (COMMAND, Key::Plus, Action::Magnify(1)),
    (COMMAND, Key::Minus, Action::Magnify(-1)),
    (Modifiers::SHIFT, Key::M, Action::ToggleMutants),
    (PLAIN, Key::G, Action::ToggleGrid),
    (PLAIN, Key::Num1, Action::ToggleTab(Tab::Gallery)),
    (PLAIN, Key::Num2, Action::ToggleTab(Tab::Build)),
    (PLAIN, Key::Num3, Action::ToggleTab(Tab::Colour)),
    (PLAIN, Key::Num4, Action::ToggleTab(Tab::View)),
    (PLAIN, Key::Num5, Action::ToggleTab(Tab::Teach)),
    (PLAIN, Key::Num6, Action::ToggleTab(Tab::Export)),
    (PLAIN, Key::Space, Action::TogglePlay),
    (PLAIN, Key::T, Action::ToggleTheme),
    (PLAIN, Key::F, Action::Frame),
    (PLAIN, Key::R, Action::Random),
    (PLAIN, Key::M, Action::Mutate),
    (PLAIN, Key::E, Action::ToggleEditor),
    (PLAIN, Key::H, Action::ToggleHandles),
    (PLAIN, Key::ArrowUp, Action::StepLevel(1)),
    (PLAIN, Key::ArrowDown, Action::StepLevel(-1)),
    (PLAIN, Key::ArrowRight, Action::StepPreset(1)),
    (PLAIN, Key::ArrowLeft, Action::StepPreset(-1)),
];

impl Action {
    /// Opens a preset, or a file's first entry.
    pub fn open(source: impl Into<PathBuf>) -> Self {
        Self::Open {
            source: source.into(),
            entry: None,
        }
    }

    /// What its button is called, and what the button's tooltip says that it does.
    #[rustfmt::skip]
    fn words(&self) -> (&'static str, &'static str) {
        match self {
            Self::Open { .. } | Self::Reload | Self::Browse(FileTask::Open) => {
                ("Open", "Open a system or a picture. A file can also be dropped on the window")
            }
            Self::Save => ("Save", "Save the system, with its view and its colours"),
            Self::Browse(FileTask::Save) => ("Save as", "Save the system under a new name"),
            Self::New => ("New", "Start afresh, from one map"),
            Self::Export | Self::Browse(FileTask::Export(..)) => {
                ("Export file", "Choose a file, and draw to it while you work on")
            }
            Self::Copy => host::TRAITS.copy_words,
            Self::Quit => ("Quit", "Close the window"),
            Self::Undo => ("Undo", "Undo the last change"),
            Self::Redo => ("Redo", "Redo what was undone"),
            Self::Random => ("Random", "Make up a new system"),
            Self::Mutate => ("Mutate", "Change every map a little"),
            Self::ToggleMutants => ("Mutations", "Choose among mutations, and go on from one"),
            Self::ToggleGrid => ("Axes and grid", "Show or hide the axes and a grid"),
            Self::Frame => ("Frame", "Fit the whole picture in the window"),
            Self::StepLevel(_) => ("Level", "Step through the levels"),
            Self::StepPreset(_) => ("Preset", "Step through the gallery"),
            Self::ToggleTab(Tab::Gallery) => ("Gallery", "Start from an example"),
            Self::ToggleTab(Tab::Build) | Self::ToggleEditor => ("Build", "Add and move maps"),
            Self::ToggleTab(Tab::Colour) => ("Colour", "Choose the colours and the light"),
            Self::ToggleTab(Tab::View) => ("View", "Set the camera and the algorithm"),
            Self::ToggleTab(Tab::Teach) => ("Teach", "Show how the picture comes about"),
            Self::ToggleTab(Tab::Export) => ("Export", "Make a picture, an animation or a mesh"),
            Self::ToggleTheme => ("Theme", "Switch between the dark theme and the light one"),
            Self::ToggleHandles => ("Handles", "Show or hide the maps' handles"),
            Self::ToggleSnapping => ("Snap", "Snap handles to corners, grid, ratios and angles"),
            Self::TogglePlay => ("Play", "Play a slider, or stop it"),
            Self::Magnify(1..) => ("Larger controls", "Make the text and the controls larger"),
            Self::Magnify(_) => ("Smaller controls", "Make the text and the controls smaller"),
        }
    }

    pub fn name(&self) -> &'static str {
        self.words().0
    }

    /// What it does, and its keys.
    pub fn tooltip(&self, context: &egui::Context) -> String {
        match self.shortcut(context).as_str() {
            "" => self.words().1.to_owned(),
            keys => format!("{} ({keys})", self.words().1),
        }
    }

    /// Its keys, as this platform names them.
    pub fn shortcut(&self, context: &egui::Context) -> String {
        let mut rows = KEYS.iter().filter(|(.., action)| action == self);
        // Of the two ways to redo, macOS has the first and the others have the last.
        let row = if context.os().is_mac() {
            rows.next()
        } else {
            rows.next_back()
        };
        let shortcut = match row {
            Some(&(modifiers, key, _)) => KeyboardShortcut::new(modifiers, key),
            // Copying comes as an event of its own, and not as a key.
            None if *self == Self::Copy => KeyboardShortcut::new(COMMAND, Key::C),
            None => return String::new(),
        };
        context.format_shortcut(&shortcut)
    }
}

impl App {
    /// Notes the actions whose keys were pressed.
    pub fn take_keys(&mut self, ui: &mut Ui) {
        if self.is_asking() {
            return;
        }
        let is_typing = ui.ctx().text_edit_focused();
        let has_focus = ui.ctx().egui_wants_keyboard_input();
        for (modifiers, key, action) in KEYS.iter().cloned() {
            // A control that has the keyboard needs these keys itself.
            let is_for_controls = matches!(
                key,
                Key::Space | Key::ArrowUp | Key::ArrowDown | Key::ArrowLeft | Key::ArrowRight
            );
            if has_focus && is_for_controls {
                continue;
            }
            // While the user types, only the keys for files are ours.
            let is_for_files = matches!(
                action,
                Action::New | Action::Browse(_) | Action::Save | Action::Export | Action::Quit
            );
            if (is_for_files || !is_typing)
                && ui.input_mut(|input| input.consume_key(modifiers, key))
            {
                self.requests.push(action);
            }
        }
        if !is_typing && ui.input(|input| input.events.contains(&egui::Event::Copy)) {
            self.requests.push(Action::Copy);
        }
        // A number counts only once its field is left. A formula counts letter by letter.
        if is_typing && !self.requests.is_empty() && !self.editor.is_in_formula(ui) {
            ui.memory_mut(|memory| memory.stop_text_input());
        }
    }

    /// Carries out an action, unless it would drop work, in which case the user is asked first.
    pub fn request(&mut self, action: Action) {
        let would_lose_work = match action {
            Action::New | Action::Open { .. } => {
                self.session.has_unsaved_changes() && !host::TRAITS.keeps_edits
            }
            Action::Quit => self.session.has_unsaved_changes() || self.export.is_some(),
            _ => false,
        };
        if would_lose_work {
            self.sliders.stop();
            self.pending = Some(action);
        } else {
            let outcome = self.perform(action);
            self.report(outcome);
        }
        (self.redraw)();
    }

    /// Carries out an action, with no question.
    pub fn perform(&mut self, action: Action) -> Result<()> {
        self.notice = None;
        // A slider that played on would at once change what these restore, write or ask about.
        if matches!(
            action,
            Action::Undo | Action::Redo | Action::Browse(_) | Action::Save | Action::Export
        ) {
            self.sliders.stop();
        }
        match action {
            Action::New => {
                let mut blank = Document::blank();
                if self.appearance.theme == egui::Theme::Light {
                    blank.settings = blank.settings.background("white");
                }
                self.open(blank);
                self.tab = Some(Tab::Build);
                self.handles.is_hidden = false;
                self.mutants = None;
            }
            Action::Export => {
                self.tab = Some(Tab::Export);
                let task = FileTask::Export(self.export_tab.kind, self.export_tab.ending());
                self.browse(task, None)?;
            }
            Action::ToggleSnapping => self.handles.ignores_snaps ^= true,
            Action::TogglePlay => {
                if !self.sliders.toggle_play(&self.session) {
                    let advice = "To play a number, make it a slider with the button beside it";
                    self.notice = Some(Notice::News(advice.to_owned()));
                }
            }
            Action::Open { source, entry } => {
                let document = self.files.open(&source, entry.as_deref(), &self.given)?;
                self.open(document);
            }
            Action::Reload => self.reload()?,
            Action::Quit => self.has_quit = true,
            Action::Browse(task) => self.browse(task, None)?,
            Action::Save => self.save()?,
            Action::Copy => self.copy()?,
            Action::Undo => self.session.undo(),
            Action::Redo => self.session.redo(),
            Action::Random => {
                let seed = self.seeds.next();
                self.edit_in_one_step(Edit::Randomize { seed })?;
            }
            Action::Mutate => self.mutate(),
            Action::ToggleMutants => self.toggle_mutants(),
            Action::ToggleGrid => self.shows_grid = !self.shows_grid,
            Action::Frame => self.edit_in_one_step(Edit::Frame)?,
            Action::StepLevel(by) => {
                let shown = self.live.level();
                self.edit_in_one_step(Edit::StepLevel { shown, by })?;
            }
            Action::StepPreset(by) => self.step_preset(by),
            Action::ToggleTab(tab) => self.tab = (self.tab != Some(tab)).then_some(tab),
            Action::ToggleEditor if self.tab == Some(Tab::Build) => self.tab = Some(Tab::Gallery),
            Action::ToggleEditor => self.tab = Some(Tab::Build),
            Action::ToggleTheme => {
                let is_dark = self.appearance.theme == egui::Theme::Dark;
                self.appearance.theme = egui::Theme::from_dark_mode(!is_dark);
                if is_dark && super::theme::ink(&self.session) == egui::Color32::WHITE {
                    let advice = "The picture keeps its background, which the tab Colour sets";
                    self.notice = Some(Notice::News(advice.to_owned()));
                }
            }
            Action::Magnify(steps) => self.appearance.magnify(steps),
            Action::ToggleHandles => self.handles.is_hidden = !self.handles.is_hidden,
        }
        Ok(())
    }

    /// Makes an edit that is undone by itself, even if it comes during a gesture.
    fn edit_in_one_step(&mut self, edit: Edit) -> Result<()> {
        self.session.end_gesture();
        self.session.edit(edit)?;
        self.session.end_gesture();
        Ok(())
    }

    fn step_preset(&mut self, by: isize) {
        let (presets, name) = (Preset::all(), self.session.document().name());
        let next = match presets.iter().position(|preset| preset.name == name) {
            Some(current) => (current as isize + by).rem_euclid(presets.len() as isize) as usize,
            None => 0,
        };
        self.request(Action::open(presets[next].name));
    }
}

#[test]
fn shortcuts_are_named_as_the_platform_names_them() {
    use egui::os::OperatingSystem;
    let labels = |system: OperatingSystem| {
        let (context, mut labels) = (egui::Context::default(), Vec::new());
        context.set_os(system);
        let actions = [Action::Save, Action::Copy, Action::Redo];
        let show = |ui: &mut Ui| {
            labels = actions
                .iter()
                .map(|action| action.shortcut(ui.ctx()))
                .collect()
        };
        context
            .run_ui(Default::default(), show)
            .textures_delta
            .clear();
        labels
    };
    assert_eq!(
        labels(OperatingSystem::Windows),
        ["Ctrl+S", "Ctrl+C", "Ctrl+Y"]
    );
    let mac = labels(OperatingSystem::Mac);
    let has_command = |label: &String| label.contains("Cmd") || label.contains('⌘');
    assert!(
        mac.iter().all(has_command) && mac[2].ends_with('Z'),
        "{mac:?}"
    );
}
