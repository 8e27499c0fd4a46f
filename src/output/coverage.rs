//! Which of a job's numbered points a picture holds.
//!
//! Point number i of a job is the same whoever draws it. So a list of ranges says all that
//! resuming and merging need. Shard 2/3 of 300 points wants 100..200; if it holds 100..140, then
//! 140..200 is missing.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, refuse};
use crate::limits::{MAX_SAMPLES, MAX_SECONDS};
use crate::system::random::STREAM_VERSION;

/// One of several equal parts of a render's points. As text it is `2/8`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 1, count: 1 };

    /// Part `index` of `count`, counted from 1.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        if !(1..=count).contains(&index) {
            refuse!("there is no shard {index}/{count}; give I/N with I from 1 to N, such as 2/8");
        }
        Ok(Self { index, count })
    }

    /// This shard's points, out of `length`.
    pub(crate) fn range(self, length: u64) -> Range<u64> {
        // The product may pass 64 bits.
        let edge =
            |index: u32| (u128::from(length) * u128::from(index) / u128::from(self.count)) as u64;
        edge(self.index - 1)..edge(self.index)
    }

    /// The one of `count` shards that has a point, out of `length`.
    pub(crate) fn holding(point: u64, count: u32, length: u64) -> Self {
        let index = ((u128::from(point) + 1) * u128::from(count)).div_ceil(length.into());
        Self {
            index: index as u32,
            count,
        }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((index, count)) = text.split_once('/')
            && let (Ok(index), Ok(count)) = (index.parse(), count.parse())
        {
            return Self::new(index, count);
        }
        refuse!("\"{text}\" is not a shard; give I/N with I from 1 to N, such as 2/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

/// The points that a picture holds. Its fields' names are keys of a saved render.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coverage {
    /// The number of points in the whole job; 0 for an algorithm that has none.
    pub length: u64,
    /// The points that are held, as sorted ranges that do not touch.
    pub done: Vec<Range<u64>>,
    /// The part that is to be held in the end.
    pub shard: Shard,
    /// For a render by time, how much of that is left. Older files do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seconds_left: Option<f64>,
    /// For a render to a noise, that noise until it is reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wanted_noise: Option<f64>,
    /// The oldest version of the random streams that drew any of the points. The points of
    /// different versions are independent, so those of one may stand where another has none.
    #[serde(default = "first_streams")]
    pub streams: u32,
}

fn first_streams() -> u32 {
    1
}

impl Coverage {
    pub fn empty(shard: Shard) -> Self {
        Self {
            length: 0,
            done: Vec::new(),
            shard,
            seconds_left: None,
            wanted_noise: None,
            streams: STREAM_VERSION,
        }
    }

    /// The points that are to be held in the end.
    pub fn wanted(&self) -> Range<u64> {
        self.shard.range(self.length)
    }

    /// The parts of `wanted` that are not held.
    pub fn missing(&self, wanted: Range<u64>) -> Vec<Range<u64>> {
        // A gap starts where a held range ends, and ends where the next starts.
        let starts = std::iter::once(0).chain(self.done.iter().map(|done| done.end));
        let ends = self.done.iter().map(|done| done.start).chain([u64::MAX]);
        let gaps = starts
            .zip(ends)
            .map(|(start, end)| start.max(wanted.start)..end.min(wanted.end));
        gaps.filter(|gap| !gap.is_empty()).collect()
    }

    /// Whether every point of `other` is held here too.
    pub fn contains(&self, other: &Self) -> bool {
        other
            .done
            .iter()
            .all(|range| self.missing(range.clone()).is_empty())
    }

    /// Whether some point is held by both.
    pub fn overlaps(&self, other: &Self) -> bool {
        let meet = |one: &Range<u64>, another: &Range<u64>| {
            one.start < another.end && another.start < one.end
        };
        self.done
            .iter()
            .any(|ours| other.done.iter().any(|theirs| meet(ours, theirs)))
    }

    /// Takes in the points of another part of the job.
    pub fn add(&mut self, other: &Self) {
        for range in &other.done {
            self.mark_done(range.clone());
        }
        self.streams = self.streams.min(other.streams);
        // What is missing is named by the finest division that any part had.
        self.shard.count = self.shard.count.max(other.shard.count);
    }

    pub fn mark_done(&mut self, range: Range<u64>) {
        if range.is_empty() {
            return;
        }
        self.done.push(range);
        self.done.sort_by_key(|done| done.start);
        // Join the ranges that touch.
        self.done.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            if touches {
                earlier.end = earlier.end.max(later.end);
            }
            touches
        });
    }

    /// Whether this could have been written by a render, as one read from a file may not.
    pub fn is_consistent(&self) -> bool {
        let edges: Vec<u64> = self
            .done
            .iter()
            .flat_map(|range| [range.start, range.end])
            .collect();
        edges.is_sorted_by(|a, b| a < b)
            && edges.last().is_none_or(|&end| end <= self.length)
            && self.length <= MAX_SAMPLES
            && self
                .wanted_noise
                .is_none_or(|noise| noise > 0.0 && noise < 1.0)
            && Shard::new(self.shard.index, self.shard.count).is_ok()
            && self
                .seconds_left
                .is_none_or(|seconds| (0.0..=MAX_SECONDS).contains(&seconds))
    }
}
