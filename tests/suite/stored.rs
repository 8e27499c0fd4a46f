//! What users stored with a release opens, whole, in every later one. `tests/samples/N` keeps files of
//! format version N exactly as they were written; they are never made again.
//!
//! The CPU drew them. A GPU rounds differently, so what must equal them is drawn on the CPU too.

use crate::support::*;

fn folder_of_version(version: &str) -> Folder {
    Folder::with_files_of(&format!("tests/samples/{version}"))
}

#[test]
fn system_files_of_version_1_open() {
    let folder = folder_of_version("1");
    let info = folder.json("info system.toml");
    assert!(
        info["name"] == "Sample"
            && farthest(
                &[numbers(&info["weights"]), numbers(&info["mean"])],
                &[vec![0.25, 0.75], vec![3.0, 6.0]]
            ) < 1e-12,
        "{info}"
    );
    let report = folder.json("render system.toml");
    assert!(
        report["algorithm"] == "chaos"
            && report["samples"] == 20_000
            && numbers(&report["view"]) == [-4.0, 0.0, 8.0, 8.0],
        "{report}"
    );
    let info = folder.json("info formulas.toml");
    assert!(
        info["order"] == 3
            && info["dimension"] == 3
            && info["affine"] == false
            && info["contraction"].is_f64(),
        "{info}"
    );
    assert_eq!(folder.json("render formulas.toml")["level"], 2);
}

/// The sum of the differences between two pictures' bytes.
fn difference(folder: &Folder, one: &str, other: &str) -> f64 {
    let (one, other) = (folder.image(one), folder.image(other));
    assert_eq!(one.dimensions(), other.dimensions());
    one.iter()
        .zip(other.iter())
        .map(|(a, b)| f64::from(a.abs_diff(*b)))
        .sum()
}

/// Each version has its own streams, so an older one's pictures differ from ours as two seeds do.
fn assert_draws_itself_within_noise(folder: &Folder, name: &str) {
    folder.json(&format!("render {name} -o drawn.png"));
    folder.json(&format!("render {name} --seed 99 -o reseeded.png"));
    let (found, noise) = (
        difference(folder, name, "drawn.png"),
        difference(folder, "reseeded.png", "drawn.png"),
    );
    assert!(
        found <= 1.5 * noise,
        "{name}: {found}, where the noise is {noise}"
    );
}

/// Two arrays of shares of so many samples are as near as independent ones would be.
pub fn assert_within_noise(folder: &Folder, one: &str, other: &str, samples: f64) {
    let (one, other) = (folder.array(one).concat(), folder.array(other).concat());
    let found: f64 = one.iter().zip(&other).map(|(a, b)| (a - b).abs()).sum();
    let noise: f64 = one
        .iter()
        .zip(&other)
        .map(|(a, b)| ((a + b) / samples).sqrt())
        .sum();
    assert!(
        found > 0.0 && found < 1.5 * noise,
        "{found}, where the noise is {noise}"
    );
}

#[test]
fn a_picture_of_version_1_draws_itself_again() {
    assert_draws_itself_within_noise(&folder_of_version("1"), "picture.png");
}

#[test]
fn saved_renders_of_version_1_merge_and_resume() {
    let folder = folder_of_version("1");
    folder.json("render system.toml --shard 2/2 -o shard-2.density");
    folder.json("merge shard-1.density shard-2.density -o merged.npy");
    folder.json("render whole.density -o stored.npy");
    assert_within_noise(&folder, "merged.npy", "stored.npy", 20_000.0);
    assert_eq!(
        folder.json("render whole.density --resume --samples 30000")["samples"],
        30_000
    );
}

/// Each is a PNG and a saved render of one run: of every algorithm, and of every kind of frame.
const PAIRS_OF_VERSION_1: [&str; 12] = [
    "chaos",
    "levels",
    "cells",
    "deterministic",
    "pool",
    "convolve",
    "cover",
    "zoom",
    "solid",
    "plot",
    "nonlinear",
    "timed",
];

fn is_alike(one: &image::RgbaImage, other: &image::RgbaImage) -> bool {
    one.dimensions() == other.dimensions()
        && one
            .iter()
            .zip(other.iter())
            .all(|(a, b)| a.abs_diff(*b) <= 1)
}

