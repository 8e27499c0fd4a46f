//! The maximum metric, and the search for a norm in which given matrices contract.
//!
//! The matrix [[0.5, 10], [0, 0.5]] stretches some vectors tenfold. With the second coordinate
//! measured in units a hundred times smaller, it is [[0.5, 0.1], [0, 0.5]], and contracts. A
//! [`Norm`] is such a change of coordinates P, in which a matrix A becomes P·A·P⁻¹.
//!
//! A "family" is one map's matrices A_1, …, A_m, one after another and each row by row.

use nalgebra::DMatrix;

use crate::system::random::Random;
use crate::system::{Affine, length};

/// A norm that is more lopsided than this is of no use for a picture, and costs digits.
const MOST_CONDITION: f64 = 1e4;
/// Covers the rounding of a few products, for each unit of the squared condition.
const ROUNDING: f64 = 1e-14;
/// The steps of the search for each entry of P, and the multiplications that it may spend in all.
const TRIALS_AN_ENTRY: usize = 150;
const BUDGET: usize = 4_000_000;

/// The norm ‖Px‖₂, scaled so that it is never below the Euclidean one.
#[derive(Clone, Debug)]
pub struct Norm {
    /// P, row by row.
    pub matrix: Vec<f64>,
    /// P⁻¹, which stretches no vector.
    pub inverse: Vec<f64>,
    /// The most that it exceeds the Euclidean norm.
    pub condition: f64,
}

/// Which matrices P a search may take.
#[derive(Clone, Copy, PartialEq)]
pub enum Freedom {
    Any,
    /// Only a rescaling of the axes, which keeps boxes boxes.
    Diagonal,
}

impl Norm {
    pub fn euclidean(dimension: usize) -> Self {
        let identity = DMatrix::<f64>::identity(dimension, dimension)
            .as_slice()
            .to_vec();
        Self {
            matrix: identity.clone(),
            inverse: identity,
            condition: 1.0,
        }
    }

    /// The norm of a multiple of this P. `None` if it is singular, or too lopsided.
    fn new(matrix: &[f64], dimension: usize) -> Option<Self> {
        // Read by columns this is the transpose, and so is its inverse.
        let inverse = DMatrix::from_column_slice(dimension, dimension, matrix).try_inverse()?;
        if !inverse.iter().all(|entry| entry.abs() < 1e100) {
            return None;
        }
        // Once ‖P⁻¹‖ is 1, no vector is shorter in this norm than in the Euclidean one.
        let scale = Affine::norm(inverse.as_slice(), dimension);
        let matrix: Vec<f64> = matrix.iter().map(|entry| entry * scale).collect();
        let condition = Affine::norm(&matrix, dimension);
        let inverse = inverse.iter().map(|entry| entry / scale).collect();
        (condition <= MOST_CONDITION).then_some(Self {
            matrix,
            inverse,
            condition,
        })
    }

    pub fn dimension(&self) -> usize {
        self.matrix.len().isqrt()
    }

    pub fn is_euclidean(&self) -> bool {
        self.condition == 1.0
    }

    /// P·x, for each of some points that are laid end to end.
    pub fn apply(&self, points: &[f64]) -> Vec<f64> {
        transformed(&self.matrix, points)
    }

    /// The same for P⁻¹.
    pub fn undo(&self, points: &[f64]) -> Vec<f64> {
        transformed(&self.inverse, points)
    }

    /// The greatest length of a vector whose coordinates have at most these sizes.
    pub fn longest(&self, sizes: &[f64]) -> f64 {
        let of_row = |row: &[f64]| {
            row.iter()
                .zip(sizes)
                .map(|(entry, size)| entry.abs() * size)
                .sum()
        };
        length(self.matrix.chunks_exact(sizes.len()).map(of_row))
    }

    /// The most that a matrix could stretch a vector if no terms cancelled: ‖ |P|·|A|·|P⁻¹| ‖.
    pub fn absolute_stretch(&self, matrix: &[f64]) -> f64 {
        let absolute =
            |entries: &[f64]| entries.iter().map(|entry| entry.abs()).collect::<Vec<_>>();
        let unsigned = Self {
            matrix: absolute(&self.matrix),
            inverse: absolute(&self.inverse),
            condition: self.condition,
        };
        Affine::norm(&unsigned.conjugated(&absolute(matrix)), self.dimension())
    }

