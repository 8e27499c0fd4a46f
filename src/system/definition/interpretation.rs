//! Settles for a whole system what each formula leaves open.
//!
//! `f(x, y) = x/2 + (1,0)` does not say what space it is in, whether x and y are points or
//! coordinates, or what its last comma is. So each choice is tried, in nested steps:
//!
//! 1. the kind of comma that the system prefers, from which the space follows;
//! 2. for each clause, its parse with that kind, and then with the other;
//! 3. for each parse, each [naming](super::naming) of the arguments.
//!
//! Most choices fail, because the kinds of value do not fit. Where two succeed and differ, the
//! likelier is taken, with a warning.

use std::ops::Range;

use super::Definition;
use super::commas::{comma_warning, looks_like_a_list};
use super::error::BuildResult;
use super::family::member_suffix;
use super::naming::{COMPLEX_NAMES, Naming, USUAL_NAMES};
use super::of_points::{PointNames, has_coordinate_x};
use super::parsed_clause::{ParsedClause, signs};
use crate::limits::MAX_SYSTEM_WORK;
use crate::system::notation::meaning::{
    Constant, Meaning, RandomVariable, Scope, Space, Value, Variable,
};
use crate::system::notation::syntax::{Commas, HeadArguments, NodeKind, ParsedFormula, Tree};
use crate::system::notation::{Name, Parsed, mistake};

const AS_COORDINATES: &str = "the names were read as the coordinates of one point, but whole \
    points may be meant; start with f((x, y)) = for the one, or with f((x_1, x_2), (y_1, y_2)) \
    = for two";
const AS_ONE_MAP: &str =
    "the list was read as the coordinates of one map; give several maps a line each";
const AS_TWO_COMPLEX_POINTS: &str = "x and y were read as two complex points; for the parts of \
    one, start with f((x, y)) =, and for two points set space = \"complex\"";

/// The maps of one clause.
pub struct ClauseMaps {
    pub maps: Vec<Meaning>,
    /// The least order that holds them.
    pub order: usize,
    /// Whether it has a parameter.
    pub is_tunable: bool,
    /// What it calls its points.
    pub variables: Vec<Variable>,
    /// Whether it shows what they are called: it has a head, or is written in coordinates.
    pub names_its_points: bool,
    /// Whether the names in a head such as f(x, y) were taken for one point's coordinates.
    is_by_coordinates: bool,
    /// Whether it has a comma between digits, in brackets, that was taken for a decimal one.
    has_decimal_commas: bool,
    guesses: Vec<String>,
}

/// All the formulas of a system, under one set of choices.
pub struct Interpretation {
    pub space: Space,
    /// For each clause that is a formula.
    pub clauses: Vec<ClauseMaps>,
    pub warnings: Vec<String>,
    /// What the formulas with no head call their arguments.
    names: Vec<Name>,
}

/// What is known before the formulas are interpreted.
pub struct ClauseReader<'a> {
    pub definition: &'a Definition,
    pub parameters: &'a [Constant],
    pub random: &'a [RandomVariable],
    pub parsed_clauses: &'a [ParsedClause<'a>],
    /// The dimension of the first map that is no formula.
    pub other_dimension: Option<usize>,
}

impl ClauseMaps {
    /// Whether none of its maps depends on a point.
    fn is_constant(&self) -> bool {
        self.maps.iter().all(|map| arguments_used(&map.tree) == 0)
    }
}

impl Interpretation {
    /// How the formulas that are no maps call the points, in a system of this order.
    pub fn point_names(&self, order: usize) -> PointNames {
        let names_coordinates = |clause: &ClauseMaps| {
            clause.is_by_coordinates
                || (has_coordinate_x(&clause.variables) && !clause.is_constant())
        };
        PointNames {
            space: self.space,
            order,
            whole: self.names.clone(),
            is_by_coordinates: self.clauses.iter().any(names_coordinates),
        }
    }

    fn has_maps_of(&self, other: &Self) -> bool {
        let formulas = |clause: &ClauseMaps| {
            clause
                .maps
                .iter()
                .map(|map| map.formula.clone())
                .collect::<Vec<_>>()
        };
        self.clauses
            .iter()
            .map(formulas)
            .eq(other.clauses.iter().map(formulas))
    }
}

