//! The chaos game, one point at a time, with the parents of each point.
//!
//! At order 1 it is the classical game: a map is drawn by lot, and applied to the last point. From
//! order 2 it is that of section 3 of the paper, in which the points are the nodes of a tree:
//! x₁ = f(x₀, x₀), x₂ = f(x₀, x₀), x₃ = f(x₁, x₂), x₄ = f(x₃, x₃), … Applying a map to the last m
//! points would be simpler, but misses parts of the attractor.

use crate::algorithm::TreeSchedule;
use crate::error::{Result, refuse};
use crate::system::analysis::fixed_point;
use crate::system::random::Random;
use crate::system::{System, SystemKind};

/// One walker's points, which are few enough to be kept.
///
/// ```
/// use gifs::session::ChaosGame;
///
/// let system = gifs::Document::open("paper-f")?.system;
/// let mut game = ChaosGame::new(&system, &[0.0, 0.0], 1)?;
/// for _ in 0..7 {
///     game.advance()?;
/// }
/// assert_eq!(game.points()[7].parents, [3, 6]);
/// # Ok::<(), gifs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ChaosGame {
    system: System,
    random: Random,
    /// `None` at order 1.
    tree: Option<TreeSchedule>,
    /// For each slot of the tree's stacks, the number of the point in it.
    slots: Vec<usize>,
    /// The points before `show`, laid end to end.
    coordinates: Vec<f64>,
    points: Vec<GamePoint>,
}

/// One point of a [`ChaosGame`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GamePoint {
    /// In the coordinates that are drawn: after `show`, if there is one.
    pub place: Vec<f64>,
    /// The map that made it, from 0. The start has none.
    pub map: Option<usize>,
    /// The number of the point that each of the map's arguments was.
    pub parents: Vec<usize>,
}

impl ChaosGame {
    /// A game that has only its start, x₀. It needs no attractor, and does not wait.
    ///
    /// With one seed, systems of equal weights draw the same maps. So the points move smoothly
    /// while a map is edited.
    pub fn new(system: &System, start: &[f64], seed: u64) -> Result<Self> {
        let dimension = system.dimension();
        if start.len() != dimension || !start.iter().all(|x| x.is_finite()) {
            refuse!("the start is not a point of dimension {dimension}; give so many numbers");
        }
        if system.is(SystemKind::SeveralSets) && system.definition().transitions.is_none() {
            refuse!(
                "the game follows one point, and this system has several sets that feed one \
                 another; step through its construction instead"
            );
        }
        let tree = (system.order() > 1).then(|| TreeSchedule::new(system.order() as u32));
        let mut game = Self {
            system: system.clone(),
            random: Random(seed),
            slots: vec![0; tree.as_ref().map_or(0, |tree| tree.slots as usize)],
            tree,
            coordinates: Vec::new(),
            points: Vec::new(),
        };
        game.push(start, None, Vec::new());
        Ok(game)
    }

    /// x₀, x₁, and so on.
    pub fn points(&self) -> &[GamePoint] {
        &self.points
    }

    /// The point toward which a map draws all others, where it is affine, of order 1 and has one.
    /// In the game for the gasket, those are the triangle's corners.
    pub fn target(&self, map: usize) -> Option<Vec<f64>> {
        let is_classical = self.system.order() == 1 && self.system.show().is_none();
        fixed_point(
            self.system
                .maps()
                .get(map)?
                .as_affine()
                .filter(|_| is_classical)?,
        )
    }

    /// Adds a point. Fails where the map or its weight has no value, and then changes nothing.
    pub fn advance(&mut self) -> Result<()> {
        let (number, dimension) = (self.points.len(), self.system.dimension());
        let (parents, slot) = match &self.tree {
            Some(tree) => {
                let (sources, target) = tree.slots_of(number - 1, self.system.order());
                (sources.map(|slot| self.slots[slot]).collect(), Some(target))
            }
            None => (vec![number - 1], None),
        };
        let of_parent = |&parent: &usize| &self.coordinates[parent * dimension..][..dimension];
        let arguments: Vec<f64> = parents.iter().flat_map(of_parent).copied().collect();

        let mut random = self.random.clone();
        let chosen = by_lot(&self.chances(&arguments)?, &mut random);
        let map = &self.system.maps()[chosen];
        let mut point = vec![0.0; dimension];
        map.apply_with(&arguments, &map.draw(&mut random), &mut point);
        if !point.iter().all(|coordinate| coordinate.is_finite()) {
            refuse!(
                "the game ends here, as map {} has no finite value at {}; try another start",
                chosen + 1,
                self.system.place_text(&arguments)
            );
        }

        self.random = random;
        if let Some(slot) = slot {
            self.slots[slot] = number;
        }
        self.push(&point, Some(chosen), parents);
        Ok(())
    }

    fn push(&mut self, point: &[f64], map: Option<usize>, parents: Vec<usize>) {
        self.coordinates.extend_from_slice(point);
        let place = match self.system.show() {
            Some(show) => show.evaluate(point),
            None => point.to_vec(),
        };
        self.points.push(GamePoint {
            place,
            map,
            parents,
        });
    }

    /// For each map, a number in proportion to its chance of being next.
    fn chances(&self, arguments: &[f64]) -> Result<Vec<f64>> {
        if !self.system.is(SystemKind::SeveralSets) {
            return self.system.probabilities_at(0, arguments);
        }
        // Transitions have a set for each last map. An edge's share of all the mass is how often
        // its map follows that of the set which it comes from. The first map may follow any.
        let (sets, last) = (self.system.sets(), self.points[self.points.len() - 1].map);
        let mut chances = vec![0.0; self.system.map_count()];
        for set in sets {
            for edge in &set.edges {
                if last.is_none_or(|last| sets[edge.from[0]].edges[0].map == last) {
                    chances[edge.map] += set.share * edge.probability;
                }
            }
        }
        Ok(chances)
    }
}

/// The number of one of the chances, and never of one that is 0.
fn by_lot(chances: &[f64], random: &mut Random) -> usize {
    let mut lot = random.between(0.0, chances.iter().sum());
    let mut chosen = 0;
    for (index, &chance) in chances.iter().enumerate() {
        if chance > 0.0 && lot >= 0.0 {
            chosen = index;
        }
        lot -= chance;
    }
    chosen
}
