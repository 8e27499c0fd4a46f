//! The attractor's construction in steps, as outlines.
//!
//! Start with any shape K₀, and let K_{k+1} be the union of the sets f_i(K_k × … × K_k). For a
//! contraction the steps tend to the attractor. Each is a union of *images*: at order 1 the gasket
//! has 3, 9, 27, … of them. At order 2 a map takes every pair of the last step's images, so two
//! maps give 2, 8, 128, 32768, … These are the sets f_α(D_k) of section 4 of the paper.
//!
//! An image is outlined in one of three ways:
//!
//! - An affine map of convex shapes, on the line or in the plane, gives the Minkowski sum of their
//!   images under its matrices. See [`convex`].
//! - Any other map of one shape bends its outline. See [`bend`].
//! - The image of several shapes under any other map has no outline that is cheap to find. It is
//!   *swept*: shown by copies of one shape's outline, with the others held at points far out.

mod bend;
mod convex;
mod shape;

use rustc_hash::FxHashMap;

pub use shape::StartShape;

use crate::error::{Result, refuse};
use crate::system::formula::Operand;
use crate::system::{Bounds, Map, Rule, System, SystemKind};
use bend::Bender;

/// More would be too small to tell apart, and too slow to draw at every frame.
const MOST_IMAGES: usize = 10_000;
const MOST_CORNERS: usize = 500_000;

/// The number of a map, and of an image for each of its arguments.
type MapUse = (usize, Vec<usize>);

/// The steps that lead from a start shape toward a system's attractor.
///
/// ```
/// use gifs::session::{Construction, StartShape};
///
/// let gasket = gifs::Document::open("sierpinski")?.system;
/// let mut construction = Construction::new(&gasket, &StartShape::Triangle)?;
/// construction.advance()?;
/// construction.advance()?;
/// assert_eq!(construction.images()?.len(), 9);
/// # Ok::<(), gifs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Construction {
    system: System,
    /// The longest side of the attractor's box, against which outlines are bent finely enough.
    size: f64,
    step: u32,
    images: Vec<ShapeImage>,
    /// For each of the system's sets, the numbers of the images that make it up.
    sets: Vec<Vec<usize>>,
}

/// The start shape, or one of the images that make up a later step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct ShapeImage {
    /// The map that was applied last, from 0. The start shape has none.
    pub map: Option<usize>,
    /// Lines, each as its corners laid end to end. A closed one ends with its first corner.
    pub outlines: Vec<Vec<f64>>,
    /// Whether it is a convex polygon, a segment or a point, with one outline that is exact.
    pub is_convex: bool,
    /// Whether its outlines only lie in it, as copies of one shape swept along others. That is so
    /// where a map takes several shapes, and is not affine or they are not convex and flat.
    pub is_swept: bool,
    /// Whether it is an affine image of the box in space.
    is_box: bool,
}

impl Construction {
    /// Step 0. This waits for the system's analysis, which places the shape. A system with no
    /// attractor has a construction too, but one with random coefficients has none.
    pub fn new(system: &System, shape: &StartShape) -> Result<Self> {
        if system.is(SystemKind::RandomCoefficients) {
            refuse!(
                "a map with random coefficients has no one image of a shape, so there are no \
                 steps to outline; play the chaos game instead"
            );
        }
        let place = place_for_shape(system);
        Ok(Self {
            system: system.clone(),
            size: place.longest_side(),
            step: 0,
            images: vec![shape.image(&place)?],
            sets: vec![vec![0]; system.sets().len()],
        })
    }

    /// How many times the maps have been applied.
    pub fn step(&self) -> u32 {
        self.step
    }

    /// The images of this step, in the coordinates that are drawn: after `show`, if there is one.
    pub fn images(&self) -> Result<Vec<ShapeImage>> {
        let Some(show) = self.system.show() else {
            return Ok(self.images.clone());
        };
        let mut bender = self.bender(self.system.shown_dimension());
        let apply = |point: &[f64], shown: &mut [f64]| show.evaluate_into(point, &[], shown);
        let mut images = Vec::new();
        for image in &self.images {
            images.push(ShapeImage {
                outlines: bender.bend(&image.outlines, &apply),
                is_convex: false,
                is_box: false,
                ..*image
            });
            check_corners(bender.corner_count(), self.step)?;
        }
        Ok(images)
    }

    /// Goes on to the next step. Fails if that is too large to outline, and then stays at this one.
    pub fn advance(&mut self) -> Result<()> {
        let step = self.step + 1;
        let mut bender = self.bender(self.system.dimension());
        let (mut images, mut sets) = (Vec::new(), Vec::new());
        // Two edges may apply one map to the same images, as all do to the start shape.
        let mut known = FxHashMap::default();
        for uses in self.uses_of_maps()? {
            let mut members = Vec::new();
            for (map, arguments) in uses {
                let number = *known.entry((map, arguments)).or_insert_with_key(|key| {
                    images.push(self.image(map, &key.1, &mut bender));
                    images.len() - 1
                });
                members.push(number);
                check_corners(bender.corner_count(), step)?;
            }
            members.sort_unstable();
            members.dedup();
            sets.push(members);
        }
        (self.step, self.images, self.sets) = (step, images, sets);
        Ok(())
    }

