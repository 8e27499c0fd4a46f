//! The sets that a system's maps build from one another, after Mauldin and Williams.
//!
//! Take A = f(A) ∪ g(B) and B = h(A). That is a graph, with a [`Set`] for each vertex, and an
//! [`Edge`] for each use of a map. Every set has a measure of its own, here μ_A = p·f(μ_A) +
//! q·g(μ_B) and μ_B = h(μ_A), and the picture is of their mixture.
//!
//! An ordinary system is the graph with one vertex, and [transitions](super::transitions) make one
//! with a vertex for each map. So whoever follows the edges draws all three.

use std::sync::{Arc, Mutex, Weak};

use super::formula::number_text;
use super::{AnalysisMemo, Map, System, SystemKind};
use crate::error::{Result, refuse, suggest};

#[derive(Clone, Debug, PartialEq)]
pub struct Set {
    /// Empty for the one set of an ordinary system.
    pub name: String,
    /// Of the mass that is drawn. A set with none may still feed the others.
    pub share: f64,
    /// Whether a picture of the attractor has it.
    pub is_drawn: bool,
    /// The ways in which it is built. There is at least one.
    pub edges: Vec<Edge>,
}

/// One use of a map.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub map: usize,
    /// The set of each argument.
    pub from: Vec<usize>,
    /// Among the edges of its set. Under weights by place it is only a stand-in.
    pub probability: f64,
}

/// The sets of a system, and which of them are drawn.
#[derive(Clone, Debug)]
pub(super) struct Graph {
    pub sets: Vec<Set>,
    /// The one set that is drawn, if not all are.
    part: Option<usize>,
    /// The shares while all are drawn.
    whole_shares: Vec<f64>,
    /// The matrix that the sets were made of, if they were.
    pub transitions: Option<Vec<Vec<f64>>>,
    /// A render asks several times for one part, and should analyse it only once.
    last_part: Arc<Mutex<Option<AnalysedPart>>>,
}

#[derive(Debug)]
struct AnalysedPart {
    part: Option<usize>,
    analysis: Arc<AnalysisMemo>,
    /// That of the system which the part was taken of. Any change to a system replaces it.
    whole: Weak<AnalysisMemo>,
}

impl Set {
    /// The `probability` of each edge is taken as a weight, and normalised. Where all are 0 they
    /// become equal.
    pub(super) fn new(name: String, share: f64, mut edges: Vec<Edge>) -> Self {
        let total: f64 = edges.iter().map(|edge| edge.probability).sum();
        let equal = 1.0 / edges.len() as f64;
        for edge in &mut edges {
            edge.probability = if total > 0.0 {
                edge.probability / total
            } else {
                equal
            };
        }
        Self {
            name,
            share,
            is_drawn: true,
            edges,
        }
    }
}

impl Graph {
    pub fn new(sets: Vec<Set>) -> Self {
        Self {
            whole_shares: sets.iter().map(|set| set.share).collect(),
            sets,
            part: None,
            transitions: None,
            last_part: Arc::default(),
        }
    }

    pub fn with_transitions(self, entries: Vec<Vec<f64>>) -> Self {
        Self {
            transitions: Some(entries),
            ..self
        }
    }

    /// That of an ordinary system.
    pub fn of_one_set(maps: &[Map]) -> Self {
        let edge = |(index, map): (usize, &Map)| Edge {
            map: index,
            from: vec![0; map.order],
            probability: map.weight,
        };
        let edges = maps.iter().enumerate().map(edge).collect();
        Self::new(vec![Set::new(String::new(), 1.0, edges)])
    }

    /// Follows a map whose first argument and another have been exchanged.
    pub fn put_argument_first(&mut self, map: usize, argument: usize) {
        let edges = self.sets.iter_mut().flat_map(|set| &mut set.edges);
        for edge in edges.filter(|edge| edge.map == map) {
            edge.from.swap(0, argument);
        }
    }
}

impl System {
    pub(crate) fn sets(&self) -> &[Set] {
        &self.graph.sets
    }

    /// The name of the one set that is drawn, if not all are.
    pub(crate) fn part(&self) -> Option<&str> {
        Some(&self.sets()[self.graph.part?].name)
    }

    /// The system that draws only the set of this name, or with `None` all of them.
    pub(crate) fn with_part(&self, name: Option<&str>) -> Result<Self> {
        if name == self.part() {
            return Ok(self.clone());
        }
        let mut graph = Graph::clone(&self.graph);
        graph.part = name.map(|name| self.find_part(name)).transpose()?;
        for (index, set) in graph.sets.iter_mut().enumerate() {
            set.is_drawn = graph.part.is_none_or(|part| part == index);
            set.share = match graph.part {
                Some(_) => f64::from(set.is_drawn),
                None => graph.whole_shares[index],
            };
        }
        graph.last_part = Arc::default();
        Ok(Self {
            analysis: self.analysis_of_part(graph.part),
            graph: Arc::new(graph),
            ..self.clone()
        })
    }

