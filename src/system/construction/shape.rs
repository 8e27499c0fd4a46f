//! The shapes that a construction can start from.

use std::f64::consts::TAU;

use super::{ShapeImage, convex};
use crate::error::{Result, refuse};
use crate::system::{Bounds, distance};

/// A disc's outline strays from its circle by a thousandth of the radius.
const DISC_CORNERS: usize = 72;
/// The letter F in the unit square.
const LETTER: [[f64; 2]; 10] = [
    [0.2, 0.0],
    [0.4, 0.0],
    [0.4, 0.4],
    [0.7, 0.4],
    [0.7, 0.6],
    [0.4, 0.6],
    [0.4, 0.8],
    [0.9, 0.8],
    [0.9, 1.0],
    [0.2, 1.0],
];
/// A way along every edge of a cube. Each bit of a corner's number chooses an end of one axis.
const CUBE_PATH: [usize; 16] = [0, 1, 3, 2, 0, 4, 5, 1, 5, 7, 3, 7, 6, 2, 6, 4];

/// What a [`Construction`](super::Construction) starts from.
///
/// On the line, each is the interval that it stands over. In space, all but the box are flat, and
/// lie along the first two axes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum StartShape {
    /// The box round the attractor. In space its outline runs along all twelve edges.
    Box,
    /// It stands on the base of that box, and reaches the middle of its top.
    Triangle,
    /// The largest in the box.
    Disc,
    /// The letter F in the box, which shows how each map turns and mirrors.
    Letter,
    /// Any corners, in the system's coordinates. Two make a segment, and one is a point.
    Polygon(Vec<[f64; 2]>),
}

impl StartShape {
    /// The shape itself, for an attractor in the box `place`.
    pub(super) fn image(&self, place: &Bounds) -> Result<ShapeImage> {
        let dimension = place.min.len();
        let mut outline = self.corners(place).concat();
        if outline.is_empty() || !outline.iter().all(|coordinate| coordinate.is_finite()) {
            refuse!("the start shape needs a corner, and finite numbers; give some, as 0,0; 1,0");
        }
        outline.extend_from_within(..dimension);

        // The way round a shape is longer than that round its hull, unless the two are one.
        let mut is_convex = false;
        if dimension <= 2 {
            let hull = convex::hull(&outline, dimension);
            let (own, least) = (perimeter(&outline, dimension), perimeter(&hull, dimension));
            is_convex = dimension == 1 || own <= least * (1.0 + 1e-9);
            if is_convex {
                outline = hull;
            }
        }
        Ok(ShapeImage {
            map: None,
            outlines: vec![outline],
            is_convex,
            is_swept: false,
            is_box: *self == Self::Box && dimension == 3,
        })
    }

    fn corners(&self, place: &Bounds) -> Vec<Vec<f64>> {
        let sides = place.sides();
        // The point at these shares of the box's sides, and in the middle of any further ones.
        let in_box = |shares: &[f64]| -> Vec<f64> {
            let share = |axis: usize| shares.get(axis).copied().unwrap_or(0.5);
            let coordinate = |axis: usize| place.min[axis] + share(axis) * sides[axis];
            (0..sides.len()).map(coordinate).collect()
        };
        let all_in_box = |shares: &[[f64; 2]]| shares.iter().map(|at| in_box(at)).collect();
        match self {
            Self::Box if sides.len() >= 3 => {
                let shares = |corner: usize| [0, 1, 2].map(|axis| (corner >> axis & 1) as f64);
                CUBE_PATH.map(|corner| in_box(&shares(corner))).to_vec()
            }
            Self::Box => all_in_box(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]),
            Self::Triangle => all_in_box(&[[0.0, 0.0], [1.0, 0.0], [0.5, 1.0]]),
            Self::Letter => all_in_box(&LETTER),
            Self::Disc => {
                let (width, height) = (sides[0], *sides.get(1).unwrap_or(&sides[0]));
                let radius = width.min(height) / 2.0;
                let corner = |index: usize| {
                    let (sin, cos) = libm::sincos(TAU * index as f64 / DISC_CORNERS as f64);
                    in_box(&[0.5 + cos * radius / width, 0.5 + sin * radius / height])
                };
                (0..DISC_CORNERS).map(corner).collect()
            }
            Self::Polygon(corners) => {
                let mut points: Vec<Vec<f64>> = corners.iter().map(|at| at.to_vec()).collect();
                for point in &mut points {
                    point.resize(sides.len(), 0.0);
                }
                points
            }
        }
    }
}

impl ShapeImage {
    /// The corners of an image of the box in space. Each bit of a corner's number chooses an end of
    /// one of the box's axes.
    pub(crate) fn box_corners(&self) -> Option<[&[f64]; 8]> {
        let outline = self.outlines.first().filter(|_| self.is_box)?;
        let mut corners = [&outline[..0]; 8];
        for (number, corner) in CUBE_PATH.into_iter().zip(outline.chunks_exact(3)) {
            corners[number] = corner;
        }
        Some(corners)
    }
}

/// The length of the way along a line, and straight back to its start.
fn perimeter(line: &[f64], dimension: usize) -> f64 {
    let corners = line.chunks_exact(dimension);
    let nexts = corners.clone().cycle().skip(1);
    corners.zip(nexts).map(|(a, b)| distance(a, b)).sum()
}
