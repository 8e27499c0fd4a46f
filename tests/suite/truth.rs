//! The invariant measure, proven errors and zooms, against exact moments and closed forms.

use gifs::{Algorithm, Picture, System};

use crate::distances::{assert_one_measure, counting_noise, pixels_beyond};
use crate::paper::REFERENCE;
use crate::support::*;

/// The worst error of a picture's mean and covariance, as a share of what chance allows.
///
/// Each is the average of some quantity over the picture. Chance has two parts: that of the
/// samples, if there are any, and that of putting each pixel's mass at its centre. Five standard
/// errors are allowed, and for a variance also the pixel's own, which with the blur is below a
/// sixth of its area.
fn moment_error(picture: &Picture, mean: &[f64], covariance: &[f64]) -> f64 {
    let (pixels, side) = (lit(picture), pixel_size(picture));
    let average = |of: &dyn Fn([f64; 2]) -> f64| -> f64 {
        let centered = |[x, y]: [f64; 2]| [x - mean[0], y - mean[1]];
        pixels
            .iter()
            .map(|&(point, share)| share * of(centered(point)))
            .sum()
    };
    let spread = (covariance[0] + covariance[3]).sqrt();
    let of_samples = match picture.samples() {
        0 => 0.0,
        samples => spread / (samples as f64).sqrt(),
    };
    let concentration: f64 = pixels.iter().map(|(_, share)| share * share).sum();
    let of_pixels = side * (concentration / 12.0).sqrt();
    let in_mean = 5.0 * of_samples.hypot(of_pixels);
    // A product of two coordinates changes by up to twice the spread for each unit that they move.
    let in_covariance = 2.0 * spread * in_mean + side * side / 6.0;

    let mut worst: f64 = 0.0;
    for row in 0..2 {
        worst = worst.max(average(&|point| point[row]).abs() / in_mean);
        for column in 0..2 {
            let error = average(&|point| point[row] * point[column]) - covariance[2 * row + column];
            worst = worst.max(error.abs() / in_covariance);
        }
    }
    worst
}

#[test]
fn pool_and_convolve_have_the_exact_moments() {
    let mut cases = Vec::new();
    for (name, _, _, mean, covariance) in REFERENCE {
        cases.push((preset(name), (mean.to_vec(), covariance.to_vec())));
    }
    for seed in 1..=6 {
        let model = Model::random(seed, 2 + seed as usize / 2, 1 + seed as usize % 3, 2);
        cases.push((model.system(), model.moments()));
    }
    for (number, (system, (mean, covariance))) in cases.into_iter().enumerate() {
        for options in [
            "algorithm=pool samples=3e7",
            "algorithm=pool samples=6e6 backend=gpu",
            "algorithm=convolve",
        ] {
            let picture = render(&system, &format!("{options} size=700"));
            let error = moment_error(&picture, &mean, &covariance);
            assert!(error < 1.0, "system {number}, {options}: {error}");
            // A measure that is larger by a hundredth would not pass.
            let larger: Vec<f64> = covariance.iter().map(|entry| entry * 1.02).collect();
            let error = moment_error(&picture, &mean, &larger);
            assert!(error > 1.0, "system {number}, {options}: {error}");
        }
    }
    // The chaos game draws the right set with the wrong weights.
    let chaos = render(&preset("paper-h"), "algorithm=chaos samples=1e7");
    assert!(moment_error(&chaos, &REFERENCE[2].3, &REFERENCE[2].4) > 1.0);
}

#[test]
fn pool_and_convolve_draw_one_measure() {
    for backend in BACKENDS {
        assert_one_measure(
            &preset("paper-f"),
            512,
            &format!("samples=3e7 backend={backend}"),
        );
    }
    let [truth, chaos] = ["convolve", "chaos samples=1e7"]
        .map(|algorithm| render(&preset("paper-f"), &format!("algorithm={algorithm}")));
    assert!(variation(&truth, &chaos) > 0.5);
}

