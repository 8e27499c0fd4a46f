//! How soon a picture is clean: the time to a noise, and not to a number of points.

use gifs::{Backend, Document, Picture, Renderer, Settings};

use crate::flames::{self, Flame};
use crate::machine::Machine;
use crate::process::Program;
use crate::{Outcome, table, truth};

/// The truth is split into images so many times as light as a point of `strata`. Its own error is
/// then about a fifth of that picture's, which adds 2% to the noise that is measured.
const FINER: f64 = 8.0;

/// The total variation of a picture from the true shares.
fn true_noise(picture: &Picture, truth: &[f64]) -> Outcome<f64> {
    let pairs = picture.shares()?.into_iter().zip(truth);
    Ok(pairs
        .map(|(share, truth)| (share - truth).abs())
        .sum::<f64>()
        / 2.0)
}

/// The total variation that so many independent points would leave.
fn independent_noise(shares: &[f64], points: f64) -> f64 {
    // A count's mean deviation is √(2n/π) if its mean n is large, and 2n if that is small.
    let deviation = |share: &f64| {
        let mean = share * points;
        (2.0 * mean / std::f64::consts::PI).sqrt().min(2.0 * mean)
    };
    shares.iter().map(deviation).sum::<f64>() / (2.0 * points)
}

fn draw(flame: &Flame, settings: Settings) -> Outcome<Picture> {
    let system = Document::parse(flame.system_file())?.system;
    let [width, height] = flame.size;
    let settings = settings.size(width, height).backend(Backend::Cpu);
    Ok(Renderer::new(&system, &settings)?.finish()?.clone())
}

pub fn clean(machine: &Machine) -> Outcome {
    let title = "The noise of so many independent points: whole processes, to a PNG in colour";
    let columns = [
        "system",
        "back end",
        "points",
        "their noise",
        "`pool`",
        "`strata`",
        "its samples",
        "`--noise`",
        "its true noise",
        "MiB",
    ];
    table::heading(title, &columns);
    for flame in flames::all().iter().filter(|flame| flame.is_affine()) {
        // A first picture tells the view, and roughly how many samples there will be.
        let rough = draw(flame, Settings::new())?;
        let aim = independent_noise(&rough.shares()?, 4e9);
        let enough = draw(flame, Settings::new().noise(aim))?.samples();
        let truth = truth::shares(&rough, 1.0 / (FINER * enough as f64))?;
        clean_row(machine, flame, &truth, Backend::Cpu, 4e9)?;
        if machine.backends().contains(&Backend::Gpu) && flame.name == "the fern" {
            clean_row(machine, flame, &truth, Backend::Gpu, 4e8)?;
        }
    }
    Ok(())
}

fn clean_row(
    machine: &Machine,
    flame: &Flame,
    truth: &[f64],
    backend: Backend,
    points: f64,
) -> Outcome {
    let aim = independent_noise(truth, points);
    let by_noise = draw(flame, Settings::new().noise(aim))?;
    let share_of_aim = true_noise(&by_noise, truth)? / aim;
    // Whatever the estimate said, come up from too few samples until the true noise is reached.
    let mut samples = (by_noise.samples() as f64 * share_of_aim.powi(2).min(1.0)) as u64;
    while true_noise(&draw(flame, Settings::new().samples(samples))?, truth)? > aim {
        samples += samples / 20;
    }

    let run = |program: Program, amount: String, runs: usize| {
        let arguments = format!("{} {amount}", flame.arguments(backend));
        program.render(&flame.system_file(), &arguments, machine.threads, runs)
    };
    let pool_arguments = format!("--algorithm pool --samples {points}");
    let pool = run(Program::baseline_or_own()?, pool_arguments, 2)?;
    let strata = run(Program::own()?, format!("--samples {samples}"), 3)?;
    let until_clean = run(Program::own()?, format!("--noise {aim}"), 3)?;
    let beside_pool = |seconds: f64| format!("{seconds:.2} s, {:.1}×", pool.seconds / seconds);
    table::row(&[
        flame.name.to_owned(),
        table::label(backend).to_owned(),
        format!("{points:.0e}"),
        format!("{aim:.4}"),
        format!("{:.2} s", pool.seconds),
        beside_pool(strata.seconds),
        format!("{:.1e}", samples as f64),
        beside_pool(until_clean.seconds),
        format!("{:.0}%", 100.0 * share_of_aim),
        format!("{:.0}, {:.0}", pool.mebibytes, until_clean.mebibytes),
    ]);
    Ok(())
}

/// The main rows, in about a minute even without a hardware GPU.
pub fn quick(machine: &Machine) -> Outcome {
    const NOISE: f64 = 0.01;
    let backends = machine.backends();
    let mut columns = vec!["system", "algorithm", "samples"];
    columns.extend(backends.iter().copied().map(table::label));
    table::heading(
        &format!("Whole processes to a PNG with `--noise {NOISE}`"),
        &columns,
    );
    for flame in flames::all() {
        let mut cells = vec![flame.name.to_owned()];
        for &backend in &backends {
            let arguments = format!("{} --noise {NOISE} --time 10s", flame.arguments(backend));
            let usage =
                Program::own()?.render(&flame.system_file(), &arguments, machine.threads, 1)?;
            let number = |key: &str| usage.report[key].as_f64().unwrap_or(f64::NAN);
            if backend == backends[0] {
                cells.push(usage.report["algorithm"].as_str().unwrap_or("?").to_owned());
                cells.push(format!("{:.1e}", number("samples")));
            }
            cells.push(match number("noise") {
                noise if noise <= NOISE => format!("{:.2} s", usage.seconds),
                noise => format!("{:.2} s, to {noise:.3}", usage.seconds),
            });
        }
        table::row(&cells);
    }
    Ok(())
}
