//! `pool` on laws that keep every mean, which it has to hold.

use std::f64::consts::PI;

use gifs::Renderer;

use crate::support::*;

const NEUTRAL: &str = "[[map]]\nformula = '(x + y)/2 ± 1'\n";
const QUICKSORT: &str = "mean = 0\n[random]\nU = 'uniform(0, 1)'\n[[map]]\n\
    formula = 'U x + (1 - U) y + 1 + 2 U ln(U) + 2 (1 - U) ln(1 - U)'\n";
const CASCADE: &str = "mean = 1\n[random]\nU = 'uniform(0, 1)'\nV = 'uniform(0, 1)'\n\
    [[map]]\nformula = 'U x + V y'\n";
/// The means of A and B are 2 apart, wherever they lie, and each has the variance 1.
const TWO_SETS: &str = "mean = 10\n\
    [[map]]\nformula = '(x + y)/2 + 1 ± sqrt(1/2)'\nto = 'A'\nfrom = ['A', 'B']\n\
    [[map]]\nformula = '(x + y)/2 - 1 ± sqrt(1/2)'\nto = 'B'\nfrom = ['A', 'B']\n";

/// The last few steps of a run that is long enough for a free mean to wander by a third of the
/// law's deviation.
fn late_points(text: &str, steps: usize, options: &str) -> Vec<f64> {
    sample(&parse(text), steps, &format!("skip=400 {options}"))
}

#[test]
fn a_family_of_shifts_keeps_the_mean_that_was_chosen() {
    // The first coordinate is as in the neutral system, and the second is drawn toward it.
    let matrices = "matrices = [[[0.5, 0], [0.5, 0.5]], [[0.5, 0], [0, 0]]]";
    let plane = ["1", "-1"].map(|step| format!("[[map]]\n{matrices}\noffset = [{step}, 0]\n"));
    let plane = plane.concat();
    let bias = population_bias(0.5);
    for backend in BACKENDS {
        let points = late_points(NEUTRAL, 4, &format!("backend={backend} start=1000"));
        assert_mean(&points, 1, |x| x[0] - 1000.0, [0.0, 1e-4], backend);
        assert_mean(
            &points,
            1,
            |x| (x[0] - 1000.0).powi(2),
            [2.0, 2.0 * bias],
            backend,
        );

        let points = late_points(&plane, 4, &format!("backend={backend} start=5,5"));
        assert_mean(&points, 2, |x| x[0] - 5.0, [0.0, 0.0], backend);
        assert_mean(&points, 2, |x| x[1] - 5.0, [0.0, 0.0], backend);

        let points = late_points(TWO_SETS, 8, &format!("backend={backend}"));
        for (set, mean) in [(0, 11.0), (1, 9.0)] {
            assert_mean(&points, 2, |x| x[set] - mean, [0.0, 0.0], backend);
            assert_mean(
                &points,
                2,
                |x| (x[set] - mean).powi(2),
                [1.0, bias],
                backend,
            );
        }
    }
}

#[test]
fn quicksort_has_its_moments() {
    const APERY: f64 = 1.202_056_903_159_594;
    let u = "((k - 0.5)/200)";
    let by_200_maps = format!(
        "[[map]]\nfor = 'k = 1..200'\n\
         formula = '{u} x + (1 - {u}) y + 1 + 2 {u} ln({u}) + 2 (1 - {u}) ln(1 - {u})'\n"
    );
    let (_, warnings) = listed(&parse(&by_200_maps), "start=0 samples=1");
    assert!(
        warnings.contains("shift the mean by -0.00003"),
        "{warnings}"
    );

    // A step keeps 2/3 of the variance, and half of the third moment.
    let bias = population_bias(2.0 / 3.0) * 0.42;
    for backend in BACKENDS {
        let points = late_points(&by_200_maps, 16, &format!("backend={backend} start=0"));
        assert_mean(&points, 1, |x| x[0], [0.0, 4e-5], backend);
        assert_mean(&points, 1, |x| x[0].powi(2), [0.42007, bias], backend);

        let points = late_points(QUICKSORT, 16, &format!("backend={backend}"));
        let (variance, third) = (7.0 - 2.0 * PI * PI / 3.0, 16.0 * APERY - 19.0);
        assert_mean(&points, 1, |x| x[0], [0.0, 0.0], backend);
        assert_mean(&points, 1, |x| x[0].powi(2), [variance, bias], backend);
        assert_mean(&points, 1, |x| x[0].powi(3), [third, bias], backend);
    }
}

#[test]
fn a_cascade_is_held_by_its_scale() {
    // A branching process has two children with the chance 3/4, or none. It dies out with the
    // chance 1/3, and its limit is then exactly 0, which any shift would spoil.
    let branching = "mean = 1\n[random]\nB = 'choice(0, 1, 1, 1)'\n\
        [[map]]\nformula = 'B (x + y)/1.5'\n";
    let bias = population_bias(2.0 / 3.0);
    for backend in BACKENDS {
        let points = late_points(CASCADE, 16, &format!("backend={backend}"));
        assert!(points.iter().all(|&x| x >= 0.0));
        for (power, moment) in [(1, 1.0), (2, 1.5), (3, 3.0)] {
            assert_mean(
                &points,
                1,
                |x| x[0].powi(power),
                [moment, bias * moment],
                backend,
            );
        }
        let points = late_points(branching, 4, &format!("backend={backend}"));
        assert_mean(
            &points,
            1,
            |x| f64::from(x[0] == 0.0),
            [1.0 / 3.0, bias],
            backend,
        );
    }
}

#[test]
fn held_means_agree_on_both_back_ends_and_add_up() {
    let turning =
        "[[map]]\nformula = '(z + w)/2 + i (z - w)/4 + exp(2 pi i k/3)'\nfor = 'k = 1..3'";
    for (text, options) in [(turning, "color=map"), (CASCADE, ""), (TWO_SETS, "")] {
        assert_twins_that_add_up(&parse(text), options, text);
    }
}

#[test]
fn chaos_says_that_it_cannot_hold_a_mean() {
    let system = parse(NEUTRAL);
    for (algorithm, is_warned) in [("chaos", true), ("pool", false)] {
        let options = format!("algorithm={algorithm} samples=100 size=20 backend=cpu");
        let renderer = Renderer::new(&system, &settings(&options)).unwrap();
        for warnings in [listed(&system, &options).1, renderer.warnings().concat()] {
            assert_eq!(warnings.contains("cannot hold the mean"), is_warned);
        }
    }
}
