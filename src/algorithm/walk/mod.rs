//! The random algorithms, `chaos` and `pool`. Both are many walkers that take the same step together:
//! read m points from their slots, apply a random map, write the image to a slot. They differ only in
//! which slots they read.
//!
//! Points are numbered step by step across all walkers. After 2^28 of them an epoch ends and the
//! walkers start afresh, so any point can be reached by replaying at most one epoch.

mod chaos;
mod cpu;
mod gpu;
mod pieces;

use std::ops::Range;
use std::sync::Arc;

use super::{Declaration, Drawing, Goal, ListTask, Listing, Plan, Precision, Started, Supply, Task, Yield};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::{CpuSampler, GpuSampler, Program, Source, cut, gpu::Sink};
use crate::limits::MAX_SAMPLES;
use crate::monitor::Monitor;
use crate::options::Work;
use crate::system::analysis::Analysis;
use crate::system::{Bounds, System, random};
use pieces::Pieces;

const EPOCH: u64 = 1 << 28;
/// The members of a pool that take partners from each other. They fit in a CPU's second-level cache.
const ISLAND: u32 = 4096;
/// Enough threads to fill a large GPU. The stacks of chaos take more memory, so it has half as many.
const MOST_WALKERS: u32 = 1 << 17;
/// Fewer walkers are used where each would take fewer steps than this.
const FEWEST_STEPS: u64 = 512;

/// Samples for each pixel by default, which leaves no noise that the eye finds.
const SAMPLES_A_PIXEL: u64 = 256;
const FEWEST_DEFAULT_SAMPLES: u64 = 1 << 24;
const MOST_DEFAULT_SAMPLES: u64 = 1 << 33;

pub const POOL: Declaration = Declaration {
    reads: &["samples", "seed", "start", "skip", "walkers"],
    yields: Yield::Samples,
    runs_on_gpu: true,
    starts_at_once: true,
    complete: |system, work, goal| Game::Pool.complete(system, work, goal),
    list: Some(|task| Game::Pool.list(task)),
    ..Declaration::new(|task| Game::Pool.plan(task))
};

pub const CHAOS: Declaration = Declaration {
    complete: |system, work, goal| Game::Chaos.complete(system, work, goal),
    list: Some(|task| Game::Chaos.list(task)),
    plan: |task| Game::Chaos.plan(task),
    ..POOL
};

#[derive(Clone, Copy, PartialEq)]
enum Game {
    Chaos,
    Pool,
}

enum Schedule {
    /// Order 1: a walker keeps its one point.
    Classical,
    /// `chaos`: the steps of one whole tree, repeated.
    Tree(Vec<Step>),
    /// `pool`: two slots in turn, with partners from the island.
    Generations,
}

/// Argument j is the slot `source + j·stride` of the walker `j·shift` places on.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Step {
    source: u32,
    stride: u32,
    shift: u32,
    target: u32,
}

pub struct Walk {
    program: Program,
    schedule: Schedule,
    slots: u32,
    walkers: u32,
    /// Steps at the start of an epoch that are not numbered.
    skip: u32,
    seed: u64,
    pieces: Option<Pieces>,
}

/// The part of a range that lies in one epoch.
#[derive(Clone)]
struct Leg {
    epoch: u64,
    key: [u32; 2],
    /// The steps that have points in the range.
    steps: Range<u32>,
    /// The index in the whole range of walker 0 at the first of those steps. It may wrap.
    index: u32,
}

impl Game {
    fn complete(self, system: &System, work: &mut Work, goal: Goal) -> Result<()> {
        let walkers = match goal {
            Goal::Picture { pixels, is_timed } => {
                let default = (SAMPLES_A_PIXEL * pixels).clamp(FEWEST_DEFAULT_SAMPLES, MOST_DEFAULT_SAMPLES);
                work.samples = work.samples.or((!is_timed).then_some(default));
                let affordable = work.samples.unwrap_or(MAX_SAMPLES) / FEWEST_STEPS;
                affordable.clamp(1, MOST_WALKERS.into()).next_power_of_two() as u32
            }
            Goal::Points => {
                // By default chaos gives the paper's x_1, x_2, … of one walker, from a point of the attractor.
                let is_sequence = self == Self::Chaos && work.walkers.is_none();
                let starts_in_attractor = system.analysis()?.proof.is_some() && system.affine().is_some();
                if is_sequence && (work.start.is_some() || starts_in_attractor) {
                    work.skip.get_or_insert(0);
                }
                work.samples.get_or_insert(Goal::DEFAULT_POINTS);
                1
            }
        };
        let walkers = work.walkers.unwrap_or(walkers);
        work.walkers = Some(match self {
            Self::Chaos => walkers.min(MOST_WALKERS / 2),
            Self::Pool => walkers.next_multiple_of(ISLAND),
        });
        Ok(())
    }

