//! The random streams. `shaders/maps.wgsl` and the vector kernels compute the same numbers.
//!
//! A number is a hash of its seed, epoch, step and walker, so no generator state is stored and any
//! part of a render can be made on any thread or machine.

use std::f64::consts::{PI, TAU};

use smallvec::SmallVec;

use super::Map;
use super::formula::Distribution;

/// Goes up whenever a job's points change. Saved renders record it.
pub const STREAM_VERSION: u32 = 3;
/// 2^32 divided by the golden ratio: multiples of it spread evenly over the 32-bit numbers.
pub const GOLDEN: u32 = 0x9e37_79b9;
/// The multipliers of Chris Wellons's `lowbias32` hash.
pub const MIX: [u32; 2] = [0x7feb_352d, 0x846c_a68b];
/// An alias cell keeps a map's number in its low bits and a threshold above them.
pub const MAP_MASK: u32 = crate::limits::MAX_MAPS as u32 - 1;

/// A hash in which each bit of the result depends on every bit of `value`.
pub fn mix(mut value: u32) -> u32 {
    value = (value ^ (value >> 16)).wrapping_mul(MIX[0]);
    value = (value ^ (value >> 15)).wrapping_mul(MIX[1]);
    value ^ (value >> 16)
}

/// The key that all walkers share at one step of an epoch.
pub fn step_key(epoch_key: [u32; 2], step: u32) -> u32 {
    mix(mix(step.wrapping_add(epoch_key[0])) ^ epoch_key[1])
}

/// The key of one epoch of a render, from which those of its steps follow.
pub fn epoch_key(seed: u64, epoch: u64) -> [u32; 2] {
    // Each version has streams of its own, so its samples are independent of those in older files.
    let version = u64::from(STREAM_VERSION) << 56;
    let key = Random(Random(seed).next() ^ epoch ^ version).next();
    [key as u32, (key >> 32) as u32]
}

