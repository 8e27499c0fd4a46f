//! Random variables in the kernels: each law against an independent library, and systems whose
//! laws are known.

use gifs::System;
use statrs::distribution::{Beta, Cauchy, ContinuousCDF, Exp, Gamma, Normal, Uniform};

use crate::support::*;

/// Independent points for each test of a law.
const COUNT: usize = 1 << 16;
/// Kolmogorov's statistic, times √COUNT, passes this in 1 of 100,000 trials.
const KOLMOGOROV_LIMIT: f64 = 2.5;
/// A normal number passes this in 1 of 1,700,000 trials.
const STANDARD_ERRORS: f64 = 5.0;

type Cdf = Box<dyn Fn(f64) -> f64>;

fn cdf(law: Result<impl ContinuousCDF<f64, f64> + 'static, impl std::fmt::Debug>) -> Cdf {
    let law = law.unwrap();
    Box::new(move |x| law.cdf(x))
}

/// A system whose one map has no argument, and a variable of each law for its coordinates.
fn independent_points(laws: &[&str]) -> System {
    let names = &["A", "B", "C", "D", "F", "G", "H", "K"][..laws.len()];
    let lines = names.iter().zip(laws);
    let variables: String = lines
        .map(|(name, law)| format!("{name} = '{law}'\n"))
        .collect();
    let map = formulas(&[&names.join(" ; ")]);
    parse(&format!("[random]\n{variables}{map}"))
}

/// Kolmogorov's statistic times √n. A value stands for all that f32 cannot tell from it.
fn kolmogorov(values: &[f64], cdf: impl Fn(f64) -> f64) -> f64 {
    let mut sorted: Vec<f32> = values.iter().map(|&value| value as f32).collect();
    sorted.sort_by(f32::total_cmp);
    let count = sorted.len() as f64;
    let mut largest = 0.0_f64;
    for (rank, &value) in sorted.iter().enumerate() {
        let is_least = value > 0.0 && value <= 2.0 * f32::MIN_POSITIVE;
        let below = if is_least { 0.0 } else { value.next_down() };
        largest = largest.max(cdf(below.into()) - rank as f64 / count);
        largest = largest.max((rank + 1) as f64 / count - cdf(value.next_up().into()));
    }
    largest * count.sqrt()
}

/// Checks each law, that it lies strictly within its range, and that the variables are unrelated.
fn assert_laws(cases: &[(&str, Cdf, [f64; 2])]) {
    let laws: Vec<&str> = cases.iter().map(|case| case.0).collect();
    let system = independent_points(&laws);
    for backend in BACKENDS {
        let points = listed(&system, &format!("backend={backend} samples={COUNT}")).0;
        assert_eq!(points.len(), COUNT * cases.len());
        let mut shares: Vec<Vec<f64>> = Vec::new();
        for (axis, (law, cdf, [low, high])) in cases.iter().enumerate() {
            let values: Vec<f64> = points[axis..]
                .iter()
                .step_by(cases.len())
                .copied()
                .collect();
            let statistic = kolmogorov(&values, cdf);
            assert!(
                statistic < KOLMOGOROV_LIMIT,
                "{law}, {backend}: {statistic}"
            );
            // A law that is off by 2% is found out.
            assert!(kolmogorov(&values, |x| cdf(x).powf(1.06)) > KOLMOGOROV_LIMIT);
            assert!(values.iter().all(|value| low < value && value < high));
            shares.push(values.iter().map(|&value| cdf(value) - 0.5).collect());
        }

        // Each variable beside the next one, and beside itself at the next walker and step.
        for (axis, own) in shares.iter().enumerate() {
            let next = &shares[(axis + 1) % shares.len()];
            for other in [next, &own[1..], &own[4096..]] {
                let sum: f64 = own.iter().zip(other).map(|(a, b)| a * b).sum();
                let errors = 12.0 * sum / (other.len() as f64).sqrt();
                assert!(errors.abs() < STANDARD_ERRORS, "{}, {backend}", laws[axis]);
            }
        }
    }
}

const LINE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const POSITIVE: [f64; 2] = [0.0, f64::INFINITY];
const UNIT: [f64; 2] = [0.0, 1.0];

#[test]
fn each_distribution_passes_kolmogorovs_test() {
    // The library takes a gamma law's rate, and not its scale.
    assert_laws(&[
        ("uniform(0, 1)", cdf(Uniform::new(0.0, 1.0)), UNIT),
        ("uniform(-3, 5)", cdf(Uniform::new(-3.0, 5.0)), [-3.0, 5.0]),
        ("normal(2, 3)", cdf(Normal::new(2.0, 3.0)), LINE),
        ("exponential(4)", cdf(Exp::new(4.0)), POSITIVE),
        ("cauchy(-1, 2)", cdf(Cauchy::new(-1.0, 2.0)), LINE),
        ("beta(2, 5)", cdf(Beta::new(2.0, 5.0)), UNIT),
        ("gamma(2.5, 4)", cdf(Gamma::new(2.5, 0.25)), POSITIVE),
    ]);
}

#[test]
fn extreme_arguments_give_the_right_laws() {
    // Near 0 the library's gamma law gives up, and the first term of its series is exact.
    let small = cdf(Gamma::new(0.05, 1.0));
    let small: Cdf = Box::new(move |x| match x < 1e-12 {
        true => x.powf(0.05) / statrs::function::gamma::gamma(1.05),
        false => small(x),
    });
    let narrow = [1.0, 1.0 + 1e-3];
    assert_laws(&[
        ("gamma(0.05, 1)", small, POSITIVE),
        ("gamma(2999, 1)", cdf(Gamma::new(2999.0, 1.0)), POSITIVE),
        ("gamma(1e4, 1)", cdf(Gamma::new(1e4, 1.0)), POSITIVE),
        ("beta(0.5, 0.5)", cdf(Beta::new(0.5, 0.5)), UNIT),
        ("beta(0.4, 300)", cdf(Beta::new(0.4, 300.0)), UNIT),
        ("uniform(1, 1.001)", cdf(Uniform::new(1.0, 1.001)), narrow),
    ]);
}

