//! Families of maps: `k = 1..n`, `k = 0, 2, …, 8`, `d ∈ {0, 1, i}`, or several of those.

use std::ops::Range;

use super::Snippet;
use super::constants::KnownConstants;
use super::error::{BuildResult, DefinitionError};
use crate::limits::{MAX_CANDIDATES, MAX_MAPS};
use crate::system::notation::meaning::{Constant, SIGN, Value};
use crate::system::notation::print::Printer;
use crate::system::notation::syntax::statement::{self, Layout};
use crate::system::notation::syntax::{self, Head, Token, TokenKind, outermost};
use crate::system::notation::{FormulaError, Name};

const ADVICE: &str = "write a family as k = 1..n, or as k = 0, 2, 5";
/// How far from a whole number of steps the end of a range may be, for rounding.
const SLACK: f64 = 1e-9;

/// One index of a family.
struct FamilyIndex {
    name: Name,
    /// The values that are written, as places in the text.
    listed: Vec<Range<usize>>,
    /// Whether dots stand before the last.
    has_dots: bool,
}

/// The text after `for`, parsed. Its values are worked out later, since they may use parameters and
/// earlier indices.
pub struct Family<'a> {
    snippet: &'a Snippet,
    indices: Vec<FamilyIndex>,
}

/// Whether a value is a list or a range, such as a family has.
pub fn is_range(text: &str) -> bool {
    let tokens = syntax::words(text);
    let is_spaced =
        |token: &Token| !text[token.span.end..].starts_with(|c: char| c.is_ascii_digit());
    let commas: Vec<&Token> = outermost(&tokens)
        .map(|index| &tokens[index])
        .filter(|token| token.is(&[',']))
        .collect();
    // One comma between digits is a decimal comma.
    tokens.iter().any(|token| token.is(&['…']))
        || commas.len() > 1
        || commas.into_iter().any(is_spaced)
}

impl<'a> Family<'a> {
    pub fn read(snippet: &'a Snippet) -> BuildResult<Self> {
        let wrong = || DefinitionError::of(snippet, ADVICE);
        syntax::check_length(&snippet.text).map_err(DefinitionError::within(snippet))?;
        let page = statement::split(&snippet.text, Layout::OneMap);
        let index = |statement: statement::Statement| match statement.head {
            Head::Name(name) | Head::Member(name) if statement.passed.is_empty() => {
                FamilyIndex::read(name, &snippet.text, statement.body).ok_or_else(wrong)
            }
            _ => Err(wrong()),
        };
        let indices: Vec<FamilyIndex> = page
            .statements
            .into_iter()
            .map(index)
            .collect::<BuildResult<_>>()?;
        if indices.is_empty() {
            Err(wrong())
        } else {
            Ok(Self { snippet, indices })
        }
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.indices.iter().map(|index| index.name.clone())
    }

    /// The values of the indices for each map. The first index changes the most slowly.
    pub fn members(
        &self,
        most: usize,
        constants: &mut KnownConstants,
    ) -> BuildResult<Vec<Vec<Constant>>> {
        // Each index in turn replaces every member so far by one for each of its own values.
        let mut members = vec![Vec::new()];
        for index in &self.indices {
            let mut longer = Vec::new();
            for member in members {
                for value in constants.with_indices(&member, |known| self.values(index, known))? {
                    let constant = Constant {
                        name: index.name.clone(),
                        value,
                        is_tunable: false,
                    };
                    longer.push([&member[..], &[constant]].concat());
                }
                if longer.len() > most {
                    return Err(self.too_large(most));
                }
            }
            members = longer;
        }
        Ok(members)
    }

    /// The [members](Self::members) for which a condition holds.
    pub fn members_where(
        &self,
        condition: &Snippet,
        constants: &mut KnownConstants,
    ) -> BuildResult<Vec<Vec<Constant>>> {
        let candidates = self.members(MAX_CANDIDATES, constants)?;
        let tree = constants.with_indices(&candidates[0], |known| known.tree(condition))?;
        let sizes = candidates.iter().flatten().map(|index| index.value.size());
        let size = sizes.fold(0.0, f64::max);
        let mut members = Vec::new();
        for member in candidates {
            let value =
                constants.with_indices(&member, |known| known.value_of(&tree, condition, size));
            let value = value.map_err(|error| error.with_suffix(&member_suffix(&member)))?;
            if !matches!(value, Value::Truth(_)) {
                let found = value.described();
                let message = format!("expected a condition such as k != 2, but this is {found}");
                return Err(DefinitionError::of(condition, message));
            }
            if value.numbers()[0] > 0.0 {
                members.push(member);
            }
        }
        if members.is_empty() {
            let message = "this holds for no map of the family; widen it, or remove the family";
            return Err(DefinitionError::of(condition, message));
        }
        Ok(members)
    }

