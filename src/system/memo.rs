//! A value that is worked out once, when it is first asked for, also in a process that forks.
//!
//! A `OnceLock` holds a lock while its value is worked out, which for an analysis takes seconds.
//! If Python's `multiprocessing` forks meanwhile, the child inherits the lock but not the thread
//! that holds it, and waits for ever. So here the lock is apart from the value, and only the
//! process that made it takes it. A child works the value out for itself.

use std::convert::Infallible;
use std::sync::{Mutex, OnceLock, PoisonError};

#[derive(Debug)]
pub struct Memo<T> {
    value: OnceLock<T>,
    /// Held during the work, so that other threads wait for it and do not repeat it.
    working: Mutex<()>,
    /// The process that may take `working`.
    process: u32,
}

impl<T> Memo<T> {
    pub fn new() -> Self {
        Self {
            value: OnceLock::new(),
            working: Mutex::new(()),
            process: process_id(),
        }
    }

    pub fn get_or_init(&self, work: impl FnOnce() -> T) -> &T {
        let Ok(value) = self.get_or_try_init(|| Ok::<T, Infallible>(work()));
        value
    }

    /// Work that fails leaves nothing, so whoever asks next starts it anew.
    pub fn get_or_try_init<E>(&self, work: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let _guard = (self.process == process_id())
            .then(|| self.working.lock().unwrap_or_else(PoisonError::into_inner));
        // Another thread may have done the work while this one waited.
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let value = work()?;
        Ok(self.value.get_or_init(|| value))
    }
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Clone> Clone for Memo<T> {
    fn clone(&self) -> Self {
        Self {
            value: self.value.clone(),
            ..Self::new()
        }
    }
}

/// Only Unix forks, and a browser has no processes to ask about.
fn process_id() -> u32 {
    if cfg!(unix) { std::process::id() } else { 0 }
}
