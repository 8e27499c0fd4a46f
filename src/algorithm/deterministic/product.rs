//! The points f_i(x_1, …, x_m) for every map and every tuple of its lists, on both back ends.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::error::Result;
use crate::gpu::{Binding, Dispatch, Gpu, Shader, Stage};
use crate::kernel::cpu::{PointList, Run, Sheet, put_runs};
use crate::kernel::gpu::{self, Sink, SinkKind};
use crate::kernel::{CpuSampler, GpuSampler, Program, Source, cut};
use crate::limits::MAX_ORDER;
use crate::system::System;

/// One argument's list for one map. Tuple t has its point number (t / place) mod size.
#[derive(Clone, Copy)]
struct Factor {
    start: u32,
    size: u64,
    place: u64,
}

pub struct Product {
    pub program: Program,
    /// All the lists end to end, in the kernel's space.
    points: Vec<f32>,
    /// For each map, the numbers of its tuples, its factors, and the one that changes fastest.
    maps: Vec<(Range<u64>, Vec<Factor>, usize)>,
}

impl Product {
    pub fn count(system: &System, factors: &[&[f64]]) -> f64 {
        factors.iter().map(|set| (set.len() / system.dimension()) as f64).product::<f64>() * system.map_count() as f64
    }

    /// Every map on the same sets.
    pub fn whole(program: Program, map_count: usize, sets: &[&[f64]]) -> Self {
        let mut product = Self { program, points: Vec::new(), maps: Vec::new() };
        let mut factors: Vec<Factor> = Vec::new();
        for set in sets {
            let earlier =
                sets.iter().zip(&factors).find(|earlier| std::ptr::eq(*earlier.0, *set)).map(|earlier| *earlier.1);
            factors.push(earlier.unwrap_or_else(|| product.add_list(set)));
        }
        (0..map_count).for_each(|_| product.add_map(factors.clone()));
        product
    }

    /// Each map on lists of its own.
    pub fn new(program: Program, lists: Vec<Vec<Vec<f64>>>) -> Self {
        let mut product = Self { program, points: Vec::new(), maps: Vec::new() };
        for lists in lists {
            let factors = lists.iter().map(|list| product.add_list(list)).collect();
            product.add_map(factors);
        }
        product
    }

    fn add_list(&mut self, list: &[f64]) -> Factor {
        let Program { space, dimension, has_hue, .. } = &self.program;
        let start = (self.points.len() / self.program.channels()) as u32;
        for point in list.chunks_exact(*dimension) {
            self.points.extend(point.iter().zip(&space.center).map(|(x, center)| ((x - center) / space.scale) as f32));
            self.points.extend(has_hue.then_some(0.5));
        }
        Factor { start, size: (list.len() / dimension) as u64, place: 1 }
    }

    /// The longest list changes fastest, which keeps vectors and workgroups full.
    fn add_map(&mut self, mut factors: Vec<Factor>) {
        let running = (0..factors.len()).max_by_key(|&argument| factors[argument].size).unwrap_or(0);
        let mut count = factors[running].size;
        for (_, factor) in factors.iter_mut().enumerate().rev().filter(|entry| entry.0 != running) {
            factor.place = count;
            count *= factor.size;
        }
        self.maps.push((self.length()..self.length() + count, factors, running));
    }

    pub fn length(&self) -> u64 {
        self.maps.last().map_or(0, |map| map.0.end)
    }

    pub fn bytes(&self) -> u64 {
        self.points.len() as u64 * 4
    }
}

impl Source for Product {
    fn program(&self) -> &Program {
        &self.program
    }

    fn on_cpu(self: Arc<Self>) -> Box<dyn CpuSampler> {
        Box::new(OnCpu { list: PointList::new(self.points.iter().copied(), self.program.channels()), product: self })
    }

    fn on_gpu(self: Arc<Self>, gpu: &Gpu, sink: &Sink) -> Result<Box<dyn GpuSampler>> {
        let sets = gpu.upload("sets", &self.points);
        let stage = gpu::stage(gpu, &shader(&self.program, sink.kind()), &self.program, sink, &[Binding::Read(&sets)]);
        Ok(Box::new(OnGpu { slice: (Stage::submission_cost(gpu) / self.program.cost()).max(1), stage, product: self }))
    }
}

struct OnCpu {
    product: Arc<Product>,
    list: PointList,
}

impl CpuSampler for OnCpu {
    fn run(&mut self, range: Range<u64>, sheets: &mut [Sheet]) {
        let maps = &self.product.maps;
        put_runs(&self.product.program, &self.list, range, sheets, |number| {
            let map = maps.partition_point(|map| map.0.end <= number);
            let (tuples, factors, running) = &maps[map];
            let (tuple, mut arguments) = (number - tuples.start, [0; MAX_ORDER]);
            for (argument, factor) in arguments.iter_mut().zip(factors) {
                *argument = factor.start + (tuple / factor.place % factor.size) as u32;
            }
            Run {
                map: map as u32,
                arguments,
                running: *running,
                length: factors[*running].size - tuple % factors[*running].size,
            }
        });
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Tuples {
    factors: [[u32; 4]; MAX_ORDER],
    firsts: [u32; MAX_ORDER],
    map: u32,
    count: u32,
    index: u32,
    padding: u32,
}

fn shader(program: &Program, sink: SinkKind) -> Shader {
    gpu::shader("product", program, sink)
        .constant("MAX_ORDER", MAX_ORDER)
        .include(include_str!("../../../shaders/product.wgsl"))
}

struct OnGpu {
    product: Arc<Product>,
    stage: Stage,
    slice: u64,
}

impl GpuSampler for OnGpu {
    fn run(&mut self, range: Range<u64>) -> Result<()> {
        let (range, slice) = (&range, self.slice);
        self.stage.run((0..).zip(&self.product.maps).flat_map(|(map, (tuples, factors, _))| {
            cut(tuples.start.max(range.start)..tuples.end.min(range.end), slice).map(move |part| {
                let (first, count) = (part.start - tuples.start, part.end - part.start);
                let mut parameters =
                    Tuples { map, count: count as u32, index: (part.start - range.start) as u32, ..Tuples::zeroed() };
                for (argument, factor) in factors.iter().enumerate() {
                    // A place beyond 32 bits is shortened: within one slice its point changes at most once.
                    let (place, until_next) = (factor.place.min(1 << 30), factor.place - first % factor.place);
                    parameters.factors[argument] =
                        [factor.start, factor.size as u32, place as u32, (place - until_next.min(place)) as u32];
                    parameters.firsts[argument] = (first / factor.place % factor.size) as u32;
                }
                Dispatch { parameters, threads: count, cost: count }
            })
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn structs_match_the_shaders() {
        crate::gpu::assert_layout!(
            shader(&Program::example(), SinkKind::List),
            Tuples { factors, firsts, map, count, index, padding }
        );
    }
}
