//! The summary of a command that wrote a picture.

use gifs::{Output, Picture, Result, rounded_up};
use serde_json::json;

use super::console::Console;

/// Where a picture's counts came from.
pub enum CountedBy {
    Cpu,
    /// The adapter of this name.
    Gpu(String),
    /// Earlier runs, whose saved renders were read.
    EarlierRuns,
}

pub fn report_picture(
    console: &Console,
    picture: &Picture,
    outputs: &[Output],
    counted_by: CountedBy,
) -> Result<()> {
    let (samples, in_view) = (picture.samples(), picture.samples_in_view());
    let level: Option<u32> = picture.settings().value("level");
    let algorithm = picture.algorithm();
    let [width, height] = picture.size();
    let names: Vec<String> = outputs.iter().map(Output::to_string).collect();
    let (place, adapter) = match counted_by {
        CountedBy::EarlierRuns => ("from saved counts".to_owned(), None),
        CountedBy::Cpu => ("on the CPU".to_owned(), None),
        CountedBy::Gpu(adapter) => (format!("on {adapter}"), Some(adapter)),
    };

    let mut facts = vec![format!("{width}x{height}, {algorithm} {place}")];
    if let Some(level) = level {
        facts.push(format!("level {level}"));
    }
    if samples > 0 {
        let percent = 100.0 * in_view as f64 / samples as f64;
        facts.push(format!("{samples} points ({percent:.1}% in view)"));
    }
    // It takes a trial, which is wasted if nothing is printed.
    let noise = console.prints_summary().then(|| picture.noise()).flatten();
    if let Some(noise) = noise {
        facts.push(format!("noise {}", rounded_up(noise, 2)));
    }
    let bound_parts = picture.error_bound_parts_px();
    if let Some([steps, grids]) = bound_parts {
        facts.push(format!(
            "error at most {} px ({steps:.2} from the steps, {grids:.2} from grids)",
            rounded_up(steps + grids, 3)
        ));
    }
    if picture.is_sampled_set() {
        facts.push("only the part of the set that samples reach".to_owned());
    }
    let seconds = console.seconds();
    facts.push(format!("{seconds:.2} s"));
    let text = format!("{}: {}", names.join(", "), facts.join(", "));

    let bound_parts = bound_parts.map(|[steps, grids]| json!({"iteration": steps, "grid": grids}));
    let json = json!({
        "algorithm": algorithm.to_string(),
        "backend": if adapter.is_some() { "gpu" } else { "cpu" },
        "adapter": adapter,
        "samples": samples,
        "samples_in_view": in_view,
        "samples_escaped": picture.samples_escaped(),
        "noise": noise,
        "level": level,
        "seconds": seconds,
        "size": [width, height],
        "view": picture.view(),
        "error_bound_px": picture.error_bound_px(),
        "error_bound_parts": bound_parts,
        "sampled_set": picture.is_sampled_set(),
        "outputs": names,
    });
    console.summary(&text, json)
}
