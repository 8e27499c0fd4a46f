//! How a pool draws several sets, and transitions.
//!
//! Take A = f(A) ∪ g(B) and B = h(A). Each set has islands of its own, and a *group* is one island
//! of each. At a step a walker of A chooses one of the edges that build A. If that is g(B), it
//! takes the point in its own place of the island of B. Its partners, if it needs any, lie at their
//! shifts from there. So the walkers in one place of a group's islands are really one walker, with
//! a point in every set, and those of different places are as independent as in any pool.
//!
//! All sets then give equally many points, which take turns in the numbering. With `part` the
//! others give none, but still take their steps.
//!
//! Transitions may give the sets unequal shares. Then a walker follows the *chain* instead: it
//! keeps its last map beside its point, and chooses the next by that map's row. It does so too
//! where that is faster.
//!
//! One table serves both. It has a row for each set, or for each last map, and that has a power of
//! two of edges. The twin is `shaders/edges.wgsl`.

use super::plan::MOST_UNDEALT_MAPS;
use crate::kernel::cpu::LANES;
use crate::limits::MAX_ORDER;
use crate::system::random::AliasTable;
use crate::system::{Edge, Set, System, SystemKind};

/// Shares that differ by less than this are equal.
const ROUNDING: f64 = 1e-9;

pub struct EdgeTable {
    /// Columns of `stride` words, with a word for each edge. Row r starts at edge r·2^bits.
    pub words: Vec<u32>,
    pub stride: usize,
    pub bits: u32,
    /// The sets that have islands, and how many of them are drawn. A chain has one.
    pub sets: u32,
    pub drawn_sets: u32,
    /// For each set and each argument, whether the edges take it from different sets.
    is_mixed: Vec<[bool; MAX_ORDER]>,
}

impl EdgeTable {
    /// The row's alias table. Under weights by place, edge k is map k, and this is 1 if the map
    /// builds the set.
    pub const CHOICE_COLUMN: usize = 0;
    pub const MAP_COLUMN: usize = 1;
    /// The set's turn among those that are drawn, or [`Self::NOT_DRAWN`].
    pub const TURN_COLUMN: usize = 2;
    /// From here on, the set of each argument.
    pub const FROM_COLUMN: usize = 3;
    pub const NOT_DRAWN: u32 = u32::MAX;

    /// Whether walkers follow the chain, and the sets have no islands of their own.
    pub fn follows_chain(system: &System) -> bool {
        // Only transitions give the sets that are drawn unequal shares.
        let sets = system.sets();
        let largest = sets.iter().map(|set| set.share).fold(0.0, f64::max);
        let is_short = |set: &Set| set.share > 0.0 && set.share < largest - ROUNDING;
        // Dealing would gain nothing on a few affine maps, and a chain has fewer points to keep.
        let has_few_maps = system.map_count() <= MOST_UNDEALT_MAPS && system.affine().is_some();
        sets.iter().any(is_short) || (has_few_maps && is_chain(system))
    }

    /// The number of sets that have islands.
    pub fn set_count(system: &System) -> u32 {
        match Self::follows_chain(system) {
            true => 1,
            false => system.sets().len() as u32,
        }
    }

    pub fn new(system: &System) -> Self {
        if Self::follows_chain(system) {
            Self::of_chain(system)
        } else if system.sets().len() > 1 {
            Self::of_sets(system)
        } else {
            Self::of_zeros(system.order(), 1, 1)
        }
    }

    /// Until it is filled, this says that there is one set, which is built from itself.
    pub fn of_zeros(order: usize, rows: usize, longest_row: usize) -> Self {
        let bits = longest_row.next_power_of_two().max(2).ilog2();
        // A vector's look-up wants a power of two of words, and at least one for each lane.
        let stride = (rows.next_power_of_two() << bits).max(LANES);
        Self {
            words: vec![0; (Self::FROM_COLUMN + order) * stride],
            stride,
            bits,
            sets: 1,
            drawn_sets: 1,
            is_mixed: vec![[false; MAX_ORDER]; rows],
        }
    }

