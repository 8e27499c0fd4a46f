//! Analyses the system and draws the draft on another thread. A frame waits for it only as long as
//! it can afford.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use gifs::session::Summary;
use gifs::{ErrorKind, Gpu, Renderer, Result};
use glam::UVec2;

use super::budget::PixelCost;
use super::rendered::{Caption, PictureData, Pixels};
use super::scene::{Scene, SceneChange, asks_for_cpu, draft_size};
use crate::viewer::Redraw;
use crate::viewer::background::{crashed, in_background};
use crate::viewer::devices::{Devices, SpareDevice};

pub struct DraftRequest {
    /// The new scene and how it differs from the last, or `None` to add points to the draft.
    pub change: Option<(Scene, SceneChange)>,
    /// `None` if the draft is hidden, and need not be drawn.
    pub time_for_points: Option<Duration>,
    /// All the time that a frame has for a draft.
    pub allowance: Duration,
}

pub struct DraftReply {
    /// Of a new scene. It is there even if the scene cannot be drawn.
    pub summary: Option<Summary>,
    pub draft: Result<Draft>,
}

pub struct Draft {
    pub picture: Option<(PictureData, Caption)>,
    pub state: DraftState,
}

#[derive(Clone, Copy)]
pub struct DraftState {
    /// The canvas's pixels to a side of the draft's.
    pub coarseness: u32,
    pub has_all_points: bool,
    /// Whether `pool` stands in for a slower algorithm, or for `auto`.
    pub is_stand_in: bool,
    /// How many shaders its device has compiled.
    pub shader_count: usize,
}

impl Default for DraftState {
    fn default() -> Self {
        Self {
            coarseness: 1,
            has_all_points: true,
            is_stand_in: false,
            shader_count: 0,
        }
    }
}

/// The frame's end of the line to the thread, which takes one request at a time. The thread ends
/// when this is dropped.
pub struct Drafter {
    requests: Sender<DraftRequest>,
    replies: Receiver<DraftReply>,
}

impl Drafter {
    pub fn start(devices: Devices, redraw: Redraw) -> Self {
        let (requests, incoming) = mpsc::channel();
        let (outgoing, replies) = mpsc::channel();
        in_background(redraw.clone(), move || {
            let mut worker = DraftWorker::new(devices);
            for request in incoming {
                outgoing.send(worker.serve(request)).ok();
                redraw();
            }
        });
        Self { requests, replies }
    }

    pub fn request(&self, request: DraftRequest) {
        // If the thread is gone, waiting for the reply says so.
        self.requests.send(request).ok();
    }

    /// The reply, if it comes in time.
    pub fn reply(&self, deadline: Instant) -> Result<Option<DraftReply>> {
        let wait = deadline.saturating_duration_since(Instant::now());
        match self.replies.recv_timeout(wait) {
            Ok(reply) => Ok(Some(reply)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(crashed()),
        }
    }
}

/// What the drafter's thread holds.
struct DraftWorker {
    renderer: Option<Renderer>,
    /// The device that the renderer was given.
    gpu: Option<Gpu>,
    spare: SpareDevice,
    /// The cost of a pixel of points and that of a solid's, and which the draft has.
    costs: [PixelCost; 2],
    is_solid: bool,
    state: DraftState,
    /// The last field, since the process may end once it is dropped.
    devices: Devices,
}

impl DraftWorker {
    fn new(devices: Devices) -> Self {
        Self {
            renderer: None,
            gpu: None,
            spare: SpareDevice::like(&devices.window),
            costs: [PixelCost::default(), PixelCost::of_solid()],
            is_solid: false,
            state: DraftState::default(),
            devices,
        }
    }

    fn serve(&mut self, request: DraftRequest) -> DraftReply {
        let scene = request.change.as_ref().map(|(scene, _)| scene);
        let summary = scene.map(|scene| Summary::of(&scene.system, &scene.settings));
        let draft = self.draft(request);
        if draft
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::Gpu)
        {
            // The next request starts afresh, on a new device if this one was lost.
            self.renderer = None;
        }
        DraftReply { summary, draft }
    }

