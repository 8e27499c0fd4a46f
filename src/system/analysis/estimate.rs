//! The moments of what is shown, for a report: exact, or sampled with their standard errors.
//!
//! A population's points are related, so their own scatter understates the error. Independent
//! populations give it honestly.

use rayon::prelude::*;

use super::cycles::Orbits;
use super::pilot::{Pilot, RECORDED_GENERATIONS};
use super::population::{MEMBERS, Population, Trial};
use super::set_points::{SetPoints, counts_by_set};
use super::{Analysis, Moments, QUICK_BURN_IN, SETTLED, sample, weights};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::system::random::Random;
use crate::system::{System, length};

const POPULATIONS: u64 = 16;
/// The applications of maps to spend on all of them: a second or two.
const BUDGET: u64 = 24_000_000;

/// What a report says of the moments.
pub struct Estimate {
    /// Of the measure that is drawn.
    pub whole: Measured,
    pub sets: Vec<Measured>,
    /// The α of a sampled tail that falls like |x|^−α, if that leaves the law no variance.
    pub tail_index: Option<f64>,
}

/// Moments and their standard errors, each rounded to the last digit that its error supports.
#[derive(Clone, Debug)]
pub struct Measured {
    pub moments: Moments,
    pub errors: Moments,
}

impl Estimate {
    /// Fails if it is called off, or meets weights that are no weights.
    pub fn of(system: &System, analysis: &Analysis, monitor: &Monitor) -> Result<Self> {
        if let Some(law) = analysis.exact_law(system) {
            return Ok(Self {
                whole: Measured::exact(law.moments),
                sets: law.sets.into_iter().map(Measured::exact).collect(),
                tail_index: None,
            });
        }
        let plan = SamplePlan::new(system, analysis);
        let groups = plan.groups(analysis.trial(system, monitor), analysis)?;
        let mut all = SetPoints::empty(system.sets().len(), system.shown_dimension());
        for group in &groups {
            all.extend(group);
        }
        let (sets, parts) = (
            all.moments(),
            Vec::from_iter(groups.iter().map(SetPoints::moments)),
        );

        // Beside chance, the points may be off by what is left of their way. And members that are
        // partners are also related, which shows by about one part in their number.
        let fewest = counts_by_set(system, plan.members).min().unwrap_or(1);
        let related = if system.order() > 1 {
            1.0 / fewest as f64
        } else {
            0.0
        };
        let measured = |of: &dyn Fn(&[Moments]) -> Moments| {
            let parts: Vec<Moments> = parts.iter().map(|sets| of(sets)).collect();
            Measured::sampled(
                of(&sets),
                &parts,
                related + plan.unsettled_share,
                analysis.way_left,
            )
        };
        Ok(Self {
            whole: measured(&|sets| Moments::drawn(system, sets)),
            sets: (0..sets.len())
                .map(|set| measured(&|sets| sets[set].clone()))
                .collect(),
            tail_index: heaviest_tail(&all.mixture(system), all.dimension),
        })
    }
}

/// The least index of a tail on any side of some points, if it is so low that there is no variance.
fn heaviest_tail(points: &[f64], dimension: usize) -> Option<f64> {
    /// The tail is followed to this share, which is some hundred points of a usual sample.
    const LAST: f64 = 5e-4;
    let mut heaviest = f64::INFINITY;
    for axis in (0..dimension).filter(|_| (points.len() / dimension) as f64 * LAST > 50.0) {
        let values = sample::coordinates(points, dimension, axis);
        for side in [sample::negated(&values), values] {
            heaviest = heaviest.min(sample::tail_index(&side, LAST).unwrap_or(f64::INFINITY));
        }
    }
    (heaviest < 2.0).then_some(heaviest)
}

impl Measured {
    fn exact(moments: Moments) -> Self {
        let dimension = moments.mean.len();
        let errors = Moments::of_sample(&vec![0.0; dimension], dimension);
        Self { moments, errors }
    }

    /// `whole` is of all points, and `parts` of independent groups of them. They may all be off by
    /// the share `bias` of the spread, and by the distance `way_left`.
    fn sampled(whole: Moments, parts: &[Moments], bias: f64, way_left: f64) -> Self {
        // The standard error of one number, from its scatter among the groups.
        let error = |of: &dyn Fn(&Moments) -> f64| {
            let scatter = length(parts.iter().map(|part| of(part) - of(&whole)));
            scatter / ((parts.len() * (parts.len() - 1).max(1)) as f64).sqrt()
        };
        let deviation = |axis: usize| whole.covariance[axis][axis].sqrt();

        let Self {
            mut moments,
            mut errors,
        } = Self::exact(whole.clone());
        for row in 0..whole.mean.len() {
            let off = way_left + bias * deviation(row);
            let of_mean = libm::hypot(error(&|part| part.mean[row]), off);
            (moments.mean[row], errors.mean[row]) = round(whole.mean[row], of_mean);
            for column in 0..whole.mean.len() {
                let entry = |part: &Moments| part.covariance[row][column];
                let off = way_left * way_left + bias * deviation(row) * deviation(column);
                let (value, error) = round(entry(&whole), libm::hypot(error(&entry), off));
                moments.covariance[row][column] = value;
                errors.covariance[row][column] = error;
            }
        }
        Self { moments, errors }
    }
}

