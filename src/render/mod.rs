//! The progressive renderer that the command line, the window and the library all drive.

pub mod choice;
pub mod frame;
pub mod points;
mod prepare;
mod sampling;

use std::time::{Duration, Instant};

use crate::algorithm::{Plan, Work};
use crate::error::{Error, Result, refuse};
use crate::gpu::Gpu;
use crate::output::{ErrorBound, Picture, Shard, saved};
use crate::picture::{Density, Projection};
use crate::settings::{Algorithm, Settings};
use crate::stop::Stop;
use crate::system::System;
use prepare::Prepared;
use sampling::Sampling;

/// Draws a system, a little at a time.
///
/// Making one checks the settings and refuses work that is too large. The work itself is done by
/// [`advance`](Self::advance) or [`finish`](Self::finish). How it is divided does not change the result.
pub struct Renderer {
    picture: Picture,
    /// As the caller gave them.
    asked: Settings,
    projection: Projection,
    state: State,
    /// The GPU that the caller gave or that was opened, and whether the work runs on it.
    gpu: Option<Gpu>,
    is_on_gpu: bool,
    /// The sampler before the last [`update`](Self::update), whose memory and speed carry over.
    earlier: Option<Sampling>,
    texture: Option<wgpu::Texture>,
    spent: Duration,
    warnings: Vec<String>,
    stop: Stop,
}

enum State {
    Planned(Box<dyn Plan>),
    Sampling(Sampling),
    Whole,
    Failed(Error),
}

impl Renderer {
    /// Plans a render on the back end that `settings` choose.
    pub fn new(system: &System, settings: &Settings) -> Result<Self> {
        Self::plan(system, settings, None)
    }

    /// Plans a render on `gpu`, unless the settings or the algorithm call for the CPU.
    pub fn with_gpu(system: &System, settings: &Settings, gpu: &Gpu) -> Result<Self> {
        Self::plan(system, settings, Some(gpu))
    }

    fn plan(system: &System, asked: &Settings, gpu: Option<&Gpu>) -> Result<Self> {
        let Prepared { settings, projection, tints, plan, work_gpu, warnings } = prepare::prepare(system, asked, gpu)?;
        let density = Density::new(projection.size, tints);
        Ok(Self {
            picture: Picture {
                system: system.clone(),
                settings,
                density,
                length: 0,
                done: Vec::new(),
                shard: Shard::WHOLE,
                error_bound: None,
            },
            asked: asked.clone(),
            projection,
            state: State::Planned(plan),
            is_on_gpu: work_gpu.is_some(),
            gpu: work_gpu.or_else(|| gpu.cloned()),
            earlier: None,
            texture: None,
            spent: Duration::ZERO,
            warnings,
            stop: Stop::default(),
        })
    }

    /// Goes on with another system or other settings, keeping the GPU, its memory and its shaders.
    /// If only the look changes, the samples are kept too. On an error nothing changes.
    pub fn update(&mut self, system: &System, settings: &Settings) -> Result<()> {
        let is_sound = !matches!(self.state, State::Failed(_));
        if is_sound && *system == self.picture.system && self.asked.differs_only_in_look(settings) {
            self.picture.settings = self.picture.settings.with_look_of(settings);
            (self.picture.system, self.asked) = (system.clone(), settings.clone());
            return Ok(());
        }
        let gpu = self.gpu.as_ref().filter(|_| self.asked.adapter == settings.adapter);
        let next = Self::plan(system, settings, gpu)?;
        let is_same_machine = gpu.is_some() == self.gpu.is_some() && next.is_on_gpu == self.is_on_gpu;
        let last = std::mem::replace(self, next);
        self.stop = last.stop;
        if is_same_machine {
            self.texture = last.texture;
            self.earlier = if let State::Sampling(sampling) = last.state { Some(sampling) } else { last.earlier };
        }
        Ok(())
    }

