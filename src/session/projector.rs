//! Puts a system's points and lines on the canvas, for whatever is drawn over its picture.
//!
//! A deep zoom takes the ends of a line millions of pixels away, where the 32-bit numbers of a
//! widget would lose it. So lines are cut to the canvas here, in 64 bits.

use glam::DVec2;

use super::{Summary, Viewport};
use crate::picture::Camera;
use crate::system::{Bounds, System};

/// Lines are cut this many pixels outside the canvas, so that the cut never shows.
const MARGIN: f64 = 32.0;

/// Takes the points of a system, in the coordinates that are drawn, to places on a canvas.
#[derive(Clone, Debug)]
pub struct Projector {
    pub(super) viewport: Viewport,
    pub(super) camera: Camera,
    /// The box round the attractor.
    pub(super) frame: Bounds,
}

impl Projector {
    /// A solid turns about the centre of the attractor that `summary` tells of. `None` if the
    /// viewport shows an axis that the system lacks, as when it is that of another system.
    pub fn new(system: &System, viewport: &Viewport, summary: &Summary) -> Option<Self> {
        let dimension = system.shown_dimension();
        if viewport.axes().iter().any(|&axis| axis > dimension) {
            return None;
        }
        let frame = summary.frame.clone();
        let frame = frame.filter(|frame| frame.min.len() == dimension);
        let frame = frame.unwrap_or_else(|| Bounds::point(&vec![0.5; dimension]).grown(0.5));
        Some(Self {
            viewport: viewport.clone(),
            // The viewport sees to a flat picture's rotation.
            camera: Camera::new(&viewport.with_rotation(0.0).viewpoint, &frame),
            frame,
        })
    }

    /// A point's place in pixels, to the right of and down from the canvas's top left corner. In a
    /// plot, all points lie at half its height.
    pub fn place(&self, point: &[f64]) -> [f64; 2] {
        let in_plane = self.camera.to_plane(point);
        self.viewport.to_canvas(in_plane.to_array())
    }

    /// The places of a line's corners, which are laid end to end.
    ///
    /// What lies far outside the canvas is replaced by a way along its outside, so a closed line
    /// still goes round the same pixels. Corners within a pixel of the last one are left out.
    pub fn line(&self, corners: &[f64]) -> Vec<[f64; 2]> {
        let corners = corners.chunks_exact(self.frame.min.len());
        let mut places: Vec<DVec2> = corners.map(|corner| self.place(corner).into()).collect();
        places.retain(|place| place.is_finite());
        let mut places = self.cut(places, MARGIN);

        let last = places.pop();
        places.dedup_by(|place, kept| place.distance_squared(*kept) < 1.0);
        places.into_iter().chain(last).map(Into::into).collect()
    }

    /// The line within the canvas and so many pixels round it, by Sutherland and Hodgman's method.
    pub(super) fn cut(&self, mut line: Vec<DVec2>, margin: f64) -> Vec<DVec2> {
        let size = DVec2::from(self.viewport.size().map(f64::from));
        let is_closed = line.len() > 2 && line.first() == line.last();
        for outward in [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y] {
            let border = size.dot(outward).max(0.0) + margin;
            let beyond = |place: DVec2| place.dot(outward) - border;
            if line.iter().all(|&place| beyond(place) <= 0.0) {
                continue;
            }
            let mut kept = Vec::new();
            for (index, &place) in line.iter().enumerate() {
                let before = line[index.saturating_sub(1)];
                if (beyond(before) <= 0.0) != (beyond(place) <= 0.0) {
                    let share = beyond(before) / (beyond(before) - beyond(place));
                    kept.push(before + (place - before) * share);
                }
                if beyond(place) <= 0.0 {
                    kept.push(place);
                }
            }
            if is_closed && kept.first() != kept.last() {
                kept.push(kept[0]);
            }
            line = kept;
        }
        line
    }
}
