//! Breaks a linear image of an affine attractor into small convex leaves.
//!
//! A *term* is the image T·A of a set under a matrix into space. By the maps it is a union of sums
//! of smaller terms:
//!
//! ```text
//! T·A = ∪ (T·M·A + T·N·A + T·b)        over the maps M·x + N·y + b
//! ```
//!
//! A term that is at most 1 across becomes a single leaf, the bound of its convex hull. A sum of
//! many such hulls may be far larger than 1. Yet it is as near to the sum of the sets themselves as
//! the three largest hulls are to theirs, by the lemma of Shapley and Folkman.
//!
//! Two things keep the leaves of a sum from multiplying. Those whose centres share a cell of a grid
//! merge into one. And a term is worked out once, however often it comes up: for a cube made of
//! x/4 + y/4, there is one term for each level.

use std::rc::Rc;

use glam::{DMat3, DVec3, Vec3};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::{Budget, Limited};
use super::dop::{Directions, Dop};
use super::hull::CenteredSets;
use super::tree::{HueMap, Leaf};
use crate::limits::MAX_DIMENSION;

/// The side of the cells by which leaves merge.
const MERGING_SIDE: f32 = 0.6;
/// Keeps the recursion within any thread's stack.
const MOST_DEPTH: u32 = 200;
// In nanoseconds: making a term, each corner of its set, and adding up two leaves.
const WORK_A_TERM: u64 = 200;
const WORK_A_CORNER: u64 = 8;
const WORK_A_PAIR: u64 = 20;

/// The image of a set under a matrix.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// The image of each axis.
    pub columns: [DVec3; MAX_DIMENSION],
    pub set: usize,
}

/// Equal for terms that differ only by rounding, but for rare bad luck.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermKey([[u32; 3]; MAX_DIMENSION], usize);

impl Term {
    /// The term that shows three of a set's axes, as the columns of `matrix`.
    pub fn showing(set: usize, axes: [usize; 3], matrix: DMat3) -> Self {
        let mut columns = [DVec3::ZERO; MAX_DIMENSION];
        for (index, axis) in axes.into_iter().enumerate() {
            columns[axis] = matrix.col(index);
        }
        Self { columns, set }
    }

    pub fn at(&self, point: &[f64]) -> DVec3 {
        let products = self.columns.iter().zip(point);
        products.map(|(column, x)| column * x).sum()
    }

    pub fn moved_by(&self, matrix: DMat3) -> Self {
        Self {
            columns: self.columns.map(|column| matrix * column),
            set: self.set,
        }
    }

    fn corners<'a>(&'a self, sets: &'a CenteredSets) -> impl Iterator<Item = DVec3> {
        let corners = sets.corners[self.set].iter();
        corners.map(|corner| self.at(&corner[..sets.dimension]))
    }

    /// How far it reaches from 0 along each axis.
    pub fn reach(&self, sets: &CenteredSets) -> DVec3 {
        let corners = self.corners(sets).map(DVec3::abs);
        corners.fold(DVec3::ZERO, DVec3::max)
    }

    /// The diameter of the ball round 0 that holds it.
    pub fn size(&self, sets: &CenteredSets) -> f64 {
        let squares = self.corners(sets).map(DVec3::length_squared);
        2.0 * squares.fold(0.0, f64::max).sqrt()
    }

    /// The terms of the sum that an edge of its set becomes, without those that are 0.
    pub fn summands(&self, sets: &CenteredSets, edge: usize) -> impl Iterator<Item = Self> {
        let (outer, dimension) = (self.columns, sets.dimension);
        let times = move |(matrix, &set): (&[f64], &usize)| {
            let mut columns = [DVec3::ZERO; MAX_DIMENSION];
            for (outer, row) in outer.iter().zip(matrix.chunks_exact(dimension)) {
                for (column, entry) in columns.iter_mut().zip(row) {
                    *column += outer * entry;
                }
            }
            Self { columns, set }
        };
        let arguments = sets.maps[edge].matrices().zip(&sets.graph.edges[edge].from);
        let is_nonzero = |term: &Self| term.columns.iter().any(|&column| column != DVec3::ZERO);
        arguments.map(times).filter(is_nonzero)
    }

    pub fn key(&self) -> TermKey {
        let sizes = self.columns.iter().map(|column| column.abs().max_element());
        let negligible = 1e-9 * sizes.fold(0.0, f64::max);
        // The leading half of an f64 has 20 bits of its fraction.
        let leading = |entry: f64| match entry.abs() <= negligible {
            true => 0,
            false => ((entry.to_bits() + (1 << 31)) >> 32) as u32,
        };
        let entries = self.columns.map(|column| column.to_array().map(leading));
        TermKey(entries, self.set)
    }
}

