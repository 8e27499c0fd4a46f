//! Interprets formulas, one operation at a time over a whole block, so that interpreting costs little
//! beside the arithmetic. Each template runs on all the points, and those whose map has it keep the result.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::lanes::{FEW, Floats, LANES, Table, Words, level};
use super::maps::vectorised;
use super::{Aligned, Block, Column, column_at, math};
use crate::kernel::Program;
use crate::limits::{MAX_DIMENSION, MAX_ORDER};
use crate::system::formula::{Formula, Op, Operand};

pub fn apply(block: &mut Block, program: &Program, numbers: &[f32], starts: &[usize]) {
    let mut inputs = [column_at(numbers, 0); MAX_ORDER * MAX_DIMENSION];
    let coordinates = starts.chunks_exact(program.channels()).flat_map(|channels| &channels[..program.dimension]);
    inputs.iter_mut().zip(coordinates).for_each(|(input, &start)| *input = column_at(numbers, start));
    let inputs = &inputs[..program.order * program.dimension];
    for (number, template) in (0..).zip(&program.templates) {
        // Among many templates, a block uses only some.
        let templates = program.column(Program::TEMPLATE_COLUMN);
        if program.templates.len() <= FEW
            || block.maps.0.as_flattened().iter().any(|&map| templates[map as usize] == number)
        {
            vectorised!(program, simd => interpret::<_, IS_FEW>(simd, block, program, template, number, inputs));
        }
    }
    for (number, map) in &program.closures {
        let (mut arguments, mut image) = ([0.0; MAX_ORDER * MAX_DIMENSION], [0.0; MAX_DIMENSION]);
        let (arguments, image) = (&mut arguments[..inputs.len()], &mut image[..program.dimension]);
        for (point, _) in
            block.maps.0[..block.vectors].as_flattened().iter().enumerate().filter(|entry| entry.1 == number)
        {
            arguments.iter_mut().zip(inputs).for_each(|(value, input)| *value = input.as_flattened()[point].into());
            map.apply(arguments, image);
            block
                .image
                .iter_mut()
                .zip(&*image)
                .for_each(|(column, &value)| column.0.as_flattened_mut()[point] = value as f32);
        }
    }
}

/// An operand's values for a block.
#[derive(Clone, Copy)]
enum Values<'a, S: Simd, const IS_FEW: bool> {
    Stored(&'a Column),
    Number(Table<'a, S, IS_FEW>),
}

impl<'a, S: Simd, const IS_FEW: bool> Values<'a, S, IS_FEW> {
    #[inline(always)]
    fn new(simd: S, operand: Operand, program: &'a Program, inputs: &[&'a Column], registers: &'a [Aligned]) -> Self {
        match operand {
            Operand::Input(input) => Self::Stored(inputs[input]),
            Operand::Node(node) => Self::Stored(&registers[node].0),
            Operand::Number(column) => Self::Number(Table::new(simd, program.column(column as u32 as usize))),
        }
    }

    #[inline(always)]
    fn at(&self, simd: S, vector: usize, maps: &[u32; LANES]) -> Floats<S> {
        match self {
            Self::Stored(column) => Floats::load_array_ref(simd, &column[vector]),
            Self::Number(table) => table.number(Words::load_array_ref(simd, maps)),
        }
    }
}

