//! The analysis of a system with formulas or closures, or with weights that depend on the place.
//!
//! A pilot run comes first and finds the attractor, and its burn-in is checked. A proof is then
//! tried on a box round that.

use super::affine::Contraction;
use super::cycles::Orbits;
use super::pilot::{self, Outcome, Patience, Pilot};
use super::population::Trial;
use super::{
    Analysis, Proof, Uniqueness, burn_in_by_stretch, has_plain_attractor, mixing, proof, sample,
    settling,
};
use crate::error::Result;
use crate::system::{Bounds, Map, System, SystemKind};

/// A map is rare if it is chosen this much less often than with equal weights.
const RARE: f64 = 0.1;

pub fn analyse(trial: Trial<'_>) -> Result<Analysis> {
    let system = trial.system;
    let dimension = system.dimension();
    let unit_box = Bounds {
        min: vec![0.0; dimension],
        max: vec![1.0; dimension],
    };
    let start = system
        .start()
        .or(system.domain())
        .cloned()
        .unwrap_or(unit_box);
    let pilot = pilot::run(trial, &start, Patience::Long);
    let first = pilot.as_ref().map_err(Clone::clone).and_then(|pilot| {
        let mut sets = pilot.points.sets.iter();
        let is_drifting = sets.any(|points| sample::is_drifting(points, dimension));
        of_pilot(trial, pilot, pilot.frame(system), is_drifting, &start)
    });

    // Maps that stretch have a burn-in by mixing, and no gap to measure it by.
    let is_apart = pilot
        .as_ref()
        .is_ok_and(|pilot| pilot.outcome == Outcome::Apart);
    let mixes = |first: &Analysis| {
        !settles_by_proof(system, first) && first.uniqueness == Uniqueness::Unique
    };
    let remeasured = if system.has_platform_math() || (is_apart && first.as_ref().is_ok_and(mixes))
    {
        None
    } else {
        settling::remeasure(trial, &start, pilot.as_ref().ok())?
    };
    let mut analysis = match remeasured {
        // The few members of a very slow system wander, also once they have settled.
        Some(pilot) => Analysis {
            is_remeasured: true,
            ..of_pilot(
                trial,
                &pilot,
                settling::frame(system, &pilot),
                false,
                &start,
            )?
        },
        None => first?,
    };

    // Weights by place may be no weights in the rest of a box, so walkers start on the attractor.
    if system.is(SystemKind::WeightsByPlace) && analysis.uniqueness == Uniqueness::Unique {
        analysis.start = Bounds::point(&analysis.anchor);
    }
    Ok(analysis)
}

/// Maps that contract bring two runs together only if both choose the same ones.
fn settles_by_proof(system: &System, analysis: &Analysis) -> bool {
    analysis.plain_proof.is_some() && !system.is(SystemKind::WeightsByPlace)
}

/// The analysis that follows from a pilot, which saw the mass within `seen`.
fn of_pilot(
    trial: Trial<'_>,
    pilot: &Pilot,
    seen: Bounds,
    is_drifting: bool,
    start: &Bounds,
) -> Result<Analysis> {
    let system = trial.system;
    let (proof, mut frame) = match prove_near(trial, start, seen.clone()) {
        Some((proof, frame)) => (Some(proof), frame),
        None => (None, seen),
    };
    if (is_drifting && proof.is_none()) || pilot.outcome == Outcome::Closing {
        // Slower than geometric convergence, as of a Matkowski map: the pilot is not there yet.
        frame = frame.union(proof.as_ref().map_or(start, |proof| &proof.bounds));
    }
    let stretch = match &proof {
        Some(proof) => proof.stretch.clone(),
        None => sample::stretch(system, &pilot.points.all()),
    };
    let mut analysis = Analysis {
        orbits: match proof {
            Some(_) => Orbits::Sound,
            None => Orbits::of(system, pilot),
        },
        plain_proof: proof,
        ..Analysis::of_pilot(system, pilot, frame, stretch, start.clone())
    };

    // Populations that have not met leave the burn-in open. A proof gives one, and so does mixing.
    if settles_by_proof(system, &analysis) && pilot.outcome != Outcome::Met {
        analysis.uniqueness = Uniqueness::Unique;
        analysis.burn_in = burn_in_by_stretch(&analysis.stretch, &system.probabilities());
    } else if pilot.outcome == Outcome::Apart
        && let Some(burn_in) = mixing::burn_in(trial, start, pilot)?
    {
        analysis.uniqueness = Uniqueness::Unique;
        analysis.burn_in = burn_in;
    }
    Ok(analysis)
}

/// The plain proof on a box round where the mass was `seen`, and the frame within its bounds.
fn prove_near(trial: Trial<'_>, start: &Bounds, seen: Bounds) -> Option<(Proof, Bounds)> {
    let system = trial.system;
    if !has_plain_attractor(system) {
        return None;
    }
    if let Some(Contraction {
        proof, is_tight, ..
    }) = Contraction::of(system)
    {
        let frame = if is_tight {
            proof.bounds.clone()
        } else {
            seen.clamped_to(&proof.bounds)
        };
        return Some((proof, frame));
    }
    // The attractor does not depend on the weights, but a pilot may miss the images of rare maps.
    let is_rare = |probability: &f64| probability * (system.map_count() as f64) < RARE;
    let mut frames = Vec::new();
    if system.is(SystemKind::WeightsByPlace) || system.probabilities().iter().any(is_rare) {
        frames.extend(frame_with_equal_weights(trial, start).map(|even| even.union(&seen)));
    }
    frames.push(seen);
    frames.into_iter().find_map(|frame| {
        let proof = proof::formulas::prove(system, &frame)?;
        let frame = frame.clamped_to(&proof.bounds);
        Some((proof, frame))
    })
}

fn frame_with_equal_weights(trial: Trial<'_>, start: &Bounds) -> Option<Bounds> {
    let maps = trial.system.maps().iter().map(|map| Map {
        weight: 1.0,
        weight_formula: None,
        ..map.clone()
    });
    let mut even = System::new(maps.collect()).ok()?;
    if trial.system.has_platform_math() {
        even = even.with_platform_math();
    }
    let pilot = pilot::run(Trial::new(&even, trial.monitor), start, Patience::Short);
    Some(pilot.ok()?.frame(&even))
}
