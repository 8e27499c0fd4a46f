//! Measures on lattices, and their images under warps.
//!
//! A point's image seldom falls on a point of the target lattice. Its mass is shared out among the
//! four around it, the nearer ones getting more, so that the total and the mean stay what they
//! were.

use std::ops::Range;

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use crate::algorithm::fft::LatticeArray;
use crate::algorithm::planar::{Hue, Rect, Warp, WorkMeter};
use crate::error::Result;

/// A formula is evaluated at every so many points of a row, and taken as affine between them.
const STRIDE: usize = 8;
/// The arrays that [`deposit_all`] fills side by side. Their number is fixed, so that the order of
/// no sum depends on the threads.
pub const PARTS: usize = 2;

/// The nanoseconds that it takes to move a point by a warp with so many operations.
pub fn cost_a_point(planes: usize, operations: usize) -> f64 {
    const COST_A_PLANE: f64 = 2.0;
    const COST_AN_OPERATION: f64 = 10.0;
    COST_A_PLANE * planes as f64 + COST_AN_OPERATION * (operations / STRIDE) as f64
}

/// Point i of the array lies at `origin + i·spacing`. A further plane is the mass times a tint.
pub struct Measure {
    pub array: LatticeArray,
    origin: DVec2,
    spacing: f64,
    spans: Vec<MassInRow>,
}

/// The part of a row from its first point with mass to its last.
#[derive(Clone, Copy)]
struct MassInRow {
    row: usize,
    first: usize,
    last: usize,
}

/// Points of a row whose images are evenly spaced.
struct EvenRun {
    row: usize,
    columns: Range<usize>,
    /// The image of the first, and the way from each image to the next.
    start: DVec2,
    along: DVec2,
}

/// A measure's image, yet to be deposited.
#[derive(Clone, Copy)]
pub struct Pushforward<'a> {
    pub measure: &'a Measure,
    pub warp: &'a Warp,
    pub weight: f64,
    pub hue: Hue,
}

/// Where images go: point i lies at (i + `shift`)·`spacing`.
#[derive(Clone, Copy)]
pub struct TargetLattice {
    pub spacing: f64,
    pub shift: f64,
    /// With 1, mass is shared out bilinearly, which keeps its mean. With n, it is as if it were
    /// first shared out on a lattice n times as fine, and then gathered in the nearest points.
    pub sharpness: f64,
}

impl Measure {
    pub fn new(array: LatticeArray, origin: DVec2, spacing: f64) -> Self {
        let span = |(row, masses): (usize, &[f64])| {
            let has_mass = |mass: &f64| *mass > 0.0;
            Some(MassInRow {
                row,
                first: masses.iter().position(has_mass)?,
                last: masses.iter().rposition(has_mass)?,
            })
        };
        let rows = array.planes[0].par_chunks(array.size.x).enumerate();
        Self {
            spans: rows.filter_map(span).collect(),
            array,
            origin,
            spacing,
        }
    }

    fn place(&self, x: usize, row: usize) -> DVec2 {
        let index = self.array.origin.as_dvec2() + DVec2::new(x as f64, row as f64);
        self.origin + index * self.spacing
    }

    /// Some values of one row of a plane.
    fn values(&self, plane: usize, row: usize, columns: Range<usize>) -> &[f64] {
        &self.array.planes[plane][row * self.array.size.x..][columns]
    }
}

