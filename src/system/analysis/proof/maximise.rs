//! Upper bounds on what some formulas do anywhere in a box, by branch and bound.
//!
//! Interval arithmetic on a whole box gives a bound that is too large. So the part of the box with
//! the worst bound is halved, again and again, and the worst that is left still holds everywhere.

use super::jacobian::Jacobian;
use super::{GraphEdge, Lipschitz, Norm, SetGraph, hull};
use crate::limits::MAX_SYSTEM_WORK;
use crate::system::formula::Formula;
use crate::system::formula::interval::Interval;
use crate::system::formula::rounding::Rounded;
use crate::system::{Bounds, System, length};

/// Interval operations to spend on one bound of one box: some milliseconds.
const BUDGET: usize = 60_000;
const MOST_SPLITS: usize = 256;

/// A box of tuples: a range for each coordinate of each argument.
pub type Part = Vec<Interval>;

/// Bounds the formulas of a graph's edges. Each argument ranges over the region of its set.
pub struct Maximiser {
    pub graph: SetGraph,
    /// One for each edge.
    pub formulas: Vec<Formula>,
    pub order: usize,
    /// The number of times that a box may be halved for one bound.
    splits: usize,
}

impl Maximiser {
    /// It spends `patience` times the budget. `None` for a system with a map written in Rust, and
    /// if many edges share large formulas.
    pub fn of(system: &System, graph: SetGraph, patience: usize) -> Option<Self> {
        let (mut formulas, mut nodes) = (Vec::new(), 0);
        for edge in &graph.edges {
            let formula = system.maps()[edge.map].to_formula()?;
            nodes += formula.nodes.len();
            if nodes > MAX_SYSTEM_WORK {
                return None;
            }
            formulas.push(formula);
        }
        Some(Self::new(graph, formulas, patience))
    }

    pub fn new(graph: SetGraph, formulas: Vec<Formula>, patience: usize) -> Self {
        // Each operation also works out a derivative by each input.
        let order = graph.edges[0].from.len();
        let nodes: usize = formulas.iter().map(|formula| formula.nodes.len() + 1).sum();
        let cost = nodes * order * formulas[0].outputs.len();
        Self {
            graph,
            formulas,
            order,
            splits: patience * (BUDGET / cost).min(MOST_SPLITS),
        }
    }

    /// Each edge, with its formula.
    pub fn edges(&self) -> impl Iterator<Item = (&GraphEdge, &Formula)> {
        self.graph.edges.iter().zip(&self.formulas)
    }

    /// An upper bound on `bound` over the tuples of an edge.
    fn largest(
        &self,
        edge: &GraphEdge,
        regions: &[Bounds],
        bound: impl Fn(&[Interval]) -> f64,
    ) -> f64 {
        maximise(tuples(edge, regions), self.splits, bound).0
    }

    /// For each set, a box that holds the images of all its edges.
    pub fn image(&self, regions: &[Bounds]) -> Vec<Bounds> {
        let of_edge = |(edge, formula): (&GraphEdge, &Formula)| {
            let range = |axis: usize| {
                let low = -self.largest(edge, regions, |part| -formula.evaluate(part)[axis].low);
                let high = self.largest(edge, regions, |part| formula.evaluate(part)[axis].high);
                (low, high)
            };
            Bounds::from_ranges((0..formula.outputs.len()).map(range))
        };
        let images: Vec<Bounds> = self.edges().map(of_edge).collect();
        let of_set = |set: usize| hull(images[self.graph.edges_to(set)].iter());
        self.graph.sets().map(of_set).collect()
    }

    /// [`Self::image`], if it lies within the regions.
    pub fn image_within(&self, regions: &[Bounds]) -> Option<Vec<Bounds>> {
        Some(self.image(regions)).filter(|images| each_contains(regions, images))
    }

    /// The most by which evaluating a map in f32 moves its image.
    pub fn rounding(&self, regions: &[Bounds]) -> f64 {
        let of_edge = |(edge, formula): (&GraphEdge, &Formula)| {
            self.largest(edge, regions, |part| {
                let inputs: Vec<Rounded> = part.iter().copied().map(Rounded::input).collect();
                length(formula.evaluate(&inputs).iter().map(|output| output.error))
            })
        };
        self.edges().map(of_edge).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The constants in the maximum metric of `norm`, or with none as sums of Euclidean norms.
    /// `None` if one is not below `limit`.
    pub fn lipschitz(
        &self,
        regions: &[Bounds],
        norm: Option<&Norm>,
        limit: f64,
    ) -> Option<Lipschitz> {
        let mut found = Lipschitz::default();
        for (edge, formula) in self.edges() {
            let constant_on = |part: &[Interval]| match (Jacobian::on(formula, part), norm) {
                (None, _) => f64::INFINITY,
                (Some(jacobian), None) => jacobian.sum_of_norms(),
                (Some(jacobian), Some(norm)) => jacobian.constant(norm),
            };
            let (constant, parts) = maximise(tuples(edge, regions), self.splits, constant_on);
            if constant >= limit {
                return None;
            }
            // The same parts serve for the constants in each argument by itself.
            let mut stretch = vec![0f64; self.order];
            for part in &parts {
                for (most, norm) in stretch.iter_mut().zip(Jacobian::on(formula, part)?.norms()) {
                    *most = most.max(norm);
                }
            }
            found.constants.push(constant);
            found.stretch.push(stretch);
        }
        Some(found)
    }
}

/// Whether each of some boxes holds its own one of `others`.
pub fn each_contains(boxes: &[Bounds], others: &[Bounds]) -> bool {
    let mut pairs = boxes.iter().zip(others);
    pairs.all(|(outer, inner)| outer.contains(inner))
}

/// A box, as a range for each coordinate.
pub fn intervals(bounds: &Bounds) -> impl Iterator<Item = Interval> {
    bounds.ranges().map(|(low, high)| Interval { low, high })
}

/// All tuples that an edge is applied to, if each set lies in its region.
pub fn tuples(edge: &GraphEdge, regions: &[Bounds]) -> Part {
    let sources = edge.from.iter();
    sources.flat_map(|&set| intervals(&regions[set])).collect()
}

/// An upper bound on `bound` over a box that is halved so many times, and the parts that it was cut
/// into.
pub fn maximise(
    whole: Part,
    splits: usize,
    bound: impl Fn(&[Interval]) -> f64,
) -> (f64, Vec<Part>) {
    // Kept sorted by their bounds, the worst last.
    let mut parts = vec![(bound(&whole), whole)];
    for _ in 0..splits {
        let Some((_, worst)) = parts.pop() else { break };
        for half in halves(&worst) {
            let value = bound(&half);
            let place = parts.partition_point(|(other, _)| *other < value);
            parts.insert(place, (value, half));
        }
    }
    let largest = parts.last().map_or(f64::INFINITY, |(value, _)| *value);
    (largest, parts.into_iter().map(|(_, part)| part).collect())
}

/// A box, cut across its longest side.
pub fn halves(part: &[Interval]) -> [Part; 2] {
    let width = |axis: &usize| part[*axis].high - part[*axis].low;
    let axes = 0..part.len();
    let axis = axes
        .max_by(|a, b| width(a).total_cmp(&width(b)))
        .unwrap_or(0);
    let (mut lower, mut upper) = (part.to_vec(), part.to_vec());
    lower[axis].high = part[axis].middle();
    upper[axis].low = part[axis].middle();
    [lower, upper]
}
