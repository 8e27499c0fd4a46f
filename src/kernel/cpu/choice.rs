//! Choosing a map for each walker, where the chances differ from one walker to the next. The twins
//! are `shaders/edges.wgsl` and `shaders/weights.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x16};

use super::lanes::{Floats, LANES, LaneTable, Words, lane_numbers, level, mix_top};
use super::maps::settle;
use super::{Column, StepSeed, VECTORS};
use crate::system::random::GOLDEN;

/// Negative weights count as 0 while they come to less than this share of the others. So 1 − x is a
/// weight on [0, 1], though rounding may take x just past 1.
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

/// Chooses the `maps` of a block of walkers, by a column of `weights` for each map. Gives the first
/// point whose weights are no weights, if there is one.
///
/// For the weights 1, 0 and 3 the running sums are 1, 1 and 4. A random share of the total 4, say
/// 2.5, has two sums that are not above it, so it chooses map 2.
pub fn choose_by_weights(
    weights: &[&Column],
    seed: StepSeed,
    maps: &mut Column<u32>,
) -> Option<usize> {
    let all_but_last = &weights[..weights.len() - 1];
    dispatch!(level(), simd => {
        let zero = Floats::splat(simd, 0.0);
        let mut randoms = WalkerRandoms::new(simd, seed);
        let mut faults = [0; VECTORS];
        for vector in 0..VECTORS {
            let (mut total, mut signed_total) = (zero, zero);
            for column in weights {
                let weight = Floats::load_array_ref(simd, &column[vector]);
                total += weight.max(zero);
                signed_total += weight;
            }
            // The totals differ by the negative weights. If a weight or a total is NaN or infinite,
            // so is that difference.
            let is_sound = (total - signed_total).simd_le(total * WEIGHT_ROUNDING)
                & total.simd_ge(LEAST_TOTAL_WEIGHT);
            faults[vector] = !(is_sound.to_bitmask() as u16);

            let share: i32x16<_> = (randoms.next() >> (32 - SHARE_BITS)).bitcast();
            let goal = share.to_float::<Floats<_>>() * (1.0 / (1 << SHARE_BITS) as f32) * total;
            let (mut sum, mut chosen) = (zero, Words::splat(simd, 0));
            for column in all_but_last {
                sum += Floats::load_array_ref(simd, &column[vector]).max(zero);
                chosen = sum.simd_le(goal).select(chosen + 1, chosen);
            }
            maps[vector] = chosen.to_array();
        }
        let vector = faults.iter().position(|&lanes| lanes != 0)?;
        Some(vector * LANES + faults[vector].trailing_zeros() as usize)
    })
}