#[test]
fn a_choice_takes_each_value_equally_often() {
    let system = independent_points(&["choice(-1, 0, 7, 7, 0.5)", "choice(3)"]);
    for backend in BACKENDS {
        let points = listed(&system, &format!("backend={backend} samples={COUNT}")).0;
        let mut found = 0;
        for (value, share) in [(-1.0, 0.2), (0.0, 0.2), (7.0, 0.4), (0.5, 0.2)] {
            let count = points
                .chunks(2)
                .filter(|&point| point == [value, 3.0])
                .count();
            let expected = share * COUNT as f64;
            let error = (expected * (1.0 - share)).sqrt();
            assert!((count as f64 - expected).abs() < STANDARD_ERRORS * error);
            found += count;
        }
        assert_eq!(found, COUNT);
    }
}

fn with_uniform(maps: &[&str]) -> String {
    format!("[random]\nU = 'uniform(0, 1)'\n{}", formulas(maps))
}

/// One point of each of so many walkers, which at order 1 are independent, from each sampler.
fn last_points(maps: &[&str]) -> Vec<(String, Vec<f64>)> {
    let (system, mut runs) = (parse(&with_uniform(maps)), Vec::new());
    for backend in BACKENDS {
        for algorithm in ["pool", "chaos"] {
            let options =
                format!("backend={backend} algorithm={algorithm} walkers={COUNT} samples={COUNT}");
            let points = listed(&system, &options).0;
            assert_eq!(points.len(), COUNT);
            runs.push((options, points));
        }
    }
    runs
}

/// Checks the mean of a function of independent points.
fn assert_expectation(run: &(String, Vec<f64>), truth: f64, function: impl Fn(f64) -> f64) {
    let values: Vec<f64> = run.1.iter().map(|&x| function(x)).collect();
    let mean = values.iter().sum::<f64>() / COUNT as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    let allowed = STANDARD_ERRORS * squares.sqrt() / COUNT as f64;
    assert!((mean - truth).abs() < allowed, "{}: {mean}", run.0);
    assert!(allowed < 0.05 * truth);
}

#[test]
fn dickmans_law_has_its_moments() {
    for run in last_points(&["U (x + 1)"]) {
        assert_expectation(&run, 1.0, |x| x);
        assert_expectation(&run, 0.5, |x| (x - 1.0).powi(2));
        // This is e^−γ.
        assert_expectation(&run, 0.561_459, |x| f64::from(x < 1.0));
    }
}

#[test]
fn diaconis_and_freedmans_chain_has_the_arcsine_law() {
    let arcsine = |x: f64| x.clamp(0.0, 1.0).sqrt().asin() / std::f64::consts::FRAC_PI_2;
    for run in last_points(&["U x", "x + U (1 - x)"]) {
        assert_expectation(&run, 0.125, |x| (x - 0.5).powi(2));
        assert!(kolmogorov(&run.1, arcsine) < KOLMOGOROV_LIMIT, "{}", run.0);
    }
}

#[test]
fn a_map_with_no_argument_makes_a_condensation_set() {
    // The mean m is (1/2 + m/2 + 1)/2, which is 1. Half of the mass is on the segment from 0 to 1.
    for run in last_points(&["U", "x/2 + 1"]) {
        assert_expectation(&run, 1.0, |x| x);
        assert_expectation(&run, 0.25, |x| f64::from(x < 0.5));
    }
}

/// Maps of order 2 with two variables. The family has more maps than are evaluated apart.
const PLANAR: &str = "[random]\nU = 'uniform(0, 1)'\nV = 'normal(0, 0.1)'
    [[map]]\nformula = 'U x1/2 + y2/4 ; x2/2 + V'\nweight = 10
    [[map]]\nformula = 'x2/3 + k V/9 ; U y1/3 + k/20'\nfor = 'k = 1..20'";

#[test]
fn both_back_ends_draw_the_same_variables() {
    let system = parse(PLANAR);
    for algorithm in ["pool", "chaos"] {
        let list = |options: &str| {
            let options = format!("algorithm={algorithm} walkers=8192 samples=50001 {options}");
            vec![listed(&system, &options).0]
        };
        // A step is off by some tens of units of 10⁻⁷, and keeps at most 3/4 of earlier errors.
        let cpu = list("backend=cpu");
        assert!(farthest(&cpu, &list("backend=gpu")) < 2e-5, "{algorithm}");
        assert!(farthest(&cpu, &list("backend=cpu seed=1")) > 0.1);
    }
}

#[test]
fn shards_threads_and_instruction_sets_change_nothing() {
    let folder = Folder::new();
    folder.write("system.toml", format!("show = 'x1 ; x2 + x1^2'\n{PLANAR}"));
    for backend in BACKENDS {
        let job = format!("render system.toml --samples 300007 --size 70 --backend {backend}");
        folder.json(&format!("{job} -o whole.density --force"));
        for (shard, instructions) in [(1, "baseline"), (2, "avx2"), (3, "best")] {
            let arguments = format!("{job} --shard {shard}/3 -o {shard}.density --force");
            let mut command = folder.command(&arguments);
            command.env("GIFS_SIMD", instructions);
            succeed(command.env("RAYON_NUM_THREADS", shard.to_string()));
        }
        folder.json("merge 3.density 1.density 2.density -o merged.density --force");
        assert!(folder.read("merged.density") == folder.read("whole.density"));
    }
}
