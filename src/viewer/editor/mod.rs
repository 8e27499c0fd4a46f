//! The tab Build: the list of maps, what can be done with one, and that map's numbers.

mod keys;
mod map_form;
mod text_field;
mod tools;

use egui::{Align2, FontId, Response, Sense, Stroke, StrokeKind, Ui, Vec2};
use gifs::session::{Contraction, Edit, Session, Summary};
use gifs::{ColorMode, System};

use super::icons::Icon;
use super::theme::{self, ROUNDING, ROW_HEIGHT, colors};
use super::widgets::{self, Emphasis, Face};
use map_form::Form;

/// More maps than this are chosen by their number, and have no tab each.
pub const MOST_TABS: usize = 40;

#[derive(Default)]
pub struct Editor {
    /// The map that is shown.
    pub selected: usize,
    /// The centre of a repeat, while that is being asked for.
    pub repeat_center: Option<[f64; 2]>,
    /// The form that the user has chosen, which is kept from map to map where it can be.
    form: Option<Form>,
    /// Those that the last frame had.
    text_fields: Vec<egui::Id>,
    /// The map whose weight is being typed. It keeps its field while the text is a plain number.
    typed_weight: Option<usize>,
    /// The name for a new parameter, variable or definition.
    new_name: String,
}

/// What the parts of the tab share in one frame.
struct Page<'a> {
    session: &'a Session,
    /// `[low, high]` for each axis of the box that maps are built against.
    reference: Vec<[f64; 2]>,
    /// In the order in which they are to be made.
    edits: Vec<Edit>,
}

impl Page<'_> {
    /// A button that is disabled, and says why, if its edit cannot be made. Says whether it was
    /// clicked.
    fn offer(
        &mut self,
        ui: &mut Ui,
        edit: Edit,
        tip: &str,
        button: impl FnOnce(&mut Ui, &str) -> Response,
    ) -> bool {
        let obstacle = self.session.check(&edit).err().map(|why| why.to_string());
        let tip = obstacle.as_deref().unwrap_or(tip);
        let response = ui.add_enabled_ui(obstacle.is_none(), |ui| button(ui, tip));
        let is_clicked = response.inner.clicked();
        if is_clicked {
            self.edits.push(edit);
        }
        is_clicked
    }

    fn longest_side(&self) -> f64 {
        let sides = self.reference.iter().map(|[low, high]| high - low);
        sides.fold(f64::MIN_POSITIVE, f64::max)
    }
}

impl Editor {
    /// Whether the keyboard's cursor is in the formula, or in another text of the system.
    pub fn is_in_formula(&self, ui: &Ui) -> bool {
        let has_focus = |&field: &egui::Id| ui.memory(|memory| memory.has_focus(field));
        self.text_fields.iter().any(has_focus)
    }

    pub fn show(&mut self, ui: &mut Ui, session: &Session, summary: Option<&Summary>) -> Vec<Edit> {
        let system = session.system();
        self.selected = self.selected.min(system.map_count() - 1);
        self.text_fields.clear();
        let reference = summary.and_then(|summary| session.reference_box(summary));
        let mut page = Page {
            session,
            reference: reference.unwrap_or(vec![[0.0, 1.0]; system.dimension()]),
            edits: Vec::new(),
        };

        widgets::section(ui, "Maps");
        let mut next = self.selected;
        ui.horizontal_wrapped(|ui| show_maps(ui, &mut page, &mut next));
        ui.horizontal(|ui| self.show_tools(ui, &mut page, &mut next));
        show_contraction(ui, system, summary);

        // A click on those rows also ends the typing of a number, which belongs to the map that
        // was selected until now. So that map is shown once more, and its edit comes first.
        let of_list = std::mem::take(&mut page.edits);
        ui.push_id(self.selected, |ui| self.show_map(ui, &mut page));
        widgets::section(ui, "System");
        widgets::row(ui, "Arguments", |ui| show_arguments(ui, &mut page));
        show_pieces_switch(ui, &mut page);
        self.show_keys(ui, &mut page);
        // They come last, where they move nothing.
        for warning in system.warnings() {
            ui.colored_label(colors(ui).warning, warning);
        }

        self.typed_weight.take_if(|map| *map != next);
        self.selected = next;
        page.edits.extend(of_list);
        page.edits
    }
}

