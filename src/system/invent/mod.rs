//! Invents a system whose picture is worth keeping.
//!
//! Matrices of independent random entries give dust or a smudge. So a random system follows one of
//! a few [recipes], such as a spiral or a rosette, with random numbers in it. Even then the pieces
//! often pile up or drift apart. So several *sketches* are made of the one recipe, the [judge]
//! draws each on a small raster, and the best is kept.

mod judge;
mod recipes;

use glam::{DMat3, DVec3};

use super::mutate::stretching_at_most;
use super::random::Random;
use super::{Affine, Map, System};
use crate::error::Result;

/// So many are judged, which takes a few milliseconds.
const SKETCHES: usize = 12;
/// The norms of a map's matrices add up to no more than this.
const MOST_STRETCH: f64 = 0.97;

/// A map of space. In the plane and on the line it leaves the other coordinates at 0.
#[derive(Clone)]
struct SketchedMap {
    /// One for each argument.
    matrices: Vec<DMat3>,
    offset: DVec3,
    /// The first matrix scales lengths by no more than this.
    ratio: f64,
    weight: f64,
}

impl System {
    /// A new affine contraction of this order and dimension, chosen by `seed`. It is the best of
    /// several, as judged by quick drafts of their pictures.
    pub fn randomized(&self, seed: u64) -> Result<Self> {
        let (order, dimension) = (self.order(), self.dimension());
        let mut random = Random(seed);
        let mut maps = Vec::new();
        for map in best_sketch(order, dimension, &mut random) {
            let affine = stretching_at_most(map.to_affine(dimension, &mut random), MOST_STRETCH);
            let weight = (map.weight * 1000.0).round().max(1.0) / 1000.0;
            maps.push(Map::from_affine(affine)?.with_weight(weight)?);
        }
        Self::new(maps)
    }
}

fn best_sketch(order: usize, dimension: usize, random: &mut Random) -> Vec<SketchedMap> {
    // The recipe is chosen once, or the one that the judge likes best would always win.
    let recipe = recipes::choose(order, dimension, random);
    let (mut best, mut best_score) = (Vec::new(), f64::NEG_INFINITY);
    for _ in 0..SKETCHES {
        let sketch = recipes::sketch(recipe, order, dimension, random);
        let score = judge::score(&sketch, dimension, random);
        if score > best_score {
            (best, best_score) = (sketch, score);
        }
    }
    best
}

impl SketchedMap {
    /// Coordinates past the third are not in the picture. They only shrink, and move at random.
    fn to_affine(&self, dimension: usize, random: &mut Random) -> Affine {
        let mut entries = Vec::new();
        for (argument, matrix) in self.matrices.iter().enumerate() {
            for row in 0..dimension {
                for column in 0..dimension {
                    entries.push(match row.max(column) {
                        0..3 => matrix.col(column)[row],
                        _ if row == column && argument == 0 => self.ratio,
                        _ => 0.0,
                    });
                }
            }
        }
        let coordinate = |axis: usize| match axis {
            // Six decimals leave no 1e-17 where a sine should be 0, and adding 0 no −0.
            0..3 => (self.offset[axis] * 1e6).round() / 1e6 + 0.0,
            _ => random.between(-1.0, 1.0),
        };
        let offset = (0..dimension).map(coordinate).collect();
        Affine { entries, offset }
    }
}
