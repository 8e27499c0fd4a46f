//! The window's layout, keys and commands.

use std::path::PathBuf;
use std::time::SystemTime;

use egui::{Align, Button, Frame, Key, Layout, Modifiers, Panel, Ui};
use serde_json::json;

use super::canvas::Canvas;
use super::dialog::{Answer, FileDialog, Purpose};
use super::editor::{self, Editor};
use super::export::{self, Export};
use super::gallery::Gallery;
use super::handles::Handles;
use super::live::Live;
use super::session::Session;
use super::{Waker, edits, panel};
use crate::document::{Document, Origin, Shelf};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::input::presets::PRESETS;
use crate::settings::Settings;
use crate::system::random::Random;

const PANEL_WIDTH: f32 = 340.0;

#[derive(Clone, PartialEq)]
pub enum Action {
    /// A preset or a file, and an entry of it.
    Open(PathBuf, Option<String>),
    Reload,
    Quit,
    Browse(Purpose),
    Save,
    CopyCommand,
    Undo,
    Redo,
    Random,
    Mutate,
    Frame,
    Level(i32),
    Preset(isize),
    ToggleEditor,
    ToggleHandles,
}

const COMMAND_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
/// Those with more modifiers come first, since a key also matches with a Shift that it does not ask for.
const KEYS: [(Modifiers, Key, Action); 17] = [
    (COMMAND_SHIFT, Key::S, Action::Browse(Purpose::Save)),
    (COMMAND_SHIFT, Key::Z, Action::Redo),
    (Modifiers::COMMAND, Key::O, Action::Browse(Purpose::Open)),
    (Modifiers::COMMAND, Key::S, Action::Save),
    (Modifiers::COMMAND, Key::E, Action::Browse(Purpose::Export)),
    (Modifiers::COMMAND, Key::Q, Action::Quit),
    (Modifiers::COMMAND, Key::Z, Action::Undo),
    (Modifiers::COMMAND, Key::Y, Action::Redo),
    (Modifiers::NONE, Key::F, Action::Frame),
    (Modifiers::NONE, Key::R, Action::Random),
    (Modifiers::NONE, Key::M, Action::Mutate),
    (Modifiers::NONE, Key::E, Action::ToggleEditor),
    (Modifiers::NONE, Key::H, Action::ToggleHandles),
    (Modifiers::NONE, Key::ArrowUp, Action::Level(1)),
    (Modifiers::NONE, Key::ArrowDown, Action::Level(-1)),
    (Modifiers::NONE, Key::ArrowRight, Action::Preset(1)),
    (Modifiers::NONE, Key::ArrowLeft, Action::Preset(-1)),
];

pub struct App {
    pub session: Session,
    pub live: Live,
    pub has_quit: bool,
    pub canvas: Canvas,
    handles: Handles,
    editor: Editor,
    gallery: Gallery,
    is_editing: bool,
    /// The names in the open file, if it has several systems.
    entries: Vec<String>,
    dialog: Option<FileDialog>,
    /// What waits for an answer about unsaved work, or for the save that answered it.
    pending: Option<Action>,
    export: Option<Export>,
    /// The last thing to tell the user, and whether it is an error.
    notice: Option<(String, bool)>,
    is_copy_wanted: bool,
    random: Random,
    waker: Waker,
}

fn entry_names(document: &Document) -> Vec<String> {
    let path = document.path.as_ref().filter(|_| matches!(document.origin, Origin::OtherText));
    let entries =
        path.and_then(|path| Shelf::open(path, 0).ok()).map(|shelf| shelf.entries).filter(|entries| entries.len() > 1);
    entries.into_iter().flatten().map(|entry| entry.name).collect()
}

