//! Scores a sketch by a quick draft of its picture.
//!
//! A picture that is thrown away mostly has one of a few faults: it is a sliver, dust, a filled
//! blob, scattered islands, or a muddle of pieces that lie on one another. Each fault has a measure
//! on the draft's raster, and gives a mark from 0 to 1. The score is the product of the marks.

use glam::{DVec2, DVec3};

use super::SketchedMap;
use crate::system::random::{AliasTable, Random};

/// Of the raster, in cells.
const SIDE: usize = 96;
/// Enough to light nearly every cell of a picture that fills a third of the raster.
const POINTS: usize = 12_000;
/// The first points are left out, since they have yet to reach the attractor.
const BURN_IN: usize = 200;

/// For each cell, the maps that put a point there, as one bit each.
struct Raster {
    side: usize,
    cells: Vec<u16>,
}

pub fn score(maps: &[SketchedMap], dimension: usize, random: &mut Random) -> f64 {
    let points = sample(maps, dimension, random);
    let fine = Raster::of(&points);
    let lit = fine.lit_count() as f64;
    if dimension == 1 {
        return ramp(lit / SIDE as f64, 0.3, 0.7);
    }
    let coarse = fine.halved();
    let fill = lit / (SIDE * SIDE) as f64;
    // The box dimension at this scale is 1 for lines, and 2 for a blob.
    let box_dimension = libm::log2(lit / coarse.lit_count() as f64);
    let shared = fine.cells.iter().filter(|maps| maps.count_ones() > 1);
    let overlap = shared.count() as f64 / lit;
    let cohesion = coarse.largest_island() as f64 / coarse.lit_count() as f64;
    ramp(fill, 0.05, 0.22)
        * ramp(box_dimension, 1.84, 1.68)
        * ramp(overlap, 0.25, 0.03)
        * ramp(cohesion, 0.0, 0.9)
}

/// A mark that goes from next to 0 at `bad` up to 1 at `good`. It is never 0, so that of two
/// sketches with one fault the other marks still tell the better.
fn ramp(value: f64, bad: f64, good: f64) -> f64 {
    ((value - bad) / (good - bad)).clamp(0.02, 1.0)
}

/// Points of the picture, each with the map that made it.
fn sample(maps: &[SketchedMap], dimension: usize, random: &mut Random) -> Vec<(DVec2, usize)> {
    let total: f64 = maps.iter().map(|map| map.weight).sum();
    let probabilities: Vec<f64> = maps.iter().map(|map| map.weight / total).collect();
    let table = AliasTable::new(&probabilities);
    // A solid is seen from a little to the right and above, as it will be.
    let (right, up) = match dimension {
        1 | 2 => (DVec3::X, DVec3::Y),
        _ => (DVec3::new(0.94, 0.0, -0.34), DVec3::new(-0.09, 0.97, -0.24)),
    };
    let (mut points, mut seen) = (vec![DVec3::ZERO], Vec::with_capacity(POINTS));
    for step in 0..BURN_IN + POINTS {
        let chosen = table.choose(random.next() as u32);
        let map = &maps[chosen];
        // The first argument is the last point, and any other is one from the later half so far.
        let mut point = map.matrices[0] * points[step] + map.offset;
        for matrix in &map.matrices[1..] {
            point += *matrix * points[step - random.below(step / 2 + 1)];
        }
        points.push(point);
        if step >= BURN_IN {
            seen.push((DVec2::new(point.dot(right), point.dot(up)), chosen));
        }
    }
    seen
}

impl Raster {
    /// On the least square that holds the points.
    fn of(points: &[(DVec2, usize)]) -> Self {
        let (mut low, mut high) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        for &(point, _) in points {
            (low, high) = (low.min(point), high.max(point));
        }
        let scale = SIDE as f64 / (high - low).max_element();
        let mut cells = vec![0; SIDE * SIDE];
        for &(point, map) in points {
            let place = ((point - low) * scale).to_array();
            let [column, row] = place.map(|place| (place as usize).min(SIDE - 1));
            cells[row * SIDE + column] |= 1 << map;
        }
        Self { side: SIDE, cells }
    }

    fn halved(&self) -> Self {
        let side = self.side / 2;
        let mut cells = vec![0; side * side];
        for (index, maps) in self.cells.iter().enumerate() {
            let (row, column) = (index / self.side, index % self.side);
            cells[row / 2 * side + column / 2] |= maps;
        }
        Self { side, cells }
    }

    fn lit_count(&self) -> usize {
        self.cells.iter().filter(|&&maps| maps != 0).count()
    }

    /// The most lit cells that hang together by their sides or corners.
    fn largest_island(&self) -> usize {
        let mut unvisited = self.cells.clone();
        let near = |place: usize| place.saturating_sub(1)..(place + 2).min(self.side);
        let mut largest = 0;
        for first in 0..unvisited.len() {
            let (mut waiting, mut size) = (vec![first], 0);
            while let Some(cell) = waiting.pop() {
                if std::mem::take(&mut unvisited[cell]) == 0 {
                    continue;
                }
                size += 1;
                for row in near(cell / self.side) {
                    waiting.extend(near(cell % self.side).map(|column| row * self.side + column));
                }
            }
            largest = largest.max(size);
        }
        largest
    }
}
