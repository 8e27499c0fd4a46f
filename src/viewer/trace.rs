//! The state of the window as JSON, for `GIFS_TRACE`.

use serde_json::json;

use super::app::App;

impl App {
    /// Places are in points.
    pub fn describe(&self) -> serde_json::Value {
        let sheet = self.canvas.shown.as_ref().map(|shown| shown.sheet);
        let place = |place: Option<egui::Pos2>| place.map(<[f32; 2]>::from);
        json!({
            "title": self.session.title(),
            "status": self.live.status(),
            "error": self.error(),
            "formula_error": self.editor.draft.as_ref().map(|draft| &draft.error.message),
            "converged": self.live.is_converged(),
            "asking": self.is_asking(),
            "samples": self.live.samples(),
            "coarseness": self.live.coarseness(),
            "drafts": self.live.drafts,
            "shaders": self.live.shaders(),
            "warnings": self.live.warnings(),
            "size": self.session.size.to_array(),
            "view": sheet.map(|sheet| sheet.view.to_array()),
            "canvas": sheet.map(|sheet| [sheet.rect.left(), sheet.rect.top(), sheet.rect.right(), sheet.rect.bottom()]),
            "handle": place(self.handles.selected_dot),
            "slider": place(self.sliders.first),
            "field": place(self.editor.first_field),
        })
    }
}
