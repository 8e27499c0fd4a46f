//! Where things are in the window: the side panel, the status bar and the picture.

use egui::{Align, Button, Frame, Layout, Margin, Panel, Rect, RichText, Ui};

use super::actions::Action;
use super::app::{App, Notice};
use super::canvas::PlacedViewport;
use super::dialog::FileTask;
use super::{editor, option_controls, theme};

const PANEL_WIDTH: f32 = 340.0;

impl App {
    pub fn lay_out(&mut self, ui: &mut Ui) {
        Panel::left("panel")
            .exact_size(PANEL_WIDTH)
            .resizable(false)
            .frame(Frame::new().inner_margin(10))
            .show(ui, |ui| self.side_panel(ui));
        Panel::bottom("status")
            .resizable(false)
            .frame(Frame::new().inner_margin(Margin::symmetric(10, 6)))
            .show(ui, |ui| self.status_bar(ui));
        egui::CentralPanel::no_frame().show(ui, |ui| self.picture(ui));
    }

    fn side_panel(&mut self, ui: &mut Ui) {
        self.buttons(ui);
        ui.separator();
        self.edit(option_controls::show(ui, &self.session, self.live.level()));
        ui.separator();
        let edits = self.sliders.show(ui, &self.session);
        self.edit(edits);
        // The tab changes after this frame, so that a number that was being typed is taken in.
        let mut is_editing = self.is_editing;
        ui.horizontal(|ui| {
            ui.selectable_value(&mut is_editing, false, "Gallery");
            ui.selectable_value(&mut is_editing, true, "Edit");
            self.entry_chooser(ui);
        });
        editor::show_contraction(ui, self.session.system(), self.live.summary.as_ref());
        egui::ScrollArea::vertical()
            .id_salt(self.is_editing)
            .auto_shrink(false)
            .show(ui, |ui| self.editor_or_gallery(ui));
        self.is_editing = is_editing;
    }

    fn buttons(&mut self, ui: &mut Ui) {
        let save_as = Action::Browse(FileTask::Save).shortcut(ui.ctx());
        let save_hint = format!("; {save_as} for a new name");
        let (open, export) = (
            Action::Browse(FileTask::Open),
            Action::Browse(FileTask::Export),
        );
        let copy_hint = ": the `gifs render` command for this picture";
        // Each hint follows the button's keys.
        let of_files = [
            ("Open", ", or drop a file on the window", open),
            ("Save", &save_hint, Action::Save),
            ("Export", ": a picture of any size", export),
            ("Copy", copy_hint, Action::CopyCommand),
        ];
        let of_edits = [
            ("Undo", "", Action::Undo),
            ("Redo", "", Action::Redo),
            ("Random", ": a new contractive system", Action::Random),
            ("Mutate", ": a small change to every map", Action::Mutate),
        ];
        let gaps = 3.0 * ui.spacing().item_spacing.x;
        let size = egui::vec2((ui.available_width() - gaps) / 4.0, 24.0);
        for row in [of_files, of_edits] {
            ui.horizontal(|ui| {
                for (label, hint, action) in row {
                    let is_enabled = match action {
                        Action::Undo => self.session.can_undo(),
                        Action::Redo => self.session.can_redo(),
                        _ => true,
                    };
                    let add = |ui: &mut Ui| ui.add_sized(size, Button::new(label));
                    let button = ui.add_enabled_ui(is_enabled, add).inner;
                    if button
                        .on_hover_text(action.shortcut(ui.ctx()) + hint)
                        .clicked()
                    {
                        self.requests.push(action);
                    }
                }
            });
        }
    }

    fn editor_or_gallery(&mut self, ui: &mut Ui) {
        if self.is_editing {
            let summary = self.live.summary.as_ref();
            let edits = self
                .editor
                .show(ui, &self.session, summary, &mut self.seeds);
            self.edit(edits);
        } else if let Some(preset) = self.gallery.show(ui, self.session.document().name()) {
            self.requests.push(Action::open(preset.name));
        }
    }

