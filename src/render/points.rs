//! An algorithm's points as numbers, not as a picture.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::moment_check::ListCheck;
use crate::algorithm::{Algorithm, Goal, ListTask, Supply, Take, Yield};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::job::{completed_work, gpu_if_asked, lister};
use crate::kernel::{Emitter, Source};
use crate::monitor::Monitor;
use crate::options::{Choice, Machine};
use crate::settings::Settings;
use crate::system::System;
use crate::wait::block_on;

/// The points of an algorithm, ready to be handed over: by default a million of `pool`.
///
/// For `levels` and `deterministic`, the options `skip` and `samples` choose a part of the list.
/// The work is done on the CPU unless a GPU is asked for.
pub struct Points {
    system: System,
    algorithm: Algorithm,
    pub(crate) dimension: usize,
    gpu: Option<Gpu>,
    range: Range<u64>,
    supply: Supply,
    pub(crate) monitor: Monitor,
}

impl fmt::Debug for Points {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Points")
            .field("algorithm", &self.algorithm)
            .field("count", &self.count())
            .field("adapter", &self.adapter())
            .finish_non_exhaustive()
    }
}

impl Points {
    /// Checks the settings, and does the work that comes before the first point.
    pub fn new(system: &System, settings: &Settings, monitor: &Monitor) -> Result<Self> {
        settings.check_values()?;
        let system = &crate::job::chosen(system, settings)?;
        for warning in system.analysis()?.warnings(system) {
            monitor.warn(warning);
        }
        let algorithm = lister(system, settings)?;
        let Some(list) = algorithm.declaration().list else {
            let others = Algorithm::all().filter(|other| other.declaration().list.is_some());
            let names: Vec<&str> = others.map(Algorithm::name).collect();
            refuse!(
                "{algorithm} makes a picture, not points; choose an `algorithm` from: {}",
                names.join(", ")
            );
        };
        let mut options = settings.work.clone();
        let (mut first, mut count) = (0, None);
        if algorithm.declaration().yields == Yield::List {
            first = options.skip.take().unwrap_or(0).into();
            count = options.samples.take();
        }
        let completed = completed_work(system, &options, algorithm, Goal::Points)?;
        let (machine, mut warnings) = (Machine::from(&settings.machine), completed.warnings);
        let gpu = gpu_if_asked(system, algorithm, &machine, &mut warnings)?;
        warnings.iter().for_each(|warning| monitor.warn(warning));
        let side = settings.frame.image_size().max_element();
        let task = ListTask {
            system,
            work: &completed.work,
            side,
            memory: machine.memory.0,
            gpu: gpu.as_ref(),
            monitor,
        };
        let listing = block_on(list(task))?;
        let first = listing.length.min(first);
        let range = first..count.map_or(listing.length, |count| {
            listing.length.min(first.saturating_add(count))
        });
        Ok(Self {
            system: system.clone(),
            algorithm,
            dimension: system.shown_dimension(),
            gpu,
            range,
            supply: listing.supply,
            monitor: monitor.clone(),
        })
    }

    /// The algorithm that makes the points.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// The name of the adapter that does the work, or `None` for the CPU.
    pub fn adapter(&self) -> Option<&str> {
        self.gpu.as_ref().map(Gpu::name)
    }

    #[cfg(test)]
    pub(crate) fn gpu(&self) -> Option<&Gpu> {
        self.gpu.as_ref()
    }

    /// The number of points. Any that escape or turn NaN are left out, with a warning.
    pub fn count(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// Hands the points over in batches, each with its points' coordinates laid end to end.
    pub fn each(&self, mut take: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
        let mut given = 0;
        let mut take = |batch: &[f64]| {
            take(batch)?;
            given += (batch.len() / self.dimension) as u64;
            self.monitor.progress(
                self.algorithm.name(),
                given as f64 / self.count().max(1) as f64,
            );
            self.monitor.check()
        };
        match &self.supply {
            Supply::Exact(list) => list(self.range.clone(), &mut take)?,
            Supply::Kernel(source) => block_on(self.emit(source, &mut take))?,
        }
        if given < self.count() {
            let (escaped, count) = (self.count() - given, self.count());
            self.monitor.warn(format!(
                "{escaped} of {count} points escaped or turned NaN, and were left out"
            ));
        }
        Ok(())
    }

    /// Hands over a kernel's points, in the system's own coordinates.
    async fn emit(&self, source: &Arc<dyn Source>, take: Take<'_>) -> Result<()> {
        let mut emitter = Emitter::new(source.clone(), self.gpu.as_ref()).await?;
        while !emitter.approach(self.range.start).await? {
            self.monitor.check()?;
        }
        let space = source.program().drawn_space();
        let mut check = ListCheck::new(&self.system, &**source);
        let restored = |batch: &[f32]| {
            let points = space.restore(batch);
            if let Some(check) = &mut check {
                check.add(&points);
            }
            take(&points)
        };
        emitter.run(self.range.clone(), restored).await?;
        if let Some(warning) = check.and_then(|check| check.finish(self.count(), &**source)) {
            self.monitor.warn(warning);
        }
        Ok(())
    }

    /// All the points' coordinates, laid end to end.
    pub fn to_vec(&self) -> Result<Vec<f64>> {
        let mut numbers = Vec::new();
        let length = usize::try_from(self.count().saturating_mul(self.dimension as u64))
            .unwrap_or(usize::MAX);
        if numbers.try_reserve_exact(length).is_err() {
            refuse!(
                "{} points do not fit in memory; take fewer `samples`, or take them in batches",
                self.count()
            );
        }
        self.each(|batch| {
            numbers.extend_from_slice(batch);
            Ok(())
        })?;
        Ok(numbers)
    }
}
