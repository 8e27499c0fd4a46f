//! Applying maps that each walker chose alone, at the cost of one formula a point.
//!
//! A [`Block`](super::Block) runs every template on every point. Here the walkers are sorted by
//! their maps first: with vectors of 2, the maps f g f f g become the vectors [0, 2] and [3, 3] of
//! f, and [1, 4] of g. Those are applied as if they had been dealt, and each image goes back to its
//! walker's place.

use super::arguments::MOST_VECTORS;
use super::lanes::LANES;
use super::{Aligned, ArgumentRows, Arguments, BLOCK, DealtMaps, DealtStep, StepSeed};
use crate::kernel::Program;
use crate::limits::MAX_ORDER;

/// The walkers that are sorted together.
const WALKERS: usize = MOST_VECTORS * LANES;
/// A queue has room for all walkers, and to fill up a last vector.
type Queue = [u16; WALKERS + LANES];

/// Room to sort walkers in.
pub struct SortedMaps {
    /// For each map, the walkers that chose it, and how many those are.
    queues: Vec<Queue>,
    lengths: Vec<usize>,
    /// The sorted vectors: their walkers, and the map of each.
    walkers: Vec<[u16; LANES]>,
    maps: Vec<u32>,
    /// Rows in the sorted order.
    arguments: Vec<Aligned>,
    images: Vec<Aligned>,
}

impl SortedMaps {
    /// With more, most vectors would be mostly filling.
    pub const MOST_MAPS: usize = 256;

    /// The program must have no random variables, since those go by a walker's place.
    pub fn new(program: &Program) -> Self {
        // The last row needs its padding.
        let rows = |count: usize| vec![Aligned::default(); count * WALKERS / BLOCK + 1];
        Self {
            queues: vec![[0; _]; 1 << program.alias_bits],
            lengths: vec![0; 1 << program.alias_bits],
            walkers: Vec::new(),
            maps: Vec::new(),
            arguments: rows(program.order * program.components()),
            images: rows(program.components()),
        }
    }

    /// Applies each walker's map. `images` has a row for each component.
    pub fn apply(
        &mut self,
        dealt: &mut DealtMaps,
        program: &Program,
        maps: &[u32],
        arguments: Arguments<'_>,
        images: &mut [[f32; WALKERS]],
    ) {
        self.sort(maps);
        let components = program.components();
        let rows_of = |argument: usize| ArgumentRows::unshifted(argument * components * WALKERS);
        let rows: [_; MAX_ORDER] = std::array::from_fn(rows_of);

        // The filling makes more vectors than one call takes.
        let parts = self.walkers.chunks(MOST_VECTORS);
        for (walkers, maps) in parts.zip(self.maps.chunks(MOST_VECTORS)) {
            let targets = bytemuck::cast_slice_mut(&mut self.arguments);
            gather(program, walkers, arguments, targets);
            let sorted = Arguments {
                numbers: bytemuck::cast_slice(&self.arguments),
                pitch: WALKERS,
                width: WALKERS,
                rows: &rows,
            };
            let sorted_images = bytemuck::cast_slice_mut(&mut self.images);
            let step = DealtStep {
                program,
                maps,
                seed: StepSeed::default(),
                arguments: sorted,
            };
            dealt.apply(step, sorted_images);

            for (row, sorted_row) in images.iter_mut().zip(sorted_images.chunks(MOST_VECTORS)) {
                for (walkers, values) in walkers.iter().zip(sorted_row) {
                    for (&walker, &value) in walkers.iter().zip(values) {
                        row[usize::from(walker) % WALKERS] = value;
                    }
                }
            }
        }
    }

    fn sort(&mut self, maps: &[u32]) {
        self.lengths.fill(0);
        let (queues, lengths) = (&mut self.queues[..], &mut self.lengths[..]);
        for (walker, &map) in (0..).zip(maps) {
            let length = lengths[map as usize];
            queues[map as usize][length % WALKERS] = walker;
            lengths[map as usize] = length + 1;
        }

        self.walkers.clear();
        self.maps.clear();
        for (map, (queue, &length)) in (0..).zip(queues.iter_mut().zip(&*lengths)) {
            // A last vector is filled up with its queue's first walker, whose image is the same.
            let (first, filled) = (queue[0], length.next_multiple_of(LANES));
            queue[length..filled].fill(first);
            self.walkers
                .extend_from_slice(queue[..filled].as_chunks().0);
            self.maps.resize(self.walkers.len(), map);
        }
    }
}

/// Copies the arguments of some vectors of walkers to `targets`, a row for each component of each.
fn gather(
    program: &Program,
    walkers: &[[u16; LANES]],
    arguments: Arguments<'_>,
    targets: &mut [[f32; LANES]],
) {
    for (index, targets) in targets.chunks_exact_mut(MOST_VECTORS).enumerate() {
        let (argument, component) = (index / program.components(), index % program.components());
        let rows = arguments.rows[argument];
        let row = &arguments.numbers[rows.start + component * arguments.pitch..][..WALKERS];
        for (target, walkers) in targets.iter_mut().zip(walkers) {
            for (number, &walker) in target.iter_mut().zip(walkers) {
                // The first argument is never shifted.
                *number = match argument {
                    0 => row[usize::from(walker) % WALKERS],
                    _ => row[rows.walker_for(walker.into(), WALKERS)],
                };
            }
        }
    }
}
