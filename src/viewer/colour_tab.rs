//! The tab Colour: what the colours show, those of the maps, the palette, the ground and the light.

use egui::{Sense, Ui, vec2};
use gifs::session::{Edit, Session};
use gifs::{ColorMode, Settings};

use super::editor::MOST_TABS;
use super::icons::Icon;
use super::option_controls::{self, NumberOption, shows_three_axes};
use super::widgets::{self, Emphasis, Face};

const MODES: [(ColorMode, &str, &str); 4] = [
    (
        ColorMode::Piece,
        "Pieces",
        "Each map's piece in that map's colour",
    ),
    (
        ColorMode::Map,
        "Blend",
        "The maps' colours, blended by all the maps that made each point",
    ),
    (
        ColorMode::Density,
        "Density",
        "The palette, by how many points fall in each place",
    ),
    (ColorMode::Set, "Ink", "The set in one colour, as on paper"),
];
/// More colours than this would not fit the rows, and nobody would tell them apart.
const MOST_STOPS: usize = 16;

/// The default of the option `light`.
const USUAL_LIGHT: [f64; 2] = [-40.0, 40.0];

const EXPOSURE: NumberOption = NumberOption {
    label: "Exposure",
    tip: "Brighter to the right, darker to the left",
    name: "exposure",
    default: 0.0,
    range: -5.0..=5.0,
};
const GAMMA: NumberOption = NumberOption {
    label: "Gamma",
    tip: "Above 1 it lifts the faint parts",
    name: "gamma",
    default: 1.0,
    range: 0.25..=4.0,
};
const SMOOTH: NumberOption = NumberOption {
    label: "Smooth",
    tip: "Takes the grain out of thin regions, over at most so many pixels",
    name: "smooth",
    default: 0.0,
    range: 0.0..=16.0,
};

/// `selected` is the map that was last clicked.
pub fn show(ui: &mut Ui, session: &Session, selected: &mut usize) -> Vec<Edit> {
    let (settings, mut edits) = (session.settings(), Vec::new());
    widgets::section(ui, "Colour by");
    let mode = widgets::choice(ui, settings.color_mode(), &MODES);
    let mode = mode.and_then(|mode| Settings::new().color(mode).get("color"));
    edits.extend(mode.map(|mode| Edit::set("color", mode)));

    if shows_three_axes(session) {
        widgets::section(ui, "Light");
        show_light(ui, settings, &mut edits);
    }
    widgets::section(ui, "Maps");
    ui.horizontal_wrapped(|ui| show_maps(ui, session, selected, &mut edits));
    widgets::section(ui, "Palette");
    show_palette(ui, session, &mut edits);
    widgets::section(ui, "Finish");
    widgets::row(ui, "Background", |ui| {
        show_background(ui, settings, &mut edits)
    });
    for option in [EXPOSURE, GAMMA, SMOOTH] {
        edits.extend(option.show(ui, settings));
    }
    edits
}

fn show_light(ui: &mut Ui, settings: &Settings, edits: &mut Vec<Edit>) {
    let mut is_solid = option_controls::is_solid(settings);
    let tip = "Draw an opaque, lit surface, and not a cloud of points";
    if widgets::switch(ui, "Solid surface", tip, &mut is_solid).changed() {
        edits.extend(option_controls::set_solid(settings, is_solid));
    }
    let light: Option<Vec<f64>> = settings.value("light");
    let [mut yaw, mut pitch] = light
        .and_then(|angles| angles.try_into().ok())
        .unwrap_or(USUAL_LIGHT);
    ui.add_enabled_ui(is_solid, |ui| {
        let tip = "Where the light comes from, in degrees to the right of the camera";
        let has_turned = widgets::slider(ui, "From right", tip, &mut yaw, -180.0..=180.0);
        let tip = "Where the light comes from, in degrees above the camera";
        if widgets::slider(ui, "From above", tip, &mut pitch, -90.0..=90.0) || has_turned {
            edits.push(Edit::set("light", format!("{yaw},{pitch}")));
        }
    });
}

/// The edits that leave every map's colour to the palette.
fn without_own_colors(session: &Session) -> Vec<Edit> {
    let system = session.system();
    let colored = (0..system.map_count()).filter(|&map| system.map_color(map).is_some());
    colored
        .map(|map| Edit::Color { map, color: None })
        .collect()
}

fn show_maps(ui: &mut Ui, session: &Session, selected: &mut usize, edits: &mut Vec<Edit>) {
    let map_colors = session.settings().map_colors(session.system());
    let has_room = map_colors.len() <= MOST_TABS;
    ui.spacing_mut().item_spacing = vec2(5.0, 5.0);
    for (map, &color) in map_colors.iter().enumerate() {
        if !has_room && map != *selected {
            continue;
        }
        let number = (session.map(map).map_or(map, |map| map.place()) + 1).to_string();
        let name = format!("Colour of map {number}");
        let swatch = widgets::swatch(ui, &name, "Choose this map's colour", color, &number);
        if swatch.clicked() {
            *selected = map;
        }
        if map == *selected {
            let line = swatch.rect.x_range().shrink(4.0);
            ui.painter().hline(
                line,
                swatch.rect.bottom() + 2.5,
                (2.0, ui.visuals().text_color()),
            );
        }
        if let Some(color) = widgets::color_picker(&swatch, color, |_| ()) {
            let color = Some(color);
            edits.push(Edit::Color { map, color });
        }
    }
    if !has_room {
        ui.weak("Click a piece to choose its map");
    }
    let resets = without_own_colors(session);
    let tip = "Let the palette colour the maps again";
    if !resets.is_empty() && widgets::button(ui, "Reset", tip).clicked() {
        edits.extend(resets);
    }
}

