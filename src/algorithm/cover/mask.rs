//! A window of a lattice in which many threads mark the cells that images meet.
//!
//! Only an affine map's image of a box can be marked directly. A formula is taken as affine on each
//! of some *patches*, which are halved until interval arithmetic shows that this is near enough.
//! The image is then grown by what it may be off, so no cell is missed.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::rasterizer::Rasterizer;
use super::region::{CellBox, CellRun, Region, Scanline};
use crate::algorithm::planar::{Linearization, Rect, Warp, WorkMeter};
use crate::error::Result;

/// A window up to this size is kept as bits, which suits dust. Longer rows are cheaper as runs.
const WIDEST_BITS: i32 = 1 << 14;
const MOST_BITS: f64 = 4e8;
/// The boxes that a thread takes at a time.
const BOXES_AT_ONCE: usize = 4096;

// Work, in nanoseconds.
const COST_A_BOX: f64 = 20.0;
const COST_A_RUN: f64 = 10.0;
const COST_A_ROW: f64 = 60.0;
const COST_AN_OPERATION: f64 = 80.0;

/// An image that is off by s is grown by s along each axis. Its corners are then this many times s
/// from the truth.
pub const SLACK_REACH: f64 = 1.0 + std::f64::consts::SQRT_2;

/// Cells that hold the attractor, or a part of it.
pub struct Enclosure {
    pub boxes: Vec<CellBox>,
    /// The side of a cell.
    pub spacing: f64,
    /// It is cut to this rectangle.
    pub bounds: Rect,
    /// The farthest that any of its points is from what it holds.
    pub error: f64,
}

impl Enclosure {
    /// Some of its boxes, in the plane's own coordinates.
    fn rects(&self, boxes: &[CellBox]) -> Vec<Rect> {
        let rect = |cells: &CellBox| cells.rect(self.spacing).intersection(self.bounds);
        boxes.iter().filter_map(rect).collect()
    }
}

enum Marks {
    /// `words` to a row, of which the last bit stays clear.
    Bits {
        bits: Vec<AtomicU64>,
        words: usize,
    },
    Runs(Vec<Mutex<Scanline>>),
}

/// The cells of a window that have been marked. Marks only add up, so their order does not matter.
pub struct Mask {
    window: CellBox,
    spacing: f64,
    marks: Marks,
}

impl Mask {
    pub fn new(window: CellBox, spacing: f64) -> Self {
        let size = window.size();
        let marks = if size.x <= WIDEST_BITS && size.as_dvec2().element_product() <= MOST_BITS {
            let words = size.x as usize / 64 + 1;
            let bits = (0..words * size.y as usize)
                .map(|_| AtomicU64::new(0))
                .collect();
            Marks::Bits { bits, words }
        } else {
            Marks::Runs((0..size.y).map(|_| Mutex::default()).collect())
        };
        Self {
            window,
            spacing,
            marks,
        }
    }

    /// Marks the cells from `first` to `last` of a row, all counted from the window's corner.
    #[inline]
    pub fn mark(&self, row: usize, first: usize, last: usize) {
        match &self.marks {
            Marks::Bits { bits, words } => set_bits(&bits[row * words..], first, last),
            Marks::Runs(rows) => {
                let run = CellRun {
                    start: self.window.min.x + first as i32,
                    end: self.window.min.x + last as i32 + 1,
                };
                let mut row = rows[row].lock().unwrap_or_else(PoisonError::into_inner);
                row.insert(run);
            }
        }
    }

    pub fn into_region(self, meter: &WorkMeter<'_>) -> Result<Region> {
        let left = self.window.min.x;
        let unlocked =
            |row: Mutex<Scanline>| row.into_inner().unwrap_or_else(PoisonError::into_inner);
        let rows: Vec<Scanline> = match self.marks {
            Marks::Bits { bits, words } => bits
                .par_chunks(words)
                .map(|row| runs_of(row, left))
                .collect(),
            Marks::Runs(rows) => rows.into_iter().map(unlocked).collect(),
        };
        meter.spend(COST_A_ROW * rows.len() as f64)?;
        Ok(Region {
            first_row: self.window.min.y,
            rows,
        })
    }

