//! The convolution of several arrays in two dimensions, by real FFTs in f64.
//!
//! A convolution is a product of Fourier transforms. Those of large arrays are bound by memory, so
//! this one takes three passes, each in pieces that fit in a cache:
//!
//! 1. Every row of every term is transformed.
//! 2. A few columns at a time are transformed, multiplied across the terms, and transformed back.
//! 3. Every row of the product is transformed back.
//!
//! No value depends on which thread made it, so the result is the same on any number of them.

use std::ops::Range;
use std::sync::Arc;

use glam::{IVec2, USizeVec2};
use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::error::Result;

/// Columns transformed together: two cache lines of each row.
const COLUMNS: usize = 8;
/// Values below this share of the largest are round-off, and are set to 0.
const ROUND_OFF: f64 = 1e-13;
const ZERO: Complex64 = Complex64::new(0.0, 0.0);

/// Values at the points `origin + (x, y)` of a lattice, row by row.
///
/// A second plane, if there is one, is the first weighted by some quantity that adds up under
/// convolution, so it follows the product rule.
pub struct LatticeArray {
    pub origin: IVec2,
    pub size: USizeVec2,
    pub planes: Vec<Vec<f64>>,
}

impl LatticeArray {
    /// Zeros from `min` to `max` inclusive.
    pub fn new(min: IVec2, max: IVec2, planes: usize) -> Self {
        let size = (max - min + 1).as_usizevec2();
        Self {
            origin: min,
            size,
            planes: (0..planes).map(|_| vec![0.0; size.x * size.y]).collect(),
        }
    }

    /// The point opposite to the origin.
    pub fn last(&self) -> IVec2 {
        self.origin + self.size.as_ivec2() - 1
    }
}

/// Gives up with the error of `check`, which it calls every few milliseconds.
pub fn convolve(
    terms: Vec<LatticeArray>,
    check: impl Fn() -> Result<()> + Sync,
) -> Result<LatticeArray> {
    let first = terms.iter().map(|term| term.origin).sum();
    let last = terms.iter().map(LatticeArray::last).sum();
    let mut sum = LatticeArray::new(first, last, terms[0].planes.len());
    let convolution = Convolution::new(&sum, &check);

    // Each plane is freed as soon as it has been transformed.
    let mut spectra = Vec::new();
    for term in terms {
        let planes = term.planes.into_iter();
        let transformed = planes.map(|plane| convolution.transform_rows(&plane, term.size.x));
        spectra.push(transformed.collect::<Result<_>>()?);
    }
    let strips = convolution.multiply_columns(&spectra)?;
    drop(spectra);
    for (plane, values) in sum.planes.iter_mut().enumerate() {
        convolution.restore_rows(&strips, plane, values)?;
        clear_round_off(values);
    }
    Ok(sum)
}

/// For each plane of a term: the transforms of its rows, one after another.
type RowSpectra = Vec<Vec<Complex64>>;

/// The sizes and the transforms of one convolution.
struct Convolution<'a> {
    /// Of the result.
    size: USizeVec2,
    planes: usize,
    /// The size of the transforms, which is no less, so that nothing wraps round.
    padded: USizeVec2,
    along: Arc<dyn RealToComplex<f64>>,
    back_along: Arc<dyn ComplexToReal<f64>>,
    down: Arc<dyn Fft<f64>>,
    back_down: Arc<dyn Fft<f64>>,
    check: &'a (dyn Fn() -> Result<()> + Sync),
}

