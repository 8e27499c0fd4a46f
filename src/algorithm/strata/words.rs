//! Complete lists of words, of about equal weight.
//!
//! The measure of a set is the weighted sum of its maps' images of the measures that they take. So
//! a word w of weight p can be *expanded*: replaced by each w∘f, of weight p times that of f. The
//! list stays complete. Expanding the heaviest words first keeps it even.

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::algorithm::Task;
use crate::kernel::{Program, hue_maps};
use crate::system::random::Random;
use crate::system::{Affine, Bounds, Edge};

/// The most words that are made or copied for one list. A deep zoom throws nearly all of them away.
/// The window asks at every frame, and so many take some tens of milliseconds.
const MOST_WORK: usize = 1 << 20;

/// All of a word but its matrix.
#[derive(Clone, Copy)]
pub struct WordHead {
    pub weight: f64,
    /// The set whose points it takes.
    pub set: u32,
    /// An image's hue is the point's, times the factor, plus the shift.
    pub hue_factor: f64,
    pub hue_shift: f64,
}

/// Words, each an affine function of a point of the kernel's space.
#[derive(Clone)]
pub struct WordList {
    pub heads: Vec<WordHead>,
    /// Each word's matrix, row by row. A row has a factor for each coordinate, and then a constant.
    matrices: Vec<f64>,
    rows: usize,
    dimension: usize,
    /// In a list of maps whose hues are addresses: the length of the table of colours. Else 0.
    color_count: usize,
}

/// What an expansion is to do with a word.
#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Drop,
    /// Keep it as it is, however heavy.
    Keep,
    MayExpand,
}

/// For each set: the maps that build it, as words of one map. Those of weight 0 are left out.
pub fn maps_by_set(task: &Task<'_>, maps: &[&Affine], program: &Program) -> Vec<WordList> {
    let (system, space) = (task.system, &program.space);
    let (hues, dimension) = (hue_maps(task.analysis, task.coloring), system.dimension());
    let mut lists = Vec::new();
    for set in system.sets() {
        let edges = set.edges.iter().filter(|edge| edge.probability > 0.0);
        let mut edges: Vec<_> = edges
            .map(|edge| (space.map(maps[edge.map]), edge))
            .collect();
        sort_by_place(&mut edges);
        let mut list = WordList::new(dimension, dimension);
        list.color_count = program.colors.len();
        for (map, edge) in edges {
            let hue = &hues[edge.map];
            let mut matrix = Vec::new();
            for (factors, &constant) in map.entries.chunks_exact(dimension).zip(&map.offset) {
                matrix.extend_from_slice(factors);
                matrix.push(constant);
            }
            let head = WordHead {
                weight: edge.probability,
                set: edge.from[0] as u32,
                hue_factor: hue.entries[0],
                hue_shift: hue.offset[0],
            };
            list.push(head, &matrix);
        }
        lists.push(list);
    }
    lists
}

/// Puts maps whose images lie close together next to each other, as in a k-d tree. Where a word has
/// fewer points than maps to choose from, points that are evenly spread along the list are then
/// evenly spread in space too.
fn sort_by_place(maps: &mut [(Affine, &Edge)]) {
    if maps.len() <= 2 {
        return;
    }
    // In the kernel's space, an offset is the image of the attractor's centre.
    let centers: Vec<f64> = maps
        .iter()
        .flat_map(|(map, _)| map.offset.clone())
        .collect();
    let sides = Bounds::around(&centers, maps[0].0.dimension()).sides();
    let longest = (0..sides.len())
        .max_by(|&a, &b| sides[a].total_cmp(&sides[b]))
        .unwrap_or(0);
    maps.sort_by(|(a, _), (b, _)| a.offset[longest].total_cmp(&b.offset[longest]));
    let (first, second) = maps.split_at_mut(maps.len() / 2);
    sort_by_place(first);
    sort_by_place(second);
}

impl WordHead {
    /// That of a word of no maps.
    pub fn of_set(set: usize, weight: f64) -> Self {
        Self {
            weight,
            set: set as u32,
            hue_factor: 1.0,
            hue_shift: 0.0,
        }
    }

    /// Takes in a word of the same function. A picture only adds hues up, so their mean serves.
    fn absorb(&mut self, other: Self) {
        self.weight += other.weight;
        let share = other.weight / self.weight;
        self.hue_factor += share * (other.hue_factor - self.hue_factor);
        self.hue_shift += share * (other.hue_shift - self.hue_shift);
    }

    fn after(self, inner: Self) -> Self {
        Self {
            weight: self.weight * inner.weight,
            set: inner.set,
            hue_factor: self.hue_factor * inner.hue_factor,
            hue_shift: self.hue_shift + self.hue_factor * inner.hue_shift,
        }
    }
}

