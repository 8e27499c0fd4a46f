//! What a user or a file asks for. Every option may be left open; `job` resolves them.

use glam::UVec2;

use crate::algorithm::Algorithm;
use crate::error::{Error, Result, refuse, suggest};
use crate::options::values::{PointSets, Text};
use crate::options::{
    Choice, FrameOptions, LookOptions, Machine, MachineOptions, OptionChange, OptionGroup,
    OptionInfo, OptionValue, WorkOptions, options,
};
use crate::picture::{ColorMode, View, Viewpoint};

const DEFAULT_SIDE: u32 = 1024;

options! {
    /// The choice of algorithm.
    MethodOptions, "Work" {
        /// auto (the default), or one of the algorithms
        algorithm: Algorithm { "algorithm" "NAME", Choice::read, serves: [Points] }

        /// Draw the set as an opaque, lit surface; it needs three axes
        solid: bool { "solid" "", Choice::read }
    }
}

impl MethodOptions {
    /// The algorithm that either option asks for, which may be `auto`.
    fn choice(&self) -> Option<Algorithm> {
        match self.solid {
            Some(true) => Some(Algorithm::Solid),
            _ => self.algorithm,
        }
    }
}

impl OptionInfo {
    /// What the option does, with its default, in a line or two.
    pub fn help(&self) -> String {
        // The algorithms are listed in one place, which a doc comment cannot read.
        match self.description.strip_suffix(" the algorithms") {
            Some(start) => {
                let names: Vec<&str> = Algorithm::all().map(Algorithm::name).collect();
                format!("{start}: {}", names.join(", "))
            }
            None => self.description.to_owned(),
        }
    }
}

/// The options of a render. Each has a default until it is set.
///
/// Every option has a method of its own name, and [`Settings::with`] sets any of them from text, as
/// the command line does. Both have the same limits. The methods cannot fail, so that they chain:
/// a value past its limits is refused by whatever is given the settings.
///
/// ```
/// use gifs::{Document, Renderer, Settings};
///
/// let settings = Settings::new().size(640, 480).palette("viridis").gamma(2.2);
/// assert_eq!(settings.value("gamma"), Some(2.2));
///
/// let system = Document::open("fern")?.system;
/// assert!(Renderer::new(&system, &settings.gamma(-1.0)).is_err());
/// # Ok::<(), gifs::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub(crate) method: MethodOptions,
    pub(crate) work: WorkOptions,
    pub(crate) frame: FrameOptions,
    pub(crate) look: LookOptions,
    pub(crate) machine: MachineOptions,
    /// What the typed setters could not take. The groups above hold only valid values.
    pub(crate) refusals: Vec<Refusal>,
}

/// A value past an option's limits, which waits to be reported.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Refusal {
    name: &'static str,
    message: String,
}

