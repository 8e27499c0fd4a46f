//! Takes points of R^d to the picture plane, and from there to pixels.
//!
//! A [`Camera`] picks the coordinates to show, and turns them. With a [`View`] of the plane it
//! gives a [`Projection`]: four affine functions of a point, which are all that a kernel needs to
//! place it.

use glam::{DMat3, DVec2, DVec3, UVec2};

use super::View;
use crate::limits::MAX_DIMENSION;
use crate::system::Bounds;

/// At perspective 1 the eye is 1/0.7 radii from the centre, so no point comes near it.
const STRONGEST_PERSPECTIVE: f64 = 0.7;

/// The function x ↦ coefficients · x + constant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Form {
    pub coefficients: [f64; MAX_DIMENSION],
    pub constant: f64,
}

impl Form {
    pub fn constant(constant: f64) -> Self {
        Self {
            constant,
            ..Self::default()
        }
    }

    /// The value without the constant.
    pub fn along(&self, direction: &[f64]) -> f64 {
        self.coefficients
            .iter()
            .zip(direction)
            .map(|(a, x)| a * x)
            .sum()
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        self.along(point) + self.constant
    }

    /// `a·self + b·other`.
    pub fn combined(&self, a: f64, other: &Self, b: f64) -> Self {
        Self {
            coefficients: std::array::from_fn(|axis| {
                a * self.coefficients[axis] + b * other.coefficients[axis]
            }),
            constant: a * self.constant + b * other.constant,
        }
    }
}

/// How a system is looked at.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Viewpoint {
    /// The coordinates shown, from 0: one for a density plot, two for a flat picture, three for a
    /// solid.
    pub axes: Vec<usize>,
    /// A solid's yaw, pitch and roll, in degrees.
    pub orientation: [f64; 3],
    pub perspective: f64,
    /// By how many degrees a flat picture is turned anticlockwise, about the middle of its view.
    pub rotation: f64,
}

impl Viewpoint {
    pub const DEFAULT_ORIENTATION: [f64; 3] = [20.0, 15.0, 0.0];

    /// Only a solid has an orientation or perspective, and only a flat picture a rotation. So two
    /// viewpoints that give one picture are equal.
    pub fn new(axes: Vec<usize>, angles: Option<&[f64]>, perspective: f64, rotation: f64) -> Self {
        let mut viewpoint = Self {
            rotation: if axes.len() == 2 {
                half_turns(rotation)
            } else {
                0.0
            },
            axes,
            orientation: Self::DEFAULT_ORIENTATION,
            perspective: 0.0,
        };
        if viewpoint.is_solid() {
            viewpoint.perspective = perspective;
            viewpoint
                .orientation
                .iter_mut()
                .zip(angles.unwrap_or_default())
                .for_each(|(own, &angle)| *own = angle);
        }
        viewpoint
    }

    pub fn is_plot(&self) -> bool {
        self.axes.len() == 1
    }

    pub fn is_solid(&self) -> bool {
        self.axes.len() == 3
    }

    /// The cosine and the sine of the rotation. They are exact for right angles.
    pub fn turn(&self) -> DVec2 {
        let (sin, cos) = libm::sincos(self.rotation.to_radians());
        match self.rotation % 90.0 == 0.0 {
            true => DVec2::new(cos, sin).round(),
            false => DVec2::new(cos, sin),
        }
    }

    /// A point or a step of the system's plane, along the picture's right and up.
    pub fn turned(&self, point: DVec2) -> DVec2 {
        self.turn().rotate(point)
    }

    pub fn unturned(&self, point: DVec2) -> DVec2 {
        (self.turn() * DVec2::new(1.0, -1.0)).rotate(point)
    }

    /// A view has its centre in the system's coordinates, and its sides along those of the picture.
    /// This gives the rectangle that it is in the [turned](Self::turned) plane.
    pub fn turned_view(&self, view: &View) -> View {
        view.moved_by(self.turned(view.center()) - view.center())
    }

    pub fn unturned_view(&self, view: &View) -> View {
        view.moved_by(self.unturned(view.center()) - view.center())
    }
}

/// The same angle, from −180 to 180 degrees.
fn half_turns(degrees: f64) -> f64 {
    // Adding 0 clears a −0.
    match libm::remainder(degrees, 360.0) + 0.0 {
        -180.0 => 180.0,
        degrees => degrees,
    }
}

#[derive(Clone, Debug)]
pub struct Camera {
    pub viewpoint: Viewpoint,
    /// Rightward, upward and toward the eye, from the pivot.
    forms: [Form; 3],
    /// Where the pivot lies in the picture plane.
    pivot: DVec2,
    /// Of the sphere round the attractor's box.
    radius: f64,
}

/// A point lies `x/w` pixels from the left edge and `y/w` from the bottom. `depth` is 1 at the
/// front.
#[derive(Clone, Copy, Debug)]
pub struct Projection {
    pub x: Form,
    pub y: Form,
    pub w: Form,
    pub depth: Form,
    pub size: UVec2,
}

