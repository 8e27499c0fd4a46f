//! The report on a system as a table for people to read.
//!
//! The JSON has every bit. Here a number shows only the digits that mean something: rounding noise
//! shows as 0, and a bound is rounded so that it stays a bound.

use std::fmt;

use super::Info;
use crate::algorithm::Algorithm;
use crate::digits::rounded_up;
use crate::system::analysis::{Measured, OtherLaw, Uniqueness, is_affine_in_points};
use crate::system::code_space::CodeSpace;
use crate::system::formula::number_text;
use crate::system::notation::print::{Printer, rounded};
use crate::system::{Set, SystemKind};

/// Significant digits.
const DIGITS: usize = 8;
/// With more maps, only the first are shown. The JSON has them all.
const MOST_FORMULAS: usize = 64;
/// A coordinate below this share of the attractor's size is rounding noise.
const NOISE: f64 = 1e-8;
/// So is a correlation, or a bound's excess over a round number, below this.
const LAST_BITS: f64 = 1e-12;

/// The report as `gifs info` prints it. The wording may change; [`Info::to_json`] is for programs.
impl fmt::Display for Info {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (system, sampled) = (&self.system, sampled_note(self.has_exact_moments));
        // A label stands only before the first of its lines.
        let mut section = |mut label: &str, lines: &[String]| {
            for line in lines {
                writeln!(formatter, "{label:<12} {line}")?;
                label = "";
            }
            Ok(())
        };
        section("system", self.name.as_slice())?;
        section("maps", &[self.maps_text()])?;
        section("parameters", self.parameters_text().as_slice())?;
        section("random", &self.variable_lines())?;
        section("formulas", &self.formula_lines())?;
        section("show", self.show().map(str::to_owned).as_slice())?;
        section("part", system.part().map(str::to_owned).as_slice())?;
        section("order", &[system.order().to_string()])?;
        section("dimension", &[self.dimension_text()])?;
        section("contraction", &[self.contraction_text()])?;
        section("bounds", &[self.bounds_text()])?;
        section(
            "mean",
            &[self.mean_text(&self.mean, &self.mean_error) + sampled],
        )?;
        section("drift", self.drift_text().as_slice())?;
        let covariance = covariance_text(&self.covariance, &self.covariance_error);
        section("covariance", &[covariance + sampled])?;
        section("tail", self.tail_text().as_slice())?;
        section("sets", &self.set_lines())?;
        section("other laws", &self.other_law_lines())?;
        section("note", &self.notes)?;
        section("level sizes", self.level_sizes_text().as_slice())?;
        section("algorithms", &self.algorithm_lines())
    }
}

impl Info {
    fn maps_text(&self) -> String {
        let system = &self.system;
        let is_linear = system.maps().iter().all(is_affine_in_points);
        let kind = match (self.is_affine, is_linear) {
            (true, _) => "affine",
            (false, true) => "affine with random coefficients",
            (false, false) => "nonlinear",
        };
        let weights = list(self.weights.iter().copied().map(short));
        let choice = if system.is(SystemKind::WeightsByPlace) {
            "weights that depend on the place".to_owned()
        } else if self.has_transitions() {
            format!("transitions and the weights {weights}")
        } else {
            format!("the weights {weights}")
        };
        format!("{}, {kind}, with {choice}", system.map_count())
    }

    fn parameters_text(&self) -> Option<String> {
        let printer = Printer {
            digits: Some(DIGITS),
            ..Printer::default()
        };
        let parameters = self.system.evaluated_parameters().iter();
        let values: Vec<String> = parameters
            .map(|parameter| format!("{} = {}", parameter.key, printer.value(&parameter.value)))
            .collect();
        (!values.is_empty()).then(|| values.join(", "))
    }

