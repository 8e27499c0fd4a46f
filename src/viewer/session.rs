//! What is being edited: the system and its settings, their history, and their file.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use glam::UVec2;

use super::Waker;
use crate::document::{Document, Origin};
use crate::error::{Error, Result};
use crate::input::system_file;
use crate::output::atomic;
use crate::picture::{Camera, View};
use crate::render::frame;
use crate::settings::Settings;
use crate::system::System;

const WATCH_INTERVAL: Duration = Duration::from_millis(250);
const MOST_UNDO_STEPS: usize = 1000;

/// A system, and the view that it had.
type Step = (System, Option<View>);

pub struct Session {
    pub system: System,
    pub settings: Settings,
    /// As it was opened or last saved.
    pub document: Document,
    /// The canvas in pixels.
    pub size: UVec2,
    /// The state after the last finished gesture.
    settled: Step,
    undone: Vec<Step>,
    redone: Vec<Step>,
    /// How the file looked when it was last read or written.
    stamp: Option<(SystemTime, u64)>,
    /// Its thread ends when this is dropped.
    watch: Option<Arc<PathBuf>>,
    waker: Waker,
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    fs::metadata(path).ok().and_then(|file| Some((file.modified().ok()?, file.len())))
}

/// Polling sees a file that an editor replaces by renaming, and one on a network disk.
fn watch(path: &Path, waker: Waker) -> Arc<PathBuf> {
    let (handle, mut last) = (Arc::new(path.to_owned()), stamp(path));
    let watched = Arc::downgrade(&handle);
    std::thread::spawn(move || {
        while let Some(now) = watched.upgrade().map(|path| stamp(&path)) {
            if std::mem::replace(&mut last, now) != now {
                waker();
            }
            std::thread::sleep(WATCH_INTERVAL);
        }
    });
    handle
}

impl Session {
    pub fn new(document: Document, given: &Settings, waker: Waker) -> Self {
        let settings = given.over(&document.settings);
        Self {
            system: document.system.clone(),
            settled: (document.system.clone(), settings.view),
            settings,
            size: UVec2::splat(512),
            undone: Vec::new(),
            redone: Vec::new(),
            stamp: document.path.as_deref().and_then(stamp),
            watch: document.path.as_deref().map(|path| watch(path, waker.clone())),
            document,
            waker,
        }
    }

    pub fn is_edited(&self) -> bool {
        !self.system.is_written_as(&self.document.system)
    }

    pub fn title(&self) -> String {
        format!("{}{} - gifs", self.document.name, if self.is_edited() { " *" } else { "" })
    }

    /// The camera, and the view as the canvas shows it.
    pub fn shown(&self) -> Result<(Camera, View)> {
        let settings = Settings { size: Some(self.size), supersample: None, ..self.settings.clone() };
        let camera = frame::camera(&self.system, &settings)?;
        frame::view(&self.system, &settings, &camera).map(|view| (camera, view))
    }

    /// `None` frames the attractor.
    pub fn set_view(&mut self, view: Option<View>) {
        (self.settings.view, self.settings.center, self.settings.zoom) = (view, None, None);
    }

    /// Changes the system under a view that holds still.
    pub fn edit(&mut self, system: System) {
        if let Ok((_, view)) = self.shown() {
            self.set_view(Some(view));
        }
        self.system = system;
    }

    /// Ends a gesture: all that it changed becomes one step of the history.
    pub fn settle(&mut self) {
        let earlier = std::mem::replace(&mut self.settled, (self.system.clone(), self.settings.view));
        if !earlier.0.is_written_as(&self.system) {
            self.undone.drain(..(self.undone.len() + 1).saturating_sub(MOST_UNDO_STEPS));
            self.undone.push(earlier);
            self.redone.clear();
        }
    }

    pub fn can_travel(&self, is_back: bool) -> bool {
        !if is_back { &self.undone } else { &self.redone }.is_empty()
    }

    /// Undoes or redoes one step.
    pub fn travel(&mut self, is_back: bool) {
        self.settle();
        let (from, to) =
            if is_back { (&mut self.undone, &mut self.redone) } else { (&mut self.redone, &mut self.undone) };
        if let Some(step) = from.pop() {
            to.push(std::mem::replace(&mut self.settled, step.clone()));
            self.system = step.0;
            self.set_view(step.1);
        }
    }

    /// What saving, exporting and the copied command all use, so that they give one picture.
    pub fn stored_settings(&self) -> Settings {
        let mut settings =
            Settings { size: self.settings.size.or(Some(self.size)), adapter: None, ..self.settings.clone() };
        if let Ok((_, view)) = self.shown() {
            (settings.view, settings.center, settings.zoom) = (Some(view), None, None);
        }
        settings
    }

    /// The system file that Save writes to without asking. Other formats are never overwritten.
    pub fn own_file(&self) -> Option<&Path> {
        self.document.path.as_deref().filter(|_| matches!(self.document.origin, Origin::SystemFile))
    }

    pub fn text(&self) -> Result<String> {
        system_file::write(&self.system, &self.stored_settings())
            .ok_or_else(|| Error::input("a map written in Rust cannot be saved"))
    }

    pub fn save(&mut self, path: &Path) -> Result<()> {
        let text = self.text()?;
        atomic::check(path)?;
        atomic::write(path, |file| file.write_all(text.as_bytes()))?;
        (self.document, self.stamp) = (Document::open(path)?, stamp(path));
        self.watch = Some(watch(path, self.waker.clone()));
        Ok(())
    }

    /// Whether the file has changed on disk since this was last asked.
    pub fn has_changed_on_disk(&mut self) -> bool {
        let now = self.watch.as_ref().and_then(|path| stamp(path));
        now.is_some() && std::mem::replace(&mut self.stamp, now) != now
    }

    /// Reads the file again, as a step that can be undone. The view stays unless the file changes it.
    pub fn reload(&mut self) -> Result<()> {
        let Some(path) = &self.document.path else { return Ok(()) };
        let document = Document::load(path, self.document.entry.as_deref(), self.settings.memory_budget())?;
        if document.settings != self.document.settings {
            self.settings = self.settings.machine().over(&document.settings);
        }
        (self.system, self.document) = (document.system.clone(), document);
        Ok(())
    }

    /// Saves unsaved edits under a new name when the window has to close without asking.
    pub fn rescue(&self) -> Option<PathBuf> {
        let text = self.text().ok().filter(|_| self.is_edited())?;
        let folders = [PathBuf::new(), std::env::temp_dir()];
        let names = |folder: PathBuf| {
            (1..100).map(move |number| folder.join(self.document.file_name(&format!("rescued-{number}.toml"))))
        };
        folders
            .into_iter()
            .flat_map(names)
            .find(|path| fs::File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes())).is_ok())
    }
}
