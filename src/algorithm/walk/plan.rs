//! The declarations of `chaos` and `pool`, and how each sets its walkers up.

use std::sync::Arc;

use super::edges::EdgeTable;
use super::mean::{MOST_HELD, MeanHold};
use super::pieces::Pieces;
use super::rounds::Rounds;
use super::weights::PlaceWeights;
use super::{Chances, ISLAND, Schedule, Walk, tree::TreeSchedule};
use crate::algorithm::{
    Declaration, Drawing, Goal, ListTask, Listing, Plan, Precision, Started, Supply, Task, Yield,
};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::Program;
use crate::kernel::cpu::SortedMaps;
use crate::limits::{MAX_SAMPLES, MAX_SKIP};
use crate::monitor::Monitor;
use crate::options::Work;
use crate::system::analysis::{Analysis, HeldMean, QUICK_BURN_IN, SETTLED};
use crate::system::random::AliasTable;
use crate::system::{Bounds, System, SystemKind, distance};
use crate::wait::BoxFuture;

/// Enough threads to fill a large GPU. Chaos has half as many, as its stacks take more memory.
const MOST_WALKERS: u32 = 1 << 17;
/// The walkers of all sets together. Their slots then fit one buffer on any GPU.
const MOST_WALKERS_IN_ALL: u32 = 1 << 20;
/// Fewer walkers are used where each would take fewer steps than this.
const FEWEST_STEPS: u64 = 512;
/// Up to this many affine maps, each walker of a pool chooses alone, since a CPU can keep all their
/// numbers in registers.
pub const MOST_UNDEALT_MAPS: usize = 8;

pub const POOL: Declaration = Declaration {
    kinds: &[
        SystemKind::RandomCoefficients,
        SystemKind::WeightsByPlace,
        SystemKind::SeveralSets,
        SystemKind::Show,
    ],
    reads: &["samples", "seed", "start", "skip", "walkers"],
    yields: Yield::Samples,
    runs_on_gpu: true,
    starts_at_once: true,
    complete: |system, work, goal| Game::Pool.complete(system, work, goal),
    list: Some(|task| Box::pin(async move { Game::Pool.list(&task) })),
    ..Declaration::new(|task| Game::Pool.plan(task))
};

pub const CHAOS: Declaration = Declaration {
    kinds: &[SystemKind::RandomCoefficients, SystemKind::Show],
    complete: |system, work, goal| Game::Chaos.complete(system, work, goal),
    list: Some(|task| Box::pin(async move { Game::Chaos.list(&task) })),
    samples_the_measure: |system| system.order() == 1,
    plan: |task| Game::Chaos.plan(task),
    ..POOL
};

#[derive(Clone, Copy, PartialEq)]
enum Game {
    Chaos,
    Pool,
}

/// The walkers that suit a picture's samples, in all sets together.
fn walkers_for_picture(analysis: &Analysis, work: &Work, pixels: u64) -> u64 {
    if analysis.burn_in > QUICK_BURN_IN {
        // The points that are drawn should outnumber those of a long burn-in.
        work.samples.unwrap_or(Goal::usual_samples(pixels)) / (2 * u64::from(analysis.burn_in))
    } else {
        work.samples.unwrap_or(MAX_SAMPLES) / FEWEST_STEPS
    }
}

impl Game {
    fn complete(self, system: &System, work: &mut Work, goal: Goal) -> Result<()> {
        let analysis = system.analysis()?;
        work.samples = work.samples.or(goal.default_samples());
        let default_walkers = match goal {
            Goal::Picture { pixels, .. } => walkers_for_picture(analysis, work, pixels),
            Goal::Points => {
                // By default chaos gives the paper's x_1, x_2, … of one walker. That needs no
                // burn-in if it starts in the attractor, or where the user says.
                let is_sequence = self == Self::Chaos && work.walkers.is_none();
                let starts_in_attractor =
                    analysis.plain_proof.is_some() && system.affine().is_some();
                if is_sequence && (work.start.is_some() || starts_in_attractor) {
                    work.skip.get_or_insert(0);
                }
                1
            }
        };
        // The option counts the walkers of each set.
        let sets = EdgeTable::set_count(system);
        let in_set = (default_walkers / u64::from(sets)).clamp(1, MOST_WALKERS.into());
        let walkers = work.walkers.unwrap_or(in_set.next_power_of_two() as u32);
        let most_in_set = 1 << (MOST_WALKERS_IN_ALL / sets).ilog2();
        work.walkers = Some(match self {
            Self::Chaos => walkers.min(MOST_WALKERS / 2),
            Self::Pool => walkers.next_multiple_of(ISLAND).min(most_in_set),
        });
        Ok(())
    }

