//! The expectation of a function of random variables, to nearly the accuracy of f64.
//!
//! E[2U ln U] is the integral of 2u ln u from 0 to 1. It is cut into pieces, each is summed by
//! Clenshaw and Curtis's rule, and those where a coarser rule disagrees are halved. That closes in
//! on kinks, jumps and singular points. Several variables are integrated one within another.
//!
//! A variable's range is parted near its mean into two *sides*. Each is measured by a number t that
//! goes from 0 at the far end, be that finite or not, to 1 in the middle. So every tail becomes a
//! power of t near 0, and the exponent tells whether the expectation exists.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::system::formula::Distribution;

/// The evaluations that one [`Quadrature`] may spend: a few tenths of a second.
const BUDGET: u64 = 4_000_000;
/// The rule has one node more than this, and the coarser one takes every second.
const INTERVALS: usize = 32;
/// Shares of the integral of |f|. The first is aimed at. The second serves where the rounding of f
/// itself prevents that. An error past the third, at a point that halving has isolated, is a
/// pole's.
const AIMED_ERROR: f64 = 1e-13;
const ALLOWED_ERROR: f64 = 1e-9;
const POLE_ERROR: f64 = 1e-3;
/// The share by which an extrapolated end may be in doubt, in an integral that is called exact.
const ALLOWED_DOUBT: f64 = 1e-8;
const MOST_PIECES: usize = 4096;
/// No piece is halved below this share of its distance from the end, where its nodes coincide.
const LEAST_WIDTH: f64 = 1.0 / (1u64 << 44) as f64;
/// For each variable from the innermost on, the halvings after which an end is extrapolated. An
/// inner integral has to see finer than the outer ones ask.
const END_HALVINGS: [i32; 3] = [36, 24, 12];
/// Those of a single integral toward 0 or infinity, where numbers do not run out so soon.
const OPEN_END_HALVINGS: i32 = 128;
/// A function with jumps starts from so many pieces, lest two close ones fall between two nodes.
const PIECES_FOR_JUMPS: usize = 32;

/// Integrates, within one budget for all that it is asked.
pub struct Quadrature {
    evaluations_left: Cell<u64>,
    /// The expectations that were asked for by name.
    named: RefCell<BTreeMap<String, f64>>,
}

/// A function of the values of some variables.
pub struct Integrand<'a> {
    pub laws: &'a [Distribution],
    /// A bit for each of the variables that it reads.
    pub variables: u32,
    pub has_jumps: bool,
    pub function: &'a mut dyn FnMut(&[f64]) -> f64,
}

impl Quadrature {
    pub fn new() -> Self {
        Self {
            evaluations_left: Cell::new(BUDGET),
            named: RefCell::default(),
        }
    }

    /// Infinite if the function's size has no expectation. `None` if it is NaN somewhere, or the
    /// integral is out of reach.
    pub fn expectation(&self, integrand: Integrand<'_>) -> Option<f64> {
        self.integrate(integrand, false)
    }

    /// If it `is_strict`, an end that is not extrapolated to many digits puts it out of reach.
    fn integrate(&self, mut integrand: Integrand<'_>, is_strict: bool) -> Option<f64> {
        let mut variables = Vec::new();
        for (index, law) in integrand.laws.iter().enumerate() {
            if integrand.variables >> index & 1 == 1 {
                variables.push((index, Density::new(law)?));
            }
        }
        // Sums come first, so that the integrals are the innermost.
        variables.sort_by_key(|(_, density)| !matches!(density.law, Distribution::Choice(_)));
        let integrals = variables
            .iter()
            .filter(|(_, density)| !density.sides.is_empty());
        match integrals.count() {
            0 | 1 => {}
            count if count <= END_HALVINGS.len() => {
                // The work multiplies, so each gets less care.
                integrand.has_jumps = false;
                for (_, density) in &mut variables {
                    density.is_alone = false;
                }
            }
            _ => return None,
        }
        // An inner integral is also asked at extremes of the outer variables, where it has little
        // weight and any end is in doubt. So there only the ends at which mass crowds count.
        for (_, density) in &mut variables {
            density.is_strict = is_strict && (density.is_alone || is_unbounded(density.law));
        }
        let mut draws = vec![0.0; integrand.laws.len()];
        self.nested(&variables, &mut draws, &mut integrand)
    }

