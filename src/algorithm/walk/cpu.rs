//! Walkers on the CPU, on the same random streams as the GPU's. A thread takes a band of walkers
//! through all the steps of a range, so their points stay in its cache.

use std::ops::Range;
use std::sync::Arc;

use super::pieces::Pieces;
use super::{ISLAND, Leg, Schedule, Walk};
use crate::gpu::WORKGROUP;
use crate::kernel::cpu::{Aligned, BLOCK, BandStep, Block, LANES, Sheet, add_terms, column_at, each};
use crate::kernel::{CpuSampler, Program};
use crate::system::random::{GOLDEN, mix, step_key};

/// Walkers to a band where they need no partners, if that leaves bands enough for the threads.
const WIDE_BAND: usize = 4 * BLOCK;

/// The slots of an island, or of some walkers that need no partners.
#[derive(Default)]
struct Band {
    /// A row for each channel of each slot. An island's rows end in a copy of their first block, so
    /// that a column can run past their end.
    rows: Vec<Aligned>,
    /// The epoch and the step that the walkers are about to take.
    at: Option<(u64, u32)>,
}

pub struct Sampler {
    walk: Arc<Walk>,
    /// Walkers to a band, a power of two.
    width: usize,
    bands: Vec<Band>,
}

impl Sampler {
    pub fn new(walk: Arc<Walk>) -> Self {
        let width = match walk.schedule {
            Schedule::Generations => ISLAND as usize,
            _ if walk.walkers.is_multiple_of(16 * WIDE_BAND as u32) => WIDE_BAND,
            _ => BLOCK,
        };
        Self { bands: (0..(walk.walkers as usize).div_ceil(width)).map(|_| Band::default()).collect(), walk, width }
    }
}

impl CpuSampler for Sampler {
    fn run(&mut self, range: Range<u64>, sheets: &mut [Sheet]) {
        let (walk, width, count) = (&*self.walk, self.width, self.bands.len());
        let wanted = (range.end - range.start) as u32;
        let legs: Vec<Leg> = walk.legs(range).collect();
        // Later epochs start afresh, so they can run beside the first.
        self.bands.resize_with(count * legs.len().max(1), Band::default);
        each(sheets, self.bands.iter_mut().enumerate().take(count * legs.len()), |sheet, (number, band)| {
            let (leg, first_walker) = (&legs[number / count], (number % count * width) as u32);
            // Rows a whole number of pages apart would contend for the same lines of the cache.
            let row = if width > BLOCK { width + BLOCK } else { width };
            let first_step = leg.resume(band.at.replace((leg.epoch, leg.steps.end)));
            band.rows.resize(walk.slots as usize * walk.program.channels() * row / BLOCK, Aligned::default());
            let mut block = Block::default();
            block.vectors = ((walk.walkers - first_walker) as usize).min(BLOCK).div_ceil(LANES);
            March { walk, leg, first_walker, wanted, width, row, rows: &mut band.rows, block, sheet }.run(first_step);
        });
        self.bands.drain(..self.bands.len() - count);
    }
}

/// One band through one leg.
struct March<'a> {
    walk: &'a Walk,
    leg: &'a Leg,
    first_walker: u32,
    wanted: u32,
    width: usize,
    /// The length of a row.
    row: usize,
    rows: &'a mut [Aligned],
    block: Block,
    sheet: &'a mut Sheet,
}

/// Sets a point of the block to where a walker starts, or starts again.
fn start(program: &Program, block: &mut Block, point: usize, walker: u32, key: u32) {
    let random = mix(walker.wrapping_mul(GOLDEN).wrapping_add(key));
    for (axis, column) in block.image[..program.channels()].iter_mut().enumerate() {
        let share = (mix(random.wrapping_add((axis as u32 + 1).wrapping_mul(GOLDEN))) >> 8) as f32 / 16_777_216.0;
        let coordinate = || {
            program.constant(Program::START_COLUMN + 2 * axis)
                + program.constant(Program::START_COLUMN + 2 * axis + 1) * share
        };
        column.0.as_flattened_mut()[point] = if axis < program.dimension { coordinate() } else { 0.5 };
    }
}

