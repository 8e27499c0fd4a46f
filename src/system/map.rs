//! One weighted map of a system.
//!
//! A map of order m takes m points and gives one: (x + y)/4 has order 2. Its *rule* is matrices
//! where the map is affine, however it was written, since those have exact moments and the fastest
//! kernels. Otherwise it is a formula, or a function written in Rust.

use std::fmt;
use std::sync::Arc;

use super::Affine;
use super::formula::{Distribution, Formula, Operand};
use super::notation::meaning::Meaning;
use super::notation::syntax::Tree;
use crate::error::{Result, refuse};
use crate::limits::{MAX_COEFFICIENT, MAX_DIMENSION, MAX_ORDER};

/// A map of m points of R^d to one, with a weight.
#[derive(Clone, Debug)]
pub struct Map {
    pub(crate) rule: Rule,
    pub(crate) order: usize,
    pub(crate) dimension: usize,
    /// It is 1 beside a formula.
    pub(crate) weight: f64,
    /// A weight that depends on the place. Its inputs are those of the rule.
    pub(crate) weight_formula: Option<Formula>,
    /// A formula that is not affine, as it was understood.
    pub(crate) tree: Option<Arc<Tree>>,
    /// The same for a weight that depends on the place.
    pub(crate) weight_tree: Option<Arc<Tree>>,
}

/// How a map computes its image.
#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    Affine(Affine),
    Formula(Formula),
    Closure(Closure),
}

type MapFn = dyn Fn(&[f64], &mut [f64]) + Send + Sync;

/// A map written in Rust. It equals only its own clones.
#[derive(Clone)]
pub struct Closure(pub Arc<MapFn>);

impl fmt::Debug for Closure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Closure")
    }
}

impl PartialEq for Closure {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl PartialEq for Map {
    /// Two maps are equal when they compute the same, however they were written.
    fn eq(&self, other: &Self) -> bool {
        (&self.rule, self.order, self.weight) == (&other.rule, other.order, other.weight)
            && self.weight_formula == other.weight_formula
    }
}

impl Map {
    /// The map Σ_j A_j x_j + b, from one matrix for each argument, row by row, and the offset b.
    pub fn affine(matrices: &[Vec<Vec<f64>>], offset: &[f64]) -> Result<Self> {
        let dimension = offset.len();
        check_shape(matrices.len(), dimension)?;
        for (number, matrix) in (1..).zip(matrices) {
            let wrong_length = matrix
                .iter()
                .map(Vec::len)
                .find(|&length| length != dimension);
            if matrix.len() != dimension || wrong_length.is_some() {
                refuse!(
                    "matrix {number} has {} rows, with a row of {} numbers, but the dimension is \
                     {dimension}; make every matrix {dimension}x{dimension}, the length of the \
                     offset",
                    matrix.len(),
                    wrong_length.unwrap_or(dimension)
                );
            }
        }
        Self::from_affine(Affine {
            entries: matrices.concat().concat(),
            offset: offset.to_vec(),
        })
    }

    /// A map written in Rust, which runs on the CPU back end.
    ///
    /// `map(arguments, image)` reads `order` points laid end to end, and writes the `dimension`
    /// coordinates of their image.
    pub fn from_fn(
        order: usize,
        dimension: usize,
        map: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::from_rule(Rule::Closure(Closure(Arc::new(map))), order, dimension)
    }

    /// Sets the weight, which is 1 at first. A system normalises its maps' weights.
    pub fn with_weight(mut self, weight: f64) -> Result<Self> {
        check_weight(weight)?;
        self.weight = weight;
        self.weight_formula = None;
        Ok(self)
    }

    /// The matrices A_j of an affine map, by argument, row and column, as [`affine`](Self::affine)
    /// takes them. `None` for any other map.
    ///
    /// A formula counts as affine where it works out so, and a complex number is two coordinates.
    ///
    /// ```
    /// let system = gifs::System::from_formulas(&["i z/2 + 1"])?;
    /// let map = &system.maps()[0];
    /// assert_eq!(map.matrices().unwrap(), [[[0.0, -0.5], [0.5, 0.0]]]);
    /// assert_eq!(map.offset().unwrap(), [1.0, 0.0]);
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn matrices(&self) -> Option<Vec<Vec<Vec<f64>>>> {
        let rows = |matrix: &[f64]| matrix.chunks(self.dimension).map(<[f64]>::to_vec).collect();
        Some(self.as_affine()?.matrices().map(rows).collect())
    }

    /// The offset b of an affine map. `None` for any other map.
    pub fn offset(&self) -> Option<&[f64]> {
        Some(&self.as_affine()?.offset)
    }

    /// The weight as it was given; [`Info::weights`](crate::Info::weights) has it normalised.
    /// `None` for a weight that depends on the place.
    pub fn weight(&self) -> Option<f64> {
        self.weight_formula.is_none().then_some(self.weight)
    }

    /// Sets a weight that is written as a formula of the points.
    pub(super) fn with_weight_formula(self, meaning: Meaning) -> Result<Self> {
        if let [Operand::Number(weight)] = meaning.formula.outputs[..] {
            return self.with_weight(weight);
        }
        Ok(Self {
            weight: 1.0,
            weight_formula: Some(meaning.formula),
            weight_tree: Some(Arc::new(meaning.tree)),
            ..self
        })
    }

    /// The weight at `order` points laid end to end. A formula may give any number, NaN too.
    pub(crate) fn weight_at(&self, arguments: &[f64]) -> f64 {
        let mut weight = [self.weight];
        if let Some(formula) = &self.weight_formula {
            formula.evaluate_into(arguments, &[], &mut weight);
        }
        weight[0]
    }

