//! From the keys `to` and `from` to a system's [sets](crate::system::sets).

use super::build::BuiltMap;
use super::constants::KnownConstants;
use super::error::{BuildResult, DefinitionError};
use super::{Clause, Definition, Snippet};
use crate::error::suggest;
use crate::limits::MAX_SETS;
use crate::system::formula::number_text;
use crate::system::notation::Name;
use crate::system::notation::meaning::Constant;
use crate::system::sets::{Edge, Graph, Set};

/// The names of the set that a map builds, and of the set of each argument.
#[derive(Clone, Debug)]
pub struct SetNames {
    pub to: Snippet,
    pub from: Vec<Snippet>,
}

impl Clause {
    /// The sets of the member whose indices are among the `constants`. Its map reads the first
    /// `used` of `order` arguments.
    pub(super) fn set_names(
        &self,
        member: &[Constant],
        (used, order): (usize, usize),
        constants: &mut KnownConstants,
    ) -> BuildResult<Option<SetNames>> {
        let Some(to) = &self.to else {
            return match self.from.first() {
                Some(from) => Err(DefinitionError::of(
                    from,
                    "it has `from` but no `to`; name the set that it builds",
                )),
                None => Ok(None),
            };
        };
        let count = self.from.len();
        if count > order || (count > 1 && count < used) {
            let message = format!(
                "`from` has {count} names but the order is {order}; give one for each argument, \
                 or one for all"
            );
            return Err(DefinitionError::of(&self.from[0], message));
        }
        let to = set_name(to, member, constants)?;
        let mut from = Vec::new();
        for name in &self.from {
            from.push(set_name(name, member, constants)?);
        }
        // One name serves for all, and with none the set is built from itself.
        from.resize(order, from.first().unwrap_or(&to).clone());
        Ok(Some(SetNames { to, from }))
    }
}

/// A name as it stands. In a family, a subscript that has an index is worked out, so with k = 2
/// `A_{k+1}` is `A_3`.
fn set_name(
    written: &Snippet,
    member: &[Constant],
    constants: &mut KnownConstants,
) -> BuildResult<Snippet> {
    let text = &written.text;
    let start = text.find('_').map_or(0, |mark| mark + 1);
    let is_index = |word: &str| member.iter().any(|index| index.name == Name::plain(word));
    if !text[start..]
        .split(|c: char| !c.is_alphabetic())
        .any(is_index)
    {
        // A comma would make it a list where an editor shows it.
        let is_odd = |c: char| c.is_control() || c == ',';
        if text.is_empty() || text.trim() != text || text.contains(is_odd) {
            let message = "this cannot name a set; use a name such as A, with no comma in it and \
                no blanks round it";
            return Err(DefinitionError::of(written, message));
        }
        return Ok(written.clone());
    }
    let subscript = constants.value_within(written, start..text.len(), Default::default())?;
    let numbers: Vec<String> = subscript
        .numbers()
        .into_iter()
        .map(|number| number_text(number + 0.0))
        .collect();
    Ok(Snippet {
        text: format!("{}{}", &text[..start], numbers.join("_")),
        at: written.at,
    })
}

impl Definition {
    /// The sets, unless there is only the one of an ordinary system.
    pub(super) fn graph(
        &self,
        maps: &[BuiltMap],
        constants: &mut KnownConstants,
    ) -> BuildResult<Option<Graph>> {
        let named = maps.iter().find_map(|map| map.sets.as_ref());
        match (&self.transitions, named) {
            (None, None) => Ok(None),
            (None, Some(_)) => self.named_sets(maps).map(Graph::new).map(Some),
            (Some(written), None) => written
                .graph(maps, constants)
                .map(Some)
                .map_err(|error| error.about("transitions")),
            (Some(_), Some(names)) => Err(DefinitionError::of(
                &names.to,
                "`transitions` already gives each map its sets; use either that, or `to` and \
                 `from`",
            )),
        }
    }

    fn named_sets(&self, maps: &[BuiltMap]) -> BuildResult<Vec<Set>> {
        let about = |map: &BuiltMap, error: DefinitionError| {
            error.about(format!("map {}", map.origin.clause + 1))
        };
        // The sets are those that a map builds, in the order in which they first stand.
        let (mut names, mut all_sets): (Vec<&str>, Vec<&SetNames>) = (Vec::new(), Vec::new());
        for map in maps {
            let Some(sets) = &map.sets else {
                let message = "it has no `to`, which other maps have; name the set that it builds";
                let at = self.clauses[map.origin.clause].at;
                return Err(about(map, DefinitionError::new(message, at)));
            };
            if !names.contains(&sets.to.text.as_str()) {
                names.push(&sets.to.text);
            }
            if names.len() > MAX_SETS {
                let message =
                    format!("there are more sets than the limit of {MAX_SETS}; join some");
                return Err(about(map, DefinitionError::of(&sets.to, message)));
            }
            all_sets.push(sets);
        }

        let find = |name: &Snippet| {
            names
                .iter()
                .position(|known| *known == name.text)
                .ok_or_else(|| {
                    let message = format!(
                        "no map builds the set \"{0}\"; give one `to = \"{0}\"`, or correct \
                         the name: {1}",
                        name.text,
                        suggest(&name.text, &names)
                    );
                    DefinitionError::of(name, message)
                })
        };
        let mut edges = vec![Vec::new(); names.len()];
        for (index, (map, sets)) in maps.iter().zip(&all_sets).enumerate() {
            let from: BuildResult<Vec<usize>> = sets.from.iter().map(find).collect();
            edges[find(&sets.to)?].push(Edge {
                map: index,
                from: from.map_err(|error| about(map, error))?,
                probability: map.map.weight,
            });
        }

        let share = 1.0 / names.len() as f64;
        let mut sets = Vec::new();
        for (name, edges) in names.iter().zip(edges) {
            let blame = |message: String| DefinitionError::of(&all_sets[edges[0].map].to, message);
            if edges.iter().all(|edge| edge.probability == 0.0) {
                return Err(blame(format!(
                    "every map that builds the set \"{name}\" has the weight 0; give at least one \
                     a positive weight"
                )));
            }
            // The points come first and the map after, so all maps must want the same points.
            let is_by_place = edges
                .iter()
                .any(|edge| maps[edge.map].map.weight_formula.is_some());
            if is_by_place && edges.iter().any(|edge| edge.from != edges[0].from) {
                return Err(blame(format!(
                    "the maps that build the set \"{name}\" take their points from different \
                     sets, so there is no one place to weigh them at; give them the same `from`, \
                     or fixed weights"
                )));
            }
            sets.push(Set::new((*name).to_owned(), share, edges));
        }
        Ok(sets)
    }
}
