//! What `info` says of random coefficients, weights by place, several sets and `show`, against
//! closed forms and a computation of its own.

use std::f64::consts::{E, LN_2, PI};
use std::fmt::Write;

use gifs::session::Summary;
use gifs::{Info, System};
use serde_json::Value;

use crate::support::*;

/// Quadrature aims at 1e-13 of an integral, and the moments' equations magnify that a little.
const EXACT: f64 = 1e-11;

pub const QUICKSORT: &str = "U x + (1 - U) y + 1 + 2U ln(U) + 2(1 - U) ln(1 - U)";

/// A system file with these maps. U, V and W are uniform on [0, 1], N is normal and C is Cauchy's.
pub fn with_variables(maps: &[&str]) -> String {
    let uniform = ["U", "V", "W"].map(|name| format!("{name} = 'uniform(0, 1)'\n"));
    let others = "N = 'normal(0, 1)'\nC = 'cauchy(0, 1)'\n";
    format!("[random]\n{}{others}{}", uniform.concat(), formulas(maps))
}

fn info(text: &str) -> Info {
    let info = parse(text).info();
    info.unwrap_or_else(|error| panic!("{text}\n{error}"))
}

fn json(info: &Info) -> Value {
    serde_json::from_str(&info.to_json()).unwrap()
}

fn refusal(text: &str) -> String {
    parse(text).info().expect_err(text).to_string()
}

/// Equal but for this share, or both not finite in the same way.
fn is_near(found: f64, truth: f64, share: f64) -> bool {
    match truth.is_finite() {
        true => (found - truth).abs() <= share * truth.abs().max(1.0),
        false => found == truth || (found.is_nan() && truth.is_nan()),
    }
}

fn assert_exact(text: &str, mean: f64, variance: f64) {
    let info = info(text);
    let found = (info.mean[0], info.covariance[0][0]);
    assert!(
        info.has_exact_moments
            && is_near(found.0, mean, EXACT)
            && is_near(found.1, variance, EXACT),
        "{text}\n{found:?}, and not {:?}\n{info}",
        (mean, variance)
    );
}

/// Within five standard errors, which are at most a twentieth of the deviation and the variance.
fn assert_sampled(text: &str, mean: f64, variance: f64) {
    let info = info(text);
    let (mean_error, variance_error) = (info.mean_error[0], info.covariance_error[0][0]);
    assert!(
        !info.has_exact_moments
            && (info.mean[0] - mean).abs() <= 5.0 * mean_error
            && (info.covariance[0][0] - variance).abs() <= 5.0 * variance_error
            && mean_error <= variance.sqrt() / 20.0
            && variance_error <= variance / 20.0,
        "{text}\n{info}"
    );
}

/// (x + y)/4 with two offsets. The first has the weight (1 + x + y)/5, and the other the rest.
fn quarters_by_place(first: f64, second: f64) -> String {
    let map = |offset, weight| {
        format!("[[map]]\nformula = '(x + y)/4 + {offset}'\nweight = '{weight}'\n")
    };
    map(first, "(1 + x + y)/5") + &map(second, "(4 - x - y)/5")
}

