//! The coordinates in which kernels work.
//!
//! Kernels use f32. An affine system is moved and scaled to lie round the origin at a size near 1,
//! so a tiny attractor far from the origin loses nothing. Formulas keep their own coordinates.

use crate::picture::{Form, Projection};
use crate::system::analysis::Analysis;
use crate::system::{Affine, Bounds, System, SystemKind};

/// A kernel's point u stands for `center + scale·u`.
#[derive(Clone, Debug)]
pub struct KernelSpace {
    pub center: Vec<f64>,
    pub scale: f64,
    /// A matrix, row by row, that points go through before they are projected. It serves where the
    /// kernel's system is that of the picture in other coordinates.
    pub to_picture: Option<Vec<f64>>,
}

impl KernelSpace {
    pub fn identity(dimension: usize) -> Self {
        Self {
            center: vec![0.0; dimension],
            scale: 1.0,
            to_picture: None,
        }
    }

    pub fn of(system: &System, frame: &Bounds) -> Self {
        // A weight such as √x must not be given a point that moving has rounded to below 0.
        if system.affine().is_none() || system.is(SystemKind::WeightsByPlace) {
            return Self::identity(system.dimension());
        }
        let is_point = frame.longest_side() <= 1e-13 * frame.magnitude() + 1e-290;
        let size = if is_point {
            frame.magnitude().max(1.0)
        } else {
            frame.longest_side()
        };
        // Round numbers keep points such as 1/2 exact, and so on the right side of a pixel's edge.
        let scale = libm::exp2(libm::log2(size / 2.0).ceil());
        Self {
            center: frame
                .center()
                .iter()
                .map(|x| (x / scale * 16.0).round() * scale / 16.0)
                .collect(),
            scale,
            to_picture: None,
        }
    }

    /// The smallest distance that f32 tells apart throughout `frame`.
    pub fn resolution(&self, frame: &Bounds) -> f64 {
        self.bounds(frame).magnitude() * self.scale * f64::from(f32::EPSILON)
    }

    /// The same for the points that are drawn, which have gone through any `show`.
    pub fn drawn_resolution(system: &System, analysis: &Analysis) -> f64 {
        let (walked, shown) = (&analysis.frame, analysis.shown_frame());
        if system.show().is_none() {
            return Self::of(system, walked).resolution(walked);
        }
        // The last map takes points in the system's own coordinates, and magnifies their rounding
        // about as much as it does their frame.
        let magnified = match walked.longest_side() {
            0.0 => 0.0,
            side => walked.magnitude() * shown.longest_side() / side,
        };
        magnified.max(shown.magnitude()) * f64::from(f32::EPSILON)
    }

    pub fn point(&self, point: &[f64]) -> Vec<f64> {
        point
            .iter()
            .zip(&self.center)
            .map(|(x, center)| (x - center) / self.scale)
            .collect()
    }

    pub fn bounds(&self, bounds: &Bounds) -> Bounds {
        Bounds {
            min: self.point(&bounds.min),
            max: self.point(&bounds.max),
        }
    }

    pub fn map(&self, map: &Affine) -> Affine {
        Affine {
            entries: map.entries.clone(),
            offset: self.point(&map.apply_to_copies(&self.center)),
        }
    }

    pub fn projection(&self, projection: &Projection) -> Projection {
        let [x, y, w, depth] = projection
            .forms()
            .map(|form| self.pulled_back(form))
            .map(|form| Form {
                coefficients: form.coefficients.map(|a| a * self.scale),
                constant: form.at(&self.center),
            });
        Projection {
            x,
            y,
            w,
            depth,
            size: projection.size,
        }
    }

    /// A form of the picture's coordinates, as one of those of the kernel's system.
    fn pulled_back(&self, mut form: Form) -> Form {
        if let Some(matrix) = &self.to_picture {
            let (dimension, row) = (self.center.len(), form.coefficients);
            Affine::multiply(
                &row[..dimension],
                matrix,
                dimension,
                &mut form.coefficients[..dimension],
            );
        }
        form
    }

    /// Takes a kernel's points, laid end to end, back to the system's coordinates.
    pub fn restore(&self, points: &[f32]) -> Vec<f64> {
        points
            .iter()
            .zip(self.center.iter().cycle())
            .map(|(&u, center)| center + self.scale * f64::from(u))
            .collect()
    }
}
