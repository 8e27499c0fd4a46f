//! Editing a system interactively: all that an editor needs, apart from its widgets.
//!
//! A [`Session`] holds a system and its settings while a user works on them. Every change is an
//! [`Edit`], and the edits of one gesture, such as a drag, are undone together. The session knows
//! what is unsaved, and gives only text that reads back as what it holds.
//!
//! ```
//! use gifs::session::{Edit, Session};
//! use gifs::{Document, Settings};
//!
//! let mut session = Session::new(Document::open("fern")?, &Settings::new());
//! session.edit(Edit::Weight { map: 0, weight: 0.5 })?;
//! session.edit(Edit::set("palette", "ice"))?;
//! assert!(session.has_unsaved_changes() && session.to_toml()?.contains("ice"));
//! session.undo();
//! assert!(!session.has_unsaved_changes());
//! # Ok::<(), gifs::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | show the maps and parameters | [`Session::map`], [`Session::fields`], [`Session::sliders`] |
//! | start afresh, and build with the mouse | [`Document::blank`], [`Handles`], [`MapNumber`] |
//! | play a slider | [`Playback`] |
//! | draw the canvas | [`Session::canvas_settings`], with a [`Renderer`](crate::Renderer) |
//! | pan, zoom and orbit | [`Viewport`] |
//! | tell whether the system contracts, and where it lies | [`Summary`] |
//! | teach, with outlines, points and a grid | [`Construction`], [`ChaosGame`], [`Projector`] |
//! | save, and follow a file that changes on disk | [`SessionFile`](crate::SessionFile) |

mod building;
mod chaos_game;
mod edit;
mod export_frame;
mod faces;
mod fields;
mod grid;
mod handles;
mod history;
mod playback;
mod pointing;
mod projector;
mod reload;
mod rules;
mod sliders;
mod snapping;
mod snapshot;
mod start;
mod summary;
mod viewport;
mod written_map;

use std::path::PathBuf;
use std::sync::Arc;

use glam::UVec2;

pub use crate::system::construction::{Construction, ShapeImage, StartShape};
pub use building::MutedMap;
pub use chaos_game::{ChaosGame, GamePoint};
pub use edit::Edit;
pub use faces::BoxFace;
pub use fields::{Field, FieldId};
pub use grid::GridLine;
pub use handles::{Grip, GripKind, Handles, Outline};
pub use playback::Playback;
pub use projector::Projector;
pub use sliders::Slider;
pub use summary::{Contraction, Summary};
pub use viewport::Viewport;
pub use written_map::{Mistake, WrittenMap, WrittenNumber, parse_number};

pub use crate::system::edit::{MapNumber, NewField};

use crate::document::{Document, DocumentOrigin};
use crate::error::{Result, refuse};
use crate::input::link;
use crate::job::Framer;
use crate::picture::View;
use crate::settings::Settings;
use crate::system::System;
use history::History;
use snapshot::Snapshot;

/// The canvas's side in pixels, until the front end gives its size.
const FIRST_SIDE: u32 = 512;
/// A picture of one row would be drawn as a strip, so a canvas has at least this many each way.
const LEAST_SIDE: u32 = 2;

/// A system and its settings while they are edited, with their history.
#[derive(Clone, Debug)]
pub struct Session {
    /// As it was opened, or last saved or read again.
    document: Document,
    present: Snapshot,
    /// The state that `document` holds.
    saved: Snapshot,
    history: History,
    /// The highest [`Snapshot::lineage`] so far.
    last_lineage: u64,
    /// The options of the machine that the user gave, which hold for every document.
    machine: Settings,
    /// Of the canvas, in pixels.
    size: UVec2,
    /// Whether the view is held only for the turn of a solid that is under way.
    frames_after_gesture: bool,
    /// A view that follows the attractor, with the system and the canvas's settings that give it.
    known_view: Option<(Arc<System>, Settings, View)>,
}

