//! Casts the rays of a picture: one from the eye through each cell, and one on toward the light.
//!
//! A ray depends on its cell alone, so the batches in which they go leave no seams.

use std::ops::Range;

use fearless_simd::dispatch;
use glam::{UVec2, Vec3, Vec4Swizzles};
use rayon::prelude::*;

use super::Scene;
use super::gpu::GpuTracer;
use super::trace::{Hit, MISSED, Ray, Tracer};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::kernel::cpu::level;
use crate::monitor::Monitor;
use crate::picture::relief::{PATTERN_CELLS, Relief, pattern_place};
use crate::picture::surface::{Material, light_direction};

/// The rays of one batch: tens of milliseconds of a processor, and a few of a GPU.
const BATCH: usize = 1 << 16;
/// The rays that a thread of the CPU takes at a time.
const RUN: usize = 256;
/// Half the angle that the light covers, in radians. It sets how soft shadows are.
const LIGHT_RADIUS: f32 = 0.09;
/// The shares of the work at which the rays from the eye and those to the light begin and end.
const SEEING: Range<f64> = 0.0..0.7;
const SHADOWING: Range<f64> = 0.7..1.0;

pub struct Caster<'a> {
    scene: &'a Scene,
    gpu: Option<GpuTracer>,
    monitor: &'a Monitor,
}

impl<'a> Caster<'a> {
    pub fn new(scene: &'a Scene, gpu: Option<&Gpu>, monitor: &'a Monitor) -> Result<Self> {
        let tracer = gpu.map(|gpu| GpuTracer::new(gpu, &scene.model, BATCH));
        Ok(Self {
            scene,
            gpu: tracer.transpose()?,
            monitor,
        })
    }

    /// What each cell shows, and the channel of their materials.
    pub async fn look(&self) -> Result<(Relief, Vec<u64>)> {
        let lens = self.scene.lens;
        let count = lens.size.x as usize * lens.size.y as usize;
        let (mut cells, mut materials) = (vec![Relief::EMPTY; count], vec![0; count]);
        let to_eye = self.scene.from_eye.transpose();
        let ray = |cell: UVec2| Some(self.ray(lens.ray(cell), lens.eye_depth(), false));
        let keep = |index: usize, hit: &Hit| {
            if hit.time != MISSED {
                cells[index] = (to_eye * Vec3::from(hit.normal))
                    .normalize()
                    .extend(hit.time);
                let (map, hue) = (hit.map as usize, hit.hue);
                materials[index] = Material { map, hue }.packed();
            }
        };
        self.cast(SEEING, ray, keep).await?;
        Ok((Relief { lens, cells }, materials))
    }

    /// How much of the light reaches each cell, from 0 to 255. `light` is that option.
    pub async fn sunshine(&self, relief: &Relief, light: &[f64]) -> Result<Vec<u8>> {
        let (middle, leaf_size) = (light_direction(light), self.scene.leaf_size);
        let toward_light = spread_over_disc(middle);
        let ray = |cell: UVec2| {
            let own = relief.at(cell.as_ivec2())?;
            // A surface is rough at the size of its leaves, and is not to shade itself by that.
            let origin = relief.lens.point(cell, own.w) + own.xyz() * leaf_size / 2.0;
            let line = (origin, toward_light[pattern_place(cell)]);
            (own.xyz().dot(middle) > -LIGHT_RADIUS).then(|| self.ray(line, leaf_size, true))
        };
        let mut sunshine = vec![0; relief.cells.len()];
        let keep =
            |index: usize, hit: &Hit| sunshine[index] = u8::MAX * u8::from(hit.time == MISSED);
        self.cast(SHADOWING, ray, keep).await?;
        Ok(relief.blurred(&sunshine))
    }

    /// The ray of the scene that has this origin and direction in the eye's space.
    fn ray(&self, (origin, direction): (Vec3, Vec3), start: f32, takes_any_hit: bool) -> Ray {
        Ray {
            origin: (self.scene.from_eye * origin).to_array(),
            start,
            direction: (self.scene.from_eye * direction).to_array(),
            takes_any_hit: takes_any_hit.into(),
        }
    }

    /// Traces the ray of each cell that has one, and gives `keep` the cell's number and the hit.
    async fn cast(
        &self,
        progress: Range<f64>,
        ray_of: impl Fn(UVec2) -> Option<Ray> + Sync,
        mut keep: impl FnMut(usize, &Hit),
    ) -> Result<()> {
        let [width, height] = self.scene.lens.size.to_array();
        let rows_a_batch = (BATCH as u32 / width).max(1);
        for top in (0..height).step_by(rows_a_batch as usize) {
            self.monitor.check()?;
            let share = f64::from(top) / f64::from(height);
            let done = progress.start + share * (progress.end - progress.start);
            self.monitor.progress("solid", done);

            let rows = (top..(top + rows_a_batch).min(height)).into_par_iter();
            let ray_of = &ray_of;
            let of_row = |y: u32| {
                let numbered = move |x: u32| Some((y * width + x, ray_of(UVec2::new(x, y))?));
                (0..width).filter_map(numbered)
            };
            let (numbers, rays): (Vec<u32>, Vec<Ray>) = rows.flat_map_iter(of_row).unzip();
            for (number, hit) in numbers.into_iter().zip(&self.trace(&rays).await?) {
                keep(number as usize, hit);
            }
        }
        Ok(())
    }

    /// The CPU traces what no GPU has.
    async fn trace(&self, rays: &[Ray]) -> Result<Vec<Hit>> {
        let mut hits = match &self.gpu {
            Some(gpu) if !rays.is_empty() => gpu.trace(rays).await?,
            _ => vec![bytemuck::Zeroable::zeroed(); rays.len()],
        };
        let model = &self.scene.model;
        let runs = hits.par_chunks_mut(RUN).zip(rays.par_chunks(RUN));
        runs.for_each(|(hits, rays)| {
            let mut tracer = Tracer::new(model);
            // The same arithmetic takes fewer instructions of the newer sets.
            dispatch!(level(), _simd => for (hit, ray) in hits.iter_mut().zip(rays) {
                if hit.is_traced == 0 {
                    *hit = tracer.trace(ray);
                }
            });
        });
        Ok(hits)
    }
}

/// Directions to points all over the light, which lie as a sunflower's seeds do.
fn spread_over_disc(middle: Vec3) -> [Vec3; PATTERN_CELLS] {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let (across, along) = middle.any_orthonormal_pair();
    std::array::from_fn(|seed| {
        let radius = LIGHT_RADIUS * ((seed as f32 + 0.5) / PATTERN_CELLS as f32).sqrt();
        let (sin, cos) = libm::sincosf(seed as f32 * GOLDEN_ANGLE);
        (middle + radius * (cos * across + sin * along)).normalize()
    })
}