    /// A menu of the systems in the open file, if it has several.
    fn entry_chooser(&mut self, ui: &mut Ui) {
        let Some(file) = self.file.as_ref().filter(|_| self.entries.len() > 1) else {
            return;
        };
        let menu = egui::ComboBox::from_id_salt("entry")
            .width(170.0)
            .height(400.0)
            .truncate()
            .selected_text(self.session.document().name());
        menu.show_ui(ui, |ui| {
            for name in &self.entries {
                if ui.selectable_label(false, name).clicked() {
                    self.requests.push(Action::Open {
                        source: file.path().to_owned(),
                        entry: Some(name.clone()),
                    });
                }
            }
        });
    }

    fn status_bar(&self, ui: &mut Ui) {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        // The cursor's coordinates take their room on the right first, and the rest gets the rest.
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.monospace(&self.canvas.cursor);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| self.status(ui));
            });
        });
        ui.weak(self.key_hints(ui).join("  ·  "));
    }

    /// What is drawn, and then the most pressing of an export, news and warnings.
    fn status(&self, ui: &mut Ui) {
        ui.label(self.live.status());
        if let Some(export) = &self.export {
            let bar = egui::ProgressBar::new(export.progress as f32);
            ui.add(bar.desired_width(160.0).text("exporting"));
            if ui.small_button("Cancel").clicked() {
                export.monitor.cancel();
            }
        } else if let Some(Notice::News(news)) = &self.notice {
            ui.colored_label(theme::ACCENT, news);
        } else if !self.live.warnings().is_empty() {
            ui.colored_label(theme::WARNING, self.live.warnings().join(" · "));
        }
    }

    fn key_hints(&self, ui: &Ui) -> Vec<String> {
        let mut hints = match self
            .canvas
            .shown
            .as_ref()
            .is_some_and(PlacedViewport::is_solid)
        {
            true => vec!["Drag orbit", "Shift+drag pan"],
            false => vec!["Drag pan"],
        };
        hints.extend([
            "Wheel zoom",
            "F frame",
            "Left/Right presets",
            "Up/Down levels",
        ]);
        hints.extend(["R random", "M mutate", "E edit"]);
        if self.is_editing {
            hints.push("H handles");
        }
        let undo = format!("{} undo", Action::Undo.shortcut(ui.ctx()));
        hints.into_iter().map(str::to_owned).chain([undo]).collect()
    }

    fn picture(&mut self, ui: &mut Ui) {
        let rect = ui.available_rect_before_wrap();
        let edit = self
            .canvas
            .show(ui, &mut self.session, self.live.summary.as_ref());
        self.edit(edit);
        self.handles.selected_dot = None;
        if let Some(shown) = &self.canvas.shown
            && self.is_editing
            && self.session.system().dimension() == 2
            && self.session.shows_own_space()
            && shown.viewport.axes() == [1, 2]
        {
            let (summary, selected) = (self.live.summary.as_ref(), &mut self.editor.selected);
            let edit = self
                .handles
                .show(ui, shown, &self.session, summary, selected);
            self.edit(edit);
        }
        self.message_over(ui, rect);
    }

    /// An error or a warning in the corner of the picture. A click puts a notice away.
    fn message_over(&mut self, ui: &Ui, picture: Rect) {
        let (text, color) = match (self.error(), &self.notice) {
            (Some(error), _) => (error, theme::ERROR),
            (None, Some(Notice::Warning(warning))) => (warning, theme::WARNING),
            _ => return,
        };
        let area = egui::Area::new(egui::Id::unique("message"))
            .fixed_pos(picture.min + egui::vec2(12.0, 12.0))
            .fade_in(false);
        let shown = area.show(ui.ctx(), |ui| {
            ui.set_max_width((picture.width() - 40.0).max(PANEL_WIDTH / 2.0));
            let text = RichText::new(text).monospace().color(color);
            Frame::popup(ui.style()).show(ui, |ui| ui.label(text));
        });
        if shown.response.clicked() {
            self.notice = None;
        }
    }
}
