//! Proven pictures of several sets, of transitions and of weights by place, against sets that are
//! known in closed form or listed word by word. And the kinds that get no such picture.

use gifs::{Algorithm, Monitor, Points, Renderer, System};

use crate::support::*;

type Point = [f64; 2];

/// Every way to a proven picture.
const WAYS: [&str; 3] = [
    "algorithm=cover",
    "algorithm=deterministic",
    "algorithm=deterministic backend=gpu",
];

/// The text of a system file with these maps, each with its `to` and its `from`.
fn sets(maps: &[(&str, &str, &str)]) -> String {
    let of_map = |(formula, to, from): &(&str, &str, &str)| {
        let from: Vec<&str> = from.split(' ').collect();
        format!("[[map]]\nformula = '{formula}'\nto = '{to}'\nfrom = {from:?}\n")
    };
    maps.iter().map(of_map).collect()
}

/// Asserts that every way draws the `known` set to within `most` pixels, and not the `other` one.
fn assert_drawn(system: &System, options: &str, most: f64, [known, other]: [&KnownSet; 2]) {
    for way in WAYS {
        let picture = render(system, &format!("{way} {options} tolerance={most}"));
        assert_eq!(known.check(&picture), Ok(()), "{way} {options}");
        assert!(other.check(&picture).is_err(), "{way} {options}");
        let bound = picture.error_bound_px().unwrap();
        assert!(bound <= most, "{way} {options}: {bound}");
    }
}

fn refusal(system: &System, options: &str) -> String {
    let settings = settings(&format!("backend=cpu size=32 {options}"));
    match Renderer::new(system, &settings) {
        Ok(_) => panic!("{options} is drawn"),
        Err(error) => error.to_string(),
    }
}

/// The image of `start` under every word of so many maps in which each `may_follow` the last.
fn words(
    maps: &[impl Fn(Point) -> Point],
    may_follow: impl Fn(usize, usize) -> bool,
    start: (usize, Point),
    length: usize,
) -> Vec<(usize, Point)> {
    let mut ends = vec![start];
    for _ in 0..length {
        let mut longer = Vec::new();
        for (last, point) in ends {
            let allowed = (0..maps.len()).filter(|&next| may_follow(last, next));
            longer.extend(allowed.map(|next| (next, maps[next](point))));
        }
        ends = longer;
    }
    ends
}

