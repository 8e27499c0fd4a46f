//! The commonest work in one loop: a step of walkers under a few affine maps of the plane, counted.
//!
//! It gives the same bits as [`Block`](super::Block) and [`Sheet::put`], about twice as fast. Choosing,
//! mapping, projecting and counting each work on a different vector in one turn of the loop, so none
//! waits for another, and the vector units stay busy while the counts go to memory.

#![allow(unsafe_code)]

use fearless_simd::prelude::*;

use super::lanes::{FEW, Floats, LANES, Table, Words, on_fast_cpus};
use super::layer::add_tinted;
use super::maps::Chooser;
use super::sheet::{Sheet, amount, cells_of};
use super::{Place, VECTORS};
use crate::kernel::Program;
use crate::limits::MAX_DIMENSION;

/// Vectors between finding a cell and adding to it.
const LAG: usize = 2;
const HIGHEST_ORDER: usize = 4;

/// One step of a band of walkers, whose points lie in rows of `numbers`, one row a channel.
pub struct BandStep<'a> {
    pub numbers: &'a mut [f32],
    pub row: usize,
    /// A power of two of walkers.
    pub width: usize,
    /// For each argument.
    pub places: &'a [Place],
    pub target: usize,
    pub first_walker: u32,
    pub key: u32,
}

impl Sheet {
    /// Takes the step and counts all its points, if this kernel suits the program.
    pub fn try_step(&mut self, program: &Program, step: BandStep<'_>) -> bool {
        let is_suited = program.is_affine
            && program.escape.is_none()
            && program.dimension == 2
            && program.order <= HIGHEST_ORDER
            && 1 << program.alias_bits <= FEW
            && self.points.is_empty()
            // The axes are not swapped.
            && [self.geometry.forms[1][0], self.geometry.forms[0][1]] == [0.0; 2];
        let is_near = self.layers.first_mut().is_some_and(|layer| layer.near_words().is_some());
        macro_rules! run {
            ($order:expr) => {
                match (program.has_hue, is_near) {
                    (false, true) => on_fast_cpus!(simd => run::<_, $order, false, true>(simd, program, step, self)),
                    (true, true) => on_fast_cpus!(simd => run::<_, $order, true, true>(simd, program, step, self)),
                    (false, false) => on_fast_cpus!(simd => run::<_, $order, false, false>(simd, program, step, self)),
                    (true, false) => on_fast_cpus!(simd => run::<_, $order, true, false>(simd, program, step, self)),
                }
            };
        }
        let done = match program.order {
            _ if !is_suited => None,
            1 => run!(1),
            2 => run!(2),
            3 => run!(3),
            _ => run!(HIGHEST_ORDER),
        };
        done.is_some()
    }
}

/// With `IS_NEAR` it adds to the layer's cells itself. Else it hands the layer a block at a time.
#[inline(always)]
fn run<S: Simd, const ORDER: usize, const HAS_HUE: bool, const IS_NEAR: bool>(
    simd: S,
    program: &Program,
    step: BandStep<'_>,
    sheet: &mut Sheet,
) {
    let BandStep { numbers, row, width, places, target, first_walker, key } = step;
    let places: [Place; ORDER] = std::array::from_fn(|argument| places[argument]);
    let (geometry, channels, vectors) = (sheet.geometry, 2 + usize::from(HAS_HUE), width / LANES);
    let (layer, queue, amounts) = (&mut sheet.layers[0], &mut sheet.cells.0, &mut sheet.amounts[0].0);
    let rows_end = |start: usize| start + (channels - 1) * row + width;
    let overrun = |place: &Place| if place.shift == 0 { 0 } else { LANES };
    assert!(width.is_power_of_two() && vectors >= VECTORS && rows_end(target) <= numbers.len());
    assert!(places.iter().all(|place| rows_end(place.start) + overrun(place) <= numbers.len()));
    assert!(places[0].shift == 0 && geometry.size[0] <= geometry.pitch as f32);

    // For x, y and the hue: the offset, and the coefficients of each argument's x and y, or of its hue.
    let table = |column: usize| program.column(column);
    let mut offsets = [Table::<S, true>::new(simd, table(0)); 3];
    let mut factors = [[[offsets[0]; 2]; ORDER]; 3];
    for (channel, (offset, factors)) in offsets.iter_mut().zip(&mut factors).enumerate().take(channels) {
        let is_hue = channel == 2;
        *offset = Table::new(simd, table(if is_hue { Program::HUE_COLUMN } else { program.offset_column(channel) }));
        for (input, factor) in factors.as_flattened_mut().iter_mut().enumerate() {
            let column =
                if is_hue { Program::HUE_COLUMN + 1 + input / 2 } else { program.factor_column(channel, input) };
            *factor = Table::new(simd, table(column));
        }
    }
    let forms =
        [0, 1].map(|row| [geometry.forms[0][row], geometry.forms[1][row], geometry.forms[MAX_DIMENSION][row] + 0.0]);
    let mut chooser = Chooser::<S, true>::new(simd, program, first_walker, key);
    let numbers = numbers.as_mut_ptr();

    macro_rules! map {
        ($vector:expr, $maps:expr) => {{
            let (maps, first): (Words<S>, usize) = ($maps, $vector * LANES);
            let mut image = [offsets[0].number(maps), offsets[1].number(maps), offsets[2].number(maps)];
            for (argument, &Place { start, shift }) in places.iter().enumerate() {
                for channel in 0..channels {
                    let walker = if argument == 0 { first } else { (first + shift) & (width - 1) };
                    let at = start + channel * row + walker;
                    // SAFETY: the walker is below `width`, and a multiple of LANES if the shift
                    // is 0, so the vector ends within the overrun that was checked above.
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

    if !IS_NEAR {
        let mut maps = chooser.next();
        for first in (0..vectors).step_by(VECTORS) {
            for vector in first..first + VECTORS {
                let image = map!(vector, maps);
                maps = chooser.next();
                project!(vector, image);
            }
            layer.add(queue.as_flattened(), amounts.as_flattened());
        }
        return;
    }

    let Some((cells, carries)) = layer.near_words() else { return };
    assert!(cells.len() >= geometry.cell_count());
    macro_rules! count {
        ($vector:expr) => {
            for (&cell, &amount) in queue[$vector % queue.len()].iter().zip(&amounts[$vector % amounts.len()]) {
                // SAFETY: this call put the cell in the queue, and `cells_of` gives only cells below
                // `cell_count`, which was checked above.
                let sum = unsafe { cells.get_unchecked_mut(cell as usize) };
                if HAS_HUE { add_tinted(sum, amount, cell, carries) } else { *sum = sum.wrapping_add(1) }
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
