//! Estimates from a pool's points, with errors that hold.
//!
//! A pool's islands are independent of each other. So each gives its own estimate of a moment, and
//! their scatter gives the error of the whole, however much the points within one are related.

use gifs::System;

use super::listed;

pub const ISLAND: usize = 4096;
pub const ISLANDS: usize = 16;
/// Student's t with 15 degrees of freedom passes this in 1 of 40,000 trials.
pub const STANDARD_ERRORS: f64 = 6.0;

/// The mean of a function over a run's points, and its standard error.
pub fn estimate(points: &[f64], dimension: usize, function: impl Fn(&[f64]) -> f64) -> (f64, f64) {
    let mut means = [0.0; ISLANDS];
    let points_an_island = (points.len() / dimension / ISLANDS) as f64;
    for (number, point) in points.chunks_exact(dimension).enumerate() {
        means[number / ISLAND % ISLANDS] += function(point) / points_an_island;
    }
    let mean = means.iter().sum::<f64>() / ISLANDS as f64;
    let squares: f64 = means.iter().map(|own| (own - mean).powi(2)).sum();
    (mean, (squares / (ISLANDS * (ISLANDS - 1)) as f64).sqrt())
}

/// Holds the mean of a function of runs of `width` numbers to the truth, but for chance and a bias.
pub fn assert_mean(
    points: &[f64],
    width: usize,
    function: impl Fn(&[f64]) -> f64,
    [truth, bias]: [f64; 2],
    case: &str,
) {
    let (found, error) = estimate(points, width, function);
    let tolerance = STANDARD_ERRORS * error + bias;
    let report = format!("{found} ± {error}, against {truth}: {case}");
    assert!((found - truth).abs() <= tolerance, "{report}");
    assert!(
        tolerance < 0.05 * truth.abs().max(1.0),
        "too vague: {report}"
    );
}

/// The points of so many steps of all islands.
pub fn sample(system: &System, steps: usize, options: &str) -> Vec<f64> {
    let walkers = ISLAND * ISLANDS;
    let options = format!("walkers={walkers} samples={} {options}", steps * walkers);
    listed(system, &options).0
}

/// The share by which a finite island may be off in a variance, if a step keeps the share `kept` of
/// that. Each step errs by the chance that two arguments are related, which is about 2 in 4096.
pub fn population_bias(kept: f64) -> f64 {
    2.0 / ISLAND as f64 / (1.0 - kept)
}
