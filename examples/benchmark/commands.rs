//! The tables of whole commands, from their start to the written picture.

use gifs::{Algorithm, Backend, Document, Renderer, Settings, System};

use crate::machine::Machine;
use crate::process::Program;
use crate::systems::preset;
use crate::table::flag;
use crate::{Outcome, flames, noise, process, table};

const SAMPLES: u64 = 400_000_000;

/// The rate of plain points, which is all that counts where `strata` does not apply.
pub fn flam3(machine: &Machine) -> Outcome {
    let backends = machine.backends();
    let mut columns = vec!["system", "lit", "noise", "flam3"];
    columns.extend(backends.iter().copied().map(table::label));
    let title = "`pool` beside flam3: whole processes, 4·10⁸ samples to a PNG with `--color map`";
    table::heading(title, &columns);

    for flame in flames::all() {
        let text = flame.system_file();
        let mut cells = vec![flame.name.to_owned()];
        let view = describe(&Document::parse(&text)?.system, flame.size, &mut cells)?;
        // flam3 does not frame a system, so it is given our view.
        let theirs = process::flam3(&flame.flam3_file(view, SAMPLES as f64), machine.threads)?;
        cells.push(theirs.map_or("not installed".to_owned(), |theirs| {
            format!("{theirs:.1} s")
        }));
        for &backend in &backends {
            cells.push(timed(machine, &text, &flame.arguments(backend), theirs)?);
        }
        table::row(&cells);
    }
    // flam3 has no maps of several points.
    for name in ["silk", "nebula"] {
        let mut cells = vec![format!("`{name}`")];
        describe(&preset(name)?, [1024; 2], &mut cells)?;
        cells.push(String::new());
        for &backend in &backends {
            let arguments = format!("{name} --color map {}", flag(backend));
            cells.push(timed(machine, "", &arguments, None)?);
        }
        table::row(&cells);
    }
    Ok(())
}

/// Adds cells for the share of the picture that is lit, and the noise beside independent points.
/// Gives the view.
fn describe(
    system: &System,
    [width, height]: [u32; 2],
    cells: &mut Vec<String>,
) -> Outcome<[f64; 4]> {
    let settings = Settings::new()
        .size(width, height)
        .algorithm(Algorithm::Pool);
    let settings = settings.samples(SAMPLES).backend(Backend::Cpu);
    let mut renderer = Renderer::new(system, &settings)?;
    let picture = renderer.finish()?;
    let lit = picture.counts().iter().filter(|&&count| count > 0).count();
    cells.push(format!(
        "{:.0}%",
        100.0 * lit as f64 / f64::from(width * height)
    ));
    cells.push(format!("{:.2}", noise::ratio(system, &settings, 2)?));
    Ok(picture.view())
}

/// The seconds of `pool`, how many times as fast as flam3 that is, and in brackets how many times
/// as fast as the baseline.
fn timed(machine: &Machine, text: &str, arguments: &str, flam3: Option<f64>) -> Outcome<String> {
    let arguments = format!("{arguments} --algorithm pool --samples {SAMPLES}");
    // A software adapter takes ten seconds or more.
    let runs = if arguments.contains(&flag(Backend::Cpu)) {
        3
    } else {
        1
    };
    let seconds = |program: Program| -> Outcome<f64> {
        Ok(program
            .render(text, &arguments, machine.threads, runs)?
            .seconds)
    };
    let ours = seconds(Program::own()?)?;
    let mut cell = format!("{ours:.2} s");
    if let Some(theirs) = flam3 {
        cell += &format!(", {:.1}×", theirs / ours);
    }
    if let Some(baseline) = Program::baseline() {
        cell += &format!(" ({:.2})", seconds(baseline)? / ours);
    }
    Ok(cell)
}

pub fn algorithms(machine: &Machine) -> Outcome {
    let columns = ["command", "seconds", "MiB"];
    table::heading("The other algorithms, whole processes", &columns);
    let measure = |arguments: &str, runs: usize| -> Outcome {
        let usage = process::gifs(arguments, machine.threads, runs)?;
        println!(
            "| `gifs render {arguments}` | {:.2} | {:.0} |",
            usage.seconds, usage.mebibytes
        );
        Ok(())
    };

    for options in [
        "--size 4096 --algorithm pool --samples 5e9 --backend cpu",
        "--size 2048 --algorithm convolve",
        "--size 4096 --algorithm convolve",
        "--size 2048 --algorithm cover",
        "--size 4096 --algorithm cover",
    ] {
        measure(&format!("paper-h {options}"), 2)?;
    }
    for backend in machine.backends() {
        // A software adapter takes half a minute for some of these.
        let runs = if backend == Backend::Cpu { 2 } else { 1 };
        for work in [
            "paper-f --algorithm deterministic",
            "paper-g --algorithm deterministic",
            "paper-h --algorithm deterministic",
            "paper-f --algorithm cells",
            "fern --size 16384x8192 --samples 2e7 --color map",
        ] {
            measure(&format!("{work} {}", flag(backend)), runs)?;
        }
    }
    Ok(())
}
