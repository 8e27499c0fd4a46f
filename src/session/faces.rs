//! Boxes in space as faces to paint, since the wire frames of twenty cubes are a tangle.
//!
//! The faces that are turned to the eye are painted from the farthest box to the nearest. That is
//! right for boxes of one size that do not overlap, as a sponge's, and near enough for others.

use glam::{DVec2, DVec3};

use super::{Projector, ShapeImage};

/// For each axis of a box, its two faces. Their corners run anticlockwise, seen from outside.
const FACES: [[[usize; 4]; 2]; 3] = [
    [[0, 4, 6, 2], [1, 3, 7, 5]],
    [[0, 1, 5, 4], [2, 6, 7, 3]],
    [[0, 2, 3, 1], [4, 5, 7, 6]],
];

/// One side of a box, in the places of a [`Projector`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoxFace {
    /// In their order round it.
    pub corners: [[f64; 2]; 4],
    /// That of its image.
    pub map: Option<usize>,
    /// Which of the start box's axes it lies across, from 0. Faces are told apart by that.
    pub axis: usize,
}

impl Projector {
    /// The faces of a step that are turned to the eye, the farthest first. `None` unless the
    /// picture is of space, and every image is one of the box under affine maps of one point.
    pub fn faces(&self, images: &[ShapeImage]) -> Option<Vec<BoxFace>> {
        self.viewport.orientation()?;
        let depth = self
            .camera
            .projection(&self.viewport.view, self.viewport.size().into())
            .depth;
        let mut boxes = Vec::new();
        for image in images {
            // To the right, down and toward the eye.
            let seen = |corner| DVec2::from(self.place(corner)).extend(depth.at(corner));
            boxes.push((image.box_corners()?.map(seen), image.map));
        }
        let nearness = |corners: &[DVec3; 8]| corners[0].z + corners[7].z;
        boxes.sort_by(|a, b| nearness(&a.0).total_cmp(&nearness(&b.0)));

        let mut faces = Vec::new();
        for (corners, map) in boxes {
            // A mirror turns a box inside out, and so does a canvas whose rows run down.
            let [first, second, third] = [1, 2, 4].map(|far| corners[far] - corners[0]);
            let handedness = first.cross(second).dot(third).signum();
            for (axis, pair) in FACES.into_iter().enumerate() {
                for face in pair {
                    let [a, b, c, d] = face.map(|corner| corners[corner].truncate());
                    if handedness * (c - a).perp_dot(d - b) > 0.0 {
                        let corners = [a, b, c, d].map(Into::into);
                        faces.push(BoxFace { corners, map, axis });
                    }
                }
            }
        }
        Some(faces)
    }
}
