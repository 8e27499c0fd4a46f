//! Draws the attractors of generalized iterated function systems (GIFS): fractals whose maps take
//! m points instead of one. See Jaros, Maślanka and Strobin, [arXiv:1601.03200].
//!
//! A [`System`] comes from a [`Document`] or is built from [`Map`]s. A [`Renderer`] draws it with
//! some [`Settings`], a little at a time or all at once, and gives a [`Picture`].
//!
//! ```
//! use gifs::{Document, Renderer};
//!
//! let document = Document::open("paper-f")?;
//! let mut renderer = Renderer::new(&document.system, &document.settings.size(256, 256))?;
//! let picture = renderer.finish()?;
//! let mass: f64 = picture.shares()?.iter().sum();
//! assert!((mass - 1.0).abs() < 1e-6);
//! # Ok::<(), gifs::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | open a preset or a file, or write a system | [`Document`], [`DocumentReader`], [`Preset`] |
//! | build, analyse, morph or mutate a system | [`System`], [`SystemBuilder`], [`Map`], [`Info`] |
//! | draw in memory, or into a texture | [`Renderer`], [`Gpu`] |
//! | get a picture's counts, or encode it to any writer | [`Picture`], [`Format`] |
//! | draw to files, with checkpoints and resuming | [`Recording`], [`Output`] |
//! | divide a render and add it up | [`Shard`], [`Merge`], [`FileMerge`] |
//! | get numbers | [`Points`], [`Coefficients`] |
//! | make a solid to print | [`Mesh`], [`MeshFormat`] |
//! | animate | [`Animation`], [`Motion`], [`Sweep`] |
//! | build an editor, with undo, a camera and safe saving | [`session`] |
//! | forecast, follow or cancel long work | [`Forecast`], [`Monitor`] |
//!
//! [arXiv:1601.03200]: https://arxiv.org/abs/1601.03200

#![warn(missing_docs, missing_debug_implementations)]
#![deny(unsafe_code)]
// The platform's functions are a second opinion for the tests. See clippy.toml.
#![cfg_attr(test, allow(clippy::disallowed_methods))]
// A browser has no `files`, which alone calls some of the core's encoders and checks.
#![cfg_attr(target_family = "wasm", allow(dead_code, unused_imports))]

// The front ends say `gifs::`, as any user of the library does. See tests/front_ends.rs.
extern crate self as gifs;

// A module imports only from those above it.
mod error;

mod digits;
mod limits;
mod monitor;
#[cfg(not(target_family = "wasm"))]
mod signals;
mod wait;

mod gpu;
mod system;

mod picture;

mod kernel;
mod options;

mod algorithm;

mod settings;

mod input;
mod job;

mod output;

mod document;
#[cfg(target_family = "wasm")]
mod transfer;

pub mod session;

mod render;

#[cfg(not(target_family = "wasm"))]
mod files;

#[cfg(all(feature = "window", not(target_family = "wasm")))]
#[allow(clippy::disallowed_methods, reason = "it decides no counts")]
mod desktop;
#[cfg(all(feature = "window", not(target_family = "wasm")))]
#[allow(clippy::disallowed_methods, reason = "it decides no counts")]
mod viewer;
#[cfg(all(feature = "window", not(target_family = "wasm")))]
use desktop as host;

#[cfg(not(target_family = "wasm"))]
#[allow(clippy::disallowed_methods, reason = "it decides no counts")]
mod cli;

pub use algorithm::Algorithm;
pub use digits::rounded_up;
pub use document::{Document, DocumentReader};
pub use error::{Error, ErrorKind, Result};
#[cfg(not(target_family = "wasm"))]
pub use files::{FileChange, FileMerge, Output, Recorded, Recording, SessionFile};
pub use gpu::{Gpu, ListedAdapter};
pub use input::presets::Preset;
pub use monitor::Monitor;
pub use options::{Backend, OptionInfo, OptionPurpose, OptionValue, PrintedLength, Recurrence};
pub use output::{AnimationFormat, Format, Mesh, MeshFormat, Picture, Shard};
pub use picture::ColorMode;
pub use render::{
    Animation, Coefficients, Forecast, Info, Merge, Motion, Points, RenderStatus, Renderer, Sweep,
};
pub use settings::Settings;
pub use system::{Map, System, SystemBuilder};
/// The version of wgpu whose devices and textures this crate takes and gives.
pub use wgpu;

/// Runs the `gifs` command with this process's arguments.
#[cfg(not(target_family = "wasm"))]
pub fn run_command_line() -> std::process::ExitCode {
    run_command(std::env::args_os())
}

/// Runs the `gifs` command with these arguments, of which the first is the program's name.
///
/// It acts as the whole program: it takes over Ctrl-C, and ends the process after `--help` or a
/// wrong argument.
#[cfg(not(target_family = "wasm"))]
pub fn run_command(
    arguments: impl IntoIterator<Item = std::ffi::OsString>,
) -> std::process::ExitCode {
    cli::run(arguments.into_iter().collect())
}
