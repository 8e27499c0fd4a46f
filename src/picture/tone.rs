//! The tone curve, which takes a count to a level from 0 to 1.
//!
//! The curve is logarithmic between two counts that follow from the mean and spread of the
//! logarithms of all counts. They scale with the number of samples and change smoothly with the
//! picture, so brightness holds steady while a render converges and from frame to frame.

use rayon::prelude::*;

use super::Colors;

/// A count's bin is the top bits of its f32 form: eight bins to an octave, from 1 to 2^64.
pub const BINS: usize = 520;
pub const BIN_SHIFT: u32 = 20;
pub const FIRST_BIN: u32 = 1f32.to_bits() >> BIN_SHIFT;

pub type Histogram = [u32; BINS];

/// The twin of `shaders/histogram.wgsl`.
pub fn histogram(counts: &[u64]) -> Histogram {
    let of_chunk = |chunk: &[u64]| {
        let mut bins = [0; BINS];
        for &count in chunk.iter().filter(|&&count| count != 0) {
            bins[(((count as f32).to_bits() >> BIN_SHIFT) - FIRST_BIN) as usize] += 1;
        }
        bins
    };
    counts.par_chunks(1 << 16).map(of_chunk).reduce(
        || [0; BINS],
        |a, b| std::array::from_fn(|bin| a[bin] + b[bin]),
    )
}

/// The value, but at most 1. It does not get there with a kink, which would show as the edge of a
/// flat patch: from 1 − `shoulder` to 1 + `shoulder` it bends over in a parabola.
#[inline]
pub fn rolled_off(value: f32, shoulder: f32) -> f32 {
    let bent = value - (1.0 - shoulder);
    if bent <= 0.0 {
        value
    } else if bent >= 2.0 * shoulder {
        1.0
    } else {
        value - bent * bent / (4.0 * shoulder)
    }
}

/// level = rolled_off(scale · ln(1 + gain · count), shoulder)^power.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    pub gain: f32,
    pub scale: f32,
    pub shoulder: f32,
    pub power: f32,
}

impl Curve {
    pub fn fit(histogram: &Histogram, colors: &Colors) -> Self {
        // Weighing a pixel by the root of its count keeps both faint fringes and single hot pixels
        // from setting the exposure.
        let bins = (FIRST_BIN..).zip(histogram).map(|(bin, &pixels)| {
            let count = f64::from(f32::from_bits(bin << BIN_SHIFT));
            (count.ln(), f64::from(pixels) * count.sqrt())
        });
        let weight = bins.clone().map(|bin| bin.1).sum::<f64>().max(1.0);
        let mean = bins.clone().map(|(log, w)| log * w).sum::<f64>() / weight;
        let spread = (bins.map(|(log, w)| (log - mean).powi(2) * w).sum::<f64>() / weight).sqrt();
        // Counts below `low` rise evenly from black, and `high` is nearly white. The factors are a
        // matter of taste, and the constants leave room where all counts are alike.
        let (low, high) = (mean - 1.3 * spread - 1.1, mean + 1.5 * spread + 0.6);
        Self {
            gain: (colors.exposure.exp2() / low.exp()) as f32,
            scale: (high - low).exp().ln_1p().recip() as f32,
            shoulder: colors.shoulder,
            power: colors.gamma.recip() as f32,
        }
    }

    /// Of the pixels that are not empty, if there are any.
    pub fn mean_level(&self, histogram: &Histogram) -> Option<f64> {
        let level = |bin: u32| f64::from(self.level(f32::from_bits(bin << BIN_SHIFT)));
        let sum: f64 = (FIRST_BIN..)
            .zip(histogram)
            .map(|(bin, &pixels)| level(bin) * f64::from(pixels))
            .sum();
        let pixels: f64 = histogram.iter().copied().map(f64::from).sum();
        (pixels > 0.0).then(|| sum / pixels)
    }

    /// The least count whose level is 1.
    pub fn top(&self) -> f64 {
        f64::from((1.0 + self.shoulder) / self.scale).exp_m1() / f64::from(self.gain)
    }

    #[inline]
    pub fn level(&self, count: f32) -> f32 {
        let level = rolled_off((1.0 + count * self.gain).ln() * self.scale, self.shoulder);
        if self.power == 1.0 {
            level
        } else {
            level.powf(self.power)
        }
    }
}
