//! What the canvas is to show, how that differs from what it showed, and how to draw it quickly.

use gifs::session::Session;
use gifs::{Algorithm, Backend, Result, Settings, System};
use glam::UVec2;

use crate::host::{self, WorkerDevices};
use crate::viewer::option_controls;

/// Few walkers settle sooner, which matters at every frame of a drag on a slow machine.
const FEW_WALKERS: u32 = 1 << 15;
/// A coarse draft has fewer still, since their burn-in is most of its points: so many for each
/// thread, up to `MOST_THREADS`.
const WALKERS_A_THREAD: u32 = 4096;
const MOST_THREADS: usize = 8;

#[derive(Clone, PartialEq)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Scene {
    pub system: System,
    pub settings: Settings,
}

/// From the least to the greatest. The less has changed, the more of the last picture is of use.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum SceneChange {
    Look,
    /// A pan, a zoom or another size.
    View,
    Level,
    Other,
}

impl Scene {
    pub fn of(session: &Session) -> Self {
        Self {
            system: session.system().clone(),
            settings: host::within_means(session.canvas_settings()),
        }
    }

    pub fn change_from(&self, earlier: &Self) -> SceneChange {
        let is_same_but_for = |names: &[&str]| {
            Settings::options()
                .filter(|option| !names.contains(&option.name))
                .all(|option| self.settings.get(option.name) == earlier.settings.get(option.name))
        };
        if self.system != earlier.system {
            SceneChange::Other
        } else if earlier.settings.differs_only_in_look(&self.settings) {
            SceneChange::Look
        } else if is_same_but_for(&["view", "center", "zoom", "size"]) {
            SceneChange::View
        } else if is_same_but_for(&["view", "center", "zoom", "size", "level"]) {
            SceneChange::Level
        } else {
            SceneChange::Other
        }
    }

    /// The canvas's, in pixels.
    pub fn size(&self) -> UVec2 {
        self.settings
            .value::<[u32; 2]>("size")
            .unwrap_or_default()
            .into()
    }

    /// Whether a sampler has to stand in at first, for a slow algorithm or for `auto`.
    pub fn needs_stand_in(&self) -> Result<bool> {
        Ok(self.settings.quick_algorithm(&self.system)?.is_none())
    }

    pub fn is_solid(&self) -> bool {
        option_controls::is_solid(&self.settings)
    }

    /// Whether the user asked for a GPU, and did not only allow one.
    fn wants_gpu(&self) -> bool {
        self.settings.value("backend") == Some(Backend::Gpu)
            || self.settings.get("adapter").is_some()
    }

    /// The settings of a slow algorithm, which may have to leave the GPU to the window.
    pub fn slow_settings(&self, devices: &WorkerDevices) -> Settings {
        match self.wants_gpu() || devices.suit_slow_work() {
            true => self.settings.clone(),
            false => self.settings.clone().backend(Backend::Cpu),
        }
    }

    /// The settings of an algorithm that shows points at once: the scene's own, or the stand-in.
    pub fn quick_settings(&self, devices: &WorkerDevices) -> Result<Settings> {
        let mut quick = self.settings.clone();
        match self.settings.quick_algorithm(&self.system)? {
            Some(algorithm) => quick = quick.algorithm(algorithm),
            None if self.is_solid() => {
                // A solid stands in for itself, with one ray to a pixel and the usual leaves.
                quick.unset("algorithm")?;
                quick.unset("tolerance")?;
                quick = quick.solid(true).supersample(1);
            }
            None => {
                // The stand-in has the colours of the picture to come, and none of its options.
                quick.unset("level")?;
                quick.unset("start")?;
                let sampler = quick.sampler(&self.system);
                quick = quick.algorithm(sampler).color(self.settings.color_mode());
            }
        }
        // A software adapter is far slower than the CPU that it runs on.
        if devices.are_slow() && !self.wants_gpu() {
            quick = quick.backend(Backend::Cpu);
        }
        if walks_on_cores(devices, &quick) && quick.get("walkers").is_none() {
            quick = quick.walkers(FEW_WALKERS);
        }
        Ok(quick)
    }

    /// The quick settings, for a picture with `coarseness` times fewer pixels to a side.
    pub fn draft_settings(&self, devices: &WorkerDevices, coarseness: u32) -> Result<Settings> {
        let size = draft_size(self.size(), coarseness);
        let mut draft = self.quick_settings(devices)?.size(size.x, size.y);
        draft.unset("tile-rows")?;
        if coarseness > 1 && walks_on_cores(devices, &draft) {
            let threads = rayon::current_num_threads().min(MOST_THREADS);
            draft = draft.walkers(WALKERS_A_THREAD * threads as u32);
        }
        Ok(draft)
    }
}

pub fn asks_for_cpu(settings: &Settings) -> bool {
    settings.value("backend") == Some(Backend::Cpu)
}

/// Whether the points are those of walkers, which the CPU's cores move, through an adapter or not.
fn walks_on_cores(devices: &WorkerDevices, settings: &Settings) -> bool {
    let has_walkers = matches!(
        settings.value("algorithm"),
        Some(Algorithm::Pool | Algorithm::Chaos)
    );
    has_walkers && (devices.are_slow() || asks_for_cpu(settings))
}

/// At least 2 pixels each way, since a picture of one row would be drawn as a strip.
pub fn draft_size(canvas: UVec2, coarseness: u32) -> UVec2 {
    canvas.map(|side| side.div_ceil(coarseness).max(2))
}
