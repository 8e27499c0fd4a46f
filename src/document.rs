//! Opens whatever names a system: a preset, a text file, a PNG that gifs wrote, or a saved render.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, refuse, suggest};
use crate::gpu;
use crate::input::{self, Contents, Entry, presets, system_file, text};
use crate::job::Framer;
use crate::limits::{DEFAULT_MEMORY, MAX_TEXT_BYTES};
use crate::monitor::Monitor;
use crate::options::Backend;
use crate::output::{Output, Picture, png, saved};
use crate::settings::Settings;
use crate::system::System;

/// What a system with no name and no file is called.
const UNNAMED: &str = "system";
/// Enough of a file's start to tell a picture or a saved render from text.
const SIGNATURE_BYTES: u64 = 32;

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
    /// What to call outputs.
    pub(crate) name: String,
    /// `None` for a preset.
    pub(crate) path: Option<PathBuf>,
    /// The entry that was asked for, which the window reads again.
    #[cfg_attr(not(feature = "window"), expect(dead_code))]
    pub(crate) entry: Option<String>,
    pub(crate) origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    SystemFile,
    OtherText,
    Png,
    Saved(Box<Picture>),
}

/// Every system of a file.
struct Shelf {
    entries: Vec<Entry>,
    warning: Option<String>,
    origin: Origin,
}

impl Document {
    /// A document that no file holds yet.
    pub fn new(system: System, settings: Settings) -> Self {
        let name = system.name().unwrap_or(UNNAMED).to_owned();
        Self { system, settings, warnings: Vec::new(), name, path: None, entry: None, origin: Origin::OtherText }
    }

