//! Where things are in the window.
//!
//! ```text
//! ┌ tabs ──────────────────── files, undo ┐
//! │ the open tab │ messages         tools │
//! │              │                        │
//! │ sliders      │      the picture       │
//! └ status ─────────────────────── cursor ┘
//! ```
//!
//! The bars and the panel have fixed sizes, and messages lie over the picture, so nothing moves
//! when one appears.

use egui::{Align2, Frame, Margin, Panel, Rect, RichText, Ui, vec2};

use super::actions::Action;
use super::app::{App, Notice};
use super::icons::Icon;
use super::theme::colors;
use super::widgets;
use super::{axes, editor, option_controls};

/// In points.
const PANEL_WIDTH: f32 = 304.0;
const PANEL_MARGIN: i8 = 12;
const TOP_HEIGHT: f32 = 42.0;
const STATUS_HEIGHT: f32 = 26.0;
/// From the picture's edge to what lies over it.
const INSET: f32 = 10.0;

/// A group of controls, for one kind of work.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub enum Tab {
    Gallery,
    Build,
    Colour,
    View,
    Teach,
    Export,
}

impl App {
    pub fn lay_out(&mut self, ui: &mut Ui) {
        let bar = Frame::new().inner_margin(Margin::symmetric(PANEL_MARGIN - 4, 0));
        Panel::top("top")
            .exact_size(TOP_HEIGHT)
            .frame(bar)
            .show(ui, |ui| self.top_bar(ui));
        if let Some(tab) = self.tab {
            Panel::left("panel")
                .exact_size(PANEL_WIDTH)
                .resizable(false)
                .frame(Frame::new())
                .show(ui, |ui| self.side_panel(ui, tab));
        }
        Panel::bottom("status")
            .exact_size(STATUS_HEIGHT)
            .frame(bar)
            .show(ui, |ui| self.status_bar(ui));
        egui::CentralPanel::no_frame().show(ui, |ui| self.picture(ui));
    }

    fn side_panel(&mut self, ui: &mut Ui, tab: Tab) {
        let margins = Frame::new().inner_margin(Margin::symmetric(PANEL_MARGIN, 8));
        if !self.session.sliders().is_empty() {
            Panel::bottom("sliders").frame(margins).show(ui, |ui| {
                let edits = self.sliders.show(ui, &self.session);
                self.edit(edits);
            });
        }
        let contents = |ui: &mut Ui| match tab {
            Tab::Gallery => self.gallery_tab(ui),
            Tab::Build => self.build_tab(ui),
            Tab::Colour => self.colour_tab(ui),
            Tab::View => self.view_tab(ui),
            Tab::Teach => self.teach_tab(ui),
            Tab::Export => self.export_tab(ui),
        };
        egui::ScrollArea::vertical()
            .id_salt(tab)
            .auto_shrink(false)
            .show(ui, |ui| margins.show(ui, contents));
    }

    fn gallery_tab(&mut self, ui: &mut Ui) {
        self.surprise_buttons(ui);
        let current = self.session.document().name();
        if let Some(preset) = self.gallery.show(ui, current, &self.redraw) {
            self.requests.push(Action::open(preset.name));
        }
    }

    fn build_tab(&mut self, ui: &mut Ui) {
        self.entry_chooser(ui);
        let summary = self.live.summary.as_ref();
        editor::show_contraction(ui, self.session.system(), summary);
        let edits = self
            .editor
            .show(ui, &self.session, summary, &mut self.seeds);
        self.edit(edits);
    }

    fn colour_tab(&mut self, ui: &mut Ui) {
        self.edit(option_controls::show_look(ui, &self.session));
    }

    fn view_tab(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Camera");
        if let (Some(shown), Some(summary)) = (&self.canvas.shown, &self.live.summary) {
            let edits = axes::view_fields(ui, &shown.viewport, summary);
            self.edit(edits);
        }
        let tip = Action::ToggleGrid.tooltip(ui.ctx());
        widgets::switch(ui, "Show axes and grid", &tip, &mut self.shows_grid);
        self.edit(option_controls::show(ui, &self.session, self.live.level()));
    }

