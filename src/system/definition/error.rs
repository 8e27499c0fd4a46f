//! Why a definition gives no system, and where in its text the cause lies.
//!
//! The place is kept apart from the message until the last moment. A file's error shows the line of
//! the file, while the window's editor underlines the same bytes in one formula's field.

use std::fmt::Display;
use std::ops::Range;

use super::{Snippet, SourceText};
use crate::error::{Error, error_at, error_over, line_of};
use crate::system::notation::FormulaError;

pub type BuildResult<T> = Result<T, DefinitionError>;

#[derive(Clone, Debug)]
pub struct DefinitionError {
    pub message: String,
    /// Such as "map 2".
    pub subject: Option<String>,
    /// The text that has the mistake. It is empty, and only gives a place, if no one formula is to
    /// blame.
    pub snippet: Snippet,
    /// Within that text.
    pub span: Range<usize>,
}

impl DefinitionError {
    /// An error of no one formula, perhaps at the byte `at` of the source.
    pub fn new(message: impl Display, at: Option<usize>) -> Self {
        Self {
            message: message.to_string(),
            subject: None,
            snippet: Snippet {
                text: String::new(),
                at,
            },
            span: 0..0,
        }
    }

    /// Turns a mistake that the parser found in `snippet` into an error of the definition.
    pub fn within(snippet: &Snippet) -> impl Fn(FormulaError) -> Self {
        |FormulaError { span, message }| Self {
            message,
            subject: None,
            snippet: snippet.clone(),
            span,
        }
    }

    /// A error of all of a text.
    pub fn of(snippet: &Snippet, message: impl Display) -> Self {
        Self::within(snippet)(FormulaError {
            span: 0..snippet.text.len(),
            message: message.to_string(),
        })
    }

    /// Names the map or the parameter that has the mistake.
    pub fn about(self, subject: impl Display) -> Self {
        Self {
            subject: Some(subject.to_string()),
            ..self
        }
    }

    /// Adds words such as "(at k = 2)" to the message.
    pub fn with_suffix(mut self, suffix: &str) -> Self {
        self.message += suffix;
        self
    }

    /// The message, over the line with its mistake marked.
    pub fn shown(self, source: Option<&SourceText>) -> Error {
        let Self {
            message,
            subject,
            snippet: Snippet { text, at },
            span,
        } = self;
        let place = source.map(SourceText::text).zip(at);
        let message = subject.map_or(message.clone(), |subject| format!("{subject}: {message}"));
        match place {
            Some((file, at)) if file[at..].starts_with(&text) => {
                error_at(file, at + span.start..at + span.end, message)
            }
            _ if text.is_empty() => Error::input(message),
            // Escapes have made the text differ from the file's, or it never stood in one.
            _ => {
                let error = error_over(&text, span, message);
                place.map_or(error.clone(), |(file, at)| {
                    error.within(format!("line {}", line_of(file, at)))
                })
            }
        }
    }
}
