//! The real window under Xvfb, driven by real input events.
//!
//! The window writes a line of JSON for each frame to the file that `GIFS_TRACE` names. A test
//! finds a control there by its name, sends input, waits for a frame that shows its effect, and may
//! then look at the screen's pixels.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use image::RgbImage;
use serde_json::Value;

use super::*;

pub struct Desktop {
    pub folder: Folder,
    server: Child,
    display: String,
    pub program: Option<Child>,
    scale: f64,
}

impl Drop for Desktop {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
                .join(format!("window{}.png", &self.display[1..]));
            eprintln!(
                "the last frame was {:?}; saving {}: {:?}",
                self.frames().last(),
                path.display(),
                self.screenshot().save(&path)
            );
        }
        for child in self.program.iter_mut().chain([&mut self.server]) {
            // Asked politely, the server removes its lock and its socket.
            let _ = Command::new("bash")
                .args(["-c", &format!("kill {}", child.id())])
                .stderr(Stdio::null())
                .status();
            let _ = child.wait();
        }
    }
}

impl Desktop {
    pub fn new(scale: u32) -> Self {
        let (folder, screen) = (
            Folder::new(),
            format!("{}x{}x24", 1400 * scale, 800 * scale),
        );
        let mut server = Command::new("Xvfb");
        server
            .args([
                "-displayfd",
                "1",
                "-nolisten",
                "tcp",
                "-screen",
                "0",
                &screen,
                "-fbdir",
            ])
            .arg(folder.path(""));
        let mut server = server
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("the tests need Xvfb");
        let number = BufReader::new(server.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        Self {
            folder,
            server,
            display: format!(":{number}"),
            program: None,
            scale: scale.into(),
        }
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.folder.command(&format!("view {arguments}"));
        command
            .env("DISPLAY", &self.display)
            .env_remove("WAYLAND_DISPLAY")
            .env("WINIT_X11_SCALE_FACTOR", self.scale.to_string());
        // With no session bus, a desktop's dialog can only be a `zenity` in the test's own folder.
        command
            .env("GIFS_TRACE", "trace")
            .env("DBUS_SESSION_BUS_ADDRESS", "disabled:")
            .env("PATH", self.folder.path(""));
        command
    }

    pub fn open(&mut self, arguments: &str) -> Value {
        self.open_with(arguments, &[])
    }

    pub fn open_with(&mut self, arguments: &str, variables: &[(&str, &str)]) -> Value {
        self.program = Some(
            self.command(arguments)
                .envs(variables.iter().copied())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        let frame = self.settled();
        // There is no window manager to give it the keyboard.
        self.input("search --name gifs$ windowfocus --sync");
        frame
    }

    pub fn input(&self, arguments: &str) {
        succeed(
            Command::new("xdotool")
                .args(shlex::split(arguments).unwrap())
                .env("DISPLAY", &self.display),
        );
    }

    pub fn frames(&self) -> Vec<Value> {
        self.trace()
            .lines()
            .filter_map(|line| serde_json::from_str(line).ok())
            .collect()
    }

    pub fn until(&self, what: &str, is_it: impl Fn(&Value) -> bool) -> Value {
        wait_for(what, || self.last_frame().filter(&is_it))
    }

    fn trace(&self) -> String {
        std::fs::read_to_string(self.folder.path("trace")).unwrap_or_default()
    }

    fn last_frame(&self) -> Option<Value> {
        // The last line may be half written.
        self.trace()
            .lines()
            .rev()
            .find_map(|line| serde_json::from_str(line).ok())
    }

    /// Presses keys such as `ctrl+z`, and waits until the window has taken them in.
    pub fn press(&self, keys: &str) -> Value {
        let releases = self.still()["releases"].clone();
        self.input(&format!("key {keys}"));
        self.until(keys, |frame| frame["releases"] != releases);
        self.still()
    }

    pub fn resize(&self, width: u32, height: u32) {
        let before = self.still()["canvas"].clone();
        self.input(&format!("search --name gifs$ windowsize {width} {height}"));
        self.until("another size", |frame| frame["canvas"] != before);
        self.still();
    }

    /// The place on screen of a point of the plane.
    pub fn place_of(&self, [x, y]: [f64; 2]) -> Vec<f64> {
        let frame = self.still();
        let (view, canvas) = (numbers(&frame["view"]), numbers(&frame["canvas"]));
        let scale = (canvas[2] - canvas[0]) / (view[2] - view[0]);
        vec![
            canvas[0] + scale * (x - view[0]),
            canvas[1] + scale * (view[3] - y),
        ]
    }

    /// Drags a control to a place, and does not wait for the picture.
    pub fn drag_to(&self, name: &str, to: &[f64]) -> Value {
        let from = self.middle_of(name);
        self.point_at(&from);
        let releases = self.still()["releases"].clone();
        self.input("mousedown 1");
        self.point_at(&[from[0].midpoint(to[0]), from[1].midpoint(to[1])]);
        self.point_at(to);
        self.input("mouseup 1");
        self.until("the drag's end", |frame| frame["releases"] != releases);
        self.still()
    }

    /// The last frame, once the picture has converged and no more frames come.
    pub fn settled(&self) -> Value {
        wait_for("the window to rest", || {
            let before = self.trace().len();
            std::thread::sleep(Duration::from_millis(700));
            (self.trace().len() == before)
                .then(|| self.last_frame())
                .flatten()
                .filter(|frame| frame["converged"] == true && frame["busy"] == false)
        })
    }

    /// Sends input, and waits for a frame that follows it.
    pub fn act(&self, arguments: &str) {
        let before = self.trace().len();
        self.input(arguments);
        wait_for(arguments, || (self.trace().len() > before).then_some(()));
    }

    /// Moves the pointer to a place in points, and waits until the window has seen it there.
    pub fn point_at(&self, place: &[f64]) {
        let scale = self.until("a frame", |_| true)["scale"].as_f64().unwrap();
        let [x, y] = [0, 1].map(|axis| (place[axis] * scale).round());
        self.input(&format!("mousemove {x} {y}"));
        self.until("the pointer", |frame| {
            let seen = |axis: usize| Some((frame["pointer"][axis].as_f64()? * scale).round());
            (seen(0), seen(1)) == (Some(x), Some(y))
        });
    }

    pub fn drag(&self, from: &[f64], by: [f64; 2]) {
        self.point_at(from);
        self.settled();
        self.act("mousedown 1");
        (1..=5).for_each(|step| {
            self.point_at(&[
                from[0] + by[0] * f64::from(step) / 5.0,
                from[1] + by[1] * f64::from(step) / 5.0,
            ])
        });
        self.settled();
        self.act("mouseup 1");
    }

    /// The left, top, right and bottom of the enabled control of this name. The wheel brings it
    /// into view if need be.
    pub fn control(&self, name: &str) -> Vec<f64> {
        wait_for(&format!("the control {name}"), || {
            let frame = self.last_frame()?;
            if frame["controls"][name].is_array() {
                return Some(numbers(&frame["controls"][name]));
            }
            let away = numbers(frame["scrolled_away"].get(name)?);
            // The panel is beside the canvas or below it. Its margin has no control.
            let canvas = numbers(&frame["canvas"]);
            let height = if canvas[0] > 0.0 {
                canvas[3] / 2.0
            } else {
                canvas[3] + 60.0
            };
            self.point_at(&[4.0, height]);
            self.act(if away[1] < height {
                "click 4"
            } else {
                "click 5"
            });
            self.still();
            None
        })
    }

    pub fn middle_of(&self, name: &str) -> Vec<f64> {
        let rect = self.control(name);
        vec![rect[0].midpoint(rect[2]), rect[1].midpoint(rect[3])]
    }

    /// Waits until the controls have taken in all input, and have stopped moving. The picture may
    /// still be on its way.
    pub fn still(&self) -> Value {
        self.until("the controls to rest", |frame| frame["busy"] == false)
    }

    pub fn click(&self, name: &str) {
        self.click_at(&self.middle_of(name), 1);
    }

    pub fn click_at(&self, place: &[f64], button: u8) {
        self.point_at(place);
        let releases = self.still()["releases"].clone();
        self.input(&format!("click {button}"));
        self.until("the click", |frame| frame["releases"] != releases);
        self.still();
    }

    /// Types a text in the place of what a field holds, and presses Enter.
    pub fn fill(&self, name: &str, text: &str) {
        self.click(name);
        self.until("the field's focus", |frame| frame["focus"] == name);
        self.input(&format!("key ctrl+a type -- '{text}'"));
        self.input("key Return");
        self.until("the field to be left", |frame| frame["focus"] != name);
        self.still();
    }

    pub fn name_file(&self, keys: &str, name: &str) {
        self.act(&format!("key {keys}"));
        self.answer_dialog(name);
    }

    pub fn answer_dialog(&self, name: &str) {
        self.until("a dialog", |frame| frame["focus"] == "File name");
        self.act(&format!("type '{name}'"));
        self.act("key Return");
        self.until("the dialog to close", |frame| frame["asking"] == false);
    }

    /// From the server's frame buffer, an XWD file.
    pub fn screenshot(&self) -> RgbImage {
        let bytes = self.folder.read("Xvfb_screen0");
        let field = |index: usize| u32::from_be_bytes(bytes[4 * index..][..4].try_into().unwrap());
        let pixels = &bytes[(field(0) + 12 * field(19)) as usize..];
        RgbImage::from_fn(field(4), field(5), |x, y| {
            image::Rgb([2, 1, 0].map(|channel| pixels[(y * field(12) + 4 * x) as usize + channel]))
        })
    }

    /// The canvas at rest, with the pointer away so that nothing shows as under it.
    pub fn canvas(&self) -> RgbImage {
        // A window with a new device does not know where the pointer is until that moves.
        self.input("mousemove 3 3");
        self.point_at(&[2.0, 2.0]);
        let frame = self.settled();
        let (corner, size) = (numbers(&frame["canvas"]), numbers(&frame["size"]));
        let [x, y] = [0, 1].map(|axis| (corner[axis] * self.scale).round() as u32);
        image::imageops::crop_imm(&self.screenshot(), x, y, size[0] as u32, size[1] as u32)
            .to_image()
    }

    pub fn exit(&mut self) -> std::process::Output {
        wait_for("the program to end", || {
            self.program.as_mut().unwrap().try_wait().unwrap()
        });
        self.program.take().unwrap().wait_with_output().unwrap()
    }
}

/// The mean difference of the channels, below the tools that lie over the top of a canvas.
pub fn difference(one: &RgbImage, other: &RgbImage) -> f64 {
    assert_eq!(one.dimensions(), other.dimensions());
    let skipped = one.len() / 8;
    let pairs = one.iter().zip(other.iter()).skip(skipped);
    pairs.map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / (one.len() - skipped) as f64
}
