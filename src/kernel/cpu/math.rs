//! Elementary functions on vectors, good to a few units in the last place over the whole range of
//! f32. The twin is `shaders/functions.wgsl`.
//!
//! Each reduces its argument to a short range, and sums there a series that both back ends share.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI};

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::lanes::{Floats, LANES, ROUNDS_PRODUCTS, TimesPlus, Words};
use crate::kernel::series::{
    ATAN, EXP, LEAST_ANGLE_SCALE, LEAST_LOGARITHM, LN, LN_2_HEAD, LN_2_TAIL, MOST_LOGARITHM,
    RESCALE, ROOT_HALF_BITS, SAFE_SIZE, SINE, SINH, TAN_EIGHTH_PI,
};
use crate::system::formula::{Arithmetic, Op};

/// Adding this rounds a number of size below 2^22 to a whole one, which then lies in the low bits.
pub const ROUNDER: f32 = 12_582_912.0;
/// Up to so many periods, f32 finds the number of periods to within a thousandth.
const MOST_PERIODS: f32 = 8192.0;
/// π as a sum of three numbers, each as much of what is left as f32 holds.
const LONG_PI_PARTS: &[f32] = &[PI, -8.742_278e-8, -3.430_249e-15];
/// The same where a product is rounded. All but the last have 10 bits, so their products with a
/// number of half turns are exact all the same.
const SHORT_PI_PARTS: &[f32] = &[
    804.0 / (1u64 << 8) as f32,
    1015.0 / (1u64 << 20) as f32,
    -700.0 / (1u64 << 31) as f32,
    535.0 / (1u64 << 42) as f32,
    -1.029_062_3e-13,
];
const PI_PARTS: &[f32] = if ROUNDS_PRODUCTS {
    SHORT_PI_PARTS
} else {
    LONG_PI_PARTS
};

/// A vector of one number, for the same instruction set as `like`.
#[inline(always)]
fn constant<S: Simd>(like: Floats<S>, value: f32) -> Floats<S> {
    Floats::splat(like.token(), value)
}

/// Σ coefficients[k]·x^k.
#[inline(always)]
fn series<S: Simd, const N: usize>(x: Floats<S>, coefficients: [f32; N]) -> Floats<S> {
    let mut sum = constant(x, coefficients[N - 1]);
    for index in (0..N - 1).rev() {
        sum = sum.times_plus(x, coefficients[index]);
    }
    sum
}

/// Works the lanes whose bits are set in `lanes` out again, one at a time in f64.
#[cold]
#[inline(never)]
fn mend(op: Op, mut values: [f32; LANES], [a, b]: [[f32; LANES]; 2], lanes: u64) -> [f32; LANES] {
    for lane in (0..LANES).filter(|lane| lanes >> lane & 1 == 1) {
        values[lane] = f64::apply(op, &a[lane].into(), &b[lane].into()) as f32;
    }
    values
}

/// `value`, but for the lanes in which `periods` is too large for the vector code.
#[inline(always)]
fn mended<S: Simd>(
    op: Op,
    value: Floats<S>,
    [a, b]: [Floats<S>; 2],
    periods: Floats<S>,
) -> Floats<S> {
    match periods.abs().simd_gt(MOST_PERIODS).to_bitmask() {
        0 => value,
        lanes => Floats::load_array(
            a.token(),
            mend(op, value.to_array(), [a.to_array(), b.to_array()], lanes),
        ),
    }
}

/// sin(x + shift·π), for a shift of 0 or ½.
#[inline(always)]
fn wave<S: Simd>(op: Op, x: Floats<S>, shift: f32) -> Floats<S> {
    // Takes away the nearest multiple of π, in parts so that the rest keeps its digits.
    let rounded = x.times_plus(FRAC_1_PI, shift) + ROUNDER;
    let half_turns = (rounded - ROUNDER) - shift;
    let mut rest = x;
    for &part in PI_PARTS {
        rest = half_turns.times_plus(-part, rest);
    }
    // Each half turn changes the sign.
    let rest = Floats::from_bits(rest.to_bits() ^ (rounded.to_bits() << 31));
    mended(op, rest * series(rest * rest, SINE), [x, x], half_turns)
}

