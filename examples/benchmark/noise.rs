//! How noisy a sampler is, beside independent points.
//!
//! Two renders with different seeds differ by their noise. If the points were independent, a fair
//! coin would decide which render has each point of a pixel, and the difference to expect follows
//! from that alone. So the true measure is not needed. A ratio of 1 is as good as independent.

use gifs::{Algorithm, Backend, Renderer, Settings, System};

use crate::machine::Machine;
use crate::systems::{dust, preset, spiral};
use crate::{Outcome, table};

/// The pixels of a small picture move together, so it takes more seeds.
const SIDES_AND_SEEDS: [(u32, u32); 3] = [(64, 40), (256, 8), (1024, 2)];

pub fn noise(_: &Machine) -> Outcome {
    let title = "Noise of `pool` beside independent points, at 2^27 samples";
    table::heading(title, &["system", "64²", "256²", "1024²"]);
    let measure = |name: String, system: System| -> Outcome {
        let mut cells = vec![name];
        for (side, seeds) in SIDES_AND_SEEDS {
            let settings = Settings::new().algorithm(Algorithm::Pool);
            let settings = settings.size(side, side).samples(1 << 27);
            cells.push(format!("{:.2}", ratio(&system, &settings, seeds)?));
        }
        table::row(&cells);
        Ok(())
    };
    for name in [
        "paper-f", "paper-g", "paper-h", "cantor", "loom", "nautilus", "quartet", "silk", "lace",
        "fern",
    ] {
        measure(format!("`{name}`"), preset(name)?)?;
    }
    for map_count in [9, 64, 256] {
        measure(format!("a dust of {map_count} maps"), dust(map_count)?)?;
    }
    measure("9 maps of order 2".to_owned(), spiral(9, 2)?)
}

/// The total variation between renders of successive seeds, over what independent points give.
pub fn ratio(system: &System, settings: &Settings, seeds: u32) -> Outcome<f64> {
    let mut found = 0;
    let mut if_independent = 0.0;
    let mut previous = counts(system, settings, 1)?;
    for seed in 2..=seeds {
        let next = counts(system, settings, seed)?;
        for (&one, &other) in previous.iter().zip(&next) {
            found += one.abs_diff(other);
            if_independent += expected_imbalance(one + other);
        }
        previous = next;
    }
    Ok(found as f64 / if_independent)
}

/// The points in each pixel. Both back ends draw the same points, so the CPU stands for both.
fn counts(system: &System, settings: &Settings, seed: u32) -> Outcome<Vec<u64>> {
    let settings = settings.clone().backend(Backend::Cpu);
    let mut renderer = Renderer::new(system, &settings.with("seed", &seed.to_string())?)?;
    let picture = renderer.finish()?;
    let drawn = (picture.samples() - picture.samples_escaped()) as f64;
    let count = |share: f64| (share * drawn).round() as u64;
    Ok(picture.shares()?.into_iter().map(count).collect())
}

/// The mean of |heads − tails| in so many tosses of a coin.
fn expected_imbalance(tosses: u64) -> f64 {
    match tosses {
        0 => 0.0,
        // Exactly: 1 for one or two tosses, 3/2 for three or four, then 3/2 · 5/4, and so on.
        1..=64 => (1..tosses.div_ceil(2))
            .map(|pair| 1.0 + 0.5 / pair as f64)
            .product(),
        // The normal approximation.
        _ => (2.0 * tosses as f64 / std::f64::consts::PI).sqrt(),
    }
}
