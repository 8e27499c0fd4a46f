//! Chooses how long the words of a step should be.
//!
//! Longer words contract more, so fewer and coarser steps serve. But there are more of them, and
//! each costs something at every step. A rough model of that work decides.

use glam::DVec2;

use super::words::{MOST_WORDS, Target};
use super::{Planar, Rect, Warp, Word, WordTree};
use crate::error::{Result, refuse};
use crate::options::Work;

/// The work of drawing a set is taken to grow with this power of its side.
const DIMENSION: f64 = 1.5;

/// A system with the same attractor and measure, which contracts quickly where that is cheap.
pub struct Substitution {
    pub words: WordTree,
    /// Below 1.
    pub contraction: f64,
}

impl Substitution {
    /// The words for every step but the last, and the trees that are worth trying for the last one,
    /// which ends in the raster. A refusal names the `algorithm`, and one to use `instead`.
    pub fn plan(
        planar: &Planar,
        work: &Work,
        [algorithm, instead]: [&str; 2],
    ) -> Result<(Self, Vec<WordTree>)> {
        // `level` counts steps of the system as it is, so it allows no longer words.
        let is_stepped = work.level.is_some();
        let found = match is_stepped {
            true => Self::of(planar, WordTree::single(planar, Target::Sets)),
            false => Self::cheapest(planar),
        };
        let Some(substitution) = found else {
            refuse!(
                "{algorithm} finds no few words of this system's maps that all contract; use \
                 `algorithm={instead}`"
            );
        };
        let mut last_steps = Vec::new();
        if !is_stepped {
            let view = Some(planar.view());
            for limit in substitution.limits_in_view(planar) {
                last_steps.extend(WordTree::grow(
                    planar,
                    Target::Raster,
                    limit,
                    view,
                    MOST_WORDS,
                ));
            }
        }
        if last_steps.is_empty() {
            last_steps.push(WordTree::single(planar, Target::Raster));
        }
        Ok((substitution, last_steps))
    }

    /// `None` if a step of these words does not contract.
    fn of(planar: &Planar, words: WordTree) -> Option<Self> {
        let contraction = words.contraction(planar);
        (contraction < 1.0).then_some(Self { words, contraction })
    }

    /// The one that should be the least work to draw. `None` if none contracts.
    fn cheapest(planar: &Planar) -> Option<Self> {
        // Limits on a word's stretch: from just below 1, twice as far off each time, down to 0.1.
        let gaps = std::iter::successors(Some(1e-6), |gap| Some(gap * 2.0));
        let near_one = gaps.take_while(|gap| *gap < 0.4).map(|gap| 1.0 - gap);
        let limits = near_one.chain([0.5, 0.35, 0.2, 0.1]);

        let mut words = WordTree::single(planar, Target::Sets);
        let mut best = Self::of(planar, words.clone());
        for limit in limits {
            if words.leaf_stretch() <= limit {
                continue;
            }
            // These words are drawn at every step, so there must be fewer than in the last.
            match WordTree::grow(planar, Target::Sets, limit, None, MOST_WORDS / 16) {
                Some(longer) => words = longer,
                None => break,
            }
            if let Some(candidate) = Self::of(planar, words.clone())
                && best
                    .as_ref()
                    .is_none_or(|best| candidate.cost(planar) < best.cost(planar))
            {
                best = Some(candidate);
            }
        }
        best
    }

    /// How many times coarser each step's lattice should be than the next one's. Coarser ones are
    /// less work, but pass on more error, and so leave less of it for the next lattice.
    pub fn growth(&self) -> f64 {
        libm::pow(self.contraction, -1.0 / (DIMENSION + 1.0)).min(2.0)
    }

    /// The work of a picture, in units of drawing the attractor once at the picture's resolution.
    fn cost(&self, planar: &Planar) -> f64 {
        /// Setting a word up at every step, a Minkowski sum, and one operation of a formula.
        const COST_A_WORD: f64 = 0.02;
        const COST_A_SUM: f64 = 4.0;
        const COST_AN_OPERATION: f64 = 0.02;
        let area = |side: f64| libm::pow(side, DIMENSION);
        // Some words' images of a set that has this size beside the attractor.
        let of_words = |words: &[Word], size: f64| -> f64 {
            let of_word = |word: &Word| {
                let side = word.stretch * size;
                area(side) + COST_A_WORD + COST_AN_OPERATION * side * word.warp.operations() as f64
            };
            words.iter().map(of_word).sum()
        };
        let (sums, sum_size) = (planar.sums.len() as f64, planar.sum_constant());
        let last_step = of_words(&self.words.leaves, 1.0)
            + sums * of_words(&self.words.prefixes, sum_size)
            + sums * COST_A_SUM * area(sum_size);
        // The earlier steps are a geometric series, and all have to be finer by what they pass on.
        let growth = self.growth();
        let earlier_steps = area(self.contraction) / (1.0 - libm::pow(growth, -DIMENSION));
        last_step * (1.0 + earlier_steps) / area(1.0 - self.contraction * growth)
    }

    /// The limits on a word's stretch that are worth trying for the step to the raster.
    fn limits_in_view(&self, planar: &Planar) -> Vec<f64> {
        let drawn = planar.sets.iter().filter_map(|set| set.to_raster.as_ref());
        let stretch = |to_raster: &Warp| to_raster.on(Rect::point(DVec2::ZERO)).stretch;
        let whole = drawn.map(stretch).fold(0.0, f64::max);
        // A word that stretches by this has an image about as large as the view.
        let to_view = (planar.view().sides().length() / planar.size()).min(whole);
        let mut scales = Vec::new();
        if to_view < whole / 2.0 {
            scales.extend([0.25, 1.0, 4.0, 16.0, 256.0].map(|factor| factor * to_view));
            scales.retain(|&scale| scale < whole);
        }
        scales.push(whole);
        // A letter that was at the limit may now be rounded past it.
        let limit = self.words.leaf_stretch() * (1.0 + 1e-9);
        scales.into_iter().map(|scale| scale * limit).collect()
    }
}
