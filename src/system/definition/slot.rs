//! The texts of a definition that an editor lets the user type, each read and set in one way.

use super::{Body, Clause, Definition, Snippet, Term, Transitions};

/// Where a text stands in a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    /// In the clause of this number.
    Clause(usize, ClauseKey),
    Mean,
    Transitions,
    Show,
    /// The line of this number in its table.
    Random(usize),
    Define(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ClauseKey {
    Formula,
    Weight,
    Family,
    Condition,
    To,
    From,
}

impl Definition {
    /// The slots that belong to no map, in the order of a file. Some may be empty.
    pub fn own_slots(&self) -> Vec<Slot> {
        let mut slots = vec![Slot::Mean, Slot::Transitions, Slot::Show];
        slots.extend((0..self.random.len()).map(Slot::Random));
        slots.extend((0..self.defines.len()).map(Slot::Define));
        slots
    }

    /// The key and the text in a slot, if the definition has any there.
    pub fn text(&self, slot: Slot) -> Option<(&str, String)> {
        let (table, line) = match slot {
            Slot::Clause(clause, key) => return self.clauses.get(clause)?.text(key),
            Slot::Mean => return Some(("mean", self.mean.as_ref()?.to_string())),
            Slot::Show => return Some(("show", self.show.as_ref()?.text.clone())),
            Slot::Transitions => {
                return Some(("transitions", self.transitions.as_ref()?.to_string()));
            }
            Slot::Random(line) => (&self.random, line),
            Slot::Define(line) => (&self.defines, line),
        };
        let line = table.get(line)?;
        Some((&line.key.text, line.text.text.clone()))
    }

    /// Sets a slot to a text just as it is typed. The slot's clause or line must be there.
    pub fn set_text(&mut self, slot: Slot, text: &str) {
        let snippet = Snippet::from(text);
        match slot {
            Slot::Clause(clause, key) => self.clauses[clause].set_text(key, snippet),
            Slot::Mean => self.mean = Some(Term::Formula(snippet)),
            Slot::Transitions => self.transitions = Some(Transitions::Formula(snippet)),
            Slot::Show => self.show = Some(snippet),
            Slot::Random(line) => self.random[line].text = snippet,
            Slot::Define(line) => self.defines[line].text = snippet,
        }
    }
}

impl Clause {
    fn text(&self, key: ClauseKey) -> Option<(&str, String)> {
        Some(match key {
            ClauseKey::Formula => ("formula", self.body.formula()?.text.clone()),
            ClauseKey::Weight => ("weight", self.weight.to_string()),
            ClauseKey::Family => ("for", self.family.as_ref()?.text.clone()),
            ClauseKey::Condition => ("where", self.condition.as_ref()?.text.clone()),
            ClauseKey::To => ("to", self.to.as_ref()?.text.clone()),
            ClauseKey::From => {
                self.to.as_ref()?;
                let names: Vec<&str> = self.from.iter().map(|name| name.text.as_str()).collect();
                ("from", names.join(", "))
            }
        })
    }

    fn set_text(&mut self, key: ClauseKey, snippet: Snippet) {
        match key {
            ClauseKey::Formula => self.body = Body::Formula(snippet),
            ClauseKey::Weight => self.set_weight(Term::Formula(snippet)),
            ClauseKey::Family => self.family = Some(snippet),
            ClauseKey::Condition => self.condition = Some(snippet),
            ClauseKey::To => self.to = Some(snippet),
            ClauseKey::From if snippet.text.is_empty() => self.from.clear(),
            ClauseKey::From => {
                // The comma of A_{mod(k, 3)} is in brackets, and separates no names.
                let mut depth = 0;
                let names = snippet.text.split(|c: char| {
                    depth += i32::from("({[".contains(c)) - i32::from(")}]".contains(c));
                    c == ',' && depth <= 0
                });
                self.from = names.map(|name| name.trim_start().into()).collect();
            }
        }
    }
}