    fn teach_tab(&mut self, ui: &mut Ui) {
        let edits = self.lessons.controls(ui, &self.session, &self.live);
        self.edit(edits);
    }

    fn export_tab(&mut self, ui: &mut Ui) {
        if widgets::main_button(ui, "Export picture", "Choose a file, and draw to it").clicked() {
            self.requests
                .push(Action::Browse(super::dialog::FileTask::Export));
        }
    }

    /// A menu of the systems in the open file, if it has several.
    fn entry_chooser(&mut self, ui: &mut Ui) {
        let Some(file) = self.file.as_ref().filter(|_| self.entries.len() > 1) else {
            return;
        };
        let current = self.session.document().name();
        let entries = |ui: &mut Ui| {
            for name in &self.entries {
                if widgets::item(ui, name, "Open this entry", name == current).clicked() {
                    self.requests.push(Action::Open {
                        source: file.path().to_owned(),
                        entry: Some(name.clone()),
                    });
                }
            }
        };
        widgets::row(ui, "Entry", |ui| {
            widgets::menu(ui, "Entry", "The systems in this file", current, entries);
        });
    }

    fn picture(&mut self, ui: &mut Ui) {
        if self.show_mutants(ui) {
            return self.message_over(ui, ui.max_rect());
        }
        self.lay_out_lesson(ui);
        let rect = ui.available_rect_before_wrap();
        let edit = self
            .canvas
            .show(ui, &mut self.session, self.live.summary.as_ref());
        self.edit(edit);

        self.overlays(ui);
        self.handles_over(ui);
        over_picture(ui, "tools", rect, Align2::RIGHT_TOP, 3, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.horizontal(|ui| self.picture_tools(ui));
        });
        self.message_over(ui, rect);
    }

    fn handles_over(&mut self, ui: &mut Ui) {
        self.handles.selected_dot = None;
        if let Some(shown) = &self.canvas.shown
            && self.tab == Some(Tab::Build)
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
    }

    fn picture_tools(&mut self, ui: &mut Ui) {
        self.action_button(ui, Icon::Axes, Action::ToggleGrid, self.shows_grid);
        self.action_button(ui, Icon::Frame, Action::Frame, false);
    }

    /// An error or a warning in the corner of the picture. A click puts a notice away.
    fn message_over(&mut self, ui: &Ui, picture: Rect) {
        let (text, color) = match (self.error(), &self.notice) {
            (Some(error), _) => (error, colors(ui).error),
            (None, Some(Notice::Warning(warning))) => (warning, colors(ui).warning),
            _ => return,
        };
        let shown = over_picture(ui, "message", picture, Align2::LEFT_TOP, 10, |ui| {
            ui.set_max_width((picture.width() - 40.0).max(PANEL_WIDTH / 2.0));
            ui.label(RichText::new(text).monospace().color(color));
        });
        if shown.clicked() {
            self.notice = None;
        }
    }
}

/// A card that lies over the picture, at a corner, an edge or the middle.
pub fn over_picture(
    ui: &Ui,
    name: &str,
    picture: Rect,
    place: Align2,
    margin: i8,
    contents: impl FnOnce(&mut Ui),
) -> egui::Response {
    let area = egui::Area::new(egui::Id::unique(name))
        .pivot(place)
        .fixed_pos(place.pos_in_rect(&picture.shrink2(vec2(INSET, INSET))))
        .constrain(false)
        .sense(egui::Sense::CLICK)
        .fade_in(false);
    let card = Frame::popup(ui.style())
        .inner_margin(margin)
        .shadow(egui::Shadow::NONE);
    area.show(ui.ctx(), |ui| card.show(ui, contents)).response
}