impl WordList {
    /// For words that give `rows` numbers.
    pub fn new(rows: usize, dimension: usize) -> Self {
        Self {
            heads: Vec::new(),
            matrices: Vec::new(),
            rows,
            dimension,
            color_count: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.heads.len()
    }

    fn matrix_length(&self) -> usize {
        self.rows * (self.dimension + 1)
    }

    #[inline]
    pub fn matrix(&self, word: usize) -> &[f64] {
        &self.matrices[word * self.matrix_length()..][..self.matrix_length()]
    }

    pub fn push(&mut self, head: WordHead, matrix: &[f64]) {
        self.heads.push(head);
        self.matrices.extend_from_slice(matrix);
    }

    /// Takes off the last word, and copies its matrix out.
    fn pop(&mut self, matrix: &mut [f64]) -> Option<WordHead> {
        let head = self.heads.pop()?;
        matrix.copy_from_slice(self.matrix(self.len()));
        self.matrices.truncate(self.len() * matrix.len());
        Some(head)
    }

    /// Adds the word `outer` after each of `maps`, the last map first.
    fn push_expansion(&mut self, head: WordHead, outer: &[f64], maps: &Self) {
        let columns = self.dimension + 1;
        for map in (0..maps.len()).rev() {
            let inner = maps.matrix(map);
            self.heads.push(head.after(maps.heads[map]));
            for row in outer.chunks_exact(columns) {
                let (factors, constant) = (&row[..self.dimension], row[self.dimension]);
                for column in 0..columns {
                    let mut entry = if column == self.dimension {
                        constant
                    } else {
                        0.0
                    };
                    for (axis, factor) in factors.iter().enumerate() {
                        entry += factor * inner[axis * columns + column];
                    }
                    self.matrices.push(entry);
                }
            }
        }
    }

    /// The list with each function only once. Maps that commute or undo each other spell one
    /// function in many ways, and those words would draw the same points again and again.
    ///
    /// The mean of two addresses is that of some third colour, so words of two colours stay apart.
    fn without_repeats(self, color_count: usize) -> Self {
        /// Entries are compared to so many parts of 1, which is far below what f32 keeps.
        const PARTS: f64 = (1u64 << 32) as f64;
        // Adding 0 clears a −0.
        let rounded = |entry: &f64| ((entry * PARTS).round() + 0.0).to_bits();
        // A short word's address is a whole number, which rounding must not take down by 1.
        let address = |head: WordHead| (head.hue_shift * color_count as f64 + 1e-6) as u64;
        let mut kept = Self::new(self.rows, self.dimension);
        let mut places = FxHashMap::with_capacity_and_hasher(self.len(), FxBuildHasher);
        for (word, &head) in self.heads.iter().enumerate() {
            let entries = self.matrix(word).iter().map(rounded);
            let kind = u64::from(head.set) | address(head) << 32;
            let hash = entries
                .clone()
                .fold(kind, |hash, bits| Random(hash ^ bits).next());
            let place: usize = *places.entry(hash).or_insert(kept.len());
            let is_repeat = place < kept.len()
                && kept.heads[place].set == head.set
                && address(kept.heads[place]) == address(head)
                && entries.eq(kept.matrix(place).iter().map(rounded));
            match is_repeat {
                true => kept.heads[place].absorb(head),
                false => kept.push(head, self.matrix(word)),
            }
        }
        kept
    }

    /// Expands the heaviest words until there are `wanted`, or none may be expanded. Words stay in
    /// the order of their maps, so neighbours in the list mostly lie close together.
    pub fn expanded(
        mut self,
        maps_by_set: &[Self],
        wanted: usize,
        fate_of: impl Fn(&[f64]) -> Fate,
    ) -> Self {
        let mut work = 0;
        let mut matrix = vec![0.0; self.matrix_length()];
        let mut waiting = Self::new(self.rows, self.dimension);
        let mut threshold = 0.5;
        // A round expands every word that is above a threshold, depth first, and the next halves
        // that. So nothing has to be kept sorted.
        loop {
            let mut next = Self::new(self.rows, self.dimension);
            for word in 0..self.len() {
                waiting.push(self.heads[word], self.matrix(word));
                while let Some(head) = waiting.pop(&mut matrix) {
                    // A weight may underflow to 0 in a deep zoom.
                    let fate = if head.weight > 0.0 {
                        fate_of(&matrix)
                    } else {
                        Fate::Drop
                    };
                    let count = next.len() + waiting.len() + self.len() - word;
                    let has_budget = count < wanted && work < MOST_WORK;
                    if fate == Fate::MayExpand && head.weight > threshold && has_budget {
                        let maps = &maps_by_set[head.set as usize];
                        waiting.push_expansion(head, &matrix, maps);
                        work += maps.len();
                    } else if fate != Fate::Drop {
                        next.push(head, &matrix);
                    }
                }
            }
            work += next.len();
            let was_full = next.len() >= wanted;
            self = next.without_repeats(maps_by_set[0].color_count);

            let mut heaviest = 0.0;
            for (word, head) in self.heads.iter().enumerate() {
                if head.weight > heaviest && fate_of(self.matrix(word)) == Fate::MayExpand {
                    heaviest = head.weight;
                }
            }
            // The room that a few repeats leave is not worth another round.
            let is_full = was_full && 4 * self.len() >= 3 * wanted;
            if is_full || work >= MOST_WORK || heaviest == 0.0 {
                return self;
            }
            threshold = heaviest / 2.0;
        }
    }
}