fn show_palette(ui: &mut Ui, session: &Session, edits: &mut Vec<Edit>) {
    let settings = session.settings();
    let current = settings.get("palette");
    let shown = match current.as_deref() {
        Some(name) if Settings::palette_names().contains(&name) => name,
        Some(_) => "your own",
        None => "default",
    };
    let mut chosen = None;
    widgets::menu(ui, "Palette", "Start from a ready palette", shown, |ui| {
        // Each colour mode has a palette of its own, which shows while none is chosen.
        if widgets::item(ui, "default", "This mode's own colours", current.is_none()).clicked() {
            chosen = Some(Edit::unset("palette"));
        }
        for name in Settings::palette_names() {
            let item = widgets::item(ui, name, "Use this palette", name == shown);
            let bar = item
                .rect
                .shrink2(vec2(8.0, 6.0))
                .with_min_x(item.rect.left() + 90.0);
            widgets::paint_palette(ui, bar, &settings.clone().palette(name).palette_table());
            if item.clicked() {
                chosen = Some(Edit::set("palette", name));
            }
        }
    });

    // Under `piece` the maps' colours are all that is drawn, so they are the palette to edit.
    if settings.color_mode() != ColorMode::Piece {
        let (bar, _) = ui.allocate_exact_size(vec2(ui.available_width(), 14.0), Sense::hover());
        widgets::paint_palette(ui, bar, &settings.palette_table());
        let stops = ui.horizontal_wrapped(|ui| edit_stops(ui, settings.palette_stops()));
        chosen = chosen.or(stops.inner.map(|stops| Edit::set_colors("palette", &stops)));
    }
    // A map's own colour would hide the palette that was just asked for.
    let hiding = match settings.color_mode() {
        ColorMode::Piece | ColorMode::Map => without_own_colors(session),
        _ => Vec::new(),
    };
    widgets::hint(
        ui,
        if hiding.is_empty() {
            ""
        } else {
            "A new palette replaces the maps' own colours."
        },
    );
    if let Some(edit) = chosen {
        edits.push(edit);
        edits.extend(hiding);
    }
}

/// A swatch for each colour of the palette. Gives the new list if it has changed.
fn edit_stops(ui: &mut Ui, before: Vec<[u8; 3]>) -> Option<Vec<[u8; 3]>> {
    let mut stops = before.clone();
    let mut removed = None;
    ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
    for (index, stop) in stops.iter_mut().enumerate() {
        let name = format!("Palette colour {}", index + 1);
        let swatch = widgets::swatch(ui, &name, "Change this colour of the palette", *stop, "");
        let offer_removal = |ui: &mut Ui| {
            let tip = "Take this colour out of the palette";
            if before.len() > 1 && widgets::button(ui, "Remove colour", tip).clicked() {
                removed = Some(index);
                ui.close();
            }
        };
        *stop = widgets::color_picker(&swatch, *stop, offer_removal).unwrap_or(*stop);
    }
    let mut button = |icon: Icon, name: &str, tip: &str| {
        Face::new(icon, "", Emphasis::Plain)
            .show(ui, name, tip)
            .clicked()
    };
    if stops.len() < MOST_STOPS && button(Icon::Plus, "Add colour", "Add a colour at the end") {
        stops.extend(before.last());
    }
    if button(Icon::Swap, "Reverse palette", "Turn the palette round") {
        stops.reverse();
    }
    if let Some(index) = removed {
        stops.remove(index);
    }
    (stops != before).then_some(stops)
}

fn show_background(ui: &mut Ui, settings: &Settings, edits: &mut Vec<Edit>) {
    let [color @ .., alpha] = settings.background_color();
    let swatch = widgets::swatch(
        ui,
        "Background",
        "Choose the colour behind the picture",
        color,
        "",
    );
    let mut is_reset = false;
    let offer_default = |ui: &mut Ui| {
        is_reset =
            widgets::button(ui, "Default", "The background that suits the palette").clicked();
    };
    if let Some(color) = widgets::color_picker(&swatch, color, offer_default) {
        edits.push(Edit::set_colors("background", &[color]));
    }
    ui.add_space(30.0);
    let mut is_clear = alpha == 0;
    let tip = "Export with no background. The window shows it as black";
    if widgets::switch(ui, "Transparent", tip, &mut is_clear).changed() || is_reset {
        edits.push(match is_clear && !is_reset {
            true => Edit::set("background", "transparent"),
            false => Edit::unset("background"),
        });
    }
}
