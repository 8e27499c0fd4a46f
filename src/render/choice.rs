//! Which algorithms apply to a system, and which one `auto` takes.

use crate::algorithm::convolve::Convolve;
use crate::algorithm::cover::Cover;
use crate::algorithm::{Job, affine_maps, planar};
use crate::error::Result;
use crate::picture::ColorMode;
use crate::settings::{Algorithm, Backend, Choice, Settings};
use crate::system::System;

/// `convolve` is worth this many nanoseconds a cell, a few times what the default samples take.
const CONVOLVE_BUDGET: f64 = 2000.0;

pub fn algorithms() -> impl Iterator<Item = Algorithm> {
    Algorithm::ALL.iter().map(|entry| entry.1).filter(|&algorithm| algorithm != Algorithm::Auto)
}

/// Fails with the reason if the algorithm cannot draw this system at any size.
pub fn applies(algorithm: Algorithm, system: &System, settings: &Settings) -> Result<()> {
    match algorithm {
        Algorithm::Levels | Algorithm::Cells => affine_maps(system).map(drop),
        Algorithm::Convolve | Algorithm::Cover => {
            planar::proof(system, system.analysis()?, settings.shown_axes(system.dimension())?.len()).map(drop)
        }
        _ => Ok(()),
    }
}

/// The algorithm that the settings name or imply, without looking at the view. `None` leaves it to [`best`].
pub fn named(system: &System, settings: &Settings) -> Result<Option<Algorithm>> {
    let Some(algorithm) = settings.algorithm.filter(|&algorithm| algorithm != Algorithm::Auto) else {
        let on_sets = settings.exact.is_some() || settings.recurrence.is_some();
        let wants_gpu = settings.backend == Some(Backend::Gpu) || settings.adapter.is_some();
        let wants_samples = settings.samples.is_some() || settings.time.is_some() || settings.walkers.is_some();
        return Ok(match settings.level {
            Some(_) if system.affine().is_some() && !on_sets => Some(Algorithm::Levels),
            Some(_) => Some(Algorithm::Deterministic),
            None if on_sets => Some(Algorithm::Deterministic),
            None => (wants_gpu || wants_samples).then_some(Algorithm::Pool),
        });
    };
    applies(algorithm, system, settings).map_err(|reason| {
        let other = match algorithm {
            Algorithm::Convolve => "pool",
            Algorithm::Cover => "pool --color set",
            _ => "deterministic",
        };
        crate::error::Error::input(format!("{algorithm} does not apply: {reason}; use --algorithm {other}"))
    })?;
    Ok(Some(algorithm))
}

/// The truest picture that comes soon.
pub fn best(job: &Job<'_>) -> Algorithm {
    let cells = job.projection.size.as_dvec2().element_product().max(2.5e5);
    if applies(Algorithm::Cover, job.system, job.settings).is_err() {
        Algorithm::Pool
    } else if job.settings.color == Some(ColorMode::Set) {
        if Cover::plan(job).is_ok_and(|cover| cover.is_sharp()) { Algorithm::Cover } else { Algorithm::Pool }
    } else if job.system.order() > 1
        && Convolve::plan(job).is_ok_and(|convolve| convolve.cost <= CONVOLVE_BUDGET * cells)
    {
        // At order 1 nothing smooths the measure, and samples show its fine detail more sharply.
        Algorithm::Convolve
    } else {
        Algorithm::Pool
    }
}
