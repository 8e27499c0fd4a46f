//! The maps of a system in space, taken apart and composed as `planar` does it for the plane.
//!
//! A map is a sum of *terms* that read one point each. One of a single term is a *letter*, and
//! letters compose into words, so that a slow map makes more words and not a slower step. The other
//! maps are *sums*. `planar/words.rs` has the argument.
//!
//! Here everything is in the system's own coordinates, and the plane is that of the first two axes.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::Voxelizer;
use super::lattice::vector;
use crate::algorithm::planar::separable_arguments;
use crate::error::Result;
use crate::system::analysis::proof::Norm;
use crate::system::{Affine, Map};

/// More words than these are not worth having.
const MOST_WORDS: usize = 1 << 13;
/// The work of drawing a set is taken to grow with this power of its side.
const DIMENSION: f64 = 2.5;

/// What a formula does with one of its arguments, while the others are held.
struct FormulaTerm {
    map: Map,
    /// All arguments, laid end to end, and which of them moves.
    held: Vec<f64>,
    argument: usize,
    /// The corners of the box round that one's set, in which the formula has its constant.
    corners: [DVec3; 2],
    /// What is taken off the image.
    base: DVec3,
}

#[derive(Clone)]
enum Factor {
    Affine(DAffine3),
    Formula(Arc<FormulaTerm>),
}

/// A map of one point: a term, or a composition of letters.
#[derive(Clone)]
pub struct SpatialWord {
    /// They are applied from the last to the first.
    factors: Vec<Factor>,
    /// The set that it reads, and the set that it builds.
    pub from: usize,
    pub to: usize,
    /// Its Lipschitz constant in the norm of the proof.
    pub stretch: f64,
    /// Its outermost map.
    pub first: usize,
}

/// An edge of more than one term.
pub struct SpatialSum {
    pub terms: Vec<SpatialWord>,
    /// Its place in the proof's graph.
    pub edge: usize,
}

/// What one step draws: each set is the union of its leaves' images of sets, of its sums' images,
/// and of its movers' images of those.
pub struct SpatialStep {
    pub leaves: Vec<SpatialWord>,
    pub movers: Vec<SpatialWord>,
    pub sums: Vec<SpatialSum>,
    /// What it multiplies an error by, in the sets' scales.
    pub contraction: f64,
}

/// A matrix of the plane or of space, given row by row.
fn matrix(entries: &[f64]) -> DMat3 {
    let mut rows = [DVec3::ZERO; 3];
    for (row, given) in rows.iter_mut().zip(entries.chunks(entries.len().isqrt())) {
        *row = vector(given);
    }
    DMat3::from_cols(rows[0], rows[1], rows[2]).transpose()
}

/// The most that a matrix stretches a vector, in a norm.
fn stretch_in(norm: &Norm, linear: DMat3) -> f64 {
    let conjugated = matrix(&norm.matrix) * linear * matrix(&norm.inverse);
    Affine::norm(&conjugated.to_cols_array(), 3)
}

impl FormulaTerm {
    fn at(&self, point: DVec3) -> DVec3 {
        // The set lies in its box, so this brings the point no farther from any of the set's.
        let inside = point.max(self.corners[0]).min(self.corners[1]).to_array();
        let (dimension, mut arguments, mut image) =
            (self.map.dimension, self.held.clone(), [0.0; 3]);
        arguments[self.argument * dimension..][..dimension].copy_from_slice(&inside[..dimension]);
        self.map.apply(&arguments, &mut image[..dimension]);
        DVec3::from(image) - self.base
    }
}

impl SpatialWord {
    /// The terms of an edge. The first carries its offset.
    fn terms(voxelizer: &Voxelizer<'_>, index: usize) -> Result<Vec<Self>> {
        let (proof, edge) = (voxelizer.proof, &voxelizer.proof.graph.edges[index]);
        let map = &voxelizer.system.maps()[edge.map];
        let held = edge.arguments(&Vec::from_iter(
            voxelizer.boxes.iter().map(|set| set.center()),
        ));
        let mut terms = Vec::new();
        for argument in separable_arguments(voxelizer.system, edge.map)? {
            let (from, is_first) = (edge.from[argument], terms.is_empty());
            let (factor, stretch) = if let Some(affine) = map.as_affine() {
                let linear = matrix(affine.matrix(argument));
                let offset = vector(&affine.offset) * f64::from(is_first);
                let term = DAffine3::from_mat3_translation(linear, offset);
                (Factor::Affine(term), stretch_in(&proof.norm, linear))
            } else {
                // f(x, y) = g(x) + h(y) is also f(x, d) + (f(c, y) − f(c, d)).
                let mut base = vec![0.0; map.dimension];
                if !is_first {
                    map.apply(&held, &mut base);
                }
                let term = FormulaTerm {
                    map: map.clone(),
                    held: held.clone(),
                    argument,
                    corners: [&voxelizer.boxes[from].min, &voxelizer.boxes[from].max]
                        .map(|x| vector(x)),
                    base: vector(&base),
                };
                let in_norm = proof.stretch[index][argument] * proof.norm.condition;
                let stretch = proof.constants[index].min(in_norm);
                (Factor::Formula(Arc::new(term)), stretch)
            };
            terms.push(Self {
                factors: vec![factor],
                from,
                to: edge.to,
                stretch,
                first: edge.map,
            });
        }
        Ok(terms)
    }

    /// This word with one more letter, which is applied first.
    fn extended(&self, letter: &Self, norm: &Norm) -> Self {
        let mut word = Self {
            from: letter.from,
            stretch: self.stretch * letter.stretch,
            ..self.clone()
        };
        match (word.factors.last_mut(), &letter.factors[0]) {
            (Some(Factor::Affine(outer)), Factor::Affine(inner)) => *outer *= *inner,
            (_, factor) => word.factors.push(factor.clone()),
        }
        // A product of matrices may stretch far less than its factors do.
        if let Some(affine) = word.as_affine() {
            word.stretch = stretch_in(norm, affine.matrix3);
        }
        word
    }

