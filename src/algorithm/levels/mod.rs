//! `levels`: the points B^α = Σ_j A_j B^α(j) + b of section 4 of the paper, in the order N(α,k).
//!
//! Level 0 is the origin. Each later level has a point for every map and every m points of the
//! level before, so with two maps of order 2 the levels have 2, 8, 128, 32768 and 2^31 points.
//!
//! Every level but the last is stored. The last goes straight into the picture, so it may be far
//! larger than memory.

mod cpu;
mod gpu;
mod tables;

use std::sync::Arc;

use super::{
    DEFAULT_STORED, Declaration, Drawing, Goal, ListTask, Listing, Plan, Precision, Started,
    Supply, Task, Yield, affine_maps, default_level, highest_level,
};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::{CpuSampler, GpuSampler, Program, Source, gpu::GpuSink, hue_maps};
use crate::limits::{self, MAX_ENUMERATED};
use crate::monitor::Monitor;
use crate::options::Work;
use crate::picture::Coloring;
use crate::picture::ErrorBound;
use crate::system::code_space::CodeSpace;
use crate::system::{Affine, Bounds, System};
use crate::wait::BoxFuture;

/// A stored level's points are numbered in 32 bits.
const MOST_STORED: f64 = 4e9;
/// A stored number is an f64, its copy in f32, and a share of the level before.
const BYTES_A_NUMBER: f64 = 16.0;

pub const LEVELS: Declaration = Declaration {
    kinds: &[],
    reads: &["level"],
    yields: Yield::List,
    runs_on_gpu: true,
    starts_at_once: true,
    shows_levels: true,
    needs: |system, _| affine_maps(system).map(drop),
    instead: "`algorithm=deterministic`",
    complete,
    reach,
    list: Some(|task| Box::pin(async move { list(&task) })),
    ..Declaration::new(plan)
};

/// The default is the highest level that stores little and has not too many points.
fn complete(system: &System, work: &mut Work, goal: Goal) -> Result<()> {
    let space = CodeSpace::of(system);
    let is_affordable = |level: u32| {
        space.approximate_size(level) <= goal.most_enumerated()
            && space.approximate_size(level - 1) <= DEFAULT_STORED
    };
    work.level
        .get_or_insert_with(|| default_level(is_affordable));
    Ok(())
}

/// The points grow from the origin, which may lie far outside the attractor.
fn reach(system: &System, work: &Work) -> Result<Option<Bounds>> {
    let analysis = system.analysis()?;
    let origin = Bounds::point(&vec![0.0; system.dimension()]);
    let reach_at = |level: u32| super::reach(system, analysis, &origin, level);
    Ok(work.level.map(reach_at))
}

fn plan(task: &Task<'_>) -> Result<Box<dyn Plan>> {
    let level = task.work.level.unwrap_or(1);
    let levels = Levels::new(task.system, level, task.tints.hue, task.coloring)?;
    let components = levels.program.components();
    Ok(Box::new(LastLevel {
        length: checked_size(task.system, level, components, task.memory, task.gpu)?,
        levels: Arc::new(levels),
        error_bound: error_bound(task, level),
        precision: task.single_precision(),
    }))
}

/// The paper's bound c^k·H({0}, A), and the rounding.
fn error_bound(task: &Task<'_>, level: u32) -> Option<ErrorBound> {
    let (ruler, proof) = (task.ruler()?, task.analysis.proof(task.system)?);
    let origin = vec![0.0; task.system.dimension()];
    let iteration = libm::pow(proof.contraction, level.into()) * proof.bounds.reach_from(&origin);
    let grid = ruler.far_rounding(iteration, level);
    Some(ruler.bound(ErrorBound { iteration, grid }))
}

/// A GPU lists the points in f32, and the CPU in f64.
fn list(task: &ListTask<'_>) -> Result<Listing> {
    let (system, level) = (task.system, task.work.level.unwrap_or(1));
    let length = checked_size(system, level, system.dimension(), task.memory, task.gpu)?;
    if task.gpu.is_some() {
        let supply = Supply::Kernel(Arc::new(Levels::new(system, level, false, None)?));
        return Ok(Listing { length, supply });
    }
    let maps: Vec<Affine> = affine_maps(system)?.into_iter().cloned().collect();
    let space = CodeSpace::of(system);
    let supply = Supply::Exact(Box::new(move |codes, take| {
        cpu::each_point(&maps, space, level, codes, take)
    }));
    Ok(Listing { length, supply })
}

