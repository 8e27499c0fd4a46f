//! The shared parts of the kernels on the CPU, sixteen points at a time.
//!
//! Everything below a [`Kernel`] is inlined into a function compiled for each instruction set, which is
//! chosen at run time. No multiply is fused with an add, so every CPU gives the same bits.

mod canvas;
mod lanes;
mod maps;
mod math;
mod pen;
mod runs;

use fearless_simd::{Level, Simd, dispatch};

pub use canvas::{Canvas, Sheet, each};
pub use lanes::{Floats, LANES, Mask, Point, Words, lane_numbers, load, mix};
pub use maps::{Batch, Registers, apply, choose};
pub use pen::Pen;
pub use runs::{PointList, Run, put_runs};

use super::Program;

/// What the compiler knows of a program. A parameter of 0 is known only at run time; any other
/// dimension also promises at most [`lanes::FEW`] maps, and says whether there is a hue.
#[derive(Clone, Copy)]
pub struct Shape<const DIMENSION: usize, const ORDER: usize, const HAS_HUE: bool>;

pub trait Known: Copy {
    const IS_PLANAR: bool;
    fn dimension(program: &Program) -> usize;
    fn order(program: &Program) -> usize;
    fn has_hue(program: &Program) -> bool;

    #[inline(always)]
    fn channels(program: &Program) -> usize {
        Self::dimension(program) + usize::from(Self::has_hue(program))
    }
}

impl<const DIMENSION: usize, const ORDER: usize, const HAS_HUE: bool> Known for Shape<DIMENSION, ORDER, HAS_HUE> {
    const IS_PLANAR: bool = DIMENSION == 2;

    #[inline(always)]
    fn dimension(program: &Program) -> usize {
        if DIMENSION == 0 { program.dimension } else { DIMENSION }
    }

    #[inline(always)]
    fn order(program: &Program) -> usize {
        if ORDER == 0 { program.order } else { ORDER }
    }

    #[inline(always)]
    fn has_hue(program: &Program) -> bool {
        if DIMENSION == 0 { program.has_hue } else { HAS_HUE }
    }
}

/// Work that is compiled once for each instruction set and common shape. `run` must be `#[inline(always)]`.
pub trait Kernel {
    fn run<S: Simd, K: Known>(self, simd: S);
}

pub fn launch<W: Kernel>(program: &Program, kernel: W) {
    let is_common = program.dimension == 2 && program.has_few_maps();
    match (is_common, program.order, program.has_hue) {
        (false, ..) => launch_as::<W, Shape<0, 0, false>>(kernel),
        (_, 1, false) => launch_as::<W, Shape<2, 1, false>>(kernel),
        (_, 1, true) => launch_as::<W, Shape<2, 1, true>>(kernel),
        (_, 2, false) => launch_as::<W, Shape<2, 2, false>>(kernel),
        (_, 2, true) => launch_as::<W, Shape<2, 2, true>>(kernel),
        (_, _, false) => launch_as::<W, Shape<2, 0, false>>(kernel),
        (_, _, true) => launch_as::<W, Shape<2, 0, true>>(kernel),
    }
}

impl Program {
    #[inline(always)]
    fn has_few_maps(&self) -> bool {
        1 << self.alias_bits <= lanes::FEW
    }
}

#[inline(never)]
fn launch_as<W: Kernel, K: Known>(kernel: W) {
    dispatch!(level(), simd => kernel.run::<_, K>(simd));
}

/// The best instruction set of this CPU, or a lesser one that `GIFS_SIMD` names.
fn level() -> Level {
    static LEVEL: std::sync::OnceLock<Level> = std::sync::OnceLock::new();
    *LEVEL.get_or_init(|| match std::env::var("GIFS_SIMD").as_deref() {
        Ok("baseline") => Level::baseline(),
        #[cfg(target_arch = "x86_64")]
        Ok("avx2") => Level::new().as_avx2().map_or_else(Level::new, Level::Avx2),
        _ => Level::new(),
    })
}
