//! Choosing and applying maps. The twin is `shaders/maps.wgsl`.
//!
//! Affine maps are applied a vector at a time. Formulas are interpreted, each operation over a block of
//! vectors, so that interpreting costs little beside the arithmetic.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::lanes::{Floats, LANES, Mask, Point, Words, look_up};
use super::{Known, math};
use crate::kernel::Program;
use crate::limits::{MAX_DIMENSION, MAX_ORDER};
use crate::system::formula::{Formula, Op, Operand};
use crate::system::random::MAP_MASK;

/// Vectors in a block.
const BLOCK: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Register([[f32; LANES]; BLOCK]);

/// The interpreter's memory: the inputs, the results, two looked-up numbers, and then the nodes.
#[derive(Default)]
pub struct Registers(Vec<Register>);

const RESULTS: usize = MAX_ORDER * MAX_DIMENSION;
const NUMBERS: usize = RESULTS + MAX_DIMENSION;
const NODES: usize = NUMBERS + 2;

/// Vectors of points to map, and what becomes of their images. Methods must be `#[inline(always)]`.
pub trait Batch<S: Simd> {
    fn maps(&self, vector: usize) -> Words<S>;
    fn argument(&self, vector: usize, argument: usize, channel: usize) -> Floats<S>;
    /// `escaped` is `None` where no point can escape.
    fn finish(&mut self, vector: usize, image: &mut Point<S>, escaped: Option<Mask<S>>);
}

#[inline(always)]
fn word<S: Simd, K: Known>(simd: S, program: &Program, column: usize, maps: Words<S>) -> Words<S> {
    let stride = if K::IS_PLANAR { LANES } else { program.stride };
    look_up(simd, &program.table[column * stride..(column + 1) * stride], maps, K::IS_PLANAR)
}

#[inline(always)]
fn number<S: Simd, K: Known>(simd: S, program: &Program, column: usize, maps: Words<S>) -> Floats<S> {
    Floats::from_bits(word::<S, K>(simd, program, column, maps))
}

#[inline(always)]
pub fn choose<S: Simd, K: Known>(simd: S, program: &Program, random: Words<S>) -> Words<S> {
    let slot = random >> (32 - program.alias_bits);
    let cell = word::<S, K>(simd, program, Program::ALIAS_COLUMN, slot);
    ((random << program.alias_bits) | MAP_MASK).simd_lt(cell).select(slot, cell & MAP_MASK)
}

#[inline(always)]
pub fn apply<S: Simd, K: Known>(
    simd: S,
    program: &Program,
    registers: &mut Registers,
    vectors: usize,
    batch: &mut impl Batch<S>,
) {
    let (dimension, order) = (K::dimension(program), K::order(program));
    let mut image: Point<S> = [Floats::splat(simd, 0.0); MAX_DIMENSION + 1];
    if program.is_affine {
        for vector in 0..vectors {
            let maps = batch.maps(vector);
            for (axis, sum) in image[..dimension].iter_mut().enumerate() {
                *sum = number::<S, K>(simd, program, Program::affine_columns(order * dimension, axis, 0).0, maps);
                for argument in 0..order {
                    for channel in 0..dimension {
                        let column = Program::affine_columns(order * dimension, axis, argument * dimension + channel).1;
                        *sum += number::<S, K>(simd, program, column, maps) * batch.argument(vector, argument, channel);
                    }
                }
            }
            finish::<S, K>(simd, program, vector, maps, &mut image, batch);
        }
        return;
    }
    let nodes = program.templates.iter().map(|template| template.nodes.len()).max().unwrap_or(0);
    registers.0.resize(NODES + nodes, Register::default());
    for first in (0..vectors).step_by(BLOCK) {
        let block: Range<usize> = first..vectors.min(first + BLOCK);
        let mut maps = [[0; LANES]; BLOCK];
        for (at, vector) in block.clone().enumerate() {
            maps[at] = batch.maps(vector).to_array();
            for argument in 0..order {
                for channel in 0..dimension {
                    registers.0[argument * dimension + channel].0[at] =
                        batch.argument(vector, argument, channel).to_array();
                }
            }
        }
        interpret_all(simd, program, &mut registers.0, &maps);
        for (at, vector) in block.enumerate() {
            for (axis, coordinate) in image[..dimension].iter_mut().enumerate() {
                *coordinate = Floats::load_array(simd, registers.0[RESULTS + axis].0[at]);
            }
            finish::<S, K>(simd, program, vector, Words::load_array(simd, maps[at]), &mut image, batch);
        }
    }
}

