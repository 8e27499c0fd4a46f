//! The sliders of the system's parameters, and playing one.

use egui::{Popup, PopupCloseBehavior, Ui, vec2};
use gifs::session::{Edit, Playback, Session, Slider};

use super::icons::Icon;
use super::theme::{ROW_HEIGHT, colors};
use super::widgets::{self, Emphasis, FIELD_WIDTH, Face};

/// In points.
const LABEL_WIDTH: f32 = 58.0;
const GAP: f32 = 2.0;
const BUTTON_WIDTH: f32 = 24.0;
/// A frame that took longer than this, in seconds, moves a slider only as far as this would.
const LONGEST_FRAME: f64 = 0.25;

pub struct Sliders {
    /// Of one trip from end to end and back, in the window and in an animation.
    pub trip_seconds: f64,
    /// The label of the one that was made or touched last, which Space plays.
    pub current: Option<String>,
    playback: Option<Playback>,
    /// When the playback last moved, on egui's clock.
    last_time: Option<f64>,
    /// How many there were in the last frame.
    count: usize,
}

impl Default for Sliders {
    fn default() -> Self {
        Self {
            trip_seconds: 4.0,
            current: None,
            playback: None,
            last_time: None,
            count: usize::MAX,
        }
    }
}

impl Sliders {
    /// Of so many rows.
    pub fn height(rows: f32) -> f32 {
        rows * (ROW_HEIGHT + GAP)
    }

    pub fn is_playing(&self) -> bool {
        self.playback.is_some()
    }

    pub fn stop(&mut self) {
        (self.playback, self.last_time) = (None, None);
    }

    /// The one that was made or touched last, or else the first that moves smoothly.
    pub fn current(&self, session: &Session) -> Option<Slider> {
        let is_current = |slider: &Slider| self.current.as_ref() == Some(&slider.label);
        let sliders = session.sliders().into_iter();
        sliders.min_by_key(|slider| (!is_current(slider), slider.is_whole))
    }

    /// Plays the current slider, or stops. Says whether there is one.
    pub fn toggle_play(&mut self, session: &Session) -> bool {
        let (was_playing, slider) = (self.is_playing(), self.current(session));
        self.stop();
        self.playback = slider.as_ref().filter(|_| !was_playing).map(Playback::new);
        slider.is_some()
    }

    /// The move of the slider that plays, for a frame at this time in seconds.
    pub fn advance(&mut self, session: &Session, now: f64) -> Option<Edit> {
        let playback = self.playback.as_mut()?;
        let passed = now - self.last_time.replace(now).unwrap_or(now);
        let edit = playback.advance(session, passed.min(LONGEST_FRAME) / self.trip_seconds);
        if edit.is_none() {
            self.stop();
        }
        edit
    }

    /// Takes note of a slider that has just been made, which is then the current one.
    pub fn follow(&mut self, sliders: &[Slider]) -> bool {
        let is_new = std::mem::replace(&mut self.count, sliders.len()) < sliders.len();
        if is_new {
            self.current = sliders.last().map(|slider| slider.label.clone());
        }
        is_new
    }

    /// `shows_last` scrolls to the last one.
    pub fn show(&mut self, ui: &mut Ui, sliders: &[Slider], shows_last: bool) -> Vec<Edit> {
        let mut edits = Vec::new();
        ui.spacing_mut().item_spacing = vec2(GAP, GAP);
        egui::ScrollArea::vertical()
            .id_salt("sliders")
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .show(ui, |ui| {
                for slider in sliders {
                    let row =
                        |ui: &mut Ui| ui.horizontal(|ui| self.show_row(ui, slider, &mut edits));
                    ui.push_id(&slider.label, row);
                }
                if shows_last {
                    ui.scroll_to_cursor(None);
                }
            });
        edits
    }

    fn show_row(&mut self, ui: &mut Ui, slider: &Slider, edits: &mut Vec<Edit>) {
        let label = &slider.label;
        let is_playing = self
            .playback
            .as_ref()
            .is_some_and(|playback| playback.moves(slider));
        let icon = if is_playing { Icon::Pause } else { Icon::Play };
        let play = Face::new(icon, "", Emphasis::flat_unless(is_playing));
        let tip = "Play this slider, or stop it (Space). The tab Export makes an animation of it";
        if play.show(ui, &format!("Play {label}"), tip).clicked() {
            self.stop();
            self.playback = (!is_playing).then(|| Playback::new(slider));
            self.current = Some(label.clone());
        }
        let (_, rect) = ui.allocate_space(vec2(LABEL_WIDTH, ROW_HEIGHT));
        widgets::paint_label(ui, rect, label, colors(ui).text);

        let mut value = slider.value;
        let width = ui.available_width() - FIELD_WIDTH - BUTTON_WIDTH - 2.0 * GAP;
        let length = slider.range.end() - slider.range.start();
        let least_step = if slider.is_whole { 1.0 } else { 0.0 };
        let track = widgets::track(ui, width, &mut value, slider.range.clone(), least_step);
        let track = widgets::named(track, label, &format!("Drag to change {label}"));
        let tip = "Drag it, or click and type. It may lie past the slider's ends";
        let speed = (length / 200.0).max(least_step);
        widgets::number(ui, &format!("{label} value"), tip, &mut value, speed);
        if value != slider.value || track.is_pointer_button_down_on() {
            self.stop();
            self.current = Some(label.clone());
            edits.push(slider.moved_to(value));
        }

        let more = Face::new(Icon::More, "", Emphasis::Flat).at_least(BUTTON_WIDTH, ROW_HEIGHT);
        let more = more.show(
            ui,
            &format!("More of {label}"),
            "Its ends, its pace, and removing it",
        );
        Popup::from_toggle_button_response(&more)
            .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
            .show(|ui| edits.extend(self.show_more(ui, slider)));
    }

    fn show_more(&mut self, ui: &mut Ui, slider: &Slider) -> Option<Edit> {
        let name = slider.name.clone();
        let before = [*slider.range.start(), *slider.range.end()];
        let (mut ends, speed) = (before, (before[1] - before[0]) / 200.0);
        widgets::row(ui, "From, to", |ui| {
            widgets::number(ui, "Low end", "The slider's low end", &mut ends[0], speed);
            widgets::number(ui, "High end", "The slider's high end", &mut ends[1], speed);
        });
        self.show_trip_seconds(ui, "Seconds a trip");
        let tip = "Write its present value into the maps, in the place of its name";
        if widgets::button(ui, "Remove slider", tip).clicked() {
            ui.close();
            return Some(Edit::RemoveSlider { name });
        }
        (ends != before).then_some(Edit::SliderRange { name, ends })
    }

    pub fn show_trip_seconds(&mut self, ui: &mut Ui, name: &str) {
        widgets::row(ui, "Seconds", |ui| {
            let tip = "How long the whole motion takes, there and back";
            widgets::number(ui, name, tip, &mut self.trip_seconds, 0.1);
        });
        self.trip_seconds = self.trip_seconds.clamp(0.2, 600.0);
    }
}
