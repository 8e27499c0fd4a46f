//! From a system and settings to a checked plan. Everything that can be refused is refused here.

use glam::UVec2;

use super::{choice, frame};
use crate::algorithm::cells::{self, Cells};
use crate::algorithm::convolve::Convolve;
use crate::algorithm::cover::Cover;
use crate::algorithm::deterministic::{self, Deterministic};
use crate::algorithm::levels::{self, Levels};
use crate::algorithm::walk::{self, Walk};
use crate::algorithm::{Job, Plan};
use crate::error::{Result, refuse};
use crate::gpu::{Gpu, no_adapter};
use crate::kernel::Space;
use crate::limits::{self, MAX_SAMPLES};
use crate::picture::{ColorMode, Density, Projection, Tints, View};
use crate::settings::{Algorithm, Backend, Settings};
use crate::system::System;

/// Samples for each pixel by default, which leaves no noise that the eye finds.
const SAMPLES_A_PIXEL: u64 = 256;
/// The most points of a default level: a few seconds of work.
const DEFAULT_ENUMERATED: f64 = 2.2e9;

pub struct Prepared {
    /// What a picture stores: with the algorithm, size, view and amount of work filled in.
    pub settings: Settings,
    pub projection: Projection,
    pub tints: Tints,
    pub plan: Box<dyn Plan>,
    pub work_gpu: Option<Gpu>,
    pub warnings: Vec<String>,
}

pub fn prepare(system: &System, asked: &Settings, given: Option<&Gpu>) -> Result<Prepared> {
    let (size, supersample) = (asked.image_size(), asked.supersample.unwrap_or(1));
    limits::check_image(size.x.into(), size.y.into())?;
    if let Some(samples) = asked.samples.filter(|samples| !(1..=MAX_SAMPLES).contains(samples)) {
        refuse!("cannot draw {samples} samples; give from 1 to {MAX_SAMPLES}");
    }
    let analysis = system.analysis()?;
    let mut settings = Settings { algorithm: choice::named(system, asked)?, size: Some(size), ..asked.clone() };
    settings.level = match (asked.level, settings.algorithm) {
        (None, Some(Algorithm::Levels)) => Some(levels::default_level(system, DEFAULT_ENUMERATED)),
        (None, Some(Algorithm::Cells)) => Some(cells::default_level(system)),
        (None, Some(Algorithm::Deterministic)) if asked.exact == Some(true) => {
            Some(deterministic::default_exact_level(system, analysis, asked, DEFAULT_ENUMERATED)?)
        }
        (level, _) => level,
    };
    let camera = frame::camera(system, &settings)?;
    let view = frame::view(system, &settings, &camera)?;
    frame::check_precision(
        system,
        &settings,
        &view,
        frame::finest_cell(&view, &analysis.frame),
        "where 64-bit numbers run out; zoom out",
    )?;

    let raster = UVec2::new(size.x * supersample, if camera.is_plot() { 1 } else { size.y * supersample });
    limits::check_image(raster.x.into(), raster.y.into())
        .map_err(|error| error.within(format!("supersampled {supersample} times")))?;
    let mode = settings.color_mode();
    let tints = Tints { hue: mode == ColorMode::Map, depth: camera.is_solid() && mode != ColorMode::Set };
    limits::check_memory(
        "the picture",
        Density::bytes(raster, tints),
        asked.memory_budget(),
        "lower --size or --supersample",
    )?;
    let projection = camera.projection(&view, raster);
    let algorithm = settings.algorithm.unwrap_or_else(|| {
        choice::best(&Job { system, analysis, settings: &settings, projection: &projection, tints, is_on_gpu: false })
    });
    settings.algorithm = Some(algorithm);
    let mut warnings = drop_unused(&mut settings, algorithm, camera.is_solid());
    if algorithm.is_random() {
        let default = (SAMPLES_A_PIXEL * u64::from(size.x * size.y)).clamp(1 << 24, 1 << 33);
        settings.samples = asked.samples.or(asked.time.is_none().then_some(default));
        settings.walkers = Some(walk::walkers(algorithm, asked.walkers, settings.samples.unwrap_or(MAX_SAMPLES)));
    }
    if analysis.proof.is_none() {
        warnings.push(
            "contraction is not proven for this system, so the picture is framed by where its mass lies".to_owned(),
        );
    }

    let mut work_gpu = choose_gpu(system, &settings, given)?;
    let job =
        Job { system, analysis, settings: &settings, projection: &projection, tints, is_on_gpu: work_gpu.is_some() };
    let plan = match plan(&job, algorithm, &view) {
        // The CPU has no limit on the size of a buffer.
        Err(_) if job.is_on_gpu && settings.backend != Some(Backend::Gpu) => {
            work_gpu = None;
            plan(&Job { is_on_gpu: false, ..job }, algorithm, &view)?
        }
        plan => plan?,
    };
    let backend = if settings.adapter.is_some() && work_gpu.is_some() { Some(Backend::Gpu) } else { settings.backend };
    let settings = Settings {
        view: Some(view),
        center: None,
        zoom: None,
        time: None,
        backend,
        adapter: None,
        tile_rows: None,
        ..settings
    };
    Ok(Prepared { settings, projection, tints, plan, work_gpu, warnings })
}

