//! Works out the constant formulas that may stand wherever a number does, such as `"1/n"`.

use std::ops::Range;

use super::commas::choose_commas;
use super::error::{BuildResult, DefinitionError};
use super::{Snippet, Term};
use crate::limits::MAX_SYSTEM_WORK;
use crate::system::notation::meaning::{Constant, RandomVariable, Scope, Space, Value, Variable};
use crate::system::notation::syntax::{
    self, Commas, Macros, ParsedFormula, Rules, Tree, Vocabulary,
};
use crate::system::notation::{Name, Parsed};

/// The parameters, definitions, indices and random variables that are known so far.
#[derive(Clone, Default)]
pub struct KnownConstants {
    pub list: Vec<Constant>,
    pub random: Vec<RandomVariable>,
    pub macros: Macros,
    pub vocabulary: Vocabulary,
    /// Whether the square root of a negative number is a number.
    pub is_complex: bool,
    /// Of all the formulas that were worked out.
    pub guesses: Vec<String>,
    /// The names that those formulas have.
    pub mentioned: Vec<Name>,
    /// The operations of all the formulas that are not maps.
    work: usize,
}

impl KnownConstants {
    pub fn names(&self) -> Vec<Name> {
        let constants = self.list.iter().map(|constant| &constant.name);
        let random = self.random.iter().map(|variable| &variable.name);
        constants.chain(random).cloned().collect()
    }

    pub fn new(is_complex: bool) -> Self {
        Self {
            is_complex,
            ..Self::default()
        }
    }

    /// Whether a name stands for anything.
    pub fn is_taken(&self, name: &Name) -> bool {
        self.names().contains(name) || self.macros.list.iter().any(|known| known.name == *name)
    }

    /// Refuses a name that already stands for something. `key` is how it was written.
    pub fn check_unused(&self, name: &Name, key: &Snippet) -> BuildResult<()> {
        if self.is_taken(name) {
            return Err(DefinitionError::of(
                key,
                "this name is given twice; rename one",
            ));
        }
        Ok(())
    }

    /// Counts operations toward the limit for a whole system.
    pub fn spend(&mut self, work: usize) -> Result<(), String> {
        self.work += work;
        if self.work > MAX_SYSTEM_WORK {
            return Err(format!(
                "the formulas take more operations than the limit of {MAX_SYSTEM_WORK}; use fewer \
                 or shorter ones"
            ));
        }
        Ok(())
    }

    /// Parses the bytes `range` of a text, which may use all that is known.
    fn parse(&self, text: &str, range: Range<usize>, commas: Commas) -> Parsed<ParsedFormula> {
        syntax::parse_within(text, range, &self.rules(Vec::new(), commas))
    }

    /// The same for a kind of text that no earlier format has, and which may use the `variables`.
    pub fn parse_since_version_3(
        &self,
        text: &str,
        range: Range<usize>,
        variables: &[Variable],
        commas: Commas,
    ) -> Parsed<ParsedFormula> {
        let names = variables.iter().map(|variable| variable.name.clone());
        let rules = Rules {
            vocabulary: Vocabulary::since_version_3(),
            ..self.rules(names.collect(), commas)
        };
        syntax::parse_within(text, range, &rules)
    }

    /// Those by which a text may use all that is known, and the `variables`.
    pub fn rules(&self, variables: Vec<Name>, commas: Commas) -> Rules {
        Rules {
            variables,
            constants: self.names(),
            macros: self.macros.clone(),
            commas,
            vocabulary: self.vocabulary,
            ..Rules::default()
        }
    }

    pub fn scope<'a>(&'a self, variables: &'a [Variable], space: Space) -> Scope<'a> {
        Scope {
            variables,
            constants: &self.list,
            random: &self.random,
            space,
        }
    }

    /// Runs `work` while the indices of one member of a family are known too.
    pub fn with_indices<T>(&mut self, member: &[Constant], work: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.list.len();
        self.list.extend_from_slice(member);
        let result = work(self);
        self.list.truncate(known);
        result
    }

