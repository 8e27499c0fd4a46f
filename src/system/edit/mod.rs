//! An editor's changes to a system, each of which gives a new one.
//!
//! They change its definition and build that again, so whatever they do not touch stays as it was
//! written: after a new weight, an entry `1/3` is still `1/3`. Maps are counted from 0, and a
//! change to one of a family is made to all.

mod keys;
mod numbers;
mod pieces;
mod shape;
mod sliders;
mod tidy;

pub use keys::{NewField, muted, unmuted, with_field, without_field};
pub use numbers::{MapNumber, flipped, number, shape, with_number};
pub use pieces::{
    with_blended_argument, with_duplicate, with_mirror_image, with_new_map, with_repeats,
};
pub use sliders::{with_range, with_slider, without_slider};
pub use tidy::{reference_box, round_unit, tidy};

use super::definition::{Assignment, Body, Clause, Definition, DefinitionError, Slot, Term};
use super::map::check_numbers;
use super::notation::print::Printer;
use super::{Affine, System};
use crate::error::{Result, refuse};

/// The system of a changed definition, or an error that stands by itself.
fn built(system: &System, definition: Definition) -> Result<System> {
    system
        .rebuilt(definition)
        .map_err(|fault| fault.shown(None))
}

/// The system with a change to the clause that gives a map.
fn with_clause(
    system: &System,
    map: usize,
    change: impl FnOnce(&mut Clause),
) -> std::result::Result<System, DefinitionError> {
    let mut definition = system.definition().clone();
    change(&mut definition.clauses[system.origin(map).clause]);
    system.rebuilt(definition)
}

pub fn with_weight(system: &System, map: usize, weight: f64) -> Result<System> {
    with_clause(system, map, |clause| {
        clause.set_weight(Term::Number(weight))
    })
    .map_err(|fault| fault.shown(None))
}

/// The map as matrices. Entries that do not change keep their formulas.
pub fn with_affine(system: &System, map: usize, affine: &Affine) -> Result<System> {
    let change = |clause: &mut Clause| match (&mut clause.body, system.maps()[map].as_affine()) {
        (Body::Matrices { entries, offset }, Some(old)) => {
            replace_changed(entries, &old.entries, &affine.entries);
            replace_changed(offset, &old.offset, &affine.offset);
        }
        (body, _) => *body = Body::of_affine(affine),
    };
    with_other_body(system, map, change)
}

/// The affine map as a formula.
pub fn as_formula(system: &System, map: usize, affine: &Affine) -> Result<System> {
    let body = Body::Formula(formula_text(system, affine).into());
    with_other_body(system, map, |clause| clause.body = body)
}

fn with_other_body(
    system: &System,
    map: usize,
    change: impl FnOnce(&mut Clause),
) -> Result<System> {
    let changed = with_clause(system, map, change).map_err(|fault| fault.shown(None))?;
    with_names_unchanged(system, changed)
}

/// Weights and `show` call the points as the maps do. Where the maps have been rewritten, and not
/// by the user's own typing, those must not come to mean something else.
fn with_names_unchanged(system: &System, changed: System) -> Result<System> {
    let mut pairs = system.maps().iter().zip(changed.maps());
    let has_weights = pairs.all(|(old, new)| old.weight_formula == new.weight_formula);
    if !has_weights || changed.show() != system.show() {
        refuse!(
            "the names in a weight or in show would then mean something else; start it with a \
             head, as in p((x, y)) ="
        );
    }
    Ok(changed)
}

/// Replaces those terms whose value goes from `old` to another in `new`.
fn replace_changed(terms: &mut [Term], old: &[f64], new: &[f64]) {
    for (index, term) in terms.iter_mut().enumerate() {
        if old[index] != new[index] {
            *term = Term::Number(new[index]);
        }
    }
}

/// The system with a text as it is typed.
pub fn with_text(
    system: &System,
    slot: Slot,
    text: &str,
) -> std::result::Result<System, DefinitionError> {
    let mut definition = system.definition().clone();
    definition.set_text(slot, text);
    system.rebuilt(definition)
}

/// An affine map as a formula of this system. A real one gives the same bits, and a complex one
/// rounds them once.
fn formula_text(system: &System, affine: &Affine) -> String {
    let printer = Printer {
        names: &system.argument_names(),
        is_complex: system.is_complex(),
        ..Printer::default()
    };
    printer.head() + &printer.affine(affine)
}

