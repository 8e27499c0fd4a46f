//! Equations that iteration does not solve, or that 32-bit numbers do not draw truly, are said to
//! be so, and their neighbours that are sound are not.

use gifs::{Info, System};

use crate::support::*;

const HARD_CORE: &str = "L/((1 + x)(1 + y)(1 + z)(1 + w))";
const MATCHING: &str = "min(A - x, B - y)";
const EXPONENTIALS: &str = "A = 'exponential(1)'\nB = 'exponential(1)'";
const UNIFORM: &str = "U = 'uniform(0, 1)'";
const ANGLE: &str = "T = 'uniform(0, 2pi)'\nN = 'normal(0, 1)'";

fn system(variables: &str, maps: &[&str]) -> System {
    parse(&format!("[random]\n{variables}\n{}", formulas(maps)))
}

/// The report, once it and the list of points have both said these words, or both not.
fn info_saying(system: &System, words: &str, is_said: bool) -> Info {
    let (info, (_, warnings)) = (system.info().unwrap(), listed(system, "samples=1"));
    for text in [info.to_string(), info.to_json(), warnings] {
        assert_eq!(text.contains(words), is_said, "{info}\n{text}");
    }
    info
}

fn assert_refused(system: &System, words: &str) {
    let message = system.info().unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_population_that_swings_is_reported() {
    for swinging in [
        system("L = 'uniform(5, 7)'", &[HARD_CORE]),
        system(EXPONENTIALS, &[MATCHING]),
        // The mean follows the logistic map, in its window of period 3.
        system(UNIFORM, &["3.83 (x + y)(2 - x - y)/4 + U/10000"]),
    ] {
        assert!(!info_saying(&swinging, "swing", true).has_one_law);
    }
    for sound in [
        system("L = 'uniform(0.5, 0.7)'", &[HARD_CORE]),
        // Its swing dies away, by 0.95 a step.
        system(UNIFORM, &["U - 0.475 (x + y) + sin(x)/1000"]),
        parse(&formulas(&["-0.95 sin((x + y)/2)"])),
        parse(&formulas(&["3.2 x (1 - x)"])),
    ] {
        info_saying(&sound, "swing", false);
    }
}

#[test]
fn a_map_that_keeps_its_point_damps_the_swing() {
    // 2.53125/(1 + 1/2)⁴ = 1/2.
    let hard_core = system("L = 'choice(2.53125)'", &[HARD_CORE, "x"]);
    let info = info_saying(&hard_core, "swing", false);
    assert!((info.mean[0] - 0.5).abs() < 1e-4, "{info}");

    let info = info_saying(&system(EXPONENTIALS, &[MATCHING, "x"]), "swing", false);
    let error = info.covariance_error[0][0];
    assert!((info.covariance[0][0] - 1.19).abs() < 5.0 * error && error < 0.05);
}

#[test]
fn no_preset_swings_or_is_clipped() {
    for preset in gifs::Preset::all() {
        let (_, warnings) = listed(&crate::support::preset(preset.name), "samples=1");
        let is_alarmed = warnings.contains("swing") || warnings.contains("singular");
        assert!(!is_alarmed, "{}: {warnings}", preset.name);
    }
}

#[test]
fn a_singular_end_gives_no_false_exact_moment_and_a_warning() {
    for (law, map) in [
        ("beta(0.1, 0.1)", "x/2 + ln(1 - Z)"),
        ("beta(0.2, 0.2)", "x/2 + ln(1 - Z)"),
        ("gamma(0.02, 1)", "x/2 + ln(Z)"),
    ] {
        let clipped = system(&format!("Z = '{law}'"), &[map]);
        let info = info_saying(&clipped, "32-bit", true);
        assert!(!info.has_exact_moments && info.covariance[0][0].is_finite());
    }
    let smooth = system("Z = 'beta(0.1, 0.1)'", &["x/2 + Z"]);
    assert!(info_saying(&smooth, "32-bit", false).has_exact_moments);

    // The remedies. The means are 2ψ(0.2) − 2ψ(0.4) and 2ψ(0.02).
    let exchanged = system("Z = 'beta(0.2, 0.2)'", &["x/2 + ln(Z)"]);
    let variables = format!("Z = 'gamma(1.02, 1)'\n{UNIFORM}");
    let parted = system(&variables, &["x/2 + ln(Z) + ln(U)/0.02"]);
    for (system, mean) in [(exchanged, -5.455_311), (parted, -101.089_579)] {
        let info = info_saying(&system, "32-bit", false);
        let allowed = 1e-5 + 5.0 * info.mean_error[0];
        assert!((info.mean[0] - mean).abs() < allowed, "{info}");
    }
}

#[test]
fn a_mean_that_grows_is_refused_with_its_factor() {
    // 2/1.7 = 1.176.
    for map in ["U^0.7 x + (1 - U)^0.7 y", "U^0.7 x + (1 - U)^0.7 y + 1"] {
        assert_refused(&system(UNIFORM, &[map]), "factor of 1.18;");
    }
    assert_refused(&parse(&formulas(&["0.6x + 0.6y"])), "factor of 1.2;");
    // Earlier releases drew this one, so it only gets a warning.
    info_saying(&parse(&formulas(&["-(x + y)/2 ± 1"])), "swing", true);

    let with_mean = |number: &str| {
        let map = formulas(&[&format!("{number} U^(1/3) (x + y)")]);
        parse(&format!("mean = 1\n[random]\n{UNIFORM}\n{map}"))
    };
    assert_refused(&with_mean("0.66667"), "1.000005; a law for each mean needs");
    let report = with_mean("0.66666").info().unwrap().to_string();
    assert!(report.contains("0.99999; a law for each mean"), "{report}");
    assert!((with_mean("(2/3)").info().unwrap().mean[0] - 1.0).abs() < 1e-9);

    // The mean grows by 1.25 a step, but E 2A^0.4 = 0.72, so the law does tend to 0.
    let sparse = system(UNIFORM, &["10 U^15 (x + y)"]);
    assert_eq!(sparse.info().unwrap().mean, [0.0]);
}

#[test]
fn a_variance_that_is_kept_is_refused_and_the_remedy_holds_it() {
    let kept = "every variance gives a fixed law";
    assert_refused(&system(ANGLE, &["x cos(T) + y sin(T)"]), kept);
    assert_refused(&system(UNIFORM, &["sqrt(U) x + sqrt(1 - U) y"]), kept);
    let ordinary = parse(&formulas(&["(x - y)/sqrt(2)"]));
    assert!(ordinary.info().unwrap().to_string().contains(kept));
    let with_signs = system("S = 'choice(-1, 1)'", &["0.7072 S (x - y)"]);
    assert_refused(&with_signs, "factor of 1.00026,");

    let held = system(ANGLE, &["0.99 (x cos(T) + y sin(T)) + 0.141 N"]);
    let variance = held.info().unwrap().covariance[0][0];
    assert!((variance - 0.141 * 0.141 / 0.0199).abs() < 1e-9);
}
