//! Refuses affine equations whose mean or variance shows that iteration finds no law.
//!
//! `U^0.7 x + (1 − U)^0.7 y` keeps the point 0, so a trial from there stays, and seems settled. But
//! each step multiplies the mean by 1.18, and any other start diverges. Kac's `x cos T + y sin T`
//! keeps whatever variance it starts with, and that of a finite population wanders.
//!
//! The *factor* of a mean or a variance is the most by which a step multiplies it in the long run:
//! the spectral radius of its equation.

use nalgebra::DMatrix;

use super::held::common_fixed_point;
use super::linear::LinearSystem;
use super::moments::{dies_away, has_eigenvalue_one};
use super::tails;
use crate::error::{Result, refuse};
use crate::system::System;
use crate::system::formula::number_text;
use crate::system::matrices::product;
use crate::system::notation::print::rounded;

/// A factor this near to 1 counts as 1.
const ROUNDING: f64 = 1e-9;
/// One this near may have been meant to be 1.
const NEAR_MISS: f64 = 0.01;
const EXACTLY_ONE: &str = "a law for each mean needs a factor of exactly 1, so write a coefficient \
                           as 2/3 and not as 0.66667";

/// Refuses a system that no iteration settles. Earlier releases drew an ordinary one unless it
/// diverged fast, so that only gets a warning. For a system with no mean that is held.
pub fn warning(system: &System, linear: &LinearSystem) -> Result<Option<String>> {
    match check(linear) {
        Ok(()) => Ok(None),
        Err(fault) if system.is_ordinary() && factor(linear.on_means()) < 1.0 + NEAR_MISS => {
            Ok(Some(fault.to_string()))
        }
        Err(fault) => Err(fault),
    }
}

/// Fails if no iteration settles, unless it starts on a fixed law.
fn check(linear: &LinearSystem) -> Result<()> {
    if linear.order == 1 {
        return Ok(());
    }
    let of_mean = factor(linear.on_means());
    let grows = of_mean > 1.0 + ROUNDING;
    if !of_mean.is_finite() || (!grows && linear.keeps_every_mean()) {
        return Ok(());
    }
    let keeps_point = keeps_one_point(linear);
    if keeps_point {
        check_variance(linear, of_mean)?;
    }
    if of_mean < 1.0 - ROUNDING {
        return Ok(());
    }

    // A mean may grow by ever rarer values, while the law settles. It does not if the spread grows
    // more slowly than the mean. On the line the lower moments tell too.
    let squared = of_mean * of_mean * (1.0 - 1e3 * ROUNDING);
    let law_follows = dies_away(&(linear.on_covariances() / squared))
        || (grows && keeps_point && linear.size() == 1 && !tails::contracts_below_mean(linear));
    if !law_follows {
        return Ok(());
    }
    if !grows {
        refuse!(
            "the system has no attractor: its maps turn the mean about and never draw it in, so \
             the points swing from one generation to the next; add a map that keeps its first \
             point, such as `x`, which damps the swing and leaves the fixed laws as they are"
        );
    }
    let remedy = match of_mean < 1.0 + NEAR_MISS {
        true => EXACTLY_ONE,
        false => "make the coefficients smaller",
    };
    refuse!(
        "the system diverges from almost any start but a fixed point, so it has no attractor: \
         each step multiplies the mean by a factor of {}; {remedy}",
        factor_text(of_mean)
    )
}

/// Fails if maps that all keep one point also keep the variance about it, or just exceed that.
fn check_variance(linear: &LinearSystem, of_mean: f64) -> Result<()> {
    let of_variance = factor(linear.on_covariances());
    let is_near_one = (1.0 - ROUNDING..1.0 + NEAR_MISS).contains(&of_variance);
    // If a lower moment shrinks, the law tends to the point all the same.
    if !is_near_one || tails::contracts_in_some_moment(linear) {
        return Ok(());
    }
    let cause = match of_variance > 1.0 + ROUNDING {
        true => format!(
            "each step multiplies the variance by a factor of {}, and even at exactly 1, where \
             every variance gives a fixed law, the samplers do not hold one",
            factor_text(of_variance)
        ),
        false => "its maps keep the variance, so every variance gives a fixed law, and the \
                  samplers do not hold one"
            .to_owned(),
    };
    let signs = match of_mean > 1.0 {
        true => format!(
            "; as each step also multiplies the mean by {}, give each term a random sign too",
            factor_text(of_mean)
        ),
        false => String::new(),
    };
    refuse!(
        "the system has no attractor: {cause}; for a law near that of variance 1 about 0, \
         multiply each map by 0.99 and add 0.141 N, with N normal(0, 1){signs}"
    )
}

/// Why there is no law for each mean, if the maps just fail to keep it.
pub fn near_miss(linear: &LinearSystem) -> Option<String> {
    let of_mean = factor(linear.on_means());
    let is_near = (ROUNDING..NEAR_MISS).contains(&(of_mean - 1.0).abs());
    // The factor may be the size of an eigenvalue that turns the mean about.
    (linear.order > 1 && is_near && has_eigenvalue_one(&(linear.on_means() / of_mean))).then(|| {
        format!(
            "each step multiplies the mean by a factor of {}; {EXACTLY_ONE}",
            factor_text(of_mean)
        )
    })
}

/// Whether there is one point for each set that every map keeps, whatever its variables are.
fn keeps_one_point(linear: &LinearSystem) -> bool {
    // It is found from a few draws, which may miss a rare offset.
    common_fixed_point(linear).is_some_and(|center| {
        linear.spread_of_images(&center, &center).norm() <= ROUNDING * center.norm_squared()
    })
}

/// The spectral radius, as the n-th root of the norm of the n-th power. Not finite unless the
/// entries are.
fn factor(mut power: DMatrix<f64>) -> f64 {
    const SQUARINGS: i32 = 44;
    let mut log_radius = 0.0;
    for squarings in 0..SQUARINGS {
        let norm = power.norm();
        if !norm.is_normal() {
            return norm;
        }
        log_radius += libm::scalbn(libm::log(norm), -squarings);
        power /= norm;
        power = product(&power, &power);
    }
    libm::exp(log_radius)
}

/// With enough digits to show how far it is from 1.
fn factor_text(factor: f64) -> String {
    let zeros = -libm::log10((factor - 1.0).abs());
    number_text(rounded(factor, 3 + zeros.clamp(0.0, 9.0) as usize))
}
