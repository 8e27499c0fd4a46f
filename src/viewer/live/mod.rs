//! Keeps the canvas's picture up to date, and never holds up a frame.
//!
//! An edit is shown by a *draft*: a few points, on as many pixels as a frame has time for. The
//! [drafter] makes it in the background. It is in the edit's own frame if it comes in time, and in
//! a later one if not. Once the user pauses, the [sharpener] makes the *sharp* picture there
//! too, unless the draft is that already.
//!
//! So there are two layers, the sharp picture over the draft. Under a pan or a zoom the last sharp
//! picture moves along, and the draft fills in round it.

mod budget;
pub mod drafter;
mod rendered;
mod scene;
pub mod sharpener;
mod upload;

use std::time::Duration;

use gifs::session::{Session, Summary, Viewport};
use gifs::{Error, ErrorKind, Gpu, Result};
use web_time::Instant;

use super::Redraw;
use super::blit::PlacedTexture;
use crate::host::{self, Devices, Line};
use budget::FrameBudget;
use drafter::{Draft, DraftRequest, DraftState, Drafting, ToDrafter};
use rendered::{Caption, Rendered};
use scene::{Scene, SceneChange};
use sharpener::{Placeholder, Sharpened, Sharpener};

/// A sharp picture is not shown with pixels smaller than this many of the canvas's, as it would
/// flicker.
const SMALLEST_TEXEL: f64 = 0.4;

enum Sharpening {
    NotNeeded,
    /// It starts then, unless the scene changes again.
    Due(Instant),
    Running(Box<Sharpener>),
}

/// A picture with every pixel.
enum SharpPicture {
    Current(Rendered),
    /// Of an earlier view or level.
    Kept(Rendered, SceneChange),
}

/// What the drafter is busy with.
#[derive(Clone, Copy)]
enum Awaited {
    MorePoints,
    NewScene {
        change: SceneChange,
        /// Whether the draft before it had every pixel, and time to gather points.
        was_draft_sharp: bool,
    },
}

pub struct LivePicture {
    drafter: Option<Line<Drafting>>,
    /// When the work on the scene is given up, if the host has such a limit.
    deadline: Option<Instant>,
    /// What the drafter was last given.
    requested: Option<Scene>,
    awaited: Option<Awaited>,
    /// How the session's scene differs from the pictures on screen, until the drafter catches up.
    lag: Option<SceneChange>,
    /// Of the last scene that the drafter has answered for.
    pub summary: Option<Summary>,

    draft: Option<Rendered>,
    draft_state: DraftState,
    /// How many scenes have been drafted.
    pub draft_count: u64,
    sharp: Option<SharpPicture>,
    sharpening: Sharpening,

    /// Why the scene cannot be drawn. The last good picture then stays.
    pub error: Option<String>,
    budget: FrameBudget,
    was_dragging: bool,
    redraw: Redraw,
}

// What the window asks of it.
impl LivePicture {
    pub fn new(redraw: Redraw) -> Self {
        Self {
            drafter: None,
            deadline: None,
            requested: None,
            awaited: None,
            lag: None,
            summary: None,
            draft: None,
            draft_state: DraftState::default(),
            draft_count: 0,
            sharp: None,
            sharpening: Sharpening::NotNeeded,
            error: None,
            budget: FrameBudget::default(),
            was_dragging: false,
            redraw,
        }
    }

    /// `time` is what a frame took without its draft.
    pub fn note_repaint(&mut self, time: Duration) {
        self.budget.note_repaint(time);
    }

    fn is_draft_hidden(&self) -> bool {
        matches!(self.sharp, Some(SharpPicture::Current(_)))
    }

    /// Whether the draft is still gathering points that will be seen.
    fn is_drafting(&self) -> bool {
        let is_wanted = self.draft_state.coarseness == 1 && !self.is_draft_hidden();
        is_wanted && self.error.is_none() && !self.draft_state.has_all_points
    }

