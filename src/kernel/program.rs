//! A system compiled for the kernels: the shapes of its formulas, and one table of all its numbers.
//!
//! Maps whose formulas differ only in their numbers share a *template*: sin(2x)/3 and sin(5x)/4 are
//! both sin(a·x)/b. Shaders depend on the templates alone, so changing a number compiles nothing.
//!
//! The table has a word for each map in each of its columns:
//!
//! | column | holds |
//! |---|---|
//! | 0 | The alias table, which turns a random number into a map. |
//! | 1 | Which template the map has. |
//! | then, with a hue | Its hue's offset, and the share of each argument's hue that it keeps. |
//! | the rest | The numbers of its template, a and b above. |

use super::KernelSpace;
use super::common::{Common, CommonFormula};
use super::cpu::Routine;
use super::hue::{color_table, hue_maps};
use super::template::{Instruction, Template};
use super::variables::with_uniform_variables;
use crate::limits::{MAX_DIMENSION, MAX_ORDER};
use crate::picture::Coloring;
use crate::system::analysis::Analysis;
use crate::system::color::Rgb;
use crate::system::formula::Formula;
use crate::system::random::AliasTable;
use crate::system::{Bounds, Map, System, SystemKind};

/// A point this many times farther out than the attractor has escaped.
const ESCAPE: f64 = 1e6;

#[derive(Clone, Debug)]
pub struct Program {
    pub space: KernelSpace,
    pub order: usize,
    pub dimension: usize,
    pub has_hue: bool,
    /// If the hue is an address, the colours that sinks look up by it. Else empty.
    pub colors: Vec<Rgb>,
    pub is_affine: bool,
    /// The size past which a coordinate has escaped, if points may escape or turn NaN.
    pub escape: Option<f32>,
    /// The alias table has 2^alias_bits cells.
    pub alias_bits: u32,
    /// Whether every cell of the alias table names itself, as for 2^k maps of equal weight.
    pub has_even_weights: bool,
    pub templates: Vec<Template>,
    /// Each template as the CPU runs it.
    pub routines: Vec<Routine>,
    /// The formulas that belong to no one map, and all their numbers.
    pub commons: Vec<Common>,
    pub common_numbers: Vec<f32>,
    /// The last map, which sinks apply to the points that they are given.
    pub show: Option<CommonFormula>,
    /// The maps written in Rust, with their numbers. Their template is [`Self::NO_TEMPLATE`].
    pub closures: Vec<(u32, Map)>,
    /// Columns of `stride` words, one word for each map.
    pub table: Vec<u32>,
    pub stride: usize,
    /// The column of a template's first number.
    pub first_number: usize,
}

/// Maps whose formulas differ only in their numbers.
struct TemplateMaps {
    template: Template,
    is_affine: bool,
    indices: Vec<usize>,
    /// For each of those maps.
    numbers: Vec<Vec<f64>>,
}

impl Program {
    pub const ALIAS_COLUMN: usize = 0;
    pub const TEMPLATE_COLUMN: usize = 1;
    /// If there is a hue: its offset, and then its coefficient for each argument.
    pub const HUE_COLUMN: usize = 2;
    pub const NO_TEMPLATE: u32 = u32::MAX;
    /// The hue of a point that no map has made.
    pub const MIDDLE_HUE: f32 = 0.5;
    /// A column is never shorter than one vector.
    const LEAST_STRIDE: usize = 16;

