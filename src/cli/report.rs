//! Writes a picture's outputs, and says what it is.

use std::path::PathBuf;

use serde_json::json;

use super::console::Console;
use crate::error::Result;
use crate::output::{Format, Picture, Shard};

/// What gathered a picture's density.
#[derive(PartialEq)]
pub enum Maker {
    Cpu,
    Gpu(String),
    /// Earlier runs, whose saved renders were read.
    Earlier,
}

/// Writes every output that can be written, and says what was done.
pub fn write(console: &Console, picture: &Picture, outputs: &[PathBuf], maker: Maker) -> Result<()> {
    let results: Vec<Result<()>> = outputs.iter().map(|output| picture.save(output)).collect();
    results.into_iter().collect::<Result<()>>()?;
    let (samples, in_view, escaped) = (picture.samples(), picture.samples_in_view(), picture.density.escaped);
    let is_empty = picture.density.in_view() == 0 && picture.shard == Shard::WHOLE;
    console.warn(is_empty.then_some("the picture is empty: nothing fell in the view; move it or zoom out"));
    console.warn(
        (escaped > 0).then(|| format!("{escaped} of {samples} points escaped or turned NaN, and were not plotted")),
    );
    console.warn(picture.is_unfinished().then_some("the render is unfinished: not all its points are drawn"));
    let Shard { index, count } = picture.shard;
    let is_painted = outputs.iter().any(|output| Format::of(output).is_ok_and(|format| format != Format::Density));
    console.warn(
        (count > 1 && is_painted)
            .then(|| format!("this is only shard {index}/{count}; `gifs merge` adds the shards up")),
    );
    let ([width, height], seconds) = (picture.size(), console.seconds());
    let names: Vec<String> = outputs.iter().map(|output| output.display().to_string()).collect();
    let (place, adapter) = match maker {
        Maker::Earlier => ("from saved counts".to_owned(), None),
        Maker::Cpu => ("on the CPU".to_owned(), None),
        Maker::Gpu(adapter) => (format!("on {adapter}"), Some(adapter)),
    };
    let mut text = format!("{}: {width}x{height}, {} {place}", names.join(", "), picture.algorithm());
    text.extend(picture.settings.level.map(|level| format!(", level {level}")));
    text.extend(
        (samples > 0).then(|| format!(", {samples} points ({:.1}% in view)", 100.0 * in_view as f64 / samples as f64)),
    );
    text.extend(picture.proven_bound().map(|bound| {
        format!(
            ", error at most {:.2} px ({:.2} from the steps, {:.2} from grids)",
            bound.iteration + bound.grid,
            bound.iteration,
            bound.grid
        )
    }));
    let report = json!({
        "algorithm": picture.algorithm().to_string(),
        "backend": if adapter.is_some() { "gpu" } else { "cpu" },
        "adapter": adapter,
        "samples": samples,
        "samples_in_view": in_view,
        "samples_escaped": escaped,
        "level": picture.settings.level,
        "seconds": seconds,
        "size": [width, height],
        "view": picture.view(),
        "error_bound_px": picture.error_bound_px(),
        "error_bound_parts": picture.proven_bound(),
        "outputs": names,
    });
    console.summary(&format!("{text}, {seconds:.2} s"), report)
}
