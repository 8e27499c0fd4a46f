//! From a definition to its system.

use std::sync::Arc;

use super::constants::KnownConstants;
use super::error::{BuildResult, DefinitionError};
use super::family::{Family, member_suffix};
use super::graph::SetNames;
use super::interpretation::{ClauseMaps, ClauseReader, arguments_used};
use super::of_points::PointNames;
use super::parameters::EvaluatedParameter;
use super::parsed_clause::ParsedClause;
use super::{Body, Clause, Definition, Term};
use crate::error::{Result, refuse};
use crate::limits::MAX_MAPS;
use crate::system::color::{Rgb, read_map_color};
use crate::system::map::check_numbers;
use crate::system::notation::Name;
use crate::system::notation::meaning::{Constant, Space, Value};
use crate::system::notation::syntax::{Commas, Vocabulary};
use crate::system::{Affine, Map, System};

const ONLY_IN_FAMILIES: &str = "`where` chooses among the maps of a family, and this has no \
    `for`; for a condition on the point, write it as the `weight`";

/// What building a definition found out, beside the maps.
#[derive(Clone, Debug, Default)]
pub struct BuildInfo {
    pub is_complex: bool,
    pub evaluated_parameters: Vec<EvaluatedParameter>,
    /// The text of `show`, with a head that says how its names were read.
    pub headed_show: Option<String>,
    /// For each map.
    pub origins: Vec<MapOrigin>,
    /// The names that stand in any formula, weight, range or parameter's value.
    pub mentioned: Vec<Name>,
    /// Where a reading was a guess.
    pub warnings: Vec<String>,
}

/// Where a map came from.
#[derive(Clone, Copy, Debug)]
pub struct MapOrigin {
    /// Counted from 0.
    pub clause: usize,
    /// Whether it stands by itself: its rule has no parameter, and is not that of a family.
    pub is_plain: bool,
    /// How many clauses before its own are muted.
    pub muted_before: usize,
}

/// A map, and what the definition says of it beside its rule and its weight.
pub struct BuiltMap {
    pub map: Map,
    pub origin: MapOrigin,
    pub sets: Option<SetNames>,
}

impl Definition {
    /// The system, or an error that shows the line with the mistake.
    pub fn system(self) -> Result<System> {
        let source = self.source.clone();
        self.build().map_err(|error| error.shown(source.as_ref()))
    }