#[test]
fn pool_and_convolve_give_one_hue() {
    let bytes = |options: &str| {
        let picture = render(&preset("snow"), &format!("size=128 algorithm={options}"));
        picture.rgba8().unwrap()
    };
    let smooth = bytes("convolve color=map");
    let mean_gap = |other: Vec<u8>| {
        let gaps = smooth
            .iter()
            .zip(other)
            .map(|(a, b)| f64::from(a.abs_diff(b)));
        gaps.sum::<f64>() / smooth.len() as f64
    };
    // On average they differ by less than rounding to a byte may change either.
    assert!(mean_gap(bytes("pool samples=2e8 color=map")) < 0.5);
    assert!(mean_gap(bytes("convolve color=density")) > 0.5);
}

#[test]
fn slow_contractions_keep_their_mass_and_their_points_independent() {
    // The second map's image lies alone at the right, and takes each coordinate from another point.
    // So in a patch there, the measure is the product of its margins.
    const SIDE: usize = 25;
    let patch = |algorithm: &str| -> Vec<f64> {
        let options = format!("size=150 view=-1.5,-1.5,1.5,1.5 algorithm={algorithm}");
        let shares = render(&preset("loom"), &options).shares().unwrap();
        assert!(
            (shares.iter().sum::<f64>() - 1.0).abs() < 1e-9,
            "{algorithm}"
        );
        let rows = shares.chunks(150).skip(62).take(SIDE);
        rows.flat_map(|row| &row[112..112 + SIDE])
            .copied()
            .collect()
    };
    let dependence = |patch: &[f64]| -> f64 {
        let total: f64 = patch.iter().sum();
        let (mut rows, mut columns) = ([0.0; SIDE], [0.0; SIDE]);
        for (pixel, share) in patch.iter().enumerate() {
            rows[pixel / SIDE] += share;
            columns[pixel % SIDE] += share;
        }
        let product = |pixel: usize| rows[pixel / SIDE] * columns[pixel % SIDE] / total;
        (0..patch.len())
            .map(|pixel| (patch[pixel] - product(pixel)).abs())
            .sum()
    };
    // A sum over 625 pixels scatters by 3%, and a pool's rounds may add 4% to the noise.
    let sampled = patch("pool samples=2e8");
    let tolerance = 1.2 * counting_noise(&sampled, 2e8);
    assert!(
        dependence(&sampled) < tolerance,
        "{}",
        dependence(&sampled) / tolerance
    );
    assert!(dependence(&patch("convolve")) < tolerance);
    assert!(dependence(&patch("chaos")) > tolerance);
}

#[test]
fn convolve_has_no_moire_and_no_haze() {
    // Each coordinate is uniform on [0, 1], so every ripple is the algorithm's own.
    let ninths: Vec<String> = (0..9)
        .map(|cell| format!("(x1 + {})/3 ; (y2 + {})/3", cell % 3, cell / 3))
        .collect();
    let square = parse(&formulas(
        &ninths.iter().map(String::as_str).collect::<Vec<_>>(),
    ));
    let picture = render(&square, "algorithm=convolve size=333");
    let inner = lit(&picture)
        .into_iter()
        .filter(|pixel| pixel.0.iter().all(|x| (0.02..0.98).contains(x)));
    let ripple = inner
        .map(|pixel| (pixel.1 / pixel_size(&picture).powi(2) - 1.0).abs())
        .fold(0.0, f64::max);
    assert!(ripple > 0.0 && ripple < 0.01, "{ripple}");
    for name in ["paper-f", "paper-h"] {
        let [measure, set] = ["convolve", "cover"].map(|algorithm| {
            render(&preset(name), &format!("algorithm={algorithm}"))
                .shares()
                .unwrap()
        });
        let is_near_set = |pixel: usize| {
            [0, 1, 2, 1024, 1025, 1026, 2048, 2049, 2050]
                .iter()
                .any(|step| set[pixel + step - 1025] == 1.0)
        };
        assert!(
            (0..measure.len()).all(|pixel| measure[pixel] == 0.0 || is_near_set(pixel)),
            "{name}"
        );
    }
}