#[inline(always)]
fn interpret<S: Simd, const IS_FEW: bool>(
    simd: S,
    block: &mut Block,
    program: &Program,
    template: &Formula,
    number: u32,
    inputs: &[&Column],
) {
    use Values::{Number, Stored};
    let (maps, registers) = (&block.maps.0[..block.vectors], &mut block.registers);
    if registers.len() < template.nodes.len() {
        registers.resize(template.nodes.len(), Aligned::default());
    }
    let mut nodes = template.nodes.iter().enumerate().peekable();
    while let Some((index, node)) = nodes.next() {
        let (earlier, later) = registers.split_at_mut(index);
        let first = Values::<S, IS_FEW>::new(simd, node.operands[0], program, inputs, earlier);
        let second = Values::<S, IS_FEW>::new(simd, node.operands[1], program, inputs, earlier);
        // Most formulas are sums of multiples, so a multiple and the sum that follows it share a pass.
        if let (Op::Mul, Number(factor), Stored(input)) = (node.op, first, second)
            && let Some((_, sum)) = nodes.peek().filter(|next| next.1.op == Op::Add)
            && sum.operands.contains(&Operand::Node(index))
            && let Some(other) = sum.operands.into_iter().find(|&operand| operand != Operand::Node(index))
            && let [products, sums, ..] = later
        {
            let other = Values::<S, IS_FEW>::new(simd, other, program, inputs, earlier);
            for (vector, ((product, sum), maps)) in products.0.iter_mut().zip(&mut sums.0).zip(maps).enumerate() {
                let multiple =
                    Number(factor).at(simd, vector, maps) * Stored::<S, IS_FEW>(input).at(simd, vector, maps);
                (*product, *sum) = (multiple.to_array(), (multiple + other.at(simd, vector, maps)).to_array());
            }
            nodes.next();
            continue;
        }
        // Each kind of operand gets a loop of its own, with no branch inside.
        macro_rules! each {
            ($first:expr, $second:expr, |$a:ident, $b:pat_param| $value:expr) => {
                for (vector, (target, maps)) in later[0].0.iter_mut().zip(maps).enumerate() {
                    let kinds: [Values<'_, S, IS_FEW>; 2] = [$first, $second];
                    let ($a, $b) = (kinds[0].at(simd, vector, maps), kinds[1].at(simd, vector, maps));
                    *target = $value.to_array();
                }
            };
            (|$a:ident, _| $value:expr) => {
                if let Stored(column) = first {
                    each!(Stored(column), Stored(column), |$a, _| $value)
                }
            };
            (|$a:ident, $b:ident| $value:expr) => {
                match (first, second) {
                    (Stored(one), Stored(other)) => each!(Stored(one), Stored(other), |$a, $b| $value),
                    (Number(one), Stored(other)) => each!(Number(one), Stored(other), |$a, $b| $value),
                    (Stored(one), Number(other)) => each!(Stored(one), Number(other), |$a, $b| $value),
                    (Number(_), Number(_)) => unreachable!("constants are folded"),
                }
            };
        }
        match node.op {
            Op::Neg => each!(|a, _| -a),
            Op::Abs => each!(|a, _| a.abs()),
            Op::Sign => each!(|a, _| math::sign(a)),
            Op::Floor => each!(|a, _| a.floor()),
            Op::Square => each!(|a, _| a * a),
            Op::Sqrt => each!(|a, _| a.sqrt()),
            Op::Exp => each!(|a, _| math::exp(a)),
            Op::Ln => each!(|a, _| math::ln(a)),
            Op::Sin => each!(|a, _| math::sin(a)),
            Op::Cos => each!(|a, _| math::cos(a)),
            Op::Add => each!(|a, b| a + b),
            Op::Sub => each!(|a, b| a - b),
            Op::Mul => each!(|a, b| a * b),
            Op::Div => each!(|a, b| a / b),
            Op::Min => each!(|a, b| a.min_precise(b)),
            Op::Max => each!(|a, b| a.max_precise(b)),
            Op::Pow => each!(|a, b| math::pow(a, b)),
            Op::Atan2 => each!(|a, b| math::atan2(a, b)),
        }
    }
    let templates = Table::<S, IS_FEW>::new(simd, program.column(Program::TEMPLATE_COLUMN));
    for (image, &output) in block.image.iter_mut().zip(&template.outputs) {
        let values = Values::<S, IS_FEW>::new(simd, output, program, inputs, registers);
        for (vector, (image, maps)) in image.0.iter_mut().zip(maps).enumerate() {
            if number == 0 {
                // Later templates and closures overwrite their own points.
                *image = values.at(simd, vector, maps).to_array();
                continue;
            }
            let is_user = templates.word(Words::load_array_ref(simd, maps)).simd_eq(number);
            *image = is_user.select(values.at(simd, vector, maps), Floats::load_array_ref(simd, image)).to_array();
        }
    }
}
