//! The controls that the panels are made of.
//!
//! Each takes a name and a tooltip, and passes through [`named`]. So every control explains itself,
//! can be reached by keyboard, and is found by its name in the trace. A control's name is its
//! label, if it has one.

mod color;
mod numbers;
mod registry;

use egui::{
    Align2, Color32, Popup, Rect, Response, RichText, Sense, Stroke, StrokeKind, TextStyle, Ui,
    Vec2, vec2,
};

pub use color::{color_picker, paint_palette, swatch};
pub use numbers::{FIELD_WIDTH, number, number_field, number_text, slider, track};
pub use registry::{Control, named, take_controls};

use super::icons::{self, Icon};
use super::theme::{ROUNDING, ROW_HEIGHT, colors};

/// Of the column of labels, in points.
const LABEL_WIDTH: f32 = 76.0;
/// Between a button's rim and what it shows.
const PADDING: f32 = 9.0;

/// How much a button stands out.
#[derive(Clone, Copy, PartialEq)]
pub enum Emphasis {
    /// It has no ground until the pointer is over it.
    Flat,
    Plain,
    /// It is switched on, or is the one of its group that is chosen.
    Chosen,
    /// It does what its panel is for.
    Main,
}

impl Emphasis {
    pub fn flat_unless(is_chosen: bool) -> Self {
        if is_chosen { Self::Chosen } else { Self::Flat }
    }

    /// Paints a button's ground, and gives the colour of what stands on it.
    pub fn paint(self, ui: &Ui, response: &Response) -> Color32 {
        let colors = colors(ui);
        let (ground, ink) = match (self, response.hovered()) {
            (Self::Main, true) => (colors.accent.lerp_to_gamma(colors.text, 0.2), colors.panel),
            (Self::Main, false) => (colors.accent, colors.panel),
            (Self::Chosen, _) => (colors.chosen, colors.accent),
            (_, true) => (colors.hovered, colors.text),
            (Self::Plain, false) => (colors.raised, colors.text),
            (Self::Flat, false) => (Color32::TRANSPARENT, colors.text),
        };
        ui.painter().rect_filled(response.rect, ROUNDING, ground);
        paint_focus(ui, response);
        ink
    }
}

/// A ring round a control that has the keyboard.
pub fn paint_focus(ui: &Ui, response: &Response) {
    if response.has_focus() {
        let stroke = Stroke::new(1.5, colors(ui).accent);
        ui.painter()
            .rect_stroke(response.rect, ROUNDING, stroke, StrokeKind::Outside);
    }
}

/// Keeps the arrow keys for a control that has the keyboard. They would else move the focus on.
pub fn keep_arrows(ui: &Ui, control: egui::Id) {
    let filter = egui::EventFilter {
        horizontal_arrows: true,
        vertical_arrows: true,
        ..Default::default()
    };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(control, filter));
}

/// A button with an icon, a label or both in its middle.
pub struct Face<'a> {
    pub icon: Option<Icon>,
    pub label: &'a str,
    pub emphasis: Emphasis,
    pub least_size: Vec2,
}

impl<'a> Face<'a> {
    pub fn new(icon: impl Into<Option<Icon>>, label: &'a str, emphasis: Emphasis) -> Self {
        Self {
            icon: icon.into(),
            label,
            emphasis,
            least_size: Vec2::splat(ROW_HEIGHT),
        }
    }

    pub fn at_least(self, width: f32, height: f32) -> Self {
        let least_size = vec2(width, height);
        Self { least_size, ..self }
    }

