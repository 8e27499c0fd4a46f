//! Random changes to a system.
//!
//! A mutation moves the numbers that are there by a few per cent, and tries again if the result no
//! longer contracts. Noise in each entry of a matrix would shear a similarity, blur what ignored an
//! argument, and break every symmetry. So an affine map is turned, scaled and moved as a whole, and
//! maps of one size mostly change alike.

use nalgebra::DMatrix;

use super::definition::{Body, Definition, Term};
use super::edit::is_first_of_clause;
use super::notation::print::rounded;
use super::random::Random;
use super::{Affine, System};
use crate::error::{Result, refuse};

/// A mutated map contracts at least this much. It may be the slow map of a spiral.
const MOST_MUTATED_STRETCH: f64 = 0.98;
/// Maps whose stretches differ by less are of one size. Rounding moves a stretch by far less.
const SAME_STRETCH: f64 = 2e-3;
/// A stronger mutation could turn a number's sign.
const MOST_STRENGTH: f64 = 10.0;
const MUTATION_TRIES: u32 = 12;

impl System {
    /// A system near this one, chosen by `seed`. Its parameters move, and so do the maps that have
    /// none. Those contract if they are affine, and all do if the old ones were proven to.
    pub fn mutated(&self, seed: u64) -> Result<Self> {
        self.mutated_by(1.0, seed)
    }

    /// As [`mutated`](Self::mutated), with changes that are `strength` times as large, up to 10.
    pub fn mutated_by(&self, strength: f64, seed: u64) -> Result<Self> {
        if !(strength > 0.0 && strength <= MOST_STRENGTH) {
            refuse!("the strength is {strength}; give one above 0 and up to {MOST_STRENGTH}");
        }
        let mut noise = Noise {
            random: Random(seed),
            strength,
        };
        let mutant = contracting_mutant(self, &mut noise)?;
        if mutant != *self {
            return Ok(mutant);
        }
        // It has neither parameters nor decimals, but the maps as they were understood have.
        let written_out = self.written_out().system()?.named(self.name());
        contracting_mutant(&written_out, &mut noise)
    }
}

/// The source of a mutation's changes.
struct Noise {
    random: Random,
    strength: f64,
}

impl Noise {
    /// A number of either sign, of up to this size at strength 1.
    fn up_to(&mut self, size: f64) -> f64 {
        self.strength * self.random.between(-size, size)
    }
}

fn stretch(affine: &Affine) -> f64 {
    affine.norms().iter().sum()
}

/// Rounds the numbers for reading, and scales the matrices down if they stretch too much.
pub(super) fn stretching_at_most(mut affine: Affine, most: f64) -> Affine {
    let scale = (most / stretch(&affine)).min(1.0);
    for entry in &mut affine.entries {
        // Adding 0 turns −0 into 0.
        *entry = (*entry * scale * 1e4).trunc() / 1e4 + 0.0;
    }
    // An offset may be of any size, so it keeps six digits and not a number of decimals.
    for coordinate in &mut affine.offset {
        *coordinate = format!("{coordinate:.5e}").parse().unwrap_or(*coordinate);
    }
    affine
}

/// The number, changed by a few per cent.
fn jittered(number: f64, noise: &mut Noise) -> f64 {
    number * (1.0 + noise.up_to(0.06))
}

/// The formula with each of its decimals jittered. Whole numbers are often powers or indices, and
/// stay: `0.5 z^2` may become `0.5123 z^2`.
fn jittered_formula(text: &str, noise: &mut Noise) -> String {
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let mut jittered_text = String::new();
    // Each piece is a run of digits and points, perhaps empty, and the one character after it.
    for piece in text.split_inclusive(|c| !is_numeric(c)) {
        let (digits, rest) = piece.split_at(piece.trim_end_matches(|c| !is_numeric(c)).len());
        match digits.parse() {
            Ok(number) if digits.contains('.') => {
                jittered_text += &format!("{:.4}{rest}", jittered(number, noise));
            }
            _ => jittered_text += piece,
        }
    }
    jittered_text
}

/// The map after a small turn, scaling and shift of all its arguments, about `center`. `size` is
/// the length that the shift is a share of.
fn nudged(old: &Affine, center: &[f64], size: f64, noise: &mut Noise) -> Affine {
    let dimension = old.dimension();
    let ratio = stretch(old).clamp(0.05, MOST_MUTATED_STRETCH);
    // A map that hardly shrinks is applied many times running, and its changes add up.
    let care = (1.0 - ratio).sqrt();

    let scale = libm::pow(ratio, noise.up_to(0.05));
    let mut change = DMatrix::identity(dimension, dimension) * scale;
    for first in 0..dimension {
        for second in 0..first {
            let (sin, cos) = libm::sincos(care * noise.up_to(0.15));
            let mut turn = DMatrix::identity(dimension, dimension);
            (turn[(first, first)], turn[(first, second)]) = (cos, sin);
            (turn[(second, first)], turn[(second, second)]) = (-sin, cos);
            change *= turn;
        }
    }
    let mut entries = Vec::new();
    for matrix in old.matrices() {
        let product = DMatrix::from_row_slice(dimension, dimension, matrix) * &change;
        entries.extend(product.transpose().iter());
    }
    let offset = vec![0.0; dimension];
    let mut new = stretching_at_most(Affine { entries, offset }, MOST_MUTATED_STRETCH);

    // The centre goes where a point near it went. The map will shrink the shift, so that starts
    // so much larger.
    let shifted = |coordinate: &f64| coordinate + care * noise.up_to(0.02) * size / ratio;
    let wanted = old.apply_to_copies(&center.iter().map(shifted).collect::<Vec<_>>());
    let reached = new.apply_to_copies(center);
    new.offset = wanted.iter().zip(reached).map(|(a, b)| a - b).collect();
    stretching_at_most(new, MOST_MUTATED_STRETCH)
}

