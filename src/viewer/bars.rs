//! The bar of tabs and files at the top of the window, and the status bar at its foot.

use egui::{Align, Layout, RichText, TextStyle, Theme, Ui};

use super::actions::{Action, FileTask};
use super::app::{App, Notice};
use super::export::Export;
use super::icons::Icon;
use super::layout::Tab;
use super::theme::colors;
use super::widgets::{self, Emphasis, Face};
use crate::host;

const TABS: [(Tab, Icon); 6] = [
    (Tab::Gallery, Icon::Gallery),
    (Tab::Build, Icon::Build),
    (Tab::Colour, Icon::Colour),
    (Tab::View, Icon::View),
    (Tab::Teach, Icon::Teach),
    (Tab::Export, Icon::Export),
];

/// In points.
const BUTTON_HEIGHT: f32 = 30.0;
const ICON_WIDTH: f32 = 30.0;
/// The least widths of the bar at which it has the files' buttons, at which the tabs have their
/// labels, and at which those buttons have too.
const ROOM_FOR_FILES: f32 = 480.0;
const ROOM_FOR_TABS: f32 = 770.0;
const ROOM_FOR_ALL: f32 = 940.0;

const FILE_BUTTONS: [(Icon, Action); 3] = [
    (Icon::New, Action::New),
    (Icon::Open, Action::Browse(FileTask::Open)),
    (Icon::Save, Action::Save),
];

impl App {
    pub fn top_bar(&mut self, ui: &mut Ui) {
        let room = ui.available_width();
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.horizontal_centered(|ui| {
            for (tab, icon) in TABS {
                let width = (room < ROOM_FOR_TABS).then_some(ICON_WIDTH + 6.0);
                self.bar_button(ui, icon, Action::ToggleTab(tab), width);
            }
            // The rest is laid out from the left too, which is the order in which Tab goes through
            // it. So its width has to be known from the last frame.
            let id = ui.make_persistent_id("width of the rest");
            let last_width = ui.data(|data| data.get_temp(id)).unwrap_or(0.0);
            let gap = (ui.available_width() - last_width).max(0.0);
            self.paint_name(ui, gap);
            ui.add_space(gap);
            let start = ui.cursor().left();
            self.file_buttons(ui, room);
            let width: f32 = (ui.min_rect().right() - start).round();
            if width != last_width {
                ui.data_mut(|data| data.insert_temp(id, width));
                ui.ctx().request_repaint();
            }
        });
    }

    /// The document's name in the gap that starts at the cursor, if it is wide enough.
    fn paint_name(&self, ui: &Ui, gap: f32) {
        const MARGIN: f32 = 24.0;
        let (start, name) = (ui.cursor().left(), self.session.document().name());
        let rect = ui
            .max_rect()
            .with_min_x(start + MARGIN)
            .with_max_x(start + gap - MARGIN);
        let mark = if self.session.has_unsaved_changes() {
            " (not saved)"
        } else {
            ""
        };
        if rect.width() > 2.0 * MARGIN {
            widgets::paint_label(ui, rect, &format!("{name}{mark}"), colors(ui).weak);
        }
    }

    fn file_buttons(&mut self, ui: &mut Ui, room: f32) {
        let has_files = room >= ROOM_FOR_FILES;
        if has_files {
            for (icon, action) in FILE_BUTTONS {
                self.bar_button(
                    ui,
                    icon,
                    action,
                    (room < ROOM_FOR_ALL).then_some(ICON_WIDTH),
                );
            }
            ui.add_space(8.0);
        }
        self.bar_button(ui, Icon::Undo, Action::Undo, Some(ICON_WIDTH));
        self.bar_button(ui, Icon::Redo, Action::Redo, Some(ICON_WIDTH));
        if has_files {
            ui.add_space(8.0);
            let other_theme = match self.appearance.theme {
                Theme::Dark => Icon::Sun,
                Theme::Light => Icon::Moon,
            };
            self.bar_button(ui, other_theme, Action::ToggleTheme, Some(ICON_WIDTH));
        }
        self.more_menu(ui, has_files);
    }

