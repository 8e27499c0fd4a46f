//! Round numbers for display: a bound that stays a bound, and the step of an axis.

/// The least number of so many significant digits, from 1 to 15, that is not below `bound`.
///
/// "At most 1.414" must show as 1.42, since 1.41 would claim more than was proven. A bound that is
/// not positive and finite is given back as it is.
///
/// ```
/// assert_eq!(gifs::rounded_up(1.414, 3), 1.42);
/// assert_eq!(gifs::rounded_up(1234.0, 2), 1300.0);
/// ```
pub fn rounded_up(bound: f64, digits: u32) -> f64 {
    if !(bound > 0.0 && bound.is_finite()) {
        return bound;
    }
    // Scaling by powers of ten would round again, and make 0.29 of 0.28. Decimal text is exact:
    // print the nearest number, and if that is too low add 1 to its last digit.
    let decimals = digits.clamp(1, 15) as usize - 1;
    let nearest = format!("{bound:.decimals$e}");
    let rounded = || {
        let value: f64 = nearest.parse().ok()?;
        if value >= bound {
            return Some(value);
        }
        let (mantissa, exponent) = nearest.split_once('e')?;
        let whole: u64 = mantissa.replace('.', "").parse().ok()?;
        let exponent = exponent.parse::<i32>().ok()? - decimals as i32;
        format!("{}e{exponent}", whole + 1).parse().ok()
    };
    rounded().unwrap_or(bound)
}

/// The smallest step of 1, 2 or 5 times a power of ten that is not below `least`.
pub fn round_step(least: f64) -> f64 {
    let decade = libm::pow(10.0, libm::log10(least).floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * decade);
    let large_enough = steps.into_iter().find(|&step| step >= least);
    large_enough.unwrap_or(10.0 * decade)
}
