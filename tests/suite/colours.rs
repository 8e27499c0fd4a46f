//! The maps' own colours, and pictures that are gathered in colour.

use gifs::{Document, Format, Merge, Monitor, Picture, Renderer, Settings, Shard, System};

use crate::support::*;

type Rgb = [u8; 3];

const TEAL: Rgb = [0, 128, 128];
const COLORS: [Rgb; 3] = [[200, 30, 10], TEAL, [250, 240, 7]];
/// Three pieces that lie apart, at order 1 and at order 2: low left, low right and high left.
const DUST: [&str; 3] = ["0.4 z", "0.4 z + 0.6", "0.4 z + 0.6 i"];
const DUST_OF_PAIRS: [&str; 3] = [
    "0.1 z + 0.3 w",
    "0.3 z + 0.1 w + 0.6",
    "0.2 (z + w) + 0.6 i",
];
const UNIT_VIEW: &str = "size=48 view=-0.1,-0.1,1.1,1.1";
/// Every pixel with mass is then at its full colour.
const BRIGHT: &str = "exposure=20";

fn colored(maps: &[&str], colors: &[Rgb]) -> System {
    let mut system = System::from_formulas(maps).unwrap();
    for (map, &color) in colors.iter().enumerate() {
        system = system.with_map_color(map, Some(color)).unwrap();
    }
    system
}

/// The place and the colour of each pixel that has mass, but for the faintest of `convolve`.
fn lit_colors(picture: &Picture) -> Vec<([f64; 2], Rgb)> {
    let (pixels, shares) = (picture.rgba8().unwrap(), picture.shares().unwrap());
    let ([left, _, _, top], width) = (picture.view(), picture.size()[0] as usize);
    let (mut lit, most) = (Vec::new(), shares.iter().copied().fold(0.0, f64::max));
    for (index, pixel) in pixels.chunks(4).enumerate() {
        let [across, down] = [index % width, index / width].map(|at| at as f64 + 0.5);
        let side = pixel_size(picture);
        if shares[index] > 1e-6 * most {
            let place = [left + across * side, top - down * side];
            lit.push((place, [pixel[0], pixel[1], pixel[2]]));
        }
    }
    lit
}

fn piece_of_dust([x, y]: [f64; 2]) -> usize {
    usize::from(x > 0.5) + 2 * usize::from(y > 0.5)
}

fn is_near(one: Rgb, other: Rgb, most: u8) -> bool {
    one.iter().zip(other).all(|(a, b)| a.abs_diff(b) <= most)
}

#[test]
fn each_piece_has_exactly_its_maps_colour_under_every_algorithm() {
    let work = [
        "algorithm=pool samples=1e5",
        "algorithm=chaos samples=1e5 walkers=256",
        "algorithm=levels level=3",
        "algorithm=cells level=2",
        "algorithm=deterministic level=3",
        "algorithm=strata samples=1e5",
        "algorithm=convolve",
        "algorithm=cover tolerance=1",
    ];
    for (maps, backend) in [DUST, DUST_OF_PAIRS]
        .iter()
        .flat_map(|maps| BACKENDS.map(|b| (maps, b)))
    {
        let system = colored(maps, &COLORS);
        for (number, work) in work.iter().enumerate() {
            if (number == 5 && system.order() > 1) || (number > 5 && backend == "gpu") {
                continue;
            }
            let options = format!("{work} backend={backend} color=piece {UNIT_VIEW} {BRIGHT}");
            let mut seen = [false; 3];
            for (place, color) in lit_colors(&render(&system, &options)) {
                assert_eq!(color, COLORS[piece_of_dust(place)], "{options} {maps:?}");
                seen[piece_of_dust(place)] = true;
            }
            assert_eq!(seen, [true; 3], "{options}");
        }
    }
}

#[test]
fn formulas_zooms_and_the_most_maps_keep_their_colours() {
    let formulas = ["0.4 sin(z)", "0.4 sin(z) + 0.6", "0.1 z w + 0.2 w + 0.65 i"];
    let system = colored(&formulas, &COLORS);
    for backend in BACKENDS {
        let options = format!("backend={backend} color=piece {BRIGHT} samples=2e5");
        for (place, color) in lit_colors(&render(&system, &format!("{options} {UNIT_VIEW}"))) {
            assert_eq!(color, COLORS[piece_of_dust(place)]);
        }

        // The point 1 is the second map's fixed point.
        for (maps, algorithm) in [(DUST, "strata"), (DUST, "pool"), (DUST_OF_PAIRS, "pool")] {
            for mode in ["piece", "map"] {
                let zoom = format!("algorithm={algorithm} size=32 center=1,0 zoom=50 color={mode}");
                let picture = render(&colored(&maps, &COLORS), &format!("{options} {zoom}"));
                let lit = lit_colors(&picture);
                // Under `map` the brightest pixels are paler, but of the same hue.
                let is_teal = |[red, green, blue]: Rgb| green.abs_diff(blue) < 8 && red < green;
                assert!(
                    !lit.is_empty() && lit.iter().all(|&(_, color)| is_teal(color)),
                    "{zoom}"
                );
                assert!(
                    mode == "map" || lit.iter().all(|&(_, color)| color == TEAL),
                    "{zoom}"
                );
            }
        }

        // Each of 1024 maps has one pixel to itself.
        let grid = "for = 'j = 0..31, k = 0..31'";
        let grid = parse(&map_with(
            "(x1/2 + j + 0.25)/32 ; (x2/2 + k + 0.25)/32",
            grid,
        ));
        let colors = settings("color=piece").map_colors(&grid);
        let lit = lit_colors(&render(&grid, &format!("{options} size=32 view=0,0,1,1")));
        assert_eq!(lit.len(), 1024);
        for ([x, y], color) in lit {
            assert_eq!(
                color,
                colors[32 * (32.0 * x) as usize + (32.0 * y) as usize]
            );
        }
    }
}