    /// With a `width` it shows only its icon.
    fn bar_button(&mut self, ui: &mut Ui, icon: Icon, action: Action, width: Option<f32>) {
        let is_enabled = match action {
            Action::Undo => self.session.can_undo(),
            Action::Redo => self.session.can_redo(),
            _ => true,
        };
        let is_open = self.tab.is_some_and(|tab| action == Action::ToggleTab(tab));
        let (name, tip) = (action.name(), action.tooltip(ui.ctx()));
        let label = if width.is_none() { name } else { "" };
        let face = Face::new(icon, label, Emphasis::flat_unless(is_open))
            .at_least(width.unwrap_or(0.0), BUTTON_HEIGHT);
        let button = ui.add_enabled_ui(is_enabled, |ui| face.show(ui, name, &tip));
        if button.inner.clicked() {
            self.requests.push(action);
        }
    }

    /// An icon that asks for an action, and has its name and its tooltip.
    pub fn action_button(&mut self, ui: &mut Ui, icon: Icon, action: Action, is_on: bool) {
        let tip = action.tooltip(ui.ctx());
        if widgets::icon_button(ui, icon, action.name(), &tip, is_on).clicked() {
            self.requests.push(action);
        }
    }

    /// The rarer actions, with their keys, and any that the bar has no room for.
    fn more_menu(&mut self, ui: &mut Ui, has_files: bool) {
        let face = Face::new(Icon::More, "", Emphasis::Flat).at_least(ICON_WIDTH, BUTTON_HEIGHT);
        let button = face.show(ui, "More", "More actions, and their keys");
        let mut actions = Vec::new();
        if !has_files {
            actions.extend(FILE_BUTTONS.map(|(_, action)| action));
            actions.push(Action::ToggleTheme);
        }
        actions.extend([
            Action::TogglePlay,
            Action::Random,
            Action::Mutate,
            Action::Frame,
            Action::ToggleGrid,
            Action::ToggleHandles,
            Action::Magnify(1),
            Action::Magnify(-1),
        ]);
        actions.extend_from_slice(host::TRAITS.more_actions);
        widgets::popup_list(&button, 250.0, |ui| {
            for action in actions {
                let item = widgets::item(ui, action.name(), &action.tooltip(ui.ctx()), false);
                widgets::note_at_right(ui, &item, &action.shortcut(ui.ctx()));
                if item.clicked() {
                    self.requests.push(action);
                }
            }
            self.host_menu(ui);
        });
    }

    pub fn status_bar(&mut self, ui: &mut Ui) {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        ui.style_mut().override_text_style = Some(TextStyle::Small);
        ui.spacing_mut().item_spacing.x = 14.0;
        // The cursor's coordinates take their room on the right first, and the rest gets the rest.
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.label(RichText::new(&self.canvas.cursor).monospace());
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| self.status(ui));
        });
    }

    /// What is drawn, and then the most pressing of an export, news and warnings.
    fn status(&mut self, ui: &mut Ui) {
        let colors = colors(ui);
        self.host_status(ui);
        ui.weak(self.live.status());
        if let Some(export) = &self.export {
            let text = format!("Exporting, {:.0}%", 100.0 * export.progress);
            ui.colored_label(colors.accent, text);
            let cancel = Face::new(None, "Cancel", Emphasis::Flat).at_least(0.0, 20.0);
            if cancel
                .show(ui, "Cancel export", "Stop the export")
                .clicked()
            {
                self.notice = self.export.take().map(Export::cancel);
            }
        } else if let Some(Notice::News(news)) = &self.notice {
            ui.colored_label(colors.accent, news);
        } else if !self.live.warnings().is_empty() {
            ui.colored_label(colors.warning, self.live.warnings().join(" · "));
        } else if let Some(shown) = &self.canvas.shown {
            ui.weak(match shown.is_solid() {
                true => "Drag to turn, Shift+drag to pan, wheel to zoom",
                false
                    if self
                        .current_handles(ui)
                        .is_some_and(|own| !own.grips().is_empty()) =>
                {
                    "Drag a map to move it, and its round corner to scale and turn it"
                }
                false => "Drag to pan, wheel to zoom",
            });
        }
    }
}
