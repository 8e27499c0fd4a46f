//! Where a render looks: its camera, its view, and how far it can zoom.
//!
//! The *default view* shows all that the algorithm draws, with a margin. The options `zoom` and
//! `center` are measured from that, and `view` replaces it.

use glam::{DVec2, UVec2};

use super::{Frame, completed_work, implied_algorithm};
use crate::algorithm::{Algorithm, Goal, Precision};
use crate::error::{Result, refuse};
use crate::kernel::KernelSpace;
use crate::options::{FrameOptions, Work};
use crate::picture::{Camera, ColorMode, View, Viewpoint};
use crate::settings::Settings;
use crate::system::analysis::sample;
use crate::system::{Bounds, System};

/// A default frame's cells are at least this many times the finest that can be drawn.
const PRECISION_MARGIN: f64 = 4.0;
/// Turning a box lengthens its outline by less than this factor.
const TURNED_GROWTH: f64 = 1.5;

/// Works out where to look at one system.
pub struct Framer<'a> {
    system: System,
    options: &'a FrameOptions,
    viewpoint: Viewpoint,
    /// `None` where `auto` has yet to choose. Its choices draw nothing outside the attractor.
    algorithm: Option<Algorithm>,
    work: Work,
    /// Whether the picture is of the set, which may reach far beyond its mass.
    is_of_set: bool,
}

impl<'a> Framer<'a> {
    pub fn new(system: &System, settings: &'a Settings) -> Result<Self> {
        let system = &super::chosen(system, settings)?;
        let algorithm = implied_algorithm(system, settings)?;
        let work = match algorithm {
            Some(algorithm) => {
                let goal = Goal::of_picture(settings);
                completed_work(system, &settings.work, algorithm, goal)?.work
            }
            None => Work::from(&settings.work),
        };
        let framer = Self::for_work(system, &settings.frame, algorithm, work)?;
        Ok(Self {
            is_of_set: framer.is_of_set || settings.color_mode() == ColorMode::Set,
            ..framer
        })
    }

    pub(super) fn for_work(
        system: &System,
        options: &'a FrameOptions,
        algorithm: Option<Algorithm>,
        work: Work,
    ) -> Result<Self> {
        let mut viewpoint = options.viewpoint(system.shown_dimension())?;
        if algorithm.is_some_and(|algorithm| !algorithm.declaration().has_perspective) {
            viewpoint.perspective = 0.0;
        }
        let is_of_set = algorithm.is_some_and(|algorithm| algorithm.declaration().draws_set);
        Ok(Self {
            system: system.clone(),
            options,
            viewpoint,
            algorithm,
            work,
            is_of_set,
        })
    }

    /// Whether the default frame goes by the set. That of an unbounded set goes by its mass.
    pub fn frames_the_set(&self) -> Result<bool> {
        let analysis = self.system.analysis()?;
        Ok(self.goes_by_set() && !analysis.set_frame(&self.system).extremes.is_empty())
    }

    /// The set is searched for only in the walkers' own coordinates, which `show` changes.
    fn goes_by_set(&self) -> bool {
        self.is_of_set && self.system.show().is_none()
    }

    pub fn algorithm(&self) -> Option<Algorithm> {
        self.algorithm
    }

    pub fn camera(&self) -> Result<Camera> {
        Ok(Camera::new(
            &self.viewpoint,
            self.system.analysis()?.shown_frame(),
        ))
    }

    pub fn frame(&self) -> Result<Frame> {
        let (size, supersample) = (self.options.image_size(), self.supersample());
        Ok(Frame {
            size,
            supersample,
            view: self.view()?,
            viewpoint: self.viewpoint.clone(),
        })
    }

    fn supersample(&self) -> u32 {
        self.options.supersample.unwrap_or(match self.algorithm {
            Some(Algorithm::Solid) => super::solid::default_supersample(self.options.image_size()),
            _ => 1,
        })
    }

    /// The view that the options ask for. A centre or a zoom replaces that part of any stored view.
    pub fn view(&self) -> Result<View> {
        let FrameOptions { center, zoom, .. } = self.options;
        let stored = self.options.view.map(|view| self.fitted(view));
        let base = match (stored, zoom) {
            (Some(view), None) => view,
            _ => self.default_view()?,
        };
        if center.is_none() && zoom.is_none() {
            return Ok(self.fitted(base));
        }
        let center = self.center()?.unwrap_or(stored.unwrap_or(base).center());
        Ok(self.fitted(View::around(center, base.extent() / zoom.unwrap_or(1.0))))
    }

    /// The centre that the options name, if they name one.
    pub fn center(&self) -> Result<Option<DVec2>> {
        match self.options.center.as_deref() {
            None => Ok(None),
            Some(&[x, y]) => Ok(Some(DVec2::new(x, y))),
            Some(&[x]) if self.viewpoint.is_plot() => Ok(Some(DVec2::new(x, 0.0))),
            Some(_) => refuse!("the centre needs two numbers; give `center=X,Y`"),
        }
    }

    /// Whether the options' view is just the default, which another size should then work out anew.
    pub fn has_default_view(&self) -> bool {
        let is_default = |view: View| {
            self.default_view()
                .is_ok_and(|default| self.fitted(default) == view)
        };
        self.options.view.is_some_and(is_default)
    }

