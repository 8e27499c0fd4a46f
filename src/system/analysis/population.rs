//! A small population of points in f64, on which the system is tried out.
//!
//! In each *generation*, every member becomes a random map's image of itself and of some partners.
//! After enough of them the members are spread as the invariant measure is. With several sets, each
//! has members of its own, and takes the arguments of its maps from the sets that those name.
//!
//! The choices come from a generator of the population's own. Two populations with equal generators
//! make the same choices, so whatever then keeps them apart is what is left of their starts.

use super::held::HeldMean;
use super::linear::LinearSystem;
use super::sample::quantile;
use super::set_points::SetPoints;
use super::weights;
use crate::error::Result;
use crate::limits::MAX_ORDER;
use crate::monitor::Monitor;
use crate::system::random::{AliasTable, Random};
use crate::system::{Bounds, System, SystemKind, distance};

pub const MEMBERS: usize = 256;
/// A coordinate this large has escaped. Its square is still finite.
pub const ESCAPED: f64 = 1e150;

/// What is tried out, and who may call that off.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub system: &'a System,
    /// The system's equations, if it is affine in the points.
    pub linear: Option<&'a LinearSystem>,
    pub held: Option<&'a HeldMean>,
    pub monitor: &'a Monitor,
}

impl<'a> Trial<'a> {
    /// Of a system of which nothing is known.
    pub fn new(system: &'a System, monitor: &'a Monitor) -> Self {
        Self {
            system,
            linear: None,
            held: None,
            monitor,
        }
    }
}

/// How far apart a member and its partners lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pairing {
    /// Each member draws its own partners.
    Independent,
    /// One odd distance for all members. It and the next only repeat the pilots of the
    /// [first releases](super::released).
    Odd,
    /// One distance for all members.
    Any,
}

#[derive(Clone)]
pub struct Population<'a> {
    trial: Trial<'a>,
    pub pairing: Pairing,
    /// What chooses an edge of each set. `None` where the weights depend on the place.
    tables: Vec<Option<AliasTable>>,
    has_variables: bool,
    pub random: Random,
    /// Whether each member's last bits are made anew before a step. A map such as `mod(2x, 1)`
    /// shifts them out, and would leave nothing but zeros.
    pub is_stirred: bool,
    pub members: SetPoints,
    /// For each set, which members escaped in the last generation, and took another's point.
    escaped: Vec<Vec<bool>>,
}

impl<'a> Population<'a> {
    /// Members at random points of a box. They are the same points whenever it is the same box.
    pub fn new(trial: Trial<'a>, start: &Bounds, pairing: Pairing) -> Self {
        let mut random = Random(start.max[0].to_bits());
        Self {
            pairing,
            ..Self::of(
                trial,
                SetPoints::in_box(trial.system, start, MEMBERS, &mut random),
            )
        }
    }

    /// These members, with independent partners.
    pub fn of(trial: Trial<'a>, members: SetPoints) -> Self {
        let system = trial.system;
        let mut tables = Vec::new();
        for set in system.sets() {
            let probabilities: Vec<f64> = set.edges.iter().map(|edge| edge.probability).collect();
            tables.push(weights::are_fixed(system, set).then(|| AliasTable::new(&probabilities)));
        }
        let none_escaped = |points: &Vec<f64>| vec![false; points.len() / members.dimension];
        Self {
            trial,
            pairing: Pairing::Independent,
            tables,
            has_variables: system.is(SystemKind::RandomCoefficients),
            random: Random(1),
            is_stirred: false,
            escaped: members.sets.iter().map(none_escaped).collect(),
            members,
        }
    }

    /// The fewest members that still behave as the measure does. At order 1 they never mix.
    pub fn fewest_members(system: &System) -> usize {
        if system.order() == 1 { 4 } else { 16 }
    }

    /// The number of members of all sets.
    pub fn count(&self) -> usize {
        self.escaped.iter().map(Vec::len).sum()
    }

    /// Adds the members that the last generation made, without those that escaped in it.
    pub fn add_images_to(&self, set_points: &mut SetPoints) {
        for (set, images) in set_points.sets.iter_mut().enumerate() {
            let members = self.members.sets[set].chunks_exact(set_points.dimension);
            for (member, &has_escaped) in members.zip(&self.escaped[set]) {
                if !has_escaped {
                    images.extend(member);
                }
            }
        }
    }

    /// Moves each member a random hair toward the next, which keeps it within any box that holds
    /// both.
    fn stir(&mut self) {
        const HAIR: f64 = 1e-12;
        for points in &mut self.members.sets {
            for index in 0..points.len() {
                let way = points[(index + self.members.dimension) % points.len()] - points[index];
                points[index] += self.random.between(0.0, HAIR) * way;
            }
        }
    }

