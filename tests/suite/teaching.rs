//! The chaos game point by point, the grid, and two algorithms under one camera.

use gifs::session::{
    ChaosGame, Construction, Edit, GamePoint, Projector, Session, StartShape, Summary, Viewport,
};
use gifs::{Algorithm, Document, Settings, System};
use glam::DVec2;

use crate::support::*;

fn played(system: &System, start: &[f64], count: usize) -> Vec<GamePoint> {
    let mut game = ChaosGame::new(system, start, 7).unwrap();
    (0..count).for_each(|_| game.advance().unwrap());
    game.points().to_vec()
}

/// Whether so many of some trials are within five standard deviations of their chance.
fn is_share(count: usize, trials: usize, chance: f64) -> bool {
    let expected = trials as f64 * chance;
    (count as f64 - expected).abs() <= 5.0 * (expected * (1.0 - chance)).sqrt()
}

fn projector(system: &System, options: &str) -> (Projector, Viewport) {
    let summary = Summary::of(system, &settings(options));
    let viewport = summary.viewport.clone().unwrap();
    (
        Projector::new(system, &viewport, &summary).unwrap(),
        viewport,
    )
}

#[test]
fn the_game_has_the_papers_parents_and_the_points_of_chaos() {
    let points = played(&preset("paper-f"), &[0.0, 0.0], 16);
    let parents: Vec<&[usize]> = points[1..].iter().map(|point| &point.parents[..]).collect();
    #[rustfmt::skip]
    assert_eq!(parents, [
        [0, 0], [0, 0], [1, 2], [3, 3], [3, 3], [4, 5], [3, 6], [7, 7], [7, 7], [8, 9], [10, 10],
        [10, 10], [11, 12], [10, 13], [7, 14], [15, 15],
    ]);

    // One map leaves nothing to chance. The renderer's points are of 32 bits, and below 10.
    for formula in [
        "0.9 x + 1",
        "0.6 x + 0.3 y + 1",
        "0.5 x + 0.3 y + 0.1 z + 1",
    ] {
        let system = System::from_formulas(&[formula]).unwrap();
        let (listed, _) = listed(&system, "algorithm=chaos start=0 samples=60");
        assert_eq!(listed.len(), 60);
        for (point, listed) in played(&system, &[0.0], 60)[1..].iter().zip(listed) {
            assert!((point.place[0] - listed).abs() < 1e-4, "{formula}");
        }
    }
}

#[test]
fn the_classical_game_jumps_halfway_to_a_corner_by_the_weights() {
    const COUNT: usize = 6000;
    let gasket = preset("sierpinski").with_weights(&[1.0, 0.0, 3.0]).unwrap();
    let corners = [DVec2::ZERO, DVec2::X, DVec2::new(0.5, 0.75f64.sqrt())];
    let game = ChaosGame::new(&gasket, &[0.0, 0.0], 0).unwrap();
    for (map, corner) in corners.into_iter().enumerate() {
        assert!(corner.distance(DVec2::from_slice(&game.target(map).unwrap())) < 1e-12);
    }
    let points = played(&gasket, &[5.0, 5.0], COUNT);
    for (number, pair) in points.windows(2).enumerate() {
        let [last, next] = [0, 1].map(|index| DVec2::from_slice(&pair[index].place));
        assert!(next.distance(last.midpoint(corners[pair[1].map.unwrap()])) < 1e-12);
        assert_eq!(pair[1].parents, [number]);
    }
    let count = |map| points.iter().filter(|point| point.map == Some(map)).count();
    assert!(is_share(count(0), COUNT, 0.25) && count(1) == 0);
}

