//! Sets of cells in space, kept as `cover`'s regions of the plane.
//!
//! The layers of a block of cells are laid one above another, so that the cell (x, y, z) is in the
//! row y + z·height. Marks and runs then work as they do in the plane. So does the Minkowski sum,
//! if the layers are high enough that no sum of two rows reaches the next layer.

use glam::{DVec3, IVec2, IVec3};
use rayon::prelude::*;

use super::words::SpatialWord;
use crate::algorithm::cover::{CellBox, Mask, Region, Scanline, minkowski};
use crate::algorithm::planar::WorkMeter;
use crate::error::Result;
use crate::system::analysis::proof::Norm;

/// The rows that a thread takes at a time.
const ROWS_AT_ONCE: usize = 256;
// Work, in nanoseconds.
const COST_A_MARK: f64 = 8.0;
const COST_AN_IMAGE: f64 = 15.0;
const COST_AN_OPERATION: f64 = 25.0;

/// A point of the plane or of space.
pub fn vector(point: &[f64]) -> DVec3 {
    DVec3::new(point[0], point[1], point.get(2).copied().unwrap_or(0.0))
}

/// A block of cubic cells. The cell k reaches from `origin + k·spacing` to the next.
#[derive(Clone, Copy)]
pub struct Lattice {
    pub origin: DVec3,
    pub spacing: f64,
    /// The block's lowest cell, and its number of cells along each axis.
    pub first: IVec3,
    pub size: IVec3,
}

/// Takes the cells from a first to a last one in a row, all counted from a block's corner.
pub trait Mark: Fn(IVec3, i32) + Sync {}
impl<T: Fn(IVec3, i32) + Sync> Mark for T {}

impl Lattice {
    /// The cells of a lattice that hold the box between two corners.
    pub fn holding(origin: DVec3, spacing: f64, [low, high]: [DVec3; 2]) -> Self {
        let [first, last] = [low, high].map(|corner| ((corner - origin) / spacing).floor());
        Self {
            origin,
            spacing,
            first: first.as_ivec3(),
            size: (last - first + 1.0).as_ivec3(),
        }
    }

    /// The cells that `draw` marks.
    pub fn marked(
        self,
        meter: &WorkMeter<'_>,
        draw: impl FnOnce(&dyn Mark) -> Result<f64>,
    ) -> Result<CellSet> {
        let window = CellBox {
            min: IVec2::ZERO,
            max: IVec2::new(self.size.x, self.size.y * self.size.z),
        };
        let mask = Mask::new(window, 1.0);
        let error = draw(&|first: IVec3, last: i32| {
            let row = first.y + first.z * self.size.y;
            mask.mark(row as usize, first.x as usize, last as usize);
        })?;
        Ok(CellSet {
            lattice: self,
            region: mask.into_region(meter)?,
            error,
        })
    }

    /// Marks the cells from `low` to `high`, as far as they are in the block. Returns the rows.
    #[inline]
    fn mark_box(&self, low: IVec3, high: IVec3, mark: &(impl Mark + ?Sized)) -> usize {
        let (low, high) = (low.max(IVec3::ZERO), high.min(self.size - 1));
        if low.cmpgt(high).any() {
            return 0;
        }
        for z in low.z..high.z + 1 {
            for y in low.y..high.y + 1 {
                mark(IVec3::new(low.x, y, z), high.x);
            }
        }
        ((high.y + 1 - low.y) * (high.z + 1 - low.z)) as usize
    }
}

/// Cells that hold a set, or a part of one.
pub struct CellSet {
    pub lattice: Lattice,
    region: Region,
    /// The farthest that any of their points is from what they hold, in the norm of the proof.
    pub error: f64,
}

/// How the images of words are marked.
#[derive(Clone, Copy)]
pub struct Marking<'a> {
    pub norm: &'a Norm,
    /// Each image is grown by this, for rounding.
    pub pad: f64,
    pub meter: &'a WorkMeter<'a>,
}