    pub fn show(self, ui: &mut Ui, name: &str, tip: &str) -> Response {
        let font = TextStyle::Button.resolve(ui.style());
        let text = ui
            .painter()
            .layout_no_wrap(self.label.to_owned(), font, Color32::PLACEHOLDER);
        let (icon_width, padding) = match (self.icon, self.label) {
            (None, _) => (0.0, PADDING),
            (Some(_), "") => (icons::SIDE, 0.0),
            (Some(_), _) => (icons::SIDE + 5.0, PADDING),
        };
        let width = icon_width + text.size().x;
        // A width that is asked for may eat into the padding.
        let padding = if self.least_size.x > width.max(ROW_HEIGHT) {
            0.0
        } else {
            padding
        };
        let size = vec2(width + 2.0 * padding, 0.0).max(self.least_size);
        let (rect, response) = ui.allocate_exact_size(size, Sense::click());

        let ink = self.emphasis.paint(ui, &response);
        let start = rect.center() - vec2(width / 2.0, 0.0);
        if let Some(icon) = self.icon {
            icon.paint(ui.painter(), start + vec2(icons::SIDE / 2.0, 0.0), ink);
        }
        let corner = start + vec2(icon_width, -text.size().y / 2.0);
        ui.painter().galley(corner, text, ink);
        named(response, name, tip)
    }
}

pub fn button(ui: &mut Ui, label: &str, tip: &str) -> Response {
    Face::new(None, label, Emphasis::Plain).show(ui, label, tip)
}

/// The button that does what its panel is for. It fills its row.
pub fn main_button(ui: &mut Ui, label: &str, tip: &str) -> Response {
    let face = Face::new(None, label, Emphasis::Main);
    face.at_least(ui.available_width(), 32.0)
        .show(ui, label, tip)
}

pub fn icon_button(ui: &mut Ui, icon: Icon, name: &str, tip: &str, is_on: bool) -> Response {
    let face = Face::new(icon, "", Emphasis::flat_unless(is_on));
    face.at_least(30.0, ROW_HEIGHT).show(ui, name, tip)
}

/// A control as wide as the room that is left, to be painted by the caller.
fn whole_row(ui: &mut Ui) -> (Rect, Response) {
    ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click())
}

/// One line of text from the left of a rectangle, cut short if it does not fit.
pub fn paint_label(ui: &Ui, rect: Rect, label: &str, ink: Color32) {
    let font = TextStyle::Body.resolve(ui.style());
    let mut job = egui::text::LayoutJob::simple_singleline(label.to_owned(), font, ink);
    job.wrap = egui::text::TextWrapping::truncate_at_width(rect.width());
    let text = ui.painter().layout_job(job);
    let place = Align2::LEFT_CENTER.align_size_within_rect(text.size(), rect);
    ui.painter().galley(place.min, text, ink);
}

/// A row that switches something on and off.
pub fn switch(ui: &mut Ui, label: &str, tip: &str, is_on: &mut bool) -> Response {
    let (rect, mut response) = whole_row(ui);
    if response.clicked() {
        *is_on = !*is_on;
        response.mark_changed();
    }
    let colors = colors(ui);
    let slot = Align2::RIGHT_CENTER.align_size_within_rect(vec2(32.0, 18.0), rect);
    let (ground, knob, shift) = match *is_on {
        true => (colors.accent, colors.panel, 7.0),
        false => (colors.hovered, colors.weak, -7.0),
    };
    paint_label(ui, rect.with_max_x(slot.left()), label, colors.text);
    ui.painter().rect_filled(slot, 9.0, ground);
    ui.painter()
        .circle_filled(slot.center() + vec2(shift, 0.0), 6.5, knob);
    paint_focus(ui, &response);
    named(response, label, tip)
}

/// Segments that fill the row, each with its value, label and tooltip. Gives a new choice.
pub fn choice<T: Copy + PartialEq>(
    ui: &mut Ui,
    current: T,
    options: &[(T, &str, &str)],
) -> Option<T> {
    let whole = vec2(ui.available_width(), ROW_HEIGHT);
    let mut chosen = None;
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        let ground = Rect::from_min_size(ui.cursor().min, whole);
        ui.painter()
            .rect_filled(ground, ROUNDING, colors(ui).raised);
        for &(value, label, tip) in options {
            let face = Face::new(None, label, Emphasis::flat_unless(value == current));
            let face = face.at_least(whole.x / options.len() as f32, whole.y);
            if face.show(ui, label, tip).clicked() && value != current {
                chosen = Some(value);
            }
        }
    });
    chosen
}

