//! Parameters: named constants that `set` and sliders can change.

use std::fmt;

use super::constants::KnownConstants;
use super::error::{BuildResult, DefinitionError};
use super::{Body, Clause, Definition, SourceText, Term};
use crate::error::{Result, refuse, suggest};
use crate::limits::MAX_PARAMETERS;
use crate::system::System;
use crate::system::formula::number_text;
use crate::system::notation::Name;
use crate::system::notation::meaning::{Constant, Value};
use crate::system::notation::print::Printer;
use crate::system::notation::syntax::{self, TokenKind};

/// A parameter as it is written.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    /// Its name as it was written.
    pub key: String,
    pub name: Name,
    pub value: Term,
    /// The ends of its slider.
    pub min: Option<Term>,
    pub max: Option<Term>,
}

/// A parameter, worked out.
#[derive(Clone, Debug)]
pub struct EvaluatedParameter {
    pub key: String,
    pub value: Value,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// Whether it counts the maps of a family, and so moves in whole steps.
    pub is_whole: bool,
}

/// A value for a parameter, written as `NAME=VALUE`.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment(Parameter);

impl Parameter {
    pub fn new(key: &str, value: Term) -> Result<Self> {
        let Some(name) = syntax::parse_name(key) else {
            refuse!(
                "\"{key}\" cannot name a parameter; use letters and perhaps a subscript, as in \
                 r, theta or a_1"
            );
        };
        Ok(Self {
            key: key.trim().to_owned(),
            name,
            value,
            min: None,
            max: None,
        })
    }
}

impl Term {
    /// Whether it depends on a parameter or an index.
    pub fn has_names(&self) -> bool {
        // If it does, it has no value where no names are known.
        match self {
            Self::Number(_) => false,
            Self::Formula(snippet) => KnownConstants::default().value(snippet).is_err(),
        }
    }

    /// A plain number as itself, and anything else as a formula.
    pub fn read(text: &str) -> Self {
        match text.trim().parse::<f64>() {
            Ok(number) if number.is_finite() => Self::Number(number),
            _ => Self::Formula(text.trim().into()),
        }
    }

    pub fn of_value(value: &Value) -> Self {
        value.real().map_or_else(
            || Self::Formula(Printer::default().value(value).into()),
            Self::Number,
        )
    }
}

impl Assignment {
    pub fn new(key: &str, value: Term) -> Result<Self> {
        Parameter::new(key, value).map(Self)
    }

    pub fn name(&self) -> &Name {
        &self.0.name
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => formatter.write_str(&number_text(*number)),
            Self::Formula(formula) => formatter.write_str(&formula.text),
        }
    }
}

impl fmt::Display for Assignment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}={}", self.0.key, self.0.value)
    }
}

impl Definition {
    /// Works the parameters out, each from those before it.
    pub(super) fn evaluated_parameters(
        &self,
    ) -> BuildResult<(Vec<EvaluatedParameter>, KnownConstants)> {
        if self.parameters.len() > MAX_PARAMETERS {
            let count = self.parameters.len();
            return Err(DefinitionError::new(
                format!(
                    "there are {count} parameters, past the limit of {MAX_PARAMETERS}; remove some"
                ),
                None,
            ));
        }
        let mut constants = KnownConstants::new(self.is_complex == Some(true));
        let counts = self.names_in_ranges();
        let evaluated = |parameter: &Parameter| {
            let about =
                |error: DefinitionError| error.about(format!("parameter {}", parameter.key));
            constants
                .evaluated_parameter(parameter, counts.contains(&parameter.name.base))
                .map_err(about)
        };
        let evaluated_parameters: Vec<EvaluatedParameter> = self
            .parameters
            .iter()
            .map(evaluated)
            .collect::<BuildResult<_>>()?;
        let doubts = self
            .parameters
            .iter()
            .zip(&evaluated_parameters)
            .filter_map(|(parameter, evaluated)| self.doubt_radians(parameter, evaluated));
        constants.guesses.extend(doubts);
        Ok((evaluated_parameters, constants))
    }

    /// The value of each parameter, where those that are `given` may be used too.
    pub fn named_values(&self, given: &[Assignment]) -> BuildResult<Vec<(Name, Value)>> {
        let mut definition = self.clone();
        definition.add_parameters(given);
        let (_, constants) = definition.evaluated_parameters()?;
        Ok(constants
            .list
            .into_iter()
            .map(|constant| (constant.name, constant.value))
            .collect())
    }

    /// Makes a parameter of each name that is none yet, and gives the number of those. They come
    /// first, since the others may use them.
    fn add_parameters(&mut self, assignments: &[Assignment]) -> usize {
        let mut added = 0;
        for Assignment(given) in assignments {
            if self.find_parameter(&given.name).is_none() {
                self.parameters.insert(added, given.clone());
                added += 1;
            }
        }
        added
    }

