//! A formula's derivative on a box, enclosed by interval arithmetic.

use nalgebra::DMatrix;

use super::Norm;
use crate::system::Affine;
use crate::system::formula::Formula;
use crate::system::formula::derivatives::Sloped;
use crate::system::formula::interval::Interval;

/// A matrix for each argument, whose entries lie within their radii of their midpoints.
pub struct Jacobian {
    /// The matrices one after another, each row by row.
    pub middle: Vec<f64>,
    radius: Vec<f64>,
    dimension: usize,
}

impl Jacobian {
    /// `part` has a range for each coordinate of each argument. `None` where it is unbounded.
    pub fn on(formula: &Formula, part: &[Interval]) -> Option<Self> {
        /// Keeps the squares of the entries finite.
        const LARGEST: f64 = 1e100;
        let rows = formula.evaluate(&Sloped::inputs(part));
        let dimension = rows.len();
        let mut jacobian = Self {
            middle: Vec::new(),
            radius: Vec::new(),
            dimension,
        };
        for first_input in (0..part.len()).step_by(dimension) {
            for row in &rows {
                for input in first_input..first_input + dimension {
                    let entry = row.slope(input);
                    if !(entry.low > -LARGEST && entry.high < LARGEST) {
                        return None;
                    }
                    jacobian.middle.push(entry.middle());
                    jacobian.radius.push(entry.radius());
                }
            }
        }
        Some(jacobian)
    }

    /// The Euclidean norm of each of some matrices.
    fn norms_of<'a>(&self, entries: &'a [f64]) -> impl Iterator<Item = f64> + use<'a> {
        let dimension = self.dimension;
        let matrices = entries.chunks(dimension * dimension);
        matrices.map(move |matrix| Affine::norm(matrix, dimension))
    }

    /// Its Euclidean norm in each argument: at most the midpoint's plus the radius's.
    pub fn norms(&self) -> Vec<f64> {
        let pairs = self.norms_of(&self.middle).zip(self.norms_of(&self.radius));
        pairs.map(|(middle, radius)| middle + radius).collect()
    }

    /// The plain Lipschitz constant: the sum of those norms.
    pub fn sum_of_norms(&self) -> f64 {
        self.norms().iter().sum()
    }

    /// Its norm in the maximum metric of a rescaling of the axes.
    pub fn constant(&self, norm: &Norm) -> f64 {
        let spread: f64 = self.norms_of(&norm.conjugated(&self.radius)).sum();
        norm.rough_constant(&self.middle) + spread
    }

    /// If so, one of its matrices has an eigenvalue of size 1 or more, and one step contracts in no
    /// norm. The determinant is the product of the eigenvalues, and the trace of a power is the sum
    /// of their powers.
    pub fn stretches_in_every_norm(&self) -> bool {
        const POWER: u32 = 16;
        let side = self.dimension;
        self.middle.chunks(side * side).any(|entries| {
            let matrix = DMatrix::from_row_slice(side, side, entries);
            matrix.determinant().abs() >= 1.0 || matrix.pow(POWER).trace().abs() >= side as f64
        })
    }
}
