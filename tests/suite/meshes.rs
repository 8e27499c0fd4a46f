//! Meshes, judged from their triangles alone: they are closed, they hold points of the set that are
//! found from the definition, and they have its volume to their resolution.

use std::collections::{HashMap, HashSet};

use gifs::{Mesh, Monitor, System};

use crate::support::*;

type Point = [f64; 3];

fn mesh(system: &System, resolution: u32, options: &str) -> Mesh {
    let mesh = Mesh::new(system, resolution, &settings(options), &Monitor::new()).unwrap();
    assert_manifold(mesh.faces());
    let volume = signed_volume(mesh.vertices(), mesh.faces());
    assert!((volume / mesh.volume() - 1.0).abs() < 1e-9, "{volume}");
    mesh
}

/// Each edge is run once each way, and the faces round each vertex are one ring.
fn assert_manifold(faces: &[[u32; 3]]) {
    let mut third = HashMap::new();
    let mut degrees: HashMap<u32, (u32, usize)> = HashMap::new();
    for &[a, b, c] in faces {
        for [a, b, c] in [[a, b, c], [b, c, a], [c, a, b]] {
            assert!(third.insert((a, b), c).is_none(), "an edge has four faces");
            degrees.entry(a).or_insert((b, 0)).1 += 1;
        }
    }
    for (vertex, (first, degree)) in degrees {
        let (mut neighbour, mut steps) = (third[&(vertex, first)], 1);
        while neighbour != first {
            (neighbour, steps) = (third[&(vertex, neighbour)], steps + 1);
        }
        assert_eq!(steps, degree, "two sheets touch at a vertex");
    }
}

/// By the divergence theorem. It is negative if the faces point inward.
fn signed_volume(vertices: &[Point], faces: &[[u32; 3]]) -> f64 {
    let of_face = |face: &[u32; 3]| {
        let [a, b, c] = face.map(|vertex| vertices[vertex as usize]);
        let area = ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])) / 2.0;
        area * ((a[2] + b[2] + c[2]) / 3.0 - vertices[0][2])
    };
    faces.iter().map(of_face).sum()
}

/// How many of the points lie outside a mesh: a ray up from those crosses it an even number of
/// times.
fn outside(mesh: &Mesh, points: &[Point]) -> usize {
    let (corner, side) = (mesh.vertices()[0], mesh.voxel_size());
    let column = |at: Point| [0, 1].map(|axis| ((at[axis] - corner[axis]) / side).floor() as i32);
    let mut heights: HashMap<[i32; 2], Vec<f64>> = HashMap::new();
    for face in mesh.faces() {
        let [a, b, c] = face.map(|vertex| mesh.vertices()[vertex as usize]);
        if a[2] == b[2] && b[2] == c[2] {
            let middle = [0, 1, 2].map(|axis| (a[axis] + b[axis] + c[axis]) / 3.0);
            heights.entry(column(middle)).or_default().push(a[2]);
        }
    }
    let is_outside = |point: &&Point| {
        let all = heights.get(&column(**point)).into_iter().flatten();
        // Each square is two triangles.
        all.filter(|&&height| height > point[2]).count() % 4 == 0
    };
    points.iter().filter(is_outside).count()
}

/// The most that a vertex is from a set, in voxels. Asserts that this is within the bound.
fn farthest(mesh: &Mesh, distance: impl Fn(Point) -> f64) -> f64 {
    let distances = mesh.vertices().iter().map(|&vertex| distance(vertex));
    let farthest = distances.fold(0.0, f64::max);
    assert!(farthest <= mesh.error_bound(), "{farthest}, {mesh:?}");
    farthest / mesh.voxel_size()
}

fn length(vector: Point) -> f64 {
    vector[0].hypot(vector[1]).hypot(vector[2])
}

/// A turn by 0.5 about the third axis and then by 0.9 about the first, row by row.
fn turn() -> [Point; 3] {
    let ((s, c), (t, d)) = (0.5f64.sin_cos(), 0.9f64.sin_cos());
    [[c, -s, 0.0], [d * s, d * c, -t], [t * s, t * c, d]]
}

