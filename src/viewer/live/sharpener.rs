//! Draws and colours the sharp picture in the background, where it can take its time.
//!
//! If the draft is coarse, it first draws the same quick algorithm with every pixel. Then
//! it draws the algorithm that was asked for, if that is another. It sends a picture now and then,
//! and stays when it has finished, to colour the same points in any new look.

use std::time::Duration;

use gifs::{Algorithm, Gpu, Result, Settings};
use web_time::Instant;

use super::rendered::{Caption, Pixels, Rendered};
use super::scene::{Scene, asks_for_cpu};
use super::upload::Upload;
use crate::host::{self, Devices, Line, Post, SpareGpu, WorkerDevices};
use crate::viewer::Redraw;
use crate::viewer::background::Service;
use crate::viewer::team::Team;

/// The time between two checks of what the window wants.
const POLL_INTERVAL: Duration = Duration::from_millis(40);
/// The time for points before the first picture. It doubles for each next one, up to the longest.
const FIRST_INTERVAL: Duration = Duration::from_millis(120);
const LONGEST_INTERVAL: Duration = Duration::from_secs(2);

/// What the window shows until the sharpener has its picture.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum Placeholder {
    /// A draft with every pixel.
    SharpDraft,
    CoarseDraft,
    /// The picture of another level, to be compared with.
    OtherLevel,
}

/// What the sharpener has for the window. On the way there a picture is a [`Delivery`].
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum Sharpened<T = Rendered> {
    Picture(T),
    /// The draft is the very picture that was asked for.
    SameAsDraft,
}

/// A picture, and how far the work had come with it.
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Delivery<T> {
    pixels: T,
    caption: Caption,
    is_blank: bool,
    is_final: bool,
    /// How many new looks it has taken in.
    look_count: usize,
}

#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct SharpRequest {
    /// After the first, each differs from that only in its look.
    scene: Scene,
    /// Only in the first.
    start: Option<(Placeholder, WorkerDevices)>,
}

/// The frame's end of the work, which is called off when this is dropped.
pub struct Sharpener {
    line: Line<Sharpening>,
    /// A picture on its way to the window's device.
    arriving: Option<Delivery<Upload>>,
    look_count: usize,
    pub is_done: bool,
    redraw: Redraw,
}

impl Sharpener {
    pub fn start(
        scene: Scene,
        placeholder: Placeholder,
        devices: &Devices,
        redraw: Redraw,
    ) -> Self {
        let (line, start) = (
            Line::start(&redraw),
            Some((placeholder, devices.for_sharpening())),
        );
        line.send(SharpRequest { scene, start });
        Self {
            line,
            arriving: None,
            look_count: 0,
            is_done: false,
            redraw,
        }
    }

    /// Goes on with a scene that differs only in its look.
    pub fn set_look(&mut self, scene: Scene) {
        self.line.send(SharpRequest { scene, start: None });
        self.look_count += 1;
        self.is_done = false;
    }

    /// Whether [`Self::poll`] has work for the next frame.
    pub fn is_arriving(&self) -> bool {
        self.arriving.is_some()
    }

    /// Does a frame's share of bringing the next picture to the window's device.
    pub fn poll(&mut self, gpu: &Gpu) -> Result<Option<Sharpened>> {
        if self.arriving.is_none() {
            let delivery = match self.line.receive(Duration::ZERO)? {
                Some(Sharpened::Picture(delivery)) => delivery,
                Some(Sharpened::SameAsDraft) => return Ok(Some(Sharpened::SameAsDraft)),
                None => return Ok(None),
            };
            self.arriving = Some(Delivery {
                pixels: Upload::new(delivery.pixels, gpu),
                caption: delivery.caption,
                is_blank: delivery.is_blank,
                is_final: delivery.is_final,
                look_count: delivery.look_count,
            });
        }
        let Some(arrived) = self
            .arriving
            .take_if(|arriving| arriving.pixels.advance(gpu))
        else {
            return Ok(None);
        };
        self.is_done = arrived.is_final && arrived.look_count == self.look_count;
        // A message that came meanwhile has woken the window in vain.
        (self.redraw)();
        Ok(Some(Sharpened::Picture(Rendered {
            texture: arrived.pixels.texture,
            caption: arrived.caption,
            is_blank: arrived.is_blank,
        })))
    }
}

/// Which of a scene's settings a renderer has.
#[derive(Clone, Copy)]
enum Speed {
    Quick,
    Slow,
}

pub struct Sharpening;

impl Service for Sharpening {
    type Request = SharpRequest;
    type Reply = Sharpened<Delivery<Pixels>>;

