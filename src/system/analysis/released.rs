//! Keeps faith with saved renders that the pilot of the first releases framed.
//!
//! That pilot ran on the platform's `sin` and `exp`, and gave all members their partners at one
//! distance. So it saw other points than today's does, and found another frame. A saved render
//! stores its view. But it does not store what else follows from the pilot: the point about which a
//! solid turns, the view that a zoom is measured from, and where `deterministic` starts. So the
//! system of such a render is marked when it is opened, and its pilot runs as it did then. The
//! points that are added to it get today's burn-in.

use std::sync::Arc;

use super::Analysis;
use super::pilot::{self, Outcome, Patience, Pilot};
use super::population::{Pairing, Population, Trial};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::system::formula::{Arithmetic, Formula, Op, Operand};
use crate::system::random::Random;
use crate::system::{Bounds, Map, Rule, System};

/// Two libraries' values of a constant such as `cos(pi/7)` differ by less than this share.
const ROUNDING: f64 = 1e-14;

/// The analysis of a marked system.
pub fn analyse(system: &System, monitor: &Monitor) -> Result<Analysis> {
    let unmarked = System {
        has_platform_math: false,
        ..system.clone()
    };
    let unstarted = System {
        start: None,
        ..system.clone()
    };
    let today = Analysis::of_law(&unmarked, monitor);
    let Ok(mut analysis) = Analysis::of_law(&unstarted, monitor) else {
        return today;
    };
    if let Ok(today) = today {
        // Two pilots of one system stop some generations apart by chance.
        analysis.is_remeasured = today.is_remeasured || today.burn_in / 2 > analysis.burn_in;
        if analysis.is_remeasured {
            analysis.burn_in = today.burn_in;
        }
        if today.held.is_some() {
            (analysis.held, analysis.start) = (today.held, today.start);
        }
    }
    Ok(analysis)
}

/// The pairing that a system's trials take, where the first releases took `theirs`.
pub fn pairing(system: &System, theirs: Pairing) -> Pairing {
    if system.has_platform_math {
        theirs
    } else {
        Pairing::Independent
    }
}

/// [`pilot::run`] as it was.
pub fn run_pilot(trial: Trial<'_>, start: &Bounds, patience: Patience) -> Result<Pilot> {
    if trial.system.order() == 1 {
        return pilot::race(trial, start, Pairing::Odd, patience);
    }
    // A short run with odd distances served unless it split, or a longer one might tell more.
    if let Ok(pilot) = pilot::race(trial, start, Pairing::Odd, Patience::Short) {
        let stretches = pilot.outcome == Outcome::Apart && trial.linear.is_none();
        if !pilot.is_split && (pilot.outcome == Outcome::Met || stretches) {
            return Ok(pilot);
        }
    }
    pilot::race(trial, start, Pairing::Any, patience)
}

/// Sees whether odd distances have let the even and the odd members follow different laws.
///
/// Take the differences between neighbours. Among independent members, the square of their sum is
/// on average the sum of their squares. If the two halves have drifted apart, it is far more.
#[derive(Default)]
pub struct SplitTest {
    sum_of_squares: f64,
    square_of_sum: f64,
}

impl SplitTest {
    pub fn add(&mut self, population: &Population<'_>) {
        let (points, dimension) = (&population.members.sets[0], population.members.dimension);
        for axis in (0..dimension).filter(|_| population.pairing == Pairing::Odd) {
            let mut sum = 0.0;
            for pair in points.chunks_exact(2 * dimension) {
                let difference = pair[axis] - pair[dimension + axis];
                self.sum_of_squares += difference * difference;
                sum += difference;
            }
            self.square_of_sum += sum * sum;
        }
    }

    pub fn is_split(&self) -> bool {
        self.square_of_sum > 8.0 * self.sum_of_squares
    }
}

/// A number whose functions are the platform's.
#[derive(Clone, Copy)]
struct PlatformNumber(f64);

impl Arithmetic for PlatformNumber {
    fn number(value: f64) -> Self {
        Self(value)
    }

    #[allow(clippy::disallowed_methods, reason = "it repeats a stored run")]
    fn apply(op: Op, &Self(a): &Self, &Self(b): &Self) -> Self {
        Self(match op {
            Op::Exp => a.exp(),
            Op::Ln => a.ln(),
            Op::Sin => a.sin(),
            Op::Cos => a.cos(),
            Op::Sinh => a.sinh(),
            Op::Tanh => a.tanh(),
            Op::Pow => a.powf(b),
            Op::Atan2 => a.atan2(b),
            Op::Hypot => a.hypot(b),
            _ => f64::apply(op, &a, &b),
        })
    }
}

impl System {
    /// This system, to be analysed as the first releases did.
    pub(crate) fn with_platform_math(self) -> Self {
        Self {
            has_platform_math: true,
            analysis: Arc::default(),
            ..self
        }
    }

    pub(crate) fn has_platform_math(&self) -> bool {
        self.has_platform_math
    }

    /// The system with which to go on from a saved render of `stored`, when this one is asked for.
    pub(crate) fn continuing(&self, stored: &Self) -> Self {
        if stored.has_platform_math && self == stored {
            self.clone().with_platform_math()
        } else if stored.has_platform_math && self.is_rounding_of(stored) {
            stored.clone()
        } else {
            self.clone()
        }
    }

    /// Whether two systems differ only in the last bits of their numbers. A table of angles is
    /// stored as sines and cosines, which were the platform's.
    pub(crate) fn is_rounding_of(&self, other: &Self) -> bool {
        let mut pairs = self.maps.iter().zip(&other.maps);
        self.map_count() == other.map_count()
            && self.domain == other.domain
            && pairs.all(|(ours, theirs)| are_alike(ours, theirs))
    }

    /// Evaluates one of the maps for a run that feeds its images back. Its variables are drawn from
    /// `random`.
    pub(super) fn apply(
        &self,
        map: &Map,
        arguments: &[f64],
        random: &mut Random,
        image: &mut [f64],
    ) {
        match &map.rule {
            Rule::Formula(formula) if self.has_platform_math => {
                let inputs: Vec<_> = arguments.iter().copied().map(PlatformNumber).collect();
                for (coordinate, output) in image.iter_mut().zip(formula.evaluate(&inputs)) {
                    *coordinate = output.0;
                }
            }
            _ => map.apply_with(arguments, &map.draw(random), image),
        }
    }
}

/// Whether two maps have one shape, and numbers that differ only by rounding.
fn are_alike(one: &Map, other: &Map) -> bool {
    let (Some(mut ours), Some(mut theirs)) = (one.to_formula(), other.to_formula()) else {
        return one == other;
    };
    let (our_numbers, their_numbers) = (take_numbers(&mut ours), take_numbers(&mut theirs));
    let is_near = |a: f64, b: f64| (a - b).abs() <= ROUNDING * a.abs();
    let mut pairs = our_numbers.into_iter().zip(their_numbers);
    (ours, one.order) == (theirs, other.order)
        && is_near(one.weight, other.weight)
        && pairs.all(|(a, b)| is_near(a, b))
}

/// Takes the numbers out of a formula, and leaves zeros in their places.
fn take_numbers(formula: &mut Formula) -> Vec<f64> {
    let take = |operand: &mut Operand| match operand {
        Operand::Number(number) => Some(std::mem::take(number)),
        _ => None,
    };
    formula.operands_mut().filter_map(take).collect()
}
