//! The final step, which takes the ladder's enclosures into the view and lights its cells.
//!
//! It differs from a rung in that it needs only what reaches the view. Its words are cut to the
//! view, and its sums are made only within the window that those words see.

use std::collections::BTreeMap;

use glam::IVec2;
use rayon::prelude::*;

use super::ladder::{Ladder, Lattice, MarkedImage, draw_words, rungs_within};
use super::mask::{Enclosure, Mask, SLACK_REACH};
use super::region::CellBox;
use crate::algorithm::planar::{Planar, Rect, Word, WordTree, WorkMeter};
use crate::error::Result;
use crate::picture::Density;

/// The share of the error that goes to the slack: of formulas, and of affine maps' rounding.
const NONLINEAR_SLACK_SHARE: f64 = 0.12;
const AFFINE_SLACK_SHARE: f64 = 1e-4;

pub struct FinalStep {
    pub words: WordTree,
    /// For each set: where the sums that build it are needed, if at all.
    windows: Vec<Option<Rect>>,
    /// What the words' own rounding adds to the error, in cells.
    pub rounding: f64,
}

/// How the error of a picture is shared out among the parts of its final step.
pub struct ErrorBudget {
    /// The most error that the enclosure which each leaf reads may have, and each sum's.
    pub leaves: Vec<f64>,
    pub sums: Vec<f64>,
    /// The error of marking one term of a sum.
    pub marking: f64,
    /// What a word's formulas may be off on a patch.
    slack: f64,
}

impl ErrorBudget {
    fn sources(&self) -> impl Iterator<Item = f64> {
        self.leaves.iter().chain(&self.sums).copied()
    }

    /// The error that the last rung has to reach.
    pub fn finest(&self) -> f64 {
        self.sources().fold(f64::INFINITY, f64::min)
    }

    /// The rungs that the final step reads, each counted back from the last.
    pub fn rungs_read(&self, growth: f64) -> Vec<usize> {
        let finest = self.finest();
        let rung = |error: f64| rungs_within(error / finest, growth);
        let mut rungs: Vec<usize> = self.sources().map(rung).collect();
        rungs.sort_unstable();
        rungs.dedup();
        rungs
    }
}

/// The images of the sums that build one set.
struct SumImages {
    all: Enclosure,
    /// Each by itself, if the picture has hues.
    each: Vec<Enclosure>,
}

impl SumImages {
    fn new(images: Vec<MarkedImage>, lattice: Lattice, bounds: Rect, has_hue: bool) -> Self {
        let mut each = Vec::new();
        if has_hue {
            each.extend(images.iter().map(|image| lattice.enclosure(image, bounds)));
        }
        let union = images
            .into_iter()
            .fold(MarkedImage::default(), MarkedImage::union);
        Self {
            all: lattice.enclosure(&union, bounds),
            each,
        }
    }
}

impl FinalStep {
    pub fn new(planar: &Planar, words: WordTree) -> Self {
        /// The slack at one point is multiplied by this, for the rest of a patch and for marking.
        const MARGIN: f64 = 4.0;
        let at_center = |word: &Word| Rect::point(planar.sets[word.from].bounds.center());
        let all = words.leaves.iter().chain(&words.prefixes);
        let slack = all
            .map(|word| word.warp.on(at_center(word)).slack)
            .fold(0.0, f64::max);
        let sets = 0..planar.sets.len();
        Self {
            windows: sets.map(|set| planar.window(&words, set)).collect(),
            rounding: SLACK_REACH * MARGIN * slack,
            words,
        }
    }

    /// The largest window's size over the attractor's.
    pub fn window_share(&self, planar: &Planar) -> f64 {
        let windows = self.windows.iter().flatten();
        let largest = windows
            .map(|window| window.sides().length())
            .reduce(f64::max);
        largest.map_or(1.0, |size| (size / planar.size()).min(1.0))
    }

