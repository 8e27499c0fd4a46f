//! Builds a formula's tree: folds constants and shares repeated parts.
//!
//! Shaders are compiled for a tree's *shape*, and read its numbers from a table. So the builder
//! keeps the shape from depending on the numbers where it can, and a slider then compiles nothing.

use rustc_hash::FxHashMap;

use super::{Arithmetic, Formula, Node, Op, Operand};

/// Whole exponents up to this size become products, which take negative bases.
const LARGEST_WHOLE_EXPONENT: f64 = 1024.0;

/// An operand that is not a number.
#[derive(PartialEq, Eq, Hash)]
enum Unknown {
    Input(usize),
    Node(usize),
    Random(usize),
}

/// A formula that is being made.
#[derive(Default)]
pub struct Builder {
    nodes: Vec<Node>,
    /// The nodes that may be used again. Those with numbers stay apart, so that editing a number
    /// never changes the tree's shape.
    shared: FxHashMap<(Op, [Unknown; 2]), usize>,
    work: usize,
}

/// An exponent that a product serves for.
pub fn whole_exponent(exponent: f64) -> Option<i32> {
    (exponent.fract() == 0.0 && exponent.abs() <= LARGEST_WHOLE_EXPONENT).then_some(exponent as i32)
}

impl Builder {
    /// The operations that were asked for so far.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Counts work that was done elsewhere.
    pub fn spend(&mut self, work: usize) {
        self.work += work;
    }

    /// The result of an operation: a number if both operands are, and else a node.
    pub fn binary(&mut self, op: Op, a: Operand, b: Operand) -> Operand {
        if let (Op::Sub, Operand::Number(number)) = (op, b)
            && !matches!(a, Operand::Number(_))
        {
            // Then formulas that differ only in a sign have one shape.
            return self.binary(Op::Add, a, Operand::Number(-number));
        }
        self.work += 1;
        if let (Operand::Number(a), Operand::Number(b)) = (a, b) {
            return Operand::Number(f64::apply(op, &a, &b));
        }
        let variable = |operand: Operand| match operand {
            Operand::Number(_) => None,
            Operand::Input(input) => Some(Unknown::Input(input)),
            Operand::Node(node) => Some(Unknown::Node(node)),
            Operand::Random(variable) => Some(Unknown::Random(variable)),
        };
        let fresh = self.nodes.len();
        let index = match (variable(a), variable(b)) {
            (Some(a), Some(b)) => *self.shared.entry((op, [a, b])).or_insert(fresh),
            _ => fresh,
        };
        if index == fresh {
            self.nodes.push(Node {
                op,
                operands: [a, b],
            });
        }
        Operand::Node(index)
    }

    pub fn unary(&mut self, op: Op, a: Operand) -> Operand {
        self.binary(op, a, a)
    }

    /// Builds a whole formula, and gives its outputs. Each of its operands that is not a node is
    /// replaced by what `leaf` makes of it.
    pub fn inline(&mut self, formula: &Formula, leaf: impl Fn(Operand) -> Operand) -> Vec<Operand> {
        let renamed = |operand: Operand, results: &[Operand]| match operand {
            Operand::Node(node) => results[node],
            _ => leaf(operand),
        };
        let mut results = Vec::new();
        for node in &formula.nodes {
            let [a, b] = node.operands.map(|operand| renamed(operand, &results));
            results.push(self.binary(node.op, a, b));
        }
        let outputs = formula.outputs.iter();
        outputs.map(|&output| renamed(output, &results)).collect()
    }

    /// Joins operands from the left. It gives 0 for none.
    pub fn reduce(&mut self, op: Op, operands: Vec<Operand>) -> Operand {
        operands
            .into_iter()
            .reduce(|a, b| self.binary(op, a, b))
            .unwrap_or(Operand::Number(0.0))
    }

    /// A root or a product where the exponent allows, as those are quicker and more exact.
    pub fn power(&mut self, base: Operand, exponent: Operand) -> Operand {
        let whole = match exponent {
            Operand::Number(number) => whole_exponent(number),
            _ => None,
        };
        match whole {
            _ if exponent == Operand::Number(0.5) => self.unary(Op::Sqrt, base),
            Some(whole) => {
                let product = self.whole_power(base, whole.unsigned_abs());
                if whole < 0 {
                    self.binary(Op::Div, Operand::Number(1.0), product)
                } else {
                    product
                }
            }
            None => self.binary(Op::Pow, base, exponent),
        }
    }

    /// A power whose shape is the same for every exponent p, and that still takes a negative x
    /// where p is whole. It is x·|x|^(p−1) for an odd p, |x|^p for an even one, and x^p for any
    /// other.
    pub fn tunable_power(&mut self, x: Operand, exponent: f64) -> Operand {
        // The cases are told apart by factors of 0 or 1, which are numbers and not part of the
        // shape.
        let whole = f64::from(exponent.fract() == 0.0);
        let odd = f64::from(exponent.rem_euclid(2.0) == 1.0);
        let size = self.unary(Op::Abs, x);
        let factor = self.mix(odd, x, Operand::Number(1.0));
        let base = self.mix(whole, size, x);
        let power = self.binary(Op::Pow, base, Operand::Number(exponent - odd));
        self.binary(Op::Mul, factor, power)
    }

    /// `share` of one operand, and the rest of the other.
    fn mix(&mut self, share: f64, one: Operand, other: Operand) -> Operand {
        let one = self.binary(Op::Mul, Operand::Number(share), one);
        let other = self.binary(Op::Mul, Operand::Number(1.0 - share), other);
        self.binary(Op::Add, one, other)
    }

    /// By repeated squaring.
    fn whole_power(&mut self, base: Operand, exponent: u32) -> Operand {
        match exponent {
            0 => Operand::Number(1.0),
            1 => base,
            _ => {
                let half = self.whole_power(base, exponent / 2);
                let square = self.unary(Op::Square, half);
                if exponent % 2 == 1 {
                    self.binary(Op::Mul, square, base)
                } else {
                    square
                }
            }
        }
    }

    /// The formula of these outputs, without the nodes that none of them needs.
    pub fn finish(self, outputs: Vec<Operand>) -> Formula {
        // Finds the nodes that the outputs reach.
        let mut is_needed = vec![false; self.nodes.len()];
        let mut waiting = outputs.clone();
        while let Some(operand) = waiting.pop() {
            if let Operand::Node(node) = operand
                && !is_needed[node]
            {
                is_needed[node] = true;
                waiting.extend(self.nodes[node].operands);
            }
        }
        // Keeps those, and points each operand at its node's new place.
        let (mut nodes, mut new_places) = (Vec::new(), Vec::new());
        for (node, is_needed) in self.nodes.into_iter().zip(is_needed) {
            new_places.push(nodes.len());
            nodes.extend(is_needed.then_some(node));
        }
        let mut formula = Formula {
            nodes,
            outputs,
            ..Formula::default()
        };
        for operand in formula.operands_mut() {
            if let Operand::Node(node) = operand {
                *node = new_places[*node];
            }
        }
        formula
    }
}
