//! Measures the noise of `strata`, beside that of independent points.
//!
//! No formula gives it, so the picture is compared with another render. That is drawn only in a few
//! small *patches*, and so needs only the few words that reach those.

use glam::UVec2;
use rayon::prelude::*;

use super::view::Footprint;
use super::{CloudRun, Strata};
use crate::algorithm::Task;
use crate::error::Result;
use crate::kernel::cpu::{BLOCK, PointList};
use crate::picture::Projection;
use crate::picture::noise::{Scatter, independent_error};
use crate::system::random;

/// The side of a patch, in pixels.
const SIDE: u32 = 8;
const PATCH_PIXELS: usize = (SIDE * SIDE) as usize;
/// Their ratios differ by a third or so, which leaves some 6% of error in the mean of so many.
const PATCHES: usize = 32;
/// With so few samples, much of the measure lies where the picture has no point yet. Every patch is
/// then taken, or in a poster so many.
const FEW_SAMPLES: u64 = 1 << 20;
const MOST_PATCHES: usize = 1 << 14;
/// After so many passes, the one that is cut short makes little difference, and one stands for all.
const MANY_PASSES: u64 = 3;
/// A trial may always draw so many points, and else an eighth of those of the picture.
const CHEAP_POINTS: u64 = 1 << 25;

/// A patch that is compared.
struct Patch {
    /// Its lower left pixel.
    corner: UVec2,
    /// How much of the picture it stands for.
    weight: f64,
}

struct Patches {
    list: Vec<Patch>,
    /// The patches across and up the picture.
    grid: UVec2,
    /// For each of those, from the bottom row up: its number in the list, from 1; or else 0.
    numbers: Vec<u32>,
}

impl Patches {
    /// Chooses patches in proportion to their part in the noise, by the picture's own `counts`.
    fn choose(counts: &[u64], size: UVec2, has_few_samples: bool) -> Self {
        let grid = size.map(|side| side.div_ceil(SIDE));
        let mut errors = vec![1.0; grid.element_product() as usize];
        if !has_few_samples {
            errors.fill(0.0);
            for (y, row) in counts.chunks_exact(size.x as usize).rev().enumerate() {
                let errors = &mut errors[y / SIDE as usize * grid.x as usize..];
                for (error, counts) in errors.iter_mut().zip(row.chunks(SIDE as usize)) {
                    *error += counts.iter().copied().map(independent_error).sum::<f64>();
                }
            }
        }

        // Lay the errors end to end, and take the patches that evenly spaced marks fall in.
        let wanted = if has_few_samples {
            MOST_PATCHES.min(errors.len())
        } else {
            PATCHES
        };
        let spacing = errors.iter().map(|error| error.max(0.0)).sum::<f64>() / wanted as f64;
        let mut reached = spacing / 2.0;
        let (mut numbers, mut list) = (vec![0; errors.len()], Vec::new());
        for (index, error) in (0..).zip(errors) {
            reached += error.max(0.0);
            let marks = (reached / spacing).floor();
            reached -= marks * spacing;
            if marks >= 1.0 {
                list.push(Patch {
                    corner: UVec2::new(index % grid.x, index / grid.x) * SIDE,
                    weight: marks / error,
                });
                numbers[index as usize] = list.len() as u32;
            }
        }
        Self {
            list,
            grid,
            numbers,
        }
    }

    fn number_at(&self, place: UVec2) -> usize {
        self.numbers[(place.y * self.grid.x + place.x) as usize] as usize
    }

    /// Where a pixel is counted: after a spare patch for all the others, the list's in turn.
    fn slot_of(&self, pixel: UVec2) -> usize {
        let within = pixel % SIDE;
        self.number_at(pixel / SIDE) * PATCH_PIXELS + (within.y * SIDE + within.x) as usize
    }

    fn meet(&self, footprint: &Footprint) -> bool {
        /// A footprint of more patches than this is not worth a search.
        const MOST_SEARCHED: u32 = 1024;
        let place_of = |corner: [f64; 2]| {
            (UVec2::from(corner.map(|cells| cells as u32)) / SIDE).min(self.grid - 1)
        };
        let (low, high) = (place_of(footprint.low), place_of(footprint.high));
        let row_meets = |y| (low.x..=high.x).any(|x| self.number_at(UVec2::new(x, y)) > 0);
        (high - low + 1).element_product() > MOST_SEARCHED || (low.y..=high.y).any(row_meets)
    }
}

