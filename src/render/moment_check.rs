//! Holds what a sampler drew against the system's exact moments, where it has those.
//!
//! With x/3 and x/3 + 2/3 the mean is 1/2 and the variance 1/8. A million points whose mean is 0.4
//! are no sample of that measure, whatever went wrong, and the user is told so.
//!
//! A false alarm would teach users to ignore the true ones. So a moment may be off by all that
//! could be innocent:
//!
//! - *Chance.* The source says how many independent points its own are worth at least.
//! - *Rare events.* One far point among the samples widens the error that it is allowed. A far
//!   point that is missing leaves no trace, so a spread is too small only by a bound on the fourth
//!   moment that comes from the maps, which only an ordinary system has.
//! - *Points out of view*, which by the Cauchy–Schwarz inequality hold only so much of a moment.
//! - *Cells, rounding and the end of the burn-in*, which each move every point a little.

use crate::kernel::{KernelSpace, Source};
use crate::output::Picture;
use crate::picture::{Form, Projection};
use crate::system::analysis::{Analysis, ExactLaw, SETTLED};
use crate::system::{System, distance, length};

/// The errors are upper bounds, so by chance alone this is passed far less than once in 10^9.
const STANDARD_ERRORS: f64 = 6.0;
/// A mean or a standard deviation is not worth a warning while it is off by less than this share of
/// the deviation. A finite population has a bias of its own, which is seldom as large.
const HARMLESS: f64 = 0.015;
/// Of a list, one point in so many is looked at. An odd number comes to every walker in turn, and
/// this one to each of the sets too, as it is a prime above their number.
const LIST_STRIDE: usize = 67;

/// The exact law along one direction, and what the points have shown of it.
struct Marginal {
    name: String,
    mean: f64,
    deviation: f64,
    /// A bound on the fourth moment about the mean, which may be infinite.
    most_fourth: f64,
    /// How far each point may be from where it belongs.
    slack: f64,
    /// For each k, the sum of the k-th powers of the points' distances from the exact mean.
    sums: [f64; 5],
}

/// What is known of the measure that a source samples.
struct Truth<'a> {
    system: &'a System,
    analysis: &'a Analysis,
    law: ExactLaw,
    /// How far rounding and the end of the burn-in may leave each point from where it belongs.
    slack: f64,
}

impl<'a> Truth<'a> {
    fn of(system: &'a System) -> Option<Self> {
        let analysis = system.analysis().ok()?;
        let law = analysis.exact_law(system)?;
        // Each step's rounding lasts as long as the walkers' memory does. A mean that is held is
        // moved by one step's drift before it is drawn.
        let rounding = KernelSpace::drawn_resolution(system, analysis);
        let drift = analysis.held.iter().flat_map(|held| held.drift.clone());
        let slack = 2.0 * rounding * (1.0 + analysis.memory())
            + 10.0 * SETTLED * analysis.shown_frame().diagonal()
            + length(drift);
        Some(Self {
            system,
            analysis,
            law,
            slack,
        })
    }

    /// `direction` has the length 1. `None` if the variance is infinite, or too small to be seen.
    fn along(&self, direction: &[f64], name: String, more_slack: f64) -> Option<Marginal> {
        let moments = &self.law.moments;
        // A coordinate that has no moments must not spoil a direction that leaves it out.
        let axes = || (0..direction.len()).filter(|&axis| direction[axis] != 0.0);
        let (mut mean, mut variance) = (0.0, 0.0);
        for row in axes() {
            mean += direction[row] * moments.mean[row];
            for column in axes() {
                variance += direction[row] * moments.covariance[row][column] * direction[column];
            }
        }
        let (deviation, slack) = (variance.sqrt(), self.slack + more_slack);
        if !(deviation.is_finite() && deviation > slack) {
            return None;
        }
        let most_fourth = match &self.analysis.plain_proof {
            _ if !self.system.is_ordinary() => f64::INFINITY,
            Some(proof) => {
                let sides = proof.bounds.sides();
                let width: f64 = axes().map(|axis| direction[axis].abs() * sides[axis]).sum();
                width * width * variance
            }
            None => self.most_fourth_moment().unwrap_or(f64::INFINITY),
        };
        Some(Marginal {
            name,
            mean,
            deviation,
            most_fourth,
            slack,
            sums: [0.0; 5],
        })
    }

