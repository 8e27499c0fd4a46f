//! Random, and a grid of mutations round the present system. A click on one goes on from there.

use std::time::Duration;

use egui::{Align2, Key, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, vec2};
use gifs::session::Session;
use gifs::{Result, Settings, System};

use super::Redraw;
use super::actions::Action;
use super::app::App;
use super::background::Service;
use super::gallery::MENU_WIDTH;
use super::icons::Icon;
use super::layout::Tab;
use super::theme::{ROW_HEIGHT, colors};
use super::thumbnail::{Subjects, Thumbnails};
use super::widgets::{self, Emphasis, Face};
use crate::host::{Line, Post};

/// Where each thumbnail goes, as a column and a row. The first is of the system as it is.
const PLACES: [(u8, u8); 9] = [
    (1, 1),
    (0, 0),
    (1, 0),
    (2, 0),
    (0, 1),
    (2, 1),
    (0, 2),
    (1, 2),
    (2, 2),
];
/// Of a thumbnail's longer side, so that it is quick to draw.
const MOST_PIXELS: f32 = 420.0;
/// In points.
const GAP: f32 = 6.0;
const STRENGTHS: [(f64, &str, &str); 3] = [
    (1.5, "Slight", "Mutations that refine the picture"),
    (4.0, "Medium", "Mutations that clearly differ from it"),
    (9.0, "Wild", "Mutations that may hardly be like it"),
];

/// All that decides the thumbnails.
#[derive(PartialEq)]
struct Brood {
    parent: System,
    settings: Settings,
    strength: f64,
    seed: u64,
    size: [u32; 2],
}

pub struct MutantGrid {
    strength: f64,
    seed: u64,
    drawn: Option<(Brood, Thumbnails)>,
    /// Whether the thumbnails are of what the grid should show.
    is_current: bool,
}

/// A single mutation on its way. It takes analyses, for which a frame has no time.
pub struct AwaitedMutant {
    parent: System,
    line: Line<Mutating>,
}

pub struct Mutating;

impl Service for Mutating {
    /// With the seed.
    type Request = (System, u64);
    type Reply = System;

    async fn serve(post: &Post<Self>) -> Result<()> {
        let (parent, seed) = post.next().await?;
        post.send(parent.mutated(seed)?).await
    }
}

/// What the user has done with the grid.
enum Verdict {
    Chosen(Box<System>),
    Closed,
}

impl App {
    /// The buttons that make up systems, and the gallery's menu. They stay above it as it scrolls.
    pub fn surprise_buttons(&mut self, ui: &mut Ui) {
        let width = (ui.available_width() - MENU_WIDTH) / 2.0 - ui.spacing().item_spacing.x;
        let grid = if self.mutants.is_some() {
            Emphasis::Chosen
        } else {
            Emphasis::Plain
        };
        let buttons = [
            (Icon::Dice, Action::Random, Emphasis::Plain),
            (Icon::Gallery, Action::ToggleMutants, grid),
        ];
        ui.horizontal(|ui| {
            for (icon, action, emphasis) in buttons {
                let face = Face::new(icon, action.name(), emphasis).at_least(width, 32.0);
                if face
                    .show(ui, action.name(), &action.tooltip(ui.ctx()))
                    .clicked()
                {
                    self.requests.push(action);
                }
            }
            self.gallery.group_menu(ui);
        });
    }

    /// Starts one slight mutation, unless the last has yet to come.
    pub fn mutate(&mut self) {
        if self.awaited_mutant.is_some() {
            return;
        }
        let (parent, line) = (self.session.system().clone(), Line::start(&self.redraw));
        line.send((parent.clone(), self.seeds.next()));
        self.awaited_mutant = Some(AwaitedMutant { parent, line });
    }

