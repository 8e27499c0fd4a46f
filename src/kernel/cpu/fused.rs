//! The commonest work in one loop: a step of walkers under affine maps of the plane, counted.
//!
//! It gives the same bits as [`Block`](super::Block) and [`CpuSink::put`], about twice as fast. A
//! vector of points goes through four stages: its maps are chosen, it is mapped, its cells are
//! found, and those are counted. In one turn of the loop each stage works on a different vector, so
//! none waits for another, and the vector units stay busy while the counts go to memory.
//!
//! A check of each index would cost much of that gain. So [`CheckedRows`] and [`count`] check
//! theirs once, and then read and write unchecked.

#![allow(unsafe_code)]

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::cell_array::{Carry, add_tinted};
use super::coefficients::{Chosen, Dealt, HUE, Listed, VectorMaps};
use super::lanes::{FEW, Floats, LANES, TimesPlus, on_fast_cpus};
use super::maps::Chooser;
use super::sink::{CpuSink, Geometry, amount, cells_of};
use super::{ArgumentRows, Column, DealtMaps, VECTORS};
use crate::kernel::Program;
use crate::limits::MAX_DIMENSION;

/// Vectors between finding a cell and adding to it.
const LAG: usize = 2;

/// x, y and the hue of a vector of points.
type Image<S> = [Floats<S>; 3];

/// One step of a group of walkers, whose points lie in rows of `numbers`, one row a component.
pub struct GroupStep<'a> {
    pub numbers: &'a mut [f32],
    /// The numbers from one row to the next.
    pub pitch: usize,
    /// A power of two of walkers.
    pub width: usize,
    pub arguments: &'a [ArgumentRows<'a>],
    pub target: Target<'a>,
}

/// Where the images go.
pub enum Target<'a> {
    /// To the rows of the group's own numbers that start here.
    Slot(usize),
    /// To other rows, with no padding between them.
    Apart(&'a mut [f32]),
}

/// How the walkers come by their maps.
#[derive(Clone, Copy)]
pub enum MapSource<'a> {
    /// Each chooses alone, at the step that has this key.
    Own { first_walker: u32, key: u32 },
    /// Each has chosen already.
    Listed(&'a [[u32; LANES]]),
    /// There is one of `maps` for each vector.
    Dealt {
        numbers: &'a DealtMaps,
        maps: &'a [u32],
    },
}

impl CpuSink {
    /// Takes the step and counts all its points, if this kernel suits the program.
    pub fn try_step(
        &mut self,
        program: &Program,
        source: MapSource<'_>,
        step: GroupStep<'_>,
    ) -> bool {
        let forms = &self.geometry.forms;
        let are_axes_in_order = [forms[1][0], forms[0][1]] == [0.0; 2];
        let is_suited = program.is_affine
            && program.escape.is_none()
            && program.show.is_none()
            && program.dimension == 2
            && !self.is_list()
            && !self.geometry.tints.colors
            && are_axes_in_order;
        if !is_suited {
            return false;
        }
        let is_near = self.arrays[0].near_words().is_some();

        // The kernel is compiled for each order, with a hue and without, and for both kinds of
        // cells. This evaluates to `None` if the program's order is not listed, or the CPU is slow.
        macro_rules! run {
            ([$($order:literal),*], $simd:ident => $coefficients:expr) => {
                match (program.order, program.has_hue) {
                    $(
                        ($order, false) => run!($order, false, $simd => $coefficients),
                        ($order, true) => run!($order, true, $simd => $coefficients),
                    )*
                    _ => None,
                }
            };
            ($order:literal, $has_hue:literal, $simd:ident => $coefficients:expr) => {{
                const ORDER: usize = $order;
                const HAS_HUE: bool = $has_hue;
                match is_near {
                    true => on_fast_cpus!($simd => {
                        run_near::<_, _, ORDER, HAS_HUE>($simd, $coefficients, step, self)
                    }),
                    false => on_fast_cpus!($simd => {
                        run_far::<_, _, ORDER, HAS_HUE>($simd, $coefficients, step, self)
                    }),
                }
            }};
        }
        let done = match source {
            MapSource::Own { .. } | MapSource::Listed(_) if 1 << program.alias_bits > FEW => None,
            MapSource::Own { first_walker, key } => run!([1, 2, 3, 4], simd => {
                let chooser = Chooser::<_, true>::new(simd, program, first_walker, key);
                Chosen::<_, _, ORDER>::new::<HAS_HUE>(simd, program, chooser)
            }),
            MapSource::Listed(maps) => run!([1, 2], simd => {
                let listed = Listed { simd, maps: maps.iter() };
                Chosen::<_, _, ORDER>::new::<HAS_HUE>(simd, program, listed)
            }),
            MapSource::Dealt { numbers, maps } => run!([1, 2], simd => {
                Dealt::<_, ORDER, HAS_HUE> { simd, numbers, maps: maps.iter() }
            }),
        };
        done.is_some()
    }
}

