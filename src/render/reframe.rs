//! Joins shards that an earlier release framed to shards of today.
//!
//! The same command may give another default frame than it once did: the first releases had another
//! pilot. It may also take another sampler. Counts cannot move to another frame without blurring.
//! But points are numbered, so those of the newer shard can be drawn again in the older one's
//! frame, and the sum is then what the earlier release would have made.

use super::Renderer;
use crate::algorithm::Algorithm;
use crate::error::Result;
use crate::job::{Framer, Job, from_start};
use crate::monitor::Monitor;
use crate::output::{Coverage, Picture, Shard};
use crate::picture::{Density, View};
use crate::settings::Settings;
use crate::system::analysis::QUICK_BURN_IN;

/// The share of its size by which a frame may have moved from one platform to another, if it comes
/// from a sample of points.
const SAMPLED_DRIFT: f64 = 0.25;
/// The same with a proof, where a last bit can only change where a search stops.
const PROVEN_DRIFT: f64 = 1e-3;

/// Whether `newer` seems to come from the command that made `older`, and its counts do not add to
/// those of `older` as they are. A wrong guess costs time, and never gives a wrong picture.
pub fn is_needed(older: &Picture, newer: &Picture) -> bool {
    let is_other_release =
        older.system().has_platform_math() && !newer.system().has_platform_math();
    let is_renumbered = newer.coverage.length != older.coverage.length;
    let is_new_part = |part: Coverage| !part.overlaps(&older.coverage);
    is_other_release
        && in_older_numbering(older, newer).is_some_and(is_new_part)
        && (is_renumbered || !have_one_projection(&older.job, &newer.job))
        && differ_only_in_framing(&older.job, &newer.job)
}

/// Which points of `older` stand for those that `newer` holds.
fn in_older_numbering(older: &Picture, newer: &Picture) -> Option<Coverage> {
    let (length, held) = (older.coverage.length, &newer.coverage);
    if held.length == length {
        return (length > 0).then(|| held.clone());
    }
    // Of a list that has another length today, only a whole shard has a counterpart.
    let is_whole_shard = held.done.len() == 1 && held.done[0] == held.wanted();
    (is_whole_shard && !newer.job.is_random()).then(|| Coverage {
        length,
        done: Vec::from_iter([held.shard.range(length)]),
        ..held.clone()
    })
}

/// Equal jobs may still turn a solid about two centres, since each analysis finds its own.
fn have_one_projection(older: &Job, newer: &Job) -> bool {
    /// A centre that moves by this share of the view moves no picture by a thousandth of a cell.
    const NEGLIGIBLE: f64 = 1e-9;
    if older != newer || !older.frame.viewpoint.is_solid() {
        return older == newer;
    }
    let followed = from_start(&newer.system, newer.work.start.as_ref());
    let (Ok(ours), Ok(theirs)) = (older.system.analysis(), followed.analysis()) else {
        return true;
    };
    let (ours, theirs) = (&ours.frame, &theirs.frame);
    let moved = ours.overhang(theirs).max(theirs.overhang(ours));
    moved <= NEGLIGIBLE * older.frame.view.extent().x
}

fn differ_only_in_framing(older: &Job, newer: &Job) -> bool {
    let followed = from_start(&newer.system, newer.work.start.as_ref());
    let Ok(analysis) = followed.analysis() else {
        return false;
    };
    let mut reframed = newer.clone();
    reframed.system = older.system.clone();
    reframed.frame.view = older.frame.view;
    // `auto` took `pool` before there was a better sampler.
    let is_better = (newer.algorithm.declaration().outdoes_pool)(&newer.system);
    if older.algorithm == Algorithm::Pool && is_better {
        reframed.algorithm = Algorithm::Pool;
        reframed.work.walkers = older.work.walkers;
    }
    // The default number of walkers follows from a long burn-in, which each pilot finds for itself.
    let was_slow = older
        .system
        .analysis()
        .is_ok_and(|older| older.burn_in > QUICK_BURN_IN);
    if was_slow || analysis.burn_in > QUICK_BURN_IN {
        reframed.work.walkers = older.work.walkers;
    }
    if reframed != *older || !newer.system.is_rounding_of(&older.system) {
        return false;
    }
    let (Some(old_default), Some(new_default)) = (default_view(older), default_view(newer)) else {
        return false;
    };

    // One command zooms as far into either default view. Its centre is its own, or that view's.
    let (old_view, new_view) = (older.frame.view, newer.frame.view);
    let zoom = |view: View, default: View| default.extent().x / view.extent().x;
    let growth = (zoom(old_view, old_default) / zoom(new_view, new_default) - 1.0).abs();
    let moved = new_view.center() - old_view.center();
    let shift = moved
        .length()
        .min(moved.distance(new_default.center() - old_default.center()));
    let size = old_view.extent().max_element();
    if analysis.plain_proof.is_some() {
        growth <= PROVEN_DRIFT && shift <= PROVEN_DRIFT * size
    } else {
        growth <= SAMPLED_DRIFT && shift <= SAMPLED_DRIFT * size.max(old_default.extent().x)
    }
}

/// The view that a job would have with no options for it.
fn default_view(job: &Job) -> Option<View> {
    let mut settings = job.settings();
    settings.frame.view = None;
    Framer::new(&job.system, &settings).ok()?.view().ok()
}

/// The points that `newer` holds, drawn as parts of the job of `older`. Of `settings`, only the
/// memory budget is used.
pub fn redrawn(
    newer: &Picture,
    older: &Picture,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Picture> {
    // Resuming draws what is missing. So start from an empty picture that claims all other points.
    let held = in_older_numbering(older, newer).unwrap_or_else(|| newer.coverage.clone());
    let length = held.length;
    let mut density = Density::new(older.density.size, older.job.tints);
    density.mass = older.density.mass;
    let empty = Picture {
        job: older.job.clone(),
        look: newer.look.clone(),
        backend: newer.backend,
        density,
        coverage: Coverage {
            length,
            done: held.missing(0..length),
            ..Coverage::empty(Shard::WHOLE)
        },
        error_bound: None,
        known_noise: None,
    };
    let mut given = Settings::new();
    given.machine.memory = settings.machine.memory;
    let mut renderer = Renderer::resume(empty, &given)?.monitored(monitor);
    renderer.finish()?;
    Ok(Picture {
        coverage: held,
        ..renderer.into_picture()?
    })
}
