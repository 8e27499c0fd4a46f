//! The panel's editor: one map at a time, as numbers or as a formula.

use egui::{Button, DragValue, Pos2, RichText, Ui};
use gifs::System;
use gifs::session::{Contraction, Edit, Field, Session, Summary, WrittenMap};

use super::app::Seeds;
use super::text_field::{formula_field, labelled_field};
use super::theme::{colors, map_color};
use super::widgets::number_field;

/// A drag of this many points moves a matrix entry by 1, an offset by the attractor's size, and a
/// weight by the sum of all.
const POINTS_A_UNIT: f64 = 500.0;
const FIELD_SIZE: [f32; 2] = [58.0, 20.0];

#[derive(Default)]
pub struct Editor {
    /// The map that is shown.
    pub selected: usize,
    /// Where that map's first number, or its formula, is on screen.
    pub first_field: Option<Pos2>,
    /// Those that the last frame had.
    text_fields: Vec<egui::Id>,
    /// The map whose weight is being typed. It keeps its field while the text is a plain number.
    typed_weight: Option<usize>,
}

/// The system's shape, and whether it contracts.
pub fn show_contraction(ui: &mut Ui, system: &System, summary: Option<&Summary>) {
    let (color, text) = match summary.map(|summary| summary.contraction) {
        None => (colors(ui).warning, "…".to_owned()),
        Some(Contraction::Proven(factor)) => (colors(ui).good, format!("contraction {factor:.3}")),
        Some(Contraction::OnAverage(stretch)) => (
            colors(ui).warning,
            format!("stretch {stretch:.3}, contracts on average"),
        ),
        Some(Contraction::SeveralLaws) => (colors(ui).warning, "may have several laws".to_owned()),
        // The message over the picture says whether the weights are to blame.
        Some(Contraction::Diverges) if system.maps().iter().any(|map| map.weight().is_none()) => {
            (colors(ui).error, "has no law".to_owned())
        }
        Some(Contraction::Diverges) => (colors(ui).error, "diverges".to_owned()),
        Some(_) => (colors(ui).warning, "contraction not proven".to_owned()),
    };
    let (count, order, dimension) = (system.map_count(), system.order(), system.dimension());
    let maps = if count == 1 { "map" } else { "maps" };
    let sets = match system.parts().len() {
        0 | 1 => String::new(),
        count => format!(", {count} sets"),
    };
    ui.horizontal_wrapped(|ui| {
        ui.weak(format!("{count} {maps}{sets}, order {order}, {dimension}D"));
        ui.colored_label(color, text);
    });
}

/// A button that gives its edit when it is clicked, and is disabled if the edit cannot be made.
fn edit_button(ui: &mut Ui, label: &str, session: &Session, edit: Edit) -> Option<Edit> {
    let is_possible = session.check(&edit).is_ok();
    ui.add_enabled(is_possible, Button::new(label))
        .clicked()
        .then_some(edit)
}