    fn evaluate(&self, text: &str, commas: Commas) -> Parsed<(ParsedFormula, Value)> {
        let formula = self.parse(text, 0..text.len(), commas)?;
        let value = self.scope_of(&formula.tree).constant(&formula.tree)?;
        Ok((formula, value))
    }

    /// The scope of a constant.
    fn scope_of(&self, tree: &Tree) -> Scope<'_> {
        // There are no points here, so the space has no dimension.
        let space = Space {
            dimension: 0,
            is_complex: self.is_complex || tree.is_complex(),
        };
        self.scope(&[], space)
    }

    /// The value of the bytes `range` of a text, with commas of one kind.
    pub fn value_within(
        &mut self,
        snippet: &Snippet,
        range: Range<usize>,
        commas: Commas,
    ) -> BuildResult<Value> {
        let formula = self.parse(&snippet.text, range, commas);
        let formula = formula.map_err(DefinitionError::within(snippet))?;
        self.spend(formula.tree.size())
            .map_err(|message| DefinitionError::of(snippet, message))?;
        let value = self.scope_of(&formula.tree).constant(&formula.tree);
        let value = value.map_err(DefinitionError::within(snippet))?;
        self.note(formula);
        Ok(value)
    }

    /// The tree of a text that is to be worked out many times. A comma in brackets separates.
    pub fn tree(&mut self, snippet: &Snippet) -> BuildResult<Tree> {
        let text = &snippet.text;
        let commas = if text.contains(';') {
            Commas::Decimal
        } else {
            Commas::Separating
        };
        let formula = self.parse_since_version_3(text, 0..text.len(), &[], commas);
        let formula = formula.map_err(DefinitionError::within(snippet))?;
        let tree = formula.tree.clone();
        self.note(formula);
        Ok(tree)
    }

    /// The value of the [tree](Self::tree) of `snippet`. Its comparisons allow for the rounding of
    /// indices up to `index_size`.
    pub fn value_of(
        &mut self,
        tree: &Tree,
        snippet: &Snippet,
        index_size: f64,
    ) -> BuildResult<Value> {
        self.spend(tree.size())
            .map_err(|message| DefinitionError::of(snippet, message))?;
        self.scope_of(tree)
            .rounded_constant(tree, index_size)
            .map_err(DefinitionError::within(snippet))
    }

    /// A value of any kind, so (1,5) may be a number or a vector.
    pub fn value(&mut self, snippet: &Snippet) -> BuildResult<Value> {
        let text = &snippet.text;
        let is_lone_number = |(formula, value): &(ParsedFormula, Value)| {
            value.real().is_some() && formula.tree.parts.is_empty()
        };
        let chosen = match self.evaluate(text, Commas::Decimal) {
            Ok(decimal) if decimal.0.contested.is_empty() => Ok(decimal),
            // Nobody puts a number by itself in brackets.
            Ok(decimal) if is_lone_number(&decimal) && text.trim().starts_with('(') => {
                Ok(self.evaluate(text, Commas::Separating).unwrap_or(decimal))
            }
            decimal => {
                let separating = self.evaluate(text, Commas::Separating);
                choose_commas(text, decimal, separating, &mut self.guesses)
            }
        };
        let (formula, value) = chosen.map_err(DefinitionError::within(snippet))?;
        self.note(formula);
        Ok(value)
    }

    /// Keeps the names that a formula has, and the guesses that were made in reading it.
    pub fn note(&mut self, formula: ParsedFormula) {
        formula.tree.collect_names(&mut self.mentioned);
        self.guesses.extend(formula.guesses);
    }

    /// A value that has to be a real number, so its commas are decimal.
    pub fn number(&mut self, term: &Term) -> BuildResult<f64> {
        let snippet = match term {
            Term::Number(number) => return Ok(*number),
            Term::Formula(snippet) => snippet,
        };
        let (formula, value) = self
            .evaluate(&snippet.text, Commas::Decimal)
            .map_err(DefinitionError::within(snippet))?;
        self.note(formula);
        value.real().ok_or_else(|| {
            let message = format!("expected a number, but this is {}", value.described());
            DefinitionError::of(snippet, message)
        })
    }
}
