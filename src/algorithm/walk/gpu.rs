//! Walkers on the GPU: `shaders/start.wgsl`, and then `classical.wgsl`, `chaos.wgsl` or `pool.wgsl`.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::{ISLAND, Leg, Schedule, Walk};
use crate::error::Result;
use crate::gpu::{Binding, Dispatch, Gpu, Shader, Stage};
use crate::kernel::GpuSampler;
use crate::kernel::gpu::{self, Sink, SinkKind};

/// Mesa's software adapter silently ends a thread's loops after 65,535 turns; this stays far below.
const MOST_STEPS: u64 = 1024;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Steps {
    epoch_key: [u32; 2],
    walkers: u32,
    first: u32,
    count: u32,
    index: u32,
    wanted: u32,
    phase: u32,
}

pub struct Sampler {
    walk: Arc<Walk>,
    start: Stage,
    stage: Stage,
    threads: u32,
    steps_a_dispatch: u32,
    /// The epoch and the step that the walkers are about to take.
    at: Option<(u64, u32)>,
}

fn begin_shader(label: &'static str, walk: &Walk, sink: SinkKind) -> Shader {
    gpu::shader(label, &walk.program, sink).include(include_str!("../../../shaders/walk.wgsl"))
}

fn shader(walk: &Walk, sink: SinkKind, members: u32) -> Shader {
    let start = |label: &'static str| begin_shader(label, walk, sink);
    match walk.schedule {
        Schedule::Classical => start("classical").include(include_str!("../../../shaders/classical.wgsl")),
        Schedule::Tree(_) => start("chaos").include(include_str!("../../../shaders/chaos.wgsl")),
        Schedule::Generations => start("pool")
            .constant("ISLAND", ISLAND)
            .constant("MEMBERS", members)
            .flag("IS_ZOOMED", walk.pieces.is_some())
            .include(include_str!("../../../shaders/pool.wgsl"))
            .include(match walk.pieces {
                Some(_) => include_str!("../../../shaders/pieces.wgsl"),
                None => "fn put_piece(walker: u32, group: u32) {}",
            }),
    }
}

impl Sampler {
    pub fn new(walk: Arc<Walk>, gpu: &Gpu, sink: &Sink) -> Self {
        let slots = gpu.storage("slots", u64::from(walk.slots * walk.walkers) * 4 * walk.program.channels() as u64);
        let tables = match (&walk.schedule, &walk.pieces) {
            (Schedule::Tree(steps), _) => {
                let packed: Vec<u32> =
                    steps.iter().map(|step| step.source | step.stride << 8 | step.target << 16).collect();
                vec![gpu.upload("schedule", &packed)]
            }
            (_, Some(pieces)) => vec![gpu.upload("pieces", &pieces.index), gpu.upload("terms", &pieces.terms)],
            _ => Vec::new(),
        };
        let bindings: Vec<Binding<'_>> =
            [Binding::Write(&slots)].into_iter().chain(tables.iter().map(Binding::Read)).collect();
        // A GPU wants all the threads that it can get. On a software adapter a thread is costly to start.
        let is_light_pool =
            matches!(walk.schedule, Schedule::Generations) && walk.step_cost() <= 2 * u64::from(walk.walkers);
        let members = if gpu.is_software() && is_light_pool { 8 } else { 1 };
        let stage = gpu::stage(gpu, &shader(&walk, sink.kind(), members), &walk.program, sink, &bindings);
        let start = begin_shader("start", &walk, sink.kind()).include(include_str!("../../../shaders/start.wgsl"));
        let start = gpu::stage(gpu, &start, &walk.program, sink, &bindings[..1]);
        let steps_a_dispatch = match walk.schedule {
            Schedule::Generations => 1,
            _ => (Stage::submission_cost(gpu) / walk.step_cost()).clamp(1, MOST_STEPS) as u32,
        };
        Self { threads: walk.walkers / members, walk, start, stage, steps_a_dispatch, at: None }
    }

    /// The dispatches for `steps` of a leg, which put points whose index is below `wanted`.
    fn dispatches(&self, leg: &Leg, mut steps: Range<u32>, wanted: u32) -> impl Iterator<Item = Dispatch<Steps>> {
        let walk = &self.walk;
        std::iter::from_fn(move || {
            let first = steps.start;
            let (phase, until_wrap) = match &walk.schedule {
                Schedule::Tree(tree) => (first % tree.len() as u32, tree.len() as u32 - first % tree.len() as u32),
                _ => (walk.step(leg.key, first).shift, u32::MAX),
            };
            let count = (steps.end - first).min(self.steps_a_dispatch).min(until_wrap);
            steps.start += count;
            let index = leg.index.wrapping_add(first.wrapping_sub(leg.steps.start).wrapping_mul(walk.walkers));
            let parameters = Steps { epoch_key: leg.key, walkers: walk.walkers, first, count, index, wanted, phase };
            (count > 0).then(|| Dispatch {
                parameters,
                threads: self.threads.into(),
                cost: u64::from(count) * walk.step_cost(),
            })
        })
    }
}

impl Walk {
    fn step_cost(&self) -> u64 {
        let terms = self.pieces.as_ref().map_or(0, |pieces| pieces.typical_terms as u64);
        u64::from(self.walkers) * (self.program.cost() + terms / 2)
    }
}

impl GpuSampler for Sampler {
    fn run(&mut self, range: Range<u64>) -> Result<()> {
        let wanted = (range.end - range.start) as u32;
        for leg in self.walk.legs(range) {
            let (first, walkers) = (leg.resume(self.at), self.walk.walkers);
            if first == 0 {
                let parameters =
                    Steps { epoch_key: leg.key, walkers, phase: self.walk.step(leg.key, 0).source, ..Steps::zeroed() };
                self.start.run_once(parameters, walkers.into())?;
            }
            let replay = self.dispatches(&leg, first..leg.steps.start, 0);
            self.stage.run(replay.chain(self.dispatches(&leg, leg.steps.clone(), wanted)))?;
            self.at = Some((leg.epoch, leg.steps.end));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::assert_layout;
    use crate::kernel::Program;

    #[test]
    fn structs_match_the_shaders() {
        for schedule in [Schedule::Tree(Vec::new()), Schedule::Generations] {
            let walk =
                Walk { program: Program::example(), schedule, slots: 2, walkers: 1, skip: 0, seed: 0, pieces: None };
            assert_layout!(
                shader(&walk, SinkKind::List, 1),
                Steps { epoch_key, walkers, first, count, index, wanted, phase }
            );
        }
    }
}
