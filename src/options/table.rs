//! Every option but `algorithm`, which `settings.rs` adds. A row reads:
//!
//! ```text
//! /// The help.
//! field: Type = default => {
//!     "name" "PLACEHOLDER", reader, takes: (argument: Type, ..), follows: [..], serves: [..]
//! }
//! ```
//!
//! The reader turns text into the value, and checks its limits. `takes` gives the arguments of the
//! method `Settings::field`, where that is not simply one of the field's type; their texts, with
//! commas between, are the option's text. [`OptionInfo`](super::OptionInfo) explains `follows` and
//! `serves`. The default and those last three may be left out.

// The doc comments are help texts, in which brackets are not links.
#![allow(rustdoc::broken_intra_doc_links)]

use std::time::Duration;

use glam::UVec2;

use super::values::{self, ByteCount, PointSets, PrintedLength};
use super::{Backend, Choice, Recurrence, options, resolved_options};
use crate::limits::{DEFAULT_MEMORY, MAX_LEVEL, MAX_SKIP};
use crate::picture::{ColorMode, Coloring, Style, View};
use crate::system::System;

/// The yaw and the pitch of a solid's light: over the viewer's left shoulder.
const DEFAULT_LIGHT: [f64; 2] = [-40.0, 40.0];

resolved_options! {
    /// Which points an algorithm makes. It names those that it reads, and fills in its own
    /// defaults.
    Work from WorkOptions, "Work" {
        /// Points to draw, as 100000000, 1e8 or 100M [default: 256 a pixel]
        samples: u64 => {
            "samples" "N", values::samples, follows: [Algorithm, Amount], serves: [Points]
        }

        /// The level, or the number of steps
        level: u32 => {
            "level" "K", values::whole(1, MAX_LEVEL),
            follows: [Algorithm], serves: [Points, Coefficients]
        }

        /// Chooses the random streams [default: 0]
        seed: u64 = 0 => { "seed" "N", values::whole(0, u64::MAX), serves: [Points] }

        /// Where to start: a point X,Y; for deterministic, points separated by ";" and sets by "|"
        start: PointSets => {
            "start" "POINTS", values::point_sets, takes: (point: &[f64]),
            follows: [Algorithm], serves: [Points, Describing]
        }

        /// First points of each walker to leave out [default: until the start is forgotten]
        skip: u32 => {
            "skip" "N", values::whole(0, MAX_SKIP), follows: [Algorithm], serves: [Points]
        }

        /// Walkers of chaos or members of pool, for each set [default: by the number of samples]
        walkers: u32 => {
            "walkers" "N", values::whole(1, 1 << 17), follows: [Algorithm], serves: [Points]
        }

        /// For deterministic: sequence (default) is F(K_k, ..., K_k+m-1), diagonal is F(K, ..., K)
        recurrence: Recurrence = Recurrence::Sequence => {
            "recurrence" "FORM", Choice::read, follows: [Algorithm], serves: [Points]
        }

        /// For deterministic: keep the exact sets, with no grid
        exact: bool = false => { "exact" "", Choice::read, follows: [Algorithm], serves: [Points] }

        /// The error bound that a picture of the set must reach, in pixels
        /// [default: 2, or the best within reach]
        tolerance: f64 => { "tolerance" "PX", values::real(0.01, 1e4), follows: [Algorithm] }
    }
}

options! {
    /// What was asked of the frame. Its defaults depend on the system, so the `Framer` works them
    /// out.
    FrameOptions, "Frame" {
        /// 1920x1080, or 1024 for a square [default: 1024]
        size: UVec2 {
            "size" "WxH", values::size, takes: (width: u32, height: u32), serves: [Points]
        }

        /// The rectangle to show, widened to keep pixels square [default: the attractor]
        view: View {
            "view" "XMIN,YMIN,XMAX,YMAX", values::view, takes: (corners: [f64; 4]), follows: [View]
        }

        /// The point in the middle of the picture
        center: Vec<f64> {
            "center" "X,Y", values::numbers(1, 2), takes: (x: f64, y: f64), follows: [View]
        }

        /// Magnification; 1 is the default frame
        zoom: f64 { "zoom" "Z", values::zoom, follows: [View] }

        /// Turns a planar picture anticlockwise about its centre [default: 0]
        rotate: f64 {
            "rotate" "DEGREES", values::real(-1e6, 1e6), takes: (degrees: f64), follows: [Space]
        }

        /// The one of several sets to draw; with transitions, the number of the last map
        part: String {
            "part" "NAME", values::text, takes: (name: &str), serves: [Points, Describing, Meshing]
        }

        /// The one, two or three coordinates to show, from 1
        axes: Vec<u32> { "axes" "I,J[,K]", values::axes, takes: (axes: &[usize]) }

        /// The camera for three axes, in degrees [default: 20,15]
        orientation: Vec<f64> {
            "orientation" "YAW,PITCH[,ROLL]", values::numbers(2, 3),
            takes: (yaw: f64, pitch: f64, roll: f64), follows: [Space]
        }

        /// From 0 (default, parallel) to 1 (strong)
        perspective: f64 { "perspective" "P", values::real(0.0, 1.0), follows: [Space] }

        /// Smooth edges with NxN cells a pixel [default: 1]
        supersample: u32 { "supersample" "N", values::whole(1, 8) }
    }
}

