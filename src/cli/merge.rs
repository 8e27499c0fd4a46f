//! `gifs merge`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::options::{Options, Selection, check_output};
use super::render::{read_saved, repainted};
use super::report::{Maker, write};
use crate::error::{Error, Result, refuse};
use crate::output::{Format, Picture, Shard, saved};
use crate::settings::Key;

/// The most shards that a message names one by one.
const NAMED: usize = 40;

#[derive(Args)]
pub struct Merge {
    /// Saved renders of one job
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,
    /// A .png, .npy, .exr, .svg or .density file; may repeat
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// Merge even though shards are missing or unfinished
    #[arg(long)]
    partial: bool,
    /// Allow an output to replace a part
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: Options<LookOnly>,
}

struct LookOnly;

impl Selection for LookOnly {
    fn has(key: &Key) -> bool {
        key.heading == "Look" || key.name == "memory"
    }
}

impl Merge {
    pub fn run(self, console: &Console) -> Result<()> {
        let given = self.options.settings()?;
        for output in &self.output {
            Format::of(output)?;
            check_output(output, &self.parts, self.force)?;
        }
        let (bar, first) = (console.bar("merge"), self.parts[0].display());
        let mut sum = read_saved(&self.parts[0], given.memory_budget())?;
        let mut holders = vec![(&self.parts[0], sum.done.clone())];
        for path in &self.parts[1..] {
            let (part, name) = (read_saved(path, given.memory_budget())?, path.display());
            let lengths = || {
                (sum.length != part.length)
                    .then(|| format!("one has {} points and the other {}", sum.length, part.length))
            };
            if let Some(difference) = saved::difference(&sum, &part).or_else(lengths) {
                refuse!(
                    "{first} and {name} are parts of different jobs: {difference}; merge only shards of one command"
                );
            }
            let overlaps = |done: &[std::ops::Range<u64>]| {
                done.iter().any(|a| part.done.iter().any(|b| a.start < b.end && b.start < a.end))
            };
            if let Some((other, _)) = holders.iter().find(|holder| part.length == 0 || overlaps(&holder.1)) {
                let Shard { index, count } = part.shard;
                refuse!(
                    "{name} (shard {index}/{count}) is a duplicate: {} has the same samples; leave one out",
                    other.display()
                );
            }
            sum.density.add(&part.density);
            part.done.iter().for_each(|range| sum.mark_done(range.clone()));
            sum.shard.count = sum.shard.count.max(part.shard.count);
            holders.push((path, part.done));
            bar.set(holders.len() as f64 / self.parts.len() as f64);
        }
        drop(bar);
        match gaps(&sum) {
            Some(gaps) if self.partial => console.warn([gaps]),
            Some(gaps) => {
                refuse!("{gaps}; render those with --shard and --resume, or merge what there is with --partial")
            }
            None => {}
        }
        sum.shard = Shard::WHOLE;
        let settings = given.over(&sum.settings);
        let sum = repainted(sum, &settings)
            .map_err(|reason| Error::input(format!("cannot paint the sum so, as {reason}; leave that option out")))?;
        write(console, &sum, &self.output, Maker::Earlier)
    }
}

/// Names the shards that the sum lacks, wholly or in part.
fn gaps(sum: &Picture) -> Option<String> {
    let count = sum.shard.count;
    if count == 1 {
        return sum.is_unfinished().then(|| "the render is unfinished".to_owned());
    }
    let shard_of = |sample: u64| ((u128::from(sample) + 1) * u128::from(count)).div_ceil(sum.length.into()) as u32;
    let mut indices: Vec<u32> = sum
        .missing(0..sum.length)
        .iter()
        .flat_map(|gap| shard_of(gap.start)..=shard_of(gap.end - 1))
        .take(NAMED + 1)
        .collect();
    indices.dedup();
    let describe = |&index: &u32| {
        let range = Shard { index, count }.range(sum.length);
        format!("{index}/{count}{}", if sum.missing(range.clone()) == [range] { "" } else { " (unfinished)" })
    };
    let names: Vec<String> = indices.iter().take(NAMED).map(describe).collect();
    (!names.is_empty()).then(|| {
        format!("missing shards: {}{}", names.join(", "), if indices.len() > NAMED { " and more" } else { "" })
    })
}
