//! Runs a [`Routine`], one step at a time over a whole block, so that interpreting costs little
//! beside the arithmetic.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::cell_array::Prefetcher;
use super::lanes::{Floats, LANES, TimesPlus, level};
use super::routine::{Routine, Value, Work};
use super::{Aligned, Column, VECTORS, math};
use crate::kernel::{CommonFormula, Program};
use crate::system::formula::Op;

/// The vectors that a cheap step takes at each turn of its loop.
const UNROLLED: usize = 4;

/// The values of a template's numbers for a block.
#[derive(Clone, Copy)]
pub enum Numbers<'a> {
    /// All points have the same.
    Shared(&'a [f32]),
    /// For each number, a value for each point.
    ByPoint(&'a [Aligned]),
}

/// All that a routine reads, for the first `vectors` of a block.
#[derive(Clone, Copy)]
pub struct BlockInputs<'a> {
    pub numbers: Numbers<'a>,
    pub coordinates: &'a [&'a Column],
    pub uniforms: &'a [Aligned],
    pub vectors: usize,
}

/// Room to run routines in, and the outputs of the last.
#[derive(Default)]
pub struct Interpreter {
    registers: Vec<Aligned>,
    /// The register of each output.
    outputs: Vec<usize>,
}

impl Interpreter {
    /// Evaluates one of a program's common formulas, for the first `vectors` of a block.
    pub fn run_common(
        &mut self,
        program: &Program,
        formula: CommonFormula,
        coordinates: &[&Column],
        vectors: usize,
    ) {
        let common = program.common(formula);
        let inputs = BlockInputs {
            numbers: Numbers::Shared(&program.common_numbers[common.first_number..]),
            coordinates,
            uniforms: &[],
            vectors,
        };
        self.run(&common.routine, inputs, Prefetcher::default());
    }

    /// On the way it works through the `prefetcher`'s cells.
    pub(super) fn run(
        &mut self,
        routine: &Routine,
        inputs: BlockInputs<'_>,
        prefetcher: Prefetcher<'_>,
    ) {
        if self.registers.len() < routine.register_count {
            self.registers
                .resize(routine.register_count, Aligned::default());
        }
        self.outputs.clone_from(&routine.outputs);
        let registers = &mut self.registers;
        dispatch!(level(), simd => interpret(simd, routine, inputs, registers, prefetcher));
    }

    #[inline(always)]
    pub fn output(&self, index: usize) -> &Column {
        &self.registers[self.outputs[index]].0
    }
}

/// A value for each point of a block.
#[derive(Clone, Copy)]
enum Values<'a> {
    Column(&'a Column),
    Scalar(f32),
}

impl Values<'_> {
    #[inline(always)]
    fn at<S: Simd>(self, simd: S, vector: usize) -> Floats<S> {
        match self {
            Self::Column(column) => Floats::load_array_ref(simd, &column[vector % VECTORS]),
            Self::Scalar(scalar) => Floats::splat(simd, scalar),
        }
    }
}

/// What a step may read: the inputs, and the registers on both sides of its target.
struct Readable<'a> {
    inputs: BlockInputs<'a>,
    below: &'a [Aligned],
    above: &'a [Aligned],
}

impl<'a> Readable<'a> {
    #[inline(always)]
    fn values(&self, value: Value) -> Values<'a> {
        match value {
            Value::Register(register) => match register.checked_sub(self.below.len() + 1) {
                Some(above) => Values::Column(&self.above[above].0),
                None => Values::Column(&self.below[register].0),
            },
            Value::Coordinate(coordinate) => Values::Column(self.inputs.coordinates[coordinate]),
            Value::Uniform(uniform) => Values::Column(&self.inputs.uniforms[uniform].0),
            Value::Number(number) => match self.inputs.numbers {
                Numbers::Shared(scalars) => Values::Scalar(scalars[number]),
                Numbers::ByPoint(columns) => Values::Column(&columns[number].0),
            },
            Value::Constant(constant) => Values::Scalar(constant),
        }
    }

    /// The same for a value that is known not to be a number.
    #[inline(always)]
    fn column(&self, value: Value) -> Values<'a> {
        match self.values(value) {
            Values::Column(column) => Values::Column(column),
            Values::Scalar(_) => unreachable!("constants are folded"),
        }
    }
}

/// Evaluates `$body` in a branch of its own for each form that the named values can take, so that
/// a loop in it has no branch left.
macro_rules! for_each_form {
    ([] $body:expr) => {
        $body
    };
    ([$first:ident $(, $rest:ident)*] $body:expr) => {
        match $first {
            Values::Column(column) => {
                let $first = Values::Column(column);
                for_each_form!([$($rest),*] $body)
            }
            Values::Scalar(scalar) => {
                let $first = Values::Scalar(scalar);
                for_each_form!([$($rest),*] $body)
            }
        }
    };
}

