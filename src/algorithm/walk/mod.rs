//! The random algorithms, `chaos` and `pool`.
//!
//! Both are many *walkers* that take the same step together. At a step each walker reads m points
//! from *slots*, applies a random map to them, draws the image and writes it to a slot. The two
//! differ in which slots they read. A walker of `chaos` reads its own earlier points, in the order
//! of the paper's tree. A walker of `pool` reads its own last point and those of m − 1 *partners*,
//! which are as good as independent of it. That is what makes its points samples of the invariant
//! measure.
//!
//! Points are numbered step by step across all walkers: with 4096 walkers, point 4097 is that of
//! walker 1 at step 1. Every random number is a hash of the seed, the step and the walker. After
//! some 2^28 points an *epoch* ends and the walkers start afresh, so any point can be reached by
//! replaying at most one epoch.
//!
//! A point that escapes or turns NaN is not drawn. Its walker goes on from a point that has
//! settled, so that what follows lies on the attractor: in a pool a partner's, and in chaos a
//! restart point.
//!
//! Only a pool draws several sets and transitions (`edges.rs`) and weights by place (`weights.rs`),
//! and only it can hold a mean (`mean.rs`).

mod cpu;
mod deal;
mod edges;
mod gpu;
mod group;
mod mean;
mod partners;
mod pieces;
mod plan;
mod rounds;
mod splitting;
mod tree;
mod weights;

use std::ops::Range;
use std::sync::Arc;

pub use plan::{CHAOS, POOL};
pub use tree::TreeSchedule;

use crate::gpu::Gpu;
use crate::kernel::cpu::LANES;
use crate::kernel::{CpuSampler, GpuSampler, Program, Source, cut, gpu::GpuSink};
use crate::system::Bounds;
use crate::system::random::{self, AliasTable, GOLDEN, mix};
use crate::wait::BoxFuture;
use edges::EdgeTable;
use mean::MeanHold;
use pieces::Pieces;
use rounds::Rounds;
use weights::PlaceWeights;

/// The points of an epoch, unless its burn-in is long.
const EPOCH: u64 = 1 << 28;
/// An epoch has at least this many steps for each of its burn-in.
const STEPS_A_SKIPPED_STEP: u64 = 8;
/// The most points of a burn-in or a replay to make at one call: a moment's work.
const APPROACH: u32 = 1 << 26;
/// The walkers of a pool take partners only within their *island* of this many. An island fits in a
/// CPU's second-level cache, so a thread can take it through many steps alone.
const ISLAND: u32 = 4096;

/// Which slots each step reads and writes.
enum Schedule {
    /// `chaos` of order 1: a walker keeps its one point.
    Classical,
    /// `chaos`: the steps of one whole tree, repeated.
    Tree(tree::TreeSchedule),
    /// `pool`: two slots, which take turns as the snapshot that partners are read from.
    Rounds(Rounds),
}

/// The slots of one step.
#[derive(Clone, Copy, Debug, PartialEq)]
struct StepSlots {
    /// Argument 0 is in this slot of the walker's own.
    first: u32,
    /// Each later argument j is in the slot `others + j·stride`: of the same walker, or in a pool
    /// of one of its [`partners`].
    others: u32,
    stride: u32,
    target: u32,
}

/// What the chances of a walker's next map depend on, beside its set.
enum Chances {
    Fixed,
    /// On its last map. The table gives the one that it starts with, by the chain's stationary law.
    ByLastMap(AliasTable),
    ByPlace(Box<PlaceWeights>),
}

