//! The kernel of the algorithms that enumerate: one map applied to stored points, with one argument
//! running through its list while the others stand still.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{
    Batch, Floats, Kernel, Known, LANES, Mask, Pen, Point, Registers, Sheet, Words, apply, each, lane_numbers, launch,
    load,
};
use crate::kernel::{Program, cut};
use crate::limits::MAX_ORDER;

/// Points to a task: enough to outweigh handing it over, few enough to share the work evenly.
const TASK: u64 = 1 << 18;

/// Points channel by channel, with room to load a whole vector at any of them.
pub struct PointList {
    numbers: Vec<f32>,
    stride: usize,
}

impl PointList {
    /// From points of `channels` numbers laid end to end.
    pub fn new(points: impl ExactSizeIterator<Item = f32>, channels: usize) -> Self {
        let stride = points.len() / channels + LANES;
        let mut numbers = vec![0.0; stride * channels];
        points.enumerate().for_each(|(index, number)| numbers[index % channels * stride + index / channels] = number);
        Self { numbers, stride }
    }
}

#[derive(Clone, Copy)]
pub struct Run {
    pub map: u32,
    /// Each argument's place in the list.
    pub arguments: [u32; MAX_ORDER],
    /// The argument that runs.
    pub running: usize,
    pub length: u64,
}

/// Puts the points of `range`, given the longest run that starts at any point.
pub fn put_runs(
    program: &Program,
    list: &PointList,
    range: Range<u64>,
    sheets: &mut [Sheet],
    run_at: impl Fn(u64) -> Run + Sync,
) {
    each(sheets, cut(range.clone(), TASK), |sheet, task| {
        launch(program, Runs { program, list, sheet, task, first: range.start, run_at: &run_at });
    });
}

struct Runs<'a> {
    program: &'a Program,
    list: &'a PointList,
    sheet: &'a mut Sheet,
    task: Range<u64>,
    first: u64,
    run_at: &'a dyn Fn(u64) -> Run,
}

struct Running<'a, S: Simd, K> {
    simd: S,
    list: &'a PointList,
    pen: Pen<'a, S>,
    run: Run,
    index: u32,
    shape: std::marker::PhantomData<K>,
}

impl Kernel for Runs<'_> {
    #[inline(always)]
    fn run<S: Simd, K: Known>(self, simd: S) {
        let mut registers = Registers::default();
        let (pen, run) = (Pen::new(simd, self.program, self.sheet), (self.run_at)(self.task.start));
        let mut batch = Running::<S, K> { simd, list: self.list, pen, run, index: 0, shape: std::marker::PhantomData };
        let mut next = self.task.start;
        while next < self.task.end {
            batch.run = (self.run_at)(next);
            batch.run.length = batch.run.length.min(self.task.end - next);
            batch.index = (next - self.first) as u32;
            next += batch.run.length;
            apply::<S, K>(simd, self.program, &mut registers, (batch.run.length as usize).div_ceil(LANES), &mut batch);
        }
    }
}

impl<S: Simd, K: Known> Batch<S> for Running<'_, S, K> {
    #[inline(always)]
    fn maps(&self, _: usize) -> Words<S> {
        Words::splat(self.simd, self.run.map)
    }

    #[inline(always)]
    fn argument(&self, vector: usize, argument: usize, channel: usize) -> Floats<S> {
        let at = channel * self.list.stride + self.run.arguments[argument] as usize;
        if argument == self.run.running {
            load(self.simd, &self.list.numbers, at + vector * LANES)
        } else {
            Floats::splat(self.simd, self.list.numbers[at])
        }
    }

    #[inline(always)]
    fn finish(&mut self, vector: usize, image: &mut Point<S>, escaped: Option<Mask<S>>) {
        let done = (vector * LANES) as u32;
        let left = self.run.length as u32 - done;
        let wanted = if left < LANES as u32 { Some(lane_numbers(self.simd).simd_lt(left)) } else { None };
        self.pen.put::<K>(image, self.index + done, wanted, escaped);
    }
}
