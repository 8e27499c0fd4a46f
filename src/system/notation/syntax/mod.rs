//! From text to a tree.
//!
//! Take `f(u) = 2au`, where a is a parameter. The letters `au` cannot be split until the head has
//! said that u is a name, so the text is read twice:
//!
//! 1. [`words`] makes tokens in which each run of letters is one name. From those, [`statement`]
//!    finds the equals signs, and [`head`] what stands before each.
//! 2. The value after the sign is split again, now by [`Rules`] that have the head's names, and
//!    [`parser`] makes its tree.
//!
//! Where print allows two readings, the likelier is taken and a warning gives both. Such a warning
//! is called a guess.

mod brackets;
mod calls;
mod commas;
mod doubts;
mod head;
mod latex;
mod lexer;
mod macros;
mod parser;
pub mod statement;
mod token;
mod tree;
mod vocabulary;

use std::ops::Range;

pub use calls::looks_like_degrees;
pub use head::{Head, Pattern};
pub use lexer::words;
pub use macros::{Macro, Macros};
pub use token::{Comparison, OPEN_SET, Token, TokenKind, outermost};
pub use tree::{NodeKind, Operator, Tree};
pub use vocabulary::{Vocabulary, is_function};

use super::{Name, Parsed, mistake};
use crate::limits::MAX_FORMULA_CHARS;
use statement::{Layout, Statement};

/// What a comma between two digits is, inside brackets. Elsewhere it is always decimal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Commas {
    #[default]
    Decimal,
    Separating,
}

/// Which readings hold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Dialect {
    /// Those by which pictures and saved renders of format version 1 were drawn.
    First,
    #[default]
    Present,
}

/// What the reading of a text depends on.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// Points and coordinates, which match in any case.
    pub variables: Vec<Name>,
    /// Parameters and the indices of families, which match only as they are written.
    pub constants: Vec<Name>,
    /// A variable or a constant hides a macro of its name.
    pub macros: Macros,
    pub commas: Commas,
    pub dialect: Dialect,
    pub vocabulary: Vocabulary,
    /// Whether `log(8,2)` is refused. System files have it read, with a warning, since stored ones
    /// have to open.
    pub is_strict: bool,
}

/// What the head of a formula says of its arguments.
#[derive(Clone, Debug, PartialEq)]
pub enum HeadArguments {
    Unnamed,
    /// As in `f(x, y) =`, where plain names may be points or the coordinates of one.
    Listed(Vec<Pattern>),
}

/// A formula whose names have no values yet.
#[derive(Clone, Debug)]
pub struct ParsedFormula {
    pub arguments: HeadArguments,
    pub tree: Tree,
    /// A warning for each place where another reading is as likely.
    pub guesses: Vec<String>,
    /// The numbers with a decimal comma that [`Commas::Separating`] would split.
    pub contested: Vec<Range<usize>>,
}

pub fn check_length(text: &str) -> Parsed<()> {
    let length = text.chars().count();
    if length > MAX_FORMULA_CHARS {
        let message = format!(
            "the formula has {length} characters, past the limit of {MAX_FORMULA_CHARS}; shorten it"
        );
        return mistake(0..0, message);
    }
    Ok(())
}

/// Reads a value, which has no head.
pub fn parse_value(text: &str, rules: &Rules) -> Parsed<ParsedFormula> {
    parse_within(text, 0..text.len(), rules)
}

/// Reads the value in the bytes `range` of a text.
pub fn parse_within(text: &str, range: Range<usize>, rules: &Rules) -> Parsed<ParsedFormula> {
    check_length(text)?;
    parser::parse(text, range, rules)
}

/// Reads the value of a macro. Its uses of earlier ones stay, but it is refused if it is too large
/// with those written out.
pub fn parse_unexpanded(text: &str, rules: &Rules) -> Parsed<ParsedFormula> {
    check_length(text)?;
    let formula = parser::parse_unexpanded(text, 0..text.len(), rules)?;
    // A formal hides no parameter from an earlier macro, as the head of a map would.
    let rules = Rules {
        variables: Vec::new(),
        ..rules.clone()
    };
    macros::expanded(formula.tree.clone(), &rules)?;
    Ok(formula)
}

/// The arguments of a head such as `p(x, y) =`, if the text has one, and the bytes of its value.
pub fn split_head(text: &str) -> (Option<Vec<Pattern>>, Range<usize>) {
    if check_length(text).is_ok()
        && let [only] = &statement::split(text, Layout::OneMap).statements[..]
        && let Head::Map { arguments, .. } = &only.head
    {
        return (Some(arguments.clone()), only.body.clone());
    }
    (None, 0..text.len())
}