impl Editor {
    /// Whether the keyboard's cursor is in the formula, or in another text of the system.
    pub fn is_in_formula(&self, ui: &Ui) -> bool {
        self.text_fields
            .iter()
            .any(|&field| ui.memory(|memory| memory.has_focus(field)))
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        summary: Option<&Summary>,
        seeds: &mut Seeds,
    ) -> Vec<Edit> {
        self.selected = self.selected.min(session.system().map_count() - 1);
        self.text_fields.clear();
        let mut next = self.selected;
        let of_arguments = ui.horizontal(|ui| show_arguments(ui, session)).inner;
        let of_maps = ui
            .horizontal_wrapped(|ui| show_maps(ui, session, &mut next, seeds))
            .inner;
        ui.separator();
        // A click on those rows also ends the typing of a number, which belongs to the map that
        // was selected until now. So that map is shown once more, and its edit comes first.
        let of_map = ui
            .push_id(self.selected, |ui| self.show_map(ui, session, summary))
            .inner;
        let fields = session.fields();
        if !fields.is_empty() {
            ui.separator();
        }
        let of_system = self.show_fields(ui, fields);
        self.typed_weight.take_if(|map| *map != next);
        self.selected = next;
        [of_map, of_system, of_arguments, of_maps]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The selected map as it is written, and as it was understood.
    fn show_map(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        summary: Option<&Summary>,
    ) -> Option<Edit> {
        let map = session.map(self.selected).ok()?;
        if let Some(family) = map.family() {
            ui.label(format!("One of the family {family}"));
        }
        let edit = match map.formula() {
            Some(formula) => self.show_formula(ui, &map, formula),
            None => self.show_matrices(ui, session, &map, summary),
        };
        for warning in session.system().warnings() {
            ui.colored_label(colors(ui).warning, warning);
        }
        let (weight, others): (Vec<Field>, Vec<Field>) = map
            .fields()
            .into_iter()
            .partition(|field| field.key == "weight");
        let has_weight_text = map.weight_formula().is_some()
            || self.typed_weight == Some(self.selected)
            || weight.iter().any(|field| field.mistake.is_some());
        let of_weight = match has_weight_text {
            true => self.show_fields(ui, weight),
            false => None,
        };
        let last_row = ui.horizontal(|ui| {
            let of_number = (!has_weight_text).then(|| self.show_weight(ui, session, &map));
            match map.share() {
                Some(share) => ui.weak(format!("{:.0}%", 100.0 * share)),
                None => ui.weak("The weights depend on the place."),
            };
            self.show_conversion(ui, &map).or(of_number.flatten())
        });
        let of_others = self.show_fields(ui, others);
        edit.or(of_weight).or(last_row.inner).or(of_others)
    }

    fn show_fields(&mut self, ui: &mut Ui, fields: Vec<Field>) -> Option<Edit> {
        let mut edit = None;
        for field in fields {
            let is_weight = field.key == "weight";
            let (response, own_edit) = labelled_field(ui, field);
            self.text_fields.push(response.id);
            if is_weight && response.has_focus() {
                self.typed_weight = Some(self.selected);
            }
            edit = edit.or(own_edit);
        }
        edit
    }

    fn show_weight(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        map: &WrittenMap<'_>,
    ) -> Option<Edit> {
        let maps = (0..session.system().map_count()).flat_map(|index| session.map(index));
        let total: f64 = maps.map(|map| map.weight()).sum();
        let mut weight = map.weight();
        ui.label("Weight");
        let field = number_field(&mut weight, total / POINTS_A_UNIT)
            .range(0.0..=1e100)
            .max_decimals(4);
        ui.add(field);
        let hint = "Write the weight as a formula, which may use the map's points";
        if ui.button("p(x)").on_hover_text(hint).clicked() {
            self.typed_weight = Some(self.selected);
        }
        (weight != map.weight()).then_some(Edit::Weight {
            map: self.selected,
            weight,
        })
    }

    /// The button that writes an affine map in the other way.
    fn show_conversion(&self, ui: &mut Ui, written: &WrittenMap<'_>) -> Option<Edit> {
        let values = written.coefficients().filter(|_| !written.is_dependent())?;
        let map = self.selected;
        let (label, edit) = match written.formula() {
            Some(_) => ("As matrices", Edit::Coefficients { map, values }),
            None => ("As formula", Edit::AsFormula { map }),
        };
        ui.button(label).clicked().then_some(edit)
    }

    /// A grid with the rows of each argument's matrix, and a last row for the offset.
    fn show_matrices(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        map: &WrittenMap<'_>,
        summary: Option<&Summary>,
    ) -> Option<Edit> {
        let before = map.coefficients()?;
        let mut values = before.clone();
        let (names, dimension) = (session.argument_names(), session.system().dimension());
        let bounds = summary
            .and_then(Summary::bounds)
            .unwrap_or(vec![[0.0, 1.0]]);
        let attractor_size = bounds
            .iter()
            .map(|[low, high]| high - low)
            .fold(1e-9, f64::max);
        let show_rows = |ui: &mut Ui| {
            for (row, numbers) in values.chunks_exact_mut(dimension).enumerate() {
                let (label, unit) = match names.get(row / dimension) {
                    Some(name) if row % dimension == 0 => (format!("times {name}"), 1.0),
                    Some(_) => (String::new(), 1.0),
                    None => ("plus".to_owned(), attractor_size),
                };
                ui.label(label);
                for (index, number) in (row * dimension..).zip(numbers) {
                    let field = match map.coefficient_formula(index) {
                        Some(text) => ui.add_sized(FIELD_SIZE, egui::Label::new(text).truncate()),
                        None => ui.add_sized(FIELD_SIZE, coefficient_field(number, unit)),
                    };
                    if index == 0 {
                        self.first_field = Some(field.rect.center());
                    }
                }
                ui.end_row();
            }
        };
        let grid = egui::Grid::new("numbers")
            .spacing([4.0, 4.0])
            .min_col_width(44.0);
        egui::ScrollArea::horizontal().show(ui, |ui| grid.show(ui, show_rows));
        ui.weak("Drag a number, click to type it, or drag the dots on the picture.");
        (values != before).then_some(Edit::Coefficients {
            map: self.selected,
            values,
        })
    }

    fn show_formula(&mut self, ui: &mut Ui, map: &WrittenMap<'_>, formula: &str) -> Option<Edit> {
        let mistake = map.mistake();
        let mut text = formula.to_owned();
        let field = formula_field(ui, ui.make_persistent_id("formula"), &mut text, mistake, 4);
        self.first_field = Some(field.rect.center());
        self.text_fields.push(field.id);
        if let Some(mistake) = mistake {
            ui.colored_label(colors(ui).error, &mistake.message);
        } else {
            ui.weak("Understood as");
            ui.label(RichText::new(map.understood()).monospace());
        }
        field.changed().then_some(Edit::Formula {
            map: self.selected,
            text,
        })
    }
}

/// The row that selects, adds and removes maps.
fn show_maps(
    ui: &mut Ui,
    session: &Session,
    selected: &mut usize,
    seeds: &mut Seeds,
) -> Option<Edit> {
    let count = session.system().map_count();
    ui.label("Map");
    for index in 0..count {
        let color = map_color(&session.map(index).ok()?);
        ui.selectable_value(
            selected,
            index,
            RichText::new((index + 1).to_string()).color(color),
        );
    }
    let is_added = edit_button(ui, "Add", session, Edit::AddMap { seed: 0 }).is_some();
    let removal = edit_button(ui, "Remove", session, Edit::RemoveMap { map: *selected });
    if is_added {
        *selected = count;
        return Some(Edit::AddMap { seed: seeds.next() });
    }
    removal
}

/// The row that adds and removes arguments.
fn show_arguments(ui: &mut Ui, session: &Session) -> Option<Edit> {
    ui.label("Arguments");
    ui.strong(session.argument_names().join(", "));
    let addition = edit_button(ui, "Add", session, Edit::AddArgument);
    let removal = edit_button(ui, "Remove", session, Edit::RemoveArgument);
    addition.or(removal)
}

/// A field for a number of about the size `unit`, with the decimals that a drag changes.
fn coefficient_field(value: &mut f64, unit: f64) -> DragValue<'_> {
    let speed = unit / POINTS_A_UNIT;
    let decimals = (-speed.log10()).ceil().clamp(0.0, 14.0) as usize;
    number_field(value, speed)
        .min_decimals(decimals)
        .max_decimals(decimals + 1)
}
