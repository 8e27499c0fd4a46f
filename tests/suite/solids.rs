//! `solid`: its surface against exact ones, its light, and how it goes with all else.

use gifs::{Algorithm, Picture, Renderer, System};
use glam::{DMat3, DVec3, Vec3};

use crate::support::*;

/// A ray is so many cells thick, so a surface is seen that far outside the set.
const RAY_RADIUS: f64 = std::f64::consts::FRAC_1_SQRT_2;

/// The 8 maps `linear` + a corner of the cube [−1, 1]³, halved and turned.
fn cube_maps(linear: &str, turn: DMat3) -> Vec<String> {
    let corner = |bits: u32| {
        let [x, y, z] = [1, 2, 4].map(|bit| if bits & bit == 0 { -0.5 } else { 0.5 });
        let [x, y, z] = (turn * DVec3::new(x, y, z)).to_array();
        format!("{linear} + ({x:.17}, {y:.17}, {z:.17})")
    };
    (0..8).map(corner).collect()
}

fn cube(linear: &str, turn: DMat3) -> System {
    System::from_formulas(&cube_maps(linear, turn)).unwrap()
}

fn solid(system: &System, options: &str) -> Picture {
    render(system, &format!("solid=true {options}"))
}

fn cell_size(picture: &Picture) -> f64 {
    let [left, _, right, _] = picture.view();
    (right - left) / f64::from(picture.raster_size()[0])
}

/// The middle of each cell, in the picture's plane.
fn cell_middles(picture: &Picture) -> Vec<[f64; 2]> {
    let ([left, _, _, top], [width, height]) = (picture.view(), picture.raster_size());
    let (size, along) = (cell_size(picture), |index: u32| f64::from(index) + 0.5);
    let middle = |cell: u32| {
        [
            left + along(cell % width) * size,
            top - along(cell / width) * size,
        ]
    };
    (0..width * height).map(middle).collect()
}

/// The cell that shows a point of the picture's plane.
fn cell_at(picture: &Picture, x: f64, y: f64) -> usize {
    let ([left, _, _, top], size) = (picture.view(), cell_size(picture));
    ((top - y) / size) as usize * picture.raster_size()[0] as usize + ((x - left) / size) as usize
}

/// When a ray enters the cube [−half, half]³, and by which axis.
fn entry(origin: DVec3, direction: DVec3, half: f64) -> Option<(f64, usize)> {
    let (low, high) = ((-half - origin) / direction, (half - origin) / direction);
    let (entries, exits) = (low.min(high), low.max(high));
    let time = entries.max_element();
    (time < exits.min_element()).then_some((time, entries.max_position()))
}

/// How a picture differs from the cube of this half side, turned into the eye's space: the cells
/// that are wrongly lit or empty, and the largest errors of a point (in cells) and of a normal.
fn errors_from_cube(
    picture: &Picture,
    turn: DMat3,
    half: f64,
    perspective: f64,
) -> (u32, f64, f32) {
    let (depths, normals) = (picture.depths().unwrap(), picture.normals().unwrap());
    let (cell, nearing) = (cell_size(picture), 0.7 * perspective / 3f64.sqrt());
    let (mut wrong, mut point_error, mut normal_error, mut compared) = (0, 0f64, 0f32, 0);
    for (index, [x, y]) in cell_middles(picture).into_iter().enumerate() {
        let origin = turn.transpose() * DVec3::new(x, y, 0.0);
        let direction = turn.transpose() * DVec3::new(x * nearing, y * nearing, -1.0);
        let seen_half = half + RAY_RADIUS * cell;
        let meets = |half: f64| entry(origin, direction, half).is_some();
        if depths[index].is_nan() {
            wrong += u32::from(meets(half));
            continue;
        }
        wrong += u32::from(!meets(seen_half + 0.02 * cell));
        let Some((time, axis)) = entry(origin, direction, seen_half) else {
            continue;
        };
        // The thickness of a ray bevels the edges, and the smoothing of normals spreads that.
        let mut on_face = (origin + time * direction).abs();
        on_face[axis] = 0.0;
        if on_face.max_element() < half - 12.0 * cell {
            let normal = turn.col(axis) * -direction[axis].signum();
            let off_face = (depths[index] + time) * direction[axis];
            point_error = point_error.max(off_face.abs() / cell);
            normal_error = normal_error.max(normal.as_vec3().distance(Vec3::from(normals[index])));
            compared += 1;
        }
    }
    assert!(compared > 1000);
    (wrong, point_error, normal_error)
}

