//! Choosing and applying maps for a block of points. The twin is `shaders/maps.wgsl`.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::cell_array::Prefetcher;
use super::interpreter::{BlockInputs, Interpreter, Numbers};
use super::lanes::{FEW, Floats, LANES, LaneTable, TimesPlus, Words, lane_numbers, level, mix_top};
use super::{Aligned, AlignedWords, BLOCK, Column, StepSeed, VECTORS};
use crate::kernel::Program;
use crate::limits::{MAX_DIMENSION, MAX_ORDER};
use crate::system::random::{GOLDEN, MAP_MASK};

/// A block's maps, and their images.
#[derive(Default)]
pub struct Block {
    /// How many of the vectors are in use.
    pub vectors: usize,
    pub(super) maps: AlignedWords,
    /// The coordinates, and then the hue if there is one.
    pub image: [Aligned; MAX_DIMENSION + 1],
    /// The points that escaped or turned NaN.
    pub escaped: Vec<usize>,
    /// Decides the random variables.
    seed: StepSeed,
    /// For formulas: each point's numbers, and those that were drawn for it.
    numbers: Vec<Aligned>,
    uniforms: Vec<Aligned>,
    interpreter: Interpreter,
}

/// Evaluates `$call` with the constant `IS_FEW` set for the program, on the best instruction set.
macro_rules! vectorised {
    ($program:expr, $simd:ident => $call:expr) => {
        if 1 << $program.alias_bits <= FEW {
            const IS_FEW: bool = true;
            dispatch!(level(), $simd => $call)
        } else {
            const IS_FEW: bool = false;
            dispatch!(level(), $simd => $call)
        }
    };
}

impl Block {
    /// Chooses the maps of the walkers from `first` on, at the step that has this key.
    pub fn choose(&mut self, program: &Program, first: u32, key: u32) {
        self.seed = StepSeed {
            first_walker: first,
            key,
        };
        vectorised!(program, simd => {
            let mut chooser = Chooser::<_, IS_FEW>::new(simd, program, first, key);
            for maps in &mut self.maps.0[..self.vectors] {
                *maps = chooser.next().to_array();
            }
        });
    }

    /// Gives the walkers maps that were chosen elsewhere.
    pub fn set_maps(&mut self, maps: &Column<u32>, seed: StepSeed) {
        self.seed = seed;
        self.maps.0 = *maps;
    }

    /// Applies each point's map. `column` gives the block's values of a component of an argument.
    pub fn apply<'a>(&mut self, program: &Program, column: impl Fn(usize, usize) -> &'a Column) {
        let Program {
            order, dimension, ..
        } = *program;
        let maps = &self.maps.0[..self.vectors];
        if program.has_hue {
            let mut sum = WeightedSum::new(
                program,
                maps,
                Program::HUE_COLUMN,
                &mut self.image[dimension].0,
            );
            (0..order).for_each(|argument| {
                sum.add(
                    Program::HUE_COLUMN + 1 + argument,
                    column(argument, dimension),
                )
            });
            sum.flush();
        }
        let mut coordinates = [column(0, 0); MAX_ORDER * MAX_DIMENSION];
        let coordinates = &mut coordinates[..order * dimension];
        for (argument, point) in coordinates.chunks_exact_mut(dimension).enumerate() {
            point
                .iter_mut()
                .enumerate()
                .for_each(|(axis, coordinate)| *coordinate = column(argument, axis));
        }
        if program.is_affine {
            for (axis, image) in self.image[..dimension].iter_mut().enumerate() {
                let mut sum =
                    WeightedSum::new(program, maps, program.offset_column(axis), &mut image.0);
                (0..).zip(&*coordinates).for_each(|(input, values)| {
                    sum.add(program.factor_column(axis, input), values)
                });
                sum.flush();
            }
        } else {
            self.apply_formulas(program, coordinates);
        }
        let image = self.image.each_ref().map(|column| &column.0);
        find_escaped(
            program,
            &image[..dimension],
            self.vectors,
            &mut self.escaped,
        );
    }

    /// Each template runs on all the points, and those whose map has it keep the result.
    fn apply_formulas(&mut self, program: &Program, coordinates: &[&Column]) {
        let (maps, templates) = (
            &self.maps.0[..self.vectors],
            program.column(Program::TEMPLATE_COLUMN),
        );
        // Look up each point's numbers, by its map.
        self.numbers.resize(
            program.column_count().saturating_sub(program.first_number),
            Aligned::default(),
        );
        let columns = (program.first_number..).zip(&mut self.numbers);
        vectorised!(program, simd => for (column, values) in columns {
            let table = LaneTable::<_, IS_FEW>::new(simd, program.column(column));
            for (values, maps) in values.0.iter_mut().zip(maps) {
                *values = table.number(Words::load_array_ref(simd, maps)).to_array();
            }
        });
        let counts = program.routines.iter().map(|routine| routine.uniform_count);
        let vectors: [u8; VECTORS] = std::array::from_fn(|vector| vector as u8);
        let (count, vectors) = (counts.max().unwrap_or(0), &vectors[..self.vectors]);
        self.seed.draw_uniforms(count, vectors, &mut self.uniforms);

        for (number, routine) in (0..).zip(&program.routines) {
            if !maps
                .as_flattened()
                .iter()
                .any(|&map| templates[map as usize] == number)
            {
                continue;
            }
            let inputs = BlockInputs {
                numbers: Numbers::ByPoint(&self.numbers),
                coordinates,
                uniforms: &self.uniforms,
                vectors: self.vectors,
            };
            self.interpreter.run(routine, inputs, Prefetcher::default());
            let images = self.image[..program.dimension].iter_mut();
            vectorised!(program, simd => for (axis, image) in images.enumerate() {
                let table = LaneTable::<_, IS_FEW>::new(simd, templates);
                let results = self.interpreter.output(axis);
                for ((image, maps), result) in image.0.iter_mut().zip(maps).zip(results) {
                    let is_user = table.word(Words::load_array_ref(simd, maps)).simd_eq(number);
                    let result = Floats::load_array_ref(simd, result);
                    let earlier = Floats::load_array_ref(simd, image);
                    *image = is_user.select(result, earlier).to_array();
                }
            });
        }
        // Maps written in Rust are called point by point.
        if program.closures.is_empty() {
            return;
        }
        for (point, &map) in maps.as_flattened().iter().enumerate() {
            if templates[map as usize] == Program::NO_TEMPLATE {
                let values =
                    program.apply_closure(map, |input| coordinates[input].as_flattened()[point]);
                for (column, value) in self.image[..program.dimension].iter_mut().zip(values) {
                    column.0.as_flattened_mut()[point] = value as f32;
                }
            }
        }
    }
}

