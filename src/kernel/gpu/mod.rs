//! The shared parts of the kernels on the GPU.
//!
//! A sampler's shader is put together from files of `shaders/`: the elementary functions, the table
//! of the program's numbers, the code that chooses and applies a map, a sink, and last the
//! sampler's own `main`. [`shader`] assembles all but the last, and [`stage`] binds what they read.

mod counters;
mod formulas;
mod tone;

use bytemuck::{Pod, Zeroable};
use wgpu::Buffer;

pub use counters::GpuCounters;

use super::template::Instruction;
use super::variables::{BELOW_ONE, UNIFORM_STEP};
use super::{Program, series};
use crate::gpu::{Binding, Gpu, Shader, Stage};
use crate::limits::MAX_DIMENSION;
use crate::picture::{MAX_TINT, Projection, Tints};
use crate::system::formula::Op;
use crate::system::random::{GOLDEN, MAP_MASK, MIX};

/// The most columns of a table that is kept in uniform registers.
const MOST_UNIFORM_COLUMNS: usize = 128;
/// The most of a map's row that a thread loads at once, in vectors of four words.
const MOST_LOADED_VECTORS: usize = 12;

/// The texels in a row of a large table. With the default limit of 8192 rows it holds 256 MiB.
const TABLE_WIDTH: u32 = 2048;

/// Where a shader puts its points: `shaders/plot.wgsl` or `shaders/emit.wgsl`.
#[derive(Clone)]
pub struct GpuSink {
    kind: SinkKind,
    /// The uniform that says where points fall.
    band: Buffer,
    /// The counts, or the list.
    target: Buffer,
}

#[derive(Clone, Copy)]
pub enum SinkKind {
    Plot {
        has_perspective: bool,
        has_depth: bool,
    },
    /// A plot that only sets to 1 the cells that it would count in.
    Marks,
    List,
}

impl GpuSink {
    /// The cells of a plot that come before its first pixel.
    pub const FIRST_PIXEL: u32 = counters::FIRST_PIXEL;

    /// Stores points in `target`.
    pub fn list(gpu: &Gpu, target: &Buffer) -> Self {
        Self {
            kind: SinkKind::List,
            band: gpu.upload("no band", &[0u32; 4]),
            target: target.clone(),
        }
    }

    /// Marks the cells of `target` that points fall in. `projection` is in the kernel's space.
    pub fn marks(gpu: &Gpu, projection: &Projection, target: &Buffer) -> Self {
        let band = counters::Band::new(projection, &(0..projection.size.y));
        Self {
            kind: SinkKind::Marks,
            band: gpu.upload("band", &[band]),
            target: target.clone(),
        }
    }

    pub fn kind(&self) -> SinkKind {
        self.kind
    }
}

/// Whether the table is small enough for uniform registers, with a column of four maps in each.
fn has_few_maps(program: &Program) -> bool {
    let vectors = program.column_count() + common_vectors(program);
    program.alias_bits <= 2 && vectors <= MOST_UNIFORM_COLUMNS
}

