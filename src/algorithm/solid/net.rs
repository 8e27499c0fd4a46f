//! Models the attractor of any maps by a *net*: some of its points, one in each cell of a grid.
//!
//! A net grows from one point. Each new point goes through every map, and an image is kept if its
//! cell is still empty. Unlike sampling, that reaches a part with no mass as soon as any other.
//!
//! A map of several points is given the new point as its strongest argument. Its others come from
//! the net before, whose grid is twice as coarse, and are thinned as far as the map shrinks them.

use glam::DMat3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::{Budget, Limited};
use super::dop::Directions;
use super::hull::{Point, ends, padded};
use super::space::SceneSpace;
use super::terms::Union;
use super::tree::{HueMap, Leaf, Model, Placement, Tree};
use crate::limits::{MAX_DIMENSION, MAX_ORDER};
use crate::system::analysis::Analysis;
use crate::system::analysis::proof::{GraphEdge, SetGraph};
use crate::system::random::Random;
use crate::system::{Bounds, Map, Rule, System};

/// The grid's cells to the side of a leaf. A net falls short of the set by about two.
const CELLS_A_LEAF: f64 = 4.0;
/// The first grid has at most so many cells to the side of the sets' box.
const FIRST_CELLS: f64 = 16.0;
/// A net is made again if its maps' other arguments then have more points by this factor.
const UNSETTLED_GROWTH: f64 = 1.05;
/// How often a map is applied to move a point out of its cell.
const MOST_REPEATS: usize = 256;
/// So many points take as much memory as one leaf.
const POINTS_A_LEAF: usize = 2;
// In nanoseconds: applying a map, each operation of its formula, and looking for an image's cell.
const WORK_A_MAP: u64 = 30;
const WORK_AN_OPERATION: u64 = 5;
const WORK_AN_IMAGE: u64 = 20;

#[derive(Clone, Copy)]
struct NetPoint {
    place: Point,
    hue: f32,
    /// The map that made it last, and its set.
    map: u16,
    set: u16,
}

/// A system, and where it is in a scene.
pub struct NetSolid<'a> {
    system: &'a System,
    analysis: &'a Analysis,
    graph: SetGraph,
    hue_maps: &'a [HueMap],
    space: &'a SceneSpace,
    /// Points outside this have escaped.
    limits: Bounds,
    seeds: Vec<NetPoint>,
    /// What each coordinate of a cell is multiplied by in its hash.
    multipliers: [u64; MAX_DIMENSION],
}

/// An edge, with all that it takes beside a point for its strongest argument.
struct Partners<'a> {
    edge: &'a GraphEdge,
    map: &'a Map,
    strongest: usize,
    /// Lists of arguments laid end to end, in which the strongest is yet to be filled in.
    tuples: Vec<Vec<f64>>,
    /// What is added to each image. A map that is a sum of terms needs only one tuple then.
    shifts: Vec<Point>,
}

impl Partners<'_> {
    fn count(&self) -> usize {
        self.tuples.len() * self.shifts.len()
    }

    fn work(&self) -> u64 {
        self.tuples.len() as u64 * work_of(self.map) + self.count() as u64 * WORK_AN_IMAGE
    }

    fn image(&self, tuple: &[f64], strongest: &Point) -> Point {
        let (dimension, mut arguments) = (self.map.dimension, [0.0; MAX_ORDER * MAX_DIMENSION]);
        let arguments = &mut arguments[..tuple.len()];
        arguments.copy_from_slice(tuple);
        let own = &mut arguments[self.strongest * dimension..][..dimension];
        own.copy_from_slice(&strongest[..dimension]);
        let mut image = Point::default();
        self.map.apply_with(arguments, &[], &mut image[..dimension]);
        image
    }
}

fn work_of(map: &Map) -> u64 {
    match &map.rule {
        Rule::Formula(formula) => WORK_A_MAP + WORK_AN_OPERATION * formula.nodes.len() as u64,
        _ => WORK_A_MAP,
    }
}

fn plus(point: &Point, other: &Point, factor: f64) -> Point {
    std::array::from_fn(|axis| point[axis] + factor * other[axis])
}

impl<'a> NetSolid<'a> {
    /// `seeds` has a point of each set of the graph.
    pub fn new(
        system: &'a System,
        analysis: &'a Analysis,
        (graph, seeds): (SetGraph, &[Vec<f64>]),
        hue_maps: &'a [HueMap],
        space: &'a SceneSpace,
    ) -> Self {
        let bounds = analysis.set_frame(system).bounds.union(&analysis.frame);
        let seed = |(set, place): (usize, &Vec<f64>)| NetPoint {
            place: padded(place),
            hue: Leaf::MIDDLE_HUE,
            map: 0,
            set: set as u16,
        };
        let mut random = Random(1);
        Self {
            system,
            analysis,
            graph,
            hue_maps,
            space,
            limits: bounds.grown(bounds.longest_side() + space.scale.recip()),
            seeds: seeds.iter().enumerate().map(seed).collect(),
            multipliers: std::array::from_fn(|_| random.next() | 1),
        }
    }

