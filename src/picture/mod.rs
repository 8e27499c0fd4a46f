//! From points to pixels: the camera, the density, the tone curve and colours. No I/O, no wgpu.

mod camera;
mod colors;
mod density;
mod lens;
pub mod map_colors;
pub mod noise;
#[allow(clippy::disallowed_methods, reason = "it decides no counts")]
mod painter;
pub mod palette;
pub mod relief;
pub mod smooth;
#[allow(clippy::disallowed_methods, reason = "it decides no counts")]
pub mod surface;
#[allow(clippy::disallowed_methods, reason = "it decides no counts")]
pub mod tone;
mod view;

pub use camera::{Camera, Form, Projection, Viewpoint};
pub use colors::{ColorMode, Colors, Style, shading};
pub use density::{Channel, Density, ErrorBound, MAX_TINT, Tint, Tints};
pub use lens::Lens;
pub use map_colors::Coloring;
pub use painter::Painter;
pub use tone::Curve;
pub use view::View;
