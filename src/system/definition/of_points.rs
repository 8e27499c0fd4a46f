//! The formulas of points that are not maps: a weight that depends on the place, and `show`.
//!
//! They are read once the maps have settled the space and the order, and they call the points as
//! the maps do. Beside `(x/2, y/2)` the weight `1 + x` is of the first coordinate, and beside
//! `(x + y)/4` it is of the first point. Where a map does not show which, each naming is tried.
//!
//! `|x|` makes sense both of a point and of its first coordinate, and so may get a warning.

use std::ops::Range;

use super::Snippet;
use super::commas::choose_commas;
use super::constants::KnownConstants;
use super::error::{BuildResult, DefinitionError};
use super::interpretation::{ClauseMaps, arguments_used};
use super::naming::{COMPLEX_NAMES, USUAL_NAMES, variables};
use crate::limits::MAX_DIMENSION;
use crate::system::notation::meaning::{Meaning, Space, Variable};
use crate::system::notation::syntax::{self, Commas, NodeKind, Pattern, Tree};
use crate::system::notation::{Name, Parsed, mistake};

const NOT_A_NUMBER: &str = "expected a number, but this is a vector or complex; take a \
    coordinate such as x1, a norm |…|, or Re";

/// What the maps of a system have settled.
pub struct PointNames {
    pub space: Space,
    pub order: usize,
    /// What a formula with no head calls its arguments.
    pub whole: Vec<Name>,
    /// Whether any map calls the coordinates of its point x, y and z.
    pub is_by_coordinates: bool,
}

/// Names for the points, and the space that those are then in.
type Reading = (Vec<Variable>, Space);

impl PointNames {
    /// The weight of a map. `clause` is the map's formula, if it has one.
    pub fn weight(
        &self,
        snippet: &Snippet,
        clause: Option<&ClauseMaps>,
        constants: &mut KnownConstants,
    ) -> BuildResult<Meaning> {
        let (head, body) = syntax::split_head(&snippet.text);
        let readings = match (head, clause) {
            (Some(patterns), _) => self.of_head(&patterns, self.order, snippet)?,
            (None, Some(clause)) if clause.names_its_points => {
                vec![(clause.variables.clone(), self.space)]
            }
            (None, _) => self.headless(self.order, constants),
        };
        let is_number = |meaning: &Meaning| match meaning.formula.outputs.len() {
            1 => Ok(()),
            _ => Err(NOT_A_NUMBER.to_owned()),
        };
        Ok(self
            .likeliest(snippet, body, &readings, is_number, constants)?
            .0)
    }

    /// The last map, of one point, and a text of it that no longer relies on the maps' names.
    pub fn show(
        &self,
        snippet: &Snippet,
        constants: &mut KnownConstants,
    ) -> BuildResult<(Meaning, String)> {
        let (head, body) = syntax::split_head(&snippet.text);
        let mut readings = match &head {
            Some(patterns) => self.of_head(patterns, 1, snippet)?,
            None => self.headless(1, constants),
        };
        // Any point of the plane can be shown as a complex number, as in 1/z.
        if self.space.dimension == 2 {
            let name = Pattern::Whole(Name::plain(COMPLEX_NAMES[0]));
            let patterns = head.filter(|head| head.len() == 1).unwrap_or(vec![name]);
            let space = Space {
                is_complex: true,
                ..self.space
            };
            readings.push((variables(&patterns).collect(), space));
        }
        let is_point = |meaning: &Meaning| match meaning.formula.outputs.len() {
            ..=MAX_DIMENSION => Ok(()),
            count => Err(format!(
                "it has {count} coordinates, past the limit of {MAX_DIMENSION}; remove some"
            )),
        };
        let (meaning, (variables, space)) =
            self.likeliest(snippet, body.clone(), &readings, is_point, constants)?;
        let names: Vec<String> = variables
            .iter()
            .map(|variable| variable.name.to_string())
            .collect();
        let head = match names.len() {
            _ if body.start > 0 || space != self.space => String::new(),
            1 if variables[0].axis.is_none() => format!("f({}) = ", names[0]),
            count if count == space.dimension => format!("f(({})) = ", names.join(", ")),
            _ => String::new(),
        };
        Ok((meaning, head + &snippet.text))
    }

    /// [`first_that_reads`], but where that takes x for a coordinate, and the whole point may as
    /// well be meant. Then x is a coordinate only if the maps have it so, and there is a warning.
    fn likeliest(
        &self,
        snippet: &Snippet,
        body: Range<usize>,
        readings: &[Reading],
        check: impl Fn(&Meaning) -> Result<(), String>,
        constants: &mut KnownConstants,
    ) -> BuildResult<(Meaning, Reading)> {
        let (meaning, reading) =
            first_that_reads(snippet, body.clone(), readings, &check, constants)?;
        let is_of_one_point = reading.0.iter().all(|variable| variable.argument == 0);
        if body.start > 0 || !is_of_one_point || !has_coordinate_x(&reading.0) {
            return Ok((meaning, reading));
        }
        let point = Pattern::Whole(Name::plain(USUAL_NAMES[0]));
        let whole = [(variables(&[point]).collect(), self.space)];
        let of_point = first_that_reads(snippet, body, &whole, &check, constants).ok();
        let Some(of_point) = of_point.filter(|(other, _)| may_be_meant(other, &meaning)) else {
            return Ok((meaning, reading));
        };

        let axes: Vec<String> = reading.0.iter().map(|axis| axis.name.to_string()).collect();
        let (text, axes) = (snippet.text.trim(), axes.join(", "));
        let (coordinate, point) = ("the first coordinate", "the whole point");
        let (taken, other, chosen) = if self.is_by_coordinates {
            (coordinate, point, (meaning, reading))
        } else {
            (point, coordinate, of_point)
        };
        constants.guesses.push(format!(
            "in \"{text}\", x was read as {taken}, but {other} may be meant; write \"f(x) = \
             {text}\" for the point, or \"f({axes}) = {text}\" for the coordinate"
        ));
        Ok(chosen)
    }

