//! An axis, and the round numbers along it.

use std::ops::Range;

use super::text::RichText;
use crate::digits::round_step;
use crate::picture::Viewpoint;

/// Numbers whose first digit has one of these powers of ten are written out, and others with an
/// exponent.
const PLAIN_POWERS: Range<f64> = -4.0..6.0;

pub struct Axis {
    pub name: RichText,
    pub range: Range<f64>,
    /// A share of the range is raised to this power to give a share of the axis's length.
    pub power: f64,
}

pub struct Tick {
    /// Of the way along the axis.
    pub share: f64,
    pub label: RichText,
}

impl Axis {
    pub fn linear(name: RichText, range: Range<f64>) -> Self {
        Self {
            name,
            range,
            power: 1.0,
        }
    }

    /// Evenly spaced round numbers, which lie `least_gap` of the axis's length apart if two of them
    /// can.
    pub fn ticks(&self, least_gap: f64) -> Vec<Tick> {
        /// A step of 1, 2 or 5 is at most 2.5 times the least, so this gap leaves room for two
        /// ticks.
        const GAP_FOR_TWO: f64 = 0.2;
        let ticks = self.ticks_apart(least_gap);
        if ticks.len() < 2 {
            self.ticks_apart(least_gap.min(GAP_FOR_TWO))
        } else {
            ticks
        }
    }

    fn ticks_apart(&self, least_gap: f64) -> Vec<Tick> {
        let Range { start, end } = self.range;
        let length = end - start;
        let step = round_step(least_gap * length);
        let largest = start.abs().max(end.abs());
        let first_multiple = (start / step).ceil();

        let mut ticks: Vec<Tick> = Vec::new();
        for count in 0..=least_gap.recip() as u32 {
            // Adding 0 turns −0 into 0.
            let value = (first_multiple + f64::from(count)) * step + 0.0;
            if value > end || value.is_nan() {
                break;
            }
            let share = ((value - start) / length).max(0.0).powf(self.power);
            // A power squeezes one end of the axis, where some ticks are then left out.
            let has_room = |last: &Tick| share - last.share >= least_gap / 2.0;
            if self.power == 1.0 || ticks.last().is_none_or(has_room) {
                let label = tick_label(value, largest, step);
                ticks.push(Tick { share, label });
            }
        }
        ticks
    }
}

/// One of some numbers up to `largest`, all with the same exponent and with digits down to those of
/// `step`: "0.25", or "1.5×10" with the exponent "30".
pub fn tick_label(value: f64, largest: f64, step: f64) -> RichText {
    // A power of ten may have been rounded down.
    let power_of = |number: f64| (number * (1.0 + 1e-9)).log10().floor();
    let with_minus_sign = |text: &str| text.replace('-', "−");
    let (highest_power, lowest_power) = (power_of(largest), power_of(step));
    if PLAIN_POWERS.contains(&highest_power) {
        let decimals = (-lowest_power).max(0.0) as usize;
        return RichText::plain(with_minus_sign(&format!("{value:.decimals$}")));
    }
    if value == 0.0 {
        return RichText::plain("0");
    }
    let decimals = (highest_power - lowest_power).max(0.0) as usize;
    let base = format!("{:.decimals$}×10", value / 10f64.powf(highest_power));
    let base = base.strip_prefix("1×").unwrap_or(&base);
    let exponent = with_minus_sign(&highest_power.to_string());
    RichText::plain(with_minus_sign(base)).with_exponent(exponent)
}

/// What the horizontal and the vertical axis of a planar picture measure, given the names of its
/// two coordinates. Turned by 30°, the first is x₁ cos 30° − x₂ sin 30°, and by 90° it is −x₂.
pub fn turned_names(names: [RichText; 2], viewpoint: &Viewpoint) -> [RichText; 2] {
    let (degrees, turn) = (viewpoint.rotation.abs(), viewpoint.turn());
    let is_slanted = degrees % 90.0 != 0.0;
    // Each term has a factor, of which only the sign is written, and a function of the angle.
    let (cos, sin) = match is_slanted {
        true => (1.0, viewpoint.rotation.signum()),
        false => (turn.x, turn.y),
    };
    let sums = [[(cos, "cos"), (-sin, "sin")], [(sin, "sin"), (cos, "cos")]];
    sums.map(|terms| {
        let mut text = RichText::default();
        for ((factor, function), name) in terms.into_iter().zip(&names) {
            if factor == 0.0 {
                continue;
            }
            match (text.runs.is_empty(), factor > 0.0) {
                (true, true) => {}
                (true, false) => text = RichText::plain("−"),
                (false, true) => text = text.followed_by(RichText::plain(" + ")),
                (false, false) => text = text.followed_by(RichText::plain(" − ")),
            }
            text = text.followed_by(name.clone());
            if is_slanted {
                // An SVG would drop a plain blank at the start of a run.
                let angle = degrees as f32;
                text = text.followed_by(RichText::plain(format!("\u{a0}{function} {angle}°")));
            }
        }
        text
    })
}

#[test]
fn ticks_are_round_and_in_their_places_at_any_magnitude() {
    let labels = |range: Range<f64>| {
        let ticks = Axis::linear(RichText::default(), range.clone()).ticks(0.3);
        let read = |tick: &Tick| {
            let runs: Vec<&str> = tick
                .label
                .runs
                .iter()
                .map(|run| run.letters.as_str())
                .collect();
            let label = runs.join("^").replace('−', "-");
            let value: f64 = label
                .replace("×10^", "e")
                .replace("10^", "1e")
                .parse()
                .unwrap();
            assert!(
                ((value - range.start) / (range.end - range.start) - tick.share).abs() < 1e-3,
                "{label}"
            );
            label
        };
        ticks.iter().map(read).collect::<Vec<_>>()
    };
    assert_eq!(labels(-0.6..0.7), ["-0.5", "0.0", "0.5"]);
    assert_eq!(
        labels(-3.5..3.9),
        ["-2", "0", "2"],
        "one number alone would show no scale"
    );
    assert_eq!(
        labels(-1.2e-9..2.1e-9),
        ["-1×10^-9", "0", "10^-9", "2×10^-9"]
    );
    assert_eq!(
        labels(0.9e30..2.1e30),
        ["1.0×10^30", "1.5×10^30", "2.0×10^30"]
    );
    assert_eq!(
        labels(0.300000000009..0.300000000031),
        ["0.30000000001", "0.30000000002", "0.30000000003"]
    );
}
