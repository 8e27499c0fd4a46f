//! Builds a formula's tree: folds constants and shares repeated parts.

use super::{Node, Op, Operand, Value};

/// Whole exponents up to this size become products, which take negative bases.
const LARGEST_WHOLE_EXPONENT: f64 = 1024.0;

#[derive(Default)]
pub struct Builder {
    pub nodes: Vec<Node>,
}

impl Builder {
    pub fn binary(&mut self, op: Op, a: Operand, b: Operand) -> Operand {
        if let (Operand::Number(a), Operand::Number(b)) = (a, b) {
            return Operand::Number(f64::apply(op, &a, &b));
        }
        if let (Op::Sub, Operand::Number(number)) = (op, b) {
            // Then formulas that differ only in a sign have one shape.
            return self.binary(Op::Add, a, Operand::Number(-number));
        }
        let node = Node { op, operands: [a, b] };
        // Parts with numbers stay apart, so that editing a number never changes the tree's shape.
        let shareable = !node.operands.iter().any(|operand| matches!(operand, Operand::Number(_)));
        let known = if shareable { self.nodes.iter().position(|other| *other == node) } else { None };
        Operand::Node(known.unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        }))
    }

    pub fn unary(&mut self, op: Op, a: Operand) -> Operand {
        self.binary(op, a, a)
    }

    pub fn power(&mut self, base: Operand, exponent: Operand) -> Operand {
        match exponent {
            Operand::Number(0.5) => self.unary(Op::Sqrt, base),
            Operand::Number(whole) if whole.fract() == 0.0 && whole.abs() <= LARGEST_WHOLE_EXPONENT => {
                let product = self.whole_power(base, whole.abs() as u32);
                if whole < 0.0 { self.binary(Op::Div, Operand::Number(1.0), product) } else { product }
            }
            _ => self.binary(Op::Pow, base, exponent),
        }
    }

    fn whole_power(&mut self, base: Operand, exponent: u32) -> Operand {
        match exponent {
            0 => Operand::Number(1.0),
            1 => base,
            _ => {
                let half = self.whole_power(base, exponent / 2);
                let square = self.unary(Op::Square, half);
                if exponent % 2 == 1 { self.binary(Op::Mul, square, base) } else { square }
            }
        }
    }
}
