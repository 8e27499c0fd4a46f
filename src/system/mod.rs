//! Generalized iterated function systems: their maps, code space and analysis. No I/O, no wgpu.

mod affine;
pub mod analysis;
mod bounds;
pub mod code_space;
pub mod formula;
mod map;
pub mod random;

use std::sync::{Arc, OnceLock};

pub use affine::Affine;
pub use bounds::{Bounds, distance};
pub use map::{Map, Rule};

use crate::error::{Result, refuse};
use crate::limits::MAX_MAPS;
use analysis::Analysis;

/// A generalized iterated function system: n weighted maps, each of m points of R^d.
#[derive(Clone, Debug)]
pub struct System {
    name: Option<String>,
    arguments: Option<Vec<String>>,
    maps: Vec<Map>,
    domain: Option<Bounds>,
    analysis: Arc<OnceLock<Result<Analysis>>>,
}

impl PartialEq for System {
    /// Two systems are equal when they compute the same, whatever they are called.
    fn eq(&self, other: &Self) -> bool {
        self.maps == other.maps && self.domain == other.domain
    }
}

impl System {
    /// Makes a system of maps that agree in order and dimension.
    pub fn new(maps: Vec<Map>) -> Result<Self> {
        let Some(first) = maps.first() else {
            refuse!("the system has no maps; add at least one");
        };
        if maps.len() > MAX_MAPS {
            refuse!("the system has {} maps, past the limit of {MAX_MAPS}; remove some", maps.len());
        }
        for (number, map) in (1..).zip(&maps) {
            map.check_beside(first).map_err(|error| error.within(format!("map {number}")))?;
        }
        if maps.iter().all(|map| map.weight == 0.0) {
            refuse!("every weight is 0; give at least one map a positive weight");
        }
        Ok(Self { name: None, arguments: None, maps, domain: None, analysis: Arc::default() })
    }

    /// Sets the box, as `[low, high]` for each axis, on which nonlinear maps are analysed and started.
    pub fn with_domain(mut self, domain: &[[f64; 2]]) -> Result<Self> {
        if domain.len() != self.dimension() {
            refuse!(
                "the domain has {} ranges but the dimension is {}; give one [low, high] for each coordinate",
                domain.len(),
                self.dimension()
            );
        }
        for &[low, high] in domain {
            map::check_numbers(&[low, high])?;
            if low >= high {
                refuse!("the domain's range [{low}, {high}] is empty; put the lower end first");
            }
        }
        let (min, max) = domain.iter().map(|&[low, high]| (low, high)).unzip();
        self.domain = Some(Bounds { min, max });
        self.analysis = Arc::default();
        Ok(self)
    }

    /// The name given in the system's file.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The number of maps, n.
    pub fn map_count(&self) -> usize {
        self.maps.len()
    }

    /// The number of points that a map takes, m.
    pub fn order(&self) -> usize {
        self.maps[0].order
    }

    /// The number of coordinates of a point, d.
    pub fn dimension(&self) -> usize {
        self.maps[0].dimension
    }

    pub(crate) fn named(mut self, name: Option<String>, arguments: Option<Vec<String>>) -> Self {
        self.name = name;
        self.arguments = arguments;
        self
    }

    /// Whether the two are equal, down to how their formulas are written.
    #[cfg(feature = "window")]
    pub(crate) fn is_written_as(&self, other: &Self) -> bool {
        self == other && self.maps.iter().zip(&other.maps).all(|(ours, theirs)| ours.text == theirs.text)
    }

    pub(crate) fn arguments(&self) -> Option<&[String]> {
        self.arguments.as_deref()
    }

    pub(crate) fn maps(&self) -> &[Map] {
        &self.maps
    }

    pub(crate) fn domain(&self) -> Option<&Bounds> {
        self.domain.as_ref()
    }

    /// The maps, if every one is affine.
    pub(crate) fn affine(&self) -> Option<Vec<&Affine>> {
        self.maps.iter().map(Map::as_affine).collect()
    }

    pub(crate) fn has_closures(&self) -> bool {
        self.maps.iter().any(|map| matches!(map.rule, Rule::Closure(_)))
    }

    /// The weights, normalised: p_i in section 3 of the paper.
    pub(crate) fn probabilities(&self) -> Vec<f64> {
        let total: f64 = self.maps.iter().map(|map| map.weight).sum();
        self.maps.iter().map(|map| map.weight / total).collect()
    }

    /// Computed once. Fails for a system that has no attractor.
    pub(crate) fn analysis(&self) -> Result<&Analysis> {
        self.analysis.get_or_init(|| Analysis::of(self)).as_ref().map_err(Clone::clone)
    }
}
