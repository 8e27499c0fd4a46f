//! The uniform numbers from which formulas make their random variables. The twin is
//! `uniform_number` in `shaders/maps.wgsl`.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x16};

use super::Aligned;
use super::lanes::{Floats, LANES, lane_numbers, level, mix_top};
use crate::kernel::variables::{BELOW_ONE, UNIFORM_STEP};
use crate::system::random::{GOLDEN, mix};

/// All that decides the random numbers of some neighbouring walkers at one step.
#[derive(Clone, Copy, Default)]
pub struct StepSeed {
    pub first_walker: u32,
    /// The step's key.
    pub key: u32,
}

impl StepSeed {
    /// Fills a column for each of `count` uniform numbers. Its vectors are those of the walkers'
    /// `vectors`, which count from the first walker.
    pub(super) fn draw_uniforms(self, count: usize, vectors: &[u8], columns: &mut Vec<Aligned>) {
        if count == 0 {
            return;
        }
        columns.resize(columns.len().max(count), Aligned::default());
        dispatch!(level(), simd => for (index, column) in (1..).zip(&mut columns[..count]) {
            // Each number has a key of its own, so a point's numbers are not all functions of one.
            let key = mix(self.key ^ mix(index));
            let first_seeds = (lane_numbers(simd) + self.first_walker) * GOLDEN + key;
            for (target, &vector) in column.0.iter_mut().zip(vectors) {
                let walkers_before = u32::from(vector) * LANES as u32;
                let mixed = mix_top(first_seeds + walkers_before.wrapping_mul(GOLDEN));
                let odd: i32x16<_> = (((mixed ^ (mixed >> 16)) >> 1) | 1).cast_signed();
                let uniform = odd.to_float::<Floats<_>>() * UNIFORM_STEP;
                *target = uniform.min(BELOW_ONE).to_array();
            }
        });
    }
}
