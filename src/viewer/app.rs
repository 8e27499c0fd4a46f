//! All that the window holds, and what one frame does with it.

use egui::Ui;
use gifs::session::{Edit, Session};
use gifs::{Document, Preset, Result, Settings};
use glam::UVec2;
use web_time::SystemTime;

use super::Redraw;
use super::actions::Action;
use super::blit::{Pane, PixelRect};
use super::canvas::CanvasWidget;
use super::editor::Editor;
use super::export::{Export, ExportTab, Forecaster};
use super::gallery::Gallery;
use super::handles::HandleLayer;
use super::layout::Tab;
use super::live::LivePicture;
use super::mutants::{AwaitedMutant, MutantGrid};
use super::sliders::Sliders;
use super::teach::Lessons;
use super::theme::Appearance;
use super::trace::InputSeen;
use super::widgets::{self, Control};
use crate::host::{Devices, Files};

/// The last thing to tell the user.
pub enum Notice {
    /// It stands in the status bar.
    News(String),
    /// These two stand over the picture, until they are clicked or something else is done.
    Warning(String),
    Error(String),
}

/// Seeds for random edits, a new one for each.
pub struct Seeds(u64);

impl Seeds {
    /// They start at the option `seed`, or else at the time.
    fn new(given: &Settings) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self(given.value("seed").unwrap_or(now.as_nanos() as u64))
    }

    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(1);
        self.0
    }
}

pub struct App {
    pub session: Session,
    pub files: Files,
    /// The options of the command line.
    pub given: Settings,

    pub live: LivePicture,
    pub canvas: CanvasWidget,
    pub handles: HandleLayer,
    pub editor: Editor,
    pub sliders: Sliders,
    pub gallery: Gallery,
    /// While it is open, it takes the picture's place.
    pub mutants: Option<MutantGrid>,
    pub awaited_mutant: Option<AwaitedMutant>,
    pub lessons: Lessons,
    pub shows_grid: bool,
    /// The one that is open. With none the picture has the whole width.
    pub tab: Option<Tab>,
    /// Whether only the picture and its sliders show, as suits a frame in a page.
    pub is_bare: bool,
    pub appearance: Appearance,
    /// Those of the last frame.
    pub controls: Vec<Control>,
    pub input_seen: InputSeen,

    /// What keys and buttons have asked for in this frame.
    pub requests: Vec<Action>,
    /// What waits for an answer about unsaved work, or for the save that answered it.
    pub pending: Option<Action>,
    pub export_tab: ExportTab,
    pub forecaster: Forecaster,
    pub export: Option<Export>,
    pub notice: Option<Notice>,
    /// Text on its way to the clipboard.
    pub copied: Option<String>,
    /// Whether the last frame ended with a button down, or with a cursor in a text.
    was_held: bool,
    /// Whether the gesture has more in it than a slider that plays.
    has_edited: bool,
    pub has_quit: bool,
    pub seeds: Seeds,
    pub redraw: Redraw,
}

impl App {
    pub fn new(document: Document, given: Settings, redraw: Redraw) -> Self {
        let has_presets_name = Preset::all()
            .iter()
            .any(|preset| preset.name == document.name());
        let is_preset = has_presets_name && document.path().is_none();
        let mut app = Self {
            session: Session::new(document, &given),
            files: Files::default(),
            seeds: Seeds::new(&given),
            given,
            live: LivePicture::new(redraw.clone()),
            canvas: CanvasWidget::default(),
            handles: HandleLayer::default(),
            editor: Editor::default(),
            sliders: Sliders::default(),
            gallery: Gallery::default(),
            mutants: None,
            awaited_mutant: None,
            lessons: Lessons::default(),
            shows_grid: false,
            tab: Some(if is_preset { Tab::Gallery } else { Tab::Build }),
            is_bare: false,
            appearance: Appearance::default(),
            controls: Vec::new(),
            input_seen: InputSeen::default(),
            requests: Vec::new(),
            pending: None,
            export_tab: ExportTab::default(),
            forecaster: Forecaster::default(),
            export: None,
            notice: None,
            copied: None,
            was_held: false,
            has_edited: false,
            has_quit: false,
            redraw,
        };
        app.greet_document();
        app
    }

    /// Starts afresh on another document.
    pub fn open(&mut self, document: Document) {
        self.session.open(document);
        self.greet_document();
    }

    /// Takes up the document that the session has just opened.
    fn greet_document(&mut self) {
        self.files.follow(&self.session, &self.redraw);
        self.editor = Editor::default();
        self.sliders = Sliders::default();
        self.lessons.restart();
        self.show_warnings_of_document();
    }

