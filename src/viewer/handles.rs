//! Handles on the canvas for the affine maps of a planar system.
//!
//! Take the box round the attractor. A map's *dot* is its image of the box's centre, and dragging
//! the dot moves the map. For the selected map, each matrix also shows its image of the box, as a
//! parallelogram round the dot. A *ring* on two of its sides stands for a column of the matrix, so
//! dragging the rings turns, scales and shears.

use egui::{Color32, Pos2, Rect, Sense, Shape, Stroke, Ui, Vec2};
use gifs::session::{Edit, Session, Summary};
use glam::DVec2;

use super::canvas::PlacedViewport;
use super::theme::map_color;

/// In points.
const RADIUS: f32 = 6.0;
/// More dots than this would hide the picture, so only the selected map's shows.
const MOST_DOTS: usize = 32;

#[derive(Default)]
pub struct Handles {
    pub is_hidden: bool,
    /// It holds still during a drag.
    reference: Option<ReferenceBox>,
    is_dragging: bool,
    /// Where the selected map's dot is on screen.
    pub selected_dot: Option<Pos2>,
}

/// The box round the attractor, whose images the handles show.
#[derive(Clone, Copy)]
struct ReferenceBox {
    center: DVec2,
    half_sides: DVec2,
}

impl ReferenceBox {
    /// `None` unless it is planar. The summary may still be of the system before.
    fn of(summary: &Summary) -> Option<Self> {
        let [[left, right], [bottom, top]] = summary.bounds()?[..] else {
            return None;
        };
        let (min, max) = (DVec2::new(left, bottom), DVec2::new(right, top));
        // A flat attractor still needs rings that lie apart from the dot.
        let least_side = 0.1 * (max - min).max_element().max(1e-9);
        Some(Self {
            center: min.midpoint(max),
            half_sides: (max - min).max(DVec2::splat(least_side)) / 2.0,
        })
    }
}

/// The coefficients of a planar affine map: four for each matrix, row by row, and two of offset.
struct PlanarMap(Vec<f64>);

impl PlanarMap {
    fn order(&self) -> usize {
        self.0.len() / 4
    }

    fn column(&self, argument: usize, axis: usize) -> DVec2 {
        DVec2::new(self.0[4 * argument + axis], self.0[4 * argument + 2 + axis])
    }

    /// f(x, …, x).
    fn image(&self, point: DVec2) -> DVec2 {
        let mut image = DVec2::from_slice(&self.0[4 * self.order()..]);
        for argument in 0..self.order() {
            image += self.column(argument, 0) * point.x + self.column(argument, 1) * point.y;
        }
        image
    }

    fn shift(&mut self, step: DVec2) {
        let offset = 4 * self.order();
        self.0[offset] += step.x;
        self.0[offset + 1] += step.y;
    }

    /// Adds `step` to a column, and keeps the image of `center` where it is.
    fn stretch(&mut self, argument: usize, axis: usize, step: DVec2, center: DVec2) {
        self.0[4 * argument + axis] += step.x;
        self.0[4 * argument + 2 + axis] += step.y;
        self.shift(-step * center[axis]);
    }
}

impl Handles {
    /// Dragging a map's dot also selects the map.
    pub fn show(
        &mut self,
        ui: &Ui,
        shown: &PlacedViewport,
        session: &Session,
        summary: Option<&Summary>,
        selected: &mut usize,
    ) -> Option<Edit> {
        if !self.is_dragging {
            self.reference = summary.and_then(ReferenceBox::of).or(self.reference);
        }
        let reference = self.reference.filter(|_| !self.is_hidden)?;
        let mut painter = HandlePainter {
            ui,
            shown,
            reference,
            is_visible: self.is_dragging || ui.rect_contains_pointer(shown.rect),
            is_dragging: false,
        };
        let (count, was_selected) = (session.system().map_count(), *selected);
        let mut edit = None;
        for index in (0..count).filter(|&index| index == was_selected || count <= MOST_DOTS) {
            let Ok(written) = session.map(index) else {
                continue;
            };
            // A map that parameters or a family place is moved by those.
            let Some(before) = written.coefficients().filter(|_| !written.is_dependent()) else {
                continue;
            };
            let (mut map, color) = (PlanarMap(before.clone()), map_color(&written));
            let dot = map.image(reference.center);
            if index == was_selected {
                painter.rings(&mut map, index, dot, color);
            }
            if let Some(step) = painter.handle([index, 0], dot, color, HandleShape::Dot) {
                *selected = index;
                map.shift(step);
            }
            if index == *selected {
                self.selected_dot = Some(shown.to_screen(dot));
            }
            if map.0 != before {
                edit = Some(Edit::Coefficients {
                    map: index,
                    values: map.0,
                });
            }
        }
        self.is_dragging = painter.is_dragging;
        edit
    }
}

