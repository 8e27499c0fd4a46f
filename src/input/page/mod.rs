//! A page of formulas: lines cut from a paper's source, from a web page or from notes, one map
//! after another.
//!
//! ```text
//! Let $r = 1/3$, and take $f_k(x) = r x + k r$ for $k = 0, 2$, with $p = (0.3, 0.7)$.
//! ```
//!
//! Its [`distributions`] are taken out. The rest is split into statements and what is left of each
//! line. [`statements`] sorts the first: here a parameter, a map, a range and the weights.
//! [`lines`] tells words from formulas with no head among the second. [`attach`] then gives the
//! ranges and weights to their maps. Mathematics that is none of these stays in the ledger, which
//! warns of it.

mod attach;
mod calls;
mod comments;
mod distributions;
mod forms;
mod lines;
mod statements;
mod transitions;

use std::ops::Range;

use super::ledger::{Audited, Ledger};
use super::{Claim, Contents, Entry, Hints, NO_SYSTEM, UNUSED_PARAMETER, table};
use crate::error::{Error, Result, line_of, refuse};
use crate::limits::{MAX_FORMULA_CHARS, MAX_MAPS, MAX_PARAMETERS};
use crate::settings::Settings;
use crate::system::Map;
use crate::system::definition::{Assignment, Body, Clause, Definition, Snippet, SourceText, Term};
use crate::system::notation::Name;
use crate::system::notation::syntax::statement::{self, Layout, Statement};
use crate::system::notation::syntax::{self, Head, Token, Vocabulary};
use attach::IndexRange;
use comments::without_comments;
use lines::{LineKind, is_arithmetic};
use statements::is_map;

/// The most warnings about how single lines were read.
const MOST_WARNINGS: usize = 10;
const NOT_READ: &str = "is not read as a map or a parameter; weights are written p_1 = 0.25 or \
    \"with probability 0.25\", and a comment starts with #";

/// What has been found on a page so far.
struct PageReader<'a> {
    /// With blanks for its comments.
    text: &'a str,
    /// Values for parameters, which the page need not define.
    given: &'a [Assignment],
    /// The words that the value of a statement such as `r = …` may have.
    vocabulary: Vocabulary,
    definition: Definition,
    /// The coordinates that the last map has given so far, if it is written as x' = …, y' = ….
    coordinates: Vec<Name>,
    /// For each map so far, the f_1 of f_1(x) = ….
    labels: Vec<Option<Name>>,
    /// Those of the whole page.
    all_labels: Vec<Name>,
    /// The f of each map so far that is written as f = …, with no arguments.
    map_names: Vec<Name>,
    /// Whether any map of the page has a head.
    has_heads: bool,
    /// The bytes of the last map, if it has no head.
    headless: Option<Range<usize>>,
    warnings: Vec<String>,
    /// Each p, p_1 and so on, with its value.
    weights: Vec<(Name, Term)>,
    ranges: Vec<IndexRange>,
    /// The bytes of the statement that defines each parameter, and each p.
    parameter_spans: Vec<(Name, Range<usize>)>,
    /// What lines have outside their statements, where that looks like mathematics.
    doubtful_lines: Vec<Range<usize>>,
    ledger: Ledger<'a>,
}

pub(super) fn claim(text: &str, hints: &Hints<'_>) -> Claim {
    if table::has_rows(text) {
        Claim::No
    } else if has_heads(text) {
        Claim::Certain
    } else if hints.ending == "tex" || has_formulas(text) {
        Claim::Likely
    } else {
        Claim::Possible
    }
}

/// Whether a text has a statement that is a map.
fn has_heads(text: &str) -> bool {
    let text = without_comments(text);
    let statements = statement::split(&text, Layout::Page).statements;
    statements.iter().any(|statement| is_map(statement, &text))
}

/// Whether some line looks more like a formula than like a row of numbers.
fn has_formulas(text: &str) -> bool {
    let tokens = syntax::words(&without_comments(text));
    tokens
        .split(|token| token.is(&['\n']))
        .any(|line| line.iter().any(lines::is_variable) && line.iter().any(is_arithmetic))
}