    /// Goes on with that mutation once it has come, unless the user has gone on meanwhile.
    pub fn receive_mutant(&mut self) {
        let Some(awaited) = &self.awaited_mutant else {
            return;
        };
        let Some(mutant) = awaited.line.receive(Duration::ZERO).transpose() else {
            return;
        };
        if awaited.parent == *self.session.system() {
            let outcome = mutant.map(|mutant| self.adopt(mutant));
            self.report(outcome);
        }
        self.awaited_mutant = None;
    }

    /// It is undone by itself, even if it comes during a gesture.
    fn adopt(&mut self, mutant: System) {
        self.session.end_gesture();
        self.session.adopt(mutant);
        self.session.end_gesture();
        (self.redraw)();
    }

    pub fn toggle_mutants(&mut self) {
        if self.mutants.take().is_none() {
            // A grid uses a run of seeds, which must not overlap that of the last grid.
            self.mutants = Some(MutantGrid::new(self.seeds.next().rotate_left(32)));
            self.tab = self.tab.and(Some(Tab::Gallery));
        }
    }

    /// Shows the grid in the picture's place if it is open, and says whether it is.
    pub fn show_mutants(&mut self, ui: &mut Ui) -> bool {
        // The other tabs work on the picture.
        self.mutants
            .take_if(|_| !matches!(self.tab, None | Some(Tab::Gallery)));
        let is_free = !self.is_asking();
        let Some(grid) = &mut self.mutants else {
            return false;
        };
        let is_escaped = is_free && ui.input(|input| input.key_pressed(Key::Escape));
        match grid.show(ui, &self.session, &self.redraw) {
            Some(Verdict::Chosen(system)) => self.adopt(*system),
            Some(Verdict::Closed) => self.requests.push(Action::ToggleMutants),
            None if is_escaped => self.requests.push(Action::ToggleMutants),
            None => {}
        }
        self.canvas.cursor.clear();
        true
    }
}

impl MutantGrid {
    fn new(seed: u64) -> Self {
        Self {
            strength: STRENGTHS[1].0,
            seed,
            drawn: None,
            is_current: false,
        }
    }

    pub fn forget_gpu(&mut self) {
        if let Some((_, thumbnails)) = &mut self.drawn {
            thumbnails.forget_gpu();
        }
    }

    pub fn is_done(&self) -> bool {
        self.is_current && self.drawn.as_ref().is_some_and(|drawn| drawn.1.are_done())
    }

    /// Takes all the room that is left.
    fn show(&mut self, ui: &mut Ui, session: &Session, redraw: &Redraw) -> Option<Verdict> {
        let room = ui.available_rect_before_wrap().shrink(GAP);
        let (grid, bar) = room.split_top_bottom_at_y(room.bottom() - ROW_HEIGHT);
        let tile = ((grid.size() - vec2(2.0, 3.0) * GAP) / 3.0).max(Vec2::splat(8.0));
        self.follow(session, tile * ui.pixels_per_point(), redraw);

        let mut verdict = None;
        for (number, (column, row)) in PLACES.into_iter().enumerate() {
            let steps = vec2(column.into(), row.into());
            let rect = Rect::from_min_size(grid.min + steps * (tile + Vec2::splat(GAP)), tile);
            verdict = self.tile(ui, number, rect).or(verdict);
        }
        let controls = |ui: &mut Ui| ui.horizontal(|ui| self.controls(ui)).inner;
        let is_closed = ui
            .scope_builder(egui::UiBuilder::new().max_rect(bar), controls)
            .inner;
        if verdict.is_some() {
            self.draw_others();
        }
        verdict.or(is_closed.then_some(Verdict::Closed))
    }

    fn draw_others(&mut self) {
        self.seed = self.seed.wrapping_add(PLACES.len() as u64);
    }

