//! The lessons: the construction in steps, the chaos game, and two algorithms side by side.
//!
//! A lesson has its controls in the Teach tab, and a bar under the picture that says what is shown.
//! It goes on while another tab is open, so a map can be dragged under its outlines, or the panel
//! hidden for a projector. What a lesson shows is no part of the system: it is not saved or undone.

mod comparison;
mod game;
mod outlines;
mod player;
mod points_text;
pub mod steps;

use std::time::Duration;

use egui::{Align, Frame, Layout, Margin, Panel, RichText, Ui};
use gifs::session::{Edit, Session};

use super::app::App;
use super::icons::Icon;
use super::layout::Tab;
use super::live::LivePicture;
use super::overlay::{Overlay, subscripted};
use super::theme::{self, ROW_HEIGHT, colors};
use super::{axes, widgets};
use crate::host::Devices;
use comparison::{Comparison, caption_of, left_algorithm};
use game::GameLesson;
use player::Player;
use steps::StepsLesson;

/// In points.
const BAR_HEIGHT: f32 = 72.0;

#[derive(Clone, Copy, PartialEq)]
enum Lesson {
    Steps,
    Game,
    Comparison,
}

#[rustfmt::skip]
const LESSONS: [(Lesson, &str, &str); 3] = [
    (Lesson::Steps, "The construction in steps", "Apply the maps to a shape, again and again"),
    (Lesson::Game, "The chaos game", "Draw the attractor point by point"),
    (Lesson::Comparison, "Two algorithms side by side", "Compare two pictures under one camera"),
];

/// What the bar says.
#[derive(PartialEq)]
pub struct Caption {
    /// The digits after a `_` are a subscript.
    title: String,
    note: String,
    /// Whether the note says why the lesson cannot go on.
    is_obstacle: bool,
}

impl Caption {
    fn new(title: &str, note: &str) -> Self {
        Self {
            title: title.to_owned(),
            note: note.to_owned(),
            is_obstacle: false,
        }
    }

    fn of_obstacle(title: &str, obstacle: &impl ToString) -> Self {
        let mut sentence = obstacle.to_string() + ".";
        if let Some(first) = sentence.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        Self {
            is_obstacle: true,
            ..Self::new(title, &sentence)
        }
    }
}

#[derive(Default)]
pub struct Lessons {
    current: Option<Lesson>,
    /// Whether the attractor lies faintly under the outlines or the points.
    shows_attractor: bool,
    steps: StepsLesson,
    game: GameLesson,
    pub comparison: Comparison,
}

impl Lessons {
    fn player(&mut self) -> Option<&mut Player> {
        match self.current? {
            Lesson::Steps => Some(&mut self.steps.player),
            Lesson::Game => Some(&mut self.game.player),
            Lesson::Comparison => None,
        }
    }

    /// Goes back to the start, for another document.
    pub fn restart(&mut self) {
        self.steps.player.stop_at(0);
        self.game.player.stop_at(0);
        self.game.start.text.clear();
    }

    fn choose(&mut self, lesson: Option<Lesson>) {
        if let Some(player) = self.player() {
            player.stop_at(player.position);
        }
        self.comparison.rest();
        self.current = lesson;
    }

    fn draws_over_picture(&self) -> bool {
        matches!(self.current, Some(Lesson::Steps | Lesson::Game))
    }

    /// Whether the canvas is blank under the lesson.
    fn hides_picture(&self) -> bool {
        self.draws_over_picture() && !self.shows_attractor
    }

    /// Whether all that the lesson shows has been worked out.
    pub fn is_done(&self) -> bool {
        match self.current {
            Some(Lesson::Steps) => self.steps.is_done(),
            _ => self.comparison.live().is_none_or(LivePicture::is_converged),
        }
    }

