//! The small commands: `list`, `show` and `adapters`.

use std::path::PathBuf;

use clap::Args;
use gifs::{Document, DocumentReader, Gpu, Preset, Result, System};
use serde_json::{Value, json};

use super::console::Console;
use super::options::{ForReading, Options};
use super::source::{ParameterFlags, ReadingFlags, STANDARD_INPUT, SystemArgs};
use super::{input_error, is_standard_stream};

/// A longer name does not push the other lines' columns along.
const WIDEST_NAME: usize = 40;
const WIDEST_GROUP: usize = 14;

#[derive(Args)]
pub struct ListArgs {
    /// A Fractint file, or any other that holds systems [default: the presets]
    file: Option<PathBuf>,
    #[command(flatten)]
    parameters: ParameterFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// One line of the list.
struct ListLine {
    name: String,
    system: Result<System>,
    preset: Option<&'static Preset>,
}

impl ListLine {
    fn text(&self, width: usize) -> String {
        let about = match &self.system {
            Ok(system) => {
                let (maps, order, dimension) =
                    (system.map_count(), system.order(), system.dimension());
                let of_preset = self.preset.map_or(String::new(), |preset| {
                    format!("{:<WIDEST_GROUP$}  {}", preset.group, preset.description())
                });
                let noun = if maps == 1 { "map " } else { "maps" };
                format!("{dimension}D, order {order}, {maps:>2} {noun}  {of_preset}")
            }
            Err(error) => format!("error: {error}"),
        };
        format!("{:<width$}  {}", self.name, about.trim_end())
    }

    fn json(&self) -> Value {
        let name = &self.name;
        let mut entry = match &self.system {
            Ok(system) => json!({
                "name": name,
                "maps": system.map_count(),
                "order": system.order(),
                "dimension": system.dimension(),
            }),
            Err(error) => json!({ "name": name, "error": error.to_string() }),
        };
        if let Some(preset) = self.preset {
            entry["description"] = preset.description().into();
            entry["group"] = preset.group.into();
        }
        entry
    }
}

impl ListArgs {
    pub fn run(self, console: &Console) -> Result<()> {
        let rows = self.rows()?;
        let widths = rows.iter().map(|row| row.name.chars().count());
        let width = widths.max().unwrap_or(0).min(WIDEST_NAME);
        let lines: Vec<String> = rows.iter().map(|row| row.text(width)).collect();
        console.answer(&lines.join("\n"), rows.iter().map(ListLine::json).collect())
    }

    fn rows(&self) -> Result<Vec<ListLine>> {
        let of_preset = |preset: &'static Preset| ListLine {
            name: preset.name.to_owned(),
            system: Document::open(preset.name).map(|document| document.system),
            preset: Some(preset),
        };
        let of_entry = |(name, system)| ListLine {
            name,
            system,
            preset: None,
        };
        let parameters = self.parameters.pairs()?;
        let reader = self
            .reading
            .apply(DocumentReader::new().parameters(&parameters)?)?;
        let entries = match &self.file {
            None if parameters.is_empty() => {
                return Ok(Preset::all().iter().map(of_preset).collect());
            }
            None => return Err(input_error("`set` needs a system; name a file")),
            Some(file) if is_standard_stream(file) => {
                reader.read_entries(std::io::stdin().lock(), STANDARD_INPUT)?
            }
            Some(file) => reader.open_entries(file)?,
        };
        Ok(entries.into_iter().map(of_entry).collect())
    }
}

#[derive(Args)]
pub struct ShowArgs {
    #[command(flatten)]
    source: SystemArgs,
    #[command(flatten)]
    options: Options<ForReading>,
}

impl ShowArgs {
    pub fn run(self, console: &Console) -> Result<()> {
        let document = self.source.open(&self.options.settings()?, console)?;
        let text = document.to_toml()?;
        console.answer(&text, text.as_str().into())
    }
}

pub fn adapters(console: &Console) -> Result<()> {
    let adapters = Gpu::adapters();
    let mark = |is_default: bool| if is_default { "  [default]" } else { "" };
    let (mut lines, mut entries) = (Vec::new(), Vec::new());
    for adapter in &adapters {
        let number = adapter.number;
        lines.push(format!("{number:<4} {adapter}{}", mark(adapter.is_default)));
        entries.push(json!({
            "name": adapter.name,
            "backend": "gpu",
            "number": number,
            "api": adapter.api,
            "software": adapter.is_software,
            "default": adapter.is_default,
        }));
    }

    let threads = rayon::current_num_threads();
    let is_default = !adapters.iter().any(|adapter| adapter.is_default);
    lines.push(format!("cpu  {threads} threads{}", mark(is_default)));
    entries.push(json!({
        "name": "cpu",
        "backend": "cpu",
        "threads": threads,
        "default": is_default,
    }));
    console.answer(&lines.join("\n"), entries.into())
}
