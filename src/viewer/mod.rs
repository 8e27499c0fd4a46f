//! The window: egui's panels round the live picture.
//!
//! The rules of editing are those of [`gifs::session`]. This module shows a session and turns input
//! into its edits. [`app`] holds all that outlives a lost device, and [`live`] keeps the picture up
//! to date in the [`background`].
//!
//! It is the same code on a desktop and in a browser. Whatever differs between those is behind
//! `crate::host`, which is `src/desktop` in the program and `web/src/host` in the page:
//!
//! | the host gives | for |
//! |---|---|
//! | `Line`, `Post`, `Message` | Work in the background, on threads or in workers. |
//! | `Devices`, `WorkerDevices` | The GPU that shows the window, and those that such work draws on. |
//! | `Files`, and methods of `App` | Opening and saving. |
//! | `export` | Making a file. |
//! | `TRAITS` | The rest, as a [`HostTraits`]. |
//!
//! A frame is drawn only when something asks for it, so a converged or hidden window sleeps.

pub mod actions;
pub mod app;
mod axes;
pub mod background;
mod bars;
pub mod blit;
mod canvas;
mod colour_tab;
mod editor;
pub mod export;
mod gallery;
mod handles;
pub mod icons;
pub mod layout;
pub mod live;
pub mod mutants;
mod option_controls;
mod overlay;
mod picture_area;
pub mod prompts;
mod sliders;
pub mod teach;
pub mod team;
pub mod theme;
pub mod thumbnail;
mod trace;
pub mod widgets;

use std::sync::Arc;
use std::time::Duration;

use actions::Action;

/// Asks for a frame, from any thread.
pub type Redraw = Arc<dyn Fn() + Send + Sync>;

/// How the window differs from one host to another.
pub struct HostTraits {
    /// The rarer actions that only it has.
    pub more_actions: &'static [Action],
    /// The name and the tooltip of [`Action::Copy`].
    pub copy_words: (&'static str, &'static str),
    /// Whether it keeps every edit by itself, so that opening another system needs no question.
    pub keeps_edits: bool,
    pub makes_videos: bool,
    /// Whether an export may be quicker than its forecast, which is of one thread of the CPU.
    pub outruns_forecast: bool,
    /// How long the picture of one scene may take, if a stranger may have chosen that.
    pub time_limit: Option<Duration>,
}
