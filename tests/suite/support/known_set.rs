//! A set of the line or the plane that is known by some of its points, to hold pictures against.

use std::collections::HashMap;

use gifs::{Algorithm, Picture};

use super::{lit, pixel_size};

/// Points of a set, of which one lies within `gap` of any other. A line lies along the x axis.
pub struct KnownSet {
    pub points: Vec<[f64; 2]>,
    pub gap: f64,
}

impl KnownSet {
    /// Fails with the fault unless a picture that shows all of the set keeps its promise: every
    /// lit pixel is within the bound of the set, and the set within the bound of a lit pixel. Under
    /// `cover` each point's own pixel is lit.
    pub fn check(&self, picture: &Picture) -> Result<(), String> {
        /// The points are off by their own rounding, in pixels.
        const ROUNDING: f64 = 1e-6;
        let side = pixel_size(picture);
        let bound = picture.error_bound_px().ok_or("there is no bound")?;
        let in_pixels = |point: &[f64; 2]| point.map(|x| x / side);
        let points: Vec<[f64; 2]> = self.points.iter().map(in_pixels).collect();
        let centers: Vec<[f64; 2]> = lit(picture).iter().map(|(at, _)| in_pixels(at)).collect();

        let missed = match picture.algorithm() {
            Algorithm::Cover => beyond(&points, &centers, 0.5 + ROUNDING, f64::max),
            _ => beyond(&points, &centers, bound + ROUNDING, f64::hypot),
        };
        if let Some(point) = missed {
            return Err(format!("{:?} is missed", point.map(|x| x * side)));
        }
        let reach = bound + self.gap / side + ROUNDING;
        match beyond(&centers, &points, reach, f64::hypot) {
            Some(center) => Err(format!("{:?} is a stray", center.map(|x| x * side))),
            None => Ok(()),
        }
    }
}

/// One of `points` that has none of `others` within `reach`. `length` is that of a vector whose
/// coordinates have these sizes.
fn beyond(
    points: &[[f64; 2]],
    others: &[[f64; 2]],
    reach: f64,
    length: fn(f64, f64) -> f64,
) -> Option<[f64; 2]> {
    // In a grid of that side, only the nine cells round a point can have any.
    let cell = |point: &[f64; 2]| point.map(|x| (x / reach).floor() as i64);
    let mut grid: HashMap<[i64; 2], Vec<[f64; 2]>> = HashMap::new();
    for other in others {
        grid.entry(cell(other)).or_default().push(*other);
    }
    points.iter().copied().find(|point| {
        let [x, y] = cell(point);
        let cells = [0, -1, 1].map(|right| [0, -1, 1].map(|up| grid.get(&[x + right, y + up])));
        let mut near = cells.into_iter().flatten().flatten().flatten();
        !near.any(|other| length((other[0] - point[0]).abs(), (other[1] - point[1]).abs()) <= reach)
    })
}
