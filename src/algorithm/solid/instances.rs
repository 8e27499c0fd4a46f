//! Models an affine attractor as instances of a few trees.
//!
//! The set starts as one term, and the largest term of each *part* is replaced by its union of sums
//! for as long as that pays. At order 1 the parts are the images of the set under words, and all
//! are instances of one tree. At a higher order a part is a sum: its largest term is again an image
//! of that tree, and its other terms make a second tree. Rays add the two up as they go, so the
//! largest sum is never stored.
//!
//! Parts outside the view only cast shadows, and stay coarser the farther out they are. That is
//! what lets a zoom cost little more than the whole.

use glam::{DMat3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::budget::{Budget, Limited};
use super::dop::Directions;
use super::hull::CenteredSets;
use super::space::SceneSpace;
use super::terms::{LeafMaker, SumKey, Term, sum_key};
use super::tree::{HueMap, Model, Placement, Tree, is_skewed, stretch};

const MOST_PARTS: usize = 200_000;
/// Parts are made smaller by this factor at a time.
const SHRINKING: f64 = 1.5;
/// A part costs as much as so many leaves.
const LEAVES_A_PART: f64 = 4.0;
/// In nanoseconds: making a part, and building a leaf into a tree.
const WORK_A_PART: u64 = 1000;
const WORK_A_LEAF: u64 = 200;
/// A part outside the view may have leaves as large as this share of its distance from the view.
/// The width of the light blurs its shadow by as much.
const COARSENING: f64 = 0.15;
/// Its tree is at least this much smaller across than those in view, or else is one of those.
const LEAST_COARSENESS: f64 = 4.0;
/// The other terms of a sum are taken into the space of the largest only up to this skew.
const MOST_SKEW: f64 = 4.0;

/// An affine system, and where it is in a scene.
pub struct AffineSolid<'a> {
    sets: CenteredSets,
    directions: Directions,
    /// The work of a tree grows about as this power of its size.
    growth: f64,
    hue_maps: &'a [HueMap],
    space: &'a SceneSpace,
}

/// A sum of terms, moved to `origin`.
#[derive(Clone)]
struct Part {
    origin: DVec3,
    /// Each with its size, the largest first. There is at least one.
    terms: SmallVec<[(Term, f64); 1]>,
    hue_map: HueMap,
    /// The first map that made it. Only a whole set has none.
    map: Option<usize>,
}

/// A part as `matrix` times the sum of two lists of terms, whose leaves are 1 across.
struct Factored {
    matrix: DMat3,
    sums: [Vec<Term>; 2],
}

/// The least power of √2 that is at least this.
fn rounded_up(scale: f64) -> f64 {
    libm::exp2((2.0 * libm::log2(scale)).ceil() / 2.0)
}

impl<'a> AffineSolid<'a> {
    pub fn new(sets: CenteredSets, hue_maps: &'a [HueMap], space: &'a SceneSpace) -> Self {
        Self {
            directions: Directions::fitting(&sets.shown_corners(space.axes), sets.has_sums()),
            growth: sets.growth(),
            sets,
            hue_maps,
            space,
        }
    }

    /// The model whose leaves are so many cells across, and how far its scene is moved toward the
    /// eye.
    pub fn model(&self, leaf_size: f64, budget: &mut Budget<'_>) -> Limited<(Model, f64)> {
        let parts = self.cheapest_parts(leaf_size, budget)?;
        let in_view = parts
            .iter()
            .filter(|part| self.distance_from_view(part) == 0.0);
        let nearness = self.space.focus(in_view.map(|part| part.origin));

        let mut model = Model::new(self.directions.clone());
        let mut maker = LeafMaker::new(&self.sets, &self.directions, self.hue_maps);
        let mut known = FxHashMap::from_iter([(SumKey::new(), Tree::ORIGIN)]);
        let mut placements = Vec::new();
        for part in &parts {
            let Factored { matrix, sums } = self.factored(part, leaf_size);
            let mut trees = [Tree::ORIGIN; 2];
            for (tree, terms) in trees.iter_mut().zip(&sums) {
                let key = sum_key(terms);
                if !known.contains_key(&key) {
                    let leaves = maker.sum(terms, budget)?;
                    budget.spend(WORK_A_LEAF * leaves.len() as u64)?;
                    known.insert(key.clone(), model.add_tree(&leaves));
                }
                *tree = known[&key];
            }
            placements.push(Placement {
                matrix,
                origin: part.origin - self.space.focal_point(nearness),
                trees,
                hue_map: part.hue_map,
                map: part.map.unwrap_or(0),
            });
        }
        Ok((model.place(&placements), nearness))
    }

