//! The sliders of the system's parameters.

use egui::Ui;
use gifs::session::{Edit, Session};

use super::widgets;

#[derive(Default)]
pub struct Sliders {}

impl Sliders {
    pub fn show(&mut self, ui: &mut Ui, session: &Session) -> Vec<Edit> {
        let mut edits = Vec::new();
        for slider in session.sliders() {
            let (mut value, tip) = (slider.value, "A parameter of the system");
            if widgets::slider(ui, &slider.label, tip, &mut value, slider.range) {
                edits.push(Edit::Parameter {
                    name: slider.name,
                    entry: slider.entry,
                    value: if slider.is_whole {
                        value.round()
                    } else {
                        value
                    },
                });
            }
        }
        edits
    }
}
