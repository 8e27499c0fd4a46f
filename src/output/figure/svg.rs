//! A figure as SVG. Its text stays text, for an editor to change.

use std::io::{self, Write};

use data_encoding::BASE64;
use glam::{DVec2, Vec4};

use super::text::Font;
use super::{Anchor, Figure, Label, Mark, PageArea};
use crate::output::{Picture, Writer, png};
use crate::picture::Painter;

/// libxml2 takes no attribute above 10 MB, so a PNG is cut into strips if it is larger than this.
const LARGEST_IMAGE: usize = 6 << 20;
/// The pixels of a strip, which stay below that limit at 8 bytes each, however badly they compress.
const STRIP_PIXELS: u32 = 1 << 19;
/// Opaque strips overlap by this share of the picture's height, so that no seam shows when it is
/// shrunk.
const OVERLAP: f64 = 0.005;
/// Screen pixels to a point, where no printed width is given.
const PIXELS_PER_POINT: f64 = 2.0;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

pub fn write(file: &mut Writer<'_>, painter: &Painter<'_>, picture: &Picture) -> io::Result<()> {
    let figure = Figure::of(picture, painter);
    write_start(file, &figure, picture.look.print_width.is_some())?;
    for mark in &figure.marks {
        match mark {
            Mark::Picture(area) => write_picture(file, *area, painter, picture)?,
            Mark::Gradient(area, colors) => write_gradient(file, *area, colors)?,
            Mark::Fill { polygons, color } => {
                let (path, paint) = (path(polygons), paint("fill", *color));
                writeln!(file, r#"<path d="{path}" {paint}/>"#)?;
            }
            Mark::Stroke {
                lines,
                color,
                width,
            } => {
                let (path, paint) = (path(lines), paint("stroke", *color));
                write!(file, r#"<path d="{path}" fill="none" {paint} "#)?;
                writeln!(file, r#"stroke-width="{width}"/>"#)?;
            }
            Mark::Label(label) => write_label(file, label)?,
        }
    }
    writeln!(file, "</svg>")
}

/// Opens the `svg` element, and writes the title and the paper.
fn write_start(file: &mut Writer<'_>, figure: &Figure, is_for_print: bool) -> io::Result<()> {
    const NAMESPACES: &str =
        r#"xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink""#;
    const STYLE: &str =
        r#"font-family="DejaVu Serif, serif" stroke-linejoin="round" stroke-linecap="round""#;
    let (scale, unit) = if is_for_print {
        (figure.scale, "pt")
    } else {
        (PIXELS_PER_POINT, "")
    };
    let [width, height] = figure.size.to_array();
    let [shown_width, shown_height] = (figure.size * scale).to_array();
    writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    write!(file, r#"<svg {NAMESPACES} width="{shown_width:.2}{unit}" "#)?;
    write!(file, r#"height="{shown_height:.2}{unit}" "#)?;
    writeln!(file, r#"viewBox="0 0 {width:.2} {height:.2}" {STYLE}>"#)?;
    writeln!(file, "<title>{}</title>", escaped(&figure.title))?;
    if figure.has_paper {
        let size = format!(r#"width="{width:.2}" height="{height:.2}""#);
        writeln!(file, r#"<rect {size} fill="white"/>"#)?;
    }
    Ok(())
}

/// The attribute `d` of a path through these lines.
fn path(lines: &[Vec<DVec2>]) -> String {
    let line = |points: &Vec<DVec2>| {
        let points: Vec<String> = points
            .iter()
            .map(|point| format!("{:.3} {:.3}", point.x, point.y))
            .collect();
        format!("M{}", points.join("L"))
    };
    lines.iter().map(line).collect()
}

fn hex(color: Vec4) -> String {
    let [red, green, blue] = Painter::rgb8(color);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The attributes that give a fill or a stroke its colour.
fn paint(what: &str, color: Vec4) -> String {
    format!(r#"{what}="{}" {what}-opacity="{}""#, hex(color), color.w)
}

fn write_image(
    file: &mut Writer<'_>,
    PageArea { corner, size }: PageArea,
    png: &[u8],
) -> io::Result<()> {
    write!(
        file,
        r#"<image x="{:.4}" y="{:.4}" width="{:.4}" height="{:.4}" "#,
        corner.x, corner.y, size.x, size.y
    )?;
    writeln!(
        file,
        r#"preserveAspectRatio="none" xlink:href="data:image/png;base64,{}"/>"#,
        BASE64.encode(png)
    )
}

fn write_picture(
    file: &mut Writer<'_>,
    area: PageArea,
    painter: &Painter<'_>,
    picture: &Picture,
) -> io::Result<()> {
    /// libxml2 also gives up if it has read 10 MB with no pause between elements long enough to
    /// forget them in. This many blanks make one.
    const PAUSE: usize = 8192;
    let (mut image, height) = (Vec::new(), painter.size.y);
    png::write_rows(&mut image, painter, picture, 0..height)?;
    if image.len() <= LARGEST_IMAGE {
        return write_image(file, area, &image);
    }

    let rows = (STRIP_PIXELS / painter.size.x).max(2);
    // Transparent strips would show through each other.
    let overlap = if painter.colors.has_alpha() {
        0
    } else {
        ((OVERLAP * f64::from(height)).ceil() as u32).min(rows / 2)
    };
    let depth = |row: u32| area.size.y * f64::from(row) / f64::from(height);
    for top in (0..height).step_by((rows - overlap) as usize) {
        let bottom = (top + rows).min(height);
        image.clear();
        png::write_rows(&mut image, painter, picture, top..bottom)?;
        let strip = PageArea {
            corner: area.corner + DVec2::Y * depth(top),
            size: area.size.with_y(depth(bottom - top)),
        };
        write_image(file, strip, &image)?;
        writeln!(file, "{:PAUSE$}", "")?;
    }
    Ok(())
}

fn write_gradient(
    file: &mut Writer<'_>,
    PageArea { corner, size }: PageArea,
    colors: &[Vec4],
) -> io::Result<()> {
    writeln!(
        file,
        r#"<linearGradient id="gifs-bar" x1="0" y1="1" x2="0" y2="0">"#
    )?;
    for (index, &color) in colors.iter().enumerate() {
        let offset = index as f64 / (colors.len() - 1) as f64;
        let color = format!(
            r#"stop-color="{}" stop-opacity="{:.3}""#,
            hex(color),
            color.w
        );
        writeln!(file, r#"<stop offset="{offset:.4}" {color}/>"#)?;
    }
    writeln!(file, "</linearGradient>")?;
    write!(
        file,
        r#"<rect x="{:.3}" y="{:.3}" width="{:.3}" height="{:.3}" "#,
        corner.x, corner.y, size.x, size.y
    )?;
    writeln!(file, r#"fill="url(#gifs-bar)"/>"#)
}

fn write_label(file: &mut Writer<'_>, label: &Label) -> io::Result<()> {
    let font_size = label.font_size;
    let anchor = match label.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let DVec2 { x, y } = label.place;
    let turn = if label.is_turned {
        format!(r#" transform="rotate(-90 {x:.2} {y:.2})""#)
    } else {
        String::new()
    };
    write!(
        file,
        r#"<text x="{x:.2}" y="{y:.2}" font-size="{font_size:.2}" text-anchor="{anchor}"{turn}>"#
    )?;
    let mut rise = 0.0;
    for run in &label.text.runs {
        let (letters, mut attributes) = (escaped(&run.letters), String::new());
        if run.font == Font::Italic {
            attributes += r#" font-style="italic""#;
        }
        // A shift lasts, so the run after a subscript has to go back up.
        if run.rise != rise {
            attributes += &format!(r#" dy="{:.2}""#, (rise - run.rise) * font_size);
            rise = run.rise;
        }
        if run.size != 1.0 {
            attributes += &format!(r#" font-size="{:.2}""#, run.size * font_size);
        }
        match attributes.is_empty() {
            true => write!(file, "{letters}")?,
            false => write!(file, "<tspan{attributes}>{letters}</tspan>")?,
        }
    }
    writeln!(file, "</text>")
}