pub(super) fn entries(text: &str, hints: &Hints<'_>) -> Result<Audited> {
    // A statement with an unknown word is passed over, and a new word must not bring it into a page
    // that was read without it.
    Vocabulary::default().oldest_that_reads(|vocabulary| read(text, hints, vocabulary))
}

fn read(file: &str, hints: &Hints<'_>, vocabulary: Vocabulary) -> Result<Audited> {
    let (random, text) = &distributions::take_out(&without_comments(file));
    let definition = Definition {
        is_complex: hints.stated.is_complex,
        random: random
            .iter()
            .flat_map(|statement| statement.variables.clone())
            .collect(),
        source: Some(SourceText::Page(file.into())),
        ..Definition::default()
    };
    let statement::SplitText { statements, rest } = statement::split(text, Layout::Page);
    let has_heads = statements.iter().any(|statement| is_map(statement, text));
    let label = |statement: &Statement| {
        if let Head::Map { label, .. } = &statement.head {
            label.clone()
        } else {
            None
        }
    };
    let all_labels = statements.iter().filter_map(label).take(MAX_MAPS).collect();
    let mut page = PageReader {
        text,
        given: hints.assignments,
        vocabulary,
        definition,
        coordinates: Vec::new(),
        labels: Vec::new(),
        all_labels,
        map_names: Vec::new(),
        has_heads,
        headless: None,
        warnings: Vec::new(),
        weights: Vec::new(),
        ranges: Vec::new(),
        parameter_spans: Vec::new(),
        doubtful_lines: Vec::new(),
        ledger: Ledger::new(text, NOT_READ),
    };
    for statement in random {
        if let Some(doubt) = statement.doubt {
            page.warn(statement.span.start, doubt);
        }
    }
    // Statements and the lines between them are taken in the order in which they stand.
    let mut lines = rest
        .split(|token| token.is(&['\n']))
        .filter(|line| !line.is_empty())
        .peekable();
    for statement in &statements {
        while let Some(line) = lines.next_if(|line| line[0].span.start < statement.span.start) {
            page.take_line(line);
        }
        page.take_statement(statement)?;
        // Building will refuse it, so the rest need not be read.
        if page.definition.clauses.len() > MAX_MAPS
            || page.definition.parameters.len() > MAX_PARAMETERS
        {
            break;
        }
    }
    lines.for_each(|line| page.take_line(line));
    page.finish(hints)
}

