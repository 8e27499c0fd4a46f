//! Draws the maps' handles on the canvas, and follows the pointer that drags one.
//!
//! [`gifs::session::Handles`] says where they are and what a drag does. The pointer's events are
//! read here before the canvas gets them, which pans only if no handle has taken the press.

use egui::{
    Align2, Color32, CursorIcon, Event, FontId, Key, Painter, PointerButton, Pos2, Rect, Sense,
    Shape, Stroke, Ui, Vec2,
};
use gifs::session::{Edit, Grip, GripKind, Handles, Outline, Session};
use glam::DVec2;

use super::canvas::PlacedViewport;
use super::{theme, widgets};

/// How near a mouse and a finger have to come to a grip, in points. It is also how far they snap.
const REACH: f32 = 10.0;
const FINGER_REACH: f32 = 18.0;
/// A press that moves less than this is a click.
const LEAST_DRAG: f32 = 3.0;
/// In a deep zoom, corners farther off than this cannot be placed by 32-bit numbers.
const FARTHEST: f32 = 1e5;
/// The attractor of so few maps is too thin to show what they do, so their outlines are filled.
const MOST_FILLED_MAPS: usize = 2;

#[derive(Default)]
pub struct HandleLayer {
    pub is_hidden: bool,
    pub ignores_snaps: bool,
    drag: Option<Drag>,
}

struct Drag {
    /// As they were at the press.
    handles: Handles,
    grip: Grip,
    from: Pos2,
    has_moved: bool,
    /// The point that it has snapped to.
    met: Option<[f64; 2]>,
}

/// In pixels.
pub fn reach(ui: &Ui) -> f64 {
    let has_finger = ui.input(|input| input.has_touch_screen());
    f64::from(ui.pixels_per_point() * if has_finger { FINGER_REACH } else { REACH })
}

/// The grip that a press at a point would take.
fn grip_under(handles: &Handles, point: DVec2) -> Option<Grip> {
    let grip = handles.grip_at(point.into());
    let grip = grip.or_else(|| handles.body_at(point.into()));
    grip.filter(|grip| grip.kind != GripKind::Fixed)
}

impl HandleLayer {
    pub fn is_dragging(&self) -> bool {
        self.drag.is_some()
    }

    pub fn let_go(&mut self) {
        self.drag = None;
    }

    /// Follows this frame's presses and moves. A drag also selects its map.
    pub fn take_pointer(
        &mut self,
        ui: &Ui,
        shown: &PlacedViewport,
        handles: &Handles,
        selected: &mut usize,
    ) -> Option<Edit> {
        let is_on_canvas = |place: Pos2| {
            let layer = ui.ctx().layer_id_at(place);
            shown.rect.contains(place) && layer.is_none_or(|layer| layer == ui.layer_id())
        };
        let snaps = self.ignores_snaps == ui.input(|input| input.modifiers.shift);
        let mut edit = None;
        // On a slow machine one frame may have a whole drag, so each event counts.
        for event in ui.input(|input| input.events.clone()) {
            let (place, is_pressed) = match event {
                Event::PointerMoved(place) => (place, None),
                Event::PointerButton {
                    pos,
                    button: PointerButton::Primary,
                    pressed,
                    ..
                } => (pos, Some(pressed)),
                _ => continue,
            };
            if is_pressed == Some(true) {
                let grip = grip_under(handles, shown.to_plane(place));
                self.drag = grip.filter(|_| is_on_canvas(place)).map(|grip| Drag {
                    handles: handles.clone(),
                    grip,
                    from: place,
                    has_moved: false,
                    met: None,
                });
            }
            let Some(drag) = &mut self.drag else { continue };
            drag.has_moved |= place.distance(drag.from) >= LEAST_DRAG;
            if drag.has_moved {
                let step = shown.to_plane(place) - shown.to_plane(drag.from);
                let dragged = drag.handles.dragged(drag.grip, step.into(), snaps);
                (edit, drag.met) = dragged.map_or((None, None), |(edit, met)| (Some(edit), met));
                *selected = drag.grip.map;
            }
            if is_pressed == Some(false) {
                self.drag = None;
            }
        }
        // A second finger makes it a pinch, and a release outside the window may never be told.
        if ui.input(|input| input.multi_touch().is_some() || !input.pointer.primary_down()) {
            self.drag = None;
        }
        edit
    }

