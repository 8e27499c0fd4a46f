//! Saved renders, `.density`: a picture's raw counts, with all that is needed to paint them again,
//! to add to them and to merge them.
//!
//! ```text
//! gifs density 3          a line of text, which tells the format and its version
//! gzip {
//!     {"document": …}     a line of JSON: the job, and which of its points are held
//!     channels            one after the other, each cell a LEB128 number
//! }
//! ```
//!
//! docs/long-renders.md has the keys. A file may be cut short or damaged, so nothing in it is
//! trusted: the checksum must hold, and the header must agree with itself.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use glam::UVec2;
use serde::{Deserialize, Serialize};

use super::{Coverage, Picture};
use crate::algorithm::Algorithm;
use crate::error::{Error, Result, refuse};
use crate::input::system_file;
use crate::job::Job;
use crate::limits::{self, MAX_TEXT_BYTES};
use crate::options::{Look, Machine};
use crate::picture::{Channel, Coloring, Density, ErrorBound, Tints, surface};

pub const SIGNATURE: &[u8] = b"gifs density ";
/// Versions 2 and 3 have the layout of version 1, and each its own random streams.
const VERSION: u32 = 3;
/// The start of a gzip header with no name and no time. The checksum leaves the header out, so
/// this is compared instead. Two more bytes follow, which only hint at how it was compressed.
const GZIP_START: [u8; 8] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0];
const GZIP_HEADER_BYTES: usize = 10;
const MAX_FIRST_LINE_BYTES: u64 = 32;
/// The header holds a system file, which JSON's escapes make longer.
const MAX_HEADER_BYTES: u64 = 4 * MAX_TEXT_BYTES;
const BUFFER_BYTES: usize = 1 << 18;

/// The line of JSON. Its fields' names are the format's keys.
#[derive(Serialize, Deserialize)]
struct SavedHeader {
    document: String,
    raster: [u32; 2],
    tints: Tints,
    /// Stated outright, since the look may have changed since, and so may the default colours.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    coloring: Option<Coloring>,
    total: u64,
    escaped: u64,
    mass: f64,
    is_set: bool,
    #[serde(flatten)]
    coverage: Coverage,
    error_bound: Option<ErrorBound>,
    /// Whether the frame is the same on every machine. Older files do not say, and it was not.
    #[serde(default)]
    is_portable: bool,
}

/// `document` is the system file of the picture's system and settings.
pub fn write(file: &mut impl Write, picture: &Picture, document: String) -> io::Result<()> {
    let density = &picture.density;
    let header = SavedHeader {
        document,
        raster: density.size.to_array(),
        tints: density.tints(),
        coloring: picture.job.coloring.clone(),
        total: density.total,
        escaped: density.escaped,
        mass: density.mass,
        is_set: density.is_set,
        coverage: picture.coverage.clone(),
        error_bound: picture.error_bound,
        is_portable: !picture.system().has_platform_math(),
    };
    file.write_all(SIGNATURE)?;
    writeln!(file, "{VERSION}")?;

    let compressor = GzEncoder::new(file, Compression::fast());
    let mut body = BufWriter::with_capacity(BUFFER_BYTES, compressor);
    serde_json::to_writer(&mut body, &header)?;
    writeln!(body)?;
    for channel in &density.channels {
        for &value in &channel.values {
            write_leb128(&mut body, value)?;
        }
    }
    body.into_inner()?.finish()?;
    Ok(())
}

/// Reads a whole saved render, within a budget of `memory` bytes.
pub fn read(file: &mut dyn BufRead, memory: u64) -> Result<Picture> {
    let (mut picture, mut body) = read_up_to_channels(file)?;
    let size = picture.density.size;
    let needed = Density::bytes(size, Tints::default()) * picture.density.channels.len() as f64;
    let remedy = "use a machine with more memory";
    limits::check_memory("the saved render", needed, memory, remedy)?;

    let mut bytes = body.by_ref().bytes();
    for channel in &mut picture.density.channels {
        // Grows with what the file really holds, whatever its header claims.
        channel.values = (0..size.x * size.y)
            .map(|_| read_leb128(&mut bytes))
            .collect::<Result<_>>()?;
    }

    // Reading to the end verifies the checksum. Nothing may follow, in the gzip stream or after it.
    let has_more_inside = bytes.next().transpose().map_err(damaged)?.is_some();
    let after = body.get_mut().get_mut();
    if has_more_inside || !after.fill_buf().map_err(damaged)?.is_empty() {
        return Err(damaged("it goes on after its last pixel"));
    }
    Ok(picture)
}

/// All of a saved render but its channels' values.
pub fn read_header(file: impl BufRead) -> Result<Picture> {
    read_up_to_channels(file).map(|(picture, _)| picture)
}

/// The compressed part of a file, whose first bytes were taken out to be checked.
type Decompressed<R> = BufReader<GzDecoder<io::Chain<io::Cursor<[u8; GZIP_HEADER_BYTES]>, R>>>;

