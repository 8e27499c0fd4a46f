//! The samplers against the exact moments of affine systems, with signs of all kinds.

use gifs::System;

use crate::support::*;

#[test]
fn arguments_that_oppose_each_other_give_the_right_variance() {
    // The variance V of Σ a_j x_j ± 1 solves V = V Σ a_j² + 1. The ten maps are dealt.
    for (maps, kept) in [
        (&["0.7x - 0.7y ± 1"][..], 0.98),
        (&["0.7x - 0.7y ± 1"; 5], 0.98),
        (&["0.5x - 0.6y + 0.6z ± 1"], 0.97),
        (&["0.5x - 0.6y + 0.6z ± 1"; 5], 0.97),
    ] {
        let (system, variance) = (System::from_formulas(maps).unwrap(), 1.0 / (1.0 - kept));
        for backend in BACKENDS {
            let points = sample(&system, 200, &format!("backend={backend}"));
            let (found, error) = estimate(&points, 1, |point| point[0] * point[0] / variance);
            let tolerance = STANDARD_ERRORS * error + population_bias(kept);
            assert!(
                (found - 1.0).abs() <= tolerance && tolerance < 0.15,
                "{maps:?} on the {backend}: {found} of the truth, ± {error}"
            );
        }
    }
}

#[test]
fn the_first_points_that_are_drawn_already_have_the_whole_variance() {
    // From one point, the variance after k steps is 50(1 − 0.98^k). Only a first step can show that
    // k is too small, so several seeds have to make up for its few points.
    const SEEDS: u32 = 6;
    for formula in ["0.7x - 0.7y ± 1", "0.7x - 0.7y + sin(x)/1e9 ± 1"] {
        let system = System::from_formulas(&[formula]).unwrap();
        let (mut found, mut squared_error) = (0.0, 0.0);
        for seed in 0..SEEDS {
            let points = sample(&system, 1, &format!("backend=cpu seed={seed}"));
            let share = |point: &[f64]| point[0] * point[0] / 50.0 / f64::from(SEEDS);
            let (own, error) = estimate(&points, 1, share);
            found += own;
            squared_error += error * error;
        }
        let tolerance = STANDARD_ERRORS * squared_error.sqrt() + population_bias(0.98);
        assert!(
            (found - 1.0).abs() <= tolerance && tolerance < 0.15,
            "{formula}: {found} of the truth, against a tolerance of {tolerance}"
        );
    }
}

/// E Σ_j ‖A_j‖^power, in the Frobenius norm.
fn mean_norms(model: &Model, power: i32) -> f64 {
    let total_weight: f64 = model.0.iter().map(|(.., weight)| weight).sum();
    let mut sum = 0.0;
    for (matrices, _, weight) in &model.0 {
        for matrix in matrices {
            let squares: f64 = matrix.iter().flatten().map(|entry| entry * entry).sum();
            sum += weight / total_weight * squares.sqrt().powi(power);
        }
    }
    sum
}

/// A random system whose steps keep at most the share `kept` of the variance. `None` unless its
/// mean settles, and it has a fourth moment, without which a variance has no standard error.
fn wild_model(seed: u64, order: usize, dimension: usize, kept: f64) -> Option<Model> {
    // Above 8 maps, they are dealt.
    let mut model = Model::random(seed, [2, 3, 11][seed as usize % 3], order, dimension);
    let scale = (kept / mean_norms(&model, 2)).sqrt();
    let total_weight: f64 = model.0.iter().map(|(.., weight)| weight).sum();
    let mut mean_matrix = vec![0.0; dimension * dimension];
    for (matrices, _, weight) in &mut model.0 {
        for matrix in matrices {
            for (entry, sum) in matrix.iter_mut().flatten().zip(&mut mean_matrix) {
                *entry *= scale;
                *sum += *weight / total_weight * *entry;
            }
        }
    }
    let mean_settles = mean_matrix.iter().map(|entry| entry * entry).sum::<f64>() < 0.8;
    (mean_settles && mean_norms(&model, 4) < 0.8).then_some(model)
}

/// Whether some map has Σ_j ‖A_j‖ > 1. No column of a matrix is longer than its norm.
fn stretches(model: &Model) -> bool {
    let first_column = |matrix: &Matrix| matrix.iter().map(|row| row[0] * row[0]).sum::<f64>();
    model.0.iter().any(|(matrices, ..)| {
        let norms = matrices.iter().map(|matrix| first_column(matrix).sqrt());
        norms.sum::<f64>() > 1.0
    })
}

/// The first moment that a sample gets wrong, in words.
fn wrong_moment(points: &[f64], model: &Model, kept: f64) -> Option<String> {
    let (mean, covariance) = model.moments();
    let dimension = mean.len();
    for row in 0..dimension {
        let (found, error) = estimate(points, dimension, |point| point[row]);
        if (found - mean[row]).abs() > STANDARD_ERRORS * error {
            return Some(format!("the mean is {found} ± {error}, not {}", mean[row]));
        }
        for column in 0..=row {
            let product = |x: &[f64]| (x[row] - mean[row]) * (x[column] - mean[column]);
            let (found, error) = estimate(points, dimension, product);
            let entry = |row: usize, column: usize| covariance[row * dimension + column];
            let (truth, size) = (
                entry(row, column),
                entry(row, row).max(entry(column, column)),
            );
            if (found - truth).abs() > STANDARD_ERRORS * error + population_bias(kept) * size {
                return Some(format!("a covariance is {found} ± {error}, not {truth}"));
            }
        }
    }
    None
}

#[test]
fn samples_of_random_systems_of_orders_1_to_4_have_their_exact_moments() {
    let (mut seeds, mut stretching) = (0.., 0);
    for order in 1..=4 {
        for (dimension, backend) in [(1, "cpu"), (1, "cpu"), (1, "gpu"), (2, "cpu"), (2, "gpu")] {
            // At order 1, keeping more would leave no fourth moment.
            let kept = if order == 1 { 0.6 } else { 0.9 };
            let wild = |seed: u64| wild_model(seed, order, dimension, kept);
            let model = seeds.find_map(wild).unwrap();
            stretching += usize::from(stretches(&model));

            let mut options = format!("backend={backend}");
            if order == 1 && dimension == 2 {
                options += " algorithm=chaos";
            }
            let points = sample(&model.system(), 24, &options);
            let fault = wrong_moment(&points, &model, kept);
            assert_eq!(fault, None, "{options}:\n{}", model.text());

            // The test would notice a spread that is off by a tenth.
            let (mean, _) = model.moments();
            let centers = mean.iter().cycle();
            let wider = points
                .iter()
                .zip(centers)
                .map(|(x, mean)| mean + 1.1 * (x - mean));
            assert!(wrong_moment(&wider.collect::<Vec<_>>(), &model, kept).is_some());
        }
    }
    assert!(
        stretching >= 10,
        "only {stretching} of 20 have a map that stretches"
    );
}
