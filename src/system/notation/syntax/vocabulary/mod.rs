//! The words of formulas, and which of them a run of letters spells.
//!
//! Print puts no sign between factors, so `2pix` has to be split into 2, π and x. The longest word
//! that starts the letters is taken, and of two that are equally long, the user's own.
//!
//! That rule alone would let a new function change old formulas. With parameters r and f, `erf` is
//! the product e·r·f, and it must stay so when the error function is added. So the vocabulary has
//! an age: the first words, and then the groups of [`LATER_WORDS`]. The lexer splits each run of
//! letters with the oldest [`Vocabulary`] that can, and a later word is therefore seen only where
//! the formula used to be refused.

use std::f64::consts::{E, PI, TAU};

use super::token::{Keyword, TRANSPOSE, TokenKind};
use super::{Dialect, Rules};
use crate::error::likeliest;
use crate::system::notation::Name;

/// A spelling, and what it stands for.
type Word = (&'static str, TokenKind);

/// Every function and constant that is newer than format version 2, in a group for each release,
/// oldest first. A new word goes into a new group, and never into the tables below.
const LATER_WORDS: &[&[Word]] = &[&[
    ("arsinh", TokenKind::Function("arsinh")),
    ("asinh", TokenKind::Function("arsinh")),
    ("arcsinh", TokenKind::Function("arsinh")),
    ("arcosh", TokenKind::Function("arcosh")),
    ("acosh", TokenKind::Function("arcosh")),
    ("arccosh", TokenKind::Function("arcosh")),
    ("artanh", TokenKind::Function("artanh")),
    ("atanh", TokenKind::Function("artanh")),
    ("arctanh", TokenKind::Function("artanh")),
    ("not", TokenKind::Function("not")),
]];

/// The first functions of real numbers, as [`functions`](crate::system::formula::functions) names
/// them.
#[rustfmt::skip]
const REAL_FUNCTIONS: [&str; 31] = [
    "sin", "cos", "tan", "asin", "arcsin", "acos", "arccos", "atan", "arctan", "sinh", "cosh",
    "tanh", "exp", "ln", "log", "log2", "log10", "sqrt", "cbrt", "abs", "sign", "sgn", "floor",
    "ceil", "round", "min", "max", "atan2", "hypot", "mod", "pow",
];

const CONSTANTS: [(&str, f64); 5] = [("pi", PI), ("π", PI), ("tau", TAU), ("τ", TAU), ("e", E)];

/// The functions that came with complex numbers and vectors: a spelling, and the name in a tree.
#[rustfmt::skip]
const TYPED_FUNCTIONS: [(&str, &str); 16] = [
    ("cot", "cot"), ("sec", "sec"), ("csc", "csc"), ("Re", "Re"), ("real", "Re"), ("Im", "Im"),
    ("imag", "Im"), ("arg", "arg"), ("conj", "conj"), ("conjugate", "conj"), ("norm", "norm"),
    ("dot", "dot"), ("rot", "rot"), ("rotation", "rot"), ("transpose", "transpose"),
    ("root", "root"),
];

/// The other words that came with them. These match only as they are written.
const SIGNS: [(&str, TokenKind); 5] = [
    ("i", TokenKind::Imaginary),
    ("R", TokenKind::Function("rot")),
    ("T", TokenKind::Symbol(TRANSPOSE)),
    ("deg", TokenKind::Symbol('°')),
    ("degrees", TokenKind::Symbol('°')),
];

#[rustfmt::skip]
const KEYWORDS: [(&str, Keyword); 10] = [
    ("if", Keyword::If), ("for", Keyword::If), ("when", Keyword::If), ("where", Keyword::If),
    ("with", Keyword::If), ("otherwise", Keyword::Otherwise), ("else", Keyword::Otherwise),
    ("elsewhere", Keyword::Otherwise), ("and", Keyword::And), ("or", Keyword::Or),
];

/// The first words, and so many groups of the later ones. The default has them all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vocabulary {
    later_count: usize,
    /// The groups that are as old as the text can be, and so are never left out.
    least_count: usize,
}

impl Default for Vocabulary {
    fn default() -> Self {
        Self {
            later_count: later_groups().count(),
            least_count: 0,
        }
    }
}

impl Vocabulary {
    pub const FIRST: Self = Self {
        later_count: 0,
        least_count: 0,
    };

    /// All the words, for a text that no file older than format version 3 can hold. There `atanh`
    /// is the function even beside a name h.
    pub fn since_version_3() -> Self {
        Self {
            least_count: 1,
            ..Self::default()
        }
    }