impl Settings {
    /// Every option at its default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Every option, in the order of the command line's help.
    pub fn options() -> impl Iterator<Item = &'static OptionInfo> {
        Self::new()
            .groups()
            .map(OptionGroup::keys)
            .into_iter()
            .flatten()
    }

    /// Sets the option that the command line calls `--name`, from the same text.
    ///
    /// ```
    /// let settings = gifs::Settings::new().with("palette", "viridis")?.with("view", "0,0,1,1")?;
    /// assert_eq!(settings.get("palette").as_deref(), Some("viridis"));
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn with(mut self, name: &str, value: &str) -> Result<Self> {
        self.set(Self::key(name)?.name, value)?;
        Ok(self)
    }

    /// The text of the option `name`, if it is set.
    pub fn get(&self, name: &str) -> Option<String> {
        let name = Self::key(name).ok()?.name;
        self.groups().into_iter().find_map(|group| group.get(name))
    }

    /// The value of the option `name`, if it is set and has this [type](OptionValue).
    pub fn value<T: OptionValue>(&self, name: &str) -> Option<T> {
        T::from_text(&self.get(name)?)
    }

    /// Leaves the option `name` to its default again. Fails only if there is no such option.
    pub fn unset(&mut self, name: &str) -> Result<()> {
        self.clear(Self::key(name)?.name);
        Ok(())
    }

    /// Drops the options that suit only the machine on which they were given.
    pub(crate) fn forget_machine(&mut self) {
        self.machine = MachineOptions {
            time: self.machine.time,
            noise: self.machine.noise,
            ..MachineOptions::default()
        };
    }

    /// Sets the option `start` to sets of points, as `deterministic` takes them.
    pub fn start_sets(self, sets: &[Vec<Vec<f64>>]) -> Self {
        self.with_checked_later("start", &PointSets(sets.to_vec()).text())
    }

    /// Refuses a value past its limits, and options that a user must not give together.
    ///
    /// [`Document::settings_with`](crate::Document::settings_with) does this for the settings that
    /// it is given. A file's own may have both a view and a centre or zoom, which adjusts it.
    pub fn check_given(&self) -> Result<()> {
        self.check_values()?;
        let FrameOptions {
            view, center, zoom, ..
        } = &self.frame;
        if view.is_some() && (center.is_some() || zoom.is_some()) {
            refuse!(
                "`view` already gives the centre and the zoom; use either `view`, or `center` and \
                 `zoom`"
            );
        }
        Ok(())
    }

    /// Reports what a typed setter could not take. Whatever acts on a caller's settings calls this
    /// first, or it would go on as if that option had never been given.
    pub(crate) fn check_values(&self) -> Result<()> {
        match self.refusals.first() {
            Some(refusal) => Err(Error::input(&refusal.message)),
            None => Ok(()),
        }
    }

    /// [`Self::with`] for the typed setters, which leave an error to [`Self::check_values`].
    pub(crate) fn with_checked_later(mut self, name: &'static str, text: &str) -> Self {
        if let Err(error) = self.set(name, text) {
            self.clear(name);
            let message = error.to_string();
            self.refusals.push(Refusal { name, message });
        }
        self
    }

    fn set(&mut self, name: &str, text: &str) -> Result<()> {
        for group in self.groups_mut() {
            if let Err(advice) = group.set(name, text.trim()) {
                refuse!("cannot use \"{text}\" for {name}: {advice}");
            }
        }
        self.refusals.retain(|refusal| refusal.name != name);
        Ok(())
    }

    fn clear(&mut self, name: &str) {
        for group in self.groups_mut() {
            group.clear(name);
        }
        self.refusals.retain(|refusal| refusal.name != name);
    }

    fn groups(&self) -> [&dyn OptionGroup; 5] {
        [
            &self.method,
            &self.work,
            &self.frame,
            &self.look,
            &self.machine,
        ]
    }

    fn groups_mut(&mut self) -> [&mut dyn OptionGroup; 5] {
        [
            &mut self.method,
            &mut self.work,
            &mut self.frame,
            &mut self.look,
            &mut self.machine,
        ]
    }

    /// The option of this name, in any case, with `-` or `_` between its words.
    pub(crate) fn key(name: &str) -> Result<&'static OptionInfo> {
        let spelled = name.to_lowercase().replace('_', "-");
        match Self::options().find(|option| option.name == spelled) {
            Some(option) => Ok(option),
            None => {
                let names: Vec<&str> = Self::options().map(|option| option.name).collect();
                refuse!("there is no option \"{name}\"; {}", suggest(name, &names))
            }
        }
    }

    /// The options that are set, with their texts.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&'static OptionInfo, String)> {
        Self::options().filter_map(|option| Some((option, self.get(option.name)?)))
    }

    /// Lays these settings over those of a file, whose system has this dimension.
    ///
    /// A stored option may make sense only beside another. A file's palette, say, suits its colour
    /// mode, so it goes when the user gives another mode. Each row says what it `follows`.
    pub(crate) fn over(&self, stored: &Self, dimension: usize) -> Self {
        let changes = self.changes_to(stored, dimension);
        let mut kept = stored.clone();
        for option in Self::options() {
            let is_stale = option.follows.iter().any(|change| changes.contains(change));
            if is_stale || self.get(option.name).is_some() {
                kept.clear(option.name);
            }
        }
        // `solid` and `algorithm` are two ways to say one thing, and the user's way counts.
        let ends_solid =
            self.method.solid == Some(false) && kept.method.choice() == Some(Algorithm::Solid);
        if self.named_algorithm().is_some() || ends_solid {
            kept.method = MethodOptions::default();
        }
        Self {
            method: self.method.or(&kept.method),
            work: self.work.or(&kept.work),
            frame: self.frame.or(&kept.frame),
            look: self.look.or(&kept.look),
            machine: self.machine.or(&kept.machine),
            refusals: [&self.refusals[..], &kept.refusals].concat(),
        }
    }

    /// What these settings change of a file's.
    fn changes_to(&self, stored: &Self, dimension: usize) -> Vec<OptionChange> {
        let mut changes = Vec::new();
        if let (Some(given), Some(stored)) = (self.method.choice(), stored.method.choice())
            && given != stored
        {
            changes.push(OptionChange::Algorithm);
        }
        if self.work.samples.is_some() || self.machine.is_open_ended() {
            changes.push(OptionChange::Amount);
        }
        // A view is turned about its own centre, so it serves under any rotation.
        let viewpoint = |frame: &FrameOptions| {
            let viewpoint = frame.viewpoint(dimension).ok()?;
            Some(Viewpoint {
                rotation: 0.0,
                ..viewpoint
            })
        };
        let viewpoints = [&self.frame.or(&stored.frame), &stored.frame].map(viewpoint);
        let is_other_camera = viewpoints[0] != viewpoints[1];
        let [axes, stored_axes] = viewpoints.map(|viewpoint| Some(viewpoint?.axes.len()));
        if axes != stored_axes {
            changes.push(OptionChange::Space);
        }
        let is_other_part = self.frame.part.is_some() && self.frame.part != stored.frame.part;
        if self.frame.view.is_some() || is_other_camera || is_other_part {
            changes.push(OptionChange::View);
        }
        if let Some(mode) = self.look.color
            && mode != stored.color_mode()
        {
            changes.push(OptionChange::Color);
        }
        if self.machine.adapter.is_some() {
            changes.push(OptionChange::Adapter);
        }
        changes
    }

    /// Whether a density gathered with these settings serves for `other` too. The colour mode is
    /// more than a look: it steers `auto`, and decides whether hues and depths are gathered.
    /// Pieces are gathered in their colours, so there the palette is more than a look too.
    pub fn differs_only_in_look(&self, other: &Self) -> bool {
        let with_other_look = Self {
            look: other.look.clone(),
            ..self.clone()
        };
        // A solid serves every colour mode, but has the shadows of its light.
        if self.named_algorithm() == Some(Algorithm::Solid) {
            return with_other_look == *other && self.look.light == other.look.light;
        }
        // The default mode is known only for a named algorithm. Another option may imply one that
        // draws a set, as `exact` does.
        let has_same_mode = match self.named_algorithm() {
            Some(_) => self.color_mode() == other.color_mode(),
            None => self.look.color == other.look.color,
        };
        let recolors_pieces =
            self.look.color == Some(ColorMode::Piece) && self.look.palette != other.look.palette;
        with_other_look == *other && has_same_mode && !recolors_pieces
    }

    /// The algorithm, unless it is left to `auto`. The switch `solid` goes before any other.
    pub(crate) fn named_algorithm(&self) -> Option<Algorithm> {
        self.method
            .choice()
            .filter(|&algorithm| algorithm != Algorithm::Auto)
    }

    /// What colour shows: the option `color`, or else the default of the algorithm that is named.
    pub fn color_mode(&self) -> ColorMode {
        let algorithm = self.named_algorithm().unwrap_or(Algorithm::Auto);
        algorithm.color_mode(self.look.color)
    }

    /// In bytes.
    pub(crate) fn memory_budget(&self) -> Result<u64> {
        if let Some(refusal) = self
            .refusals
            .iter()
            .find(|refusal| refusal.name == "memory")
        {
            refuse!("{}", refusal.message);
        }
        Ok(Machine::from(&self.machine).memory.0)
    }
}