impl Session {
    /// Starts on a document, with the settings `given` laid over its own. What `auto` chose for a
    /// stored picture is left to `auto` again.
    pub fn new(document: Document, given: &Settings) -> Self {
        let stored = match given.named_algorithm() {
            Some(_) => document.settings.clone(),
            None => start::unpinned_settings(&document),
        };
        let settings = given.over(&stored, document.system.shown_dimension());
        let state = Snapshot::new(document.system.clone(), settings);
        Self {
            document,
            present: state.clone(),
            saved: state.clone(),
            history: History::new(state),
            last_lineage: 0,
            machine: Settings {
                machine: given.machine.clone(),
                ..Settings::new()
            },
            size: UVec2::splat(FIRST_SIDE),
            frames_after_gesture: false,
            known_view: None,
        }
    }

    /// Starts afresh on another document. Only the canvas's size stays, and those of the given
    /// options that are about the machine.
    pub fn open(&mut self, document: Document) {
        *self = Self {
            size: self.size,
            ..Self::new(document, &self.machine)
        };
    }

    /// The document as it was opened, or last saved or read again.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The system as it is now. While a formula has a mistake, this has its last good text.
    pub fn system(&self) -> &System {
        &self.present.system
    }

    /// The options as they are now.
    pub fn settings(&self) -> &Settings {
        &self.present.settings
    }