    /// The Teach tab. `live` is the session's picture.
    pub fn controls(&mut self, ui: &mut Ui, session: &Session, live: &LivePicture) -> Vec<Edit> {
        widgets::section(ui, "Lesson");
        for (lesson, label, tip) in LESSONS {
            let mut is_on = self.current == Some(lesson);
            if widgets::switch(ui, label, tip, &mut is_on).changed() {
                self.choose(is_on.then_some(lesson));
            }
        }
        match self.current {
            None => widgets::hint(
                ui,
                "A lesson goes on while another tab is open, so you can move a map under it. \
                 Click Teach again to give the picture the whole window.",
            ),
            Some(Lesson::Steps) => self.steps.controls(ui, session),
            Some(Lesson::Game) => self.game.controls(ui, session),
            Some(Lesson::Comparison) => return self.comparison.controls(ui, session, live),
        }
        if self.draws_over_picture() {
            let tip = "Lay the finished picture faintly under the lesson";
            widgets::switch(ui, "Show the attractor", tip, &mut self.shows_attractor);
        }
        Vec::new()
    }

    /// One for each picture.
    fn captions(&self, session: &Session, live: &LivePicture) -> Vec<Caption> {
        match self.current {
            None => Vec::new(),
            Some(Lesson::Steps) => vec![self.steps.caption(session)],
            Some(Lesson::Game) => vec![self.game.caption(session)],
            Some(Lesson::Comparison) => vec![
                caption_of(left_algorithm(session), live),
                self.comparison.caption(session),
            ],
        }
    }

    /// The captions' titles and notes, for the trace.
    pub fn describe(&self, session: &Session, live: &LivePicture) -> Vec<String> {
        let captions = self.captions(session, live).into_iter();
        captions
            .flat_map(|caption| [caption.title, caption.note])
            .collect()
    }

    /// A caption after the player's buttons. The last one has the button that ends the lesson.
    fn caption_row(&mut self, ui: &mut Ui, caption: &Caption, is_last: bool) {
        ui.spacing_mut().item_spacing = egui::vec2(2.0, 2.0);
        ui.horizontal(|ui| {
            if let Some(player) = self.player() {
                player.buttons(ui);
                ui.add_space(8.0);
            }
            let size = egui::vec2((ui.available_width() - 32.0).max(0.0), ROW_HEIGHT);
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_size(size);
                let title = subscripted(&caption.title, 20.0, colors(ui).text);
                ui.add(egui::Label::new(title).truncate());
            });
            let tip = "End the lesson, and show the picture";
            if is_last && widgets::icon_button(ui, Icon::Close, "End lesson", tip, false).clicked()
            {
                self.choose(None);
            }
        });
        let color = if caption.is_obstacle {
            colors(ui).warning
        } else {
            colors(ui).weak
        };
        let font = egui::TextStyle::Body.resolve(ui.style());
        let width = ui.available_width();
        let mut note = egui::text::LayoutJob::simple(caption.note.clone(), font, color, width);
        note.wrap.max_rows = 2;
        let note = ui.painter().layout_job(note);
        let is_cut = note.elided;
        let label = ui.label(note);
        if is_cut {
            label.on_hover_text(RichText::new(&caption.note));
        }
    }
}

impl App {
    /// Moves the player on, before any panel shows where it is. It gets its keys, unless a control
    /// or a question has the keyboard.
    pub fn play_lesson(&mut self, ui: &Ui) {
        let is_free = !self.is_asking() && !ui.ctx().egui_wants_keyboard_input();
        // In another tab, Space plays a slider if there is one.
        let takes_space =
            matches!(self.tab, None | Some(Tab::Teach)) || self.session.sliders().is_empty();
        if let (None, Some(player)) = (&self.mutants, self.lessons.player()) {
            if is_free {
                player.take_keys(ui, takes_space);
            }
            player.advance(ui);
        }
    }

    /// Takes the room for a lesson's bar from the foot of the picture's, and splits the canvas if
    /// the lesson needs that.
    pub fn lay_out_lesson(&mut self, ui: &mut Ui) {
        // An export is of the whole picture, which a lesson would hide or halve.
        if self.tab == Some(Tab::Export) {
            self.lessons.choose(None);
        }
        if self.lessons.current.is_some() {
            Panel::bottom("lesson")
                .exact_size(BAR_HEIGHT)
                .resizable(false)
                .frame(Frame::new().inner_margin(Margin::symmetric(10, 4)))
                .show(ui, |ui| self.lesson_bar(ui));
        }
        self.canvas.is_split = self.lessons.current == Some(Lesson::Comparison);
    }

