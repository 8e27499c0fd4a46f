//! A system with its settings, from whatever names one: a preset, a text, a PNG that gifs wrote,
//! or a saved render.
//!
//! `reader.rs` makes a document of bytes. The methods that take a path are in `files`.

mod reader;

use std::path::{Path, PathBuf};

pub use reader::DocumentReader;
pub(crate) use reader::{FileContents, assignments, file_stem};

use crate::error::{Error, Result};
use crate::gpu;
use crate::input::system_file;
use crate::job::Framer;
use crate::monitor::Monitor;
use crate::options::Backend;
use crate::output::Picture;
use crate::picture::{ColorMode, map_colors};
use crate::settings::Settings;
use crate::system::System;
use crate::system::definition::Assignment;

/// What a system with no name and no file is called.
pub(crate) const UNNAMED: &str = "system";

/// A system, with the settings that were stored beside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Document {
    /// The system.
    pub system: System,
    /// The `[render]` table, or the settings that made a picture.
    pub settings: Settings,
    /// What was odd in the file, though it could be read.
    pub warnings: Vec<String>,
    pub(crate) name: String,
    pub(crate) path: Option<PathBuf>,
    /// How it was read, so that its file can be read again in the same way.
    pub(crate) reader: DocumentReader,
    pub(crate) origin: DocumentOrigin,
}

/// The kind of thing that a document was read from.
#[derive(Clone, Debug)]
pub(crate) enum DocumentOrigin {
    Preset,
    SystemFile,
    /// Any other text, or no file at all.
    OtherText,
    /// A picture that has no counts for this system.
    Png,
    /// A saved render, whose counts may serve again.
    Saved(Box<Picture>),
}

impl Document {
    /// A document that no file holds yet.
    pub fn new(system: System, settings: Settings) -> Self {
        Self {
            name: system.name().unwrap_or(UNNAMED).to_owned(),
            system,
            settings,
            warnings: Vec::new(),
            path: None,
            reader: DocumentReader::new(),
            origin: DocumentOrigin::OtherText,
        }
    }

    /// Reads the contents of any file that [`Document::open`] takes. A [`DocumentReader`] has more
    /// choices.
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Self> {
        DocumentReader::new().read(contents.as_ref(), UNNAMED)
    }

    /// [`System::from_formulas`], for formulas that use parameters.
    ///
    /// ```
    /// let document = gifs::Document::from_formulas(&["x/3", "a x + 2/3"], &[("a", "1/4")])?;
    /// assert_eq!(document.with_parameters(&[("a", "0.2")])?.system.parameter("a"), Some(0.2));
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn from_formulas(
        formulas: &[impl AsRef<str>],
        parameters: &[(&str, &str)],
    ) -> Result<Self> {
        let reader = DocumentReader::new().parameters(parameters)?;
        reader.read_formulas(formulas)
    }

    /// The document with other values for some parameters. A stored view that was only the old
    /// maps' default goes.
    pub fn with_parameters(self, parameters: &[(&str, &str)]) -> Result<Self> {
        self.assigned(&assignments(parameters)?)
    }

    /// What to call it: the name of its preset, its file or its entry, or else of its system.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that it was read from, if any.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// A name for an output with this ending, such as `fern.png`, that is safe on any file system.
    pub fn file_name(&self, ending: &str) -> PathBuf {
        const MOST_CHARACTERS: usize = 60;
        let is_forbidden = |c: char| c.is_control() || "/\\:*?\"<>|".contains(c);
        // A leading dot would hide the file, and a leading dash would pass for a flag.
        let name = self.name.trim_start_matches(['.', '-']);
        let name: String = name.chars().take(MOST_CHARACTERS).collect();
        let name = name.replace(is_forbidden, "_");
        let stem = if name.is_empty() { UNNAMED } else { &name };
        format!("{stem}.{ending}").into()
    }

    /// The system file that holds the system and the settings, and reads back to the same bits. A
    /// system that came from a system file keeps that file's comments.
    pub fn to_toml(&self) -> Result<String> {
        self.settings.check_values()?;
        system_file::rewrite(&self.system, &self.settings).ok_or_else(|| {
            Error::input(
                "a system file cannot hold a map written in Rust; write the map as a formula",
            )
        })
    }

    /// The settings to draw with: `given` laid over the document's own, as the command line lays
    /// its options over a file's.
    ///
    /// Stored options that `given` makes stale are dropped, a default frame is made anew for
    /// another size or rotation, and a stored wish for a GPU gives way, with a warning, where there
    /// is none. With no `color`, a given palette of one hue for each map colours the pieces.
    pub fn settings_with(&self, given: &Settings, monitor: &Monitor) -> Result<Settings> {
        let mut settings = self.settings_under(given, monitor)?;
        if let Some(palette) = &given.look.palette
            && settings.look.color.is_none()
            && map_colors::is_for_pieces(palette, &self.system)
        {
            monitor.warn(
                "the palette has a colour for each piece, so it is drawn with `color=piece`; give \
                 `color=density` to shade the density with it",
            );
            settings = settings.color(ColorMode::Piece);
        }
        Ok(settings)
    }

    /// [`Self::settings_with`], without choosing a colour mode. A render that is resumed has one.
    pub(crate) fn settings_under(&self, given: &Settings, monitor: &Monitor) -> Result<Settings> {
        given.check_given()?;
        let mut stored = self.settings.clone();
        let stored_size = stored.frame.image_size();
        let is_resized = given.frame.size.is_some_and(|size| size != stored_size);
        let stored_rotation = stored.frame.rotate.unwrap_or(0.0);
        let is_turned = given
            .frame
            .rotate
            .is_some_and(|degrees| degrees != stored_rotation);
        if (is_resized || is_turned) && self.has_default_view() {
            stored.frame.view = None;
        }
        let mut settings = given.over(&stored, self.system.shown_dimension());

        let is_gpu_stored =
            given.machine.backend.is_none() && settings.machine.backend == Some(Backend::Gpu);
        if is_gpu_stored && gpu::candidates(gpu::headless).next().is_none() {
            monitor.warn(
                "the file asks for a GPU and there is none, so the CPU draws it, with slightly \
                 different rounding",
            );
            settings = settings.backend(Backend::Cpu);
        }
        Ok(settings)
    }

    /// Whether the stored view is just the default frame. A picture stores its view in any case,
    /// but only one that the user chose should outlive a change of size or of maps.
    pub(crate) fn has_default_view(&self) -> bool {
        Framer::new(&self.system, &self.settings).is_ok_and(|framer| framer.has_default_view())
    }

    /// The document with other values for its parameters.
    ///
    /// If that changes the maps, what was stored for the old ones goes: their counts, and a frame
    /// that was only their default.
    pub(crate) fn assigned(mut self, assignments: &[Assignment]) -> Result<Self> {
        let system = self.system.assigned(assignments)?;
        if system != self.system {
            if self.has_default_view() {
                self.settings.frame.view = None;
            }
            if matches!(self.origin, DocumentOrigin::Saved(_)) {
                self.origin = DocumentOrigin::Png;
            }
        }
        Ok(Self { system, ..self })
    }
}
