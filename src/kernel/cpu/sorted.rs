//! Applying maps that each walker chose alone, at the cost of one formula a point.
//!
//! A [`Block`](super::Block) runs every template on every point. Here the maps take turns. For the
//! choices f g f f g, the arguments of walkers 0, 2 and 3 are packed together, and f is applied as
//! if it had been dealt to them. The images are spread out to their walkers' places again, and then
//! g has its turn.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::arguments::MOST_VECTORS;
use super::lanes::{Floats, LANES, Words, level};
use super::{Aligned, ArgumentRows, Arguments, BLOCK, DealtMaps, DealtStep, StepSeed};
use crate::kernel::Program;
use crate::limits::MAX_ORDER;

/// The walkers that are sorted together.
const WALKERS: usize = MOST_VECTORS * LANES;
/// Packing reads and writes whole vectors, so a row has room to spare.
const PITCH: usize = WALKERS + BLOCK;

/// The walkers that chose one map.
struct Selection<'a> {
    choices: &'a [[u32; LANES]],
    map: u32,
    /// For each vector, how many of them come before it.
    starts: [u16; MOST_VECTORS],
    count: usize,
}

impl<'a> Selection<'a> {
    fn new(choices: &'a [[u32; LANES]], map: u32) -> Self {
        let (mut starts, mut count) = ([0; MOST_VECTORS], 0);
        dispatch!(level(), simd => for (start, choices) in starts.iter_mut().zip(choices) {
            *start = count as u16;
            let is_chosen = Words::load_array_ref(simd, choices).simd_eq(map);
            count += is_chosen.to_bitmask().count_ones() as usize;
        });
        Self {
            choices,
            map,
            starts,
            count,
        }
    }

    /// Lays their values of one component of an argument end to end.
    fn pack(&self, arguments: Arguments<'_>, argument: usize, component: usize, row: &mut [f32]) {
        let (rows, row) = (arguments.rows[argument], &mut row[..PITCH]);
        let source = &arguments.numbers[rows.start + component * arguments.pitch..][..PITCH];
        let vectors = self.choices.iter().zip(&self.starts).enumerate();
        dispatch!(level(), simd => for (vector, (choices, &start)) in vectors {
            let is_chosen = Words::load_array_ref(simd, choices).simd_eq(self.map);
            let first = rows.walker_for(vector * LANES, WALKERS);
            let packed = Floats::from_slice(simd, &source[first..][..LANES]).compress(is_chosen);
            packed.store_slice(&mut row[start.into()..][..LANES]);
        });
    }

    /// Puts values that lie end to end in these walkers' places of a row.
    fn spread(&self, values: &[f32], row: &mut [[f32; LANES]]) {
        let vectors = self.choices.iter().zip(&self.starts).zip(row);
        dispatch!(level(), simd => for ((choices, &start), target) in vectors {
            let is_chosen = Words::load_array_ref(simd, choices).simd_eq(self.map);
            let packed = Floats::from_slice(simd, &values[start.into()..][..LANES]);
            let others = Floats::load_array_ref(simd, target);
            *target = packed.expand_merge(is_chosen, others).to_array();
        });
    }
}

/// Room for the packed arguments and images of one map.
pub struct SortedMaps {
    arguments: Vec<Aligned>,
    images: Vec<Aligned>,
}

impl SortedMaps {
    /// A map's turn costs at most about an eighth of running a template on every point.
    pub const MOST_MAPS_A_TEMPLATE: usize = 8;

    /// The program must have no random variables, since those go by a walker's place.
    pub fn new(program: &Program) -> Self {
        let rows = |count: usize| vec![Aligned::default(); count * PITCH / BLOCK];
        Self {
            arguments: rows(program.order * program.components()),
            images: rows(program.components()),
        }
    }

    /// Applies each walker's map. `images` has a row for each component.
    pub fn apply(
        &mut self,
        dealt: &mut DealtMaps,
        program: &Program,
        choices: &[[u32; LANES]],
        arguments: Arguments<'_>,
        images: &mut [[f32; LANES]],
    ) {
        let components = program.components();
        let rows_of = |argument: usize| ArgumentRows::unshifted(argument * components * PITCH);
        let rows: [_; MAX_ORDER] = std::array::from_fn(rows_of);

        let mut walkers_left = WALKERS;
        for map in 0..program.stride as u32 {
            if walkers_left == 0 {
                break;
            }
            let selection = Selection::new(choices, map);
            if selection.count == 0 {
                continue;
            }
            walkers_left -= selection.count;

            let targets: &mut [f32] = bytemuck::cast_slice_mut(&mut self.arguments);
            for (index, row) in targets.chunks_exact_mut(PITCH).enumerate() {
                selection.pack(arguments, index / components, index % components, row);
            }
            let packed = Arguments {
                numbers: targets,
                pitch: PITCH,
                width: WALKERS,
                rows: &rows,
            };
            let step = DealtStep {
                program,
                maps: &[map; MOST_VECTORS][..selection.count.div_ceil(LANES)],
                seed: StepSeed::default(),
                arguments: packed,
            };
            let packed_images = bytemuck::cast_slice_mut(&mut self.images);
            dealt.apply(step, packed_images);

            let values = packed_images.as_flattened();
            for (component, row) in images.chunks_exact_mut(MOST_VECTORS).enumerate() {
                selection.spread(&values[component * WALKERS..], row);
            }
        }
    }
}
