//! Takes the grain out of the thin parts of a picture. `shaders/smooth.wgsl` is the twin.
//!
//! A cell with 4 points beside one with 9 is only chance, while 4000 beside 9000 is an edge. So
//! cells are evened out in pairs, and only where their points are few and their difference could be
//! chance. What one cell of a pair loses the other gains, so no mass is made or lost.
//!
//! A *pass* evens each cell out with the two that lie one step to either side. The steps go across
//! and up, then along both diagonals, then twice as far, and so on. Where all passes take effect
//! they add up to a round blur, and a part drops out as soon as it has been blurred enough.

use std::f32::consts::PI;
use std::ops::Range;

use glam::{IVec2, UVec2};
use rayon::prelude::*;

use super::Density;

/// A cell whose blur has taken in so many points is blurred less, and at twice as many no further.
pub const ENOUGH_POINTS: f32 = 128.0;
/// The same for the square of a pair's difference, in standard deviations.
pub const SIGNIFICANT: f32 = 9.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SmoothingPass {
    pub step: IVec2,
    /// About how many cells the passes before it have averaged.
    pub area: f32,
}

/// The passes of a blur that reaches `radius` cells across and up, and no farther.
pub fn passes(radius: u32) -> Vec<SmoothingPass> {
    let (mut passes, mut left, mut variance) = (Vec::new(), radius as i32, 0.0);
    let mut add_pair = |step: IVec2| {
        let area = 1.0 + 4.0 * PI * variance;
        passes.extend([step, step.perp()].map(|step| SmoothingPass { step, area }));
        variance += step.length_squared() as f32 / 2.0;
    };
    let mut length = 1;
    while left > 0 {
        let straight = length.min(left);
        add_pair(IVec2::new(straight, 0));
        left -= straight;
        // Both diagonals go across, so together they reach twice as far.
        let diagonal = length.min(left / 2);
        if diagonal > 0 {
            add_pair(IVec2::splat(diagonal));
            left -= 2 * diagonal;
        }
        length *= 2;
    }
    passes
}

impl SmoothingPass {
    /// The share of their difference that moves between two cells with these counts.
    #[inline]
    fn exchange(&self, one: f32, other: f32) -> f32 {
        let below = |value: f32, limit: f32| (2.0 - value / limit).clamp(0.0, 1.0);
        let points = one.max(other) * self.area;
        // The variance of a count is its mean, and averaging has divided that by the area.
        let deviations = (one - other) * (one - other) * self.area / (one + other).max(1e-20);
        0.25 * below(points, ENOUGH_POINTS) * below(deviations, SIGNIFICANT)
    }

    /// Fills the row `y` of `target`. Each cell of `source` is `channels` numbers, its count first.
    fn fill_row(&self, source: &[f32], size: UVec2, y: usize, target: &mut [f32]) {
        let (width, channels) = (size.x as usize, target.len() / size.x as usize);
        let row = |y: usize| &source[y * width * channels..][..width * channels];
        target.copy_from_slice(row(y));
        for step in [self.step, -self.step] {
            let other_y = y.wrapping_add_signed(step.y as isize);
            let shift = step.x.unsigned_abs() as usize * channels;
            if other_y >= size.y as usize || shift >= target.len() {
                continue;
            }
            // Cells whose partner would lie outside the picture keep what they have.
            let (first, other_first) = if step.x < 0 { (shift, 0) } else { (0, shift) };
            let owns = row(y)[first..].chunks_exact(channels);
            let others = row(other_y)[other_first..].chunks_exact(channels);
            let results = target[first..].chunks_exact_mut(channels);
            for ((own, other), result) in owns.zip(others).zip(results) {
                if own[0] + other[0] > 0.0 {
                    let share = self.exchange(own[0], other[0]);
                    for channel in 0..channels {
                        result[channel] += share * (other[channel] - own[channel]);
                    }
                }
            }
        }
    }
}