#[test]
fn the_systems_of_the_literature_have_their_known_moments() {
    let quicksort = format!("mean = 0\n{}", with_variables(&[QUICKSORT]));
    assert_exact(&quicksort, 0.0, 7.0 - 2.0 * PI * PI / 3.0);
    // Dickman's law, a cascade, and the arcsine law of Diaconis and Freedman.
    assert_exact(&with_variables(&["U (x + 1)"]), 1.0, 0.5);
    assert_exact(
        &format!("mean = 1\n{}", with_variables(&["U x + V y"])),
        1.0,
        0.5,
    );
    assert_exact(&with_variables(&["U x", "x + U (1 - x)"]), 0.5, 0.125);
    // The means solve μ = μ/2 + (1 + 2μ)/10, and μ = μ/2 + (4 − 2μ)/10.
    assert_sampled(
        &quarters_by_place(0.5, 0.0),
        1.0 / 3.0,
        17.0 / 93.0 - 1.0 / 9.0,
    );
    assert_sampled(
        &quarters_by_place(0.0, 0.5),
        4.0 / 7.0,
        248.0 / 637.0 - 16.0 / 49.0,
    );

    // X is Σ b_k/2^k, where the bits have the variance 5/36, and k apart the correlation 0.4^k.
    let chain = format!(
        "transitions = [[0.9, 0.1], [0.5, 0.5]]\n{}",
        formulas(&["x/2", "(x + 1)/2"])
    );
    assert_exact(
        &chain,
        1.0 / 6.0,
        5.0 / 36.0 / 3.0 * (1.0 + 2.0 * 0.2 / 0.8),
    );
}

#[test]
fn a_mean_far_from_the_origin_costs_the_variance_no_digits() {
    let quicksort = format!("mean = 1e7\n{}", with_variables(&[QUICKSORT]));
    assert_exact(&quicksort, 1e7, 7.0 - 2.0 * PI * PI / 3.0);
}

#[test]
fn formulas_of_each_distribution_are_integrated_to_the_last_digits() {
    let half_normal = (2.0 / PI).sqrt();
    for (law, formula, mean, variance) in [
        ("uniform(-1, 3)", "Z", 1.0, 4.0 / 3.0),
        ("normal(1e6, 2)", "Z", 1e6, 4.0),
        ("exponential(4)", "Z", 0.25, 0.0625),
        ("beta(0.5, 0.5)", "Z", 0.5, 0.125),
        ("beta(200, 600)", "Z", 0.25, 3.0 / 16.0 / 801.0),
        ("gamma(0.05, 2)", "Z", 0.1, 0.2),
        ("gamma(400, 0.5)", "Z", 200.0, 100.0),
        ("choice(1, 2, 6)", "Z", 3.0, 14.0 / 3.0),
        ("cauchy(0, 1)", "atan(Z)", 0.0, PI * PI / 12.0),
        ("normal(0, 1)", "exp(Z)", E.sqrt(), E * (E - 1.0)),
        ("normal(0, 1)", "abs(Z)", half_normal, 1.0 - 2.0 / PI),
        ("uniform(0, 1)", "-ln(Z)", 1.0, 1.0),
        ("uniform(0, 1)", "Z^(-0.4)", 5.0 / 3.0, 5.0 - 25.0 / 9.0),
        ("uniform(0, 1)", "floor(7Z)", 3.0, 4.0),
        ("uniform(0, 1)", "if(Z < 0.001, 1000, 0)", 1.0, 999.0),
        (
            "uniform(0, 1)",
            "if(abs(Z - 0.3) < 0.001, 500, 0)",
            1.0,
            499.0,
        ),
    ] {
        let text = format!(
            "[random]\nZ = '{law}'\n{}",
            formulas(&[&format!("0x + {formula}")])
        );
        assert_exact(&text, mean, variance);
    }
}

#[test]
fn a_singular_point_where_numbers_are_coarse_costs_a_few_digits() {
    // Quadrature accepts an error of 1e-9 where rounding keeps it from a better one.
    for (map, mean, variance) in [
        ("0x - ln(1 - U)", 1.0, 1.0),
        ("0x + ln(abs(C))", 0.0, PI * PI / 4.0),
    ] {
        let info = info(&with_variables(&[map]));
        let is_right =
            is_near(info.mean[0], mean, 1e-9) && is_near(info.covariance[0][0], variance, 1e-9);
        assert!(info.has_exact_moments && is_right, "{info}");
    }
}

