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
    /// From points of `components` numbers laid end to end.
    pub fn new(mut points: impl ExactSizeIterator<Item = f32>, components: usize) -> Self {
        let count = points.len() / components;
        let stride = count + BLOCK;
        let mut numbers = vec![0.0; stride * components];
        for point in 0..count {
            for (component, number) in (0..components).zip(&mut points) {
                numbers[component * stride + point] = number;
            }
        }
        Self { numbers, stride }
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