/// Fills `$target` with `$result`, in which each named value stands for one of its vectors. It
/// goes on to a multiple of `$unrolled` vectors.
macro_rules! fill {
    ($simd:ident, $target:ident, $unrolled:expr, |$($value:ident),*| $result:expr) => {{
        let (turns, _) = $target.column.as_chunks_mut::<{ $unrolled }>();
        let turns = turns.iter_mut().take($target.vectors.div_ceil($unrolled));
        for (turn, targets) in turns.enumerate() {
            $target.prefetcher.fetch_some();
            for (place, target) in targets.iter_mut().enumerate() {
                $(let $value = $value.at($simd, turn * $unrolled + place);)*
                *target = $result.to_array();
            }
        }
    }};
}

/// The register that a step writes, and how many of its vectors are wanted.
struct TargetRegister<'a, 'b> {
    column: &'a mut [[f32; LANES]; VECTORS],
    vectors: usize,
    prefetcher: &'a mut Prefetcher<'b>,
}

#[inline(always)]
fn interpret<S: Simd>(
    simd: S,
    routine: &Routine,
    inputs: BlockInputs<'_>,
    registers: &mut [Aligned],
    mut prefetcher: Prefetcher<'_>,
) {
    for step in &routine.steps {
        let (below, rest) = registers.split_at_mut(step.target);
        let (target, above) = rest.split_first_mut().expect("there are enough");
        let target = TargetRegister {
            column: &mut target.0,
            vectors: inputs.vectors,
            prefetcher: &mut prefetcher,
        };
        let readable = Readable {
            inputs,
            below,
            above,
        };
        match step.work {
            Work::Plain(op, [a, b]) => {
                operate(simd, op, readable.values(a), readable.values(b), target);
            }
            Work::MultiplyAdd([a, b, c]) => {
                let (a, b, c) = (readable.column(a), readable.values(b), readable.values(c));
                for_each_form!([b, c] fill!(simd, target, UNROLLED, |a, b, c| {
                    a.times_plus(b, c)
                }));
            }
            Work::TwoProducts {
                values: [a, b, c, d, e],
                is_difference,
            } => {
                let (a, c) = (readable.column(a), readable.column(c));
                let (b, d, e) = (readable.values(b), readable.values(d), readable.values(e));
                let sign_bit = u32::from(is_difference) << 31;
                for_each_form!([b, d, e] fill!(simd, target, UNROLLED, |a, b, c, d, e| {
                    a.times_plus(b, Floats::from_bits((c * d).to_bits() ^ sign_bit)) + e
                }));
            }
            Work::Copy(a) => {
                let a = readable.values(a);
                fill!(simd, target, 1, |a| a);
            }
        }
    }
}

#[inline(always)]
fn operate<S: Simd>(simd: S, op: Op, a: Values<'_>, b: Values<'_>, target: TargetRegister<'_, '_>) {
    // Constants are folded, so the one value of an operation is never a number.
    macro_rules! unary {
        ($unrolled:expr, |$a:ident| $result:expr) => {
            if let $a @ Values::Column(_) = a {
                fill!(simd, target, $unrolled, |$a| $result)
            }
        };
    }
    macro_rules! cheap {
        (|$a:ident, $b:ident| $result:expr) => {
            for_each_form!([$a, $b] fill!(simd, target, UNROLLED, |$a, $b| $result))
        };
    }
    let [zero, one] = [Floats::splat(simd, 0.0), Floats::splat(simd, 1.0)];
    match op {
        Op::Neg => unary!(UNROLLED, |a| -a),
        Op::Abs => unary!(UNROLLED, |a| a.abs()),
        Op::Sign => unary!(1, |a| math::sign(a)),
        Op::Floor => unary!(1, |a| a.floor()),
        Op::Square => unary!(UNROLLED, |a| a * a),
        Op::Sqrt => unary!(1, |a| a.sqrt()),
        Op::Exp => unary!(1, |a| math::exp(a)),
        Op::Ln => unary!(1, |a| math::ln(a)),
        Op::Sin => unary!(1, |a| math::sin(a)),
        Op::Cos => unary!(1, |a| math::cos(a)),
        Op::Sinh => unary!(1, |a| math::sinh(a)),
        Op::Tanh => unary!(1, |a| math::tanh(a)),
        Op::Add => cheap!(|a, b| a + b),
        Op::Sub => cheap!(|a, b| a - b),
        Op::Mul => cheap!(|a, b| a * b),
        Op::Min => cheap!(|a, b| a.min_precise(b)),
        Op::Max => cheap!(|a, b| a.max_precise(b)),
        Op::Less => cheap!(|a, b| a.simd_lt(b).select(one, -one)),
        Op::Gate => cheap!(|a, b| a.simd_gt(zero).select(b, zero)),
        // Beside these, a branch and the loop's own work cost little.
        Op::Div => fill!(simd, target, 1, |a, b| a / b),
        Op::Pow => fill!(simd, target, 1, |a, b| math::pow(a, b)),
        Op::Atan2 => fill!(simd, target, 1, |a, b| math::atan2(a, b)),
        Op::Hypot => fill!(simd, target, 1, |a, b| math::hypot(a, b)),
        Op::Mod => fill!(simd, target, 1, |a, b| math::modulo(a, b)),
    }
}
