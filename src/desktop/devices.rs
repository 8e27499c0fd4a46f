//! The window's device, and spare ones that other threads draw on, so that no frame queues behind
//! their work.

use std::convert::Infallible;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;

use gifs::{Gpu, Result, wgpu};

#[derive(Clone)]
pub struct Devices {
    /// The one that draws the window.
    pub window: Gpu,
    /// Configuring a surface fails if another thread submits work meanwhile. So this is held to
    /// draw on the window's device from another thread, and to configure.
    submitting: Arc<Mutex<()>>,
    spare: Arc<Mutex<SpareDevice>>,
    /// The last field, so that it is dropped after the devices.
    _user: Sender<Infallible>,
}

/// Knows when every clone of some [`Devices`] is gone.
pub struct DeviceUsers(Receiver<Infallible>);

impl DeviceUsers {
    /// A driver may crash if the process ends while another thread is in it.
    pub fn wait_until_gone(self) {
        const PATIENCE: Duration = Duration::from_secs(2);
        // Nothing is ever sent, so this returns when the last sender is dropped.
        self.0.recv_timeout(PATIENCE).ok();
    }
}

impl Devices {
    pub fn new(window: Gpu) -> (Self, DeviceUsers) {
        let (user, users) = mpsc::channel();
        let devices = Self {
            spare: Arc::new(Mutex::new(SpareDevice::like(&window))),
            window,
            submitting: Arc::default(),
            _user: user,
        };
        (devices, DeviceUsers(users))
    }

    /// For a second picture. A sharpener keeps its device while its picture shows, so two that
    /// shared one would wait for ever.
    pub fn with_own_spare(&self) -> Self {
        Self {
            spare: Arc::new(Mutex::new(SpareDevice::like(&self.window))),
            ..self.clone()
        }
    }

    pub fn for_drafts(&self) -> WorkerDevices {
        WorkerDevices(self.with_own_spare())
    }

    /// One sharpener after another has the same spare device.
    pub fn for_sharpening(&self) -> WorkerDevices {
        WorkerDevices(self.clone())
    }

    /// Keeps other threads from submitting, unless one is at it now.
    pub fn try_lock_submissions(&self) -> Option<MutexGuard<'_, ()>> {
        match self.submitting.try_lock() {
            Ok(guard) => Some(guard),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }
}

/// What work in the background may draw on.
pub struct WorkerDevices(Devices);

impl WorkerDevices {
    /// Whether the CPU back end is the quicker.
    pub fn are_slow(&self) -> bool {
        self.0.window.is_software()
    }

    /// Whether a slow algorithm should have the GPU. It is left to the window.
    pub fn suit_slow_work(&self) -> bool {
        false
    }

    /// The window's own device, if drafts are drawn on it, which saves copying them. A software
    /// adapter would make the frame wait for them, and OpenGL serves one thread at a time.
    pub fn shared(&self) -> Option<&Gpu> {
        let window = &self.0.window;
        let backend = window.device().adapter_info().backend;
        (!window.is_software() && backend != wgpu::Backend::Gl).then_some(window)
    }

    /// Waits until this thread may submit to the [shared](Self::shared) device, and lets it while
    /// the result is kept.
    pub fn claim_shared(&self) -> impl Sized {
        let lock = |_| self.0.submitting.lock();
        self.shared().map(lock)
    }

    pub fn spare(&self) -> SpareGpu<'_> {
        SpareGpu {
            device: &self.0.spare,
            held: None,
        }
    }
}

/// A spare device. From its first use until this is dropped, no other work has it.
pub struct SpareGpu<'a> {
    device: &'a Mutex<SpareDevice>,
    held: Option<MutexGuard<'a, SpareDevice>>,
}

impl SpareGpu<'_> {
    pub async fn open(&mut self) -> Result<Gpu> {
        let lock = || self.device.lock().unwrap_or_else(PoisonError::into_inner);
        self.held.get_or_insert_with(lock).gpu()
    }
}

/// A second device on the window's adapter, which is opened when it is first needed. A software
/// adapter's threads then take on the low priority of the thread that opens it.
struct SpareDevice {
    original: Gpu,
    opened: Option<Gpu>,
}

impl SpareDevice {
    fn like(gpu: &Gpu) -> Self {
        Self {
            original: gpu.clone(),
            opened: None,
        }
    }

    /// The device, or a new one if that was lost.
    fn gpu(&mut self) -> Result<Gpu> {
        match &self.opened {
            Some(gpu) if gpu.guard(|| Ok(())).is_ok() => Ok(gpu.clone()),
            _ => Ok(self.opened.insert(self.original.open_another()?).clone()),
        }
    }
}
