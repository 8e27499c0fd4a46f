//! What the window asks: the name of a file, or what to do with unsaved work.

use std::path::{Path, PathBuf};

use egui::{Key, Modifiers, Ui};
use gifs::{Error, ErrorKind, Result};

use super::actions::Action;
use super::app::App;
use super::dialog::{DialogAnswer, FileDialog, FileTask};
use super::export::Export;
use super::widgets;

impl App {
    pub fn is_asking(&self) -> bool {
        self.dialog.is_some() || self.pending.is_some()
    }

    pub fn show_prompts(&mut self, ui: &Ui) {
        let was_asking = self.is_asking();
        let frame = egui::Frame::popup(ui.style()).inner_margin(16);
        let modal = egui::Modal::new(egui::Id::unique(self.dialog.is_some())).frame(frame);
        if let Some(mut dialog) = self.dialog.take() {
            let response = modal.show(ui.ctx(), |ui| dialog.show(ui));
            let is_closed = response.should_close();
            match response.inner {
                Some(DialogAnswer::Chosen(path)) => self.take_file(dialog, path),
                None if !is_closed => self.dialog = Some(dialog),
                // What waited for a save is called off with it.
                _ => self.pending = None,
            }
        } else if let Some(action) = self.pending.clone() {
            let response = modal.show(ui.ctx(), |ui| self.ask_before(ui, action));
            if response.should_close() {
                self.pending = None;
            }
        }
        if was_asking && !self.is_asking() {
            (self.redraw)();
        }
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
            self.dialog = Some(dialog);
        }
        (self.redraw)();
    }

    fn start_export(&mut self, path: &Path) -> Result<()> {
        if self.export.is_some() {
            let message = "another export is running; wait for it, or cancel it";
            return Err(Error::new(ErrorKind::Input, message));
        }
        let product = self.export_tab.product(&self.session, &self.sliders)?;
        self.export = Some(Export::start(
            &self.session,
            product,
            path,
            self.redraw.clone(),
        )?);
        Ok(())
    }

    /// The question that comes before an action that would lose work.
    fn ask_before(&mut self, ui: &mut Ui, action: Action) {
        let is_unsaved = self.session.has_unsaved_changes();
        ui.set_width((ui.ctx().content_rect().width() - 60.0).clamp(200.0, 340.0));
        ui.heading(if is_unsaved {
            "Unsaved edits"
        } else {
            "An export is running"
        });
        ui.label(match action {
            Action::Reload => "The file has changed on disk. Loading it replaces your edits.",
            _ if is_unsaved => {
                "Your changes to the maps, the look or the view will be lost unless you save them."
            }
            _ => "It will be lost if you quit now.",
        });
        let is_chosen = |ui: &mut Ui, label: &str, tip: &str, key: Key| {
            widgets::button(ui, label, tip).clicked()
                || ui.input_mut(|input| input.consume_key(Modifiers::NONE, key))
        };
        ui.horizontal(|ui| {
            let offers_save = is_unsaved && action != Action::Reload;
            if offers_save && is_chosen(ui, "Save first", "Save, and then go on (S)", Key::S) {
                // The action stays pending, and follows the save.
                let outcome = self.perform(Action::Save);
                if outcome.is_err() {
                    self.pending = None;
                }
                self.report(outcome);
            } else if is_chosen(ui, "Discard", "Go on, and lose it (D)", Key::D) {
                self.pending = None;
                let outcome = self.perform(action);
                self.report(outcome);
            } else if widgets::button(ui, "Cancel", "Stay as it is (Esc)").clicked() {
                self.pending = None;
            }
        });
    }
}
