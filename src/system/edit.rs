//! An editor's changes to a system, each giving a new one.

use super::formula::{FormulaError, number_text};
use super::mutate::{contractive, random_map};
use super::random::Random;
use super::{ARGUMENT_NAMES, Affine, Map, System};
use crate::error::{Result, refuse};

pub fn with_maps(system: &System, change: impl FnOnce(&mut Vec<Map>)) -> Result<System> {
    let mut maps = system.maps().to_vec();
    change(&mut maps);
    system.rebuilt(maps, system.argument_names())
}

pub fn with_affine(system: &System, index: usize, affine: Affine) -> Result<System> {
    let map = Map::from_affine(affine)?.with_weight(system.maps()[index].weight)?;
    with_maps(system, |maps| maps[index] = map)
}

pub fn with_formula(system: &System, index: usize, text: &str) -> std::result::Result<System, FormulaError> {
    let map = Map::parsed(text, &system.argument_names(), system.maps()[index].weight)?;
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
        let terms: Vec<String> = terms.map(|(number, variable)| number_text(number) + &variable).collect();
        if terms.is_empty() { "0".to_owned() } else { terms.join(" + ").replace("+ -", "- ") }
    };
    (0..dimension).map(coordinate).collect::<Vec<_>>().join(" ;\n")
}

/// Adds an argument that changes nothing yet, or drops the last.
pub fn with_order(system: &System, order: usize) -> Result<System> {
    let mut names = system.argument_names();
    names.truncate(order);
    let unused = ARGUMENT_NAMES.iter().map(|&name| name.to_owned()).find(|name| !names.contains(name));
    names.extend(unused.filter(|_| order > system.order()));
    let map = |(index, map): (usize, &Map)| {
        let reread = map.text.as_ref().and_then(|text| Map::parsed(text, &names, map.weight).ok());
        if let Some(reread) = reread.filter(|reread| reread.order == order) {
            return Ok(reread);
        }
        let Some(mut affine) = map.as_affine().cloned() else {
            refuse!("map {} uses the last argument; take it out of the formula first", index + 1);
        };
        affine.entries.resize(order * map.dimension.pow(2), 0.0);
        Map::from_affine(affine)?.with_weight(map.weight)
    };
    let maps = system.maps().iter().enumerate().map(map).collect::<Result<_>>()?;
    system.rebuilt(maps, names)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Document;
    use crate::input::{presets::PRESETS, system_file};

    fn reread(system: &System) -> System {
        Document::parse(system_file::write(system, &Default::default()).unwrap()).unwrap().system
    }

    #[test]
    fn arguments_and_formulas_come_and_go_without_loss() {
        for preset in PRESETS {
            let system = Document::parse(preset.text).unwrap().system;
            let longer = with_order(&system, system.order() + 1).unwrap();
            assert_eq!(reread(&longer).order(), system.order() + 1);
            assert_eq!(with_order(&longer, system.order()).unwrap(), system, "{}", preset.name);
            if let Some(affine) = system.maps()[0].as_affine() {
                let written = with_formula(&system, 0, &formula_text(affine, &system.argument_names())).unwrap();
                assert_eq!(reread(&written), system, "{}", preset.name);
            }
        }
    }
}