    /// [`Self::expectation`] where its digits count, worked out once for each name. The maps of a
    /// family mostly differ only by numbers that stand outside the integrals.
    pub fn named_expectation(&self, name: String, integrand: Integrand<'_>) -> Option<f64> {
        if let Some(&known) = self.named.borrow().get(&name) {
            return Some(known);
        }
        let expectation = self.integrate(integrand, true)?;
        self.named.borrow_mut().insert(name, expectation);
        Some(expectation)
    }

    /// Over `variables`, while the others keep their values in `draws`.
    fn nested(
        &self,
        variables: &[(usize, Density<'_>)],
        draws: &mut [f64],
        integrand: &mut Integrand<'_>,
    ) -> Option<f64> {
        let Some(((index, density), inner)) = variables.split_first() else {
            self.evaluations_left
                .set(self.evaluations_left.get().checked_sub(1)?);
            return Some((integrand.function)(draws)).filter(|value| !value.is_nan());
        };
        let pieces = if integrand.has_jumps {
            PIECES_FOR_JUMPS
        } else {
            1
        };
        let mut at = |value: f64| {
            draws[*index] = value;
            self.nested(inner, draws, integrand)
        };
        let (sum, total) = match density.law {
            Distribution::Choice(values) => {
                let terms = values.iter().map(|&value| at(value));
                (terms.sum::<Option<f64>>()?, values.len() as f64)
            }
            _ => (
                density.integral(&mut at, pieces, inner.len())?,
                density.total,
            ),
        };
        Some(if sum.is_finite() {
            sum / total
        } else {
            f64::INFINITY
        })
    }
}

/// A law, as weights along the sides of its range.
struct Density<'a> {
    law: &'a Distribution,
    middle: f64,
    /// The length by which an infinite side is measured.
    scale: f64,
    /// The end of each side. A choice has none.
    sides: Vec<f64>,
    /// The weights are relative to the density in the middle. This is its logarithm, and their
    /// integral.
    log_in_middle: f64,
    total: f64,
    /// Whether no other variable is integrated within or round it.
    is_alone: bool,
    /// Whether an integral is given up if an end of it is in doubt.
    is_strict: bool,
}

/// A part of one side, with the integrals over it of f and |f|.
struct Piece {
    side: usize,
    low: f64,
    high: f64,
    value: f64,
    size: f64,
    error: f64,
    /// How far off an extrapolated value may be, which no halving cures.
    doubt: f64,
}

impl<'a> Density<'a> {
    fn new(law: &'a Distribution) -> Option<Self> {
        /// The middle is this share of the scale below the mean, so that no node is a round number,
        /// at which a formula may have a pole or a gap.
        const ASIDE: f64 = 0.013_7;
        let (center, scale) = match *law {
            Distribution::Uniform { low, high } => (f64::midpoint(low, high), high - low),
            Distribution::Normal { mean, deviation } => (mean, deviation),
            Distribution::Exponential { rate } => (rate.recip(), rate.recip()),
            Distribution::Cauchy { center, scale } => (center, scale),
            Distribution::Beta { a, b } => (a / (a + b), a.min(b).sqrt() / (a + b)),
            Distribution::Gamma { shape, scale } => (shape * scale, shape.sqrt() * scale),
            Distribution::Choice(_) => (0.0, 0.0),
        };
        let support = law.support();
        let middle = center - ASIDE * scale.min(center - support.low);
        let mut density = Self {
            law,
            middle,
            scale,
            sides: Vec::new(),
            log_in_middle: log_density(law, middle, 1.0 - middle),
            total: 1.0,
            is_alone: true,
            is_strict: false,
        };
        if !matches!(law, Distribution::Choice(_)) {
            density.sides = vec![support.low, support.high];
            density.total = density.integral(&mut |_| Some(1.0), 1, 0)?;
        }
        density.total.is_normal().then_some(density)
    }

