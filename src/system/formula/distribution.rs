//! The laws of a formula's random variables.
//!
//! In `U x + 1` with U uniform on [0, 1], U is an operand like x, but it gets a new value each time
//! that the map is applied. Here are its law's numbers and its range. Drawing from it is in
//! [`random`](crate::system::random).

use std::fmt;

use super::interval::Interval;
use super::number_text;
use crate::error::{Result, refuse, suggest};
use crate::limits::MAX_CHOICES;
use crate::system::map::check_numbers;

/// [`Distribution::new`] makes only those that have a law.
#[derive(Clone, Debug, PartialEq)]
pub enum Distribution {
    Uniform {
        low: f64,
        high: f64,
    },
    Normal {
        mean: f64,
        deviation: f64,
    },
    Exponential {
        rate: f64,
    },
    Cauchy {
        center: f64,
        scale: f64,
    },
    Beta {
        a: f64,
        b: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    /// Each value is as likely as any other.
    Choice(Vec<f64>),
}

/// Each name, and how its arguments are written.
const FORMS: [(&str, &str); 7] = [
    ("uniform", "low, high"),
    ("normal", "mean, deviation"),
    ("exponential", "rate"),
    ("cauchy", "centre, scale"),
    ("beta", "a, b"),
    ("gamma", "shape, scale"),
    ("choice", "a, b, …"),
];

impl Distribution {
    /// The distribution that is written `name(arguments)`.
    pub fn new(name: &str, arguments: &[f64]) -> Result<Self> {
        let Some((name, form)) = FORMS.iter().find(|form| form.0.eq_ignore_ascii_case(name)) else {
            let advice = suggest(name, &FORMS.map(|(name, _)| name));
            refuse!("there is no distribution \"{name}\"; {advice}");
        };
        check_numbers(arguments)?;
        let count = arguments.len();
        let distribution = match (*name, arguments) {
            ("uniform", &[low, high]) => Self::Uniform { low, high },
            ("normal", &[mean, deviation]) => Self::Normal { mean, deviation },
            ("exponential", &[rate]) => Self::Exponential { rate },
            ("cauchy", &[center, scale]) => Self::Cauchy { center, scale },
            ("beta", &[a, b]) => Self::Beta { a, b },
            ("gamma", &[shape, scale]) => Self::Gamma { shape, scale },
            ("choice", _) if count > MAX_CHOICES => {
                refuse!("it has {count} values, past the limit of {MAX_CHOICES}; remove some")
            }
            ("choice", [_, ..]) => Self::Choice(arguments.to_vec()),
            _ => refuse!("it has {count} arguments; write {name}({form})"),
        };
        if let Some(remedy) = distribution.fault() {
            refuse!("{distribution} is no distribution; in {name}({form}), make {remedy}");
        }
        Ok(distribution)
    }

    /// What has to hold of its numbers, and does not.
    fn fault(&self) -> Option<&'static str> {
        match *self {
            Self::Uniform { low, high } if low >= high => Some("low less than high"),
            Self::Normal { deviation, .. } if deviation <= 0.0 => Some("the deviation positive"),
            Self::Exponential { rate } if rate <= 0.0 => Some("the rate positive"),
            Self::Cauchy { scale, .. } if scale <= 0.0 => Some("the scale positive"),
            Self::Beta { a, b } if a.min(b) <= 0.0 => Some("both positive"),
            Self::Gamma { shape, scale } if shape.min(scale) <= 0.0 => Some("both positive"),
            _ => None,
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Uniform { .. } => "uniform",
            Self::Normal { .. } => "normal",
            Self::Exponential { .. } => "exponential",
            Self::Cauchy { .. } => "cauchy",
            Self::Beta { .. } => "beta",
            Self::Gamma { .. } => "gamma",
            Self::Choice(_) => "choice",
        }
    }

    /// In the order in which they are written.
    pub fn arguments(&self) -> Vec<f64> {
        match *self {
            Self::Uniform { low, high } => vec![low, high],
            Self::Normal { mean, deviation } => vec![mean, deviation],
            Self::Exponential { rate } => vec![rate],
            Self::Cauchy { center, scale } => vec![center, scale],
            Self::Beta { a, b } => vec![a, b],
            Self::Gamma { shape, scale } => vec![shape, scale],
            Self::Choice(ref values) => values.clone(),
        }
    }

    /// The least interval that holds every value. Its ends may be infinite.
    pub fn support(&self) -> Interval {
        let (low, high) = match *self {
            Self::Uniform { low, high } => (low, high),
            Self::Normal { .. } | Self::Cauchy { .. } => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Exponential { .. } | Self::Gamma { .. } => (0.0, f64::INFINITY),
            Self::Beta { .. } => (0.0, 1.0),
            Self::Choice(ref values) => (
                values.iter().copied().fold(f64::INFINITY, f64::min),
                values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            ),
        };
        Interval { low, high }
    }
}

/// As it is written in a system file.
impl fmt::Display for Distribution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<String> = self.arguments().into_iter().map(number_text).collect();
        write!(formatter, "{}({})", self.name(), arguments.join(", "))
    }
}
