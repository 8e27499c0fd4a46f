//! From the keys `to`, `from` and `transitions` to a system's [sets](crate::system::sets).

use super::build::BuiltMap;
use super::constants::KnownConstants;
use super::error::{BuildResult, DefinitionError};
use super::{Clause, Definition, Snippet, Term, Transitions};
use crate::error::suggest;
use crate::limits::{MAX_COEFFICIENT, MAX_SETS};
use crate::system::formula::number_text;
use crate::system::notation::Name;
use crate::system::notation::meaning::{Constant, Value};
use crate::system::sets::{Edge, Set};
use crate::system::transitions;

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
    if text.trim().is_empty() || text.trim() != text || text.contains(char::is_control) {
        let message = "this cannot name a set; use a name such as A, with no blanks round it";
        return Err(DefinitionError::of(written, message));
    }
    let start = text.find('_').map_or(0, |mark| mark + 1);
    let is_index = |word: &str| member.iter().any(|index| index.name == Name::plain(word));
    if !text[start..]
        .split(|c: char| !c.is_alphabetic())
        .any(is_index)
    {
        return Ok(written.clone());
    }
    let subscript = constants.value_within(written, start..text.len(), Default::default())?;
    let numbers: Vec<String> = subscript
        .numbers()
        .into_iter()
        .map(|number| number_text(number + 0.0))
        .collect();
    Ok(Snippet {
        text: format!("{}{}", &text[..start], numbers.join(",")),
        at: written.at,
    })
}

impl Definition {
    /// The sets, unless there is only the one of an ordinary system.
    pub(super) fn sets(
        &self,
        maps: &[BuiltMap],
        constants: &mut KnownConstants,
    ) -> BuildResult<Option<Vec<Set>>> {
        let named = maps.iter().find_map(|map| map.sets.as_ref());
        match (&self.transitions, named) {
            (None, None) => Ok(None),
            (None, Some(_)) => self.named_sets(maps).map(Some),
            (Some(written), None) => written
                .sets(maps, constants)
                .map(Some)
                .map_err(|error| error.about("transitions")),
            (Some(_), Some(names)) => Err(DefinitionError::of(
                &names.to,
                "`transitions` already gives each map its sets; use either that, or `to` and `from`",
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
            names.iter().position(|known| *known == name.text).ok_or_else(|| {
                let message = format!(
                    "no map builds the set \"{0}\"; give one `to = \"{0}\"`, or correct the name: {1}",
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

impl Transitions {
    fn error(&self, message: impl std::fmt::Display) -> DefinitionError {
        match self {
            Self::Matrix { at, .. } => DefinitionError::new(message, *at),
            Self::Formula(snippet) => DefinitionError::of(snippet, message),
        }
    }

    fn sets(&self, maps: &[BuiltMap], constants: &mut KnownConstants) -> BuildResult<Vec<Set>> {
        let (count, order) = (maps.len(), maps.first().map_or(1, |first| first.map.order));
        if count == 0 {
            return Err(self.error("the system has no maps; add at least one"));
        }
        if order != 1 {
            return Err(self.error(format!(
                "they need order 1, where a point has one last map, and the order is {order}; \
                 name sets with `to` and `from`"
            )));
        }
        if count > MAX_SETS {
            return Err(self.error(format!(
                "each of the {count} maps makes a set, which is past the limit of {MAX_SETS}; use \
                 fewer maps"
            )));
        }
        if maps.iter().any(|map| map.map.weight_formula.is_some()) {
            return Err(self.error(
                "they need fixed weights, and one depends on the place; remove one of the two",
            ));
        }
        let entries = self.entries(count, constants)?;
        for (last, row) in (1..).zip(&entries) {
            for (next, entry) in (1..).zip(row) {
                if !(0.0..=MAX_COEFFICIENT).contains(entry) {
                    return Err(self.error(format!(
                        "the entry for map {next} after map {last} is {}; use a finite number \
                         that is 0 or more",
                        number_text(*entry)
                    )));
                }
            }
        }
        let weights: Vec<f64> = maps.iter().map(|map| map.map.weight).collect();
        let sets = transitions::sets(&entries, &weights).map_err(|error| self.error(error))?;

        let is_used = |map: usize| {
            sets.iter()
                .any(|set| set.share > 0.0 && set.edges[0].map == map)
        };
        if let Some(map) = (0..count).find(|&map| weights[map] > 0.0 && !is_used(map)) {
            constants.guesses.push(format!(
                "under these transitions the chain leaves map {} for good, so it has none of the \
                 mass; a row is of the last map, and a column of the next",
                map + 1
            ));
        }
        Ok(sets)
    }

    /// The matrix, for so many maps.
    fn entries(&self, count: usize, constants: &mut KnownConstants) -> BuildResult<Vec<Vec<f64>>> {
        let rows = match self {
            Self::Formula(snippet) => formula_entries(snippet, count, constants)?,
            Self::Matrix { rows, .. } => {
                let mut numbers =
                    |row: &Vec<Term>| row.iter().map(|term| constants.number(term)).collect();
                rows.iter()
                    .map(&mut numbers)
                    .collect::<BuildResult<Vec<Vec<f64>>>>()?
            }
        };
        let odd_length = rows.iter().map(Vec::len).find(|&length| length != count);
        if rows.len() != count || odd_length.is_some() {
            return Err(self.error(format!(
                "there are {} rows, with a row of {} entries, but {count} maps; give a row and a \
                 column for each map",
                rows.len(),
                odd_length.unwrap_or(count)
            )));
        }
        Ok(rows)
    }
}

/// The values of a formula of `last` and `next`, or the entries of one that is a whole matrix.
fn formula_entries(
    snippet: &Snippet,
    count: usize,
    constants: &mut KnownConstants,
) -> BuildResult<Vec<Vec<f64>>> {
    let pair = |last: usize, next: usize| {
        [("last", last), ("next", next)].map(|(name, number)| Constant {
            name: Name::plain(name),
            value: Value::number(number as f64),
            is_tunable: false,
        })
    };
    // It is parsed once, since there are up to some thousands of pairs.
    let tree = constants.with_indices(&pair(1, 1), |known| known.tree(snippet))?;
    let mut rows = vec![Vec::new(); count];
    for (last, row) in (1..).zip(&mut rows) {
        for next in 1..=count {
            let value =
                constants.with_indices(&pair(last, next), |known| known.value_of(&tree, snippet));
            let suffix = || format!(" (at last = {last}, next = {next})");
            let value = value.map_err(|error| error.with_suffix(&suffix()))?;
            match (&value, value.numbers()) {
                (Value::Real(_), numbers) => row.push(numbers[0]),
                (Value::Truth(_), numbers) => row.push(numbers[0].max(0.0)),
                (Value::Matrix(matrix), numbers) => {
                    return Ok(numbers
                        .chunks(matrix.columns)
                        .map(<[f64]>::to_vec)
                        .collect());
                }
                _ => {
                    let found = value.described();
                    let message = format!("expected a number or a condition, but this is {found}");
                    return Err(DefinitionError::of(snippet, message));
                }
            }
        }
    }
    Ok(rows)
}
