//! The texts of the wider systems, and the folded buttons that add them.

use egui::{TextEdit, Ui};
use gifs::session::{Edit, Field, NewField};

use super::text_field::formula_field;
use super::{Editor, Page};
use crate::viewer::icons::Icon;
use crate::viewer::theme::{ROW_HEIGHT, colors};
use crate::viewer::widgets::{self, Emphasis, Face};

const WEIGHT_TIP: &str = "A weight may be a formula of the map's points";

/// What a key is for.
fn meaning(key: &str) -> &'static str {
    match key {
        "weight" => WEIGHT_TIP,
        "for" => "A family: one map for each value of the index, as in k = 1..5",
        "where" => "Keeps the maps of the family for which it holds, as in k != 2",
        "to" => "The set that this map builds",
        "from" => "The set that each argument is taken from",
        "mean" => "Chooses among laws that differ only by their mean",
        "transitions" => "Which map may follow which: a matrix, or a formula of last and next",
        "show" => "A last map, which is applied to what is drawn and never fed back",
        _ => "A distribution or a definition, which the formulas may use by its name",
    }
}

impl Editor {
    /// Each after its key, with a button that removes it, and under it what is wrong with it.
    pub(super) fn show_fields(
        &mut self,
        ui: &mut Ui,
        page: &mut Page<'_>,
        fields: impl IntoIterator<Item = Field>,
    ) {
        for field in fields {
            let (id, key, mut text) = (field.id, field.key.as_str(), field.text);
            let widget_id = egui::Id::unique(id);
            self.text_fields.push(widget_id);
            widgets::row(ui, key, |ui| {
                let room = ui.available_width() - ROW_HEIGHT - ui.spacing().item_spacing.x;
                let typed = ui.scope(|ui| {
                    ui.set_max_width(room);
                    formula_field(ui, widget_id, &mut text, field.mistake.as_ref(), 1)
                });
                let typed = widgets::named(typed.inner, &format!("Text of {key}"), meaning(key));
                if typed.changed() {
                    page.edits.push(Edit::Field { id, text });
                }
                if key == "weight" && typed.has_focus() {
                    self.typed_weight = Some(self.selected);
                }
                let remove = Face::new(Icon::Close, "", Emphasis::Flat);
                if remove
                    .show(ui, &format!("Remove {key}"), "Remove this")
                    .clicked()
                {
                    page.edits.push(Edit::RemoveField { id });
                    self.typed_weight = None;
                }
            });
            if let Some(mistake) = &field.mistake {
                ui.colored_label(colors(ui).error, &mistake.message);
            }
        }
    }

    /// The texts that belong to no one map, and the buttons for more.
    pub(super) fn show_keys(&mut self, ui: &mut Ui, page: &mut Page<'_>) {
        self.show_fields(ui, page, page.session.fields());
        let tip = "Families, random coefficients, weights by place, several sets and more";
        widgets::folded(ui, "Advanced", tip, |ui| {
            self.offer_keys(ui, page);
            self.offer_names(ui, page);
        });
    }

    fn offer_keys(&mut self, ui: &mut Ui, page: &mut Page<'_>) {
        let mut offer = |ui: &mut Ui, label: &str, key: &str, field: NewField| {
            let button = |ui: &mut Ui, tip: &str| widgets::button(ui, label, tip);
            page.offer(ui, Edit::AddField(field), meaning(key), button);
        };
        widgets::hint(ui, "Add to this map");
        ui.horizontal(|ui| {
            offer(ui, "Family", "for", NewField::Family(self.selected));
            offer(ui, "Condition", "where", NewField::Condition(self.selected));
            if widgets::button(ui, "Weight p(x)", WEIGHT_TIP).clicked() {
                self.typed_weight = Some(self.selected);
            }
        });
        widgets::hint(ui, "Add to the system");
        ui.horizontal(|ui| {
            offer(ui, "Sets", "to", NewField::Sets);
            offer(ui, "Transitions", "transitions", NewField::Transitions);
            offer(ui, "Show", "show", NewField::Show);
            offer(ui, "Mean", "mean", NewField::Mean);
        });
    }

    fn offer_names(&mut self, ui: &mut Ui, page: &mut Page<'_>) {
        widgets::hint(ui, "Add a name for the formulas to use");
        let field = TextEdit::singleline(&mut self.new_name)
            .hint_text("such as r, U or h(t)")
            .desired_width(f32::INFINITY);
        widgets::named(
            ui.add(field),
            "New name",
            "Letters, and perhaps a subscript",
        );
        type Make = fn(String) -> NewField;
        let kinds: [(&str, &str, &str, Make); 3] = [
            (
                "Slider",
                "r",
                "A parameter, with a slider",
                NewField::Parameter,
            ),
            (
                "Random",
                "U",
                "A random variable, drawn anew for each point",
                NewField::Random,
            ),
            ("Definition", "V", "A value or a function", NewField::Define),
        ];
        ui.horizontal(|ui| {
            for (label, usual_name, tip, make) in kinds {
                let face = Face::new(None, label, Emphasis::Plain);
                if face
                    .show(ui, &format!("Add {}", label.to_lowercase()), tip)
                    .clicked()
                {
                    let typed = std::mem::take(&mut self.new_name);
                    let name = if typed.trim().is_empty() {
                        usual_name
                    } else {
                        typed.trim()
                    };
                    page.edits.push(Edit::AddField(make(name.to_owned())));
                }
            }
        });
    }
}
