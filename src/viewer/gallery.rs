//! The presets in their groups, each with a thumbnail and a sentence.

use egui::{Rect, Response, Sense, TextStyle, Ui, Vec2, vec2};
use gifs::Preset;

use super::Redraw;
use super::icons::Icon;
use super::theme::colors;
use super::thumbnail::{Subjects, Thumbnails};
use super::widgets::{self, Emphasis, Face};

/// A thumbnail's side in points, and in pixels, which is sharp at a scale factor of 2.
const SIDE: f32 = 72.0;
const PIXELS: u32 = 144;
/// Round a preset's row, in points.
const PADDING: f32 = 4.0;
/// Of the button that lists the groups.
pub const MENU_WIDTH: f32 = 32.0;

#[derive(Default)]
pub struct Gallery {
    /// In the order of the presets. They are drawn once the gallery is first shown.
    thumbnails: Option<Thumbnails>,
    /// The name of the document in the last frame.
    last_current: Option<String>,
    /// The group to scroll to.
    wanted_group: Option<&'static str>,
}

impl Gallery {
    pub fn forget_gpu(&mut self) {
        self.thumbnails.iter_mut().for_each(Thumbnails::forget_gpu);
    }

    pub fn group_menu(&mut self, ui: &mut Ui) {
        let face = Face::new(Icon::Down, "", Emphasis::Plain).at_least(MENU_WIDTH, MENU_WIDTH);
        let button = face.show(ui, "Groups", "Go to a group of examples");
        widgets::popup_list(&button, 0.0, |ui| {
            for presets in Preset::all().chunk_by(|one, next| one.group == next.group) {
                let names: Vec<&str> = presets.iter().map(|preset| preset.name).collect();
                if widgets::item(ui, presets[0].group, &names.join(", "), false).clicked() {
                    self.wanted_group = Some(presets[0].group);
                }
            }
        });
    }

    /// Returns the preset that was clicked. The one called `current` is marked.
    pub fn show(&mut self, ui: &mut Ui, current: &str, redraw: &Redraw) -> Option<&'static Preset> {
        let presets = Preset::all();
        let thumbnails = self
            .thumbnails
            .get_or_insert_with(|| Thumbnails::start(Subjects::Presets, [PIXELS; 2], redraw));
        thumbnails.poll();
        let last_current = self.last_current.replace(current.to_owned());
        let has_moved_on = last_current.is_some_and(|last| last != current);

        ui.spacing_mut().item_spacing.y = 2.0;
        let mut clicked = None;
        for (number, preset) in presets.iter().enumerate() {
            if number == 0 || presets[number - 1].group != preset.group {
                if self
                    .wanted_group
                    .take_if(|group| *group == preset.group)
                    .is_some()
                {
                    ui.scroll_to_cursor(Some(egui::Align::TOP));
                }
                widgets::section(ui, preset.group);
            }
            let is_current = preset.name == current;
            let row = preset_row(ui, preset, is_current);
            if ui.is_rect_visible(row.rect) {
                let square = Rect::from_min_size(row.rect.shrink(PADDING).min, Vec2::splat(SIDE));
                thumbnails.paint(ui, number, square);
            }
            // The arrow keys may lead to one that is scrolled away.
            if is_current && has_moved_on {
                row.scroll_to_me(None);
            }
            if row.clicked() {
                clicked = Some(preset);
            }
        }
        clicked
    }
}

/// A preset's name over its sentence, with room for a thumbnail on their left.
fn preset_row(ui: &mut Ui, preset: &Preset, is_current: bool) -> Response {
    const INDENT: f32 = SIDE + 3.0 * PADDING;
    const NAME_HEIGHT: f32 = 18.0;
    let (width, font) = (ui.available_width(), TextStyle::Small.resolve(ui.style()));
    let sentence = preset.description().to_owned();
    let sentence = ui
        .painter()
        .layout(sentence, font, colors(ui).weak, width - INDENT);
    let height = SIDE.max(NAME_HEIGHT + sentence.size().y) + 2.0 * PADDING;
    let (rect, response) = ui.allocate_exact_size(vec2(width, height), Sense::click());

    let ink = Emphasis::flat_unless(is_current).paint(ui, &response);
    let corner = rect.min + vec2(INDENT, PADDING - 2.0);
    let name = Rect::from_min_size(corner, vec2(width - INDENT, NAME_HEIGHT));
    widgets::paint_label(ui, name, preset.name, ink);
    ui.painter().galley(name.left_bottom(), sentence, ink);
    let tip = format!(
        "Open {}. Left and Right step through the gallery",
        preset.name
    );
    widgets::named(response, preset.name, &tip)
}
