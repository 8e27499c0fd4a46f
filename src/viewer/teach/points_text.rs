//! Points that are typed, or clicked on the picture.

use egui::{TextEdit, TextStyle, Ui};
use gifs::session::{Viewport, parse_number};

use crate::viewer::canvas::coordinates;
use crate::viewer::theme::{ROW_HEIGHT, colors};
use crate::viewer::widgets;

/// As in `0, 0; 1, 0; 1/2, sqrt(3)/2`.
#[derive(Default)]
pub struct PointsText {
    pub text: String,
}

impl PointsText {
    /// `None` unless each point has so many numbers.
    pub fn points(&self, dimension: usize) -> Option<Vec<Vec<f64>>> {
        let numbers = |text: &str| {
            text.split(',')
                .map(parse_number)
                .collect::<Option<Vec<_>>>()
        };
        let point = |text: &str| {
            let in_brackets = || numbers(text.trim().strip_prefix('(')?.strip_suffix(')')?);
            numbers(text)
                .or_else(in_brackets)
                .filter(|point| point.len() == dimension)
        };
        let texts = self.text.split(';').filter(|text| !text.trim().is_empty());
        texts.map(point).collect()
    }

    /// Adds the point at a place on the canvas.
    pub fn add(&mut self, viewport: &Viewport, place: [f64; 2]) {
        if !self.text.trim().is_empty() {
            self.text += "; ";
        }
        self.text += &coordinates(viewport, place);
    }

    /// A row with the field. Its text is marked unless it `is_sound`.
    pub fn show(&mut self, ui: &mut Ui, label: &str, tip: &str, blank: &str, is_sound: bool) {
        let color = if is_sound {
            colors(ui).text
        } else {
            colors(ui).error
        };
        widgets::row(ui, label, |ui| {
            let field = TextEdit::singleline(&mut self.text)
                .font(TextStyle::Monospace)
                .text_color(color)
                .hint_text(blank)
                .align(egui::Align2::LEFT_CENTER);
            let size = egui::vec2(ui.available_width(), ROW_HEIGHT);
            widgets::named(ui.add_sized(size, field), label, tip);
        });
    }
}

#[test]
fn points_may_have_brackets_and_formulas() {
    let points = |text: &str| PointsText { text: text.into() }.points(2);
    let expected = Some(vec![vec![0.0, -1.0], vec![0.5, 2.0]]);
    assert_eq!(points("0,-1; 1/2, sqrt(4);"), expected);
    assert_eq!(points(" (0, -1); (1/2, sqrt(4))"), expected);
    assert_eq!(points("(0), -1; (1 + 1)/4, 2"), expected);
    assert_eq!((points("0, 1; 2"), points("0, x")), (None, None));
}
