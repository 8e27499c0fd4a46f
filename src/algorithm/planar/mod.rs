//! A contraction of the line or the plane, taken apart for `convolve` and `cover`.
//!
//! Both algorithms work on whole sets or measures at once, and can do two things with them: move
//! one by a map of one point, and add two independent ones. So they need each map to be a sum of
//! [`Summand`]s that read one argument each. `sin(x)/4 + y/3` is such a sum, and `x y` is not.
//!
//! A map with one summand is a *letter*, and letters compose into the words of a [`WordTree`]. A
//! map with more is a *sum*.
//!
//! All of it is in the *plane's own coordinates*. Their origin is the middle of the attractor,
//! their Euclidean norm is the norm of the proof, and their unit is at most a cell of the raster.
//! A line lies along the x axis.
//!
//! Of several sets, each has such coordinates of its own, and each edge of their graph counts as a
//! map. Only `cover` draws those.

mod chart;
mod meter;
mod rect;
mod substitution;
mod warp;
mod words;

use std::ops::Range;

use glam::{DVec2, DVec3, UVec2};

pub use meter::WorkMeter;
pub use rect::Rect;
pub use substitution::Substitution;
pub use warp::{Linearization, Warp};
pub use words::{Hue, Word, WordTree};

use super::Task;
use crate::error::{Result, refuse};
use crate::kernel::tint_maps;
use crate::system::analysis::Proof;
use crate::system::{Map, Rule, System, SystemKind};
use chart::Atlas;

/// What a map does with one of its arguments.
pub struct Summand {
    pub warp: Warp,
    /// The argument's set.
    pub from: usize,
    /// Its Lipschitz constant.
    pub stretch: f64,
    pub hue: Hue,
}

/// A map, as the sum of its terms.
pub struct SeparableMap {
    /// Its place in the system.
    pub map: usize,
    /// The set that it builds.
    pub to: usize,
    pub terms: Vec<Summand>,
    /// Its Lipschitz constant in the maximum metric.
    pub constant: f64,
    pub probability: f64,
}

/// One set of a system, in its own coordinates.
pub struct PlanarSet {
    /// Holds it.
    pub bounds: Rect,
    /// To cells of the raster, from its lower left corner. `None` if it is not drawn.
    pub to_raster: Option<Warp>,
}

/// A system and a view of it, in the plane's own coordinates.
pub struct Planar {
    /// The maps of one term, and those of more. Both are sorted by the set that they build.
    pub letters: Vec<SeparableMap>,
    pub sums: Vec<SeparableMap>,
    pub sets: Vec<PlanarSet>,
    /// Holds the attractor, or each of several sets.
    pub bounds: Rect,
    /// That of the measure, if there is one set.
    pub mean: DVec2,
    pub raster: UVec2,
    /// For each map: the tint of its image, where that is filled.
    pub flat_tints: Vec<DVec3>,
}

/// What both algorithms need.
pub fn needs(system: &System, _shown_axes: usize) -> Result<()> {
    proof(system).map(drop)
}

/// The proof that both algorithms rest on, or why they do not apply.
fn proof(system: &System) -> Result<&Proof> {
    let dimension = system.dimension();
    if dimension > 2 {
        refuse!(
            "it draws planar systems and those on the line, and this one has dimension {dimension}"
        );
    }
    if system.has_closures() {
        refuse!("it needs formulas or matrices, and this system has a map written in Rust");
    }
    let analysis = system.analysis()?;
    let Some(proof) = analysis.proof(system) else {
        match system.affine() {
            Some(_) if system.is(SystemKind::SeveralSets) => {
                refuse!("it needs a proof that every cycle of maps contracts, and none was found")
            }
            Some(_) => refuse!(
                "it needs a proven contraction; max_i Σ_j ‖A_ij‖ is {:.4}, not below 1, and no \
                 other norm was found",
                analysis.largest_stretch()
            ),
            None => refuse!("it needs a proven contraction, and interval arithmetic found none"),
        }
    };
    for (index, edge) in proof.graph.edges.iter().enumerate() {
        let (arguments, number) = (separable_arguments(system, edge.map)?, edge.map + 1);
        // A letter that stretches can be composed with others until its word contracts.
        if arguments.len() > 1 && proof.scaled_constant(index) >= 1.0 {
            refuse!(
                "it needs each map of several points to contract in one step, and map {number} \
                 does not"
            );
        }
    }
    proof.check_positive_weights(system)?;
    Ok(proof)
}

/// The arguments of the terms of a system's map, or the reason why it has no such terms.
pub fn separable_arguments(system: &System, map: usize) -> Result<Vec<usize>> {
    match arguments_read(&system.maps()[map]) {
        Some(arguments) => Ok(arguments),
        None => refuse!(
            "it needs maps that are sums of terms in one point each, and map {} is not",
            map + 1
        ),
    }
}