/// Renders with other random numbers than the picture's, in the patches alone.
struct Trial<'a> {
    strata: &'a Strata,
    projection: &'a Projection,
    patches: &'a Patches,
    /// For each word, whether it may reach a patch.
    is_wanted: Vec<bool>,
}

impl Trial<'_> {
    /// The share of a render's points that it has to draw.
    fn share(&self) -> f64 {
        let words = &self.strata.words;
        let wanted = words
            .heads
            .iter()
            .zip(&self.is_wanted)
            .filter(|(_, wanted)| **wanted);
        wanted.map(|(head, _)| head.weight).sum::<f64>() / words.mass
    }

    /// The count in each slot, for a render of so many points. Each `number` from 1 gives another.
    fn counts(&self, length: u64, number: u64) -> Vec<u64> {
        let strata = self.strata;
        let mut sums = vec![0; (1 + self.patches.list.len()) * PATCH_PIXELS];
        for (pass, mut part) in (0..).zip(strata.parts(0..length)) {
            // These are the keys of passes that no render reaches.
            part.key = random::epoch_key(strata.seed, (number << 52) + pass);
            let (cloud, mut runs) = (strata.clouds.make(part.key).to_list(), strata.runs(&part));
            runs.retain(|run| self.is_wanted[run.word as usize]);
            let runs_a_thread = runs.len().div_ceil(rayon::current_num_threads()).max(1);
            let count = |runs: &[CloudRun]| {
                let mut counts = vec![0; sums.len()];
                runs.iter()
                    .for_each(|run| self.count_run(run, &cloud, &mut counts));
                counts
            };
            for counts in runs
                .par_chunks(runs_a_thread)
                .map(count)
                .collect::<Vec<_>>()
            {
                for (sum, count) in sums.iter_mut().zip(counts) {
                    *sum += u64::from(count);
                }
            }
        }
        sums
    }

    fn count_run(&self, run: &CloudRun, cloud: &PointList, counts: &mut [u32]) {
        let (columns, _) = self.strata.words.columns_of(run.word);
        let size = self.projection.size;
        let end = (run.first + run.length) as usize;
        for first in (run.first as usize..end).step_by(BLOCK) {
            let [mut xs, mut ys] = [0, 1].map(|row| cloud.images(first, columns, row));
            if self.projection.has_perspective() {
                for (index, w) in cloud.images(first, columns, 2).into_iter().enumerate() {
                    (xs[index], ys[index]) = (xs[index] / w, ys[index] / w);
                }
            }
            for (&x, &y) in xs.iter().zip(&ys).take(end - first) {
                // The bits of a negative number or a NaN are above those of any size.
                if x.to_bits() < (size.x as f32).to_bits()
                    && y.to_bits() < (size.y as f32).to_bits()
                {
                    counts[self
                        .patches
                        .slot_of(UVec2::new(x as i32 as u32, y as i32 as u32))] += 1;
                }
            }
        }
    }
}

/// See [`Declaration::noise_ratio`](crate::algorithm::Declaration::noise_ratio).
pub fn ratio(task: &Task<'_>, counts: &[u64], samples: u64) -> Result<f64> {
    let (strata, size) = (&Strata::new(task)?, task.projection.size);
    let patches = &Patches::choose(counts, size, samples <= FEW_SAMPLES);
    let trial = Trial {
        strata,
        projection: task.projection,
        patches,
        is_wanted: strata
            .words
            .footprints
            .iter()
            .map(|own| patches.meet(own))
            .collect(),
    };

    // Where words are large, most reach a patch, and a trial has to be shorter than the render.
    // It then finds a little more noise than there is.
    let affordable = (CHEAP_POINTS.max(samples / 8) as f64 / trial.share()) as u64;
    let length = match samples / strata.pass_length {
        MANY_PASSES.. => strata.pass_length.min(affordable),
        _ => samples.min(affordable),
    };
    // Only a trial of the picture's own length can be held against that.
    let one = trial.counts(length, 1);
    let other = (length != samples).then(|| trial.counts(length, 2));

    let mut scatter = Scatter::default();
    for patch in &patches.list {
        let end = (patch.corner + SIDE).min(size);
        for y in patch.corner.y..end.y {
            for x in patch.corner.x..end.x {
                let slot = patches.slot_of(UVec2::new(x, y));
                let own = counts[(size.y - 1 - y) as usize * size.x as usize + x as usize];
                let other = other.as_ref().map_or(own, |other| other[slot]);
                scatter.add([one[slot], other], patch.weight);
            }
        }
    }
    Ok(scatter.ratio())
}
