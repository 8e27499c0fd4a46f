//! `pool` on systems whose maps are chosen by set, by the last map or by place.

use gifs::{Monitor, Points, Renderer};

use crate::support::*;

/// A map with a weight that may be a formula.
fn weighted(formula: &str, weight: &str) -> String {
    map_with(formula, &format!("weight = '{weight}'"))
}

/// One of the maps that build the set `to` from the set `from`.
fn edge(formula: &str, to: &str, from: &str, weight: &str) -> String {
    weighted(formula, weight) + &format!("to = '{to}'\nfrom = '{from}'\n")
}

/// A set A whose weights depend on the place, and a set B that is built from both.
fn sets_by_place() -> String {
    edge("x/2", "B", "A", "3")
        + &edge("x/2", "A", "B", "x")
        + &edge("(x + 1)/2", "B", "B", "1")
        + &edge("(x + 1)/2", "A", "B", "1 - x")
}

#[test]
fn weights_by_place_give_the_known_moments() {
    let (rising, falling) = ("(1 + x + y)/5", "(4 - x - y)/5");
    let of_order_2 = |low, high| weighted("(x + y)/4", low) + &weighted("(x + y)/4 + 1/2", high);
    // A step takes the mean to 1/2, and the second moment M to (1 + mean − M)/4. The weights reach
    // 0 at the ends, and need not add up to 1. A map of weight 0 is never chosen.
    let of_order_1 = weighted("x/2", "7x")
        + &weighted("(x + 1)/2 + sin(x)/1e12", "7 - 7x")
        + &weighted("x/2 + 100", "0");
    for backend in BACKENDS {
        for (text, part, [mean, second]) in [
            (&of_order_2(falling, rising), "", [1.0 / 3.0, 17.0 / 93.0]),
            (&of_order_2(rising, falling), "", [4.0 / 7.0, 248.0 / 637.0]),
            (&of_order_1, "", [0.5, 0.3]),
            // By the same equations, and those of B's fixed weights.
            (&sets_by_place(), "part=A", [0.5, 29.0 / 98.0]),
            (&sets_by_place(), "part=B", [5.0 / 14.0, 17.0 / 98.0]),
        ] {
            let case = format!("backend={backend} {part}");
            let points = sample(&parse(text), 8, &case);
            let bias = population_bias(0.5) * second;
            assert_mean(&points, 1, |x| x[0], [mean, bias], &case);
            assert_mean(&points, 1, |x| x[0] * x[0], [second, bias], &case);
        }
    }
}

#[test]
fn a_large_family_of_weights_runs_on_the_cpu() {
    // These weights keep Gauss's measure, whose mean is 1/ln 2 − 1. The maps that are left out have
    // less than 2/300 of the weight, and the others contract, so the mean moves by less than that.
    let family = weighted("1/(k + x)", "(1 + x)/((k + x)(k + 1 + x))") + "for = 'k = 1..300'";
    let system = parse(&family);
    let mean = 1.0 / std::f64::consts::LN_2 - 1.0;
    assert_mean(
        &sample(&system, 1, ""),
        1,
        |x| x[0],
        [mean, 2.0 / 300.0],
        "Gauss",
    );
    let refusal = Renderer::with_gpu(&system, &settings("backend=gpu"), &GPU).unwrap_err();
    assert!(
        refusal.to_string().contains("more than 256 maps"),
        "{refusal}"
    );
}

#[test]
fn weights_that_are_no_weights_are_an_error_that_gives_the_place() {
    // The measure is even, and the fault lies within 1e-6 of 1/3, too rare for a trial run to meet.
    let near = "1e6 abs(x - 1/3)";
    let cut_off = format!("min(1, max(0, {near} - 1))");
    for (first, second, message) in [
        (
            &format!("min(1, {near} - 1)"),
            "1",
            "the weight of map 1 is -",
        ),
        (
            &format!("1 + 0.001 sqrt({near} - 1)/({near})"),
            "1",
            "the weight of map 1 is NaN",
        ),
        (&cut_off, &cut_off, "every weight is 0"),
        // These are sound in 64 bits.
        (
            &format!("1e-40 + {cut_off}"),
            &format!("1e-40 + {cut_off}"),
            "in 32-bit numbers",
        ),
    ] {
        let system = parse(&(weighted("x/2", first) + &weighted("(x + 1)/2", second)));
        for backend in BACKENDS {
            let settings = settings(&format!(
                "algorithm=pool samples=1e7 size=64 backend={backend}"
            ));
            let mut renderer = Renderer::with_gpu(&system, &settings, &GPU).unwrap();
            let points = Points::new(&system, &settings, &Monitor::new()).unwrap();
            for error in [renderer.finish().err(), points.each(|_| Ok(())).err()] {
                let text = error.expect(message).to_string();
                assert!(text.contains(message), "{backend}: {text}");
                assert!(text.contains("at x = 0.33333"), "{backend}: {text}");
            }
        }
    }
}