    /// Tries `read` with each vocabulary from the oldest up to this one, until it succeeds. The
    /// error is that of the last try.
    pub fn oldest_that_reads<T, E>(
        self,
        mut read: impl FnMut(Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let counts = self.least_count..self.later_count;
        let mut older = counts.map(|later_count| Self {
            later_count,
            ..self
        });
        match older.find_map(|vocabulary| read(vocabulary).ok()) {
            Some(value) => Ok(value),
            None => read(self),
        }
    }

    fn later_words(self) -> impl Iterator<Item = &'static Word> {
        later_groups().take(self.later_count).flatten()
    }
}

/// The unit tests all run with a vocabulary that has grown.
fn later_groups() -> impl Iterator<Item = &'static [Word]> {
    let groups = LATER_WORDS.iter().copied();
    #[cfg(test)]
    let groups = groups.chain(tests::TRIAL_WORDS.chunks(1));
    groups
}

/// Which of two spellings of one length wins: the one that is listed last.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Rank {
    Later,
    /// The typed functions, the signs and the keywords.
    Yielding,
    BuiltInOtherCase,
    VariableOtherCase,
    BuiltIn,
    Constant,
    Variable,
}

/// A word that some text starts with.
pub struct WordMatch {
    pub kind: TokenKind,
    /// In bytes.
    pub length: usize,
    rank: Rank,
}

/// Keeps the best of the words that a text starts with.
struct WordSearch<'a> {
    text: &'a str,
    best: Option<WordMatch>,
}

impl WordSearch<'_> {
    /// A word has the rank `exact` where it stands as it is spelt. With no `other_case` it matches
    /// nowhere else.
    fn offer(
        &mut self,
        spelling: &str,
        exact: Rank,
        other_case: Option<Rank>,
        kind: impl FnOnce() -> TokenKind,
    ) {
        let rank = match other_case {
            _ if self.text.starts_with(spelling) => exact,
            Some(rank) if starts_in_any_case(self.text, spelling) => rank,
            _ => return,
        };
        let length = spelling.len();
        if self
            .best
            .as_ref()
            .is_none_or(|best| (length, rank) >= (best.length, best.rank))
        {
            self.best = Some(WordMatch {
                kind: kind(),
                length,
                rank,
            });
        }
    }
}

pub fn keyword(word: &str) -> Option<Keyword> {
    KEYWORDS
        .iter()
        .find(|(spelling, _)| spelling.eq_ignore_ascii_case(word))
        .map(|&(_, keyword)| keyword)
}

fn first_functions<'a>() -> impl Iterator<Item = &'a str> {
    let typed = TYPED_FUNCTIONS.map(|(spelling, _)| spelling);
    REAL_FUNCTIONS.into_iter().chain(typed)
}

/// Whether a word is a function and not prose. Later words do not count, or a page that says
/// "a uniform choice" would come to read otherwise.
pub fn is_function(word: &str) -> bool {
    first_functions().any(|name| name.eq_ignore_ascii_case(word))
}

fn starts_in_any_case(text: &str, spelling: &str) -> bool {
    text.get(..spelling.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(spelling))
}

impl Rules {
    fn own_names(&self) -> impl Iterator<Item = &Name> {
        self.variables.iter().chain(self.constants_and_macros())
    }

    fn constants_and_macros(&self) -> impl Iterator<Item = &Name> {
        let macros = self.macros.list.iter().map(|known| &known.name);
        self.constants.iter().chain(macros)
    }

    /// Whether every letter is a name by itself, as in the `re` of `re^{it}`.
    fn spells(&self, word: &str) -> bool {
        word.chars().all(|letter| {
            "ei".contains(letter) || self.own_names().any(|name| name.base.chars().eq([letter]))
        })
    }

    /// Whether some name with this base has this subscript.
    pub(super) fn has_subscript(&self, base: &str, subscript: &str) -> bool {
        self.own_names()
            .any(|name| name.base == base && name.subscript.as_deref() == Some(subscript))
    }

    /// The longest word that `text` starts with, among the user's names and those of `vocabulary`.
    pub(super) fn longest_word(&self, text: &str, vocabulary: Vocabulary) -> Option<WordMatch> {
        let mut search = WordSearch { text, best: None };
        let other_case = Some(Rank::BuiltInOtherCase);
        for name in REAL_FUNCTIONS {
            search.offer(name, Rank::BuiltIn, other_case, || {
                TokenKind::Function(name)
            });
        }
        for (name, value) in CONSTANTS {
            search.offer(name, Rank::BuiltIn, other_case, || {
                TokenKind::Constant(value)
            });
        }
        self.offer_own_names(&mut search);
        if self.dialect == Dialect::Present {
            self.offer_yielding_words(&mut search);
            for (spelling, kind) in vocabulary.later_words() {
                search.offer(spelling, Rank::Later, Some(Rank::Later), || kind.clone());
            }
        }
        search.best
    }