/// Each map that is affine, nudged.
fn nudged_maps(system: &System, noise: &mut Noise) -> Vec<Option<Affine>> {
    let frame = system.analysis().ok().map(|analysis| &analysis.frame);
    let size = frame.map_or(1.0, |frame| frame.longest_side().max(1e-9));
    let origin = vec![0.0; system.dimension()];
    let center = frame.map_or(origin.clone(), |frame| frame.center());

    // The copies of a map in a symmetric system are of one size. If they get the same change, the
    // symmetry stays. One time in three each goes its own way.
    let keeps_symmetry = noise.random.below(3) > 0;
    let maps: Vec<Option<&Affine>> = system.maps().iter().map(|map| map.as_affine()).collect();
    let stretches: Vec<f64> = maps
        .iter()
        .map(|map| map.map_or(f64::NAN, stretch))
        .collect();
    let seeds: Vec<u64> = maps.iter().map(|_| noise.random.next()).collect();
    let nudge = |index: usize| {
        let old = maps[index]?;
        let is_alike = |&other: &usize| (stretches[other] - stretches[index]).abs() < SAME_STRETCH;
        let alike: Vec<usize> = (0..maps.len()).filter(is_alike).collect();
        let leader = alike.first().filter(|_| keeps_symmetry).unwrap_or(&index);
        let mut noise = Noise {
            random: Random(seeds[*leader]),
            ..*noise
        };
        // A map like no other that fixes the origin, as in the middle of a rosette, still does.
        Some(match alike.len() == 1 && old.offset == origin {
            true => nudged(old, &origin, 0.0, &mut noise),
            false => nudged(old, &center, size, &mut noise),
        })
    };
    (0..maps.len()).map(nudge).collect()
}

fn mutant_definition(system: &System, noise: &mut Noise) -> Definition {
    let mut definition = system.definition().clone();
    // A parameter that counts maps, or that follows from others, stays.
    for (parameter, evaluated) in definition
        .parameters
        .iter_mut()
        .zip(system.evaluated_parameters())
    {
        if evaluated.is_whole || parameter.value.has_names() {
            continue;
        }
        let moved = evaluated.value.numbers().into_iter().map(|number| {
            let moved = rounded(jittered(number, noise), 4);
            moved
                .max(evaluated.min.unwrap_or(moved))
                .min(evaluated.max.unwrap_or(moved))
        });
        parameter.value = Term::of_value(&evaluated.value.with_numbers(moved));
    }
    for line in definition.random.iter_mut().chain(&mut definition.defines) {
        line.text = jittered_formula(&line.text.text, noise).into();
    }
    // An affine map that depends on nothing is nudged as a whole. Any other keeps its form.
    for (index, nudged) in nudged_maps(system, noise).into_iter().enumerate() {
        let origin = system.origin(index);
        match (&mut definition.clauses[origin.clause].body, nudged) {
            (body, Some(affine)) if origin.is_plain => {
                *body = Body::of_affine(&affine);
            }
            (Body::Formula(formula), _) if is_first_of_clause(system, index) => {
                *formula = jittered_formula(&formula.text, noise).into();
            }
            _ => {}
        }
    }
    definition
}

/// A mutant that has an attractor, and a proof of that if the system has one.
fn contracting_mutant(system: &System, noise: &mut Noise) -> Result<System> {
    let is_proven = |system: &System| {
        let analysis = system.analysis();
        analysis.is_ok_and(|analysis| analysis.plain_proof.is_some())
    };
    let needs_proof = is_proven(system);
    for _ in 0..MUTATION_TRIES {
        if let Ok(mutant) = system.rebuilt(mutant_definition(system, noise))
            && mutant.analysis().is_ok()
            && (is_proven(&mutant) || !needs_proof)
        {
            return Ok(mutant);
        }
    }
    refuse!("no mutation that was tried contracts; make the coefficients smaller")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Document;
    use crate::input::presets::PRESETS;

    #[test]
    fn random_and_mutated_systems_contract_and_can_be_saved() {
        let mut numbers = Random(5);
        for preset in PRESETS {
            let mut system = Document::parse(preset.text).unwrap().system;
            let must_contract = (system.affine().is_some() && system.is_ordinary())
                || system.analysis().unwrap().plain_proof.is_some();
            assert!(
                system
                    .randomized(numbers.next())
                    .unwrap()
                    .analysis()
                    .unwrap()
                    .plain_proof
                    .is_some()
            );
            for _ in 0..3 {
                let mutant = system.mutated(numbers.next()).unwrap();
                // Quicksort's equation has only whole numbers, which stay.
                let has_moved = mutant != system || preset.name == "quicksort";
                assert!(has_moved, "{}", preset.name);
                assert!(
                    mutant.analysis().unwrap().plain_proof.is_some() || !must_contract,
                    "{}",
                    preset.name
                );
                let text = Document::new(mutant.clone(), Default::default())
                    .to_toml()
                    .unwrap();
                assert_eq!(Document::parse(text).unwrap().system, mutant);
                system = mutant;
            }
        }
    }
}
