//! OpenEXR files: the picture in linear light with premultiplied alpha, as 32-bit floats.

use std::io;
use std::sync::{Mutex, PoisonError};

use exr::prelude::{Encoding, Image, SpecificChannels, Vec2, WritableImage};

use super::{Picture, Writer};
use crate::picture::Painter;

/// A multiple of the height of any block that the encoder makes.
const STRIP_ROWS: u32 = 256;

pub fn write(file: &mut Writer<'_>, painter: &Painter<'_>, _: &Picture) -> io::Result<()> {
    // The encoder asks pixel by pixel, from the top down, so one painted strip is kept for it.
    let (width, height) = (painter.size.x as usize, painter.size.y);
    let strip = Mutex::new((0..0, Vec::new()));
    let pixel = |Vec2(x, y): Vec2<usize>| {
        let (rows, numbers) = &mut *strip.lock().unwrap_or_else(PoisonError::into_inner);
        if !rows.contains(&(y as u32)) {
            let top = y as u32 / STRIP_ROWS * STRIP_ROWS;
            *rows = top..(top + STRIP_ROWS).min(height);
            *numbers = painter.linear_rows(rows.clone());
        }
        let color = &numbers[4 * ((y - rows.start as usize) * width + x)..];
        (color[0], color[1], color[2], color[3])
    };
    let size = (width, height as usize);
    let image = Image::from_encoded_channels(
        size,
        Encoding::SMALL_LOSSLESS,
        SpecificChannels::rgba(pixel),
    );
    // Threads would finish their blocks in any order, and the bytes would differ between runs.
    image
        .write()
        .non_parallel()
        .to_buffered(file)
        .map_err(io::Error::other)
}
