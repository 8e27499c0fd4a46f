//! Proofs that formulas contract.
//!
//! A formula such as x²/4 contracts only in some region. So a proof has two parts: the maps'
//! derivatives are small on a box, and they take some set within that box into itself. The box is
//! the file's domain, or one round where a pilot run saw the attractor. Each of several sets has
//! a box of its own, so a map may have a pole where it is never applied.
//!
//! Each attempt first looks at the derivatives in a few points. That proves nothing, but it rules
//! most systems out at a small share of the cost.

use super::jacobian::Jacobian;
use super::maximise::{Maximiser, Part, each_contains, halves, tuples};
use super::norm::Freedom;
use super::sighting::Sighting;
use super::{
    GraphEdge, Invariant, LEAST_RATE, Lipschitz, Metric, Norm, Proof, Scales, SetGraph, clamped,
    invariant,
};
use crate::system::analysis::Analysis;
use crate::system::formula::Formula;
use crate::system::formula::interval::Interval;
use crate::system::random::Random;
use crate::system::{Bounds, System, SystemKind};

/// A search spends this many times as much on a bound as the plain proof does.
const PATIENCE: usize = 4;
/// Jacobians at so many points of a box show which proof is worth a try.
const TRIAL_POINTS: usize = 48;
/// The compositions that a proof of several steps may have, and its most steps.
const MOST_COMPOSITIONS: usize = 64;
const MOST_STEPS: u32 = 6;

/// The plain proof, which takes all maps for those of one set. Tries the domain, then boxes round
/// `frame`, where the attractor was seen.
pub fn prove(system: &System, frame: &Bounds) -> Option<Proof> {
    let graph = SetGraph::of_one_set(system.map_count(), system.order());
    let maps = Maximiser::of(system, graph, 1)?;
    let around = [0.02, 0.1, 0.4].map(|margin| widened(frame, margin));
    domains(system).chain(around).find_map(|region| {
        let regions = &[region];
        let trials = trial_jacobians(&maps, regions).unwrap_or_default();
        if trials.iter().any(|jacobian| jacobian.sum_of_norms() >= 1.0) {
            return None;
        }
        let kept = (Invariant::Box, maps.image_within(regions)?);
        let lipschitz = maps.lipschitz(regions, None, 1.0)?;
        let scales = Scales::equal(&maps.graph, &lipschitz);
        let norm = (Metric::Plain, Norm::euclidean(system.dimension()));
        Some(proof_of(&maps, regions, norm, (lipschitz, scales), kept))
    })
}

/// The stronger proofs: on the domain, on boxes that are grown until the maps keep them, and on
/// sets within other boxes.
pub fn search(system: &System, analysis: &Analysis) -> Option<Proof> {
    let maps = Maximiser::of(system, SetGraph::of(system), PATIENCE)?;
    let for_each_set = |domain: Bounds| vec![domain; maps.graph.sets().len()];
    let is_hopeful = |frames: &[Bounds]| match domains(system).next() {
        Some(domain) => may_contract(&maps, &clamped(frames, &for_each_set(domain))),
        None => may_contract(&maps, frames),
    };
    let seen = if system.is(SystemKind::SeveralSets) {
        let seen = Sighting::of_several_sets(system, &maps.graph, analysis);
        is_hopeful(&seen.frames).then_some(seen)?
    } else {
        // The frame of the set takes a search, so that of the mass is tried first.
        is_hopeful(std::slice::from_ref(&analysis.frame)).then(|| Sighting {
            frames: vec![analysis.set_frame(system).bounds.clone()],
            points: vec![analysis.anchor.clone()],
        })?
    };

    let around = |margin: f64| -> Vec<Bounds> {
        let frames = seen.frames.iter();
        frames.map(|frame| widened(frame, margin)).collect()
    };
    let kept = grown_until_kept(&maps, around(0.02));
    domains(system)
        .map(for_each_set)
        .chain(kept)
        .chain([0.1, 0.4, 1.0, 3.0].map(around))
        .find_map(|regions| {
            in_one_step(&maps, &regions, &seen.points).or_else(|| in_steps(&maps, &regions))
        })
}

