//! Numbers as a user means them.
//!
//! Arithmetic on a drag leaves 0.49999999999999994 where a half was meant, and a quarter turn has
//! a cosine of 6e-17. An editor puts such numbers right before it writes them down.

use crate::system::Bounds;

/// 2⁶·3⁴·5³·7, which the denominator of any simple fraction or short decimal divides.
const COMMON_DENOMINATOR: f64 = 4_536_000.0;
/// Some hundreds of roundings.
const SLACK: f64 = 1e-13;

/// The simple fraction that a number is but for rounding, if there is one, and else the number.
/// `size` is that of the numbers that it was worked out from.
pub fn tidy(number: f64, size: f64) -> f64 {
    // Adding 0 turns −0 into 0.
    let fraction = (number * COMMON_DENOMINATOR).round() / COMMON_DENOMINATOR + 0.0;
    match (number - fraction).abs() <= SLACK * size.max(number.abs()) {
        true => fraction,
        false => number,
    }
}

/// The power of ten that is nearest to a length, by ratio.
pub fn round_unit(length: f64) -> f64 {
    let exponent = libm::log10(length).round();
    format!("1e{exponent}").parse().unwrap_or(1.0)
}

/// The box whose images stand for the maps: the attractor's `frame`, with round ends where it has
/// all but those. A point, or no attractor at all, gets a unit cube, and a flat side is made long.
pub fn reference_box(frame: Option<&Bounds>, dimension: usize) -> Bounds {
    /// A side of less than this share of the longest is flat.
    const FLAT: f64 = 0.1;
    /// An end moves by at most this share of the longest side, to a twelfth of the round unit.
    const NEAR: f64 = 2e-3;

    let frame = frame
        .cloned()
        .unwrap_or(Bounds::point(&vec![0.0; dimension]));
    let longest = frame.longest_side();
    if longest <= 1e-9 * frame.magnitude() + 1e-100 {
        return frame.with_ranges(|low, _| {
            let corner = (low + 1e-9).floor();
            (corner, corner + 1.0)
        });
    }
    let unit = round_unit(longest);
    let rounded = |end: f64| {
        let round = tidy((12.0 * end / unit).round() * unit / 12.0, unit);
        if (end - round).abs() <= NEAR * longest {
            round
        } else {
            end
        }
    };
    frame.with_ranges(|low, high| match high - low < FLAT * longest {
        true => (rounded(low), rounded(low + longest)),
        false => (rounded(low), rounded(high)),
    })
}
