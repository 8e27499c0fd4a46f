//! The key `transitions`: a matrix, or a formula of `last` and `next` that gives its entries.

use std::fmt;
use std::ops::Range;

use super::build::BuiltMap;
use super::constants::KnownConstants;
use super::error::{BuildResult, DefinitionError};
use super::{Snippet, Term, Transitions};
use crate::limits::{MAX_COEFFICIENT, MAX_SETS};
use crate::system::formula::number_text;
use crate::system::notation::Name;
use crate::system::notation::meaning::{Constant, Value};
use crate::system::notation::syntax::list_items;
use crate::system::sets::Graph;
use crate::system::transitions;

/// As [`Transitions::read`] takes it.
impl fmt::Display for Transitions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |items: Vec<String>| format!("[{}]", items.join(", "));
        let row = |row: &Vec<Term>| list(row.iter().map(Term::to_string).collect());
        match self {
            Self::Matrix { rows, .. } => formatter.write_str(&list(rows.iter().map(row).collect())),
            Self::Formula(formula) => formatter.write_str(&formula.text),
        }
    }
}

impl Transitions {
    /// A matrix if the text lists its rows, and else a formula.
    pub fn read(text: &str) -> Self {
        let rows = list_items(text.trim());
        let is_row =
            |row: &&str| row.trim().starts_with('[') && list_items(row.trim()) != [row.trim()];
        if !text.trim().starts_with('[') || rows == [text.trim()] || !rows.iter().all(is_row) {
            return Self::Formula(text.into());
        }
        let terms = |row: &str| list_items(row.trim()).into_iter().map(Term::read).collect();
        Self::Matrix {
            rows: rows.into_iter().map(terms).collect(),
            at: None,
        }
    }

    /// Follows a change to the maps, of which those in `removed` give way to so many new ones. A
    /// new map may follow and precede any. A formula stays as it is.
    pub fn splice(&mut self, removed: Range<usize>, added: usize) {
        if let Self::Formula(formula) = self
            && let matrix @ Self::Matrix { .. } = Self::read(&formula.text)
        {
            *self = matrix;
        }
        let Self::Matrix { rows, .. } = self else {
            return;
        };
        let allowed = |count: usize| vec![Term::Number(1.0); count];
        for row in rows.iter_mut() {
            row.splice(removed.clone(), allowed(added));
        }
        let count = rows.len() - removed.len() + added;
        rows.splice(removed, vec![allowed(count); added]);
    }

    fn error(&self, message: impl fmt::Display) -> DefinitionError {
        match self {
            Self::Matrix { at, .. } => DefinitionError::new(message, *at),
            Self::Formula(snippet) => DefinitionError::of(snippet, message),
        }
    }

    pub(super) fn graph(
        &self,
        maps: &[BuiltMap],
        constants: &mut KnownConstants,
    ) -> BuildResult<Graph> {
        let (count, order) = (maps.len(), maps.first().map_or(1, |first| first.map.order));
        if count == 0 {
            return Err(self.error("the system has no maps; add at least one"));
        }
        if order != 1 {
            return Err(self.error(format!(
                "they need order 1, where a point has one last map, and the order is {order}; \
                 name sets with `to` and `from`"
            )));
        }
        if count > MAX_SETS {
            return Err(self.error(format!(
                "each of the {count} maps makes a set, which is past the limit of {MAX_SETS}; use \
                 fewer maps"
            )));
        }
        if maps.iter().any(|map| map.map.weight_formula.is_some()) {
            return Err(self.error(
                "they need fixed weights, and one depends on the place; remove one of the two",
            ));
        }
        let entries = self.entries(count, constants)?;
        for (last, row) in (1..).zip(&entries) {
            for (next, entry) in (1..).zip(row) {
                if !(0.0..=MAX_COEFFICIENT).contains(entry) {
                    return Err(self.error(format!(
                        "the entry for map {next} after map {last} is {}; use a finite number \
                         that is 0 or more",
                        number_text(*entry)
                    )));
                }
            }
        }
        let weights: Vec<f64> = maps.iter().map(|map| map.map.weight).collect();
        let sets = transitions::sets(&entries, &weights).map_err(|error| self.error(error))?;

        let is_used = |map: usize| {
            sets.iter()
                .any(|set| set.share > 0.0 && set.edges[0].map == map)
        };
        if let Some(map) = (0..count).find(|&map| weights[map] > 0.0 && !is_used(map)) {
            constants.guesses.push(format!(
                "under these transitions the chain leaves map {} for good, so it has none of the \
                 mass; a row is of the last map, and a column of the next",
                map + 1
            ));
        }
        Ok(Graph::new(sets).with_transitions(entries))
    }

    /// The matrix, for so many maps.
    fn entries(&self, count: usize, constants: &mut KnownConstants) -> BuildResult<Vec<Vec<f64>>> {
        let rows = match self {
            Self::Formula(snippet) => formula_entries(snippet, count, constants)?,
            Self::Matrix { rows, .. } => {
                let mut numbers =
                    |row: &Vec<Term>| row.iter().map(|term| constants.number(term)).collect();
                rows.iter()
                    .map(&mut numbers)
                    .collect::<BuildResult<Vec<Vec<f64>>>>()?
            }
        };
        let odd_length = rows.iter().map(Vec::len).find(|&length| length != count);
        if rows.len() != count || odd_length.is_some() {
            return Err(self.error(format!(
                "there are {} rows, with a row of {} entries, but {count} maps; give a row and a \
                 column for each map",
                rows.len(),
                odd_length.unwrap_or(count)
            )));
        }
        Ok(rows)
    }
}

/// The values of a formula of `last` and `next`, or the entries of one that is a whole matrix.
fn formula_entries(
    snippet: &Snippet,
    count: usize,
    constants: &mut KnownConstants,
) -> BuildResult<Vec<Vec<f64>>> {
    let pair = |last: usize, next: usize| {
        [("last", last), ("next", next)].map(|(name, number)| Constant {
            name: Name::plain(name),
            value: Value::number(number as f64),
            is_tunable: false,
        })
    };
    // It is parsed once, since there are up to some thousands of pairs.
    let tree = constants.with_indices(&pair(1, 1), |known| known.tree(snippet));
    let names = "; here `last` is the number of the last map, and `next` that of the next";
    let tree = tree.map_err(|error| error.with_suffix(names))?;
    let mut rows = vec![Vec::new(); count];
    for (last, row) in (1..).zip(&mut rows) {
        for next in 1..=count {
            let value = constants.with_indices(&pair(last, next), |known| {
                known.value_of(&tree, snippet, count as f64)
            });
            let suffix = || format!(" (at last = {last}, next = {next})");
            let value = value.map_err(|error| error.with_suffix(&suffix()))?;
            match (&value, value.numbers()) {
                (Value::Real(_), numbers) => row.push(numbers[0]),
                (Value::Truth(_), numbers) => row.push(numbers[0].max(0.0)),
                (Value::Matrix(matrix), numbers) => {
                    return Ok(numbers
                        .chunks(matrix.columns)
                        .map(<[f64]>::to_vec)
                        .collect());
                }
                _ => {
                    let found = value.described();
                    let message = format!("expected a number or a condition, but this is {found}");
                    return Err(DefinitionError::of(snippet, message));
                }
            }
        }
    }
    Ok(rows)
}