#[test]
fn a_family_of_a_thousand_random_maps_has_exact_moments() {
    // With K uniform on 1..1000, the offset has the mean E K and the second moment 2 E K².
    let text = with_variables(&["x/2 - k ln(U)"]) + "for = 'k = 1..1000'";
    let variance = 2.0 * 1001.0 * 2001.0 / 6.0 - 500.5 * 500.5;
    assert_exact(&text, 1001.0, variance / 0.75);
}

#[test]
fn coefficients_may_mix_several_variables() {
    for (map, mean, variance) in [
        ("0x + min(U, V)", 1.0 / 3.0, 1.0 / 18.0),
        ("0x + U/(U + V)", 0.5, 0.75 - LN_2),
        ("0x + U V W N", 0.0, 1.0 / 27.0),
        ("0x + (U + V + W + N)^2", 3.5, 14.35),
        // With A = U/2 and B = U: μ = 2/3, and V = V/12 + Var(U)(μ/2 + 1)².
        ("U x/2 + U", 2.0 / 3.0, 16.0 / 99.0),
        // Cantor's measure, with the choice of a map written into the formula.
        ("if(U < 1/2, x/3, x/3 + 2/3)", 0.5, 0.125),
    ] {
        assert_exact(&with_variables(&[map]), mean, variance);
    }
}

#[test]
fn coefficients_beyond_quadrature_are_sampled_and_said_to_be() {
    // The shares are those of a uniform point of a triangle, so E ΣA² = 1/2.
    let laws = ["A", "B", "D"].map(|name| format!("{name} = 'exponential(1)'\n"));
    let map = formulas(&["(A x + B y + D z)/(A + B + D) ± 1"]);
    assert_sampled(
        &format!("mean = 3\n[random]\n{}{map}", laws.concat()),
        3.0,
        2.0,
    );
}

#[test]
fn a_moment_that_does_not_exist_is_said_not_to() {
    let (none, infinite) = (f64::NAN, f64::INFINITY);
    for (map, mean) in [
        ("x/2 + C", none),
        ("x/2 + 1/U", none),
        ("x/2 + 1/(1 - U)", none),
        ("x/2 + 1/(U - 0.3)", none),
        ("x/2 + 1/N", none),
        ("x/2 + exp(N^2/2)", none),
        ("x/2 + 1/sqrt(U)", 4.0),
        ("C x/10 + 1", none),
        // Perpetuities, with E A = 0.95 and E A² = 1.2, and with E A = 1.1.
        ("1.9U x + 1", 20.0),
        ("2.2U x + 1", none),
        // The mean's equation has a solution, but E |A| is above 1.
        ("2.2(2U - 1) x + 1", none),
    ] {
        assert_exact(&with_variables(&[map]), mean, infinite);
    }
    let info = info(&with_variables(&["x1/2 + U ; x2/2 + x1 + C"]));
    assert!(
        is_near(info.mean[0], 1.0, EXACT) && info.mean[1].is_nan(),
        "{info}"
    );
    assert!(is_near(info.covariance[0][0], 1.0 / 9.0, EXACT), "{info}");
}

#[test]
fn a_sampled_tail_that_has_no_variance_is_named() {
    let index = |map: &str| json(&info(&with_variables(&[map])))["tail_index"].as_f64();
    // The last gap between quantiles rests on some 250 points, so the index is good to a tenth.
    assert!(index("sin(x)/2 + C").is_some_and(|index| (index - 1.0).abs() < 0.3));
    assert_eq!(index("sin(x)/2 + N"), None);
}

#[test]
fn a_heavy_tail_is_framed_by_its_bulk() {
    // The law is Cauchy's with the scale 2, about 10⁶.
    let [low, high] =
        info(&with_variables(&["x/2 + 500000 + C"])).bounds[0].map(|x| (x - 1e6) / 2.0);
    let mass = (high.atan() - low.atan()) / PI;
    assert!(mass > 0.93 && high - low < 80.0, "{low} to {high}");
}

