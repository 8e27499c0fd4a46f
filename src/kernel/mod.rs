//! What the algorithms that draw points share, on both back ends.
//!
//! An algorithm supplies a [`Source`]: a numbered sequence of points, any range of which can be
//! made on its own. Threads, tiles, shards and resumed renders are all just ranges.
//!
//! On each back end the source gives a *sampler*, which makes a range's points by applying the maps
//! of a [`Program`], and puts each in a *sink*. An [`Accumulator`] gives it a sink that counts the
//! points of each pixel, and an [`Emitter`] one that lists them.

mod accumulator;
mod common;
pub mod cpu;
mod emitter;
pub mod gpu;
mod hue;
mod program;
mod series;
mod space;
mod template;
mod variables;

use std::ops::Range;
use std::sync::Arc;

pub use accumulator::Accumulator;
pub use common::CommonFormula;
pub use emitter::Emitter;
pub use hue::{TintMap, hue_maps, tint_maps};
pub use program::Program;
pub use space::KernelSpace;

use crate::error::Result;
use crate::gpu::Gpu;
use crate::wait::BoxFuture;

/// A numbered sequence of points.
pub trait Source: Send + Sync {
    fn program(&self) -> &Program;

    /// How many points are made side by side. Consecutive ranges cost least when they meet at
    /// multiples of this.
    fn granule(&self) -> u64 {
        1
    }

    /// A range that starts at a multiple of this needs none of the points before it.
    fn epoch(&self) -> u64 {
        1 << 28
    }

    /// Whether much work comes before the first point of an epoch. See [`CpuSampler::approach`].
    fn is_slow_to_start(&self) -> bool {
        false
    }

    /// How many independent samples of the invariant measure any so many consecutive points are
    /// worth at least, in estimating its moments. `None` if they are not samples of it.
    fn worth(&self, _points: u64) -> Option<f64> {
        None
    }

    fn on_cpu(self: Arc<Self>) -> Box<dyn CpuSampler>;

    /// A sampler that puts its points in `sink`. Making it may take work on the GPU.
    fn on_gpu<'a>(
        self: Arc<Self>,
        gpu: &'a Gpu,
        sink: &'a gpu::GpuSink,
    ) -> BoxFuture<'a, Box<dyn GpuSampler>>;
}

/// Makes a source's points on the CPU.
pub trait CpuSampler: Send {
    /// Puts each point of a range of fewer than 2^31 in one of the sinks, with a thread for each
    /// sink. A point's index in a sink counts from the range's start.
    fn run(&mut self, range: Range<u64>, sinks: &mut [cpu::CpuSink]);

    /// Says whether a range that starts at `point` can be drawn soon. If not, it does a moment of
    /// the work that comes first, so that a long burn-in can be called off. [`run`](Self::run) does
    /// any that is left.
    fn approach(&mut self, _point: u64, _sinks: &mut [cpu::CpuSink]) -> bool {
        true
    }

    /// Fails if the points so far have shown the system to be at fault.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

/// The twin of [`CpuSampler`], for the sink that it was made with. Its futures end once the work
/// is submitted, which may be before it is done.
pub trait GpuSampler: Send {
    fn run(&mut self, range: Range<u64>) -> BoxFuture<'_, ()>;

    fn approach(&mut self, _point: u64) -> BoxFuture<'_, bool> {
        Box::pin(async { Ok(true) })
    }
}

/// Cuts a range at the multiples of `length`. For example, 5..25 at 10 is 5..10, 10..20 and 20..25.
pub fn cut(range: Range<u64>, length: u64) -> impl Iterator<Item = Range<u64>> {
    let first_part = range.start / length;
    let end_part = match range.is_empty() {
        true => first_part,
        false => range.end.div_ceil(length),
    };
    (first_part..end_part).map(move |part| {
        let (start, end) = (part * length, (part + 1) * length);
        start.max(range.start)..end.min(range.end)
    })
}
