//! The convex shapes of which a solid is modelled: *discrete oriented polytopes*, or k-DOPs.
//!
//! A box is three slabs, one across each axis. A k-DOP has more slabs, across directions that all
//! shapes of one model share. So a shape is only two numbers for each direction, and:
//!
//! - the bound of a union takes the outermost numbers;
//! - the bound of a sum X + Y = {x + y} adds the numbers;
//! - a ray meets it if it is within all slabs at some time.
//!
//! The directions include the normals of the set's own flat faces. Those faces then come out
//! exactly flat, however the set is turned and however coarse its model is.

use glam::{DVec3, Vec3, Vec4};

/// The most directions that a model has.
pub const MOST_DIRECTIONS: usize = 16;
/// A hull with more corners than these is taken to be curved.
const MOST_CORNERS: usize = 32;
/// Points are in one plane if they are within this share of the set's size from it.
const FLATNESS: f64 = 1e-4;

/// A number for each direction.
pub type Heights = [Vec4; MOST_DIRECTIONS / 4];

/// Unit vectors, of which the first three are the axes.
#[derive(Clone, Debug)]
pub struct Directions {
    pub count: usize,
    /// Whether they only come near to the sets' shapes, and so give them facets.
    pub are_approximate: bool,
    /// Their first, second and third coordinates. Those past the count are 0.
    pub coordinates: [Heights; 3],
}

/// The points whose height along each direction is between `low` and `high`.
#[derive(Clone, Copy, Debug)]
pub struct Dop {
    pub low: Heights,
    pub high: Heights,
}

fn each(value: impl FnMut(usize) -> Vec4) -> Heights {
    std::array::from_fn(value)
}

impl Directions {
    /// Toward a cube's faces, edges and corners, which bounds a round shape to an eighth.
    pub fn standard() -> Self {
        Self::of(&standard_directions(), true)
    }

    /// The directions that suit sets with these `corners`. A set that `has_sums` may have faces
    /// which its hull lacks.
    pub fn fitting(corners: &[Vec<DVec3>], has_sums: bool) -> Self {
        let mut chosen = DVec3::AXES.to_vec();
        let mut are_polyhedra = true;
        for corners in corners {
            let faces = face_normals(corners);
            // Fewer than three directions do not close a shape.
            are_polyhedra &= faces.len() >= 3;
            faces
                .into_iter()
                .for_each(|face| add_new(&mut chosen, face));
        }
        if chosen.len() > MOST_DIRECTIONS {
            return Self::standard();
        }
        if has_sums || !are_polyhedra {
            for direction in standard_directions() {
                add_new(&mut chosen, direction);
            }
            chosen.truncate(MOST_DIRECTIONS);
        }
        Self::of(&chosen, !are_polyhedra)
    }

    fn of(directions: &[DVec3], are_approximate: bool) -> Self {
        let mut coordinates = [Heights::default(); 3];
        for (index, direction) in directions.iter().enumerate() {
            for (axis, heights) in coordinates.iter_mut().enumerate() {
                heights[index / 4][index % 4] = direction[axis] as f32;
            }
        }
        Self {
            count: directions.len(),
            are_approximate,
            coordinates,
        }
    }

    pub fn get(&self, index: usize) -> Vec3 {
        Vec3::from(
            self.coordinates
                .map(|heights| heights[index / 4][index % 4]),
        )
    }

    /// How far a point lies along each.
    #[inline]
    pub fn heights(&self, point: Vec3) -> Heights {
        let [x, y, z] = &self.coordinates;
        each(|four| x[four] * point.x + y[four] * point.y + z[four] * point.z)
    }

    pub fn bound(&self, points: impl IntoIterator<Item = Vec3>) -> Dop {
        let mut bound = Dop::EMPTY;
        for point in points {
            bound.include(&self.point(point));
        }
        bound
    }

    #[inline]
    pub fn point(&self, point: Vec3) -> Dop {
        let heights = self.heights(point);
        Dop {
            low: heights,
            high: heights,
        }
    }
}

