//! The kinds of random system. Each is made of similarities: maps that turn, shrink and move.
//!
//! A recipe chooses the maps' *masses*, which add up to 1, and a dimension D. A map of mass p then
//! shrinks by the ratio r = p^(1/D), which is Moran's equation Σ r^D = 1. So D sets how full the
//! picture is, and with the masses as weights it is evenly lit.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DQuat, DVec3};

use super::{MOST_STRETCH, SketchedMap};
use crate::system::random::Random;

pub type Recipe = fn(&mut Sketcher<'_>) -> Vec<SketchedMap>;

/// Left for right.
const MIRROR: DMat3 = DMat3::from_diagonal(DVec3::new(-1.0, 1.0, 1.0));

/// What the maps of one sketch share.
pub struct Sketcher<'a> {
    random: &'a mut Random,
    dimension: usize,
    /// D.
    fullness: f64,
}

pub fn choose(order: usize, dimension: usize, random: &mut Random) -> Recipe {
    // One that is there twice comes up twice as often.
    let recipes: &[Recipe] = match (dimension, order) {
        (1, _) => &[ridge],
        (2, 1) => &[spiral, spiral, rosette, plant, curve, emblem],
        (2, _) => &[spiral, rosette, plant, curve, emblem, weave],
        _ => &[spiral, rosette, plant, crystal],
    };
    recipes[random.below(recipes.len())]
}

pub fn sketch(
    recipe: Recipe,
    order: usize,
    dimension: usize,
    random: &mut Random,
) -> Vec<SketchedMap> {
    let mut sketcher = Sketcher {
        fullness: random.between(1.45, 1.85),
        random,
        dimension,
    };
    let mut maps = recipe(&mut sketcher);
    while maps[0].matrices.len() < order {
        sketcher.add_argument(&mut maps, order);
    }
    maps
}

/// The turn about an axis of length 1.
fn turn(axis: DVec3, radians: f64) -> DMat3 {
    let (sin, cos) = libm::sincos(radians / 2.0);
    DMat3::from_quat(DQuat::from_vec4((axis * sin).extend(cos)))
}

impl SketchedMap {
    /// The map followed by a turn or a mirroring.
    fn then(&self, motion: DMat3) -> Self {
        Self {
            matrices: vec![motion * self.matrices[0]],
            offset: motion * self.offset,
            ..*self
        }
    }
}

impl Sketcher<'_> {
    fn is_solid(&self) -> bool {
        self.dimension >= 3
    }

    fn has_luck(&mut self, chance: f64) -> bool {
        self.random.between(0.0, 1.0) < chance
    }

    /// In radians, of a size between so many degrees, and either way round.
    fn angle(&mut self, least: f64, most: f64) -> f64 {
        let size = self.random.between(least, most).to_radians();
        if self.has_luck(0.5) { size } else { -size }
    }

    /// The turn about the axis of symmetry, which in space stands upright.
    fn spin(&self, radians: f64) -> DMat3 {
        turn(if self.is_solid() { DVec3::Y } else { DVec3::Z }, radians)
    }

    fn any_turn(&mut self) -> DMat3 {
        let flat = turn(DVec3::Z, self.angle(0.0, 180.0));
        match self.is_solid() {
            true => flat * turn(DVec3::Y, self.angle(0.0, 180.0)),
            false => flat,
        }
    }

    fn map(&self, mass: f64, turn: DMat3, offset: DVec3) -> SketchedMap {
        let ratio = libm::pow(mass, 1.0 / self.fullness).min(MOST_STRETCH);
        SketchedMap {
            matrices: vec![turn * ratio],
            offset,
            ratio,
            weight: mass,
        }
    }

    /// Makes the smallest maps f(x) into f(x + E·y), with one matrix E, which keeps any symmetry.
    ///
    /// That blurs their pieces, so E is small, and of rank 1: it combs them one way, where any
    /// other would put them out of focus. A large map would spread the blur over everything.
    fn add_argument(&mut self, maps: &mut [SketchedMap], order: usize) {
        let least = maps.iter().map(|map| map.ratio).fold(1.0, f64::min);
        // As a share of the picture. A density on the line is the better for much of it.
        let blur = match self.dimension {
            1 => self.random.between(0.02, 0.08),
            _ => self.random.between(0.002, 0.006),
        };
        // The blurs of independent points add up by their squares.
        let size = blur / least / ((order - 1) as f64).sqrt();
        let mut comb = DMat3::from_diagonal(DVec3::X * size);
        if self.dimension > 1 {
            comb = self.any_turn() * comb * self.any_turn();
        }
        for map in maps {
            let share = if map.ratio == least {
                comb
            } else {
                DMat3::ZERO
            };
            // Cloth has half of its turn in each of two matrices.
            let whole: DMat3 = map.matrices.iter().sum();
            map.matrices.push(whole * share);
        }
    }
}

