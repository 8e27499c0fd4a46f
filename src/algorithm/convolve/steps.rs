//! The steps of a planned `convolve`.
//!
//! Each makes μ = Σ p(w)·w(β) + Σ p(w′)·w′(μ) from the rungs before it. Here β is the sums' images
//! of μ, added up by weight, and w and w′ are the prefixes and the leaves of a [`WordTree`].

use glam::{DAffine2, DVec2, IVec2};
use rayon::prelude::*;

use super::cost::TRANSFORM_COST_A_POINT;
use super::push::{Measure, Pushforward, TargetLattice, deposit_all};
use super::{Convolve, MAPS_AT_ONCE};
use crate::algorithm::fft::{self, LatticeArray};
use crate::algorithm::planar::{Rect, SeparableMap, Summand, Warp, Word, WordTree, WorkMeter};
use crate::algorithm::{Drawing, Plan, Started};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::monitor::Monitor;
use crate::picture::{Density, MAX_TINT};
use crate::wait::BoxFuture;

/// The mass in view as a count, fine enough for any share that f64 round-off leaves.
const TOTAL: u64 = 1 << 52;
/// A lattice's point i stands for the cell from i to i + 1, and lies in its middle.
const MIDDLE: f64 = 0.5;

/// The measures so far, the coarsest first.
struct Rungs(Vec<Measure>);

impl Rungs {
    /// The one so many before the last.
    fn back(&self, rungs: u32) -> &Measure {
        &self.0[(self.0.len() - 1).saturating_sub(rungs as usize)]
    }
}

/// An array to which the sums' images are added.
struct SumsTarget<'a> {
    array: &'a mut LatticeArray,
    /// What takes the images to it.
    outer: DAffine2,
    spacing: f64,
    /// The images are made on a lattice that is this many times as fine, and then gathered.
    fineness: i32,
}

/// The images that a step's words make: the leaves' of their sources, and the others' of the sums.
fn word_images<'a>(
    words: &'a WordTree,
    source: impl Fn(&Word) -> &'a Measure,
    sums: Option<&'a Measure>,
) -> Vec<Pushforward<'a>> {
    let image = |word: &'a Word, measure: &'a Measure| Pushforward {
        measure,
        warp: &word.warp,
        weight: word.probability,
        hue: word.hue,
    };
    let mut images: Vec<_> = words
        .leaves
        .iter()
        .map(|word| image(word, source(word)))
        .collect();
    if let Some(sums) = sums {
        images.extend(words.movers().map(|word| image(word, sums)));
    }
    images
}

/// One sum's image of a measure, taken on through `outer` to a lattice of this spacing.
fn image_of_sum(
    sum: &SeparableMap,
    measure: &Measure,
    outer: DAffine2,
    spacing: f64,
    meter: &WorkMeter<'_>,
) -> Result<LatticeArray> {
    let image_of_term = |(index, term): (usize, &Summand)| {
        // The terms are added up, so only the first has the offsets of `outer` and of the lattice.
        let (outer, shift) = match index {
            0 => (outer, MIDDLE),
            _ => (DAffine2::from_mat2(outer.matrix2), 0.0),
        };
        let image = Pushforward {
            measure,
            warp: &Warp::affine(outer, 0.0).after(&term.warp, 0.0),
            weight: 1.0,
            hue: term.hue,
        };
        image.to_array(
            TargetLattice {
                spacing,
                shift,
                sharpness: 1.0,
            },
            meter,
        )
    };
    let terms = sum.terms.par_iter().enumerate().map(image_of_term);
    let image = fft::convolve(terms.collect::<Result<_>>()?, || meter.spend(0.0))?;
    let transforms = (sum.terms.len() + 1) * image.planes.len();
    meter.spend(TRANSFORM_COST_A_POINT * (transforms * image.size.element_product()) as f64)?;
    Ok(image)
}

impl Convolve {
    /// An empty array for the measure on a rectangle.
    fn array_for(&self, rect: Rect, spacing: f64) -> LatticeArray {
        // Each deposit reaches a spacing past the measure, and the reach of earlier ones contracts.
        let deposits = self.planar.most_terms() + 1;
        let shrinking = (self.words.contraction(&self.planar) * self.growth).min(0.95);
        let reach = 2.0 + deposits as f64 / (1.0 - shrinking);
        let first = (rect.min / spacing - reach).round().as_ivec2();
        let last = (rect.max / spacing + reach).round().as_ivec2();
        LatticeArray::new(first, last, self.planes())
    }

