//! The window's files under real input: watching, saving, and the desktop's dialog.

use std::process::Command;

use image::RgbImage;

use crate::support::window::{Desktop, difference};
use crate::support::*;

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
    desktop.press("h");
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

    desktop.click("Formula text");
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
    desktop.press("ctrl+z");
    desktop.until_titled("mine - gifs");

    desktop.click("Formula text");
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
    desktop.point_at(&[1200.0, 160.0]);
    desktop.act("click --repeat 2 --delay 20 4");
    assert_ne!(desktop.settled()["view"], first["view"]);
    desktop.act("key ctrl+q");
    desktop.cancel_question();
    desktop.press("ctrl+z");
    desktop.until_titled("mine - gifs");
    assert_eq!(desktop.settled()["view"], first["view"]);

    // A number that is still being typed is saved whole.
    desktop.click("Scale");
    desktop.act("type '1/4'");
    desktop.settled();
    desktop.act("key ctrl+s");
    desktop.until("the save", |frame| frame["notice"] == "Saved mine.toml");
    assert!(desktop.folder.text("mine.toml").contains("[[[0.25, 0]"));

    // The bars alone are 68 high, so this leaves the canvas no room.
    desktop.folder.write("mine.toml", file_with(matrices));
    desktop.until("the file to be read", |frame| frame["notice"].is_null());
    desktop.act("search --name gifs$ windowsize 1280 70");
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
