//! Measures the burn-in of formulas to its end, and at the attractor's own scale.
//!
//! A pilot stops once its two populations are 1e-5 of the start box apart, or after some thousand
//! generations. That is too soon in three cases:
//!
//! - The attractor is tiny. 1e-5 of the box may be ten thousand times its size.
//! - The attractor is far away, and both populations are still on the way there.
//! - The maps are slow, as 0.9999x is, and the gap has hardly moved.
//!
//! So here a fresh population from the start *chases* one that is far ahead of it, on the same
//! random choices. The burn-in is over when their gap is 1e-5 of the size of the one ahead. That
//! one may itself be far from settled at first, but it is by the end, so a second chase is right.

use super::SETTLED;
use super::pilot::{self, Outcome, Pilot};
use super::population::{Pairing, Population, Trial};
use super::set_points::SetPoints;
use crate::error::Result;
use crate::system::random::Random;
use crate::system::{Bounds, System, distance};

/// A pilot's burn-in stands if it leaves a gap of at most this many times the goal. The gap of maps
/// that contract only on average scatters by some such factor, and it is still below a pixel.
const LEEWAY: f64 = 64.0;
/// The members with which a pilot that has met is checked.
const CHECKING_MEMBERS: usize = 64;
/// The applications of maps to spend in all: a few seconds.
const BUDGET: u64 = 32_000_000;
/// An attractor below this size counts as a point. Kernels lose their digits soon after it.
const LEAST_SIZE: f64 = 1e-30;

/// A pilot with the true burn-in, if that is longer than `first` found. `first` is `None` where
/// that run was refused. The result is `None` too if the gap does not die away at a steady rate.
pub fn remeasure(trial: Trial<'_>, start: &Bounds, first: Option<&Pilot>) -> Result<Option<Pilot>> {
    let met = first.filter(|pilot| pilot.outcome == Outcome::Met);
    let mut chaser = Chaser::new(trial, start, met)?;
    let (burn_in, way_left) = loop {
        let age = chaser.age;
        match chaser.chase(met.map(|pilot| pilot.burn_in))? {
            Chase::InTime | Chase::Lost => return Ok(None),
            Chase::OutOfBudget { burn_in, way_left } => break (burn_in, way_left),
            // The one ahead had come most of its way, so the chase began with the whole gap.
            Chase::Caught(generations) if age >= generations / 4 => break (generations, 0.0),
            Chase::Caught(_) => {}
        }
    };
    // If many members did not meet in that time, these few have done so by luck: each pair may have
    // fallen to the same one of several laws.
    if met.is_none() && first.is_some() && (burn_in as usize) < pilot::GENERATIONS / 2 {
        return Ok(None);
    }
    let reached = chaser.ahead.members.bounds();
    // A point is drawn in a frame of the start's size, for which a pilot that met was long enough.
    let is_point = reached.longest_side() <= finest(&reached);
    if (is_point && met.is_some()) || reached.magnitude() > pilot::NONLINEAR_RANGE {
        return Ok(None);
    }
    let mut pilot = chaser.sample(burn_in)?;
    pilot.way_left = way_left;
    if pilot.escape_share > pilot::MOST_ESCAPES {
        return Ok(None);
    }
    pilot.check(trial.system)?;
    Ok(Some(pilot))
}

/// Where the mass of a remeasured system lies.
pub fn frame(system: &System, pilot: &Pilot) -> Bounds {
    let mut frame = pilot.frame(system);
    if pilot.burn_in as usize > pilot::MOST_GENERATIONS {
        // A few slow members reach much less far than a render will.
        for moments in pilot.points.moments() {
            frame = frame.union(&moments.frame(super::DEVIATIONS_IN_FRAME));
        }
    }
    frame.grown(pilot.way_left)
}

/// The least distance that the kernels tell apart within a box.
fn finest(bounds: &Bounds) -> f64 {
    (f64::from(f32::EPSILON) * bounds.magnitude()).max(LEAST_SIZE)
}

/// How a chase ended.
enum Chase {
    /// The pilot's own burn-in is enough.
    InTime,
    Caught(u32),
    /// The gap was dying away, and this is what its rate foretells.
    OutOfBudget {
        burn_in: u32,
        way_left: f64,
    },
    /// The gap stays, or shrinks ever more slowly.
    Lost,
}

/// The state of a chase at one generation.
struct Checkpoint {
    generation: u32,
    gap: f64,
    /// Of the population ahead.
    center: Vec<f64>,
    /// The logarithm of the factor by which the gap shrank since the checkpoint before.
    progress: f64,
}

struct Chaser<'a> {
    trial: Trial<'a>,
    start: &'a Bounds,
    ahead: Population<'a>,
    /// The members that `ahead` would have, were there one set.
    members: usize,
    /// The generations that `ahead` has taken.
    age: u32,
    generations_left: u64,
}

