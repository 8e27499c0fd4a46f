//! Going on with a picture: finishing it, or adding samples to it.
//!
//! A picture knows which of its job's numbered points it holds. So resuming is planning the same
//! job again, and starting from that picture in place of an empty one.

use super::Renderer;
use crate::algorithm::Yield;
use crate::document::Document;
use crate::error::{Result, refuse};
use crate::job::{Job, Resolved};
use crate::monitor::Monitor;
use crate::options::Machine;
use crate::output::{Coverage, Picture, Shard};
use crate::picture::Density;
use crate::settings::Settings;
use crate::system::random::STREAM_VERSION;

impl Renderer {
    /// Goes on with an unfinished picture, or adds to a finished one.
    ///
    /// `given` is laid over the picture's own settings. It may change the samples, the time, the
    /// noise, the look and the machine; anything else must be as it was.
    pub fn resume(picture: Picture, given: &Settings) -> Result<Self> {
        let document = Document::new(picture.system().clone(), picture.settings());
        Self::resume_from(picture, &document, given, &Monitor::new())
    }

    /// [`Self::resume`], where `given` was first laid over `document`, which may be another file.
    pub(crate) fn resume_from(
        earlier: Picture,
        document: &Document,
        given: &Settings,
        monitor: &Monitor,
    ) -> Result<Self> {
        let settings = resumed_settings(&earlier, document, given, monitor)?;
        let system = document.system.continuing(earlier.system());
        let mut resolved = Resolved::new(&system, &settings, None)?;
        let job = &mut resolved.job;
        // What was gathered is gathered on, even if the look no longer shows it.
        if !job.tints.hue || (earlier.job.tints.hue && earlier.job.coloring == job.coloring) {
            job.tints = earlier.job.tints;
            job.coloring = earlier.job.coloring.clone();
        }
        // A longer run begins with the samples of a shorter one, but its shards lie elsewhere.
        let extended = match earlier.coverage.shard {
            Shard::WHOLE => earlier.job.with_samples(job.work.samples),
            _ => earlier.job.clone(),
        };
        if let Some(difference) = extended.difference(job) {
            refuse!(
                "the saved render is of another job: {difference}; repeat its options, or write to \
                 another file"
            );
        }
        earlier
            .coverage
            .shard
            .check_divides(&resolved.job, &resolved.machine)?;
        let mut renderer = Self::plan(resolved, &settings, None)?;
        renderer.picture.density = earlier.density;
        renderer.picture.coverage = earlier.coverage;
        Ok(renderer)
    }
}

/// The settings to resume with: the saved ones, but for what is given again.
fn resumed_settings(
    earlier: &Picture,
    document: &Document,
    given: &Settings,
    monitor: &Monitor,
) -> Result<Settings> {
    // `auto` has chosen already.
    let mut given = given.clone();
    given.method.algorithm = given.named_algorithm();

    let mut saved = earlier.settings();
    if given.frame.center.is_some() || given.frame.zoom.is_some() {
        // The view has to come out of the same arithmetic as at first, to have the same bits.
        let first = &document.settings.frame;
        saved.frame.view = first.view;
        saved.frame.center = first.center.clone();
        saved.frame.zoom = first.zoom;
    }
    if earlier.is_unfinished() {
        saved.machine.time = earlier.coverage.seconds_left;
        saved.machine.noise = earlier.coverage.wanted_noise;
    }
    // A time limits this run, and does not give up the samples or the noise that are yet to be
    // reached.
    let is_new_goal = given.machine.noise.is_some() && saved.machine.noise.is_none();
    if (earlier.is_unfinished() && !is_new_goal) || earlier.coverage.shard != Shard::WHOLE {
        given.work.samples = given.work.samples.or(saved.work.samples);
    }
    if given.work.samples == saved.work.samples {
        given.machine.noise = given.machine.noise.or(saved.machine.noise);
    }
    Document::new(document.system.clone(), saved).settings_under(&given, monitor)
}

/// Makes a picture ready for the `length` points of a source, which stand for the share `mass` of
/// the measure. Refuses if the picture has points that were numbered or weighed otherwise.
pub(super) fn prepare_for_points(picture: &mut Picture, length: u64, mass: f64) -> Result<()> {
    let is_renumbered = !picture.job.is_random() && picture.coverage.length != length;
    if is_renumbered && picture.coverage.streams < STREAM_VERSION {
        // An older version's list of points was another, so it can only be made again.
        picture.density = Density::new(picture.density.size, picture.job.tints);
        picture.coverage = Coverage::empty(picture.coverage.shard);
    }

    if let Some(last_held) = picture.coverage.done.last() {
        if is_renumbered {
            refuse!(
                "the saved render has {} points and this one {length}; resume it on the back end \
                 that began it",
                picture.coverage.length
            );
        }
        if !picture.density.has_mass(mass) {
            refuse!(
                "the saved render samples another part of the measure than this one would; write \
                 to another file"
            );
        }
        // Asking for fewer samples than there are loses none.
        picture.coverage.length = length.max(last_held.end);
    } else {
        picture.coverage.length = length;
    }
    picture.density.mass = mass;
    Ok(())
}

impl Shard {
    /// Refuses to be a part of work that cannot be divided beforehand.
    pub(super) fn check_divides(self, job: &Job, machine: &Machine) -> Result<()> {
        if self == Self::WHOLE {
            return Ok(());
        }
        if job.algorithm.declaration().yields == Yield::Whole {
            refuse!(
                "{} draws no points, so it cannot be sharded; leave out `shard`, or use \
                 `algorithm=pool`",
                job.algorithm
            );
        }
        if machine.noise.is_some() {
            refuse!(
                "a shard cannot know the `noise` of the whole; give `samples` in its place, and \
                 resume the merged render with `noise`"
            );
        }
        if job.is_open_ended() {
            refuse!("shards divide a number of samples; give `samples` as well as `time`");
        }
        Ok(())
    }
}
