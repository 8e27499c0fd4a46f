//! A render's result, with all that made it.

use std::io::{BufReader, Read};

use super::{Coverage, saved};
use crate::algorithm::Algorithm;
use crate::error::{Result, refuse};
use crate::input::system_file;
use crate::job::Job;
use crate::monitor::Monitor;
use crate::options::{Backend, Look, LookOptions};
use crate::picture::{ColorMode, Colors, Density, ErrorBound, Painter};
use crate::settings::Settings;
use crate::system::System;

/// What a [`Renderer`](crate::Renderer) has gathered, with the system and settings that made it.
#[derive(Clone, Debug)]
pub struct Picture {
    pub(crate) job: Job,
    pub(crate) look: Look,
    /// The one thing that is kept of the machine, since it decides the last bit of each point.
    pub(crate) backend: Backend,
    pub(crate) density: Density,
    pub(crate) coverage: Coverage,
    pub(crate) error_bound: Option<ErrorBound>,
    /// The noise that was last estimated, and the number of samples that the picture then had.
    pub(crate) known_noise: Option<(u64, f64)>,
}

impl Picture {
    /// Reads the contents of a saved render. Of `settings`, only the memory budget is used.
    pub fn read(contents: impl Read, settings: &Settings) -> Result<Self> {
        saved::read(&mut BufReader::new(contents), settings.memory_budget()?)
    }

    /// The system that is drawn.
    pub fn system(&self) -> &System {
        &self.job.system
    }