    /// Draws the handles. Gives the edit of an arrow key on a grip that has the keyboard.
    pub fn show(
        &self,
        ui: &Ui,
        shown: &PlacedViewport,
        session: &Session,
        handles: &Handles,
        selected: usize,
    ) -> Option<Edit> {
        let pointer = ui.input(|input| input.pointer.hover_pos());
        let pointer = pointer.filter(|_| ui.rect_contains_pointer(shown.rect));
        let hovered = pointer.and_then(|place| grip_under(handles, shown.to_plane(place)));
        let active = self.drag.as_ref().map(|drag| drag.grip).or(hovered);
        if active.is_some() {
            let cursor = if self.is_dragging() {
                CursorIcon::Grabbing
            } else {
                CursorIcon::Grab
            };
            ui.ctx().set_cursor_icon(cursor);
        }

        let map_colors = session.settings().map_colors(session.system());
        let pen = Pen {
            painter: ui.painter_at(shown.rect),
            shown,
            ink: theme::ink(session),
        };
        pen.closed_line(
            handles.reference_corners(),
            Stroke::new(1.0, pen.ink.gamma_multiply(0.3)),
        );
        let drag = self.drag.as_ref().filter(|drag| drag.has_moved);
        if drag.is_some_and(|drag| drag.grip.kind == GripKind::Move) && !self.ignores_snaps {
            pen.grid(handles);
        }
        for outline in handles.outlines().iter().rev() {
            let is_active = active.is_some_and(|grip| grip.map == outline.map);
            let color = theme::color(map_colors[outline.map]);
            let is_filled = map_colors.len() <= MOST_FILLED_MAPS && session.system().order() == 1;
            pen.outline(
                outline,
                color,
                outline.map == selected || is_active,
                is_filled,
            );
        }
        if let Some(met) = drag.and_then(|drag| drag.met) {
            pen.painter
                .circle_stroke(pen.place(met), 11.0, Stroke::new(2.0, pen.ink));
        }

        let mut edit = None;
        for &grip in handles.grips() {
            let number = session.map(grip.map).map_or(0, |map| map.place()) + 1;
            let is_active = active.is_some_and(|own| (own.map, own.kind) == (grip.map, grip.kind));
            pen.grip(grip, number, theme::color(map_colors[grip.map]), is_active);
            let step = arrow_step(ui, pen.place(grip.point), grip, number);
            if step != DVec2::ZERO {
                let dragged = handles.dragged(grip, (step * handles.grid_step()).into(), true);
                edit = dragged.map(|(edit, _)| edit);
            }
        }
        edit
    }
}

/// Makes a grip a control that the keyboard can reach, and gives the way that its arrows point.
fn arrow_step(ui: &Ui, place: Pos2, grip: Grip, number: usize) -> DVec2 {
    let of = |argument: usize| {
        if argument == 0 {
            String::new()
        } else {
            format!(" {}", argument + 1)
        }
    };
    let (name, tip) = match grip.kind {
        GripKind::Move => (
            format!("Handle {number}"),
            "Drag to move the map. Shift stops it snapping",
        ),
        GripKind::Turn(argument) => (format!("Corner{}", of(argument)), "Drag to scale and turn"),
        GripKind::Side { argument, axis } => (
            format!("Side {}{}", ["x", "y"][axis], of(argument)),
            "Drag to stretch and skew",
        ),
        _ => (
            format!("Handle {number}"),
            "Sliders or a family place this map",
        ),
    };
    let rect = Rect::from_center_size(place, Vec2::splat(2.0 * REACH));
    let id = egui::Id::unique(("grip", &name));
    let response = ui.interact(rect, id, Sense::focusable_noninteractive());
    widgets::paint_focus(ui, &response);
    if !widgets::named(response, &name, tip).has_focus() {
        return DVec2::ZERO;
    }
    widgets::keep_arrows(ui, id);
    let presses = |key| ui.input(|input| input.num_presses(key)) as f64;
    DVec2::new(
        presses(Key::ArrowRight) - presses(Key::ArrowLeft),
        presses(Key::ArrowUp) - presses(Key::ArrowDown),
    )
}

/// A cross at the centre of a repeat.
pub fn mark_center(ui: &Ui, shown: &PlacedViewport, session: &Session, center: [f64; 2]) {
    let (painter, place) = (ui.painter_at(shown.rect), shown.to_screen(center.into()));
    let stroke = Stroke::new(1.5, theme::ink(session));
    painter.circle_stroke(place, 7.0, stroke);
    for arm in [Vec2::X, Vec2::Y] {
        painter.line_segment([place - 14.0 * arm, place + 14.0 * arm], stroke);
    }
}