/// The picture that the header describes, and the rest of the file.
fn read_up_to_channels<R: BufRead>(mut file: R) -> Result<(Picture, Decompressed<R>)> {
    check_version(&read_line(&mut file, MAX_FIRST_LINE_BYTES)?)?;

    let mut gzip_header = [0; GZIP_HEADER_BYTES];
    file.read_exact(&mut gzip_header).map_err(damaged)?;
    if !gzip_header.starts_with(&GZIP_START) {
        return Err(damaged("its compressed part has a wrong start"));
    }
    let decoder = GzDecoder::new(io::Cursor::new(gzip_header).chain(file));
    let mut body = BufReader::with_capacity(BUFFER_BYTES, decoder);

    let line = read_line(&mut body, MAX_HEADER_BYTES)?;
    let header: SavedHeader = serde_json::from_slice(&line).map_err(damaged)?;
    Ok((header.into_picture()?, body))
}

fn read_line(file: &mut impl BufRead, most_bytes: u64) -> Result<Vec<u8>> {
    let mut line = Vec::new();
    let mut limited = file.take(most_bytes);
    limited.read_until(b'\n', &mut line).map_err(damaged)?;
    Ok(line)
}

fn check_version(first_line: &[u8]) -> Result<()> {
    let version = || -> Option<u32> {
        let digits = first_line.strip_prefix(SIGNATURE)?.strip_suffix(b"\n")?;
        str::from_utf8(digits).ok()?.parse().ok()
    };
    match version() {
        Some(1..=VERSION) => Ok(()),
        Some(other) => refuse!(
            "this is a saved render of version {other}, and this gifs reads versions 1 to \
             {VERSION}; update gifs"
        ),
        None => refuse!(
            "this is not a saved render, or its start is damaged; make one by rendering to \
             NAME.density"
        ),
    }
}

impl SavedHeader {
    /// The picture that it describes, as yet with no values in its channels.
    fn into_picture(self) -> Result<Picture> {
        let contents = system_file::read_stored(&self.document).map_err(damaged)?;
        let (mut system, settings) = (contents.system, contents.settings);
        if !self.is_portable {
            system = system.with_platform_math();
        }

        // A saved render states its view outright, so that nothing is left to be framed anew.
        let contradiction = || damaged("its header contradicts itself");
        let frame = &settings.frame;
        if frame.view.is_none() || frame.center.is_some() || frame.zoom.is_some() {
            return Err(contradiction());
        }
        let job = Job::stated(&system, &settings, self.tints, self.coloring).map_err(damaged)?;
        let (look, mode) = (Look::from(&settings.look), settings.color_mode());
        let color_count = job.coloring.as_ref().map(|coloring| coloring.colors.len());
        let has_colors = self.tints.hue && self.tints.colors;
        let is_solid = job.algorithm == Algorithm::Solid;
        let size = UVec2::from(self.raster);
        let is_consistent = size == job.frame.raster()
            && limits::check_image(size.x.into(), size.y.into()).is_ok()
            && (is_solid || self.tints.hue || !mode.shows_maps())
            && self.tints.colors == has_colors
            && color_count == has_colors.then(|| system.map_count())
            && (is_solid || has_colors || look.coloring(mode, &system).is_none())
            && self.escaped <= self.total
            && self.coverage.is_consistent();
        if !is_consistent {
            return Err(contradiction());
        }

        // A set that was not made of points was filled.
        let is_filled = self.is_set && self.coverage.length == 0;
        let quantities = match is_solid && is_filled {
            true => surface::QUANTITIES.to_vec(),
            false => self.tints.quantities(is_filled),
        };
        let empty_channel = |quantity| Channel {
            quantity,
            values: Vec::new(),
        };
        Ok(Picture {
            job,
            look,
            backend: Machine::from(&settings.machine).backend,
            density: Density {
                size,
                channels: quantities.into_iter().map(empty_channel).collect(),
                total: self.total,
                escaped: self.escaped,
                mass: self.mass,
                is_set: self.is_set,
            },
            coverage: self.coverage,
            error_bound: self.error_bound,
            known_noise: None,
        })
    }
}

/// LEB128 has seven bits to a byte, the lowest first, and this bit in every byte but the last. Most
/// counts are small, and take one byte.
const MORE_BYTES: u8 = 0x80;

fn write_leb128(file: &mut impl Write, mut number: u64) -> io::Result<()> {
    while number >= u64::from(MORE_BYTES) {
        file.write_all(&[number as u8 | MORE_BYTES])?;
        number >>= 7;
    }
    file.write_all(&[number as u8])
}

fn read_leb128(bytes: &mut impl Iterator<Item = io::Result<u8>>) -> Result<u64> {
    let mut number = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let Some(byte) = bytes.next() else {
            return Err(damaged("it ends early"));
        };
        let byte = byte.map_err(damaged)?;
        number |= u64::from(byte & !MORE_BYTES) << shift;
        if byte & MORE_BYTES == 0 {
            return Ok(number);
        }
    }
    Err(damaged("a count is too long"))
}

fn damaged(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
    let cause = cause.into();
    let message =
        format!("the saved render is damaged ({cause}); use another copy, or render it again");
    Error::input(message).with_source(cause)
}
