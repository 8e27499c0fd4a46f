//! The images of outlines under any map.
//!
//! A map that is not affine bends a straight side. So the side is halved until the image of its
//! middle lies on the line between those of its ends. Where that never happens the map jumps, as a
//! complex root does across its cut, or has no value, and the outline is broken there.

use std::f64::consts::TAU;

use smallvec::{SmallVec, smallvec};

use super::{MOST_CORNERS, ShapeImage};
use crate::system::{Bounds, Map, distance};

/// How far a bent side may stray from the truth, as a share of the attractor's size.
const TOLERANCE: f64 = 1.0 / 2000.0;
/// A longer side, as such a share, is halved in any case: the middle of an S lies on its chord.
const LONGEST_SIDE: f64 = 1.0 / 12.0;
/// A side that still bends after this many halvings holds a jump.
const MOST_HALVINGS: u32 = 30;
/// A side of any length is halved no more often than this, unless it is seen to bend.
const MOST_BLIND_HALVINGS: u32 = 5;
/// A swept image has a copy that reaches farthest in each of so many directions of the plane.
const DIRECTIONS: usize = 12;

type Point = SmallVec<[f64; 4]>;
/// Writes the image of its first argument to its second.
type Function<'a> = &'a dyn Fn(&[f64], &mut [f64]);

/// A point of a side, and its image.
struct Corner {
    source: Point,
    image: Point,
}

pub struct Bender {
    dimension: usize,
    image_dimension: usize,
    size: f64,
    /// How many have been worked out. Past the limit it only hurries to the end.
    corner_count: usize,
}

impl Bender {
    pub fn new(dimension: usize, image_dimension: usize, size: f64) -> Self {
        Self {
            dimension,
            image_dimension,
            size,
            corner_count: 0,
        }
    }

    pub fn corner_count(&self) -> usize {
        self.corner_count
    }

    /// Counts the corners of an outline that was made in another way.
    pub fn counted(&mut self, outline: Vec<f64>) -> Vec<f64> {
        self.corner_count += outline.len() / self.image_dimension;
        outline
    }

    /// The outlines of a map's image of some shapes, of which it depends on those that are `used`.
    ///
    /// The shape with the largest effect leads. In each copy of its outline, the other arguments
    /// are held at the corners that push the image farthest in one direction. So with one argument
    /// there is one copy, and for an affine map the copies touch the true outline all round.
    pub fn sweep(&mut self, map: &Map, shapes: &[&ShapeImage], used: &[usize]) -> Vec<Vec<f64>> {
        let dimension = self.dimension;
        let mut held = vec![0.0; map.order * dimension];
        for &argument in used {
            let Some(outline) = shapes[argument].outlines.first() else {
                return Vec::new();
            };
            held[argument * dimension..][..dimension].copy_from_slice(&outline[..dimension]);
        }
        if let [] | [_] = used {
            let lead = used.first().copied().unwrap_or(0);
            return self.copy(map, &held, lead, &shapes[lead].outlines);
        }

        let reach = |&argument: &usize| Reach::of(map, &held, argument, shapes[argument]);
        let reaches: Vec<Reach<'_>> = used.iter().map(reach).collect();
        let widest = reaches.iter().max_by(|a, b| a.width.total_cmp(&b.width));
        let lead = widest.map_or(0, |reach| reach.argument);
        let mut copies = Vec::new();
        for direction in directions(dimension) {
            let mut lead_outline = 0;
            for reach in &reaches {
                let (outline, corner) = reach.farthest(&direction);
                match reach.argument == lead {
                    true => lead_outline = outline,
                    false => {
                        held[reach.argument * dimension..][..dimension].copy_from_slice(corner)
                    }
                }
            }
            // A lead that is swept itself gives one of its copies, or they would multiply.
            let outlines = match shapes[lead].is_swept {
                true => &shapes[lead].outlines[lead_outline..=lead_outline],
                false => &shapes[lead].outlines[..],
            };
            if !copies.contains(&(held.clone(), outlines)) {
                copies.push((held.clone(), outlines));
            }
        }
        let copy = |(held, outlines): (Vec<f64>, _)| self.copy(map, &held, lead, outlines);
        copies.into_iter().flat_map(copy).collect()
    }

    /// The images of outlines in the argument `lead`, while the others stay as they are `held`.
    fn copy(&mut self, map: &Map, held: &[f64], lead: usize, lines: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let apply = |point: &[f64], image: &mut [f64]| apply_at(map, held, lead, point, image);
        if map.as_affine().is_none() {
            return self.bend(lines, &apply);
        }
        let mut images = Vec::new();
        for line in lines {
            let mut image = vec![0.0; line.len()];
            let places = image.chunks_exact_mut(self.dimension);
            for (corner, place) in line.chunks_exact(self.dimension).zip(places) {
                apply(corner, place);
            }
            images.push(self.counted(image));
        }
        images
    }

