//! Comparisons of constants that allow for rounding, for `where` and `transitions`.
//!
//! 3 × 0.1 is 0.30000000000000004, and whoever writes `0.1k <= 0.3` means k = 3 to be kept. So two
//! values that agree in their first 12 digits are equal. 0 has no digits to agree with, and the
//! fourth value of `-0.3, -0.2, …` is 6e-17, so beside 0 the measure is the largest index.

use super::evaluate::Evaluator;
use super::value::{Outcome, Value};
use crate::system::formula::Op;
use crate::system::formula::Operand::Number;
use crate::system::notation::syntax::Comparison;

/// A range takes some thousands of steps at most, and its step is off by 1e-16 of its values.
const SLACK: f64 = 1e-12;

impl Value {
    /// The size of a constant's largest entry.
    pub fn size(&self) -> f64 {
        self.numbers().into_iter().map(f64::abs).fold(0.0, f64::max)
    }
}

impl Evaluator {
    /// Complex numbers and vectors are equal or not, and have no order.
    pub fn compare_rounded(
        &mut self,
        comparisons: &[Comparison],
        values: &[Value],
        index_size: f64,
    ) -> Outcome {
        let mut all_hold = true;
        for (comparison, pair) in comparisons.iter().zip(values.windows(2)) {
            let (left, right) = (pair[0].clone(), pair[1].clone());
            let scale = match (left.size(), right.size()) {
                (0.0, _) | (_, 0.0) => index_size,
                (left, right) => left.max(right),
            };
            let difference = self.entrywise(left, right, "compared", |builder, a, b| {
                builder.binary(Op::Sub, a, b)
            })?;
            let is_equal = difference.size() <= SLACK * scale;
            let is_less = match (comparison, difference.real()) {
                (Comparison::Equal | Comparison::Unequal, _) => false,
                (_, Some(difference)) => difference < 0.0 && !is_equal,
                (_, None) => {
                    return Err(format!(
                        "{} has no order; use == or !=, or compare real numbers such as |…|",
                        difference.described()
                    ));
                }
            };
            all_hold &= match comparison {
                Comparison::Equal => is_equal,
                Comparison::Unequal => !is_equal,
                Comparison::Less => is_less,
                Comparison::AtLeast => !is_less,
                Comparison::AtMost => is_less || is_equal,
                Comparison::Greater => !is_less && !is_equal,
            };
        }
        Ok(Value::Truth(Number(if all_hold { 1.0 } else { -1.0 })))
    }
}