/// The most by which evaluating a map in f32 moves its image, for arguments in the regions of the
/// system's `proof`.
pub fn rounding(system: &System, proof: &Proof) -> f64 {
    match (
        Maximiser::of(system, proof.graph.clone(), 1),
        &proof.regions,
    ) {
        (Some(maps), Some(regions)) => maps.rounding(regions),
        _ => f64::INFINITY,
    }
}

/// Most systems fail at once where the attractor was `seen`: the only set has a map that stretches
/// there, and paths of any length that do, or a map has no bounded derivative.
fn may_contract(maps: &Maximiser, seen: &[Bounds]) -> bool {
    let may_in_one_step = || {
        let mut trials = each_trial_jacobian(maps, seen);
        trials.all(|trial| trial.is_some_and(|trial| !trial.stretches_in_every_norm()))
    };
    let may_in_steps = || each_length(maps).any(|(_, paths)| contracts_at_trials(&paths, seen));
    let is_steep = |(edge, formula)| has_steep_point(formula, tuples(edge, seen));
    (!maps.graph.has_one_set() || may_in_one_step() || may_in_steps())
        && !maps.edges().any(is_steep)
        && maps.lipschitz(seen, None, f64::INFINITY).is_some()
}

/// Whether the Jacobian has no bound on some tiny part of a box. It follows one half at each cut,
/// and so finds a pole or a jump far sooner than a search of the whole box gives up.
fn has_steep_point(formula: &Formula, mut part: Part) -> bool {
    const CUTS_AN_AXIS: usize = 24;
    for _ in 0..CUTS_AN_AXIS * part.len() {
        let is_steep = |half: &Part| Jacobian::on(formula, half).is_none();
        match halves(&part).into_iter().find(is_steep) {
            Some(half) => part = half,
            None => return false,
        }
    }
    true
}

/// Outward rounding makes a box that is only just kept fail, so a domain also gets a thin rim.
fn domains(system: &System) -> impl Iterator<Item = Bounds> {
    let with_rims = |domain: &Bounds| [0.0, 1e-9].map(|rim| domain.grown(rim * domain.diagonal()));
    // A proof on the domain is of the usual law, and not of one that another start leads to.
    let domain = system.domain().filter(|_| system.start().is_none());
    domain.into_iter().flat_map(with_rims)
}

/// A frame with a margin that is a share of its size. A point gets some size first.
fn widened(frame: &Bounds, margin: f64) -> Bounds {
    let size = frame.longest_side().max(1e-3 * frame.magnitude()).max(1e-6);
    frame.grown(margin * size)
}

/// Grows each set's box toward its image until that lies within it.
fn grown_until_kept(maps: &Maximiser, mut regions: Vec<Bounds>) -> Option<Vec<Bounds>> {
    // A side moves `lead` times as far as the image reaches past it, as the image then grows too.
    // Round a cycle of sets that would multiply, so several sets go in more and shorter steps.
    let (lead, rim_share, rounds) = match maps.graph.has_one_set() {
        true => (3.0, 1e-3, 8),
        false => (1.0, 1e-2, 16 + regions.len()),
    };
    for _ in 0..rounds {
        let images = maps.image(&regions);
        if each_contains(&regions, &images) {
            return Some(regions);
        }
        for (region, image) in regions.iter_mut().zip(&images) {
            let rim = rim_share * region.diagonal();
            let growth = |excess: f64| match excess > 0.0 {
                true => lead * excess + rim,
                false => 0.0,
            };
            for (axis, (low, high)) in image.ranges().enumerate() {
                region.min[axis] -= growth(region.min[axis] - low);
                region.max[axis] += growth(high - region.max[axis]);
            }
            if !region.magnitude().is_finite() {
                return None;
            }
        }
    }
    None
}

/// Each edge's Jacobian in turn, at some corners and some inner points of its box of tuples. `None`
/// if one is unbounded.
fn trial_jacobians(maps: &Maximiser, regions: &[Bounds]) -> Option<Vec<Jacobian>> {
    each_trial_jacobian(maps, regions).collect()
}

