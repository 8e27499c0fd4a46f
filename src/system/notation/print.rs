//! Writes maps and values as text that has only one reading, and that reads back as the same.
//!
//! This is what shows a user how a formula was understood: `\sin x/2` comes out as `sin(x)/2`.

use super::meaning::Value;
use super::syntax::{Comparison, NodeKind, Operator, Tree};
use crate::system::Affine;
use crate::system::formula::number_text;

/// How tightly a piece of text holds together. It needs brackets where a tighter one is wanted.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Logic,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

#[derive(Clone, Copy, Default)]
pub struct Printer<'a> {
    /// Of the arguments.
    pub names: &'a [String],
    pub is_complex: bool,
    /// Significant digits. With none, numbers read back to the same bits.
    pub digits: Option<usize>,
}

/// A number to so many significant digits.
pub fn rounded(number: f64, digits: usize) -> f64 {
    let text = format!("{number:.*e}", digits - 1);
    // Adding 0 turns −0 into 0.
    text.parse().unwrap_or(number) + 0.0
}

fn bracketed(items: impl Iterator<Item = String>) -> String {
    format!("({})", items.collect::<Vec<String>>().join(", "))
}

/// Terms joined by their own signs.
fn sum(terms: impl Iterator<Item = String>) -> String {
    let mut text = String::new();
    for term in terms {
        match term.strip_prefix('-') {
            _ if text.is_empty() => text = term,
            Some(size) => text += &format!(" - {size}"),
            None => text += &format!(" + {term}"),
        }
    }
    if text.is_empty() {
        "0".to_owned()
    } else {
        text
    }
}

