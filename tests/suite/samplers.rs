//! The random algorithms on systems that are hard for them: thin, slow, undefined in places, or with no one law.

use gifs::{Picture, System};

use crate::support::*;

const GASKET: [&str; 2] = ["0.5x1 ; 0.5x2", "0.5x1 ; 0.5x2 + 0.5"];

fn system(maps: &[&str]) -> System {
    parse(&formulas(maps))
}

/// The mean and the deviation along an axis.
fn spread(picture: &Picture, axis: usize) -> (f64, f64) {
    let pixels = lit(picture);
    let total: f64 = pixels.iter().map(|pixel| pixel.1).sum();
    let moment = |power: i32| {
        pixels
            .iter()
            .map(|(at, share)| share * at[axis].powi(power))
            .sum::<f64>()
            / total
    };
    (moment(1), (moment(2) - moment(1).powi(2)).sqrt())
}

fn mean_and_variance(points: &[Vec<f64>]) -> (f64, f64) {
    let moment = |power: i32| {
        points.iter().map(|point| point[0].powi(power)).sum::<f64>() / points.len() as f64
    };
    (moment(1), moment(2) - moment(1).powi(2))
}

#[test]
fn no_point_that_follows_an_escape_lies_off_the_attractor() {
    const SIDE: usize = 64;
    // Each is x/2 + 1/2 where it is defined.
    for last in [
        "0.5 sqrt(x1 - 0.2)^2 + 0.6 ; 0.5x2",
        "0.5 sqrt(x1 - 0.00001)^2 + 0.500005 ; 0.5x2",
    ] {
        let gasket = system(&[GASKET[0], GASKET[1], last]);
        for (backend, algorithm) in BACKENDS
            .into_iter()
            .flat_map(|backend| [(backend, "pool"), (backend, "chaos")])
        {
            let options = format!(
                "view=0,0,1,1 size={SIDE} samples=2e6 algorithm={algorithm} backend={backend}"
            );
            let picture = render(&gasket, &options);
            // A pixel meets the gasket if its column and its row share no bit. Rounding puts a few points over an edge.
            let is_off = |at: &[f64; 2]| {
                (at[0] * SIDE as f64) as usize & (at[1] * SIDE as f64) as usize != 0
            };
            let off: f64 = lit(&picture)
                .iter()
                .filter(|pixel| is_off(&pixel.0))
                .map(|pixel| pixel.1)
                .sum();
            assert!(
                picture.samples_escaped() > 0 && off < 2e-5,
                "{last}, {options}: {off}"
            );
        }
    }
}

#[test]
fn slow_systems_are_drawn_once_they_have_settled() {
    let plane = system(&[
        "0.999x1+1; 0.999x2",
        "0.999x1-1; 0.999x2+1",
        "0.999x1; 0.999x2-1",
    ]);
    let deviation = (2.0 / 3.0 / (1.0 - 0.999f64.powi(2))).sqrt();
    for options in [
        "backend=cpu algorithm=pool",
        "backend=cpu algorithm=chaos",
        "backend=gpu",
    ] {
        let picture = render(&plane, &format!("size=128 samples=3e7 {options}"));
        for (mean, found) in [spread(&picture, 0), spread(&picture, 1)] {
            assert!(
                mean.abs() < 0.6 && (found - deviation).abs() < 0.5,
                "{options}: {mean} ± {found}"
            );
        }
    }
    let folder = Folder::new();
    folder.write("line.toml", formulas(&["0.999x", "0.999x+0.001"]));
    let (mean, _) = mean_and_variance(&folder.points("line.toml --samples 4096"));
    assert!((mean - 0.5).abs() < 1e-3, "{mean}");
    folder.write("endless.toml", formulas(&["0.99999999x", "0.99999999x+1"]));
    folder.refused("points endless.toml -o a.npy", &["slowly", "--skip"]);
}

#[test]
fn even_and_odd_members_follow_one_law() {
    let folder = Folder::new();
    folder.write("system.toml", formulas(&["0.6x-0.6y+1", "0.6x-0.6y-1"]));
    assert_eq!(folder.json("info system.toml")["one_law"], true);
    for backend in BACKENDS {
        let (mean, variance) = mean_and_variance(
            &folder.points(&format!("system.toml --samples 1e6 --backend {backend}")),
        );
        assert!(
            mean.abs() < 0.02 && (variance - 25.0 / 7.0).abs() < 0.05,
            "{backend}: {mean}, {variance}"
        );
    }
}

