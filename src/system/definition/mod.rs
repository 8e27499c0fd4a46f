//! A system as it is written: parameters, families and formulas as text. Building it gives the
//! maps.
//!
//! Every system keeps its definition. That is what is saved, and what a slider or an editor
//! changes. With the parameter `n = 3`, the one [`Clause`] `z/3 + e^(2πik/n)` for `k = 1..n` builds
//! three maps.
//!
//! [`build`] goes through these steps:
//!
//! 1. [`parameters`] works the parameters out, in order, and then come [`defines`] and
//!    [`random_variables`].
//! 2. [`family`] lists the values of each clause's indices.
//! 3. [`parsed_clause`] parses each formula.
//! 4. [`interpretation`] settles what the formulas leave open, such as the dimension, and evaluates
//!    each for every member of its family.
//! 5. [`of_points`] reads the weights that depend on the place, and `show`.
//! 6. [`graph`] and [`transitions`] join the maps into sets.

mod build;
mod commas;
mod constants;
mod defines;
mod doubts;
mod error;
mod family;
mod graph;
mod interpretation;
mod naming;
mod of_points;
mod parameters;
mod parsed_clause;
mod random_variables;
mod slot;
mod space;
mod transitions;

use std::sync::Arc;

pub use build::{BuildInfo, MapOrigin};
pub use error::DefinitionError;
pub use family::is_range;
pub use parameters::{Assignment, EvaluatedParameter, Parameter};
pub use slot::{ClauseKey, Slot};

use super::notation::syntax::Dialect;
use super::{Affine, Map};

/// Text that the user wrote.
#[derive(Clone, Debug)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Snippet {
    pub text: String,
    /// The byte of [`Definition::source`] at which it stands.
    pub at: Option<usize>,
}

impl PartialEq for Snippet {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl<T: Into<String>> From<T> for Snippet {
    fn from(text: T) -> Self {
        Self {
            text: text.into(),
            at: None,
        }
    }
}

/// What may stand wherever a number does.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum Term {
    Number(f64),
    Formula(Snippet),
}

/// How a clause gives its map.
#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Formula(Snippet),
    /// Laid out as in [`Affine`].
    Matrices {
        entries: Vec<Term>,
        offset: Vec<Term>,
    },
    /// A map written in Rust.
    Code(Map),
}

/// One map, or one family of them.
#[derive(Clone, Debug)]
pub struct Clause {
    pub body: Body,
    /// Of each map.
    pub weight: Term,
    /// As in `k = 1..n`.
    pub family: Option<Snippet>,
    /// Keeps the members of the family for which it holds.
    pub condition: Option<Snippet>,
    /// The set that it builds.
    pub to: Option<Snippet>,
    /// The set of each argument, or one for all.
    pub from: Vec<Snippet>,
    /// The colours that its maps take in turn.
    pub colors: Vec<Snippet>,
    /// Whether it is only kept for later. It gives no map, and is not even read.
    pub is_muted: bool,
    /// The byte of [`Definition::source`] at which it starts. It also tells which table of a file
    /// this was.
    pub at: Option<usize>,
}

/// A line of a table such as `[random]`.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedText {
    pub key: Snippet,
    pub text: Snippet,
}

/// Which map may follow which.
#[derive(Clone, Debug)]
pub enum Transitions {
    /// A row for each last map, and a column for each next one.
    Matrix {
        rows: Vec<Vec<Term>>,
        /// The byte of [`Definition::source`] at which it starts.
        at: Option<usize>,
    },
    /// Of `last` and `next`.
    Formula(Snippet),
}

/// The text that a definition was read from.
#[derive(Clone, Debug)]
pub enum SourceText {
    SystemFile(Arc<str>),
    Page(Arc<str>),
}

/// All that a system file says of a system. Whatever is `None` is left to the formulas to show.
#[derive(Clone, Debug, Default)]
pub struct Definition {
    pub is_complex: Option<bool>,
    pub dimension: Option<usize>,
    /// A name for each point that a map takes.
    pub arguments: Option<Vec<String>>,
    /// The low and the high end of each axis.
    pub domain: Option<Vec<[Term; 2]>>,
    /// Chooses among laws that differ only by their mean.
    pub mean: Option<Term>,
    pub transitions: Option<Transitions>,
    /// A last map of one point, applied to what is drawn.
    pub show: Option<Snippet>,
    pub parameters: Vec<Parameter>,
    pub random: Vec<NamedText>,
    pub defines: Vec<NamedText>,
    pub clauses: Vec<Clause>,
    pub dialect: Dialect,
    pub source: Option<SourceText>,
}

impl PartialEq for Clause {
    fn eq(&self, other: &Self) -> bool {
        (&self.body, &self.weight, &self.family) == (&other.body, &other.weight, &other.family)
            && (&self.condition, &self.to, &self.from) == (&other.condition, &other.to, &other.from)
            && (&self.colors, self.is_muted) == (&other.colors, other.is_muted)
    }
}

impl PartialEq for Transitions {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Matrix { rows: ours, .. }, Self::Matrix { rows: theirs, .. }) => ours == theirs,
            (Self::Formula(ours), Self::Formula(theirs)) => ours == theirs,
            _ => false,
        }
    }
}

impl PartialEq for Definition {
    /// Whether the two are written alike, wherever that was.
    fn eq(&self, other: &Self) -> bool {
        (self.is_complex, self.dimension, &self.arguments)
            == (other.is_complex, other.dimension, &other.arguments)
            && (&self.domain, &self.parameters, &self.clauses)
                == (&other.domain, &other.parameters, &other.clauses)
            && (&self.mean, &self.transitions, &self.show)
                == (&other.mean, &other.transitions, &other.show)
            && (&self.random, &self.defines) == (&other.random, &other.defines)
    }
}

impl NamedText {
    pub fn new(key: &str, text: &str) -> Self {
        Self {
            key: key.into(),
            text: text.into(),
        }
    }
}

impl SourceText {
    pub fn text(&self) -> &str {
        let (Self::SystemFile(text) | Self::Page(text)) = self;
        text
    }
}

impl Body {
    /// The text, if this is a formula.
    pub fn formula(&self) -> Option<&Snippet> {
        match self {
            Self::Formula(formula) => Some(formula),
            _ => None,
        }
    }

    pub fn of_affine(affine: &Affine) -> Self {
        let terms = |numbers: &[f64]| numbers.iter().copied().map(Term::Number).collect();
        Self::Matrices {
            entries: terms(&affine.entries),
            offset: terms(&affine.offset),
        }
    }
}

impl Clause {
    pub fn new(body: Body) -> Self {
        Self {
            body,
            weight: Term::Number(1.0),
            family: None,
            condition: None,
            to: None,
            from: Vec::new(),
            colors: Vec::new(),
            is_muted: false,
            at: None,
        }
    }

    /// Also in place of one that a map has brought from another system.
    pub fn set_weight(&mut self, weight: Term) {
        self.weight = weight;
        if let Body::Code(map) = &mut self.body {
            map.weight_formula = None;
        }
    }

    pub fn of_map(map: &Map) -> Self {
        let body = map
            .as_affine()
            .filter(|_| map.weight_formula.is_none())
            .map_or_else(|| Body::Code(map.clone()), Body::of_affine);
        Self {
            weight: Term::Number(map.weight),
            ..Self::new(body)
        }
    }
}

impl Definition {
    pub fn of_formulas(formulas: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let clauses = formulas
            .into_iter()
            .map(|text| Clause::new(Body::Formula(text.into().into())))
            .collect();
        Self {
            clauses,
            ..Self::default()
        }
    }
}
