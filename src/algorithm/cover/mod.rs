//! `cover`: the attractor of a contraction of the line or the plane as a set, with a proven error.
//!
//! Samples never reach the edges of an attractor, which carry next to no mass. So this algorithm
//! comes from outside. It keeps *enclosures*: unions of a lattice's cells that hold the attractor,
//! and whose every point is within a known error of it. The first is the attractor's box.
//!
//! A step maps enclosures and marks every cell that the images meet, so it never loses a point. It
//! multiplies the error by the contraction, and adds a cell's diagonal. For x/3 and x/3 + 2/3, the
//! box [0, 1] becomes [0, 1/3] ∪ [2/3, 1], rounded outward to cells, and so on.
//!
//! | module | job |
//! |---|---|
//! | `planner`, `forecast` | Choose the error to aim at, from what it would cost. |
//! | `ladder` | Makes ever finer enclosures of the whole attractor. |
//! | `final_step` | Takes those into the view, and lights its cells. |
//! | `mask`, `rasterizer` | Mark the image of an enclosure under a map of one point. |
//! | `minkowski` | Adds the images of a map's several arguments. |
//! | `region` | Stores a set of cells. |
//!
//! docs/algorithms.md has the argument for the bound.

mod final_step;
mod forecast;
mod ladder;
mod mask;
pub(super) mod minkowski;
mod planner;
mod rasterizer;
mod region;

pub(super) use mask::Mask;
pub(super) use region::{CellBox, Region, Scanline};

use std::f64::consts::FRAC_1_SQRT_2;

use super::planar::{self, WorkMeter};
use super::{DEFAULT_TOLERANCE, Declaration, Drawing, Plan, Started, Task, Verdict, rounded_up};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::limits;
use crate::monitor::Monitor;
use crate::picture::{ColorMode, Density, ErrorBound, Tints};
use crate::system::SystemKind;
use crate::wait::BoxFuture;
use final_step::{ErrorBudget, FinalStep};
use forecast::Cost;
use ladder::Ladder;
use planner::{MOST_WORK, Planner};

pub const COVER: Declaration = Declaration {
    kinds: &[SystemKind::SeveralSets, SystemKind::WeightsByPlace],
    reads: &["level", "tolerance"],
    draws_set: true,
    needs: planar::needs,
    instead: "`algorithm=deterministic`, or `algorithm=pool` `color=set`",
    verdict,
    ..Declaration::new(|task| Ok(Box::new(Cover::plan(task)?)))
};

/// `auto` takes this algorithm for a set, if it soon reaches a useful bound.
fn verdict(task: &Task<'_>) -> Verdict {
    /// The nanoseconds of one thread that it allows for each million cells.
    const FAIR_WORK: f64 = 6e9;
    /// It prefers samples to a bound of more pixels than this.
    const WORST_BOUND: f64 = 8.0;

    if task.color != ColorMode::Set {
        return Verdict::No;
    }
    let Ok(planner) = Planner::new(task) else {
        return Verdict::No;
    };
    // Samples of formulas cannot follow a deep zoom, so there it is this algorithm or none.
    let is_past_samples = task.system.affine().is_none()
        && task.projection.scale().recip() < task.single_precision().finest_cell;
    let millions = task.projection.size.as_dvec2().element_product() / 1e6;
    let work = match is_past_samples {
        true => MOST_WORK,
        false => MOST_WORK.min(FAIR_WORK * millions.max(1.0)),
    };
    let error = planner.least_error(planner.error_for(DEFAULT_TOLERANCE), work);
    match error.map(|error| planner.bound_of(error)) {
        Some(bound) if bound <= DEFAULT_TOLERANCE => Verdict::Yes,
        Some(bound) if bound <= WORST_BOUND => Verdict::Within(rounded_up(bound)),
        _ => Verdict::No,
    }
}

/// The plan of a picture.
struct Cover {
    planner: Planner,
    final_step: FinalStep,
    budget: ErrorBudget,
    cost: Cost,
    /// The steps before the final one.
    rungs: usize,
    tints: Tints,
    warnings: Vec<String>,
}

