//! Paints the steps of a construction: as bars on the line, polygons in the plane, or boxes.

use egui::{Align2, Color32, Mesh, Pos2, Rect, Stroke, Vec2, pos2};
use gifs::session::{BoxFace, ShapeImage};

use crate::viewer::overlay::Overlay;

/// An image with no longer side, in points, is filled and not outlined.
const SMALL: f32 = 14.0;
/// With more corners on screen, lines are not smoothed, which takes a third of the triangles.
const MOST_SMOOTH_CORNERS: usize = 6000;
/// Images that would cover the canvas more often than this are not filled. That would show nothing,
/// and a software adapter pays for every layer.
const MOST_LAYERS: f32 = 2.0;
/// The brightness of the faces across each axis of a box, as under a light from above.
const SHADES: [f32; 3] = [0.6, 1.0, 0.8];

/// Paints the last of the steps, or on the line all of them.
pub fn paint(overlay: &Overlay, steps: &[Vec<ShapeImage>]) {
    let Some(images) = steps.last() else { return };
    if overlay.is_plot() {
        return paint_bars(overlay, steps);
    }
    // The start shape stays as a faint trace, against which the images are seen.
    if let [start, _, ..] = steps {
        for outline in start.iter().flat_map(|image| &image.outlines) {
            let stroke = Stroke::new(1.0, overlay.ink.gamma_multiply(0.3));
            overlay.painter.line(overlay.line(outline), stroke);
        }
    }
    match overlay.projector.faces(images) {
        Some(faces) => paint_faces(overlay, &faces),
        None => paint_outlines(overlay, images),
    }
}

fn paint_outlines(overlay: &Overlay, images: &[ShapeImage]) {
    let mut lines = Vec::new();
    for image in images {
        let seen = image.outlines.iter().map(|outline| overlay.line(outline));
        lines.extend(
            seen.filter(|line| !line.is_empty())
                .map(|line| (line, image)),
        );
    }
    let is_smooth = lines.iter().map(|(line, _)| line.len()).sum::<usize>() <= MOST_SMOOTH_CORNERS;
    let inside = |(line, image): &(Vec<Pos2>, &ShapeImage)| f32::from(image.is_convex) * area(line);
    let is_filled = lines.iter().map(inside).sum::<f32>() <= MOST_LAYERS * overlay.rect.area();

    let (mut mesh, mut smooth) = (Mesh::default(), Vec::new());
    for (line, image) in lines {
        let (color, extent) = (overlay.color(image.map), Rect::from_points(&line));
        let side = extent.size().max_elem();
        let has_inside = image.is_convex && area(&line) > side;
        if side < 2.0 {
            let radius = if line.len() == 1 && is_smooth {
                3.0
            } else {
                1.0
            };
            smooth.push(egui::Shape::circle_filled(extent.center(), radius, color));
        } else if has_inside && side < SMALL {
            add_fan(&mut mesh, &line[1..], color.gamma_multiply(0.9));
        } else {
            if has_inside && is_filled {
                add_fan(&mut mesh, &line[1..], color.gamma_multiply(0.35));
            }
            // A pale colour would not show on white, nor a dark one on black.
            let color = color.lerp_to_gamma(overlay.ink, 0.15);
            let width = if image.is_swept {
                1.25
            } else {
                (side / 25.0).clamp(1.25, 2.5)
            };
            match is_smooth {
                true => smooth.push(egui::Shape::line(line, Stroke::new(width, color))),
                false => add_line(&mut mesh, &line, color),
            }
        }
    }
    overlay.painter.add(mesh);
    overlay.painter.extend(smooth);
}

fn paint_faces(overlay: &Overlay, faces: &[BoxFace]) {
    let mut mesh = Mesh::default();
    for face in faces {
        let [a, b, c, d] = face.corners.map(|corner| overlay.on_screen(corner));
        let extent = Rect::from_points(&[a, b, c, d]);
        if !(extent.is_finite() && extent.intersects(overlay.rect)) {
            continue;
        }
        let color = face
            .map
            .map_or(Color32::LIGHT_GRAY, |_| overlay.color(face.map));
        let shaded = |brightness: f32| Color32::BLACK.lerp_to_gamma(color, brightness);
        add_fan(&mut mesh, &[a, b, c, d], shaded(SHADES[face.axis]));
        if extent.size().max_elem() > 2.0 * SMALL {
            add_line(&mut mesh, &[a, b, c, d, a], shaded(0.35));
        }
    }
    overlay.painter.add(mesh);
}

/// Of a closed line.
fn area(line: &[Pos2]) -> f32 {
    let twice = |side: &[Pos2]| (side[0] - line[0]).rot90().dot(side[1] - line[0]);
    line.windows(2).map(twice).sum::<f32>().abs() / 2.0
}

/// Fills a convex polygon. egui's own filling would put spikes on sharp corners.
fn add_fan(mesh: &mut Mesh, corners: &[Pos2], color: Color32) {
    let first = mesh.vertices.len() as u32;
    for &corner in corners {
        mesh.colored_vertex(corner, color);
    }
    for corner in first + 2..mesh.vertices.len() as u32 {
        mesh.add_triangle(first, corner - 1, corner);
    }
}

/// A line one point wide, with hard edges.
fn add_line(mesh: &mut Mesh, line: &[Pos2], color: Color32) {
    for side in line.windows(2) {
        let (from, to) = (side[0], side[1]);
        let half: Vec2 = (to - from).normalized().rot90() / 2.0;
        add_fan(
            mesh,
            &[from - half, from + half, to + half, to - half],
            color,
        );
    }
}

/// Each step is a row of bars under the one before.
fn paint_bars(overlay: &Overlay, steps: &[Vec<ShapeImage>]) {
    let pitch = overlay.rect.height() / (steps.len() + 1).max(8) as f32;
    for (step, images) in steps.iter().enumerate() {
        let middle = overlay.rect.top() + pitch * (step + 1) as f32;
        let mut mesh = Mesh::default();
        for image in images {
            for outline in &image.outlines {
                let across = Rect::from_points(&overlay.line(outline)).x_range();
                if across.min <= across.max {
                    let across = across.min..=across.max.max(across.min + 1.0);
                    let down = middle - pitch / 8.0..=middle + pitch / 8.0;
                    // Bars that overlap show through one another.
                    let color = overlay.color(image.map).gamma_multiply(0.7);
                    mesh.add_colored_rect(Rect::from_x_y_ranges(across, down), color);
                }
            }
        }
        overlay.painter.add(mesh);
        let place = pos2(overlay.rect.left() + 2.0, middle);
        overlay.label(place, Align2::LEFT_CENTER, &step.to_string(), 13.0);
    }
}