/// The system with another value for one of the real numbers that a parameter is made of.
pub fn with_parameter_entry(
    system: &System,
    name: &str,
    entry: usize,
    value: f64,
) -> Result<System> {
    check_numbers(&[value])?;
    let Some(evaluated) = system.evaluated_parameter(name) else {
        refuse!("there is no parameter \"{name}\"; use the name of a slider");
    };
    let mut numbers = evaluated.value.numbers();
    let count = numbers.len();
    match numbers.get_mut(entry) {
        Some(number) => *number = value,
        None => refuse!("{name} has no entry {entry}; count its {count} numbers from 0"),
    }
    let term = Term::of_value(&evaluated.value.with_numbers(numbers));
    system.assigned(&[Assignment::new(name, term)?])
}

pub fn without_map(system: &System, map: usize) -> Result<System> {
    let mut definition = system.definition().clone();
    let clause = system.origin(map).clause;
    definition.clauses.remove(clause);
    if let Some(transitions) = &mut definition.transitions {
        let maps_up_to = |clause: usize| {
            (0..system.map_count())
                .filter(|&map| system.origin(map).clause < clause)
                .count()
        };
        transitions.splice(maps_up_to(clause)..maps_up_to(clause + 1), 0);
    }
    built(system, definition)
}

/// Whether a map is the first of those that its clause gives.
pub(super) fn is_first_of_clause(system: &System, map: usize) -> bool {
    map == 0 || system.origin(map - 1).clause != system.origin(map).clause
}

/// Adds an argument that changes nothing yet, or drops the last.
pub fn with_order(system: &System, order: usize) -> Result<System> {
    let mut names = system.argument_names();
    names.truncate(order);
    if order > system.order() {
        let unused = system.usual_names().find(|name| !names.contains(name));
        names.extend(unused);
    }
    // Formulas in the coordinates x and y have one argument, but need a name for each axis.
    with_arguments(system, order, Some(names)).or_else(|error| {
        let unnamed = with_arguments(system, order, None).ok();
        unnamed
            .filter(|changed| (changed.order(), order) == (1, 1))
            .ok_or(error)
    })
}

/// The system of this order, whose points have these names, or else the usual ones.
fn with_arguments(system: &System, order: usize, arguments: Option<Vec<String>>) -> Result<System> {
    let mut definition = Definition {
        arguments,
        ..system.pinned(system.definition().clone())
    };
    for map in (0..system.map_count()).filter(|&map| is_first_of_clause(system, map)) {
        let origin = system.origin(map);
        // A list of sets has one for each argument.
        let from = &mut definition.clauses[origin.clause].from;
        if let [first, _, ..] = &from[..] {
            from.resize(order, first.clone());
        }
        // By itself a clause has no other sets or maps to refer to.
        let alone = Definition {
            clauses: vec![Clause {
                to: None,
                from: Vec::new(),
                ..definition.clauses[origin.clause].clone()
            }],
            transitions: None,
            ..definition.clone()
        };
        // A formula that does not fit the new arguments can go on as matrices, if it is affine.
        let body = &mut definition.clauses[origin.clause].body;
        if matches!(body, Body::Formula(_)) && alone.build().is_err() {
            let Some(affine) = system.maps()[map].as_affine().filter(|_| origin.is_plain) else {
                refuse!(
                    "map {} names the last argument; take it out of the formula first",
                    map + 1
                );
            };
            *body = Body::of_affine(affine);
        }
        // The last matrix goes, or one of zeros comes.
        if let Body::Matrices { entries, .. } = body {
            entries.resize(order * system.dimension().pow(2), Term::Number(0.0));
        }
    }
    with_names_unchanged(system, definition.system()?.named(system.name()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Document;
    use crate::input::{presets::PRESETS, system_file};

    fn reread(system: &System) -> System {
        Document::parse(system_file::write(system, &Default::default()).unwrap())
            .unwrap()
            .system
    }

    #[test]
    fn arguments_and_formulas_come_and_go_without_loss() {
        for preset in PRESETS {
            let system = Document::parse(preset.text).unwrap().system;
            if system.definition().transitions.is_some() {
                continue;
            }
            let longer = with_order(&system, system.order() + 1).unwrap();
            assert_eq!(reread(&longer).order(), system.order() + 1);
            assert_eq!(
                with_order(&longer, system.order()).unwrap(),
                system,
                "{}",
                preset.name
            );
            if let Some(affine) = system.maps()[0]
                .as_affine()
                .filter(|_| system.origin(0).is_plain)
            {
                let written = as_formula(&system, 0, affine).unwrap();
                assert_eq!(reread(&written), system, "{}", preset.name);
            }
        }
    }

    #[test]
    fn the_other_maps_keep_their_meaning_when_the_one_that_showed_the_space_goes() {
        for formulas in [
            ["z^2/4", "i z/2"],
            ["x/2", "x/2 + (1, 0)"],
            ["x/2", "y/2 + 1"],
        ] {
            let system = System::from_formulas(&formulas).unwrap();
            assert_eq!(
                reread(&without_map(&system, 1).unwrap()).maps(),
                &system.maps()[..1]
            );
        }
    }
}
