//! Paints a density: tone mapping on the CPU, supersampling, and the plot of one dimension.

use std::ops::Range;

use glam::{UVec2, Vec3, Vec4};
use rayon::prelude::*;

use super::tone::{self, Curve};
use super::{ColorMode, Colors, Density, shading};

/// A plot's baseline and highest bar, as shares of the picture's height from the bottom.
const PLOT_SPAN: Range<f32> = 0.04..0.96;
/// The same for the bar code that shows a set on the line.
const BAR_CODE_SPAN: Range<f32> = 0.35..0.65;

pub struct Painter<'a> {
    density: &'a Density,
    pub colors: Colors,
    pub size: UVec2,
    curve: Curve,
    supersample: u32,
    /// For a plot, the count of a bar of full height.
    peak: Option<f32>,
}

fn to_linear(srgb: Vec3) -> Vec3 {
    srgb.map(|c| if c <= 0.04045 { c / 12.92 } else { ((c + 0.055) / 1.055).powf(2.4) })
}

fn to_srgb(linear: Vec3) -> Vec3 {
    linear.map(|c| if c <= 0.003_130_8 { c * 12.92 } else { 1.055 * c.powf(1.0 / 2.4) - 0.055 })
}

#[inline]
fn unpremultiplied(color: Vec4) -> Vec4 {
    if color.w == 0.0 || color.w == 1.0 { color } else { (color / color.w).with_w(color.w) }
}

fn premultiplied_linear(srgb: Vec4) -> Vec4 {
    to_linear(srgb.truncate()).extend(1.0) * srgb.w
}

impl<'a> Painter<'a> {
    pub fn new(density: &'a Density, colors: Colors, size: UVec2, is_plot: bool) -> Self {
        let curve = Curve::fit(&tone::histogram(density.counts()), colors.exposure, colors.gamma);
        let highest = || density.counts().iter().copied().fold(1, u64::max) as f32;
        let peak = is_plot.then(|| highest() / colors.exposure.exp2() as f32);
        Self { density, colors, size, curve, supersample: density.size.x / size.x, peak }
    }

    /// The probability densities, per raster column, at a plot's bottom and top edges, where its
    /// heights are proportional to them.
    pub fn plot_range(&self) -> Option<Range<f64>> {
        let peak = self.peak.filter(|_| !self.is_bar_code() && self.colors.gamma == 1.0)?;
        let per_height = f64::from(peak / (PLOT_SPAN.end - PLOT_SPAN.start)) * self.density.unit();
        Some(-f64::from(PLOT_SPAN.start) * per_height..f64::from(1.0 - PLOT_SPAN.start) * per_height)
    }

    fn is_bar_code(&self) -> bool {
        self.density.is_set || self.colors.mode == ColorMode::Set
    }

    /// A raster cell's premultiplied sRGB colour.
    #[inline]
    fn cell(&self, x: u32, y: u32) -> Vec4 {
        let index = if self.peak.is_some() { 0 } else { y as usize * self.density.size.x as usize } + x as usize;
        let count = self.density.counts()[index];
        if count == 0 {
            return self.colors.empty();
        }
        let (hue, depth) = self.density.mean_tints(index);
        match self.peak {
            Some(peak) => self.bar(count as f32 / peak, hue, y),
            None if self.density.is_set => self.colors.shade(shading::SET_LEVEL, hue, depth),
            None => self.colors.shade(self.curve.level(count as f32), hue, depth),
        }
    }

    fn bar(&self, height: f32, hue: f32, y: u32) -> Vec4 {
        let rows = (self.size.y * self.supersample) as f32;
        let rise = height.min(1.0).powf(self.curve.power) * (PLOT_SPAN.end - PLOT_SPAN.start);
        let span = if self.is_bar_code() { BAR_CODE_SPAN } else { PLOT_SPAN.start..PLOT_SPAN.start + rise };
        let bottom = rows - 1.0 - y as f32;
        let coverage = ((span.end * rows).min(bottom + 1.0) - (span.start * rows).max(bottom)).max(0.0);
        let place = match self.colors.mode {
            ColorMode::Density => 0.4 + 0.6 * bottom / rows,
            ColorMode::Map => hue,
            ColorMode::Set => 1.0,
        };
        self.colors.over_background(self.colors.color_at(place), coverage)
    }

    /// A pixel in premultiplied linear light, in which its cells are averaged.
    pub fn linear(&self, x: u32, y: u32) -> Vec4 {
        let side = self.supersample;
        let cells = (0..side * side).map(|cell| self.cell(x * side + cell % side, y * side + cell / side));
        cells.map(|color| premultiplied_linear(unpremultiplied(color))).sum::<Vec4>() / (side * side) as f32
    }

    /// A pixel in sRGB, not premultiplied.
    #[inline]
    fn srgb(&self, x: u32, y: u32) -> Vec4 {
        if self.supersample == 1 {
            return unpremultiplied(self.cell(x, y));
        }
        let color = unpremultiplied(self.linear(x, y));
        to_srgb(color.truncate()).extend(color.w)
    }

    /// Rows of sRGB pixels, each as the `N` bytes that `encode` gives.
    pub fn rows<const N: usize>(&self, rows: Range<u32>, encode: impl Fn(Vec4) -> [u8; N] + Sync) -> Vec<u8> {
        let mut bytes = vec![0; rows.len() * self.size.x as usize * N];
        bytes.par_chunks_mut(self.size.x as usize * N).zip(rows).for_each(|(row, y)| {
            for (x, pixel) in (0..).zip(row.chunks_exact_mut(N)) {
                pixel.copy_from_slice(&encode(self.srgb(x, y)));
            }
        });
        bytes
    }

    #[inline]
    pub fn eight_bits(color: Vec4) -> [u8; 4] {
        (color * 255.0 + 0.5).to_array().map(|channel| channel as u8)
    }

    pub fn rgba8(&self) -> Vec<u8> {
        self.rows(0..self.size.y, Self::eight_bits)
    }

    pub fn premultiplied_rgba8(&self) -> Vec<u8> {
        self.rows(0..self.size.y, |color| Self::eight_bits(color.with_w(1.0) * color.w))
    }

    /// A pixel's share of the total mass, or 0 or 1 for a set. A plot's column is spread over its rows.
    pub fn share(&self, x: u32, y: u32) -> f64 {
        let (side, width) = (self.supersample as usize, self.density.size.x as usize);
        let rows = if self.peak.is_some() { 0..1 } else { y as usize * side..(y as usize + 1) * side };
        let cells = rows.flat_map(|row| &self.density.counts()[row * width + x as usize * side..][..side]);
        let count: f64 = cells.map(|&count| count as f64).sum();
        match self.peak {
            _ if self.density.is_set => f64::from(count > 0.0),
            Some(_) => count * self.density.unit() / f64::from(self.size.y),
            None => count * self.density.unit(),
        }
    }
}