#[test]
fn cover_is_within_two_pixels_and_misses_no_point() {
    for name in ["paper-f", "paper-g", "paper-h", "fern"] {
        let cover = render(&preset(name), "algorithm=cover size=2048");
        assert!(cover.error_bound_px().unwrap() <= 2.0, "{name}");
        assert!(
            cover
                .shares()
                .unwrap()
                .iter()
                .all(|share| [0.0, 1.0].contains(share))
        );
        for algorithm in ["pool", "chaos"] {
            assert_eq!(
                uncovered(
                    &render(
                        &preset(name),
                        &format!("algorithm={algorithm} samples=5e7 size=2048")
                    ),
                    &cover
                ),
                0,
                "{name}"
            );
        }
    }
}

/// The distance from x to the Cantor set of [0, 1] that keeps 2/5 at each end.
fn to_cantor(x: f64) -> f64 {
    let (mut x, mut scale) = (x, 1.0);
    while scale > 1e-9 && (0.0..=1.0).contains(&x) {
        (x, scale) = (x.min(1.0 - x) / 0.4, scale * 0.4);
    }
    scale * (-x).max(x - 1.0).max(0.0)
}

/// A system, the distance to its attractor, and points all over that.
type ClosedForm = (System, fn([f64; 2]) -> f64, Vec<[f64; 2]>);

fn closed_forms() -> [ClosedForm; 3] {
    // These lie less than two pixels apart, in a picture of 120.
    let steps = || (0..=60).map(|step| f64::from(step) / 60.0);
    let mut cantor = vec![0.0, 1.0];
    for _ in 0..4 {
        cantor = cantor
            .iter()
            .flat_map(|x| [0.4 * x, 0.4 * x + 0.6])
            .collect();
    }
    let squares = ["0;0", "1;0", "0;1", "1;1"].map(|corner| {
        format!(
            "(x1+y1)/4 + {}/2 ; (x2+y2)/4 + {}/2",
            &corner[..1],
            &corner[2..]
        )
    });
    [
        (
            parse(&formulas(&squares.each_ref().map(String::as_str))),
            |[x, y]| (x - x.clamp(0.0, 1.0)).hypot(y - y.clamp(0.0, 1.0)),
            steps().flat_map(|x| steps().map(move |y| [x, y])).collect(),
        ),
        (
            parse(&formulas(&[
                "(x1+y1)/4 ; (x2+y2)/4",
                "(x1+y1)/4 + 1/2 ; (x2+y2)/4 + 1/4",
            ])),
            |[x, y]| {
                let along = ((x + y / 2.0) / 1.25).clamp(0.0, 1.0);
                (x - along).hypot(y - along / 2.0)
            },
            steps().map(|x| [x, x / 2.0]).collect(),
        ),
        (
            preset("cantor"),
            |[x, y]| {
                [(0.0, 0.0), (0.6, 0.0), (0.0, 0.6)]
                    .map(|(a, b)| 0.4 * to_cantor((x - a) / 0.4).hypot(to_cantor((y - b) / 0.4)))
                    .into_iter()
                    .fold(9.0, f64::min)
            },
            cantor
                .iter()
                .flat_map(|&x| cantor.iter().map(move |&y| [x, y]))
                .filter(|point| point[0] < 0.5 || point[1] < 0.5)
                .collect(),
        ),
    ]
}