impl March<'_> {
    fn run(&mut self, first_step: u32) {
        let (walk, program) = (self.walk, &self.walk.program);
        let channels = program.channels();
        for first in (0..self.width).step_by(BLOCK).filter(|_| first_step == 0) {
            let (walker, key) = (self.first_walker + first as u32, step_key(self.leg.key, u32::MAX));
            (0..BLOCK).for_each(|point| start(program, &mut self.block, point, walker + point as u32, key));
            self.store(walk.step(self.leg.key, 0).source, first);
        }
        let mut starts = vec![0; program.order * channels];
        for number in first_step..self.leg.steps.end {
            let (step, key, row, width) =
                (walk.step(self.leg.key, number), step_key(self.leg.key, number), self.row, self.width);
            let place = |slot: u32| slot as usize * channels * row;
            let sources =
                std::array::from_fn(|j| (place(step.source + j as u32 * step.stride), j * step.shift as usize));
            let is_whole = |first: usize| self.wanted_at(number, self.first_walker + first as u32).1.len() == BLOCK;
            if walk.pieces.is_none() && is_whole(0) && is_whole(width - BLOCK) {
                let (numbers, target) = (bytemuck::cast_slice_mut(self.rows), place(step.target));
                if self.sheet.try_step(
                    program,
                    BandStep { numbers, row, width, sources, target, first_walker: self.first_walker, key },
                ) {
                    self.wrap(step.target);
                    continue;
                }
            }
            for first in (0..width).step_by(BLOCK) {
                let walker = self.first_walker + first as u32;
                let (index, mut wanted) = self.wanted_at(number, walker);
                if let Some(pieces) = walk.pieces.as_ref().filter(|_| !wanted.is_empty()) {
                    self.sample_pieces(pieces, number, first);
                    self.sheet.put_projected(&self.block, std::mem::take(&mut wanted));
                }
                for (starts, (start, shift)) in starts.chunks_exact_mut(channels).zip(sources) {
                    starts
                        .iter_mut()
                        .enumerate()
                        .for_each(|(channel, at)| *at = start + channel * row + ((first + shift) & (width - 1)));
                }
                self.block.choose(program, walker, key);
                self.block.apply(program, bytemuck::cast_slice(self.rows), &starts);
                for escaped in 0..self.block.escaped.len() {
                    let point = self.block.escaped[escaped];
                    start(program, &mut self.block, point, walker + point as u32, key);
                }
                self.store(step.target, first);
                if !wanted.is_empty() {
                    self.sheet.put(program, &self.block, index, wanted);
                }
            }
        }
    }

    /// The index of a block's first point at a step, and which of its points are in the range.
    fn wanted_at(&self, step: u32, walker: u32) -> (u32, Range<usize>) {
        let Some(done) = step.checked_sub(self.leg.steps.start) else { return (0, 0..0) };
        let index = self.leg.index.wrapping_add(done * self.walk.walkers + walker);
        let (signed, present) = (i64::from(index as i32), i64::from(self.walk.walkers - walker).min(BLOCK as i64));
        (index, (-signed).clamp(0, present) as usize..(i64::from(self.wanted) - signed).clamp(0, present) as usize)
    }

    /// Copies the block's image into a slot.
    fn store(&mut self, slot: u32, first: usize) {
        let (channels, vectors) = (self.walk.program.channels(), self.block.vectors);
        for (row, image) in (slot as usize * channels..).zip(&self.block.image[..channels]) {
            self.rows[(row * self.row + first) / BLOCK].0[..vectors].copy_from_slice(&image.0[..vectors]);
        }
        if first == 0 {
            self.wrap(slot);
        }
    }

    /// Repeats the first block of a slot's rows at their ends.
    fn wrap(&mut self, slot: u32) {
        let is_island = matches!(self.walk.schedule, Schedule::Generations);
        let (channels, blocks) = (self.walk.program.channels(), self.row / BLOCK);
        for row in
            self.rows.chunks_exact_mut(blocks).skip(slot as usize * channels).take(channels).filter(|_| is_island)
        {
            row.copy_within(0..1, blocks - 1);
        }
    }

    /// Fills the block with points of pieces, as x, y, w, depth and hue. The twin of `shaders/pieces.wgsl`.
    fn sample_pieces(&mut self, pieces: &Pieces, step: u32, first: usize) {
        const GROUP: usize = WORKGROUP as usize;
        let (program, numbers): (_, &[f32]) = (&self.walk.program, bytemuck::cast_slice(self.rows));
        let (dimension, stride) = (program.dimension, (step_key(self.leg.key, step) | 1) as usize);
        let (slot, row, width) =
            (self.walk.step(self.leg.key, step).source as usize * program.channels(), self.row, self.width);
        for point in (0..BLOCK).step_by(GROUP) {
            let walker = self.first_walker + (first + point) as u32;
            let group = step.wrapping_mul(self.walk.walkers / WORKGROUP).wrapping_add(walker / WORKGROUP);
            let piece = pieces.pick(group.wrapping_mul(GOLDEN).wrapping_add(self.leg.key[0]));
            let member = |term: usize, channel: usize| {
                column_at(
                    numbers,
                    (slot + channel) * row + (term.wrapping_mul(stride).wrapping_add(first + point) & (width - 1)),
                )
            };
            let terms = || piece[2..].chunks_exact(dimension + 1).enumerate();
            let (pairs, _) = self.block.image.as_chunks_mut::<2>();
            let [places, depths, hues, ..] = pairs else { return };
            for (pair, row) in [(places, 0), (depths, 2)].into_iter().take(1 + usize::from(self.sheet.is_solid())) {
                let inputs = terms().flat_map(|(number, term)| {
                    term[..dimension]
                        .iter()
                        .enumerate()
                        .map(move |(axis, factors)| ([factors[row], factors[row + 1]], member(number, axis)))
                });
                add_terms::<{ GROUP / LANES }>(
                    pair.each_mut().map(|sum| &mut sum.0[point / LANES..]),
                    [piece[0][row], piece[0][row + 1]],
                    inputs,
                );
            }
            if program.has_hue {
                let inputs = terms().map(|(number, term)| ([term[dimension][0], 0.0], member(number, dimension)));
                add_terms::<{ GROUP / LANES }>(
                    hues.each_mut().map(|sum| &mut sum.0[point / LANES..]),
                    [piece[1][0], 0.0],
                    inputs,
                );
            }
        }
    }
}
