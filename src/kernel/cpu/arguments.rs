//! Where a group of walkers finds the arguments of its maps.
//!
//! The group's points lie in rows, one for each component, with a number for each walker. A
//! walker's partner is the walker some places on, so a vector's partners are simply a vector read
//! at a shift.

use super::LANES;

/// For each vector of a group: its walkers take the points of those so many places on.
pub type Shifts = [u16; MOST_VECTORS];
pub const MOST_VECTORS: usize = 256;
const MOST_WALKERS: usize = MOST_VECTORS * LANES;

/// The points of a group, and where each argument of one step lies among them.
#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    /// A row that is read at a shift ends in a copy of its first numbers.
    pub numbers: &'a [f32],
    /// The numbers from one row to the next.
    pub pitch: usize,
    /// A power of two of walkers.
    pub width: usize,
    /// For each argument.
    pub rows: &'a [ArgumentRows<'a>],
}

/// Where one argument lies.
#[derive(Clone, Copy)]
pub struct ArgumentRows<'a> {
    /// The start of its first component's row.
    pub start: usize,
    /// A kernel that reads a block at once needs one shift for all its vectors.
    pub shifts: &'a Shifts,
}

impl ArgumentRows<'_> {
    /// Each walker takes the point in its own place.
    pub fn unshifted(start: usize) -> Self {
        let shifts = &[0; MOST_VECTORS];
        Self { start, shifts }
    }

    /// Whose point a walker takes, in a group of `width` walkers.
    #[inline(always)]
    pub fn walker_for(&self, walker: usize, width: usize) -> usize {
        let shift = self.shifts[walker / LANES % MOST_VECTORS];
        (walker + usize::from(shift)) & (width - 1)
    }
}

/// One component of one argument, in a group that has the most vectors. Its width is then a
/// constant, so that no index needs a check.
#[derive(Clone, Copy)]
pub struct ShiftedRow<'a> {
    numbers: &'a [f32; MOST_WALKERS + LANES],
    shifts: &'a Shifts,
}

impl ShiftedRow<'_> {
    #[inline(always)]
    pub fn vector(&self, vector: u8) -> &[f32; LANES] {
        let vector = usize::from(vector);
        let walker = (vector * LANES + usize::from(self.shifts[vector])) % MOST_WALKERS;
        let numbers = self.numbers[walker..].first_chunk();
        numbers.expect("a row ends in padding")
    }
}

impl<'a> Arguments<'a> {
    #[inline(always)]
    pub fn island_row(&self, argument: usize, component: usize) -> ShiftedRow<'a> {
        debug_assert_eq!(self.width, MOST_WALKERS);
        let ArgumentRows { start, shifts } = self.rows[argument];
        let numbers = self.numbers[start + component * self.pitch..].first_chunk();
        ShiftedRow {
            numbers: numbers.expect("a row ends in padding"),
            shifts,
        }
    }

    /// Where a component of an argument lies for a walker.
    #[inline(always)]
    pub fn index(&self, argument: usize, component: usize, walker: usize) -> usize {
        let rows = &self.rows[argument];
        rows.start + component * self.pitch + rows.walker_for(walker, self.width)
    }

    pub fn number(&self, argument: usize, component: usize, walker: usize) -> f32 {
        self.numbers[self.index(argument, component, walker)]
    }

    /// A component of an argument, for the vector of walkers that has this number.
    #[inline(always)]
    pub fn vector(&self, argument: usize, component: usize, vector: usize) -> &[f32; LANES] {
        let index = self.index(argument, component, vector * LANES);
        let numbers = self.numbers[index..].first_chunk();
        numbers.expect("a row ends in padding")
    }
}
