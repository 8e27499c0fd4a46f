//! A slider for each number of a system's parameters.

use std::ops::RangeInclusive;

use super::{Edit, Session};
use crate::system::definition::EvaluatedParameter;
use crate::system::notation::meaning::Value;
use crate::system::notation::print::rounded;

/// The further entries of a long list or a large matrix get no sliders.
const MOST_ENTRIES: usize = 16;
/// The least distance from a parameter's usual value to the ends of a range that is made up for it.
const LEAST_REACH: f64 = 0.5;
const LEAST_WHOLE_REACH: f64 = 6.0;

/// One real number of a parameter. [`Edit::Parameter`](super::Edit::Parameter) moves it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slider {
    /// The parameter's name.
    pub name: String,
    /// Which of the parameter's numbers this is, from 0. A complex one has two.
    pub entry: usize,
    /// What to call it, such as `r`, `Im c` or `A 1,2`.
    pub label: String,
    /// Where it stands.
    pub value: f64,
    /// The parameter's `min` and `max`. Where it has none, a range round its value in the
    /// document, which so holds still during a drag.
    pub range: RangeInclusive<f64>,
    /// Whether it counts the maps of a family, and so moves in whole steps.
    pub is_whole: bool,
}

impl Slider {
    /// The edit that puts it at a value, or at the nearest whole one if it moves in whole steps.
    pub fn moved_to(&self, value: f64) -> Edit {
        Edit::Parameter {
            name: self.name.clone(),
            entry: self.entry,
            value: if self.is_whole { value.round() } else { value },
        }
    }
}

impl Session {
    /// The sliders of all parameters, in the order of the file.
    pub fn sliders(&self) -> Vec<Slider> {
        let mut sliders = Vec::new();
        for evaluated in self.system().evaluated_parameters() {
            let in_document = self
                .document
                .system
                .evaluated_parameter(&evaluated.key)
                .unwrap_or(evaluated);
            let usual = in_document.value.numbers();
            let numbers = evaluated.value.numbers();
            for (entry, &value) in numbers.iter().enumerate().take(MOST_ENTRIES) {
                sliders.push(Slider {
                    name: evaluated.key.clone(),
                    entry,
                    label: label(evaluated, entry),
                    value,
                    range: range(evaluated, usual.get(entry).copied().unwrap_or(value)),
                    is_whole: evaluated.is_whole,
                });
            }
        }
        sliders
    }
}

/// The ends that the parameter states, and for the others round numbers on both sides of `usual`.
fn range(evaluated: &EvaluatedParameter, usual: f64) -> RangeInclusive<f64> {
    let least_reach = if evaluated.is_whole {
        LEAST_WHOLE_REACH
    } else {
        LEAST_REACH
    };
    let reach = usual.abs().max(least_reach);
    let below = if evaluated.is_whole {
        usual.min(1.0)
    } else {
        rounded(usual - reach, 2)
    };
    // An end that is made up must leave room beside one that is stated.
    let low = match (evaluated.min, evaluated.max) {
        (Some(min), _) => min,
        (None, Some(max)) => below.min(max - reach),
        (None, None) => below,
    };
    low..=evaluated.max.unwrap_or(rounded(usual.max(low) + reach, 2))
}

fn label(evaluated: &EvaluatedParameter, entry: usize) -> String {
    let name = &evaluated.key;
    match &evaluated.value {
        Value::Complex(_) => format!("{} {name}", ["Re", "Im"][entry]),
        Value::Vector(_) => format!("{name} {}", entry + 1),
        Value::Matrix(matrix) => {
            let (row, column) = (entry / matrix.columns, entry % matrix.columns);
            format!("{name} {},{}", row + 1, column + 1)
        }
        _ => name.clone(),
    }
}
