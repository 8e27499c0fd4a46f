//! Some points of each of a system's sets.
//!
//! A set that has a tenth of the mass may have as many points here as any other. So what is said of
//! the measure that is drawn weighs each set by its share.

use super::{Moments, sample};
use crate::system::random::Random;
use crate::system::{Bounds, System};

#[derive(Clone, Debug)]
pub struct SetPoints {
    /// The points of each set laid end to end, oldest first.
    pub sets: Vec<Vec<f64>>,
    pub dimension: usize,
}

impl SetPoints {
    pub fn empty(set_count: usize, dimension: usize) -> Self {
        Self {
            sets: vec![Vec::new(); set_count],
            dimension,
        }
    }

    /// About `count` points that are spread evenly over a box.
    pub fn in_box(system: &System, bounds: &Bounds, count: usize, random: &mut Random) -> Self {
        let counts = counts_by_set(system, count);
        Self {
            sets: counts
                .map(|count| sample::in_box(bounds, count, random))
                .collect(),
            dimension: system.dimension(),
        }
    }

    /// About `count` points, each drawn from all those of its set.
    pub fn resampled(&self, system: &System, count: usize, random: &mut Random) -> Self {
        let mut sets = Vec::new();
        for (points, count) in self.sets.iter().zip(counts_by_set(system, count)) {
            sets.push(sample::resampled(points, self.dimension, count, random));
        }
        Self { sets, ..*self }
    }

    /// About `count` points, the newest, if there are so many.
    pub fn newest(&self, system: &System, count: usize) -> Self {
        let mut sets = Vec::new();
        for (points, count) in self.sets.iter().zip(counts_by_set(system, count)) {
            sets.push(sample::newest(points, self.dimension, count).to_vec());
        }
        Self { sets, ..*self }
    }

    /// Adds the points of another.
    pub fn extend(&mut self, other: &Self) {
        for (ours, theirs) in self.sets.iter_mut().zip(&other.sets) {
            ours.extend(theirs);
        }
    }

    /// The points of all sets, laid end to end.
    pub fn all(&self) -> Vec<f64> {
        self.sets.concat()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(&self.all(), self.dimension)
    }

    /// The sets that have a share of the mass, each with that.
    pub fn drawn_sets<'a>(&'a self, system: &'a System) -> impl Iterator<Item = (&'a [f64], f64)> {
        let shares = system.sets().iter().map(|set| set.share);
        let sets = self.sets.iter().map(Vec::as_slice).zip(shares);
        sets.filter(|(_, share)| *share > 0.0)
    }

    /// As many of its points as can be spread as the measure that is drawn is, laid end to end.
    pub fn mixture(&self, system: &System) -> Vec<f64> {
        let count = |points: &[f64]| (points.len() / self.dimension) as f64;
        let totals = self
            .drawn_sets(system)
            .map(|(points, share)| count(points) / share);
        let total = totals.fold(f64::INFINITY, f64::min);
        let mut mixture = Vec::new();
        for (points, share) in self.drawn_sets(system) {
            let taken = (total * share).round() as usize;
            mixture.extend(sample::newest(points, self.dimension, taken));
        }
        mixture
    }

    /// Its points as the system shows them, without those that turn NaN or infinite there.
    pub fn shown(self, system: &System) -> Self {
        let Some(show) = system.show() else {
            return self;
        };
        let shown = |points: &Vec<f64>| {
            let images = points
                .chunks_exact(self.dimension)
                .map(|point| show.evaluate(point));
            let is_finite = |image: &Vec<f64>| image.iter().all(|x| x.is_finite());
            images.filter(is_finite).flatten().collect()
        };
        Self {
            sets: self.sets.iter().map(shown).collect(),
            dimension: system.shown_dimension(),
        }
    }

    /// Those of each set.
    pub fn moments(&self) -> Vec<Moments> {
        let of_set = |points: &Vec<f64>| Moments::of_sample(points, self.dimension);
        self.sets.iter().map(of_set).collect()
    }

    /// The greatest [`sample::unlikeness`] of a set of these points and the same of others.
    pub fn unlikeness(&self, other: &Self) -> f64 {
        let pairs = self.sets.iter().zip(&other.sets);
        let each = pairs.map(|(ours, theirs)| sample::unlikeness(ours, theirs, self.dimension));
        each.fold(0.0, f64::max)
    }
}

/// How many points each set gets, where one set alone would get `count`.
///
/// It is at least its share of them. A set with no share still needs enough to feed the others, and
/// more of them where a map takes several, which must seldom be related.
pub fn counts_by_set(system: &System, count: usize) -> impl Iterator<Item = usize> {
    /// Under weights by place, a point's step works out all of them. Past this many, there are as
    /// many times fewer points, down to the least that still show a law.
    const CHEAP_WEIGHTS: usize = 16;
    const FEWEST_COSTLY: usize = 16;
    let weights = system
        .maps()
        .iter()
        .filter(|map| map.weight_formula.is_some());
    let cost = (weights.count() / system.sets().len()).max(CHEAP_WEIGHTS);
    let count = (count * CHEAP_WEIGHTS / cost).max(count.min(FEWEST_COSTLY));

    let fewest = count.min(if system.order() == 1 { 32 } else { 64 });
    let fewest = fewest.max(count / system.sets().len());
    let sets = system.sets().iter();
    sets.map(move |set| fewest.max((set.share * count as f64).ceil() as usize))
}
