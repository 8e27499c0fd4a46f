//! The depth and the normal of each cell of a solid's picture, and what follows from those alone.
//!
//! Soft shadows and ambient occlusion are means over many directions. A cell takes only a few of
//! them, chosen by its place in a 4 × 4 pattern. Then it is averaged with the neighbours that lie
//! on the same surface, which have the other directions. So a flat face shows no noise.

use glam::{IVec2, UVec2, Vec2, Vec3, Vec4, Vec4Swizzles};
use rayon::prelude::*;

use super::Lens;

/// The cells of one period of the pattern.
pub const PATTERN_CELLS: usize = 16;
/// A stored depth counts in these parts of a cell, from the middle of its 40 bits.
const DEPTH_STEPS: f64 = 256.0;
const DEPTH_ZERO: f64 = (1u64 << 39) as f64;
/// The highest value of each of a stored normal's two numbers. It is even, so that 0 is exact.
const NORMAL_STEPS: f32 = 4094.0;
const NORMAL_BITS: u32 = 12;

/// Where a cell's ray meets the solid.
#[derive(Clone, Copy, Debug)]
pub struct SurfacePoint {
    /// How far it is before the camera's pivot, in cells.
    pub nearness: f64,
    /// In the eye's space.
    pub normal: Vec3,
}

impl SurfacePoint {
    /// As a channel holds it. The depth has the leading bits, so the greater of two is the nearer.
    pub fn packed(self) -> u64 {
        // The sphere becomes an octahedron, whose back is folded out to make a square.
        let corner = self.normal / self.normal.abs().element_sum();
        let flat = if corner.z < 0.0 {
            folded(corner.truncate())
        } else {
            corner.truncate()
        };
        let [x, y] = ((flat + 1.0) * NORMAL_STEPS / 2.0 + 0.5)
            .as_uvec2()
            .to_array();
        let depth =
            (self.nearness * DEPTH_STEPS + DEPTH_ZERO + 0.5).clamp(1.0, 2.0 * DEPTH_ZERO - 1.0);
        (depth as u64) << (2 * NORMAL_BITS) | u64::from(x << NORMAL_BITS | y)
    }

    /// `None` for an empty cell.
    #[inline]
    pub fn unpacked(bits: u64) -> Option<Self> {
        if bits == 0 {
            return None;
        }
        let steps = UVec2::new(bits as u32 >> NORMAL_BITS, bits as u32) & ((1 << NORMAL_BITS) - 1);
        let flat = steps.as_vec2() * (2.0 / NORMAL_STEPS) - 1.0;
        let z = 1.0 - flat.abs().element_sum();
        Some(Self {
            nearness: ((bits >> (2 * NORMAL_BITS)) as f64 - DEPTH_ZERO) / DEPTH_STEPS,
            normal: if z < 0.0 { folded(flat) } else { flat }
                .extend(z)
                .normalize(),
        })
    }
}

/// Mirrors a point in the nearest side of the diamond |x| + |y| = 1.
fn folded(point: Vec2) -> Vec2 {
    (1.0 - Vec2::new(point.y, point.x).abs()) * point.signum()
}