    /// P·A·P⁻¹ for each matrix of a family.
    pub fn conjugated(&self, family: &[f64]) -> Vec<f64> {
        let (dimension, size) = (self.dimension(), self.matrix.len());
        let (mut result, mut left) = (vec![0.0; family.len()], vec![0.0; size]);
        for (matrix, result) in family.chunks_exact(size).zip(result.chunks_exact_mut(size)) {
            Affine::multiply(&self.matrix, matrix, dimension, &mut left);
            Affine::multiply(&left, &self.inverse, dimension, result);
        }
        result
    }

    /// An upper bound on a family's Lipschitz constant in the maximum metric of this norm.
    pub fn constant(&self, family: &[f64]) -> f64 {
        let size: f64 = family.iter().map(|entry| entry.abs()).sum();
        joint_norm(&self.conjugated(family), self.dimension())
            + ROUNDING * (self.condition * self.condition) * size
    }

    /// [`Self::constant`], sooner and a little larger.
    pub fn rough_constant(&self, family: &[f64]) -> f64 {
        let (family, dimension) = (self.conjugated(family), self.dimension());
        weighted_bound(&family, &norms(&family, dimension), dimension)
            + ROUNDING * (self.condition * self.condition)
    }

    /// A norm in which all the families contract, and that is no more lopsided than pays. `None` if
    /// none is found. The search is random, with a fixed seed.
    pub fn search(families: &[&[f64]], dimension: usize, freedom: Freedom) -> Option<Self> {
        /// Above the badness of every norm in which the families contract.
        const EXPANDING: f64 = 1e3;
        /// A step grows after a success and shrinks after a failure, so that about one in five
        /// succeeds.
        const GROWTH: f64 = 1.5;
        const STRIDES: std::ops::RangeInclusive<f64> = 1e-3..=0.9;
        // The logarithm of what a picture costs, or how far the families are from contracting.
        let badness = |norm: &Self| {
            let contraction = families
                .iter()
                .map(|family| norm.rough_constant(family))
                .fold(0.0, f64::max);
            match contraction < 1.0 {
                true => libm::log(norm.condition) - 2.0 * libm::log(1.0 - contraction),
                false => EXPANDING + contraction,
            }
        };
        let cost: usize = families.iter().map(|family| family.len() * dimension).sum();
        let trials = (TRIALS_AN_ENTRY * dimension * dimension).min(BUDGET / cost.max(1));
        // A random walk that only goes downhill. Once its stride has died away, it starts long
        // again.
        let (mut best, mut random) = (Self::euclidean(dimension), Random(5));
        let mut stride = *STRIDES.end();
        let mut least = badness(&best);
        for _ in 0..trials {
            let Some(trial) = best.nudged(stride, freedom, &mut random) else {
                continue;
            };
            let found = badness(&trial);
            if found < least {
                (best, least) = (trial, found);
                stride = (stride * GROWTH).min(*STRIDES.end());
            } else {
                stride /= libm::pow(GROWTH, 0.25);
            }
            if stride < *STRIDES.start() {
                stride = *STRIDES.end();
            }
        }
        (least < EXPANDING).then_some(best)
    }

    /// This norm after a random change of coordinates that is within `stride` of none.
    fn nudged(&self, stride: f64, freedom: Freedom, random: &mut Random) -> Option<Self> {
        let dimension = self.dimension();
        let entry = |index: usize| match (index.is_multiple_of(dimension + 1), freedom) {
            (true, _) => 1.0 + random.between(-stride, stride),
            (false, Freedom::Any) => random.between(-stride, stride),
            (false, Freedom::Diagonal) => 0.0,
        };
        let nudge: Vec<f64> = (0..self.matrix.len()).map(entry).collect();
        let mut matrix = vec![0.0; nudge.len()];
        Affine::multiply(&nudge, &self.matrix, dimension, &mut matrix);
        Self::new(&matrix, dimension)
    }
}

