//! Counts on the CPU: each thread has a sheet of 32-bit cells of its own, so nothing is atomic.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::sheet::{ESCAPED, FIRST_PIXEL, Geometry, Layer, Sheet, TINT_BITS};
use crate::picture::{Density, Projection, Tints};

/// Cells in a cache line.
const LINE: u32 = 16;
/// The memory for all threads' sheets.
const SHEET_BYTES: u64 = 1 << 29;

/// Works through `tasks` with a thread for each sheet.
pub fn each<T>(sheets: &mut [Sheet], tasks: impl Iterator<Item = T> + Send, work: impl Fn(&mut Sheet, T) + Sync) {
    let tasks = Mutex::new(tasks);
    let next = || tasks.lock().ok()?.next();
    sheets.par_iter_mut().with_max_len(1).for_each(|sheet| std::iter::from_fn(next).for_each(|task| work(sheet, task)));
}

pub struct Canvas {
    sheets: Vec<Sheet>,
    height: u32,
    band: Range<u32>,
    /// Points counted since the last drain.
    held: u64,
}

impl Canvas {
    pub fn most_pixels(tints: Tints) -> u64 {
        // With very many threads, more memory is better than a band too thin to be worth a pass.
        (SHEET_BYTES / 4 / (tints.count().max(1) * rayon::current_num_threads()) as u64).max(1 << 23)
    }

    pub fn new(projection: &Projection, tints: Tints, rows: u32) -> Self {
        let (size, has_perspective) = (projection.size, projection.has_perspective());
        // An odd number of cache lines, or a column of pixels would crowd into one set of the cache.
        let pitch = (size.x.div_ceil(LINE) | 1) * LINE;
        let geometry = Geometry {
            forms: projection.columns(),
            size: size.as_vec2().into(),
            has_perspective,
            tints,
            pitch,
            rows,
            bottom: 0,
        };
        let layer = |index: usize| {
            let cells = if index < tints.count().max(1) { geometry.cell_count() } else { 0 };
            Layer { cells: vec![0; cells], carries: Vec::new() }
        };
        let sheet = |_| Sheet { geometry, layers: [0, 1].map(layer), ..Sheet::default() };
        let mut canvas = Self {
            sheets: (0..rayon::current_num_threads()).map(sheet).collect(),
            height: size.y,
            band: 0..0,
            held: 0,
        };
        canvas.set_band(0..rows);
        canvas
    }

    pub fn set_band(&mut self, band: Range<u32>) {
        for sheet in &mut self.sheets {
            (sheet.geometry.rows, sheet.geometry.bottom) = (band.end - band.start, self.height - 1 - band.start);
        }
        self.band = band;
    }

    /// Plain counts have no check for a carry, so fewer than 2^32 points are held.
    pub fn has_room_for(&self, points: u64) -> bool {
        self.held + points < 1 << 32
    }

    pub fn sheets_for(&mut self, points: u64) -> &mut [Sheet] {
        self.held += points;
        &mut self.sheets
    }

    pub fn drain(&mut self, density: &mut Density) {
        if std::mem::take(&mut self.held) == 0 {
            return;
        }
        let width = density.size.x as usize;
        let pixels = self.band.start as usize * width..self.band.end as usize * width;
        let (counts, tints) = density.planes.split_at_mut(1);
        let (mut total, mut escaped) = (0, 0);
        for sheet in &mut self.sheets {
            let row = [width, sheet.geometry.pitch as usize];
            for (index, layer) in sheet.layers.iter_mut().enumerate().take(tints.len().max(1)) {
                // A second layer repeats the first one's counts.
                let counts = (index == 0).then(|| &mut counts[0][pixels.clone()]);
                let tally = layer.drain(row, counts, tints.get_mut(index).map(|sums| &mut sums[pixels.clone()]));
                if index == 0 {
                    (total, escaped) = (total + tally.0, escaped + tally.1);
                }
            }
        }
        // Every band sees every point, so the top one keeps the tally.
        if self.band.start == 0 {
            (density.total, density.escaped) = (density.total + total, density.escaped + escaped);
        }
    }
}

impl Layer {
    /// Empties the layer into `counts` and `sums`, given the lengths of their rows and of its own.
    /// Returns how many points it held, and how many escaped.
    fn drain(&mut self, row: [usize; 2], mut counts: Option<&mut [u64]>, mut sums: Option<&mut [u64]>) -> (u64, u64) {
        let shift = if sums.is_some() { TINT_BITS } else { 0 };
        let (spare, cells) = self.cells.split_at_mut(FIRST_PIXEL as usize);
        let mut total = counts.as_deref_mut().map_or(0, |counts| add_parts(counts, cells, row, |cell| cell >> shift));
        if let Some(sums) = sums.as_deref_mut() {
            add_parts(sums, cells, row, |cell| cell % (1 << TINT_BITS));
        }
        cells.par_chunks_mut(RUN).with_min_len(256).filter(|run| !is_empty(run)).for_each(|run| run.fill(0));
        let mut escaped = 0;
        let spare = (0..).zip(spare).map(|(cell, value)| (cell, u64::from(std::mem::take(value) >> shift), 0));
        for (cell, count, sum) in
            spare.chain(self.carries.drain(..).map(|(cell, sum)| (cell, 1 << (32 - TINT_BITS), sum)))
        {
            total += count;
            escaped += if cell == ESCAPED { count } else { 0 };
            if let Some(cell) = cell.checked_sub(FIRST_PIXEL) {
                let pixel = cell as usize / row[1] * row[0] + cell as usize % row[1];
                counts.iter_mut().for_each(|counts| counts[pixel] += count);
                sums.iter_mut().for_each(|sums| sums[pixel] += u64::from(sum));
            }
        }
        (total, escaped)
    }
}

/// Cells that are skipped together when all are empty, so that pages which nothing touched stay unallocated.
const RUN: usize = 64;

fn is_empty(cells: &[u32]) -> bool {
    cells.iter().fold(0, |any, cell| any | cell) == 0
}

/// Adds `part` of each cell to its sum, and returns the total added.
fn add_parts(sums: &mut [u64], cells: &[u32], [width, pitch]: [usize; 2], part: impl Fn(u32) -> u32 + Sync) -> u64 {
    let add_run = |(sums, cells): (&mut [u64], &[u32])| {
        if is_empty(cells) {
            return 0;
        }
        sums.iter_mut().zip(cells).for_each(|(sum, &cell)| *sum += u64::from(part(cell)));
        cells.iter().map(|&cell| u64::from(part(cell))).sum::<u64>()
    };
    let add_row =
        |(sums, cells): (&mut [u64], &[u32])| sums.chunks_mut(RUN).zip(cells.chunks(RUN)).map(&add_run).sum::<u64>();
    sums.par_chunks_mut(width).zip(cells.par_chunks(pitch)).with_min_len(16).map(add_row).sum()
}
