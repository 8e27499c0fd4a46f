//! One thread's place to put points. The twins are `shaders/plot.wgsl` and `shaders/emit.wgsl`.
//!
//! With a tint, a cell holds its count in the top 12 bits and the tint's sum below, so that one add
//! serves both and a sheet stays small enough for the cache. The rare carry goes to a list.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x16};

use super::lanes::{Floats, LANES, Words, lane_numbers, level};
use super::{AlignedWords, BLOCK, Block, Column, VECTORS};
use crate::kernel::Program;
use crate::limits::MAX_DIMENSION;
use crate::picture::{MAX_TINT, Tints};

/// A sheet starts with a cell a lane for the points out of view, and one for those that escaped.
pub const ESCAPED: u32 = LANES as u32;
pub const FIRST_PIXEL: u32 = 2 * LANES as u32;
pub const TINT_BITS: u32 = 20;

/// For each coordinate, and last for the constant: its share of x, y, w and depth.
pub type Forms = [[f32; 4]; MAX_DIMENSION + 1];

#[derive(Clone, Copy, Default)]
pub struct Geometry {
    pub forms: Forms,
    pub size: [f32; 2],
    pub has_perspective: bool,
    pub tints: Tints,
    /// Cells from one row to the next.
    pub pitch: u32,
    pub rows: u32,
    /// The row of the band in which the picture's bottom row would lie.
    pub bottom: u32,
}

/// Cells for one tint, or for plain counts.
#[derive(Default)]
pub struct Layer {
    pub cells: Vec<u32>,
    /// Cells whose count carried, each with its tint's sum at the time.
    pub carries: Vec<(u32, u32)>,
}

/// Cells, or if it has none a list.
#[derive(Default)]
pub struct Sheet {
    pub(super) geometry: Geometry,
    pub(super) layers: [Layer; 2],
    pub points: Vec<f32>,
    /// For each point of a block: its cell, and what it adds in each layer.
    pub(super) cells: AlignedWords,
    pub(super) amounts: [AlignedWords; 2],
}

#[inline(always)]
fn whole<S: Simd>(value: Floats<S>) -> Words<S> {
    value.to_int::<i32x16<S>>().cast_unsigned()
}

/// One count and a tint, packed.
#[inline(always)]
pub fn amount<S: Simd>(tint: Floats<S>) -> [u32; LANES] {
    let tint: i32x16<S> = tint.mul_add_precise(MAX_TINT as f32, 0.5).to_int();
    (tint.max(0).min(MAX_TINT as i32).cast_unsigned() | (1 << TINT_BITS)).to_array()
}

/// The cells of points at x and y, each below [`Geometry::cell_count`].
#[inline(always)]
pub fn cells_of<S: Simd>(geometry: &Geometry, x: Floats<S>, y: Floats<S>) -> Words<S> {
    let row = Words::splat(x.token(), geometry.bottom) - whole(y);
    let cells = row * geometry.pitch + whole(x) + FIRST_PIXEL;
    // The bits of a negative number or a NaN are above those of any size.
    let is_inside = x.to_bits().simd_lt(geometry.size[0].to_bits())
        & y.to_bits().simd_lt(geometry.size[1].to_bits())
        & row.simd_lt(geometry.rows);
    is_inside.select(cells, lane_numbers(x.token()))
}

#[cold]
pub fn carry(sum: &mut u32, carries: &mut Vec<(u32, u32)>, cell: u32) {
    carries.push((cell, std::mem::take(sum)));
}

impl Geometry {
    pub fn cell_count(&self) -> usize {
        FIRST_PIXEL as usize + self.pitch as usize * self.rows as usize
    }
}

impl Sheet {
    pub fn list(numbers: usize) -> Self {
        Self { points: vec![0.0; numbers], ..Self::default() }
    }

    /// Whether w and the depth matter, beside x and y.
    pub fn is_solid(&self) -> bool {
        self.geometry.has_perspective || self.geometry.tints.depth
    }

    /// Puts a block's points `wanted`. Its point 0 has the index `index`, which may wrap.
    pub fn put(&mut self, program: &Program, block: &Block, index: u32, wanted: Range<usize>) {
        let (dimension, channels) = (program.dimension, program.channels());
        if self.points.is_empty() {
            let (forms, point) = (self.geometry.forms, block.image.each_ref().map(|column| &column.0));
            return self.count(&forms, &point[..dimension], (point[dimension], [1.0, 0.0]), &block.escaped, wanted);
        }
        for point in wanted {
            let numbers = &mut self.points[index.wrapping_add(point as u32) as usize * channels..][..channels];
            numbers.iter_mut().zip(&block.image).for_each(|(number, column)| *number = column.0.as_flattened()[point]);
            numbers[0] = if block.escaped.binary_search(&point).is_ok() { f32::NAN } else { numbers[0] };
        }
    }

    /// Counts points whose image is already x, y, w and depth, and then the hue.
    pub fn put_projected(&mut self, block: &Block, wanted: Range<usize>) {
        let forms = std::array::from_fn(|axis| std::array::from_fn(|row| f32::from(axis == row)));
        let point = block.image.each_ref().map(|column| &column.0);
        self.count(&forms, &point[..if self.is_solid() { 4 } else { 2 }], (point[4], [1.0, 0.0]), &[], wanted);
    }

