//! The lessons, the grid and the mutations in the real window, with real input.

use image::RgbImage;
use serde_json::Value;

use crate::support::window::{Desktop, difference};
use crate::support::*;

/// Waits until the bar under the picture has this title.
fn until_caption(desktop: &Desktop, title: &str) -> Value {
    desktop.until(title, |frame| frame["lesson"][0] == title)
}

/// The pixel of the canvas at a point of the plane, in a view that is not turned.
fn pixel_of(frame: &Value, point: [f64; 2]) -> [f64; 2] {
    let (view, size) = (numbers(&frame["view"]), numbers(&frame["size"]));
    let scale = size[0] / (view[2] - view[0]);
    [(point[0] - view[0]) * scale, (view[3] - point[1]) * scale]
}

fn color_at(desktop: &Desktop, canvas: &RgbImage, point: [f64; 2]) -> [u8; 3] {
    let [x, y] = pixel_of(&desktop.still(), point);
    canvas.get_pixel(x as u32, y as u32).0
}

#[test]
fn a_teacher_steps_through_the_gasket_and_plays_its_game() {
    let mut desktop = Desktop::new(1);
    desktop.open("sierpinski --samples 1e6");
    for control in ["Teach", "The construction in steps", "Triangle", "Next"] {
        desktop.click(control);
    }
    until_caption(&desktop, "Step 1: 3 images");
    // Three triangles in three colours stand round a hole.
    let canvas = desktop.canvas();
    let places = [[0.25, 0.15], [0.75, 0.15], [0.5, 0.6], [0.5, 0.3]];
    let mut colors = places
        .map(|place| color_at(&desktop, &canvas, place))
        .to_vec();
    assert_eq!(colors[3], color_at(&desktop, &canvas, [0.1, 0.7]));
    colors.sort();
    colors.dedup();
    assert_eq!(colors.len(), 4);

    desktop.fill("Step", "30");
    let last = until_caption(&desktop, "Step 8: 6561 images");
    assert!(
        last["lesson"][1]
            .as_str()
            .unwrap()
            .starts_with("Step 9 has 19683 images")
    );
    desktop.act("key Left");
    until_caption(&desktop, "Step 7: 2187 images");

    // A click starts the game in the hole, and the next point is halfway to a corner.
    desktop.click("The chaos game");
    let frame = desktop.settled();
    let (corner, start) = (numbers(&frame["canvas"]), [0.55, 0.3]);
    let [x, y] = pixel_of(&frame, start);
    desktop.click_at(&[corner[0] + x, corner[1] + y], 1);
    desktop.act("key Right");
    let has_title = |frame: &Value| frame["lesson"][0].as_str().unwrap().ends_with("(P_0)");
    let title = desktop.until("the first point", has_title)["lesson"][0].clone();
    let targets = [[0.0, 0.0], [1.0, 0.0], [0.5, 0.866]];
    let canvas = desktop.canvas();
    for (number, target) in (1..).zip(targets) {
        let halfway = [0, 1].map(|axis| f64::midpoint(start[axis], target[axis]));
        let is_drawn = color_at(&desktop, &canvas, halfway) != canvas.get_pixel(2, 2).0;
        assert_eq!(is_drawn, title == format!("P_1 = f_{number}(P_0)"));
    }

    // Once it has played to its end, the window rests, and nothing is unsaved.
    desktop.fill("Points", "9990");
    desktop.act("key space");
    desktop.until("the end", |frame| {
        frame["lesson"][0].as_str().unwrap().starts_with("P_10000 ")
    });
    assert_eq!(desktop.settled()["title"], "sierpinski - gifs");
}

#[test]
fn two_algorithms_share_a_camera_that_is_typed_turned_and_saved() {
    let mut desktop = Desktop::new(1);
    // On a GPU each sharp picture needs a device of its own.
    desktop.open("paper-h --algorithm pool --backend gpu --samples 3e5");
    for control in [
        "Teach",
        "Two algorithms side by side",
        "Right",
        "pool",
        "View",
    ] {
        desktop.click(control);
    }
    desktop.fill("Centre across", "1/4");
    desktop.fill("Width", "0.5");
    desktop.fill("Turn value", "90");
    desktop.act("key g");
    let left = desktop.canvas();
    let frame = desktop.settled();
    let (view, corner) = (numbers(&frame["view"]), numbers(&frame["canvas"]));
    assert!(
        view[0].abs() < 1e-12 && (view[2] - 0.5).abs() < 1e-12,
        "{view:?}"
    );

    // One algorithm gives one picture twice, under the tools in the corner. Another does not.
    let below_tools = |image: &RgbImage, x: u32, y: u32| {
        image::imageops::crop_imm(image, x, y + 60, left.width(), left.height() - 60).to_image()
    };
    let right = || {
        below_tools(
            &desktop.screenshot(),
            corner[2] as u32 + 4,
            corner[1] as u32,
        )
    };
    assert!(difference(&below_tools(&left, 0, 0), &right()) < 0.1);
    for control in ["Teach", "Right", "cells"] {
        desktop.click(control);
    }
    desktop.canvas();
    assert!(difference(&below_tools(&left, 0, 0), &right()) > 5.0);

    desktop.name_file("ctrl+s", "turned");
    let saved = gifs::Document::parse(desktop.folder.text("turned.toml"))
        .unwrap()
        .settings;
    assert_eq!(saved.get("rotate").unwrap(), "90");
    assert_eq!(saved.get("algorithm").unwrap(), "pool");
}

#[test]
fn a_random_system_is_bred_in_the_grid_and_each_choice_undoes() {
    let mut desktop = Desktop::new(1);
    desktop.open("koch --samples 1e6 --seed 1");
    // Each system is framed afresh, so its view tells it from the others.
    let mut views = vec![desktop.settled()["view"].clone()];
    let mut go_on = |control: &str| {
        desktop.settled();
        desktop.click(control);
        let is_new = |frame: &Value| frame["converged"] == true && !views.contains(&frame["view"]);
        views.push(desktop.until(control, is_new)["view"].clone());
    };
    go_on("Random");
    desktop.click("Mutations");
    go_on("Mutation 3");
    go_on("Mutation 8");
    desktop.act("key Escape");
    desktop.control("Frame");
    for view in views.iter().rev().skip(1) {
        desktop.act("key ctrl+z");
        desktop.until("the system before", |frame| frame["view"] == *view);
    }
    desktop.until("the preset", |frame| frame["title"] == "koch - gifs");
}
