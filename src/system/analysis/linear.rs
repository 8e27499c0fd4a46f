//! The equations of the moments, for maps that are affine in the points.
//!
//! They follow from X = f_I(X_1, …, X_m) itself. With x/3 and x/3 + 2/3 the mean has μ = μ/3 + 1/3,
//! and so is 1/2. The covariance has a linear equation too.
//!
//! One form serves for every kind. Each set has a mean and a covariance, which are laid end to end,
//! and a random coefficient enters by its own mean and covariances. An ordinary system is one set,
//! whose coefficients do not vary.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::coefficients::{Coefficient, LinearMap};
use super::moments::{Moments, dies_away, has_eigenvalue_one, limit, steps_to_fall};
use super::quadrature::Quadrature;
use super::{SETTLED, tails};
use crate::system::{Affine, System, SystemKind};

/// The most entries of the sets' covariances. Their equations have the square of that.
const MOST_UNKNOWNS: usize = 1024;

/// A system whose maps are affine in the points, and are chosen whatever those are.
#[derive(Clone, Debug)]
pub struct LinearSystem {
    pub dimension: usize,
    pub order: usize,
    pub set_count: usize,
    /// Without those that are never chosen.
    pub branches: Vec<Branch>,
    /// For each coordinate of each set, whether the equations have it. The others are 0.
    pub is_included: Vec<bool>,
    /// The size of the largest offset among the maps' examples.
    pub largest_offset: f64,
}

/// One way in which a point of the set `to` is made.
#[derive(Clone, Debug)]
pub struct Branch {
    pub map: Arc<LinearMap>,
    pub to: usize,
    /// The set of each argument.
    pub from: Vec<usize>,
    pub probability: f64,
}

/// The mean and the covariance of a measure of affine maps. `None` if they are not finite.
pub fn exact_moments(maps: &[&Affine], probabilities: &[f64]) -> Option<Moments> {
    let (order, dimension) = (maps[0].order(), maps[0].dimension());
    let branch = |(map, &probability): (&&Affine, &f64)| Branch {
        map: Arc::new(LinearMap::fixed(map)),
        to: 0,
        from: vec![0; order],
        probability,
    };
    let branches = maps.iter().zip(probabilities).map(branch).collect();
    LinearSystem::new(dimension, order, 1, branches)
        .unique_moments()?
        .pop()
}

impl LinearSystem {
    /// `None` if the system is not of this kind, or is too large.
    pub fn of(system: &System) -> Option<Self> {
        let (sets, dimension) = (system.sets(), system.dimension());
        let is_too_large = sets.len() * dimension * dimension > MOST_UNKNOWNS;
        if system.is(SystemKind::WeightsByPlace) || is_too_large {
            return None;
        }
        let maps = LinearMap::of_each(system.maps(), &Quadrature::new())?;
        let mut branches = Vec::new();
        for (to, set) in sets.iter().enumerate() {
            branches.extend(set.edges.iter().map(|edge| Branch {
                map: maps[edge.map].clone(),
                to,
                from: edge.from.clone(),
                probability: edge.probability,
            }));
        }
        Some(Self::new(dimension, system.order(), sets.len(), branches))
    }

    fn new(dimension: usize, order: usize, set_count: usize, mut branches: Vec<Branch>) -> Self {
        let examples = branches.iter().flat_map(|branch| &branch.map.examples);
        let offsets = examples.flat_map(|map| &map.offset);
        let largest_offset = offsets.fold(0.0, |most, offset| offset.abs().max(most));
        branches.retain(|branch| branch.probability > 0.0);
        Self {
            dimension,
            order,
            set_count,
            branches,
            is_included: vec![true; set_count * dimension],
            largest_offset,
        }
    }

    /// The number of coordinates of all sets.
    pub fn size(&self) -> usize {
        self.set_count * self.dimension
    }

    /// Whether the coefficients' moments are known, and not only sampled.
    pub fn is_exact(&self) -> bool {
        self.branches.iter().all(|branch| branch.map.is_exact)
    }

