//! Draws and colours the sharp picture on another thread, where it can take its time.
//!
//! If the draft is coarse, the thread first draws the same quick algorithm with every pixel. Then
//! it draws the algorithm that was asked for, if that is another. It sends a picture now and then,
//! and stays when it has finished, to colour the same points in any new look.

use std::sync::MutexGuard;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TryRecvError};
use std::time::{Duration, Instant};

use gifs::{Algorithm, Error, ErrorKind, Gpu, Monitor, Renderer, Result, Settings};

use super::rendered::{Caption, Pixels, Rendered};
use super::scene::{Scene, asks_for_cpu};
use super::upload::Upload;
use crate::viewer::Redraw;
use crate::viewer::background::{crashed, in_background};
use crate::viewer::devices::{Devices, SpareDevice};

/// The time between two checks of what the window wants.
const POLL_INTERVAL: Duration = Duration::from_millis(40);
/// The time for points before the first picture. It doubles for each next one, up to the longest.
const FIRST_INTERVAL: Duration = Duration::from_millis(120);
const LONGEST_INTERVAL: Duration = Duration::from_secs(2);

/// What the window shows until the sharpener has its picture.
#[derive(Clone, Copy, PartialEq)]
pub enum Placeholder {
    /// A draft with every pixel.
    SharpDraft,
    CoarseDraft,
    /// The picture of another level, to be compared with.
    OtherLevel,
}

/// What the sharpener has for the window. On the way there a picture is a [`Delivery`].
pub enum Sharpened<T = Rendered> {
    Picture(T),
    /// The draft is the very picture that was asked for.
    SameAsDraft,
}

/// A picture, and how far the thread had come with it.
struct Delivery<T> {
    pixels: T,
    caption: Caption,
    is_blank: bool,
    is_final: bool,
    /// How many new looks it has taken in.
    look_count: usize,
}

type Message = Result<Sharpened<Delivery<Pixels>>>;

/// The frame's end of the line to the thread. The work is called off when this is dropped.
pub struct Sharpener {
    monitor: Monitor,
    messages: Receiver<Message>,
    /// A picture on its way to the window's device.
    arriving: Option<Delivery<Upload>>,
    /// Scenes that differ from the first only in their look.
    looks: Sender<Scene>,
    look_count: usize,
    pub is_done: bool,
    redraw: Redraw,
}

impl Drop for Sharpener {
    fn drop(&mut self) {
        self.monitor.cancel();
    }
}

impl Sharpener {
    pub fn start(scene: Scene, placeholder: Placeholder, devices: Devices, redraw: Redraw) -> Self {
        // With room for one picture, a window that takes none, as when minimised, stops the work.
        let (outgoing, messages) = mpsc::sync_channel(1);
        let (looks, new_looks) = mpsc::channel();
        let monitor = Monitor::new();
        let sharpener = Self {
            monitor: monitor.clone(),
            messages,
            arriving: None,
            looks,
            look_count: 0,
            is_done: false,
            redraw: redraw.clone(),
        };
        in_background(redraw.clone(), move || {
            let mut worker = SharpenWorker {
                scene,
                devices: &devices,
                spare: None,
                monitor,
                outgoing,
                new_looks,
                look_count: 0,
                redraw,
            };
            if let Err(error) = worker.run(placeholder) {
                // This fails only if nobody is left to tell.
                worker.send(Err(error)).ok();
            }
        });
        sharpener
    }

    /// Goes on with a scene that differs only in its look.
    pub fn set_look(&mut self, scene: Scene) {
        if self.looks.send(scene).is_ok() {
            self.look_count += 1;
            self.is_done = false;
        }
    }

    /// Whether [`Self::poll`] has work for the next frame.
    pub fn is_arriving(&self) -> bool {
        self.arriving.is_some()
    }

