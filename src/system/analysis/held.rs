//! Holds the mean of a law that keeps every mean.
//!
//! (x + y)/2 ± 1 has a fixed law for each mean. Nothing draws a finite population's mean back, so
//! it wanders, and a long run smears the law out. The cure is to put the mean back after each step,
//! by a move that takes one of the fixed laws to another:
//!
//! - by a *shift*, where the laws are shifts of each other, as these are, and Quicksort's;
//! - by a *scale*, where every map keeps one point, as U₁x + U₂y keeps 0. A shift would make some
//!   of that law's points negative.
//!
//! Where neither is so a shift serves, since the moves are as small as a step's chance.

use nalgebra::{DMatrix, DVector};

use super::linear::LinearSystem;
use super::moments::{limit_of_powers, matrices};
use crate::error::{Result, refuse};
use crate::system::formula::number_text;
use crate::system::matrices::{is_singular, product};
use crate::system::notation::print::rounded;
use crate::system::{Bounds, distance, length};

/// A difference below this share of the numbers' size is their rounding.
const ROUNDING: f64 = 1e-9;
/// The share of the law's width by which a step may move it, if that is to pass for an inexact
/// toll, as of a sum that stands for an integral.
const MOST_DRIFT: f64 = 0.01;

/// How to hold a population to one of a family of laws. Each vector has the coordinates of all
/// sets, laid end to end.
#[derive(Clone, Debug)]
pub struct HeldMean {
    /// The mean of the law that is chosen.
    pub target: Vec<f64>,
    /// The projection on the directions that the maps keep, row by row.
    pub projection: Vec<f64>,
    /// `None` for a family of shifts.
    pub scaling: Option<Scaling>,
    /// How far each step moves the mean, before it is put back.
    pub drift: Vec<f64>,
    /// Whether nobody chose the mean.
    pub is_default: bool,
    dimension: usize,
}

/// A family of laws that differ by their scale about one point.
#[derive(Clone, Debug)]
pub struct Scaling {
    pub center: Vec<f64>,
    /// A population with the mean m is `gauge`·(m − `center`) times as large as it should be.
    pub gauge: Vec<f64>,
}

impl HeldMean {
    /// The law whose mean is nearest to `wanted`. `None` unless there is one for each mean.
    pub fn of(linear: &LinearSystem, wanted: Option<&[f64]>) -> Option<Self> {
        if !linear.keeps_every_mean() {
            return None;
        }
        let kept = limit_of_powers(&linear.on_means())?;
        let (any_means, drift) = linear.means_and_drift(&kept, &DVector::zeros(linear.size()))?;
        let nearest = |point: &[f64]| nearest_means(&kept, &any_means, point);

        let center = common_fixed_point(linear);
        let target = match (wanted, &center) {
            (Some(wanted), _) => nearest(wanted),
            (None, None) => nearest(&vec![0.0; linear.dimension]),
            // The law whose mean is the centre is only that point, so go 1 along each axis. If no
            // kept direction leads there, one axis alone does.
            (None, Some(center)) => {
                let from = average(center.as_slice(), linear.dimension);
                let moved = |only: Option<usize>| {
                    let step = |axis: usize| f64::from(only.is_none_or(|only| only == axis));
                    nearest(&Vec::from_iter(
                        (0..from.len()).map(|axis| from[axis] + step(axis)),
                    ))
                };
                let ways = [None].into_iter().chain((0..from.len()).map(Some));
                ways.map(moved)
                    .find(|target| (target - center).norm() > 1e-3)?
            }
        };

        // The equations have a solution even where no law has a mean.
        let moments = linear.moments_from(target.as_slice());
        if moments
            .iter()
            .flat_map(|set| &set.mean)
            .any(|mean| mean.is_nan())
        {
            return None;
        }
        let scaling = center.filter(|center| *center != target).map(|center| {
            let way = &target - &center;
            Scaling {
                gauge: (kept.tr_mul(&way) / way.norm_squared()).as_slice().to_vec(),
                center: center.as_slice().to_vec(),
            }
        });
        Some(Self {
            target: target.as_slice().to_vec(),
            projection: kept.transpose().as_slice().to_vec(),
            scaling,
            drift: drift.as_slice().to_vec(),
            is_default: wanted.is_none(),
            dimension: linear.dimension,
        })
    }

    /// The scale s and the shift t, such that x ↦ s·x + t puts back a population with this mean.
    pub fn correction(&self, mean: &[f64]) -> (f64, Vec<f64>) {
        let (mean, size) = (DVector::from_column_slice(mean), mean.len());
        let (mut scale, mut shift) = (1.0, DVector::zeros(size));
        if let Some(scaling) = &self.scaling {
            let center = DVector::from_column_slice(&scaling.center);
            let level = DVector::from_column_slice(&scaling.gauge).dot(&(&mean - &center));
            if level > 0.0 {
                scale = level.recip();
                shift = center * (1.0 - scale);
            }
        }
        // One scale holds one direction, and a shift holds the rest.
        let missing = DVector::from_column_slice(&self.target) - (mean * scale + &shift);
        shift += self.kept() * missing;
        (scale, shift.as_slice().to_vec())
    }

    /// [`Self::projection`] as a matrix.
    pub fn kept(&self) -> DMatrix<f64> {
        DMatrix::from_row_slice(self.target.len(), self.target.len(), &self.projection)
    }

