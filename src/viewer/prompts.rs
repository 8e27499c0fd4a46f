//! What the window asks before it drops unsaved work.

use egui::{Key, Modal, Modifiers, Ui};

use super::actions::Action;
use super::app::App;
use super::widgets;

/// What every question stands in.
pub fn modal(ui: &Ui, name: &str) -> Modal {
    let frame = egui::Frame::popup(ui.style()).inner_margin(16);
    Modal::new(egui::Id::unique(name)).frame(frame)
}

impl App {
    pub fn is_asking(&self) -> bool {
        self.files.is_asking() || self.pending.is_some()
    }

    pub fn show_prompts(&mut self, ui: &Ui) {
        let was_asking = self.is_asking();
        if self.files.is_asking() {
            self.show_dialog(ui);
        } else if let Some(action) = self.pending.clone() {
            let response = modal(ui, "question").show(ui.ctx(), |ui| self.ask_before(ui, action));
            if response.should_close() {
                self.pending = None;
            }
        }
        if was_asking && !self.is_asking() {
            (self.redraw)();
        }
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
