//! Weights that depend on the place, in a trial run.
//!
//! They need to be weights only where the law lies. x and 1 − x serve on [0, 1], and a trial may
//! well start outside that. So a run makes the best of whatever it meets, and the weights are judged
//! afterwards, at points that have settled.

use smallvec::SmallVec;

use super::cloud::{Cloud, counts_by_set};
use crate::error::Result;
use crate::system::random::Random;
use crate::system::{Edge, Set, System};

/// The tuples of points at which the weights are judged.
const TUPLES: usize = 4096;
/// A weight may be below 0 by this share of the others, where a point is rounded past an edge.
const ROUNDING: f64 = 1e-9;

pub fn are_fixed(system: &System, set: &Set) -> bool {
    set.edges
        .iter()
        .all(|edge| system.maps()[edge.map].weight_formula.is_none())
}

fn weights_at(system: &System, edges: &[Edge], arguments: &[f64]) -> SmallVec<[f64; 8]> {
    edges
        .iter()
        .map(|edge| system.maps()[edge.map].weight_at(arguments))
        .collect()
}

/// The edge that a random number chooses. Two places that are near mostly get the same one. What is
/// no weight counts as 0, and if all do, the edges are equally likely.
pub fn choose<'a>(system: &System, edges: &'a [Edge], arguments: &[f64], random: u32) -> &'a Edge {
    let mut weights = weights_at(system, edges, arguments);
    for weight in &mut weights {
        *weight = if weight.is_finite() {
            weight.max(0.0)
        } else {
            0.0
        };
    }
    let share = f64::from(random) / (1u64 << 32) as f64;
    let mut left = share * weights.iter().sum::<f64>();
    for (edge, weight) in edges.iter().zip(weights) {
        if left < weight {
            return edge;
        }
        left -= weight;
    }
    &edges[(share * edges.len() as f64) as usize]
}

/// Fails, and gives the place, if the weights are no weights somewhere among the later points of a
/// run.
pub fn check(system: &System, settled: &Cloud) -> Result<()> {
    let (dimension, mut random) = (settled.dimension, Random(12));
    let mut pick = |set: usize| {
        let points = settled.sets[set].rchunks_exact(dimension);
        let later_half = points.len().div_ceil(2).max(1);
        points
            .clone()
            .nth(random.below(later_half))
            .unwrap_or_default()
    };
    for (index, tuples) in counts_by_set(system, TUPLES).enumerate() {
        let set = &system.sets()[index];
        for _ in (0..tuples).take_while(|_| !are_fixed(system, set)) {
            let from = set.edges[0].from.iter();
            let arguments: Vec<f64> = from.flat_map(|&set| pick(set)).copied().collect();
            let weights = weights_at(system, &set.edges, &arguments);
            let total: f64 = weights.iter().sum();
            let is_sound = |&weight: &f64| weight >= -ROUNDING * total;
            if !(total > 0.0 && total.is_finite() && weights.iter().all(is_sound)) {
                system.probabilities_at(index, &arguments)?;
            }
        }
    }
    Ok(())
}
