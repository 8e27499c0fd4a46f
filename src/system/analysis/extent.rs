//! How far the attractor reaches as a set. Its edges carry next to no mass, so a sample does not
//! show them.
//!
//! The search breeds points: it applies every map to the points that lie farthest out in some
//! direction, and keeps what lies farther still. All of them are points of the attractor, whatever
//! the weights. Each of several sets keeps its own, and gets the images under its edges.

use std::collections::BTreeMap;

use super::population::ESCAPED;
use super::set_points::SetPoints;
use super::{Analysis, fixed_point};
use crate::monitor::Monitor;
use crate::system::random::Random;
use crate::system::{Bounds, Edge, Map, System, SystemKind, distance};

/// Directions beside those of the axes.
const SLANTS: usize = 24;
/// The tuples that a round gives each edge, beside those of one extreme point.
const TUPLES_A_ROUND: usize = 64;
/// The evaluations to spend: some tens of milliseconds for formulas.
const BUDGET: usize = 400_000;
/// The search has settled after so many rounds in which nothing grew by the share `GROWTH` of the
/// size.
const QUIET_ROUNDS: usize = 12;
const GROWTH: f64 = 1e-4;
/// A set that reaches this many times as far as its mass, without a proof, is taken for unbounded.
const FARTHEST: f64 = 1e3;

/// The point that lies farthest in some direction, of all that were found, and how far that is.
#[derive(Clone)]
struct Extreme {
    direction: Vec<f64>,
    reach: f64,
    point: Vec<f64>,
}

/// The points that were found of one set.
struct Finds {
    extremes: Vec<Extreme>,
    /// Points from all over the set, since a curved map may take an inner point to the edge.
    others: Vec<Vec<f64>>,
}

struct ExtremeSearch<'a> {
    system: &'a System,
    sets: Vec<Finds>,
    /// By the sets of their arguments, the edges: each as its map and the set that it builds.
    edges: BTreeMap<&'a [usize], Vec<(&'a Map, usize)>>,
    random: Random,
}

/// Points of the sets that are drawn that lie farthest out, laid end to end. `None` if those seem
/// to be unbounded, or if the maps are random.
pub fn extreme_points(system: &System, analysis: &Analysis) -> Option<Vec<f64>> {
    if system.is(SystemKind::RandomCoefficients) {
        return None;
    }
    let set_points = analysis.set_points(analysis.trial(system, &Monitor::new()));
    let set_points = set_points
        .ok()
        .filter(|set_points| !set_points.sets.iter().any(Vec::is_empty))?;
    let mut search = ExtremeSearch::new(system, &set_points);
    let is_bounded = analysis.framing_proof(system).is_some();
    let frame = &analysis.frame;
    let farthest = FARTHEST * frame.diagonal().max(1e-6 * frame.magnitude());
    let mut edge_count = 0;
    for (index, set) in system.sets().iter().enumerate() {
        let start = match system.is(SystemKind::SeveralSets) {
            true => &set_points.sets[index][..system.dimension()],
            false => &analysis.anchor,
        };
        // A map's fixed point lies in a set only if it builds that from itself.
        let is_loop = |edge: &&Edge| edge.from.iter().all(|&from| from == index);
        for edge in set.edges.iter().filter(is_loop) {
            search.approach_fixed_point(&system.maps()[edge.map], index, start);
        }
        edge_count += set.edges.len();
    }
    let evaluations = edge_count * (search.sets[0].extremes.len() + TUPLES_A_ROUND);
    let mut quiet_rounds = 0;
    for _ in 0..(BUDGET / evaluations).max(2 * QUIET_ROUNDS) {
        let before = search.reaches();
        search.round();
        let size = Bounds::around(&search.points(), system.dimension()).diagonal();
        if size > farthest && !is_bounded {
            return None;
        }
        let mut reaches = search.reaches().into_iter().zip(before);
        let has_grown = reaches.any(|(after, before)| after > before + GROWTH * size);
        quiet_rounds = if has_grown { 0 } else { quiet_rounds + 1 };
        if quiet_rounds == QUIET_ROUNDS {
            return Some(search.points());
        }
    }
    // Rounds that keep finding more are no sign of an unbounded set if each map has a fixed point.
    let each_contracts = system
        .affine()
        .is_some_and(|maps| maps.iter().all(|map| fixed_point(map).is_some()));
    (is_bounded || each_contracts || quiet_rounds > 0).then(|| search.points())
}