    /// The variable's value at `t` on a side, and the weight of that place.
    fn place(&self, side: usize, t: f64) -> (f64, f64) {
        let end = self.sides[side];
        let (value, stretch) = if end.is_finite() {
            (end + (self.middle - end) * t, (self.middle - end).abs())
        } else {
            let way = self.scale * (1.0 - t) / t;
            (self.middle + way.copysign(end), self.scale / (t * t))
        };
        // Near 1 the value is rounded, and its distance from 1 is not.
        let below_one = if end == 1.0 { stretch * t } else { 1.0 - value };
        let weight = libm::exp(log_density(self.law, value, below_one) - self.log_in_middle);
        let inside = value
            .max(self.sides[0].next_up())
            .min(self.sides[1].next_down());
        (inside, weight * stretch / self.scale)
    }

    /// The integral of `function` times the weights, where it has `depth` integrals within it.
    fn integral(
        &self,
        function: &mut dyn FnMut(f64) -> Option<f64>,
        first_pieces: usize,
        depth: usize,
    ) -> Option<f64> {
        let mut weighted = |side: usize, t: f64| match self.place(side, t) {
            (_, 0.0) => Some(0.0),
            (value, weight) => Some(function(value)? * weight),
        };
        let end_width = |side: usize| {
            let is_open = self.is_alone && !self.sides[side].is_normal();
            let halvings = if is_open {
                OPEN_END_HALVINGS
            } else {
                END_HALVINGS[depth]
            };
            libm::scalbn(1.0, -halvings)
        };
        // An inner integral's error is noise to the outer one.
        let aimed_error = AIMED_ERROR * libm::exp10(depth as f64);

        let (mut pieces, mut waiting) = (Vec::new(), Vec::new());
        for (side, number) in (0..2).flat_map(|side| (0..first_pieces).map(move |n| (side, n))) {
            let [low, high] = [number, number + 1].map(|end| end as f64 / first_pieces as f64);
            waiting.push((side, low, high));
        }
        while !waiting.is_empty() {
            for (side, low, high) in waiting.drain(..) {
                let mut at = |t: f64| weighted(side, t);
                let piece = match high <= end_width(side) && low == 0.0 {
                    true => Piece::extrapolated(side, high, &mut at)?,
                    false => Piece::summed(side, low, high, &mut at)?,
                };
                if !piece.value.is_finite() {
                    let is_in_doubt = self.is_strict && piece.doubt > 0.0;
                    return (!is_in_doubt).then_some(f64::INFINITY);
                }
                pieces.push(piece);
            }
            // Each round halves the pieces whose errors are near the worst.
            let size: f64 = pieces.iter().map(|piece| piece.size).sum();
            let errors = || pieces.iter().map(Piece::curable_error);
            if errors().sum::<f64>() > aimed_error * size && pieces.len() < MOST_PIECES {
                let worst = errors().fold(0.0, f64::max);
                for piece in pieces.extract_if(.., |piece| piece.curable_error() >= worst / 8.0) {
                    let cut = f64::midpoint(piece.low, piece.high);
                    waiting.extend([(piece.side, piece.low, cut), (piece.side, cut, piece.high)]);
                }
            }
        }

        let sum = |of: &dyn Fn(&Piece) -> f64| pieces.iter().map(of).sum::<f64>();
        let size = sum(&|piece| piece.size);
        if sum(&|piece| piece.error - piece.curable_error()) > POLE_ERROR * size {
            return Some(f64::INFINITY);
        }
        if self.is_strict && sum(&|piece| piece.doubt) > ALLOWED_DOUBT * size {
            return None;
        }
        (sum(&|piece| piece.error) <= ALLOWED_ERROR * size).then(|| sum(&|piece| piece.value))
    }
}

/// Whether a density is infinite at an end.
fn is_unbounded(law: &Distribution) -> bool {
    match *law {
        Distribution::Beta { a, b } => a.min(b) < 1.0,
        Distribution::Gamma { shape, .. } => shape < 1.0,
        _ => false,
    }
}

/// The logarithm of a density, but for a constant.
fn log_density(law: &Distribution, value: f64, below_one: f64) -> f64 {
    let square = |x: f64| x * x;
    match *law {
        Distribution::Uniform { .. } | Distribution::Choice(_) => 0.0,
        Distribution::Normal { mean, deviation } => -square((value - mean) / deviation) / 2.0,
        Distribution::Exponential { rate } => -rate * value,
        Distribution::Cauchy { center, scale } => -libm::log1p(square((value - center) / scale)),
        Distribution::Beta { a, b } => {
            (a - 1.0) * libm::log(value) + (b - 1.0) * libm::log(below_one)
        }
        Distribution::Gamma { shape, scale } => {
            (shape - 1.0) * libm::log(value / scale) - value / scale
        }
    }
}

impl Piece {
    fn summed(
        side: usize,
        low: f64,
        high: f64,
        at: &mut dyn FnMut(f64) -> Option<f64>,
    ) -> Option<Self> {
        static RULES: LazyLock<[Vec<(f64, f64)>; 2]> =
            LazyLock::new(|| [INTERVALS, INTERVALS / 2].map(clenshaw_curtis));
        let [fine, coarse] = &*RULES;
        let (mut value, mut size, mut coarse_value) = (0.0, 0.0, 0.0);
        for (number, &(node, weight)) in fine.iter().enumerate() {
            // The end itself may be infinite, or a pole.
            let t = (low + node * (high - low)).max(f64::EPSILON * high);
            let term = at(t)? * (high - low);
            value += weight * term;
            size += weight * term.abs();
            if number % 2 == 0 {
                coarse_value += coarse[number / 2].1 * term;
            }
        }
        let mut error = (value - coarse_value).abs();
        if low == 0.0 && (!value.is_finite() || error > size / 4.0) {
            // The sum is mostly the end's own value, which says nothing until it is extrapolated.
            (value, size, error) = (0.0, 0.0, f64::INFINITY);
        }
        Some(Self {
            side,
            low,
            high,
            value,
            size,
            error,
            doubt: 0.0,
        })
    }

