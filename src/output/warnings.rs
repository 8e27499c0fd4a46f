//! What the user should know of a picture that is written. A wrong picture must not go out in
//! silence.

use super::{Picture, Shard};
use crate::algorithm::Algorithm;
use crate::monitor::Monitor;
use crate::picture::Colors;
use crate::system::analysis::{QUICK_BURN_IN, average_stretch, sample};

/// Arguments that stretch by less than this, beside a formula's strongest, cancel too little of it.
const LEAST_OPPOSING_STRETCH: f64 = 0.1;

impl Picture {
    /// Warns of each way in which the picture is not all that it seems. A shard is no fault if it
    /// is written only as a saved render, to be merged.
    pub(crate) fn warn_of_faults(&self, is_only_saved: bool, monitor: &Monitor) {
        let shard = self.coverage.shard;
        if self.density.in_view() == 0 && shard == Shard::WHOLE {
            monitor.warn("the picture is empty: nothing fell in the view; move it or zoom out");
        }
        if self.samples_escaped() > 0 {
            let (escaped, samples) = (self.samples_escaped(), self.samples());
            monitor.warn(format!(
                "{escaped} of {samples} points escaped or turned NaN, and were not plotted"
            ));
        }
        if self.is_sampled_set() {
            let system = self.system();
            let iteration = Algorithm::Deterministic.declaration();
            let can_iterate = || iteration.check_applies(system, 1).is_ok();
            let remedy = match system.analysis() {
                Ok(analysis) if analysis.is_proven(system) && can_iterate() => {
                    "; `tolerance` asks for a proven picture"
                }
                _ => "",
            };
            monitor.warn(format!(
                "this is only the part of the set that samples reach, which may be far from \
                 all{remedy}"
            ));
        }
        if self.has_unsettled_points() {
            monitor.warn(
                "an older gifs drew some of these counts, and for this system it drew points that \
                 had not settled on the attractor; draw the system anew for a true picture",
            );
        }
        if self.may_have_biased_partners() {
            monitor.warn(
                "an older gifs drew some of these counts, and where a map's arguments oppose each \
                 other it may have got the spread wrong; draw the system anew for a true picture",
            );
        }
        if self.is_unfinished() {
            monitor.warn("the render is unfinished: not all its points are drawn");
        }
        if shard.count > 1 && !is_only_saved {
            monitor.warn(format!(
                "this is only shard {shard}; merge the shards to add them up"
            ));
        }
    }

    /// What to tell the user if the picture is transparent, and `format` cannot be.
    pub(crate) fn lost_transparency_warning(&self, format: &str) -> Option<String> {
        let colors = Some(self.colors()).filter(Colors::has_alpha)?;
        let has_black_ink = colors.ink.x == 0.0;
        let ground = if has_black_ink { "white" } else { "black" };
        Some(format!(
            "{format} cannot be transparent, so the picture lies on {ground}; a .png keeps the \
             transparency"
        ))
    }

    /// Before version 3 of the random streams, a pool's partners all lay at one shift. That did no
    /// harm where distances shrink on average whatever the signs of the arguments' effects are.
    fn may_have_biased_partners(&self) -> bool {
        let system = self.system();
        let is_old_pool = self.coverage.streams < 3 && self.algorithm() == Algorithm::Pool;
        if !is_old_pool || system.order() == 1 {
            return false;
        }
        system.analysis().is_ok_and(|analysis| {
            let average = |stretch: &[Vec<f64>]| average_stretch(stretch, &system.probabilities());
            if system.affine().is_some() {
                return average(&analysis.stretch) >= 1.0;
            }
            // Of a formula, only the affine part adds up the likeness of neighbouring partners.
            // Where it folds, one argument may stretch alone, and that has nothing to cancel.
            let stretch = sample::fitted_stretch(system, &analysis.sample(system));
            let largest = |row: &Vec<f64>| vec![row.iter().copied().fold(0.0, f64::max)];
            let of_strongest = average(&Vec::from_iter(stretch.iter().map(largest)));
            average(&stretch) >= (of_strongest + LEAST_OPPOSING_STRETCH).max(1.0)
        })
    }

    /// The first releases cut the burn-in of some formulas short. The first version of the random
    /// streams did so with any long one, and also drew the points that follow an escape.
    fn has_unsettled_points(&self) -> bool {
        let system = self.system();
        let is_first = self.coverage.streams == 1;
        let may_be_short = is_first || (system.has_platform_math() && system.affine().is_none());
        if !may_be_short || !self.job.is_random() {
            return false;
        }
        let was_cut_short = || {
            system.analysis().is_ok_and(|analysis| {
                analysis.is_remeasured || (is_first && analysis.burn_in > QUICK_BURN_IN)
            })
        };
        (is_first && self.samples_escaped() > 0)
            || (self.job.work.skip.is_none() && was_cut_short())
    }
}
