//! Walkers on the GPU: `shaders/classical.wgsl`, `chaos.wgsl` or `pool.wgsl`.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use wgpu::Buffer;

use super::edges::EdgeTable;
use super::mean::LEAST_LEVEL;
use super::partners::{SHIFT_BITS, SHIFTS_A_RUN};
use super::weights::WeightFault;
use super::{Chances, ISLAND, Position, Schedule, Segment, StepSlots, Walk};
use crate::error::Result;
use crate::gpu::{Binding, Dispatch, Gpu, Shader, Stage, WORKGROUP};
use crate::kernel::GpuSampler;
use crate::kernel::cpu::{LANES, LEAST_TOTAL_WEIGHT, SHARE_BITS, WEIGHT_ROUNDING};
use crate::kernel::gpu::{self, GpuSink, SinkKind};
use crate::wait::BoxFuture;

/// The slot in which a pool's walkers wait between two dispatches of one round.
const HELD: u32 = 2;

/// The parameters of one dispatch, which `shaders/walk.wgsl` explains.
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
    snapshot: u32,
    before: u32,
    after: u32,
    points_a_step: u32,
}

pub(super) struct Sampler {
    walk: Arc<Walk>,
    gpu: Gpu,
    /// The walkers' points, which stay here between dispatches.
    slots: Buffer,
    /// What a pool's walkers carry beside their points, and where they report faulty weights.
    notes: Buffer,
    fault: Buffer,
    stage: Stage,
    steps_a_dispatch: u32,
    position: Option<Position>,
}

fn shader(walk: &Walk, sink: SinkKind) -> Shader {
    let begin = |label: &'static str| {
        gpu::shader(label, &walk.program, sink).include(include_str!("../../../shaders/walk.wgsl"))
    };
    let lone = include_str!("../../../shaders/lone.wgsl");
    match walk.schedule {
        Schedule::Classical => begin("classical")
            .include(lone)
            .include(include_str!("../../../shaders/classical.wgsl")),
        Schedule::Tree(_) => begin("chaos")
            .include(lone)
            .include(include_str!("../../../shaders/chaos.wgsl")),
        Schedule::Rounds(_) => pool_shader(walk, begin("pool")),
    }
}

fn pool_shader(walk: &Walk, shader: Shader) -> Shader {
    let edges = &walk.edges;
    let shader = shader
        .constant("ISLAND", ISLAND)
        .constant("PACK", LANES)
        .constant("RUN", walk.run_length())
        .constant("SHIFTS", walk.program.order + 1)
        .constant("SHIFTS_A_RUN", SHIFTS_A_RUN)
        .constant("SHIFT_BITS", SHIFT_BITS)
        .constant("HELD", HELD)
        .constant("SETS", edges.sets)
        .constant("DRAWN_SETS", edges.drawn_sets)
        .constant("EDGE_BITS", edges.bits)
        .constant("EDGE_STRIDE", edges.stride)
        .constant("CHOICE_COLUMN", EdgeTable::CHOICE_COLUMN)
        .constant("MAP_COLUMN", EdgeTable::MAP_COLUMN)
        .constant("TURN_COLUMN", EdgeTable::TURN_COLUMN)
        .constant("FROM_COLUMN", EdgeTable::FROM_COLUMN)
        .constant("NOT_DRAWN", EdgeTable::NOT_DRAWN)
        .flag("IS_DEALT", walk.is_dealt)
        .flag("IS_CHAIN", matches!(walk.chances, Chances::ByLastMap(_)))
        .flag("IS_BY_PLACE", matches!(walk.chances, Chances::ByPlace(_)))
        .flag("IS_ZOOMED", walk.pieces.is_some())
        .flag("HOLDS_MEAN", walk.hold.is_some())
        .include(include_str!("../../../shaders/edges.wgsl"))
        .include(include_str!("../../../shaders/pool.wgsl"));

    // No walk has more than one of these three, so all their bindings start at one number.
    let shader = shader.include(match walk.pieces {
        Some(_) => include_str!("../../../shaders/pieces.wgsl"),
        None => "fn put_piece(walker: u32, step: u32, index: u32) {}",
    });
    let shader = match &walk.chances {
        Chances::ByPlace(weights) => shader
            .constant("MAPS", weights.map_count)
            .constant("SHARE_BITS", SHARE_BITS)
            .real("WEIGHT_ROUNDING", WEIGHT_ROUNDING)
            .real("LEAST_TOTAL_WEIGHT", LEAST_TOTAL_WEIGHT)
            .include(include_str!("../../../shaders/weights.wgsl")),
        _ => shader.include(
            "fn choose_by_place(own: u32, random: u32, points: Arguments) -> u32 { return 0u; }",
        ),
    };
    match &walk.hold {
        Some(hold) => shader
            .constant("COORDINATES", hold.target.len())
            .real("LEAST_LEVEL", LEAST_LEVEL)
            .include(include_str!("../../../shaders/mean.wgsl")),
        None => shader.include("fn hold_mean(thread: Thread) {}"),
    }
}