#[derive(Clone, Copy)]
enum HandleShape {
    Dot,
    Ring,
}

/// Draws the handles of one frame, and takes their drags.
struct HandlePainter<'a> {
    ui: &'a Ui,
    shown: &'a PlacedViewport,
    reference: ReferenceBox,
    /// Handles show only while the pointer is over the canvas.
    is_visible: bool,
    is_dragging: bool,
}

impl HandlePainter<'_> {
    /// Draws each matrix's parallelogram and rings, and changes the map if a ring is dragged.
    fn rings(&mut self, map: &mut PlanarMap, index: usize, dot: DVec2, color: Color32) {
        let ReferenceBox { center, half_sides } = self.reference;
        for argument in 0..map.order() {
            let arms = [0, 1].map(|axis| map.column(argument, axis) * half_sides[axis]);
            let opacity = if argument == 0 { 0.9 } else { 0.5 };
            self.parallelogram(dot, arms, color.gamma_multiply(opacity));
            for axis in 0..2 {
                let id = [index, 1 + 2 * argument + axis];
                if let Some(step) = self.handle(id, dot + arms[axis], color, HandleShape::Ring) {
                    map.stretch(argument, axis, step / half_sides[axis], center);
                }
            }
        }
    }

    /// `arms` lead from its centre to the middles of two sides.
    fn parallelogram(&self, center: DVec2, [first, second]: [DVec2; 2], color: Color32) {
        let corners = [
            first + second,
            second - first,
            -first - second,
            first - second,
        ];
        let corners = corners.map(|corner| self.shown.to_screen(center + corner));
        // In a deep zoom the corners are too far off for 32-bit numbers to place the lines.
        let within_reach = self.shown.rect.expand(1e5);
        if self.is_visible && corners.iter().all(|&corner| within_reach.contains(corner)) {
            let outline = Shape::closed_line(corners.to_vec(), Stroke::new(1.0, color));
            self.ui.painter_at(self.shown.rect).add(outline);
        }
    }

    /// Draws a handle at a point of the plane. While it is dragged, gives its step in this frame.
    fn handle(
        &mut self,
        id: [usize; 2],
        point: DVec2,
        color: Color32,
        shape: HandleShape,
    ) -> Option<DVec2> {
        let (ui, canvas) = (self.ui, self.shown.rect);
        let place = self.shown.to_screen(point);
        let area = Rect::from_center_size(place, Vec2::splat(3.0 * RADIUS)).intersect(canvas);
        let response = ui
            .interact(area, ui.scope_id().with(id), Sense::drag())
            .on_hover_cursor(egui::CursorIcon::Move);
        if self.is_visible {
            let growth = if response.hovered() || response.dragged() {
                1.3
            } else {
                1.0
            };
            let (radius, fill, rim) = match shape {
                HandleShape::Dot => (RADIUS, color, Color32::BLACK),
                HandleShape::Ring => (0.75 * RADIUS, Color32::from_black_alpha(200), color),
            };
            ui.painter_at(canvas)
                .circle(place, growth * radius, fill, Stroke::new(1.5, rim));
        }
        self.is_dragging |= response.dragged();
        response.dragged().then(|| {
            self.shown.to_plane(place + response.drag_delta()) - self.shown.to_plane(place)
        })
    }
}
