//! The progressive renderer that the command line, the window and the library all drive.
//!
//! `resume.rs`, `noise_goal.rs`, `live.rs` and `texture.rs` have more of its methods.

use std::fmt;
use std::time::Duration;

use super::moment_check;
use super::noise_goal::NoiseGoal;
use super::resume::prepare_for_points;
use super::sampling::Sampling;
use crate::algorithm::{Drawing, Plan};
use crate::error::{Error, ErrorKind, Result};
use crate::gpu::Gpu;
use crate::job::{Resolved, implied_algorithm, sampler, trial};
use crate::monitor::Monitor;
use crate::options::{Backend, Choice, Look, Machine};
use crate::output::{Coverage, Picture, Shard};
use crate::picture::{Density, Projection};
use crate::settings::Settings;
use crate::system::System;
use crate::wait::block_on;

/// How long [`Renderer::finish`] works between reports.
const TURN: Duration = Duration::from_millis(250);

/// Draws a system, a little at a time.
///
/// Making one checks the settings and refuses work that is too large. The work itself is done by
/// [`advance`](Self::advance) or [`finish`](Self::finish). How it is divided does not change the
/// result. The CPU's part of it runs on the [rayon](https://docs.rs/rayon) pool of the caller.
///
/// # Without waiting
///
/// Each method that needs an answer from the GPU has a twin whose name ends in `_async`, and is
/// only a loop round that. The twin submits work and is polled, so it serves where a thread may not
/// block, as in a browser. It runs under any executor, or can be polled once a frame. Work on the
/// CPU is done within a poll. [`with_gpu`](Self::with_gpu) never waits, while [`new`](Self::new)
/// may have to open a device.
///
/// If such a future is dropped before its end, the render fails until the next
/// [`update`](Self::update).
pub struct Renderer {
    pub(super) picture: Picture,
    /// As the caller gave them.
    asked: Settings,
    machine: Machine,
    pub(super) projection: Projection,
    pub(super) state: State,
    /// Set during each piece of work, so that it shows one which was left half done.
    is_busy: bool,
    /// The GPU that the caller gave or that was opened, and whether the work runs on it.
    pub(super) gpu: Option<Gpu>,
    is_on_gpu: bool,
    /// The sampling before the last [`update`](Self::update), whose memory and speed carry over.
    earlier: Option<Sampling>,
    pub(super) texture: Option<wgpu::Texture>,
    /// For a render to a noise, until that has ended.
    pub(super) noise_goal: Option<NoiseGoal>,
    /// The time that [`advance`](Self::advance) has taken.
    spent: Duration,
    /// Whether the finished picture has been held against the exact moments.
    is_checked: bool,
    warnings: Vec<String>,
    monitor: Monitor,
}

pub(super) enum State {
    /// No work is done yet.
    Planned(Box<dyn Plan>),
    /// Points are being counted, or all have been.
    Sampling(Sampling),
    /// An algorithm that has no points has made the picture.
    Whole,
    Failed(Error),
}

impl fmt::Debug for Renderer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Renderer")
            .field("algorithm", &self.picture.algorithm())
            .field("size", &self.picture.size())
            .field("adapter", &self.adapter())
            .field("progress", &self.progress())
            .finish_non_exhaustive()
    }
}

impl Renderer {
    /// Plans a render on the back end that `settings` choose.
    pub fn new(system: &System, settings: &Settings) -> Result<Self> {
        Self::plan(Resolved::new(system, settings, None)?, settings, None)
    }

    /// Plans a render on `gpu`, unless the settings or the algorithm call for the CPU.
    pub fn with_gpu(system: &System, settings: &Settings, gpu: &Gpu) -> Result<Self> {
        let resolved = Resolved::new(system, settings, Some(gpu))?;
        Self::plan(resolved, settings, Some(gpu))
    }

