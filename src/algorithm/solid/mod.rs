//! `solid`: the attractor as an opaque surface, found by tracing rays.
//!
//! Samples cannot draw a surface. At order 2 a cube's measure is a bell, and hardly a point comes
//! near a face. So the set is first modelled as a union of small convex *leaves*, with no regard to
//! the weights. A ray through each cell then finds a depth and a normal, and a second ray finds
//! whether the light reaches that point. `picture/surface.rs` makes colours of those.
//!
//! | module | job |
//! |---|---|
//! | `space` | The coordinates of the scene, and its camera. |
//! | `dop`, `tree` | The leaves' shape, and the model that holds them. |
//! | `hull`, `terms`, `instances` | The model of an affine contraction. |
//! | `net` | The model of any other system. |
//! | `budget` | How fine a model can be afforded. |
//! | `rays`, `trace`, `gpu` | The rays of a picture, and the twins that trace them. |

mod budget;
mod dop;
mod gpu;
mod hull;
mod instances;
mod net;
mod rays;
mod space;
mod terms;
#[cfg(test)]
mod tests;
mod trace;
mod tree;

use std::sync::OnceLock;

use glam::Mat3;

use super::{DEFAULT_TOLERANCE, Declaration, Drawing, Plan, Precision, Started, Task, rounded_up};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::hue_maps;
use crate::limits;
use crate::monitor::Monitor;
use crate::picture::relief::Relief;
use crate::picture::surface::SurfaceChannels;
use crate::picture::{Density, Lens};
use crate::system::analysis::fixed_point;
use crate::system::analysis::proof::SetGraph;
use crate::system::{Affine, System, SystemKind};
use crate::wait::{BoxFuture, block_on};
use budget::{Budget, Maker};
use hull::CenteredSets;
use instances::AffineSolid;
use net::NetSolid;
use rays::Caster;
use space::SceneSpace;
use tree::{HueMap, Model};

/// The usual size of a leaf, in cells. A ray's thickness would close the holes of smaller ones.
const LEAF_SIZE: f64 = 3.0;
/// What one try at a model may take, by the cells of the raster. A small picture counts as so many,
/// and a zoom as at most so many.
const WORK_A_CELL: u64 = 200;
const CELLS_A_LEAF: u64 = 2;
const FEWEST_CELLS: u64 = 150_000;
const MOST_CELLS_FOR_ZOOM: u64 = 1 << 22;
/// So many leaves still fit a buffer of any GPU.
const MOST_LEAVES: u64 = 600_000;
/// What it may take to reach a tolerance that is asked for. A ray's stack allows no more leaves.
const WORK_FOR_TOLERANCE: u64 = 100_000_000_000;
const MOST_LEAVES_FOR_TOLERANCE: u64 = 1 << 24;
/// The most memory of a leaf, with its share of a tree, and of a cell while it is drawn.
const BYTES_A_LEAF: u64 = 400;
const BYTES_A_CELL: u64 = 52;
/// A model of an affine system that has fewer leaves across the set gives way to a net.
const FEWEST_LEAVES_ACROSS: f64 = 30.0;

pub const SOLID: Declaration = Declaration {
    kinds: &[SystemKind::SeveralSets, SystemKind::WeightsByPlace],
    reads: &["tolerance"],
    draws_set: true,
    runs_on_gpu: true,
    needs,
    instead: "`color=set` for a flat picture of the set",
    ..Declaration::new(|task| Ok(Box::new(SolidPlan::new(task)?)))
};

fn needs(system: &System, shown_axes: usize) -> Result<()> {
    if shown_axes != 3 {
        let reason = match system.dimension() {
            3.. => format!("`axes` shows {shown_axes}"),
            dimension => format!("this system has dimension {dimension}"),
        };
        refuse!("it needs three axes, and {reason}");
    }
    if system.is(SystemKind::WeightsByPlace) {
        // Where a weight is 0, a part of the maps' attractor may never be reached.
        let Some(proof) = system.analysis()?.proof(system) else {
            refuse!("with weights by place it needs a proven contraction, and none was found");
        };
        proof.check_positive_weights(system)?;
    }
    Ok(())
}

/// A model, and the camera that looks at it.
struct Scene {
    model: Model,
    lens: Lens,
    /// Takes the eye's space to the scene's.
    from_eye: Mat3,
    /// In cells.
    leaf_size: f32,
}

impl Scene {
    /// In cells, that of the facets which the model has and the set has not.
    fn facet_size(&self) -> f32 {
        /// Of the standard directions, to the width of a ball.
        const FACETS_ACROSS: f32 = 3.0;
        match self.model.directions.are_approximate {
            true => self.leaf_size.max(self.model.leaf_width / FACETS_ACROSS),
            false => 0.0,
        }
    }
}

