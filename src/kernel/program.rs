//! A system compiled for the kernels: the shapes of its formulas, and one table of all its numbers.
//!
//! Maps whose formulas differ only in their numbers share a template. Shaders depend on the templates
//! alone, so changing a number compiles nothing.

use super::Space;
use crate::limits::{MAX_DIMENSION, MAX_ORDER};
use crate::system::analysis::Analysis;
use crate::system::formula::{Formula, Operand};
use crate::system::random::AliasTable;
use crate::system::{Affine, Bounds, Map, System};

/// A point this many times farther out than the attractor has escaped.
const ESCAPE: f64 = 1e6;
/// The most of its arguments' hue that a map passes on.
const MOST_HUE_KEPT: f64 = 0.9;

#[derive(Clone, Debug)]
pub struct Program {
    pub space: Space,
    pub order: usize,
    pub dimension: usize,
    pub has_hue: bool,
    pub is_affine: bool,
    /// Whether points may escape or turn NaN.
    pub is_guarded: bool,
    pub alias_bits: u32,
    /// Whether every cell of the alias table names itself, as for 2^k maps of equal weight.
    pub has_even_weights: bool,
    /// Formulas in which a number is the column that holds its value.
    pub templates: Vec<Formula>,
    /// The maps written in Rust, with their numbers. They have no template.
    pub closures: Vec<(u32, Map)>,
    /// Columns of `stride` words, one word for each map.
    pub table: Vec<u32>,
    pub stride: usize,
}

/// The hue as one more coordinate: each map draws it toward a value of its own, the more strongly the
/// more it contracts.
pub fn hue_maps(analysis: &Analysis) -> Vec<Affine> {
    let last = (analysis.stretch.len() - 1) as f64;
    let map = |(index, stretch): (usize, &Vec<f64>)| {
        let sum: f64 = stretch.iter().sum();
        let entries: Vec<f64> = stretch.iter().map(|part| part * (MOST_HUE_KEPT / sum).min(1.0)).collect();
        let own = if last > 0.0 { index as f64 / last } else { 0.5 };
        Affine { offset: vec![own * (1.0 - entries.iter().sum::<f64>())], entries }
    };
    analysis.stretch.iter().enumerate().map(map).collect()
}

impl Program {
    pub const ALIAS_COLUMN: usize = 0;
    pub const TEMPLATE_COLUMN: usize = 1;
    /// The size past which a coordinate has escaped.
    pub const ESCAPE_COLUMN: usize = 2;
    /// For each coordinate, the start box's lower end and its side.
    pub const START_COLUMN: usize = 3;
    /// The hue's offset, and then its coefficient for each argument.
    pub const HUE_COLUMN: usize = Self::START_COLUMN + 2 * MAX_DIMENSION;
    pub const NUMBER_COLUMN: usize = Self::HUE_COLUMN + 1 + MAX_ORDER;
    /// A column is never shorter than one vector.
    const LEAST_STRIDE: usize = 16;

    /// Walkers start in `start`, given in the system's own coordinates.
    pub fn new(system: &System, analysis: &Analysis, start: &Bounds, has_hue: bool) -> Self {
        let space = Space::of(system, &analysis.frame);
        let alias = AliasTable::new(&system.probabilities());
        let is_affine = system.affine().is_some();
        let mut program = Self {
            order: system.order(),
            dimension: system.dimension(),
            has_hue,
            is_affine,
            is_guarded: !is_affine || analysis.proof.is_none(),
            alias_bits: alias.bits,
            has_even_weights: (0..).zip(&alias.cells).all(|(slot, &cell)| cell == slot),
            templates: Vec::new(),
            closures: Vec::new(),
            table: Vec::new(),
            stride: alias.cells.len().max(Self::LEAST_STRIDE),
            space,
        };
        alias.cells.iter().enumerate().for_each(|(slot, &cell)| program.set_word(Self::ALIAS_COLUMN, slot, cell));
        let start = program.space.bounds(start);
        let reach = program.space.bounds(&analysis.frame).union(&start).magnitude().max(1.0);
        program.set(Self::ESCAPE_COLUMN, 0, (ESCAPE * reach).min(1e30));
        for (axis, (low, high)) in start.ranges().enumerate() {
            program.set(Self::START_COLUMN + 2 * axis, 0, low);
            program.set(Self::START_COLUMN + 2 * axis + 1, 0, high - low);
        }
        for (index, (map, hue)) in system.maps().iter().zip(hue_maps(analysis)).enumerate() {
            for (column, &number) in (Self::HUE_COLUMN..).zip(hue.offset.iter().chain(&hue.entries)) {
                program.set(column, index, number);
            }
            program.add_map(index, map);
        }
        program
    }

    fn add_map(&mut self, index: usize, map: &Map) {
        let moved = map.as_affine().map(|affine| Formula::from_affine(&self.space.map(affine)));
        let Some(mut formula) = moved.or_else(|| map.to_formula()) else {
            self.set_word(Self::TEMPLATE_COLUMN, index, u32::MAX);
            self.closures.push((index as u32, map.clone()));
            return;
        };
        let numbers = formula.operands_mut().filter_map(|operand| match operand {
            Operand::Number(number) => Some(number),
            _ => None,
        });
        for (column, number) in (Self::NUMBER_COLUMN..).zip(numbers) {
            self.set(column, index, std::mem::replace(number, column as f64));
        }
        let template = self.templates.iter().position(|known| *known == formula).unwrap_or_else(|| {
            self.templates.push(formula);
            self.templates.len() - 1
        });
        self.set_word(Self::TEMPLATE_COLUMN, index, template as u32);
    }

    fn set(&mut self, column: usize, map: usize, number: f64) {
        self.set_word(column, map, (number as f32).to_bits());
    }

    fn set_word(&mut self, column: usize, map: usize, word: u32) {
        self.table.resize(self.table.len().max((column + 1) * self.stride), 0);
        self.table[column * self.stride + map] = word;
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> &[u32] {
        &self.table[column * self.stride..][..self.stride]
    }

    /// A number that is the same for all maps.
    pub fn constant(&self, column: usize) -> f32 {
        f32::from_bits(self.column(column)[0])
    }

    /// In an affine program, the columns of a coordinate's offset and of its coefficient for an input,
    /// in the order that [`Formula::from_affine`] gives them.
    #[inline(always)]
    pub fn affine_columns(inputs: usize, coordinate: usize, input: usize) -> (usize, usize) {
        let first = Self::NUMBER_COLUMN + coordinate * (inputs + 1);
        (first + 1, if input == 0 { first } else { first + 1 + input })
    }

    /// The numbers in a point: its coordinates, and its hue if it has one.
    pub fn channels(&self) -> usize {
        self.dimension + usize::from(self.has_hue)
    }

    /// The work of applying a map, in evaluations of a small affine one.
    pub fn cost(&self) -> u64 {
        1 + self.templates.iter().map(|template| template.nodes.len() as u64).sum::<u64>() / 32
    }
}

#[cfg(test)]
impl Program {
    pub fn example() -> Self {
        let system = System::new(vec![Map::affine(&[vec![vec![0.25]], vec![vec![0.25]]], &[1.0]).unwrap()]).unwrap();
        let analysis = system.analysis().unwrap();
        Self::new(&system, analysis, &analysis.start, true)
    }
}
