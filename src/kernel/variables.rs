//! Random variables, as formulas of uniform numbers.
//!
//! A kernel draws only numbers between 0 and 1, each a hash of the walker, the step and which
//! number it is. Every distribution is written here as operations on a few of those, and becomes
//! part of its map's formula: with E exponential of rate 2, `E x` is (−ln u₀ / 2)·x. So both back
//! ends draw the same values, with the functions that they have anyway, and with no loop. The
//! arguments of a distribution are numbers like any other, which a slider may move.
//!
//! No value is at an end of its law's range, where a logarithm would be infinite. One that f32
//! would round to an end takes the nearest number inside.

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::system::formula::Operand::{self, Number};
use crate::system::formula::builder::Builder;
use crate::system::formula::functions::tree;
use crate::system::formula::{Distribution, Formula, Op};

/// A uniform number is an odd multiple of this, rounded to f32. So it keeps its digits near 0,
/// from where the logarithm makes the far tails.
pub const UNIFORM_STEP: f32 = 1.0 / (1u32 << 31) as f32;
/// Nor is it ever above this.
pub const BELOW_ONE: f32 = 1.0_f32.next_down();

/// Pairs of proposals for a gamma variable. Each proposal is refused with a chance below 0.02, and
/// the last is taken untested, so the law is off by less than 0.02⁴ in total variation.
const PROPOSAL_PAIRS: usize = 2;
/// Past this shape, fewer than one proposal in 10⁵ would be refused. That is less than the test's
/// own rounding, so all are taken.
const LARGEST_TESTED_SHAPE: f64 = 3000.0;
/// The reciprocal of e to this power is still a normal f32.
const LARGEST_LOG_ODDS: f64 = 87.0;

/// The same map, in which every random variable is uniform between 0 and 1.
pub fn with_uniform_variables(formula: Formula) -> Formula {
    if formula.random.is_empty() {
        return formula;
    }
    let mut writer = VariableWriter::default();
    let laws = formula.random.iter();
    let variables: Vec<Operand> = laws.map(|law| writer.variable(law)).collect();
    let outputs = writer.builder.inline(&formula, |leaf| match leaf {
        Operand::Random(variable) => variables[variable],
        _ => leaf,
    });
    let standard = Distribution::Uniform {
        low: 0.0,
        high: 1.0,
    };
    Formula {
        random: vec![standard; writer.uniforms],
        ..writer.builder.finish(outputs)
    }
}

#[derive(Default)]
struct VariableWriter {
    builder: Builder,
    /// How many uniform numbers have been taken.
    uniforms: usize,
}

impl VariableWriter {
    /// A uniform number that is independent of all before it.
    fn uniform(&mut self) -> Operand {
        self.uniforms += 1;
        Operand::Random(self.uniforms - 1)
    }

    fn variable(&mut self, law: &Distribution) -> Operand {
        match *law {
            Distribution::Uniform { low, high } => self.between(low, high),
            Distribution::Normal { mean, deviation } => {
                let ([normal, _], builder) = (self.normal_pair(), &mut self.builder);
                tree!(builder, (Add (Mul normal { deviation }) { mean }))
            }
            Distribution::Exponential { rate } => {
                let (u, builder) = (self.uniform(), &mut self.builder);
                tree!(builder, (Mul (Ln u) { -1.0 / rate }))
            }
            // A cotangent with a random sign. So both tails come from uniform numbers near 0.
            Distribution::Cauchy { center, scale } => {
                let (u, v, builder) = (self.uniform(), self.uniform(), &mut self.builder);
                let angle = tree!(builder, (Mul u { FRAC_PI_2 }));
                let standard = tree!(builder, (Mul (Less v 0.5) (Div (Cos angle) (Sin angle))));
                tree!(builder, (Add (Mul standard { scale }) { center }))
            }
            // It is A/(A + B) for two gamma variables, which may both be too small for f32.
            Distribution::Beta { a, b } => {
                let ((a_factor, a_log), (b_factor, b_log)) = (self.gamma(a), self.gamma(b));
                let (builder, shift) = (&mut self.builder, libm::log(b_factor / a_factor));
                let log_odds = tree!(builder, (Add (Sub b_log a_log) { shift }));
                let odds = tree!(builder, (Exp (Min log_odds { LARGEST_LOG_ODDS })));
                tree!(builder, (Min (Div 1.0 (Add odds 1.0)) { BELOW_ONE.into() }))
            }
            Distribution::Gamma { shape, scale } => {
                let ((factor, log), builder) = (self.gamma(shape), &mut self.builder);
                let value = tree!(builder, (Mul (Exp log) { factor * scale }));
                tree!(builder, (Max value { f32::MIN_POSITIVE.into() }))
            }
            Distribution::Choice(ref values) => self.choice(values),
        }
    }