#[test]
fn a_slow_system_with_a_heavy_tail_is_not_said_to_diverge() {
    // The law is Cauchy's with the scale 10,000, so this frame holds its middle half.
    let [low, high] = info(&with_variables(&["0.9999x + C"])).bounds[0];
    assert!(low < -1e4 && 1e4 < high, "{low} to {high}");
}

#[test]
fn a_chain_is_framed_with_the_corners_that_it_seldom_reaches() {
    // The end at 1 takes the second map again and again, each time with the chance 1/100.
    let text = format!(
        "transitions = [[99, 1], [99, 1]]\n{}",
        formulas(&["x/2", "(x + 1)/2"])
    );
    let summary = Summary::of(&parse(&text), &settings(""));
    let [low, high] = summary.bounds().unwrap()[0];
    assert!(
        low.abs() < 1e-9 && (high - 1.0).abs() < 1e-9,
        "{low} to {high}"
    );
}

#[test]
fn systems_that_diverge_are_refused() {
    for map in [
        "x + N",
        "3U x + 1",
        "exp(N) x + 1",
        "(x + y)/2 + C",
        // Two runs meet, but Cauchy's scales add up, by 1.2 a step.
        "0.6x - 0.6y + C",
        "U x + (1 - U) y + 1",
    ] {
        let message = refusal(&with_variables(&[map]));
        assert!(message.contains("diverges"), "{map}: {message}");
    }
    assert!(info(&with_variables(&["0.49x - 0.49y + C"])).has_one_law);
    let one_set_diverges = "
        [[map]]
        formula = 'x/2'
        to = 'A'
        from = 'A'
        [[map]]
        formula = '2x + y + 1'
        to = 'B'
        from = ['B', 'A']";
    assert!(refusal(one_set_diverges).contains("diverges"));
}

#[test]
fn a_heavy_tail_that_may_outgrow_the_maps_of_the_plane_is_warned_of() {
    let is_doubted = |map: &str| {
        info(&with_variables(&[map]))
            .to_string()
            .contains("no law at all")
    };
    assert!(is_doubted("0.6i z - 0.6i w + C") && !is_doubted("0.4i z - 0.4i w + C"));
}

fn halves_weighted(first: &str, second: &str) -> String {
    let map = |formula, weight| format!("[[map]]\nformula = '{formula}'\nweight = '{weight}'\n");
    map("x/2", first) + &map("x/2 + 1/2", second)
}

#[test]
fn weights_that_are_no_weights_are_refused_with_the_place() {
    for (first, second, words, within) in [
        ("x - 0.4", "1", "the weight of map 1 is -", 0.0..0.4),
        ("1", "sqrt(0.6 - x)", "the weight of map 2 is NaN", 0.6..1.1),
        (
            "max(0, x - 0.5)",
            "max(0, x - 0.5)",
            "every weight is 0",
            0.0..0.5,
        ),
    ] {
        let message = refusal(&halves_weighted(first, second));
        let place = message
            .split(" at x = ")
            .nth(1)
            .and_then(|rest| rest.split(';').next());
        let is_right = place.is_some_and(|place| within.contains(&place.parse::<f64>().unwrap()));
        assert!(message.contains(words) && is_right, "{message}");
    }
}

#[test]
fn weights_need_to_be_weights_only_on_the_attractor() {
    // X = 10 + Y, where E Y' = E Y/2 + (1 − E Y)/2, and E Y'² = E Y²/4 + E (1 − Y)(2Y + 1)/4.
    let text = "
        [[map]]
        formula = 'x/2 + 5'
        weight = 'x - 10'
        [[map]]
        formula = 'x/2 + 5.5'
        weight = '11 - x'";
    assert_sampled(text, 10.5, 0.3 - 0.25);
}

#[test]
fn many_maps_with_weights_by_place_are_seen_to_have_one_law() {
    // The offsets are in no order, so two runs that choose neighbouring maps are far apart.
    let text = formulas(&["x/2 + sin(k^2)"]) + "for = 'k = 1..48'\nweight = '2 + sin(k + 3x)'";
    assert!(info(&text).has_one_law);
}

