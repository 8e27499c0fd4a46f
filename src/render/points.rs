//! An algorithm's points and tables as numbers, not as a picture.

use std::ops::Range;
use std::sync::Arc;

use super::{choice, prepare};
use crate::algorithm::affine_maps;
use crate::algorithm::cells::{self, Coefficients};
use crate::algorithm::deterministic::{self, Deterministic, LastSet};
use crate::algorithm::levels::{self, Levels};
use crate::algorithm::walk::{self, Walk};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::{Emitter, Source};
use crate::settings::{Algorithm, Backend, Settings};
use crate::stop::Stop;
use crate::system::code_space::CodeSpace;
use crate::system::{Affine, System};

/// By default, as many points as make a file of some tens of megabytes.
const DEFAULT_POINTS: u64 = 1_000_000;

/// Points that are ready to be handed over.
pub struct Points {
    pub algorithm: Algorithm,
    pub gpu: Option<Gpu>,
    pub warnings: Vec<String>,
    pub range: Range<u64>,
    supply: Supply,
}

enum Supply {
    Kernel(Arc<dyn Source>),
    Level(Vec<Affine>, CodeSpace, u32),
    Stored(Arc<Vec<f64>>, usize),
}

/// Numbers are more exact from the CPU, so a GPU is used only when it is asked for.
fn gpu_if_asked(system: &System, settings: &Settings) -> Result<Option<Gpu>> {
    let is_asked = settings.backend == Some(Backend::Gpu) || settings.adapter.is_some();
    if is_asked { prepare::choose_gpu(system, settings, None) } else { Ok(None) }
}

impl Points {
    pub fn new(system: &System, asked: &Settings, stop: &Stop) -> Result<Self> {
        let (analysis, space) = (system.analysis()?, CodeSpace::of(system));
        let algorithm = choice::named(system, asked)?.unwrap_or(Algorithm::Pool);
        if algorithm.is_cpu_only() || algorithm == Algorithm::Cells {
            refuse!("{algorithm} makes a picture, not points; use --algorithm pool, chaos, levels or deterministic");
        }
        let mut settings = Settings { algorithm: Some(algorithm), ..asked.clone() };
        if !algorithm.is_random() {
            // Here these two choose a part of the list.
            (settings.samples, settings.skip) = (None, None);
        }
        let warnings = prepare::drop_unused(&mut settings, algorithm, false);
        let gpu = gpu_if_asked(system, &settings)?;
        let (supply, length) = match algorithm {
            Algorithm::Levels => {
                let level =
                    settings.level.unwrap_or_else(|| levels::default_level(system, 2.0 * DEFAULT_POINTS as f64));
                let length =
                    levels::checked_size(system, level, system.dimension(), settings.memory_budget(), gpu.is_some())?;
                match gpu {
                    Some(_) => (Supply::Kernel(Arc::new(Levels::new(system, level, false)?)), length),
                    None => (Supply::Level(affine_maps(system)?.into_iter().cloned().collect(), space, level), length),
                }
            }
            Algorithm::Deterministic => {
                if settings.exact == Some(true) && settings.level.is_none() {
                    settings.level = Some(deterministic::default_exact_level(
                        system,
                        analysis,
                        &settings,
                        2.0 * DEFAULT_POINTS as f64,
                    )?);
                }
                let side = f64::from(settings.image_size().max_element());
                let cell = analysis.frame.longest_side().max(1e-6 * analysis.frame.magnitude()).max(1e-290) / side;
                match Deterministic::new(system, &settings, cell, side * side)?.last_set(gpu.as_ref(), stop)? {
                    LastSet::Tuples(length, source) => (Supply::Kernel(source), length),
                    LastSet::Points(points) => {
                        (Supply::Stored(points.clone(), system.dimension()), (points.len() / system.dimension()) as u64)
                    }
                }
            }
            _ => {
                // By default chaos gives the paper's x_1, x_2, … of one walker, from a point of the attractor.
                let is_sequence = algorithm == Algorithm::Chaos && settings.walkers.is_none();
                let has_exact_start =
                    settings.start.is_some() || (analysis.proof.is_some() && system.affine().is_some());
                settings.skip = settings.skip.or((is_sequence && has_exact_start).then_some(0));
                settings.walkers = Some(walk::walkers(algorithm, settings.walkers.or(Some(1)), 0));
                (
                    Supply::Kernel(Arc::new(Walk::new(system, analysis, &settings, false)?)),
                    asked.samples.unwrap_or(DEFAULT_POINTS),
                )
            }
        };
        let first = u64::from(asked.skip.filter(|_| !algorithm.is_random()).unwrap_or(0)).min(length);
        let range = first..asked.samples.map_or(length, |samples| length.min(first + samples));
        Ok(Self { algorithm, gpu, warnings, range, supply })
    }

    /// Hands the points over in batches, laid end to end. Those that escaped are left out.
    pub fn each(&self, mut take: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
        let range = self.range.clone();
        match &self.supply {
            Supply::Kernel(source) => Emitter::new(source.clone(), self.gpu.as_ref())?
                .run(range, |batch| take(&source.program().space.restore(batch))),
            Supply::Level(maps, space, level) => levels::each_point(maps, *space, *level, range, take),
            Supply::Stored(points, dimension) => {
                take(&points[range.start as usize * dimension..range.end as usize * dimension])
            }
        }
    }
}

/// The tables of section 4 of the paper for one level.
pub fn coefficients(system: &System, settings: &Settings, level: u32) -> Result<Coefficients> {
    let maps = affine_maps(system).map_err(|error| {
        crate::Error::input(format!("there are no tables: {error}; `gifs points` works for any maps"))
    })?;
    let gpu = gpu_if_asked(system, settings)?;
    cells::check(system, level, settings.memory_budget(), gpu.is_some())?;
    Coefficients::new(&maps.into_iter().cloned().collect::<Vec<Affine>>(), level, gpu.as_ref())
}
