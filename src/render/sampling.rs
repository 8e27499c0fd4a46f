//! Feeds ranges of a source's points to an accumulator: as many at a time as fit a budget of time.
//!
//! The rate of one range sizes the next. How the points are cut into ranges never changes their
//! counts, so the clock decides only when a call returns.
//!
//! A picture of one band leaves its counts with the back end until they are gathered. A picture of
//! several, which is *tiled*, takes each range through every band in turn, and gathers after each.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::error::Result;
use crate::gpu::Gpu;
use crate::kernel::gpu::GpuCounters;
use crate::kernel::{Accumulator, Source, cut};
use crate::monitor::Monitor;
use crate::output::Picture;
use crate::picture::Projection;

/// A sweep over all bands aims at this long, to outweigh moving each band's counts.
const SWEEP_TIME: Duration = Duration::from_secs(5);
/// First guesses of the evaluations of a small affine map a second. A low guess costs a few short
/// calls; a high one would cost a long wait.
const GUESSED_RATE: f64 = 2e8;
const GUESSED_SOFTWARE_RATE: f64 = 2e7;
/// A range may be too short to time, so the rate grows by at most this factor from one to the next.
const MOST_GROWTH: f64 = 8.0;
const FEWEST_POINTS: f64 = 1e5;
const MOST_POINTS: f64 = 1e15;

pub struct Sampling {
    source: Arc<dyn Source>,
    accumulator: Accumulator,
    bands: Vec<Range<u32>>,
    /// The points yet to count.
    todo: VecDeque<Range<u64>>,
    /// The points that the back end has counted, and the picture does not have yet.
    held: Vec<Range<u64>>,
    /// After a failure, the sweep that was under way.
    unfinished_sweep: Option<BandSweep>,
    /// The number of points that the picture is to have.
    wanted: u64,
    /// Points a second.
    rate: f64,
}

/// A range of points on its way through the bands.
#[derive(Clone)]
struct BandSweep {
    points: Range<u64>,
    next_band: usize,
}

impl Sampling {
    /// Sets out to count the points that `picture` lacks. `earlier` lends its memory and its rate.
    pub async fn new(
        source: Arc<dyn Source>,
        projection: &Projection,
        picture: &Picture,
        tile_rows: Option<u32>,
        gpu: Option<&Gpu>,
        earlier: Option<Self>,
    ) -> Result<Self> {
        let (size, tints) = (projection.size, picture.job.tints);
        let rows = Accumulator::band_rows(size.x, tints, gpu).min(tile_rows.unwrap_or(u32::MAX));
        let bands: Vec<Range<u32>> = cut(0..size.y.into(), rows.into())
            .map(|band| band.start as u32..band.end as u32)
            .collect();
        let place = gpu.map_or("the CPU", Gpu::name);
        log::info!("drawing on {place}; bands: {}", bands.len());

        let evaluations_a_second = match &earlier {
            Some(earlier) => earlier.rate * earlier.source.program().cost() as f64,
            None if gpu.is_some_and(Gpu::is_software) => GUESSED_SOFTWARE_RATE,
            None => GUESSED_RATE,
        };
        let earlier = earlier.map(|earlier| earlier.accumulator);
        let accumulator = Accumulator::new(source.clone(), projection, tints, rows, gpu, earlier);
        let wanted = picture.coverage.wanted();
        Ok(Self {
            accumulator: accumulator.await?,
            bands,
            todo: picture.coverage.missing(wanted.clone()).into(),
            held: Vec::new(),
            unfinished_sweep: None,
            wanted: wanted.end - wanted.start,
            rate: evaluations_a_second / source.program().cost() as f64,
            source,
        })
    }

    pub fn source(&self) -> &dyn Source {
        &*self.source
    }

    /// The points counted so far, wherever their counts are.
    pub fn drawn(&self) -> u64 {
        let left: u64 = self.todo.iter().map(|range| range.end - range.start).sum();
        self.wanted - left
    }

    /// 1 only when nothing is left.
    pub fn progress(&self) -> f64 {
        if self.todo.is_empty() {
            return 1.0;
        }
        (self.drawn() as f64 / self.wanted as f64).min(1f64.next_down())
    }

    fn is_tiled(&self) -> bool {
        self.bands.len() > 1
    }

    /// The counters, if they are on a GPU and have the whole picture.
    pub fn gpu_counters(&mut self) -> Option<&mut GpuCounters> {
        match self.is_tiled() {
            true => None,
            false => self.accumulator.gpu_counters(),
        }
    }