#[test]
fn a_cube_has_the_exact_depths_and_normals_at_orders_1_and_2() {
    let askew = DMat3::from_axis_angle(DVec3::new(1.0, 2.0, 3.0).normalize(), 0.6);
    let camera =
        DMat3::from_rotation_x(20f64.to_radians()) * DMat3::from_rotation_y(-30f64.to_radians());
    for linear in ["x/2", "x/4 + y/4"] {
        for backend in BACKENDS {
            for (turn, seen, options, perspective) in [
                (askew, askew, "orientation=0,0", 0.0),
                (DMat3::IDENTITY, camera, "orientation=30,20", 0.6),
            ] {
                let options = format!("{options} perspective={perspective} backend={backend}");
                let picture = solid(&cube(linear, turn), &format!("size=64 {options}"));
                // A depth is stored to 1/512 of a cell, ties are 1/500, and a normal's step 1/4094.
                let (wrong, point, normal) = errors_from_cube(&picture, seen, 1.0, perspective);
                let is_exact = wrong == 0 && point < 0.01 && normal < 0.002;
                assert!(is_exact, "{linear}, {options}: {wrong}, {point}, {normal}");

                let (wrong, point, _) = errors_from_cube(&picture, seen, 0.99, perspective);
                assert!(wrong > 0 && point > 0.2, "a smaller cube passes too");
            }
        }
    }
}

#[test]
fn a_flat_face_has_one_colour_and_its_edges_are_smooth_and_transparent() {
    let picture = solid(
        &cube("x/4 + y/4", DMat3::IDENTITY),
        "size=96 background=transparent",
    );
    let mut counts = std::collections::BTreeMap::<&[u8], u32>::new();
    let pixels = picture.rgba8().unwrap();
    for pixel in pixels.chunks(4) {
        *counts.entry(pixel).or_default() += 1;
    }
    let with_alpha = |alphas: std::ops::RangeInclusive<u8>| {
        let chosen = counts
            .iter()
            .filter(|(pixel, _)| alphas.contains(&pixel[3]));
        Vec::from_iter(chosen.map(|(_, &count)| count))
    };
    let mut opaque = with_alpha(255..=255);
    opaque.sort_unstable_by(|one, other| other.cmp(one));
    // Nine edges of at most 80 pixels each disturb a band of 2.
    assert!(
        opaque[2] > 400 && opaque[3..].iter().sum::<u32>() < 9 * 80 * 2,
        "{opaque:?}"
    );
    assert!(with_alpha(1..=254).iter().sum::<u32>() > 100);
    assert_eq!(pixels[3], 0);
}

