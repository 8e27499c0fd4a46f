//! A slider that moves by itself.

use std::f64::consts::TAU;

use super::{Edit, Session, Slider};
use crate::error::{Result, refuse};
use crate::system::definition::Term;

/// Moves a [`Slider`] from end to end and back, for ever.
///
/// It goes along a cosine, and so turns round at rest. That is the motion of an animation that
/// loops the slider's [sweep](Session::sweep_text).
#[derive(Clone, Debug, PartialEq)]
pub struct Playback {
    name: String,
    entry: usize,
    /// In round trips from the low end.
    phase: f64,
}

impl Playback {
    /// Sets out from where the slider stands, toward its high end.
    pub fn new(slider: &Slider) -> Self {
        let (low, high) = slider.range.clone().into_inner();
        let share = ((slider.value - low) / (high - low)).clamp(0.0, 1.0);
        Self {
            name: slider.name.clone(),
            entry: slider.entry,
            phase: libm::acos(1.0 - 2.0 * share) / TAU,
        }
    }

    /// Whether this is the slider that it moves.
    pub fn moves(&self, slider: &Slider) -> bool {
        (&self.name, self.entry) == (&slider.name, slider.entry)
    }

    /// Goes on by a share of a round trip. `None` once the session has lost the slider.
    pub fn advance(&mut self, session: &Session, share_of_trip: f64) -> Option<Edit> {
        let slider = session
            .sliders()
            .into_iter()
            .find(|slider| self.moves(slider))?;
        self.phase = (self.phase + share_of_trip).fract();
        let share = (1.0 - libm::cos(TAU * self.phase)) / 2.0;
        let (low, high) = slider.range.clone().into_inner();
        Some(slider.moved_to((low * (1.0 - share) + high * share).clamp(low, high)))
    }
}

impl Session {
    /// The [`Sweep`](crate::Sweep) of a slider from end to end, as text such as `r=0.2:0.4`. The
    /// other numbers of its parameter stay as they are.
    pub fn sweep_text(&self, slider: &Slider) -> Result<String> {
        let parameter = self.system().evaluated_parameter(&slider.name);
        let Some(value) = parameter.map(|parameter| &parameter.value) else {
            refuse!(
                "there is no parameter \"{}\"; use the name of a slider",
                slider.name
            );
        };
        let [from, to] = [*slider.range.start(), *slider.range.end()].map(|end| {
            let numbers = value.numbers().into_iter().enumerate();
            let moved = numbers.map(|(entry, own)| if entry == slider.entry { end } else { own });
            Term::of_value(&value.with_numbers(moved))
        });
        Ok(format!("{}={from}:{to}", slider.name))
    }
}