    fn plan(self, task: &Task<'_>) -> Result<Box<dyn Plan>> {
        let mut walk = self.walk(task.system, task.work, task.tints.hue)?;
        walk.program = walk.program.colored(task.analysis, task.coloring);
        if self == Self::Pool {
            walk.pieces = Pieces::find(task, &walk.program.space);
            match walk.pieces {
                // Pieces are sampled block by block, where each walker chooses its own map.
                Some(_) => walk.is_dealt = false,
                None => lengthen_rounds(&mut walk, task),
            }
        }
        let precision = match &walk.pieces {
            Some(pieces) => Precision {
                finest_cell: pieces.typical_size * f64::from(f32::EPSILON)
                    / task.projection.scale(),
                reason: "as this system's pieces overlap too much to split further; zoom out"
                    .into(),
            },
            None => task.single_precision(),
        };
        let mut warnings = Vec::from_iter(rounding_warning(task));
        warnings.extend(self.mean_warning(&walk, task.analysis));
        Ok(Box::new(WalkPlan {
            warnings,
            walk: Arc::new(walk),
            length: task.work.samples.unwrap_or(MAX_SAMPLES),
            precision,
        }))
    }

    fn list(self, task: &ListTask<'_>) -> Result<Listing> {
        let walk = self.walk(task.system, task.work, false)?;
        if let Some(warning) = self.mean_warning(&walk, task.system.analysis()?) {
            task.monitor.warn(warning);
        }
        Ok(Listing {
            length: task.work.samples.unwrap_or(MAX_SAMPLES),
            supply: Supply::Kernel(Arc::new(walk)),
        })
    }

    /// What to tell the user if the maps keep every mean, and nothing holds that of the walkers.
    fn mean_warning(self, walk: &Walk, analysis: &Analysis) -> Option<String> {
        if analysis.held.is_none() || walk.hold.is_some() {
            return None;
        }
        Some(match self {
            Self::Chaos => "chaos cannot hold the mean, so each walker wanders from one law to \
                            another; `algorithm=pool` holds it"
                .to_owned(),
            Self::Pool => format!(
                "pool holds a mean only without transitions, and of up to {MOST_HELD} coordinates \
                 in all sets together, so the points wander from one law to another"
            ),
        })
    }

    /// Walkers that are right for any use. A pool takes a new snapshot at every step.
    fn walk(self, system: &System, work: &Work, has_hue: bool) -> Result<Walk> {
        let (analysis, order) = (system.analysis()?, system.order() as u32);
        let start = start_box(system, analysis, work)?;
        let skip = match work.skip {
            Some(skip) => skip,
            // In the tree of chaos, every m + 1 steps put the start two levels deeper.
            None if self == Self::Chaos => burn_in(analysis, &start)? * (order + 1) / 2,
            None => burn_in(analysis, &start)?,
        };
        let mut program = Program::new(system, analysis, has_hue);
        program.make_room_for(&start);
        let schedule = match self {
            Self::Chaos if order == 1 => Schedule::Classical,
            Self::Chaos => Schedule::Tree(TreeSchedule::new(order)),
            Self::Pool => Schedule::Rounds(Rounds::single(skip)),
        };
        let may_restart = self == Self::Chaos && program.escape.is_some();
        let restart_points = if may_restart {
            program.kernel_points(&analysis.sample(system))
        } else {
            Vec::new()
        };
        let chances = chances(system, &mut program);
        let edges = EdgeTable::new(system);
        let is_fixed_pool = self == Self::Pool && matches!(chances, Chances::Fixed);
        let can_hold = |held: &&HeldMean| is_fixed_pool && held.target.len() <= MOST_HELD;
        let held = analysis.held.as_ref().filter(can_hold);
        // Only a pack that shares its edge can read its arguments from one set.
        let pays_to_deal =
            !program.is_affine || system.map_count() > MOST_UNDEALT_MAPS || edges.sets > 1;
        let templates = program.templates.len();
        let pays_to_sort =
            templates > 1 && system.map_count() <= templates * SortedMaps::MOST_MAPS_A_TEMPLATE;
        let can_sort =
            !matches!(chances, Chances::Fixed) && !system.is(SystemKind::RandomCoefficients);
        Ok(Walk {
            is_sorted: can_sort && pays_to_sort,
            is_dealt: is_fixed_pool && pays_to_deal,
            hold: held.map(|held| MeanHold::new(held, &program.space)),
            start: program.space.bounds(&start),
            walkers: work.walkers.unwrap_or(ISLAND) * edges.sets,
            chances,
            edges,
            memory: 1.0 + analysis.memory(),
            seed: work.seed,
            pieces: None,
            program,
            schedule,
            skip,
            restart_points,
        })
    }
}

