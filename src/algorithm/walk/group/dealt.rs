//! A step of an island whose packs share their maps. `../deal.rs` has the idea.

use super::{GroupWalk, ISLAND_BLOCKS, Step};
use crate::algorithm::walk::ISLAND;
use crate::algorithm::walk::deal::{Deal, PACKS};
use crate::algorithm::walk::edges::EdgeTable;
use crate::kernel::Program;
use crate::kernel::cpu::{BLOCK, DealtStep, LANES, choose_each, find_escaped, transpose_squares};
use crate::limits::MAX_DIMENSION;

impl GroupWalk<'_> {
    pub(super) fn take_dealt_step(&mut self, step: &mut Step<'_>) {
        let (program, edges) = (&self.walk.program, &self.walk.edges);
        let deal = Deal::new(step.key, step.first_walker / ISLAND, edges.sets);
        let mut maps = deal.numbers;
        let (cells, bits) = match edges.sets {
            1 => (program.column(Program::ALIAS_COLUMN), program.alias_bits),
            _ => (edges.column(EdgeTable::CHOICE_COLUMN), edges.bits),
        };
        choose_each(cells, edges.first_edge(step.set), bits, &mut maps);
        self.follow_edges::<LANES>(step, &mut maps);

        if !self.try_fused_step(step, Some(&maps)) {
            self.apply_dealt(step, &maps);
        }
        for component in 0..self.walk.program.components() {
            let target = self.row_start(step.target, component) / LANES;
            let images: &[[f32; LANES]] = bytemuck::cast_slice(&self.scratch.images);
            let rows: &mut [[f32; LANES]] = bytemuck::cast_slice_mut(&mut self.group.rows);
            let images = &images[component * PACKS..][..PACKS];
            transpose_squares(images, &deal.order, &mut rows[target..][..PACKS]);
        }
    }

    /// Applies each pack's map, puts the images in the sink, and leaves them in the scratch.
    fn apply_dealt(&mut self, step: &Step<'_>, maps: &[u32]) {
        let program = &self.walk.program;
        let counts_at_once =
            !program.is_affine && !self.sink.is_list() && self.is_wholly_wanted(step);
        let dealt = DealtStep {
            program,
            maps,
            seed: step.seed(0),
            arguments: self.group.arguments(self.width, step),
        };
        let Some(dealt_maps) = &mut self.scratch.dealt_maps else {
            return;
        };
        let images = bytemuck::cast_slice_mut(&mut self.scratch.images);
        if !counts_at_once {
            dealt_maps.apply(dealt, images);
            return self.put_images(step);
        }
        let has_escapes = dealt_maps.apply_and_count(dealt, images, self.sink);
        if has_escapes {
            self.replace_escaped(step, false);
        }
    }

    /// Puts the scratch's images in the sink, and then replaces those that escaped.
    pub(super) fn put_images(&mut self, step: &Step<'_>) {
        self.replace_escaped(step, true);
    }

    /// Gives each walker whose image escaped a partner's point. If it `puts`, the images go to the
    /// sink first.
    fn replace_escaped(&mut self, step: &Step<'_>, puts: bool) {
        let program = &self.walk.program;
        let components = program.components();
        let arguments = self.group.arguments(self.width, step);
        for block in 0..ISLAND_BLOCKS {
            let wanted = self.wanted_at(step, block * BLOCK);
            let (images, escaped) = (&mut self.scratch.images, &mut self.scratch.block.escaped);
            let image_at = |component: usize| component * ISLAND_BLOCKS + block;
            // The array has a fixed length, so its unused end repeats the last component.
            let columns: [_; MAX_DIMENSION + 1] =
                std::array::from_fn(|component| &images[image_at(component.min(components - 1))].0);

            let coordinates = &columns[..program.dimension];
            find_escaped(program, coordinates, BLOCK / LANES, escaped);
            if puts && !wanted.points.is_empty() {
                let columns = &columns[..components];
                self.sink
                    .put(program, columns, escaped, wanted.indices, wanted.points);
            }
            for &point in &*escaped {
                for component in 0..components {
                    let partner = arguments.number(program.order, component, block * BLOCK + point);
                    images[image_at(component)].0.as_flattened_mut()[point] = partner;
                }
                let (walker, maps) = (block * BLOCK + point, &mut self.scratch.maps);
                self.group.take_partners_map(self.walk, step, walker, maps);
            }
        }
    }
}
