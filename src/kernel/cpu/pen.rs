//! Puts vectors of points on a sheet. The twins are `shaders/plot.wgsl` and `shaders/emit.wgsl`.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::Known;
use super::canvas::{ESCAPED, FIRST_PIXEL, Geometry, Layer, OUTSIDE, Pending, QUEUE, Sheet, TINT_BITS, UNUSED};
use super::lanes::{Floats, LANES, Mask, Point, Words, lane_numbers};
use crate::kernel::Program;
use crate::limits::MAX_DIMENSION;
use crate::picture::MAX_TINT;

/// A layer's cells and carries.
type Borrowed<'a> = (&'a mut [u32], &'a mut Vec<(u32, u32)>);

pub struct Pen<'a, S: Simd> {
    simd: S,
    program: &'a Program,
    geometry: Geometry,
    layers: [Borrowed<'a>; 2],
    queue: &'a mut [Pending; QUEUE],
    next: usize,
    points: &'a mut [f32],
}

#[inline(always)]
fn whole<S: Simd>(value: Floats<S>) -> Words<S> {
    value.to_int::<i32x16<S>>().cast_unsigned()
}

/// One count and a tint, packed.
#[inline(always)]
fn amount<S: Simd>(tint: Floats<S>) -> [u32; LANES] {
    (whole(tint.max(0.0).min(1.0) * MAX_TINT as f32 + 0.5).min(MAX_TINT) | (1 << TINT_BITS)).to_array()
}

#[cold]
fn carry(cells: &mut [u32], carries: &mut Vec<(u32, u32)>, cell: u32) {
    carries.push((cell, std::mem::take(&mut cells[cell as usize])));
}

#[inline(always)]
fn add(layers: &mut [Borrowed<'_>; 2], pending: &Pending, tints: usize) {
    if tints == 0 {
        let cells = &mut *layers[0].0;
        for &cell in &pending.cells {
            cells[cell as usize] = cells[cell as usize].wrapping_add(1);
        }
    }
    for ((cells, carries), amounts) in layers[..tints].iter_mut().zip(&pending.amounts) {
        for (&cell, &amount) in pending.cells.iter().zip(amounts) {
            let (sum, has_carried) = cells[cell as usize].overflowing_add(amount);
            cells[cell as usize] = sum;
            if has_carried {
                carry(cells, carries, cell);
            }
        }
    }
}

fn borrowed(layer: &mut Layer) -> Borrowed<'_> {
    (&mut layer.cells, &mut layer.carries)
}

impl Sheet {
    /// Adds the points that still wait in the queue.
    pub(super) fn flush(&mut self) {
        let mut layers = self.layers.each_mut().map(borrowed);
        for pending in &mut self.queue {
            add(&mut layers, &std::mem::take(pending), self.geometry.tints.count());
        }
    }
}

impl<'a, S: Simd> Pen<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, program: &'a Program, sheet: &'a mut Sheet) -> Self {
        let Sheet { geometry, layers: [first, second], queue, points } = sheet;
        Self { simd, program, geometry: *geometry, layers: [borrowed(first), borrowed(second)], queue, next: 0, points }
    }

    /// Puts the lanes that are `wanted`, or all of them. Lane 0 has the index `index`, which may wrap.
    #[inline(always)]
    pub fn put<K: Known>(&mut self, point: &Point<S>, index: u32, wanted: Option<Mask<S>>, escaped: Option<Mask<S>>) {
        let (dimension, channels) = (K::dimension(self.program), K::channels(self.program));
        if !self.points.is_empty() {
            for (channel, values) in point[..channels].iter().enumerate() {
                let values = match escaped {
                    Some(escaped) => escaped.select(Floats::splat(self.simd, f32::NAN), *values),
                    None => *values,
                };
                let lanes = match wanted {
                    Some(wanted) => wanted.to_bitmask(),
                    None => u64::MAX,
                };
                list(self.points, values.to_array(), index, lanes, channel, channels);
            }
            return;
        }
        let mut place = [Floats::splat(self.simd, 0.0); 4];
        for (row, sum) in place[..self.rows::<K>()].iter_mut().enumerate() {
            *sum = Floats::splat(self.simd, self.geometry.forms[MAX_DIMENSION][row]);
            for (coordinate, form) in point[..dimension].iter().zip(&self.geometry.forms) {
                *sum += *coordinate * form[row];
            }
        }
        self.deposit::<K>(&place, point[channels - 1], wanted, escaped);
    }

    /// How many of x, y, w and depth are used.
    #[inline(always)]
    pub fn rows<K: Known>(&self) -> usize {
        if !K::IS_PLANAR && (self.geometry.has_perspective || self.geometry.tints.depth) { 4 } else { 2 }
    }

    /// Counts points that are already projected to x, y, w and depth.
    #[inline(always)]
    pub fn deposit<K: Known>(
        &mut self,
        place: &[Floats<S>; 4],
        hue: Floats<S>,
        wanted: Option<Mask<S>>,
        escaped: Option<Mask<S>>,
    ) {
        let (geometry, lanes) = (&self.geometry, lane_numbers(self.simd));
        let [mut x, mut y, w, depth] = *place;
        if !K::IS_PLANAR && geometry.has_perspective {
            (x, y) = (w.simd_gt(0.0).select(x / w, Floats::splat(self.simd, -1.0)), y / w);
        }
        let row = Words::splat(self.simd, geometry.bottom) - whole(y);
        // The bits of a negative number or a NaN are above those of any size; adding 0 clears a −0.
        let is_inside = (x + 0.0).to_bits().simd_lt(geometry.size[0].to_bits())
            & (y + 0.0).to_bits().simd_lt(geometry.size[1].to_bits())
            & row.simd_lt(geometry.rows);
        let mut cells = is_inside.select(row * geometry.width + whole(x) + FIRST_PIXEL, lanes + OUTSIDE);
        if let Some(escaped) = escaped {
            cells = escaped.select(lanes + ESCAPED, cells);
        }
        if let Some(wanted) = wanted {
            cells = wanted.select(cells, lanes + UNUSED);
        }
        let (has_hue, has_depth) = (K::has_hue(self.program), !K::IS_PLANAR && geometry.tints.depth);
        let pending = &mut self.queue[self.next % QUEUE];
        self.next += 1;
        add(&mut self.layers, pending, usize::from(has_hue) + usize::from(has_depth));
        pending.cells = cells.to_array();
        if has_hue {
            pending.amounts[0] = amount(hue);
        }
        if has_depth {
            pending.amounts[usize::from(has_hue)] = amount(depth);
        }
    }
}

#[inline(never)]
fn list(points: &mut [f32], values: [f32; LANES], index: u32, lanes: u64, channel: usize, channels: usize) {
    for (lane, value) in (0..).zip(values).filter(|entry| lanes >> entry.0 & 1 == 1) {
        points[index.wrapping_add(lane) as usize * channels + channel] = value;
    }
}
