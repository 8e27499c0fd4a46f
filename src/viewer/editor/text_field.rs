//! Fields for the system's texts, which mark a mistake as it is typed.

use std::ops::Range;

use egui::text::LayoutJob;
use egui::{Response, TextEdit, TextFormat, Ui};
use gifs::session::Mistake;

use crate::viewer::theme::colors;

/// A field of at least so many rows. `id` keeps its cursor while widgets before it come and go.
pub fn formula_field(
    ui: &mut Ui,
    id: egui::Id,
    text: &mut String,
    mistake: Option<&Mistake>,
    rows: usize,
) -> Response {
    let mut layouter = |ui: &Ui, text: &dyn egui::TextBuffer, width: f32| {
        // In the frame of a keystroke, the mistake is still that of the text before.
        let span = match mistake {
            Some(mistake) if mistake.text == text.as_str() => mistake.span.clone(),
            _ => 0..0,
        };
        let mut job = with_mark(ui, text.as_str(), span);
        job.wrap.max_width = width;
        ui.painter().layout_job(job)
    };
    let mut field = TextEdit::multiline(text)
        .id(id)
        .font(egui::TextStyle::Monospace)
        .margin(5)
        .desired_rows(rows)
        .desired_width(f32::INFINITY)
        .layouter(&mut layouter);
    // A short text wraps, but takes no line breaks.
    if rows == 1 {
        field = field.return_key(None);
    }
    ui.add(field)
}

/// A formula, with the bytes `span` marked as wrong.
fn with_mark(ui: &Ui, text: &str, span: Range<usize>) -> LayoutJob {
    let font = egui::TextStyle::Monospace.resolve(ui.style());
    let plain = TextFormat::simple(font, ui.visuals().strong_text_color());
    let marked = TextFormat {
        color: colors(ui).error,
        underline: egui::Stroke::new(1.5, colors(ui).error),
        ..plain.clone()
    };
    let mut job = LayoutJob::default();
    job.append(&text[..span.start], 0.0, plain.clone());
    job.append(&text[span.clone()], 0.0, marked);
    job.append(&text[span.end..], 0.0, plain);
    job
}
