//! The estimate of a picture's noise, and drawing until it is low enough.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use gifs::{Monitor, Picture, Renderer};

use crate::support::*;

fn assert_within_a_fifth(picture: &Picture, truth: f64, case: &str) {
    let estimate = picture.noise().unwrap();
    assert!(
        (0.8..1.2).contains(&(estimate / truth)),
        "{case}: {estimate}, and not {truth}"
    );
}

#[test]
fn the_estimate_is_within_a_fifth_of_the_truth_for_every_sampler() {
    for algorithm in ["strata", "pool", "chaos"] {
        for case in [
            "size=128 samples=2000",
            "size=128 samples=2e4",
            "size=128 samples=3e6",
            "size=100 samples=2e7",
            "size=64 samples=2e6 supersample=3",
            "size=2000x50 samples=6e6 axes=1",
            "size=96 samples=3e6 zoom=5 center=0.3,0.3",
        ] {
            let case = format!("algorithm={algorithm} {case}");
            let picture = render(&SKEWED.system(), &case);
            assert_within_a_fifth(&picture, SKEWED.errors(&picture).0, &case);
        }
    }
}

#[test]
fn it_sees_that_slow_walkers_are_noisier_than_independent_points() {
    // A walker mostly stays in its pixel: the first map moves it by a thousandth.
    let factor = Factor {
        cut: 0.999,
        weight: 0.999,
    };
    let still = Product(factor, factor);
    let case = "algorithm=pool size=200x50 axes=1 samples=3e7";
    let picture = render(&still.system(), case);
    let (error, if_independent) = still.errors(&picture);
    assert!(error > 1.5 * if_independent, "{error}, {if_independent}");
    assert_within_a_fifth(&picture, error, case);
}

#[test]
fn only_samples_of_the_measure_have_a_noise() {
    let folder = Folder::new();
    let noise =
        |options: &str| folder.json(&format!("render {options} --size 32"))["noise"].clone();
    assert!(noise("paper-f --samples 1e5").is_f64());
    assert!(noise("fern --samples 1e5 --view 50,50,60,60").is_null());
    for algorithm in ["chaos", "levels", "convolve", "cover"] {
        let options = format!("paper-g --algorithm {algorithm}");
        assert!(noise(&format!("{options} --level 2")).is_null());
        folder.refused(
            &format!("render {options} --noise 0.1"),
            &["no samples", "--noise"],
        );
    }
    for bad in ["0", "1", "=-0.1", "nan", "5%"] {
        let flag = format!("--noise {bad}").replace(" =", "=");
        folder.refused(&format!("render fern {flag}"), &["above 0 and below 1"]);
    }
    folder.refused(
        "render fern --noise 0.1 --shard 1/2 -o a.density",
        &["--samples"],
    );
}

#[test]
fn a_render_ends_soon_after_its_noise_is_reached_and_draws_itself_again() {
    for (case, target) in [
        ("algorithm=strata", 0.002),
        ("algorithm=strata tile-rows=50", 0.05),
        ("algorithm=pool", 0.01),
        ("backend=gpu", 0.01),
    ] {
        let picture = render(&SKEWED.system(), &format!("size=128 noise={target} {case}"));
        let estimate = picture.noise().unwrap();
        assert!(
            (0.75 * target..=target).contains(&estimate),
            "{case}: {estimate}"
        );
        assert_within_a_fifth(&picture, SKEWED.errors(&picture).0, case);
        assert!(!picture.is_unfinished());

        let mut again = Renderer::with_gpu(picture.system(), &picture.settings(), &GPU).unwrap();
        assert_eq!(again.finish().unwrap().counts(), picture.counts());
    }
}

#[test]
fn progress_forecasts_the_end() {
    let mut renderer = Renderer::new(
        &preset("fern"),
        &settings("size=256 noise=0.002 backend=cpu"),
    )
    .unwrap();
    let mut shown = Vec::new();
    while !renderer.advance(Duration::from_millis(1)).unwrap() {
        shown.push((renderer.status().samples as f64, renderer.progress()));
    }
    let end = renderer.status().samples as f64;
    assert!(shown.iter().any(|&(_, progress)| progress > 0.3));
    for (samples, progress) in shown {
        // An estimate that is a tenth off moves the end by about a fifth.
        assert!(
            (progress - samples / end).abs() < 0.25,
            "{progress} at {samples} of {end}"
        );
    }
}

#[test]
fn a_stopped_render_goes_on_to_its_noise_and_a_finished_one_to_a_lower() {
    let (system, options) = (SKEWED.system(), "size=64 noise=0.001 backend=cpu");
    let mut renderer = Renderer::new(&system, &settings(options)).unwrap();
    assert!(!renderer.advance(Duration::ZERO).unwrap());
    let folder = Folder::new();
    renderer
        .picture()
        .unwrap()
        .save(folder.path("begun.density"))
        .unwrap();
    assert!(
        folder
            .complaints("render begun.density -o begun.png")
            .contains("unfinished")
    );

    let first = folder.json("render begun.density --resume");
    assert!(first["noise"].as_f64().unwrap() <= 0.001);
    assert_eq!(folder.complaints("render begun.density -o begun.png"), "");
    assert_eq!(
        folder.json("render begun.density --resume --noise 0.01")["samples"],
        first["samples"]
    );
    let second = folder.json("render begun.density --resume --noise 0.0005");
    assert!(second["noise"].as_f64().unwrap() <= 0.0005);
}

#[test]
fn a_noise_out_of_reach_is_refused_unless_another_limit_is_given() {
    let folder = Folder::new();
    folder.refused(
        "render fern --size 64 --noise 1e-9",
        &["past the limit", "is within reach"],
    );
    assert!(folder.names().is_empty());

    for limit in ["samples=3e5", "time=1ms"] {
        let warnings = Arc::new(Mutex::new(String::new()));
        let heard = warnings.clone();
        let monitor = Monitor::new().on_warning(move |text| *heard.lock().unwrap() += text);
        let options = settings(&format!("size=64 noise=1e-9 backend=cpu {limit}"));
        let mut renderer = Renderer::new(&preset("fern"), &options)
            .unwrap()
            .monitored(&monitor);
        assert!(renderer.finish().unwrap().samples() > 0);
        let name = limit.split('=').next().unwrap();
        assert!(
            warnings
                .lock()
                .unwrap()
                .contains(&format!("allow more `{name}`"))
        );
    }
}
