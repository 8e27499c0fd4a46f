//! A system in the coordinates of its proof's norm.
//!
//! If a system contracts in the norm ‖Px‖, then the maps P·f·P⁻¹ contract in the Euclidean one, and
//! their attractor is the image of the first under P.

use super::Norm;
use crate::system::formula::{Formula, Op, Operand};
use crate::system::{Affine, Bounds, Map, Rule, System};

impl System {
    /// The system of the maps P·f·P⁻¹, with a proof of its own. `None` if this one's proof is in
    /// the Euclidean norm, or the other's is no better.
    pub(crate) fn in_norm_of_proof(&self) -> Option<Self> {
        let proof = self.analysis().ok()?.proof(self)?;
        if proof.norm.is_euclidean() {
            return None;
        }
        let maps = self.maps.iter().map(|map| conjugated(map, &proof.norm));
        let mut adapted = Self::of_maps(maps.collect::<Option<_>>()?).ok()?;
        // For formulas P only rescales the axes, so the region stays a box.
        adapted.domain = proof.region.as_ref().map(|region| Bounds {
            min: proof.norm.apply(&region.min),
            max: proof.norm.apply(&region.max),
        });
        let own = adapted.analysis().ok()?.proof(&adapted)?;
        // Formulas might also contract round another attractor, which is not this one's.
        let is_same = adapted
            .domain
            .as_ref()
            .is_none_or(|region| own.holds_on(region));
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
