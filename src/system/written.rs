//! A system as text: its parameters, its maps as they were understood, and changes to its
//! definition.

use std::sync::Arc;

use super::System;
use super::color::color_entry;
use super::definition::{
    Assignment, Body, Clause, Definition, DefinitionError, EvaluatedParameter, MapOrigin,
    NamedText, Term,
};
use super::notation::Name;
use super::notation::print::Printer;
use super::notation::syntax::parse_name;
use crate::error::Result;
use crate::limits::MAX_ORDER;

/// What arguments are called in a system that does not name them.
const REAL_NAMES: [&str; MAX_ORDER] = ["x", "y", "z", "w", "u", "v", "s", "t"];
const COMPLEX_NAMES: [&str; MAX_ORDER] = ["z", "w", "u", "v", "s", "t", "p", "q"];

impl System {
    /// The system with another value for one of its parameters.
    ///
    /// ```
    /// let text = "
    ///     [parameters]
    ///     n = 3
    ///     [[map]]
    ///     for = 'k = 1..n'
    ///     formula = 'z/3 + e^(2 pi i k/n)'";
    /// let system = gifs::Document::parse(text)?.system.with_parameter("n", 5.0)?;
    /// assert_eq!((system.map_count(), system.parameter("n")), (5, Some(5.0)));
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn with_parameter(&self, name: &str, value: f64) -> Result<Self> {
        super::map::check_numbers(&[value])?;
        self.assigned(&[Assignment::new(name, Term::Number(value))?])
    }

