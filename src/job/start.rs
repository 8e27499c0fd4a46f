//! Which of a system's laws a render is of.

use crate::error::Result;
use crate::options::PointSets;
use crate::settings::Settings;
use crate::system::System;

/// The point that `start` gives, unless it gives several.
pub fn single_point(start: Option<&PointSets>) -> Option<&[f64]> {
    match start?.0.as_slice() {
        [set] if set.len() == 1 => Some(&set[0]),
        _ => None,
    }
}

/// The system whose frame and burn-in are those of the law that `start` leads to.
pub fn from_start(system: &System, start: Option<&PointSets>) -> System {
    system.following(single_point(start))
}

/// The system as the options `part` and `start` choose it.
pub fn chosen(system: &System, settings: &Settings) -> Result<System> {
    let part = system.with_part(settings.frame.part.as_deref())?;
    Ok(from_start(&part, settings.work.start.as_ref()))
}