    /// The coordinate that a coefficient adds to, if it is included.
    fn written(&self, branch: &Branch, coefficient: &Coefficient) -> Option<usize> {
        let index = branch.to * self.dimension + coefficient.row;
        self.is_included[index].then_some(index)
    }

    /// The coordinate that it multiplies. `None` for an offset.
    fn read(&self, branch: &Branch, coefficient: &Coefficient) -> Option<usize> {
        let input = coefficient.input?;
        Some(branch.from[input / self.dimension] * self.dimension + input % self.dimension)
    }

    /// Each included coefficient's mean, times its map's probability, after the coordinates that
    /// it writes and reads.
    fn weighted_means(&self) -> impl Iterator<Item = (usize, Option<usize>, f64)> {
        self.branches.iter().flat_map(move |branch| {
            branch
                .map
                .coefficients
                .iter()
                .filter_map(move |coefficient| {
                    let (row, column) = (
                        self.written(branch, coefficient)?,
                        self.read(branch, coefficient),
                    );
                    Some((row, column, branch.probability * coefficient.mean))
                })
        })
    }

    /// Some coordinates, and all others that they depend on.
    pub fn closure(&self, coordinates: &[usize]) -> Vec<bool> {
        let mut is_included = vec![false; self.size()];
        for &coordinate in coordinates {
            is_included[coordinate] = true;
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (row, column, _) in self.weighted_means() {
                if let Some(column) =
                    column.filter(|&column| is_included[row] && !is_included[column])
                {
                    (is_included[column], has_grown) = (true, true);
                }
            }
        }
        is_included
    }

    /// What a generation does to a difference of means: Σ p_i Σ_j E A_ij.
    pub fn on_means(&self) -> DMatrix<f64> {
        let mut operator = DMatrix::zeros(self.size(), self.size());
        for (row, column, term) in self.weighted_means() {
            if let Some(column) = column {
                operator[(row, column)] += term;
            }
        }
        operator
    }

    /// Σ p_i E b_i.
    pub fn mean_offset(&self) -> DVector<f64> {
        let mut offset = DVector::zeros(self.size());
        for (row, _, term) in self
            .weighted_means()
            .filter(|(_, column, _)| column.is_none())
        {
            offset[row] += term;
        }
        offset
    }

    /// Where the covariance of two coordinates of one set stands, in the long vector of them all.
    pub fn entry(&self, one: usize, other: usize) -> usize {
        one * self.dimension + other % self.dimension
    }

    /// What a generation does to a difference of covariances: C ↦ Σ p_i Σ_j E A_ij C A_ijᵀ.
    pub fn on_covariances(&self) -> DMatrix<f64> {
        let entries = self.size() * self.dimension;
        let mut operator = DMatrix::zeros(entries, entries);
        let argument = |coefficient: &Coefficient| Some(coefficient.input? / self.dimension);
        for branch in &self.branches {
            let mut add = |one: &Coefficient, other: &Coefficient, moment: f64| {
                if let (Some(row), Some(other_row)) =
                    (self.written(branch, one), self.written(branch, other))
                    && let (Some(column), Some(other_column)) =
                        (self.read(branch, one), self.read(branch, other))
                {
                    let place = (self.entry(row, other_row), self.entry(column, other_column));
                    operator[place] += branch.probability * moment;
                }
            };
            // Arguments are independent, so only the coefficients of one matrix meet.
            let coefficients = &branch.map.coefficients;
            for matrix in coefficients.chunk_by(|one, other| argument(one) == argument(other)) {
                for one in matrix {
                    for other in matrix {
                        add(one, other, one.mean * other.mean);
                    }
                }
            }
            for (one, other, covariance) in branch.map.covariances() {
                if argument(one) == argument(other) {
                    add(one, other, covariance);
                }
            }
        }
        operator
    }

