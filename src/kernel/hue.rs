//! The hue: one more coordinate of a point, which remembers the maps that made it.
//!
//! Every map acts on it by an affine function, so kernels carry it along like any other coordinate.
//! It has one of two meanings.
//!
//! - A *place in the palette*. Each map draws the hue toward a place of its own. Pixels sum the
//!   hues, and the palette can be chosen afterwards.
//! - An *address*, where the maps have colours. The mean of the places of red and blue would be
//!   that of green, so a mean of hues will not do. Each map puts a digit of its own in front: in
//!   base 7, the map with the digit 2 takes 0.45 to 0.245. The sink looks the first few digits up
//!   in a table of colours, and pixels sum those.

use glam::DVec3;

use super::Program;
use crate::picture::Coloring;
use crate::picture::palette::{from_bytes, to_bytes};
use crate::system::Affine;
use crate::system::analysis::Analysis;
use crate::system::color::Rgb;

/// The most of its arguments' hue that a map passes on.
const MOST_HUE_KEPT: f64 = 0.9;
/// The share of its argument's colour that a map passes on, where colours blend.
const COLOR_KEPT: f32 = 0.4;
/// The most entries of a table of colours. An f32 then has ten more bits than an address needs.
pub const MOST_ADDRESSES: usize = 1 << 14;

/// How the last few maps of a point are written as its hue.
///
/// The lowest and the highest digit are never used, so rounding never carries into another. Nor is
/// the middle one, of which [`Program::MIDDLE_HUE`] is made: it stands for no map.
struct Addressing {
    map_count: usize,
    base: usize,
    /// Those that the table tells apart.
    digits: u32,
}

impl Addressing {
    fn of(coloring: &Coloring) -> Self {
        let map_count = coloring.colors.len();
        let base = (map_count + 3) | 1;
        let digits = match coloring.blends {
            true => MOST_ADDRESSES.ilog(base),
            false => 1,
        };
        Self {
            map_count,
            base,
            digits,
        }
    }

    fn digit_of(&self, map: usize) -> usize {
        map + if map + 1 < self.base / 2 { 1 } else { 2 }
    }

    /// The argument whose colour a map passes on: the one that it stretches most. With one digit,
    /// or for a constant, there is none.
    fn heir(&self, stretch: &[f64]) -> Option<usize> {
        let most = stretch.iter().copied().fold(0.0, f64::max);
        let strongest = stretch.iter().position(|&part| part == most);
        strongest.filter(|_| self.digits > 1 && most > 0.0)
    }

    fn hue_map(&self, map: usize, stretch: &[f64]) -> Affine {
        let (mut entries, mut offset) = (vec![0.0; stretch.len()], self.digit_of(map) as f64);
        match self.heir(stretch) {
            Some(argument) => entries[argument] = (self.base as f64).recip(),
            None => offset += f64::from(Program::MIDDLE_HUE),
        }
        Affine {
            offset: vec![offset / self.base as f64],
            entries,
        }
    }
}

/// Each map draws the hue toward its own place, the more strongly the more it contracts.
fn place_map(map: usize, map_count: usize, stretch: &[f64]) -> Affine {
    let sum: f64 = stretch.iter().sum();
    let kept = |part: &f64| part * (MOST_HUE_KEPT / sum).min(1.0);
    let entries: Vec<f64> = stretch.iter().map(kept).collect();
    // The maps' own places are evenly spread from 0 to 1, and each is its map's fixed point.
    let last = (map_count - 1) as f64;
    let own = if last > 0.0 { map as f64 / last } else { 0.5 };
    Affine {
        offset: vec![own * (1.0 - entries.iter().sum::<f64>())],
        entries,
    }
}

/// What each map does to the hue, which with a `coloring` is an address.
pub fn hue_maps(analysis: &Analysis, coloring: Option<&Coloring>) -> Vec<Affine> {
    let (addressing, count) = (coloring.map(Addressing::of), analysis.stretch.len());
    let hue_map = |(map, stretch): (usize, &Vec<f64>)| match &addressing {
        Some(addressing) => addressing.hue_map(map, stretch),
        None => place_map(map, count, stretch),
    };
    analysis.stretch.iter().enumerate().map(hue_map).collect()
}

/// The colour of each address. A hue h has the entry at h times their number, rounded down.
pub fn color_table(coloring: &Coloring) -> Vec<Rgb> {
    let addressing = Addressing::of(coloring);
    let mut of_digits = vec![None; addressing.base];
    for map in 0..addressing.map_count {
        of_digits[addressing.digit_of(map)] = Some(from_bytes(coloring.colors[map]));
    }
    // Each round puts every digit in front of the addresses so far. `None` is that of no map.
    let mut table = vec![None];
    for _ in 0..addressing.digits {
        let mut longer = Vec::with_capacity(table.len() * addressing.base);
        for &own in &of_digits {
            let after = |earlier: &Option<glam::Vec3>| {
                own.map(|own| own.lerp(earlier.unwrap_or(own), COLOR_KEPT))
            };
            longer.extend(table.iter().map(after));
        }
        table = longer;
    }
    let first = coloring.colors[0];
    let entries = table.into_iter().map(|color| color.map_or(first, to_bytes));
    entries.collect()
}

/// What a map does to the sums of a picture, for the algorithms that have no points to carry a hue.
/// A *tint* is a colour, or a place in the palette three times over.
pub struct TintMap {
    /// The image's tint is this, plus the share `kept` of each argument's.
    pub offset: DVec3,
    pub kept: Vec<f64>,
    /// The one tint of its image, where that is filled.
    pub flat: DVec3,
}

pub fn tint_maps(analysis: &Analysis, coloring: Option<&Coloring>) -> Vec<TintMap> {
    let tint_map = |(map, hue): (usize, Affine)| {
        let Some(coloring) = coloring else {
            return TintMap {
                offset: DVec3::splat(hue.offset[0]),
                flat: DVec3::splat(hue.apply_to_copies(&[Program::MIDDLE_HUE.into()])[0]),
                kept: hue.entries,
            };
        };
        let share = |&entry: &f64| if entry > 0.0 { COLOR_KEPT.into() } else { 0.0 };
        let kept: Vec<f64> = hue.entries.iter().map(share).collect();
        let flat = DVec3::from(coloring.colors[map].map(f64::from)) / 255.0;
        TintMap {
            offset: flat * (1.0 - kept.iter().sum::<f64>()),
            kept,
            flat,
        }
    };
    let hues = hue_maps(analysis, coloring).into_iter();
    hues.enumerate().map(tint_map).collect()
}
