//! The window's picture under real input: the camera, drafts and warnings.

use image::RgbImage;
use serde_json::Value;

use crate::support::window::{Desktop, difference};
use crate::support::*;

fn center_of_light(image: &RgbImage) -> Vec<f64> {
    let weigh = |of: &dyn Fn(u32, u32) -> u32| {
        image
            .enumerate_pixels()
            // The tools lie over the top right corner.
            .filter(|&(x, y, _)| y > 50 || x + 100 < image.width())
            .map(|(x, y, pixel)| f64::from(pixel[0]) * f64::from(of(x, y)))
            .sum::<f64>()
    };
    vec![
        weigh(&|x, _| x) / weigh(&|_, _| 1),
        weigh(&|_, y| y) / weigh(&|_, _| 1),
    ]
}

#[test]
fn a_session_of_pan_zoom_edit_undo_save_export_resize_and_quit() {
    let mut desktop = Desktop::new(1);
    let first = desktop.open("paper-h --backend gpu --samples 3e6");
    let (start, canvas) = (desktop.canvas(), numbers(&first["canvas"]));

    desktop.drag(&[1150.0, 160.0], [-40.0, 15.0]);
    let moved = plus(center_of_light(&start), vec![-40.0, 15.0]);
    assert!(farthest(&[center_of_light(&desktop.canvas())], &[moved]) < 2.0);

    let under_cursor = |frame: &Value| {
        let view = numbers(&frame["view"]);
        let share = [
            (700.0 - canvas[0]) / (canvas[2] - canvas[0]),
            (canvas[3] - 520.0) / (canvas[3] - canvas[1]),
        ];
        (
            vec![
                view[0] + share[0] * (view[2] - view[0]),
                view[1] + share[1] * (view[3] - view[1]),
            ],
            view[2] - view[0],
        )
    };
    desktop.point_at(&[700.0, 520.0]);
    let before = under_cursor(&desktop.settled());
    desktop.act("click --repeat 2 4");
    let after = under_cursor(&desktop.settled());
    assert!(after.1 < 0.8 * before.1 && farthest(&[after.0], &[before.0]) < 1e-6);
    desktop.press("f");
    assert!(difference(&desktop.canvas(), &start) < 0.01);

    assert!(
        desktop.settled()["controls"]["Handle 1"].is_null(),
        "the gallery's pictures have no handles"
    );

    // Dragging a number and dragging a handle are a step of the history each, and compile nothing.
    desktop.click("Build");
    desktop.click("Matrix");
    let editing = desktop.settled();
    let start = desktop.canvas();
    let count = desktop.frames().len();
    desktop.drag(&desktop.middle_of("Entry 1,1 of x"), [50.0, 0.0]);
    let is_edit = |frame: &Value| frame["drafts"] != editing["drafts"];
    let first_edit = desktop
        .frames()
        .split_off(count)
        .into_iter()
        .find(is_edit)
        .unwrap();
    assert!(
        first_edit["converged"] == false && first_edit["samples"].as_u64().unwrap() > 0,
        "a draft shows an edit"
    );
    let once = desktop.canvas();
    desktop.drag(&desktop.middle_of("Handle 1"), [60.0, -30.0]);
    let twice = desktop.canvas();
    assert!(difference(&start, &once) > 1.0 && difference(&once, &twice) > 1.0);
    assert_eq!(desktop.settled()["shaders"], editing["shaders"]);
    desktop.press("m");
    assert!(difference(&desktop.canvas(), &twice) > 1.0);
    for (key, expected) in [
        ("ctrl+z", &twice),
        ("ctrl+z", &once),
        ("ctrl+z", &start),
        ("ctrl+y", &once),
    ] {
        desktop.press(key);
        assert!(difference(&desktop.canvas(), expected) < 0.01, "{key}");
    }

    desktop.act("key ctrl+q");
    desktop.until("a question", |frame| frame["asking"] == true);
    desktop.act("key Escape");
    desktop.until("the question to go", |frame| frame["asking"] == false);
    desktop.name_file("ctrl+s", "mine");
    assert_eq!(desktop.settled()["title"], "mine - gifs");
    desktop.name_file("ctrl+e", "export.png");
    wait_for("the export", || {
        desktop.folder.path("export.png").exists().then_some(())
    });
    desktop.folder.json("render mine.toml -o headless.png");
    assert!(desktop.folder.read("export.png") == desktop.folder.read("headless.png"));
    assert!(
        difference(
            &image::DynamicImage::from(desktop.folder.image("export.png")).into_rgb8(),
            &desktop.canvas()
        ) < 4.0
    );

    desktop.resize(900, 500);
    desktop.input("search --name gifs$ windowunmap --sync windowmap --sync windowfocus --sync");
    let small = desktop.canvas();
    assert!(small.width() == 596 && small.pixels().filter(|pixel| pixel[0] > 100).count() > 5000);
    desktop.input("key ctrl+q");
    assert!(desktop.exit().status.success());
}

