//! Analyses the system and draws the draft in the background. A frame waits for it only as long as
//! it can afford.

use std::time::Duration;

use gifs::session::Summary;
use gifs::{Error, ErrorKind, Gpu, Renderer, Result};
use glam::UVec2;
use web_time::Instant;

use super::budget::PixelCost;
use super::rendered::{Caption, PictureData, Pixels};
use super::scene::{Scene, SceneChange, asks_for_cpu, draft_size};
use crate::host::{Post, SpareGpu, WorkerDevices};
use crate::viewer::background::Service;

#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum ToDrafter {
    /// The first message.
    Devices(WorkerDevices),
    Request(Box<DraftRequest>),
}

#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct DraftRequest {
    /// The new scene and how it differs from the last, or `None` to add points to the draft.
    pub change: Option<(Scene, SceneChange)>,
    /// `None` if the draft is hidden, and need not be drawn.
    pub time_for_points: Option<Duration>,
    /// All the time that a frame has for a draft.
    pub allowance: Duration,
}

#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct DraftReply {
    /// Of a new scene. It is there even if the scene cannot be drawn.
    pub summary: Option<Summary>,
    pub draft: Result<Draft>,
}

#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Draft {
    pub picture: Option<(PictureData, Caption)>,
    pub state: DraftState,
}

#[derive(Clone, Copy)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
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

/// It answers one request at a time.
pub struct Drafting;

impl Service for Drafting {
    type Request = ToDrafter;
    type Reply = DraftReply;

    async fn serve(post: &Post<Self>) -> Result<()> {
        let ToDrafter::Devices(devices) = post.next().await? else {
            unreachable!("the devices come first");
        };
        let mut worker = DraftWorker::new(&devices);
        while let ToDrafter::Request(request) = post.next().await? {
            post.send(worker.serve(*request).await).await?;
        }
        Ok(())
    }
}

/// What the drafter holds.
struct DraftWorker<'a> {
    renderer: Option<Renderer>,
    /// The device that the renderer was given.
    gpu: Option<Gpu>,
    spare: SpareGpu<'a>,
    /// The cost of a pixel of points and that of a solid's, and which the draft has.
    costs: [PixelCost; 2],
    is_solid: bool,
    state: DraftState,
    devices: &'a WorkerDevices,
}

impl<'a> DraftWorker<'a> {
    fn new(devices: &'a WorkerDevices) -> Self {
        Self {
            renderer: None,
            gpu: None,
            spare: devices.spare(),
            costs: [PixelCost::default(), PixelCost::of_solid()],
            is_solid: false,
            state: DraftState::default(),
            devices,
        }
    }

    async fn serve(&mut self, request: DraftRequest) -> DraftReply {
        let scene = request.change.as_ref().map(|(scene, _)| scene);
        let summary = scene.map(|scene| Summary::of(&scene.system, &scene.settings));
        let draft = self.draft(request).await;
        if draft
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::Gpu)
        {
            // The next request starts afresh, on a new device if this one was lost.
            self.renderer = None;
        }
        DraftReply { summary, draft }
    }

    async fn draft(&mut self, request: DraftRequest) -> Result<Draft> {
        // Planning submits work too, when it first tries an adapter out.
        let _submitting = self.devices.claim_shared();
        if let Some((scene, change)) = &request.change {
            self.plan(scene, *change, request.allowance).await?;
        }
        let picture = match request.time_for_points {
            Some(time) => Some(self.draw(time).await?),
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
    async fn plan(
        &mut self,
        scene: &Scene,
        change: SceneChange,
        allowance: Duration,
    ) -> Result<()> {
        let shared = self.devices.shared();
        let is_on_cpu = asks_for_cpu(&scene.quick_settings(self.devices)?);
        // Points from the CPU go straight into a texture too, if that is the window's own.
        let gpu = match (shared, is_on_cpu) {
            (Some(shared), _) => Some(shared.clone()),
            (None, true) => None,
            (None, false) => Some(self.spare.open().await?),
        };
        self.is_solid = scene.is_solid();
        // A new look keeps the points, and so has to keep the size.
        let coarseness = match change {
            SceneChange::Look => self.state.coarseness,
            _ => self.coarseness(scene.size(), allowance, gpu.as_ref().filter(|_| !is_on_cpu)),
        };
        let settings = scene.draft_settings(self.devices, coarseness)?;

        let is_same_device = gpu.as_ref().map(Gpu::device) == self.gpu.as_ref().map(Gpu::device);
        match (&mut self.renderer, &gpu) {
            (Some(renderer), _) if is_same_device => {
                renderer.update(&scene.system, &settings)?;
                if shared.is_some() && change != SceneChange::Look {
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
        let is_on_hardware = gpu.is_some() && self.devices.shared().is_some();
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
    async fn draw(&mut self, time: Duration) -> Result<(PictureData, Caption)> {
        let renderer = self
            .renderer
            .as_mut()
            .ok_or_else(|| Error::new(ErrorKind::Gpu, "the last draft failed"))?;
        let (began, was_finished) = (Instant::now(), renderer.progress() == 1.0);
        renderer.advance_async(time).await?;

        let is_shared = self.devices.shared().is_some();
        let started = if self.is_solid { began } else { Instant::now() };
        let image = match is_shared {
            true => PictureData::Texture(renderer.texture_async().await?.clone()),
            false => PictureData::Pixels(Pixels::of(renderer).await?),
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