/// Eight maps whose attractor is the turned cube [−1, 1]³. Each coordinate is `of_points`, with #
/// for its number, and an offset.
fn turned_cube(of_points: &str) -> System {
    let corner = |number: usize| [0, 1, 2].map(|axis| (number >> axis & 1) as f64 - 0.5);
    let formula = |number: usize| {
        let offset = times(&turn().map(Vec::from).to_vec(), &corner(number));
        let coordinate = |axis: usize| {
            let terms = of_points.replace('#', &(axis + 1).to_string());
            format!("{terms} + ({})", offset[axis])
        };
        [0, 1, 2].map(coordinate).join(" ; ")
    };
    System::from_formulas(&Vec::from_iter((0..8).map(formula))).unwrap()
}

#[test]
fn a_turned_cube_has_its_volume_at_every_order() {
    let mut random = Random(1);
    // Points of its edges, where there is the least mass.
    let mut on_edge = |number: usize| {
        let mut point = [0, 1, 2].map(|_| random.between(-1.0, 1.0).signum());
        point[number % 3] = random.between(-1.0, 1.0);
        turn().map(|row| (0..3).map(|axis| row[axis] * point[axis]).sum())
    };
    let edges: Vec<Point> = (0..3000).map(&mut on_edge).collect();
    let to_cube = |point: Point| {
        let along = |axis: usize| {
            (0..3)
                .map(|row| turn()[row][axis] * point[row])
                .sum::<f64>()
        };
        length([0, 1, 2].map(|axis| (along(axis).abs() - 1.0).max(0.0)))
    };
    for of_points in ["x#/2", "x#/4 + y#/4", "x#/4 + y#/8 - z#/8"] {
        let mesh = mesh(&turned_cube(of_points), 32, "");
        assert_eq!(outside(&mesh, &edges), 0, "{of_points}");
        // The mesh lies in the cube that is larger by this on each side.
        let rim = farthest(&mesh, to_cube) * mesh.voxel_size();
        assert!((8.0..=(2.0 + 2.0 * rim).powi(3)).contains(&mesh.volume()));
        assert!(
            mesh.error_bound() <= 20.0 * mesh.voxel_size(),
            "{of_points}"
        );
        let beyond = edges
            .iter()
            .map(|point| point.map(|x| x * (1.0 + 1.01 * rim)));
        assert_eq!(outside(&mesh, &Vec::from_iter(beyond)), edges.len());
    }
}

/// A map's image of some points.
type Rule = fn(&[Point]) -> Point;

/// Points of an attractor, with all maps equally likely.
fn points_of(maps: &[Rule], order: usize) -> Vec<Point> {
    let (mut random, mut points) = (Random(2), vec![[0.1; 3]; 500]);
    let mut found = Vec::new();
    for round in 0..400 {
        for member in 0..points.len() {
            let arguments: Vec<Point> = (0..order).map(|_| points[random.below(500)]).collect();
            points[member] = maps[random.below(maps.len())](&arguments);
        }
        found.extend(points.iter().filter(|_| round >= 300));
    }
    found
}

