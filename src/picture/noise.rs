//! How far a picture's counts are from the true measure, as far as counts alone can tell.
//!
//! The *noise* of a picture is its total variation from the truth: half the sum, over its pixels,
//! of the error in each pixel's share of the mass in view. At 0.01, moving 1% of the mass would
//! make the picture exact.
//!
//! For independent points it follows from the counts, since a count near k is off by about √k. A
//! sampler may do better or worse than that by some ratio, which two renders of it show.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI};

/// The mean error of a pixel that has this count of independent points.
///
/// A small count says little of its pixel's true share. So the first values are fitted, to make the
/// sum over many pixels right to −5% and +10% whatever their true shares are. One is negative.
#[inline]
pub fn independent_error(count: u64) -> f64 {
    const FEW: [f64; 4] = [0.0, 2.03, -0.76, 2.84];
    match count {
        0..4 => FEW[count as usize],
        _ => (FRAC_2_PI * count as f64).sqrt(),
    }
}

/// Compares the counts of two independent renders, pixel by pixel.
#[derive(Default)]
pub struct Scatter {
    /// The error of either render that their differences show.
    found: f64,
    if_independent: f64,
}

impl Scatter {
    pub fn add(&mut self, [one, other]: [u64; 2], weight: f64) {
        // Two errors add up in squares, except that lone points in a faint part simply add up.
        let share = if one + other == 1 { 1.0 } else { FRAC_1_SQRT_2 };
        self.found += weight * share * one.abs_diff(other) as f64;
        self.if_independent += weight * (independent_error(one) + independent_error(other)) / 2.0;
    }

    /// The renders' noise over that of independent points; 1 if they had too few points to tell.
    pub fn ratio(&self) -> f64 {
        match self.if_independent > 0.0 {
            true => self.found / self.if_independent,
            false => 1.0,
        }
    }
}

#[test]
fn both_estimates_are_near_the_mean_error_of_a_poisson_count_of_any_mean() {
    for step in 0..200 {
        let mean = 0.01 * libm::pow(1.045, step.into());
        let mut chances = vec![libm::exp(-mean)];
        for count in 1..200 {
            chances.push(chances[count - 1] * mean / count as f64);
        }
        let (mut truth, mut estimate, mut scatter) = (0.0, 0.0, Scatter::default());
        for (one, &chance) in (0..).zip(&chances) {
            truth += chance * (one as f64 - mean).abs();
            estimate += chance * independent_error(one);
            for (other, &other_chance) in (0..).zip(&chances) {
                scatter.add([one, other], chance * other_chance);
            }
        }
        assert!((0.94..1.11).contains(&(estimate / truth)), "{mean}");
        assert!((0.9..1.12).contains(&(scatter.found / truth)), "{mean}");
    }
}
