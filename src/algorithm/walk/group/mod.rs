//! One thread takes one group of walkers through the steps of one segment.
//!
//! A group's points lie in *rows*: one for each component of each slot, with a number for each
//! walker. So 16 neighbouring walkers' x are one vector, and so are their partners'. With several
//! sets each slot is there once for each, and after them come slots to gather arguments in.
//!
//! A step goes one of several ways, which all give the same bits. Affine maps of the plane have a
//! fused kernel for the whole group. Otherwise dealt maps are applied pack by pack, and maps that
//! each walker chooses alone are applied block by block, or after the walkers are sorted by them.

mod alone;
mod dealt;
mod sets;
mod zoomed;

use std::ops::Range;

use super::partners::Partners;
use super::weights::WeightFault;
use super::{Chances, ISLAND, Position, Segment, Walk};
use crate::kernel::cpu::{
    Aligned, ArgumentRows, Arguments, BLOCK, Block, Column, CpuSink, DealtMaps, GroupStep, Indices,
    Interpreter, LANES, MapSource, SortedMaps, StepSeed, Target, mean_above, scale_and_shift,
};
use crate::limits::MAX_ORDER;
use crate::system::random::step_key;

const ISLAND_BLOCKS: usize = ISLAND as usize / BLOCK;

/// The slots of an island for each set, or of some walkers that need no partners.
#[derive(Default)]
pub(super) struct Group {
    /// The rows, slot by slot.
    rows: Vec<Aligned>,
    /// Where walkers follow a chain: their last maps, for each slot.
    last_maps: [Vec<Column<u32>>; 2],
    pub position: Option<Position>,
    /// The first that was found. The walkers then stop.
    pub fault: Option<WeightFault>,
}

/// One thread's room to work in.
pub(super) struct Scratch {
    block: Block,
    /// Only where maps are dealt or sorted: the maps, and the images before they go to their slot.
    dealt_maps: Option<DealtMaps>,
    sorted_maps: Option<SortedMaps>,
    images: Vec<Aligned>,
    /// Where the chances are not fixed: each walker's map, and what works them out by place.
    maps: Vec<Column<u32>>,
    weights: Interpreter,
}

impl Scratch {
    pub fn new(walk: &Walk) -> Self {
        let has_packs = walk.is_dealt || walk.is_sorted;
        let image_blocks = match has_packs {
            true => walk.program.components() * ISLAND_BLOCKS,
            false => 0,
        };
        Self {
            block: Block::default(),
            dealt_maps: has_packs.then(|| DealtMaps::new(&walk.program)),
            sorted_maps: walk.is_sorted.then(|| SortedMaps::new(&walk.program)),
            images: vec![Aligned::default(); image_blocks],
            maps: match walk.chances {
                Chances::Fixed => Vec::new(),
                _ => vec![Column::default(); ISLAND_BLOCKS],
            },
            weights: Interpreter::default(),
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
    /// The points of a whole step, and where that walker's comes among them.
    pub points_a_step: u32,
    pub first_point: u32,
    /// The group's number of walkers, in each set.
    pub width: usize,
    pub group: &'a mut Group,
    pub scratch: &'a mut Scratch,
    pub sink: &'a mut CpuSink,
}

/// All that is known of one step, of the walkers of one set.
struct Step<'a> {
    number: u32,
    /// Chooses its random numbers.
    key: u32,
    set: usize,
    first_walker: u32,
    /// The slot that it writes.
    target: u32,
    /// For each argument, and last for the partner that replaces an escaped walker of a pool.
    arguments: [ArgumentRows<'a>; MAX_ORDER + 1],
}

impl Step<'_> {
    /// What decides the random numbers of its walkers from `first` on.
    fn seed(&self, first: usize) -> StepSeed {
        StepSeed {
            first_walker: self.first_walker + first as u32,
            key: self.key,
        }
    }
}

/// Which points of a block go to the sink.
struct WantedPoints {
    indices: Indices,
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
        let sets = self.walk.edges.sets;
        let gathering_slots = if sets > 1 { self.walk.program.order } else { 0 };
        let slots = self.slot_of(self.walk.slot_count(), 0) + gathering_slots as u32;
        // One block more, since the fused kernel wants room for a vector past the last row.
        let blocks = self.row_start(slots, 0) / BLOCK + 1;
        self.group.rows.resize(blocks, Aligned::default());
        // The last group may have fewer walkers than a block.
        let walkers_left = (self.walk.walkers - self.first_walker) as usize;
        self.scratch.block.vectors = walkers_left.min(BLOCK).div_ceil(LANES);

        if first_step == 0 {
            self.start();
        }
        let partners_of = |set: u32| Partners::new(self.walk, self.first_walker + set * ISLAND);
        let mut partners: Vec<Partners> = (0..sets).map(partners_of).collect();
        for number in first_step..self.segment.steps.end {
            for (set, partners) in partners.iter_mut().enumerate() {
                let mut step = self.step(number, set, partners);
                match self.walk.is_dealt {
                    true => self.take_dealt_step(&mut step),
                    false => self.take_step_alone(&mut step),
                }
                self.repeat_first_block(step.target);
            }
            self.hold_mean(number);
            if self.group.fault.is_some() {
                return;
            }
        }
    }

    /// Which of the group's slots is one set's part of a slot of the schedule.
    fn slot_of(&self, slot: u32, set: usize) -> u32 {
        slot * self.walk.edges.sets + set as u32
    }

    /// Where a component's row of one of the group's slots starts, among its numbers.
    fn row_start(&self, slot: u32, component: usize) -> usize {
        (slot as usize * self.walk.program.components() + component) * row_pitch(self.width)
    }

