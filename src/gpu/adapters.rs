//! Finding an adapter.

use wgpu::{Adapter, AdapterInfo, DeviceType, Instance, InstanceDescriptor, InstanceFlags};

use crate::error::{Error, Result, refuse};

pub fn instance() -> Instance {
    let descriptor =
        InstanceDescriptor { flags: InstanceFlags::empty(), ..InstanceDescriptor::new_without_display_handle() };
    Instance::new(descriptor.with_env())
}

/// The adapters, the likely fastest first.
pub fn adapters(instance: &Instance) -> Vec<Adapter> {
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    adapters
}

pub fn is_software(info: &AdapterInfo) -> bool {
    info.device_type == DeviceType::Cpu
}

pub fn describe(info: &AdapterInfo) -> String {
    format!("{} ({}, {})", info.name, info.backend, if is_software(info) { "software" } else { "hardware" })
}

pub fn no_adapter(otherwise: &str) -> Error {
    Error::gpu(format!(
        "no GPU adapter was found; install your graphics card's driver or a software one \
         (on Debian and Ubuntu, the package mesa-vulkan-drivers), or {otherwise}"
    ))
}

/// The adapter with this number, from 0, or with this in its name.
pub fn find_adapter(adapters: &[Adapter], wanted: &str) -> Result<Adapter> {
    let by_name = || {
        adapters.iter().find(|adapter| describe(&adapter.get_info()).to_lowercase().contains(&wanted.to_lowercase()))
    };
    let by_number = wanted.parse().ok().filter(|&number: &usize| number < 100).map(|number| adapters.get(number));
    match by_number.unwrap_or_else(by_name) {
        Some(adapter) => Ok(adapter.clone()),
        None if adapters.is_empty() => Err(no_adapter("leave out `adapter`")),
        None => {
            let known: Vec<String> =
                (0..).zip(adapters).map(|(number, adapter)| format!("{number}: {}", adapter.get_info().name)).collect();
            refuse!("there is no adapter \"{wanted}\"; choose from {}", known.join("; "))
        }
    }
}
