//! A parameter that moves in an animation.

use std::str::FromStr;

use crate::document::DocumentReader;
use crate::error::{Error, Result, refuse};
use crate::system::System;
use crate::system::definition::{Assignment, Term};
use crate::system::notation::meaning::Value;

/// Moves a parameter evenly between two values. As text it is `NAME=FROM:TO`, where the ends may
/// be constant formulas, such as `2pi` or `0.3i`.
#[derive(Clone, Debug)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Sweep {
    name: String,
    ends: [Term; 2],
}

impl Sweep {
    /// Moves the parameter of this name from one number to another.
    pub fn new(name: &str, from: f64, to: f64) -> Self {
        Self {
            name: name.to_owned(),
            ends: [from, to].map(Term::Number),
        }
    }

    /// The two ends, worked out for a system, since they may use its other parameters.
    pub(super) fn path(&self, system: &System) -> Result<SweepPath<'_>> {
        let name = &self.name;
        let parameter_at = |end: &Term| {
            let assigned = system.assigned(&[Assignment::new(name, end.clone())?])?;
            let parameter = assigned.evaluated_parameter(name).cloned();
            parameter.ok_or_else(|| Error::input(format!("there is no parameter \"{name}\"")))
        };
        let (from, to) = (parameter_at(&self.ends[0])?, parameter_at(&self.ends[1])?);

        // A sweep from 0 to 0.3i is one of complex numbers.
        let mut ends = [from.value, to.value];
        if ends.iter().any(|end| matches!(end, Value::Complex(_)))
            && let [Some(from), Some(to)] = ends.each_ref().map(Value::as_complex)
        {
            ends = [from, to].map(Value::Complex);
        }
        let [first, last] = ends.each_ref().map(Value::described);
        if first != last {
            refuse!(
                "`sweep` would move {name} from {first} to {last}; give two values of one kind"
            );
        }
        Ok(SweepPath {
            name,
            ends,
            is_whole: from.is_whole,
        })
    }
}

impl DocumentReader {
    /// Reads a system that this sweep will move. Its parameter starts at the sweep's first value,
    /// and a page of formulas need not define it.
    pub fn sweep(mut self, sweep: &Sweep) -> Result<Self> {
        // The later value wins, but formulas that are read with both are complex if either is.
        for end in sweep.ends.iter().rev() {
            let assignment = Assignment::new(&sweep.name, end.clone())?;
            self.assignments.push(assignment);
        }
        Ok(self)
    }
}

impl FromStr for Sweep {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((name, ends)) = text.split_once('=')
            && let Some((from, to)) = ends.split_once(':')
        {
            return Ok(Self {
                name: name.trim().to_owned(),
                ends: [from, to].map(Term::read),
            });
        }
        refuse!("cannot use \"{text}\" for `sweep`: give a name and two values, as in r=0.2:0.4")
    }
}

/// A sweep whose ends are known values of one kind: numbers, complex numbers, vectors or matrices.
pub(super) struct SweepPath<'a> {
    name: &'a str,
    ends: [Value; 2],
    /// A number of maps moves in whole steps.
    is_whole: bool,
}

impl SweepPath<'_> {
    /// The value a share of the way, from 0 to 1.
    pub fn at(&self, share: f64) -> Result<Assignment> {
        let mixed = |(from, to): (f64, f64)| {
            let number = from * (1.0 - share) + to * share;
            if self.is_whole {
                number.round()
            } else {
                number
            }
        };
        let [from, to] = &self.ends;
        let pairs = from.numbers().into_iter().zip(to.numbers());
        let value = from.with_numbers(pairs.map(mixed));
        Assignment::new(self.name, Term::of_value(&value))
    }
}
