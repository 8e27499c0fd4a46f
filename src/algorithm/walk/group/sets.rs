//! Brings together the arguments of walkers whose edges take them from different sets.
//!
//! The kernels read each argument from one row. So where a set's edges differ, each walker's point
//! is first copied from the row of its own edge's set. `../edges.rs` has the idea of the sets.

use super::{GroupWalk, Step};
use crate::algorithm::walk::edges::EdgeTable;
use crate::kernel::cpu::ArgumentRows;

impl GroupWalk<'_> {
    /// `choices` has an edge of the step's set for each `RUN` neighbouring walkers. This makes the
    /// step read their arguments, and replaces each edge by its map.
    pub(super) fn follow_edges<const RUN: usize>(
        &mut self,
        step: &mut Step<'_>,
        choices: &mut [u32],
    ) {
        let (edges, program) = (&self.walk.edges, &self.walk.program);
        if edges.sets == 1 {
            return;
        }
        let snapshot = self.slot_of(self.walk.slots_at(step.number).others, 0);
        let first_gathering_slot = self.slot_of(self.walk.slot_count(), 0);
        let slot_length = self.row_start(1, 0);

        for argument in (0..program.order).filter(|&own| edges.is_mixed(step.set, own)) {
            let from = edges.in_row(EdgeTable::FROM_COLUMN + argument, step.set);
            let (rows, slot) = (
                step.arguments[argument],
                first_gathering_slot + argument as u32,
            );
            for component in 0..program.components() {
                let first_source = self.row_start(snapshot, component);
                let target = self.row_start(slot, component);
                let numbers: &mut [f32] = bytemuck::cast_slice_mut(&mut self.group.rows);
                let (sources, targets) = numbers.split_at_mut(target);
                let (runs, _) = targets.as_chunks_mut::<RUN>();
                for (run, (points, &edge)) in runs.iter_mut().zip(&*choices).enumerate() {
                    let row = first_source + from[edge as usize] as usize * slot_length;
                    let source = row + rows.walker_for(run * RUN, self.width);
                    points.copy_from_slice(&sources[source..][..RUN]);
                }
            }
            step.arguments[argument] = ArgumentRows::unshifted(self.row_start(slot, 0));
        }

        let maps = edges.in_row(EdgeTable::MAP_COLUMN, step.set);
        for choice in choices {
            *choice = maps[*choice as usize];
        }
    }
}
