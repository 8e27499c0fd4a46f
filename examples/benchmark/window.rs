//! The frames of the real window under Xvfb, driven by the input events of `gestures.sh`.
//!
//! Showing a frame on a software adapter takes long, whatever is in it. So each gesture is given
//! as a multiple of a plain repaint.

use std::process::Command;
use std::{env, fs};

use serde_json::Value;

use crate::machine::Machine;
use crate::process::AS_GIFS;
use crate::{Outcome, table};

/// The files that the script leaves.
const GESTURES: [&str; 7] = [
    "repaint",
    "pan",
    "drag",
    "play",
    "after-pan",
    "after-drag",
    "after-play",
];

/// The frames that one gesture caused.
struct Frames {
    /// Sorted.
    milliseconds: Vec<f64>,
    /// The most pixels of the canvas, along a side, that one pixel of a draft stood for.
    coarsest: u64,
    /// How many changes were drawn.
    drafts: u64,
}

impl Frames {
    fn of(trace: &str) -> Self {
        // The script may have cut a line in two.
        let frames: Vec<Value> = trace
            .lines()
            .filter_map(|line| serde_json::from_str(line).ok())
            .collect();
        let column = |key: &'static str| frames.iter().map(move |frame| &frame[key]);

        let mut milliseconds: Vec<f64> = column("milliseconds").filter_map(Value::as_f64).collect();
        milliseconds.sort_by(f64::total_cmp);
        let coarsest = column("coarseness").filter_map(Value::as_u64).max();
        // Each frame has the number of drafts so far.
        let drafts: Vec<u64> = column("drafts").filter_map(Value::as_u64).collect();
        Self {
            milliseconds,
            coarsest: coarsest.unwrap_or(1),
            drafts: drafts.last().map_or(0, |last| last - drafts[0]),
        }
    }

    fn median(&self) -> f64 {
        let middle = self.milliseconds.get(self.milliseconds.len() / 2);
        middle.copied().unwrap_or(f64::NAN)
    }

    fn slowest(&self) -> f64 {
        self.milliseconds.last().copied().unwrap_or(0.0)
    }
}

/// The frames of each of [`GESTURES`]. The `controls` are named as in the trace: the number's field
/// or the slider that is dragged, and any button that makes a slider to play.
fn gestures(
    system: &str,
    controls: [&str; 2],
    backend: &str,
    size: [u32; 2],
) -> Outcome<Vec<Frames>> {
    let folder = tempfile::tempdir()?;
    let [width, height] = size.map(|side| side.to_string());
    Command::new("timeout")
        .args(["300", "xvfb-run", "--auto-servernum"])
        .args(["--server-args", &format!("-screen 0 {width}x{height}x24")])
        .args(["bash", "-c", include_str!("gestures.sh")])
        .arg(env::current_exe()?)
        .args([system, backend, &width, &height])
        .args(controls)
        .env(AS_GIFS, "1")
        .env("GIFS_TRACE", "trace")
        .env_remove("WAYLAND_DISPLAY")
        .current_dir(&folder)
        .output()?;
    let read = |name: &str| Ok(Frames::of(&fs::read_to_string(folder.path().join(name))?));
    GESTURES.into_iter().map(read).collect()
}

/// The table's cells from "repaint" on.
fn figures(gestures: &[Frames]) -> [String; 7] {
    let (repaint, pan, drag) = (gestures[0].median(), &gestures[1], &gestures[2]);
    let slowest = gestures.iter().map(Frames::slowest).fold(0.0, f64::max);
    let coarsest = gestures.iter().map(|frames| frames.coarsest).max();
    [
        format!("{repaint:.0}"),
        format!("{:.2}×", pan.median() / repaint),
        format!("{:.2}×", drag.median() / repaint),
        format!("{:.2}×", gestures[3].median() / repaint),
        format!("{:.2}×", slowest / repaint),
        format!("{:.2}", drag.drafts as f64 / drag.milliseconds.len() as f64),
        format!("1/{}", coarsest.unwrap_or(1)),
    ]
}

/// The milliseconds of a plain repaint of a solid, the frames of its orbit as a multiple of that,
/// their drafts a frame, and the coarsest draft. The drag that pans a flat picture orbits a solid.
pub fn orbit(system: &str, size: [u32; 2]) -> Outcome<[String; 4]> {
    let frames = gestures(system, ["", ""], "cpu", size)?;
    let (repaint, orbit) = (frames[0].median(), &frames[1]);
    Ok([
        format!("{repaint:.0}"),
        format!("{:.2}×", orbit.median() / repaint),
        format!(
            "{:.2}",
            orbit.drafts as f64 / orbit.milliseconds.len() as f64
        ),
        format!("1/{}", orbit.coarsest),
    ])
}

pub fn frames(_: &Machine) -> Outcome {
    let columns = [
        "size",
        "system",
        "back end",
        "repaint: ms",
        "pan",
        "drag",
        "play",
        "slowest",
        "drafts a frame",
        "coarsest draft",
    ];
    table::heading("Frames of the window", &columns);
    let entry = ["Entry 1,1 of x", "Entry 1,1 of x to slider"];
    for ([width, height], system, controls) in [
        ([1280, 720], "paper-h", entry),
        ([3840, 2160], "paper-h", entry),
        ([3840, 2160], "nebula", ["Re c", ""]),
    ] {
        for backend in ["cpu", "gpu"] {
            let mut cells = vec![
                format!("{width}×{height}"),
                format!("`{system}`"),
                backend.to_uppercase(),
            ];
            match gestures(system, controls, backend, [width, height]) {
                Ok(frames) => cells.extend(figures(&frames)),
                Err(_) => cells.push("not run: it needs Xvfb and xdotool".to_owned()),
            }
            cells.resize(columns.len(), String::new());
            table::row(&cells);
        }
    }
    Ok(())
}