    /// The canvas's width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size.to_array()
    }

    /// Tells the session the canvas's size. That is no edit.
    pub fn set_size(&mut self, width: u32, height: u32) {
        self.size = UVec2::new(width, height).max(UVec2::splat(LEAST_SIDE));
    }

    /// The settings that draw the canvas: at its size, and with no goal of time or noise.
    pub fn canvas_settings(&self) -> Settings {
        let mut settings = self.present.settings_with_held_view();
        settings.frame.size = Some(self.size);
        settings.frame.supersample = None;
        settings.machine.time = None;
        settings.machine.noise = None;
        settings
    }

    /// What the canvas shows, if that is known without analysing the system. If the view follows
    /// the attractor, it is in the [`Summary`].
    pub fn viewport(&self) -> Option<Viewport> {
        let frame = &self.present.settings.frame;
        let viewpoint = frame.viewpoint(self.system().shown_dimension()).ok()?;
        Some(Viewport::new(
            self.present.fixed_view()?,
            viewpoint,
            self.size,
        ))
    }

    /// Whether the canvas shows the space that the maps act in, as handles on them need. It does
    /// not where the system has `show`.
    pub fn shows_own_space(&self) -> bool {
        self.system().show().is_none()
    }

    /// Takes the [`Summary`] of the system and the canvas's settings as they are now. If that was
    /// made where no memory is shared, as in a worker, this saves analysing the system again.
    pub fn take_summary(&mut self, summary: &Summary) {
        let known = |viewport: &Viewport| {
            let system = self.present.system.clone();
            (system, self.canvas_settings(), viewport.view)
        };
        self.known_view = summary.viewport.as_ref().map(known);
    }

    /// The view as the canvas shows it. Unless it is fixed, this waits for the system's analysis.
    fn shown_view(&self) -> Option<View> {
        if let Some(viewport) = self.viewport() {
            return Some(viewport.view);
        }
        let settings = self.canvas_settings();
        if let Some((system, known_settings, view)) = &self.known_view
            && (&**system, known_settings) == (self.system(), &settings)
        {
            return Some(*view);
        }
        Framer::new(self.system(), &settings).ok()?.view().ok()
    }

    /// Makes one step of the history out of all the edits since the last call.
    pub fn end_gesture(&mut self) {
        if std::mem::take(&mut self.frames_after_gesture) {
            self.present.held_view = None;
        }
        self.history.record(&self.present);
    }

    /// Whether there is a step to undo.
    pub fn can_undo(&self) -> bool {
        self.history.can_undo(&self.present)
    }

    /// Whether there is a step to redo.
    pub fn can_redo(&self) -> bool {
        self.history.can_redo(&self.present)
    }

    /// Ends the gesture, and takes back the last step if there is one.
    pub fn undo(&mut self) {
        self.end_gesture();
        self.history.undo(&mut self.present);
    }

    /// Makes the last step that was undone again, if nothing has been edited since.
    pub fn redo(&mut self) {
        self.end_gesture();
        self.history.redo(&mut self.present);
    }

    /// Whether closing would lose a change to the system, the look or the view.
    ///
    /// Trying another algorithm, level or size of export does not count, though it is saved too.
    pub fn has_unsaved_changes(&self) -> bool {
        !self.present.has_work_of(&self.saved)
    }

    /// What is on the canvas, as a document to save or export. It states its size and its view, so
    /// it gives the same picture anywhere.
    pub fn to_document(&self) -> Document {
        let mut settings = self.present.settings.clone();
        settings.frame.size.get_or_insert(self.size);
        settings.machine.adapter = None;
        if let Some(view) = self.export_view().or_else(|| self.shown_view()) {
            settings.frame.set_view(Some(view));
        }
        Document::new(self.system().clone(), settings)
    }

    /// The system file of [`to_document`](Self::to_document), which has been read back and found
    /// the same. Fails while a formula has a mistake, since no file could hold what was typed.
    pub fn to_toml(&self) -> Result<String> {
        if let Some((&slot, mistake)) = self.present.mistakes.first_key_value() {
            refuse!(
                "{} is unfinished: {}\nfinish it or undo it, and then save",
                self.slot_name(slot),
                mistake.message
            );
        }
        let document = self.to_document();
        let text = document.to_toml()?;
        let cause = match Document::parse(&text) {
            Err(error) => error.to_string(),
            Ok(again) if again.system != document.system => "its maps would differ".to_owned(),
            Ok(again) if again.settings != document.settings => {
                "its options would differ".to_owned()
            }
            Ok(_) => return Ok(text),
        };
        refuse!("the file would not read back: {cause}\nundo the last change, and save again")
    }

    /// What follows the `#` in a link to the page, for the system, the view and the look as they
    /// are now. [`DocumentReader::read_link`](crate::DocumentReader::read_link) reads it. It does not
    /// state the canvas's size, and never waits for an analysis.
    pub fn to_link(&self) -> Result<String> {
        let mut settings = self.present.settings_with_held_view();
        settings.forget_machine();
        let is_preset = matches!(self.document.origin, DocumentOrigin::Preset);
        let is_untouched = self.present.has_system_of(&self.saved);
        if is_preset && is_untouched && settings == self.document.settings {
            return Ok(link::of_preset(self.document.name()));
        }
        let document = Document::new(self.system().clone(), settings);
        Ok(link::of_system_file(
            &self.to_toml_with_mistakes(&document)?,
        ))
    }

    /// A system file for when the user cannot be asked to mend anything. Unfinished formulas are in
    /// it as comments, and it is not read back: any text is better than none.
    pub(crate) fn to_toml_with_mistakes(&self, document: &Document) -> Result<String> {
        let mut text = document.to_toml()?;
        for (&slot, mistake) in &self.present.mistakes {
            let name = self
                .slot_name(slot)
                .replacen("the", "The", 1)
                .replace(char::is_control, " ");
            text += &format!("\n# {name} was being changed to:\n");
            for line in mistake.text.split(char::is_control) {
                text += &format!("# {line}\n");
            }
        }
        Ok(text)
    }

    /// A name to offer for a file with this ending. A system that has replaced the document's
    /// does not get the document's name.
    pub fn file_name(&self, ending: &str) -> PathBuf {
        if self.descends_from_document() {
            self.document.file_name(ending)
        } else {
            self.document.file_name(&format!("other.{ending}"))
        }
    }

    /// Whether the system is the document's, perhaps edited, and not one from elsewhere.
    pub(crate) fn descends_from_document(&self) -> bool {
        self.present.lineage == self.saved.lineage
    }

    /// Tells the session that [`to_toml`](Self::to_toml) has been stored, and is now `document`.
    pub fn mark_saved(&mut self, document: Document) {
        self.end_gesture();
        // The file states a view that was only held, so from now on leaving it is a change.
        self.present.settings = self.present.settings_with_held_view();
        self.present.held_view = None;
        self.history.amend(&self.present);
        self.saved = self.present.clone();
        self.document = document;
    }

    /// A lineage that no state has had.
    fn new_lineage(&mut self) -> u64 {
        self.last_lineage += 1;
        self.last_lineage
    }
}
