//! From [`Settings`] to typed values: the [`Job`], which decides the counts; the look, which
//! decides the colours; and the machine, which decides neither.

mod backend;
mod choice;
mod framer;
mod resolve;
mod solid;
mod start;
pub mod trial;

use glam::{DVec2, UVec2};

pub use backend::gpu_if_asked;
pub use choice::{applies, common_sampler, fixed_for_series, implied_algorithm, lister, sampler};
pub use framer::{Framer, finest_cell, fitted};
pub use resolve::{Resolved, completed_work};
pub use start::{chosen, from_start, single_point};

use crate::algorithm::{Algorithm, Yield};
use crate::error::{Result, refuse};
use crate::options::{Choice, FrameOptions, Work, WorkOptions};
use crate::picture::{Camera, ColorMode, Coloring, Projection, Tints, View, Viewpoint};
use crate::settings::Settings;
use crate::system::System;

/// All that decides a render's counts. Two renders are of one job when their jobs are equal,
/// however each was asked for.
#[derive(Clone, Debug)]
pub struct Job {
    pub system: System,
    /// Never [`Algorithm::Auto`].
    pub algorithm: Algorithm,
    /// What the algorithm does not read is at its default.
    pub work: Work,
    pub frame: Frame,
    pub tints: Tints,
    /// There is one if the tints have colours.
    pub coloring: Option<Coloring>,
}

impl PartialEq for Job {
    /// The maps' own colours count only where they are gathered.
    fn eq(&self, other: &Self) -> bool {
        self.system.computes_as(&other.system)
            && (self.algorithm, &self.work) == (other.algorithm, &other.work)
            && (&self.frame, self.tints) == (&other.frame, other.tints)
            && self.coloring == other.coloring
    }
}

/// Where points fall in a picture.
#[derive(Clone, Debug)]
pub struct Frame {
    /// In pixels.
    pub size: UVec2,
    /// Cells to the side of a pixel.
    pub supersample: u32,
    pub view: View,
    pub viewpoint: Viewpoint,
}

impl PartialEq for Frame {
    /// A default view is computed, and its last bits may differ between machines and between
    /// releases.
    fn eq(&self, other: &Self) -> bool {
        const NEGLIGIBLE_CELLS: f64 = 1e-6;
        let negligible = NEGLIGIBLE_CELLS * self.view.extent().x / f64::from(self.raster().x);
        let is_near = |ours: DVec2, theirs: DVec2| ours.abs_diff_eq(theirs, negligible);
        (self.size, self.supersample, &self.viewpoint)
            == (other.size, other.supersample, &other.viewpoint)
            && is_near(self.view.min, other.view.min)
            && is_near(self.view.max, other.view.max)
    }
}

impl Frame {
    /// The size in cells. A plot has one row.
    pub fn raster(&self) -> UVec2 {
        let cells = self.size * self.supersample;
        if self.viewpoint.is_plot() {
            cells.with_y(1)
        } else {
            cells
        }
    }

    pub fn projection(&self, system: &System) -> Result<Projection> {
        Ok(
            Camera::new(&self.viewpoint, system.analysis()?.shown_frame())
                .projection(&self.view, self.raster()),
        )
    }

    /// The fewest options that give this frame for this system.
    fn options(&self, system: &System) -> FrameOptions {
        let Viewpoint {
            axes,
            orientation,
            perspective,
            rotation,
        } = &self.viewpoint;
        let has_first_axes = axes.iter().copied().eq(0..system.shown_dimension().min(3));
        FrameOptions {
            size: Some(self.size),
            view: Some(self.view),
            part: system.part().map(str::to_owned),
            center: None,
            zoom: None,
            rotate: (*rotation != 0.0).then_some(*rotation),
            axes: (!has_first_axes).then(|| axes.iter().map(|&axis| axis as u32 + 1).collect()),
            orientation: (*orientation != Viewpoint::DEFAULT_ORIENTATION)
                .then(|| orientation.to_vec()),
            perspective: (*perspective != 0.0).then_some(*perspective),
            supersample: (self.supersample != 1).then_some(self.supersample),
        }
    }
}

