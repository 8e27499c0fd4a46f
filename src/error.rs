//! The one error type. A message names the cause and the remedy.
//!
//! Errors and warnings name an option in backquotes, alone or with a value: `` `memory` `` or
//! `` `backend=cpu` ``. That reads well to any caller, and the command line turns it into a flag.

use std::fmt;
use std::io;
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// What sort of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum ErrorKind {
    /// A system, file or setting is wrong or past a limit.
    Input,
    /// No adapter was found, or the GPU failed.
    Gpu,
    /// The operating system refused, for example because the disk is full.
    Io,
    /// The work was called off.
    Interrupted,
}

/// A failure, with a message written for the user.
///
/// The message is complete: it tells the cause too. Where that was another error, such as an
/// [`io::Error`], [`source`](std::error::Error::source) gives it to a program.
/// The message names options as [`Settings::with`](crate::Settings::with) does, in backquotes.
///
/// ```
/// use gifs::{Error, ErrorKind};
///
/// let cause = "many".parse::<u32>().unwrap_err();
/// let error = Error::new(ErrorKind::Input, "give a number").with_source(cause).within("line 3");
/// assert_eq!(error.to_string(), "line 3: give a number");
/// assert!(std::error::Error::source(&error).is_some());
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// Shared, since few errors can be cloned. It is only ever read, so a panic cannot leave it
    /// half changed.
    source: Option<Arc<AssertUnwindSafe<AnyError>>>,
}

type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error with this message, which should name the cause and the remedy.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            source: None,
        }
    }

    /// Keeps the error that caused this one. The message stays as it is.
    pub fn with_source(self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self {
            source: Some(Arc::new(AssertUnwindSafe(source.into()))),
            ..self
        }
    }

    /// Says where the failure happened, in front of the message.
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self {
            message: format!("{place}: {}", self.message),
            ..self
        }
    }

    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn gpu(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Gpu, message)
    }

    /// The failure to read `what`, which is a file's name or "it".
    pub(crate) fn unreadable(what: impl fmt::Display, cause: impl Into<AnyError>) -> Self {
        let cause = cause.into();
        Self::input(format!("cannot read {what}: {cause}")).with_source(cause)
    }

    /// The failure to write `what`. A `cause` that only wraps one of these errors is unwrapped.
    pub(crate) fn unwritable(what: impl fmt::Display, cause: io::Error, remedy: &str) -> Self {
        cause.downcast::<Self>().unwrap_or_else(|cause| {
            let message = format!("cannot write {what}: {cause}; {remedy}");
            Self::new(ErrorKind::Io, message).with_source(cause)
        })
    }

    /// Adds to the end of the message.
    pub(crate) fn followed_by(mut self, more: impl AsRef<str>) -> Self {
        self.message += more.as_ref();
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        let AssertUnwindSafe(source) = self.source.as_deref()?;
        Some(source.as_ref())
    }
}

/// Returns an [`ErrorKind::Input`] error with a formatted message.
macro_rules! refuse {
    ($($format:tt)*) => {
        return Err($crate::error::Error::input(format!($($format)*)))
    };
}
pub(crate) use refuse;

/// The known word that `word` is most likely a slip for, if any is like it.
pub(crate) fn likeliest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    /// The Jaro-Winkler similarity, from 0 to 1, above which a word passes for a misspelling.
    const LEAST_SIMILARITY: f64 = 0.8;
    let word = word.to_lowercase();
    let (similarity, nearest) = known
        .iter()
        .map(|&name| (strsim::jaro_winkler(&word, &name.to_lowercase()), name))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    (similarity > LEAST_SIMILARITY).then_some(nearest)
}

/// "did you mean …?" for the known word nearest to `word`, or else the whole list.
pub(crate) fn suggest(word: &str, known: &[&str]) -> String {
    match likeliest(word, known) {
        Some(name) => format!("did you mean \"{name}\"?"),
        None => format!("use one of: {}", known.join(", ")),
    }
}

/// The number of the line that has this byte, from 1.
pub(crate) fn line_of(text: &str, byte: usize) -> usize {
    let before = &text.as_bytes()[..byte];
    before.iter().filter(|&&byte| byte == b'\n').count() + 1
}

/// An error that says where the bytes `span` of `text` are, and shows them.
pub(crate) fn error_at(text: &str, span: Range<usize>, message: impl fmt::Display) -> Error {
    let before = &text[..text.floor_char_boundary(span.start)];
    let line = line_of(text, before.len());
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    error_over(text, span, message).within(format!("line {line}, column {column}"))
}

/// An error that shows the line with the bytes `span` of `text` under its message, and marks them:
///
/// ```text
/// there is no such function
///     x/2 + sinn(x)
///           ^^^^
/// ```
pub(crate) fn error_over(text: &str, span: Range<usize>, message: impl fmt::Display) -> Error {
    /// The most characters shown before the mark, and in it. Half as many follow it.
    const CONTEXT: usize = 50;

    // Cut the span's first line in two, where the span starts.
    let start = text.floor_char_boundary(span.start);
    let (before, after) = text.split_at(start);
    let before = before.rsplit('\n').next().unwrap_or_default();
    let after = after.split('\n').next().unwrap_or_default();

    // From here on lengths are in characters, as each takes one column.
    let marked = &after[..after.floor_char_boundary(span.end.saturating_sub(start))];
    let marked_length = marked.chars().count().clamp(1, CONTEXT);
    let column = before.chars().count();
    let indent_length = column.min(CONTEXT);
    let shown_before = before.chars().skip(column - indent_length);
    let shown_after = after.chars().take(marked_length + CONTEXT / 2);

    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let line: String = shown_before.chain(shown_after).map(visible).collect();
    let (indent, carets) = (" ".repeat(indent_length), "^".repeat(marked_length));
    Error::input(format!("{message}\n    {line}\n    {indent}{carets}"))
}
