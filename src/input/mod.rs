//! Systems as text: decoding, the system file, Fractint files, bare rows and the presets.

mod fractint;
pub mod presets;
mod rows;
pub mod system_file;
pub mod text;

use crate::error::Result;
use crate::settings::Settings;
use crate::system::System;

/// A system with the settings stored beside it.
#[derive(Clone, Debug)]
pub struct Contents {
    pub system: System,
    pub settings: Settings,
    pub warnings: Vec<String>,
}

/// One system of a file. A bad one fails alone.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub contents: Result<Contents>,
}

/// The systems in a text of any supported format. `name` is that of a system that has none.
pub fn entries(text: &str, name: &str, is_toml: bool) -> Result<Vec<Entry>> {
    let starts_table =
        |line: &str| line.trim_start().starts_with("[[") || line.to_lowercase().replace(' ', "").starts_with("map=[");
    if is_toml || text.lines().any(starts_table) {
        let contents = system_file::read(text)?;
        return Ok(vec![Entry { name: contents.system.name().unwrap_or(name).to_owned(), contents: Ok(contents) }]);
    }
    if fractint::has_entries(text) {
        return fractint::read(text);
    }
    Ok(vec![Entry { name: name.to_owned(), contents: Ok(rows::read(text)?) }])
}
