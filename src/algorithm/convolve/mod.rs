//! `convolve`: the invariant measure of a contraction of the line or the plane, with no noise.
//!
//! It keeps the whole measure as masses on a lattice, and applies the system to that. For the map
//! f(x, y) = x/2 + y/3, it moves the masses once by x/2 and once by y/3. The law of a sum of
//! independent points is a convolution, so it convolves the two results. Then it adds up the maps
//! by their weights. Maps of one point are composed into words, and need only the move.
//!
//! Each step blurs by about its lattice's spacing, and the later steps contract that blur. So the
//! lattices start coarse and get finer, like the *rungs* of a ladder, and the last few steps are
//! nearly all of the work.

mod cost;
mod push;
mod steps;

use super::planar::{self, Planar, SeparableMap, Substitution, Word, WordTree};
use super::{Declaration, Task, Verdict};
use crate::error::{Result, refuse};
use crate::limits;
use crate::picture::{ColorMode, Density, Tints};

/// Maps worked on at once, which bounds the memory.
const MAPS_AT_ONCE: usize = 2;
/// The last lattice has as many points to a cell's side, from 2 to 4, as keep it within this side.
const PREFERRED_SIDE: f64 = 6000.0;

pub const CONVOLVE: Declaration = Declaration {
    kinds: &[],
    reads: &["level"],
    needs: planar::needs,
    verdict,
    ..Declaration::new(|task| Ok(Box::new(Convolve::plan(task)?)))
};

/// `auto` takes this algorithm where it is not much slower than samples.
fn verdict(task: &Task<'_>) -> Verdict {
    /// Nanoseconds of one thread for each cell: a few times what the default samples take.
    const FAIR_COST_A_CELL: f64 = 2000.0;
    /// A GPU draws those samples some ten times as fast.
    const GPU_LEAD: f64 = 10.0;
    /// A small picture may cost as much as one of this many cells.
    const FEWEST_CELLS: f64 = 2.5e5;
    /// So little work keeps nobody waiting, whatever else is faster.
    const NO_WAIT: f64 = 1e9;

    if task.system.order() == 1 || task.color == ColorMode::Set {
        return Verdict::No;
    }
    let Ok(convolve) = Convolve::plan(task) else {
        return Verdict::No;
    };
    let cells = task.projection.size.as_dvec2().element_product();
    let (cost, fair) = (convolve.cost(), FAIR_COST_A_CELL * cells.max(FEWEST_CELLS));
    // Looking for a GPU takes time, so that comes last.
    let is_fair = cost <= fair && (cost <= NO_WAIT.max(fair / GPU_LEAD) || !(task.has_gpu)());
    // Without a sum nothing smooths the measure, and samples show its fine detail more sharply.
    if is_fair && !convolve.planar.sums.is_empty() && has_mass_in_view(task) {
        Verdict::Yes
    } else {
        Verdict::No
    }
}

/// Whether any point of a small sample falls in view. If none does, the view may hold too little of
/// the measure for this algorithm, which would find that out only at its end.
fn has_mass_in_view(task: &Task<'_>) -> bool {
    let sample = task.analysis.sample(task.system);
    let mut points = sample.chunks_exact(task.system.dimension());
    points.any(|point| task.projection.cell_of(point).is_some())
}

/// The plan of a picture. Lengths are in the plane's own coordinates.
struct Convolve {
    planar: Planar,
    tints: Tints,
    /// The words of every step but the last, and those of the last, which end in the raster.
    words: WordTree,
    last_words: WordTree,
    /// The points to a cell's side, of the lattice on which the last step works.
    fineness: i32,
    /// The spacing of the last rung's lattice.
    finest: f64,
    /// Each rung's spacing over the next one's.
    growth: f64,
    /// A word reads the coarsest rung whose spacing it takes to this many times its target's.
    ratio: f64,
    /// The steps before the last.
    rungs: u32,
}

impl Convolve {
    fn plan(task: &Task<'_>) -> Result<Self> {
        let mut planar = Planar::new(task)?;
        // A map that is never chosen is part of the set, but not of the measure.
        planar.letters.retain(|letter| letter.probability > 0.0);
        planar.sums.retain(|sum| sum.probability > 0.0);
        let (substitution, last_steps) =
            Substitution::plan(&planar, task.work, ["convolve", "pool"])?;

        let mut plan = Self::new(planar, &substitution, task.tints);
        let (mut least_cost, mut cheapest) = (f64::INFINITY, WordTree::default());
        for words in last_steps {
            plan.end_with(words, task.work.level);
            if plan.cost() <= least_cost {
                (least_cost, cheapest) = (plan.cost(), plan.last_words.clone());
            }
        }
        plan.end_with(cheapest, task.work.level);
        plan.check_size(task.memory)?;
        Ok(plan)
    }

