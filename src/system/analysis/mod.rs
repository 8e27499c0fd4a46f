//! What can be known of a system before it is drawn: its contraction, extent and moments.
//!
//! Affine contractions have exact answers. Formulas get proofs by interval arithmetic where those
//! succeed. Everything else is estimated from a small trial run, the *pilot*.
//!
//! The window analyses a system at every frame of a drag. So an [`Analysis`] holds only what takes
//! milliseconds, and works out the rest when that is first asked for.
//!
//! All of it decides the counts of a render, so it gives the same bits on every machine.

mod affine;
mod cycles;
mod estimate;
mod exact;
mod extent;
mod laws;
mod mixing;
mod moments;
mod nonlinear;
mod pilot;
mod population;
pub mod proof;
mod released;
pub mod sample;
mod settling;
mod support;

pub use estimate::Estimate;
pub use exact::ExactLaw;
pub use laws::OtherLaw;
pub use moments::{Moments, exact as exact_moments, fixed_point};
pub use proof::Proof;

use super::formula::number_text;
use super::memo::Memo;
use super::{Bounds, System};
use crate::error::Result;
use cycles::Orbits;
use pilot::{Outcome, Pilot};
use population::Pairing;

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
    /// The box that a picture of the measure shows: the attractor, or where its mass lies if that
    /// is all we know.
    pub frame: Bounds,
    pub moments: Moments,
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
    /// The pilot's last points, if the analysis needed one.
    pilot_sample: Option<Vec<f64>>,
    /// How [`Self::large_sample`] is drawn: as the pilot was, if there was one.
    pairing: Pairing,
    sample_burn_in: u32,
    /// How far the pilot's points may have been from the attractor when it stopped.
    way_left: f64,
    /// Whether the burn-in proved to be longer than the first pilot found.
    pub is_remeasured: bool,
    orbits: Orbits,
    /// What takes a search, and is worked out when it is first asked for.
    strongest_proof: Memo<Option<Proof>>,
    set_frame: Memo<SetFrame>,
    other_laws: Memo<Vec<OtherLaw>>,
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

/// The kinds of system that can be analysed.
pub const KINDS: &[super::SystemKind] = &[];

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

impl Uniqueness {
    /// What to tell whoever draws the system.
    fn warning(self) -> Option<&'static str> {
        match self {
            Self::Unique => None,
            Self::OneForEachMean => Some(
                "this system has no one invariant law: every mean gives a fixed law, so `start` \
                 chooses it, and the mean of a finite population drifts away from there",
            ),
            Self::Doubtful => Some(
                "runs of this system from different starts do not meet, so it may have several \
                 invariant laws, and what is drawn may depend on `start`",
            ),
        }
    }
}

impl Analysis {
    /// Fails for a system that has no attractor.
    pub fn of(system: &System) -> Result<Self> {
        match system.affine() {
            Some(maps) => affine::analyse(system, &maps),
            None => nonlinear::analyse(system),
        }
    }

    /// Of a system whose walkers start at a point of the attractor, `start`.
    fn without_pilot(
        moments: Moments,
        frame: Bounds,
        stretch: Vec<Vec<f64>>,
        start: Bounds,
        burn_in: u32,
    ) -> Self {
        Self {
            plain_proof: None,
            frame,
            moments,
            stretch,
            anchor: start.min.clone(),
            start,
            burn_in,
            uniqueness: Uniqueness::Unique,
            escape_share: 0.0,
            pilot_sample: None,
            pairing: Pairing::Odd,
            sample_burn_in: burn_in,
            way_left: 0.0,
            is_remeasured: false,
            orbits: Orbits::Sound,
            strongest_proof: Memo::new(),
            set_frame: Memo::new(),
            other_laws: Memo::new(),
            last_start: Default::default(),
        }
    }