    /// Whether every point before this one is counted.
    pub fn has_reached(&self, point: u64) -> bool {
        self.todo.front().is_none_or(|left| left.start >= point)
    }

    /// Gives up the points that are left.
    pub fn stop(&mut self) {
        self.wanted = self.drawn();
        self.todo.clear();
    }

    /// Works for about `budget`, by the monitor's clock, and not past the point `until`.
    pub async fn advance(
        &mut self,
        picture: &mut Picture,
        budget: Duration,
        until: u64,
        monitor: &Monitor,
    ) -> Result<()> {
        if self.has_reached(until) {
            return Ok(());
        }
        let left = self.todo[0].start..self.todo[0].end.min(until);
        if !self.is_tiled() && !self.approach(left.start, budget, monitor).await? {
            return Ok(());
        }

        let started = monitor.now();
        let counted = match self.is_tiled() {
            true => self.count_in_every_band(&left, picture).await?,
            false => self.count_and_hold(&left, budget, picture).await?,
        };
        let seconds = monitor.since(started).as_secs_f64();
        let rate = (counted.end - counted.start) as f64 / seconds;
        self.rate = rate.min(MOST_GROWTH * self.rate);

        self.todo[0].start = counted.end;
        self.todo.retain(|range| !range.is_empty());
        Ok(())
    }

    /// Does the work that comes before a point for about `budget`, and says whether that is near.
    async fn approach(&mut self, point: u64, budget: Duration, monitor: &Monitor) -> Result<bool> {
        let started = monitor.now();
        while !self.accumulator.approach(point).await? {
            if monitor.since(started) >= budget {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first points of `left`: about `time`'s worth, up to a multiple of `granule`.
    fn next_range(&self, left: &Range<u64>, time: Duration, granule: u64) -> Range<u64> {
        let count = (self.rate * time.as_secs_f64()).clamp(FEWEST_POINTS, MOST_POINTS) as u64;
        let mut end = (left.start + count).next_multiple_of(granule).min(left.end);
        if self.source.is_slow_to_start() {
            // Stop short of the next epoch, which is then approached a moment at a time.
            end = end.min((left.start + 1).next_multiple_of(self.source.epoch()));
        }
        left.start..end
    }

    /// Counts some of the points that are left, leaves the counts with the back end, and says
    /// which.
    async fn count_and_hold(
        &mut self,
        left: &Range<u64>,
        budget: Duration,
        picture: &mut Picture,
    ) -> Result<Range<u64>> {
        let points = self.next_range(left, budget, self.source.granule());
        let density = &mut picture.density;
        self.accumulator.run(points.clone(), density).await?;
        match self.held.last_mut() {
            Some(held) if held.end == points.start => held.end = points.end,
            _ => self.held.push(points.clone()),
        }
        Ok(points)
    }

    /// Counts some of the points that are left into the picture, band by band, and says which.
    async fn count_in_every_band(
        &mut self,
        left: &Range<u64>,
        picture: &mut Picture,
    ) -> Result<Range<u64>> {
        // Whole epochs, since each band has to find the first point anew.
        let new_sweep = BandSweep {
            points: self.next_range(left, SWEEP_TIME, self.source.epoch()),
            next_band: 0,
        };
        let sweep = self.unfinished_sweep.get_or_insert(new_sweep);
        let density = &mut picture.density;
        while let Some(band) = self.bands.get(sweep.next_band) {
            self.accumulator.set_band(band.clone());
            self.accumulator.run(sweep.points.clone(), density).await?;
            self.accumulator.drain(density).await?;
            sweep.next_band += 1;
        }
        let points = sweep.points.clone();
        self.unfinished_sweep = None;
        picture.coverage.mark_done(points.clone());
        Ok(points)
    }

    /// Moves what is held into the picture.
    pub async fn gather(&mut self, picture: &mut Picture) -> Result<()> {
        if !self.held.is_empty() {
            self.accumulator.drain(&mut picture.density).await?;
        }
        for points in self.held.drain(..) {
            picture.coverage.mark_done(points);
        }
        Ok(())
    }

    /// Goes on without the GPU, and counts again what was lost with it.
    pub async fn move_to_cpu(
        &mut self,
        projection: &Projection,
        picture: &mut Picture,
    ) -> Result<()> {
        let (source, tints, rows) = (self.source.clone(), picture.job.tints, self.bands[0].end);
        self.accumulator = Accumulator::new(source, projection, tints, rows, None, None).await?;
        let density = &mut picture.density;
        for points in &self.held {
            self.accumulator.run(points.clone(), density).await?;
        }
        Ok(())
    }
}
