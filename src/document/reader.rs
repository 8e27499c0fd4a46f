//! Makes documents of bytes.
//!
//! The first bytes tell a PNG, a saved render or a saved page from text, whose format `input` works out. A text
//! may hold several systems, its entries, of which the reader then takes one.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::{Document, DocumentOrigin, UNNAMED};
use crate::error::{Error, Result, refuse, suggest};
use crate::input::link::{self, Linked};
use crate::input::presets::Preset;
use crate::input::{self, Contents, Entry, Hints, Stated, Takes, foreign, system_file, text};
use crate::limits::{DEFAULT_MEMORY, MAX_TEXT_BYTES};
use crate::output::{png, saved};
use crate::settings::Settings;
use crate::system::definition::{Assignment, Term};
use crate::system::{System, SystemBuilder};

/// Enough of a file's start to tell a picture or a saved render from text.
const SIGNATURE_BYTES: u64 = 32;
/// The most entries that a message lists.
const MOST_SUGGESTED: usize = 200;

/// Reads [`Document`]s from a file or from any reader, with a choice of entry and parameters.
///
/// ```
/// let page = "f(x) = a x\ng(x) = a x + 1";
/// let reader = gifs::DocumentReader::new().parameters(&[("a", "1/4")])?;
/// let document = reader.read(page.as_bytes(), "dust.txt")?;
/// assert_eq!((document.name(), document.system.parameter("a")), ("dust", Some(0.25)));
/// # Ok::<(), gifs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DocumentReader {
    pub(crate) entry: Option<String>,
    /// Values for parameters, in place of the file's own. Of two for one name, the later wins.
    pub(crate) assignments: Vec<Assignment>,
    pub(crate) stated: Stated,
    /// The budget for a saved render, in bytes.
    pub(crate) memory: u64,
}

impl Default for DocumentReader {
    fn default() -> Self {
        Self::new()
    }
}

impl DocumentReader {
    /// A reader that takes a file's first entry as it is written.
    pub fn new() -> Self {
        Self {
            entry: None,
            assignments: Vec::new(),
            stated: Stated::default(),
            memory: DEFAULT_MEMORY,
        }
    }

    /// Takes this entry of a file that has several, by its name in any case or by its number.
    /// `None` takes the first.
    pub fn entry(mut self, entry: Option<&str>) -> Self {
        self.entry = entry.map(str::to_owned);
        self
    }

    /// Gives values to parameters, in place of the file's own. A value is written as in a formula,
    /// such as `0.3`, `1/3` or `0.2 + 0.1i`. A page of formulas may leave its parameters to these.
    pub fn parameters(mut self, parameters: &[(&str, &str)]) -> Result<Self> {
        self.assignments.extend(assignments(parameters)?);
        Ok(self)
    }

    /// Says what a table's columns are, in the names of a header, with `_` for one to leave out.
    /// With `None` its own header says, or else they are taken to be `a,b,c,d,e,f,p`.
    ///
    /// ```
    /// let reader = gifs::DocumentReader::new().columns(Some("a,b,e,c,d,f"))?;
    /// let document = reader.read("0.5 0 1  0 0.5 2".as_bytes(), "rows.txt")?;
    /// assert_eq!(document.system.formulas(), ["f(x) = (0.5 x1 + 1, 0.5 x2 + 2)"]);
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn columns(mut self, names: Option<&str>) -> Result<Self> {
        self.stated.columns = names.map(str::parse).transpose()?;
        Ok(self)
    }

    /// Says whether the points of formulas are `real` or `complex`, in place of a system file's
    /// `space`. With `None` the file or its formulas show it.
    pub fn space(mut self, space: Option<&str>) -> Result<Self> {
        self.stated.is_complex = match space.map(str::to_lowercase).as_deref() {
            None => None,
            Some("real") => Some(false),
            Some("complex") => Some(true),
            Some(other) => refuse!("cannot use \"{other}\" for `space`: give real or complex"),
        };
        Ok(self)
    }

    /// Keeps within the memory budget of `settings`. Only a large saved render needs more than the
    /// default.
    pub fn memory_of(mut self, settings: &Settings) -> Result<Self> {
        self.memory = settings.memory_budget()?;
        Ok(self)
    }

    /// Reads the contents of any file that [`Document::open`] takes. `name` is that of the file:
    /// its ending helps to tell the format, and its stem names a system that has no name.
    pub fn read(&self, contents: impl Read, name: &str) -> Result<Document> {
        FileContents::read(contents, Path::new(name), None, self)?.into_document(self)
    }

    /// Reads a link to the page: a whole address, or the part after its `#`. Options about the
    /// sender's machine are left out.
    ///
    /// ```
    /// let document = gifs::DocumentReader::new().read_link("index.html#preset=fern")?;
    /// assert_eq!(document.name(), "fern");
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn read_link(&self, link: &str) -> Result<Document> {
        FileContents::of_link(link, self)?.into_document(self)
    }