    /// Plans one shard of a render. A [`Merge`](crate::Merge) adds the shards up.
    pub fn for_shard(system: &System, settings: &Settings, shard: Shard) -> Result<Self> {
        // `auto` might take an algorithm that has no points to divide.
        let mut settings = settings.clone();
        if shard != Shard::WHOLE && implied_algorithm(system, &settings)?.is_none() {
            settings.method.algorithm = Some(sampler(system, &settings));
        }
        let mut renderer = Self::new(system, &settings)?;
        shard.check_divides(&renderer.picture.job, &renderer.machine)?;
        renderer.picture.coverage.shard = shard;
        Ok(renderer)
    }

    pub(super) fn plan(resolved: Resolved, asked: &Settings, given: Option<&Gpu>) -> Result<Self> {
        let planned = resolved.plan(given)?;
        let Resolved {
            job,
            look,
            machine,
            projection,
            mut warnings,
        } = resolved;
        warnings.extend(planned.warnings);
        warnings.extend_from_slice(planned.plan.warnings());
        let is_on_gpu = planned.gpu.is_some();
        let noise_goal = machine.noise.map(|noise| {
            let pixels = projection.size.element_product() / job.frame.supersample.pow(2);
            NoiseGoal::new(
                noise,
                job.work.samples,
                machine.time.is_some(),
                pixels.into(),
            )
        });
        let picture = Picture {
            backend: if is_on_gpu && machine.wants_gpu() {
                Backend::Gpu
            } else {
                machine.backend
            },
            density: Density::new(projection.size, job.tints),
            coverage: Coverage::empty(Shard::WHOLE),
            error_bound: None,
            known_noise: None,
            job,
            look,
        };
        Ok(Self {
            picture,
            asked: asked.clone(),
            machine,
            projection,
            state: State::Planned(planned.plan),
            is_busy: false,
            is_on_gpu,
            gpu: planned.gpu.or_else(|| given.cloned()),
            earlier: None,
            texture: None,
            noise_goal,
            spent: Duration::ZERO,
            is_checked: false,
            warnings,
            monitor: Monitor::new(),
        })
    }

    /// Reports progress and warnings to `monitor`, those so far included, reads its clock, and
    /// stops when it is cancelled. [`picture`](Self::picture) then gives what was gathered, if the
    /// algorithm had begun to draw points.
    pub fn monitored(mut self, monitor: &Monitor) -> Self {
        for warning in &self.warnings {
            monitor.warn(warning);
        }
        self.monitor = monitor.clone();
        self
    }

    /// Goes on with another system or other settings, keeping the GPU, its memory and its shaders.
    /// If only the look changes, the samples are kept too. On an error nothing changes.
    pub fn update(&mut self, system: &System, settings: &Settings) -> Result<()> {
        let (job, look) = (&self.picture.job, Look::from(&settings.look));
        let mode = job.algorithm.color_mode(look.color);
        let keeps_counts = self.check_sound().is_ok()
            && system.computes_as(&job.system)
            && self.asked.differs_only_in_look(settings)
            && (job.check_paints(mode, look.coloring(mode, system).as_ref())).is_ok();
        if keeps_counts {
            settings.check_values()?;
            self.picture.look = look;
            // The system may have another name, or colours that do not show.
            self.picture.job.system = system.clone();
            self.asked = settings.clone();
            return Ok(());
        }

        let is_same_adapter = self.machine.adapter == settings.machine.adapter;
        let gpu = self.gpu.as_ref().filter(|_| is_same_adapter);
        let next = Self::plan(Resolved::new(system, settings, gpu)?, settings, gpu)?;
        let is_same_machine =
            gpu.is_some() == self.gpu.is_some() && next.is_on_gpu == self.is_on_gpu;
        let last = std::mem::replace(self, next);

        self.monitor = last.monitor;
        for warning in &self.warnings {
            if !last.warnings.contains(warning) {
                self.monitor.warn(warning);
            }
        }
        if is_same_machine {
            self.texture = last.texture;
            self.earlier = match last.state {
                State::Sampling(sampling) => Some(sampling),
                _ => last.earlier,
            };
        }
        Ok(())
    }