#[test]
fn error_bounds_hold_for_attractors_in_closed_form() {
    // With few steps the bound is the paper's, a power of c ≤ 0.8 times the picture's diagonal at
    // most.
    let diagonal = 120.0 * 2f64.sqrt();
    let cases = [
        ("algorithm=cover", 2.0),
        ("algorithm=cover supersample=2", 2.0),
        ("algorithm=cover level=4", 80.0),
        ("algorithm=deterministic", 16.0),
        (
            "algorithm=deterministic recurrence=diagonal start=3,-2;0,1 backend=gpu",
            16.0,
        ),
        (
            "algorithm=deterministic level=3 exact=true",
            0.64 * diagonal,
        ),
        ("algorithm=levels level=3", 0.512 * diagonal),
        ("algorithm=cells level=3", 0.512 * diagonal),
    ];
    for (number, (system, distance, points)) in closed_forms().iter().enumerate() {
        for (options, at_most) in cases {
            let picture = render(system, &format!("size=120 {options}"));
            let (pixels, side, bound) = (
                lit(&picture),
                pixel_size(&picture),
                picture.error_bound_px().unwrap(),
            );
            let outward = pixels
                .iter()
                .map(|pixel| distance(pixel.0))
                .fold(0.0, f64::max)
                / side;
            let nearest = |point: &[f64; 2]| {
                pixels
                    .iter()
                    .map(|pixel| (pixel.0[0] - point[0]).hypot(pixel.0[1] - point[1]))
                    .fold(9.0, f64::min)
            };
            let inward = points.iter().map(nearest).fold(0.0, f64::max) / side;
            assert!(
                outward <= bound && inward <= bound && bound <= at_most,
                "system {number}, {options}: {outward}, {inward}, {bound}"
            );
            assert!(
                !options.contains("cover") || inward <= 0.7072,
                "cover lights every pixel that the attractor touches"
            );
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn deterministic_converges_on_the_papers_systems_within_a_gibibyte() {
    let folder = Folder::new();
    for name in ["paper-f", "paper-g", "paper-h"] {
        let (mebibytes, report) = peak_memory(
            &folder,
            &format!("render {name} --algorithm deterministic --backend cpu -o a.density"),
        );
        assert!(
            mebibytes < 1024 && report["error_bound_px"].as_f64().unwrap() < 7.0,
            "{name}: {mebibytes} MiB, {report}"
        );
        let set = Picture::open(folder.path("a.density"), &settings("")).unwrap();
        let bound = set.error_bound_px().unwrap();
        let frame = view_option(&set);
        let truth = render(&preset(name), "algorithm=cover tolerance=1");
        // `cover` lights the pixel of each point of the attractor, and none that is more than its
        // own bound away. So not one pixel of either picture may be farther from the other.
        let reach = bound + truth.error_bound_px().unwrap();
        assert_eq!(
            pixels_beyond(&set, &truth, bound + 0.5f64.sqrt()),
            0,
            "{name}"
        );
        assert_eq!(pixels_beyond(&truth, &set, reach), 0, "{name}");
        // The 32,768 points of the paper's own pictures have not converged, and do not pass.
        let early = render(&preset(name), &format!("algorithm=levels level=4 {frame}"));
        assert!(pixels_beyond(&truth, &early, reach) > 0, "{name}");
    }
    // The measure does see a gibibyte: these tables are 4^12 matrices and twice as many vectors of
    // f64.
    assert!(
        peak_memory(
            &folder,
            "render fern --algorithm cells --level 12 --size 9 --backend cpu"
        )
        .0 > 1024
    );
}

#[test]
fn the_fern_is_sharp_at_a_zoom_of_a_billion() {
    ["pool", "strata"]
        .into_iter()
        .for_each(assert_fern_is_sharp);
}

fn assert_fern_is_sharp(algorithm: &str) {
    // The tip is the fixed point of the second map. Near it the fern is its own image under that
    // map, which shrinks by √0.7241 and turns; so there the picture at zoom 10⁹ is the one at a far
    // lower zoom.
    let (scale, turn) = (0.85f64.hypot(0.04), 0.04f64.atan2(0.85));
    let steps = (std::f64::consts::TAU / turn).round();
    let tip = format!(
        "algorithm={algorithm} center={},{} size=128 samples=4e6",
        0.064 / 0.0241,
        0.24 / 0.0241
    );
    let shallow = render(&preset("fern"), &format!("{tip} zoom=4"));
    for backend in BACKENDS {
        let deep = render(
            &preset("fern"),
            &format!("{tip} zoom={} backend={backend}", 4.0 / scale.powf(steps)),
        );
        assert!(deep.samples_in_view() >= deep.samples() / 4);
        let mass = |picture: &Picture| picture.shares().unwrap().iter().sum::<f64>();
        assert!((mass(&deep) / mass(&shallow) / 0.85f64.powf(steps) - 1.0).abs() < 0.05);
        assert!(
            (lit(&deep).len() as f64 / lit(&shallow).len() as f64 - 1.0).abs() < 0.05,
            "as much fine structure as at the start"
        );
    }
    // A point inside the fern: the origin, taken through sixty maps.
    let maps = [
        [0.85, 0.04, -0.04, 0.85, 1.6],
        [0.2, -0.26, 0.23, 0.22, 1.6],
        [-0.15, 0.28, 0.26, 0.24, 0.44],
    ];
    let (x, y) = (0..60)
        .map(|step| maps[[0, 1, 0, 0, 2][step % 5]])
        .fold((0.0, 0.0), |(x, y), [a, b, c, d, f]| {
            (a * x + b * y, c * x + d * y + f)
        });
    let options = format!("algorithm={algorithm} center={x},{y} zoom=1e9 samples=4e6 size=512");
    let [cpu, gpu] =
        BACKENDS.map(|backend| render(&preset("fern"), &format!("{options} backend={backend}")));
    assert!(cpu.samples_in_view() >= 1_000_000 && variation(&cpu, &gpu) < 0.002);
    assert!((5000..200_000).contains(&lit(&cpu).len()));
}

#[test]
fn zoomed_views_agree_with_the_plain_measure() {
    for (name, center) in [("paper-f", "0.3309,1.9478"), ("paper-h", "0.1286,0.1286")] {
        let zoomed = BACKENDS.map(|backend| {
            render(
                &preset(name),
                &format!("center={center} zoom=100 size=8 samples=4e6 backend={backend}"),
            )
        });
        // A picture of the whole with the same pixels, from which the zoomed part is cut.
        let ([left, bottom, ..], side) = (zoomed[0].view(), pixel_size(&zoomed[0]));
        let corner = [left, bottom].map(|edge| edge - ((edge + 0.01) / side).ceil() * side);
        let view = format!(
            "view={},{},{},{}",
            corner[0],
            corner[1],
            corner[0] + 1000.0 * side,
            corner[1] + 1000.0 * side
        );
        let whole = render(&preset(name), &format!("samples=1e9 size=1000 {view}"))
            .shares()
            .unwrap();
        let [column, row] =
            [left - corner[0], bottom - corner[1]].map(|offset| (offset / side).round() as usize);
        let cut = |column: usize| -> Vec<f64> {
            let rows = whole.chunks(1000).skip(992 - row).take(8);
            rows.flat_map(|row| &row[column..column + 8])
                .copied()
                .collect()
        };
        let plain = cut(column);
        let mass: f64 = plain.iter().sum();
        for picture in zoomed {
            let shares = picture.shares().unwrap();
            let gap = |other: &[f64]| -> f64 {
                shares.iter().zip(other).map(|(a, b)| (a - b).abs()).sum()
            };
            // The zoom has the noise of a plain picture of this many samples.
            let as_many = picture.samples_in_view() as f64 / mass;
            assert!(as_many > 20.0 * 4e6, "{name}");
            // A sum over 64 pixels scatters by a tenth, so this allows five deviations.
            let noise = counting_noise(&plain, 1e9).hypot(counting_noise(&plain, as_many));
            assert!(gap(&plain) < 1.5 * noise, "{name}: {}", gap(&plain) / noise);
            assert!(gap(&cut(column + 1)) > 1.5 * noise, "{name}, a pixel off");
        }
    }
}

#[test]
fn points_segments_and_far_specks_are_framed() {
    for (maps, rows, columns) in [
        (&["x1/2 + 3 ; x2/3 - 7"][..], 1..2, 1..2),
        (&["sin(x1)/2 ; x2 y2/3"], 1..2, 1..2),
        (&["x1/2 ; 5", "x1/2 + 1/2 ; 5"], 1..2, 90..96),
        (&["1e9 ; x2/2", "1e9 ; x2/2 + 1e-2"], 90..96, 1..2),
        (
            &[
                "x1/2 + 1e6 ; x2/2",
                "x1/2 + 1000000.001 ; x2/2",
                "x1/2 + 1e6 ; x2/2 + 0.001",
            ],
            90..96,
            90..96,
        ),
        (
            &["x1/2 ; x2/2", "x1/2 + 1e-60 ; x2/2", "x1/2 ; x2/2 + 1e-60"],
            90..96,
            90..96,
        ),
    ] {
        let picture = render(&parse(&formulas(maps)), "size=100 samples=1e6");
        let count = |axis: usize| {
            lit(&picture)
                .iter()
                .map(|pixel| pixel.0[axis].to_bits())
                .collect::<std::collections::BTreeSet<_>>()
                .len()
        };
        assert!(
            columns.contains(&count(0))
                && rows.contains(&count(1))
                && picture.samples_in_view() == 1_000_000,
            "{maps:?}: {} x {}",
            count(0),
            count(1)
        );
    }
}

#[test]
fn auto_takes_the_truest_that_applies() {
    for (name, options, algorithm) in [
        ("paper-f", "", Algorithm::Convolve),
        ("paper-f", "color=set", Algorithm::Cover),
        ("paper-f", "samples=1000", Algorithm::Pool),
        ("paper-f", "backend=gpu", Algorithm::Pool),
        ("paper-f", "level=2", Algorithm::Levels),
        ("paper-f", "zoom=300 center=0.33,1.95", Algorithm::Pool),
        ("fern", "", Algorithm::Strata),
        ("wave", "color=set", Algorithm::Cover),
        ("silk", "color=set", Algorithm::Pool),
        (
            "lantern",
            "color=set perspective=0",
            Algorithm::Deterministic,
        ),
        ("wave", "level=2", Algorithm::Deterministic),
        ("lantern", "", Algorithm::Pool),
    ] {
        assert_eq!(
            render(&preset(name), &format!("size=64 {options}")).algorithm(),
            algorithm,
            "{name} {options}"
        );
    }
}

#[test]
fn the_camera_turns_and_nearer_points_are_brighter_and_farther_out() {
    // Three points: one to the right, one up at the front, and one down at the back.
    let system = parse(&formulas(&["1 ; 0 ; 0", "-1 ; 1 ; 1", "-1 ; -1 ; -1"]));
    let places = |options: &str| {
        lit(&render(
            &system,
            &format!("size=101 samples=1e5 view=-2.02,-2.02,2.02,2.02 {options}"),
        ))
        .iter()
        .map(|pixel| pixel.0.to_vec())
        .collect::<Vec<_>>()
    };
    assert!(
        farthest(
            &places("orientation=0,0"),
            &[vec![-1.0, 1.0], vec![1.0, 0.0], vec![-1.0, -1.0]]
        ) < 1e-9
    );
    assert!(
        farthest(
            &places("orientation=90,0"),
            &[vec![-1.0, 1.0], vec![0.0, 0.0], vec![1.0, -1.0]]
        ) < 1e-9
    );
    assert!(
        farthest(
            &places("axes=3,1"),
            &[vec![0.0, 1.0], vec![-1.0, -1.0], vec![1.0, -1.0]]
        ) < 1e-9
    );
    let near_and_far = places("orientation=0,0 perspective=0.8");
    assert!(near_and_far[0][1] > 1.2 && near_and_far[2][1] > -0.9);
    let pixels = render(&system, "size=50 samples=1e5 orientation=0,0 palette=grey")
        .rgba8()
        .unwrap();
    let brightness: Vec<u8> = pixels
        .chunks(4)
        .map(|pixel| pixel[0])
        .filter(|&red| red > 0)
        .collect();
    assert!(
        brightness.len() == 3 && brightness.is_sorted_by(|a, b| a > b),
        "{brightness:?}"
    );
}
