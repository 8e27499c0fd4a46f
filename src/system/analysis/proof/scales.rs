//! A unit of length for each set, in which every edge contracts if every cycle of edges does.
//!
//! Take A = B/8 ∪ (B/8 + 1) and B = 2A. The second map doubles any error, but the way round from A
//! to A quarters it. With distances in B measured in units of 4, both edges halve it. That unit is
//! the *scale* of B.

use super::graph::{GraphEdge, SetGraph};
use super::{GOOD_ENOUGH, Lipschitz, Norm, WORTHWHILE};

/// Sets whose units differ by more than this cannot share a picture.
const MOST_SCALE: f64 = 1e9;
/// Covers the rounding of a few sums and products.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Debug)]
pub struct Scales {
    /// The least is 1.
    pub of_sets: Vec<f64>,
    /// The largest Lipschitz constant of an edge, in these units.
    pub contraction: f64,
}

impl Scales {
    /// Scales in which all edges contract, and that differ no more than pays. `None` if none are
    /// found. The constants hold in `norm`.
    pub fn find(graph: &SetGraph, lipschitz: &Lipschitz, norm: &Norm) -> Option<Self> {
        let equal = Self::equal(graph, lipschitz);
        let mut best = equal.clone();
        if equal.contraction > GOOD_ENOUGH && !graph.has_one_set() {
            // A slower aim needs less uneven scales. The aims go from 0.3 to 1 − 10⁻⁶.
            for step in 1..=40 {
                let aim = 1.0 - libm::exp2(-f64::from(step) / 2.0);
                if (1.0 - aim).recip() >= best.gain() {
                    break;
                }
                let found = Self::aimed_at(aim, graph, lipschitz, norm);
                if found.gain() < best.gain().min(WORTHWHILE * equal.gain()) {
                    best = found;
                }
            }
        }
        best.gain().is_finite().then_some(best)
    }

    /// One unit for all sets.
    pub fn equal(graph: &SetGraph, lipschitz: &Lipschitz) -> Self {
        Self {
            of_sets: vec![1.0; graph.sets().len()],
            contraction: lipschitz.constants.iter().copied().fold(0.0, f64::max),
        }
    }

    /// Raises each set's scale until its edges contract by `aim`. That ends only if every cycle
    /// contracts as quickly, so the contraction is measured afterwards.
    fn aimed_at(aim: f64, graph: &SetGraph, lipschitz: &Lipschitz, norm: &Norm) -> Self {
        /// At order 1 a round for each set is enough. With sums the scales only tend to a limit.
        const SPARE_ROUNDS: usize = 32;
        let mut scales = Self::equal(graph, lipschitz);
        for _ in 0..graph.sets().len() + SPARE_ROUNDS {
            let before = scales.of_sets.clone();
            for (index, edge) in graph.edges.iter().enumerate() {
                let excess = scales.constant(edge, lipschitz.of_edge(index), norm) / aim;
                if excess > 1.0 + ROUNDING {
                    scales.of_sets[edge.to] *= excess;
                }
            }
            if scales.of_sets == before || scales.largest() > MOST_SCALE {
                break;
            }
        }

        let least = scales.of_sets.iter().copied().fold(f64::INFINITY, f64::min);
        scales.of_sets.iter_mut().for_each(|scale| *scale /= least);
        let edges = graph.edges.iter().enumerate();
        let constants =
            edges.map(|(index, edge)| scales.constant(edge, lipschitz.of_edge(index), norm));
        scales.contraction = constants.fold(0.0, f64::max) * (1.0 + ROUNDING);
        scales
    }

    /// An edge's Lipschitz constant in these units, from its constant in the maximum metric of
    /// `norm`, and its Euclidean one in each argument.
    pub fn constant(
        &self,
        edge: &GraphEdge,
        (constant, stretch): (f64, &[f64]),
        norm: &Norm,
    ) -> f64 {
        let ratios = || edge.from.iter().map(|&from| self.ratio(from, edge.to));
        let largest = ratios().fold(0.0, f64::max);
        if ratios().all(|ratio| ratio == largest) {
            return constant * largest;
        }
        // A weak argument may come from a set with a large unit, so each counts for itself too.
        let apart: f64 = ratios()
            .zip(stretch)
            .map(|(ratio, part)| ratio * part)
            .sum();
        (constant * largest).min(apart * norm.condition)
    }

    /// The unit of one set, in those of another.
    pub fn ratio(&self, set: usize, other: usize) -> f64 {
        self.of_sets[set] / self.of_sets[other]
    }

    /// What going to these units and back adds to a proof's overshoot.
    pub fn largest(&self) -> f64 {
        self.of_sets.iter().copied().fold(1.0, f64::max)
    }

    /// As [`Proof::gain`](super::Proof::gain). It is infinite if they prove nothing.
    fn gain(&self) -> f64 {
        let is_usable = self.of_sets.iter().all(|&scale| scale <= MOST_SCALE);
        match is_usable && self.contraction < 1.0 {
            true => self.largest() / (1.0 - self.contraction),
            false => f64::INFINITY,
        }
    }
}