/// The rows of a step, once it is known that every vector of them lies within its buffer.
///
/// They are pointers because the target may be the very rows of the first argument.
struct CheckedRows<'a, const ORDER: usize, const HAS_HUE: bool> {
    numbers: *const f32,
    pitch: usize,
    width: usize,
    arguments: [ArgumentRows<'a>; ORDER],
    images: *mut f32,
    image_pitch: usize,
    borrow: PhantomData<&'a mut [f32]>,
}

impl<'a, const ORDER: usize, const HAS_HUE: bool> CheckedRows<'a, ORDER, HAS_HUE> {
    const COMPONENTS: usize = 2 + HAS_HUE as usize;

    #[inline(always)]
    fn new(step: GroupStep<'a>) -> Self {
        let (pitch, width, length) = (step.pitch, step.width, step.numbers.len());
        assert!(width.is_power_of_two() && width >= VECTORS * LANES);
        let end_of_rows = |start: usize| start + (Self::COMPONENTS - 1) * pitch + width;

        let arguments = *step
            .arguments
            .first_chunk::<ORDER>()
            .expect("a row for each");
        // A vector that is read at a shift may run past its row's end.
        for rows in &arguments {
            assert!(end_of_rows(rows.start) + LANES <= length);
        }

        let numbers = step.numbers.as_mut_ptr();
        let (images, image_pitch) = match step.target {
            Target::Slot(start) => {
                assert!(end_of_rows(start) <= length);
                (numbers.wrapping_add(start), pitch)
            }
            Target::Apart(images) => (images[..Self::COMPONENTS * width].as_mut_ptr(), width),
        };
        Self {
            numbers,
            pitch,
            width,
            arguments,
            images,
            image_pitch,
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    fn vectors(&self) -> usize {
        self.width / LANES
    }

    /// The first walker of a vector: a multiple of `LANES` below `width`, whatever `vector` is.
    #[inline(always)]
    fn first_walker(&self, vector: usize) -> usize {
        (vector * LANES) & (self.width - 1)
    }

    #[inline(always)]
    fn load(&self, argument: usize, component: usize, vector: usize) -> [f32; LANES] {
        assert!(component < Self::COMPONENTS);
        let (rows, own) = (&self.arguments[argument], self.first_walker(vector));
        // The first argument is always the walker's own point.
        let walker = match argument {
            0 => own,
            _ => rows.walker_for(own, self.width),
        };
        let index = rows.start + component * self.pitch + walker;
        // SAFETY: the walker is below `width`, so the vector ends within what `new` has checked.
        unsafe { self.numbers.add(index).cast::<[f32; LANES]>().read() }
    }

    #[inline(always)]
    fn store(&mut self, component: usize, vector: usize, values: [f32; LANES]) {
        assert!(component < Self::COMPONENTS);
        let index = component * self.image_pitch + self.first_walker(vector);
        // SAFETY: the vector ends within `width` of its row's start, and `new` has checked the
        // rows.
        unsafe { self.images.add(index).cast::<[f32; LANES]>().write(values) }
    }

    /// Applies a vector's maps to its arguments, and stores the images.
    #[inline(always)]
    fn map<S: Simd, C: VectorMaps<S>>(
        &mut self,
        simd: S,
        coefficients: &C,
        maps: C::Maps,
        vector: usize,
    ) -> Image<S> {
        let mut image = [Floats::splat(simd, 0.0); 3];
        for (component, sum) in image[..Self::COMPONENTS].iter_mut().enumerate() {
            *sum = coefficients.offset(maps, component);
        }
        for argument in 0..ORDER {
            for input in 0..Self::COMPONENTS {
                let values = Floats::load_array(simd, self.load(argument, input, vector));
                // A coordinate goes into both coordinates of the image, and a hue only into its
                // hue.
                for output in if input == HUE { HUE..HUE + 1 } else { 0..HUE } {
                    let factor = coefficients.factor(maps, output, argument, input);
                    image[output] = factor.times_plus(values, image[output]);
                }
            }
        }
        for (component, values) in image[..Self::COMPONENTS].iter().enumerate() {
            self.store(component, vector, values.to_array());
        }
        image
    }
}

/// The cells of the last block of vectors, and what each point adds to its cell.
struct CellQueue<'a> {
    cells: &'a mut Column<u32>,
    amounts: &'a mut Column<u32>,
}

impl CellQueue<'_> {
    /// Finds the cells of a vector of images. Each is below the geometry's `cell_count`.
    #[inline(always)]
    fn push<S: Simd, const HAS_HUE: bool>(
        &mut self,
        geometry: &Geometry,
        vector: usize,
        [x, y, hue]: Image<S>,
    ) {
        // Adding 0 clears a −0, which `cells_of` would take for a point out of view.
        let (forms, constant) = (&geometry.forms, &geometry.forms[MAX_DIMENSION]);
        let across = x.times_plus(forms[0][0], constant[0] + 0.0);
        let up = y.times_plus(forms[1][1], constant[1] + 0.0);
        self.cells[vector % VECTORS] = cells_of(geometry, across, up).to_array();
        if HAS_HUE {
            self.amounts[vector % VECTORS] = amount(hue);
        }
    }
}