resolved_options! {
    /// How counts become colours. The algorithm has a default mode, and the mode a default palette
    /// and background.
    Look from LookOptions, "Look" {
        /// density, piece (each in its map's colour), map (by all maps that made the point) or set
        /// (ink on paper)
        color: ColorMode => { "color" "MODE", Choice::read, serves: [Painting] }

        /// magma, inferno, plasma, viridis, cividis, turbo, cubehelix, ice, forest, gold, grey,
        /// spectrum, dusk, leaf, or colours such as navy,gold,white
        palette: String => {
            "palette" "NAME", values::palette, takes: (palette: &str),
            follows: [Color], serves: [Painting, Meshing]
        }

        /// A CSS colour, or transparent
        background: String => {
            "background" "COLOR", values::color, takes: (color: &str),
            follows: [Color], serves: [Painting]
        }

        /// Above 1 lifts faint parts [default: 1]
        gamma: f64 = 1.0 => { "gamma" "G", values::real(0.01, 100.0), serves: [Painting] }

        /// Brighter above 0, darker below [default: 0]
        exposure: f64 = 0.0 => {
            "exposure" "STOPS", values::exposure, takes: (stops: f64), serves: [Painting]
        }

        /// Blur by at most so many pixels, and only where samples are few [default: 0]
        smooth: f64 = 0.0 => {
            "smooth" "PX", values::real(0.0, 64.0), takes: (pixels: f64), serves: [Painting]
        }

        /// Paint as pictures of versions 1 and 2 were: bright parts clip [default: false]
        classic_look: bool = false => { "classic-look" "", Choice::read, serves: [Painting] }

        /// Where a solid's light comes from, in degrees right of the camera and above it
        /// [default: -40,40]
        light: Vec<f64> = DEFAULT_LIGHT.to_vec() => {
            "light" "YAW,PITCH", values::numbers(2, 2), takes: (yaw: f64, pitch: f64),
            serves: [Painting]
        }

        /// 8 (default) or 16, for PNG and TIFF
        bit_depth: u32 = 8 => { "bit-depth" "BITS", values::bit_depth, serves: [Painting] }

        /// The title of a figure [default: the system's name]
        title: String => { "title" "TEXT", values::text, takes: (title: &str), serves: [Painting] }

        /// The width on paper, as 8.5cm, 3.4in or 246pt [default: 12cm for a figure]
        print_width: PrintedLength => {
            "print-width" "LENGTH", values::printed_length, serves: [Painting]
        }

        /// Whether a figure of a density has a colour bar [default: true]
        color_bar: bool = true => { "color-bar" "", Choice::read, serves: [Painting] }
    }
}

resolved_options! {
    /// Where the work is done, and for how long.
    Machine from MachineOptions, "Machine" {
        /// Stop after this long, as 30s, 5m or 2h
        time: f64 => {
            "time" "TIME", values::seconds, takes: (time: Duration), follows: [Algorithm, Amount]
        }

        /// Draw until the total variation from the true measure is estimated at this, as 0.005
        noise: f64 => { "noise" "SHARE", values::noise, follows: [Algorithm, Amount] }

        /// auto (default: a hardware GPU, else the CPU), gpu (any adapter; never falls back) or cpu
        backend: Backend = Backend::Auto => {
            "backend" "NAME", Choice::read,
            follows: [Algorithm, Adapter], serves: [Points, Coefficients]
        }

        /// An adapter's number or part of its name; see `gifs adapters`
        adapter: String => {
            "adapter" "NAME", values::text, takes: (name: &str), serves: [Points, Coefficients]
        }

        /// The budget for pixels, points and tables [default: 3GiB]
        memory: ByteCount = ByteCount(DEFAULT_MEMORY) => {
            "memory" "SIZE", values::memory, takes: (bytes: u64),
            serves: [Points, Coefficients, Painting, Reading, Describing, Meshing]
        }

        /// Draw at most this many rows at a time
        tile_rows: u32 => { "tile-rows" "N", values::whole(1, u32::MAX) }
    }
}

impl Look {
    /// `mode` is the option `color`, or the algorithm's default.
    pub fn style(&self, mode: ColorMode) -> Style<'_> {
        Style {
            mode,
            palette: self.palette.as_deref(),
            background: self.background.as_deref(),
            exposure: self.exposure,
            gamma: self.gamma,
            is_classic: self.classic_look,
        }
    }

    /// The colours that a render has to gather for this look, if any.
    pub fn coloring(&self, mode: ColorMode, system: &System) -> Option<Coloring> {
        Coloring::of(system, &self.style(mode))
    }
}

impl MachineOptions {
    /// Whether something other than a number of samples is to end the work.
    pub fn is_open_ended(&self) -> bool {
        self.time.is_some() || self.noise.is_some()
    }
}

impl Machine {
    /// Whether the user asked for a GPU, and did not only allow one.
    pub fn wants_gpu(&self) -> bool {
        self.backend == Backend::Gpu || self.adapter.is_some()
    }
}