impl<'a> Chaser<'a> {
    /// The population ahead goes on from a pilot that has met. Without one, the system may be very
    /// slow, and only a few members can be afforded.
    fn new(trial: Trial<'a>, start: &'a Bounds, met: Option<&Pilot>) -> Result<Self> {
        let system = trial.system;
        let (ahead, age, members) = match met {
            Some(pilot) => {
                let points = pilot.points.newest(system, CHECKING_MEMBERS);
                let age = pilot.burn_in + pilot::RECORDED_GENERATIONS;
                (Population::of(trial, points), age, CHECKING_MEMBERS)
            }
            None => {
                let members = Population::fewest_members(system);
                let points = SetPoints::in_box(system, start, members, &mut Random(6));
                let mut ahead = Population::of(trial, points);
                ahead.advance(pilot::GENERATIONS as u32)?;
                (ahead, pilot::GENERATIONS as u32, members)
            }
        };
        let generations_left = BUDGET / (2 * ahead.count() as u64);
        Ok(Self {
            trial,
            start,
            ahead,
            members,
            age,
            generations_left,
        })
    }

    /// Runs a fresh population until it has caught up. `claimed` is a pilot's burn-in.
    fn chase(&mut self, claimed: Option<u32>) -> Result<Chase> {
        /// It gives up after so many checkpoints without steady progress. The first two may have
        /// none in any case, and so may one at which a fast direction has died away.
        const MOST_STALLS: u32 = 5;
        let points = SetPoints::in_box(self.trial.system, self.start, self.members, &mut Random(7));
        let mut fresh = Population::of(self.trial, points);
        fresh.random = self.ahead.random.clone();

        let mut last = self.checkpoint(0, fresh.gap(&self.ahead), 0.0);
        let (mut generation, mut stalls, mut forecast) = (0, 0, Chase::Lost);
        while self.generations_left > 0 {
            // Looking costs as much as a step, so a long chase looks only now and then.
            let steps = (generation / 256).max(1);
            self.ahead.advance(steps)?;
            fresh.advance(steps)?;
            (generation, self.age) = (generation + steps, self.age + steps);
            self.generations_left = self.generations_left.saturating_sub(steps.into());

            let (gap, reached) = (fresh.gap(&self.ahead), self.ahead.members.bounds());
            let goal = (SETTLED * reached.longest_side()).max(finest(&reached));
            let allowed = (LEEWAY * SETTLED * reached.longest_side()).max(goal);
            if gap <= allowed && claimed.is_some_and(|claimed| generation <= claimed) {
                return Ok(Chase::InTime);
            }
            if gap <= goal {
                return Ok(Chase::Caught(generation));
            }
            if generation >= (2 * last.generation).max(pilot::GENERATIONS as u32) {
                let next = self.checkpoint(generation, gap, libm::log(last.gap / gap));
                if is_steady(&last, &next) {
                    forecast = foretold(&last, &next, goal);
                } else {
                    (stalls, forecast) = (stalls + 1, Chase::Lost);
                }
                if stalls == MOST_STALLS {
                    break;
                }
                last = next;
            }
        }
        Ok(forecast)
    }

    fn checkpoint(&self, generation: u32, gap: f64, progress: f64) -> Checkpoint {
        Checkpoint {
            generation,
            gap,
            center: self.ahead.members.bounds().center(),
            progress,
        }
    }

    /// A sample of the measure, now that the burn-in is known.
    fn sample(mut self, burn_in: u32) -> Result<Pilot> {
        if burn_in as usize <= pilot::MOST_GENERATIONS {
            return pilot::settled(self.trial, self.start, burn_in, Pairing::Independent);
        }
        // Over one more burn-in, each member forgets where it was a dozen times.
        let members = self.ahead.count() as u64;
        let generations = u64::from(burn_in).min(BUDGET / 4 / members) as u32;
        let recorded = 2 * pilot::RECORDED_GENERATIONS;
        Pilot::record_every(&mut self.ahead, burn_in, recorded, generations / recorded)
    }
}

/// At a steady rate, twice the generations make about twice the progress.
fn is_steady(earlier: &Checkpoint, later: &Checkpoint) -> bool {
    /// Less than this is the rounding of a gap that stays.
    const LEAST_PROGRESS: f64 = 1e-6;
    earlier.progress > LEAST_PROGRESS && later.progress > 1.4 * earlier.progress
}

/// What is left of a chase, if it goes on as it did between two checkpoints.
fn foretold(earlier: &Checkpoint, later: &Checkpoint, goal: f64) -> Chase {
    // The population ahead moves by ever less, in the ratio in which the gap shrinks.
    let ratio = later.gap / earlier.gap;
    let way_left = distance(&earlier.center, &later.center) * ratio / (1.0 - ratio);
    let rate = later.progress / f64::from(later.generation - earlier.generation);
    let generations_left = libm::log((later.gap + way_left) / goal) / rate;
    Chase::OutOfBudget {
        burn_in: (f64::from(later.generation) + generations_left) as u32,
        way_left,
    }
}
