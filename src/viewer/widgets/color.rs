//! A swatch that opens a colour picker, and a bar that shows a palette.

use egui::ecolor::HsvaGamma;
use egui::{
    Color32, Key, Mesh, Popup, PopupCloseBehavior, Rect, Response, Sense, Stroke, StrokeKind,
    TextEdit, Ui, Vec2, vec2,
};
use gifs::Settings;

use super::{keep_arrows, named, paint_focus};
use crate::viewer::theme::{self, ROUNDING, ROW_HEIGHT, colors};

/// In points.
const PICKER_WIDTH: f32 = 8.0 * ROW_HEIGHT + 7.0 * GAP;
const GAP: f32 = 3.0;
/// A field of colours is drawn as so many cells each way.
const CELLS: u32 = 24;

/// Two rows of colours that are often wanted.
#[rustfmt::skip]
const READY: [(&str, u32); 16] = [
    ("White", 0xffffff), ("Ivory", 0xfaf5e6), ("Sand", 0xe3c99a), ("Gold", 0xf5a623),
    ("Orange", 0xee6a2c), ("Red", 0xd7263d), ("Pink", 0xec74b0), ("Purple", 0x7a2a8c),
    ("Black", 0x000000), ("Grey", 0x80848c), ("Navy", 0x0b1d3a), ("Blue", 0x1c66c8),
    ("Sky", 0x8fd0f5), ("Teal", 0x089890), ("Green", 0x2f8f3a), ("Lime", 0xb9d94c),
];

/// Paints a colour for each place of a rectangle, from (0, 0) at its top left to (1, 1).
fn paint_field(ui: &Ui, rect: Rect, rows: u32, color_at: impl Fn(Vec2) -> Color32) {
    let mut mesh = Mesh::default();
    for row in 0..=rows {
        for column in 0..=CELLS {
            let share = vec2(column as f32 / CELLS as f32, row as f32 / rows as f32);
            mesh.colored_vertex(rect.lerp_inside(share), color_at(share));
            if row > 0 && column > 0 {
                let (here, above) = (row * (CELLS + 1) + column, (row - 1) * (CELLS + 1) + column);
                mesh.add_triangle(above - 1, above, here);
                mesh.add_triangle(above - 1, here, here - 1);
            }
        }
    }
    ui.painter().add(mesh);
}

/// A palette from left to right.
pub fn paint_palette(ui: &Ui, rect: Rect, table: &[[u8; 3]]) {
    let last = (table.len() - 1) as f32;
    paint_field(ui, rect, 1, |share| {
        theme::color(table[(share.x * last).round() as usize])
    });
}

/// A square of a colour, with a label on it.
pub fn swatch(ui: &mut Ui, name: &str, tip: &str, color: [u8; 3], label: &str) -> Response {
    let (rect, response) = ui.allocate_exact_size(Vec2::splat(ROW_HEIGHT), Sense::click());
    let (color, painter) = (theme::color(color), ui.painter());
    let rim = if response.hovered() {
        colors(ui).text
    } else {
        colors(ui).weak.gamma_multiply(0.5)
    };
    painter.rect(
        rect,
        ROUNDING,
        color,
        Stroke::new(1.0, rim),
        StrokeKind::Inside,
    );
    let font = egui::FontId::monospace(13.0);
    painter.text(
        rect.center(),
        egui::Align2::CENTER_CENTER,
        label,
        font,
        theme::ink_on(color),
    );
    paint_focus(ui, &response);
    named(response, name, tip)
}

/// The picker that a click on a swatch opens, with any `more` controls at its foot. Gives a new
/// colour.
pub fn color_picker(
    swatch: &Response,
    color: [u8; 3],
    more: impl FnOnce(&mut Ui),
) -> Option<[u8; 3]> {
    let popup = Popup::from_toggle_button_response(swatch)
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .gap(4.0);
    let picked = popup.show(|ui| {
        ui.set_width(PICKER_WIDTH);
        let of_fields = pick_in_fields(ui, color);
        let ready = pick_ready(ui);
        let typed = ui.horizontal(|ui| {
            let typed = pick_by_text(ui, color);
            more(ui);
            typed
        });
        of_fields.or(ready).or(typed.inner)
    });
    picked?.inner.filter(|&picked| picked != color)
}

fn bytes(color: impl Into<Color32>) -> [u8; 3] {
    let [red, green, blue, _] = color.into().to_array();
    [red, green, blue]
}

