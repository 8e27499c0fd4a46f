//! Proofs that a system contracts. docs/proofs.md has the arguments.
//!
//! A contraction has one attractor, and any small error in a step stays small. So every error bound
//! of a picture starts from a [`Proof`].
//!
//! The plain proof adds up each map's Lipschitz constants in its arguments. It is cheap, so every
//! [`Analysis`] tries it. The stronger ones search, and are tried only when a proof is asked for.
//!
//! All of them work on a [`SetGraph`], in which an ordinary system is one set.

mod adapted;
mod affine;
pub mod formulas;
mod graph;
mod invariant;
mod jacobian;
mod maximise;
mod norm;
mod scales;
mod sighting;
mod weights;

use std::fmt;

use glam::DVec2;

pub use graph::{GraphEdge, SetGraph, hull};
pub use norm::{Norm, joint_norm};
pub use scales::Scales;

use super::{Analysis, support};
use crate::system::{Affine, Bounds, System, SystemKind};

/// A plain proof with a larger constant is slow enough to look for a better one.
const GOOD_ENOUGH: f64 = 0.9;
/// A stronger proof replaces a plain one if its [`Proof::gain`] is at most this share of that
/// one's.
const WORTHWHILE: f64 = 0.5;
/// The least contraction that a proof of several steps claims. One near 0, as of nilpotent
/// matrices, would make the overshoot huge, and any larger one holds too.
const LEAST_RATE: f64 = 0.5;

/// k steps of the system take two sets that are ε apart to sets at most `overshoot`·c^k·ε apart, in
/// the Euclidean Hausdorff distance. With several sets, that is the largest distance of any.
#[derive(Clone, Debug)]
pub struct Proof {
    /// c < 1.
    pub contraction: f64,
    /// At least 1. It pays for the norm and the scales, or for the steps that do not contract yet.
    pub overshoot: f64,
    pub method: Method,
    /// The norm in which `constants` hold.
    pub norm: Norm,
    /// The sets and edges that the rest is of. A plain proof has one set, and its edges are the
    /// maps.
    pub graph: SetGraph,
    pub scales: Scales,
    /// Each edge's Lipschitz constant in the maximum metric.
    pub constants: Vec<f64>,
    /// Each edge's Euclidean Lipschitz constant in each argument.
    pub stretch: Vec<Vec<f64>>,
    /// Holds the attractor: of several sets, those that are drawn.
    pub bounds: Bounds,
    /// A box round each set.
    pub boxes: Vec<Bounds>,
    /// For each set, where the constants hold; `None` is everywhere.
    pub regions: Option<Vec<Bounds>>,
}

/// The edges' Lipschitz constants, as a [`Proof`] has them.
#[derive(Default)]
pub struct Lipschitz {
    constants: Vec<f64>,
    stretch: Vec<Vec<f64>>,
}

impl Lipschitz {
    fn of_edge(&self, edge: usize) -> (f64, &[f64]) {
        (self.constants[edge], &self.stretch[edge])
    }
}

/// Which argument proves the contraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Method {
    pub metric: Metric,
    pub invariant: Invariant,
    /// Whether the sets have scales that differ.
    pub is_scaled: bool,
}

/// How the contraction is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    /// The sum of the Euclidean constants in each argument.
    Plain,
    /// The constant in all arguments at once, in the paper's maximum metric.
    Maximum,
    /// The same in another norm.
    Adapted,
    /// The constant of so many steps at once.
    Steps(u32),
}

impl Metric {
    /// Of one step in the Euclidean norm. With one argument the maximum metric is the plain one.
    fn euclidean(order: usize) -> Self {
        match order {
            1 => Self::Plain,
            _ => Self::Maximum,
        }
    }
}

/// A set that the maps take into itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Invariant {
    /// All of space.
    Space,
    /// The proof's region.
    Box,
    /// A ball within the region.
    Ball,
    /// Some cells of the subdivided region.
    Cells,
}

impl Proof {
    /// The proof that one step contracts in this norm and these scales. The maps keep some sets of
    /// the kind `invariant`, which lie within `boxes`.
    fn of_one_step(
        graph: &SetGraph,
        (metric, norm): (Metric, Norm),
        (Lipschitz { constants, stretch }, scales): (Lipschitz, Scales),
        (invariant, boxes): (Invariant, Vec<Bounds>),
    ) -> Self {
        Self {
            contraction: scales.contraction,
            overshoot: norm.condition * scales.largest(),
            method: Method {
                metric,
                invariant,
                is_scaled: scales.largest() > 1.0,
            },
            norm,
            graph: graph.clone(),
            scales,
            constants,
            stretch,
            bounds: graph.drawn_bounds(&boxes),
            boxes,
            regions: None,
        }
    }

    /// An edge's Lipschitz constant in the sets' own scales. It is at most c if one step contracts.
    pub fn scaled_constant(&self, edge: usize) -> f64 {
        let unscaled = (self.constants[edge], &self.stretch[edge][..]);
        let edge = &self.graph.edges[edge];
        self.scales.constant(edge, unscaled, &self.norm)
    }

    /// How far from the attractor a set can end up, if every step moves it by 1.
    pub fn gain(&self) -> f64 {
        self.overshoot / (1.0 - self.contraction)
    }