/// A matrix, given row by row, times each of some points.
fn transformed(matrix: &[f64], points: &[f64]) -> Vec<f64> {
    let dimension = matrix.len().isqrt();
    let mut images = Vec::with_capacity(points.len());
    for point in points.chunks_exact(dimension) {
        for row in matrix.chunks_exact(dimension) {
            images.push(row.iter().zip(point).map(|(entry, x)| entry * x).sum());
        }
    }
    images
}

/// The Euclidean norm of each matrix of a family.
fn norms(family: &[f64], dimension: usize) -> Vec<f64> {
    family
        .chunks_exact(dimension * dimension)
        .map(|matrix| Affine::norm(matrix, dimension))
        .collect()
}

/// For any weights t_j > 0, the Cauchy–Schwarz inequality gives (Σ_j ‖A_jᵀu‖)² ≤ Σ_j t_j · ‖Σ_j A_j
/// A_jᵀ/t_j‖ for every unit vector u. A matrix of zeros may have the weight 0.
fn weighted_bound(family: &[f64], weights: &[f64], dimension: usize) -> f64 {
    let mut sum = vec![0.0; dimension * dimension];
    for (matrix, &weight) in family.chunks_exact(sum.len()).zip(weights) {
        if weight <= 0.0 {
            continue;
        }
        // An entry of A·Aᵀ is the product of two rows of A.
        let row = |index: usize| &matrix[index * dimension..][..dimension];
        for (index, entry) in sum.iter_mut().enumerate() {
            let pairs = row(index / dimension).iter().zip(row(index % dimension));
            *entry += pairs.map(|(a, b)| a / weight * b).sum::<f64>();
        }
    }
    (weights.iter().sum::<f64>() * Affine::norm(&sum, dimension)).sqrt()
}

/// An upper bound on the largest ‖Σ_j A_j x_j‖ over ‖x_j‖ ≤ 1, which is the largest Σ_j ‖A_jᵀu‖
/// over unit u. It is never above Σ_j ‖A_j‖, but for rounding.
pub fn joint_norm(family: &[f64], dimension: usize) -> f64 {
    /// The weights are tried at factors from e down to this logarithm.
    const FINEST_STEP: f64 = 1e-3;
    const MOST_ROUNDS: usize = 40;
    let mut weights = norms(family, dimension);
    let (mut least, mut step) = (weighted_bound(family, &weights, dimension), 1f64);
    if weights.iter().filter(|&&weight| weight > 0.0).count() < 2 {
        return least;
    }
    // Tries each weight a little larger and smaller, by ever smaller factors.
    for _ in 0..MOST_ROUNDS {
        let before = least;
        for argument in 0..weights.len() {
            for factor in [libm::exp(step), libm::exp(-step)] {
                let kept = weights[argument];
                weights[argument] *= factor;
                match weighted_bound(family, &weights, dimension) {
                    bound if bound < least => least = bound,
                    _ => weights[argument] = kept,
                }
            }
        }
        if least == before {
            step /= 3.0;
        }
        if step < FINEST_STEP {
            break;
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_joint_norm_is_the_largest_sum_over_directions() {
        let mut random = Random(1);
        for order in (1..=4).cycle().take(80) {
            let family: Vec<f64> = (0..4 * order).map(|_| random.between(-1.0, 1.0)).collect();
            let sum = |turn: i32| {
                let (y, x) = (f64::from(turn) * 1e-3).sin_cos();
                family
                    .chunks(4)
                    .map(|a| (a[0] * x + a[2] * y).hypot(a[1] * x + a[3] * y))
                    .sum::<f64>()
            };
            let (truth, bound) = (
                (0..3142).map(sum).fold(0.0, f64::max),
                joint_norm(&family, 2),
            );
            // For two matrices the best weights give the true value. For more they need not.
            let looseness = if order <= 2 { 1.001 } else { 1.1 };
            assert!(
                truth <= bound && bound <= truth * looseness,
                "{family:?}: {truth}, {bound}"
            );
        }
    }
}
