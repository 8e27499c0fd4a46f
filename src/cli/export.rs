//! `gifs points` and `gifs coefficients`.

use std::path::PathBuf;

use clap::Args;
use gifs::{Error, ErrorKind, Result};
use serde_json::json;

use super::console::Console;
use super::options::{ForCoefficients, ForPoints, Options};
use super::output_at;
use super::source::SystemArgs;

#[derive(Args)]
pub struct PointsArgs {
    #[command(flatten)]
    source: SystemArgs,
    /// A .csv, .npy or .ply file, or - for CSV on standard output. By default it gets a million
    /// points, or a level of about that size
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Allow the output to replace the input
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: Options<ForPoints>,
}

impl PointsArgs {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let given = self.options.settings()?;
        let document = self.source.open(&given, console)?;
        let output = output_at(&self.output, self.force);
        console.reserve_stdout(std::slice::from_ref(&output))?;

        let monitor = console.interruptible_monitor();
        let (points, written) = gifs::Points::export(&document, &given, output.clone(), &monitor)?;

        let algorithm = points.algorithm();
        let json = json!({
            "algorithm": algorithm.to_string(),
            "backend": if points.adapter().is_some() { "gpu" } else { "cpu" },
            "adapter": points.adapter(),
            "points": written,
            "dimension": document.system.shown_dimension(),
            "seconds": console.seconds(),
        });
        console.summary(&format!("{output}: {written} points of {algorithm}"), json)?;
        if monitor.is_cancelled() {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        Ok(())
    }
}

#[derive(Args)]
pub struct CoefficientsArgs {
    #[command(flatten)]
    source: SystemArgs,
    /// A .json file, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Allow the output to replace the input
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: Options<ForCoefficients>,
}

impl CoefficientsArgs {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let given = self.options.settings()?;
        let document = self.source.open(&given, console)?;
        let output = output_at(&self.output, self.force);
        console.reserve_stdout(std::slice::from_ref(&output))?;

        let monitor = console.monitor();
        let tables = gifs::Coefficients::export(&document, &given, output.clone(), &monitor)?;

        let (level, codes, matrices) = (tables.level, tables.codes, tables.matrices);
        let text = format!("{output}: level {level}, {codes} codes of {matrices} matrices");
        let json = json!({
            "level": level,
            "codes": codes,
            "matrices": matrices,
            "seconds": console.seconds(),
        });
        console.summary(&text, json)
    }
}
