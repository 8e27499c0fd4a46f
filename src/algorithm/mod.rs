//! The algorithms. Each declares itself in one [`Declaration`], and everything else asks that.
//! They know nothing of files or of how they were asked for.

pub mod cells;
mod convolve;
mod cover;
mod declaration;
mod deterministic;
mod fft;
mod levels;
mod planar;
mod rounding;
pub mod solid;
mod strata;
pub mod voxels;
mod walk;

use std::fmt;

pub use declaration::{
    Declaration, Drawing, Goal, ListTask, Listing, Plan, Precision, Ruler, Started, Supply, Take,
    Task, Verdict, Yield,
};

pub use walk::TreeSchedule;

use crate::error::{Result, refuse};
use crate::options::Choice;
use crate::picture::ColorMode;
use crate::system::analysis::Analysis;
use crate::system::{Affine, Bounds, System};

/// The error bound in pixels that a picture of the set is drawn to, unless another is asked for.
pub const DEFAULT_TOLERANCE: f64 = 2.0;
/// A level that is chosen by default stores at most this many points.
const DEFAULT_STORED: f64 = 4.2e6;

macro_rules! algorithms {
    ($($(#[$about:meta])* $variant:ident $name:literal => $declaration:expr,)*) => {
        /// How an attractor is drawn. The manual compares the algorithms.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        #[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
        pub enum Algorithm {
            /// Whichever gives the truest picture soonest.
            Auto,
            $($(#[$about])* $variant,)*
        }

        impl Choice for Algorithm {
            const ALL: &[(&str, Self)] = &[("auto", Self::Auto), $(($name, Self::$variant),)*];
        }

        impl Algorithm {
            /// `auto` answers as `pool`, which it takes unless another is better.
            pub(crate) fn declaration(self) -> &'static Declaration {
                match self {
                    Self::Auto => Self::Pool.declaration(),
                    $(Self::$variant => &$declaration,)*
                }
            }
        }
    };
}

algorithms! {
    /// The chaos game of section 3 of the paper.
    Chaos "chaos" => walk::CHAOS,
    /// The points B^α of section 4.
    Levels "levels" => levels::LEVELS,
    /// The filled sets f_α(D_k) of section 4.
    Cells "cells" => cells::CELLS,
    /// The iteration on sets of section 2.
    Deterministic "deterministic" => deterministic::DETERMINISTIC,
    /// Samples of the invariant measure, from a population.
    Pool "pool" => walk::POOL,
    /// The invariant measure without noise, by FFT.
    Convolve "convolve" => convolve::CONVOLVE,
    /// The attractor as a set, with a proven error.
    Cover "cover" => cover::COVER,
    /// The measure of an affine system of order 1, from evenly spread points.
    Strata "strata" => strata::STRATA,
    /// The attractor in space as an opaque, lit surface. The option `solid` chooses it too.
    Solid "solid" => solid::SOLID,
}

impl Algorithm {
    /// Every algorithm but `auto`.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL
            .iter()
            .map(|&(_, algorithm)| algorithm)
            .filter(|&algorithm| algorithm != Self::Auto)
    }

    /// The colour mode of its pictures: the one that is asked for, or else its own.
    pub(crate) fn color_mode(self, asked: Option<ColorMode>) -> ColorMode {
        match asked {
            Some(mode) => mode,
            // A solid shows its palette by the light on it.
            None if self == Self::Solid => ColorMode::Density,
            None if self.declaration().draws_set => ColorMode::Set,
            None => ColorMode::Density,
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

pub fn affine_maps(system: &System) -> Result<Vec<&Affine>> {
    match system.affine() {
        Some(maps) => Ok(maps),
        None => refuse!("it needs affine maps, and this system has others"),
    }
}

/// A bound in pixels to tell the user: with two digits, or three below 1.
pub fn rounded_up(bound: f64) -> f64 {
    crate::digits::rounded_up(bound, if bound < 1.0 { 3 } else { 2 })
}

/// The highest level up to `most` that `fits`, as do all below it; or 0.
fn highest_level(most: u32, fits: impl Fn(u32) -> bool) -> u32 {
    (1..=most).take_while(|&level| fits(level)).count() as u32
}

/// The level to take when none is asked for: the highest that is affordable, and at least 1.
fn default_level(is_affordable: impl Fn(u32) -> bool) -> u32 {
    /// The levels of a single map never grow.
    const MOST: u32 = 64;
    highest_level(MOST, |level| level == 1 || is_affordable(level))
}

/// A box that holds the attractor and every f_α(D_k) of a level, for the box D = `start`.
fn reach(system: &System, analysis: &Analysis, start: &Bounds, level: u32) -> Bounds {
    let (Some(proof), Some(maps)) = (analysis.proof(system), system.affine()) else {
        return analysis.set_frame(system).bounds.union(start);
    };
    let image = |bounds: &Bounds, map: &Affine| {
        let sizes = Affine {
            entries: map.entries.iter().map(|entry| entry.abs()).collect(),
            offset: vec![0.0; map.dimension()],
        };
        let (center, sides) = (
            map.apply_to_copies(&bounds.center()),
            sizes.apply_to_copies(&bounds.sides()),
        );
        Bounds::from_ranges(
            center
                .iter()
                .zip(sides)
                .map(|(x, side)| (x - side / 2.0, x + side / 2.0)),
        )
    };
    // Boxes of boxes are tight at first; later the contraction bounds the distance better.
    let known = maps
        .iter()
        .filter_map(|map| crate::system::analysis::fixed_point(map));
    let mut distance = known
        .map(|point| start.reach_from(&point))
        .fold(f64::INFINITY, f64::min)
        * proof.overshoot;
    let mut bounds = start.clone();
    for _ in 0..level.min(1000) {
        distance *= proof.contraction;
        let images = maps
            .iter()
            .map(|map| image(&bounds, map))
            .reduce(|a, b| a.union(&b));
        bounds = images
            .unwrap_or(bounds)
            .clamped_to(&proof.bounds.grown(distance));
    }
    analysis.set_frame(system).bounds.union(&bounds)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::options::{OptionGroup, WorkOptions};

    #[test]
    fn an_algorithm_draws_no_kind_of_system_until_it_opts_in() {
        let system = System::from_formulas(&["x/2", "x/2 + 1"]).unwrap();
        let text = "transitions = 'next != last'\n[[map]]\nformula = 'x/2 ± 1'";
        let chain = crate::Document::parse(text).unwrap().system;
        let silent = Declaration::new(walk::POOL.plan);
        let reason = silent.check_applies(&chain, 1).unwrap_err().to_string();
        assert!(reason.contains("several sets or transitions"), "{reason}");
        for algorithm in Algorithm::all().filter(|&algorithm| algorithm != Algorithm::Solid) {
            algorithm.declaration().check_applies(&system, 1).unwrap();
        }
    }

    #[test]
    fn algorithms_read_only_options_that_exist_and_each_is_read() {
        let read: BTreeSet<&str> = Algorithm::all()
            .flat_map(|algorithm| algorithm.declaration().reads)
            .copied()
            .collect();
        assert_eq!(
            read,
            WorkOptions::default()
                .keys()
                .iter()
                .map(|key| key.name)
                .collect()
        );
    }
}
