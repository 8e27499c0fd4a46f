//! Everything that is written: pictures, arrays, figures, points, animations and saved renders.

pub mod animation;
mod atomic;
mod coverage;
mod exr;
mod guard;
mod npy;
mod picture;
pub mod png;
pub mod points;
pub mod saved;
mod svg;

pub use coverage::{Coverage, Shard};
pub use guard::{Output, Writer, kept_from};
pub use picture::Picture;

use crate::error::Result;

/// The kinds of file that a picture can be saved as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Npy,
    Exr,
    Svg,
    Density,
}

impl Format {
    pub fn of(output: &Output) -> Result<Self> {
        output.format(&[
            ("png", Self::Png),
            ("npy", Self::Npy),
            ("exr", Self::Exr),
            ("svg", Self::Svg),
            ("density", Self::Density),
        ])
    }
}