    fn too_large(&self, most: usize) -> DefinitionError {
        DefinitionError::of(
            self.snippet,
            format!("this family has more maps than the limit of {most}; shorten its range"),
        )
    }

    fn values(
        &self,
        index: &FamilyIndex,
        constants: &mut KnownConstants,
    ) -> BuildResult<Vec<Value>> {
        let mut values = Vec::new();
        for span in &index.listed {
            let value = constants.value(&self.snippet.text[span.clone()].into());
            // A mistake is shown in the whole text, and not in this part of it.
            values.push(value.map_err(|error| {
                let span = span.start + error.span.start..span.start + error.span.end;
                DefinitionError::within(self.snippet)(FormulaError {
                    span,
                    message: error.message,
                })
            })?);
        }
        if index.has_dots {
            self.filled_in(&values)
        } else {
            Ok(values)
        }
    }

    /// All the values of a range, from those before its dots and the one after them.
    fn filled_in(&self, values: &[Value]) -> BuildResult<Vec<Value>> {
        let numbers: Option<Vec<f64>> = values.iter().map(Value::real).collect();
        let Some((&last, start)) = numbers.as_deref().and_then(<[f64]>::split_last) else {
            return Err(DefinitionError::of(
                self.snippet,
                "a range runs over real numbers; list other values one by one",
            ));
        };
        let first = start[0];
        let step = start.get(1).map_or(1.0, |second| second - first);
        let nth = |count: usize| first + count as f64 * step;
        let steps = (last - first) / step;
        let is_even = start
            .iter()
            .enumerate()
            .all(|(count, number)| (number - nth(count)).abs() <= SLACK * step.abs());
        if !(is_even && steps > -SLACK && (steps - steps.round()).abs() < SLACK) {
            let message = format!(
                "steps of {step} do not lead from {first} to {last}; give ends that they do lead \
                 between"
            );
            return Err(DefinitionError::of(self.snippet, message));
        }
        if steps >= MAX_MAPS as f64 {
            return Err(self.too_large(MAX_MAPS));
        }
        Ok((0..=steps.round() as usize)
            .map(|count| Value::number(nth(count)))
            .collect())
    }
}

impl FamilyIndex {
    /// Reads the values in the bytes `body` of `text`. `None` if they are no list and no range.
    fn read(name: Name, text: &str, body: Range<usize>) -> Option<Self> {
        let mut all = syntax::words(&text[body.clone()]);
        // A bar over 1, n is a range too.
        if all
            .first()
            .is_some_and(|first| first.kind == TokenKind::Function("bar"))
        {
            all.remove(0);
            for comma in all.iter_mut().filter(|token| token.is(&[','])) {
                comma.kind = TokenKind::Symbol('…');
            }
        }
        // The values may stand in braces, as a set.
        let (tokens, mut start, end) = match &all[..] {
            [open, inside @ .., close]
                if open.is(&['{', syntax::OPEN_SET]) && outermost(&all).count() == 2 =>
            {
                (inside, open.span.end, close.span.start)
            }
            all => (all, 0, body.len()),
        };

        // A value is all the text between two marks, since a font command makes no token. Between
        // the comma and the dots of `0, …, 8` there is none.
        let mut listed = Vec::new();
        let mut counts_before_dots = Vec::new();
        let mut first_token = 0;
        for index in outermost(tokens).filter(|&index| tokens[index].is(&[',', ';', '…', ':'])) {
            let mark = &tokens[index];
            if index > first_token {
                listed.push(body.start + start..body.start + mark.span.start);
            }
            if mark.is(&['…', ':']) {
                counts_before_dots.push(listed.len());
            }
            (start, first_token) = (mark.span.end, index + 1);
        }
        if tokens.len() > first_token {
            listed.push(body.start + start..body.start + end);
        }

        // Dots stand once, before the last of two values or more.
        let is_sound = match counts_before_dots[..] {
            [] => !listed.is_empty(),
            [count] => count > 0 && count + 1 == listed.len(),
            _ => false,
        };
        is_sound.then_some(Self {
            name,
            listed,
            has_dots: !counts_before_dots.is_empty(),
        })
    }
}

/// Which map of a family a message is about.
pub fn member_suffix(member: &[Constant]) -> String {
    let value = |index: &Constant| {
        format!(
            "{} = {}",
            index.name,
            Printer::default().value(&index.value)
        )
    };
    let values: Vec<String> = member
        .iter()
        .filter(|index| index.name.base != SIGN)
        .map(value)
        .collect();
    if values.is_empty() {
        String::new()
    } else {
        format!(" (at {})", values.join(", "))
    }
}
