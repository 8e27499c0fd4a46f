//! The declaration of `strata`, and the sizes of its passes, words and clouds.
//!
//! All words draw from one cloud. If they used too much of it each, words of one shape would repeat
//! one pattern of noise, and that would show as a lattice. If they hardly contract, the picture is
//! little more than the cloud itself. The cloud is made long enough for both.

use std::sync::Arc;

use super::Strata;
use super::cloud::CloudMaker;
use super::shares::Shares;
use super::view::ProjectedWords;
use super::words::maps_by_set;
use crate::algorithm::{
    Declaration, Drawing, Goal, Plan, Precision, Started, Task, Yield, affine_maps,
};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::Program;
use crate::limits::{MAX_SAMPLES, MAX_SKIP};
use crate::monitor::Monitor;
use crate::system::analysis::{Analysis, SETTLED, Uniqueness};
use crate::system::{System, SystemKind};
use crate::wait::BoxFuture;

/// A pass has twice the default samples. Up to its end the noise falls faster than by their root.
const PASS_POINTS_A_PIXEL: u64 = 512;
const SHORTEST_PASS: u64 = 1 << 22;
const LONGEST_PASS: u64 = 1 << 30;
/// A word's points in a whole pass: enough to outweigh finding it, and setting it up.
const POINTS_A_WORD: u64 = 8192;
const FEWEST_WORDS: u64 = 1 << 12;
/// These take a few milliseconds to list, which the window does at every frame of a drag.
const MOST_WORDS: u64 = 1 << 15;
const DEEP_ZOOM: f64 = 16.0;
/// A cloud is this many times as long as a typical word's run of a whole pass. Words then share
/// about 8^−1.5, or 4%, of the variance of their noise, and less before the end of the pass.
const RUNS_A_CLOUD: f64 = 8.0;
/// How often a point of the cloud is drawn, where words do not contract at all.
const LEAST_REUSE: f64 = 16.0;
/// The coordinates and hues in a cloud that is made in a few milliseconds, and in the largest.
const QUICK_CLOUD_NUMBERS: f64 = 1e6;
const MOST_CLOUD_NUMBERS: f64 = 3e6;
/// A pass is cut to this share of its length to keep its cloud quick.
const LEAST_SHARE_OF_PASS: f64 = 0.25;
const SHORTEST_CLOUD: f64 = 1024.0;
/// If words keep more of the measure's variance than this, `pool` is clean as soon.
const MOST_VARIANCE_KEPT_BY_AUTO: f64 = 0.25;

pub const STRATA: Declaration = Declaration {
    kinds: &[SystemKind::SeveralSets],
    reads: &["samples", "seed"],
    yields: Yield::Samples,
    runs_on_gpu: true,
    starts_at_once: true,
    needs,
    complete: |_, work, goal: Goal| {
        work.samples = work.samples.or(goal.default_samples());
        Ok(())
    },
    outdoes_pool: |system| {
        let kept = system
            .analysis()
            .map(|analysis| variance_kept(system, analysis));
        kept.is_ok_and(|kept| kept <= MOST_VARIANCE_KEPT_BY_AUTO)
    },
    noise_ratio: Some(super::noise::ratio),
    ..Declaration::new(|task| {
        Ok(Box::new(StrataPlan {
            strata: Arc::new(Strata::new(task)?),
            length: task.work.samples.unwrap_or(MAX_SAMPLES),
            cells_a_unit: task.projection.scale(),
        }))
    })
};

fn needs(system: &System, _: usize) -> Result<()> {
    affine_maps(system)?;
    if system.order() > 1 {
        let order = system.order();
        refuse!("it needs maps of one point, and these take {order}");
    }
    let analysis = system.analysis()?;
    if analysis.uniqueness(system) != Uniqueness::Unique {
        refuse!("it needs one invariant law, and this system may have several");
    }
    if analysis.escape_share > 0.0 {
        refuse!("it cannot leave out the points of this system that escape");
    }
    if analysis.burn_in > MAX_SKIP {
        refuse!("this system contracts too slowly");
    }
    Ok(())
}

/// About what share of the measure's variance lies within its words, and so is left to the cloud.
/// It is near 0 for most systems, and near 1 for one whose maps all hardly contract.
fn variance_kept(system: &System, analysis: &Analysis) -> f64 {
    /// The logarithm of a typical number of words.
    const INFORMATION: f64 = 11.0;
    // Each map of a word adds the entropy of its choice, and a burn-in of them shrinks to SETTLED.
    let mut entropy = 0.0;
    for set in system.sets() {
        for edge in set.edges.iter().filter(|edge| edge.probability > 0.0) {
            entropy -= edge.probability * libm::log(edge.probability);
        }
    }
    let maps_a_word = INFORMATION * system.sets().len() as f64 / entropy.abs();
    libm::pow(SETTLED, 2.0 * maps_a_word / f64::from(analysis.burn_in))
}

