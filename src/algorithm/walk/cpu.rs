//! Walkers on the CPU, on the same random streams as the GPU's.
//!
//! The walkers are divided into *groups* that need nothing from each other: a pool's islands, or
//! any few hundred walkers of chaos. A thread takes one group through all the steps of a range
//! before it turns to the next, so the group's points stay in its cache. `group` has those
//! steps.

use std::ops::Range;
use std::sync::Arc;

use super::group::{Group, GroupWalk, Scratch};
use super::{ISLAND, Segment, Walk};
use crate::kernel::CpuSampler;
use crate::kernel::cpu::{BLOCK, CpuSink, share_out};

/// The walkers of a group of chaos, if that still leaves so many groups for the threads.
const WIDE_GROUP: usize = 4 * BLOCK;
const FEWEST_WIDE_GROUPS: usize = 16;

pub(super) struct Sampler {
    walk: Arc<Walk>,
    /// Walkers to a group, a power of two.
    width: usize,
    groups: Vec<Group>,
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
        groups.resize_with(walkers.div_ceil(width), Group::default);
        Self {
            walk,
            width,
            groups,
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
                let mut group_walk = GroupWalk {
                    walk,
                    segment: &segments[number / count],
                    wanted,
                    first_walker: (number % count * width) as u32,
                    width,
                    group,
                    scratch,
                    sink,
                };
                group_walk.run();
            },
        );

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
}
