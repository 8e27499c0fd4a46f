//! The GPU against the CPU, and each against itself.

use std::time::Duration;

use gifs::Renderer;

use crate::support::*;

/// Points and pictures of both back ends agree, and stop agreeing when the system is nudged.
fn assert_agreement(model: &Model, cases: &[&str]) {
    let (system, nudged) = (model.system(), model.nudged().system());
    for case in cases {
        let cpu = render(&system, &format!("size=96 {case}"));
        let options = format!("size=96 {case} backend=gpu {}", view_option(&cpu));
        let gpu = render(&system, &options);
        // A pixel on the edge of a set counts whole, however few points it has.
        let tolerance = if case.contains("cells") || case.contains("deterministic") {
            0.01
        } else {
            0.002
        };
        assert!(
            variation(&cpu, &gpu) <= tolerance,
            "{case}: {}\n{}",
            variation(&cpu, &gpu),
            model.text()
        );
        let differences = cpu
            .rgba8()
            .unwrap()
            .into_iter()
            .zip(gpu.rgba8().unwrap())
            .filter(|(a, b)| a.abs_diff(*b) > 8);
        assert!(
            differences.count() < 96 * 96 / 50,
            "{case}: the colours differ"
        );
        if !case.contains("deterministic") {
            assert_eq!(cpu.samples(), gpu.samples());
        }
        assert!(
            variation(&cpu, &render(&nudged, &options)) > tolerance,
            "{case} does not notice a change"
        );
    }
}

#[test]
fn random_systems_agree_in_every_algorithm() {
    for (order, dimension) in
        (1..=4).flat_map(|order| (1..=4).map(move |dimension| (order, dimension)))
    {
        let model = Model::random(
            (10 * order + dimension) as u64,
            [3, 6, 2, 20][(order + dimension) % 4].min(40 / order.pow(2)),
            order,
            dimension,
        );
        let color = ["color=map", "color=density"][order % 2];
        let cases = [
            format!("algorithm=pool samples=1e6 {color}"),
            format!("algorithm=chaos samples=1e6 {color}"),
            format!("algorithm=levels level=2 {color}"),
        ];
        assert_agreement(
            &model,
            &[
                &cases[0],
                &cases[1],
                &cases[2],
                "algorithm=cells level=2",
                "algorithm=deterministic level=2 recurrence=diagonal",
            ],
        );
    }
}

#[test]
fn strata_agree_in_any_dimension_and_view() {
    for (dimension, maps, options) in [
        (1, 2, "color=map"),
        (2, 5, "color=map view=-0.5,-0.5,1,1"),
        (3, 1024, "perspective=0.5"),
        (8, 3, "color=map axes=8,1,4"),
    ] {
        let model = Model::random(dimension as u64, maps, 1, dimension);
        assert_agreement(
            &model,
            &[&format!("algorithm=strata samples=1e6 {options}")],
        );
    }
}

#[test]
fn a_system_at_the_limits_agrees() {
    assert_agreement(
        &Model::random(1, 1024, 8, 8),
        &[
            "algorithm=pool samples=2e5 color=map axes=2,8,5 perspective=0.7",
            "algorithm=chaos samples=2e5 axes=7,1",
            "algorithm=levels level=1",
        ],
    );
    assert_agreement(
        &Model::random(2, 2, 8, 8),
        &[
            "algorithm=cells level=2",
            "algorithm=levels level=2",
            "algorithm=deterministic level=3",
        ],
    );
}

#[test]
fn the_papers_systems_agree_at_full_size() {
    for (name, case) in [
        ("paper-f", "algorithm=chaos samples=2e7"),
        ("paper-h", "algorithm=pool samples=2e7"),
        ("fern", "algorithm=pool samples=2e7 color=map"),
        ("paper-f", "algorithm=deterministic size=300"),
        ("wave", "algorithm=deterministic size=200"),
        ("wave", "samples=4e6 size=200"),
    ] {
        let [cpu, gpu] =
            BACKENDS.map(|backend| render(&preset(name), &format!("{case} backend={backend}")));
        assert!(
            variation(&cpu, &gpu)
                <= if case.contains("deterministic") {
                    0.01
                } else {
                    0.002
                },
            "{name} {case}: {}",
            variation(&cpu, &gpu)
        );
    }
}

#[test]
fn walkers_agree_point_by_point() {
    let folder = Folder::new();
    for (order, dimension, algorithm) in [
        (1, 2, "chaos"),
        (2, 2, "chaos"),
        (3, 3, "chaos"),
        (2, 2, "pool"),
        (4, 1, "pool"),
    ] {
        let model = Model::random(7, 5, order, dimension);
        folder.write("system.toml", model.text());
        folder.write("nudged.toml", model.nudged().text());
        let points = |file: &str, backend: &str| {
            folder.points(&format!(
                "{file}.toml --algorithm {algorithm} --walkers 100 --samples 150001 --seed 3 --backend {backend}"
            ))
        };
        let cpu = points("system", "cpu");
        assert_eq!(cpu.len(), 150_001);
        assert!(
            farthest(&cpu, &points("system", "gpu")) < 1e-5,
            "{algorithm} of order {order}"
        );
        assert!(farthest(&cpu, &points("nudged", "gpu")) > 1e-2);
    }
}

