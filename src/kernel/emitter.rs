//! Lists a source's points in order, on one back end.

use std::ops::Range;
use std::sync::Arc;

use super::cpu::CpuSink;
use super::gpu::GpuSink;
use super::{CpuSampler, GpuSampler, Source, cut};
use crate::error::Result;
use crate::gpu::{Gpu, failure};

/// The most points that are made before any is handed over.
const BATCH: u64 = 1 << 20;
/// What a GPU's list holds before a batch. These are the bits of a NaN, but not of the NaN that
/// marks an escaped point, so they show any point that the GPU failed to make.
const UNWRITTEN: u32 = u32::MAX;

pub struct Emitter {
    source: Arc<dyn Source>,
    worker: Worker,
}

enum Worker {
    Cpu(Box<dyn CpuSampler>),
    Gpu {
        sampler: Box<dyn GpuSampler>,
        gpu: Gpu,
        list: wgpu::Buffer,
    },
}

impl Emitter {
    pub async fn new(source: Arc<dyn Source>, gpu: Option<&Gpu>) -> Result<Self> {
        let Some(gpu) = gpu else {
            let worker = Worker::Cpu(source.clone().on_cpu());
            return Ok(Self { source, worker });
        };
        gpu.guarded(async {
            let point_bytes = 4 * source.program().drawn_components() as u64;
            let list = gpu.storage("emitted points", BATCH * point_bytes);
            let sink = GpuSink::list(gpu, &list);
            let sampler = source.clone().on_gpu(gpu, &sink).await?;
            let gpu = gpu.clone();
            let worker = Worker::Gpu { sampler, gpu, list };
            Ok(Self { source, worker })
        })
        .await
    }

    /// See [`CpuSampler::approach`].
    pub async fn approach(&mut self, point: u64) -> Result<bool> {
        match &mut self.worker {
            Worker::Cpu(sampler) => Ok(sampler.approach(point, &mut [CpuSink::list(0)])),
            Worker::Gpu { sampler, gpu, .. } => gpu.guarded(sampler.approach(point)).await,
        }
    }

    /// Hands over the points of `range` in batches, as coordinates in the program's drawn space
    /// laid end to end. Those that escaped are left out.
    pub async fn run(
        &mut self,
        range: Range<u64>,
        mut take: impl FnMut(&[f32]) -> Result<()>,
    ) -> Result<()> {
        let program = self.source.program();
        for batch in cut(range, BATCH - BATCH % self.source.granule()) {
            let points = self.worker.list(batch, program.drawn_components()).await?;
            let mut coordinates = Vec::with_capacity(points.len());
            for point in points.chunks_exact(program.drawn_components()) {
                let has_escaped = point[0].is_nan();
                if !has_escaped {
                    coordinates.extend_from_slice(&point[..program.drawn_dimension()]);
                }
            }
            take(&coordinates)?;
        }
        Ok(())
    }
}

impl Worker {
    /// The points of a batch, laid end to end.
    async fn list(&mut self, batch: Range<u64>, components: usize) -> Result<Vec<f32>> {
        let count = (batch.end - batch.start) as usize;
        match self {
            Self::Cpu(sampler) => {
                let mut sinks = [CpuSink::list(count * components)];
                sampler.run(batch, &mut sinks);
                sampler.check()?;
                Ok(std::mem::take(&mut sinks[0].points))
            }
            Self::Gpu { sampler, gpu, list } => {
                let work = async {
                    gpu.write(list, 0, &vec![UNWRITTEN; count * components]);
                    sampler.run(batch).await?;
                    gpu.read::<f32>(list, count * components).await
                };
                let points = gpu.guarded(work).await?;
                let firsts = points.iter().step_by(components);
                let made = firsts.filter(|first| first.to_bits() != UNWRITTEN).count();
                if made != count {
                    return Err(failure(format!("it made {made} points of {count}")));
                }
                Ok(points)
            }
        }
    }
}
