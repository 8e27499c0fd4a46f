//! A render's result, and its encoders: for images, arrays, figures, points, animations and saved
//! renders. They write to any writer; `files` has the rules for putting that on a disk.

pub mod animation;
mod coverage;
mod exr;
#[allow(clippy::disallowed_methods, reason = "it decides no counts")]
mod figure;
mod format;
mod jpeg;
mod mesh;
mod npy;
mod picture;
pub mod png;
pub mod points;
pub mod saved;
mod solid;
pub mod stream;
mod tiff;
mod warnings;

pub use animation::AnimationFormat;
pub use coverage::{Coverage, Shard};
pub use format::{Format, format_by_ending};
pub use mesh::{Mesh, MeshFormat};
pub use picture::Picture;
pub use stream::{Unseekable, Writer, write_buffered};