    pub(crate) fn read_preset(&self, preset: &Preset) -> Result<Document> {
        let reader = self.clone().entry(None);
        let mut document = FileContents::of_preset(preset, &reader)?.into_document(&reader)?;
        // It is no error, as `animate` wants an entry for each of its systems or for none.
        if let Some(entry) = &self.entry {
            document.warnings.push(format!(
                "`entry` has no effect on the preset {}, which is one system; \"{entry}\" would \
                 have to be in a Fractint file",
                preset.name
            ));
        }
        Ok(document)
    }

    /// Every system of a file's contents, by name. One that cannot be read fails alone.
    pub fn read_entries(
        &self,
        contents: impl Read,
        name: &str,
    ) -> Result<Vec<(String, Result<System>)>> {
        Ok(FileContents::read(contents, Path::new(name), None, self)?.into_systems(self))
    }

    /// A system with one formula for each map. Its parameters are those that this reader gives
    /// values.
    pub fn read_formulas(&self, formulas: &[impl AsRef<str>]) -> Result<Document> {
        let texts = formulas.iter().map(AsRef::as_ref);
        self.read_built(texts.fold(SystemBuilder::new(), SystemBuilder::formula))
    }

    /// [`SystemBuilder::build`], with this reader's parameters and space.
    pub fn read_built(&self, builder: SystemBuilder) -> Result<Document> {
        let mut definition = builder.into_definition()?;
        definition.is_complex = self.stated.is_complex;
        let system = definition
            .system_with(&self.assignments)?
            .assigned(&self.assignments)?;
        Ok(Document {
            warnings: [&self.stated.unused(Takes::Space), system.warnings()].concat(),
            ..Document::new(system, Settings::new())
        })
    }
}

/// Names and the texts of their values, parsed.
pub fn assignments(parameters: &[(&str, &str)]) -> Result<Vec<Assignment>> {
    parameters
        .iter()
        .map(|(name, value)| Assignment::new(name, Term::read(value)))
        .collect()
}

pub fn file_stem(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default();
    stem.to_string_lossy().into_owned()
}

fn lower_case_ending(path: &Path) -> String {
    let ending = path.extension().unwrap_or_default();
    ending.to_string_lossy().to_lowercase()
}

fn unreadable(error: io::Error) -> Error {
    Error::unreadable("it", error)
}

/// Every system of a file.
pub(crate) struct FileContents {
    entries: Vec<Entry>,
    /// If the text's encoding had to be guessed.
    warning: Option<String>,
    origin: DocumentOrigin,
}

impl FileContents {
    /// Reads the file `name`, whose `length` in bytes may be known.
    pub fn read(
        mut file: impl Read,
        name: &Path,
        length: Option<u64>,
        reader: &DocumentReader,
    ) -> Result<Self> {
        // Take the signature and put it back. One read would not do: a pipe may give single bytes.
        let mut start = Vec::new();
        let mut signature = file.by_ref().take(SIGNATURE_BYTES);
        signature.read_to_end(&mut start).map_err(unreadable)?;
        let file: &mut dyn BufRead = &mut BufReader::new(start.as_slice().chain(file));

        if start.starts_with(png::SIGNATURE) {
            let mut contents = system_file::read_stored(&png::read_system_file(file)?)?;
            // Older pictures store the budget of the machine that drew them. That is worth keeping
            // only if it is above the default, when the picture may need it.
            let memory = &mut contents.settings.machine.memory;
            memory.take_if(|memory| memory.0 <= DEFAULT_MEMORY);
            return Ok(Self::single(contents, name, DocumentOrigin::Png, reader));
        }
        if start.starts_with(saved::SIGNATURE) || lower_case_ending(name) == "density" {
            let picture = saved::read(file, reader.memory)?;
            let contents = Contents::new(picture.system().clone(), picture.settings());
            let origin = DocumentOrigin::Saved(Box::new(picture));
            return Ok(Self::single(contents, name, origin, reader));
        }
        if start.starts_with(link::PAGE_SIGNATURE) {
            return Self::of_link(&link::of_saved_page(file)?, reader);
        }
        foreign::check_start(&start)?;
        // One byte past the limit is enough to refuse a text, which may have no end. The message
        // gives the whole length where that is known.
        text::check_length(length.unwrap_or(0))?;
        let mut bytes = Vec::new();
        let mut limited = file.take(MAX_TEXT_BYTES + 1);
        limited.read_to_end(&mut bytes).map_err(unreadable)?;
        match str::from_utf8(&bytes) {
            Ok(text) if link::is_link(text) => Self::of_link(text, reader),
            _ => Self::of_text(&bytes, name, reader),
        }
    }

