//! Decides what each statement of a page is: a map, a parameter, a weight, a range or none of them.

use std::ops::Range;

use super::PageReader;
use super::attach::{IndexRange, has_index};
use super::lines::{VARIABLES, is_arithmetic};
use crate::error::{Result, error_at};
use crate::system::definition::{Assignment, Body, NamedText, Parameter, Term, is_range};
use crate::system::notation::Name;
use crate::system::notation::syntax::statement::Statement;
use crate::system::notation::syntax::{self, Commas, Head, Pattern, Rules, Token, TokenKind};

/// `f: X \to X` and `n \to \infty` have an arrow as `z \to z/2` does, and nothing is worked out
/// after it.
pub fn is_map(statement: &Statement, text: &str) -> bool {
    let is_worked_out = |token: &Token| match &token.kind {
        // A variable, or a product such as "az".
        TokenKind::Name(name) => name.len() <= 2 && name.ends_with(['x', 'y', 'z']),
        TokenKind::Fraction | TokenKind::Begin(_) => true,
        _ => token.is(&['+', '-', '/', '·', '(', '|']),
    };
    match &statement.head {
        Head::Map { label: None, .. } if !text[statement.head_span()].ends_with("mapsto") => {
            syntax::words(&text[statement.body.clone()])
                .iter()
                .any(is_worked_out)
        }
        head => matches!(head, Head::Map { .. } | Head::Next { .. }),
    }
}

fn is_variable(name: &Name) -> bool {
    VARIABLES.contains(&name.base.as_str())
}