    /// Works for about `budget`, and says whether the render is finished.
    ///
    /// `cells`, `convolve`, `cover` and `solid` finish in their first call, and `deterministic`
    /// does all but its last step in it, however long that takes. So does a round over all tiles of
    /// a poster.
    pub fn advance(&mut self, budget: Duration) -> Result<bool> {
        block_on(self.advance_async(budget))
    }

    /// [`advance`](Self::advance), [without waiting](Self#without-waiting).
    pub async fn advance_async(&mut self, budget: Duration) -> Result<bool> {
        let started = self.monitor.now();
        let budget = self.time_left().map_or(budget, |left| left.min(budget));
        let was_finished = self.is_finished();
        self.report(self.progress());

        let work = async |renderer: &mut Self| {
            renderer.start().await?;
            let (picture, monitor) = (&mut renderer.picture, &renderer.monitor);
            let until = renderer
                .noise_goal
                .as_ref()
                .map_or(u64::MAX, |goal| goal.next_stage);
            match &mut renderer.state {
                State::Sampling(sampling) if !was_finished => {
                    sampling.advance(picture, budget, until, monitor).await
                }
                _ => Ok(()),
            }
        };
        self.attempt(work).await?;

        self.spent += self.monitor.since(started);
        self.attempt(async |renderer| renderer.check_noise().await)
            .await?;
        // A render by time is resumed for as long as it had left.
        let is_by_time = self.picture.job.is_open_ended() && self.machine.noise.is_none();
        let time_left = self.time_left().map(|left| left.as_secs_f64());
        self.picture.coverage.seconds_left = time_left.filter(|_| is_by_time);
        Ok(self.is_finished())
    }

    pub(super) fn time_left(&self) -> Option<Duration> {
        let time = Duration::from_secs_f64(self.machine.time?);
        Some(time.saturating_sub(self.spent))
    }

    fn report(&self, progress: f64) {
        let work = self.picture.algorithm().name();
        self.monitor.progress(work, progress);
    }

