//! Turning a number into a parameter, and a parameter back into a number.
//!
//! Both rewrite the user's text, where a name may run into its neighbours or mean something else.
//! So each tries some spellings, and takes the first with which the maps compute what they did.

use super::numbers::{MapNumber, clause_with_number, number};
use super::pieces::agree;
use super::shape::factor_text;
use super::tidy::tidy;
use crate::error::{Result, refuse};
use crate::system::definition::{Body, Definition, Parameter, Snippet, Term};
use crate::system::map::check_numbers;
use crate::system::notation::print::rounded;
use crate::system::notation::{self, syntax::parse_name};
use crate::system::{Bounds, System};

/// The start of a new parameter's name, and the ends of its slider. They keep a contraction one, as
/// far as one number can. `reach` is half of the picture's size.
fn letters_and_range(
    system: &System,
    which: MapNumber,
    value: f64,
    reach: f64,
) -> (&'static str, [f64; 2]) {
    let around = |reach: f64| [value - reach, value + reach];
    let (dimension, entries) = (
        system.dimension(),
        system.order() * system.dimension().pow(2),
    );
    match which {
        MapNumber::Weight => ("weight", [value / 10.0, 3.0 * value.max(0.1)]),
        MapNumber::Scale(_) if value < 1.0 => (
            "scale",
            [
                value / 2.0,
                (1.5 * value).max(0.25).min(value.midpoint(1.0)),
            ],
        ),
        MapNumber::Scale(_) => ("scale", around(value / 2.0)),
        MapNumber::Angle(_) => ("angle", around(90.0)),
        MapNumber::Stretch(_) => ("stretch", [value / 2.0, 1.5 * value.max(0.5)]),
        MapNumber::Skew(_) => ("skew", around(30.0)),
        MapNumber::Coefficient(index) if index >= entries => (
            ["dx", "dy", "dz"].get(index - entries).unwrap_or(&"t"),
            around(reach),
        ),
        MapNumber::Coefficient(index) if dimension == 2 => {
            (["a", "b", "c", "d"][index % 4], around(0.25))
        }
        MapNumber::Coefficient(_) => ("a", around(0.25)),
        MapNumber::InFormula(_) if value == 0.0 => ("c", around(0.25)),
        MapNumber::InFormula(_) => ("c", around(value / 2.0)),
    }
}

/// Whether two systems have the same maps and weights, but for rounding.
fn compute_alike(one: &System, other: &System) -> bool {
    let mut pairs = one.maps().iter().zip(other.maps());
    one.map_count() == other.map_count()
        && pairs.all(|(old, new)| {
            (old.weight - new.weight).abs() <= 1e-12 * old.weight && agree(old, new, None)
        })
}

/// The system in which a new, last parameter stands for one of a map's numbers.
pub fn with_slider(
    system: &System,
    map: usize,
    which: MapNumber,
    reference: &Bounds,
) -> Result<System> {
    /// More names are tried in case the first has a meaning in a formula.
    const NAMES_TRIED: usize = 3;

    let Some((_, value)) = number(system, map, which).filter(|(term, _)| !term.has_names()) else {
        refuse!(
            "this is not a plain number of map {}; choose another",
            map + 1
        );
    };
    let (letters, [low, high]) =
        letters_and_range(system, which, value, reference.longest_side() / 2.0);
    let [min, max] = [rounded(low, 3).min(value), rounded(high, 3).max(value)];
    let is_free = |key: &String| system.evaluated_parameter(key).is_none();
    let keys = (system.place_of(map) + 1..).map(|count| format!("{letters}_{count}"));
    for key in keys.filter(is_free).take(NAMES_TRIED) {
        for spelling in [key.clone(), format!("({key})"), format!("{{{key}}}")] {
            let mut definition = system.definition().clone();
            definition.clauses[system.origin(map).clause] =
                clause_with_number(system, map, which, Term::Formula(spelling.into()))?;
            definition.parameters.push(Parameter {
                min: Some(Term::Number(min)),
                max: Some(Term::Number(max)),
                ..Parameter::new(&key, Term::Number(value))?
            });
            if let Ok(changed) = system.rebuilt(definition)
                && compute_alike(system, &changed)
            {
                return Ok(changed);
            }
        }
    }
    refuse!("a name cannot stand where this number does; choose another")
}

fn find(system: &System, name: &str) -> Result<usize> {
    match parse_name(name).and_then(|name| system.definition().find_parameter(&name)) {
        Some(index) => Ok(index),
        None => refuse!("there is no parameter \"{name}\"; use the name of a slider"),
    }
}

/// The system in which a parameter's slider has other ends.
pub fn with_range(system: &System, name: &str, ends: [f64; 2]) -> Result<System> {
    check_numbers(&ends)?;
    let mut definition = system.definition().clone();
    let parameter = &mut definition.parameters[find(system, name)?];
    [parameter.min, parameter.max] = ends.map(|end| Some(Term::Number(end)));
    // The knob goes along with an end that passes it.
    if let Term::Number(value) = &mut parameter.value {
        *value = value.max(ends[0]).min(ends[1]);
    }
    super::built(system, definition)
}

/// The system with a parameter's present value written wherever its name stood.
pub fn without_slider(system: &System, name: &str) -> Result<System> {
    let index = find(system, name)?;
    let evaluated = &system.evaluated_parameters()[index];
    let value = Term::of_value(&evaluated.value);
    for spelling in [factor_text(&value), format!("({value})")] {
        let mut definition = system.definition().clone();
        definition.parameters.remove(index);
        substitute(&mut definition, &evaluated.key, &spelling);
        if let Ok(changed) = system.rebuilt(definition)
            && compute_alike(system, &changed)
        {
            return Ok(changed);
        }
    }
    refuse!("{name} is still needed; take it out of the formulas first")
}

/// Replaces a name in the maps, their families and the other parameters.
fn substitute(definition: &mut Definition, name: &str, value: &str) {
    let in_text =
        |snippet: &mut Snippet| *snippet = replace_word(&snippet.text, name, value).into();
    let in_term = |term: &mut Term| {
        let Term::Formula(snippet) = term else { return };
        let text = replace_word(&snippet.text, name, value);
        if text != snippet.text {
            *term = match notation::constant(&text) {
                Some(number) => Term::Number(tidy(number, 0.01)),
                None => Term::Formula(text.into()),
            };
        }
    };
    for parameter in &mut definition.parameters {
        in_term(&mut parameter.value);
    }
    for clause in &mut definition.clauses {
        in_term(&mut clause.weight);
        clause
            .family
            .iter_mut()
            .chain(&mut clause.condition)
            .for_each(in_text);
        match &mut clause.body {
            Body::Formula(formula) => in_text(formula),
            Body::Matrices { entries, offset } => {
                entries.iter_mut().chain(offset).for_each(in_term)
            }
            Body::Code(_) => {}
        }
    }
}

/// Replaces `word` wherever it is not part of a longer name.
fn replace_word(text: &str, word: &str, replacement: &str) -> String {
    let (mut replaced, mut done) = (String::new(), 0);
    for (start, _) in text.match_indices(word) {
        let end = start + word.len();
        let goes_on = |c: char| c.is_alphanumeric() || c == '_';
        let leads_in = |c: char| c.is_alphabetic() || c == '_' || c == '\\';
        if !text[..start].ends_with(leads_in) && !text[end..].starts_with(goes_on) {
            replaced += &text[done..start];
            replaced += replacement;
            done = end;
        }
    }
    replaced + &text[done..]
}