/// The number of points of a level, with `components` numbers to a stored point. Refuses a level
/// that cannot be drawn, and names the highest that can.
fn checked_size(
    system: &System,
    level: u32,
    components: usize,
    memory: u64,
    gpu: Option<&Gpu>,
) -> Result<u64> {
    let space = CodeSpace::of(system);
    let stored_numbers = |level: u32| space.approximate_size(level - 1) * components as f64;
    let bytes = |level: u32| stored_numbers(level) * BYTES_A_NUMBER;
    let is_countable = |level: u32| {
        space.approximate_size(level) <= MAX_ENUMERATED as f64
            && space.approximate_size(level - 1) < MOST_STORED
    };
    let is_bindable = |level: u32| {
        gpu.is_none_or(|gpu| stored_numbers(level) * 4.0 <= gpu.binding_bytes() as f64)
    };
    let highest = highest_level(level, |level| {
        is_countable(level) && is_bindable(level) && bytes(level) <= memory as f64
    });

    let points = space.describe_size(level);
    let size = format!("level {level} of this system has {points} points");
    if !is_countable(level) {
        let time = limits::estimate(space.approximate_size(level));
        refuse!(
            "{size}, which would take {time}; the highest level that can be drawn is {highest}, \
             or try `algorithm=cover`"
        );
    }
    let what = format!("{size}, and storing the level before");
    limits::check_memory(&what, bytes(level), memory, &format!("use level {highest}"))?;
    if let Some(gpu) = gpu.filter(|_| !is_bindable(level)) {
        let most = gpu.binding_bytes() >> 20;
        refuse!(
            "{size}, and the level before does not fit in a GPU buffer of {most} MiB; use level \
             {highest}, or `backend=cpu`"
        );
    }
    Ok(space.size(level).unwrap_or(1))
}

/// The points of one level, as a source.
struct Levels {
    program: Program,
    /// These two are in the kernel's space, with the hue as a last coordinate if there is one.
    maps: Vec<Affine>,
    origin: Vec<f64>,
    space: CodeSpace,
    level: u32,
}

/// A map with its hue as one more coordinate.
fn with_hue(map: &Affine, hue: &Affine) -> Affine {
    let dimension = map.dimension();
    // Each matrix gets a row and a column more, which are 0 but where they cross.
    let mut entries = Vec::new();
    for (matrix, &kept) in map.matrices().zip(&hue.entries) {
        for row in matrix.chunks_exact(dimension) {
            entries.extend_from_slice(row);
            entries.push(0.0);
        }
        entries.resize(entries.len() + dimension, 0.0);
        entries.push(kept);
    }
    let offset = [&map.offset[..], &hue.offset].concat();
    Affine { entries, offset }
}

impl Levels {
    fn new(
        system: &System,
        level: u32,
        has_hue: bool,
        coloring: Option<&Coloring>,
    ) -> Result<Self> {
        let analysis = system.analysis()?;
        let program = Program::new(system, analysis, has_hue).colored(analysis, coloring);
        let own_maps = affine_maps(system)?;
        let mut maps: Vec<Affine> = own_maps.iter().map(|map| program.space.map(map)).collect();
        let mut origin = program.space.point(&vec![0.0; system.dimension()]);
        if has_hue {
            for (map, hue) in maps.iter_mut().zip(hue_maps(analysis, coloring)) {
                *map = with_hue(map, &hue);
            }
            origin.push(Program::MIDDLE_HUE.into());
        }
        Ok(Self {
            program,
            maps,
            origin,
            space: CodeSpace::of(system),
            level,
        })
    }
}

impl Source for Levels {
    fn program(&self) -> &Program {
        &self.program
    }

    fn on_cpu(self: Arc<Self>) -> Box<dyn CpuSampler> {
        Box::new(cpu::Sampler::new(self))
    }

    fn on_gpu<'a>(
        self: Arc<Self>,
        gpu: &'a Gpu,
        sink: &'a GpuSink,
    ) -> BoxFuture<'a, Box<dyn GpuSampler>> {
        Box::pin(async move {
            let sampler = gpu::Sampler::of_last_level(&self, gpu, sink).await?;
            Ok(Box::new(sampler) as _)
        })
    }
}

struct LastLevel {
    levels: Arc<Levels>,
    length: u64,
    error_bound: Option<ErrorBound>,
    precision: Precision,
}

impl Plan for LastLevel {
    fn precision(&self) -> Option<Precision> {
        Some(self.precision.clone())
    }

    fn start<'a>(&'a self, _: Option<&'a Gpu>, _: &'a Monitor) -> BoxFuture<'a, Started> {
        let started = Started {
            drawing: Drawing::Points {
                source: self.levels.clone(),
                length: self.length,
                mass: 1.0,
                is_set: false,
            },
            error_bound: self.error_bound,
        };
        Box::pin(async { Ok(started) })
    }
}
