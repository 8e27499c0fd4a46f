//! Splits a formula into tokens, as typed or as pasted from a paper or its LaTeX source.

use std::f64::consts::{E, PI, TAU};
use std::ops::Range;

use super::functions;
use super::{FormulaError, mistake};
use crate::error::suggest;

const CONSTANTS: [(&str, f64); 4] = [("pi", PI), ("π", PI), ("tau", TAU), ("e", E)];
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
/// LaTeX commands that only change the look.
const STYLING: [&str; 11] =
    ["left", "right", "big", "bigl", "bigr", "quad", "mbox", "text", "textbf", "mathrm", "operatorname"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number {
        value: f64,
        has_comma: bool,
    },
    Constant(f64),
    Variable {
        argument: usize,
        subscript: Option<usize>,
    },
    Function(&'static str, usize),
    /// LaTeX's `\frac`.
    Fraction,
    /// One of `+ - * / ^ ( ) [ ] { } | , ;`.
    Symbol(char),
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Range<usize>,
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    arguments: &'a [&'a str],
    tokens: Vec<Token>,
}

/// The tokens of `text[from..]`.
pub fn tokens(text: &str, from: usize, arguments: &[&str]) -> Result<Vec<Token>, FormulaError> {
    let mut lexer = Lexer { text, at: from, arguments, tokens: Vec::new() };
    while let Some(next) = lexer.rest().chars().next() {
        let start = lexer.at;
        if let Some(kind) = lexer.token(next)? {
            lexer.push(kind, start);
        }
    }
    Ok(lexer.tokens)
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn skip(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn push(&mut self, kind: Kind, start: usize) {
        // `\mbox{\textbf{;}}` leaves braces round a lone semicolon; they mean nothing.
        if let ([.., open, separator], Kind::Symbol('}')) = (&self.tokens[..], kind)
            && (open.kind, separator.kind) == (Kind::Symbol('{'), Kind::Symbol(';'))
        {
            self.tokens.remove(self.tokens.len() - 2);
            return;
        }
        self.tokens.push(Token { kind, span: start..self.at });
    }

    fn token(&mut self, next: char) -> Result<Option<Kind>, FormulaError> {
        let start = self.at;
        // In LaTeX, \frac12 is a half.
        let follows_fraction = match &self.tokens[..] {
            [.., last] if last.kind == Kind::Fraction => true,
            [.., fraction, above] => fraction.kind == Kind::Fraction && matches!(above.kind, Kind::Number { .. }),
            _ => false,
        };
        if let Some(digit) = next.to_digit(10).filter(|_| follows_fraction) {
            self.at += 1;
            return Ok(Some(Kind::Number { value: digit.into(), has_comma: false }));
        }
        if next.is_ascii_digit() || self.rest().strip_prefix('.').is_some_and(starts_with_digit) {
            return self.number().map(Some);
        }
        if SUPERSCRIPTS.contains(next) {
            let value = self.small_digits(SUPERSCRIPTS).unwrap_or(0) as f64;
            self.push(Kind::Symbol('^'), start);
            return Ok(Some(Kind::Number { value, has_comma: false }));
        }
        if next.is_alphabetic() {
            return self.name().map(Some);
        }
        self.at += next.len_utf8();
        Ok(Some(match next {
            '\\' => return self.command(start),
            '$' => return Ok(None),
            _ if next.is_whitespace() => return Ok(None),
            '*' if self.skip("*") => Kind::Symbol('^'),
            '−' | '–' | '—' | '‐' | '‑' => Kind::Symbol('-'),
            '·' | '⋅' | '×' | '∙' | '∗' => Kind::Symbol('*'),
            '÷' | '∕' | '⁄' => Kind::Symbol('/'),
            '√' => Kind::Function("sqrt", 1),
            '½' => Kind::Number { value: 0.5, has_comma: false },
            '⅓' => Kind::Number { value: 1.0 / 3.0, has_comma: false },
            '⅔' => Kind::Number { value: 2.0 / 3.0, has_comma: false },
            '¼' => Kind::Number { value: 0.25, has_comma: false },
            '¾' => Kind::Number { value: 0.75, has_comma: false },
            _ if "+-*/^()[]{}|,;".contains(next) => Kind::Symbol(next),
            _ => return mistake(start..self.at, format!("{next:?} has no meaning in a formula; remove it")),
        }))
    }

    /// What follows a backslash.
    fn command(&mut self, start: usize) -> Result<Option<Kind>, FormulaError> {
        if [";", ",", "!", ":", " ", "\\"].iter().any(|space| self.skip(space)) {
            return Ok(None);
        }
        match self.take_while(|c| c.is_ascii_alphabetic()) {
            "cdot" | "times" => Ok(Some(Kind::Symbol('*'))),
            "frac" | "dfrac" | "tfrac" => Ok(Some(Kind::Fraction)),
            "sqrt" if self.rest().starts_with('[') => {
                mistake(start..self.at, "\\sqrt[n] is not read; write cbrt(x) or x^(1/n)")
            }
            word if STYLING.contains(&word) => Ok(None),
            "" => mistake(start..self.at, "this backslash starts no command; remove it"),
            _ => {
                self.at = start + 1;
                self.name().map(Some)
            }
        }
    }

    fn number(&mut self) -> Result<Kind, FormulaError> {
        let start = self.at;
        let digits = |lexer: &mut Self| !lexer.take_while(|c| c.is_ascii_digit()).is_empty();
        digits(self);
        let is_comma = |comma: &&str| self.rest().strip_prefix(*comma).is_some_and(starts_with_digit);
        let comma = [",", "{,}"].into_iter().find(is_comma);
        if self.skip(comma.unwrap_or(".")) {
            digits(self);
        }
        let before_exponent = self.at;
        if self.skip("e") || self.skip("E") {
            let _sign = self.skip("-") || self.skip("−") || self.skip("+");
            if !digits(self) {
                self.at = before_exponent;
            }
        }
        let written = self.text[start..self.at].replace(comma.unwrap_or("."), ".").replace('−', "-");
        match written.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Kind::Number { value, has_comma: comma.is_some() }),
            _ => mistake(start..self.at, "this number is too large; use a smaller one"),
        }
    }

    /// The longest name that the text starts with, so `pix` is π times x.
    fn name(&mut self) -> Result<Kind, FormulaError> {
        let variables = self.arguments.iter().enumerate();
        let names: Vec<(&str, Kind)> = (functions::names().map(|(name, count)| (name, Kind::Function(name, count))))
            .chain(CONSTANTS.iter().map(|&(name, value)| (name, Kind::Constant(value))))
            .chain(variables.map(|(argument, &name)| (name, Kind::Variable { argument, subscript: None })))
            .collect();
        let rest = self.rest();
        let found = names
            .iter()
            .filter(|(name, _)| rest.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name)))
            .max_by_key(|(name, _)| (name.len(), rest.starts_with(name)));
        let Some(&(name, kind)) = found else {
            // Blame the whole word, though its first letters were read as other names.
            self.at = self.text[..self.at].trim_end_matches(char::is_alphabetic).len();
            let (start, word) = (self.at, self.take_while(char::is_alphabetic));
            let advice = match word.chars().count() {
                1 => format!("the arguments are {}; `arguments` sets other names", self.arguments.join(", ")),
                _ => suggest(word, &names.iter().map(|name| name.0).collect::<Vec<_>>()),
            };
            return mistake(start..self.at, format!("\"{word}\" is not a known name; {advice}"));
        };
        self.at += name.len();
        Ok(match kind {
            Kind::Variable { argument, .. } => Kind::Variable { argument, subscript: self.subscript()? },
            other => other,
        })
    }

    fn subscript(&mut self) -> Result<Option<usize>, FormulaError> {
        let start = self.at;
        let marked = self.skip("_");
        let braced = marked && self.skip("{");
        let subscript = self.small_digits("0123456789").or_else(|| self.small_digits(SUBSCRIPTS));
        if (marked && subscript.is_none()) || (braced && !self.skip("}")) {
            return mistake(start..self.at, "a subscript is a coordinate's number, as in x_1 or x_{1}");
        }
        if subscript.is_some() && self.rest().strip_prefix('.').is_some_and(starts_with_digit) {
            return mistake(start..self.at + 1, "a subscript runs into a number here; put an operator between them");
        }
        Ok(subscript)
    }

    /// A whole number written with the ten digits of `alphabet`.
    fn small_digits(&mut self, alphabet: &str) -> Option<usize> {
        self.take_while(|c| alphabet.contains(c))
            .chars()
            .filter_map(|c| alphabet.chars().position(|digit| digit == c))
            .reduce(|number, digit| number.saturating_mul(10).saturating_add(digit))
    }
}