    /// The last piece before an end, over which the function goes on as the power of t that it is.
    fn extrapolated(
        side: usize,
        high: f64,
        at: &mut dyn FnMut(f64) -> Option<f64>,
    ) -> Option<Self> {
        const STEP: f64 = 16.0;
        /// The integral of 1/t diverges, and so, as far as can be told, does that of this power.
        const STEEPEST: f64 = 0.999;
        let (near, between, far) = (at(high)?, at(STEP * high)?, at(STEP * STEP * high)?);
        let [steepness, farther] =
            [near / between, between / far].map(|ratio| libm::log(ratio) / libm::log(STEP));
        let is_power = (steepness - farther).abs() < 0.1;
        // A factor (ln t)^k adds k/|ln t| to the steepness, which fades toward the end.
        let fading = (farther - steepness).max(0.0);
        let at_end = steepness + fading * libm::log(STEP * STEP.sqrt() * high) / libm::log(STEP);
        let (value, doubt) = match is_power {
            true if at_end > STEEPEST => (f64::INFINITY, 0.0),
            true if steepness > STEEPEST => (f64::INFINITY, f64::INFINITY),
            true => {
                let value = near * high / (1.0 - steepness);
                (value, value * (steepness - farther) / (1.0 - steepness))
            }
            false if near.is_infinite() => (near, 0.0),
            false => (near * high, near * high),
        };
        Some(Self {
            side,
            low: 0.0,
            high,
            value,
            size: value.abs(),
            error: 0.0,
            doubt: doubt.abs(),
        })
    }

    /// The error, if halving can still lessen it.
    fn curable_error(&self) -> f64 {
        if self.high - self.low > LEAST_WIDTH * self.high {
            self.error
        } else {
            0.0
        }
    }
}

/// The nodes from 0 to 1 and the weights of the rule with an even number of intervals. It has nodes
/// at both ends, so a single jump always shows.
fn clenshaw_curtis(intervals: usize) -> Vec<(f64, f64)> {
    let node = |number: usize| {
        let angle = PI * number as f64 / intervals as f64;
        let mut weight = 1.0;
        for k in 1..=intervals / 2 {
            let count = if 2 * k == intervals { 1.0 } else { 2.0 };
            weight -= count * libm::cos(2.0 * k as f64 * angle) / (4 * k * k - 1) as f64;
        }
        let share = if number.is_multiple_of(intervals) {
            0.5
        } else {
            1.0
        };
        (
            (1.0 - libm::cos(angle)) / 2.0,
            share * weight / intervals as f64,
        )
    };
    (0..=intervals).map(node).collect()
}