impl App {
    pub fn new(document: Document, given: Settings, waker: Waker) -> Self {
        let now = || SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as u64);
        Self {
            is_editing: document.path.is_some(),
            entries: entry_names(&document),
            session: Session::new(document, &given, waker.clone()),
            live: Live::new(waker.clone()),
            has_quit: false,
            canvas: Canvas::default(),
            handles: Handles::default(),
            editor: Editor::default(),
            gallery: Gallery::new(waker.clone()),
            dialog: None,
            pending: None,
            export: None,
            notice: None,
            is_copy_wanted: false,
            random: Random(given.seed.unwrap_or_else(now)),
            waker,
        }
    }

    pub fn forget_gpu(&mut self) {
        self.live = Live::new(self.waker.clone());
        self.gallery.forget_gpu();
    }

    /// Carries out an action, unless it would drop work, in which case the user is asked first.
    pub fn request(&mut self, action: Action) {
        let is_unsaved = self.session.is_edited() || self.editor.draft.is_some();
        match action {
            Action::Open(..) | Action::Reload | Action::Quit if is_unsaved => self.pending = Some(action),
            Action::Quit if self.export.is_some() => self.pending = Some(action),
            _ => self.attempt(|app| app.perform(action)),
        }
        (self.waker)();
    }

    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(error) = work(self) {
            self.notice = Some((error.to_string(), true));
        }
    }

    fn perform(&mut self, action: Action) -> Result<()> {
        self.notice = None;
        if matches!(action, Action::Reload | Action::Undo | Action::Redo | Action::Random | Action::Mutate) {
            self.editor.draft = None;
        }
        let session = &mut self.session;
        match action {
            Action::Open(source, entry) => {
                let document = Document::load(&source, entry.as_deref(), session.settings.memory_budget())?;
                self.notice = document.warnings.first().map(|warning| (warning.clone(), false));
                (self.entries, self.editor) = (entry_names(&document), Editor::default());
                let size = session.size;
                *session = Session::new(document, &session.settings.machine(), self.waker.clone());
                session.size = size;
            }
            Action::Reload => session.reload()?,
            Action::Quit => self.has_quit = true,
            Action::Browse(purpose) => self.dialog = Some(FileDialog::new(purpose, session)),
            Action::Save => match session.own_file().map(PathBuf::from) {
                Some(path) => self.save(path)?,
                None => self.dialog = Some(FileDialog::new(Purpose::Save, session)),
            },
            Action::CopyCommand => self.is_copy_wanted = true,
            Action::Undo | Action::Redo => session.travel(action == Action::Undo),
            Action::Random | Action::Mutate => {
                let change = if action == Action::Random { edits::random } else { edits::mutated };
                session.settle();
                session.system = change(&session.system, &mut self.random)?;
                session.set_view(None);
                session.settle();
            }
            Action::Frame => session.set_view(None),
            Action::Level(step) => {
                panel::step_level(session, self.live.resolved().and_then(|settings| settings.level), step)
            }
            Action::Preset(step) => {
                let current = PRESETS.iter().position(|preset| preset.name == session.document.name);
                let next =
                    current.map_or(0, |index| (index as isize + step).rem_euclid(PRESETS.len() as isize) as usize);
                self.request(Action::Open(PRESETS[next].name.into(), None));
            }
            Action::ToggleEditor => self.is_editing ^= true,
            Action::ToggleHandles => self.handles.is_hidden ^= true,
        }
        Ok(())
    }

    fn save(&mut self, path: PathBuf) -> Result<()> {
        self.session.save(&path)?;
        self.notice = Some((format!("Saved {}", path.file_name().unwrap_or_default().display()), false));
        self.entries.clear();
        self.pending.take().map_or(Ok(()), |action| self.perform(action))
    }

    pub fn show(&mut self, ui: &mut Ui) {
        if self.session.has_changed_on_disk() {
            self.request(Action::Reload);
        }
        if let Some(result) = self.export.as_mut().and_then(Export::poll) {
            let done = self
                .export
                .take()
                .map(|export| format!("Exported {}", export.path.file_name().unwrap_or_default().display()));
            self.notice = done
                .map(|done| result.map_or_else(|error| (format!("Not exported: {error}"), true), |()| (done, false)));
        }
        let is_typing = ui.ctx().egui_wants_keyboard_input();
        for (modifiers, key, action) in KEYS {
            // While the user types, only the keys for files are ours.
            let is_ours = !is_typing || matches!(action, Action::Browse(_) | Action::Save | Action::Quit);
            if is_ours
                && self.dialog.is_none()
                && self.pending.is_none()
                && ui.input_mut(|input| input.consume_key(modifiers, key))
            {
                self.request(action);
            }
        }
        let frame = Frame::new().inner_margin(10);
        Panel::left("panel").exact_size(PANEL_WIDTH).resizable(false).frame(frame).show(ui, |ui| self.side_panel(ui));
        Panel::bottom("status")
            .resizable(false)
            .frame(frame.inner_margin(egui::Margin::symmetric(10, 6)))
            .show(ui, |ui| self.status_bar(ui));
        egui::CentralPanel::no_frame().show(ui, |ui| self.picture(ui));
        self.modals(ui);
        if std::mem::take(&mut self.is_copy_wanted)
            || (!is_typing && ui.input(|input| input.events.contains(&egui::Event::Copy)))
        {
            self.notice = Some(("The command is on the clipboard".to_owned(), false));
            self.attempt(|app| export::command(&app.session).map(|command| ui.ctx().copy_text(command)));
        }
        if !ui.input(|input| input.pointer.any_down()) && !ui.ctx().text_edit_focused() {
            self.session.settle();
        }
    }

    /// Draws this frame's points, after [`Self::show`] has taken its edits.
    pub fn work(&mut self, gpu: &Gpu, context: &egui::Context) -> Option<wgpu::Texture> {
        let before = (self.live.status(), self.live.error.clone());
        let texture = self.live.work(&self.session, gpu, context.input(|input| input.pointer.any_down()));
        if before != (self.live.status(), self.live.error.clone()) {
            // The status that this frame shows is already out of date.
            (self.waker)();
        }
        texture
    }

    fn side_panel(&mut self, ui: &mut Ui) {
        let rows = [
            [
                ("Open", "Ctrl+O, or drop a file on the window", Action::Browse(Purpose::Open)),
                ("Save", "Ctrl+S; Ctrl+Shift+S for a new name", Action::Save),
                ("Export", "Ctrl+E: a picture of any size", Action::Browse(Purpose::Export)),
                ("Copy", "Ctrl+C: the `gifs render` command for this picture", Action::CopyCommand),
            ],
            [
                ("Undo", "Ctrl+Z", Action::Undo),
                ("Redo", "Ctrl+Y", Action::Redo),
                ("Random", "R: a new contractive system", Action::Random),
                ("Mutate", "M: a small change to every map", Action::Mutate),
            ],
        ];
        let size = egui::vec2((ui.available_width() - 18.0) / 4.0, 24.0);
        for row in rows {
            ui.horizontal(|ui| {
                for (label, hint, action) in row {
                    let is_enabled = !matches!(action, Action::Undo | Action::Redo)
                        || self.session.can_travel(action == Action::Undo);
                    if ui
                        .add_enabled_ui(is_enabled, |ui| ui.add_sized(size, Button::new(label)))
                        .inner
                        .on_hover_text(hint)
                        .clicked()
                    {
                        self.request(action);
                    }
                }
            });
        }
        ui.separator();
        panel::drawing(ui, &mut self.session, self.live.resolved().and_then(|settings| settings.level));
        ui.separator();
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.is_editing, false, "Gallery");
            ui.selectable_value(&mut self.is_editing, true, "Edit");
            self.entry_chooser(ui);
        });
        editor::contraction(ui, &self.session.system);
        egui::ScrollArea::vertical().id_salt(self.is_editing).auto_shrink(false).show(ui, |ui| {
            if self.is_editing {
                self.attempt(|app| app.editor.show(ui, &mut app.session, &mut app.random));
            } else if let Some(preset) = self.gallery.show(ui, &self.session.document.name) {
                self.request(Action::Open(preset.name.into(), None));
            }
        });
    }

    fn entry_chooser(&mut self, ui: &mut Ui) {
        let Some(path) = self.session.document.path.clone().filter(|_| !self.entries.is_empty()) else { return };
        let chooser = egui::ComboBox::from_id_salt("entry")
            .width(170.0)
            .height(400.0)
            .truncate()
            .selected_text(&self.session.document.name);
        let clicked = chooser.show_ui(ui, |ui| {
            self.entries.iter().filter(|name| ui.selectable_label(false, *name).clicked()).last().cloned()
        });
        if let Some(name) = clicked.inner.flatten() {
            self.request(Action::Open(path, Some(name)));
        }
    }

    fn status_bar(&mut self, ui: &mut Ui) {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.monospace(&self.canvas.cursor);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.label(self.live.status());
                    if let Some(export) = &self.export {
                        ui.add(egui::ProgressBar::new(export.progress as f32).desired_width(160.0).text("exporting"));
                        if ui.small_button("Cancel").clicked() {
                            export.stop.request();
                        }
                    } else if let Some((notice, false)) = &self.notice {
                        ui.colored_label(panel::ACCENT, notice);
                    }
                });
            });
        });
        let is_solid = self.canvas.shown.as_ref().is_some_and(|shown| shown.0.is_solid());
        let drag = if is_solid { "Drag orbit  ·  Shift+drag pan" } else { "Drag pan" };
        ui.weak(format!("{drag}  ·  Wheel zoom  ·  F frame  ·  Left/Right presets  ·  Up/Down levels  ·  R random  ·  M mutate  ·  E edit  ·  H handles  ·  Ctrl+Z undo"));
    }

    fn picture(&mut self, ui: &mut Ui) {
        let corner = ui.available_rect_before_wrap();
        self.canvas.show(ui, &mut self.session);
        if let Some((camera, sheet)) = self.canvas.shown.clone().filter(|_| self.session.system.dimension() == 2)
            && camera.axes == [0, 1]
        {
            self.attempt(|app| app.handles.show(ui, &sheet, &mut app.session, &mut app.editor.selected));
        }
        let notice = self.notice.as_ref().filter(|notice| notice.1).map(|notice| &notice.0);
        if let Some(error) = self.live.error.as_ref().or(notice).cloned() {
            let area = egui::Area::new(egui::Id::unique("error"))
                .fixed_pos(corner.min + egui::vec2(12.0, 12.0))
                .fade_in(false);
            let shown = area.show(ui.ctx(), |ui| {
                ui.set_max_width(corner.width() - 40.0);
                Frame::popup(ui.style())
                    .show(ui, |ui| ui.label(egui::RichText::new(error).monospace().color(panel::ERROR)));
            });
            self.notice.take_if(|_| shown.response.clicked());
        }
    }

    fn modals(&mut self, ui: &Ui) {
        let modal = egui::Modal::new(egui::Id::unique(self.dialog.is_some()));
        if let Some(mut dialog) = self.dialog.take() {
            let response = modal.show(ui.ctx(), |ui| dialog.show(ui, &mut self.session));
            let is_closed = response.should_close();
            match response.inner {
                Some(Answer::Chosen(path)) => self.chosen(dialog, path),
                None if !is_closed => self.dialog = Some(dialog),
                _ => self.pending = None,
            }
        } else if let Some(action) = self.pending.clone() {
            let response = modal.show(ui.ctx(), |ui| self.question(ui, action));
            self.pending.take_if(|_| response.should_close());
        }
    }

    /// On an error the dialog stays, and shows it.
    fn chosen(&mut self, mut dialog: FileDialog, path: PathBuf) {
        let result = match dialog.purpose {
            Purpose::Open => return self.request(Action::Open(path, None)),
            Purpose::Save => self.save(path),
            Purpose::Export if self.export.is_some() => {
                Err(crate::Error::input("another export is running; wait for it, or cancel it"))
            }
            Purpose::Export => {
                Export::start(&self.session, path, self.waker.clone()).map(|export| self.export = Some(export))
            }
        };
        dialog.error = result.err().map(|error| error.to_string());
        self.dialog = dialog.error.is_some().then_some(dialog);
        (self.waker)();
    }

    fn question(&mut self, ui: &mut Ui, action: Action) {
        let is_edited = self.session.is_edited() || self.editor.draft.is_some();
        ui.set_width(340.0);
        ui.heading(if is_edited { "Unsaved edits" } else { "An export is running" });
        ui.label(match action {
            Action::Reload => "The file has changed on disk. Loading it replaces your edits.",
            _ if is_edited => "Your edits to this system will be lost unless you save them.",
            _ => "It will be lost if you quit now.",
        });
        ui.horizontal(|ui| {
            let chosen = |ui: &mut Ui, label: &str, key: Key| {
                ui.button(label).clicked() || ui.input_mut(|input| input.consume_key(Modifiers::NONE, key))
            };
            if is_edited && action != Action::Reload && chosen(ui, "Save (S)", Key::S) {
                self.attempt(|app| app.perform(Action::Save).inspect_err(|_| app.pending = None));
            } else if chosen(ui, "Discard (D)", Key::D) {
                self.pending = None;
                self.attempt(|app| app.perform(action));
            } else if ui.button("Cancel (Esc)").clicked() {
                self.pending = None;
            }
        });
    }

    /// The state of the window, for `GIFS_TRACE`. Places are in points.
    pub fn describe(&self) -> serde_json::Value {
        let (sheet, place) =
            (self.canvas.shown.as_ref().map(|shown| shown.1), |place: Option<egui::Pos2>| place.map(<[f32; 2]>::from));
        json!({
            "title": self.session.title(),
            "status": self.live.status(),
            "error": self.live.error.as_ref().or(self.notice.as_ref().filter(|notice| notice.1).map(|notice| &notice.0)),
            "formula_error": self.editor.draft.as_ref().map(|draft| &draft.2.message),
            "converged": self.live.is_converged(),
            "asking": self.dialog.is_some() || self.pending.is_some(),
            "samples": self.live.samples(),
            "size": self.session.size.to_array(),
            "view": sheet.map(|sheet| sheet.view.to_array()),
            "canvas": sheet.map(|sheet| [sheet.rect.left(), sheet.rect.top(), sheet.rect.right(), sheet.rect.bottom()]),
            "handle": place(self.handles.selected_dot),
            "field": place(self.editor.first_field),
        })
    }
}