    /// A pool zooms by pieces where that pays.
    fn plan(self, task: &Task<'_>) -> Result<Box<dyn Plan>> {
        let mut walk = Walk::new(self, task.system, task.analysis, task.work, task.tints.hue)?;
        let mut precision = task.single_precision();
        if self == Self::Pool
            && let Some(pieces) = Pieces::find(task, &walk.program.space)
        {
            precision = Precision {
                finest_cell: pieces.typical_size * f64::from(f32::EPSILON) / task.projection.scale(),
                reason: "as this system's pieces overlap too much to split further; zoom out".to_owned(),
            };
            (walk.pieces, walk.schedule, walk.slots) = (Some(pieces), Schedule::Generations, 2);
        }
        Ok(Box::new(Walking { walk: Arc::new(walk), length: task.work.samples.unwrap_or(MAX_SAMPLES), precision }))
    }

    fn list(self, task: &ListTask<'_>) -> Result<Listing> {
        let walk = Walk::new(self, task.system, task.system.analysis()?, task.work, false)?;
        Ok(Listing { length: task.work.samples.unwrap_or(MAX_SAMPLES), supply: Supply::Kernel(Arc::new(walk)) })
    }
}

impl Walk {
    fn new(game: Game, system: &System, analysis: &Analysis, work: &Work, has_hue: bool) -> Result<Self> {
        let start = match work.start.as_ref().map(|sets| sets.0.concat()).as_deref() {
            None => analysis.start.clone(),
            Some([point]) if point.len() == system.dimension() => Bounds::point(point),
            Some(_) => refuse!(
                "walkers start at one point; give `start` as {} numbers separated by commas",
                system.dimension()
            ),
        };
        let order = system.order() as u32;
        let (schedule, slots, burn_in) = match game {
            _ if order == 1 => (Schedule::Classical, 1, analysis.burn_in),
            Game::Chaos => {
                let (steps, slots) = chaos::tree(order);
                // Every m + 1 steps put the start two levels deeper.
                (Schedule::Tree(steps), slots, analysis.burn_in * (order + 1) / 2)
            }
            _ => (Schedule::Generations, 2, analysis.burn_in),
        };
        Ok(Self {
            program: Program::new(system, analysis, &start, has_hue),
            schedule,
            slots,
            walkers: work.walkers.unwrap_or(ISLAND),
            skip: work.skip.unwrap_or(burn_in),
            seed: work.seed,
            pieces: None,
        })
    }

    fn step(&self, epoch_key: [u32; 2], number: u32) -> Step {
        match &self.schedule {
            Schedule::Classical => Step { source: 0, stride: 0, shift: 0, target: 0 },
            Schedule::Tree(steps) => steps[number as usize % steps.len()],
            Schedule::Generations => {
                // An odd shift makes the partners distinct. It is random because any cycle of shifts
                // would pair a member with its own relatives once a cycle, however large the island.
                let shift = ((random::step_key(epoch_key, number) >> 16) % ISLAND) | 1;
                Step { source: number % 2, stride: 0, shift, target: (number + 1) % 2 }
            }
        }
    }

    fn legs(&self, range: Range<u64>) -> impl Iterator<Item = Leg> {
        let (walkers, length) = (u64::from(self.walkers), self.epoch());
        cut(range.clone(), length).map(move |part| {
            let epoch = part.start / length;
            let steps = (part.start - epoch * length) / walkers..(part.end - epoch * length).div_ceil(walkers);
            Leg {
                epoch,
                key: random::epoch_key(self.seed, epoch),
                index: (epoch * length + steps.start * walkers).wrapping_sub(range.start) as u32,
                steps: self.skip + steps.start as u32..self.skip + steps.end as u32,
            }
        })
    }
}

impl Leg {
    /// The step to go on from, for walkers that are about to take the step `at` of an epoch.
    fn resume(&self, at: Option<(u64, u32)>) -> u32 {
        at.filter(|&(epoch, step)| epoch == self.epoch && step <= self.steps.start).map_or(0, |at| at.1)
    }
}

impl Source for Walk {
    fn program(&self) -> &Program {
        &self.program
    }

    fn granule(&self) -> u64 {
        self.walkers.into()
    }

    fn epoch(&self) -> u64 {
        EPOCH / self.granule() * self.granule()
    }

    fn on_cpu(self: Arc<Self>) -> Box<dyn CpuSampler> {
        Box::new(cpu::Sampler::new(self))
    }

    fn on_gpu(self: Arc<Self>, gpu: &Gpu, sink: &Sink) -> Result<Box<dyn GpuSampler>> {
        Ok(Box::new(gpu::Sampler::new(self, gpu, sink)))
    }
}

struct Walking {
    walk: Arc<Walk>,
    length: u64,
    precision: Precision,
}

impl Plan for Walking {
    fn precision(&self) -> Option<Precision> {
        Some(self.precision.clone())
    }

    fn start(&self, _: Option<&Gpu>, _: &Monitor) -> Result<Started> {
        let mass = self.walk.pieces.as_ref().map_or(1.0, |pieces| pieces.mass);
        Ok(Started {
            drawing: Drawing::Points { source: self.walk.clone(), length: self.length, mass, is_set: false },
            error_bound: None,
        })
    }
}
