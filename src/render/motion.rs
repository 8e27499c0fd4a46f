//! Plans an animation: the system and the camera of every frame, before any is drawn.
//!
//! Time runs from 0 at the first frame to 1 at the last. A motion that ends where it began stops
//! one frame short, so that the picture at the seam is not shown twice when it repeats.

use std::f64::consts::TAU;
use std::fmt::Debug;
use std::ops::RangeInclusive;

use glam::DVec2;

use super::sweep::{Sweep, SweepPath};
use crate::document::Document;
use crate::error::{Error, Result, refuse};
use crate::job::Framer;
use crate::limits::ZOOMS;
use crate::picture::View;
use crate::settings::Settings;
use crate::system::{System, SystemKind};

const FRAMES: RangeInclusive<u32> = 2..=100_000;
const FPS: RangeInclusive<u16> = 1..=120;
/// In degrees.
const ORBITS: RangeInclusive<f64> = -1e6..=1e6;
const WHOLE_TURN: f64 = 360.0;

/// What moves in an [`Animation`](crate::Animation), beside its systems, and how fast.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Motion {
    /// The number of frames; 60 by default.
    pub frames: u32,
    /// Frames a second; 25 by default.
    pub fps: u16,
    /// Zooms from the option `zoom` to this, toward `center` or else a point of the attractor.
    pub zoom_to: Option<f64>,
    /// Turns a solid by so many degrees; by default a whole turn, if nothing else moves.
    pub orbit: Option<f64>,
    /// Morphs or sweeps back to the start at the end.
    pub is_loop: bool,
    /// The parameters that move.
    pub sweeps: Vec<Sweep>,
}

impl Default for Motion {
    fn default() -> Self {
        Self {
            frames: 60,
            fps: 25,
            zoom_to: None,
            orbit: None,
            is_loop: false,
            sweeps: Vec::new(),
        }
    }
}

/// What one frame draws.
pub(super) struct FramePlan {
    pub system: System,
    pub settings: Settings,
    /// The share of the motion that has passed.
    time: f64,
}

/// Says in which frame an error came, counting from 1 as the files do.
pub(super) fn in_frame(index: u32) -> impl Fn(Error) -> Error {
    move |error| error.within(format!("frame {}", index + 1))
}

impl Motion {
    pub(super) fn check(&self) -> Result<()> {
        check_range("frames", Some(self.frames), FRAMES)?;
        check_range("fps", Some(self.fps), FPS)?;
        check_range("zoom_to", self.zoom_to, ZOOMS)?;
        check_range("orbit", self.orbit, ORBITS)
    }

    /// Plans every frame. There is at least one document.
    pub(super) fn plan(
        &self,
        documents: &[Document],
        settings: &Settings,
    ) -> Result<Vec<FramePlan>> {
        let mut frames = self.plan_without_views(documents, settings)?;
        self.set_views(&mut frames, settings)?;
        Ok(frames)
    }

    /// The system and the camera's orientation in every frame.
    fn plan_without_views(
        &self,
        documents: &[Document],
        settings: &Settings,
    ) -> Result<Vec<FramePlan>> {
        let first = &documents[0].system;
        let has_moving_maps = documents.len() > 1 || !self.sweeps.is_empty();
        let is_otherwise_still = !has_moving_maps && self.zoom_to.is_none();
        let orbit = self.orbit.or(is_otherwise_still.then_some(WHOLE_TURN));
        let viewpoint = settings.frame.viewpoint(first.shown_dimension())?;
        if orbit.is_some() && !viewpoint.is_solid() {
            refuse!(
                "only a system shown in three dimensions can orbit; give `zoom_to` to zoom, \
                 `sweep` to move a parameter, or a second system to morph"
            );
        }

        let ends_at_start = self.zoom_to.is_none()
            && orbit.is_none_or(|degrees| degrees % WHOLE_TURN == 0.0)
            && (self.is_loop || !has_moving_maps);
        let intervals = if ends_at_start {
            self.frames
        } else {
            self.frames - 1
        };
        let paths = self.sweeps.iter().map(|sweep| sweep.path(first));
        let paths: Vec<SweepPath<'_>> = paths.collect::<Result<_>>()?;

        let mut frames = Vec::new();
        for index in 0..self.frames {
            let time = f64::from(index) / f64::from(intervals);
            let system = self.system_at(documents, &paths, time);
            let mut settings = settings.clone();
            if let Some(degrees) = orbit {
                let [yaw, pitch, roll] = viewpoint.orientation;
                settings.frame.orientation = Some(vec![yaw + degrees * time, pitch, roll]);
            }
            frames.push(FramePlan {
                system: system.map_err(in_frame(index))?,
                settings,
                time,
            });
        }
        Ok(frames)
    }

