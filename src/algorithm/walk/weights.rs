//! Weights that depend on the place.
//!
//! Each walker evaluates every weight at its own arguments, and chooses alone: `choose_by_weights`
//! on the CPU, and `shaders/weights.wgsl` on the GPU. A place at which the weights are no weights
//! ends the work, and this has the error that says where it is.
//!
//! The burn-in is not checked, since walkers may start where the weights were never meant to hold.

use crate::error::Error;
use crate::kernel::{CommonFormula, KernelSpace, Program};
use crate::system::formula::{Formula, Operand};
use crate::system::{Edge, System};

pub struct PlaceWeights {
    /// It has an output for each map.
    pub formula: CommonFormula,
    pub map_count: usize,
    system: System,
    space: KernelSpace,
}

/// A place at which the weights of a set's maps are no weights.
pub struct WeightFault {
    pub set: usize,
    /// The maps' points, laid end to end in the kernel's space.
    pub arguments: Vec<f32>,
}

impl PlaceWeights {
    /// Adds the weights' formulas to the program.
    pub fn new(system: &System, program: &mut Program) -> Self {
        let constant = |weight: f64| Formula {
            outputs: vec![Operand::Number(weight)],
            ..Formula::default()
        };
        let mut formulas = vec![constant(0.0); system.map_count()];
        for set in system.sets() {
            let map_of = |edge: &Edge| &system.maps()[edge.map];
            let is_fixed = |edge| map_of(edge).weight_formula.is_none();
            // Normalised weights lie within the range of f32, and those of a set may all be 0.
            let is_normalised = set.edges.iter().all(is_fixed);
            for edge in &set.edges {
                formulas[edge.map] = match &map_of(edge).weight_formula {
                    Some(formula) => formula.clone(),
                    None if is_normalised => constant(edge.probability),
                    None => constant(map_of(edge).weight),
                };
            }
        }
        Self {
            formula: program.add_common("weights", &formulas),
            map_count: formulas.len(),
            system: system.clone(),
            space: program.space.clone(),
        }
    }

    pub fn error(&self, fault: &WeightFault) -> Error {
        let place = self.space.restore(&fault.arguments);
        let error = self.system.probabilities_at(fault.set, &place).err();
        error.unwrap_or_else(|| {
            Error::input(format!(
                "in 32-bit numbers the weights at {} are NaN, negative, or not between 1e-30 and \
                 1e38 in all; scale them, or write them so that less is lost to rounding",
                self.system.place_text(&place)
            ))
        })
    }
}
