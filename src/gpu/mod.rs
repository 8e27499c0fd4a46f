//! The adapter, the device and its errors, and shader assembly. Knows no algorithm.

mod adapters;
mod device;
mod shader;
mod stage;

pub use adapters::{adapters, describe, find_adapter, instance, is_software, no_adapter};
pub use device::{Gpu, MAX_BINDING_BYTES};
pub use shader::Shader;
#[cfg(test)]
pub(crate) use shader::{assert_layout, validated};
#[cfg(test)]
pub use stage::DISPATCHES;
pub use stage::{Binding, Dispatch, Stage, WORKGROUP};
