//! A system in the coordinates of its proof's norm.
//!
//! If a system contracts in the norm ‖Px‖, then the maps P·f·P⁻¹ contract in the Euclidean one, and
//! their attractor is the image of the first under P.

use super::Norm;
use crate::system::formula::{Formula, Op, Operand};
use crate::system::{Affine, Bounds, Map, Rule, System, SystemKind};

impl System {
    /// The system of the maps P·f·P⁻¹, with a proof of its own. `None` if this one's proof is in
    /// the Euclidean norm, or the other's is no better. Weights by place are left out, as they do
    /// not decide the set.
    pub(crate) fn in_norm_of_proof(&self) -> Option<Self> {
        let proof = self.analysis().ok()?.proof(self)?;
        if proof.norm.is_euclidean() {
            return None;
        }
        // The region becomes the domain, and several sets cannot share one.
        let domain = match &proof.regions {
            None => None,
            Some(_) if self.is(SystemKind::SeveralSets) => return None,
            // For formulas P only rescales the axes, so the region stays a box.
            Some(regions) => Some(Bounds {
                min: proof.norm.apply(&regions[0].min),
                max: proof.norm.apply(&regions[0].max),
            }),
        };
        let maps = self.maps.iter().map(|map| conjugated(map, &proof.norm));
        let mut adapted = Self::of_maps(maps.collect::<Option<_>>()?).ok()?;
        adapted.graph = self.graph.clone();
        adapted.domain = domain;
        let own = adapted.analysis().ok()?.proof(&adapted)?;
        // Formulas might also contract round another attractor, which is not this one's.
        let is_same = adapted
            .domain
            .as_ref()
            .is_none_or(|region| own.holds_on(0, region));
        (is_same && own.gain() < proof.gain()).then_some(adapted)
    }
}

fn conjugated(map: &Map, norm: &Norm) -> Option<Map> {
    let rule = match &map.rule {
        Rule::Affine(affine) => Rule::Affine(Affine {
            entries: norm.conjugated(&affine.entries),
            offset: norm.apply(&affine.offset),
        }),
        Rule::Formula(formula) => Rule::Formula(rescaled(formula, map.order, norm)),
        Rule::Closure(_) => return None,
    };
    Some(Map {
        rule,
        tree: None,
        weight_formula: None,
        ..map.clone()
    })
}

/// A formula whose inputs are divided by the scales of their axes, and whose outputs are
/// multiplied.
fn rescaled(formula: &Formula, order: usize, norm: &Norm) -> Formula {
    let dimension = formula.outputs.len();
    let scale = |axis: usize| Operand::Number(norm.matrix[axis * dimension + axis]);
    let mut inputs = Formula::default();
    for input in 0..order * dimension {
        let unscaled = inputs.push(Op::Div, Operand::Input(input), scale(input % dimension));
        inputs.outputs.push(unscaled);
    }
    let mut rescaled = formula.after(&inputs);
    for axis in 0..dimension {
        rescaled.outputs[axis] = match (rescaled.outputs[axis], scale(axis)) {
            // A kernel takes no operation on two numbers.
            (Operand::Number(value), Operand::Number(scale)) => Operand::Number(value * scale),
            (output, scale) => rescaled.push(Op::Mul, output, scale),
        };
    }
    rescaled
}