    fn offer_own_names(&self, search: &mut WordSearch<'_>) {
        let mut offer = |name: &Name, exact: Rank, other_case: Option<Rank>| {
            for spelling in name.spellings() {
                search.offer(spelling, exact, other_case, || {
                    TokenKind::Name(name.base.clone())
                });
            }
        };
        for name in &self.variables {
            offer(name, Rank::Variable, Some(Rank::VariableOtherCase));
        }
        for name in self.constants_and_macros() {
            offer(name, Rank::Constant, None);
        }
    }

    /// Offers the words that format version 2 added.
    fn offer_yielding_words(&self, search: &mut WordSearch<'_>) {
        let text = search.text;
        for (spelling, name) in TYPED_FUNCTIONS {
            if !starts_in_any_case(text, spelling) {
                continue;
            }
            // With a parameter r, `re^{it}` is a product, and only `re(z)` is the real part.
            let (word, after) = text.split_at(spelling.len());
            if after.starts_with('(') || !self.spells(word) {
                search.offer(word, Rank::Yielding, None, || TokenKind::Function(name));
            }
        }
        // A keyword is always a whole word.
        let word = &text[..text
            .find(|c: char| !c.is_alphabetic())
            .unwrap_or(text.len())];
        if let Some(keyword) = keyword(word) {
            search.offer(word, Rank::Yielding, None, || TokenKind::Keyword(keyword));
        }
        for (spelling, kind) in &SIGNS {
            search.offer(spelling, Rank::Yielding, None, || kind.clone());
        }
    }

    /// The warning if `text` starts with a later word, of which only `length` bytes were taken.
    pub(super) fn split_word_warning(&self, text: &str, length: usize) -> Option<String> {
        let words = || self.vocabulary.later_words();
        let (word, kind) =
            words().find(|(word, _)| word.len() > length && starts_in_any_case(text, word))?;
        let parts = self.first_words(word)?;
        let is_other_spelling =
            |(spelling, other): &&Word| other == kind && self.first_words(spelling).is_none();
        let remedy = match words().find(is_other_spelling) {
            Some((spelling, _)) => format!("write {spelling}"),
            None => "rename yours".to_owned(),
        };
        Some(format!(
            "{word} was read as \"{0}\", since a name of yours is part of it and older files mean \
             that; for the built-in {word}, {remedy}, or else write {0} with blanks",
            parts.join(" ")
        ))
    }

    /// The names and first words that some letters are split into, if they can be.
    fn first_words<'a>(&self, mut letters: &'a str) -> Option<Vec<&'a str>> {
        let mut words = Vec::new();
        while !letters.is_empty() {
            let length = self.longest_word(letters, Vocabulary::FIRST)?.length;
            words.push(&letters[..length]);
            letters = &letters[length..];
        }
        Some(words)
    }

    /// Says that `word` is not known, and what would help.
    pub(super) fn unknown(&self, word: &str) -> String {
        let variables: Vec<String> = self.variables.iter().map(Name::to_string).collect();
        let constants: Vec<String> = self.constants_and_macros().map(Name::to_string).collect();
        let mut known: Vec<&str> = constants.iter().map(String::as_str).collect();
        known.extend(first_functions());
        known.extend(self.vocabulary.later_words().map(|(spelling, _)| *spelling));

        // One letter is like every word that starts with it, and is more likely a parameter.
        let is_letter = word.chars().count() == 1 || Name::is_greek(word);
        let mut advice = format!(
            "if it is a parameter, give its value under [parameters] or with `set={word}=…`"
        );
        // Nor is a word a misspelling of half of itself, as "prev" would be of "Re".
        known.retain(|name| 2 * name.len() > word.len());
        if let Some(meant) = likeliest(word, &known).filter(|_| !is_letter) {
            advice = format!("did you mean \"{meant}\"?");
        } else if word == "I" {
            advice += "; the imaginary unit is i, and an identity matrix can be left out";
        } else if !variables.is_empty() {
            advice += &format!(
                "; the arguments are {}, and a head or `arguments` sets others",
                variables.join(", ")
            );
        }
        format!("\"{word}\" is not a known name; {advice}")
    }
}

#[cfg(test)]
mod tests;