/// Draws in the system's coordinates.
struct Pen<'a> {
    painter: Painter,
    shown: &'a PlacedViewport,
    /// It shows on the picture's background.
    ink: Color32,
}

impl Pen<'_> {
    fn place(&self, point: [f64; 2]) -> Pos2 {
        self.shown.to_screen(point.into())
    }

    fn places(&self, corners: [[f64; 2]; 4]) -> Option<Vec<Pos2>> {
        let places = corners.map(|corner| self.place(corner));
        let near = self.shown.rect.expand(FARTHEST);
        places
            .iter()
            .all(|&place| near.contains(place))
            .then(|| places.to_vec())
    }

    /// Side by side, since a corner of a flat outline would be drawn as a long spike.
    fn closed_line(&self, corners: [[f64; 2]; 4], stroke: Stroke) {
        let places = self.places(corners).unwrap_or_default();
        for (index, &place) in places.iter().enumerate() {
            self.painter
                .line_segment([place, places[(index + 1) % 4]], stroke);
        }
    }

    /// The lines that a move snaps to, within the reference box.
    fn grid(&self, handles: &Handles) {
        const MOST_LINES: f64 = 200.0;
        let ([min, _, max, _], step) = (handles.reference_corners(), handles.grid_step());
        let stroke = Stroke::new(1.0, self.ink.gamma_multiply(0.14));
        for axis in 0..2 {
            let (first, last) = ((min[axis] / step).ceil(), (max[axis] / step).floor());
            if last - first > MOST_LINES {
                return;
            }
            for line in first as i64..=last as i64 {
                let end = |mut corner: [f64; 2]| {
                    corner[axis] = line as f64 * step;
                    self.place(corner)
                };
                self.painter.line_segment([end(min), end(max)], stroke);
            }
        }
    }

    fn outline(&self, outline: &Outline, color: Color32, is_bold: bool, is_filled: bool) {
        let Some(places) = self.places(outline.corners) else {
            return;
        };
        let stroke = match (is_bold, outline.argument) {
            (true, 0) => Stroke::new(2.0, color),
            (true, _) => Stroke::new(1.0, color),
            (false, _) => Stroke::new(1.0, color.gamma_multiply(0.6)),
        };
        self.closed_line(outline.corners, stroke);
        let mut fills = egui::Mesh::default();
        let mut triangle = |corners: [Pos2; 3], color: Color32| {
            let first = fills.vertices.len() as u32;
            corners
                .into_iter()
                .for_each(|corner| fills.colored_vertex(corner, color));
            fills.add_triangle(first, first + 1, first + 2);
        };
        let [origin, right, far, up] = [0, 1, 2, 3].map(|corner| places[corner]);
        if is_filled {
            triangle([origin, right, far], color.gamma_multiply(0.25));
            triangle([origin, far, up], color.gamma_multiply(0.25));
        }
        // A wedge in the first corner, long along x, shows how the map turns and flips.
        if is_bold {
            let along = |end: Pos2, share: f32| origin.lerp(end, share);
            triangle([origin, along(right, 0.14), along(up, 0.07)], stroke.color);
        }
        self.painter.add(Shape::mesh(fills));
    }

    fn grip(&self, grip: Grip, number: usize, color: Color32, is_active: bool) {
        let (place, growth) = (self.place(grip.point), if is_active { 1.5 } else { 0.0 });
        let ground = theme::ink_on(self.ink);
        let (painter, rim) = (&self.painter, Stroke::new(1.5, self.ink));
        match grip.kind {
            GripKind::Turn(_) => drop(painter.circle(place, 6.5 + growth, color, rim)),
            GripKind::Side { .. } => {
                let square = Rect::from_center_size(place, Vec2::splat(9.0 + 2.0 * growth));
                let rim = Stroke::new(2.0, color);
                painter.rect(square, 2.0, ground, rim, egui::StrokeKind::Middle);
            }
            kind => {
                // One that cannot be dragged is hollow.
                let (fill, rim, ink) = match kind {
                    GripKind::Move => (color, Stroke::new(1.5, ground), theme::ink_on(color)),
                    _ => (ground, Stroke::new(1.5, color), self.ink),
                };
                painter.circle(place, 9.5 + growth, fill, rim);
                painter.text(
                    place,
                    Align2::CENTER_CENTER,
                    number,
                    FontId::monospace(11.0),
                    ink,
                );
            }
        }
    }
}
