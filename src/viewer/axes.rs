//! Axes and a grid over the picture, and the fields in which the view is typed.

use egui::{Align2, Stroke, Ui, vec2};
use gifs::session::{Edit, GridLine, Summary, Viewport};

use super::overlay::Overlay;
use super::widgets;

/// In points.
const LEAST_GAP: f32 = 56.0;
const LABEL_SIZE: f32 = 13.0;
const DIGIT_WIDTH: f32 = 7.5;
/// From the canvas's edge to a label's anchor, which leaves room for the label.
const INSET: f32 = 3.0;

pub fn paint_grid(overlay: &Overlay) {
    let lines = grid_with_room_for_labels(overlay);
    for line in &lines {
        let ends = line.ends.map(|end| overlay.on_screen(end));
        let (width, strength) = if line.value == 0.0 {
            (1.5, 0.8)
        } else {
            (1.0, 0.2)
        };
        if line.along.is_some() || overlay.is_plot() {
            let stroke = Stroke::new(width, overlay.ink.gamma_multiply(strength));
            overlay.painter.line_segment(ends, stroke);
        } else {
            overlay.painter.circle_filled(ends[0], 2.5, overlay.ink);
        }
    }
    // Where the axes cross, one 0 serves for all.
    let mut labelled = Vec::new();
    for line in &lines {
        let place = overlay.on_screen(line.label_place);
        if !labelled
            .iter()
            .any(|other| place.distance(*other) < LABEL_SIZE)
        {
            overlay.label(
                place + vec2(4.0, 2.0),
                Align2::LEFT_TOP,
                &line.label,
                LABEL_SIZE,
            );
            labelled.push(place);
        }
        // An axis is named a little before its positive end.
        if let Some(along) = line.along.filter(|_| line.value == 0.0) {
            let [start, end] = line.ends.map(|end| overlay.on_screen(end));
            let place = end + (start - end).normalized() * 14.0 - vec2(5.0, 3.0);
            overlay.label(place, Align2::RIGHT_BOTTOM, &format!("x_{along}"), 17.0);
        }
    }
}

/// Writes the cursor's coordinates beside it, where a class can see them.
pub fn paint_cursor(ui: &Ui, overlay: &Overlay, coordinates: &str) {
    let pointer = ui.input(|input| input.pointer.hover_pos());
    // A place on a solid's picture is no one point.
    let is_point = !coordinates.is_empty() && overlay.viewport.orientation().is_none();
    if let Some(pointer) = pointer.filter(|&pointer| is_point && overlay.rect.contains(pointer)) {
        overlay.label(
            pointer + vec2(14.0, 16.0),
            Align2::LEFT_TOP,
            coordinates,
            15.0,
        );
    }
}

/// A deep zoom has long labels, and so needs fewer lines.
fn grid_with_room_for_labels(overlay: &Overlay) -> Vec<GridLine> {
    let in_pixels = |points: f32| f64::from(points * overlay.painter.pixels_per_point());
    let grid = |gap: f32| overlay.projector.grid(in_pixels(gap), in_pixels(INSET));
    let lines = grid(LEAST_GAP);
    let longest = lines.iter().map(|line| line.label.len()).max().unwrap_or(0);
    match (longest + 2) as f32 * DIGIT_WIDTH {
        needed if needed > LEAST_GAP => grid(needed),
        _ => lines,
    }
}

/// The view's centre, width and angles, to be typed or dragged.
pub fn view_fields(ui: &mut Ui, viewport: &Viewport, summary: &Summary) -> Vec<Edit> {
    let mut edits = Vec::new();
    let (pixel, size) = (viewport.pixel_size(), viewport.size().map(f64::from));
    let axis_count = viewport.axes().len();

    let mut center = viewport.center();
    let fields = [
        (
            "Centre across",
            "The first coordinate of the picture's middle",
        ),
        ("Centre up", "The second coordinate of the picture's middle"),
    ];
    widgets::row(ui, "Centre", |ui| {
        for ((name, tip), value) in fields.into_iter().zip(&mut center).take(axis_count) {
            wide_number(ui, name, tip, value, pixel);
        }
    });
    if center != viewport.center() {
        edits.push(Edit::Viewport(viewport.centered(center)));
    }

    let (old_width, tip) = (
        pixel * size[0],
        "How wide the picture is, in the system's units",
    );
    let mut width = old_width;
    widgets::row(ui, "Width", |ui| {
        wide_number(ui, "Width", tip, &mut width, pixel)
    });
    if width != old_width && width > 0.0 {
        let middle = size.map(|side| side / 2.0);
        edits.push(Edit::Viewport(viewport.zoomed(
            middle,
            old_width / width,
            summary,
        )));
    }

    if let Some(angles) = viewport.orientation() {
        edits.extend(solid_angles(ui, angles));
    } else if axis_count == 2 {
        let mut degrees = viewport.rotation();
        let tip = "Turns the picture anticlockwise, by so many degrees";
        if widgets::slider(ui, "Turn", tip, &mut degrees, -180.0..=180.0) {
            edits.push(Edit::Viewport(viewport.with_rotation(degrees)));
        }
    }
    edits
}

/// A field with room for the digits of a deep zoom.
fn wide_number(ui: &mut Ui, name: &str, tip: &str, value: &mut f64, speed: f64) {
    let field = widgets::number_field(value, speed).min_size(vec2(96.0, super::theme::ROW_HEIGHT));
    widgets::named(ui.add(field), name, tip);
}

fn solid_angles(ui: &mut Ui, angles: [f64; 3]) -> Option<Edit> {
    let mut angles = angles.map(within_half_turn);
    let sliders = [
        ("Yaw", "Goes round the solid, in degrees", 180.0),
        ("Pitch", "Looks from above or below, in degrees", 90.0),
        ("Roll", "Turns the picture, in degrees", 180.0),
    ];
    let mut has_moved = false;
    for ((label, tip, most), angle) in sliders.into_iter().zip(&mut angles) {
        has_moved |= widgets::slider(ui, label, tip, angle, -most..=most);
    }
    let [yaw, pitch, roll] = angles;
    has_moved.then(|| Edit::set("orientation", format!("{yaw},{pitch},{roll}")))
}

/// The same angle, from −180 to 180 degrees.
fn within_half_turn(degrees: f64) -> f64 {
    match degrees.abs() <= 180.0 {
        true => degrees,
        false => (degrees + 180.0).rem_euclid(360.0) - 180.0,
    }
}