#[test]
fn no_frame_waits_for_a_systems_analysis_and_warnings_are_shown() {
    let mut desktop = Desktop::new(1);
    desktop.folder.write(
        "mine.toml",
        "[[map]]\nfor = 'k = 1..300'\nformula = 'sin(z)/4 + cos(k + w)/900 + e^{i k}/2'\n",
    );
    let last = desktop.open("mine.toml --samples 1e5 --algorithm pool --tolerance 3");
    assert!(
        desktop.frames()[0]["drafts"] == 0 && last["drafts"] != 0 && last["error"].is_null(),
        "{last}"
    );
    assert!(last["warnings"].to_string().contains("tolerance"), "{last}");
}

#[test]
fn a_draft_is_coarse_and_the_picture_at_rest_has_every_pixel_in_any_look() {
    let mut desktop = Desktop::new(2);
    let maps = formulas(&["z/2", "z/2 + 1", "z/2 + i"]);
    let text =
        |palette: &str| format!("{maps}[render]\nsamples = 4000000\npalette = '{palette}'\n");
    desktop.folder.write("mine.toml", text("gold"));
    desktop.open("mine.toml --tile-rows 100 --backend cpu");
    desktop.press("h");
    let assert_is_sharp = |when: &str| {
        let (canvas, frame) = (desktop.canvas(), desktop.settled());
        let view: Vec<String> = numbers(&frame["view"]).iter().map(f64::to_string).collect();
        let options = format!(
            "--size {}x{} --view={}",
            canvas.width(),
            canvas.height(),
            view.join(",")
        );
        desktop.folder.json(&format!(
            "render mine.toml --backend cpu {options} -o a.png"
        ));
        let drawn = image::DynamicImage::from(desktop.folder.image("a.png")).into_rgb8();
        assert!(
            frame["coarseness"] == 1 && difference(&canvas, &drawn) < 0.01,
            "{when}"
        );
    };
    assert_is_sharp("at first");

    let count = desktop.frames().len();
    desktop.folder.write("mine.toml", text("grey"));
    wait_for("the file to be read", || {
        (desktop.frames().len() > count).then_some(())
    });
    assert_is_sharp("in another palette");
    assert!(
        desktop.frames()[count..]
            .iter()
            .all(|frame| frame["samples"] == 4_000_000),
        "a look keeps the points"
    );

    desktop.drag(&[1200.0, 160.0], [-60.0, 20.0]);
    assert!(
        desktop.frames()[count..]
            .iter()
            .any(|frame| frame["coarseness"].as_u64().unwrap() > 1)
    );
    assert_is_sharp("after a pan");
}

#[test]
fn an_empty_view_leads_back_and_no_message_moves_a_control() {
    let mut desktop = Desktop::new(1);
    let first = desktop.open("sierpinski --samples 1e5");
    desktop.click("View");
    let controls = desktop.still()["controls"].clone();
    desktop.drag(&[1200.0, 300.0], [-850.0, 0.0]);
    desktop.click("Back to the picture (F)");
    assert_eq!(desktop.settled()["view"], first["view"]);
    // There is no slider to play, which the status bar says.
    assert!(desktop.press("space")["notice"].is_string());
    let now = desktop.still();
    assert_eq!(now["canvas"], first["canvas"]);
    for (name, place) in controls.as_object().unwrap() {
        assert_eq!(&now["controls"][name], place, "{name}");
    }
}

#[test]
fn no_algorithm_warns_of_an_option_that_nobody_set() {
    let mut desktop = Desktop::new(1);
    desktop
        .folder
        .json("render paper-f --size 32 --samples 1e5 -o f.png");
    desktop.open("f.png");
    desktop.resize(420, 420);
    desktop.click("View");
    for algorithm in ["levels", "chaos", "cells", "auto"] {
        desktop.click("Algorithm");
        desktop.click(algorithm);
        if algorithm == "levels" {
            // Its own choice has two thousand million points.
            desktop.fill("Level", "3");
        }
        let warnings = desktop.settled()["warnings"].to_string();
        assert!(!warnings.contains("no effect"), "{algorithm}: {warnings}");
    }
}
