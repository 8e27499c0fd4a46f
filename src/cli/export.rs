//! `gifs points` and `gifs coefficients`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::console::Console;
use super::options::{Options, Selection, Source, check_output};
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::output::points::{PointFormat, PointWriter};
use crate::output::{atomic, by_ending};
use crate::render::points;
use crate::settings::{Algorithm, Key, Settings};

#[derive(Args)]
pub struct Points {
    #[command(flatten)]
    source: Source,
    /// A .csv, .npy or .ply file. By default it gets a million points, or a level of about that size
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Allow the output to replace the input
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: Options<ForPoints>,
}

struct ForPoints;

impl Selection for ForPoints {
    fn has(key: &Key) -> bool {
        key.name == "size" || (["Work", "Machine"].contains(&key.heading) && !["time", "tile-rows"].contains(&key.name))
    }
}

impl Points {
    pub fn run(self, console: &Console) -> Result<()> {
        let given = self.options.settings()?;
        let document = self.source.open(&given, console)?;
        let format = PointFormat::of(&self.output)?;
        check_output(&self.output, &document.path, self.force)?;
        let (stop, dimension) = (console.catch_interrupt(), document.system.dimension());
        // A file's [render] table is about pictures: its billions of samples would fill a disk.
        let points = points::Points::new(&document.system, &given, &stop)?;
        console.warn(&points.warnings);
        let (bar, count, mut written) = (console.bar(points.algorithm), points.range.end - points.range.start, 0);
        atomic::write(&self.output, |file| {
            let (mut writer, mut failure) = (PointWriter::new(file, format, dimension, count)?, None);
            let result = points.each(|batch| {
                failure = writer.write(batch).err();
                written += (batch.len() / dimension) as u64;
                bar.set(written as f64 / count as f64);
                if failure.is_some() { Err(Error::new(ErrorKind::Io, "")) } else { stop.check() }
            });
            match (failure, result) {
                (Some(failure), _) => Err(failure),
                (None, Err(error)) if error.kind() != ErrorKind::Interrupted => Err(io::Error::other(error)),
                _ => writer.finish(),
            }
        })?;
        drop(bar);
        let escaped = if stop.is_requested() { 0 } else { count - written };
        console.warn(
            (escaped > 0).then(|| format!("{escaped} of {count} points escaped or turned NaN, and were left out")),
        );
        let adapter = points.gpu.as_ref().map(|gpu| gpu.name());
        let report = json!({
            "algorithm": points.algorithm.to_string(),
            "backend": if adapter.is_some() { "gpu" } else { "cpu" },
            "adapter": adapter,
            "points": written,
            "dimension": dimension,
            "seconds": console.seconds(),
        });
        console.summary(&format!("{}: {written} points of {}", self.output.display(), points.algorithm), report)?;
        stop.check()
    }
}

#[derive(Args)]
pub struct Coefficients {
    #[command(flatten)]
    source: Source,
    /// A .json file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Allow the output to replace the input
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: Options<ForTables>,
}

struct ForTables;

impl Selection for ForTables {
    fn has(key: &Key) -> bool {
        ["level", "backend", "adapter", "memory"].contains(&key.name)
    }
}

/// Writes numbers as JSON arrays nested to the given lengths.
fn write_nested(file: &mut impl Write, numbers: &[f64], lengths: &[usize]) -> io::Result<()> {
    let [length, inner @ ..] = lengths else { return Ok(serde_json::to_writer(file, &(numbers[0] + 0.0))?) };
    file.write_all(b"[")?;
    for index in 0..*length {
        file.write_all(if index == 0 { b"" } else { b"," })?;
        write_nested(file, &numbers[index * inner.iter().product::<usize>()..], inner)?;
    }
    file.write_all(b"]")
}

impl Coefficients {
    pub fn run(self, console: &Console) -> Result<()> {
        let given = Settings { algorithm: Some(Algorithm::Cells), ..self.options.settings()? };
        let Some(level) = given.level else { refuse!("the tables belong to a level; give --level K") };
        let document = self.source.open(&given, console)?;
        by_ending(&self.output, &[("json", ())])?;
        check_output(&self.output, &document.path, self.force)?;
        let (system, tables) = (&document.system, points::coefficients(&document.system, &given, level)?);
        let (maps, order, dimension) = (system.map_count(), system.order(), system.dimension());
        let codes = tables.b.len() / dimension;
        atomic::write(&self.output, |file| {
            write!(file, r#"{{"level":{level},"maps":{maps},"order":{order},"dimension":{dimension},"A":"#)?;
            write_nested(file, &tables.a, &[codes, tables.leaves, dimension, dimension])?;
            write!(file, ",\n\"B\":")?;
            write_nested(file, &tables.b, &[codes, dimension])?;
            write!(file, ",\n\"C\":")?;
            write_nested(file, &tables.c, &[codes, tables.c.len() / tables.b.len(), dimension])?;
            writeln!(file, "}}")
        })?;
        let text = format!("{}: level {level}, {codes} codes of {} matrices", self.output.display(), tables.leaves);
        console.summary(
            &text,
            json!({ "level": level, "codes": codes, "matrices": tables.leaves, "seconds": console.seconds() }),
        )
    }
}
