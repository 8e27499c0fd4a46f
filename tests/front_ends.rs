//! Compiles the front ends as a crate of their own, so that they can reach nothing but the public
//! API. Compiling is the whole test: nothing here is run.

// Nothing calls them here, and their own tests, which run with the library's, are left out.
#![allow(dead_code, unused_imports)]
#![allow(clippy::disallowed_methods, reason = "they decide no counts")]

#[path = "../src/cli/mod.rs"]
mod cli;
#[path = "../src/signals.rs"]
mod signals;

#[cfg(feature = "window")]
#[path = "../src/desktop/mod.rs"]
mod desktop;
#[cfg(feature = "window")]
#[path = "../src/viewer/mod.rs"]
mod viewer;
#[cfg(feature = "window")]
use desktop as host;

fn main() {}