impl<'a> ExtremeSearch<'a> {
    /// Starts from some points of each set.
    fn new(system: &'a System, set_points: &SetPoints) -> Self {
        let (dimension, mut random) = (system.dimension(), Random(4));
        // The axes, and random slants between them, of which a line has none.
        let mut directions: Vec<Vec<f64>> = Vec::new();
        for axis in 0..dimension {
            directions.push(
                (0..dimension)
                    .map(|other| f64::from(other == axis))
                    .collect(),
            );
        }
        for _ in 0..SLANTS / 2 * (dimension - 1).min(2) {
            directions.push((0..dimension).map(|_| random.between(-1.0, 1.0)).collect());
        }
        let mut extremes = Vec::new();
        for forward in directions {
            let backward = forward.iter().map(|part| -part).collect();
            extremes.extend([backward, forward].map(|direction| Extreme {
                direction,
                reach: f64::NEG_INFINITY,
                point: vec![0.0; dimension],
            }));
        }
        let mut search = Self {
            system,
            sets: Vec::new(),
            edges: BTreeMap::new(),
            random,
        };
        for (index, (set, sample)) in system.sets().iter().zip(&set_points.sets).enumerate() {
            let points = || sample.chunks_exact(dimension);
            let mut finds = Finds {
                extremes: extremes.clone(),
                others: points().map(<[f64]>::to_vec).collect(),
            };
            points().for_each(|point| finds.consider(point));
            search.sets.push(finds);
            for edge in &set.edges {
                let alike = search.edges.entry(&edge.from).or_default();
                alike.push((&system.maps()[edge.map], index));
            }
        }
        search
    }

    /// The extreme points of the sets that are drawn, laid end to end.
    fn points(&self) -> Vec<f64> {
        let sets = self.sets.iter().zip(self.system.sets());
        let drawn = sets.filter(|(_, set)| set.is_drawn);
        let extremes = drawn.flat_map(|(finds, _)| &finds.extremes);
        extremes
            .flat_map(|extreme| &extreme.point)
            .copied()
            .collect()
    }

    fn reaches(&self) -> Vec<f64> {
        let extremes = self.sets.iter().flat_map(|finds| &finds.extremes);
        extremes.map(|extreme| extreme.reach).collect()
    }

    /// `None` for an image that escapes or turns NaN.
    fn image(&self, map: &Map, arguments: &[f64]) -> Option<Vec<f64>> {
        let mut image = vec![0.0; self.system.dimension()];
        self.system
            .apply(map, arguments, &mut Random(0), &mut image);
        image.iter().all(|x| x.abs() < ESCAPED).then_some(image)
    }

    /// A slow map's fixed point is many rounds away, and is often an extreme.
    fn approach_fixed_point(&mut self, map: &Map, set: usize, start: &[f64]) {
        if let Some(point) = map.as_affine().and_then(fixed_point) {
            return self.sets[set].consider(&point);
        }
        let mut point = start.to_vec();
        let mut longest_move: f64 = 0.0;
        for _ in 0..BUDGET / 16 / self.system.map_count() {
            let Some(image) = self.image(map, &point.repeat(self.system.order())) else {
                break;
            };
            let moved = distance(&image, &point);
            longest_move = longest_move.max(moved);
            point = image;
            if moved <= GROWTH * GROWTH * longest_move {
                break;
            }
        }
        self.sets[set].consider(&point);
    }

    /// Applies every edge to the extreme points of each direction, and to some mixed tuples.
    fn round(&mut self) {
        for (from, edges) in &self.edges {
            let of_direction = |direction: usize| {
                let points = from
                    .iter()
                    .map(|&set| &self.sets[set].extremes[direction].point);
                points.flatten().copied().collect()
            };
            let directions = 0..self.sets[0].extremes.len();
            let mut tuples: Vec<Vec<f64>> = directions.map(of_direction).collect();
            tuples.dedup();
            for _ in 0..TUPLES_A_ROUND {
                let pick = |&set: &usize| self.sets[set].pick(&mut self.random);
                tuples.push(from.iter().flat_map(pick).collect());
            }
            for &(map, to) in edges {
                for tuple in &tuples {
                    let Some(image) = self.image(map, tuple) else {
                        continue;
                    };
                    let finds = &mut self.sets[to];
                    finds.consider(&image);
                    let replaced = self.random.below(finds.others.len());
                    finds.others[replaced] = image;
                }
            }
        }
    }
}

impl Finds {
    /// Keeps a point for each direction in which it lies farther out than any before.
    fn consider(&mut self, point: &[f64]) {
        for extreme in &mut self.extremes {
            let reach: f64 = extreme
                .direction
                .iter()
                .zip(point)
                .map(|(part, x)| part * x)
                .sum();
            if reach > extreme.reach {
                extreme.reach = reach;
                extreme.point.copy_from_slice(point);
            }
        }
    }

    /// As often an extreme point as another.
    fn pick(&self, random: &mut Random) -> Vec<f64> {
        let number = random.next();
        let index = |count: usize| (number / 2 % count as u64) as usize;
        match number % 2 {
            0 => self.extremes[index(self.extremes.len())].point.clone(),
            _ => self.others[index(self.others.len())].clone(),
        }
    }
}