/// A large map winds inward, and carries along what one or two small ones put at the rim.
fn spiral(sketcher: &mut Sketcher<'_>) -> Vec<SketchedMap> {
    let mass = sketcher.random.between(0.72, 0.93);
    let angle = sketcher.angle(12.0, 170.0);
    // In space it climbs as it winds.
    let climb = DVec3::Y * f64::from(sketcher.is_solid()) * sketcher.random.between(0.5, 1.5);
    let mut maps = vec![sketcher.map(mass, sketcher.spin(angle), climb * (1.0 - mass))];
    let arms = 1 + sketcher.random.below(2);
    let twist = sketcher.any_turn();
    let arm = sketcher.map((1.0 - mass) / arms as f64, twist, DVec3::X);
    maps.extend((0..arms).map(|index| arm.then(sketcher.spin(PI * index as f64))));
    maps
}

/// Copies of one map in a ring, mostly round a map that repeats the ring inward.
fn rosette(sketcher: &mut Sketcher<'_>) -> Vec<SketchedMap> {
    let petals = 3 + sketcher.random.below(5);
    let mut maps = Vec::new();
    let mut mass = 1.0;
    if sketcher.is_solid() || sketcher.has_luck(0.8) {
        let inner = sketcher.random.between(0.2, 0.75);
        let angle = sketcher.angle(0.0, 180.0 / petals as f64);
        let climb = DVec3::Y * f64::from(sketcher.is_solid()) * sketcher.random.between(1.0, 2.0);
        maps.push(sketcher.map(inner, sketcher.spin(angle), climb * (1.0 - inner)));
        mass -= inner;
    }
    let twist = sketcher.any_turn();
    let outward = if sketcher.is_solid() {
        DVec3::X
    } else {
        DVec3::Y
    };
    let petal = sketcher.map(mass / petals as f64, twist, outward);
    let step = TAU / petals as f64;
    maps.extend((0..petals).map(|index| petal.then(sketcher.spin(step * index as f64))));
    maps
}

/// As in Barnsley's fern: a large map climbs a stem, and small ones are the lowest branches.
fn plant(sketcher: &mut Sketcher<'_>) -> Vec<SketchedMap> {
    const STEM_MASS: f64 = 0.02;
    const TALLEST_STEM: f64 = 0.6;
    let mass = sketcher.random.between(0.45, 0.8);
    let bend = match sketcher.is_solid() {
        true => sketcher.angle(20.0, 160.0),
        false => sketcher.angle(0.0, 14.0),
    };
    let top = sketcher.map(mass, sketcher.spin(bend), DVec3::Y);
    let mut maps = vec![top];
    let spread = sketcher.random.between(30.0, 85.0).to_radians();
    for side in [1.0, -1.0] {
        let height = sketcher.random.between(0.4, 1.0);
        let branch_mass = (1.0 - mass - STEM_MASS) / 2.0;
        maps.push(sketcher.map(
            branch_mass,
            turn(DVec3::Z, side * spread),
            DVec3::Y * height,
        ));
    }
    // The stem is the whole plant, pressed flat. It reaches from the root to that of the top.
    let tip = (DMat3::IDENTITY - maps[0].matrices[0]).inverse() * DVec3::Y;
    let height = (1.0 / tip.y).min(TALLEST_STEM);
    maps.push(SketchedMap {
        matrices: vec![DMat3::from_diagonal(DVec3::new(0.01, height, 0.01))],
        offset: DVec3::ZERO,
        // It is too thin to take further points, which thus go to the branches.
        ratio: TALLEST_STEM,
        weight: STEM_MASS,
    });
    maps
}

