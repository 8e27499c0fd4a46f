//! `cover`: the attractor of a planar affine contraction as a set, with a proven error.
//!
//! A step snaps each A_ij·S to a lattice and takes the Minkowski sums exactly. Snapping m terms to a
//! lattice of step h moves a point by at most m·h·√2/2, and the maps contract every earlier error by c,
//! so ε ← c·ε + m·h·√2/2 bounds the Hausdorff distance from the attractor. Lighting every pixel within
//! ε of the last set misses none that the attractor touches. docs/algorithms.md has the argument.

mod runs;

use std::f64::consts::FRAC_1_SQRT_2;

use glam::DVec2;
use rayon::prelude::*;

use super::planar::{self, Planar, PlanarMap};
use super::{Declaration, Drawing, Plan, Started, Task};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::monitor::Monitor;
use crate::picture::ErrorBound;
use crate::picture::{ColorMode, Density, Tints};
use runs::Runs;

/// The bound to reach, in cells.
const TARGET: f64 = 1.95;
/// A bound above this is no picture of a set.
const WORST: f64 = 16.0;
/// What is left of the first error after the last step, in cells.
const RESIDUE: f64 = 0.005;
/// Lattices of this side cost little, so small pictures get them and a tighter bound.
const CHEAP_SIDE: f64 = 4096.0;
/// Lattice points to visit in all steps at most: about a minute.
const MOST_WORK: f64 = 4e11;
/// Covers the rounding of f64 at any lattice index, as a share of the step.
const ROUNDING: f64 = 1e-6;

pub const COVER: Declaration = Declaration {
    reads: &["level"],
    draws_set: true,
    needs: planar::needs,
    instead: "`algorithm=pool` `color=set`",
    is_preferred: |task| task.color == ColorMode::Set && Cover::plan(task).is_ok_and(|cover| cover.is_sharp()),
    ..Declaration::new(|task| Ok(Box::new(Cover::plan(task)?)))
};

struct Cover {
    planar: Planar,
    tints: Tints,
    memory: u64,
    /// The last lattice's step, and each one's over the next one's.
    step: f64,
    growth: f64,
    steps: u32,
    /// In cells. The rounding of the maps themselves, at each step.
    rounding: f64,
}

impl Cover {
    fn plan(task: &Task<'_>) -> Result<Self> {
        let planar = Planar::new(task)?;
        let (contraction, memory) = (planar.contraction.max(1e-3), task.memory);
        // This growth gives the least work for the error, where work goes with a lattice's area.
        let growth = contraction.powf(-1.0 / 3.0).min(2.0);
        let error_a_step = planar.order() as f64 * FRAC_1_SQRT_2 / (1.0 - contraction * growth);
        let wanted = ((TARGET - FRAC_1_SQRT_2) / 2.0 - RESIDUE) / error_a_step;
        let area = (planar.extent + 1.0).element_product();
        let visits = (planar.maps.len() * planar.order()) as f64 / (1.0 - growth.powi(-2));
        let room = memory as f64 - Density::bytes(planar.raster, task.tints);
        let least = (area / (MOST_WORK / visits).min(room)).sqrt().max(planar.extent.max_element() / 1e6);
        let converged = ((RESIDUE / (planar.extent.length() + 2.0)).ln() / contraction.ln()).ceil();
        let plan = Self {
            step: wanted.min((planar.extent.max_element() / CHEAP_SIDE).max(1e-3)).max(least),
            steps: task.work.level.unwrap_or(converged.clamp(1.0, 1e9) as u32),
            rounding: 64.0
                * f64::EPSILON
                * (task.analysis.frame.magnitude() * task.projection.scale() + planar.origin.length()),
            planar,
            tints: task.tints,
            memory,
            growth,
        };
        let reached = FRAC_1_SQRT_2 + 2.0 * plan.step * error_a_step;
        if reached > WORST || plan.step > 1.0 || plan.steps > 100_000 {
            refuse!(
                "with the contraction {contraction:.4}, at this size and zoom, cover reaches no error below {reached:.0} px in the \
                 time and memory that it has; lower `size` or `zoom`, raise `memory`, or use `algorithm=pool` `color=set`"
            );
        }
        Ok(plan)
    }

