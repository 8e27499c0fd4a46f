//! A step of walkers that each have a map of their own.

use super::{GroupWalk, Step};
use crate::algorithm::walk::{Walk, random_at};
use crate::kernel::cpu::{BLOCK, column_at};
use crate::system::random::mix;

impl GroupWalk<'_> {
    /// A step of the block of walkers from `first` on, each of which chooses its own map.
    pub(super) fn take_step_in_block(&mut self, step: &Step<'_>, first: usize) {
        let program = &self.walk.program;
        let components = program.components();
        let first_walker = self.first_walker + first as u32;

        // In a zoom, points of the pieces are drawn in place of the walkers' own.
        let mut wanted = self.wanted_at(step.number, first);
        if let Some(pieces) = &self.walk.pieces
            && !wanted.points.is_empty()
        {
            self.sample_pieces(pieces, step, first);
            let points = std::mem::take(&mut wanted.points);
            self.sink.put_projected(&self.scratch.block, points);
        }

        let arguments = self.group.arguments(self.width, step);
        let block = &mut self.scratch.block;
        block.choose(program, first_walker, step.key);
        block.apply(program, |argument, component| {
            let index = arguments.index(argument, component, first);
            column_at(arguments.numbers, index)
        });

        // A walker whose point escaped goes on from another. The sink still counts it as escaped.
        for &point in &block.escaped {
            for (component, column) in block.image[..components].iter_mut().enumerate() {
                column.0.as_flattened_mut()[point] = match self.walk.is_pool() {
                    true => arguments.number(program.order, component, first + point),
                    false => restart_point(self.walk, first_walker + point as u32, step)[component],
                };
            }
        }
        if !wanted.points.is_empty() {
            let columns = block.image.each_ref().map(|column| &column.0);
            let (columns, escaped) = (&columns[..components], &block.escaped);
            self.sink
                .put(program, columns, escaped, wanted.index, wanted.points);
        }

        let vectors = block.vectors;
        for component in 0..components {
            let target = (self.row_start(step.target, component) + first) / BLOCK;
            let image = &self.scratch.block.image[component].0;
            self.group.rows[target].0[..vectors].copy_from_slice(&image[..vectors]);
        }
    }
}

/// Where a walker of chaos goes on from when its point escapes. The twin is in `shaders/lone.wgsl`.
fn restart_point<'a>(walk: &'a Walk, walker: u32, step: &Step<'_>) -> &'a [f32] {
    let components = walk.program.components();
    let count = walk.restart_points.len() / components;
    let number = mix(random_at(walker, step.key)) as usize % count;
    &walk.restart_points[number * components..][..components]
}
