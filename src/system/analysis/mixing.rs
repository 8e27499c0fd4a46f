//! The burn-in of a system that stretches as it folds.
//!
//! Such a system never brings two runs together point by point, and may still forget its start, as
//! a shuffled pack of cards does. Whether it does is seen by comparing the runs as distributions.

use super::SETTLED;
use super::pilot::Pilot;
use super::population::{Population, Trial};
use super::sample::unlikeness;
use crate::error::Result;
use crate::system::Bounds;

/// Two samples are alike if their distribution functions differ by less than this along every axis.
const ALIKE: f64 = 0.04;
/// The generations from n to 2n are compared, for each n of these.
const WINDOWS: [u32; 5] = [16, 32, 64, 128, 256];
/// The share of each side of the start that its two corners take.
const CORNER: f64 = 0.25;

/// The generations after which runs from opposite corners of `start` are spread as the pilot's
/// points are. `None` if one of them never is.
pub fn burn_in(trial: Trial<'_>, start: &Bounds, pilot: &Pilot) -> Result<Option<u32>> {
    let lower = start.with_ranges(|low, high| (low, low + CORNER * (high - low)));
    let upper = start.with_ranges(|low, high| (high - CORNER * (high - low), high));
    let mut longest = 0;
    for corner in [lower, upper] {
        match first_alike(Population::new(trial, &corner, pilot.pairing), pilot)? {
            Some(window) => longest = longest.max(window),
            None => return Ok(None),
        }
    }
    // A sample shows only a coarse likeness. Each further digit takes as long again.
    let repeats = (libm::log(SETTLED) / libm::log(ALIKE)).ceil() as u32;
    Ok(Some(2 * longest * repeats))
}

/// The first window in which a population is spread as the pilot's points are.
fn first_alike(mut population: Population<'_>, pilot: &Pilot) -> Result<Option<u32>> {
    population.advance(WINDOWS[0])?;
    let dimension = pilot.points.dimension;
    for window in WINDOWS {
        // All sets together, since a small one alone is too noisy a sample.
        if unlikeness(
            &population.trace(window)?.all(),
            &pilot.points.all(),
            dimension,
        ) < ALIKE
        {
            return Ok(Some(window));
        }
    }
    Ok(None)
}
