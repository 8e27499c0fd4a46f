//! Tone mapping on the GPU. Only a small histogram comes back to the CPU.

use bytemuck::{Pod, Zeroable};

use super::GpuCounters;
use super::counters::density_shader;
use crate::error::Result;
use crate::gpu::{Binding, Shader, Stage};
use crate::picture::smooth::{self, ENOUGH_POINTS, SIGNIFICANT};
use crate::picture::tone::{BIN_SHIFT, BINS, Curve, FIRST_BIN, Histogram};
use crate::picture::{ColorMode, Colors, MAX_TINT, Tints, palette, shading};

/// The histogram looks at about this many pixels, which keeps its atomics from contending.
const SURVEYED: u32 = 1 << 18;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Survey {
    pixels: u32,
    stride: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Smoothing {
    size: [i32; 2],
    step: [i32; 2],
    area: f32,
    is_first: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Tone {
    empty: [f32; 4],
    ink: [f32; 3],
    mode: u32,
    size: [u32; 2],
    gain: f32,
    scale: f32,
    shoulder: f32,
    power: f32,
    is_set: u32,
    fade_length: f32,
    fade_shoulder: f32,
    highlight: f32,
    padding: [u32; 2],
}

fn histogram_shader(tints: Tints) -> Shader {
    density_shader("histogram", tints)
        .constant("BIN_SHIFT", BIN_SHIFT)
        .constant("FIRST_BIN", FIRST_BIN)
        .include(include_str!("../../../shaders/histogram.wgsl"))
}

fn smooth_shader(tints: Tints) -> Shader {
    density_shader("smooth", tints)
        .real("ENOUGH_POINTS", ENOUGH_POINTS)
        .real("SIGNIFICANT", SIGNIFICANT)
        .include(include_str!("../../../shaders/smooth.wgsl"))
}

fn tone_shader(tints: Tints, is_smoothed: bool) -> Shader {
    density_shader("tone", tints)
        .flag("IS_SMOOTHED", is_smoothed)
        .constant("ENTRIES", palette::ENTRIES)
        .constant("MAX_TINT", MAX_TINT)
        .constant("DENSITY_MODE", ColorMode::Density as u32)
        .constant("SET_MODE", ColorMode::Set as u32)
        .real("FARTHEST", shading::FARTHEST)
        .real("NEAREST", shading::NEAREST)
        .real("SET_LEVEL", shading::SET_LEVEL)
        .include(include_str!("../../../shaders/tone.wgsl"))
}

/// The pixels from one that the histogram looks at to the next.
fn survey_stride(pixels: u32, width: u32) -> u32 {
    // A stride that shares no factor with the width visits every column.
    let shares_factor = |stride: u32| {
        (2..=stride).any(|factor| stride.is_multiple_of(factor) && width.is_multiple_of(factor))
    };
    let mut stride = pixels.div_ceil(SURVEYED);
    while shares_factor(stride) {
        stride += 1;
    }
    stride
}

impl GpuCounters {
    async fn histogram(&self) -> Result<Histogram> {
        let size = self.projection.size;
        let pixels = size.x * size.y;
        let stride = survey_stride(pixels, size.x);
        let bins = self.gpu.storage("histogram", size_of::<Histogram>() as u64);
        let bindings = [Binding::Counts(&self.density_view), Binding::Write(&bins)];
        let stage = Stage::new(&self.gpu, &histogram_shader(self.tints), &bindings);
        stage.submit(Survey { pixels, stride }, pixels.div_ceil(stride).into());
        let bins: Vec<u32> = self.gpu.read(&bins, BINS).await?;
        Ok(std::array::from_fn(|bin| bins[bin]))
    }

    /// Submits the smoothing by this radius, and gives the buffer that will hold its result.
    fn smoothed(&self, radius: u32) -> wgpu::Buffer {
        let size = self.projection.size;
        let pixels = u64::from(size.x * size.y);
        // Each is smaller than the counts, so it is within the device's limits.
        let bytes = 4 * pixels * self.tints.channel_count() as u64;
        let [result, between] =
            ["smoothed", "half smoothed"].map(|label| self.gpu.storage(label, bytes));
        let stages = [(&result, &between), (&between, &result)].map(|(from, to)| {
            let bindings = [
                Binding::Counts(&self.density_view),
                Binding::Read(from),
                Binding::Write(to),
            ];
            Stage::new(&self.gpu, &smooth_shader(self.tints), &bindings)
        });
        // Passes come in pairs, so the last writes the result.
        for (index, pass) in smooth::passes(radius).into_iter().enumerate() {
            let smoothing = Smoothing {
                size: size.as_ivec2().to_array(),
                step: pass.step.to_array(),
                area: pass.area,
                is_first: (index == 0).into(),
            };
            stages[index % 2].submit(smoothing, pixels);
        }
        result
    }

    /// Paints into `image` a band that is the whole picture. `smoothing` is a radius in pixels.
    pub async fn paint(
        &mut self,
        colors: &Colors,
        is_set: bool,
        smoothing: u32,
        image: &wgpu::TextureView,
    ) -> Result<()> {
        self.fold();
        let histogram = self.histogram().await?;
        self.check_tally().await?;

        let curve = Curve::fit(&histogram, colors);
        let size = self.projection.size;
        let tone = Tone {
            empty: colors.empty().to_array(),
            ink: colors.ink.to_array(),
            mode: colors.mode as u32,
            size: size.to_array(),
            gain: curve.gain,
            scale: curve.scale,
            shoulder: curve.shoulder,
            power: curve.power,
            is_set: is_set.into(),
            fade_length: colors.fade.length,
            fade_shoulder: colors.fade.shoulder,
            highlight: colors.fade.highlight,
            padding: [0; 2],
        };
        let entries: Vec<[f32; 4]> = colors.palette.iter().map(glam::Vec4::to_array).collect();
        let palette = self.gpu.upload("palette", &entries);
        let smoothed = (smoothing > 0).then(|| self.smoothed(smoothing));
        let bindings = [
            Binding::Counts(&self.density_view),
            Binding::Read(&palette),
            Binding::Image(image),
            // The shader does not read the stand-in.
            Binding::Read(smoothed.as_ref().unwrap_or(&palette)),
        ];
        let shader = tone_shader(self.tints, smoothed.is_some());
        let stage = Stage::new(&self.gpu, &shader, &bindings);
        stage.submit(tone, (size.x * size.y).into());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::assert_layout;

    #[test]
    fn structs_match_the_shaders() {
        let tints = Tints {
            hue: true,
            colors: true,
            depth: true,
        };
        assert_layout!(histogram_shader(tints), Survey { pixels, stride });
        assert_layout!(
            smooth_shader(tints),
            Smoothing {
                size,
                step,
                area,
                is_first
            }
        );
        assert_layout!(
            tone_shader(tints, true),
            Tone {
                empty,
                ink,
                mode,
                size,
                gain,
                scale,
                shoulder,
                power,
                is_set,
                fade_length,
                fade_shoulder,
                highlight,
                padding
            }
        );
    }
}
