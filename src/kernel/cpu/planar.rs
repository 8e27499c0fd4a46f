//! The commonest work in one loop: a step of walkers under a few affine maps of the plane, counted.
//!
//! It gives the same bits as [`Block`](super::Block) and [`Sheet::put`], about twice as fast. Choosing,
//! mapping, projecting and counting each work on a different vector in one turn of the loop, so none
//! waits for another, and the vector units stay busy while the counts go to memory.

#![allow(unsafe_code)]

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::lanes::{FEW, Floats, LANES, Table, Words, level};
use super::maps::Chooser;
use super::sheet::{Sheet, amount, carry, cells_of};
use crate::kernel::Program;
use crate::limits::{MAX_DIMENSION, MAX_ORDER};

/// Vectors between finding a cell and adding to it.
const LAG: usize = 2;
const HIGHEST_ORDER: usize = 4;

/// One step of a band of walkers, whose points lie in rows of `numbers`, one row a channel.
pub struct BandStep<'a> {
    pub numbers: &'a mut [f32],
    pub row: usize,
    /// A power of two of walkers.
    pub width: usize,
    /// For each argument, where its first row starts and how many walkers on it is read.
    pub sources: [(usize, usize); MAX_ORDER],
    pub target: usize,
    pub first_walker: u32,
    pub key: u32,
}

impl Sheet {
    /// Takes the step and counts all its points, if this kernel suits the program.
    pub fn try_step(&mut self, program: &Program, step: BandStep<'_>) -> bool {
        let is_suited = program.is_affine
            && !program.is_guarded
            && program.dimension == 2
            && program.order <= HIGHEST_ORDER
            && 1 << program.alias_bits <= FEW
            && self.points.is_empty()
            // The axes are not swapped.
            && [self.geometry.forms[1][0], self.geometry.forms[0][1]] == [0.0; 2];
        if is_suited {
            match (program.order, program.has_hue) {
                (1, false) => dispatch!(level(), simd => run::<_, 1, false>(simd, program, step, self)),
                (1, true) => dispatch!(level(), simd => run::<_, 1, true>(simd, program, step, self)),
                (2, false) => dispatch!(level(), simd => run::<_, 2, false>(simd, program, step, self)),
                (2, true) => dispatch!(level(), simd => run::<_, 2, true>(simd, program, step, self)),
                (3, false) => dispatch!(level(), simd => run::<_, 3, false>(simd, program, step, self)),
                (3, true) => dispatch!(level(), simd => run::<_, 3, true>(simd, program, step, self)),
                (_, false) => dispatch!(level(), simd => run::<_, HIGHEST_ORDER, false>(simd, program, step, self)),
                (_, true) => dispatch!(level(), simd => run::<_, HIGHEST_ORDER, true>(simd, program, step, self)),
            }
        }
        is_suited
    }
}