    /// How soon it needs a frame. Work in the background asks for one when it has news.
    pub fn next_frame(&self) -> Duration {
        let time_until = |time: Instant| time.saturating_duration_since(Instant::now());
        let until_deadline = self.deadline.map_or(Duration::MAX, time_until);
        until_deadline.min(match &self.sharpening {
            Sharpening::Running(sharpener) if sharpener.is_arriving() => Duration::ZERO,
            _ if self.awaited.is_some() => Duration::MAX,
            _ if self.is_drafting() => Duration::ZERO,
            Sharpening::Due(time) => time_until(*time),
            _ => Duration::MAX,
        })
    }

    pub fn is_converged(&self) -> bool {
        let is_sharp = match &self.sharpening {
            Sharpening::NotNeeded => true,
            Sharpening::Due(_) => false,
            Sharpening::Running(sharpener) => sharpener.is_done,
        };
        is_sharp && self.awaited.is_none() && !self.is_drafting()
    }

    /// The summary, if it is of the scene as it is now.
    pub fn current_summary(&self) -> Option<&Summary> {
        self.summary
            .as_ref()
            .filter(|_| self.lag.is_none() && self.error.is_none())
    }

    /// Of the picture on screen.
    fn caption(&self) -> Option<&Caption> {
        match &self.sharp {
            Some(SharpPicture::Current(sharp) | SharpPicture::Kept(sharp, SceneChange::Level)) => {
                Some(&sharp.caption)
            }
            _ => Some(&self.draft.as_ref()?.caption),
        }
    }

    /// Whether the finished picture is all of one colour.
    pub fn is_blank(&self) -> bool {
        let newest = match &self.sharp {
            Some(SharpPicture::Current(sharp)) => Some(sharp),
            _ => self.draft.as_ref(),
        };
        self.is_converged() && newest.is_some_and(|picture| picture.is_blank)
    }

    pub fn level(&self) -> Option<u32> {
        self.caption()?.status.level
    }

    pub fn samples(&self) -> u64 {
        self.caption().map_or(0, |caption| caption.status.samples)
    }

    /// The canvas's pixels to a side of those of the newest picture.
    pub fn coarseness(&self) -> u32 {
        if self.is_draft_hidden() {
            1
        } else {
            self.draft_state.coarseness
        }
    }

    /// How many shaders the drafts have needed.
    pub fn shader_count(&self) -> usize {
        self.draft_state.shader_count
    }

    /// What the user should know of the finished picture. A draft's warnings may be of settings
    /// that nobody gave.
    pub fn warnings(&self) -> &[String] {
        match self.caption() {
            Some(caption) if self.is_converged() && self.error.is_none() => &caption.warnings,
            _ => &[],
        }
    }

    pub fn status(&self) -> String {
        let ending = if self.is_converged() { "" } else { " …" };
        self.caption().map_or(String::new(), |caption| {
            format!("{}{ending}", caption.status)
        })
    }

    /// The draft and what lies over it, placed on the canvas.
    pub fn layers(&self, canvas: &Viewport) -> [Option<PlacedTexture>; 2] {
        // The view of another system says nothing of where this one's pictures belong, so they
        // stay as they were drawn.
        let [width, height] = canvas.size();
        let canvas = match (self.lag, self.caption()) {
            (Some(SceneChange::Other), Some(last)) => &last.status.viewport.resized(width, height),
            _ => canvas,
        };
        let is_sharper_than_draft = |placed: &PlacedTexture| {
            let texel = placed.size.x / f64::from(placed.texture.width());
            (SMALLEST_TEXEL..=f64::from(self.draft_state.coarseness) + 0.01).contains(&texel)
        };
        let upper = match &self.sharp {
            Some(SharpPicture::Current(sharp)) => Some(sharp.placed_on(canvas)),
            Some(SharpPicture::Kept(old, _)) => {
                Some(old.placed_on(canvas)).filter(is_sharper_than_draft)
            }
            None => None,
        };
        [
            self.draft.as_ref().map(|draft| draft.placed_on(canvas)),
            upper,
        ]
    }
}

// What it does at each frame.
impl LivePicture {
    pub fn update(&mut self, session: &Session, devices: &Devices, is_dragging: bool) {
        // Letting go is as good as a pause.
        if let Sharpening::Due(time) = &mut self.sharpening
            && self.was_dragging
            && !is_dragging
        {
            *time = Instant::now();
        }
        self.was_dragging = is_dragging;

        let scene = Scene::of(session);
        self.drive_drafter(&scene, devices);
        if let Err(error) = self.drive_sharpener(devices) {
            self.fail(&error);
        }
        self.keep_deadline();
        self.lag = self.lag_behind(&scene);
        if let (Some(SceneChange::Other), Some(summary)) = (self.lag, &mut self.summary) {
            // It framed another scene, and must not place this one.
            summary.viewport = None;
        }
    }

