//! How a formula depends on its arguments, and formulas that are made of others.

use super::{Arithmetic, Formula, Node, Op, Operand};

/// The arguments that a value depends on, one bit each.
#[derive(Clone, Copy)]
struct Dependence {
    arguments: u32,
    /// Whether it is a sum of terms that each depend on at most one.
    is_separable: bool,
}

impl Arithmetic for Dependence {
    fn number(_: f64) -> Self {
        Self {
            arguments: 0,
            is_separable: true,
        }
    }

    fn apply(op: Op, a: &Self, b: &Self) -> Self {
        // A sum of separable values is separable, and so is a constant multiple of one.
        let is_linear = match op {
            Op::Neg | Op::Add | Op::Sub => true,
            Op::Mul => a.arguments == 0 || b.arguments == 0,
            Op::Div => b.arguments == 0,
            _ => false,
        };
        let arguments = a.arguments | b.arguments;
        Self {
            arguments,
            is_separable: arguments.count_ones() <= 1
                || (is_linear && a.is_separable && b.is_separable),
        }
    }
}

impl Formula {
    /// The arguments that it reads, if it is written as a sum of terms that each read one.
    pub fn separate_arguments(&self, order: usize) -> Option<Vec<usize>> {
        // Terms that share a random variable are not independent.
        if !self.random.is_empty() {
            return None;
        }
        let dimension = self.outputs.len();
        let input = |input: usize| Dependence {
            arguments: 1 << (input / dimension),
            is_separable: true,
        };
        let outputs = self.evaluate(&(0..order * dimension).map(input).collect::<Vec<_>>());
        let is_read = |argument: &usize| {
            outputs
                .iter()
                .any(|output| output.arguments >> argument & 1 == 1)
        };
        outputs
            .iter()
            .all(|output| output.is_separable)
            .then(|| (0..order).filter(is_read).collect())
    }

    /// Adds a node as it is. Nothing is folded, so that interval arithmetic sees every rounding.
    pub fn push(&mut self, op: Op, a: Operand, b: Operand) -> Operand {
        self.nodes.push(Node {
            op,
            operands: [a, b],
        });
        Operand::Node(self.nodes.len() - 1)
    }

    /// This formula of the outputs of `inner`.
    pub fn after(&self, inner: &Self) -> Self {
        // The inner nodes come first, so the outer ones move up by their number.
        let mut outer = self.clone();
        for operand in outer.operands_mut() {
            *operand = match *operand {
                Operand::Input(input) => inner.outputs[input],
                Operand::Node(node) => Operand::Node(inner.nodes.len() + node),
                Operand::Random(variable) => Operand::Random(inner.random.len() + variable),
                number @ Operand::Number(_) => number,
            };
        }
        Self {
            nodes: [inner.nodes.as_slice(), &outer.nodes].concat(),
            outputs: outer.outputs,
            random: [inner.random.as_slice(), &outer.random].concat(),
        }
    }
}
