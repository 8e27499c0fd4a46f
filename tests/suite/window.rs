//! The window's picture, its devices and its files, under real input.

use std::process::Command;

use image::RgbImage;
use serde_json::Value;

use crate::support::window::{Desktop, difference};
use crate::support::*;

fn center_of_light(image: &RgbImage) -> Vec<f64> {
    let weigh = |of: &dyn Fn(u32, u32) -> u32| {
        image
            .enumerate_pixels()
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

    desktop.drag(&[1150.0, 100.0], [-40.0, 15.0]);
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
    desktop.act("key f");
    assert!(difference(&desktop.canvas(), &start) < 0.01);

    assert!(
        desktop.settled()["handle"].is_null(),
        "the gallery's pictures have no handles"
    );

    // Dragging a number and dragging a handle are a step of the history each, and compile nothing.
    desktop.act("key e");
    let editing = desktop.settled();
    let count = desktop.frames().len();
    desktop.drag(&numbers(&editing["field"]), [50.0, 0.0]);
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
    desktop.drag(&numbers(&desktop.settled()["handle"]), [60.0, -30.0]);
    let twice = desktop.canvas();
    assert!(difference(&start, &once) > 1.0 && difference(&once, &twice) > 1.0);
    assert_eq!(desktop.settled()["shaders"], editing["shaders"]);
    desktop.act("key m");
    assert!(difference(&desktop.canvas(), &twice) > 1.0);
    for (key, expected) in [
        ("ctrl+z", &twice),
        ("ctrl+z", &once),
        ("ctrl+z", &start),
        ("ctrl+y", &once),
    ] {
        desktop.act(&format!("key {key}"));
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

    desktop.act("search --name gifs$ windowsize 900 500");
    desktop.until("a smaller canvas", |frame| {
        frame["size"][0] == 900.0 - canvas[0] || frame["size"][0] == 560
    });
    desktop.input("search --name gifs$ windowunmap --sync windowmap --sync windowfocus --sync");
    let small = desktop.canvas();
    assert!(small.width() == 560 && small.pixels().filter(|pixel| pixel[0] > 100).count() > 5000);
    desktop.input("key ctrl+q");
    assert!(desktop.exit().status.success());
}

#[test]
fn a_slider_compiles_nothing_and_saving_keeps_the_file_as_it_was_written() {
    let text = "# Mine.\n[parameters]\nt = { value = 0.5, min = 0.4, max = 0.6 } # tunable\n\n\
                [[map]]\nfor = 'k = 1..3'\n\
                formula = 't sin(z)/2 + 0.5 |z|^t/9 + e^{2\\pi i k/3}/2' # as printed\n";
    let mut desktop = Desktop::new(1);
    desktop.folder.write("mine.toml", text);
    let opened = desktop.open("mine.toml --backend gpu --samples 3e5");
    let start = desktop.canvas();
    // At the start the parameter equals another number, and its power is a square root.
    desktop.drag(&desktop.middle_of("t"), [50.0, 0.0]);
    assert!(difference(&desktop.canvas(), &start) > 0.05);
    assert!(opened["shaders"] != 0 && desktop.settled()["shaders"] == opened["shaders"]);
    desktop.act("key ctrl+s");
    desktop.until("the save", |frame| frame["title"] == "mine - gifs");
    let saved = desktop.folder.text("mine.toml");
    let value = parse(&saved).parameter("t").unwrap();
    assert!(
        value > 0.55
            && saved.starts_with(&text.replace("value = 0.5", &format!("value = {value}"))),
        "{saved}"
    );
}

#[test]
fn files_are_watched_formulas_edited_and_edits_outlive_the_device() {
    let mut desktop = Desktop::new(1);
    let text = |scale: &str| {
        formulas(&[
            &format!("{scale} x1 ; x2/2"),
            "x1/2 + 1 ; x2/2",
            "x1/2 ; x2/2 + 1",
        ])
    };
    desktop.folder.write("mine.toml", text("0.5"));
    desktop.open("mine.toml --samples 2e6");
    let start = desktop.canvas();
    desktop.folder.write("mine.toml", text("0.5 +* "));
    desktop.until("an error", |frame| {
        frame["error"]
            .as_str()
            .is_some_and(|error| error.contains("line 2"))
    });
    let lower_half =
        |image: &RgbImage| image::imageops::crop_imm(image, 0, 300, image.width(), 300).to_image();
    assert_eq!(
        difference(&lower_half(&desktop.canvas()), &lower_half(&start)),
        0.0,
        "the last good picture stays"
    );
    desktop.folder.write("mine.toml", text("0.25"));
    desktop.until("the error to go", |frame| frame["error"].is_null());
    let reloaded = desktop.canvas();
    assert!(difference(&reloaded, &start) > 0.2);

    desktop.point_at(&numbers(&desktop.settled()["field"]));
    desktop.act("click 1");
    desktop.settled();
    desktop.act("key ctrl+End type ' + sin('");
    desktop.until("an error in the formula", |frame| {
        frame["formula_error"]
            .as_str()
            .is_some_and(|error| error.contains("missing"))
    });
    desktop.act("type '4x1)/5'");
    desktop.until("the formula to parse", |frame| {
        frame["formula_error"].is_null()
    });
    desktop.act("key Escape");
    let edited = desktop.canvas();
    assert!(difference(&edited, &reloaded) > 0.2);

    // Frames are numbered from the start of each device.
    let count = desktop.frames().len();
    desktop.input("key F9");
    wait_for("a new device", || {
        desktop.frames()[count..]
            .iter()
            .any(|frame| frame["frame"] == 1)
            .then_some(())
    });
    assert!(difference(&desktop.canvas(), &edited) < 0.01);
    let count = desktop.frames().len();
    desktop.input("key F10");
    wait_for("a new surface", || {
        desktop.frames()[count..]
            .iter()
            .any(|frame| frame["frame"] == 1)
            .then_some(())
    });
    assert!(difference(&desktop.canvas(), &edited) < 0.01);

    desktop.folder.write("mine.toml", text("0.4"));
    desktop.until("a question", |frame| frame["asking"] == true);
    succeed(Command::new("bash").args([
        "-c",
        &format!("kill {}", desktop.program.as_ref().unwrap().id()),
    ]));
    assert!(String::from_utf8_lossy(&desktop.exit().stderr).contains("mine.rescued-1.toml"));
    assert!(
        desktop
            .folder
            .text("mine.rescued-1.toml")
            .contains("sin(4x1)/5")
    );
}

#[test]
fn a_scaled_display_gets_every_pixel_and_a_converged_window_rests() {
    let mut desktop = Desktop::new(2);
    desktop
        .folder
        .json("render lantern --size 64 --samples 1e6 -o solid.png");
    let frame = desktop.open("solid.png");
    assert_eq!(frame["size"][0], 2 * (1280 - 340));
    let before = desktop.canvas();
    desktop.drag(&[1200.0, 60.0], [-60.0, 0.0]);
    assert!(
        difference(&desktop.canvas(), &before) > 0.5 && desktop.settled()["view"] == frame["view"],
        "a drag orbits"
    );
    desktop.act("key ctrl+z");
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
        desktop.drag(&[900.0, 60.0], [-60.0, 20.0]);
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

    desktop.drag(&[1200.0, 60.0], [-60.0, 20.0]);
    assert!(
        desktop.frames()[count..]
            .iter()
            .any(|frame| frame["coarseness"].as_u64().unwrap() > 1)
    );
    assert_is_sharp("after a pan");
}

#[test]
fn the_desktops_dialog_is_used_where_there_is_one() {
    use std::os::unix::fs::PermissionsExt;
    let mut desktop = Desktop::new(1);
    // It answers with the file `answer`, or cancels, after about as long as a user would take.
    desktop.folder.write(
        "zenity",
        "#!/bin/sh\n/bin/sleep 1\nread -r path < answer && echo \"$path\"\n",
    );
    std::fs::set_permissions(
        desktop.folder.path("zenity"),
        PermissionsExt::from_mode(0o755),
    )
    .unwrap();
    desktop.open("fern --samples 1e6");
    let answer = |keys: &str, name: Option<&str>| {
        desktop.folder.write(
            "answer",
            name.map_or(String::new(), |name| {
                format!("{}\n", desktop.folder.path(name).display())
            }),
        );
        desktop.act(&format!("key {keys}"));
        desktop.until("a dialog", |frame| frame["asking"] == true);
    };
    answer("ctrl+s", None);
    desktop.until("the dialog to be cancelled", |frame| {
        frame["asking"] == false
    });
    answer("ctrl+s", Some("first"));
    desktop.until("the save", |frame| {
        frame["title"] == "first - gifs" && frame["asking"] == false
    });
    desktop
        .folder
        .write("second.toml", formulas(&["z/3", "z/3 + i"]));
    answer("ctrl+o", Some("second.toml"));
    desktop.until("the other file", |frame| {
        frame["title"] == "second - gifs" && frame["asking"] == false
    });
    assert_eq!(parse(&desktop.folder.text("first.toml")), preset("fern"));
}

/// A file whose first map is `first_map`, with a look that must outlive every save.
fn file_with(first_map: &str) -> String {
    let others = formulas(&["x1/2 + 1 ; x2/2", "x1/2 ; x2/2 + 1"]);
    format!("[[map]]\n{first_map}\n{others}[render]\nsamples = 100000\npalette = 'navy,gold'\n")
}

impl Desktop {
    /// Presses the keys that save, finds that a name is asked for, and cancels.
    fn assert_save_asks(&self) {
        let before = self.folder.text("mine.toml");
        self.act("key ctrl+s");
        self.cancel_question();
        assert_eq!(self.folder.text("mine.toml"), before);
    }

    fn cancel_question(&self) {
        self.until("a question", |frame| frame["asking"] == true);
        self.settled();
        self.act("key Escape");
        self.until("the question to go", |frame| frame["asking"] == false);
    }

    fn until_titled(&self, title: &str) {
        self.until(title, |frame| frame["title"] == title);
    }

    /// Puts the keyboard's cursor in the editor's first field.
    fn click_field(&self) {
        self.point_at(&numbers(&self.settled()["field"]));
        self.act("click 1");
        self.settled();
    }
}

#[test]
fn save_takes_neither_half_a_formula_nor_another_system_nor_anothers_change() {
    let mut desktop = Desktop::new(1);
    let text = file_with("formula = 'x1/2 ; x2/2'");
    desktop.folder.write("mine.toml", &text);
    desktop.open_with("mine.toml", &[("GIFS_OWN_DIALOG", "1")]);

    desktop.act("key r");
    desktop.until_titled("mine * - gifs");
    desktop.assert_save_asks();
    desktop.act("key ctrl+z");
    desktop.until_titled("mine - gifs");

    desktop.click_field();
    desktop.act("key ctrl+End type ' + 0.1 sin('");
    desktop.settled();
    desktop.act("key ctrl+s");
    desktop.until("a refusal", |frame| {
        frame["error"].to_string().contains("unfinished")
    });
    assert_eq!(desktop.folder.text("mine.toml"), text);
    desktop.act("type 'x1)'");
    desktop.settled();
    desktop.act("key ctrl+s");
    desktop.until_titled("mine - gifs");
    assert!(
        desktop
            .folder
            .text("mine.toml")
            .contains("x2/2 + 0.1 sin(x1)")
    );

    desktop.act("type '/2'");
    desktop.until_titled("mine * - gifs");
    desktop
        .folder
        .write("mine.toml", format!("# Theirs.\n{text}"));
    desktop.cancel_question();
    desktop.assert_save_asks();
}

#[test]
fn a_view_is_undone_and_protected_and_a_sliver_of_a_window_saves_a_sound_file() {
    let mut desktop = Desktop::new(1);
    let matrices = "matrices = [[[0.5, 0], [0, 0.5]]]\noffset = [0, 0]";
    desktop.folder.write("mine.toml", file_with(matrices));
    let first = desktop.open("mine.toml");

    // Several turns of the wheel are one step.
    desktop.point_at(&[1200.0, 60.0]);
    desktop.act("click --repeat 2 --delay 20 4");
    assert_ne!(desktop.settled()["view"], first["view"]);
    desktop.act("key ctrl+q");
    desktop.cancel_question();
    desktop.act("key ctrl+z");
    desktop.until_titled("mine - gifs");
    assert_eq!(desktop.settled()["view"], first["view"]);

    // A number that is still being typed is saved whole.
    desktop.click_field();
    desktop.act("type '1/4'");
    desktop.settled();
    desktop.act("key ctrl+s");
    desktop.until("the save", |frame| frame["notice"] == "Saved mine.toml");
    assert!(desktop.folder.text("mine.toml").contains("[[[0.25, 0]"));

    // The panel alone is 340 wide, so this leaves the canvas no room.
    desktop.folder.write("mine.toml", file_with(matrices));
    desktop.until("the file to be read", |frame| frame["notice"].is_null());
    desktop.act("search --name gifs$ windowsize 340 500");
    desktop.settled();
    desktop.act("key ctrl+s");
    desktop.until("the save", |frame| frame["notice"] == "Saved mine.toml");
    let settings = gifs::Document::open(desktop.folder.path("mine.toml"))
        .unwrap()
        .settings;
    assert_eq!(
        settings.value::<Vec<f64>>("view").unwrap(),
        numbers(&first["view"])
    );
    assert_eq!(settings.get("palette").as_deref(), Some("navy,gold"));
}
