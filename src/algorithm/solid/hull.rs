//! An affine system, with the corners of each set's convex hull.
//!
//! The point of A = ∪ (M·A + N·A + b) that lies farthest in a direction u is M·x + N·y + b for some
//! map, where x lies farthest in the direction Mᵀu and y in Nᵀu. So the corners for a fixed list
//! of directions follow from those that are known, and repeating that makes them converge. No
//! sampler would find them, since at order 2 they have next to no mass.

use glam::DVec3;

use crate::limits::MAX_DIMENSION;
use crate::system::Affine;
use crate::system::analysis::proof::SetGraph;
use crate::system::random::Random;

/// The directions in which corners are sought, beside their opposites.
const DIRECTIONS: usize = 96;
/// Corners are found to this share of the sets' size.
const ACCURACY: f64 = 1e-5;
const MOST_ROUNDS: usize = 400;

/// Its coordinates past the dimension are 0.
pub type Point = [f64; MAX_DIMENSION];

/// The sets of an affine system, each moved so that the box round it has its centre at 0.
pub struct CenteredSets {
    pub dimension: usize,
    pub graph: SetGraph,
    /// The map of each edge of the graph, between the moved sets.
    pub maps: Vec<Affine>,
    /// Where each set's centre was.
    pub centers: Vec<Point>,
    pub corners: Vec<Vec<Point>>,
}

pub fn padded(coordinates: &[f64]) -> Point {
    std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0))
}

fn dot(one: &Point, other: &Point) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// The one of some points that lies farthest in a direction.
fn farthest<'a>(points: &'a [Point], direction: &Point) -> &'a Point {
    let (mut best, mut best_height) = (&points[0], f64::NEG_INFINITY);
    for point in points {
        let height = dot(point, direction);
        if height > best_height {
            (best, best_height) = (point, height);
        }
    }
    best
}

/// The least and the greatest of each coordinate.
pub fn ends(points: impl Iterator<Item = Point>) -> [Point; 2] {
    let (mut low, mut high) = ([f64::MAX; MAX_DIMENSION], [f64::MIN; MAX_DIMENSION]);
    for point in points {
        low = std::array::from_fn(|axis| low[axis].min(point[axis]));
        high = std::array::from_fn(|axis| high[axis].max(point[axis]));
    }
    [low, high]
}

impl CenteredSets {
    /// `maps` are those of a system that contracts, and `seeds` has some points of each set.
    pub fn new(maps: &[&Affine], graph: &SetGraph, seeds: &[Vec<Vec<f64>>]) -> Self {
        let dimension = maps[0].dimension();
        let of_set = |points: &Vec<Vec<f64>>| points.iter().map(|point| padded(point)).collect();
        let mut sets = Self {
            dimension,
            graph: graph.clone(),
            maps: Vec::from_iter(graph.edges.iter().map(|edge| maps[edge.map].clone())),
            centers: vec![Point::default(); seeds.len()],
            corners: seeds.iter().map(of_set).collect(),
        };
        // Far from the origin, heights would be mostly rounding.
        sets.center();

        // Directions at random meet no face squarely, so each finds a true corner.
        let (mut random, mut directions) = (Random(1), Vec::new());
        for _ in 0..DIRECTIONS {
            let direction = Vec::from_iter((0..dimension).map(|_| random.between(-1.0, 1.0)));
            directions.extend([padded(&direction), padded(&direction).map(|x| -x)]);
        }
        for _ in 0..MOST_ROUNDS {
            let mut has_moved = false;
            for set in graph.sets() {
                has_moved |= sets.improve(set, &directions);
            }
            if !has_moved {
                break;
            }
        }
        sets.center();
        sets
    }

    /// Takes a set's corners one step further out, and says whether any moved.
    fn improve(&mut self, set: usize, directions: &[Point]) -> bool {
        let [low, high] = ends(self.corners[set].iter().copied());
        let sides = low.iter().zip(high).map(|(low, high)| high - low);
        let accuracy = ACCURACY * sides.fold(0.0, f64::max);
        let (mut corners, mut has_moved) = (Vec::<Point>::new(), false);
        for direction in directions {
            let edges = self.graph.edges_to(set);
            let images = Vec::from_iter(edges.map(|edge| self.farthest_image(edge, direction)));
            let new = farthest(&images, direction);
            let old = farthest(&self.corners[set], direction);
            let is_better = dot(new, direction) > dot(old, direction) + accuracy;
            let corner = if is_better { new } else { old };
            has_moved |= is_better;

            let is_same = |known: &Point| {
                let mut axes = known.iter().zip(corner);
                axes.all(|(a, b)| (a - b).abs() <= accuracy / MAX_DIMENSION as f64)
            };
            if !corners.iter().any(is_same) {
                corners.push(*corner);
            }
        }
        self.corners[set] = corners;
        has_moved
    }

    /// The point of an edge's image that lies farthest in a direction, by the known corners.
    fn farthest_image(&self, edge: usize, direction: &Point) -> Point {
        let (map, dimension) = (&self.maps[edge], self.dimension);
        let mut image = padded(&map.offset);
        for (matrix, &from) in map.matrices().zip(&self.graph.edges[edge].from) {
            let mut pulled = Point::default();
            let row = &direction[..dimension];
            Affine::multiply(row, matrix, dimension, &mut pulled[..dimension]);
            let corner = farthest(&self.corners[from], &pulled);
            Affine::add_product(matrix, &corner[..dimension], &mut image[..dimension]);
        }
        image
    }

    /// Moves each set by the centre of its corners, and the maps with them.
    fn center(&mut self) {
        let mut moves = Vec::new();
        for (corners, center) in self.corners.iter_mut().zip(&mut self.centers) {
            let [low, high] = ends(corners.iter().copied());
            let middle: Point = std::array::from_fn(|axis| low[axis].midpoint(high[axis]));
            for axis in 0..self.dimension {
                center[axis] += middle[axis];
                for corner in corners.iter_mut() {
                    corner[axis] -= middle[axis];
                }
            }
            moves.push(middle[..self.dimension].to_vec());
        }
        for (map, edge) in self.maps.iter_mut().zip(&self.graph.edges) {
            let mut image = map.offset.clone();
            map.apply(&edge.arguments(&moves), &mut image);
            let axes = image.iter().zip(&moves[edge.to]);
            map.offset = axes.map(|(to, by)| to - by).collect();
        }
    }

    /// Each set's corners, as points of the space of three axes.
    pub fn shown_corners(&self, axes: [usize; 3]) -> Vec<Vec<DVec3>> {
        let shown = |corner: &Point| DVec3::from(axes.map(|axis| corner[axis]));
        let of_set = |corners: &Vec<Point>| corners.iter().map(shown).collect();
        self.corners.iter().map(of_set).collect()
    }
}
