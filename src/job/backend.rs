//! Which GPU, if any, does a job's work.

use super::trial;
use crate::algorithm::{Algorithm, Yield};
use crate::error::{Result, refuse};
use crate::gpu::{Gpu, Wanted, no_adapter};
use crate::limits::MAX_GPU_WEIGHTS;
use crate::options::{Backend, Machine};
use crate::system::{System, SystemKind};
use crate::wait::block_on;

/// The GPU to work on, if any. `given` is the caller's, and with one nothing here waits.
pub fn choose_gpu(
    system: &System,
    algorithm: Algorithm,
    machine: &Machine,
    given: Option<&Gpu>,
    warnings: &mut Vec<String>,
) -> Result<Option<Gpu>> {
    if let Some(what) = bound_to_cpu(system, algorithm) {
        if machine.backend == Backend::Gpu {
            refuse!("{what} runs on the CPU only; use `backend=cpu` or `backend=auto`");
        }
        return Ok(None);
    }
    if machine.backend == Backend::Cpu {
        return Ok(None);
    }
    if given.is_some() {
        return Ok(given.cloned());
    }
    if machine.wants_gpu() {
        let named = machine.adapter.as_deref().map(Wanted::Named);
        let found = Gpu::find(named.unwrap_or(Wanted::Any), warnings, |_| Ok(()))?;
        return found
            .map(Some)
            .ok_or_else(|| no_adapter("use `backend=cpu`"));
    }
    // A software adapter is slower than the CPU back end, and one that fails its trial is wrong.
    let passes = |gpu: &Gpu| block_on(trial::check(gpu));
    Gpu::find(Wanted::Hardware, warnings, passes).or_else(|error| {
        warnings.push(format!("drawing on the CPU, because {error}"));
        Ok(None)
    })
}

/// What keeps the work from any GPU, in words.
fn bound_to_cpu(system: &System, algorithm: Algorithm) -> Option<String> {
    let has_many_weights =
        system.is(SystemKind::WeightsByPlace) && system.map_count() > MAX_GPU_WEIGHTS;
    if !algorithm.declaration().runs_on_gpu {
        Some(algorithm.to_string())
    } else if system.has_closures() {
        Some("a map written in Rust".to_owned())
    } else if algorithm.declaration().yields == Yield::Samples && has_many_weights {
        Some(format!(
            "a system of more than {MAX_GPU_WEIGHTS} maps with weights by place"
        ))
    } else {
        None
    }
}

/// Whether `pool` would run on a hardware GPU, which makes it harder for others to beat.
pub(super) fn has_hardware(system: &System, machine: &Machine, given: Option<&Gpu>) -> bool {
    let chosen = choose_gpu(system, Algorithm::Pool, machine, given, &mut Vec::new());
    matches!(chosen, Ok(Some(gpu)) if !gpu.is_software())
}

/// The GPU for lists and tables. Numbers are more exact from the CPU, so one is used only when it
/// is asked for.
pub fn gpu_if_asked(
    system: &System,
    algorithm: Algorithm,
    machine: &Machine,
    warnings: &mut Vec<String>,
) -> Result<Option<Gpu>> {
    if !machine.wants_gpu() {
        return Ok(None);
    }
    let gpu = choose_gpu(system, algorithm, machine, None, warnings)?;
    if let Some(gpu) = &gpu
        && let Err(error) = block_on(trial::check(gpu))
    {
        warnings.push(trial::warning(&error));
    }
    Ok(gpu)
}
