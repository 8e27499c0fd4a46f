//! What the option `solid` means for a job.

use glam::UVec2;

use super::{Frame, Job, applies};
use crate::algorithm::solid::SolidPlan;
use crate::algorithm::{Algorithm, Task};
use crate::error::Result;
use crate::options::Look;
use crate::picture::ColorMode;
use crate::settings::Settings;
use crate::system::System;

/// The option `supersample` of a solid, where it is left open. Four rays to a pixel give clean
/// edges, but a picture past 4K would need too much memory for them.
pub fn default_supersample(size: UVec2) -> u32 {
    const MOST_PIXELS: f64 = (1 << 23) as f64;
    match size.as_dvec2().element_product() <= MOST_PIXELS {
        true => 2,
        false => 1,
    }
}

/// Warnings of options that do nothing with `solid`, or without it.
pub fn hints(
    system: &System,
    settings: &Settings,
    frame: &Frame,
    algorithm: Algorithm,
) -> Vec<String> {
    let mut hints = Vec::new();
    if algorithm == Algorithm::Solid {
        let is_other = |named: &Algorithm| ![Algorithm::Auto, Algorithm::Solid].contains(named);
        if let Some(other) = settings.method.algorithm.filter(is_other) {
            hints.push(format!("`algorithm={other}` has no effect with `solid`"));
        }
        return hints;
    }
    if settings.look.light.is_some() {
        hints.push("`light` has no effect without `solid`".to_owned());
    }
    let is_silhouette = frame.viewpoint.is_solid() && settings.look.color == Some(ColorMode::Set);
    if is_silhouette && applies(Algorithm::Solid, system, settings).is_ok() {
        hints.push("`color=set` gives only a silhouette; `solid` draws the lit surface".to_owned());
    }
    hints
}

impl Job {
    /// The plan of a job that is a solid's, on the CPU and with the light of this look.
    pub fn solid_plan(&self, look: &Look, memory: u64) -> Result<SolidPlan> {
        SolidPlan::new(&Task {
            system: &self.system,
            analysis: self.system.analysis()?,
            work: &self.work,
            projection: &self.frame.projection(&self.system)?,
            supersample: self.frame.supersample,
            color: self.algorithm.color_mode(look.color),
            light: &look.light,
            tints: self.tints,
            coloring: None,
            memory,
            gpu: None,
            has_gpu: &|| false,
        })
    }
}
