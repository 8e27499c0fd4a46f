//! Ranges that hold a formula's derivatives on a box, by the chain rule in interval arithmetic.
//!
//! By the mean value theorem, they bound how far the formula moves any two points of the box apart.

use super::interval::{ANYTHING, Interval, ONE, ZERO, meets_branch_cut, periods};
use super::{Arithmetic, Distribution, Op};

/// An operation's derivatives by each operand, where `value` is its range. A jump has an unbounded
/// one, and a corner has those of both sides.
pub fn partials(op: Op, a: Interval, b: Interval, value: Interval) -> (Interval, Interval) {
    let of_a = |op: Op| Interval::apply(op, &a, &a);
    let is_constant = value.low == value.high;
    match op {
        Op::Neg => (-ONE, ZERO),
        Op::Abs if a.has_zero() => (ONE.hull(-ONE), ZERO),
        Op::Abs => (of_a(Op::Sign), ZERO),
        Op::Sign | Op::Floor if is_constant => (ZERO, ZERO),
        Op::Sign | Op::Floor => (ANYTHING, ZERO),
        Op::Square => (a + a, ZERO),
        Op::Sqrt => (Interval::point(0.5) / value, ZERO),
        Op::Exp => (value, ZERO),
        Op::Ln => (ONE / a, ZERO),
        Op::Sin => (of_a(Op::Cos), ZERO),
        Op::Cos => (-of_a(Op::Sin), ZERO),
        Op::Sinh => (Interval::apply(Op::Hypot, &value, &ONE), ZERO),
        Op::Tanh => (ONE - value.square(), ZERO),
        Op::Add => (ONE, ONE),
        Op::Sub => (ONE, -ONE),
        Op::Mul => (b, a),
        Op::Div => (ONE / b, -a / b.square()),
        Op::Min if a.high < b.low => (ONE, ZERO),
        Op::Min if b.high < a.low => (ZERO, ONE),
        Op::Max if a.high < b.low => (ZERO, ONE),
        Op::Max if b.high < a.low => (ONE, ZERO),
        Op::Min | Op::Max => (ZERO.hull(ONE), ZERO.hull(ONE)),
        Op::Pow => (
            b * Interval::apply(Op::Pow, &a, &(b - ONE)),
            value * of_a(Op::Ln),
        ),
        Op::Atan2 if meets_branch_cut(a, b) => (ANYTHING, ANYTHING),
        Op::Atan2 => (
            b / (a.square() + b.square()),
            -a / (a.square() + b.square()),
        ),
        Op::Hypot => {
            // Each is a cosine, also at the corner where both are 0.
            let cosine = |side: Interval| {
                let quotient = side / value;
                Interval {
                    low: quotient.low.max(-1.0),
                    high: quotient.high.min(1.0),
                }
            };
            (cosine(a), cosine(b))
        }
        Op::Mod => periods(a, b).map_or((ANYTHING, ANYTHING), |periods| (ONE, -periods)),
        Op::Less if is_constant => (ZERO, ZERO),
        Op::Gate if a.high <= 0.0 => (ZERO, ZERO),
        Op::Gate if a.low > 0.0 => (ZERO, ONE),
        Op::Less | Op::Gate => (ANYTHING, ANYTHING),
    }
}

/// The chain rule, in which a factor of 0 wins over an unbounded one.
fn chain(outer: Interval, inner: Interval) -> Interval {
    if inner == ZERO || outer == ZERO {
        ZERO
    } else {
        outer * inner
    }
}

/// [`Sloped`] for a formula of one point of the plane, which needs no allocation.
#[derive(Clone, Copy, Debug)]
pub struct PlaneSloped {
    pub value: Interval,
    pub slopes: [Interval; 2],
}

impl PlaneSloped {
    /// The two coordinates of a point in a rectangle.
    pub fn inputs([x, y]: [Interval; 2]) -> [Self; 2] {
        [
            Self {
                value: x,
                slopes: [ONE, ZERO],
            },
            Self {
                value: y,
                slopes: [ZERO, ONE],
            },
        ]
    }
}

impl Arithmetic for PlaneSloped {
    fn number(value: f64) -> Self {
        Self {
            value: Interval::point(value),
            slopes: [ZERO; 2],
        }
    }

    fn random(distribution: &Distribution) -> Self {
        Self {
            value: distribution.support(),
            ..Self::number(0.0)
        }
    }

