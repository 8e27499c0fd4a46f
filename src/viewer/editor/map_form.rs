//! The selected map, in one of three forms: its shape, its matrices or its formula.

use egui::{RichText, Sense, Ui, vec2};
use gifs::session::{Edit, Field, MapNumber, WrittenMap};

use super::text_field::formula_field;
use super::{Editor, Page};
use crate::viewer::icons::Icon;
use crate::viewer::theme::{ROUNDING, ROW_HEIGHT, colors};
use crate::viewer::widgets::{self, Emphasis, FIELD_WIDTH, Face, number_text};

/// A drag of this many points moves a matrix entry by 1, an offset by the picture's size, and a
/// weight by the sum of all.
const POINTS_A_UNIT: f64 = 500.0;
const SLIDER_BUTTON_WIDTH: f32 = 24.0;
/// Of a formula's numerals, so many are offered as sliders.
const MOST_NUMERALS: usize = 24;
/// A scale or a stretch of 0 would lose the angle.
const LEAST_SCALE: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Shape,
    Matrix,
    Formula,
}

const FORMS: [(Form, &str, &str); 3] = [
    (
        Form::Shape,
        "Shape",
        "The map as a scale, an angle and an offset",
    ),
    (Form::Matrix, "Matrix", "The map as matrices and an offset"),
    (
        Form::Formula,
        "Formula",
        "The map as a formula, which need not be affine",
    ),
];

/// Shows the numbers of one map.
struct Numbers<'a, 'b> {
    page: &'a mut Page<'b>,
    map: WrittenMap<'b>,
    index: usize,
}

impl Editor {
    pub(super) fn show_map(&mut self, ui: &mut Ui, page: &mut Page<'_>) {
        let (session, index) = (page.session, self.selected);
        let Ok(map) = session.map(index) else { return };
        widgets::section(ui, &format!("Map {}", map.place() + 1));
        self.show_fields(ui, page, map.family_field());

        let form = self.choose_form(ui, &map, session.system().order());
        let mut numbers = Numbers { page, map, index };
        match form {
            Form::Shape => numbers.show_shape(ui),
            Form::Matrix => numbers.show_matrices(ui),
            Form::Formula => self.show_formula(ui, &mut numbers),
        }

        let is_weight = |field: &Field| field.key == "weight";
        let (weight, others): (Vec<_>, Vec<_>) = map.fields().into_iter().partition(is_weight);
        let is_slider = |text: &str| session.system().parameter(text).is_some();
        let has_weight_text = map.weight_formula().is_some_and(|text| !is_slider(&text))
            || self.typed_weight == Some(index)
            || weight.iter().any(|field| field.mistake.is_some());
        if has_weight_text {
            self.show_fields(ui, page, weight);
        } else {
            widgets::row(ui, "Weight", |ui| numbers.show_weight(ui));
        }
        self.show_fields(ui, page, others);
        if form == Form::Shape {
            let tip = "Stretch, skew or flip the map's image";
            let mut numbers = Numbers { page, map, index };
            widgets::folded(ui, "Stretch, skew and flip", tip, |ui| {
                numbers.show_distortion(ui)
            });
        }
    }

    /// The form that the user wants if the map has it, and else the one that it is written in.
    fn choose_form(&mut self, ui: &mut Ui, map: &WrittenMap<'_>, order: usize) -> Form {
        let has = |form: Form| match form {
            Form::Shape => (0..order).all(|argument| map.is_flipped(argument).is_some()),
            Form::Matrix => map.number(MapNumber::Coefficient(0)).is_some(),
            Form::Formula => true,
        };
        let forms: Vec<_> = FORMS.into_iter().filter(|&(form, ..)| has(form)).collect();
        let wanted = match self.form.filter(|&form| has(form)) {
            _ if map.mistake().is_some() => Form::Formula,
            Some(form) => form,
            None if map.formula().is_some() => Form::Formula,
            None => forms[0].0,
        };
        // The new form shows in the next frame, once a number that was being typed is taken in.
        self.form = widgets::choice(ui, wanted, &forms).or(self.form);
        wanted
    }

