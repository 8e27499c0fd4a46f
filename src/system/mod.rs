//! Generalized iterated function systems: their maps, and what can be known without drawing them.
//!
//! A [`System`] is a list of weighted [`Map`]s, such as x/2 and x/2 + 1/2, which make the unit
//! interval. It also keeps the *definition* that it was built from, so that it can be written
//! again or rebuilt with other parameters, and its *analysis* once that has been asked for.
//!
//! Nothing here reads a file or uses a GPU.

mod affine;
pub mod analysis;
mod bounds;
mod builder;
pub mod code_space;
pub mod color;
pub mod construction;
pub mod definition;
pub mod edit;
pub mod formula;
mod invent;
mod kind;
mod map;
mod matrices;
mod memo;
mod morph;
mod mutate;
pub mod notation;
pub mod random;
mod sets;
mod transitions;
mod written;

use std::sync::Arc;

pub use affine::Affine;
pub use bounds::{Bounds, distance, length};
pub use builder::SystemBuilder;
pub use kind::SystemKind;
pub use map::{Map, Rule, check_weight};
pub use sets::{Edge, Set};

use crate::error::{ErrorKind, Result, refuse};
use crate::limits::MAX_MAPS;
use crate::monitor::Monitor;
use analysis::Analysis;
use color::Rgb;
use definition::{BuildInfo, Clause, Definition, Term};
use formula::Formula;
use memo::Memo;
use sets::Graph;

type AnalysisMemo = Memo<Result<Analysis>>;

/// A generalized iterated function system: n weighted maps, each of m points of R^d.
#[derive(Clone, Debug)]
pub struct System {
    name: Option<String>,
    maps: Vec<Map>,
    /// Each map's own colour, if it has one.
    colors: Vec<Option<Rgb>>,
    /// The sets that the maps build.
    graph: Arc<Graph>,
    /// The mean of the law, for maps that keep every mean.
    mean: Option<Vec<f64>>,
    /// A last map of one point, applied to what is drawn and never fed back.
    show: Option<Formula>,
    /// The box on which nonlinear maps are analysed and started, if the user gave one.
    domain: Option<Bounds>,
    /// The system as it was written.
    definition: Arc<Definition>,
    /// What was decided in reading the definition.
    build_info: Arc<BuildInfo>,
    /// Shared by clones, so whatever changes the maps or the domain must replace it.
    analysis: Arc<AnalysisMemo>,
    /// Whether it is that of a saved render of the first releases. See `analysis::released`.
    has_platform_math: bool,
    /// Where the analysis starts, if it is of another law than the usual one. See `analysis::laws`.
    start: Option<Bounds>,
}

impl PartialEq for System {
    /// Two systems are equal when they compute the same and their maps have the same colours,
    /// whatever they are called.
    fn eq(&self, other: &Self) -> bool {
        self.computes_as(other) && self.colors == other.colors
    }
}

impl System {
    /// Makes a system of maps that agree in order and dimension.
    pub fn new(maps: Vec<Map>) -> Result<Self> {
        let system = Self::of_maps(maps)?;
        let definition = Definition {
            clauses: system.maps.iter().map(Clause::of_map).collect(),
            ..Definition::default()
        };
        Ok(Self {
            definition: Arc::new(definition),
            ..system
        })
    }

    /// A system that has yet to be given its definition.
    fn of_maps(maps: Vec<Map>) -> Result<Self> {
        let Some(first) = maps.first() else {
            refuse!("the system has no maps; add at least one");
        };
        if maps.len() > MAX_MAPS {
            refuse!(
                "the system has {} maps, past the limit of {MAX_MAPS}; remove some",
                maps.len()
            );
        }
        for (number, map) in (1..).zip(&maps) {
            map.check_beside(first)
                .map_err(|error| error.within(format!("map {number}")))?;
        }
        if maps.iter().all(|map| map.weight == 0.0) {
            refuse!("every weight is 0; give at least one map a positive weight");
        }
        Ok(Self {
            name: None,
            graph: Arc::new(Graph::of_one_set(&maps)),
            colors: vec![None; maps.len()],
            maps,
            mean: None,
            show: None,
            domain: None,
            definition: Arc::default(),
            build_info: Arc::default(),
            analysis: Arc::default(),
            has_platform_math: false,
            start: None,
        })
    }

    /// Makes a system of formulas, written as in a system file. Without a head, their points are
    /// x, y, z and w, as far as any of them uses those. See [`warnings`](Self::warnings) for
    /// readings that were guesses.
    ///
    /// ```
    /// let system = gifs::System::from_formulas(&["(x + y)/4", "x/2 + 1/2"])?;
    /// let system = system.with_weights(&[1.0, 3.0])?;
    /// assert_eq!((system.order(), system.dimension()), (2, 1));
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn from_formulas(formulas: &[impl AsRef<str>]) -> Result<Self> {
        Definition::of_formulas(formulas.iter().map(AsRef::as_ref)).system()
    }

