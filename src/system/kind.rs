//! The ways in which a system can be more than a list of maps with fixed weights.
//!
//! Code that knows only ordinary systems would draw any other as if it were one: with `transitions`
//! it would fill the square that the forbidden words leave holes in. So each algorithm, and the
//! analysis, lists the kinds that it knows, and refuses a system that has any other.

use std::fmt;

use super::System;
use crate::error::{Result, refuse};

/// A system may be of several kinds at once. An *ordinary* one is of none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SystemKind {
    /// A map has random variables, which are drawn anew each time that it is applied.
    RandomCoefficients,
    /// A weight is a formula of the map's points.
    WeightsByPlace,
    /// The maps build several sets from one another. Transitions are a case of that.
    SeveralSets,
    /// A last map is applied to what is drawn.
    Show,
}

impl SystemKind {
    pub const ALL: &[Self] = &[
        Self::RandomCoefficients,
        Self::WeightsByPlace,
        Self::SeveralSets,
        Self::Show,
    ];
}

impl System {
    pub(crate) fn is(&self, kind: SystemKind) -> bool {
        let mut maps = self.maps.iter();
        match kind {
            SystemKind::RandomCoefficients => maps.any(|map| !map.random().is_empty()),
            SystemKind::WeightsByPlace => maps.any(|map| map.weight_formula.is_some()),
            // Transitions that allow only one map for ever leave one set, which is not that of all.
            SystemKind::SeveralSets => match self.sets() {
                [only] => only.edges.len() != self.maps.len(),
                _ => true,
            },
            SystemKind::Show => self.show.is_some(),
        }
    }

    pub(crate) fn is_ordinary(&self) -> bool {
        self.kind_beyond(&[]).is_none()
    }

    /// The first of its kinds that is not among the `known` ones.
    pub(crate) fn kind_beyond(&self, known: &[SystemKind]) -> Option<SystemKind> {
        let mut kinds = SystemKind::ALL.iter().copied();
        kinds.find(|kind| !known.contains(kind) && self.is(*kind))
    }

    /// Refuses a system that is of any kind but the `known` ones.
    pub(crate) fn check_kinds(&self, known: &[SystemKind]) -> Result<()> {
        if let Some(kind) = self.kind_beyond(known) {
            refuse!("it cannot draw a system with {kind}");
        }
        Ok(())
    }
}

/// The end of the phrase "a system with …".
impl fmt::Display for SystemKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::RandomCoefficients => "random coefficients",
            Self::WeightsByPlace => "weights that depend on the place",
            Self::SeveralSets => "several sets or transitions",
            Self::Show => "a last map to show",
        })
    }
}