    /// Of a system of which nothing is known but what a pilot from `start` saw.
    fn of_pilot(system: &System, pilot: &Pilot, stretch: Vec<Vec<f64>>, start: Bounds) -> Self {
        let uniqueness = match pilot.outcome {
            Outcome::Met | Outcome::Closing => Uniqueness::Unique,
            Outcome::Apart => Uniqueness::Doubtful,
        };
        let moments = Moments::of_sample(&pilot.points, system.dimension());
        Self {
            anchor: pilot.last_points(1).to_vec(),
            uniqueness,
            escape_share: pilot.escape_share,
            pilot_sample: Some(pilot.glimpse().to_vec()),
            pairing: pilot.pairing,
            way_left: pilot.way_left,
            ..Self::without_pilot(moments, pilot.frame(), stretch, start, pilot.burn_in)
        }
    }

    /// About a thousand points of the attractor, laid end to end. Those of a slow system may not be
    /// spread as its measure is.
    pub fn sample(&self, system: &System) -> Vec<f64> {
        self.pilot_sample
            .clone()
            .unwrap_or_else(|| pilot::glimpse(system, &self.start, self.burn_in))
    }

    /// Some tens of thousands of points, spread as the measure is. `None` for a slow system.
    pub fn large_sample(&self, system: &System) -> Option<Vec<f64>> {
        let is_quick = self.burn_in.max(self.sample_burn_in) <= QUICK_BURN_IN;
        is_quick
            .then(|| pilot::settled(system, &self.start, self.sample_burn_in, self.pairing).points)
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

    /// What the trials showed, unless there is a proof.
    pub fn uniqueness(&self, system: &System) -> Uniqueness {
        if self.uniqueness != Uniqueness::Unique && self.is_proven(system) {
            Uniqueness::Unique
        } else {
            self.uniqueness
        }
    }

    /// The laws beside this one that other starts were seen to lead to. Affine maps have none, or
    /// one for each mean.
    pub fn other_laws(&self, system: &System) -> &[OtherLaw] {
        // Where the pilot itself stayed apart, this is no single law to compare others with.
        if system.affine().is_some() || self.uniqueness(system) != Uniqueness::Unique {
            return &[];
        }
        self.other_laws.get_or_init(|| laws::others(system, self))
    }

    /// What to tell whoever draws the system.
    pub fn warnings(&self, system: &System) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.uniqueness(system).warning().map(str::to_owned));
        if let Some(other) = self.other_laws(system).first() {
            let start: Vec<String> = other.start.iter().copied().map(number_text).collect();
            warnings.push(format!(
                "this system has several invariant laws, and only one is drawn; `start={}` leads \
                 to another",
                start.join(",")
            ));
        }
        if self.orbits != Orbits::Sound {
            warnings.push(
                "orbits of this system in 32-bit numbers end in cycles, so what is drawn may not \
                 be its measure; add a map that differs a little, so that chance keeps them apart"
                    .to_owned(),
            );
        }
        warnings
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
        let mut bounds = self.frame.clone();
        if found.overhang(&bounds) > ROUNDING * bounds.longest_side() {
            let mut found = found.with_ranges(|low, high| {
                let margin = MARGIN * (high - low);
                (low - margin, high + margin)
            });
            if let Some(proof) = &self.plain_proof {
                found = found.clamped_to(&proof.bounds);
            }
            bounds = found.union(&bounds);
        }
        SetFrame { bounds, extremes }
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

/// The burn-in by the maps' average contraction, which must be below 1.
fn burn_in_by_stretch(stretch: &[Vec<f64>], probabilities: &[f64]) -> u32 {
    let maps = stretch.iter().zip(probabilities);
    let average: f64 = maps.map(|(norms, p)| p * norms.iter().sum::<f64>()).sum();
    let generations = libm::log(SETTLED) / libm::log(average.min(1f64.next_down()));
    (generations.ceil() as u32).max(1)
}

fn largest_sum(rows: &[Vec<f64>]) -> f64 {
    rows.iter().map(|row| row.iter().sum()).fold(0.0, f64::max)
}
