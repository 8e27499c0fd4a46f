//! Choosing a map for each walker, where the chances differ from one walker to the next. The twins
//! are `shaders/edges.wgsl` and `shaders/weights.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x16};

use super::lanes::{Floats, LANES, LaneTable, Words, lane_numbers, level, mix_top};
use super::maps::settle;
use super::{Aligned, Column, StepSeed, VECTORS};
use crate::system::random::GOLDEN;

/// A weight counts as 0 if it is negative by less than this share of the sum. So 1 − x is a weight
/// on [0, 1], though rounding may take x just past 1.
pub const WEIGHT_ROUNDING: f32 = 1e-5;
/// Shares of a smaller sum of weights would lose their digits.
pub const LEAST_TOTAL_WEIGHT: f32 = 1e-30;
/// So many bits of a random number choose a share of that sum. With one more, the largest share
/// could be rounded up to all of it, and fall to a last map whose weight is 0.
pub const SHARE_BITS: u32 = 23;

/// The random numbers of one vector of walkers after another, at one step.
struct WalkerRandoms<S: Simd>(Words<S>);

impl<S: Simd> WalkerRandoms<S> {
    #[inline(always)]
    fn new(simd: S, seed: StepSeed) -> Self {
        Self((lane_numbers(simd) + seed.first_walker) * GOLDEN + seed.key)
    }

    #[inline(always)]
    fn next(&mut self) -> Words<S> {
        let mixed = mix_top(self.0);
        self.0 += GOLDEN.wrapping_mul(LANES as u32);
        mixed ^ (mixed >> 16)
    }
}

/// Chooses the `maps` of some walkers. `cells` has an alias table of 2^`bits` cells for each row,
/// and `rows` has each walker's row.
pub fn choose_by_rows(
    cells: &[u32],
    bits: u32,
    rows: &[[u32; LANES]],
    seed: StepSeed,
    maps: &mut [[u32; LANES]],
) {
    dispatch!(level(), simd => {
        let cells = LaneTable::<_, false>::new(simd, cells);
        let mut randoms = WalkerRandoms::new(simd, seed);
        for (maps, rows) in maps.iter_mut().zip(rows) {
            let random = randoms.next();
            let slot = random >> (32 - bits);
            let cell = cells.word(Words::load_array_ref(simd, rows) << bits | slot);
            *maps = settle(slot, cell, random << bits).to_array();
        }
    });
}

/// Chooses among weights that differ from point to point of a block.
///
/// For the weights 1, 0 and 3 the sums are 1, 1 and 4. A random share of the total 4, say 2.5, has
/// two sums that are not above it, so it chooses map 2.
#[derive(Default)]
pub struct WeightedChooser {
    /// For each map, the sum of the weights up to its own.
    sums: Vec<Aligned>,
}

impl WeightedChooser {
    /// Chooses the `maps` of a block of walkers, among so many. `weights` is `None` for a map that
    /// is not on offer. Gives the first point whose weights are no weights, if there is one.
    pub fn choose<'a>(
        &mut self,
        map_count: usize,
        weights: impl Fn(usize) -> Option<&'a Column>,
        seed: StepSeed,
        maps: &mut Column<u32>,
    ) -> Option<usize> {
        self.sums.resize(map_count, Aligned::default());
        dispatch!(level(), simd => {
            let zero = Floats::splat(simd, 0.0);
            // A NaN has no order, but its bits are above those of every size.
            let mut largest_bits = [Words::splat(simd, 0); VECTORS];
            let (mut totals, mut lowest) = ([zero; VECTORS], [zero; VECTORS]);
            for (map, sums) in self.sums.iter_mut().enumerate() {
                let weights = weights(map).unwrap_or(&[[0.0; LANES]; VECTORS]);
                for vector in 0..VECTORS {
                    let weight = Floats::load_array_ref(simd, &weights[vector]);
                    largest_bits[vector] = largest_bits[vector].max(weight.abs().to_bits());
                    lowest[vector] = lowest[vector].min(weight);
                    totals[vector] += weight.simd_gt(0.0).select(weight, zero);
                    sums.0[vector] = totals[vector].to_array();
                }
            }

            let mut randoms = WalkerRandoms::new(simd, seed);
            let mut fault = None;
            for (vector, maps) in maps.iter_mut().enumerate() {
                let total = totals[vector];
                let share: i32x16<_> = (randoms.next() >> (32 - SHARE_BITS)).bitcast();
                let goal = share.to_float::<Floats<_>>() * (1.0 / (1 << SHARE_BITS) as f32) * total;
                let mut chosen = Words::splat(simd, 0);
                for sums in &self.sums[..map_count - 1] {
                    let is_past = Floats::load_array_ref(simd, &sums.0[vector]).simd_le(goal);
                    chosen = is_past.select(chosen + 1, chosen);
                }
                *maps = chosen.to_array();

                let largest = largest_bits[vector].max(total.to_bits());
                let is_faulty = largest.simd_ge(f32::INFINITY.to_bits())
                    | total.simd_lt(LEAST_TOTAL_WEIGHT)
                    | lowest[vector].simd_lt(total * -WEIGHT_ROUNDING);
                if is_faulty.any_true() && fault.is_none() {
                    let marks = is_faulty.select(Words::splat(simd, 1), Words::splat(simd, 0));
                    let lane = marks.to_array().iter().position(|&mark| mark == 1);
                    fault = lane.map(|lane| vector * LANES + lane);
                }
            }
            fault
        })
    }
}