    /// [`system`](Self::system), with an error that an editor can place in the formula's own field.
    pub fn build(self) -> BuildResult<System> {
        if self.clauses.iter().any(|clause| clause.is_muted) {
            return self.build_without_muted();
        }
        let (evaluated_parameters, mut constants) = self.evaluated_parameters()?;
        // No older file has these tables, so their names must not split a newer word.
        if !self.defines.is_empty() || !self.random.is_empty() {
            constants.vocabulary = Vocabulary::since_version_3();
        }
        // A definition may have a random variable, and a distribution a constant that is defined.
        self.name_random_variables(&mut constants)?;
        self.add_defines(&mut constants)?;
        self.add_distributions(&mut constants)?;
        let (parsed_clauses, members) = self.parsed_clauses(&mut constants)?;

        // The formulas are read together, since one may show the space that all of them are in.
        let shapes: Vec<MapShape> = self
            .clauses
            .iter()
            .filter_map(|clause| clause.body.shape())
            .collect();
        let reader = ClauseReader {
            definition: &self,
            parameters: &constants.list,
            random: &constants.random,
            parsed_clauses: &parsed_clauses,
            other_dimension: shapes.first().map(|shape| shape.dimension),
        };
        let interpretation = reader.read()?;
        let (space, formulas) = (interpretation.space, &interpretation.clauses);

        // A formula need not use every argument, so the order is the most that any clause has.
        let mut orders: Vec<usize> = formulas.iter().map(|clause| clause.order).collect();
        orders.extend(shapes.iter().map(|shape| shape.order));
        orders.extend(self.arguments.as_ref().map(Vec::len));
        let points = interpretation.point_names(orders.into_iter().max().unwrap_or(1));

        let built = self.maps(formulas, &members, &points, &mut constants)?;
        let graph = self.graph(&built, &mut constants)?;
        let (maps, origins) = built
            .into_iter()
            .map(|built| (built.map, built.origin))
            .unzip();
        let system = System::of_maps(maps).map_err(|error| DefinitionError::new(error, None))?;
        let mut system = self.with_domain(system, &mut constants)?;
        system.colors = self.map_colors(&members)?;
        if let Some(graph) = graph {
            system.graph = Arc::new(graph);
        }
        system.mean = self
            .mean(space, &mut constants)
            .map_err(|error| error.about("mean"))?;
        let mut headed_show = None;
        if let Some(snippet) = &self.show {
            let shown = points.show(snippet, &mut constants);
            let (meaning, text) = shown.map_err(|error| error.about("show"))?;
            (system.show, headed_show) = (Some(meaning.formula), Some(text));
        }

        let mut mentioned = constants.mentioned;
        mentioned.extend(constants.macros.used());
        let parses = parsed_clauses
            .iter()
            .flat_map(|parsed| parsed.formulas(Commas::Decimal));
        let parses: Vec<_> = parses.collect();
        for formula in &parses {
            formula.tree.collect_names(&mut mentioned);
        }
        // Each member of a family has made the same guesses.
        let mut warnings: Vec<String> = Vec::new();
        for warning in constants.guesses.into_iter().chain(interpretation.warnings) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        warnings.extend(self.unused_arguments_warning(&parses, &system, space.is_complex));
        warnings.extend(self.real_z_warning(&parses, &system));
        system.build_info = Arc::new(BuildInfo {
            is_complex: space.is_complex,
            evaluated_parameters,
            headed_show,
            origins,
            mentioned,
            warnings,
        });
        system.definition = Arc::new(self);
        system.check_random_names()?;
        Ok(system)
    }

    /// The system of the other clauses, which still keeps the whole definition.
    fn build_without_muted(self) -> BuildResult<System> {
        let is_heard = |&clause: &usize| !self.clauses[clause].is_muted;
        let heard: Vec<usize> = (0..self.clauses.len()).filter(is_heard).collect();
        if heard.is_empty() {
            let message = "every map is muted; remove `mute` from at least one";
            return Err(DefinitionError::new(message, self.clauses[0].at));
        }
        let mut others = self.clone();
        others.clauses.retain(|clause| !clause.is_muted);
        let mut system = others.build()?;
        for origin in &mut Arc::make_mut(&mut system.build_info).origins {
            origin.muted_before = heard[origin.clause] - origin.clause;
            origin.clause = heard[origin.clause];
        }
        system.definition = Arc::new(self);
        Ok(system)
    }

    fn mean(&self, space: Space, constants: &mut KnownConstants) -> BuildResult<Option<Vec<f64>>> {
        let (value, at) = match &self.mean {
            None => return Ok(None),
            Some(Term::Number(number)) => (Value::number(*number), None),
            Some(Term::Formula(snippet)) => (constants.value(snippet)?, snippet.at),
        };
        let dimension = space.dimension;
        let mut mean = value.numbers();
        // 0 is the origin of any space, and any real number is a point of the complex plane.
        if mean == [0.0] || (mean.len() == 1 && space.is_complex) {
            mean.resize(dimension, 0.0);
        }
        if mean.len() != dimension || matches!(value, Value::Matrix(_) | Value::Truth(_)) {
            let message = format!(
                "this is {} but the dimension is {dimension}; give one number for each coordinate",
                value.described()
            );
            return Err(DefinitionError::new(message, at));
        }
        check_numbers(&mean).map_err(|error| DefinitionError::new(error, at))?;
        Ok(Some(mean))
    }