#[test]
fn overlaps_mix_by_mass_and_in_a_set_equally() {
    // The first and the last map are the same. A mean of hues would give them the middle colour.
    let colors = [[200, 0, 0], TEAL, [0, 0, 200]];
    let system = colored(&["z/50", "z/50 + 1 + i", "z/50"], &colors);
    let system = system.with_weights(&[3.0, 4.0, 1.0]).unwrap();
    for (work, expected) in [
        ("pool samples=2e6", [150, 0, 50]),
        ("pool samples=2e6 backend=gpu", [150, 0, 50]),
        ("strata samples=2e6", [150, 0, 50]),
        ("convolve", [150, 0, 50]),
        ("cover", [100, 0, 100]),
        ("cells level=3", [100, 0, 100]),
    ] {
        // The piece lies in one pixel, with 10^6 points: its colour is off by 0.09 on average.
        let view = "size=9 view=-0.375,-0.375,1.875,1.875";
        let picture = render(
            &system,
            &format!("algorithm={work} color=piece {view} {BRIGHT}"),
        );
        let lit = lit_colors(&picture);
        let (_, color) = lit.iter().find(|(place, _)| *place == [0.0; 2]).unwrap();
        assert!(is_near(*color, expected, 1), "{work}: {color:?}");
    }
}

#[test]
fn under_map_a_point_blends_the_colours_of_its_last_maps_and_of_no_other() {
    let [red, green, blue] = [[255, 0, 0], [0, 255, 0], [0, 0, 255]];
    let system = colored(&DUST, &[red, green, blue]);
    for work in [
        "strata",
        "pool",
        "pool backend=gpu",
        "levels level=8",
        "convolve",
    ] {
        let options = format!("algorithm={work} samples=1e6 color=map background=transparent");
        let picture = render(
            &system,
            &format!("{options} size=100 view=0,0,1,1 exposure=-3"),
        );
        // On the left edge only the first and the third map have been applied.
        let mut edge = lit_colors(&picture);
        edge.retain(|([x, _], _)| *x < 0.01);
        assert!(
            edge.len() > 10 && edge.iter().all(|(_, color)| color[1] < 12),
            "{work}: {edge:?}"
        );
        // The first map after ever the third: 0.6 of red and 0.4 of blue.
        let (_, color) = edge.iter().find(|([_, y], _)| *y < 0.4).unwrap();
        assert!(is_near(*color, [153, 0, 102], 8), "{work}: {color:?}");
    }
}

#[test]
fn colours_add_up_over_tiles_threads_and_shards_on_both_back_ends() {
    assert_twins_that_add_up(&preset("paper-h"), "color=piece", "pieces");
    let spire = preset("spire").with_map_color(0, Some(TEAL)).unwrap();
    assert_twins_that_add_up(&spire, "color=map", "blended colours, with depths");
}

#[test]
fn counts_in_other_colours_are_never_repainted_resumed_or_merged() {
    let (system, options) = (
        colored(&DUST, &COLORS[..1]),
        "size=32 samples=1e4 color=piece",
    );
    let mut saved = Vec::new();
    let drawn = render(&system, options);
    drawn
        .encode(Format::Density, &mut saved, &Monitor::new())
        .unwrap();
    let mut picture = Picture::read(&saved[..], &Settings::new()).unwrap();
    assert_eq!(picture.rgba8().unwrap(), drawn.rgba8().unwrap());

    for other in ["palette=ice", "color=map"] {
        assert!(picture.repaint(&settings(other)).is_err(), "{other}");
        assert!(
            Renderer::resume(picture.clone(), &settings(other)).is_err(),
            "{other}"
        );
    }
    // The counts serve for a density, and are then still known for what they are.
    picture
        .repaint(&settings("color=density palette=ice"))
        .unwrap();
    let mut resumed = Renderer::resume(picture, &settings("samples=2e4")).unwrap();
    let mut picture = resumed.finish().unwrap().clone();
    picture
        .repaint(&settings("color=piece background=white"))
        .unwrap();
    let unbroken = render(&system, &format!("{options} samples=2e4 background=white"));
    assert_eq!(picture.rgba8().unwrap(), unbroken.rgba8().unwrap());

    let recolored = system.with_map_color(0, Some(TEAL)).unwrap();
    for (mode, is_one_job) in [("piece", false), ("density", true)] {
        let (mut merge, settings) = (
            Merge::new(),
            settings(&format!("{options} color={mode} backend=cpu")),
        );
        let mut add = |index: u32, system: &System| {
            let shard = Shard::new(index, 2).unwrap();
            let mut renderer = Renderer::for_shard(system, &settings, shard).unwrap();
            merge.add("part", renderer.finish().unwrap().clone())
        };
        add(1, &system).unwrap();
        assert_eq!(add(2, &recolored).is_ok(), is_one_job, "{mode}");

        let mut renderer = Renderer::new(&system, &settings).unwrap();
        renderer.finish().unwrap();
        renderer.update(&recolored, &settings).unwrap();
        assert_eq!(renderer.progress() == 1.0, is_one_job, "{mode}");
    }
}