    /// Calls off the work on a scene that has had its time. What it has drawn stays.
    fn keep_deadline(&mut self) {
        if self.is_converged() {
            self.deadline = None;
        } else if self
            .deadline
            .take_if(|time| *time <= Instant::now())
            .is_some()
        {
            (self.drafter, self.awaited) = (None, None);
            let message = "this picture is unfinished, as it was taking too long; an export draws \
                           it to the end";
            self.fail(&Error::new(ErrorKind::Interrupted, message));
        }
    }

    fn fail(&mut self, error: &Error) {
        self.error = Some(error.to_string());
        self.sharpening = Sharpening::NotNeeded;
    }

    /// How `scene` differs from what the drafter was last given. After an error nothing that was
    /// drawn can be built on.
    fn change_to(&self, scene: &Scene) -> Option<SceneChange> {
        match &self.requested {
            Some(requested) if requested == scene => None,
            Some(requested) if self.error.is_none() => Some(scene.change_from(requested)),
            _ => Some(SceneChange::Other),
        }
    }

    /// How `scene` differs from what the drafter has answered.
    fn lag_behind(&self, scene: &Scene) -> Option<SceneChange> {
        let unanswered = match self.awaited {
            Some(Awaited::NewScene { change, .. }) => Some(change),
            _ => None,
        };
        unanswered.max(self.change_to(scene))
    }

    /// Keeps the drafter busy, and waits for it to catch up as long as the frame can afford.
    fn drive_drafter(&mut self, scene: &Scene, devices: &Devices) {
        // More points for the same scene are never waited for.
        if self.lag_behind(scene).is_none() {
            self.receive(Instant::now(), &devices.window);
            if self.awaited.is_none() && self.is_drafting() {
                self.request_points(devices);
            }
            return;
        }
        // The drafter may first have to finish an earlier request.
        let deadline = Instant::now() + self.budget.take_wait();
        loop {
            if self.awaited.is_none() {
                match self.change_to(scene) {
                    Some(change) => self.request_scene(scene, change, devices),
                    None => return,
                }
            }
            if !self.receive(deadline, &devices.window) {
                self.budget.note_late_draft();
                return;
            }
        }
    }

    fn request_points(&mut self, devices: &Devices) {
        self.awaited = Some(Awaited::MorePoints);
        let request = DraftRequest {
            change: None,
            time_for_points: Some(self.budget.time_for_points(self.was_dragging)),
            allowance: self.budget.allowance(),
        };
        self.ask_drafter(request, devices);
    }

    fn request_scene(&mut self, scene: &Scene, change: SceneChange, devices: &Devices) {
        let has_paused = !matches!(self.sharpening, Sharpening::Due(_));
        self.awaited = Some(Awaited::NewScene {
            change,
            was_draft_sharp: self.draft_state.coarseness == 1 && has_paused,
        });
        self.requested = Some(scene.clone());
        self.deadline = host::TRAITS.time_limit.map(|limit| Instant::now() + limit);
        // A new look keeps the sharp picture's points. Anything else calls that picture off.
        match (change, &mut self.sharpening) {
            (SceneChange::Look, Sharpening::Running(sharpener)) => {
                sharpener.set_look(scene.clone())
            }
            (SceneChange::Look, _) => {}
            _ => self.sharpening = Sharpening::Due(Instant::now() + self.budget.pause()),
        }
        let stays_hidden = change == SceneChange::Look && self.is_draft_hidden();
        let request = DraftRequest {
            change: Some((scene.clone(), change)),
            time_for_points: (!stays_hidden).then(|| self.budget.time_for_points(true)),
            allowance: self.budget.allowance(),
        };
        self.ask_drafter(request, devices);
    }

