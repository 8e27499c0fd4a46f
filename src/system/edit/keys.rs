//! Adding and removing the optional keys of a definition, and muting its maps.

use super::{built, with_clause};
use crate::error::{Result, refuse};
use crate::system::System;
use crate::system::definition::{Body, ClauseKey, NamedText, Parameter, Slot, Term, Transitions};

/// A key that a system can be given. Each starts with a text that changes no map, where there is
/// such a text, and is then edited as a [`Field`](crate::session::Field).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum NewField {
    /// A parameter of this name, which is edited as a [`Slider`](crate::session::Slider).
    Parameter(String),
    /// A line of `[random]`, of this name.
    Random(String),
    /// A line of `[define]`: a name, or a head such as `h(t)`.
    Define(String),
    /// The key `mean`.
    Mean,
    /// The key `transitions`.
    Transitions,
    /// The key `show`.
    Show,
    /// The keys `to` and `from`, for all maps.
    Sets,
    /// The key `for`, for the map of this number.
    Family(usize),
    /// The key `where`, for the family that the map of this number is in.
    Condition(usize),
}

/// More maps than this get a formula for their transitions, and not a matrix to fill in.
const LARGEST_NEW_MATRIX: usize = 8;

impl NewField {
    /// Fails with the reason if the system has it already, or plainly cannot have it.
    pub(crate) fn check(&self, system: &System) -> Result<()> {
        let definition = system.definition();
        let has = |slot: Slot| definition.text(slot).is_some();
        let of_map = |map: usize, key: ClauseKey| has(Slot::Clause(system.origin(map).clause, key));
        let is_there = match *self {
            Self::Parameter(_) | Self::Random(_) | Self::Define(_) => false,
            Self::Family(map) | Self::Condition(map) if map >= system.map_count() => {
                refuse!("there is no map {map}; count the maps from 0")
            }
            Self::Condition(map) if !of_map(map, ClauseKey::Family) => {
                refuse!("`where` chooses among the maps of a family; add `for` first")
            }
            Self::Transitions if system.order() > 1 => {
                refuse!("transitions need maps of one argument")
            }
            Self::Transitions | Self::Sets => has(Slot::Transitions) || of_map(0, ClauseKey::To),
            Self::Mean => has(Slot::Mean),
            Self::Show => has(Slot::Show),
            Self::Family(map) => of_map(map, ClauseKey::Family),
            Self::Condition(map) => of_map(map, ClauseKey::Condition),
        };
        if is_there {
            refuse!("the system has this already; change its text, or remove it");
        }
        Ok(())
    }
}

pub fn with_field(system: &System, field: &NewField) -> Result<System> {
    let mut definition = system.definition().clone();
    let (count, clauses) = (system.map_count(), &mut definition.clauses);
    match field {
        NewField::Parameter(name) => definition.parameters.push(Parameter {
            min: Some(Term::Number(0.0)),
            max: Some(Term::Number(1.0)),
            ..Parameter::new(name, Term::Number(0.5))?
        }),
        NewField::Random(name) => definition
            .random
            .push(NamedText::new(name, "uniform(0, 1)")),
        NewField::Define(head) => definition.defines.push(NamedText::new(head, "1")),
        NewField::Mean => definition.mean = Some(Term::Number(0.0)),
        NewField::Transitions if count > LARGEST_NEW_MATRIX => {
            definition.transitions = Some(Transitions::Formula("next > 0".into()));
        }
        NewField::Transitions => {
            let rows = vec![vec![Term::Number(1.0); count]; count];
            definition.transitions = Some(Transitions::Matrix { rows, at: None });
        }
        NewField::Show => {
            let point = &system.argument_names()[0];
            definition.show = Some(format!("f({point}) = {point}").into());
        }
        NewField::Sets => clauses
            .iter_mut()
            .for_each(|clause| clause.to = Some("A".into())),
        NewField::Family(map) => {
            let is_free = |index: &&str| system.evaluated_parameter(index).is_none();
            let index = ["k", "j", "m"].into_iter().find(is_free).unwrap_or("index");
            clauses[system.origin(*map).clause].family = Some(format!("{index} = 1..1").into());
        }
        NewField::Condition(map) => {
            clauses[system.origin(*map).clause].condition = Some("1 > 0".into());
        }
    }
    let changed = built(system, definition)?;
    // A new name takes the place of an argument that only custom has named.
    if changed.maps() != system.maps() {
        refuse!("the formulas use this name already; choose another");
    }
    Ok(changed)
}

pub fn without_field(system: &System, slot: Slot) -> Result<System> {
    let mut definition = system.definition().clone();
    match slot {
        Slot::Mean => definition.mean = None,
        Slot::Transitions => definition.transitions = None,
        Slot::Show => definition.show = None,
        Slot::Random(line) => drop(definition.random.remove(line)),
        Slot::Define(line) => drop(definition.defines.remove(line)),
        Slot::Clause(clause, ClauseKey::Weight) => {
            definition.clauses[clause].set_weight(Term::Number(1.0));
        }
        Slot::Clause(clause, ClauseKey::Condition) => definition.clauses[clause].condition = None,
        Slot::Clause(clause, ClauseKey::Family) => {
            let clause = &mut definition.clauses[clause];
            (clause.family, clause.condition) = (None, None);
            clause.colors.truncate(1);
        }
        Slot::Clause(clause, ClauseKey::From) => definition.clauses[clause].from.clear(),
        // Either every map names its set, or none does.
        Slot::Clause(_, ClauseKey::To) => {
            for clause in &mut definition.clauses {
                (clause.to, clause.from) = (None, Vec::new());
            }
        }
        Slot::Clause(_, ClauseKey::Formula) => refuse!("a map needs its formula; remove the map"),
    }
    built(system, definition).map_err(|error| error.within("it is still needed"))
}

pub fn muted(system: &System, map: usize) -> Result<System> {
    with_clause(system, map, |clause| clause.is_muted = true).map_err(|fault| fault.shown(None))
}

/// Brings a muted clause back, with as many arguments as the others have by now.
pub fn unmuted(system: &System, clause: usize) -> Result<System> {
    let mut definition = system.definition().clone();
    let clause = &mut definition.clauses[clause];
    clause.is_muted = false;
    if let Body::Matrices { entries, .. } = &mut clause.body {
        entries.resize(
            system.order() * system.dimension().pow(2),
            Term::Number(0.0),
        );
    }
    built(system, definition)
}
