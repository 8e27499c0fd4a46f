//! Showing a render while it goes on, as a window does at every frame.
//!
//! [`Renderer::picture`] reads all counts back from the GPU, which is too slow for that. These
//! methods tell how the render stands and give its colours, and leave the counts where they are.

use std::fmt;

use super::Renderer;
use super::renderer::State;
use crate::algorithm::{Algorithm, rounded_up};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::job::{implied_algorithm, sampler};
use crate::kernel::Accumulator;
use crate::picture::Tints;
use crate::session::Viewport;
use crate::settings::Settings;
use crate::system::System;
use crate::wait::block_on;

/// How a render stands. It displays as a line for a status bar, such as
/// `pool on the GPU, 12 M points` or `cover, within 1.5 px`.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct RenderStatus {
    /// Never [`Algorithm::Auto`].
    pub algorithm: Algorithm,
    /// The level that is drawn, if the algorithm has one.
    pub level: Option<u32>,
    /// The points drawn so far.
    pub samples: u64,
    /// What the picture shows, and its size.
    pub viewport: Viewport,
    /// Whether points come at once, so that the picture is worth showing before it is finished.
    pub is_progressive: bool,
    is_on_gpu: bool,
    error_bound_px: Option<f64>,
    is_sampled_set: bool,
}

impl fmt::Display for RenderStatus {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.algorithm)?;
        if let Some(level) = self.level {
            write!(formatter, ", level {level}")?;
        }
        if self.is_progressive && self.samples < 1_000_000 {
            write!(formatter, ", {} points", self.samples)?;
        } else if self.is_progressive {
            let place = if self.is_on_gpu { "GPU" } else { "CPU" };
            let millions = self.samples as f64 / 1e6;
            write!(formatter, " on the {place}, {millions:.0} M points")?;
        } else if let Some(bound) = self.error_bound_px {
            write!(formatter, ", within {} px", rounded_up(bound))?;
        }
        if self.is_sampled_set {
            write!(formatter, ", only what samples reach")?;
        }
        Ok(())
    }
}

impl Renderer {
    /// How the render stands. This costs nothing, and never waits.
    pub fn status(&self) -> RenderStatus {
        let (picture, job) = (&self.picture, &self.picture.job);
        RenderStatus {
            algorithm: job.algorithm,
            level: job.work.level,
            samples: match &self.state {
                State::Sampling(sampling) => sampling.drawn(),
                _ => 0,
            },
            viewport: Viewport::new(job.frame.view, job.frame.viewpoint.clone(), job.frame.size),
            is_progressive: job.algorithm.declaration().starts_at_once,
            is_on_gpu: self.adapter().is_some(),
            error_bound_px: picture.error_bound_px(),
            is_sampled_set: picture.is_sampled_set(),
        }
    }

    /// The bytes that [`texture`](Self::texture) would hold, row 0 on top, for a texture on another
    /// device. A render on the CPU needs no GPU for this.
    pub fn texture_pixels(&mut self) -> Result<Vec<u8>> {
        block_on(self.texture_pixels_async())
    }

    /// [`texture_pixels`](Self::texture_pixels), [without waiting](Self#without-waiting).
    pub async fn texture_pixels_async(&mut self) -> Result<Vec<u8>> {
        // While all counts are on the GPU, its colours are far fewer bytes to read back.
        let has_all_on_gpu = self.adapter().is_some() && self.picture.coverage.done.is_empty();
        if let Some(gpu) = self.gpu.clone().filter(|_| has_all_on_gpu) {
            let texture = self.texture_to_paint(&gpu).await?;
            self.texture = Some(texture.clone());
            let paint = async |renderer: &mut Self| renderer.paint_on_gpu(&gpu, &texture).await;
            if self.attempt(paint).await? {
                let texels = gpu.guarded(gpu.read_layer(&texture, 0)).await?;
                return Ok(bytemuck::cast_slice(&texels).to_vec());
            }
        }
        Ok(self.picture_async().await?.painter()?.premultiplied_rgba8())
    }

    /// Hands over the last [`texture`](Self::texture), which is then not painted again.
    pub fn take_texture(&mut self) -> Option<wgpu::Texture> {
        self.texture.take()
    }

    /// The most rows that a picture of this width can have, in any colour mode, and still be drawn
    /// in one tile on `gpu`, or else on the CPU. Several tiles take seconds to show anything.
    pub fn most_tile_rows(width: u32, gpu: Option<&Gpu>) -> u32 {
        let all = Tints {
            hue: true,
            colors: true,
            depth: true,
        };
        Accumulator::band_rows(width.max(1), all, gpu)
    }
}

impl Settings {
    /// The algorithm that these settings name or imply, if its points come at once. `None` if it is
    /// slow to start, or if `auto` has yet to choose; the [`sampler`](Self::sampler) can then give a
    /// first picture.
    pub fn quick_algorithm(&self, system: &System) -> Result<Option<Algorithm>> {
        let algorithm = implied_algorithm(system, self)?;
        Ok(algorithm.filter(|algorithm| algorithm.declaration().starts_at_once))
    }

    /// The sampler of the measure that `auto` takes: `strata` where that gives a clean picture
    /// sooner, and otherwise `pool`.
    pub fn sampler(&self, system: &System) -> Algorithm {
        sampler(system, self)
    }
}