    /// The share of the work that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        match &self.state {
            State::Planned(_) | State::Failed(_) => 0.0,
            State::Sampling(sampling) => {
                let spent = self.spent.as_secs_f64();
                let by_time = self.machine.time.map_or(0.0, |time| spent / time);
                let by_amount = sampling.progress().max(by_time);
                match &self.noise_goal {
                    Some(goal) => goal
                        .progress(sampling.drawn())
                        .max(by_amount)
                        .min(1f64.next_down()),
                    None => by_amount.min(1.0),
                }
            }
            State::Whole => 1.0,
        }
    }

    fn is_finished(&self) -> bool {
        self.progress() == 1.0
    }

    /// Does all the work that is left.
    pub fn finish(&mut self) -> Result<&Picture> {
        while !self.advance(TURN)? {
            self.monitor.check()?;
        }
        self.report(1.0);
        self.picture()
    }

    /// What has been gathered so far. On a GPU this reads the density back.
    pub fn picture(&mut self) -> Result<&Picture> {
        block_on(self.picture_async())
    }

    /// [`picture`](Self::picture), [without waiting](Self#without-waiting).
    pub async fn picture_async(&mut self) -> Result<&Picture> {
        let gather = async |renderer: &mut Self| match &mut renderer.state {
            State::Sampling(sampling) => sampling.gather(&mut renderer.picture).await,
            _ => Ok(()),
        };
        self.attempt(gather).await?;
        self.check_moments();
        Ok(&self.picture)
    }

    /// Warns once if the finished picture's counts disagree with the system's exact moments.
    fn check_moments(&mut self) {
        if let State::Sampling(sampling) = &self.state
            && self.is_finished()
            && !std::mem::replace(&mut self.is_checked, true)
            && let Some(warning) =
                moment_check::of_picture(&self.picture, &self.projection, sampling.source())
        {
            self.warn(warning);
        }
    }

    /// The name of the adapter that does the work, or `None` for the CPU.
    pub fn adapter(&self) -> Option<&str> {
        self.gpu.as_ref().filter(|_| self.is_on_gpu).map(Gpu::name)
    }

    /// What the user should know, such as an option that has no effect or a move to the CPU.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.monitor.warn(&warning);
        self.warnings.push(warning);
    }

    /// Fails if earlier work did, or was left half done. The counts cannot be trusted after that.
    fn check_sound(&self) -> Result<()> {
        match &self.state {
            State::Failed(error) => Err(error.clone()),
            _ if self.is_busy => Err(Error::new(
                ErrorKind::Interrupted,
                "an earlier call was dropped before its end; start again with Renderer::update",
            )),
            _ => Ok(()),
        }
    }

    /// Runs `work`. If the GPU fails and the back end is `auto`, runs it again on the CPU. Any
    /// other failure ends the render.
    pub(super) async fn attempt<T>(
        &mut self,
        work: impl AsyncFn(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.check_sound()?;
        self.is_busy = true;
        let may_move = self.is_on_gpu && self.machine.backend != Backend::Gpu;
        let result = match work(self).await {
            Err(error) if error.kind() == ErrorKind::Gpu && may_move => {
                self.warn(format!("going on with the CPU, because {error}"));
                match self.move_to_cpu().await {
                    Ok(()) => work(self).await,
                    Err(error) => Err(error),
                }
            }
            result => result,
        };
        self.is_busy = false;
        if let Err(error) = &result {
            self.state = State::Failed(error.clone());
        }
        result
    }

    async fn move_to_cpu(&mut self) -> Result<()> {
        self.is_on_gpu = false;
        self.earlier = None;
        if let State::Sampling(sampling) = &mut self.state {
            let picture = &mut self.picture;
            sampling.move_to_cpu(&self.projection, picture).await?;
        }
        Ok(())
    }

    /// Does the work that comes before the first point, unless that is done.
    async fn start(&mut self) -> Result<()> {
        let gpu = self.gpu.clone().filter(|_| self.is_on_gpu);
        if let (State::Planned(_), Some(gpu)) = (&self.state, &gpu) {
            self.try_adapter(gpu).await?;
        }
        let State::Planned(plan) = &self.state else {
            return Ok(());
        };
        let started = plan.start(gpu.as_ref(), &self.monitor).await?;

        // A plan may have learned more by now.
        let is_new = |warning: &&String| !self.warnings.contains(warning);
        let late = Vec::from_iter(plan.warnings().iter().filter(is_new).cloned());
        late.into_iter().for_each(|warning| self.warn(warning));

        let picture = &mut self.picture;
        let supersample = picture.job.frame.supersample;
        picture.error_bound = started
            .error_bound
            .map(|bound| bound.in_pixels(supersample));
        self.state = match started.drawing {
            Drawing::Whole(density) => {
                picture.density = density;
                State::Whole
            }
            Drawing::Points {
                source,
                length,
                mass,
                is_set,
            } => {
                prepare_for_points(picture, length, mass)?;
                picture.density.is_set = is_set;
                picture.coverage.wanted_noise = self.machine.noise;
                if let Some(goal) = &mut self.noise_goal {
                    let held = picture.coverage.done.last().map_or(0, |held| held.end);
                    goal.begin(held, source.epoch());
                }
                let (rows, earlier) = (self.machine.tile_rows, self.earlier.take());
                let sampling = Sampling::new(
                    source,
                    &self.projection,
                    picture,
                    rows,
                    gpu.as_ref(),
                    earlier,
                );
                State::Sampling(sampling.await?)
            }
        };
        Ok(())
    }

    /// An adapter that fails its trial gives way to the CPU, unless the user insists on a GPU.
    async fn try_adapter(&mut self, gpu: &Gpu) -> Result<()> {
        match trial::check(gpu).await {
            Err(failure) if self.machine.backend == Backend::Gpu => {
                self.warn(trial::warning(&failure));
                Ok(())
            }
            result => result,
        }
    }

    /// The picture, without waiting for what is not yet gathered.
    pub(crate) fn ungathered(&self) -> &Picture {
        &self.picture
    }

    pub(crate) fn into_picture(mut self) -> Result<Picture> {
        self.picture()?;
        Ok(self.picture)
    }
}