fn standard_directions() -> Vec<DVec3> {
    let mut directions = DVec3::AXES.to_vec();
    for sign in [1.0, -1.0] {
        directions.extend([DVec3::new(1.0, sign, 1.0), DVec3::new(1.0, sign, -1.0)]);
    }
    for sign in [1.0, -1.0] {
        let edges = [[1.0, sign, 0.0], [0.0, 1.0, sign], [sign, 0.0, 1.0]];
        directions.extend(edges.map(DVec3::from));
    }
    directions.into_iter().map(DVec3::normalize).collect()
}

/// Adds a unit vector, unless the list has it or its opposite.
fn add_new(directions: &mut Vec<DVec3>, new: DVec3) {
    let is_parallel = |old: &DVec3| old.cross(new).length() < 10.0 * FLATNESS;
    if !directions.iter().any(is_parallel) {
        directions.push(new);
    }
}

/// The normals of the faces of the points' convex hull, or none if that is curved.
fn face_normals(corners: &[DVec3]) -> Vec<DVec3> {
    let mut normals = Vec::new();
    if corners.len() > MOST_CORNERS {
        return normals;
    }
    let spans = corners.iter().map(|corner| corner.distance(corners[0]));
    let size = spans.fold(0.0, f64::max);
    // So few corners allow trying every three: they span a face if all others lie on one side.
    for (first, &a) in corners.iter().enumerate() {
        for (second, &b) in corners[..first].iter().enumerate() {
            for &c in &corners[..second] {
                let across = ((b - a) / size).cross((c - a) / size);
                if across.length() < 100.0 * FLATNESS {
                    continue;
                }
                let normal = across.normalize();
                let heights = corners.iter().map(|&corner| normal.dot(corner - a) / size);
                let is_face = heights.clone().all(|height| height < FLATNESS)
                    || heights.clone().all(|height| height > -FLATNESS);
                if is_face {
                    add_new(&mut normals, normal);
                }
            }
        }
    }
    normals
}

impl Dop {
    pub const EMPTY: Self = Self {
        low: [Vec4::MAX; MOST_DIRECTIONS / 4],
        high: [Vec4::MIN; MOST_DIRECTIONS / 4],
    };
    pub const ORIGIN: Self = Self {
        low: [Vec4::ZERO; MOST_DIRECTIONS / 4],
        high: [Vec4::ZERO; MOST_DIRECTIONS / 4],
    };

    /// Grows to hold another.
    #[inline]
    pub fn include(&mut self, other: &Self) {
        self.low = each(|four| self.low[four].min(other.low[four]));
        self.high = each(|four| self.high[four].max(other.high[four]));
    }

    /// The bound of all sums of a point of each.
    #[inline]
    pub fn plus(&self, other: &Self) -> Self {
        Self {
            low: each(|four| self.low[four] + other.low[four]),
            high: each(|four| self.high[four] + other.high[four]),
        }
    }

    /// With this margin on every side.
    pub fn grown(&self, margin: f32) -> Self {
        Self {
            low: self.low.map(|low| low - margin),
            high: self.high.map(|high| high + margin),
        }
    }

    /// The centre of its box.
    #[inline]
    pub fn center(&self) -> Vec3 {
        (self.low[0] + self.high[0]).truncate() / 2.0
    }

    /// The sides of its box.
    pub fn sides(&self) -> Vec3 {
        (self.high[0] - self.low[0]).truncate()
    }
}

#[test]
fn the_directions_have_the_faces_of_a_turned_hull() {
    let turn = glam::DMat3::from_cols_array(&[0.6, 0.8, 0.0, -0.64, 0.48, 0.6, 0.48, -0.36, 0.8]);
    let corner = |bits: u32| turn * glam::UVec3::new(bits & 1, bits >> 1 & 1, bits >> 2).as_dvec3();
    let directions = Directions::fitting(&[(0..8).map(corner).collect()], false);
    assert_eq!(directions.count, 6);
    for face in [turn.x_axis, turn.y_axis, turn.z_axis] {
        let is_its = |index: usize| directions.get(index).cross(face.as_vec3()).length() < 1e-6;
        assert!((0..6).any(is_its));
    }
}
