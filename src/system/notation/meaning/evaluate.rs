//! Works out a tree that has no names, one node at a time.
//!
//! A formula has no branches. A condition is a number, 1 or −1, so "not" is a negation, "and" a
//! minimum and "or" a maximum. A choice between two values is the sum of two gates, each of which
//! lets its value through or gives 0.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::value::{Complex, Matrix, Outcome, Value};
use super::{RandomVariable, Space, is_tunable};
use crate::limits::{MAX_FORMULA_WORK, MAX_VECTOR};
use crate::system::formula::Op;
use crate::system::formula::Operand::{self, Input, Number};
use crate::system::formula::builder::Builder;
use crate::system::notation::syntax::{Comparison, NodeKind, Tree};
use crate::system::notation::{Parsed, mistake};

/// Copying so many entries counts as one operation.
/// A long list then counts toward the limit of work each time that it is used.
const ENTRIES_COPIED_AN_OPERATION: usize = 16;

pub struct Evaluator {
    pub builder: Builder,
    pub space: Space,
    /// The random variables that were met, in the order of the formula's operands.
    pub random: Vec<RandomVariable>,
    /// If comparisons [allow for rounding](super::rounded), the size of the largest index.
    pub index_size: Option<f64>,
    /// The value of each shared part so far, by the address of its mark. The tree keeps that alive.
    shared: FxHashMap<*const (), Value>,
}

impl Evaluator {
    pub fn new(space: Space) -> Self {
        Self {
            builder: Builder::default(),
            space,
            random: Vec::new(),
            index_size: None,
            shared: FxHashMap::default(),
        }
    }

    pub fn evaluate(&mut self, tree: &Tree) -> Parsed<Value> {
        if let NodeKind::Shared(mark) = &tree.form
            && let Some(value) = self.shared.get(&Arc::as_ptr(mark))
        {
            // The copy took no operations, but it does take memory.
            self.builder.spend(tree.size());
            return Ok(value.clone());
        }
        let mut values: Vec<Value> = tree
            .parts
            .iter()
            .map(|part| self.evaluate(part))
            .collect::<Parsed<_>>()?;
        let outcome = match &tree.form {
            NodeKind::Known { value, .. } => {
                self.builder
                    .spend(value.entries().len() / ENTRIES_COPIED_AN_OPERATION);
                Ok(value.clone())
            }
            NodeKind::Name(name) => Err(format!("{name} has no value")),
            &NodeKind::Point(argument) => Ok(self.point(argument)),
            NodeKind::Coordinate { argument, axis } => {
                Ok(Value::Real(Input(argument * self.space.dimension + axis)))
            }
            NodeKind::Random(variable) => Ok(self.drawn(variable)),
            NodeKind::Macro(known) => Err(format!("{} has no value", known.name)),
            NodeKind::Shared(mark) => {
                self.shared.insert(Arc::as_ptr(mark), values[0].clone());
                Ok(values.remove(0))
            }
            NodeKind::Chain(operators) => {
                let mut result = values.remove(0);
                for ((&operator, value), part) in operators.iter().zip(values).zip(&tree.parts[1..])
                {
                    result = self
                        .operate(operator, result, value)
                        .or_else(|cause| mistake(part.span.clone(), cause))?;
                    self.check_work(tree)?;
                }
                Ok(result)
            }
            NodeKind::Negation => Ok(self.negated(values.remove(0))),
            NodeKind::Power | NodeKind::Call("pow") if values.len() == 2 => self.power(
                values.remove(0),
                values.remove(0),
                is_tunable(&tree.parts[1]),
            ),
            NodeKind::Power => Err("a power has a base and an exponent".to_owned()),
            NodeKind::Call(name) => self.call(name, values),
            NodeKind::List => self.list(values),
            NodeKind::Index(subscript) => entry(&values[0], subscript),
            NodeKind::Compare(comparisons) => match self.index_size {
                Some(size) => self.compare_rounded(comparisons, &values, size),
                None => self.compare(comparisons, values),
            },
            NodeKind::Cases => self.cases(values),
        };
        self.check_work(tree)?;
        outcome.or_else(|cause| mistake(tree.span.clone(), cause))
    }

    fn check_work(&self, tree: &Tree) -> Parsed<()> {
        if self.builder.work() > MAX_FORMULA_WORK {
            let message = format!(
                "the formula takes more operations than the limit of {MAX_FORMULA_WORK}; \
                 simplify it"
            );
            return mistake(tree.span.clone(), message);
        }
        Ok(())
    }

    /// An argument as a value. The formula's inputs are the arguments' coordinates, in order.
    fn point(&self, argument: usize) -> Value {
        let first = argument * self.space.dimension;
        let Space {
            dimension,
            is_complex,
        } = self.space;
        if is_complex {
            Value::Complex(Complex {
                re: Input(first),
                im: Input(first + 1),
            })
        } else if dimension == 1 {
            Value::Real(Input(first))
        } else {
            Value::Vector((first..first + dimension).map(Input).collect())
        }
    }

    /// A random variable has one value, however often it stands in the formula.
    fn drawn(&mut self, variable: &RandomVariable) -> Value {
        let met = self.random.iter().position(|met| met.name == variable.name);
        let index = met.unwrap_or_else(|| {
            self.random.push(variable.clone());
            self.random.len() - 1
        });
        Value::Real(Operand::Random(index))
    }