    /// Adds the sums' images of a measure to an array, each by its weight.
    fn add_sums(
        &self,
        measure: &Measure,
        target: SumsTarget<'_>,
        meter: &WorkMeter<'_>,
    ) -> Result<()> {
        let (outer, spacing) = (target.outer, target.spacing / f64::from(target.fineness));
        for sums in self.planar.sums.chunks(MAPS_AT_ONCE) {
            let images = sums
                .par_iter()
                .map(|sum| image_of_sum(sum, measure, outer, spacing, meter));
            let images: Vec<LatticeArray> = images.collect::<Result<_>>()?;
            for (image, sum) in images.iter().zip(sums) {
                accumulate(target.array, image, sum.probability, target.fineness);
            }
        }
        Ok(())
    }

    /// The sums' images of a measure, in an array for the rectangle `within`.
    fn sums_of(
        &self,
        measure: &Measure,
        within: Rect,
        spacing: f64,
        meter: &WorkMeter<'_>,
    ) -> Result<LatticeArray> {
        let mut array = self.array_for(within, spacing);
        let target = SumsTarget {
            array: &mut array,
            outer: DAffine2::IDENTITY,
            spacing,
            fineness: 1,
        };
        self.add_sums(measure, target, meter)?;
        Ok(array)
    }

    /// The sums' images as a measure of their own, if some of `words` move them.
    fn sums_to_move(
        &self,
        words: &WordTree,
        measure: &Measure,
        spacing: f64,
        meter: &WorkMeter<'_>,
    ) -> Result<Option<Measure>> {
        let Some(within) = self.planar.image_of_sums().filter(|_| words.moves_sums()) else {
            return Ok(None);
        };
        let array = self.sums_of(measure, within, spacing, meter)?;
        Ok(Some(Measure::new(
            array,
            DVec2::splat(MIDDLE * spacing),
            spacing,
        )))
    }

    /// All mass at the mean, with the middle hue.
    fn first_rung(&self) -> Measure {
        let mut point = LatticeArray::new(IVec2::ZERO, IVec2::ZERO, self.planes());
        for (index, plane) in point.planes.iter_mut().enumerate() {
            plane[0] = if index == 0 { 1.0 } else { 0.5 };
        }
        Measure::new(point, self.planar.mean, 0.0)
    }

    /// The measure that is `back` rungs before the last.
    fn rung(&self, rungs: &Rungs, back: u32, meter: &WorkMeter<'_>) -> Result<Measure> {
        let (spacing, bounds) = (self.spacing_at(back), self.planar.bounds);
        // First the empty word's part, which is the sums' images where they are.
        let sums = self.sums_to_move(&self.words, rungs.back(0), spacing, meter)?;
        let mut array = match &sums {
            Some(sums) => {
                let mut array = self.array_for(bounds, spacing);
                accumulate(&mut array, &sums.array, 1.0, 1);
                array
            }
            None => self.sums_of(rungs.back(0), bounds, spacing, meter)?,
        };

        // A source is counted from the last rung of all, and `back + 1` of those are yet to come.
        let source =
            |word: &Word| rungs.back(self.source_of(word, spacing).saturating_sub(back + 1));
        let images = word_images(&self.words, source, sums.as_ref());
        let target = TargetLattice {
            spacing,
            shift: MIDDLE,
            sharpness: 1.0,
        };
        deposit_all(&images, &mut array, target, meter)?;

        // A step raises the total mass to the power m, so the least loss would grow to all of it.
        let mass: f64 = array.planes[0].iter().sum();
        for value in array.planes.iter_mut().flatten() {
            if *value > 0.0 {
                *value /= mass;
            }
        }
        Ok(Measure::new(array, DVec2::splat(MIDDLE * spacing), spacing))
    }

    /// The last step: the mass in each cell of the raster, and in a rim of one cell round it.
    fn cells(&self, rungs: &Rungs, meter: &WorkMeter<'_>) -> Result<LatticeArray> {
        let (words, raster) = (&self.last_words, self.planar.raster.as_ivec2());
        let mut array = LatticeArray::new(IVec2::NEG_ONE, raster, self.planes());
        // The empty word's part is made on a lattice that is aligned with the cells. So it is
        // gathered into them, and not blurred by one more deposit.
        if let Some(outer) = words
            .prefixes
            .first()
            .and_then(|word| word.warp.as_affine())
        {
            let target = SumsTarget {
                array: &mut array,
                outer,
                spacing: 1.0,
                fineness: self.fineness,
            };
            self.add_sums(rungs.back(0), target, meter)?;
        }
        let sums = self.sums_to_move(words, rungs.back(0), self.sums_spacing(), meter)?;
        let source = |word: &Word| rungs.back(self.source_of(word, self.last_spacing()));
        let images = word_images(words, source, sums.as_ref());
        let target = TargetLattice {
            spacing: 1.0,
            shift: MIDDLE,
            sharpness: self.fineness.into(),
        };
        deposit_all(&images, &mut array, target, meter)?;
        Ok(array)
    }