#[test]
fn every_function_matches_the_standard_library_on_both_back_ends() {
    type Truth = fn(f64, f64) -> f64;
    #[rustfmt::skip]
    let functions: [(&str, Truth); 29] = [
        ("sin(9u)", |u, _| (9.0 * u).sin()), ("cos(9u)", |u, _| (9.0 * u).cos()), ("tan(u)", |u, _| u.tan()),
        ("asin(u)", |u, _| u.asin()), ("acos(u)", |u, _| u.acos()), ("atan(5u)", |u, _| (5.0 * u).atan()),
        ("sinh(u)", |u, _| u.sinh()), ("cosh(u)", |u, _| u.cosh()), ("tanh(90u)", |u, _| (90.0 * u).tanh()),
        ("exp(3u)", |u, _| (3.0 * u).exp()), ("ln(1+u)", |u, _| u.ln_1p()), ("log2(9+u)", |u, _| (9.0 + u).log2()),
        ("log10(1+u)", |u, _| (1.0 + u).log10()), ("sqrt(1+u)", |u, _| (1.0 + u).sqrt()), ("cbrt(u)", |u, _| u.cbrt()),
        ("abs(u)", |u, _| u.abs()), ("sign(u)", |u, _| u.signum()), ("floor(3u)", |u, _| (3.0 * u).floor()),
        ("ceil(3u)", |u, _| (3.0 * u).ceil()), ("round(3u)", |u, _| (3.0 * u).round()), ("min(u;v)", f64::min),
        ("max(u;v)", f64::max), ("pow(1+u;v)", |u, v| (1.0 + u).powf(v)), ("atan2(u;v)", f64::atan2),
        ("hypot(u;v)", f64::hypot), ("mod(u;0.31)", |u, _| u.rem_euclid(0.31)), ("u^5-v^2", |u, v| u.powi(5) - v * v),
        ("(2+u)^-2", |u, _| (2.0 + u).powi(-2)), ("-u/(2-v)", |u, v| -u / (2.0 - v)),
    ];
    let (folder, mut random) = (Folder::new(), Random(6));
    let inputs: Vec<[f64; 2]> = (0..60)
        .map(|_| [(); 2].map(|()| f64::from(random.between(-0.95, 0.95) as f32)))
        .collect();
    let start: Vec<String> = inputs.iter().map(|[u, v]| format!("{u},{v},0")).collect();
    let maps = functions.map(|function| format!("x1/2 ; x2/2 ; {}", function.0));
    // Function names have the letters u and v too, so only those that stand alone are replaced.
    let alone = |text: &str| {
        let letters: Vec<char> = format!(" {text} ").chars().collect();
        let is_alone = |near: &[char]| {
            "uv".contains(near[1]) && !near[0].is_alphabetic() && !near[2].is_alphabetic()
        };
        letters
            .windows(3)
            .map(|near| {
                if is_alone(near) {
                    format!("x{}", 1 + usize::from(near[1] == 'v'))
                } else {
                    near[1].into()
                }
            })
            .collect::<String>()
    };
    let maps = maps.map(|map| alone(&map));
    folder.write(
        "system.toml",
        formulas(&maps.each_ref().map(String::as_str)),
    );
    for backend in BACKENDS {
        let points = folder.points(&format!(
            "system.toml --algorithm deterministic --exact --level 1 --start='{}' --backend {backend}",
            start.join(";")
        ));
        assert_eq!(points.len(), functions.len() * inputs.len());
        for ((name, truth), points) in functions.iter().zip(points.chunks(inputs.len())) {
            for (&[u, v], point) in inputs.iter().zip(points) {
                let tolerance =
                    if backend == "cpu" { 4e-6 } else { 3e-5 } * truth(u, v).abs().max(1.0);
                assert!(
                    (point[2] - truth(u, v)).abs() < tolerance,
                    "{name} at {u}, {v} on the {backend}: {}",
                    point[2]
                );
            }
        }
    }
}