    /// The frame at zoom 1: the attractor, and any early level that reaches outside it.
    pub fn default_view(&self) -> Result<View> {
        let (frame, size) = (
            self.system.analysis()?.shown_frame(),
            self.options.image_size(),
        );
        let view = self.viewpoint.unturned_view(&self.outline()?.framed(size));
        // An attractor too small for its place gets a wider view, and not a refusal.
        let resolution = KernelSpace::drawn_resolution(&self.system, self.system.analysis()?);
        let finest = resolution.max(finest_cell(&view, frame));
        let least_pixel = PRECISION_MARGIN * finest * f64::from(self.supersample());
        if view.extent().x < least_pixel * f64::from(size.x) {
            return Ok(View::around(view.center(), size.as_dvec2() * least_pixel));
        }
        Ok(view)
    }

    /// The rectangle round all that is drawn, in the turned plane.
    fn outline(&self) -> Result<View> {
        let (analysis, camera) = (self.system.analysis()?, self.camera()?);
        let reach = match self.algorithm {
            Some(algorithm) => (algorithm.declaration().reach)(&self.system, &self.work)?,
            None => None,
        };
        let set_frame = self.goes_by_set().then(|| analysis.set_frame(&self.system));
        let frame = set_frame.map_or(analysis.shown_frame(), |set| &set.bounds);
        let content = reach.as_ref().unwrap_or(frame);
        let outline = camera.outline(content);
        let extremes = set_frame.map_or(&[][..], |set| &set.extremes);
        let is_slanted = self.viewpoint.rotation % 90.0 != 0.0;
        let seen = if is_slanted && let Some(exact) = self.slanted_outline()? {
            Some(exact)
        } else if self.viewpoint.is_solid() || (is_slanted && !self.is_of_set) {
            self.outline_of_sample(&camera, extremes)?
        } else {
            // A set reaches past any sample of it, so a slanted one keeps the room of its box.
            None
        };
        let Some(seen) = seen else {
            return Ok(outline);
        };
        // What is seen is the attractor, and an early level may stick out of that.
        let seen = seen.grown(TURNED_GROWTH * content.overhang(frame));
        Ok(View {
            min: outline.min.max(DVec2::from_slice(&seen.min)),
            max: outline.max.min(DVec2::from_slice(&seen.max)),
        })
    }

    /// The rectangle round the turned attractor, if that can be worked out.
    fn slanted_outline(&self) -> Result<Option<Bounds>> {
        let (system, analysis) = (&self.system, self.system.analysis()?);
        let (Some(proof), &[across, up]) = (analysis.proof(system), &self.viewpoint.axes[..])
        else {
            return Ok(None);
        };
        let turned = proof.turned_bounds(system, analysis, [across, up], self.viewpoint.turn());
        let range = |bounds: &Bounds, axis: usize| (bounds.min[axis], bounds.max[axis]);
        let shown =
            |bounds| Bounds::from_ranges([across, up].map(|axis| range(&bounds, axis)).into_iter());
        Ok(turned.map(shown))
    }

    /// The rectangle round the images of a sample and of some `extremes`. A solid needs this, as a
    /// turned box is much larger than what is in it.
    fn outline_of_sample(&self, camera: &Camera, extremes: &[f64]) -> Result<Option<Bounds>> {
        let (analysis, dimension) = (self.system.analysis()?, self.system.shown_dimension());
        let sample = analysis.shown_sample(&self.system).unwrap_or_default();
        let places: Vec<DVec2> = sample
            .chunks_exact(dimension)
            .map(|point| camera.to_plane(point))
            .filter(|place| place.is_finite())
            .collect();
        if places.is_empty() {
            return Ok(None);
        }
        let coordinates: Vec<f64> = places.iter().flat_map(DVec2::to_array).collect();
        let mut seen = sample::frame(&coordinates, 2);
        for point in extremes.chunks_exact(dimension) {
            seen = seen.union(&Bounds::point(&camera.to_plane(point).to_array()));
        }
        Ok(Some(seen))
    }

    fn fitted(&self, view: View) -> View {
        fitted(view, &self.viewpoint, self.options.image_size())
    }

    /// Refuses a frame whose cells are finer than can be drawn, and gives the zoom that is allowed.
    pub fn check_precision(&self, frame: &Frame, precision: &Precision) -> Result<()> {
        let least_width = precision.finest_cell * f64::from(frame.raster().x);
        if frame.view.extent().x >= least_width {
            return Ok(());
        }
        let whole_width = self.default_view()?.extent().x;
        let zoom = self
            .options
            .zoom
            .unwrap_or(whole_width / frame.view.extent().x);
        // Rounded down to two digits, so that the limit as printed is allowed.
        let limit = whole_width / least_width;
        let last_digit = libm::exp10(libm::log10(limit).floor() - 1.0);
        let limit = (limit / last_digit).floor() * last_digit;
        refuse!(
            "the zoom {zoom:.1e} is past the precision limit of {limit:.1e} at this size, {}",
            precision.reason
        )
    }
}

/// Makes the pixels square.
pub fn fitted(view: View, viewpoint: &Viewpoint, size: UVec2) -> View {
    if viewpoint.is_plot() {
        plot_view(view, size)
    } else {
        view.squared(size)
    }
}

/// A plot's height shows no coordinate, so only its width is kept.
fn plot_view(view: View, size: UVec2) -> View {
    let half = view.extent().x * f64::from(size.y) / f64::from(size.x) / 2.0;
    View {
        min: view.min.with_y(-half),
        max: view.max.with_y(half),
    }
}

/// The smallest cell that f64 can place, with some bits to spare for sums of rounding errors.
pub fn finest_cell(view: &View, frame: &Bounds) -> f64 {
    (32.0 * f64::EPSILON * view.magnitude().max(frame.magnitude())).max(1e-290)
}