    /// Opens a preset by name, or a file: a system file, a Fractint file's first entry, rows of
    /// numbers, a PNG that gifs wrote, or a saved render.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        Self::load(source.as_ref(), None, DEFAULT_MEMORY)
    }

    /// Opens one entry of a Fractint file, by its name in any case or by its number.
    pub fn open_entry(path: impl AsRef<Path>, entry: &str) -> Result<Self> {
        Self::load(path.as_ref(), Some(entry), DEFAULT_MEMORY)
    }

    /// Reads the contents of any file that [`Document::open`] takes.
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Self> {
        Self::read(contents.as_ref(), UNNAMED, None, DEFAULT_MEMORY)
    }

    /// [`open`](Self::open) or [`open_entry`](Self::open_entry), within the memory budget of `settings`.
    /// Only a large saved render needs more than the default.
    pub fn open_with(source: impl AsRef<Path>, entry: Option<&str>, settings: &Settings) -> Result<Self> {
        Self::load(source.as_ref(), entry, settings.memory_budget())
    }

    /// Every system of a file, by name. One that cannot be read fails alone.
    pub fn entries(path: impl AsRef<Path>) -> Result<Vec<(String, Result<System>)>> {
        Shelf::open(path.as_ref(), DEFAULT_MEMORY).map(Shelf::systems)
    }

    /// The system file that holds the system and the settings, and reads back to the same bits.
    pub fn to_toml(&self) -> Result<String> {
        system_file::write(&self.system, &self.settings)
            .ok_or_else(|| Error::input("a system file cannot hold a map written in Rust; write the map as a formula"))
    }

    /// Writes [`to_toml`](Self::to_toml).
    pub fn save(&self, output: impl Into<Output>) -> Result<()> {
        let (mut output, text) = (output.into(), self.to_toml()?);
        output.check(None)?;
        output.write(None, &Monitor::new(), |file| file.write_all(text.as_bytes()))
    }

    /// The settings to draw with: `given` laid over the document's own, as the command line lays its
    /// options over a file's.
    ///
    /// Stored options that `given` makes stale are dropped, a default frame is made anew for another
    /// size, and a stored wish for a GPU gives way, with a warning, where there is none.
    pub fn settings_with(&self, given: &Settings, monitor: &Monitor) -> Result<Settings> {
        given.check_given()?;
        let mut stored = self.settings.clone();
        let is_resized = given.frame.size.is_some_and(|size| size != stored.frame.image_size());
        if is_resized && Framer::new(&self.system, &stored).is_ok_and(|framer| framer.has_default_view()) {
            stored.frame.view = None;
        }
        let mut settings = given.over(&stored, self.system.dimension());
        let is_gpu_stored = given.machine.backend.is_none() && settings.machine.backend == Some(Backend::Gpu);
        if is_gpu_stored && gpu::adapters(&gpu::instance()).is_empty() {
            monitor.warn(
                "the file asks for a GPU and there is none, so the CPU draws it, with slightly different rounding",
            );
            settings = settings.backend(Backend::Cpu);
        }
        Ok(settings)
    }

    /// Reads a stream, which is called `name` if its system is not.
    pub(crate) fn read(stream: impl Read, name: &str, entry: Option<&str>, memory: u64) -> Result<Self> {
        Shelf::read(stream, Path::new(name), memory)?.take(entry)
    }

    /// [`Self::entries`] of a stream.
    pub(crate) fn entries_in(stream: impl Read, name: &str) -> Result<Vec<(String, Result<System>)>> {
        Shelf::read(stream, Path::new(name), DEFAULT_MEMORY).map(Shelf::systems)
    }

    /// A name for an output in the current folder, safe on any file system.
    pub(crate) fn file_name(&self, ending: &str) -> PathBuf {
        let safe = |c: char| if c.is_control() || "/\\:*?\"<>|".contains(c) { '_' } else { c };
        let name: String = self.name.trim_start_matches(['.', '-']).chars().map(safe).take(60).collect();
        format!("{}.{ending}", if name.is_empty() { UNNAMED } else { &name }).into()
    }

    pub(crate) fn load(source: &Path, entry: Option<&str>, memory: u64) -> Result<Self> {
        if let Some(preset) = source.to_str().and_then(presets::find) {
            return Ok(Self { name: preset.name.to_owned(), ..Self::parse(preset.text)? });
        }
        let mut document = Shelf::open(source, memory)?.take(entry).map_err(|error| error.within(source.display()))?;
        if !matches!(document.origin, Origin::OtherText) {
            document.name = stem(source);
        }
        document.path = Some(source.to_owned());
        Ok(document)
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

impl Shelf {
    fn open(path: &Path, memory: u64) -> Result<Self> {
        let file = File::open(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound if path.extension().is_none() && path.components().count() == 1 => {
                let names: Vec<&str> = presets::PRESETS.iter().map(|preset| preset.name).collect();
                Error::input(format!("there is no preset or file {path:?}; {}", suggest(&stem(path), &names)))
            }
            io::ErrorKind::NotFound => Error::unreadable(path, "there is no such file; check the path"),
            _ => Error::unreadable(path, error),
        })?;
        if path.is_dir() {
            return Err(Error::unreadable(path, "it is a folder; name a file in it"));
        }
        Self::read(file, path, memory).map_err(|error| error.within(path.display()))
    }

    fn read(mut file: impl Read, path: &Path, memory: u64) -> Result<Self> {
        let unreadable = |error: io::Error| Error::input(format!("cannot read it: {error}"));
        let has_ending = |ending: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending));
        let single = |contents: Contents, origin: Origin| {
            let name = contents.system.name().map_or_else(|| stem(path), str::to_owned);
            Self { entries: vec![Entry { name, contents: Ok(contents) }], warning: None, origin }
        };
        // A pipe may give its first bytes one at a time.
        let mut start = Vec::new();
        file.by_ref().take(SIGNATURE_BYTES).read_to_end(&mut start).map_err(unreadable)?;
        let mut file = BufReader::new(start.as_slice().chain(file));
        if start.starts_with(png::SIGNATURE) {
            let mut contents = system_file::read(&png::recipe(file)?)?;
            // Older pictures store the budget of the machine that drew them. A larger one may be needed.
            contents.settings.machine.memory.take_if(|memory| memory.0 <= DEFAULT_MEMORY);
            return Ok(single(contents, Origin::Png));
        }
        if start.starts_with(saved::SIGNATURE) || has_ending("density") {
            let picture = saved::read(file, memory)?;
            let contents =
                Contents { system: picture.system().clone(), settings: picture.settings(), warnings: Vec::new() };
            return Ok(single(contents, Origin::Saved(Box::new(picture))));
        }
        let mut bytes = Vec::new();
        file.by_ref().take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > MAX_TEXT_BYTES {
            // The message gives the whole length, where that is known.
            text::check_length(path.metadata().map_or(0, |file| file.len()))?;
        }
        let (text, warning) = text::decode(&bytes)?;
        let origin = if has_ending("toml") { Origin::SystemFile } else { Origin::OtherText };
        let entries = input::entries(&text, &stem(path), has_ending("toml")).map_err(|error| match &warning {
            Some(warning) => Error::input(format!("{error}\n{warning}")),
            None => error,
        })?;
        Ok(Self { entries, warning, origin })
    }

    fn systems(self) -> Vec<(String, Result<System>)> {
        self.entries.into_iter().map(|entry| (entry.name, entry.contents.map(|contents| contents.system))).collect()
    }

    fn take(mut self, wanted: Option<&str>) -> Result<Document> {
        let count = self.entries.len();
        let index = wanted.map_or(Ok(0), |wanted| self.find(wanted))?;
        let Entry { name, contents } = self.entries.swap_remove(index);
        let Contents { system, settings, mut warnings } =
            contents.map_err(|error| error.within(format!("entry \"{name}\"")))?;
        warnings.extend(self.warning);
        if wanted.is_none() && count > 1 {
            warnings.push(format!(
                "\"{name}\" is the first of {count} entries; `entry` chooses another, by its name or number"
            ));
        }
        Ok(Document {
            system,
            settings,
            warnings,
            name,
            path: None,
            entry: wanted.map(str::to_owned),
            origin: self.origin,
        })
    }

    fn find(&self, wanted: &str) -> Result<usize> {
        let plain = |name: &str| name.trim().chars().map(text::plain).collect::<String>().to_lowercase();
        let names: Vec<&str> = self.entries.iter().map(|entry| entry.name.as_str()).collect();
        let named: Vec<usize> = (0..names.len()).filter(|&index| plain(names[index]) == plain(wanted)).collect();
        match (&named[..], wanted.parse::<usize>()) {
            (&[index], _) => Ok(index),
            (&[first, second, ..], _) => {
                refuse!(
                    "entries {} and {} are both called \"{wanted}\"; choose one by its number",
                    first + 1,
                    second + 1
                )
            }
            ([], Ok(number)) if (1..=names.len()).contains(&number) => Ok(number - 1),
            ([], _) => refuse!("there is no entry \"{wanted}\"; {}", suggest(wanted, &names[..names.len().min(200)])),
        }
    }
}