#[test]
fn slow_sheared_and_nonlinear_systems_are_held() {
    let cases: [(&[&str], &[Rule]); 3] = [
        (
            &[
                "0.9x1 - 0.3x2 ; 0.3x1 + 0.9x2 ; 0.95x3",
                "x3/5 + 1 ; x1/5 ; x2/5 + 1",
            ],
            &[
                |p| {
                    [
                        0.9 * p[0][0] - 0.3 * p[0][1],
                        0.3 * p[0][0] + 0.9 * p[0][1],
                        0.95 * p[0][2],
                    ]
                },
                |p| [p[0][2] / 5.0 + 1.0, p[0][0] / 5.0, p[0][1] / 5.0 + 1.0],
            ],
        ),
        (
            &[
                "x1/2 ; x1 + 0.6x2 ; x3/3 + y1/9",
                "x1/2 + 1/2 ; 1 - x1 + 0.6x2 ; x3/3 + 1",
            ],
            &[
                |p| {
                    [
                        p[0][0] / 2.0,
                        p[0][0] + 0.6 * p[0][1],
                        p[0][2] / 3.0 + p[1][0] / 9.0,
                    ]
                },
                |p| {
                    [
                        p[0][0] / 2.0 + 0.5,
                        1.0 - p[0][0] + 0.6 * p[0][1],
                        p[0][2] / 3.0 + 1.0,
                    ]
                },
            ],
        ),
        (
            &[
                "sin(x2)/3 ; x3/3 + cos(y1)/5 ; x1/3",
                "x1/3 + 1 ; sin(x2)/3 + 1 ; x3/3 + 1",
            ],
            &[
                |p| {
                    [
                        p[0][1].sin() / 3.0,
                        p[0][2] / 3.0 + p[1][0].cos() / 5.0,
                        p[0][0] / 3.0,
                    ]
                },
                |p| {
                    [
                        p[0][0] / 3.0 + 1.0,
                        p[0][1].sin() / 3.0 + 1.0,
                        p[0][2] / 3.0 + 1.0,
                    ]
                },
            ],
        ),
    ];
    for (texts, maps) in cases {
        let system = System::from_formulas(texts).unwrap();
        let (mesh, points) = (mesh(&system, 48, ""), points_of(maps, system.order()));
        assert_eq!(outside(&mesh, &points), 0, "{texts:?}");
        let shift = 4.0 * mesh.voxel_size();
        let moved: Vec<Point> = points.iter().map(|&[x, y, z]| [x + shift, y, z]).collect();
        assert!(outside(&mesh, &moved) > 0, "{texts:?}");
    }
}

#[test]
fn a_planar_set_is_extruded_and_its_pieces_have_their_colours() {
    // Four maps fill the right triangle with legs of 1. The last is the middle one, turned over.
    let maps = ["z/2", "z/2 + 1/2", "z/2 + i/2", "(1 + i - z)/2"];
    let palette = "palette=red,lime,blue,white";
    let mesh = mesh(&System::from_formulas(&maps).unwrap(), 128, palette);
    let heights: HashSet<u64> = mesh.vertices().iter().map(|at| at[2].to_bits()).collect();
    let thickness = mesh.vertices().iter().map(|at| at[2]).fold(0.0, f64::max);
    assert!(heights.len() == 2 && (thickness - 1.0 / 16.0).abs() < 1e-6);

    let rim = farthest(&mesh, |[x, y, _]| (x + y - 1.0).max(0.0) / 2f64.sqrt());
    let most_area = 0.5 + rim * mesh.voxel_size() * 2f64.sqrt() + 1e-5;
    assert!((0.5..=most_area).contains(&(mesh.volume() / thickness)));
    for (&[x, y, _], &color) in mesh.vertices().iter().zip(mesh.colors()) {
        let expected = match () {
            () if x + y < 0.45 => [255, 0, 0],
            () if x > 0.55 => [0, 255, 0],
            () if y > 0.55 => [0, 0, 255],
            () => continue,
        };
        assert_eq!(color, expected, "{x}, {y}");
    }
}

#[test]
fn a_part_of_several_sets_is_held_and_forbidden_words_are_not() {
    let halfway = "[[map]]\nformula = 'x1/2 + a/2 ; x2/2 + b/2 ; x3/2 + c/2'\n\
                   for = 'a = 0..1, b = 0..1, c = 0..1'";
    let system = parse(&format!("transitions = 'next != last'\n{halfway}"));
    // The first map may not follow itself, so the eighth of its eighth at the origin is empty.
    let mesh = mesh(&system, 40, "part=1");
    let fixed_by_first_and_last = [1.0 / 3.0; 3];
    assert_eq!(outside(&mesh, &[fixed_by_first_and_last]), 0);
    assert_eq!(outside(&mesh, &[[0.125; 3], [2.0 / 3.0; 3]]), 2);
}