/// As in Koch's curve and the dragon: the maps lay a segment on each leg of a path between its
/// ends, so the pieces hang together.
fn curve(sketcher: &mut Sketcher<'_>) -> Vec<SketchedMap> {
    let legs = 2 + sketcher.random.below(2);
    let masses: Vec<f64> = (0..legs)
        .map(|_| sketcher.random.between(1.0, 2.5))
        .collect();
    let total: f64 = masses.iter().sum();
    let mut maps = Vec::new();
    for mass in masses {
        let heading = sketcher.any_turn();
        maps.push(sketcher.map(mass / total, heading, DVec3::ZERO));
    }
    // The segment is from 0 to X, and the path has to end at X too. A leg of any length would
    // spoil the dimension, so of many paths the one is taken that ends nearest to the distance 1.
    let end = |maps: &[SketchedMap]| maps.iter().map(|map| map.matrices[0].x_axis).sum::<DVec3>();
    for _ in 0..40 {
        let mut other = maps.clone();
        let leg = sketcher.random.below(legs);
        other[leg] = other[leg].then(sketcher.any_turn());
        if (end(&other).length() - 1.0).abs() < (end(&maps).length() - 1.0).abs() {
            maps = other;
        }
    }
    let (reach, mut corner) = (end(&maps), DVec3::ZERO);
    let level = turn(DVec3::Z, -libm::atan2(reach.y, reach.x)) / reach.length();
    for map in &mut maps {
        *map = map.then(level);
        map.ratio /= reach.length();
        let leg = map.matrices[0].x_axis;
        map.offset = corner;
        corner += leg;
        // A leg may be walked backward.
        if sketcher.has_luck(0.5) {
            map.matrices[0] *= turn(DVec3::Z, PI);
            map.offset = corner;
        }
    }
    maps
}

/// A map and its mirror image, with a third on the axis between them.
fn emblem(sketcher: &mut Sketcher<'_>) -> Vec<SketchedMap> {
    let mass = sketcher.random.between(0.15, 0.65);
    let upright = turn(DVec3::Z, PI * f64::from(sketcher.has_luck(0.3)));
    let twist = sketcher.any_turn();
    let place = DVec3::new(1.0, sketcher.random.between(-1.5, 1.5), 0.0);
    let wing = sketcher.map((1.0 - mass) / 2.0, twist, place);
    vec![
        sketcher.map(mass, upright, DVec3::ZERO),
        wing.then(MIRROR),
        wing,
    ]
}

/// A spiral of cloth: the small maps take their warp from one point and their weft from another.
fn weave(sketcher: &mut Sketcher<'_>) -> Vec<SketchedMap> {
    let mut maps = spiral(sketcher);
    let [warp, weft] = [DVec3::X, DVec3::Y].map(DMat3::from_diagonal);
    maps[0].matrices.push(DMat3::ZERO);
    for map in &mut maps[1..] {
        // The norms of the two matrices add up.
        let matrix = map.matrices[0] * (MOST_STRETCH / 2.0 / map.ratio).min(1.0);
        map.matrices = vec![matrix * warp, matrix * weft];
    }
    maps
}

/// A copy at each corner of a regular solid, twisted about its own spoke, and one in the middle.
fn crystal(sketcher: &mut Sketcher<'_>) -> Vec<SketchedMap> {
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    // The corners of an octahedron, a cube or an icosahedron are one of them with its signs changed
    // and its coordinates rotated.
    let firsts = [[1.0, 0.0, 0.0], [1.0, 1.0, 1.0], [0.0, 1.0, GOLDEN_RATIO]];
    let first = firsts[sketcher.random.below(firsts.len())];
    let mut corners = Vec::new();
    for (shift, signs) in (0..3).flat_map(|shift| (0..8).map(move |signs| (shift, signs))) {
        let sign = |axis: usize| if signs >> axis & 1 == 1 { -1.0 } else { 1.0 };
        let corner = DVec3::from([0, 1, 2].map(|axis| sign(axis) * first[(axis + shift) % 3]));
        if !corners.contains(&corner) {
            corners.push(corner);
        }
    }
    // Space has room for more than the plane.
    sketcher.fullness += 0.4;
    let inner = sketcher.random.between(0.1, 0.5);
    let mut maps = vec![sketcher.map(inner, DMat3::IDENTITY, DVec3::ZERO)];
    let twist = sketcher.angle(0.0, 60.0) * f64::from(sketcher.has_luck(0.5));
    let mass = (1.0 - inner) / corners.len() as f64;
    for spoke in corners.into_iter().map(DVec3::normalize) {
        maps.push(sketcher.map(mass, turn(spoke, twist), spoke));
    }
    maps
}

/// On the line: a few intervals that nearly meet, of unequal weights.
fn ridge(sketcher: &mut Sketcher<'_>) -> Vec<SketchedMap> {
    let count = 2 + sketcher.random.below(3);
    let interval = |index: usize| {
        let ratio = sketcher.random.between(0.7, 1.3) / count as f64;
        let sign = if sketcher.has_luck(0.3) { -1.0 } else { 1.0 };
        SketchedMap {
            matrices: vec![DMat3::from_diagonal(DVec3::X * sign * ratio)],
            offset: DVec3::X * ((2 * index + 1) as f64 / count as f64 - 1.0),
            ratio,
            weight: sketcher.random.between(0.7, 1.3) / count as f64,
        }
    };
    (0..count).map(interval).collect()
}
