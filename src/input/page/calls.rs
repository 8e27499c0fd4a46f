//! Maps that are written in terms of an earlier one.
//!
//! After `f(x) = x/3`, the map `g(x) = f(x) + 2/3` becomes `g(x) = (x/3) + 2/3`. That is a matter
//! of text as long as the earlier map is taken at the same point, and only such a call is read.

use std::ops::Range;

use super::PageReader;
use crate::error::{Result, error_at};
use crate::limits::MAX_FORMULA_CHARS;
use crate::system::definition::Body;
use crate::system::notation::Name;
use crate::system::notation::syntax::statement::{self, Layout};
use crate::system::notation::syntax::{self, Head, Pattern, Token, TokenKind, outermost};

/// A map that a later one may call.
struct Callee {
    label: Name,
    arguments: Vec<Pattern>,
    /// Its own calls are written out.
    value: String,
}

/// A name and the brackets after it.
struct Call {
    label: Name,
    span: Range<usize>,
}

fn calls(text: &str) -> Vec<Call> {
    let tokens = syntax::words(text);
    let call = |start: usize| {
        let (label, rest): (Name, &[Token]) = match &tokens[start..] {
            [
                Token {
                    kind: TokenKind::Name(base),
                    ..
                },
                Token {
                    kind: TokenKind::Subscript(subscript),
                    ..
                },
                rest @ ..,
            ] => (Name::plain(base).with_subscript(subscript), rest),
            [
                Token {
                    kind: TokenKind::Name(base),
                    ..
                },
                rest @ ..,
            ] => (Name::plain(base), rest),
            _ => return None,
        };
        rest.first().filter(|open| open.is(&['(']))?;
        let close = &rest[outermost(rest).nth(1)?];
        Some(Call {
            label,
            span: tokens[start].span.start..close.span.end,
        })
    };
    (0..tokens.len()).filter_map(call).collect()
}

/// The names in a text that have brackets after them.
pub fn called_names(text: &str) -> impl Iterator<Item = Name> {
    calls(text).into_iter().map(|call| call.label)
}

/// The head of a map, and the bytes of its value.
fn parts(text: &str) -> Option<(Option<Name>, Vec<Pattern>, Range<usize>)> {
    let statement = statement::split(text, Layout::OneMap)
        .statements
        .into_iter()
        .next()?;
    match statement.head {
        Head::Map { label, arguments } => Some((label, arguments, statement.body)),
        _ => None,
    }
}

impl PageReader<'_> {
    pub(super) fn write_out_calls(&mut self) -> Result<()> {
        let mut callees: Vec<Callee> = Vec::new();
        for index in 0..self.definition.clauses.len() {
            let clause = &self.definition.clauses[index];
            let Some(formula) = clause.body.formula() else {
                continue;
            };
            let Some((label, arguments, body)) = parts(&formula.text) else {
                continue;
            };
            let start = formula.at.unwrap_or(0) + body.start;
            let value =
                self.written_out(&formula.text[body.clone()], start, &arguments, &callees)?;
            if let Body::Formula(formula) = &mut self.definition.clauses[index].body {
                formula.text.replace_range(body, &value);
            }
            callees.extend(label.map(|label| Callee {
                label,
                arguments,
                value,
            }));
        }
        Ok(())
    }

    /// The `value` of a map of these `arguments`, with each call replaced. It stands at the byte
    /// `start` of the page.
    fn written_out(
        &self,
        value: &str,
        start: usize,
        arguments: &[Pattern],
        callees: &[Callee],
    ) -> Result<String> {
        // No formula is longer, in bytes. Building refuses one that is.
        const LONGEST: usize = 4 * MAX_FORMULA_CHARS;
        if value.len() > LONGEST {
            return Ok(value.to_owned());
        }
        let variables: Vec<&str> = arguments
            .iter()
            .flat_map(Pattern::names)
            .map(|name| name.base.as_str())
            .collect();
        let (mut written, mut done) = (String::new(), 0);
        for Call { label, span } in calls(value) {
            // A name that has a meaning already keeps it, as the R of R(60°) does.
            if span.start < done
                || written.len() > LONGEST
                || !self.all_labels.contains(&label)
                || self.is_value(&format!("{label}(1)"), &variables)
            {
                continue;
            }
            // A call is written as a head is.
            let called_at = parts(&format!("{} = 0", &value[span.clone()])).map(|(_, at, _)| at);
            let is_it = |callee: &&Callee| callee.label == label && callee.arguments == arguments;
            let Some(callee) = callees
                .iter()
                .rfind(is_it)
                .filter(|_| called_at.as_deref() == Some(arguments))
            else {
                let message = format!(
                    "a map may use an earlier one only at its own point, as in g(x) = f(x) + 1; \
                     write out what {label} gives here"
                );
                return Err(error_at(
                    self.text,
                    start + span.start..start + span.end,
                    message,
                ));
            };
            written += &format!("{}({})", &value[done..span.start], callee.value.trim());
            done = span.end;
        }
        Ok(written + &value[done..])
    }
}
