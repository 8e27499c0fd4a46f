//! Drawing until the noise is as low as was asked.
//!
//! The render stops at a few *stages* to estimate its noise. Noise falls as a power of the samples,
//! so two estimates forecast how many are needed, and the next stage goes toward that. No clock has
//! a part in it, so a command ends at the same number of samples on every run.

use std::time::Duration;

use super::Renderer;
use super::renderer::State;
use crate::digits::rounded_up;
use crate::error::{Result, refuse};
use crate::limits::{MAX_SAMPLES, MAX_SAMPLES_FOR_NOISE};

/// The first stage has at least so many samples.
const FIRST_STAGE: u64 = 1 << 16;
const LEAST_GROWTH: f64 = 1.1;
const MOST_GROWTH: f64 = 32.0;
/// A forecast of more than this many times the samples is only trusted halfway.
const TRUSTED_GROWTH: f64 = 16.0;
/// Estimates scatter by a few percent, so a stage aims that much below the target.
const AIM: f64 = 0.95;
/// The noise of independent points falls with this power of their number, and that of evenly spread
/// ones at best with the first.
const INDEPENDENT_POWER: f64 = 0.5;
/// What is taken for the power until it is measured. A high guess only adds a stage.
const GUESSED_POWER: f64 = 0.75;
/// Above this noise many pixels have no point yet, and it falls more slowly than it will.
const SPARSE_NOISE: f64 = 0.3;
/// A view that none of so many points fall in is given up as empty.
const SAMPLES_FOR_EMPTY: u64 = 1 << 28;
/// A render that has got this far is not thrown away by a refusal. It goes on to its limit.
const MOST_SAMPLES_REFUSED: u64 = 1 << 32;

/// A noise that was estimated after so many samples.
#[derive(Clone, Copy)]
struct Stage {
    samples: f64,
    noise: f64,
}

pub struct NoiseGoal {
    target: f64,
    /// The most samples that may be drawn.
    limit: u64,
    /// Whether the user set a limit, of samples or of time, and so wants what that allows.
    has_own_limit: bool,
    /// Points that are this far apart are independent.
    epoch: f64,
    last: Option<Stage>,
    power: f64,
    /// The samples at which the noise is next estimated.
    pub next_stage: u64,
}

impl NoiseGoal {
    pub fn new(target: f64, most_samples: Option<u64>, is_timed: bool, pixels: u64) -> Self {
        let limit = match most_samples {
            Some(samples) => samples,
            None if is_timed => MAX_SAMPLES,
            None => MAX_SAMPLES_FOR_NOISE,
        };
        // Each estimate takes some milliseconds, so none is made that would surely be too early.
        let samples_a_pixel = (0.03 / target).clamp(1.0, 16.0) as u64;
        Self {
            target,
            limit,
            has_own_limit: most_samples.is_some() || is_timed,
            epoch: f64::INFINITY,
            last: None,
            power: GUESSED_POWER,
            next_stage: (samples_a_pixel * pixels).max(FIRST_STAGE).min(limit),
        }
    }

    /// Sets out from a picture that has `held` samples already, of a source with this epoch.
    pub fn begin(&mut self, held: u64, epoch: u64) {
        self.epoch = epoch as f64;
        if held > 0 {
            self.next_stage = held;
        }
    }

    /// The share of the samples that `drawn` is forecast to be.
    pub fn progress(&self, drawn: u64) -> f64 {
        let Some(last) = self.last else {
            return 0.0;
        };
        let needed = self.samples_for(last, self.power).min(self.limit as f64);
        drawn as f64 / needed.max(self.next_stage as f64)
    }

    /// The samples that reach the target, if noise falls from `stage` with this power until the end
    /// of the first epoch.
    fn samples_for(&self, stage: Stage, power: f64) -> f64 {
        let excess = stage.noise / (AIM * self.target);
        let early_growth = libm::pow(excess, power.recip()).min(self.epoch / stage.samples);
        let early_growth = early_growth.max(1.0);
        let excess_left = excess / libm::pow(early_growth, power);
        stage.samples * early_growth * libm::pow(excess_left, INDEPENDENT_POWER.recip())
    }

