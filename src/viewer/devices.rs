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
    for_sharpening: Arc<Mutex<SpareDevice>>,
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
            for_sharpening: Arc::new(Mutex::new(SpareDevice::like(&window))),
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
            for_sharpening: Arc::new(Mutex::new(SpareDevice::like(&self.window))),
            ..self.clone()
        }
    }

    /// Whether drafts are drawn on the window's own device, which saves copying them. A software
    /// adapter would make the frame wait for them, and OpenGL serves one thread at a time.
    pub fn shares_with_drafts(&self) -> bool {
        let backend = self.window.device().adapter_info().backend;
        !self.window.is_software() && backend != wgpu::Backend::Gl
    }

    /// Waits until this thread may submit to the window's device. Not for a frame to call.
    pub fn lock_submissions(&self) -> MutexGuard<'_, ()> {
        self.submitting
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps other threads from submitting, unless one is at it now.
    pub fn try_lock_submissions(&self) -> Option<MutexGuard<'_, ()>> {
        match self.submitting.try_lock() {
            Ok(guard) => Some(guard),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    /// The device for sharp pictures, once the sharpener before has let go of it.
    pub fn lock_for_sharpening(&self) -> MutexGuard<'_, SpareDevice> {
        self.for_sharpening
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

/// A second device on the window's adapter, which is opened when it is first needed. A software
/// adapter's threads then take on the low priority of the thread that opens it.
pub struct SpareDevice {
    original: Gpu,
    opened: Option<Gpu>,
}

impl SpareDevice {
    pub fn like(gpu: &Gpu) -> Self {
        Self {
            original: gpu.clone(),
            opened: None,
        }
    }

    /// The device, or a new one if that was lost.
    pub fn gpu(&mut self) -> Result<Gpu> {
        match &self.opened {
            Some(gpu) if gpu.guard(|| Ok(())).is_ok() => Ok(gpu.clone()),
            _ => Ok(self.opened.insert(self.original.open_another()?).clone()),
        }
    }
}
