//! The state of the window as JSON, for `GIFS_TRACE`.

use serde_json::json;

use super::app::{App, Notice};
use super::mutants::MutantGrid;

/// What has reached the window of the mouse, so that a test can wait for it.
#[derive(Default)]
pub struct InputSeen {
    pointer: Option<egui::Pos2>,
    /// How often a button has been let go.
    releases: u64,
}

impl InputSeen {
    pub fn note(&mut self, input: &egui::InputState) {
        self.pointer = input.pointer.latest_pos();
        self.releases += u64::from(input.pointer.any_released());
    }
}

impl App {
    /// Places are in points.
    pub fn describe(&self) -> serde_json::Value {
        let shown = self.canvas.shown.as_ref();
        let corners = |rect: egui::Rect| [rect.left(), rect.top(), rect.right(), rect.bottom()];
        let place = |place: Option<egui::Pos2>| place.map(<[f32; 2]>::from);
        let mistake = self
            .session
            .map(self.editor.selected)
            .ok()
            .and_then(|map| map.mistake());
        let notice = match &self.notice {
            Some(Notice::News(text) | Notice::Warning(text)) => Some(text),
            _ => None,
        };
        let controls = |is_in_view: bool| -> serde_json::Map<_, _> {
            let controls = self.controls.iter();
            controls
                .filter(|control| control.is_enabled && control.is_in_view == is_in_view)
                .map(|control| (control.name.clone(), json!(corners(control.rect))))
                .collect()
        };
        let focused = self.controls.iter().find(|control| control.has_focus);
        json!({
            "pointer": place(self.input_seen.pointer),
            "releases": self.input_seen.releases,
            "controls": controls(true),
            "scrolled_away": controls(false),
            "focus": focused.map(|control| &control.name),
            "tab": self.tab.map(|tab| format!("{tab:?}")),
            "title": self.title(),
            "status": self.live.status(),
            "error": self.error(),
            "notice": notice,
            "formula_error": mistake.map(|mistake| &mistake.message),
            "converged": self.live.is_converged()
                && self.lessons.is_done()
                && self.awaited_mutant.is_none()
                && self.mutants.as_ref().is_none_or(MutantGrid::is_done),
            "lesson": self.lessons.describe(&self.session, &self.live),
            "asking": self.is_asking(),
            "samples": self.live.samples(),
            "coarseness": self.live.coarseness(),
            "drafts": self.live.draft_count,
            "shaders": self.live.shader_count(),
            "warnings": self.live.warnings(),
            "size": self.session.size(),
            "view": shown.map(|shown| shown.viewport.view()),
            "canvas": shown.map(|shown| corners(shown.rect)),
            "handle": place(self.handles.selected_dot),
            "field": place(self.editor.first_field),
        })
    }
}
