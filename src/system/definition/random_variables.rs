//! The table `[random]`: names such as U, each with a distribution such as `uniform(0, r)`.

use super::constants::KnownConstants;
use super::error::{BuildResult, DefinitionError};
use super::{Definition, NamedText, Snippet};
use crate::limits::MAX_RANDOM_VARIABLES;
use crate::system::System;
use crate::system::formula::Distribution;
use crate::system::notation::meaning::{RandomVariable, Value};
use crate::system::notation::syntax::{self, Commas};

impl Definition {
    /// Makes the variables' names known. Their distributions are stand-ins as yet.
    pub(super) fn name_random_variables(&self, constants: &mut KnownConstants) -> BuildResult<()> {
        if let Some(extra) = self.random.get(MAX_RANDOM_VARIABLES) {
            let message = format!(
                "there are {} random variables, past the limit of {MAX_RANDOM_VARIABLES}; remove \
                 some",
                self.random.len()
            );
            return Err(DefinitionError::of(&extra.key, message));
        }
        for NamedText { key, .. } in &self.random {
            let Some(name) = syntax::parse_name(&key.text) else {
                let message = "this cannot name a variable; use letters and perhaps a subscript, \
                    as in U or U_1";
                return Err(DefinitionError::of(key, message));
            };
            constants.check_unused(&name, key)?;
            let distribution = Distribution::Choice(vec![0.0]);
            constants.random.push(RandomVariable { name, distribution });
        }
        Ok(())
    }

    pub(super) fn add_distributions(&self, constants: &mut KnownConstants) -> BuildResult<()> {
        for (index, NamedText { key, text }) in self.random.iter().enumerate() {
            let about = |error: DefinitionError| error.about(format!("variable {}", key.text));
            constants.random[index].distribution = distribution(text, constants).map_err(about)?;
        }
        Ok(())
    }
}

impl System {
    /// Refuses a random variable that has the name of an argument, since no formula could then be
    /// written out.
    pub(super) fn check_random_names(&self) -> BuildResult<()> {
        let arguments = self.argument_names();
        for NamedText { key, .. } in &self.definition().random {
            if arguments.iter().any(|name| name == key.text.trim()) {
                let message = "this is the name of an argument; call the variable U, say";
                return Err(DefinitionError::of(key, message));
            }
        }
        Ok(())
    }
}

fn distribution(snippet: &Snippet, constants: &mut KnownConstants) -> BuildResult<Distribution> {
    let text = snippet.text.trim_end();
    let Some(open) = text.find('(').filter(|_| text.ends_with(')')) else {
        let message = "write a distribution with its arguments, as in uniform(0, 1)";
        return Err(DefinitionError::of(snippet, message));
    };
    // Nobody means one number by the (0,1) of uniform(0,1), unless semicolons do the separating.
    let commas = if text.contains(';') {
        Commas::Decimal
    } else {
        Commas::Separating
    };
    let arguments = constants.value_within(snippet, open..text.len(), commas)?;
    if !matches!(arguments, Value::Real(_) | Value::Vector(_)) {
        let message = "a distribution takes real numbers; for a choice of other values, write a \
            family of maps with `for`";
        return Err(DefinitionError::of(snippet, message));
    }
    Distribution::new(text[..open].trim(), &arguments.numbers())
        .map_err(|error| DefinitionError::of(snippet, error))
}
