//! A teacher's job and an artist's, from start to end, in the smallest window that is promised.

use gifs::Document;
use image::AnimationDecoder;
use image::codecs::gif::GifDecoder;

use crate::support::window::Desktop;
use crate::support::*;

fn open(arguments: &str) -> Desktop {
    let mut desktop = Desktop::new(1);
    desktop.open_with(arguments, &[("GIFS_OWN_DIALOG", "1")]);
    desktop.resize(800, 600);
    desktop
}

impl Desktop {
    fn export(&self, name: &str) {
        self.click("Export file");
        self.answer_dialog(name);
        let ended = self.until("the export's end", |frame| frame["exporting"] == false);
        assert!(self.folder.path(name).exists(), "{ended}");
    }

    fn save_as(&self, name: &str) -> Document {
        self.click("Save");
        self.answer_dialog(name);
        Document::open(self.folder.path(name)).unwrap()
    }
}

#[test]
fn the_gasket_is_built_with_the_mouse_to_exact_coefficients() {
    let desktop = open("cantor --samples 1e4");
    assert_eq!(desktop.press("ctrl+n")["map_count"], 1);
    // Every drag ends some pixels off, as a hand's would.
    let drag = |name: &str, point: [f64; 2]| {
        let place = plus(desktop.place_of(point), vec![3.0, -2.0]);
        numbers(&desktop.drag_to(name, &place)["coefficients"])
    };
    desktop.click("Add map");
    drag("Handle 2", [0.75, 0.25]);
    desktop.click("Duplicate");
    drag("Handle 3", [0.25, 0.75]);
    // The third is turned and shrunk by a slip, and put right.
    let third = 1.0 / 3.0;
    let slipped = drag("Corner", [third, 0.5 - third]);
    assert_eq!(slipped, [0.0, third, -third, 0.0, 0.0, 0.5]);
    drag("Corner", [0.5, 1.0]);

    let saved = desktop.save_as("gasket.toml").system;
    for (map, offset) in saved
        .maps()
        .iter()
        .zip([[0.0, 0.0], [0.5, 0.0], [0.0, 0.5]])
    {
        assert_eq!(map.matrices().unwrap(), [[[0.5, 0.0], [0.0, 0.5]]]);
        assert_eq!(
            (map.offset().unwrap(), map.weight()),
            (&offset[..], Some(1.0))
        );
    }
    assert_eq!(saved.map_count(), 3);

    // A click on a piece selects its map, and moves nothing.
    desktop.click_at(&desktop.place_of([0.9, 0.02]), 1);
    let frame = desktop.still();
    assert!(
        frame["selected"] == 1 && frame["title"] == "gasket - gifs",
        "{frame}"
    );
    let tools: [(&[&str], u32); 5] = [
        (&["Mirror", "Top to bottom"], 4),
        (&["Repeat", "3 times"], 6),
        (&["Mute"], 5),
        (&["Unmute map 4"], 6),
        (&["Delete"], 5),
    ];
    for (clicks, count) in tools {
        clicks.iter().for_each(|name| desktop.click(name));
        assert_eq!(desktop.still()["map_count"], count, "{clicks:?}");
    }
    // Each of those was one step, and so was each of the six before.
    (0..5).for_each(|_| desktop.click("Undo"));
    assert_eq!(desktop.still()["title"], "gasket - gifs");
    (0..6).for_each(|_| desktop.click("Undo"));
    let frame = desktop.still();
    assert!(
        frame["map_count"] == 1 && frame["controls"]["Undo"].is_null(),
        "{frame}"
    );
}

#[test]
fn a_poster_is_recoloured_and_exported_as_the_command_line_draws_it() {
    let desktop = open("sierpinski --samples 1e5");
    let choose = |swatch: &str, color: &str| {
        desktop.click(swatch);
        desktop.click(color);
        desktop.press("Escape");
    };
    desktop.click("Colour");
    desktop.click("Density");
    choose("Palette colour 1", "Navy");
    desktop.click("Reverse palette");
    choose("Colour of map 2", "Red");
    choose("Background", "Ivory");
    desktop.click("Export");
    desktop.click("Size");
    desktop.click("A4 upright");
    desktop.fill("Width", "300");
    desktop.fill("Height", "420");
    desktop.click("Rough");
    let forecast = desktop.until("a forecast", |frame| frame["forecast"].is_array());
    assert!((numbers(&forecast["forecast"])[1] - 0.05).abs() < 1e-9);
    desktop.export("poster.png");

    let saved = desktop.save_as("poster.toml");
    assert!(saved.settings.get("palette").unwrap().ends_with("#0b1d3a"));
    let report = desktop.folder.json("render poster.toml -o again.png");
    assert!(desktop.folder.read("poster.png") == desktop.folder.read("again.png"));
    assert!(report["noise"].as_f64().unwrap() <= 0.05);
    let poster = desktop.folder.image("poster.png");
    assert_eq!(poster.dimensions(), (300, 420));
    // The whole gasket is on it, so there is nothing on its edges, and one piece is red.
    let is_ivory = |x: u32, y: u32| poster[(x, y)].0 == [0xfa, 0xf5, 0xe6, 0xff];
    assert!((0..420).all(|y| is_ivory(0, y) && is_ivory(299, y)));
    let is_red = |pixel: &&image::Rgba<u8>| pixel[0] > 180 && pixel[1] < 80 && pixel[2] < 100;
    assert!(poster.pixels().filter(is_red).count() > 500);
}

#[test]
fn a_number_becomes_a_slider_that_plays_and_exports_as_an_animation() {
    let desktop = open("sierpinski --samples 2e4");
    desktop.click("Build");
    desktop.click("Shape");
    desktop.click("Angle to slider");
    let angle = |frame: &serde_json::Value| frame["sliders"]["angle_1"].as_f64().unwrap();
    assert_eq!(angle(&desktop.still()), 0.0);
    desktop.press("space");
    desktop.until("the slider to rise", |frame| angle(frame) > 45.0);
    desktop.until("it to turn back", |frame| angle(frame) < 45.0);
    assert_eq!(desktop.press("space")["playing"], false);
    assert_eq!(angle(&desktop.press("ctrl+z")), 0.0, "the play is one step");

    desktop.click("Export");
    desktop.click("Animation");
    desktop.fill("Seconds", "0.32");
    desktop.fill("Width", "64");
    desktop.fill("Height", "64");
    desktop.export("turn.gif");
    desktop.save_as("turn.toml");
    let flags = "--sweep angle_1=-90:90 --loop --frames 8";
    desktop
        .folder
        .json(&format!("animate turn.toml {flags} -o again.gif"));
    let gif = desktop.folder.read("turn.gif");
    assert!(gif == desktop.folder.read("again.gif"));
    let frames = GifDecoder::new(std::io::Cursor::new(gif))
        .unwrap()
        .into_frames();
    let frames = frames.collect_frames().unwrap();
    assert!(frames.len() == 8 && frames[0].buffer() != frames[4].buffer());

    desktop.click("Mesh");
    desktop.click("128");
    desktop.export("slab.stl");
    desktop
        .folder
        .json("mesh turn.toml --resolution 128 -o again.stl");
    assert!(desktop.folder.read("slab.stl") == desktop.folder.read("again.stl"));
}
