//! The shared parts of the kernels on the CPU.
//!
//! A *vector* is one number for each of 16 points, and a *block* is 16 vectors. Points go through
//! in blocks, and each stage is a short loop over a block's vectors, so the processor overlaps many
//! of them. All vector code is here, compiled for each instruction set and chosen at run time. A
//! multiply is fused with its add on every CPU, in software if need be, so all give the same bits.
//!
//! | file | job |
//! |---|---|
//! | `lanes`, `math` | Vectors, and the elementary functions on them. |
//! | `maps`, `dealt`, `runs` | Applying a map for each point, each vector, or a whole list. |
//! | `sorted` | Making vectors of the points that chose one map. |
//! | `routine`, `interpreter`, `queues` | How those evaluate maps that are not affine. |
//! | `uniforms` | The random numbers of a formula's variables. |
//! | `point_list` | Stored points, and counting their images under one affine function. |
//! | `choice`, `rows` | Choosing maps by a walker's own chances, and holding a mean. |
//! | `sink`, `cell_array`, `counters` | Finding cells, counting, and adding up the threads. |
//! | `fused`, `coefficients` | All of that in one loop, for affine maps of the plane. |

mod arguments;
mod cell_array;
mod choice;
mod coefficients;
mod counters;
mod dealt;
mod fused;
mod interpreter;
mod lanes;
mod maps;
mod math;
mod memory;
mod point_list;
mod queues;
mod routine;
mod rows;
mod runs;
mod sink;
mod sorted;
mod uniforms;

use bytemuck::{Pod, Zeroable};

pub use arguments::{ArgumentRows, Arguments, Shifts};
pub use choice::{
    LEAST_TOTAL_WEIGHT, SHARE_BITS, WEIGHT_ROUNDING, choose_by_rows, choose_by_weights,
};
pub use counters::{CpuCounters, share_out};
pub use dealt::{DealtMaps, transpose_squares};
pub use fused::{GroupStep, MapSource, Target};
pub use interpreter::Interpreter;
pub use lanes::{LANES, level};
pub use maps::{Block, add_terms, choose_each, find_escaped};
pub use point_list::PointList;
pub use queues::DealtStep;
pub use routine::Routine;
pub use rows::{mean_above, scale_and_shift};
pub use runs::{Run, put_runs};
pub use sink::{CpuSink, Indices};
pub use sorted::SortedMaps;
pub use uniforms::StepSeed;

/// Vectors in a block: enough to outweigh a call, few enough for the first-level cache.
const VECTORS: usize = 16;
/// Points in a block.
pub const BLOCK: usize = VECTORS * LANES;

/// One number for each point of a block.
pub type Column<T = f32> = [[T; LANES]; VECTORS];

/// A column that starts on a cache line.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Aligned(pub Column);

/// The same for whole numbers.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct AlignedWords(Column<u32>);

/// The column that starts at `numbers[at]`.
#[inline]
pub fn column_at(numbers: &[f32], at: usize) -> &Column {
    bytemuck::cast_ref(
        numbers[at..]
            .first_chunk::<BLOCK>()
            .expect("a row ends in a block of padding"),
    )
}
