//! Which map builds which set from which: all that the attractor depends on, beside the maps.
//!
//! The sets A = f(A) ∪ g(B) and B = f(A) have three *edges*: f from A to A, g from B to A, and f
//! from A to B. An ordinary system has one set, and an edge for each map. Weights play no part.
//!
//! A picture of one part needs only the sets that the part is made of. The others are left out, so
//! they cost nothing, and need not even contract.

use std::ops::Range;

use crate::system::{Bounds, System};

/// One term of the union that makes a set.
#[derive(Clone, Debug)]
pub struct GraphEdge {
    pub map: usize,
    pub to: usize,
    /// The set of each argument.
    pub from: Vec<usize>,
}

/// The sets that are drawn, and all that those are made of. They are numbered anew.
#[derive(Clone, Debug)]
pub struct SetGraph {
    /// Sorted by the set that they build. Every set has at least one.
    pub edges: Vec<GraphEdge>,
    is_drawn: Vec<bool>,
}

impl SetGraph {
    pub fn of(system: &System) -> Self {
        let sets = system.sets();
        let mut needed: Vec<usize> = (0..sets.len()).filter(|&set| sets[set].is_drawn).collect();
        let mut visited = 0;
        while let Some(&set) = needed.get(visited) {
            for &source in sets[set].edges.iter().flat_map(|edge| &edge.from) {
                if !needed.contains(&source) {
                    needed.push(source);
                }
            }
            visited += 1;
        }
        needed.sort_unstable();

        let renumbered = |set: &usize| needed.partition_point(|other| other < set);
        let mut edges = Vec::new();
        for (to, &set) in needed.iter().enumerate() {
            edges.extend(sets[set].edges.iter().map(|edge| GraphEdge {
                map: edge.map,
                to,
                from: edge.from.iter().map(renumbered).collect(),
            }));
        }
        Self {
            edges,
            is_drawn: needed.iter().map(|&set| sets[set].is_drawn).collect(),
        }
    }

    /// One set, which all maps build. It holds the sets of any other graph of these maps.
    pub fn of_one_set(map_count: usize, order: usize) -> Self {
        let edge = |map: usize| GraphEdge {
            map,
            to: 0,
            from: vec![0; order],
        };
        Self {
            edges: (0..map_count).map(edge).collect(),
            is_drawn: vec![true],
        }
    }

    /// The same sets, with other edges.
    pub fn with_edges(&self, edges: Vec<GraphEdge>) -> Self {
        Self {
            edges,
            is_drawn: self.is_drawn.clone(),
        }
    }

    pub fn sets(&self) -> Range<usize> {
        0..self.is_drawn.len()
    }

    pub fn has_one_set(&self) -> bool {
        self.is_drawn.len() == 1
    }

    pub fn is_drawn(&self, set: usize) -> bool {
        self.is_drawn[set]
    }

    pub fn drawn_sets(&self) -> impl Iterator<Item = usize> {
        self.sets().filter(|&set| self.is_drawn[set])
    }

    /// The numbers of the edges that build a set.
    pub fn edges_to(&self, set: usize) -> Range<usize> {
        let first_of = |set: usize| self.edges.partition_point(|edge| edge.to < set);
        first_of(set)..first_of(set + 1)
    }

    /// The box round what is drawn, from a box round each set.
    pub fn drawn_bounds(&self, boxes: &[Bounds]) -> Bounds {
        hull(self.drawn_sets().map(|set| &boxes[set]))
    }

    /// A point of each set, as nearly as some steps find one, if the maps contract within `boxes`.
    pub fn point_of_each_set(&self, system: &System, boxes: &[Bounds]) -> Vec<Vec<f64>> {
        const MOST_STEPS: usize = 2000;
        // With only its first edge, each set is a single point, and that lies in the whole set.
        let mut points: Vec<Vec<f64>> = boxes.iter().map(Bounds::center).collect();
        for _ in 0..MOST_STEPS {
            let before = points.clone();
            for set in self.sets() {
                let edge = &self.edges[self.edges_to(set).start];
                let arguments = edge.arguments(&points);
                system.maps()[edge.map].apply(&arguments, &mut points[set]);
                points[set] = Bounds::point(&points[set]).clamped_to(&boxes[set]).min;
            }
            if points == before {
                break;
            }
        }
        points
    }
}

impl GraphEdge {
    /// Its arguments laid end to end, from a point of each set.
    pub fn arguments(&self, points: &[Vec<f64>]) -> Vec<f64> {
        let sources = self.from.iter();
        sources.flat_map(|&set| &points[set]).copied().collect()
    }
}

/// The least box that holds some boxes, of which there is at least one.
pub fn hull<'a>(mut boxes: impl Iterator<Item = &'a Bounds>) -> Bounds {
    let Some(first) = boxes.next() else {
        unreachable!("every system draws a set, and every set has an edge")
    };
    boxes.fold(first.clone(), |hull, other| hull.union(other))
}
