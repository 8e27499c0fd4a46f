//! A trial run, for what cannot be proven: whether a system settles, how soon, and where its mass
//! lies.
//!
//! Two populations start at different points and make the same random choices. If the maps contract
//! on average, the gap between them dies away: they *meet*, and the start is forgotten. The number
//! of generations that this takes is the burn-in, and those that follow are a sample of the
//! measure.

use std::ops::Range;

use super::population::{MEMBERS, Pairing, Population, Trial};
use super::released::{self, SplitTest};
use super::sample::{self, quantile};
use super::set_points::{SetPoints, counts_by_set};
use super::{SETTLED, weights};
use crate::error::{Result, refuse};
use crate::system::{Bounds, System};

const FEWEST_GENERATIONS: usize = 8;
pub const GENERATIONS: usize = 1024;
/// While two populations are still closing in on each other, a patient run goes on to this many.
pub const MOST_GENERATIONS: usize = 16_384;
/// They are closing in if their gap shrank to this share over the later half of the run.
const CLOSING: f64 = 0.95;
pub const RECORDED_GENERATIONS: u32 = 128;
/// The generations of a small sample, and the most that come before them.
const GLIMPSED_GENERATIONS: u32 = 4;
const MOST_GLIMPSE_BURN_IN: u32 = 32;
/// A system is refused if more than this share of its points escape.
pub const MOST_ESCAPES: f64 = 0.95;
/// Formulas run in f32, where squares overflow soon after this.
pub const NONLINEAR_RANGE: f64 = 1e15;

/// What a trial run found.
pub struct Pilot {
    /// Points of the attractor.
    pub points: SetPoints,
    pub burn_in: u32,
    pub outcome: Outcome,
    /// How far the points may still be from the attractor, if the run ended before they settled.
    pub way_left: f64,
    /// In the set where it is greatest.
    pub escape_share: f64,
    pub pairing: Pairing,
    /// Whether the even and the odd members follow different laws.
    pub is_split: bool,
}

/// What became of the two populations.
#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Met,
    /// They were still on their way, so the burn-in is a guess.
    Closing,
    /// They came no nearer. The maps may stretch, or there may be several laws.
    Apart,
}

/// Whether a run goes on past [`GENERATIONS`] for a slow system.
#[derive(Clone, Copy, PartialEq)]
pub enum Patience {
    Short,
    Long,
}

/// Runs two populations from `start` until they meet. Fails for a system that is seen to diverge.
pub fn run(trial: Trial<'_>, start: &Bounds, patience: Patience) -> Result<Pilot> {
    if trial.system.has_platform_math() {
        return released::run_pilot(trial, start, patience);
    }
    race(trial, start, Pairing::Independent, patience)
}

/// Samples a system that is known to settle within `burn_in` generations.
pub fn settled(trial: Trial<'_>, start: &Bounds, burn_in: u32, pairing: Pairing) -> Result<Pilot> {
    let mut population = Population::new(trial, start, pairing);
    population.advance(burn_in)?;
    Pilot::record(&mut population, burn_in, RECORDED_GENERATIONS)
}

/// A small sample, soon, of a system whose `start` lies in its attractor.
pub fn glimpse(trial: Trial<'_>, start: &Bounds, burn_in: u32) -> Result<SetPoints> {
    let pairing = released::pairing(trial.system, Pairing::Any);
    let mut population = Population::new(trial, start, pairing);
    population.advance(burn_in.min(MOST_GLIMPSE_BURN_IN))?;
    Ok(Pilot::record(&mut population, burn_in, GLIMPSED_GENERATIONS)?.points)
}

