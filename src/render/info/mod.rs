//! What is known of a system, as a report.

mod kinds;
mod text;

use serde_json::{Map, Value, json};

use crate::algorithm::Algorithm;
use crate::document::Document;
use crate::error::{Result, refuse};
use crate::job::{applies, single_point};
use crate::limits::MAX_ENUMERATED;
use crate::monitor::Monitor;
use crate::settings::Settings;
use crate::system::System;
use crate::system::analysis::{Estimate, Measured, OtherLaw, Uniqueness};
use crate::system::code_space::CodeSpace;
use crate::system::definition::EvaluatedParameter;
use crate::system::notation::print::Printer;

/// A report gives the sizes of at most this many levels.
const MOST_LEVELS: u32 = 8;

/// What is known of a system before it is drawn. See [`System::info`].
///
/// It displays as a table for people, and [`to_json`](Self::to_json) is for programs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// Whether every map is affine, with no random coefficients.
    pub is_affine: bool,
    /// The weights, normalised; with several sets, within each. NaN where they depend on the place.
    pub weights: Vec<f64>,
    /// A proven bound on the contraction, which is below 1.
    pub contraction: Option<f64>,
    /// Which proof holds, in words.
    pub proof: Option<String>,
    /// With a proven contraction c, k steps contract by at most this times c^k in the Euclidean
    /// norm.
    pub overshoot: Option<f64>,
    /// Whether every start leads to one invariant law. Without a proven contraction, that is
    /// observed.
    pub has_one_law: bool,
    /// `[low, high]` for each axis. With a proven contraction they hold the attractor; else they
    /// are sampled, as they are with a file's `show`. They and the moments are of what is shown.
    pub bounds: Vec<[f64; 2]>,
    /// The mean of the invariant measure. NaN for a coordinate that is not shown to have one.
    pub mean: Vec<f64>,
    /// Its covariance, row by row. A variance may be infinite, and the rest of its row is then NaN.
    pub covariance: Vec<Vec<f64>>,
    /// Whether the mean and the covariance are exact, and not sampled.
    pub has_exact_moments: bool,
    /// The standard errors of sampled moments, which have no more digits than these support. 0 for
    /// exact ones.
    pub mean_error: Vec<f64>,
    /// The same for the covariance.
    pub covariance_error: Vec<Vec<f64>>,
    /// The number of codes in each of the first levels, as far as 64 bits hold them. Only a system
    /// of maps with fixed weights has levels.
    pub level_sizes: Vec<u64>,
    /// The algorithms that can draw the system.
    pub algorithms: Vec<Algorithm>,
    /// The others, each with the reason.
    pub inapplicable: Vec<(Algorithm, String)>,
    /// The levels that are worth showing: those that can be drawn, and one more.
    levels: u32,
    /// How far each step moves a mean that the maps keep, if it does.
    drift: Option<Vec<f64>>,
    /// `None` if none were looked for.
    other_laws: Option<Vec<OtherLaw>>,
    set_moments: Vec<Measured>,
    /// See [`Estimate::tail_index`].
    tail_index: Option<f64>,
    /// The warnings that have no other place in the report.
    notes: Vec<String>,
    name: Option<String>,
    system: System,
}

impl System {
    /// Analyses the system. Fails if it has no attractor.
    pub fn info(&self) -> Result<Info> {
        self.info_monitored(&Monitor::new())
    }

    /// [`info`](Self::info), which may take seconds, and stops soon once the monitor is cancelled.
    /// The system can be analysed again after that.
    pub fn info_monitored(&self, monitor: &Monitor) -> Result<Info> {
        monitor.check()?;
        let (analysis, space) = (self.monitored_analysis(monitor)?, CodeSpace::of(self));
        let is_drawable =
            |&level: &u32| space.size(level).is_some_and(|size| size < MAX_ENUMERATED);
        let levels = (1..MOST_LEVELS).take_while(is_drawable).count() as u32 + 1;
        let levels = if self.is_ordinary() { levels } else { 0 };
        let (mut algorithms, mut inapplicable) = (Vec::new(), Vec::new());
        for algorithm in Algorithm::all() {
            match applies(algorithm, self, &Settings::new()) {
                Ok(()) => algorithms.push(algorithm),
                Err(reason) => inapplicable.push((algorithm, reason.to_string())),
            }
        }
        let proof = analysis.proof(self);
        let other_laws = analysis.other_laws(self, monitor)?;
        let has_others = other_laws.is_some_and(|laws| !laws.is_empty());
        let swings = analysis.swings(self, monitor)?;
        let estimate = Estimate::of(self, analysis, monitor)?;
        let Measured { moments, errors } = estimate.whole;
        let bounds = match (proof, self.show()) {
            (Some(_), None) => analysis.tight_bounds(self),
            _ => analysis.shown_frame().clone(),
        };
        let held = analysis.held.as_ref();
        Ok(Info {
            is_affine: self.affine().is_some(),
            weights: kinds::weights(self),
            contraction: proof.map(|proof| proof.contraction),
            proof: proof.map(|proof| proof.method.to_string()),
            overshoot: proof.map(|proof| proof.overshoot),
            has_one_law: analysis.uniqueness(self) == Uniqueness::Unique && !has_others && !swings,
            bounds: bounds.ranges().map(<[f64; 2]>::from).collect(),
            mean: moments.mean,
            covariance: moments.covariance,
            mean_error: errors.mean,
            covariance_error: errors.covariance,
            has_exact_moments: moments.is_exact,
            level_sizes: (1..=levels).map_while(|level| space.size(level)).collect(),
            algorithms,
            inapplicable,
            levels,
            drift: held.and_then(|held| held.noticeable_drift(&analysis.frame)),
            other_laws: other_laws.map(<[OtherLaw]>::to_vec),
            set_moments: estimate.sets,
            tail_index: estimate.tail_index,
            notes: analysis.notes(self),
            name: self.name().map(str::to_owned),
            system: self.clone(),
        })
    }
}

