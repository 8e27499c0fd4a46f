//! The ray through each cell of a solid's picture.
//!
//! The *eye's space* has x to the right, y upward and z toward the eye, in cells. Its origin is in
//! the middle of the view. A ray is at z = −t at the time t, so a time is also a depth.

use glam::{UVec2, Vec2, Vec3};

#[derive(Clone, Copy, Debug)]
pub struct Lens {
    /// Of the raster.
    pub size: UVec2,
    /// How far apart the rays of neighbouring cells are at the depth 0.
    pub spacing: f32,
    /// How far the middle ray moves sideways for each cell of depth.
    pub slope: Vec2,
    /// How much faster each cell's ray moves sideways than its neighbour's.
    pub divergence: f32,
    /// How far the depth 0 is before the camera's pivot.
    pub nearness: f64,
}

impl Lens {
    /// The origin and the direction of the ray through a cell, whose rows count from the top.
    #[inline]
    pub fn ray(&self, cell: UVec2) -> (Vec3, Vec3) {
        let off_middle = (cell.as_vec2() + 0.5 - self.size.as_vec2() / 2.0) * Vec2::new(1.0, -1.0);
        let direction = (self.slope + off_middle * self.divergence).extend(-1.0);
        ((off_middle * self.spacing).extend(0.0), direction)
    }

    /// The point that a cell shows at a depth.
    #[inline]
    pub fn point(&self, cell: UVec2, depth: f32) -> Vec3 {
        let (origin, direction) = self.ray(cell);
        origin + depth * direction
    }

    /// How far apart neighbouring rays are at a depth.
    #[inline]
    pub fn spacing_at(&self, depth: f32) -> f32 {
        self.spacing + depth * self.divergence
    }

    /// The depth of the eye, or one before any solid if the rays are parallel.
    pub fn eye_depth(&self) -> f32 {
        const FAR_OFF: f32 = -1e12;
        (-self.spacing / self.divergence.abs()).max(FAR_OFF)
    }
}
