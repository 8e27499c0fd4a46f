//! A small run of the population algorithm in f64, for what cannot be proven: whether the system
//! settles, how soon, and where its mass lies.

use super::SETTLED;
use crate::error::{Result, refuse};
use crate::system::random::{AliasTable, Random};
use crate::system::{Bounds, System, distance};

const MEMBERS: usize = 256;
const MAX_GENERATIONS: u32 = 1024;
const RECORDED_GENERATIONS: usize = 128;
/// Formulas run in f32, where squares overflow soon after this.
const NONLINEAR_RANGE: f64 = 1e15;

pub struct Pilot {
    /// Points of the attractor laid end to end, oldest first.
    pub points: Vec<f64>,
    pub burn_in: u32,
    dimension: usize,
}

struct Population<'a> {
    system: &'a System,
    start: &'a Bounds,
    table: AliasTable,
    random: Random,
    points: Vec<f64>,
    /// Which members were restarted in the last generation.
    restarted: Vec<bool>,
}

impl<'a> Population<'a> {
    fn new(system: &'a System, start: &'a Bounds, first: &Bounds) -> Self {
        let mut random = Random(first.max[0].to_bits());
        let points = (0..MEMBERS).flat_map(|_| first.ranges()).map(|(low, high)| random.between(low, high)).collect();
        let table = AliasTable::new(&system.probabilities());
        Self { system, start, table, random: Random(1), points, restarted: vec![false; MEMBERS] }
    }

    fn members(&self) -> std::slice::ChunksExact<'_, f64> {
        self.points.chunks_exact(self.system.dimension())
    }

    fn step(&mut self) {
        let dimension = self.system.dimension();
        let stride = (self.random.next() as usize % MEMBERS) | 1;
        let mut next = vec![0.0; self.points.len()];
        let mut arguments = Vec::new();
        for (member, image) in next.chunks_exact_mut(dimension).enumerate() {
            arguments.clear();
            for argument in 0..self.system.order() {
                arguments.extend(&self.points[(member + argument * stride) % MEMBERS * dimension..][..dimension]);
            }
            let random = self.random.next();
            self.system.maps()[self.table.choose(random as u32)].apply(&arguments, image);
            self.restarted[member] = !image.iter().all(|value| value.abs() < 1e150);
            if self.restarted[member] {
                let mut random = Random(random);
                image.iter_mut().zip(self.start.ranges()).for_each(|(x, (low, high))| *x = random.between(low, high));
            }
        }
        self.points = next;
    }

    /// The median distance of the members from the start.
    fn remoteness(&self) -> f64 {
        let center = self.start.center();
        quantile(self.members().map(|member| distance(member, &center)).collect(), 0.5)
    }

    fn record(mut self, burn_in: u32) -> Pilot {
        let mut points = Vec::new();
        for _ in 0..RECORDED_GENERATIONS {
            self.step();
            points.extend(self.members().zip(&self.restarted).filter(|member| !member.1).flat_map(|member| member.0));
        }
        Pilot { points, burn_in, dimension: self.system.dimension() }
    }
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let index = ((values.len() - 1) as f64 * share).round() as usize;
    *values.select_nth_unstable_by(index, f64::total_cmp).1
}

/// Samples a system that is known to settle within `burn_in` generations.
pub fn settled(system: &System, start: &Bounds, burn_in: u32) -> Pilot {
    let mut population = Population::new(system, start, start);
    (0..burn_in).for_each(|_| population.step());
    population.record(burn_in)
}

