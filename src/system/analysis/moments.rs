//! The mean and covariance of the invariant measure.

use nalgebra::{DMatrix, DVector};

use crate::system::Affine;

#[derive(Clone, Debug)]
pub struct Moments {
    pub mean: Vec<f64>,
    pub covariance: Vec<Vec<f64>>,
    pub is_exact: bool,
}

impl Moments {
    pub fn of_sample(points: &[f64], dimension: usize) -> Self {
        let points = DMatrix::from_column_slice(dimension, points.len() / dimension, points);
        let mean = points.column_mean();
        let centered = DMatrix::from_fn(dimension, points.ncols(), |axis, point| points[(axis, point)] - mean[axis]);
        let covariance = &centered * centered.transpose() / points.ncols() as f64;
        Self::new(&mean, covariance.as_slice(), false)
    }

    fn new(mean: &DVector<f64>, covariance: &[f64], is_exact: bool) -> Self {
        let covariance = covariance.chunks(mean.len()).map(<[f64]>::to_vec).collect();
        Self { mean: mean.as_slice().to_vec(), covariance, is_exact }
    }
}

fn matrices(map: &Affine) -> impl Iterator<Item = DMatrix<f64>> {
    map.matrices().map(|matrix| DMatrix::from_row_slice(map.dimension(), map.dimension(), matrix))
}

/// The limit of x ← linear·x + constant, where there is one.
fn limit(linear: DMatrix<f64>, constant: &DVector<f64>) -> Option<DVector<f64>> {
    let mut power = linear.clone();
    // The powers tend to zero exactly if one of them has a norm below 1.
    (0..60).find(|_| {
        power = &power * &power;
        power.norm() < 0.5
    })?;
    (DMatrix::identity(constant.len(), constant.len()) - linear).lu().solve(constant)
}

/// The fixed point of x ↦ f(x, …, x), which lies in the attractor.
pub fn fixed_point(map: &Affine) -> Option<Vec<f64>> {
    limit(matrices(map).sum(), &DVector::from_column_slice(&map.offset)).map(|point| point.as_slice().to_vec())
}

/// Solves μ = Σ p_i (Σ_j A_ij μ + b_i) and C = Σ p_i (Σ_j A_ij C A_ijᵀ + s_i s_iᵀ), where
/// s_i = f_i(μ, …, μ) − μ. `None` if the measure has no finite moments.
pub fn exact(maps: &[&Affine], probabilities: &[f64]) -> Option<Moments> {
    let weighted = || maps.iter().zip(probabilities.iter().copied());
    let linear = weighted().flat_map(|(map, p)| matrices(map).map(move |matrix| matrix * p)).sum();
    let mean = limit(linear, &weighted().map(|(map, p)| DVector::from_column_slice(&map.offset) * p).sum())?;
    let quadratic =
        weighted().flat_map(|(map, p)| matrices(map).map(move |matrix| matrix.kronecker(&matrix) * p)).sum();
    let spread = weighted()
        .map(|(map, p)| {
            let shift = DVector::from_vec(map.apply_to_copies(mean.as_slice())) - &mean;
            shift.kronecker(&shift) * p
        })
        .sum();
    Some(Moments::new(&mean, limit(quadratic, &spread)?.as_slice(), true))
}
