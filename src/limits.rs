//! The documented limits, and the checks that come before any large allocation.

use crate::error::{Result, refuse};

pub const MAX_MAPS: usize = 1024;
/// Maps whose weights depend on the place, on a GPU. A shader has every weight written out, and
/// Mesa's software adapter takes 2 s to compile so many, and over 15 s for 1024.
pub const MAX_GPU_WEIGHTS: usize = 256;
pub const MAX_ORDER: usize = 8;
pub const MAX_DIMENSION: usize = 8;
/// Squares of coefficients, which the covariance needs, must stay finite.
pub const MAX_COEFFICIENT: f64 = 1e100;
pub const MAX_TEXT_BYTES: u64 = 16 << 20;
pub const MAX_FORMULA_CHARS: usize = 10_000;
pub const MAX_FORMULA_DEPTH: usize = 64;
/// The operations on numbers in one map, once its vectors and matrices are written out.
pub const MAX_FORMULA_WORK: usize = 1 << 16;
/// The same for all maps, however few lines a family of them takes.
pub const MAX_SYSTEM_WORK: usize = 1 << 22;
/// The entries of a vector or a matrix in a formula. A family may take one for each of its maps.
pub const MAX_VECTOR: usize = MAX_MAPS + 1;
pub const MAX_PARAMETERS: usize = 256;
/// The lines of `[define]`.
pub const MAX_DEFINITIONS: usize = 256;
/// Definitions that are not constants, each using the one before.
pub const MAX_DEFINITION_DEPTH: usize = 32;
/// The nodes of one formula's tree, and their depth, once its definitions are written out.
pub const MAX_EXPANDED_SIZE: usize = 20_000;
pub const MAX_EXPANDED_DEPTH: usize = 256;
/// The same nodes in all of a system.
pub const MAX_SYSTEM_EXPANDED_SIZE: usize = 1_000_000;
/// The members of a family, before `where` has chosen among them.
pub const MAX_CANDIDATES: usize = 1 << 14;
pub const MAX_RANDOM_VARIABLES: usize = 16;
/// The values of one `choice`.
pub const MAX_CHOICES: usize = 64;
/// With transitions, each map makes a set.
pub const MAX_SETS: usize = 64;
/// Of a picture, in pixels.
pub const MAX_SIDE: u32 = 65_535;
pub const MAX_PIXELS: u64 = 1 << 28;
/// A pixel's 64-bit sum of 8-bit tints holds this many samples.
pub const MAX_SAMPLES: u64 = 10_000_000_000_000_000;
/// The samples that `noise` may take, unless a limit is given: some ten minutes on a CPU.
pub const MAX_SAMPLES_FOR_NOISE: u64 = 1_000_000_000_000;
/// The voxels along the longest side of a mesh.
pub const MAX_RESOLUTION: u32 = 1 << 14;
pub const MAX_LEVEL: u32 = 100_000;
/// The most steps that a walker may take before its first point.
pub const MAX_SKIP: u32 = 1 << 24;
pub const MAX_SECONDS: f64 = 1e9;
/// The most points that a level or an exact step may have: some minutes on a CPU.
pub const MAX_ENUMERATED: u64 = 1 << 40;
pub const ZOOMS: std::ops::RangeInclusive<f64> = 1e-6..=1e300;
/// In stops.
pub const EXPOSURES: std::ops::RangeInclusive<f64> = -30.0..=30.0;
/// In bytes.
pub const DEFAULT_MEMORY: u64 = 3 << 30;

/// Refuses a picture with no pixels, or with too many.
pub fn check_image(width: u64, height: u64) -> Result<()> {
    if width == 0 || height == 0 {
        refuse!("the size {width}x{height} has no pixels; give a size such as 1024 or 1920x1080");
    }
    if width.max(height) > u64::from(MAX_SIDE) {
        refuse!(
            "the size {width}x{height} is past the limit of {MAX_SIDE} a side; choose a smaller \
             size"
        );
    }
    if width * height > MAX_PIXELS {
        refuse!(
            "the size {width}x{height} has {} pixels, past the limit of 2^28 = {MAX_PIXELS}; \
             choose a smaller size",
            width * height
        );
    }
    Ok(())
}

/// Refuses `what` if it needs more than the memory budget.
pub fn check_memory(what: &str, needed: f64, budget: u64, remedy: &str) -> Result<()> {
    if needed > budget as f64 {
        refuse!(
            "{what} needs {}, past the memory budget of {}; {remedy}, or raise `memory`",
            bytes(needed),
            bytes(budget as f64)
        );
    }
    Ok(())
}

/// A number of bytes in words, such as "1.5 GiB".
pub fn bytes(count: f64) -> String {
    let units = ["bytes", "KiB", "MiB", "GiB", "TiB"];
    let power = (libm::log2(count.max(1.0)) / 10.0) as usize;
    match units.get(power) {
        Some(unit) if power == 0 => format!("{count:.0} {unit}"),
        Some(unit) => format!("{:.1} {unit}", count / libm::pow(1024.0, power as f64)),
        None if count.is_finite() => format!("{count:.1e} bytes"),
        None => "more than 1e308 bytes".to_owned(),
    }
}

/// How long `points` take at a billion a second, in words.
pub fn estimate(points: f64) -> String {
    let seconds = points / 1e9;
    // Each unit is used from two of it on.
    let (amount, unit) = match seconds {
        ..7200.0 => (seconds / 60.0, "minutes"),
        ..172_800.0 => (seconds / 3600.0, "hours"),
        ..6.3e7 => (seconds / 86_400.0, "days"),
        ..3e16 => (seconds / 3.156e7, "years"),
        _ => return "over a billion years at a billion points a second".to_owned(),
    };
    format!("about {amount:.0} {unit} at a billion points a second")
}
