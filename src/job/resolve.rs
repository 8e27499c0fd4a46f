//! From a system and settings to a job, and from that to a checked plan. Everything that can be
//! refused is refused here, before any long work.
//!
//! The order matters. The frame comes first, since `auto` chooses by the picture's size and zoom.
//! The algorithm then fills in its own defaults. The back end comes last, as it never changes the
//! job.

use super::backend::{choose_gpu, has_hardware};
use super::{Frame, Framer, Job, choice, finest_cell};
use crate::algorithm::{Algorithm, DEFAULT_TOLERANCE, Goal, Plan, Precision, Task};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::limits;
use crate::options::{Backend, Look, Machine, OptionGroup, Work, WorkOptions};
use crate::picture::{ColorMode, Density, Projection, Tints};
use crate::settings::Settings;
use crate::system::System;
use crate::system::analysis::Analysis;

/// Settings with nothing left to decide.
pub struct Resolved {
    pub job: Job,
    pub look: Look,
    pub machine: Machine,
    pub projection: Projection,
    pub warnings: Vec<String>,
}

/// An algorithm's plan, and the GPU that it is for.
pub struct Planned {
    pub plan: Box<dyn Plan>,
    pub gpu: Option<Gpu>,
    /// Of each better GPU that is not used.
    pub warnings: Vec<String>,
}

/// An algorithm's options, with nothing left open.
pub struct Completed {
    pub work: Work,
    /// One for each option that the algorithm does not read.
    pub warnings: Vec<String>,
}

impl Goal {
    pub(super) fn of_picture(settings: &Settings) -> Self {
        let size = settings.frame.image_size();
        Self::Picture {
            pixels: u64::from(size.x) * u64::from(size.y),
            is_open_ended: settings.machine.is_open_ended(),
        }
    }
}

impl Resolved {
    /// `given` is the caller's GPU.
    pub fn new(system: &System, settings: &Settings, given: Option<&Gpu>) -> Result<Self> {
        settings.check_values()?;
        let machine = Machine::from(&settings.machine);
        let size = settings.frame.image_size();
        limits::check_image(size.x.into(), size.y.into())?;
        let system = &super::chosen(system, settings)?;
        let analysis = system.analysis()?;
        let framer = Framer::new(system, settings)?;
        let frame = checked_frame(&framer, analysis)?;

        let implied = framer.algorithm().unwrap_or(Algorithm::Auto);
        let color = implied.color_mode(settings.look.color);
        let look = Look::from(&settings.look);
        // A solid has channels of its own, which serve every colour mode.
        let has_tints = implied != Algorithm::Solid;
        let coloring = look.coloring(color, system).filter(|_| has_tints);
        let tints = Tints {
            hue: has_tints && color.shows_maps(),
            colors: coloring.is_some(),
            depth: has_tints && frame.viewpoint.is_solid() && color != ColorMode::Set,
        };
        let memory = machine.memory.0;
        let bytes = Density::bytes(frame.raster(), tints);
        let remedy = "lower `size` or `supersample`";
        limits::check_memory("the picture", bytes, memory, remedy)?;

        let projection = frame.projection(system)?;
        let (algorithm, tolerance) = match framer.algorithm() {
            Some(algorithm) => (algorithm, None),
            None => {
                let task = Task {
                    system,
                    analysis,
                    work: &Work::from(&settings.work),
                    projection: &projection,
                    supersample: frame.supersample,
                    color,
                    light: &look.light,
                    tints,
                    coloring: coloring.as_ref(),
                    memory,
                    gpu: None,
                    has_gpu: &|| has_hardware(system, &machine, given),
                };
                choice::best(&task, settings)?
            }
        };

        let goal = Goal::of_picture(settings);
        let Completed {
            mut work,
            mut warnings,
        } = completed_work(system, &settings.work, algorithm, goal)?;
        if let Some(tolerance) = tolerance {
            work.tolerance = Some(tolerance);
            warnings.push(format!(
                "to be quick, the set is drawn to within {tolerance} px and not \
                 {DEFAULT_TOLERANCE}; give `tolerance={DEFAULT_TOLERANCE}` to wait for that"
            ));
        }
        if frame.viewpoint != settings.frame.viewpoint(system.shown_dimension())? {
            warnings.push(format!("`perspective` has no effect on {algorithm}"));
        }
        warnings.extend(settings.frame.camera_warnings(frame.viewpoint.axes.len()));
        if system.has_colors() && settings.look.color.is_none() && !color.shows_maps() {
            warnings.push("the maps' colours show only with `color=piece` or `color=map`".into());
        }
        warnings.extend(super::solid::hints(system, settings, &frame, algorithm));
        warnings.extend(doubts(system, &framer)?);

        let job = Job {
            system: system.clone(),
            algorithm,
            work,
            frame,
            tints,
            coloring,
        };
        if look.smooth > 0.0 && !job.shows_shades(color) {
            warnings.push(
                "`smooth` has no effect on a set or a plot; `supersample` softens edges".into(),
            );
        }
        if machine.noise.is_some() && !job.samples_the_measure() {
            refuse!(
                "{algorithm} draws no samples of this system's measure, so it cannot aim at a \
                 `noise`; leave that out, or use `algorithm=auto`"
            );
        }
        Ok(Self {
            job,
            look,
            machine,
            projection,
            warnings,
        })
    }

