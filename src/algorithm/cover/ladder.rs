//! Ever finer enclosures of the whole attractor, each made of the coarser ones.
//!
//! Only the last steps need a fine lattice, since the later steps contract what the earlier ones
//! got wrong. So each *rung* has a lattice that is finer than the last by a fixed factor. A word
//! that contracts strongly reads a rung far back, which is cheap to draw. A rung has an
//! enclosure of each set.
//!
//! The plan aims each rung at an error, but the error that an enclosure carries is worked out from
//! what was really done. So the bound does not rest on the plan.

use std::f64::consts::SQRT_2;

use glam::IVec2;
use rayon::prelude::*;

use super::mask::{Enclosure, Mask, SLACK_REACH};
use super::minkowski;
use super::region::{CellBox, Region};
use crate::algorithm::planar::{
    Planar, PlanarSet, Rect, SeparableMap, Substitution, Word, WorkMeter,
};
use crate::error::Result;

/// What a formula may be off on a patch, as a share of the lattice's spacing.
const SLACK_A_SPACING: f64 = 0.15;
/// The share of an error that is left for rounding.
const ROUNDING_SHARE: f64 = 1e-4;

/// A lattice on which images are marked.
#[derive(Clone, Copy)]
pub struct Lattice {
    spacing: f64,
    /// What a formula may be off.
    slack: f64,
}

impl Lattice {
    /// The one on which marking an image adds this error: a cell's diagonal, and the slack.
    pub fn for_error(planar: &Planar, error: f64) -> Self {
        let slack = if planar.is_nonlinear() {
            SLACK_A_SPACING
        } else {
            0.0
        };
        let spacing = error * (1.0 - ROUNDING_SHARE) / (SQRT_2 + SLACK_REACH * slack);
        Self {
            spacing,
            slack: slack * spacing,
        }
    }

    fn diagonal(self) -> f64 {
        SQRT_2 * self.spacing
    }

    fn mask(self, window: Rect) -> Mask {
        Mask::new(CellBox::holding(window, self.spacing), self.spacing)
    }

    /// `bounds` is the box of the set that the image is a part of.
    pub fn enclosure(self, image: &MarkedImage, bounds: Rect) -> Enclosure {
        Enclosure {
            boxes: image.region.boxes(),
            spacing: self.spacing,
            bounds,
            error: image.error,
        }
    }

    /// A sum's image of its sets within a window, from an enclosure of each set.
    pub fn sum(
        self,
        sum: &SeparableMap,
        sources: &[Enclosure],
        window: Rect,
        meter: &WorkMeter<'_>,
    ) -> Result<MarkedImage> {
        let outlines = sum
            .terms
            .iter()
            .map(|term| term.warp.on(sources[term.from].bounds).rect());
        let outlines: Vec<Rect> = outlines.collect();
        // Where a point has to lie, if with some other terms it is to reach a target.
        let needed =
            |target: Rect, others: &[Rect]| others.iter().fold(target, |rest, &other| rest - other);

        let errors = sum.terms.iter().map(|term| sources[term.from].error);
        let mut image = MarkedImage {
            region: Region::default(),
            error: sum.constant * errors.fold(0.0, f64::max),
        };
        for (index, term) in sum.terms.iter().enumerate() {
            let (earlier, later) = (&outlines[..index], &outlines[index + 1..]);
            let Some(part) = outlines[index].intersection(needed(needed(window, earlier), later))
            else {
                return Ok(MarkedImage::default());
            };
            let (mask, source) = (self.mask(part), &sources[term.from]);
            image.error += self.diagonal() + mask.draw(&term.warp, source, self.slack, meter)?;
            let region = mask.into_region(meter)?;
            image.region = if index == 0 {
                region
            } else {
                let window = CellBox::holding(needed(window, later), self.spacing);
                minkowski::sum(&image.region, &region, window, meter)?
            };
        }
        Ok(image)
    }
}