#[test]
fn the_points_counted_are_the_points_asked_for() {
    for (backend, algorithm, name) in BACKENDS.into_iter().flat_map(|backend| {
        [
            (backend, "chaos", "paper-f"),
            (backend, "pool", "paper-h"),
            (backend, "chaos", "fern"),
        ]
    }) {
        for options in [
            "samples=1",
            "samples=12345",
            "samples=3000001 color=map",
            "samples=300007 walkers=3",
        ] {
            let picture = render(
                &preset(name),
                &format!("algorithm={algorithm} backend={backend} size=50 {options}"),
            );
            let asked: u64 = settings(options).get("samples").unwrap().parse().unwrap();
            assert_eq!(
                (picture.samples(), picture.samples_in_view()),
                (asked, asked),
                "{name} {algorithm} {options} on the {backend}"
            );
        }
    }
    let half = render(
        &preset("paper-f"),
        "samples=1e6 algorithm=chaos view=0,1,1,2.5 size=64x96 backend=gpu",
    );
    assert!(half.samples() == 1_000_000 && half.samples_in_view().abs_diff(500_000) < 3000);
}

#[test]
fn escaped_points_are_counted_and_never_plotted() {
    let folder = Folder::new();
    folder.write(
        "system.toml",
        formulas(&["x/2 - 1", "x/2 + 1", "sqrt(x) + y/9"]),
    );
    let escaped = BACKENDS.map(|backend| {
        let report = folder.json(&format!(
            "render system.toml --samples 1e6 --view=-50,0,50,1 --size 64 --backend {backend}"
        ));
        let [escaped, in_view] =
            ["samples_escaped", "samples_in_view"].map(|key| report[key].as_u64().unwrap());
        assert!(
            escaped > 50_000 && escaped + in_view == 1_000_000 && report["samples"] == 1_000_000,
            "{report}"
        );
        escaped
    });
    assert!(escaped[0].abs_diff(escaped[1]) < 100);
    let points = folder.points("system.toml --samples 10000");
    assert!(points.len() < 9500 && points.iter().all(|point| point[0].is_finite()));
}

#[test]
fn one_pixel_takes_more_than_2_to_the_32_hits() {
    let point = parse(&formulas(&["x1/2 + 1 ; x2/2"]));
    for backend in BACKENDS {
        let picture = render(
            &point,
            &format!("samples=4400000000 size=3 backend={backend}"),
        );
        assert_eq!(
            (picture.samples_in_view(), picture.shares().unwrap()[4]),
            (4_400_000_000, 1.0),
            "on the {backend}"
        );
        // Tints have narrower fields, and so carry sooner.
        let [few, many] = ["1000", "4e7"].map(|samples| {
            render(
                &point,
                &format!("samples={samples} size=3 color=map exposure=9 backend={backend}"),
            )
        });
        assert_eq!(
            (many.samples_in_view(), many.rgba8().unwrap()),
            (40_000_000, few.rgba8().unwrap())
        );
    }
}

#[test]
fn bytes_do_not_depend_on_threads_or_instruction_sets() {
    let folder = Folder::new();
    for case in [
        "fern --samples 3e6 --color map",
        "paper-h --algorithm chaos --samples 3e6",
        "silk --samples 1e6",
        "paper-f",
        "cantor",
        "paper-g --algorithm deterministic",
        "paper-h --algorithm levels",
        "paper-h --samples 1e6 --zoom 30 --center 0.12,0.12",
    ] {
        let pictures =
            [("1", "baseline"), ("2", "avx2"), ("5", "best")].map(|(threads, instructions)| {
                succeed(
                    folder
                        .command(&format!(
                            "render {case} --size 120 --backend cpu -o a.npy -o a.png"
                        ))
                        .env("RAYON_NUM_THREADS", threads)
                        .env("GIFS_SIMD", instructions),
                );
                [folder.read("a.npy"), folder.read("a.png")]
            });
        assert!(
            pictures[0] == pictures[1] && pictures[1] == pictures[2],
            "{case}"
        );
    }
    let [one, other] =
        [0, 1].map(|seed| render(&preset("fern"), &format!("samples=1e5 size=64 seed={seed}")));
    assert!(variation(&one, &other) > 0.01);
}

#[test]
fn how_work_is_divided_changes_nothing() {
    for (backend, algorithm) in [
        ("cpu", "pool"),
        ("cpu", "chaos"),
        ("gpu", "pool"),
        ("gpu", "chaos"),
    ] {
        let options =
            format!("algorithm={algorithm} backend={backend} samples=1500000 size=64 color=map");
        let mut renderer =
            Renderer::with_gpu(&preset("paper-h"), &settings(&options), &GPU).unwrap();
        let mut calls = 0;
        while !renderer.advance(Duration::ZERO).unwrap() {
            calls += 1;
            assert!(renderer.picture().unwrap().samples() < 1_500_000);
        }
        let (picture, whole) = (
            renderer.picture().unwrap(),
            render(&preset("paper-h"), &options),
        );
        assert!(
            calls > 5
                && picture.shares().unwrap() == whole.shares().unwrap()
                && picture.rgba8().unwrap() == whole.rgba8().unwrap()
        );
    }
}
