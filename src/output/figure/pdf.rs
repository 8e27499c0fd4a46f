//! A figure as a PDF of one page, in version 1.4, which every LaTeX includes.

use std::collections::BTreeMap;
use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use glam::{DVec2, UVec2, Vec4};
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};

use super::pdf_fonts::FontSubset;
use super::text::Font;
use super::{Anchor, Figure, Label, Mark, PageArea};
use crate::output::{Picture, Writer};
use crate::picture::Painter;

/// What to tell the user of a title that the embedded font cannot show.
pub fn missing_letters_warning(title: &str) -> Option<String> {
    let is_missing =
        |letter: &char| !letter.is_control() && Font::Upright.face().glyph_index(*letter).is_none();
    let missing: String = title.chars().filter(is_missing).collect();
    let remedy = "give another `title`, or write an .svg, whose reader chooses the font";
    (!missing.is_empty())
        .then(|| format!("the PDF's font lacks \"{missing}\", and shows boxes instead; {remedy}"))
}

/// The parts, end to end, compressed for a stream with the filter `FlateDecode`.
pub(super) fn deflated(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> io::Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
    for part in parts {
        encoder.write_all(part.as_ref())?;
    }
    encoder.finish()
}

/// A page being drawn, with what it refers to.
struct PdfPage {
    pdf: Pdf,
    /// The first object number that is free.
    next: Ref,
    content: Content,
    images: Vec<Ref>,
    /// Graphics states, of which each sets an opacity.
    states: Vec<Ref>,
    fonts: BTreeMap<Font, FontSubset>,
}

pub fn write(file: &mut Writer<'_>, painter: &Painter<'_>, picture: &Picture) -> io::Result<()> {
    let figure = Figure::of(picture, painter);
    let mut page = PdfPage::new(&figure);
    for mark in &figure.marks {
        page.content.save_state();
        match mark {
            Mark::Picture(area) => page.picture(*area, painter)?,
            Mark::Gradient(area, colors) => page.gradient(*area, colors)?,
            Mark::Fill { polygons, color } => page.fill(polygons, *color),
            Mark::Stroke {
                lines,
                color,
                width,
            } => {
                page.content
                    .set_stroke_rgb(color.x, color.y, color.z)
                    .set_line_width(*width as f32);
                page.path(lines).stroke();
            }
            Mark::Label(label) => page.label(label),
        }
        page.content.restore_state();
    }
    file.write_all(&page.finish(&figure)?)
}

/// The RGB of RGBA pixels, in which a clear pixel takes the colour of the last that can be seen.
/// Readers shrink the colours and the alphas apart, so black there would give everything a dark
/// edge.
fn colors_without_gaps(pixels: &[u8], last_seen: &mut [u8; 3]) -> Vec<u8> {
    let color = |&[red, green, blue, alpha]: &[u8; 4]| {
        if alpha > 0 {
            *last_seen = [red, green, blue];
        }
        *last_seen
    };
    pixels.as_chunks().0.iter().flat_map(color).collect()
}

/// What a page calls one of its objects.
fn name_of(object: Ref) -> String {
    format!("R{}", object.get())
}

impl PdfPage {
    fn new(figure: &Figure) -> Self {
        let mut content = Content::new();
        // A PDF's y points up, and the figure's down.
        let (scale, height) = (figure.scale as f32, (figure.scale * figure.size.y) as f32);
        content.transform([scale, 0.0, 0.0, -scale, 0.0, height]);
        content
            .set_line_join(LineJoinStyle::RoundJoin)
            .set_line_cap(LineCapStyle::RoundCap);
        let (images, states, fonts) = Default::default();
        let mut page = Self {
            pdf: Pdf::new(),
            next: Ref::new(1),
            content,
            images,
            states,
            fonts,
        };
        if figure.has_paper {
            let paper = PageArea {
                corner: DVec2::ZERO,
                size: figure.size,
            };
            page.fill(&[paper.outline()], Vec4::ONE);
        }
        page
    }

    fn path(&mut self, lines: &[Vec<DVec2>]) -> &mut Content {
        for line in lines {
            self.content.move_to(line[0].x as f32, line[0].y as f32);
            for point in &line[1..] {
                self.content.line_to(point.x as f32, point.y as f32);
            }
        }
        &mut self.content
    }

    fn fill(&mut self, polygons: &[Vec<DVec2>], color: Vec4) {
        // A colour has no alpha in a PDF: opacity is a state, with an object of its own.
        if color.w < 1.0 {
            let state = self.next.bump();
            self.pdf.ext_graphics(state).non_stroking_alpha(color.w);
            self.content.set_parameters(Name(name_of(state).as_bytes()));
            self.states.push(state);
        }
        self.content.set_fill_rgb(color.x, color.y, color.z);
        self.path(polygons).fill_nonzero();
    }

