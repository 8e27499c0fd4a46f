//! Shares a pass's points out among the words, exactly and in a way that can stop anywhere.
//!
//! The list of words is halved again and again. Each halving gives ⌊n·q + s⌋ of its first n points
//! to its first half, where q is that half's share of the weight and s is random between 0 and 1.
//! With q = 1/3 and s = 1/2 the points go second, first, second, second, first, second, and so on.
//!
//! That count is n·q on average and never a whole point off, and it only grows with n. So every
//! word has very nearly its share at every n, and keeps the points that it has.

use std::ops::Range;

use crate::system::random::mix;

pub struct Shares {
    /// For each word but the first: q of the halving whose second half starts there, times 2^32.
    first_halves: Vec<u64>,
}

fn middle_of(words: &Range<u32>) -> u32 {
    words.start.midpoint(words.end)
}

impl Shares {
    /// There must be a weight, and each must be positive.
    pub fn new(weights: &[f64]) -> Self {
        let mut shares = Self {
            first_halves: vec![0; weights.len()],
        };
        shares.weigh(0..weights.len() as u32, weights);
        shares
    }

    /// Fills in the halvings of some words, and gives their weight.
    fn weigh(&mut self, words: Range<u32>, weights: &[f64]) -> f64 {
        if words.len() == 1 {
            return weights[words.start as usize];
        }
        let middle = middle_of(&words);
        let first = self.weigh(words.start..middle, weights);
        let both = first + self.weigh(middle..words.end, weights);
        self.first_halves[middle as usize] = (first / both * (1u64 << 32) as f64).round() as u64;
        both
    }

    /// Calls `take` in order for each word that has any of `points`, with their numbers among that
    /// word's own. `key` chooses every s.
    pub fn each(&self, key: u32, points: Range<u32>, mut take: impl FnMut(u32, Range<u32>)) {
        self.halve(key, 0..self.first_halves.len() as u32, points, &mut take);
    }

    fn halve(
        &self,
        key: u32,
        words: Range<u32>,
        points: Range<u32>,
        take: &mut impl FnMut(u32, Range<u32>),
    ) {
        if points.is_empty() {
            return;
        }
        if words.len() == 1 {
            return take(words.start, points);
        }
        let middle = middle_of(&words);
        let (share, shift) = (self.first_halves[middle as usize], mix(middle ^ key));
        let in_first = |count: u32| ((u64::from(count) * share + u64::from(shift)) >> 32) as u32;
        let first = in_first(points.start)..in_first(points.end);
        let second = points.start - first.start..points.end - first.end;
        self.halve(key, words.start..middle, first, take);
        self.halve(key, middle..words.end, second, take);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WEIGHTS: [f64; 7] = [0.01, 0.55, 1e-12, 0.07, 0.07, 0.2, 0.1];

    fn counts(key: u32, points: u32) -> [u32; 7] {
        let mut counts = [0; 7];
        Shares::new(&WEIGHTS).each(key, 0..points, |word, own| counts[word as usize] = own.end);
        counts
    }

    #[test]
    fn each_word_keeps_its_points_and_is_near_its_share_at_every_number() {
        let mut before = [0; 7];
        for points in (1..2000).chain([u32::MAX >> 1]) {
            let now = counts(5, points);
            assert_eq!(now.iter().sum::<u32>(), points);
            for ((&now, before), weight) in now.iter().zip(before).zip(WEIGHTS) {
                assert!(now >= before);
                // Three halvings are each less than a point off, and q's rounding adds a quarter.
                assert!((f64::from(now) - weight * f64::from(points)).abs() < 3.75);
            }
            before = now;
        }
    }

    #[test]
    fn a_word_has_its_share_on_average_even_of_three_points() {
        const KEYS: u32 = 1 << 16;
        for (word, weight) in WEIGHTS.into_iter().enumerate() {
            let sum: u32 = (0..KEYS).map(|key| counts(mix(key), 3)[word]).sum();
            // A count from 0 to 3 deviates by at most 3/2. This allows five standard errors.
            let allowed = 5.0 * 1.5 / f64::from(KEYS).sqrt();
            assert!((f64::from(sum) / f64::from(KEYS) - 3.0 * weight).abs() < allowed);
        }
    }
}