/// [`run`], with this pairing.
pub fn race(
    trial: Trial<'_>,
    start: &Bounds,
    pairing: Pairing,
    patience: Patience,
) -> Result<Pilot> {
    let mut one = Population::new(trial, start, pairing);
    let mut other = Population::new(trial, &other_start(trial, start), pairing);
    let mut history = History {
        gaps: vec![one.gap(&other)],
        distances: Vec::new(),
    };
    let farthest = match trial.linear {
        Some(_) => history.gaps[0] * 1e30,
        None => NONLINEAR_RANGE,
    };

    let (center, mut limit) = (start.center(), GENERATIONS);
    while !history.has_met() && history.generations() < limit {
        one.step()?;
        other.step()?;
        let distance = one.distance_from(&center);
        history.gaps.push(one.gap(&other));
        history.distances.push(distance);
        let far = distance.max(other.distance_from(&center));
        if far > farthest {
            let steps = history.generations();
            return diverges(&format!("its points pass {far:.0e} within {steps} steps"));
        }
        let may_go_on = patience == Patience::Long && limit < MOST_GENERATIONS;
        if history.generations() == limit && may_go_on && history.is_closing() {
            limit *= 2;
        }
    }

    let outcome = history.outcome();
    if outcome == Outcome::Apart {
        history.check_stays(trial, start)?;
    }
    let way_left = match outcome {
        Outcome::Closing => history.last_gap() / history.gaps[0] * start.diagonal(),
        _ => 0.0,
    };
    let pilot = Pilot {
        outcome,
        way_left,
        ..Pilot::record(&mut one, history.burn_in(), RECORDED_GENERATIONS)?
    };
    pilot.check(trial.system)?;
    Ok(pilot)
}

/// Where the second population starts.
fn other_start(trial: Trial<'_>, start: &Bounds) -> Bounds {
    let mut other = start.clone();
    // An affine system starts from one point, so a box round that has to give the gap. Its offsets
    // show how large the attractor is.
    if let Some(linear) = trial.linear {
        let scale = start.magnitude().max(linear.largest_offset);
        other = start.grown(if scale > 0.0 { scale } else { 1.0 });
    }
    // A box that differs in one bit gives other points.
    other.max[0] = other.max[0].next_down();
    other
}

fn diverges<T>(how: &str) -> Result<T> {
    refuse!("the system diverges, so it has no attractor: {how}; make the coefficients smaller")
}

/// What two populations did, generation by generation.
struct History {
    /// Their gap at first, and after each generation.
    gaps: Vec<f64>,
    /// The first one's distance from the start after each.
    distances: Vec<f64>,
}

impl History {
    fn generations(&self) -> usize {
        self.distances.len()
    }

    fn last_gap(&self) -> f64 {
        self.gaps[self.generations()]
    }

    fn has_met(&self) -> bool {
        self.generations() >= FEWEST_GENERATIONS && self.last_gap() <= self.gaps[0] * SETTLED
    }

    fn is_closing(&self) -> bool {
        self.last_gap() < CLOSING * self.gaps[self.gaps.len() / 2].min(self.gaps[0])
    }

    fn outcome(&self) -> Outcome {
        if self.has_met() {
            Outcome::Met
        } else if self.is_closing() {
            Outcome::Closing
        } else {
            Outcome::Apart
        }
    }

    /// The generations so far, and those that a gap which is closing needs at its present rate.
    fn burn_in(&self) -> u32 {
        let mut burn_in = self.generations() as f64;
        if self.outcome() == Outcome::Closing {
            let half = self.generations() / 2;
            let rate = libm::log(self.last_gap() / self.gaps[half]) / half as f64;
            burn_in += libm::log(SETTLED * self.gaps[0] / self.last_gap()) / rate;
        }
        burn_in as u32
    }

    /// The median distance from the start over some eighths of the run.
    fn typical_distance(&self, eighths: Range<usize>) -> f64 {
        let generation = |eighth: usize| eighth * self.generations() / 8;
        let distances = &self.distances[generation(eighths.start)..generation(eighths.end)];
        quantile(distances.to_vec(), 0.5)
    }

    /// Fails if populations that stayed apart show that there is no attractor.
    fn check_stays(&self, trial: Trial<'_>, start: &Bounds) -> Result<()> {
        // Affine maps have to bring them together, unless there is a law for each mean.
        let must_meet = trial
            .linear
            .is_some_and(|linear| !linear.keeps_every_mean());
        if must_meet && self.last_gap() > self.gaps[0] / 2.0 {
            return diverges("its maps do not contract, even on average");
        }
        let (early, late) = (self.typical_distance(1..3), self.typical_distance(6..8));
        if !must_meet && late > 1.5 * early + start.diagonal() {
            return diverges("its points keep moving outward");
        }
        Ok(())
    }
}

