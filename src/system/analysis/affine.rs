//! The analysis of a system whose maps are affine in the points.
//!
//! If every map is fixed and contracts, all is worked out from the matrices. Otherwise a pilot run
//! shows where the mass lies, and the moments tell what it cannot.

use std::sync::Arc;

use super::held::HeldMean;
use super::linear::LinearSystem;
use super::pilot::{self, Outcome, Patience, Pilot};
use super::population::{Pairing, Trial};
use super::{
    Analysis, DEVIATIONS_IN_FRAME, Moments, Proof, QUICK_BURN_IN, Uniqueness, burn_in_by_stretch,
    growth, has_plain_attractor, largest_sum, moments, released, sample, settling, support, tails,
};
use crate::error::{Result, refuse};
use crate::monitor::Monitor;
use crate::system::{Affine, Bounds, System};

/// `None` if the coefficients' moments were only sampled, and a trial alone tells as much.
pub fn analyse(
    system: &System,
    linear: LinearSystem,
    monitor: &Monitor,
) -> Result<Option<Analysis>> {
    let wanted = system.start().map(|start| &start.min[..]).or(system.mean());
    // The first releases held no mean.
    let mut held = HeldMean::of(&linear, wanted).filter(|_| !system.has_platform_math());
    if !linear.is_exact() && held.is_none() {
        return Ok(None);
    }
    let trial = Trial {
        linear: Some(&linear),
        held: held.as_ref(),
        ..Trial::new(system, monitor)
    };
    let exact = match &held {
        Some(held) => Some(linear.moments_from(&held.target)),
        None => linear.unique_moments(),
    };
    let exact = exact.filter(|sets| sets.iter().all(Moments::is_finite));
    let may_grow = held.is_none() && !system.has_platform_math();
    let mut unsettled = None;
    if may_grow && exact.is_none() {
        unsettled = growth::warning(system, &linear)?;
    }

    let mut analysis = match (Contraction::of(system), exact) {
        (Some(contraction), Some(exact)) => of_contraction(trial, &linear, contraction, exact)?,
        (_, exact) => of_unproven(trial, &linear, exact)?,
    };
    // A factor of 1 may be rounded to just below it, and give moments that no run ever reaches.
    if may_grow && analysis.burn_in == u32::MAX {
        unsettled = growth::warning(system, &linear)?;
    }
    analysis.unsettled = unsettled;
    if let Some(held) = &mut held {
        held.check_drift(&analysis.frame)?;
        if !linear.is_exact() {
            // What is left is the noise of the sample.
            held.drift.fill(0.0);
        }
    }
    if held.is_some() || linear.keeps_every_mean() {
        analysis.uniqueness = Uniqueness::OneForEachMean;
    }
    (analysis.held, analysis.linear) = (held, Some(Arc::new(linear)));
    Ok(Some(analysis))
}

/// What follows at once if every map is affine and contracts.
pub struct Contraction {
    pub proof: Proof,
    /// Whether the proof's box is near enough to the attractor to frame by.
    pub is_tight: bool,
    anchor: Vec<f64>,
}

impl Contraction {
    pub fn of(system: &System) -> Option<Self> {
        let maps = system.affine().filter(|_| has_plain_attractor(system))?;
        let largest = largest_sum(&norms(&maps));
        let anchor = likeliest_fixed_point(system).filter(|_| largest < 1.0)?;
        let gain = (1.0 - largest).recip();
        let (bounds, is_tight) = support::bounding_box(&maps, gain, &anchor, support::QUICK);
        Some(Self {
            proof: Proof::of_norms(&maps, bounds),
            is_tight,
            anchor,
        })
    }
}

fn norms(maps: &[&Affine]) -> Vec<Vec<f64>> {
    maps.iter().map(|map| map.norms()).collect()
}

/// The fixed point of a map that contracts lies in the attractor, so walkers start at that of the
/// likeliest one, or of the first among equals.
fn likeliest_fixed_point(system: &System) -> Option<Vec<f64>> {
    let (maps, probabilities) = (system.affine()?, system.probabilities());
    let contracting = (0..maps.len()).filter(|&map| maps[map].norms().iter().sum::<f64>() < 1.0);
    let likeliest = contracting
        .rev()
        .max_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b]))?;
    moments::fixed_point(maps[likeliest])
}

fn of_contraction(
    trial: Trial<'_>,
    linear: &LinearSystem,
    contraction: Contraction,
    exact: Vec<Moments>,
) -> Result<Analysis> {
    let (system, proof) = (trial.system, contraction.proof);
    let stretch = norms(&system.affine().unwrap_or_default());
    let mut burn_in = burn_in_by_stretch(&stretch, &system.probabilities());
    if burn_in > QUICK_BURN_IN {
        // Norms may overstate how slow the maps are.
        burn_in = burn_in.min(linear.generations_to_settle(None).max(QUICK_BURN_IN));
    }

    // The proven box is the frame, unless its search gave up while it may still be far too large.
    let start = Bounds::point(&contraction.anchor);
    let frame = if contraction.is_tight {
        proof.bounds.clone()
    } else if burn_in > QUICK_BURN_IN {
        exact[0]
            .frame(DEVIATIONS_IN_FRAME)
            .clamped_to(&proof.bounds)
    } else {
        let pilot = pilot::settled(
            trial,
            &start,
            burn_in,
            released::pairing(system, Pairing::Odd),
        )?;
        pilot.frame(system).clamped_to(&proof.bounds)
    };
    Ok(Analysis {
        plain_proof: Some(proof),
        ..Analysis::without_pilot(system, exact, frame, stretch, start, burn_in)
    })
}