    /// `formulas` are for the clauses that are formulas, and `members` for all.
    fn maps(
        &self,
        formulas: &[ClauseMaps],
        members: &[Members],
        points: &PointNames,
        constants: &mut KnownConstants,
    ) -> BuildResult<Vec<BuiltMap>> {
        let mut built: Vec<BuiltMap> = Vec::new();
        let mut formulas = formulas.iter();
        for (index, (clause, members)) in self.clauses.iter().zip(members).enumerate() {
            let own_formulas = clause.body.formula().and_then(|_| formulas.next());
            let is_tunable = match own_formulas {
                Some(formulas) => formulas.is_tunable,
                None => clause.body.has_names(),
            };
            let origin = MapOrigin {
                clause: index,
                is_plain: !is_tunable && members.len() == 1 && clause.family.is_none(),
                muted_before: 0,
            };
            let about = |error: DefinitionError| error.about(format!("map {}", index + 1));
            for (number, member) in members.iter().enumerate() {
                let own = constants.with_indices(member, |constants| {
                    let map = clause.map(own_formulas, number, points, constants)?;
                    let used = own_formulas
                        .map_or(map.order, |own| arguments_used(&own.maps[number].tree));
                    let sets = clause.set_names(member, (used, map.order), constants)?;
                    Ok(BuiltMap { map, origin, sets })
                });
                let own = own.map_err(|error: DefinitionError| {
                    about(error.with_suffix(&member_suffix(member)))
                })?;
                let first = built.first().map(|first| &first.map);
                self.check(&own.map, first, points.space.dimension)
                    .map_err(|error| about(DefinitionError::new(error, clause.at)))?;
                built.push(own);
            }
        }
        Ok(built)
    }

    /// The own colour of each map, given each clause's `members`.
    fn map_colors(&self, members: &[Members]) -> BuildResult<Vec<Option<Rgb>>> {
        let mut colors = Vec::new();
        for (index, (clause, members)) in self.clauses.iter().zip(members).enumerate() {
            let blame = |entry, message: String| {
                DefinitionError::of(entry, message).about(format!("map {}", index + 1))
            };
            // A family may shrink with a parameter, so only a single map can have too many.
            if let [_, second, ..] = &clause.colors[..]
                && clause.family.is_none()
                && members.len() == 1
            {
                let message = "a list of colours is for a family with `for`; give this map one";
                return Err(blame(second, message.to_owned()));
            }
            let mut listed = Vec::new();
            for entry in &clause.colors {
                listed.push(read_map_color(&entry.text).map_err(|cause| blame(entry, cause))?);
            }
            if listed.is_empty() {
                listed.push(None);
            }
            colors.extend(listed.iter().cycle().take(members.len()));
        }
        Ok(colors)
    }

    fn with_domain(&self, system: System, constants: &mut KnownConstants) -> BuildResult<System> {
        let Some(domain) = &self.domain else {
            return Ok(system);
        };
        let mut ranges = Vec::new();
        for [low, high] in domain {
            ranges.push([constants.number(low)?, constants.number(high)?]);
        }
        system
            .with_domain(&ranges)
            .map_err(|error| DefinitionError::new(error, None))
    }

