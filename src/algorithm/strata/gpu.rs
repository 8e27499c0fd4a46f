//! Counts the runs' points on the GPU, with a team of threads for each: `shaders/strata.wgsl`.
//!
//! The CPU makes the cloud and lists the runs, which are each about a thousandth of the work.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use wgpu::{Buffer, TextureView};

use super::{CloudRun, Strata};
use crate::gpu::{Binding, Dispatch, Gpu, Shader, Stage};
use crate::kernel::gpu::{self, GpuSink, SinkKind};
use crate::kernel::{GpuSampler, Program};
use crate::wait::BoxFuture;

/// The runs that are on the device at one time, if its buffers are large enough.
const MOST_RUNS: u64 = 1 << 18;
/// The threads that share a run. More would each spend longer on loading its word than on its
/// points, as a batch has only some hundred for each word.
const TEAM: u32 = 8;
/// The texels in a row of the cloud and of the words.
const ROW_TEXELS: u32 = 2048;

/// The parameters of one dispatch, which `shaders/strata.wgsl` explains.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct RunRange {
    first: u32,
    count: u32,
}

pub(super) struct Sampler {
    strata: Arc<Strata>,
    gpu: Gpu,
    stage: Stage,
    runs: Buffer,
    cloud: TextureView,
    /// The key of the pass whose cloud that is.
    cloud_key: Option<[u32; 2]>,
}

fn most_runs(gpu: &Gpu) -> usize {
    let room = gpu.binding_bytes() / size_of::<CloudRun>() as u64;
    room.min(MOST_RUNS) as usize
}

/// The room for one of the cloud's points: its coordinates and its hue, in whole texels.
fn point_words(program: &Program) -> usize {
    (program.dimension + 1).next_multiple_of(4)
}

fn shader(program: &Program, sink: SinkKind) -> Shader {
    gpu::shader("strata", program, sink)
        .constant("TEAM", TEAM)
        .constant("ROW_TEXELS", ROW_TEXELS)
        .constant("POINT_TEXELS", point_words(program) / 4)
        .include(include_str!("../../../shaders/strata.wgsl"))
}

impl Sampler {
    pub fn new(strata: Arc<Strata>, gpu: &Gpu, sink: &GpuSink) -> Self {
        let program = &strata.program;
        let cloud = gpu.texels(
            "cloud",
            strata.clouds.len() * point_words(program),
            ROW_TEXELS,
        );
        let words = bytemuck::cast_slice(&strata.words.columns).to_vec();
        let words = gpu.upload_texels("words", words, ROW_TEXELS);
        let runs = gpu.storage("runs", (size_of::<CloudRun>() * most_runs(gpu)) as u64);
        let bindings = [
            Binding::Texels(&cloud),
            Binding::Texels(&words),
            Binding::Read(&runs),
        ];
        Self {
            stage: gpu::stage(gpu, &shader(program, sink.kind()), program, sink, &bindings),
            gpu: gpu.clone(),
            strata,
            runs,
            cloud,
            cloud_key: None,
        }
    }

    fn write_cloud(&self, key: [u32; 2]) {
        let (program, clouds) = (&self.strata.program, &self.strata.clouds);
        let mut words = vec![0; clouds.len() * point_words(program)];
        let rooms = words.chunks_exact_mut(point_words(program));
        for (room, point) in rooms.zip(clouds.make(key).points()) {
            room[..point.len()].copy_from_slice(bytemuck::cast_slice(point));
        }
        self.gpu.write_texels(&self.cloud, words);
    }

    /// Cuts the runs that are on the device into dispatches of one submission's work each.
    fn dispatches(&self, runs: &[CloudRun]) -> Vec<Dispatch<RunRange>> {
        let most_cost = Stage::submission_cost(&self.gpu);
        let mut dispatches = Vec::new();
        let (mut first, mut cost) = (0, 0);
        for (end, run) in (1..).zip(runs) {
            cost += u64::from(run.length + TEAM);
            if cost >= most_cost || end as usize == runs.len() {
                let count = end - first;
                dispatches.push(Dispatch {
                    parameters: RunRange { first, count },
                    threads: u64::from(count * TEAM),
                    cost,
                });
                (first, cost) = (end, 0);
            }
        }
        dispatches
    }
}

impl GpuSampler for Sampler {
    fn run(&mut self, range: Range<u64>) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            for part in self.strata.parts(range) {
                // A write waits for all that was submitted before it, which may still read these.
                if self.cloud_key.replace(part.key) != Some(part.key) {
                    self.write_cloud(part.key);
                }
                for runs in self.strata.runs(&part).chunks(most_runs(&self.gpu)) {
                    self.gpu.write(&self.runs, 0, runs);
                    self.stage.run(self.dispatches(runs).into_iter()).await?;
                }
            }
            Ok(())
        })
    }
}

#[test]
fn structs_match_the_shader() {
    use crate::gpu::assert_layout;

    let sink = SinkKind::Plot {
        has_perspective: true,
        has_depth: true,
    };
    let shader = shader(&Program::example(), sink);
    assert_layout!(shader, RunRange { first, count });
    assert_layout!(
        shader,
        CloudRun {
            word,
            first,
            length
        }
    );
}
