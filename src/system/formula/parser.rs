//! Parses a formula's tokens by recursive descent.

use std::ops::Range;

use super::builder::Builder;
use super::lexer::{self, Kind, Token};
use super::{Formula, FormulaError, Op, Operand, mistake};
use crate::limits::{MAX_FORMULA_CHARS, MAX_FORMULA_DEPTH};

type Parsed<T> = Result<T, FormulaError>;

const AMBIGUOUS_COMMA: &str = "this comma is ambiguous: it may be a decimal comma or a separator; \
                               separate values with \";\", or write decimals with a point";

/// Parses `text`, and says how many arguments it takes. A head such as `f(u, v) :=` names them;
/// otherwise they are `arguments`, as far as they are used.
pub fn parse(text: &str, arguments: &[&str]) -> Parsed<(Formula, usize)> {
    let length = text.chars().count();
    if length > MAX_FORMULA_CHARS {
        let message = format!("the formula has {length} characters, past the limit of {MAX_FORMULA_CHARS}; shorten it");
        return mistake(0..0, message);
    }
    let (body, declared) = head(text)?;
    let arguments = declared.as_deref().unwrap_or(arguments);
    let tokens = lexer::tokens(text, body, arguments)?;
    let coordinates = coordinates(without_outer_brackets(&tokens))?;
    let mut parser = Parser {
        tokens: &[],
        end: text.len(),
        arguments,
        dimension: coordinates.len(),
        order: declared.as_ref().map_or(1, Vec::len),
        depth: 0,
        in_bars: false,
        builder: Builder::default(),
    };
    let outputs = coordinates.into_iter().map(|tokens| parser.whole(tokens)).collect::<Parsed<_>>()?;
    Ok((Formula { nodes: parser.builder.nodes, outputs }, parser.order))
}

/// Where the body starts, and the names that a head declares.
fn head(text: &str) -> Parsed<(usize, Option<Vec<&str>>)> {
    let Some(equals) = text.find('=') else { return Ok((0, None)) };
    let inside = text[..equals].split_once('(').and_then(|(_, rest)| rest.rsplit_once(')'));
    let names: Option<Vec<&str>> = inside.map(|(names, _)| names.split([',', ';']).map(str::trim).collect());
    let is_name = |name: &&str| !name.is_empty() && name.chars().all(char::is_alphabetic);
    match names {
        Some(names) if names.iter().all(is_name) && (1..names.len()).all(|i| !names[..i].contains(&names[i])) => {
            Ok((equals + 1, Some(names)))
        }
        _ => {
            mistake(0..equals + 1, "write a head as f(x, y) =, with a name of letters for each point, or leave it out")
        }
    }
}

fn depth_change(token: &Token) -> isize {
    match token.kind {
        Kind::Symbol('(' | '[' | '{') => 1,
        Kind::Symbol(')' | ']' | '}') => -1,
        _ => 0,
    }
}

/// The tokens that no bracket encloses, with their places, up to a bracket that closes an earlier one.
fn outermost(tokens: &[Token]) -> impl Iterator<Item = (usize, &Token)> {
    let mut depth = 0;
    let with_depth = tokens.iter().enumerate().map(move |(index, token)| {
        depth += depth_change(token);
        (depth, index, token)
    });
    with_depth.take_while(|entry| entry.0 >= 0).filter(|entry| entry.0 == 0).map(|entry| (entry.1, entry.2))
}

/// Strips brackets that enclose several coordinates.
fn without_outer_brackets(tokens: &[Token]) -> &[Token] {
    match tokens {
        [open, inside @ .., close]
            if matches!(open.kind, Kind::Symbol(symbol) if close.kind == Kind::Symbol(closing(symbol)))
                && outermost(tokens).count() == 1
                && outermost(inside).any(|(_, token)| matches!(token.kind, Kind::Symbol(',' | ';'))) =>
        {
            inside
        }
        _ => tokens,
    }
}

fn closing(open: char) -> char {
    match open {
        '(' => ')',
        '[' => ']',
        '{' => '}',
        _ => '\0',
    }
}

fn has_decimal_comma(token: &Token) -> bool {
    matches!(token.kind, Kind::Number { has_comma: true, .. })
}

