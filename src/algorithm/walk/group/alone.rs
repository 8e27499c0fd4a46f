//! A step of walkers that each have a map of their own.

use smallvec::SmallVec;

use super::{Group, GroupWalk, ISLAND_BLOCKS, Step};
use crate::algorithm::walk::edges::EdgeTable;
use crate::algorithm::walk::weights::{PlaceWeights, WeightFault};
use crate::algorithm::walk::{Chances, Walk, random_at};
use crate::kernel::cpu::{BLOCK, Column, LANES, choose_by_rows, choose_by_weights, column_at};
use crate::system::random::mix;

impl GroupWalk<'_> {
    pub(super) fn take_step_alone(&mut self, step: &mut Step<'_>) {
        // Fixed chances need no list: each kernel chooses as it goes.
        match &self.walk.chances {
            Chances::Fixed => {}
            Chances::ByLastMap(_) => self.choose_by_last_maps(step),
            Chances::ByPlace(weights) => self.choose_by_place(step, weights),
        }
        if self.walk.is_sorted {
            self.take_sorted_step(step);
        } else if !self.try_fused_step(step, None) {
            for first in (0..self.width).step_by(BLOCK) {
                self.take_step_in_block(step, first);
            }
        }
        if let Chances::ByLastMap(_) = self.walk.chances {
            let last_maps = &mut self.group.last_maps[step.target as usize];
            std::mem::swap(last_maps, &mut self.scratch.maps);
        }
    }

    /// Lists each walker's map in the scratch.
    fn choose_by_last_maps(&mut self, step: &Step<'_>) {
        let edges = &self.walk.edges;
        let last_maps = &self.group.last_maps[self.walk.slots_at(step.number).first as usize];
        choose_by_rows(
            edges.column(EdgeTable::CHOICE_COLUMN),
            edges.bits,
            last_maps.as_flattened(),
            step.seed(0),
            self.scratch.maps.as_flattened_mut(),
        );
    }

    /// The same, and notes the first place at which the weights are no weights.
    fn choose_by_place(&mut self, step: &mut Step<'_>, weights: &PlaceWeights) {
        let (program, edges) = (&self.walk.program, &self.walk.edges);
        let builds_set = edges.in_row(EdgeTable::CHOICE_COLUMN, step.set);
        let (dimension, inputs) = (program.dimension, 0..program.order * program.dimension);
        let is_checked = step.number >= self.segment.steps.start;

        let (mut maps, mut fault) = (std::mem::take(&mut self.scratch.maps), None);
        let arguments = self.group.arguments(self.width, step);
        for (first, maps) in (0..).step_by(BLOCK).zip(&mut maps) {
            let column = |input: usize| {
                let index = arguments.index(input / dimension, input % dimension, first);
                column_at(arguments.numbers, index)
            };
            let coordinates: SmallVec<[&Column; 8]> = inputs.clone().map(column).collect();
            let values = &mut self.scratch.weights;
            values.run_common(program, weights.formula, &coordinates, maps.len());

            let weights_of = |map: usize| match edges.sets == 1 || builds_set[map] == 1 {
                true => values.output(map),
                false => &[[0.0; LANES]; _],
            };
            let columns: SmallVec<[&Column; 16]> = (0..weights.map_count).map(weights_of).collect();
            let faulty_point = choose_by_weights(&columns, step.seed(first), maps);
            if let Some(point) = faulty_point.filter(|_| is_checked && fault.is_none()) {
                let place = coordinates.iter().map(|own| own.as_flattened()[point]);
                fault = Some(WeightFault {
                    set: step.set,
                    arguments: place.collect(),
                });
            }
        }
        self.group.fault = self.group.fault.take().or(fault);
        self.follow_edges::<1>(step, bytemuck::cast_slice_mut(&mut maps));
        self.scratch.maps = maps;
    }

    /// Applies the listed maps to an island whose walkers are sorted by them.
    fn take_sorted_step(&mut self, step: &Step<'_>) {
        let (program, scratch) = (&self.walk.program, &mut *self.scratch);
        if let (Some(sorted), Some(dealt)) = (&mut scratch.sorted_maps, &mut scratch.dealt_maps) {
            let arguments = self.group.arguments(self.width, step);
            let maps = bytemuck::cast_slice(&scratch.maps);
            let images = bytemuck::cast_slice_mut(&mut scratch.images);
            sorted.apply(dealt, program, maps, arguments, images);
        }
        self.put_images(step);
        for (component, images) in self.scratch.images.chunks(ISLAND_BLOCKS).enumerate() {
            let target = self.row_start(step.target, component) / BLOCK;
            self.group.rows[target..][..ISLAND_BLOCKS].copy_from_slice(images);
        }
    }

    /// A step of the block of walkers from `first` on.
    fn take_step_in_block(&mut self, step: &Step<'_>, first: usize) {
        let program = &self.walk.program;
        let components = program.components();
        let first_walker = step.first_walker + first as u32;

        // In a zoom, points of the pieces are drawn in place of the walkers' own.
        let mut wanted = self.wanted_at(step, first);
        if let Some(pieces) = &self.walk.pieces
            && !wanted.points.is_empty()
        {
            self.sample_pieces(pieces, step, first);
            let points = std::mem::take(&mut wanted.points);
            self.sink.put_projected(&self.scratch.block, points);
        }

        let arguments = self.group.arguments(self.width, step);
        let block = &mut self.scratch.block;
        match self.walk.chances {
            Chances::Fixed => block.choose(program, first_walker, step.key),
            _ => block.set_maps(&self.scratch.maps[first / BLOCK], step.seed(first)),
        }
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
            let maps = &mut self.scratch.maps;
            self.group
                .take_partners_map(self.walk, step, first + point, maps);
        }
        if !wanted.points.is_empty() {
            let columns = block.image.each_ref().map(|column| &column.0);
            let (columns, escaped) = (&columns[..components], &block.escaped);
            self.sink
                .put(program, columns, escaped, wanted.indices, wanted.points);
        }

        let vectors = block.vectors;
        for component in 0..components {
            let target = (self.row_start(step.target, component) + first) / BLOCK;
            let image = &self.scratch.block.image[component].0;
            self.group.rows[target].0[..vectors].copy_from_slice(&image[..vectors]);
        }
    }
}

impl Group {
    /// In a chain, a walker that goes on from a partner's point needs the map that made it too.
    pub(super) fn take_partners_map(
        &self,
        walk: &Walk,
        step: &Step<'_>,
        walker: usize,
        maps: &mut [Column<u32>],
    ) {
        if let Chances::ByLastMap(_) = walk.chances {
            let snapshot = walk.slots_at(step.number).others as usize;
            let last_maps: &[u32] = bytemuck::cast_slice(&self.last_maps[snapshot]);
            let partner = step.arguments[walk.program.order].walker_for(walker, last_maps.len());
            bytemuck::cast_slice_mut(maps)[walker] = last_maps[partner];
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
