//! Frames what is drawn, where that is not all that the walkers visit.
//!
//! `part` draws one of several sets, and `show` takes each point through a last map, such as 1/z.
//! The walkers need a box round all sets in their own coordinates. The picture needs this one.

use super::cloud::Cloud;
use super::population::Trial;
use super::{Analysis, DEVIATIONS_IN_FRAME, pilot, sample};
use crate::error::{Result, refuse};
use crate::system::Bounds;
use crate::system::random::Random;

/// The points with which a box stands in for the law of a slow system.
const POINTS_IN_BOX: usize = 4096;

/// `None` if it is the walkers' own frame.
pub fn frame(trial: Trial<'_>, analysis: &Analysis) -> Result<Option<Bounds>> {
    let system = trial.system;
    if system.show().is_none() && system.sets().iter().all(|set| set.share > 0.0) {
        return Ok(None);
    }
    let settled = analysis.large_cloud(trial)?;
    let shown = settled
        .unwrap_or_else(|| in_likely_boxes(analysis))
        .shown(system);
    if shown
        .drawn_sets(system)
        .all(|(points, _)| points.is_empty())
    {
        refuse!(
            "show turns nearly every point NaN or infinite; check its roots, logarithms and \
             divisions"
        );
    }
    let drawn = shown
        .drawn_sets(system)
        .filter(|(points, _)| !points.is_empty());
    let frames = drawn.map(|(points, _)| pilot::frame(system, points, shown.dimension));
    Ok(Some(pilot::union(frames, shown.dimension)))
}

/// Points all over the box in which each set's mass lies.
fn in_likely_boxes(analysis: &Analysis) -> Cloud {
    let mut cloud = Cloud::empty(0, analysis.anchor.len());
    for moments in &analysis.set_moments {
        let likely = moments
            .frame(DEVIATIONS_IN_FRAME)
            .clamped_to(&analysis.frame);
        cloud
            .sets
            .push(sample::in_box(&likely, POINTS_IN_BOX, &mut Random(13)));
    }
    cloud
}
