//! How far the kernels' 32-bit numbers can move a set, for the error bound of a picture.
//!
//! Each step rounds its points anew, and the later steps contract what the earlier ones did. So a
//! step's rounding δ adds up to at most δ/(1 − c), measured in the norm of the proof.
//!
//! A GPU may add up an affine map's terms in any order, and round each sum up or down. Whatever it
//! does, a term that goes through k operations is off by at most k units of its own size. So all
//! bounds here are a count of operations times a sum of sizes, for each coordinate.

use super::Task;
use crate::kernel::KernelSpace;
use crate::system::Affine;
use crate::system::analysis::Proof;
use crate::system::analysis::proof::{Norm, formulas, hull};
use crate::system::formula::rounding::UNIT;

/// The units by which a coordinate may move on its way to a grid's cell and back. Each way is a
/// product and a sum with rounded numbers, which is 2.5 units of up to twice its size.
const GRID_UNITS: f64 = 10.0;
/// The same for an argument: 0.5 on its way to the kernel, and 6 in measuring how far it is from
/// the point that stands for it.
const ARGUMENT_UNITS: f64 = 6.5;

/// The rounding of all steps and of the projection.
#[derive(Clone, Copy)]
pub struct Rounding {
    /// The most that it moves a point near the attractor, in the system's coordinates.
    pub near: f64,
    /// A point that is still far off is rounded by more. Each step adds this share to its distance.
    pub far_share: f64,
}

impl Rounding {
    /// `None` if a formula's rounding has no bound.
    pub fn of(task: &Task<'_>, proof: &Proof) -> Option<Self> {
        let (system, dimension) = (task.system, task.system.dimension());
        let space = KernelSpace::of(system, &task.analysis.frame);
        // The largest size of each coordinate, from the origin of the kernel's space.
        let regions = proof.regions.as_ref().unwrap_or(&proof.boxes);
        let reached = space.bounds(&hull(regions.iter()));
        let size = |(low, high): (f64, f64)| high.max(-low) * space.scale;
        let sizes: Vec<f64> = reached.ranges().map(size).collect();

        let (of_maps, far_share) = match system.affine() {
            Some(all_maps) => {
                let edges = proof.graph.edges.iter();
                let maps: Vec<&Affine> = edges.map(|edge| all_maps[edge.map]).collect();
                let of_map = |map: &&Affine| of_affine_map(map, &space, &sizes, proof);
                let of_maps = maps.iter().map(of_map).fold(0.0, f64::max);
                (of_maps, far_share(&maps, proof))
            }
            // All arguments lie in the region, so none is far off.
            None => (of_formulas(task, proof, &sizes), 0.0),
        };
        let of_step = of_maps + GRID_UNITS * UNIT * proof.norm.longest(&sizes);

        // The projection is a sum of the coordinates and a constant. For a point in view, the
        // constant is no larger than the other terms and the view together.
        let view = task.projection.size.as_dvec2().length() / task.projection.scale();
        let terms = 2.0 * proof.norm.longest(&sizes) + view;
        let of_projection = (dimension as f64 + 2.0) * UNIT * terms * std::f64::consts::SQRT_2;

        let near = of_step * proof.gain_in_norm() + of_projection;
        near.is_finite().then_some(Self { near, far_share })
    }
}

/// The units by which a term of an affine map may be off: for its coefficient, its product, its
/// argument, and a sum with each other term.
fn affine_units(map: &Affine) -> f64 {
    1.5 + ARGUMENT_UNITS + (map.order() * map.dimension()) as f64
}

/// The rounding of one application, in the norm of the proof.
fn of_affine_map(map: &Affine, space: &KernelSpace, sizes: &[f64], proof: &Proof) -> f64 {
    let in_kernel = space.map(map);
    let absolute = Affine {
        entries: in_kernel.entries.iter().map(|entry| entry.abs()).collect(),
        offset: in_kernel
            .offset
            .iter()
            .map(|part| part.abs() * space.scale)
            .collect(),
    };
    affine_units(map) * UNIT * proof.norm.longest(&absolute.apply_to_copies(sizes))
}

/// The same for the worst of some formulas.
fn of_formulas(task: &Task<'_>, proof: &Proof, sizes: &[f64]) -> f64 {
    let sum = |norms: &Vec<f64>| norms.iter().sum();
    let stretch = proof.stretch.iter().map(sum).fold(0.0, f64::max);
    let of_arguments = ARGUMENT_UNITS * UNIT * stretch * proof.norm.longest(sizes);
    (formulas::rounding(task.system, proof) + of_arguments) * proof.norm.condition
}

/// The same roundings for a point at the distance 1, as a share of the c that is left of it.
fn far_share(maps: &[&Affine], proof: &Proof) -> f64 {
    let of_map = |map: &&Affine| {
        let stretches = map
            .matrices()
            .map(|matrix| proof.norm.absolute_stretch(matrix));
        affine_units(map) * stretches.sum::<f64>()
    };
    let of_maps = maps.iter().map(of_map).fold(0.0, f64::max);
    let of_maps = of_maps / proof.contraction.max(f64::MIN_POSITIVE);
    let identity = Norm::euclidean(maps[0].dimension()).matrix;
    let of_grid = GRID_UNITS * proof.norm.absolute_stretch(&identity);
    (of_maps + of_grid) * UNIT * proof.overshoot_in_norm()
}
