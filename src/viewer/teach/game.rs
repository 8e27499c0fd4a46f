//! The lesson that plays the chaos game point by point.

use std::time::Duration;

use egui::{Align2, Pos2, Shape, Stroke, Ui, Vec2, vec2};
use gifs::session::{ChaosGame, GamePoint, Session, Summary, Viewport};
use gifs::{Error, System};
use web_time::Instant;

use super::Caption;
use super::player::Player;
use super::points_text::PointsText;
use crate::viewer::overlay::Overlay;
use crate::viewer::widgets;

/// Each is drawn at every frame. With more, the attractor's own picture serves better.
const MOST_POINTS: u32 = 10_000;
/// A frame makes new points for no longer than this.
const FRAME_SHARE: Duration = Duration::from_millis(4);
/// Until there are so many points, each has its name beside it.
const NAMED_POINTS: usize = 16;
/// The targets of more maps would hide the points.
const MOST_TARGETS: usize = 12;
const SPEEDS: [(f64, &str, &str); 4] = [
    (1.0, "1/s", "Play one point a second"),
    (5.0, "5/s", "Play five points a second"),
    (50.0, "50/s", "Play fifty points a second"),
    (1000.0, "1000/s", "Play a thousand points a second"),
];

/// All that decides the points.
#[derive(PartialEq)]
struct Rules {
    system: System,
    start: Vec<f64>,
    seed: u64,
}

pub struct GameLesson {
    pub player: Player,
    /// If it is blank, the game starts inside the attractor's box.
    pub start: PointsText,
    seed: u64,
    /// How much larger than usual the points are.
    size: f64,
    rules: Option<Rules>,
    game: Option<ChaosGame>,
    /// Why there is no game, or why it has ended.
    obstacle: Option<Error>,
}

impl Default for GameLesson {
    fn default() -> Self {
        Self {
            player: Player::new(MOST_POINTS, SPEEDS[1].0),
            start: PointsText::default(),
            seed: 0,
            size: 1.0,
            rules: None,
            game: None,
            obstacle: None,
        }
    }
}

impl GameLesson {
    pub fn controls(&mut self, ui: &mut Ui, session: &Session) {
        widgets::section(ui, "The game");
        self.player
            .field(ui, "Points", "How many points have been made", 1.0);
        let speeds = |ui: &mut Ui| widgets::choice(ui, self.player.speed, &SPEEDS);
        let speed = widgets::row(ui, "Speed", speeds);
        self.player.speed = speed.unwrap_or(self.player.speed);
        widgets::slider(
            ui,
            "Point size",
            "How large the points are",
            &mut self.size,
            0.5..=3.0,
        );

        let tip = "The point that the game starts from. A click on the picture sets it";
        let is_sound = self.typed_start(session.system()).is_some();
        self.start
            .show(ui, "Start", tip, "click the picture", is_sound);
        let tip = "Throw the dice anew, and play from the start";
        if widgets::row(ui, "", |ui| widgets::button(ui, "New game", tip)).clicked() {
            self.seed += 1;
            self.player.stop_at(0);
        }
    }

    pub fn take_click(&mut self, viewport: &Viewport, place: [f64; 2]) {
        self.start.text.clear();
        self.start.add(viewport, place);
    }

    /// One point, or none for a blank. `None` if the text is neither.
    fn typed_start(&self, system: &System) -> Option<Vec<Vec<f64>>> {
        self.start
            .points(system.dimension())
            .filter(|points| points.len() <= 1)
    }

    /// Plays up to the player's position, or for as long as a frame can spare.
    pub fn update(&mut self, ui: &Ui, session: &Session, summary: Option<&Summary>) {
        let system = session.system();
        let Some(mut typed) = self.typed_start(system) else {
            (self.rules, self.game, self.obstacle) = (None, None, None);
            return;
        };
        let rules = Rules {
            system: system.clone(),
            start: typed.pop().unwrap_or_else(|| usual_start(session, summary)),
            seed: self.seed,
        };
        if self.rules.as_ref() != Some(&rules) {
            (self.game, self.obstacle) = match ChaosGame::new(system, &rules.start, rules.seed) {
                Ok(game) => (Some(game), None),
                Err(obstacle) => (None, Some(obstacle)),
            };
            self.rules = Some(rules);
            self.player.end = MOST_POINTS;
        }

        let started = Instant::now();
        let Some(game) = &mut self.game else {
            return self.player.stop_at(0);
        };
        while game.points().len() <= self.player.position as usize {
            if let Err(obstacle) = game.advance() {
                self.obstacle = Some(obstacle);
                self.player.end = game.points().len() as u32 - 1;
                self.player.stop_at(self.player.end);
            } else if started.elapsed() > FRAME_SHARE {
                return ui.ctx().request_repaint();
            }
        }
    }

    /// Those up to the player's position.
    fn points(&self) -> &[GamePoint] {
        let all = self.game.as_ref().map_or(&[][..], ChaosGame::points);
        &all[..all.len().min(self.player.position as usize + 1)]
    }

