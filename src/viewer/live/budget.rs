//! How much a frame may draw: a share of what showing it takes anyway.
//!
//! On hardware a plain repaint takes a millisecond, and a draft may take 12. On a software adapter
//! at 4K a repaint takes 50, and a draft that adds a quarter to that is hardly felt.

use std::time::Duration;

use glam::UVec2;

/// A frame waits for its draft this share of a plain repaint, or `LEAST_ALLOWANCE`, which fits in a
/// frame at 60 Hz.
const SHARE_OF_REPAINT: f64 = 0.25;
const LEAST_ALLOWANCE: Duration = Duration::from_millis(12);
/// The shares of that for points and for pixels. The rest is for planning.
const POINTS_SHARE: f64 = 0.35;
const PIXELS_SHARE: f64 = 0.4;
/// No frame at rest draws points for longer.
const MOST_AT_REST: Duration = Duration::from_millis(80);
/// A draft is not made narrower than this, whatever it costs.
const NARROWEST: u32 = 320;
const NARROWEST_SOLID: u32 = 200;

// The seconds that it takes to colour a pixel, until that is measured.
const GUESS_ON_CPU: f64 = 2e-8;
const GUESS_ON_HARDWARE: f64 = 3e-10;
const GUESS_FOR_SOLID: f64 = 2e-7;

/// The time that a frame has for its draft.
#[derive(Default)]
pub struct FrameBudget {
    /// The time of a frame without any drawing.
    repaint: Option<Duration>,
    /// How many frames in a row have gone without their drafts.
    late_frames: u32,
    was_draft_late: bool,
}

impl FrameBudget {
    /// One slow frame says little, so the estimate rises slowly and falls at once.
    pub fn note_repaint(&mut self, time: Duration) {
        const MOST_RISE: f64 = 1.5;
        let most = self
            .repaint
            .map_or(time, |repaint| repaint.mul_f64(MOST_RISE));
        self.repaint = Some(time.min(most));
    }

    fn repaint(&self) -> Duration {
        self.repaint.unwrap_or_default()
    }

    /// The time for all the work on a frame's draft.
    pub fn allowance(&self) -> Duration {
        self.repaint()
            .mul_f64(SHARE_OF_REPAINT)
            .max(LEAST_ALLOWANCE)
    }

    /// How long a frame waits for its draft. While drafts come late anyway, only some frames try.
    pub fn take_wait(&mut self) -> Duration {
        const FRAMES_A_TRY: u32 = 4;
        if std::mem::take(&mut self.was_draft_late) {
            self.late_frames += 1;
        } else {
            self.late_frames = 0;
        }
        if self.late_frames.is_multiple_of(FRAMES_A_TRY) {
            self.allowance()
        } else {
            Duration::ZERO
        }
    }

    pub fn note_late_draft(&mut self) {
        self.was_draft_late = true;
    }

    pub fn time_for_points(&self, is_moving: bool) -> Duration {
        match is_moving {
            true => self.allowance().mul_f64(POINTS_SHARE),
            false => self.repaint().clamp(LEAST_ALLOWANCE, MOST_AT_REST),
        }
    }

    /// How long nothing must change before slow work starts. Input comes no faster than frames do.
    pub fn pause(&self) -> Duration {
        Duration::from_millis(150) + 2 * self.repaint()
    }
}

/// What it costs to colour a pixel, and so how many pixels a draft has time for.
#[derive(Default)]
pub struct PixelCost {
    seconds: Option<f64>,
    is_of_solid: bool,
}

impl PixelCost {
    /// All of a solid's work is by the pixel, and it is far more than colouring.
    pub fn of_solid() -> Self {
        Self {
            seconds: Some(GUESS_FOR_SOLID),
            is_of_solid: true,
        }
    }

    /// A colouring may also have compiled shaders or given way to a frame, so this estimate too
    /// rises slowly and falls at once.
    pub fn note_coloring(&mut self, size: UVec2, time: Duration, is_on_hardware: bool) {
        const MOST_RISE: f64 = 1.25;
        let measured = time.as_secs_f64() / size.as_dvec2().element_product();
        self.seconds = Some(measured.min(MOST_RISE * self.seconds(is_on_hardware)));
    }

    fn seconds(&self, is_on_hardware: bool) -> f64 {
        let guess = if is_on_hardware {
            GUESS_ON_HARDWARE
        } else {
            GUESS_ON_CPU
        };
        self.seconds.unwrap_or(guess)
    }

    /// The pixels of the canvas to a side of the draft's. It stays at `current` while that is about
    /// right, or the picture would flicker between two sizes.
    pub fn coarseness(
        &self,
        canvas: UVec2,
        current: u32,
        allowance: Duration,
        is_on_hardware: bool,
    ) -> u32 {
        /// How far the ideal may be outside the range that rounds up to `current`.
        const HYSTERESIS: f64 = 0.15;
        // The cost falls with the square of the coarseness.
        let whole = canvas.as_dvec2().element_product() * self.seconds(is_on_hardware);
        let ideal = (whole / (PIXELS_SHARE * allowance.as_secs_f64())).sqrt();
        let low = f64::from(current - 1) * (1.0 - HYSTERESIS);
        let high = f64::from(current) * (1.0 + HYSTERESIS);
        let coarseness = if (low..=high).contains(&ideal) {
            current
        } else {
            ideal.ceil() as u32
        };
        let narrowest = match self.is_of_solid {
            true => NARROWEST_SOLID,
            false => NARROWEST,
        };
        coarseness.min(canvas.max_element() / narrowest).max(1)
    }
}

#[test]
fn a_draft_is_as_fine_as_the_frame_allows() {
    let canvas = UVec2::new(3500, 2100);
    let cases = [(0.2, 2, 1), (2.0, 2, 2), (20.0, 100, 4), (1e4, 100, 10)];
    for (nanoseconds_a_pixel, repaint, expected) in cases {
        let (mut budget, mut cost) = (FrameBudget::default(), PixelCost::default());
        let mut coarseness = 1;
        for _ in 0..60 {
            budget.note_repaint(Duration::from_millis(repaint));
            coarseness = cost.coarseness(canvas, coarseness, budget.allowance(), true);
            let size = canvas / coarseness;
            let time = nanoseconds_a_pixel * 1e-9 * size.as_dvec2().element_product();
            cost.note_coloring(size, Duration::from_secs_f64(time), true);
        }
        assert_eq!(coarseness, expected, "{nanoseconds_a_pixel} ns a pixel");
    }
}

#[test]
fn frames_wait_for_drafts_that_come_in_time_and_seldom_for_others() {
    let mut budget = FrameBudget::default();
    let waits = [30, 30, 30, 30, 30, 30, 5, 5, 5, 5].map(|milliseconds| {
        let wait = budget.take_wait();
        if wait < Duration::from_millis(milliseconds) {
            budget.note_late_draft();
        }
        wait.as_millis()
    });
    assert_eq!(waits, [12, 0, 0, 0, 12, 0, 0, 0, 12, 12]);
}