    /// Plans the work on the back end that the machine's options choose. `given` is the caller's
    /// GPU.
    pub fn plan(&self, given: Option<&Gpu>) -> Result<Planned> {
        let mut warnings = Vec::new();
        let gpu = choose_gpu(
            &self.job.system,
            self.job.algorithm,
            &self.machine,
            given,
            &mut warnings,
        )?;
        match self.plan_for(gpu.as_ref()) {
            // The CPU has no limit on the size of a buffer.
            Err(error) if gpu.is_some() && self.machine.backend != Backend::Gpu => {
                warnings.push(format!("drawing on the CPU, because {error}"));
                Ok(Planned {
                    plan: self.plan_for(None)?,
                    gpu: None,
                    warnings,
                })
            }
            plan => Ok(Planned {
                plan: plan?,
                gpu,
                warnings,
            }),
        }
    }

    pub(super) fn plan_for(&self, gpu: Option<&Gpu>) -> Result<Box<dyn Plan>> {
        let Job {
            system,
            algorithm,
            work,
            frame,
            tints,
            coloring,
        } = &self.job;
        let plan = (algorithm.declaration().plan)(&Task {
            system,
            analysis: system.analysis()?,
            work,
            projection: &self.projection,
            supersample: frame.supersample,
            color: algorithm.color_mode(self.look.color),
            light: &self.look.light,
            tints: *tints,
            coloring: coloring.as_ref(),
            memory: self.machine.memory.0,
            gpu,
            has_gpu: &|| gpu.is_some(),
        })?;
        // The algorithm's numbers may run out before those of f64 do.
        if let Some(precision) = plan.precision() {
            let options = frame.options(system);
            Framer::for_work(system, &options, Some(*algorithm), work.clone())?
                .check_precision(frame, &precision)?;
        }
        Ok(plan)
    }
}

/// The frame that was asked for, unless f64 or the limits on a picture do not allow it.
fn checked_frame(framer: &Framer<'_>, analysis: &Analysis) -> Result<Frame> {
    let frame = framer.frame()?;
    let precision = Precision {
        finest_cell: finest_cell(&frame.view, analysis.shown_frame()),
        reason: "where 64-bit numbers run out; zoom out".to_owned(),
    };
    framer.check_precision(&frame, &precision)?;
    let raster = frame.raster();
    limits::check_image(raster.x.into(), raster.y.into())
        .map_err(|error| error.within(format!("supersampled {} times", frame.supersample)))?;
    Ok(frame)
}

/// Warnings of what is not proven for a system.
fn doubts(system: &System, framer: &Framer<'_>) -> Result<Vec<String>> {
    let analysis = system.analysis()?;
    let mut warnings = Vec::new();
    if !analysis.is_proven(system) {
        let basis = match framer.frames_the_set()? {
            true => "the points that a search found",
            false => "where its mass lies",
        };
        warnings.push(format!(
            "contraction is not proven for this system, so the picture is framed by {basis}"
        ));
    }
    warnings.extend(analysis.warnings(system));
    Ok(warnings)
}

/// The options that an algorithm reads, with its defaults filled in.
pub fn completed_work(
    system: &System,
    asked: &WorkOptions,
    algorithm: Algorithm,
    goal: Goal,
) -> Result<Completed> {
    let mut options = asked.clone();
    let unread = clear_unread(&mut options, algorithm);
    let mut work = Work::from(&options);
    (algorithm.declaration().complete)(system, &mut work, goal)?;
    Ok(Completed {
        work,
        warnings: unread
            .iter()
            .map(|name| format!("`{name}` has no effect on {algorithm}"))
            .collect(),
    })
}

/// Unsets the options that the algorithm does not read, and names them.
pub(super) fn clear_unread(options: &mut WorkOptions, algorithm: Algorithm) -> Vec<&'static str> {
    let names = options.keys().iter().map(|key| key.name);
    names
        .filter(|name| !algorithm.declaration().reads.contains(name) && options.clear(name))
        .collect()
}
