//! Makes a system in code, with all that a system file can say of how its maps are applied.

use super::definition::{Body, Clause, Definition, NamedText, Parameter, Term, Transitions};
use super::{Map, System};
use crate::error::{Error, Result};

/// Puts a [`System`] together, key by key. Each text is written as in a system file.
///
/// The methods cannot fail, so that they chain: [`build`](Self::build) reports what is wrong.
///
/// ```
/// // The law of Quicksort's running time.
/// let system = gifs::SystemBuilder::new()
///     .random("U", "uniform(0, 1)")
///     .define("h(t)", "2 t ln(t)")
///     .formula("U x + (1 - U) y + 1 + h(U) + h(1 - U)")
///     .mean("0")
///     .build()?;
/// assert_eq!(system.order(), 2);
///
/// // Two sets, each built from the other.
/// let system = gifs::SystemBuilder::new()
///     .formula("x/2").sets("A", &["A"])
///     .formula("x/2 + 1").sets("A", &["B"]).weight("3")
///     .formula("x/3").sets("B", &["A"])
///     .build()?;
/// assert_eq!(system.parts(), ["A", "B"]);
/// # Ok::<(), gifs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SystemBuilder {
    definition: Definition,
    /// The first thing that a method could not take.
    refusal: Option<String>,
}

impl SystemBuilder {
    /// One with no maps yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a map that is written as a formula.
    pub fn formula(mut self, formula: &str) -> Self {
        let clause = Clause::new(Body::Formula(formula.into()));
        self.definition.clauses.push(clause);
        self
    }

    /// Adds a map, with the weight that it has.
    pub fn map(mut self, map: &Map) -> Self {
        self.definition.clauses.push(Clause::of_map(map));
        self
    }

    /// Sets the weight of the last map: a number, or a formula that may use the map's points.
    pub fn weight(self, weight: &str) -> Self {
        self.with_last_map("weight", |clause| clause.set_weight(Term::read(weight)))
    }

    /// Names the set that the last map builds, and the set of each of its arguments. One name in
    /// `from` serves for all, and with none they are of the set `to`.
    pub fn sets(self, to: &str, from: &[&str]) -> Self {
        self.with_last_map("sets", |clause| {
            clause.to = Some(to.into());
            clause.from = from.iter().map(|&name| name.into()).collect();
        })
    }

    /// Sets the colour of the last map, as CSS writes it.
    pub fn color(self, color: &str) -> Self {
        self.with_last_map("color", |clause| clause.colors = vec![color.into()])
    }

    /// Adds a parameter, which [`System::with_parameter`] can change.
    pub fn parameter(mut self, name: &str, value: &str) -> Self {
        match Parameter::new(name, Term::read(value)) {
            Ok(parameter) => self.definition.parameters.push(parameter),
            Err(error) => self.refuse(error.to_string()),
        }
        self
    }

    /// Adds a random variable, with a distribution such as `normal(0, 1)`.
    pub fn random(mut self, name: &str, distribution: &str) -> Self {
        self.definition
            .random
            .push(NamedText::new(name, distribution));
        self
    }

    /// Adds a named value such as `V`, or a function such as `h(t)`.
    pub fn define(mut self, name: &str, formula: &str) -> Self {
        self.definition.defines.push(NamedText::new(name, formula));
        self
    }

    /// Says which map may follow which: by a matrix such as `[[0, 1], [1, 1]]`, whose row is the
    /// last map, or by a formula such as `next != last`.
    pub fn transitions(mut self, transitions: &str) -> Self {
        self.definition.transitions = Some(Transitions::read(transitions));
        self
    }

    /// Chooses among laws that differ only by their mean.
    pub fn mean(mut self, mean: &str) -> Self {
        self.definition.mean = Some(Term::read(mean));
        self
    }

    /// Sets a last map of one point, which is applied to what is drawn or listed.
    pub fn show(mut self, formula: &str) -> Self {
        self.definition.show = Some(formula.into());
        self
    }

    /// The system. See [`System::warnings`] for readings that were guesses.
    pub fn build(self) -> Result<System> {
        self.into_definition()?.system()
    }

    pub(crate) fn into_definition(self) -> Result<Definition> {
        match self.refusal {
            Some(message) => Err(Error::input(message)),
            None => Ok(self.definition),
        }
    }

    fn with_last_map(mut self, method: &str, change: impl FnOnce(&mut Clause)) -> Self {
        match self.definition.clauses.last_mut() {
            Some(clause) => change(clause),
            None => self.refuse(format!("{method} is for the last map; add a map before it")),
        }
        self
    }

    fn refuse(&mut self, message: String) {
        self.refusal.get_or_insert(message);
    }
}
