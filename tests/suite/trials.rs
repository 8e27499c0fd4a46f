//! The trial runs of the analysis: the law that they hold, the frame that they find, and stopping
//! them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use gifs::{ErrorKind, Map, Monitor, System};

use crate::support::*;
use crate::wider_moments::{QUICKSORT, with_variables};

/// The report on a system file, and the warnings of listing its points.
fn report_and_warnings(text: &str, options: &str) -> (serde_json::Value, String) {
    let folder = Folder::new();
    folder.write("a.toml", text);
    let warnings = folder.complaints(&format!("points a.toml {options} --samples 9 -o a.csv"));
    (folder.json(&format!("info a.toml {options}")), warnings)
}

#[test]
fn a_kept_mean_is_the_start_or_the_files_or_a_default_that_is_told() {
    let (neutral, cascade) = (formulas(&["(x + y)/2 ± 1"]), with_variables(&["U x + V y"]));
    let about_five = with_variables(&["U (x - 5) + V (y - 5) + 5"]);
    for (key, maps, options, mean, variance) in [
        ("", &neutral, "", 0.0, 2.0),
        ("mean = 7", &neutral, "", 7.0, 2.0),
        ("mean = 7", &neutral, "--start=-3", -3.0, 2.0),
        ("", &neutral, "--start 0", 0.0, 2.0),
        ("", &cascade, "", 1.0, 0.5),
        ("mean = -4", &cascade, "", -4.0, 8.0),
        ("", &about_five, "", 6.0, 0.5),
    ] {
        let (report, warnings) = report_and_warnings(&format!("{key}\n{maps}"), options);
        let found = [numbers(&report["mean"]), numbers(&report["covariance"])];
        assert!(
            farthest(&found, &[vec![mean], vec![variance]]) < 1e-9,
            "{report}"
        );
        let is_told = warnings.contains(&format!("the one with the mean {mean};"));
        assert_eq!(is_told, key.is_empty() && options.is_empty(), "{warnings}");
        assert!(!warnings.contains("shift the mean"), "{warnings}");
    }
}

#[test]
fn a_mean_that_cannot_be_had_is_warned_of() {
    let text = format!("mean = 3\n{}", formulas(&["x/2", "x/2 + 1/2"]));
    assert!(
        report_and_warnings(&text, "")
            .1
            .contains("the key mean has no effect")
    );
    assert!(
        parse(&text)
            .info()
            .unwrap()
            .to_string()
            .contains("the key mean has no effect")
    );

    // The first coordinate is kept, and the second has twice its mean.
    let text = format!(
        "mean = '(5, 0)'\n{}",
        formulas(&["(x1 + y1)/2 ± 1 ; x2/2 + x1"])
    );
    let (report, warnings) = report_and_warnings(&text, "");
    assert!(
        farthest(&[numbers(&report["mean"])], &[vec![1.0, 2.0]]) < 1e-9,
        "{report}"
    );
    assert!(
        warnings.contains("the nearest, with the mean 1,2"),
        "{warnings}"
    );
}

#[test]
fn a_small_drift_of_the_mean_is_told_and_a_large_one_is_refused() {
    let (report, warnings) = report_and_warnings(&formulas(&["(x + y)/2 + 0.003 ± 1"]), "");
    assert!(
        (numbers(&report["drift"])[0] - 0.003).abs() < 1e-12,
        "{report}"
    );
    assert!(
        warnings.contains("shift the mean by 0.003 a step"),
        "{warnings}"
    );
    Folder::new().refused(
        "info --map '(x + y)/2 + 0.5 ± 1'",
        &["diverges", "by 0.5 a step"],
    );
}

/// The ends of the frame, in standard deviations from the mean.
fn frame_in_deviations(text: &str, mean: f64, variance: f64) -> [f64; 2] {
    let bounds = parse(text).info().unwrap().bounds[0];
    bounds.map(|end| (end - mean) / f64::sqrt(variance))
}

#[test]
fn the_frame_is_that_of_the_law_that_is_drawn() {
    // These laws are nearly normal. A frame reaches past the last 0.2%, at 2.9 deviations, by at
    // most a third of the width between those, which makes 4.8. A slow law's reaches to 5.
    for (map, variance) in [
        ("0.7x - 0.7y ± 1", 50.0),
        ("0.7x - 0.7y + sin(x)/1e9 ± 1", 50.0),
        ("0.5x - 0.6y + 0.6z ± 1", 100.0 / 3.0),
        ("(x + y)/2 ± 1", 2.0),
    ] {
        let [low, high] = frame_in_deviations(&formulas(&[map]), 0.0, variance);
        assert!(
            [-low, high].iter().all(|reach| (2.5..5.5).contains(reach)),
            "{map}: {low}, {high}"
        );
    }
    // The cascade's law is that of gamma(2, 1/2). A shift would take it below 0, past the margin.
    let [low, high] = parse(&with_variables(&["U x + V y"]))
        .info()
        .unwrap()
        .bounds[0];
    assert!(
        -0.15 < low && low < 0.0 && (4.0..6.0).contains(&high),
        "{low} to {high}"
    );
    let quicksort = format!("mean = 1000\n{}", with_variables(&[QUICKSORT]));
    let [low, high] = frame_in_deviations(&quicksort, 1000.0, 0.42);
    assert!(
        -4.5 < low && low < -2.0 && 3.0 < high && high < 7.0,
        "{low} to {high}"
    );
}

#[test]
fn a_system_too_slow_to_seek_other_laws_says_so_and_follows_its_start() {
    // Each well draws in by 0.9995 a step, so the burn-in is some 23,000 steps.
    let text = formulas(&["0.9995x + 0.0005 sign(x) ± 0.0001"]);
    let (report, warnings) = report_and_warnings(&text, "");
    assert_eq!(report["other_laws_sought"], false);
    assert!(
        warnings.contains("no other invariant law was looked for"),
        "{warnings}"
    );
    let folder = Folder::new();
    folder.write("a.toml", text);
    let other = folder.json("info a.toml --start=-2");
    assert!((numbers(&other["mean"])[0] + 1.0).abs() < 0.01, "{other}");
}

#[test]
fn an_analysis_stops_when_it_is_called_off_and_can_be_made_again() {
    // It is called off early in the pilot, late in the analysis, and in the sample of moments.
    for last_call in [1000, 40_000, 300_000] {
        let (calls, monitor) = (Arc::new(AtomicU64::new(0)), Monitor::new());
        let (counted, cancelled) = (calls.clone(), monitor.clone());
        let half = move |offset: f64| {
            let (counted, cancelled) = (counted.clone(), cancelled.clone());
            let map = move |point: &[f64], image: &mut [f64]| {
                if counted.fetch_add(1, Ordering::Relaxed) == last_call {
                    cancelled.cancel();
                }
                image[0] = point[0] / 2.0 + offset;
            };
            Map::from_fn(1, 1, map).unwrap()
        };
        let system = System::new(vec![half(0.0), half(0.5)]).unwrap();
        let error = system.info_monitored(&monitor).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Interrupted);
        // Each of up to 16 populations may finish its generation of 256.
        let after = calls.load(Ordering::Relaxed) - last_call;
        assert!(after <= 16 * 256, "{after} calls after call {last_call}");

        let info = system.info().unwrap();
        assert!(
            (info.mean[0] - 0.5).abs() <= 5.0 * info.mean_error[0],
            "{info}"
        );
    }
}
