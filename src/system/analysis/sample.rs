//! What a sample of points says of the measure that it comes from. Points are laid end to end.

use nalgebra::DMatrix;

use super::Moments;
use crate::system::random::Random;
use crate::system::{Affine, Bounds, Map, System, distance};

/// So many points that are spread evenly over a box.
pub fn in_box(bounds: &Bounds, count: usize, random: &mut Random) -> Vec<f64> {
    let ranges = (0..count).flat_map(|_| bounds.ranges());
    ranges
        .map(|(low, high)| random.between(low, high))
        .collect()
}

/// So many of some points, each drawn from them all.
pub fn resampled(points: &[f64], dimension: usize, count: usize, random: &mut Random) -> Vec<f64> {
    let points: Vec<&[f64]> = points.chunks_exact(dimension).collect();
    (0..count)
        .flat_map(|_| points[random.below(points.len())])
        .copied()
        .collect()
}

/// The last so many points, if there are so many.
pub fn newest(points: &[f64], dimension: usize, count: usize) -> &[f64] {
    &points[points.len().saturating_sub(count * dimension)..]
}

/// The value that this share of the values lies below.
pub fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let index = ((values.len() - 1) as f64 * share).round() as usize;
    *values.select_nth_unstable_by(index, f64::total_cmp).1
}

/// One coordinate of each point.
pub fn coordinates(points: &[f64], dimension: usize, axis: usize) -> Vec<f64> {
    points
        .iter()
        .skip(axis)
        .step_by(dimension)
        .copied()
        .collect()
}

/// The share of the values that may lie outside the bulk, on each side.
const TAIL: f64 = 0.002;

/// The box of some points without their far outliers, with room for what a longer run will reach.
pub fn frame(points: &[f64], dimension: usize) -> Bounds {
    let range = |axis| range_without(&coordinates(points, dimension, axis), [TAIL; 2]);
    Bounds::from_ranges((0..dimension).map(range))
}

/// The same, but without more of a heavy tail. All but 0.4% of Cauchy's law takes 160 times the
/// room of its middle half, which would leave that a few pixels.
pub fn frame_of_bulk(points: &[f64], dimension: usize) -> Bounds {
    /// A tail is heavy if it has no moment of this power.
    const HEAVY: f64 = 3.0;
    /// It is followed for this many widths of the middle half, but at least to the last of these
    /// shares.
    const WIDTHS: f64 = 10.0;
    const SHARES: [f64; 5] = [TAIL, 0.005, 0.01, 0.02, 0.05];
    let left_out = |values: &[f64]| {
        let at = |share: f64| quantile(values.to_vec(), share);
        if tail_index(values, TAIL).is_none_or(|index| index > HEAVY) {
            return TAIL;
        }
        let farthest = at(0.5) + WIDTHS * (at(0.75) - at(0.25));
        let is_near = |share: &f64| at(1.0 - share) <= farthest;
        SHARES.into_iter().find(is_near).unwrap_or(SHARES[4])
    };
    let range = |axis: usize| {
        let values = coordinates(points, dimension, axis);
        range_without(&values, [left_out(&negated(&values)), left_out(&values)])
    };
    Bounds::from_ranges((0..dimension).map(range))
}

/// The range of some values without these shares of the lowest and the highest, and some room.
fn range_without(values: &[f64], [below, above]: [f64; 2]) -> (f64, f64) {
    /// How far past the bulk the frame follows them, and its margin, as shares of the bulk's width.
    const REACH: f64 = 0.3;
    const MARGIN: f64 = 0.03;
    let shares = [0.0, below, 1.0 - above, 1.0];
    let [least, low, high, most] = shares.map(|share| quantile(values.to_vec(), share));
    let width = high - low;
    let (least, most) = (
        least.max(low - REACH * width),
        most.min(high + REACH * width),
    );
    (least - MARGIN * width, most + MARGIN * width)
}

pub fn negated(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| -value).collect()
}

/// The α for which the share of the values above x falls like x^−α, as far out as the share `last`.
/// `None` if it falls faster than any power.
pub fn tail_index(values: &[f64], last: f64) -> Option<f64> {
    // From one of these quantiles to the next, the gaps of such a tail grow by 4^(1/α). A far
    // cluster makes only one gap large, so the lesser growth counts.
    let [a, b, c, d] =
        [64.0, 16.0, 4.0, 1.0].map(|times| quantile(values.to_vec(), 1.0 - times * last));
    let growth = ((c - b) / (b - a)).min((d - c) / (c - b));
    (b > a && growth > 1.0).then(|| libm::log(4.0) / libm::log(growth))
}