#[inline(always)]
fn run<S: Simd, const ORDER: usize, const HAS_HUE: bool>(
    simd: S,
    program: &Program,
    step: BandStep<'_>,
    sheet: &mut Sheet,
) {
    let BandStep { numbers, row, width, sources, target, first_walker, key } = step;
    let (geometry, channels, vectors) = (sheet.geometry, 2 + usize::from(HAS_HUE), width / LANES);
    let (layer, queue, amounts) = (&mut sheet.layers[0], &mut sheet.cells.0, &mut sheet.amounts[0].0);
    let reach = |shift: usize| if shift == 0 { width } else { width + LANES };
    assert!(width.is_power_of_two() && vectors > LAG && target + (channels - 1) * row + width <= numbers.len());
    assert!(
        sources[..ORDER].iter().all(|&(start, shift)| start + (channels - 1) * row + reach(shift) <= numbers.len())
    );
    assert!(layer.cells.len() >= geometry.cell_count() && geometry.size[0] <= geometry.pitch as f32);

    // For x, y and the hue: the offset, and the coefficients of each argument's x and y, or of its hue.
    let mut offsets = [Table::<S, true>::new(simd, program.column(Program::HUE_COLUMN)); 3];
    let mut factors = [[[offsets[0]; 2]; ORDER]; 3];
    for (axis, (offset, factors)) in offsets.iter_mut().zip(&mut factors).enumerate() {
        for (input, factor) in factors.as_flattened_mut().iter_mut().enumerate() {
            let hue_columns = (Program::HUE_COLUMN, Program::HUE_COLUMN + 1 + input / 2);
            let columns = if axis < 2 { Program::affine_columns(2 * ORDER, axis, input) } else { hue_columns };
            (*offset, *factor) =
                (Table::new(simd, program.column(columns.0)), Table::new(simd, program.column(columns.1)));
        }
    }
    let forms =
        [0, 1].map(|row| [geometry.forms[0][row], geometry.forms[1][row], geometry.forms[MAX_DIMENSION][row] + 0.0]);
    let mut chooser = Chooser::<S, true>::new(simd, program, first_walker, key);
    let (numbers, cells) = (numbers.as_mut_ptr(), layer.cells.as_mut_ptr());

    macro_rules! map {
        ($vector:expr, $maps:expr) => {{
            let (maps, first): (Words<S>, usize) = ($maps, $vector * LANES);
            let mut image = [offsets[0].number(maps), offsets[1].number(maps), offsets[2].number(maps)];
            for (argument, &(start, shift)) in sources[..ORDER].iter().enumerate() {
                for channel in 0..channels {
                    let at = start + channel * row + ((first + shift) & (width - 1));
                    // SAFETY: the masked walker is below `width`, and a multiple of LANES if the shift
                    // is 0, so the vector ends within the `reach` that was checked above.
                    let input = Floats::load_array(simd, unsafe { numbers.add(at).cast::<[f32; LANES]>().read() });
                    for axis in if channel < 2 { 0..2 } else { 2..3 } {
                        image[axis] =
                            factors[axis][argument][channel % 2].number(maps).mul_add_precise(input, image[axis]);
                    }
                }
            }
            for (channel, values) in image[..channels].iter().enumerate() {
                // SAFETY: `first + LANES` is at most `width`, and the target's rows were checked above.
                unsafe { numbers.add(target + channel * row + first).cast::<[f32; LANES]>().write(values.to_array()) };
            }
            image
        }};
    }
    macro_rules! project {
        ($vector:expr, $image:expr) => {{
            let [x, y, hue]: [Floats<S>; 3] = $image;
            let across = x.mul_add_precise(forms[0][0], forms[0][2]);
            let up = y.mul_add_precise(forms[1][1], forms[1][2]);
            queue[$vector % queue.len()] = cells_of(&geometry, across, up).to_array();
            if HAS_HUE {
                amounts[$vector % amounts.len()] = amount(hue);
            }
        }};
    }
    macro_rules! count {
        ($vector:expr) => {
            for (&cell, &amount) in queue[$vector % queue.len()].iter().zip(&amounts[$vector % amounts.len()]) {
                // SAFETY: this call put the cell in the queue, and `cells_of` gives only cells below
                // `cell_count`, which was checked above.
                let sum = unsafe { &mut *cells.add(cell as usize) };
                let has_carried;
                (*sum, has_carried) = sum.overflowing_add(if HAS_HUE { amount } else { 1 });
                if HAS_HUE && has_carried {
                    carry(sum, &mut layer.carries, cell);
                }
            }
        };
    }

    let mut image = map!(0, chooser.next());
    let mut maps = chooser.next();
    for vector in 1..vectors {
        project!(vector - 1, image);
        image = map!(vector, maps);
        maps = chooser.next();
        if vector > LAG {
            count!(vector - 1 - LAG);
        }
    }
    project!(vectors - 1, image);
    for vector in vectors - 1 - LAG..vectors {
        count!(vector);
    }
}
