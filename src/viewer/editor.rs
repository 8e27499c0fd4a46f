//! The panel's editor: one map at a time, as numbers or as a formula.

use egui::text::LayoutJob;
use egui::{Button, DragValue, RichText, TextFormat, Ui};

use super::panel::{ERROR, GOOD, WARNING, map_color};
use super::session::Session;
use crate::error::Result;
use crate::limits::{MAX_MAPS, MAX_ORDER};
use crate::system::analysis::Uniqueness;
use crate::system::formula::FormulaError;
use crate::system::random::Random;
use crate::system::{Affine, System, edit};

/// A formula that does not parse yet.
pub struct Draft {
    map: usize,
    text: String,
    pub error: FormulaError,
}

#[derive(Default)]
pub struct Editor {
    pub selected: usize,
    pub draft: Option<Draft>,
    /// Where the selected map's first number, or its formula, is on screen.
    pub first_field: Option<egui::Pos2>,
}

/// The contraction, as it is after every change.
pub fn contraction(ui: &mut Ui, system: &System) {
    let (color, text) = match system.analysis() {
        Ok(analysis) => match &analysis.proof {
            Some(proof) => (GOOD, format!("contraction {:.3}", proof.contraction)),
            None if analysis.uniqueness != Uniqueness::Unique => (WARNING, "may have several laws".to_owned()),
            None if system.affine().is_some() => {
                (WARNING, format!("stretch {:.3}, contracts on average", analysis.largest_stretch()))
            }
            None => (WARNING, "contraction not proven".to_owned()),
        },
        Err(_) => (ERROR, "diverges".to_owned()),
    };
    ui.horizontal(|ui| {
        ui.weak(format!("{} maps, order {}, {}D", system.map_count(), system.order(), system.dimension()));
        ui.colored_label(color, text);
    });
}