    /// The laws of its random variables.
    pub(crate) fn random(&self) -> &[Distribution] {
        match &self.rule {
            Rule::Formula(formula) => &formula.random,
            _ => &[],
        }
    }

    pub(crate) fn from_affine(affine: Affine) -> Result<Self> {
        check_numbers(&affine.entries)?;
        check_numbers(&affine.offset)?;
        let (order, dimension) = (affine.order(), affine.dimension());
        Self::from_rule(Rule::Affine(affine), order, dimension)
    }

    /// The map of a formula, recognised as affine where it is.
    pub(super) fn from_meaning(meaning: Meaning, order: usize) -> Result<Self> {
        let Meaning { tree, formula, .. } = meaning;
        let dimension = formula.outputs.len();
        check_shape(order, dimension)?;
        match formula.to_affine(order) {
            Some(affine) => Self::from_affine(affine),
            None => Ok(Self {
                tree: Some(Arc::new(tree)),
                ..Self::from_rule(Rule::Formula(formula), order, dimension)?
            }),
        }
    }

    fn from_rule(rule: Rule, order: usize, dimension: usize) -> Result<Self> {
        check_shape(order, dimension)?;
        Ok(Self {
            rule,
            order,
            dimension,
            weight: 1.0,
            weight_formula: None,
            weight_tree: None,
            tree: None,
        })
    }

    pub(crate) fn as_affine(&self) -> Option<&Affine> {
        match &self.rule {
            Rule::Affine(affine) => Some(affine),
            _ => None,
        }
    }

    /// The map as a formula, which all but closures have.
    pub(crate) fn to_formula(&self) -> Option<Formula> {
        match &self.rule {
            Rule::Affine(affine) => Some(Formula::from_affine(affine)),
            Rule::Formula(formula) => Some(formula.clone()),
            Rule::Closure(_) => None,
        }
    }

    /// [`apply`](Self::apply), with a value for each of its [random](Self::random) variables.
    pub(crate) fn apply_with(&self, arguments: &[f64], draws: &[f64], image: &mut [f64]) {
        match &self.rule {
            Rule::Formula(formula) => formula.evaluate_into(arguments, draws, image),
            _ => self.apply(arguments, image),
        }
    }

    /// Evaluates the map at `order` points laid end to end. A random variable counts as NaN.
    pub(crate) fn apply(&self, arguments: &[f64], image: &mut [f64]) {
        match &self.rule {
            Rule::Affine(affine) => affine.apply(arguments, image),
            Rule::Formula(formula) => image.copy_from_slice(&formula.evaluate(arguments)),
            Rule::Closure(closure) => closure.0(arguments, image),
        }
    }

    /// The same map with its first argument and another exchanged.
    pub(super) fn with_argument_first(&self, argument: usize) -> Self {
        let dimension = self.dimension;
        // Where an index goes, in a list that has a run of `length` numbers for each argument.
        let exchanged = move |index: usize, length: usize| match index / length {
            0 => index + argument * length,
            other if other == argument => index % length,
            _ => index,
        };
        let mut rule = self.rule.clone();
        match &mut rule {
            Rule::Affine(affine) => {
                let entry = |index: usize| affine.entries[exchanged(index, dimension * dimension)];
                affine.entries = (0..affine.entries.len()).map(entry).collect();
            }
            Rule::Formula(formula) => {
                for operand in formula.operands_mut() {
                    if let Operand::Input(input) = operand {
                        *input = exchanged(*input, dimension);
                    }
                }
            }
            Rule::Closure(Closure(closure)) => {
                let inner = closure.clone();
                *closure = Arc::new(move |points, image| {
                    let mut reordered = [0.0; MAX_ORDER * MAX_DIMENSION];
                    for (index, &coordinate) in points.iter().enumerate() {
                        reordered[exchanged(index, dimension)] = coordinate;
                    }
                    inner(&reordered[..points.len()], image);
                });
            }
        }
        Self {
            rule,
            tree: None,
            ..self.clone()
        }
    }

    /// Checks that this map can stand in one system with `first`.
    pub(crate) fn check_beside(&self, first: &Self) -> Result<()> {
        if self.dimension != first.dimension {
            refuse!(
                "it has dimension {} but map 1 has dimension {}; give every map as many \
                 coordinates",
                self.dimension,
                first.dimension
            );
        }
        if self.order != first.order {
            refuse!(
                "it has order {} but map 1 has order {}; give every map one matrix for each \
                 argument, with zeros for an argument that it ignores",
                self.order,
                first.order
            );
        }
        Ok(())
    }
}

pub fn check_shape(order: usize, dimension: usize) -> Result<()> {
    if !(1..=MAX_ORDER).contains(&order) {
        refuse!(
            "the order is {order}, outside the limit of 1 to {MAX_ORDER}; change the number of \
             arguments"
        );
    }
    if !(1..=MAX_DIMENSION).contains(&dimension) {
        refuse!(
            "the dimension is {dimension}, outside the limit of 1 to {MAX_DIMENSION}; change \
             the number of coordinates"
        );
    }
    Ok(())
}

pub fn check_weight(weight: f64) -> Result<()> {
    if !(0.0..=MAX_COEFFICIENT).contains(&weight) {
        refuse!("the weight {weight} is not allowed; use a finite number that is 0 or more");
    }
    Ok(())
}

pub fn check_numbers(numbers: &[f64]) -> Result<()> {
    for number in numbers {
        if number.is_nan() || number.abs() > MAX_COEFFICIENT {
            refuse!(
                "{number:e} is not allowed; use a finite number of size at most {MAX_COEFFICIENT:e}"
            );
        }
    }
    Ok(())
}
