//! Opening a device, and keeping it for the next render.
//!
//! Opening one and compiling its shaders takes longer than a small picture does. So a device that
//! a render opened for itself stays open, and serves the next render that wants the same kind. Two
//! renders never share one, as OpenGL serves only one thread at a time.

use std::sync::{Arc, Mutex};

use super::adapters::open_best;
use super::device::lock;
use super::{Gpu, Wanted, candidates, headless, no_adapter};
use crate::error::{Error, Result};
use crate::wait::block_on;

/// What a search for an adapter came to.
#[derive(Clone)]
struct Found {
    /// The kind of adapter that was wanted, in words.
    wanted: String,
    /// A forked child cannot use its parent's device, whose driver's threads it lacks.
    process: u32,
    /// `None` if there is no such adapter. That is worth keeping too, as a search loads every
    /// driver.
    gpu: Option<Gpu>,
    /// Of the better adapters that could not be used.
    warnings: Vec<String>,
}

/// The last search of each kind. It is locked only for moments, and never during a search.
static FOUND: Mutex<Vec<Found>> = Mutex::new(Vec::new());

impl Found {
    /// Whether its device, if it has one, is sound and in nobody else's hands.
    fn is_free(&self) -> bool {
        let is_free = |gpu: &Gpu| Arc::strong_count(&gpu.shared) == 1 && gpu.check().is_ok();
        self.gpu.as_ref().is_none_or(is_free)
    }
}

impl Gpu {
    /// Opens the best adapter, a software one if there is no other.
    ///
    /// In a browser there is none to be had without waiting, so use [`Gpu::from_adapter`] there.
    pub fn open() -> Result<Self> {
        let gpu = Self::search(Wanted::Any, &mut Vec::new(), |_| Ok(()))?;
        gpu.ok_or_else(|| no_adapter("use `backend=cpu`"))
    }

    /// A device on the best adapter of a kind that `accept` takes, if there is one, with a warning
    /// for each better one that failed. `accept` must be the same for each call with one `wanted`.
    pub(crate) fn find(
        wanted: Wanted<'_>,
        warnings: &mut Vec<String>,
        accept: impl Fn(&Self) -> Result<()>,
    ) -> Result<Option<Self>> {
        if cfg!(target_family = "wasm") {
            return Ok(None);
        }
        let (kind, process) = (format!("{wanted:?}"), std::process::id());
        // A parent's entries stay in the list, since closing their devices could hang as well.
        let is_same = |found: &Found| found.wanted == kind && found.process == process;

        let is_usable = |found: &&Found| is_same(found) && found.is_free();
        let kept = lock(&FOUND).iter().find(is_usable).cloned();
        if let Some(found) = kept {
            warnings.extend(found.warnings);
            return Ok(found.gpu);
        }

        let mut new_warnings = Vec::new();
        let gpu = Self::search(wanted, &mut new_warnings, accept)?;
        warnings.extend_from_slice(&new_warnings);
        let mut list = lock(&FOUND);
        let replaced: Vec<Found> = list.extract_if(.., |found| is_same(found)).collect();
        list.push(Found {
            wanted: kind,
            process,
            gpu: gpu.clone(),
            warnings: new_warnings,
        });
        // Closing a device may take a while, so the lock goes first.
        drop(list);
        drop(replaced);
        Ok(gpu)
    }

    fn search(
        wanted: Wanted<'_>,
        warnings: &mut Vec<String>,
        accept: impl Fn(&Self) -> Result<()>,
    ) -> Result<Option<Self>> {
        open_best(candidates(headless), wanted, warnings, |candidate| {
            let gpu = Self::on(&candidate.adapter)?;
            accept(&gpu)?;
            Ok(gpu)
        })
    }

    /// [`Self::from_adapter`], for a caller that may block.
    pub(crate) fn on(adapter: &wgpu::Adapter) -> Result<Self> {
        block_on(Self::from_adapter(adapter))
    }

    /// Opens a device with all that the adapter offers, or with `GIFS_DEFAULT_LIMITS` with what
    /// every adapter does. Unlike a device that the caller opens, it hears of its own loss.
    pub async fn from_adapter(adapter: &wgpu::Adapter) -> Result<Self> {
        let abilities = adapter.get_downlevel_capabilities().flags;
        if !abilities.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS) {
            return Err(Error::gpu(
                "its driver has no compute shaders, which came with OpenGL 4.3",
            ));
        }
        let required_limits = match std::env::var_os("GIFS_DEFAULT_LIMITS") {
            Some(_) => wgpu::Limits::default().or_worse_values_from(&adapter.limits()),
            None => adapter.limits(),
        };
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("gifs"),
            required_limits,
            ..Default::default()
        };
        let (device, queue) = adapter.request_device(&descriptor).await.map_err(|error| {
            Error::gpu(format!("the adapter does not open ({error})")).with_source(error)
        })?;
        let gpu = Self::from_device(device, queue);
        gpu.listen_for_faults();
        Ok(gpu)
    }

    /// A loss is told only to a callback, and an error outside any scope would be a panic. Of
    /// several faults the first is kept, as it caused the others.
    fn listen_for_faults(&self) {
        let fault = self.shared.fault.clone();
        self.device.set_device_lost_callback(move |_, message| {
            fault.get_or_init(|| format!("the device was lost ({message})"));
        });
        let fault = self.shared.fault.clone();
        let on_error = move |error: wgpu::Error| {
            fault.get_or_init(|| error.to_string());
        };
        self.device.on_uncaptured_error(Arc::new(on_error));
    }
}

#[test]
fn a_device_serves_the_next_render_once_it_is_free_and_while_it_is_sound() {
    // No other test wants an adapter by this name, so none takes the device meanwhile.
    let name = Gpu::open().unwrap().name().to_uppercase();
    let openings = std::cell::Cell::new(0);
    let find = || {
        let count = |_: &Gpu| {
            openings.set(openings.get() + 1);
            Ok(())
        };
        let found = Gpu::find(Wanted::Named(&name), &mut Vec::new(), count);
        found.unwrap().unwrap()
    };
    drop(find());
    let busy = find();
    assert_eq!(openings.get(), 1);

    let other = find();
    assert_eq!(openings.get(), 2, "a device in use is not shared");
    other.shared.fault.set("lost".to_owned()).unwrap();
    drop((busy, other));
    find().check().unwrap();
    assert_eq!(openings.get(), 3);
}
