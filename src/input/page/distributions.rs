//! The random variables of a page: `U \sim U(0, 1)`, `V_1, V_2 ~ N(0, \sigma^2)`.
//!
//! They are taken out before the page is split into statements, since `U(0, 1)` would otherwise run
//! on from the formula before it. Papers and `[random]` differ in the second number of a normal
//! law, and papers differ among themselves in those of others, so these get a warning where it
//! matters.

use std::ops::Range;

use super::lines::VARIABLES;
use crate::limits::MAX_RANDOM_VARIABLES;
use crate::system::definition::{NamedText, Snippet};
use crate::system::notation::syntax::{self, list_items};
use crate::system::notation::{Name, constant};

/// In bytes: how far from its sign a statement is looked for.
const REACH: usize = 200;

/// What papers call each distribution, in lower case.
const SPELLINGS: [(&str, &[&str]); 6] = [
    ("uniform", &["u", "𝒰", "unif", "uniform"]),
    ("normal", &["n", "𝒩", "normal"]),
    ("exponential", &["exp", "exponential"]),
    ("cauchy", &["cauchy"]),
    ("beta", &["beta"]),
    ("gamma", &["gamma", "γ"]),
];
const FONTS: [&str; 7] = [
    "\\mathcal",
    "\\mathrm",
    "\\mathsf",
    "\\mathscr",
    "\\operatorname",
    "\\textrm",
    "\\text",
];

/// One statement that has the sign ∼.
pub struct RandomStatement {
    /// Each name that it lists, with the distribution.
    pub variables: Vec<NamedText>,
    pub span: Range<usize>,
    /// The end of a sentence, if a number might be meant otherwise.
    pub doubt: Option<&'static str>,
}

/// The statements, and the text with blanks in their place.
pub fn take_out(text: &str) -> (Vec<RandomStatement>, String) {
    let (mut statements, mut rest) = (Vec::new(), text.to_owned());
    let mut free = 0;
    for (at, _) in text.match_indices(['~', '∼', '\\']) {
        // One more than the limit is enough to be refused.
        if at < free || statements.len() > MAX_RANDOM_VARIABLES {
            continue;
        }
        if let Some(statement) = statement(text, free, at) {
            let span = statement.span.clone();
            rest.replace_range(span.clone(), &" ".repeat(span.len()));
            free = span.end;
            statements.push(statement);
        }
    }
    (statements, rest)
}

/// The statement whose sign is at the byte `at`, and which starts no earlier than `free`.
fn statement(text: &str, free: usize, at: usize) -> Option<RandomStatement> {
    let ahead = &text[at..text.floor_char_boundary(at + REACH)];
    let (name, brackets) = named_brackets(after_sign(ahead.lines().next()?)?)?;
    let end = brackets.as_ptr().addr() - text.as_ptr().addr() + brackets.len();
    let (distribution, doubt) = distribution(name, brackets)?;

    let first = text.ceil_char_boundary(at.saturating_sub(REACH)).max(free);
    let (start, names) = listed_names(&text[first..at]);
    let variable = |name: Name| NamedText {
        key: Snippet {
            text: name.to_string(),
            at: Some(first + start),
        },
        text: Snippet {
            text: distribution.clone(),
            at: Some(at),
        },
    };
    (!names.is_empty()).then(|| RandomStatement {
        variables: names.into_iter().map(variable).collect(),
        span: first + start..end,
        doubt,
    })
}

/// What follows the sign that a text starts with, which may have "iid" over it.
fn after_sign(text: &str) -> Option<&str> {
    if text.starts_with("\\stackrel") || text.starts_with("\\overset") {
        return Some(text.split_once("{\\sim}")?.1);
    }
    ["~", "∼", "\\sim"]
        .iter()
        .find_map(|sign| text.strip_prefix(sign))
}

