//! The values of options as text, both ways. Reading what was written gives the same bits.
//!
//! [`Text`] writes a value. The functions are the readers that the rows of `table.rs` name. Each
//! checks its limits, and on failure says what to give instead.

use std::ops::RangeInclusive;
use std::time::Duration;

use glam::{DVec2, UVec2};

use super::Choice;
use crate::limits::{
    self, EXPOSURES, MAX_COEFFICIENT, MAX_DIMENSION, MAX_SAMPLES, MAX_SECONDS, ZOOMS,
};
use crate::picture::{View, palette as palettes};
use crate::system::formula::number_text;

/// A value, or the advice for a user who gave something else.
type OrAdvice<T> = Result<T, String>;

/// Sets of points, each point a list of coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct PointSets(pub Vec<Vec<Vec<f64>>>);

/// An amount of memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ByteCount(pub u64);

/// A length on paper, in the unit that it was given in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum PrintedLength {
    /// As text, `8.5cm`.
    Centimeters(f64),
    /// As text, `85mm`.
    Millimeters(f64),
    /// As text, `3.4in`.
    Inches(f64),
    /// TeX's points, of 1/72.27 inch, as `\the\columnwidth` prints them. As text, `246pt`.
    TexPoints(f64),
    /// The points of PDF and SVG, of 1/72 inch. As text, `245bp`.
    PdfPoints(f64),
}

impl PrintedLength {
    /// The number, the unit's symbol, and how many of the unit make an inch.
    fn parts(self) -> (f64, &'static str, f64) {
        match self {
            Self::Centimeters(number) => (number, "cm", 2.54),
            Self::Millimeters(number) => (number, "mm", 25.4),
            Self::Inches(number) => (number, "in", 1.0),
            Self::TexPoints(number) => (number, "pt", 72.27),
            Self::PdfPoints(number) => (number, "bp", 72.0),
        }
    }

    fn unit(self) -> &'static str {
        self.parts().1
    }

    pub(crate) fn inches(self) -> f64 {
        let (number, _, units_per_inch) = self.parts();
        number / units_per_inch
    }

    /// In the points of PDF and SVG.
    pub(crate) fn points(self) -> f64 {
        72.0 * self.inches()
    }
}

/// A value as the text of an option.
pub trait Text {
    fn text(&self) -> String;
}

impl<T: Choice> Text for T {
    fn text(&self) -> String {
        self.name().to_owned()
    }
}

impl<T: Text> Text for [T] {
    fn text(&self) -> String {
        joined(self, ",", T::text)
    }
}

macro_rules! texts {
    ($($type:ty: |$value:ident| $text:expr;)*) => {
        $(impl Text for $type {
            fn text(&self) -> String {
                let $value = self;
                $text
            }
        })*
    };
}

texts! {
    u32: |number| number.to_string();
    u64: |number| number.to_string();
    usize: |number| number.to_string();
    f64: |number| number_text(*number);
    str: |text| text.to_owned();
    Duration: |time| time.as_secs_f64().text();
    ByteCount: |bytes| bytes.0.to_string();
    PrintedLength: |length| length.parts().0.text() + length.unit();
    UVec2: |size| format!("{}x{}", size.x, size.y);
    View: |view| view.to_array().text();
    PointSets: |sets| joined(&sets.0, "|", |set| joined(set, ";", |point| point.text()));
}

fn joined<T>(items: &[T], separator: &str, text: impl Fn(&T) -> String) -> String {
    items.iter().map(text).collect::<Vec<_>>().join(separator)
}

/// A finite number. Text that is copied from a paper has other minus signs.
fn number(text: &str) -> OrAdvice<f64> {
    let text = text.trim();
    match text.replace(['−', '–'], "-").parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(format!(
            "\"{text}\" is not a finite number; write one such as -1.5 or 2e-3"
        )),
    }
}

/// A number followed by one of `units`, in any case, times the size of that unit.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let text = text.to_lowercase().replace('_', "");
    units.iter().find_map(|(unit, size)| {
        let count = number(text.strip_suffix(unit)?).ok()?;
        Some(count * size)
    })
}