/// Equal for sums of the same terms, in any order.
pub type SumKey = SmallVec<[TermKey; 1]>;

pub fn sum_key(terms: &[Term]) -> SumKey {
    let mut keys = SumKey::from_iter(terms.iter().map(Term::key));
    keys.sort_unstable();
    keys
}

type Leaves = Rc<[Leaf]>;

/// Makes the leaves of sums of terms, and remembers them.
pub struct LeafMaker<'a> {
    sets: &'a CenteredSets,
    directions: &'a Directions,
    hue_maps: &'a [HueMap],
    /// Whether the pieces overlap so much that leaves have to merge.
    merges: bool,
    known: FxHashMap<SumKey, Leaves>,
    /// How many terms are being worked out, one within the other.
    depth: u32,
}

impl<'a> LeafMaker<'a> {
    pub fn new(sets: &'a CenteredSets, directions: &'a Directions, hue_maps: &'a [HueMap]) -> Self {
        Self {
            sets,
            directions,
            hue_maps,
            merges: sets.is_crowded(),
            known: FxHashMap::default(),
            depth: 0,
        }
    }

    /// The leaves of a sum of terms. Their hues are those of the term that has the most.
    pub fn sum(&mut self, terms: &[Term], budget: &mut Budget<'_>) -> Limited<Leaves> {
        let sets = self.sets;
        let corners: usize = terms.iter().map(|term| sets.corners[term.set].len()).sum();
        budget.spend(WORK_A_TERM + WORK_A_CORNER * corners as u64)?;
        if terms.iter().all(|term| term.size(sets) <= 1.0) {
            let mut bound = Dop::ORIGIN;
            for term in terms {
                bound = bound.plus(
                    &self
                        .directions
                        .bound(term.corners(sets).map(DVec3::as_vec3)),
                );
            }
            let hue = Leaf::MIDDLE_HUE;
            return Ok(Rc::new([Leaf { bound, hue }]));
        }

        let key = sum_key(terms);
        if let Some(leaves) = self.known.get(&key) {
            return Ok(leaves.clone());
        }
        budget.allow(self.depth < MOST_DEPTH)?;
        self.depth += 1;
        let leaves = match terms {
            [only] => self.by_maps(only, budget)?,
            _ => self.by_pairs(terms, budget)?,
        };
        self.depth -= 1;
        self.known.insert(key, leaves.clone());
        Ok(leaves)
    }

    /// A term, as the union of a sum for each of its set's maps.
    fn by_maps(&mut self, term: &Term, budget: &mut Budget<'_>) -> Limited<Leaves> {
        let (sets, mut union) = (self.sets, Union::new(self.merges));
        for edge in sets.graph.edges_to(term.set) {
            let summands = SmallVec::<[Term; 2]>::from_iter(term.summands(sets, edge));
            let offset = term.at(&sets.maps[edge].offset).as_vec3();
            let (offset, hue_map) = (self.directions.point(offset), sets.graph.edges[edge].map);
            let leaves = self.sum(&summands, budget)?;
            union.add_pairs(&leaves, &[offset], self.hue_maps[hue_map], budget)?;
        }
        Ok(union.leaves.into())
    }