    fn show_formula(&mut self, ui: &mut Ui, numbers: &mut Numbers<'_, '_>) {
        let (map, index) = (numbers.map, numbers.index);
        let exact = || numbers.page.session.system().formulas().swap_remove(index);
        let mut text = map.formula().map_or_else(exact, str::to_owned);
        let id = ui.make_persistent_id("formula");
        let field = formula_field(ui, id, &mut text, map.mistake(), 3);
        let tip = "Type the map, as in z/2 + 1 or (x/2, sin(y)). The picture follows each letter";
        let field = widgets::named(field, "Formula text", tip);
        self.text_fields.push(id);
        if field.changed() {
            numbers.page.edits.push(Edit::Formula { map: index, text });
            self.form = Some(Form::Formula);
        }
        // What stands under the text keeps its room, so that the rest does not jump at each letter.
        ui.scope(|ui| {
            ui.set_min_height(34.0);
            match map.mistake() {
                Some(mistake) => ui.colored_label(colors(ui).error, &mistake.message),
                None => ui.label(RichText::new(map.understood()).monospace().weak()),
            };
        });
        if map.number(MapNumber::InFormula(0)).is_some() {
            let is_finished = map.mistake().is_none();
            ui.add_enabled_ui(is_finished, |ui| {
                ui.horizontal_wrapped(|ui| numbers.show_numerals(ui))
            });
        }
    }
}

impl Numbers<'_, '_> {
    /// A field with the button that makes it a slider, or else the formula that the number is.
    fn show(&mut self, ui: &mut Ui, name: &str, tip: &str, number: MapNumber, unit: f64) {
        let (map, Some(written)) = (self.index, self.map.number(number)) else {
            return;
        };
        let gap = std::mem::replace(&mut ui.spacing_mut().item_spacing.x, 0.0);
        if let Some(formula) = &written.formula {
            let size = vec2(FIELD_WIDTH + SLIDER_BUTTON_WIDTH, ROW_HEIGHT);
            let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
            ui.painter().rect_filled(rect, ROUNDING, colors(ui).chosen);
            widgets::paint_label(ui, rect.shrink2(vec2(7.0, 0.0)), formula, colors(ui).accent);
            let value = number_text(written.value, 6);
            response.on_hover_text(format!(
                "{formula} = {value}, which a slider or a family sets"
            ));
        } else {
            let mut value = written.value;
            let tip = format!("{tip}. Drag it, or click and type; 1/3 and sqrt(2) work");
            if widgets::number(ui, name, &tip, &mut value, unit / POINTS_A_UNIT) {
                let value = match number {
                    MapNumber::Scale(_) | MapNumber::Stretch(_) if value <= 0.0 => LEAST_SCALE,
                    MapNumber::Weight => value.max(0.0),
                    _ => value,
                };
                self.page.edits.push(Edit::Number { map, number, value });
            }
            let face = Face::new(Icon::Slider, "", Emphasis::Flat);
            let face = face.at_least(SLIDER_BUTTON_WIDTH, ROW_HEIGHT);
            let tip = "Make this number a slider, which can be played and exported as an animation";
            if face.show(ui, &format!("{name} to slider"), tip).clicked() {
                self.page.edits.push(Edit::MakeSlider { map, number });
            }
        }
        ui.add_space(gap);
        ui.spacing_mut().item_spacing.x = gap;
    }

    /// Each argument, with what tells its controls from those of the others.
    fn arguments(&self) -> Vec<(usize, String)> {
        let names = self.page.session.argument_names();
        let suffix = |name: &String| {
            if names.len() > 1 {
                format!(" of {name}")
            } else {
                String::new()
            }
        };
        names.iter().map(suffix).enumerate().collect()
    }

    fn show_row(&mut self, ui: &mut Ui, label: &str, tip: &str, number: MapNumber) {
        let is_angle = matches!(number, MapNumber::Angle(_) | MapNumber::Skew(_));
        widgets::row(ui, label, |ui| {
            self.show(ui, label, tip, number, if is_angle { 250.0 } else { 1.0 });
            if is_angle {
                ui.weak("degrees");
            }
        });
    }

