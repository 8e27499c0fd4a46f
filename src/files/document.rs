//! Documents in files.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::Output;
use crate::document::{Document, DocumentOrigin, DocumentReader, FileContents, file_stem};
use crate::error::{Error, Result, refuse, suggest};
use crate::input::link;
use crate::input::presets::{self, Preset};
use crate::monitor::Monitor;
use crate::settings::Settings;
use crate::system::System;

impl Document {
    /// Opens a preset by name, a link to the page, or a file: a system file, a Fractint file's first
    /// entry, a table of numbers, a page of formulas, a PNG that gifs wrote, a saved render or a
    /// saved page.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        DocumentReader::new().open(source)
    }

    /// Opens one entry of a Fractint file, by its name in any case or by its number.
    pub fn open_entry(path: impl AsRef<Path>, entry: &str) -> Result<Self> {
        DocumentReader::new().entry(Some(entry)).open(path)
    }

    /// [`open`](Self::open) or [`open_entry`](Self::open_entry), within the memory budget of
    /// `settings`. Only a large saved render needs more than the default.
    pub fn open_with(
        source: impl AsRef<Path>,
        entry: Option<&str>,
        settings: &Settings,
    ) -> Result<Self> {
        Self::open_with_parameters(source, entry, settings, &[])
    }

    /// [`open_with`](Self::open_with), with [values for parameters](DocumentReader::parameters) in
    /// place of the file's own.
    pub fn open_with_parameters(
        source: impl AsRef<Path>,
        entry: Option<&str>,
        settings: &Settings,
        parameters: &[(&str, &str)],
    ) -> Result<Self> {
        DocumentReader::new()
            .entry(entry)
            .memory_of(settings)?
            .parameters(parameters)?
            .open(source)
    }

    /// Every system of a file, by name. One that cannot be read fails alone.
    pub fn entries(path: impl AsRef<Path>) -> Result<Vec<(String, Result<System>)>> {
        DocumentReader::new().open_entries(path)
    }

    /// Writes [`to_toml`](Self::to_toml).
    pub fn save(&self, output: impl Into<Output>) -> Result<()> {
        let (mut output, text) = (output.into(), self.to_toml()?);
        output.check(None)?;
        output.write(None, &Monitor::new(), |file| {
            file.write_all(text.as_bytes())
        })
    }
}

impl DocumentReader {
    /// Opens a preset by name, or any file that [`Document::open`] takes.
    pub fn open(&self, source: impl AsRef<Path>) -> Result<Document> {
        let path = source.as_ref();
        if let Some(preset) = path.to_str().and_then(presets::find) {
            let mut document = self.read_preset(preset)?;
            if path.is_file() {
                let name = path.display();
                let warning = format!("this is the preset {name}; for your file, write ./{name}");
                document.warnings.push(warning);
            }
            return Ok(document);
        }
        if let Some(link) = path
            .to_str()
            .filter(|text| link::is_link(text) && !path.exists())
        {
            return self.read_link(link);
        }
        let mut document = self
            .contents_of(path)?
            .into_document(self)
            .map_err(|error| error.within(path.display()))?;
        // An entry of a text keeps its own name, as the file may hold many.
        if !matches!(document.origin, DocumentOrigin::OtherText) {
            document.name = file_stem(path);
        }
        document.path = Some(path.to_owned());
        Ok(document)
    }

    /// Every system of a file, by name. One that cannot be read fails alone.
    pub fn open_entries(&self, path: impl AsRef<Path>) -> Result<Vec<(String, Result<System>)>> {
        Ok(self.contents_of(path.as_ref())?.into_systems(self))
    }

    fn contents_of(&self, path: &Path) -> Result<FileContents> {
        let name = path.display();
        let file = File::open(path).map_err(|error| cannot_open(path, error))?;
        if path.is_dir() {
            refuse!("cannot read {name}: it is a folder; name a file in it");
        }
        let length = file.metadata().ok().map(|metadata| metadata.len());
        FileContents::read(file, path, length, self).map_err(|error| error.within(name))
    }
}

fn cannot_open(path: &Path, cause: io::Error) -> Error {
    let name = path.display();
    if cause.kind() != io::ErrorKind::NotFound {
        return Error::unreadable(name, cause);
    }
    // A bare word is more likely a misspelt preset than a file.
    let is_bare_word = path.extension().is_none() && path.components().count() == 1;
    let message = if is_bare_word {
        let names: Vec<&str> = Preset::all().iter().map(|preset| preset.name).collect();
        let advice = suggest(&file_stem(path), &names);
        format!("there is no preset or file {path:?}; {advice}")
    } else {
        format!("cannot read {name}: there is no such file; check the path")
    };
    Error::input(message).with_source(cause)
}
