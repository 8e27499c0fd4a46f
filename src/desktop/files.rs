//! The window's files on a desktop: opening, following and saving them, and asking for their names.

use std::path::{Path, PathBuf};

use egui::Ui;
use gifs::session::Session;
use gifs::{Document, FileChange, Result, SessionFile, Settings};

use super::dialog::{DialogAnswer, FileDialog};
use super::watch::{Watch, watch};
use crate::viewer::Redraw;
use crate::viewer::actions::{Action, FileTask};
use crate::viewer::app::{App, Notice};
use crate::viewer::prompts::modal;

#[derive(Default)]
pub struct Files {
    file: Option<SessionFile>,
    watch: Option<Watch>,
    /// The names in the open file, if it has several systems.
    entries: Vec<String>,
    dialog: Option<FileDialog>,
}

impl Files {
    /// A preset, or a file's entry.
    pub fn open(&self, source: &Path, entry: Option<&str>, given: &Settings) -> Result<Document> {
        Document::open_with(source, entry, given)
    }

    /// Turns to the file of a session that has just been opened.
    pub fn follow(&mut self, session: &Session, redraw: &Redraw) {
        let file = SessionFile::of(session);
        self.entries = file.iter().flat_map(|file| file.entries(session)).collect();
        self.set_file(file, redraw);
    }

    fn set_file(&mut self, file: Option<SessionFile>, redraw: &Redraw) {
        let path = file.as_ref().map(SessionFile::path);
        self.watch = path.and_then(|path| watch(path, redraw.clone()));
        self.file = file;
    }

    /// The open file, and the names of its systems.
    pub fn entries(&self) -> Option<(&Path, &[String])> {
        Some((self.file.as_ref()?.path(), &self.entries))
    }

    pub fn is_asking(&self) -> bool {
        self.dialog.is_some()
    }
}

impl App {
    pub fn reload(&mut self) -> Result<()> {
        if let Some(file) = &mut self.files.file {
            file.reload(&mut self.session)?;
            self.show_warnings_of_document();
        }
        Ok(())
    }

    pub fn copy(&mut self) -> Result<()> {
        self.copied = Some(self.session.render_command()?);
        self.notice = Some(Notice::News("The command is on the clipboard".to_owned()));
        Ok(())
    }

    /// Loads the open file if it has changed on disk, or asks whether to.
    pub fn hear_host(&mut self, _: &Ui) {
        // One question at a time: the change is still found after the answer.
        if self.is_asking() {
            return;
        }
        let Some(file) = &mut self.files.file else {
            return;
        };
        match file.poll(&mut self.session) {
            Ok(FileChange::Loaded) => self.show_warnings_of_document(),
            Ok(FileChange::Conflict) => self.pending = Some(Action::Reload),
            other => self.report(other.map(drop)),
        }
    }

    /// Opens the dialog for a file's name. `reason` says why it is needed, if that is not plain.
    pub fn browse(&mut self, task: FileTask, reason: Option<String>) -> Result<()> {
        if task == FileTask::Save {
            // There is no point in choosing a name for what cannot be saved.
            self.session.to_toml()?;
        }
        let folder = self
            .files
            .file
            .as_ref()
            .and_then(|file| file.path().parent());
        let mut dialog = FileDialog::new(task, &self.session, folder, self.redraw.clone());
        dialog.reason = reason;
        self.files.dialog = Some(dialog);
        Ok(())
    }

    /// Saves in the open file if that may be replaced, and else asks for a name.
    pub fn save(&mut self) -> Result<()> {
        let Some(file) = &mut self.files.file else {
            return self.browse(FileTask::Save, None);
        };
        if let Err(reason) = file.check_replaceable(&self.session) {
            return self.browse(FileTask::Save, Some(reason.to_string()));
        }
        file.save(&mut self.session)?;
        let path = file.path().to_owned();
        self.go_on_after_saving(&path)
    }

    fn save_as(&mut self, path: &Path) -> Result<()> {
        let file = SessionFile::create(&mut self.session, path)?;
        self.files.set_file(Some(file), &self.redraw);
        self.files.entries.clear();
        self.go_on_after_saving(path)
    }

    /// Says that the file is saved, and does what waited for that.
    fn go_on_after_saving(&mut self, path: &Path) -> Result<()> {
        let name = path.file_name().unwrap_or_default().display();
        self.notice = Some(Notice::News(format!("Saved {name}")));
        // Quitting may still have to ask about an export.
        if let Some(action) = self.pending.take() {
            self.request(action);
        }
        Ok(())
    }

    /// Does what the file was chosen for. On an error the dialog stays, and shows it.
    fn take_file(&mut self, mut dialog: FileDialog, path: PathBuf) {
        let outcome = match dialog.task {
            FileTask::Open => return self.request(Action::open(path)),
            FileTask::Save => self.save_as(&path),
            FileTask::Export(..) => self.start_export(&path),
        };
        if let Err(error) = outcome {
            dialog.error = Some(error.to_string());
            self.files.dialog = Some(dialog);
        }
        (self.redraw)();
    }

    pub fn show_dialog(&mut self, ui: &Ui) {
        let Some(mut dialog) = self.files.dialog.take() else {
            return;
        };
        let response = modal(ui, "dialog").show(ui.ctx(), |ui| dialog.show(ui));
        let is_closed = response.should_close();
        match response.inner {
            Some(DialogAnswer::Chosen(path)) => self.take_file(dialog, path),
            None if !is_closed => self.files.dialog = Some(dialog),
            // What waited for a save is called off with it.
            _ => self.pending = None,
        }
    }

    // A desktop adds nothing to the menu, the gallery or the status bar.
    pub fn host_menu(&mut self, _: &mut Ui) {}
    pub fn host_gallery(&mut self, _: &mut Ui) {}
    pub fn host_status(&self, _: &mut Ui) {}
}
