//! Draws the frames of a morph, a sweep, a zoom or an orbit, which `motion` plans.
//!
//! Nothing flickers, because all frames share one view, one algorithm and one random stream, and
//! the tone curve changes smoothly with the picture. In a zoom it does not, which `brightness`
//! makes up for.

use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;

use glam::UVec2;

use super::Renderer;
use super::brightness::AutoExposure;
use super::motion::{FramePlan, Motion, in_frame};
use crate::algorithm::Algorithm;
use crate::document::Document;
use crate::error::{Error, Result, refuse};
use crate::job::{common_sampler, fixed_for_series};
use crate::monitor::Monitor;
use crate::output::animation::{AnimationShape, MAX_GIF_FPS, write_apng, write_gif};
use crate::output::{AnimationFormat, Picture, Unseekable, Writer, write_buffered};
use crate::picture::View;
use crate::settings::Settings;

const DEFAULT_SIDE: u32 = 512;

/// A sweep, a zoom or an orbit of one system, or a morph through several affine ones of one shape.
pub struct Animation {
    frames: Vec<FramePlan>,
    pub(crate) shape: AnimationShape,
    /// The files that the systems came from.
    pub(crate) inputs: Vec<PathBuf>,
    /// One for all frames, so that its shaders and its memory are kept.
    renderer: Renderer,
    /// For a zoom.
    auto_exposure: Option<AutoExposure>,
    /// How many of the first frames have their final exposure.
    exposed_count: u32,
    pub(crate) monitor: Monitor,
}

impl Animation {
    /// Plans every frame. `given` is laid over the first document's settings.
    pub fn new(
        documents: &[Document],
        given: &Settings,
        motion: &Motion,
        monitor: &Monitor,
    ) -> Result<Self> {
        motion.check()?;
        let [first, others @ ..] = documents else {
            refuse!("there is nothing to animate; give at least one system")
        };
        for other in others {
            let names = [first.name(), other.name()];
            first.system.check_morphs_to(&other.system, names)?;
        }

        let mut settings = first.settings_with(given, monitor)?;
        // A picture's own frame would crop the systems that a sweep passes through.
        if !motion.sweeps.is_empty() && given.frame.view.is_none() && first.has_default_view() {
            settings.frame.view = None;
        }
        let size = settings.frame.size.unwrap_or(UVec2::splat(DEFAULT_SIDE));
        settings.frame.size = Some(size);
        let fixed = fixed_for_series(&first.system, &settings)?;
        let settings = settings.algorithm(fixed.unwrap_or(Algorithm::Pool));
        let mut frames = motion.plan(documents, &settings)?;
        if fixed.is_none() {
            let best = common_sampler(frames.iter().map(|frame| (&frame.system, &frame.settings)));
            for frame in &mut frames {
                frame.settings.method.algorithm = Some(best);
            }
        }

        // The last frame is the deepest of a zoom, so its renderer finds a limit before any work.
        let last = &frames[frames.len() - 1];
        let renderer = Renderer::new(&last.system, &last.settings)?;
        let inputs = documents.iter().filter_map(Document::path);
        Ok(Self {
            frames,
            shape: AnimationShape {
                frames: motion.frames,
                fps: motion.fps,
                size: size.to_array(),
            },
            inputs: inputs.map(PathBuf::from).collect(),
            renderer: renderer.monitored(&monitor.without_progress()),
            auto_exposure: motion.zoom_to.map(|_| AutoExposure::new(motion.frames)),
            exposed_count: 0,
            monitor: monitor.clone(),
        })
    }

    /// The rectangle that each frame shows: xmin, ymin, xmax, ymax.
    pub fn views(&self) -> Vec<[f64; 4]> {
        self.frames
            .iter()
            .filter_map(|plan| plan.settings.frame.view.map(View::to_array))
            .collect()
    }

    /// Draws one frame, counted from 0. A zoom's frames take their brightness from those before,
    /// which are drawn first if they never were.
    pub fn frame(&mut self, index: u32) -> Result<&Picture> {
        if index >= self.shape.frames {
            let last = self.shape.frames - 1;
            refuse!("there is no frame {index}; they count from 0 to {last}");
        }
        while self.auto_exposure.is_some() && self.exposed_count <= index {
            self.expose_next_frame()?;
        }
        self.draw(index)
    }

    /// Draws every frame, and encodes them to any writer: the bytes that a file would get.
    pub fn encode(&mut self, format: AnimationFormat, writer: impl Write) -> Result<()> {
        write_buffered(&mut Unseekable(writer), |file| self.write(format, file))
            .map_err(|error| Error::unwritable("the animation", error, "check where it goes"))
    }

    pub(crate) fn write(
        &mut self,
        format: AnimationFormat,
        file: &mut Writer<'_>,
    ) -> io::Result<()> {
        let shape = self.shape;
        if format == AnimationFormat::Gif && shape.fps > MAX_GIF_FPS {
            self.monitor.warn(format!(
                "browsers play no GIF at more than {MAX_GIF_FPS} frames a second, so some frames \
                 are left out to keep the pace; a .png or an .mp4 keeps them all"
            ));
        }
        let mut pixels = |index: u32| {
            let picture = self.frame_with_progress(index);
            picture.and_then(Picture::rgba8).map_err(io::Error::other)
        };
        match format {
            AnimationFormat::Apng => write_apng(file, shape, &mut pixels),
            AnimationFormat::Gif => write_gif(file, shape, &mut pixels),
        }
    }

    pub(crate) fn frame_with_progress(&mut self, index: u32) -> Result<&Picture> {
        let share = f64::from(index) / f64::from(self.shape.frames);
        self.monitor.progress("animate", share);
        self.frame(index)
    }

    /// Draws the first frame that has no final exposure yet, and gives it one.
    fn expose_next_frame(&mut self) -> Result<()> {
        let index = self.exposed_count;
        self.draw(index)?;
        if let Some(auto_exposure) = &mut self.auto_exposure
            && let Some(exposure) = auto_exposure.next_exposure(self.renderer.picture()?)
        {
            self.frames[index as usize].settings.look.exposure = Some(exposure);
        }
        self.exposed_count += 1;
        Ok(())
    }

    /// The renderer keeps its points if it has just drawn the same frame with another exposure.
    fn draw(&mut self, index: u32) -> Result<&Picture> {
        let plan = &self.frames[index as usize];
        self.monitor.check()?;
        self.renderer
            .update(&plan.system, &plan.settings)
            .map_err(in_frame(index))?;
        self.renderer.finish().map_err(in_frame(index))
    }
}

impl fmt::Debug for Animation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Animation")
            .field("frames", &self.shape.frames)
            .field("fps", &self.shape.fps)
            .field("size", &self.shape.size)
            .finish_non_exhaustive()
    }
}