    /// The cells without their rim, as counts.
    fn density(&self, cells: &LatticeArray) -> Result<Density> {
        let raster = self.planar.raster;
        let shares = |plane: usize| {
            // A density has its top row first.
            let rows = cells.planes[plane].chunks(cells.size.x).rev().skip(1);
            rows.take(raster.y as usize)
                .flat_map(move |row| &row[1..=raster.x as usize])
        };
        let in_view: f64 = shares(0).sum();
        self.check_above_round_off(in_view)?;

        // In a deep zoom, all mass in view may be less than one count of the whole measure. So the
        // counts are of a part of it, which is a power of two so that no share is rounded.
        let mut density = Density {
            total: TOTAL,
            ..Density::new(raster, self.tints)
        };
        if in_view.is_normal() {
            density.mass = libm::exp2(libm::log2(in_view).ceil()).min(1.0);
        }
        let mass = density.mass;
        for (plane, channel) in density.channels.iter_mut().enumerate() {
            let unit = if plane == 0 { 1.0 } else { MAX_TINT.into() };
            let count = |share: &f64| (share / mass * unit * TOTAL as f64 + 0.5) as u64;
            channel.add(0, shares(plane).map(count));
        }
        Ok(density)
    }

    /// Refuses a view of so thin a part of the measure that the transforms have lost it. They clear
    /// what is below 1e-13 of the densest part of a sum, and any word's image comes from a sum.
    fn check_above_round_off(&self, in_view: f64) -> Result<()> {
        /// With this share in view, what is cleared is far too little to show.
        const LEAST_SHARE: f64 = 1e-9;
        let words = self
            .last_words
            .leaves
            .iter()
            .chain(&self.last_words.prefixes);
        let worked_on = words.map(|word| word.probability).sum::<f64>().min(1.0);
        let least = LEAST_SHARE * worked_on;
        if !self.planar.sums.is_empty() && in_view < least {
            refuse!(
                "this view holds less than {least:.0e} of the measure, which convolve cannot tell \
                 from its round-off; move the view, zoom out, or use `algorithm=pool`"
            );
        }
        Ok(())
    }
}

/// Adds `weight` × `image` to `sum`, which has one point for each `fineness`² of the image's.
fn accumulate(sum: &mut LatticeArray, image: &LatticeArray, weight: f64, fineness: i32) {
    // Where the image starts, in its own points from the sum's corner.
    let first = image.origin - sum.origin * fineness;
    // The image's columns that fall within the sum, and the column of the sum for each.
    let end = (sum.size.x as i32 * fineness - first.x).clamp(0, image.size.x as i32);
    let columns = (-first.x).max(0) as usize..end as usize;
    if columns.is_empty() {
        return;
    }
    let target_of = |x: usize| ((first.x + x as i32) / fineness) as usize;
    let targets: Vec<usize> = columns.clone().map(target_of).collect();

    for (sums, values) in sum.planes.iter_mut().zip(&image.planes) {
        let gather_row = |(y, sums): (usize, &mut [f64])| {
            let lowest = y as i32 * fineness - first.y;
            for row in lowest.max(0)..(lowest + fineness).min(image.size.y as i32) {
                let values = &values[row as usize * image.size.x..][columns.clone()];
                for (&target, &value) in targets.iter().zip(values) {
                    if value > 0.0 {
                        sums[target] += weight * value;
                    }
                }
            }
        };
        sums.par_chunks_mut(sum.size.x)
            .enumerate()
            .for_each(gather_row);
    }
}

impl Plan for Convolve {
    fn start<'a>(&'a self, _: Option<&'a Gpu>, monitor: &'a Monitor) -> BoxFuture<'a, Started> {
        Box::pin(async { self.draw(monitor) })
    }
}

impl Convolve {
    fn draw(&self, monitor: &Monitor) -> Result<Started> {
        let of_rungs: f64 = (0..self.rungs).map(|back| self.rung_cost(back)).sum();
        let mut meter = WorkMeter::new(monitor, "convolve", of_rungs + self.last_cost());
        let mut rungs = Rungs(vec![self.first_rung()]);
        for back in (0..self.rungs).rev() {
            meter.begin_stage(self.rung_cost(back));
            let rung = self.rung(&rungs, back, &meter)?;
            // Only words read any but the last, and none reads one that is as fine as the next.
            let is_as_fine = self.spacing_at(back) == self.spacing_at(back + 1);
            if self.planar.letters.is_empty() || is_as_fine {
                rungs.0.clear();
            }
            rungs.0.push(rung);
        }
        meter.begin_stage(self.last_cost());
        let cells = self.cells(&rungs, &meter)?;
        drop(rungs);
        Ok(Started {
            drawing: Drawing::Whole(self.density(&cells)?),
            error_bound: None,
        })
    }
}
