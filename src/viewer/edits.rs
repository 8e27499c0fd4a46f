//! Changes to a system, each giving a new one.

use crate::error::{Error, Result, refuse};
use crate::limits::MAX_ORDER;
use crate::settings::values::Text;
use crate::system::formula::{self, FormulaError};
use crate::system::random::Random;
use crate::system::{Affine, Map, System};

const NAMES: [&str; MAX_ORDER] = ["x", "y", "z", "w", "u", "v", "s", "t"];
/// Random and mutated maps contract at least this much.
const MOST_STRETCH: f64 = 0.92;

pub fn argument_names(system: &System) -> Vec<String> {
    system
        .arguments()
        .map_or_else(|| NAMES[..system.order()].iter().map(|&name| name.to_owned()).collect(), <[String]>::to_vec)
}

/// The names are always stored, since a formula need not use every argument.
fn rebuilt(system: &System, maps: Vec<Map>, names: Vec<String>) -> Result<System> {
    let names = Some(names).filter(|_| system.arguments().is_some() || maps.iter().any(|map| map.text.is_some()));
    let rebuilt = System::new(maps)?.named(system.name().map(str::to_owned), names);
    match system.domain() {
        Some(domain) => rebuilt.with_domain(&domain.ranges().map(<[f64; 2]>::from).collect::<Vec<_>>()),
        None => Ok(rebuilt),
    }
}

pub fn with_maps(system: &System, change: impl FnOnce(&mut Vec<Map>)) -> Result<System> {
    let mut maps = system.maps().to_vec();
    change(&mut maps);
    rebuilt(system, maps, argument_names(system))
}

pub fn with_affine(system: &System, index: usize, affine: Affine) -> Result<System> {
    let map = Map::from_affine(affine)?.with_weight(system.maps()[index].weight)?;
    with_maps(system, |maps| maps[index] = map)
}

fn parsed(text: &str, names: &[String], weight: f64) -> std::result::Result<Map, FormulaError> {
    let (formula, used) = formula::parse(text, &names.iter().map(String::as_str).collect::<Vec<_>>())?;
    let map = Map::from_formula(formula, text, used.max(names.len())).and_then(|map| map.with_weight(weight));
    map.map_err(|error| FormulaError { span: 0..0, message: error.to_string() })
}

pub fn with_formula(system: &System, index: usize, text: &str) -> std::result::Result<System, FormulaError> {
    let map = parsed(text, &argument_names(system), system.maps()[index].weight)?;
    if map.dimension != system.dimension() {
        let message = format!("give {} coordinates, separated by \";\"", system.dimension());
        return Err(FormulaError { span: text.len()..text.len(), message });
    }
    with_maps(system, |maps| maps[index] = map).map_err(|error| FormulaError { span: 0..0, message: error.to_string() })
}

pub fn formula_text(affine: &Affine, names: &[String]) -> String {
    let dimension = affine.dimension();
    let coordinate = |row: usize| {
        let variable = |input: usize| format!(" {}{}", names[input / dimension], input % dimension + 1);
        let terms = (0..names.len() * dimension)
            .map(|input| (affine.matrix(input / dimension)[row * dimension + input % dimension], variable(input)));
        let terms = terms.chain([(affine.offset[row], String::new())]).filter(|term| term.0 != 0.0);
        let terms: Vec<String> = terms.map(|(number, variable)| number.text() + &variable).collect();
        if terms.is_empty() { "0".to_owned() } else { terms.join(" + ").replace("+ -", "- ") }
    };
    (0..dimension).map(coordinate).collect::<Vec<_>>().join(" ;\n")
}

