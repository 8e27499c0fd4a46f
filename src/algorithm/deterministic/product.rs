//! The points f_i(x_1, …, x_m) for some maps and every tuple of their sets, as a numbered source.
//!
//! The maps come one after another. A map's tuples are numbered like an odometer, with a wheel for
//! each argument. The fastest wheel is the *running* argument, and the others *stand* while it goes
//! once through its set.

use std::ops::Range;
use std::sync::Arc;

use super::device_sets::DeviceSet;
use super::product_gpu;
use crate::gpu::Gpu;
use crate::kernel::cpu::{CpuSink, PointList, Run, put_runs};
use crate::kernel::gpu::GpuSink;
use crate::kernel::{CpuSampler, GpuSampler, Program, Source};
use crate::limits::MAX_ORDER;
use crate::wait::BoxFuture;

/// The points that one argument runs through. Clones share them.
#[derive(Clone)]
pub enum PointSet {
    /// In the system's own coordinates, laid end to end.
    Host(Arc<Vec<f64>>),
    Device(DeviceSet),
}

impl PointSet {
    pub fn count(&self, dimension: usize) -> u64 {
        match self {
            Self::Host(points) => (points.len() / dimension) as u64,
            Self::Device(set) => set.count,
        }
    }

    /// Whether the two are one set, and not only alike.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Host(ours), Self::Host(theirs)) => Arc::ptr_eq(ours, theirs),
            (Self::Device(ours), Self::Device(theirs)) => ours.buffer == theirs.buffer,
            _ => false,
        }
    }
}

/// A map, with a set for each argument.
#[derive(Clone)]
pub struct Application {
    pub map: usize,
    pub arguments: Vec<PointSet>,
}

impl Application {
    pub fn tuple_count(&self, dimension: usize) -> f64 {
        let sets = self.arguments.iter();
        sets.map(|set| set.count(dimension) as f64).product()
    }
}

/// One argument of one map. Tuple t has its set's point number (t / place) mod size.
#[derive(Clone, Copy)]
pub(super) struct Factor {
    /// Where the set starts, with all the sets end to end.
    pub start: u64,
    pub size: u64,
    pub place: u64,
}

/// One application's tuples.
pub(super) struct MapTuples {
    pub map: u32,
    /// Their numbers among those of all applications.
    pub numbers: Range<u64>,
    pub factors: Vec<Factor>,
    /// The argument that changes fastest.
    pub running: usize,
}

pub struct Product {
    pub program: Program,
    /// Each only once, with its start. A product with a set on the device runs only there, and has
    /// no hue.
    pub(super) sets: Vec<(PointSet, u64)>,
    /// Of all the sets together.
    point_count: u64,
    pub(super) maps: Vec<MapTuples>,
}

impl Product {
    pub fn new(program: Program, applications: &[Application]) -> Self {
        let mut product = Self {
            program,
            sets: Vec::new(),
            point_count: 0,
            maps: Vec::new(),
        };
        for Application { map, arguments } in applications {
            let factors = arguments.iter().map(|set| product.add_set(set)).collect();
            product.add_map(*map, factors);
        }
        product
    }

    fn add_set(&mut self, set: &PointSet) -> Factor {
        let size = set.count(self.program.dimension);
        let start = match self.sets.iter().find(|(known, _)| known.is(set)) {
            Some(&(_, start)) => start,
            None => {
                self.sets.push((set.clone(), self.point_count));
                self.point_count += size;
                self.point_count - size
            }
        };
        Factor {
            start,
            size,
            place: 1,
        }
    }

    fn add_map(&mut self, map: usize, mut factors: Vec<Factor>) {
        // The largest set changes fastest, which keeps vectors and workgroups full.
        let arguments = 0..factors.len();
        let largest = arguments.max_by_key(|&argument| factors[argument].size);
        let running = largest.unwrap_or(0);
        let mut count = factors[running].size;
        for (argument, factor) in factors.iter_mut().enumerate().rev() {
            if argument != running {
                factor.place = count;
                count *= factor.size;
            }
        }
        self.maps.push(MapTuples {
            map: map as u32,
            numbers: self.length()..self.length() + count,
            factors,
            running,
        });
    }

    pub fn length(&self) -> u64 {
        self.maps.last().map_or(0, |map| map.numbers.end)
    }

    /// The place in `maps` of the tuple of this number.
    pub(super) fn map_at(&self, number: u64) -> usize {
        self.maps.partition_point(|map| map.numbers.end <= number)
    }

    pub(super) fn point_bytes(&self) -> u64 {
        4 * self.program.components() as u64
    }

    /// What all the sets take on a GPU.
    pub fn bytes(&self) -> u64 {
        self.point_count * self.point_bytes()
    }

    /// The tuples from this one on, until the running argument has reached its set's end.
    fn run_at(&self, number: u64) -> Run {
        let tuples = &self.maps[self.map_at(number)];
        let tuple = number - tuples.numbers.start;
        let mut arguments = [0; MAX_ORDER];
        for (argument, factor) in arguments.iter_mut().zip(&tuples.factors) {
            *argument = (factor.start + tuple / factor.place % factor.size) as u32;
        }
        let running_size = tuples.factors[tuples.running].size;
        Run {
            map: tuples.map,
            arguments,
            running: tuples.running,
            length: running_size - tuple % running_size,
        }
    }
}

impl Source for Product {
    fn program(&self) -> &Program {
        &self.program
    }

    fn on_cpu(self: Arc<Self>) -> Box<dyn CpuSampler> {
        let numbers_of = |(set, _): &(PointSet, u64)| match set {
            PointSet::Host(points) => self.program.kernel_points(points),
            PointSet::Device(_) => unreachable!("a product for the CPU has all its sets there"),
        };
        let numbers: Vec<f32> = self.sets.iter().flat_map(numbers_of).collect();
        Box::new(Sampler {
            points: PointList::of_numbers(&numbers, self.program.components()),
            product: self,
        })
    }

    fn on_gpu<'a>(
        self: Arc<Self>,
        gpu: &'a Gpu,
        sink: &'a GpuSink,
    ) -> BoxFuture<'a, Box<dyn GpuSampler>> {
        Box::pin(async { Ok(Box::new(product_gpu::Sampler::new(self, gpu, sink)) as _) })
    }
}

struct Sampler {
    product: Arc<Product>,
    /// All the sets, end to end.
    points: PointList,
}

impl CpuSampler for Sampler {
    fn run(&mut self, range: Range<u64>, sinks: &mut [CpuSink]) {
        let product = &self.product;
        let run_at = |number: u64| product.run_at(number);
        put_runs(&product.program, &self.points, range, sinks, run_at);
    }
}