fn coordinates(tokens: &[Token]) -> Parsed<Vec<&[Token]>> {
    let find = |symbol: char| outermost(tokens).find(|(_, token)| token.kind == Kind::Symbol(symbol));
    let decimal = outermost(tokens).find(|(_, token)| has_decimal_comma(token));
    let separator = match (find(';'), find(','), decimal) {
        (Some(_), Some((_, comma)), _) | (None, Some(_), Some((_, comma))) => {
            return mistake(comma.span.clone(), AMBIGUOUS_COMMA);
        }
        (None, Some(_), None) => ',',
        _ => ';',
    };
    let mut parts = Vec::new();
    let mut start = 0;
    for (index, _) in outermost(tokens).filter(|(_, token)| token.kind == Kind::Symbol(separator)) {
        parts.push(&tokens[start..index]);
        start = index + 1;
    }
    parts.push(&tokens[start..]);
    Ok(parts)
}

struct Parser<'a> {
    /// What is left of the coordinate being read.
    tokens: &'a [Token],
    /// Where that coordinate ends in the text.
    end: usize,
    arguments: &'a [&'a str],
    dimension: usize,
    order: usize,
    depth: usize,
    in_bars: bool,
    builder: Builder,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Option<Kind> {
        self.tokens.first().map(|token| token.kind)
    }

    fn here(&self) -> Range<usize> {
        self.tokens.first().map_or(self.end..self.end, |token| token.span.clone())
    }

    fn eat(&mut self, symbol: char) -> bool {
        let found = self.peek() == Some(Kind::Symbol(symbol));
        self.tokens = &self.tokens[usize::from(found)..];
        found
    }

    fn whole(&mut self, tokens: &'a [Token]) -> Parsed<Operand> {
        self.tokens = tokens;
        self.end = tokens.last().map_or(self.end, |token| token.span.end);
        let value = self.sum()?;
        match self.peek() {
            None => Ok(value),
            Some(Kind::Symbol(')' | ']' | '}')) => mistake(self.here(), "this bracket closes nothing; remove it"),
            Some(_) => mistake(self.here(), "an operator such as + or * is missing before this"),
        }
    }

    /// Runs `rule` one level deeper. All recursion passes through here.
    fn nested(&mut self, rule: fn(&mut Self) -> Parsed<Operand>) -> Parsed<Operand> {
        if self.depth == MAX_FORMULA_DEPTH {
            let message = format!("the formula is nested past the limit of {MAX_FORMULA_DEPTH} deep; flatten it");
            return mistake(self.here(), message);
        }
        self.depth += 1;
        let value = rule(self);
        self.depth -= 1;
        value
    }

    /// Refuses a constant part, from the byte `start` on, that is not a number.
    fn finite(&self, value: Operand, start: usize) -> Parsed<Operand> {
        match value {
            Operand::Number(number) if !number.is_finite() => {
                mistake(start..self.here().start, format!("this is {number}; use a finite value"))
            }
            _ => Ok(value),
        }
    }

    fn sum(&mut self) -> Parsed<Operand> {
        let start = self.here().start;
        let mut sum = self.product()?;
        loop {
            let op = match () {
                () if self.eat('+') => Op::Add,
                () if self.eat('-') => Op::Sub,
                () => return self.finite(sum, start),
            };
            let term = self.product()?;
            sum = self.builder.binary(op, sum, term);
        }
    }

    /// Whether a factor follows with no sign of multiplication.
    fn at_implicit_factor(&self) -> bool {
        match self.peek() {
            Some(Kind::Symbol(symbol)) => "([{".contains(symbol) || (symbol == '|' && !self.in_bars),
            Some(Kind::Number { .. }) | None => false,
            Some(_) => true,
        }
    }

    fn product(&mut self) -> Parsed<Operand> {
        let start = self.here().start;
        let mut product = self.signed()?;
        let mut bare_number = matches!(product, Operand::Number(_));
        loop {
            let op = if self.eat('/') {
                Op::Div
            } else if self.eat('*') || self.at_implicit_factor() {
                Op::Mul
            } else {
                return self.finite(product, start);
            };
            let (span, next) = (self.here(), self.peek());
            let factor = self.signed()?;
            if op == Op::Div && factor == Operand::Number(0.0) {
                return mistake(span, "this divides by zero; change the divisor");
            }
            // 1/2x is the fraction ½ times x, but readers disagree on x/2y.
            bare_number &= matches!(next, Some(Kind::Number { .. }));
            if op == Op::Div && !bare_number && self.at_implicit_factor() {
                let message = "it is unclear how far this divisor reaches; write a/(bc) or (a/b)c";
                return mistake(span.start..self.here().end, message);
            }
            product = self.builder.binary(op, product, factor);
        }
    }

    fn signed(&mut self) -> Parsed<Operand> {
        let mut negative = false;
        loop {
            if self.eat('-') {
                negative = !negative;
            } else if !self.eat('+') {
                break;
            }
        }
        let value = self.power()?;
        Ok(if negative { self.builder.unary(Op::Neg, value) } else { value })
    }

    fn power(&mut self) -> Parsed<Operand> {
        let start = self.here().start;
        let mut value = self.atom()?;
        if self.eat('^') {
            let exponent = self.nested(Self::signed)?;
            value = self.builder.power(value, exponent);
        }
        self.finite(value, start)
    }

    fn atom(&mut self) -> Parsed<Operand> {
        let span = self.here();
        let Some(kind) = self.peek() else {
            return mistake(span, "a value is missing here; add a number, a variable or a bracket");
        };
        self.tokens = &self.tokens[1..];
        match kind {
            Kind::Number { value, .. } | Kind::Constant(value) => Ok(Operand::Number(value)),
            Kind::Variable { argument, subscript } => self.variable(argument, subscript, span),
            Kind::Function(name, count) => self.call(name, count, span),
            Kind::Fraction => {
                let (above, below) = (self.nested(Self::fraction_part)?, self.nested(Self::fraction_part)?);
                Ok(self.builder.binary(Op::Div, above, below))
            }
            Kind::Symbol('|') => {
                let inside = self.enclosed(true, '|', &span)?;
                Ok(self.builder.unary(Op::Abs, inside))
            }
            Kind::Symbol(open @ ('(' | '[' | '{')) => self.enclosed(false, closing(open), &span),
            Kind::Symbol(symbol) => mistake(span, format!("a value is missing before \"{symbol}\"; add one")),
        }
    }

    fn fraction_part(&mut self) -> Parsed<Operand> {
        match self.peek() {
            Some(Kind::Symbol('{') | Kind::Constant(_)) => self.atom(),
            Some(Kind::Number { .. }) if self.here().len() == 1 => self.atom(),
            _ => mistake(self.here(), "put this part of the fraction in braces, as in \\frac{x}{2}"),
        }
    }

    fn inner_sum(&mut self, in_bars: bool) -> Parsed<Operand> {
        let outer = std::mem::replace(&mut self.in_bars, in_bars);
        let value = self.nested(Self::sum);
        self.in_bars = outer;
        value
    }

    fn enclosed(&mut self, in_bars: bool, close: char, open: &Range<usize>) -> Parsed<Operand> {
        let value = self.inner_sum(in_bars)?;
        self.close(close, open)?;
        Ok(value)
    }

    fn close(&mut self, close: char, open: &Range<usize>) -> Parsed<()> {
        match self.peek() {
            _ if self.eat(close) => Ok(()),
            None => mistake(open.clone(), format!("this is never closed; add \"{close}\"")),
            Some(_) => mistake(self.here(), format!("expected an operator or \"{close}\" here")),
        }
    }

    fn variable(&mut self, argument: usize, subscript: Option<usize>, span: Range<usize>) -> Parsed<Operand> {
        let (name, dimension) = (self.arguments[argument], self.dimension);
        let coordinate = match subscript {
            None if dimension == 1 => 1,
            None => {
                let message = format!("{name} is a whole point; write its coordinates as {name}1 to {name}{dimension}");
                return mistake(span, message);
            }
            Some(number) if (1..=dimension).contains(&number) => number,
            Some(number) => {
                let message = format!(
                    "there is no coordinate {number}: they count from 1 and the formula has {dimension}; \
                     separate coordinates with \";\" (a comma between digits is a decimal comma)"
                );
                return mistake(span, message);
            }
        };
        self.order = self.order.max(argument + 1);
        Ok(Operand::Input(argument * dimension + coordinate - 1))
    }

    fn call(&mut self, name: &str, count: usize, span: Range<usize>) -> Parsed<Operand> {
        let exponent = if self.eat('^') { Some(self.nested(Self::atom)?) } else { None };
        if matches!(exponent, Some(Operand::Number(..0.0))) {
            return mistake(span, "a negative power of a function is ambiguous; write asin(x) or 1/sin(x)");
        }
        let values = match self.peek() {
            Some(Kind::Symbol(open @ ('(' | '[' | '{'))) => self.value_list(closing(open), count)?,
            // The bar of √3x covers only the 3.
            _ if name == "sqrt" => vec![self.nested(Self::atom)?],
            _ => vec![self.nested(Self::bare_argument)?],
        };
        let value = match values[..] {
            [a] if count == 1 => self.builder.call(name, a, a),
            [a, ref rest @ ..]
                if count == 2 && (rest.len() == 1 || !rest.is_empty() && ["min", "max"].contains(&name)) =>
            {
                rest.iter().fold(a, |a, &b| self.builder.call(name, a, b))
            }
            _ => {
                let form = if count == 1 { "a" } else { "a; b" };
                return mistake(span, format!("{name} cannot take {} values; write {name}({form})", values.len()));
            }
        };
        Ok(exponent.map_or(value, |exponent| self.builder.power(value, exponent)))
    }

    /// The 2πx of `sin 2πx`: factors up to the next operator or function.
    fn bare_argument(&mut self) -> Parsed<Operand> {
        let mut product = self.signed()?;
        while matches!(self.peek(), Some(Kind::Constant(_) | Kind::Variable { .. })) {
            let factor = self.power()?;
            product = self.builder.binary(Op::Mul, product, factor);
        }
        Ok(product)
    }

    fn value_list(&mut self, close: char, count: usize) -> Parsed<Vec<Operand>> {
        let open = self.here();
        self.tokens = &self.tokens[1..];
        if count > 1
            && !outermost(self.tokens).any(|(_, token)| token.kind == Kind::Symbol(';'))
            && let Some((_, number)) = outermost(self.tokens).find(|(_, token)| has_decimal_comma(token))
        {
            return mistake(number.span.clone(), AMBIGUOUS_COMMA);
        }
        let mut values = vec![self.inner_sum(false)?];
        while self.eat(',') || self.eat(';') {
            values.push(self.inner_sum(false)?);
        }
        self.close(close, &open)?;
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::formula::DEFAULT_ARGUMENTS;

    #[test]
    fn formulas_read_as_they_do_on_paper() {
        let (x, y): (f64, f64) = (0.3, 0.7);
        let pi = std::f64::consts::PI;
        for (text, expected) in [
            ("1/2x + 3y", x / 2.0 + 3.0 * y),
            ("−0,5x_1·y_{1}", -0.5 * x * y),
            ("-x^2", -x * x),
            ("2^3^2", 512.0),
            ("2^-1x", x / 2.0),
            ("x²y³", x * x * y.powi(3)),
            ("(x+y)/(2+x+y)", (x + y) / (2.0 + x + y)),
            ("sin 2pix cos y", (2.0 * pi * x).sin() * y.cos()),
            ("SIN(X)y", x.sin() * y),
            ("sin^2(x)", x.sin().powi(2)),
            ("2|x-|y||", 2.0 * (x - y).abs()),
            ("max(0,5; x; 0,1)", 0.5),
            ("min(x,0.5)", x),
            ("1e-1x + e", x / 10.0 + std::f64::consts::E),
            (r"f(u,v) := \frac{u}{2}\cdot\left(v+0{,}5\right)", x / 2.0 * (y + 0.5)),
            (r"\frac12x + \tfrac 3 4 + \frac{y}2", x / 2.0 + 0.75 + y / 2.0),
            (r"\sqrt3 x/4 + √2y", 3f64.sqrt() * x / 4.0 + 2f64.sqrt() * y),
            ("(-x)^3", -x.powi(3)),
        ] {
            let (formula, _) = parse(text, &DEFAULT_ARGUMENTS).unwrap_or_else(|e| panic!("{text}: {e:?}"));
            let value = formula.evaluate(&[x, y])[0];
            assert!((value - expected).abs() < 1e-12, "{text} gave {value}, not {expected}");
        }
    }

    #[test]
    fn mistakes_are_located_and_explained() {
        for (text, culprit, cause) in [
            ("max(0,5)", "0,5", "ambiguous"),
            ("(0,5x1, x2)", "0,5", "ambiguous"),
            ("x/2y", "2y", "divisor"),
            ("x1 ; x3", "x3", "no coordinate 3"),
            ("x ; y", "x", "whole point"),
            ("sinn(x)", "sinn", "did you mean \"sin\""),
            ("(x + 1", "(", "never closed"),
            ("x + 1)", ")", "closes nothing"),
            ("x / 0", "0", "divides by zero"),
            ("x + sqrt(-1)", "sqrt(-1)", "NaN"),
            (r"\frac x2 y", "x2", "braces"),
            (r"\frac{x}23", "23", "braces"),
            ("2 3", "3", "operator"),
            ("x + ", "", "missing"),
        ] {
            let error = parse(text, &DEFAULT_ARGUMENTS).unwrap_err();
            assert_eq!(&text[error.span], culprit, "{text}");
            assert!(error.message.contains(cause), "{text}: {}", error.message);
        }
    }
}