    /// A bound M on E|X − μ|⁴, if one is found.
    ///
    /// A map takes X − μ to Z + s, where s = f(μ, …, μ) − μ and Z = Σ A_j (X_j − μ). The terms of Z
    /// are independent and have the mean 0. So with the total variance V, E|Z|² ≤ V Σ‖A_j‖², and
    /// E|Z|⁴ ≤ M Σ‖A_j‖⁴ + 3V² Σ‖A_j‖²‖A_k‖² over j ≠ k. That bounds the next generation's moment,
    /// and any M which this does not raise holds for ever.
    fn most_fourth_moment(&self) -> Option<f64> {
        let moments = &self.law.moments;
        let variances = (0..moments.mean.len()).map(|axis| moments.covariance[axis][axis]);
        let variance: f64 = variances.sum();
        let square = |number: f64| number * number;

        let maps = self.system.affine()?;
        let norms: Vec<Vec<f64>> = maps.iter().map(|map| map.norms()).collect();
        let probabilities = self.system.probabilities();
        let next_bound = |bound: f64| {
            let mut sum = 0.0;
            for ((map, norms), probability) in maps.iter().zip(&norms).zip(&probabilities) {
                let squares = norms.iter().copied().map(square);
                let kept: f64 = squares.clone().map(square).sum();
                let second = variance * squares.sum::<f64>();
                let fourth = kept * bound + 3.0 * (square(second) - kept * square(variance));
                // The binomial expansion of |Z + s|⁴, whose term in s³ has the mean 0.
                let shift = distance(&map.apply_to_copies(&moments.mean), &moments.mean);
                let mixed = 4.0 * shift * (second * fourth).sqrt() + 6.0 * square(shift) * second;
                sum += probability * (fourth + mixed + square(square(shift)));
            }
            sum
        };
        // A bound of more than some thousand times the least could show nothing.
        let candidates = std::iter::successors(Some(square(variance)), |bound| Some(1.25 * bound));
        candidates
            .take(36)
            .find(|&bound| next_bound(bound) <= bound)
    }
}

impl Marginal {
    fn add(&mut self, value: f64, count: f64) {
        let mut power = count;
        for sum in &mut self.sums {
            *sum += power;
            power *= value - self.mean;
        }
    }

    /// What is wrong, if anything. There were `total` points, with those that were not added, and
    /// they are `worth` so many independent ones.
    fn fault(&self, total: f64, worth: f64) -> Option<String> {
        // The points that were not seen count as if they lay at the mean.
        let [seen, first, second, _, fourth] = self.sums.map(|sum| sum / total);
        let unseen = (1.0 - seen).max(0.0).sqrt();
        let chance = STANDARD_ERRORS / worth.sqrt();
        let (name, deviation) = (&self.name, self.deviation);
        let slack = self.slack + HARMLESS * deviation;

        if first.abs() > chance * deviation.max(second.sqrt()) + unseen * deviation + slack {
            let found = self.mean + first / seen;
            let [found, exact] = [found, self.mean].map(|mean| to_tell_apart(mean, first));
            return Some(format!("{name} has the mean {found}, and not {exact}"));
        }
        let least_second = second - chance * fourth.sqrt();
        let most_second = second + (chance + unseen) * self.most_fourth.sqrt();
        if least_second.sqrt() > deviation + slack || most_second.sqrt() < deviation - slack {
            let exact = deviation * deviation;
            let found = second / seen - (first / seen) * (first / seen);
            let [found, exact] = [found, exact].map(|own| to_tell_apart(own, found - exact));
            return Some(format!("{name} has the variance {found}, and not {exact}"));
        }
        None
    }
}

/// A number, rounded to the place of the second digit of `gap`.
fn to_tell_apart(number: f64, gap: f64) -> String {
    let decimals = 1.0 - libm::log10(gap.abs()).floor();
    format!("{number:.*}", decimals.clamp(0.0, 40.0) as usize)
}

