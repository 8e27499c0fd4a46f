//! Work on a whole row of numbers, for holding its mean. The twin is `shaders/mean.wgsl`.

use fearless_simd::dispatch;

use super::lanes::level;
use crate::gpu::WORKGROUP;

/// By how much the mean of a row is above `target`. The length is a multiple of a workgroup's.
pub fn mean_above(row: &[f32], target: f32) -> f32 {
    // A workgroup adds in this order, with a sum for each thread.
    let mut sums = [0.0; WORKGROUP as usize];
    let (runs, _) = row.as_chunks::<{ WORKGROUP as usize }>();
    dispatch!(level(), _simd => for run in runs {
        for (sum, number) in sums.iter_mut().zip(run) {
            *sum += number - target;
        }
    });
    sums.iter().sum::<f32>() / row.len() as f32
}

pub fn scale_and_shift(row: &mut [f32], scale: f32, shift: f32) {
    dispatch!(level(), _simd => for number in row {
        *number = *number * scale + shift;
    });
}
