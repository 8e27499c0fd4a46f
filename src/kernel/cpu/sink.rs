//! One thread's place to put points. The twins are `shaders/plot.wgsl` and `shaders/emit.wgsl`.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x16};

use super::cell_array::{CellArray, ESCAPED, FIRST_PIXEL, Prefetcher, TINT_BITS, add_tinted};
use super::lanes::{Floats, LANES, TimesPlus, Words, lane_numbers, level};
use super::maps::find_beyond;
use super::math::ROUNDER;
use super::{AlignedWords, BLOCK, Block, Column, Interpreter, VECTORS};
use crate::kernel::Program;
use crate::limits::MAX_DIMENSION;
use crate::picture::{MAX_TINT, Tints};
use crate::system::color::Rgb;

/// For each coordinate, and last for the constant: its share of x, y, w and depth.
pub type Forms = [[f32; 4]; MAX_DIMENSION + 1];

/// What takes a point to its cell.
#[derive(Clone, Copy, Default)]
pub struct Geometry {
    pub forms: Forms,
    /// Of the whole picture.
    pub size: [f32; 2],
    pub has_perspective: bool,
    pub tints: Tints,
    /// Cells from one row to the next.
    pub pitch: u32,
    /// Of the band.
    pub rows: u32,
    /// The row of the band in which the picture's bottom row would lie.
    pub bottom: u32,
}

/// The hues of a block: a column, times a factor, plus a shift.
#[derive(Clone, Copy)]
pub struct Hues<'a> {
    pub column: &'a Column,
    pub factor: f32,
    pub shift: f32,
}

impl<'a> Hues<'a> {
    fn plain(column: &'a Column) -> Self {
        Self {
            column,
            factor: 1.0,
            shift: 0.0,
        }
    }
}

/// The indices in a list of a block's points.
#[derive(Clone, Copy)]
pub struct Indices {
    /// It may wrap, if the first points are not wanted.
    pub first: u32,
    /// From one point to the next.
    pub spacing: u32,
}

impl Indices {
    fn of(self, point: usize) -> usize {
        self.first.wrapping_add(point as u32 * self.spacing) as usize
    }
}

/// Counts points in its cells, or if it has none lists them.
#[derive(Default)]
pub struct CpuSink {
    pub(super) geometry: Geometry,
    pub(super) arrays: Vec<CellArray>,
    /// The colour of each address, if the tints have colours.
    pub(super) colors: Vec<Rgb>,
    /// The list, with the points laid end to end. A first number that is NaN marks an escaped one.
    pub points: Vec<f32>,
    /// For each point of a block: its cell, and what it adds in each array.
    pub(super) cells: AlignedWords,
    pub(super) amounts: [AlignedWords; 4],
    /// How many of those have yet to be added. See [`Self::put_delayed`].
    pub(super) delayed: usize,
    /// For the program's `show`.
    pub(super) interpreter: Interpreter,
}

/// The whole part of a number of size below 2^22. A negative one may be rounded either way.
#[inline(always)]
fn whole<S: Simd>(value: Floats<S>) -> Words<S> {
    // WebAssembly's conversion saturates, which takes several instructions.
    if cfg!(target_family = "wasm") {
        return (value.floor() + ROUNDER).to_bits() - ROUNDER.to_bits();
    }
    value.to_int::<i32x16<S>>().cast_unsigned()
}

/// One count and a tint, packed.
#[inline(always)]
pub fn amount<S: Simd>(tint: Floats<S>) -> [u32; LANES] {
    let tint = whole(tint.times_plus(MAX_TINT as f32, 0.5)).cast_signed();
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
    // Each lane has a spare cell of its own for points out of view, so that no add waits for
    // another.
    is_inside.select(cells, lane_numbers(x.token()))
}

impl Geometry {
    pub fn cell_count(&self) -> usize {
        FIRST_PIXEL as usize + self.pitch as usize * self.rows as usize
    }
}

impl CpuSink {
    pub fn list(numbers: usize) -> Self {
        Self {
            points: vec![0.0; numbers],
            ..Self::default()
        }
    }

    pub fn is_list(&self) -> bool {
        !self.points.is_empty()
    }

    /// Whether w and the depth matter, beside x and y.
    pub fn is_solid(&self) -> bool {
        self.geometry.has_perspective || self.geometry.tints.depth
    }

    /// Puts the points `wanted` of a block, given as a column for each component.
    pub fn put(
        &mut self,
        program: &Program,
        columns: &[&Column],
        escaped: &[usize],
        indices: Indices,
        wanted: Range<usize>,
    ) {
        self.with_drawn(
            program,
            columns,
            escaped,
            wanted.end,
            |sink, drawn, lost| {
                sink.put_drawn(program, drawn, lost, indices, wanted);
            },
        );
    }