#[test]
fn the_three_files_have_the_same_triangles() {
    let folder = Folder::new();
    // The palette is the preset's own, which the command takes.
    let expected = mesh(&preset("lantern"), 24, "palette=gold");
    let as_single = |point: &Point| point.map(|x| x as f32);
    let vertices: Vec<[f32; 3]> = expected.vertices().iter().map(as_single).collect();
    let (colors, faces) = (expected.colors(), expected.faces());
    let file = |ending: &str| {
        let report = folder.json(&format!("mesh lantern --resolution 24 -o a.{ending}"));
        assert_eq!(report["faces"], faces.len());
        folder.read(&format!("a.{ending}"))
    };
    let words =
        |bytes: &[u8]| [0, 4, 8].map(|at| u32::from_le_bytes(bytes[at..][..4].try_into().unwrap()));
    let point = |bytes: &[u8]| words(bytes).map(f32::from_bits);

    let stl = file("stl");
    assert_eq!(
        (words(&stl[80..])[0] as usize, stl.len()),
        (faces.len(), 84 + 50 * faces.len())
    );
    for (record, face) in stl[84..].chunks(50).zip(faces) {
        let corners = [12, 24, 36].map(|at| point(&record[at..]));
        assert_eq!(corners, face.map(|vertex| vertices[vertex as usize]));
    }

    let ply = file("ply");
    let (header, body) = ply.split_at(ply.len() - 15 * vertices.len() - 13 * faces.len());
    assert!(header.starts_with(b"ply\n") && header.ends_with(b"end_header\n"));
    let (of_vertices, of_faces) = body.split_at(15 * vertices.len());
    assert!(
        of_vertices
            .chunks(15)
            .map(point)
            .eq(vertices.iter().copied())
    );
    assert!(
        of_vertices
            .chunks(15)
            .map(|record| &record[12..])
            .eq(colors)
    );
    assert!(
        of_faces
            .chunks(13)
            .map(|record| words(&record[1..]))
            .eq(faces.iter().copied())
    );

    let glb = file("glb");
    let [_, length, json_bytes] = words(&glb[4..]).map(|word| word as usize);
    let json: serde_json::Value = serde_json::from_slice(&glb[20..][..json_bytes]).unwrap();
    assert!(length == glb.len() && json["accessors"][2]["count"] == 3 * faces.len());
    let (of_vertices, of_faces) = glb[28 + json_bytes..].split_at(20 * vertices.len());
    assert!(
        of_vertices
            .chunks(20)
            .map(point)
            .eq(vertices.iter().copied())
    );
    assert!(of_faces.chunks(12).map(words).eq(faces.iter().copied()));
}

#[test]
fn a_resolution_past_the_budget_is_refused_with_one_that_fits() {
    let (system, small) = (preset("lantern"), settings("memory=4MiB"));
    // The voxels of the first are too many, and the triangles of the second.
    for (system, resolution) in [(&system, 4000), (&turned_cube("0.45x#"), 82)] {
        let refusal = Mesh::new(system, resolution, &small, &Monitor::new()).unwrap_err();
        let message = refusal.to_string();
        let offer = message
            .split('`')
            .find_map(|part| part.strip_prefix("resolution="));
        let offer: u32 = offer
            .unwrap_or_else(|| panic!("{message}"))
            .parse()
            .unwrap();
        assert!(offer > 20, "{message}");
        mesh(system, offer, "memory=4MiB");
    }
}

#[test]
fn what_has_no_mesh_is_refused_with_the_reason() {
    let folder = Folder::new();
    let random = "[random]\nU = 'uniform(0, 1)'\n[[map]]\nformula = 'z/2 + U'";
    folder.write("random.toml", random);
    folder.write("product.toml", formulas(&["z w/9 + 1", "z/3 + i"]));
    folder.write("far.toml", formulas(&["z/2 + 1e4", "z/2 + 1e4 + i"]));
    folder.write("point.toml", formulas(&["z/2 + i"]));
    for (arguments, reason) in [
        ("ridge -o a.stl", "dimension 1"),
        ("silk -o a.stl", "proven contraction"),
        ("random.toml -o a.stl", "random coefficients"),
        ("product.toml -o a.stl", "sums of terms"),
        ("far.toml -o a.stl", "--resolution"),
        ("point.toml -o a.stl", "one point"),
        ("fern --resolution 0 -o a.stl", "no resolution 0"),
        ("fern -o a.obj", ".glb"),
    ] {
        folder.refused(&format!("mesh {arguments}"), &[reason]);
    }
    assert!(!folder.path("a.stl").exists());
}
