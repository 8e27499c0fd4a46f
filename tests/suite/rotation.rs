//! `rotate`: the picture turns anticlockwise about the middle of its view.

use gifs::session::{Edit, Session, Summary};
use gifs::{Document, Picture, Settings, System};

use crate::support::*;

const GASKET: [&str; 3] = ["z/2", "z/2 + 1/2", "z/2 + i/4"];
const PAIRS: [&str; 3] = [
    "0.3 z + 0.1 w",
    "0.3 z - 0.1 i w + 0.6",
    "0.2 (z + w) + 0.3 i",
];

/// The same system in a plane that is turned by so many degrees. These maps commute with a turn,
/// so only their offsets change.
fn turned(maps: [&str; 3], degrees: f64) -> System {
    let turn = |map: &str| match map
        .rsplit_once(" + ")
        .filter(|(_, last)| !last.contains('w'))
    {
        Some((linear, offset)) => format!("{linear} + ({offset}) e^({degrees} i pi/180)"),
        None => map.to_owned(),
    };
    System::from_formulas(&maps.map(turn)).unwrap()
}

fn turn([x, y]: [f64; 2], degrees: f64) -> [f64; 2] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [x * cos - y * sin, x * sin + y * cos]
}

fn square_view([x, y]: [f64; 2], half: f64) -> String {
    format!("view={},{},{},{}", x - half, y - half, x + half, y + half)
}

#[test]
fn every_algorithm_draws_the_turned_system() {
    const DEGREES: f64 = 33.0;
    let center = [0.45, 0.15];
    for (maps, work) in [
        (GASKET, "strata samples=1e6"),
        (GASKET, "pool samples=1e6"),
        (GASKET, "chaos samples=1e6 backend=gpu"),
        (GASKET, "levels level=9"),
        (PAIRS, "pool samples=1e6 backend=gpu"),
        (PAIRS, "convolve"),
        (PAIRS, "cover tolerance=1"),
        (PAIRS, "deterministic tolerance=2"),
        (GASKET, "cells level=8"),
    ] {
        let draw = |system: &System, center: [f64; 2], rotation: f64| {
            let view = square_view(center, 0.7);
            render(
                system,
                &format!("algorithm={work} size=64 {view} rotate={rotation}"),
            )
        };
        let system = System::from_formulas(&maps).unwrap();
        let truth = draw(&turned(maps, DEGREES), turn(center, DEGREES), 0.0);
        let [right, wrong] = [DEGREES, -DEGREES].map(|degrees| draw(&system, center, degrees));
        match right
            .error_bound_px()
            .zip(truth.error_bound_px())
            .filter(|_| right.is_set())
        {
            Some((one, other)) => {
                assert!(distance(&right, &truth) <= one + other, "{work}");
                assert!(distance(&wrong, &truth) > one + other, "{work}");
            }
            None => {
                // Some 400 pixels share 10^6 points, so two renders differ by about 0.011.
                assert!(
                    !right.is_set() && difference(&right, &truth) < 0.03,
                    "{work}"
                );
                assert!(difference(&wrong, &truth) > 0.5, "{work}");
            }
        }
    }
}

/// The total variation between two pictures, pixel by pixel, whatever their views.
fn difference(one: &Picture, other: &Picture) -> f64 {
    let (one, other) = (one.shares().unwrap(), other.shares().unwrap());
    one.iter()
        .zip(other)
        .map(|(a, b)| (a - b).abs())
        .sum::<f64>()
        / 2.0
}

/// The lit pixels, by column and row.
fn lit_pixels(picture: &Picture) -> Vec<[f64; 2]> {
    let (counts, width) = (picture.counts(), picture.size()[0] as usize);
    let lit = (0..counts.len()).filter(|&pixel| counts[pixel] > 0);
    lit.map(|pixel| [(pixel % width) as f64, (pixel / width) as f64])
        .collect()
}

/// The Hausdorff distance between two pictures' lit pixels.
fn distance(one: &Picture, other: &Picture) -> f64 {
    let (one, other) = (lit_pixels(one), lit_pixels(other));
    let farthest = |from: &[[f64; 2]], to: &[[f64; 2]]| {
        let nearest = |[x, y]: &[f64; 2]| {
            let distances = to.iter().map(|[a, b]| (a - x).hypot(b - y));
            distances.fold(f64::INFINITY, f64::min)
        };
        from.iter().map(nearest).fold(0.0, f64::max)
    };
    farthest(&one, &other).max(farthest(&other, &one))
}

