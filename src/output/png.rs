//! PNG files, which carry their system and settings as a system file in a text chunk.

use std::io::{self, Cursor, Read, Write};

use glam::Vec4;
use png::{BitDepth, ColorType, Compression, Decoder, Encoder, Limits, SrgbRenderingIntent};

use super::{Picture, Writer};
use crate::error::{Error, Result};
use crate::limits::MAX_TEXT_BYTES;
use crate::picture::Painter;

pub const SIGNATURE: &[u8] = b"\x89PNG";
const KEYWORD: &str = "gifs";
/// Pixels painted at a time, so that a poster is never in memory twice.
const STRIP: u32 = 1 << 21;

/// Starts a PNG with or without alpha, of 8 or 16 bits a channel.
pub fn encoder<W: Write>(file: W, [width, height]: [u32; 2], has_alpha: bool, is_deep: bool) -> Encoder<'static, W> {
    let mut encoder = Encoder::new(file, width, height);
    encoder.set_color(if has_alpha { ColorType::Rgba } else { ColorType::Rgb });
    encoder.set_depth(if is_deep { BitDepth::Sixteen } else { BitDepth::Eight });
    encoder.set_source_srgb(SrgbRenderingIntent::Perceptual);
    encoder.set_compression(Compression::Fast);
    encoder
}

fn sixteen_bits(color: Vec4) -> [u8; 8] {
    bytemuck::cast((color * 65535.0 + 0.5).to_array().map(|channel| (channel as u16).to_be()))
}

fn first<const N: usize>(bytes: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| bytes[index])
}

pub fn write(file: &mut Writer<'_>, painter: &Painter<'_>, picture: &Picture) -> io::Result<()> {
    encode(file, painter, picture)
}

pub fn encode(file: impl Write, painter: &Painter<'_>, picture: &Picture) -> io::Result<()> {
    let (has_alpha, is_deep) = (painter.colors.background.w < 1.0, picture.look.bit_depth == 16);
    let mut encoder = encoder(file, picture.size(), has_alpha, is_deep);
    let texts = [("Title", picture.title().map(|title| title.replace('\0', ""))), (KEYWORD, picture.recipe())];
    for (keyword, text) in texts {
        text.map(|text| encoder.add_itxt_chunk(keyword.to_owned(), text)).transpose()?;
    }
    let mut writer = encoder.write_header()?;
    let mut stream = writer.stream_writer_with_size(1 << 18)?;
    let strip = STRIP / painter.size.x;
    for top in (0..painter.size.y).step_by(strip as usize) {
        let rows = top..(top + strip).min(painter.size.y);
        stream.write_all(&match (is_deep, has_alpha) {
            (false, true) => painter.rows(rows, Painter::eight_bits),
            (false, false) => painter.rows(rows, |color| first::<3>(&Painter::eight_bits(color))),
            (true, true) => painter.rows(rows, sixteen_bits),
            (true, false) => painter.rows(rows, |color| first::<6>(&sixteen_bits(color))),
        })?;
    }
    stream.finish()?;
    Ok(writer.finish()?)
}

/// The system file inside a PNG.
pub fn recipe(file: impl Read) -> Result<String> {
    /// The text comes before the pixels, within this many bytes.
    const MOST_BYTES: u64 = 4 * MAX_TEXT_BYTES;
    let mut start = Vec::new();
    file.take(MOST_BYTES).read_to_end(&mut start).map_err(|error| Error::input(format!("cannot read it: {error}")))?;
    let damaged = |error: png::DecodingError| Error::input(format!("the PNG is damaged ({error}); use another copy"));
    let mut decoder = Decoder::new_with_limits(Cursor::new(start), Limits { bytes: MOST_BYTES as usize });
    decoder.set_ignore_iccp_chunk(true);
    let reader = decoder.read_info().map_err(damaged)?;
    let Some(mut chunk) = reader.info().utf8_text.iter().find(|chunk| chunk.keyword == KEYWORD).cloned() else {
        return Err(Error::input(
            "this PNG carries no system: it is an animation, gifs did not write it, or an editor dropped its metadata; \
             use a still picture as gifs wrote it",
        ));
    };
    chunk.decompress_text_with_limit(MAX_TEXT_BYTES as usize).and_then(|()| chunk.get_text()).map_err(damaged)
}