    /// Splits the sets ever further, and takes the parts that need the fewest leaves.
    fn cheapest_parts(&self, leaf_size: f64, budget: &mut Budget<'_>) -> Limited<Vec<Part>> {
        let mut parts = Vec::new();
        for set in self.sets.graph.drawn_sets() {
            let scaling = DMat3::IDENTITY * self.space.scale;
            let term = Term::showing(set, self.space.axes, scaling);
            let whole = Part {
                origin: self.space.place(&self.sets.centers[set]),
                terms: [(term, term.size(&self.sets))].into(),
                hue_map: HueMap::IDENTITY,
                map: None,
            };
            // Every part has to know its piece, so the first split is always made.
            parts.extend(self.split(&whole));
        }

        let mut best = (self.cost(&parts, leaf_size), parts.clone());
        let mut limit = parts.iter().map(|part| part.terms[0].1).fold(0.0, f64::max);
        // Once the parts alone cost more than the best, more of them cannot do better.
        while limit > 8.0 * leaf_size && 2.0 * LEAVES_A_PART * (parts.len() as f64) < best.0 {
            limit /= SHRINKING;
            let count = parts.len();
            let most = MOST_PARTS.min((best.0 / LEAVES_A_PART) as usize);
            let Some(smaller) = self.split_to(parts, limit, leaf_size, most) else {
                break;
            };
            parts = smaller;
            if parts.len() != count {
                budget.spend(WORK_A_PART * parts.len() as u64)?;
                let cost = self.cost(&parts, leaf_size);
                if cost < best.0 {
                    best = (cost, parts.clone());
                }
            }
        }
        Ok(best.1)
    }

    /// Splits parts until their largest terms are within a limit. `None` if that makes too many.
    fn split_to(
        &self,
        mut waiting: Vec<Part>,
        limit: f64,
        leaf_size: f64,
        most: usize,
    ) -> Option<Vec<Part>> {
        let mut done = Vec::new();
        // A single map that hardly shrinks makes no more parts, and has to be stopped too.
        for _ in 0..4 * most {
            let Some(part) = waiting.pop() else {
                return Some(done);
            };
            let largest = part.terms[0].1;
            let others: f64 = part.terms[1..].iter().map(|(_, size)| size).sum();
            let own_limit = limit * (self.coarseness(&part, leaf_size) / LEAST_COARSENESS).max(1.0);
            // A split moves a share of the largest term to the others, whose tree then grows.
            if largest > own_limit && largest > 1.01 * others {
                waiting.extend(self.split(&part));
            } else {
                done.push(part);
            }
            if waiting.len() + done.len() > most {
                break;
            }
        }
        None
    }

    /// The parts whose union this one is, by the maps of its largest term.
    fn split(&self, part: &Part) -> impl Iterator<Item = Part> {
        let (sets, (largest, _)) = (&self.sets, part.terms[0]);
        sets.graph.edges_to(largest.set).map(move |edge| {
            let mut terms = SmallVec::from(&part.terms[1..]);
            let summands = largest.summands(sets, edge);
            terms.extend(summands.map(|term| (term, term.size(sets))));
            if terms.is_empty() {
                terms.push((largest.moved_by(DMat3::ZERO), 0.0));
            }
            terms.sort_by(|(_, one): &(Term, f64), (_, other)| other.total_cmp(one));

            let map = sets.graph.edges[edge].map;
            Part {
                origin: part.origin + largest.at(&sets.maps[edge].offset),
                terms,
                hue_map: part.hue_map.after(self.hue_maps[map]),
                map: part.map.or(Some(map)),
            }
        })
    }

    fn distance_from_view(&self, part: &Part) -> f64 {
        /// The corners that give a size may miss a little of a curved hull.
        const MARGIN: f64 = 1.2;
        let size: f64 = part.terms.iter().map(|(_, size)| size).sum();
        (self.space.distance_from_view(part.origin) - MARGIN * size / 2.0).max(0.0)
    }

    /// How many times larger than others a part's leaves may be.
    fn coarseness(&self, part: &Part, leaf_size: f64) -> f64 {
        match COARSENING * self.distance_from_view(part) / leaf_size {
            coarseness @ LEAST_COARSENESS.. => rounded_up(coarseness),
            _ => 1.0,
        }
    }

    fn factored(&self, part: &Part, leaf_size: f64) -> Factored {
        let leaf_size = leaf_size * self.coarseness(part, leaf_size);
        let (axes, (largest, size)) = (self.space.axes, part.terms[0]);
        let [x, y, z] = axes.map(|axis| largest.columns[axis]);
        let own = DMat3::from_cols(x, y, z);
        let others = |matrix: DMat3| {
            let terms = part.terms[1..].iter();
            Vec::from_iter(terms.map(|(term, _)| term.moved_by(matrix.inverse())))
        };

        // The term is an image of the set as it is shown, unless hidden axes go into it.
        let is_image =
            size > 0.0 && Term::showing(largest.set, axes, own).columns == largest.columns;
        if is_image && (part.terms.len() == 1 || !is_skewed(own, MOST_SKEW)) {
            // Parts of nearly one size share a tree.
            let scale = rounded_up(stretch(own) / leaf_size);
            let shared = Term::showing(largest.set, axes, DMat3::IDENTITY * scale);
            let matrix = own / scale;
            let sums = [vec![shared], others(matrix)];
            return Factored { matrix, sums };
        }
        let matrix = DMat3::IDENTITY * leaf_size;
        let sums = [vec![largest.moved_by(matrix.inverse())], others(matrix)];
        Factored { matrix, sums }
    }

    /// A guess at the leaves that these parts need, with the parts themselves.
    fn cost(&self, parts: &[Part], leaf_size: f64) -> f64 {
        let mut counted = FxHashSet::default();
        let mut cost = LEAVES_A_PART * parts.len() as f64;
        for part in parts {
            for terms in self.factored(part, leaf_size).sums {
                if counted.insert(sum_key(&terms)) {
                    let reach: DVec3 = terms.iter().map(|term| term.reach(&self.sets)).sum();
                    // Leaves lie about half their size apart.
                    cost += libm::pow((4.0 * reach + 1.0).element_product(), self.growth / 3.0);
                }
            }
        }
        cost
    }
}