/// A button that fills the row, shows what is `current`, and opens a list of [`item`]s.
pub fn menu(ui: &mut Ui, name: &str, tip: &str, current: &str, items: impl FnOnce(&mut Ui)) {
    let (rect, response) = whole_row(ui);
    let ink = Emphasis::Plain.paint(ui, &response);
    let arrow = rect.right_center() - vec2(14.0, 0.0);
    let text = rect.shrink2(vec2(PADDING, 0.0)).with_max_x(arrow.x - 8.0);
    paint_label(ui, text, current, ink);
    Icon::Down.paint(ui.painter(), arrow, ink);
    popup_list(&named(response, name, tip), rect.width() - 18.0, items);
}

/// The list that a click on a button opens.
pub fn popup_list(button: &Response, width: f32, items: impl FnOnce(&mut Ui)) {
    Popup::menu(button).gap(4.0).show(|ui| {
        ui.set_width(width.max(200.0));
        ui.spacing_mut().item_spacing.y = 0.0;
        let most_height = 0.7 * ui.ctx().content_rect().height();
        egui::ScrollArea::vertical()
            .max_height(most_height)
            .show(ui, items);
    });
}

/// A line of a menu.
pub fn item(ui: &mut Ui, label: &str, tip: &str, is_current: bool) -> Response {
    let (rect, response) = whole_row(ui);
    let ink = Emphasis::flat_unless(is_current).paint(ui, &response);
    paint_label(ui, rect.shrink2(vec2(PADDING, 0.0)), label, ink);
    // A click closes a menu anyway, but a key does not.
    if response.clicked() && Popup::is_any_open(ui.ctx()) {
        ui.close();
    }
    named(response, label, tip)
}

/// A few small words at the right end of an [`item`], such as its keys.
pub fn note_at_right(ui: &Ui, item: &Response, note: &str) {
    let (end, font) = (
        item.rect.right_center(),
        TextStyle::Small.resolve(ui.style()),
    );
    ui.painter().text(
        end - vec2(PADDING, 0.0),
        Align2::RIGHT_CENTER,
        note,
        font,
        colors(ui).weak,
    );
}

/// Controls after a label. The labels of a panel make a column.
pub fn row<R>(ui: &mut Ui, label: &str, controls: impl FnOnce(&mut Ui) -> R) -> R {
    let with_label = |ui: &mut Ui| {
        let (_, rect) = ui.allocate_space(vec2(LABEL_WIDTH, ROW_HEIGHT));
        paint_label(ui, rect, label, colors(ui).weak);
        controls(ui)
    };
    ui.horizontal(with_label).inner
}

/// The heading of a group of controls.
pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(8.0);
    let text = RichText::new(title.to_uppercase()).size(11.0);
    ui.label(text.extra_letter_spacing(1.0).color(colors(ui).weak));
}

/// Rare controls, which show once their heading is clicked.
pub fn folded(ui: &mut Ui, title: &str, tip: &str, controls: impl FnOnce(&mut Ui)) {
    let id = egui::Id::unique(("folded", title));
    let (rect, response) = whole_row(ui);
    let is_open = ui.data(|data| data.get_temp(id)).unwrap_or(false) ^ response.clicked();
    ui.data_mut(|data| data.insert_temp(id, is_open));
    let ink = if is_open || response.hovered() {
        colors(ui).text
    } else {
        colors(ui).weak
    };
    let arrow = if is_open { Icon::Down } else { Icon::Right };
    arrow.paint(ui.painter(), rect.left_center() + vec2(5.0, 0.0), ink);
    paint_label(ui, rect.with_min_x(rect.left() + 16.0), title, ink);
    paint_focus(ui, &response);
    named(response, title, tip);
    // The scope is there in any case, so that later controls keep their identities.
    ui.scope(|ui| is_open.then(|| controls(ui)));
}

/// A sentence that helps, in small type.
pub fn hint(ui: &mut Ui, text: &str) {
    ui.add(egui::Label::new(RichText::new(text).small().weak()).wrap());
}
