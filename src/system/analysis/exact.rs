//! The exact moments of a system that is affine in the points, also where some do not exist.
//!
//! [`LinearSystem::unique_moments`] serves while both are finite and unique. There are three other
//! cases:
//!
//! - A *heavy tail*. With 1.5x + 1 and x/4 + 1 the mean is 8, but long runs of the first map are
//!   common enough to make the variance infinite. A coefficient may bring such a tail too.
//! - *No mean*. The mean's equation may have a solution all the same, as with ±3x + 1 and x/100, so
//!   that a mean exists has to be shown.
//! - *A law for each mean*. (x + y)/2 ± 1 keeps whatever mean it starts with, and has the
//!   variance 2 about it.
//!
//! Each coordinate is judged together with those that it depends on, so that one with a heavy tail
//! does not hide the moments of the others.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::linear::LinearSystem;
use super::moments::limit_of_powers;
use super::{Moments, tails};
use crate::system::formula::Operand;
use crate::system::{Affine, System};

/// What is known exactly of the law that a system settles to.
///
/// A variance that is infinite is given so. A mean that is not shown to exist is NaN, and so is the
/// covariance of two coordinates unless both have finite variances.
#[derive(Clone, Debug)]
pub struct ExactLaw {
    /// Of what is drawn.
    pub moments: Moments,
    /// Of each set, as it is shown.
    pub sets: Vec<Moments>,
}

impl ExactLaw {
    /// From the moments of each set. `None` if they are shown by a map that is not affine.
    pub(super) fn shown(system: &System, mut sets: Vec<Moments>) -> Option<Self> {
        if let Some(show) = system.show() {
            let (dimension, zero) = (system.dimension(), Operand::Number(0.0));
            // Each shown coordinate is read off as the first of a map that keeps the dimension.
            let mut rows = Vec::new();
            for &output in &show.outputs {
                let mut formula = show.clone();
                formula.outputs = vec![zero; dimension];
                formula.outputs[0] = output;
                rows.push(formula.to_affine(1)?);
            }
            sets = sets.iter().map(|set| image(set, &rows)).collect();
        }
        Some(Self {
            moments: Moments::drawn(system, &sets),
            sets,
        })
    }
}

/// The moments of the first coordinates of some affine maps.
fn image(moments: &Moments, rows: &[Affine]) -> Moments {
    // A coordinate that is not read may have no moments.
    let read = |row: &Affine| -> Vec<(usize, f64)> {
        let factors = row
            .entries
            .iter()
            .copied()
            .enumerate()
            .take(row.dimension());
        factors.filter(|(_, factor)| *factor != 0.0).collect()
    };
    let (mut mean, mut covariance) = (Vec::new(), Vec::new());
    for (number, row) in rows.iter().enumerate() {
        let terms = read(row)
            .into_iter()
            .map(|(axis, a)| a * moments.mean[axis]);
        mean.push(row.offset[0] + terms.sum::<f64>());
        for (other_number, other) in rows.iter().enumerate() {
            let mut sum = 0.0;
            for (axis, a) in read(row) {
                for (other_axis, b) in read(other) {
                    sum += a * b * moments.covariance[axis][other_axis];
                }
            }
            let missing = if number == other_number {
                f64::INFINITY
            } else {
                f64::NAN
            };
            covariance.push(if sum.is_finite() { sum } else { missing });
        }
    }
    Moments::new(&mean, &covariance, true)
}

/// The moments of some coordinates that depend on no others.
struct Solution {
    means: DVector<f64>,
    /// `None` if they are infinite.
    covariances: Option<DVector<f64>>,
}

impl LinearSystem {
    /// The moments of each set. `start` has a point for each, and chooses among laws that differ by
    /// their means.
    pub fn moments_from(&self, start: &[f64]) -> Vec<Moments> {
        if let Some(moments) = self.unique_moments() {
            return moments;
        }
        let (size, dimension) = (self.size(), self.dimension);
        let mut means = vec![f64::NAN; size];
        let mut covariances = vec![f64::NAN; size * dimension];

        // First each coordinate by itself. Many depend on the same ones.
        let (mut solutions, mut with_variance) = (BTreeMap::new(), Vec::new());
        for coordinate in 0..size {
            covariances[self.entry(coordinate, coordinate)] = f64::INFINITY;
            let known = solutions.entry(self.closure(&[coordinate]));
            if let Some(solution) = known.or_insert_with_key(|part| self.solve(part, start)) {
                means[coordinate] = solution.means[coordinate];
                if let Some(found) = &solution.covariances {
                    let variance = self.entry(coordinate, coordinate);
                    covariances[variance] = found[variance];
                    with_variance.push(coordinate);
                }
            }
        }

        // Then together all those that have a variance.
        let part = self.closure(&with_variance);
        if let Some(found) = self.solve(&part, start).and_then(|found| found.covariances) {
            for one in (0..size).filter(|&one| part[one]) {
                let first = one - one % dimension;
                for other in (first..first + dimension).filter(|&other| part[other]) {
                    covariances[self.entry(one, other)] = found[self.entry(one, other)];
                }
            }
        }
        self.by_set(&means, &covariances)
    }

    /// The means that follow from `start`, and how far each generation then moves them. `kept` is
    /// the limit of the powers of [`Self::on_means`].
    pub fn means_and_drift(
        &self,
        kept: &DMatrix<f64>,
        start: &DVector<f64>,
    ) -> Option<(DVector<f64>, DVector<f64>)> {
        // The mean keeps the part of the start that lasts, and the rest of it solves its equation.
        let offset = self.mean_offset();
        let drift = kept * &offset;
        let equation = DMatrix::identity(self.size(), self.size()) - self.on_means() + kept;
        let means = kept * start + equation.lu().solve(&(offset - &drift))?;
        means
            .iter()
            .all(|mean| mean.is_finite())
            .then_some((means, drift))
    }

    /// Solves for the coordinates that are in `part`. `None` if no mean is shown to exist.
    fn solve(&self, part: &[bool], start: &[f64]) -> Option<Solution> {
        let part = Self {
            is_included: part.to_vec(),
            ..self.clone()
        };
        let included = |index: usize| {
            if part.is_included[index] {
                start[index]
            } else {
                0.0
            }
        };
        let start = DVector::from_fn(self.size(), |index, _| included(index));

        // If every map keeps the start, the law is that point, however the maps stretch.
        let spread = part.spread_of_images(&start, &start);
        if spread.iter().all(|&entry| entry == 0.0) {
            return Some(Solution {
                means: start,
                covariances: Some(spread),
            });
        }

        let (means, drift) = part.means_and_drift(&limit_of_powers(&part.on_means())?, &start)?;
        let covariances = part.covariances(&means, &(&means + drift));
        (covariances.is_some() || tails::has_mean(&part)).then_some(Solution { means, covariances })
    }
}
