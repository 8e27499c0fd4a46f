//! A figure for print: the picture, with vector axes, ticks and a title.

use std::io::{self, Write};
use std::ops::Range;

use super::{Picture, Writer, png};
use crate::picture::Painter;

/// The longer side of the picture, in the figure's units.
const SIDE: f64 = 600.0;
const FONT: f64 = 14.0;
/// The width of a digit.
const DIGIT: f64 = FONT * 0.56;
const TICK: f64 = 5.0;

fn escaped(text: &str) -> String {
    let legal = text.replace(|c: char| c.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&c), " ");
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// At most about `most` round numbers in `range`, each with its share of the way and its label.
fn ticks(range: &Range<f64>, most: f64) -> Vec<(f64, String)> {
    let width = range.end - range.start;
    let least_step = width / most.max(1.5);
    let decade = 10f64.powf(least_step.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|factor| factor * decade)
        .into_iter()
        .find(|&step| step >= least_step)
        .unwrap_or(10.0 * decade);
    let last_digit = (step * 1.001).log10().floor();
    let first_digit = range.start.abs().max(range.end.abs()).log10().floor();
    let label = |value: f64| match first_digit {
        -4.0..=6.0 => format!("{value:.*}", (-last_digit).max(0.0) as usize),
        _ => format!("{value:.*e}", (first_digit - last_digit).max(0.0) as usize),
    };
    let first = (range.start / step).ceil();
    let values =
        (0..=most as u32 + 1).map(|count| (first + f64::from(count)) * step + 0.0).filter(|value| *value <= range.end);
    values.map(|value| ((value - range.start) / width, label(value).replace('-', "−"))).collect()
}

fn widest(ticks: &[(f64, String)]) -> f64 {
    ticks.iter().map(|tick| tick.1.chars().count()).max().unwrap_or(0) as f64 * DIGIT
}

pub fn write(file: &mut Writer<'_>, painter: &Painter<'_>, picture: &Picture) -> io::Result<()> {
    let size = painter.size.as_dvec2() * SIDE / f64::from(painter.size.max_element());
    let (width, height) = (size.x, size.y);
    let [x_min, y_min, x_max, y_max] = picture.view();
    let axes = &picture.job.frame.stance.axes;
    let name = |axis: usize| {
        format!("<tspan font-style=\"italic\">x</tspan><tspan dy=\"4\" font-size=\"11\">{}</tspan>", axis + 1)
    };
    let (x_name, y_name, y_range) = match axes[..] {
        [x] => {
            let column = (x_max - x_min) / f64::from(picture.density.size.x);
            let range = painter.plot_range().map(|range| range.start / column..range.end / column);
            (name(x), if range.is_some() { "density" } else { "" }.to_owned(), range)
        }
        [x, y] => (name(x), name(y), Some(y_min..y_max)),
        _ => ("camera right".to_owned(), "camera up".to_owned(), Some(y_min..y_max)),
    };
    let x_range = x_min..x_max;
    let x_ticks = ticks(&x_range, (width / (widest(&ticks(&x_range, 8.0)) + 2.0 * FONT)).min(9.0));
    let y_ticks = y_range.map_or(Vec::new(), |range| ticks(&range, height / 65.0));
    let title = escaped(picture.title().unwrap_or_default());
    let title_overhang = (title.chars().count().min(200) as f64 * DIGIT * 1.2 - width) / 2.0;
    let right = (widest(&x_ticks) / 2.0 + FONT).max(title_overhang);
    let (left, top) = ((widest(&y_ticks) + 3.2 * FONT).max(right), if title.is_empty() { FONT } else { 3.0 * FONT });
    let (outer_width, outer_height) = ((left + width + right).ceil(), (top + height + 3.8 * FONT).ceil());
    let mut image = Vec::new();
    png::encode(&mut image, painter, picture)?;

    writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        file,
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{outer_width}" height="{outer_height}" viewBox="0 0 {outer_width} {outer_height}">"#
    )?;
    writeln!(file, "<title>{title}</title>")?;
    if painter.colors.background.w == 1.0 {
        writeln!(file, r#"<rect width="{outer_width}" height="{outer_height}" fill="white"/>"#)?;
    }
    writeln!(
        file,
        r#"<g transform="translate({left:.2} {top:.2})" font-family="serif" font-size="{FONT}" text-anchor="middle">"#
    )?;
    let image = data_encoding::BASE64.encode(&image);
    writeln!(file, r#"<image width="{width:.2}" height="{height:.2}" xlink:href="data:image/png;base64,{image}"/>"#)?;
    let mut path = format!("M0 0H{width:.2}V{height:.2}H0Z");
    for (share, label) in x_ticks {
        let x = share * width;
        path += &format!("M{x:.2} {height:.2}v{TICK}");
        writeln!(file, r#"<text x="{x:.2}" y="{:.2}">{label}</text>"#, height + TICK + 1.1 * FONT)?;
    }
    let y_name_place = -widest(&y_ticks) - 1.6 * FONT;
    for (share, label) in y_ticks {
        let y = (1.0 - share) * height;
        path += &format!("M0 {y:.2}h-{TICK}");
        writeln!(file, r#"<text x="{}" y="{:.2}" text-anchor="end">{label}</text>"#, -TICK - 3.0, y + 0.35 * FONT)?;
    }
    writeln!(file, r#"<path d="{path}" fill="none" stroke="black"/>"#)?;
    writeln!(file, r#"<text x="{:.2}" y="{:.2}">{x_name}</text>"#, width / 2.0, height + 3.0 * FONT)?;
    writeln!(
        file,
        r#"<text transform="translate({y_name_place:.2} {:.2}) rotate(-90)">{y_name}</text>"#,
        height / 2.0
    )?;
    writeln!(file, r#"<text x="{:.2}" y="-{FONT}" font-size="{:.0}">{title}</text>"#, width / 2.0, 1.3 * FONT)?;
    writeln!(file, "</g>\n</svg>")
}