    /// A sum of several terms, as the sums of a leaf of each.
    fn by_pairs(&mut self, terms: &[Term], budget: &mut Budget<'_>) -> Limited<Leaves> {
        let mut summands = Vec::new();
        for term in terms {
            summands.push(self.sum(&[*term], budget)?);
        }
        // The smallest come first, so that the partial sums stay small for as long as they can.
        summands.sort_by_key(|leaves| leaves.len());
        let mut partial = summands[0].clone();
        for summand in &summands[1..] {
            let mut union = Union::new(self.merges);
            let bounds = Vec::from_iter(partial.iter().map(|leaf| leaf.bound));
            union.add_pairs(summand, &bounds, HueMap::IDENTITY, budget)?;
            partial = union.leaves.into();
        }
        Ok(partial)
    }
}

/// Gathers leaves.
pub struct Union {
    pub leaves: Vec<Leaf>,
    /// If leaves merge: the one that each cell of the grid has.
    by_cell: Option<FxHashMap<u64, u32>>,
}

impl Union {
    pub fn new(merges: bool) -> Self {
        Self {
            leaves: Vec::new(),
            by_cell: merges.then(FxHashMap::default),
        }
    }

    /// Adds the sum of each leaf and each of the `addends`.
    fn add_pairs(
        &mut self,
        leaves: &[Leaf],
        addends: &[Dop],
        hue_map: HueMap,
        budget: &mut Budget<'_>,
    ) -> Limited<()> {
        budget.spend(WORK_A_PAIR * leaves.len() as u64 * addends.len() as u64)?;
        // The addends are the smaller set, so the inner loop stays in one place and in the cache.
        for leaf in leaves {
            let (count, hue) = (self.leaves.len(), hue_map.at(leaf.hue));
            for addend in addends {
                self.add(leaf.bound.plus(addend), hue);
            }
            budget.store(self.leaves.len() - count)?;
        }
        Ok(())
    }

    #[inline]
    pub fn add(&mut self, bound: Dop, hue: f32) {
        let next = self.leaves.len() as u32;
        let index = match &mut self.by_cell {
            Some(by_cell) => *by_cell.entry(merging_cell(bound.center())).or_insert(next),
            None => next,
        };
        match self.leaves.get_mut(index as usize) {
            Some(leaf) => leaf.bound.include(&bound),
            None => self.leaves.push(Leaf { bound, hue }),
        }
    }
}

/// The number of the grid's cell that has a point.
#[inline]
fn merging_cell(point: Vec3) -> u64 {
    /// Makes the coordinates positive, and keeps the cells' sides off the simple fractions, where
    /// rounding would decide.
    const MIDDLE: f32 = 65_536.38;
    let cell = (point * MERGING_SIDE.recip() + MIDDLE).as_ivec3();
    let [x, y, z] = cell.to_array().map(i64::from);
    (x << 40).wrapping_add((y << 20) + z) as u64
}

impl CenteredSets {
    /// Whether a map adds up several points.
    pub fn has_sums(&self) -> bool {
        let is_used = |matrix: &&[f64]| matrix.iter().any(|&entry| entry != 0.0);
        let mut maps = self.maps.iter();
        maps.any(|map| map.matrices().filter(is_used).count() > 1)
    }

    /// Whether the parts of a set may have more room than the whole, and so have to overlap.
    fn is_crowded(&self) -> bool {
        self.has_sums() || self.growth() > 3.0
    }

    /// About the power of a term's size with which the work of its leaves grows.
    pub fn growth(&self) -> f64 {
        /// That of a usual set in space.
        const LEAST: f64 = 2.5;
        const MOST: f64 = 12.0;
        // Words that do not merge count by Moran's equation, Σ ratioˢ = 1.
        let ratios = Vec::from_iter(self.maps.iter().map(|map| map.norms().iter().sum::<f64>()));
        let is_too_low = |power: f64| {
            let share = |edge: usize| libm::pow(ratios[edge], power);
            let mut sets = self.graph.sets();
            sets.any(|set| self.graph.edges_to(set).map(share).sum::<f64>() > 1.01)
        };
        let mut power = LEAST;
        while !self.has_sums() && power < MOST && is_too_low(power) {
            power += 0.25;
        }
        power
    }
}