    /// Such a row, with its padding.
    fn row(&mut self, slot: u32, component: usize) -> &mut [f32] {
        let start = self.row_start(slot, component);
        let numbers: &mut [f32] = bytemuck::cast_slice_mut(&mut self.group.rows);
        &mut numbers[start..][..row_pitch(self.width)]
    }

    /// Gives each walker its first point.
    fn start(&mut self) {
        let (walk, key, first_slot) = (self.walk, self.segment.key, self.walk.slots_at(0).first);
        for set in 0..walk.edges.sets {
            let slot = self.slot_of(first_slot, set as usize);
            let first_walker = self.first_walker + set * ISLAND;
            let walkers = first_walker..first_walker + self.width as u32;
            for component in 0..walk.program.components() {
                for (walker, number) in walkers.clone().zip(self.row(slot, component)) {
                    *number = walk.start_value(key, walker, component);
                }
            }
            self.repeat_first_block(slot);
            if let Some(maps) = walk.start_maps(key, walkers) {
                self.group.last_maps = [0, 1].map(|_| bytemuck::cast_slice(&maps).to_vec());
            }
        }
    }

    /// Puts the group's mean back after a step, if it is held.
    fn hold_mean(&mut self, step: u32) {
        let Some(hold) = &self.walk.hold else {
            return;
        };
        let (dimension, width) = (self.walk.program.dimension, self.width);
        let first_slot = self.slot_of(self.walk.slots_at(step).target, 0);
        let slot_of = |coordinate: usize| first_slot + (coordinate / dimension) as u32;

        let mut errors = Vec::with_capacity(hold.target.len());
        for (coordinate, &target) in hold.target.iter().enumerate() {
            let row = self.row(slot_of(coordinate), coordinate % dimension);
            errors.push(mean_above(&row[..width], target));
        }
        let scale = hold.scale(&errors);
        for coordinate in 0..errors.len() {
            let row = self.row(slot_of(coordinate), coordinate % dimension);
            scale_and_shift(row, scale, hold.shift(&errors, scale, coordinate));
        }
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

    fn step<'a>(&self, number: u32, set: usize, partners: &'a mut Partners) -> Step<'a> {
        let slots = self.walk.slots_at(number);
        let key = step_key(self.segment.key, number);
        partners.draw(key);
        let shifts = &partners.by_vector;
        let rows_of = |argument: usize| {
            let slot = match argument {
                0 => slots.first,
                _ => slots.others + argument as u32 * slots.stride,
            };
            // An argument is taken to be of the set that the first edge has for it. `sets.rs` has
            // the case that others differ.
            let from = match argument < self.walk.program.order {
                true => self.walk.edges.first_source(set, argument),
                false => set,
            };
            ArgumentRows {
                start: self.row_start(self.slot_of(slot, from), 0),
                shifts: &shifts[argument],
            }
        };
        Step {
            number,
            key,
            set,
            first_walker: self.first_walker + set as u32 * ISLAND,
            target: self.slot_of(slots.target, set),
            arguments: std::array::from_fn(rows_of),
        }
    }

    /// For the block of a step's walkers from `first` on.
    fn wanted_at(&self, step: &Step<'_>, first: usize) -> WantedPoints {
        let (edges, spacing) = (&self.walk.edges, self.walk.edges.drawn_sets);
        let steps_done = step.number.checked_sub(self.segment.steps.start);
        let (Some(steps_done), Some(turn)) = (steps_done, edges.turn(step.set)) else {
            // This step only leads up to the segment, or this set only feeds others.
            return WantedPoints {
                indices: Indices { first: 0, spacing },
                points: 0..0,
            };
        };
        let offset = steps_done * self.points_a_step + self.first_point + first as u32 * spacing;
        let index = self.segment.index.wrapping_add(offset + turn);

        // An index before the range has wrapped, and reads as a negative one.
        let signed_index = i64::from(index as i32);
        let walkers_left = (self.walk.walkers - step.first_walker) as usize - first;
        let most = walkers_left.min(BLOCK) as i64;
        let point_with = |index: i64| match index - signed_index {
            ..=0 => 0,
            gap if gap >= most * i64::from(spacing) => most as usize,
            gap => (gap as u32).div_ceil(spacing) as usize,
        };
        WantedPoints {
            indices: Indices {
                first: index,
                spacing,
            },
            points: point_with(0)..point_with(self.wanted.into()),
        }
    }

    /// Whether every image of a step goes to the sink. The fastest kernels count them all, so the
    /// range must neither begin nor end within the step.
    fn is_wholly_wanted(&self, step: &Step<'_>) -> bool {
        let is_whole = |first: usize| self.wanted_at(step, first).points.len() == BLOCK;
        self.walk.pieces.is_none() && is_whole(0) && is_whole(self.width - BLOCK)
    }

    /// Takes the step with the kernel that maps and counts a whole group in one loop, if that
    /// serves. With the maps that were `dealt`, it leaves the images in the scratch.
    fn try_fused_step(&mut self, step: &Step<'_>, dealt: Option<&[u32]>) -> bool {
        if !self.is_wholly_wanted(step) {
            return false;
        }
        let in_place = Target::Slot(self.row_start(step.target, 0));
        let (source, target) = match (dealt, &self.scratch.dealt_maps, &self.walk.chances) {
            (Some(maps), Some(numbers), _) => (
                MapSource::Dealt { numbers, maps },
                Target::Apart(bytemuck::cast_slice_mut(&mut self.scratch.images)),
            ),
            (.., Chances::Fixed) => {
                let (first_walker, key) = (step.first_walker, step.key);
                (MapSource::Own { first_walker, key }, in_place)
            }
            _ => (
                MapSource::Listed(self.scratch.maps.as_flattened()),
                in_place,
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
