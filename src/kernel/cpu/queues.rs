//! Applying formulas where each vector of an island was dealt one map, and counting the images.
//!
//! The vectors wait in a *queue* for each map. A block of them is gathered, interpreted, counted
//! and put back. So a point pays only for its own map, and its image is counted while it is still
//! in the first-level cache.
//!
//! Counting is bound by memory, and interpreting by arithmetic. To have both go on at once, a block
//! is counted only after the next has been interpreted, and its cells are fetched in the meantime.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use smallvec::SmallVec;

use super::arguments::MOST_VECTORS;
use super::cell_array::Prefetcher;
use super::dealt::MapRows;
use super::interpreter::{BlockInputs, Interpreter, Numbers};
use super::lanes::{Floats, LANES, TimesPlus, level};
use super::{Aligned, Arguments, Column, CpuSink, Routine, StepSeed, VECTORS, find_escaped};
use crate::kernel::Program;

/// One number for each walker of an island.
type IslandRow = [[f32; LANES]; MOST_VECTORS];

/// Up to so many maps, each is dealt enough vectors to fill a block alone. Its numbers are then the
/// same throughout, and stay in the processor's registers. More maps share a queue for each
/// template.
const MOST_MAPS_APART: usize = MOST_VECTORS / VECTORS;

/// All that one step of an island reads.
#[derive(Clone, Copy)]
pub struct DealtStep<'a> {
    pub program: &'a Program,
    /// For each vector, of which there may be fewer than the rows have room for.
    pub maps: &'a [u32],
    pub seed: StepSeed,
    /// Their rows are as wide as an island, and end in padding.
    pub arguments: Arguments<'a>,
}

pub(super) struct MapQueues {
    queue_of_map: Vec<u16>,
    queues: Vec<Queue>,
    block: GatheredBlock,
}

#[derive(Clone)]
struct Queue {
    length: usize,
    vectors: [u8; MOST_VECTORS],
}

/// Room for the inputs and the images of the block in hand.
#[derive(Default)]
struct GatheredBlock {
    coordinates: Vec<Aligned>,
    numbers: Vec<Aligned>,
    uniforms: Vec<Aligned>,
    interpreter: Interpreter,
    /// The coordinates that maps written in Rust gave.
    closure_image: Vec<Aligned>,
    hues: Aligned,
    escaped: Vec<usize>,
}

impl MapQueues {
    pub fn new(program: &Program) -> Self {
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
            queue_of_map: (0..program.stride).map(queue_of).collect(),
            queues: vec![empty_queue; last_queue + 1],
            block: GatheredBlock {
                coordinates: vec![Aligned::default(); program.order * program.dimension],
                closure_image: vec![Aligned::default(); program.dimension],
                ..GatheredBlock::default()
            },
        }
    }

    /// Fills a row of `images` for each component, and counts every point in the sink if there is
    /// one. It then says whether any escaped.
    pub fn apply(
        &mut self,
        step: DealtStep<'_>,
        rows: &MapRows,
        images: &mut [IslandRow],
        mut sink: Option<&mut CpuSink>,
    ) -> bool {
        let (queues, queue_of_map) = (&mut self.queues[..], &self.queue_of_map[..]);
        for (vector, &map) in step.maps.iter().enumerate() {
            let queue = &mut queues[usize::from(queue_of_map[map as usize])];
            let length = queue.length;
            queue.length = length + 1;
            queue.vectors[length % MOST_VECTORS] = vector as u8;
        }

        let mut has_escapes = false;
        for queue in queues {
            let length = std::mem::take(&mut queue.length);
            for vectors in queue.vectors[..length].chunks(VECTORS) {
                let sink = sink.as_deref_mut();
                has_escapes |= self.block.apply(step, rows, vectors, images, sink);
            }
        }
        if let Some(sink) = sink {
            sink.count_delayed();
        }
        has_escapes
    }
}

impl GatheredBlock {
    /// Takes some vectors of one queue through the step.
    fn apply(
        &mut self,
        step: DealtStep<'_>,
        rows: &MapRows,
        vectors: &[u8],
        images: &mut [IslandRow],
        mut sink: Option<&mut CpuSink>,
    ) -> bool {
        let program = step.program;
        let first_map = step.map_of(vectors[0]);
        let template = program.column(Program::TEMPLATE_COLUMN)[first_map as usize];
        let routine = program.routines.get(template as usize);
        let is_first_map = |&vector: &u8| step.map_of(vector) == first_map;
        let is_one_map = program.stride <= MOST_MAPS_APART || vectors.iter().all(is_first_map);
        let shared_row = is_one_map.then(|| rows.of(first_map));

        dispatch!(level(), simd => {
            self.gather(step, routine, vectors);
            match shared_row {
                _ if !program.has_hue => {}
                Some(row) => self.find_hues(simd, step, vectors, |_| row),
                None => self.find_hues(simd, step, vectors, |vector| rows.of(step.map_of(vector))),
            }
        });
        match routine {
            Some(routine) => {
                if shared_row.is_none() {
                    self.spread_numbers(step, rows, routine.number_count, vectors);
                }
                self.interpret(step, shared_row, routine, vectors, sink.as_deref_mut());
            }
            None => self.call_closures(step, vectors),
        }

        let mut columns: SmallVec<[&Column; 4]> = SmallVec::new();
        for axis in 0..program.dimension {
            columns.push(match routine {
                Some(_) => self.interpreter.output(axis),
                None => &self.closure_image[axis].0,
            });
        }
        columns.extend(program.has_hue.then_some(&self.hues.0));
        dispatch!(level(), _simd => for (column, row) in columns.iter().zip(images) {
            for (values, &vector) in column.iter().zip(vectors) {
                row[usize::from(vector)] = *values;
            }
        });

        let Some(sink) = sink else { return false };
        let coordinates = &columns[..program.dimension];
        find_escaped(program, coordinates, vectors.len(), &mut self.escaped);
        sink.put_delayed(program, &columns, &self.escaped, vectors.len() * LANES);
        !self.escaped.is_empty()
    }

