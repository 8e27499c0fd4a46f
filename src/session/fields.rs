//! The texts of a system that can be typed, beside the maps' formulas.
//!
//! Each is edited as a formula is: the system follows every keystroke that makes sense, and any
//! other text is kept as a [`Mistake`], which stands in the way of saving.

use super::{Mistake, Session};
use crate::error::Result;
use crate::system::definition::Slot;
use crate::system::edit;

/// A text of the system, such as a distribution or a weight.
/// [`Edit::Field`](super::Edit::Field) changes it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// Which one it is.
    pub id: FieldId,
    /// What a system file calls it, such as `weight` or `U`.
    pub key: String,
    /// As it was last typed, with any mistake.
    pub text: String,
    /// What is wrong with the text.
    pub mistake: Option<Mistake>,
}

/// Tells a [`Field`] from the others, until a map is removed or the document is replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldId(pub(super) Slot);

impl Session {
    /// The texts that belong to no one map, as far as the system has them: `mean`, `transitions`,
    /// `show`, and the lines of `[random]` and `[define]`.
    pub fn fields(&self) -> Vec<Field> {
        let slots = self.system().definition().own_slots().into_iter();
        slots.filter_map(|slot| self.field(slot)).collect()
    }

    pub(super) fn field(&self, slot: Slot) -> Option<Field> {
        let (key, text) = self.system().definition().text(slot)?;
        let mistake = self.present.mistakes.get(&slot).cloned();
        Some(Field {
            id: FieldId(slot),
            key: key.to_owned(),
            text: mistake.as_ref().map_or(text, |typed| typed.text.clone()),
            mistake,
        })
    }

    pub(super) fn remove_field(&mut self, removed: Slot) -> Result<()> {
        let system = edit::without_field(self.system(), removed)?;
        // The later lines of its table move up, and their unfinished texts with them.
        let moved = |slot: Slot| match (slot, removed) {
            _ if slot == removed => None,
            (Slot::Random(line), Slot::Random(gone)) if line > gone => Some(Slot::Random(line - 1)),
            (Slot::Define(line), Slot::Define(gone)) if line > gone => Some(Slot::Define(line - 1)),
            _ => Some(slot),
        };
        self.move_mistakes(moved);
        self.set_system(system);
        Ok(())
    }

    /// Puts each unfinished text in another slot, or drops it.
    pub(super) fn move_mistakes(&mut self, moved: impl Fn(Slot) -> Option<Slot>) {
        let mistakes = std::mem::take(&mut self.present.mistakes).into_iter();
        self.present.mistakes = mistakes
            .filter_map(|(slot, mistake)| Some((moved(slot)?, mistake)))
            .collect();
    }

    /// What a message calls a slot, as in "the formula of map 2".
    pub(super) fn slot_name(&self, slot: Slot) -> String {
        let system = self.system();
        let key = system
            .definition()
            .text(slot)
            .map_or("formula", |(key, _)| key);
        let Slot::Clause(clause, _) = slot else {
            return format!("the text of {key}");
        };
        let first_map = (0..system.map_count()).find(|&map| system.origin(map).clause == clause);
        format!("the {key} of map {}", first_map.unwrap_or(clause) + 1)
    }
}
