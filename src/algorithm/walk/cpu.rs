//! Walkers on the CPU, on the same random streams as the GPU's. A thread takes a band of walkers
//! through all the steps of a range, so their points stay in its cache.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::pieces::Pieces;
use super::{ISLAND, Leg, Schedule, Walk};
use crate::gpu::WORKGROUP;
use crate::kernel::cpu::{
    Batch, Floats, Kernel, Known, LANES, Mask, Pen, Point, Registers, Sheet, Words, apply, choose, each, lane_numbers,
    launch, load, mix,
};
use crate::kernel::{CpuSampler, Program};
use crate::limits::{MAX_DIMENSION, MAX_ORDER};
use crate::system::random::{GOLDEN, step_key};

/// Walkers to a band, where they need no partners.
const BAND: u32 = 256;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Aligned([f32; LANES]);

/// The slots of a power of two of walkers. Each channel of each slot is a row, followed by a copy of
/// its first vector so that a load can run past its end.
#[derive(Default)]
struct Band {
    rows: Vec<Aligned>,
    /// The epoch and the step that the walkers are about to take.
    at: Option<(u64, u32)>,
}

pub struct Sampler {
    walk: Arc<Walk>,
    width: u32,
    bands: Vec<Band>,
}

impl Sampler {
    pub fn new(walk: Arc<Walk>) -> Self {
        let width = match walk.schedule {
            Schedule::Generations => ISLAND,
            _ => walk.walkers.next_power_of_two().clamp(LANES as u32, BAND),
        };
        Self { bands: (0..walk.walkers.div_ceil(width)).map(|_| Band::default()).collect(), walk, width }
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
            let (leg, first_walker) = (&legs[number / count], (number % count) as u32 * width);
            launch(&walk.program, March { walk, band, sheet, leg, first_walker, width: width as usize, wanted });
        });
        self.bands.drain(..self.bands.len() - count);
    }
}

/// One band through one leg.
struct March<'a> {
    walk: &'a Walk,
    band: &'a mut Band,
    sheet: &'a mut Sheet,
    leg: &'a Leg,
    first_walker: u32,
    width: usize,
    wanted: u32,
}

/// One step of a band.
struct Stepping<'a, S: Simd, K> {
    simd: S,
    program: &'a Program,
    pen: Pen<'a, S>,
    numbers: &'a mut [f32],
    width: usize,
    /// For each argument, where its slot starts and how far on its walker is.
    sources: [(usize, usize); MAX_ORDER],
    target: usize,
    /// What the first vector's random numbers are hashed from.
    seeds: Words<S>,
    /// The index of the band's first walker, and the walkers whose points are put.
    index: u32,
    put: Range<u32>,
    shape: PhantomData<K>,
}

impl Kernel for March<'_> {
    #[inline(always)]
    fn run<S: Simd, K: Known>(self, simd: S) {
        let Self { walk, band, sheet, leg, first_walker, width, wanted } = self;
        let (program, first_step) = (&walk.program, leg.resume(band.at));
        let (row, channels) = (width + LANES, K::channels(program));
        band.rows.resize(walk.slots as usize * channels * row / LANES, Aligned([0.0; LANES]));
        band.at = Some((leg.epoch, leg.steps.end));
        let walkers = (lane_numbers(simd) + first_walker) * GOLDEN;
        let mut batch = Stepping::<S, K> {
            simd,
            program,
            pen: Pen::new(simd, program, sheet),
            numbers: bytemuck::cast_slice_mut(&mut band.rows),
            width,
            sources: [(0, 0); MAX_ORDER],
            target: walk.step(0).source as usize * channels * row,
            seeds: walkers + step_key(leg.key, u32::MAX),
            index: 0,
            put: 0..0,
            shape: PhantomData,
        };
        if first_step == 0 {
            for vector in 0..width / LANES {
                batch.store(vector, &batch.start_point(vector));
            }
            batch.wrap_rows();
        }
        let mut registers = Registers::default();
        for number in first_step..leg.steps.end {
            let step = walk.step(number);
            for (j, source) in (0..).zip(&mut batch.sources[..K::order(program)]) {
                *source = ((step.source + j * step.stride) as usize * channels * row, (j * step.shift) as usize);
            }
            batch.target = step.target as usize * channels * row;
            batch.seeds = walkers + step_key(leg.key, number);
            batch.put = 0..0;
            if let Some(done) = number.checked_sub(leg.steps.start) {
                batch.index = leg.index.wrapping_add(done * walk.walkers + first_walker);
                let (index, present) = (i64::from(batch.index as i32), i64::from(walk.walkers - first_walker));
                batch.put = (-index).clamp(0, present) as u32..(i64::from(wanted) - index).clamp(0, present) as u32;
                if let Some(pieces) = &walk.pieces {
                    let group = number.wrapping_mul(walk.walkers / WORKGROUP).wrapping_add(first_walker / WORKGROUP);
                    batch.put_pieces(pieces, group, leg.key[0], step_key(leg.key, number) | 1);
                    batch.put = 0..0;
                }
            }
            apply::<S, K>(simd, program, &mut registers, width / LANES, &mut batch);
            batch.wrap_rows();
        }
    }
}

