//! What the algorithms that draw points share, on both back ends: the system compiled to tables,
//! applying its maps, and counting or collecting the points.
//!
//! An algorithm supplies a [`Source`]: a numbered sequence of points, any range of which can be made
//! on its own. Threads, tiles, shards and resumed renders are all just ranges.

pub mod cpu;
mod engine;
pub mod gpu;
mod program;
mod space;

use std::ops::Range;
use std::sync::Arc;

pub use engine::{Emitter, Engine};
pub use program::{Program, hue_maps};
pub use space::Space;

use crate::error::Result;
use crate::gpu::Gpu;

pub trait Source: Send + Sync {
    fn program(&self) -> &Program;

    /// Consecutive ranges cost least when they meet at multiples of this.
    fn granule(&self) -> u64 {
        1
    }

    /// A range that starts at a multiple of this costs nothing to find.
    fn epoch(&self) -> u64 {
        1 << 28
    }

    fn on_cpu(self: Arc<Self>) -> Box<dyn CpuSampler>;

    fn on_gpu(self: Arc<Self>, gpu: &Gpu, sink: &gpu::Sink) -> Result<Box<dyn GpuSampler>>;
}

/// Puts a range of a source's points, indexed from the range's start. A range has fewer than 2^31.
pub trait CpuSampler: Send {
    fn run(&mut self, range: Range<u64>, sheets: &mut [cpu::Sheet]);
}

/// The twin of [`CpuSampler`], for the sink that it was made with.
pub trait GpuSampler: Send {
    fn run(&mut self, range: Range<u64>) -> Result<()>;
}

/// Cuts a range at the multiples of `length`.
pub fn cut(range: Range<u64>, length: u64) -> impl Iterator<Item = Range<u64>> {
    let parts = range.start / length..if range.is_empty() { 0 } else { range.end.div_ceil(length) };
    parts.map(move |part| range.start.max(part * length)..range.end.min((part + 1) * length))
}