impl ClauseReader<'_> {
    pub fn read(&self) -> BuildResult<Interpretation> {
        let decimal = self.read_with(Commas::Decimal);
        if self
            .parsed_clauses
            .iter()
            .all(|parsed| parsed.separating.is_none())
        {
            return decimal;
        }
        let separating = self.read_with(Commas::Separating);
        // In (0,5)x the pair suggests a dimension and then makes no sense as a vector, which is no
        // second reading.
        if separating
            .as_ref()
            .is_ok_and(|interpretation| !self.has_split_a_number(interpretation))
        {
            return decimal;
        }

        let numbers = self.contested_numbers();
        let texts = self
            .parsed_clauses
            .iter()
            .map(|parsed| parsed.snippet.text.as_str());
        let is_list = looks_like_a_list(&numbers, texts);
        let by_likelihood = if is_list {
            (separating, decimal)
        } else {
            (decimal, separating)
        };
        match by_likelihood {
            (Ok(mut likelier), Ok(other)) => {
                if let Some((text, span)) = numbers.first()
                    && !likelier.has_maps_of(&other)
                {
                    likelier
                        .warnings
                        .push(comma_warning(&text[span.clone()], is_list));
                }
                Ok(likelier)
            }
            (Err(_), Ok(other)) => Ok(other),
            (likelier, Err(_)) => likelier,
        }
    }

    /// Whether any clause was in the end read with a separating comma.
    fn has_split_a_number(&self, interpretation: &Interpretation) -> bool {
        let mut clauses = self.parsed_clauses.iter().zip(&interpretation.clauses);
        clauses.any(|(parsed, clause)| parsed.separating.is_some() && !clause.has_decimal_commas)
    }

    /// The numbers such as 1,0 of the formulas that parse in both ways, each with its formula.
    fn contested_numbers(&self) -> Vec<(&str, Range<usize>)> {
        let mut numbers = Vec::new();
        for parsed in self.parsed_clauses {
            if let (Ok(decimal), Some(Ok(_))) = (&parsed.decimal, &parsed.separating) {
                let text = parsed.snippet.text.as_str();
                numbers.extend(decimal.contested.iter().map(|span| (text, span.clone())));
            }
        }
        numbers
    }

    /// A formula that makes no sense with the preferred commas is read with the others.
    fn read_with(&self, commas: Commas) -> BuildResult<Interpretation> {
        let preferred: Vec<&ParsedFormula> = self
            .parsed_clauses
            .iter()
            .filter_map(|parsed| parsed.formulas(commas).next())
            .collect();
        let space = self.space(&preferred)?;
        let names = self.headless_names(&preferred, space);

        let (mut clauses, mut warnings, mut work) = (Vec::new(), Vec::new(), 0);
        for parsed in self.parsed_clauses {
            let clause = self.clause(parsed, commas, space, &names, &mut work)?;
            for guess in &clause.guesses {
                warnings.push(format!("map {}: {guess}", parsed.clause + 1));
            }
            clauses.push(clause);
        }
        // A constant map with the head f(x, y) does not show what x and y are, so it follows the
        // others.
        if clauses.iter().any(|clause| clause.is_by_coordinates) {
            for clause in clauses.iter_mut().filter(|clause| clause.is_constant()) {
                clause.order = 1;
            }
        }
        Ok(Interpretation {
            space,
            clauses,
            warnings,
            names,
        })
    }

    /// What the formulas with no head call their arguments.
    fn headless_names(&self, formulas: &[&ParsedFormula], space: Space) -> Vec<Name> {
        let is_x_or_y = |name: &Name| {
            let is_taken = self.parameter(name).is_some() || self.is_random(name);
            ["x", "y"].contains(&name.base.as_str()) && !is_taken
        };
        let has_x_or_y = formulas.iter().any(|formula| {
            formula.arguments == HeadArguments::Unnamed && formula.tree.has_name(&is_x_or_y)
        });
        if space.is_complex && !has_x_or_y {
            self.definition.point_names(&COMPLEX_NAMES)
        } else {
            self.definition.point_names(&USUAL_NAMES)
        }
    }

    pub fn is_random(&self, name: &Name) -> bool {
        self.random.iter().any(|variable| variable.name == *name)
    }

    fn parameter(&self, name: &Name) -> Option<&Value> {
        self.parameters
            .iter()
            .find(|parameter| parameter.name == *name)
            .map(|parameter| &parameter.value)
    }

    /// The maps of the first parse that makes sense. `work` counts the operations of all the tries.
    fn clause(
        &self,
        parsed: &ParsedClause<'_>,
        commas: Commas,
        space: Space,
        names: &[Name],
        work: &mut usize,
    ) -> BuildResult<ClauseMaps> {
        let mut first_error = None;
        for formula in parsed.formulas(commas) {
            match self.formula(parsed, formula, space, names, work) {
                Ok(mut clause) => {
                    clause.guesses.extend(parsed.doubtful_list_warning());
                    return Ok(clause);
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        let of_syntax = || parsed.decimal.clone().err();
        Err(parsed.error(
            first_error
                .or_else(of_syntax)
                .expect("a formula that parses has been tried"),
        ))
    }

    /// The maps of one parse, under the likeliest naming that makes sense.
    fn formula(
        &self,
        parsed: &ParsedClause<'_>,
        formula: &ParsedFormula,
        space: Space,
        names: &[Name],
        work: &mut usize,
    ) -> Parsed<ClauseMaps> {
        if signs(&formula.tree) > 1 {
            let message = "with ± twice it is unclear which signs go together; write for = \"s = \
                1, -1\", and use s";
            return mistake(formula.tree.span.clone(), message);
        }
        let (mut successes, mut failures) = (Vec::new(), Vec::new());
        for naming in self.namings(parsed, formula, space, names)? {
            match self.named(parsed, formula, space, &naming, work) {
                Ok(clause) => successes.push(clause),
                Err(error) => failures.push((naming.is_by_coordinates, error)),
            }
        }

        let mut successes = successes.into_iter();
        let Some(mut clause) = successes.next() else {
            // The failure to report is that of the naming which the user had in mind. Whoever
            // writes x1 takes x for a whole point.
            let is_coordinate =
                |name: &Name| name.subscript.is_some() && self.parameter(name).is_none();
            if formula.tree.has_name(&is_coordinate) {
                failures.sort_by_key(|&(is_by_coordinates, _)| is_by_coordinates);
            }
            return Err(failures.swap_remove(0).1);
        };
        if let Some(other) = successes.next() {
            if clause.is_constant() {
                // Both make sense because no name is used, and then the names count as points.
                clause.order = clause.order.max(other.order);
                clause.is_by_coordinates = false;
            } else if clause.is_by_coordinates {
                clause.guesses.push(AS_COORDINATES.to_owned());
            }
        }
        self.doubt_names(formula, &mut clause);
        Ok(clause)
    }

    /// Warns where only one naming makes sense, and still something else may be meant.
    fn doubt_names(&self, formula: &ParsedFormula, clause: &mut ClauseMaps) {
        let tree = &formula.tree;
        // As in {x/3, x/3 + 2/3}.
        let is_lone_list = clause.is_by_coordinates
            && formula.arguments == HeadArguments::Unnamed
            && self.parsed_clauses.len() == 1;
        if is_lone_list && !tree.has_name(&|name| name.base == "y") {
            clause.guesses.push(AS_ONE_MAP.to_owned());
        }
        // As in (x + iy)/2.
        let has = |base: &str| tree.has_name(&|name| *name == Name::plain(base));
        let is_complex_unasked = self.definition.is_complex.is_none() && tree.is_complex();
        if is_complex_unasked && has("x") && has("y") && clause.order > 1 {
            clause.guesses.push(AS_TWO_COMPLEX_POINTS.to_owned());
        }
    }

    /// The map of each member, under one naming.
    fn named(
        &self,
        parsed: &ParsedClause<'_>,
        formula: &ParsedFormula,
        space: Space,
        naming: &Naming,
        work: &mut usize,
    ) -> Parsed<ClauseMaps> {
        let (mut maps, mut constants) = (Vec::new(), self.parameters.to_vec());
        for member in &parsed.members {
            constants.truncate(self.parameters.len());
            constants.extend_from_slice(member);
            let scope = Scope {
                variables: &naming.variables,
                constants: &constants,
                random: self.random,
                space,
            };
            let map = scope.map(&formula.tree).map_err(|mut error| {
                error.message += &member_suffix(member);
                error
            })?;
            *work += map.work;
            if *work > MAX_SYSTEM_WORK {
                let message = format!(
                    "the maps take more operations than the limit of {MAX_SYSTEM_WORK}; use \
                     fewer or shorter ones"
                );
                return mistake(formula.tree.span.clone(), message);
            }
            maps.push(map);
        }
        let is_parameter = |name: &Name| {
            self.parameters
                .iter()
                .any(|parameter| parameter.name.base == name.base)
        };
        let most_used = maps.iter().map(|map| arguments_used(&map.tree)).max();
        Ok(ClauseMaps {
            order: naming.order.or(most_used).unwrap_or(0).max(1),
            maps,
            is_tunable: formula.tree.has_name(&is_parameter),
            variables: naming.variables.clone(),
            names_its_points: naming.order.is_some(),
            is_by_coordinates: naming.is_by_coordinates,
            has_decimal_commas: !formula.contested.is_empty(),
            guesses: formula.guesses.clone(),
        })
    }
}

/// The number of the last argument that a bound tree has.
pub fn arguments_used(tree: &Tree) -> usize {
    match tree.form {
        NodeKind::Point(argument) | NodeKind::Coordinate { argument, .. } => argument + 1,
        _ => tree.parts.iter().map(arguments_used).max().unwrap_or(0),
    }
}
