//! The state of the window as JSON, for `GIFS_TRACE`.

use egui::Event;
use serde_json::json;

use super::app::{App, Notice};
use super::mutants::MutantGrid;

/// What has reached the window of the mouse and the keys, so that a test can wait for it.
#[derive(Default)]
pub struct InputSeen {
    pointer: Option<egui::Pos2>,
    /// How often a button or a key has been let go.
    releases: usize,
}

impl InputSeen {
    pub fn note(&mut self, input: &egui::InputState) {
        self.pointer = input.pointer.latest_pos();
        let is_release = |event: &&Event| {
            matches!(
                event,
                Event::PointerButton { pressed: false, .. } | Event::Key { pressed: false, .. }
            )
        };
        self.releases += input.raw.events.iter().filter(is_release).count();
    }
}

impl App {
    /// Places are in points.
    pub fn describe(&self) -> serde_json::Value {
        let shown = self.canvas.shown.as_ref();
        let corners = |rect: egui::Rect| [rect.left(), rect.top(), rect.right(), rect.bottom()];
        let place = |place: Option<egui::Pos2>| place.map(<[f32; 2]>::from);
        let selected = self.session.map(self.editor.selected).ok();
        let mistake = selected.and_then(|map| map.mistake());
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
        let sliders = self.session.sliders().into_iter();
        let sliders: serde_json::Map<_, _> = sliders
            .map(|slider| (slider.label, json!(slider.value)))
            .collect();
        let forecast = self
            .forecaster
            .answer
            .as_ref()
            .and_then(|answer| answer.as_ref().ok());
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
                && !self.forecaster.is_running()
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
            "selected": self.editor.selected,
            "map_count": self.session.system().map_count(),
            "coefficients": selected.and_then(|map| map.coefficients()),
            "sliders": sliders,
            "playing": self.sliders.is_playing(),
            "exporting": self.export.is_some(),
            "forecast": forecast.map(|forecast| json!([forecast.seconds, forecast.noise])),
        })
    }
}