#[test]
fn a_law_that_depends_on_the_start_is_named() {
    let folder = Folder::new();
    folder.write(
        "cascade.toml",
        formulas(&["(x+y)/4", "(x+3y)/4", "(3x+y)/4", "3(x+y)/4"]),
    );
    assert_eq!(folder.json("info cascade.toml")["one_law"], false);
    assert!(
        folder
            .complaints("points cascade.toml --samples 10 -o a.npy")
            .contains("every mean")
    );
    folder.json("points cascade.toml --start 1 --samples 1e5 -o a.npy");
    let (mean, variance) = mean_and_variance(&folder.array("a.npy"));
    assert!(
        (mean - 1.0).abs() < 0.02 && (variance / (mean * mean) - 1.0 / 3.0).abs() < 0.03,
        "{mean}, {variance}"
    );

    // Points stay on the side of 1/2 on which they start.
    folder.write(
        "wells.toml",
        formulas(&["0.5 + tanh(9x - 4.5)/3", "0.5 + tanh(9x - 4.5)/4"]),
    );
    assert!(
        folder
            .complaints("points wells.toml -o a.npy")
            .contains("several invariant laws")
    );
    // Silk's runs never meet point by point, and are soon spread alike.
    assert_eq!(folder.json("info silk")["one_law"], true);
}

#[test]
fn the_bound_of_deterministic_holds_where_functions_could_cancel() {
    let options = |backend: &str| {
        format!("algorithm=deterministic size=243x8 view=-0.1,0,1.6,1 backend={backend}")
    };
    let cantor = system(&["1e5 tanh(x/3e5)", "1e5 tanh(x/3e5) + 1"]);
    for backend in BACKENDS {
        let (found, truth) = (
            render(&cantor, &options(backend)),
            render(&system(&["x/3", "x/3 + 1"]), &options(backend)),
        );
        let near = |x: f64| {
            lit(&truth)
                .iter()
                .any(|pixel| (pixel.0[0] - x).abs() < 1.5 * pixel_size(&truth))
        };
        assert!(
            !lit(&found).is_empty() && lit(&found).iter().all(|pixel| near(pixel.0[0])),
            "{backend}"
        );

        let point = render(
            &system(&["0 ; 0"]),
            &format!("algorithm=deterministic size=9 backend={backend}"),
        );
        assert_eq!(lit(&point).len(), 1);
    }
}

/// Twelve maps of four shapes, and many affine maps: both kinds are dealt.
fn dealt_systems(order: usize) -> [System; 2] {
    let shapes = [
        "sin(x1) ; sin(y2)",
        "x1 x2 ; atan2(y1; 2 + x2)",
        "exp(-x1^2) ; tanh(y1 + x2)",
        "hypot(x1; y2) ; x2",
    ];
    let map = |index: usize| {
        let shape = shapes[index % 4].replace(" y", if order == 1 { " x" } else { " y" });
        let shape = shape.replace("(y", if order == 1 { "(x" } else { "(y" });
        let (first, second) = shape.split_once(" ; ").unwrap();
        format!(
            "({first})/4 + {} ; ({second})/4 + {}",
            index as f64 / 11.0,
            (index * 5 % 12) as f64 / 11.0
        )
    };
    let maps: Vec<String> = (0..12).map(map).collect();
    [
        system(&maps.iter().map(String::as_str).collect::<Vec<_>>()),
        Model::random(3, 70, order, 2).system(),
    ]
}

#[test]
fn dealt_maps_give_one_picture_on_both_back_ends() {
    for system in [1, 2].into_iter().flat_map(dealt_systems) {
        let cpu = render(&system, "size=48 samples=4e6 color=map");
        let gpu = render(
            &system,
            &format!(
                "size=48 samples=4e6 color=map backend=gpu {}",
                view_option(&cpu)
            ),
        );
        assert!(variation(&cpu, &gpu) < 5e-4, "{}", variation(&cpu, &gpu));
    }
}

#[test]
fn dealt_maps_give_the_measure_that_other_algorithms_do() {
    let like = |system: &System, picture: &Picture, options: &str| {
        render(
            system,
            &format!("size=48 {options} {}", view_option(picture)),
        )
    };
    // At order 1 chaos draws the measure, and it deals nothing.
    for system in dealt_systems(1) {
        let pool = render(&system, "size=48 samples=4e6");
        let truth = like(&system, &pool, "samples=4e7 algorithm=chaos");
        let chaos = like(&system, &pool, "samples=4e6 algorithm=chaos seed=1");
        let (ours, theirs) = (variation(&pool, &truth), variation(&chaos, &truth));
        assert!(ours < 1.15 * theirs, "{ours} against {theirs}");
    }
    let [_, affine] = dealt_systems(2);
    let pool = render(&affine, "size=48 samples=4e7");
    let distance = variation(&pool, &like(&affine, &pool, "algorithm=convolve"));
    assert!(distance < 0.03, "{distance}");
}