/// Adds the hue, and finds the points that escaped.
#[inline(always)]
fn finish<S: Simd, K: Known>(
    simd: S,
    program: &Program,
    vector: usize,
    maps: Words<S>,
    image: &mut Point<S>,
    batch: &mut impl Batch<S>,
) {
    let dimension = K::dimension(program);
    if K::has_hue(program) {
        image[dimension] = number::<S, K>(simd, program, Program::HUE_COLUMN, maps);
        for argument in 0..K::order(program) {
            let kept = number::<S, K>(simd, program, Program::HUE_COLUMN + 1 + argument, maps);
            image[dimension] += kept * batch.argument(vector, argument, dimension);
        }
    }
    let mut escaped = None;
    if program.is_guarded {
        let mut largest = Words::splat(simd, 0);
        for coordinate in &image[..dimension] {
            largest = largest.max(coordinate.abs().to_bits());
        }
        let mask = largest.simd_gt(program.number(Program::ESCAPE_COLUMN, 0).to_bits());
        if mask.any_true() {
            escaped = Some(mask);
        }
    }
    batch.finish(vector, image, escaped);
}

/// Fills the result registers. Compiled once for each instruction set, not for each kernel.
#[inline(never)]
fn interpret_all<S: Simd>(simd: S, program: &Program, registers: &mut [Register], maps: &[[u32; LANES]; BLOCK]) {
    simd.vectorize(
        #[inline(always)]
        || {
            for (index, template) in program.templates.iter().enumerate() {
                interpret(simd, program, template, index as u32, registers, maps);
            }
        },
    );
    for (number, map) in &program.closures {
        let (mut arguments, mut image) = ([0.0; RESULTS], [0.0; MAX_DIMENSION]);
        let (arguments, image) = (&mut arguments[..program.order * program.dimension], &mut image[..program.dimension]);
        for (at, lane) in (0..BLOCK * LANES)
            .map(|point| (point / LANES, point % LANES))
            .filter(|&(at, lane)| maps[at][lane] == *number)
        {
            arguments.iter_mut().zip(&*registers).for_each(|(value, register)| *value = register.0[at][lane].into());
            map.apply(arguments, image);
            registers[RESULTS..]
                .iter_mut()
                .zip(&*image)
                .for_each(|(register, &value)| register.0[at][lane] = value as f32);
        }
    }
}

/// The register that holds an operand. A number is first looked up into the register `spare`.
#[inline(always)]
fn fetch<S: Simd>(
    simd: S,
    program: &Program,
    operand: Operand,
    spare: usize,
    registers: &mut [Register],
    maps: &[[u32; LANES]; BLOCK],
) -> usize {
    match operand {
        Operand::Input(input) => input,
        Operand::Node(node) => NODES + node,
        Operand::Number(column) => {
            let column = &program.table[column as usize * program.stride..][..program.stride];
            for (numbers, maps) in registers[spare].0.iter_mut().zip(maps) {
                let words = look_up(simd, column, Words::load_array_ref(simd, maps), program.has_few_maps());
                *numbers = Floats::from_bits(words).to_array();
            }
            spare
        }
    }
}

#[inline(always)]
fn interpret<S: Simd>(
    simd: S,
    program: &Program,
    template: &Formula,
    index: u32,
    registers: &mut [Register],
    maps: &[[u32; LANES]; BLOCK],
) {
    let column = &program.table[Program::TEMPLATE_COLUMN * program.stride..][..program.stride];
    let (mut users, mut is_used) = ([Mask::splat(simd, false); BLOCK], false);
    for (users, maps) in users.iter_mut().zip(maps) {
        *users = look_up(simd, column, Words::load_array_ref(simd, maps), program.has_few_maps()).simd_eq(index);
        is_used |= users.any_true();
    }
    if !is_used {
        return;
    }
    for (target, node) in (NODES..).zip(&template.nodes) {
        let first = fetch(simd, program, node.operands[0], NUMBERS, registers, maps);
        let second = fetch(simd, program, node.operands[1], NUMBERS + 1, registers, maps);
        let (earlier, later) = registers.split_at_mut(target);
        let (first, second, target) = (&earlier[first].0, &earlier[second].0, &mut later[0].0);
        macro_rules! each {
            (|$a:ident, $b:pat_param| $value:expr) => {
                for at in 0..BLOCK {
                    let ($a, $b) =
                        (Floats::load_array_ref(simd, &first[at]), Floats::load_array_ref(simd, &second[at]));
                    target[at] = $value.to_array();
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
    for (axis, &output) in template.outputs.iter().enumerate() {
        let source = fetch(simd, program, output, NUMBERS, registers, maps);
        for (at, users) in users.iter().enumerate() {
            let (new, old) = (registers[source].0[at], registers[RESULTS + axis].0[at]);
            registers[RESULTS + axis].0[at] =
                users.select(Floats::load_array(simd, new), Floats::load_array(simd, old)).to_array();
        }
    }
}
