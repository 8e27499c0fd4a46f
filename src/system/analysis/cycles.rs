//! Finds systems whose orbits in floating point are not like their true ones.
//!
//! A single map makes no random choice. An orbit of it in 32-bit numbers has only so many places to
//! go, and soon runs in a cycle, which need not be spread as the measure is. Worse, a map such as
//! `mod(2x, 1)` shifts a digit out at each step, and takes every number to 0 within 64 of them.

use super::pilot::{Outcome, Pilot};
use super::sample;
use crate::system::{Set, System, SystemKind, distance, length};

/// What rounding does to a system's orbits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Orbits {
    /// Nothing that shows: the maps contract, or random choices keep the orbits apart.
    Sound,
    /// Those in 32-bit numbers end in cycles, and those in 64-bit ones take too long to do so.
    Cycling,
    /// Even those in 64-bit numbers collapse on a point that repels true ones.
    Collapsing,
}

impl Orbits {
    /// Those of a system that has no proof of contraction.
    pub fn of(system: &System, pilot: &Pilot) -> Self {
        if system.order() > 1 || system.is(SystemKind::RandomCoefficients) {
            return Self::Sound;
        }
        let has_one_edge = |set: &Set| {
            set.edges
                .iter()
                .filter(|edge| edge.probability > 0.0)
                .count()
                == 1
        };
        // The average stretch is known only where any map may follow any point with fixed odds.
        let is_repelling = || {
            let points = sample::newest(&pilot.points.sets[0], system.dimension(), 64);
            system.kind_beyond(&[SystemKind::Show]).is_none() && is_repelling(system, points)
        };
        match pilot.outcome {
            Outcome::Met if is_repelling() => Self::Collapsing,
            Outcome::Apart if system.sets().iter().all(has_one_edge) => Self::Cycling,
            _ => Self::Sound,
        }
    }
}

/// Whether the maps stretch on average at these points, in every direction. Then true orbits part,
/// and only rounding can have made a pilot's meet.
fn is_repelling(system: &System, points: &[f64]) -> bool {
    /// Small beside the point, and large beside its rounding.
    const NUDGE: f64 = 1e-8;
    let dimension = system.dimension();
    let (mut image, mut moved_image) = (vec![0.0; dimension], vec![0.0; dimension]);
    let mut growth = 0.0;
    for point in points.chunks_exact(dimension) {
        let nudge = NUDGE * length(point.iter().copied()).max(1.0);
        for (map, probability) in system.maps().iter().zip(system.probabilities()) {
            map.apply(point, &mut image);
            // The least over both ways along each axis, so that a jump does not count.
            let mut least = f64::INFINITY;
            for (axis, way) in (0..dimension).flat_map(|axis| [(axis, -nudge), (axis, nudge)]) {
                let mut moved = point.to_vec();
                moved[axis] += way;
                map.apply(&moved, &mut moved_image);
                least = least.min(distance(&image, &moved_image) / nudge);
            }
            if probability > 0.0 && least.is_finite() {
                growth += probability * libm::log(least);
            }
        }
    }
    // By more than a third a step, which is far more than chance gives maps that contract.
    growth > 0.3 * (points.len() / dimension) as f64
}