    pub fn update_comparison(&mut self, devices: &Devices, is_dragging: bool) {
        if let (Some(Lesson::Comparison), Some(shown)) = (self.lessons.current, &self.canvas.shown)
        {
            let comparison = &mut self.lessons.comparison;
            comparison.update(
                &self.session,
                &shown.viewport,
                devices,
                is_dragging,
                &self.redraw,
            );
        }
    }

    /// The picture of each pane, from the left.
    pub fn pictures_on_show(&self) -> Vec<&LivePicture> {
        if self.mutants.is_some() || self.lessons.hides_picture() {
            return Vec::new();
        }
        let comparison = &self.lessons.comparison;
        let right = comparison.live().filter(|_| comparison.shows_right());
        [&self.live].into_iter().chain(right).collect()
    }

    /// How soon either picture, or a slider that plays, needs a frame.
    pub fn next_frame(&self) -> Duration {
        if self.sliders.is_playing() {
            return Duration::ZERO;
        }
        let right = self.lessons.comparison.live();
        self.live
            .next_frame()
            .min(right.map_or(Duration::MAX, LivePicture::next_frame))
    }

    fn lesson_bar(&mut self, ui: &mut Ui) {
        let lessons = &mut self.lessons;
        match lessons.current {
            Some(Lesson::Steps) => lessons.steps.update(&self.session, &self.redraw),
            Some(Lesson::Game) => {
                lessons
                    .game
                    .update(ui, &self.session, self.live.summary.as_ref())
            }
            _ => {}
        }
        let captions = lessons.captions(&self.session, &self.live);
        ui.spacing_mut().item_spacing.x = 20.0;
        ui.columns(captions.len().max(1), |columns| {
            for (index, (ui, caption)) in columns.iter_mut().zip(&captions).enumerate() {
                let row =
                    |ui: &mut Ui| lessons.caption_row(ui, caption, index + 1 == captions.len());
                ui.vertical(row);
            }
        });
    }

    /// Draws the grid and the lesson over the canvas, and gives a click on it to the lesson.
    pub fn overlays(&mut self, ui: &Ui) {
        let (Some(summary), session) = (&self.live.summary, &self.session) else {
            return;
        };
        let lessons = &mut self.lessons;
        let left_ground = match lessons.hides_picture() {
            true => colors(ui).panel,
            false => theme::picture_background(session),
        };
        let grounds = [left_ground, lessons.comparison.background];
        let is_needed = self.shows_grid || lessons.draws_over_picture();
        let panes = self.canvas.panes().into_iter().filter(|_| is_needed);
        for (pane, ground) in panes.zip(grounds) {
            let Some(overlay) = Overlay::new(ui, &pane, session, summary, ground) else {
                continue;
            };
            if lessons.draws_over_picture() && lessons.shows_attractor {
                overlay
                    .painter
                    .rect_filled(pane.rect, 0.0, ground.gamma_multiply(0.6));
            }
            if self.shows_grid {
                axes::paint_grid(&overlay);
            }
            match lessons.current {
                Some(Lesson::Steps) => lessons.steps.paint(&overlay, session),
                Some(Lesson::Game) => lessons.game.paint(&overlay, session),
                _ => {}
            }
            if self.shows_grid {
                axes::paint_cursor(ui, &overlay, &self.canvas.cursor);
            }
        }

        // A click names a point only where the canvas shows all of its coordinates as they are.
        let all_axes: Vec<usize> = (1..=session.system().dimension()).collect();
        if let (Some(click), Some(shown)) = (self.canvas.clicked, &self.canvas.shown)
            && matches!(self.tab, None | Some(Tab::Teach))
            && session.shows_own_space()
            && !shown.is_solid()
            && shown.viewport.axes() == all_axes
        {
            let place = shown.to_pixels(click - shown.rect.min);
            match lessons.current {
                Some(Lesson::Steps) => lessons.steps.take_click(&shown.viewport, place),
                Some(Lesson::Game) => lessons.game.take_click(&shown.viewport, place),
                _ => {}
            }
        }
    }
}