impl Cover {
    fn plan(task: &Task<'_>) -> Result<Self> {
        let mut planner = Planner::new(task)?;
        let error = planner.aim(task.work.tolerance)?;
        let Some((number, cost)) = planner.cheapest(error) else {
            unreachable!("the aim was found to be within reach")
        };
        let final_step = planner.final_steps.swap_remove(number);
        let budget = final_step.budget(&planner.planar, error);
        let mut rungs = planner
            .rung_plan
            .rungs(planner.planar.size(), budget.finest()) as usize;
        if let Some(level) = task.work.level {
            rungs = rungs.min(level as usize - 1);
        }

        let mut warnings = Vec::new();
        let bound = planner.bound_of(error);
        if task.work.tolerance.is_none() && bound > DEFAULT_TOLERANCE {
            warnings.push(format!(
                "in the time and memory that it has, cover reaches only {} px, and not \
                 {DEFAULT_TOLERANCE}",
                rounded_up(bound)
            ));
        }
        Ok(Self {
            planner,
            final_step,
            budget,
            cost,
            rungs,
            tints: task.tints,
            warnings,
        })
    }

    /// The error that a rung is aimed at, if so many more follow it.
    fn aim_with(&self, rungs_left: usize) -> f64 {
        self.budget.finest() * libm::pow(self.planner.rung_plan.growth, rungs_left as f64)
    }

    /// The work that is expected of that rung.
    fn work_with(&self, rungs_left: usize) -> f64 {
        self.planner.forecast.rung(self.aim_with(rungs_left))
    }

    /// Makes all rungs, and keeps those that the final step reads.
    fn climb(&self, meter: &mut WorkMeter<'_>) -> Result<Ladder<'_>> {
        let Planner {
            planar,
            rung_plan,
            memory,
            ..
        } = &self.planner;
        let kept = self.budget.rungs_read(rung_plan.growth);
        let mut ladder = Ladder::new(planar, rung_plan, self.aim_with(self.rungs));
        for rungs_left in (0..self.rungs).rev() {
            meter.begin_stage(self.work_with(rungs_left));
            ladder.climb(meter)?;
            ladder.forget(rungs_left, &kept);
            let what = "this set, which is rougher than foreseen,";
            limits::check_memory(what, ladder.bytes(), *memory as u64, "raise `tolerance`")?;
        }
        Ok(ladder)
    }

    /// The bound of a picture whose lit cells each have a point within `error` of the attractor.
    fn bound(&self, error: f64) -> ErrorBound {
        let Planner {
            planar, rung_plan, ..
        } = &self.planner;
        // The steps' part is what is left of the first enclosure, and the rest is the lattices'.
        let of_rungs = libm::pow(rung_plan.substitution.contraction, self.rungs as f64);
        let contraction = self.final_step.words.contraction(planar) * of_rungs;
        let iteration = (contraction * planar.size()).min(error);
        ErrorBound {
            iteration,
            grid: error - iteration + FRAC_1_SQRT_2,
        }
    }
}

impl Plan for Cover {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn start<'a>(&'a self, _: Option<&'a Gpu>, monitor: &'a Monitor) -> BoxFuture<'a, Started> {
        Box::pin(async { self.draw(monitor) })
    }
}

impl Cover {
    fn draw(&self, monitor: &Monitor) -> Result<Started> {
        let of_rungs: f64 = (0..self.rungs).map(|left| self.work_with(left)).sum();
        let mut meter = WorkMeter::new(monitor, "cover", of_rungs + self.cost.final_step);
        let ladder = self.climb(&mut meter)?;

        meter.begin_stage(self.cost.final_step);
        let mut density = Density::of_filled_set(self.planner.planar.raster, self.tints);
        let error = self
            .final_step
            .light(&ladder, &self.budget, &mut density, &meter)?;
        Ok(Started {
            drawing: Drawing::Whole(density),
            error_bound: Some(self.bound(error)),
        })
    }
}
