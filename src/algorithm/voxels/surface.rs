//! The surface of some voxels, as a closed mesh of triangles.
//!
//! It has a square wherever a full voxel meets an empty one. Two full voxels that touch only along
//! an edge would give that edge four squares, which programs for printing do not take. So voxels
//! are first added until nothing touches in that way, nor at a single corner. Such a set is called
//! *well-composed*, and its surface is a manifold. It still holds all that it held.

use std::collections::VecDeque;

use glam::IVec3;
use rustc_hash::FxHashMap;

use super::Voxels;
use crate::error::Result;
use crate::monitor::Monitor;

/// Two triangles, and about one vertex with its piece.
pub const BYTES_A_SQUARE: f64 = 52.0;
/// Of the four pairs of neighbours round an edge, at most two differ. So a well-composed set has
/// at most half of the three squares that there are for each voxel.
pub const MOST_SQUARES_A_VOXEL: f64 = 1.5;

/// Triangles that face outward, and whose every edge is shared by two.
#[derive(Default)]
pub struct Surface {
    /// In voxels, from the block's lower corner.
    pub vertices: Vec<[f64; 3]>,
    /// For each vertex, the map of a voxel that has it.
    pub maps: Vec<u16>,
    /// The vertices of each go anticlockwise, as seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

/// In a block of 2×2×2 voxels, whose numbers have a bit for each axis: an empty one that has to be
/// filled, if the `full` ones, a bit for each, are not well-composed. It has a full neighbour.
fn gap_in(full: u8) -> Option<usize> {
    let is_full = |voxel: usize| full >> voxel & 1 == 1;
    for voxel in (0..8).filter(|&voxel| is_full(voxel)) {
        // Two that touch along an edge, with nothing beside them in their layer.
        for [one, other] in [[1, 2], [1, 4], [2, 4]] {
            if is_full(voxel ^ one ^ other) && !is_full(voxel ^ one) && !is_full(voxel ^ other) {
                return Some(voxel ^ one);
            }
        }
    }
    // Two full ones that touch at a corner, or two empty ones.
    let pair = |voxel: &usize| 1 << voxel | 1 << (voxel ^ 7);
    let beside_full = (0..4)
        .find(|voxel| full == pair(voxel))
        .map(|voxel| voxel ^ 1);
    beside_full.or_else(|| (0..4).find(|voxel| !full == pair(voxel)))
}

impl Voxels {
    /// Fills voxels until the full ones are well-composed, and adds that to the error.
    pub fn make_well_composed(&mut self, monitor: &Monitor) -> Result<()> {
        let (strides, gaps) = (self.strides(), Vec::from_iter((0..=u8::MAX).map(gap_in)));
        let offset = |voxel: usize| (0..3).map(|axis| (voxel >> axis & 1) * strides[axis]).sum();
        let offsets: [usize; 8] = std::array::from_fn(offset);
        let gap_at = |pieces: &[u16], block: usize| {
            let bit = |voxel: usize| u8::from(pieces[block + offsets[voxel]] != 0) << voxel;
            gaps[usize::from((0..8).map(bit).sum::<u8>())]
        };

        // A block that wraps round the end of a row has only empty voxels there, and so no gap. Nor
        // is an outermost voxel ever filled, since a gap lies within the box of some full ones.
        let mut waiting = VecDeque::new();
        for block in 0..self.pieces.len() - offsets[7] {
            if gap_at(&self.pieces, block).is_some() {
                waiting.push_back(block);
            }
        }
        // For each voxel that is added: the steps from it to one that was full at first.
        let mut steps: FxHashMap<usize, u32> = FxHashMap::default();
        while let Some(block) = waiting.pop_front() {
            let Some(gap) = gap_at(&self.pieces, block) else {
                continue;
            };
            let voxel = block + offsets[gap];
            let neighbours = strides
                .iter()
                .flat_map(|stride| [voxel - stride, voxel + stride]);
            let full = neighbours.filter(|&other| self.pieces[other] != 0);
            let with_steps = full.map(|other| (steps.get(&other).copied().unwrap_or(0), other));
            let Some((fewest, nearest)) = with_steps.min() else {
                unreachable!("a gap has a full neighbour")
            };
            self.pieces[voxel] = self.pieces[nearest];
            steps.insert(voxel, fewest + 1);
            waiting.extend(offsets.map(|offset| voxel - offset));
        }
        self.error += self.side * f64::from(steps.into_values().max().unwrap_or(0));
        monitor.check()
    }

    /// Hands over each square of the surface, layer by layer: its full voxel's place and index, the
    /// axis that it is across, and whether it faces up that axis.
    fn each_square(&self, mut take: impl FnMut(IVec3, usize, usize, bool)) {
        let strides = self.strides();
        for (number, row) in self.pieces.chunks(strides[1]).enumerate() {
            let (y, z) = (number as i32 % self.size.y, number as i32 / self.size.y);
            for (x, _) in row.iter().enumerate().filter(|(_, piece)| **piece != 0) {
                let (place, index) = (IVec3::new(x as i32, y, z), number * strides[1] + x);
                for (axis, stride) in strides.into_iter().enumerate() {
                    if self.pieces[index - stride] == 0 {
                        take(place, index, axis, false);
                    }
                    if self.pieces[index + stride] == 0 {
                        take(place, index, axis, true);
                    }
                }
            }
        }
    }

    pub fn square_count(&self) -> usize {
        let mut count = 0;
        self.each_square(|_, _, _, _| count += 1);
        count
    }

    /// The voxels have to be well-composed, and to have so many `squares`.
    pub fn surface(&self, squares: usize) -> Surface {
        let mut surface = Surface {
            vertices: Vec::with_capacity(squares),
            maps: Vec::with_capacity(squares),
            triangles: Vec::with_capacity(2 * squares),
        };
        // A layer's voxels have their corners in two planes, so only two are kept: for each corner,
        // the last vertex that was made there or an even number of planes below.
        let [_, row, layer] = self.strides();
        let mut numbers = vec![u32::MAX; 2 * layer];
        self.each_square(|place, index, axis, faces_up| {
            let mut vertex = |corner: IVec3| {
                let slot = corner.x as usize + corner.y as usize * row;
                let number = &mut numbers[slot + corner.z as usize % 2 * layer];
                let position = corner.as_dvec3().to_array();
                if surface.vertices.get(*number as usize) != Some(&position) {
                    *number = surface.vertices.len() as u32;
                    surface.vertices.push(position);
                    surface.maps.push(self.pieces[index] - 1);
                }
                *number
            };
            // The next two axes, in this order, go anticlockwise as seen from above this one.
            let [normal, mut first, mut second] = [0, 1, 2].map(|k| IVec3::AXES[(axis + k) % 3]);
            if !faces_up {
                std::mem::swap(&mut first, &mut second);
            }
            let corner = place + normal * i32::from(faces_up);
            let [a, b, c, d] =
                [IVec3::ZERO, first, first + second, second].map(|way| vertex(corner + way));
            surface.triangles.extend([[a, b, c], [a, c, d]]);
        });
        surface
    }
}