    fn show_shape(&mut self, ui: &mut Ui) {
        for (argument, of) in self.arguments() {
            let tip = "The size of the map's image, as a share of the whole";
            self.show_row(ui, &format!("Scale{of}"), tip, MapNumber::Scale(argument));
            let tip = "How far the image is turned, anticlockwise";
            self.show_row(ui, &format!("Angle{of}"), tip, MapNumber::Angle(argument));
        }
        widgets::row(ui, "Offset", |ui| self.show_offset(ui));
        let is_slid = |entry| self.map.coefficient_formula(entry).is_some();
        if (0..4 * self.page.session.system().order()).any(is_slid) {
            widgets::hint(
                ui,
                "A slider below sets this shape, so it has no corner to drag.",
            );
        }
    }

    fn show_distortion(&mut self, ui: &mut Ui) {
        for (argument, of) in self.arguments() {
            let tip = "The image's height over its width";
            self.show_row(
                ui,
                &format!("Stretch{of}"),
                tip,
                MapNumber::Stretch(argument),
            );
            let tip = "How far its upright sides lean to the left";
            self.show_row(ui, &format!("Skew{of}"), tip, MapNumber::Skew(argument));
            let mut is_flipped = self.map.is_flipped(argument) == Some(true);
            let tip = "Turn the image over, about its own x axis";
            if widgets::switch(ui, &format!("Flip{of}"), tip, &mut is_flipped).changed() {
                let map = self.index;
                self.page.edits.push(Edit::Flip { map, argument });
            }
        }
    }

    fn show_offset(&mut self, ui: &mut Ui) {
        let system = self.page.session.system();
        let first = system.order() * system.dimension().pow(2);
        for axis in 0..system.dimension() {
            let axis_name = "xyz"
                .get(axis..=axis)
                .map_or((axis + 1).to_string(), str::to_owned);
            let (name, number) = (
                format!("Offset {axis_name}"),
                MapNumber::Coefficient(first + axis),
            );
            let tip = format!("Where the map takes the origin, along {axis_name}");
            self.show(ui, &name, &tip, number, self.page.longest_side());
        }
    }

    /// The rows of each argument's matrix, and a last row for the offset.
    fn show_matrices(&mut self, ui: &mut Ui) {
        let dimension = self.page.session.system().dimension();
        let names = self.page.session.argument_names();
        // Past the plane there is no room for a column of labels.
        let line = |ui: &mut Ui, label: &str, fields: &mut dyn FnMut(&mut Ui)| match dimension {
            ..=2 => widgets::row(ui, label, fields),
            _ => {
                if !label.is_empty() {
                    widgets::hint(ui, label);
                }
                ui.horizontal(fields);
            }
        };
        egui::ScrollArea::horizontal().show(ui, |ui| {
            for (argument, of) in self.arguments() {
                for row in 0..dimension {
                    let label = if row == 0 {
                        format!("Times {}", names[argument])
                    } else {
                        String::new()
                    };
                    line(ui, &label, &mut |ui| {
                        for column in 0..dimension {
                            let index = (argument * dimension + row) * dimension + column;
                            let name = format!("Entry {},{}{of}", row + 1, column + 1);
                            let tip = "An entry of the matrix";
                            self.show(ui, &name, tip, MapNumber::Coefficient(index), 1.0);
                        }
                    });
                }
            }
            line(ui, "Plus", &mut |ui| self.show_offset(ui));
        });
    }

    /// A button for each numeral of the formula, which makes it a slider.
    fn show_numerals(&mut self, ui: &mut Ui) {
        ui.weak("To slider");
        for index in 0..MOST_NUMERALS {
            let (map, number) = (self.index, MapNumber::InFormula(index));
            let Some(written) = self.map.number(number) else {
                break;
            };
            let label = number_text(written.value, 4);
            let name = format!("Numeral {} to slider", index + 1);
            let face = Face::new(None, &label, Emphasis::Plain);
            if face
                .show(ui, &name, "Make this number of the formula a slider")
                .clicked()
            {
                self.page.edits.push(Edit::MakeSlider { map, number });
            }
        }
    }

    fn show_weight(&mut self, ui: &mut Ui) {
        let maps = self.page.session.system().maps().iter();
        let total: f64 = maps.map(|map| map.weight().unwrap_or(1.0)).sum();
        let tip = "How often this map is chosen, beside the others. It brightens the map's piece";
        self.show(ui, "Weight", tip, MapNumber::Weight, total);
        if let Some(share) = self.map.share() {
            ui.weak(format!("{:.0}% of all", 100.0 * share));
        }
    }
}