    /// Does a frame's share of bringing the next picture to the window's device.
    pub fn poll(&mut self, gpu: &Gpu) -> Result<Option<Sharpened>> {
        if self.arriving.is_none() {
            let delivery = match self.messages.try_recv() {
                Ok(Ok(Sharpened::Picture(delivery))) => delivery,
                Ok(Ok(Sharpened::SameAsDraft)) => return Ok(Some(Sharpened::SameAsDraft)),
                Ok(Err(error)) => return Err(error),
                Err(TryRecvError::Empty) => return Ok(None),
                Err(TryRecvError::Disconnected) => return Err(crashed()),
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

/// What the sharpener's thread holds.
struct SharpenWorker<'a> {
    scene: Scene,
    devices: &'a Devices,
    /// Taken when a GPU is first needed.
    spare: Option<MutexGuard<'a, SpareDevice>>,
    monitor: Monitor,
    outgoing: SyncSender<Message>,
    new_looks: Receiver<Scene>,
    look_count: usize,
    redraw: Redraw,
}

impl SharpenWorker<'_> {
    fn run(&mut self, placeholder: Placeholder) -> Result<()> {
        // A coarse draft is replaced soon, however long the true picture takes.
        let mut quick = None;
        if placeholder == Placeholder::CoarseDraft {
            let mut renderer = self.renderer(Speed::Quick)?;
            self.draw(&mut renderer, Speed::Quick, FIRST_INTERVAL)?;
            self.deliver(&mut renderer, false)?;
            quick = Some(renderer);
        }
        match (self.slow_renderer()?, quick) {
            (Some(slow), quick) => {
                drop(quick);
                self.finish(slow, Speed::Slow)
            }
            (None, Some(quick)) => self.finish(quick, Speed::Quick),
            (None, None) if placeholder == Placeholder::SharpDraft => {
                self.send(Ok(Sharpened::SameAsDraft))
            }
            (None, None) => {
                let quick = self.renderer(Speed::Quick)?;
                self.finish(quick, Speed::Quick)
            }
        }
    }

    /// Draws to the end, with ever fewer pictures on the way, and then serves new looks.
    fn finish(&mut self, mut renderer: Renderer, speed: Speed) -> Result<()> {
        let mut interval = FIRST_INTERVAL;
        loop {
            interval = (2 * interval).min(LONGEST_INTERVAL);
            let is_finished = self.draw(&mut renderer, speed, interval)?;
            if is_finished || renderer.status().is_progressive {
                self.deliver(&mut renderer, is_finished)?;
            }
            if is_finished {
                let Ok(scene) = self.new_looks.recv() else {
                    return Ok(());
                };
                self.take_look(scene, &mut renderer, speed)?;
            }
        }
    }

    /// The algorithm that was asked for, or that `auto` takes, unless that is the draft's own.
    fn slow_renderer(&mut self) -> Result<Option<Renderer>> {
        if !self.scene.needs_stand_in()? {
            return Ok(None);
        }
        let renderer = self.renderer(Speed::Slow)?;
        let stand_in = self.settings(Speed::Quick)?.value::<Algorithm>("algorithm");
        Ok((Some(renderer.status().algorithm) != stand_in).then_some(renderer))
    }

    fn settings(&self, speed: Speed) -> Result<Settings> {
        match speed {
            Speed::Quick => self.scene.quick_settings(&self.devices.window),
            Speed::Slow => Ok(self.scene.slow_settings()),
        }
    }

    fn renderer(&mut self, speed: Speed) -> Result<Renderer> {
        let settings = self.settings(speed)?;
        let renderer = if asks_for_cpu(&settings) {
            Renderer::new(&self.scene.system, &settings)?
        } else {
            let spare = self
                .spare
                .get_or_insert_with(|| self.devices.lock_for_sharpening());
            Renderer::with_gpu(&self.scene.system, &settings, &spare.gpu()?)?
        };
        Ok(renderer.monitored(&self.monitor))
    }

    fn take_look(&mut self, scene: Scene, renderer: &mut Renderer, speed: Speed) -> Result<()> {
        self.scene = scene;
        self.look_count += 1;
        renderer.update(&self.scene.system, &self.settings(speed)?)
    }

    /// Works for an interval, or until the look changes. Says whether the render is finished.
    fn draw(&mut self, renderer: &mut Renderer, speed: Speed, interval: Duration) -> Result<bool> {
        let (started, first_look_count) = (Instant::now(), self.look_count);
        loop {
            self.check_wanted()?;
            renderer.advance(POLL_INTERVAL)?;
            while let Ok(scene) = self.new_looks.try_recv() {
                self.take_look(scene, renderer, speed)?;
            }
            let is_finished = renderer.progress() == 1.0;
            if is_finished || self.look_count > first_look_count || started.elapsed() >= interval {
                return Ok(is_finished);
            }
        }
    }

    fn deliver(&self, renderer: &mut Renderer, is_final: bool) -> Result<()> {
        self.check_wanted()?;
        // Once the counts are gathered they are painted as an export's are, to the last bit.
        renderer.picture()?;
        let pixels = Pixels::of(renderer)?;
        self.send(Ok(Sharpened::Picture(Delivery {
            is_blank: pixels.is_blank(),
            pixels,
            caption: Caption::of(renderer),
            is_final,
            look_count: self.look_count,
        })))
    }

    fn send(&self, message: Message) -> Result<()> {
        self.outgoing
            .send(message)
            .map_err(|_| no_longer_wanted())?;
        (self.redraw)();
        Ok(())
    }

    fn check_wanted(&self) -> Result<()> {
        match self.monitor.is_cancelled() {
            true => Err(no_longer_wanted()),
            false => Ok(()),
        }
    }
}

fn no_longer_wanted() -> Error {
    Error::new(ErrorKind::Interrupted, "the picture is no longer wanted")
}
