//! What a picture will cost.
//!
//! Work goes with the length of the attractor's boundary, so it depends on how rough that is, which
//! no formula tells. A short climb of the ladder measures it, and a power law carries it on: if
//! halving the error has tripled the work so far, it is taken to go on doing so.
//!
//! Work is counted, in nanoseconds of one thread, and never timed. So a plan is the same each time.

use super::final_step::{ErrorBudget, FinalStep};
use super::ladder::{Ladder, RungPlan};
use crate::algorithm::planar::{Planar, Warp, WorkMeter};
use crate::monitor::Monitor;

/// The work of the short climb.
const TRIAL_WORK: f64 = 8e7;
/// Lattices have at most this many cells to a side, which keeps their indices far within 32 bits.
const MOST_SIDE: f64 = 1e8;

/// Marking the image of one box.
const COST_A_BOX: f64 = 45.0;
/// A row of any rung, even an empty one.
const LEAST_COST_A_ROW: f64 = 60.0;
/// A formula's operation, for each time that the error goes into the attractor's size.
const COST_AN_OPERATION: f64 = 400.0;
/// Waking the threads.
const COST_A_RUNG: f64 = 3e4;
/// A box's own 16 bytes, and its share of the regions and masks that it comes from.
const BYTES_A_BOX: f64 = 64.0;
const BYTES_A_ROW: f64 = 400.0;

/// How much of something there is at one error.
#[derive(Clone, Copy)]
struct Measurement {
    error: f64,
    amount: f64,
}

/// An amount that grows with this `power` as the error falls.
#[derive(Clone, Copy)]
struct PowerLaw {
    through: Measurement,
    power: f64,
}

impl PowerLaw {
    /// The law through the last measurement, and one at about twice its error.
    fn fitted(measured: &[Measurement], least_power: f64) -> Self {
        /// With too short a climb to tell.
        const GUESS: f64 = 1.5;
        /// Nothing grows faster than the number of cells.
        const MOST_POWER: f64 = 2.0;
        let last = *measured.last().unwrap_or(&Measurement {
            error: 1.0,
            amount: 0.0,
        });
        let is_far = |other: &&Measurement| other.error >= 1.9 * last.error && other.amount > 0.0;
        let power = measured.iter().rfind(is_far).map_or(GUESS, |earlier| {
            libm::log(last.amount / earlier.amount) / libm::log(earlier.error / last.error)
        });
        Self {
            through: last,
            power: power.max(least_power).min(MOST_POWER),
        }
    }

    fn at(self, error: f64) -> f64 {
        self.through.amount * libm::pow(self.through.error / error, self.power)
    }

    /// The sum over some rungs, from this error on, each `growth` times as coarse as the last.
    fn over(self, error: f64, growth: f64, rungs: f64) -> f64 {
        if rungs <= 0.0 {
            return 0.0;
        }
        let ratio = libm::pow(growth, -self.power);
        let series = match ratio < 1.0 {
            true => (1.0 - libm::pow(ratio, rungs)) / (1.0 - ratio),
            false => rungs,
        };
        self.at(error) * series
    }
}

/// What a rung takes, by the error that it is aimed at.
pub struct Forecast {
    /// The boxes of its enclosures, and each set's share of those.
    boxes: PowerLaw,
    box_shares: Vec<f64>,
    /// The work of marking images, and that of adding them, which grows faster.
    marking: PowerLaw,
    pairing: PowerLaw,
}

/// What a whole picture takes.
pub struct Cost {
    /// In nanoseconds of one thread.
    ladder: f64,
    pub final_step: f64,
    pub bytes: f64,
}

impl Cost {
    pub fn work(&self) -> f64 {
        self.ladder + self.final_step
    }
}

