//! The bounding box of an affine attractor.
//!
//! The *support function* h(u) is how far a set reaches in the direction u, so six of its values
//! are a box in space. That of the attractor satisfies h(u) = max_i (u·b_i + Σ_j h(A_ijᵀu)), in
//! which the directions on the right are shorter than u. With several sets each has its own h, the
//! maximum is over its edges, and each term on the right is of its argument's set.
//!
//! The recursion stops at short directions, and bounds them by the best box that is known. So every
//! result holds the attractor, and a deeper one is a tighter one. A map is not followed if even
//! that rough bound shows that it cannot beat another.

use super::proof::{GraphEdge, SetGraph};
use crate::limits::MAX_DIMENSION;
use crate::system::{Affine, Bounds, length};

/// A direction, whose length counts. Coordinates past the dimension are 0.
type Covector = [f64; MAX_DIMENSION];

/// Multiplications to spend for a picture: about a millisecond, since the window asks at every
/// frame of a drag.
pub const QUICK: i64 = 300_000;
/// The same for a report, which shows eight digits.
pub const THOROUGH: i64 = 20_000_000;
/// Keeps the recursion within any thread's stack.
const MAX_DEPTH: u32 = 400;

struct SupportSearch<'a> {
    maps: &'a [&'a Affine],
    graph: &'a SetGraph,
    /// The edges' offsets, with each set's origin moved to the centre of a ball that holds it.
    offsets: Vec<Vec<f64>>,
    radius: f64,
    /// Each set's best box so far, round the same origin.
    known: Vec<Bounds>,
    /// The recursion stops at directions shorter than this.
    shortest: f64,
    /// The multiplications that are left.
    budget: i64,
}

/// A box that holds the attractor, and whether it is known to be tight enough to frame by. `gain`
/// is that of a [`Proof`](super::Proof), and `inside` is a point of the attractor.
pub fn bounding_box(maps: &[&Affine], gain: f64, inside: &[f64], budget: i64) -> (Bounds, bool) {
    let graph = SetGraph::of_one_set(maps.len(), maps[0].order());
    let (mut boxes, is_tight) = bounding_boxes(maps, &graph, gain, &[inside.to_vec()], budget);
    (boxes.swap_remove(0), is_tight)
}

/// The same for each set of a graph. `inside` has a point of each, or one close to it.
pub fn bounding_boxes(
    maps: &[&Affine],
    graph: &SetGraph,
    gain: f64,
    inside: &[Vec<f64>],
    budget: i64,
) -> (Vec<Bounds>, bool) {
    let dimension = maps[0].dimension();
    // No edge misses its set's point by more than some distance, so the sets are within `gain`
    // times that of their points.
    let offset = |edge: &GraphEdge| -> Vec<f64> {
        let mut image = vec![0.0; dimension];
        maps[edge.map].apply(&edge.arguments(inside), &mut image);
        let axes = image.iter().zip(&inside[edge.to]);
        axes.map(|(to, from)| to - from).collect()
    };
    let offsets: Vec<Vec<f64>> = graph.edges.iter().map(offset).collect();
    let moves = offsets.iter().map(|offset| length(offset.iter().copied()));
    let radius = moves.fold(0.0, f64::max) * gain;
    let ball = Bounds::point(&vec![0.0; dimension]).grown(radius);
    // The budget always covers some rounds of the first, shallowest search.
    let floor = 64 * (graph.edges.len() * maps[0].entries.len() * dimension) as i64;
    let mut search = SupportSearch {
        maps,
        graph,
        offsets,
        radius,
        known: vec![ball; inside.len()],
        shortest: 1.0,
        budget: budget.max(floor),
    };
    // Ever deeper searches, each of which starts from the box of the last.
    let mut is_tight = false;
    for shortest in [0.999, 0.5, 0.2, 0.05, 1e-2, 1e-3, 1e-5, 1e-7, 1e-10, 1e-13] {
        search.shortest = shortest;
        let change = search.tighten();
        if search.budget < 0 {
            break;
        }
        is_tight = shortest <= 0.05 || (shortest <= 0.5 && change < 1e-3);
    }
    let moved_back = |(known, origin): (&Bounds, &Vec<f64>)| {
        let axes = known.ranges().zip(origin);
        let bounds = Bounds::from_ranges(axes.map(|((low, high), x)| (x + low, x + high)));
        bounds.grown(bounds.magnitude() * 4.0 * f64::EPSILON)
    };
    let boxes = search.known.iter().zip(inside).map(moved_back);
    (boxes.collect(), is_tight)
}

