//! The warning that a sampler's points disagree with the exact moments: given when they do, and at
//! no other time.

use gifs::{Renderer, System};

use crate::support::*;

const ALARM: &str = "disagree with the system's exact moments";

fn system(maps: &[&str]) -> System {
    System::from_formulas(maps).unwrap()
}

fn warnings_of_render(system: &System, options: &str) -> String {
    let settings = settings(&format!("backend=cpu size=200 {options}"));
    let mut renderer = Renderer::with_gpu(system, &settings, &GPU).unwrap();
    renderer.finish().unwrap();
    // Asking again must not warn again.
    renderer.picture().unwrap();
    renderer.warnings().join("\n")
}

#[test]
fn points_that_have_not_settled_are_found_out() {
    // The mean is 1 and the deviation 0.007. In 250 steps from 1.02 the walkers hardly move.
    let slow = system(&["0.9999x", "0.9999x + 0.0002"]);
    // The variance after k steps from one point is 50(1 − 0.98^k), which averages 8 over 16 steps.
    let opposed = system(&["0.7x - 0.7y ± 1"]);
    // Its x settles at once, while y is as slow as above.
    let plane = system(&["x/2 ; 0.9999y", "x/2 + 0.02 ; 0.9999y + 0.0002"]);
    let (few_steps, far_start) = (
        "walkers=4096 samples=1e6",
        "has the mean 1.020, and not 1.000",
    );
    for (system, options, view, fault) in [
        (
            &slow,
            format!("algorithm=chaos start=1.02 {few_steps}"),
            "view=0.9,0,1.1,1",
            format!("coordinate 1 {far_start}"),
        ),
        (
            &plane,
            format!("algorithm=pool start=0.02,1.02 {few_steps}"),
            "view=-0.1,0.92,0.1,1.12",
            format!("coordinate 2 {far_start}"),
        ),
        (
            &opposed,
            "algorithm=pool start=0 walkers=131072 samples=2097152".to_owned(),
            "",
            "has the variance 8, and not 50".to_owned(),
        ),
    ] {
        for backend in BACKENDS {
            let options = format!("{options} skip=0 backend={backend}");
            let of_points = listed(system, &options).1;
            assert!(of_points.contains(&fault), "{options}: {of_points}");

            // A pool would draw so close a view by pieces.
            let options = match system.order() {
                1 => format!("{options} {view} algorithm=chaos"),
                _ => options,
            };
            let of_render = warnings_of_render(system, &options);
            assert!(of_render.contains(&fault), "{options}: {of_render}");
            assert_eq!(of_render.matches(ALARM).count(), 1);
        }
    }
}

#[test]
fn sound_points_raise_no_alarm() {
    let weighted = |maps: &[&str], weights: &[f64]| system(maps).with_weights(weights).unwrap();
    let systems = [
        preset("fern"),
        preset("paper-h"),
        Model::random(3, 1000, 2, 3).system(),
        system(&["0.999x", "0.999x + 0.002"]),
        system(&["0.7x - 0.7y ± 1"]),
        // An island's mean strays far, though its spread is soon forgotten.
        system(&["0.495x + 0.495y ± 1"]),
        // A variance that is infinite, and one that is barely finite.
        system(&["1.5x + 1", "x/4 + 1"]),
        system(&["1.39x + 1", "x/4 + 1"]),
        // Nearly all the variance is that of a map that is never seen, or seen a few times.
        weighted(&["x/2", "x/2 + 1", "x/2 + 1e6"], &[1.0, 1.0, 1e-9]),
        weighted(&["x/2", "x/2 + 1", "x/2 + 1e6"], &[1.0, 1.0, 2e-6]),
        // A point, a segment of the plane, and a speck far from the origin.
        system(&["x/3 + 1/7"]),
        system(&["x/2 ; y/3 + 1/7", "x/2 + 1 ; y/3 + 1/7"]),
        system(&["x/2 + 1e6", "x/2 + 1e6 + 1e-3"]),
    ];
    for (number, system) in systems.iter().enumerate() {
        for (seed, samples) in ["1", "20", "5000", "1e6"].into_iter().enumerate() {
            let options = format!("algorithm=pool samples={samples} seed={seed}");
            let warnings = listed(system, &options).1 + &warnings_of_render(system, &options);
            assert!(!warnings.contains(ALARM), "{number}, {options}: {warnings}");
        }
        if system.order() == 1 {
            for samples in ["20", "1e6"] {
                let warnings =
                    warnings_of_render(system, &format!("algorithm=strata samples={samples}"));
                assert!(!warnings.contains(ALARM), "{number} by strata: {warnings}");
            }
        }
        // Coarse pixels, and views that leave out some of the mass, or nearly all.
        for view in [
            "size=3",
            "size=17 supersample=2",
            "zoom=1.3",
            "zoom=3",
            "zoom=100",
        ] {
            let warnings =
                warnings_of_render(system, &format!("algorithm=pool samples=2e6 {view}"));
            assert!(!warnings.contains(ALARM), "{number}, {view}: {warnings}");
        }
    }
    // From order 2, chaos has a spread of its own.
    let options = "algorithm=chaos samples=1e6 walkers=4096";
    assert!(!warnings_of_render(&preset("paper-h"), options).contains(ALARM));
}