    /// Sweeps the parameters of the two systems that the morph is between, and then mixes those.
    fn system_at(
        &self,
        documents: &[Document],
        paths: &[SweepPath<'_>],
        time: f64,
    ) -> Result<System> {
        // A loop goes there and back along a cosine, so that it turns round at rest.
        let swept_share = if self.is_loop {
            (1.0 - libm::cos(TAU * time)) / 2.0
        } else {
            time
        };
        let assignments = paths.iter().map(|path| path.at(swept_share));
        let assignments: Vec<_> = assignments.collect::<Result<_>>()?;
        let swept = |index: usize| {
            let document = &documents[index % documents.len()];
            document.system.assigned(&assignments)
        };
        if documents.len() == 1 {
            return swept(0);
        }

        // Each pair of neighbours gets the same time. A loop has one more: the last and the first.
        let segment_count = documents.len() - usize::from(!self.is_loop);
        let position = time * segment_count as f64;
        let segment = (position as usize).min(segment_count - 1);
        let share = position - segment as f64;
        // Smoothstep, so that each segment starts and ends at rest.
        let eased = share * share * (3.0 - 2.0 * share);
        swept(segment)?.morph(&swept(segment + 1)?, eased)
    }

    /// Gives every frame its view. Zoom 1 is one view that holds the attractors of all the frames,
    /// or the picture would jump as each was framed alone.
    fn set_views(&self, frames: &mut [FramePlan], settings: &Settings) -> Result<()> {
        let viewpoint = settings
            .frame
            .viewpoint(frames[0].system.shown_dimension())?;
        let mut own_views = Vec::new();
        for (index, frame) in (0..).zip(frames.iter()) {
            let framer = Framer::new(&frame.system, &frame.settings);
            let view = framer.and_then(|framer| framer.default_view());
            own_views.push(viewpoint.turned_view(&view.map_err(in_frame(index))?));
        }
        let union = own_views
            .iter()
            .fold(own_views[0], |all, own| all.union(own));
        let whole = settings
            .frame
            .view
            .unwrap_or(viewpoint.unturned_view(&union));
        let whole = whole.squared(settings.frame.image_size());

        let first_zoom = settings.frame.zoom.unwrap_or(1.0);
        for frame in frames {
            let framer = Framer::new(&frame.system, &frame.settings)?;
            let given_center = framer.center()?;
            let (center, zoom) = match self.zoom_to {
                None => (given_center.unwrap_or(whole.center()), first_zoom),
                Some(last_zoom) => {
                    // The zoom grows by the same factor in every frame, which looks steady.
                    let zoom = first_zoom * libm::pow(last_zoom / first_zoom, frame.time);
                    let target = match given_center {
                        Some(center) => center,
                        None => default_zoom_target(&frame.system, &framer)?,
                    };
                    // The target glides from its place in the whole picture to the middle.
                    let offset_share = (1.0 - frame.time) / zoom.max(1.0);
                    (target + (whole.center() - target) * offset_share, zoom)
                }
            };
            let view = View::around(center, whole.extent() / zoom);
            frame.settings.frame.set_view(Some(view));
        }
        Ok(())
    }
}

fn check_range<T: PartialOrd + Debug>(
    name: &str,
    value: Option<T>,
    range: RangeInclusive<T>,
) -> Result<()> {
    if let Some(value) = value
        && !range.contains(&value)
    {
        let (least, most) = range.into_inner();
        refuse!("cannot use {value:?} for `{name}`: give a number from {least:?} to {most:?}");
    }
    Ok(())
}

/// A point of the attractor with detail on all sides. The analysis knows one point, its anchor, but
/// that is often a tip. Taking it twice through the last two maps moves it inside.
fn default_zoom_target(system: &System, framer: &Framer<'_>) -> Result<DVec2> {
    let used_maps = system.maps().iter().filter(|map| map.weight > 0.0);
    // A map of another set would take the point out of its own.
    let last_two = used_maps.rev().take(if system.is(SystemKind::SeveralSets) {
        0
    } else {
        2
    });
    let mut point = system.analysis()?.anchor.clone();
    for map in last_two.cycle().take(4) {
        let mut image = point.clone();
        map.apply(&point.repeat(system.order()), &mut image);
        if image.iter().all(|x| x.is_finite()) {
            point = image;
        }
    }
    let shown = system.show().map(|show| show.evaluate(&point));
    let camera = framer.camera()?;
    let place = camera.to_plane(&shown.unwrap_or(point));
    Ok(camera.viewpoint.unturned(place))
}