#[test]
fn the_game_obeys_transitions_weights_by_place_and_random_coefficients() {
    // This chain goes round one way, so it would show if it were run backward.
    let maps = formulas(&["x/3", "x/3 + 1", "x/3 + 2"]);
    let chain = parse(&format!(
        "transitions = [[3, 1, 0], [0, 0, 1], [1, 0, 0]]\n{maps}"
    ));
    let mut counts = [[0; 3]; 3];
    for pair in played(&chain, &[0.0], 6000)[1..].windows(2) {
        counts[pair[0].map.unwrap()][pair[1].map.unwrap()] += 1;
    }
    let chances = [[0.75, 0.25, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]];
    for (row, chances) in counts.iter().zip(chances) {
        let is_right = |next: usize| is_share(row[next], row.iter().sum(), chances[next]);
        assert!((0..3).all(is_right), "{counts:?}");
    }

    let maps = map_with("x/2", "weight = 'max(x, 0)'") + &map_with("x/2 + 1", "weight = 1");
    for pair in played(&parse(&maps), &[-1e30], 50).windows(2) {
        assert_eq!(
            pair[1].map,
            Some(1),
            "the other map has no weight at {:?}",
            pair[0].place
        );
    }

    let uniform = parse(&format!(
        "[random]\nU = 'uniform(0, 1)'\n{}",
        formulas(&["U + 0 x"])
    ));
    let points = played(&uniform, &[9.0], 2000);
    assert!(is_share(
        points.iter().filter(|point| point.place[0] < 0.3).count(),
        2000,
        0.3
    ));
}

#[test]
fn a_game_that_cannot_go_on_says_why() {
    let refusal = |name, start| {
        ChaosGame::new(&preset(name), start, 0)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal("rauzy", &[0.0, 0.0]).contains("several sets"));
    assert!(refusal("koch", &[0.0]).contains("dimension 2"));

    let system = System::from_formulas(&["ln(x)"]).unwrap();
    let mut game = ChaosGame::new(&system, &[0.5], 0).unwrap();
    game.advance().unwrap();
    let ending = game.advance().unwrap_err().to_string();
    assert!(
        ending.contains("x = -0.693147") && game.points().len() == 2,
        "{ending}"
    );
}

#[test]
fn the_games_points_land_on_the_lit_pixels_under_any_camera() {
    for (name, camera) in [
        ("fern", "rotate=70"),
        ("tetrahedron", "orientation=40,25,10 perspective=0.8"),
        ("tetrahedron", "axes=3,1"),
    ] {
        let (system, options) = (preset(name), format!("size=90x60 samples=2e6 {camera}"));
        let shares = render(&system, &options).shares().unwrap();
        let (projector, _) = projector(&system, &options);
        // A point falls on a pixel that 2e6 samples left dark about once in 10,000 times.
        let points = played(&system, &vec![0.0; system.dimension()], 300);
        let is_lit = |point: &&GamePoint| {
            let [right, down] = projector.place(&point.place).map(|place| place as usize);
            shares
                .get(down * 90 + right)
                .is_some_and(|&share| share > 0.0)
        };
        assert!(
            points[100..].iter().filter(is_lit).count() >= 200,
            "{name} {camera}"
        );
    }
}

#[test]
fn a_grid_has_round_lines_in_their_places_however_the_view_is_turned() {
    let system = preset("sierpinski");
    let (upright, _) = projector(&system, "size=200x100 view=-0.25,-0.15,1.75,0.85");
    let lines = upright.grid(30.0, 0.0);
    let labels: Vec<(usize, &str)> = lines.iter().map(|line| (line.axis, &*line.label)).collect();
    assert_eq!(
        labels,
        [
            (1, "0"),
            (1, "0.5"),
            (1, "1"),
            (1, "1.5"),
            (2, "0"),
            (2, "0.5")
        ]
    );
    let is_at = |place: [f64; 2], x, y| DVec2::from(place).distance(DVec2::new(x, y)) < 1e-9;
    let line = &lines[2];
    assert!(is_at(line.ends[0], 125.0, 100.0) && is_at(line.ends[1], 125.0, 0.0));
    assert!(is_at(line.label_place, 125.0, 85.0) && line.along == Some(2));

    // In a deep zoom the axes are 1e11 pixels away, and a place is good to 1e-4 of a pixel.
    for options in ["rotate=30", "rotate=-100 center=0.3,0.4 zoom=1e9"] {
        let (turned, viewport) = projector(&system, &format!("size=200x100 {options}"));
        let lines = turned.grid(20.0, 5.0);
        assert!(lines.len() >= 5, "{options}");
        for line in lines {
            assert!(line.label.len() <= 13 && line.label.parse() == Ok(line.value));
            for place in [line.ends[0], line.ends[1], line.label_place] {
                let miss = viewport.to_plane(place)[line.axis - 1] - line.value;
                assert!(miss.abs() < 0.01 * viewport.pixel_size(), "{line:?}");
                assert!((-0.01..200.01).contains(&place[0]) && (-0.01..100.01).contains(&place[1]));
            }
        }
    }
}