    pub fn new(system: &System, analysis: &Analysis, has_hue: bool) -> Self {
        let alias = AliasTable::new(&system.probabilities());
        let mut program = Self {
            space: KernelSpace::of(system, &analysis.frame),
            order: system.order(),
            dimension: system.dimension(),
            has_hue,
            colors: Vec::new(),
            is_affine: system.affine().is_some(),
            escape: None,
            alias_bits: alias.bits,
            has_even_weights: (0..).zip(&alias.cells).all(|(slot, &cell)| cell == slot),
            templates: Vec::new(),
            routines: Vec::new(),
            commons: Vec::new(),
            common_numbers: Vec::new(),
            show: None,
            closures: Vec::new(),
            table: Vec::new(),
            stride: alias.cells.len().max(Self::LEAST_STRIDE),
            first_number: Self::first_number(system.order(), has_hue),
        };
        // Only an affine contraction is sure to keep every point finite and near.
        // Several sets have no plain proof, but need none while every map contracts.
        let contracts = analysis.plain_proof.is_some()
            || (system.is(SystemKind::SeveralSets) && analysis.largest_stretch() < 1.0);
        if !program.is_affine || !contracts {
            program.escape = Some(0.0);
            program.make_room_for(&analysis.frame.union(&analysis.start));
        }
        for (slot, &cell) in alias.cells.iter().enumerate() {
            program.set_word(Self::ALIAS_COLUMN, slot, cell);
        }
        if has_hue {
            program.set_hue_maps(analysis, None);
        }
        for maps in program.by_template(system) {
            program.add_template(maps, system.evaluated_parameters().is_empty());
        }
        if let Some(show) = system.show() {
            program.show = Some(program.add_common("show", std::slice::from_ref(show)));
        }
        program
    }

    /// Makes the hue an address, if there is a coloring. The program must then have a hue.
    pub fn colored(mut self, analysis: &Analysis, coloring: Option<&Coloring>) -> Self {
        if let Some(coloring) = coloring {
            assert!(self.has_hue, "colours need a hue");
            self.set_hue_maps(analysis, Some(coloring));
            self.colors = color_table(coloring);
        }
        self
    }

    fn set_hue_maps(&mut self, analysis: &Analysis, coloring: Option<&Coloring>) {
        for (map, hue) in hue_maps(analysis, coloring).iter().enumerate() {
            self.set_all(Self::HUE_COLUMN, map, hue.offset.iter().chain(&hue.entries));
        }
    }

    /// The column of a template's first number.
    pub const fn first_number(order: usize, has_hue: bool) -> usize {
        Self::HUE_COLUMN + if has_hue { 1 + order } else { 0 }
    }

    /// Lets points start in a box, given in the system's own coordinates, without counting as
    /// escaped.
    pub fn make_room_for(&mut self, bounds: &Bounds) {
        let reach = self.space.bounds(bounds).magnitude().max(1.0);
        if let Some(escape) = &mut self.escape {
            *escape = escape.max((ESCAPE * reach).min(1e30) as f32);
        }
    }

    /// Sorts the maps by their shapes, and takes in those that have none.
    fn by_template(&mut self, system: &System) -> Vec<TemplateMaps> {
        let mut by_template: Vec<TemplateMaps> = Vec::new();
        for (index, map) in system.maps().iter().enumerate() {
            let moved = map
                .as_affine()
                .map(|affine| Formula::from_affine(&self.space.map(affine)));
            let is_affine = moved.is_some();
            let Some(formula) = moved.or_else(|| map.to_formula()) else {
                self.set_word(Self::TEMPLATE_COLUMN, index, Self::NO_TEMPLATE);
                self.closures.push((index as u32, map.clone()));
                continue;
            };
            let (template, mut numbers) = Template::of(&with_uniform_variables(formula));
            let template = template.with_signs_in_numbers(&mut numbers);
            match by_template
                .iter_mut()
                .find(|maps| maps.template == template)
            {
                Some(maps) => {
                    maps.indices.push(index);
                    maps.numbers.push(numbers);
                }
                None => by_template.push(TemplateMaps {
                    template,
                    is_affine,
                    indices: vec![index],
                    numbers: vec![numbers],
                }),
            }
        }
        by_template
    }

    fn add_template(&mut self, mut maps: TemplateMaps, has_fixed_numbers: bool) {
        // Numbers that a handle or a slider moves each keep their place, so that moving one never
        // changes the shape.
        if !maps.is_affine && has_fixed_numbers {
            maps.template = maps.template.without_repeats(&mut maps.numbers);
        }
        // The kernels for affine systems know where each of their numbers is.
        if !self.is_affine {
            maps.template = maps.template.with_earliest_numbers_first(&mut maps.numbers);
        }
        for (&map, numbers) in maps.indices.iter().zip(&maps.numbers) {
            self.set_word(Self::TEMPLATE_COLUMN, map, self.templates.len() as u32);
            self.set_all(self.first_number, map, numbers.iter());
        }
        self.routines.push(Routine::of(&maps.template));
        self.templates.push(maps.template);
    }

