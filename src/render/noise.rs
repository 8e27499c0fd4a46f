//! Estimates a picture's noise: its total variation from the true measure.
//!
//! The counts tell what the noise of so many independent points would be. But a sampler's points
//! are not independent: those of `strata` are more even, and those of a slow walk less so. A short
//! *trial* of the same job, with other random numbers, measures by what ratio.
//!
//! So the estimate needs nothing but the picture, however that was drawn, merged or resumed.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::algorithm::{Drawing, Task};
use crate::error::{Result, refuse};
use crate::job::{Frame, Job};
use crate::kernel::Accumulator;
use crate::limits::DEFAULT_MEMORY;
use crate::monitor::Monitor;
use crate::options::Work;
use crate::output::Picture;
use crate::picture::noise::{Scatter, independent_error};
use crate::picture::{ColorMode, Density, Tints};
use crate::wait::block_on;

/// The points of each of a trial's two walks, unless their walkers are slow.
const TRIAL_POINTS: u64 = 1 << 20;
/// The steps that each takes at least, so that what lasts from one to the next shows.
const FEWEST_TRIAL_STEPS: u32 = 256;
/// A pool has whole islands of so many.
const FEWEST_TRIAL_WALKERS: u32 = 4096;
/// A larger picture is tried in a band of rows.
const MOST_TRIAL_PIXELS: u32 = 1 << 20;

impl Picture {
    /// An estimate of the total variation between [`shares`](Self::shares) and the true measure:
    /// the share of the mass in view that would have to move to make the picture exact.
    ///
    /// It takes a short trial on the CPU. `None` unless the picture has samples of the measure.
    pub fn noise(&self) -> Option<f64> {
        if let Some((samples, noise)) = self.known_noise
            && samples == self.samples()
        {
            return Some(noise);
        }
        let counts = self.pixel_counts();
        let in_view: u64 = counts.iter().copied().fold(0, u64::saturating_add);
        if !self.job.samples_the_measure() || in_view == 0 {
            return None;
        }
        // Rows are added up in order, so that the sum is the same on any number of threads.
        let row_error = |row: &[u64]| row.iter().copied().map(independent_error).sum::<f64>();
        let rows = counts.par_chunks(self.job.frame.size.x as usize);
        let errors: Vec<f64> = rows.map(row_error).collect();
        let if_independent = errors.iter().sum::<f64>() / (2.0 * in_view as f64);
        let ratio = noise_ratio(&self.job, &counts, self.samples()).ok()?;
        Some((ratio * if_independent).clamp(0.0, 1.0))
    }

    /// The counts of each pixel's cells, added up.
    fn pixel_counts(&self) -> Cow<'_, [u64]> {
        let side = self.job.frame.supersample as usize;
        if side == 1 {
            return self.counts().into();
        }
        let width = self.job.frame.size.x as usize;
        let rows = self.counts().chunks_exact(width * side);
        let mut counts = vec![0u64; width * rows.len().div_ceil(side)];
        for (y, row) in rows.enumerate() {
            for (x, &cell) in row.iter().enumerate() {
                let count = &mut counts[y / side * width + x / side];
                *count = count.saturating_add(cell);
            }
        }
        counts.into()
    }
}

/// The noise of a job's picture, which has these counts in its pixels, over that of independent
/// points.
fn noise_ratio(job: &Job, counts: &[u64], samples: u64) -> Result<f64> {
    let frame = Frame {
        supersample: 1,
        ..job.frame.clone()
    };
    let task = Task {
        system: &job.system,
        analysis: job.system.analysis()?,
        work: &job.work,
        projection: &frame.projection(&job.system)?,
        supersample: 1,
        color: ColorMode::Density,
        light: &[],
        tints: Tints::default(),
        coloring: None,
        memory: DEFAULT_MEMORY,
        gpu: None,
        has_gpu: &|| false,
    };
    match job.algorithm.declaration().noise_ratio {
        Some(ratio) => ratio(&task, counts, samples),
        None => block_on(ratio_of_walks(job, &task, counts, samples)),
    }
}

/// Walkers need nothing from each other, or not beyond their island. So a few of them have the
/// ratio of all, if they walk as far, or at least until they have forgotten where they were.
async fn ratio_of_walks(job: &Job, task: &Task<'_>, counts: &[u64], samples: u64) -> Result<f64> {
    let all_walkers = job.work.walkers.unwrap_or(FEWEST_TRIAL_WALKERS);
    let enough_steps = task.analysis.burn_in.max(FEWEST_TRIAL_STEPS);
    let steps = (samples as f64 / f64::from(all_walkers)).min(enough_steps.into());
    let walkers = ((TRIAL_POINTS as f64 / steps) as u32)
        .min(all_walkers)
        .next_multiple_of(FEWEST_TRIAL_WALKERS)
        .min(all_walkers);
    let work = Work {
        walkers: Some(walkers),
        ..job.work.clone()
    };
    let plan = (job.algorithm.declaration().plan)(&Task {
        work: &work,
        ..*task
    })?;
    let Drawing::Points { source, .. } = plan.start(None, &Monitor::new()).await?.drawing else {
        refuse!("{} draws no points", job.algorithm);
    };

    // The band lies round the row that halves the mass.
    let (size, tints) = (task.projection.size, task.tints);
    let rows = (MOST_TRIAL_PIXELS / size.x).clamp(1, size.y);
    let middle = (median_place(counts) / size.x as usize) as u32;
    let top = middle.saturating_sub(rows / 2).min(size.y - rows);
    let epoch = source.epoch();
    let mut accumulator =
        Accumulator::new(source, task.projection, tints, rows, None, None).await?;
    accumulator.set_band(top..top + rows);

    // Each epoch's walkers start afresh.
    let length = ((steps * f64::from(walkers)).ceil() as u64).min(epoch);
    let mut walks = [0, epoch].map(|first| (first, Density::new(size, tints)));
    for (first, density) in &mut walks {
        accumulator.run(*first..*first + length, density).await?;
        accumulator.drain(density).await?;
    }
    let [(_, one), (_, other)] = &walks;
    let mut scatter = Scatter::default();
    for pixel in (top * size.x) as usize..((top + rows) * size.x) as usize {
        scatter.add([one.counts()[pixel], other.counts()[pixel]], 1.0);
    }
    Ok(scatter.ratio())
}

/// The place up to which some counts come to half of their sum.
fn median_place(counts: &[u64]) -> usize {
    let mut left = counts.iter().copied().fold(0, u64::saturating_add) / 2;
    let passes_half = |&count: &u64| {
        let passes = count > left;
        left = left.saturating_sub(count);
        passes
    };
    counts.iter().position(passes_half).unwrap_or(0)
}