#[test]
fn maps_that_contract_may_have_two_laws_under_weights_by_place() {
    // Each end keeps the points that reach it.
    let info = info(&halves_weighted("max(0, 1 - x)", "max(0, x)"));
    assert!(info.contraction.is_some() && !info.has_one_law, "{info}");
}

#[test]
fn the_report_is_of_what_is_shown() {
    let uniform = formulas(&["x/2", "x/2 + 1/2"]);
    assert_exact(&format!("show = '6x + 1'\n{uniform}"), 4.0, 3.0);
    assert_sampled(&format!("show = 'x^2'\n{uniform}"), 1.0 / 3.0, 4.0 / 45.0);

    let circle = info(&format!(
        "show = '5 + cos(2 pi x) ; sin(2 pi x)'\n{uniform}"
    ));
    assert!(
        json(&circle)["bounds_proven"] == false && circle.mean.len() == 2,
        "{circle}"
    );
    // A frame has a margin of 3% of its width.
    for (found, truth) in circle
        .bounds
        .concat()
        .into_iter()
        .zip([4.0, 6.0, -1.0, 1.0])
    {
        assert!((found - truth).abs() < 0.07, "{circle}");
    }
    assert!(refusal(&format!("show = 'sqrt(x - 2)'\n{uniform}")).contains("show turns"));
}

#[test]
fn the_report_names_the_variables_and_the_sets_and_follows_the_part() {
    let folder = Folder::new();
    folder.write(
        "two.toml",
        "[random]
        U = 'uniform(0, 1)'
        [[map]]
        formula = 'U'
        to = 'trunk'
        from = 'trunk'
        [[map]]
        formula = 'x + 10'
        to = 'copy'
        from = 'trunk'",
    );
    let whole = folder.json("info two.toml");
    assert!(
        whole["random"]["U"] == "uniform(0, 1)" && whole["part"].is_null(),
        "{whole}"
    );
    let copy = &whole["sets"][1];
    assert!(copy["name"] == "copy" && copy["share"] == 0.5, "{whole}");
    assert_eq!(copy["built_by"][0]["from"][0], "trunk");
    assert!(is_near(numbers(&whole["mean"])[0], 5.5, EXACT), "{whole}");
    assert!(
        is_near(numbers(&whole["covariance"])[0], 25.0 + 1.0 / 12.0, EXACT),
        "{whole}"
    );

    let part = folder.json("info two.toml --part copy");
    assert!(is_near(numbers(&part["mean"])[0], 10.5, EXACT), "{part}");
    let ends = ["min", "max"].map(|end| numbers(&part["bounds"][end])[0]);
    assert!(
        (ends[0] - 10.0).abs() < 0.04 && (ends[1] - 11.0).abs() < 0.04,
        "{part}"
    );

    let text = info(&folder.text("two.toml")).to_string();
    for words in [
        "U ~ uniform(0, 1)",
        "from trunk to copy",
        "copy: share 0.5, mean [10.5]",
    ] {
        assert!(text.contains(words), "{words}: {text}");
    }
}

/// A map of a graph-directed system. All its numbers are multiplied by one variable, which is
/// uniform from 1 − `spread` to 1 + `spread`.
struct GraphMap {
    matrices: Vec<Matrix>,
    offset: Vec<f64>,
    spread: f64,
    weight: f64,
    to: usize,
    from: Vec<usize>,
}

/// E X and E XXᵀ, the second as one list, perhaps times a mass.
type RawMoments = (Vec<f64>, Vec<f64>);