fn times(a: Point, b: Point) -> Point {
    [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
}

const CORNERS: [Point; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

/// The chaos game of a square, which goes halfway to a corner.
fn square_game(transitions: &str) -> System {
    let halfway = ["z/2", "(z + 1)/2", "(z + 1 + i)/2", "(z + i)/2"];
    parse(&format!(
        "transitions = {transitions}\n{}",
        formulas(&halfway)
    ))
}

/// The words of that game that end in one of the `drawn` maps. Map 1 may follow itself.
fn square_words(may_follow: impl Fn(usize, usize) -> bool, drawn: &[usize]) -> KnownSet {
    // Every map is reached within 3 steps. So the last 8 of these words are all that there are.
    let maps = CORNERS.map(|[a, b]| move |[x, y]: Point| [(x + a) / 2.0, (y + b) / 2.0]);
    let mut starts = words(&maps, &may_follow, (0, CORNERS[0]), 3);
    starts.sort_by_key(|&(last, _)| last);
    starts.dedup_by_key(|&mut (last, _)| last);
    assert_eq!(starts.len(), 4);
    let from = |start| words(&maps, &may_follow, start, 8);
    let ends = starts.into_iter().flat_map(from);
    let ends = ends.filter(|(last, _)| drawn.contains(last));
    KnownSet {
        points: ends.map(|(_, point)| point).collect(),
        gap: 2f64.sqrt() / 256.0,
    }
}

#[test]
fn transitions_draw_the_words_that_they_allow() {
    // No step to the next corner anticlockwise. The other way round is another set.
    let allowed = |last: usize, next: usize| next != (last + 1) % 4;
    let system = square_game("[[1, 0, 1, 1], [1, 1, 0, 9], [1, 1e-9, 1, 0], [0, 1, 1, 1]]");
    let known = square_words(allowed, &[0, 1, 2, 3]);
    let reversed = square_words(|last, next| allowed(next, last), &[0, 1, 2, 3]);
    assert_drawn(&system, "size=128", 2.0, [&known, &reversed]);
    let (second, third) = (square_words(allowed, &[1]), square_words(allowed, &[2]));
    assert_drawn(&system, "size=64 part=2", 2.0, [&second, &third]);
}

#[test]
fn words_that_the_chain_leaves_for_good_are_part_of_the_set() {
    // Once x/2 has come, no other map may. The measure is all at 0, and the set has each 1/2^k.
    let text = format!(
        "transitions = [[1, 0], [1, 1]]\n{}",
        formulas(&["x/2", "x/2 + 1/2"])
    );
    let powers = |from: i32| KnownSet {
        points: (from..60).map(|k| [0.5f64.powi(k), 0.0]).collect(),
        gap: 1e-17,
    };
    assert_drawn(&parse(&text), "size=200x1", 2.0, [&powers(0), &powers(1)]);
}

/// The sums Σ d_k·α^k over the digits 0 and 1 with no three 1s in a row, that start with `prefix`.
fn rauzy_sums(prefix: &[u32]) -> KnownSet {
    const DIGITS: i32 = 18;
    let alpha = [-0.419_643_377_607_080_6, 0.606_290_729_207_199_3];
    let mut points = Vec::new();
    for digits in 0..1u32 << DIGITS {
        let starts_so = (0..)
            .zip(prefix)
            .all(|(k, &digit)| digits >> k & 1 == digit);
        if starts_so && digits & digits >> 1 & digits >> 2 == 0 {
            let horner = |sum: Point, k: i32| {
                let [x, y] = times(sum, alpha);
                [x + f64::from(digits >> k & 1), y]
            };
            points.push((0..DIGITS).rev().fold([0.0; 2], horner));
        }
    }
    let size = alpha[0].hypot(alpha[1]);
    KnownSet {
        points,
        gap: size.powi(DIGITS) / (1.0 - size),
    }
}

const ALPHA: &str = "(-0.4196433776070806 + 0.6062907292071993i) z";

#[test]
fn rauzys_fractal_and_its_parts_are_the_sums_of_their_digits() {
    let shifted = &format!("{ALPHA} + 1");
    let mut maps = vec![(&shifted[..], "B", "A"), (shifted, "C", "B")];
    maps.extend(["A", "B", "C"].map(|from| (ALPHA, "A", from)));
    let system = parse(&sets(&maps));
    let [whole, a, b, c] = [&[][..], &[0], &[1, 0], &[1, 1, 0]].map(rauzy_sums);
    assert_drawn(&system, "size=64", 4.0, [&whole, &a]);
    assert_drawn(&system, "size=32 part=B", 4.0, [&b, &c]);

    // The same with a set for the whole, which three maps build that do not contract at all.
    maps.truncate(2);
    maps.push((ALPHA, "A", "R"));
    maps.extend(["A", "B", "C"].map(|from| ("z", "R", from)));
    let system = parse(&sets(&maps));
    assert_drawn(&system, "size=48 part=R", 4.0, [&whole, &a]);
    // The cycle of A and R contracts by |α| in two steps, and no proof can claim more.
    let info = system.info().unwrap();
    assert!(info.contraction.unwrap() >= 0.7373f64.sqrt(), "{info:?}");
    assert!(info.proof.unwrap().contains("a scale for each set"));
}

/// Points of an interval of the line.
fn interval(low: f64, high: f64) -> KnownSet {
    let point = |step: i32| [low + (high - low) * f64::from(step) / 4096.0, 0.0];
    KnownSet {
        points: (0..=4096).map(point).collect(),
        gap: (high - low) / 8192.0,
    }
}

/// The Cantor set of x/base and (x + base − 1)/base, times `size`.
fn cantor(base: f64, size: f64) -> KnownSet {
    let maps = [0.0, base - 1.0].map(|digit| move |[x, _]: Point| [(x + digit) / base, 0.0]);
    let ends = words(&maps, |_, _| true, (0, [0.0; 2]), 10);
    KnownSet {
        points: ends.iter().map(|(_, [x, _])| [size * x, 0.0]).collect(),
        gap: size / base.powi(10),
    }
}

#[test]
fn sums_of_sets_need_not_contract() {
    // The middle-thirds set plus itself is [0, 2]. With A of the digits 0 and 3 in base 4, and B
    // twice that, A + B has every multiple of 3 below 12 as a digit, and is [0, 3].
    let system = parse(&sets(&[
        ("x/3", "C", "C C"),
        ("x/3 + 2/3", "C", "C C"),
        ("x + y", "S", "C C"),
        ("x/8", "A", "B B"),
        ("x/8 + 3/4", "A", "B B"),
        ("2y", "B", "B A"),
        ("x + y", "T", "A B"),
    ]));
    for (part, known, other) in [
        ("S", interval(0.0, 2.0), cantor(3.0, 2.0)),
        ("C", cantor(3.0, 1.0), interval(0.0, 1.0)),
        ("B", cantor(4.0, 2.0), cantor(3.0, 2.0)),
        ("T", interval(0.0, 3.0), interval(0.0, 2.9)),
    ] {
        let options = format!("size=300x1 part={part}");
        assert_drawn(&system, &options, 3.0, [&known, &other]);
    }
}

#[test]
fn a_map_may_have_a_pole_where_it_is_never_applied() {
    // The inversions in four circles of radius 0.6 round ±1 and ±i, of which none follows itself.
    let centers = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]];
    let limit_set = |radius: f64| {
        let maps = centers.map(|[a, b]| {
            move |[x, y]: Point| {
                let share = radius * radius / ((x - a).powi(2) + (y - b).powi(2));
                [a + share * (x - a), b + share * (y - b)]
            }
        });
        let fixed = (0..50).fold([0.0; 2], |point, _| maps[0](maps[1](point)));
        // After two more maps each set has a point. Another circle is at least √2 − 0.6 from a
        // centre, so a map contracts it by 0.55, and the sets lie in circles 1.2 wide.
        let ends = words(&maps, |last, next| last != next, (0, fixed), 10);
        KnownSet {
            points: ends.into_iter().map(|(_, point)| point).collect(),
            gap: 1.2 * 0.55f64.powi(8),
        }
    };
    let inversions = ["1", "i", "(-1)", "(-i)"].map(|c| format!("{c} + 0.36/conj(z - {c})"));
    let maps = formulas(&inversions.each_ref().map(String::as_str));
    let system = parse(&format!("transitions = 'next != last'\n{maps}"));
    assert_drawn(
        &system,
        "size=128",
        3.0,
        [&limit_set(0.6), &limit_set(0.68)],
    );
}

