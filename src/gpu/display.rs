//! A device that draws a window as well as renders, and what the window's own drawing needs of it.

use super::adapters::open_best;
use super::{Gpu, Wanted, candidates, headless, no_adapter};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::wait::block_on;

impl Gpu {
    /// Opens the best adapter on which a window can be drawn, or the one that `adapter` names as
    /// the option of that name does.
    ///
    /// `descriptor` describes an instance for the window's display. `connect` is given each opened
    /// device in turn, to make and configure its surface, until it succeeds. `monitor` is warned of
    /// each better adapter that failed.
    pub fn open_for_display<T>(
        descriptor: impl Fn() -> wgpu::InstanceDescriptor,
        adapter: Option<&str>,
        monitor: &Monitor,
        mut connect: impl FnMut(Self, &wgpu::Instance, &wgpu::Adapter) -> Result<T>,
    ) -> Result<T> {
        let wanted = adapter.map_or(Wanted::Any, Wanted::Named);
        let mut warnings = Vec::new();
        let connected = open_best(candidates(descriptor), wanted, &mut warnings, |candidate| {
            connect(
                Self::on(&candidate.adapter)?,
                &candidate.instance,
                &candidate.adapter,
            )
        })?;
        for warning in warnings {
            monitor.warn(warning);
        }
        connected.ok_or_else(|| no_adapter("draw to a file, which needs none"))
    }

    /// Opens a second device on this one's adapter, or on the best if that is gone. Its work does
    /// not queue behind this one's, and under OpenGL it can serve another thread.
    pub fn open_another(&self) -> Result<Self> {
        let info = self.device.adapter_info();
        match candidates(headless).find(|candidate| candidate.adapter.get_info() == info) {
            Some(same) => Self::on(&same.adapter),
            None => Self::open(),
        }
    }

    /// The device, for the caller's own drawing.
    pub fn device(&self) -> &wgpu::Device {
        &self.device
    }

    /// Its queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.queue
    }

    /// Runs the caller's own work on the device. Whatever goes wrong there, even what wgpu reports
    /// by a panic, comes back as an error. It does not wait for the work that is submitted.
    pub fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        block_on(self.guarded(async { work() }))
    }

    /// Whether it is known to be lost, or to have lost work. It can then draw nothing more.
    pub fn has_failed(&self) -> bool {
        self.check().is_err()
    }

    /// How many compiled shaders it holds. A change to a system's numbers adds none.
    pub fn shader_count(&self) -> usize {
        self.pipelines().len()
    }
}