impl FrameOptions {
    pub fn image_size(&self) -> UVec2 {
        self.size.unwrap_or(UVec2::splat(DEFAULT_SIDE))
    }

    /// Replaces all that says where to look. `None` frames the attractor.
    pub fn set_view(&mut self, view: Option<View>) {
        self.view = view;
        self.center = None;
        self.zoom = None;
    }

    /// How a system of this dimension is looked at.
    pub fn viewpoint(&self, dimension: usize) -> Result<Viewpoint> {
        // A user counts axes from 1, and a viewpoint from 0.
        let axes: Vec<usize> = match &self.axes {
            None => (0..dimension.min(3)).collect(),
            Some(axes) => axes.iter().map(|&axis| axis as usize - 1).collect(),
        };
        if let Some(axis) = axes.iter().find(|&&axis| axis >= dimension) {
            refuse!(
                "there is no axis {} in dimension {dimension}; choose axes from 1 to \
                 {dimension}",
                axis + 1
            );
        }
        Ok(Viewpoint::new(
            axes,
            self.orientation.as_deref(),
            self.perspective.unwrap_or(0.0),
            self.rotate.unwrap_or(0.0),
        ))
    }

    /// A warning for each option of the camera that has no effect on a picture of so many axes.
    pub fn camera_warnings(&self, axes: usize) -> Vec<String> {
        let picture = match axes {
            1 => "a plot",
            2 => "a planar picture",
            _ => "a picture of three axes",
        };
        let mut warnings = Vec::new();
        let mut warn = |name: &str, remedy: &str| {
            warnings.push(format!("`{name}` has no effect on {picture}{remedy}"));
        };
        if self.orientation.is_some() && axes < 3 {
            warn(
                "orientation",
                if axes == 2 {
                    "; `rotate` turns that"
                } else {
                    ""
                },
            );
        }
        if self.perspective.is_some_and(|strength| strength > 0.0) && axes < 3 {
            warn("perspective", "");
        }
        if self.rotate.is_some_and(|degrees| degrees != 0.0) && axes != 2 {
            let remedy = "; give the roll as the third number of `orientation`";
            warn("rotate", if axes == 3 { remedy } else { "" });
        }
        warnings
    }
}
