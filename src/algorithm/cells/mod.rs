//! `cells`: the filled sets f_α(D_k) of section 4 of the paper.
//!
//! A code's *cell* is the image of a box D in every argument of its map f_α. If D holds the
//! attractor, the cells of each level cover it, ever more closely.

mod fill;
mod gpu;
mod tables;

pub use tables::Tables;

use super::{Declaration, Drawing, Plan, Precision, Started, Task, affine_maps, default_level};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::kernel::{KernelSpace, TintMap, tint_maps};
use crate::monitor::Monitor;
use crate::picture::{Density, ErrorBound, Projection, Tints};
use crate::system::analysis::Analysis;
use crate::system::code_space::CodeSpace;
use crate::system::{Affine, Bounds, System};
use crate::wait::BoxFuture;

pub const CELLS: Declaration = Declaration {
    kinds: &[],
    reads: &["level"],
    draws_set: true,
    runs_on_gpu: true,
    // Cells are polygons only under a parallel projection.
    has_perspective: false,
    shows_levels: true,
    needs: |system, _| affine_maps(system).map(drop),
    instead: "`algorithm=deterministic`",
    complete: |system, work, _| {
        let is_affordable = |level: u32| tables::is_affordable(system, level);
        work.level
            .get_or_insert_with(|| default_level(is_affordable));
        Ok(())
    },
    reach: |system, work| {
        let analysis = system.analysis()?;
        let start = start_box(system, analysis);
        let reach_at = |level: u32| super::reach(system, analysis, start, level);
        Ok(work.level.map(reach_at))
    },
    ..Declaration::new(|task| Ok(Box::new(Cells::plan(task)?)))
};

/// The box D: the system's domain, or else the attractor's box.
fn start_box<'a>(system: &'a System, analysis: &'a Analysis) -> &'a Bounds {
    system.domain().unwrap_or(analysis.bounds(system))
}

/// The paper's bound, c^k times the size of a box round both D and the attractor, and the slack.
fn error_bound(task: &Task<'_>, start: &Bounds, level: u32) -> Option<ErrorBound> {
    let (ruler, proof) = (task.ruler()?, task.analysis.proof(task.system)?);
    let size = proof.bounds.union(start).diagonal();
    let iteration = libm::pow(proof.contraction, level.into()) * size;
    // A GPU multiplies a matrix for each level, and adds a term to B for each node of a code.
    let products = level * task.system.dimension().pow(2) as u32;
    let operations = f64::from(2 * products) + CodeSpace::of(task.system).digits(level);
    let rounding = ruler.far_rounding(iteration, products) + ruler.more_rounding(operations);
    let grid = fill::SLACK * 2.0 / task.projection.scale() + rounding;
    Some(ruler.bound(ErrorBound { iteration, grid }))
}

struct Cells {
    /// These three are in the kernel's space.
    maps: Vec<Affine>,
    start: Bounds,
    projection: Projection,
    /// A cell takes the tint of the first map of its code.
    tint_maps: Vec<TintMap>,
    tints: Tints,
    level: u32,
    error_bound: Option<ErrorBound>,
    precision: Precision,
}

impl Cells {
    fn plan(task: &Task<'_>) -> Result<Self> {
        let level = task.work.level.unwrap_or(1);
        Tables::check(task.system, level, task.memory, task.gpu)?;
        let space = KernelSpace::of(task.system, &task.analysis.frame);
        let start = start_box(task.system, task.analysis);
        let maps = affine_maps(task.system)?;
        Ok(Self {
            maps: maps.iter().map(|map| space.map(map)).collect(),
            start: space.bounds(start),
            projection: space.projection(task.projection),
            tint_maps: tint_maps(task.analysis, task.coloring),
            tints: task.tints,
            level,
            error_bound: error_bound(task, start, level),
            precision: task.single_precision(),
        })
    }

    fn fill(&self, tables: &Tables, monitor: &Monitor) -> Result<Density> {
        let mut density = Density::of_filled_set(self.projection.size, self.tints);
        let numbers_a_code = tables.leaves * tables.dimension.pow(2);
        let matrices = tables.a.chunks_exact(numbers_a_code);
        let offsets = tables.b.chunks_exact(tables.dimension);
        // The first map is the leading digit of a code's number.
        let codes_a_map = offsets.len() / self.maps.len();
        for (code, (matrices, offset)) in matrices.zip(offsets).enumerate() {
            monitor.check()?;
            let cell = fill::Polygon::of_cell(&self.projection, &self.start, matrices, offset);
            cell.fill(&mut density, self.tint_maps[code / codes_a_map].flat);
        }
        Ok(density)
    }
}

impl Plan for Cells {
    fn precision(&self) -> Option<Precision> {
        Some(self.precision.clone())
    }

    fn start<'a>(&'a self, gpu: Option<&'a Gpu>, monitor: &'a Monitor) -> BoxFuture<'a, Started> {
        Box::pin(async move {
            let tables = Tables::new(&self.maps, self.level, gpu).await?;
            Ok(Started {
                drawing: Drawing::Whole(self.fill(&tables, monitor)?),
                error_bound: self.error_bound,
            })
        })
    }
}