    fn analysis_of_part(&self, part: Option<usize>) -> Arc<AnalysisMemo> {
        // The lock is never waited for, since a fork may have left it taken for ever.
        let Ok(mut last) = self.graph.last_part.try_lock() else {
            return Arc::default();
        };
        let whole = Arc::downgrade(&self.analysis);
        last.take_if(|last| last.part != part || !last.whole.ptr_eq(&whole));
        let analysis = Arc::default();
        last.get_or_insert(AnalysedPart {
            part,
            analysis,
            whole,
        })
        .analysis
        .clone()
    }

    /// The names of its sets, each of which the option `part` draws alone. With transitions they
    /// are the numbers of the maps that the chain keeps coming back to. An ordinary system has
    /// none.
    pub fn parts(&self) -> Vec<&str> {
        let sets = self.sets().iter().zip(&self.graph.whole_shares);
        sets.filter(|&(set, &share)| share > 0.0 && !set.name.is_empty())
            .map(|(set, _)| set.name.as_str())
            .collect()
    }

    fn find_part(&self, name: &str) -> Result<usize> {
        let names = self.parts();
        if names.is_empty() {
            refuse!("the system is of one set, so it has no part \"{name}\"; leave out `part`");
        }
        let found = self.sets().iter().position(|set| set.name == name);
        match found.filter(|_| names.contains(&name)) {
            Some(index) => Ok(index),
            None => refuse!(
                "there is no set \"{name}\" to draw; {}",
                suggest(name, &names)
            ),
        }
    }

    /// For each map, the share of the mass that it made last. In an ordinary system those are the
    /// weights, normalised: p_i in section 3 of the paper. A weight by place counts as 1.
    pub(crate) fn probabilities(&self) -> Vec<f64> {
        if !self.is(SystemKind::SeveralSets) {
            let total: f64 = self.maps.iter().map(|map| map.weight).sum();
            return self.maps.iter().map(|map| map.weight / total).collect();
        }
        let mut probabilities = vec![0.0; self.maps.len()];
        for set in self.sets() {
            for edge in &set.edges {
                probabilities[edge.map] += set.share * edge.probability;
            }
        }
        probabilities
    }

    /// The probability of each edge of a set, where the maps are given these points, laid end to
    /// end. Fails where the weights are no weights, and says where that is.
    pub(crate) fn probabilities_at(&self, set: usize, arguments: &[f64]) -> Result<Vec<f64>> {
        let edges = &self.sets()[set].edges;
        if edges
            .iter()
            .all(|edge| self.maps[edge.map].weight_formula.is_none())
        {
            return Ok(edges.iter().map(|edge| edge.probability).collect());
        }
        let mut weights = Vec::with_capacity(edges.len());
        for edge in edges {
            let weight = self.maps[edge.map].weight_at(arguments);
            if !(weight >= 0.0 && weight.is_finite()) {
                refuse!(
                    "the weight of map {} is {} at {}; make it a finite number that is 0 or more \
                     wherever the points go",
                    edge.map + 1,
                    short(weight),
                    self.place_text(arguments)
                );
            }
            weights.push(weight);
        }
        let total: f64 = weights.iter().sum();
        if total == 0.0 {
            let within = match self.sets() {
                [_] => String::new(),
                sets => format!(" of the set {}", sets[set].name),
            };
            refuse!(
                "every weight{within} is 0 at {}; give at least one map a positive weight there",
                self.place_text(arguments)
            );
        }
        Ok(weights.into_iter().map(|weight| weight / total).collect())
    }

    /// As in "x = (0.5, 1), y = (0, 0)".
    pub(crate) fn place_text(&self, arguments: &[f64]) -> String {
        let point = |(name, point): (String, &[f64])| {
            let coordinates: Vec<String> = point.iter().copied().map(short).collect();
            match &coordinates[..] {
                [only] => format!("{name} = {only}"),
                _ => format!("{name} = ({})", coordinates.join(", ")),
            }
        };
        let points = self
            .argument_names()
            .into_iter()
            .zip(arguments.chunks(self.dimension()));
        points.map(point).collect::<Vec<_>>().join(", ")
    }
}

/// A number with the digits that an f32 has.
fn short(number: f64) -> String {
    number_text(super::notation::print::rounded(number, 6))
}