impl Pilot {
    /// The next generations of a population that has settled.
    pub fn record(population: &mut Population<'_>, burn_in: u32, generations: u32) -> Result<Self> {
        Self::record_every(population, burn_in, generations, 1)
    }

    /// The same with only every so many generations, for a system that changes little in one.
    pub fn record_every(
        population: &mut Population<'_>,
        burn_in: u32,
        generations: u32,
        every: u32,
    ) -> Result<Self> {
        let mut points =
            SetPoints::empty(population.members.sets.len(), population.members.dimension);
        let mut split_test = SplitTest::default();
        for _ in 0..generations {
            population.advance(every)?;
            population.add_images_to(&mut points);
            split_test.add(population);
        }
        let mut escape_share: f64 = 0.0;
        for (kept, members) in points.sets.iter().zip(&population.members.sets) {
            let made = members.len() * generations as usize;
            escape_share = escape_share.max(1.0 - kept.len() as f64 / made as f64);
        }
        Ok(Self {
            escape_share,
            points,
            burn_in,
            outcome: Outcome::Met,
            way_left: 0.0,
            pairing: population.pairing,
            is_split: split_test.is_split(),
        })
    }

    /// Fails if its points show that the system cannot be drawn.
    pub fn check(&self, system: &System) -> Result<()> {
        if self.escape_share > MOST_ESCAPES {
            refuse!(
                "nearly every point turns NaN or infinite; check the formulas' roots, logarithms \
                 and divisions, or set `domain` to a box on which they are defined"
            );
        }
        if self.way_left == 0.0 {
            weights::check(system, &self.points)?;
        }
        Ok(())
    }

    /// The newest point of a set that is drawn.
    pub fn last_point(&self, system: &System) -> Vec<f64> {
        let last = self.points.drawn_sets(system).last();
        let points = last.map_or(&[][..], |(points, _)| points);
        sample::newest(points, self.points.dimension, 1).to_vec()
    }

    /// A small sample.
    pub fn glimpse(&self, system: &System) -> SetPoints {
        let mut sets = Vec::new();
        for (points, members) in self.points.sets.iter().zip(counts_by_set(system, MEMBERS)) {
            let count = GLIMPSED_GENERATIONS as usize * members;
            sets.push(sample::newest(points, system.dimension(), count).to_vec());
        }
        SetPoints {
            sets,
            ..self.points
        }
    }

    /// Where the mass of all sets lies.
    pub fn frame(&self, system: &System) -> Bounds {
        let frames = self
            .points
            .sets
            .iter()
            .map(|points| frame(system, points, system.dimension()));
        union(frames, system.dimension())
    }
}

/// Where the mass lies of some points of a system, which are in the order of a run.
pub fn frame(system: &System, points: &[f64], dimension: usize) -> Bounds {
    let size = |points: &[f64]| Bounds::around(points, dimension).longest_side();
    let later_half = sample::newest(points, dimension, (points.len() / dimension).div_ceil(2));
    // Stored pictures of ordinary systems were framed with all of a heavy tail that a pilot saw.
    let (frame, whole_size) = if system.is_ordinary() {
        (sample::frame(points, dimension), size(points))
    } else {
        let frame = sample::frame_of_bulk(points, dimension);
        (frame.clone(), frame.longest_side())
    };
    if size(later_half) < 1e-3 * whole_size {
        // Still shrinking: the attractor is one point.
        return Bounds::point(sample::newest(points, dimension, 1));
    }
    frame
}

/// The least box that holds all.
pub fn union(boxes: impl Iterator<Item = Bounds>, dimension: usize) -> Bounds {
    boxes.fold(Bounds::around(&[], dimension), |union, other| {
        union.union(&other)
    })
}