    /// Marks every cell that the warp's image of an enclosure meets, but for parts of that which
    /// are seen to miss the attractor. A formula may be off by `allowed` on a patch.
    ///
    /// Returns how far from the image the nearest point of a marked cell can be.
    pub fn draw(
        &self,
        warp: &Warp,
        source: &Enclosure,
        allowed: f64,
        meter: &WorkMeter<'_>,
    ) -> Result<f64> {
        // No patch is small enough to be rid of the rounding.
        let rounding = warp.on(Rect::point(source.bounds.center())).slack;
        let marker = Marker {
            mask: self,
            warp,
            allowed: allowed.max(4.0 * rounding),
            meter,
        };
        let slack = if warp.as_affine().is_some() {
            // Any boxes make a patch, so they are only shared out among the threads.
            let parts = source.boxes.par_chunks(BOXES_AT_ONCE);
            let slacks = parts.map(|boxes| marker.patch(&source.rects(boxes)));
            slacks.try_reduce(|| 0.0, |a, b| Ok(a.max(b)))?
        } else {
            marker.patch(&source.rects(&source.boxes))?
        };
        Ok(SLACK_REACH * slack)
    }
}

/// Sets the bits from `first` to `last`, both included.
#[inline]
fn set_bits(words: &[AtomicU64], first: usize, last: usize) {
    let set = |word: usize, bits: u64| {
        // Most cells are marked many times, and a load is far cheaper than a locked write.
        if words[word].load(Ordering::Relaxed) & bits != bits {
            words[word].fetch_or(bits, Ordering::Relaxed);
        }
    };
    let (first_word, last_word) = (first / 64, last / 64);
    let (head, tail) = (u64::MAX << (first % 64), u64::MAX >> (63 - last % 64));
    if first_word == last_word {
        return set(first_word, head & tail);
    }
    set(first_word, head);
    for word in &words[first_word + 1..last_word] {
        word.store(u64::MAX, Ordering::Relaxed);
    }
    set(last_word, tail);
}

/// The runs of a row of bits whose last bit is clear. Its first bit is the cell `left`.
fn runs_of(words: &[AtomicU64], left: i32) -> Scanline {
    let mut row = Scanline::default();
    let (mut bit_before, mut open_run) = (0, None);
    for (index, word) in words.iter().enumerate() {
        // An edge is a bit that differs from the one before it. Edges start and end runs in turn.
        let word = word.load(Ordering::Relaxed);
        let mut edges = word ^ (word << 1 | bit_before);
        bit_before = word >> 63;
        while edges != 0 {
            let x = left + (index * 64) as i32 + edges.trailing_zeros() as i32;
            edges &= edges - 1;
            match open_run.take() {
                Some(start) => row.0.push(CellRun { start, end: x }),
                None => open_run = Some(x),
            }
        }
    }
    row
}

/// Marks one warp's images in a mask.
struct Marker<'a> {
    mask: &'a Mask,
    warp: &'a Warp,
    /// The most slack that a patch may have.
    allowed: f64,
    meter: &'a WorkMeter<'a>,
}

