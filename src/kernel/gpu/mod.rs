//! The shared parts of the kernels on the GPU.

mod canvas;
mod formulas;
mod tone;

use wgpu::Buffer;

pub use canvas::Canvas;

use super::Program;
use crate::gpu::{Binding, Gpu, Shader, Stage};
use crate::limits::MAX_DIMENSION;
use crate::picture::MAX_TINT;
use crate::system::random::{GOLDEN, MAP_MASK, MIX};

/// The most columns of a table that is kept in uniform registers.
const MOST_UNIFORM_COLUMNS: usize = 128;

/// Where a shader puts its points: `shaders/plot.wgsl` or `shaders/emit.wgsl`.
#[derive(Clone)]
pub struct Sink {
    kind: SinkKind,
    canvas: Buffer,
    target: Buffer,
}

#[derive(Clone, Copy)]
pub enum SinkKind {
    Plot { has_perspective: bool, has_depth: bool },
    List,
}

impl Sink {
    /// Stores points in `target`.
    pub fn list(gpu: &Gpu, target: &Buffer) -> Self {
        Self { kind: SinkKind::List, canvas: gpu.upload("no canvas", &[0u32; 4]), target: target.clone() }
    }

    pub fn kind(&self) -> SinkKind {
        self.kind
    }
}

fn has_few_maps(program: &Program) -> bool {
    program.alias_bits <= 2 && program.table.len() <= MOST_UNIFORM_COLUMNS * program.stride
}

/// The start of a shader that applies the program's maps and puts points in a sink.
pub fn shader(label: &'static str, program: &Program, sink: SinkKind) -> Shader {
    let table = match has_few_maps(program) {
        true => include_str!("../../../shaders/table_small.wgsl"),
        false => include_str!("../../../shaders/table_large.wgsl"),
    };
    // A vector is loaded and stored in one access, and an array in one for each number.
    let point = if program.channels() == 2 { "vec2<f32>" } else { "array<f32, CHANNELS>" };
    let shader = Shader::new(label)
        .constant("ORDER", program.order)
        .constant("DIMENSION", program.dimension)
        .constant("CHANNELS", program.channels())
        .flag("HAS_HUE", program.has_hue)
        .flag("IS_GUARDED", program.is_guarded)
        .constant("TABLE_STRIDE", program.stride)
        .constant("TABLE_VECTORS", program.table.len() / 4)
        .constant("TABLE_COLUMNS", program.table.len() / program.stride)
        .constant("ALIAS_BITS", program.alias_bits)
        .constant("ALIAS_COLUMN", Program::ALIAS_COLUMN)
        .constant("TEMPLATE_COLUMN", Program::TEMPLATE_COLUMN)
        .constant("ESCAPE_COLUMN", Program::ESCAPE_COLUMN)
        .constant("START_COLUMN", Program::START_COLUMN)
        .constant("HUE_COLUMN", Program::HUE_COLUMN)
        .constant("MAP_MASK", MAP_MASK)
        .constant("GOLDEN", GOLDEN)
        .constant("MIX_0", MIX[0])
        .constant("MIX_1", MIX[1])
        .include(&format!("alias Point = {point};"))
        .include(table)
        .include(include_str!("../../../shaders/maps.wgsl"))
        .include(&formulas::wgsl(program));
    match sink {
        SinkKind::List => shader.include(include_str!("../../../shaders/emit.wgsl")),
        SinkKind::Plot { has_perspective, has_depth } => shader
            .flag("HAS_PERSPECTIVE", has_perspective)
            .flag("HAS_DEPTH", has_depth)
            .constant("FORMS", MAX_DIMENSION + 1)
            .constant("SPARE_CELLS", canvas::SPARE_CELLS)
            .constant("MAX_TINT", MAX_TINT)
            .include(include_str!("../../../shaders/plot.wgsl")),
    }
}

/// Binds a shader begun by [`shader`]. Its own resources start at binding 4.
pub fn stage(gpu: &Gpu, shader: &Shader, program: &Program, sink: &Sink, own: &[Binding<'_>]) -> Stage {
    let table = gpu.upload("maps", &program.table);
    let table = if has_few_maps(program) { Binding::Uniform(&table) } else { Binding::Read(&table) };
    Stage::new(gpu, shader, &[&[table, Binding::Uniform(&sink.canvas), Binding::Write(&sink.target)], own].concat())
}