    /// The model whose leaves are so many cells of the raster across.
    pub fn model(&self, leaf_size: f64, budget: &mut Budget<'_>) -> Limited<Model> {
        let finest = leaf_size / CELLS_A_LEAF / self.space.scale;
        let cells = self.limits.longest_side() / 3.0 / finest;
        let halvings = libm::log2(cells / FIRST_CELLS).ceil().max(0.0) as u32;
        let mut points = self.seeds.clone();
        for halvings in (0..=halvings).rev() {
            let spacing = finest * libm::exp2(halvings.into());
            let mut partners = self.all_partners(&points, spacing, budget)?;
            loop {
                points = self.grown(&points, &partners, spacing, budget)?;
                let count = |all: &[Partners<'_>]| all.iter().map(Partners::count).sum::<usize>();
                let earlier = count(&partners) as f64;
                partners = self.all_partners(&points, spacing, budget)?;
                if count(&partners) as f64 <= UNSETTLED_GROWTH * earlier {
                    break;
                }
            }
        }
        self.model_of(&points, leaf_size, budget)
    }

    /// A hash of a set and a cell's coordinates. Two cells all but never share one.
    fn hash(&self, set: usize, coordinates: impl Iterator<Item = f64>) -> u64 {
        let mut hash = set as u64;
        for (coordinate, multiplier) in coordinates.zip(self.multipliers) {
            hash = hash.wrapping_add(multiplier.wrapping_mul(coordinate as i64 as u64));
        }
        hash
    }

    /// The hash of the cell that a point of a set is in.
    fn cell(&self, place: &Point, set: usize, spacing: f64) -> u64 {
        let axes = place.iter().zip(&self.limits.min);
        self.hash(set, axes.map(|(x, low)| (x - low) / spacing))
    }

    /// One of the points for each cell that has any. The grid has a corner in their middle, and a
    /// cell keeps the point farthest from that. So the outermost are kept, however coarse it is.
    fn thinned(&self, points: impl Iterator<Item = Point> + Clone, spacing: f64) -> Vec<Point> {
        let [low, high] = ends(points.clone());
        let middle: Point = std::array::from_fn(|axis| low[axis].midpoint(high[axis]));
        let (mut kept, mut by_cell) = (Vec::<(Point, f64)>::new(), FxHashMap::default());
        for point in points {
            let way = plus(&point, &middle, -1.0);
            // Rounding is not to cut a flat set in two.
            let cell = self.hash(0, way.iter().map(|x| (x / spacing + 1e-6).floor()));
            let square = way.iter().map(|x| x * x).sum();
            let index = *by_cell.entry(cell).or_insert(kept.len());
            match kept.get_mut(index) {
                Some(old) if old.1 < square => *old = (point, square),
                Some(_) => {}
                None => kept.push((point, square)),
            }
        }
        kept.into_iter().map(|(point, _)| point).collect()
    }

    fn all_partners(
        &self,
        points: &[NetPoint],
        spacing: f64,
        budget: &mut Budget<'_>,
    ) -> Limited<Vec<Partners<'_>>> {
        let edges = self.graph.edges.iter();
        edges
            .map(|edge| self.partners(edge, points, spacing, budget))
            .collect()
    }

