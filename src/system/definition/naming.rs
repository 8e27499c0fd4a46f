//! The ways in which a formula's names can stand for its arguments.
//!
//! In `f(x, y) = (x + y)/4` the names are two whole points, and the order is 2. In
//! `f(x, y) = (x/2, y/2)` they are the coordinates of one. The heads are alike, so both namings are
//! offered, and mostly only one of them gives the formula a value.

use super::Definition;
use super::interpretation::ClauseReader;
use super::parsed_clause::ParsedClause;
use crate::system::notation::meaning::{Space, Variable};
use crate::system::notation::syntax::{Dialect, HeadArguments, NodeKind, ParsedFormula, Pattern};
use crate::system::notation::{Name, Parsed, mistake};

/// The arguments' names where neither a head nor `arguments` gives any.
pub const USUAL_NAMES: [&str; 4] = ["x", "y", "z", "w"];
/// In the complex plane these two come first, unless x or y is used.
pub const COMPLEX_NAMES: [&str; 2] = ["z", "w"];

/// One way to give a formula's names to arguments.
pub struct Naming {
    pub variables: Vec<Variable>,
    /// `None` if the order is as far as the names are used.
    pub order: Option<usize>,
    pub is_by_coordinates: bool,
}

impl Definition {
    /// Those of `arguments`, or else the usual ones.
    pub(super) fn point_names(&self, usual: &[&str]) -> Vec<Name> {
        match &self.arguments {
            Some(names) => names.iter().map(|name| Name::plain(name)).collect(),
            None => usual.iter().map(|name| Name::plain(name)).collect(),
        }
    }
}

impl ClauseReader<'_> {
    /// Every naming that may fit a formula, the likelier first. `names` are for one with no head.
    pub fn namings(
        &self,
        parsed: &ParsedClause<'_>,
        formula: &ParsedFormula,
        space: Space,
        names: &[Name],
    ) -> Parsed<Vec<Naming>> {
        let (patterns, order) = match &formula.arguments {
            HeadArguments::Listed(patterns) => (patterns.clone(), Some(patterns.len())),
            HeadArguments::Unnamed => (names.iter().cloned().map(Pattern::Whole).collect(), None),
        };
        check_dimension(&patterns, formula, space)?;

        // A parameter takes the place of an argument that only custom has named.
        let constants = || {
            self.parameters
                .iter()
                .chain(parsed.members.iter().take(1).flatten())
        };
        let is_free = |variable: &Variable| {
            let is_taken = constants().any(|constant| constant.name == variable.name);
            order.is_some() || !(is_taken || self.is_random(&variable.name))
        };
        let naming = |patterns: &[Pattern], order: Option<usize>, is_by_coordinates: bool| Naming {
            variables: variables(patterns).filter(is_free).collect(),
            order,
            is_by_coordinates,
        };
        let mut namings = vec![naming(&patterns, order, false)];
        let whole_points = &namings[0].variables;

        // The names may also be coordinates if a head has only plain names, or if there is no head
        // and they stand in a list.
        let mut axes: Vec<Name> = patterns.iter().flat_map(Pattern::names).cloned().collect();
        let is_variable = |name: &Name| whole_points.iter().any(|variable| variable.name == *name);
        let may_be_coordinates = match order {
            Some(order) => order == axes.len(),
            None => formula
                .tree
                .any(&|tree| matches!(tree.form, NodeKind::List) && tree.has_name(&is_variable)),
        };
        if order.is_none() {
            axes.truncate(space.dimension);
        }
        if may_be_coordinates
            && axes.len() == space.dimension
            && axes.len() > 1
            && self.definition.dialect == Dialect::Present
        {
            let by_coordinates = naming(&[Pattern::Coordinates(axes)], Some(1), true);
            // Complex points can be multiplied and divided, so there they are the likelier.
            let place = if space.is_complex { 1 } else { 0 };
            namings.insert(place, by_coordinates);
        }
        Ok(namings)
    }
}

/// Refuses a head that gives a point too many coordinates or too few.
fn check_dimension(patterns: &[Pattern], formula: &ParsedFormula, space: Space) -> Parsed<()> {
    let dimension = space.dimension;
    for pattern in patterns {
        if let Pattern::Coordinates(names) = pattern
            && names.len() != dimension
        {
            let count = names.len();
            let message = format!(
                "the head names {count} coordinates but the system has dimension {dimension}; \
                 make them agree"
            );
            return mistake(0..formula.tree.span.start, message);
        }
    }
    Ok(())
}

/// Each name of a head, with the argument and the axis that it stands for.
pub fn variables(patterns: &[Pattern]) -> impl Iterator<Item = Variable> {
    patterns.iter().enumerate().flat_map(|(argument, pattern)| {
        let is_whole = matches!(pattern, Pattern::Whole(_));
        let variable = move |(axis, name): (usize, &Name)| Variable {
            name: name.clone(),
            argument,
            axis: (!is_whole).then_some(axis),
        };
        pattern.names().iter().enumerate().map(variable)
    })
}
