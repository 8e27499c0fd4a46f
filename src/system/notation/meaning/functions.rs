//! Functions, for each kind of value that they take. Those of real numbers are in the formulas' own
//! table.

use super::evaluate::Evaluator;
use super::value::{Complex, Matrix, Outcome, Value};
use crate::system::formula::Operand::{self, Number};
use crate::system::formula::{Op, functions};

/// Those that take any number of values from two on.
const OF_SEVERAL: [&str; 4] = ["min", "max", "and", "or"];
/// Those of two values that the table of real functions does not have.
const OF_TWO: [&str; 3] = ["dot", "root", "log_base"];

impl Evaluator {
    pub fn call(&mut self, name: &str, mut values: Vec<Value>) -> Outcome {
        let takes_two =
            OF_TWO.contains(&name) || functions::names().any(|function| function == (name, 2));
        match values.len() {
            2.. if OF_SEVERAL.contains(&name) => self.of_several(name, values),
            1 if name == "not" => match values[0] {
                Value::Truth(truth) => Ok(Value::Truth(self.builder.unary(Op::Neg, truth))),
                _ => Err("\"not\" takes a condition in brackets; write not (a < b)".to_owned()),
            },
            2 if takes_two => self.of_two(name, values.remove(0), values.remove(0)),
            1 if !takes_two => self.of_one(name, values.remove(0)),
            2 if name == "log" => {
                Err("log takes one value; write log_b(a) for the base b".to_owned())
            }
            count => {
                let form = if takes_two { "a; b" } else { "a" };
                Err(format!(
                    "{name} cannot take {count} values; write {name}({form})"
                ))
            }
        }
    }

    fn of_several(&mut self, name: &str, values: Vec<Value>) -> Outcome {
        // A condition is 1 or −1, so "and" is a minimum too.
        let op = if ["min", "and"].contains(&name) {
            Op::Min
        } else {
            Op::Max
        };
        if ["min", "max"].contains(&name) {
            let numbers = values
                .into_iter()
                .map(|value| self.real(value, name))
                .collect::<Outcome<_>>()?;
            return Ok(Value::Real(self.builder.reduce(op, numbers)));
        }
        let truth = |value: Value| match value {
            Value::Truth(truth) => Ok(truth),
            other => Err(format!(
                "\"{name}\" joins conditions, and this is {}; write a comparison",
                other.described()
            )),
        };
        Ok(Value::Truth(self.builder.reduce(
            op,
            values.into_iter().map(truth).collect::<Outcome<_>>()?,
        )))
    }

    fn of_two(&mut self, name: &str, first: Value, second: Value) -> Outcome {
        match name {
            "dot" => self.dot(first, second),
            "root" => self.root(first, second),
            "log_base" => {
                let (below, above) = (self.of_one("ln", first)?, self.of_one("ln", second)?);
                self.quotient(above, below)
            }
            _ => {
                let (a, b) = (self.real(first, name)?, self.real(second, name)?);
                Ok(Value::Real(self.builder.call(name, a, b)))
            }
        }
    }

    /// An odd root of a real number is real.
    fn root(&mut self, value: Value, degree: Value) -> Outcome {
        let is_odd = degree
            .real()
            .is_some_and(|degree| degree.rem_euclid(2.0) == 1.0);
        let exponent = self.quotient(Value::number(1.0), degree)?;
        if !is_odd || !matches!(value, Value::Real(_)) {
            return self.power(value, exponent, false);
        }
        let (sign, size) = (
            self.of_one("sign", value.clone())?,
            self.of_one("abs", value)?,
        );
        let root = self.power(size, exponent, false)?;
        self.product(sign, root)
    }

    /// One function of a value over another. With no function `above`, it is 1 over the other.
    fn ratio(&mut self, above: Option<&str>, below: &str, value: Value) -> Outcome {
        let above = above.map_or(Ok(Value::number(1.0)), |name| {
            self.of_one(name, value.clone())
        })?;
        let below = self.of_one(below, value)?;
        self.quotient(above, below)
    }

