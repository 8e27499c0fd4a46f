//! `strata`: the measure of an affine system of order 1, from evenly spread points.
//!
//! Independent points leave everything to chance. The fern's stem is owed 1% of them, and gets 1%
//! only on average; so does every leaflet, down to the smallest. But those shares are known. A
//! *word* is a composition of maps, such as f₂∘f₂∘f₃, and its weight is the product of theirs. Over
//! a complete list of words, the measure is the weighted sum of its own images under each.
//!
//! So this algorithm lists some tens of thousands of words, and gives each exactly its share of the
//! points. Those are the word's images of a *run* of the *cloud*, a sample of the measure in which
//! any run is evenly spread too. Chance is then left only with the last digits of each point.
//!
//! Points come in *passes* of one length. All passes have the same words, and each has a cloud and
//! random numbers of its own. A word's points in a pass are in order, so any range of a pass's
//! points is a shorter run for each word, and is spread over the whole picture.
//!
//! | file | job |
//! |---|---|
//! | `words`, `view` | Listing words, and leaving out those that a zoom cannot see. |
//! | `shares` | How many of a pass's first points each word has. |
//! | `cloud` | Making a cloud. |
//! | `plan` | The declaration, and the sizes of all these. |
//! | `cpu`, `gpu` | Counting the runs' points. |
//! | `noise` | Measuring what noise is left. |

mod cloud;
mod cpu;
mod gpu;
mod noise;
mod plan;
mod shares;
mod view;
mod words;

use std::ops::Range;
use std::sync::Arc;

pub use plan::STRATA;

use crate::gpu::Gpu;
use crate::kernel::gpu::GpuSink;
use crate::kernel::{CpuSampler, GpuSampler, Program, Source, cut};
use crate::system::random::{self, mix};
use crate::wait::BoxFuture;
use cloud::CloudMaker;
use shares::Shares;
use view::ProjectedWords;

/// A longer run is cut, so that threads share the work evenly.
const LONGEST_RUN: u32 = 2048;

/// The steps of [`random::step_key`] that give a pass's keys.
const SHARES_STEP: u32 = 0;
const OFFSETS_STEP: u32 = 1;

/// All that decides the points.
struct Strata {
    program: Program,
    words: ProjectedWords,
    shares: Shares,
    clouds: CloudMaker,
    pass_length: u64,
    /// At worst, so many points of a cloud are worth one that is independent.
    points_as_one: f64,
    seed: u64,
}

/// A word's images of some neighbours in the cloud. The twin is in `shaders/strata.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct CloudRun {
    word: u32,
    first: u32,
    length: u32,
}

/// The part of a range of points that lies in one pass.
struct PassPart {
    /// Chooses the pass's random numbers.
    key: [u32; 2],
    /// Counted from the start of the pass.
    points: Range<u32>,
}

impl Strata {
    fn parts(&self, range: Range<u64>) -> impl Iterator<Item = PassPart> + use<> {
        let (length, seed) = (self.pass_length, self.seed);
        cut(range, length).map(move |part| {
            let pass = part.start / length;
            let start = pass * length;
            PassPart {
                key: random::epoch_key(seed, pass),
                points: (part.start - start) as u32..(part.end - start) as u32,
            }
        })
    }

    /// The runs that hold a part's points, word by word.
    fn runs(&self, part: &PassPart) -> Vec<CloudRun> {
        let offsets_key = random::step_key(part.key, OFFSETS_STEP);
        let mut runs = Vec::new();
        let add_word = |word: u32, points: Range<u32>| {
            // Each word starts at a random place in its set's cloud, and goes round it. So its
            // points are each unbiased, and words of one shape do not repeat a pattern.
            let cloud = self.clouds.range_of(self.words.set_of(word));
            let size = cloud.end - cloud.start;
            let offset = (u64::from(mix(word ^ offsets_key)) * u64::from(size)) >> 32;
            let mut place = (offset as u32 + points.start) % size;
            let mut left = points.end - points.start;
            while left > 0 {
                let length = left.min(size - place).min(LONGEST_RUN);
                runs.push(CloudRun {
                    word,
                    first: cloud.start + place,
                    length,
                });
                left -= length;
                place = (place + length) % size;
            }
        };
        let shares_key = random::step_key(part.key, SHARES_STEP);
        self.shares.each(shares_key, part.points.clone(), add_word);
        runs
    }
}

impl Source for Strata {
    fn program(&self) -> &Program {
        &self.program
    }

    fn epoch(&self) -> u64 {
        self.pass_length
    }

    fn worth(&self, points: u64) -> Option<f64> {
        // Each pass draws from one cloud, and where maps are slow that is one walker's path.
        let passes = points.div_ceil(self.pass_length);
        let in_clouds = points.min(passes * self.clouds.len() as u64);
        Some(in_clouds as f64 / self.points_as_one)
    }

    fn on_cpu(self: Arc<Self>) -> Box<dyn CpuSampler> {
        Box::new(cpu::Sampler::new(self))
    }

    fn on_gpu<'a>(
        self: Arc<Self>,
        gpu: &'a Gpu,
        sink: &'a GpuSink,
    ) -> BoxFuture<'a, Box<dyn GpuSampler>> {
        Box::pin(async { Ok(Box::new(gpu::Sampler::new(self, gpu, sink)) as _) })
    }
}
