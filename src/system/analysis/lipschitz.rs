//! Proves by interval arithmetic that formulas map a box into itself and contract on it.

use super::Proof;
use crate::system::formula::Formula;
use crate::system::formula::interval::{Interval, Sloped};
use crate::system::{Affine, Bounds, System};

/// Interval operations to spend on one bound of one box: some milliseconds.
const BUDGET: usize = 60_000;

struct Prover {
    formulas: Vec<Formula>,
    order: usize,
    /// The number of times that a box may be halved for one bound.
    splits: usize,
}

/// The proof and each map's Lipschitz constants in each argument. Tries the domain, then boxes round
/// `frame`, where the attractor was seen.
pub fn prove(system: &System, frame: &Bounds) -> Option<(Proof, Vec<Vec<f64>>)> {
    let formulas: Vec<Formula> = system.maps().iter().map(|map| map.to_formula()).collect::<Option<_>>()?;
    let nodes: usize = formulas.iter().map(|formula| formula.nodes.len() + 1).sum();
    let splits = (BUDGET / (nodes * system.order() * system.dimension())).min(256);
    let prover = Prover { formulas, order: system.order(), splits };
    // Outward rounding makes a box that is only just invariant fail, so a domain also gets a thin rim.
    let domains =
        system.domain().into_iter().flat_map(|domain| [0.0, 1e-9].map(|rim| domain.grown(rim * domain.diagonal())));
    let size = frame.longest_side().max(1e-3 * frame.magnitude()).max(1e-6);
    let mut regions = domains.chain([0.02, 0.1, 0.4].map(|margin| frame.grown(margin * size)));
    regions.find_map(|region| prover.prove_on(region))
}

impl Prover {
    fn prove_on(&self, region: Bounds) -> Option<(Proof, Vec<Vec<f64>>)> {
        let mut bounds = self.image(&region);
        if !region.contains(&bounds) {
            return None;
        }
        let mut contraction: f64 = 0.0;
        let mut stretch = Vec::new();
        for formula in &self.formulas {
            let (largest, parts) = self.maximise(&region, |part| self.norms(formula, part).iter().sum());
            if largest >= 1.0 {
                return None;
            }
            contraction = contraction.max(largest);
            let most = |most: Vec<f64>, norms: Vec<f64>| most.iter().zip(norms).map(|(a, b)| a.max(b)).collect();
            stretch.push(parts.iter().map(|part| self.norms(formula, part)).fold(vec![0.0; self.order], most));
        }
        for _ in 0..3 {
            bounds = self.image(&bounds).clamped_to(&bounds);
        }
        Some((Proof { contraction, bounds, region: Some(region) }, stretch))
    }

    /// A box that holds every map's image of `region` × … × `region`.
    fn image(&self, region: &Bounds) -> Bounds {
        let extreme = |axis: usize, side: fn(Interval) -> f64| {
            let of = |formula: &Formula| self.maximise(region, |part| side(formula.evaluate(part)[axis])).0;
            self.formulas.iter().map(of).fold(f64::NEG_INFINITY, f64::max)
        };
        let axes = 0..region.min.len();
        Bounds::from_ranges(axes.map(|axis| (-extreme(axis, |range| -range.low), extreme(axis, |range| range.high))))
    }

    /// Bounds on the norm of the Jacobian by each argument: its midpoint's norm plus its radius's.
    fn norms(&self, formula: &Formula, part: &[Interval]) -> Vec<f64> {
        let rows = formula.evaluate(&Sloped::inputs(part));
        let dimension = rows.len();
        let norm = |argument: usize| {
            let entries =
                || rows.iter().flat_map(|row| (0..dimension).map(|column| row.slope(argument * dimension + column)));
            if !entries().all(|entry| entry.low > -1e100 && entry.high < 1e100) {
                return f64::INFINITY;
            }
            let of = |f: fn(Interval) -> f64| Affine::norm(&entries().map(f).collect::<Vec<f64>>(), dimension);
            of(|entry| (entry.low + entry.high) / 2.0) + of(|entry| (entry.high - entry.low) / 2.0)
        };
        (0..self.order).map(norm).collect()
    }

    /// An upper bound on `bound` over `region`^m, found by halving the worst part, and the parts.
    fn maximise(&self, region: &Bounds, bound: impl Fn(&[Interval]) -> f64) -> (f64, Vec<Vec<Interval>>) {
        let whole: Vec<Interval> =
            (0..self.order).flat_map(|_| region.ranges()).map(|(low, high)| Interval { low, high }).collect();
        // Kept sorted, the worst last.
        let mut parts = vec![(bound(&whole), whole)];
        for _ in 0..self.splits {
            let Some((_, part)) = parts.pop() else { break };
            let width = |axis: &usize| part[*axis].high - part[*axis].low;
            let axis = (0..part.len()).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
            let Interval { low, high } = part[axis];
            let middle = (low + high) / 2.0;
            for range in [Interval { low, high: middle }, Interval { low: middle, high }] {
                let mut half = part.clone();
                half[axis] = range;
                let value = bound(&half);
                parts.insert(parts.partition_point(|other| other.0 < value), (value, half));
            }
        }
        (parts.last().map_or(f64::INFINITY, |worst| worst.0), parts.into_iter().map(|part| part.1).collect())
    }
}
