//! `strata` against closed forms, against `pool`, and against itself.

use gifs::{Algorithm, Merge, Monitor, Picture, Points, Renderer, Shard, System};

use crate::support::*;

#[test]
fn it_is_far_nearer_the_truth_than_independent_points_at_any_zoom() {
    let nudged = Product(
        SKEWED.0,
        Factor {
            weight: 0.705,
            ..SKEWED.1
        },
    );
    for backend in BACKENDS {
        for frame in ["", "zoom=7 center=0.4,0.2", "zoom=1e9 center=0.31,0.77"] {
            let options = format!("algorithm=strata size=64 samples=4e6 backend={backend} {frame}");
            let picture = render(&SKEWED.system(), &options);
            // Of a pixel's n = 1000 strata about 4√n lie on its edge, each with a variance of about
            // 1/6. That leaves 0.15 of the noise of independent points.
            let (error, if_independent) = SKEWED.errors(&picture);
            assert!(error < 0.3 * if_independent, "{options}: {error}");
            assert!(nudged.errors(&picture).0 > 0.3 * if_independent);

            let drawn: f64 = picture.shares().unwrap().iter().sum();
            let truth: f64 = SKEWED.shares(&picture).iter().sum();
            assert!((drawn / truth - 1.0).abs() < 1e-4, "{options}: {drawn}");
            assert!(picture.samples_in_view() > 3_600_000);
        }
    }
}

#[test]
fn even_a_few_points_are_unbiased() {
    const SEEDS: u32 = 300;
    let system = SKEWED.system();
    let draw = |seed| {
        render(
            &system,
            &format!("algorithm=strata size=4 samples=13 seed={seed}"),
        )
    };
    let mut sums = [0; 16];
    for seed in 0..SEEDS {
        for (sum, count) in sums.iter_mut().zip(draw(seed).counts()) {
            *sum += count;
        }
    }
    for (sum, share) in sums.into_iter().zip(SKEWED.shares(&draw(0))) {
        // Strata scatter no more than independent points do.
        let mean = share * f64::from(13 * SEEDS);
        assert!((sum as f64 - mean).abs() < 4.0 * mean.sqrt(), "{sums:?}");
    }
}

#[test]
fn words_of_one_shape_repeat_no_pattern() {
    // The square's 4096 words are squares of 5 pixels a side, alike but for their place.
    let even = Factor {
        cut: 0.5,
        weight: 0.5,
    };
    let system = parse(&formulas(&[
        "x1/2 ; x2/2",
        "x1/2 + 1/2 ; x2/2",
        "x1/2 ; x2/2 + 1/2",
        "x1/2 + 1/2 ; x2/2 + 1/2",
    ]));
    for samples in ["1e4", "3e5", "2e7"] {
        let options = format!("algorithm=strata size=320 view=0,0,1,1 samples={samples}");
        let picture = render(&system, &options);
        let truth = Product(even, even).shares(&picture);
        let (mut pattern, mut all) = ([0.0; 25], 0.0);
        for (pixel, (share, truth)) in picture.shares().unwrap().iter().zip(truth).enumerate() {
            pattern[pixel / 320 % 5 * 5 + pixel % 5] += (share - truth) / 4096.0;
            all += (share - truth).powi(2);
        }
        // The cloud is sized to keep this near 4% at most.
        let repeated = 4096.0 * pattern.iter().map(|mean| mean * mean).sum::<f64>() / all;
        assert!(repeated < 0.08, "{samples}: {repeated}");
    }
}

/// What independent points would leave between two pictures of so many points each.
fn chance_variation(picture: &Picture) -> f64 {
    let roots: f64 = picture.counts().iter().map(|&n| (n as f64).sqrt()).sum();
    roots / std::f64::consts::PI.sqrt() / picture.samples_in_view() as f64
}