impl PageReader<'_> {
    pub(super) fn take_statement(&mut self, statement: &Statement) -> Result<()> {
        let head = &self.text[statement.head_span()];
        let is_equation = head.ends_with('=');
        if let Head::Map {
            label: None,
            arguments,
        } = &statement.head
            && is_equation
        {
            if head.starts_with(['(', '\\']) && self.take_tuple(arguments, statement)? {
                return Ok(());
            }
            // Beside f_1(x) = …, a head such as f_1^2(x) or f_1'(x) speaks of that map and is not
            // another.
            if !self.all_labels.is_empty() {
                self.skip(statement.span.clone());
                return Ok(());
            }
        }
        let is_listed_set = self.text[statement.body.clone()].contains("\\{");
        match &statement.head {
            Head::Map { label, .. } if is_map(statement, self.text) => {
                self.take_map(label, statement)
            }
            Head::Next { previous } => self.take_coordinates(previous, statement.span.clone()),
            Head::Name(name) => self.take_definition(name, statement)?,
            Head::Member(name) if is_listed_set && !is_variable(name) => {
                self.take_range(name, statement)
            }
            // Sets and their members say nothing of the maps.
            Head::Member(_) => {}
            _ if !is_equation && !self.has_numbers(statement) => {}
            Head::Map { .. } | Head::Unknown => self.skip(statement.span.clone()),
        }
        Ok(())
    }

    fn take_map(&mut self, label: &Option<Name>, statement: &Statement) {
        if let Some(name) = label
            && self.is_weight_by_place(name, statement)
        {
            self.all_labels.retain(|other| other != name);
            self.ledger.cross_out(statement.span.clone());
            self.reopen_chain(statement);
            let weight = Term::Formula(self.snippet(statement.span.clone()));
            return self.weights.push((name.clone(), weight));
        }
        if let Some(name) = label
            && name.subscript.is_some()
            && self.labels.contains(label)
        {
            let what = format!("has a second {name}, which was read as one more map");
            self.warn(statement.span.start, &what);
        }
        self.add_map(statement.span.clone());
        self.reopen_chain(statement);
        *self.labels.last_mut().expect("a map was just added") = label.clone();
    }

    /// Whether `p_1(x) = …` is the probability of a map, and not one itself.
    fn is_weight_by_place(&self, label: &Name, statement: &Statement) -> bool {
        let is_its_map = |other: &Name| other.base != "p" && other.subscript == label.subscript;
        let has_map = label.subscript.is_some() && self.all_labels.iter().any(is_its_map);
        let words =
            self.text[..statement.span.start].trim_end_matches(|c: char| !c.is_alphabetic());
        let is_announced = ["probability", "probabilities"]
            .iter()
            .any(|word| words.ends_with(word));
        label.base == "p" && (has_map || is_announced)
    }

    /// Of a map's chain of equations the end is used, and a warning quotes the start. The rest is
    /// neither.
    fn reopen_chain(&mut self, statement: &Statement) {
        for span in statement.passed.iter().skip(1) {
            self.ledger.reopen(span.clone());
        }
    }

    /// Takes (a, b) = (1, 2) as two definitions, and says whether the statement is of that kind.
    fn take_tuple(&mut self, names: &[Pattern], statement: &Statement) -> Result<bool> {
        let values = syntax::list_items(self.text[statement.body.clone()].trim());
        if values.len() != names.len() || !values.iter().all(|value| self.is_value(value, &[])) {
            return Ok(false);
        }
        for (name, value) in names.iter().flat_map(Pattern::names).zip(values) {
            if !is_variable(name) {
                self.ledger.cross_out_part(value);
                self.define(name.clone(), Term::read(value), statement)?;
            }
        }
        Ok(true)
    }

    /// Whether some map of the page is labelled with this name, as f_k is with k.
    fn is_index(&self, name: &Name) -> bool {
        name.subscript.is_none()
            && self
                .all_labels
                .iter()
                .any(|label| has_index(label, &name.base))
    }

    fn take_range(&mut self, index: &Name, statement: &Statement) {
        let (span, maps_before) = (&statement.span, self.definition.clauses.len());
        self.ledger.cross_out(span.clone());
        // In i, j = 0, 1 the range is that of both.
        if let Some(other) = self.index_before(statement.span.start) {
            let text = format!("{other} ={}", &self.text[statement.body.clone()]).into();
            self.ranges.push(IndexRange {
                index: other,
                text,
                span: span.clone(),
                maps_before,
            });
        }
        let text = self.snippet(statement.span.clone());
        self.ranges.push(IndexRange {
            index: index.clone(),
            text,
            span: span.clone(),
            maps_before,
        });
    }

    /// The index that stands alone, with a comma after it, before the byte `at`.
    fn index_before(&self, at: usize) -> Option<Name> {
        let before = self.text[..at].trim_end().strip_suffix(',')?;
        let (lead, word) = before.split_at(before.trim_end_matches(char::is_alphabetic).len());
        // The n of "1, …, n, k = …" ends another range.
        let ends_value = lead
            .trim_end()
            .ends_with(['.', ',', '=', '+', '-', '/', '…']);
        let stands_alone = word.len() == 1 && lead.ends_with([' ', '$', '(']) && !ends_value;
        Some(Name::plain(word)).filter(|name| stands_alone && self.is_index(name))
    }

    /// Whether a statement's value has any number but an exponent.
    fn has_numbers(&self, statement: &Statement) -> bool {
        let tokens = syntax::words(&self.text[statement.body.clone()]);
        let count = |test: fn(&Token) -> bool| tokens.iter().filter(|token| test(token)).count();
        count(|token| matches!(token.kind, TokenKind::Number(_))) > count(|token| token.is(&['^']))
    }

    /// x' = … goes on with the map before it, unless that has its x' already.
    fn take_coordinates(&mut self, names: &[Name], span: Range<usize>) {
        let goes_on = !self.coordinates.is_empty()
            && names.iter().all(|name| !self.coordinates.contains(name));
        let more = self.snippet(span.clone());
        self.ledger.cross_out(span.clone());
        match self
            .definition
            .clauses
            .last_mut()
            .map(|clause| &mut clause.body)
        {
            Some(Body::Formula(formula)) if goes_on => formula.text += &format!(", {}", more.text),
            _ => self.add_map(span),
        }
        self.coordinates.extend_from_slice(names);
    }

    /// Whether a text is a value with no other names than these and the parameters so far.
    pub(super) fn is_value(&self, text: &str, variables: &[&str]) -> bool {
        let own = self
            .definition
            .parameters
            .iter()
            .map(|parameter| &parameter.name);
        let mut rules = Rules {
            variables: variables.iter().map(|name| Name::plain(name)).collect(),
            constants: own
                .chain(self.given.iter().map(Assignment::name))
                .cloned()
                .collect(),
            vocabulary: self.vocabulary,
            ..Rules::default()
        };
        [Commas::Decimal, Commas::Separating]
            .into_iter()
            .any(|commas| {
                rules.commas = commas;
                syntax::parse_value(text, &rules).is_ok()
            })
    }

    /// [`is_value`](Self::is_value), where it may also have the random variables and what is
    /// defined by them.
    fn is_random_value(&self, text: &str, variables: &[&str]) -> bool {
        let lines = self
            .definition
            .random
            .iter()
            .chain(&self.definition.defines);
        let names: Vec<Name> = lines.filter_map(NamedText::name).collect();
        let bases = names.iter().map(|name| name.base.as_str());
        self.is_value(
            text,
            &bases.chain(variables.iter().copied()).collect::<Vec<_>>(),
        )
    }

    /// Takes `name = …`, which its value shows to be a range, a parameter or a map.
    fn take_definition(&mut self, name: &Name, statement: &Statement) -> Result<()> {
        let mut value = self.snippet(statement.body.clone());
        // As in "$θ = 90$ degrees".
        let after = self.text[statement.body.end..].trim_start_matches([' ', '$', '\\', ')']);
        if after.starts_with("degree") {
            value.text = format!("({})°", value.text);
        }
        let is_counter =
            self.is_index(name) || ["i", "j", "k"].contains(&name.to_string().as_str());
        // As in x = (x_1, x_2), which only names the coordinates.
        let is_tuple =
            value.text.starts_with('(') && !syntax::words(&value.text).iter().any(is_arithmetic);
        let is_constant = self.is_value(&value.text, &[]);

        if is_variable(name) {
            if name.subscript.is_none() && !is_tuple && !is_constant {
                let message = "a program would use this new value in the next line, and a map \
                    would not; write x' = …, y' = …";
                return Err(error_at(self.text, statement.head_span(), message));
            }
            // As in x_0 = 0.
            let is_start = name.subscript.is_some() && is_constant;
            if !is_tuple && !is_start {
                self.skip(statement.span.clone());
            }
        } else if is_range(&value.text) || (is_counter && value.text.contains(',')) {
            self.take_range(name, statement);
        } else if is_constant && self.is_transition_matrix(statement) {
            self.ledger.cross_out(statement.body.clone());
            let parameter = Parameter::new(&name.to_string(), Term::Formula(value))?;
            self.definition.parameters.push(parameter);
            self.take_transitions(name);
        } else if is_constant {
            self.ledger.cross_out(statement.body.clone());
            self.define(name.clone(), Term::Formula(value.clone()), statement)?;
            // p_1 = p_2 = 1/2 defines both.
            for span in &statement.passed {
                if let Some(other) = syntax::parse_name(&self.text[span.clone()]) {
                    self.define(other, Term::Formula(value.clone()), statement)?;
                }
            }
        } else if self.is_random_value(&value.text, &[]) && !self.all_labels.is_empty() {
            // As in V = 1 - U.
            self.ledger.cross_out(statement.body.clone());
            let key = name.to_string().into();
            self.definition.defines.push(NamedText { key, text: value });
        } else if self.is_random_value(&value.text, &["x", "y", "z", "w"]) && !is_tuple {
            if self.map_names.contains(name) {
                let what = format!(
                    "has a second {name}, which was read as one more map; if it is a new \
                     coordinate, write x' = …, y' = …"
                );
                self.warn(statement.span.start, &what);
            } else {
                self.map_names.push(name.clone());
            }
            self.add_map(statement.span.clone());
            self.reopen_chain(statement);
        } else {
            self.skip(statement.span.clone());
        }
        Ok(())
    }

    /// A p is kept apart, since it may be a weight.
    fn define(&mut self, name: Name, value: Term, statement: &Statement) -> Result<()> {
        self.parameter_spans
            .push((name.clone(), statement.span.clone()));
        if name.base == "p" {
            self.weights.push((name, value));
        } else {
            self.definition
                .parameters
                .push(Parameter::new(&name.to_string(), value)?);
        }
        Ok(())
    }
}
