//! One thread's cells for plain counts, or for counts with one tint.
//!
//! Counting is bound by the caches, so cells are as small as they can be, and the rare carry goes
//! to a list. With a tint, a cell holds its count in the top 12 bits and the tint's sum below, so
//! that one add serves both. Plain counts in a large picture take one byte each.

#![allow(unsafe_code)]

use rayon::prelude::*;

use super::BLOCK;
use super::lanes::LANES;
use super::memory::ZeroedBytes;
use crate::error::{Error, ErrorKind, Result};

/// An array starts with a cell a lane for the points out of view, and one for those that escaped.
pub const ESCAPED: u32 = LANES as u32;
pub const FIRST_PIXEL: u32 = 4 * LANES as u32;
/// The low bits of a cell that hold its tint's sum: enough for 2^12 points.
pub const TINT_BITS: u32 = 20;
/// More cells than this, of four bytes each, are far past a core's own caches.
const MOST_SMALL_CELLS: usize = 3 << 19;
/// Cells that are skipped together when all are empty, so that the picture's untouched pages stay
/// unallocated.
const RUN: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellFormat {
    /// A count in 32 bits.
    Words,
    /// A count in 8 bits.
    Bytes,
    /// A count and the sum of a tint, together in 32 bits.
    Tinted,
}

impl CellFormat {
    pub fn new(cells: usize, has_tint: bool) -> Self {
        match has_tint {
            true => Self::Tinted,
            false if cells > MOST_SMALL_CELLS => Self::Bytes,
            false => Self::Words,
        }
    }

    pub fn cell_bytes(self) -> usize {
        if self == Self::Bytes { 1 } else { 4 }
    }

    /// The most points between two drains: words must not wrap, and the list of carries must stay
    /// short.
    pub fn most_points(self) -> u64 {
        if self == Self::Bytes {
            1 << 30
        } else {
            u32::MAX.into()
        }
    }
}

/// A cell whose count wrapped, with its tint's sum at the time.
pub struct Carry {
    cell: u32,
    tint: u32,
}

pub struct CellArray {
    format: CellFormat,
    memory: ZeroedBytes,
    carries: Vec<Carry>,
    /// In a large array with a tint, a block waits here while its cells are fetched.
    waiting: Option<Box<Waiting>>,
}

struct Waiting {
    cells: [u32; BLOCK],
    amounts: [u32; BLOCK],
}

/// The numbers of points that an array held.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub total: u64,
    pub escaped: u64,
}

/// The lengths of a row of the picture and of a row of cells.
#[derive(Clone, Copy)]
pub struct Rows {
    pub width: usize,
    pub pitch: usize,
}

/// Adds a count and a tint, packed, to a cell.
#[inline(always)]
pub fn add_tinted(sum: &mut u32, amount: u32, cell: u32, carries: &mut Vec<Carry>) {
    let has_carried;
    (*sum, has_carried) = sum.overflowing_add(amount);
    if has_carried {
        carry(carries, cell, std::mem::take(sum));
    }
}

#[cold]
#[inline(never)]
fn carry(carries: &mut Vec<Carry>, cell: u32, tint: u32) {
    carries.push(Carry { cell, tint });
}

/// Starts to fetch a cell into the cache.
#[inline(always)]
fn prefetch<T>(cells: &[T], cell: usize) {
    let address = cells.as_ptr().wrapping_add(cell);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it reads nothing at any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Cells that will soon be added to, which other work fetches a few at a time. All at once, they
/// would fill the processor's queue of misses, and the work would wait.
#[derive(Default)]
pub struct Prefetcher<'a> {
    words: &'a [u32],
    cells: &'a [u32],
}

impl Prefetcher<'_> {
    #[inline(always)]
    pub fn fetch_some(&mut self) {
        const AT_A_TIME: usize = 8;
        if let Some((cells, rest)) = self.cells.split_first_chunk::<AT_A_TIME>() {
            for &cell in cells {
                prefetch(self.words, cell as usize);
            }
            self.cells = rest;
        }
    }
}

