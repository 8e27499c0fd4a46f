//! A template made ready for the CPU's interpreter.
//!
//! The interpreter makes a pass over a block for each step, and a cheap step spends its time in
//! loading and storing. So sums and products are *fused* into fewer steps: the four instructions of
//! a·x + b·y + c are one. And a result takes the register of one that is no longer needed, so that
//! a long formula stays in the first-level cache.
//!
//! Fusing keeps the order of the operations, and only leaves a product unrounded. So the bounds of
//! `system/formula/rounding.rs` hold for a routine too.

use crate::kernel::template::{Input, Instruction, Template};
use crate::system::formula::Op;

/// What a step reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Register(usize),
    Coordinate(usize),
    Uniform(usize),
    /// One of the map's numbers.
    Number(usize),
    Constant(f32),
}

/// Adding this changes no number, not even the sign of a zero.
const NOTHING: Value = Value::Constant(-0.0);

/// What a step works out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Work {
    /// An operation of one value has it twice.
    Plain(Op, [Value; 2]),
    /// a·b + c, where a is not a number.
    MultiplyAdd([Value; 3]),
    /// (a·b ± c·d) + e, where neither a nor c is a number.
    TwoProducts {
        values: [Value; 5],
        is_difference: bool,
    },
    Copy(Value),
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub work: Work,
    /// The register that it writes, which is never one that it reads.
    pub target: usize,
}

#[derive(Clone, Debug)]
pub struct Routine {
    pub steps: Vec<Step>,
    /// The register in which each output is left.
    pub outputs: Vec<usize>,
    pub register_count: usize,
    pub number_count: usize,
    pub uniform_count: usize,
    /// A bit for each coordinate that it reads.
    coordinate_bits: u64,
}

impl Work {
    fn values(&mut self) -> &mut [Value] {
        match self {
            Self::Plain(_, values) => values,
            Self::MultiplyAdd(values) => values,
            Self::TwoProducts { values, .. } => values,
            Self::Copy(value) => std::slice::from_mut(value),
        }
    }
}

impl Routine {
    pub fn of(template: &Template) -> Self {
        // At first each result has a register of its own, with the number of its instruction.
        let mut fuser = Fuser {
            readers: template.reader_counts(),
            works: Vec::new(),
        };
        for &instruction in &template.instructions {
            let work = fuser.fuse(instruction);
            fuser.works.push(Some(work));
        }
        let mut works = fuser.works;
        let mut outputs = Vec::new();
        for &output in &template.outputs {
            outputs.push(match value_of(output) {
                Value::Register(register) => register,
                other => {
                    works.push(Some(Work::Copy(other)));
                    works.len() - 1
                }
            });
        }

        let numbered = works.into_iter().enumerate();
        let steps = numbered.filter_map(|(target, work)| work.map(|work| Step { work, target }));
        let mut routine = Self {
            steps: steps.collect(),
            outputs,
            register_count: 0,
            number_count: template.number_count(),
            uniform_count: template.uniform_count(),
            coordinate_bits: template.coordinate_bits(),
        };
        routine.share_registers();
        routine
    }

    pub fn reads(&self, coordinate: usize) -> bool {
        self.coordinate_bits >> coordinate & 1 == 1
    }

    /// Renames the registers, so that each is used again once its result has been read.
    fn share_registers(&mut self) {
        let results = self.steps.last().map_or(0, |step| step.target + 1);
        let mut last_reader = vec![0; results];
        for (index, step) in self.steps.iter_mut().enumerate() {
            for value in step.work.values() {
                if let Value::Register(result) = *value {
                    last_reader[result] = index;
                }
            }
        }
        for &output in &self.outputs {
            last_reader[output] = usize::MAX;
        }

        let (mut renamed, mut free) = (vec![0; results], Vec::new());
        for (index, step) in self.steps.iter_mut().enumerate() {
            // The target is taken before the step's own values are freed.
            renamed[step.target] = free.pop().unwrap_or(self.register_count);
            step.target = renamed[step.target];
            self.register_count = self.register_count.max(step.target + 1);
            for value in step.work.values() {
                if let Value::Register(result) = *value {
                    *value = Value::Register(renamed[result]);
                    if last_reader[result] == index && !free.contains(&renamed[result]) {
                        free.push(renamed[result]);
                    }
                }
            }
        }
        for output in &mut self.outputs {
            *output = renamed[*output];
        }
    }
}

