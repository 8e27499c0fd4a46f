//! A page's transition matrix: one that the words before it call so.

use super::PageReader;
use crate::system::definition::{Term, Transitions};
use crate::system::notation::Name;
use crate::system::notation::meaning::Value;
use crate::system::notation::syntax::statement::Statement;
use crate::system::notation::syntax::{self, TokenKind};

/// In bytes: how far before a matrix the words may stand.
const REACH: usize = 80;
/// A row of printed probabilities, such as 0.33, 0.33, 0.33, adds up to 1 within this.
const ROUNDING: f64 = 0.02;

impl PageReader<'_> {
    /// Whether a statement gives the transition matrix. It stays a parameter, with its sliders.
    pub(super) fn is_transition_matrix(&self, statement: &Statement) -> bool {
        let start = statement.span.start;
        let before = &self.text[self.text.ceil_char_boundary(start.saturating_sub(REACH))..start];
        // Words before an earlier statement are about that one.
        let words = before.rsplit('=').next().unwrap_or_default().to_lowercase();
        let tokens = syntax::words(&self.text[statement.body.clone()]);
        let is_matrix = tokens
            .iter()
            .any(|token| matches!(token.kind, TokenKind::Begin(_)))
            || matches!(&tokens[..], [outer, inner, ..] if outer.is(&['[']) && inner.is(&['[']));
        let is_announced = ["transition", "stochastic matrix", "markov matrix"]
            .iter()
            .any(|word| words.contains(word));
        is_matrix && is_announced && self.definition.transitions.is_none()
    }

    pub(super) fn take_transitions(&mut self, name: &Name) {
        self.definition.transitions = Some(Transitions::Formula(name.to_string().into()));
    }

    /// Says so where a paper is likely to mean its matrix otherwise than it is read.
    pub(super) fn transitions_warning(&self) -> Option<String> {
        let key = self.definition.transitions.as_ref()?.to_string();
        let values = self.definition.named_values(self.given).ok()?;
        let (_, Value::Matrix(matrix)) = values.iter().find(|(name, _)| name.to_string() == key)?
        else {
            return None;
        };
        let adds_up = |row: &[_]| {
            let total: f64 = Value::Vector(row.to_vec()).numbers().iter().sum();
            (total - 1.0).abs() <= ROUNDING
        };
        let clauses = &self.definition.clauses;
        let number = |label: &Option<Name>| label.as_ref()?.subscript.as_ref()?.parse::<i64>().ok();
        let doubt = if !matrix.rows().all(adds_up) && matrix.transposed().rows().all(adds_up) {
            "its columns add up to 1, but a row was read as the last map; if a column is, \
             transpose it"
        } else if clauses
            .iter()
            .any(|clause| clause.weight != Term::Number(1.0))
        {
            "each entry was multiplied by the probability of the next map; if those are only the \
             chain's first or stationary law, leave them out"
        } else if !self.labels.iter().filter_map(number).is_sorted() {
            "its rows were given to the maps in the order in which those stand; put them in the \
             order of their numbers"
        } else {
            return None;
        };
        Some(format!("{key} is the transition matrix, and {doubt}"))
    }
}
