//! An export of another shape than the canvas.
//!
//! A view is widened to fit its picture, so a tall poster of a wide canvas would be mostly margin.
//! Choosing a size therefore crops the view to that shape. The canvas shows the cropped view in its
//! middle, with more on two sides. Such a view keeps its shape under pans and zooms.

use glam::{DVec2, UVec2};

use super::{Session, Viewport};
use crate::error::Result;
use crate::job::Framer;
use crate::picture::View;

/// The largest view of a picture's shape in the middle of another.
fn cropped(view: View, size: UVec2) -> View {
    if view.squared(size) == view {
        return view;
    }
    let pixel = (view.extent() / size.as_dvec2()).min_element();
    View::around(view.center(), pixel * size.as_dvec2()).squared(size)
}

impl Session {
    /// The width and height of an export: the option `size`, or else the canvas's.
    pub fn export_size(&self) -> [u32; 2] {
        self.settings().frame.size.unwrap_or(self.size).to_array()
    }

    /// The shares of the canvas's width and height that an export shows, about its middle.
    pub fn export_shares(&self) -> [f64; 2] {
        match (self.export_view(), self.viewport()) {
            (Some(view), Some(shown)) => (view.extent() / shown.view.extent()).min(DVec2::ONE),
            _ => DVec2::ONE,
        }
        .to_array()
    }

    /// The view, if it is fixed and has the shape of the option `size`.
    pub(super) fn export_view(&self) -> Option<View> {
        let (view, size) = (self.present.fixed_view()?, self.settings().frame.size?);
        let is_plot = self.viewport()?.viewpoint.is_plot();
        (!is_plot && view.squared(size) == view).then_some(view)
    }

    /// The view to store when the canvas moves to a viewport.
    pub(super) fn view_to_store(&self, moved: &Viewport) -> View {
        match (self.export_view(), self.viewport()) {
            (Some(view), Some(shown)) if shown.view == moved.view => view,
            (Some(_), _) => cropped(moved.view, self.export_size().into()),
            _ => moved.view,
        }
    }

    /// Fits the view to the attractor. One that has an export's shape keeps that.
    pub(super) fn frame(&mut self) -> Result<()> {
        let has_export_shape = self.export_view().is_some();
        self.present.set_view(None);
        match has_export_shape {
            true => self.set_export_size(self.export_size()),
            false => Ok(()),
        }
    }

    pub(super) fn set_export_size(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        let size = format!("{width}x{height}");
        let mut settings = self.settings().clone().with("size", &size)?;
        let viewpoint = settings.frame.viewpoint(self.system().shown_dimension())?;
        if let Some(shown) = self.shown_view().filter(|_| !viewpoint.is_plot()) {
            let crop = cropped(shown, settings.frame.image_size());
            settings.frame.set_view(None);
            let whole = Framer::new(self.system(), &settings).and_then(|framer| framer.view());
            let wants_whole = !self.has_chosen_view() || self.would_cut(shown, crop);
            settings
                .frame
                .set_view(whole.ok().filter(|_| wants_whole).or(Some(crop)));
            self.present.held_view = None;
        }
        self.present.settings = settings;
        Ok(())
    }

    /// Whether the user has said where to look, and it is not just at the whole attractor.
    fn has_chosen_view(&self) -> bool {
        let (settings, frame) = (self.settings(), &self.settings().frame);
        let is_default = |framer: Framer<'_>| framer.has_default_view();
        let is_stated = frame.view.is_some() || frame.center.is_some() || frame.zoom.is_some();
        is_stated && !Framer::new(self.system(), settings).is_ok_and(is_default)
    }

    /// Whether one view has the whole attractor, and another has not.
    fn would_cut(&self, shown: View, crop: View) -> bool {
        let outline = || -> Result<View> {
            let camera = Framer::new(self.system(), self.settings())?.camera()?;
            Ok(camera.outline(self.system().analysis()?.shown_frame()))
        };
        outline().is_ok_and(|whole| shown.union(&whole) == shown && crop.union(&whole) != crop)
    }
}
