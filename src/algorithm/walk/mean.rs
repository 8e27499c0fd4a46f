//! Puts the mean of each group of islands back after each step, where the maps keep every mean.
//! `src/system/analysis/held.rs` says why, and the twin is `shaders/mean.wgsl`.
//!
//! A group's mean is off by some error e. Under a family of scales about c, its points are then
//! 1 + g·e times as large as they should be, with the gauge g. So with s = 1/(1 + g·e), each goes
//! to c + s·(x − c + Q·e). Here Q = (target − c)·gᵀ − P takes out what the scale leaves of the
//! error in the kept directions, on which P projects. Under a family of shifts g is 0, and that is
//! x − P·e.

use crate::kernel::KernelSpace;
use crate::system::analysis::HeldMean;

/// The most coordinates, of all sets together. A thread of the GPU loops over their square.
pub const MOST_HELD: usize = 128;
/// A group is not scaled if its mean is nearer than this to the centre, as a share of the target's.
pub const LEAST_LEVEL: f32 = 1e-6;

/// In the kernel's space. Each vector has the coordinates of all sets, laid end to end.
pub struct MeanHold {
    pub target: Vec<f32>,
    center: Vec<f32>,
    gauge: Vec<f32>,
    /// Q, row by row.
    remainder: Vec<f32>,
}

impl MeanHold {
    pub fn new(held: &HeldMean, space: &KernelSpace) -> Self {
        let size = held.target.len();
        let (center, gauge) = match &held.scaling {
            Some(scaling) => (&scaling.center, &scaling.gauge),
            None => (&held.target, &vec![0.0; size]),
        };
        let remainder = |(index, kept): (usize, &f64)| {
            let (row, column) = (index / size, index % size);
            let entry = (held.target[row] - center[row]) * gauge[column] - kept;
            // Where the scale does it all, points at the centre have to stay exactly there.
            if entry.abs() < 1e-9 {
                0.0
            } else {
                entry as f32
            }
        };
        let in_kernel = |points: &[f64]| {
            let points = points.chunks(space.center.len());
            let moved = points.flat_map(|point| space.point(point));
            moved.map(|number| number as f32).collect()
        };
        Self {
            target: in_kernel(&held.target),
            center: in_kernel(center),
            gauge: gauge.iter().map(|own| (own * space.scale) as f32).collect(),
            remainder: held.projection.iter().enumerate().map(remainder).collect(),
        }
    }

    /// As the shader reads them.
    pub fn numbers(&self) -> Vec<f32> {
        [&self.target[..], &self.center, &self.gauge, &self.remainder].concat()
    }

    /// The scale s for a group whose mean has these errors.
    pub fn scale(&self, errors: &[f32]) -> f32 {
        let level = 1.0 + dot(&self.gauge, errors);
        if level.abs() > LEAST_LEVEL {
            level.recip()
        } else {
            1.0
        }
    }

    /// What is added to a coordinate after that scale.
    pub fn shift(&self, errors: &[f32], scale: f32, coordinate: usize) -> f32 {
        let row = &self.remainder[coordinate * errors.len()..];
        (1.0 - scale) * self.center[coordinate] + scale * dot(row, errors)
    }
}

fn dot(left: &[f32], right: &[f32]) -> f32 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