    fn set_all<'a>(
        &mut self,
        first_column: usize,
        map: usize,
        numbers: impl Iterator<Item = &'a f64>,
    ) {
        for (column, &number) in (first_column..).zip(numbers) {
            self.set_word(column, map, (number as f32).to_bits());
        }
    }

    fn set_word(&mut self, column: usize, map: usize, word: u32) {
        self.table
            .resize(self.table.len().max((column + 1) * self.stride), 0);
        self.table[column * self.stride + map] = word;
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> &[u32] {
        &self.table[column * self.stride..][..self.stride]
    }

    /// One of a map's numbers.
    #[inline(always)]
    pub fn number(&self, column: usize, map: u32) -> f32 {
        f32::from_bits(self.column(column)[map as usize])
    }

    pub fn column_count(&self) -> usize {
        self.table.len() / self.stride
    }

    /// Which of an affine map's numbers is a coordinate's offset, if it has so many inputs. This
    /// and the next follow the order in which [`Formula::from_affine`] gives the numbers.
    #[inline(always)]
    pub fn offset_number(inputs: usize, axis: usize) -> usize {
        axis * (inputs + 1) + 1
    }

    /// Which of an affine map's numbers is a coordinate's coefficient for an input.
    #[inline(always)]
    pub fn factor_number(inputs: usize, axis: usize, input: usize) -> usize {
        axis * (inputs + 1) + if input == 0 { 0 } else { 1 + input }
    }

    #[inline(always)]
    pub fn offset_column(&self, axis: usize) -> usize {
        self.first_number + Self::offset_number(self.order * self.dimension, axis)
    }

    #[inline(always)]
    pub fn factor_column(&self, axis: usize, input: usize) -> usize {
        self.first_number + Self::factor_number(self.order * self.dimension, axis, input)
    }

    /// The image of a map that is one of the `closures`, given each input's value.
    pub fn apply_closure(&self, map: u32, input: impl Fn(usize) -> f32) -> [f64; MAX_DIMENSION] {
        let (mut arguments, mut image) = ([0.0; MAX_ORDER * MAX_DIMENSION], [0.0; MAX_DIMENSION]);
        let arguments = &mut arguments[..self.order * self.dimension];
        arguments
            .iter_mut()
            .enumerate()
            .for_each(|(index, value)| *value = input(index).into());
        if let Ok(found) = self
            .closures
            .binary_search_by_key(&map, |&(number, _)| number)
        {
            self.closures[found]
                .1
                .apply(arguments, &mut image[..self.dimension]);
        }
        image
    }

    /// Points in the system's own coordinates, laid end to end, as a kernel keeps them.
    pub fn kernel_points(&self, points: &[f64]) -> Vec<f32> {
        let mut numbers = Vec::with_capacity(points.len() / self.dimension * self.components());
        for point in points.chunks_exact(self.dimension) {
            let moved = point
                .iter()
                .zip(&self.space.center)
                .map(|(x, center)| (x - center) / self.space.scale);
            numbers.extend(
                moved
                    .map(|x| x as f32)
                    .chain(self.has_hue.then_some(Self::MIDDLE_HUE)),
            );
        }
        numbers
    }

    /// The numbers in a point: its coordinates, and its hue if it has one.
    pub fn components(&self) -> usize {
        self.dimension + usize::from(self.has_hue)
    }

    /// The instructions of all templates and common formulas.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        let commons = self.commons.iter().map(|common| &common.template);
        let templates = self.templates.iter().chain(commons);
        templates.flat_map(|template| &template.instructions)
    }

    /// The work of applying a map on a GPU, in evaluations of a small affine one.
    pub fn cost(&self) -> u64 {
        /// The instructions that cost as much as choosing and counting a point.
        const INSTRUCTIONS_A_POINT: usize = 32;
        let instructions = self.instructions().count();
        (1 + instructions / INSTRUCTIONS_A_POINT) as u64
    }
}

#[cfg(test)]
impl Program {
    pub fn example() -> Self {
        let system = System::from_formulas(&["x/4 + y/4 + 1"]).unwrap();
        Self::new(&system, system.analysis().unwrap(), true)
    }
}