/// Adds an argument that changes nothing yet, or drops the last.
pub fn with_order(system: &System, order: usize) -> Result<System> {
    let mut names = argument_names(system);
    names.truncate(order);
    let unused = NAMES.iter().map(|&name| name.to_owned()).find(|name| !names.contains(name));
    names.extend(unused.filter(|_| order > system.order()));
    let map = |(number, map): (usize, &Map)| match (
        map.text.as_ref().map(|text| parsed(text, &names, map.weight)),
        map.as_affine(),
    ) {
        (Some(Ok(map)), _) if map.order == order => Ok(map),
        (_, Some(affine)) => {
            let mut affine = affine.clone();
            affine.entries.resize(order * map.dimension.pow(2), 0.0);
            Map::from_affine(affine)?.with_weight(map.weight)
        }
        _ => refuse!("map {} uses the last argument; take it out of the formula first", number + 1),
    };
    let maps = system.maps().iter().enumerate().map(map).collect::<Result<_>>()?;
    rebuilt(system, maps, names)
}

/// Rounds the numbers for reading, and scales the matrices down if they stretch too much.
fn contractive(mut affine: Affine) -> Affine {
    let scale = (MOST_STRETCH / affine.norms().iter().sum::<f64>()).min(1.0);
    affine.entries.iter_mut().for_each(|entry| *entry = (*entry * scale * 1e4).trunc() / 1e4);
    affine.offset.iter_mut().for_each(|x| *x = format!("{x:.5e}").parse().unwrap_or(*x));
    affine
}

/// A random turn with a little shear, whose norm is `size`.
fn random_matrix(dimension: usize, size: f64, random: &mut Random) -> Vec<f64> {
    let turn = nalgebra::DMatrix::from_fn(dimension, dimension, |_, _| random.between(-1.0, 1.0)).qr().q();
    let sign = if random.next().is_multiple_of(2) { 1.0 } else { -1.0 };
    let matrix: Vec<f64> = turn.iter().map(|entry| sign * entry + random.between(-0.12, 0.12)).collect();
    matrix.iter().map(|entry| entry * size / Affine::norm(&matrix, dimension)).collect()
}

/// The first argument draws the shape, and the others, which are smaller, blur and echo it.
fn random_map(system: &System, size: f64, random: &mut Random) -> Affine {
    let (order, dimension) = (system.order(), system.dimension());
    // A large map would spread its blur over everything, so it ignores the other arguments.
    let rest = if size > 0.5 { 0.0 } else { random.between(0.02, 0.08) / (order as f64 - 1.0).max(1.0) };
    let entries = (0..order)
        .flat_map(|argument| random_matrix(dimension, if argument == 0 { size } else { rest }, random))
        .collect();
    contractive(Affine { entries, offset: (0..dimension).map(|_| random.between(-1.0, 1.0)).collect() })
}

/// A new affine system of the same order and dimension.
pub fn random(system: &System, random: &mut Random) -> Result<System> {
    let count = 3 + random.next() % 2;
    let map = |index: u64| {
        let size = if index == 0 { random.between(0.55, 0.85) } else { random.between(0.25, 0.5) };
        Map::from_affine(random_map(system, size, random))?.with_weight((size.powf(2.5) * 100.0).round())
    };
    System::new((0..count).map(map).collect::<Result<_>>()?)
}

/// Adds a small map whose image lies within the present frame.
pub fn with_new_map(system: &System, random: &mut Random) -> Result<System> {
    let mut affine = random_map(system, 0.3, random);
    if let Ok(analysis) = system.analysis() {
        let image = affine.apply_to_copies(&analysis.frame.center());
        for ((offset, image), (low, high)) in affine.offset.iter_mut().zip(image).zip(analysis.frame.ranges()) {
            *offset += random.between(low, high) - image;
        }
    }
    let weight = system.maps().iter().map(|map| map.weight).sum::<f64>() / system.map_count() as f64;
    let map = Map::from_affine(contractive(affine))?.with_weight(weight)?;
    with_maps(system, |maps| maps.push(map))
}

