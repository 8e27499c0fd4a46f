//! Boxes with sides along the axes.

use serde::Serialize;

/// The points of R^d whose every coordinate lies between those of `min` and `max`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_family = "wasm", derive(serde::Deserialize))]
pub struct Bounds {
    pub min: Vec<f64>,
    pub max: Vec<f64>,
}

impl Bounds {
    pub fn point(point: &[f64]) -> Self {
        Self {
            min: point.to_vec(),
            max: point.to_vec(),
        }
    }

    /// The box round points laid end to end.
    pub fn around(points: &[f64], dimension: usize) -> Self {
        let mut bounds = Self {
            min: vec![f64::INFINITY; dimension],
            max: vec![f64::NEG_INFINITY; dimension],
        };
        for (index, &value) in points.iter().enumerate() {
            let axis = index % dimension;
            bounds.min[axis] = bounds.min[axis].min(value);
            bounds.max[axis] = bounds.max[axis].max(value);
        }
        bounds
    }

    /// The lower and the upper end of each axis.
    pub fn ranges(&self) -> impl Iterator<Item = (f64, f64)> {
        self.min.iter().copied().zip(self.max.iter().copied())
    }

    pub fn from_ranges(ranges: impl Iterator<Item = (f64, f64)>) -> Self {
        let (min, max) = ranges.unzip();
        Self { min, max }
    }

    pub fn center(&self) -> Vec<f64> {
        self.ranges()
            .map(|(low, high)| (low + high) / 2.0)
            .collect()
    }

    pub fn sides(&self) -> Vec<f64> {
        self.ranges().map(|(low, high)| high - low).collect()
    }

    pub fn longest_side(&self) -> f64 {
        self.sides().into_iter().fold(0.0, f64::max)
    }

    pub fn diagonal(&self) -> f64 {
        distance(&self.min, &self.max)
    }

    /// The size of the largest coordinate.
    pub fn magnitude(&self) -> f64 {
        let sizes = self.ranges().map(|(low, high)| high.max(-low));
        sizes.fold(0.0, f64::max)
    }

    /// The distance from `point` to the farthest corner.
    pub fn reach_from(&self, point: &[f64]) -> f64 {
        let axes = self.ranges().zip(point);
        length(axes.map(|((low, high), x)| (x - low).max(high - x)))
    }

    /// With this margin on every side.
    pub fn grown(&self, margin: f64) -> Self {
        self.with_ranges(|low, high| (low - margin, high + margin))
    }

    /// The box that `change` makes of the two ends of each axis.
    pub fn with_ranges(&self, change: impl Fn(f64, f64) -> (f64, f64)) -> Self {
        Self::from_ranges(self.ranges().map(|(low, high)| change(low, high)))
    }

    /// The least box that holds both.
    pub fn union(&self, other: &Self) -> Self {
        let axes = self.ranges().zip(other.ranges());
        Self::from_ranges(axes.map(|(ours, theirs)| (ours.0.min(theirs.0), ours.1.max(theirs.1))))
    }

    /// The points of `other` nearest to this box: the intersection, where there is one.
    pub fn clamped_to(&self, other: &Self) -> Self {
        let clamp = |value: f64, (low, high): (f64, f64)| value.max(low).min(high);
        let axes = self.ranges().zip(other.ranges());
        Self::from_ranges(
            axes.map(|((low, high), limits)| (clamp(low, limits), clamp(high, limits))),
        )
    }

    /// The most by which this box reaches past `other` along an axis.
    pub fn overhang(&self, other: &Self) -> f64 {
        let mut most: f64 = 0.0;
        for ((low, high), (other_low, other_high)) in self.ranges().zip(other.ranges()) {
            most = most.max(other_low - low).max(high - other_high);
        }
        most
    }

    pub fn contains(&self, other: &Self) -> bool {
        let mut axes = self.ranges().zip(other.ranges());
        axes.all(|(ours, theirs)| ours.0 <= theirs.0 && theirs.1 <= ours.1)
    }
}

/// The Euclidean length of a vector, also where the squares of its coordinates would overflow.
pub fn length(coordinates: impl IntoIterator<Item = f64>) -> f64 {
    coordinates.into_iter().fold(0.0, libm::hypot)
}

/// The Euclidean distance of two points.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    length(a.iter().zip(b).map(|(a, b)| a - b))
}
