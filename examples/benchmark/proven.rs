//! The tables of proven sets, noise-free measures and `auto`.
//!
//! Their unit of time, T, is that of `pool` for 5·10⁹ points of the fern on the CPU. A time in T
//! depends far less on the machine than one in seconds.

use std::env;
use std::time::Instant;

use gifs::{Algorithm, Backend, Document, Preset, Renderer, Settings};

use crate::machine::Machine;
use crate::systems::preset;
use crate::{Outcome, process, table};

/// A pattern such as `fractint/*.ifs`: more files whose entries `auto` is timed on.
const MORE_FILES: &str = "GIFS_BENCHMARK_FILES";

const SPIRAL: &str = "--map '0.9x1 - 0.4x2 ; 0.4x1 + 0.9x2' --map '0.15x1 + 1 ; 0.15x2'";
const INTERPOLATION: &str = "--map 'x1/2 ; x1 + 0.7x2' --map 'x1/2 + 1/2 ; -x1 + 0.7x2 + 1'";

/// T, in seconds.
pub fn time_unit(machine: &Machine) -> Outcome<f64> {
    let arguments = "fern --color density --samples 5e9 --backend cpu";
    Ok(process::gifs(arguments, machine.threads, 3)?.seconds)
}

pub fn proven(machine: &Machine) -> Outcome {
    sets(machine)?;
    measures()
}

fn sets(machine: &Machine) -> Outcome {
    let unit = time_unit(machine)?;
    let title = format!("Proven sets, whole processes; T = {unit:.2} s");
    let columns = ["`--color set`", "bound in px", "seconds", "of T", "MiB"];
    table::heading(&title, &columns);
    let measure = |work: &str, arguments: &str| -> Outcome {
        let usage = process::gifs(&format!("{arguments} --color set"), machine.threads, 2)?;
        let bound = usage.report["error_bound_px"].as_f64();
        table::row(&[
            work.to_owned(),
            bound.map_or("none".to_owned(), |bound| format!("{bound:.2}")),
            format!("{:.2}", usage.seconds),
            format!("{:.2}", usage.seconds / unit),
            format!("{:.0}", usage.mebibytes),
        ]);
        Ok(())
    };

    for name in ["nautilus", "galaxy", "loom", "wave", "ridge"] {
        measure(&format!("`{name}`"), name)?;
    }
    measure("a spiral with c = 0.985", SPIRAL)?;
    measure("an interpolation function", INTERPOLATION)?;
    for name in ["paper-f", "paper-g", "paper-h"] {
        measure(
            &format!("`{name}` at 7680×4320, to 1 px"),
            &format!("{name} --size 7680x4320 --tolerance 1"),
        )?;
        let [x, y] = point_on_edge(name)?;
        measure(
            &format!("`{name}` at zoom 100 on an edge"),
            &format!("{name} --zoom 100 --center={x},{y}"),
        )?;
    }
    Ok(())
}

/// The centre of the rightmost pixel of a preset's set.
fn point_on_edge(name: &str) -> Outcome<[f64; 2]> {
    const SIDE: usize = 4096;
    let settings = Settings::new()
        .algorithm(Algorithm::Cover)
        .size(SIDE as u32, SIDE as u32);
    let mut renderer = Renderer::new(&preset(name)?, &settings)?;
    let picture = renderer.finish()?;
    let shares = picture.shares()?;
    let lit = (0..shares.len()).filter(|&pixel| shares[pixel] > 0.0);
    let pixel = lit
        .max_by_key(|pixel| pixel % SIDE)
        .ok_or("nothing is lit")?;

    let [left, _, right, top] = picture.view();
    let to_center = |index: usize| (index as f64 + 0.5) * (right - left) / SIDE as f64;
    Ok([
        left + to_center(pixel % SIDE),
        top - to_center(pixel / SIDE),
    ])
}