    /// The part of the overshoot that is left for distances in the proof's own norm.
    pub fn overshoot_in_norm(&self) -> f64 {
        self.overshoot / self.norm.condition
    }

    /// [`Self::gain`], for moves that are measured in the proof's own norm.
    pub fn gain_in_norm(&self) -> f64 {
        self.overshoot_in_norm() / (1.0 - self.contraction)
    }

    /// Whether the constants hold wherever a set's points lie in `bounds`.
    pub fn holds_on(&self, set: usize, bounds: &Bounds) -> bool {
        self.regions
            .as_ref()
            .is_none_or(|regions| regions[set].contains(bounds))
    }

    /// The regions, if the maps may take some of their points out of them.
    pub fn leaky_regions(&self) -> Option<&[Bounds]> {
        self.regions
            .as_deref()
            .filter(|_| self.method.invariant != Invariant::Box)
    }

    /// A point of each set, or one close to it. The proof is that of this system and analysis.
    pub fn anchors(&self, system: &System, analysis: &Analysis) -> Vec<Vec<f64>> {
        match system.is(SystemKind::SeveralSets) {
            true => self.graph.point_of_each_set(system, &self.boxes),
            false => vec![analysis.anchor.clone()],
        }
    }

    /// A box round each set, with more time spent on the last digits.
    pub fn tight_boxes(&self, system: &System, analysis: &Analysis) -> Vec<Bounds> {
        let Some(maps) = system.affine() else {
            return self.boxes.clone();
        };
        let anchors = self.anchors(system, analysis);
        let (tight, _) =
            support::bounding_boxes(&maps, &self.graph, self.gain(), &anchors, support::THOROUGH);
        clamped(&tight, &self.boxes)
    }

    /// A tight box round an affine attractor that is turned in the plane of two axes, by the angle
    /// of this cosine and sine. That is the attractor of the turned maps.
    pub fn turned_bounds(
        &self,
        system: &System,
        analysis: &Analysis,
        [from, toward]: [usize; 2],
        turn: DVec2,
    ) -> Option<Bounds> {
        let dimension = system.dimension();
        if system.show().is_some() {
            return None;
        }
        // Turns the vector whose coordinates lie `stride` apart.
        let rotate = |numbers: &mut [f64], stride: usize| {
            let (from, toward) = (from * stride, toward * stride);
            (numbers[from], numbers[toward]) = turn
                .rotate(DVec2::new(numbers[from], numbers[toward]))
                .into();
        };
        let mut maps: Vec<Affine> = system.affine()?.into_iter().cloned().collect();
        for map in &mut maps {
            // Q A Qᵀ is A with each row turned, and then each column.
            for matrix in map.entries.chunks_mut(dimension * dimension) {
                matrix.chunks_mut(dimension).for_each(|row| rotate(row, 1));
                (0..dimension).for_each(|column| rotate(&mut matrix[column..], dimension));
            }
            rotate(&mut map.offset, 1);
        }
        let mut anchors = self.anchors(system, analysis);
        anchors.iter_mut().for_each(|anchor| rotate(anchor, 1));
        let maps = Vec::from_iter(&maps);
        let (boxes, is_tight) =
            support::bounding_boxes(&maps, &self.graph, self.gain(), &anchors, support::QUICK);
        is_tight.then(|| self.graph.drawn_bounds(&boxes))
    }
}

/// Each box, cut to its own limits.
fn clamped(boxes: &[Bounds], limits: &[Bounds]) -> Vec<Bounds> {
    let pairs = boxes.iter().zip(limits);
    pairs.map(|(own, limit)| own.clamped_to(limit)).collect()
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.metric {
            Metric::Plain => write!(formatter, "the sum of the norms")?,
            Metric::Maximum => write!(formatter, "the maximum metric")?,
            Metric::Adapted => write!(formatter, "an adapted norm")?,
            Metric::Steps(steps) => write!(formatter, "{steps} steps at once")?,
        }
        if self.is_scaled {
            write!(formatter, ", with a scale for each set")?;
        }
        match self.invariant {
            Invariant::Space => Ok(()),
            Invariant::Box => write!(formatter, ", with interval arithmetic on a box"),
            Invariant::Ball => write!(formatter, ", with interval arithmetic on a ball"),
            Invariant::Cells => write!(
                formatter,
                ", with interval arithmetic on a subdivided domain"
            ),
        }
    }
}

/// The plain proof if it is good, and otherwise the best that a search finds.
pub fn strongest(system: &System, analysis: &Analysis) -> Option<Proof> {
    if system.is(SystemKind::RandomCoefficients) {
        return None;
    }
    // A plain proof knows nothing of each set by itself.
    let has_one_set = !system.is(SystemKind::SeveralSets);
    let plain = analysis.plain_proof.clone().filter(|_| has_one_set);
    if plain
        .as_ref()
        .is_some_and(|plain| plain.contraction <= GOOD_ENOUGH)
    {
        return plain;
    }
    let stronger = match system.affine() {
        Some(maps) => affine::search(system, &maps),
        None => formulas::search(system, analysis),
    };
    match (plain, stronger) {
        (Some(plain), Some(stronger)) if stronger.gain() <= WORTHWHILE * plain.gain() => {
            Some(stronger)
        }
        (plain, stronger) => plain.or(stronger),
    }
}
