//! What an algorithm declares of itself, and what it is asked and answers.

use std::ops::Range;
use std::sync::Arc;

use super::rounding::Rounding;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::kernel::{KernelSpace, Source};
use crate::monitor::Monitor;
use crate::options::Work;
use crate::picture::{ColorMode, Coloring, Density, ErrorBound, Projection, Tints};
use crate::system::analysis::Analysis;
use crate::system::{Bounds, System, SystemKind};
use crate::wait::BoxFuture;

/// All that the rest of the program knows of an algorithm.
pub struct Declaration {
    /// The kinds of system that it can draw, beside ordinary ones. Nothing else here is asked of a
    /// system that is of any other kind.
    pub kinds: &'static [SystemKind],
    /// The names of the options of [`Work`] that it reads. Any other gets a warning.
    pub reads: &'static [&'static str],
    pub yields: Yield,
    /// Whether its picture is of a set, and not of a measure.
    pub draws_set: bool,
    pub runs_on_gpu: bool,
    pub has_perspective: bool,
    /// Whether the first points come at once, so that a window can draw them between frames.
    pub starts_at_once: bool,
    /// Whether each level is a picture worth stepping through.
    pub shows_levels: bool,
    /// What else it needs of a system, with so many axes shown. It fails with the reason.
    pub needs: fn(&System, usize) -> Result<()>,
    /// What to advise where it does not apply.
    pub instead: &'static str,
    /// Fills in its defaults.
    pub complete: fn(&System, &mut Work, Goal) -> Result<()>,
    /// A box that holds what it draws, where that may reach outside the attractor.
    pub reach: fn(&System, &Work) -> Result<Option<Bounds>>,
    /// Whether `auto` should take it over `pool`.
    pub verdict: fn(&Task<'_>) -> Verdict,
    /// For a sampler: whether as many of its points give a cleaner picture than those of `pool`.
    pub outdoes_pool: fn(&System) -> bool,
    /// For a sampler: whether its points have the measure's law, and do not only lie in the set.
    pub samples_the_measure: fn(&System) -> bool,
    /// For a sampler that has no walkers: its noise over that of as many independent points. It is
    /// given the counts in a picture's pixels, and its number of samples.
    pub noise_ratio: Option<NoiseRatio>,
    /// Works out the cost, and refuses a task that is past a limit.
    pub plan: fn(&Task<'_>) -> Result<Box<dyn Plan>>,
    /// Its points as numbers, if it has points.
    pub list: Option<for<'a> fn(ListTask<'a>) -> BoxFuture<'a, Listing>>,
}