    /// Sets every map's weight to a number. The maps of a family become separate ones, and the
    /// parameters are then fixed.
    pub fn with_weights(self, weights: &[f64]) -> Result<Self> {
        if weights.len() != self.maps.len() {
            refuse!(
                "there are {} weights for {} maps; give one for each",
                weights.len(),
                self.maps.len()
            );
        }
        // A family has one weight for all its members, so it is first written out as a clause each.
        let clauses = &self.definition.clauses;
        let has_muted = clauses.iter().any(|clause| clause.is_muted);
        let mut definition = if clauses.len() != self.maps.len() || has_muted {
            self.written_out()
        } else {
            self.definition().clone()
        };
        for (clause, &weight) in definition.clauses.iter_mut().zip(weights) {
            clause.set_weight(Term::Number(weight));
        }
        let system = definition.build().map_err(|fault| fault.shown(None))?;
        Ok(system.named(self.name()))
    }

    /// Sets the name, which titles figures.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }

    /// Sets the box on which nonlinear maps are analysed and started: `[low, high]` for each axis.
    pub fn with_domain(mut self, domain: &[[f64; 2]]) -> Result<Self> {
        if domain.len() != self.dimension() {
            refuse!(
                "the domain has {} ranges but the dimension is {}; give one [low, high] for each \
                 coordinate",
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
        // The definition gets it too, so that it is saved and outlasts a change of parameters.
        let written = domain.iter().map(|range| range.map(Term::Number));
        Arc::make_mut(&mut self.definition).domain = Some(written.collect());
        self.analysis = Arc::default();
        Ok(self)
    }

    /// The name given in the system's file.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The maps, with each member of a family on its own.
    pub fn maps(&self) -> &[Map] {
        &self.maps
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

    /// The number of coordinates of a point that is drawn or listed. It differs from
    /// [`dimension`](Self::dimension) only where the file's `show` changes it.
    pub fn shown_dimension(&self) -> usize {
        self.show()
            .map_or(self.dimension(), |show| show.outputs.len())
    }

    /// Whether the two are equal but for their maps' colours.
    pub(crate) fn computes_as(&self, other: &Self) -> bool {
        let has_sets = |system: &Self| system.is(SystemKind::SeveralSets);
        (&self.maps, &self.domain) == (&other.maps, &other.domain)
            && (&self.mean, &self.show) == (&other.mean, &other.show)
            && (self.sets() == other.sets() || !(has_sets(self) || has_sets(other)))
    }

    pub(crate) fn named(self, name: Option<&str>) -> Self {
        Self {
            name: name.map(str::to_owned),
            ..self
        }
    }

    pub(crate) fn domain(&self) -> Option<&Bounds> {
        self.domain.as_ref()
    }

    /// The maps, if every one is affine. The system may still be of any [kind](SystemKind) but the
    /// random one.
    pub(crate) fn affine(&self) -> Option<Vec<&Affine>> {
        self.maps.iter().map(Map::as_affine).collect()
    }

    pub(crate) fn has_closures(&self) -> bool {
        self.maps
            .iter()
            .any(|map| matches!(map.rule, Rule::Closure(_)))
    }

    pub(crate) fn mean(&self) -> Option<&[f64]> {
        self.mean.as_deref()
    }

    pub(crate) fn show(&self) -> Option<&Formula> {
        self.show.as_ref()
    }

    /// A system with the same attractor and measure, in which each map depends most on its first
    /// argument, and this one's `analysis` made to match. The order of a map's arguments is free,
    /// since they are independent, unless the map was chosen by them.
    pub(crate) fn with_strongest_arguments_first(&self, analysis: &Analysis) -> (Self, Analysis) {
        let mut analysis = analysis.clone();
        if self.is(SystemKind::WeightsByPlace) {
            return (self.clone(), analysis);
        }
        let (mut maps, mut graph) = (self.maps.clone(), Graph::clone(&self.graph));
        for (index, (map, stretch)) in maps.iter_mut().zip(&mut analysis.stretch).enumerate() {
            // Of equals the first wins. The random streams depend on that.
            let mut strongest = 0;
            for argument in 1..stretch.len() {
                if stretch[argument] > stretch[strongest] {
                    strongest = argument;
                }
            }
            if strongest > 0 {
                *map = map.with_argument_first(strongest);
                stretch.swap(0, strongest);
                graph.put_argument_first(index, strongest);
            }
        }
        let system = Self {
            maps,
            graph: Arc::new(graph),
            analysis: Arc::default(),
            ..self.clone()
        };
        (system, analysis)
    }

    /// Computed once. Fails for a system that has no attractor.
    pub(crate) fn analysis(&self) -> Result<&Analysis> {
        self.monitored_analysis(&Monitor::new())
    }

    /// The same, unless the monitor calls it off. That is not remembered, as any other failure is.
    pub(crate) fn monitored_analysis(&self, monitor: &Monitor) -> Result<&Analysis> {
        let analyse = || match Analysis::of(self, monitor) {
            Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
            outcome => Ok(outcome),
        };
        let outcome = self.analysis.get_or_try_init(analyse)?;
        outcome.as_ref().map_err(Clone::clone)
    }
}