    fn of_link(link: &str, reader: &DocumentReader) -> Result<Self> {
        let mut contents = match link::read(link)? {
            Linked::Preset(preset) => return Self::of_preset(preset, reader),
            Linked::Text(text) => Self::of_text(&text, Path::new(UNNAMED), reader)?,
        };
        for entry in &mut contents.entries {
            if let Ok(Contents { settings, .. }) = &mut entry.contents {
                settings.forget_machine();
            }
        }
        Ok(contents)
    }

    fn of_preset(preset: &Preset, reader: &DocumentReader) -> Result<Self> {
        let mut contents = Self::of_text(preset.text.as_bytes(), Path::new(UNNAMED), reader)?;
        preset.name.clone_into(&mut contents.entries[0].name);
        contents.origin = DocumentOrigin::Preset;
        Ok(contents)
    }

    fn single(
        mut contents: Contents,
        file_name: &Path,
        origin: DocumentOrigin,
        reader: &DocumentReader,
    ) -> Self {
        contents
            .warnings
            .extend(reader.stated.unused(Takes::Neither));
        let own_name = contents.system.name().map(str::to_owned);
        let entry = Entry {
            name: own_name.unwrap_or_else(|| file_stem(file_name)),
            contents: Ok(contents),
        };
        Self {
            entries: vec![entry],
            warning: None,
            origin,
        }
    }

    fn of_text(bytes: &[u8], name: &Path, reader: &DocumentReader) -> Result<Self> {
        let (text, warning) = text::decode(bytes)?;

        let ending = lower_case_ending(name);
        let hints = Hints {
            name: &file_stem(name),
            ending: &ending,
            assignments: &reader.assignments,
            stated: &reader.stated,
        };
        // A wrong guess at the encoding may be the cause of an error.
        let entries = input::entries(&text, &hints).map_err(|error| match &warning {
            Some(warning) => error.followed_by(format!("\n{warning}")),
            None => error,
        })?;
        let origin = match ending.as_str() {
            "toml" => DocumentOrigin::SystemFile,
            _ => DocumentOrigin::OtherText,
        };
        Ok(Self {
            entries,
            warning,
            origin,
        })
    }

    pub fn into_systems(self, reader: &DocumentReader) -> Vec<(String, Result<System>)> {
        let assigned = |contents: Contents| contents.system.assigned(&reader.assignments);
        self.entries
            .into_iter()
            .map(|entry| (entry.name, entry.contents.and_then(assigned)))
            .collect()
    }

    /// The entry that `reader` asks for.
    pub fn into_document(mut self, reader: &DocumentReader) -> Result<Document> {
        let count = self.entries.len();
        let index = match &reader.entry {
            Some(wanted) => self.find(wanted)?,
            None => 0,
        };
        let Entry { name, contents } = self.entries.swap_remove(index);
        let contents = contents.map_err(|error| error.within(format!("entry \"{name}\"")))?;

        let mut warnings = contents.warnings;
        warnings.extend(self.warning);
        if reader.entry.is_none() && count > 1 {
            warnings.push(format!(
                "\"{name}\" is the first of {count} entries; `entry` chooses another, by its name \
                 or number"
            ));
        }
        let as_written = Document {
            system: contents.system,
            settings: contents.settings,
            warnings,
            name,
            path: None,
            reader: reader.clone(),
            origin: self.origin,
        };
        let mut document = as_written.assigned(&reader.assignments)?;
        let of_formulas = document.system.warnings().to_vec();
        document.warnings.extend(of_formulas);
        Ok(document)
    }

    /// The index of an entry. A name wins over a number, as an entry may be called "3".
    fn find(&self, wanted: &str) -> Result<usize> {
        let normalised = |name: &str| {
            let plain: String = name.trim().chars().map(text::plain).collect();
            plain.to_lowercase()
        };
        let names: Vec<&str> = self.entries.iter().map(|entry| &*entry.name).collect();
        let matches: Vec<usize> = (0..names.len())
            .filter(|&index| normalised(names[index]) == normalised(wanted))
            .collect();
        match (&matches[..], wanted.parse::<usize>()) {
            (&[index], _) => Ok(index),
            (&[first, second, ..], _) => refuse!(
                "entries {} and {} are both called \"{wanted}\"; choose one by its number",
                first + 1,
                second + 1
            ),
            ([], Ok(number)) if (1..=names.len()).contains(&number) => Ok(number - 1),
            ([], _) => {
                let advice = suggest(wanted, &names[..names.len().min(MOST_SUGGESTED)]);
                refuse!("there is no entry \"{wanted}\"; {advice}")
            }
        }
    }
}