impl CellArray {
    pub fn new(cells: usize, format: CellFormat) -> Result<Self> {
        let memory = ZeroedBytes::new(cells * format.cell_bytes()).map_err(|cause| {
            let message =
                format!("there is no memory for the counts ({cause}); lower `size` or `tile-rows`");
            Error::new(ErrorKind::Io, message).with_source(cause)
        })?;
        let is_far = format == CellFormat::Tinted && cells > MOST_SMALL_CELLS;
        let waiting = is_far.then(|| {
            Box::new(Waiting {
                cells: [0; BLOCK],
                amounts: [0; BLOCK],
            })
        });
        Ok(Self {
            format,
            memory,
            carries: Vec::new(),
            waiting,
        })
    }

    /// The cells and the carries, where they are words that a kernel may as well add to directly.
    pub fn near_words(&mut self) -> Option<(&mut [u32], &mut Vec<Carry>)> {
        let is_near = self.format != CellFormat::Bytes && self.waiting.is_none();
        is_near.then(|| {
            (
                bytemuck::cast_slice_mut(self.memory.bytes()),
                &mut self.carries,
            )
        })
    }

    pub fn prefetcher<'a>(&'a mut self, cells: &'a [u32]) -> Prefetcher<'a> {
        match self.near_words() {
            Some((words, _)) => Prefetcher { words, cells },
            None => Prefetcher::default(),
        }
    }

    /// Counts points. `amounts` has a count and a tint for each, packed, and is read only if there
    /// is a tint.
    pub fn add(&mut self, cells: &[u32], amounts: &[u32]) {
        let (bytes, carries) = (self.memory.bytes(), &mut self.carries);
        match (self.format, &mut self.waiting) {
            (CellFormat::Bytes, _) => in_groups(cells, cells, |cell, _| {
                let count = &mut bytes[cell as usize];
                *count = count.wrapping_add(1);
                if *count == 0 {
                    carry(carries, cell, 0);
                }
            }),
            (CellFormat::Words, _) => {
                let counts: &mut [u32] = bytemuck::cast_slice_mut(bytes);
                in_groups(cells, cells, |cell, _| {
                    counts[cell as usize] = counts[cell as usize].wrapping_add(1)
                });
            }
            // Add the block before this one, whose cells have come into the cache, and fetch this
            // one's.
            (CellFormat::Tinted, Some(waiting)) if cells.len() == BLOCK => {
                let sums: &mut [u32] = bytemuck::cast_slice_mut(bytes);
                let earlier = waiting
                    .cells
                    .as_chunks::<8>()
                    .0
                    .iter()
                    .zip(waiting.amounts.as_chunks::<8>().0);
                for ((cells, amounts), coming) in earlier.zip(cells.as_chunks::<8>().0) {
                    for index in 0..8 {
                        prefetch(sums, coming[index] as usize);
                        add_tinted(
                            &mut sums[cells[index] as usize],
                            amounts[index],
                            cells[index],
                            carries,
                        );
                    }
                }
                waiting.cells.copy_from_slice(cells);
                waiting.amounts.copy_from_slice(amounts);
            }
            (CellFormat::Tinted, _) => {
                let sums: &mut [u32] = bytemuck::cast_slice_mut(bytes);
                in_groups(cells, amounts, |cell, amount| {
                    add_tinted(&mut sums[cell as usize], amount, cell, carries)
                });
            }
        }
    }

    /// Empties the array into a band's `counts` and the `sums` of its tint.
    pub fn drain(
        &mut self,
        rows: Rows,
        mut counts: Option<&mut [u64]>,
        mut sums: Option<&mut [u64]>,
    ) -> Tally {
        if self.waiting.is_some() {
            // A block that adds nothing pushes out the one that waits.
            self.add(&[0; BLOCK], &[0; BLOCK]);
        }
        let bytes = self.memory.bytes();
        let (counts_now, sums_now) = (counts.as_deref_mut(), sums.as_deref_mut());
        let (mut tally, points_a_carry) = match self.format {
            CellFormat::Bytes => (
                drain_cells::<u8, 0>(bytes, rows, counts_now, sums_now),
                1 << 8,
            ),
            CellFormat::Words => (
                drain_cells::<u32, 0>(bytemuck::cast_slice_mut(bytes), rows, counts_now, sums_now),
                0,
            ),
            CellFormat::Tinted => {
                let cells = bytemuck::cast_slice_mut(bytes);
                (
                    drain_cells::<u32, TINT_BITS>(cells, rows, counts_now, sums_now),
                    1 << (32 - TINT_BITS),
                )
            }
        };
        // Each carry stands for the points that made a cell wrap.
        for Carry { cell, tint } in self.carries.drain(..) {
            tally.total += points_a_carry;
            if cell == ESCAPED {
                tally.escaped += points_a_carry;
            }
            let Some(cell) = cell.checked_sub(FIRST_PIXEL) else {
                continue;
            };
            let pixel = cell as usize / rows.pitch * rows.width + cell as usize % rows.pitch;
            counts
                .iter_mut()
                .for_each(|counts| counts[pixel] += points_a_carry);
            sums.iter_mut()
                .for_each(|sums| sums[pixel] += u64::from(tint));
        }
        tally
    }
}