    /// Starts new thumbnails if the old ones are out of date.
    fn follow(&mut self, session: &Session, pixels: Vec2, redraw: &Redraw) {
        let pixels = pixels * (MOST_PIXELS / pixels.max_elem()).min(1.0);
        let brood = Brood {
            parent: session.system().clone(),
            settings: session.settings().clone(),
            strength: self.strength,
            seed: self.seed,
            size: [pixels.x, pixels.y].map(|side| (side.round() as u32).max(2)),
        };
        if let Some((drawn, thumbnails)) = &mut self.drawn {
            let is_between_two = thumbnails.poll() || thumbnails.are_done();
            self.is_current = *drawn == brood;
            // Under a drag, a new start at every frame would pile up work that is called off.
            if self.is_current || !is_between_two {
                return;
            }
        }
        let family = Subjects::Family {
            parent: Box::new(brood.parent.clone()),
            settings: Box::new(brood.settings.clone()),
            strength: brood.strength,
            seed: brood.seed,
            count: PLACES.len(),
        };
        let thumbnails = Thumbnails::start(family, brood.size, redraw);
        (self.drawn, self.is_current) = (Some((brood, thumbnails)), true);
    }

    fn tile(&mut self, ui: &mut Ui, number: usize, rect: Rect) -> Option<Verdict> {
        let (_, thumbnails) = self.drawn.as_mut()?;
        let response = ui.allocate_rect(rect, Sense::click());
        thumbnails.paint(ui, number, rect);
        let (colors, painter) = (colors(ui), ui.painter_at(rect));
        let font = egui::TextStyle::Small.resolve(ui.style());
        if let Some(Err(error)) = thumbnails.get(number) {
            let text = painter.layout(error.to_string(), font, colors.weak, rect.width() - 16.0);
            painter.galley(rect.min + vec2(8.0, 8.0), text, colors.weak);
        } else if number == 0 {
            let text = painter.layout_no_wrap("Now".to_owned(), font, colors.panel);
            let tag = Align2::LEFT_TOP.anchor_size(rect.min, text.size() + vec2(12.0, 6.0));
            painter.rect_filled(tag, 0.0, colors.accent);
            painter.galley(tag.min + vec2(6.0, 3.0), text, colors.panel);
        }
        if number == 0 || response.hovered() || response.has_focus() {
            painter.rect_stroke(
                rect,
                0.0,
                Stroke::new(2.0, colors.accent),
                StrokeKind::Inside,
            );
        }

        if number == 0 {
            let tip = "The system as it is now. Click to see it large";
            return widgets::named(response, "Now", tip)
                .clicked()
                .then_some(Verdict::Closed);
        }
        let tip = "Go on from this one. Undo goes back";
        let response = widgets::named(response, &format!("Mutation {number}"), tip);
        match thumbnails.get(number) {
            Some(Ok(chosen)) if response.clicked() && self.is_current => {
                Some(Verdict::Chosen(Box::new(chosen.system.clone())))
            }
            _ => None,
        }
    }

    /// Says whether the grid is to close.
    fn controls(&mut self, ui: &mut Ui) -> bool {
        const BUTTON_WIDTH: f32 = 86.0;
        let room = ui.available_width() - 2.0 * (BUTTON_WIDTH + ui.spacing().item_spacing.x);
        let strengths = |ui: &mut Ui| widgets::choice(ui, self.strength, &STRENGTHS);
        let strength = ui
            .allocate_ui(vec2(room.clamp(0.0, 240.0), ROW_HEIGHT), strengths)
            .inner;
        self.strength = strength.unwrap_or(self.strength);

        let others = Face::new(Icon::Dice, "Others", Emphasis::Plain);
        let others = others.at_least(BUTTON_WIDTH, ROW_HEIGHT);
        if others
            .show(ui, "Others", "Draw eight other mutations")
            .clicked()
        {
            self.draw_others();
        }
        ui.add_space((ui.available_width() - BUTTON_WIDTH).max(0.0));
        let done = Face::new(None, "Done", Emphasis::Main).at_least(BUTTON_WIDTH, ROW_HEIGHT);
        let tip = "Keep the one in the middle, and see it large (Escape)";
        done.show(ui, "Done", tip).clicked()
    }
}
