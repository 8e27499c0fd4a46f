//! The window's files in a browser. They come by the picker, a drop or a paste, and go as downloads.

use std::path::{Path, PathBuf};

use egui::{Event, Ui};
use gifs::session::Session;
use gifs::{Document, DocumentReader, Result, Settings};

use super::address::Address;
use super::{engine, within_means};
use crate::browser::{self, PageEvent};
use crate::viewer::actions::FileTask;
use crate::viewer::app::{App, Notice};
use crate::viewer::{Redraw, widgets};

const PASTED: &str = "pasted";

#[derive(Default)]
pub struct Files {
    /// The open file, if it has several systems.
    collection: Option<Collection>,
    pub(super) address: Address,
}

struct Collection {
    name: PathBuf,
    bytes: Vec<u8>,
    entries: Vec<String>,
    /// Whether the document that is being opened is one of those.
    is_chosen: std::cell::Cell<bool>,
}

fn reader() -> Result<DocumentReader> {
    DocumentReader::new().memory_of(&within_means(Settings::new()))
}

impl Files {
    /// A preset, or an entry of the open file.
    pub fn open(&self, source: &Path, entry: Option<&str>, _: &Settings) -> Result<Document> {
        let name = source.to_string_lossy();
        match self.collection.as_ref().filter(|_| entry.is_some()) {
            Some(collection) => {
                let document = reader()?.entry(entry).read(&collection.bytes[..], &name)?;
                collection.is_chosen.set(true);
                Ok(document)
            }
            None => reader()?.read_link(&format!("preset={name}")),
        }
    }

    /// Turns to a session that has just been opened.
    pub fn follow(&mut self, session: &Session, _: &Redraw) {
        self.collection.take_if(|open| !open.is_chosen.take());
        self.address.begin(session);
    }

    /// The open file, and the names of its systems.
    pub fn entries(&self) -> Option<(&Path, &[String])> {
        let collection = self.collection.as_ref()?;
        Some((&collection.name, &collection.entries))
    }

    /// The browser asks for names by itself.
    pub fn is_asking(&self) -> bool {
        false
    }
}

impl App {
    /// Takes what has happened in the page.
    pub fn hear_host(&mut self, ui: &Ui) {
        while let Some(event) = browser::take_event() {
            let outcome = self.take_event(&event);
            self.report(outcome);
        }
        let pasted = |event: &Event| match event {
            Event::Paste(text) => Some(text.clone()),
            _ => None,
        };
        if !ui.ctx().text_edit_focused()
            && let Some(text) = ui.input(|input| input.events.iter().find_map(pasted))
        {
            let outcome = self.open_file(PASTED, text.into_bytes());
            self.report(outcome);
        }
    }

    fn take_event(&mut self, event: &PageEvent) -> Result<()> {
        if let (Some(name), Some(bytes)) = (event.name(), event.bytes()) {
            self.open_file(&name, bytes)?;
        } else if let Some(link) = event.link() {
            self.go_to(&link)?;
        } else {
            self.notice = event.error().map(Notice::Error);
        }
        Ok(())
    }

    fn open_file(&mut self, name: &str, bytes: Vec<u8>) -> Result<()> {
        let entries = reader()?.read_entries(&bytes[..], name);
        let entries = entries.map_err(|error| error.within(name))?;
        // The first entry may be bad, and others good.
        let first_good = entries.iter().position(|(_, system)| system.is_ok());
        let number = first_good
            .filter(|_| entries.len() > 1)
            .map(|index| (index + 1).to_string());
        let document = reader()?.entry(number.as_deref()).read(&bytes[..], name);
        self.open(document.map_err(|error| error.within(name))?);
        self.files.collection = (entries.len() > 1).then(|| Collection {
            name: name.into(),
            bytes,
            entries: entries.into_iter().map(|(entry, _)| entry).collect(),
            is_chosen: false.into(),
        });
        Ok(())
    }

    pub fn browse(&mut self, task: FileTask, _reason: Option<String>) -> Result<()> {
        match task {
            FileTask::Open => browser::pick_file(),
            FileTask::Save => self.save()?,
            FileTask::Export(_, ending) => self.start_export(&self.session.file_name(ending))?,
        }
        Ok(())
    }

    pub fn save(&mut self) -> Result<()> {
        let (text, name) = (self.session.to_toml()?, self.session.file_name("toml"));
        browser::download(&name.to_string_lossy(), text.as_bytes());
        self.notice = Some(Notice::News(format!("Saved {}", name.display())));
        Ok(())
    }

    fn save_page(&mut self) -> Result<()> {
        let name = self.session.file_name("html");
        browser::download_page(&name.to_string_lossy(), &self.session.to_link()?);
        self.notice = Some(Notice::News(format!("Saved {}", name.display())));
        Ok(())
    }

    pub fn copy(&mut self) -> Result<()> {
        self.copy_link("")
    }

    fn copy_link(&mut self, ending: &str) -> Result<()> {
        let (page, link) = (browser::address(), self.session.to_link()?);
        let page = page.split(['?', '#']).next().unwrap_or_default();
        self.copied = Some(format!("{page}#{link}{ending}"));
        self.notice = Some(Notice::News("The link is on the clipboard".to_owned()));
        Ok(())
    }

    /// No file changes behind a page's back, and it has no dialog of its own.
    pub fn reload(&mut self) -> Result<()> {
        Ok(())
    }

    pub fn show_dialog(&mut self, _: &Ui) {}

    pub fn host_menu(&mut self, ui: &mut Ui) {
        let mut is_chosen = |label: &str, tip: &str| widgets::item(ui, label, tip, false).clicked();
        let mut outcome = Ok(());
        if is_chosen(
            "Copy link for a frame",
            "A link to the picture and its sliders alone",
        ) {
            outcome = self.copy_link("&embed");
        }
        if is_chosen(
            "Save as page",
            "One file that opens anywhere, with no network",
        ) {
            outcome = self.save_page();
        }
        if is_chosen("Benchmark", "Measure this machine, in a new tab") {
            ui.ctx().open_url(egui::OpenUrl::new_tab("?benchmark"));
        }
        self.report(outcome);
    }

    pub fn host_status(&self, ui: &mut Ui) {
        ui.weak(engine());
    }
}
