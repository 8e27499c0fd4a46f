//! The moments of the coefficients of a map that is affine in the points.
//!
//! `U x + (1 − U) y + 1` has three coefficients. Their means are 1/2, 1/2 and 1, and the first two
//! have the variance 1/12 and the covariance −1/12. That is all that the law's mean and covariance
//! need of the map. It comes by quadrature, or from a sample where that is out of reach.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Moments;
use super::quadrature::{Integrand, Quadrature};
use super::terms::{Expansion, Factor, Term};
use crate::system::random::Random;
use crate::system::{Affine, Map, Rule};

/// The draws of a random map that are kept as examples.
const EXAMPLES: usize = 8;
/// The draws of a sample, and the products to spend on its covariances, which may allow fewer.
const MOST_SAMPLED: usize = 16_384;
const SAMPLE_BUDGET: usize = 50_000_000;
/// A map with more terms has too many pairs of them.
const MOST_TERMS: usize = 1024;

/// A map that is affine in its points, whatever values its variables take.
#[derive(Debug)]
pub struct LinearMap {
    /// Those that are not always 0. The coefficients of one argument stand together.
    pub coefficients: Vec<Coefficient>,
    /// For each ordered pair of coefficients that share a variable. One that does not exist is not
    /// finite.
    covariances: Vec<(usize, usize, f64)>,
    /// The map for some draws of its variables, or just the map if it has none.
    pub examples: Vec<Affine>,
    /// Whether the moments are known, and not only sampled.
    pub is_exact: bool,
    random: Option<RandomMap>,
}

/// An entry of a matrix or of the offset.
#[derive(Debug)]
pub struct Coefficient {
    pub row: usize,
    /// What it multiplies: argument × dimension + coordinate. `None` for the offset.
    pub input: Option<usize>,
    /// Not finite if it has none.
    pub mean: f64,
}

#[derive(Debug)]
struct RandomMap {
    expansion: Expansion,
    order: usize,
    /// The row and the terms of each coefficient.
    sums: Vec<(usize, Vec<Term>)>,
}

/// Whether a map is affine in its points, whatever values its variables take.
pub fn is_affine_in_points(map: &Map) -> bool {
    match &map.rule {
        Rule::Affine(_) => true,
        Rule::Formula(formula) => !formula.random.is_empty() && Expansion::of(formula).is_some(),
        Rule::Closure(_) => false,
    }
}

impl LinearMap {
    pub fn fixed(map: &Affine) -> Self {
        let dimension = map.dimension();
        let entries = map
            .entries
            .iter()
            .enumerate()
            .map(|(index, &mean)| Coefficient {
                row: index / dimension % dimension,
                input: Some(index / (dimension * dimension) * dimension + index % dimension),
                mean,
            });
        let offsets = map.offset.iter().enumerate();
        let offsets = offsets.map(|(row, &mean)| Coefficient {
            row,
            input: None,
            mean,
        });
        Self {
            coefficients: entries
                .chain(offsets)
                .filter(|entry| entry.mean != 0.0)
                .collect(),
            covariances: Vec::new(),
            examples: vec![map.clone()],
            is_exact: true,
            random: None,
        }
    }

    /// `None` unless all are affine in their points.
    pub fn of_each(maps: &[Map], quadrature: &Quadrature) -> Option<Vec<Arc<Self>>> {
        // No integral is begun before all are known to be so.
        let expanded = maps.iter().map(|map| match &map.rule {
            Rule::Affine(_) => Some(None),
            Rule::Formula(formula) if !formula.random.is_empty() => {
                RandomMap::new(Expansion::of(formula)?, map.order).map(Some)
            }
            _ => None,
        });
        let expanded: Vec<Option<RandomMap>> = expanded.collect::<Option<_>>()?;
        let linear = |(map, random): (&Map, Option<RandomMap>)| match random {
            Some(random) => Self::of_random(map, random, quadrature),
            None => map.as_affine().map(Self::fixed),
        };
        maps.iter()
            .zip(expanded)
            .map(|pair| linear(pair).map(Arc::new))
            .collect()
    }