    fn draft(&mut self, request: DraftRequest) -> Result<Draft> {
        // Planning submits work too, when it first tries an adapter out.
        let devices = self.devices.clone();
        let _submitting = devices
            .shares_with_drafts()
            .then(|| devices.lock_submissions());
        if let Some((scene, change)) = &request.change {
            self.plan(scene, *change, request.allowance)?;
        }
        let picture = match request.time_for_points {
            Some(time) => Some(self.draw(time)?),
            None => None,
        };
        let progress = self.renderer.as_ref().map_or(1.0, Renderer::progress);
        self.state.has_all_points = progress == 1.0;
        self.state.shader_count = self.gpu.as_ref().map_or(0, Gpu::shader_count);
        Ok(Draft {
            picture,
            state: self.state,
        })
    }

    /// Turns the renderer to a new scene, at the size that there is time for.
    fn plan(&mut self, scene: &Scene, change: SceneChange, allowance: Duration) -> Result<()> {
        let is_shared = self.devices.shares_with_drafts();
        let is_on_cpu = asks_for_cpu(&scene.quick_settings(&self.devices.window)?);
        // Points from the CPU go straight into a texture too, if that is the window's own.
        let gpu = match (is_shared, is_on_cpu) {
            (true, _) => Some(self.devices.window.clone()),
            (false, true) => None,
            (false, false) => Some(self.spare.gpu()?),
        };
        self.is_solid = scene.is_solid();
        // A new look keeps the points, and so has to keep the size.
        let coarseness = match change {
            SceneChange::Look => self.state.coarseness,
            _ => self.coarseness(scene.size(), allowance, gpu.as_ref().filter(|_| !is_on_cpu)),
        };
        let settings = scene.draft_settings(&self.devices.window, coarseness)?;

        let is_same_device = gpu.as_ref().map(Gpu::device) == self.gpu.as_ref().map(Gpu::device);
        match (&mut self.renderer, &gpu) {
            (Some(renderer), _) if is_same_device => {
                renderer.update(&scene.system, &settings)?;
                if is_shared && change != SceneChange::Look {
                    // Until it gets the reply, the window shows that texture as the last view's.
                    renderer.take_texture();
                }
            }
            (_, Some(gpu)) => {
                self.renderer = Some(Renderer::with_gpu(&scene.system, &settings, gpu)?)
            }
            (_, None) => self.renderer = Some(Renderer::new(&scene.system, &settings)?),
        }
        self.gpu = gpu;
        self.state.coarseness = coarseness;
        self.state.is_stand_in = scene.needs_stand_in()?;
        Ok(())
    }

    /// That of a draft which is quick enough, and is one tile: a round over tiles takes seconds.
    fn coarseness(&self, canvas: UVec2, allowance: Duration, gpu: Option<&Gpu>) -> u32 {
        let is_on_hardware = gpu.is_some() && self.devices.shares_with_drafts();
        let least = self.costs[usize::from(self.is_solid)].coarseness(
            canvas,
            self.state.coarseness,
            allowance,
            is_on_hardware,
        );
        let is_one_tile = |&coarseness: &u32| {
            let size = draft_size(canvas, coarseness);
            size.y <= Renderer::most_tile_rows(size.x, gpu)
        };
        (least..canvas.y).find(is_one_tile).unwrap_or(least)
    }

    /// Adds points for some time, and colours them.
    fn draw(&mut self, time: Duration) -> Result<(PictureData, Caption)> {
        let renderer = self.renderer.as_mut().ok_or_else(crashed)?;
        let (began, was_finished) = (Instant::now(), renderer.progress() == 1.0);
        renderer.advance(time)?;

        let is_shared = self.devices.shares_with_drafts();
        let started = if self.is_solid { began } else { Instant::now() };
        let image = match is_shared {
            true => PictureData::Texture(renderer.texture()?.clone()),
            false => PictureData::Pixels(Pixels::of(renderer)?),
        };
        let (time, caption) = (started.elapsed(), Caption::of(renderer));
        let is_on_hardware = is_shared && renderer.adapter().is_some();
        // A solid that was only painted again tells nothing of its rays.
        if !(self.is_solid && was_finished) {
            let size = caption.status.viewport.size().into();
            self.costs[usize::from(self.is_solid)].note_coloring(size, time, is_on_hardware);
        }
        Ok((image, caption))
    }
}
