//! Results go to standard output; progress, warnings and errors go to standard error.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;

use crate::error::{Error, ErrorKind, Result};
use crate::stop::Stop;

pub const INTERRUPTED: u8 = 130;

pub struct Console {
    json: bool,
    quiet: bool,
    started: Instant,
}

/// A progress bar, shown on a terminal only.
pub struct Bar(ProgressBar);

impl Bar {
    const STEPS: u64 = 10_000;

    pub fn set(&self, share: f64) {
        self.0.set_position((share * Self::STEPS as f64) as u64);
    }
}

/// Keeps a file's text from sending control codes to the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && !['\n', '\t'].contains(&c), "\u{fffd}")
}

fn tell(text: &str) {
    // If standard error is closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{}", printable(text));
}

impl Console {
    pub fn new(json: bool, quiet: bool) -> Self {
        Self { json, quiet, started: Instant::now() }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// What a command was asked for, as text or as JSON.
    pub fn answer(&self, text: &str, json: Value) -> Result<()> {
        let text = if self.json { format!("{json:#}") } else { printable(text.trim_end()) };
        match writeln!(io::stdout(), "{text}") {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::new(ErrorKind::Io, format!("cannot write to standard output: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// What a command did, whose real result is a file.
    pub fn summary(&self, text: &str, json: Value) -> Result<()> {
        if self.json || !self.quiet { self.answer(text, json) } else { Ok(()) }
    }

    pub fn warn<T: AsRef<str>>(&self, warnings: impl IntoIterator<Item = T>) {
        warnings
            .into_iter()
            .filter(|_| !self.quiet)
            .for_each(|warning| tell(&format!("warning: {}", warning.as_ref())));
    }

    pub fn fail(&self, error: &Error) {
        tell(&format!("{}{error}", if error.kind() == ErrorKind::Interrupted { "" } else { "error: " }));
    }

    pub fn bar(&self, label: impl ToString) -> Bar {
        let bar = if self.quiet { ProgressBar::hidden() } else { ProgressBar::new(Bar::STEPS) };
        let style = ProgressStyle::with_template("{spinner} {msg} {wide_bar} {percent:>3}%  {elapsed}, {eta} left");
        let bar =
            bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())).with_message(label.to_string());
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Bar(bar.with_finish(ProgressFinish::AndClear))
    }

    /// From now on Ctrl-C, or a scheduler's SIGTERM, asks the work to stop. A second one ends it at once.
    pub fn catch_interrupt(&self) -> Stop {
        let stop = Stop::default();
        let handler = stop.clone();
        let installed = crate::signals::on_termination(move || match handler.is_requested() {
            true => std::process::exit(INTERRUPTED.into()),
            false => handler.request(),
        });
        self.warn(installed.err().map(|error| format!("Ctrl-C will not save the work: {error}")));
        stop
    }
}
