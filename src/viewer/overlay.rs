//! Draws in a system's coordinates over the canvas, for the grid and the lessons.

use egui::text::LayoutJob;
use egui::{Align, Align2, Color32, FontId, Painter, Pos2, Rect, TextFormat, Ui, vec2};
use gifs::session::{Projector, Session, Summary, Viewport};

use super::canvas::PlacedViewport;
use super::theme::{self, ink_on};

pub struct Overlay {
    /// It clips to the canvas.
    pub painter: Painter,
    pub projector: Projector,
    pub viewport: Viewport,
    pub rect: Rect,
    /// The colour of what lies under the overlay, and one that shows on that.
    pub ground: Color32,
    pub ink: Color32,
    map_colors: Vec<Color32>,
}

impl Overlay {
    /// `None` while the viewport is still that of another system.
    pub fn new(
        ui: &Ui,
        shown: &PlacedViewport,
        session: &Session,
        summary: &Summary,
        ground: Color32,
    ) -> Option<Self> {
        let map_colors = session.settings().map_colors(session.system());
        Some(Self {
            painter: ui.painter_at(shown.rect),
            projector: Projector::new(session.system(), &shown.viewport, summary)?,
            viewport: shown.viewport.clone(),
            rect: shown.rect,
            ground,
            ink: ink_on(ground),
            map_colors: map_colors.into_iter().map(theme::color).collect(),
        })
    }

    /// Whether only one coordinate shows, so that heights mean nothing.
    pub fn is_plot(&self) -> bool {
        self.viewport.axes().len() == 1
    }

    /// What no map has made is in ink.
    pub fn color(&self, map: Option<usize>) -> Color32 {
        *map.and_then(|map| self.map_colors.get(map))
            .unwrap_or(&self.ink)
    }

    /// Of a place that the projector gave.
    pub fn on_screen(&self, [right, down]: [f64; 2]) -> Pos2 {
        self.rect.min + vec2(right as f32, down as f32) / self.painter.pixels_per_point()
    }

    pub fn place(&self, point: &[f64]) -> Pos2 {
        self.on_screen(self.projector.place(point))
    }

    /// As much of a line as can be seen. Its corners are laid end to end.
    pub fn line(&self, corners: &[f64]) -> Vec<Pos2> {
        let places = self.projector.line(corners).into_iter();
        places.map(|place| self.on_screen(place)).collect()
    }

    /// Writes on a patch of the ground, so that it can be read over anything. It is moved into the
    /// canvas if need be.
    pub fn label(&self, at: Pos2, anchor: Align2, text: &str, size: f32) {
        let text = self.painter.layout_job(subscripted(text, size, self.ink));
        let patch = anchor.anchor_size(at, text.size()).expand2(vec2(2.0, 0.0));
        let inward = (self.rect.min - patch.min).max(vec2(0.0, 0.0))
            + (self.rect.max - patch.max).min(vec2(0.0, 0.0));
        let patch = patch.translate(inward);
        self.painter
            .rect_filled(patch, 3.0, self.ground.gamma_multiply(0.75));
        self.painter
            .galley(patch.min + vec2(2.0, 0.0), text, self.ink);
    }
}

/// A text in which the digits after each `_` are a subscript, as in `P_12 = f_2(P_11)`.
pub fn subscripted(text: &str, size: f32, color: Color32) -> LayoutJob {
    let plain = TextFormat::simple(FontId::proportional(size), color);
    let lowered = TextFormat {
        valign: Align::BOTTOM,
        ..TextFormat::simple(FontId::proportional(0.68 * size), color)
    };
    let (mut job, mut parts) = (LayoutJob::default(), text.split('_'));
    job.append(parts.next().unwrap_or_default(), 0.0, plain.clone());
    for part in parts {
        let rest = part.trim_start_matches(|letter: char| letter.is_ascii_digit());
        job.append(&part[..part.len() - rest.len()], 0.0, lowered.clone());
        job.append(rest, 0.0, plain.clone());
    }
    job
}
