//! Everything that touches the file system or starts a process.
//!
//! The rest of the crate reads from any reader and encodes to any writer, so it also runs in a
//! browser, where this module is left out. Methods that take a path, such as `Document::open` and
//! `Picture::save`, are therefore added to their types here.
//!
//! Every file is written through an [`Output`]: whole or not at all (`atomic`), and never at the
//! cost of a render that is stored there (`guard`).

mod animation;
mod atomic;
mod document;
mod export;
mod guard;
mod merge;
mod mesh;
mod output;
mod picture;
mod recording;
mod render_command;
mod session;
mod video;

pub use merge::FileMerge;
pub use output::Output;
pub use recording::{Recorded, Recording};
pub use session::{FileChange, SessionFile};