/// The same, worked out only as they are asked for.
fn each_trial_jacobian(
    maps: &Maximiser,
    regions: &[Bounds],
) -> impl Iterator<Item = Option<Jacobian>> {
    let (mut random, inputs) = (Random(3), maps.order * regions[0].min.len());
    (0..TRIAL_POINTS).flat_map(move |_| {
        // A third of the coordinates lie on a side.
        let share = |_| random.between(-0.25, 1.25).clamp(0.0, 1.0);
        let shares: Vec<f64> = (0..inputs).map(share).collect();
        maps.edges().map(move |(edge, formula)| {
            let mut point = tuples(edge, regions);
            for (range, share) in point.iter_mut().zip(&shares) {
                *range = Interval::point(range.low + (range.high - range.low) * share);
            }
            Jacobian::on(formula, &point)
        })
    })
}

/// Whether every edge contracts in the plain sense, as far as the trial points show.
fn contracts_at_trials(maps: &Maximiser, regions: &[Bounds]) -> bool {
    let mut trials = each_trial_jacobian(maps, regions);
    trials.all(|trial| trial.is_some_and(|trial| trial.sum_of_norms() < 1.0))
}

/// The largest constants that the edges have at their `trials`. Those on the whole box are no less.
fn trial_constants(maps: &Maximiser, trials: &[Jacobian], norm: &Norm) -> Lipschitz {
    let edges = maps.formulas.len();
    let mut found = Lipschitz {
        constants: vec![0.0; edges],
        stretch: vec![vec![0.0; maps.order]; edges],
    };
    for (edge, jacobian) in (0..edges).cycle().zip(trials) {
        found.constants[edge] = found.constants[edge].max(norm.rough_constant(&jacobian.middle));
        for (most, norm) in found.stretch[edge].iter_mut().zip(jacobian.norms()) {
            *most = most.max(norm);
        }
    }
    found
}

/// Puts a proof together from the constants in some norm, and the boxes round sets that are kept.
fn proof_of(
    maps: &Maximiser,
    regions: &[Bounds],
    norm: (Metric, Norm),
    constants: (Lipschitz, Scales),
    (invariant, mut boxes): (Invariant, Vec<Bounds>),
) -> Proof {
    // The image of a box that holds the attractor holds it too, and is smaller.
    for _ in 0..3 {
        boxes = clamped(&maps.image(&boxes), &boxes);
    }
    Proof {
        regions: Some(regions.to_vec()),
        ..Proof::of_one_step(&maps.graph, norm, constants, (invariant, boxes))
    }
}

/// Every edge contracts on the regions, perhaps once the axes or the sets are rescaled. `anchors`
/// has a point of each set.
fn in_one_step(maps: &Maximiser, regions: &[Bounds], anchors: &[Vec<f64>]) -> Option<Proof> {
    let (graph, dimension) = (&maps.graph, anchors[0].len());
    // First a norm: the Euclidean one if it serves, and else one that suits the trial points.
    let trials = trial_jacobians(maps, regions)?;
    let in_norm = |norm: Norm| {
        Scales::find(graph, &trial_constants(maps, &trials, &norm), &norm)?;
        // Scales can make up for an edge that stretches only if there are several.
        let limit = if graph.has_one_set() { 1.0 } else { f64::MAX };
        let lipschitz = maps.lipschitz(regions, Some(&norm), limit)?;
        Some((Scales::find(graph, &lipschitz, &norm)?, lipschitz, norm))
    };
    let adapted = || {
        let families: Vec<&[f64]> = trials.iter().map(|trial| &trial.middle[..]).collect();
        let norm = Norm::search(&families, dimension, Freedom::Diagonal);
        norm.filter(|norm| !norm.is_euclidean()).and_then(in_norm)
    };
    let (scales, lipschitz, norm) = in_norm(Norm::euclidean(dimension)).or_else(adapted)?;

    // Then sets that the maps keep.
    let kept = if let Some(boxes) = maps.image_within(regions) {
        (Invariant::Box, boxes)
    } else if let Some(boxes) = invariant::cells(maps, &lipschitz.stretch, regions, anchors) {
        (Invariant::Cells, boxes)
    } else {
        let boxes = invariant::balls(maps, regions, &norm, &lipschitz.constants)?;
        (Invariant::Ball, boxes)
    };
    let metric = match norm.is_euclidean() {
        true => Metric::euclidean(maps.order),
        false => Metric::Adapted,
    };
    let constants = (lipschitz, scales);
    Some(proof_of(maps, regions, (metric, norm), constants, kept))
}

