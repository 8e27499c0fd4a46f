//! The algorithms. Each has a plan that is checked before any long work, and then either a
//! [`Source`] of points for both back ends, or a whole density.

pub mod cells;
pub mod convolve;
pub mod cover;
pub mod deterministic;
mod fft;
pub mod levels;
pub mod planar;
pub mod walk;

use std::sync::Arc;

use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::{Source, Space};
use crate::output::ErrorBound;
use crate::picture::{Density, Projection, Tints};
use crate::settings::Settings;
use crate::stop::Stop;
use crate::system::analysis::Analysis;
use crate::system::{Affine, Bounds, System};

/// A level that is chosen by default stores at most this many points.
const DEFAULT_STORED: f64 = 4.2e6;

/// What an algorithm is asked to draw.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub system: &'a System,
    pub analysis: &'a Analysis,
    pub settings: &'a Settings,
    /// To the cells of the raster, of which a pixel has supersample².
    pub projection: &'a Projection,
    pub tints: Tints,
    pub is_on_gpu: bool,
}

/// A checked plan. Starting it does the work that comes before the first point.
pub trait Plan: Send {
    fn start(&self, gpu: Option<&Gpu>, stop: &Stop) -> Result<Started>;
}

pub struct Started {
    pub work: Work,
    /// In cells of the raster.
    pub error_bound: Option<ErrorBound>,
}

pub enum Work {
    Points { source: Arc<dyn Source>, length: u64, mass: f64, is_set: bool },
    Whole(Density),
}

impl Job<'_> {
    /// The error bound for a finite set at these distances from the attractor, once it is drawn. Adds
    /// the rounding of f32 and the half diagonal of a cell.
    pub fn error_bound(&self) -> impl Fn(f64, f64) -> Option<ErrorBound> + Send + use<> {
        let frame = &self.analysis.frame;
        let inputs = (self.system.order() * self.system.dimension()) as f64;
        let operations =
            self.system.maps().iter().filter(|map| map.as_affine().is_none()).filter_map(|map| map.to_formula());
        let operations = operations.map(|formula| formula.nodes.len() as f64).fold(2.0 * inputs + 8.0, f64::max);
        let resolution = Space::of(self.system, frame).resolution(frame) * (self.system.dimension() as f64).sqrt();
        let rounding = self.analysis.proof.as_ref().map(|proof| operations * resolution / (1.0 - proof.contraction));
        let scale = self.projection.pixels_per_unit();
        move |iteration, grid| {
            Some(ErrorBound { iteration: iteration * scale?, grid: (grid + rounding?) * scale? + 0.5f64.sqrt() })
        }
    }
}

pub fn affine_maps(system: &System) -> Result<Vec<&Affine>> {
    match system.affine() {
        Some(maps) => Ok(maps),
        None => refuse!("it needs affine maps, and this system has others"),
    }
}

/// A box that holds the attractor and every f_α(D_k) of a level, for the box D = `start`.
pub fn reach(system: &System, analysis: &Analysis, start: &Bounds, level: u32) -> Bounds {
    let (Some(proof), Some(maps)) = (&analysis.proof, system.affine()) else {
        return analysis.frame.union(start);
    };
    let image = |bounds: &Bounds, map: &Affine| {
        let sizes = Affine {
            entries: map.entries.iter().map(|entry| entry.abs()).collect(),
            offset: vec![0.0; map.dimension()],
        };
        let (center, sides) = (map.apply_to_copies(&bounds.center()), sizes.apply_to_copies(&bounds.sides()));
        Bounds::from_ranges(center.iter().zip(sides).map(|(x, side)| (x - side / 2.0, x + side / 2.0)))
    };
    // Boxes of boxes are tight at first; later the contraction bounds the distance better.
    let known = maps.iter().filter_map(|map| crate::system::analysis::fixed_point(map));
    let mut distance = known.map(|point| start.reach_from(&point)).fold(f64::INFINITY, f64::min);
    let mut bounds = start.clone();
    for _ in 0..level.min(1000) {
        distance *= proof.contraction;
        let images = maps.iter().map(|map| image(&bounds, map)).reduce(|a, b| a.union(&b));
        bounds = images.unwrap_or(bounds).clamped_to(&proof.bounds.grown(distance));
    }
    analysis.frame.union(&bounds)
}