/// All that decides the walkers' points.
struct Walk {
    program: Program,
    schedule: Schedule,
    /// Whether packs of a pool's walkers share their maps. See [`deal`].
    is_dealt: bool,
    /// Whether the CPU sorts walkers by the maps that they chose. That changes only its speed.
    is_sorted: bool,
    chances: Chances,
    edges: EdgeTable,
    hold: Option<MeanHold>,
    /// Of all sets together.
    walkers: u32,
    /// Walkers start at random points of this box, in the kernel's space.
    start: Bounds,
    /// The burn-in: steps at the start of an epoch, whose points are neither numbered nor drawn.
    skip: u32,
    /// About the generations in which the system forgets all but 1/e of where its points were.
    memory: f64,
    seed: u64,
    /// For chaos, points of the attractor laid end to end, if any point may escape.
    restart_points: Vec<f32>,
    /// In a zoom, what is drawn in place of the walkers' own points.
    pieces: Option<Pieces>,
}

/// The part of a range of points that lies in one epoch.
#[derive(Clone)]
struct Segment {
    epoch: u64,
    /// Chooses the epoch's random numbers.
    key: [u32; 2],
    /// The steps that have points in the range.
    steps: Range<u32>,
    /// The index in the range of walker 0's point at the first of those steps. If the range begins
    /// at a later walker this is below 0, and wraps.
    index: u32,
}

/// The step that some walkers are about to take.
#[derive(Clone, Copy)]
struct Position {
    epoch: u64,
    step: u32,
}

/// A walker's own random number at a step. The twin is `random_at` in `shaders/walk.wgsl`.
fn random_at(walker: u32, step_key: u32) -> u32 {
    mix(walker.wrapping_mul(GOLDEN).wrapping_add(step_key))
}

impl Walk {
    fn is_pool(&self) -> bool {
        matches!(self.schedule, Schedule::Rounds(_))
    }

    /// The points of one step, which are those of the walkers whose sets are drawn.
    fn points_a_step(&self) -> u32 {
        self.walkers / self.edges.sets * self.edges.drawn_sets
    }

    fn slot_count(&self) -> u32 {
        match &self.schedule {
            Schedule::Classical => 1,
            Schedule::Tree(tree) => tree.slots,
            Schedule::Rounds(_) => 2,
        }
    }

    fn slots_at(&self, step: u32) -> StepSlots {
        match &self.schedule {
            Schedule::Classical => StepSlots {
                first: 0,
                others: 0,
                stride: 0,
                target: 0,
            },
            Schedule::Tree(tree) => tree.steps[step as usize % tree.steps.len()],
            Schedule::Rounds(rounds) => {
                let round = rounds.round_of(step);
                let snapshot = round.number % 2;
                let target = 1 - snapshot;
                // After a round's first step, a walker's own point is its last image.
                let is_first = step == round.steps.start;
                StepSlots {
                    first: if is_first { snapshot } else { target },
                    others: snapshot,
                    stride: 0,
                    target,
                }
            }
        }
    }

    /// A component of the point at which a walker starts an epoch.
    fn start_value(&self, epoch_key: [u32; 2], walker: u32, component: usize) -> f32 {
        if component == self.program.dimension {
            return Program::MIDDLE_HUE;
        }
        if let Some(hold) = &self.hold {
            let set = walker / ISLAND % self.edges.sets;
            return hold.target[set as usize * self.program.dimension + component];
        }
        let (low, high) = (self.start.min[component], self.start.max[component]);
        if low == high {
            return low as f32;
        }
        // These are the random numbers of steps that no walker ever reaches.
        let key = random::step_key(epoch_key, u32::MAX - component as u32);
        let random = f64::from(random_at(walker, key));
        (low + (high - low) * random / (1u64 << 32) as f64) as f32
    }

    /// The last maps with which some walkers start an epoch, if they follow a chain.
    fn start_maps(&self, epoch_key: [u32; 2], walkers: Range<u32>) -> Option<Vec<u32>> {
        let Chances::ByLastMap(stationary) = &self.chances else {
            return None;
        };
        // Multiples of the golden ratio give each map its share with almost no noise. That counts
        // where the chain seldom leaves a map.
        let spread = walkers.map(|walker| walker.wrapping_mul(GOLDEN).wrapping_add(epoch_key[0]));
        Some(
            spread
                .map(|number| stationary.choose(number) as u32)
                .collect(),
        )
    }