/// For each set, the points that its part of the cloud needs for each point of a pass. `kept` is
/// the [`variance_kept`].
fn cloud_shares(task: &Task<'_>, words: &ProjectedWords, kept: f64) -> Vec<f64> {
    // For each set: the weight of the words that take it, and that times each word's own.
    let mut sums = vec![(0.0, 0.0); task.system.sets().len()];
    let total: f64 = words.heads.iter().map(|head| head.weight).sum();
    for (head, footprint) in words.heads.iter().zip(&words.footprints) {
        // A word that is a point needs no cloud to speak of, however heavy it is.
        if !footprint.is_point() {
            let (weights, squares) = &mut sums[head.set as usize];
            let weight = head.weight / total;
            *weights += weight;
            *squares += weight * weight;
        }
    }
    let share_of = |&(weights, squares): &(f64, f64)| {
        let for_one_run = if weights > 0.0 {
            squares / weights
        } else {
            0.0
        };
        let against_lattices = (RUNS_A_CLOUD * squares).min(weights);
        let for_slow_maps = weights * kept * kept / LEAST_REUSE;
        for_one_run.max(against_lattices).max(for_slow_maps)
    };
    sums.iter().map(share_of).collect()
}

impl Strata {
    pub(super) fn new(task: &Task<'_>) -> Result<Self> {
        let (system, analysis) = (task.system, task.analysis);
        let program =
            Program::new(system, analysis, task.tints.hue).colored(analysis, task.coloring);
        let space = &program.space;
        let maps = maps_by_set(task, &affine_maps(system)?, &program);

        let pixels = task.projection.size.element_product() / task.supersample.pow(2);
        let preferred_pass =
            (PASS_POINTS_A_PIXEL * u64::from(pixels)).clamp(SHORTEST_PASS, LONGEST_PASS);
        // Where words overlap, it takes many to get down to the size of a zoomed view.
        let cells_across = analysis.frame.longest_side() * task.projection.scale();
        let wanted = match cells_across / f64::from(task.projection.size.max_element()) {
            zoom if zoom > DEEP_ZOOM => MOST_WORDS,
            _ => (preferred_pass / POINTS_A_WORD).clamp(FEWEST_WORDS, MOST_WORDS),
        };
        let words = ProjectedWords::find(task, space, &maps, wanted as usize);

        // A pass is shorter where its cloud would be too large.
        let kept = variance_kept(system, analysis);
        let shares = cloud_shares(task, &words, kept);
        let numbers_a_point = shares.iter().sum::<f64>() * (system.dimension() + 1) as f64;
        let affordable_pass = (QUICK_CLOUD_NUMBERS / numbers_a_point)
            .max(LEAST_SHARE_OF_PASS * preferred_pass as f64)
            .min(MOST_CLOUD_NUMBERS / numbers_a_point);
        let pass_length = preferred_pass.min(affordable_pass as u64);
        let length_of = |share: &f64| (share * pass_length as f64).max(SHORTEST_CLOUD);
        let lengths: Vec<f64> = shares.iter().map(length_of).collect();
        let start = space.point(&analysis.anchor);

        let weights: Vec<f64> = words.heads.iter().map(|head| head.weight).collect();
        Ok(Self {
            shares: Shares::new(&weights),
            clouds: CloudMaker::new(&maps, &lengths, start, analysis.burn_in, kept),
            program,
            words,
            pass_length,
            points_as_one: 2.0 * (1.0 + analysis.memory()) * system.sets().len() as f64,
            seed: task.work.seed,
        })
    }
}

struct StrataPlan {
    strata: Arc<Strata>,
    length: u64,
    cells_a_unit: f64,
}

impl Plan for StrataPlan {
    fn precision(&self) -> Option<Precision> {
        let size = self.strata.words.typical_size();
        Some(Precision {
            finest_cell: size * f64::from(f32::EPSILON) / self.cells_a_unit,
            reason: "as too many of this system's words may reach the view; zoom out".to_owned(),
        })
    }

    fn start<'a>(&'a self, _: Option<&'a Gpu>, _: &'a Monitor) -> BoxFuture<'a, Started> {
        let drawing = Drawing::Points {
            source: self.strata.clone(),
            length: self.length,
            mass: self.strata.words.mass,
            is_set: false,
        };
        Box::pin(async {
            Ok(Started {
                drawing,
                error_bound: None,
            })
        })
    }
}