#[test]
fn a_cycle_may_contract_only_as_a_product_of_matrices() {
    // Each map stretches one axis by 2, and both in turn shrink each by 4. So A is Cantor's dust.
    let maps = [
        ("2x1 ; x2/8", "B", "A"),
        ("x1/8 ; 2x2", "A", "B"),
        ("x1/8 + 3/4 ; 2x2 + 3/4", "A", "B"),
    ];
    let diagonal = |base: f64| {
        let KnownSet { points, gap } = cantor(base, 1.0);
        KnownSet {
            points: points.iter().map(|&[x, _]| [x, x]).collect(),
            gap: gap * 2f64.sqrt(),
        }
    };
    let system = parse(&sets(&maps));
    assert!(
        system
            .info()
            .unwrap()
            .proof
            .unwrap()
            .contains("steps at once")
    );
    let picture = render(&system, "algorithm=cover size=200 part=A");
    assert_eq!(diagonal(4.0).check(&picture), Ok(()));
    assert!(diagonal(3.5).check(&picture).is_err());
    let picture = render(&system, "algorithm=deterministic size=200 part=A");
    assert_eq!(diagonal(4.0).check(&picture), Ok(()));
}

#[test]
fn a_deep_zoom_into_several_sets_shows_the_same_set_again() {
    // Near 0, B = 2A is 4^-12 times itself.
    let maps = [("x/8", "A", "B"), ("x/8 + 3/4", "A", "B"), ("2x", "B", "A")];
    let size = 2.0 * 0.25f64.powi(12);
    let view = format!("view={},-1,{},1", -0.1 * size, 1.1 * size);
    let options = format!("algorithm=cover size=400x1 part=B {view}");
    let picture = render(&parse(&sets(&maps)), &options);
    assert_eq!(cantor(4.0, size).check(&picture), Ok(()));
    assert!(cantor(3.8, size).check(&picture).is_err());
}

#[test]
fn several_sets_are_framed_by_their_own_edges() {
    // The mass is at two points, the proof's box is loose, and the set is nearly a disc.
    let maps = "[[map]]\nformula = '0.95 exp(0.3i) z + k'\nfor = 'k = 1..3'";
    let rarely = "transitions = [[0, 1, 1e-9], [1, 0, 1e-9], [1, 1, 0]]";
    let picture = render(
        &parse(&format!("{rarely}\n{maps}")),
        "algorithm=cover size=64",
    );
    let [left, _, right, _] = picture.view();
    let places = || lit(&picture).into_iter().map(|([x, _], _)| x);
    let margins = [
        places().fold(right, f64::min) - left,
        right - places().fold(left, f64::max),
    ];
    for margin in margins.map(|margin| margin / pixel_size(&picture)) {
        assert!((1.0..6.0).contains(&margin), "{margin}");
    }
}