impl GraphMap {
    fn random(random: &mut Random, order: usize, dimension: usize, sets: usize) -> Self {
        // The norms of a map add up to at most 0.9.
        let most = 0.9 / (order * dimension) as f64;
        let mut row = |most: f64| {
            (0..dimension)
                .map(|_| random.between(-most, most))
                .collect()
        };
        Self {
            matrices: (0..order)
                .map(|_| (0..dimension).map(|_| row(most)).collect())
                .collect(),
            offset: row(2.0),
            spread: [0.0, 0.5][random.below(2)],
            weight: random.between(0.1, 1.0),
            to: random.below(sets),
            from: (0..order).map(|_| random.below(sets)).collect(),
        }
    }

    fn text(&self) -> String {
        let row = |row: usize| {
            let mut sum = format!("({})", self.offset[row]);
            for (matrix, point) in self.matrices.iter().zip(["x", "y", "z"]) {
                for (column, entry) in matrix[row].iter().enumerate() {
                    write!(sum, " + ({entry})*{point}{}", column + 1).unwrap();
                }
            }
            if self.spread > 0.0 {
                format!("U*({sum})")
            } else {
                sum
            }
        };
        let rows: Vec<String> = (0..self.offset.len()).map(row).collect();
        format!(
            "[[map]]\nformula = '{}'\nweight = {}\n",
            rows.join(" ; "),
            self.weight
        )
    }

    /// Those of its image, from those of independent arguments.
    fn image(&self, arguments: &[&RawMoments]) -> RawMoments {
        let dimension = self.offset.len();
        let pairs = self.matrices.iter().zip(arguments);
        let mean = pairs
            .clone()
            .fold(self.offset.clone(), |sum, (a, x)| plus(sum, times(a, &x.0)));
        let entry = |row: usize, column: usize| {
            let mut sum = mean[row] * mean[column];
            for (a, (own_mean, own_square)) in pairs.clone() {
                for (index, square) in own_square.iter().enumerate() {
                    let (k, l) = (index / dimension, index % dimension);
                    sum += a[row][k] * a[column][l] * (square - own_mean[k] * own_mean[l]);
                }
            }
            sum * (1.0 + self.spread * self.spread / 3.0)
        };
        let square = (0..dimension * dimension).map(|at| entry(at / dimension, at % dimension));
        (mean.clone(), square.collect())
    }
}

/// The weighted average of some moments.
fn mixed(parts: impl Iterator<Item = (f64, RawMoments)>) -> RawMoments {
    let parts: Vec<_> = parts.collect();
    let total: f64 = parts.iter().map(|(weight, _)| weight).sum();
    let average = |of: fn(&RawMoments) -> &Vec<f64>| {
        let at = |index: usize| {
            parts
                .iter()
                .map(|(weight, part)| weight * of(part)[index])
                .sum::<f64>()
        };
        (0..of(&parts[0].1).len())
            .map(|index| at(index) / total)
            .collect()
    };
    (average(|part| &part.0), average(|part| &part.1))
}

fn has_moments(report: &Value, (mean, square): &RawMoments) -> bool {
    let product = |at: usize| mean[at / mean.len()] * mean[at % mean.len()];
    let covariance = square
        .iter()
        .enumerate()
        .map(|(at, square)| square - product(at));
    let found = [numbers(&report["mean"]), numbers(&report["covariance"])].concat();
    let truth: Vec<f64> = mean.iter().copied().chain(covariance).collect();
    found.len() == truth.len() && found.iter().zip(truth).all(|(&a, b)| is_near(a, b, EXACT))
}

/// A step keeps at most 0.9 of a mean and 0.88 of a covariance, so this leaves 1e-18.
const STEPS: usize = 400;

fn report_of(head: &str, maps: &str, dimension: usize) -> (String, Value) {
    let text =
        format!("dimension = {dimension}\n{head}\n[random]\nU = 'uniform(0.5, 1.5)'\n{maps}");
    let report = json(&info(&text));
    (text, report)
}