/// `strata` and `pool` differ by no more than two renders of `pool` do, and have the same colours.
fn assert_agrees_with_pool(system: &System, frame: &str) {
    let options = format!("size=48 samples=3e6 color=map {frame}");
    let strata = render(system, &format!("algorithm=strata {options}"));
    let [pool, other] =
        [1, 2].map(|seed| render(system, &format!("algorithm=pool seed={seed} {options}")));
    let allowed = 1.5 * variation(&pool, &other).max(chance_variation(&pool));
    let found = variation(&strata, &pool);
    assert!(found < allowed, "{frame}: {found}, and not {allowed}");

    let color_gap = |one: &Picture, other: &Picture| -> u64 {
        let pairs = one.rgba8().unwrap().into_iter().zip(other.rgba8().unwrap());
        pairs.map(|(a, b)| u64::from(a.abs_diff(b))).sum()
    };
    // Beside chance, each byte may round the other way.
    assert!(
        color_gap(&strata, &pool) < 2 * color_gap(&pool, &other) + 4 * 48 * 48,
        "{frame}"
    );
}

#[test]
fn it_agrees_with_pool_in_any_dimension_and_with_a_thousand_maps() {
    for (dimension, maps, frame) in [
        (1, 3, ""),
        (2, 2, ""),
        (2, 1024, ""),
        (3, 7, ""),
        (3, 40, "perspective=0.8 zoom=3"),
        (5, 4, "axes=5,2"),
        (8, 300, "axes=2,8,5 supersample=2"),
    ] {
        let model = Model::random((dimension + maps) as u64, maps, 1, dimension);
        assert_agrees_with_pool(&model.system(), frame);
    }
    assert_agrees_with_pool(&preset("fern"), "zoom=30 center=1.2,5.3");
}

#[test]
fn it_agrees_with_pool_on_slow_stretching_and_degenerate_maps() {
    let weighted = |maps: [(&str, f64); 2]| {
        let map =
            |(formula, weight)| format!("[[map]]\nformula = '{formula}'\nweight = {weight}\n");
        parse(&maps.map(map).concat())
    };
    for maps in [
        [("0.999 exp(0.3i) z", 0.998), ("z/8 + 1", 0.002)],
        [("0.99x + 1", 0.5), ("0.99x - 1", 0.5)],
        [("1.2x + 1", 0.5), ("x/3", 0.5)],
        [("0x + 1", 0.2), ("x/2", 0.8)],
        [("x/2 + 0.3", 1.0), ("3x", 0.0)],
    ] {
        assert_agrees_with_pool(&weighted(maps), "");
    }
}

#[test]
fn words_that_spell_one_function_add_no_noise() {
    // The even measure of the square is also that of its half turn, which undoes itself.
    let even = Factor {
        cut: 0.5,
        weight: 0.5,
    };
    let square = Product(even, even);
    let half_turn = "[[map]]\nformula = '1 - x1 ; 1 - x2'\nweight = 9\n";
    let system = parse(&format!("{}{half_turn}", square.text()));
    let picture = render(&system, "algorithm=strata size=90 view=0,0,1,1 samples=4e6");
    let (error, if_independent) = square.errors(&picture);
    assert!(error < if_independent, "{error}, and not {if_independent}");
    assert_agrees_with_pool(&system, "");
}

#[test]
fn several_sets_and_transitions_have_their_exact_shares() {
    // Each half of the interval has the stationary share of its map, 5/6 or 1/6, and each quarter
    // that of the map before times the chance to go on.
    let chain = format!(
        "transitions = [[0.9, 0.1], [0.5, 0.5]]\n{}",
        formulas(&["x/2", "(x + 1)/2"])
    );
    // A is half of A/2 and half of B/2 + 1/2, and B is A/2.
    let sets = "[[map]]\nformula = 'x/2'\nto = 'A'\nfrom = 'A'\n\
                [[map]]\nformula = 'x/2 + 1/2'\nto = 'A'\nfrom = 'B'\n\
                [[map]]\nformula = 'x/2'\nto = 'B'\nfrom = 'A'\n";
    for (text, part, quarters) in [
        (&chain[..], "", [0.75, 1.0 / 12.0, 1.0 / 12.0, 1.0 / 12.0]),
        (sets, "", [0.375, 0.375, 0.25, 0.0]),
        (sets, "part=B", [0.5, 0.5, 0.0, 0.0]),
    ] {
        for backend in BACKENDS {
            let options = format!("size=4 view=0,-1,1,1 samples=1e5 backend={backend} {part}");
            let picture = render(&parse(text), &options);
            assert_eq!(picture.algorithm(), Algorithm::Strata);
            for (&count, share) in picture.counts().iter().zip(quarters) {
                // Independent points would be some 150 off. Each of a few dozen halvings of the
                // words is less than one.
                assert!(
                    (count as f64 - 1e5 * share).abs() < 30.0,
                    "{:?}",
                    picture.counts()
                );
            }
        }
    }
}

