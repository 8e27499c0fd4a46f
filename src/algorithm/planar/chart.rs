//! Takes a system's maps into the plane's own coordinates, and apart into their summands.
//!
//! In those coordinates a plain Euclidean distance is one in the norm of the proof, and is never
//! less than the distance in cells of the raster. So an error that `cover` adds up there needs no
//! further factor.
//!
//! Each of several sets has its own [`Chart`], whose unit is that set's scale in the proof. An edge
//! goes from its sets' charts to that of the set which it builds, so there it contracts even if its
//! map does not.

use glam::{DAffine2, DMat2, DVec2, DVec3};

use super::warp::{NonlinearMap, norm};
use super::{Hue, Rect, SeparableMap, Summand, Warp, arguments_read};
use crate::kernel::TintMap;
use crate::picture::Projection;
use crate::system::analysis::Proof;
use crate::system::analysis::proof::{GraphEdge, joint_norm};
use crate::system::formula::interval::Interval;
use crate::system::formula::{Formula, Op, Operand};
use crate::system::{Affine, Bounds, Map, Rule};

/// The relative error of the few operations that change a map's coordinates.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Covers that rounding in a Lipschitz constant.
const STRETCH_MARGIN: f64 = 1.0 + 1e-9;
/// The least margin round the attractor's box, in cells, so that even a point has a size.
const LEAST_MARGIN: f64 = 1e-9;

/// A point of the line or the plane.
fn vector(point: &[f64]) -> DVec2 {
    DVec2::new(point[0], point.get(1).copied().unwrap_or(0.0))
}

/// A matrix of the line or the plane, given row by row.
fn matrix(entries: &[f64]) -> DMat2 {
    match *entries {
        [entry] => DMat2::from_diagonal(DVec2::new(entry, 0.0)),
        _ => DMat2::from_cols_slice(entries).transpose(),
    }
}

/// The change from the system's coordinates x to a set's own, `scale·(x − center)`.
pub struct Chart {
    center: Vec<f64>,
    scale: DMat2,
    /// The most that the change rounds a point of any set.
    rounding: f64,
    /// Holds the set, in its own coordinates.
    pub bounds: Rect,
}

/// The charts of all sets of a proof.
pub struct Atlas<'a> {
    proof: &'a Proof,
    pub charts: Vec<Chart>,
}

impl Chart {
    pub fn point(&self, point: &[f64]) -> DVec2 {
        self.scale * (vector(point) - vector(&self.center))
    }

    /// The rectangle round the image of a box.
    fn rect(&self, bounds: &Bounds) -> Rect {
        let half = self.scale.abs() * vector(&bounds.sides()) / 2.0;
        Rect::around(self.point(&bounds.center()), half)
    }

    /// The map from the plane's own coordinates to cells of the raster.
    pub fn to_raster(&self, projection: &Projection) -> Warp {
        let forms = [projection.x, projection.y];
        let [x_row, y_row] = forms.map(|form| vector(&form.coefficients[..self.center.len()]));
        let linear = DMat2::from_cols(x_row, y_row).transpose() * self.scale.inverse();
        let origin = DVec2::from(forms.map(|form| form.at(&self.center)));
        let slack = self.rounding + ROUNDING * origin.length();
        Warp::affine(DAffine2::from_mat2_translation(linear, origin), slack)
    }
}

impl<'a> Atlas<'a> {
    /// `boxes` hold the sets.
    pub fn new(proof: &'a Proof, boxes: &[Bounds], cells_a_unit: f64) -> Self {
        let dimension = boxes[0].min.len();
        let shape = match dimension {
            1 => DMat2::IDENTITY,
            _ => matrix(&proof.norm.matrix),
        };
        let condition = proof.norm.condition;
        let size_of = |bounds: &Bounds| bounds.magnitude() + condition * bounds.diagonal();
        let largest = boxes.iter().map(size_of).fold(0.0, f64::max);
        // No set that is drawn may have a unit above a cell.
        let scales = &proof.scales.of_sets;
        let drawn_scales = proof.graph.drawn_sets().map(|set| scales[set]);
        let drawn_scale = drawn_scales.fold(0.0, f64::max);

        let chart_of = |(bounds, set_scale): (&Bounds, &f64)| {
            let magnification = cells_a_unit * (drawn_scale / set_scale);
            let rounding = ROUNDING * magnification * condition * largest;
            let mut chart = Chart {
                center: bounds.center(),
                scale: shape * magnification,
                rounding,
                bounds: Rect::point(DVec2::ZERO),
            };
            // A line gets no margin across it, so that it stays one row of cells.
            let margin = vector(&vec![rounding.max(LEAST_MARGIN); dimension]);
            chart.bounds = chart.rect(bounds).grown(margin);
            chart
        };
        Self {
            proof,
            charts: boxes.iter().zip(scales).map(chart_of).collect(),
        }
    }

