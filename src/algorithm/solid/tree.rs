//! A solid's model, laid out for rays: bounding volume hierarchies on two levels.
//!
//! The top tree's leaves are *instances*. Each is an affine image of the sum of two more trees,
//! which many instances share. So 8000 copies of a tree of 8000 leaves make a sponge of 64 million
//! cubes, in two megabytes.
//!
//! All trees are in one list of nodes. A node has four *slots*, side by side in the lanes of some
//! vectors: first the low and the high end along each direction, then the links, then the sizes.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DVec3, Vec3, Vec4};

use super::dop::{Directions, Dop};

/// A link with this bit is to no node. The other bits are an instance's number in the top tree, and
/// a hue in the others.
pub const LEAF: u32 = 1 << 31;
/// The link of a slot that is not used.
pub const UNUSED: u32 = u32::MAX;
/// The slot of the tree that is only the point 0, and so changes no sum.
pub const ORIGIN_SLOT: u32 = 0;
/// The hue 1 in a link.
pub const FULL_HUE: f32 = 65_535.0;
/// The radius of a ray, in cells. Every point then meets the ray of some cell, so that no dust or
/// thread is lost between rays.
pub const RAY_RADIUS: f32 = std::f32::consts::FRAC_1_SQRT_2;

/// A small convex part of a set.
#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    pub bound: Dop,
    pub hue: f32,
}

impl Leaf {
    pub const MIDDLE_HUE: f32 = 0.5;
}

/// Makes the hue of a map's image of that of its argument.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct HueMap {
    pub offset: f32,
    pub factor: f32,
}

impl HueMap {
    pub const IDENTITY: Self = Self {
        offset: 0.0,
        factor: 1.0,
    };

    pub fn at(self, hue: f32) -> f32 {
        self.offset + self.factor * hue
    }

    pub fn after(self, inner: Self) -> Self {
        Self {
            offset: self.at(inner.offset),
            factor: self.factor * inner.factor,
        }
    }
}

/// A tree that has been added to a model.
#[derive(Clone, Copy, Debug)]
pub struct Tree {
    slot: u32,
    center: Vec3,
    sides: Vec3,
    /// The mean, over its leaves, of their boxes' shortest sides.
    leaf_width: f32,
}

impl Tree {
    pub const ORIGIN: Self = Self {
        slot: ORIGIN_SLOT,
        center: Vec3::ZERO,
        sides: Vec3::ZERO,
        leaf_width: 0.0,
    };
}

/// An affine image of the sum of two trees. `shaders/trace.wgsl` has the same struct.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Instance {
    /// The columns of the matrix from the trees' space to the scene, and of its inverse.
    pub to_scene: [[f32; 4]; 3],
    pub from_scene: [[f32; 4]; 3],
    pub origin: [f32; 3],
    /// Not 0 if the matrix stretches some directions far more than others.
    pub is_skewed: u32,
    pub slots: [u32; 2],
    /// For the hues of the first tree's leaves.
    pub hue_map: HueMap,
    /// The map whose piece it is in.
    pub map: u32,
    pub padding: [u32; 3],
}

/// Where an instance is, and what it shows.
pub struct Placement {
    pub matrix: DMat3,
    pub origin: DVec3,
    pub trees: [Tree; 2],
    pub hue_map: HueMap,
    pub map: usize,
}

pub struct Model {
    pub directions: Directions,
    pub nodes: Vec<Vec4>,
    pub instances: Vec<Instance>,
    /// The slot of the top tree.
    pub top: u32,
    /// In cells, in the median instance. A sum of many terms has wide leaves, however fine it is.
    pub leaf_width: f32,
}

/// At least the most that a matrix stretches a vector, and just that for a similarity.
pub fn stretch(matrix: DMat3) -> f64 {
    let squares = (matrix.transpose() * matrix).abs() * DVec3::ONE;
    squares.max_element().sqrt()
}

/// Whether a matrix stretches some vector over so many times more than another.
pub fn is_skewed(matrix: DMat3, ratio: f64) -> bool {
    let unit = matrix / stretch(matrix);
    let is_regular = unit.determinant().abs() > 1e-9 && stretch(unit.inverse()) <= ratio;
    !is_regular
}

/// A matrix that has an inverse, and takes a set of this `size` to nearly where `matrix` does.
fn regular(matrix: DMat3, size: f64) -> DMat3 {
    /// The thickness that a flat or a straight image gets, in cells.
    const THICKNESS: f64 = 0.02;
    let least_stretch = THICKNESS / size.max(1.0);
    let largest_stretch = stretch(matrix);
    if largest_stretch > least_stretch && !is_skewed(matrix, largest_stretch / least_stretch) {
        return matrix;
    }
    // A small multiple of a turn fills in what is missing, unless it happens to lie along the rest.
    let [x, y, z] = DVec3::AXES;
    let turns = [[x, y, z], [y, z, x], [z, x, y], [-x, -y, z]];
    let nudged = turns.map(|[a, b, c]| matrix + DMat3::from_cols(a, b, c) * least_stretch);
    let volume = |matrix: &DMat3| matrix.determinant().abs();
    let larger = |best: DMat3, next: DMat3| match volume(&next) > volume(&best) {
        true => next,
        false => best,
    };
    nudged.into_iter().fold(matrix, larger)
}

fn median_leaf_width(placements: &[Placement]) -> f32 {
    let width = |Placement { matrix, trees, .. }: &Placement| {
        stretch(*matrix) as f32 * (trees[0].leaf_width + trees[1].leaf_width)
    };
    let mut widths = Vec::from_iter(placements.iter().map(width));
    widths.sort_by(f32::total_cmp);
    widths[widths.len() / 2]
}