/// The GPU to work on, if any. `settings` names the algorithm.
pub fn choose_gpu(system: &System, settings: &Settings, given: Option<&Gpu>) -> Result<Option<Gpu>> {
    let cpu_only = match settings.algorithm {
        Some(algorithm) if algorithm.is_cpu_only() => Some(algorithm.to_string()),
        _ => system.has_closures().then(|| "a map written in Rust".to_owned()),
    };
    let adapter = settings.adapter.as_deref();
    match (settings.backend.unwrap_or(Backend::Auto), cpu_only, given) {
        (Backend::Gpu, Some(what), _) => refuse!("{what} runs on the CPU only; use --backend cpu or auto"),
        (Backend::Cpu, ..) | (_, Some(_), _) => Ok(None),
        (_, None, Some(gpu)) => Ok(Some(gpu.clone())),
        (Backend::Gpu, None, None) => {
            Gpu::find(adapter, true)?.ok_or_else(|| no_adapter("use --backend cpu")).map(Some)
        }
        (Backend::Auto, None, None) if adapter.is_some() => Gpu::find(adapter, true),
        (Backend::Auto, None, None) => Ok(Gpu::find(None, false).unwrap_or(None)),
    }
}

/// Clears the options that the algorithm does not read, with a warning for each.
pub fn drop_unused(settings: &mut Settings, algorithm: Algorithm, is_solid: bool) -> Vec<String> {
    let (is_random, on_sets) = (algorithm.is_random(), algorithm == Algorithm::Deterministic);
    let dropped = [
        ("samples", !is_random && settings.samples.take().is_some()),
        ("skip", !is_random && settings.skip.take().is_some()),
        ("walkers", !is_random && settings.walkers.take().is_some()),
        ("level", is_random && settings.level.take().is_some()),
        ("start", !is_random && !on_sets && settings.start.take().is_some()),
        ("recurrence", !on_sets && settings.recurrence.take().is_some()),
        ("exact", !on_sets && settings.exact.take().is_some()),
        (
            "perspective",
            is_solid && algorithm == Algorithm::Cells && settings.perspective.is_some_and(|strength| strength > 0.0),
        ),
    ];
    dropped.iter().filter(|entry| entry.1).map(|(name, _)| format!("--{name} has no effect on {algorithm}")).collect()
}

fn plan(job: &Job<'_>, algorithm: Algorithm, view: &View) -> Result<Box<dyn Plan>> {
    let (level, frame) = (job.settings.level.unwrap_or(1), &job.analysis.frame);
    let check = |finest: f64, reason: &str| frame::check_precision(job.system, job.settings, view, finest, reason);
    let check_f32 = || {
        let remedy = if job.system.affine().is_some() && job.analysis.proof.is_some() {
            "zoom out, or use --algorithm pool"
        } else {
            "zoom out"
        };
        check(
            Space::of(job.system, frame).resolution(frame),
            &format!("where the 32-bit numbers of {algorithm} run out; {remedy}"),
        )
    };
    Ok(match algorithm {
        Algorithm::Convolve => Box::new(Convolve::plan(job)?),
        Algorithm::Cover => Box::new(Cover::plan(job)?),
        Algorithm::Levels => check_f32().and(Levels::plan(job, level)).map(Box::new)?,
        Algorithm::Cells => check_f32().and(Cells::plan(job, level)).map(Box::new)?,
        Algorithm::Deterministic => check_f32().and(Deterministic::plan(job)).map(Box::new)?,
        Algorithm::Chaos | Algorithm::Pool | Algorithm::Auto => {
            let walking = Walk::plan(job)?;
            match walking.piece_resolution() {
                Some(cells) => check(
                    cells / job.projection.scale(),
                    "as this system's pieces overlap too much to split further; zoom out",
                )?,
                None => check_f32()?,
            }
            Box::new(walking)
        }
    })
}