    fn of_one(&mut self, name: &str, value: Value) -> Outcome {
        let value = self.counted(value);
        let is_negative = value.real().is_some_and(|number| number < 0.0);
        // In a complex system √−1 is i, and in a real one it is a mistake.
        let leaves_the_line =
            self.space.is_complex && is_negative && ["sqrt", "ln", "log"].contains(&name);
        match (name, &value, value.as_complex()) {
            ("cot", ..) => self.ratio(Some("cos"), "sin", value),
            ("sec", ..) => self.ratio(None, "cos", value),
            ("csc", ..) => self.ratio(None, "sin", value),
            ("rot", ..) => self.rotation(value),
            ("transpose", Value::Matrix(matrix), _) => Ok(Value::Matrix(matrix.transposed())),
            ("transpose", Value::Vector(_), _) => Ok(value),
            ("transpose", ..) => Err(format!(
                "a prime or a T transposes, and this is {}; a value uses only the old point",
                value.described()
            )),
            (
                "abs" | "norm" | "norm_1" | "norm_max",
                Value::Real(_) | Value::Complex(_) | Value::Vector(_),
                _,
            ) => Ok(Value::Real(self.norm(name, value.entries()))),
            ("norm" | "norm_1" | "norm_max", ..) => {
                Err("the norm of a matrix is not worked out; give its value".into())
            }
            ("Re" | "Im" | "arg" | "conj", _, None) => Err(format!(
                "{name} takes a complex number, and this is {}; check it",
                value.described()
            )),
            ("Re" | "Im" | "arg" | "conj", _, Some(number))
            | (_, Value::Complex(_), Some(number)) => self.of_complex(name, number),
            (_, _, Some(number)) if leaves_the_line => self.of_complex(name, number),
            _ => {
                let number = self.real(value, name)?;
                Ok(Value::Real(self.builder.call(name, number, number)))
            }
        }
    }

    /// The sum of the entries' sizes, the largest of them, or else the Euclidean norm.
    fn norm(&mut self, name: &str, entries: Vec<Operand>) -> Operand {
        let op = match name {
            "norm_1" => Op::Add,
            "norm_max" => Op::Max,
            _ if entries.len() > 1 => return self.builder.reduce(Op::Hypot, entries),
            _ => Op::Add,
        };
        let sizes = entries
            .into_iter()
            .map(|entry| self.builder.unary(Op::Abs, entry))
            .collect();
        self.builder.reduce(op, sizes)
    }

    /// The matrix that turns the plane anticlockwise.
    fn rotation(&mut self, angle: Value) -> Outcome {
        let angle = self.real(angle, "a rotation")?;
        let [cos, sin] = [Op::Cos, Op::Sin].map(|op| self.builder.unary(op, angle));
        Ok(Value::Matrix(Matrix {
            columns: 2,
            entries: vec![cos, self.builder.unary(Op::Neg, sin), sin, cos],
        }))
    }

    fn of_complex(&mut self, name: &str, z: Complex) -> Outcome {
        let (builder, value) = (&mut self.builder, Value::Complex(z));
        Ok(Value::Complex(match name {
            "Re" => return Ok(Value::Real(z.re)),
            "Im" => return Ok(Value::Real(z.im)),
            "arg" => return Ok(Value::Real(builder.argument(z))),
            "conj" => builder.conjugate(z),
            "exp" => builder.complex_exp(z),
            "ln" | "log" => builder.complex_ln(z),
            "sqrt" => builder.complex_sqrt(z),
            "cbrt" => builder.real_power_of_complex(z, Number(1.0 / 3.0)),
            "sin" | "cos" | "sinh" | "cosh" => builder.complex_wave(name, z),
            "tan" => return self.ratio(Some("sin"), "cos", value),
            "tanh" => return self.ratio(Some("sinh"), "cosh", value),
            "log2" => return self.of_two("log_base", Value::number(2.0), value),
            "log10" => return self.of_two("log_base", Value::number(10.0), value),
            // This refuses the number, since no other function takes a complex one.
            _ => return self.real(value, name).map(Value::Real),
        }))
    }
}
