//! `cover` and `deterministic` on random systems of several sets, against points of those sets that
//! are found in f64 from the definition.
//!
//! A system is first made of maps that contract by a half. Then each set is moved and magnified by
//! itself, so that some maps stretch though every cycle still contracts, and the true sets are the
//! first ones, moved in the same way.

use std::collections::HashSet;

use crate::support::*;

type Point = [f64; 2];

const NAMES: [&str; 3] = ["A", "B", "C"];
/// The most that the terms of a map stretch, together.
const CONTRACTION: f64 = 0.5;

/// x ↦ matrix·x + bend·(sin x₂, cos x₁), of a point of the set `from`.
#[derive(Clone, Copy)]
struct Term {
    from: usize,
    matrix: [Point; 2],
    bend: f64,
}

#[derive(Clone)]
struct Edge {
    to: usize,
    offset: Point,
    terms: Vec<Term>,
}

/// A set is written as `origin` plus `size` times the one that the edges make.
#[derive(Clone, Copy)]
struct Placement {
    origin: Point,
    size: f64,
}

#[derive(Clone)]
struct Graph {
    edges: Vec<Edge>,
    placements: [Placement; 3],
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Affine,
    Stretching,
    Nonlinear,
    StretchingAndNonlinear,
}

fn add(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1]]
}

/// The first of the points in each cell of this side.
fn thinned(points: impl IntoIterator<Item = Point>, side: f64) -> Vec<Point> {
    let mut seen = HashSet::new();
    let is_new = |point: &Point| seen.insert(point.map(|x| (x / side).floor() as i32));
    points.into_iter().filter(is_new).collect()
}

impl Term {
    /// It stretches by at most `most`.
    fn random(random: &mut Random, from: usize, most: f64, is_bent: bool) -> Self {
        let bend = if is_bent { most / 5.0 } else { 0.0 };
        let size = random.between(0.7, 1.0) * (most - bend);
        let flat = size * random.between(-1.0, 1.0);
        let (sin, cos) = random.between(0.0, 6.3).sin_cos();
        Self {
            from,
            matrix: [[size * cos, -flat * sin], [size * sin, flat * cos]],
            bend,
        }
    }

    fn apply(self, [x, y]: Point) -> Point {
        let waves = [y.sin(), x.cos()].map(|wave| self.bend * wave);
        add(self.matrix.map(|[a, b]| a * x + b * y), waves)
    }
}

impl Graph {
    fn random(kind: Kind, order: usize, seed: u64) -> Self {
        let mut random = Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let is_bent = matches!(kind, Kind::Nonlinear | Kind::StretchingAndNonlinear);
        let shares: &[f64] = if order == 1 { &[1.0] } else { &[0.75, 0.25] };
        let mut edges = Vec::new();
        // The first three edges make a cycle through all sets.
        for index in 0..7 {
            let to = index % 3;
            let offset = [random.between(-1.0, 1.0), random.between(-1.0, 1.0)];
            let mut terms = Vec::new();
            for share in shares {
                let is_in_cycle = index < 3 && terms.is_empty();
                let from = if is_in_cycle { to + 1 } else { random.below(3) } % 3;
                terms.push(Term::random(
                    &mut random,
                    from,
                    share * CONTRACTION,
                    is_bent,
                ));
            }
            edges.push(Edge { to, offset, terms });
        }
        let sizes = match kind {
            Kind::Affine | Kind::Nonlinear => [1.0; 3],
            Kind::Stretching | Kind::StretchingAndNonlinear => [5.0, 1.0, 2.0],
        };
        let placements = sizes.map(|size| Placement {
            origin: [random.between(-2.0, 2.0), random.between(-2.0, 2.0)],
            size,
        });
        Self { edges, placements }
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for edge in &self.edges {
            let [first, second] = [0, 1].map(|axis| self.coordinate(edge, axis));
            let from: Vec<&str> = edge.terms.iter().map(|term| NAMES[term.from]).collect();
            text += &format!("[[map]]\nformula = '{first} ; {second}'\n");
            text += &format!("to = '{}'\nfrom = {from:?}\n", NAMES[edge.to]);
        }
        text
    }

    /// The formula of one coordinate of an edge's image.
    fn coordinate(&self, edge: &Edge, axis: usize) -> String {
        let mut sum = edge.offset[axis].to_string();
        for (term, name) in edge.terms.iter().zip(["x", "y"]) {
            let Placement { origin, size } = self.placements[term.from];
            let [x, y] = [0, 1].map(|at| format!("(({name}{} - ({}))/{size})", at + 1, origin[at]));
            let [a, b] = term.matrix[axis];
            sum += &format!(" + ({a}) {x} + ({b}) {y}");
            if term.bend != 0.0 {
                let waves = [format!("sin{y}"), format!("cos{x}")];
                sum += &format!(" + {} {}", term.bend, waves[axis]);
            }
        }
        let Placement { origin, size } = self.placements[edge.to];
        format!("({}) + {size} ({sum})", origin[axis])
    }

