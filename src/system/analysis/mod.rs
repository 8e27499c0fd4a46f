//! What can be known of a system before it is drawn: its contraction, extent and moments.
//!
//! Affine contractions have exact answers. Formulas get proofs by interval arithmetic where those
//! succeed. Everything else is estimated from a small trial run, the *pilot*.
//!
//! Every kind of system goes the same way, as a graph of sets whose maps may have random variables.
//! An ordinary one has one set and no variables.
//!
//! The window analyses a system at every frame of a drag. So an [`Analysis`] holds only what takes
//! milliseconds, and works out the rest when that is first asked for.
//!
//! All of it decides the counts of a render, so it gives the same bits on every machine.

mod affine;
mod clipping;
mod coefficients;
mod cycles;
mod estimate;
mod exact;
mod extent;
mod growth;
mod held;
mod laws;
mod linear;
mod mixing;
mod moments;
mod nonlinear;
mod pilot;
mod population;
pub mod proof;
mod quadrature;
mod released;
pub mod sample;
mod set_points;
mod settling;
mod shown;
mod support;
mod swing;
mod tails;
mod terms;
mod warnings;
mod weights;

use std::sync::Arc;

pub use coefficients::is_affine_in_points;
pub use estimate::{Estimate, Measured};
pub use exact::ExactLaw;
pub use held::HeldMean;
pub use laws::OtherLaw;
pub use linear::exact_moments;
pub use moments::{Moments, fixed_point};
pub use proof::Proof;

use super::memo::Memo;
use super::{Bounds, System, SystemKind};
use crate::error::Result;
use crate::monitor::Monitor;
use cycles::Orbits;
use linear::LinearSystem;
use pilot::{Outcome, Pilot};
use population::{Pairing, Trial};
use set_points::SetPoints;

/// Walkers are plotted once they are within this share of the attractor's size from it, on average.
pub const SETTLED: f64 = 1e-5;
/// A longer burn-in is that of a slow system, which a small sample does not frame well.
pub const QUICK_BURN_IN: u32 = 2048;
/// A slow system's frame reaches this many standard deviations from its mean.
const DEVIATIONS_IN_FRAME: f64 = 5.0;

/// What is known of one system.
#[derive(Clone, Debug)]
pub struct Analysis {
    /// The proof that is found at once, by which the samplers frame and zoom. See also
    /// [`Self::proof`].
    pub plain_proof: Option<Proof>,
    /// The box round all sets, in the walkers' own coordinates: the attractor, or where its mass
    /// lies if that is all we know. See also [`Self::shown_frame`].
    pub frame: Bounds,
    /// Of the measure that is drawn, before `show`.
    pub moments: Moments,
    /// How to hold the mean, where the maps keep every mean.
    pub held: Option<HeldMean>,
    /// Lipschitz constants of each map in each argument: upper bounds if there is a plain proof.
    pub stretch: Vec<Vec<f64>>,
    /// A point of the attractor, or one close to it.
    pub anchor: Vec<f64>,
    /// Walkers start, and restart, at random points of this box.
    pub start: Bounds,
    /// The number of generations after which the start is forgotten.
    pub burn_in: u32,
    pub uniqueness: Uniqueness,
    /// The share of the points that escape or turn NaN, as far as a pilot run shows.
    pub escape_share: f64,
    shown_frame: Option<Bounds>,
    set_moments: Vec<Moments>,
    /// The equations of the moments, if the maps are affine in the points.
    linear: Option<Arc<LinearSystem>>,
    /// The pilot's last points, if the analysis needed one.
    pilot_sample: Option<SetPoints>,
    /// How [`Self::large_sample`] is drawn: as the pilot was, if there was one.
    pairing: Pairing,
    sample_burn_in: u32,
    /// How far the pilot's points may have been from the attractor when it stopped.
    way_left: f64,
    /// Whether the burn-in proved to be longer than the first pilot found.
    pub is_remeasured: bool,
    orbits: Orbits,
    /// Whether a heavy tail may make the law grow without end, which no trial would show.
    may_diverge: bool,
    /// Why no iteration settles, if the system is drawn all the same.
    unsettled: Option<String>,
    /// What takes a search, and is worked out when it is first asked for.
    strongest_proof: Memo<Option<Proof>>,
    set_frame: Memo<SetFrame>,
    exact_law: Memo<Option<ExactLaw>>,
    other_laws: Memo<Vec<OtherLaw>>,
    swings: Memo<bool>,
    last_start: laws::LastStart,
}

