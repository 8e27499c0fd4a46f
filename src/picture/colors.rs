//! The colour of one pixel. `shaders/tone.wgsl` is the twin.

use glam::{Vec3, Vec4};

use super::Tint;
use super::palette::{self, ENTRIES};
use super::tone::rolled_off;

/// What colour shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorMode {
    /// How much mass a pixel holds.
    Density,
    /// Which maps made its points.
    Map,
    /// Only whether it holds any: ink on paper.
    Set,
    /// Which map made its points last: each piece f_i(A × … × A) has its map's colour.
    Piece,
}

impl ColorMode {
    /// Whether it tells maps apart, for which the points have to carry a hue.
    pub(crate) fn shows_maps(self) -> bool {
        matches!(self, Self::Map | Self::Piece)
    }
}

/// The constants of [`Colors::shade`], which the shader shares.
pub mod shading {
    /// What the level of a solid's farthest and nearest points is multiplied by.
    pub const FARTHEST: f32 = 0.45;
    pub const NEAREST: f32 = 1.25;
    /// The level at which a set is drawn in colour.
    pub const SET_LEVEL: f32 = 0.8;
}

/// The options that decide a picture's colours.
#[derive(Clone, Copy, Debug)]
pub struct Style<'a> {
    pub mode: ColorMode,
    pub palette: Option<&'a str>,
    pub background: Option<&'a str>,
    pub exposure: f64,
    pub gamma: f64,
    /// Whether to paint as versions 1 and 2 of the format were painted.
    pub is_classic: bool,
}

/// How a pixel's colour comes out of the background as its level rises.
#[derive(Clone, Copy, Debug)]
pub struct Fade {
    /// The level at which it would cover the background, if it rose in a straight line.
    pub length: f32,
    /// See [`rolled_off`].
    pub shoulder: f32,
    /// How far the densest pixels move toward the ink.
    pub highlight: f32,
}

impl Fade {
    fn of(style: &Style<'_>) -> Self {
        let (length, shoulder, highlight) = match style.mode {
            ColorMode::Density | ColorMode::Set => (0.2, 0.0, 0.0),
            ColorMode::Map if style.is_classic => (0.8, 0.0, 0.55),
            ColorMode::Map => (0.68, 0.17, 0.35),
            // Even density has the level 0.73, so with its noise it is past the shoulder.
            ColorMode::Piece => (0.52, 0.25, 0.0),
        };
        Self {
            length,
            shoulder,
            highlight,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Colors {
    pub mode: ColorMode,
    /// sRGB. For a density, from sparse to dense.
    pub palette: Vec<Vec4>,
    /// sRGB, not premultiplied.
    pub background: Vec4,
    /// Black or white, whichever stands out from the background.
    pub ink: Vec3,
    pub fade: Fade,
    pub exposure: f64,
    pub gamma: f64,
    /// That of the tone curve. See [`rolled_off`].
    pub shoulder: f32,
}

fn luma(color: Vec4) -> f32 {
    color.truncate().dot(Vec3::new(0.299, 0.587, 0.114))
}

impl Colors {
    /// The style's palette and background have been checked, as every option is when it is set.
    pub fn new(style: &Style<'_>) -> Self {
        const SHOULDER: f32 = 0.35;
        let (default_palette, default_background) = match style.mode {
            ColorMode::Density => ("magma", Vec4::W),
            ColorMode::Map | ColorMode::Piece => ("spectrum", Vec4::W),
            ColorMode::Set => ("grey", Vec4::ONE),
        };
        let background = style.background.and_then(|text| palette::color(text).ok());
        let background = background.unwrap_or(default_background);
        let is_light = if background.w == 0.0 {
            style.mode == ColorMode::Set
        } else {
            luma(background) > 0.5
        };
        let name = style.palette.unwrap_or(default_palette);
        let mut table = palette::table(name, style.is_classic).unwrap_or(vec![Vec4::ONE; ENTRIES]);
        // On paper the named palettes run from light to dark; colours that the user listed stay in
        // order.
        if is_light && !name.contains(',') && !style.mode.shows_maps() {
            table.reverse();
        }
        Self {
            mode: style.mode,
            palette: table,
            background,
            ink: Vec3::splat(f32::from(!is_light)),
            fade: Fade::of(style),
            exposure: style.exposure,
            gamma: style.gamma,
            shoulder: if style.is_classic { 0.0 } else { SHOULDER },
        }
    }

    /// Whether the background lets anything through.
    pub fn has_alpha(&self) -> bool {
        self.background.w < 1.0
    }

    #[inline]
    pub fn color_at(&self, place: f32) -> Vec3 {
        let position = place.clamp(0.0, 1.0) * (ENTRIES - 1) as f32;
        let entry = (position as usize).min(ENTRIES - 2);
        self.palette[entry]
            .lerp(self.palette[entry + 1], position - entry as f32)
            .truncate()
    }

    /// The colour that tells which maps made a pixel's points.
    #[inline]
    pub fn color_of(&self, tint: Tint) -> Vec3 {
        match tint {
            Tint::Hue(hue) => self.color_at(hue),
            Tint::Color(color) => color,
        }
    }

    /// The premultiplied sRGB colour of a pixel that is not empty.
    #[inline]
    pub fn shade(&self, level: f32, tint: Tint, depth: Option<f32>) -> Vec4 {
        let cue = depth.map_or(1.0, |depth| {
            shading::FARTHEST + (shading::NEAREST - shading::FARTHEST) * depth
        });
        let level = (level * cue).min(1.0);
        let color = match self.mode {
            ColorMode::Set => return self.color_at(1.0).extend(1.0),
            ColorMode::Density => self.color_at(level),
            ColorMode::Map | ColorMode::Piece => self.color_of(tint),
        };
        let (fade, square) = (self.fade, level * level);
        let color = color.lerp(self.ink, fade.highlight * square * square);
        self.over_background(color, rolled_off(level / fade.length, fade.shoulder))
    }

    #[inline]
    pub fn over_background(&self, color: Vec3, coverage: f32) -> Vec4 {
        self.empty().lerp(color.extend(1.0), coverage)
    }

    /// The premultiplied colour of an empty pixel.
    #[inline]
    pub fn empty(&self) -> Vec4 {
        self.background.with_w(1.0) * self.background.w
    }
}
