//! Single values of a TOML file, each with its place, so that an error can point at it.

use std::fmt::Display;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result, error_at, suggest};
use crate::settings::Settings;
use crate::system::definition::{Snippet, Term};
use crate::system::notation::constant;

pub type Item<'a> = Spanned<DeValue<'a>>;

/// The keys of the whole system that are no tables. TOML gives any that follows a table to that.
const TOP_KEYS: [&str; 9] = [
    "version",
    "name",
    "space",
    "dimension",
    "arguments",
    "domain",
    "mean",
    "transitions",
    "show",
];
/// The end of a sentence about one of them.
pub const MISPLACED: &str = "is for the whole system, but here it belongs to the table above it; \
    move it above the first table";

pub fn is_top_key(name: &str) -> bool {
    TOP_KEYS.iter().any(|key| key.eq_ignore_ascii_case(name))
}

pub struct TomlReader<'a> {
    pub text: &'a str,
}

impl<'a> TomlReader<'a> {
    pub fn error(&self, item: &Item<'_>, message: impl Display) -> Error {
        error_at(self.text, item.span(), message)
    }

    pub fn expected(&self, item: &Item<'_>, what: &str) -> Error {
        self.error(
            item,
            format!(
                "expected {what}, but found this {}",
                item.get_ref().type_str()
            ),
        )
    }

    /// The error for a key of the whole system that stands in a table, from the byte `start` on.
    pub fn misplaced(&self, key: &str, start: usize) -> Error {
        error_at(
            self.text,
            start..start + key.len(),
            format!("\"{key}\" {MISPLACED}"),
        )
    }

    /// The values of `keys`, which match in any case. Any other key is an error.
    pub fn fields<const N: usize>(
        &self,
        table: &'a DeTable<'a>,
        keys: [&str; N],
    ) -> Result<[Option<&'a Item<'a>>; N]> {
        let mut values = [None; N];
        for (key, value) in table {
            let name = key.get_ref();
            let index = keys
                .iter()
                .position(|known| known.eq_ignore_ascii_case(name));
            let problem = match index {
                Some(index) if values[index].is_none() => {
                    values[index] = Some(value);
                    continue;
                }
                Some(_) => {
                    format!("\"{name}\" is given twice, in different case; keep one spelling")
                }
                None if is_top_key(name) => format!("\"{name}\" {MISPLACED}"),
                None if Settings::key(name).is_ok() => {
                    format!("\"{name}\" is an option; move it under [render]")
                }
                None => format!("unknown key \"{name}\"; {}", suggest(name, &keys)),
            };
            return Err(error_at(self.text, key.span(), problem));
        }
        Ok(values)
    }

    pub fn table(&self, item: &'a Item<'a>) -> Result<&'a DeTable<'a>> {
        item.get_ref()
            .as_table()
            .ok_or_else(|| self.expected(item, "a table"))
    }

    pub fn string(&self, item: &'a Item<'a>) -> Result<&'a str> {
        item.get_ref()
            .as_str()
            .ok_or_else(|| self.expected(item, "text in quotes"))
    }

    pub fn truth(&self, item: &'a Item<'a>) -> Result<bool> {
        item.get_ref()
            .as_bool()
            .ok_or_else(|| self.expected(item, "true or false"))
    }

    /// The items of an array, each read by `each`. `what` describes the array in an error.
    pub fn list<T>(
        &self,
        item: &'a Item<'a>,
        what: &str,
        each: impl Fn(&'a Item<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        item.get_ref()
            .as_array()
            .ok_or_else(|| self.expected(item, what))?
            .iter()
            .map(each)
            .collect()
    }

    pub fn snippet(&self, item: &'a Item<'a>) -> Result<Snippet> {
        Ok(self.placed(self.string(item)?, item.span()))
    }

    /// A text that the bytes `span` give, perhaps in quotes.
    pub fn placed(&self, text: &str, span: Range<usize>) -> Snippet {
        // With escapes the text is not in the file as it is, and its place is that of the whole
        // string.
        let inside = self.text[span.clone()].strip_prefix(['"', '\'']);
        let start = inside
            .and_then(|inside| inside.find(text))
            .map_or(0, |at| at + 1);
        Snippet {
            text: text.to_owned(),
            at: Some(span.start + start),
        }
    }

    /// A number, or a constant formula in quotes such as "1/3".
    pub fn term(&self, item: &'a Item<'a>) -> Result<Term> {
        let number = match item.get_ref() {
            DeValue::Integer(whole) if whole.radix() == 10 => whole.as_str().parse().ok(),
            DeValue::Float(real) => real.as_str().parse().ok(),
            DeValue::String(_) => return self.snippet(item).map(Term::Formula),
            _ => None,
        };
        match number {
            Some(number) if f64::is_finite(number) => Ok(Term::Number(number)),
            Some(number) => Err(self.error(
                item,
                format!("{number} is not allowed; use a finite number"),
            )),
            None => Err(self.expected(item, "a number")),
        }
    }

    pub fn terms(&self, item: &'a Item<'a>) -> Result<Vec<Term>> {
        self.list(item, "a row of numbers such as [0.5, 0]", |number| {
            self.term(number)
        })
    }

    /// A whole number from 1 to `most`.
    pub fn count(&self, item: &'a Item<'a>, most: usize, complaint: String) -> Result<usize> {
        let number = match self.term(item)? {
            Term::Number(number) => Some(number),
            Term::Formula(formula) => constant(&formula.text),
        };
        (1..=most)
            .find(|&count| number == Some(count as f64))
            .ok_or_else(|| self.error(item, complaint))
    }

    /// A term, or a vector or a matrix of them as a TOML array.
    pub fn constant(&self, item: &'a Item<'a>) -> Result<Term> {
        if item.get_ref().as_array().is_none() {
            return self.term(item);
        }
        let entry = |item: &'a Item<'a>| self.constant(item).map(|term| term.to_string());
        let text = format!("[{}]", self.list(item, "a list", entry)?.join(", "));
        Ok(Term::Formula(Snippet {
            text,
            at: Some(item.span().start),
        }))
    }

    /// A value as the command line would have it, and how deeply its lists nest.
    pub fn option_text(&self, item: &'a Item<'a>) -> Result<(String, usize)> {
        let text = match item.get_ref() {
            DeValue::String(text) => text.to_string(),
            DeValue::Integer(whole) if whole.radix() == 10 => whole.as_str().to_owned(),
            DeValue::Float(real) => real.as_str().to_owned(),
            DeValue::Boolean(switch) => switch.to_string(),
            _ => {
                let parts = self.list(item, "text, a number or a list", |part| {
                    self.option_text(part)
                })?;
                // [[1, 0], [0, 1]] is 1,0;0,1 there: the deeper the parts, the stronger their
                // separator.
                let (texts, depths): (Vec<String>, Vec<usize>) = parts.into_iter().unzip();
                let depth = depths.into_iter().max().unwrap_or(0).min(2);
                return Ok((texts.join([",", ";", "|"][depth]), depth + 1));
            }
        };
        Ok((text, 0))
    }
}
