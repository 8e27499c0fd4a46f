//! Steps through something by buttons and keys, or plays it at some speed.

use std::time::Duration;

use egui::{Key, Modifiers, Ui};

use crate::viewer::icons::Icon;
use crate::viewer::widgets;

/// After a longer gap between frames, as when the window was hidden, it does not catch up.
const LONGEST_GAP: f64 = 1.5;

pub struct Player {
    pub position: u32,
    /// The last position.
    pub end: u32,
    /// In positions a second.
    pub speed: f64,
    playing: Option<Playing>,
}

struct Playing {
    /// Of the last frame, on egui's clock.
    time: f64,
    /// How much of the way to the next position has passed.
    share: f64,
}

impl Player {
    pub fn new(end: u32, speed: f64) -> Self {
        Self {
            position: 0,
            end,
            speed,
            playing: None,
        }
    }

    pub fn stop_at(&mut self, position: u32) {
        self.position = position.min(self.end);
        self.playing = None;
    }

    fn step(&mut self, by: i32) {
        self.stop_at(self.position.saturating_add_signed(by));
    }

    fn toggle(&mut self, ui: &Ui) {
        if self.playing.take().is_some() {
            return;
        }
        // From the end it starts again. From anywhere else the first move comes at once.
        let is_at_end = self.position >= self.end;
        if is_at_end {
            self.position = 0;
        }
        self.playing = Some(Playing {
            time: ui.input(|input| input.time),
            share: f64::from(!is_at_end),
        });
        ui.ctx().request_repaint();
    }

    /// Moves on with the clock, and asks for a frame when the next move is due.
    pub fn advance(&mut self, ui: &Ui) {
        let Some(playing) = &mut self.playing else {
            return;
        };
        let now = ui.input(|input| input.time);
        let passed = playing.share + (now - playing.time).clamp(0.0, LONGEST_GAP) * self.speed;
        (playing.time, playing.share) = (now, passed.fract());
        self.position += passed as u32;
        if self.position >= self.end {
            return self.stop_at(self.end);
        }
        let wait = (1.0 - playing.share) / self.speed;
        ui.ctx()
            .request_repaint_after(Duration::from_secs_f64(wait));
    }

    /// A presenter's remote control sends the arrows, or Page Down and Page Up.
    pub fn take_keys(&mut self, ui: &Ui, takes_space: bool) {
        let is_pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let presses = |keys: [Key; 3]| {
            let count =
                |key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key));
            keys.into_iter().map(count).sum::<usize>() as i32
        };
        let onward = presses([Key::ArrowRight, Key::ArrowUp, Key::PageDown]);
        let back = presses([Key::ArrowLeft, Key::ArrowDown, Key::PageUp]);
        if is_pressed(Key::Home) {
            self.stop_at(0);
        }
        if onward != back {
            self.step(onward - back);
        }
        if takes_space && is_pressed(Key::Space) {
            self.toggle(ui);
        }
    }

    pub fn buttons(&mut self, ui: &mut Ui) {
        let is_clicked = |ui: &mut Ui, icon, name, tip| {
            widgets::icon_button(ui, icon, name, tip, false).clicked()
        };
        if is_clicked(ui, Icon::Restart, "Restart", "Go back to the start (Home)") {
            self.stop_at(0);
        }
        if is_clicked(ui, Icon::Previous, "Back", "Go one back (Left)") {
            self.step(-1);
        }
        let icon = if self.playing.is_some() {
            Icon::Pause
        } else {
            Icon::Play
        };
        if is_clicked(ui, icon, "Play lesson", "Go on by itself, or pause (Space)") {
            self.toggle(ui);
        }
        if is_clicked(ui, Icon::Next, "Next", "Go one further (Right)") {
            self.step(1);
        }
    }

    /// A row in which the position can be typed.
    pub fn field(&mut self, ui: &mut Ui, label: &str, tip: &str, speed: f64) {
        let mut position = f64::from(self.position);
        widgets::row(ui, label, |ui| {
            let field = widgets::number_field(&mut position, speed).max_decimals(0);
            widgets::named(ui.add(field), label, tip);
        });
        if position.round() != f64::from(self.position) {
            self.stop_at(position.round() as u32);
        }
    }
}
