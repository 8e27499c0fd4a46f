//! A browser as the host of the [window](crate::viewer).

mod address;
mod devices;
pub mod export;
mod files;
mod line;

use std::cell::Cell;
use std::time::Duration;

use gifs::{Backend, Settings};

pub use address::first_app;
pub use devices::{Devices, SpareGpu, WorkerDevices, own_gpu};
pub use files::Files;
pub use line::{Line, Message, Post, ScriptPost, crash};

use crate::viewer::HostTraits;
use crate::viewer::actions::Action;

pub const TRAITS: HostTraits = HostTraits {
    more_actions: &[Action::Copy],
    copy_words: ("Copy link", "Copy an address that opens this picture"),
    keeps_edits: true,
    makes_videos: false,
    outruns_forecast: true,
    time_limit: Some(Duration::from_secs(90)),
};

/// A worker has 4 GiB of addresses, and shares the machine with others.
const MEMORY: u64 = 1 << 30;
/// Each has a picture's counts of its own, to send and to be added up.
const MOST_SPARE_WORKERS: u32 = 7;

thread_local! {
    /// In the page: whether it has WebGPU, and whether that is on hardware.
    static WEBGPU: Cell<(bool, bool)> = const { Cell::new((false, false)) };
}

pub fn note_devices(devices: &Devices) {
    WEBGPU.set((devices.has_webgpu(), !devices.for_drafts().are_slow()));
}

/// What the page has to draw with, in a few words.
pub fn engine() -> &'static str {
    match WEBGPU.get() {
        (true, true) => "WebGPU",
        (true, false) => "WebGPU in software",
        (false, _) => "CPU and WebGL2",
    }
}

/// How many others can share a render's points.
pub fn spare_workers() -> u32 {
    line::cores().saturating_sub(1).min(MOST_SPARE_WORKERS)
}

/// The settings, with no more asked of the machine than it can give.
pub fn within_means(mut settings: Settings) -> Settings {
    let (has_webgpu, _) = WEBGPU.get();
    if !has_webgpu && settings.value("backend") == Some(Backend::Gpu) {
        settings = settings.backend(Backend::Cpu);
    }
    // A page cannot choose among adapters.
    settings.unset("adapter").ok();
    settings.memory(MEMORY)
}