impl Editor {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, random: &mut Random) -> Result<()> {
        let system = session.system.clone();
        self.selected = self.selected.min(system.map_count() - 1);
        let mut change = self.chooser(ui, &system, random);
        ui.separator();
        let (index, map) = (self.selected, &system.maps()[self.selected.min(system.map_count() - 1)]);
        if change.is_none() {
            change = match (&map.text, map.as_affine()) {
                (Some(text), _) => self.formula(ui, &system, text).map(Ok),
                (None, Some(affine)) => self.numbers(ui, &system, affine.clone()),
                (None, None) => None,
            };
        }
        ui.horizontal(|ui| {
            let (mut weight, total) = (map.weight, system.maps().iter().map(|map| map.weight).sum::<f64>());
            ui.label("Weight");
            if ui.add(DragValue::new(&mut weight).range(0.0..=1e100).speed(total / 500.0).max_decimals(4)).changed() {
                change = Some(edit::with_maps(&system, |maps| maps[index].weight = weight));
            }
            ui.weak(format!("{:.0}%", 100.0 * map.weight / total));
            match (map.as_affine(), &map.text) {
                (Some(affine), Some(_)) if ui.button("As matrices").clicked() => {
                    change = Some(edit::with_affine(&system, index, affine.clone()))
                }
                (Some(affine), None) if ui.button("As formula").clicked() => {
                    change = edit::with_formula(&system, index, &edit::formula_text(affine, &system.argument_names()))
                        .ok()
                        .map(Ok);
                }
                _ => {}
            }
        });
        change.transpose().map(|system| system.into_iter().for_each(|system| session.edit(system)))
    }

    /// The rows that choose, add and remove maps and arguments.
    fn chooser(&mut self, ui: &mut Ui, system: &System, random: &mut Random) -> Option<Result<System>> {
        let (count, order, mut change) = (system.map_count(), system.order(), None);
        ui.horizontal(|ui| {
            ui.label("Arguments");
            ui.strong(system.argument_names().join(", "));
            if ui.add_enabled(order < MAX_ORDER, Button::new("Add")).clicked() {
                change = Some(edit::with_order(system, order + 1));
            }
            if ui.add_enabled(order > 1, Button::new("Remove")).clicked() {
                change = Some(edit::with_order(system, order - 1));
            }
        });
        ui.horizontal_wrapped(|ui| {
            ui.label("Map");
            for index in 0..count {
                ui.selectable_value(
                    &mut self.selected,
                    index,
                    RichText::new(format!("{}", index + 1)).color(map_color(index, count)),
                );
            }
            if ui.add_enabled(count < MAX_MAPS, Button::new("Add")).clicked() {
                (change, self.selected) = (Some(edit::with_new_map(system, random)), count);
            }
            if ui.add_enabled(count > 1, Button::new("Remove")).clicked() {
                (change, self.draft) = (Some(edit::with_maps(system, |maps| drop(maps.remove(self.selected)))), None);
            }
        });
        change
    }

    fn numbers(&mut self, ui: &mut Ui, system: &System, mut affine: Affine) -> Option<Result<System>> {
        let (dimension, before) = (affine.dimension(), affine.clone());
        let size = system.analysis().map_or(1.0, |analysis| analysis.frame.longest_side()).max(1e-9);
        let field = |ui: &mut Ui, value: &mut f64, speed: f64| {
            let decimals = (-speed.log10()).ceil().clamp(0.0, 14.0) as usize;
            let field = DragValue::new(value).speed(speed).min_decimals(decimals).max_decimals(decimals + 1);
            ui.add_sized([58.0, 20.0], field.custom_parser(crate::system::formula::constant)).rect.center()
        };
        egui::ScrollArea::horizontal().show(ui, |ui| {
            egui::Grid::new("numbers").spacing([4.0, 4.0]).min_col_width(44.0).show(ui, |ui| {
                let names = system.argument_names();
                for (row, numbers) in affine.entries.chunks_exact_mut(dimension).enumerate() {
                    ui.label(if row % dimension == 0 {
                        format!("times {}", names[row / dimension])
                    } else {
                        String::new()
                    });
                    let places: Vec<egui::Pos2> = numbers.iter_mut().map(|number| field(ui, number, 0.002)).collect();
                    self.first_field = if row == 0 { Some(places[0]) } else { self.first_field };
                    ui.end_row();
                }
                ui.label("plus");
                for number in &mut affine.offset {
                    field(ui, number, size / 500.0);
                }
            });
        });
        ui.weak("Drag a number, click to type it, or drag the dots on the picture.");
        (affine != before).then(|| edit::with_affine(system, self.selected, affine))
    }

    fn formula(&mut self, ui: &mut Ui, system: &System, saved: &str) -> Option<System> {
        let draft = self.draft.as_ref().filter(|draft| draft.map == self.selected);
        let mut text = draft.map_or(saved, |draft| &draft.text).to_owned();
        let mut layout = |ui: &Ui, text: &dyn egui::TextBuffer, width: f32| {
            let (text, mut job) = (text.as_str(), LayoutJob::default());
            let wrong = draft.filter(|draft| draft.text == text).map_or(0..0, |draft| draft.error.span.clone());
            let plain =
                TextFormat::simple(egui::TextStyle::Monospace.resolve(ui.style()), ui.visuals().strong_text_color());
            let marked = TextFormat { color: ERROR, underline: egui::Stroke::new(1.5, ERROR), ..plain.clone() };
            for (part, format) in
                [(0..wrong.start, plain.clone()), (wrong.clone(), marked), (wrong.end..text.len(), plain)]
            {
                job.append(&text[part], 0.0, format);
            }
            job.wrap.max_width = width;
            ui.painter().layout_job(job)
        };
        let field = ui.add(
            egui::TextEdit::multiline(&mut text)
                .id_salt(self.selected)
                .desired_rows(4)
                .desired_width(f32::INFINITY)
                .layouter(&mut layout),
        );
        self.first_field = Some(field.rect.center());
        match draft {
            Some(draft) => ui.colored_label(ERROR, &draft.error.message),
            None => ui.weak("x1 is the first coordinate of x; \";\" separates coordinates."),
        };
        if !field.changed() {
            return None;
        }
        let result = edit::with_formula(system, self.selected, &text);
        self.draft = result.as_ref().err().map(|error| Draft { map: self.selected, text, error: error.clone() });
        result.ok()
    }
}
