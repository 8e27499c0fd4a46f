//! Applying maps where each vector of points was dealt one, and forming new vectors afterwards.
//!
//! A map's numbers are then broadcast and not looked up for each lane, and a formula runs only on
//! the vectors that got it, in `queues.rs`. So the cost does not depend on the number of maps.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::arguments::MOST_VECTORS;
use super::lanes::{Floats, LANES, TimesPlus, level};
use super::queues::{DealtStep, MapQueues};
use super::{Arguments, CpuSink};
use crate::kernel::Program;

type Vector = [f32; LANES];

/// A program's numbers map by map, and room to work in.
pub struct DealtMaps {
    rows: MapRows,
    queues: MapQueues,
}

/// The program has a column for each number, and a broadcast wants a row for each map.
pub(super) struct MapRows {
    numbers: Vec<f32>,
    columns: usize,
}

impl MapRows {
    fn new(program: &Program) -> Self {
        let columns = program.column_count();
        let number = |index: usize| program.number(index % columns, (index / columns) as u32);
        Self {
            numbers: (0..columns * program.stride).map(number).collect(),
            columns,
        }
    }

    #[inline(always)]
    pub fn of(&self, map: u32) -> &[f32] {
        &self.numbers[map as usize * self.columns..][..self.columns]
    }
}

impl DealtMaps {
    pub fn new(program: &Program) -> Self {
        Self {
            rows: MapRows::new(program),
            queues: MapQueues::new(program),
        }
    }

    /// Applies each vector's map. `images` has a row as wide as an island for each component.
    pub fn apply(&mut self, step: DealtStep<'_>, images: &mut [Vector]) {
        let (program, maps, arguments) = (step.program, step.maps, step.arguments);
        if !program.is_affine {
            let images = images.as_chunks_mut().0;
            self.queues.apply(step, &self.rows, images, None);
            return;
        }
        // A constant shape unrolls the loops over the arguments and the coordinates.
        let shape = [program.order, program.dimension];
        dispatch!(level(), simd => match shape {
            [1, 2] => self.apply_affine(simd, program, [1, 2], maps, arguments, images),
            [2, 2] => self.apply_affine(simd, program, [2, 2], maps, arguments, images),
            _ => self.apply_affine(simd, program, shape, maps, arguments, images),
        });
        if program.has_hue {
            let hues = &mut images[program.dimension * MOST_VECTORS..];
            dispatch!(level(), simd => self.apply_hues(simd, shape, maps, arguments, hues));
        }
    }

    /// Applies formulas, and counts every image on the way, in a sink that is not a list. It says
    /// whether any escaped.
    pub fn apply_and_count(
        &mut self,
        step: DealtStep<'_>,
        images: &mut [Vector],
        sink: &mut CpuSink,
    ) -> bool {
        let images = images.as_chunks_mut().0;
        self.queues.apply(step, &self.rows, images, Some(sink))
    }

    #[inline(always)]
    pub(super) fn row(&self, map: u32) -> &[f32] {
        self.rows.of(map)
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
                        .times_plus(numbers[Program::factor_number(inputs, axis, input)], sum);
                }
                images[axis * MOST_VECTORS + vector] = sum.to_array();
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
                    .times_plus(kept, sum);
            }
            *hue = sum.to_array();
        }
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