    /// The settings that make this picture, with the algorithm, size, view and amount of work
    /// filled in.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings {
            look: LookOptions::from(&self.look),
            ..self.job.settings()
        };
        settings.machine.backend = Some(self.backend).filter(|&backend| backend != Backend::Auto);
        settings
    }

    /// The width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.job.frame.size.to_array()
    }

    /// The rectangle shown: xmin, ymin, xmax, ymax. The option `rotate` turns it about its centre.
    pub fn view(&self) -> [f64; 4] {
        self.job.frame.view.to_array()
    }

    /// The coordinates shown, counted from 1: one for a plot, two for a plane and three for a
    /// solid.
    pub fn axes(&self) -> Vec<usize> {
        let from_zero = &self.job.frame.viewpoint.axes;
        from_zero.iter().map(|axis| axis + 1).collect()
    }

    /// Whether it only tells which pixels are lit, and not how much mass they hold.
    pub fn is_set(&self) -> bool {
        self.density.is_set
    }

    /// The algorithm that drew the picture; never [`Algorithm::Auto`].
    pub fn algorithm(&self) -> Algorithm {
        self.job.algorithm
    }

    /// The points counted, in view or not. 0 for the algorithms that draw no points.
    pub fn samples(&self) -> u64 {
        if self.coverage.length == 0 {
            0
        } else {
            self.density.total
        }
    }

    /// The points that fell in the picture.
    pub fn samples_in_view(&self) -> u64 {
        if self.coverage.length == 0 {
            0
        } else {
            self.density.in_view()
        }
    }

    /// The points that escaped or turned NaN, and so were not plotted.
    pub fn samples_escaped(&self) -> u64 {
        self.density.escaped
    }

    /// Where one is proven, a bound in pixels on how far a lit pixel's centre is from the
    /// attractor, and the attractor in view from a lit pixel's centre.
    pub fn error_bound_px(&self) -> Option<f64> {
        self.proven_bound().map(ErrorBound::total)
    }

    /// The two terms of [`error_bound_px`](Self::error_bound_px): that from stopping after finitely
    /// many steps, and that from grids and rounding.
    pub fn error_bound_parts_px(&self) -> Option<[f64; 2]> {
        let bound = self.proven_bound()?;
        Some([bound.iteration, bound.grid])
    }

    /// Whether it shows a set by samples. Those reach only the part that has mass, and may miss
    /// much of the rest.
    pub fn is_sampled_set(&self) -> bool {
        self.job.is_random() && self.color_mode() == ColorMode::Set
    }

    /// Whether some of the samples, or of the time, that were asked for are missing, or the noise
    /// that was asked for has yet to be reached.
    pub fn is_unfinished(&self) -> bool {
        if self.coverage.wanted_noise.is_some() {
            return true;
        }
        if self.job.is_open_ended() {
            return self.coverage.seconds_left.unwrap_or(0.0) > 0.0;
        }
        !self.coverage.missing(self.coverage.wanted()).is_empty()
    }

    /// The tone-mapped picture as sRGB and alpha, four bytes a pixel, row 0 on top.
    pub fn rgba8(&self) -> Result<Vec<u8>> {
        Ok(self.painter()?.rgba8())
    }

    /// Each pixel's share of the total mass, row 0 on top; 0 or 1 for the algorithms that draw a
    /// set.
    pub fn shares(&self) -> Result<Vec<f64>> {
        let (painter, [width, height]) = (self.painter()?, self.size());
        Ok((0..width * height)
            .map(|pixel| painter.share(pixel % width, pixel / width))
            .collect())
    }

    /// The raw counts: how many points fell in each cell of a raster of
    /// [`raster_size`](Self::raster_size), row 0 on top.
    ///
    /// The algorithms that draw no points give weights in proportion to the mass. In a
    /// [set](Self::is_set), only whether a count is 0 has meaning.
    pub fn counts(&self) -> &[u64] {
        self.density.counts()
    }

    /// The width and height of the [counts](Self::counts): the size times `supersample`. A plot of
    /// one axis has one row.
    pub fn raster_size(&self) -> [u32; 2] {
        self.density.size.to_array()
    }

    /// Lays `settings` over the picture's own. Fails, and changes nothing, if they ask for other
    /// counts and not only for another look. Another `light` casts a solid's shadows anew, which
    /// takes a part of the time of its render.
    pub fn repaint(&mut self, settings: &Settings) -> Result<()> {
        settings.check_values()?;
        match self.look_with(settings) {
            Ok(look) => self.set_look(look, settings.memory_budget()?, &Monitor::new()),
            Err(reason) => refuse!(
                "cannot paint these counts so, as {reason}; leave that option out, or draw anew"
            ),
        }
    }

    /// The look that `given` asks for, or why these counts do not serve.
    pub(crate) fn look_with(&self, given: &Settings) -> Result<Look> {
        let settings = given.over(&self.settings(), self.job.system.shown_dimension());
        let job = &self.job;
        let asked = Job::stated(&job.system, &settings, job.tints, job.coloring.clone())?;
        if let Some(difference) = job.difference(&asked) {
            refuse!("{difference}");
        }
        let (look, mode) = (Look::from(&settings.look), settings.color_mode());
        job.check_paints(mode, look.coloring(mode, &job.system).as_ref())?;
        Ok(look)
    }

    /// The resolution at which the picture alone has its printed width, if it was given one.
    pub(super) fn pixels_per_inch(&self) -> Option<f64> {
        let inches = self.look.print_width?.inches();
        Some(f64::from(self.job.frame.size.x) / inches)
    }

    pub(crate) fn color_mode(&self) -> ColorMode {
        self.job.algorithm.color_mode(self.look.color)
    }

    pub(crate) fn colors(&self) -> Colors {
        Colors::new(&self.look.style(self.color_mode()))
    }

    pub(crate) fn painter(&self) -> Result<Painter<'_>> {
        let frame = &self.job.frame;
        let is_plot = frame.viewpoint.is_plot();
        let painter = Painter::new(&self.density, self.colors(), frame.size, is_plot);
        Ok(painter
            .smoothed(self.smoothing())
            .with_lighting(self.lighting()))
    }

    /// The radius of smoothing, in cells. Only samples have grain.
    pub(crate) fn smoothing(&self) -> u32 {
        let cells = self.look.smooth * f64::from(self.job.frame.supersample);
        match self.job.is_random() && self.job.shows_shades(self.color_mode()) {
            true => cells.round() as u32,
            false => 0,
        }
    }

    pub(crate) fn title(&self) -> Option<&str> {
        self.look.title.as_deref().or(self.job.system.name())
    }

    /// The error bound, which holds only once every point is drawn.
    pub(crate) fn proven_bound(&self) -> Option<ErrorBound> {
        let is_whole = self.coverage.missing(0..self.coverage.length).is_empty();
        self.error_bound.filter(|_| is_whole)
    }

    /// Whether this picture has every point that `other` has.
    pub(crate) fn contains(&self, other: &Self) -> bool {
        self.job.with_samples(None) == other.job.with_samples(None)
            && self.coverage.contains(&other.coverage)
    }

    /// The system file that draws this picture again.
    pub(crate) fn system_file(&self) -> Option<String> {
        let mut settings = self.settings();
        // A render by time, or one that was stopped, is drawn again by its number of samples.
        if let [drawn] = &self.coverage.done[..]
            && drawn.start == 0
            && self.job.is_random()
        {
            settings = settings.samples(drawn.end);
        }
        system_file::write(&self.job.system, &settings)
    }
}
