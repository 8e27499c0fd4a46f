//! Takes a drag to the nearest place that its user may have meant.
//!
//! A mouse cannot hit ½, and a gasket with 0.498 has gaps. So a drag that comes within *reach* of
//! a telling place goes to it exactly: a corner of another map, a line of the grid, a simple ratio
//! or a round angle.

use std::f64::consts::FRAC_1_SQRT_2;

use glam::DVec2;

use crate::system::edit::round_unit;

/// The scales of the classical self-similar sets. The three odd ones are 1/√3 of the terdragon, the
/// golden section, and 1/√2 of the dragon.
#[rustfmt::skip]
const RATIOS: [f64; 14] = [
    1.0 / 8.0, 1.0 / 6.0, 1.0 / 5.0, 1.0 / 4.0, 1.0 / 3.0, 2.0 / 5.0, 1.0 / 2.0,
    0.577_350_269_189_625_7, 0.618_033_988_749_894_9, 2.0 / 3.0, FRAC_1_SQRT_2, 3.0 / 4.0,
    9.0 / 10.0, 1.0,
];
/// In degrees.
const ANGLE_STEP: f64 = 15.0;
/// Into how many parts the grid may divide its unit. Twelfths hold halves, thirds and quarters.
const DIVISIONS: [f64; 7] = [1.0, 2.0, 4.0, 12.0, 24.0, 120.0, 600.0];
/// The grid's lines are at least so many reaches apart, so that there is room between them.
const LEAST_GRID_STEP: f64 = 2.5;
/// A reach is about so many pixels.
const PIXELS_A_REACH: f64 = 10.0;

pub struct Snapper {
    /// A round length of about the size of the reference box.
    unit: f64,
    reach: f64,
    is_on: bool,
    targets: Vec<DVec2>,
    /// The target that was snapped to.
    pub met: Option<DVec2>,
}

/// A number with no more digits than tell it from those a `precision` away.
fn rounded(number: f64, precision: f64) -> f64 {
    let step = round_unit(precision);
    (number / step).round() * step
}

fn degrees_of(vector: DVec2) -> f64 {
    libm::atan2(vector.y, vector.x).to_degrees()
}

/// The complex number `numerator / denominator`.
fn quotient(numerator: DVec2, denominator: DVec2) -> DVec2 {
    numerator.rotate(denominator.with_y(-denominator.y)) / denominator.length_squared()
}

impl Snapper {
    pub fn new(size: f64, reach: f64, is_on: bool, targets: Vec<DVec2>) -> Self {
        Self {
            unit: round_unit(size),
            reach,
            is_on,
            targets,
            met: None,
        }
    }

    pub fn grid_step(&self) -> f64 {
        let steps = DIVISIONS.into_iter().map(|parts| self.unit / parts);
        let mut roomy = steps.filter(|&step| step >= LEAST_GRID_STEP * self.reach);
        roomy.next_back().unwrap_or(self.unit)
    }

    /// The shortest step within reach that takes one of the points to a target.
    fn step_to_target(&mut self, points: &[DVec2]) -> Option<DVec2> {
        let (mut shortest, mut least) = (None, self.reach);
        for &point in points.iter().filter(|_| self.is_on) {
            for &target in &self.targets {
                if point.distance(target) <= least {
                    least = point.distance(target);
                    (shortest, self.met) = (Some(target - point), Some(target));
                }
            }
        }
        shortest
    }

    /// `telling` if it is within `reach` of a number, and else the number in few digits.
    fn settle(&self, number: f64, telling: f64, reach: f64) -> f64 {
        match self.is_on && (number - telling).abs() <= reach {
            true => telling,
            false => rounded(number, reach / PIXELS_A_REACH),
        }
    }

    /// The shift of an outline that is dragged by `step`. Its corners go to targets, or else its
    /// `anchor` to the grid.
    pub fn shift(&mut self, corners: [DVec2; 4], anchor: DVec2, step: DVec2) -> DVec2 {
        if let Some(rest) = self.step_to_target(&corners.map(|corner| corner + step)) {
            return step + rest;
        }
        let grid = self.grid_step();
        let on_grid = |x: f64| self.settle(x, (x / grid).round() * grid, self.reach);
        (anchor + step).map(on_grid) - anchor
    }

    /// The complex factor by which an `arm` from a `pivot` is turned and scaled, when its end is
    /// dragged by `step`. A `column` of the matrix goes with it, and it is that which gets a simple
    /// length and a round angle. Unless it gets both, a target near the arm's end comes first.
    pub fn turn(&mut self, pivot: DVec2, arm: DVec2, step: DVec2, column: DVec2) -> DVec2 {
        let moved = quotient(arm + step, arm).rotate(column);
        // A matrix of no size would have no grips to get it back by.
        let length_reach = self.reach * column.length() / arm.length();
        let (length, angle) = (moved.length().max(length_reach), degrees_of(moved));

        let gap = |ratio: &f64| (ratio - length).abs();
        let nearest = RATIOS
            .into_iter()
            .min_by(|one, other| gap(one).total_cmp(&gap(other)));
        let ratio = nearest.unwrap_or(1.0);
        let round_angle = (angle / ANGLE_STEP).round() * ANGLE_STEP;
        let angle_reach = (length_reach / length).to_degrees();
        let length = self.settle(length, ratio, length_reach);
        let angle = self.settle(angle, round_angle, angle_reach);

        if (length, angle) != (ratio, round_angle)
            && let Some(rest) = self.step_to_target(&[pivot + arm + step])
            && (arm + step + rest).length() > self.reach
        {
            return quotient(arm + step + rest, arm);
        }
        self.met = None;
        let (sin, cos) = libm::sincos(angle.to_radians());
        quotient(length * DVec2::new(cos, sin), column)
    }
}