    /// The mean of all sets together.
    pub fn mean(&self) -> Vec<f64> {
        average(&self.target, self.dimension)
    }

    /// The drift of all sets together, unless it is only the rounding of a law within `frame`.
    pub fn noticeable_drift(&self, frame: &Bounds) -> Option<Vec<f64>> {
        let drift = average(&self.drift, self.dimension);
        (length(drift.iter().copied()) > ROUNDING * frame.magnitude()).then_some(drift)
    }

    /// Fails if the maps carry the law within `frame` away, so that none is even nearly fixed.
    pub fn check_drift(&self, frame: &Bounds) -> Result<()> {
        if let Some(drift) = self.noticeable_drift(frame)
            && length(drift.iter().copied()) > MOST_DRIFT * frame.longest_side()
        {
            refuse!(
                "the system diverges, so it has no attractor: its maps keep every mean, and then \
                 move it by {} a step; subtract that from each map",
                point_text(&drift, 8)
            );
        }
        Ok(())
    }

    /// What to tell the user if the mean of the law within `frame` is not one that they gave.
    /// `asked` is the file's mean, if that chose the law.
    pub fn note(&self, frame: &Bounds, asked: Option<&[f64]>) -> Option<String> {
        let (mean, noise) = (self.mean(), ROUNDING * frame.magnitude());
        let shown = mean
            .iter()
            .map(|&part| if part.abs() < noise { 0.0 } else { part });
        let text = point_text(&Vec::from_iter(shown), 8);
        if self.is_default {
            return Some(format!(
                "every mean gives a fixed law, and this is the one with the mean {text}; `start`, \
                 or the key mean in a system file, chooses another"
            ));
        }
        (distance(asked?, &mean) > noise).then(|| {
            format!(
                "no law of this system has the mean that its file gives, since the maps keep only \
                 some directions; this is the nearest, with the mean {text}"
            )
        })
    }

    pub fn drift_warning(&self, frame: &Bounds) -> Option<String> {
        Some(format!(
            "the maps shift the mean by {} a step, so no law is quite fixed; what is drawn leaves \
             that out",
            point_text(&self.noticeable_drift(frame)?, 2)
        ))
    }
}

/// A point as `start` takes it, to so many digits.
fn point_text(point: &[f64], digits: usize) -> String {
    let parts = point.iter().map(|&part| number_text(rounded(part, digits)));
    Vec::from_iter(parts).join(",")
}

/// The average of one point for each set.
fn average(points: &[f64], dimension: usize) -> Vec<f64> {
    let points = DMatrix::from_column_slice(dimension, points.len() / dimension, points);
    points.column_mean().as_slice().to_vec()
}

/// Of the sets' means that differ from `any` in `kept` directions, those whose average is nearest
/// to `wanted`.
fn nearest_means(kept: &DMatrix<f64>, any: &DVector<f64>, wanted: &[f64]) -> DVector<f64> {
    let seen = |means: &DVector<f64>| DVector::from_vec(average(means.as_slice(), wanted.len()));
    let wanted = DVector::from_column_slice(wanted);

    // Gram and Schmidt's method makes the kept directions orthogonal, as their averages go. Each
    // can then be followed as far as it helps.
    let (mut means, mut directions) = (any.clone(), Vec::<DVector<f64>>::new());
    for column in kept.column_iter() {
        let mut direction = column.into_owned();
        for earlier in &directions {
            direction -= earlier * seen(earlier).dot(&seen(&direction));
        }
        let length = seen(&direction).norm();
        if length > ROUNDING * kept.amax() {
            direction /= length;
            means += &direction * seen(&direction).dot(&(&wanted - seen(&means)));
            directions.push(direction);
        }
    }
    means
}

/// The one point for each set that every map keeps, whatever its variables are.
pub fn common_fixed_point(linear: &LinearSystem) -> Option<DVector<f64>> {
    // Each example of a map asks that Σ_j A_j c_j − c = −b. They are solved by least squares.
    let (size, dimension) = (linear.size(), linear.dimension);
    let mut equations = Vec::new();
    for branch in &linear.branches {
        for map in &branch.map.examples {
            let mut left = DMatrix::zeros(dimension, size);
            for (matrix, from) in matrices(map).zip(&branch.from) {
                let mut block = left.columns_mut(from * dimension, dimension);
                block += matrix;
            }
            for axis in 0..dimension {
                left[(axis, branch.to * dimension + axis)] -= 1.0;
            }
            equations.push((left, -DVector::from_column_slice(&map.offset)));
        }
    }
    let (mut normal, mut moment) = (DMatrix::zeros(size, size), DVector::zeros(size));
    for (left, right) in &equations {
        normal += product(&left.transpose(), left);
        moment += left.tr_mul(right);
    }
    if is_singular(
        normal.clone(),
        ROUNDING * ROUNDING.sqrt() * normal.amax().max(1.0),
    ) {
        return None;
    }
    let center = normal.lu().solve(&moment)?;
    let holds = |(left, right): &(DMatrix<f64>, DVector<f64>)| {
        (left * &center - right).norm() <= ROUNDING * (center.norm() + right.norm())
    };
    equations.iter().all(holds).then_some(center)
}