pub struct SolidPlan {
    system: System,
    space: SceneSpace,
    supersample: f64,
    /// In pixels, if one is asked for.
    tolerance: Option<f64>,
    work: u64,
    leaves: usize,
    light: Vec<f64>,
    precision: Precision,
    /// Known once the model is made.
    warnings: OnceLock<Vec<String>>,
}

impl SolidPlan {
    pub fn new(task: &Task<'_>) -> Result<Self> {
        /// So far from the nearest surface, 32-bit numbers still tell cells apart.
        const MOST_CELLS_ACROSS: f64 = (1 << 22) as f64;
        let cells = u64::from(task.projection.size.element_product());
        // A zoom's view is a long tube through the set, so its model is like that of more cells.
        let (space, frame) = (SceneSpace::of(task.projection), task.analysis.shown_frame());
        let zoom =
            frame.longest_side() * space.scale / f64::from(task.projection.size.max_element());
        let worth = cells.max(FEWEST_CELLS) as f64 * zoom.max(1.0).sqrt();
        let worth = (worth as u64).min(MOST_CELLS_FOR_ZOOM.max(cells));
        let usual_leaves = (worth / CELLS_A_LEAF).min(MOST_LEAVES);
        let bytes = BYTES_A_CELL * cells + BYTES_A_LEAF * usual_leaves;
        let remedy = "lower `size` or `supersample`";
        limits::check_memory("the solid", bytes as f64, task.memory, remedy)?;

        // The memory never changes a model. It only decides whether one is refused.
        let most_leaves = (task.memory - BYTES_A_CELL * cells) / BYTES_A_LEAF;
        let (work, leaves) = match task.work.tolerance {
            Some(_) => (
                WORK_FOR_TOLERANCE,
                most_leaves.min(MOST_LEAVES_FOR_TOLERANCE),
            ),
            None => (WORK_A_CELL * worth, usual_leaves),
        };
        Ok(Self {
            system: task.system.clone(),
            space,
            supersample: task.supersample.into(),
            tolerance: task.work.tolerance,
            work,
            leaves: leaves as usize,
            light: task.light.to_vec(),
            precision: Precision {
                finest_cell: frame.diagonal() / MOST_CELLS_ACROSS,
                reason: "where the 32-bit numbers of a solid's rays run out; zoom out".to_owned(),
            },
            warnings: OnceLock::new(),
        })
    }

    /// Casts the shadows of this plan's light on a solid that was drawn in another.
    pub fn relight(&self, density: &mut Density, monitor: &Monitor) -> Result<()> {
        let Some(surface) = SurfaceChannels::of(density) else {
            return Ok(());
        };
        let scene = self.scene(monitor)?;
        let relief = Relief::unpacked(scene.lens, surface.points);
        let caster = Caster::new(&scene, None, monitor)?;
        let sunshine = block_on(caster.sunshine(&relief, &self.light))?;
        density.set_sunshine(&sunshine);
        Ok(())
    }

    async fn draw(&self, scene: &Scene, gpu: Option<&Gpu>, monitor: &Monitor) -> Result<Density> {
        let caster = Caster::new(scene, gpu, monitor)?;
        let (relief, materials) = caster.look().await?;
        let points = relief.smoothed(scene.facet_size()).packed();
        // The light goes by the stored numbers, so that a saved render is lit anew to the last bit.
        let relief = Relief::unpacked(scene.lens, &points);
        let sunshine = caster.sunshine(&relief, &self.light).await?;
        let openness = relief.openness();
        drop(relief);
        let mut density = Density::of_surface(scene.lens.size, points, materials, &openness);
        density.set_sunshine(&sunshine);
        Ok(density)
    }

    /// The error in pixels of leaves that are so many cells across: about their radius.
    fn error_of(&self, leaf_size: f64) -> f64 {
        leaf_size / 2.0 / self.supersample
    }