/// How each of the independent populations is run.
struct SamplePlan {
    members: usize,
    /// Whether they start from the analysis' own sample, which saves a slow system most of its way.
    starts_settled: bool,
    /// The generations before the first that is recorded, and from each of those to the next.
    burn_in: u32,
    every: u32,
    /// The share of the measure's spread by which they may all still be alike.
    unsettled_share: f64,
}

impl SamplePlan {
    fn new(system: &System, analysis: &Analysis) -> Self {
        // A proof may give a longer burn-in than the pilot took, and mixing a shorter one.
        let burn_in = analysis.sample_burn_in.max(analysis.burn_in);
        if burn_in <= QUICK_BURN_IN {
            return Self {
                members: MEMBERS,
                starts_settled: false,
                burn_in,
                every: 1,
                unsettled_share: 0.0,
            };
        }
        // Half a burn-in makes them forget the sample, and as long again is recorded.
        let fewest = if system.order() == 1 {
            1
        } else {
            Population::fewest_members(system)
        };
        let each = BUDGET / POPULATIONS / system.sets().len() as u64;
        let members = (each / u64::from(burn_in)).clamp(fewest as u64, MEMBERS as u64);
        let half = u64::from(burn_in).min(each / members) as u32 / 2;
        Self {
            members: members as usize,
            starts_settled: true,
            burn_in: half,
            every: (half / RECORDED_GENERATIONS).max(1),
            unsettled_share: libm::pow(SETTLED, f64::from(half) / f64::from(burn_in)),
        }
    }

    /// Samples of what is shown that have nothing to do with each other.
    fn groups(&self, trial: Trial<'_>, analysis: &Analysis) -> Result<Vec<SetPoints>> {
        let (system, settled) = (trial.system, analysis.set_points(trial)?);
        let group = |seed: u64| {
            // Each has its own first points too, or a single map would take all the same way.
            let mut random = Random(Random(seed).next());
            let points = match self.starts_settled {
                true => settled.resampled(system, self.members, &mut random),
                false => SetPoints::in_box(system, &analysis.start, self.members, &mut random),
            };
            let mut population = Population::of(trial, points);
            population.random = random;
            population.is_stirred = analysis.orbits == Orbits::Collapsing;
            population.advance(self.burn_in)?;
            // Many sets have many members, and fewer generations of them are as large a sample.
            let crowding = (population.count() / MEMBERS).max(1) as u32;
            let (generations, every) = (RECORDED_GENERATIONS / crowding, self.every);
            let pilot = Pilot::record_every(&mut population, self.burn_in, generations, every)?;
            Ok(pilot.points)
        };
        let mut groups: Vec<SetPoints> = (0..POPULATIONS)
            .into_par_iter()
            .map(group)
            .collect::<Result<_>>()?;
        // Every member of a population may have escaped.
        groups.retain(|group| group.sets.iter().all(|points| !points.is_empty()));
        if groups.len() < 2 {
            let part = |seed| settled.resampled(system, MEMBERS / 4, &mut Random(seed));
            groups = (0..POPULATIONS).map(part).collect();
        }
        for group in groups.iter().filter(|_| analysis.way_left == 0.0) {
            weights::check(system, group)?;
        }
        Ok(groups
            .into_iter()
            .map(|group| group.shown(system))
            .collect())
    }
}

/// A value and its error, which is rounded up to one digit, or to two if it begins with a 1.
fn round(value: f64, error: f64) -> (f64, f64) {
    if !error.is_normal() {
        return (value, error);
    }
    let exponent = libm::log10(error / 2.0).floor();
    // By way of text, so that the result is the f64 that prints with just those digits.
    let in_units = |count: f64| format!("{count}e{exponent}").parse().unwrap_or(value) + 0.0;
    let unit = libm::exp10(exponent);
    (
        in_units((value / unit).round()),
        in_units((error / unit).ceil()),
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_value_keeps_the_digits_that_its_error_supports() {
        assert_eq!(super::round(0.123_456, 0.003_2), (0.123, 0.004));
        assert_eq!(super::round(0.123_456, 0.001_23), (0.1235, 0.0013));
        assert_eq!(super::round(-0.000_2, 0.03), (0.0, 0.03));
        assert_eq!(super::round(98_765.4, 250.0), (98_800.0, 300.0));
    }
}