/// A thread's buffers for some columns. They lie plane by plane, and in a plane column by column.
struct ColumnBuffers {
    product: Vec<Complex64>,
    factor: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl<'a> Convolution<'a> {
    fn new(sum: &LatticeArray, check: &'a (dyn Fn() -> Result<()> + Sync)) -> Self {
        let padded = sum.size.map(fast_length);
        let (mut real, mut complex) = (RealFftPlanner::new(), FftPlanner::new());
        Self {
            size: sum.size,
            planes: sum.planes.len(),
            padded,
            along: real.plan_fft_forward(padded.x),
            back_along: real.plan_fft_inverse(padded.x),
            down: complex.plan_fft_forward(padded.y),
            back_down: complex.plan_fft_inverse(padded.y),
            check,
        }
    }

    /// The length of a row's transform. A real row needs only half of its frequencies.
    fn frequencies(&self) -> usize {
        self.padded.x / 2 + 1
    }

    /// Transforms a term's own rows, of this length. The rest of its padded array is zero.
    fn transform_rows(&self, values: &[f64], length: usize) -> Result<Vec<Complex64>> {
        let mut spectra = vec![ZERO; values.len() / length * self.frequencies()];
        let buffers = || (self.along.make_input_vec(), self.along.make_scratch_vec());
        let rows = spectra
            .par_chunks_mut(self.frequencies())
            .zip(values.par_chunks(length));
        rows.try_for_each_init(buffers, |(padded, scratch), (spectrum, row)| {
            padded[..length].copy_from_slice(row);
            padded[length..].fill(0.0);
            let result = self.along.process_with_scratch(padded, spectrum, scratch);
            result.expect("the lengths are the plan's own");
            (self.check)()
        })?;
        Ok(spectra)
    }

    /// The transforms of the result's rows, in strips of [`COLUMNS`] frequencies. A strip lies
    /// plane by plane, and in a plane row by row.
    fn multiply_columns(&self, terms: &[RowSpectra]) -> Result<Vec<Vec<Complex64>>> {
        let scratch = [&self.down, &self.back_down].map(|fft| fft.get_inplace_scratch_len());
        let buffers = || ColumnBuffers {
            product: Vec::new(),
            factor: Vec::new(),
            scratch: vec![ZERO; scratch[0].max(scratch[1])],
        };
        let strip = |buffers: &mut ColumnBuffers, first: usize| {
            let columns = first..self.frequencies().min(first + COLUMNS);
            let strip = self.strip_of_product(terms, columns, buffers);
            (self.check)().map(|()| strip)
        };
        let firsts = (0..self.frequencies()).into_par_iter().step_by(COLUMNS);
        firsts.map_init(buffers, strip).collect()
    }

    fn strip_of_product(
        &self,
        terms: &[RowSpectra],
        columns: Range<usize>,
        buffers: &mut ColumnBuffers,
    ) -> Vec<Complex64> {
        let ColumnBuffers {
            product,
            factor,
            scratch,
        } = buffers;
        let (height, plane_length) = (self.padded.y, columns.len() * self.padded.y);
        self.gather_columns(&terms[0], &columns, product);
        self.down.process_with_scratch(product, scratch);
        for term in &terms[1..] {
            self.gather_columns(term, &columns, factor);
            self.down.process_with_scratch(factor, scratch);
            multiply(product, factor, plane_length);
        }
        self.back_down.process_with_scratch(product, scratch);

        // Back from columns to rows, without those of the padding.
        let mut strip = Vec::with_capacity(self.planes * self.size.y * columns.len());
        for plane in product.chunks(plane_length) {
            for y in 0..self.size.y {
                strip.extend(plane[y..].iter().step_by(height));
            }
        }
        strip
    }

    /// Copies some columns of a term into `target`, each padded to the full height.
    fn gather_columns(
        &self,
        term: &RowSpectra,
        columns: &Range<usize>,
        target: &mut Vec<Complex64>,
    ) {
        let (height, plane_length) = (self.padded.y, columns.len() * self.padded.y);
        target.clear();
        target.resize(self.planes * plane_length, ZERO);
        for (target, plane) in target.chunks_mut(plane_length).zip(term) {
            for (y, row) in plane.chunks(self.frequencies()).enumerate() {
                for (x, &value) in row[columns.clone()].iter().enumerate() {
                    target[x * height + y] = value;
                }
            }
        }
    }

    /// Fills one plane of the result from the strips.
    fn restore_rows(
        &self,
        strips: &[Vec<Complex64>],
        plane: usize,
        values: &mut [f64],
    ) -> Result<()> {
        let (fft, rows) = (&self.back_along, self.size.y);
        // A transform there and back multiplies by its number of points.
        let points = self.padded.element_product() as f64;
        let buffers = || {
            (
                fft.make_input_vec(),
                fft.make_output_vec(),
                fft.make_scratch_vec(),
            )
        };
        let numbered_rows = values.par_chunks_mut(self.size.x).enumerate();
        numbered_rows.try_for_each_init(buffers, |(spectrum, padded, scratch), (y, row)| {
            spectrum.clear();
            for strip in strips {
                let columns = strip.len() / (self.planes * rows);
                spectrum.extend_from_slice(&strip[(plane * rows + y) * columns..][..columns]);
            }
            // These two are real but for round-off, which the transform would refuse.
            spectrum[0].im = 0.0;
            spectrum[self.frequencies() - 1].im = 0.0;
            let result = fft.process_with_scratch(spectrum, padded, scratch);
            result.expect("the lengths are the plan's own");
            for (value, unscaled) in row.iter_mut().zip(&*padded) {
                *value = unscaled / points;
            }
            (self.check)()
        })
    }
}

/// The next even length with no prime factor above 5.
fn fast_length(least: usize) -> usize {
    let is_smooth = |mut length: usize| {
        for prime in [2, 3, 5] {
            while length.is_multiple_of(prime) {
                length /= prime;
            }
        }
        length == 1
    };
    let mut length = least.max(1).next_multiple_of(2);
    while !is_smooth(length) {
        length += 2;
    }
    length
}

/// Multiplies the first planes, of this length, and any others by the product rule.
fn multiply(product: &mut [Complex64], factor: &[Complex64], length: usize) {
    let (mass, weighted) = product.split_at_mut(length);
    let (other_mass, other_weighted) = factor.split_at(length);
    for (plane, other_plane) in weighted
        .chunks_mut(length)
        .zip(other_weighted.chunks(length))
    {
        for (index, weighted) in plane.iter_mut().enumerate() {
            *weighted = *weighted * other_mass[index] + mass[index] * other_plane[index];
        }
    }
    for (mass, other) in mass.iter_mut().zip(other_mass) {
        *mass *= other;
    }
}

/// Sets to 0 what is only round-off, which would show as a haze round the attractor.
fn clear_round_off(values: &mut [f64]) {
    const CHUNK: usize = 4096;
    // A plain comparison, unlike `f64::max`, compiles to one vector instruction.
    let largest_in = |part: &[f64]| part.iter().fold(0.0, |a, &b| if b > a { b } else { a });
    let largest = values
        .par_chunks(CHUNK)
        .map(largest_in)
        .reduce(|| 0.0, f64::max);
    let floor = ROUND_OFF * largest;
    values.par_chunks_mut(CHUNK).for_each(|part| {
        for value in part {
            *value = if *value > floor { *value } else { 0.0 };
        }
    });
}