fn measures() -> Outcome {
    let columns = [
        "system",
        "total variation",
        "between two seeds",
        "`convolve`: seconds",
        "`pool`: seconds",
    ];
    table::heading("`convolve` beside 4·10⁹ samples at 512²", &columns);
    let small = Settings::new().size(512, 512).backend(Backend::Cpu);
    let convolve = small.clone().algorithm(Algorithm::Convolve);
    let pool = small.samples(4_000_000_000);
    let other_seed = pool.clone().with("seed", "1")?;

    for name in ["nautilus", "loom", "wave", "ridge", "paper-h"] {
        let (smooth, convolve_seconds) = shares_and_seconds(name, &convolve)?;
        let (sampled, pool_seconds) = shares_and_seconds(name, &pool)?;
        let (resampled, _) = shares_and_seconds(name, &other_seed)?;
        table::row(&[
            format!("`{name}`"),
            format!("{:.4}", total_variation(&smooth, &sampled)),
            format!("{:.4}", total_variation(&sampled, &resampled)),
            format!("{convolve_seconds:.2}"),
            format!("{pool_seconds:.2}"),
        ]);
    }
    Ok(())
}

fn shares_and_seconds(name: &str, settings: &Settings) -> Outcome<(Vec<f64>, f64)> {
    let started = Instant::now();
    let shares = Renderer::new(&preset(name)?, settings)?
        .finish()?
        .shares()?;
    Ok((shares, started.elapsed().as_secs_f64()))
}

fn total_variation(one: &[f64], other: &[f64]) -> f64 {
    let gaps = one.iter().zip(other).map(|(a, b)| (a - b).abs());
    gaps.sum::<f64>() / 2.0
}

pub fn auto(machine: &Machine) -> Outcome {
    let unit = time_unit(machine)?;
    let title = format!("`auto` at 1024², whole processes; T = {unit:.2} s");
    let columns = ["systems", "`--color`", "median, of T", "slowest", "of T"];
    table::heading(&title, &columns);

    let presets = Preset::all().iter().map(|preset| preset.name.to_owned());
    let groups = [
        ("presets", presets.collect()),
        ("entries of files", entries()?),
    ];
    for (kind, systems) in groups {
        if systems.is_empty() {
            continue;
        }
        for color in ["density", "map", "set"] {
            let times = sorted_times(&systems, color, machine.threads);
            let (longest, slowest) = times.last().ok_or("nothing was drawn")?;
            let (median, _) = times[times.len() / 2];
            table::row(&[
                format!("{} {kind}", times.len()),
                format!("`{color}`"),
                format!("{:.2}", median / unit),
                format!("`{slowest}`"),
                format!("{:.2}", longest / unit),
            ]);
        }
    }
    Ok(())
}

/// The seconds that each system takes, and its name without its folder, the fastest first. One
/// that is refused is named on standard error, and left out.
fn sorted_times<'a>(systems: &'a [String], color: &str, threads: usize) -> Vec<(f64, &'a str)> {
    let mut times = Vec::new();
    for system in systems {
        let arguments = format!("{system} --color {color} --backend cpu -o picture.png");
        let name = system.rsplit('/').next().unwrap_or(system);
        match process::gifs(&arguments, threads, 1) {
            Ok(usage) => times.push((usage.seconds, name)),
            Err(error) => eprintln!("{system}: {error}"),
        }
    }
    times.sort_by(|(one, _), (other, _)| one.total_cmp(other));
    times
}

/// The arguments that name each entry of the files in [`MORE_FILES`].
fn entries() -> Outcome<Vec<String>> {
    let Ok(pattern) = env::var(MORE_FILES) else {
        return Ok(Vec::new());
    };
    let mut arguments = Vec::new();
    for path in glob::glob(&pattern)? {
        // The command runs in another folder.
        let path = std::path::absolute(path?)?;
        let path = path.to_str().ok_or("a file's name is not text")?;
        for (name, system) in Document::entries(path)? {
            if system.is_ok() {
                arguments.push(shlex::try_join([path, "--entry", &name])?);
            }
        }
    }
    Ok(arguments)
}