    /// Every edge's images of the sets, thinned by cells of this side.
    fn step(&self, sets: &[Vec<Point>; 3], side: f64) -> [Vec<Point>; 3] {
        let mut images: [Vec<Point>; 3] = Default::default();
        for edge in &self.edges {
            let mut sums = vec![edge.offset];
            for term in &edge.terms {
                let moved = thinned(sets[term.from].iter().map(|&x| term.apply(x)), side);
                let with = |&sum: &Point| moved.iter().map(move |&point| add(sum, point));
                sums = sums.iter().flat_map(with).collect();
            }
            images[edge.to].extend(sums);
        }
        images.map(|points| thinned(points, side))
    }

    /// The union of some of the sets, to within `gap`.
    fn known(&self, drawn: &[usize], gap: f64) -> KnownSet {
        // The cycle of the first edges leads to a point of each set.
        let mut points = [[0.0; 2]; 3];
        for edge in self.edges[..3].iter().cycle().take(200) {
            let terms = edge.terms.iter().map(|term| term.apply(points[term.from]));
            points[edge.to] = terms.fold(edge.offset, add);
        }
        let sizes = drawn.iter().map(|&set| self.placements[set].size);
        let unplaced_gap = gap / sizes.fold(0.0, f64::max);

        // An offset and the waves are below 2 together, so the sets lie within 4 of the origin. A
        // step halves the gap, and then adds a cell's diagonal for each term and for the union.
        let thinnings = self.edges[0].terms.len() as f64 + 1.0;
        let (mut sets, mut reached) = (points.map(|point| vec![point]), 8.0_f64);
        while reached > unplaced_gap {
            let next = (0.8 * reached).max(unplaced_gap);
            let side = (next - CONTRACTION * reached) / thinnings / 2f64.sqrt();
            (sets, reached) = (self.step(&sets, side), next);
        }
        let mut points = Vec::new();
        for &set in drawn {
            let Placement { origin, size } = self.placements[set];
            let placed = |point: &Point| add(origin, point.map(|x| size * x));
            points.extend(sets[set].iter().map(placed));
        }
        KnownSet { points, gap }
    }

    /// Fails with the fault unless both algorithms draw these sets of `truth` within their bounds.
    fn check(&self, truth: &Self, part: Option<usize>, options: &str) -> Result<(), String> {
        let (drawn, part) = match part {
            Some(set) => (vec![set], format!("part={}", NAMES[set])),
            None => (vec![0, 1, 2], String::new()),
        };
        let system = parse(&self.text());
        let draw = |algorithm: &str| render(&system, &format!("{algorithm} {part} {options}"));
        let cover = draw("algorithm=cover backend=cpu");
        let known = truth.known(&drawn, pixel_size(&cover));
        assert!(cover.error_bound_px().unwrap() <= 2.0);
        known.check(&cover)?;
        let finite = draw("algorithm=deterministic tolerance=3");
        known.check(&finite)
    }
}

fn assert_drawn(kind: Kind) {
    let cases = [
        (1, None, "size=160"),
        (1, Some(1), "size=100 color=map"),
        (2, None, "size=48 color=map"),
        (2, Some(2), "size=32"),
    ];
    for (seed, (order, part, options)) in (1..).zip(cases) {
        let graph = Graph::random(kind, order, 10 * kind as u64 + seed);
        let checked = graph.check(&graph, part, options);
        assert_eq!(checked, Ok(()), "{part:?}, {options}:\n{}", graph.text());
    }
}

#[test]
fn affine_graphs() {
    assert_drawn(Kind::Affine);
}

#[test]
fn affine_graphs_with_maps_that_stretch() {
    assert_drawn(Kind::Stretching);
}

#[test]
fn nonlinear_graphs() {
    assert_drawn(Kind::Nonlinear);
}

#[test]
fn nonlinear_graphs_with_maps_that_stretch() {
    assert_drawn(Kind::StretchingAndNonlinear);
}

#[test]
fn a_graph_with_one_argument_from_another_set_fails() {
    for (order, options) in [(1, "size=160"), (2, "size=64")] {
        let graph = Graph::random(Kind::Stretching, order, 11);
        let mut other = graph.clone();
        let term = &mut other.edges[3].terms[order - 1];
        term.from = (term.from + 1) % 3;
        assert!(graph.check(&other, Some(0), options).is_err(), "{order}");
    }
}