/// `exact` has each set's moments, if they are finite.
fn of_unproven(
    trial: Trial<'_>,
    linear: &LinearSystem,
    exact: Option<Vec<Moments>>,
) -> Result<Analysis> {
    let system = trial.system;
    let start = Bounds::point(&start(trial, exact.as_deref()));
    let mut analysis = match exact {
        Some(exact) => of_finite_moments(trial, linear, exact, start)?,
        None => Analysis {
            may_diverge: tails::may_outgrow_offsets(linear)?,
            ..of_heavy_tail(trial, linear, start)?
        },
    };
    if has_plain_attractor(system) {
        analysis.anchor = analysis.start.min.clone();
    }
    Ok(analysis)
}

/// A point from which the law is no farther than it is wide, if one is known, and else the origin.
fn start(trial: Trial<'_>, exact: Option<&[Moments]>) -> Vec<f64> {
    let system = trial.system;
    let known = match (trial.held, system.start()) {
        (Some(held), _) => Some(held.mean()),
        (None, Some(start)) => Some(start.min.clone()),
        _ if has_plain_attractor(system) => likeliest_fixed_point(system),
        _ => exact.map(|exact| Moments::drawn(system, exact).mean),
    };
    known.unwrap_or_else(|| vec![0.0; system.dimension()])
}

/// The norms of fixed maps, or what random ones do to some points.
fn stretch(system: &System, points: &[f64]) -> Vec<Vec<f64>> {
    match system.affine() {
        Some(maps) => norms(&maps),
        None => sample::stretch(system, points),
    }
}

fn of_pilot(system: &System, pilot: &Pilot, frame: Bounds, start: Bounds) -> Analysis {
    let stretch = stretch(system, &pilot.points.all());
    Analysis::of_pilot(system, pilot, frame, stretch, start)
}

fn of_finite_moments(
    trial: Trial<'_>,
    linear: &LinearSystem,
    exact: Vec<Moments>,
    start: Bounds,
) -> Result<Analysis> {
    let system = trial.system;
    let pilot = pilot::run(trial, &start, Patience::Short);
    trial.monitor.check()?;
    if let Ok(pilot) = &pilot
        && pilot.outcome == Outcome::Met
    {
        return Ok(Analysis {
            moments: Moments::drawn(system, &exact),
            set_moments: exact,
            ..of_pilot(system, pilot, pilot.frame(system), start)
        });
    }

    // Finite moments prove that the system settles, though more slowly than a pilot shows.
    let frames = exact.iter().map(|set| set.frame(DEVIATIONS_IN_FRAME));
    let frame = pilot::union(frames, system.dimension());
    let burn_in = match linear.generations_to_settle(trial.held.map(HeldMean::kept)) {
        // The law is a point that the maps keep, and only a pilot tells if others reach it.
        u32::MAX if trial.held.is_some() => pilot?.burn_in,
        burn_in => burn_in,
    };
    let stretch = stretch(system, &[&frame.min[..], &frame.max].concat());
    Ok(Analysis::without_pilot(
        system, exact, frame, stretch, start, burn_in,
    ))
}

/// Of a system whose law has no variance, if it has a law at all.
fn of_heavy_tail(trial: Trial<'_>, linear: &LinearSystem, mut start: Bounds) -> Result<Analysis> {
    let system = trial.system;
    let mut pilot = pilot::run(trial, &start, Patience::Long);

    // The origin may be far from the law, which has a median even if it has no mean.
    if let Ok(first) = &pilot
        && !has_plain_attractor(system)
        && trial.held.is_none()
        && system.start().is_none()
    {
        let (points, dimension) = (first.points.mixture(system), system.dimension());
        let median = |axis| sample::quantile(sample::coordinates(&points, dimension, axis), 0.5);
        start = Bounds::point(&Vec::from_iter((0..dimension).map(median)));
        pilot = pilot::run(trial, &start, Patience::Long);
    }

    match pilot {
        Ok(pilot) => Ok(of_pilot(system, &pilot, pilot.frame(system), start)),
        Err(refusal) if !tails::contracts_in_some_moment(linear) => Err(refusal),
        // A pilot takes 0.9999x + C for maps that do not contract.
        Err(_) => match settling::remeasure(trial, &start, None)? {
            Some(pilot) => Ok(of_pilot(
                system,
                &pilot,
                settling::frame(system, &pilot),
                start,
            )),
            None => refuse!(
                "the system contracts on average, but so weakly or with so heavy a tail that its \
                 law cannot be found; make the coefficients smaller"
            ),
        },
    }
}
