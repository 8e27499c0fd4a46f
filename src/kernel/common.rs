//! Formulas that every point evaluates, whichever map it has: weights by place, and `show`.
//!
//! Like a map, each is a template with its numbers taken out, so that changing a number compiles
//! nothing. On the CPU `Interpreter::run_common` evaluates one. On the GPU one that is called
//! `weights` is the function `weights(arguments: Arguments) -> array<f32, OUTPUTS>`.

use super::Program;
use super::cpu::Routine;
use super::template::Template;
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
    #[allow(dead_code)]
    pub fn add_common(&mut self, name: &'static str, formulas: &[Formula]) -> CommonFormula {
        let mut builder = Builder::default();
        let inputs: Vec<Operand> = (0..self.order * self.dimension)
            .map(|input| self.restored(&mut builder, input))
            .collect();
        let outputs = formulas
            .iter()
            .flat_map(|formula| inline(&mut builder, formula, &inputs))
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

/// Builds a formula again on other inputs, and gives its outputs.
fn inline(builder: &mut Builder, formula: &Formula, inputs: &[Operand]) -> Vec<Operand> {
    let renamed = |operand: Operand, results: &[Operand]| match operand {
        Operand::Input(input) => inputs[input],
        Operand::Node(node) => results[node],
        _ => operand,
    };
    let mut results = Vec::new();
    for node in &formula.nodes {
        let [a, b] = node.operands.map(|operand| renamed(operand, &results));
        results.push(builder.binary(node.op, a, b));
    }
    let outputs = formula.outputs.iter();
    outputs.map(|&output| renamed(output, &results)).collect()
}