    fn picture(&mut self, area: PageArea, painter: &Painter<'_>) -> io::Result<()> {
        // A poster is painted and compressed a strip at a time.
        let strips = || painter.strips(0..painter.size.y);
        let mut last_seen = [u8::MAX; 3];
        let colors = deflated(strips().map(|rows| {
            let pixels = painter.rows(rows, Painter::eight_bits);
            colors_without_gaps(&pixels, &mut last_seen)
        }))?;
        let mut alphas = None;
        if painter.colors.has_alpha() {
            let alpha = |color: Vec4| [Painter::eight_bits(color)[3]];
            alphas = Some(deflated(strips().map(|rows| painter.rows(rows, alpha)))?);
        }
        self.image(area, painter.size, &colors, alphas.as_deref());
        Ok(())
    }

    /// A gradient is an image one pixel wide.
    fn gradient(&mut self, area: PageArea, colors: &[Vec4]) -> io::Result<()> {
        let downward = || colors.iter().rev().map(|&color| Painter::eight_bits(color));
        let pixels = deflated(downward().map(|[red, green, blue, _]| [red, green, blue]))?;
        let mut alphas = None;
        if colors.iter().any(|color| color.w < 1.0) {
            alphas = Some(deflated(downward().map(|[.., alpha]| [alpha]))?);
        }
        let size = UVec2::new(1, colors.len() as u32);
        self.image(area, size, &pixels, alphas.as_deref());
        Ok(())
    }

    /// The colours and the alphas are deflated, row 0 on top.
    fn image(&mut self, area: PageArea, size: UVec2, colors: &[u8], alphas: Option<&[u8]>) {
        let mut plane = |bytes: &[u8], space: &[u8], mask: Option<Ref>| {
            let object = self.next.bump();
            let mut image = self.pdf.image_xobject(object, bytes);
            image
                .width(size.x as i32)
                .height(size.y as i32)
                .bits_per_component(8)
                .color_space_name(Name(space));
            image.filter(Filter::FlateDecode);
            if let Some(mask) = mask {
                image.s_mask(mask);
            }
            object
        };
        let mask = alphas.map(|alphas| plane(alphas, b"DeviceGray", None));
        let image = plane(colors, b"DeviceRGB", mask);
        // An image fills the unit square, which this maps to its area.
        let (size, foot) = (area.size.as_vec2(), area.at(0.0, 0.0).as_vec2());
        self.content
            .transform([size.x, 0.0, 0.0, -size.y, foot.x, foot.y])
            .x_object(Name(name_of(image).as_bytes()));
        self.images.push(image);
    }

    fn label(&mut self, label: &Label) {
        // A PDF places text by its start, so the anchor is worked out from the width.
        let share_before = match label.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        let (forward, up) = if label.is_turned {
            (DVec2::NEG_Y, DVec2::NEG_X)
        } else {
            (DVec2::X, DVec2::NEG_Y)
        };
        let start = label.place - forward * (share_before * label.font_size * label.text.width());
        let matrix = [forward.x, forward.y, up.x, up.y, start.x, start.y].map(|entry| entry as f32);
        self.content
            .set_fill_gray(0.0)
            .begin_text()
            .set_text_matrix(matrix);
        for run in &label.text.runs {
            let subset = self.fonts.entry(run.font).or_default();
            let codes = subset.encode(run.font, &run.letters);
            self.content.set_font(
                Name(run.font.name().as_bytes()),
                (run.size * label.font_size) as f32,
            );
            self.content
                .set_rise((run.rise * label.font_size) as f32)
                .show(Str(&codes));
        }
        self.content.end_text();
    }

    /// Adds the objects that make a document of the page's content, and gives the file's bytes.
    fn finish(self, figure: &Figure) -> io::Result<Vec<u8>> {
        let Self {
            mut pdf,
            mut next,
            content,
            images,
            states,
            fonts,
        } = self;
        let [catalog, pages, page_object, contents, info] = [(); 5].map(|()| next.bump());
        pdf.set_version(1, 4);
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([page_object]).count(1);
        pdf.document_info(info)
            .title(TextStr(&figure.title))
            .creator(TextStr("gifs"));
        pdf.stream(contents, &deflated([content.finish().as_slice()])?)
            .filter(Filter::FlateDecode);
        let embed = |(font, subset): (Font, FontSubset)| {
            Ok((font, subset.embed(font, &mut pdf, &mut next)?))
        };
        let fonts: Vec<(Font, Ref)> = fonts.into_iter().map(embed).collect::<io::Result<_>>()?;

        // The page lists all that its content refers to by name.
        let size = (figure.size * figure.scale).as_vec2();
        let mut page = pdf.page(page_object);
        page.parent(pages)
            .media_box(Rect::new(0.0, 0.0, size.x, size.y))
            .contents(contents);
        let mut resources = page.resources();
        resources.fonts().pairs(
            fonts
                .iter()
                .map(|(font, object)| (Name(font.name().as_bytes()), *object)),
        );
        for (kind, objects) in [(&b"XObject"[..], images), (b"ExtGState", states)] {
            let mut names = resources.insert(Name(kind)).dict();
            for object in objects {
                names.pair(Name(name_of(object).as_bytes()), object);
            }
        }
        resources.finish();
        page.finish();
        Ok(pdf.finish())
    }
}
