//! `deterministic`: the iteration on sets of section 2 of the paper.
//!
//! A step applies every map to every tuple of points. Exact sets square in size at each step, so by
//! default near duplicates are dropped, twice. Each argument's set is *thinned* of the points that
//! the map would take to nearly the same place. And the result is *snapped* to a grid of half a
//! pixel. Early steps use coarser grids, since their errors contract. What each drop can cost is
//! added up into the error bound.
//!
//! A system of several sets keeps some points for each, and a step makes each from its edges.
//!
//! The last step is never stored: its tuples are a source of points, which go into the picture.

mod adapted;
mod device_sets;
#[cfg(test)]
mod function_tests;
mod iteration;
mod iteration_plan;
mod product;
mod product_gpu;
mod snap;
mod thin;
mod tolerance;

use std::sync::Arc;

use super::{
    DEFAULT_STORED, Declaration, Drawing, Goal, ListTask, Listing, Plan, Precision, Ruler, Started,
    Supply, Task, Verdict, Yield, planar,
};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::monitor::Monitor;
use crate::options::Work;
use crate::picture::{ColorMode, Coloring};
use crate::system::analysis::proof::Norm;
use crate::system::{Bounds, System, SystemKind};
use crate::wait::BoxFuture;
use adapted::Adapted;
use iteration::Iteration;
use iteration_plan::{IterationPlan, anchors, exact_sizes, start_sets};
use tolerance::Tolerance;

/// The side of the finest grid, in cells of the raster.
const GRID: f64 = 0.5;

pub const DETERMINISTIC: Declaration = Declaration {
    kinds: &[SystemKind::SeveralSets, SystemKind::WeightsByPlace],
    reads: &["level", "start", "recurrence", "exact", "tolerance"],
    yields: Yield::List,
    draws_set: true,
    runs_on_gpu: true,
    shows_levels: true,
    needs,
    complete,
    reach,
    verdict,
    list: Some(|task| Box::pin(list(task))),
    ..Declaration::new(plan)
};

/// Any ordinary system can be iterated. Several sets need a proof to tell where each lies, and
/// weights by place need one to tell where they have to be positive.
fn needs(system: &System, _shown_axes: usize) -> Result<()> {
    if system.is_ordinary() {
        return Ok(());
    }
    match system.analysis()?.proof(system) {
        Some(proof) => proof.check_positive_weights(system),
        None => refuse!(
            "with several sets or weights by place it needs a proven contraction, and none was \
             found"
        ),
    }
}

/// An exact iteration takes the most steps that store little and do not end in too many points.
fn complete(system: &System, work: &mut Work, goal: Goal) -> Result<()> {
    /// The sets of a single map never grow.
    const MOST_STEPS: usize = 64;
    if work.exact && work.level.is_none() {
        let starts = start_sets(system, system.analysis()?, work)?;
        let sizes: Vec<f64> = exact_sizes(system, &starts).take(MOST_STEPS).collect();
        let is_affordable =
            |&[stored, last]: &[f64; 2]| stored <= DEFAULT_STORED && last <= goal.most_enumerated();
        let later_steps = sizes.array_windows().take_while(|pair| is_affordable(pair));
        work.level = Some(1 + later_steps.count() as u32);
    }
    Ok(())
}

/// A few steps from the user's own sets may end outside the attractor.
fn reach(system: &System, work: &Work) -> Result<Option<Bounds>> {
    let Some(steps) = work.level.filter(|_| work.start.is_some()) else {
        return Ok(None);
    };
    let analysis = system.analysis()?;
    let starts = start_sets(system, analysis, work)?;
    let start = Bounds::around(&starts.concat().concat(), system.dimension());
    let frame = &analysis.set_frame(system).bounds;
    let Some(proof) = analysis.proof(system) else {
        return Ok(Some(frame.union(&start)));
    };
    // Distances contract once when every one of the sets has been replaced.
    let contractions = steps.div_ceil(starts.len() as u32);
    let shrinking = proof.overshoot * libm::pow(proof.contraction, contractions.into());
    let anchors = anchors(system, analysis);
    let distances = anchors.iter().map(|anchor| start.reach_from(anchor));
    Ok(Some(frame.grown(shrinking * distances.fold(0.0, f64::max))))
}

/// The cells that a picture's budget of tuples goes by.
fn cells_of(task: &Task<'_>) -> f64 {
    /// A plot has one row, and gets the tuples of a picture of this many.
    const FEWEST_ROWS: u32 = 64;
    let size = task.projection.size;
    f64::from(size.x) * f64::from(size.y.max(FEWEST_ROWS))
}