fn warning(marginals: &[Marginal], total: f64, worth: f64) -> Option<String> {
    let fault = marginals.iter().find_map(|own| own.fault(total, worth))?;
    Some(format!(
        "the points disagree with the system's exact moments, so do not trust them: {fault}; they \
         may not have forgotten their start, so leave out `skip` or give a larger one"
    ))
}

fn coordinate_name(axis: usize) -> String {
    format!("coordinate {}", axis + 1)
}

/// A warning, if the counts that `source` put in a picture are no sample of the measure.
pub fn of_picture(
    picture: &Picture,
    projection: &Projection,
    source: &dyn Source,
) -> Option<String> {
    let density = &picture.density;
    let worth = source.worth(density.total)?;
    // A zoom by pieces samples only a part of the measure.
    if projection.has_perspective() || !density.has_mass(1.0) {
        return None;
    }
    let truth = Truth::of(picture.system())?;

    // The counts of each column, and of each row from the bottom up.
    let (mut columns, mut rows) = (vec![0; density.size.x as usize], Vec::new());
    for row in density.counts().chunks_exact(columns.len()).rev() {
        let mut row_sum = 0_u64;
        for (sum, &count) in columns.iter_mut().zip(row) {
            *sum = count.wrapping_add(*sum);
            row_sum = count.wrapping_add(row_sum);
        }
        rows.push(row_sum);
    }

    let marginal = |form: &Form, counts: &[u64], side: &str| {
        let coefficients = &form.coefficients[..picture.system().shown_dimension()];
        let cell = length(coefficients.iter().copied()).recip();
        let direction: Vec<f64> = coefficients.iter().map(|own| own * cell).collect();
        let name = match direction.iter().position(|&own| own > 1.0 - 1e-9) {
            Some(axis) => coordinate_name(axis),
            None => format!("the picture's {side} axis"),
        };
        let mut marginal = truth.along(&direction, name, cell / 2.0)?;
        for (index, &count) in counts.iter().enumerate() {
            marginal.add((index as f64 + 0.5 - form.constant) * cell, count as f64);
        }
        Some(marginal)
    };
    let mut marginals = Vec::from_iter(marginal(&projection.x, &columns, "horizontal"));
    if rows.len() > 1 {
        marginals.extend(marginal(&projection.y, &rows, "vertical"));
    }
    warning(&marginals, density.total as f64, worth)
}

/// Checks a source's points as they are listed.
pub struct ListCheck {
    dimension: usize,
    /// With their axes.
    marginals: Vec<(usize, Marginal)>,
    /// The points that were listed so far.
    listed: u64,
}

impl ListCheck {
    /// `None` if there is nothing to check against.
    pub fn new(system: &System, source: &dyn Source) -> Option<Self> {
        source.worth(1)?;
        let (truth, dimension) = (Truth::of(system)?, system.shown_dimension());
        let marginal = |axis: usize| {
            let mut direction = vec![0.0; dimension];
            direction[axis] = 1.0;
            Some((axis, truth.along(&direction, coordinate_name(axis), 0.0)?))
        };
        Some(Self {
            dimension,
            marginals: (0..dimension).filter_map(marginal).collect(),
            listed: 0,
        })
    }

    /// Takes the next points, laid end to end.
    pub fn add(&mut self, batch: &[f64]) {
        let points = batch.chunks_exact(self.dimension);
        let first = self.listed.next_multiple_of(LIST_STRIDE as u64) - self.listed;
        self.listed += points.len() as u64;
        for point in points.skip(first as usize).step_by(LIST_STRIDE) {
            for (axis, marginal) in &mut self.marginals {
                marginal.add(point[*axis], LIST_STRIDE as f64);
            }
        }
    }

    /// A warning, if the points are no sample of the measure. `total` includes any that escaped.
    pub fn finish(self, total: u64, source: &dyn Source) -> Option<String> {
        // Leaving points out adds the error of so many independent ones to that of the whole.
        let looked_at = (self.listed / LIST_STRIDE as u64) as f64;
        let worth = (source.worth(total)?.recip() + looked_at.recip()).recip();
        let marginals: Vec<_> = self.marginals.into_iter().map(|(_, own)| own).collect();
        warning(&marginals, total as f64, worth)
    }
}