    /// The readings of a formula of so many points, which has a head of its own.
    fn of_head(
        &self,
        patterns: &[Pattern],
        order: usize,
        snippet: &Snippet,
    ) -> BuildResult<Vec<Reading>> {
        let dimension = self.space.dimension;
        let fits = |pattern: &Pattern| match pattern {
            Pattern::Whole(_) => true,
            Pattern::Coordinates(names) => names.len() == dimension,
        };
        let mut readings = Vec::new();
        if patterns.len() <= order && patterns.iter().all(fits) {
            readings.push((variables(patterns).collect(), self.space));
        }
        let axes: Vec<Name> = patterns.iter().flat_map(Pattern::names).cloned().collect();
        if order == 1 && axes.len() == dimension {
            readings.push((
                variables(&[Pattern::Coordinates(axes)]).collect(),
                self.space,
            ));
        }
        if readings.is_empty() {
            let message = format!(
                "the head does not name {order} points of dimension {dimension}; make it like \
                 those of the maps, or leave it out"
            );
            return Err(DefinitionError::of(snippet, message));
        }
        Ok(readings)
    }

    /// The readings of a formula of so many points, which has no head.
    fn headless(&self, order: usize, constants: &KnownConstants) -> Vec<Reading> {
        let dimension = self.space.dimension;
        let whole = self.whole.iter().take(order).cloned().map(Pattern::Whole);
        let mut namings = vec![whole.collect::<Vec<_>>()];
        if order == 1 && (2..=USUAL_NAMES.len()).contains(&dimension) {
            let axes = USUAL_NAMES[..dimension]
                .iter()
                .map(|name| Name::plain(name));
            let place = if self.is_by_coordinates { 0 } else { 1 };
            namings.insert(place, vec![Pattern::Coordinates(axes.collect())]);
        }
        // A parameter takes the place of a name that only custom has given.
        let reading = |patterns: Vec<Pattern>| {
            let free = variables(&patterns).filter(|variable| !constants.is_taken(&variable.name));
            (free.collect(), self.space)
        };
        namings.into_iter().map(reading).collect()
    }
}

/// Whether x is the name of a coordinate.
pub fn has_coordinate_x(variables: &[Variable]) -> bool {
    let x = Name::plain(USUAL_NAMES[0]);
    variables
        .iter()
        .any(|variable| variable.name == x && variable.axis.is_some())
}

/// Whether a formula of the whole point is a rival to the same text of a coordinate. `2x` is none,
/// since the dimension of the picture shows which was taken.
fn may_be_meant(of_point: &Meaning, of_coordinate: &Meaning) -> bool {
    let is_norm = |tree: &Tree| {
        matches!(
            tree.form,
            NodeKind::Call("abs" | "norm" | "norm_1" | "norm_max")
        ) && arguments_used(tree) > 0
    };
    let (one, other) = (&of_point.formula, &of_coordinate.formula);
    one != other && (of_point.tree.any(&is_norm) || one.outputs.len() == other.outputs.len())
}

/// The formula in the bytes `body`, under the first reading that gives a value which passes
/// `check`, and that reading.
fn first_that_reads(
    snippet: &Snippet,
    body: Range<usize>,
    readings: &[Reading],
    check: impl Fn(&Meaning) -> Result<(), String>,
    constants: &mut KnownConstants,
) -> BuildResult<(Meaning, Reading)> {
    let text = &snippet.text;
    let mut errors = Vec::new();
    for reading @ (variables, space) in readings {
        let read = |commas: Commas| -> Parsed<_> {
            let parsed = constants.parse_since_version_3(text, body.clone(), variables, commas)?;
            let meaning = constants.scope(variables, *space).formula(&parsed.tree)?;
            check(&meaning).or_else(|message| mistake(body.clone(), message))?;
            Ok((parsed, meaning))
        };
        let (decimal, separating) = (read(Commas::Decimal), read(Commas::Separating));
        let (parsed, meaning) =
            match choose_commas(text, decimal, separating, &mut constants.guesses) {
                Ok(read) => read,
                Err(error) => {
                    errors.push(error);
                    continue;
                }
            };
        constants.note(parsed);
        constants
            .spend(meaning.work)
            .map_err(|message| DefinitionError::of(snippet, message))?;
        return Ok((meaning, reading.clone()));
    }
    Err(DefinitionError::within(snippet)(errors.swap_remove(0)))
}