    pub fn show_warnings_of_document(&mut self) {
        let warnings = &self.session.document().warnings;
        self.notice = (!warnings.is_empty()).then(|| Notice::News(warnings.join(" · ")));
    }

    pub fn forget_gpu(&mut self) {
        self.live = LivePicture::new(self.redraw.clone());
        self.gallery.forget_gpu();
        self.mutants.iter_mut().for_each(MutantGrid::forget_gpu);
        self.lessons.comparison.rest();
    }

    pub fn title(&self) -> String {
        let mark = if self.session.has_unsaved_changes() {
            " *"
        } else {
            ""
        };
        format!("{}{mark} - gifs", self.session.document().name())
    }

    /// The error to show over the picture.
    pub fn error(&self) -> Option<&String> {
        match (&self.notice, &self.live.error) {
            (Some(Notice::Error(error)), _) | (_, Some(error)) => Some(error),
            _ => None,
        }
    }

    /// Shows the error, if there is one.
    pub fn report(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.notice = Some(Notice::Error(error.to_string()));
        }
    }

    /// Makes the edits that widgets ask for. One click can give two, if it also leaves a field.
    pub fn edit(&mut self, edits: impl IntoIterator<Item = Edit>) {
        for edit in edits {
            // The last error was of an earlier state, unless only the camera moves.
            if !matches!(edit, Edit::Viewport(_)) {
                self.notice
                    .take_if(|notice| matches!(notice, Notice::Error(_)));
            }
            self.has_edited = true;
            let outcome = self.session.edit(edit);
            self.report(outcome);
        }
    }

    /// Lays out one frame, and takes its input.
    pub fn show(&mut self, ui: &mut Ui) {
        // Nothing runs while the window rests, so a gesture is found to be over at the next frame.
        // A slider's play is one gesture, unless the user does something else meanwhile.
        let only_plays = self.sliders.is_playing() && !self.has_edited;
        if !self.was_held && !self.canvas.is_zooming(ui) && !only_plays {
            self.session.end_gesture();
            self.has_edited = false;
        }
        self.play_slider(ui.input(|input| input.time));
        self.appearance.apply(ui.ctx());
        self.hear_host(ui);
        if let Some(notice) = self.export.as_mut().and_then(Export::poll) {
            self.export = None;
            self.notice = Some(notice);
        }
        self.receive_mutant();
        self.play_lesson(ui);
        self.take_keys(ui);
        self.lay_out(ui);
        // Only now has a number that was being typed been taken in, which Save must not miss.
        for action in std::mem::take(&mut self.requests) {
            self.request(action);
        }
        self.show_prompts(ui);
        ui.input(|input| self.input_seen.note(input));
        self.controls = widgets::take_controls(ui.ctx());
        if let Some(text) = self.copied.take() {
            ui.ctx().copy_text(text);
        }
        self.was_held = ui.input(|input| input.pointer.any_down()) || ui.ctx().text_edit_focused();
    }

    fn play_slider(&mut self, now: f64) {
        if let Some(edit) = self.sliders.advance(&self.session, now)
            && let Err(error) = self.session.edit(edit)
        {
            self.sliders.stop();
            self.report(Err(error));
        }
    }

    /// Brings the picture up to date, after [`Self::show`] has taken this frame's edits.
    pub fn update_picture(&mut self, devices: &Devices, context: &egui::Context) {
        let in_panels = |live: &LivePicture| {
            (
                live.status(),
                live.error.clone(),
                live.draft_count,
                live.is_converged(),
            )
        };
        let before = in_panels(&self.live);
        let is_held = context.input(|input| input.pointer.any_down());
        let is_dragging = is_held || self.sliders.is_playing();
        self.live.update(&self.session, devices, is_dragging);
        if let Some(summary) = self.live.current_summary() {
            self.session.take_summary(summary);
        }
        self.canvas
            .follow(&self.session, self.live.summary.as_ref());
        self.update_comparison(devices, is_dragging);
        if before != in_panels(&self.live) {
            // What the panels of this frame show is already out of date.
            (self.redraw)();
        }
    }

    /// The pictures to paint under the panels.
    pub fn panes(&self) -> Vec<Pane> {
        let Some(shown) = &self.canvas.shown else {
            return Vec::new();
        };
        let pane = |(number, live): (u32, &LivePicture)| {
            let shift = UVec2::X * number * self.canvas.pane_shift;
            let PixelRect { min, max } = self.canvas.pixels;
            let (min, max) = (min + shift, max + shift);
            Pane {
                layers: live.layers(&shown.viewport),
                rect: PixelRect { min, max },
            }
        };
        (0..).zip(self.pictures_on_show()).map(pane).collect()
    }
}