/// Weights by place are added to the program.
fn chances(system: &System, program: &mut Program) -> Chances {
    if system.is(SystemKind::WeightsByPlace) {
        Chances::ByPlace(Box::new(PlaceWeights::new(system, program)))
    } else if EdgeTable::follows_chain(system) {
        Chances::ByLastMap(AliasTable::new(&system.probabilities()))
    } else {
        Chances::Fixed
    }
}

/// Where the walkers start: at the user's point, or where the analysis found that they may.
fn start_box(system: &System, analysis: &Analysis, work: &Work) -> Result<Bounds> {
    let Some(sets) = &work.start else {
        return Ok(analysis.start.clone());
    };
    let dimension = system.dimension();
    match &sets.0.concat()[..] {
        [point] if point.len() == dimension => Ok(Bounds::point(point)),
        _ => refuse!(
            "walkers start at one point; give `start` as {dimension} numbers separated by commas"
        ),
    }
}

/// The generations after which walkers from `start` have forgotten it.
fn burn_in(analysis: &Analysis, start: &Bounds) -> Result<u32> {
    let remoteness =
        distance(&start.center(), &analysis.start.center()) / analysis.frame.diagonal();
    // The analysis allows for a start as far off as the attractor is large.
    let for_distance = if remoteness.is_finite() {
        1.0 + libm::log(remoteness.max(1.0)) / -libm::log(SETTLED)
    } else {
        1.0
    };
    // A walker that escapes loses a step, and some lose many.
    let for_escapes = if analysis.escape_share > 0.0 {
        2.0
    } else {
        1.0
    };
    let steps = (f64::from(analysis.burn_in) * for_distance * for_escapes).ceil();
    if steps > f64::from(MAX_SKIP) {
        refuse!(
            "this system contracts so slowly that walkers need {steps:.1e} steps to forget their \
             start, past the limit of {MAX_SKIP}; make it contract faster, or give `skip` to draw \
             points that have not settled"
        );
    }
    Ok(steps as u32)
}

/// Gives a pool the longest rounds that its picture allows.
fn lengthen_rounds(walk: &mut Walk, task: &Task<'_>) {
    // A walker's own point serves only its own set, a mean is put back between rounds, and weights
    // by place pass on a partner's influence in ways that no stretch shows.
    let is_by_place = matches!(walk.chances, Chances::ByPlace(_));
    if walk.edges.sets > 1 || walk.hold.is_some() || (is_by_place && task.system.order() > 1) {
        return;
    }
    // The arguments are independent and alike, so their order is free. If a map ignored the
    // walker's own point, it would only draw the snapshot again and again.
    let (system, analysis) = task.system.with_strongest_arguments_first(task.analysis);
    let rounds = Rounds::longest(
        &system,
        &analysis,
        task.projection,
        walk.skip,
        task.work.skip.is_some(),
    );
    if system.order() > 1 && rounds != Rounds::single(walk.skip) {
        walk.program = Program {
            escape: walk.program.escape,
            ..Program::new(&system, &analysis, task.tints.hue).colored(&analysis, task.coloring)
        };
    }
    walk.skip = rounds.skip;
    walk.schedule = Schedule::Rounds(rounds);
}

/// Each step's rounding lasts as long as the walkers' memory does, so in a slow system it adds up.
fn rounding_warning(task: &Task<'_>) -> Option<String> {
    let drift = task.analysis.memory() * task.single_precision().finest_cell;
    let cells = drift * task.projection.scale() / 4.0;
    (task.analysis.burn_in > QUICK_BURN_IN && cells > 1.0).then(|| {
        format!(
            "this system contracts so slowly that the rounding of 32-bit numbers may move it by \
             some {cells:.0} px"
        )
    })
}

struct WalkPlan {
    walk: Arc<Walk>,
    length: u64,
    precision: Precision,
    warnings: Vec<String>,
}

impl Plan for WalkPlan {
    fn precision(&self) -> Option<Precision> {
        Some(self.precision.clone())
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn start<'a>(&'a self, _: Option<&'a Gpu>, _: &'a Monitor) -> BoxFuture<'a, Started> {
        let mass = self.walk.pieces.as_ref().map_or(1.0, |pieces| pieces.mass);
        let drawing = Drawing::Points {
            source: self.walk.clone(),
            length: self.length,
            mass,
            is_set: false,
        };
        Box::pin(async {
            Ok(Started {
                drawing,
                error_bound: None,
            })
        })
    }
}