    /// The formulas, parsed, and for each clause the indices of each of its maps.
    fn parsed_clauses(
        &self,
        constants: &mut KnownConstants,
    ) -> BuildResult<(Vec<ParsedClause<'_>>, Vec<Members>)> {
        let (mut parsed_clauses, mut all_members, mut count) = (Vec::new(), Vec::new(), 0);
        for (index, clause) in self.clauses.iter().enumerate() {
            let about = |error: DefinitionError| error.about(format!("map {}", index + 1));
            let family = clause.family.as_ref().map(Family::read);
            let family = family.transpose().map_err(about)?;
            // A clause with no family has one member, with no indices.
            let members = match (&family, &clause.condition) {
                (Some(family), None) => family.members(MAX_MAPS, constants),
                (Some(family), Some(condition)) => family.members_where(condition, constants),
                (None, None) => Ok(vec![Vec::new()]),
                (None, Some(condition)) => Err(DefinitionError::of(condition, ONLY_IN_FAMILIES)),
            };
            let mut members = members.map_err(about)?;
            if let Body::Formula(snippet) = &clause.body {
                let indices = family.iter().flat_map(Family::names).collect();
                let parsed = ParsedClause::new(self, index, snippet, constants, indices, members);
                // A ± has doubled them.
                members = parsed.members.clone();
                parsed_clauses.push(parsed);
            }
            count += members.len();
            if count > MAX_MAPS {
                let least = count + self.clauses.len() - index - 1;
                let message = format!(
                    "the system has {least} maps or more, past the limit of {MAX_MAPS}; remove some"
                );
                return Err(DefinitionError::new(message, None));
            }
            all_members.push(members);
        }
        Ok((parsed_clauses, all_members))
    }

    /// Refuses a map that does not fit the `first` one, or what the definition states.
    fn check(&self, map: &Map, first: Option<&Map>, dimension: usize) -> Result<()> {
        map.check_beside(first.unwrap_or(map))?;
        if map.dimension != dimension {
            refuse!(
                "it has dimension {} but the system has dimension {dimension}; make them agree",
                map.dimension
            );
        }
        if let Some(names) = &self.arguments
            && names.len() != map.order
        {
            refuse!(
                "it has order {} but `arguments` has {} names; make them agree",
                map.order,
                names.len()
            );
        }
        Ok(())
    }
}

/// For each map of a clause, the values of its indices.
type Members = Vec<Vec<Constant>>;

struct MapShape {
    order: usize,
    dimension: usize,
}

impl Body {
    /// `None` for a formula, whose shape depends on the other maps.
    fn shape(&self) -> Option<MapShape> {
        match self {
            Self::Formula(_) => None,
            Self::Matrices { entries, offset } => Some(MapShape {
                order: entries.len() / offset.len().pow(2),
                dimension: offset.len(),
            }),
            Self::Code(map) => Some(MapShape {
                order: map.order,
                dimension: map.dimension,
            }),
        }
    }

    /// Whether a matrix or the offset depends on a parameter or an index.
    fn has_names(&self) -> bool {
        match self {
            Self::Matrices { entries, offset } => entries.iter().chain(offset).any(Term::has_names),
            _ => false,
        }
    }
}

impl Clause {
    /// The map of the member of this number, whose indices are among the `constants`.
    fn map(
        &self,
        formulas: Option<&ClauseMaps>,
        member: usize,
        points: &PointNames,
        constants: &mut KnownConstants,
    ) -> BuildResult<Map> {
        let mut numbers = |terms: &[Term]| -> BuildResult<Vec<f64>> {
            terms.iter().map(|term| constants.number(term)).collect()
        };
        let map = match &self.body {
            Body::Formula(_) => {
                let formulas = formulas.expect("each formula has its maps");
                Map::from_meaning(formulas.maps[member].clone(), points.order)
            }
            Body::Matrices { entries, offset } => Map::from_affine(Affine {
                entries: numbers(entries)?,
                offset: numbers(offset)?,
            }),
            Body::Code(map) => Ok(map.clone()),
        };
        // A weight that has a value without the points is a fixed one.
        let weighted = match (constants.number(&self.weight), &self.weight) {
            (Err(_), Term::Formula(snippet)) => {
                let weight = points.weight(snippet, formulas, constants)?;
                map.and_then(|map| map.with_weight_formula(weight))
            }
            // A map that was taken from another system keeps the weight that it had there.
            _ if map.as_ref().is_ok_and(|map| map.weight_formula.is_some()) => map,
            (weight, _) => {
                let weight = weight?;
                map.and_then(|map| map.with_weight(weight))
            }
        };
        weighted.map_err(|error| DefinitionError::new(error, self.at))
    }
}
