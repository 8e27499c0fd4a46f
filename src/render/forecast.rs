//! Forecasts how long a picture will take and how noisy it will be, from small trials of it.
//!
//! A sampler's time is its points over its rate, and both are measured. Its noise falls as a power
//! of the points and rises as a power of the pixels, so three trials give the noise of any picture,
//! or the points that a wanted noise takes. Any other algorithm is timed at two small sizes.

use std::time::Duration;

use super::Renderer;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::output::Format;
use crate::settings::Settings;
use crate::system::System;

/// The most pixels of a trial for noise or for a whole algorithm.
const SMALL_PIXELS: f64 = (1 << 17) as f64;
/// The same of a trial for the rate. Like a poster's, its counts do not fit the cache.
const LARGE_PIXELS: f64 = (1 << 21) as f64;
const TRIAL_SAMPLES: f64 = (1 << 23) as f64;
/// One trial of a pair has this many times the pixels or the points of the other.
const STEP: f64 = 4.0;
const WARM_UP: Duration = Duration::from_millis(60);
const TIMED: Duration = Duration::from_millis(240);

/// What drawing a picture is likely to take and to give. It may be out by a factor of two.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Forecast {
    /// To draw it and to encode it as a PNG, on this machine as busy as it is now.
    pub seconds: f64,
    /// Its [noise](crate::Picture::noise), if it has samples of the measure.
    pub noise: Option<f64>,
}

impl Forecast {
    /// Runs the trials, which take about a second. Fails as [`Renderer::new`] would, or if the
    /// monitor calls it off.
    pub fn measure(system: &System, settings: &Settings, monitor: &Monitor) -> Result<Self> {
        let job = Renderer::new(system, settings)?.ungathered().job.clone();
        // The trials are of the algorithm and the view that the true size has.
        let mut fixed = settings.clone().algorithm(job.algorithm);
        fixed.frame.set_view(Some(job.frame.view));
        (fixed.machine.noise, fixed.machine.time) = (None, None);
        let trials = Trials {
            system,
            settings: fixed,
            pixels: job.frame.size.as_dvec2().element_product(),
            monitor,
        };
        if !job.is_random() {
            return trials.of_whole_algorithm();
        }

        let law = match job.samples_the_measure() {
            true => trials.noise_law()?,
            false => None,
        };
        let for_noise = law
            .zip(settings.machine.noise)
            .map(|(law, goal)| law.samples_for(goal));
        let most = job.work.samples.map(|samples| samples as f64);
        let planned = for_noise.into_iter().chain(most).reduce(f64::min);
        let (rate, other_seconds) = trials.rate(planned)?;
        let in_time = settings.machine.time.map(|seconds| seconds * rate);
        let samples = planned.into_iter().chain(in_time).reduce(f64::min);
        let samples = samples.unwrap_or(TRIAL_SAMPLES);
        Ok(Self {
            seconds: samples / rate + other_seconds,
            noise: law.map(|law| law.noise_at(samples)),
        })
    }
}

/// The noise of the true picture, as a function of its samples.
#[derive(Clone, Copy)]
struct NoiseLaw {
    /// With [`TRIAL_SAMPLES`], as the powers have it. It may be above 1.
    noise: f64,
    power: f64,
}

impl NoiseLaw {
    fn noise_at(self, samples: f64) -> f64 {
        (self.noise * libm::pow(TRIAL_SAMPLES / samples, self.power)).min(1.0)
    }

    fn samples_for(self, noise: f64) -> f64 {
        TRIAL_SAMPLES * libm::pow(self.noise / noise, self.power.recip())
    }
}

struct Trials<'a> {
    system: &'a System,
    settings: Settings,
    /// Of the true picture.
    pixels: f64,
    monitor: &'a Monitor,
}

