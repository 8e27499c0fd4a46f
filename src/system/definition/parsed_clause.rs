//! One clause's formula, parsed in each way that its commas allow.
//!
//! `x/2 + (1,0)` parses both with the number 1.0 and with the vector (1, 0). Which is meant may
//! show only in another map, so both trees are kept until the whole system is interpreted.

use super::commas::comma_warning;
use super::constants::KnownConstants;
use super::error::DefinitionError;
use super::naming::USUAL_NAMES;
use super::{Definition, Snippet, SourceText};
use crate::system::notation::meaning::{Constant, SIGN, Value};
use crate::system::notation::syntax::{
    self, Commas, Dialect, NodeKind, ParsedFormula, Rules, Tree,
};
use crate::system::notation::{FormulaError, Name, Parsed};

/// One clause's formula.
pub struct ParsedClause<'a> {
    /// Counted from 0.
    pub clause: usize,
    pub snippet: &'a Snippet,
    /// The indices for each of its maps.
    pub members: Vec<Vec<Constant>>,
    /// With a comma between digits as a decimal comma.
    pub decimal: Parsed<ParsedFormula>,
    /// With such a comma as a separator, if that may make a difference.
    pub separating: Option<Parsed<ParsedFormula>>,
}

impl<'a> ParsedClause<'a> {
    /// `indices` are the names of those of the clause's family.
    pub fn new(
        definition: &Definition,
        clause: usize,
        snippet: &'a Snippet,
        known: &KnownConstants,
        indices: Vec<Name>,
        members: Vec<Vec<Constant>>,
    ) -> Self {
        let mut variables: Vec<Name> = definition.point_names(&USUAL_NAMES);
        variables.retain(|name| !known.is_taken(name) && !indices.contains(name));
        let rules = Rules {
            variables,
            constants: [known.names(), indices].concat(),
            macros: known.macros.clone(),
            commas: Commas::Decimal,
            dialect: definition.dialect,
            vocabulary: known.vocabulary,
            is_strict: !matches!(definition.source, Some(SourceText::SystemFile(_))),
        };
        let decimal = syntax::parse_map(&snippet.text, &rules);
        let may_differ = match &decimal {
            Ok(formula) => !formula.contested.is_empty(),
            Err(_) => snippet.text.contains(','),
        };
        let rules = Rules {
            commas: Commas::Separating,
            ..rules
        };
        let separating = (may_differ && rules.dialect == Dialect::Present)
            .then(|| syntax::parse_map(&snippet.text, &rules));
        let mut parsed = Self {
            clause,
            snippet,
            members,
            decimal,
            separating,
        };
        if parsed
            .formulas(Commas::Decimal)
            .any(|formula| signs(&formula.tree) > 0)
        {
            parsed.members = with_both_signs(&parsed.members);
        }
        parsed
    }

    /// The readings that parse, the preferred one first.
    pub fn formulas(&self, preferred: Commas) -> impl Iterator<Item = &ParsedFormula> {
        let mut both = [
            self.decimal.as_ref().ok(),
            self.separating
                .as_ref()
                .and_then(|parsed| parsed.as_ref().ok()),
        ];
        if preferred == Commas::Separating {
            both.reverse();
        }
        both.into_iter().flatten()
    }

    /// In (x1 + 1,5,x2) one comma at most is decimal, and nothing shows whether one is.
    pub fn doubtful_list_warning(&self) -> Option<String> {
        let written = &self.snippet.text[self.decimal.as_ref().err()?.span.clone()];
        let is_number =
            written.contains(',') && written.chars().all(|c| c.is_ascii_digit() || c == ',');
        let is_doubtful = is_number
            && written.len() > 1
            && !written.ends_with(",0")
            && !self.snippet.text.contains('.');
        is_doubtful.then(|| comma_warning(written, true))
    }

    pub fn error(&self, error: FormulaError) -> DefinitionError {
        DefinitionError::within(self.snippet)(error).about(format!("map {}", self.clause + 1))
    }
}

/// ± is one more index, whose values are 1 and −1.
fn with_both_signs(members: &[Vec<Constant>]) -> Vec<Vec<Constant>> {
    let mut doubled = Vec::new();
    for member in members {
        for sign in [1.0, -1.0] {
            let index = Constant {
                name: Name::plain(SIGN),
                value: Value::number(sign),
                is_tunable: false,
            };
            doubled.push([&member[..], &[index]].concat());
        }
    }
    doubled
}

/// The number of times that a tree has ±.
pub fn signs(tree: &Tree) -> usize {
    let own = matches!(&tree.form, NodeKind::Name(name) if name.base == SIGN);
    usize::from(own) + tree.parts.iter().map(signs).sum::<usize>()
}
