//! What a canvas shows, and moving about in it.

use glam::{DVec2, UVec2};

use super::{LEAST_SIDE, Summary};
use crate::job::{finest_cell, fitted};
use crate::picture::{View, Viewpoint};

/// One can zoom out until the view is this many times as wide as the attractor.
const MOST_ZOOM_OUT: f64 = 1e3;

/// The part of the picture plane that a canvas or a picture shows, and the camera that sees it.
///
/// Places on the canvas are in pixels, to the right of and down from its top left corner. The
/// moves give a new viewport, for [`Edit::Viewport`](super::Edit::Viewport).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Viewport {
    pub(super) view: View,
    pub(super) viewpoint: Viewpoint,
    size: UVec2,
}

impl Viewport {
    /// The view is widened so that pixels are square.
    pub(crate) fn new(view: View, viewpoint: Viewpoint, size: UVec2) -> Self {
        Self {
            view: fitted(view, &viewpoint, size),
            viewpoint,
            size,
        }
    }

    /// The rectangle shown: xmin, ymin, xmax, ymax. A [rotation](Self::rotation) turns it about its
    /// centre.
    pub fn view(&self) -> [f64; 4] {
        self.view.to_array()
    }

    /// The point of the picture plane in the middle of the canvas.
    pub fn center(&self) -> [f64; 2] {
        self.view.center().to_array()
    }

    /// The viewport of the same scale round another [`center`](Self::center).
    pub fn centered(&self, center: [f64; 2]) -> Self {
        self.showing(View::around(center.into(), self.view.extent()))
    }

    /// A solid's yaw, pitch and roll in degrees. Other pictures have none.
    pub fn orientation(&self) -> Option<[f64; 3]> {
        self.viewpoint
            .is_solid()
            .then_some(self.viewpoint.orientation)
    }

    /// The width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size.to_array()
    }

    /// The coordinates shown, counted from 1: one for a plot, two for a plane, three for a solid.
    pub fn axes(&self) -> Vec<usize> {
        self.viewpoint.axes.iter().map(|axis| axis + 1).collect()
    }

    /// By how many degrees a planar picture is turned anticlockwise, from −180 to 180.
    pub fn rotation(&self) -> f64 {
        self.viewpoint.rotation
    }

    /// The viewport with this rotation, about the middle of the canvas. Only a planar picture has
    /// one.
    pub fn with_rotation(&self, degrees: f64) -> Self {
        let Viewpoint {
            axes,
            orientation,
            perspective,
            ..
        } = self.viewpoint.clone();
        Self {
            viewpoint: Viewpoint::new(axes, Some(&orientation), perspective, degrees),
            ..self.clone()
        }
    }

    /// The point of the picture plane at a place on the canvas. In a planar picture it has the
    /// system's coordinates, however that is turned.
    pub fn to_plane(&self, place: [f64; 2]) -> [f64; 2] {
        let turned = self.top_left() + DVec2::from(place) * self.pixel();
        self.viewpoint.unturned(turned).to_array()
    }

    /// The place on the canvas of a point of the picture plane.
    pub fn to_canvas(&self, point: [f64; 2]) -> [f64; 2] {
        ((self.viewpoint.turned(point.into()) - self.top_left()) / self.pixel()).to_array()
    }

    /// The side of a pixel, in the system's units.
    pub fn pixel_size(&self) -> f64 {
        self.pixel().x
    }

    /// A viewport of another size that shows at least as much.
    pub fn resized(&self, width: u32, height: u32) -> Self {
        let size = UVec2::new(width, height).max(UVec2::splat(LEAST_SIDE));
        Self::new(self.view, self.viewpoint.clone(), size)
    }

    /// The viewport in which the picture has moved by so many pixels.
    pub fn panned(&self, pixels: [f64; 2]) -> Self {
        let step = self.viewpoint.unturned(DVec2::from(pixels) * self.pixel());
        self.showing(self.view.moved_by(-step))
    }

    /// The viewport magnified by `factor` about a place on the canvas.
    ///
    /// The zoom stops where 64-bit numbers run out, and where the attractor that `summary` tells
    /// of shrinks to a dot. With no attractor there is no zoom.
    pub fn zoomed(&self, place: [f64; 2], factor: f64, summary: &Summary) -> Self {
        let Some(bounds) = summary.frame.as_ref().filter(|_| factor > 0.0) else {
            return self.clone();
        };
        let most = self.pixel_size() / (2.0 * finest_cell(&self.view, bounds));
        let widest = MOST_ZOOM_OUT * bounds.longest_side().max(bounds.magnitude()).max(1.0);
        // A view that is too wide already is not pulled in.
        let least = (self.view.extent().x / widest).min(1.0);
        let factor = factor.min(most).max(least);
        if factor == 1.0 {
            return self.clone();
        }
        let still = DVec2::from(self.to_plane(place));
        self.showing(View {
            min: still + (self.view.min - still) / factor,
            max: still + (self.view.max - still) / factor,
        })
    }

    /// The viewport with so many degrees added to a solid's yaw and pitch. Only a solid turns.
    pub fn orbited(&self, yaw: f64, pitch: f64) -> Self {
        let mut turned = self.clone();
        if self.viewpoint.is_solid() {
            let [own_yaw, own_pitch, _] = &mut turned.viewpoint.orientation;
            *own_yaw = (*own_yaw + yaw) % 360.0;
            *own_pitch = (*own_pitch + pitch).clamp(-90.0, 90.0);
        }
        turned
    }

    fn showing(&self, view: View) -> Self {
        Self::new(view, self.viewpoint.clone(), self.size)
    }

    /// In the turned plane, as is [`Self::pixel`].
    fn top_left(&self) -> DVec2 {
        let view = self.viewpoint.turned_view(&self.view);
        DVec2::new(view.min.x, view.max.y)
    }

    /// The step in the plane for a pixel to the right and a pixel down.
    fn pixel(&self) -> DVec2 {
        self.view.extent() / self.size.as_dvec2() * DVec2::new(1.0, -1.0)
    }
}