impl<S: Simd, K: Known> Stepping<'_, S, K> {
    #[inline(always)]
    fn random(&self, vector: usize) -> Words<S> {
        mix(self.seeds + ((vector * LANES) as u32).wrapping_mul(GOLDEN))
    }

    #[inline(always)]
    fn start_point(&self, vector: usize) -> Point<S> {
        let mut point = [Floats::splat(self.simd, 0.5); MAX_DIMENSION + 1];
        for (axis, coordinate) in point[..K::dimension(self.program)].iter_mut().enumerate() {
            let random: i32x16<S> =
                (mix(self.random(vector) + (axis as u32 + 1).wrapping_mul(GOLDEN)) >> 8).cast_signed();
            let column = Program::START_COLUMN + 2 * axis;
            *coordinate = random.to_float::<Floats<S>>() / 16_777_216.0 * self.program.number(column + 1, 0)
                + self.program.number(column, 0);
        }
        point
    }

    #[inline(always)]
    fn store(&mut self, vector: usize, point: &Point<S>) {
        for (channel, values) in point[..K::channels(self.program)].iter().enumerate() {
            let at = self.target + channel * (self.width + LANES) + vector * LANES;
            values.store_slice(&mut self.numbers[at..at + LANES]);
        }
    }

    #[inline(always)]
    fn wrap_rows(&mut self) {
        for channel in 0..K::channels(self.program) {
            let at = self.target + channel * (self.width + LANES);
            load(self.simd, self.numbers, at).store_slice(&mut self.numbers[at + self.width..][..LANES]);
        }
    }

    #[inline(always)]
    fn member(&self, slot: usize, walker: usize, channel: usize) -> Floats<S> {
        load(self.simd, self.numbers, slot + channel * (self.width + LANES) + (walker & (self.width - 1)))
    }

    /// `None` if no lane of a vector is put; otherwise which are, if not all.
    #[inline(always)]
    fn wanted(&self, vector: usize) -> Option<Option<Mask<S>>> {
        let first = (vector * LANES) as u32;
        if self.put.start <= first && first + LANES as u32 <= self.put.end {
            return Some(None);
        }
        let walkers = lane_numbers(self.simd) + first;
        if self.put.is_empty() {
            None
        } else {
            Some(Some(walkers.simd_ge(self.put.start) & walkers.simd_lt(self.put.end)))
        }
    }

    /// The twin of `shaders/pieces.wgsl`.
    #[inline(always)]
    fn put_pieces(&mut self, pieces: &Pieces, first_group: u32, offset: u32, stride: u32) {
        let (dimension, rows, slot) = (K::dimension(self.program), self.pen.rows::<K>(), self.sources[0].0);
        let vectors_a_group = WORKGROUP as usize / LANES;
        for group in 0..self.width / WORKGROUP as usize {
            let piece = pieces.pick(first_group.wrapping_add(group as u32).wrapping_mul(GOLDEN).wrapping_add(offset));
            for vector in group * vectors_a_group..(group + 1) * vectors_a_group {
                let Some(wanted) = self.wanted(vector) else { continue };
                let mut hue = Floats::splat(self.simd, piece[1][0]);
                let mut place = [hue; 4];
                for (sum, &base) in place.iter_mut().zip(&piece[0]) {
                    *sum = Floats::splat(self.simd, base);
                }
                for (number, term) in piece[2..].chunks_exact(dimension + 1).enumerate() {
                    let walker = (vector * LANES).wrapping_add(number.wrapping_mul(stride as usize));
                    for (channel, factors) in term[..dimension].iter().enumerate() {
                        let coordinate = self.member(slot, walker, channel);
                        for (sum, &factor) in place[..rows].iter_mut().zip(factors) {
                            *sum += coordinate * factor;
                        }
                    }
                    if K::has_hue(self.program) {
                        hue += self.member(slot, walker, dimension) * term[dimension][0];
                    }
                }
                self.pen.deposit::<K>(&place, hue, wanted, None);
            }
        }
    }
}

impl<S: Simd, K: Known> Batch<S> for Stepping<'_, S, K> {
    #[inline(always)]
    fn maps(&self, vector: usize) -> Words<S> {
        choose::<S, K>(self.simd, self.program, self.random(vector))
    }

    #[inline(always)]
    fn argument(&self, vector: usize, argument: usize, channel: usize) -> Floats<S> {
        let (slot, shift) = self.sources[argument];
        self.member(slot, vector * LANES + shift, channel)
    }

    #[inline(always)]
    fn finish(&mut self, vector: usize, image: &mut Point<S>, escaped: Option<Mask<S>>) {
        if let Some(escaped) = escaped {
            for (values, start) in image[..K::channels(self.program)].iter_mut().zip(self.start_point(vector)) {
                *values = escaped.select(start, *values);
            }
        }
        self.store(vector, image);
        if let Some(wanted) = self.wanted(vector) {
            self.pen.put::<K>(image, self.index.wrapping_add((vector * LANES) as u32), wanted, escaped);
        }
    }
}
