//! Every function of a formula against f64, over the whole range of f32, on both back ends. A
//! product applies maps to any points, even those that no system with an attractor would reach.

use std::sync::Arc;

use super::product::{Application, PointSet, Product};
use crate::gpu::Gpu;
use crate::kernel::{Emitter, Program};
use crate::system::System;
use crate::system::formula::interval::Interval;
use crate::system::formula::rounding::{Rounded, UNIT};
use crate::system::random::Random;
use crate::wait::block_on;

/// A formula, its truth, and the most that the manual lets it be off, in units of 2⁻²³.
type Case = (&'static str, fn(f64, f64) -> f64, f64);

/// These are what a processor that rounds to nearest reaches. Pictures' bounds do not rest on them.
const CASES: [Case; 26] = [
    ("sin(x1)", |u, _| u.sin(), 4.0),
    ("cos(x1)", |u, _| u.cos(), 4.0),
    ("tan(x1)", |u, _| u.tan(), 8.0),
    ("asin(x1)", |u, _| u.asin(), 6.0),
    ("acos(x1)", |u, _| u.acos(), 6.0),
    ("atan(x1)", |u, _| u.atan(), 4.0),
    ("sinh(x1)", |u, _| u.sinh(), 4.0),
    ("cosh(x1)", |u, _| u.cosh(), 4.0),
    ("tanh(x1)", |u, _| u.tanh(), 4.0),
    ("exp(x1)", |u, _| u.exp(), 4.0),
    ("ln(x1)", |u, _| u.ln(), 4.0),
    ("log2(x1)", |u, _| u.log2(), 4.0),
    ("log10(x1)", |u, _| u.log10(), 4.0),
    ("sqrt(x1)", |u, _| u.sqrt(), 1.0),
    ("abs(x1)", |u, _| u.abs(), 0.0),
    (
        "sign(x1)",
        |u, _| f64::from(u > 0.0) - f64::from(u < 0.0),
        0.0,
    ),
    ("floor(x1)", |u, _| u.floor(), 0.0),
    ("ceil(x1)", |u, _| u.ceil(), 0.0),
    (
        "round(x1)",
        |u, _| u.floor() + f64::from(u - u.floor() >= 0.5),
        0.0,
    ),
    ("min(x1;x2)", f64::min, 0.0),
    ("max(x1;x2)", f64::max, 0.0),
    ("atan2(x1;x2)", f64::atan2, 4.0),
    ("hypot(x1;x2)", f64::hypot, 3.0),
    ("mod(x1;x2)", modulo, 1.0),
    ("cbrt(x1)", |u, _| u.cbrt(), BY_LOGARITHM),
    ("pow(abs(x1);x2)", |u, v| u.abs().powf(v), BY_LOGARITHM),
];

/// Marks a power. It is off by the 4 units of `exp`, and for each unit of its logarithm by the 4 of
/// `ln`, half a unit for a rounded exponent, and half for their product.
const BY_LOGARITHM: f64 = -1.0;

/// A result, or a step toward it, may overflow or vanish within this factor of an end of f32.
const MARGIN: f64 = 4.0;

fn modulo(u: f64, v: f64) -> f64 {
    let rest = u % v;
    if rest != 0.0 && (rest < 0.0) != (v < 0.0) {
        rest + v
    } else {
        rest
    }
}

/// Pairs from every binade, from the middle ones, and where functions change their ways.
fn inputs() -> Vec<[f64; 2]> {
    let mut random = Random(11);
    let mut number = |exponents: f64| {
        let sign = if random.next().is_multiple_of(2) {
            1.0
        } else {
            -1.0
        };
        sign * random.between(-exponents, exponents).exp2()
    };
    let mut pairs = Vec::new();
    for exponents in [126.0, 30.0, 7.0, 1.0] {
        pairs.extend((0..1000).map(|_| [number(exponents), number(exponents)]));
    }
    let right_angles = (1..200).map(|count| f64::from(count * count) * std::f64::consts::FRAC_PI_2);
    let edges = [
        0.0, 0.5, 1.0, 1.5, 2.5, 0.49999997, 0.99999994, 1.0000001, 8388609.0, 88.0,
    ];
    for special in right_angles.chain(edges) {
        pairs.extend([[special, number(3.0)], [-special, number(3.0)]]);
    }
    pairs
        .iter()
        .map(|pair| pair.map(|x| f64::from(x as f32)))
        .collect()
}

/// A system whose maps have these formulas of x1 and x2 as their second coordinates.
fn system_of(formulas: &[&str]) -> System {
    let maps: Vec<String> = formulas.iter().map(|text| format!("x2 ; {text}")).collect();
    System::from_formulas(&maps).unwrap()
}

/// For each back end: its name, and each formula's values at the inputs.
fn values(formulas: &[&str], inputs: &[[f64; 2]]) -> [(&'static str, Vec<Vec<f64>>); 2] {
    let tame = System::from_formulas(&["sin(x1)/2 ; x2/2"]).unwrap();
    let program = Program {
        escape: None,
        ..Program::new(&system_of(formulas), tame.analysis().unwrap(), false)
    };
    let points = PointSet::Host(Arc::new(inputs.concat()));
    let application = |map: usize| Application {
        map,
        arguments: vec![points.clone()],
    };
    let lists: Vec<Application> = (0..formulas.len()).map(application).collect();
    let gpu = Gpu::open().unwrap();
    [("CPU", None), ("GPU", Some(&gpu))].map(|(backend, gpu)| {
        let product = Product::new(program.clone(), &lists);
        let (length, mut values) = (product.length(), Vec::new());
        let take = |points: &[f32]| {
            values.extend(points.chunks(2).map(|point| f64::from(point[1])));
            Ok(())
        };
        let mut emitter = block_on(Emitter::new(Arc::new(product), gpu)).unwrap();
        block_on(emitter.run(0..length, take)).unwrap();
        assert_eq!(values.len(), formulas.len() * inputs.len());
        (
            backend,
            values.chunks(inputs.len()).map(<[f64]>::to_vec).collect(),
        )
    })
}

fn is_right(value: f64, truth: f64, units: f64) -> bool {
    let least = f64::from(f32::MIN_POSITIVE) * MARGIN;
    let most = f64::from(f32::MAX) / MARGIN;
    if truth.is_nan() {
        return value.is_nan();
    }
    if truth.abs() > most {
        return value * truth.signum() > most / MARGIN;
    }
    let units = match units {
        BY_LOGARITHM => 4.0 + 5.0 * truth.abs().max(least).ln().abs(),
        _ => units,
    };
    (value - truth).abs() <= units * UNIT * truth.abs() + least
}

#[test]
fn every_function_is_right_over_its_whole_range() {
    let inputs = inputs();
    for (backend, values) in values(&CASES.map(|case| case.0), &inputs) {
        for ((formula, truth, units), values) in CASES.into_iter().zip(values) {
            for (&[u, v], value) in inputs.iter().zip(values) {
                let truth = truth(u, v);
                assert!(
                    is_right(value, truth, units),
                    "{formula} at {u:e}, {v:e} on the {backend}: {value:e}, and not {truth:e}"
                );
            }
        }
    }
}

#[test]
fn the_derived_bound_on_rounding_holds_and_is_not_idle() {
    let mut formulas = CASES.map(|case| case.0).to_vec();
    formulas.extend([
        "1e5 sqrt(1 + x1/1e5) - 1e5",
        "(x1 - x2)(x1 + x2)/x2",
        "x1 + x2 - x1",
    ]);
    let (inputs, system) = (inputs(), system_of(&formulas));
    for (backend, values) in values(&formulas, &inputs) {
        for ((text, map), values) in formulas.iter().zip(system.maps()).zip(values) {
            let formula = map.to_formula().unwrap();
            let (mut bounded, mut worst_error, mut worst_share) = (0, 0.0, 0.0);
            for (input, value) in inputs.iter().zip(values) {
                let bound =
                    formula.evaluate(&input.map(Interval::point).map(Rounded::input))[1].error;
                if bound.is_finite() {
                    let error = (value - formula.evaluate(input)[1]).abs();
                    assert!(error <= bound, "{text} at {input:?} on the {backend}");
                    bounded += 1;
                    worst_error = error.max(worst_error);
                    worst_share = (error / bound).max(worst_share);
                }
            }
            assert!(bounded > inputs.len() / 4, "{text} is seldom bounded");
            // Any result that is rounded at all is somewhere off by a quarter of a unit, and no
            // function is allowed 100 units of its last operation.
            assert!(worst_error == 0.0 || worst_share > 0.25 / 100.0, "{text}");
        }
    }
}

#[test]
fn a_gpu_keeps_the_order_of_a_formula_that_has_a_bound() {
    // Each sum loses x2. A compiler that regrouped or fused the operations would keep it.
    let formulas = ["abs(x1 + x2 - x1)", "abs(x1 x1 + x2 - x1 x1)"];
    for (backend, values) in values(&formulas, &[[1e9, 1.0]]) {
        assert_eq!(values, [[0.0], [0.0]], "on the {backend}");
    }
}

#[test]
fn what_is_not_a_number_is_passed_on_or_left_out_as_in_f64() {
    let formulas = [
        "min(sqrt(x1); x2)",
        "max(x2; ln(x1))",
        "if(sqrt(x1) < x2; 1; 2)",
        "if(x1 > 0; sqrt(x1); 3)",
        "sign(sqrt(x1))",
        "exp(sqrt(x1))",
        "sin(1/x1)",
        "hypot(x1; sqrt(x1))",
        "pow(x1; x2)",
    ];
    let (inputs, system) = ([[-1.0, 0.5], [0.0, 0.5]], system_of(&formulas));
    for (backend, values) in values(&formulas, &inputs) {
        for ((text, map), values) in formulas.iter().zip(system.maps()).zip(values) {
            for (input, value) in inputs.iter().zip(values) {
                let truth = map.to_formula().unwrap().evaluate(input)[1];
                assert!(
                    is_right(value, truth, 4.0),
                    "{text} at {input:?} on the {backend}"
                );
            }
        }
    }
}
