//! Frames what is drawn, where that is not all that the walkers visit.
//!
//! `part` draws one of several sets, and `show` takes each point through a last map, such as 1/z.
//! The walkers need a box round all sets in their own coordinates. The picture needs this one.

use super::population::Trial;
use super::set_points::SetPoints;
use super::{Analysis, DEVIATIONS_IN_FRAME, pilot, sample, support};
use crate::error::{Result, refuse};
use crate::system::random::Random;
use crate::system::{Bounds, System, SystemKind};

/// The points with which a box stands in for the law of a slow system.
const POINTS_IN_BOX: usize = 4096;

/// `None` if it is the walkers' own frame.
pub fn frame(trial: Trial<'_>, analysis: &Analysis) -> Result<Option<Bounds>> {
    let system = trial.system;
    if let Some(proven) = proven_frame(system, analysis) {
        return Ok(Some(proven));
    }
    if system.show().is_none() && system.sets().iter().all(|set| set.share > 0.0) {
        return Ok(None);
    }
    let settled = analysis.large_set_points(trial)?;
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

/// Affine maps of several sets are framed as those of one are: by the whole attractor, corners that
/// have next to no mass included, if a quick search finds a tight box.
fn proven_frame(system: &System, analysis: &Analysis) -> Option<Bounds> {
    let is_wanted = system.is(SystemKind::SeveralSets) && system.show().is_none();
    let maps = system.affine().filter(|_| is_wanted)?;
    let proof = analysis.proof(system)?;
    let (graph, anchors) = (&proof.graph, proof.anchors(system, analysis));
    let budget = support::QUICK * graph.sets().len() as i64;
    let (boxes, is_tight) = support::bounding_boxes(&maps, graph, proof.gain(), &anchors, budget);
    is_tight.then(|| graph.drawn_bounds(&boxes))
}

/// Points all over the box in which each set's mass lies.
fn in_likely_boxes(analysis: &Analysis) -> SetPoints {
    let mut set_points = SetPoints::empty(0, analysis.anchor.len());
    for moments in &analysis.set_moments {
        let likely = moments
            .frame(DEVIATIONS_IN_FRAME)
            .clamped_to(&analysis.frame);
        set_points
            .sets
            .push(sample::in_box(&likely, POINTS_IN_BOX, &mut Random(13)));
    }
    set_points
}