#[test]
fn a_polygon_far_larger_than_the_canvas_still_goes_round_it() {
    let (projector, _) = projector(&preset("carpet"), "size=100 view=0,0,1,1");
    let line = projector.line(&[-1e9, -1e9, 1e9, -1e9, 0.0, 1e9, -1e9, -1e9]);
    let twice = |side: &[[f64; 2]]| DVec2::from(side[0]).perp_dot(side[1].into());
    // It is cut 32 pixels outside the canvas, where its corners are good to 1e-4 of a pixel.
    assert!((line.windows(2).map(twice).sum::<f64>().abs() / 2.0 - 164.0 * 164.0).abs() < 1.0);
    assert!(projector.line(&[5.0, 5.0, 6.0, 5.0]).is_empty());
}

#[test]
fn a_box_shows_the_faces_that_are_turned_to_the_eye() {
    // The second map mirrors the unit cube. The eye is to the right, above and in front.
    let system = System::from_formulas(&["x/2", "1 - x1/2 ; x2/2 + 1/2 ; x3/2 + 1/2"]).unwrap();
    let (projector, _) = projector(&system, "orientation=30,20 perspective=0.5");
    let mut steps = Construction::new(&system, &StartShape::Box).unwrap();
    steps.advance().unwrap();
    let images = steps.images().unwrap();
    let faces = projector.faces(&images).unwrap();
    let maps: Vec<usize> = faces.iter().map(|face| face.map.unwrap()).collect();
    assert_eq!(maps, [0, 0, 0, 1, 1, 1], "the nearer box comes last");
    for face in faces {
        // All three meet at the corner where every coordinate is greatest.
        let corners = images[face.map.unwrap()].outlines[0].chunks(3);
        let sum = |corner: &[f64]| corner.iter().sum::<f64>();
        let nearest = corners.max_by(|a, b| sum(a).total_cmp(&sum(b))).unwrap();
        assert!(face.corners.contains(&projector.place(nearest)), "{face:?}");
    }
    let triangle = Construction::new(&system, &StartShape::Triangle).unwrap();
    assert_eq!(projector.faces(&triangle.images().unwrap()), None);
}

#[test]
fn a_compared_session_has_the_camera_and_the_look_and_only_its_own_options() {
    let given = settings("algorithm=cells level=2 palette=ice rotate=20");
    let mut session = Session::new(Document::open("paper-h").unwrap(), &given);
    session.set_size(300, 200);
    let summary = Summary::of(session.system(), &session.canvas_settings());
    let viewport = summary.viewport.unwrap().centered([0.25, 0.5]);
    assert_eq!(
        viewport.to_plane([150.0, 100.0]).map(|x| (x * 1e9).round()),
        [0.25e9, 0.5e9]
    );

    let other = session.compared(Algorithm::Chaos, &viewport).unwrap();
    let option = |name| other.settings().get(name);
    assert_eq!(other.viewport(), Some(viewport.clone()));
    assert_eq!(
        (option("palette").unwrap(), option("level")),
        ("ice".into(), None)
    );
    assert_eq!(option("algorithm").unwrap(), "chaos");
    assert!(!session.can_undo());

    let mut session = Session::new(Document::open("fern").unwrap(), &Settings::new());
    session
        .edit(Edit::Viewport(viewport.centered([f64::NAN, 0.0])))
        .unwrap_err();
}

#[test]
fn a_preset_warns_of_a_file_that_it_hides_and_the_list_has_groups() {
    let folder = Folder::new();
    folder.write("dragon", formulas(&["x/2"]));
    assert!(folder.complaints("show dragon").contains("./dragon"));
    assert_eq!(folder.json("info ./dragon")["dimension"], 1);

    let mut groups: Vec<_> = gifs::Preset::all()
        .iter()
        .map(|preset| preset.group)
        .collect();
    groups.dedup();
    assert!(
        groups
            .iter()
            .all(|group| groups.iter().filter(|&g| g == group).count() == 1)
    );
    assert_eq!(folder.json("presets")[0]["group"], "Classics");
}