/// The reader of a number from `least` to `most`.
pub fn real(least: f64, most: f64) -> impl Fn(&str) -> OrAdvice<f64> {
    move |text| {
        let value = number(text)?;
        if (least..=most).contains(&value) {
            return Ok(value);
        }
        let (least, most) = (least.text(), most.text());
        Err(format!("give a number from {least} to {most}"))
    }
}

/// How little of it is within reach depends on the picture, so that is checked as it is drawn.
pub fn noise(text: &str) -> OrAdvice<f64> {
    match number(text) {
        Ok(share) if share > 0.0 && share < 1.0 => Ok(share),
        _ => Err("give a share above 0 and below 1, such as 0.005".to_owned()),
    }
}

/// The reader of a whole number from `least` to `most`.
pub fn whole<T: TryFrom<u64> + Into<u64> + Copy>(
    least: T,
    most: T,
) -> impl Fn(&str) -> OrAdvice<T> {
    let (least, most) = (least.into(), most.into());
    move |text| {
        whole_number(text)
            .filter(|value| (least..=most).contains(value))
            .and_then(|value| T::try_from(value).ok())
            .ok_or_else(|| format!("give a whole number from {least} to {most}"))
    }
}

/// Reads `1500000`, `1.5e6` or `1.5M`.
fn whole_number(text: &str) -> Option<u64> {
    const UNITS: [(&str, f64); 6] = [
        ("", 1.0),
        ("k", 1e3),
        ("m", 1e6),
        ("g", 1e9),
        ("b", 1e9),
        ("t", 1e12),
    ];
    // Plain digits do not go through f64, which would round a large seed.
    if let Ok(value) = text.parse() {
        return Some(value);
    }
    // A product such as 1.1 · 1000 is whole only up to rounding.
    let value = quantity(text, &UNITS)?;
    let is_whole = (value - value.round()).abs() <= value * 1e-15;
    (is_whole && (0.0..1e19).contains(&value)).then(|| value.round() as u64)
}

pub fn zoom(text: &str) -> OrAdvice<f64> {
    real(*ZOOMS.start(), *ZOOMS.end())(text)
}

pub fn exposure(text: &str) -> OrAdvice<f64> {
    real(*EXPOSURES.start(), *EXPOSURES.end())(text)
}

pub fn samples(text: &str) -> OrAdvice<u64> {
    whole(1, MAX_SAMPLES)(text).map_err(|cause| format!("{cause}, such as 100000000, 1e8 or 100M"))
}

pub fn seconds(text: &str) -> OrAdvice<f64> {
    const UNITS: [(&str, f64); 7] = [
        ("", 1.0),
        ("ms", 1e-3),
        ("s", 1.0),
        ("m", 60.0),
        ("min", 60.0),
        ("h", 3600.0),
        ("d", 86_400.0),
    ];
    quantity(text, &UNITS)
        .filter(|&seconds| seconds > 0.0 && seconds <= MAX_SECONDS)
        .ok_or_else(|| "give a time above 0, such as 500ms, 30s, 5m or 2h".to_owned())
}

pub fn memory(text: &str) -> OrAdvice<ByteCount> {
    const KIB: f64 = 1024.0;
    const UNITS: [(&str, f64); 5] = [
        ("", 1.0),
        ("k", KIB),
        ("m", KIB * KIB),
        ("g", KIB * KIB * KIB),
        ("t", KIB * KIB * KIB * KIB),
    ];
    // G, GB and GiB are all the same.
    let bare = text
        .trim_end_matches(['b', 'B'])
        .trim_end_matches(['i', 'I']);
    quantity(bare, &UNITS)
        .filter(|bytes| (1.0..1e15).contains(bytes))
        .map(|bytes| ByteCount(bytes as u64))
        .ok_or_else(|| "give a size such as 512MiB or 8GiB".to_owned())
}

