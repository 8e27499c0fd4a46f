//! Generalized iterated function systems: their maps, code space and analysis. No I/O, no wgpu.

mod affine;
pub mod analysis;
mod bounds;
pub mod code_space;
#[cfg(feature = "window")]
pub mod edit;
pub mod formula;
mod map;
mod morph;
mod mutate;
pub mod random;

use std::sync::{Arc, OnceLock};

pub use affine::Affine;
pub use bounds::{Bounds, distance};
pub use map::{Map, Rule};

use crate::error::{Error, Result, refuse};
use crate::limits::{MAX_MAPS, MAX_ORDER};
use analysis::Analysis;
use formula::Formula;

/// What arguments are called in a system that does not name them.
const ARGUMENT_NAMES: [&str; MAX_ORDER] = ["x", "y", "z", "w", "u", "v", "s", "t"];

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

    /// Makes a system of formulas, written as in a system file. Their points are x, y, z and w, as far as
    /// any of them uses those.
    ///
    /// ```
    /// let system = gifs::System::from_formulas(&["(x + y)/4", "x/2 + 1/2"])?.with_weights(&[1.0, 3.0])?;
    /// assert_eq!((system.order(), system.dimension()), (2, 1));
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn from_formulas(formulas: &[impl AsRef<str>]) -> Result<Self> {
        let texts = formulas.iter().map(AsRef::as_ref);
        let in_map = |index: usize| move |error: Error| error.within(format!("map {}", index + 1));
        let parse = |(index, text): (usize, &str)| {
            formula::parse(text, &formula::DEFAULT_ARGUMENTS).map_err(|error| in_map(index)(error.shown_in(text)))
        };
        let parsed: Vec<(Formula, usize)> = texts.clone().enumerate().map(parse).collect::<Result<_>>()?;
        let order = parsed.iter().map(|&(_, order)| order).max().unwrap_or(1);
        let maps = parsed
            .into_iter()
            .zip(texts)
            .enumerate()
            .map(|(index, ((formula, _), text))| Map::from_formula(formula, text, order).map_err(in_map(index)));
        Self::new(maps.collect::<Result<_>>()?)
    }

    /// Sets every map's weight.
    pub fn with_weights(self, weights: &[f64]) -> Result<Self> {
        if weights.len() != self.maps.len() {
            refuse!("there are {} weights for {} maps; give one for each", weights.len(), self.maps.len());
        }
        let maps = self.maps.into_iter().zip(weights).map(|(map, &weight)| map.with_weight(weight));
        let weighted = Self::new(maps.collect::<Result<_>>()?)?;
        Ok(Self { name: self.name, arguments: self.arguments, domain: self.domain, ..weighted })
    }

    /// Sets the name, which titles figures.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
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

    /// The names of the arguments, given or not.
    pub(crate) fn argument_names(&self) -> Vec<String> {
        let usual = || ARGUMENT_NAMES[..self.order()].iter().map(|&name| name.to_owned()).collect();
        self.arguments.clone().unwrap_or_else(usual)
    }

    /// This system with other maps, whose arguments have these names.
    fn rebuilt(&self, maps: Vec<Map>, names: Vec<String>) -> Result<Self> {
        // A formula need not use every argument, so only the names tell its order.
        let needs_names = self.arguments.is_some() || maps.iter().any(|map| map.text.is_some());
        let arguments = needs_names.then_some(names);
        Ok(Self { name: self.name.clone(), arguments, domain: self.domain.clone(), ..Self::new(maps)? })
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

    /// A system with the same attractor and measure, in which each map depends most on its first argument,
    /// and this one's `analysis` made to match.
    pub(crate) fn with_strongest_arguments_first(&self, analysis: &Analysis) -> (Self, Analysis) {
        let mut analysis = analysis.clone();
        let mut maps = self.maps.clone();
        for (map, stretch) in maps.iter_mut().zip(&mut analysis.stretch) {
            let strongest = (0..stretch.len()).fold(0, |best, j| if stretch[j] > stretch[best] { j } else { best });
            if strongest > 0 {
                *map = map.with_argument_first(strongest);
                stretch.swap(0, strongest);
            }
        }
        (Self { maps, analysis: Arc::default(), ..self.clone() }, analysis)
    }

    /// Computed once. Fails for a system that has no attractor.
    pub(crate) fn analysis(&self) -> Result<&Analysis> {
        self.analysis.get_or_init(|| Analysis::of(self)).as_ref().map_err(Clone::clone)
    }
}