/// Lists the points of a block's first `vectors` that escaped or turned NaN, if the program's may.
pub fn find_escaped(
    program: &Program,
    coordinates: &[&Column],
    vectors: usize,
    escaped: &mut Vec<usize>,
) {
    escaped.clear();
    if let Some(limit) = program.escape {
        find_beyond(limit, coordinates, vectors, escaped);
    }
}

/// Adds to a list the points that have a coordinate which is NaN, or of a size past `limit`.
pub(super) fn find_beyond(
    limit: f32,
    coordinates: &[&Column],
    vectors: usize,
    escaped: &mut Vec<usize>,
) {
    let limit = limit.to_bits();
    // The bits of a NaN are above those of any size.
    let has_escaped = |value: &f32| value.abs().to_bits() > limit;
    // Escapes are rare, so a quick look at the whole block comes first.
    let has_any = dispatch!(level(), simd => {
        let mut largest = Words::splat(simd, 0);
        for coordinate in coordinates {
            for values in &coordinate[..vectors] {
                largest = largest.max(Floats::load_array_ref(simd, values).abs().to_bits());
            }
        }
        largest.simd_gt(limit).any_true()
    });
    if has_any {
        let points = 0..vectors * LANES;
        escaped.extend(points.filter(|&point| {
            coordinates
                .iter()
                .any(|column| has_escaped(&column.as_flattened()[point]))
        }));
    }
}

/// Gives the maps of one vector of walkers after another.
pub(super) struct Chooser<'a, S: Simd, const IS_FEW: bool> {
    cells: LaneTable<'a, S, IS_FEW>,
    bits: u32,
    is_even: bool,
    seeds: Words<S>,
}