/// The formula with each of its decimal numbers changed by a few per cent.
fn jittered(text: &str, random: &mut Random) -> String {
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let piece = |piece: &str| {
        let (number, rest) = piece.split_at(piece.trim_end_matches(|c| !is_numeric(c)).len());
        match number.parse::<f64>() {
            Ok(value) if number.contains('.') => format!("{:.4}{rest}", value * random.between(0.94, 1.06)),
            _ => piece.to_owned(),
        }
    };
    text.split_inclusive(|c| !is_numeric(c)).map(piece).collect()
}

/// A system near this one. Its affine maps contract; its formulas do if the old ones were proven to.
pub fn mutated(system: &System, random: &mut Random) -> Result<System> {
    let (analysis, names) = (system.analysis().ok(), argument_names(system));
    let size = analysis.map_or(1.0, |analysis| analysis.frame.longest_side().max(1e-9));
    let center = analysis.map_or(vec![0.0; system.dimension()], |analysis| analysis.frame.center());
    let mut mutate = |map: &Map| match (map.as_affine(), &map.text) {
        (Some(old), _) => {
            let entries =
                old.entries.iter().map(|entry| entry + random.between(-0.04, 0.04) / (system.order() as f64)).collect();
            let mut new = contractive(Affine { entries, offset: old.offset.clone() });
            // The map turns about the attractor's centre, not about the origin.
            let drift = new.apply_to_copies(&center).into_iter().zip(old.apply_to_copies(&center));
            new.offset
                .iter_mut()
                .zip(drift)
                .for_each(|(x, (now, before))| *x += before - now + size * random.between(-0.02, 0.02));
            Map::from_affine(contractive(new))?.with_weight(map.weight)
        }
        (None, Some(text)) => {
            parsed(&jittered(text, random), &names, map.weight).map_err(|error| Error::input(error.message))
        }
        (None, None) => Ok(map.clone()),
    };
    let needs_proof = analysis.is_some_and(|analysis| analysis.proof.is_some());
    for _ in 0..12 {
        let mutant = rebuilt(system, system.maps().iter().map(&mut mutate).collect::<Result<_>>()?, names.clone())?;
        if mutant.analysis().is_ok_and(|analysis| analysis.proof.is_some() || !needs_proof) {
            return Ok(mutant);
        }
    }
    refuse!("no mutation that was tried contracts; make the coefficients smaller")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Document;
    use crate::input::{presets::PRESETS, system_file};

    fn reread(system: &System) -> System {
        Document::parse(system_file::write(system, &Default::default()).unwrap()).unwrap().system
    }

    #[test]
    fn random_and_mutated_systems_contract_and_can_be_saved() {
        let mut numbers = Random(5);
        for preset in PRESETS {
            let mut system = Document::parse(preset.text).unwrap().system;
            let must_contract = system.affine().is_some() || system.analysis().unwrap().proof.is_some();
            assert!(random(&system, &mut numbers).unwrap().analysis().unwrap().proof.is_some());
            for _ in 0..3 {
                let mutant = mutated(&system, &mut numbers).unwrap();
                assert_ne!(mutant, system, "{}", preset.name);
                assert!(mutant.analysis().unwrap().proof.is_some() || !must_contract, "{}", preset.name);
                assert_eq!(reread(&mutant), mutant);
                system = mutant;
            }
        }
    }

    #[test]
    fn arguments_and_formulas_come_and_go_without_loss() {
        for preset in PRESETS {
            let system = Document::parse(preset.text).unwrap().system;
            let longer = with_order(&system, system.order() + 1).unwrap();
            assert_eq!(reread(&longer).order(), system.order() + 1);
            assert_eq!(with_order(&longer, system.order()).unwrap(), system, "{}", preset.name);
            if let Some(affine) = system.maps()[0].as_affine() {
                let written = with_formula(&system, 0, &formula_text(affine, &argument_names(&system))).unwrap();
                assert_eq!(reread(&written), system, "{}", preset.name);
            }
        }
    }
}