impl Document {
    /// [`System::info`], under the document's name if the system has none. Of several laws, it
    /// describes the one that the document's `start` leads to.
    pub fn info(&self) -> Result<Info> {
        self.info_with(&Settings::new())
    }

    /// The same for the `start` and the `part` in `given`, if it has them. No other option is used.
    pub fn info_with(&self, given: &Settings) -> Result<Info> {
        self.info_monitored(given, &Monitor::new())
    }

    /// [`info_with`](Self::info_with), which stops soon once the monitor is cancelled.
    pub fn info_monitored(&self, given: &Settings, monitor: &Monitor) -> Result<Info> {
        let (start, dimension) = (given.work.start.as_ref(), self.system.dimension());
        if start.is_some() && single_point(start).is_none_or(|point| point.len() != dimension) {
            refuse!(
                "a law is chosen by one point; give `start` as {dimension} numbers separated by \
                 commas"
            );
        }
        let part = given
            .frame
            .part
            .as_ref()
            .or(self.settings.frame.part.as_ref());
        let system = self.system.with_part(part.map(String::as_str))?;
        let followed = match single_point(start.or(self.settings.work.start.as_ref())) {
            Some(start) => system.with_other_law(start, monitor)?,
            None => None,
        };
        let mut info = followed.unwrap_or(system).info_monitored(monitor)?;
        info.name.get_or_insert_with(|| self.name.clone());
        Ok(info)
    }
}

impl Info {
    fn has_proven_bounds(&self) -> bool {
        self.contraction.is_some() && self.system.show().is_none()
    }

    /// The report as a JSON object, as the command line prints it.
    pub fn to_json(&self) -> String {
        let ends = |end: usize| {
            self.bounds
                .iter()
                .map(|range| range[end])
                .collect::<Vec<f64>>()
        };
        let law = |law: &OtherLaw| json!({ "start": law.start, "mean": law.mean });
        let parameter = |evaluated: &EvaluatedParameter| {
            let value = evaluated.value.real().map_or_else(
                || Printer::default().value(&evaluated.value).into(),
                Value::from,
            );
            (evaluated.key.clone(), value)
        };
        let parameters: Map<_, _> = self
            .system
            .evaluated_parameters()
            .iter()
            .map(parameter)
            .collect();
        let algorithms: Vec<String> = self.algorithms.iter().map(Algorithm::to_string).collect();
        let mut json = json!({
            "name": self.name,
            "maps": self.system.map_count(),
            "formulas": self.system.formulas(),
            "parameters": parameters,
            "order": self.system.order(),
            "dimension": self.system.dimension(),
            "affine": self.is_affine,
            "weights": self.weights,
            "contraction": self.contraction,
            "proof": self.proof,
            "overshoot": self.overshoot,
            "one_law": self.has_one_law,
            "other_laws": self.other_laws.iter().flatten().map(law).collect::<Vec<Value>>(),
            "other_laws_sought": self.other_laws.is_some(),
            "drift": self.drift,
            "bounds": { "min": ends(0), "max": ends(1) },
            "bounds_proven": self.has_proven_bounds(),
            "mean": self.mean,
            "covariance": self.covariance,
            "mean_error": self.mean_error,
            "covariance_error": self.covariance_error,
            "moments_exact": self.has_exact_moments,
            "tail_index": self.tail_index,
            "notes": self.notes,
            "level_sizes": self.level_sizes,
            "algorithms": algorithms,
        });
        if let (Some(keys), Value::Object(more)) = (json.as_object_mut(), self.kinds_json()) {
            keys.extend(more);
        }
        json.to_string()
    }
}