/// Calls `add` for each pair, in groups whose loop the compiler unrolls.
#[inline(always)]
fn in_groups(cells: &[u32], amounts: &[u32], mut add: impl FnMut(u32, u32)) {
    let ((cell_groups, last_cells), (amount_groups, last_amounts)) =
        (cells.as_chunks::<8>(), amounts.as_chunks::<8>());
    for (cells, amounts) in cell_groups.iter().zip(amount_groups) {
        (0..8).for_each(|index| add(cells[index], amounts[index]));
    }
    last_cells
        .iter()
        .zip(last_amounts)
        .for_each(|(&cell, &amount)| add(cell, amount));
}

/// Adds 0 at both ends of a run. A fresh page that is first read and then written, as by the vector
/// loop that follows, takes two faults and interrupts every core. Adding to memory takes one.
#[inline(always)]
fn touch(run: &mut [u64]) {
    for end in [0, run.len() - 1] {
        run[end] += std::hint::black_box(0);
    }
}

/// Empties cells whose counts lie above their lowest `SHIFT` bits, and whose tints lie in those.
fn drain_cells<T: Copy + Default + Into<u32> + Send, const SHIFT: u32>(
    cells: &mut [T],
    rows: Rows,
    counts: Option<&mut [u64]>,
    sums: Option<&mut [u64]>,
) -> Tally {
    let count_of = |cell: T| u64::from(cell.into() >> SHIFT);
    let (spare, pixels) = cells.split_at_mut(FIRST_PIXEL as usize);
    let (unseen, escaped) = (
        spare.iter().copied().map(count_of).sum::<u64>(),
        count_of(spare[ESCAPED as usize]),
    );
    spare.fill(T::default());

    // Pair each row of cells with its rows of the picture, for the threads to share.
    let mut counts = counts
        .into_iter()
        .flat_map(|channel| channel.chunks_mut(rows.width));
    let mut sums = sums
        .into_iter()
        .flat_map(|channel| channel.chunks_mut(rows.width));
    let work: Vec<_> = pixels
        .chunks_mut(rows.pitch)
        .map(|cells| (cells, counts.next(), sums.next()))
        .collect();
    let drain_row =
        |(cells, mut counts, mut sums): (&mut [T], Option<&mut [u64]>, Option<&mut [u64]>)| {
            let mut total = 0;
            for (first, run) in (0..).step_by(RUN).zip(cells[..rows.width].chunks_mut(RUN)) {
                if run.iter().fold(0, |any, &cell| any | cell.into()) == 0 {
                    continue;
                }
                total += run.iter().copied().map(count_of).sum::<u64>();
                if let Some(counts) = &mut counts {
                    touch(&mut counts[first..][..run.len()]);
                    counts[first..]
                        .iter_mut()
                        .zip(&*run)
                        .for_each(|(count, &cell)| *count += count_of(cell));
                }
                if let Some(sums) = &mut sums {
                    touch(&mut sums[first..][..run.len()]);
                    let tint_of = |cell: T| u64::from(cell.into() % (1 << SHIFT));
                    sums[first..]
                        .iter_mut()
                        .zip(&*run)
                        .for_each(|(sum, &cell)| *sum += tint_of(cell));
                }
                run.fill(T::default());
            }
            total
        };
    Tally {
        total: unseen
            + work
                .into_par_iter()
                .with_min_len(16)
                .map(drain_row)
                .sum::<u64>(),
        escaped,
    }
}
