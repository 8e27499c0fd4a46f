//! The system file: TOML, described in docs/system-files.md.

mod read;
mod straighten;
mod write;

pub use read::read;
pub use write::write;

/// The newest version of the format.
const VERSION: u32 = 1;