#[test]
fn weights_change_nothing_and_formulas_leave_no_holes() {
    let even = cube("x/4 + y/4", DMat3::IDENTITY);
    let weights = [1.0, 1e-9, 1e-9, 1e-9, 1e-9, 1e-9, 1e-9, 1e-9];
    let uneven = even.clone().with_weights(&weights).unwrap();
    let options = "size=40 orientation=0,0 view=-1.2,-1.2,1.2,1.2";
    assert!(solid(&even, options).rgba8().unwrap() == solid(&uneven, options).rgba8().unwrap());

    // On the cube these are x/2, a sum of two terms, and no such sum.
    let clamped = "(max(x1, -1), max(x2, -1), max(x3, -1))";
    for linear in [
        format!("{clamped}/2"),
        format!("0.45 {clamped} + 0.05 y"),
        "0.45 x + 0.05 (max(x1, y1), y2, y3)".to_owned(),
    ] {
        let picture = solid(
            &cube(&linear, DMat3::IDENTITY),
            &format!("{options} tolerance=3"),
        );
        let error = 3.0 * 2.4 / 40.0;
        for ([x, y], depth) in cell_middles(&picture)
            .into_iter()
            .zip(picture.depths().unwrap())
        {
            match x.abs().max(y.abs()) - 1.0 {
                outside if outside > error => assert!(depth.is_nan(), "{linear}"),
                outside if outside < -error => assert!((depth - 1.0).abs() < error, "{linear}"),
                _ => {}
            }
        }
    }
}

/// The intervals that hold the attractor of x/4 + y/16 ± 1 on the line, and are near it.
fn cantor_intervals() -> Vec<[f64; 2]> {
    let mut intervals = vec![[-16.0 / 11.0, 16.0 / 11.0]];
    for _ in 0..6 {
        let mut images = Vec::new();
        for (x, y) in intervals
            .iter()
            .flat_map(|x| intervals.iter().map(move |y| (x, y)))
        {
            let image = |offset: f64| [0, 1].map(|end| x[end] / 4.0 + y[end] / 16.0 + offset);
            images.extend([image(-1.0), image(1.0)]);
        }
        images.sort_by(|one, other| one[0].total_cmp(&other[0]));
        images.dedup_by(|next, last| {
            let is_touching = next[0] <= last[1] + 1e-3;
            if is_touching {
                last[1] = last[1].max(next[1]);
            }
            is_touching
        });
        intervals = images;
    }
    intervals
}

#[test]
fn a_dust_of_order_2_lights_the_cells_that_are_near_it_and_no_others() {
    let maps = cube_maps("x/4 + y/16", DMat3::IDENTITY * 2.0);
    let (dust, intervals) = (System::from_formulas(&maps).unwrap(), cantor_intervals());
    let distance = |x: f64| {
        let gaps = intervals
            .iter()
            .map(|[low, high]| (low - x).max(x - high).max(0.0));
        gaps.fold(f64::MAX, f64::min)
    };
    // Seen along an axis it is the square of a set on the line.
    for view in ["-1.5,-1.5,1.5,1.5", "0.5,0.5,1.5,1.5"] {
        let picture = solid(&dust, &format!("size=100 orientation=0,0 view={view}"));
        let (cell, mut kinds) = (cell_size(&picture), [0, 0]);
        for ([x, y], &count) in cell_middles(&picture).into_iter().zip(picture.counts()) {
            let cells = distance(x).max(distance(y)) / cell;
            // A leaf is at most 3 cells across, so it fills in points up to half that away.
            assert!(count == 1 || cells > 0.2, "{view}: nothing at {x}, {y}");
            assert!(
                count == 0 || cells < 1.5 + RAY_RADIUS,
                "{view}: a point at {x}, {y}"
            );
            kinds[count as usize] += 1;
        }
        assert!(kinds[0] > 2000 && kinds[1] > 2000, "{kinds:?}");
    }
}