const FAMILY: &str = r#"[parameters]
n = 4

[[map]] # the ring
for = "k = 1..n"
formula = "z/3 + e^(2 pi i k/n)"
color = ["teal", "auto"] # in turn

[[map]]
formula = "z/4"
color = "rgb(200, 30, 10)"
"#;

#[test]
fn colours_are_read_and_kept_by_saving_edits_and_morphs() {
    let own = |system: &System| -> Vec<_> {
        (0..system.map_count())
            .map(|map| system.map_color(map))
            .collect()
    };
    let mut document = Document::parse(FAMILY).unwrap();
    let system = document.system.clone();
    let expected = [Some(TEAL), None, Some(TEAL), None, Some(COLORS[0])];
    assert_eq!(own(&system), expected);
    assert_eq!(document.to_toml().unwrap(), FAMILY);
    assert_eq!(
        own(&system.clone().with_weights(&[1.0; 5]).unwrap()),
        expected
    );
    assert_eq!(own(&system.mutated(1).unwrap()), expected);
    assert_eq!(
        own(&system.with_parameter("n", 1.0).unwrap()),
        [Some(TEAL), Some(COLORS[0])]
    );

    // One member of the family changes, and only its line of the file.
    document.system = system.with_map_color(1, Some([0, 0, 10])).unwrap();
    let text = document.to_toml().unwrap();
    assert_eq!(
        text,
        FAMILY.replace("\"auto\"", "\"#00000a\", \"teal\", \"auto\"")
    );
    assert_eq!(parse(&text), document.system);
    assert_ne!(document.system, system);

    let other = document
        .system
        .with_map_color(0, Some([100, 0, 28]))
        .unwrap();
    let between = Document::new(system.morph(&other, 0.25).unwrap(), Settings::new());
    let between = parse(&between.to_toml().unwrap());
    assert_eq!(
        own(&between)[..4],
        [Some([25, 96, 103]), Some([0, 0, 10]), Some(TEAL), None]
    );

    for (color, words) in [
        ("'tael'", "not a colour"),
        ("'#ff000080'", "not opaque"),
        ("['red', 'blue']", "for a family"),
        ("3", "text in quotes"),
    ] {
        let error = Document::parse(map_with("x/2", &format!("color = {color}"))).unwrap_err();
        let error = error.to_string();
        assert!(error.contains(words) && error.contains("line 3"), "{error}");
    }
}

#[test]
fn a_texture_has_the_colours_of_the_picture_in_every_mode() {
    let system = preset("spire").with_map_color(1, Some(TEAL)).unwrap();
    let looks = [
        "color=piece",
        "color=map",
        "color=density classic-look=true",
        "color=set",
    ];
    for look in looks
        .iter()
        .flat_map(|look| [0, 5].map(|px| format!("{look} smooth={px}")))
    {
        let settings = settings(&format!("size=90x70 samples=2e4 backend=gpu {look}"));
        let mut renderer = Renderer::with_gpu(&system, &settings, &GPU).unwrap();
        while !renderer.advance(std::time::Duration::from_secs(1)).unwrap() {}
        let texture = renderer.texture_pixels().unwrap();
        let picture = renderer.picture().unwrap().rgba8().unwrap();
        assert!(
            texture
                .iter()
                .zip(&picture)
                .all(|(a, b)| a.abs_diff(*b) <= 1),
            "{look}"
        );
    }
}

#[test]
fn a_figure_of_the_line_has_its_pieces_colours() {
    let folder = Folder::new();
    folder.write(
        "c.toml",
        map_with("x/3", "color = 'teal'") + &map_with("x/3 + 2/3", "color = 'red'"),
    );
    let warnings = folder.complaints("render c.toml --size 99 --samples 1e4");
    assert!(warnings.contains("--color piece"), "{warnings}");
    for work in ["--samples 1e5", "--algorithm cover"] {
        folder.json(&format!(
            "render c.toml --color piece --size 243 {work} -o c.svg"
        ));
        let figure = folder.text("c.svg");
        assert!(
            figure.contains("#008080") && figure.contains("#ff0000"),
            "{work}"
        );
    }
}
