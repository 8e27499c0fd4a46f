//! Interval arithmetic: a range that is sure to hold a formula's value, for ranges of its inputs.
//!
//! For x in [0, 1], `x - x` comes out as [−1, 1]. So a range may be too wide, though less so on a
//! smaller box. It is never too narrow, since every result is rounded outward.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Arithmetic, Distribution, Op};

/// The numbers from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// Stands for a value that is unbounded or may be undefined.
pub(super) const ANYTHING: Interval = Interval {
    low: f64::NEG_INFINITY,
    high: f64::INFINITY,
};
pub(super) const ZERO: Interval = Interval::point(0.0);
pub(super) const ONE: Interval = Interval::point(1.0);

impl Interval {
    pub const fn point(value: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    pub fn is_bounded(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    pub fn middle(self) -> f64 {
        (self.low + self.high) / 2.0
    }

    pub fn radius(self) -> f64 {
        (self.high - self.low) / 2.0
    }

    /// The largest absolute value.
    pub fn size(self) -> f64 {
        self.abs().high
    }

    /// The hull of computed values, widened by more than the error of any library function.
    fn around(values: &[f64]) -> Self {
        if values.iter().any(|value| !value.is_finite()) {
            return ANYTHING;
        }
        let low = values.iter().copied().fold(f64::INFINITY, f64::min);
        let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Self {
            low: low - low.abs() * 4.0 * f64::EPSILON,
            high: high + high.abs() * 4.0 * f64::EPSILON,
        }
    }

    /// The least interval that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// The range of a function that only rises or only falls.
    fn monotone(self, f: fn(f64) -> f64) -> Self {
        Self::around(&[f(self.low), f(self.high)])
    }

    /// The range of a function of two numbers that is monotone in each while the other is fixed.
    fn corners(self, other: Self, f: fn(f64, f64) -> f64) -> Self {
        Self::around(&[
            f(self.low, other.low),
            f(self.low, other.high),
            f(self.high, other.low),
            f(self.high, other.high),
        ])
    }

    pub(super) fn has_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    fn abs(self) -> Self {
        let (a, b) = (self.low.abs(), self.high.abs());
        Self {
            low: if self.has_zero() { 0.0 } else { a.min(b) },
            high: a.max(b),
        }
    }

    pub(super) fn square(self) -> Self {
        self.abs().monotone(|x| x * x)
    }

    /// The range of a sine wave `f` that peaks at `peak`.
    fn wave(self, f: fn(f64) -> f64, peak: f64) -> Self {
        // The slack covers the rounding of π, so that a peak near an end is never missed.
        let slack = 1e-12 * (1.0 + self.abs().high);
        let passes = |at: f64| {
            ((self.high + slack - at) / TAU).floor() >= ((self.low - slack - at) / TAU).ceil()
        };
        let ends = self.monotone(f);
        Self {
            low: if passes(peak + PI) { -1.0 } else { ends.low },
            high: if passes(peak) { 1.0 } else { ends.high },
        }
    }
}

impl Add for Interval {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::around(&[self.low + other.low, self.high + other.high])
    }
}

impl Neg for Interval {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            low: -self.high,
            high: -self.low,
        }
    }
}

impl Sub for Interval {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.corners(other, |a, b| a * b)
    }
}

impl Div for Interval {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        if other.has_zero() {
            ANYTHING
        } else {
            self.corners(other, |a, b| a / b)
        }
    }
}

impl Arithmetic for Interval {
    fn number(value: f64) -> Self {
        Self::point(value)
    }

    fn random(distribution: &Distribution) -> Self {
        distribution.support()
    }

    fn apply(op: Op, &a: &Self, &b: &Self) -> Self {
        // A closed gate gives 0, even where its other operand is undefined.
        if op == Op::Gate && a.high <= 0.0 {
            return ZERO;
        }
        if !a.is_bounded() || !b.is_bounded() {
            return ANYTHING;
        }
        match op {
            Op::Neg => -a,
            Op::Abs => a.abs(),
            // These never fall, and round nothing.
            Op::Sign | Op::Floor | Op::Min | Op::Max => Self {
                low: f64::apply(op, &a.low, &b.low),
                high: f64::apply(op, &a.high, &b.high),
            },
            Op::Square => a.square(),
            Op::Sqrt => a.monotone(f64::sqrt),
            Op::Exp => a.monotone(libm::exp),
            Op::Ln => a.monotone(libm::log),
            Op::Sin => a.wave(libm::sin, FRAC_PI_2),
            Op::Cos => a.wave(libm::cos, 0.0),
            Op::Sinh => a.monotone(libm::sinh),
            Op::Tanh => a.monotone(libm::tanh),
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div => a / b,
            Op::Pow if a.low < 0.0 => ANYTHING,
            Op::Pow => a.corners(b, libm::pow),
            Op::Atan2 if meets_branch_cut(a, b) => Self::around(&[-PI, PI]),
            Op::Atan2 => a.corners(b, libm::atan2),
            Op::Hypot => a.abs().corners(b.abs(), libm::hypot),
            Op::Mod if b.has_zero() => ANYTHING,
            Op::Mod => match periods(a, b) {
                Some(periods) => a - b * periods,
                None => ZERO.hull(b),
            },
            Op::Less => Self {
                low: f64::apply(op, &a.high, &b.low),
                high: f64::apply(op, &a.low, &b.high),
            },
            Op::Gate if a.low > 0.0 => b,
            Op::Gate => ZERO.hull(b),
        }
    }
}

/// ⌊a/b⌋, if it is one number throughout.
pub(super) fn periods(a: Interval, b: Interval) -> Option<Interval> {
    let quotient = a / b;
    let periods = quotient.low.floor();
    (periods == quotient.high.floor()).then_some(Interval::point(periods))
}

/// Whether a box meets the negative x axis or the origin, where an angle jumps.
pub(super) fn meets_branch_cut(y: Interval, x: Interval) -> bool {
    y.has_zero() && x.low <= 0.0
}