type NoiseRatio = fn(&Task<'_>, &[u64], u64) -> Result<f64>;

impl Declaration {
    /// The least that an algorithm can be: a whole picture of the measure, on the CPU, with no
    /// options. It draws only ordinary systems.
    pub const fn new(plan: fn(&Task<'_>) -> Result<Box<dyn Plan>>) -> Self {
        Self {
            kinds: &[],
            reads: &[],
            yields: Yield::Whole,
            draws_set: false,
            runs_on_gpu: false,
            has_perspective: true,
            starts_at_once: false,
            shows_levels: false,
            needs: |_, _| Ok(()),
            instead: "`algorithm=pool`",
            complete: |_, _, _| Ok(()),
            reach: |_, _| Ok(None),
            verdict: |_| Verdict::No,
            outdoes_pool: |_| false,
            samples_the_measure: |_| true,
            noise_ratio: None,
            plan,
            list: None,
        }
    }

    /// Whether it has opted in to every kind that this system is of.
    pub fn draws(&self, system: &System) -> bool {
        system.kind_beyond(self.kinds).is_none()
    }

    /// Fails with the reason if it cannot draw this system, with so many axes shown, at any size.
    pub fn check_applies(&self, system: &System, shown_axes: usize) -> Result<()> {
        system.check_kinds(self.kinds)?;
        (self.needs)(system, shown_axes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yield {
    /// As many random points as are asked for. The first points of a longer run are those of a
    /// shorter one.
    Samples,
    /// A numbered list of points that has an end.
    List,
    /// A density, all at once.
    Whole,
}

/// Whether an algorithm gives a truer picture than `pool` at a fair cost, on the device at hand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    No,
    Yes,
    /// Only with a tolerance of so many pixels.
    Within(f64),
}

/// What the defaults are for.
#[derive(Clone, Copy, Debug)]
pub enum Goal {
    /// A picture of so many pixels. An open-ended one draws until its time is up, or until its
    /// noise is low enough.
    Picture { pixels: u64, is_open_ended: bool },
    /// Points as numbers.
    Points,
}

impl Goal {
    /// By default, as many points as make a file of some tens of megabytes.
    pub const DEFAULT_POINTS: u64 = 1_000_000;

    /// The samples that leave no noise that the eye finds, in a picture of so many pixels.
    pub fn usual_samples(pixels: u64) -> u64 {
        const SAMPLES_A_PIXEL: u64 = 256;
        (SAMPLES_A_PIXEL * pixels).clamp(1 << 24, 1 << 33)
    }

    /// The samples to draw if no number is asked for. `None` if there is to be no number.
    pub fn default_samples(self) -> Option<u64> {
        match self {
            Self::Picture {
                is_open_ended: true,
                ..
            } => None,
            Self::Picture { pixels, .. } => Some(Self::usual_samples(pixels)),
            Self::Points => Some(Self::DEFAULT_POINTS),
        }
    }

    /// The most points of a level that is chosen by default.
    pub fn most_enumerated(self) -> f64 {
        /// A few seconds of drawing, and just above the 2^31 points of the paper's largest level.
        const MOST_DRAWN: f64 = 2.2e9;
        match self {
            Self::Picture { .. } => MOST_DRAWN,
            Self::Points => 2.0 * Self::DEFAULT_POINTS as f64,
        }
    }
}

/// What an algorithm is asked to draw.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub system: &'a System,
    pub analysis: &'a Analysis,
    pub work: &'a Work,
    /// To the cells of the raster, of which a pixel has supersample².
    pub projection: &'a Projection,
    pub supersample: u32,
    pub color: ColorMode,
    /// The option of that name, by which a solid casts its shadows.
    pub light: &'a [f64],
    pub tints: Tints,
    /// The maps' colours, if the tints have colours.
    pub coloring: Option<&'a Coloring>,
    /// The budget in bytes.
    pub memory: u64,
    /// The GPU that is to do the work.
    pub gpu: Option<&'a Gpu>,
    /// Whether `pool` would run on a GPU. Finding out takes a moment.
    pub has_gpu: &'a dyn Fn() -> bool,
}

/// A checked plan. Starting it does the work that comes before the first point.
pub trait Plan: Send {
    fn start<'a>(&'a self, gpu: Option<&'a Gpu>, monitor: &'a Monitor) -> BoxFuture<'a, Started>;

    /// Where its numbers run out, if they do before those of f64.
    fn precision(&self) -> Option<Precision> {
        None
    }

    /// What the user should know of the picture that it will give. Starting it may add to that.
    fn warnings(&self) -> &[String] {
        &[]
    }
}

/// The smallest cell that can be drawn, in the system's coordinates.
#[derive(Clone, Debug)]
pub struct Precision {
    pub finest_cell: f64,
    /// Why, and what to do, as the end of a sentence.
    pub reason: String,
}

pub struct Started {
    pub drawing: Drawing,
    /// In cells of the raster.
    pub error_bound: Option<ErrorBound>,
}

pub enum Drawing {
    /// Points that are yet to be counted. Together they stand for the share `mass` of the measure.
    Points {
        source: Arc<dyn Source>,
        length: u64,
        mass: f64,
        is_set: bool,
    },
    Whole(Density),
}

/// What an algorithm is asked to list.
#[derive(Clone, Copy)]
pub struct ListTask<'a> {
    pub system: &'a System,
    pub work: &'a Work,
    /// The points are as fine as a picture of this many pixels a side needs.
    pub side: u32,
    /// The budget in bytes.
    pub memory: u64,
    pub gpu: Option<&'a Gpu>,
    pub monitor: &'a Monitor,
}

/// Takes a batch of points laid end to end.
pub type Take<'a> = &'a mut dyn FnMut(&[f64]) -> Result<()>;
type ListRange = dyn Fn(Range<u64>, Take<'_>) -> Result<()> + Send + Sync;

pub struct Listing {
    pub length: u64,
    pub supply: Supply,
}

pub enum Supply {
    /// From a kernel, in f32.
    Kernel(Arc<dyn Source>),
    /// From a function that hands over any range of the points, in f64.
    Exact(Box<ListRange>),
}

/// Turns distances from the attractor into the error bound of a picture.
#[derive(Clone, Copy)]
pub struct Ruler {
    cells_per_unit: f64,
    /// The proof's, by which distances that contract by c at each step fall short of the truth.
    overshoot: f64,
    rounding: Rounding,
}

impl Ruler {
    /// What rounding adds to the distance of a set that is still far off after so many steps.
    pub fn far_rounding(self, distance: f64, steps: u32) -> f64 {
        let growth = libm::expm1(f64::from(steps) * self.rounding.far_share);
        distance * growth.min(f64::MAX)
    }

    /// What so many more operations may add, if each is on numbers as large as the attractor.
    pub fn more_rounding(self, operations: f64) -> f64 {
        // A step's rounding counts more than ten such operations.
        self.rounding.near * operations / 10.0
    }

    /// The bound for a finite set at these distances, once it is drawn. Adds the rounding and the
    /// half diagonal of a cell.
    pub fn bound(self, distances: ErrorBound) -> ErrorBound {
        ErrorBound {
            iteration: self.overshoot * distances.iteration * self.cells_per_unit,
            grid: (self.overshoot * distances.grid + self.rounding.near) * self.cells_per_unit
                + 0.5f64.sqrt(),
        }
    }
}

impl Task<'_> {
    /// `None` without a proven contraction, under perspective, and if a formula's rounding has no
    /// bound.
    pub fn ruler(&self) -> Option<Ruler> {
        let proof = self.analysis.proof(self.system)?;
        Some(Ruler {
            cells_per_unit: self.projection.pixels_per_unit()?,
            overshoot: proof.overshoot,
            rounding: Rounding::of(self, proof)?,
        })
    }

    /// The precision of a kernel that keeps its points in f32.
    pub fn single_precision(&self) -> Precision {
        let can_zoom_by_pieces = self.system.affine().is_some()
            && self.system.is_ordinary()
            && self.analysis.plain_proof.is_some();
        let remedy = if can_zoom_by_pieces {
            "zoom out, or use `algorithm=pool`"
        } else {
            "zoom out"
        };
        Precision {
            finest_cell: KernelSpace::drawn_resolution(self.system, self.analysis),
            reason: format!("where this algorithm's 32-bit numbers run out; {remedy}"),
        }
    }
}
