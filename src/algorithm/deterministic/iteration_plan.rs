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
use crate::system::analysis::proof::SetGraph;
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

/// A finite set for each set of the graph, with a proven bound on its distance from that.
#[derive(Clone)]
pub struct Approximation {
    pub sets: Vec<PointSet>,
    /// The largest, each in its set's own scale.
    pub error: ErrorBound,
}

pub struct IterationPlan {
    pub system: System,
    pub analysis: Analysis,
    pub graph: SetGraph,
    /// What the first step reads: m of them, or one in the diagonal form.
    pub starts: Vec<Approximation>,
    pub steps: u32,
    pub is_exact: bool,
    /// The proof, if it holds for the start sets.
    pub proof: Option<Proof>,
    /// Where each set lies: by the proof, or else as it was seen.
    pub boxes: Vec<Bounds>,
    /// The finest grid's side, in the system's coordinates.
    finest_side: f64,
    /// Of the last step.
    most_tuples: f64,
    memory: u64,
}

/// Some points for each set of the graph, laid end to end.
pub type Start = Vec<Vec<f64>>;

/// A point of each set of the graph, or one close to it.
pub fn anchors(system: &System, analysis: &Analysis) -> Start {
    match analysis.proof(system) {
        Some(proof) => proof.anchors(system, analysis),
        None => vec![analysis.anchor.clone()],
    }
}

/// What the first step reads. The user's points are the same for each of several sets.
pub fn start_sets(system: &System, analysis: &Analysis, work: &Work) -> Result<Vec<Start>> {
    let count = match work.recurrence {
        Recurrence::Diagonal => 1,
        _ => system.order(),
    };
    let anchors = anchors(system, analysis);
    let Some(sets) = work.start.as_ref().map(|sets| &sets.0) else {
        return Ok(vec![anchors; count]);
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
    Ok(repeated
        .map(|set| vec![set.concat(); anchors.len()])
        .collect())
}

/// The number of tuples at each exact step, for all sets together.
pub fn exact_sizes(system: &System, starts: &[Start]) -> impl Iterator<Item = f64> + use<> {
    let size_of = |set: &Vec<f64>| (set.len() / system.dimension()) as f64;
    let sizes_of = |start: &Start| start.iter().map(size_of).collect();
    let mut sizes: VecDeque<Vec<f64>> = starts.iter().map(sizes_of).collect();
    let graph = SetGraph::of(system);
    std::iter::repeat_with(move || {
        let mut next = vec![0.0; graph.sets().len()];
        for edge in &graph.edges {
            // In the diagonal form, the one start stands for every argument.
            let arguments = sizes.iter().cycle().zip(&edge.from);
            next[edge.to] += arguments.map(|(sizes, &set)| sizes[set]).product::<f64>();
        }
        let total = next.iter().sum();
        sizes.pop_front();
        sizes.push_back(next);
        total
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
        let mut proof = analysis.proof(system);
        let boxes = match proof {
            Some(proof) => proof.boxes.clone(),
            None => vec![analysis.bounds(system).clone()],
        };

        // Exact sets cannot be put back into a region that they leave.
        proof = proof.filter(|proof| !work.exact || proof.leaky_regions().is_none());
        // No start point is farther than this from any point of its set.
        let mut distance: f64 = 0.0;
        for (set, points) in starts.iter().flat_map(|start| start.iter().enumerate()) {
            let start_box = Bounds::around(points, system.dimension());
            proof = proof.filter(|proof| proof.holds_on(set, &start_box));
            for point in points.chunks_exact(system.dimension()) {
                distance = distance.max(boxes[set].reach_from(point));
            }
        }
        let on_host = |points: &Vec<f64>| PointSet::Host(Arc::new(points.clone()));
        let approximation = |start: &Start| Approximation {
            sets: start.iter().map(on_host).collect(),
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
            graph: SetGraph::of(system),
            starts: starts.iter().map(approximation).collect(),
            steps: work.level.unwrap_or(default_steps),
            is_exact: work.exact,
            proof: proof.cloned(),
            boxes,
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

    fn check_exact(&self, starts: &[Start]) -> Result<()> {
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

    /// The unit in which a set's errors are measured.
    pub fn scale(&self, set: usize) -> f64 {
        let proof = self.proof.as_ref();
        proof.map_or(1.0, |proof| proof.scales.of_sets[set])
    }

    /// A set's scale, as a share of the largest. Later steps may magnify its errors that much.
    fn fineness(&self, set: usize) -> f64 {
        let proof = self.proof.as_ref();
        proof.map_or(1.0, |proof| self.scale(set) / proof.scales.largest())
    }

    /// The side of a set's grid at a step, in the system's coordinates.
    pub fn grid_side(&self, step: u32, set: usize) -> f64 {
        self.finest_side * self.coarseness(step) * self.fineness(set)
    }

    /// The most tuples of a set at a step. One that `is_drawn` goes into the picture, and is not
    /// stored.
    pub fn tuple_budget(&self, step: u32, set: usize, is_drawn: bool) -> f64 {
        if !is_drawn && self.system.dimension() > 2 {
            return LISTED_TUPLES;
        }
        let share = self.graph.edges_to(set).len() as f64 / self.graph.edges.len() as f64;
        (share * self.most_tuples / libm::pow(self.coarseness(step), 3.0)).max(LEAST_BUDGET)
    }

    /// The grid for a set's result of a step, which is within `error` of that set in its scale.
    pub fn snap_grid(
        &self,
        step: u32,
        set: usize,
        error: ErrorBound,
        space: &KernelSpace,
    ) -> SnapGrid {
        /// Without a proof, the share of the frame's size that the grid reaches past it.
        const UNPROVEN_MARGIN: f64 = 0.25;
        let mut bounds = self.boxes[set].grown(match &self.proof {
            Some(proof) => proof.overshoot * error.total() * self.fineness(set),
            None => UNPROVEN_MARGIN * self.boxes[set].longest_side(),
        });
        // A nonlinear contraction holds only in its region. If no image leaves that, neither may a
        // point of the grid.
        if let Some(proof) = self.analysis.proof(&self.system)
            && proof.leaky_regions().is_none()
            && let Some(regions) = &proof.regions
        {
            bounds = bounds.clamped_to(&regions[set]);
        }
        let memory = self.memory / self.graph.sets().len() as u64;
        SnapGrid::new(bounds, self.grid_side(step, set), space, memory)
    }
}
