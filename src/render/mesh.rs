//! From a system to a [`Mesh`]: its limits, its voxels, and their surface in the system's place.

use glam::DVec3;

use crate::algorithm::voxels::surface::{BYTES_A_SQUARE, MOST_SQUARES_A_VOXEL};
use crate::algorithm::voxels::{Voxelizer, Voxels};
use crate::digits::rounded_up;
use crate::error::{Error, Result, refuse};
use crate::limits::{self, MAX_RESOLUTION};
use crate::monitor::Monitor;
use crate::options::Machine;
use crate::output::Mesh;
use crate::picture::ColorMode;
use crate::settings::Settings;
use crate::system::System;

/// A planar set is extruded by this share of its longest side.
const THICKNESS: f64 = 1.0 / 16.0;
/// A bound of more voxels than this gets a warning.
const LOOSE_BOUND: f64 = 20.0;
/// Vertices and triangles are numbered in 32 bits.
const MOST_SQUARES: f64 = 2e9;

impl Mesh {
    /// The resolution of `gifs mesh`, unless another is asked for.
    pub const DEFAULT_RESOLUTION: u32 = 256;

    /// The mesh of a proven contraction of space or of the plane, with `resolution` voxels along
    /// its longest side. Of the settings it reads `part`, `palette` and `memory`.
    pub fn new(
        system: &System,
        resolution: u32,
        settings: &Settings,
        monitor: &Monitor,
    ) -> Result<Self> {
        settings.check_values()?;
        if !(1..=MAX_RESOLUTION).contains(&resolution) {
            refuse!("there is no resolution {resolution}; give one from 1 to {MAX_RESOLUTION}");
        }
        let system = &system.with_part(settings.frame.part.as_deref())?;
        let voxelizer = Voxelizer::new(system).map_err(|reason| {
            let message = format!("there is no mesh: {reason}; any system can give its points");
            Error::input(message).with_source(reason)
        })?;
        let finest = voxelizer.finest_resolution();
        if resolution > finest {
            refuse!(
                "the set is too small for its distance from the origin, since a mesh has 32-bit \
                 numbers; move it there, or give `resolution={finest}`"
            );
        }

        // The voxels' memory is known at once, and the surface's only when they are found.
        let memory = Machine::from(&settings.machine).memory.0;
        check_memory(&voxelizer, resolution, 0.0, memory)?;
        let mut voxels = voxelizer.voxels(resolution, memory, monitor)?;
        voxels.make_well_composed(monitor)?;
        let squares = voxels.square_count();
        check_memory(&voxelizer, resolution, squares as f64, memory)?;

        let bound = voxels.error / voxels.side;
        if bound > LOOSE_BOUND {
            monitor.warn(format!(
                "the system contracts slowly, so the mesh is proven only to within {} voxels of \
                 the set, and may be thicker than it",
                rounded_up(bound, 2)
            ));
        }
        let mode = Some(settings.color_mode()).filter(|mode| mode.shows_maps());
        let colors = settings
            .clone()
            .color(mode.unwrap_or(ColorMode::Piece))
            .map_colors(system);
        Ok(Self::of_voxels(
            &voxels,
            squares,
            system.dimension() == 2,
            &colors,
        ))
    }

    fn of_voxels(voxels: &Voxels, squares: usize, is_planar: bool, colors: &[[u8; 3]]) -> Self {
        let (mut origin, mut sides) = (voxels.origin, DVec3::splat(voxels.side));
        if is_planar {
            // Its one layer of voxels, which is the second, goes up from the plane.
            sides.z *= THICKNESS * f64::from(voxels.size.max_element() - 2);
            origin.z = -sides.z;
        }
        let mut surface = voxels.surface(squares);
        for vertex in &mut surface.vertices {
            *vertex = (origin + sides * DVec3::from(*vertex)).to_array();
        }
        let full = voxels.pieces.iter().filter(|&&piece| piece != 0).count();
        Self {
            vertices: surface.vertices,
            colors: surface
                .maps
                .iter()
                .map(|&map| colors[usize::from(map)])
                .collect(),
            faces: surface.triangles,
            voxel_size: voxels.side,
            volume: full as f64 * sides.element_product(),
            error_bound: voxels.error,
        }
    }
}

/// Refuses a mesh of so many squares if it is past the budget, with a resolution that no set of
/// this shape can take past it.
fn check_memory(
    voxelizer: &Voxelizer<'_>,
    resolution: u32,
    squares: f64,
    memory: u64,
) -> Result<()> {
    let bytes = |resolution: u32, squares: f64| match squares <= MOST_SQUARES {
        true => voxelizer.bytes(resolution) + BYTES_A_SQUARE * squares,
        false => f64::INFINITY,
    };
    let needed = bytes(resolution, squares);
    if needed <= memory as f64 {
        return Ok(());
    }
    let is_sure_to_fit = |&lower: &u32| {
        let most_squares = MOST_SQUARES_A_VOXEL * voxelizer.size(lower).element_product();
        bytes(lower, most_squares) <= memory as f64
    };
    let lower = (1..resolution).rfind(is_sure_to_fit).unwrap_or(1);
    let what = format!("a mesh of resolution {resolution}");
    let remedy = format!("give `resolution={lower}`, which is sure to fit");
    limits::check_memory(&what, needed, memory, &remedy)
}
