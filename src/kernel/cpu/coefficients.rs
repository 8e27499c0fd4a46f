//! Where the one-loop kernel of `fused.rs` finds the numbers of each vector's affine maps.

use fearless_simd::prelude::*;

use super::DealtMaps;
use super::lanes::{Floats, LANES, LaneTable, Words};
use super::maps::Chooser;
use crate::kernel::Program;

/// The component after x and y.
pub const HUE: usize = 2;

/// The maps of one vector of walkers after another.
pub trait VectorMaps<S: Simd> {
    /// The maps of one vector.
    type Maps: Copy;

    /// May be called once more than there are vectors.
    fn next(&mut self) -> Self::Maps;

    fn offset(&self, maps: Self::Maps, component: usize) -> Floats<S>;

    /// The share of an argument's component `input` in the image's `component`.
    fn factor(
        &self,
        maps: Self::Maps,
        component: usize,
        argument: usize,
        input: usize,
    ) -> Floats<S>;
}

/// Gives a map for each walker, one vector after another.
pub trait LaneMaps<S: Simd> {
    /// May be called once more than there are vectors.
    fn next_maps(&mut self) -> Words<S>;
}

impl<S: Simd> LaneMaps<S> for Chooser<'_, S, true> {
    #[inline(always)]
    fn next_maps(&mut self) -> Words<S> {
        self.next()
    }
}

/// Maps that were chosen beforehand.
pub struct Listed<'a, S: Simd> {
    pub simd: S,
    pub maps: std::slice::Iter<'a, [u32; LANES]>,
}

impl<S: Simd> LaneMaps<S> for Listed<'_, S> {
    #[inline(always)]
    fn next_maps(&mut self) -> Words<S> {
        Words::load_array_ref(self.simd, self.maps.next().unwrap_or(&[0; LANES]))
    }
}

/// Each walker has its own of a few maps, whose numbers stay in registers.
pub struct Chosen<'a, S: Simd, M, const ORDER: usize> {
    maps: M,
    offsets: [LaneTable<'a, S, true>; 3],
    /// By the image's component, the argument, and the argument's axis.
    factors: [[[LaneTable<'a, S, true>; 2]; ORDER]; 3],
}

impl<'a, S: Simd, M, const ORDER: usize> Chosen<'a, S, M, ORDER> {
    /// The components are counted by a constant, since tables that a variable indexes cannot stay
    /// in registers.
    #[inline(always)]
    pub fn new<const HAS_HUE: bool>(simd: S, program: &'a Program, maps: M) -> Self {
        let components = HUE + usize::from(HAS_HUE);
        let mut offsets = [LaneTable::new(simd, program.column(0)); 3];
        let mut factors = [[[offsets[0]; 2]; ORDER]; 3];
        for (component, (offset, factors)) in offsets
            .iter_mut()
            .zip(&mut factors)
            .enumerate()
            .take(components)
        {
            let column = if component == HUE {
                Program::HUE_COLUMN
            } else {
                program.offset_column(component)
            };
            *offset = LaneTable::new(simd, program.column(column));
            for (input, factor) in factors.as_flattened_mut().iter_mut().enumerate() {
                let column = match component {
                    HUE => Program::HUE_COLUMN + 1 + input / 2,
                    _ => program.factor_column(component, input),
                };
                *factor = LaneTable::new(simd, program.column(column));
            }
        }
        Self {
            maps,
            offsets,
            factors,
        }
    }
}

impl<S: Simd, M: LaneMaps<S>, const ORDER: usize> VectorMaps<S> for Chosen<'_, S, M, ORDER> {
    type Maps = Words<S>;

    #[inline(always)]
    fn next(&mut self) -> Words<S> {
        self.maps.next_maps()
    }

    #[inline(always)]
    fn offset(&self, maps: Words<S>, component: usize) -> Floats<S> {
        self.offsets[component].number(maps)
    }

    #[inline(always)]
    fn factor(&self, maps: Words<S>, component: usize, argument: usize, input: usize) -> Floats<S> {
        self.factors[component][argument][input % 2].number(maps)
    }
}

/// Each vector was dealt one map, whose numbers are broadcast.
pub struct Dealt<'a, S: Simd, const ORDER: usize, const HAS_HUE: bool> {
    pub simd: S,
    pub numbers: &'a DealtMaps,
    /// For each vector that is left.
    pub maps: std::slice::Iter<'a, u32>,
}

impl<S: Simd, const ORDER: usize, const HAS_HUE: bool> Dealt<'_, S, ORDER, HAS_HUE> {
    const FIRST_NUMBER: usize = Program::first_number(ORDER, HAS_HUE);
    const COLUMNS: usize = Self::FIRST_NUMBER + 2 * (2 * ORDER + 1);
}

impl<'a, S: Simd, const ORDER: usize, const HAS_HUE: bool> VectorMaps<S>
    for Dealt<'a, S, ORDER, HAS_HUE>
{
    type Maps = &'a [f32];

    #[inline(always)]
    fn next(&mut self) -> &'a [f32] {
        // A length that the compiler knows spares the checks of every index.
        &self.numbers.row(self.maps.next().copied().unwrap_or(0))[..Self::COLUMNS]
    }

    #[inline(always)]
    fn offset(&self, row: &[f32], component: usize) -> Floats<S> {
        let column = match component {
            HUE => Program::HUE_COLUMN,
            _ => Self::FIRST_NUMBER + Program::offset_number(2 * ORDER, component),
        };
        Floats::splat(self.simd, row[column])
    }

    #[inline(always)]
    fn factor(&self, row: &[f32], component: usize, argument: usize, input: usize) -> Floats<S> {
        let column = match component {
            HUE => Program::HUE_COLUMN + 1 + argument,
            _ => {
                Self::FIRST_NUMBER
                    + Program::factor_number(2 * ORDER, component, 2 * argument + input)
            }
        };
        Floats::splat(self.simd, row[column])
    }
}