/// The arguments of a map's terms. `None` if it is no sum of terms in one point each.
fn arguments_read(map: &Map) -> Option<Vec<usize>> {
    let mut arguments = match &map.rule {
        Rule::Affine(affine) => (0..map.order)
            .filter(|&argument| affine.matrix(argument).iter().any(|&entry| entry != 0.0))
            .collect(),
        Rule::Formula(formula) => formula.separate_arguments(map.order)?,
        Rule::Closure(_) => return None,
    };
    if arguments.is_empty() {
        // A constant is a letter that ignores its argument.
        arguments.push(0);
    }
    Some(arguments)
}

impl Planar {
    pub fn new(task: &Task<'_>) -> Result<Self> {
        let (system, analysis) = (task.system, task.analysis);
        let proof = proof(system)?;
        // A box that frames the set is tight already, and any other is worth a longer search.
        let is_tight = proof.graph.has_one_set() && proof.bounds.overhang(&analysis.frame) <= 0.0;
        let boxes = match is_tight {
            true => proof.boxes.clone(),
            false => proof.tight_boxes(system, analysis),
        };
        let atlas = Atlas::new(proof, &boxes, task.projection.scale());

        let tints = tint_maps(analysis, task.coloring);
        let probabilities = system.probabilities();
        let maps = proof.graph.edges.iter().map(|edge| edge.map).enumerate();
        let (letters, sums) = maps
            .map(|(edge, map)| {
                atlas.edge(edge, &system.maps()[map], &tints[map], probabilities[map])
            })
            .partition(|map| map.terms.len() == 1);

        let (mut sets, mut bounds) = (Vec::new(), atlas.charts[0].bounds);
        for (set, chart) in atlas.charts.iter().enumerate() {
            bounds = bounds.union(chart.bounds);
            sets.push(PlanarSet {
                bounds: chart.bounds,
                to_raster: (proof.graph.is_drawn(set)).then(|| chart.to_raster(task.projection)),
            });
        }
        let mean = atlas.charts[0].point(&analysis.moments.mean);
        Ok(Self {
            letters,
            sums,
            sets,
            bounds,
            mean: mean.max(bounds.min).min(bounds.max),
            raster: task.projection.size,
            flat_tints: tints.iter().map(|tint| tint.flat).collect(),
        })
    }

    /// The letters that build a set.
    pub fn letters_to(&self, set: usize) -> &[SeparableMap] {
        let first_of = |set: usize| self.letters.partition_point(|letter| letter.to < set);
        &self.letters[first_of(set)..first_of(set + 1)]
    }

    /// The sums that build a set, by their numbers.
    pub fn sums_to(&self, set: usize) -> Range<usize> {
        let first_of = |set: usize| self.sums.partition_point(|sum| sum.to < set);
        first_of(set)..first_of(set + 1)
    }

    /// The heights of the sets' boxes, added up.
    pub fn height(&self) -> f64 {
        self.sets.iter().map(|set| set.bounds.sides().y).sum()
    }

    /// The raster, in its own cells.
    pub fn view(&self) -> Rect {
        Rect {
            min: DVec2::ZERO,
            max: self.raster.as_dvec2(),
        }
    }

    /// The diagonal of the attractor's box.
    pub fn size(&self) -> f64 {
        self.bounds.sides().length()
    }

    /// Whether any map is a formula that is not affine.
    pub fn is_nonlinear(&self) -> bool {
        let maps = self.letters.iter().chain(&self.sums);
        let mut terms = maps.flat_map(|map| &map.terms);
        terms.any(|term| term.warp.as_affine().is_none())
    }

    /// The largest constant of a sum, which is 0 if there is none.
    pub fn sum_constant(&self) -> f64 {
        self.sums.iter().map(|sum| sum.constant).fold(0.0, f64::max)
    }

    /// The most terms that a sum has, which is 0 if there is none.
    pub fn most_terms(&self) -> usize {
        let counts = self.sums.iter().map(|sum| sum.terms.len());
        counts.max().unwrap_or(0)
    }

    /// A box that holds a sum's image of the attractor.
    pub fn image_of(&self, sum: &SeparableMap) -> Rect {
        let images = sum
            .terms
            .iter()
            .map(|term| term.warp.on(self.bounds).rect());
        let image = images.reduce(|a, b| a + b);
        image.map_or(self.bounds, |image| image.clamped_to(self.bounds))
    }

    /// A box that holds the images of all sums. `None` if there are none.
    pub fn image_of_sums(&self) -> Option<Rect> {
        let images = self.sums.iter().map(|sum| self.image_of(sum));
        images.reduce(Rect::union)
    }

    /// The part of a set's box that the prefixes of `words` take into the view. `None` if no prefix
    /// reads that set.
    pub fn window(&self, words: &WordTree, set: usize) -> Option<Rect> {
        let bounds = self.sets[set].bounds;
        let seen_by = |word: &Word| match word.warp.preimage(self.view()) {
            Some(seen) => seen.clamped_to(bounds),
            None => bounds,
        };
        let prefixes = words.prefixes.iter().filter(|word| word.from == set);
        prefixes.map(seen_by).reduce(Rect::union)
    }
}
