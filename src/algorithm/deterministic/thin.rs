//! Thinning: dropping from an argument's set the points that a map takes to nearly one place.
//!
//! Under (x + y)/4, two points 4 cells apart have images 1 cell apart, whatever the other argument
//! is. So each argument's set needs only every fourth point along each axis, and the tuples of a
//! plane are 256 times fewer. The twin on the GPU is in `device_sets.rs`.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::iteration_plan::IterationPlan;
use super::product::{Application, PointSet};
use super::snap::GROWTH;
use crate::error::Result;
use crate::limits::MAX_DIMENSION;
use crate::system::{Affine, System};

type Point = [f64; MAX_DIMENSION];

#[derive(Default)]
pub struct Thinned {
    pub applications: Vec<Application>,
    /// The most that thinning moves any image.
    pub farthest: f64,
}

impl Thinned {
    /// Adds a map's sets, each with the most that its thinning moves an image.
    pub fn add_map(&mut self, map: usize, thinned: Vec<(PointSet, f64)>) {
        let (arguments, gaps): (Vec<PointSet>, Vec<f64>) = thinned.into_iter().unzip();
        self.applications.push(Application { map, arguments });
        self.farthest = self.farthest.max(gaps.iter().sum());
    }

    pub fn tuple_count(&self, dimension: usize) -> f64 {
        let applications = self.applications.iter();
        applications.map(|each| each.tuple_count(dimension)).sum()
    }
}

/// Makes attempts with cells that grow from `side`, until there are at most `budget` tuples.
pub async fn within_budget(
    system: &System,
    mut side: f64,
    budget: f64,
    attempt: impl AsyncFn(f64) -> Result<Thinned>,
) -> Result<Thinned> {
    const MOST_GROWTH: f64 = 16.0;
    loop {
        let thinned = attempt(side).await?;
        let tuples = thinned.tuple_count(system.dimension());
        if tuples <= budget {
            return Ok(thinned);
        }
        // The tuples go with this power of the side, at most.
        let power = (system.order() * system.dimension().min(2)) as f64;
        side *= GROWTH * libm::pow(tuples / budget, 1.0 / power).min(MOST_GROWTH);
    }
}

/// A matrix that stretches every difference in an argument at least as much as an edge's map does.
pub fn sensitivity(plan: &IterationPlan, edge: usize, argument: usize) -> Vec<f64> {
    let (system, map) = (&plan.system, plan.graph.edges[edge].map);
    if let Some(affine) = system.maps()[map].as_affine() {
        return affine.matrix(argument).to_vec();
    }
    // A formula has only its Lipschitz constant, the same in every direction.
    let stretch = match plan.analysis.proof(system) {
        Some(proof) => proof.stretch[edge][argument],
        None => plan.analysis.stretch[map][argument],
    };
    let dimension = system.dimension();
    let mut matrix = vec![0.0; dimension * dimension];
    for axis in 0..dimension {
        matrix[axis * dimension + axis] = stretch;
    }
    matrix
}

/// Thins each argument of some edges, with cells of one side. `arguments` has each one's points.
pub fn on_cpu(
    plan: &IterationPlan,
    edges: Range<usize>,
    arguments: &[Vec<Arc<Vec<f64>>>],
    side: f64,
) -> Thinned {
    let (dimension, origin) = (plan.system.dimension(), plan.analysis.frame.center());
    let of_argument = |edge: usize, argument: usize, points: &[f64]| {
        let matrix = sensitivity(plan, edge, argument);
        let image = |point: &[f64]| {
            // Measured from the attractor's middle, a small one far from 0 loses no digits.
            let mut moved = [0.0; MAX_DIMENSION];
            for axis in 0..dimension {
                moved[axis] = point[axis] - origin[axis];
            }
            let mut image = [0.0; MAX_DIMENSION];
            Affine::add_product(&matrix, &moved[..dimension], &mut image);
            image
        };
        let (kept, gap) = representatives(points, dimension, side, image);
        (PointSet::Host(Arc::new(kept)), gap)
    };
    let of_edge = |(edge, sets): (usize, &Vec<Arc<Vec<f64>>>)| {
        let sets = sets.par_iter().enumerate();
        let thinned = sets.map(|(argument, points)| of_argument(edge, argument, points));
        (plan.graph.edges[edge].map, thinned.collect())
    };
    let of_edges = edges.into_par_iter().zip(arguments).map(of_edge);
    let mut thinned = Thinned::default();
    for (map, arguments) in of_edges.collect::<Vec<_>>() {
        thinned.add_map(map, arguments);
    }
    thinned
}

/// The point that stands for a cell so far.
struct Representative<'a> {
    point: &'a [f64],
    /// The squared distance of its image from the cell's centre, in cells.
    off_center: f64,
}

/// Of the points whose images share a cell, keeps the one nearest its centre. Returns those, and
/// the farthest that any image is from the kept one's.
///
/// Cells are known by their hashes. The distance is measured, so a clash of hashes could only make
/// it larger, never wrong.
fn representatives(
    points: &[f64],
    dimension: usize,
    side: f64,
    image: impl Fn(&[f64]) -> Point,
) -> (Vec<f64>, f64) {
    let mut kept: Vec<Representative<'_>> = Vec::new();
    // Places in `kept`: for each cell, and for each point.
    let mut by_cell: FxHashMap<u64, u32> = FxHashMap::default();
    let mut by_point: Vec<u32> = Vec::with_capacity(points.len() / dimension);
    for point in points.chunks_exact(dimension) {
        let (cell, off_center) = locate(&image(point)[..dimension], side);
        let place = *by_cell.entry(cell).or_insert_with(|| {
            kept.push(Representative { point, off_center });
            kept.len() as u32 - 1
        });
        if off_center < kept[place as usize].off_center {
            kept[place as usize] = Representative { point, off_center };
        }
        by_point.push(place);
    }

    let kept_images: Vec<Point> = kept.iter().map(|kept| image(kept.point)).collect();
    let mut farthest_squared = 0.0;
    for (point, &place) in points.chunks_exact(dimension).zip(&by_point) {
        let pairs = image(point).into_iter().zip(kept_images[place as usize]);
        let squared_gap = pairs.map(|(a, b)| (a - b) * (a - b)).sum();
        farthest_squared = f64::max(farthest_squared, squared_gap);
    }
    let kept = kept.iter().flat_map(|kept| kept.point).copied().collect();
    (kept, farthest_squared.sqrt())
}

/// The hash of a point's cell, and its squared distance from that cell's centre.
#[inline]
fn locate(point: &[f64], side: f64) -> (u64, f64) {
    let mut cell = [0; MAX_DIMENSION];
    let mut off_center = 0.0;
    for (index, coordinate) in cell.iter_mut().zip(point) {
        // Casting truncates, which is faster than rounding down; the shift keeps it positive.
        let shifted = coordinate / side + 1e12;
        *index = shifted as i64;
        let offset = shifted - *index as f64 - 0.5;
        off_center += offset * offset;
    }
    (FxBuildHasher.hash_one(&cell[..point.len()]), off_center)
}