impl<'a, S: Simd, const IS_FEW: bool> Chooser<'a, S, IS_FEW> {
    #[inline(always)]
    pub fn new(simd: S, program: &'a Program, first: u32, key: u32) -> Self {
        let cells = LaneTable::new(simd, program.column(Program::ALIAS_COLUMN));
        Self {
            cells,
            bits: program.alias_bits,
            is_even: program.has_even_weights,
            seeds: (lane_numbers(simd) + first) * GOLDEN + key,
        }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Words<S> {
        // The slot of the alias table is the top bits of the hash `mix`, which its last step does
        // not change. So the look-up of the slot's cell can start before that step is done.
        let mixed = mix_top(self.seeds);
        self.seeds += GOLDEN.wrapping_mul(LANES as u32);
        let slot = mixed >> (32 - self.bits);
        if self.is_even {
            return slot;
        }
        settle(
            slot,
            self.cells.word(slot),
            (mixed ^ (mixed >> 16)) << self.bits,
        )
    }
}

/// Chooses between a slot of the alias table and the other map of its cell, by the `rest` of a
/// random number.
#[inline(always)]
pub(super) fn settle<S: Simd>(slot: Words<S>, cell: Words<S>, rest: Words<S>) -> Words<S> {
    (rest | MAP_MASK)
        .simd_lt(cell)
        .select(slot, cell & MAP_MASK)
}

/// Replaces each uniform random number by what it chooses from an alias table of 2^`bits` cells,
/// which starts at `cells[first]`. The twin is `choose` in `shaders/maps.wgsl`.
pub fn choose_each(cells: &[u32], first: usize, bits: u32, numbers: &mut [u32; BLOCK]) {
    dispatch!(level(), simd => for numbers in numbers.as_chunks_mut::<LANES>().0 {
        let random = Words::load_array_ref(simd, numbers);
        let slot = random >> (32 - bits);
        let cell = LaneTable::<_, false>::new(simd, cells).word(slot + first as u32);
        *numbers = settle(slot, cell, random << bits).to_array();
    });
}

/// Terms that one pass adds, with their coefficients in registers.
const TERMS: usize = 4;

/// offset + Σ coefficient · input, where each number comes from the point's own map.
struct WeightedSum<'a> {
    program: &'a Program,
    maps: &'a [[u32; LANES]],
    /// The offset's column, until the first pass has used it.
    offset: Option<usize>,
    terms: [(usize, &'a Column); TERMS],
    count: usize,
    total: &'a mut Column,
}

impl<'a> WeightedSum<'a> {
    #[inline]
    fn new(
        program: &'a Program,
        maps: &'a [[u32; LANES]],
        offset: usize,
        total: &'a mut Column,
    ) -> Self {
        Self {
            program,
            maps,
            offset: Some(offset),
            terms: [(0, &[[0.0; LANES]; VECTORS]); TERMS],
            count: 0,
            total,
        }
    }

    #[inline]
    fn add(&mut self, coefficient: usize, input: &'a Column) {
        if self.count == TERMS {
            self.flush();
        }
        self.terms[self.count] = (coefficient, input);
        self.count += 1;
    }

    fn flush(&mut self) {
        vectorised!(self.program, simd => match self.count {
            1 => self.pass::<_, IS_FEW, 1>(simd),
            2 => self.pass::<_, IS_FEW, 2>(simd),
            3 => self.pass::<_, IS_FEW, 3>(simd),
            _ => self.pass::<_, IS_FEW, TERMS>(simd),
        });
        (self.offset, self.count) = (None, 0);
    }

    #[inline(always)]
    fn pass<S: Simd, const IS_FEW: bool, const COUNT: usize>(&mut self, simd: S) {
        let (offset, is_first) = (
            LaneTable::<S, IS_FEW>::new(simd, self.program.column(self.offset.unwrap_or(0))),
            self.offset.is_some(),
        );
        let mut terms = [(offset, self.terms[0].1); COUNT];
        for (term, &(column, input)) in terms.iter_mut().zip(&self.terms) {
            *term = (LaneTable::new(simd, self.program.column(column)), input);
        }
        for (vector, (total, maps)) in self.total.iter_mut().zip(self.maps).enumerate() {
            let maps = Words::load_array_ref(simd, maps);
            let mut sum = if is_first {
                offset.number(maps)
            } else {
                Floats::load_array_ref(simd, total)
            };
            for (coefficient, input) in &terms {
                sum = coefficient
                    .number(maps)
                    .times_plus(Floats::load_array_ref(simd, &input[vector]), sum);
            }
            *total = sum.to_array();
        }
    }
}

/// Fills `N` vectors of each of two sums with `base + Σ factor · input`. The factors are those of
/// all lanes.
pub fn add_terms<'a, const N: usize>(
    sums: [&mut [[f32; LANES]]; 2],
    bases: [f32; 2],
    terms: impl Iterator<Item = ([f32; 2], &'a Column)>,
) {
    dispatch!(level(), simd => {
        let mut totals = [[Floats::splat(simd, bases[0]); N], [Floats::splat(simd, bases[1]); N]];
        for (factors, input) in terms {
            for vector in 0..N {
                let input = Floats::load_array_ref(simd, &input[vector]);
                totals[0][vector] = input.times_plus(factors[0], totals[0][vector]);
                totals[1][vector] = input.times_plus(factors[1], totals[1][vector]);
            }
        }
        for (sums, totals) in sums.into_iter().zip(&totals) {
            for (sum, total) in sums[..N].iter_mut().zip(totals) {
                *sum = total.to_array();
            }
        }
    });
}