/// Whether the paths of so many edges are few enough to try. From order 2 they never are.
fn can_compose(maps: &Maximiser, steps: u32) -> bool {
    // For each set, the number of paths that end in it.
    let mut paths = vec![1.0; maps.graph.sets().len()];
    for _ in 0..steps {
        let mut longer = vec![0.0; paths.len()];
        for edge in &maps.graph.edges {
            longer[edge.to] += paths[edge.from[0]];
        }
        paths = longer;
    }
    maps.order == 1 && paths.iter().sum::<f64>() <= MOST_COMPOSITIONS as f64
}

/// The maps keep the regions, and all paths of some number of edges contract on them.
fn in_steps(maps: &Maximiser, regions: &[Bounds]) -> Option<Proof> {
    if !can_compose(maps, 2) {
        return None;
    }
    let kept = (Invariant::Box, maps.image_within(regions)?);
    let (steps, constant) = contracting_steps(maps, regions)?;
    let norm = (Metric::Steps(steps), Norm::euclidean(regions[0].min.len()));
    let one_step = maps.lipschitz(regions, None, f64::INFINITY)?;
    let scales = Scales::equal(&maps.graph, &one_step);
    let proof = proof_of(maps, regions, norm, (one_step, scales), kept);

    // Any number of steps is some whole rounds and fewer than `steps` single ones.
    let rate = libm::pow(constant, 1.0 / f64::from(steps));
    let contraction = rate.max(LEAST_RATE).next_up();
    let excess_a_step = (proof.contraction / contraction).max(1.0);
    let overshoot = libm::pow(excess_a_step, (steps - 1).into());
    (contraction < 1.0).then_some(Proof {
        contraction,
        overshoot,
        ..proof
    })
}

/// The fewest edges, from 2, whose paths all contract on the regions, and their constant.
fn contracting_steps(maps: &Maximiser, regions: &[Bounds]) -> Option<(u32, f64)> {
    let mut hopeful = each_length(maps).filter(|(_, paths)| contracts_at_trials(paths, regions));
    hopeful.find_map(|(steps, paths)| {
        let lipschitz = paths.lipschitz(regions, None, 1.0)?;
        Some((steps, lipschitz.constants.into_iter().fold(0.0, f64::max)))
    })
}

/// All paths of 2 edges, of 3, and so on while they are few enough, with their lengths.
fn each_length(maps: &Maximiser) -> impl Iterator<Item = (u32, Maximiser)> {
    let lengths = (2..=MOST_STEPS).take_while(|&steps| can_compose(maps, steps));
    lengths.map(|steps| {
        let pairs = lengthened(maps, maps);
        (
            steps,
            (2..steps).fold(pairs, |paths, _| lengthened(&paths, maps)),
        )
    })
}

/// Each of some paths, followed by each edge of `maps` that can follow it.
fn lengthened(paths: &Maximiser, maps: &Maximiser) -> Maximiser {
    let (mut edges, mut formulas) = (Vec::new(), Vec::new());
    for (last, outer) in maps.edges() {
        for (path, inner) in paths.edges().filter(|(path, _)| path.to == last.from[0]) {
            edges.push(GraphEdge {
                from: path.from.clone(),
                ..*last
            });
            formulas.push(outer.after(inner));
        }
    }
    Maximiser::new(maps.graph.with_edges(edges), formulas, PATIENCE)
}

#[test]
fn poles_and_cuts_are_steep_points_and_a_loose_bound_is_not() {
    for (text, is_steep) in [
        ("1/(x - 0.3)", true),
        ("i sqrt(z)", true),
        ("1/(x x - x + 1)", false),
        ("sin x", false),
    ] {
        let system = System::from_formulas(&[text]).unwrap();
        let formula = system.maps()[0].to_formula().unwrap();
        let part = [Interval {
            low: -2.0,
            high: 3.0,
        }]
        .repeat(system.dimension());
        assert_eq!(has_steep_point(&formula, part), is_steep, "{text}");
    }
}