impl PageReader<'_> {
    fn snippet(&self, span: Range<usize>) -> Snippet {
        let text = self.text[span.clone()].trim_start();
        Snippet {
            at: Some(span.end - text.len()),
            text: text.trim_end().to_owned(),
        }
    }

    fn add_map(&mut self, span: Range<usize>) {
        self.ledger.cross_out(span.clone());
        let snippet = self.snippet(span);
        self.definition.clauses.push(Clause {
            at: snippet.at,
            ..Clause::new(Body::Formula(snippet))
        });
        self.labels.push(None);
        self.coordinates.clear();
        self.headless = None;
    }

    /// Passes mathematics over, with a warning even if it has no number.
    fn skip(&mut self, span: Range<usize>) {
        self.ledger.doubt(span, NOT_READ);
    }

    /// `what` follows the number of the line that has the byte `at`.
    fn warn(&mut self, at: usize, what: &str) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings
                .push(format!("line {} {what}", line_of(self.text, at)));
        }
    }

    /// Takes what a line has outside any statement.
    fn take_line(&mut self, tokens: &[Token]) {
        let (first, last) = (tokens[0].span.start, tokens[tokens.len() - 1].span.end);
        let start = self.text[..first].rfind('\n').map_or(0, |at| at + 1);
        let end = self.text[last..]
            .find('\n')
            .map_or(self.text.len(), |at| last + at);
        let line = &self.text[start..end];
        if let Some((start, weights)) = lines::probabilities(&self.text[first..last]) {
            self.ledger.cross_out(first + start..last);
            let named = |weight: f64| (Name::plain("p"), Term::Number(weight));
            self.weights.extend(weights.into_iter().map(named));
            return;
        }
        match lines::classify(tokens, line) {
            LineKind::Words => {}
            // Statements later in the line are not crossed out yet, so the doubt waits for them.
            LineKind::Doubtful => self.doubtful_lines.push(first..last),
            LineKind::Constant if self.has_heads => self.doubtful_lines.push(first..last),
            LineKind::Formula | LineKind::Constant => {
                // The mark of an item in a list is no part of its formula.
                let is_bullet =
                    tokens[0].is(&['-', '*']) && tokens.get(1).is_some_and(|next| next.is(&['$']));
                let start = if is_bullet {
                    tokens[0].span.end
                } else {
                    start + lines::numbering(line)
                };
                self.take_headless(start..end);
            }
        }
    }

    /// A line goes on with the one before it if an operator joins them. A minus must be indented
    /// for that.
    fn take_headless(&mut self, mut span: Range<usize>) {
        if self.definition.clauses.len() > MAX_MAPS {
            return;
        }
        let line = &self.text[span.clone()];
        let starts_as_term = line.trim_start().starts_with('+')
            || (line.starts_with([' ', '\t']) && line.trim_start().starts_with("- "));
        let goes_on = |before: &Range<usize>| {
            let is_open = self.text[before.clone()]
                .trim_end()
                .ends_with(['+', '-', '*', '/', '(']);
            before.end + 1 == span.start
                && before.len() <= 4 * MAX_FORMULA_CHARS
                && (starts_as_term || is_open)
        };
        // The map that this line goes on with is made again, of both.
        if let Some(before) = self.headless.take().filter(goes_on) {
            self.definition.clauses.pop();
            self.labels.pop();
            span.start = before.start;
        } else if self.has_heads {
            self.warn(span.start, "has no head, and was read as one more map");
        } else if line.starts_with("- ") {
            self.warn(
                span.start,
                "starts with a dash, which was read as a minus; if it marks an item, take it out",
            );
        }
        self.add_map(span.clone());
        self.headless = Some(span);
    }

    /// f, g and h are one system, but f_1, f_2 and g_1 may not be.
    fn two_systems_warning(&self) -> Option<String> {
        let labels = &self.all_labels;
        let first = &labels.first()?.base;
        let second = &labels.iter().find(|label| label.base != *first)?.base;
        let is_numbered = labels.iter().any(|label| label.subscript.is_some());
        is_numbered.then(|| {
            format!(
                "the maps named {first} and {second} are read as one system; if they are two, keep \
             one"
            )
        })
    }

    fn finish(mut self, hints: &Hints<'_>) -> Result<Audited> {
        self.take_homogeneous_matrices();
        if self.definition.clauses.is_empty() {
            refuse!("{NO_SYSTEM}");
        }
        self.take_trailing_weights();
        self.write_out_calls()?;
        for span in std::mem::take(&mut self.doubtful_lines) {
            self.skip(span);
        }
        self.attach_ranges()?;
        self.attach_weights()?;
        self.warnings.extend(self.two_systems_warning());
        self.warnings.extend(self.transitions_warning());

        // What was passed over may be the cause of an error, as where a parameter's value was.
        let system = self.definition.system_with(self.given).map_err(|error| {
            match self.ledger.warnings().first().or(self.warnings.first()) {
                Some(warning) => Error::input(format!("{error}\n{warning}")),
                None => error,
            }
        })?;
        if !self.has_heads && system.maps().iter().all(is_constant) {
            refuse!(
                "no system was found: no line has a formula of x; a table has rows of a b c d e f p"
            );
        }
        let definition = system.definition();
        for line in definition.random.iter().chain(&definition.defines) {
            if line.name().is_some_and(|name| !system.uses(&name)) {
                self.warnings.push(format!(
                    "no map uses {}, so it has no effect",
                    line.key.text
                ));
            }
        }
        for (name, span) in self.parameter_spans {
            if system.definition().find_parameter(&name).is_some() && !system.uses(&name) {
                self.ledger.reopen(span.clone());
                self.ledger.doubt(span, UNUSED_PARAMETER);
            }
        }
        let mut contents = Contents::new(system, Settings::new());
        contents.warnings = self.warnings;
        Ok(self.ledger.close(Entry::only(contents, hints)))
    }
}

fn is_constant(map: &Map) -> bool {
    map.as_affine()
        .is_some_and(|affine| affine.entries.iter().all(|&entry| entry == 0.0))
}
