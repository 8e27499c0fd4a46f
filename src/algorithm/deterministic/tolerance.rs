//! Reaching a given error bound. Finer grids give it, unless the sets then have more tuples than
//! the budget, which shows only as they grow.

use crate::algorithm::{Task, rounded_up};
use crate::error::{Result, refuse};
use crate::picture::ErrorBound;

use super::GRID;

/// The grids are at most this many times as fine as by default.
const MOST_REFINEMENT: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Tolerance {
    pub pixels: f64,
    pub supersample: u32,
}

impl Tolerance {
    /// The share of a cell that the iteration has to work to. Refuses what is seen to be out of
    /// reach.
    pub fn fineness(self, task: &Task<'_>) -> Result<f64> {
        let Some(proof) = task.analysis.proof(task.system) else {
            refuse!(
                "no contraction is proven for this system, and so no error bound; leave out \
                 `tolerance`"
            );
        };
        if task.projection.pixels_per_unit().is_none() {
            refuse!(
                "no error bound is proven under perspective; use `perspective=0`, or leave out \
                 `tolerance`"
            );
        }
        let Some(ruler) = task.ruler() else {
            refuse!(
                "the rounding of these formulas in 32-bit numbers has no bound; leave out \
                 `tolerance`"
            );
        };
        // A step snaps the result, and from order 2 thins each argument. Earlier steps' grids grow
        // as 1/√c.
        let diagonal = GRID * (task.system.dimension() as f64).sqrt();
        let thinnings = if task.system.order() > 1 {
            task.system.order() as f64
        } else {
            0.0
        };
        let grid = diagonal * (0.5 + thinnings) / (1.0 - proof.contraction.sqrt());
        // The grids are finer by what the sets' scales add to the overshoot.
        let grid = grid / proof.scales.largest();
        let bound_at = |fineness: f64| {
            let unit = fineness / task.projection.scale();
            ruler.bound(ErrorBound {
                iteration: 0.25 * unit / proof.overshoot,
                grid: grid * unit,
            })
        };
        let finenesses = std::iter::successors(Some(1.0), |fineness| Some(fineness / 1.1));
        let mut finenesses = finenesses.take_while(|fineness| fineness * MOST_REFINEMENT >= 1.0);
        match finenesses.find(|&fineness| self.is_met_by(bound_at(fineness))) {
            Some(fineness) => Ok(fineness),
            None => self
                .check(bound_at(1.1 / MOST_REFINEMENT))
                .map(|()| MOST_REFINEMENT.recip()),
        }
    }

    fn is_met_by(self, bound: ErrorBound) -> bool {
        bound.in_pixels(self.supersample).total() <= self.pixels
    }

    /// `bound` is in cells.
    pub fn check(self, bound: ErrorBound) -> Result<()> {
        if !self.is_met_by(bound) {
            let reached = rounded_up(bound.in_pixels(self.supersample).total());
            refuse!(
                "at this size and zoom, deterministic can promise only {reached} px within its \
                 budget; give `tolerance={reached}` or more, leave it out, or lower `size` or \
                 `zoom`"
            );
        }
        Ok(())
    }
}