#[test]
fn random_graph_directed_systems_have_the_moments_that_iteration_gives() {
    for seed in 0..18 {
        let mut random = Random(seed);
        let (order, dimension) = (1 + seed as usize % 3, 1 + seed as usize / 3 % 3);
        let sets = 2 + random.below(4);
        let mut maps: Vec<_> = (0..2 * sets)
            .map(|_| GraphMap::random(&mut random, order, dimension, sets))
            .collect();
        let mut text = String::new();
        for (number, map) in maps.iter_mut().enumerate() {
            // Every set is built by some map.
            map.to = if number < sets { number } else { map.to };
            let from: Vec<String> = map.from.iter().map(|set| format!("S{set}")).collect();
            writeln!(text, "{}to = 'S{}'\nfrom = {from:?}", map.text(), map.to).unwrap();
        }

        let mut laws = vec![(vec![0.0; dimension], vec![0.0; dimension * dimension]); sets];
        for _ in 0..STEPS {
            let image = |map: &GraphMap| {
                let arguments: Vec<_> = map.from.iter().map(|&set| &laws[set]).collect();
                (map.weight, map.image(&arguments))
            };
            let built = |set| mixed(maps.iter().filter(|map| map.to == set).map(image));
            laws = (0..sets).map(built).collect();
        }

        let (text, report) = report_of("", &text, dimension);
        for found in report["sets"].as_array().unwrap() {
            let set: usize = found["name"].as_str().unwrap()[1..].parse().unwrap();
            assert!(has_moments(found, &laws[set]), "{text}\n{report}");
            assert!(!has_moments(found, &laws[(set + 1) % sets]));
        }
        let whole = mixed(laws.into_iter().map(|law| (1.0, law)));
        assert!(has_moments(&report, &whole), "{text}\n{report}");
    }
}

#[test]
fn random_chains_of_maps_have_the_moments_that_running_them_gives() {
    // The last has enough unknowns to be solved by iteration.
    for (seed, count) in (0..).zip([2, 3, 4, 5, 6, 9]) {
        let (mut random, dimension) = (Random(100 + seed), 1 + seed as usize % 3);
        let maps: Vec<_> = (0..count)
            .map(|_| GraphMap::random(&mut random, 1, dimension, 1))
            .collect();
        // A third of the steps are forbidden, but never that to the first map, nor to the next.
        let mut entry = |last: usize, next: usize| match next == 0 || next == last + 1 {
            true => 3.0,
            false => random.below(3) as f64,
        };
        let rows: Matrix = (0..count)
            .map(|last| (0..count).map(|next| entry(last, next)).collect())
            .collect();
        let chance = |last: usize, next: usize| {
            let odds = |next: usize| rows[last][next] * maps[next].weight;
            odds(next) / (0..count).map(odds).sum::<f64>()
        };

        // The mass whose last map is each, and its law. Every row gives the first map a chance of
        // at least 1/80, so the masses settle in ten times as many steps.
        let origin = (vec![0.0; dimension], vec![0.0; dimension * dimension]);
        let mut states = vec![(1.0, origin); count];
        for _ in 0..10 * STEPS {
            let after = |next: usize| {
                let flow = |last: usize| states[last].0 * chance(last, next);
                let before = mixed((0..count).map(|last| (flow(last), states[last].1.clone())));
                ((0..count).map(flow).sum(), maps[next].image(&[&before]))
            };
            states = (0..count).map(after).collect();
        }

        let text: String = maps.iter().map(GraphMap::text).collect();
        let (text, report) = report_of(&format!("transitions = {rows:?}"), &text, dimension);
        assert!(
            has_moments(&report, &mixed(states.into_iter())),
            "{text}\n{report}"
        );
    }
}

#[test]
fn no_proof_of_an_ordinary_system_is_claimed_for_random_coefficients() {
    let system: System = parse(&with_variables(&["x/2 + N"]));
    let report = json(&system.info().unwrap());
    assert!(
        report["contraction"].is_null() && report["bounds_proven"] == false,
        "{report}"
    );
}
