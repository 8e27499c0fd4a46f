//! A matrix of the plane as a scale, an angle, a stretch and a skew.
//!
//! The first column is the image of the x axis: it has the length `scale`, and is turned by
//! `angle`. The second is `stretch` times as long, and leans `skew` degrees past the right angle,
//! or lies opposite to that if the matrix flips the plane. So [[0, −½], [½, 0]] has the scale ½ and
//! the angle 90.
//!
//! A part may be a parameter. The entries are then written as formulas of one fixed form, such as
//! `0.5 * cos(angle_1°)`, from which the parts can be read again.

use super::tidy::tidy;
use crate::system::definition::Term;
use crate::system::formula::number_text;

#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    pub scale: Term,
    pub angle: Term,
    pub stretch: Term,
    pub skew: Term,
    pub is_flipped: bool,
}

/// A term as one factor of a product.
pub fn factor_text(term: &Term) -> String {
    match term {
        Term::Number(number) if *number < 0.0 => format!("({})", number_text(*number)),
        _ => term.to_string(),
    }
}

impl Shape {
    /// Of a matrix, row by row. One that sends only the x axis to 0 has no shape.
    pub fn of_matrix([a, b, c, d]: [f64; 4]) -> Option<Self> {
        let (scale, height) = (libm::hypot(a, c), libm::hypot(b, d));
        if scale == 0.0 && height > 0.0 {
            return None;
        }
        let (area, overlap) = (a * d - b * c, a * b + c * d);
        let sign = if area < 0.0 { -1.0 } else { 1.0 };
        let degrees =
            |y: f64, x: f64| Term::Number(tidy(libm::atan2(y + 0.0, x + 0.0).to_degrees(), 360.0));
        Some(Self {
            scale: Term::Number(tidy(scale, scale)),
            angle: degrees(c, a),
            stretch: Term::Number(if scale > 0.0 {
                tidy(height / scale, 1.0)
            } else {
                1.0
            }),
            skew: degrees(-sign * overlap, area.abs()),
            is_flipped: area < 0.0,
        })
    }

    /// Of entries that [`entries`](Self::entries) has written as formulas. The last has every part.
    pub fn read(entries: &[Term]) -> Option<Self> {
        let last = entries.last()?.to_string();
        let product = last.trim_start_matches('-');
        let part = |text: &str| Term::read(text.trim_matches(['(', ')', '°']));
        let (lengths, angles) = product.split_once(" * cos(").unwrap_or((product, "0"));
        let (scale, stretch) = lengths.split_once(" * ").unwrap_or((lengths, "1"));
        let (angle, skew) = angles.split_once(" + ").unwrap_or((angles, "0"));
        let shape = Self {
            scale: part(scale),
            angle: part(angle),
            stretch: part(stretch),
            skew: part(skew),
            is_flipped: product.len() < last.len(),
        };
        (shape.entries() == entries).then_some(shape)
    }

    /// The matrix, row by row.
    pub fn entries(&self) -> [Term; 4] {
        let parts = [&self.scale, &self.angle, &self.stretch, &self.skew];
        let [
            &Term::Number(scale),
            &Term::Number(angle),
            &Term::Number(stretch),
            &Term::Number(skew),
        ] = parts
        else {
            return self.formulas();
        };
        let height = scale * if self.is_flipped { -stretch } else { stretch };
        let (sin, cos) = libm::sincos(angle.to_radians());
        let (skewed_sin, skewed_cos) = libm::sincos((angle + skew).to_radians());
        [
            scale * cos,
            -height * skewed_sin,
            scale * sin,
            height * skewed_cos,
        ]
        .map(|entry| Term::Number(tidy(entry, scale.abs())))
    }

    fn formulas(&self) -> [Term; 4] {
        let is = |term: &Term, number: f64| *term == Term::Number(number);
        let (width, angle) = (factor_text(&self.scale), factor_text(&self.angle) + "°");
        let height = match is(&self.stretch, 1.0) {
            true => width.clone(),
            false => format!("{width} * {}", factor_text(&self.stretch)),
        };
        let skewed = match is(&self.skew, 0.0) {
            true => angle.clone(),
            false => format!("{angle} + {}°", factor_text(&self.skew)),
        };
        let (upper_sign, lower_sign) = if self.is_flipped {
            ("", "-")
        } else {
            ("-", "")
        };
        let texts = match is(&self.angle, 0.0) && is(&self.skew, 0.0) {
            true => [
                width,
                "0".into(),
                "0".into(),
                format!("{lower_sign}{height}"),
            ],
            false => [
                format!("{width} * cos({angle})"),
                format!("{upper_sign}{height} * sin({skewed})"),
                format!("{width} * sin({angle})"),
                format!("{lower_sign}{height} * cos({skewed})"),
            ],
        };
        texts.map(|text| Term::read(&text))
    }
}