/// A cell's place in the pattern. Neighbours have places far apart, as in ordered dithering.
#[inline]
pub fn pattern_place(cell: UVec2) -> usize {
    const BAYER: [[usize; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];
    BAYER[cell.y as usize % 4][cell.x as usize % 4]
}

pub struct Relief {
    pub lens: Lens,
    /// Row by row: the normal, and then the depth as the lens has it.
    pub cells: Vec<Vec4>,
}

impl Relief {
    /// A cell that shows nothing, and so lies far behind all others.
    pub const EMPTY: Vec4 = Vec4::new(0.0, 0.0, 0.0, 1e18);

    /// From the values of a channel.
    pub fn unpacked(lens: Lens, surface: &[u64]) -> Self {
        let cell = |&bits: &u64| match SurfacePoint::unpacked(bits) {
            Some(point) => point.normal.extend((lens.nearness - point.nearness) as f32),
            None => Self::EMPTY,
        };
        let cells = surface.par_iter().map(cell).collect();
        Self { lens, cells }
    }

    /// The normal and the depth of a cell, unless it is empty or outside the picture.
    #[inline]
    pub fn at(&self, cell: IVec2) -> Option<Vec4> {
        let (cell, size) = (cell.as_uvec2(), self.lens.size);
        if cell.x >= size.x || cell.y >= size.y {
            return None;
        }
        let value = self.cells[cell.y as usize * size.x as usize + cell.x as usize];
        (value.w != Self::EMPTY.w).then_some(value)
    }

    /// The `value` of each cell that is not empty, which is given its normal and depth.
    fn map<T: Clone + Send>(&self, empty: T, value: impl Fn(IVec2, Vec4) -> T + Sync) -> Vec<T> {
        let mut values = vec![empty; self.cells.len()];
        let rows = values.par_chunks_mut(self.lens.size.x as usize);
        rows.enumerate().for_each(|(y, row)| {
            for (x, target) in row.iter_mut().enumerate() {
                let cell = IVec2::new(x as i32, y as i32);
                if let Some(own) = self.at(cell) {
                    *target = value(cell, own);
                }
            }
        });
        values
    }

    /// The way from a cell's point to that of another, which is `step` away and has this depth. Its
    /// unit is the cells' spacing there. This neglects that the two rays are not quite parallel.
    #[inline]
    fn ways(&self, cell: IVec2, own: Vec4) -> impl Fn(IVec2, f32) -> Vec3 {
        let deeper = self.lens.ray(cell.as_uvec2()).1 / self.lens.spacing_at(own.w);
        move |step, depth| Vec3::new(step.x as f32, -step.y as f32, 0.0) + (depth - own.w) * deeper
    }

    /// The values of a channel.
    pub fn packed(self) -> Vec<u64> {
        self.map(0, |_, own| {
            let point = SurfacePoint {
                nearness: self.lens.nearness - f64::from(own.w),
                normal: own.xyz(),
            };
            point.packed()
        })
    }

    /// With normals that are smoothed over facets of this size in cells.
    ///
    /// A curved or a rough surface is modelled with small flat facets, which would glitter. So each
    /// normal is averaged with those nearby that differ little, which leaves true edges sharp. Each
    /// round takes neighbours twice as far off as the last.
    pub fn smoothed(mut self, facet_size: f32) -> Self {
        /// Normals whose angle has a smaller cosine are those of two faces.
        const LEAST_COSINE: f32 = 0.35;
        const MOST_STRIDE: i32 = 32;
        let mut stride = 1;
        while stride == 1 || (stride <= MOST_STRIDE && 2.0 * stride as f32 <= facet_size) {
            let most_height = 3.0 * stride as f32;
            self.cells = self.map(Self::EMPTY, |cell, own| {
                let (ways, mut sum) = (self.ways(cell, own), Vec3::ZERO);
                for index in 0..9 {
                    let step = IVec2::new(index % 3 - 1, index / 3 - 1) * stride;
                    let Some(other) = self.at(cell + step) else {
                        continue;
                    };
                    let height = ways(step, other.w).dot(own.xyz()).abs();
                    let likeness = (other.xyz().dot(own.xyz()) - LEAST_COSINE).max(0.0);
                    sum += other.xyz() * likeness * (most_height - height).max(0.0);
                }
                sum.normalize_or(own.xyz()).extend(own.w)
            });
            stride *= 2;
        }
        self
    }

    /// How much of the sky each cell sees, from 0 to 255.
    ///
    /// It looks along some lines of the picture, at distances that double, for how high the
    /// horizon stands. So holes of every size are shaded alike, as a fractal needs.
    pub fn openness(&self) -> Vec<u8> {
        const LINES: usize = 3;
        /// The shortest distance in cells, and the longest as a share of the picture.
        const SHORTEST: f32 = 1.5;
        const LONGEST: f32 = 0.12;
        /// What is so many times farther off than it seems in the picture counts half.
        const THICKNESS: f32 = 5.0;
        let longest = LONGEST * self.lens.size.min_element() as f32;
        let line = |place: usize, line: usize| {
            let turns = (line as f32 + place as f32 / PATTERN_CELLS as f32) / LINES as f32;
            let (sin, cos) = libm::sincosf(std::f32::consts::TAU * turns);
            let phase = ((place * LINES + line) as f32 * 0.618_034).fract();
            let first = SHORTEST * libm::exp2f(phase);
            let lengths = std::iter::successors(Some(first), |length| Some(2.0 * length));
            let steps = lengths.take_while(|&length| length <= longest);
            Vec::from_iter(steps.map(|length| {
                let step = (Vec2::new(cos, sin) * length).round().as_ivec2();
                (step, 1.0 / (THICKNESS * length * THICKNESS * length))
            }))
        };
        let lines: [[_; LINES]; PATTERN_CELLS] =
            std::array::from_fn(|place| std::array::from_fn(|index| line(place, index)));

        self.blurred(&self.map(0, |cell, own| {
            let (ways, mut hidden) = (self.ways(cell, own), 0.0);
            for line in &lines[pattern_place(cell.as_uvec2())] {
                let mut horizon = 0f32;
                for &(step, falloff) in line {
                    let Some(other) = self.at(cell + step) else {
                        continue;
                    };
                    let way = ways(step, other.w);
                    let (height, square) = (way.dot(own.xyz()), way.length_squared());
                    // What stands far before the cell may be thin, and hides little from it.
                    let sine = height / (square.sqrt() * (1.0 + square * falloff));
                    horizon = horizon.max(sine);
                }
                hidden += horizon / LINES as f32;
            }
            (255.0 * (1.0 - hidden) + 0.5) as u8
        }))
    }

    /// Averages values over one period of the pattern, as far as that lies on one surface.
    pub fn blurred(&self, values: &[u8]) -> Vec<u8> {
        /// The two ends have the same place in the pattern, and share its weight.
        const WEIGHTS: [f32; 5] = [0.5, 1.0, 1.0, 1.0, 0.5];
        /// A neighbour so many cells off the cell's own plane is on another surface.
        const MOST_HEIGHT: f32 = 3.0;
        let width = self.lens.size.x as usize;
        let along = |axis: IVec2, values: &[u8]| {
            self.map(0, |cell, own| {
                let (ways, mut sum, mut total) = (self.ways(cell, own), 0.0, 0.0);
                for (steps, weight) in (-2..).zip(WEIGHTS) {
                    let place = cell + steps * axis;
                    let Some(other) = self.at(place) else {
                        continue;
                    };
                    let height = ways(steps * axis, other.w).dot(own.xyz()).abs();
                    let weight = weight * (MOST_HEIGHT - height).max(0.0);
                    sum += weight * f32::from(values[place.y as usize * width + place.x as usize]);
                    total += weight;
                }
                (sum / total + 0.5) as u8
            })
        };
        along(IVec2::Y, &along(IVec2::X, values))
    }
}

#[test]
fn a_point_is_stored_closely_and_the_nearer_is_the_greater() {
    let mut random = crate::system::random::Random(3);
    let mut last = (f64::MIN, 0);
    for step in -500..500 {
        let normal = Vec3::from([0; 3].map(|_| random.between(-1.0, 1.0) as f32)).normalize();
        let nearness = f64::from(step) * 4321.0 + random.between(0.0, 1.0);
        let bits = SurfacePoint { nearness, normal }.packed();
        let stored = SurfacePoint::unpacked(bits).unwrap();
        assert!((stored.nearness - nearness).abs() <= 0.5 / DEPTH_STEPS);
        // Half a step each way moves a point of the octahedron by √6 halves, at √⅓ from its centre.
        assert!(stored.normal.distance(normal) < 4.3 / NORMAL_STEPS);
        assert!(nearness > last.0 && bits > last.1);
        last = (nearness, bits);
    }
}
