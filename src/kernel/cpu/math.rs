//! Elementary functions on vectors, good to a few units in the last place of an f32.
//!
//! Each reduces its argument to a short range and sums a Taylor series there.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::lanes::{Floats, Words};

/// Adding this rounds a number of size below 2^22 to a whole one, which then lies in the low bits.
const ROUNDER: f32 = 12_582_912.0;

#[inline(always)]
fn constant<S: Simd>(like: Floats<S>, value: f32) -> Floats<S> {
    Floats::splat(like.token(), value)
}

/// Σ coefficients[k]·x^k.
#[inline(always)]
fn series<S: Simd, const N: usize>(x: Floats<S>, coefficients: [f32; N]) -> Floats<S> {
    let mut sum = constant(x, coefficients[N - 1]);
    for index in (0..N - 1).rev() {
        sum = sum.mul_add_precise(x, coefficients[index]);
    }
    sum
}

/// sin(x + shift·π), for a shift of 0 or ½.
#[inline(always)]
fn wave<S: Simd>(x: Floats<S>, shift: f32) -> Floats<S> {
    let rounded = x.mul_add_precise(FRAC_1_PI, shift) + ROUNDER;
    let turns = (rounded - ROUNDER) - shift;
    // π in two parts; the first is short enough that its products are exact.
    let rest = turns.mul_add_precise(-9.676_536e-4, turns.mul_add_precise(-3.140_625, x));
    let rest = Floats::from_bits(rest.to_bits() ^ (rounded.to_bits() << 31));
    rest * series(rest * rest, [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0])
}

#[inline(always)]
pub fn sin<S: Simd>(x: Floats<S>) -> Floats<S> {
    wave(x, 0.0)
}

#[inline(always)]
pub fn cos<S: Simd>(x: Floats<S>) -> Floats<S> {
    wave(x, 0.5)
}

#[inline(always)]
pub fn exp<S: Simd>(x: Floats<S>) -> Floats<S> {
    let rounded = x * LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let rest = (x - doublings * (355.0 / 512.0)) + doublings * 2.121_944_4e-4;
    let scale = Floats::from_bits((rounded.to_bits() + 127) << 23);
    let value = scale * series(rest, [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0]);
    x.simd_lt(-87.0).select(constant(x, 0.0), x.simd_gt(88.0).select(constant(x, f32::INFINITY), value))
}

/// NaN unless x is positive.
#[inline(always)]
pub fn ln<S: Simd>(x: Floats<S>) -> Floats<S> {
    // Splits x into a power of two and a factor between √½ and √2.
    let exponent: i32x16<S> = (x.to_bits() - (SQRT_2 / 2.0).to_bits()).cast_signed() >> 23;
    let factor = Floats::from_bits(x.to_bits() - (exponent << 23).bitcast::<Words<S>>());
    let ratio = (factor - 1.0) / (factor + 1.0);
    let value = exponent.to_float::<Floats<S>>() * LN_2
        + ratio * series(ratio * ratio, [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0]);
    (x.simd_gt(0.0) & x.simd_lt(f32::INFINITY)).select(value, constant(x, f32::NAN))
}

#[inline(always)]
pub fn pow<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    (x.simd_eq(0.0) & y.simd_gt(0.0)).select(constant(x, 0.0), exp(y * ln(x)))
}

#[inline(always)]
pub fn atan2<S: Simd>(y: Floats<S>, x: Floats<S>) -> Floats<S> {
    let is_steep = y.abs().simd_gt(x.abs());
    let (short, long) = (is_steep.select(x, y).abs(), is_steep.select(y, x).abs());
    // Past tan(π/8), measure from the diagonal.
    let is_wide = short.simd_gt(long * (SQRT_2 - 1.0));
    let slope = is_wide.select(short - long, short) / is_wide.select(short + long, long + f32::MIN_POSITIVE);
    let terms = [1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0];
    let angle = slope * series(slope * slope, terms);
    let angle = is_wide.select(angle + FRAC_PI_4, angle);
    let angle = is_steep.select(-angle + FRAC_PI_2, angle);
    x.simd_lt(0.0).select(-angle + PI, angle).copysign(y)
}

#[inline(always)]
pub fn sign<S: Simd>(x: Floats<S>) -> Floats<S> {
    x.simd_gt(0.0).select(constant(x, 1.0), x.simd_lt(0.0).select(constant(x, -1.0), x))
}
