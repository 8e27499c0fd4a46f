//! The space that a system's formulas show.
//!
//! One formula with i makes the system complex. Otherwise the first vector or matrix in any of them
//! gives the dimension, so that in the pair `x/2`, `x/2 + (1, 0)` both maps are of the plane.

use super::error::{BuildResult, DefinitionError};
use super::interpretation::ClauseReader;
use crate::system::map::check_shape;
use crate::system::notation::Name;
use crate::system::notation::meaning::{Constant, Space, Value};
use crate::system::notation::syntax::{HeadArguments, NodeKind, ParsedFormula, Pattern, Tree};

impl ClauseReader<'_> {
    pub fn space(&self, formulas: &[&ParsedFormula]) -> BuildResult<Space> {
        let indices = self
            .parsed_clauses
            .iter()
            .flat_map(|parsed| parsed.members.iter().flatten());
        let constants: Vec<&Constant> = self.parameters.iter().chain(indices).collect();
        let complex: Vec<&Name> = constants
            .iter()
            .filter(|constant| matches!(constant.value, Value::Complex(_)))
            .map(|constant| &constant.name)
            .collect();
        let shows_complex = |formula: &&ParsedFormula| {
            formula.tree.is_complex()
                || formula
                    .tree
                    .has_name(&|name| complex.iter().any(|other| other.base == name.base))
        };
        let is_complex = self
            .definition
            .is_complex
            .unwrap_or_else(|| formulas.iter().any(shows_complex));
        // What the definition states comes first, then what its matrices show, and then the
        // formulas.
        let shown = |formula: &&ParsedFormula| {
            dimension_in_head(formula).or_else(|| dimension_of(&formula.tree, &constants))
        };
        let given = self.definition.dimension.or(is_complex.then_some(2));
        let dimension = given
            .or(self.other_dimension)
            .or_else(|| formulas.iter().find_map(shown))
            .unwrap_or(1);
        if is_complex && dimension != 2 {
            let message = format!(
                "complex points have dimension 2, not {dimension}; remove `dimension`, or set \
                 space = \"real\""
            );
            return Err(DefinitionError::new(message, None));
        }
        check_shape(1, dimension).map_err(|error| DefinitionError::new(error, None))?;
        Ok(Space {
            dimension,
            is_complex,
        })
    }
}

fn dimension_in_head(formula: &ParsedFormula) -> Option<usize> {
    let HeadArguments::Listed(patterns) = &formula.arguments else {
        return None;
    };
    patterns.iter().find_map(|pattern| {
        if let Pattern::Coordinates(names) = pattern {
            Some(names.len())
        } else {
            None
        }
    })
}

/// The dimension that a vector or a matrix in a tree shows. Those inside a function show nothing of
/// its value.
fn dimension_of(tree: &Tree, constants: &[&Constant]) -> Option<usize> {
    match &tree.form {
        NodeKind::List => Some(tree.parts.len()),
        NodeKind::Call("rot") => Some(2),
        NodeKind::Name(name) => {
            // A subscript may be an index, so p_k has the size of p_1.
            let is_it = |constant: &&&Constant| {
                constant.name == *name
                    || (constant.name.base == name.base && constant.name.subscript.is_some())
            };
            constants.iter().find(is_it)?.value.dimension()
        }
        NodeKind::Chain(_)
        | NodeKind::Negation
        | NodeKind::Shared(_)
        | NodeKind::Power
        | NodeKind::Cases
        | NodeKind::Call("transpose") => tree
            .parts
            .iter()
            .find_map(|part| dimension_of(part, constants)),
        _ => None,
    }
}
