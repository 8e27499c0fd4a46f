//! One thread takes one group of walkers through the steps of one segment.
//!
//! A group's points lie in *rows*: one for each component of each slot, with a number for each
//! walker. So 16 neighbouring walkers' x are one vector, and so are their partners'.
//!
//! A step goes one of three ways, which all give the same bits. Affine maps of the plane have a
//! fused kernel for the whole group. Otherwise dealt maps are applied pack by pack, and maps that
//! each walker chooses alone are applied block by block.

mod alone;
mod dealt;
mod zoomed;

use std::ops::Range;

use super::partners::Partners;
use super::{ISLAND, Position, Segment, Walk};
use crate::kernel::cpu::{
    Aligned, ArgumentRows, Arguments, BLOCK, Block, CpuSink, DealtMaps, GroupStep, LANES,
    MapSource, Target,
};
use crate::limits::MAX_ORDER;
use crate::system::random::step_key;

const ISLAND_BLOCKS: usize = ISLAND as usize / BLOCK;

/// The slots of an island, or of some walkers that need no partners.
#[derive(Default)]
pub(super) struct Group {
    /// The rows, slot by slot.
    rows: Vec<Aligned>,
    pub position: Option<Position>,
}

/// One thread's room to work in.
pub(super) struct Scratch {
    block: Block,
    /// These two only where maps are dealt: the maps, and the images before they change places.
    dealt_maps: Option<DealtMaps>,
    images: Vec<Aligned>,
}

impl Scratch {
    pub fn new(walk: &Walk) -> Self {
        let image_blocks = match walk.is_dealt {
            true => walk.program.components() * ISLAND_BLOCKS,
            false => 0,
        };
        Self {
            block: Block::default(),
            dealt_maps: walk.is_dealt.then(|| DealtMaps::new(&walk.program)),
            images: vec![Aligned::default(); image_blocks],
        }
    }
}

/// One group on its way through one segment.
pub(super) struct GroupWalk<'a> {
    pub walk: &'a Walk,
    pub segment: &'a Segment,
    /// Points with an index below this go to the sink.
    pub wanted: u32,
    pub first_walker: u32,
    /// The group's number of walkers.
    pub width: usize,
    pub group: &'a mut Group,
    pub scratch: &'a mut Scratch,
    pub sink: &'a mut CpuSink,
}

/// All that is known of one step.
struct Step<'a> {
    number: u32,
    /// Chooses its random numbers.
    key: u32,
    /// The slot that it writes.
    target: u32,
    /// For each argument, and last for the partner that replaces an escaped walker of a pool.
    arguments: [ArgumentRows<'a>; MAX_ORDER + 1],
}

/// Which points of a block go to the sink.
struct WantedPoints {
    /// The index of the block's first point. It may wrap.
    index: u32,
    points: Range<usize>,
}

/// The numbers from one row to the next, in a group of `width` walkers.
///
/// A wide row has a block to spare. In an island that repeats the first, so that partners can be
/// read past the row's end. It also keeps rows from lying a whole number of pages apart, where they
/// would contend for the same lines of the cache.
fn row_pitch(width: usize) -> usize {
    if width > BLOCK { width + BLOCK } else { width }
}

impl Group {
    /// Where the arguments of a step lie.
    fn arguments<'a>(&'a self, width: usize, step: &'a Step<'_>) -> Arguments<'a> {
        Arguments {
            numbers: bytemuck::cast_slice(&self.rows),
            pitch: row_pitch(width),
            width,
            rows: &step.arguments,
        }
    }
}