#[test]
fn no_sample_of_the_measure_lies_before_the_surface() {
    let turning = [
        "0.4 (x2, x3, -x1) + 0.1 (0.6 y1 + 0.8 y2, 0.6 y2 - 0.8 y1, y3) + (1, 0, 0)",
        "0.4 (0.8 x1 - 0.6 x3, x2, 0.6 x1 + 0.8 x3) + 0.1 y + (0, 1, 0)",
        "0.3 (x1 + x2, x1 + x2, 0) + (0, 0, 1)",
    ];
    let hidden_axis = [
        "(x2, x3, x4, x1)/2 + (1, 0, 0, 0)",
        "x/2 + (0, 1, 0, 1)",
        "x/2",
    ];
    let mut systems = ["lantern", "quartz", "spire"].map(preset).to_vec();
    systems.extend([turning, hidden_axis].map(|maps| System::from_formulas(&maps).unwrap()));
    for (number, system) in systems.iter().enumerate() {
        let picture = solid(system, "size=80 orientation=0,0");
        let (depths, cell) = (picture.depths().unwrap(), cell_size(&picture));
        let (points, _) = listed(system, "samples=20000");
        let mut leads = Vec::new();
        for point in points.chunks(system.dimension()) {
            leads.push((depths[cell_at(&picture, point[0], point[1])] - point[2]) / cell);
        }
        assert!(
            leads.iter().all(|lead| lead.is_finite()),
            "{number} has a hole"
        );

        // Depths count from the middle of a box that is only nearly the tightest.
        let [low, high] = system.info().unwrap().bounds[2];
        let least = leads.into_iter().fold(f64::MAX, f64::min) + low.midpoint(high) / cell;
        assert!((-1.0..8.0).contains(&least), "{number}: {least}");
    }
}

#[test]
fn a_zoom_into_a_corner_of_the_sponge_shows_the_same_carpet() {
    let corner = |side: f64| {
        let (low, high) = (0.5 - side, 0.5);
        let options = format!("size=81 orientation=0,0 view={low},{low},{high},{high}");
        solid(&preset("sponge"), &options)
    };
    let (whole, near) = (corner(1.0), corner(1.0 / 81.0));
    assert!(whole.counts() == near.counts());
    // Holes of the first three levels are 54, 18 and 6 cells wide, and lose a cell on each side.
    for (x, y, is_lit) in [
        (0.0, 0.0, 0),
        (1.0 / 3.0, 0.0, 0),
        (0.445, 0.445, 0),
        (0.5 / 3.0, 0.0, 1),
    ] {
        assert_eq!(whole.counts()[cell_at(&whole, x, y)], is_lit, "{x}, {y}");
    }
}

/// A flat square at z = 0, and a cube that floats over it from z = 0.2 to 0.6.
fn cube_over_floor() -> System {
    let of_cube = |map: &String| map_with(map, "to = 'cube'\nfrom = 'cube'");
    let mut text: String = cube_maps("x/2", DMat3::IDENTITY)
        .iter()
        .map(of_cube)
        .collect();
    text += &map_with("(x1, x2, 0)", "to = 'scene'\nfrom = 'cube'\ncolor = 'red'");
    text += &map_with(
        "x/5 + (0, 0, 0.4)",
        "to = 'scene'\nfrom = 'cube'\ncolor = 'blue'",
    );
    parse(&text)
}

#[test]
fn a_shadow_falls_where_the_light_says_and_is_soft() {
    let options = "part=scene size=200 supersample=1 orientation=0,0 view=-1,-1,1,1 color=piece";
    for backend in BACKENDS {
        let picture = solid(
            &cube_over_floor(),
            &format!("{options} light=-45,0 backend={backend}"),
        );
        let pixels = picture.rgba8().unwrap();
        let pixel = |x: f64, y: f64| &pixels[4 * cell_at(&picture, x, y)..][..3];
        let red = |x: f64, y: f64| pixel(x, y)[0];
        assert!(pixel(0.0, 0.0)[..2] == [0, 0] && pixel(0.9, 0.9)[1..] == [0, 0]);

        // The shadow reaches x = 0.2 + 0.6, and the light's width blurs that by 0.11 either way.
        let (lit, dark) = (red(-0.6, 0.0), red(0.5, 0.0));
        assert!(
            u32::from(dark) * 10 < u32::from(lit) * 7,
            "{dark} and {lit}"
        );
        assert_eq!([red(0.95, 0.0), red(0.5, 0.5), red(0.5, -0.5)], [lit; 3]);
        let half = red(0.8, 0.0);
        assert!(
            dark + 15 < half && half < lit - 15,
            "{dark}, {half} and {lit}"
        );
    }
}

