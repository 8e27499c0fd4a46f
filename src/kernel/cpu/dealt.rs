//! Applying maps where each vector of points was dealt one, and forming new vectors afterwards.
//!
//! A map's numbers are then broadcast and not looked up for each lane, and a formula runs only on
//! the vectors that got it. So the cost does not depend on the number of maps.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use smallvec::SmallVec;

use super::arguments::MOST_VECTORS;
use super::interpreter::{BlockInputs, Interpreter, Numbers};
use super::lanes::{Floats, LANES, level};
use super::{Aligned, Arguments, Column, Routine, StepSeed, VECTORS};
use crate::kernel::Program;

type Vector = [f32; LANES];

/// Up to so many maps, each is dealt enough vectors to fill a block alone. Its numbers are then the
/// same throughout, and stay in the processor's registers.
const MOST_MAPS_APART: usize = MOST_VECTORS / VECTORS;

/// A program's numbers map by map, and room to work in.
pub struct DealtMaps {
    /// A row of `columns` numbers for each map.
    rows: Vec<f32>,
    columns: usize,
    /// For each map, the queue in which its vectors wait.
    queue_of_map: Vec<u16>,
    queues: Vec<Queue>,
    /// The inputs of the formula in hand, for one block.
    coordinates: Vec<Aligned>,
    numbers: Vec<Aligned>,
    uniforms: Vec<Aligned>,
    interpreter: Interpreter,
}

/// Vectors that are evaluated together: those of one map, or of all maps of one template.
#[derive(Clone)]
struct Queue {
    length: usize,
    vectors: [u8; MOST_VECTORS],
}

impl DealtMaps {
    pub fn new(program: &Program) -> Self {
        let columns = program.column_count();
        // The program has a column for each number, and a broadcast wants a row for each map.
        let number =
            |index: usize| f32::from_bits(program.column(index % columns)[index / columns]);
        // The closures, which have no template, share the last queue.
        let last_queue = program.templates.len().max(MOST_MAPS_APART);
        let templates = program.column(Program::TEMPLATE_COLUMN);
        let queue_of = |map: usize| match program.stride <= MOST_MAPS_APART {
            true => map as u16,
            false => last_queue.min(templates[map] as usize) as u16,
        };
        let empty_queue = Queue {
            length: 0,
            vectors: [0; MOST_VECTORS],
        };
        Self {
            rows: (0..columns * program.stride).map(number).collect(),
            columns,
            queue_of_map: (0..program.stride).map(queue_of).collect(),
            queues: vec![empty_queue; last_queue + 1],
            coordinates: vec![Aligned::default(); program.order * program.dimension],
            numbers: Vec::new(),
            uniforms: Vec::new(),
            interpreter: Interpreter::default(),
        }
    }

    /// Applies `maps[v]` to the vector v of the arguments. `images` has a row of vectors for each
    /// component.
    pub fn apply(
        &mut self,
        program: &Program,
        maps: &[u32],
        seed: StepSeed,
        arguments: Arguments<'_>,
        images: &mut [Vector],
    ) {
        let shape = [program.order, program.dimension];
        if program.is_affine {
            // A constant shape unrolls the loops over the arguments and the coordinates.
            dispatch!(level(), simd => match shape {
                [1, 2] => self.apply_affine(simd, program, [1, 2], maps, arguments, images),
                [2, 2] => self.apply_affine(simd, program, [2, 2], maps, arguments, images),
                _ => self.apply_affine(simd, program, shape, maps, arguments, images),
            });
        } else {
            self.apply_formulas(program, maps, seed, arguments, images);
        }
        if program.has_hue {
            let hues = &mut images[program.dimension * maps.len()..];
            dispatch!(level(), simd => self.apply_hues(simd, shape, maps, arguments, hues));
        }
    }

    #[inline(always)]
    pub(super) fn row(&self, map: u32) -> &[f32] {
        &self.rows[map as usize * self.columns..][..self.columns]
    }

    #[inline(always)]
    fn apply_affine<S: Simd>(
        &self,
        simd: S,
        program: &Program,
        [order, dimension]: [usize; 2],
        maps: &[u32],
        arguments: Arguments<'_>,
        images: &mut [Vector],
    ) {
        let (inputs, first_number) = (order * dimension, program.first_number);
        for (vector, &map) in maps.iter().enumerate() {
            let numbers = &self.row(map)[first_number..][..dimension * (inputs + 1)];
            for axis in 0..dimension {
                let mut sum = Floats::splat(simd, numbers[Program::offset_number(inputs, axis)]);
                for input in 0..inputs {
                    let values = Floats::load_array_ref(
                        simd,
                        arguments.vector(input / dimension, input % dimension, vector),
                    );
                    sum = values
                        .mul_add_precise(numbers[Program::factor_number(inputs, axis, input)], sum);
                }
                images[axis * maps.len() + vector] = sum.to_array();
            }
        }
    }

    #[inline(always)]
    fn apply_hues<S: Simd>(
        &self,
        simd: S,
        [order, dimension]: [usize; 2],
        maps: &[u32],
        arguments: Arguments<'_>,
        hues: &mut [Vector],
    ) {
        for (vector, (hue, &map)) in hues.iter_mut().zip(maps).enumerate() {
            let numbers = &self.row(map)[Program::HUE_COLUMN..][..=order];
            let mut sum = Floats::splat(simd, numbers[0]);
            for (argument, &kept) in numbers[1..].iter().enumerate() {
                sum = Floats::load_array_ref(simd, arguments.vector(argument, dimension, vector))
                    .mul_add_precise(kept, sum);
            }
            *hue = sum.to_array();
        }
    }

