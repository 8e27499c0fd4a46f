//! The canvas, which is the part of the window that shows the picture, and the input that moves
//! the camera. The picture itself is put there by `blit`.

use egui::emath::GuiRounding;
use egui::{PointerButton, Pos2, Rect, Response, Sense, Ui, Vec2};
use gifs::session::{Edit, Session, Summary, Viewport};
use glam::{DVec2, UVec2};

use super::blit::PixelRect;
use super::theme::without_minus_zero;

/// The zoom's logarithm for each point of scrolling.
const ZOOM_RATE: f64 = 0.006;
const DEGREES_A_POINT: f64 = 0.4;
/// Turns of the wheel that are less than this many seconds apart are one gesture.
const ZOOM_PAUSE: f64 = 0.5;
/// A canvas with fewer pixels to a side shows nothing of use. The session then keeps its last
/// size, so that a sliver's shape gets into no file.
const LEAST_SIDE: u32 = 32;
/// Between two panes, in points.
const PANE_GAP: f32 = 4.0;

/// A viewport at its place on screen. egui measures that in points, and not in pixels.
#[derive(Clone)]
pub struct PlacedViewport {
    pub viewport: Viewport,
    pub rect: Rect,
    pixels_per_point: f32,
}

impl PlacedViewport {
    pub fn to_pixels(&self, step: Vec2) -> [f64; 2] {
        [step.x, step.y].map(|length| f64::from(length * self.pixels_per_point))
    }

    pub fn to_plane(&self, place: Pos2) -> DVec2 {
        self.viewport
            .to_plane(self.to_pixels(place - self.rect.min))
            .into()
    }

    pub fn to_screen(&self, point: DVec2) -> Pos2 {
        let [right, down] = self.viewport.to_canvas(point.to_array());
        self.rect.min + Vec2::new(right as f32, down as f32) / self.pixels_per_point
    }

    pub fn is_solid(&self) -> bool {
        self.viewport.axes().len() == 3
    }
}

#[derive(Default)]
pub struct CanvasWidget {
    /// As last shown, which stays while the view is not known.
    pub shown: Option<PlacedViewport>,
    /// Where it is in the window, in points, and the pixels to a point.
    place: Option<(Rect, f32)>,
    /// Where it is in the window, in pixels.
    pub pixels: PixelRect,
    /// Whether it has two panes with one camera. `shown` and `pixels` are then of the left one.
    pub is_split: bool,
    /// How many pixels the right pane lies from the left one.
    pub pane_shift: u32,
    /// The coordinates under the cursor.
    pub cursor: String,
    /// Whether a handle has the drag, which then moves no camera.
    pub ignores_drag: bool,
    /// Where it was clicked in this frame.
    pub clicked: Option<Pos2>,
    /// The time of the last turn of the wheel, on egui's clock.
    last_zoom: Option<f64>,
}

impl CanvasWidget {
    /// Takes up the session's view, and says whether that is known. It may wait for the summary,
    /// or there may be no attractor to frame.
    pub fn follow(&mut self, session: &Session, summary: Option<&Summary>) -> bool {
        let [width, height] = session.size();
        let framed = || Some(summary?.viewport.as_ref()?.resized(width, height));
        let viewport = session.viewport().or_else(framed);
        let (Some(viewport), Some((rect, pixels_per_point))) = (viewport, self.place) else {
            return false;
        };
        self.shown = Some(PlacedViewport {
            viewport,
            rect,
            pixels_per_point,
        });
        true
    }

    /// The viewport in each pane.
    pub fn panes(&self) -> Vec<PlacedViewport> {
        let mut panes = Vec::from_iter(self.shown.clone());
        if let Some(left) = self.shown.as_ref().filter(|_| self.is_split) {
            let shift = Vec2::X * self.pane_shift as f32 / left.pixels_per_point;
            panes.push(PlacedViewport {
                rect: left.rect.translate(shift),
                ..left.clone()
            });
        }
        panes
    }