/// Where the attractor lies as a set.
#[derive(Clone, Debug)]
pub struct SetFrame {
    pub bounds: Bounds,
    /// Its points that lie farthest out, laid end to end. There are none if it seems to be
    /// unbounded.
    pub extremes: Vec<f64>,
}

/// Whether every start leads to one law.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Uniqueness {
    /// It is proven, or runs from different starts were seen to meet, or to spread alike.
    Unique,
    /// The maps keep the mean where it is, and there is a fixed law for each.
    OneForEachMean,
    /// Runs from different starts stayed apart.
    Doubtful,
}

impl Analysis {
    /// Fails for a system that has no attractor, or if the monitor calls it off.
    pub fn of(system: &System, monitor: &Monitor) -> Result<Self> {
        let analysis = match system.has_platform_math() {
            true => released::analyse(system, monitor),
            false => Self::of_law(system, monitor),
        };
        // A trial that was called off may have passed for one that failed.
        monitor.check()?;
        let mut analysis = analysis?;
        analysis.shown_frame = shown::frame(analysis.trial(system, monitor), &analysis)?;
        if system.show().is_none() {
            analysis.frame = analysis.frame.union(analysis.shown_frame());
        }
        Ok(analysis)
    }

    /// All but the frame of what is shown.
    fn of_law(system: &System, monitor: &Monitor) -> Result<Self> {
        if let Some(linear) = LinearSystem::of(system)
            && let Some(analysis) = affine::analyse(system, linear, monitor)?
        {
            return Ok(analysis);
        }
        nonlinear::analyse(Trial::new(system, monitor))
    }

    /// Of a system whose walkers start at a point of the attractor, `start`.
    fn without_pilot(
        system: &System,
        set_moments: Vec<Moments>,
        frame: Bounds,
        stretch: Vec<Vec<f64>>,
        start: Bounds,
        burn_in: u32,
    ) -> Self {
        Self {
            plain_proof: None,
            frame,
            moments: Moments::drawn(system, &set_moments),
            held: None,
            stretch,
            anchor: start.min.clone(),
            start,
            burn_in,
            uniqueness: Uniqueness::Unique,
            escape_share: 0.0,
            shown_frame: None,
            set_moments,
            linear: None,
            pilot_sample: None,
            pairing: released::pairing(system, Pairing::Odd),
            sample_burn_in: burn_in,
            way_left: 0.0,
            is_remeasured: false,
            orbits: Orbits::Sound,
            may_diverge: false,
            unsettled: None,
            strongest_proof: Memo::new(),
            set_frame: Memo::new(),
            exact_law: Memo::new(),
            other_laws: Memo::new(),
            swings: Memo::new(),
            last_start: Default::default(),
        }
    }

    /// Of a system of which nothing is known but what a pilot from `start` saw.
    fn of_pilot(
        system: &System,
        pilot: &Pilot,
        frame: Bounds,
        stretch: Vec<Vec<f64>>,
        start: Bounds,
    ) -> Self {
        let uniqueness = match pilot.outcome {
            Outcome::Met | Outcome::Closing => Uniqueness::Unique,
            Outcome::Apart => Uniqueness::Doubtful,
        };
        let moments = pilot.points.moments();
        Self {
            anchor: pilot.last_point(system),
            uniqueness,
            escape_share: pilot.escape_share,
            pilot_sample: Some(pilot.glimpse(system)),
            pairing: pilot.pairing,
            way_left: pilot.way_left,
            ..Self::without_pilot(system, moments, frame, stretch, start, pilot.burn_in)
        }
    }