    fn of_chain(system: &System) -> Self {
        // An edge brings the share π_i·P_ij of the mass from the set i to the set j. So the edges
        // that leave a set are in proportion to its row of P.
        let (sets, count) = (system.sets(), system.map_count());
        let mut table = Self::of_zeros(1, count, count);
        let mut flows = vec![vec![0.0; 1 << table.bits]; count];
        for set in sets {
            for edge in &set.edges {
                let last_map = sets[edge.from[0]].edges[0].map;
                flows[last_map][edge.map] += set.share * edge.probability;
            }
        }
        for (row, flows) in flows.iter().enumerate() {
            // No walker ever has a last map from which nothing flows.
            if flows.iter().any(|&flow| flow > 0.0) {
                table.set_chances(row, flows);
            }
        }
        table
    }

    fn of_sets(system: &System) -> Self {
        let (sets, is_by_place) = (system.sets(), system.is(SystemKind::WeightsByPlace));
        let longest_row = match is_by_place {
            true => system.map_count(),
            false => sets.iter().map(|set| set.edges.len()).fold(0, usize::max),
        };
        let mut table = Self {
            sets: sets.len() as u32,
            drawn_sets: 0,
            ..Self::of_zeros(system.order(), sets.len(), longest_row)
        };
        for (row, set) in sets.iter().enumerate() {
            let first = table.first_edge(row);
            table.set(Self::TURN_COLUMN, first, Self::NOT_DRAWN);
            if set.share > 0.0 {
                table.set(Self::TURN_COLUMN, first, table.drawn_sets);
                table.drawn_sets += 1;
            }

            // The first edge tells where the weights are evaluated, so it has to be one of the set.
            table.set_edge(first, &set.edges[0]);
            let mut chances = vec![0.0; 1 << table.bits];
            for (index, edge) in set.edges.iter().enumerate() {
                let place = if is_by_place { edge.map } else { index };
                table.set_edge(first + place, edge);
                table.set(Self::CHOICE_COLUMN, first + place, 1);
                chances[place] = edge.probability;
                for (argument, from) in edge.from.iter().enumerate() {
                    table.is_mixed[row][argument] |= *from != set.edges[0].from[argument];
                }
            }
            if !is_by_place {
                table.set_chances(row, &chances);
            }
        }
        table
    }

    fn set(&mut self, column: usize, edge: usize, word: u32) {
        self.words[column * self.stride + edge] = word;
    }

    fn set_edge(&mut self, number: usize, edge: &Edge) {
        self.set(Self::MAP_COLUMN, number, edge.map as u32);
        for (column, &from) in (Self::FROM_COLUMN..).zip(&edge.from) {
            self.set(column, number, from as u32);
        }
    }

    /// `weights` has a number for each edge of the row.
    fn set_chances(&mut self, row: usize, weights: &[f64]) {
        let total: f64 = weights.iter().sum();
        let chances: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        for (edge, cell) in (self.first_edge(row)..).zip(AliasTable::new(&chances).cells) {
            self.set(Self::CHOICE_COLUMN, edge, cell);
        }
    }

    pub fn first_edge(&self, row: usize) -> usize {
        row << self.bits
    }

    pub fn column(&self, column: usize) -> &[u32] {
        &self.words[column * self.stride..][..self.stride]
    }

    /// The part of a column that is one row's.
    pub fn in_row(&self, column: usize, row: usize) -> &[u32] {
        &self.column(column)[self.first_edge(row)..][..1 << self.bits]
    }

    /// Where the set comes among those that are drawn, if it is one.
    pub fn turn(&self, set: usize) -> Option<u32> {
        let turn = self.column(Self::TURN_COLUMN)[self.first_edge(set)];
        (turn != Self::NOT_DRAWN).then_some(turn)
    }

    /// The set from which the first edge of a set takes an argument.
    pub fn first_source(&self, set: usize, argument: usize) -> usize {
        self.in_row(Self::FROM_COLUMN + argument, set)[0] as usize
    }

    pub fn is_mixed(&self, set: usize, argument: usize) -> bool {
        self.is_mixed[set][argument]
    }
}

/// Whether each of several sets is that of one last map, and passes on as much mass as it has.
fn is_chain(system: &System) -> bool {
    let sets = system.sets();
    if sets.len() == 1 || system.order() > 1 || system.is(SystemKind::WeightsByPlace) {
        return false;
    }
    let mut passed_on = vec![0.0; sets.len()];
    for set in sets {
        for edge in &set.edges {
            if edge.map != set.edges[0].map {
                return false;
            }
            passed_on[edge.from[0]] += set.share * edge.probability;
        }
    }
    let mut pairs = sets.iter().zip(passed_on);
    pairs.all(|(set, passed_on)| (set.share - passed_on).abs() <= ROUNDING * set.share)
}
