//! Traces rays on the GPU, a batch at a time.

use bytemuck::{Pod, Zeroable};
use wgpu::Buffer;

use super::trace::{Hit, LEAST_SPEED, MISSED, RELATIVE_TIE, Ray, STACK_SIZE, TIE};
use super::tree::{FULL_HUE, LEAF, Model, ORIGIN_SLOT, RAY_RADIUS, UNUSED};
use crate::error::Result;
use crate::gpu::{Binding, Gpu, Shader, Stage, failure};
use crate::limits;

/// The slots that a thread takes off its stack before it leaves its ray to the CPU. Each may bring
/// ten turns of inner loops, and Mesa's software adapter allows 65,535 in all.
const MOST_TURNS: u32 = 4096;

/// The parameters of `shaders/trace.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Batch {
    rays: u32,
    top: u32,
}

pub struct GpuTracer {
    gpu: Gpu,
    stage: Stage,
    rays: Buffer,
    hits: Buffer,
    top: u32,
}

fn shader(direction_count: usize) -> Shader {
    Shader::new("trace")
        .constant("DIRECTIONS", direction_count)
        .constant("AXES", 3)
        .constant("LANES", 4)
        .constant("STACK_SIZE", STACK_SIZE)
        .constant("MOST_TURNS", MOST_TURNS)
        .constant("LEAF", LEAF)
        .constant("UNUSED", UNUSED)
        .constant("ORIGIN_SLOT", ORIGIN_SLOT)
        .real("FULL_HUE", FULL_HUE)
        .real("RAY_RADIUS", RAY_RADIUS)
        .real("MISSED", MISSED)
        .real("TIE", TIE)
        .real("RELATIVE_TIE", RELATIVE_TIE)
        .real("LEAST_SPEED", LEAST_SPEED)
        .include(include_str!("../../../shaders/trace.wgsl"))
}

impl GpuTracer {
    /// For batches of at most so many rays.
    pub fn new(gpu: &Gpu, model: &Model, most_rays: usize) -> Result<Self> {
        let bytes = size_of_val(&model.nodes[..]).max(size_of_val(&model.instances[..])) as u64;
        if bytes > gpu.binding_bytes() {
            return Err(failure(format!(
                "the solid's model takes {}, which is past its limit for a buffer",
                limits::bytes(bytes as f64)
            )));
        }
        let count = model.directions.count;
        let direction = |index: usize| model.directions.get(index).extend(0.0).to_array();
        let directions = gpu.upload("directions", &Vec::from_iter((0..count).map(direction)));
        let nodes = Vec::from_iter(model.nodes.iter().map(|vector| vector.to_array()));
        let nodes = gpu.upload("nodes", &nodes);
        let instances = gpu.upload("instances", &model.instances);
        let rays = gpu.storage("rays", (most_rays * size_of::<Ray>()) as u64);
        let hits = gpu.storage("hits", (most_rays * size_of::<Hit>()) as u64);
        let bindings = [
            Binding::Uniform(&directions),
            Binding::Read(&nodes),
            Binding::Read(&instances),
            Binding::Read(&rays),
            Binding::Write(&hits),
        ];
        Ok(Self {
            gpu: gpu.clone(),
            stage: Stage::new(gpu, &shader(count), &bindings),
            rays,
            hits,
            top: model.top,
        })
    }

    /// There is at least one ray. A hit says if its ray was not traced to the end.
    pub async fn trace(&self, rays: &[Ray]) -> Result<Vec<Hit>> {
        let batch = Batch {
            rays: rays.len() as u32,
            top: self.top,
        };
        self.gpu.write(&self.rays, 0, rays);
        // A thread that never runs then leaves no hit of an earlier batch.
        self.gpu.clear(&self.hits);
        self.stage.submit(batch, rays.len() as u64);
        self.gpu.read(&self.hits, rays.len()).await
    }
}

#[test]
fn structs_match_the_shaders() {
    use super::tree::Instance;
    use crate::gpu::assert_layout;

    let shader = shader(3);
    assert_layout!(shader, Batch { rays, top });
    assert_layout!(
        shader,
        Ray {
            origin,
            start,
            direction,
            takes_any_hit
        }
    );
    assert_layout!(
        shader,
        Hit {
            normal,
            time,
            hue,
            map,
            is_traced
        }
    );
    assert_layout!(
        shader,
        Instance {
            to_scene,
            from_scene,
            origin,
            is_skewed,
            slots,
            hue_map,
            map
        }
    );
}