    /// The finest model that is within the budget.
    fn scene(&self, monitor: &Monitor) -> Result<Scene> {
        let (system, space) = (&self.system, &self.space);
        let analysis = system.monitored_analysis(monitor)?;
        let hue_maps = Vec::from_iter(hue_maps(analysis, None).iter().map(|map| HueMap {
            offset: map.offset[0] as f32,
            factor: map.entries.iter().sum::<f64>() as f32,
        }));
        let (graph, seeds) = self.graph_and_seeds()?;
        let across = analysis.set_frame(system).bounds.diagonal() * space.scale;

        let mut found = None;
        if let Some(maps) = system.affine().filter(|_| analysis.is_proven(system)) {
            let sets = centered_sets(&maps, &graph, &seeds);
            let solid = AffineSolid::new(sets, &hue_maps, space);
            let largest = across / FEWEST_LEAVES_ACROSS;
            found = self.finest(largest, monitor, |size, budget| solid.model(size, budget))?;
        }
        if found.is_none() {
            let solid = NetSolid::new(system, analysis, (graph, &seeds), &hue_maps, space);
            let unmoved =
                |size: f64, budget: &mut Budget<'_>| Ok((solid.model(size, budget)?, 0.0));
            found = self.finest(across, monitor, unmoved)?;
        }
        let Some(((model, nearness), leaf_size)) = found else {
            match self.tolerance {
                Some(tolerance) => refuse!(
                    "this solid cannot be modelled to within {tolerance} px in the time and the \
                     memory allowed; raise `tolerance` or `memory`, or lower `size`"
                ),
                None => refuse!(
                    "this system has too many combinations of points for even a coarse solid; \
                     give a `tolerance` of some pixels to spend more time, or leave out `solid`"
                ),
            }
        };
        Ok(Scene {
            model,
            lens: space.lens(nearness),
            from_eye: space.from_eye.as_mat3(),
            leaf_size: leaf_size as f32,
        })
    }

    /// The best model that `make` gives, and the size of its leaves, which is at most `largest`.
    fn finest<T>(
        &self,
        largest: f64,
        monitor: &Monitor,
        make: impl Maker<T>,
    ) -> Result<Option<(T, f64)>> {
        let budget = Budget {
            work: self.work,
            leaves: self.leaves,
            monitor,
        };
        match self.tolerance {
            Some(pixels) => budget.finest(pixels / self.error_of(1.0), 0.0, make),
            None => budget.finest(LEAF_SIZE, largest, make),
        }
    }

    /// The sets that the picture is made of, and a point of each.
    fn graph_and_seeds(&self) -> Result<(SetGraph, Vec<Vec<f64>>)> {
        let (system, analysis) = (&self.system, self.system.analysis()?);
        let graph = SetGraph::of(system);
        if !system.is(SystemKind::SeveralSets) {
            return Ok((graph, vec![analysis.anchor.clone()]));
        }
        let boxes = match analysis.proof(system) {
            Some(proof) => proof.boxes.clone(),
            None => vec![analysis.frame.clone(); graph.sets().len()],
        };
        let seeds = graph.point_of_each_set(system, &boxes);
        Ok((graph, seeds))
    }

    fn doubts(&self, scene: &Scene) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let (leaf_size, system) = (f64::from(scene.leaf_size), &self.system);
        let error = self.error_of(leaf_size);
        if self.tolerance.is_none() && error > DEFAULT_TOLERANCE {
            warnings.push(format!(
                "to be quick, the solid is modelled to within about {} px, and finer detail is \
                 filled in; give a lower `tolerance` to wait for that",
                rounded_up(error)
            ));
        }
        if !system.analysis()?.is_proven(system) {
            warnings.push("the solid may have gaps where the maps stretch it".to_owned());
        }
        Ok(warnings)
    }
}

/// The sets of an affine contraction, with their hulls. `seeds` has a point of each.
fn centered_sets(maps: &[&Affine], graph: &SetGraph, seeds: &[Vec<f64>]) -> CenteredSets {
    let mut points = Vec::from_iter(seeds.iter().map(|seed| vec![seed.clone()]));
    // A fixed point is often a corner, which the search would only come near.
    for edge in &graph.edges {
        if edge.from.iter().all(|&set| set == edge.to) {
            points[edge.to].extend(fixed_point(maps[edge.map]));
        }
    }
    CenteredSets::new(maps, graph, &points)
}

impl Plan for SolidPlan {
    fn precision(&self) -> Option<Precision> {
        Some(self.precision.clone())
    }

    fn warnings(&self) -> &[String] {
        self.warnings.get().map_or(&[], Vec::as_slice)
    }

    fn start<'a>(&'a self, gpu: Option<&'a Gpu>, monitor: &'a Monitor) -> BoxFuture<'a, Started> {
        Box::pin(async move {
            let scene = self.scene(monitor)?;
            let doubts = self.doubts(&scene)?;
            self.warnings.get_or_init(|| doubts);
            let drawing = self.draw(&scene, gpu, monitor);
            let density = match gpu {
                Some(gpu) => gpu.guarded(drawing).await?,
                None => drawing.await?,
            };
            Ok(Started {
                drawing: Drawing::Whole(density),
                error_bound: None,
            })
        })
    }
}