/// A chain of the maps (x + k)/n, so that a point's digits in base n are its last maps.
fn chain_of_digits(entries: &Matrix, more: &str) -> String {
    let count = entries.len();
    let maps = (0..count).map(|digit| map_with(&format!("(x + {digit})/{count} {more}"), ""));
    format!("transitions = {entries:?}\n{}", maps.collect::<String>())
}

/// The chance of each pair of a last map and the next, by running the chain.
fn chances_of_pairs(entries: &Matrix) -> Matrix {
    let count = entries.len();
    let (mut shares, mut pairs) = (vec![1.0 / count as f64; count], entries.clone());
    for _ in 0..2000 {
        for ((pairs, row), share) in pairs.iter_mut().zip(entries).zip(&shares) {
            let total: f64 = row.iter().sum();
            *pairs = row.iter().map(|entry| share * entry / total).collect();
        }
        // Keeping half of the old shares lets a periodic chain settle too.
        for (next, share) in shares.iter_mut().enumerate() {
            *share = (*share + pairs.iter().map(|row| row[next]).sum::<f64>()) / 2.0;
        }
    }
    pairs
}

#[test]
fn transitions_give_each_pair_of_maps_its_chance() {
    let mut random = Random(5);
    let mut random_entries = |count: usize| -> Matrix {
        let mut row = |_| (0..count).map(|_| random.below(4) as f64).collect();
        (0..count).map(&mut row).collect()
    };
    let sticky = vec![vec![0.9, 0.1], vec![0.5, 0.5]];
    let never_twice = vec![vec![0., 1., 1.], vec![1., 0., 1.], vec![1., 1., 0.]];
    // Every second map is the first.
    let periodic = vec![vec![0., 1., 3.], vec![1., 0., 0.], vec![1., 0., 0.]];
    let curved = "+ sin(x)/1e12";
    for (entries, more) in [
        (&sticky, ""),
        (&never_twice, ""),
        (&never_twice, curved),
        (&periodic, curved),
        (&random_entries(7), ""),
        (&random_entries(19), ""),
    ] {
        let (system, count) = (parse(&chain_of_digits(entries, more)), entries.len());
        // Formulas that are used equally often are drawn as sets, which take turns in the list.
        let width = if (entries, more) == (&never_twice, curved) {
            3
        } else {
            1
        };
        for backend in BACKENDS {
            let points = sample(&system, 6, &format!("backend={backend}"));
            let case = format!("{entries:?} on the {backend}");
            if entries == &sticky {
                assert_mean(&points, 1, |x| x[0], [1.0 / 6.0, 0.0], &case);
            }
            // Rounding takes some points over the edge of their digits.
            let rounding = 0.002;
            for (last, row) in chances_of_pairs(entries).iter().enumerate().take(4) {
                for (next, &chance) in row.iter().enumerate().take(4) {
                    let digits = (next * count + last) as f64;
                    let has_pair = |x: &f64| {
                        let rest = x * (count * count) as f64 - digits;
                        (0.0..1.0).contains(&rest)
                    };
                    let share = |run: &[f64]| {
                        run.iter().filter(|x| has_pair(x)).count() as f64 / width as f64
                    };
                    assert_mean(&points, width, share, [chance, rounding], &case);
                }
            }
        }
    }
}

#[test]
fn a_zoom_of_a_chain_shows_its_own_mass() {
    // Splitting the measure into pieces as if the maps were free would light the first view too.
    let gaskets = ["z/2", "z/2 + 1/2", "z/2 + i/2"].map(|formula| map_with(formula, ""));
    let system = parse(&format!(
        "transitions = 'next != last'\n{}",
        gaskets.concat()
    ));
    let mass = |view: &str| -> f64 {
        let picture = render(
            &system,
            &format!("algorithm=pool size=32 samples=1e6 view={view}"),
        );
        picture.shares().unwrap().iter().sum()
    };
    assert_eq!(mass("0.01,0.01,0.12,0.12"), 0.0);
    // The last maps 1, 2 and 1 have the chance 1/12. An independent sample would be off by 0.0003.
    assert!((mass("0.25,0,0.375,0.125") - 1.0 / 12.0).abs() < 0.002);
}

/// Several sets, each built by a model's maps from the sets that are listed for their arguments.
struct GraphModel(Vec<(Model, Vec<Vec<usize>>)>);

impl GraphModel {
    fn random(seed: u64, sets: usize, order: usize, dimension: usize) -> Self {
        let mut random = Random(seed);
        let set = |set: usize| {
            let count = 1 + random.below(5) + usize::from(set == 0);
            let from = |_| (0..order).map(|_| random.below(sets)).collect();
            let from = (0..count).map(from).collect();
            (
                Model::random(10 * seed + set as u64, count, order, dimension),
                from,
            )
        };
        Self((0..sets).map(set).collect())
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for (set, (model, from)) in self.0.iter().enumerate() {
            for (map, from) in model.0.iter().zip(from) {
                let from: Vec<String> = from.iter().map(|set| format!("S{set}")).collect();
                text += &Model(vec![map.clone()]).text();
                text += &format!("to = 'S{set}'\nfrom = {from:?}\n");
            }
        }
        text
    }