/// A tab for each map in its colour, with the muted ones in their places, and the button for more.
fn show_maps(ui: &mut Ui, page: &mut Page<'_>, selected: &mut usize) {
    let (session, count) = (page.session, page.session.system().map_count());
    ui.spacing_mut().item_spacing = Vec2::splat(5.0);
    let mut muted = session.muted_maps().into_iter().peekable();
    let mut show_muted_before = |ui: &mut Ui, page: &mut Page<'_>, place: usize| {
        while let Some(map) = muted.next_if(|map| map.place() < place) {
            let name = format!("Unmute map {}", map.place() + 1);
            let face = Face::new(Icon::Mute, "", Emphasis::Plain);
            let tip = "A muted map. Click to bring it back";
            // A scope would not wrap with the row, so the button is never disabled.
            if face.show(ui, &name, tip).clicked() {
                page.edits.push(Edit::Unmute(map));
            }
        }
    };
    if count > MOST_TABS {
        let mut number = (*selected + 1) as f64;
        widgets::number(ui, "Map number", "Which map is shown", &mut number, 0.2);
        *selected = (number.round() as usize).clamp(1, count) - 1;
        ui.weak(format!("of {count}"));
    } else {
        let map_colors = session.settings().map_colors(session.system());
        for (index, color) in map_colors.into_iter().enumerate() {
            let place = session.map(index).map_or(index, |map| map.place());
            show_muted_before(ui, page, place);
            if map_tab(ui, place + 1, theme::color(color), index == *selected).clicked() {
                *selected = index;
            }
        }
    }
    show_muted_before(ui, page, usize::MAX);
    let face = Face::new(Icon::Plus, "Add map", Emphasis::Plain);
    if face
        .show(
            ui,
            "Add map",
            "Add a map, where the picture has room for it",
        )
        .clicked()
    {
        page.edits.push(Edit::AddMap { seed: 0 });
        *selected = count;
    }
}

fn map_tab(ui: &mut Ui, number: usize, color: egui::Color32, is_selected: bool) -> Response {
    let (rect, response) = ui.allocate_exact_size(Vec2::splat(ROW_HEIGHT), Sense::click());
    let painter = ui.painter();
    if is_selected || response.hovered() {
        let ink = if is_selected {
            colors(ui).text
        } else {
            colors(ui).weak
        };
        painter.rect_stroke(
            rect.expand(1.5),
            8.0,
            Stroke::new(1.5, ink),
            StrokeKind::Middle,
        );
    }
    painter.rect_filled(rect.shrink(1.0), ROUNDING, color);
    let (font, ink) = (FontId::monospace(13.0), theme::ink_on(color));
    painter.text(rect.center(), Align2::CENTER_CENTER, number, font, ink);
    widgets::paint_focus(ui, &response);
    let tip = "Select this map. A click on its piece of the picture does so too";
    widgets::named(response, &format!("Map {number}"), tip)
}

/// The system's shape, and whether it contracts, in one line.
fn show_contraction(ui: &mut Ui, system: &System, summary: Option<&Summary>) {
    let colors = colors(ui);
    let (color, text) = match summary.map(|summary| summary.contraction) {
        None => (colors.weak, "…".to_owned()),
        Some(Contraction::Proven(factor)) => (colors.good, format!("contraction {factor:.3}")),
        Some(Contraction::OnAverage(stretch)) => (
            colors.warning,
            format!("contracts on average, at worst {stretch:.3}"),
        ),
        Some(Contraction::SeveralLaws) => (colors.warning, "may have several laws".to_owned()),
        // The message over the picture says whether the weights are to blame.
        Some(Contraction::Diverges) if system.maps().iter().any(|map| map.weight().is_none()) => {
            (colors.error, "has no law".to_owned())
        }
        Some(Contraction::Diverges) => (colors.error, "diverges".to_owned()),
        Some(_) => (colors.warning, "contraction not proven".to_owned()),
    };
    let (count, dimension) = (system.map_count(), system.dimension());
    let maps = if count == 1 { "map" } else { "maps" };
    let sets = match system.parts().len() {
        0 | 1 => String::new(),
        count => format!(", {count} sets"),
    };
    ui.scope(|ui| {
        ui.spacing_mut().interact_size.y = 0.0;
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        ui.style_mut().override_text_style = Some(egui::TextStyle::Small);
        ui.horizontal(|ui| {
            ui.weak(format!("{count} {maps}{sets}, {dimension}D"));
            ui.colored_label(color, text);
        });
    });
}

fn show_arguments(ui: &mut Ui, page: &mut Page<'_>) {
    let button = |icon: Icon, name: &'static str| {
        move |ui: &mut Ui, tip: &str| Face::new(icon, "", Emphasis::Plain).show(ui, name, tip)
    };
    let tip = "Drop the last point that the maps take";
    page.offer(
        ui,
        Edit::RemoveArgument,
        tip,
        button(Icon::Minus, "Remove argument"),
    );
    let tip = "Let the maps take one more point, which makes a system of higher order";
    page.offer(
        ui,
        Edit::BlendArgument,
        tip,
        button(Icon::Plus, "Add argument"),
    );
    let names = page.session.argument_names();
    let text = format!("{} (order {})", names.join(", "), names.len());
    ui.add(egui::Label::new(text).truncate());
}

/// Off goes back to the colours that the document has, if those are others.
fn show_pieces_switch(ui: &mut Ui, page: &mut Page<'_>) {
    let mut is_on = page.session.settings().color_mode() == ColorMode::Piece;
    let tip = "Draw each map's piece of the picture in the colour of its tab and its handles";
    if widgets::switch(ui, "Colour the pieces", tip, &mut is_on).changed() {
        let own = page.session.document().settings.get("color");
        page.edits.push(match own.filter(|mode| mode != "piece") {
            _ if is_on => Edit::set("color", "piece"),
            Some(mode) => Edit::set("color", mode),
            None => Edit::unset("color"),
        });
    }
}