pub fn printed_length(text: &str) -> OrAdvice<PrintedLength> {
    use PrintedLength::*;
    /// From about 1 cm to the widest page of a PDF.
    const INCHES: RangeInclusive<f64> = 0.39..=200.0;
    const ADVICE: &str =
        "give a length from 1cm to 200in with its unit, such as 8.5cm, 85mm, 3.4in or 246pt";
    let in_unit = |length: fn(f64) -> PrintedLength| {
        let unit = length(1.0).unit();
        quantity(text, &[(unit, 1.0)]).map(length)
    };
    [Centimeters, Millimeters, Inches, TexPoints, PdfPoints]
        .into_iter()
        .find_map(in_unit)
        .filter(|length| INCHES.contains(&length.inches()))
        .ok_or_else(|| ADVICE.to_owned())
}

pub fn size(text: &str) -> OrAdvice<UVec2> {
    let sides: Option<Vec<u64>> = text
        .split(['x', 'X', '×', ','])
        .map(|side| side.trim().parse().ok())
        .collect();
    let (width, height) = match sides.as_deref() {
        Some(&[side]) => (side, side),
        Some(&[width, height]) => (width, height),
        _ => return Err("give a size in pixels, such as 1024 or 1920x1080".to_owned()),
    };
    limits::check_image(width, height).map_err(|error| error.to_string())?;
    Ok(UVec2::new(width as u32, height as u32))
}

/// The reader of `fewest` to `most` coordinates, separated by commas.
pub fn numbers(fewest: usize, most: usize) -> impl Fn(&str) -> OrAdvice<Vec<f64>> {
    /// An attractor may lie far beyond its system's largest coefficient.
    const MAX_COORDINATE: f64 = MAX_COEFFICIENT * 1e20;
    move |text| {
        let numbers: Vec<f64> = text
            .split(',')
            .map(real(-MAX_COORDINATE, MAX_COORDINATE))
            .collect::<OrAdvice<_>>()?;
        if (fewest..=most).contains(&numbers.len()) {
            return Ok(numbers);
        }
        let count = if fewest == most {
            most.to_string()
        } else {
            format!("{fewest} to {most}")
        };
        Err(format!(
            "give {count} numbers separated by commas, with points for decimals"
        ))
    }
}

pub fn view(text: &str) -> OrAdvice<View> {
    let corners = numbers(4, 4)(text)?;
    let view = View {
        min: DVec2::from_slice(&corners[..2]),
        max: DVec2::from_slice(&corners[2..]),
    };
    if view.extent().min_element() <= 0.0 {
        return Err(
            "the view is empty; give XMIN,YMIN,XMAX,YMAX with each minimum below its maximum"
                .to_owned(),
        );
    }
    Ok(view)
}

pub fn axes(text: &str) -> OrAdvice<Vec<u32>> {
    let axes: Vec<u32> = text
        .split(',')
        .map(str::trim)
        .map(whole(1, MAX_DIMENSION as u32))
        .collect::<OrAdvice<_>>()?;
    let is_repeated = |index: usize| axes[..index].contains(&axes[index]);
    if axes.len() > 3 || (0..axes.len()).any(is_repeated) {
        return Err("give one, two or three different axes, such as 1,3".to_owned());
    }
    Ok(axes)
}

/// Reads `0,0;1,0|1,1` as a set of two points and a set of one.
pub fn point_sets(text: &str) -> OrAdvice<PointSets> {
    let set = |text: &str| text.split(';').map(numbers(1, MAX_DIMENSION)).collect();
    let sets = text.split('|').map(set).collect::<OrAdvice<_>>()?;
    Ok(PointSets(sets))
}

pub fn bit_depth(text: &str) -> OrAdvice<u32> {
    match text.parse() {
        Ok(bits @ (8 | 16)) => Ok(bits),
        _ => Err("give 8 or 16".to_owned()),
    }
}

pub fn palette(text: &str) -> OrAdvice<String> {
    palettes::table(text, false).map(|_| text.to_lowercase())
}

pub fn color(text: &str) -> OrAdvice<String> {
    palettes::color(text).map(|_| text.to_lowercase())
}

pub fn text(text: &str) -> OrAdvice<String> {
    Ok(text.to_owned())
}