    /// The value of a parameter, if there is one of this name and it is a real number.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.evaluated_parameter(name)?.value.real()
    }

    /// Each map as it was understood, with a head and with the values of its parameters. A family
    /// gives one formula for each of its maps. [`from_formulas`](Self::from_formulas) reads them
    /// back, but for maps written in Rust.
    pub fn formulas(&self) -> Vec<String> {
        (0..self.map_count())
            .map(|map| self.formula(map, None))
            .collect()
    }

    /// A warning for each place in the formulas where the reading was a guess.
    pub fn warnings(&self) -> &[String] {
        &self.build_info.warnings
    }

    /// One of [`formulas`](Self::formulas), perhaps with its numbers rounded to so many digits.
    pub(crate) fn formula(&self, map: usize, digits: Option<usize>) -> String {
        let names = self.argument_names();
        let printer = Printer {
            names: &names,
            is_complex: self.is_complex(),
            digits,
        };
        let map = &self.maps[map];
        let value = match (map.as_affine(), &map.tree) {
            (Some(affine), _) => printer.affine(affine),
            (None, Some(tree)) => printer.tree(tree),
            (None, None) => "a function in Rust".to_owned(),
        };
        printer.head() + &value
    }

    pub(crate) fn definition(&self) -> &Definition {
        &self.definition
    }

    pub(crate) fn is_complex(&self) -> bool {
        self.build_info.is_complex
    }

    pub(crate) fn evaluated_parameters(&self) -> &[EvaluatedParameter] {
        &self.build_info.evaluated_parameters
    }

    pub(crate) fn evaluated_parameter(&self, name: &str) -> Option<&EvaluatedParameter> {
        let index = self.definition.find_parameter(&parse_name(name)?)?;
        self.evaluated_parameters().get(index)
    }

    /// Whether anything in the definition refers to this parameter.
    pub(crate) fn uses(&self, parameter: &Name) -> bool {
        let may_mean = |name: &Name| match (&name.subscript, &parameter.subscript) {
            // a_k may be a_1, where a_2 is not.
            (Some(written), Some(own)) => written == own || written.contains(char::is_alphabetic),
            (None, Some(_)) => false,
            // a_1 is an entry of the vector a.
            (_, None) => true,
        };
        let mut mentioned = self.build_info.mentioned.iter();
        mentioned.any(|name| name.base == parameter.base && may_mean(name))
    }

    pub(crate) fn origin(&self, map: usize) -> MapOrigin {
        // A system that was made of maps was never built, and has a clause for each.
        let own_clause = MapOrigin {
            clause: map,
            is_plain: true,
            muted_before: 0,
        };
        self.build_info
            .origins
            .get(map)
            .copied()
            .unwrap_or(own_clause)
    }

    /// A map's place in a list that has the muted ones too, so that muting one moves no other.
    pub(crate) fn place_of(&self, map: usize) -> usize {
        map + self.origin(map).muted_before
    }

    /// Whether the two are equal, down to how they are written.
    pub(crate) fn is_written_as(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.definition, &other.definition) || self.definition == other.definition
    }

    pub(super) fn usual_names(&self) -> impl Iterator<Item = String> {
        let names = if self.is_complex() {
            COMPLEX_NAMES
        } else {
            REAL_NAMES
        };
        names.into_iter().map(str::to_owned)
    }

    /// The names of the arguments, given or not.
    pub(crate) fn argument_names(&self) -> Vec<String> {
        self.definition
            .arguments
            .clone()
            .unwrap_or_else(|| self.usual_names().take(self.order()).collect())
    }

    /// The system with other values for its parameters.
    pub(crate) fn assigned(&self, assignments: &[Assignment]) -> Result<Self> {
        if assignments.is_empty() {
            return Ok(self.clone());
        }
        let mut definition = self.definition().clone();
        definition.assign(assignments)?;
        // A system stays complex when the parameter that showed it becomes real.
        let built = match definition.clone().system() {
            Ok(system) if system.is_complex() || !self.is_complex() => system,
            _ if self.is_complex() => self.pinned(definition).system()?,
            other => other?,
        };
        Ok(built.named(self.name()))
    }

    /// A definition that states this system's space, so that no formula has to show it.
    pub(super) fn pinned(&self, mut definition: Definition) -> Definition {
        let is_formula = |clause: &Clause| clause.body.formula().is_some();
        if self.is_complex() {
            definition.is_complex = Some(true);
        } else if definition.clauses.iter().any(is_formula) {
            definition.dimension = Some(self.dimension());
        }
        definition
    }

    /// The system of a changed definition, in the same space and of the same order. Those are
    /// stated only if the formulas no longer show them.
    pub(super) fn rebuilt(
        &self,
        definition: Definition,
    ) -> std::result::Result<Self, DefinitionError> {
        let is_in_place = |system: &Self| {
            system.dimension() == self.dimension() && (system.is_complex() || !self.is_complex())
        };
        let mut definition = definition;
        let mut built = definition.clone().build();
        if !built.as_ref().is_ok_and(is_in_place) {
            definition = self.pinned(definition);
            built = definition.clone().build();
        }
        if !built
            .as_ref()
            .is_ok_and(|system| system.order() == self.order())
        {
            definition.arguments = Some(self.argument_names());
            built = definition.build();
        }
        Ok(built?.named(self.name()))
    }

    /// The definition that has a clause for each map, as it was understood, and no parameters.
    pub(crate) fn written_out(&self) -> Definition {
        let own = self.definition();
        let mut definition = Definition {
            arguments: own.arguments.clone(),
            domain: self.domain().map(|domain| {
                domain
                    .ranges()
                    .map(|(low, high)| [low, high].map(Term::Number))
                    .collect()
            }),
            clauses: (0..self.map_count())
                .map(|map| self.clause_of(map))
                .collect(),
            mean: own.mean.clone(),
            transitions: own.transitions.clone(),
            show: self.build_info.headed_show.as_ref().map(Into::into),
            random: own.random.clone(),
            ..Definition::default()
        };
        // Those last keys stay as they are written, so the parameters stay too, as definitions.
        let has_texts = own.mean.is_some() || own.transitions.is_some() || own.show.is_some();
        if has_texts || !own.random.is_empty() {
            let fixed = self
                .evaluated_parameters()
                .iter()
                .map(|parameter| NamedText {
                    key: parameter.key.as_str().into(),
                    text: Term::of_value(&parameter.value).to_string().into(),
                });
            definition.defines = fixed.chain(own.defines.iter().cloned()).collect();
        }
        self.pinned(definition)
    }

    /// A clause that gives one map and no other, and has no names but those of random variables.
    pub(super) fn clause_of(&self, index: usize) -> Clause {
        let map = &self.maps[index];
        let mut clause = Clause::of_map(map);
        if let Some(affine) = map.as_affine() {
            clause.body = Body::of_affine(affine);
        } else if map.tree.is_some() {
            clause.body = Body::Formula(self.formula(index, None).into());
        }
        if let Some(weight) = self.weight_text(index, None) {
            let head = format!("p({})", self.argument_names().join(", "));
            clause.weight = Term::Formula(format!("{head} = {weight}").into());
        }
        if let Some((to, from)) = self.set_names(index) {
            (clause.to, clause.from) =
                (Some(to.into()), from.into_iter().map(Into::into).collect());
        }
        if let color @ Some(_) = self.map_color(index) {
            clause.colors = vec![color_entry(color)];
        }
        clause
    }

    /// A map's weight as it was understood, with no head, if it depends on the place.
    pub(crate) fn weight_text(&self, map: usize, digits: Option<usize>) -> Option<String> {
        let map = &self.maps[map];
        let tree = map.weight_formula.as_ref().and(map.weight_tree.as_ref())?;
        let printer = Printer {
            names: &self.argument_names(),
            is_complex: self.is_complex(),
            digits,
        };
        Some(printer.tree(tree))
    }

    /// The name of the set that a map builds, and those of its arguments' sets, if the file has
    /// `to`.
    pub(crate) fn set_names(&self, map: usize) -> Option<(&str, Vec<&str>)> {
        self.definition.clauses[self.origin(map).clause]
            .to
            .as_ref()?;
        let sets = self.sets();
        sets.iter().find_map(|set| {
            let edge = set.edges.iter().find(|edge| edge.map == map)?;
            let from = edge.from.iter().map(|&source| sets[source].name.as_str());
            Some((set.name.as_str(), from.collect()))
        })
    }

    pub(crate) fn with_warning(mut self, warning: String) -> Self {
        Arc::make_mut(&mut self.build_info).warnings.push(warning);
        self
    }
}
