//! Everything that is written: pictures, arrays, figures, points, animations and saved renders.

pub mod animation;
pub mod atomic;
mod exr;
mod npy;
mod picture;
pub mod png;
pub mod points;
pub mod saved;
mod svg;

use std::path::Path;

pub use picture::{ErrorBound, Picture, Shard};

use crate::error::{Result, refuse};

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
    pub fn of(path: &Path) -> Result<Self> {
        let formats = [
            ("png", Self::Png),
            ("npy", Self::Npy),
            ("exr", Self::Exr),
            ("svg", Self::Svg),
            ("density", Self::Density),
        ];
        by_ending(path, &formats)
    }
}

/// The format whose ending `path` has, in any case.
pub fn by_ending<T: Copy>(path: &Path, formats: &[(&str, T)]) -> Result<T> {
    match formats.iter().find(|format| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case(format.0))) {
        Some(format) => Ok(format.1),
        None => {
            let endings: Vec<String> = formats.iter().map(|format| format!(".{}", format.0)).collect();
            refuse!("cannot tell what to write to {}; end the name with one of: {}", path.display(), endings.join(", "))
        }
    }
}
