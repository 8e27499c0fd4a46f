//! The window on each kind of display and adapter.

use crate::support::window::{Desktop, difference};
use crate::support::*;

#[test]
fn a_scaled_display_gets_every_pixel_and_a_converged_window_rests() {
    let mut desktop = Desktop::new(2);
    desktop
        .folder
        .json("render lantern --size 64 --samples 1e6 -o solid.png");
    let frame = desktop.open("solid.png");
    assert_eq!(frame["size"][0], 2 * (1280 - 304));
    let before = desktop.canvas();
    desktop.drag(&[1200.0, 160.0], [-60.0, 0.0]);
    assert!(
        difference(&desktop.canvas(), &before) > 0.5 && desktop.settled()["view"] == frame["view"],
        "a drag orbits"
    );
    desktop.press("ctrl+z");
    assert!(
        difference(&desktop.canvas(), &before) < 0.01,
        "and is undone"
    );

    desktop.name_file(
        "ctrl+o",
        &repository()
            .join("src/input/presets/paper-f.toml")
            .display()
            .to_string(),
    );
    desktop.until("the true measure", |frame| frame["status"] == "convolve");
    for level in ["cells, level 1,", "cells, level 2,"] {
        desktop.act("key Up");
        desktop.until(level, |frame| {
            frame["status"].as_str().unwrap().starts_with(level)
        });
    }
    // Input is all that wakes a window at rest, so `settled` returns, and would time out otherwise.
    assert!(desktop.canvas().pixels().any(|pixel| pixel.0 == [0; 3]));
    desktop.act("key Right");
    desktop.until("the next preset", |frame| {
        frame["title"] == "paper-g - gifs"
    });
}

#[test]
fn with_no_display_or_no_adapter_it_says_what_to_do() {
    let desktop = Desktop::new(1);
    assert_fails(
        desktop.command("").env_remove("DISPLAY"),
        1,
        &["no display", "gifs render"],
    );
    assert_fails(
        without_driver(&mut desktop.command("")),
        1,
        &["no GPU adapter", "mesa-vulkan-drivers"],
    );
}

#[test]
fn with_no_vulkan_opengl_shows_the_same_picture() {
    let [vulkan, opengl] = [&[][..], &[("VK_ICD_FILENAMES", "/nonexistent")]].map(|variables| {
        let mut desktop = Desktop::new(1);
        let frame = desktop.open_with("fern --backend gpu --samples 2e6", variables);
        (frame["adapter"].to_string(), desktop.canvas())
    });
    assert!(
        vulkan.0.contains("vulkan") && opengl.0.contains("(gl"),
        "{} and {}",
        vulkan.0,
        opengl.0
    );
    assert!(
        difference(&vulkan.1, &opengl.1) < 0.05 && opengl.1.pixels().any(|pixel| pixel[1] > 100)
    );
}

#[test]
fn hardware_shares_its_device_with_the_drafts_and_shows_the_same_picture() {
    let [software, hardware] = [&[][..], &[("GIFS_AS_HARDWARE", "1")]].map(|variables| {
        let mut desktop = Desktop::new(1);
        desktop.open_with("fern --backend gpu --samples 2e6 --walkers 4096", variables);
        // Each size configures the surface anew, while the draft of the last one is being drawn.
        (1..=8).for_each(|step| {
            desktop.act(&format!(
                "search --name gifs$ windowsize {} 600",
                1200 - 30 * step
            ))
        });
        desktop.drag(&[900.0, 160.0], [-60.0, 20.0]);
        let first_frames = desktop
            .frames()
            .into_iter()
            .filter(|frame| frame["frame"] == 1)
            .count();
        assert!(first_frames <= 1, "the device was lost");
        desktop.canvas()
    });
    assert!(
        difference(&software, &hardware) < 0.05 && hardware.pixels().any(|pixel| pixel[1] > 100)
    );
}
