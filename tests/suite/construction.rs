//! The construction in steps, against closed forms.

use gifs::System;
use gifs::session::{Construction, ShapeImage, StartShape};
use glam::DVec2;

use crate::support::*;

/// Sums of a few dozen products of numbers near 1 are this exact.
const ROUNDING: f64 = 1e-12;

fn polygon(corners: &[[f64; 2]]) -> StartShape {
    StartShape::Polygon(corners.to_vec())
}

fn unit_square() -> StartShape {
    polygon(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
}

fn images(system: &System, shape: &StartShape, step: u32) -> Vec<ShapeImage> {
    let mut construction = Construction::new(system, shape).unwrap();
    (0..step).for_each(|_| construction.advance().unwrap());
    construction.images().unwrap()
}

fn corners(outline: &[f64]) -> Vec<DVec2> {
    outline.chunks(2).map(DVec2::from_slice).collect()
}

/// It is negative for a clockwise outline.
fn area(image: &ShapeImage) -> f64 {
    let corners = corners(&image.outlines[0]);
    let twice = corners.windows(2).map(|side| side[0].perp_dot(side[1]));
    twice.sum::<f64>() / 2.0
}

/// How far the images reach in a direction.
fn support(images: &[ShapeImage], direction: DVec2) -> f64 {
    let outlines = images.iter().flat_map(|image| &image.outlines);
    let all = outlines.flat_map(|outline| corners(outline));
    all.map(|corner| corner.dot(direction))
        .fold(f64::MIN, f64::max)
}

/// The same by h′(u) = max_i (u·b_i + Σ_j h(A_ijᵀ u)), with no polygon but the start.
fn true_support(system: &System, start: &[ShapeImage], step: u32, direction: DVec2) -> f64 {
    if step == 0 {
        return support(start, direction);
    }
    let of_map = |map: &gifs::Map| {
        let mut reach = direction.dot(DVec2::from_slice(map.offset().unwrap()));
        for matrix in map.matrices().unwrap() {
            let [top, bottom] = [0, 1].map(|row| DVec2::from_slice(&matrix[row]));
            let pulled_back = top * direction.x + bottom * direction.y;
            reach += true_support(system, start, step - 1, pulled_back);
        }
        reach
    };
    system.maps().iter().map(of_map).fold(f64::MIN, f64::max)
}

#[test]
fn the_classics_have_their_areas_and_lengths() {
    let height = 3f64.sqrt() / 2.0;
    let triangle = polygon(&[[0.0, 0.0], [0.5, height], [1.0, 0.0]]);
    let segment = polygon(&[[0.0, 0.0], [1.0, 0.0]]);
    for step in 0..5 {
        let power = |base: f64| base.powi(step as i32);
        let total =
            |name, shape| -> f64 { images(&preset(name), shape, step).iter().map(area).sum() };
        assert!((total("sierpinski", &triangle) - power(0.75) * height / 2.0).abs() < ROUNDING);
        let square = unit_square();
        let carpet: f64 = images(&preset("carpet"), &square, step)
            .iter()
            .map(area)
            .sum();
        // Each of its 4096 terms is rounded.
        assert!((carpet - power(8.0 / 9.0)).abs() < 100.0 * ROUNDING);

        // The segments make one path from 0 to 1, so at all other ends they meet in pairs.
        for (name, growth) in [("koch", 4.0 / 3.0), ("dragon", 2f64.sqrt())] {
            let segments = images(&preset(name), &segment, step);
            let ends: Vec<DVec2> = segments
                .iter()
                .flat_map(|s| corners(&s.outlines[0]))
                .collect();
            let length: f64 = ends.chunks(2).map(|two| two[0].distance(two[1])).sum();
            assert!((length - power(growth)).abs() < ROUNDING, "{name}");
            for end in &ends {
                let meetings = ends.iter().filter(|other| other.distance(*end) < ROUNDING);
                let is_tip = end.length().min(end.distance(DVec2::X)) < ROUNDING;
                assert_eq!(meetings.count() % 2 == 1, is_tip, "{name} at {end}");
            }
        }
    }
    // The shape that the window offers for the gasket is that same triangle.
    let offered = &images(&preset("sierpinski"), &StartShape::Triangle, 0)[0];
    assert!((area(offered) - height / 2.0).abs() < 1e-3);
}

#[test]
fn a_square_plus_a_turned_one_is_a_regular_octagon() {
    let system = System::from_formulas(&["z/4 + e^(i pi/4) w/4"]).unwrap();
    let octagon = &images(&system, &unit_square(), 1)[0];
    assert!(octagon.is_convex && !octagon.is_swept);
    assert_eq!(corners(&octagon.outlines[0]).len(), 8 + 1);
    assert!((area(octagon) - 2.0 * (1.0 + 2f64.sqrt()) / 16.0).abs() < ROUNDING);
}

#[test]
fn at_any_order_the_steps_have_the_papers_sizes_and_the_true_support() {
    let segment = polygon(&[[0.0, 1.0], [0.0, -2.0]]);
    let shapes = [
        StartShape::Box,
        StartShape::Disc,
        segment,
        polygon(&[[3.0, 1.0]]),
    ];
    // A map that ignores an argument has fewer images. The loom's matrices are singular.
    for (name, counts) in [
        ("paper-f", &[2, 8, 128][..]),
        ("paper-g", &[2, 8, 128]),
        ("paper-h", &[3, 27]),
        ("loom", &[2, 6, 42]),
        ("quartet", &[4, 1024]),
    ] {
        let system = preset(name);
        for shape in &shapes {
            let start = images(&system, shape, 0);
            for (step, &count) in (1..).zip(counts) {
                let images = images(&system, shape, step);
                assert_eq!(images.len(), count, "{name}");
                for direction in (0..7).map(|angle| DVec2::from_angle(angle.into())) {
                    let truth = true_support(&system, &start, step, direction);
                    assert!(
                        (support(&images, direction) - truth).abs() < ROUNDING,
                        "{name}"
                    );
                }
            }
        }
    }
}

#[test]
fn copies_of_a_letter_are_swept_to_the_true_outline() {
    let system = preset("paper-f");
    let [start, first] = [0, 1].map(|step| images(&system, &StartShape::Letter, step));
    assert!(!start[0].is_convex && first.iter().all(|image| image.is_swept));
    for index in 0..12 {
        let direction = DVec2::from_angle((15.0 + 30.0 * f64::from(index)).to_radians());
        let truth = true_support(&system, &start, 1, direction);
        assert!((support(&first, direction) - truth).abs() < ROUNDING);
    }
    // A mirror makes the letter run the other way round, and nothing is swept at order 1.
    let mirror = System::from_formulas(&["-x1/2 ; x2/2", "x1/2 + 1 ; x2/2 + 1"]).unwrap();
    let [start, first] = [0, 1].map(|step| images(&mirror, &StartShape::Letter, step));
    assert!((area(&first[0]) + area(&start[0]) / 4.0).abs() < ROUNDING && !first[0].is_swept);
}

#[test]
fn a_formula_bends_an_outline_and_a_jump_breaks_it() {
    // The attractor is the point 0, so the tolerance is 1/2000 of a box with sides of 1/2.
    let tolerance = 0.5 / 2000.0;
    let segment = polygon(&[[-1.0, 0.0], [1.0, 0.0]]);
    let wave = System::from_formulas(&["x1/2 ; x2/2 + sin(pi x1)/4"]).unwrap();
    let bent = images(&wave, &segment, 1).remove(0).outlines;
    assert_eq!(bent.len(), 1);
    for side in corners(&bent[0]).windows(2) {
        let point = side[0].midpoint(side[1]);
        assert!((point.y - (std::f64::consts::TAU * point.x).sin() / 4.0).abs() <= tolerance);
    }

    // Across its cut the root jumps from i to −i, and no line may be drawn between those.
    let root = System::from_formulas(&["sqrt(z + 0i)"]).unwrap();
    let halves = images(&root, &polygon(&[[-1.0, -1.0], [-1.0, 0.7]]), 1).remove(0);
    assert_eq!(halves.outlines.len(), 2);
    for corner in halves.outlines.iter().flat_map(|half| corners(half)) {
        assert!((corner.x * corner.x - corner.y * corner.y + 1.0).abs() < ROUNDING);
    }

    // Where a map has no value, the outline ends.
    let real_root = System::from_formulas(&["sqrt(x1) ; x2/2"]).unwrap();
    let half = images(&real_root, &segment, 1);
    assert!(support(&half, DVec2::X) == 1.0 && support(&half, -DVec2::X) > -1e-3);
}

#[test]
fn intervals_cubes_sets_and_show_have_their_images() {
    let cantor = System::from_formulas(&["x/3", "x/3 + 2/3"]).unwrap();
    let ninths = |image: &ShapeImage| [0, 1].map(|end| (image.outlines[0][end] * 9.0).round());
    let intervals: Vec<_> = images(&cantor, &unit_square(), 2)
        .iter()
        .map(ninths)
        .collect();
    assert_eq!(intervals, [[0.0, 1.0], [2.0, 3.0], [6.0, 7.0], [8.0, 9.0]]);

    let count = |name: &str, step| images(&preset(name), &StartShape::Box, step).len();
    assert_eq!(count("sponge", 2), 400);
    // No map follows itself, and Rauzy's tiles grow as the tribonacci numbers do.
    assert_eq!([1, 2, 3].map(|step| count("restricted", step)), [5, 20, 80]);
    assert_eq!(
        [1, 2, 3, 4].map(|step| count("rauzy", step)),
        [5, 9, 17, 31]
    );

    let on_circle = parse(&format!(
        "show = 'cos(x) ; sin(x)'\n{}",
        formulas(&["x/3", "x/3 + 2"])
    ));
    for arc in images(&on_circle, &StartShape::Box, 1) {
        let corners = corners(&arc.outlines[0]);
        assert!(
            corners.len() > 8
                && corners
                    .iter()
                    .all(|at| (at.length() - 1.0).abs() < ROUNDING)
        );
    }
}

#[test]
fn a_step_that_is_too_large_and_a_kind_that_has_none_are_refused() {
    let mut construction = Construction::new(&preset("paper-f"), &StartShape::Box).unwrap();
    (0..3).for_each(|_| construction.advance().unwrap());
    let refusal = construction.advance().unwrap_err().to_string();
    assert!(refusal.contains("step 4 has 32768 images"), "{refusal}");
    assert_eq!(
        (construction.step(), construction.images().unwrap().len()),
        (3, 128)
    );

    let refusal = |system: &System, shape: &StartShape| {
        let first_step = Construction::new(system, shape).and_then(|mut steps| steps.advance());
        first_step.unwrap_err().to_string()
    };
    assert!(refusal(&preset("oak"), &StartShape::Box).contains("random coefficients"));
    assert!(refusal(&preset("koch"), &polygon(&[])).contains("needs a corner"));
    let wild = System::from_formulas(&["x1/2 ; x2/2 + sin(1e7 x1)"]).unwrap();
    assert!(refusal(&wild, &unit_square()).contains("corners"));

    // Steps that run away are no error, and a lesson too.
    let doubling = System::from_formulas(&["2 x1 + 1 ; 2 x2"]).unwrap();
    assert_eq!(area(&images(&doubling, &StartShape::Box, 3)[0]), 64.0);
}