impl GroupWalk<'_> {
    pub fn run(&mut self) {
        let first_step = self.segment.first_step_from(self.group.position);
        self.group.position = Some(self.segment.end());
        // One block more, since the fused kernel wants room for a vector past the last row.
        let blocks = self.row_start(self.walk.slot_count(), 0) / BLOCK + 1;
        self.group.rows.resize(blocks, Aligned::default());
        // The last group may have fewer walkers than a block.
        let walkers_left = (self.walk.walkers - self.first_walker) as usize;
        self.scratch.block.vectors = walkers_left.min(BLOCK).div_ceil(LANES);

        if first_step == 0 {
            self.start();
        }
        let mut partners = Partners::new(self.walk, self.first_walker);
        for number in first_step..self.segment.steps.end {
            let step = self.step(number, &mut partners);
            if self.walk.is_dealt {
                self.take_dealt_step(&step);
            } else if !self.try_fused_step(&step, None) {
                for first in (0..self.width).step_by(BLOCK) {
                    self.take_step_in_block(&step, first);
                }
            }
            self.repeat_first_block(step.target);
        }
    }

    /// Where a component's row of a slot starts, among the group's numbers.
    fn row_start(&self, slot: u32, component: usize) -> usize {
        (slot as usize * self.walk.program.components() + component) * row_pitch(self.width)
    }

    /// Gives each walker its first point.
    fn start(&mut self) {
        let slot = self.walk.slots_at(0).first;
        for component in 0..self.walk.program.components() {
            let start = self.row_start(slot, component);
            let numbers: &mut [f32] = bytemuck::cast_slice_mut(&mut self.group.rows);
            let row = &mut numbers[start..][..self.width];
            for (walker, number) in (self.first_walker..).zip(row) {
                *number = self.walk.start_value(self.segment.key, walker, component);
            }
        }
        self.repeat_first_block(slot);
    }

    /// Copies the first block of each of a slot's rows to its end, where partners are read there.
    fn repeat_first_block(&mut self, slot: u32) {
        if !self.walk.is_pool() {
            return;
        }
        for component in 0..self.walk.program.components() {
            let first = self.row_start(slot, component) / BLOCK;
            let rows = &mut self.group.rows;
            rows.copy_within(first..=first, first + ISLAND_BLOCKS);
        }
    }

    fn step<'a>(&self, number: u32, partners: &'a mut Partners) -> Step<'a> {
        let slots = self.walk.slots_at(number);
        let key = step_key(self.segment.key, number);
        partners.draw(key);
        let shifts = &partners.by_vector;
        let rows_of = |argument: usize| {
            let slot = match argument {
                0 => slots.first,
                _ => slots.others + argument as u32 * slots.stride,
            };
            ArgumentRows {
                start: self.row_start(slot, 0),
                shifts: &shifts[argument],
            }
        };
        Step {
            number,
            key,
            target: slots.target,
            arguments: std::array::from_fn(rows_of),
        }
    }

    /// For the block of the group's walkers from `first` on.
    fn wanted_at(&self, step: u32, first: usize) -> WantedPoints {
        let Some(steps_done) = step.checked_sub(self.segment.steps.start) else {
            // This step only leads up to the segment.
            return WantedPoints {
                index: 0,
                points: 0..0,
            };
        };
        let walker = self.first_walker + first as u32;
        let offset = steps_done * self.walk.walkers + walker;
        let index = self.segment.index.wrapping_add(offset);
        // An index before the range has wrapped, and reads as a negative one.
        let signed_index = i64::from(index as i32);
        let walkers_here = i64::from(self.walk.walkers - walker).min(BLOCK as i64);
        let point_with = |index: i64| (index - signed_index).clamp(0, walkers_here) as usize;
        WantedPoints {
            index,
            points: point_with(0)..point_with(self.wanted.into()),
        }
    }

    /// Takes the step with the kernel that maps and counts a whole group in one loop, if that
    /// serves. With the maps that were `dealt`, it leaves the images in the scratch.
    fn try_fused_step(&mut self, step: &Step<'_>, dealt: Option<&[u32]>) -> bool {
        // The kernel counts every point, so the range must neither begin nor end within this step.
        let is_whole = |first: usize| self.wanted_at(step.number, first).points.len() == BLOCK;
        if self.walk.pieces.is_some() || !is_whole(0) || !is_whole(self.width - BLOCK) {
            return false;
        }
        let (source, target) = match (dealt, &self.scratch.dealt_maps) {
            (Some(maps), Some(numbers)) => (
                MapSource::Dealt { numbers, maps },
                Target::Apart(bytemuck::cast_slice_mut(&mut self.scratch.images)),
            ),
            _ => (
                MapSource::Own {
                    first_walker: self.first_walker,
                    key: step.key,
                },
                Target::Slot(self.row_start(step.target, 0)),
            ),
        };
        let group_step = GroupStep {
            numbers: bytemuck::cast_slice_mut(&mut self.group.rows),
            pitch: row_pitch(self.width),
            width: self.width,
            arguments: &step.arguments,
            target,
        };
        self.sink.try_step(&self.walk.program, source, group_step)
    }
}