    /// `None` if it may turn NaN.
    fn of_random(map: &Map, random: RandomMap, quadrature: &Quadrature) -> Option<Self> {
        let mut generator = Random(11);
        let mut drawn = random.evaluated(|_| true);
        let mut draw = || drawn(&map.draw(&mut generator));
        let examples = (0..EXAMPLES).map(|_| random.affine(&draw())).collect();

        let exact = TermMoments::new(&random.expansion, quadrature).of_sums(&random.sums);
        let moments = exact.or_else(|| {
            let count = MOST_SAMPLED.min(SAMPLE_BUDGET / random.sums.len().pow(2));
            let sample: Vec<f64> = (0..count).flat_map(|_| draw()).collect();
            Some(Moments::of_sample(&sample, random.sums.len())).filter(Moments::is_finite)
        })?;
        drop(drawn);

        let mut covariances = Vec::new();
        for (one, row) in moments.covariance.iter().enumerate() {
            let entries = row.iter().enumerate().filter(|(_, entry)| **entry != 0.0);
            covariances.extend(entries.map(|(other, &entry)| (one, other, entry)));
        }
        let coefficient = |((row, terms), mean): (&(usize, Vec<Term>), f64)| Coefficient {
            row: *row,
            input: terms[0].input,
            mean,
        };
        Some(Self {
            coefficients: random
                .sums
                .iter()
                .zip(moments.mean)
                .map(coefficient)
                .collect(),
            covariances,
            examples,
            is_exact: moments.is_exact,
            random: Some(random),
        })
    }

    pub fn is_fixed(&self) -> bool {
        self.random.is_none()
    }

    /// Each ordered pair of coefficients that vary together, with their covariance.
    pub fn covariances(&self) -> impl Iterator<Item = (&Coefficient, &Coefficient, f64)> {
        let coefficients = &self.coefficients;
        let pairs = self.covariances.iter();
        pairs.map(|&(one, other, entry)| (&coefficients[one], &coefficients[other], entry))
    }

    /// Whether the offset has no variance.
    pub fn has_heavy_offset(&self) -> bool {
        let mut pairs = self.covariances();
        pairs.any(|(one, other, entry)| one.input.or(other.input).is_none() && !entry.is_finite())
    }

    /// The expectation of a function that reads only one argument's matrix, or with `None` the
    /// offset. It is as [`Quadrature::expectation`] gives it.
    pub fn expectation(
        &self,
        argument: Option<usize>,
        function: &dyn Fn(&Affine) -> f64,
        quadrature: &Quadrature,
    ) -> Option<f64> {
        let Some(random) = &self.random else {
            return Some(function(&self.examples[0]));
        };
        let dimension = random.expansion.outputs.len();
        let is_read = |term: &Term| term.input.map(|input| input / dimension) == argument;
        let mut evaluated = random.evaluated(is_read);
        quadrature.expectation(Integrand {
            laws: &random.expansion.formula.random,
            variables: random.expansion.variables(&random.factors(is_read)),
            has_jumps: false,
            function: &mut |draws| function(&random.affine(&evaluated(draws))),
        })
    }
}

impl RandomMap {
    fn new(expansion: Expansion, order: usize) -> Option<Self> {
        let mut sums = Vec::new();
        for (row, terms) in expansion.outputs.iter().enumerate() {
            let by_input = terms.chunk_by(|one, other| one.input == other.input);
            sums.extend(by_input.map(|terms| (row, terms.to_vec())));
        }
        sums.sort_by_key(|(_, terms)| terms[0].input);
        let count: usize = sums.iter().map(|(_, terms)| terms.len()).sum();
        (count <= MOST_TERMS).then_some(Self {
            expansion,
            order,
            sums,
        })
    }

    fn factors(&self, is_read: impl Fn(&Term) -> bool) -> Vec<Factor> {
        let terms = self.sums.iter().flat_map(|(_, terms)| terms);
        terms
            .filter(|term| is_read(term))
            .flat_map(|term| term.factors.clone())
            .collect()
    }

    /// What gives the coefficients for some draws, with only the terms that are read.
    fn evaluated(&self, is_read: impl Fn(&Term) -> bool + Copy) -> impl FnMut(&[f64]) -> Vec<f64> {
        let mut evaluator = self.expansion.evaluator(&self.factors(is_read));
        move |draws| {
            evaluator.set_draws(draws);
            let value = |term: &Term| term.number * evaluator.product(&term.factors);
            let sum = |terms: &[Term]| terms.iter().filter(|term| is_read(term)).map(value).sum();
            self.sums.iter().map(|(_, terms)| sum(terms)).collect()
        }
    }

    /// The map whose coefficients have these values.
    fn affine(&self, values: &[f64]) -> Affine {
        let dimension = self.expansion.outputs.len();
        let mut map = Affine {
            entries: vec![0.0; self.order * dimension * dimension],
            offset: vec![0.0; dimension],
        };
        for ((row, terms), &value) in self.sums.iter().zip(values) {
            match terms[0]
                .input
                .map(|input| (input / dimension, input % dimension))
            {
                Some((argument, column)) => {
                    map.entries[(argument * dimension + row) * dimension + column] = value;
                }
                None => map.offset[*row] = value,
            }
        }
        map
    }
}