    /// Each map as it was understood, with its number after the `f` of its head.
    fn formula_lines(&self) -> Vec<String> {
        let count = self.system.map_count();
        let numbered = |map: usize| {
            let formula = self.system.formula(map, Some(DIGITS));
            formula.replacen('f', &format!("f{}", map + 1), 1) + &self.choice_text(map)
        };
        let mut lines: Vec<String> = (0..count.min(MOST_FORMULAS)).map(numbered).collect();
        if count > MOST_FORMULAS {
            let rest = count - MOST_FORMULAS;
            lines.push(format!("and {rest} more, which the JSON has"));
        }
        lines
    }

    /// What follows a map's formula: its sets, and its weight if that is normalised at each place.
    fn choice_text(&self, map: usize) -> String {
        let mut text = String::new();
        if let Some((to, from)) = self.system.set_names(map) {
            text += &format!(", from {} to {to}", from.join(" × "));
        }
        if self.weights[map].is_nan() {
            text += &format!(", with the weight {}", self.weight_text(map, Some(DIGITS)));
        }
        text
    }

    fn variable_lines(&self) -> Vec<String> {
        self.variables()
            .map(|(name, law)| format!("{name} ~ {law}"))
            .collect()
    }

    fn dimension_text(&self) -> String {
        let (dimension, shown) = (self.system.dimension(), self.system.shown_dimension());
        let mut text = dimension.to_string();
        if self.system.is_complex() {
            text += ", the complex plane";
        }
        if shown != dimension {
            text += &format!(", shown in {shown}");
        }
        text
    }

    fn contraction_text(&self) -> String {
        let Some(bound) = self.contraction else {
            return self.unproven_contraction_text();
        };
        let proof = self.proof.as_deref().unwrap_or_default();
        let mut text = format!("at most {}, by {proof}", upper_bound(bound, DIGITS as u32));
        if let Some(overshoot) = self.overshoot.filter(|&overshoot| overshoot > 1.0) {
            let overshoot = upper_bound(overshoot, 3);
            text += &format!("; k steps shrink distances by {overshoot}·c^k");
        }
        text
    }

    fn unproven_contraction_text(&self) -> String {
        // The analysis is kept with the system, and a report exists only if it succeeded.
        let Ok(analysis) = self.system.analysis() else {
            return "not proven".to_owned();
        };
        match analysis.uniqueness {
            Uniqueness::OneForEachMean => {
                "none: every mean gives a fixed law, so the law is not unique".to_owned()
            }
            Uniqueness::Doubtful => {
                "not proven; runs from different starts do not meet, so the law may not be unique"
                    .to_owned()
            }
            Uniqueness::Unique if self.is_affine && self.system.is_ordinary() => {
                let stretch = short(analysis.largest_stretch());
                format!("not proven: max_i Σ_j ‖A_ij‖ is {stretch}; it contracts on average")
            }
            Uniqueness::Unique if self.system.maps().iter().all(is_affine_in_points) => {
                "not proven; it contracts on average".to_owned()
            }
            Uniqueness::Unique if !self.has_one_law => "not proven".to_owned(),
            Uniqueness::Unique => "not proven; it renders all the same".to_owned(),
        }
    }

    /// The longest side of the bounds.
    fn attractor_size(&self) -> f64 {
        let sides = self.bounds.iter().map(|[low, high]| high - low);
        sides.fold(0.0, f64::max)
    }

    fn without_noise(&self, coordinate: f64) -> f64 {
        zero_below(NOISE * self.attractor_size(), coordinate)
    }

    fn bounds_text(&self) -> String {
        // Sampled bounds are good to a hundredth of the size at best.
        let is_proven = self.has_proven_bounds();
        let last_digit = libm::pow(10.0, libm::log10(self.attractor_size() / 100.0).floor());
        let end = |value: f64| {
            if !is_proven && last_digit.is_normal() {
                short((value / last_digit).round() * last_digit)
            } else {
                short(self.without_noise(value))
            }
        };
        let ranges: Vec<String> = self.bounds.iter().map(|ends| list(ends.map(end))).collect();
        ranges.join(" × ") + sampled_note(is_proven)
    }