/// The buffers that a schedule's shader only reads, in the order of its bindings.
fn tables(walk: &Walk, gpu: &Gpu) -> Vec<Buffer> {
    let restart_points = || match walk.restart_points.is_empty() {
        true => gpu.storage("no restart points", 0),
        false => gpu.upload("restart points", &walk.restart_points),
    };
    match &walk.schedule {
        Schedule::Classical => vec![restart_points()],
        Schedule::Tree(tree) => {
            let packed = |step: &StepSlots| step.first | step.stride << 8 | step.target << 16;
            let schedule: Vec<u32> = tree.steps.iter().map(packed).collect();
            vec![restart_points(), gpu.upload("schedule", &schedule)]
        }
        Schedule::Rounds(_) => {
            let mut tables = vec![gpu.upload("edges", &walk.edges.words)];
            if let Some(pieces) = &walk.pieces {
                tables.push(gpu.upload("pieces", &pieces.index));
                tables.push(gpu.upload("terms", &pieces.data));
            }
            if let Some(hold) = &walk.hold {
                tables.push(gpu.upload("mean", &hold.numbers()));
            }
            tables
        }
    }
}

impl Sampler {
    pub fn new(walk: Arc<Walk>, gpu: &Gpu, sink: &GpuSink) -> Self {
        let slot_count = match walk.is_pool() {
            true => HELD + 1,
            false => walk.slot_count(),
        };
        let slots = gpu.storage("slots", u64::from(slot_count) * walk.slot_bytes());
        let notes_a_walker = match walk.chances {
            Chances::ByLastMap(_) => slot_count,
            _ => walk.is_dealt.into(),
        };
        let notes = gpu.storage("notes", 4 * u64::from(notes_a_walker * walk.walkers));
        let fault = gpu.storage("faulty weights", 4 * walk.fault_words() as u64);
        let tables = tables(&walk, gpu);

        let mut bindings = vec![Binding::Write(&slots)];
        if walk.is_pool() {
            bindings.push(Binding::Write(&notes));
        }
        bindings.extend(tables.iter().map(Binding::Read));
        if let Chances::ByPlace(_) = walk.chances {
            bindings.push(Binding::Write(&fault));
        }
        let shader = shader(&walk, sink.kind());
        let stage = gpu::stage(gpu, &shader, &walk.program, sink, &bindings);

        let affordable_steps = Stage::submission_cost(gpu) / walk.step_cost();
        let most_steps = gpu::most_applications(&walk.program);
        Self {
            walk,
            gpu: gpu.clone(),
            slots,
            notes,
            fault,
            stage,
            steps_a_dispatch: affordable_steps.clamp(1, most_steps.into()) as u32,
            position: None,
        }
    }

