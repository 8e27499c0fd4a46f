//! The points that a zoom draws in place of the walkers' own. `../pieces.rs` has the idea, and the
//! twin is `shaders/pieces.wgsl`.

use super::{GroupWalk, Step, row_pitch};
use crate::algorithm::walk::pieces::{Piece, Pieces};
use crate::gpu::WORKGROUP;
use crate::kernel::cpu::{BLOCK, LANES, add_terms, column_at};
use crate::system::random::GOLDEN;

/// So many neighbouring walkers draw from one piece, as a workgroup does on the GPU.
const PIECE_WALKERS: usize = WORKGROUP as usize;

impl GroupWalk<'_> {
    /// Fills the block with points of pieces, as x, y, w, depth and hue.
    pub(super) fn sample_pieces(&mut self, pieces: &Pieces, step: &Step<'_>, first: usize) {
        for first_point in (0..BLOCK).step_by(PIECE_WALKERS) {
            // Multiples of the golden ratio give every piece its share with almost no noise.
            let walker = self.first_walker + (first + first_point) as u32;
            let draws_before = step.number.wrapping_mul(self.walk.walkers / WORKGROUP);
            let draw = draws_before.wrapping_add(walker / WORKGROUP);
            let share = draw.wrapping_mul(GOLDEN).wrapping_add(self.segment.key[0]);
            self.sample_piece(pieces.pick(share), step, first, first_point);
        }
    }

    /// Fills the block from `first_point` on with points b + Σ_t M_t X_t of one piece, where the
    /// X_t are the points of other walkers.
    #[inline]
    fn sample_piece(
        &mut self,
        piece: Piece<'_>,
        step: &Step<'_>,
        first: usize,
        first_point: usize,
    ) {
        const VECTORS: usize = PIECE_WALKERS / LANES;
        let dimension = self.walk.program.dimension;

        // The term t takes the snapshot's point t strides on. An odd stride never takes one twice.
        let snapshot = self.row_start(self.walk.slots_at(step.number).others, 0);
        let (pitch, width) = (row_pitch(self.width), self.width);
        let numbers: &[f32] = bytemuck::cast_slice(&self.group.rows);
        let stride = (step.key | 1) as usize;
        let input = |term: usize, component: usize| {
            let walker = term.wrapping_mul(stride).wrapping_add(first + first_point) & (width - 1);
            column_at(numbers, snapshot + component * pitch + walker)
        };

        // The kernel sums two columns at a time: x and y, then w and the depth, then the hue.
        let (pairs, _) = self.scratch.block.image.as_chunks_mut::<2>();
        let first_vector = first_point / LANES;
        let place_pairs = if self.sink.is_solid() { 2 } else { 1 };
        for (pair, columns) in pairs[..place_pairs].iter_mut().enumerate() {
            let in_pair = |row: &[f32; 4]| [row[2 * pair], row[2 * pair + 1]];
            let terms = piece.terms().enumerate().flat_map(|(number, term)| {
                let axes = term.columns.iter().enumerate();
                axes.map(move |(axis, column)| (in_pair(column), input(number, axis)))
            });
            let sums = columns.each_mut().map(|sum| &mut sum.0[first_vector..]);
            add_terms::<VECTORS>(sums, in_pair(piece.base()), terms);
        }
        if self.walk.program.has_hue {
            let terms = piece.terms().enumerate();
            let terms = terms.map(|(number, term)| ([term.hue, 0.0], input(number, dimension)));
            let sums = pairs[2].each_mut().map(|sum| &mut sum.0[first_vector..]);
            add_terms::<VECTORS>(sums, [piece.hue(), 0.0], terms);
        }
    }
}