    /// Whether the bound is the usual one, of under 2 cells.
    fn is_sharp(&self) -> bool {
        FRAC_1_SQRT_2 + 2.0 * self.errors().total() <= 2.0
    }

    fn step_with(&self, steps_left: u32) -> f64 {
        (self.step * self.growth.powf(steps_left.into())).min(self.step + self.planar.extent.max_element() / 16.0)
    }

    /// The two parts of ε. The first set is the origin, within 2 cells of the centre of the attractor's box.
    fn errors(&self) -> ErrorBound {
        let Planar { contraction, extent, .. } = self.planar;
        let snapping = self.planar.order() as f64 * (FRAC_1_SQRT_2 + ROUNDING);
        let grid = (0..self.steps)
            .rev()
            .fold(0.0, |error, left| contraction * error + snapping * self.step_with(left) + self.rounding);
        let iteration = contraction.powf(self.steps.into()) * (extent.length() / 2.0 + 2.0);
        ErrorBound { iteration, grid: grid + self.rounding }
    }

    fn image(&self, map: &PlanarMap, set: &Runs, previous: f64, step: f64, monitor: &Monitor) -> Result<Runs> {
        let offset = |argument: usize| if argument == 0 { map.offset / step } else { DVec2::ZERO };
        let terms = map
            .matrices
            .par_iter()
            .enumerate()
            .map(|(argument, matrix)| set.mapped(*matrix * (previous / step), offset(argument)));
        let mut terms = terms.collect::<Vec<Runs>>().into_iter();
        let first = terms.next().unwrap_or_default();
        terms.try_fold(first, |sum, term| sum.plus(&term, self.memory / 4, monitor))
    }

    /// Lights the pixels within `radius` of a set on the last lattice.
    fn light(&self, density: &mut Density, set: &Runs, radius: f64, hue: f64) {
        let origin = self.planar.origin;
        for (y, runs) in set.rows() {
            let y = origin.y + f64::from(y) * self.step;
            for row in (y - radius).max(0.0) as usize..(y + radius + 1.0).min(density.size.y.into()) as usize {
                let gap = (row as f64 - y).max(y - row as f64 - 1.0).max(0.0);
                let reach = (radius * radius - gap * gap).max(0.0).sqrt();
                for run in runs {
                    let [left, right] = run.map(|x| origin.x + f64::from(x) * self.step);
                    density.light(row, left - reach, right + reach, hue, 0.0);
                }
            }
        }
    }
}

impl Plan for Cover {
    fn start(&self, _: Option<&Gpu>, monitor: &Monitor) -> Result<Started> {
        let (mut set, mut previous) = (Runs::origin(), 0.0);
        let mut images: Vec<Runs> = Vec::new();
        for steps_left in (0..self.steps).rev() {
            monitor.check()?;
            let step = self.step_with(steps_left);
            images = self
                .planar
                .maps
                .par_iter()
                .map(|map| self.image(map, &set, previous, step, monitor))
                .collect::<Result<_>>()?;
            (set, previous) = (if steps_left > 0 { Runs::union(&images) } else { Runs::default() }, step);
        }
        let ErrorBound { iteration, grid } = self.errors();
        let mut density = Density { is_set: true, ..Density::new(self.planar.raster, self.tints) };
        for (image, map) in images.iter().zip(&self.planar.maps) {
            let middle_hue = map.hue.offset[0] + map.hue.entries.iter().sum::<f64>() / 2.0;
            self.light(&mut density, image, iteration + grid, middle_hue);
        }
        let error_bound = Some(ErrorBound { iteration: 2.0 * iteration, grid: 2.0 * grid + FRAC_1_SQRT_2 });
        Ok(Started { drawing: Drawing::Whole(density), error_bound })
    }
}
