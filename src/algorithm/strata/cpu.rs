//! Counts the runs' points on the CPU. The twin is `shaders/strata.wgsl`.

use std::ops::Range;
use std::sync::Arc;

use super::Strata;
use crate::kernel::CpuSampler;
use crate::kernel::cpu::{CpuSink, PointList, share_out};

/// Neighbouring runs fall on neighbouring cells, so a thread takes many at a time.
const RUNS_A_TASK: usize = 256;

pub(super) struct Sampler {
    strata: Arc<Strata>,
    /// That of the last pass, with its key.
    cloud: Option<([u32; 2], PointList)>,
}

impl Sampler {
    pub fn new(strata: Arc<Strata>) -> Self {
        Self {
            strata,
            cloud: None,
        }
    }
}

impl CpuSampler for Sampler {
    fn run(&mut self, range: Range<u64>, sinks: &mut [CpuSink]) {
        let strata = &*self.strata;
        for part in strata.parts(range) {
            self.cloud.take_if(|(key, _)| *key != part.key);
            let make_cloud = || (part.key, strata.clouds.make(part.key).to_list());
            let (_, cloud) = &*self.cloud.get_or_insert_with(make_cloud);
            let runs = strata.runs(&part);
            share_out(
                sinks,
                runs.chunks(RUNS_A_TASK),
                || (),
                |sink, (), runs| {
                    for run in runs {
                        let (columns, hue) = strata.words.columns_of(run.word);
                        let points = run.first as usize..(run.first + run.length) as usize;
                        sink.count_images(cloud, points, columns, hue);
                    }
                },
            );
        }
    }
}
