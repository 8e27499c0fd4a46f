//! Proofs for affine maps, which hold in all of space.
//!
//! A matrix may stretch some vectors and still shrink all in the end, as a shear with small
//! eigenvalues does. Then another norm shows the contraction, or several steps taken at once.

use super::norm::Freedom;
use super::{
    GOOD_ENOUGH, GraphEdge, Invariant, LEAST_RATE, Lipschitz, Metric, Norm, Proof, Scales,
    SetGraph, WORTHWHILE,
};
use crate::system::analysis::{fixed_point, support};
use crate::system::{Affine, Bounds, System, SystemKind};

/// The products of matrices to spend on a proof of several steps, and the most steps.
const MOST_PRODUCTS: f64 = 3e4;
const MOST_STEPS: u32 = 64;
/// Covers the rounding of a product of that many matrices, as a share of the product of their
/// sizes.
const ROUNDING: f64 = 1e-13;

/// A proof that has yet to be given its bounds.
struct Rate {
    contraction: f64,
    overshoot: f64,
    metric: Metric,
    norm: Norm,
    scales: Scales,
}

impl Rate {
    fn gain(&self) -> f64 {
        self.overshoot / (1.0 - self.contraction)
    }
}

impl Proof {
    /// The proof from c = max_i Σ_j ‖A_ij‖, which must be below 1.
    pub fn of_norms(maps: &[&Affine], bounds: Bounds) -> Self {
        let graph = SetGraph::of_one_set(maps.len(), maps[0].order());
        let stretch: Vec<Vec<f64>> = maps.iter().map(|map| map.norms()).collect();
        let constants: Vec<f64> = stretch.iter().map(|norms| norms.iter().sum()).collect();
        let lipschitz = Lipschitz { constants, stretch };
        let scales = Scales::equal(&graph, &lipschitz);
        let norm = (Metric::Plain, Norm::euclidean(maps[0].dimension()));
        let kept = (Invariant::Space, vec![bounds]);
        Self::of_one_step(&graph, norm, (lipschitz, scales), kept)
    }
}

/// The best proof for a system, whose maps these are.
pub fn search(system: &System, maps: &[&Affine]) -> Option<Proof> {
    let graph = SetGraph::of(system);
    let (rate, inside, budget) = if system.is(SystemKind::SeveralSets) {
        let rate = rate_of_several_sets(maps, &graph)?;
        let space = Bounds::point(&vec![0.0; system.dimension()]).grown(f64::MAX);
        let inside = graph.point_of_each_set(system, &vec![space; graph.sets().len()]);
        (rate, inside, support::QUICK * graph.sets().len() as i64)
    } else {
        // Every map of a contraction has a fixed point, which lies in the attractor.
        let fixed_points: Option<Vec<_>> = maps.iter().map(|map| fixed_point(map)).collect();
        let inside = fixed_points?.swap_remove(0);
        (best_rate(maps, &graph, maps)?, vec![inside], support::QUICK)
    };
    let (boxes, _) = support::bounding_boxes(maps, &graph, rate.gain(), &inside, budget);
    // A long chain of maps that stretch may take a set beyond all numbers.
    if !boxes.iter().all(|bounds| bounds.diagonal().is_finite()) {
        return None;
    }
    let constants = (lipschitz(maps, &graph, &rate.norm), rate.scales);
    let kept = (Invariant::Space, boxes);
    Some(Proof {
        contraction: rate.contraction,
        overshoot: rate.overshoot,
        ..Proof::of_one_step(&graph, (rate.metric, rate.norm), constants, kept)
    })
}

/// Several sets come with no plain proof, so one that is as good ends the search here.
fn rate_of_several_sets(maps: &[&Affine], graph: &SetGraph) -> Option<Rate> {
    let is_good = |rate: &Rate| rate.gain() <= (1.0 - GOOD_ENOUGH).recip();
    in_euclidean_norm(maps, graph).filter(is_good).or_else(|| {
        // No norm helps a map such as the identity, which is left to the scales.
        let is_used = |map: &usize| graph.edges.iter().any(|edge| edge.map == *map);
        let used = (0..maps.len()).filter(is_used).map(|map| maps[map]);
        let shrinking: Vec<&Affine> = used.filter(|map| fixed_point(map).is_some()).collect();
        best_rate(maps, graph, &shrinking)
    })
}

/// Tries the maximum metric, a norm that is adapted to the `shrinking` maps, and several steps, in
/// that order.
fn best_rate(maps: &[&Affine], graph: &SetGraph, shrinking: &[&Affine]) -> Option<Rate> {
    let families: Vec<&[f64]> = shrinking.iter().map(|map| &map.entries[..]).collect();
    let adapted = Norm::search(&families, maps[0].dimension(), Freedom::Any)
        .and_then(|norm| in_norm(maps, graph, norm, Metric::Adapted));
    match (in_euclidean_norm(maps, graph), adapted) {
        (Some(maximum), Some(adapted)) if adapted.gain() <= WORTHWHILE * maximum.gain() => {
            Some(adapted)
        }
        (maximum, adapted) => maximum.or(adapted).or_else(|| over_steps(maps, graph)),
    }
}

