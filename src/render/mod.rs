//! Doing the work: the progressive renderer, and all that is built on it or beside it.

mod animation;
#[allow(clippy::disallowed_methods, reason = "it decides no counts")]
mod brightness;
mod coefficients;
mod colors;
#[cfg(test)]
mod faulty_adapter_tests;
mod forecast;
mod info;
mod live;
mod merge;
mod mesh;
mod moment_check;
mod motion;
mod noise;
mod noise_goal;
mod points;
mod reframe;
mod renderer;
mod resume;
mod sampling;
mod sweep;
mod texture;

pub use animation::Animation;
pub use coefficients::Coefficients;
pub use forecast::Forecast;
pub use info::Info;
pub use live::RenderStatus;
pub use merge::Merge;
pub use motion::Motion;
pub use points::Points;
pub use renderer::Renderer;
pub use sweep::Sweep;