impl Camera {
    /// A solid turns about the centre of `frame`.
    pub fn new(viewpoint: &Viewpoint, frame: &Bounds) -> Self {
        // The coordinates that are shown, as a point of space.
        let shown = |point: Vec<f64>| {
            let mut place = DVec3::ZERO;
            for (index, &axis) in viewpoint.axes.iter().enumerate() {
                place[index] = point[axis];
            }
            place
        };
        let (mut turn, mut pivot) = (DMat3::IDENTITY, DVec3::ZERO);
        if viewpoint.is_solid() {
            let [yaw, pitch, roll] = viewpoint.orientation.map(f64::to_radians);
            turn = rotation(2, roll) * rotation(0, pitch) * rotation(1, -yaw);
            pivot = shown(frame.center());
        } else if viewpoint.rotation != 0.0 {
            let right = viewpoint.turn();
            turn = DMat3::from_cols(right.extend(0.0), right.perp().extend(0.0), DVec3::Z);
        }
        let form_of = |row: DVec3| {
            let mut form = Form::constant(-row.dot(pivot));
            for (index, &axis) in viewpoint.axes.iter().enumerate() {
                form.coefficients[axis] = row[index];
            }
            form
        };
        let radius = shown(frame.sides()).length() / 2.0;
        let has_size = radius > 1e-13 * frame.magnitude();
        Self {
            viewpoint: viewpoint.clone(),
            forms: [0, 1, 2].map(|row| form_of(turn.row(row))),
            pivot: pivot.truncate(),
            radius: if has_size { radius } else { 1.0 },
        }
    }

    /// What perspective divides by: 1 at the pivot, and less toward the eye.
    fn w(&self) -> Form {
        Form::constant(1.0).combined(
            1.0,
            &self.forms[2],
            -self.viewpoint.perspective * STRONGEST_PERSPECTIVE / self.radius,
        )
    }

    /// Where a point lies in the picture plane, which under a rotation is the turned one.
    pub fn to_plane(&self, point: &[f64]) -> DVec2 {
        self.pivot
            + DVec2::new(self.forms[0].at(point), self.forms[1].at(point)) / self.w().at(point)
    }

    /// The rectangle round the image of a box.
    pub fn outline(&self, bounds: &Bounds) -> View {
        // Each bit of a corner's number chooses an end of one axis.
        let corner = |number: usize| {
            let mut point = bounds.min.clone();
            for (bit, &axis) in self.viewpoint.axes.iter().enumerate() {
                if number >> bit & 1 == 1 {
                    point[axis] = bounds.max[axis];
                }
            }
            View::around(self.to_plane(&point), DVec2::ZERO)
        };
        let others = (1..1 << self.viewpoint.axes.len()).map(corner);
        others.fold(corner(0), |outline, corner| outline.union(&corner))
    }

    /// `size` is that of the raster, which for a plot has one row.
    pub fn projection(&self, view: &View, size: UVec2) -> Projection {
        let scale = size.as_dvec2() / view.extent();
        let (w, view) = (self.w(), self.viewpoint.turned_view(view));
        // The view's corner is taken off after the division by w, so here it is multiplied by w.
        let form = |axis: usize| {
            self.forms[axis].combined(
                scale[axis],
                &w,
                (self.pivot[axis] - view.min[axis]) * scale[axis],
            )
        };
        let y = if self.viewpoint.is_plot() {
            Form::constant(0.5)
        } else {
            form(1)
        };
        // Most of an attractor lies well inside the sphere round its box.
        let depth = Form::constant(0.5).combined(1.0, &self.forms[2], 0.75 / self.radius);
        Projection {
            x: form(0),
            y,
            w,
            depth,
            size,
        }
    }
}

/// The turn about the axis of this number, anticlockwise as seen from its tip.
fn rotation(axis: usize, radians: f64) -> DMat3 {
    let (sin, cos) = libm::sincos(radians);
    let (from, toward) = ((axis + 1) % 3, (axis + 2) % 3);
    let mut columns = DMat3::IDENTITY.to_cols_array_2d();
    (columns[from][from], columns[from][toward]) = (cos, sin);
    (columns[toward][from], columns[toward][toward]) = (-sin, cos);
    DMat3::from_cols_array_2d(&columns)
}

impl Projection {
    pub fn forms(&self) -> [Form; 4] {
        [self.x, self.y, self.w, self.depth]
    }

    /// For each coordinate, and last for the constant: its share of x, y, w and depth.
    pub fn columns(&self) -> [[f32; 4]; MAX_DIMENSION + 1] {
        std::array::from_fn(|axis| {
            self.forms()
                .map(|form| *form.coefficients.get(axis).unwrap_or(&form.constant) as f32)
        })
    }

    /// The number of the cell that a point falls in, if it is in view.
    pub fn cell_of(&self, point: &[f64]) -> Option<u32> {
        let place = DVec2::new(self.x.at(point), self.y.at(point)) / self.w.at(point);
        let is_in_view = place.cmpge(DVec2::ZERO).all() && place.cmplt(self.size.as_dvec2()).all();
        is_in_view.then(|| place.y as u32 * self.size.x + place.x as u32)
    }

    pub fn has_perspective(&self) -> bool {
        self.w != Form::constant(1.0)
    }

    /// The most pixels that a unit of length covers. `None` under perspective, where it varies.
    pub fn pixels_per_unit(&self) -> Option<f64> {
        (!self.has_perspective()).then(|| self.scale())
    }

    /// Pixels to a unit of length near the pivot.
    pub fn scale(&self) -> f64 {
        let length = |form: &Form| {
            form.coefficients
                .iter()
                .fold(0.0, |sum: f64, a| libm::hypot(sum, *a))
        };
        length(&self.x).max(length(&self.y))
    }
}