    fn apply(op: Op, first: &Self, second: &Self) -> Self {
        let value = Interval::apply(op, &first.value, &second.value);
        let (by_a, by_b) = partials(op, first.value, second.value, value);
        Self {
            value,
            slopes: [0, 1]
                .map(|input| chain(by_a, first.slopes[input]) + chain(by_b, second.slopes[input])),
        }
    }
}

/// A range of values with the ranges of its partial derivatives; a constant has none.
#[derive(Clone, Debug)]
pub struct Sloped {
    pub value: Interval,
    pub slopes: Vec<Interval>,
}

impl Sloped {
    /// The coordinates of a point in a box. Each has the slope 1 by itself, and 0 by the others.
    pub fn inputs(ranges: &[Interval]) -> Vec<Self> {
        let unit = |input: usize| {
            (0..ranges.len())
                .map(|i| if i == input { ONE } else { ZERO })
                .collect()
        };
        ranges
            .iter()
            .enumerate()
            .map(|(input, &value)| Self {
                value,
                slopes: unit(input),
            })
            .collect()
    }

    /// The derivative by the input of this number.
    pub fn slope(&self, input: usize) -> Interval {
        self.slopes.get(input).copied().unwrap_or(ZERO)
    }
}

impl Arithmetic for Sloped {
    fn number(value: f64) -> Self {
        Self {
            value: Interval::point(value),
            slopes: Vec::new(),
        }
    }

    fn random(distribution: &Distribution) -> Self {
        Self {
            value: distribution.support(),
            ..Self::number(0.0)
        }
    }

    fn apply(op: Op, first: &Self, second: &Self) -> Self {
        let (a, b) = (first.value, second.value);
        let value = Interval::apply(op, &a, &b);
        let (by_a, by_b) = partials(op, a, b, value);
        let slopes = (0..first.slopes.len().max(second.slopes.len()))
            .map(|input| chain(by_a, first.slope(input)) + chain(by_b, second.slope(input)))
            .collect();
        Self { value, slopes }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::System;
    use crate::system::formula::{Formula, functions};
    use crate::system::random::Random;

    /// Checks a formula of x and y at two random points of a random box. Returns whether it is
    /// bounded there.
    fn check_on_a_box(text: &str, formula: &Formula, random: &mut Random) -> bool {
        /// Far above the rounding of the values, which are below 1e3.
        const ROUNDING: f64 = 1e-12;
        let ranges = [(); 2].map(|()| {
            let low = random.between(-4.0, 4.0);
            Interval {
                low,
                high: low + random.between(0.01, 1.0),
            }
        });
        let result = &formula.evaluate(&Sloped::inputs(&ranges))[0];
        let [p, q] = [(); 2].map(|()| ranges.map(|range| random.between(range.low, range.high)));
        let (at_p, at_q) = (formula.evaluate(&p)[0], formula.evaluate(&q)[0]);
        if !result.value.is_bounded() {
            return false;
        }
        assert!(
            (result.value.low..=result.value.high).contains(&at_p),
            "{text} at {p:?}"
        );
        let along = |axis: usize| result.slope(axis) * Interval::point(q[axis] - p[axis]);
        let rise = along(0) + along(1);
        let allowed = rise.low - ROUNDING..=rise.high + ROUNDING;
        assert!(allowed.contains(&(at_q - at_p)), "{text} at {p:?}");
        true
    }

    #[test]
    fn intervals_hold_every_value_and_difference_quotient() {
        let mut random = Random(7);
        let calls = functions::names().map(|(name, arity)| match arity {
            // It has values only from 1 on.
            1 if name.ends_with("cosh") && name != "cosh" => format!("{name}(2 + xy/(2+y^2))"),
            1 => format!("{name}(xy/(2+y^2))"),
            _ => format!("{name}(x; y)"),
        });
        let conditions = [
            "if(x < y; x^2; 3 - y)",
            "if(x >= 0 and y > 1; sqrt(x); x y)",
            "(x <= 1 or y == 2) y",
        ];
        for text in calls.chain(conditions.map(String::from)) {
            let system = System::from_formulas(&[&text]).unwrap();
            let formula = system.maps()[0].to_formula().unwrap();
            let bounded = (0..400).filter(|_| check_on_a_box(&text, &formula, &mut random));
            assert!(bounded.count() > 50, "{text} is hardly ever bounded");
        }
    }
}
