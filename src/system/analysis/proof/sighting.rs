//! Where each set was seen, which tells a proof for formulas where to look. It proves nothing.
//!
//! The analysis has seen a system's only set. Of several it knows just the mass that is drawn, and
//! a set may have none of that. So they get a small run of their own, in which all edges are
//! equally likely.

use super::graph::SetGraph;
use crate::system::analysis::Analysis;
use crate::system::random::Random;
use crate::system::{Bounds, System};

/// The points that stand for each set.
const MEMBERS: usize = 64;
/// The rounds before they are looked at, and those in which they are.
const BURN_IN: std::ops::RangeInclusive<u32> = 64..=1024;
const WATCHED_ROUNDS: u32 = 64;

/// For each set: a box round the points that were found, and one of those points.
pub struct Sighting {
    pub frames: Vec<Bounds>,
    pub points: Vec<Vec<f64>>,
}

impl Sighting {
    pub fn of_several_sets(system: &System, graph: &SetGraph, analysis: &Analysis) -> Self {
        let mut random = Random(7);
        let mut start = |_| -> Vec<f64> {
            let ranges = analysis.start.ranges();
            ranges
                .map(|(low, high)| random.between(low, high))
                .collect()
        };
        let first_members: Vec<Vec<f64>> = (0..MEMBERS).map(&mut start).collect();
        let mut members = vec![first_members; graph.sets().len()];

        let burn_in = analysis.burn_in.clamp(*BURN_IN.start(), *BURN_IN.end());
        for _ in 0..burn_in {
            round(system, graph, &mut members, &mut random);
        }
        let points: Vec<Vec<f64>> = members.iter().map(|set| set[0].clone()).collect();
        let mut frames: Vec<Bounds> = points.iter().map(|point| Bounds::point(point)).collect();
        for _ in 0..WATCHED_ROUNDS {
            round(system, graph, &mut members, &mut random);
            for (frame, set) in frames.iter_mut().zip(&members) {
                *frame = frame.union(&Bounds::around(&set.concat(), system.dimension()));
            }
        }
        Self { frames, points }
    }
}

/// Replaces each member of each set by a random edge's image of random members, if that is finite.
fn round(system: &System, graph: &SetGraph, members: &mut [Vec<Vec<f64>>], random: &mut Random) {
    let (mut arguments, mut image) = (Vec::new(), vec![0.0; system.dimension()]);
    for set in graph.sets() {
        let edges = &graph.edges[graph.edges_to(set)];
        for member in 0..MEMBERS {
            let edge = &edges[random.below(edges.len())];
            arguments.clear();
            for &from in &edge.from {
                arguments.extend_from_slice(&members[from][random.below(MEMBERS)]);
            }
            system.maps()[edge.map].apply(&arguments, &mut image);
            if image.iter().all(|x| x.is_finite()) {
                members[set][member].copy_from_slice(&image);
            }
        }
    }
}
