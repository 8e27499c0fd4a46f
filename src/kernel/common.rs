//! Formulas that every point evaluates, whichever map it has: weights by place, and `show`.
//!
//! Like a map, each is a template with its numbers taken out, so that changing a number compiles
//! nothing. On the CPU `Interpreter::run_common` evaluates one. On the GPU one that is called
//! `weights` is the function `weights(arguments: Arguments) -> array<f32, OUTPUTS>`.

use super::cpu::Routine;
use super::template::Template;
use super::{KernelSpace, Program};
use crate::system::formula::builder::Builder;
use crate::system::formula::{Formula, Op, Operand};

/// Stands for one of a program's common formulas.
#[derive(Clone, Copy, Debug)]
pub struct CommonFormula(usize);

#[derive(Clone, Debug)]
pub struct Common {
    /// Of its function in shaders.
    pub name: &'static str,
    pub template: Template,
    pub routine: Routine,
    /// Where its numbers start, among those of all common formulas.
    pub first_number: usize,
}

impl Program {
    /// Adds formulas of the system's own coordinates, as one that takes points in the kernel's
    /// space and has all their outputs in a row.
    pub fn add_common(&mut self, name: &'static str, formulas: &[Formula]) -> CommonFormula {
        let mut builder = Builder::default();
        let inputs: Vec<Operand> = (0..self.order * self.dimension)
            .map(|input| self.restored(&mut builder, input))
            .collect();
        let leaf = |leaf: Operand| match leaf {
            Operand::Input(input) => inputs[input],
            _ => leaf,
        };
        let outputs = formulas
            .iter()
            .flat_map(|formula| builder.inline(formula, leaf))
            .collect();
        let (template, numbers) = Template::of(&builder.finish(outputs));
        self.commons.push(Common {
            name,
            routine: Routine::of(&template),
            template,
            first_number: self.common_numbers.len(),
        });
        let numbers = numbers.iter().map(|&number| number as f32);
        self.common_numbers.extend(numbers);
        CommonFormula(self.commons.len() - 1)
    }

    pub fn common(&self, formula: CommonFormula) -> &Common {
        &self.commons[formula.0]
    }

    /// The coordinates of a point as a sink gets it, after `show`.
    pub fn drawn_dimension(&self) -> usize {
        let outputs = |show: CommonFormula| self.common(show).template.outputs.len();
        self.show.map_or(self.dimension, outputs)
    }

    /// Those coordinates, and the hue if there is one.
    pub fn drawn_components(&self) -> usize {
        self.drawn_dimension() + usize::from(self.has_hue)
    }

    /// The space in which a sink gets its points. Those of `show` are neither moved nor scaled.
    pub fn drawn_space(&self) -> KernelSpace {
        match self.show {
            Some(_) => KernelSpace::identity(self.drawn_dimension()),
            None => self.space.clone(),
        }
    }

    /// An input in the system's own coordinates.
    fn restored(&self, builder: &mut Builder, input: usize) -> Operand {
        // Only affine maps are moved and scaled.
        if !self.is_affine {
            return Operand::Input(input);
        }
        let scale = Operand::Number(self.space.scale);
        let center = Operand::Number(self.space.center[input % self.dimension]);
        let scaled = builder.binary(Op::Mul, Operand::Input(input), scale);
        builder.binary(Op::Add, scaled, center)
    }
}
