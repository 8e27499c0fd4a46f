//! The space in which a solid is modelled, and how the camera looks at it.
//!
//! The *scene* has the system's three shown axes, so that a cube's faces stay square to them. Its
//! unit is one cell of the raster, and its origin is in the middle of the view. So 32-bit numbers
//! serve wherever the system lies, and at whatever scale.

use glam::{DMat3, DVec2, DVec3, Vec2};

use crate::limits::MAX_DIMENSION;
use crate::picture::{Form, Lens, Projection};

#[derive(Clone, Debug)]
pub struct SceneSpace {
    /// The system's coordinates that are shown, in rising order.
    pub axes: [usize; 3],
    /// Cells to a unit of the system, at the depth of the camera's pivot.
    pub scale: f64,
    /// Where the middle of the view is at that depth, in the system's coordinates.
    middle: DVec3,
    /// The columns are the directions to the right, upward and toward the eye.
    pub from_eye: DMat3,
    /// How far the middle ray moves sideways for each cell of depth.
    slope: DVec2,
    /// The reciprocal of the distance to the eye, or 0 without perspective.
    divergence: f64,
    raster: DVec2,
}

impl SceneSpace {
    /// `projection` is that of a camera with three axes.
    pub fn of(projection: &Projection) -> Self {
        let forms = projection.forms();
        let is_shown = |&axis: &usize| forms.iter().any(|form| form.coefficients[axis] != 0.0);
        let mut axes = [0; 3];
        for (own, shown) in axes.iter_mut().zip((0..MAX_DIMENSION).filter(is_shown)) {
            *own = shown;
        }
        let gradient = |form: &Form| DVec3::from(axes.map(|axis| form.coefficients[axis]));
        let [x, y, w, depth] = forms.each_ref().map(gradient);

        // Under perspective x and y also grow toward the eye, as much as the view is off centre.
        let unit = |vector: DVec3| (vector / vector.abs().max_element()).normalize();
        let toward = unit(depth);
        let [right, up] = [x, y].map(|along| unit(along - along.dot(toward) * toward));
        let (scale, raster) = (x.dot(right), projection.size.as_dvec2());
        let divergence = -w.dot(toward) / scale;

        // The pivot has the depth 1/2, and there w is 1.
        let forward = (0.5 - projection.depth.constant) / depth.dot(toward);
        let lean = DVec2::new(x.dot(toward), y.dot(toward));
        let constants = DVec2::new(projection.x.constant, projection.y.constant);
        let across = (raster / 2.0 - constants - forward * lean) / scale;
        let from_eye = DMat3::from_cols(right, up, toward);
        Self {
            axes,
            scale,
            middle: from_eye * across.extend(forward),
            from_eye,
            slope: lean / scale + divergence * raster / 2.0,
            divergence,
            raster,
        }
    }

    /// Where a point of the system lies in the scene.
    pub fn place(&self, point: &[f64]) -> DVec3 {
        (DVec3::from(self.axes.map(|axis| point[axis])) - self.middle) * self.scale
    }

    /// About how far a place is from the nearest that is in view, and never less than 0.
    pub fn distance_from_view(&self, place: DVec3) -> f64 {
        let seen = self.from_eye.transpose() * place;
        let off_middle = seen.truncate() + seen.z * self.slope;
        let half_view = self.raster / 2.0 * (1.0 - self.divergence * seen.z);
        // The view's sides are tilted, so the way to them is shorter than the way sideways.
        let tilt = self.slope.abs() + self.divergence * self.raster / 2.0;
        let outside = (off_middle.abs() - half_view) / (tilt * tilt + 1.0).map(f64::sqrt);
        outside.max_element().max(0.0)
    }

    /// How far toward the eye to move the scene's origin, for parts in view at these places.
    ///
    /// In a zoom the nearest surface may be a million cells from the pivot, where 32-bit numbers
    /// are too coarse.
    pub fn focus(&self, places: impl Iterator<Item = DVec3>) -> f64 {
        let nearnesses = places.map(|place| place.dot(self.from_eye.z_axis));
        let nearest = nearnesses.reduce(f64::max).unwrap_or(0.0);
        let is_far = nearest.abs() > 2.0 * self.raster.max_element();
        let is_before_eye = self.divergence * nearest < 0.99;
        if is_far && is_before_eye {
            nearest
        } else {
            0.0
        }
    }

    /// The point of the middle ray that is so far toward the eye.
    pub fn focal_point(&self, nearness: f64) -> DVec3 {
        self.from_eye * (-self.slope).extend(1.0) * nearness
    }

    /// The rays of a scene whose origin is moved to that point.
    pub fn lens(&self, nearness: f64) -> Lens {
        Lens {
            size: self.raster.as_uvec2(),
            spacing: (1.0 - self.divergence * nearness) as f32,
            slope: Vec2::new(self.slope.x as f32, self.slope.y as f32),
            divergence: self.divergence as f32,
            nearness,
        }
    }
}