    /// Whether more turns of the wheel may belong to the last.
    pub fn is_zooming(&self, ui: &Ui) -> bool {
        let now = ui.input(|input| input.time);
        self.last_zoom.is_some_and(|time| now - time < ZOOM_PAUSE)
    }

    /// Takes all the room that is left, and gives the camera's move if there is one.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        summary: Option<&Summary>,
    ) -> Option<Edit> {
        let scale = ui.pixels_per_point();
        let whole = ui.available_rect_before_wrap().round_to_pixels(scale);
        let mut rect = whole;
        if self.is_split {
            rect.set_width(
                ((whole.width() - PANE_GAP) / 2.0)
                    .max(0.0)
                    .round_to_pixels(scale),
            );
        }
        let shift = whole.right() - rect.right();
        self.pane_shift = (shift * scale).round() as u32;
        let response = ui.allocate_rect(whole, Sense::CLICK | Sense::DRAG);
        self.clicked = response
            .interact_pointer_pos()
            .filter(|_| response.clicked());
        let in_pixels = |at: Pos2| UVec2::from([at.x, at.y].map(|x| (x * scale).round() as u32));
        let min = in_pixels(rect.min);
        let size = in_pixels(rect.max).saturating_sub(min);
        self.pixels = PixelRect {
            min,
            max: min + size,
        };
        self.place = Some((rect, scale));
        self.cursor.clear();
        if size.min_element() >= LEAST_SIDE {
            session.set_size(size.x, size.y);
        }
        if !self.follow(session, summary) {
            return None;
        }
        let shown = self.shown.as_mut()?;
        let mut viewport = match self.ignores_drag {
            true => shown.viewport.clone(),
            false => dragged(shown, &response, ui),
        };
        let pointer = ui.input(|input| input.pointer.hover_pos());
        if let Some(pointer) = pointer.filter(|_| ui.rect_contains_pointer(whole)) {
            let to_pane = Vec2::X * if pointer.x > rect.right() { shift } else { 0.0 };
            let place = shown.to_pixels(pointer - to_pane - rect.min);
            self.cursor = coordinates(&viewport, place);
            let factor = ui.input(|input| {
                let by_wheel = (f64::from(input.smooth_scroll_delta.y) * ZOOM_RATE).exp();
                by_wheel * f64::from(input.zoom_delta())
            });
            if let Some(summary) = summary.filter(|_| factor != 1.0) {
                viewport = viewport.zoomed(place, factor, summary);
                self.last_zoom = Some(ui.input(|input| input.time));
            }
        }
        if viewport == shown.viewport {
            return None;
        }
        shown.viewport = viewport.clone();
        Some(Edit::Viewport(viewport))
    }
}

/// The viewport after this frame's drag, which orbits a solid and else pans.
fn dragged(shown: &PlacedViewport, response: &Response, ui: &Ui) -> Viewport {
    // Two fingers pan, whatever one does.
    if let Some(fingers) = ui
        .input(|input| input.multi_touch())
        .filter(|_| response.dragged())
    {
        return shown
            .viewport
            .panned(shown.to_pixels(fingers.translation_delta));
    }
    let drag = response.drag_delta();
    if drag == Vec2::ZERO {
        return shown.viewport.clone();
    }
    let is_plain_drag =
        response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift);
    if shown.is_solid() && is_plain_drag {
        let [right, down] = [drag.x, drag.y].map(|points| f64::from(points) * DEGREES_A_POINT);
        shown.viewport.orbited(-right, down)
    } else {
        shown.viewport.panned(shown.to_pixels(drag))
    }
}

/// The point at a place on the canvas, with the digits that tell one pixel from the next.
pub fn coordinates(viewport: &Viewport, place: [f64; 2]) -> String {
    let digits = (-viewport.pixel_size().log10()).ceil().clamp(0.0, 17.0) as usize;
    let text = |coordinate: f64| without_minus_zero(format!("{coordinate:.digits$}"));
    let [x, y] = viewport.to_plane(place).map(text);
    // A plot's height shows no coordinate.
    if viewport.axes().len() == 1 {
        x
    } else {
        format!("{x}, {y}")
    }
}