/// A square of saturation and brightness, and a strip of hues.
fn pick_in_fields(ui: &mut Ui, color: [u8; 3]) -> Option<[u8; 3]> {
    // A grey has no hue and black no saturation, so those of the last colour are remembered.
    let id = ui.make_persistent_id("last colour");
    let last = ui.data(|data| data.get_temp::<HsvaGamma>(id));
    let before = last
        .filter(|&last| bytes(last) == color)
        .unwrap_or(theme::color(color).into());

    let shade = |at: Vec2| HsvaGamma {
        s: at.x,
        v: 1.0 - at.y,
        ..before
    };
    let mut at = vec2(before.s, 1.0 - before.v);
    let square = pad(ui, 120.0, &mut at, |at| shade(at).into());
    named(
        square,
        "Shade",
        "Stronger to the right, and brighter upward",
    );
    let mut hue = vec2(before.h, 0.5);
    let pure = |at: Vec2| {
        HsvaGamma {
            h: at.x,
            s: 1.0,
            v: 1.0,
            a: 1.0,
        }
        .into()
    };
    named(
        pad(ui, 16.0, &mut hue, pure),
        "Hue",
        "Which colour of the rainbow",
    );

    let has_moved = at != vec2(before.s, 1.0 - before.v) || hue.x != before.h;
    let after = HsvaGamma {
        h: hue.x,
        ..shade(at)
    };
    has_moved.then(|| {
        ui.data_mut(|data| data.insert_temp(id, after));
        bytes(after)
    })
}

/// A field of colours with a ring at a place, which the pointer and the arrow keys move.
fn pad(ui: &mut Ui, height: f32, at: &mut Vec2, color_at: impl Fn(Vec2) -> Color32) -> Response {
    const KEY_STEP: f32 = 1.0 / 48.0;
    let (rect, response) = ui.allocate_exact_size(vec2(PICKER_WIDTH, height), Sense::drag());
    let old = *at;
    if let Some(pointer) = response.interact_pointer_pos() {
        *at = (pointer - rect.min) / rect.size();
    }
    if response.has_focus() {
        keep_arrows(ui, response.id);
        let presses = |key| ui.input(|input| input.num_presses(key)) as f32 * KEY_STEP;
        at.x += presses(Key::ArrowRight) - presses(Key::ArrowLeft);
        at.y += presses(Key::ArrowDown) - presses(Key::ArrowUp);
    }
    if *at != old {
        *at = at.clamp(Vec2::ZERO, Vec2::ONE);
    }
    let is_strip = height < ROW_HEIGHT;
    paint_field(ui, rect, if is_strip { 1 } else { CELLS }, &color_at);
    let ring = rect.lerp_inside(vec2(at.x, if is_strip { 0.5 } else { at.y }));
    let under = color_at(*at);
    ui.painter()
        .circle(ring, 6.0, under, Stroke::new(2.0, theme::ink_on(under)));
    paint_focus(ui, &response);
    response
}

fn pick_ready(ui: &mut Ui) -> Option<[u8; 3]> {
    let mut picked = None;
    for row in READY.chunks(8) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = GAP;
            for &(name, hex) in row {
                let [_, color @ ..] = hex.to_be_bytes();
                if swatch(ui, name, name, color, "").clicked() {
                    picked = Some(color);
                }
            }
        });
    }
    picked
}

fn pick_by_text(ui: &mut Ui, [red, green, blue]: [u8; 3]) -> Option<[u8; 3]> {
    // What is typed stays until the field is left, though the colour follows each letter.
    let id = ui.make_persistent_id("colour's text");
    let is_typing = ui.memory(|memory| memory.has_focus(id));
    let typed = ui.data(|data| data.get_temp::<String>(id.with("typed")));
    let mut text = typed
        .filter(|_| is_typing)
        .unwrap_or(format!("#{red:02x}{green:02x}{blue:02x}"));
    let field = TextEdit::singleline(&mut text)
        .id(id)
        .font(egui::TextStyle::Monospace);
    let field = ui.add(field.margin(5).desired_width(84.0));
    let field = named(
        field,
        "Colour text",
        "A colour as #rrggbb, or by a name such as teal",
    );
    ui.data_mut(|data| data.insert_temp(id.with("typed"), text.clone()));
    let read = field
        .changed()
        .then(|| Settings::new().with("background", &text))?;
    let [color @ .., _] = read.ok()?.background_color();
    Some(color)
}