impl SupportSearch<'_> {
    /// The diagonals of the known boxes, added up.
    fn size(&self) -> f64 {
        self.known.iter().map(Bounds::diagonal).sum()
    }

    /// Repeats the search until the boxes stop shrinking. Returns by what share they shrank.
    fn tighten(&mut self) -> f64 {
        let first = self.size();
        for _ in 0..100 {
            let before = self.size();
            for set in self.graph.sets() {
                for axis in 0..self.maps[0].dimension() {
                    let mut direction = [0.0; MAX_DIMENSION];
                    direction[axis] = 1.0;
                    self.known[set].max[axis] = self.support(set, &direction, 0);
                    direction[axis] = -1.0;
                    self.known[set].min[axis] = -self.support(set, &direction, 0);
                }
            }
            // A deep search hardly depends on the known boxes, so once is enough.
            if self.shortest < 1e-3 || self.size() >= before * (1.0 - 1e-3) {
                break;
            }
        }
        if first > 0.0 {
            1.0 - self.size() / first
        } else {
            0.0
        }
    }

    /// The length of `direction`, and a bound on a set's h from its known box and ball alone.
    fn rough(&self, set: usize, direction: &Covector) -> (f64, f64) {
        let length = direction.iter().map(|u| u * u).sum::<f64>().sqrt();
        let axes = self.known[set].ranges().zip(direction);
        let by_box: f64 = axes.map(|((low, high), u)| (u * low).max(u * high)).sum();
        (length, by_box.min(length * self.radius))
    }

    /// An upper bound on a set's h.
    fn support(&mut self, set: usize, direction: &Covector, depth: u32) -> f64 {
        let (length, rough) = self.rough(set, direction);
        if length < self.shortest || depth == MAX_DEPTH || self.budget < 0 {
            return rough;
        }
        let (maps, graph) = (self.maps, self.graph);
        let dimension = maps[0].dimension();
        let edges = graph.edges_to(set);
        self.budget -= (edges.len() * (maps[0].entries.len() + 8)) as i64;
        // Aᵀu.
        let pulled = |matrix: &[f64]| {
            let mut pulled = [0.0; MAX_DIMENSION];
            Affine::multiply(
                &direction[..dimension],
                matrix,
                dimension,
                &mut pulled[..dimension],
            );
            pulled
        };

        // Each argument's matrix and set.
        let arguments = |edge: usize| {
            let edge = &graph.edges[edge];
            maps[edge.map].matrices().zip(&edge.from)
        };

        // The edges by their rough bounds, the most promising first.
        let mut branches = Vec::with_capacity(edges.len());
        for edge in edges {
            let axes = self.offsets[edge].iter().zip(direction);
            let of_offset: f64 = axes.map(|(b, u)| b * u).sum();
            let terms: f64 = arguments(edge)
                .map(|(matrix, &from)| self.rough(from, &pulled(matrix)).1)
                .sum();
            branches.push((of_offset + terms, of_offset, edge));
        }
        branches.sort_by(|(one, ..), (other, ..)| other.total_cmp(one));

        let mut best = f64::NEG_INFINITY;
        for (at_most, of_offset, edge) in branches {
            if at_most <= best {
                break;
            }
            let terms: f64 = arguments(edge)
                .map(|(matrix, &from)| self.support(from, &pulled(matrix), depth + 1))
                .sum();
            best = best.max(of_offset + terms);
        }
        best.min(rough)
    }
}