#[test]
fn a_pool_is_no_noisier_than_independent_points() {
    const SAMPLES: f64 = 4e6;
    for across in [2usize, 4, 16] {
        // Squares of side 1/across tile the unit square, so the measure is even.
        let map = |index: usize| {
            format!(
                "(x1 + {})/{across} ; (x2 + {})/{across}",
                index % across,
                index / across
            )
        };
        let maps: Vec<String> = (0..across * across).map(map).collect();
        let even = system(&maps.iter().map(String::as_str).collect::<Vec<_>>());
        let shares = render(&even, &format!("size=64 view=0,0,1,1 samples={SAMPLES}"))
            .shares()
            .unwrap();
        let truth = 1.0 / shares.len() as f64;
        let found: f64 = shares.iter().map(|share| (share - truth).abs()).sum();
        let independent =
            shares.len() as f64 * (2.0 * truth / (std::f64::consts::PI * SAMPLES)).sqrt();
        assert!(
            found < 1.1 * independent,
            "{} maps: {found} against {independent}",
            maps.len()
        );
    }
}

/// Of order 2 the truth is not at hand, but the distance between two seeds is √2 times that from it.
#[test]
fn reused_partners_add_little_noise() {
    const SAMPLES: f64 = 2e7;
    for name in [
        "paper-f", "paper-g", "paper-h", "cantor", "loom", "nautilus",
    ] {
        let options = |seed: u32| format!("algorithm=pool size=512 samples={SAMPLES} seed={seed}");
        let [one, other] =
            [1, 2].map(|seed| render(&preset(name), &options(seed)).shares().unwrap());
        let filled = || {
            one.iter()
                .zip(&other)
                .filter(|(a, b)| (*a + *b) * SAMPLES > 20.0)
        };
        let found: f64 = filled().map(|(a, b)| (a - b).abs()).sum();
        let independent: f64 = filled()
            .map(|(a, b)| (2.0 * (a + b) / (std::f64::consts::PI * SAMPLES)).sqrt())
            .sum();
        assert!(
            found < 1.1 * independent,
            "{name}: {found} against {independent}"
        );
    }
}

/// In a small picture, whole pixels move together, so it takes many seeds to see the noise.
#[test]
fn a_small_picture_is_no_noisier_for_slow_maps_or_dealt_ones() {
    const SAMPLES: f64 = 4e6;
    // F, with a term that is too small to see, but has its maps dealt.
    let dealt = system(&[
        "0.1x1 + 0.15y1 + 0.04y2 + 1e-9 sin(x1) ; 0.16x2 - 0.04y1 + 0.15y2 + 1.6",
        "0.1x1 - 0.15x2 - 0.1y1 + 0.15y2 + 1.6 ; 0.15x1 + 0.15x2 + 0.15y1 + 0.07",
    ]);
    for (name, system) in [
        ("loom", preset("loom")),
        ("G", preset("paper-g")),
        ("F, dealt", dealt),
    ] {
        let shares = |seed: u32| {
            render(
                &system,
                &format!("algorithm=pool size=64 samples={SAMPLES} seed={seed}"),
            )
        };
        let pictures: Vec<Vec<f64>> = (0..32).map(|seed| shares(seed).shares().unwrap()).collect();
        let pixels = || {
            pictures
                .windows(2)
                .flat_map(|pair| pair[0].iter().zip(&pair[1]))
        };
        let found: f64 = pixels().map(|(a, b)| (a - b).abs()).sum();
        let independent: f64 = pixels()
            .map(|(a, b)| (2.0 * (a + b) / (std::f64::consts::PI * SAMPLES)).sqrt())
            .sum();
        assert!(
            found < 1.1 * independent,
            "{name}: {found} against {independent}"
        );
    }
}

/// Mesa's software adapter can compile a shader again for each dispatch, and keep every copy.
#[test]
#[cfg(target_os = "linux")]
fn many_short_dispatches_take_no_more_memory_than_few() {
    const MEBIBYTES_TO_SPARE: u64 = 100;
    let folder = Folder::new();
    let peak = |algorithm: &str, skip: u32| -> u64 {
        let job = format!(
            "silk --algorithm {algorithm} --backend gpu --walkers 4096 --samples 1e4 --skip {skip}"
        );
        peak_memory(&folder, &format!("render {job} --size 9")).0
    };
    for algorithm in ["pool", "chaos"] {
        let (few, many) = (peak(algorithm, 1), peak(algorithm, 2000));
        assert!(
            many < few + MEBIBYTES_TO_SPARE,
            "{algorithm}: {few} MiB, then {many}"
        );
    }
}
