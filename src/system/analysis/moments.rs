//! A mean and a covariance, and the limits of linear recursions, which give them exactly.

use nalgebra::{DMatrix, DVector};

use crate::system::matrices::{is_singular, product};
use crate::system::random::Random;
use crate::system::{Affine, Bounds, System};

/// An eigenvalue this near to 1 counts as 1.
const NEGLIGIBLE: f64 = 1e-9;

/// A mean, and a covariance row by row.
#[derive(Clone, Debug)]
pub struct Moments {
    pub mean: Vec<f64>,
    pub covariance: Vec<Vec<f64>>,
    pub is_exact: bool,
}

impl Moments {
    /// Those of some points, laid end to end.
    pub fn of_sample(points: &[f64], dimension: usize) -> Self {
        let points = DMatrix::from_column_slice(dimension, points.len() / dimension, points);
        let mean = points.column_mean();
        let centered = DMatrix::from_fn(dimension, points.ncols(), |axis, point| {
            points[(axis, point)] - mean[axis]
        });
        let covariance = product(&centered, &centered.transpose()) / points.ncols() as f64;
        Self::new(mean.as_slice(), covariance.as_slice(), false)
    }

    /// The box that reaches so many standard deviations from the mean.
    pub fn frame(&self, deviations: f64) -> Bounds {
        let reach = |axis: usize| deviations * self.covariance[axis][axis].max(0.0).sqrt();
        Bounds::from_ranges(
            self.mean
                .iter()
                .enumerate()
                .map(|(axis, mean)| (mean - reach(axis), mean + reach(axis))),
        )
    }

    /// Those of the measure that is drawn, from those of each of the system's sets.
    pub fn drawn(system: &System, parts: &[Self]) -> Self {
        // A set with no share may have no moments either.
        let weighted = parts.iter().zip(system.sets().iter().map(|set| set.share));
        let present: Vec<(&Self, f64)> = weighted.filter(|(_, share)| *share > 0.0).collect();
        let average = |of: &dyn Fn(&Self) -> f64| -> f64 {
            present.iter().map(|(part, share)| share * of(part)).sum()
        };
        let axes = || 0..parts[0].mean.len();
        let mean: Vec<f64> = axes()
            .map(|axis| average(&|part| part.mean[axis]))
            .collect();
        let entry = |row: usize, column: usize| {
            let offset = |part: &Self, axis: usize| part.mean[axis] - mean[axis];
            let within = average(&|part| part.covariance[row][column]);
            let between = average(&|part| offset(part, row) * offset(part, column));
            // An infinite variance stays so, also beside a mean that is NaN.
            if within.is_finite() {
                within + between
            } else {
                within
            }
        };
        let row = |row: usize| axes().map(|column| entry(row, column)).collect();
        Self {
            covariance: axes().map(row).collect(),
            mean,
            is_exact: parts[0].is_exact,
        }
    }

    pub fn is_finite(&self) -> bool {
        let mut numbers = self.mean.iter().chain(self.covariance.iter().flatten());
        numbers.all(|number| number.is_finite())
    }

    /// The covariance is given as one long vector.
    pub fn new(mean: &[f64], covariance: &[f64], is_exact: bool) -> Self {
        let covariance = covariance.chunks(mean.len()).map(<[f64]>::to_vec).collect();
        Self {
            mean: mean.to_vec(),
            covariance,
            is_exact,
        }
    }
}

pub fn matrices(map: &Affine) -> impl Iterator<Item = DMatrix<f64>> {
    map.matrices()
        .map(|matrix| DMatrix::from_row_slice(map.dimension(), map.dimension(), matrix))
}

/// The limit of x ← linear·x + constant, where there is one.
pub fn limit(linear: DMatrix<f64>, constant: &DVector<f64>) -> Option<DVector<f64>> {
    /// Past this size, some hundred steps of the recursion cost less than squaring its matrix.
    const LARGE: usize = 64;
    if constant.len() > LARGE
        && let Some(limit) = iterated(&linear, constant)
    {
        return Some(limit);
    }
    let identity = DMatrix::identity(constant.len(), constant.len());
    dies_away(&linear).then(|| (identity - linear).lu().solve(constant))?
}

/// The limit, if the recursion reaches it soon.
fn iterated(linear: &DMatrix<f64>, constant: &DVector<f64>) -> Option<DVector<f64>> {
    const MOST_STEPS: usize = 1000;
    // A random vector goes along, and shows how much of any start is left.
    let mut random = Random(10);
    let mut left = DVector::from_fn(constant.len(), |_, _| random.between(1.0, 2.0));
    let (transposed, mut value) = (linear.transpose(), constant.clone());
    for _ in 0..MOST_STEPS {
        value = transposed.tr_mul(&value) + constant;
        left = transposed.tr_mul(&left);
        if left.norm() < f64::EPSILON {
            return Some(value);
        }
    }
    None
}

/// Whether the powers of a matrix tend to zero. They do exactly if one of them has a norm below 1.
pub fn dies_away(operator: &DMatrix<f64>) -> bool {
    doublings_to_fall(operator.clone(), 0.5, 61).is_some()
}

/// How often `operator` has to be squared to have a norm below `goal`, if fewer times than `most`.
fn doublings_to_fall(mut operator: DMatrix<f64>, goal: f64, most: u32) -> Option<u32> {
    for doublings in 0..most {
        match operator.norm() {
            norm if norm < goal => return Some(doublings),
            norm if !norm.is_finite() => break,
            _ => operator = product(&operator, &operator),
        }
    }
    None
}

/// A number of steps after which the powers of `operator` have a norm below `goal`: at most twice
/// the least.
pub fn steps_to_fall(operator: DMatrix<f64>, goal: f64) -> u32 {
    doublings_to_fall(operator, goal, u32::BITS).map_or(u32::MAX, |doublings| 1 << doublings)
}

/// The fixed point of x ↦ f(x, …, x), which lies in the attractor.
pub fn fixed_point(map: &Affine) -> Option<Vec<f64>> {
    let point = limit(
        matrices(map).sum(),
        &DVector::from_column_slice(&map.offset),
    )?;
    Some(point.as_slice().to_vec())
}

/// Whether a matrix keeps some vector, but for the rounding of its entries.
pub fn has_eigenvalue_one(matrix: &DMatrix<f64>) -> bool {
    let identity = DMatrix::identity(matrix.nrows(), matrix.ncols());
    matrix.iter().all(|entry| entry.is_finite()) && is_singular(matrix - identity, NEGLIGIBLE)
}

/// The limit of a matrix's powers: the projection on what it keeps for ever. `None` if they grow or
/// turn.
pub fn limit_of_powers(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    if !has_eigenvalue_one(matrix) {
        return dies_away(matrix).then(|| DMatrix::zeros(matrix.nrows(), matrix.ncols()));
    }
    let mut power = matrix.clone();
    for _ in 0..u32::BITS {
        // One more squaring takes what has nearly died away down to rounding.
        if (product(&power, matrix) - &power).norm() < NEGLIGIBLE {
            return Some(product(&power, &power));
        }
        power = product(&power, &power);
    }
    None
}
