//! What only the picture of a solid has: its surface, and shadows that follow its light.

use super::Picture;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::options::Look;
use crate::picture::relief::SurfacePoint;
use crate::picture::surface::{Lighting, SurfaceChannels};

impl Picture {
    /// For a picture of [`Algorithm::Solid`](crate::Algorithm::Solid): how far the point that each
    /// cell shows lies toward the eye, from the point about which the camera turns. That is the
    /// centre of the attractor's box.
    ///
    /// The depths are in the system's units, and NaN where a cell is empty. They are laid out as
    /// the [`counts`](Self::counts) are.
    pub fn depths(&self) -> Option<Vec<f64>> {
        let cell = self.job.frame.view.extent().x / f64::from(self.density.size.x);
        self.surface(f64::NAN, |point| point.nearness * cell)
    }

    /// The same for the surface's normals, which are unit vectors: to the right, upward and toward
    /// the eye. An empty cell has 0.
    pub fn normals(&self) -> Option<Vec<[f32; 3]>> {
        self.surface([0.0; 3], |point| point.normal.to_array())
    }

    fn surface<T: Copy>(&self, empty: T, value: impl Fn(SurfacePoint) -> T) -> Option<Vec<T>> {
        let points = SurfaceChannels::of(&self.density)?.points.iter();
        let of_cell = |&bits: &u64| SurfacePoint::unpacked(bits).map_or(empty, &value);
        Some(points.map(of_cell).collect())
    }

    /// `None` unless it is a solid.
    pub(super) fn lighting(&self) -> Option<Lighting<'_>> {
        let channels = SurfaceChannels::of(&self.density)?;
        let style = self.look.style(self.color_mode());
        Some(Lighting::new(
            channels,
            self.system(),
            &style,
            &self.look.light,
        ))
    }

    /// Takes a look that these counts serve. If that moves a solid's light, the shadows are cast
    /// anew on the CPU, within `memory` bytes. On an error nothing changes.
    pub(crate) fn set_look(&mut self, look: Look, memory: u64, monitor: &Monitor) -> Result<()> {
        if look.light != self.look.light && SurfaceChannels::of(&self.density).is_some() {
            let plan = self.job.solid_plan(&look, memory)?;
            plan.relight(&mut self.density, monitor)?;
        }
        self.look = look;
        Ok(())
    }
}
