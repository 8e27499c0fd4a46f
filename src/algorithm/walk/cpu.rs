//! Walkers on the CPU, on the same random streams as the GPU's.
//!
//! The walkers are divided into *groups* that need nothing from each other: in a pool an island
//! for each set, and in chaos any few hundred walkers. A thread takes one group through all the
//! steps of a range before it turns to the next, so the group's points stay in its cache. `group`
//! has those steps.

use std::ops::Range;
use std::sync::Arc;

use super::group::{Group, GroupWalk, Scratch};
use super::weights::WeightFault;
use super::{Chances, ISLAND, Segment, Walk};
use crate::error::Result;
use crate::kernel::CpuSampler;
use crate::kernel::cpu::{BLOCK, CpuSink, share_out};

/// The walkers of a group of chaos, if that still leaves so many groups for the threads.
const WIDE_GROUP: usize = 4 * BLOCK;
const FEWEST_WIDE_GROUPS: usize = 16;

pub(super) struct Sampler {
    walk: Arc<Walk>,
    /// Walkers to a group, for each set: a power of two.
    width: usize,
    groups: Vec<Group>,
    fault: Option<WeightFault>,
}

impl Sampler {
    pub fn new(walk: Arc<Walk>) -> Self {
        let walkers = walk.walkers as usize;
        let width = if walk.is_pool() {
            ISLAND as usize
        } else if walkers.is_multiple_of(FEWEST_WIDE_GROUPS * WIDE_GROUP) {
            WIDE_GROUP
        } else {
            BLOCK
        };
        let mut groups = Vec::new();
        let count = walkers.div_ceil(width * walk.edges.sets as usize);
        groups.resize_with(count, Group::default);
        Self {
            walk,
            width,
            groups,
            fault: None,
        }
    }

    /// Takes the walkers through segments of successive epochs, and puts the points whose index is
    /// below `wanted`.
    fn run_segments(&mut self, segments: &[Segment], wanted: u32, sinks: &mut [CpuSink]) {
        if segments.is_empty() {
            return;
        }
        let (walk, width, count) = (&*self.walk, self.width, self.groups.len());
        // Later epochs start afresh, so with groups of their own they can run beside the first.
        self.groups
            .resize_with(count * segments.len(), Group::default);

        let tasks = self.groups.iter_mut().enumerate();
        let new_scratch = || Scratch::new(walk);
        share_out(
            sinks,
            tasks,
            new_scratch,
            |sink, scratch, (number, group)| {
                let in_set = (number % count * width) as u32;
                let mut group_walk = GroupWalk {
                    walk,
                    segment: &segments[number / count],
                    wanted,
                    first_walker: in_set * walk.edges.sets,
                    points_a_step: walk.points_a_step(),
                    first_point: in_set * walk.edges.drawn_sets,
                    width,
                    group,
                    scratch,
                    sink,
                };
                group_walk.run();
            },
        );

        let first_fault = self.groups.iter_mut().find_map(|group| group.fault.take());
        self.fault = self.fault.take().or(first_fault);
        // The next range most likely goes on where the last epoch's groups are.
        self.groups.drain(..self.groups.len() - count);
    }
}

impl CpuSampler for Sampler {
    fn run(&mut self, range: Range<u64>, sinks: &mut [CpuSink]) {
        let segments: Vec<Segment> = self.walk.segments(range.clone()).collect();
        self.run_segments(&segments, (range.end - range.start) as u32, sinks);
    }

    fn approach(&mut self, point: u64, sinks: &mut [CpuSink]) -> bool {
        let Some(segment) = self.walk.approach(self.groups[0].position, point) else {
            return true;
        };
        self.run_segments(&[segment], 0, sinks);
        false
    }

    fn check(&self) -> Result<()> {
        match (&self.walk.chances, &self.fault) {
            (Chances::ByPlace(weights), Some(fault)) => Err(weights.error(fault)),
            _ => Ok(()),
        }
    }
}