impl Marker<'_> {
    /// Marks the images of some rectangles, halving their patch until the warp is nearly affine on
    /// it. Returns the most slack.
    fn patch(&self, rects: &[Rect]) -> Result<f64> {
        let Some(patch) = rects.iter().copied().reduce(Rect::union) else {
            return Ok(0.0);
        };
        let local = self.warp.on(patch);
        self.meter
            .spend(COST_AN_OPERATION * self.warp.operations() as f64)?;
        let window = self.mask.window.rect(self.mask.spacing);
        if local.is_stray || !local.rect().meets(window) {
            return Ok(0.0);
        }

        // On a speck, what slack is left is rounding, which no halving lessens.
        let [lower, upper] = patch.halves();
        let is_speck =
            patch.sides().length() * local.stretch < self.allowed / 4.0 || lower == patch;
        if local.slack <= self.allowed || is_speck || self.warp.as_affine().is_some() {
            return self.rasterize(rects, patch, &local);
        }
        let mark_half = |half: Rect| {
            let parts = rects.iter().filter_map(|rect| rect.intersection(half));
            self.patch(&parts.collect::<Vec<Rect>>())
        };
        let (lower, upper) = rayon::join(|| mark_half(lower), || mark_half(upper));
        Ok(lower?.max(upper?))
    }

    /// Marks the images of some rectangles under the affine map that serves for their patch.
    fn rasterize(&self, rects: &[Rect], patch: Rect, local: &Linearization) -> Result<f64> {
        let mask = self.mask;
        let rasterizer = Rasterizer::new(local, patch.center(), mask.window, mask.spacing);
        let mut runs = 0;
        for &rect in rects {
            runs += rasterizer.each_run(rect, |row, first, last| mask.mark(row, first, last));
        }
        self.meter
            .spend(COST_A_BOX * rects.len() as f64 + COST_A_RUN * runs as f64)?;
        Ok(local.slack + rasterizer.rounding * mask.spacing)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use glam::{DAffine2, DMat2, DVec2, IVec2};

    use super::super::region::tests::{cells, random_region};
    use super::*;
    use crate::monitor::Monitor;
    use crate::system::random::Random;

    /// Some are singular, or keep an axis. No entry is larger than 2.
    fn random_map(random: &mut Random) -> DAffine2 {
        let entries = [(); 4].map(|()| match random.next() % 4 {
            0 => 0.0,
            _ => random.between(-2.0, 2.0),
        });
        DAffine2::from_mat2_translation(DMat2::from_cols_array(&entries), DVec2::new(0.3, -0.7))
    }

    /// The images of 9 × 9 points of each cell. Any point of a cell is within 1/16 of one of them
    /// along each axis, and so its image within 1/4.
    fn images(region: &Region, map: DAffine2) -> Vec<DVec2> {
        let mut images = Vec::new();
        for (x, y) in cells(region) {
            let point = |at: i32| IVec2::new(8 * x + at % 9, 8 * y + at / 9).as_dvec2() / 8.0;
            images.extend((0..81).map(|at| map.transform_point2(point(at))));
        }
        images
    }

    #[test]
    fn an_image_marks_the_cells_that_it_meets_and_none_far_off() {
        let (mut random, monitor) = (Random(6), Monitor::new());
        let meter = WorkMeter::new(&monitor, "", 1.0);
        // The narrow window is kept as bits, and the wide one as runs.
        for width in [40, WIDEST_BITS].repeat(12) {
            let (region, map) = (random_region(&mut random, 30), random_map(&mut random));
            let reach = IVec2::new(width, 30);
            let mask = Mask::new(
                CellBox {
                    min: -reach,
                    max: reach,
                },
                1.0,
            );
            let source = Enclosure {
                boxes: region.boxes(),
                spacing: 1.0,
                bounds: Rect::around(DVec2::ZERO, DVec2::splat(1e3)),
                error: 0.0,
            };
            let error = mask.draw(&Warp::affine(map, 0.0), &source, 0.0, &meter);
            assert!(error.unwrap() < 1e-6);
            let marked = cells(&mask.into_region(&meter).unwrap());

            let mut near = BTreeSet::new();
            for image in images(&region, map) {
                let cell = image.floor().as_ivec2();
                let is_in_window = cell.cmpge(-reach).all() && cell.cmplt(reach).all();
                assert!(!is_in_window || marked.contains(&cell.into()), "{map}");
                for corner in [(-0.26, -0.26), (-0.26, 0.26), (0.26, -0.26), (0.26, 0.26)] {
                    near.insert((image + DVec2::from(corner)).floor().as_ivec2().into());
                }
            }
            assert!(marked.is_subset(&near), "{map}");
        }
    }
}