#[test]
fn threads_tiles_shards_and_resumed_renders_add_up_exactly() {
    // These samples are two passes and a part of a third.
    let (system, job) = (preset("fern"), "algorithm=strata size=40 color=map");
    for backend in BACKENDS {
        let options = format!("{job} samples=9000001 backend={backend}");
        let whole = render(&system, &options);
        let assert_same = |other: &Picture| {
            assert_eq!(other.counts(), whole.counts());
            assert_eq!(other.rgba8().unwrap(), whole.rgba8().unwrap());
        };
        assert_eq!(whole.samples(), 9_000_001);
        assert_same(&render(&system, &format!("{options} tile-rows=27")));

        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(3)
            .build()
            .unwrap();
        let mut merge = Merge::new();
        for index in [3, 1, 2] {
            let shard = Shard::new(index, 3).unwrap();
            let mut renderer = Renderer::for_shard(&system, &settings(&options), shard).unwrap();
            let part = threads.install(|| renderer.finish().cloned()).unwrap();
            merge.add("part", part).unwrap();
        }
        assert_same(&merge.finish().unwrap());

        let begun = render(&system, &format!("{job} samples=777 backend={backend}"));
        let mut resumed = Renderer::resume(begun, &settings("samples=9000001")).unwrap();
        assert_same(resumed.finish().unwrap());
    }
}

#[test]
fn auto_takes_it_wherever_it_is_the_better_sampler() {
    let chosen = |system: &System, options: &str| {
        let settings = settings(&format!("size=32 {options}"));
        Renderer::new(system, &settings).unwrap().status().algorithm
    };
    let fern = preset("fern");
    for options in [
        "",
        "samples=1e5",
        "time=1s",
        "noise=0.1",
        "backend=gpu",
        "color=map",
    ] {
        assert_eq!(chosen(&fern, options), Algorithm::Strata, "{options}");
    }
    // These ask for walkers.
    for options in ["walkers=4096", "skip=3", "start=0,0"] {
        assert_eq!(chosen(&fern, options), Algorithm::Pool, "{options}");
    }
    let slow = parse(&formulas(&["0.999x + 1", "0.999x - 1"]));
    for system in [slow, preset("paper-f"), preset("apollonian")] {
        assert_eq!(chosen(&system, "samples=1e5"), Algorithm::Pool);
    }
    let points = Points::new(&fern, &settings("samples=10"), &Monitor::new()).unwrap();
    assert_eq!(points.algorithm(), Algorithm::Pool);

    let folder = Folder::new();
    folder.refused(
        "render paper-f --algorithm strata",
        &["one point", "--algorithm pool"],
    );
    folder.refused(
        "render apollonian --algorithm strata",
        &["affine", "--algorithm pool"],
    );
    folder.refused(
        "points fern --algorithm strata -o p.csv",
        &["not points", "pool"],
    );
}

#[test]
fn a_command_that_began_a_render_with_pool_still_resumes_and_merges_it() {
    let folder = Folder::with_files_of("tests/samples/2");
    let command = "render fern --size 32 --samples 1e6 --backend cpu";
    let resumed = folder.json(&format!(
        "{command} --shard 1/2 --resume -o fern-shard-1.density"
    ));
    assert_eq!(resumed["algorithm"], "pool");

    let second = folder.json(&format!("{command} --shard 2/2 -o second.density"));
    assert_eq!(second["algorithm"], "strata");
    folder.json(&format!("{command} -o whole.npy"));
    for parts in [
        "fern-shard-1.density second.density",
        "second.density fern-shard-1.density",
    ] {
        let merged = folder.json(&format!("merge {parts} -o merged.npy"));
        assert!(merged["algorithm"] == "pool" && merged["samples"] == 1_000_000);
        crate::stored::assert_within_noise(&folder, "merged.npy", "whole.npy", 1e6);
    }
}