/// Works out the means and covariances of terms. Each method gives `None` if an integral is out of
/// reach.
struct TermMoments<'a> {
    expansion: &'a Expansion,
    quadrature: &'a Quadrature,
    /// By the two products whose covariance it is. A mean has no second one.
    integrals: BTreeMap<[Vec<Factor>; 2], f64>,
}

impl<'a> TermMoments<'a> {
    fn new(expansion: &'a Expansion, quadrature: &'a Quadrature) -> Self {
        Self {
            expansion,
            quadrature,
            integrals: BTreeMap::new(),
        }
    }

    fn of_sums(&mut self, sums: &[(usize, Vec<Term>)]) -> Option<Moments> {
        let mut moments = Moments {
            mean: vec![0.0; sums.len()],
            covariance: vec![vec![0.0; sums.len()]; sums.len()],
            is_exact: true,
        };
        let mut terms = Vec::new();
        for (sum, (_, of_sum)) in sums.iter().enumerate() {
            terms.extend(of_sum.iter().map(|term| (sum, term)));
        }
        for &(sum, term) in &terms {
            moments.mean[sum] += term.number * self.mean(&term.factors)?;
            for &(other_sum, other) in &terms {
                let covariance = self.covariance(&term.factors, &other.factors)?;
                moments.covariance[sum][other_sum] += term.number * other.number * covariance;
            }
        }
        Some(moments)
    }

    fn mean(&mut self, factors: &[Factor]) -> Option<f64> {
        let groups = self.independent_groups([factors, &[]]);
        groups
            .into_iter()
            .map(|group| self.integral(group))
            .product()
    }

    fn covariance(&mut self, one: &[Factor], other: &[Factor]) -> Option<f64> {
        if self.expansion.variables(one) & self.expansion.variables(other) == 0 {
            return Some(0.0);
        }
        // Over independent groups it is Π(c + m) − Π m, where c is a group's covariance and m the
        // product of its two means. Built up group by group, it needs no such subtraction.
        let (mut covariance, mut means) = (0.0, 1.0);
        for [one, other] in self.independent_groups([one, other]) {
            let own_means = self.mean(&one)? * self.mean(&other)?;
            let own = match one.is_empty() || other.is_empty() {
                _ if !own_means.is_finite() => return Some(f64::INFINITY),
                true => 0.0,
                false => self.integral([one, other])?,
            };
            covariance = covariance * (own + own_means) + means * own;
            means *= own_means;
        }
        Some(covariance)
    }

    /// Parts two products into as many pairs as share no variable with each other.
    fn independent_groups(&self, products: [&[Factor]; 2]) -> Vec<[Vec<Factor>; 2]> {
        let reads = |factor: &Factor| self.expansion.variables(&[*factor]);
        let mut groups: Vec<u32> = Vec::new();
        for variables in products.concat().iter().map(reads) {
            let met = groups.extract_if(.., |group| *group & variables != 0);
            let joined = met.fold(variables, |joined, group| joined | group);
            groups.push(joined);
        }
        let within = |group: u32, factors: &[Factor]| {
            factors
                .iter()
                .filter(|factor| reads(factor) & group != 0)
                .copied()
                .collect()
        };
        groups
            .into_iter()
            .map(|group| products.map(|factors| within(group, factors)))
            .collect()
    }

    /// The covariance of two products, or the mean of the first if the second is empty.
    fn integral(&mut self, mut products: [Vec<Factor>; 2]) -> Option<f64> {
        products.sort_by(|one, other| other.cmp(one));
        if let Some(&known) = self.integrals.get(&products) {
            return Some(known);
        }
        let [one, other] = &products;
        let centers = match other.is_empty() {
            true => [0.0; 2],
            false => [self.mean(one)?, self.mean(other)?],
        };
        let factors = products.concat();
        let mut evaluator = self.expansion.evaluator(&factors);
        let name = format!("{products:?} of {}", evaluator.description());
        let integrand = Integrand {
            laws: &self.expansion.formula.random,
            variables: self.expansion.variables(&factors),
            has_jumps: evaluator.has_jumps,
            function: &mut |draws| {
                evaluator.set_draws(draws);
                (evaluator.product(one) - centers[0]) * (evaluator.product(other) - centers[1])
            },
        };
        let integral = self.quadrature.named_expectation(name, integrand)?;
        self.integrals.insert(products, integral);
        Some(integral)
    }
}