    /// Counts the first so many points of a block, but only at the next call, or at
    /// [`Self::count_delayed`]. Until then their cells can be fetched, by [`Self::prefetcher`].
    pub(super) fn put_delayed(
        &mut self,
        program: &Program,
        columns: &[&Column],
        escaped: &[usize],
        count: usize,
    ) {
        self.count_delayed();
        self.with_drawn(program, columns, escaped, count, |sink, drawn, lost| {
            let (forms, hues) = (sink.geometry.forms, Hues::plain(drawn[drawn.len() - 1]));
            let point = &drawn[..program.drawn_dimension()];
            sink.find_cells(&forms, point, hues, lost, count);
        });
        self.delayed = count;
    }

    pub(super) fn count_delayed(&mut self) {
        let count = std::mem::take(&mut self.delayed);
        self.add_to_cells(0..count);
    }

    pub(super) fn prefetcher(&mut self) -> Prefetcher<'_> {
        self.arrays[0].prefetcher(&self.cells.0.as_flattened()[..self.delayed])
    }

    /// Takes the first so many points of a block through the program's `show`, if it has one. Then
    /// it calls `take` with their columns, and with a list of those that are not to be drawn.
    #[inline(always)]
    fn with_drawn(
        &mut self,
        program: &Program,
        columns: &[&Column],
        escaped: &[usize],
        count: usize,
        take: impl FnOnce(&mut Self, &[&Column], &[usize]),
    ) {
        let Some(show) = program.show else {
            return take(self, columns, escaped);
        };
        let mut interpreter = std::mem::take(&mut self.interpreter);
        let (dimension, vectors) = (program.drawn_dimension(), count.div_ceil(LANES));
        interpreter.run_common(program, show, columns, vectors);
        // A hue comes after the coordinates, as before.
        let mut drawn = [columns[columns.len() - 1]; MAX_DIMENSION + 1];
        for (axis, column) in drawn[..dimension].iter_mut().enumerate() {
            *column = interpreter.output(axis);
        }
        // A point that has no finite image counts as escaped, though its walker goes on from it.
        let mut lost = escaped.to_vec();
        find_beyond(f32::MAX, &drawn[..dimension], vectors, &mut lost);
        lost.sort_unstable();
        take(self, &drawn[..program.drawn_components()], &lost);
        self.interpreter = interpreter;
    }

    /// [`Self::put`] for points that are as they will be drawn.
    fn put_drawn(
        &mut self,
        program: &Program,
        columns: &[&Column],
        escaped: &[usize],
        indices: Indices,
        wanted: Range<usize>,
    ) {
        let (dimension, components) = (program.drawn_dimension(), program.drawn_components());
        if !self.is_list() {
            let (forms, hues) = (self.geometry.forms, Hues::plain(columns[components - 1]));
            return self.count(&forms, &columns[..dimension], hues, escaped, wanted);
        }
        for point in wanted {
            let numbers = &mut self.points[indices.of(point) * components..][..components];
            numbers
                .iter_mut()
                .zip(columns)
                .for_each(|(number, column)| *number = column.as_flattened()[point]);
            numbers[0] = if escaped.binary_search(&point).is_ok() {
                f32::NAN
            } else {
                numbers[0]
            };
        }
    }

    /// Counts points whose image is already x, y, w and depth, and then the hue.
    pub fn put_projected(&mut self, block: &Block, wanted: Range<usize>) {
        let forms = std::array::from_fn(|axis| std::array::from_fn(|row| f32::from(axis == row)));
        let point = block.image.each_ref().map(|column| &column.0);
        self.count(
            &forms,
            &point[..if self.is_solid() { 4 } else { 2 }],
            Hues::plain(point[4]),
            &[],
            wanted,
        );
    }

    /// Counts the points `wanted` of a block under `forms`.
    pub(super) fn count(
        &mut self,
        forms: &Forms,
        point: &[&Column],
        hues: Hues<'_>,
        escaped: &[usize],
        wanted: Range<usize>,
    ) {
        let has_hue = self.geometry.tints.hue;
        let is_plain_block = wanted == (0..BLOCK) && escaped.is_empty() && !self.is_solid();
        if let &[x, y] = point
            && is_plain_block
            && !self.geometry.tints.colors
            && self.arrays[0].near_words().is_some()
        {
            return dispatch!(level(), simd => match has_hue {
                true => self.project_and_count::<_, true>(simd, forms, [x, y], hues),
                false => self.project_and_count::<_, false>(simd, forms, [x, y], hues),
            });
        }
        self.find_cells(forms, point, hues, escaped, wanted.end);
        self.add_to_cells(wanted);
    }

    /// For the first so many points of a block, finds the cell of each, and what it adds there.
    fn find_cells(
        &mut self,
        forms: &Forms,
        point: &[&Column],
        hues: Hues<'_>,
        escaped: &[usize],
        count: usize,
    ) {
        let vectors = count.div_ceil(LANES);
        dispatch!(level(), simd => match (point, self.is_solid()) {
            // A known length unrolls the loop over the coordinates.
            (&[x, y], false) => self.project::<_, 2>(simd, vectors, forms, &[x, y]),
            (_, false) => self.project::<_, 2>(simd, vectors, forms, point),
            (_, true) => self.project::<_, 4>(simd, vectors, forms, point),
        });
        if self.geometry.tints.colors {
            self.look_up_colors(hues, vectors);
        } else if self.geometry.tints.hue {
            let amounts = self.amounts[0].0[..vectors].iter_mut();
            dispatch!(level(), simd => for (amounts, hue) in amounts.zip(hues.column) {
                let hue = Floats::load_array_ref(simd, hue);
                *amounts = amount(hue.times_plus(hues.factor, hues.shift));
            });
        }
        let cells = self.cells.0.as_flattened_mut();
        for &point in escaped {
            cells[point] = ESCAPED;
        }
    }

    /// Finds what the first so many vectors of points add to the red, the green and the blue.
    fn look_up_colors(&mut self, hues: Hues<'_>, vectors: usize) {
        let [reds, greens, blues, _] = &mut self.amounts;
        let entries = self.colors.len() as i32;
        dispatch!(level(), simd => for (vector, hue) in hues.column[..vectors].iter().enumerate() {
            let hue = Floats::load_array_ref(simd, hue).times_plus(hues.factor, hues.shift);
            let addresses = (hue * entries as f32).to_int::<i32x16<_>>();
            let addresses = addresses.max(0).min(entries - 1).to_array();
            for (lane, address) in addresses.into_iter().enumerate() {
                let amount = |tint: u8| u32::from(tint) | (1 << TINT_BITS);
                let [red, green, blue] = self.colors[address as usize];
                reds.0[vector][lane] = amount(red);
                greens.0[vector][lane] = amount(green);
                blues.0[vector][lane] = amount(blue);
            }
        });
    }

    /// Counts some of the points whose cells were found last.
    fn add_to_cells(&mut self, wanted: Range<usize>) {
        let cells = self.cells.0.as_flattened();
        for (array, amounts) in self.arrays.iter_mut().zip(&self.amounts) {
            let amounts = amounts.0.as_flattened();
            array.add(&cells[wanted.clone()], &amounts[wanted.clone()]);
        }
    }

    /// Counts a whole planar block in one loop, so that the arithmetic overlaps the counting.
    #[inline(always)]
    fn project_and_count<S: Simd, const HAS_HUE: bool>(
        &mut self,
        simd: S,
        forms: &Forms,
        [xs, ys]: [&Column; 2],
        hues: Hues<'_>,
    ) {
        /// Vectors between finding a cell and adding to it.
        const LAG: usize = 3;
        let (geometry, cells, amounts) = (self.geometry, &mut self.cells.0, &mut self.amounts[0].0);
        let Some((sums, carries)) = self.arrays[0].near_words() else {
            return;
        };
        let [across, up] = [0, 1].map(|row| {
            [
                forms[0][row],
                forms[1][row],
                forms[MAX_DIMENSION][row] + 0.0,
            ]
        });
        for vector in 0..VECTORS + LAG {
            if vector < VECTORS {
                let (x, y) = (
                    Floats::load_array_ref(simd, &xs[vector]),
                    Floats::load_array_ref(simd, &ys[vector]),
                );
                let across = y.times_plus(across[1], x.times_plus(across[0], across[2]));
                let up = y.times_plus(up[1], x.times_plus(up[0], up[2]));
                cells[vector] = cells_of(&geometry, across, up).to_array();
                if HAS_HUE {
                    let hue = Floats::load_array_ref(simd, &hues.column[vector]);
                    amounts[vector] = amount(hue.times_plus(hues.factor, hues.shift));
                }
            }
            if vector >= LAG {
                for (&cell, &amount) in cells[vector - LAG].iter().zip(&amounts[vector - LAG]) {
                    let sum = &mut sums[cell as usize];
                    if HAS_HUE {
                        add_tinted(sum, amount, cell, carries)
                    } else {
                        *sum = sum.wrapping_add(1)
                    }
                }
            }
        }
    }

    /// Finds each point's cell from the first `ROWS` of x, y, w and depth.
    #[inline(always)]
    fn project<S: Simd, const ROWS: usize>(
        &mut self,
        simd: S,
        vectors: usize,
        forms: &Forms,
        point: &[&Column],
    ) {
        let geometry @ Geometry {
            has_perspective,
            tints,
            ..
        } = self.geometry;
        for (vector, cells) in self.cells.0.iter_mut().enumerate().take(vectors) {
            let mut place = [Floats::splat(simd, 0.0); 4];
            for (row, sum) in place[..ROWS].iter_mut().enumerate() {
                // Adding 0 clears a −0, which `cells_of` would take for a point out of view.
                *sum = Floats::splat(simd, forms[MAX_DIMENSION][row] + 0.0);
                for (coordinate, form) in point.iter().zip(forms) {
                    *sum = Floats::load_array_ref(simd, &coordinate[vector])
                        .times_plus(form[row], *sum);
                }
            }
            let [mut x, mut y, w, depth] = place;
            if ROWS == 4 && has_perspective {
                (x, y) = (
                    w.simd_gt(0.0).select(x / w, Floats::splat(simd, -1.0)),
                    y / w,
                );
            }
            if ROWS == 4 && tints.depth {
                self.amounts[tints.hue_quantities().len()].0[vector] = amount(depth);
            }
            *cells = cells_of(&geometry, x, y).to_array();
        }
    }
}