    /// Counts the points `wanted` of a block under `forms`. The hue is a column, times a factor, plus a shift.
    pub(super) fn count(
        &mut self,
        forms: &Forms,
        point: &[&Column],
        hue: (&Column, [f32; 2]),
        escaped: &[usize],
        wanted: Range<usize>,
    ) {
        let vectors = wanted.end.div_ceil(LANES);
        match (point, self.is_solid()) {
            (&[x, y], false) if wanted == (0..BLOCK) && !self.geometry.tints.hue && escaped.is_empty() => {
                return dispatch!(level(), simd => self.project_and_count(simd, forms, [x, y]));
            }
            (&[x, y], false) => dispatch!(level(), simd => self.project::<_, 2>(simd, vectors, forms, &[x, y])),
            (_, false) => dispatch!(level(), simd => self.project::<_, 2>(simd, vectors, forms, point)),
            (_, true) => dispatch!(level(), simd => self.project::<_, 4>(simd, vectors, forms, point)),
        }
        if self.geometry.tints.hue {
            let (hues, [factor, shift]) = hue;
            dispatch!(level(), simd => for (amounts, hue) in self.amounts[0].0[..vectors].iter_mut().zip(hues) {
                *amounts = amount(Floats::load_array_ref(simd, hue).mul_add_precise(factor, shift));
            });
        }
        let cells = self.cells.0.as_flattened_mut();
        escaped.iter().for_each(|&point| cells[point] = ESCAPED);
        let cells = &cells[wanted.clone()];
        match self.geometry.tints.count() {
            0 => self.layers[0].count(cells),
            tints => {
                for (layer, amounts) in self.layers[..tints].iter_mut().zip(&self.amounts) {
                    layer.add(cells, &amounts.0.as_flattened()[wanted.clone()]);
                }
            }
        }
    }

    /// Plain counts of a whole planar block in one loop, so that the arithmetic overlaps the counting.
    #[inline(always)]
    fn project_and_count<S: Simd>(&mut self, simd: S, forms: &Forms, [xs, ys]: [&Column; 2]) {
        const LAG: usize = 3;
        let (geometry, counts, cells) = (self.geometry, &mut self.layers[0].cells[..], &mut self.cells.0);
        let [across, up] = [0, 1].map(|row| [forms[0][row], forms[1][row], forms[MAX_DIMENSION][row] + 0.0]);
        for vector in 0..VECTORS + LAG {
            if vector < VECTORS {
                let (x, y) = (Floats::load_array_ref(simd, &xs[vector]), Floats::load_array_ref(simd, &ys[vector]));
                let across = y.mul_add_precise(across[1], x.mul_add_precise(across[0], across[2]));
                let up = y.mul_add_precise(up[1], x.mul_add_precise(up[0], up[2]));
                cells[vector] = cells_of(&geometry, across, up).to_array();
            }
            if vector >= LAG {
                for &cell in &cells[vector - LAG] {
                    counts[cell as usize] = counts[cell as usize].wrapping_add(1);
                }
            }
        }
    }

    /// Finds each point's cell from the first `ROWS` of x, y, w and depth.
    #[inline(always)]
    fn project<S: Simd, const ROWS: usize>(&mut self, simd: S, vectors: usize, forms: &Forms, point: &[&Column]) {
        let geometry @ Geometry { has_perspective, tints, .. } = self.geometry;
        for (vector, cells) in self.cells.0.iter_mut().enumerate().take(vectors) {
            let mut place = [Floats::splat(simd, 0.0); 4];
            for (row, sum) in place[..ROWS].iter_mut().enumerate() {
                // Adding 0 clears a −0, which `cells_of` would take for a point out of view.
                *sum = Floats::splat(simd, forms[MAX_DIMENSION][row] + 0.0);
                for (coordinate, form) in point.iter().zip(forms) {
                    *sum = Floats::load_array_ref(simd, &coordinate[vector]).mul_add_precise(form[row], *sum);
                }
            }
            let [mut x, mut y, w, depth] = place;
            if ROWS == 4 && has_perspective {
                (x, y) = (w.simd_gt(0.0).select(x / w, Floats::splat(simd, -1.0)), y / w);
            }
            if ROWS == 4 && tints.depth {
                self.amounts[usize::from(tints.hue)].0[vector] = amount(depth);
            }
            *cells = cells_of(&geometry, x, y).to_array();
        }
    }
}

impl Layer {
    fn count(&mut self, cells: &[u32]) {
        let (counts, (groups, rest)) = (&mut self.cells[..], cells.as_chunks::<LANES>());
        let mut count = |&cell: &u32| counts[cell as usize] = counts[cell as usize].wrapping_add(1);
        groups.iter().for_each(|group| group.iter().for_each(&mut count));
        rest.iter().for_each(count);
    }

    fn add(&mut self, cells: &[u32], amounts: &[u32]) {
        let (sums, carries) = (&mut self.cells[..], &mut self.carries);
        let mut add = |(&cell, &amount): (&u32, &u32)| {
            let (sum, has_carried) = sums[cell as usize].overflowing_add(amount);
            sums[cell as usize] = sum;
            if has_carried {
                carry(&mut sums[cell as usize], carries, cell);
            }
        };
        let (cells, amounts) = (cells.as_chunks::<8>(), amounts.as_chunks::<8>());
        cells.0.iter().zip(amounts.0).for_each(|(cells, amounts)| cells.iter().zip(amounts).for_each(&mut add));
        cells.1.iter().zip(amounts.1).for_each(add);
    }
}
