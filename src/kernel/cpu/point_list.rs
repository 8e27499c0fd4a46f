//! Stored points, and counting their images under one affine function.

use std::ops::Range;

use super::sink::Hues;
use super::{BLOCK, Column, CpuSink, column_at};
use crate::limits::MAX_DIMENSION;

/// Points component by component, with room for a whole block at any of them.
pub struct PointList {
    numbers: Vec<f32>,
    stride: usize,
}

impl PointList {
    /// From `count` points, each of so many components.
    pub fn new<'a>(
        points: impl Iterator<Item = &'a [f32]>,
        count: usize,
        components: usize,
    ) -> Self {
        let stride = count + BLOCK;
        let mut numbers = vec![0.0; stride * components];
        points.enumerate().for_each(|(index, point)| {
            for (component, &number) in point.iter().enumerate() {
                numbers[component * stride + index] = number;
            }
        });
        Self { numbers, stride }
    }

    /// From points that are laid end to end.
    pub fn of_numbers(numbers: &[f32], components: usize) -> Self {
        Self::new(
            numbers.chunks_exact(components),
            numbers.len() / components,
            components,
        )
    }

    /// One of x, y, w and depth, by its `row`, for a block of points. `columns` are as for
    /// [`CpuSink::count_images`].
    #[inline]
    pub fn images(&self, first: usize, columns: &[[f32; 4]], row: usize) -> [f32; BLOCK] {
        let dimension = columns.len() - 1;
        let mut images = [columns[dimension][row]; BLOCK];
        for (axis, column) in columns[..dimension].iter().enumerate() {
            for (image, coordinate) in images
                .iter_mut()
                .zip(&self.component_from(first, axis)[..BLOCK])
            {
                *image += column[row] * coordinate;
            }
        }
        images
    }

    pub(super) fn components(&self) -> usize {
        self.numbers.len() / self.stride
    }

    /// One component of the points from `first` on.
    #[inline(always)]
    pub(super) fn component_from(&self, first: usize, component: usize) -> &[f32] {
        &self.numbers[component * self.stride + first..]
    }
}

impl CpuSink {
    /// Counts the images of some of a list's points, in place of this sink's own projection.
    /// `columns` has each coordinate's share of x, y, w and depth, and then their constants. The
    /// hue is the point's last component, times a factor, plus a shift.
    #[inline]
    pub fn count_images(
        &mut self,
        list: &PointList,
        points: Range<usize>,
        columns: &[[f32; 4]],
        [factor, shift]: [f32; 2],
    ) {
        let (dimension, last) = (columns.len() - 1, list.components() - 1);
        let mut forms = [[0.0; 4]; MAX_DIMENSION + 1];
        forms[..dimension].copy_from_slice(&columns[..dimension]);
        forms[MAX_DIMENSION] = columns[dimension];

        for first in points.clone().step_by(BLOCK) {
            let mut point: [&Column; MAX_DIMENSION + 1] = [column_at(&list.numbers, 0); _];
            for (component, column) in point[..=last].iter_mut().enumerate() {
                *column = column_at(list.component_from(first, component), 0);
            }
            let hues = Hues {
                column: point[last],
                factor,
                shift,
            };
            let count = BLOCK.min(points.end - first);
            self.count(&forms, &point[..dimension], hues, &[], 0..count);
        }
    }
}