    pub fn as_affine(&self) -> Option<DAffine3> {
        match self.factors[..] {
            [Factor::Affine(affine)] => Some(affine),
            _ => None,
        }
    }

    pub fn at(&self, mut point: DVec3) -> DVec3 {
        for factor in self.factors.iter().rev() {
            point = match factor {
                Factor::Affine(affine) => affine.transform_point3(point),
                Factor::Formula(term) => term.at(point),
            };
        }
        point
    }

    /// How far along each axis the image of a box reaches from that of its centre. `half` is half
    /// of the box's sides.
    pub fn reach(&self, half: DVec3, norm: &Norm) -> DVec3 {
        let dimension = norm.dimension();
        match self.as_affine() {
            Some(affine) => affine.matrix3.abs() * half,
            None => {
                let radius = self.stretch * norm.longest(&half.to_array()[..dimension]);
                vector(&vec![radius; dimension])
            }
        }
    }

    /// The operations in its formulas.
    pub fn operations(&self) -> usize {
        let of_factor = |factor: &Factor| match factor {
            Factor::Affine(_) => 0,
            Factor::Formula(term) => term.map.to_formula().map_or(0, |own| own.nodes.len()),
        };
        self.factors.iter().map(of_factor).sum()
    }
}

impl SpatialStep {
    /// The step that should be the least work for a given error.
    pub fn cheapest(voxelizer: &Voxelizer<'_>) -> Result<Self> {
        let (mut letters, mut sums) = (Vec::new(), Vec::new());
        for edge in 0..voxelizer.proof.graph.edges.len() {
            let mut terms = SpatialWord::terms(voxelizer, edge)?;
            match terms.len() {
                1 => letters.append(&mut terms),
                _ => sums.push(SpatialSum { terms, edge }),
            }
        }
        let mut step = Self {
            leaves: letters.clone(),
            movers: Vec::new(),
            sums,
            contraction: 0.0,
        };
        step.measure(voxelizer);

        // Ever longer words, of which the best so far are kept aside.
        let mut best = (step.cost(voxelizer), step.leaves.clone(), Vec::new());
        for limit in [0.99, 0.95, 0.85, 0.7, 0.5, 0.35, 0.25] {
            if !step.lengthen(voxelizer, &letters, limit) {
                break;
            }
            if step.cost(voxelizer) < best.0 {
                best = (
                    step.cost(voxelizer),
                    step.leaves.clone(),
                    step.movers.clone(),
                );
            }
        }
        (_, step.leaves, step.movers) = best;
        step.measure(voxelizer);
        Ok(step)
    }

    /// Grows each leaf until it stretches by no more than `limit`. Gives up, with some leaves lost,
    /// and returns false if that makes too many words.
    fn lengthen(&mut self, voxelizer: &Voxelizer<'_>, letters: &[SpatialWord], limit: f64) -> bool {
        let mut waiting = std::mem::take(&mut self.leaves);
        for _ in 0..2 * MOST_WORDS {
            let Some(word) = waiting.pop() else {
                self.measure(voxelizer);
                return true;
            };
            if scaled_stretch(voxelizer, &word) <= limit {
                self.leaves.push(word);
                continue;
            }
            let next_letters = letters.iter().filter(|letter| letter.to == word.from);
            waiting.extend(next_letters.map(|letter| word.extended(letter, &voxelizer.proof.norm)));
            if self.sums.iter().any(|sum| sum.terms[0].to == word.from) {
                self.movers.push(word);
            }
            if waiting.len() + self.leaves.len() + self.movers.len() > MOST_WORDS {
                break;
            }
        }
        false
    }

    fn measure(&mut self, voxelizer: &Voxelizer<'_>) {
        let of_leaves = self
            .leaves
            .iter()
            .map(|word| scaled_stretch(voxelizer, word));
        let of_sums = self.sums.iter();
        let of_sums = of_sums.map(|sum| voxelizer.proof.scaled_constant(sum.edge));
        self.contraction = of_leaves.chain(of_sums).fold(0.0, f64::max);
    }

    /// How many times finer each step's lattice is than the last one's.
    pub fn growth(&self) -> f64 {
        // Small strides let each word read a lattice that is hardly finer than it needs.
        libm::pow(self.contraction, -0.4).clamp(1.02, 1.3)
    }

    /// The work of all steps, in units of drawing the attractor once with the error to be reached.
    fn cost(&self, voxelizer: &Voxelizer<'_>) -> f64 {
        /// Setting a word up, and a Minkowski sum.
        const COST_A_WORD: f64 = 0.002;
        const COST_A_SUM: f64 = 1.0;
        let volume = |side: f64| libm::pow(side, DIMENSION);
        let words = self.leaves.iter().chain(&self.movers);
        let of_words = words.map(|word| COST_A_WORD + volume(scaled_stretch(voxelizer, word)));
        let last_step = of_words.sum::<f64>() + COST_A_SUM * self.sums.len() as f64;
        // The earlier steps are a geometric series, and all have to be finer by what they pass on.
        last_step
            / (1.0 - volume(self.growth().recip()))
            / volume((1.0 - self.contraction).max(0.0))
    }
}

/// A word's Lipschitz constant in the scales of its sets.
fn scaled_stretch(voxelizer: &Voxelizer<'_>, word: &SpatialWord) -> f64 {
    word.stretch * voxelizer.proof.scales.ratio(word.from, word.to)
}
