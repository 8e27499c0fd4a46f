//! The picture's part of the window: the canvas, and all that lies over it.

use egui::{Align2, Frame, Rect, RichText, Ui, vec2};
use gifs::session::Handles;

use super::actions::Action;
use super::app::{App, Notice};
use super::handles::{mark_center, reach};
use super::icons::Icon;
use super::layout::Tab;
use super::theme::colors;
use super::widgets;

/// From the picture's edge to what lies over it, in points.
const INSET: f32 = 10.0;
/// What a message leaves free for the tools beside it.
const ROOM_FOR_TOOLS: f32 = 190.0;

impl App {
    pub fn picture(&mut self, ui: &mut Ui) {
        if self.show_mutants(ui) {
            return self.message_over(ui, ui.max_rect());
        }
        self.lay_out_lesson(ui);
        let rect = ui.available_rect_before_wrap();
        self.drag_handles(ui);
        let edit = self
            .canvas
            .show(ui, &mut self.session, self.live.summary.as_ref());
        self.edit(edit);
        self.overlays(ui);

        let handles = self.current_handles(ui);
        self.select_by_click(ui, handles.as_ref());
        if let Some(shown) = &self.canvas.shown {
            if !self.is_bare {
                let is_open = self.tab == Some(Tab::Export);
                self.export_tab
                    .show_frame(ui, shown.rect, &self.session, is_open);
            }
            if let Some(center) = self.editor.repeat_center.filter(|_| handles.is_some()) {
                mark_center(ui, shown, &self.session, center);
            }
            let selected = self.editor.selected;
            let show = |handles| {
                self.handles
                    .show(ui, shown, &self.session, &handles, selected)
            };
            let edit = handles.and_then(show);
            self.edit(edit);
        }

        if !self.is_bare {
            over_picture(ui, "tools", rect, Align2::RIGHT_TOP, 3, |ui| {
                ui.spacing_mut().item_spacing.x = 2.0;
                ui.horizontal(|ui| self.picture_tools(ui));
            });
        }
        self.advice_over(ui, rect);
        self.message_over(ui, rect);
    }

    pub fn current_handles(&self, ui: &Ui) -> Option<Handles> {
        let (shown, summary) = (self.canvas.shown.as_ref()?, self.live.summary.as_ref()?);
        let handles = || {
            self.session
                .handles(&shown.viewport, summary, self.editor.selected, reach(ui))
        };
        (self.tab == Some(Tab::Build) && !self.handles.is_hidden).then(handles)?
    }

    /// Lets the handles take the pointer before the canvas does.
    fn drag_handles(&mut self, ui: &Ui) {
        let was_dragging = self.handles.is_dragging();
        let handles = self.current_handles(ui).filter(|_| !self.is_asking());
        let edit = match (&self.canvas.shown, handles) {
            (Some(shown), Some(handles)) => {
                self.handles
                    .take_pointer(ui, shown, &handles, &mut self.editor.selected)
            }
            _ => {
                self.handles.let_go();
                None
            }
        };
        self.canvas.ignores_drag = was_dragging || self.handles.is_dragging() || edit.is_some();
        self.edit(edit);
    }

    /// A click selects the map of the grip that it is on, or else of the piece, or of the outline.
    fn select_by_click(&mut self, ui: &Ui, handles: Option<&Handles>) {
        let (Some(shown), Some(place), Some(Tab::Build | Tab::Colour)) =
            (&self.canvas.shown, self.canvas.clicked, self.tab)
        else {
            return;
        };
        let (point, pixel) = (
            shown.to_plane(place).into(),
            shown.to_pixels(place - shown.rect.min),
        );
        let of_grip = handles.and_then(|handles| handles.grip_at(point));
        let clicked = (of_grip.map(|grip| grip.map))
            .or_else(|| self.session.piece_at(&shown.viewport, pixel, reach(ui)))
            .or_else(|| Some(handles?.body_at(point)?.map));
        self.editor.selected = clicked.unwrap_or(self.editor.selected);
    }

    fn picture_tools(&mut self, ui: &mut Ui) {
        if self.tab == Some(Tab::Build) && self.session.system().dimension() == 2 {
            self.action_button(
                ui,
                Icon::Magnet,
                Action::ToggleSnapping,
                !self.handles.ignores_snaps,
            );
            self.action_button(
                ui,
                Icon::Handles,
                Action::ToggleHandles,
                !self.handles.is_hidden,
            );
        }
        self.action_button(ui, Icon::Axes, Action::ToggleGrid, self.shows_grid);
        self.action_button(ui, Icon::Frame, Action::Frame, false);
    }

    /// What to do about a picture with nothing in it.
    fn advice_over(&mut self, ui: &Ui, picture: Rect) {
        let (Some(shown), Some(summary)) = (&self.canvas.shown, &self.live.summary) else {
            return;
        };
        let maps = self.session.system().maps();
        let is_one_point = matches!(maps, [only] if only.offset().is_some());
        let is_moving = self.sliders.is_playing() || self.handles.is_dragging();
        let is_empty = summary.is_missed_by(&shown.viewport) || self.live.is_blank();
        let is_drawn = self.error().is_none() && !self.pictures_on_show().is_empty();
        if is_one_point && self.tab == Some(Tab::Build) {
            over_picture(ui, "one map", picture, Align2::CENTER_BOTTOM, 8, |ui| {
                ui.set_max_width(picture.width() - 50.0);
                ui.label("One map shrinks all to a point. Add more, and drag them.");
            });
        } else if is_empty && is_drawn && !is_moving {
            over_picture(ui, "empty", picture, Align2::CENTER_CENTER, 14, |ui| {
                ui.set_width(190.0);
                ui.label("There is nothing to see here.");
                let tip = Action::Frame.tooltip(ui.ctx());
                if widgets::main_button(ui, "Back to the picture (F)", &tip).clicked() {
                    self.requests.push(Action::Frame);
                }
            });
        }
    }

    /// An error or a warning in the corner of the picture. A click puts a notice away.
    fn message_over(&mut self, ui: &Ui, picture: Rect) {
        let (text, color) = match (self.error(), &self.notice) {
            (Some(error), _) => (error, colors(ui).error),
            (None, Some(Notice::Warning(warning))) => (warning, colors(ui).warning),
            _ => return,
        };
        let shown = over_picture(ui, "message", picture, Align2::LEFT_TOP, 10, |ui| {
            ui.set_max_width((picture.width() - ROOM_FOR_TOOLS).max(150.0));
            ui.label(RichText::new(text).monospace().color(color));
        });
        if shown.clicked() {
            self.notice = None;
        }
    }
}

/// A card that lies over the picture, at a corner, an edge or the middle.
fn over_picture(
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