#[test]
fn every_kind_of_render_of_version_1_paints_and_draws_what_it_did() {
    let folder = folder_of_version("1");
    for name in PAIRS_OF_VERSION_1 {
        let stored = folder.image(&format!("{name}.png"));
        folder.json(&format!(
            "render {name}.density -o painted.png -o copy.density --force"
        ));
        assert!(is_alike(&stored, &folder.image("painted.png")), "{name}");
        folder.json("render copy.density -o painted.png");
        assert!(
            is_alike(&stored, &folder.image("painted.png")),
            "{name}, written again"
        );
        let report = folder.json(&format!("render {name}.png --backend cpu -o drawn.png"));
        if report["algorithm"] == "pool" || report["algorithm"] == "chaos" {
            assert_draws_itself_within_noise(&folder, &format!("{name}.png"));
        } else if name == "cover" {
            // Both hold the attractor, and today's has the smaller bound.
            let lit = |image: &image::RgbaImage| -> Vec<(u32, u32)> {
                let pixels = image
                    .enumerate_pixels()
                    .filter(|pixel| pixel.2 != image.get_pixel(0, 0));
                pixels.map(|(x, y, _)| (x, y)).collect()
            };
            let (old, new) = (lit(&stored), lit(&folder.image("drawn.png")));
            assert!(new.len() > 100);
            for (ours, theirs) in [(&old, &new), (&new, &old)] {
                assert!(ours.iter().all(|(x, y)| {
                    theirs
                        .iter()
                        .any(|(u, v)| x.abs_diff(*u).max(y.abs_diff(*v)) <= 2)
                }));
            }
        } else {
            assert!(
                is_alike(&stored, &folder.image("drawn.png")),
                "{name}, drawn again"
            );
        }
    }
    // This one stores a budget of 1 MiB.
    folder.json("render pool.png --size 900 -o larger.png");
}

#[test]
fn shards_of_version_1_merge_with_new_ones() {
    let folder = folder_of_version("1");
    for (name, job) in [
        ("nonlinear", "silk --size 40"),
        (
            "zoom",
            "paper-h --zoom 40 --center 0.12,0.12 --size 32 --color map",
        ),
    ] {
        folder.json(&format!(
            "render {job} --samples 2e6 --shard 2/2 -o new.density"
        ));
        folder.json(&format!(
            "merge {name}-shard-1.density new.density -o merged.npy"
        ));
        folder.json(&format!("render {name}.density -o stored.npy"));
        assert_within_noise(&folder, "merged.npy", "stored.npy", 2e6);
    }
}

#[test]
fn unfinished_renders_of_version_1_are_guarded() {
    let folder = folder_of_version("1");
    folder.refused(
        "render fern --size 9 -o unfinished.density",
        &["unfinished"],
    );
    assert_eq!(
        folder.json("render unfinished.density --resume")["samples"],
        1_000_000_000
    );
    // A render by time does not say whether that ran out.
    let timed = folder.read("timed.density");
    folder.json("render fern --size 9 --samples 1e9 -o timed.density");
    assert_eq!(folder.read("timed.kept-1.density"), timed);
}

/// Each name, and the job that made its PNG, its saved render and the first of its two shards.
const JOBS_SINCE_VERSION_2: [(&str, &str); 5] = [
    ("pool", "paper-h --algorithm pool --color map"),
    ("chaos", "paper-f --algorithm chaos"),
    ("dealt", "silk"),
    ("escaping", "escaping.png"),
    (
        "zoom",
        "paper-h --algorithm pool --zoom 40 --center 0.12,0.12",
    ),
];

/// The same for `strata` and for each kind of system. Their PNGs stand for the presets, which may
/// change.
const JOBS_SINCE_VERSION_3: [(&str, &str); 5] = [
    ("strata", "strata.png"),
    ("random", "random.png"),
    ("by-place", "by-place.png"),
    ("sets", "sets.png"),
    ("transitions", "transitions.png"),
];

/// Paints a stored render, which must give its PNG. Then writes its shares to `stored.npy`, and
/// those of its first shard with a new second one to `merged.npy`.
fn paint_and_merge(folder: &Folder, name: &str, job: &str) {
    folder.json(&format!(
        "render {name}.density -o painted.png -o stored.npy"
    ));
    let stored = folder.image(&format!("{name}.png"));
    assert!(is_alike(&stored, &folder.image("painted.png")), "{name}");

    folder.json(&format!(
        "render {job} --size 32 --samples 1e6 --backend cpu --shard 2/2 -o {name}-shard-2.density"
    ));
    folder.json(&format!(
        "merge {name}-shard-1.density {name}-shard-2.density -o merged.npy"
    ));
}