#[test]
fn a_hollow_is_darker_than_a_face_where_no_light_reaches_either() {
    let options = "size=162 orientation=0,0 perspective=0 light=180,0 palette=grey";
    let mut maps = Vec::new();
    for number in (0..27).filter(|&number| number != 22) {
        let [x, y, z] = [1, 3, 9].map(|place| number / place % 3 - 1);
        let keys = "to = 'dented'\nfrom = 'cube'";
        maps.push(map_with(&format!("(x + 2 ({x}, {y}, {z}))/3"), keys));
    }
    let of_cube = |map: &String| map_with(map, "to = 'cube'\nfrom = 'cube'");
    maps.extend(cube_maps("x/2", DMat3::IDENTITY).iter().map(of_cube));
    let picture = solid(
        &parse(&maps.concat()),
        &format!("{options} part=dented supersample=1"),
    );
    let pixels = picture.rgba8().unwrap();
    let grey = |x: f64| pixels[4 * cell_at(&picture, x, 0.0)];
    assert!(
        grey(0.3) + 10 < grey(0.7),
        "{} and {}",
        grey(0.3),
        grey(0.7)
    );
    assert_eq!(grey(0.4), grey(0.7));
}

#[test]
fn the_back_ends_agree_and_tiles_change_nothing() {
    for name in ["sponge", "quartz", "spire"] {
        let draw = |options: &str| {
            let picture = solid(&preset(name), &format!("size=64 perspective=0.5 {options}"));
            picture.rgba8().unwrap()
        };
        let on_cpu = draw("");
        let unlike = |other: Vec<u8>| {
            let pairs = on_cpu.iter().zip(other);
            pairs
                .filter(|(one, other)| one.abs_diff(*other) > 4)
                .count()
        };
        // Rounding changes about one ray in 500, which shows in a few numbers of a few pixels.
        assert!(unlike(draw("backend=gpu")) < on_cpu.len() / 100, "{name}");
        assert!(
            unlike(draw("orientation=21,15")) > on_cpu.len() / 100,
            "{name}"
        );
        assert!(draw("tile-rows=7") == on_cpu, "{name}");
    }
}

#[test]
fn a_saved_solid_takes_another_light_and_colour_as_if_it_were_drawn_so() {
    let folder = Folder::new();
    folder.json("render gem --size 64 -o gem.density -o first.png");
    let look = "--light 50,10 --color map --palette dusk";
    assert_eq!(
        folder
            .complaints(&format!("render gem.density {look} -o again.png"))
            .find("anew"),
        None
    );
    folder.json(&format!("merge gem.density {look} -o merged.png"));
    folder.json(&format!("render gem --size 64 {look} -o fresh.png"));
    folder.json("render fresh.png -o redrawn.png");
    for name in ["again.png", "merged.png", "redrawn.png"] {
        assert!(folder.image(name) == folder.image("fresh.png"), "{name}");
    }
    assert!(folder.image("first.png") != folder.image("fresh.png"));

    let options = settings("solid=true size=32 backend=cpu");
    let mut renderer = Renderer::new(&preset("gem"), &options).unwrap();
    renderer.finish().unwrap();
    renderer
        .update(&preset("gem"), &options.light(50.0, 10.0))
        .unwrap();
    let fresh = solid(&preset("gem"), "size=32 light=50,10");
    assert!(renderer.finish().unwrap().rgba8().unwrap() == fresh.rgba8().unwrap());
}

