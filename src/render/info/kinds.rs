//! What a report says of a system that is more than maps with fixed weights.

use serde_json::{Map, Value, json};

use super::Info;
use crate::system::analysis::Measured;
use crate::system::formula::number_text;
use crate::system::{Set, System, SystemKind};

/// The probability of each map among those of its set, or NaN where that depends on the place.
/// Under transitions it is the weight by which the map's column counts.
pub fn weights(system: &System) -> Vec<f64> {
    let maps = system.maps();
    if system.definition().transitions.is_some() {
        let total: f64 = maps.iter().map(|map| map.weight).sum();
        return maps.iter().map(|map| map.weight / total).collect();
    }
    let mut weights = vec![0.0; maps.len()];
    for set in system.sets() {
        let are_fixed = set
            .edges
            .iter()
            .all(|edge| maps[edge.map].weight().is_some());
        for edge in &set.edges {
            weights[edge.map] = if are_fixed {
                edge.probability
            } else {
                f64::NAN
            };
        }
    }
    weights
}

impl Info {
    /// The name and the law of each random variable, as they are written.
    pub(super) fn variables(&self) -> impl Iterator<Item = (&str, &str)> {
        let variables = self.system.definition().random.iter();
        variables.map(|variable| (variable.key.text.trim(), variable.text.text.trim()))
    }

    /// The last map, as it is written.
    pub(super) fn show(&self) -> Option<&str> {
        Some(self.system.definition().show.as_ref()?.text.trim())
    }

    /// A map's weight before it is normalised, which may be a formula of the points.
    pub(super) fn weight_text(&self, map: usize, digits: Option<usize>) -> String {
        let number = || number_text(self.system.maps()[map].weight);
        self.system.weight_text(map, digits).unwrap_or_else(number)
    }

    pub(super) fn has_transitions(&self) -> bool {
        self.system.definition().transitions.is_some()
    }

    /// Each set with its moments, if there are several.
    pub(super) fn sets(&self) -> impl Iterator<Item = (&Set, &Measured)> {
        let sets = self.system.sets().iter().zip(&self.set_moments);
        sets.filter(|_| self.system.is(SystemKind::SeveralSets))
    }

    /// The keys of the JSON that tell of the kinds.
    pub(super) fn kinds_json(&self) -> Value {
        let name = |&set: &usize| self.system.sets()[set].name.as_str();
        let set = |(set, measured): (&Set, &Measured)| {
            let edges = set.edges.iter().map(|edge| {
                let is_fixed = !self.weights[edge.map].is_nan();
                json!({
                    "map": edge.map + 1,
                    "from": edge.from.iter().map(name).collect::<Vec<&str>>(),
                    "probability": is_fixed.then_some(edge.probability),
                })
            });
            json!({
                "name": set.name,
                "share": set.share,
                "built_by": edges.collect::<Vec<Value>>(),
                "mean": measured.moments.mean,
                "covariance": measured.moments.covariance,
                "mean_error": measured.errors.mean,
                "covariance_error": measured.errors.covariance,
            })
        };
        let variables = self
            .variables()
            .map(|(name, law)| (name.to_owned(), law.into()));
        let weight_formulas = self.system.is(SystemKind::WeightsByPlace).then(|| {
            let maps = 0..self.system.map_count();
            maps.map(|map| self.weight_text(map, None))
                .collect::<Vec<String>>()
        });
        json!({
            "random": variables.collect::<Map<String, Value>>(),
            "weight_formulas": weight_formulas,
            "sets": self.sets().map(set).collect::<Vec<Value>>(),
            "part": self.system.part(),
            "show": self.show(),
            "shown_dimension": self.system.shown_dimension(),
        })
    }
}