/// Runs two populations from different starts on the same random choices until they meet.
pub fn run(system: &System, start: &Bounds) -> Result<Pilot> {
    let is_affine = system.affine().is_some();
    let offsets = system.maps().iter().filter_map(|map| map.as_affine()).flat_map(|map| &map.offset);
    let scale = offsets.fold(start.magnitude(), |most, offset| most.max(offset.abs()));
    let mut other_start = if is_affine { start.grown(if scale > 0.0 { scale } else { 1.0 }) } else { start.clone() };
    other_start.max[0] = other_start.max[0].next_down();
    let (mut one, mut other) = (Population::new(system, start, start), Population::new(system, start, &other_start));
    let gap = |one: &Population, other: &Population| {
        quantile(one.members().zip(other.members()).map(|(a, b)| distance(a, b)).collect(), 0.9)
    };
    let first_gap = gap(&one, &other);
    let mut remoteness = Vec::new();
    let mut burn_in = 0;
    while burn_in < MAX_GENERATIONS && (burn_in < 8 || gap(&one, &other) > first_gap * SETTLED) {
        one.step();
        other.step();
        burn_in += 1;
        remoteness.push(one.remoteness());
        let far = one.remoteness().max(other.remoteness());
        if far > if is_affine { first_gap * 1e30 } else { NONLINEAR_RANGE } {
            return diverges(&format!("its points pass {far:.0e} within {burn_in} steps"));
        }
    }
    if burn_in == MAX_GENERATIONS {
        let typical = |from: usize, to: usize| quantile(remoteness[from..to].to_vec(), 0.5);
        if is_affine && gap(&one, &other) > first_gap / 2.0 {
            return diverges("its maps do not contract, even on average");
        }
        if !is_affine && typical(768, 1024) > 1.5 * typical(128, 384) + start.diagonal() {
            return diverges("its points keep moving outward");
        }
    }
    let pilot = one.record(burn_in);
    if pilot.points.len() < MEMBERS * RECORDED_GENERATIONS * system.dimension() / 20 {
        refuse!(
            "nearly every point turns NaN or infinite; check the formulas' roots, logarithms and divisions, \
             or set `domain` to a box on which they are defined"
        );
    }
    Ok(pilot)
}

fn diverges<T>(how: &str) -> Result<T> {
    refuse!("the system diverges, so it has no attractor: {how}; make the coefficients smaller")
}

impl Pilot {
    fn axis(&self, axis: usize) -> Vec<f64> {
        self.points.iter().skip(axis).step_by(self.dimension).copied().collect()
    }

    /// The box of the points less far outliers, with room for what a longer run will reach.
    pub fn frame(&self) -> Bounds {
        let size = |points: &[f64]| Bounds::around(points, self.dimension).longest_side();
        let late = &self.points[self.points.len() / self.dimension / 2 * self.dimension..];
        if size(late) < 1e-3 * size(&self.points) {
            // Still shrinking: the attractor is one point.
            return Bounds::point(&late[late.len() - self.dimension..]);
        }
        Self::frame_of(self.dimension, |axis| self.axis(axis))
    }

    /// [`Self::frame`] for points given as one list of values for each axis.
    pub fn frame_of(dimension: usize, values: impl Fn(usize) -> Vec<f64>) -> Bounds {
        Bounds::from_ranges((0..dimension).map(|axis| {
            let values = values(axis);
            let [least, low, high, most] = [0.0, 0.002, 0.998, 1.0].map(|share| quantile(values.clone(), share));
            let width = high - low;
            (least.max(low - 0.3 * width) - 0.03 * width, most.min(high + 0.3 * width) + 0.03 * width)
        }))
    }

    /// Whether the points still move as a whole.
    pub fn is_drifting(&self) -> bool {
        let size = Bounds::around(&self.points, self.dimension).longest_side();
        (0..self.dimension).any(|axis| {
            let values = self.axis(axis);
            let (early, late) = values.split_at(values.len() / 2);
            let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
            (mean(early) - mean(late)).abs() > 0.1 * size
        })
    }

    /// Typical Lipschitz constants of each map in each argument, from pairs of points.
    pub fn stretch(&self, system: &System) -> Vec<Vec<f64>> {
        let points: Vec<&[f64]> = self.points.chunks_exact(self.dimension).collect();
        let mut random = Random(2);
        let mut pick = || points[random.next() as usize % points.len()];
        let (mut image, mut moved_image) = (vec![0.0; self.dimension], vec![0.0; self.dimension]);
        let mut estimate = |map: &crate::system::Map, argument: usize| {
            let ratios = (0..32).map(|_| {
                let arguments: Vec<f64> = (0..system.order()).flat_map(|_| pick()).copied().collect();
                let mut moved = arguments.clone();
                moved[argument * self.dimension..][..self.dimension].copy_from_slice(pick());
                map.apply(&arguments, &mut image);
                map.apply(&moved, &mut moved_image);
                let ratio = distance(&image, &moved_image) / distance(&arguments, &moved);
                if ratio.is_finite() { ratio } else { 0.0 }
            });
            quantile(ratios.collect(), 0.8)
        };
        system.maps().iter().map(|map| (0..system.order()).map(|argument| estimate(map, argument)).collect()).collect()
    }
}
