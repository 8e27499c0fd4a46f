//! Writes a formula with random variables as a sum of terms, each with at most one of its inputs.
//!
//! `x + U(1 − x) + V sin(W)` is x + U − U·x + V·sin(W). That shows that it is affine in the points.
//! It also parts the variables: the mean of V·sin(W) is the product of two single integrals, where
//! a double one would cost far more, and one over six variables could not be had at all.
//!
//! What cannot be parted is a *factor*, which stands for one of the formula's values.

use crate::system::formula::{Arithmetic, Formula, Op, Operand};

/// A product that would have more terms is not multiplied out.
const MOST_TERMS: usize = 256;

/// A function of the random variables alone. Its number counts the variables, and then the nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Factor {
    Value(usize),
    Reciprocal(usize),
    /// 1 where the value is positive, and else 0.
    Positive(usize),
}

/// A number, times some factors, times an input if there is one.
#[derive(Clone, Debug)]
pub struct Term {
    pub number: f64,
    pub factors: Vec<Factor>,
    pub input: Option<usize>,
}

/// A formula that is affine in its inputs.
#[derive(Debug)]
pub struct Expansion {
    pub formula: Formula,
    /// The terms of each output.
    pub outputs: Vec<Vec<Term>>,
    /// For each value, a bit for each variable that it reads.
    variables: Vec<u32>,
}

impl Factor {
    fn value(self) -> usize {
        let (Self::Value(value) | Self::Reciprocal(value) | Self::Positive(value)) = self;
        value
    }

    fn alone(self) -> Vec<Term> {
        vec![Term {
            number: 1.0,
            factors: vec![self],
            input: None,
        }]
    }
}

fn constant(number: f64) -> Vec<Term> {
    vec![Term {
        number,
        factors: Vec::new(),
        input: None,
    }]
}

fn as_constant(terms: &[Term]) -> Option<f64> {
    let is_constant = |term: &Term| term.factors.is_empty() && term.input.is_none();
    terms
        .iter()
        .all(is_constant)
        .then(|| terms.iter().map(|term| term.number).sum())
}

fn has_inputs(terms: &[Term]) -> bool {
    terms.iter().any(|term| term.input.is_some())
}

/// With like terms joined, and none that is 0.
fn collected(mut terms: Vec<Term>) -> Vec<Term> {
    terms.sort_by(|one, other| (one.input, &one.factors).cmp(&(other.input, &other.factors)));
    terms.dedup_by(|later, earlier| {
        let is_like = (later.input, &later.factors) == (earlier.input, &earlier.factors);
        if is_like {
            earlier.number += later.number;
        }
        is_like
    });
    terms.retain(|term| term.number != 0.0);
    terms
}

/// `None` if both have inputs, or it is too long.
fn product(left: &[Term], right: &[Term]) -> Option<Vec<Term>> {
    let is_long = left.len() * right.len() > MOST_TERMS && left.len().min(right.len()) > 1;
    if is_long || (has_inputs(left) && has_inputs(right)) {
        return None;
    }
    let mut terms = Vec::new();
    for one in left {
        for other in right {
            let mut factors = [&one.factors[..], &other.factors].concat();
            factors.sort();
            terms.push(Term {
                number: one.number * other.number,
                factors,
                input: one.input.or(other.input),
            });
        }
    }
    Some(terms)
}

impl Expansion {
    /// `None` unless the formula is affine in its inputs.
    pub fn of(formula: &Formula) -> Option<Self> {
        let count = formula.random.len();
        let mut expansion = Self {
            formula: formula.clone(),
            outputs: Vec::new(),
            variables: (0..count).map(|variable| 1 << variable).collect(),
        };
        let mut values: Vec<_> = (0..count)
            .map(|value| Factor::Value(value).alone())
            .collect();
        // Terms may cancel, so that a node reads an input which its terms do not have.
        let mut reads_inputs = vec![false; count];
        let terms_of = |operand: Operand, values: &[Vec<Term>]| match operand {
            Operand::Number(number) => constant(number),
            Operand::Input(input) => vec![Term {
                number: 1.0,
                factors: Vec::new(),
                input: Some(input),
            }],
            Operand::Random(variable) => values[variable].clone(),
            Operand::Node(node) => values[count + node].clone(),
        };

        for node in &formula.nodes {
            let [a, b] = node.operands.map(|operand| terms_of(operand, &values));
            let numbers = node.operands.map(|operand| expansion.number_of(operand));
            let read = numbers.iter().flatten();
            let variables = read.fold(0, |bits, &value| bits | expansion.variables[value]);

            // Only a value that reads no input can be a factor, be it an operand's or the node's.
            let free = numbers.map(|value| value.filter(|&value| !reads_inputs[value]));
            let is_free = |operand: usize| {
                free[operand].is_some() || matches!(node.operands[operand], Operand::Number(_))
            };
            let own = (is_free(0) && is_free(1)).then(|| Factor::Value(values.len()).alone());

            let terms = match (as_constant(&a), as_constant(&b)) {
                (Some(a), Some(b)) => Some(constant(f64::apply(node.op, &a, &b))),
                // Parting gains nothing within one variable, and each part of (1 − cos U)/U² alone
                // has no mean.
                (None, None) if variables.count_ones() == 1 && own.is_some() => None,
                (_, divisor) => match node.op {
                    Op::Add => Some([a, b].concat()),
                    Op::Sub => product(&b, &constant(-1.0)).map(|negated| [a, negated].concat()),
                    Op::Neg => product(&a, &constant(-1.0)),
                    Op::Mul | Op::Square => product(&a, &b),
                    Op::Div => divisor
                        .map(|divisor| constant(divisor.recip()))
                        .or(free[1].map(|value| Factor::Reciprocal(value).alone()))
                        .and_then(|reciprocal| product(&a, &reciprocal)),
                    Op::Gate => {
                        free[0].and_then(|value| product(&Factor::Positive(value).alone(), &b))
                    }
                    _ => None,
                },
            };
            reads_inputs.push(own.is_none());
            values.push(collected(terms.or(own)?));
            expansion.variables.push(variables);
        }
        let outputs = formula.outputs.iter();
        expansion.outputs = outputs
            .map(|&output| collected(terms_of(output, &values)))
            .collect();
        Some(expansion)
    }

