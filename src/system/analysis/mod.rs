//! What can be known of a system before it is drawn: its contraction, extent and moments.
//!
//! Affine contractions have exact answers. Formulas get proofs by interval arithmetic where those
//! succeed. Everything else is estimated from a small pilot run.

mod lipschitz;
mod moments;
pub mod pilot;
mod support;

pub use moments::{Moments, exact as exact_moments, fixed_point};

use super::{Affine, Bounds, Map, System};
use crate::error::Result;

/// Walkers are plotted once they are within this share of the attractor's size from it, on average.
const SETTLED: f64 = 1e-5;
/// A map is rare if it is chosen this much less often than with equal weights.
const RARE: f64 = 0.1;
const MAX_BURN_IN: u32 = 2048;

#[derive(Clone, Debug)]
pub struct Analysis {
    pub proof: Option<Proof>,
    /// The box that a picture shows: the attractor, or where its mass lies if that is all we know.
    pub frame: Bounds,
    pub moments: Moments,
    /// Lipschitz constants of each map in each argument: upper bounds if there is a proof.
    pub stretch: Vec<Vec<f64>>,
    /// A point of the attractor, or one close to it.
    pub anchor: Vec<f64>,
    /// Walkers start, and restart, at random points of this box.
    pub start: Bounds,
    /// The number of generations after which the start is forgotten.
    pub burn_in: u32,
}

/// The maps contract on a box that holds the attractor.
#[derive(Clone, Debug)]
pub struct Proof {
    /// c < 1, at least max_i Σ_j Lip_j(f_i).
    pub contraction: f64,
    /// Holds the attractor.
    pub bounds: Bounds,
    /// Where the contraction holds; `None` is everywhere.
    pub region: Option<Bounds>,
}

impl Analysis {
    pub fn of(system: &System) -> Result<Self> {
        match system.affine() {
            Some(maps) => Self::of_affine(system, &maps),
            None => Self::of_nonlinear(system),
        }
    }

    fn of_affine(system: &System, maps: &[&Affine]) -> Result<Self> {
        let probabilities = system.probabilities();
        let stretch: Vec<Vec<f64>> = maps.iter().map(|map| map.norms()).collect();
        let contraction = largest_sum(&stretch);
        let exact = moments::exact(maps, &probabilities);
        let likeliest = (0..maps.len())
            .filter(|&map| stretch[map].iter().sum::<f64>() < 1.0)
            .max_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b]).then(b.cmp(&a)));
        let fixed_point = likeliest.and_then(|map| moments::fixed_point(maps[map]));
        let (Some(anchor), Some(moments), true) = (&fixed_point, &exact, contraction < 1.0) else {
            let start = Bounds::point(&fixed_point.unwrap_or_else(|| vec![0.0; system.dimension()]));
            let pilot = pilot::run(system, &start)?;
            let moments = exact.unwrap_or_else(|| Moments::of_sample(&pilot.points, system.dimension()));
            let (frame, anchor) = (pilot.frame(), start.min.clone());
            return Ok(Self { proof: None, frame, moments, stretch, anchor, start, burn_in: pilot.burn_in });
        };
        let (bounds, is_tight) = support::bounding_box(maps, contraction, anchor, support::QUICK);
        let average: f64 = stretch.iter().zip(&probabilities).map(|(norms, p)| p * norms.iter().sum::<f64>()).sum();
        let burn_in = ((SETTLED.ln() / average.ln()).ceil() as u32).clamp(1, MAX_BURN_IN);
        let start = Bounds::point(anchor);
        let frame = match is_tight {
            true => bounds.clone(),
            false => pilot::settled(system, &start, burn_in).frame().clamped_to(&bounds),
        };
        let proof = Some(Proof { contraction, bounds, region: None });
        Ok(Self { proof, frame, moments: moments.clone(), stretch, anchor: anchor.clone(), start, burn_in })
    }

    fn of_nonlinear(system: &System) -> Result<Self> {
        let dimension = system.dimension();
        let unit_box = Bounds { min: vec![0.0; dimension], max: vec![1.0; dimension] };
        let start = system.domain().cloned().unwrap_or(unit_box);
        let pilot = pilot::run(system, &start)?;
        let mut frame = pilot.frame();
        // The attractor does not depend on the weights, but a pilot may miss the images of rare maps.
        let even_frame = || {
            let even = system.maps().iter().map(|map| Map { weight: 1.0, ..map.clone() }).collect();
            pilot::run(&System::new(even).ok()?, &start).ok().map(|pilot| pilot.frame())
        };
        let has_rare_map = system.probabilities().iter().any(|&p| p * (system.map_count() as f64) < RARE);
        let proven = |frame: Bounds| lipschitz::prove(system, &frame).map(|proof| (proof, frame));
        let found = has_rare_map.then(even_frame).flatten().and_then(|even| proven(even.union(&frame)));
        let (proof, stretch) = match found.or_else(|| proven(frame.clone())) {
            Some(((proof, stretch), seen)) => {
                frame = seen.clamped_to(&proof.bounds);
                (Some(proof), stretch)
            }
            None => (None, pilot.stretch(system)),
        };
        if proof.is_none() && pilot.is_drifting() {
            // Slower than geometric convergence, as of a Matkowski map: the pilot is not there yet.
            frame = frame.union(&start);
        }
        let anchor = pilot.points[pilot.points.len() - dimension..].to_vec();
        let moments = Moments::of_sample(&pilot.points, dimension);
        Ok(Self { proof, frame, moments, stretch, anchor, start, burn_in: pilot.burn_in })
    }

    /// The proven bounds, or else the frame.
    pub fn bounds(&self) -> &Bounds {
        self.proof.as_ref().map_or(&self.frame, |proof| &proof.bounds)
    }

    /// [`Self::bounds`], with more time spent on their last digits.
    pub fn tight_bounds(&self, system: &System) -> Bounds {
        match (&self.proof, system.affine()) {
            (Some(proof), Some(maps)) => {
                support::bounding_box(&maps, proof.contraction, &self.anchor, support::THOROUGH)
                    .0
                    .clamped_to(&proof.bounds)
            }
            _ => self.bounds().clone(),
        }
    }

    /// max_i Σ_j of `stretch`.
    pub fn largest_stretch(&self) -> f64 {
        largest_sum(&self.stretch)
    }
}

fn largest_sum(rows: &[Vec<f64>]) -> f64 {
    rows.iter().map(|row| row.iter().sum()).fold(0.0, f64::max)
}
