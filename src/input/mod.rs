//! Systems as text: decoding, system files, Fractint files, tables, pages of formulas and presets.
//!
//! A file's name says little about its format, and one text may look like several: `{0.5, 0}` could
//! open a row of C, a Fractint entry or a group of LaTeX. So each format is a row of [`READERS`],
//! which says how strongly it claims a text. [`entries`] asks them in order. Every reader keeps a
//! [`ledger`] of what it used, and any number that is left gets a warning.

pub mod foreign;
mod fractint;
mod ledger;
pub mod link;
mod page;
pub mod presets;
pub mod system_file;
mod table;
pub mod text;

use crate::error::{Error, Result};
use crate::settings::Settings;
use crate::system::System;
use crate::system::definition::Assignment;
use ledger::Audited;
pub use table::ColumnOrder;

const NO_SYSTEM: &str = "no system was found; expected [[map]] tables, Fractint entries, rows of \
    a b c d e f p, or formulas";

/// What a warning says of a parameter that is defined in vain.
const UNUSED_PARAMETER: &str = "is a parameter that no map uses, so it has no effect; weights \
    are written p_1 = 0.25 on a page, and `weight` in a system file";

/// The same of a random variable or a definition.
const UNUSED_NAME: &str = "has a name that no formula uses, so it has no effect";

/// A system with the settings stored beside it.
#[derive(Clone, Debug)]
pub struct Contents {
    pub system: System,
    pub settings: Settings,
    /// Beside those of the system's own formulas.
    pub warnings: Vec<String>,
}

impl Contents {
    pub fn new(system: System, settings: Settings) -> Self {
        Self {
            system,
            settings,
            warnings: Vec::new(),
        }
    }
}

/// One system of a file. A bad one fails alone.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub contents: Result<Contents>,
}

impl Entry {
    /// The entries of a text that has one system.
    fn only(contents: Contents, hints: &Hints<'_>) -> Vec<Self> {
        let name = contents.system.name().unwrap_or(hints.name).to_owned();
        vec![Self {
            name,
            contents: Ok(contents),
        }]
    }
}

/// What is known of a text before it is read.
pub struct Hints<'a> {
    /// The name for a system that has none.
    pub name: &'a str,
    /// The ending of the file's name, in lower case.
    pub ending: &'a str,
    /// Values for the parameters of a page of formulas, which need not define them.
    pub assignments: &'a [Assignment],
    pub stated: &'a Stated,
}

/// What the user has said of a text, so that it need not be guessed.
#[derive(Clone, Debug, Default)]
pub struct Stated {
    pub columns: Option<ColumnOrder>,
    /// As a system file's `space`.
    pub is_complex: Option<bool>,
}

/// The one of the [`Stated`] options that a kind of input has a use for.
#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Columns,
    Space,
    Neither,
}

impl Stated {
    /// A warning for each option that was given in vain.
    pub fn unused(&self, takes: Takes) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.columns.is_some() && takes != Takes::Columns {
            warnings
                .push("`columns` has no effect, as it is for a plain table or a program's lists");
        }
        if self.is_complex.is_some() && takes != Takes::Space {
            warnings.push("`space` has no effect, as it is for formulas that are read from text");
        }
        warnings.into_iter().map(str::to_owned).collect()
    }
}

/// How strongly a reader holds a text to be of its format.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Claim {
    /// It is not, and the reader is not tried.
    No,
    /// It is if it can be read.
    Possible,
    /// It looks so. If no reader succeeds, this one's error is the one to show.
    Likely,
    /// It is. No later reader is tried, even if this one fails.
    Certain,
}

/// One format of text.
struct TextReader {
    claim: fn(&str, &Hints<'_>) -> Claim,
    read: fn(&str, &Hints<'_>) -> Result<Audited>,
    takes: Takes,
}

/// The plainer formats come first.
const READERS: [TextReader; 7] = [
    TextReader {
        claim: system_file::claim,
        read: system_file::entries,
        takes: Takes::Space,
    },
    TextReader {
        claim: fractint::claim_named,
        read: fractint::entries,
        takes: Takes::Neither,
    },
    TextReader {
        claim: table::claim,
        read: table::entries,
        takes: Takes::Columns,
    },
    TextReader {
        claim: table::blocks::claim,
        read: table::blocks::entries,
        takes: Takes::Neither,
    },
    TextReader {
        claim: page::claim,
        read: page::entries,
        takes: Takes::Space,
    },
    TextReader {
        claim: table::lists::claim,
        read: table::lists::entries,
        takes: Takes::Columns,
    },
    TextReader {
        claim: fractint::claim_unnamed,
        read: fractint::entries,
        takes: Takes::Neither,
    },
];

/// The systems in a text of any supported format.
pub fn entries(text: &str, hints: &Hints<'_>) -> Result<Vec<Entry>> {
    foreign::check_ending(hints.ending)?;
    let mut strongest = Claim::No;
    let mut failure = Err(Error::input(NO_SYSTEM));
    for reader in READERS {
        let claim = (reader.claim)(text, hints);
        if claim == Claim::No {
            continue;
        }
        let unused = hints.stated.unused(reader.takes);
        let entries = (reader.read)(text, hints).map(|audited| audited.into_entries(&unused));
        if entries.as_deref().is_ok_and(has_system) {
            return entries;
        }
        if claim > strongest {
            (strongest, failure) = (claim, entries);
        }
        if claim == Claim::Certain {
            break;
        }
    }
    // A text of another program may look a little like any of ours. Its name is the better answer.
    if system_file::claim(text, hints) == Claim::No {
        foreign::check_marks(text)?;
    }
    failure
}

fn has_system(entries: &[Entry]) -> bool {
    entries.iter().any(|entry| entry.contents.is_ok())
}
