//! The rectangle of the picture plane that an image shows.

use glam::{DVec2, UVec2};

/// The share of a default frame left empty on each side.
const MARGIN: f64 = 0.04;

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct View {
    pub min: DVec2,
    pub max: DVec2,
}

impl View {
    pub fn around(center: DVec2, extent: DVec2) -> Self {
        Self {
            min: center - extent / 2.0,
            max: center + extent / 2.0,
        }
    }

    pub fn center(&self) -> DVec2 {
        (self.min + self.max) / 2.0
    }

    pub fn extent(&self) -> DVec2 {
        self.max - self.min
    }

    pub fn magnitude(&self) -> f64 {
        self.min.abs().max(self.max.abs()).max_element()
    }

    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    pub fn moved_by(&self, step: DVec2) -> Self {
        Self {
            min: self.min + step,
            max: self.max + step,
        }
    }

    pub fn to_array(self) -> [f64; 4] {
        [self.min.x, self.min.y, self.max.x, self.max.y]
    }

    /// Widens one side so that pixels are square. Doing it again changes no bit, so a stored view
    /// gives the same picture.
    pub fn squared(mut self, size: UVec2) -> Self {
        let size = size.as_dvec2();
        let pixel = self.extent() / size;
        if (pixel.x - pixel.y).abs() > 8.0 * f64::EPSILON * self.magnitude() / size.min_element() {
            let axis = usize::from(pixel.y < pixel.x);
            let widened = Self::around(self.center(), size * pixel.max_element());
            (self.min[axis], self.max[axis]) = (widened.min[axis], widened.max[axis]);
        }
        self
    }

    /// The default frame for content that fills this rectangle, which may be a segment or a point.
    pub fn framed(&self, size: UVec2) -> Self {
        let pixels = size.as_dvec2();
        let mut pixel = (self.extent() / pixels).max_element() / (1.0 - 2.0 * MARGIN);
        if self.extent().max_element() <= 1e-13 * self.magnitude() + 1e-290 {
            pixel = 2.0 * self.magnitude().max(1.0) / pixels.min_element();
        }
        // Thin content goes in the middle of a row of pixels, where rounding cannot split it in
        // two.
        let between_pixels =
            (size % 2).cmpeq(UVec2::ZERO) & self.extent().cmplt(DVec2::splat(pixel));
        let shift = DVec2::select(between_pixels, DVec2::splat(pixel / 2.0), DVec2::ZERO);
        Self::around(self.center() + shift, pixels * pixel)
    }
}