    fn apply_formulas(
        &mut self,
        program: &Program,
        maps: &[u32],
        seed: StepSeed,
        arguments: Arguments<'_>,
        images: &mut [Vector],
    ) {
        let mut queues = std::mem::take(&mut self.queues);
        for (vector, &map) in maps.iter().enumerate() {
            let queue = &mut queues[usize::from(self.queue_of_map[map as usize])];
            queue.vectors[queue.length % MOST_VECTORS] = vector as u8;
            queue.length += 1;
        }
        for queue in &mut queues {
            let length = std::mem::take(&mut queue.length);
            for block in queue.vectors[..length].chunks(VECTORS) {
                let first_map = maps[usize::from(block[0])];
                let template = program.column(Program::TEMPLATE_COLUMN)[first_map as usize];
                let Some(routine) = program.routines.get(template as usize) else {
                    for &vector in block {
                        apply_closure(program, maps, vector.into(), arguments, images);
                    }
                    continue;
                };
                dispatch!(level(), _simd => self.gather(program, routine, block, arguments));
                seed.draw_uniforms(routine.uniform_count, block, &mut self.uniforms);
                self.evaluate(program, routine, block, maps);
                dispatch!(level(), _simd => self.scatter(program, block, maps.len(), images));
            }
        }
        self.queues = queues;
    }

    /// Brings the arguments of some vectors together, as a block.
    #[inline(always)]
    fn gather(
        &mut self,
        program: &Program,
        routine: &Routine,
        block: &[u8],
        arguments: Arguments<'_>,
    ) {
        for &input in &routine.coordinates {
            let (argument, axis) = (input / program.dimension, input % program.dimension);
            for (target, &vector) in self.coordinates[input].0.iter_mut().zip(block) {
                *target = *arguments.vector(argument, axis, vector.into());
            }
        }
    }

    /// Runs a routine on the gathered block.
    fn evaluate(&mut self, program: &Program, routine: &Routine, block: &[u8], maps: &[u32]) {
        let map_of = |&vector: &u8| maps[usize::from(vector)];
        let numbers_of = |map: u32| {
            let first = map as usize * self.columns + program.first_number;
            &self.rows[first..][..routine.number_count]
        };
        let first_map = map_of(&block[0]);
        let is_one_map = program.stride <= MOST_MAPS_APART
            || block.iter().all(|vector| map_of(vector) == first_map);
        let numbers = if is_one_map {
            Numbers::Shared(numbers_of(first_map))
        } else {
            let count = self.numbers.len().max(routine.number_count);
            self.numbers.resize(count, Aligned::default());
            dispatch!(level(), _simd => for (place, vector) in (0..VECTORS).zip(block) {
                for (column, &number) in self.numbers.iter_mut().zip(numbers_of(map_of(vector))) {
                    column.0[place] = [number; LANES];
                }
            });
            Numbers::ByPoint(&self.numbers)
        };

        let coordinates: SmallVec<[&Column; 8]> =
            self.coordinates.iter().map(|column| &column.0).collect();
        let inputs = BlockInputs {
            numbers,
            coordinates: &coordinates,
            uniforms: &self.uniforms,
            vectors: block.len(),
        };
        self.interpreter.run(routine, inputs);
    }

    /// Puts each image of the block in its vector's place, in rows of `row` vectors.
    #[inline(always)]
    fn scatter(&self, program: &Program, block: &[u8], row: usize, images: &mut [Vector]) {
        for axis in 0..program.dimension {
            let images = &mut images[axis * row..][..row];
            for (&vector, values) in block.iter().zip(self.interpreter.output(axis)) {
                images[usize::from(vector)] = *values;
            }
        }
    }
}

fn apply_closure(
    program: &Program,
    maps: &[u32],
    vector: usize,
    arguments: Arguments<'_>,
    images: &mut [Vector],
) {
    let dimension = program.dimension;
    let points: [_; LANES] = std::array::from_fn(|lane| {
        program.apply_closure(maps[vector], |input| {
            arguments.vector(input / dimension, input % dimension, vector)[lane]
        })
    });
    for axis in 0..dimension {
        images[axis * maps.len() + vector] = points.map(|point| point[axis] as f32);
    }
}

/// Forms new vectors from a row of `points`. Each run of sixteen in `order` names the vectors of
/// one square, and the new vector l of that square has their lanes l.
pub fn transpose_squares(points: &[Vector], order: &[u8], transposed: &mut [Vector]) {
    let (squares, _) = order.as_chunks::<LANES>();
    let (targets, _) = transposed.as_chunks_mut::<LANES>();
    dispatch!(level(), simd => for (vectors, target) in squares.iter().zip(targets) {
        let mut square = [Floats::splat(simd, 0.0); LANES];
        for (row, &vector) in square.iter_mut().zip(vectors) {
            *row = Floats::load_array_ref(simd, &points[usize::from(vector)]);
        }
        // Interleaving the two halves four times transposes a square of sixteen.
        let square = interleaved(interleaved(interleaved(interleaved(square))));
        for (target, row) in target.iter_mut().zip(square) {
            *target = row.to_array();
        }
    });
}

#[inline(always)]
fn interleaved<S: Simd>(rows: [Floats<S>; LANES]) -> [Floats<S>; LANES] {
    let mut result = rows;
    for index in 0..LANES / 2 {
        (result[2 * index], result[2 * index + 1]) =
            rows[index].interleave(rows[index + LANES / 2]);
    }
    result
}