    /// The number of the value that an operand is, if it is a variable or a node.
    fn number_of(&self, operand: Operand) -> Option<usize> {
        match operand {
            Operand::Random(variable) => Some(variable),
            Operand::Node(node) => Some(self.formula.random.len() + node),
            Operand::Number(_) | Operand::Input(_) => None,
        }
    }

    /// A bit for each variable that some factors read.
    pub fn variables(&self, factors: &[Factor]) -> u32 {
        factors
            .iter()
            .fold(0, |bits, factor| bits | self.variables[factor.value()])
    }

    /// What works out these factors, and nothing else.
    pub fn evaluator(&self, factors: &[Factor]) -> FactorEvaluator<'_> {
        let count = self.formula.random.len();
        let mut is_needed = vec![false; self.variables.len()];
        for factor in factors {
            is_needed[factor.value()] = true;
        }
        let mut nodes = Vec::new();
        for (index, node) in self.formula.nodes.iter().enumerate().rev() {
            if is_needed[count + index] {
                nodes.push(index);
                for value in node
                    .operands
                    .iter()
                    .filter_map(|&operand| self.number_of(operand))
                {
                    is_needed[value] = true;
                }
            }
        }
        nodes.reverse();
        let jumps = |&node: &usize| {
            use Op::{Floor, Gate, Less, Max, Min, Mod, Sign};
            matches!(
                self.formula.nodes[node].op,
                Floor | Gate | Less | Max | Min | Mod | Sign
            )
        };
        let is_gate = |factor: &Factor| matches!(factor, Factor::Positive(_));
        FactorEvaluator {
            expansion: self,
            has_jumps: nodes.iter().any(jumps) || factors.iter().any(is_gate),
            nodes,
            values: vec![0.0; is_needed.len()],
        }
    }
}

/// Works out some factors, for one set of draws after another.
pub struct FactorEvaluator<'a> {
    expansion: &'a Expansion,
    /// Whether they may change abruptly, from one rule to another.
    pub has_jumps: bool,
    nodes: Vec<usize>,
    values: Vec<f64>,
}

impl FactorEvaluator<'_> {
    /// A text that is the same for two evaluators only if they work out the same.
    pub fn description(&self) -> String {
        let formula = &self.expansion.formula;
        let nodes = self
            .nodes
            .iter()
            .map(|&index| (index, formula.nodes[index]));
        format!("{:?} {:?}", formula.random, Vec::from_iter(nodes))
    }

    pub fn set_draws(&mut self, draws: &[f64]) {
        self.values[..draws.len()].copy_from_slice(draws);
        for &index in &self.nodes {
            let node = &self.expansion.formula.nodes[index];
            let [a, b] = node.operands.map(|operand| match operand {
                Operand::Number(number) => number,
                _ => self
                    .expansion
                    .number_of(operand)
                    .map_or(f64::NAN, |value| self.values[value]),
            });
            self.values[draws.len() + index] = f64::apply(node.op, &a, &b);
        }
    }

    pub fn product(&self, factors: &[Factor]) -> f64 {
        let mut product = 1.0;
        for &factor in factors {
            let value = self.values[factor.value()];
            match factor {
                Factor::Value(_) => product *= value,
                Factor::Reciprocal(_) => product /= value,
                Factor::Positive(_) if value > 0.0 => {}
                // The branch that is not taken may be NaN.
                Factor::Positive(_) => return 0.0,
            }
        }
        product
    }
}
