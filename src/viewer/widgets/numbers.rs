//! Numbers that can be dragged, typed or slid.
//!
//! egui's own fields change a number in two ways that nobody means. They take every prefix of what
//! is typed, so that `1/3` passes through 1 and may be saved so. And a field that is only clicked
//! and left takes its own rounded text, so that 1/3 becomes 0.3333. These do neither.

use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::rc::Rc;

use egui::emath::smart_aim::best_in_range_f64;
use egui::{DragValue, Key, Response, Sense, Stroke, Ui, pos2, vec2};
use gifs::session::parse_number;

use super::{keep_arrows, named, paint_focus, row};
use crate::viewer::theme::{ROW_HEIGHT, colors, without_minus_zero};

/// Of a field, in points.
pub const FIELD_WIDTH: f32 = 60.0;
const KNOB_RADIUS: f32 = 7.0;
/// So many presses of an arrow key take a slider from end to end.
const KEY_STEPS: f64 = 100.0;

/// With no more decimals than it needs, or as a fraction if it is exactly one such as 1/3.
pub fn number_text(value: f64, most_decimals: usize) -> String {
    let mut text = format!("{value:.most_decimals$}");
    if text.parse() != Ok(value) && value.abs() < 10.0 {
        for denominator in [3.0, 6.0, 7.0, 9.0, 12.0] {
            let numerator = (value * denominator).round();
            if numerator / denominator == value && (value * 4.0).fract() != 0.0 {
                return format!("{numerator}/{denominator}");
            }
        }
    }
    if text.contains('.') {
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    }
    without_minus_zero(text)
}

/// `speed` is the change for a drag of one point.
pub fn number_field(value: &mut f64, speed: f64) -> DragValue<'_> {
    let decimals = (1.0 - speed.log10()).ceil().clamp(0.0, 15.0) as usize;
    // The parser gives nothing for the very text that the formatter has just shown.
    let shown = Rc::new(RefCell::new(String::new()));
    let last_shown = shown.clone();
    let format = move |value, _| {
        shown.replace(number_text(value, decimals));
        shown.borrow().clone()
    };
    DragValue::new(value)
        .speed(speed)
        .min_size(vec2(FIELD_WIDTH, ROW_HEIGHT))
        .clip_text(true)
        .custom_formatter(format)
        .custom_parser(move |text| parse_number(text).filter(|_| text != *last_shown.borrow()))
        .update_while_editing(false)
}

/// A field to drag or type in. Says whether the value has changed.
pub fn number(ui: &mut Ui, name: &str, tip: &str, value: &mut f64, speed: f64) -> bool {
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.x, 3.0);
    let response = ui.add(number_field(value, speed));
    ui.spacing_mut().button_padding.x = padding;
    named(response, name, tip).changed()
}

/// A row with a label, a track and a field, which is named "LABEL value". Says whether the value
/// has changed.
pub fn slider(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
) -> bool {
    let before = *value;
    row(ui, label, |ui| {
        let width = ui.available_width() - FIELD_WIDTH - ui.spacing().item_spacing.x;
        named(track(ui, width, value, range.clone(), 0.0), label, tip);
        let speed = (range.end() - range.start()) / 400.0;
        if number(ui, &format!("{label} value"), tip, value, speed) {
            *value = value.clamp(*range.start(), *range.end());
        }
    });
    *value != before
}

/// A slider's track and knob. The pointer chooses the roundest number within half a point of it,
/// and an arrow key moves it by at least `least_step`.
pub fn track(
    ui: &mut Ui,
    width: f32,
    value: &mut f64,
    range: RangeInclusive<f64>,
    least_step: f64,
) -> Response {
    let size = vec2(width.max(4.0 * KNOB_RADIUS), ROW_HEIGHT);
    let (rect, response) = ui.allocate_exact_size(size, Sense::drag());
    let rail = rect.x_range().shrink(KNOB_RADIUS);
    let (low, high) = range.into_inner();
    let roundest =
        |near: f64, reach: f64| best_in_range_f64(near - reach, near + reach).clamp(low, high);

    if let Some(pointer) = response.interact_pointer_pos() {
        let unit = (high - low) / f64::from(rail.span());
        *value = roundest(low + unit * f64::from(pointer.x - rail.min), unit / 2.0);
    }
    if response.has_focus() {
        keep_arrows(ui, response.id);
        let presses = |key| ui.input(|input| input.num_presses(key)) as f64;
        let steps = presses(Key::ArrowRight) - presses(Key::ArrowLeft);
        let step = ((high - low) / KEY_STEPS).max(least_step);
        if steps != 0.0 {
            *value = roundest(*value + steps * step, step / 4.0);
        }
    }

    let share = ((*value - low) / (high - low)).clamp(0.0, 1.0) as f32;
    let at = |x: f32| pos2(x, rect.center().y);
    let knob = at(egui::lerp(rail, share));
    let (colors, painter) = (colors(ui), ui.painter());
    painter.line_segment(
        [at(rail.min), at(rail.max)],
        Stroke::new(4.0, colors.hovered),
    );
    painter.line_segment([at(rail.min), knob], Stroke::new(4.0, colors.accent));
    let growth = f32::from(response.hovered() || response.dragged());
    let rim = Stroke::new(2.0, colors.panel);
    painter.circle(knob, KNOB_RADIUS + growth, colors.accent, rim);
    paint_focus(ui, &response);
    response
}

#[test]
fn a_number_reads_short_and_never_as_minus_zero() {
    let values = [-0.0, -0.0004, -0.001, -10.0, 0.5, -2.0 / 3.0, 0.3333, 100.0];
    let expected = ["0", "0", "-0.001", "-10", "0.5", "-2/3", "0.333", "100"];
    assert_eq!(values.map(|value| number_text(value, 3)), expected);
}