    fn between(&mut self, low: f64, high: f64) -> Operand {
        let (u, builder) = (self.uniform(), &mut self.builder);
        if (low, high) == (0.0, 1.0) {
            return u;
        }
        let [least, most] = [(low as f32).next_up(), (high as f32).next_down()].map(f64::from);
        let value = tree!(builder, (Add (Mul u { high - low }) { low }));
        tree!(builder, (Min (Max value { least }) { most }))
    }

    /// Two independent standard normal variables, by Box and Muller's method.
    fn normal_pair(&mut self) -> [Operand; 2] {
        let (u, v, builder) = (self.uniform(), self.uniform(), &mut self.builder);
        let radius = tree!(builder, (Sqrt (Mul (Ln u) { -2.0 })));
        let angle = tree!(builder, (Mul v { TAU }));
        [
            tree!(builder, (Mul radius (Cos angle))),
            tree!(builder, (Mul radius (Sin angle))),
        ]
    }

    /// A gamma variable of scale 1, as a factor and the logarithm of what that multiplies. The
    /// logarithm neither vanishes for a small shape nor loses its digits for a large one.
    fn gamma(&mut self, shape: f64) -> (f64, Operand) {
        // Marsaglia and Tsang propose d·(1 + t)³, where t is normal with variance 1/9d. That is
        // seldom refused once the shape is 2 or more, so 2 is added to it here.
        let d = shape + 2.0 - 1.0 / 3.0;
        let normals: Vec<Operand> = (0..PROPOSAL_PAIRS)
            .flat_map(|_| self.normal_pair())
            .collect();
        let deviation = 1.0 / (9.0 * d).sqrt();
        let strictness = 3.0 * d * f64::from(shape <= LARGEST_TESTED_SHAPE);

        // Each proposal that passes its test replaces the one before. They are independent, so
        // the last that passes is as good as the first.
        let (untested, builder) = (normals[0], &mut self.builder);
        let root = tree!(builder, (Add (Mul untested { deviation }) 1.0));
        let mut log_root = tree!(builder, (Ln (Max root { f32::EPSILON.into() })));
        for &normal in &normals[1..] {
            let (u, builder) = (self.uniform(), &mut self.builder);
            let t = tree!(builder, (Mul normal { deviation }));
            // A proposal that is not positive gives NaN, and fails.
            let proposed = tree!(builder, (Ln (Add t 1.0)));
            // The chance of passing depends on what ln(1 + t) has beyond t − t²/2 + t³/3.
            let inner = tree!(builder, (Add (Mul t { 1.0 / 3.0 }) { -0.5 }));
            let series = tree!(builder, (Mul t (Add (Mul t inner) 1.0)));
            let passes = tree!(builder, (Less (Ln u) (Mul (Sub proposed series) { strictness })));
            log_root = self.either(passes, proposed, log_root);
        }

        // A variable of shape a is one of shape a + 1, times U^(1/a). Twice that takes the 2 away.
        let (u, v, builder) = (self.uniform(), self.uniform(), &mut self.builder);
        let first = tree!(builder, (Mul (Ln u) { 1.0 / (shape + 1.0) }));
        let second = tree!(builder, (Mul (Ln v) { 1.0 / shape }));
        let log = tree!(builder, (Add (Add first second) (Mul log_root 3.0)));
        (d, log)
    }

    /// The value k of n, where a uniform number lies between k/n and (k + 1)/n.
    fn choice(&mut self, values: &[f64]) -> Operand {
        let u = self.uniform();
        let mut chosen = Number(values[0]);
        for (index, &value) in values.iter().enumerate().skip(1) {
            let start = Number(index as f64 / values.len() as f64);
            let is_before = self.builder.binary(Op::Less, u, start);
            chosen = self.either(is_before, chosen, Number(value));
        }
        chosen
    }

    /// One operand where a condition is 1, and the other where it is −1.
    fn either(&mut self, condition: Operand, one: Operand, other: Operand) -> Operand {
        let builder = &mut self.builder;
        tree!(builder, (Add (Gate condition one) (Gate (Neg condition) other)))
    }
}