fn in_euclidean_norm(maps: &[&Affine], graph: &SetGraph) -> Option<Rate> {
    let metric = Metric::euclidean(maps[0].order());
    in_norm(maps, graph, Norm::euclidean(maps[0].dimension()), metric)
}

/// `None` unless one step contracts in this norm.
fn in_norm(maps: &[&Affine], graph: &SetGraph, norm: Norm, metric: Metric) -> Option<Rate> {
    let scales = Scales::find(graph, &lipschitz(maps, graph, &norm), &norm)?;
    Some(Rate {
        contraction: scales.contraction,
        overshoot: norm.condition * scales.largest(),
        metric,
        norm,
        scales,
    })
}

fn lipschitz(maps: &[&Affine], graph: &SetGraph, norm: &Norm) -> Lipschitz {
    let of_map = |map: &&Affine| (norm.constant(&map.entries), map.norms());
    let of_maps: Vec<(f64, Vec<f64>)> = maps.iter().map(of_map).collect();
    let of_edges = graph.edges.iter().map(|edge| of_maps[edge.map].clone());
    let (constants, stretch) = of_edges.unzip();
    Lipschitz { constants, stretch }
}

/// With c_k the Lipschitz constant of k steps and c_n < 1, the rate is c = c_n^(1/n), and the
/// overshoot is Σ_{k<n} c_k/c^k. Takes the n with the least gain.
fn over_steps(maps: &[&Affine], graph: &SetGraph) -> Option<Rate> {
    let euclidean = Norm::euclidean(maps[0].dimension());
    // Each step multiplies a set's products by the number of matrices that build it.
    let most_edges = graph.sets().map(|set| graph.edges_to(set).len()).max()?;
    let branches = (most_edges * maps[0].order()) as f64;
    let products = MOST_PRODUCTS / graph.sets().len() as f64;
    let most_steps = ((libm::log(products) / libm::log(branches)) as u32).min(MOST_STEPS);
    let identity = &euclidean.matrix;
    let constant = |steps: u32| {
        let of_set = |set| constant_after(maps, graph, set, [identity, identity], steps);
        graph.sets().map(of_set).fold(0.0, f64::max)
    };
    let constants: Vec<f64> = (0..=most_steps).map(constant).collect();
    let scales = Scales::equal(graph, &lipschitz(maps, graph, &euclidean));
    let rate = |steps: u32| {
        let contraction = libm::pow(constants[steps as usize], 1.0 / f64::from(steps))
            .max(LEAST_RATE)
            * (1.0 + ROUNDING);
        let overshoot = (0..steps)
            .map(|step| constants[step as usize] / libm::pow(contraction, step.into()))
            .sum();
        Rate {
            contraction,
            overshoot,
            metric: Metric::Steps(steps),
            norm: euclidean.clone(),
            scales: scales.clone(),
        }
    };
    (2..=most_steps)
        .map(rate)
        .filter(|rate| rate.contraction < 1.0)
        .min_by(|a, b| a.gain().total_cmp(&b.gain()))
}

/// The Lipschitz constant of `outer` after so many steps that end in `set`: the largest sum, over
/// the leaves of a tree of edges, of the norms of the products along the way. `sizes` bounds the
/// entries of `outer` before any cancel.
fn constant_after(
    maps: &[&Affine],
    graph: &SetGraph,
    set: usize,
    [outer, sizes]: [&[f64]; 2],
    steps: u32,
) -> f64 {
    let dimension = maps[0].dimension();
    let size: f64 = sizes.iter().sum();
    if size > crate::limits::MAX_COEFFICIENT {
        return f64::INFINITY;
    }
    if steps == 0 {
        return Affine::norm(outer, dimension) + ROUNDING * size;
    }
    let of_argument = |(matrix, &from): (&[f64], &usize)| {
        let (mut product, mut next_sizes) = (vec![0.0; outer.len()], vec![0.0; outer.len()]);
        Affine::multiply(outer, matrix, dimension, &mut product);
        let absolute: Vec<f64> = matrix.iter().map(|entry| entry.abs()).collect();
        Affine::multiply(sizes, &absolute, dimension, &mut next_sizes);
        constant_after(maps, graph, from, [&product, &next_sizes], steps - 1)
    };
    let of_edge = |edge: &GraphEdge| {
        let arguments = maps[edge.map].matrices().zip(&edge.from);
        arguments.map(of_argument).sum()
    };
    let edges = &graph.edges[graph.edges_to(set)];
    edges.iter().map(of_edge).fold(0.0, f64::max)
}
