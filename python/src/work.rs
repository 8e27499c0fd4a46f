//! Runs the core's work without freezing Python.
//!
//! Python handles Ctrl-C only on its main thread, and only when that thread asks. Its other threads
//! run only while the GIL is free. So the work runs on threads that never touch Python, and the
//! caller's thread waits without the GIL. Twenty times a second it wakes, looks for signals, and
//! passes the work's progress and warnings to a `Listener` of `python/gifs/_listener.py`.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use gifs::Monitor;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::exception;

/// The time between two looks at the signals and the news.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What the work has said since the listener last heard.
#[derive(Default)]
struct News {
    /// The name of the work, and the share of it that is done.
    progress: Option<(String, f64)>,
    warnings: Vec<String>,
    /// Whether there has been any progress, heard or not.
    has_had_progress: bool,
}

/// Holds the news on its way from the work's threads to the caller's.
#[derive(Clone, Default)]
struct Mailbox(Arc<Mutex<News>>);

impl Mailbox {
    fn with<T>(&self, change: impl FnOnce(&mut News) -> T) -> T {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// A monitor that reports here.
    fn monitor(&self) -> Monitor {
        let (for_progress, for_warnings) = (self.clone(), self.clone());
        Monitor::new()
            .on_progress(move |work, share| {
                for_progress.with(|news| {
                    news.progress = Some((work.to_owned(), share));
                    news.has_had_progress = true;
                })
            })
            .on_warning(move |warning| {
                for_warnings.with(|news| news.warnings.push(warning.to_owned()))
            })
    }

    fn deliver(&self, listener: &Bound<'_, PyAny>) -> PyResult<()> {
        let (progress, warnings) =
            self.with(|news| (news.progress.take(), std::mem::take(&mut news.warnings)));
        for warning in warnings {
            listener.call_method1("warn", (warning,))?;
        }
        if let Some(progress) = progress {
            listener.call_method1("progress", progress)?;
        }
        Ok(())
    }
}

/// Work that is running on threads of its own.
struct Worker<T> {
    /// Gets the result, or the payload of a panic.
    outcome: Receiver<thread::Result<gifs::Result<T>>>,
}

impl<T: Send + 'static> Worker<T> {
    fn start(work: impl FnOnce() -> gifs::Result<T> + Send + 'static) -> PyResult<Self> {
        // Each call has a pool of its own. A forked process inherits a pool but not its threads,
        // and would wait for them for ever.
        let pool = rayon::ThreadPoolBuilder::new().build();
        let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
        let (sender, outcome) = mpsc::channel();
        pool.spawn(move || {
            // Nobody listens to work that was left behind.
            let _ = sender.send(catch_unwind(AssertUnwindSafe(work)));
        });
        Ok(Self { outcome })
    }

    /// Waits one interval without the GIL. `None` if the work goes on.
    fn wait(&mut self, py: Python<'_>) -> Option<PyResult<T>> {
        let outcome = &mut self.outcome;
        match py.detach(move || outcome.recv_timeout(POLL_INTERVAL)) {
            Ok(Ok(result)) => Some(result.map_err(exception)),
            // pyo3 makes an exception of it, which it can only on this thread.
            Ok(Err(panic)) => resume_unwind(panic),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => {
                Some(Err(PyRuntimeError::new_err("the work was lost")))
            }
        }
    }
}

/// Gives what `work` makes, and tells `listener` of its progress and warnings.
///
/// Ctrl-C, or an exception of the listener's, cancels the work. Work that reports progress soon
/// sees that, and is waited for, so that it lets go of its GPU. Other work is left to stop or to
/// end by itself, and the caller goes on at once.
pub fn run<T: Send + 'static>(
    listener: &Bound<'_, PyAny>,
    work: impl FnOnce(&Monitor) -> gifs::Result<T> + Send + 'static,
) -> PyResult<T> {
    run_writing(listener, Writes::Nothing, work)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Writes {
    Nothing,
    Files,
}

/// The same as [`run`], but work that writes files is always waited for, so that they are there
/// when the call ends. A second Ctrl-C leaves any work behind.
pub fn run_writing<T: Send + 'static>(
    listener: &Bound<'_, PyAny>,
    writes: Writes,
    work: impl FnOnce(&Monitor) -> gifs::Result<T> + Send + 'static,
) -> PyResult<T> {
    let py = listener.py();
    let mailbox = Mailbox::default();
    let monitor = mailbox.monitor();
    let for_work = monitor.clone();
    let mut worker = Worker::start(move || work(&for_work))?;
    loop {
        let mut result = worker.wait(py);
        if let Err(interruption) = py.check_signals().and_then(|()| mailbox.deliver(listener)) {
            monitor.cancel();
            let is_waited_for =
                writes == Writes::Files || mailbox.with(|news| news.has_had_progress);
            while is_waited_for && result.is_none() {
                result = worker.wait(py);
                py.check_signals()?;
            }
            return Err(interruption);
        }
        if let Some(result) = result {
            return result;
        }
    }
}
