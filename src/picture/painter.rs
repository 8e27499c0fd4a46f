//! Paints a density on the CPU.
//!
//! The tone curve takes a cell's count to a level, and the colours take that to sRGB. The cells of
//! a supersampled pixel are then averaged in linear light. A density on the line has one row of
//! cells, and is painted as a *plot*, with a bar for each.

use std::ops::Range;

use glam::{UVec2, Vec3, Vec4};
use rayon::prelude::*;

use super::smooth::SmoothedRows;
use super::surface::Lighting;
use super::tone::{self, Curve};
use super::{ColorMode, Colors, Density, Tint, Tints, shading};

/// A plot's baseline and highest bar, as shares of the picture's height from the bottom.
const PLOT_SPAN: Range<f32> = 0.04..0.96;
/// The same for the bar code that shows a set on the line.
const BAR_CODE_SPAN: Range<f32> = 0.35..0.65;
/// Pixels painted at a time, so that a poster is never in memory twice.
const STRIP: u32 = 1 << 21;

pub struct Painter<'a> {
    density: &'a Density,
    tints: Tints,
    pub colors: Colors,
    pub size: UVec2,
    pub curve: Curve,
    supersample: u32,
    /// For a plot, the count of a bar of full height.
    peak: Option<f32>,
    /// The radius of smoothing, in cells.
    smoothing: u32,
    /// For a solid, what colours its cells in place of the tone curve.
    lighting: Option<Lighting<'a>>,
}

pub(super) fn to_linear(srgb: Vec3) -> Vec3 {
    srgb.map(|c| {
        if c <= 0.04045 {
            c / 12.92
        } else {
            ((c + 0.055) / 1.055).powf(2.4)
        }
    })
}

fn to_srgb(linear: Vec3) -> Vec3 {
    linear.map(|c| {
        if c <= 0.003_130_8 {
            c * 12.92
        } else {
            1.055 * c.powf(1.0 / 2.4) - 0.055
        }
    })
}

#[inline]
fn unpremultiplied(color: Vec4) -> Vec4 {
    if color.w == 0.0 || color.w == 1.0 {
        color
    } else {
        (color / color.w).with_w(color.w)
    }
}

pub(super) fn premultiplied_linear(srgb: Vec4) -> Vec4 {
    to_linear(srgb.truncate()).extend(1.0) * srgb.w
}

impl<'a> Painter<'a> {
    pub fn new(density: &'a Density, colors: Colors, size: UVec2, is_plot: bool) -> Self {
        let curve = Curve::fit(&tone::histogram(density.counts()), &colors);
        let highest = || density.counts().iter().copied().fold(1, u64::max) as f32;
        let peak = is_plot.then(|| highest() / colors.exposure.exp2() as f32);
        Self {
            density,
            tints: density.tints(),
            colors,
            size,
            curve,
            supersample: density.size.x / size.x,
            peak,
            smoothing: 0,
            lighting: None,
        }
    }

    /// Smooths thin parts, by at most so many cells. The tone curve stays that of the counts, so
    /// dense parts keep their very colours.
    pub fn smoothed(self, smoothing: u32) -> Self {
        Self { smoothing, ..self }
    }

    pub fn with_lighting(self, lighting: Option<Lighting<'a>>) -> Self {
        Self { lighting, ..self }
    }

    /// The sRGB colour, not premultiplied, of a level of the tone curve.
    pub fn color_of_level(&self, level: f32) -> Vec4 {
        unpremultiplied(self.colors.shade(level, Tint::Hue(1.0), None))
    }

    fn is_bar_code(&self) -> bool {
        self.density.is_set || self.colors.mode == ColorMode::Set
    }

    /// A raster cell's premultiplied sRGB colour.
    #[inline]
    fn cell(&self, smoothed: Option<&SmoothedRows>, x: u32, y: u32) -> Vec4 {
        // All rows of a plot show its one row of cells.
        let row = if self.peak.is_some() { 0 } else { y as usize };
        let index = row * self.density.size.x as usize + x as usize;
        let value = |channel: usize| match smoothed {
            Some(smoothed) => smoothed.value(index, channel),
            None => self.density.channels[channel].values[index] as f32,
        };
        // Most cells of a poster are empty, and their counts are not worth converting.
        let is_empty = match smoothed {
            Some(_) => value(0) == 0.0,
            None => self.density.counts()[index] == 0,
        };
        if is_empty {
            return self.colors.empty();
        }
        let count = value(0);
        let (tint, depth) = self.tints.means(value);
        match self.peak {
            Some(peak) => self.bar(count / peak, tint, y),
            None if self.density.is_set => self.colors.shade(shading::SET_LEVEL, tint, depth),
            None => self.colors.shade(self.curve.level(count), tint, depth),
        }
    }

    /// The colour in the row `y` of a plot's bar, whose `height` is a share of the highest.
    fn bar(&self, height: f32, tint: Tint, y: u32) -> Vec4 {
        let rows = (self.size.y * self.supersample) as f32;
        let rise = height.min(1.0).powf(self.curve.power) * (PLOT_SPAN.end - PLOT_SPAN.start);
        let span = if self.is_bar_code() {
            BAR_CODE_SPAN
        } else {
            PLOT_SPAN.start..PLOT_SPAN.start + rise
        };
        // The cell at the bar's top is covered only in part.
        let bottom = rows - 1.0 - y as f32;
        let coverage =
            ((span.end * rows).min(bottom + 1.0) - (span.start * rows).max(bottom)).max(0.0);
        let color = match self.colors.mode {
            ColorMode::Density => self.colors.color_at(0.4 + 0.6 * bottom / rows),
            ColorMode::Map | ColorMode::Piece => self.colors.color_of(tint),
            ColorMode::Set => self.colors.color_at(1.0),
        };
        self.colors.over_background(color, coverage)
    }

