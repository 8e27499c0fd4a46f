//! The controls for how a system is drawn: the algorithm, its level, and the look.

use std::ops::RangeInclusive;

use egui::{Button, ComboBox, SliderClamping, Ui};
use gifs::session::{Edit, Session};
use gifs::{Algorithm, ColorMode, Settings};

use super::number_field::{number_field, number_slider};

/// An option that is a number, and has a slider.
struct NumberOption {
    label: &'static str,
    name: &'static str,
    default: f64,
    range: RangeInclusive<f64>,
}

const EXPOSURE: NumberOption = NumberOption {
    label: "Exposure",
    name: "exposure",
    default: 0.0,
    range: -5.0..=5.0,
};
const GAMMA: NumberOption = NumberOption {
    label: "Gamma",
    name: "gamma",
    default: 1.0,
    range: 0.25..=4.0,
};
const PERSPECTIVE: NumberOption = NumberOption {
    label: "Perspective",
    name: "perspective",
    default: 0.0,
    range: 0.0..=1.0,
};

/// `shown_level` is the level of the picture on screen.
pub fn show(ui: &mut Ui, session: &Session, shown_level: Option<u32>) -> Vec<Edit> {
    let settings = session.settings();
    let axes = settings.value::<Vec<usize>>("axes");
    let axis_count = axes.map_or(session.system().shown_dimension(), |axes| axes.len());
    let mut edits = Vec::new();
    let grid = egui::Grid::new("drawing")
        .num_columns(2)
        .spacing([8.0, 6.0]);
    grid.show(ui, |ui| {
        ui.label("Algorithm");
        ui.horizontal(|ui| {
            edits.push(algorithm_menu(ui, session));
            if chosen_algorithm(settings).has_levels() {
                edits.push(level_stepper(ui, settings, shown_level));
            }
        });
        ui.end_row();

        let parts = session.system().parts();
        if parts.len() > 1 {
            ui.label("Part");
            edits.push(part_menu(ui, settings, &parts));
            ui.end_row();
        }

        ui.label("Colour");
        ui.horizontal(|ui| {
            edits.push(color_modes(ui, settings));
            edits.push(palette_menu(ui, settings));
        });
        ui.end_row();

        edits.push(slider_row(ui, settings, EXPOSURE));
        edits.push(slider_row(ui, settings, GAMMA));
        if axis_count >= 3 {
            edits.push(slider_row(ui, settings, PERSPECTIVE));
        }
    });
    edits.into_iter().flatten().collect()
}

fn chosen_algorithm(settings: &Settings) -> Algorithm {
    settings.value("algorithm").unwrap_or(Algorithm::Auto)
}

/// An algorithm that does not apply is disabled, and says why.
fn algorithm_menu(ui: &mut Ui, session: &Session) -> Option<Edit> {
    let (current, mut chosen) = (chosen_algorithm(session.settings()), None);
    let menu = ComboBox::from_id_salt("algorithm")
        .width(105.0)
        .height(400.0);
    menu.selected_text(current.to_string()).show_ui(ui, |ui| {
        for algorithm in [Algorithm::Auto].into_iter().chain(Algorithm::all()) {
            let edit = Edit::Algorithm(algorithm);
            let button = Button::selectable(algorithm == current, algorithm.to_string());
            let response = match session.check(&edit) {
                Ok(()) => ui.add(button),
                Err(why) => ui
                    .add_enabled(false, button)
                    .on_disabled_hover_text(why.to_string()),
            };
            if response.clicked() {
                chosen = Some(edit);
            }
        }
    });
    chosen
}

/// All the sets of a system that has several, or one of them.
fn part_menu(ui: &mut Ui, settings: &Settings, parts: &[&str]) -> Option<Edit> {
    const ALL: &str = "all sets";
    let (current, mut chosen) = (settings.get("part"), None);
    let menu = ComboBox::from_id_salt("part").width(105.0).height(400.0);
    menu.selected_text(current.as_deref().unwrap_or(ALL))
        .show_ui(ui, |ui| {
            if ui.selectable_label(current.is_none(), ALL).clicked() {
                chosen = Some(Edit::unset("part"));
            }
            for &part in parts {
                if ui
                    .selectable_label(current.as_deref() == Some(part), part)
                    .clicked()
                {
                    chosen = Some(Edit::set("part", part));
                }
            }
        });
    chosen
}

/// The level between two arrows. Level 0 stands for the algorithm's own choice.
fn level_stepper(ui: &mut Ui, settings: &Settings, shown: Option<u32>) -> Option<Edit> {
    let before: u32 = settings.value("level").or(shown).unwrap_or(0);
    let mut level = before;
    let text = |level: f64, _| match level as u32 {
        0 => "limit".to_owned(),
        level => format!("level {level}"),
    };
    let is_lowered = ui.button("<").clicked();
    ui.add(
        number_field(&mut level)
            .range(0..=before.max(1000))
            .speed(0.05)
            .custom_formatter(text),
    );
    let is_raised = ui.button(">").clicked();
    match level {
        _ if is_lowered => Some(Edit::StepLevel { shown, by: -1 }),
        _ if is_raised => Some(Edit::StepLevel { shown, by: 1 }),
        _ if level == before => None,
        0 => Some(Edit::unset("level")),
        _ => Some(Edit::set("level", level)),
    }
}

fn color_modes(ui: &mut Ui, settings: &Settings) -> Option<Edit> {
    let modes = [
        ("density", ColorMode::Density),
        ("map", ColorMode::Map),
        ("set", ColorMode::Set),
    ];
    let mut chosen = None;
    for (name, mode) in modes {
        let is_current = settings.color_mode() == mode;
        if ui.selectable_label(is_current, name).clicked() && !is_current {
            chosen = Some(Edit::set("color", name));
        }
    }
    chosen
}

fn palette_menu(ui: &mut Ui, settings: &Settings) -> Option<Edit> {
    let (current, mut chosen) = (settings.get("palette"), None);
    let menu = ComboBox::from_id_salt("palette")
        .width(80.0)
        .height(400.0)
        .truncate();
    menu.selected_text(current.as_deref().unwrap_or("palette"))
        .show_ui(ui, |ui| {
            // Each colour mode has a palette of its own, which shows while none is chosen.
            if ui.selectable_label(current.is_none(), "default").clicked() {
                chosen = Some(Edit::unset("palette"));
            }
            for name in Settings::palette_names() {
                if ui
                    .selectable_label(current.as_deref() == Some(name), name)
                    .clicked()
                {
                    chosen = Some(Edit::set("palette", name));
                }
            }
        });
    chosen
}

fn slider_row(ui: &mut Ui, settings: &Settings, option: NumberOption) -> Option<Edit> {
    let before = settings.value(option.name).unwrap_or(option.default);
    let mut value = before;
    ui.label(option.label);
    let slider = number_slider(&mut value, option.range)
        .clamping(SliderClamping::Edits)
        .fixed_decimals(2);
    let has_moved = ui.add(slider).changed() && value != before;
    ui.end_row();
    has_moved.then(|| Edit::set(option.name, value))
}
