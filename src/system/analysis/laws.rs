//! Systems with more than one invariant law.
//!
//! tanh(3x) ± 0.01 has one law near 0.99 and one near −0.99. A pilot from the usual start sees only
//! the first, and even proves that the maps contract there. So short runs, *probes*, start on all
//! sides of the law that was found, and far out. One that ends elsewhere gets an analysis of its
//! own.
//!
//! That finds the laws with wide basins. It cannot prove that there are no others.

use std::sync::{Arc, Mutex};

use super::pilot::{self, Pilot};
use super::population::{Population, Trial};
use super::set_points::SetPoints;
use super::{Analysis, Moments, Uniqueness};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::system::random::Random;
use crate::system::{Bounds, System, distance};

const PROBE_MEMBERS: usize = 32;
/// Samples of two laws differ by more than this. Those of one, of a thousand points that are
/// related or that run in a short cycle, stay well below it.
const UNLIKE: f64 = 0.35;
/// An analysis takes far longer than a probe, so the search ends after this many.
const MOST_ANALYSES: usize = 4;

/// A law beside the one that an analysis describes.
#[derive(Clone, Debug)]
pub struct OtherLaw {
    /// A start that leads to it.
    pub start: Vec<f64>,
    /// As a pilot saw it, so good to a few digits.
    pub mean: Vec<f64>,
}

/// The last start that was followed, and the system for it if it leads to another law. A render
/// asks several times for the same one.
pub type LastStart = Arc<Mutex<Option<(Vec<f64>, Option<System>)>>>;

impl System {
    /// The system whose analysis is of the law that `start` leads to. That is this one, unless the
    /// law is another than the usual start gives.
    pub(crate) fn following(&self, start: Option<&[f64]>) -> Self {
        let other = start.map(|start| self.with_other_law(start, &Monitor::new()));
        other
            .and_then(Result::ok)
            .flatten()
            .unwrap_or_else(|| self.clone())
    }

    /// The same, or `None` if `start` leads to this system's own law. Fails if that has no
    /// analysis, or the monitor calls it off.
    pub(crate) fn with_other_law(&self, start: &[f64], monitor: &Monitor) -> Result<Option<Self>> {
        let analysis = self.monitored_analysis(monitor)?;
        // A saved render of the first releases has to go on with the camera that it had.
        let is_released = self.has_platform_math() && analysis.held.is_none();
        if is_released || start.len() != self.dimension() {
            return Ok(None);
        }
        // The lock is never waited for, since a fork may have left it taken for ever.
        let last = analysis
            .last_start
            .try_lock()
            .ok()
            .and_then(|last| last.clone());
        let other = match last.filter(|(last, _)| last == start) {
            Some((_, other)) => other,
            None => {
                let other = find_other_law(analysis.trial(self, monitor), analysis, start)?;
                monitor.check()?;
                if let Ok(mut last) = analysis.last_start.try_lock() {
                    *last = Some((start.to_vec(), other.clone()));
                }
                other
            }
        };
        // The name and the definition are this one's, as an equal system may have asked first.
        Ok(other.map(|other| Self {
            start: other.start,
            analysis: other.analysis,
            ..self.clone()
        }))
    }

    /// The start that its analysis takes in place of the usual one.
    pub(super) fn start(&self) -> Option<&Bounds> {
        self.start.as_ref()
    }

    fn started_in(&self, start: Bounds) -> Self {
        Self {
            start: Some(start),
            analysis: Arc::default(),
            ..self.clone()
        }
    }
}

fn find_other_law(trial: Trial<'_>, analysis: &Analysis, start: &[f64]) -> Result<Option<System>> {
    let system = trial.system;
    if trial.linear.is_some() {
        let start = Bounds::point(start);
        let is_other =
            analysis.uniqueness == Uniqueness::OneForEachMean && system.start() != Some(&start);
        let started = is_other.then(|| system.started_in(start));
        return Ok(started.filter(|started| started.monitored_analysis(trial.monitor).is_ok()));
    }
    // A probe only saves an analysis, and that of a slow system takes longer than one.
    if !is_too_slow(analysis) && !ends_elsewhere(trial, analysis, start)? {
        return Ok(None);
    }
    let started = started_near(system, analysis, start);
    let is_other = match started.monitored_analysis(trial.monitor) {
        Ok(other) => differ(trial, analysis, other)?,
        Err(_) => false,
    };
    Ok(is_other.then_some(started))
}

/// Whether probes would keep every render waiting.
pub fn is_too_slow(analysis: &Analysis) -> bool {
    analysis.burn_in as usize > pilot::MOST_GENERATIONS
}