#[inline(always)]
pub fn sin<S: Simd>(x: Floats<S>) -> Floats<S> {
    wave(Op::Sin, x, 0.0)
}

#[inline(always)]
pub fn cos<S: Simd>(x: Floats<S>) -> Floats<S> {
    wave(Op::Cos, x, 0.5)
}

#[inline(always)]
pub fn exp<S: Simd>(x: Floats<S>) -> Floats<S> {
    // e^x is 2^doublings × e^rest.
    let rounded = x.times_plus(LOG2_E, ROUNDER);
    let doublings = rounded - ROUNDER;
    let rest = doublings.times_plus(-LN_2_TAIL, doublings.times_plus(-LN_2_HEAD, x));
    // Adding to a number's exponent doubles it. In two halves, since the results reach both ends of
    // the range.
    let whole = rounded.to_bits().cast_signed() - ROUNDER.to_bits() as i32;
    let half = whole >> 1;
    let part = Floats::from_bits(series(rest, EXP).to_bits() + (half << 23).cast_unsigned());
    let value = part * Floats::from_bits(((whole - half + 127) << 23).cast_unsigned());
    // A NaN is in neither case, and stays what it is.
    let extreme = x.simd_lt(0.0).select(constant(x, 0.0), x * f32::INFINITY);
    (x.simd_ge(LEAST_LOGARITHM) & x.simd_le(MOST_LOGARITHM)).select(value, extreme)
}

#[inline(always)]
pub fn ln<S: Simd>(x: Floats<S>) -> Floats<S> {
    // A number below the normal range is its bits, as a whole number, times 2^−149.
    let is_tiny = x.simd_lt(f32::MIN_POSITIVE);
    let bits = is_tiny
        .select(x.to_bits().cast_signed().to_float::<Floats<S>>(), x)
        .to_bits();
    // Splits it into a power of two and a factor between √½ and √2.
    let exponent: i32x16<S> = (bits - ROOT_HALF_BITS).cast_signed() >> 23;
    let factor = Floats::from_bits(bits - (exponent << 23).bitcast::<Words<S>>());
    // The factor is (1 + ratio)/(1 − ratio), whose logarithm has a quick series.
    let ratio = (factor - 1.0) / (factor + 1.0);
    let doublings =
        exponent.to_float::<Floats<S>>() - is_tiny.select(constant(x, 149.0), constant(x, 0.0));
    let value = doublings.times_plus(LN_2, ratio * series(ratio * ratio, LN));
    let not_positive = x
        .simd_eq(0.0)
        .select(constant(x, f32::NEG_INFINITY), constant(x, f32::NAN));
    x.simd_gt(0.0)
        .select(x.simd_lt(f32::INFINITY).select(value, x), not_positive)
}

#[inline(always)]
pub fn pow<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    y.simd_eq(0.0).select(constant(x, 1.0), exp(y * ln(x)))
}

#[inline(always)]
pub fn sinh<S: Simd>(x: Floats<S>) -> Floats<S> {
    // Near 0 the difference of exponentials would cancel, so there the series serves.
    let growth = exp(x.abs());
    let large = (growth * 0.5 - constant(x, 0.5) / growth).copysign(x);
    x.abs().simd_lt(1.0).select(x * series(x * x, SINH), large)
}

#[inline(always)]
pub fn tanh<S: Simd>(x: Floats<S>) -> Floats<S> {
    // Near 0 it is sinh/√(1 + sinh²), and elsewhere (1 − e^−2|x|)/(1 + e^−2|x|).
    let small = x * series(x * x, SINH);
    let decay = exp(x.abs() * -2.0);
    let is_small = x.abs().simd_lt(1.0);
    let numerator = is_small.select(small, (-decay + 1.0).copysign(x));
    numerator / is_small.select(small.times_plus(small, 1.0).sqrt(), decay + 1.0)
}