/// Reads one map. A head's names take the place of the variables of `rules`.
pub fn parse_map(text: &str, rules: &Rules) -> Parsed<ParsedFormula> {
    check_length(text)?;
    let statements = statement::split(text, Layout::OneMap).statements;
    let Some(first) = statements.first() else {
        return parser::parse(text, 0..text.len(), rules);
    };
    check_one_map(&statements)?;
    let mut formula = match &first.head {
        Head::Map { arguments, .. } => with_arguments(text, first, arguments.clone(), rules)?,
        Head::Next { .. } => recurrence(text, &statements, rules)?,
        // In `f = x/2` the head is only a label.
        Head::Name(_) => parser::parse(text, first.body.clone(), rules)?,
        Head::Member(_) | Head::Unknown => return mistake(first.head_span(), head::ADVICE),
    };
    for statement in &statements {
        formula.guesses.extend(statement.chain_warning(text));
    }
    Ok(formula)
}

/// One map has one statement, or one for each coordinate.
fn check_one_map(statements: &[Statement]) -> Parsed<()> {
    let [first, second, ..] = statements else {
        return Ok(());
    };
    if statements
        .iter()
        .all(|statement| matches!(statement.head, Head::Next { .. }))
    {
        return Ok(());
    }
    let advice = match (&first.head, &second.head) {
        (Head::Name(_), Head::Name(_)) => "mark the new coordinates, as in x' = …, y' = …",
        (_, Head::Member(name)) if "xyz".contains(&name.base) => {
            "give the set on which a map is taken as `domain`"
        }
        (_, Head::Name(_) | Head::Member(_)) => {
            "put a parameter under [parameters], and a range after `for`"
        }
        _ => "give each map a formula of its own",
    };
    mistake(
        second.head_span(),
        format!("a second statement starts here; {advice}"),
    )
}

/// Reads a statement's value, in which the names of `arguments` are the variables.
fn with_arguments(
    text: &str,
    statement: &Statement,
    arguments: Vec<Pattern>,
    rules: &Rules,
) -> Parsed<ParsedFormula> {
    let mut variables: Vec<Name> = Vec::new();
    for name in arguments.iter().flat_map(Pattern::names) {
        if variables.contains(name) {
            let message = format!("the head names {name} twice; give each its own name");
            return mistake(statement.head_span(), message);
        }
        variables.push(name.clone());
    }
    let rules = Rules {
        variables,
        ..rules.clone()
    };
    let mut formula = parser::parse(text, statement.body.clone(), &rules)?;
    formula.arguments = HeadArguments::Listed(arguments);
    Ok(formula)
}

/// `x' = …, y' = …` and its kin: one point, whose coordinates the statements name.
fn recurrence(text: &str, statements: &[Statement], rules: &Rules) -> Parsed<ParsedFormula> {
    let coordinates = |statements: &[&Statement]| -> Vec<Name> {
        statements
            .iter()
            .flat_map(|statement| statement.head.previous())
            .cloned()
            .collect()
    };
    // x, y and z have an order of their own. Other names are in the order in which they stand.
    let mut statements: Vec<&Statement> = statements.iter().collect();
    if coordinates(&statements)
        .iter()
        .all(|name| "xyz".contains(&name.base))
    {
        statements.sort_by_key(|statement| statement.head.previous().first().map(Name::to_string));
    }
    let pattern = match <[Name; 1]>::try_from(coordinates(&statements)) {
        Ok([name]) => Pattern::Whole(name),
        Err(names) => Pattern::Coordinates(names),
    };
    if let [only] = statements[..] {
        return with_arguments(text, only, vec![pattern], rules);
    }

    // Each value is one entry of the image.
    let mut whole = ParsedFormula {
        arguments: HeadArguments::Listed(vec![pattern.clone()]),
        tree: Tree::new(NodeKind::List, Vec::new(), 0..text.len()),
        guesses: Vec::new(),
        contested: Vec::new(),
    };
    for statement in statements {
        let formula = with_arguments(text, statement, vec![pattern.clone()], rules)?;
        whole.tree.parts.push(formula.tree);
        whole.guesses.extend(formula.guesses);
        whole.contested.extend(formula.contested);
    }
    Ok(whole)
}

/// The name that all of `text` is, if it is one.
pub fn parse_name(text: &str) -> Option<Name> {
    head::name(&words(text))
}

/// The values of a list in brackets. Any other text is one value.
pub fn list_items(text: &str) -> Vec<&str> {
    let tokens = words(text);
    let [open, inside @ .., close] = &tokens[..] else {
        return vec![text];
    };
    if open.depth_change() != 1 || outermost(&tokens).count() != 2 {
        return vec![text];
    }
    // Where there are semicolons, the commas are decimal.
    let separator = if inside.iter().any(|token| token.is(&[';'])) {
        ';'
    } else {
        ','
    };
    let marks = outermost(inside)
        .map(|index| &inside[index])
        .filter(|token| token.is(&[separator]));
    let marks: Vec<_> = [open].into_iter().chain(marks).chain([close]).collect();
    marks
        .windows(2)
        .map(|pair| &text[pair[0].span.end..pair[1].span.start])
        .collect()
}
