//! `levels` on the CPU. Stored levels are in f64; the last is drawn by the vector kernel.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Levels;
use super::tables::IndexTables;
use crate::error::Result;
use crate::kernel::cpu::{CpuSink, PointList, Run, put_runs};
use crate::kernel::{CpuSampler, cut};
use crate::system::Affine;
use crate::system::code_space::CodeSpace;

/// The points that are handed over at a time.
const BATCH: u64 = 1 << 18;

/// The points `codes` of the level after `previous`. The twin of `shaders/levels.wgsl`.
fn next_level(
    maps: &[Affine],
    tables: &IndexTables,
    previous: &[f64],
    codes: Range<u64>,
) -> Vec<f64> {
    let components = maps[0].dimension();
    let work_out = |(index, point): (usize, &mut [f64])| {
        let code = codes.start + index as u64;
        let (map, mut children) = tables.row(code / tables.columns);
        tables.add_column(code % tables.columns, &mut children);
        let map = &maps[map as usize];
        point.copy_from_slice(&map.offset);
        for (matrix, child) in map.matrices().zip(children) {
            let argument = &previous[child as usize * components..][..components];
            Affine::add_product(matrix, argument, point);
        }
    };
    let mut points = vec![0.0; (codes.end - codes.start) as usize * components];
    let numbered = points.par_chunks_exact_mut(components).enumerate();
    numbered.with_min_len(1024).for_each(work_out);
    points
}

/// The whole level before `level`. Level 0 is the origin.
fn level_before(maps: &[Affine], space: CodeSpace, origin: &[f64], level: u32) -> Vec<f64> {
    let mut points = origin.to_vec();
    for level in 1..level {
        let codes = 0..space.size(level).unwrap_or(0);
        points = next_level(maps, &IndexTables::new(space, level), &points, codes);
    }
    points
}

/// Hands over a level of a checked size in batches, in f64 throughout.
pub fn each_point(
    maps: &[Affine],
    space: CodeSpace,
    level: u32,
    codes: Range<u64>,
    mut take: impl FnMut(&[f64]) -> Result<()>,
) -> Result<()> {
    let origin = vec![0.0; maps[0].dimension()];
    let previous = level_before(maps, space, &origin, level);
    let tables = IndexTables::new(space, level);
    for batch in cut(codes, BATCH) {
        take(&next_level(maps, &tables, &previous, batch))?;
    }
    Ok(())
}

/// Draws the last level from the stored one before it.
pub struct Sampler {
    levels: Arc<Levels>,
    tables: IndexTables,
    previous: PointList,
}

impl Sampler {
    pub(super) fn new(levels: Arc<Levels>) -> Self {
        let previous = level_before(&levels.maps, levels.space, &levels.origin, levels.level);
        let numbers: Vec<f32> = previous.iter().map(|&number| number as f32).collect();
        Self {
            tables: IndexTables::new(levels.space, levels.level),
            previous: PointList::of_numbers(&numbers, levels.origin.len()),
            levels,
        }
    }
}

impl CpuSampler for Sampler {
    fn run(&mut self, range: Range<u64>, sinks: &mut [CpuSink]) {
        let (tables, program) = (&self.tables, &self.levels.program);
        let first_row = range.start / tables.columns;
        let end_row = range.end.div_ceil(tables.columns);
        let rows: Vec<_> = (first_row..end_row).map(|row| tables.row(row)).collect();
        put_runs(program, &self.previous, range, sinks, |code| {
            let (row, column) = (code / tables.columns, code % tables.columns);
            let (map, mut arguments) = rows[(row - first_row) as usize];
            tables.add_column(column, &mut arguments);
            Run {
                map,
                arguments,
                running: program.order - 1,
                length: tables.run - column % tables.run,
            }
        });
    }
}
