//! Animations: APNG, GIF or numbered PNG frames, written as the frames come.

use std::io;

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, Frame, RgbaImage};

use super::{Output, Picture, Writer, png};
use crate::error::{Result, refuse};
use crate::monitor::Monitor;

/// Between 1, the best colours, and 30, the fastest.
const GIF_SPEED: i32 = 5;

/// Where an animation's frames go.
pub struct Reel {
    output: Output,
    kind: Kind,
}

enum Kind {
    Apng,
    Gif,
    Frames(Numbering),
}

/// A name with a place for the frame's number.
struct Numbering {
    before: String,
    digits: usize,
    after: String,
}

/// The number of frames, their rate a second, and their size.
#[derive(Clone, Copy)]
pub struct Shape {
    pub frames: u32,
    pub fps: u16,
    pub size: [u32; 2],
}

impl Numbering {
    /// The place is `%04d` or `####` in the file's name.
    fn of(path: &str) -> Option<Self> {
        let (folder, name) = path.split_at(path.rfind(std::path::is_separator).map_or(0, |at| at + 1));
        let printf = name.split_once('%').and_then(|(before, rest)| {
            let (digits, after) = rest.split_once('d')?;
            Some((before, if digits.is_empty() { 1 } else { digits.parse::<u8>().ok()?.into() }, after))
        });
        let hashes = name.split_once('#').map(|(before, rest)| {
            let after = rest.trim_start_matches('#');
            (before, 1 + rest.len() - after.len(), after)
        });
        let (before, digits, after) = printf.or(hashes)?;
        Some(Self { before: format!("{folder}{before}"), digits, after: after.to_owned() })
    }

    /// Frames are indexed from 0 and numbered from 1.
    fn name(&self, index: u32) -> String {
        let Self { before, digits, after } = self;
        format!("{before}{:0digits$}{after}", index + 1)
    }
}

impl Reel {
    pub fn new(output: Output) -> Result<Self> {
        let is_gif = output.format(&[("png", false), ("apng", false), ("gif", true)])?;
        let kind = match output.path().and_then(|path| Numbering::of(&path.to_string_lossy())) {
            Some(numbering) if !numbering.after.to_lowercase().ends_with(".png") => {
                refuse!("numbered frames are PNG files; use a name such as frame-%04d.png")
            }
            Some(numbering) => Kind::Frames(numbering),
            None if is_gif => Kind::Gif,
            None => Kind::Apng,
        };
        Ok(Self { output, kind })
    }

    /// Every output that so many frames go to.
    pub fn outputs(&self, frames: u32) -> Vec<Output> {
        match &self.kind {
            Kind::Frames(numbering) => (0..frames).map(|index| self.output.at(numbering.name(index))).collect(),
            Kind::Apng | Kind::Gif => vec![self.output.clone()],
        }
    }

    pub fn write(
        mut self,
        shape: Shape,
        monitor: &Monitor,
        mut frame: impl FnMut(u32) -> Result<Picture>,
    ) -> Result<()> {
        let encode = match self.kind {
            Kind::Apng => write_apng,
            Kind::Gif => write_gif,
            Kind::Frames(_) => {
                let mut outputs = (0..).zip(self.outputs(shape.frames));
                return outputs.try_for_each(|(index, mut output)| frame(index)?.put(&mut output, monitor));
            }
        };
        let mut pixels = |index: u32| frame(index).and_then(|picture| picture.rgba8()).map_err(io::Error::other);
        self.output.write(None, monitor, |file| encode(file, shape, &mut pixels))
    }
}

/// Gives a frame's pixels.
type Pixels<'a> = &'a mut dyn FnMut(u32) -> io::Result<Vec<u8>>;

fn write_gif(file: &mut Writer<'_>, shape: Shape, pixels: Pixels<'_>) -> io::Result<()> {
    let mut encoder = GifEncoder::new_with_speed(file, GIF_SPEED);
    encoder.set_repeat(Repeat::Infinite).map_err(io::Error::other)?;
    // A GIF counts in hundredths of a second; the delays make up for each other's rounding.
    let (fps, [width, height]) = (u32::from(shape.fps), shape.size);
    let milliseconds_after = |frames: u32| (frames * 100 + fps / 2) / fps * 10;
    for index in 0..shape.frames {
        let image = RgbaImage::from_raw(width, height, pixels(index)?).ok_or(io::ErrorKind::InvalidData)?;
        let delay = Delay::from_numer_denom_ms(milliseconds_after(index + 1) - milliseconds_after(index), 1);
        encoder.encode_frame(Frame::from_parts(image, 0, 0, delay)).map_err(io::Error::other)?;
    }
    Ok(())
}

fn write_apng(file: &mut Writer<'_>, shape: Shape, pixels: Pixels<'_>) -> io::Result<()> {
    let mut encoder = png::encoder(file, shape.size, true, false);
    encoder.set_animated(shape.frames, 0)?;
    encoder.set_frame_delay(1, shape.fps)?;
    let mut writer = encoder.write_header()?;
    for index in 0..shape.frames {
        writer.write_image_data(&pixels(index)?)?;
    }
    Ok(writer.finish()?)
}