/// An [`Enclosure`] that is not yet cut into boxes.
#[derive(Default)]
pub struct MarkedImage {
    region: Region,
    error: f64,
}

impl MarkedImage {
    pub fn union(self, other: Self) -> Self {
        Self {
            region: self.region.union(other.region),
            error: self.error.max(other.error),
        }
    }
}

/// Marks each word's image of its enclosure. Returns the farthest that the nearest point of a
/// marked cell is from the true images.
pub fn draw_words(
    mask: &Mask,
    pairs: &[(&Word, &Enclosure)],
    slack: f64,
    meter: &WorkMeter<'_>,
) -> Result<f64> {
    let draw = |(word, enclosure): &(&Word, &Enclosure)| {
        Ok(word.stretch * enclosure.error + mask.draw(&word.warp, enclosure, slack, meter)?)
    };
    pairs
        .par_iter()
        .map(draw)
        .try_reduce(|| 0.0, |a, b| Ok(a.max(b)))
}

/// How a rung is made, which is the same for all but for the scale.
pub struct RungPlan {
    pub substitution: Substitution,
    /// Each rung's error over the next one's.
    pub growth: f64,
    /// The error of one marking, as a share of the rung's.
    pub marking: f64,
    /// How many rungs back each leaf, and each sum, finds an enclosure that is fine enough.
    leaf_sources: Vec<usize>,
    sum_sources: Vec<usize>,
}

impl RungPlan {
    /// All errors here are shares of the one that the rung is aimed at.
    pub fn new(planar: &Planar, substitution: Substitution) -> Self {
        let (words, growth) = (&substitution.words, substitution.growth());
        let prefix_stretch = words.prefix_stretch();
        // A sum's image is marked once for each term, and once more if a word moves it. The
        // markings share what is not passed on from the rung before.
        let moves = if words.moves_sums() { 1.0 } else { 0.0 };
        let markings = (prefix_stretch * planar.most_terms() as f64 + moves).max(1.0);
        let marking = (1.0 - substitution.contraction * growth) / markings;

        // Each word and sum reads the coarsest rung that, with its own markings, stays within 1.
        let source = |error: f64| rungs_within(error, growth).max(1);
        let of_leaf = |word: &Word| source((1.0 - marking) / word.stretch);
        let of_sum = |sum: &SeparableMap| {
            let of_image = (1.0 - moves * marking) / prefix_stretch;
            source((of_image - sum.terms.len() as f64 * marking) / sum.constant)
        };
        Self {
            leaf_sources: words.leaves.iter().map(of_leaf).collect(),
            sum_sources: planar.sums.iter().map(of_sum).collect(),
            substitution,
            growth,
            marking,
        }
    }

    /// How many rungs lead from one error down to another.
    pub fn rungs(&self, from: f64, to: f64) -> f64 {
        (libm::log(from / to) / libm::log(self.growth))
            .ceil()
            .max(0.0)
    }
}

/// How many rungs coarser an enclosure can be, and have at most `ratio` times the error. For a
/// constant map any will do, and the ratio is infinite or NaN.
pub fn rungs_within(ratio: f64, growth: f64) -> usize {
    if !ratio.is_finite() {
        return usize::MAX;
    }
    (libm::log(ratio) / libm::log(growth) + 1e-9) as usize
}

pub struct Ladder<'a> {
    pub planar: &'a Planar,
    pub plan: &'a RungPlan,
    /// The error that the last rung was aimed at.
    pub aim: f64,
    /// The coarsest first, which is the sets' boxes.
    rungs: Vec<Vec<Enclosure>>,
}

impl<'a> Ladder<'a> {
    /// Starts from the sets' boxes, as if those had the error `aim`.
    pub fn new(planar: &'a Planar, plan: &'a RungPlan, aim: f64) -> Self {
        // Four cells that are each larger than the box, and are cut to it.
        let whole = |set: &PlanarSet| Enclosure {
            boxes: vec![CellBox {
                min: IVec2::NEG_ONE,
                max: IVec2::ONE,
            }],
            spacing: planar.size() + 1.0,
            bounds: set.bounds,
            error: set.bounds.sides().length(),
        };
        Self {
            planar,
            plan,
            aim,
            rungs: vec![planar.sets.iter().map(whole).collect()],
        }
    }