fn value_of(input: Input) -> Value {
    match input {
        Input::Number(number) => Value::Number(number),
        Input::Coordinate(coordinate) => Value::Coordinate(coordinate),
        Input::Uniform(uniform) => Value::Uniform(uniform),
        Input::Result(result) => Value::Register(result),
    }
}

fn is_number(value: Value) -> bool {
    matches!(value, Value::Number(_) | Value::Constant(_))
}

/// Turns one instruction after another into work.
struct Fuser {
    /// For each result.
    readers: Vec<usize>,
    /// For each instruction so far. It is `None` once a later one has taken it in.
    works: Vec<Option<Work>>,
}

impl Fuser {
    fn fuse(&mut self, Instruction { op, inputs }: Instruction) -> Work {
        let [a, b] = inputs.map(value_of);
        let fused = match op {
            Op::Add => self
                .sum_of_products(a, b, false)
                .or_else(|| self.with_addend(a, b))
                .or_else(|| self.with_addend(b, a)),
            Op::Sub => self.sum_of_products(a, b, true),
            _ => None,
        };
        fused.unwrap_or(Work::Plain(op, [a, b]))
    }

    /// The work that makes a value, if only the instruction in hand reads that.
    fn private_work(&self, value: Value) -> Option<Work> {
        match value {
            Value::Register(result) if self.readers[result] == 1 => self.works[result],
            _ => None,
        }
    }

    /// The factors of such a value, with any number last.
    fn factors(&self, value: Value) -> Option<[Value; 2]> {
        match self.private_work(value)? {
            Work::Plain(Op::Mul | Op::Square, [a, b]) if is_number(a) => Some([b, a]),
            Work::Plain(Op::Mul | Op::Square, factors) => Some(factors),
            _ => None,
        }
    }

    /// Drops the work that makes a value, which has become part of another.
    fn take_in(&mut self, value: Value) {
        if let Value::Register(result) = value {
            self.works[result] = None;
        }
    }

    /// The sum or the difference of two values, if either is a product.
    fn sum_of_products(&mut self, left: Value, right: Value, is_difference: bool) -> Option<Work> {
        let products = [self.factors(left), self.factors(right)];
        let work = match products {
            [None, None] => return None,
            _ if is_difference && (is_number(left) || is_number(right)) => return None,
            [Some([a, b]), None] if is_number(right) => Work::MultiplyAdd([a, b, right]),
            [None, Some([a, b])] if is_number(left) => Work::MultiplyAdd([a, b, left]),
            [first, second] => {
                let [a, b] = first.unwrap_or([left, Value::Constant(1.0)]);
                let [c, d] = second.unwrap_or([right, Value::Constant(1.0)]);
                Work::TwoProducts {
                    values: [a, b, c, d, NOTHING],
                    is_difference,
                }
            }
        };
        for (value, product) in [left, right].into_iter().zip(products) {
            if product.is_some() {
                self.take_in(value);
            }
        }
        Some(work)
    }

    /// The sum of two values, if the first is two products to which nothing has been added yet.
    fn with_addend(&mut self, sum: Value, addend: Value) -> Option<Work> {
        let Work::TwoProducts {
            values: [a, b, c, d, Value::Constant(_)],
            is_difference,
        } = self.private_work(sum)?
        else {
            return None;
        };
        self.take_in(sum);
        Some(Work::TwoProducts {
            values: [a, b, c, d, addend],
            is_difference,
        })
    }
}

#[test]
fn sums_of_products_are_one_step_and_registers_are_used_again() {
    let routine = |text: &str| {
        let system = crate::System::from_formulas(&[text]).unwrap();
        Routine::of(&Template::of(&system.maps()[0].to_formula().unwrap()).0)
    };
    assert_eq!(routine("sin(2x + 3y + 4)").steps.len(), 2);
    // A product that is read twice is worked out once.
    assert_eq!(routine("sin(x y + x) + x y").steps.len(), 4);
    assert_eq!(routine("sin(sin(sin(sin(sin(x)))))").register_count, 2);
}
