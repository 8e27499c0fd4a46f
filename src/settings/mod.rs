//! The options of a render. One table gives the command line's flags, the keys of `[render]` and
//! what pictures store.

mod choices;
pub mod values;

use glam::UVec2;

pub use choices::{Algorithm, Backend, Choice, Recurrence};
use values::{Length, PointSets, Text};

use crate::error::{Error, Result, refuse, suggest};
use crate::limits::DEFAULT_MEMORY;
use crate::picture::{ColorMode, Look, View};

/// One option, by name.
pub struct Key {
    pub name: &'static str,
    /// What stands for the value in `--help`; empty for a switch.
    pub placeholder: &'static str,
    pub heading: &'static str,
    pub help: &'static str,
    set: fn(&mut Settings, &str) -> std::result::Result<(), String>,
    get: fn(&Settings) -> Option<String>,
}

macro_rules! settings {
    ($($heading:literal { $($field:ident: $type:ty = $name:literal $placeholder:literal, $read:expr, $help:literal;)* })*) => {
        /// The options of a render. Each has a default until it is set.
        ///
        /// The common ones have methods. [`Settings::with`] sets any of them as the command line does.
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct Settings {
            $($(pub(crate) $field: Option<$type>,)*)*
        }

        pub const KEYS: &[Key] = &[$($(Key {
            name: $name,
            placeholder: $placeholder,
            heading: $heading,
            help: $help,
            set: |settings, text| $read(text).map(|value| settings.$field = Some(value)),
            get: |settings| settings.$field.as_ref().map(Text::text),
        },)*)*];

        impl Settings {
            /// These settings, with `defaults` for what they leave open.
            fn or(&self, defaults: &Self) -> Self {
                Self { $($($field: self.$field.clone().or_else(|| defaults.$field.clone()),)*)* }
            }
        }
    };
}

settings! {
    "Work" {
        algorithm: Algorithm = "algorithm" "NAME", Choice::read,
            "auto (default), chaos, levels, cells, deterministic, pool, convolve or cover";
        samples: u64 = "samples" "N", values::samples,
            "Points to draw, as 100000000, 1e8 or 100M [default: 256 a pixel]";
        time: f64 = "time" "TIME", values::seconds, "Stop after this long, as 30s, 5m or 2h";
        level: u32 = "level" "K", values::whole(1, 100_000), "The level, or the number of steps";
        seed: u64 = "seed" "N", values::whole(0, u64::MAX), "Chooses the random streams [default: 0]";
        start: PointSets = "start" "POINTS", values::point_sets,
            "Where to start: a point X,Y; for deterministic, points separated by \";\" and sets by \"|\"";
        skip: u32 = "skip" "N", values::whole(0, 1 << 24),
            "First points of each walker to leave out [default: until the start is forgotten]";
        walkers: u32 = "walkers" "N", values::whole(1, 1 << 17),
            "Walkers of chaos or members of pool [default: by the number of samples]";
        recurrence: Recurrence = "recurrence" "FORM", Choice::read,
            "For deterministic: sequence (default) is F(K_k, ..., K_k+m-1), diagonal is F(K, ..., K)";
        exact: bool = "exact" "", Choice::read, "For deterministic: keep the exact sets, with no grid";
    }
    "Frame" {
        size: UVec2 = "size" "WxH", values::size, "1920x1080, or 1024 for a square [default: 1024]";
        view: View = "view" "XMIN,YMIN,XMAX,YMAX", values::view,
            "The rectangle to show, widened to keep pixels square [default: the attractor]";
        center: Vec<f64> = "center" "X,Y", values::numbers(1, 2), "The point in the middle of the picture";
        zoom: f64 = "zoom" "Z", values::real(1e-6, 1e300), "Magnification; 1 is the default frame";
        axes: Vec<u32> = "axes" "I,J[,K]", values::axes, "The one, two or three coordinates to show, from 1";
        orientation: Vec<f64> = "orientation" "YAW,PITCH[,ROLL]", values::numbers(2, 3),
            "The camera for three axes, in degrees [default: 20,15]";
        perspective: f64 = "perspective" "P", values::real(0.0, 1.0), "From 0 (default, parallel) to 1 (strong)";
        supersample: u32 = "supersample" "N", values::whole(1, 8), "Smooth edges with NxN cells a pixel [default: 1]";
    }
    "Look" {
        color: ColorMode = "color" "MODE", Choice::read,
            "density, map (by which maps made the point) or set (ink on paper)";
        palette: String = "palette" "NAME", values::palette,
            "magma, inferno, plasma, viridis, cividis, turbo, cubehelix, ice, forest, gold, grey, spectrum, dusk, \
             leaf, or colours such as navy,gold,white";
        background: String = "background" "COLOR", values::color, "A CSS colour, or transparent";
        gamma: f64 = "gamma" "G", values::real(0.01, 100.0), "Above 1 lifts faint parts [default: 1]";
        exposure: f64 = "exposure" "STOPS", values::real(-30.0, 30.0), "Brighter above 0, darker below [default: 0]";
        bit_depth: u32 = "bit-depth" "BITS", values::bit_depth, "8 (default) or 16, for PNG";
        title: String = "title" "TEXT", values::title, "The title of a figure [default: the system's name]";
    }
    "Machine" {
        backend: Backend = "backend" "NAME", Choice::read,
            "auto (default: a hardware GPU, else the CPU), gpu (any adapter; never falls back) or cpu";
        adapter: String = "adapter" "NAME", values::title, "An adapter's number or part of its name; see `gifs adapters`";
        memory: Length = "memory" "SIZE", values::memory, "The budget for pixels, points and tables [default: 3GiB]";
        tile_rows: u32 = "tile-rows" "N", values::whole(1, u32::MAX), "Draw at most this many rows at a time";
    }
}

