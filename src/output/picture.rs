//! A render's result, with all that made it.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Format, atomic, exr, npy, png, saved, svg};
use crate::error::{Result, refuse};
use crate::input::system_file;
use crate::picture::{Density, Painter, View};
use crate::settings::{Algorithm, Settings};
use crate::system::System;

/// Part `index` of `count` of a render, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// This shard's samples, out of `length`.
    pub fn range(self, length: u64) -> Range<u64> {
        let edge = |index: u32| (u128::from(length) * u128::from(index) / u128::from(self.count)) as u64;
        edge(self.index - 1)..edge(self.index)
    }
}

/// A proven bound, in pixels, on the distance between the lit pixels' centres and the attractor.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ErrorBound {
    /// From stopping after finitely many steps: the paper's bound.
    pub iteration: f64,
    /// From grids, the pixels' own included, and from rounding.
    pub grid: f64,
}

/// What a [`Renderer`](crate::Renderer) has gathered, with the system and settings that made it.
#[derive(Clone, Debug)]
pub struct Picture {
    pub(crate) system: System,
    /// With the algorithm, size, view and amount of work filled in.
    pub(crate) settings: Settings,
    pub(crate) density: Density,
    /// The number of samples in the whole job; 0 for an algorithm that has none.
    pub(crate) length: u64,
    /// The samples that the density holds, as sorted ranges that do not touch.
    pub(crate) done: Vec<Range<u64>>,
    pub(crate) shard: Shard,
    pub(crate) error_bound: Option<ErrorBound>,
}

impl Picture {
    /// The width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.settings.image_size().to_array()
    }

    /// The rectangle shown: xmin, ymin, xmax, ymax.
    pub fn view(&self) -> [f64; 4] {
        self.settings.view.map(View::to_array).unwrap_or_default()
    }

    /// The algorithm that drew the picture; never [`Algorithm::Auto`].
    pub fn algorithm(&self) -> Algorithm {
        self.settings.algorithm.unwrap_or(Algorithm::Pool)
    }

    /// The points counted, in view or not. 0 for the algorithms that draw no points.
    pub fn samples(&self) -> u64 {
        if self.length == 0 { 0 } else { self.density.total }
    }

    /// The points that fell in the picture.
    pub fn samples_in_view(&self) -> u64 {
        if self.length == 0 { 0 } else { self.density.in_view() }
    }

    /// Where one is proven, a bound in pixels on how far a lit pixel's centre is from the attractor,
    /// and the attractor in view from a lit pixel's centre.
    pub fn error_bound_px(&self) -> Option<f64> {
        self.proven_bound().map(|bound| bound.iteration + bound.grid)
    }

    /// The tone-mapped picture as sRGB and alpha, four bytes a pixel, row 0 on top.
    pub fn rgba8(&self) -> Result<Vec<u8>> {
        Ok(self.painter()?.rgba8())
    }

    /// Each pixel's share of the total mass, row 0 on top; 0 or 1 for the algorithms that draw a set.
    pub fn shares(&self) -> Result<Vec<f64>> {
        let (painter, [width, height]) = (self.painter()?, self.size());
        Ok((0..width * height).map(|pixel| painter.share(pixel % width, pixel / width)).collect())
    }

    /// Writes a `.png`, `.npy`, `.exr`, `.svg` or `.density` file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        match Format::of(path)? {
            Format::Density => match system_file::write(&self.system, &self.settings) {
                Some(document) => atomic::write(path, |file| saved::write(file, self, document)),
                None => refuse!("a saved render cannot hold a map written in Rust; save a .npy or a .png"),
            },
            Format::Png => self.painted(path, |file, painter| png::write(file, painter, self)),
            Format::Svg => self.painted(path, |file, painter| svg::write(file, painter, self)),
            Format::Npy => self.painted(path, |file, painter| npy::write(file, painter)),
            Format::Exr => self.painted(path, exr::write),
        }
    }

    fn painted(
        &self,
        path: &Path,
        write: impl FnOnce(&mut atomic::Writer<'_>, &Painter<'_>) -> std::io::Result<()>,
    ) -> Result<()> {
        let painter = self.painter()?;
        atomic::write(path, |file| write(file, &painter))
    }

    pub(crate) fn painter(&self) -> Result<Painter<'_>> {
        let is_plot = self.settings.shown_axes(self.system.dimension())?.len() == 1;
        Ok(Painter::new(&self.density, self.settings.look()?, self.settings.image_size(), is_plot))
    }

    pub(crate) fn title(&self) -> Option<&str> {
        self.settings.title.as_deref().or(self.system.name())
    }

    /// The error bound, which holds only once every point is drawn.
    pub(crate) fn proven_bound(&self) -> Option<ErrorBound> {
        self.error_bound.filter(|_| self.missing(0..self.length).is_empty())
    }

    /// Whether some of the samples that were asked for are missing. A render by time asks for none.
    pub(crate) fn is_unfinished(&self) -> bool {
        let is_open_ended = self.algorithm().is_random() && self.settings.samples.is_none();
        !is_open_ended && !self.missing(self.shard.range(self.length)).is_empty()
    }

    /// The system file that draws this picture again.
    pub(crate) fn recipe(&self) -> Option<String> {
        let mut settings = self.settings.clone();
        if let ([drawn], true) = (&self.done[..], self.algorithm().is_random())
            && drawn.start == 0
        {
            settings.samples = Some(drawn.end);
        }
        system_file::write(&self.system, &settings)
    }

    /// The parts of `wanted` that the density does not hold.
    pub(crate) fn missing(&self, wanted: Range<u64>) -> Vec<Range<u64>> {
        let starts = std::iter::once(0).chain(self.done.iter().map(|done| done.end));
        let ends = self.done.iter().map(|done| done.start).chain([u64::MAX]);
        starts
            .zip(ends)
            .map(|(start, end)| start.max(wanted.start)..end.min(wanted.end))
            .filter(|gap| !gap.is_empty())
            .collect()
    }

    pub(crate) fn mark_done(&mut self, range: Range<u64>) {
        self.done.extend((!range.is_empty()).then_some(range));
        self.done.sort_by_key(|done| done.start);
        self.done.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            earlier.end = if touches { earlier.end.max(later.end) } else { earlier.end };
            touches
        });
    }
}