    /// Takes one generation. Fails only if the trial is called off.
    pub fn step(&mut self) -> Result<()> {
        self.trial.monitor.check()?;
        if self.is_stirred {
            self.stir();
        }
        // None of a stride's first eight multiples may be the whole population.
        let stride = self.random.below(MEMBERS);
        let may_be_even = self.pairing == Pairing::Any && !stride.is_multiple_of(MEMBERS / 8);
        let stride = stride | usize::from(!may_be_even);

        let sets = 0..self.members.sets.len();
        self.members.sets = sets.map(|set| self.next_members(set, stride)).collect();
        if let Some(held) = self.trial.held {
            self.put_mean_back(held);
        }
        Ok(())
    }

    /// The next generation of one set. `stride` is a distance that all members share.
    fn next_members(&mut self, set: usize, stride: usize) -> Vec<f64> {
        let system = self.trial.system;
        let (order, dimension, edges) = (
            system.order(),
            system.dimension(),
            &system.sets()[set].edges,
        );
        let point = |set: usize, member: usize| {
            let points = &self.members.sets[set];
            &points[member % (points.len() / dimension) * dimension..][..dimension]
        };
        let mut next = vec![0.0; self.members.sets[set].len()];
        let mut arguments = Vec::with_capacity(order * dimension);
        for (member, image) in next.chunks_exact_mut(dimension).enumerate() {
            // A member takes as many random numbers wherever it is, and whichever map it chooses,
            // or two populations would fall out of step.
            let mut lots = [0; MAX_ORDER];
            if self.pairing == Pairing::Independent {
                lots[1..order].fill_with(|| self.random.next() as u32 as usize);
            }
            let choice = self.random.next() as u32;
            let mut variables = Random(if self.has_variables {
                self.random.next()
            } else {
                0
            });

            // The first argument is the member itself, or its fellow in another set.
            let gather = |from: &[usize], arguments: &mut Vec<f64>| {
                arguments.clear();
                for (argument, &set) in from.iter().enumerate() {
                    let others = (self.members.sets[set].len() / dimension - 1).max(1);
                    let places = match self.pairing {
                        Pairing::Independent if argument > 0 => 1 + lots[argument] % others,
                        _ => argument * stride,
                    };
                    arguments.extend_from_slice(point(set, member + places));
                }
            };
            let chosen = self.tables[set]
                .as_ref()
                .map(|table| &edges[table.choose(choice)]);
            // Edges that are chosen by the place all take the same arguments.
            gather(&chosen.unwrap_or(&edges[0]).from, &mut arguments);
            let edge = chosen.unwrap_or_else(|| weights::choose(system, edges, &arguments, choice));
            system.apply(&system.maps()[edge.map], &arguments, &mut variables, image);

            // A NaN fails the comparison too.
            let has_escaped = !image.iter().all(|value| value.abs() < ESCAPED);
            if has_escaped {
                image.copy_from_slice(point(set, member + order * stride));
            }
            self.escaped[set][member] = has_escaped;
        }
        next
    }

    fn put_mean_back(&mut self, held: &HeldMean) {
        let dimension = self.members.dimension;
        let mut means = Vec::new();
        for points in &self.members.sets {
            let sum = |axis: usize| points.iter().skip(axis).step_by(dimension).sum::<f64>();
            means.extend((0..dimension).map(|axis| sum(axis) / (points.len() / dimension) as f64));
        }
        let (scale, shifts) = held.correction(&means);
        for (points, shift) in self.members.sets.iter_mut().zip(shifts.chunks(dimension)) {
            for (coordinate, shift) in points.iter_mut().zip(shift.iter().cycle()) {
                *coordinate = scale * *coordinate + shift;
            }
        }
    }

    pub fn advance(&mut self, generations: u32) -> Result<()> {
        (0..generations).try_for_each(|_| self.step())
    }

    /// The members of the next generations.
    pub fn trace(&mut self, generations: u32) -> Result<SetPoints> {
        let mut trace = SetPoints::empty(self.members.sets.len(), self.members.dimension);
        for _ in 0..generations {
            self.step()?;
            trace.extend(&self.members);
        }
        Ok(trace)
    }

    /// The median distance of the members from a point, in the set where that is greatest.
    pub fn distance_from(&self, point: &[f64]) -> f64 {
        let of_set = |points: &Vec<f64>| {
            let distances = points
                .chunks_exact(point.len())
                .map(|member| distance(member, point));
            quantile(distances.collect(), 0.5)
        };
        self.members.sets.iter().map(of_set).fold(0.0, f64::max)
    }

    /// The distance within which nine in ten members of each set are of their fellows in another
    /// population.
    pub fn gap(&self, other: &Self) -> f64 {
        let dimension = self.members.dimension;
        let of_set = |(ours, theirs): (&Vec<f64>, &Vec<f64>)| {
            let pairs = ours
                .chunks_exact(dimension)
                .zip(theirs.chunks_exact(dimension));
            quantile(pairs.map(|(a, b)| distance(a, b)).collect(), 0.9)
        };
        let sets = self.members.sets.iter().zip(&other.members.sets);
        sets.map(of_set).fold(0.0, f64::max)
    }
}