    /// The warning for an angle such as θ = 45 that no formula turns into radians.
    fn doubt_radians(
        &self,
        parameter: &Parameter,
        evaluated: &EvaluatedParameter,
    ) -> Option<String> {
        const SIGNS_OF_DEGREES: [&str; 4] = ["°", "deg", "circ", "180"];
        let angle = evaluated.value.real()?;
        if !parameter.name.suggests_an_angle() || !syntax::looks_like_degrees(angle) {
            return None;
        }
        let formulas = self
            .clauses
            .iter()
            .filter_map(|clause| clause.body.formula());
        let mut texts = self
            .source
            .iter()
            .map(SourceText::text)
            .chain(formulas.map(|formula| formula.text.as_str()));
        let has_degrees = |text: &str| SIGNS_OF_DEGREES.iter().any(|sign| text.contains(sign));
        let has_them_in_matrix = |clause: &Clause| match &clause.body {
            Body::Matrices { entries, .. } => {
                entries.iter().any(|term| has_degrees(&term.to_string()))
            }
            _ => false,
        };
        if texts.any(has_degrees) || self.clauses.iter().any(has_them_in_matrix) {
            return None;
        }
        let key = &parameter.key;
        Some(format!(
            "{key} = {angle} counts as radians; for degrees write {key}° in the formula"
        ))
    }

    /// The bases of the names that stand beside the dots of a range such as 1..n.
    fn names_in_ranges(&self) -> Vec<String> {
        let mut bases = Vec::new();
        for family in self
            .clauses
            .iter()
            .filter_map(|clause| clause.family.as_ref())
        {
            let tokens = syntax::words(&family.text);
            if !tokens.iter().any(|token| token.is(&['…', ':'])) {
                continue;
            }
            for token in tokens {
                if let TokenKind::Name(base) = token.kind {
                    bases.push(base);
                }
            }
        }
        bases
    }

    /// The place of the parameter of this name.
    pub fn find_parameter(&self, name: &Name) -> Option<usize> {
        self.parameters
            .iter()
            .position(|parameter| parameter.name == *name)
    }

    /// Gives parameters other values. Each must be there already.
    pub fn assign(&mut self, assignments: &[Assignment]) -> Result<()> {
        for Assignment(given) in assignments {
            let Some(index) = self.find_parameter(&given.name) else {
                let keys: Vec<&str> = self
                    .parameters
                    .iter()
                    .map(|parameter| parameter.key.as_str())
                    .collect();
                let advice = match keys[..] {
                    [] => "the system has none, so check the name against its formulas".to_owned(),
                    _ => suggest(&given.key, &keys),
                };
                refuse!("there is no parameter \"{}\"; {advice}", given.key);
            };
            self.parameters[index].value = given.value.clone();
        }
        Ok(())
    }

    /// The system of a text that has no table of parameters. Each name that it needs and lacks
    /// becomes one, with the first value that is given for it.
    pub fn system_with(mut self, assignments: &[Assignment]) -> Result<System> {
        let added = self.add_parameters(assignments);
        let mut system = self.clone().system()?;
        // A name that nothing needs is a slip. Left out, it is refused when it is assigned.
        for index in (0..added).rev() {
            let mut without = self.clone();
            without.parameters.remove(index);
            if let Ok(same) = without.clone().build()
                && same == system
            {
                (self, system) = (without, same);
            }
        }
        Ok(system)
    }
}

impl KnownConstants {
    /// Works a parameter out, and adds it.
    fn evaluated_parameter(
        &mut self,
        parameter: &Parameter,
        is_whole: bool,
    ) -> BuildResult<EvaluatedParameter> {
        let Parameter {
            key,
            name,
            value,
            min,
            max,
        } = parameter;
        if self.names().contains(name) {
            return Err(DefinitionError::new(
                "it is given twice; keep one value",
                None,
            ));
        }
        let value = match value {
            Term::Number(number) => Value::number(*number),
            Term::Formula(snippet) => self.value(snippet)?,
        };
        let [min, max] = [min, max].map(|end| end.as_ref().map(|end| self.number(end)).transpose());
        let (min, max) = (min?, max?);
        let range = min.unwrap_or(f64::NEG_INFINITY)..=max.unwrap_or(f64::INFINITY);
        let shown = format!("from {} to {}", range.start(), range.end());
        if range.start() >= range.end() {
            return Err(DefinitionError::new(
                format!("its range {shown} is empty; make `min` less than `max`"),
                None,
            ));
        }
        if !value.numbers().iter().all(|number| range.contains(number)) {
            self.guesses.push(format!(
                "{key} = {} is outside its range, {shown}",
                Printer::default().value(&value)
            ));
        }
        self.list.push(Constant {
            name: name.clone(),
            value: value.clone(),
            is_tunable: true,
        });
        Ok(EvaluatedParameter {
            key: key.clone(),
            value,
            min,
            max,
            is_whole,
        })
    }
}
