//! From formulas to matrices, and back.
//!
//! `(x + 2y)/4 - 1` is affine, however it is written. Evaluating it with whole affine functions in
//! place of numbers shows that, and gives its coefficients.

use super::{Arithmetic, Distribution, Formula, Op, Operand};
use crate::system::Affine;

/// A constant term and then a coefficient for each input, with trailing zeros left out. `None` once
/// the value is not affine.
#[derive(Clone)]
struct AffineForm(Option<Vec<f64>>);

impl AffineForm {
    /// The input of this number by itself.
    fn input(input: usize) -> Self {
        let mut terms = vec![0.0; input + 2];
        terms[input + 1] = 1.0;
        Self(Some(terms))
    }
}

impl Arithmetic for AffineForm {
    fn number(value: f64) -> Self {
        Self(Some(vec![value]))
    }

    fn random(_: &Distribution) -> Self {
        Self(None)
    }

    fn apply(op: Op, a: &Self, b: &Self) -> Self {
        let (Some(a), Some(b)) = (&a.0, &b.0) else {
            return Self(None);
        };
        let term = |terms: &[f64], index: usize| terms.get(index).copied().unwrap_or(0.0);
        let termwise = |combine: &dyn Fn(f64, f64) -> f64| {
            let indices = 0..a.len().max(b.len());
            Some(
                indices
                    .map(|index| combine(term(a, index), term(b, index)))
                    .collect(),
            )
        };
        // A form of one term is a constant.
        Self(match op {
            Op::Neg | Op::Add | Op::Sub => termwise(&|x, y| f64::apply(op, &x, &y)),
            Op::Mul | Op::Div if b.len() == 1 => termwise(&|x, _| f64::apply(op, &x, &b[0])),
            Op::Mul if a.len() == 1 => termwise(&|_, y| a[0] * y),
            _ => None,
        })
    }
}

impl Formula {
    /// The matrices and the offset, if it is an affine map of so many points.
    pub fn to_affine(&self, order: usize) -> Option<Affine> {
        let dimension = self.outputs.len();
        let inputs: Vec<AffineForm> = (0..order * dimension).map(AffineForm::input).collect();
        let mut affine = Affine {
            entries: vec![0.0; order * dimension * dimension],
            offset: Vec::new(),
        };
        for (row, output) in self.evaluate(&inputs).into_iter().enumerate() {
            // Adding 0 turns −0 into 0.
            let terms = output.0?;
            affine.offset.push(terms[0] + 0.0);
            for (input, coefficient) in terms[1..].iter().enumerate() {
                let (argument, column) = (input / dimension, input % dimension);
                let index = (argument * dimension + row) * dimension + column;
                affine.entries[index] = coefficient + 0.0;
            }
        }
        Some(affine)
    }

    /// Zeros are kept, so all affine maps of one shape differ only in their numbers. These come,
    /// for each coordinate, as the coefficient of the first input, the offset, and the other
    /// coefficients.
    pub fn from_affine(affine: &Affine) -> Self {
        let dimension = affine.dimension();
        let mut formula = Self::default();
        for row in 0..dimension {
            let mut sum = Operand::Number(affine.offset[row]);
            for input in 0..affine.order() * dimension {
                let (argument, column) = (input / dimension, input % dimension);
                let coefficient =
                    Operand::Number(affine.matrix(argument)[row * dimension + column]);
                let term = formula.push(Op::Mul, coefficient, Operand::Input(input));
                sum = formula.push(Op::Add, sum, term);
            }
            formula.outputs.push(sum);
        }
        formula
    }
}
