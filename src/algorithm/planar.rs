//! An affine contraction of the plane in the raster's coordinates, for `convolve` and `cover`.

use glam::{DMat2, DVec2, UVec2};

use super::{Task, affine_maps};
use crate::error::{Result, refuse};
use crate::system::analysis::{Analysis, Proof};
use crate::system::{Affine, System};

pub struct PlanarMap {
    pub matrices: Vec<DMat2>,
    pub offset: DVec2,
    pub probability: f64,
    /// The map's action on the hue, as on one more coordinate.
    pub hue: Affine,
}

/// Lengths are in cells, from `origin`: a corner of a cell near the attractor's centre.
pub struct Planar {
    pub maps: Vec<PlanarMap>,
    pub contraction: f64,
    /// The sides of the attractor's box.
    pub extent: DVec2,
    pub mean: DVec2,
    /// Where the origin lies in the raster.
    pub origin: DVec2,
    pub raster: UVec2,
}

/// What both algorithms need.
pub fn needs(system: &System, shown_axes: usize) -> Result<()> {
    proof(system, system.analysis()?, shown_axes).map(drop)
}

/// The proof that both algorithms rest on, or why there is none.
fn proof<'a>(system: &System, analysis: &'a Analysis, shown_axes: usize) -> Result<&'a Proof> {
    affine_maps(system)?;
    if system.dimension() != 2 || shown_axes != 2 {
        refuse!("it draws planar systems, and this one has dimension {} with {shown_axes} shown", system.dimension());
    }
    match &analysis.proof {
        Some(proof) => Ok(proof),
        None => refuse!(
            "it needs a proven contraction, and max_i Σ_j ‖A_ij‖ is {:.4}, not below 1",
            analysis.largest_stretch()
        ),
    }
}

impl Planar {
    pub fn new(task: &Task<'_>) -> Result<Self> {
        let (proof, projection) = (proof(task.system, task.analysis, 2)?, task.projection);
        let scale = DMat2::from_cols_slice(
            &[projection.x.coefficients[..2].to_vec(), projection.y.coefficients[..2].to_vec()].concat(),
        )
        .transpose();
        let to_raster = |point: &[f64]| DVec2::new(projection.x.at(point), projection.y.at(point));
        let center = proof.bounds.center();
        let origin = to_raster(&center).floor();
        let center_at = to_raster(&center) - origin;
        let hues = crate::kernel::hue_maps(task.analysis);
        let mut maps = Vec::new();
        for ((map, probability), hue) in
            affine_maps(task.system)?.into_iter().zip(task.system.probabilities()).zip(hues)
        {
            let matrices: Vec<DMat2> = map
                .matrices()
                .map(|matrix| scale * DMat2::from_cols_slice(matrix).transpose() * scale.inverse())
                .collect();
            let offset = to_raster(&map.apply_to_copies(&center)) - origin - matrices.iter().sum::<DMat2>() * center_at;
            maps.push(PlanarMap { matrices, offset, probability, hue });
        }
        Ok(Self {
            maps,
            // Pixels are square only up to rounding.
            contraction: proof.contraction * (1.0 + 1e-9),
            extent: (scale * DVec2::from_slice(&proof.bounds.sides())).abs(),
            mean: to_raster(&task.analysis.moments.mean) - origin,
            origin,
            raster: projection.size,
        })
    }

    pub fn order(&self) -> usize {
        self.maps[0].matrices.len()
    }

    /// The sides of a box that holds a map's image of the attractor.
    pub fn image_extent(&self, map: &PlanarMap) -> DVec2 {
        map.matrices.iter().map(|matrix| matrix.abs() * self.extent).sum::<DVec2>().min(self.extent)
    }
}
