//! Steadies the brightness of a zoom, as a camera's automatic exposure does.
//!
//! The tone curve is fitted to what is in view, so it jumps when something very dense, such as a
//! fern's stem, leaves the picture. A frame then gets the exposure that keeps it near the one
//! before, and later frames catch up.

use crate::limits::EXPOSURES;
use crate::output::Picture;
use crate::picture::{ColorMode, Curve, tone};

/// The mean level may change by this factor a frame, or by `WHOLE_CHANGE` over all frames if that
/// allows more.
const FRAME_CHANGE: f64 = 1.02;
const WHOLE_CHANGE: f64 = 3.0;
/// No exposure is changed by more stops than this.
const MOST_STOPS: f64 = 6.0;
/// These find the exposure to 1/5000 of a stop.
const BISECTIONS: usize = 16;

pub struct AutoExposure {
    /// The factor by which the level may change from one frame to the next.
    most_change: f64,
    /// The mean level of the last frame's lit pixels, if it had any.
    last_level: Option<f64>,
}

impl AutoExposure {
    pub fn new(frame_count: u32) -> Self {
        let even_change = WHOLE_CHANGE.powf(f64::from(frame_count).recip());
        Self {
            most_change: even_change.max(FRAME_CHANGE),
            last_level: None,
        }
    }

    /// The exposure for the next frame, `picture`, if its own will not do.
    pub fn next_exposure(&mut self, picture: &Picture) -> Option<f64> {
        let has_tones = !picture.is_set() && picture.color_mode() != ColorMode::Set;
        if !has_tones || picture.job.frame.viewpoint.is_plot() {
            return None;
        }
        let (own_exposure, mut colors) = (picture.look.exposure, picture.colors());
        let histogram = tone::histogram(picture.counts());
        let mut level_at = |exposure: f64| {
            colors.exposure = exposure;
            Curve::fit(&histogram, &colors).mean_level(&histogram)
        };

        // The first frame, an empty one and the one after that keep their own exposure.
        let own_level = level_at(own_exposure);
        let last_level = std::mem::replace(&mut self.last_level, own_level)?;
        let own_level = own_level?;
        let wanted = own_level.clamp(last_level / self.most_change, last_level * self.most_change);
        if wanted == own_level {
            return None;
        }

        // The level grows with the exposure, so bisection finds the one that gives it.
        let mut low = (own_exposure - MOST_STOPS).max(*EXPOSURES.start());
        let mut high = (own_exposure + MOST_STOPS).min(*EXPOSURES.end());
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            if level_at(middle)? < wanted {
                low = middle;
            } else {
                high = middle;
            }
        }
        self.last_level = level_at(high);
        Some(high)
    }
}
