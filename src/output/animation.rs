//! Animations: APNG, GIF or numbered PNG frames, written as the frames come.

use std::io;
use std::path::{Path, PathBuf};

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, Frame, RgbaImage};

use super::{Picture, atomic, by_ending, png};
use crate::error::{Result, refuse};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Animation {
    Apng(PathBuf),
    Gif(PathBuf),
    /// The name's parts round the frame's number, and that number's width.
    Frames(String, usize, String),
}

impl Animation {
    /// Frames are numbered where the name has `%04d` or `####`.
    pub fn of(path: &Path) -> Result<Self> {
        let is_gif = by_ending(path, &[("png", false), ("apng", false), ("gif", true)])?;
        let text = path.to_string_lossy();
        let (folder, name) = text.split_at(text.rfind(std::path::is_separator).map_or(0, |at| at + 1));
        let printf = name.split_once('%').and_then(|(before, rest)| {
            let (width, after) = rest.split_once('d')?;
            Some((before, if width.is_empty() { 1 } else { width.parse::<u8>().ok()?.into() }, after))
        });
        let hashes = name.split_once('#').map(|(before, rest)| {
            let after = rest.trim_start_matches('#');
            (before, 1 + rest.len() - after.len(), after)
        });
        Ok(match printf.or(hashes) {
            Some((_, _, after)) if !after.to_lowercase().ends_with(".png") => {
                refuse!("numbered frames are PNG files; use a name such as frame-%04d.png")
            }
            Some((before, width, after)) => Self::Frames(format!("{folder}{before}"), width, after.to_owned()),
            None if is_gif => Self::Gif(path.to_owned()),
            None => Self::Apng(path.to_owned()),
        })
    }

    /// The file that holds the frame `index`, from 0. Frames are numbered from 1.
    pub fn path(&self, index: u32) -> PathBuf {
        match self {
            Self::Apng(path) | Self::Gif(path) => path.clone(),
            Self::Frames(before, width, after) => format!("{before}{:0width$}{after}", index + 1).into(),
        }
    }

    pub fn write(
        &self,
        count: u32,
        rate: u16,
        size: [u32; 2],
        mut frame: impl FnMut(u32) -> Result<Picture>,
    ) -> Result<()> {
        if let Self::Frames(..) = self {
            return (0..count).try_for_each(|index| frame(index)?.save(self.path(index)));
        }
        let mut pixels =
            (0..count).map(|index| frame(index).and_then(|picture| picture.rgba8()).map_err(io::Error::other));
        atomic::write(&self.path(0), |file| {
            if let Self::Gif(_) = self {
                let mut encoder = GifEncoder::new_with_speed(file, 5);
                encoder.set_repeat(Repeat::Infinite).map_err(io::Error::other)?;
                // A GIF counts in hundredths of a second; the delays make up for each other's rounding.
                let end = |frames: u32| (frames * 100 + u32::from(rate) / 2) / u32::from(rate) * 10;
                return (0..).zip(pixels).try_for_each(|(index, pixels)| {
                    let image = RgbaImage::from_raw(size[0], size[1], pixels?).ok_or(io::ErrorKind::InvalidData)?;
                    let delay = Delay::from_numer_denom_ms(end(index + 1) - end(index), 1);
                    encoder.encode_frame(Frame::from_parts(image, 0, 0, delay)).map_err(io::Error::other)
                });
            }
            let mut encoder = png::encoder(file, size, true, false);
            encoder.set_animated(count, 0)?;
            encoder.set_frame_delay(1, rate)?;
            let mut writer = encoder.write_header()?;
            pixels.try_for_each(|pixels| Ok::<_, io::Error>(writer.write_image_data(&pixels?)?))?;
            Ok(writer.finish()?)
        })
    }
}
