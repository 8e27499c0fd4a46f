//! The native part of the Python package: the public API of `gifs`, and nothing more.
//!
//! Options cross as pairs of texts, such as `("size", "800x600")`, which the core reads as it reads
//! flags. So a new option needs no code here. The classes that users see are in `python/gifs`, and
//! `_native.pyi` gives the types of what is here.

#![deny(unsafe_code)]

mod document;
mod errors;
mod mesh;
mod picture;
mod work;

use std::ffi::OsString;
use std::process::ExitCode;

use gifs::{Preset, Settings};
use pyo3::prelude::*;

/// Names and values, as the command line would have them.
type Pairs = Vec<(String, String)>;

fn settings(options: &Pairs) -> gifs::Result<Settings> {
    let mut settings = Settings::new();
    for (name, value) in options {
        settings = settings.with(name, value)?;
    }
    Ok(settings)
}

/// Runs the `gifs` command, and gives its exit status.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| gifs::run_command(arguments));
    // An `ExitCode` does not tell its number, so each is tried.
    (0..=u8::MAX)
        .find(|&number| ExitCode::from(number) == status)
        .unwrap_or(1)
}

/// Each preset's name and description.
#[pyfunction]
fn presets() -> Vec<(&'static str, &'static str)> {
    Preset::all()
        .iter()
        .map(|preset| (preset.name, preset.description()))
        .collect()
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<document::Document>()?;
    module.add_class::<mesh::Mesh>()?;
    module.add_class::<picture::Picture>()?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(presets, module)?)
}
