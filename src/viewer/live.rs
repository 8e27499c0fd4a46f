//! Keeps the canvas's picture up to date.
//!
//! Points are drawn between frames, within a budget. An algorithm that cannot be stopped at will runs
//! on another thread once the user pauses, and until it is done `pool` stands in for it.

use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use super::Waker;
use super::session::Session;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::output::Picture;
use crate::render::{Renderer, choice};
use crate::settings::{Algorithm, Backend, Settings};
use crate::stop::Stop;
use crate::system::System;

/// Slow work starts when nothing has changed for this long.
const PAUSE: Duration = Duration::from_millis(150);
/// Few walkers settle sooner, which matters at every frame of a drag on a slow machine.
const FEW_WALKERS: u32 = 1 << 15;

/// Work on another thread, which is called off when this is dropped.
struct Errand {
    stop: Stop,
    result: Receiver<Result<Option<Picture>>>,
}

impl Drop for Errand {
    fn drop(&mut self) {
        self.stop.request();
    }
}

enum Slow {
    NotNeeded,
    Due(Instant),
    Running(Errand),
}

pub struct Live {
    /// What was last asked for.
    asked: Option<(System, Settings)>,
    quick: Option<Renderer>,
    slow: Slow,
    /// A slow algorithm's picture, which hides the quick one.
    finished: Option<(Picture, wgpu::Texture)>,
    pub error: Option<String>,
    /// The last frame's time for drawing points, and for all else.
    work: Duration,
    overhead: Duration,
    waker: Waker,
}

impl Live {
    pub fn new(waker: Waker) -> Self {
        let (work, overhead) = (Duration::ZERO, Duration::ZERO);
        Self { asked: None, quick: None, slow: Slow::NotNeeded, finished: None, error: None, work, overhead, waker }
    }

    pub fn note_frame(&mut self, time: Duration) {
        self.overhead = time.saturating_sub(std::mem::take(&mut self.work));
    }

    fn is_drawing(&self) -> bool {
        self.error.is_none()
            && self.finished.is_none()
            && self.quick.as_ref().is_some_and(|quick| quick.progress() < 1.0)
    }

    pub fn next_frame(&self) -> Duration {
        match self.slow {
            _ if self.is_drawing() => Duration::ZERO,
            Slow::Due(time) => time.saturating_duration_since(Instant::now()),
            _ => Duration::MAX,
        }
    }

    pub fn is_converged(&self) -> bool {
        !self.is_drawing() && matches!(self.slow, Slow::NotNeeded)
    }

    /// The settings of the picture on screen, with its algorithm and level filled in.
    pub fn resolved(&self) -> Option<&Settings> {
        self.finished.as_ref().map(|finished| &finished.0.settings).or(self.quick.as_ref().map(Renderer::resolved))
    }

    pub fn samples(&self) -> u64 {
        self.quick.as_ref().map_or(0, Renderer::samples_drawn)
    }

    pub fn status(&self) -> String {
        let (Some(settings), Some(quick)) = (self.resolved(), &self.quick) else { return String::new() };
        let mut status = settings.algorithm.unwrap_or(Algorithm::Auto).to_string();
        status.extend(settings.level.map(|level| format!(", level {level}")));
        match &self.finished {
            Some((picture, _)) => {
                status.extend(picture.error_bound_px().map(|bound| format!(", within {bound:.1} px")))
            }
            None if self.samples() < 1_000_000 => status += &format!(", {} points", self.samples()),
            None => {
                status += &format!(
                    " on the {}, {:.0} M points",
                    if quick.adapter().is_some() { "GPU" } else { "CPU" },
                    self.samples() as f64 / 1e6
                )
            }
        }
        status + if self.is_converged() { "" } else { " …" }
    }

    /// Does a frame's work. Returns the texture to show, or `None` to keep the last good one.
    pub fn work(&mut self, session: &Session, gpu: &Gpu, is_interacting: bool) -> Option<wgpu::Texture> {
        let settings = Settings { size: Some(session.size), supersample: None, time: None, ..session.settings.clone() };
        let is_changed = self.asked.as_ref().is_none_or(|asked| asked.0 != session.system || asked.1 != settings);
        if is_changed {
            self.error = self.ask(&session.system, &settings, gpu).err().map(|error| error.to_string());
            self.asked = Some((session.system.clone(), settings));
        }
        if self.error.is_some() {
            self.slow = Slow::NotNeeded;
            return None;
        }
        self.step(gpu, is_changed, is_interacting).unwrap_or_else(|error| {
            self.error = Some(error.to_string());
            None
        })
    }