    fn bender(&self, image_dimension: usize) -> Bender {
        Bender::new(self.system.dimension(), image_dimension, self.size)
    }

    /// For each set, every way to give one of its maps an image for each argument.
    fn uses_of_maps(&self) -> Result<Vec<Vec<MapUse>>> {
        // All images serve alike for an argument that the map ignores, so one is enough.
        let choices = |map: usize, argument: usize, set: usize| match depends_on(
            &self.system.maps()[map],
            argument,
        ) {
            true => &self.sets[set][..],
            false => &self.sets[set][..1],
        };
        let mut count = 0.0;
        for edge in self.system.sets().iter().flat_map(|set| &set.edges) {
            let from = edge.from.iter().enumerate();
            let lengths = from.map(|(argument, &set)| choices(edge.map, argument, set).len());
            count += lengths.map(|length| length as f64).product::<f64>();
        }
        if count > MOST_IMAGES as f64 {
            refuse!(
                "step {} has {count} images, past the {MOST_IMAGES} that can be outlined; look at \
                 the attractor to see where the steps lead",
                self.step + 1
            );
        }

        let mut uses = Vec::new();
        for set in self.system.sets() {
            let mut of_set = Vec::new();
            for edge in &set.edges {
                let mut tuples = vec![Vec::new()];
                for (argument, &from) in edge.from.iter().enumerate() {
                    tuples = extended(&tuples, choices(edge.map, argument, from));
                }
                of_set.extend(tuples.into_iter().map(|tuple| (edge.map, tuple)));
            }
            uses.push(of_set);
        }
        Ok(uses)
    }

    /// The image under one map of these images of the present step.
    fn image(&self, index: usize, numbers: &[usize], bender: &mut Bender) -> ShapeImage {
        let map = &self.system.maps()[index];
        let arguments: Vec<&ShapeImage> = numbers.iter().map(|&n| &self.images[n]).collect();
        let used: Vec<usize> = (0..map.order).filter(|&j| depends_on(map, j)).collect();
        let are_convex = used.iter().all(|&j| arguments[j].is_convex);
        let affine = map.as_affine().filter(|_| are_convex && map.dimension <= 2);
        let outlines = match affine {
            Some(affine) => vec![bender.counted(convex::image(affine, &arguments))],
            None => bender.sweep(map, &arguments, &used),
        };
        let is_any_swept = used.iter().any(|&j| arguments[j].is_swept);
        ShapeImage {
            map: Some(index),
            outlines,
            is_convex: affine.is_some(),
            is_swept: affine.is_none() && (used.len() > 1 || is_any_swept),
            is_box: map.as_affine().is_some() && used == [0] && arguments[0].is_box,
        }
    }
}

/// Each tuple followed by each choice.
fn extended(tuples: &[Vec<usize>], choices: &[usize]) -> Vec<Vec<usize>> {
    let mut longer = Vec::new();
    for tuple in tuples {
        longer.extend(
            choices
                .iter()
                .map(|&choice| [tuple, &[choice][..]].concat()),
        );
    }
    longer
}

fn check_corners(count: usize, step: u32) -> Result<()> {
    if count > MOST_CORNERS {
        refuse!(
            "the outlines of step {step} have more than the {MOST_CORNERS} corners that can be \
             drawn; a shape with fewer corners may go further"
        );
    }
    Ok(())
}

/// Whether a map's image may change with one of its arguments.
fn depends_on(map: &Map, argument: usize) -> bool {
    match &map.rule {
        Rule::Affine(affine) => affine.matrix(argument).iter().any(|&entry| entry != 0.0),
        Rule::Formula(formula) => {
            let is_of_argument = |operand: &Operand| match operand {
                Operand::Input(input) => input / map.dimension == argument,
                _ => false,
            };
            let operands = formula.nodes.iter().flat_map(|node| &node.operands);
            operands.chain(&formula.outputs).any(is_of_argument)
        }
        Rule::Closure(_) => true,
    }
}

/// The attractor's box, with some width given to any side that has none.
fn place_for_shape(system: &System) -> Bounds {
    let Ok(analysis) = system.analysis() else {
        let unit = || Bounds::from_ranges((0..system.dimension()).map(|_| (0.0, 1.0)));
        return system.domain().cloned().unwrap_or_else(unit);
    };
    let bounds = &analysis.set_frame(system).bounds;
    let is_point = bounds.longest_side() <= 1e-9 * bounds.magnitude() + 1e-290;
    let size = if is_point { 1.0 } else { bounds.longest_side() };
    bounds.with_ranges(|low, high| match high - low < 1e-6 * size {
        true => (low - size / 4.0, high + size / 4.0),
        false => (low, high),
    })
}