    async fn serve(post: &Post<Self>) -> Result<()> {
        let SharpRequest { scene, start } = post.next().await?;
        let (placeholder, devices) = start.expect("the first request has them");
        let mut worker = SharpenWorker {
            scene,
            devices: &devices,
            spare: devices.spare(),
            post,
            look_count: 0,
        };
        worker.run(placeholder).await
    }
}

/// What the sharpener holds.
struct SharpenWorker<'a> {
    scene: Scene,
    devices: &'a WorkerDevices,
    spare: SpareGpu<'a>,
    post: &'a Post<Sharpening>,
    look_count: usize,
}

impl SharpenWorker<'_> {
    async fn run(&mut self, placeholder: Placeholder) -> Result<()> {
        // A coarse draft is replaced soon, however long the true picture takes.
        let mut quick = None;
        if placeholder == Placeholder::CoarseDraft {
            let mut team = self.team(Speed::Quick).await?;
            self.draw(&mut team, Speed::Quick, FIRST_INTERVAL).await?;
            self.deliver(&mut team, false).await?;
            quick = Some(team);
        }
        let (team, speed) = match (self.slow_team().await?, quick) {
            (Some(slow), _) => (slow, Speed::Slow),
            (None, Some(quick)) => (quick, Speed::Quick),
            (None, None) if placeholder == Placeholder::SharpDraft => {
                return self.post.send(Sharpened::SameAsDraft).await;
            }
            (None, None) => (self.team(Speed::Quick).await?, Speed::Quick),
        };
        self.finish(team, speed).await
    }

    /// Draws to the end, with ever fewer pictures on the way, and then serves new looks.
    async fn finish(&mut self, mut team: Team, speed: Speed) -> Result<()> {
        let mut interval = FIRST_INTERVAL;
        loop {
            interval = (2 * interval).min(LONGEST_INTERVAL);
            let is_finished = self.draw(&mut team, speed, interval).await?;
            if is_finished || team.own.status().is_progressive {
                self.deliver(&mut team, is_finished).await?;
            }
            if is_finished {
                let request = self.post.next().await?;
                self.take_look(request.scene, &mut team, speed)?;
            }
        }
    }

    /// The algorithm that was asked for, or that `auto` takes, unless that is the draft's own.
    async fn slow_team(&mut self) -> Result<Option<Team>> {
        if !self.scene.needs_stand_in()? {
            return Ok(None);
        }
        let team = self.team(Speed::Slow).await?;
        let stand_in = self.settings(Speed::Quick)?.value::<Algorithm>("algorithm");
        Ok((Some(team.own.status().algorithm) != stand_in).then_some(team))
    }

    fn settings(&self, speed: Speed) -> Result<Settings> {
        match speed {
            Speed::Quick => self.scene.quick_settings(self.devices),
            Speed::Slow => Ok(self.scene.slow_settings(self.devices)),
        }
    }

    async fn team(&mut self, speed: Speed) -> Result<Team> {
        let settings = self.settings(speed)?;
        let gpu = match asks_for_cpu(&settings) {
            true => None,
            false => Some(self.spare.open().await?),
        };
        let (system, monitor) = (&self.scene.system, &self.post.monitor);
        Team::new(
            system,
            &settings,
            gpu.as_ref(),
            host::spare_workers(),
            monitor,
        )
    }

    fn take_look(&mut self, scene: Scene, team: &mut Team, speed: Speed) -> Result<()> {
        self.scene = scene;
        self.look_count += 1;
        team.own.update(&self.scene.system, &self.settings(speed)?)
    }

    /// Works for an interval, or until the look changes. Says whether the render is finished.
    async fn draw(&mut self, team: &mut Team, speed: Speed, interval: Duration) -> Result<bool> {
        let (started, first_look_count) = (Instant::now(), self.look_count);
        loop {
            let is_finished = team.advance(POLL_INTERVAL).await?;
            while let Some(request) = self.post.poll().await? {
                self.take_look(request.scene, team, speed)?;
            }
            let has_new_look = self.look_count > first_look_count;
            if is_finished || has_new_look || started.elapsed() >= interval {
                return Ok(is_finished);
            }
        }
    }

    async fn deliver(&self, team: &mut Team, is_final: bool) -> Result<()> {
        let renderer = team.gathered().await?;
        let (pixels, status) = (Pixels::of(renderer).await?, renderer.status());
        let warnings = team.own.warnings().to_vec();
        let delivery = Delivery {
            is_blank: pixels.is_blank(),
            pixels,
            caption: Caption { status, warnings },
            is_final,
            look_count: self.look_count,
        };
        self.post.send(Sharpened::Picture(delivery)).await
    }
}
