//! The functions that formulas may call, each written in terms of the primitive operations. The
//! CPU, the GPU and the interval bounds know only those, so a new function is one more row here.
//!
//! A row must not lose digits where the function has them, as e^x − e^−x would near 0. Such a
//! function needs an operation of its own.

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
}