impl Marking<'_> {
    /// The length of a vector whose coordinates have at most these sizes.
    pub fn length(&self, sizes: DVec3) -> f64 {
        self.norm
            .longest(&sizes.to_array()[..self.norm.dimension()])
    }

    /// Marks every cell of `target` that a word's image of some cells may meet. Returns the error
    /// of those.
    pub fn draw(
        &self,
        word: &SpatialWord,
        source: &CellSet,
        target: &Lattice,
        mark: &(impl Mark + ?Sized),
    ) -> Result<f64> {
        let spacing = source.lattice.spacing;
        let reach = word.reach(DVec3::splat(spacing / 2.0), self.norm) + self.pad;
        // If the word takes a row along an axis, then the image of a whole run is a box.
        let affine = word.as_affine();
        let is_aligned = affine.is_some_and(|affine| {
            let step = affine.matrix3.x_axis;
            step.cmpne(DVec3::ZERO).bitmask().count_ones() <= 1
        });
        // A cast rounds toward 0, and is far quicker than `floor`. The 1 keeps −0.5 out of cell 0.
        let per_unit = target.spacing.recip();
        let corner = target.origin + (target.first - 1).as_dvec3() * target.spacing;
        let cell = |point: DVec3| ((point - corner) * per_unit).max(DVec3::ZERO).as_ivec3() - 1;
        let image = |at: IVec3| {
            let center = source.lattice.origin + (at.as_dvec3() + 0.5) * spacing;
            match &affine {
                Some(affine) => affine.transform_point3(center),
                None => word.at(center),
            }
        };
        let mark_between = |one: DVec3, other: DVec3| {
            let (low, high) = (one.min(other) - reach, one.max(other) + reach);
            target.mark_box(cell(low), cell(high), mark)
        };

        let cost_an_image = COST_AN_IMAGE + COST_AN_OPERATION * word.operations() as f64;
        source.each_run(self.meter, |first, last| {
            if is_aligned {
                let marks = mark_between(image(first), image(first.with_x(last)));
                return COST_A_MARK * marks as f64 + 2.0 * cost_an_image;
            }
            let centers = (first.x..=last).map(|x| image(first.with_x(x)));
            let marks: usize = centers.map(|center| mark_between(center, center)).sum();
            COST_A_MARK * marks as f64 + cost_an_image * f64::from(last + 1 - first.x)
        })?;
        // A marked cell's points are within that of the image of a centre, which is in the source.
        Ok(word.stretch * source.error + self.length(reach + target.spacing))
    }
}

impl CellSet {
    /// Hands over each run's first cell and the x of its last. `take` returns its work.
    fn each_run(
        &self,
        meter: &WorkMeter<'_>,
        take: impl Fn(IVec3, i32) -> f64 + Sync,
    ) -> Result<()> {
        let Lattice { first, size, .. } = self.lattice;
        let of_rows = |(chunk, rows): (usize, &[Scanline])| {
            let mut work = rows.len() as f64;
            for (row, runs) in (self.region.first_row + (chunk * ROWS_AT_ONCE) as i32..).zip(rows) {
                for run in &runs.0 {
                    let start = first + IVec3::new(run.start, row % size.y, row / size.y);
                    work += take(start, first.x + run.end - 1);
                }
            }
            meter.spend(work)
        };
        let chunks = self.region.rows.par_chunks(ROWS_AT_ONCE);
        chunks.enumerate().try_for_each(of_rows)
    }

    /// Marks the cells of `target` that these lie in. That has the same origin, and a spacing which
    /// is a whole multiple of theirs. Returns the error of those.
    pub fn copy_to(
        &self,
        target: &Lattice,
        marking: &Marking<'_>,
        mark: &(impl Mark + ?Sized),
    ) -> Result<f64> {
        let ratio = IVec3::splat((target.spacing / self.lattice.spacing).round() as i32);
        let cell = |own: IVec3| own.div_euclid(ratio) - target.first;
        self.each_run(marking.meter, |first, last| {
            COST_A_MARK * target.mark_box(cell(first), cell(first.with_x(last)), mark) as f64
        })?;
        Ok(self.error + marking.length(DVec3::splat(target.spacing - self.lattice.spacing)))
    }

    /// The cells of all sums p + q, with p in these and q in the `other` ones. Both have one
    /// spacing, and blocks of one height, which also holds the sum. The errors add up.
    pub fn plus(&self, other: &Self, is_planar: bool, meter: &WorkMeter<'_>) -> Result<Self> {
        let (ours, theirs) = (self.lattice, other.lattice);
        let size = (ours.size + theirs.size).with_y(ours.size.y);
        let window = CellBox {
            min: IVec2::ZERO,
            max: IVec2::new(size.x, size.y * size.z),
        };
        let mut region = minkowski::sum(&self.region, &other.region, window, meter)?;
        // Two cubes add up to one that is two cells deep, and the plane's sum knows only of one.
        if !is_planar {
            let mut behind = region.clone();
            behind.first_row += size.y;
            region = region.union(behind);
        }
        let lattice = Lattice {
            origin: ours.origin + theirs.origin,
            spacing: ours.spacing,
            first: ours.first + theirs.first,
            size,
        };
        Ok(Self {
            lattice,
            region,
            error: self.error + other.error,
        })
    }
}
