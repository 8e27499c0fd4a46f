//! Counts on the CPU: each thread has a sink of cells of its own, so nothing is atomic.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::cell_array::{CellArray, CellFormat, Rows};
use super::sink::{CpuSink, Geometry};
use crate::error::Result;
use crate::picture::{Density, Projection, Tints};
use crate::system::color::Rgb;

const LINE_BYTES: u32 = 64;
/// With very many threads, more memory is better than a band too thin to be worth a pass.
const FEWEST_BAND_PIXELS: u64 = 1 << 23;
/// The memory for all threads' sinks.
const SINK_BYTES: u64 = 1 << 29;

/// Works through `tasks` with a thread for each sink. Each thread takes the next task when it is
/// free, and makes itself a scratch if it gets any.
pub fn share_out<T, S>(
    sinks: &mut [CpuSink],
    tasks: impl Iterator<Item = T> + Send,
    new_scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut CpuSink, &mut S, T) + Sync,
) {
    let tasks = Mutex::new(tasks);
    let next_task = || tasks.lock().ok()?.next();
    sinks.par_iter_mut().with_max_len(1).for_each(|sink| {
        let mut scratch = None;
        while let Some(task) = next_task() {
            work(sink, scratch.get_or_insert_with(&new_scratch), task);
        }
    });
}

/// The counters of one band.
pub struct CpuCounters {
    sinks: Vec<CpuSink>,
    format: CellFormat,
    height: u32,
    band: Range<u32>,
    /// Points counted since the last drain.
    held: u64,
}

impl CpuCounters {
    /// The most pixels that a band can have.
    pub fn most_pixels(tints: Tints) -> u64 {
        let pixel_bytes =
            CellFormat::new(usize::MAX, tints.count() > 0).cell_bytes() * tints.count().max(1);
        (SINK_BYTES / (pixel_bytes * rayon::current_num_threads()) as u64).max(FEWEST_BAND_PIXELS)
    }

    pub fn new(projection: &Projection, tints: Tints, colors: &[Rgb], rows: u32) -> Result<Self> {
        let (size, has_perspective) = (projection.size, projection.has_perspective());
        let format = CellFormat::new(size.x as usize * rows as usize, tints.count() > 0);
        // An odd number of cache lines, or a column of pixels would crowd into one set of the
        // cache.
        let line = LINE_BYTES / format.cell_bytes() as u32;
        let pitch = (size.x.div_ceil(line) | 1) * line;
        let (forms, size) = (projection.columns(), size.as_vec2().into());
        let geometry = Geometry {
            forms,
            size,
            has_perspective,
            tints,
            pitch,
            rows,
            bottom: 0,
        };
        // An array holds the counts and one tint, so two tints take two.
        let sink = |_| {
            let arrays =
                (0..tints.count().max(1)).map(|_| CellArray::new(geometry.cell_count(), format));
            Ok(CpuSink {
                geometry,
                colors: colors.to_vec(),
                arrays: arrays.collect::<Result<_>>()?,
                ..CpuSink::default()
            })
        };
        let sinks = (0..rayon::current_num_threads())
            .map(sink)
            .collect::<Result<_>>()?;
        let mut counters = Self {
            sinks,
            format,
            height: projection.size.y,
            band: 0..0,
            held: 0,
        };
        counters.set_band(0..rows);
        Ok(counters)
    }

    pub fn set_band(&mut self, band: Range<u32>) {
        for sink in &mut self.sinks {
            (sink.geometry.rows, sink.geometry.bottom) =
                (band.end - band.start, self.height - 1 - band.start);
        }
        self.band = band;
    }

    pub fn has_room_for(&self, points: u64) -> bool {
        self.held + points <= self.format.most_points()
    }

    /// The threads' sinks, for so many points that are about to be put.
    pub fn sinks_for(&mut self, points: u64) -> &mut [CpuSink] {
        self.held += points;
        &mut self.sinks
    }

    /// Moves all that was counted into `density`.
    pub fn drain(&mut self, density: &mut Density) {
        if std::mem::take(&mut self.held) == 0 {
            return;
        }
        let width = density.size.x as usize;
        let pixels = self.band.start as usize * width..self.band.end as usize * width;
        let (counts, tints) = density.channels.split_at_mut(1);
        for sink in &mut self.sinks {
            let rows = Rows {
                width,
                pitch: sink.geometry.pitch as usize,
            };
            for (index, array) in sink.arrays.iter_mut().enumerate() {
                // A second array repeats the first one's counts.
                let counts = (index == 0).then(|| &mut counts[0].values[pixels.clone()]);
                let tally = array.drain(
                    rows,
                    counts,
                    tints
                        .get_mut(index)
                        .map(|sums| &mut sums.values[pixels.clone()]),
                );
                // Every band sees every point, so only the top one adds to their number.
                if index == 0 && self.band.start == 0 {
                    density.total += tally.total;
                    density.escaped += tally.escaped;
                }
            }
        }
    }
}
