//! A [`Product`] on the GPU. The shader is `shaders/product.wgsl`.
//!
//! A map's tuples form a table, with a column for each point of the running argument, and a row for
//! each choice of the standing ones. A dispatch does a rectangle of that table. Tuples are numbered
//! in 64 bits, which a shader lacks, so the CPU works out where each rectangle begins.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::product::{Factor, MapTuples, PointSet, Product};
use crate::gpu::{Binding, Dispatch, Gpu, Shader, Stage};
use crate::kernel::gpu::{self, GpuSink, SinkKind};
use crate::kernel::{GpuSampler, Program};
use crate::limits::MAX_ORDER;
use crate::wait::BoxFuture;

/// The rows that one thread goes through, for each load of its column's point.
const ROWS_A_THREAD: u32 = 32;

/// These two are the shader's parameters, and are explained there.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Standing {
    start: u32,
    size: u32,
    first: u32,
    stay: u32,
    passed: u32,
    padding: [u32; 3],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Tuples {
    standing: [Standing; MAX_ORDER - 1],
    map: u32,
    running: u32,
    first_column: u32,
    columns: u32,
    rows: u32,
    index: u32,
    padding: [u32; 2],
}

fn rows_a_thread(program: &Program) -> u32 {
    ROWS_A_THREAD.min(gpu::most_applications(program))
}

fn shader(program: &Program, sink: SinkKind) -> Shader {
    gpu::shader("product", program, sink)
        .constant("MOST_STANDING", MAX_ORDER - 1)
        .constant("STANDING", program.order - 1)
        .constant("ROWS_A_THREAD", rows_a_thread(program))
        .include(include_str!("../../../shaders/product.wgsl"))
}

impl Standing {
    /// Where an argument is at a row, in a table of `width` columns.
    fn at(factor: &Factor, row: u64, width: u64) -> Self {
        // A stay beyond 32 bits is shortened: within one rectangle its point changes at most once.
        let whole_stay = factor.place / width;
        let stay = whole_stay.min(1 << 30);
        let until_next = whole_stay - row % whole_stay;
        Self {
            start: factor.start as u32,
            size: factor.size as u32,
            first: (row / whole_stay % factor.size) as u32,
            stay: stay as u32,
            passed: (stay - until_next.min(stay)) as u32,
            padding: [0; 3],
        }
    }
}

impl Tuples {
    /// The largest rectangle of at most `most` tuples that starts at the map's tuple `first`: whole
    /// rows, or else a part of one.
    fn rectangle(map: &MapTuples, first: u64, most: u64) -> Self {
        let running = &map.factors[map.running];
        let width = running.size;
        let (row, column) = (first / width, first % width);
        let (rows, columns) = if column == 0 && most >= width {
            (most / width, width)
        } else {
            (1, most.min(width - column))
        };
        let mut tuples = Self {
            running: map.running as u32,
            first_column: (running.start + column) as u32,
            columns: columns as u32,
            rows: rows as u32,
            ..Self::zeroed()
        };
        let others = (0..map.factors.len()).filter(|&argument| argument != map.running);
        for (standing, argument) in tuples.standing.iter_mut().zip(others) {
            *standing = Standing::at(&map.factors[argument], row, width);
        }
        tuples
    }
}

pub struct Sampler {
    product: Arc<Product>,
    stage: Stage,
    /// The most tuples of one dispatch.
    slice: u64,
}

/// All the sets end to end, on the device.
fn gather_sets(product: &Product, gpu: &Gpu) -> wgpu::Buffer {
    let buffer = gpu.storage("sets", product.bytes());
    let mut encoder = gpu.encoder();
    for (set, start) in &product.sets {
        let offset = start * product.point_bytes();
        match set {
            PointSet::Host(points) => {
                gpu.write(&buffer, offset, &product.program.kernel_points(points));
            }
            PointSet::Device(set) => {
                let bytes = set.count * product.point_bytes();
                encoder.copy_buffer_to_buffer(&set.buffer, 0, &buffer, offset, bytes);
            }
        }
    }
    gpu.queue.submit([encoder.finish()]);
    buffer
}

impl Sampler {
    pub fn new(product: Arc<Product>, gpu: &Gpu, sink: &GpuSink) -> Self {
        let program = &product.program;
        let sets = gather_sets(&product, gpu);
        let shader = shader(program, sink.kind());
        Self {
            stage: gpu::stage(gpu, &shader, program, sink, &[Binding::Read(&sets)]),
            slice: (Stage::submission_cost(gpu) / program.cost()).max(1),
            product,
        }
    }

    /// The dispatch for the first tuples of `left`, which it takes off that range. The sink numbers
    /// its points from the tuple `origin`.
    fn next_dispatch(&self, left: &mut Range<u64>, origin: u64) -> Option<Dispatch<Tuples>> {
        let product = &self.product;
        let place = product.map_at(left.start);
        let tuples = product.maps.get(place).filter(|_| !left.is_empty())?;
        let most = (tuples.numbers.end.min(left.end) - left.start).min(self.slice);
        let parameters = Tuples {
            map: tuples.map,
            index: (left.start - origin) as u32,
            ..Tuples::rectangle(tuples, left.start - tuples.numbers.start, most)
        };
        let (rows, columns) = (u64::from(parameters.rows), u64::from(parameters.columns));
        left.start += rows * columns;
        Some(Dispatch {
            parameters,
            threads: columns * rows.div_ceil(rows_a_thread(&product.program).into()),
            cost: rows * columns * product.program.cost(),
        })
    }
}

impl GpuSampler for Sampler {
    fn run(&mut self, range: Range<u64>) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            let mut left = range.clone();
            let dispatches = std::iter::from_fn(|| self.next_dispatch(&mut left, range.start));
            self.stage.run(dispatches).await
        })
    }
}

#[test]
fn structs_match_the_shaders() {
    let shader = shader(&Program::example(), SinkKind::List);
    crate::gpu::assert_layout!(
        shader,
        Tuples {
            standing,
            map,
            running,
            first_column,
            columns,
            rows,
            index,
            padding
        }
    );
    crate::gpu::assert_layout!(
        shader,
        Standing {
            start,
            size,
            first,
            stay,
            passed,
            padding
        }
    );
}