    /// The images of outlines under a function. None of them is empty.
    pub fn bend(&mut self, outlines: &[Vec<f64>], function: Function<'_>) -> Vec<Vec<f64>> {
        let mut bent = Vec::new();
        for outline in outlines {
            let mut last = None;
            for source in outline.chunks_exact(self.dimension) {
                let corner = self.corner(source.into(), function);
                match &last {
                    Some(last) => self.side(last, &corner, 0, function, &mut bent),
                    None => start_line(&corner, &mut bent),
                }
                last = Some(corner);
            }
        }
        bent
    }

    fn corner(&self, source: Point, function: Function<'_>) -> Corner {
        let mut image: Point = smallvec![0.0; self.image_dimension];
        function(&source, &mut image);
        Corner { source, image }
    }

    /// Adds the image of a side to the last of `lines`, which ends at that of `from` if it has one.
    fn side(
        &mut self,
        from: &Corner,
        to: &Corner,
        halvings: u32,
        function: Function<'_>,
        lines: &mut Vec<Vec<f64>>,
    ) {
        if self.corner_count > MOST_CORNERS {
            return;
        }
        let middle = self.corner(midpoint(&from.source, &to.source), function);
        let is_long = halvings < MOST_BLIND_HALVINGS
            && distance(&from.source, &to.source) > LONGEST_SIDE * self.size;
        // It is NaN or infinite where the function has no value, and so not small.
        let bulge = distance(&middle.image, &midpoint(&from.image, &to.image));
        let is_straight = bulge <= TOLERANCE * self.size;
        let has_no_value = ![from, &middle, to].into_iter().any(is_finite);
        if is_long || !(is_straight || has_no_value || halvings == MOST_HALVINGS) {
            self.side(from, &middle, halvings + 1, function, lines);
            self.side(&middle, to, halvings + 1, function, lines);
            return;
        }
        self.corner_count += 1;
        match lines.last_mut() {
            Some(line) if is_straight => line.extend_from_slice(&to.image),
            _ => start_line(to, lines),
        }
    }
}

fn is_finite(corner: &Corner) -> bool {
    corner.image.iter().all(|coordinate| coordinate.is_finite())
}

fn start_line(corner: &Corner, lines: &mut Vec<Vec<f64>>) {
    if is_finite(corner) {
        lines.push(corner.image.to_vec());
    }
}

fn midpoint(a: &[f64], b: &[f64]) -> Point {
    a.iter().zip(b).map(|(a, b)| (a + b) / 2.0).collect()
}

/// Applies a map to the `held` points, with `point` in place of one of them.
fn apply_at(map: &Map, held: &[f64], argument: usize, point: &[f64], image: &mut [f64]) {
    let mut arguments = SmallVec::<[f64; 16]>::from_slice(held);
    arguments[argument * point.len()..][..point.len()].copy_from_slice(point);
    map.apply_with(&arguments, &[], image);
}

/// Spread round the plane, or toward the corners of a cube. None is square to an axis, so a box has
/// one corner that lies farthest.
fn directions(dimension: usize) -> Vec<[f64; 3]> {
    let in_plane = |index: usize| {
        let (sin, cos) = libm::sincos(TAU * (index as f64 + 0.5) / DIRECTIONS as f64);
        [cos, sin, 0.0]
    };
    let in_space = |signs: usize| [1, 2, 4].map(|bit| if signs & bit == 0 { 1.0 } else { -1.0 });
    match dimension {
        1 | 2 => (0..DIRECTIONS).map(in_plane).collect(),
        _ => (0..8).map(in_space).collect(),
    }
}

/// Where a map's image goes, as one argument runs through the corners of its shape.
struct Reach<'a> {
    argument: usize,
    /// Each with the number of its outline. There is at least one.
    corners: Vec<(usize, &'a [f64])>,
    /// Laid end to end.
    images: Vec<f64>,
    width: f64,
}

impl<'a> Reach<'a> {
    fn of(map: &Map, held: &[f64], argument: usize, shape: &'a ShapeImage) -> Self {
        let (mut corners, mut images) = (Vec::new(), Vec::new());
        let mut image = vec![0.0; map.dimension];
        for (number, outline) in shape.outlines.iter().enumerate() {
            for corner in outline.chunks_exact(map.dimension) {
                apply_at(map, held, argument, corner, &mut image);
                corners.push((number, corner));
                images.extend_from_slice(&image);
            }
        }
        Self {
            argument,
            corners,
            width: Bounds::around(&images, map.dimension).longest_side(),
            images,
        }
    }

    /// The corner whose image lies farthest in a direction, with the number of its outline.
    fn farthest(&self, direction: &[f64; 3]) -> (usize, &'a [f64]) {
        let dimension = self.images.len() / self.corners.len();
        let (mut best, mut farthest) = (self.corners[0], f64::NEG_INFINITY);
        for (&corner, image) in self.corners.iter().zip(self.images.chunks_exact(dimension)) {
            let along: f64 = image.iter().zip(direction).map(|(x, u)| x * u).sum();
            if along > farthest {
                (best, farthest) = (corner, along);
            }
        }
        best
    }
}
