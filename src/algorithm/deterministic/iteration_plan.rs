//! What `deterministic` decides before its first step: the start, the number of steps, and how fine
//! each step's grid is.

use std::collections::VecDeque;
use std::sync::Arc;

use super::GRID;
use super::product::PointSet;
use super::snap::SnapGrid;
use crate::error::{Result, refuse};
use crate::kernel::KernelSpace;
use crate::limits::{self, MAX_ENUMERATED};
use crate::options::{Recurrence, Work};
use crate::picture::ErrorBound;
use crate::system::analysis::{Analysis, Proof};
use crate::system::{Bounds, System};

/// Steps with no more tuples than this are exact even by default.
pub const FEW_TUPLES: f64 = 65_536.0;
/// No step is thinned to fewer tuples than this.
const LEAST_BUDGET: f64 = 16.0 * FEW_TUPLES;
/// The tuples of the last step, for each cell of the raster, and at most.
const TUPLES_A_CELL: f64 = 1024.0;
const MOST_TUPLES: f64 = 2e10;
/// The tuples of a step whose result is sorted out on the CPU, as it is beyond two dimensions.
const LISTED_TUPLES: f64 = 2.1e6;
/// Dropping duplicates costs about as much as this many evaluations a point, for each matrix.
const SORTING_COST: f64 = 30.0;
/// A coordinate of an exact set is held in f64, in the kernel's f32, and in a list that grows.
const BYTES_A_COORDINATE: f64 = 24.0;

/// A finite set, with a proven bound on its distance from the attractor.
#[derive(Clone)]
pub struct Approximation {
    pub points: PointSet,
    pub error: ErrorBound,
}

pub struct IterationPlan {
    pub system: System,
    pub analysis: Analysis,
    /// The sets that the first step reads: m of them, or one in the diagonal form.
    pub starts: Vec<Approximation>,
    pub steps: u32,
    pub is_exact: bool,
    /// The proof, if it holds for the start sets.
    pub proof: Option<Proof>,
    /// The finest grid's side, in the system's coordinates.
    finest_side: f64,
    /// Of the last step.
    most_tuples: f64,
    memory: u64,
}

/// The start sets, each laid end to end.
pub fn start_sets(system: &System, analysis: &Analysis, work: &Work) -> Result<Vec<Vec<f64>>> {
    let count = match work.recurrence {
        Recurrence::Diagonal => 1,
        _ => system.order(),
    };
    let Some(sets) = work.start.as_ref().map(|sets| &sets.0) else {
        return Ok(vec![analysis.anchor.clone(); count]);
    };
    let dimension = system.dimension();
    if let Some(point) = sets.iter().flatten().find(|point| point.len() != dimension) {
        refuse!(
            "a start point has {} coordinates but the dimension is {dimension}; write points as \
             X,Y;X,Y",
            point.len()
        );
    }
    if ![1, count].contains(&sets.len()) {
        refuse!(
            "there are {} start sets; give one, or {count} separated by \"|\"",
            sets.len()
        );
    }
    let repeated = sets.iter().cycle().take(count);
    Ok(repeated.map(|set| set.concat()).collect())
}

/// The number of tuples at each exact step.
pub fn exact_sizes(system: &System, starts: &[Vec<f64>]) -> impl Iterator<Item = f64> + use<> {
    let size_of = |set: &Vec<f64>| (set.len() / system.dimension()) as f64;
    let mut sizes: VecDeque<f64> = starts.iter().map(size_of).collect();
    let (maps, order) = (system.map_count() as f64, system.order());
    std::iter::repeat_with(move || {
        // In the diagonal form, the one set stands for every argument.
        let size = maps * sizes.iter().cycle().take(order).product::<f64>();
        sizes.pop_front();
        sizes.push_back(size);
        size
    })
}

/// How often `distance` has to contract, until it is a quarter of a cell.
fn contractions_needed(system: &System, analysis: &Analysis, distance: f64, cell: f64) -> u32 {
    const MOST_PROVEN: u32 = 2000;
    const MOST_UNPROVEN: u32 = 100;
    let Some(proof) = analysis.proof(system) else {
        return analysis.burn_in.min(MOST_UNPROVEN);
    };
    let shrinking = 0.25 * cell / (proof.overshoot * distance);
    // With a constant map, or a start on the attractor's one point, this is not a number. The cast
    // makes that 0.
    let needed = libm::log(shrinking) / libm::log(proof.contraction);
    (needed.ceil() as u32).clamp(1, MOST_PROVEN)
}

