//! Weights that depend on the place, in a trial run.
//!
//! They need to be weights only where the law lies. x and 1 − x serve on [0, 1], and a trial may
//! well start outside that. So a run makes the best of whatever it meets, and the weights are
//! judged afterwards, at points that have settled.

use super::set_points::{SetPoints, counts_by_set};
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

/// The edge that a random number chooses. What is no weight counts as 0.
///
/// Each edge waits a random time whose rate is its weight, and the first wins. Two places then get
/// the same edge unless their weights differ much. Cutting one range into shares would not do that
/// with many edges, since a small change of each moves all the later cuts.
pub fn choose<'a>(system: &System, edges: &'a [Edge], arguments: &[f64], random: u32) -> &'a Edge {
    let mut random = Random(random.into());
    // Where there is no weight at all, any edge serves to move on.
    let (mut first, mut soonest) = (&edges[random.below(edges.len())], f64::INFINITY);
    for edge in edges {
        let weight = system.maps()[edge.map].weight_at(arguments);
        let time = -libm::log(random.between(0.0, 1.0)) / weight;
        if weight > 0.0 && time < soonest {
            (first, soonest) = (edge, time);
        }
    }
    first
}

/// Fails, and gives the place, if the weights are no weights somewhere among the later points of a
/// run.
pub fn check(system: &System, settled: &SetPoints) -> Result<()> {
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
            let weight = |edge: &Edge| system.maps()[edge.map].weight_at(&arguments);
            let weights: Vec<f64> = set.edges.iter().map(weight).collect();
            let total: f64 = weights.iter().sum();
            let is_sound = |&weight: &f64| weight >= -ROUNDING * total;
            if !(total > 0.0 && total.is_finite() && weights.iter().all(is_sound)) {
                system.probabilities_at(index, &arguments)?;
            }
        }
    }
    Ok(())
}