    /// Each set's mean and E X·Xᵀ, by iterating their defining equations.
    fn moments(&self, dimension: usize) -> Vec<(Vec<f64>, Matrix)> {
        let zeros = (vec![0.0; dimension], vec![vec![0.0; dimension]; dimension]);
        let mut moments = vec![zeros.clone(); self.0.len()];
        for _ in 0..100 {
            let earlier = std::mem::replace(&mut moments, vec![zeros.clone(); self.0.len()]);
            for ((model, from), (mean, second)) in self.0.iter().zip(&mut moments) {
                let total: f64 = model.0.iter().map(|(.., weight)| weight).sum();
                for (map, ((matrices, _, weight), from)) in model.0.iter().zip(from).enumerate() {
                    let means: Vec<_> = from.iter().map(|&set| earlier[set].0.clone()).collect();
                    let image = model.apply(map, &means);
                    for (row, column) in pairs(dimension) {
                        // The arguments are independent, so their covariances add up.
                        let mut entry = image[row] * image[column];
                        for (a, &set) in matrices.iter().zip(from) {
                            let (mean, second) = &earlier[set];
                            for (i, j) in pairs(dimension) {
                                entry +=
                                    a[row][i] * (second[i][j] - mean[i] * mean[j]) * a[column][j];
                            }
                        }
                        second[row][column] += weight / total * entry;
                    }
                    *mean = plus(
                        mean.clone(),
                        image.iter().map(|x| weight / total * x).collect(),
                    );
                }
            }
        }
        moments
    }
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count * count).map(move |index| (index / count, index % count))
}

#[test]
fn each_set_of_a_random_graph_has_its_exact_moments() {
    for (seed, (sets, order, dimension)) in (0..).zip([
        (2, 1, 2),
        (3, 1, 1),
        (4, 2, 2),
        (3, 2, 1),
        (2, 3, 3),
        (6, 1, 2),
    ]) {
        let model = GraphModel::random(seed, sets, order, dimension);
        let (system, moments) = (parse(&model.text()), model.moments(dimension));
        // `points` has runs of so many points, and the set's are at this place in each.
        let assert_moments = |points: &[f64], run: usize, place: usize, set: usize| {
            let (case, width) = (format!("S{set} of\n{}", model.text()), run * dimension);
            let ((mean, second), first) = (&moments[set], place * dimension);
            let bias = population_bias(0.6);
            for (row, column) in pairs(dimension) {
                let product = |x: &[f64]| x[first + row] * x[first + column];
                assert_mean(points, width, product, [second[row][column], bias], &case);
                assert_mean(points, width, |x| x[first + row], [mean[row], 1e-4], &case);
            }
        };
        for backend in BACKENDS {
            let points = sample(&system, 3 * sets, &format!("backend={backend}"));
            for set in 0..sets {
                assert_moments(&points, sets, set, set);
            }
            let part = sample(&system, 3, &format!("backend={backend} part=S1"));
            assert_moments(&part, 1, 0, 1);
        }
    }
}

#[test]
fn every_way_of_choosing_agrees_on_both_back_ends_and_adds_up() {
    let corners = ["z/2", "z/2 + 1/2", "z/2 + i/2", "z/2 + (1 + i)/2"];
    let square = corners.map(|formula| map_with(formula, "")).concat();
    let curved = [
        "z/2 + z^2/9",
        "sin(z)/2 + 1/2",
        "z/2 + i/2",
        "z/(2 + z) + (1 + i)/2",
    ];
    let curved = curved.map(|formula| map_with(formula, "")).concat();
    let uneven = "transitions = [[0, 1, 5, 1], [1, 0, 1, 1], [2, 1, 3, 0], [1, 1, 1, 0]]\n";
    // The root is NaN for about one point in 50, whose walker then takes another's place.
    let lossy = formulas(&["x/3", "x/3 + 1/3", "x/3 + 2/3 + sqrt(x - 0.05)/99", "x/4"]);
    let by_place = |first: &str| {
        weighted(first, "0.1 + abs(z)^2")
            + &weighted("z/2 + w/4 + 1", "1")
            + &weighted("z/2 - w/4 + i", "exp(-abs(z - w))")
    };
    let planar_graph = GraphModel::random(1, 3, 2, 2).text();
    for (text, options) in [
        (
            format!("transitions = 'next != last'\n{square}"),
            "color=map",
        ),
        (format!("transitions = 'next != last'\n{curved}"), ""),
        (format!("{uneven}{square}"), "color=map"),
        (format!("{uneven}{square}"), "part=3"),
        (format!("{uneven}{curved}"), "color=map"),
        (format!("{uneven}{lossy}"), ""),
        (format!("transitions = 'next != last'\n{lossy}"), ""),
        (planar_graph.clone(), "color=map"),
        (planar_graph, "part=S2"),
        (GraphModel::random(2, 5, 3, 3).text(), "color=map"),
        (by_place("z/2 + w/4"), "color=map"),
        (by_place("sin(z)/2 + w/4"), ""),
        (sets_by_place(), "color=map"),
    ] {
        assert_twins_that_add_up(&parse(&text), options, &text);
    }
}
