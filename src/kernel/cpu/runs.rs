//! The kernel of the algorithms that enumerate their points from stored ones.
//!
//! Their points come in *runs*: one map is applied to stored points, and one argument goes through
//! its list while the others stand still. So a vector's inputs are neighbours in the list, or all
//! the same.

use std::ops::Range;

use super::sink::Forms;
use super::{Aligned, BLOCK, Block, CpuSink, Indices, LANES, PointList, share_out};
use crate::kernel::{Program, cut};
use crate::limits::{MAX_DIMENSION, MAX_ORDER};

/// Points to a task: enough to outweigh handing it over, few enough to share the work evenly.
const TASK: u64 = 1 << 18;

#[derive(Clone, Copy)]
pub struct Run {
    pub map: u32,
    /// Each argument's place in the list.
    pub arguments: [u32; MAX_ORDER],
    /// The argument that runs.
    pub running: usize,
    pub length: u64,
}

impl Run {
    /// One component of an argument, from its place in the list on.
    #[inline(always)]
    fn numbers<'a>(&self, list: &'a PointList, argument: usize, component: usize) -> &'a [f32] {
        list.component_from(self.arguments[argument] as usize, component)
    }
}

/// Puts the points of `range`, given the longest run that starts at any point.
pub fn put_runs(
    program: &Program,
    list: &PointList,
    range: Range<u64>,
    sinks: &mut [CpuSink],
    run_at: impl Fn(u64) -> Run + Sync,
) {
    let tasks = cut(range.clone(), TASK);
    share_out(sinks, tasks, Block::default, |sink, block, task| {
        if program.is_affine && program.escape.is_none() && !sink.is_list() {
            count_affine_runs(program, list, task, &run_at, sink);
        } else {
            let index = (task.start - range.start) as u32;
            put_in_blocks(program, list, task, index, &run_at, block, sink);
        }
    });
}

/// The general way: runs are packed into blocks, whose maps are applied point by point. The first
/// point has the `index` in the sink.
fn put_in_blocks(
    program: &Program,
    list: &PointList,
    points: Range<u64>,
    index: u32,
    run_at: impl Fn(u64) -> Run,
    block: &mut Block,
    sink: &mut CpuSink,
) {
    let components = program.components();
    let mut packed = vec![Aligned::default(); program.order * components];
    // What is left of the run in hand, which may go on into the next block.
    let mut run = run_at(points.start);
    for first in points.clone().step_by(BLOCK) {
        let count = BLOCK.min((points.end - first) as usize);
        let mut filled = 0;
        while filled < count {
            if run.length == 0 {
                run = run_at(first + filled as u64);
            }
            let length = run.length.min((count - filled) as u64) as usize;
            pack(list, &run, filled..filled + length, block, &mut packed);
            run.arguments[run.running] += length as u32;
            run.length -= length as u64;
            filled += length;
        }

        block.vectors = count.div_ceil(LANES);
        block.apply(program, |argument, component| {
            &packed[argument * components + component].0
        });
        let columns = block.image.each_ref().map(|column| &column.0);
        let index = index + (first - points.start) as u32;
        sink.put(
            program,
            &columns[..components],
            &block.escaped,
            Indices {
                first: index,
                spacing: 1,
            },
            0..count,
        );
    }
}

/// Writes a part of a run into the block's maps and the arguments' columns.
fn pack(
    list: &PointList,
    run: &Run,
    part: Range<usize>,
    block: &mut Block,
    packed: &mut [Aligned],
) {
    block.maps.0.as_flattened_mut()[part.clone()].fill(run.map);
    let components = list.components();
    for (argument, columns) in packed.chunks_exact_mut(components).enumerate() {
        for (component, column) in columns.iter_mut().enumerate() {
            let target = &mut column.0.as_flattened_mut()[part.clone()];
            let source = run.numbers(list, argument, component);
            match argument == run.running {
                true => target.copy_from_slice(&source[..part.len()]),
                false => target.fill(source[0]),
            }
        }
    }
}

fn count_affine_runs(
    program: &Program,
    list: &PointList,
    points: Range<u64>,
    run_at: impl Fn(u64) -> Run,
    sink: &mut CpuSink,
) {
    let mut next = points.start;
    while next < points.end {
        let mut run = run_at(next);
        run.length = run.length.min(points.end - next);
        match [program.order, program.dimension] {
            // A constant shape unrolls the set-up, which otherwise rivals a short run.
            [2, 2] => count_affine_run(program, [2, 2], list, &run, sink),
            shape => count_affine_run(program, shape, list, &run, sink),
        }
        next += run.length;
    }
}

/// Along a run, an affine map and the projection together are one affine function of the running
/// point. So the list itself is counted, under that function.
#[inline(always)]
fn count_affine_run(
    program: &Program,
    [order, dimension]: [usize; 2],
    list: &PointList,
    run: &Run,
    sink: &mut CpuSink,
) {
    let columns = composed_columns(program, [order, dimension], list, run, &sink.geometry.forms);

    // The hue is likewise a factor times the running point's, plus a shift.
    let last = program.components() - 1;
    let (mut factor, mut shift) = (1.0, 0.0);
    if program.has_hue {
        let kept = |argument: usize| program.number(Program::HUE_COLUMN + 1 + argument, run.map);
        factor = kept(run.running);
        shift = program.number(Program::HUE_COLUMN, run.map);
        for argument in (0..order).filter(|&argument| argument != run.running) {
            shift += kept(argument) * run.numbers(list, argument, last)[0];
        }
    }

    let first = run.arguments[run.running] as usize;
    let points = first..first + run.length as usize;
    sink.count_images(list, points, &columns[..=dimension], [factor, shift]);
}

/// The projection after a run's map, as a function of the running point: a column for each
/// coordinate, and then one of constants.
#[inline(always)]
fn composed_columns(
    program: &Program,
    [order, dimension]: [usize; 2],
    list: &PointList,
    run: &Run,
    projection: &Forms,
) -> Forms {
    let mut forms = [[0.0; 4]; MAX_DIMENSION + 1];
    forms[dimension] = projection[MAX_DIMENSION];
    // Each coordinate of the image adds its share of x, y, w and depth.
    for (axis, shares) in projection[..dimension].iter().enumerate() {
        let mut add = |input: usize, factor: f32| {
            for (sum, share) in forms[input].iter_mut().zip(shares) {
                *sum += factor * share;
            }
        };
        let factor = |argument: usize, component: usize| {
            let input = argument * dimension + component;
            let number = Program::factor_number(order * dimension, axis, input);
            program.number(program.first_number + number, run.map)
        };
        // The standing arguments go into the constant.
        let mut constant = program.number(program.offset_column(axis), run.map);
        for component in 0..dimension {
            for argument in (0..order).filter(|&argument| argument != run.running) {
                let value = run.numbers(list, argument, component)[0];
                constant += factor(argument, component) * value;
            }
            add(component, factor(run.running, component));
        }
        add(dimension, constant);
    }
    forms
}