    pub fn caption(&self, session: &Session) -> Caption {
        let system = session.system();
        let Some(newest) = self.points().last() else {
            let advice = format!("Type {} numbers with commas between.", system.dimension());
            return match &self.obstacle {
                Some(obstacle) => Caption::of_obstacle("No game", obstacle),
                None if system.dimension() == 1 => Caption::new("No start", "Type one number."),
                None => Caption::new("No start", &advice),
            };
        };
        let number = self.points().len() - 1;
        let parents: Vec<String> = newest.parents.iter().map(|n| format!("P_{n}")).collect();
        let title = match newest.map {
            Some(map) => format!("P_{number} = f_{}({})", map + 1, parents.join(", ")),
            None => "P_0: the start".to_owned(),
        };
        let is_at_end = number == self.player.end as usize;
        let note = match (&self.obstacle, &newest.parents[..]) {
            (Some(obstacle), _) if is_at_end => return Caption::of_obstacle(&title, obstacle),
            _ if is_at_end => "The game stops here. The attractor shows where it leads.",
            (_, []) => "Press Right for the next point, or Space to play.",
            (_, [_]) => "A map is picked at random, and applied to the last point.",
            (_, [first, second, ..]) if first == second => {
                "A leaf of the paper's tree: a map is picked at random, and applied to copies of \
                 the last point that was no leaf."
            }
            _ => {
                "A node of the paper's tree: a map is picked at random, and applied to the \
                 points of one generation that were waiting."
            }
        };
        Caption::new(&title, note)
    }

    pub fn paint(&self, overlay: &Overlay, session: &Session) {
        let (Some(game), points @ [.., newest]) = (&self.game, self.points()) else {
            return;
        };
        let place = |number: usize| place_of(overlay, &points[number], number);
        let (painter, number) = (&overlay.painter, points.len() - 1);
        if session.system().map_count() <= MOST_TARGETS && !overlay.is_plot() {
            paint_targets(overlay, game, session.system().map_count());
        }

        // Among a few points a name must hide none of them, and among many none must hide it.
        let large = self.size as f32 * 8.0;
        let name = |number: usize| {
            if overlay.rect.contains(place(number)) {
                // It stands on the side from which no arrow comes.
                let is_to_right = |&parent: &usize| place(parent).x > place(number).x;
                let (side, anchor) = match points[number].parents.iter().any(is_to_right) {
                    true => (-1.0, Align2::RIGHT_BOTTOM),
                    false => (1.0, Align2::LEFT_BOTTOM),
                };
                let corner = place(number) + vec2(side * (large + 2.0), -large);
                overlay.label(corner, anchor, &format!("P_{number}"), 17.0);
            }
        };
        if points.len() <= NAMED_POINTS {
            (0..=number).for_each(name);
        }

        // The points shrink as they grow in number, or they would hide the shape that they make.
        let crowding = (points.len() as f32 / 20.0).max(1.0).powf(0.24);
        let radius = self.size as f32 * 7.0 / crowding;
        for (earlier, point) in points.iter().enumerate() {
            if overlay.rect.contains(place(earlier)) {
                painter.circle_filled(place(earlier), radius, overlay.color(point.map));
            }
        }

        let ring = Stroke::new(2.0, overlay.ink);
        for &parent in &newest.parents {
            paint_arrow(overlay, place(parent), place(number), large + 2.0);
            painter.circle(
                place(parent),
                large,
                overlay.color(points[parent].map),
                ring,
            );
        }
        painter.circle(place(number), large + 2.0, overlay.color(newest.map), ring);

        if points.len() > NAMED_POINTS {
            newest
                .parents
                .iter()
                .copied()
                .chain([number])
                .for_each(name);
        }
    }
}

/// A point of the attractor's box that is seldom in the attractor, so that the game is seen to
/// close in on it.
fn usual_start(session: &Session, summary: Option<&Summary>) -> Vec<f64> {
    let dimension = session.system().dimension();
    let bounds = summary.and_then(Summary::bounds);
    let bounds = bounds.filter(|bounds| session.shows_own_space() && bounds.len() == dimension);
    let ranges = bounds.unwrap_or_else(|| vec![[0.0, 1.0]; dimension]);
    let shares = [0.45, 0.3].into_iter().cycle();
    let coordinate = |([low, high], share): ([f64; 2], f64)| low + share * (high - low);
    ranges.into_iter().zip(shares).map(coordinate).collect()
}

/// On the line the points would hide one another, so each has a height of its own.
fn place_of(overlay: &Overlay, point: &GamePoint, number: usize) -> Pos2 {
    const GOLDEN_SHARE: f64 = 0.618_033_988_749_895;
    let place = overlay.place(&point.place);
    let lift = (number as f64 * GOLDEN_SHARE + 0.5).fract() as f32 - 0.5;
    match overlay.is_plot() {
        true => place + vec2(0.0, 0.7 * lift * overlay.rect.height()),
        false => place,
    }
}

/// A numbered ring at the point toward which each map draws the others.
fn paint_targets(overlay: &Overlay, game: &ChaosGame, map_count: usize) {
    for map in 0..map_count {
        let Some(place) = game.target(map).map(|target| overlay.place(&target)) else {
            continue;
        };
        if overlay.rect.contains(place) {
            let (painter, font) = (&overlay.painter, egui::FontId::proportional(14.0));
            painter.circle(place, 11.0, overlay.ground, (2.5, overlay.color(Some(map))));
            painter.text(place, Align2::CENTER_CENTER, map + 1, font, overlay.ink);
        }
    }
}

/// It stops so far short of `to`.
fn paint_arrow(overlay: &Overlay, from: Pos2, to: Pos2, short: f32) {
    const HEAD: f32 = 11.0;
    // Points that run away end so far off that the numbers of a line would overflow.
    const LONGEST: f32 = 1e6;
    let (way, length) = ((to - from).normalized(), from.distance(to));
    if !(short..LONGEST).contains(&length) {
        return;
    }
    let tip = to - way * short;
    let neck = tip - way * HEAD.min(length - short);
    let wing: Vec2 = way.rot90() * 0.45 * tip.distance(neck);
    overlay
        .painter
        .line_segment([from, neck], Stroke::new(2.0, overlay.ink));
    let head = vec![tip, neck + wing, neck - wing];
    overlay
        .painter
        .add(Shape::convex_polygon(head, overlay.ink, Stroke::NONE));
}