/// Adds a vector's points to their counters.
///
/// # Safety
///
/// The vector must have been pushed with a geometry whose `cell_count` is at most `counters.len()`.
#[inline(always)]
unsafe fn count<const HAS_HUE: bool>(
    queue: &CellQueue<'_>,
    vector: usize,
    counters: &mut [u32],
    carries: &mut Vec<Carry>,
) {
    let (cells, amounts) = (
        &queue.cells[vector % VECTORS],
        &queue.amounts[vector % VECTORS],
    );
    for (&cell, &amount) in cells.iter().zip(amounts) {
        // SAFETY: the cell is below `cell_count`, by the caller's promise.
        let counter = unsafe { counters.get_unchecked_mut(cell as usize) };
        match HAS_HUE {
            true => add_tinted(counter, amount, cell, carries),
            false => *counter = counter.wrapping_add(1),
        }
    }
}

/// The step for counters that are near enough in the cache to be added to in the same loop.
#[inline(always)]
fn run_near<S: Simd, C: VectorMaps<S>, const ORDER: usize, const HAS_HUE: bool>(
    simd: S,
    mut coefficients: C,
    step: GroupStep<'_>,
    sink: &mut CpuSink,
) {
    let mut rows = CheckedRows::<ORDER, HAS_HUE>::new(step);
    let (geometry, vectors) = (sink.geometry, rows.vectors());
    let mut queue = CellQueue {
        cells: &mut sink.cells.0,
        amounts: &mut sink.amounts[0].0,
    };
    let (counters, carries) = sink.arrays[0].near_words().expect("they are near");
    assert!(geometry.size[0] <= geometry.pitch as f32 && geometry.cell_count() <= counters.len());

    // Fill the pipeline: the first vectors are mapped and pushed before any is counted.
    let mut maps = coefficients.next();
    let mut image = rows.map(simd, &coefficients, maps, 0);
    maps = coefficients.next();
    for vector in 1..=LAG {
        queue.push::<S, HAS_HUE>(&geometry, vector - 1, image);
        image = rows.map(simd, &coefficients, maps, vector);
        maps = coefficients.next();
    }
    for vector in LAG + 1..vectors {
        queue.push::<S, HAS_HUE>(&geometry, vector - 1, image);
        image = rows.map(simd, &coefficients, maps, vector);
        maps = coefficients.next();
        // SAFETY: that vector was pushed LAG turns ago, with the geometry that was checked above.
        unsafe { count::<HAS_HUE>(&queue, vector - 1 - LAG, counters, carries) };
    }
    // Empty it.
    queue.push::<S, HAS_HUE>(&geometry, vectors - 1, image);
    for vector in vectors - 1 - LAG..vectors {
        // SAFETY: by now every vector has been pushed, with that geometry.
        unsafe { count::<HAS_HUE>(&queue, vector, counters, carries) };
    }
}

/// The step for the counters of a large picture, which take a block at a time.
#[inline(always)]
fn run_far<S: Simd, C: VectorMaps<S>, const ORDER: usize, const HAS_HUE: bool>(
    simd: S,
    mut coefficients: C,
    step: GroupStep<'_>,
    sink: &mut CpuSink,
) {
    let mut rows = CheckedRows::<ORDER, HAS_HUE>::new(step);
    let geometry = sink.geometry;
    let mut queue = CellQueue {
        cells: &mut sink.cells.0,
        amounts: &mut sink.amounts[0].0,
    };
    let array = &mut sink.arrays[0];

    let mut maps = coefficients.next();
    for first in (0..rows.vectors()).step_by(VECTORS) {
        for vector in first..first + VECTORS {
            let image = rows.map(simd, &coefficients, maps, vector);
            maps = coefficients.next();
            queue.push::<S, HAS_HUE>(&geometry, vector, image);
        }
        array.add(queue.cells.as_flattened(), queue.amounts.as_flattened());
    }
}
