//! The voxels that hold the attractor of a contraction of space, or of the plane.
//!
//! Samples leave holes where the mass is thin, so this comes from outside, as `cover` does. It
//! starts from each set's box, applies the maps, and marks every cell that an image may meet, on
//! ever finer lattices. No step loses a point, and each works out how far from the set its cells
//! may be.
//!
//! | module | job |
//! |---|---|
//! | `words` | Takes the maps apart into terms, and composes those of one term into words. |
//! | `lattice` | Stores a set of cells, marks its images, and adds such sets. |
//! | `steps` | Makes ever finer sets of cells, and from those the voxels. |
//! | `surface` | Finds the faces between full and empty voxels. |

mod lattice;
mod steps;
pub mod surface;
mod words;

use glam::{DVec3, IVec3};

use super::planar::separable_arguments;
use crate::error::{Result, refuse};
use crate::monitor::Monitor;
use crate::system::analysis::Proof;
use crate::system::{Bounds, System, SystemKind};
use lattice::{Lattice, vector};

/// The most that a 32-bit number is off, as a share of its size, with room for a second rounding.
const SINGLE_ROUNDING: f64 = f32::EPSILON as f64;

/// A system whose voxels can be found, with a box round each of its sets.
pub struct Voxelizer<'a> {
    system: &'a System,
    proof: &'a Proof,
    boxes: Vec<Bounds>,
    /// Holds the sets that are drawn.
    bounds: Bounds,
}

/// A block of voxels, of which the full ones hold the attractor. The outermost are all empty. Those
/// of a planar set are one layer.
pub struct Voxels {
    pub size: IVec3,
    /// The lower corner of the first voxel, and the side of each.
    pub origin: DVec3,
    pub side: f64,
    /// 0 for an empty voxel. A full one has the number, from 1, of a map whose piece is near it.
    /// The first axis runs fastest.
    pub pieces: Vec<u16>,
    /// No point of a full voxel is farther than this from the attractor.
    pub error: f64,
}

impl<'a> Voxelizer<'a> {
    /// Fails with the reason if no voxels can be proven to hold the set.
    pub fn new(system: &'a System) -> Result<Self> {
        system.check_kinds(&[SystemKind::SeveralSets, SystemKind::WeightsByPlace])?;
        let dimension = system.dimension();
        if !(2..=3).contains(&dimension) {
            refuse!(
                "it needs a system in space or in the plane, and this one has dimension {dimension}"
            );
        }
        if system.has_closures() {
            refuse!("it needs formulas or matrices, and this system has a map written in Rust");
        }
        let analysis = system.analysis()?;
        let Some(proof) = analysis.proof(system) else {
            refuse!("it needs a proven contraction, and none was found");
        };
        proof.check_positive_weights(system)?;
        for edge in &proof.graph.edges {
            separable_arguments(system, edge.map)?;
        }
        let boxes = proof.tight_boxes(system, analysis);
        let voxelizer = Self {
            system,
            proof,
            bounds: proof.graph.drawn_bounds(&boxes),
            boxes,
        };
        if voxelizer.finest_resolution() == 0 {
            refuse!("the set is one point, as far as 32-bit numbers can tell");
        }
        Ok(voxelizer)
    }

    /// How far the 32-bit number for a voxel's corner may be off.
    fn rounding(&self) -> f64 {
        SINGLE_ROUNDING * (self.bounds.magnitude() + self.bounds.longest_side())
    }

    /// The most voxels along the longest side whose corners 32-bit numbers tell well apart.
    pub fn finest_resolution(&self) -> u32 {
        let is_in_range = (1e-30..1e30).contains(&self.bounds.magnitude());
        match is_in_range {
            true => (self.bounds.longest_side() / (16.0 * self.rounding())) as u32,
            false => 0,
        }
    }

    /// The voxels in which the set may lie, with so many along its longest side.
    fn grid(&self, resolution: u32) -> Lattice {
        let bounds = self.bounds.grown(2.0 * self.rounding());
        let spacing = bounds.longest_side() / f64::from(resolution);
        let size = (vector(&bounds.sides()) / spacing).ceil();
        let size = size.clamp(DVec3::ONE, DVec3::splat(resolution.into()));
        Lattice {
            origin: vector(&bounds.center()) - size * spacing / 2.0,
            spacing,
            first: IVec3::ZERO,
            size: size.as_ivec3(),
        }
    }

    /// The number of [`Voxels`] along each axis, at a resolution.
    pub fn size(&self, resolution: u32) -> DVec3 {
        self.grid(resolution).size.as_dvec3() + 2.0
    }

    /// The memory that finding the voxels takes, with themselves.
    pub fn bytes(&self, resolution: u32) -> f64 {
        let size = self.size(resolution);
        size_of::<u16>() as f64 * size.element_product() + steps::working_bytes(size)
    }

    /// `memory` is what it may take, which is at least [`Self::bytes`].
    pub fn voxels(&self, resolution: u32, memory: u64, monitor: &Monitor) -> Result<Voxels> {
        let spare_bytes = memory as f64 - self.bytes(resolution);
        steps::voxels(self, self.grid(resolution), spare_bytes, monitor)
    }
}

impl Voxels {
    /// How far apart neighbours along each axis are in `pieces`.
    pub fn strides(&self) -> [usize; 3] {
        let [width, height, _] = self.size.to_array().map(|side| side as usize);
        [1, width, width * height]
    }
}
