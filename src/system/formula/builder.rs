//! Builds a formula's tree: folds constants, shares repeated parts, and writes every function in
//! terms of the primitive operations.

use super::{Node, Op, Operand, Value};

/// The functions and the number of values that each takes.
pub const FUNCTIONS: [(&str, usize); 31] = [
    ("sin", 1),
    ("cos", 1),
    ("tan", 1),
    ("asin", 1),
    ("acos", 1),
    ("atan", 1),
    ("arcsin", 1),
    ("arccos", 1),
    ("arctan", 1),
    ("sinh", 1),
    ("cosh", 1),
    ("tanh", 1),
    ("exp", 1),
    ("ln", 1),
    ("log", 1),
    ("log2", 1),
    ("log10", 1),
    ("sqrt", 1),
    ("cbrt", 1),
    ("abs", 1),
    ("sign", 1),
    ("sgn", 1),
    ("floor", 1),
    ("ceil", 1),
    ("round", 1),
    ("min", 2),
    ("max", 2),
    ("pow", 2),
    ("atan2", 2),
    ("hypot", 2),
    ("mod", 2),
];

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

    /// Applies one of [`FUNCTIONS`]. A function of one value ignores `b`.
    pub fn call(&mut self, name: &str, a: Operand, b: Operand) -> Operand {
        use Operand::Number;
        // Evaluates the operands first, which a nested method call cannot.
        macro_rules! op {
            ($op:ident, $a:expr) => {{
                let a = $a;
                self.unary(Op::$op, a)
            }};
            ($op:ident, $a:expr, $b:expr) => {{
                let (a, b) = ($a, $b);
                self.binary(Op::$op, a, b)
            }};
        }
        match name {
            "sin" => op!(Sin, a),
            "cos" => op!(Cos, a),
            "tan" => op!(Div, op!(Sin, a), op!(Cos, a)),
            "asin" | "arcsin" => op!(Atan2, a, op!(Sqrt, op!(Sub, Number(1.0), op!(Square, a)))),
            "acos" | "arccos" => op!(Atan2, op!(Sqrt, op!(Sub, Number(1.0), op!(Square, a))), a),
            "atan" | "arctan" => op!(Atan2, a, Number(1.0)),
            "sinh" => op!(Mul, Number(0.5), op!(Sub, op!(Exp, a), op!(Exp, op!(Neg, a)))),
            "cosh" => op!(Mul, Number(0.5), op!(Add, op!(Exp, a), op!(Exp, op!(Neg, a)))),
            "tanh" => {
                // Past 20 the value is 1 to the last bit, and the exponential would overflow.
                let growth = op!(Exp, op!(Mul, Number(2.0), op!(Min, a, Number(20.0))));
                op!(Sub, Number(1.0), op!(Div, Number(2.0), op!(Add, growth, Number(1.0))))
            }
            "exp" => op!(Exp, a),
            "ln" | "log" => op!(Ln, a),
            "log2" => op!(Mul, op!(Ln, a), Number(std::f64::consts::LOG2_E)),
            "log10" => op!(Mul, op!(Ln, a), Number(std::f64::consts::LOG10_E)),
            "sqrt" => op!(Sqrt, a),
            "cbrt" => op!(Mul, op!(Sign, a), op!(Pow, op!(Abs, a), Number(1.0 / 3.0))),
            "abs" => op!(Abs, a),
            "sign" | "sgn" => op!(Sign, a),
            "floor" => op!(Floor, a),
            "ceil" => op!(Neg, op!(Floor, op!(Neg, a))),
            "round" => op!(Floor, op!(Add, a, Number(0.5))),
            "min" => op!(Min, a, b),
            "max" => op!(Max, a, b),
            "pow" => self.power(a, b),
            "atan2" => op!(Atan2, a, b),
            "hypot" => op!(Sqrt, op!(Add, op!(Square, a), op!(Square, b))),
            "mod" => op!(Sub, a, op!(Mul, b, op!(Floor, op!(Div, a, b)))),
            _ => unreachable!("the lexer makes only the names in FUNCTIONS"),
        }
    }
}
