//! The table `[define]`: named values and functions, each of which may use those before it.
//!
//! A value such as `c = cos(θ)` is a constant, like a parameter that has no slider. One that has a
//! random variable or a point, as `V = 1 - U` has, and every function, is a
//! [macro](crate::system::notation::syntax::Macro).

use std::sync::Arc;

use super::commas::choose_commas;
use super::constants::KnownConstants;
use super::error::{BuildResult, DefinitionError};
use super::naming::USUAL_NAMES;
use super::{Definition, NamedText, Snippet, Term};
use crate::limits::{MAX_DEFINITION_DEPTH, MAX_DEFINITIONS};
use crate::system::notation::Name;
use crate::system::notation::meaning::Constant;
use crate::system::notation::syntax::statement::{self, Layout};
use crate::system::notation::syntax::{self, Commas, Head, Macro, NodeKind, Pattern, Tree};

impl Definition {
    /// Makes the names of `[define]` known.
    pub(super) fn add_defines(&self, constants: &mut KnownConstants) -> BuildResult<()> {
        if let Some(extra) = self.defines.get(MAX_DEFINITIONS) {
            let message = format!(
                "there are {} definitions, past the limit of {MAX_DEFINITIONS}; remove some",
                self.defines.len()
            );
            return Err(DefinitionError::of(&extra.key, message));
        }
        for line in &self.defines {
            let about = format!("definition {}", line.key.text);
            self.add_define(line, constants)
                .map_err(|error| error.about(about))?;
        }
        Ok(())
    }

    fn add_define(&self, line: &NamedText, constants: &mut KnownConstants) -> BuildResult<()> {
        let NamedText { key, text } = line;
        let Some((name, formals)) = head(&key.text) else {
            let message = "this cannot be defined; write a name such as V, or a function such as \
                \"h(s, t)\" in quotes";
            return Err(DefinitionError::of(key, message));
        };
        constants.check_unused(&name, key)?;
        let mut no_constant = None;
        if formals.is_empty() {
            match constants.value(text) {
                Ok(value) => {
                    let is_tunable = Term::Formula(text.clone()).has_names();
                    constants.list.push(Constant {
                        name,
                        value,
                        is_tunable,
                    });
                    return Ok(());
                }
                Err(error) => no_constant = Some(error),
            }
        }

        let body = self.body(text, &formals, constants)?;
        let mut names = Vec::new();
        body.collect_names(&mut names);
        let is_constant = |name: &Name| {
            constants
                .list
                .iter()
                .any(|known| known.name.base == name.base)
        };
        let depth = 1 + deepest_macro(&body);
        // Nothing in it varies, so it was meant as a constant, and has a fault such as 1/0.
        if let Some(error) = no_constant.filter(|_| depth == 1 && names.iter().all(is_constant)) {
            return Err(error);
        }
        if depth > MAX_DEFINITION_DEPTH {
            let message = format!(
                "it goes through more definitions, one within another, than the limit of \
                 {MAX_DEFINITION_DEPTH}; write some out"
            );
            return Err(DefinitionError::of(text, message));
        }
        if let Some(formal) = formals.iter().find(|formal| is_in_subscript(formal, &body)) {
            let message = format!("{formal} cannot stand in a subscript; pass the value itself");
            return Err(DefinitionError::of(text, message));
        }
        let known = constants.names();
        names.retain(|name| known.contains(name) && !formals.contains(name));
        constants.macros.list.push(Arc::new(Macro {
            name,
            formals,
            body,
            constants: names,
            depth,
            mark: Arc::default(),
            is_used: false.into(),
        }));
        Ok(())
    }

    /// The tree of a macro, which may have the points by their usual names.
    fn body(
        &self,
        snippet: &Snippet,
        formals: &[Name],
        constants: &mut KnownConstants,
    ) -> BuildResult<Tree> {
        let mut variables = self.point_names(&USUAL_NAMES);
        variables.retain(|name| !constants.is_taken(name));
        variables.extend_from_slice(formals);
        let parse = |commas: Commas| {
            let rules = constants.rules(variables.clone(), commas);
            syntax::parse_unexpanded(&snippet.text, &rules).map(|parsed| (parsed, ()))
        };
        let (decimal, separating) = (parse(Commas::Decimal), parse(Commas::Separating));
        let (parsed, ()) =
            choose_commas(&snippet.text, decimal, separating, &mut constants.guesses)
                .map_err(DefinitionError::within(snippet))?;
        let body = parsed.tree.clone();
        constants.note(parsed);
        Ok(body)
    }
}

impl NamedText {
    /// The name that it gives a meaning, if its key is sound.
    pub fn name(&self) -> Option<Name> {
        Some(head(&self.key.text)?.0)
    }
}

/// The name in a key such as `V` or `h(s, t)`, and its formals.
fn head(key: &str) -> Option<(Name, Vec<Name>)> {
    syntax::check_length(key).ok()?;
    if let Some(name) = syntax::parse_name(key) {
        return Some((name, Vec::new()));
    }
    let text = format!("{key} = 0");
    let split = statement::split(&text, Layout::OneMap);
    let ([only], []) = (&split.statements[..], &split.rest[..]) else {
        return None;
    };
    let Head::Map { label, arguments } = &only.head else {
        return None;
    };
    let mut formals = Vec::new();
    for pattern in arguments {
        match pattern {
            Pattern::Whole(name) if !formals.contains(name) => formals.push(name.clone()),
            _ => return None,
        }
    }
    Some((label.clone()?, formals)).filter(|_| only.passed.is_empty())
}

/// The greatest depth of a macro that a tree uses, or 0.
fn deepest_macro(tree: &Tree) -> usize {
    let own = match &tree.form {
        NodeKind::Macro(known) => known.depth,
        _ => 0,
    };
    tree.parts.iter().map(deepest_macro).fold(own, usize::max)
}

/// Whether a tree has a subscript such as the k + 1 of a_{k+1}, which is text and takes no value.
fn is_in_subscript(name: &Name, tree: &Tree) -> bool {
    tree.any(&|tree| {
        let subscript = match &tree.form {
            NodeKind::Name(own) => own.subscript.as_deref(),
            NodeKind::Index(subscript) => Some(subscript.as_str()),
            _ => None,
        };
        let index = subscript.and_then(|subscript| subscript.split(['+', '-']).next());
        index.is_some_and(|index| Name::plain(index) == *name)
    })
}