/// A power of two that takes the larger of two sizes to where squares and sums are safe, and its
/// reciprocal.
#[inline(always)]
fn safe_scale<S: Simd>(x: Floats<S>, y: Floats<S>) -> [Floats<S>; 2] {
    let size = x.abs().max(y.abs());
    let (is_small, is_large) = (size.simd_lt(1.0 / SAFE_SIZE), size.simd_gt(SAFE_SIZE));
    let (up, down, one) = (
        constant(x, RESCALE),
        constant(x, 1.0 / RESCALE),
        constant(x, 1.0),
    );
    [
        is_small.select(up, is_large.select(down, one)),
        is_small.select(down, is_large.select(up, one)),
    ]
}

#[inline(always)]
pub fn hypot<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    let [scale, back] = safe_scale(x, y);
    let (x, y) = (x * scale, y * scale);
    x.times_plus(x, y * y).sqrt() * back
}

#[inline(always)]
pub fn atan2<S: Simd>(y: Floats<S>, x: Floats<S>) -> Floats<S> {
    let scale = safe_scale(x, y)[0].max(LEAST_ANGLE_SCALE);
    let is_steep = y.abs().simd_gt(x.abs());
    let short = is_steep.select(x, y).abs() * scale;
    let long = is_steep.select(y, x).abs() * scale;
    // Past tan(π/8), measure from the diagonal.
    let is_wide = short.simd_gt(long * TAN_EIGHTH_PI);
    let slope = is_wide.select(short - long, short)
        / is_wide.select(short + long, long + f32::MIN_POSITIVE);
    let angle = slope * series(slope * slope, ATAN);
    // Turns and reflects it back into its own eighth of the circle.
    let angle = is_wide.select(angle + FRAC_PI_4, angle);
    let angle = is_steep.select(-angle + FRAC_PI_2, angle);
    x.simd_lt(0.0).select(-angle + PI, angle).copysign(y)
}

/// x − y·⌊x/y⌋.
#[inline(always)]
pub fn modulo<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    let periods = (x / y).floor();
    // Rounding may take a quotient up to a whole number that it is just below, but never down.
    let rest = (-periods).mul_add_precise(y, x);
    let is_opposed =
        (rest.to_bits() ^ y.to_bits()).cast_signed().simd_lt(0) & rest.abs().simd_gt(0.0);
    mended(Op::Mod, is_opposed.select(rest + y, rest), [x, y], periods)
}

/// 1 or −1; and 0 or NaN for those.
#[inline(always)]
pub fn sign<S: Simd>(x: Floats<S>) -> Floats<S> {
    x.simd_gt(0.0).select(
        constant(x, 1.0),
        x.simd_lt(0.0).select(constant(x, -1.0), x),
    )
}

#[test]
fn the_short_parts_of_pi_reduce_an_angle_with_rounded_products() {
    // The angles nearest to the multiples of π/2 are those that cancel most.
    for quarter_turns in 1..=2 * MOST_PERIODS as u32 {
        let half_turns = quarter_turns as f32 / 2.0;
        let angle = (f64::from(half_turns) * std::f64::consts::PI) as f32;
        let reduce = |rest: f32, part: &f32| rest - half_turns * part;
        let rest = SHORT_PI_PARTS.iter().fold(angle, reduce);
        let exact = match quarter_turns % 2 {
            0 => libm::sin(angle.into()),
            _ => libm::cos(angle.into()),
        };
        // Each of the last four steps rounds by half a unit, and the last product by as much.
        let error = (f64::from(rest) / exact).abs() - 1.0;
        assert!(error.abs() <= 3.0 * f64::from(f32::EPSILON), "{angle}");
    }
}