/// Some rows of a density, smoothed.
pub struct SmoothedRows {
    /// Cell by cell, with the channels of each side by side.
    values: Vec<f32>,
    channels: usize,
    /// The number in the density of the first cell that is held.
    first: usize,
}

impl SmoothedRows {
    /// The `rows` come out just as they would in the whole picture, since all rows within `radius`
    /// of them are smoothed along.
    pub fn new(density: &Density, rows: Range<u32>, radius: u32) -> Self {
        let rows = rows.start.saturating_sub(radius)..(rows.end + radius).min(density.size.y);
        let size = density.size.with_y(rows.end - rows.start);
        let (width, channels) = (size.x as usize, density.channels.len());
        let first = rows.start as usize * width;

        let mut values = vec![0.0; width * size.y as usize * channels];
        let cells = values.par_chunks_mut(channels).with_min_len(width);
        cells.enumerate().for_each(|(cell, values)| {
            for (value, channel) in values.iter_mut().zip(&density.channels) {
                *value = channel.values[first + cell] as f32;
            }
        });
        let mut next = vec![0.0; values.len()];
        for pass in passes(radius) {
            let targets = next.par_chunks_mut(width * channels).enumerate();
            targets.for_each(|(y, target)| pass.fill_row(&values, size, y, target));
            std::mem::swap(&mut values, &mut next);
        }
        Self {
            values,
            channels,
            first,
        }
    }

    /// `cell` is its number in the density.
    #[inline]
    pub fn value(&self, cell: usize, channel: usize) -> f32 {
        self.values[(cell - self.first) * self.channels + channel]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Tints;
    use crate::system::random::Random;

    const SIZE: UVec2 = UVec2::new(61, 47);
    const CELLS: usize = (SIZE.x * SIZE.y) as usize;

    /// Lone points, thin haze and dense cells, with a hue.
    fn speckled() -> Density {
        let tints = Tints {
            hue: true,
            ..Tints::default()
        };
        let (mut density, mut random) = (Density::new(SIZE, tints), Random(7));
        for cell in 0..CELLS {
            let most = [2, 8, 60, 3000][cell % SIZE.x as usize / 16];
            let count = (random.next() % most) * (random.next() % 2);
            density.channels[0].values[cell] = count;
            density.channels[1].values[cell] = count * (random.next() % 256);
        }
        density
    }

    #[test]
    fn the_passes_reach_exactly_as_far_as_the_radius() {
        for radius in 0..600 {
            let reach: IVec2 = passes(radius).iter().map(|pass| pass.step.abs()).sum();
            assert_eq!(reach, IVec2::splat(radius as i32));
        }
    }

    #[test]
    fn every_channel_keeps_its_sum_and_dense_cells_their_values() {
        let density = speckled();
        for radius in [1, 4, 13, 100] {
            let smoothed = SmoothedRows::new(&density, 0..SIZE.y, radius);
            for (number, channel) in density.channels.iter().enumerate() {
                let values = (0..CELLS).map(|cell| f64::from(smoothed.value(cell, number)));
                let (found, sum) = (values.sum::<f64>(), channel.values.iter().sum::<u64>());
                // Each of fewer than 32 passes rounds a value twice.
                let rounding = 64.0 * f64::from(f32::EPSILON) * sum as f64;
                assert!((found - sum as f64).abs() <= rounding, "{found} for {sum}");
            }
            for (cell, &count) in density.counts().iter().enumerate() {
                let value = smoothed.value(cell, 0);
                assert!(value >= 0.0 && (count < 256 || value == count as f32));
            }
        }
    }

    #[test]
    fn a_strip_has_the_very_values_of_the_whole() {
        let density = speckled();
        for radius in [1, 3, 8] {
            let whole = SmoothedRows::new(&density, 0..SIZE.y, radius);
            let strip = SmoothedRows::new(&density, 20..23, radius);
            for cell in 20 * SIZE.x as usize..23 * SIZE.x as usize {
                assert_eq!(strip.value(cell, 1), whole.value(cell, 1));
            }
        }
    }
}
