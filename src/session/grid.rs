//! Axes and a grid at round numbers, to lay over a picture.
//!
//! A flat picture has lines across all of the view, however that is turned. Their numbers stand
//! along the axes, or at the canvas's edge where an axis is out of view. A solid has a floor under
//! its attractor, where its second coordinate is 0, and heights along the upright axis.

use glam::DVec2;

use super::Projector;
use crate::digits::round_step;
use crate::system::formula::number_text;
use crate::system::notation::print::rounded;

/// No side of a grid has more lines, whatever gap is asked for.
const MOST_LINES: f64 = 200.0;

/// One line of a grid, in the places of a [`Projector`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridLine {
    /// The lower end first. They are one place where it only marks a height on a solid's axis.
    pub ends: [[f64; 2]; 2],
    /// The coordinate that grows along it, counted from 1. A plot's lines and a mark have none.
    pub along: Option<usize>,
    /// The coordinate that is constant along it, counted from 1.
    pub axis: usize,
    /// That coordinate's value. Where it is 0, the line is an axis.
    pub value: f64,
    /// The value as text.
    pub label: String,
    /// Where on the line the label belongs.
    pub label_place: [f64; 2],
}

impl Projector {
    /// The lines in view, at multiples of 1, 2 or 5 times a power of ten, and at least `gap` pixels
    /// apart. Labels keep `inset` pixels from the canvas's edge.
    pub fn grid(&self, gap: f64, inset: f64) -> Vec<GridLine> {
        let ranges = self.grid_ranges();
        let widths = ranges.iter().map(|[low, high]| high - low);
        let least = widths.fold(0.0, f64::max) / MOST_LINES;
        let step = round_step((gap * self.viewport.pixel_size()).max(least));
        if !step.is_normal() {
            return Vec::new();
        }
        // Each range in whole steps, rounded outward.
        let in_steps = |[low, high]: [f64; 2]| [(low / step).floor(), (high / step).ceil()];
        let ranges: Vec<[f64; 2]> = ranges.into_iter().map(in_steps).collect();

        // Here the coordinates that are shown count from 0.
        let (axes, mut lines) = (self.viewport.axes(), Vec::new());
        for (constant, &axis) in axes.iter().enumerate() {
            let [first, last] = ranges[constant];
            for count in 0..=(last - first).min(MOST_LINES + 2.0) as u32 {
                let value = rounded((first + f64::from(count)) * step, 15);
                let along = match (axes.len(), constant) {
                    (1, _) => None,
                    // A solid's heights are marks, and the one at 0 is drawn as the upright axis.
                    (3, 1) => (value == 0.0).then_some(1),
                    (count, _) => Some(count - 1 - constant),
                };
                let span = along.map_or([0.0; 2], |along| ranges[along].map(|end| end * step));
                let (ends, wanted) = self.line_at(constant, value, along, span);
                if let Some((ends, label_place)) = self.in_view(ends, wanted, inset) {
                    lines.push(GridLine {
                        ends: ends.map(Into::into),
                        along: along.map(|along| axes[along]),
                        axis,
                        value,
                        label: number_text(value),
                        label_place: label_place.into(),
                    });
                }
            }
        }
        lines
    }

    /// The ends of the line on which one coordinate has a value and another goes through `span`,
    /// and the best place for its label.
    fn line_at(
        &self,
        constant: usize,
        value: f64,
        along: Option<usize>,
        span: [f64; 2],
    ) -> ([DVec2; 2], DVec2) {
        let axes = &self.viewport.viewpoint.axes;
        let place = |distance: f64| {
            let mut point = vec![0.0; self.frame.min.len()];
            point[axes[constant]] = value;
            if let Some(along) = along {
                point[axes[along]] = distance;
            }
            DVec2::from(self.place(&point))
        };
        match axes.len() {
            1 => {
                let foot = place(0.0).with_y(self.viewport.size()[1].into());
                ([foot, foot.with_y(0.0)], foot)
            }
            3 if constant != 1 => (span.map(place), place(span[1])),
            _ => (span.map(place), place(0.0)),
        }
    }

    /// For each coordinate that is shown, the values that the grid spans.
    fn grid_ranges(&self) -> Vec<[f64; 2]> {
        let viewpoint = &self.viewport.viewpoint;
        if viewpoint.is_solid() {
            let range = |&axis: &usize| [self.frame.min[axis], self.frame.max[axis]];
            return viewpoint.axes.iter().map(range).collect();
        }
        let [width, height] = self.viewport.size().map(f64::from);
        let (mut low, mut high) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        for corner in [[0.0, 0.0], [width, 0.0], [0.0, height], [width, height]] {
            let point = DVec2::from(self.viewport.to_plane(corner));
            (low, high) = (low.min(point), high.max(point));
        }
        vec![[low.x, high.x], [low.y, high.y]]
    }

    /// The part of a line that is in view, and its place nearest to `wanted` within the inset.
    fn in_view(&self, ends: [DVec2; 2], wanted: DVec2, inset: f64) -> Option<([DVec2; 2], DVec2)> {
        let within = |margin: f64| match self.cut(ends.to_vec(), margin)[..] {
            [first, .., last] => Some([first, last]),
            _ => None,
        };
        let seen = within(0.0)?;
        let [first, last] = within(-inset).unwrap_or(seen);
        let way = last - first;
        let share = (wanted - first).dot(way) / way.length_squared().max(f64::MIN_POSITIVE);
        Some((seen, first + way * share.clamp(0.0, 1.0)))
    }
}