    /// The edge of this number, taken apart. `map` is its map, and `hue` what that does to the hue.
    pub fn edge(&self, index: usize, map: &Map, hue: &TintMap, probability: f64) -> SeparableMap {
        let (proof, edge) = (self.proof, &self.proof.graph.edges[index]);
        let mut terms = Vec::new();
        for argument in arguments_read(map).unwrap_or_default() {
            // The first summand carries the map's offset, and that of its hue.
            let is_first = terms.is_empty();
            let (warp, stretch) = match &map.rule {
                Rule::Affine(affine) => self.affine_term(edge, affine, argument, is_first),
                Rule::Formula(formula) => self.nonlinear_term(index, formula, argument, is_first),
                Rule::Closure(_) => unreachable!("a closure has no arguments that are known"),
            };
            let hue = Hue {
                offset: if is_first { hue.offset } else { DVec3::ZERO },
                kept: hue.kept[argument],
            };
            terms.push(Summand {
                warp,
                from: edge.from[argument],
                stretch,
                hue,
            });
        }
        // A plain proof adds up the summands' constants. Taken together they may stretch less.
        let mut constant = proof.scaled_constant(index);
        if let Some(affine) = map.as_affine() {
            let mut matrices = proof.norm.conjugated(&affine.entries);
            for (matrix, &from) in matrices.chunks_mut(map.dimension.pow(2)).zip(&edge.from) {
                let ratio = proof.scales.ratio(from, edge.to);
                matrix.iter_mut().for_each(|entry| *entry *= ratio);
            }
            constant = constant.min(joint_norm(&matrices, map.dimension));
        }
        SeparableMap {
            map: edge.map,
            to: edge.to,
            terms,
            constant: constant * STRETCH_MARGIN,
            probability,
        }
    }

    /// The centres of an edge's sets, laid end to end.
    fn centers(&self, edge: &GraphEdge) -> Vec<f64> {
        let charts = edge.from.iter().map(|&set| &self.charts[set]);
        charts.flat_map(|chart| &chart.center).copied().collect()
    }

    /// One matrix of an affine map, and its Lipschitz constant.
    fn affine_term(
        &self,
        edge: &GraphEdge,
        affine: &Affine,
        argument: usize,
        is_first: bool,
    ) -> (Warp, f64) {
        let (from, to) = (&self.charts[edge.from[argument]], &self.charts[edge.to]);
        let linear = to.scale * matrix(affine.matrix(argument)) * from.scale.inverse();
        let mut offset = DVec2::ZERO;
        if is_first {
            let mut image = vec![0.0; affine.dimension()];
            affine.apply(&self.centers(edge), &mut image);
            offset = to.point(&image);
        }
        let slack = to.rounding * (1.0 + affine.norms().iter().sum::<f64>());
        let warp = Warp::affine(DAffine2::from_mat2_translation(linear, offset), slack);
        (warp, norm(linear) * STRETCH_MARGIN)
    }

    /// One summand of a formula, and its Lipschitz constant.
    ///
    /// With c and d the centres, f(x, y) = g(x) + h(y) is also f(x, d) + (f(c, y) − f(c, d)). So a
    /// summand is the map with its other arguments held at their centres, and all but the first
    /// then lose f(c, d).
    fn nonlinear_term(
        &self,
        index: usize,
        formula: &Formula,
        argument: usize,
        is_first: bool,
    ) -> (Warp, f64) {
        let (proof, edge) = (self.proof, &self.proof.graph.edges[index]);
        let source = edge.from[argument];
        let (from, to) = (&self.charts[source], &self.charts[edge.to]);
        let (dimension, centers) = (to.center.len(), self.centers(edge));
        // For formulas, the proof's norm only rescales the axes.
        let scale = |chart: &Chart, axis: usize| Operand::Number(chart.scale.col(axis)[axis]);

        // On the way in, the one argument goes back to the system's coordinates.
        let mut inputs = Formula {
            outputs: centers.iter().copied().map(Operand::Number).collect(),
            ..Formula::default()
        };
        for axis in 0..dimension {
            let unscaled = inputs.push(Op::Div, Operand::Input(axis), scale(from, axis));
            let moved = inputs.push(Op::Add, unscaled, Operand::Number(from.center[axis]));
            inputs.outputs[argument * dimension + axis] = moved;
        }

        // On the way out, the image loses the chart's centre or f(c, d), and is scaled again.
        let points = |point: &[f64]| Vec::from_iter(point.iter().copied().map(Interval::point));
        let bases = match is_first {
            true => points(&to.center),
            false => formula.evaluate(&points(&centers)),
        };
        let mut term = formula.after(&inputs);
        for (axis, base) in bases.iter().enumerate() {
            let moved = term.push(Op::Sub, term.outputs[axis], Operand::Number(base.middle()));
            term.outputs[axis] = term.push(Op::Mul, moved, scale(to, axis));
        }
        term.outputs.resize(2, Operand::Number(0.0));

        let radii: Vec<f64> = bases.iter().map(|base| base.radius()).collect();
        let in_norm = proof.stretch[index][argument] * proof.norm.condition;
        let ratio = proof.scales.ratio(source, edge.to);
        let stretch = proof.constants[index].min(in_norm) * ratio * STRETCH_MARGIN;
        let warp = Warp::nonlinear(NonlinearMap {
            formula: term,
            stretch,
            slack: (to.scale * vector(&radii)).length(),
            region: from.rect(&proof.regions.as_ref().unwrap_or(&proof.boxes)[source]),
            bounds: from.bounds,
        });
        (warp, stretch)
    }
}
