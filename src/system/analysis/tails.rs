//! Which moments a law has, where it has no variance.
//!
//! For a power α up to 2, the maps *contract in the moment α* if E Σ_j ‖A_j‖^α is below 1. The law
//! then has that moment, if the offsets have it. With 1.5x + 1 and x/4 + 1 the sum is 7/8 for
//! α = 1, so there is a mean. With several sets it is a matrix, whose powers have to die away.
//!
//! On the line that decides it. Elsewhere norms overstate, and less so those of the products of
//! matrices along the branches of a deeper tree.

use std::collections::BTreeSet;

use nalgebra::DMatrix;

use super::linear::{Branch, LinearSystem};
use super::moments::dies_away;
use super::quadrature::Quadrature;
use crate::error::{Result, refuse};
use crate::system::matrices::{product, spectral_norm};
use crate::system::{Affine, length};

/// The powers that are tried, below the mean and from it on. They crowd near 0 and 1.
const LOW_POWERS: [f64; 12] = [
    0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99,
];
const HIGH_POWERS: [f64; 8] = [1.0, 1.001, 1.01, 1.05, 1.15, 1.3, 1.5, 1.75];
/// A sum that is 1 may come out as just below it, so it is raised by this share.
const ROUNDING: f64 = 1e-10;

/// Whether the maps contract in some moment below the first.
pub fn contracts_below_mean(linear: &LinearSystem) -> bool {
    let quadrature = Quadrature::new();
    LOW_POWERS
        .into_iter()
        .any(|power| contracts(linear, power, &quadrature) == Some(true))
}

/// Whether the maps are shown to contract in any moment at all, so that they forget their start.
pub fn contracts_in_some_moment(linear: &LinearSystem) -> bool {
    let quadrature = Quadrature::new();
    let mut powers = LOW_POWERS.into_iter().chain(HIGH_POWERS);
    powers.any(|power| contracts(linear, power, &quadrature) == Some(true))
}

/// Whether the law is shown to have a mean.
pub fn has_mean(linear: &LinearSystem) -> bool {
    let quadrature = Quadrature::new();
    let mut powers = HIGH_POWERS.to_vec();
    // The offsets have a mean, or its equation would have had no solution.
    powers.retain(|&power| power == 1.0 || offsets_have(linear, power, &quadrature) == Some(true));
    if linear.branches.iter().all(|branch| branch.map.is_fixed()) {
        return products_contract(linear, &powers);
    }
    powers
        .into_iter()
        .any(|power| contracts(linear, power, &quadrature) == Some(true))
}

/// Fails if the maps add up heavy-tailed offsets faster than they shrink them.
///
/// 0.6x − 0.6y + C brings two runs together. But if C has Cauchy's law then scales add, and not
/// variances, so the law grows by 1.2 a step. A finite population draws too few large values to
/// show that. The result is whether that may be so, though it is not shown.
pub fn may_outgrow_offsets(linear: &LinearSystem) -> Result<bool> {
    /// The halvings that find the last moment that the offsets have.
    const HALVINGS: u32 = 10;
    let quadrature = Quadrature::new();
    if linear.order == 1 || offsets_have(linear, 2.0, &quadrature) != Some(false) {
        return Ok(false);
    }
    let (mut had, mut lacked) = (0.0, 2.0);
    for _ in 0..HALVINGS {
        let power = f64::midpoint(had, lacked);
        match offsets_have(linear, power, &quadrature) {
            Some(true) => had = power,
            Some(false) => lacked = power,
            // The moments that it is known to have still serve to show that the maps contract.
            None => break,
        }
    }
    let lower = LOW_POWERS
        .into_iter()
        .chain(HIGH_POWERS)
        .filter(|&power| power < had);
    let powers: Vec<f64> = [had].into_iter().chain(lower).collect();
    // The search may have used up the first budget.
    let quadrature = Quadrature::new();
    if powers
        .iter()
        .any(|&power| contracts(linear, power, &quadrature) == Some(true))
    {
        return Ok(false);
    }

    // What norms overstate must not refuse a system, so they are taken one coordinate at a time.
    let parts = (0..linear.size()).map(|coordinate| linear.closure(&[coordinate]));
    for is_included in BTreeSet::from_iter(parts) {
        let part = LinearSystem {
            is_included,
            ..linear.clone()
        };
        let mut sets = part.is_included.chunks(part.dimension);
        let is_on_line = sets.all(|set| set.iter().filter(|&&is_in| is_in).count() <= 1);
        let grows = |&power: &f64| contracts(&part, power, &quadrature) == Some(false);
        if is_on_line
            && lacked - had < 0.01
            && offsets_have(&part, lacked, &quadrature) == Some(false)
            && powers.iter().all(grows)
        {
            refuse!(
                "the system diverges, so it has no attractor: what its maps add has no moment of \
                 the power {lacked:.2}, and they do not contract in any lower one; make the \
                 coefficients smaller, or the tail lighter"
            );
        }
    }
    Ok(true)
}

