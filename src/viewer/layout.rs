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
//! when one appears. On a phone the panel lies below the picture.

use egui::{Frame, Margin, Panel, Ui};

use super::actions::Action;
use super::app::App;
use super::export::ExportKind;
use super::sliders::Sliders;
use super::{axes, colour_tab, option_controls, theme, widgets};

/// In points.
const PANEL_WIDTH: f32 = 304.0;
const PANEL_MARGIN: i8 = 12;
const TOP_HEIGHT: f32 = 42.0;
const STATUS_HEIGHT: f32 = 26.0;
/// In a narrower window the panel lies below the picture, and has a share of the height.
const LEAST_WIDE_WINDOW: f32 = 640.0;
const LOW_PANEL_SHARE: f32 = 0.44;
/// Of the panel's height, and in rows.
const SLIDERS_SHARE: f32 = 0.26;
const MOST_SLIDERS: f32 = 6.0;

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
        if self.tab != Some(Tab::Export) {
            self.forecaster.forget();
        }
        let window = ui.max_rect().size();
        let is_narrow = window.x < LEAST_WIDE_WINDOW;
        let bar = |panel: Panel, height: f32| {
            let margin = Margin::symmetric(PANEL_MARGIN - 4, 0);
            panel
                .exact_size(height)
                .frame(Frame::new().inner_margin(margin))
        };
        if self.is_bare {
            self.tab = None;
            self.slider_panel(ui, MOST_SLIDERS);
        } else {
            bar(Panel::top("top"), TOP_HEIGHT).show(ui, |ui| self.top_bar(ui));
            if let Some(tab) = self.tab {
                let panel = match is_narrow {
                    true => {
                        Panel::bottom("low panel").exact_size((LOW_PANEL_SHARE * window.y).round())
                    }
                    false => Panel::left("panel").exact_size(PANEL_WIDTH),
                };
                let panel = panel.resizable(false).frame(Frame::new());
                panel.show(ui, |ui| self.side_panel(ui, tab));
            }
            bar(Panel::bottom("status"), STATUS_HEIGHT).show(ui, |ui| self.status_bar(ui));
        }
        egui::CentralPanel::no_frame().show(ui, |ui| self.picture(ui));
    }

    fn side_panel(&mut self, ui: &mut Ui, tab: Tab) {
        let rows_that_fit = SLIDERS_SHARE * ui.available_height() / Sliders::height(1.0);
        self.slider_panel(ui, rows_that_fit.floor().min(MOST_SLIDERS));
        if tab == Tab::Gallery {
            let margins = Frame::new().inner_margin(Margin::symmetric(PANEL_MARGIN, 6));
            margins.show(ui, |ui| self.surprise_buttons(ui));
        }
        let contents = |ui: &mut Ui| match tab {
            Tab::Gallery => self.gallery_tab(ui),
            Tab::Build => self.build_tab(ui),
            Tab::Colour => self.colour_tab(ui),
            Tab::View => self.view_tab(ui),
            Tab::Teach => self.teach_tab(ui),
            Tab::Export => self.export_tab(ui),
        };
        let margins = Frame::new().inner_margin(Margin::symmetric(PANEL_MARGIN, 6));
        egui::ScrollArea::vertical()
            .id_salt(tab)
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .show(ui, |ui| margins.show(ui, contents));
    }

    /// The parameters' sliders, at the foot of the room that is left. More than so many scroll.
    fn slider_panel(&mut self, ui: &mut Ui, most_rows: f32) {
        const MARGIN: i8 = 8;
        let sliders = self.session.sliders();
        let is_last_new = self.sliders.follow(&sliders);
        // Half a row shows that there are more.
        let rows = (sliders.len() as f32).min(most_rows.max(1.0) + 0.5);
        // The panel is there even with no height, so that later controls keep their identities.
        let height = (Sliders::height(rows) + f32::from(2 * MARGIN)).round();
        let margin = if sliders.is_empty() { 0 } else { MARGIN };
        let panel = Panel::bottom("sliders")
            .exact_size(if sliders.is_empty() { 0.0 } else { height })
            .show_separator_line(!sliders.is_empty())
            .frame(Frame::new().inner_margin(margin));
        let show = |ui: &mut Ui| {
            (!sliders.is_empty()).then(|| self.sliders.show(ui, &sliders, is_last_new))
        };
        let edits = panel.show(ui, show).inner;
        self.edit(edits.into_iter().flatten());
    }

    fn gallery_tab(&mut self, ui: &mut Ui) {
        self.host_gallery(ui);
        let current = self.session.document().name();
        if let Some(preset) = self.gallery.show(ui, current, &self.redraw) {
            self.requests.push(Action::open(preset.name));
        }
    }

    fn build_tab(&mut self, ui: &mut Ui) {
        self.entry_chooser(ui);
        let summary = self.live.summary.as_ref();
        let edits = self.editor.show(ui, &self.session, summary);
        self.edit(edits);
    }

    fn colour_tab(&mut self, ui: &mut Ui) {
        let edits = colour_tab::show(ui, &self.session, &mut self.editor.selected);
        self.edit(edits);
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
        let kind = self.export_tab.kind;
        let is_idle = self.live.is_converged() && self.export.is_none() && kind != ExportKind::Mesh;
        let is_frame = kind == ExportKind::Animation;
        self.forecaster
            .update(&self.session, is_frame, is_idle, &self.redraw);
        let forecast = self.forecaster.answer.as_ref();
        let edits = self
            .export_tab
            .show(ui, &self.session, &mut self.sliders, forecast);
        self.edit(edits);

        if let Some(export) = &self.export {
            let bar = egui::ProgressBar::new(export.progress as f32).show_percentage();
            ui.add(bar.desired_height(32.0).corner_radius(theme::ROUNDING));
        } else {
            let (name, tip) = (Action::Export.name(), Action::Export.tooltip(ui.ctx()));
            if widgets::main_button(ui, name, &tip).clicked() {
                self.requests.push(Action::Export);
            }
        }
    }

    /// A menu of the systems in the open file, if it has several.
    fn entry_chooser(&mut self, ui: &mut Ui) {
        let Some((source, names)) = self.files.entries().filter(|(_, names)| names.len() > 1)
        else {
            return;
        };
        let current = self.session.document().name();
        let entries = |ui: &mut Ui| {
            for name in names {
                if widgets::item(ui, name, "Open this entry", name == current).clicked() {
                    self.requests.push(Action::Open {
                        source: source.to_owned(),
                        entry: Some(name.clone()),
                    });
                }
            }
        };
        widgets::row(ui, "Entry", |ui| {
            widgets::menu(ui, "Entry", "The systems in this file", current, entries);
        });
    }
}
