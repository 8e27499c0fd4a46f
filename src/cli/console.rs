//! Results go to standard output; progress, warnings and errors go to standard error.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use gifs::{Error, ErrorKind, Monitor, Output, Result};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

use super::flags::with_flags;
use super::input_error;

/// The exit status after Ctrl-C, as shells have it: 128 + SIGINT.
pub const INTERRUPTED: u8 = 130;
const BAR_STEPS: u64 = 10_000;

/// Clones share their progress bar.
#[derive(Clone)]
pub struct Console {
    json: bool,
    quiet: bool,
    /// Whether standard output carries a file, so that the summary has to go elsewhere.
    is_output_taken: bool,
    started: Instant,
    /// Made at the first progress, and shown on a terminal only.
    bar: Arc<OnceLock<ProgressBar>>,
}

/// Keeps a file's text from sending control codes to the terminal.
fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() && !['\n', '\t'].contains(&c),
        "\u{fffd}",
    )
}

impl Console {
    pub fn new(json: bool, quiet: bool) -> Self {
        Self {
            json,
            quiet,
            is_output_taken: false,
            started: Instant::now(),
            bar: Arc::default(),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Leaves standard output to the one of `outputs` that is written there, if any is.
    pub fn reserve_stdout(&mut self, outputs: &[Output]) -> Result<()> {
        let count = outputs
            .iter()
            .filter(|output| output.path().is_none())
            .count();
        if count + usize::from(self.json) > 1 {
            return Err(input_error(
                "standard output can carry only one thing; give -o - once, and without --json",
            ));
        }
        self.is_output_taken = count > 0;
        Ok(())
    }

    /// Prints what a command was asked for, as text or as JSON.
    pub fn answer(&self, text: &str, json: Value) -> Result<()> {
        let text = if self.json {
            format!("{json:#}")
        } else {
            printable(text.trim_end())
        };
        match writeln!(io::stdout(), "{text}") {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                let message = format!("cannot write to standard output: {error}");
                Err(Error::new(ErrorKind::Io, message).with_source(error))
            }
            // A reader such as `head` closes the pipe when it has had enough.
            _ => Ok(()),
        }
    }

    pub fn prints_summary(&self) -> bool {
        self.json || !self.quiet
    }

    /// Prints what a command did, whose real result is a file.
    pub fn summary(&self, text: &str, json: Value) -> Result<()> {
        self.clear_bar();
        if !self.prints_summary() {
            return Ok(());
        }
        if self.is_output_taken {
            self.print_to_stderr(text);
            return Ok(());
        }
        self.answer(text, json)
    }

    pub fn warn(&self, warning: &str) {
        if !self.quiet {
            self.print_to_stderr(&format!("warning: {}", with_flags(warning)));
        }
    }

    pub fn fail(&self, error: &Error) {
        self.clear_bar();
        let label = if error.kind() == ErrorKind::Interrupted {
            ""
        } else {
            "error: "
        };
        self.print_to_stderr(&format!("{label}{}", with_flags(&error.to_string())));
    }

    fn print_to_stderr(&self, text: &str) {
        // If standard error is closed there is nowhere left to complain.
        let write = || drop(writeln!(io::stderr(), "{}", printable(text)));
        match self.bar.get() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    fn show_progress(&self, work: &str, share: f64) {
        let bar = self.bar.get_or_init(|| self.new_bar(work));
        bar.set_position((share * BAR_STEPS as f64) as u64);
    }

    fn new_bar(&self, work: &str) -> ProgressBar {
        const TEMPLATE: &str = "{spinner} {msg} {wide_bar} {percent:>3}%  {elapsed}, {eta} left";
        if self.quiet {
            return ProgressBar::hidden();
        }
        let style = ProgressStyle::with_template(TEMPLATE);
        let bar = ProgressBar::new(BAR_STEPS)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_message(work.to_owned());
        if !bar.is_hidden() {
            // The spinner and the clock move even during a long step.
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        bar
    }

    fn clear_bar(&self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }

    /// A monitor that reports here, for work that has nothing to save when it is stopped.
    pub fn monitor(&self) -> Monitor {
        let (for_progress, for_warnings) = (self.clone(), self.clone());
        Monitor::new()
            .on_progress(move |work, share| for_progress.show_progress(work, share))
            .on_warning(move |warning| for_warnings.warn(warning))
    }

    /// A monitor that reports here. From now on Ctrl-C, or a scheduler's SIGTERM, cancels it, and a
    /// second one ends the process at once.
    pub fn interruptible_monitor(&self) -> Monitor {
        let monitor = self.monitor();
        let handle = monitor.clone();
        let installed = crate::signals::on_termination(move || match handle.is_cancelled() {
            true => std::process::exit(INTERRUPTED.into()),
            false => handle.cancel(),
        });
        if let Err(error) = installed {
            self.warn(&format!("Ctrl-C will not save the work: {error}"));
        }
        monitor
    }
}