    /// Gives every walker its first point.
    fn start(&self, segment: &Segment) {
        let walk = &self.walk;
        let mut points = Vec::with_capacity(walk.walkers as usize * walk.program.components());
        for walker in 0..walk.walkers {
            for component in 0..walk.program.components() {
                points.push(walk.start_value(segment.key, walker, component));
            }
        }
        let slot = u64::from(walk.slots_at(0).first);
        self.gpu
            .write(&self.slots, slot * walk.slot_bytes(), &points);
        if let Some(maps) = walk.start_maps(segment.key, 0..walk.walkers) {
            let offset = slot * size_of_val(&maps[..]) as u64;
            self.gpu.write(&self.notes, offset, &maps);
        }
    }

    /// As many of the first of `steps` as one dispatch can take, and the slots that it uses.
    fn take_steps(&self, steps: &Range<u32>) -> Steps {
        let mut taken = Steps {
            walkers: self.walk.walkers,
            points_a_step: self.walk.points_a_step(),
            first: steps.start,
            count: (steps.end - steps.start).min(self.steps_a_dispatch),
            ..Steps::zeroed()
        };
        match &self.walk.schedule {
            Schedule::Classical => {}
            // A dispatch ends with its tree, so that the shader never has to wrap round.
            Schedule::Tree(tree) => {
                let length = tree.steps.len() as u32;
                taken.phase = taken.first % length;
                taken.count = taken.count.min(length - taken.phase);
            }
            // A dispatch ends with its round, since only then may the snapshot change.
            Schedule::Rounds(rounds) => {
                let round = rounds.round_of(taken.first);
                taken.count = taken.count.min(round.steps.end - taken.first);
                taken.snapshot = round.number % 2;
                let begins_round = taken.first == round.steps.start;
                let ends_round = taken.first + taken.count == round.steps.end;
                taken.before = if begins_round { taken.snapshot } else { HELD };
                taken.after = if ends_round { 1 - taken.snapshot } else { HELD };
            }
        }
        taken
    }

    /// The dispatches for `steps` of a segment's epoch, which put points whose index is below
    /// `wanted`.
    fn dispatches(
        &self,
        segment: &Segment,
        mut steps: Range<u32>,
        wanted: u32,
    ) -> impl Iterator<Item = Dispatch<Steps>> {
        let (walkers, points_a_step) = (self.walk.walkers, self.walk.points_a_step());
        let stepping = std::iter::from_fn(move || {
            if steps.is_empty() {
                return None;
            }
            // This wraps for the steps that lead up to the segment, which put nothing.
            let steps_done = steps.start.wrapping_sub(segment.steps.start);
            let parameters = Steps {
                epoch_key: segment.key,
                index: segment
                    .index
                    .wrapping_add(steps_done.wrapping_mul(points_a_step)),
                wanted,
                ..self.take_steps(&steps)
            };
            steps.start += parameters.count;
            Some(Dispatch {
                parameters,
                threads: walkers.into(),
                cost: u64::from(parameters.count) * self.walk.step_cost(),
            })
        });
        stepping.flat_map(|dispatch| {
            let holding = self.holding_after(&dispatch.parameters);
            std::iter::once(dispatch).chain(holding)
        })
    }

    /// The dispatch that puts the mean back after some steps, if it is held. It takes no step, and
    /// has a workgroup for each group of islands.
    fn holding_after(&self, steps: &Steps) -> Option<Dispatch<Steps>> {
        let groups = self.walk.walkers / (self.walk.edges.sets * ISLAND);
        self.walk.hold.as_ref().map(|_| Dispatch {
            parameters: Steps { count: 0, ..*steps },
            threads: (groups * WORKGROUP).into(),
            cost: self.walk.walkers.into(),
        })
    }

