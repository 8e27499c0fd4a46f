//! Gives the ranges and the weights that a page states to the maps that they belong to.
//!
//! A paper may write `k = 1, …, n` before `f_k(x) = …` or after it, and `p_2` anywhere, so these
//! are collected first, and matched with the maps when the whole page has been read.

use std::ops::Range;

use super::PageReader;
use super::calls::called_names;
use crate::error::{Result, error_at, refuse};
use crate::system::definition::{Body, Clause, NamedText, Parameter, Snippet, Term};
use crate::system::notation::Name;
use crate::system::notation::syntax::{self, TokenKind};

/// A statement such as `k = 1..n`.
pub struct IndexRange {
    pub index: Name,
    pub text: Snippet,
    /// The bytes of the statement.
    pub span: Range<usize>,
    /// The number of maps before it on the page.
    pub maps_before: usize,
}

/// Whether a label's subscript has an index, as those of f_k and f_{i,j} do, and that of f_{right}
/// does not.
pub fn has_index(label: &Name, index: &str) -> bool {
    let is_it = |letters: &str| letters.chars().count() <= 2 && letters.contains(index);
    label
        .subscript
        .iter()
        .flat_map(|subscript| subscript.split(|c: char| !c.is_alphabetic()))
        .any(is_it)
}

fn subscript(label: &Option<Name>) -> Option<&str> {
    label.as_ref()?.subscript.as_deref()
}

/// Whether a map's formula has a word that passes the test.
fn has_word(clause: &Clause, test: impl Fn(&str) -> bool) -> bool {
    let Body::Formula(formula) = &clause.body else {
        return false;
    };
    let value = formula
        .text
        .split_once('=')
        .map_or(formula.text.as_str(), |(_, value)| value);
    syntax::words(value).iter().any(|token| match &token.kind {
        TokenKind::Name(word) | TokenKind::Subscript(word) => test(word),
        _ => false,
    })
}

impl PageReader<'_> {
    /// A range belongs to the maps that are labelled with its index. With none, it belongs to the
    /// map beside it, if that has the index and no number of its own.
    pub(super) fn attach_ranges(&mut self) -> Result<()> {
        // For each map, the indices that have their range.
        let mut bound: Vec<Vec<String>> = vec![Vec::new(); self.labels.len()];
        for range in std::mem::take(&mut self.ranges) {
            let owners = self.owners(&range, &bound);
            if owners.is_empty() {
                self.ledger.reopen(range.span.clone());
            }
            for owner in owners {
                bound[owner].push(range.index.base.clone());
                match &mut self.definition.clauses[owner].family {
                    Some(family) => family.text += &format!(", {}", range.text.text),
                    none => *none = Some(range.text.clone()),
                }
            }
        }
        self.check_index_i(&bound)
    }

    fn has_label_with(&self, map: usize, index: &str) -> bool {
        self.labels[map]
            .as_ref()
            .is_some_and(|label| has_index(label, index))
    }

    /// The maps that a range belongs to.
    fn owners(&self, range: &IndexRange, bound: &[Vec<String>]) -> Vec<usize> {
        let index = &range.index.base;
        let is_waiting =
            |&map: &usize| self.has_label_with(map, index) && !bound[map].contains(index);
        let (earlier, later): (Vec<usize>, Vec<usize>) = (0..bound.len())
            .filter(is_waiting)
            .partition(|&map| map < range.maps_before);
        // Where maps stand on both sides, the later ones will have a range of their own.
        if !earlier.is_empty() {
            return earlier;
        }
        if !later.is_empty() {
            return later;
        }
        let beside = range.maps_before.saturating_sub(1);
        let is_numbered = subscript(&self.labels[beside]).is_some();
        let uses_index = has_word(&self.definition.clauses[beside], |word| {
            word.contains(index)
        });
        if uses_index && !is_numbered {
            vec![beside]
        } else {
            Vec::new()
        }
    }

    /// Refuses f_i where i has no range. Any other index is refused as an unknown name, but i would
    /// be the imaginary unit.
    fn check_index_i(&self, bound: &[Vec<String>]) -> Result<()> {
        if self.definition.find_parameter(&Name::plain("i")).is_some() {
            return Ok(());
        }
        for (map, clause) in self.definition.clauses.iter().enumerate() {
            let is_bound = bound[map].iter().any(|index| index == "i");
            if let Some(at) = clause.at
                && self.has_label_with(map, "i")
                && !is_bound
            {
                let message =
                    "the index i of this map has no range; add one after it, as in i = 1, …, 3";
                return Err(error_at(self.text, at..at + 1, message));
            }
        }
        Ok(())
    }

    /// p, or p_1, p_2 and so on, are the maps' weights, unless a formula uses them.
    pub(super) fn attach_weights(&mut self) -> Result<()> {
        let mut weights = std::mem::take(&mut self.weights);
        let clauses = &mut self.definition.clauses;
        if weights.is_empty() {
            return Ok(());
        }
        if clauses
            .iter()
            .any(|clause| has_word(clause, |word| word == "p"))
        {
            for (name, value) in weights {
                self.definition
                    .parameters
                    .push(Parameter::new(&name.to_string(), value)?);
            }
            return Ok(());
        }

        self.definition.defines.extend(called_weights(&weights));

        // One p for several maps is a list.
        if let [(_, Term::Formula(list))] = &weights[..]
            && clauses.len() > 1
        {
            let weight = |item: &str| (Name::plain("p"), Term::read(item));
            weights = syntax::list_items(&list.text)
                .into_iter()
                .map(weight)
                .collect();
        }
        if weights.len() != clauses.len() {
            refuse!(
                "there are {} probabilities p for {} maps; give one for each",
                weights.len(),
                clauses.len()
            );
        }

        // p_L goes with f_L. If some map has no such match, the weights go by their numbers.
        let own_weight = |label: &Option<Name>| {
            let wanted = Some(subscript(label)?);
            weights
                .iter()
                .find(|(name, _)| name.subscript.as_deref() == wanted)
                .cloned()
        };
        let matched: Option<Vec<(Name, Term)>> = self.labels.iter().map(own_weight).collect();
        match matched {
            Some(matched) => weights = matched,
            None => weights.sort_by_key(|(name, _)| name.subscript.as_ref()?.parse::<i64>().ok()),
        }
        for (clause, (_, weight)) in clauses.iter_mut().zip(weights) {
            clause.weight = weight;
        }
        Ok(())
    }
}

/// A function for each weight that another one calls, as p_2(x) = 1 − p_1(x) calls p_1.
fn called_weights(weights: &[(Name, Term)]) -> Vec<NamedText> {
    let mut by_place = Vec::new();
    for (name, weight) in weights {
        if let Term::Formula(formula) = weight
            && let (Some(_), body) = syntax::split_head(&formula.text)
            && let Some((head, _)) = formula.text.split_once('=')
        {
            by_place.push((
                name,
                head.trim_end_matches([' ', '&', ':']),
                &formula.text[body],
            ));
        }
    }
    let called: Vec<Name> = by_place
        .iter()
        .flat_map(|(_, _, body)| called_names(body))
        .collect();
    by_place.retain(|(name, _, _)| called.contains(name));
    by_place
        .into_iter()
        .map(|(_, head, body)| NamedText::new(head, body))
        .collect()
}