impl Trials<'_> {
    /// For a picture of the same shape with about so many pixels, and perhaps so many points.
    fn renderer(&self, pixels: f64, samples: Option<f64>) -> Result<Renderer> {
        self.monitor.check()?;
        let mut settings = self.settings.clone();
        let size = settings.frame.image_size().as_dvec2() * (pixels / self.pixels).sqrt();
        settings.frame.size = Some(size.round().as_uvec2().max(glam::UVec2::splat(2)));
        settings.work.samples = samples
            .map(|samples| samples as u64)
            .or(settings.work.samples);
        Ok(Renderer::new(self.system, &settings)?.monitored(&self.monitor.without_progress()))
    }

    /// The seconds that some work takes.
    fn time(&self, work: impl FnOnce() -> Result<()>) -> Result<f64> {
        let started = self.monitor.now();
        work()?;
        Ok(self.monitor.since(started).as_secs_f64())
    }

    fn encode(&self, renderer: &mut Renderer) -> Result<()> {
        renderer
            .picture()?
            .encode(Format::Png, std::io::sink(), &Monitor::new())
    }

    /// A part of the time is the same at any size, and the rest goes by the pixels.
    fn of_whole_algorithm(&self) -> Result<Forecast> {
        let seconds_for = |pixels: f64| {
            self.time(|| {
                let mut renderer = self.renderer(pixels, None)?;
                renderer.finish()?;
                self.encode(&mut renderer)
            })
        };
        let pixels = self.pixels.min(SMALL_PIXELS);
        let (smaller, larger) = (seconds_for(pixels / STEP)?, seconds_for(pixels)?);
        // The scatter of two short times must not pass for a picture that costs nothing.
        let by_pixels = ((larger - smaller) * STEP / (STEP - 1.0)).clamp(larger / 4.0, larger);
        Ok(Forecast {
            seconds: larger + by_pixels * (self.pixels / pixels - 1.0),
            noise: None,
        })
    }

    /// `None` if no point falls in the view.
    fn noise_law(&self) -> Result<Option<NoiseLaw>> {
        let noise_of = |pixels: f64, samples: f64| -> Result<Option<f64>> {
            let noise = self.renderer(pixels, Some(samples))?.finish()?.noise();
            Ok(noise.filter(|&noise| noise > 0.0))
        };
        let pixels = self.pixels.min(SMALL_PIXELS);
        let (Some(both), Some(fewer_points), Some(fewer_of_both)) = (
            noise_of(pixels, TRIAL_SAMPLES)?,
            noise_of(pixels, TRIAL_SAMPLES / STEP)?,
            noise_of(pixels / STEP, TRIAL_SAMPLES / STEP)?,
        ) else {
            return Ok(None);
        };
        let power_of = |ratio: f64| libm::log(ratio) / libm::log(STEP);
        // Independent points have the power ½, and none have more than 1. Noise cannot rise faster
        // with the pixels than it falls with the points.
        let power = power_of(fewer_points / both).clamp(0.5, 1.0);
        let of_pixels = power_of(fewer_points / fewer_of_both).clamp(0.0, power);
        Ok(Some(NoiseLaw {
            noise: both * libm::pow(self.pixels / pixels, of_pixels),
            power,
        }))
    }

    /// The points a second of a render that plans so many, and the seconds of all but its points.
    fn rate(&self, planned: Option<f64>) -> Result<(f64, f64)> {
        let pixels = self.pixels.min(LARGE_PIXELS);
        // The trial must not run out of points, and is stopped by the clock.
        let samples = planned.unwrap_or(0.0).clamp(1e9, 1e12);
        let mut renderer = self.renderer(pixels, Some(samples))?;
        let starting = self.time(|| renderer.advance(WARM_UP).map(drop))?;
        let first = renderer.status().samples;
        let drawing = self.time(|| renderer.advance(TIMED).map(drop))?;
        let rate = (renderer.status().samples - first).max(1) as f64 / drawing.max(1e-6);
        let encoding = self.time(|| self.encode(&mut renderer))?;
        let planning = (starting - first as f64 / rate).max(0.0);
        Ok((rate, planning + encoding * self.pixels / pixels))
    }
}
