//! Counts a source's points in the pixels that they fall in, on one back end.
//!
//! Points are counted in small, fast counters that belong to the back end, and those are drained
//! into the picture's [`Density`] when it is wanted. A picture too large for the counters is drawn
//! in *bands* of rows: each band runs the same points, and keeps those that fall in it.

use std::ops::Range;
use std::sync::Arc;

use super::cpu::CpuCounters;
use super::gpu::GpuCounters;
use super::{CpuSampler, GpuSampler, Source, cut};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::picture::{Density, Projection, Tints};

/// The points of one call to a CPU's sampler, which numbers them in 31 bits.
const CPU_BATCH: u64 = 1 << 30;

/// A source's sampler, and the counters of one band.
pub struct Accumulator {
    worker: Worker,
    granule: u64,
}

enum Worker {
    Cpu(Box<dyn CpuSampler>, CpuCounters),
    Gpu(Box<dyn GpuSampler>, Box<GpuCounters>),
}

impl Accumulator {
    /// The most rows that a band can have on a back end.
    pub fn band_rows(width: u32, tints: Tints, gpu: Option<&Gpu>) -> u32 {
        let pixels = match gpu {
            Some(gpu) => GpuCounters::most_pixels(gpu, tints),
            None => CpuCounters::most_pixels(tints),
        };
        (pixels / u64::from(width)).max(1) as u32
    }

    /// Starts on the top band of `rows` rows. `projection` is in the system's own coordinates.
    /// The GPU memory of `earlier` is used again if it has the right shape.
    pub async fn new(
        source: Arc<dyn Source>,
        projection: &Projection,
        tints: Tints,
        rows: u32,
        gpu: Option<&Gpu>,
        earlier: Option<Self>,
    ) -> Result<Self> {
        let granule = source.granule();
        let rows = rows.min(projection.size.y);
        let projection = source.program().drawn_space().projection(projection);
        let colors = source.program().colors.clone();
        assert_eq!(tints.colors, !colors.is_empty(), "the source lacks colours");
        let Some(gpu) = gpu else {
            let counters = CpuCounters::new(&projection, tints, &colors, rows)?;
            let worker = Worker::Cpu(source.on_cpu(), counters);
            return Ok(Self { worker, granule });
        };
        let earlier = match earlier.map(|earlier| earlier.worker) {
            Some(Worker::Gpu(_, counters)) => Some(*counters),
            _ => None,
        };
        gpu.guarded(async {
            let counters = GpuCounters::new(gpu, &projection, tints, &colors, rows, earlier);
            let sampler = source.on_gpu(gpu, &counters.sink()).await?;
            let worker = Worker::Gpu(sampler, Box::new(counters));
            Ok(Self { worker, granule })
        })
        .await
    }

    /// Moves to another band. The counters must have been drained.
    pub fn set_band(&mut self, band: Range<u32>) {
        match &mut self.worker {
            Worker::Cpu(_, counters) => counters.set_band(band),
            Worker::Gpu(_, counters) => counters.set_band(band),
        }
    }

    /// See [`CpuSampler::approach`]. It ends when its work is done, so that the caller can time it.
    pub async fn approach(&mut self, point: u64) -> Result<bool> {
        match &mut self.worker {
            Worker::Cpu(sampler, counters) => Ok(sampler.approach(point, counters.sinks_for(0))),
            Worker::Gpu(sampler, counters) => {
                let work = async {
                    let is_near = sampler.approach(point).await?;
                    if !is_near {
                        counters.gpu.finished().await?;
                    }
                    Ok(is_near)
                };
                counters.gpu.guarded(work).await
            }
        }
    }

    /// Counts a range of the source's points, and ends when that is done. On the CPU, counts that
    /// near their limit move into `density`.
    pub async fn run(&mut self, range: Range<u64>, density: &mut Density) -> Result<()> {
        let granule = self.granule;
        let batches = |most: u64| cut(range, most - most % granule);
        match &mut self.worker {
            Worker::Cpu(sampler, counters) => {
                for batch in batches(CPU_BATCH) {
                    let points = batch.end - batch.start;
                    if !counters.has_room_for(points) {
                        counters.drain(density);
                    }
                    sampler.run(batch, counters.sinks_for(points));
                    sampler.check()?;
                }
                Ok(())
            }
            Worker::Gpu(sampler, counters) => {
                let gpu = counters.gpu.clone();
                let work = async {
                    for batch in batches(counters.capacity()) {
                        counters.expect(batch.end - batch.start);
                        sampler.run(batch).await?;
                    }
                    counters.check_tally().await?;
                    gpu.finished().await
                };
                gpu.guarded(work).await
            }
        }
    }

    /// Moves all that was counted into `density`, or on failure nothing.
    pub async fn drain(&mut self, density: &mut Density) -> Result<()> {
        match &mut self.worker {
            Worker::Cpu(_, counters) => counters.drain(density),
            Worker::Gpu(_, counters) => {
                // A browser reports its errors late, so nothing is added until the guard has ended.
                let totals = counters.gpu.clone().guarded(counters.take_totals()).await?;
                totals.add_to(density);
            }
        }
        Ok(())
    }

    pub fn gpu_counters(&mut self) -> Option<&mut GpuCounters> {
        match &mut self.worker {
            Worker::Cpu(..) => None,
            Worker::Gpu(_, counters) => Some(counters),
        }
    }
}
