//! Takes a system's maps into the plane's own coordinates, and apart into their summands.
//!
//! In those coordinates a plain Euclidean distance is one in the norm of the proof, and is never
//! less than the distance in cells of the raster. So an error that `cover` adds up there needs no
//! further factor.

use glam::{DAffine2, DMat2, DVec2};

use super::warp::{NonlinearMap, norm};
use super::{Hue, Rect, SeparableMap, Summand, Warp, arguments_read};
use crate::picture::Projection;
use crate::system::analysis::Proof;
use crate::system::analysis::proof::joint_norm;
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

/// The change from the system's coordinates x to the plane's own, `scale·(x − center)`.
pub struct Chart<'a> {
    proof: &'a Proof,
    center: Vec<f64>,
    scale: DMat2,
    /// The most that the change rounds a point.
    rounding: f64,
    /// Holds the attractor, in the plane's own coordinates.
    pub bounds: Rect,
}

impl<'a> Chart<'a> {
    /// `bounds` holds the attractor.
    pub fn new(proof: &'a Proof, bounds: &Bounds, cells_a_unit: f64) -> Self {
        let dimension = bounds.min.len();
        let shape = match dimension {
            1 => DMat2::IDENTITY,
            _ => matrix(&proof.norm.matrix),
        };
        let condition = proof.norm.condition;
        let largest = bounds.magnitude() + condition * bounds.diagonal();
        let rounding = ROUNDING * cells_a_unit * condition * largest;
        let mut chart = Self {
            proof,
            center: bounds.center(),
            scale: shape * cells_a_unit,
            rounding,
            bounds: Rect::point(DVec2::ZERO),
        };
        // A line gets no margin across it, so that it stays one row of cells.
        let margin = vector(&vec![rounding.max(LEAST_MARGIN); dimension]);
        chart.bounds = chart.rect(bounds).grown(margin);
        chart
    }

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

    /// The system's map of this number, taken apart. `hue` is what it does to the hue.
    pub fn map(&self, index: usize, map: &Map, hue: &Affine, probability: f64) -> SeparableMap {
        let mut terms = Vec::new();
        for argument in arguments_read(map).unwrap_or_default() {
            // The first summand carries the map's offset, and that of its hue.
            let is_first = terms.is_empty();
            let (warp, stretch) = match &map.rule {
                Rule::Affine(affine) => self.affine_term(affine, argument, is_first),
                Rule::Formula(formula) => self.nonlinear_term(index, formula, argument, is_first),
                Rule::Closure(_) => unreachable!("a closure has no arguments that are known"),
            };
            let hue = Hue {
                offset: if is_first { hue.offset[0] } else { 0.0 },
                kept: hue.entries[argument],
            };
            terms.push(Summand { warp, stretch, hue });
        }
        // A plain proof adds up the summands' constants. Taken together they may stretch less.
        let mut constant = self.proof.constants[index];
        if let Some(affine) = map.as_affine() {
            let matrices = self.proof.norm.conjugated(&affine.entries);
            constant = constant.min(joint_norm(&matrices, map.dimension));
        }
        SeparableMap {
            map: index,
            terms,
            constant: constant * STRETCH_MARGIN,
            probability,
        }
    }

    /// One matrix of an affine map, and its Lipschitz constant.
    fn affine_term(&self, affine: &Affine, argument: usize, is_first: bool) -> (Warp, f64) {
        let linear = self.scale * matrix(affine.matrix(argument)) * self.scale.inverse();
        let offset = match is_first {
            true => self.point(&affine.apply_to_copies(&self.center)),
            false => DVec2::ZERO,
        };
        let slack = self.rounding * (1.0 + affine.norms().iter().sum::<f64>());
        let warp = Warp::affine(DAffine2::from_mat2_translation(linear, offset), slack);
        (warp, norm(linear) * STRETCH_MARGIN)
    }

    /// One summand of a formula, and its Lipschitz constant.
    ///
    /// With c the centre, f(x, y) = g(x) + h(y) is also f(x, c) + (f(c, y) − f(c, c)). So a summand
    /// is the map with its other arguments held at c, and all but the first then lose f(c, c).
    fn nonlinear_term(
        &self,
        index: usize,
        formula: &Formula,
        argument: usize,
        is_first: bool,
    ) -> (Warp, f64) {
        let proof = self.proof;
        let dimension = self.center.len();
        let centers = self.center.repeat(proof.stretch[index].len());
        // For formulas, the proof's norm only rescales the axes.
        let scale = |axis: usize| Operand::Number(self.scale.col(axis)[axis]);

        // On the way in, the one argument goes back to the system's coordinates.
        let mut inputs = Formula {
            outputs: centers.iter().copied().map(Operand::Number).collect(),
            ..Formula::default()
        };
        for axis in 0..dimension {
            let unscaled = inputs.push(Op::Div, Operand::Input(axis), scale(axis));
            let moved = inputs.push(Op::Add, unscaled, Operand::Number(self.center[axis]));
            inputs.outputs[argument * dimension + axis] = moved;
        }

        // On the way out, the image loses the chart's centre or f(c, c), and is scaled again.
        let centers: Vec<Interval> = centers.into_iter().map(Interval::point).collect();
        let bases = match is_first {
            true => centers[..dimension].to_vec(),
            false => formula.evaluate(&centers),
        };
        let mut term = formula.after(&inputs);
        for (axis, base) in bases.iter().enumerate() {
            let moved = term.push(Op::Sub, term.outputs[axis], Operand::Number(base.middle()));
            term.outputs[axis] = term.push(Op::Mul, moved, scale(axis));
        }
        term.outputs.resize(2, Operand::Number(0.0));

        let radii: Vec<f64> = bases.iter().map(|base| base.radius()).collect();
        let in_norm = proof.stretch[index][argument] * proof.norm.condition;
        let stretch = proof.constants[index].min(in_norm) * STRETCH_MARGIN;
        let warp = Warp::nonlinear(NonlinearMap {
            formula: term,
            stretch,
            slack: (self.scale * vector(&radii)).length(),
            region: self.rect(&proof.regions.as_ref().unwrap_or(&proof.boxes)[0]),
            bounds: self.bounds,
        });
        (warp, stretch)
    }
}
