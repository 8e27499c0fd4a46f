//! The device that shows the window, and those that workers open for themselves.

use std::cell::RefCell;
use std::marker::PhantomData;

use gifs::{Error, ErrorKind, Gpu, Result, wgpu};
use serde::{Deserialize, Serialize};

#[derive(Clone)]
pub struct Devices {
    /// The one that draws the window, through WebGPU or else WebGL2.
    pub window: Gpu,
}

impl Devices {
    pub fn has_webgpu(&self) -> bool {
        self.window.device().adapter_info().backend == wgpu::Backend::BrowserWebGpu
    }

    pub fn with_own_spare(&self) -> Self {
        self.clone()
    }

    pub fn for_drafts(&self) -> WorkerDevices {
        let has_fast_gpu = self.has_webgpu() && !self.window.is_software();
        WorkerDevices { has_fast_gpu }
    }

    pub fn for_sharpening(&self) -> WorkerDevices {
        self.for_drafts()
    }
}

/// What work in the background may draw on. No worker can reach the window's own device.
#[derive(Serialize, Deserialize)]
pub struct WorkerDevices {
    has_fast_gpu: bool,
}

impl WorkerDevices {
    /// Whether the CPU back end is the quicker.
    pub fn are_slow(&self) -> bool {
        !self.has_fast_gpu
    }

    /// Whether a slow algorithm should have the GPU. The CPU would give it only one thread.
    pub fn suit_slow_work(&self) -> bool {
        self.has_fast_gpu
    }

    pub fn shared(&self) -> Option<&Gpu> {
        None
    }

    pub fn claim_shared(&self) -> impl Sized {
        None::<()>
    }

    pub fn spare(&self) -> SpareGpu<'_> {
        SpareGpu(PhantomData)
    }
}

pub struct SpareGpu<'a>(PhantomData<&'a WorkerDevices>);

impl SpareGpu<'_> {
    pub async fn open(&mut self) -> Result<Gpu> {
        own_gpu().await
    }
}

thread_local! {
    /// A worker keeps its device from one piece of work to the next, until that is lost.
    static OPENED: RefCell<Option<Gpu>> = const { RefCell::new(None) };
}

/// This worker's device.
pub async fn own_gpu() -> Result<Gpu> {
    if let Some(gpu) = OPENED
        .with_borrow(Clone::clone)
        .filter(|gpu| !gpu.has_failed())
    {
        return Ok(gpu);
    }
    let missing = |cause: &dyn std::fmt::Display| {
        let message = format!("WebGPU is not to be had here ({cause}); use `backend=cpu`");
        Error::new(ErrorKind::Gpu, message)
    };
    if !wgpu::util::is_browser_webgpu_supported().await {
        return Err(missing(&"this browser offers no adapter"));
    }
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends: wgpu::Backends::BROWSER_WEBGPU,
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    });
    let options = wgpu::RequestAdapterOptions {
        power_preference: wgpu::PowerPreference::HighPerformance,
        ..Default::default()
    };
    let adapter = instance.request_adapter(&options).await;
    let adapter = adapter.map_err(|cause| missing(&cause))?;
    let gpu = Gpu::from_adapter(&adapter).await?;
    OPENED.set(Some(gpu.clone()));
    Ok(gpu)
}