    /// The sets' enclosures so many rungs before the last.
    pub fn back(&self, rungs: usize) -> &[Enclosure] {
        &self.rungs[(self.rungs.len() - 1).saturating_sub(rungs)]
    }

    pub fn bytes(&self) -> f64 {
        let enclosures = self.rungs.iter().flatten();
        let boxes: usize = enclosures.map(|enclosure| enclosure.boxes.len()).sum();
        (boxes * size_of::<CellBox>()) as f64
    }

    /// Adds a rung.
    pub fn climb(&mut self, meter: &WorkMeter<'_>) -> Result<()> {
        let (planar, plan, words) = (self.planar, self.plan, &self.plan.substitution.words);
        self.aim /= plan.growth;
        let lattice = Lattice::for_error(planar, plan.marking * self.aim);
        // Sources are counted from the rung that is being made.
        let source = |back: usize| self.back(back - 1);
        let bounds = |set: usize| planar.sets[set].bounds;

        // First the sums' images, since a word of one set may move those of another.
        let of_sums = |set: usize| {
            let sum = |number: usize| {
                let sources = source(plan.sum_sources[number]);
                lattice.sum(&planar.sums[number], sources, bounds(set), meter)
            };
            let images = planar.sums_to(set).into_par_iter().map(sum);
            images.try_reduce(MarkedImage::default, |a, b| Ok(a.union(b)))
        };
        let sets = (0..planar.sets.len()).into_par_iter();
        let images: Vec<MarkedImage> = sets.map(of_sums).collect::<Result<_>>()?;
        let moved = |(set, image): (usize, &MarkedImage)| {
            let is_moved = words.movers().any(|word| word.from == set);
            is_moved.then(|| lattice.enclosure(image, bounds(set)))
        };
        let sums: Vec<Option<Enclosure>> = images.iter().enumerate().map(moved).collect();

        // The leaves move earlier rungs, and the prefixes move the sums' images.
        let mut pairs = vec![Vec::new(); planar.sets.len()];
        for (word, &back) in words.leaves.iter().zip(&plan.leaf_sources) {
            pairs[word.to].push((word, &source(back)[word.from]));
        }
        for word in words.movers() {
            pairs[word.to].extend(sums[word.from].as_ref().map(|sums| (word, sums)));
        }
        let enclose = |(set, mut image): (usize, MarkedImage)| {
            if !pairs[set].is_empty() {
                let mask = lattice.mask(bounds(set));
                let of_words = draw_words(&mask, &pairs[set], lattice.slack, meter)?;
                image = image.union(MarkedImage {
                    region: mask.into_region(meter)?,
                    error: of_words + lattice.diagonal(),
                });
            }
            Ok(lattice.enclosure(&image, bounds(set)))
        };
        let rung = images.into_par_iter().enumerate().map(enclose);
        let rung = rung.collect::<Result<_>>()?;
        self.rungs.push(rung);
        Ok(())
    }

    /// Frees the enclosures that neither the next `rungs_left` rungs read, nor the final step. That
    /// reads those which will be `kept` rungs before the last.
    pub fn forget(&mut self, rungs_left: usize, kept: &[usize]) {
        let sources = || self.plan.leaf_sources.iter().chain(&self.plan.sum_sources);
        // The first stays, since it stands for any rung that is farther back.
        for (age, rung) in self.rungs[1..].iter_mut().rev().enumerate() {
            if rung.is_empty() || kept.contains(&(age + rungs_left)) {
                continue;
            }
            let ages_to_come = age + 1..=age + rungs_left;
            if !sources().any(|back| ages_to_come.contains(back)) {
                rung.clear();
            }
        }
    }
}