/// The laws beside that of `analysis` to which probes lead. Fails only if it is called off.
pub fn others(trial: Trial<'_>, analysis: &Analysis) -> Result<Vec<OtherLaw>> {
    let system = trial.system;
    let (mut laws, mut known) = (Vec::new(), vec![analysis.clone()]);
    let mut analyses = 0;
    for start in probe_starts(system, analysis) {
        if analyses == MOST_ANALYSES {
            break;
        }
        if !holds_for_all(&known, |law| ends_elsewhere(trial, law, &start))? {
            continue;
        }
        analyses += 1;
        // A run that is only slow to come back, or that leaves for ever, does not settle.
        let started = started_near(system, analysis, &start);
        if let Ok(other) = started.monitored_analysis(trial.monitor)
            && other.uniqueness == Uniqueness::Unique
            && other.way_left == 0.0
            && holds_for_all(&known, |law| differ(trial, law, other))?
        {
            let mean = match system.show() {
                Some(_) => {
                    Moments::drawn(system, &other.set_points(trial)?.shown(system).moments()).mean
                }
                None => other.moments.mean.clone(),
            };
            laws.push(OtherLaw { start, mean });
            known.push(other.clone());
        }
    }
    trial.monitor.check()?;
    Ok(laws)
}

fn holds_for_all(laws: &[Analysis], test: impl Fn(&Analysis) -> Result<bool>) -> Result<bool> {
    laws.iter()
        .try_fold(true, |holds, law| Ok(holds && test(law)?))
}

/// Round numbers on each side of a law, the nearest first. With a domain they are on its sides, as
/// the system is meant only there.
fn probe_starts(system: &System, analysis: &Analysis) -> Vec<Vec<f64>> {
    let center = analysis.frame.center();
    let size = analysis.frame.longest_side();
    let wide = size.max(analysis.frame.magnitude()).max(1.0);
    let mut starts: Vec<Vec<f64>> = Vec::new();
    for reach in [2.0 * size, 3.0 * wide, 1e3 * wide] {
        // Two digits of the reach keep a start short enough to type.
        let unit = libm::exp10(libm::log10(reach).floor() - 1.0);
        let short = |x: f64| {
            format!("{:.12e}", (x / unit).round() * unit)
                .parse()
                .unwrap_or(x)
                + 0.0
        };
        for (axis, way) in (0..center.len()).flat_map(|axis| [(axis, -reach), (axis, reach)]) {
            let mut start = center.clone();
            start[axis] += way;
            let mut start = Bounds::point(&start.into_iter().map(short).collect::<Vec<f64>>());
            if let Some(domain) = system.domain() {
                // Just inside, since a side is often a fixed point that repels.
                let inner = domain.with_ranges(|low, high| {
                    let inset = (high - low) / 64.0;
                    (low + inset, high - inset)
                });
                start = start.clamped_to(&inner);
            }
            if unit.is_normal() && !starts.contains(&start.min) {
                starts.push(start.min);
            }
        }
    }
    starts
}

/// A pilot needs a box to start in, so that its two populations differ.
fn started_near(system: &System, analysis: &Analysis, start: &[f64]) -> System {
    let point = Bounds::point(start);
    let size = point.magnitude().max(analysis.frame.longest_side());
    system.started_in(point.grown(1e-4 * if size > 0.0 { size } else { 1.0 }))
}

/// Points nearer than this to a law's are of that law. One that is a point has no size to go by.
pub fn nearness(analysis: &Analysis) -> f64 {
    match analysis.frame.longest_side() {
        size if size > 1e-9 * analysis.frame.magnitude() + 1e-30 => 1e-3 * size,
        _ => 1e-4 * analysis.start.diagonal().max(analysis.frame.magnitude()),
    }
}

/// Whether a probe from `start` stays away from the law of `analysis`, without escaping.
fn ends_elsewhere(trial: Trial<'_>, analysis: &Analysis, start: &[f64]) -> Result<bool> {
    let (system, settled) = (trial.system, analysis.set_points(trial)?);
    let mut fellows = Population::of(
        trial,
        settled.resampled(system, PROBE_MEMBERS, &mut Random(8)),
    );
    // Spread a little, so that a single map does not take all members the same way.
    let around = Bounds::point(start);
    let around = around.grown(1e-4 * around.magnitude());
    let mut probe = Population::of(
        trial,
        SetPoints::in_box(system, &around, PROBE_MEMBERS, &mut Random(9)),
    );

    // Most probes soon meet points of the law that make the same choices. Those from far out take
    // longer than the burn-in. A law that was found on the way may be slower than the first.
    let burn_in = analysis.burn_in.min(pilot::MOST_GENERATIONS as u32);
    for _ in 0..burn_in * 3 / 2 + 32 {
        probe.step()?;
        fellows.step()?;
        if probe.gap(&fellows) <= nearness(analysis) {
            return Ok(false);
        }
    }
    // Where the maps stretch they never do, and only their spread can be compared.
    let seen = Pilot::record(&mut probe, 0, 32)?;
    Ok(seen.escape_share <= pilot::MOST_ESCAPES
        && probe.members.bounds().magnitude() <= pilot::NONLINEAR_RANGE
        && seen.points.unlikeness(&settled) > UNLIKE)
}

/// Whether two analyses of one system are of two laws.
fn differ(trial: Trial<'_>, one: &Analysis, other: &Analysis) -> Result<bool> {
    let moved =
        distance(&one.frame.min, &other.frame.min).max(distance(&one.frame.max, &other.frame.max));
    Ok(moved > nearness(one)
        && one.set_points(trial)?.unlikeness(&other.set_points(trial)?) > UNLIKE)
}