/// The name of the distribution that a text starts with, as `[random]` has it, and its brackets.
fn named_brackets(text: &str) -> Option<(&'static str, &str)> {
    let open = [text.find(['(', '[']), text.find("\\{")]
        .into_iter()
        .flatten()
        .min()?;
    let mut word = text[..open].replace("\\left", "");
    for font in FONTS {
        word = word.replace(font, "");
    }
    let word = word.replace(['\\', '{', '}', ' ', ','], "").to_lowercase();
    let (name, _) = SPELLINGS
        .iter()
        .find(|(_, spellings)| spellings.contains(&word.as_str()))?;
    // [0, 1) is an interval too, so any bracket closes any other.
    let tokens = syntax::words(&text[open..]);
    let close = &tokens[syntax::outermost(&tokens).nth(1)?];
    Some((name, &text[open..open + close.span.end]))
}

/// The distribution as `[random]` has it, and any doubt about that.
fn distribution(name: &str, brackets: &str) -> Option<(String, Option<&'static str>)> {
    let mut arguments = list_items(brackets);
    // As in U([0, 1]).
    let mut is_set = brackets.starts_with("\\{");
    if let [only] = arguments[..] {
        is_set |= only.trim_start().starts_with("\\{");
        arguments = list_items(only.trim());
    }
    let mut arguments: Vec<String> = arguments
        .iter()
        .map(|argument| {
            argument
                .replace("\\right", "")
                .replace("\\left", "")
                .trim()
                .to_owned()
        })
        .collect();
    let last = arguments.last_mut()?;
    let is_doubtful = constant(last) != Some(1.0);
    let (name, doubt) = match name {
        "uniform" if is_set => ("choice", None),
        "normal" => {
            let is_square = ["^2", "^{2}", "²"]
                .iter()
                .any(|power| last.ends_with(power));
            if is_doubtful {
                *last = format!("sqrt({last})");
            }
            let doubt = "has a normal law, whose second number was read as its variance; write it \
                as a square, as in N(0, 2^2)";
            (name, Some(doubt).filter(|_| !is_square))
        }
        "exponential" => (
            name,
            Some(
                "has an exponential law, whose number was read as its rate, \
            and not as its mean",
            ),
        ),
        "gamma" => (
            name,
            Some(
                "has a gamma law, whose second number was read as its scale, and \
            not as its rate",
            ),
        ),
        _ => (name, None),
    };
    let separator = if brackets.contains(';') { "; " } else { ", " };
    let text = format!("{name}({})", arguments.join(separator));
    Some((text, doubt.filter(|_| is_doubtful)))
}

/// The names that a text ends with, as in "where U, V", and the byte at which the first starts.
fn listed_names(text: &str) -> (usize, Vec<Name>) {
    let is_variable =
        |name: &Name| name.base.chars().count() == 1 && !VARIABLES.contains(&name.base.as_str());
    let (mut names, mut start, mut rest) = (Vec::new(), text.len(), text);
    loop {
        let (lead, word) = last_word(rest);
        let Some(name) = syntax::parse_name(word).filter(is_variable) else {
            return (start, names);
        };
        // The V of "x + V, U ~" ends a formula, and is not of the list.
        let before = lead.trim_end();
        let follows_word = last_word(before)
            .1
            .chars()
            .filter(char::is_ascii_lowercase)
            .count()
            > 2;
        let stands_alone = before.is_empty()
            || before.ends_with(['$', ',', ';'])
            || lead.ends_with('\n')
            || follows_word;
        if !names.is_empty() && !stands_alone {
            return (start, names);
        }
        names.insert(0, name);
        start = lead.len();
        match before.strip_suffix(',') {
            Some(earlier) => rest = earlier,
            None => return (start, names),
        }
    }
}

/// A text without the last word on its line, such as `U_{1}` or `\xi`, and that word.
fn last_word(text: &str) -> (&str, &str) {
    let text = text.trim_end_matches([' ', '&']);
    let is_of_word = |c: char| c.is_alphanumeric() || "_{}\\".contains(c);
    text.split_at(text.trim_end_matches(is_of_word).len())
}
