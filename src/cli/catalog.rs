//! The small commands: `list`, `show` and `adapters`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::console::Console;
use super::info::MemoryOnly;
use super::options::{Options, Source};
use crate::document::{Document, Shelf};
use crate::error::Result;
use crate::gpu;
use crate::input::{presets, system_file};
use crate::limits::DEFAULT_MEMORY;
use crate::system::System;

#[derive(Args)]
pub struct List {
    /// A Fractint file, or any other that holds systems [default: the presets]
    file: Option<PathBuf>,
}

impl List {
    pub fn run(self, console: &Console) -> Result<()> {
        let rows: Vec<(String, Result<System>, &str)> = match &self.file {
            Some(file) => {
                let entries = Shelf::open(file, DEFAULT_MEMORY)?.entries.into_iter();
                entries.map(|entry| (entry.name, entry.contents.map(|contents| contents.system), "")).collect()
            }
            None => {
                let system = |preset: &presets::Preset| Document::parse(preset.text).map(|document| document.system);
                presets::PRESETS
                    .iter()
                    .map(|preset| (preset.name.to_owned(), system(preset), preset.description()))
                    .collect()
            }
        };
        let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0).min(40);
        let describe = |(name, system, description): (String, Result<System>, &str)| match system {
            Ok(system) => {
                let (maps, order, dimension) = (system.map_count(), system.order(), system.dimension());
                let mut entry = json!({ "name": name, "maps": maps, "order": order, "dimension": dimension });
                if !description.is_empty() {
                    entry["description"] = description.into();
                }
                (
                    format!("{name:<width$}  {dimension}D, order {order}, {maps:>2} maps  {description}")
                        .trim_end()
                        .to_owned(),
                    entry,
                )
            }
            Err(error) => {
                (format!("{name:<width$}  error: {error}"), json!({ "name": name, "error": error.to_string() }))
            }
        };
        let (lines, entries): (Vec<String>, Vec<Value>) = rows.into_iter().map(describe).unzip();
        console.answer(&lines.join("\n"), entries.into())
    }
}

#[derive(Args)]
pub struct Show {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    options: Options<MemoryOnly>,
}

impl Show {
    pub fn run(self, console: &Console) -> Result<()> {
        let document = self.source.open(&self.options.settings()?, console)?;
        let text = match self.source.system.to_str().and_then(presets::find) {
            Some(preset) => preset.text.to_owned(),
            None => system_file::write(&document.system, &document.settings).unwrap_or_default(),
        };
        console.answer(&text, text.as_str().into())
    }
}

pub fn adapters(console: &Console) -> Result<()> {
    let infos: Vec<wgpu::AdapterInfo> = gpu::adapters(&gpu::instance()).iter().map(wgpu::Adapter::get_info).collect();
    let (has_hardware, threads) = (infos.iter().any(|info| !gpu::is_software(info)), rayon::current_num_threads());
    let mark = |is_default: bool| if is_default { "  [default]" } else { "" };
    let (mut lines, mut entries) = (Vec::new(), Vec::new());
    for (number, info) in infos.iter().enumerate() {
        let is_default = has_hardware && number == 0;
        lines.push(format!("{number:<4} {}{}", gpu::describe(info), mark(is_default)));
        entries.push(json!({
            "name": info.name, "backend": "gpu", "number": number, "api": info.backend.to_str(),
            "software": gpu::is_software(info), "default": is_default,
        }));
    }
    lines.push(format!("cpu  {threads} threads{}", mark(!has_hardware)));
    entries.push(json!({ "name": "cpu", "backend": "cpu", "threads": threads, "default": !has_hardware }));
    console.answer(&lines.join("\n"), entries.into())
}
