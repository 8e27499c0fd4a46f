//! Adds up the shards of one render.
//!
//! A job's points are numbered, each shard holds a range of them, and counts are whole numbers. So
//! the sum is exactly the render of one machine, in any order. What is left to do here is to make
//! sure that the parts are of one job, that no point is there twice, and that none is missing.

use super::reframe;
use crate::error::{Result, refuse};
use crate::monitor::Monitor;
use crate::output::{Coverage, Picture, Shard};
use crate::settings::Settings;

/// The most shards that a message names one by one.
const MOST_NAMED: usize = 40;

/// A sum of shards of one job. It refuses parts of different jobs, and duplicates.
#[derive(Debug, Default)]
pub struct Merge {
    sum: Option<Picture>,
    parts: Vec<AddedPart>,
}

/// What is remembered of a part, to name it when a later one repeats its points.
#[derive(Debug)]
struct AddedPart {
    name: String,
    coverage: Coverage,
}

impl Merge {
    /// A sum of no parts.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a part, which messages call `name`. On an error nothing changes.
    ///
    /// If an earlier release gave some of the shards another default frame, the others are drawn
    /// again in that frame, which takes as long as it did at first.
    pub fn add(&mut self, name: &str, part: Picture) -> Result<()> {
        let part = self.in_one_frame(name, part, &Settings::new(), &Monitor::new())?;
        self.check(name, &part)?;
        self.parts.push(AddedPart {
            name: name.to_owned(),
            coverage: part.coverage.clone(),
        });
        match &mut self.sum {
            None => self.sum = Some(part),
            Some(sum) => {
                if part.system().has_platform_math() {
                    // The sum has to be known as an older render, if any part of it is.
                    sum.job.system = part.job.system.clone();
                }
                sum.density.add(&part.density);
                sum.coverage.add(&part.coverage);
            }
        }
        Ok(())
    }

    /// Brings the sum and a part into one frame, if two releases framed them differently.
    pub(crate) fn in_one_frame(
        &mut self,
        name: &str,
        part: Picture,
        settings: &Settings,
        monitor: &Monitor,
    ) -> Result<Picture> {
        let (Some(sum), Some(first)) = (&mut self.sum, self.parts.first()) else {
            return Ok(part);
        };
        let warn = |older: &str| {
            monitor.warn(format!(
                "an earlier gifs gave {older} another frame or sampler, so the newer shards are \
                 drawn again with that; to save this time, render them from {older} with `shard`"
            ))
        };
        if reframe::is_needed(sum, &part) {
            warn(&first.name);
            return reframe::redrawn(&part, sum, settings, monitor);
        }
        if reframe::is_needed(&part, sum) {
            warn(name);
            *sum = reframe::redrawn(sum, &part, settings, monitor)?;
            if let [only] = &mut self.parts[..] {
                // Its points may have other numbers now.
                only.coverage = sum.coverage.clone();
            }
        }
        Ok(part)
    }

    fn check(&self, name: &str, part: &Picture) -> Result<()> {
        let (Some(sum), Some(first)) = (&self.sum, self.parts.first()) else {
            return Ok(());
        };
        if let Some(difference) = difference(sum, part) {
            refuse!(
                "{} and {name} are parts of different jobs: {difference}; merge only shards of \
                 one render",
                first.name
            );
        }
        // A picture that is not made of points is whole already.
        let is_duplicate = |other: &&AddedPart| {
            part.coverage.length == 0 || other.coverage.overlaps(&part.coverage)
        };
        if let Some(other) = self.parts.iter().find(is_duplicate) {
            let shard = part.coverage.shard;
            refuse!(
                "{name} (shard {shard}) is a duplicate: {} has the same samples; leave one out",
                other.name
            );
        }
        Ok(())
    }

    /// The sum. Fails, and names them, if shards are missing or unfinished.
    pub fn finish(self) -> Result<Picture> {
        if let Some(gaps) = self.gaps() {
            refuse!(
                "{gaps}; render those with `shard` and `resume`, or merge what there is with \
                 `partial`"
            );
        }
        self.finish_partial(&Monitor::new())
    }

    /// The sum of what there is, with a warning of what is missing. Resuming it fills the gaps.
    pub fn finish_partial(self, monitor: &Monitor) -> Result<Picture> {
        if let Some(gaps) = self.gaps() {
            monitor.warn(gaps);
        }
        let Some(mut sum) = self.sum else {
            refuse!("there is nothing to merge; add at least one part")
        };
        sum.coverage.shard = Shard::WHOLE;
        Ok(sum)
    }

    /// Names the shards that the sum lacks, wholly or in part.
    fn gaps(&self) -> Option<String> {
        let sum = self.sum.as_ref()?;
        let coverage = &sum.coverage;
        let (length, count) = (coverage.length, coverage.shard.count);
        if count == 1 {
            let is_unfinished = sum.is_unfinished();
            return is_unfinished.then(|| "the render is unfinished".to_owned());
        }

        // There may be billions of shards, so go by the gaps, and stop when there are enough names.
        let index_of = |point: u64| Shard::holding(point, count, length).index;
        let gaps = coverage.missing(0..length);
        let mut indices: Vec<u32> = gaps
            .iter()
            .flat_map(|gap| index_of(gap.start)..=index_of(gap.end - 1))
            .take(MOST_NAMED + 1)
            .collect();
        indices.dedup();
        if indices.is_empty() {
            return None;
        }

        let describe = |&index: &u32| {
            let shard = Shard { index, count };
            let is_absent = coverage.missing(shard.range(length)) == [shard.range(length)];
            if is_absent {
                shard.to_string()
            } else {
                format!("{shard} (unfinished)")
            }
        };
        let names: Vec<String> = indices.iter().take(MOST_NAMED).map(describe).collect();
        let mut message = format!("missing shards: {}", names.join(", "));
        if indices.len() > MOST_NAMED {
            message += " and more";
        }
        Some(message)
    }
}

/// Why two pictures' counts do not add up, if they do not.
fn difference(one: &Picture, other: &Picture) -> Option<String> {
    let (length, other_length) = (one.coverage.length, other.coverage.length);
    if let Some(difference) = one.job.difference(&other.job) {
        Some(difference)
    } else if length != other_length {
        Some(format!(
            "one has {length} points and the other {other_length}"
        ))
    } else if !one.density.has_mass(other.density.mass) {
        Some("they sample different parts of the measure".to_owned())
    } else {
        None
    }
}
