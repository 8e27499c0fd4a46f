//! The row of what can be done with the selected map.

use egui::{Align2, Popup, PopupCloseBehavior, Response, Sense, TextStyle, Ui, vec2};
use gifs::session::Edit;

use super::{Editor, Page};
use crate::viewer::icons::Icon;
use crate::viewer::widgets::{self, Emphasis, Face};

const TOOL_COUNT: f32 = 5.0;
const REPEAT_COUNTS: [u32; 7] = [2, 3, 4, 5, 6, 8, 12];

/// An icon over its label.
fn tool(ui: &mut Ui, width: f32, icon: Icon, label: &str, tip: &str) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(width, 44.0), Sense::click());
    let ink = Emphasis::Flat.paint(ui, &response);
    icon.paint(ui.painter(), rect.center_top() + vec2(0.0, 14.0), ink);
    let (foot, font) = (
        rect.center_bottom() - vec2(0.0, 3.0),
        TextStyle::Small.resolve(ui.style()),
    );
    ui.painter()
        .text(foot, Align2::CENTER_BOTTOM, label, font, ink);
    widgets::named(response, label, tip)
}

impl Editor {
    /// `next` is the map to select after this frame: a new one, if one is made.
    pub(super) fn show_tools(&mut self, ui: &mut Ui, page: &mut Page<'_>, next: &mut usize) {
        ui.spacing_mut().item_spacing.x = 0.0;
        let width = ui.available_width() / TOOL_COUNT;
        let button = |icon: Icon, label: &'static str| {
            move |ui: &mut Ui, tip: &str| tool(ui, width, icon, label, tip)
        };
        let (map, count) = (self.selected, page.session.system().map_count());

        let tip = "Add a copy of this map, where the picture has room for it";
        if page.offer(
            ui,
            Edit::Duplicate { map },
            tip,
            button(Icon::Duplicate, "Duplicate"),
        ) {
            *next = count;
        }
        let mirror = button(Icon::Mirror, "Mirror")(ui, "Add the mirror image of this map's piece");
        widgets::popup_list(&mirror, 150.0, |ui| {
            let ways = ["Left to right", "Top to bottom", "Front to back"];
            for (axis, way) in ways.into_iter().enumerate().take(page.reference.len()) {
                if widgets::item(ui, way, "Mirror it in the picture's middle", false).clicked() {
                    page.edits.push(Edit::Mirror { map, axis });
                    *next = count;
                }
            }
        });
        let is_flat = page.reference.len() < 2;
        let tip = "Add copies of this map's piece, evenly round a centre";
        let repeat = ui.add_enabled_ui(!is_flat, |ui| button(Icon::Repeat, "Repeat")(ui, tip));
        let popup = Popup::from_toggle_button_response(&repeat.inner)
            .close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        if is_flat || popup.show(|ui| self.ask_for_repeat(ui, page)).is_none() {
            self.repeat_center = None;
        }
        let tip = "Take this map out for now. Its tab stays, and brings it back";
        page.offer(ui, Edit::Mute { map }, tip, button(Icon::Mute, "Mute"));
        let tip = "Remove this map";
        page.offer(
            ui,
            Edit::RemoveMap { map },
            tip,
            button(Icon::Delete, "Delete"),
        );
    }

    fn ask_for_repeat(&mut self, ui: &mut Ui, page: &mut Page<'_>) {
        let middle = [0, 1].map(|axis| page.reference[axis][0].midpoint(page.reference[axis][1]));
        let center = self.repeat_center.get_or_insert(middle);
        let speed = page.longest_side() / 400.0;
        widgets::row(ui, "Centre", |ui| {
            for (name, coordinate) in ["Centre x", "Centre y"].into_iter().zip(center.iter_mut()) {
                let tip = "The point to turn round, which the cross on the picture marks";
                widgets::number(ui, name, tip, coordinate, speed);
            }
        });
        widgets::hint(ui, "How many pieces in all?");
        ui.horizontal(|ui| {
            for count in REPEAT_COUNTS {
                let label = count.to_string();
                let face = Face::new(None, &label, Emphasis::Plain).at_least(28.0, 28.0);
                let tip = format!("One every {}°", 360 / count);
                if face.show(ui, &format!("{count} times"), &tip).clicked() {
                    let (map, center) = (self.selected, *center);
                    page.edits.push(Edit::Repeat { map, count, center });
                    ui.close();
                }
            }
        });
    }
}
