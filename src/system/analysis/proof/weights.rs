//! The proof that weights which depend on the place are positive.
//!
//! While they are, every map can be chosen at every point, so the attractor is that of fixed
//! weights. Where one is 0, a part of that set may never be reached: x/2 with the weight 1 − x, and
//! (x + 1)/2 with the weight x, have laws that stay at 0 or at 1.

use super::Proof;
use super::maximise::{maximise, tuples};
use crate::digits::rounded_up;
use crate::error::{Result, refuse};
use crate::system::System;
use crate::system::formula::number_text;

/// Interval operations to spend on all weights, and the most times that one's box is halved.
const BUDGET: usize = 2_000_000;
const MOST_SPLITS: usize = 1024;

impl Proof {
    /// Fails with the reason unless each weight that is a formula is positive on the sets' boxes.
    pub fn check_positive_weights(&self, system: &System) -> Result<()> {
        let weight_of = |map: usize| system.maps()[map].weight_formula.as_ref();
        let weights = self
            .graph
            .edges
            .iter()
            .filter_map(|edge| weight_of(edge.map));
        let operations: usize = weights.map(|weight| weight.nodes.len() + 1).sum();
        for edge in &self.graph.edges {
            let Some(weight) = weight_of(edge.map) else {
                continue;
            };
            let whole = tuples(edge, &self.boxes);
            let splits = (BUDGET / operations).min(MOST_SPLITS);
            let (depth, _) = maximise(whole, splits, |part| -weight.evaluate(part)[0].low);
            if depth < 0.0 {
                continue;
            }
            // The box is rounded outward, so a weight that just reaches 0 seems to go below.
            let fault = match depth {
                ..1e-9 => "0".to_owned(),
                f64::INFINITY => "undefined or unbounded".to_owned(),
                _ => format!("as low as {}", number_text(-rounded_up(depth, 2))),
            };
            refuse!(
                "it needs weights that are proven positive on the box round the attractor, and \
                 that of map {} may be {fault} there",
                edge.map + 1
            );
        }
        Ok(())
    }
}
