//! From points to pixels: the camera, the density, the tone curve and colours. No I/O, no wgpu.

mod camera;
mod density;
mod look;
mod painter;
pub mod palette;
pub mod tone;
mod view;

pub use camera::{Camera, Form, Projection};
pub use density::{Density, MAX_TINT, Tints};
pub use look::{ColorMode, Look, shading};
pub use painter::Painter;
pub use view::View;