    /// A condition counts as 1 where it holds and as 0 elsewhere.
    pub fn counted(&mut self, value: Value) -> Value {
        match value {
            Value::Truth(truth) => Value::Real(self.builder.binary(Op::Gate, truth, Number(1.0))),
            other => other,
        }
    }

    /// The number that a value has to be where `what` takes it.
    pub fn real(&mut self, value: Value, what: &str) -> Outcome<Operand> {
        match self.counted(value) {
            Value::Real(number) => Ok(number),
            Value::Complex(_) => Err(format!(
                "{what} takes real numbers, and this is complex; take Re, Im or |…| of it"
            )),
            other => Err(format!(
                "{what} takes numbers, and this is {}; a whole point x has the coordinates x1, \
                 x2, … and the norm |x|",
                other.described()
            )),
        }
    }

    /// A list of vectors is a matrix, and any other list a vector.
    fn list(&mut self, values: Vec<Value>) -> Outcome {
        let Some(Value::Vector(first)) = values.first() else {
            if values.len() > MAX_VECTOR {
                return Err(format!(
                    "this has {} entries, past the limit of {MAX_VECTOR}; shorten it",
                    values.len()
                ));
            }
            let entries = values
                .into_iter()
                .map(|value| self.real(value, "a list of coordinates"));
            return entries.collect::<Outcome<_>>().map(Value::Vector);
        };
        let columns = first.len();
        if let Some(odd) = values
            .iter()
            .find(|row| !matches!(row, Value::Vector(row) if row.len() == columns))
        {
            return Err(format!(
                "the first row has {columns} entries but another is {}; fill it up",
                odd.described()
            ));
        }
        if values.len() * columns > MAX_VECTOR {
            return Err(format!(
                "this matrix has more entries than the limit of {MAX_VECTOR}; make it smaller"
            ));
        }
        Ok(Value::Matrix(Matrix {
            columns,
            entries: values.iter().flat_map(Value::entries).collect(),
        }))
    }

    fn compare(&mut self, comparisons: &[Comparison], values: Vec<Value>) -> Outcome {
        let numbers: Vec<Operand> = values
            .into_iter()
            .map(|value| self.real(value, "a comparison"))
            .collect::<Outcome<_>>()?;
        let builder = &mut self.builder;
        let mut truths = Vec::new();
        for (comparison, pair) in comparisons.iter().zip(numbers.windows(2)) {
            // Every comparison is made of <. The last three kinds are the opposites of the first.
            let mut less = |a: usize, b: usize| builder.binary(Op::Less, pair[a], pair[b]);
            let truth = match comparison {
                Comparison::Less | Comparison::AtLeast => less(0, 1),
                Comparison::Greater | Comparison::AtMost => less(1, 0),
                Comparison::Unequal | Comparison::Equal => {
                    let (below, above) = (less(0, 1), less(1, 0));
                    builder.binary(Op::Max, below, above)
                }
            };
            let is_opposite = matches!(
                comparison,
                Comparison::AtLeast | Comparison::AtMost | Comparison::Equal
            );
            truths.push(if is_opposite {
                builder.unary(Op::Neg, truth)
            } else {
                truth
            });
        }
        Ok(Value::Truth(builder.reduce(Op::Min, truths)))
    }

    /// The first case that holds gives the value. Where none does it is NaN, and the point escapes.
    fn cases(&mut self, mut values: Vec<Value>) -> Outcome {
        let is_complete = values.len() % 2 == 1;
        let mut result = if is_complete {
            values.remove(values.len() - 1)
        } else {
            values[values.len() - 1].clone()
        };
        // From the last case back, so that an earlier one overrides a later.
        let mut truths = Vec::new();
        for case in values.chunks(2).rev() {
            let Value::Truth(truth) = case[0] else {
                return Err(format!(
                    "a case has {} for its condition; write a comparison",
                    case[0].described()
                ));
            };
            truths.push(truth);
            let opposite = self.builder.unary(Op::Neg, truth);
            result = self.entrywise(
                case[1].clone(),
                result,
                "chosen between",
                |builder, taken, other| {
                    let (taken, other) = (
                        builder.binary(Op::Gate, truth, taken),
                        builder.binary(Op::Gate, opposite, other),
                    );
                    builder.binary(Op::Add, taken, other)
                },
            )?;
        }
        if is_complete {
            return Ok(result);
        }
        // The root of −1 is NaN, which makes every entry so.
        let any = self.builder.reduce(Op::Max, truths);
        let one_or_nan = self.builder.unary(Op::Sqrt, any);
        Ok(self.each(result, |builder, entry| {
            builder.binary(Op::Mul, entry, one_or_nan)
        }))
    }
}

/// The entry of a vector that a subscript names, counted from 1.
fn entry(value: &Value, subscript: &str) -> Outcome {
    let Value::Vector(entries) = value else {
        return Err(format!(
            "this is {}, which takes no subscript; write * before a factor",
            value.described()
        ));
    };
    let found = subscript
        .parse::<usize>()
        .ok()
        .and_then(|number| entries.get(number.checked_sub(1)?));
    let missing = || {
        format!(
            "there is no entry {subscript}; they count from 1 to {}",
            entries.len()
        )
    };
    found.map(|&entry| Value::Real(entry)).ok_or_else(missing)
}
