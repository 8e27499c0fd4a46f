//! The systems between two affine ones.
//!
//! Map i of the one goes over into map i of the other: every coefficient and every probability
//! moves in a straight line. A norm is convex, so if both ends contract, all between do.
//!
//! So do the mean, the rows of the transitions, and the maps' colours. What has no halfway must be
//! the same in both: the sets that the maps join, a weight that depends on the place, and `show`.

use super::color::Rgb;
use super::definition::{Body, Term, Transitions};
use super::formula::number_text;
use super::{Affine, Map, System, SystemKind};
use crate::error::{Result, refuse};

impl System {
    /// The system a `share` of the way, from 0 to 1, from this one to another. Both are affine,
    /// with as many maps, of one order and dimension. They may differ in their transitions, but not
    /// in their named sets, their weights by place or their `show`.
    pub fn morph(&self, other: &Self, share: f64) -> Result<Self> {
        self.check_morphs_to(other, ["the first system", "the second"])?;
        let mix = |from: &[f64], to: &[f64]| -> Vec<f64> {
            let pairs = from.iter().zip(to);
            pairs
                .map(|(from, to)| from * (1.0 - share) + to * share)
                .collect()
        };
        let [first, last] = [self, other].map(|system| system.affine().unwrap_or_default());
        let weights = mix(&self.weight_shares(), &other.weight_shares());
        let mut maps = Vec::new();
        for (index, weight) in weights.into_iter().enumerate() {
            let affine = Affine {
                entries: mix(&first[index].entries, &last[index].entries),
                offset: mix(&first[index].offset, &last[index].offset),
            };
            maps.push(Map::from_affine(affine)?.with_weight(weight)?);
        }
        let color_of = |map| mixed_color(self.map_color(map), other.map_color(map), share);
        let colors = (0..maps.len()).map(color_of).collect();
        if self.is_ordinary() && other.is_ordinary() && self.mean().or(other.mean()).is_none() {
            return Ok(Self::new(maps)?.with_colors(colors));
        }

        let mut definition = self.written_out();
        for (clause, map) in definition.clauses.iter_mut().zip(&maps) {
            clause.body = map.as_affine().map_or(clause.body.clone(), Body::of_affine);
            if !self.is(SystemKind::WeightsByPlace) {
                clause.weight = Term::Number(map.weight);
            }
        }
        // A system that states no mean has no say in it.
        if let Some(from) = self.mean().or(other.mean()) {
            let mean = mix(from, other.mean().unwrap_or(from));
            let numbers: Vec<String> = mean.into_iter().map(number_text).collect();
            definition.mean = Some(Term::read(&format!("({})", numbers.join(", "))));
        }
        if self.graph.transitions.is_some() || other.graph.transitions.is_some() {
            let row = |last: usize| {
                let entries = mix(&self.transition_row(last), &other.transition_row(last));
                entries.into_iter().map(Term::Number).collect()
            };
            let rows = (0..maps.len()).map(row).collect();
            definition.transitions = Some(Transitions::Matrix { rows, at: None });
        }
        Ok(definition.system()?.with_colors(colors))
    }

    /// The weights, scaled to add up to 1.
    fn weight_shares(&self) -> Vec<f64> {
        shares(&self.maps.iter().map(|map| map.weight).collect::<Vec<_>>())
    }

    /// The entries for the maps after this one, scaled to add up to 1.
    fn transition_row(&self, last: usize) -> Vec<f64> {
        match &self.graph.transitions {
            Some(entries) => shares(&entries[last]),
            None => shares(&vec![1.0; self.map_count()]),
        }
    }

    /// What the two differ in, of all that has no halfway.
    fn lasting_difference(&self, other: &Self) -> Option<&'static str> {
        let is_by_place = [self, other]
            .iter()
            .any(|system| system.is(SystemKind::WeightsByPlace));
        let has_weight_of = |(ours, theirs): (&Map, &Map)| {
            (ours.weight, &ours.weight_formula) == (theirs.weight, &theirs.weight_formula)
        };
        if (0..self.map_count()).any(|map| self.set_names(map) != other.set_names(map)) {
            Some("the sets that their maps join")
        } else if is_by_place && !self.maps.iter().zip(&other.maps).all(has_weight_of) {
            Some("weights that depend on the place")
        } else if self.show() != other.show() {
            Some("their show")
        } else {
            None
        }
    }

    /// `names` are what messages call the two.
    pub(crate) fn check_morphs_to(&self, other: &Self, names: [&str; 2]) -> Result<()> {
        for (system, name) in [self, other].into_iter().zip(names) {
            if system.is(SystemKind::RandomCoefficients) {
                refuse!("{name} has random coefficients, which do not morph; sweep a parameter");
            }
            if system.affine().is_none() {
                refuse!(
                    "{name} is not affine, and only affine systems morph; sweep, zoom or orbit it \
                     alone"
                );
            }
        }
        let [ours, theirs] = [self, other].map(|system| {
            let (count, order, dimension) =
                (system.map_count(), system.order(), system.dimension());
            let maps = if count == 1 { "map" } else { "maps" };
            format!("{count} {maps} of order {order} in dimension {dimension}")
        });
        let [our_name, their_name] = names;
        if ours != theirs {
            refuse!(
                "{our_name} has {ours} but {their_name} has {theirs}; morph between systems of one \
                 shape"
            );
        }
        if let Some(difference) = self.lasting_difference(other) {
            refuse!(
                "{our_name} and {their_name} differ in {difference}, of which there is no \
                 halfway; make that the same in both, or sweep a parameter of one"
            );
        }
        Ok(())
    }
}

/// A system that gives a map no colour has no say in it.
fn mixed_color(from: Option<Rgb>, to: Option<Rgb>, share: f64) -> Option<Rgb> {
    let (from, to) = (from.or(to)?, to.or(from)?);
    let channel = |index: usize| {
        let (from, to) = (f64::from(from[index]), f64::from(to[index]));
        (from + (to - from) * share).round() as u8
    };
    Some([0, 1, 2].map(channel))
}

fn shares(numbers: &[f64]) -> Vec<f64> {
    let total: f64 = numbers.iter().sum();
    numbers.iter().map(|number| number / total).collect()
}
