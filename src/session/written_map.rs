//! A map as its author wrote it, for an editor to show.

use std::fmt;
use std::ops::Range;

use super::{Field, MapNumber, Session};
use crate::error::{Result, refuse};
use crate::system::definition::{Body, Clause, ClauseKey, Slot, Term};
use crate::system::{SystemKind, edit, notation};

/// The significant digits of a map as it was understood.
const DIGITS: usize = 4;

/// A formula that was typed and does not parse, perhaps because it is not finished.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mistake {
    /// What was typed.
    pub text: String,
    /// What is wrong with it.
    pub message: String,
    /// The bytes of the text to mark. There may be none.
    pub span: Range<usize>,
}

/// One [number](MapNumber) of a map.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WrittenNumber {
    /// As it is now.
    pub value: f64,
    /// How it is written, if it depends on a parameter, a family's index or the place.
    pub formula: Option<String>,
}

/// One map of a [`Session`], as it is written.
#[derive(Clone, Copy)]
pub struct WrittenMap<'a> {
    session: &'a Session,
    index: usize,
}

/// The value of a number as a user may type it, such as `0.3`, `1/3` or `sqrt(2)/2`.
pub fn parse_number(text: &str) -> Option<f64> {
    notation::constant(text)
}

impl Session {
    /// The map of this number, from 0.
    pub fn map(&self, index: usize) -> Result<WrittenMap<'_>> {
        let count = self.system().map_count();
        if index >= count {
            refuse!("there is no map {index}; count the {count} maps from 0");
        }
        Ok(WrittenMap {
            session: self,
            index,
        })
    }

    /// What formulas call the points that a map takes.
    pub fn argument_names(&self) -> Vec<String> {
        self.system().argument_names()
    }
}

impl<'a> WrittenMap<'a> {
    /// Its place from 0 among all maps, the muted ones included. Muting a map changes no other's.
    pub fn place(&self) -> usize {
        self.session.system().place_of(self.index)
    }

    /// One of its numbers, if it has that. Only a planar affine map has a shape, and only unless
    /// its formula or its entries depend on parameters in other ways than through that.
    pub fn number(&self, number: MapNumber) -> Option<WrittenNumber> {
        let (term, value) = edit::number(self.session.system(), self.index, number)?;
        let formula = dependent_text(&term);
        Some(WrittenNumber { value, formula })
    }

    /// Whether an argument's matrix flips the plane, if it has a [shape](MapNumber).
    pub fn is_flipped(&self, argument: usize) -> Option<bool> {
        Some(edit::shape(self.session.system(), self.index, argument)?.is_flipped)
    }

    /// The range of the family that it is one of, such as `k = 1..n`.
    pub fn family(&self) -> Option<&'a str> {
        Some(&self.clause().family.as_ref()?.text)
    }

    /// Its formula as last typed, with any mistake. `None` if it is not written as a formula.
    pub fn formula(&self) -> Option<&'a str> {
        match (self.mistake(), &self.clause().body) {
            (Some(mistake), _) => Some(&mistake.text),
            (None, Body::Formula(formula)) => Some(&formula.text),
            (None, _) => None,
        }
    }

    /// What is wrong with its formula.
    pub fn mistake(&self) -> Option<&'a Mistake> {
        self.session
            .present
            .mistakes
            .get(&self.slot(ClauseKey::Formula))
    }

    /// The map as it was understood, with its numbers rounded for reading.
    pub fn understood(&self) -> String {
        self.session.system().formula(self.index, Some(DIGITS))
    }

    /// The numbers of an affine map: each argument's matrix row by row, and last the offset.
    pub fn coefficients(&self) -> Option<Vec<f64>> {
        let affine = self.session.system().maps()[self.index].as_affine()?;
        Some([&affine.entries[..], &affine.offset[..]].concat())
    }

    /// How one of the [`coefficients`](Self::coefficients) of a map of matrices is written, if it
    /// depends on a parameter or a family's index.
    pub fn coefficient_formula(&self, coefficient: usize) -> Option<String> {
        let Body::Matrices { entries, offset } = &self.clause().body else {
            return None;
        };
        dependent_text(entries.iter().chain(offset).nth(coefficient)?)
    }

    /// Whether it depends on a parameter or a family's index. New coefficients would end that.
    pub fn is_dependent(&self) -> bool {
        !self.session.system().origin(self.index).is_plain
    }

    /// Its weight, not normalised. It is 1 for a weight that depends on the place.
    pub fn weight(&self) -> f64 {
        self.session.system().maps()[self.index].weight
    }

    /// How its weight is written, if that depends on a parameter, a family's index or the place.
    pub fn weight_formula(&self) -> Option<String> {
        dependent_text(&self.clause().weight)
    }

    /// The share of the points that it makes. `None` where weights depend on the place.
    pub fn share(&self) -> Option<f64> {
        let system = self.session.system();
        (!system.is(SystemKind::WeightsByPlace)).then(|| system.probabilities()[self.index])
    }

    /// Its texts beside the formula: `weight`, and those of `where`, `to` and `from` that it has.
    pub fn fields(&self) -> Vec<Field> {
        use ClauseKey::{Condition, From, To, Weight};
        let field = |key: ClauseKey| self.session.field(self.slot(key));
        [Weight, Condition, To, From]
            .into_iter()
            .filter_map(field)
            .collect()
    }

    /// The range of its family, as a text that can be typed.
    pub fn family_field(&self) -> Option<Field> {
        self.session.field(self.slot(ClauseKey::Family))
    }

    /// The sRGB colour that stands for it: the one that `color=map` gives it by default.
    pub fn color(&self) -> [u8; 3] {
        self.session.settings().map_colors(self.session.system())[self.index]
    }

    fn slot(&self, key: ClauseKey) -> Slot {
        Slot::Clause(self.clause_index(), key)
    }

    fn clause_index(&self) -> usize {
        self.session.system().origin(self.index).clause
    }

    fn clause(&self) -> &'a Clause {
        &self.session.system().definition().clauses[self.clause_index()]
    }
}

impl fmt::Debug for WrittenMap<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("WrittenMap")
            .field("index", &self.index)
            .field("understood", &self.understood())
            .finish_non_exhaustive()
    }
}

fn dependent_text(term: &Term) -> Option<String> {
    term.has_names().then(|| term.to_string())
}