impl Forecast {
    pub fn new(planar: &Planar, plan: &RungPlan) -> Self {
        /// Finer than any picture needs, as a share of the attractor's size.
        const FINEST: f64 = 1e-6;
        let (size, height) = (planar.size(), planar.height());
        let least_work = |aim: f64| LEAST_COST_A_ROW * height / (plan.marking * aim);
        let fits = |aim: f64| aim > FINEST * size && size / (plan.marking * aim) < MOST_SIDE;

        let monitor = Monitor::new();
        let mut meter = WorkMeter::new(&monitor, "", 1.0);
        let mut ladder = Ladder::new(planar, plan, size);
        let (mut boxes, mut marking, mut pairing) = (Vec::new(), Vec::new(), Vec::new());
        let mut spent = 0.0;
        while spent + least_work(ladder.aim) < TRIAL_WORK && fits(ladder.aim) {
            meter.begin_stage(0.0);
            if ladder.climb(&meter).is_err() {
                break;
            }
            let measured = |amount: f64| Measurement {
                error: ladder.aim,
                amount,
            };
            let on_marks = (meter.spent() - meter.spent_on_pairs()).max(least_work(ladder.aim));
            boxes.push(measured(box_counts(&ladder).sum()));
            marking.push(measured(on_marks));
            pairing.push(measured(meter.spent_on_pairs()));
            spent += COST_A_RUNG + on_marks + meter.spent_on_pairs();
        }
        if marking.is_empty() {
            marking.push(Measurement {
                error: size,
                amount: least_work(size),
            });
        }

        let all_boxes: f64 = box_counts(&ladder).sum();
        let box_shares = box_counts(&ladder).map(|count| count / all_boxes.max(1.0));
        let boxes = PowerLaw::fitted(&boxes, 0.0);
        // Work goes at least with the boxes, and with the rows, of which a line has only one.
        let least_power = boxes.power.max(if height > 0.0 { 1.0 } else { 0.0 });
        Self {
            boxes,
            box_shares: box_shares.collect(),
            marking: PowerLaw::fitted(&marking, least_power),
            pairing: PowerLaw::fitted(&pairing, least_power),
        }
    }

    /// The work of the rung that is aimed at this error.
    pub fn rung(&self, aim: f64) -> f64 {
        COST_A_RUNG + self.marking.at(aim) + self.pairing.at(aim)
    }

    /// The cost of a picture that ends with this step.
    pub fn cost(
        &self,
        planar: &Planar,
        plan: &RungPlan,
        step: &FinalStep,
        budget: &ErrorBudget,
    ) -> Cost {
        let (finest, size) = (budget.finest(), planar.size());
        let rungs = plan.rungs(size, finest);
        let over_rungs = |law: PowerLaw| law.over(finest, plan.growth, rungs);

        // The cells across the finest lattice, and across the largest part of one that is kept.
        let mut cells_a_side = size / (plan.marking * finest);
        let mut kept_a_side = cells_a_side;
        if !budget.sums.is_empty() {
            cells_a_side = cells_a_side.max(size / budget.marking);
            kept_a_side = kept_a_side.max(step.window_share(planar) * size / budget.marking);
        }
        let rows = kept_a_side * planar.height() / size;
        let bytes = match cells_a_side > MOST_SIDE {
            true => f64::INFINITY,
            false => BYTES_A_BOX * self.boxes.at(finest) + BYTES_A_ROW * rows,
        };
        Cost {
            ladder: COST_A_RUNG * rungs + over_rungs(self.marking) + over_rungs(self.pairing),
            final_step: self.final_work(planar, plan, step, budget),
            bytes,
        }
    }

    fn final_work(
        &self,
        planar: &Planar,
        plan: &RungPlan,
        step: &FinalStep,
        budget: &ErrorBudget,
    ) -> f64 {
        /// However small the window, its sums take this share of the work of the whole.
        const LEAST_SHARE: f64 = 0.02;
        let size = planar.size();
        // Marking a warp's image of a set's enclosure that has this error.
        let marking = |warp: &Warp, set: usize, error: f64| {
            COST_A_BOX * (1.0 + self.box_shares[set] * self.boxes.at(error.min(size)))
                + COST_AN_OPERATION * warp.operations() as f64 * (size / error).max(1.0)
        };
        let leaves = step.words.leaves.iter().zip(&budget.leaves);
        let of_leaves: f64 = leaves
            .map(|(word, &error)| marking(&word.warp, word.from, error))
            .sum();
        if budget.sums.is_empty() {
            return of_leaves;
        }

        // A rung with this lattice makes the sums and draws the prefixes for the whole attractor.
        // The window takes its share of that, but its terms still read all of their enclosures.
        let share = step.window_share(planar);
        let in_window = self.rung(budget.marking / plan.marking) * share.max(LEAST_SHARE);
        let mut of_terms = 0.0;
        for (sum, &error) in planar.sums.iter().zip(&budget.sums) {
            for term in &sum.terms {
                of_terms += marking(&term.warp, term.from, error);
            }
        }
        of_leaves + in_window + (1.0 - share) * of_terms
    }
}

/// The boxes of each set's enclosure in the last rung.
fn box_counts<'a>(ladder: &'a Ladder<'_>) -> impl Iterator<Item = f64> + 'a {
    let enclosures = ladder.back(0).iter();
    enclosures.map(|enclosure| enclosure.boxes.len() as f64)
}
