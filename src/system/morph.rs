//! The systems between two affine ones.
//!
//! Map i of the one goes over into map i of the other: every coefficient and every probability
//! moves in a straight line. A norm is convex, so if both ends contract, all between do.

use super::{Affine, Map, System};
use crate::error::{Result, refuse};

impl System {
    /// The system a `share` of the way, from 0 to 1, from this one to another. Both are affine,
    /// with as many maps, of one order and dimension.
    pub fn morph(&self, other: &Self, share: f64) -> Result<Self> {
        self.check_morphs_to(other, ["the first system", "the second"])?;
        let mix = |from: &[f64], to: &[f64]| -> Vec<f64> {
            let pairs = from.iter().zip(to);
            pairs
                .map(|(from, to)| from * (1.0 - share) + to * share)
                .collect()
        };
        let [first, last] = [self, other].map(|system| system.affine().unwrap_or_default());
        let weights = mix(&self.probabilities(), &other.probabilities());
        let mut maps = Vec::new();
        for (index, weight) in weights.into_iter().enumerate() {
            let affine = Affine {
                entries: mix(&first[index].entries, &last[index].entries),
                offset: mix(&first[index].offset, &last[index].offset),
            };
            maps.push(Map::from_affine(affine)?.with_weight(weight)?);
        }
        Self::new(maps)
    }

    /// `names` are what messages call the two.
    pub(crate) fn check_morphs_to(&self, other: &Self, names: [&str; 2]) -> Result<()> {
        for (system, name) in [self, other].into_iter().zip(names) {
            if let Some(kind) = system.kind_beyond(&[]) {
                refuse!("{name} has {kind}, and does not morph; sweep a parameter of it");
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
            format!("{count} maps of order {order} in dimension {dimension}")
        });
        if ours != theirs {
            let [our_name, their_name] = names;
            refuse!(
                "{our_name} has {ours} but {their_name} has {theirs}; morph between systems of one \
                 shape"
            );
        }
        Ok(())
    }
}