    fn partners<'s>(
        &'s self,
        edge: &'s GraphEdge,
        points: &[NetPoint],
        spacing: f64,
        budget: &mut Budget<'_>,
    ) -> Limited<Partners<'s>> {
        let (map, stretch) = (
            &self.system.maps()[edge.map],
            &self.analysis.stretch[edge.map],
        );
        let (order, dimension) = (map.order, map.dimension);
        let by_stretch = |one: &usize, other: &usize| stretch[*one].total_cmp(&stretch[*other]);
        let seed_of = |&set: &usize| self.seeds[set].place[..dimension].to_vec();
        let held: Vec<f64> = edge.from.iter().flat_map(seed_of).collect();
        let mut partners = Partners {
            edge,
            map,
            strongest: (0..order).max_by(by_stretch).unwrap_or(0),
            tuples: vec![held.clone()],
            shifts: vec![Point::default()],
        };
        let formula = map.to_formula();
        let is_sum = formula.is_some_and(|formula| formula.separate_arguments(order).is_some());
        let seed = self.seeds[edge.from[partners.strongest]].place;

        let strongest = partners.strongest;
        for argument in (0..order).filter(|&argument| argument != strongest) {
            budget.spend(2 * WORK_AN_IMAGE * points.len() as u64)?;
            let all = self.seeds.iter().chain(points);
            let of_set = all.filter(|point| usize::from(point.set) == edge.from[argument]);
            let others = self.thinned(of_set.map(|point| point.place), spacing / stretch[argument]);
            let with = |tuple: &[f64], other: &Point| {
                let mut tuple = tuple.to_vec();
                tuple[argument * dimension..][..dimension].copy_from_slice(&other[..dimension]);
                tuple
            };
            let count = partners.count() * others.len();
            budget.spend(count as u64 * work_of(map))?;
            budget.allow(count <= budget.leaves)?;
            if is_sum {
                // With f(x, y) = g(x) + h(y), another y moves every image by the same amount.
                let base = partners.image(&held, &seed);
                let moved = |other: &Point| partners.image(&with(&held, other), &seed);
                let moves = Vec::from_iter(others.iter().map(|y| plus(&moved(y), &base, -1.0)));
                let shifts = partners.shifts.iter();
                let sums = shifts.flat_map(|shift| moves.iter().map(|more| plus(shift, more, 1.0)));
                partners.shifts = self.thinned(sums, spacing);
            } else {
                let tuples = partners.tuples.iter();
                let longer = tuples.flat_map(|tuple| others.iter().map(|y| with(tuple, y)));
                partners.tuples = longer.collect();
            }
        }
        Ok(partners)
    }

    /// The net of all that the maps make of some points, again and again.
    fn grown(
        &self,
        starts: &[NetPoint],
        all_partners: &[Partners<'_>],
        spacing: f64,
        budget: &mut Budget<'_>,
    ) -> Limited<Vec<NetPoint>> {
        let (mut net, mut taken) = (Vec::<NetPoint>::new(), FxHashSet::default());
        // The net is also the queue of the points that have yet to go through the maps.
        for next in 0.. {
            let Some(&source) = starts.get(next).or_else(|| net.get(next - starts.len())) else {
                break;
            };
            budget.allow(net.len() <= POINTS_A_LEAF * budget.leaves)?;
            for partners in all_partners {
                let GraphEdge { map, to, from } = partners.edge;
                if from[partners.strongest] != usize::from(source.set) {
                    continue;
                }
                budget.spend(partners.work())?;
                for tuple in &partners.tuples {
                    let image = self.image_elsewhere(partners, tuple, &source, spacing);
                    for shift in &partners.shifts {
                        let place = plus(&image, shift, 1.0);
                        if self.holds(&place) && taken.insert(self.cell(&place, *to, spacing)) {
                            net.push(NetPoint {
                                place,
                                hue: self.hue_maps[*map].at(source.hue),
                                map: *map as u16,
                                set: *to as u16,
                            });
                        }
                    }
                }
            }
        }
        Ok(net)
    }

    /// A point's image. Near its fixed point a slow map leaves a point in its cell, where the net
    /// would stop short of a spiral's tip. So it is applied until the point has left.
    fn image_elsewhere(
        &self,
        partners: &Partners<'_>,
        tuple: &[f64],
        source: &NetPoint,
        spacing: f64,
    ) -> Point {
        let own_cell = self.cell(&source.place, source.set.into(), spacing);
        let mut image = partners.image(tuple, &source.place);
        for _ in 0..MOST_REPEATS {
            if self.cell(&image, partners.edge.to, spacing) != own_cell {
                break;
            }
            image = partners.image(tuple, &image);
        }
        image
    }

    /// False for NaN too.
    fn holds(&self, place: &Point) -> bool {
        let mut axes = self.limits.ranges().zip(place);
        axes.all(|((low, high), x)| (low..=high).contains(x))
    }

    /// Each point becomes a ball that reaches its neighbours, and each piece an instance.
    fn model_of(
        &self,
        net: &[NetPoint],
        leaf_size: f64,
        budget: &mut Budget<'_>,
    ) -> Limited<Model> {
        let directions = Directions::standard();
        let origin = self.space.place(&self.limits.center());
        let mut pieces = Vec::from_iter(self.system.maps().iter().map(|_| Union::new(true)));
        for point in net
            .iter()
            .filter(|point| self.graph.is_drawn(point.set.into()))
        {
            let place = (self.space.place(&point.place) - origin) / leaf_size;
            let ball = directions
                .point(place.as_vec3())
                .grown(CELLS_A_LEAF.recip() as f32);
            pieces[usize::from(point.map)].add(ball, point.hue);
        }

        let (mut model, mut placements) = (Model::new(directions), Vec::new());
        for (map, Union { leaves, .. }) in pieces.into_iter().enumerate() {
            if !leaves.is_empty() {
                budget.store(leaves.len())?;
                placements.push(Placement {
                    matrix: DMat3::IDENTITY * leaf_size,
                    origin,
                    trees: [model.add_tree(&leaves), Tree::ORIGIN],
                    hue_map: HueMap::IDENTITY,
                    map,
                });
            }
        }
        budget.allow(!placements.is_empty())?;
        Ok(model.place(&placements))
    }
}