    fn mean_text(&self, mean: &[f64], errors: &[f64]) -> String {
        let entry = |(&value, &error)| with_error(self.without_noise(value), error);
        list(mean.iter().zip(errors).map(entry))
    }

    fn drift_text(&self) -> Option<String> {
        let parts = self.drift.as_ref()?.iter();
        let drift = list(parts.map(|&part| number_text(rounded(self.without_noise(part), 2))));
        Some(format!(
            "the maps shift the mean by {drift} a step, which the moments leave out"
        ))
    }

    fn tail_text(&self) -> Option<String> {
        // The index is good to about a tenth.
        let index = self.tail_index?;
        let missing = if index < 1.2 {
            "the mean and the variance"
        } else {
            "the variance"
        };
        Some(format!(
            "it seems to fall like |x|^-{index:.1}, so {missing} may not exist"
        ))
    }

    fn set_lines(&self) -> Vec<String> {
        let line = |(set, measured): (&Set, &Measured)| {
            let Measured { moments, errors } = measured;
            let name = if self.has_transitions() {
                "after map "
            } else {
                ""
            };
            format!(
                "{name}{}: share {}, mean {}, covariance {}",
                set.name,
                short(set.share),
                self.mean_text(&moments.mean, &errors.mean),
                covariance_text(&moments.covariance, &errors.covariance)
            )
        };
        self.sets().map(line).collect()
    }

    fn other_law_lines(&self) -> Vec<String> {
        let Some(laws) = &self.other_laws else {
            return vec!["not looked for, as the system settles too slowly".to_owned()];
        };
        let line = |law: &OtherLaw| {
            let mean = list(law.mean.iter().map(|&part| number_text(rounded(part, 2))));
            let start = list(law.start.iter().copied().map(number_text));
            format!("one with the mean near {mean}, from the start {start}")
        };
        laws.iter().map(line).collect()
    }

    fn level_sizes_text(&self) -> Option<String> {
        let space = CodeSpace::of(&self.system);
        let sizes: Vec<String> = (1..=self.levels)
            .map(|level| space.describe_size(level))
            .collect();
        (!sizes.is_empty()).then(|| sizes.join(", ") + ", …")
    }

    fn algorithm_lines(&self) -> Vec<String> {
        let names: Vec<String> = self.algorithms.iter().map(Algorithm::to_string).collect();
        let mut lines = vec![names.join(", ")];
        for (algorithm, reason) in &self.inapplicable {
            lines.push(format!("not {algorithm}: {reason}"));
        }
        lines
    }
}

fn covariance_text(covariance: &[Vec<f64>], errors: &[Vec<f64>]) -> String {
    let axes = || 0..covariance.len();
    let deviation = |axis: usize| covariance[axis][axis].sqrt();
    let entry = |row: usize, column: usize| {
        let noise = LAST_BITS * deviation(row) * deviation(column);
        with_error(
            zero_below(noise, covariance[row][column]),
            errors[row][column],
        )
    };
    let row_text = |row: usize| list(axes().map(|column| entry(row, column)));
    list(axes().map(row_text))
}

fn short(number: f64) -> String {
    number_text(rounded(number, DIGITS))
}

/// A proof of 1/2 gives a few bits more, for its own rounding. That shows as 0.5, not 0.50000001.
fn upper_bound(bound: f64, digits: u32) -> String {
    number_text(rounded_up(bound * (1.0 - LAST_BITS), digits))
}

fn with_error(value: f64, error: f64) -> String {
    if value.is_nan() {
        "none".to_owned()
    } else if value.is_infinite() {
        "infinite".to_owned()
    } else if error > 0.0 {
        format!("{} ± {}", short(value), short(error))
    } else {
        short(value)
    }
}

fn zero_below(noise: f64, value: f64) -> f64 {
    if value.abs() < noise { 0.0 } else { value }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

fn sampled_note(is_exact: bool) -> &'static str {
    if is_exact { "" } else { "  (sampled)" }
}