    /// Shares out an error, which is in cells and above the rounding.
    pub fn budget(&self, planar: &Planar, error: f64) -> ErrorBudget {
        let slack_share = match planar.is_nonlinear() {
            true => NONLINEAR_SLACK_SHARE,
            false => AFFINE_SLACK_SHARE,
        };
        // What is left may come from the enclosure that a word reads, once it is stretched.
        let room = (error - self.rounding) * (1.0 - slack_share);
        let leaves = self.words.leaves.iter().map(|word| room / word.stretch);

        // A sum's image gets its error from its arguments, and from marking each of its terms.
        let sum_room = room / self.words.prefix_stretch();
        let lattice_share = self.lattice_share(planar);
        let (mut sums, mut terms) = (Vec::new(), 1);
        if !self.words.prefixes.is_empty() {
            let for_arguments = sum_room * (1.0 - lattice_share);
            sums.extend(planar.sums.iter().map(|sum| for_arguments / sum.constant));
            terms = planar.most_terms();
        }
        ErrorBudget {
            leaves: leaves.collect(),
            sums,
            marking: (sum_room * lattice_share / terms as f64).min(planar.size() + 1.0),
            slack: slack_share * (error - self.rounding) / SLACK_REACH,
        }
    }

    /// The share of a sum's error that goes to its lattice, and not to its arguments.
    fn lattice_share(&self, planar: &Planar) -> f64 {
        const LEAST: f64 = 0.12;
        const MOST: f64 = 0.6;
        // A slow sum passes on most of its arguments' error, so they need most of the room. And in
        // a small window a fine lattice is cheap.
        let by_contraction = 1.0 - libm::pow(planar.sum_constant(), 0.6);
        let share = by_contraction * self.window_share(planar).sqrt().max(0.3);
        share.clamp(LEAST.min(share * 2.0), MOST)
    }

    /// Lights every cell that the attractor meets. Returns the error that was reached.
    pub fn light(
        &self,
        ladder: &Ladder<'_>,
        budget: &ErrorBudget,
        density: &mut Density,
        meter: &WorkMeter<'_>,
    ) -> Result<f64> {
        let (planar, finest) = (ladder.planar, budget.finest());
        let source = |error: f64| ladder.back(rungs_within(error / finest, ladder.plan.growth));

        let lattice = Lattice::for_error(planar, budget.marking);
        let has_hue = density.tints().hue;
        let sums_to = |(set, window): (usize, &Option<Rect>)| {
            let Some(window) = *window else {
                return Ok(None);
            };
            let image = |number: usize| {
                let sources = source(budget.sums[number]);
                lattice.sum(&planar.sums[number], sources, window, meter)
            };
            let images = planar.sums_to(set).into_par_iter().map(image);
            let images = images.collect::<Result<_>>()?;
            let bounds = planar.sets[set].bounds;
            Ok(Some(SumImages::new(images, lattice, bounds, has_hue)))
        };
        let sums = self.windows.par_iter().enumerate().map(sums_to);
        let sums: Vec<Option<SumImages>> = sums.collect::<Result<_>>()?;

        // An image takes the hue of its outermost map, so with hues each map is lit by itself.
        let mut by_map: BTreeMap<usize, Vec<(&Word, &Enclosure)>> = BTreeMap::new();
        let mut add = |map: Option<usize>, word, enclosure| {
            let map = if has_hue { map.unwrap_or(0) } else { 0 };
            by_map.entry(map).or_default().push((word, enclosure));
        };
        for (word, &error) in self.words.leaves.iter().zip(&budget.leaves) {
            add(word.first, word, &source(error)[word.from]);
        }
        for word in &self.words.prefixes {
            let Some(images) = &sums[word.from] else {
                unreachable!("the set of a prefix has a window")
            };
            if word.first.is_none() && has_hue {
                for (number, enclosure) in planar.sums_to(word.from).zip(&images.each) {
                    add(Some(planar.sums[number].map), word, enclosure);
                }
            } else {
                add(word.first, word, &images.all);
            }
        }

        let raster = CellBox {
            min: IVec2::ZERO,
            max: planar.raster.as_ivec2(),
        };
        let mut error: f64 = 0.0;
        for (map, pairs) in by_map {
            let mask = Mask::new(raster, 1.0);
            error = error.max(draw_words(&mask, &pairs, budget.slack, meter)?);
            let tint = planar.flat_tints[map];
            for (y, row) in mask.into_region(meter)?.numbered_rows() {
                for run in &row.0 {
                    density.light(
                        y as usize,
                        run.start.into(),
                        (run.end - 1).into(),
                        tint,
                        0.0,
                    );
                }
            }
        }
        Ok(error)
    }
}