impl Pushforward<'_> {
    /// Cuts a span into segments on which the warp is as good as affine.
    fn each_segment(
        &self,
        MassInRow { row, first, last }: MassInRow,
        mut take: impl FnMut(EvenRun),
    ) {
        let place = |x: usize| self.measure.place(x, row);
        if let Some(map) = self.warp.as_affine() {
            return take(EvenRun {
                row,
                columns: first..last + 1,
                start: map.transform_point2(place(first)),
                along: map.matrix2.x_axis * self.measure.spacing,
            });
        }
        // A segment starts at the image at which the one before it ended.
        let mut last_end: Option<DVec2> = None;
        for first in (first..=last).step_by(STRIDE) {
            let columns = first..(first + STRIDE).min(last + 1);
            let known_start = last_end.take();
            let masses = self.measure.values(0, row, columns.clone());
            if masses.iter().all(|&mass| mass <= 0.0) {
                continue;
            }
            let start = known_start.unwrap_or_else(|| self.warp.at(place(first)));
            let length = STRIDE.min(last - first);
            let end = self.warp.at(place(first + length));
            let along = (end - start) / length.max(1) as f64;
            take(EvenRun {
                row,
                columns,
                start,
                along,
            });
            last_end = Some(end);
        }
    }

    /// Holds the image. `None` if there is no mass.
    fn outline(&self) -> Option<Rect> {
        let of_span = |&span: &MassInRow| {
            let mut outline: Option<Rect> = None;
            self.each_segment(span, |segment| {
                let end = segment.start + segment.along * (segment.columns.len() - 1) as f64;
                let rect = Rect::point(segment.start).union(Rect::point(end));
                outline = Some(outline.map_or(rect, |outline| outline.union(rect)));
            });
            outline
        };
        let outlines = self.measure.spans.par_iter().filter_map(of_span);
        outlines.reduce_with(Rect::union)
    }

    /// The image in an array of its own, which is just large enough.
    pub fn to_array(self, target: TargetLattice, meter: &WorkMeter<'_>) -> Result<LatticeArray> {
        /// Keeps an image that is rounded outward inside the array, in spacings.
        const MARGIN: f64 = 1e-6;
        let outline = self.outline().unwrap_or(Rect::point(DVec2::ZERO));
        let index = |point: DVec2| point / target.spacing - target.shift;
        let first = (index(outline.min) - MARGIN).floor().as_ivec2();
        let last = (index(outline.max) + MARGIN).floor().as_ivec2() + 1;
        let mut array = LatticeArray::new(first, last, self.measure.array.planes.len());
        self.deposit(&self.measure.spans, &mut array, target, meter)?;
        Ok(array)
    }

    /// Adds the images of some spans to an array. Mass that falls beyond its outermost points is
    /// lost.
    fn deposit(
        &self,
        spans: &[MassInRow],
        array: &mut LatticeArray,
        target: TargetLattice,
        meter: &WorkMeter<'_>,
    ) -> Result<()> {
        const SPANS_AT_ONCE: usize = 64;
        let cost = cost_a_point(array.planes.len(), self.warp.operations());
        for spans in spans.chunks(SPANS_AT_ONCE) {
            let mut points = 0;
            for &span in spans {
                self.each_segment(span, |segment| {
                    self.deposit_segment(&segment, array, target)
                });
                points += span.last + 1 - span.first;
            }
            meter.spend(cost * points as f64)?;
        }
        Ok(())
    }

    #[inline]
    fn deposit_segment(&self, segment: &EvenRun, array: &mut LatticeArray, target: TargetLattice) {
        // From here on, places are in spacings from the array's first point.
        let start = segment.start / target.spacing - (array.origin.as_dvec2() + target.shift);
        let along = segment.along / target.spacing;
        let (width, last) = (array.size.x, array.size.as_dvec2() - 1.0);
        let source = |plane| {
            self.measure
                .values(plane, segment.row, segment.columns.clone())
        };
        for (plane, values) in array.planes.iter_mut().enumerate() {
            // As a tint, the mass itself is 1, so one loop serves all planes.
            let (offset, kept) = match plane {
                0 => (1.0, 0.0),
                _ => (self.hue.offset[plane - 1], self.hue.kept),
            };
            for (x, (&mass, &own)) in (0..).zip(source(0).iter().zip(source(plane))) {
                let at = start + along * f64::from(x);
                if mass > 0.0 && at.cmpge(DVec2::ZERO).all() && at.cmplt(last).all() {
                    let amount = self.weight * (offset * mass + kept * own);
                    share_out(values, width, at, target.sharpness, amount);
                }
            }
        }
    }
}

/// Adds an amount to the four points round the place `at`.
#[inline]
fn share_out(values: &mut [f64], width: usize, at: DVec2, sharpness: f64, amount: f64) {
    let corner: IVec2 = at.as_ivec2();
    // The shares of the right column and of the upper row.
    let share = (at - corner.as_dvec2() - 0.5) * sharpness + 0.5;
    let share = share.max(DVec2::ZERO).min(DVec2::ONE);
    let lower = corner.y as usize * width + corner.x as usize;
    for (index, amount) in [
        (lower, amount * (1.0 - share.y)),
        (lower + width, amount * share.y),
    ] {
        values[index] += amount * (1.0 - share.x);
        values[index + 1] += amount * share.x;
    }
}

/// Adds many images to an array.
pub fn deposit_all(
    images: &[Pushforward<'_>],
    array: &mut LatticeArray,
    target: TargetLattice,
    meter: &WorkMeter<'_>,
) -> Result<()> {
    if images.is_empty() {
        return Ok(());
    }
    // The parts take the rows of each measure in turn, and each has an array to itself.
    let blank = |_| LatticeArray::new(array.origin, array.last(), array.planes.len());
    let mut others: Vec<LatticeArray> = (1..PARTS).map(blank).collect();
    let parts: Vec<&mut LatticeArray> = std::iter::once(&mut *array).chain(&mut others).collect();
    let fill = |(part, array): (usize, &mut LatticeArray)| {
        images.iter().try_for_each(|image| {
            let spans = image
                .measure
                .spans
                .iter()
                .copied()
                .skip(part)
                .step_by(PARTS);
            image.deposit(&spans.collect::<Vec<MassInRow>>(), array, target, meter)
        })
    };
    parts.into_par_iter().enumerate().try_for_each(fill)?;

    for other in others {
        for (sums, terms) in array.planes.iter_mut().zip(other.planes) {
            // A page that is never written takes no memory, so zeros are passed over.
            for (sum, term) in sums.iter_mut().zip(terms) {
                if term != 0.0 {
                    *sum += term;
                }
            }
        }
    }
    Ok(())
}