impl Printer<'_> {
    pub fn head(self) -> String {
        format!("f({}) = ", self.names.join(", "))
    }

    /// Rounded numbers, of which those far below the largest are 0: they are what is left of a sine
    /// of π.
    fn tidy(self, numbers: Vec<f64>) -> Vec<f64> {
        let Some(digits) = self.digits else {
            return numbers;
        };
        let largest = numbers
            .iter()
            .fold(0.0, |most, number| number.abs().max(most));
        let noise = 8.0 * f64::EPSILON * largest;
        let tidied = |number: f64| {
            if number.abs() < noise {
                0.0
            } else {
                rounded(number, digits)
            }
        };
        numbers.into_iter().map(tidied).collect()
    }

    /// A constant.
    pub fn value(self, value: &Value) -> String {
        let numbers = self.tidy(value.numbers());
        let row = |numbers: &[f64]| {
            let texts: Vec<String> = numbers.iter().copied().map(number_text).collect();
            texts.join(", ")
        };
        match value {
            Value::Real(_) => row(&numbers),
            // The imaginary part stays even if it is 0, so that the number reads back as complex.
            Value::Complex(_) => {
                let real = (numbers[0] != 0.0).then(|| number_text(numbers[0]));
                let imaginary = format!("{}i", number_text(numbers[1] + 0.0));
                sum(real.into_iter().chain([imaginary]))
            }
            Value::Vector(_) => format!("({})", row(&numbers)),
            Value::Matrix(matrix) => {
                let rows: Vec<String> = numbers.chunks(matrix.columns).map(row).collect();
                format!("[[{}]]", rows.join("], ["))
            }
            Value::Truth(_) if numbers[0] > 0.0 => "(0 < 1)".to_owned(),
            Value::Truth(_) => "(1 < 0)".to_owned(),
        }
    }

    /// An affine map, with no head. Terms that are 0 are left out.
    pub fn affine(self, affine: &Affine) -> String {
        if self.is_complex {
            return self.complex_affine(affine);
        }
        let dimension = affine.dimension();
        let entries = self.tidy(affine.entries.clone());
        let offset = self.tidy(affine.offset.clone());
        let coordinate = |row: usize| {
            let mut terms = Vec::new();
            for (matrix, name) in entries.chunks(dimension * dimension).zip(self.names) {
                for axis in 0..dimension {
                    let subscript = if dimension > 1 {
                        (axis + 1).to_string()
                    } else {
                        String::new()
                    };
                    terms.push((
                        matrix[row * dimension + axis],
                        format!(" {name}{subscript}"),
                    ));
                }
            }
            terms.push((offset[row], String::new()));
            terms.retain(|(number, _)| *number != 0.0);
            sum(terms
                .into_iter()
                .map(|(number, variable)| number_text(number) + &variable))
        };
        if dimension == 1 {
            coordinate(0)
        } else {
            bracketed((0..dimension).map(coordinate))
        }
    }

    /// Every linear map of the plane is α z + β z̄.
    fn complex_affine(self, affine: &Affine) -> String {
        let (mut parts, mut factors) = (Vec::new(), Vec::new());
        for (matrix, name) in affine.matrices().zip(self.names) {
            let [a, b, c, d] =
                [matrix[0], matrix[1], matrix[2], matrix[3]].map(|entry| entry / 2.0);
            // The real and imaginary parts of α, and then those of β.
            parts.extend([a + d, c - b, a - d, c + b]);
            factors.extend([format!(" {name}"), format!(" conj({name})")]);
        }
        // The offset is one more term, with no factor.
        factors.push(String::new());
        let parts = [self.tidy(parts), self.tidy(affine.offset.clone())].concat();
        let term = |(parts, factor): (&[f64], String)| {
            let number = self.value(&Value::IMAGINARY_UNIT.with_numbers(parts.iter().copied()));
            match *parts {
                [0.0, 0.0] => None,
                [re, 0.0] => Some(number_text(re) + &factor),
                [0.0, _] => Some(number + &factor),
                _ if factor.is_empty() => Some(number),
                _ => Some(format!("({number}){factor}")),
            }
        };
        sum(parts.chunks(2).zip(factors).filter_map(term))
    }

    /// A tree whose names are bound, with no head.
    pub fn tree(self, tree: &Tree) -> String {
        self.part(tree, Precedence::Logic)
    }

    /// A tree's text, in brackets if it holds together less tightly than is `wanted`.
    fn part(self, tree: &Tree, wanted: Precedence) -> String {
        let (text, precedence) = self.bare(tree);
        if precedence < wanted {
            format!("({text})")
        } else {
            text
        }
    }

    /// A tree's text with no brackets round it, and how tightly that holds together.
    fn bare(self, tree: &Tree) -> (String, Precedence) {
        let parts = |wanted: Precedence| tree.parts.iter().map(move |part| self.part(part, wanted));
        let call = |name: &str| {
            (
                format!("{name}{}", bracketed(parts(Precedence::Logic))),
                Precedence::Atom,
            )
        };
        let joined = |wanted: Precedence, sign: &str| parts(wanted).collect::<Vec<_>>().join(sign);
        let only = |wanted: Precedence| self.part(&tree.parts[0], wanted);
        match &tree.form {
            NodeKind::Known { value, .. } => {
                let text = self.value(value);
                let precedence = match value {
                    Value::Complex(_) if text.contains(' ') => Precedence::Sum,
                    _ if text.starts_with('-') => Precedence::Product,
                    Value::Complex(_) => Precedence::Product,
                    _ => Precedence::Atom,
                };
                (text, precedence)
            }
            NodeKind::Name(name) => (name.to_string(), Precedence::Atom),
            NodeKind::Random(variable) => (variable.name.to_string(), Precedence::Atom),
            NodeKind::Macro(known) => call(&known.name.to_string()),
            NodeKind::Shared(_) => self.bare(&tree.parts[0]),
            NodeKind::Point(argument) => (self.names[*argument].clone(), Precedence::Atom),
            NodeKind::Coordinate { argument, axis } => {
                let name = &self.names[*argument];
                let text = if self.is_complex {
                    format!("{}({name})", ["Re", "Im"][*axis])
                } else {
                    format!("{name}{}", axis + 1)
                };
                (text, Precedence::Atom)
            }
            NodeKind::Chain(operators)
                if matches!(operators[0], Operator::Plus | Operator::Minus) =>
            {
                (self.sum(operators, &tree.parts), Precedence::Sum)
            }
            NodeKind::Chain(operators) => {
                (self.product(operators, &tree.parts), Precedence::Product)
            }
            NodeKind::Negation => (format!("-{}", only(Precedence::Power)), Precedence::Product),
            NodeKind::Power => (joined(Precedence::Atom, "^"), Precedence::Power),
            NodeKind::Call(word @ ("and" | "or")) => (
                joined(Precedence::Comparison, &format!(" {word} ")),
                Precedence::Logic,
            ),
            NodeKind::Call("log_base") => {
                let (base, value) = (only(Precedence::Logic), self.tree(&tree.parts[1]));
                (format!("log_{{{base}}}({value})"), Precedence::Atom)
            }
            NodeKind::Call("norm_1") => (
                format!("(‖{}‖_1)", only(Precedence::Atom)),
                Precedence::Atom,
            ),
            NodeKind::Call("norm_max") => (
                format!("(‖{}‖_∞)", only(Precedence::Atom)),
                Precedence::Atom,
            ),
            NodeKind::Call(name) => call(name),
            NodeKind::List => call(""),
            NodeKind::Cases => call("if"),
            NodeKind::Index(subscript) => (
                format!("({})_{subscript}", only(Precedence::Logic)),
                Precedence::Power,
            ),
            NodeKind::Compare(comparisons) => {
                let mut text = only(Precedence::Sum);
                for (&comparison, part) in comparisons.iter().zip(&tree.parts[1..]) {
                    text += sign(comparison);
                    text += &self.part(part, Precedence::Sum);
                }
                (text, Precedence::Comparison)
            }
        }
    }

    fn sum(self, operators: &[Operator], parts: &[Tree]) -> String {
        // Each term takes its operator in as a sign, so that a - (-b) comes out as a + b.
        let later = operators.iter().zip(&parts[1..]).map(|(operator, part)| {
            let text = self.part(part, Precedence::Product);
            match text.strip_prefix('-') {
                _ if *operator == Operator::Plus => text,
                Some(size) => size.to_owned(),
                None => format!("-{text}"),
            }
        });
        sum([self.part(&parts[0], Precedence::Sum)]
            .into_iter()
            .chain(later))
    }

    fn product(self, operators: &[Operator], parts: &[Tree]) -> String {
        let mut text = self.part(&parts[0], Precedence::Product);
        for (index, (operator, part)) in operators.iter().zip(&parts[1..]).enumerate() {
            let factor = self.part(part, Precedence::Power);
            // Only a leading number goes without a sign, as in "2 x".
            let follows_number = index == 0 && parts[0].as_number().is_some();
            text += match operator {
                Operator::Over => "/",
                Operator::Dot => " · ",
                _ if follows_number && factor.starts_with(char::is_alphabetic) => " ",
                _ => " * ",
            };
            text += &factor;
        }
        text
    }
}

fn sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => " < ",
        Comparison::AtMost => " <= ",
        Comparison::Greater => " > ",
        Comparison::AtLeast => " >= ",
        Comparison::Equal => " == ",
        Comparison::Unequal => " != ",
    }
}