/// The SplitMix64 generator, for work on the CPU alone.
#[derive(Clone, Debug)]
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let value = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        value ^ (value >> 31)
    }

    /// A number that is spread evenly from `low` up to `high`.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        // An f64 holds 53 bits.
        let share = (self.next() >> 11) as f64 / (1u64 << 53) as f64;
        low + (high - low) * share
    }

    /// One of the numbers from 0 up to, and without, `limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        // In 64 bits, so that a machine with a shorter `usize` draws the same.
        (self.next() % limit as u64) as usize
    }

    /// A uniform number strictly between 0 and 1.
    fn open_uniform(&mut self) -> f64 {
        ((self.next() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// A standard normal number, by Box and Muller's method.
    fn normal(&mut self) -> f64 {
        let radius = (-2.0 * libm::log(self.open_uniform())).sqrt();
        radius * libm::cos(TAU * self.open_uniform())
    }

    /// The logarithm of a gamma variable of scale 1, which for a small shape would itself vanish.
    fn log_gamma(&mut self, shape: f64) -> f64 {
        // Marsaglia and Tsang's method needs a shape of 1 or more. A variable of shape a is one of
        // shape a + 1, times U^(1/a).
        let shrinking = libm::log(self.open_uniform()) / shape;
        let d = shape + 1.0 - 1.0 / 3.0;
        loop {
            // The proposal is d·(1 + t)³. One that is not positive gives NaN, and is refused.
            let t = self.normal() / (9.0 * d).sqrt();
            let log_root = libm::log1p(t);
            let log_chance = 3.0 * d * (log_root - t + t * t / 2.0 - t * t * t / 3.0);
            if libm::log(self.open_uniform()) < log_chance {
                return libm::log(d) + 3.0 * log_root + shrinking;
            }
        }
    }
}

impl Distribution {
    /// One value, in f64. The kernels draw from the same laws: see `kernel/variables.rs`.
    pub fn sample(&self, random: &mut Random) -> f64 {
        match *self {
            Self::Uniform { low, high } => low + (high - low) * random.open_uniform(),
            Self::Normal { mean, deviation } => mean + deviation * random.normal(),
            Self::Exponential { rate } => -libm::log(random.open_uniform()) / rate,
            Self::Cauchy { center, scale } => {
                center + scale * libm::tan(PI * (random.open_uniform() - 0.5))
            }
            // It is A/(A + B) for two gamma variables. Rounding must not take it to an end.
            Self::Beta { a, b } => {
                let odds_against = libm::exp(random.log_gamma(b) - random.log_gamma(a));
                (1.0 / (1.0 + odds_against)).clamp(f64::MIN_POSITIVE, 1.0_f64.next_down())
            }
            Self::Gamma { shape, scale } => {
                (scale * libm::exp(random.log_gamma(shape))).max(f64::MIN_POSITIVE)
            }
            Self::Choice(ref values) => values[random.below(values.len())],
        }
    }
}

impl Map {
    /// A value for each of its random variables. A map that has none takes nothing from `random`.
    pub(crate) fn draw(&self, random: &mut Random) -> SmallVec<[f64; 4]> {
        let laws = self.random().iter();
        laws.map(|law| law.sample(random)).collect()
    }
}

/// Walker's alias method: a weighted choice of a map with one table look-up.
///
/// Every cell of the table is equally likely, and is shared by at most two maps: its own, and an
/// *alias*. For the weights 1/4 and 3/4, cell 0 is half map 0 and half map 1, and cell 1 all map 1.
#[derive(Clone, Debug)]
pub struct AliasTable {
    /// A power of two of them, and at least two, so that shifts by `bits` are defined.
    pub cells: Vec<u32>,
    pub bits: u32,
}

impl AliasTable {
    pub fn new(probabilities: &[f64]) -> Self {
        let size = probabilities.len().next_power_of_two().max(2);
        // How much of a cell each map would fill.
        let mut fill: Vec<f64> = probabilities.iter().map(|p| p * size as f64).collect();
        fill.resize(size, 0.0);
        // A cell that is full keeps the threshold 0 and names itself.
        let mut cells: Vec<u32> = (0..size as u32).collect();
        let (mut short, mut over): (Vec<usize>, Vec<usize>) =
            (0..size).partition(|&cell| fill[cell] < 1.0);
        // Each cell that is short is topped up by a map that has too much, and may then be short.
        while let (Some(&cell), Some(&donor)) = (short.last(), over.last()) {
            short.pop();
            // The threshold loses its low bits to the alias, so it is rounded to the nearest.
            let rounded = fill[cell] * (1u64 << 32) as f64 + f64::from(MAP_MASK / 2);
            cells[cell] = (rounded as u32 & !MAP_MASK) | donor as u32;
            fill[donor] -= 1.0 - fill[cell];
            if fill[donor] < 1.0 {
                short.extend(over.pop());
            }
        }
        Self {
            cells,
            bits: size.ilog2(),
        }
    }

    /// The top bits choose a cell, and the rest one of its two maps.
    pub fn choose(&self, random: u32) -> usize {
        let slot = random >> (32 - self.bits);
        let cell = self.cells[slot as usize];
        // Filling the low bits keeps the alias, which lies in those, out of the comparison.
        let is_own = (random << self.bits) | MAP_MASK < cell;
        (if is_own { slot } else { cell & MAP_MASK }) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_distribution_passes_kolmogorovs_test() {
        use statrs::distribution::{Beta, Cauchy, ContinuousCDF, Exp, Gamma, Normal, Uniform};
        fn check(name: &str, arguments: &[f64], truth: impl ContinuousCDF<f64, f64>) {
            const COUNT: usize = 20_000;
            let (law, mut random) = (Distribution::new(name, arguments).unwrap(), Random(1));
            let mut shares: Vec<f64> = (0..COUNT)
                .map(|_| truth.cdf(law.sample(&mut random)))
                .collect();
            shares.sort_by(f64::total_cmp);
            // The true law is farther off than this in 1 of 100,000 trials.
            let limit = 2.5 / (COUNT as f64).sqrt();
            for (rank, share) in shares.iter().enumerate() {
                assert!((share - rank as f64 / COUNT as f64).abs() < limit, "{law}");
            }
        }
        check("uniform", &[-3.0, 5.0], Uniform::new(-3.0, 5.0).unwrap());
        check("normal", &[2.0, 3.0], Normal::new(2.0, 3.0).unwrap());
        check("exponential", &[4.0], Exp::new(4.0).unwrap());
        check("cauchy", &[-1.0, 2.0], Cauchy::new(-1.0, 2.0).unwrap());
        check("beta", &[0.5, 3.0], Beta::new(0.5, 3.0).unwrap());
        // The library takes the rate, and not the scale.
        for shape in [0.2, 2.5, 1e4] {
            check("gamma", &[shape, 4.0], Gamma::new(shape, 0.25).unwrap());
        }
    }

    #[test]
    fn maps_are_chosen_in_proportion_and_never_at_weight_zero() {
        for probabilities in [
            vec![1.0],
            vec![0.01, 0.85, 0.07, 0.07],
            vec![0.3, 0.0, 0.2, 0.4, 0.1],
        ] {
            let table = AliasTable::new(&probabilities);
            let mut counts = vec![0u32; probabilities.len()];
            (0..1u32 << 20).for_each(|index| counts[table.choose(index << 12)] += 1);
            for (&count, &p) in counts.iter().zip(&probabilities) {
                assert!((f64::from(count) / f64::from(1 << 20) - p).abs() < 1e-5);
                assert_eq!(count == 0, p == 0.0);
            }
        }
    }
}