    /// What further runs of this law need.
    fn trial<'a>(&'a self, system: &'a System, monitor: &'a Monitor) -> Trial<'a> {
        Trial {
            linear: self.linear.as_deref(),
            held: self.held.as_ref(),
            ..Trial::new(system, monitor)
        }
    }

    /// The box that a picture of the measure shows, in the coordinates of `show`.
    pub fn shown_frame(&self) -> &Bounds {
        self.shown_frame.as_ref().unwrap_or(&self.frame)
    }

    /// About a thousand points of the sets that are drawn, before `show`, laid end to end. Those of
    /// a slow system may not be spread as its measure is.
    pub fn sample(&self, system: &System) -> Vec<f64> {
        let set_points = self.set_points(self.trial(system, &Monitor::new()));
        set_points
            .map(|set_points| set_points.mixture(system))
            .unwrap_or_default()
    }

    /// The same for each set by itself.
    pub fn sample_of_sets(&self, system: &System) -> Option<Vec<Vec<f64>>> {
        Some(
            self.set_points(self.trial(system, &Monitor::new()))
                .ok()?
                .sets,
        )
    }

    /// The same of all sets.
    fn set_points(&self, trial: Trial<'_>) -> Result<SetPoints> {
        match &self.pilot_sample {
            Some(set_points) => Ok(set_points.clone()),
            None => pilot::glimpse(trial, &self.start, self.burn_in),
        }
    }

    /// Some tens of thousands of points, spread as what is shown is. `None` for a slow system.
    pub fn shown_sample(&self, system: &System) -> Option<Vec<f64>> {
        let set_points = self
            .large_set_points(self.trial(system, &Monitor::new()))
            .ok()??;
        Some(set_points.shown(system).mixture(system))
    }

    /// As many of all sets, before `show`.
    fn large_set_points(&self, trial: Trial<'_>) -> Result<Option<SetPoints>> {
        if self.burn_in.max(self.sample_burn_in) > QUICK_BURN_IN {
            return Ok(None);
        }
        let pilot = pilot::settled(trial, &self.start, self.sample_burn_in, self.pairing)?;
        Ok(Some(pilot.points))
    }

    /// About the generations in which the start is forgotten by a factor of e.
    pub fn memory(&self) -> f64 {
        f64::from(self.burn_in) / -libm::log(SETTLED)
    }

    /// The moments of what is shown, where they are known exactly.
    pub fn exact_law(&self, system: &System) -> Option<ExactLaw> {
        self.exact_law
            .get_or_init(|| self.find_exact_law(system))
            .clone()
    }

    fn find_exact_law(&self, system: &System) -> Option<ExactLaw> {
        let linear = self.linear.as_ref().filter(|linear| linear.is_exact())?;
        let sets = match &self.held {
            _ if self.moments.is_exact => self.set_moments.clone(),
            Some(held) => linear.moments_from(&held.target),
            None => linear.moments_from(&self.start.min.repeat(linear.set_count)),
        };
        ExactLaw::shown(system, sets)
    }

    /// The best proof of contraction that is found. `system` is the one that was analysed, here and
    /// below.
    pub fn proof(&self, system: &System) -> Option<&Proof> {
        self.strongest_proof
            .get_or_init(|| proof::strongest(system, self))
            .as_ref()
    }

    /// Whether there is a [`proof`](Self::proof), with no search for a better one than the plain.
    pub fn is_proven(&self, system: &System) -> bool {
        self.plain_proof.is_some() || self.proof(system).is_some()
    }

    /// A box that is proven to hold every set that the picture is made of, with no search for a
    /// better one than the plain.
    pub fn proven_box(&self, system: &System) -> Option<Bounds> {
        let proof = self.plain_proof.as_ref().or_else(|| self.proof(system))?;
        Some(proof::hull(proof.boxes.iter()))
    }

    /// What the trials showed, unless there is a proof.
    pub fn uniqueness(&self, system: &System) -> Uniqueness {
        // Under weights by place, a proof tells only of the set.
        let may_be_proven = !system.is(SystemKind::WeightsByPlace) && self.held.is_none();
        if self.uniqueness != Uniqueness::Unique && may_be_proven && self.is_proven(system) {
            Uniqueness::Unique
        } else {
            self.uniqueness
        }
    }

    /// The laws beside this one that other starts were seen to lead to, or `None` if the system is
    /// too slow to look for any. Affine maps have none, or one for each mean.
    pub fn other_laws(&self, system: &System, monitor: &Monitor) -> Result<Option<&[OtherLaw]>> {
        // Where the pilot itself stayed apart, this is no single law to compare others with.
        if self.linear.is_some() || self.uniqueness(system) != Uniqueness::Unique {
            return Ok(Some(&[]));
        }
        if laws::is_too_slow(self) {
            return Ok(None);
        }
        let search = || laws::others(self.trial(system, monitor), self);
        Ok(Some(self.other_laws.get_or_try_init(search)?))
    }

    /// Whether a population swings from one generation to the next, and so settles on no fixed law.
    pub fn swings(&self, system: &System, monitor: &Monitor) -> Result<bool> {
        let search = || swing::is_lasting(self.trial(system, monitor), self);
        self.swings.get_or_try_init(search).copied()
    }

    /// What a picture of the set shows: the frame, if that holds the set or the set seems
    /// unbounded.
    pub fn set_frame(&self, system: &System) -> &SetFrame {
        self.set_frame.get_or_init(|| self.find_set_frame(system))
    }

    fn find_set_frame(&self, system: &System) -> SetFrame {
        /// Room for what the search has missed, as a share of each side.
        const MARGIN: f64 = 0.01;
        /// Points of a set that reach out of a frame by this share of its size are only rounded.
        const ROUNDING: f64 = 1e-6;
        let extremes = extent::extreme_points(system, self).unwrap_or_default();
        let found = Bounds::around(&extremes, system.dimension());
        let mut bounds = match system.show() {
            Some(_) => self.frame.clone(),
            None => self.shown_frame().clone(),
        };
        if found.overhang(&bounds) > ROUNDING * bounds.longest_side() {
            let mut found = found.with_ranges(|low, high| {
                let margin = MARGIN * (high - low);
                (low - margin, high + margin)
            });
            if let Some(proof) = self.framing_proof(system) {
                found = found.clamped_to(&proof.bounds);
            }
            bounds = found.union(&bounds);
        }
        SetFrame { bounds, extremes }
    }

    /// A proof that does not itself start from the frame of the set.
    fn framing_proof(&self, system: &System) -> Option<&Proof> {
        match system.is(SystemKind::SeveralSets) {
            true => self.proof(system),
            false => self.plain_proof.as_ref(),
        }
    }

    /// The proven bounds, or else the frame of the set.
    pub fn bounds(&self, system: &System) -> &Bounds {
        self.proof(system)
            .map_or_else(|| &self.set_frame(system).bounds, |proof| &proof.bounds)
    }

    /// The proven bounds, with more time spent on their last digits; or else the frame of the
    /// measure.
    pub fn tight_bounds(&self, system: &System) -> Bounds {
        match self.proof(system) {
            Some(proof) => proof.graph.drawn_bounds(&proof.tight_boxes(system, self)),
            None => self.frame.clone(),
        }
    }

    /// max_i Σ_j of `stretch`.
    pub fn largest_stretch(&self) -> f64 {
        largest_sum(&self.stretch)
    }
}

/// Whether the attractor is that of the maps alone: one set, of every map of any of its points.
fn has_plain_attractor(system: &System) -> bool {
    let harmless = [SystemKind::WeightsByPlace, SystemKind::Show];
    system.kind_beyond(&harmless).is_none()
}

/// The burn-in by the maps' average contraction, which must be below 1.
fn burn_in_by_stretch(stretch: &[Vec<f64>], probabilities: &[f64]) -> u32 {
    let average = average_stretch(stretch, probabilities);
    let generations = libm::log(SETTLED) / libm::log(average.min(1f64.next_down()));
    (generations.ceil() as u32).max(1)
}

/// Σ_i p_i Σ_j of the maps' Lipschitz constants in each argument.
pub fn average_stretch(rows: &[Vec<f64>], probabilities: &[f64]) -> f64 {
    let rows = rows.iter().zip(probabilities);
    rows.map(|(row, p)| p * row.iter().sum::<f64>()).sum()
}

fn largest_sum(rows: &[Vec<f64>]) -> f64 {
    rows.iter().map(|row| row.iter().sum()).fold(0.0, f64::max)
}