#[test]
fn renders_of_version_2_paint_exactly_and_draw_and_merge_within_noise() {
    let folder = folder_of_version("2");
    for (name, job) in JOBS_SINCE_VERSION_2 {
        paint_and_merge(&folder, name, job);
        assert_within_noise(&folder, "merged.npy", "stored.npy", 1e6);
        assert_draws_itself_within_noise(&folder, &format!("{name}.png"));
    }
}

#[test]
fn renders_of_version_3_paint_draw_and_merge_exactly() {
    let folder = folder_of_version("3");
    for (name, job) in [JOBS_SINCE_VERSION_2, JOBS_SINCE_VERSION_3].concat() {
        paint_and_merge(&folder, name, job);
        let is_same = folder.array("merged.npy") == folder.array("stored.npy");
        assert!(is_same, "{name}, merged");

        folder.json(&format!("render {name}.png --backend cpu -o drawn.png"));
        let stored = folder.image(&format!("{name}.png"));
        assert!(is_alike(&stored, &folder.image("drawn.png")), "{name}");
    }
}

#[test]
fn solids_and_coloured_and_muted_maps_of_version_3_open() {
    let folder = folder_of_version("3");
    assert_eq!(folder.json("info coloured.toml")["maps"], 2);
    for (source, picture) in [
        ("solid.png", "solid.png"),
        ("coloured.png", "coloured.png"),
        ("coloured.toml --size 32 --samples 1e5", "coloured.png"),
    ] {
        folder.json(&format!("render {source} --backend cpu -o drawn.png"));
        let stored = folder.image(picture);
        assert!(is_alike(&stored, &folder.image("drawn.png")), "{source}");
    }
}

#[test]
fn counts_of_version_2_whose_spread_may_be_wrong_are_named() {
    let folder = folder_of_version("2");
    let is_doubted = |name: &str| {
        let warnings = folder.complaints(&format!("render {name} -o a.png"));
        warnings.contains("got the spread wrong")
    };
    assert!(is_doubted("opposed.density") && !is_doubted("pool.density"));
    folder.json("render --map '0.7x - 0.7y ± 1' --size 32 --samples 1e5 -o new.density");
    assert!(!is_doubted("new.density"));

    // The formulas of `dealt` stretch as they fold, which did no harm. These others are nearly the
    // affine maps above.
    assert!(!is_doubted("dealt.density"));
    let warnings = folder_of_version("2-formulas").complaints("render opposed.density -o a.png");
    assert!(warnings.contains("got the spread wrong"));
}

#[test]
fn counts_of_version_1_that_had_not_settled_are_named() {
    let folder = folder_of_version("1");
    assert!(
        folder
            .complaints("render escaping.density -o a.png")
            .contains("had not settled")
    );
    assert!(
        !folder
            .complaints("render nonlinear.density -o a.png")
            .contains("had not settled")
    );
}

#[test]
fn what_version_1_drew_from_a_misread_formula_keeps_that_reading() {
    let folder = folder_of_version("1");
    let drawn = gifs::System::from_formulas(&["x cos(pi)/3 + 1", "x/2 + 1.0"]).unwrap();
    for name in ["misread.png", "misread.density"] {
        let document = gifs::Document::open(folder.path(name)).unwrap();
        assert!(
            document.system == drawn && document.warnings[0].contains("keeps that reading"),
            "{name}"
        );
    }
    folder.json("render misread.density --resume --samples 2e4 -o misread.density -o again.png");
    assert_eq!(
        gifs::Document::open(folder.path("again.png"))
            .unwrap()
            .system,
        drawn
    );
}

#[test]
fn parameters_of_version_2_open() {
    let folder = folder_of_version("2");
    for name in ["family.toml", "family.png", "family.density"] {
        let info = folder.json(&format!("info {name} --set n=4"));
        assert!(
            info["maps"] == 4 && (numbers(&info["covariance"])[0] - 5.0 / 9.0).abs() < 1e-12,
            "{name}: {info}"
        );
    }
}

#[test]
fn a_look_for_print_of_version_2_is_kept() {
    let folder = folder_of_version("2");
    folder.json("render paper-h --size 40 --print-width 246pt --color-bar=false --title 'In print' -o asked.svg");
    let drawing = |name: &str| {
        let figure = folder.text(name);
        figure
            .lines()
            .filter(|line| !line.starts_with("<image"))
            .collect::<String>()
    };
    for name in ["print.png", "print.density"] {
        folder.json(&format!("render {name} -o stored.svg"));
        assert_eq!(drawing("stored.svg"), drawing("asked.svg"), "{name}");
    }
}