    /// Takes in the estimate at a stage, and says whether to stop there. Refuses a target that is
    /// out of reach.
    fn is_done_at(&mut self, samples: u64, noise: Option<f64>) -> Result<bool> {
        let is_met = noise.is_some_and(|noise| noise <= self.target);
        let is_empty = noise.is_none() && samples >= SAMPLES_FOR_EMPTY;
        if is_met || is_empty || samples >= self.limit {
            return Ok(true);
        }
        let stage = Stage {
            samples: samples as f64,
            noise: noise.unwrap_or(1.0),
        };
        // Stages that are close together tell nothing of the power but their own scatter.
        if let Some(last) = self.last.replace(stage)
            && last.noise < SPARSE_NOISE
            && stage.samples > 2.0 * last.samples
        {
            let power =
                libm::log(last.noise / stage.noise) / libm::log(stage.samples / last.samples);
            self.power = power.clamp(INDEPENDENT_POWER, 1.0);
        }

        let needed = self.samples_for(stage, self.power);
        let may_refuse = stage.noise < SPARSE_NOISE && samples <= MOST_SAMPLES_REFUSED;
        if needed > self.limit as f64 && may_refuse && !self.has_own_limit {
            return self.refusal(stage, needed);
        }
        let growth = match needed / stage.samples {
            growth if growth > TRUSTED_GROWTH => (growth / 2.0).min(MOST_GROWTH),
            growth => growth.max(LEAST_GROWTH),
        };
        // Two digits hide the last bits of the estimate, in which back ends may differ.
        self.next_stage = (rounded_up(stage.samples * growth, 2) as u64).min(self.limit);
        Ok(false)
    }

    fn refusal(&self, stage: Stage, needed: f64) -> Result<bool> {
        /// Room for the scatter of the estimates.
        const MARGIN: f64 = 1.5;
        let (target, limit) = (self.target, self.limit as f64);
        let surely = stage.noise * libm::pow(stage.samples / limit, INDEPENDENT_POWER);
        let within_reach = rounded_up(MARGIN * surely.max(target), 1);
        refuse!(
            "a noise of {target:e} would take some {:.0e} samples, past the limit of {limit:.0e}; \
             `noise={within_reach:e}` is within reach, or give `samples` or `time` as the limit",
            needed.min(f64::MAX)
        )
    }
}

impl Renderer {
    /// At a stage of a render to a noise: estimates that, and ends the render if it is to end.
    pub(super) async fn check_noise(&mut self) -> Result<()> {
        let is_out_of_time = self.time_left() == Some(Duration::ZERO);
        let (Some(goal), State::Sampling(sampling)) = (&mut self.noise_goal, &mut self.state)
        else {
            return Ok(());
        };
        if !is_out_of_time && !sampling.has_reached(goal.next_stage) {
            return Ok(());
        }
        let picture = &mut self.picture;
        sampling.gather(picture).await?;
        let (samples, noise) = (picture.samples(), picture.noise());
        picture.known_noise = noise.map(|noise| (samples, noise));
        let (target, is_done) = (goal.target, goal.is_done_at(samples, noise)?);
        if is_done {
            // From here on it is a render of so many samples, like any other.
            sampling.stop();
            let end = picture.coverage.done.last().map_or(0, |held| held.end);
            picture.job.work.samples = Some(end);
            picture.coverage.length = end;
            picture.coverage.wanted_noise = None;
        }
        if is_done || is_out_of_time {
            self.noise_goal = None;
            if let Some(noise) = noise.filter(|&noise| noise > target) {
                let noise = rounded_up(noise, 2);
                let limit = if is_done { "samples" } else { "time" };
                self.warn(format!(
                    "the noise is still {noise}, and not {target}; allow more `{limit}`"
                ));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Noise that falls with this power up to 2^24 samples, and from there with their root.
    fn noise_at(samples: u64, power: f64) -> f64 {
        let (samples, epoch) = (samples as f64, f64::from(1 << 24));
        let early = libm::pow(samples.min(epoch) / 1e4, -power);
        (early / (samples / epoch).max(1.0).sqrt()).min(1.0)
    }

    /// The stages of a render, with the progress that was shown at the end of each.
    fn stages(target: f64, power: f64) -> Result<Vec<(u64, f64)>> {
        let mut goal = NoiseGoal::new(target, None, false, 1);
        goal.begin(0, 1 << 24);
        let mut stages = Vec::new();
        loop {
            let samples = goal.next_stage;
            stages.push((samples, goal.progress(samples)));
            if goal.is_done_at(samples, Some(noise_at(samples, power)))? {
                return Ok(stages);
            }
        }
    }

    #[test]
    fn a_few_stages_end_just_past_the_target_and_forecast_that_end() {
        for power in [0.5, 0.6, 0.75] {
            for target in [0.05, 0.003, 2e-4] {
                let stages = stages(target, power).unwrap();
                let (end, _) = stages[stages.len() - 1];
                assert!((0.85 * target..=target).contains(&noise_at(end, power)));
                assert!(stages.len() <= 7, "{stages:?}");
                // The first forecasts are guesses, but they are of a moment's work.
                for &(samples, shown) in stages.iter().filter(|stage| stage.0 > 1 << 27) {
                    assert!(
                        (shown - samples as f64 / end as f64).abs() < 0.1,
                        "{stages:?}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_refusal_names_a_noise_that_is_then_reached() {
        for power in [0.5, 0.75] {
            let message = stages(1e-7, power).unwrap_err().to_string();
            let advised = message.split(['=', '`']).nth(2).unwrap().parse().unwrap();
            let (end, _) = *stages(advised, power).unwrap().last().unwrap();
            assert!(noise_at(end, power) <= advised && advised < 1e-3);
        }
    }
}
