//! Random systems, and random small changes to a system.
//!
//! Matrices of independent random entries give shapeless dust. So a random map is a turn and a
//! shrinking with a little shear, and a random system has one large map, which makes a spiral or a
//! stem, and some small ones that put copies along it. A mutation moves the numbers that are there
//! by a few per cent, and tries again if the result no longer contracts.

use super::definition::{Body, Definition, Term};
use super::edit::is_first_of_clause;
use super::notation::print::rounded;
use super::random::Random;
use super::{Affine, Map, System};
use crate::error::{Result, refuse};

/// Random and mutated maps contract at least this much.
const MOST_STRETCH: f64 = 0.92;
/// A map whose first matrix has a norm above this is a large one.
const LARGE_NORM: f64 = 0.5;
const MUTATION_TRIES: u32 = 12;

impl System {
    /// A new affine contraction of this order and dimension, chosen by `seed`.
    pub fn randomized(&self, seed: u64) -> Result<Self> {
        let mut random = Random(seed);
        let count = 3 + random.next() % 2;
        let mut maps = Vec::new();
        for index in 0..count {
            let norm = match index {
                0 => random.between(0.55, 0.85),
                _ => random.between(0.25, LARGE_NORM),
            };
            // A larger image gets more of the points, so that all are about evenly lit.
            let weight = (libm::pow(norm, 2.5) * 100.0).round();
            maps.push(Map::from_affine(random_map(self, norm, &mut random))?.with_weight(weight)?);
        }
        Self::new(maps)
    }

    /// A system near this one, chosen by `seed`. Its parameters move, and so do the maps that have
    /// none. Those contract if they are affine, and all do if the old ones were proven to.
    pub fn mutated(&self, seed: u64) -> Result<Self> {
        let mut random = Random(seed);
        let mutant = contracting_mutant(self, &mut random)?;
        if mutant != *self {
            return Ok(mutant);
        }
        // It has neither parameters nor decimals, but the maps as they were understood have.
        let written_out = self.written_out().system()?.named(self.name());
        contracting_mutant(&written_out, &mut random)
    }
}

/// Rounds the numbers for reading, and scales the matrices down if they stretch too much.
pub(super) fn contractive(mut affine: Affine) -> Affine {
    let stretch: f64 = affine.norms().iter().sum();
    let scale = (MOST_STRETCH / stretch).min(1.0);
    for entry in &mut affine.entries {
        *entry = (*entry * scale * 1e4).trunc() / 1e4;
    }
    // An offset may be of any size, so it keeps six digits and not a number of decimals.
    for coordinate in &mut affine.offset {
        *coordinate = format!("{coordinate:.5e}").parse().unwrap_or(*coordinate);
    }
    affine
}

/// A random turn with a little shear, of this norm.
fn random_matrix(dimension: usize, norm: f64, random: &mut Random) -> Vec<f64> {
    // The Q of a random matrix's QR decomposition is orthogonal.
    let any = nalgebra::DMatrix::from_fn(dimension, dimension, |_, _| random.between(-1.0, 1.0));
    let turn = any.qr().q();
    let sign = if random.next().is_multiple_of(2) {
        1.0
    } else {
        -1.0
    };
    let shear = |entry: &f64| sign * entry + random.between(-0.12, 0.12);
    let matrix: Vec<f64> = turn.iter().map(shear).collect();
    let own_norm = Affine::norm(&matrix, dimension);
    matrix.iter().map(|entry| entry * norm / own_norm).collect()
}

/// A map for this system, whose first matrix has this norm. The first argument draws the shape,
/// and the others, which are smaller, blur and echo it.
pub(super) fn random_map(system: &System, norm: f64, random: &mut Random) -> Affine {
    let (order, dimension) = (system.order(), system.dimension());
    // A large map would spread its blur over everything, so it ignores the other arguments.
    let other_norm = if norm > LARGE_NORM {
        0.0
    } else {
        random.between(0.02, 0.08) / (order as f64 - 1.0).max(1.0)
    };
    let mut entries = random_matrix(dimension, norm, random);
    for _ in 1..order {
        entries.extend(random_matrix(dimension, other_norm, random));
    }
    let offset = (0..dimension).map(|_| random.between(-1.0, 1.0)).collect();
    contractive(Affine { entries, offset })
}

/// The number, changed by a few per cent.
fn jittered(number: f64, random: &mut Random) -> f64 {
    number * random.between(0.94, 1.06)
}

/// The formula with each of its decimals jittered. Whole numbers are often powers or indices, and
/// stay: `0.5 z^2` may become `0.5123 z^2`.
fn jittered_formula(text: &str, random: &mut Random) -> String {
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let mut jittered_text = String::new();
    // Each piece is a run of digits and points, perhaps empty, and the one character after it.
    for piece in text.split_inclusive(|c| !is_numeric(c)) {
        let (digits, rest) = piece.split_at(piece.trim_end_matches(|c| !is_numeric(c)).len());
        match digits.parse() {
            Ok(number) if digits.contains('.') => {
                jittered_text += &format!("{:.4}{rest}", jittered(number, random));
            }
            _ => jittered_text += piece,
        }
    }
    jittered_text
}

/// The map turned a little about the attractor's centre, and moved a little.
fn nudged(old: &Affine, system: &System, random: &mut Random) -> Affine {
    let frame = system.analysis().ok().map(|analysis| &analysis.frame);
    let size = frame.map_or(1.0, |frame| frame.longest_side().max(1e-9));
    let center = frame.map_or(vec![0.0; system.dimension()], |frame| frame.center());

    let mut new = old.clone();
    for entry in &mut new.entries {
        *entry += random.between(-0.04, 0.04) / system.order() as f64;
    }
    let mut new = contractive(new);
    // New matrices turn the map about the origin, which may be far away. Undo the shift that gives.
    let (before, after) = (old.apply_to_copies(&center), new.apply_to_copies(&center));
    for (axis, coordinate) in new.offset.iter_mut().enumerate() {
        *coordinate += before[axis] - after[axis] + size * random.between(-0.02, 0.02);
    }
    contractive(new)
}

fn mutant_definition(system: &System, random: &mut Random) -> Definition {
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
            let moved = rounded(jittered(number, random), 4);
            moved
                .max(evaluated.min.unwrap_or(moved))
                .min(evaluated.max.unwrap_or(moved))
        });
        parameter.value = Term::of_value(&evaluated.value.with_numbers(moved));
    }
    for line in definition.random.iter_mut().chain(&mut definition.defines) {
        line.text = jittered_formula(&line.text.text, random).into();
    }
    // An affine map that depends on nothing is nudged as a whole. Any other keeps its form.
    for (index, map) in system.maps().iter().enumerate() {
        let origin = system.origin(index);
        match (&mut definition.clauses[origin.clause].body, map.as_affine()) {
            (body, Some(affine)) if origin.is_plain => {
                *body = Body::of_affine(&nudged(affine, system, random));
            }
            (Body::Formula(formula), _) if is_first_of_clause(system, index) => {
                *formula = jittered_formula(&formula.text, random).into();
            }
            _ => {}
        }
    }
    definition
}

/// A mutant that has an attractor, and a proof of that if the system has one.
fn contracting_mutant(system: &System, random: &mut Random) -> Result<System> {
    let is_proven = |system: &System| {
        let analysis = system.analysis();
        analysis.is_ok_and(|analysis| analysis.plain_proof.is_some())
    };
    let needs_proof = is_proven(system);
    for _ in 0..MUTATION_TRIES {
        if let Ok(mutant) = system.rebuilt(mutant_definition(system, random))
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
