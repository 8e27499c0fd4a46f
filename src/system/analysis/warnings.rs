//! What the user is told of the law that is drawn: that there are others, which one this is, and
//! where it may not be drawn truly.

use super::cycles::Orbits;
use super::{Analysis, Uniqueness, clipping, growth};
use crate::monitor::Monitor;
use crate::system::System;
use crate::system::formula::number_text;

impl Uniqueness {
    /// What to tell whoever draws the system.
    fn warning(self) -> Option<&'static str> {
        match self {
            Self::Unique => None,
            Self::OneForEachMean => Some(
                "this system has no one invariant law: every mean gives a fixed law, so `start` \
                 chooses it, and the mean of a finite population drifts away from there",
            ),
            Self::Doubtful => Some(
                "runs of this system from different starts do not meet, so it may have several \
                 invariant laws, and what is drawn may depend on `start`",
            ),
        }
    }
}

impl Analysis {
    /// What to tell the user if the law's mean is not one that they gave.
    fn mean_note(&self, system: &System) -> Option<String> {
        match &self.held {
            Some(held) => held.note(
                &self.frame,
                system.mean().filter(|_| system.start().is_none()),
            ),
            None => system.mean().map(|_| {
                let near_miss = self.linear.as_deref().and_then(growth::near_miss);
                let cause = near_miss.as_deref().unwrap_or(
                    "it chooses among laws that differ only by their mean, of maps that are \
                     affine in the points, and this system has no such laws",
                );
                format!("the key mean has no effect: {cause}")
            }),
        }
    }

    /// The warnings that a report has no other place for.
    pub fn notes(&self, system: &System) -> Vec<String> {
        let mut notes = Vec::from_iter(self.mean_note(system));
        notes.extend(self.unsettled.clone());
        if self.may_diverge {
            notes.push(
                "what the maps add has a heavy tail, and they are not shown to shrink it fast \
                 enough, so the system may have no law at all; make the coefficients smaller"
                    .to_owned(),
            );
        }
        if matches!(self.swings(system, &Monitor::new()), Ok(true)) {
            notes.push(
                "the points swing from one generation to the next, so what is drawn, and its \
                 moments, mix several phases and are no fixed law; add a map that keeps its first \
                 point, such as `x`, with enough weight to damp the swing, which leaves the fixed \
                 laws as they are"
                    .to_owned(),
            );
        }
        notes.extend(clipping::warnings(system, self));
        notes
    }

    /// What to tell whoever draws the system.
    pub fn warnings(&self, system: &System) -> Vec<String> {
        let mut warnings = self.notes(system);
        warnings.extend(match &self.held {
            Some(held) => held.drift_warning(&self.frame),
            None => self.uniqueness(system).warning().map(str::to_owned),
        });
        match self.other_laws(system, &Monitor::new()) {
            Ok(Some([other, ..])) => {
                let start: Vec<String> = other.start.iter().copied().map(number_text).collect();
                warnings.push(format!(
                    "this system has several invariant laws, and only one is drawn; `start={}` \
                     leads to another",
                    start.join(",")
                ));
            }
            Ok(None) => warnings.push(
                "this system settles so slowly that no other invariant law was looked for; if it \
                 has one, `start` chooses it"
                    .to_owned(),
            ),
            _ => {}
        }
        if self.orbits != Orbits::Sound {
            warnings.push(
                "orbits of this system in 32-bit numbers end in cycles, so what is drawn may not \
                 be its measure; add a map that differs a little, so that chance keeps them apart"
                    .to_owned(),
            );
        }
        warnings
    }
}
