//! What the tests share. Each takes all of it, with `use crate::support::*`.
//!
//! A test of the command makes a [`Folder`] and runs it there. A test of the library calls
//! [`render`], and holds the picture against another or against a [`Model`].

mod command;
pub mod editing;
mod islands;
mod known_set;
mod library;
mod measure;
mod model;
mod product;
mod twins;
#[cfg(all(target_os = "linux", feature = "window"))]
pub mod window;

pub use command::*;
pub use islands::*;
pub use known_set::*;
pub use library::*;
pub use measure::*;
pub use model::*;
pub use product::*;
pub use twins::*;