    /// Brings together the coordinates that a routine reads, or for closures all.
    #[inline(always)]
    fn gather(&mut self, step: DealtStep<'_>, routine: Option<&Routine>, vectors: &[u8]) {
        let dimension = step.program.dimension;
        for (argument, point) in self.coordinates.chunks_exact_mut(dimension).enumerate() {
            for (axis, column) in point.iter_mut().enumerate() {
                if routine.is_some_and(|routine| !routine.reads(argument * dimension + axis)) {
                    continue;
                }
                let row = step.arguments.island_row(argument, axis);
                for (target, &vector) in column.0.iter_mut().zip(vectors) {
                    *target = *row.vector(vector);
                }
            }
        }
    }

    /// `row_of` gives the numbers of a vector's map.
    #[inline(always)]
    fn find_hues<'a, S: Simd>(
        &mut self,
        simd: S,
        step: DealtStep<'_>,
        vectors: &[u8],
        row_of: impl Fn(u8) -> &'a [f32],
    ) {
        for argument in 0..step.program.order {
            let row = step.arguments.island_row(argument, step.program.dimension);
            for (hue, &vector) in self.hues.0.iter_mut().zip(vectors) {
                let numbers = &row_of(vector)[Program::HUE_COLUMN..];
                let kept = numbers[1 + argument];
                let sum = match argument {
                    0 => Floats::splat(simd, numbers[0]),
                    _ => Floats::load_array_ref(simd, hue),
                };
                let own = Floats::load_array_ref(simd, row.vector(vector));
                *hue = own.times_plus(kept, sum).to_array();
            }
        }
    }

    /// Gives each point the first `count` numbers of its own map.
    fn spread_numbers(
        &mut self,
        step: DealtStep<'_>,
        rows: &MapRows,
        count: usize,
        vectors: &[u8],
    ) {
        self.numbers
            .resize(self.numbers.len().max(count), Aligned::default());
        dispatch!(level(), _simd => for (place, &vector) in (0..VECTORS).zip(vectors) {
            let numbers = &rows.of(step.map_of(vector))[step.program.first_number..][..count];
            for (column, &number) in self.numbers.iter_mut().zip(numbers) {
                column.0[place] = [number; LANES];
            }
        });
    }

    /// Runs a routine, and meanwhile fetches the cells that the sink has yet to count in.
    fn interpret(
        &mut self,
        step: DealtStep<'_>,
        shared_row: Option<&[f32]>,
        routine: &Routine,
        vectors: &[u8],
        sink: Option<&mut CpuSink>,
    ) {
        let numbers = match shared_row {
            Some(row) => Numbers::Shared(&row[step.program.first_number..]),
            None => Numbers::ByPoint(&self.numbers),
        };
        let seed = step.seed;
        seed.draw_uniforms(routine.uniform_count, vectors, &mut self.uniforms);
        let mut coordinates: SmallVec<[&Column; 8]> = SmallVec::new();
        for column in &self.coordinates {
            coordinates.push(&column.0);
        }
        let inputs = BlockInputs {
            numbers,
            coordinates: &coordinates,
            uniforms: &self.uniforms,
            vectors: vectors.len(),
        };
        let prefetcher = sink.map_or_else(Prefetcher::default, CpuSink::prefetcher);
        self.interpreter.run(routine, inputs, prefetcher);
    }

    /// Maps written in Rust are called point by point.
    fn call_closures(&mut self, step: DealtStep<'_>, vectors: &[u8]) {
        for point in 0..vectors.len() * LANES {
            let input = |input: usize| self.coordinates[input].0.as_flattened()[point];
            let map = step.map_of(vectors[point / LANES]);
            let image = step.program.apply_closure(map, input);
            for (column, value) in self.closure_image.iter_mut().zip(image) {
                column.0.as_flattened_mut()[point] = value as f32;
            }
        }
    }
}

impl DealtStep<'_> {
    #[inline(always)]
    fn map_of(&self, vector: u8) -> u32 {
        self.maps[usize::from(vector)]
    }
}