    /// The second moments about `centers` of the maps' images of one point for each set.
    pub fn spread_of_images(&self, points: &DVector<f64>, centers: &DVector<f64>) -> DVector<f64> {
        let dimension = self.dimension;
        let mut spread = DVector::zeros(self.size() * dimension);
        for branch in &self.branches {
            let factor = |coefficient: &Coefficient| {
                self.read(branch, coefficient)
                    .map_or(1.0, |index| points[index])
            };
            // A coefficient that multiplies 0 adds nothing, even if it has no moments.
            let counted = |coefficient: &Coefficient| {
                self.written(branch, coefficient)
                    .filter(|_| factor(coefficient) != 0.0)
            };

            // How far the mean image is from the centre, and then how the images vary about it.
            let first = branch.to * dimension;
            let mut shift = -centers.rows(first, dimension);
            for coefficient in &branch.map.coefficients {
                if counted(coefficient).is_some() {
                    shift[coefficient.row] += coefficient.mean * factor(coefficient);
                }
            }
            // Far from the origin, the terms with two points are large and may cancel. So they are
            // added up apart from those with one, and those with none.
            let mut by_points = [(); 3].map(|()| DVector::zeros(dimension * dimension));
            for (one, other, covariance) in branch.map.covariances() {
                if counted(one).and(counted(other)).is_some() {
                    let points = one.input.iter().chain(&other.input).count();
                    let term = covariance * factor(one) * factor(other);
                    by_points[points][one.row * dimension + other.row] += term;
                }
            }
            let varying: DVector<f64> = by_points.into_iter().sum();
            let mut of_set = spread.rows_mut(first * dimension, dimension * dimension);
            of_set += (shift.kronecker(&shift) + varying) * branch.probability;
        }
        spread
    }

    /// The covariances about these means, which a generation takes to `next`. `None` unless they
    /// are finite.
    pub fn covariances(&self, means: &DVector<f64>, next: &DVector<f64>) -> Option<DVector<f64>> {
        let spread = self.spread_of_images(means, next);
        spread
            .iter()
            .all(|entry| entry.is_finite())
            .then(|| limit(self.on_covariances(), &spread))?
    }

    /// Each set's moments, if they are finite and every start leads to them.
    pub fn unique_moments(&self) -> Option<Vec<Moments>> {
        // An eigenvalue of 1 may be rounded to just below it, and pass for a contraction.
        if self.keeps_every_mean() {
            return None;
        }
        let means = limit(self.on_means(), &self.mean_offset())?;
        let covariances = self.covariances(&means, &means)?;
        Some(self.by_set(means.as_slice(), covariances.as_slice()))
    }

    /// Parts the long vectors.
    pub fn by_set(&self, means: &[f64], covariances: &[f64]) -> Vec<Moments> {
        let covariances = covariances.chunks(self.dimension * self.dimension);
        let sets = means.chunks(self.dimension).zip(covariances);
        sets.map(|(mean, covariance)| Moments::new(mean, covariance, true))
            .collect()
    }

    /// Whether some shift of the mean lasts for ever, so that there may be a fixed law for each.
    pub fn keeps_every_mean(&self) -> bool {
        // If the maps contract in some lower moment, the one law has no mean to keep. With a
        // variance that settles they cannot, and that is quicker to see.
        self.order > 1
            && has_eigenvalue_one(&self.on_means())
            && (dies_away(&self.on_covariances()) || !tails::contracts_below_mean(self))
    }

    /// The generations after which the start is forgotten in the mean square. `held` is the
    /// projection on the directions in which the mean is held, if there are any.
    pub fn generations_to_settle(&self, held: Option<DMatrix<f64>>) -> u32 {
        let on_means = self.on_means();
        let on_means = held.map_or(on_means.clone(), |held| on_means - held);
        let for_spread = steps_to_fall(self.on_covariances(), SETTLED * SETTLED);
        steps_to_fall(on_means, SETTLED).max(for_spread)
    }
}
