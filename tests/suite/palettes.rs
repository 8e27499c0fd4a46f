//! The default colours, palettes that are lists, and the top of the tone curve.

use gifs::{ColorMode, Document, Renderer, Settings};

use crate::support::*;

type Rgb = [u8; 3];

/// Normal sight, the three dichromacies after Machado, Oliveira and Fernandes, and grey. Each acts
/// on linear light.
const SIGHTS: [[[f64; 3]; 3]; 5] = [
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
    [
        [0.152, 1.053, -0.205],
        [0.115, 0.786, 0.099],
        [-0.004, -0.048, 1.052],
    ],
    [
        [0.367, 0.861, -0.228],
        [0.280, 0.673, 0.047],
        [-0.012, 0.043, 0.969],
    ],
    [
        [1.256, -0.077, -0.179],
        [-0.078, 0.931, 0.148],
        [0.005, 0.691, 0.304],
    ],
    [[0.2126, 0.7152, 0.0722]; 3],
];

/// The distance in Oklab, in which 0.02 is just noticeable, between two colours as they are seen.
fn seen_distance(sight: [[f64; 3]; 3], colors: [Rgb; 2]) -> f32 {
    let [one, other] = colors.map(|[red, green, blue]| {
        let linear = csscolorparser::Color::from_rgba8(red, green, blue, 255).to_linear_rgba();
        let seen = |row: [f64; 3]| (0..3).map(|i| row[i] as f32 * linear[i]).sum::<f32>();
        let [red, green, blue] = sight.map(|row| seen(row).clamp(0.0, 1.0));
        csscolorparser::Color::from_linear_rgba(red, green, blue, 1.0).to_oklaba()
    });
    (0..3)
        .map(|i| (one[i] - other[i]).powi(2))
        .sum::<f32>()
        .sqrt()
}

#[test]
fn default_colours_differ_for_colour_blind_readers_and_in_grey() {
    let defaults = |count: usize| {
        let family = parse(&map_with("x/2 + k", &format!("for = 'k = 1..{count}'")));
        settings("color=piece").map_colors(&family)
    };
    let least = |colors: &[Rgb], sights: &[[[f64; 3]; 3]]| {
        let mut least = f32::INFINITY;
        for (index, &one) in colors.iter().enumerate() {
            for &other in &colors[..index] {
                for &sight in sights {
                    least = least.min(seen_distance(sight, [one, other]));
                }
            }
        }
        least
    };
    let hundred = defaults(100);
    assert_eq!(defaults(7), hundred[..7]);
    // Five times what is just noticeable for a few maps, three times in grey, twice for twenty,
    // and once for a hundred.
    assert!(least(&hundred[..6], &SIGHTS[..4]) > 0.1);
    assert!(least(&hundred[..6], &SIGHTS) > 0.06);
    assert!(least(&hundred[..20], &SIGHTS[..4]) > 0.04);
    assert!(least(&hundred, &SIGHTS[..4]) > 0.02);
    assert!(hundred.windows(2).all(|pair| least(pair, &SIGHTS) > 0.1));
    for color in hundred {
        assert!(
            least(&[color, [0; 3], [255; 3]], &SIGHTS) > 0.1,
            "{color:?}"
        );
    }
    assert!(
        least(&[[200, 60, 0], [60, 130, 0]], &SIGHTS[..4]) < 0.1,
        "red and green"
    );
}

#[test]
fn the_maps_of_one_set_share_its_colour() {
    let rauzy = preset("rauzy");
    let colors = settings("color=piece").map_colors(&rauzy);
    let apart = |one: usize, other: usize| seen_distance(SIGHTS[0], [colors[one], colors[other]]);
    assert!((1..3).all(|map| apart(0, map) < 0.06 && apart(map, 3) > 0.15 && apart(map, 4) > 0.15));
    let [red, lime, blue] = [[255, 0, 0], [0, 255, 0], [0, 0, 255]];
    let listed = settings("color=piece palette=red,lime,blue").map_colors(&rauzy);
    assert_eq!(listed, [red, red, red, lime, blue]);
}

#[test]
fn a_few_listed_colours_show_as_themselves() {
    let listed = [[255, 0, 0], [0, 128, 0], [0, 0, 255]];
    let palette = settings("palette=red,rgb(0,128,0),blue");
    assert_eq!(palette.palette_stops(), listed);
    let own_share = |settings: Settings| {
        let table = settings.palette_table();
        table.iter().filter(|color| listed.contains(color)).count() as f64 / table.len() as f64
    };
    assert!(own_share(palette.clone()) > 0.75 && own_share(palette.classic_look(true)) < 0.05);
    // A ramp has no steps, so that it can show a density.
    let ramp = settings("palette=navy,gold,white").palette_table();
    assert!(
        ramp.windows(2)
            .all(|pair| seen_distance(SIGHTS[0], [pair[0], pair[1]]) < 0.02)
    );

    // With no mode, a hue for each map is meant for the pieces, and a ramp for the density.
    let gasket = Document::new(preset("sierpinski"), Settings::new());
    for (given, mode) in [
        ("palette=red,green,blue", ColorMode::Piece),
        ("palette=red,green,blue color=density", ColorMode::Density),
        ("palette=navy,gold,white", ColorMode::Density),
        ("palette=red,blue", ColorMode::Density),
    ] {
        let (monitor, warnings) = listener();
        let settings = gasket.settings_with(&settings(given), &monitor).unwrap();
        assert_eq!(settings.color_mode(), mode, "{given}");
        assert_eq!(
            warnings.lock().unwrap().is_empty(),
            mode == ColorMode::Density
        );
    }
}

#[test]
fn a_density_that_is_resumed_with_a_palette_of_hues_stays_a_density() {
    let begun = render(&preset("sierpinski"), "size=16 samples=100");
    let more = settings("samples=200 palette=red,green,blue");
    assert_eq!(
        Renderer::resume(begun, &more)
            .unwrap()
            .finish()
            .unwrap()
            .samples(),
        200
    );
}

#[test]
fn bright_parts_roll_off_and_keep_their_hue() {
    let mut picture = render(&preset("paper-h"), "size=160 algorithm=convolve color=map");
    let mut painted = |look: &str| {
        picture.repaint(&settings(look)).unwrap();
        let pixels = picture.rgba8().unwrap();
        let rgb = |pixel: &[u8]| [pixel[0], pixel[1], pixel[2]];
        Vec::from_iter(pixels.chunks(4).map(rgb))
    };
    let mut clipped = |look: &str| {
        let colors = painted(&format!("color=density palette=grey exposure=2 {look}"));
        colors.iter().filter(|&&color| color == [255; 3]).count()
    };
    let (classic, rolled) = (clipped("classic-look=true"), clipped("classic-look=false"));
    assert!(
        classic > 100 && rolled < classic / 2,
        "{rolled} of {classic}"
    );

    // Orange has twice as much red as green above its blue, however pale it gets.
    for [red, green, blue] in painted("color=map palette=#ff8000 exposure=8") {
        let (red, green) = (i32::from(red - blue), i32::from(green - blue));
        assert!((red - 2 * green).abs() <= 3 && blue < 100);
    }
}