    fn ask_drafter(&mut self, request: DraftRequest, devices: &Devices) {
        let line = self.drafter.get_or_insert_with(|| {
            let line = Line::start(&self.redraw);
            line.send(ToDrafter::Devices(devices.for_drafts()));
            line
        });
        line.send(ToDrafter::Request(Box::new(request)));
    }

    /// Takes the drafter's reply if it comes in time, and says whether it did.
    fn receive(&mut self, deadline: Instant, gpu: &Gpu) -> bool {
        let (Some(drafter), Some(awaited)) = (&self.drafter, self.awaited) else {
            return false;
        };
        let draft = match drafter.receive(deadline.saturating_duration_since(Instant::now())) {
            Ok(None) => return false,
            Ok(Some(reply)) => {
                self.summary = reply.summary.or(self.summary.take());
                reply.draft
            }
            Err(crash) => {
                self.drafter = None;
                Err(crash)
            }
        };
        self.awaited = None;
        match draft {
            Ok(draft) => self.take_draft(draft, awaited, gpu),
            Err(error) => self.fail(&error),
        }
        true
    }

    fn take_draft(&mut self, draft: Draft, awaited: Awaited, gpu: &Gpu) {
        self.draft_state = draft.state;
        if let Awaited::NewScene {
            change,
            was_draft_sharp,
        } = awaited
        {
            // Whatever is requested after an error counts as another picture.
            if change == SceneChange::Other {
                self.error = None;
            }
            self.draft_count += 1;
            self.keep_sharp_picture(change, was_draft_sharp);
        }
        if let Some((image, caption)) = draft.picture {
            self.draft = Some(Rendered::new(image, caption, self.draft.take(), gpu));
        }
    }

    /// Keeps the last picture with every pixel, if it is still of use after a change.
    fn keep_sharp_picture(&mut self, change: SceneChange, was_draft_sharp: bool) {
        if change == SceneChange::Look {
            // The sharpener recolours the current picture, and nobody an earlier one.
            self.sharp
                .take_if(|sharp| matches!(sharp, SharpPicture::Kept(..)));
            return;
        }
        let last = match self.sharp.take() {
            Some(SharpPicture::Current(last)) => last,
            Some(SharpPicture::Kept(last, reason)) if reason == change => last,
            None if was_draft_sharp && change == SceneChange::View => match self.draft.take() {
                Some(last) => last,
                None => return,
            },
            _ => return,
        };
        let is_of_use = match change {
            SceneChange::View => !last.is_plot(),
            // From one level to the next the old picture stays, so that the two can be compared.
            SceneChange::Level => self.draft_state.is_stand_in,
            _ => false,
        };
        self.sharp = is_of_use.then_some(SharpPicture::Kept(last, change));
    }

    /// Starts the sharpener when it is due, and takes what it has made.
    fn drive_sharpener(&mut self, devices: &Devices) -> Result<()> {
        let has_caught_up = !matches!(self.awaited, Some(Awaited::NewScene { .. }));
        let sharpened = match &mut self.sharpening {
            Sharpening::Due(time) if has_caught_up && *time <= Instant::now() => {
                self.start_sharpener(devices)
            }
            Sharpening::Running(sharpener) => sharpener.poll(&devices.window)?,
            _ => None,
        };
        match sharpened {
            Some(Sharpened::Picture(sharp)) => self.sharp = Some(SharpPicture::Current(sharp)),
            Some(Sharpened::SameAsDraft) => {
                self.sharp = None;
                self.sharpening = Sharpening::NotNeeded;
            }
            None => {}
        }
        Ok(())
    }

    /// Starts the sharpener, unless it is plain that it would only repeat the draft.
    fn start_sharpener(&mut self, devices: &Devices) -> Option<Sharpened> {
        let placeholder = match self.sharp {
            Some(SharpPicture::Kept(_, SceneChange::Level)) => Placeholder::OtherLevel,
            _ if self.draft_state.coarseness > 1 => Placeholder::CoarseDraft,
            _ if self.draft_state.is_stand_in => Placeholder::SharpDraft,
            _ => return Some(Sharpened::SameAsDraft),
        };
        let scene = self.requested.clone()?;
        let sharpener = Sharpener::start(scene, placeholder, devices, self.redraw.clone());
        self.sharpening = Sharpening::Running(Box::new(sharpener));
        None
    }
}
