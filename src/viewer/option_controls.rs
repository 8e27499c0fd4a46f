//! The controls for how a system is drawn: the algorithm, its level, and the camera.

use std::ops::RangeInclusive;

use egui::Ui;
use gifs::session::{Edit, Session};
use gifs::{Algorithm, Settings};

use super::icons::Icon;
use super::widgets;

/// An option that is a number, and has a slider.
pub struct NumberOption {
    pub label: &'static str,
    pub tip: &'static str,
    pub name: &'static str,
    pub default: f64,
    pub range: RangeInclusive<f64>,
}

impl NumberOption {
    pub fn show(self, ui: &mut Ui, settings: &Settings) -> Option<Edit> {
        let mut value = settings.value(self.name).unwrap_or(self.default);
        widgets::slider(ui, self.label, self.tip, &mut value, self.range)
            .then(|| Edit::set(self.name, value))
    }
}

const PERSPECTIVE: NumberOption = NumberOption {
    label: "Perspective",
    tip: "From a parallel view at 0 to a strong perspective at 1",
    name: "perspective",
    default: 0.0,
    range: 0.0..=1.0,
};

/// Whether the picture shows three coordinates.
pub fn shows_three_axes(session: &Session) -> bool {
    let axes = session.settings().value::<Vec<usize>>("axes");
    axes.map_or(session.system().shown_dimension(), |axes| axes.len()) >= 3
}

/// Whether the picture is of a lit surface.
pub fn is_solid(settings: &Settings) -> bool {
    settings.value("solid") == Some(true) || chosen_algorithm(settings) == Algorithm::Solid
}

/// The edits that make the picture a lit surface, or a cloud of points again.
pub fn set_solid(settings: &Settings, is_solid: bool) -> Vec<Edit> {
    let mut edits = Vec::new();
    // A surface has an algorithm of its own, and would warn of any other.
    if is_solid || chosen_algorithm(settings) == Algorithm::Solid {
        edits.push(Edit::Algorithm(Algorithm::Auto));
    }
    edits.push(if is_solid {
        Edit::set("solid", true)
    } else {
        Edit::unset("solid")
    });
    edits
}

/// `shown_level` is the level of the picture on screen.
pub fn show(ui: &mut Ui, session: &Session, shown_level: Option<u32>) -> Vec<Edit> {
    let settings = session.settings();
    let mut edits = Vec::new();
    if shows_three_axes(session) {
        edits.extend(PERSPECTIVE.show(ui, settings));
    }
    widgets::section(ui, "Drawing");
    edits.extend(widgets::row(ui, "Algorithm", |ui| {
        algorithm_menu(ui, "Algorithm", session, chosen_algorithm(settings)).map(Edit::Algorithm)
    }));
    if chosen_algorithm(settings).has_levels() {
        let stepper = |ui: &mut Ui| level_stepper(ui, settings, shown_level);
        edits.extend(widgets::row(ui, "Level", stepper));
    }
    let parts = session.system().parts();
    if parts.len() > 1 {
        edits.extend(widgets::row(ui, "Part", |ui| {
            part_menu(ui, settings, &parts)
        }));
    }
    edits
}

fn chosen_algorithm(settings: &Settings) -> Algorithm {
    settings.value("algorithm").unwrap_or(Algorithm::Auto)
}

/// What an algorithm draws, in plain words.
pub fn algorithm_sentence(algorithm: Algorithm) -> &'static str {
    match algorithm.to_string().as_str() {
        "chaos" => "The chaos game: random points. From order 2, its shading has streaks.",
        "levels" => "The origin's images under every way to apply the maps so many times.",
        "cells" => "A box's images, which close in on the attractor level by level.",
        "deterministic" => "All maps, applied again and again to a finite set of points.",
        "pool" => "Random points from a population, which are shaded truly at any order.",
        "convolve" => "The true shading, worked out with no random points.",
        "cover" => "Every pixel of the attractor, within a proven error.",
        "strata" => "Evenly spread points, which give the true shading with little noise.",
        "solid" => "The attractor's surface, under a light.",
        _ => "The best way for this system.",
    }
}

/// An algorithm that does not apply is disabled, and says why.
pub fn algorithm_menu(
    ui: &mut Ui,
    name: &str,
    session: &Session,
    current: Algorithm,
) -> Option<Algorithm> {
    let mut chosen = None;
    let tip = "How the picture is made. With auto, the best way for this system";
    widgets::menu(ui, name, tip, &current.to_string(), |ui| {
        for algorithm in [Algorithm::Auto].into_iter().chain(Algorithm::all()) {
            let edit = Edit::Algorithm(algorithm);
            let obstacle = session.check(&edit).err().map(|why| why.to_string());
            let tip = obstacle.as_deref().unwrap_or(algorithm_sentence(algorithm));
            let item =
                |ui: &mut Ui| widgets::item(ui, &algorithm.to_string(), tip, algorithm == current);
            if ui.add_enabled_ui(obstacle.is_none(), item).inner.clicked() {
                chosen = Some(algorithm);
            }
        }
    });
    chosen
}

/// All the sets of a system that has several, or one of them.
fn part_menu(ui: &mut Ui, settings: &Settings, parts: &[&str]) -> Option<Edit> {
    const ALL: &str = "all sets";
    let (current, mut chosen) = (settings.get("part"), None);
    let tip = "Which of the system's sets is drawn";
    widgets::menu(ui, "Part", tip, current.as_deref().unwrap_or(ALL), |ui| {
        if widgets::item(ui, ALL, "Draw them together", current.is_none()).clicked() {
            chosen = Some(Edit::unset("part"));
        }
        for &part in parts {
            let is_current = current.as_deref() == Some(part);
            if widgets::item(ui, part, "Draw this set alone", is_current).clicked() {
                chosen = Some(Edit::set("part", part));
            }
        }
    });
    chosen
}

/// The level between two buttons. Level 0 stands for the algorithm's own choice.
fn level_stepper(ui: &mut Ui, settings: &Settings, shown: Option<u32>) -> Option<Edit> {
    let before = settings.value("level").or(shown).unwrap_or(0);
    let mut level = f64::from(before);
    let lower = widgets::icon_button(ui, Icon::Minus, "Lower level", "One level less", false);
    let tip = "How many times the maps are applied. At 0 the algorithm chooses";
    widgets::number(ui, "Level", tip, &mut level, 0.05);
    let higher = widgets::icon_button(ui, Icon::Plus, "Higher level", "One level more", false);
    match level.round() as u32 {
        _ if lower.clicked() => Some(Edit::StepLevel { shown, by: -1 }),
        _ if higher.clicked() => Some(Edit::StepLevel { shown, by: 1 }),
        level if level == before => None,
        0 => Some(Edit::unset("level")),
        level => Some(Edit::set("level", level)),
    }
}