    /// Works for about `budget`, and says whether the render is finished.
    ///
    /// `cells`, `convolve` and `cover` finish in their first call, and `deterministic` does all but
    /// its last step in it, however long that takes. So does a round over all tiles of a poster.
    pub fn advance(&mut self, budget: Duration) -> Result<bool> {
        let started = Instant::now();
        let left = self.asked.time.map_or(budget, |time| Duration::from_secs_f64(time).saturating_sub(self.spent));
        let is_finished = self.is_finished();
        self.attempt(|renderer| {
            renderer.start()?;
            match &mut renderer.state {
                State::Sampling(sampling) if !is_finished => sampling.advance(&mut renderer.picture, budget.min(left)),
                _ => Ok(()),
            }
        })?;
        self.spent += started.elapsed();
        Ok(self.is_finished())
    }

    /// The share of the work that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        match &self.state {
            State::Planned(_) | State::Failed(_) => 0.0,
            State::Sampling(sampling) => {
                let by_time = self.asked.time.map_or(0.0, |time| self.spent.as_secs_f64() / time);
                sampling.progress().max(by_time).min(1.0)
            }
            State::Whole => 1.0,
        }
    }

    fn is_finished(&self) -> bool {
        self.progress() == 1.0
    }

    /// Does all the work that is left.
    pub fn finish(&mut self) -> Result<&Picture> {
        while !self.advance(Duration::from_millis(250))? {
            self.stop.check()?;
        }
        self.picture()
    }

    /// What has been gathered so far. On a GPU this reads the density back.
    pub fn picture(&mut self) -> Result<&Picture> {
        self.attempt(|renderer| match &mut renderer.state {
            State::Sampling(sampling) => sampling.gather(&mut renderer.picture),
            _ => Ok(()),
        })?;
        Ok(&self.picture)
    }

    /// What has been gathered so far, tone-mapped into a texture on the renderer's GPU:
    /// `Rgba8Unorm`, holding sRGB with premultiplied alpha, to sample or to copy.
    ///
    /// The density of a render on the GPU stays there, unless it is tiled, supersampled or a plot.
    pub fn texture(&mut self) -> Result<&wgpu::Texture> {
        let Some(gpu) = self.gpu.clone() else {
            refuse!("this renderer has no GPU for a texture; make it with Renderer::with_gpu");
        };
        let size = self.picture.settings.image_size();
        let most = gpu.device.limits().max_texture_dimension_2d;
        if size.max_element() > most {
            refuse!(
                "the size {}x{} is past this GPU's limit of {most} for a texture; use Renderer::picture",
                size.x,
                size.y
            );
        }
        let kept = self.texture.take().filter(|texture| [texture.width(), texture.height()] == size.to_array());
        let texture = gpu.guard(|| Ok(kept.unwrap_or_else(|| gpu.image_texture(size.x, size.y))))?;
        let (look, is_set) = (self.picture.settings.look()?, self.picture.density.is_set);
        let is_all_on_gpu = self.picture.done.is_empty() && self.projection.size == size && size.y > 1;
        if let State::Sampling(sampling) = &mut self.state
            && let Some(canvas) = sampling.gpu_canvas().filter(|_| is_all_on_gpu)
        {
            gpu.guard(|| canvas.paint(&look, is_set, &texture.create_view(&Default::default())))?;
        } else {
            let pixels = self.picture()?.painter()?.premultiplied_rgba8();
            gpu.guard(|| gpu.fill_texture(&texture, &pixels))?;
        }
        Ok(self.texture.insert(texture))
    }

    /// The name of the adapter that does the work, or `None` for the CPU.
    pub fn adapter(&self) -> Option<&str> {
        self.gpu.as_ref().filter(|_| self.is_on_gpu).map(Gpu::name)
    }

    /// What the user should know, such as an option that has no effect or a move to the CPU.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Runs `work`. If the GPU fails and the back end is `auto`, runs it again on the CPU.
    fn attempt(&mut self, work: impl Fn(&mut Self) -> Result<()>) -> Result<()> {
        if let State::Failed(error) = &self.state {
            return Err(error.clone());
        }
        let mut result = work(self);
        if let Err(error) = &result
            && error.kind() == crate::ErrorKind::Gpu
            && self.is_on_gpu
            && self.asked.backend != Some(crate::Backend::Gpu)
        {
            self.warnings.push(format!("going on with the CPU, because {error}"));
            (self.is_on_gpu, self.earlier) = (false, None);
            if let State::Sampling(sampling) = &mut self.state {
                sampling.move_to_cpu(&self.projection, &mut self.picture)?;
            }
            result = work(self);
        }
        result.inspect_err(|error| self.state = State::Failed(error.clone()))
    }

    fn start(&mut self) -> Result<()> {
        let State::Planned(plan) = &self.state else { return Ok(()) };
        let gpu = self.gpu.as_ref().filter(|_| self.is_on_gpu);
        let started = plan.start(gpu, &self.stop)?;
        let picture = &mut self.picture;
        // A supersampled cell's centre is not its pixel's.
        let cells = f64::from(picture.settings.supersample.unwrap_or(1));
        let off_center = (1.0 - cells.recip()) * std::f64::consts::FRAC_1_SQRT_2;
        picture.error_bound = started
            .error_bound
            .map(|bound| ErrorBound { iteration: bound.iteration / cells, grid: bound.grid / cells + off_center });
        self.state = match started.work {
            Work::Whole(density) => {
                picture.density = density;
                State::Whole
            }
            Work::Points { source, length, mass, is_set } => {
                if !picture.done.is_empty() && picture.length != length && !picture.algorithm().is_random() {
                    refuse!(
                        "the saved render has {} points and this one {length}; resume it on the back end that began it",
                        picture.length
                    );
                }
                picture.length = length.max(picture.done.last().map_or(0, |done| done.end));
                (picture.density.mass, picture.density.is_set) = (mass, is_set);
                State::Sampling(Sampling::new(
                    source,
                    &self.projection,
                    picture,
                    self.asked.tile_rows,
                    gpu,
                    self.earlier.take(),
                )?)
            }
        };
        Ok(())
    }

    /// Lets `stop` call off the long parts of the work.
    pub(crate) fn stopped_by(mut self, stop: &Stop) -> Self {
        self.stop = stop.clone();
        self
    }

    /// The settings with the algorithm, size, view and amount of work filled in.
    pub(crate) fn resolved(&self) -> &Settings {
        &self.picture.settings
    }

    /// The samples drawn so far, wherever they are.
    #[cfg(feature = "window")]
    pub(crate) fn samples_drawn(&self) -> u64 {
        if let State::Sampling(sampling) = &self.state { sampling.drawn() } else { 0 }
    }

    /// Limits a render that has not started to one shard, and goes on from `saved` if there is one.
    pub(crate) fn take_part(&mut self, shard: Shard, saved: Option<Picture>) -> Result<()> {
        let algorithm = self.picture.algorithm();
        if shard != Shard::WHOLE && (algorithm.is_cpu_only() || algorithm == Algorithm::Cells) {
            refuse!("{algorithm} draws no points, so it cannot be sharded; leave out --shard, or use --algorithm pool");
        }
        if shard != Shard::WHOLE && algorithm.is_random() && self.picture.settings.samples.is_none() {
            refuse!("shards divide a number of samples; give --samples as well as --time");
        }
        self.picture.shard = shard;
        let Some(mut saved) = saved else { return Ok(()) };
        if saved.shard != shard {
            refuse!("the saved render is shard {}/{}; give that as --shard", saved.shard.index, saved.shard.count);
        }
        if shard == Shard::WHOLE {
            // The first samples of a longer run are those of a shorter one.
            saved.settings.samples = self.picture.settings.samples;
        }
        if let Some(difference) = saved::difference(&saved, &self.picture) {
            refuse!("the saved render is of another job: {difference}; repeat its options, or write to another file");
        }
        (self.picture.density, self.picture.done, self.picture.length) = (saved.density, saved.done, saved.length);
        Ok(())
    }
}