impl Settings {
    /// Every option at its default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the option that the command line calls `--name`, from the same text.
    ///
    /// ```
    /// let settings = gifs::Settings::new().with("palette", "viridis")?.with("view", "0,0,1,1")?;
    /// assert_eq!(settings.get("palette").as_deref(), Some("viridis"));
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn with(mut self, name: &str, value: &str) -> Result<Self> {
        let key = Self::key(name)?;
        (key.set)(&mut self, value.trim())
            .map_err(|cause| Error::input(format!("cannot use \"{value}\" for {}: {cause}", key.name)))?;
        Ok(self)
    }

    /// The text of the option `name`, if it is set.
    pub fn get(&self, name: &str) -> Option<String> {
        (Self::key(name).ok()?.get)(self)
    }

    /// Sets the image's size in pixels.
    pub fn size(self, width: u32, height: u32) -> Self {
        Self { size: Some(UVec2::new(width, height)), ..self }
    }

    /// Sets the number of points to draw.
    pub fn samples(self, samples: u64) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// Sets the algorithm.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm: Some(algorithm), ..self }
    }

    /// Sets where the work is done.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Sets what colour shows.
    pub fn color(self, color: ColorMode) -> Self {
        Self { color: Some(color), ..self }
    }

    pub(crate) fn key(name: &str) -> Result<&'static Key> {
        let spelled = name.to_lowercase().replace('_', "-");
        match KEYS.iter().find(|key| key.name == spelled) {
            Some(key) => Ok(key),
            None => {
                let names: Vec<&str> = KEYS.iter().map(|key| key.name).collect();
                refuse!("there is no option \"{name}\"; {}", suggest(name, &names))
            }
        }
    }

    /// The options that are set, with their texts.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&'static Key, String)> {
        KEYS.iter().filter_map(|key| Some((key, (key.get)(self)?)))
    }

    /// Lays these settings over a file's, dropping those of the file that they make stale.
    pub(crate) fn over(&self, stored: &Self) -> Self {
        let mut stored = stored.clone();
        let differs = |name: &str| self.get(name).is_some_and(|value| Some(value) != stored.get(name));
        let other_algorithm = stored.algorithm.is_some() && differs("algorithm");
        let other_camera = ["axes", "orientation", "perspective"].into_iter().any(differs);
        let other_mode = self.color.is_some_and(|mode| mode != stored.color_mode());
        if other_algorithm {
            (stored.level, stored.samples, stored.time, stored.skip, stored.walkers) = (None, None, None, None, None);
            (stored.start, stored.recurrence, stored.exact, stored.backend) = (None, None, None, None);
        }
        if other_camera || self.view.is_some() {
            (stored.view, stored.center, stored.zoom) = (None, None, None);
        }
        if other_mode {
            (stored.palette, stored.background) = (None, None);
        }
        if self.samples.is_some() || self.time.is_some() {
            (stored.samples, stored.time) = (None, None);
        }
        if self.adapter.is_some() {
            stored.backend = None;
        }
        self.or(&stored)
    }

    /// Only what decides which points are drawn where: equal jobs give equal densities.
    pub(crate) fn job(&self) -> Self {
        let color = self.color.filter(|&mode| mode == ColorMode::Map);
        Self {
            color,
            time: None,
            backend: None,
            adapter: None,
            memory: None,
            tile_rows: None,
            ..self.with_look_of(&Self::new())
        }
    }

    /// These settings, with all that only changes how a density is painted taken from `other`.
    pub(crate) fn with_look_of(&self, other: &Self) -> Self {
        let Self { color, palette, background, gamma, exposure, bit_depth, title, .. } = other.clone();
        Self { color, palette, background, gamma, exposure, bit_depth, title, ..self.clone() }
    }

    /// Whether a density gathered with these settings serves for `other` too. The colour mode also
    /// steers `auto`, and decides whether hues and depths are gathered.
    pub(crate) fn differs_only_in_look(&self, other: &Self) -> bool {
        self.with_look_of(other) == *other && self.color_mode() == other.color_mode()
    }

    /// Only the options that describe this machine.
    #[cfg(feature = "window")]
    pub(crate) fn machine(&self) -> Self {
        Self { backend: self.backend, adapter: self.adapter.clone(), memory: self.memory, ..Self::new() }
    }

    /// The first option in which the two differ, in words.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        let text = |settings: &Self, key: &Key| (key.get)(settings).unwrap_or_else(|| "the default".to_owned());
        // The view follows from other options, so it is blamed last.
        let key = KEYS.iter().filter(|key| (key.get)(self) != (key.get)(other)).min_by_key(|key| key.name == "view")?;
        Some(format!("{} is {} in one and {} in the other", key.name, text(self, key), text(other, key)))
    }

    pub(crate) fn image_size(&self) -> UVec2 {
        self.size.unwrap_or(UVec2::splat(1024))
    }

    pub(crate) fn memory_budget(&self) -> u64 {
        self.memory.map_or(DEFAULT_MEMORY, |length| length.0)
    }

    pub(crate) fn color_mode(&self) -> ColorMode {
        let draws_set = self.algorithm.is_some_and(Algorithm::draws_set);
        self.color.unwrap_or(if draws_set { ColorMode::Set } else { ColorMode::Density })
    }

    /// The coordinates shown of a system of this dimension, from 0.
    pub(crate) fn shown_axes(&self, dimension: usize) -> Result<Vec<usize>> {
        let Some(axes) = &self.axes else { return Ok((0..dimension.min(3)).collect()) };
        if let Some(axis) = axes.iter().find(|&&axis| axis as usize > dimension) {
            refuse!("there is no axis {axis} in dimension {dimension}; choose axes from 1 to {dimension}");
        }
        Ok(axes.iter().map(|&axis| axis as usize - 1).collect())
    }

    pub(crate) fn look(&self) -> Result<Look> {
        let (palette, background) = (self.palette.as_deref(), self.background.as_deref());
        Look::new(self.color_mode(), palette, background, self.exposure.unwrap_or(0.0), self.gamma.unwrap_or(1.0))
            .map_err(Error::input)
    }
}
