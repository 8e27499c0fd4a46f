//! The encoders of APNG and GIF, which take one frame at a time.

use std::io;

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, Frame, RgbaImage};

use super::{Writer, png};

/// Between 1, the best colours, and 30, the fastest.
const GIF_SPEED: i32 = 5;
/// Browsers show a frame of a GIF for 0.1 s if it asks for less than 0.02 s.
pub const MAX_GIF_FPS: u16 = 50;

/// The kinds of file that an animation can be encoded as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnimationFormat {
    /// An animated PNG.
    Apng,
    /// A GIF, which has 256 colours a frame.
    Gif,
}

/// The number of frames, their rate a second, and their size.
#[derive(Clone, Copy, Debug)]
pub struct AnimationShape {
    pub frames: u32,
    pub fps: u16,
    pub size: [u32; 2],
}

/// Gives the pixels of the frame with an index, as RGBA.
type FramePixels<'a> = &'a mut dyn FnMut(u32) -> io::Result<Vec<u8>>;

pub fn write_gif(
    file: &mut Writer<'_>,
    shape: AnimationShape,
    pixels: FramePixels<'_>,
) -> io::Result<()> {
    let mut encoder = GifEncoder::new_with_speed(file, GIF_SPEED);
    encoder
        .set_repeat(Repeat::Infinite)
        .map_err(io::Error::other)?;

    // Above its highest rate a GIF keeps the pace by leaving frames out.
    let fps = u32::from(shape.fps.min(MAX_GIF_FPS));
    let source_frame = |index: u32| index * u32::from(shape.fps) / fps;
    // A GIF counts in hundredths of a second. Rounding each frame's start, and not its length,
    // keeps the errors from adding up.
    let start_in_ms = |index: u32| (index * 100 + fps / 2) / fps * 10;

    let [width, height] = shape.size;
    for index in (0..).take_while(|&index| source_frame(index) < shape.frames) {
        let image = RgbaImage::from_raw(width, height, pixels(source_frame(index))?)
            .ok_or(io::ErrorKind::InvalidData)?;
        let delay = Delay::from_numer_denom_ms(start_in_ms(index + 1) - start_in_ms(index), 1);
        encoder
            .encode_frame(Frame::from_parts(image, 0, 0, delay))
            .map_err(io::Error::other)?;
    }
    Ok(())
}

pub fn write_apng(
    file: &mut Writer<'_>,
    shape: AnimationShape,
    pixels: FramePixels<'_>,
) -> io::Result<()> {
    /// As a number of plays.
    const FOR_EVER: u32 = 0;
    let mut encoder = png::encoder(
        file,
        shape.size,
        ::png::ColorType::Rgba,
        ::png::BitDepth::Eight,
    );
    encoder.set_animated(shape.frames, FOR_EVER)?;
    encoder.set_frame_delay(1, shape.fps)?;
    let mut writer = encoder.write_header()?;
    for index in 0..shape.frames {
        writer.write_image_data(&pixels(index)?)?;
    }
    Ok(writer.finish()?)
}