    /// A plan that has yet to be given its last step.
    fn new(planar: Planar, substitution: &Substitution, tints: Tints) -> Self {
        let words = substitution.words.clone();
        // With this growth the blur of all steps adds up to a finite sum, and a lattice is always
        // moved onto one that is coarser than its image, so there is no moiré.
        let shrinking = variance_factor(&planar, &words);
        let mut growth = libm::pow(shrinking, -0.25).min(2.0);
        if planar.is_nonlinear() {
            // A formula turns blur into a shift, which shrinks only by the contraction.
            growth = growth.min(substitution.growth());
        }
        // Sums need the whole measure at the last fineness, and words only the part in view.
        let mut side = planar.bounds.sides().max_element();
        if planar.sums.is_empty() {
            side = side.min(planar.view().sides().max_element());
        }
        Self {
            fineness: (PREFERRED_SIDE / side).clamp(2.0, 4.0) as i32,
            ratio: (shrinking.sqrt() * growth).max(0.5),
            planar,
            tints,
            words,
            last_words: WordTree::default(),
            finest: 1.0,
            growth,
            rungs: 0,
        }
    }

    /// Sets the last step, and the rungs that it needs. `level` fixes the number of all steps.
    fn end_with(&mut self, words: WordTree, level: Option<u32>) {
        let side = self.planar.bounds.sides().max_element().max(1.0);
        let for_sums = self.last_spacing() * self.growth / words.prefix_stretch();
        let for_leaves = self.last_spacing() * self.ratio / words.leaf_stretch();
        self.finest = for_sums.min(for_leaves).min(side);
        // The first measure is a point. The variance that it lacks has to shrink below a spacing's.
        let needed = libm::log(side / self.finest) / libm::log(self.growth);
        let rungs = needed.ceil().min(1e9) as u32 + 1;
        self.rungs = level.map_or(rungs, |level| level - 1);
        self.last_words = words;
    }

    /// Refuses a plan that takes too much memory or time.
    fn check_size(&self, memory: u64) -> Result<()> {
        let needed = self.bytes() + Density::bytes(self.planar.raster, self.tints);
        let what = "convolving at this size and zoom";
        limits::check_memory(what, needed, memory, "use `algorithm=pool`")?;
        if self.cost() > 4.0 * limits::MAX_ENUMERATED as f64 {
            refuse!(
                "convolving would take {} steps and {}; use `algorithm=pool`",
                self.rungs + 1,
                limits::estimate(self.cost())
            );
        }
        Ok(())
    }

    /// The spacing of the lattice on which the last step works, in cells of the raster.
    fn last_spacing(&self) -> f64 {
        f64::from(self.fineness).recip()
    }

    /// The spacing of the rung that is so many before the last. Even the first has a few points.
    fn spacing_at(&self, back: u32) -> f64 {
        let coarsest = self.planar.bounds.sides().max_element() / 4.0 + 1.0;
        (self.finest * libm::pow(self.growth, back.into())).min(coarsest)
    }

    /// How many rungs before the last one a word finds its measure, for a target of this spacing.
    fn source_of(&self, word: &Word, spacing: f64) -> u32 {
        let coarseness = self.ratio * spacing / (word.stretch * self.finest);
        (libm::log(coarseness) / libm::log(self.growth) + 1e-9) as u32
    }

    /// The spacing at which the last step adds up the sums' images, before its words move them.
    fn sums_spacing(&self) -> f64 {
        let points_a_unit = f64::from(self.fineness) * self.last_words.prefix_stretch();
        points_a_unit.recip().min(self.spacing_at(u32::MAX))
    }

    /// One for the mass, and one for each tint that is gathered.
    fn planes(&self) -> usize {
        1 + self.tints.count()
    }
}

/// The most of a blur's variance that one step keeps.
fn variance_factor(planar: &Planar, words: &WordTree) -> f64 {
    let square = |x: f64| x * x;
    // The terms of a sum are independent, so their variances add up.
    let of_sum = |sum: &SeparableMap| {
        let of_terms: f64 = sum.terms.iter().map(|term| square(term.stretch)).sum();
        of_terms.min(square(sum.constant))
    };
    let of_sums = planar.sums.iter().map(of_sum).fold(0.0, f64::max);
    (of_sums * square(words.prefix_stretch())).max(square(words.leaf_stretch()))
}