#[test]
fn exact_steps_list_the_allowed_words_in_space() {
    // Binary digits with no two 1s in a row, along a diagonal of space.
    let maps = formulas(&["x1/2 ; x2/2 ; x3/2", "x1/2 + 1/2 ; x2/2 + 1 ; x3/2 - 1/2"]);
    let system = parse(&format!("transitions = [[1, 1], [1, 0]]\n{maps}"));
    let mut expected: Vec<f64> = Vec::new();
    for digits in (0..128u32).filter(|digits| digits & digits >> 1 == 0) {
        // The lowest digit is the set that the start stood for.
        let x = f64::from(digits >> 1) / 64.0;
        expected.extend([x, 2.0 * x, -x]);
    }
    for backend in BACKENDS {
        let options = format!("exact=true level=6 start=0,0,0 backend={backend}");
        let points = Points::new(&system, &settings(&options), &Monitor::new()).unwrap();
        let listed = points.to_vec().unwrap();
        let mut points: Vec<&[f64]> = listed.chunks(3).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        assert_eq!(points.concat(), expected, "{backend}");
    }
}

fn weighted(maps: [(&str, &str); 2]) -> System {
    let of_map = |(map, weight)| format!("[[map]]\nformula = '{map}'\nweight = '{weight}'\n");
    parse(&maps.map(of_map).concat())
}

#[test]
fn positive_weights_by_place_leave_the_set_as_it_is() {
    let of_order_two = weighted([("(x + y)/4", "(1 + x + y)/5"), ("(x + y)/4 + 1/2", "1")]);
    let sets = [&interval(0.0, 1.0), &interval(0.05, 1.0)];
    assert_drawn(&of_order_two, "size=200x1", 2.0, sets);
    // Intervals see that this weight is positive only once its box is cut up.
    let nearly_zero = weighted([("x/3", "x x - x + 0.26"), ("x/3 + 2/3", "1e-9 + x^2")]);
    let sets = [&cantor(3.0, 1.0), &cantor(3.3, 1.0)];
    assert_drawn(&nearly_zero, "size=200x1", 2.0, sets);
    assert_eq!(
        render(&nearly_zero, "color=set size=64").algorithm(),
        Algorithm::Cover
    );
}

#[test]
fn weights_that_may_vanish_get_no_proven_picture() {
    // The second map is never chosen above 1/2, so the set lacks all above 3/4.
    let system = weighted([("x/2", "1"), ("x/2 + 1/2", "max(0, 1 - 2x)")]);
    for way in ["algorithm=cover", "algorithm=deterministic", "tolerance=2"] {
        let message = refusal(&system, way);
        assert!(message.contains("that of map 2 may be 0"), "{message}");
        assert!(message.contains("`algorithm=pool`"), "{message}");
    }
    let sampled = render(&system, "color=set size=100x1 view=0,-1,1,1");
    assert!(sampled.is_sampled_set());
    assert!(lit(&sampled).iter().all(|([x, _], _)| *x < 0.76));
}

#[test]
fn a_cycle_that_stretches_has_no_proof_but_spoils_no_other_part() {
    // B contracts on average, so it has a law, but its set is unbounded.
    let system = parse(&sets(&[
        ("x/3", "A", "A"),
        ("x/3 + 2/3", "A", "A"),
        ("x", "B", "A"),
        ("1.1x + 1", "B", "B"),
    ]));
    assert_eq!(system.info().unwrap().contraction, None);
    for way in ["algorithm=cover", "algorithm=deterministic"] {
        let message = refusal(&system, way);
        assert!(message.contains("none was found"), "{message}");
        assert!(message.contains("`algorithm=pool`"), "{message}");
    }
    let sets = [&cantor(3.0, 1.0), &cantor(3.3, 1.0)];
    assert_drawn(&system, "size=200x1 part=A", 2.0, sets);
}

#[test]
fn no_algorithm_draws_a_kind_as_if_it_were_ordinary() {
    let thirds = formulas(&["x/3 + y/9", "x/3 + 1/2"]);
    let random = format!("[random]\nU = 'uniform(0, 1)'\n{}", formulas(&["x/3 + U"]));
    let of_sets = sets(&[("x/3 + y/9", "A", "A B"), ("x/3 + 1", "B", "A A")]);
    for (system, has_proven_set) in [
        (parse(&random), false),
        (parse(&format!("show = 'x^2'\n{thirds}")), false),
        (parse(&format!("show = '2x'\n{of_sets}")), false),
        (parse(&of_sets), true),
        (square_game("'next != last'"), true),
        (weighted([("x/3", "1 + x"), ("x/3 + 2/3", "1")]), true),
    ] {
        let mut refusing = vec!["convolve", "levels", "cells"];
        if !has_proven_set {
            refusing.extend(["cover", "deterministic"]);
        }
        for name in refusing {
            let message = refusal(&system, &format!("algorithm={name}"));
            assert!(
                message.contains("it cannot draw a system with"),
                "{message}"
            );
            assert!(message.contains("`algorithm=pool`"), "{message}");
        }
        let set = render(&system, "color=set size=16");
        assert_eq!(set.error_bound_px().is_some(), has_proven_set);
        assert_eq!(set.is_sampled_set(), !has_proven_set);
        assert!(!render(&system, "size=16").is_set());
    }
}