/// The vectors of four words that hold the common formulas' numbers. An array is never empty.
fn common_vectors(program: &Program) -> usize {
    program.common_numbers.len().div_ceil(4).max(1)
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Header {
    escape: u32,
    zero: u32,
    padding: [u32; 2],
}

/// The program's table as `shaders/table_small.wgsl` or `shaders/table_large.wgsl` reads it.
fn table(program: &Program) -> Vec<u32> {
    let header = Header {
        escape: program.escape.unwrap_or(0.0).to_bits(),
        ..Header::zeroed()
    };
    let mut words = bytemuck::cast_slice(&[header]).to_vec();
    let common_end = words.len() + 4 * common_vectors(program);
    words.extend(program.common_numbers.iter().map(|number| number.to_bits()));
    words.resize(common_end, 0);

    let columns = || (0..program.column_count()).map(|column| program.column(column));
    // A small table goes column by column, and a large one map by map, in whole vectors.
    if has_few_maps(program) {
        words.extend(columns().flat_map(|column| &column[..4]));
        return words;
    }
    for map in 0..program.stride {
        words.extend(columns().map(|column| column[map]));
        words.resize(words.len().next_multiple_of(4), 0);
    }
    words
}

/// `shaders/functions.wgsl`, with the series and the limits that it shares with the CPU.
fn with_functions(mut shader: Shader) -> Shader {
    let all: [(&str, &[f32]); 5] = [
        ("sine", &series::SINE),
        ("sinh", &series::SINH),
        ("exp", &series::EXP),
        ("ln", &series::LN),
        ("atan", &series::ATAN),
    ];
    for (name, coefficients) in all {
        // Horner's rule, written out.
        let terms = coefficients
            .iter()
            .rev()
            .map(|coefficient| format!("{coefficient:e}f"));
        let sum = terms
            .reduce(|later, term| format!("({later} * x + {term})"))
            .unwrap_or_default();
        shader = shader.include(&format!(
            "fn {name}_series(x: f32) -> f32 {{ return {sum}; }}"
        ));
    }
    shader
        .real("LN_2_HEAD", series::LN_2_HEAD)
        .real("LN_2_TAIL", series::LN_2_TAIL)
        .real("LEAST_LOGARITHM", series::LEAST_LOGARITHM)
        .real("MOST_LOGARITHM", series::MOST_LOGARITHM)
        .real("TAN_EIGHTH_PI", series::TAN_EIGHTH_PI)
        .real("SAFE_SIZE", series::SAFE_SIZE)
        .real("RESCALE", series::RESCALE)
        .real("LEAST_ANGLE_SCALE", series::LEAST_ANGLE_SCALE)
        .constant("ROOT_HALF_BITS", series::ROOT_HALF_BITS)
        .include(include_str!("../../../shaders/functions.wgsl"))
}

/// A vector is loaded and stored in one access, and an array in one for each number.
fn point_type(components: usize) -> String {
    match components {
        2 | 4 => format!("vec{components}<f32>"),
        _ => format!("array<f32, {components}>"),
    }
}

/// The start of a shader that applies the program's maps and puts points in a sink.
pub fn shader(label: &'static str, program: &Program, sink: SinkKind) -> Shader {
    let table = match has_few_maps(program) {
        true => include_str!("../../../shaders/table_small.wgsl"),
        false => include_str!("../../../shaders/table_large.wgsl"),
    };
    let row_vectors = program.column_count().div_ceil(4);
    let common_vectors = common_vectors(program);
    let [point, drawn_point] = [program.components(), program.drawn_components()].map(point_type);
    let shader = with_functions(Shader::new(label))
        .constant("ORDER", program.order)
        .constant("DIMENSION", program.dimension)
        .constant("COMPONENTS", program.components())
        .constant("DRAWN_DIMENSION", program.drawn_dimension())
        .flag("HAS_SHOW", program.show.is_some())
        .flag("HAS_HUE", program.has_hue)
        .flag("IS_GUARDED", program.escape.is_some())
        .constant("TABLE_COLUMNS", program.column_count())
        .constant("TABLE_WIDTH", TABLE_WIDTH)
        .constant("ROW_VECTORS", row_vectors)
        .constant("LOADED_VECTORS", row_vectors.min(MOST_LOADED_VECTORS))
        .constant("COMMON_VECTORS", common_vectors)
        .constant(
            "LOADED_COMMON_VECTORS",
            common_vectors.min(MOST_LOADED_VECTORS),
        )
        .constant("ALIAS_BITS", program.alias_bits)
        .constant("ALIAS_COLUMN", Program::ALIAS_COLUMN)
        .constant("TEMPLATE_COLUMN", Program::TEMPLATE_COLUMN)
        .constant("HUE_COLUMN", Program::HUE_COLUMN)
        .constant("MAP_MASK", MAP_MASK)
        .constant("GOLDEN", GOLDEN)
        .constant("MIX_0", MIX[0])
        .constant("MIX_1", MIX[1])
        .real("UNIFORM_STEP", UNIFORM_STEP)
        .real("BELOW_ONE", BELOW_ONE)
        .include(&format!("alias Point = {point};"))
        .include(&format!("alias DrawnPoint = {drawn_point};"))
        .include(table)
        .include(include_str!("../../../shaders/maps.wgsl"))
        .include(include_str!("../../../shaders/show.wgsl"))
        .include(&formulas::wgsl(program));
    let (has_perspective, has_depth) = match sink {
        SinkKind::List => return shader.include(include_str!("../../../shaders/emit.wgsl")),
        SinkKind::Marks => (false, false),
        SinkKind::Plot {
            has_perspective,
            has_depth,
        } => (has_perspective, has_depth),
    };
    let tints = Tints {
        hue: program.has_hue,
        colors: !program.colors.is_empty(),
        depth: has_depth,
    };
    shader
        .flag("HAS_PERSPECTIVE", has_perspective)
        .flag("HAS_DEPTH", has_depth)
        .flag("ONLY_MARKS", matches!(sink, SinkKind::Marks))
        .flag("HAS_COLORS", tints.colors)
        .constant("CHANNELS", tints.channel_count())
        .constant("FORMS", MAX_DIMENSION + 1)
        .constant("SPARE_CELLS", counters::SPARE_CELLS)
        .constant("FIRST_PIXEL", counters::FIRST_PIXEL)
        .constant("MAX_TINT", MAX_TINT)
        .include(include_str!("../../../shaders/plot.wgsl"))
}

/// The most times that one thread may apply a map in a dispatch. Mesa's software adapter silently
/// ends all of a thread's loops after 65,535 turns, and `modulo` has a loop of its own.
pub fn most_applications(program: &Program) -> u32 {
    const MOST_TURNS: usize = 1 << 15;
    const MOST_APPLICATIONS: usize = 1024;
    const TURNS_A_MODULO: usize = 33;
    let is_modulo = |instruction: &&Instruction| instruction.op == Op::Mod;
    let turns = 1 + TURNS_A_MODULO * program.instructions().filter(is_modulo).count();
    (MOST_TURNS / turns).clamp(1, MOST_APPLICATIONS) as u32
}

/// Binds a shader begun by [`shader`]. Its own resources start at binding 4.
pub fn stage(
    gpu: &Gpu,
    shader: &Shader,
    program: &Program,
    sink: &GpuSink,
    own: &[Binding<'_>],
) -> Stage {
    let with_table = |table: Binding<'_>| {
        Stage::new(
            gpu,
            shader,
            &[
                &[
                    table,
                    Binding::Uniform(&sink.band),
                    Binding::Write(&sink.target),
                ],
                own,
            ]
            .concat(),
        )
    };
    match has_few_maps(program) {
        true => with_table(Binding::Uniform(&gpu.upload("maps", &table(program)))),
        false => with_table(Binding::Texels(&gpu.upload_texels(
            "maps",
            table(program),
            TABLE_WIDTH,
        ))),
    }
}

#[test]
fn structs_match_the_shaders() {
    crate::gpu::assert_layout!(
        shader("maps", &Program::example(), SinkKind::List),
        Header {
            escape,
            zero,
            padding
        }
    );
}
