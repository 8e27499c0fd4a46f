//! Formulas: trees of a few primitive operations on real numbers.
//!
//! [`notation`](super::notation) makes one from text, and then the same tree feeds the WGSL, the
//! CPU's kernel and the proofs. It is stored flat, operands first, so nothing that walks it
//! recurses. `sin(x)/2` is the nodes `Sin(input 0)` and `Div(node 0, 2)`, with node 1 as its
//! output.
//!
//! [`Formula::evaluate`] runs it in any [`Arithmetic`]. In f64 that gives its value, in intervals
//! its range, and in others its derivatives, its rounding error, or whether it is affine.

mod affine_form;
pub mod builder;
pub mod derivatives;
mod distribution;
pub mod functions;
pub mod interval;
pub mod rounding;
mod structure;

pub use distribution::Distribution;

/// The shortest text that reads back as the same number.
pub fn number_text(number: f64) -> String {
    let is_plain = number == 0.0 || (1e-5..1e15).contains(&number.abs());
    if is_plain {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// An operation on one or two numbers, a and b.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Neg,
    Abs,
    Sign,
    Floor,
    Square,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Sinh,
    Tanh,
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Pow,
    Atan2,
    Hypot,
    /// a − b·⌊a/b⌋.
    Mod,
    /// 1 if a < b, and else −1.
    Less,
    /// b if a > 0, and else 0, even where b is NaN.
    Gate,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Number(f64),
    /// A coordinate of an argument: argument × dimension + coordinate.
    Input(usize),
    /// The result of an earlier node.
    Node(usize),
    /// One of the formula's random variables.
    Random(usize),
}

/// An operation of one operand has it twice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node {
    pub op: Op,
    pub operands: [Operand; 2],
}

/// A map, as the operations that give the coordinates of its image.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Formula {
    pub nodes: Vec<Node>,
    /// One for each coordinate.
    pub outputs: Vec<Operand>,
    /// The law of each random variable that it uses. They are independent.
    pub random: Vec<Distribution>,
}

/// A kind of number in which a formula can be evaluated.
pub trait Arithmetic: Clone {
    fn number(value: f64) -> Self;
    fn apply(op: Op, a: &Self, b: &Self) -> Self;

    /// What stands for a random variable that has not been drawn. No one number can.
    fn random(_: &Distribution) -> Self {
        Self::number(f64::NAN)
    }
}

impl Arithmetic for f64 {
    fn number(value: f64) -> Self {
        value
    }

    fn apply(op: Op, &a: &f64, &b: &f64) -> f64 {
        match op {
            Op::Neg => -a,
            Op::Abs => a.abs(),
            Op::Sign if a == 0.0 => 0.0,
            Op::Sign => a.signum(),
            Op::Floor => a.floor(),
            Op::Square => a * a,
            Op::Sqrt => a.sqrt(),
            Op::Exp => libm::exp(a),
            Op::Ln => libm::log(a),
            Op::Sin => libm::sin(a),
            Op::Cos => libm::cos(a),
            Op::Sinh => libm::sinh(a),
            Op::Tanh => libm::tanh(a),
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div => a / b,
            Op::Min => a.min(b),
            Op::Max => a.max(b),
            Op::Pow => libm::pow(a, b),
            Op::Atan2 => libm::atan2(a, b),
            Op::Hypot => libm::hypot(a, b),
            // `%` gives the sign of a, and this that of b. Adding 0 turns −0 into 0.
            Op::Mod => match a % b {
                rest if rest != 0.0 && (rest < 0.0) != (b < 0.0) => rest + b,
                rest => rest + 0.0,
            },
            Op::Less if a < b => 1.0,
            Op::Less => -1.0,
            Op::Gate if a > 0.0 => b,
            Op::Gate => 0.0,
        }
    }
}

impl Formula {
    /// The outputs, for these values of the inputs. In intervals, a random variable takes all of
    /// its values.
    pub fn evaluate<V: Arithmetic>(&self, inputs: &[V]) -> Vec<V> {
        let draws: Vec<V> = self.random.iter().map(V::random).collect();
        self.evaluate_with(inputs, &draws)
    }

    /// The outputs, for these values of the inputs and of the random variables.
    pub fn evaluate_with<V: Arithmetic>(&self, inputs: &[V], draws: &[V]) -> Vec<V> {
        let read = |operand: Operand, values: &[V]| match operand {
            Operand::Number(number) => V::number(number),
            Operand::Input(input) => inputs[input].clone(),
            Operand::Node(node) => values[node].clone(),
            Operand::Random(variable) => draws[variable].clone(),
        };
        let mut values = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let [a, b] = node.operands.map(|operand| read(operand, &values));
            values.push(V::apply(node.op, &a, &b));
        }
        self.outputs
            .iter()
            .map(|&output| read(output, &values))
            .collect()
    }

    /// The same in f64. A trial run calls it very often, so a short formula allocates nothing.
    pub fn evaluate_into(&self, inputs: &[f64], draws: &[f64], outputs: &mut [f64]) {
        let read = |operand: Operand, values: &[f64]| match operand {
            Operand::Number(number) => number,
            Operand::Input(input) => inputs[input],
            Operand::Node(node) => values[node],
            Operand::Random(variable) => draws[variable],
        };
        let mut values = smallvec::SmallVec::<[f64; 64]>::from_elem(0.0, self.nodes.len());
        let values = values.as_mut_slice();
        for (
            index,
            &Node {
                op,
                operands: [a, b],
            },
        ) in self.nodes.iter().enumerate()
        {
            values[index] = f64::apply(op, &read(a, values), &read(b, values));
        }
        for (output, &operand) in outputs.iter_mut().zip(&self.outputs) {
            *output = read(operand, values);
        }
    }

    /// Every operand, in the order of evaluation.
    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        self.nodes
            .iter_mut()
            .flat_map(|node| &mut node.operands)
            .chain(&mut self.outputs)
    }
}