/// What a tree is built of.
#[derive(Clone, Copy)]
struct Item {
    center: Vec3,
    index: u32,
}

/// One slot of a node.
type Child = (Dop, u32);

impl Model {
    pub fn new(directions: Directions) -> Self {
        let mut model = Self {
            directions,
            nodes: Vec::new(),
            instances: Vec::new(),
            top: ORIGIN_SLOT,
            leaf_width: 0.0,
        };
        model.add_node(&[(Dop::ORIGIN, LEAF)]);
        model
    }

    /// The vectors of one node.
    pub fn stride(&self) -> usize {
        2 * self.directions.count + 2
    }

    /// Adds the tree of some leaves, of which there is at least one.
    pub fn add_tree(&mut self, leaves: &[Leaf]) -> Tree {
        self.build(leaves.len(), &|index| {
            let Leaf { bound, hue } = leaves[index];
            (bound, LEAF | (hue.clamp(0.0, 1.0) * FULL_HUE) as u32)
        })
    }

    /// Ends the model with its instances, of which there is at least one.
    pub fn place(mut self, placements: &[Placement]) -> Self {
        /// Past this, a thick ray bulges in the trees' space, and needs a second test.
        const MOST_SKEW: f64 = 2.0;
        let mut bounds = Vec::new();
        for placement in placements {
            let [first, second] = placement.trees;
            let (center, sides) = (first.center + second.center, first.sides + second.sides);
            let matrix = regular(placement.matrix, sides.length().into());
            let columns = |matrix: DMat3| {
                [0, 1, 2].map(|axis| matrix.col(axis).as_vec3().extend(0.0).to_array())
            };
            self.instances.push(Instance {
                to_scene: columns(matrix),
                from_scene: columns(matrix.inverse()),
                origin: placement.origin.as_vec3().to_array(),
                is_skewed: is_skewed(matrix, MOST_SKEW).into(),
                slots: [first.slot, second.slot],
                hue_map: placement.hue_map,
                map: placement.map as u32,
                padding: [0; 3],
            });

            let middle = (placement.origin + matrix * center.as_dvec3()).as_vec3();
            let reach = matrix.abs().as_mat3() * sides / 2.0;
            bounds.push([middle - reach, middle + reach]);
        }
        // Rays test only the box of each of these bounds.
        let directions = self.directions.clone();
        let leaf = |index: usize| (directions.bound(bounds[index]), LEAF | index as u32);
        let top = self.build(bounds.len(), &leaf);
        self.top = top.slot;
        self.leaf_width = median_leaf_width(placements);
        self
    }

    fn build(&mut self, count: usize, leaf: &dyn Fn(usize) -> Child) -> Tree {
        let item = |index: usize| Item {
            center: leaf(index).0.center(),
            index: index as u32,
        };
        let root = self.subtree(&mut Vec::from_iter((0..count).map(item)), leaf);
        // A ray starts from a slot, so the root gets a node of its own.
        let (bound, node) = self.add_node(&[root]);
        let widths = (0..count).map(|index| leaf(index).0.sides().min_element());
        Tree {
            slot: 4 * node,
            center: bound.center(),
            sides: bound.sides(),
            leaf_width: widths.sum::<f32>() / count as f32,
        }
    }

    fn subtree(&mut self, items: &mut [Item], leaf: &dyn Fn(usize) -> Child) -> Child {
        if let [only] = items {
            return leaf(only.index as usize);
        }
        let mut children = Vec::with_capacity(4);
        if items.len() <= 4 {
            children.extend(items.iter().map(|item| leaf(item.index as usize)));
        } else {
            for half in halves(items) {
                match half.len() {
                    ..=4 => children.push(self.subtree(half, leaf)),
                    _ => children.extend(halves(half).map(|quarter| self.subtree(quarter, leaf))),
                }
            }
        }
        self.add_node(&children)
    }

    fn add_node(&mut self, children: &[Child]) -> Child {
        let (start, stride) = (self.nodes.len(), self.stride());
        self.nodes.resize(start + stride, Vec4::ZERO);
        let node = &mut self.nodes[start..];
        let (mut whole, mut links) = (Dop::EMPTY, [UNUSED; 4]);
        for (lane, (bound, link)) in children.iter().enumerate() {
            for direction in 0..self.directions.count {
                node[2 * direction][lane] = bound.low[direction / 4][direction % 4];
                node[2 * direction + 1][lane] = bound.high[direction / 4][direction % 4];
            }
            links[lane] = *link;
            // A leaf is the smallest of all, so that a ray opens the other of two slots.
            node[stride - 1][lane] = match link & LEAF {
                0 => bound.sides().length(),
                _ => -1.0,
            };
            whole.include(bound);
        }
        node[stride - 2] = Vec4::from(links.map(f32::from_bits));
        (whole, (start / stride) as u32)
    }
}

/// Cuts more than four items in two, across the longest side of their box. The halves are nearly
/// equal, which bounds a tree's depth and so a ray's stack.
fn halves(items: &mut [Item]) -> [&mut [Item]; 2] {
    let centers = items.iter().map(|item| item.center);
    let sides = centers.clone().fold(Vec3::MIN, Vec3::max) - centers.fold(Vec3::MAX, Vec3::min);
    let axis = sides.max_position();
    // Whole fours leave no slot unused.
    let middle = (items.len() / 2).next_multiple_of(4);
    items.select_nth_unstable_by(middle, |one, other| {
        let by_place = one.center[axis].total_cmp(&other.center[axis]);
        by_place.then(one.index.cmp(&other.index))
    });
    items.split_at_mut(middle).into()
}
