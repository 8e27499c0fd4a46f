//! Animations in files: APNG, GIF, MP4 or numbered PNG frames, written as the frames come.

use std::io;
use std::path::Path;

use super::{Output, video};
use crate::error::{Result, refuse};
use crate::output::{AnimationFormat, Writer};
use crate::render::Animation;

/// The endings of files, and their formats. `None` is a video, which another program encodes.
const ENDINGS: &[(&str, Option<AnimationFormat>)] = &[
    ("png", Some(AnimationFormat::Apng)),
    ("apng", Some(AnimationFormat::Apng)),
    ("gif", Some(AnimationFormat::Gif)),
    ("mp4", None),
];

impl Animation {
    /// Draws every frame to an APNG (`.png` or `.apng`), a `.gif`, an `.mp4` if ffmpeg is
    /// installed, or PNG files numbered from 1 where the name has `%04d` or `####`.
    pub fn save(&mut self, output: impl Into<Output>) -> Result<()> {
        let output = output.into();
        let format = output.format(ENDINGS)?;
        match output.path().and_then(NumberedName::parse) {
            Some(name) => self.save_frames(&output, &name),
            None => self.save_in_one(output, format),
        }
    }

    fn save_frames(&mut self, output: &Output, name: &NumberedName) -> Result<()> {
        if !name.after.to_lowercase().ends_with(".png") {
            refuse!("numbered frames are PNG files; use a name such as frame-%04d.png");
        }
        let (frame_count, monitor) = (self.shape.frames, self.monitor.clone());
        let output_of = |index: u32| output.with_path(name.of_frame(index));
        for index in 0..frame_count {
            self.check_output(&output_of(index))?;
        }
        for index in 0..frame_count {
            let picture = self.frame_with_progress(index)?;
            picture.write_one(&mut output_of(index), &monitor)?;
        }
        if let Some(warning) = name.leftovers_warning(frame_count) {
            monitor.warn(warning);
        }
        Ok(())
    }

    fn save_in_one(&mut self, mut output: Output, format: Option<AnimationFormat>) -> Result<()> {
        self.check_output(&output)?;
        let monitor = self.monitor.clone();
        output.write(None, &monitor, |file| match format {
            Some(format) => self.write(format, file),
            None => self.write_video(file),
        })
    }

    fn write_video(&mut self, file: &mut Writer<'_>) -> io::Result<()> {
        let (shape, monitor) = (self.shape, self.monitor.clone());
        let mut paint = |index: u32| -> Result<Vec<u8>> {
            let picture = self.frame_with_progress(index)?;
            if index == 0
                && let Some(warning) = picture.lost_transparency_warning("an MP4")
            {
                monitor.warn(warning);
            }
            Ok(picture.painter()?.opaque_rgb8())
        };
        video::write(file, shape, &mut |index| {
            paint(index).map_err(io::Error::other)
        })
    }

    fn check_output(&self, output: &Output) -> Result<()> {
        output.check_takes_images()?;
        output.check_apart_from(&self.inputs)?;
        output.check(None)
    }
}

/// A path with a place for the frame's number.
struct NumberedName {
    before: String,
    digits: usize,
    after: String,
}

impl NumberedName {
    /// The place is `%04d` or `####` in the file's name. A folder's name has none.
    fn parse(path: &Path) -> Option<Self> {
        let path = path.to_string_lossy();
        let name_start = path.rfind(std::path::is_separator).map_or(0, |at| at + 1);
        let (folder, name) = path.split_at(name_start);
        let (before, digits, after) = split_at_printf(name).or_else(|| split_at_hashes(name))?;
        Some(Self {
            before: format!("{folder}{before}"),
            digits,
            after: after.to_owned(),
        })
    }

    /// Frames are indexed from 0 and numbered from 1.
    fn of_frame(&self, index: u32) -> String {
        let Self {
            before,
            digits,
            after,
        } = self;
        format!("{before}{:0digits$}{after}", index + 1)
    }

    /// What to tell the user if files go on after the last frame, as a longer run leaves them.
    fn leftovers_warning(&self, frame_count: u32) -> Option<String> {
        let exists = |&index: &u32| Path::new(&self.of_frame(index)).exists();
        let last = (frame_count..).take_while(exists).last()?;
        let mut names = self.of_frame(frame_count);
        if last > frame_count {
            names += &format!(" to {}", self.of_frame(last));
        }
        Some(format!(
            "an earlier run left {names}, which a player would take for more frames; remove or \
             move what is old"
        ))
    }
}

/// Splits `a%04d.png` into `a`, 4 digits and `.png`.
fn split_at_printf(name: &str) -> Option<(&str, usize, &str)> {
    let (before, rest) = name.split_once('%')?;
    let (width, after) = rest.split_once('d')?;
    let digits = match width {
        "" => 1,
        width => width.parse::<u8>().ok()?,
    };
    Some((before, digits.into(), after))
}

/// Splits `a####.png` into `a`, 4 digits and `.png`.
fn split_at_hashes(name: &str) -> Option<(&str, usize, &str)> {
    let (before, rest) = name.split_at(name.find('#')?);
    let after = rest.trim_start_matches('#');
    Some((before, rest.len() - after.len(), after))
}