impl IterationPlan {
    /// `cell` is the side of a cell of the raster, and `cells` their number.
    pub fn new(system: &System, work: &Work, cell: f64, cells: f64, memory: u64) -> Result<Self> {
        let analysis = system.analysis()?;
        let starts = start_sets(system, analysis, work)?;
        let start_points = starts.concat();

        let start_box = Bounds::around(&start_points, system.dimension());
        // Exact sets cannot be put back into a region that they leave.
        let may_leak = |proof: &Proof| work.exact && proof.leaky_regions().is_some();
        let holds = |proof: &&Proof| proof.holds_on(0, &start_box) && !may_leak(proof);

        // No start point is farther than this from any point of the attractor.
        let distance = start_points
            .chunks_exact(system.dimension())
            .map(|point| analysis.bounds(system).reach_from(point))
            .fold(0.0, f64::max);
        let approximation = |set: &Vec<f64>| Approximation {
            points: PointSet::Host(Arc::new(set.clone())),
            error: ErrorBound {
                iteration: distance,
                grid: 0.0,
            },
        };
        // The first step contracts that, and then it takes a step for each set to do so again.
        let contractions = contractions_needed(system, analysis, distance, cell);
        let default_steps = (contractions - 1) * starts.len() as u32 + 1;

        let plan = Self {
            system: system.clone(),
            analysis: analysis.clone(),
            starts: starts.iter().map(approximation).collect(),
            steps: work.level.unwrap_or(default_steps),
            is_exact: work.exact,
            proof: analysis.proof(system).filter(holds).cloned(),
            finest_side: GRID * cell,
            most_tuples: (TUPLES_A_CELL * cells).clamp(LEAST_BUDGET, MOST_TUPLES),
            memory,
        };
        match plan.is_exact {
            true => plan.check_exact(&starts)?,
            false => plan.check_work(cells)?,
        }
        Ok(plan)
    }

    fn check_exact(&self, starts: &[Vec<f64>]) -> Result<()> {
        let mut stored = 0.0;
        for (step, size) in (1..=self.steps).zip(exact_sizes(&self.system, starts)) {
            let remedy = format!("use `level={}`, or leave out `exact`", step - 1);
            if size > MAX_ENUMERATED as f64 {
                let time = limits::estimate(size);
                refuse!(
                    "exact step {step} has {size:.1e} points, which would take {time}; {remedy}"
                );
            }
            let what = format!("storing {stored:.1e} points for exact step {step}");
            let bytes = stored * BYTES_A_COORDINATE * self.system.dimension() as f64;
            limits::check_memory(&what, bytes, self.memory, &remedy)?;
            stored = size;
        }
        Ok(())
    }

    /// An estimate, in evaluations of a map.
    pub fn work(&self, cells: f64) -> f64 {
        let matrices = (self.system.map_count() * self.system.order()) as f64;
        let sorting = SORTING_COST * matrices * cells / (GRID * GRID);
        let pairing = match self.system.order() {
            1 => 0.0,
            _ => self.most_tuples,
        };
        // A grid that is twice as coarse has a quarter of the cells.
        let of_step = |step: u32| (sorting + pairing) / libm::pow(self.coarseness(step), 2.0);
        (1..=self.steps).map(of_step).sum()
    }

    fn check_work(&self, cells: f64) -> Result<()> {
        let work = self.work(cells);
        if work > 4.0 * MAX_ENUMERATED as f64 {
            refuse!(
                "{} steps would take {}; use a lower `level` or `size`, or `algorithm=pool`",
                self.steps,
                limits::estimate(work)
            );
        }
        Ok(())
    }

    /// How much coarser than the last a step's grid may be.
    ///
    /// An error that will contract k more times could be 1/c^k times as large. Taking only the root
    /// of that makes the errors of all steps a geometric series.
    fn coarseness(&self, step: u32) -> f64 {
        let contraction = match &self.proof {
            Some(proof) => proof.contraction,
            None => self.analysis.largest_stretch().min(0.9),
        };
        let contractions_left = (self.steps - step) / self.starts.len() as u32;
        libm::pow(contraction.max(0.1), -f64::from(contractions_left) / 2.0).min(1e6)
    }

    /// The side of a step's grid, in the system's coordinates.
    pub fn grid_side(&self, step: u32) -> f64 {
        self.finest_side * self.coarseness(step)
    }

    /// The most tuples of a step. One that `is_drawn` goes into the picture, and is not stored.
    pub fn tuple_budget(&self, step: u32, is_drawn: bool) -> f64 {
        if !is_drawn && self.system.dimension() > 2 {
            return LISTED_TUPLES;
        }
        (self.most_tuples / libm::pow(self.coarseness(step), 3.0)).max(LEAST_BUDGET)
    }

    /// The grid for the result of a step, whose points are within `error` of the attractor.
    pub fn snap_grid(&self, step: u32, error: ErrorBound, space: &KernelSpace) -> SnapGrid {
        /// Without a proof, the share of the frame's size that the grid reaches past it.
        const UNPROVEN_MARGIN: f64 = 0.25;
        let attractor = self.analysis.bounds(&self.system);
        let mut bounds = attractor.grown(match &self.proof {
            Some(proof) => proof.overshoot * error.total(),
            None => UNPROVEN_MARGIN * attractor.longest_side(),
        });
        // A nonlinear contraction holds only in its region. If no image leaves that, neither may a
        // point of the grid.
        if let Some(proof) = self.analysis.proof(&self.system)
            && proof.leaky_regions().is_none()
            && let Some(regions) = &proof.regions
        {
            bounds = bounds.clamped_to(&regions[0]);
        }
        SnapGrid::new(bounds, self.grid_side(step), space, self.memory)
    }
}
