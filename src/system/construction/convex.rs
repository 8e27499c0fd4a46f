//! The image of convex polygons under an affine map, which is a Minkowski sum.
//!
//! The set {A·x + B·y + b} for x in P and y in Q is A·P + B·Q + b. A sum of convex polygons has the
//! edges of both, in the order of their directions. Here a polygon is its lower chain, which runs
//! from left to right, and its upper chain, which is the lower one of the polygon turned by half a
//! turn. No two edges of one chain are opposite, so a cross product always tells which comes first.

use glam::DVec2;

use super::ShapeImage;
use crate::system::Affine;

/// The outline of the image. On the line, points are taken to lie on the first axis.
pub fn image(affine: &Affine, arguments: &[&ShapeImage]) -> Vec<f64> {
    let dimension = affine.dimension();
    let offset = in_plane(&affine.offset);
    let (mut lower, mut upper) = (vec![offset], vec![-offset]);
    for (matrix, argument) in affine.matrices().zip(arguments) {
        // An argument that is ignored need not be convex, and may have lost its outline.
        if matrix.iter().all(|&entry| entry == 0.0) {
            continue;
        }
        let times_matrix = |corner: &[f64]| {
            let mut product = [0.0; 2];
            Affine::add_product(matrix, corner, &mut product[..dimension]);
            DVec2::from(product)
        };
        let corners = argument.outlines[0].chunks_exact(dimension);
        let [own_lower, own_upper] = chains(corners.map(times_matrix).collect());
        (lower, upper) = (sum(&lower, &own_lower), sum(&upper, &own_upper));
    }
    outline(lower, &upper, dimension)
}

/// The outline of the convex hull of some points, which are laid end to end.
pub fn hull(points: &[f64], dimension: usize) -> Vec<f64> {
    let [lower, upper] = chains(points.chunks_exact(dimension).map(in_plane).collect());
    outline(lower, &upper, dimension)
}

fn in_plane(point: &[f64]) -> DVec2 {
    DVec2::new(point[0], point.get(1).copied().unwrap_or(0.0))
}

/// A polygon is closed, and anticlockwise. A segment is its two ends, and a point is itself.
fn outline(mut corners: Vec<DVec2>, upper: &[DVec2], dimension: usize) -> Vec<f64> {
    if corners.len() > 2 || upper.len() > 2 {
        corners.extend(upper[1..].iter().map(|&corner| -corner));
    }
    let coordinates = |corner: DVec2| corner.to_array().into_iter().take(dimension);
    corners.into_iter().flat_map(coordinates).collect()
}

/// The lower and the upper chain of the hull of some points.
fn chains(mut points: Vec<DVec2>) -> [Vec<DVec2>; 2] {
    // Adding 0 turns −0 into 0, which would else be sorted before it.
    let order = |a: f64, b: f64| (a + 0.0).total_cmp(&(b + 0.0));
    points.sort_by(|a, b| order(a.x, b.x).then(order(a.y, b.y)));
    points.dedup();
    let turned = points.iter().rev().map(|&point| -point);
    [lower_chain(points.iter().copied()), lower_chain(turned)]
}

/// Andrew's method: of sorted points, keep those at which the path turns left.
fn lower_chain(sorted: impl Iterator<Item = DVec2>) -> Vec<DVec2> {
    let mut chain: Vec<DVec2> = Vec::new();
    for point in sorted {
        while let [.., before, last] = chain[..]
            && (last - before).perp_dot(point - last) <= 0.0
        {
            chain.pop();
        }
        chain.push(point);
    }
    chain
}

/// The lower chain of the sum of two polygons, from theirs.
fn sum(mut ours: &[DVec2], mut theirs: &[DVec2]) -> Vec<DVec2> {
    let mut chain = vec![ours[0] + theirs[0]];
    loop {
        // Above 0 our next edge comes first, below 0 theirs, and parallel ones make one edge.
        let turn = match (ours, theirs) {
            ([a, b, ..], [c, d, ..]) => (b - a).perp_dot(d - c),
            ([_, _, ..], _) => 1.0,
            (_, [_, _, ..]) => -1.0,
            _ => return chain,
        };
        if turn >= 0.0 || turn.is_nan() {
            ours = &ours[1..];
        }
        if turn <= 0.0 {
            theirs = &theirs[1..];
        }
        chain.push(ours[0] + theirs[0]);
    }
}