    /// Cuts a range of points where epochs end.
    fn segments(&self, range: Range<u64>) -> impl Iterator<Item = Segment> {
        let (width, length) = (self.granule(), self.epoch());
        cut(range.clone(), length).map(move |part| {
            let epoch = part.start / length;
            let epoch_start = epoch * length;
            let first_step = (part.start - epoch_start) / width;
            let end_step = (part.end - epoch_start).div_ceil(width);
            Segment {
                epoch,
                key: random::epoch_key(self.seed, epoch),
                index: (epoch_start + first_step * width).wrapping_sub(range.start) as u32,
                steps: self.skip + first_step as u32..self.skip + end_step as u32,
            }
        })
    }

    /// If the walkers have far to go before they reach `point`: a segment with no points, part of
    /// the way there.
    fn approach(&self, position: Option<Position>, point: u64) -> Option<Segment> {
        let goal = self.segments(point..point + 1).next()?;
        let most_steps = APPROACH / self.walkers;
        let stop = goal.first_step_from(position).saturating_add(most_steps);
        (stop < goal.steps.start).then_some(Segment {
            steps: stop..stop,
            ..goal
        })
    }
}

impl Segment {
    /// The step that walkers at `position` go on from to reach this segment. It is 0, for a new
    /// start, unless they are on their way there.
    fn first_step_from(&self, position: Option<Position>) -> u32 {
        match position {
            Some(Position { epoch, step }) if epoch == self.epoch && step <= self.steps.start => {
                step
            }
            _ => 0,
        }
    }

    fn end(&self) -> Position {
        Position {
            epoch: self.epoch,
            step: self.steps.end,
        }
    }
}

impl Source for Walk {
    fn program(&self) -> &Program {
        &self.program
    }

    fn granule(&self) -> u64 {
        self.points_a_step().into()
    }

    fn epoch(&self) -> u64 {
        let steps = (EPOCH / self.granule()).max(STEPS_A_SKIPPED_STEP * u64::from(self.skip));
        steps * self.granule()
    }

    fn is_slow_to_start(&self) -> bool {
        self.skip > APPROACH / self.walkers
    }

    fn worth(&self, points: u64) -> Option<f64> {
        let (points, memory) = (points as f64, self.memory);
        let of_one_step = points.min(self.points_a_step().into());
        let worth = match (&self.schedule, self.program.order) {
            // A chain may stay with one map for far longer than the maps remember a point.
            _ if matches!(self.chances, Chances::ByLastMap(_)) => of_one_step,
            // The walkers are independent, and each repeats itself for as long as it remembers.
            (_, 1) => of_one_step.max(points / (2.0 * memory)),
            // An island's error at one step lasts so long, and all that while it is passed on whole
            // and more is added. A snapshot's error is passed on at each step of its round.
            (Schedule::Rounds(rounds), _) => {
                of_one_step.max(points / memory / f64::from(rounds.length)) / memory
            }
            // From order 2, chaos does not sample the measure.
            _ => return None,
        };
        // At worst the walkers that share a map count as one, and so do the sets of one place.
        let pack = if self.is_dealt { LANES } else { 1 };
        Some(worth / pack as f64 / f64::from(self.edges.drawn_sets))
    }

    fn on_cpu(self: Arc<Self>) -> Box<dyn CpuSampler> {
        Box::new(cpu::Sampler::new(self))
    }

    fn on_gpu<'a>(
        self: Arc<Self>,
        gpu: &'a Gpu,
        sink: &'a GpuSink,
    ) -> BoxFuture<'a, Box<dyn GpuSampler>> {
        Box::pin(async { Ok(Box::new(gpu::Sampler::new(self, gpu, sink)) as _) })
    }
}