    /// A pixel in premultiplied linear light, in which its cells are averaged.
    fn linear(&self, smoothed: Option<&SmoothedRows>, x: u32, y: u32) -> Vec4 {
        let side = self.supersample;
        let of_cell = |cell: u32| {
            let (x, y) = (x * side + cell % side, y * side + cell / side);
            match &self.lighting {
                Some(lighting) => lighting.cell((y * self.density.size.x + x) as usize),
                None => premultiplied_linear(unpremultiplied(self.cell(smoothed, x, y))),
            }
        };
        (0..side * side).map(of_cell).sum::<Vec4>() / (side * side) as f32
    }

    /// A pixel in sRGB, not premultiplied.
    #[inline]
    fn srgb(&self, smoothed: Option<&SmoothedRows>, x: u32, y: u32) -> Vec4 {
        if self.supersample == 1 && self.lighting.is_none() {
            return unpremultiplied(self.cell(smoothed, x, y));
        }
        let color = unpremultiplied(self.linear(smoothed, x, y));
        to_srgb(color.truncate()).extend(color.w)
    }

    /// Rows of sRGB pixels, each as the `N` numbers that `encode` gives.
    pub fn rows<T, const N: usize>(
        &self,
        rows: Range<u32>,
        encode: impl Fn(Vec4) -> [T; N] + Sync,
    ) -> Vec<T>
    where
        T: Copy + Default + Send,
    {
        let pixel = |smoothed: Option<&SmoothedRows>, x, y| encode(self.srgb(smoothed, x, y));
        self.each_pixel(rows, pixel)
    }

    /// Rows of pixels in premultiplied linear light, each as four numbers.
    pub fn linear_rows(&self, rows: Range<u32>) -> Vec<f32> {
        self.each_pixel(rows, |smoothed, x, y| {
            self.linear(smoothed, x, y).to_array()
        })
    }

    fn each_pixel<T: Copy + Default + Send, const N: usize>(
        &self,
        rows: Range<u32>,
        paint: impl Fn(Option<&SmoothedRows>, u32, u32) -> [T; N] + Sync,
    ) -> Vec<T> {
        let (row_length, side) = (self.size.x as usize * N, self.supersample);
        let mut numbers = vec![T::default(); rows.len() * row_length];
        // Smoothing holds a copy of a strip's cells, and of a margin that should not outweigh them.
        let most_rows = (STRIP / self.size.x / (side * side)).max(1 + 2 * self.smoothing / side);
        let strips = numbers.chunks_mut(most_rows as usize * row_length);
        for (strip, top) in strips.zip(rows.step_by(most_rows as usize)) {
            let bottom = top + (strip.len() / row_length) as u32;
            let smoothed = (self.smoothing > 0).then(|| {
                SmoothedRows::new(self.density, top * side..bottom * side, self.smoothing)
            });
            let numbered_rows = strip.par_chunks_mut(row_length).zip(top..bottom);
            numbered_rows.for_each(|(row, y)| {
                for (x, pixel) in (0..).zip(row.chunks_exact_mut(N)) {
                    pixel.copy_from_slice(&paint(smoothed.as_ref(), x, y));
                }
            });
        }
        numbers
    }

    /// Cuts some rows into the parts that are best painted at a time.
    pub fn strips(&self, rows: Range<u32>) -> impl Iterator<Item = Range<u32>> + use<> {
        let (strip, end) = (STRIP / self.size.x, rows.end);
        rows.step_by(strip as usize)
            .map(move |top| top..(top + strip).min(end))
    }

    #[inline]
    pub fn eight_bits(color: Vec4) -> [u8; 4] {
        (color * 255.0 + 0.5)
            .to_array()
            .map(|channel| channel as u8)
    }

    #[inline]
    pub fn sixteen_bits(color: Vec4) -> [u16; 4] {
        (color * 65535.0 + 0.5)
            .to_array()
            .map(|channel| channel as u16)
    }

    #[inline]
    pub fn rgb8(color: Vec4) -> [u8; 3] {
        let [red, green, blue, _] = Self::eight_bits(color);
        [red, green, blue]
    }

    /// The picture over black or white, whichever its colours were chosen for.
    pub fn opaque_rgb8(&self) -> Vec<u8> {
        let ground = (Vec3::ONE - self.colors.ink).extend(1.0);
        self.rows(0..self.size.y, |color| {
            Self::rgb8(ground.lerp(color, color.w))
        })
    }

    pub fn rgba8(&self) -> Vec<u8> {
        self.rows(0..self.size.y, Self::eight_bits)
    }

    pub fn premultiplied_rgba8(&self) -> Vec<u8> {
        self.rows(0..self.size.y, |color| {
            Self::eight_bits(color.with_w(1.0) * color.w)
        })
    }

    /// A pixel's share of the total mass, or 0 or 1 for a set. A plot's column is spread over its
    /// rows.
    pub fn share(&self, x: u32, y: u32) -> f64 {
        let (side, width) = (self.supersample as usize, self.density.size.x as usize);
        let rows = if self.peak.is_some() {
            0..1
        } else {
            y as usize * side..(y as usize + 1) * side
        };
        let cells =
            rows.flat_map(|row| &self.density.counts()[row * width + x as usize * side..][..side]);
        let count: f64 = cells.map(|&count| count as f64).sum();
        match self.peak {
            _ if self.density.is_set => f64::from(count > 0.0),
            Some(_) => count * self.density.unit() / f64::from(self.size.y),
            None => count * self.density.unit(),
        }
    }
}