/// `auto` takes it for the set of a proven system that `cover` does not draw.
fn verdict(task: &Task<'_>) -> Verdict {
    /// The evaluations that `auto` allows for each cell of a picture of at least a million.
    const FAIR_WORK_A_CELL: f64 = 6e3;
    if task.color != ColorMode::Set
        || planar::needs(task.system, 2).is_ok()
        || task.ruler().is_none()
    {
        return Verdict::No;
    }
    let adapted = Adapted::new(task.system, task.work);
    let (cell, cells) = (adapted.coarseness / task.projection.scale(), cells_of(task));
    let fair = FAIR_WORK_A_CELL * cells.max(1e6);
    match IterationPlan::new(&adapted.system, &adapted.work, cell, cells, task.memory) {
        Ok(plan) if plan.proof.is_some() && plan.work(cells) <= fair => Verdict::Yes,
        _ => Verdict::No,
    }
}

fn plan(task: &Task<'_>) -> Result<Box<dyn Plan>> {
    let precision = task.single_precision();
    let adapted = Adapted::new(task.system, task.work);
    // From here on, only the size and the scale of the projection are used.
    let task = &Task {
        system: &adapted.system,
        analysis: adapted.system.analysis()?,
        work: &adapted.work,
        ..*task
    };
    let mut cell = task.projection.scale().recip();
    let tolerance = task.work.tolerance.map(|pixels| Tolerance {
        pixels,
        supersample: task.supersample,
    });
    cell *= match tolerance {
        Some(tolerance) => tolerance.fineness(task)?,
        None => adapted.coarseness,
    };
    let plan = IterationPlan::new(task.system, task.work, cell, cells_of(task), task.memory)?;
    let ruler = task.ruler().filter(|_| plan.proof.is_some());
    if tolerance.is_some() && ruler.is_none() {
        refuse!(
            "no error bound is proven for these sets; leave out `start`, `exact` or `tolerance`"
        );
    }
    Ok(Box::new(LastStep {
        plan,
        has_hue: task.tints.hue,
        coloring: task.coloring.cloned(),
        ruler,
        tolerance,
        precision,
        norm: adapted.norm.clone(),
    }))
}

/// The last set: all its tuples if exact, to be streamed, and otherwise its grid points.
async fn list(task: ListTask<'_>) -> Result<Listing> {
    let system = task.system;
    let frame = &system.analysis()?.set_frame(system).bounds;
    // An attractor of one point has no size to go by.
    let size = frame.longest_side().max(1e-6 * frame.magnitude());
    let side = f64::from(task.side);
    let cell = size.max(1e-290) / side;
    let adapted = Adapted::new(system, task.work);
    let cell = cell * adapted.coarseness;
    let plan = IterationPlan::new(
        &adapted.system,
        &adapted.work,
        cell,
        side * side,
        task.memory,
    )?;

    if task.work.exact {
        let iteration = Iteration::after(&plan, plan.steps - 1, task.gpu, task.monitor).await?;
        let (product, _) = iteration.last_product(false).await?;
        return Ok(Listing {
            length: product.length(),
            supply: Supply::Kernel(Arc::new(product)),
        });
    }
    let iteration = Iteration::after(&plan, plan.steps, task.gpu, task.monitor).await?;
    let mut points = iteration.points().await?;
    if let Some(norm) = &adapted.norm {
        points = norm.undo(&points);
    }
    let dimension = system.dimension();
    let length = (points.len() / dimension) as u64;
    let supply = Supply::Exact(Box::new(move |range, take| {
        take(&points[range.start as usize * dimension..range.end as usize * dimension])
    }));
    Ok(Listing { length, supply })
}

struct LastStep {
    plan: IterationPlan,
    has_hue: bool,
    coloring: Option<Coloring>,
    ruler: Option<Ruler>,
    tolerance: Option<Tolerance>,
    precision: Precision,
    /// The change of coordinates that the plan works in, if there is any.
    norm: Option<Norm>,
}

impl Plan for LastStep {
    fn precision(&self) -> Option<Precision> {
        Some(self.precision.clone())
    }

    /// Takes all steps but the last.
    fn start<'a>(&'a self, gpu: Option<&'a Gpu>, monitor: &'a Monitor) -> BoxFuture<'a, Started> {
        Box::pin(async move {
            let iteration = Iteration::after(&self.plan, self.plan.steps - 1, gpu, monitor).await?;
            let (mut product, mut error) = iteration.last_product(self.has_hue).await?;
            let (analysis, coloring) = (&self.plan.analysis, self.coloring.as_ref());
            product.program = product.program.colored(analysis, coloring);
            product.program.space.to_picture = self.norm.as_ref().map(|norm| norm.inverse.clone());
            if let Some(ruler) = self.ruler {
                error.grid += ruler.far_rounding(error.iteration, self.plan.steps);
            }
            let error_bound = self.ruler.map(|ruler| ruler.bound(error));
            if let Some((tolerance, bound)) = self.tolerance.zip(error_bound) {
                tolerance.check(bound)?;
            }
            Ok(Started {
                drawing: Drawing::Points {
                    length: product.length(),
                    source: Arc::new(product),
                    mass: 1.0,
                    is_set: true,
                },
                error_bound,
            })
        })
    }
}
