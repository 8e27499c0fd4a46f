//! Finds the finest model that a budget of work and memory allows.
//!
//! The cost of a model grows with anything from the first to the sixth power of its fineness, which
//! is not known beforehand. So models are tried, and given up when they pass the budget. Work is
//! counted and never timed, so every machine arrives at the same model.

use crate::error::{Error, Result};
use crate::monitor::Monitor;

/// Why a model was given up.
pub enum Stopped {
    OverBudget,
    Failed(Error),
}

pub type Limited<T> = std::result::Result<T, Stopped>;

/// Makes a model whose leaves have some size, or gives it up.
pub trait Maker<T>: Fn(f64, &mut Budget<'_>) -> Limited<T> {}

impl<T, F: Fn(f64, &mut Budget<'_>) -> Limited<T>> Maker<T> for F {}

/// What a model may still take.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// In nanoseconds of one thread, roughly.
    pub work: u64,
    pub leaves: usize,
    pub monitor: &'a Monitor,
}

impl Budget<'_> {
    /// Gives the model up unless it is within some other limit.
    pub fn allow(&self, is_within_limit: bool) -> Limited<()> {
        self.monitor.check().map_err(Stopped::Failed)?;
        is_within_limit.then_some(()).ok_or(Stopped::OverBudget)
    }

    pub fn spend(&mut self, work: u64) -> Limited<()> {
        self.allow(work <= self.work)?;
        self.work -= work;
        Ok(())
    }

    pub fn store(&mut self, leaves: usize) -> Limited<()> {
        self.allow(leaves <= self.leaves)?;
        self.leaves -= leaves;
        Ok(())
    }

    /// The model with leaves of this size, if it fits. This is then what it has left over.
    fn attempt<T>(&mut self, size: f64, make: &impl Maker<T>) -> Result<Option<T>> {
        match make(size, self) {
            Ok(model) => Ok(Some(model)),
            Err(Stopped::OverBudget) => Ok(None),
            Err(Stopped::Failed(error)) => Err(error),
        }
    }

    /// The finest model that fits, and the size of its leaves. That is at least `wanted`, and no
    /// coarser model than that is tried past the size `largest`.
    pub fn finest<T>(
        self,
        wanted: f64,
        largest: f64,
        make: impl Maker<T>,
    ) -> Result<Option<(T, f64)>> {
        let mut size = wanted;
        while size <= largest.max(wanted) {
            let mut left = self;
            let Some(model) = left.attempt(size, &make)? else {
                size *= 2.0;
                continue;
            };
            // With much left over, the size between this and the last may fit too.
            let is_roomy = left.work > self.work / 4 * 3 && left.leaves > self.leaves / 3 * 2;
            let (between, mut left) = (size / std::f64::consts::SQRT_2, self);
            if size > wanted
                && is_roomy
                && let Some(finer) = left.attempt(between, &make)?
            {
                return Ok(Some((finer, between)));
            }
            return Ok(Some((model, size)));
        }
        Ok(None)
    }
}