/// One of a map's matrices, with zeros in the rows that are not included.
fn included_matrix(
    linear: &LinearSystem,
    to: usize,
    map: &Affine,
    argument: usize,
) -> DMatrix<f64> {
    let is_included = &linear.is_included[to * linear.dimension..];
    let entries = map.matrix(argument);
    DMatrix::from_fn(linear.dimension, linear.dimension, |row, column| {
        if is_included[row] {
            entries[row * linear.dimension + column]
        } else {
            0.0
        }
    })
}

/// Whether the maps contract in this moment, in one step. `None` if an integral is out of reach.
fn contracts(linear: &LinearSystem, power: f64, quadrature: &Quadrature) -> Option<bool> {
    let mut sums = DMatrix::zeros(linear.set_count, linear.set_count);
    for branch in &linear.branches {
        for (argument, &from) in branch.from.iter().enumerate() {
            let of = |map: &Affine| {
                let matrix = included_matrix(linear, branch.to, map, argument);
                libm::pow(Affine::norm(matrix.as_slice(), linear.dimension), power)
            };
            let moment = branch.map.expectation(Some(argument), &of, quadrature)?;
            sums[(branch.to, from)] += branch.probability * moment;
        }
    }
    Some(dies_away(&(sums * (1.0 + ROUNDING))))
}

/// Whether the offsets have this moment. `None` if an integral is out of reach.
fn offsets_have(linear: &LinearSystem, power: f64, quadrature: &Quadrature) -> Option<bool> {
    let is_heavy = |branch: &&Branch| branch.map.has_heavy_offset();
    for branch in linear.branches.iter().filter(is_heavy) {
        let is_included = &linear.is_included[branch.to * linear.dimension..];
        let of = |map: &Affine| {
            let parts = map
                .offset
                .iter()
                .zip(is_included)
                .filter(|(_, is_in)| **is_in);
            libm::pow(length(parts.map(|(part, _)| *part)), power)
        };
        if branch.map.expectation(None, &of, quadrature)?.is_infinite() {
            return Some(false);
        }
    }
    Some(true)
}

/// A product of matrices along a path between two sets, and the chance of that path.
#[derive(Clone)]
struct Path {
    to: usize,
    from: usize,
    matrix: DMatrix<f64>,
    probability: f64,
}

/// Whether maps with no variables contract in one of these moments, at some depth.
fn products_contract(linear: &LinearSystem, powers: &[f64]) -> bool {
    const MOST_PRODUCTS: usize = 20_000;
    const MOST_DEPTH: usize = 64;
    let mut steps = Vec::new();
    for branch in &linear.branches {
        steps.extend(
            branch
                .from
                .iter()
                .enumerate()
                .map(|(argument, &from)| Path {
                    to: branch.to,
                    from,
                    matrix: included_matrix(linear, branch.to, &branch.map.examples[0], argument),
                    probability: branch.probability,
                }),
        );
    }
    let mut paths = steps.clone();
    for _ in 0..MOST_DEPTH {
        let norms: Vec<f64> = paths
            .iter()
            .map(|path| spectral_norm(&path.matrix))
            .collect();
        let contracts = |&power: &f64| {
            let mut sums = DMatrix::zeros(linear.set_count, linear.set_count);
            for (path, &norm) in paths.iter().zip(&norms) {
                sums[(path.to, path.from)] += path.probability * libm::pow(norm, power);
            }
            dies_away(&(sums * (1.0 + ROUNDING)))
        };
        if powers.iter().any(contracts) {
            return true;
        }
        let is_huge = norms.iter().any(|&norm| norm > 1e100);
        if is_huge || paths.len() * steps.len() > MOST_PRODUCTS * linear.set_count {
            break;
        }
        for outer in std::mem::take(&mut paths) {
            let inner = steps.iter().filter(|inner| inner.to == outer.from);
            paths.extend(inner.map(|inner| Path {
                to: outer.to,
                from: inner.from,
                matrix: product(&outer.matrix, &inner.matrix),
                probability: outer.probability * inner.probability,
            }));
        }
    }
    false
}