    fn ask(&mut self, system: &System, settings: &Settings, gpu: &Gpu) -> Result<()> {
        let named = choice::named(system, settings)?;
        let mut quick = Settings { algorithm: named, ..settings.clone() };
        let is_quick = named.is_some_and(|algorithm| algorithm.is_random() || algorithm == Algorithm::Levels);
        if !is_quick {
            quick = Settings {
                algorithm: Some(Algorithm::Pool),
                color: Some(quick.color_mode()),
                level: None,
                start: None,
                ..quick
            };
        }
        // A software adapter is far slower than the CPU that it runs on.
        if gpu.is_software() && settings.adapter.is_none() && settings.backend != Some(Backend::Gpu) {
            quick.backend = Some(Backend::Cpu);
        }
        if gpu.is_software() || quick.backend == Some(Backend::Cpu) {
            quick.walkers.get_or_insert(FEW_WALKERS);
        }
        match &mut self.quick {
            Some(renderer) => renderer.update(system, &quick)?,
            None => self.quick = Some(Renderer::with_gpu(system, &quick, gpu)?),
        }
        let earlier =
            self.asked.as_ref().filter(|asked| asked.0 == *system && self.error.is_none()).map(|asked| &asked.1);
        if earlier.is_some_and(|earlier| earlier.differs_only_in_look(settings)) {
            self.finished
                .iter_mut()
                .for_each(|(picture, _)| picture.settings = picture.settings.with_look_of(settings));
            return Ok(());
        }
        // From one level to the next the old picture stays, so that the two can be compared.
        let is_next_level =
            earlier.is_some_and(|earlier| Settings { level: settings.level, ..earlier.clone() } == *settings);
        self.finished = self.finished.take().filter(|_| is_next_level && !is_quick);
        self.slow = if is_quick { Slow::NotNeeded } else { Slow::Due(Instant::now() + PAUSE) };
        Ok(())
    }

    fn step(&mut self, gpu: &Gpu, is_changed: bool, is_interacting: bool) -> Result<Option<wgpu::Texture>> {
        let mut is_new = is_changed;
        match (&self.slow, &self.asked) {
            (Slow::Due(time), Some((system, settings))) if *time <= Instant::now() => {
                self.slow = Slow::Running(errand(system.clone(), settings.clone(), self.waker.clone()));
            }
            (Slow::Running(errand), Some((_, settings))) => {
                if let Ok(result) = errand.result.try_recv() {
                    let (size, settings) = (settings.image_size(), settings.clone());
                    (self.slow, is_new) = (Slow::NotNeeded, true);
                    let relooked =
                        |picture: Picture| Picture { settings: picture.settings.with_look_of(&settings), ..picture };
                    self.finished = result?.map(|picture| (relooked(picture), gpu.image_texture(size.x, size.y)));
                }
            }
            _ => {}
        }
        let is_drawing = self.is_drawing();
        match (&self.finished, &mut self.quick) {
            (Some((picture, texture)), _) if is_new => {
                gpu.fill_texture(texture, &picture.painter()?.premultiplied_rgba8())?;
                Ok(Some(texture.clone()))
            }
            (None, Some(quick)) if is_new || is_drawing => {
                // Where showing a frame is slow, more points a frame keep its share of the time in check.
                let (least, most) = (Duration::from_millis(10), Duration::from_millis(80));
                let budget = if is_interacting || is_changed { least } else { (2 * self.overhead).clamp(least, most) };
                let started = Instant::now();
                quick.advance(budget)?;
                self.work = started.elapsed();
                quick.texture().cloned().map(Some)
            }
            _ => Ok(None),
        }
    }
}

/// Gives `None` where `auto` chooses the pool that is already running.
fn errand(system: System, mut settings: Settings, waker: Waker) -> Errand {
    let (sender, result) = mpsc::channel();
    let errand = Errand { stop: Stop::default(), result };
    let stop = errand.stop.clone();
    if settings.backend != Some(Backend::Gpu) && settings.adapter.is_none() {
        settings.backend = Some(Backend::Cpu);
    }
    let work = move || {
        let mut renderer = Renderer::new(&system, &settings)?.stopped_by(&stop);
        if renderer.resolved().algorithm == Some(Algorithm::Pool) {
            Ok(None)
        } else {
            renderer.finish().cloned().map(Some)
        }
    };
    super::export::in_background(move || {
        if sender.send(work()).is_ok() {
            waker();
        }
    });
    errand
}
