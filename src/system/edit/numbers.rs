//! The single numbers of a map, each of which can be read, set, or given over to a parameter.

use std::ops::Range;

use super::shape::Shape;
use super::with_other_body;
use crate::error::{Result, refuse};
use crate::system::System;
use crate::system::definition::{Body, Clause, Term};
use crate::system::notation::syntax::{self, TokenKind};

/// One number of a map.
///
/// A planar matrix can also be given by its shape: its first column has the length `Scale` and the
/// direction `Angle`, and its second is `Stretch` times as long and leans `Skew` past the right
/// angle. Angles are in degrees. These four name an argument, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MapNumber {
    /// Laid out as [`WrittenMap::coefficients`](crate::session::WrittenMap::coefficients).
    Coefficient(usize),
    /// Its weight, not normalised.
    Weight,
    /// The size of an argument's image.
    Scale(usize),
    /// How far that is turned, anticlockwise.
    Angle(usize),
    /// Its height over its width.
    Stretch(usize),
    /// How far its upright side leans to the left.
    Skew(usize),
    /// One of the numerals in its formula, counted from 0.
    InFormula(usize),
}

/// The clause of a map, with matrices in the place of a formula that is affine and plain.
pub fn clause_with_matrices(system: &System, map: usize) -> Clause {
    let origin = system.origin(map);
    let mut clause = system.definition().clauses[origin.clause].clone();
    if let Some(affine) = system.maps()[map].as_affine()
        && origin.is_plain
        && !matches!(clause.body, Body::Matrices { .. })
    {
        clause.body = Body::of_affine(affine);
    }
    clause
}

/// The shape of an argument's matrix, if the map is planar and that matrix has one.
pub fn shape(system: &System, map: usize, argument: usize) -> Option<Shape> {
    let Body::Matrices { entries, .. } = clause_with_matrices(system, map).body else {
        return None;
    };
    let entries = entries
        .chunks(4)
        .nth(argument)
        .filter(|_| system.dimension() == 2)?;
    if entries.iter().any(Term::has_names) {
        return Shape::read(entries);
    }
    let matrix = system.maps()[map].as_affine()?.matrix(argument);
    Shape::of_matrix(matrix.try_into().ok()?)
}

/// The part of a shape that a number stands for.
fn part(shape: &mut Shape, number: MapNumber) -> &mut Term {
    match number {
        MapNumber::Angle(_) => &mut shape.angle,
        MapNumber::Stretch(_) => &mut shape.stretch,
        MapNumber::Skew(_) => &mut shape.skew,
        _ => &mut shape.scale,
    }
}

/// The bytes and the value of the numeral of this index in a formula.
fn numeral(formula: &str, index: usize) -> Option<(Range<usize>, f64)> {
    let start = syntax::split_head(formula).1.start;
    let tokens = syntax::words(formula).into_iter();
    let mut numerals = tokens.filter_map(|token| match token.kind {
        TokenKind::Number(value) if token.span.start >= start => Some((token.span, value)),
        _ => None,
    });
    numerals.nth(index)
}

/// A number as it is written, and its value. `None` if the map has no such number.
pub fn number(system: &System, map: usize, number: MapNumber) -> Option<(Term, f64)> {
    use MapNumber::*;
    let (built, clauses) = (&system.maps()[map], &system.definition().clauses);
    let clause = &clauses[system.origin(map).clause];
    match number {
        Weight => Some((clause.weight.clone(), built.weight)),
        Coefficient(index) => {
            let Body::Matrices { entries, offset } = clause_with_matrices(system, map).body else {
                return None;
            };
            let affine = built.as_affine()?;
            let value = *affine.entries.iter().chain(&affine.offset).nth(index)?;
            Some((entries.into_iter().chain(offset).nth(index)?, value))
        }
        Scale(argument) | Angle(argument) | Stretch(argument) | Skew(argument) => {
            let term = part(&mut shape(system, map, argument)?, number).clone();
            let value = match &term {
                Term::Number(value) => *value,
                Term::Formula(name) => system.parameter(&name.text)?,
            };
            Some((term, value))
        }
        InFormula(index) => {
            let (_, value) = numeral(&clause.body.formula()?.text, index)?;
            Some((Term::Number(value), value))
        }
    }
}

/// The clause of a map, with a term in the place of one of its numbers.
pub fn clause_with_number(
    system: &System,
    map: usize,
    which: MapNumber,
    term: Term,
) -> Result<Clause> {
    use MapNumber::*;
    if number(system, map, which).is_none() {
        refuse!("map {} has no such number; change its formula", map + 1);
    }
    let mut clause = match which {
        Weight | InFormula(_) => system.definition().clauses[system.origin(map).clause].clone(),
        _ => clause_with_matrices(system, map),
    };
    match (which, &mut clause.body) {
        (Weight, _) => clause.set_weight(term),
        (InFormula(index), Body::Formula(formula)) => {
            let mut text = formula.text.clone();
            if let Some((span, _)) = numeral(&text, index) {
                // Blanks keep a name apart from the letters round it, as in `2x`.
                let touches = |next: Option<char>| next.is_some_and(char::is_alphanumeric);
                let blank = |next| if touches(next) { " " } else { "" };
                let before = blank(text[..span.start].chars().next_back());
                let after = blank(text[span.end..].chars().next());
                text.replace_range(span, &format!("{before}{term}{after}"));
            }
            *formula = text.into();
        }
        (Coefficient(index), Body::Matrices { entries, offset }) => {
            match index.checked_sub(entries.len()) {
                Some(axis) => offset[axis] = term,
                None => entries[index] = term,
            }
        }
        (Scale(argument) | Angle(argument) | Stretch(argument) | Skew(argument), _) => {
            return reshaped(system, map, argument, |shape| *part(shape, which) = term);
        }
        _ => {}
    }
    Ok(clause)
}

/// The clause of a map, with a change to the shape of one argument's matrix.
fn reshaped(
    system: &System,
    map: usize,
    argument: usize,
    change: impl FnOnce(&mut Shape),
) -> Result<Clause> {
    let mut clause = clause_with_matrices(system, map);
    let (Some(mut shape), Body::Matrices { entries, .. }) =
        (shape(system, map, argument), &mut clause.body)
    else {
        refuse!(
            "map {} has no scale and angle; change its numbers or its formula",
            map + 1
        );
    };
    change(&mut shape);
    entries[4 * argument..][..4].clone_from_slice(&shape.entries());
    Ok(clause)
}

pub fn with_number(system: &System, map: usize, which: MapNumber, value: f64) -> Result<System> {
    crate::system::map::check_numbers(&[value])?;
    let term = match which {
        MapNumber::InFormula(_) if value < 0.0 => Term::Formula(format!("({value})").into()),
        _ => Term::Number(value),
    };
    let changed = clause_with_number(system, map, which, term)?;
    with_other_body(system, map, |clause| *clause = changed)
}

/// The system in which an argument's image is flipped about its own first axis.
pub fn flipped(system: &System, map: usize, argument: usize) -> Result<System> {
    let changed = reshaped(system, map, argument, |shape| shape.is_flipped ^= true)?;
    with_other_body(system, map, |clause| *clause = changed)
}