#[test]
fn the_switch_and_the_algorithm_give_way_to_whichever_the_user_says() {
    let folder = Folder::new();
    for (arguments, algorithm) in [
        ("sponge", "solid"),
        ("sponge --algorithm auto", "solid"),
        ("sponge --algorithm pool --samples 1e4", "pool"),
        (
            "sponge --solid=false --algorithm strata --samples 1e4",
            "strata",
        ),
        ("lantern --samples 1e4 --force -o xray.png", "pool"),
        ("xray.png --solid -o lit.png", "solid"),
        ("lantern --algorithm solid -o named.png", "solid"),
    ] {
        let report = folder.json(&format!("render {arguments} --size 32 --force"));
        assert_eq!(report["algorithm"], algorithm, "{arguments}");
    }
    assert_eq!(folder.points("sponge --samples 10").len(), 10);
    assert_eq!(
        solid(&preset("gem"), "size=8 algorithm=pool").algorithm(),
        Algorithm::Solid
    );
    assert!(
        render(&preset("gem"), "size=8 samples=100")
            .depths()
            .is_none()
    );
}

#[test]
fn what_a_solid_cannot_do_is_refused_or_warned_of() {
    let folder = Folder::new();
    folder.write(
        "shown.toml",
        format!("show = '2 x'\n{}", formulas(&["x/2 + (1, 0, 0)", "x/2"])),
    );
    let random = formulas(&["x/2 + (U, 0, 0)", "x/2 + (0, 1, 1)"]);
    folder.write(
        "random.toml",
        format!("[random]\nU = 'uniform(0, 1)'\n{random}"),
    );
    for (arguments, reason) in [
        ("fern", "three axes"),
        ("sponge --axes 1,2", "three axes"),
        ("shown.toml", "last map"),
        ("random.toml", "random coefficients"),
        ("sponge --shard 1/2 -o part.density", "cannot be sharded"),
        ("sponge --zoom 1e9", "precision limit"),
        ("sponge --size 2000 --memory 300MiB", "lower `size`"),
        (
            "quartz --size 200 --tolerance 0.01 --memory 48MiB",
            "cannot be modelled",
        ),
    ] {
        let reason = reason.replace("`size`", "--size");
        folder.refused(&format!("render {arguments} --solid"), &[&reason]);
    }
    for (arguments, warning) in [
        (
            "lantern --color set --samples 1e4",
            "--solid draws the lit surface",
        ),
        (
            "lantern --light 0,0 --samples 1e4",
            "no effect without --solid",
        ),
        ("sponge --samples 1e4", "no effect on solid"),
        ("gem --zoom 200 --center=0,1.8", "finer detail is filled in"),
    ] {
        let complaints = folder.complaints(&format!("render {arguments} --size 48 --force"));
        assert!(complaints.contains(warning), "{arguments}: {complaints}");
    }
}

#[test]
fn a_point_a_segment_and_a_slow_spiral_are_drawn() {
    let spiral = "(0.95 x1 - 0.3 x3, 0.996 x2, 0.3 x1 + 0.95 x3)";
    for maps in [
        &["x/2 + (1, 2, 3)"][..],
        &["x/2 + (1, 2, 3)", "x/2"],
        &[spiral, "0 x + (1, 1, 0)"],
    ] {
        let picture = solid(&System::from_formulas(maps).unwrap(), "size=32");
        let lit: u64 = picture.counts().iter().sum();
        assert!((1..2500).contains(&lit), "{maps:?}: {lit}");
    }
}

#[test]
fn an_orbit_of_a_cube_shows_the_same_picture_after_a_quarter_turn() {
    let folder = Folder::new();
    let maps = cube_maps("x/2", DMat3::IDENTITY);
    folder.write(
        "cube.toml",
        formulas(&Vec::from_iter(maps.iter().map(String::as_str))),
    );
    folder.json("animate cube.toml --solid --frames 8 --size 48 -o turn%d.png");
    let unlike = |one: &str, other: &str| {
        let (one, other) = (folder.image(one), folder.image(other));
        let pairs = one.iter().zip(other.iter());
        pairs
            .filter(|(one, other)| one.abs_diff(**other) > 4)
            .count()
    };
    assert!(unlike("turn1.png", "turn3.png") < 50 && unlike("turn1.png", "turn2.png") > 1000);
}