/// The most by which two samples' distribution functions differ along any axis, from 0 to 1: their
/// Kolmogorov distance.
pub fn unlikeness(one: &[f64], other: &[f64], dimension: usize) -> f64 {
    let share_up_to = |values: &[f64], end: f64| {
        values.partition_point(|&value| value <= end) as f64 / values.len() as f64
    };
    let mut most: f64 = 0.0;
    for axis in 0..dimension {
        let [one, other] = [one, other].map(|points| {
            let mut values = coordinates(points, dimension, axis);
            values.sort_unstable_by(f64::total_cmp);
            values
        });
        for &value in &one {
            most = most.max((share_up_to(&one, value) - share_up_to(&other, value)).abs());
        }
    }
    most
}

/// Whether the points, which are in the order of a run, still move as a whole.
pub fn is_drifting(points: &[f64], dimension: usize) -> bool {
    let size = Bounds::around(points, dimension).longest_side();
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    (0..dimension).any(|axis| {
        let values = coordinates(points, dimension, axis);
        let (early, late) = values.split_at(values.len() / 2);
        (mean(early) - mean(late)).abs() > 0.1 * size
    })
}

/// Typical Lipschitz constants of each map in each argument. They prove nothing.
pub fn stretch(system: &System, points: &[f64]) -> Vec<Vec<f64>> {
    const PAIRS: usize = 32;
    let dimension = system.dimension();
    let points: Vec<&[f64]> = points.chunks_exact(dimension).collect();
    let (mut random, mut variables) = (Random(2), Random(3));
    let mut pick = || points[random.below(points.len())];
    let (mut image, mut moved_image) = (vec![0.0; dimension], vec![0.0; dimension]);
    // How far the image of a random tuple moves, for each unit that one of its points does.
    let mut ratio = |map: &Map, argument: usize| {
        let tuple: Vec<f64> = (0..system.order()).flat_map(|_| pick()).copied().collect();
        let mut moved = tuple.clone();
        moved[argument * dimension..][..dimension].copy_from_slice(pick());
        let draws = map.draw(&mut variables);
        map.apply_with(&tuple, &draws, &mut image);
        map.apply_with(&moved, &draws, &mut moved_image);
        let ratio = distance(&image, &moved_image) / distance(&tuple, &moved);
        if ratio.is_finite() { ratio } else { 0.0 }
    };
    let mut stretch = Vec::new();
    for map in system.maps() {
        let typical = |argument| quantile((0..PAIRS).map(|_| ratio(map, argument)).collect(), 0.8);
        stretch.push((0..system.order()).map(typical).collect());
    }
    stretch
}

/// The norms of the matrices of the affine maps that fit the system's best, by least squares. A map
/// that folds, as sin(5x) does, stretches far more than its fit.
pub fn fitted_stretch(system: &System, points: &[f64]) -> Vec<Vec<f64>> {
    const TUPLES: usize = 1000;
    let (dimension, inputs) = (system.dimension(), system.order() * system.dimension());
    let tuples = resampled(points, dimension, TUPLES * system.order(), &mut Random(2));
    let fit = |map: &Map| {
        // Each tuple, followed by its image.
        let (mut joined, mut image) = (Vec::new(), vec![0.0; dimension]);
        for tuple in tuples.chunks_exact(inputs) {
            map.apply(tuple, &mut image);
            if image.iter().all(|coordinate| coordinate.is_finite()) {
                joined.extend(tuple.iter().chain(&image));
            }
        }
        let covariance = Moments::of_sample(&joined, inputs + dimension).covariance;
        let mut of_tuples = DMatrix::from_fn(inputs, inputs, |row, column| covariance[row][column]);
        let with_image = DMatrix::from_fn(inputs, dimension, |row, column| {
            covariance[row][inputs + column]
        });
        // Points on a line say nothing of what the map does across it, and this makes that 0.
        of_tuples += DMatrix::identity(inputs, inputs) * (1e-9 * of_tuples.trace());
        let solution = of_tuples.lu().solve(&with_image);
        let solution = solution.filter(|own| own.iter().all(|entry| entry.is_finite()))?;
        // The solution has each matrix transposed, which is its entries row by row.
        let norm = |argument: usize| {
            let matrix = solution.rows(argument * dimension, dimension).into_owned();
            Affine::norm(matrix.as_slice(), dimension)
        };
        Some((0..system.order()).map(norm).collect())
    };
    let maps = system.maps().iter();
    maps.map(|map| fit(map).unwrap_or_default()).collect()
}