impl Job {
    /// The job that stored settings state. They name the algorithm, and nothing is filled in.
    pub fn stated(
        system: &System,
        settings: &Settings,
        tints: Tints,
        coloring: Option<Coloring>,
    ) -> Result<Self> {
        let Some(algorithm) = settings.named_algorithm() else {
            refuse!("no algorithm is named")
        };
        let system = &system.with_part(settings.frame.part.as_deref())?;
        let mut options = settings.work.clone();
        resolve::clear_unread(&mut options, algorithm);
        let work = Work::from(&options);
        let frame =
            Framer::for_work(system, &settings.frame, Some(algorithm), work.clone())?.frame()?;
        Ok(Self {
            system: system.clone(),
            algorithm,
            work,
            frame,
            tints,
            coloring,
        })
    }

    /// Fails with the reason unless its counts can be painted in this mode, for which a render
    /// would gather the `wanted` colours.
    pub fn check_paints(&self, mode: ColorMode, wanted: Option<&Coloring>) -> Result<()> {
        let blends = |coloring: Option<&Coloring>| coloring.is_none_or(|coloring| coloring.blends);
        let gathered = self.coloring.as_ref();
        if !mode.shows_maps() || self.algorithm == Algorithm::Solid {
            Ok(())
        } else if !self.tints.hue || blends(gathered) != blends(wanted) {
            refuse!("they were not gathered with `color={}`", mode.name())
        } else if gathered != wanted {
            refuse!("they were gathered with other colours for the maps")
        } else {
            Ok(())
        }
    }

    /// The fewest settings that state this job.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings {
            work: WorkOptions::from(&self.work),
            frame: self.frame.options(&self.system),
            ..Settings::new().algorithm(self.algorithm)
        };
        if self.algorithm == Algorithm::Solid {
            // It is stated as a user would, and its cells to a pixel have another default.
            settings.method = Settings::new().solid(true).method;
            settings.frame.supersample = Some(self.frame.supersample);
        }
        settings
    }

    /// Whether its picture shows mass by shade, and is neither a set nor a plot.
    pub fn shows_shades(&self, mode: ColorMode) -> bool {
        let is_set = mode == ColorMode::Set || self.algorithm.declaration().draws_set;
        !is_set && !self.frame.viewpoint.is_plot()
    }

    /// Whether it draws random points, of which there can always be more.
    pub fn is_random(&self) -> bool {
        self.algorithm.declaration().yields == Yield::Samples
    }

    /// Whether those points have the law of the invariant measure.
    pub fn samples_the_measure(&self) -> bool {
        self.is_random() && (self.algorithm.declaration().samples_the_measure)(&self.system)
    }

    /// Whether it draws for a time or to a noise, and has no number of samples to reach.
    pub fn is_open_ended(&self) -> bool {
        self.is_random() && self.work.samples.is_none()
    }

    /// This job with another number of samples, which leaves each sample what it was.
    pub fn with_samples(&self, samples: Option<u64>) -> Self {
        Self {
            work: Work {
                samples,
                ..self.work.clone()
            },
            ..self.clone()
        }
    }

    /// How the two differ, in words. `None` if they are equal.
    pub fn difference(&self, other: &Self) -> Option<String> {
        if self == other {
            return None;
        }
        if !self.system.computes_as(&other.system) && self.system.part() == other.system.part() {
            return Some("their systems differ".to_owned());
        }
        let (ours, theirs) = (self.settings(), other.settings());
        let differing = Settings::options()
            .map(|key| key.name)
            .filter(|name| ours.get(name) != theirs.get(name));
        // The view follows from other options, so it is blamed last.
        let Some(name) = differing.min_by_key(|&name| name == "view") else {
            return Some("they gather different colours or depths".to_owned());
        };
        let text = |settings: &Settings| {
            settings
                .get(name)
                .unwrap_or_else(|| "the default".to_owned())
        };
        Some(format!(
            "{name} is {} in one and {} in the other",
            text(&ours),
            text(&theirs)
        ))
    }
}
