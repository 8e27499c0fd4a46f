//! The functions that formulas may call, each written in terms of the primitive operations. The
//! CPU, the GPU and the interval bounds know only those, so a new function is one more row here.
//!
//! A row must not lose digits where the function has them, as e^x − e^−x would near 0. Such a
//! function needs an operation of its own, or a step that wins the digits back.

use std::f64::consts::{LOG2_E, LOG10_E};

use super::Operand::{self, Number};
use super::builder::Builder;

/// A function that formulas may call.
pub struct Function {
    pub names: &'static [&'static str],
    /// The number of values that it takes.
    pub arity: usize,
    /// A function of one value ignores the second.
    pub build: fn(&mut Builder, Operand, Operand) -> Operand,
}

/// Builds nested operations, written as `(Add (Square a) 1.0)`.
macro_rules! tree {
    ($builder:ident, ($op:ident $a:tt)) => {{
        let a = tree!($builder, $a);
        $builder.unary($crate::system::formula::Op::$op, a)
    }};
    ($builder:ident, ($op:ident $a:tt $b:tt)) => {{
        let a = tree!($builder, $a);
        let b = tree!($builder, $b);
        $builder.binary($crate::system::formula::Op::$op, a, b)
    }};
    ($builder:ident, $operand:ident) => {
        $operand
    };
    ($builder:ident, $number:expr) => {
        Number($number)
    };
}
pub(crate) use tree;

/// A row of [`FUNCTIONS`]: its names, its values, and a [`tree`] of them.
macro_rules! function {
    ($($name:literal)|+, |$a:ident| $tree:tt) => {
        Function { names: &[$($name),+], arity: 1, build: |builder, $a, _| tree!(builder, $tree) }
    };
    ($($name:literal)|+, |$a:ident, $b:ident| $tree:tt) => {
        Function { names: &[$($name),+], arity: 2, build: |builder, $a, $b| tree!(builder, $tree) }
    };
}

pub const FUNCTIONS: &[Function] = &[
    function!("sin", |a| (Sin a)),
    function!("cos", |a| (Cos a)),
    function!("tan", |a| (Div (Sin a) (Cos a))),
    // (1 − a)(1 + a) keeps the digits near ±1 that 1 − a² would lose.
    function!("asin" | "arcsin", |a| (Atan2 a (Sqrt (Mul (Sub 1.0 a) (Add 1.0 a))))),
    function!("acos" | "arccos", |a| (Atan2 (Sqrt (Mul (Sub 1.0 a) (Add 1.0 a))) a)),
    function!("atan" | "arctan", |a| (Atan2 a 1.0)),
    function!("sinh", |a| (Sinh a)),
    function!("cosh", |a| (Mul 0.5 (Add (Exp a) (Exp (Neg a))))),
    function!("tanh", |a| (Tanh a)),
    Function {
        names: &["arsinh"],
        arity: 1,
        build: |builder, a, _| builder.arsinh(a),
    },
    Function {
        names: &["arcosh"],
        arity: 1,
        build: |builder, a, _| builder.arcosh(a),
    },
    Function {
        names: &["artanh"],
        arity: 1,
        build: |builder, a, _| builder.artanh(a),
    },
    function!("exp", |a| (Exp a)),
    function!("ln" | "log", |a| (Ln a)),
    function!("log2", |a| (Mul (Ln a) { LOG2_E })),
    function!("log10", |a| (Mul (Ln a) { LOG10_E })),
    function!("sqrt", |a| (Sqrt a)),
    function!("cbrt", |a| (Mul (Sign a) (Pow (Abs a) { 1.0 / 3.0 }))),
    function!("abs", |a| (Abs a)),
    function!("sign" | "sgn", |a| (Sign a)),
    function!("floor", |a| (Floor a)),
    function!("ceil", |a| (Neg (Floor (Neg a)))),
    // ⌊a + ½⌋ as ⌈⌊2a⌋/2⌉, in which nothing is rounded.
    function!("round", |a| (Neg (Floor (Mul { -0.5 } (Floor (Add a a)))))),
    function!("min", |a, b| (Min a b)),
    function!("max", |a, b| (Max a b)),
    function!("atan2", |a, b| (Atan2 a b)),
    function!("hypot", |a, b| (Hypot a b)),
    function!("mod", |a, b| (Mod a b)),
    Function {
        names: &["pow"],
        arity: 2,
        build: Builder::power,
    },
];

/// Every name, with the number of values that it takes.
pub fn names() -> impl Iterator<Item = (&'static str, usize)> {
    FUNCTIONS
        .iter()
        .flat_map(|function| function.names.iter().map(|&name| (name, function.arity)))
}

impl Builder {
    /// Applies the function of one of the [`names`].
    pub fn call(&mut self, name: &str, a: Operand, b: Operand) -> Operand {
        let function = FUNCTIONS
            .iter()
            .find(|function| function.names.contains(&name));
        (function.expect("the lexer makes only known names").build)(self, a, b)
    }

    /// ln(a + √(a² + 1)). Near 0 that rounds away the digits of a, and one step of Newton's method
    /// wins them back.
    fn arsinh(&mut self, a: Operand) -> Operand {
        // The sum would cancel for a negative a, which so goes below the line. One side is 1.
        let positive = tree!(self, (Max a 0.0));
        let negative = tree!(self, (Min a 0.0));
        let above = tree!(self, (Add (Hypot positive 1.0) positive));
        let below = tree!(self, (Sub (Hypot negative 1.0) negative));
        let rough = tree!(self, (Ln (Div above below)));
        tree!(self, (Add rough (Div (Sub a (Sinh rough)) (Hypot a 1.0))))
    }

    /// By cosh 2t = 1 + 2 sinh² t, which keeps the digits near 1.
    fn arcosh(&mut self, a: Operand) -> Operand {
        let sinh_of_half = tree!(self, (Sqrt (Mul 0.5 (Sub a 1.0))));
        let half = self.arsinh(sinh_of_half);
        tree!(self, (Mul 2.0 half))
    }

    /// ½ ln((1 + a)/(1 − a)), and a step of Newton's method. That takes the slope at 0, where it is
    /// needed, since the true one would magnify the rounding near ±1.
    fn artanh(&mut self, a: Operand) -> Operand {
        let rough = tree!(self, (Mul 0.5 (Ln (Div (Add 1.0 a) (Sub 1.0 a)))));
        tree!(self, (Add rough (Sub a (Tanh rough))))
    }
}
