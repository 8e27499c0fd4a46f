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

use super::{Job, Plan, Started, Work};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::{CpuSampler, GpuSampler, Program, Source, cut, gpu::Sink};
use crate::settings::{Algorithm, Settings};
use crate::stop::Stop;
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

/// The number of walkers for a render of this many samples, or the nearest allowed to those asked for.
pub fn walkers(algorithm: Algorithm, asked: Option<u32>, samples: u64) -> u32 {
    let walkers = asked.unwrap_or((samples / FEWEST_STEPS).clamp(1, MOST_WALKERS.into()).next_power_of_two() as u32);
    match algorithm {
        Algorithm::Chaos => walkers.min(MOST_WALKERS / 2),
        _ => walkers.next_multiple_of(ISLAND),
    }
}

impl Walk {
    /// `settings` has its algorithm and walkers filled in.
    pub fn new(system: &System, analysis: &Analysis, settings: &Settings, has_hue: bool) -> Result<Self> {
        let start = match settings.start.as_ref().map(|sets| sets.0.concat()).as_deref() {
            None => analysis.start.clone(),
            Some([point]) if point.len() == system.dimension() => Bounds::point(point),
            Some(_) => refuse!(
                "walkers start at one point; give --start as {} numbers separated by commas",
                system.dimension()
            ),
        };
        let order = system.order() as u32;
        let (schedule, slots, burn_in) = match settings.algorithm {
            _ if order == 1 => (Schedule::Classical, 1, analysis.burn_in),
            Some(Algorithm::Chaos) => {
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
            walkers: settings.walkers.unwrap_or(ISLAND),
            skip: settings.skip.unwrap_or(burn_in),
            seed: settings.seed.unwrap_or(0),
            pieces: None,
        })
    }

    /// The plan of a picture. A pool zooms by pieces where that pays.
    pub fn plan(job: &Job<'_>) -> Result<Walking> {
        let mut walk = Self::new(job.system, job.analysis, job.settings, job.tints.hue)?;
        if job.settings.algorithm == Some(Algorithm::Pool)
            && let Some(pieces) = Pieces::find(job, &walk.program.space)
        {
            (walk.pieces, walk.schedule, walk.slots) = (Some(pieces), Schedule::Generations, 2);
        }
        Ok(Walking { walk: Arc::new(walk), length: job.settings.samples.unwrap_or(crate::limits::MAX_SAMPLES) })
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

pub struct Walking {
    walk: Arc<Walk>,
    length: u64,
}

impl Walking {
    /// In a zoom by pieces, the cells that f32 can tell apart within a typical piece.
    pub fn piece_resolution(&self) -> Option<f64> {
        self.walk.pieces.as_ref().map(|pieces| pieces.typical_size * f64::from(f32::EPSILON))
    }
}

impl Plan for Walking {
    fn start(&self, _: Option<&Gpu>, _: &Stop) -> Result<Started> {
        let mass = self.walk.pieces.as_ref().map_or(1.0, |pieces| pieces.mass);
        Ok(Started {
            work: Work::Points { source: self.walk.clone(), length: self.length, mass, is_set: false },
            error_bound: None,
        })
    }
}