    /// Fails if a walker has met weights that are no weights. `shaders/weights.wgsl` has the words.
    async fn check_weights(&self) -> Result<()> {
        let Chances::ByPlace(weights) = &self.walk.chances else {
            return Ok(());
        };
        let words: Vec<u32> = self.gpu.read(&self.fault, self.walk.fault_words()).await?;
        match &words[..] {
            [1, set, arguments @ ..] => Err(weights.error(&WeightFault {
                set: *set as usize,
                arguments: bytemuck::cast_slice(arguments).to_vec(),
            })),
            _ => Ok(()),
        }
    }

    async fn run_segment(&mut self, segment: &Segment, wanted: u32) -> Result<()> {
        let first = segment.first_step_from(self.position);
        if first == 0 {
            self.start(segment);
        }
        let leading_up = self.dispatches(segment, first..segment.steps.start, 0);
        let drawing = self.dispatches(segment, segment.steps.clone(), wanted);
        self.stage.run(leading_up.chain(drawing)).await?;
        self.position = Some(segment.end());
        Ok(())
    }
}

impl Walk {
    /// The work of one step of all walkers, in evaluations of a small affine map.
    fn step_cost(&self) -> u64 {
        let terms = self
            .pieces
            .as_ref()
            .map_or(0, |pieces| pieces.typical_terms as u64);
        u64::from(self.walkers) * (self.program.cost() + terms / 2)
    }

    fn fault_words(&self) -> usize {
        2 + self.program.order * self.program.dimension
    }

    fn slot_bytes(&self) -> u64 {
        u64::from(self.walkers) * 4 * self.program.components() as u64
    }
}

impl GpuSampler for Sampler {
    fn run(&mut self, range: Range<u64>) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            let wanted = (range.end - range.start) as u32;
            for segment in self.walk.clone().segments(range) {
                self.run_segment(&segment, wanted).await?;
            }
            self.check_weights().await
        })
    }

    fn approach(&mut self, point: u64) -> BoxFuture<'_, bool> {
        Box::pin(async move {
            let Some(segment) = self.walk.approach(self.position, point) else {
                return Ok(true);
            };
            self.run_segment(&segment, 0).await?;
            Ok(false)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::rounds::Rounds;
    use super::*;
    use crate::gpu::assert_layout;
    use crate::kernel::Program;
    use crate::system::Bounds;

    #[test]
    fn a_default_render_takes_few_dispatches() {
        let system = crate::Document::open("paper-f").unwrap().system;
        let settings = crate::Settings::new()
            .algorithm(crate::Algorithm::Pool)
            .backend(crate::Backend::Gpu);
        let mut renderer = crate::Renderer::new(&system, &settings).unwrap();
        // With a budget this long, the clock does not decide where the work is cut.
        while !renderer
            .advance(std::time::Duration::from_secs(3600))
            .unwrap()
        {}
        assert_eq!(renderer.picture().unwrap().samples(), 1 << 28);
        assert!(
            (1..=100).contains(&crate::gpu::DISPATCHES.get()),
            "{}",
            crate::gpu::DISPATCHES.get()
        );
    }

    #[test]
    fn structs_match_the_shaders() {
        for schedule in [
            Schedule::Tree(super::super::tree::TreeSchedule::new(2)),
            Schedule::Rounds(Rounds::single(0)),
        ] {
            let walk = Walk {
                program: Program::example(),
                schedule,
                is_dealt: true,
                is_sorted: false,
                chances: Chances::Fixed,
                edges: EdgeTable::of_zeros(2, 1, 1),
                hold: None,
                walkers: 1,
                start: Bounds::point(&[0.0]),
                skip: 0,
                memory: 1.0,
                seed: 0,
                restart_points: Vec::new(),
                pieces: None,
            };
            assert_layout!(
                shader(&walk, SinkKind::List),
                Steps {
                    epoch_key,
                    walkers,
                    first,
                    count,
                    index,
                    wanted,
                    phase,
                    snapshot,
                    before,
                    after,
                    points_a_step
                }
            );
        }
    }
}
