//! Which algorithms apply to a system, and which one `auto` takes.
//!
//! `auto` decides in two stages. Some options name an algorithm in all but words, as `samples` does
//! a sampler. Without those, each algorithm is asked for its verdict on the picture in hand.

use crate::algorithm::{Algorithm, Task, Verdict, Yield};
use crate::error::{Error, Result};
use crate::options::Machine;
use crate::settings::Settings;
use crate::system::System;

/// Fails with the reason if the algorithm cannot draw this system at any size.
pub fn applies(algorithm: Algorithm, system: &System, settings: &Settings) -> Result<()> {
    let shown_axes = settings
        .frame
        .viewpoint(system.shown_dimension())?
        .axes
        .len();
    algorithm.declaration().check_applies(system, shown_axes)
}

/// The algorithm that the settings name or imply, without looking at the view. `None` leaves it to
/// [`best`]. Fails if that algorithm does not apply.
pub fn implied_algorithm(system: &System, settings: &Settings) -> Result<Option<Algorithm>> {
    let named = settings.named_algorithm();
    let Some(algorithm) = named.or_else(|| implied_by_options(system, settings)) else {
        return Ok(None);
    };
    // Axes that the system lacks are no fault of the algorithm's.
    settings.frame.viewpoint(system.shown_dimension())?;
    check_applies(algorithm, system, settings)?;
    Ok(Some(algorithm))
}

/// [`applies`], with an error that says what to use instead.
pub fn check_applies(algorithm: Algorithm, system: &System, settings: &Settings) -> Result<()> {
    applies(algorithm, system, settings).map_err(|reason| {
        let declaration = algorithm.declaration();
        // The usual advice may be of an algorithm that cannot draw this kind of system either.
        let other = Algorithm::all().filter(|other| applies(*other, system, settings).is_ok());
        let instead = match system.is_ordinary() {
            true => declaration.instead.to_owned(),
            false => {
                let names: Vec<String> =
                    other.map(|other| format!("`algorithm={other}`")).collect();
                if names.is_empty() {
                    return Error::input(format!("{algorithm} does not apply: {reason}"));
                }
                names.join(" or ")
            }
        };
        Error::input(format!(
            "{algorithm} does not apply: {reason}; use {instead}"
        ))
        .with_source(reason)
    })
}

fn implied_by_options(system: &System, settings: &Settings) -> Option<Algorithm> {
    let (work, machine) = (&settings.work, Machine::from(&settings.machine));
    let applies = |algorithm: Algorithm| applies(algorithm, system, settings).is_ok();
    let wants_samples =
        work.samples.is_some() || work.walkers.is_some() || settings.machine.is_open_ended();

    if work.exact.is_some() || work.recurrence.is_some() {
        Some(Algorithm::Deterministic)
    } else if work.level.is_some() {
        match applies(Algorithm::Levels) {
            true => Some(Algorithm::Levels),
            false => Some(Algorithm::Deterministic),
        }
    } else if work.tolerance.is_some() && !wants_samples {
        // `cover` is the sharper, but runs only on the CPU.
        match !machine.wants_gpu() && applies(Algorithm::Cover) {
            true => Some(Algorithm::Cover),
            false => Some(Algorithm::Deterministic),
        }
    } else if wants_samples || machine.wants_gpu() {
        Some(sampler(system, settings))
    } else {
        None
    }
}

/// The sampler of the measure whose picture is clean soonest: `pool`, unless another outdoes it and
/// reads all that was asked of it.
pub fn sampler(system: &System, settings: &Settings) -> Algorithm {
    let is_better = |&algorithm: &Algorithm| {
        let declaration = algorithm.declaration();
        let is_lost =
            |name: &&str| !declaration.reads.contains(name) && settings.get(name).is_some();
        declaration.yields == Yield::Samples
            && !Algorithm::Pool.declaration().reads.iter().any(is_lost)
            && applies(algorithm, system, settings).is_ok()
            && (declaration.outdoes_pool)(system)
    };
    Algorithm::all().find(is_better).unwrap_or(Algorithm::Pool)
}

/// The algorithm that lists a system's points. A picture may be left to a sampler that lists none.
pub fn lister(system: &System, settings: &Settings) -> Result<Algorithm> {
    // A file's `solid` is only for its picture.
    let settings = &settings.clone().solid(false);
    let is_named = settings.named_algorithm().is_some();
    let algorithm = implied_algorithm(system, settings)?
        .filter(|implied| is_named || implied.declaration().list.is_some())
        .unwrap_or(Algorithm::Pool);
    check_applies(algorithm, system, settings)?;
    Ok(algorithm)
}

/// The algorithm that the settings fix for a series of pictures. `None` leaves it to
/// [`common_sampler`], since [`best`] might choose differently from one picture to the next.
pub fn fixed_for_series(first: &System, settings: &Settings) -> Result<Option<Algorithm>> {
    let implied = implied_algorithm(first, settings)?;
    let is_no_sampler = |implied: &Algorithm| implied.declaration().yields != Yield::Samples;
    Ok(settings.named_algorithm().or(implied.filter(is_no_sampler)))
}

/// The [`sampler`] that all of some pictures agree on, or else `pool`.
pub fn common_sampler<'a>(
    pictures: impl IntoIterator<Item = (&'a System, &'a Settings)>,
) -> Algorithm {
    let mut samplers = pictures
        .into_iter()
        .map(|(system, settings)| sampler(system, settings));
    let first = samplers.next();
    let common = first.filter(|&first| samplers.all(|other| other == first));
    common.unwrap_or(Algorithm::Pool)
}

/// The algorithm of the truest picture that comes soon, and the tolerance that it then needs, if
/// that is not the default.
pub fn best(task: &Task<'_>, settings: &Settings) -> Result<(Algorithm, Option<f64>)> {
    for algorithm in Algorithm::all() {
        let declaration = algorithm.declaration();
        // An algorithm is asked only of the kinds of system that it knows. What else it needs may
        // take a proof, so that waits for its verdict.
        if !declaration.draws(task.system) {
            continue;
        }
        let tolerance = match (declaration.verdict)(task) {
            Verdict::No => continue,
            Verdict::Yes => None,
            Verdict::Within(tolerance) => Some(tolerance),
        };
        if applies(algorithm, task.system, settings).is_ok() {
            return Ok((algorithm, tolerance));
        }
    }
    let sampler = sampler(task.system, settings);
    check_applies(sampler, task.system, settings)?;
    Ok((sampler, None))
}
