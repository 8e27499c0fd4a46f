//! `show`: a last map, which is applied to what is drawn and never fed back.

use std::f64::consts::PI;

use gifs::System;

use crate::support::*;

/// A gasket away from the origin, so that the kernels' space is not its own.
const GASKET: [&str; 3] = [
    "x1/2 + 1 ; x2/2 + 2",
    "x1/2 + 2 ; x2/2 + 2",
    "x1/2 + 1 ; x2/2 + 3",
];
const BENT: [&str; 2] = ["sin(x2)/2 + y1/4 ; x1/2", "x1/3 + 1 ; y2/3 + 1"];

fn shown(show: &str, maps: &[&str]) -> System {
    parse(&format!("show = '{show}'\n{}", formulas(maps)))
}

fn points(system: &System, options: &str) -> Vec<f64> {
    // A last map may call for a longer burn-in, so that is given.
    listed(system, &format!("samples=20001 skip=40 {options}")).0
}

#[test]
fn listed_points_are_the_images_of_the_walkers_own() {
    type Case = (&'static str, fn(&[f64]) -> Vec<f64>);
    let cases: [Case; 3] = [
        ("x1 x2", |x| vec![x[0] * x[1]]),
        ("x2 ; 2 - x1", |x| vec![x[1], 2.0 - x[0]]),
        ("cos(x1) ; x2 ; 3", |x| vec![x[0].cos(), x[1], 3.0]),
    ];
    for (maps, algorithm) in [(&GASKET[..], "pool"), (&BENT, "pool"), (&BENT, "chaos")] {
        let own = points(&parse(&formulas(maps)), &format!("algorithm={algorithm}"));
        for (backend, (show, truth)) in BACKENDS.iter().flat_map(|&b| cases.map(|case| (b, case))) {
            let options = format!("algorithm={algorithm} backend={backend}");
            let listed = points(&shown(show, maps), &options);
            let images: Vec<f64> = own.chunks(2).flat_map(truth).collect();
            assert_eq!(listed.len(), images.len());
            // No value is above 24, where a unit of f32 is 2·10⁻⁶.
            assert!(farthest(&[listed], &[images]) < 2e-5, "{show}, {options}");
        }
    }
}

#[test]
fn a_file_of_points_has_a_column_for_each_shown_coordinate() {
    let folder = Folder::new();
    for (show, columns) in [("x1 + x2", 1), ("x1 ; x2 ; x1 x2", 3)] {
        folder.write("a.toml", format!("show = '{show}'\n{}", formulas(&GASKET)));
        let command = "points a.toml --samples 5 -o a.npy";
        assert_eq!(folder.complaints(command), "");
        assert_eq!(folder.json(command)["dimension"], columns);
        let rows = folder.array("a.npy");
        assert_eq!((rows.len(), rows[0].len()), (5, columns));
    }
}

#[test]
fn a_picture_is_that_of_the_system_with_the_last_map_built_in() {
    // The gasket with its axes exchanged and then one of them doubled.
    let conjugate = [
        "x1/2 + 4 ; x2/2 + 1",
        "x1/2 + 4 ; x2/2 + 2",
        "x1/2 + 6 ; x2/2 + 1",
    ];
    let [conjugate, shown] = [parse(&formulas(&conjugate)), shown("2 x2 ; x1", &GASKET)];
    // The second view is a zoom, which an affine system alone would draw by pieces.
    for (view, mass) in [("7.9,1.1,12.1,5.3", 1.0), ("7.99,1.99,8.13,2.13", 0.004)] {
        for backend in BACKENDS {
            let options = format!(
                "algorithm=pool samples=2e6 size=24 color=map view={view} backend={backend}"
            );
            let [truth, picture] = [&conjugate, &shown].map(|system| render(system, &options));
            // Two samples of n points in k cells differ by at most √(k/πn) on average.
            let noise = (lit(&truth).len() as f64 / (PI * 2e6 * mass)).sqrt();
            assert!(variation(&truth, &picture) < 1.5 * noise, "{options}");
            assert!(noise < 0.15);
        }
    }
}

#[test]
fn a_point_with_no_image_is_counted_as_escaped_and_its_walker_goes_on() {
    // The measure is even on [0, 1], and a quarter of it has no image.
    let system = shown("sqrt(x - 1/4) ; x", &["x/2", "x/2 + 1/2"]);
    for backend in BACKENDS {
        let picture = render(&system, &format!("samples=1e6 size=32 backend={backend}"));
        let escaped = picture.samples_escaped() as f64 / 1e6;
        // Successive points of a walker are related, which at most triples the variance.
        assert!((escaped - 0.25).abs() < 5.0 * (3.0 * 0.25 * 0.75 / 1e6_f64).sqrt());
        let listed = points(&system, &format!("backend={backend}"));
        assert!(listed.iter().all(|number| number.is_finite()));
        assert!((14_000..16_000).contains(&(listed.len() / 2)));
    }
}
