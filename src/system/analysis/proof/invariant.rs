//! Sets that formulas take into themselves, within a box that they do not.
//!
//! A map that turns the plane by 45° and shrinks it by 0.9 takes the corners of every box out of
//! it. It does keep a disc, and so any union of small cells that is nearly one.

use super::Norm;
use super::maximise::{Maximiser, intervals, tuples};
use crate::system::formula::interval::Interval;
use crate::system::{Bounds, length};

/// The most cells of a subdivided box, and the interval operations to spend on them.
const MOST_CELLS: usize = 1 << 15;
const BUDGET: usize = 1 << 22;

/// The boxes round the largest balls in the middle of `regions`, if the maps keep those balls. The
/// norm is a rescaling of the axes, in which the edges have the Lipschitz `constants` there.
pub fn balls(
    maps: &Maximiser,
    regions: &[Bounds],
    norm: &Norm,
    constants: &[f64],
) -> Option<Vec<Bounds>> {
    /// Keeps a ball inside in spite of rounding.
    const INSET: f64 = 1.0 - 1e-9;
    let dimension = regions[0].min.len();
    let axes = || 0..dimension;
    let scale = |axis: usize| norm.matrix[axis * dimension + axis];
    let radius_within = |region: &Bounds| {
        let sides = region.sides();
        let radii = axes().map(|axis| INSET * sides[axis] / 2.0 * scale(axis));
        radii.fold(f64::INFINITY, f64::min)
    };
    let radii: Vec<f64> = regions.iter().map(radius_within).collect();
    let center_of = |region: &Bounds| Bounds::point(&region.center());
    let centers: Vec<Bounds> = regions.iter().map(center_of).collect();

    // An edge takes its sets' balls into a small one round the image of their centres.
    for ((edge, formula), constant) in maps.edges().zip(constants) {
        let image = formula.evaluate(&tuples(edge, &centers));
        let target: Vec<Interval> = intervals(&centers[edge.to]).collect();
        let moved = length(axes().map(|axis| (image[axis] - target[axis]).size() * scale(axis)));
        let widest = edge.from.iter().map(|&set| radii[set]).fold(0.0, f64::max);
        let is_kept = moved + constant * widest < INSET * radii[edge.to];
        if !is_kept {
            return None;
        }
    }
    let box_round = |(center, radius): (&Bounds, &f64)| {
        let range = |axis: usize| {
            let reach = radius / scale(axis);
            (center.min[axis] - reach, center.min[axis] + reach)
        };
        Bounds::from_ranges(axes().map(range))
    };
    Some(centers.iter().zip(&radii).map(box_round).collect())
}

/// A box cut into `side` cells along each axis. A cell's number has its indices as digits.
struct Subdivision<'a> {
    region: &'a Bounds,
    side: usize,
}

impl Subdivision<'_> {
    /// The lower edge of the cells with this index along an axis.
    fn edge(&self, axis: usize, index: usize) -> f64 {
        let (low, high) = (self.region.min[axis], self.region.max[axis]);
        if index == self.side {
            high
        } else {
            low + (high - low) * (index as f64 / self.side as f64)
        }
    }

    fn cell(&self, number: usize) -> Vec<Interval> {
        let range = |axis: usize| {
            let index = number / self.side.pow(axis as u32) % self.side;
            Interval {
                low: self.edge(axis, index),
                high: self.edge(axis, index + 1),
            }
        };
        (0..self.region.min.len()).map(range).collect()
    }

    /// The numbers of some cells that together hold a box. `None` if it leaves the region.
    fn cells_holding(&self, ranges: &[Interval]) -> Option<Vec<usize>> {
        let mut numbers = vec![0];
        for (axis, range) in ranges.iter().enumerate() {
            let (low, high) = (self.region.min[axis], self.region.max[axis]);
            if !(low <= range.low && range.high <= high) {
                return None;
            }
            // A division may be rounded over an edge, so the edges themselves have the last word.
            let guess = |x: f64| {
                (((x - low) / (high - low) * self.side as f64) as usize).min(self.side - 1)
            };
            let first =
                (0..=guess(range.low)).rfind(|&index| self.edge(axis, index) <= range.low)?;
            let last = (guess(range.high)..self.side)
                .find(|&index| range.high <= self.edge(axis, index + 1))?;

            let stride = self.side.pow(axis as u32);
            let along = |number: usize| (first..=last).map(move |index| number + index * stride);
            numbers = numbers.into_iter().flat_map(along).collect();
        }
        Some(numbers)
    }
}

/// For each set, the box round a union of cells of its region, such that the maps keep those.
///
/// It is a flood fill from the cells of `seeds`: every cell that the image of a taken cell may meet
/// is taken too. Each edge's strongest argument, by `stretch`, goes through the cells, and its
/// others range over their whole regions. `None` if an image leaves its region.
pub fn cells(
    maps: &Maximiser,
    stretch: &[Vec<f64>],
    regions: &[Bounds],
    seeds: &[Vec<f64>],
) -> Option<Vec<Bounds>> {
    let dimension = seeds[0].len();
    let nodes: usize = maps
        .formulas
        .iter()
        .map(|formula| formula.nodes.len() + 1)
        .sum();
    let most_cells = MOST_CELLS.min(BUDGET / nodes) as f64;
    let side = (libm::pow(most_cells, 1.0 / dimension as f64) as usize).max(1);
    let subdivision = |set: usize| Subdivision {
        region: &regions[set],
        side,
    };
    let strongest = |norms: &[f64]| {
        let arguments = 0..norms.len();
        arguments
            .max_by(|&a, &b| norms[a].total_cmp(&norms[b]))
            .unwrap_or(0)
    };

    let mut boxes: Vec<Bounds> = seeds.iter().map(|seed| Bounds::point(seed)).collect();
    let mut is_taken = vec![vec![false; side.pow(dimension as u32)]; regions.len()];
    let mut waiting = Vec::new();
    for (set, seed) in boxes.iter().enumerate() {
        let numbers = subdivision(set).cells_holding(&Vec::from_iter(intervals(seed)))?;
        waiting.extend(numbers.into_iter().map(|number| (set, number)));
    }
    while let Some((set, number)) = waiting.pop() {
        let cell = subdivision(set).cell(number);
        let ranges = cell.iter().map(|range| (range.low, range.high));
        boxes[set] = boxes[set].union(&Bounds::from_ranges(ranges));
        for ((edge, formula), norms) in maps.edges().zip(stretch) {
            let argument = strongest(norms);
            if edge.from[argument] != set {
                continue;
            }
            let mut inputs = tuples(edge, regions);
            inputs[argument * dimension..][..dimension].copy_from_slice(&cell);
            for reached in subdivision(edge.to).cells_holding(&formula.evaluate(&inputs))? {
                if !is_taken[edge.to][reached] {
                    is_taken[edge.to][reached] = true;
                    waiting.push((edge.to, reached));
                }
            }
        }
    }
    Some(boxes)
}