#[test]
fn a_deep_zoom_turns_about_its_centre() {
    let system = System::from_formulas(&GASKET).unwrap();
    for work in [
        "algorithm=strata samples=1e6",
        "algorithm=pool samples=1e6",
        "algorithm=cover",
    ] {
        let zoom =
            format!("{work} size=32 view=0.4999999997,-0.0000000002,0.5000000005,0.0000000006");
        let [plain, quarter] =
            [0, 90].map(|degrees| render(&system, &format!("{zoom} rotate={degrees}")));
        let mut expected: Vec<_> = lit_pixels(&plain)
            .iter()
            .map(|&[x, y]| [y, 31.0 - x])
            .collect();
        let (count, found) = (expected.len(), lit_pixels(&quarter));
        expected.retain(|pixel| !found.contains(pixel));
        // Only pixels that the set barely touches may differ.
        assert!(
            count > 30 && expected.len() < count / 5,
            "{work}: {} of {count}",
            expected.len()
        );
    }
}

#[test]
fn the_default_frame_fits_the_turned_attractor() {
    for name in ["fern", "paper-h", "rauzy", "lace"] {
        for (degrees, work) in [
            (45, "samples=3e5"),
            (-90, "samples=3e5"),
            (200, "algorithm=cover"),
        ] {
            if name == "lace" && degrees == 200 {
                continue;
            }
            let picture = render(&preset(name), &format!("size=100 rotate={degrees} {work}"));
            let lit = lit_pixels(&picture);
            let room = |[x, y]: &[f64; 2]| x.min(*y).min(99.0 - x).min(99.0 - y);
            let margin = lit.iter().map(room).fold(f64::INFINITY, f64::min);
            // The margin is 4 pixels, and samples stop short of the edge of a set of order 2.
            let most = if name == "paper-h" && degrees != 200 {
                16.0
            } else {
                8.0
            };
            assert!(
                (1.0..=most).contains(&margin),
                "{name} at {degrees}: {margin}"
            );
        }
    }
}

#[test]
fn a_picture_keeps_its_rotation_and_a_figure_names_its_axes() {
    let folder = Folder::new();
    let command = "render fern --size 64 --samples 1e4 --backend cpu";
    folder.json(&format!(
        "{command} --rotate -30 -o a.png -o a.svg -o a.density"
    ));
    folder.json("render a.png -o again.png");
    assert_eq!(folder.image("a.png"), folder.image("again.png"));
    assert!(folder.text("a.svg").contains("cos 30°"));
    folder.refused("render a.density --resume --rotate 10", &["rotate"]);

    // A frame that was only the default is made anew, and a zoom keeps its centre.
    let report = folder.json("render a.png --rotate 90 -o quarter.svg");
    assert_eq!(
        report["view"],
        folder.json(&format!("{command} --rotate 450"))["view"]
    );
    assert!(folder.text("quarter.svg").contains(">−<tspan"));
    let zoom = folder.json(&format!("{command} --center 1,5 --zoom 9 -o zoom.png"));
    assert_eq!(
        folder.json("render zoom.png --rotate 45 -o b.png")["view"],
        zoom["view"]
    );
}

#[test]
fn an_option_of_the_camera_that_has_no_effect_is_warned_of() {
    let folder = Folder::new();
    let warnings =
        |arguments: &str| folder.complaints(&format!("render {arguments} --size 16 --samples 99"));
    assert!(warnings("fern --orientation 30,0").contains("--rotate turns"));
    assert!(warnings("fern --perspective 0.5").contains("--perspective has no effect"));
    assert!(warnings("spire --rotate 30").contains("--orientation"));
    assert!(warnings("fern --axes 1 --rotate 30").contains("--rotate has no effect"));
    // The file's own orientation was for its three axes.
    assert!(!warnings("spire --axes 1,2 --rotate 30").contains("no effect"));
}

#[test]
fn a_turned_viewport_pans_and_zooms_under_the_cursor() {
    let mut session = Session::new(Document::open("fern").unwrap(), &Settings::new());
    session.set_size(200, 100);
    session.edit(Edit::set("view", "0,0,4,2")).unwrap();
    let turned = session.viewport().unwrap().with_rotation(30.0);
    session.edit(Edit::Viewport(turned.clone())).unwrap();
    assert_eq!(session.settings().value("rotate"), Some(30.0));
    assert_eq!(session.viewport().as_ref(), Some(&turned));

    let is_near = |[x, y]: [f64; 2], [a, b]: [f64; 2]| (x - a).hypot(y - b) < 1e-9;
    // The x axis now points up to the right, and a unit is 50 pixels.
    let [right, up] = turn([50.0, 0.0], 30.0);
    let (point, place) = ([3.0, 1.0], [100.0 + right, 50.0 - up]);
    assert!(is_near(turned.to_canvas(point), place) && is_near(turned.to_plane(place), point));
    let panned = turned.panned([7.0, -3.0]);
    assert!(is_near(
        panned.to_canvas(point),
        [place[0] + 7.0, place[1] - 3.0]
    ));
    let summary = Summary::of(session.system(), &session.canvas_settings());
    let zoomed = turned.zoomed(place, 5.0, &summary);
    assert!(is_near(zoomed.to_canvas(point), place) && zoomed.pixel_size() < 0.0041);
}
