//! Fills the image of one cell B + Σ_P A_P·D.
//!
//! A box is a sum of segments, one for each axis, and so is a sum of boxes. In the picture that is
//! a convex polygon. From its lowest corner, its right side is those segments in the order of their
//! slopes, and its left side the same segments in the opposite order.

use std::ops::Range;

use glam::{DVec2, DVec3};

use crate::picture::{Density, Projection};
use crate::system::{Affine, Bounds};

/// Cells grow by this many pixels, so that rounding cannot leave out a pixel that they touch.
pub const SLACK: f64 = 1e-3;

/// A cell's image, in pixels from the picture's lower left corner.
pub struct Polygon {
    lowest_corner: DVec2,
    /// The right side from the bottom up. None points down.
    edges: Vec<DVec2>,
    /// Of the cell's centre.
    depth: f64,
}

impl Polygon {
    /// `matrices` and `offset` are a code's rows of the tables A and B, and `start` is the box D.
    pub fn of_cell(
        projection: &Projection,
        start: &Bounds,
        matrices: &[f64],
        offset: &[f64],
    ) -> Self {
        let dimension = offset.len();
        let (middle, sides) = (start.center(), start.sides());
        let mut center = offset.to_vec();
        let mut edges = vec![DVec2::X * 2.0 * SLACK, DVec2::Y * 2.0 * SLACK];
        let mut segment = vec![0.0; dimension];
        for matrix in matrices.chunks_exact(dimension * dimension) {
            Affine::add_product(matrix, &middle, &mut center);
            // The box's side along an axis becomes that column of the matrix.
            for (axis, side) in sides.iter().enumerate() {
                for (row, entry) in segment.iter_mut().enumerate() {
                    *entry = matrix[row * dimension + axis] * side;
                }
                let edge = DVec2::new(projection.x.along(&segment), projection.y.along(&segment));
                let points_down = edge.y < 0.0 || (edge.y == 0.0 && edge.x < 0.0);
                edges.push(if points_down { -edge } else { edge });
            }
        }
        // This grows with the angle from the x axis, from 0 to a half turn.
        let turn = |edge: &DVec2| -edge.x / edge.y.abs();
        edges.sort_by(|one, other| turn(one).total_cmp(&turn(other)));

        let place = DVec2::new(projection.x.at(&center), projection.y.at(&center));
        Self {
            lowest_corner: place - edges.iter().sum::<DVec2>() / 2.0,
            edges,
            depth: projection.depth.at(&center),
        }
    }

    /// Lights every pixel that the polygon touches.
    pub fn fill(&self, density: &mut Density, tint: DVec3) {
        let bottom = self.lowest_corner.y;
        let top = bottom + self.edges.iter().map(|edge| edge.y).sum::<f64>();
        let rows = bottom.max(0.0) as usize..(top + 1.0).min(density.size.y.into()) as usize;
        let mut spans = vec![(f64::INFINITY, f64::NEG_INFINITY); rows.len()];
        self.trace_side(self.edges.iter(), &rows, &mut spans);
        self.trace_side(self.edges.iter().rev(), &rows, &mut spans);
        for (row, (left, right)) in rows.zip(spans) {
            density.light(row, left, right, tint, self.depth);
        }
    }

    /// Follows one side up from the lowest corner, and widens each row's span to hold it.
    fn trace_side<'a>(
        &self,
        edges: impl Iterator<Item = &'a DVec2>,
        rows: &Range<usize>,
        spans: &mut [(f64, f64)],
    ) {
        let mut from = self.lowest_corner;
        for edge in edges {
            let to = from + *edge;
            let x_at = |y: f64| from.x + edge.x * ((y - from.y) / edge.y).clamp(0.0, 1.0);
            let first_row = (from.y.max(0.0) as usize).max(rows.start);
            let end_row = ((to.y + 1.0).max(0.0) as usize).min(rows.end);
            for row in first_row..end_row {
                let (entry, exit) = match edge.y > 0.0 {
                    true => (x_at(row as f64), x_at(row as f64 + 1.0)),
                    false => (from.x, to.x),
                };
                let (left, right) = &mut spans[row - rows.start];
                *left = left.min(entry).min(exit);
                *right = right.max(entry).max(exit);
            }
            from = to;
        }
    }
}
