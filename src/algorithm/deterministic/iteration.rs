//! The steps of `deterministic`, with the sets on the CPU or on the GPU.

use std::collections::VecDeque;
use std::sync::Arc;

use super::device_sets::{self, DeviceSet, SetKernels};
use super::iteration_plan::{Approximation, FEW_TUPLES, IterationPlan};
use super::product::{PointSet, Product};
use super::snap::{self, SnapGrid};
use super::thin::{self, Thinned};
use crate::error::{Error, Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::{Emitter, Program};
use crate::monitor::Monitor;
use crate::picture::ErrorBound;
use crate::system::analysis::Proof;

pub struct Iteration<'a> {
    plan: &'a IterationPlan,
    /// The sets that the next step reads, the newest last.
    sets: VecDeque<Approximation>,
    /// Without a hue.
    program: Program,
    gpu: Option<&'a Gpu>,
    monitor: &'a Monitor,
}

/// What a step applies its maps to.
struct StepInput {
    /// For each map, a set for each argument.
    arguments: Vec<Vec<PointSet>>,
    /// Of the images.
    error: ErrorBound,
}

impl<'a> Iteration<'a> {
    /// Takes so many steps.
    pub async fn after(
        plan: &'a IterationPlan,
        steps: u32,
        gpu: Option<&'a Gpu>,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let mut iteration = Self {
            plan,
            sets: plan.starts.iter().cloned().collect(),
            program: Program::new(&plan.system, &plan.analysis, false),
            gpu,
            monitor,
        };
        for step in 1..=steps {
            monitor.check()?;
            let set = iteration.guarded(iteration.next_set(step)).await?;
            iteration.sets.pop_front();
            iteration.sets.push_back(set);
        }
        Ok(iteration)
    }

    /// The newest set's points, laid end to end.
    pub async fn points(&self) -> Result<Arc<Vec<f64>>> {
        let newest = &self.sets[self.sets.len() - 1];
        self.guarded(self.on_host(&newest.points)).await
    }

    /// The tuples of the last step. They come back from the GPU, so that the CPU can take over if
    /// that fails.
    pub async fn last_product(&self, has_hue: bool) -> Result<(Product, ErrorBound)> {
        self.guarded(async {
            let mut input = self.step_input(self.plan.steps, true).await?;
            self.bring_to_host(&mut input.arguments).await?;
            let program = Program::new(&self.plan.system, &self.plan.analysis, has_hue);
            let product = self.product(program, &input.arguments, self.plan.steps)?;
            Ok((product, input.error))
        })
        .await
    }

    async fn guarded<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        match self.gpu {
            Some(gpu) => gpu.guarded(work).await,
            None => work.await,
        }
    }

    fn kernels(&self) -> Option<SetKernels<'_>> {
        let program = &self.program;
        self.gpu.map(|gpu| SetKernels { gpu, program })
    }

    async fn on_host(&self, set: &PointSet) -> Result<Arc<Vec<f64>>> {
        match (set, self.kernels()) {
            (PointSet::Host(points), _) => Ok(points.clone()),
            (PointSet::Device(set), Some(kernels)) => Ok(Arc::new(kernels.download(set).await?)),
            (PointSet::Device(_), None) => unreachable!("only a GPU makes such a set"),
        }
    }

    /// Replaces each set on the device by a copy. Sets that were one stay one.
    async fn bring_to_host(&self, arguments: &mut [Vec<PointSet>]) -> Result<()> {
        let mut copies: Vec<(PointSet, PointSet)> = Vec::new();
        for set in arguments.iter_mut().flatten() {
            if let Some((_, copy)) = copies.iter().find(|(original, _)| original.is(set)) {
                *set = copy.clone();
            } else if let PointSet::Device(_) = set {
                let copy = PointSet::Host(self.on_host(set).await?);
                copies.push((std::mem::replace(set, copy.clone()), copy));
            }
        }
        Ok(())
    }

    fn product(&self, program: Program, arguments: &[Vec<PointSet>], step: u32) -> Result<Product> {
        let product = Product::new(program, arguments);
        if let Some(gpu) = self.gpu.filter(|gpu| product.bytes() > gpu.binding_bytes()) {
            // As a failure of the GPU, this lets the CPU take over.
            return Err(Error::gpu(format!(
                "the sets of step {step} do not fit in a GPU buffer of {} MiB; use `backend=cpu`, \
                 or a lower `level` or `size`",
                gpu.binding_bytes() >> 20
            )));
        }
        Ok(product)
    }

    async fn next_set(&self, step: u32) -> Result<Approximation> {
        let input = self.step_input(step, false).await?;
        let product = self.product(self.program.clone(), &input.arguments, step)?;
        let mut error = input.error;
        let points = if self.plan.is_exact || product.length() as f64 <= FEW_TUPLES {
            PointSet::Host(Arc::new(all_points(product, self.gpu).await?))
        } else {
            let grid = self.plan.snap_grid(step, error, &self.program.space);
            error.grid += grid.error();
            self.snap(product, &grid).await?
        };
        if points.count(self.program.dimension) == 0 {
            refuse!(
                "every point escaped or turned NaN by step {step}; give other points with `start`, \
                 or use `algorithm=pool`"
            );
        }
        let points = self.confined(points).await?;
        Ok(Approximation { points, error })
    }

    /// Moves points that left the proof's region to the nearest ones in it. None gets farther from
    /// any point of the attractor, which lies in the region.
    async fn confined(&self, set: PointSet) -> Result<PointSet> {
        let Some(regions) = self.plan.proof.as_ref().and_then(Proof::leaky_regions) else {
            return Ok(set);
        };
        let ranges: Vec<(f64, f64)> = regions[0].ranges().collect();
        let mut points = self.on_host(&set).await?.to_vec();
        for (coordinate, &(low, high)) in points.iter_mut().zip(ranges.iter().cycle()) {
            *coordinate = coordinate.clamp(low, high);
        }
        Ok(PointSet::Host(Arc::new(points)))
    }

    /// Snaps a step's points to a grid. They stay on the GPU if there is one, and the grid fits.
    async fn snap(&self, product: Product, grid: &SnapGrid) -> Result<PointSet> {
        let fits = self.program.dimension <= 2 && grid.cell_count() <= device_sets::MOST_CELLS;
        if let Some(kernels) = self.kernels().filter(|_| fits) {
            let set = kernels.snap(product, grid, self.monitor).await?;
            return Ok(PointSet::Device(set));
        }
        let points = snap::snap(product, grid, self.gpu, self.monitor).await?;
        Ok(PointSet::Host(Arc::new(points)))
    }

    async fn step_input(&self, step: u32, is_drawn: bool) -> Result<StepInput> {
        let (plan, system) = (self.plan, &self.plan.system);
        // In the diagonal form, the one set stands for every argument.
        let sets = self.sets.iter().cycle().take(system.order());
        let sets: Vec<PointSet> = sets.map(|set| set.points.clone()).collect();

        let budget = plan.tuple_budget(step, is_drawn);
        let tuples = system.map_count() as f64 * PointSet::tuple_count(&sets, system.dimension());
        // With one argument, thinning would only do what the snapping after it does.
        let is_whole =
            plan.is_exact || tuples <= FEW_TUPLES || (sets.len() == 1 && tuples <= budget);
        let thinned = if is_whole {
            Thinned {
                arguments: vec![sets; system.map_count()],
                farthest: 0.0,
            }
        } else {
            let attempt = async |side: f64| self.thinned(&sets, side).await;
            thin::within_budget(system, plan.grid_side(step), budget, attempt).await?
        };

        // The maps contract the worst error of their arguments, and thinning adds its own.
        let contraction = plan.proof.as_ref().map_or(0.0, |proof| proof.contraction);
        let contracted = |part: fn(ErrorBound) -> f64| {
            let errors = self.sets.iter().map(|set| part(set.error));
            contraction * errors.fold(0.0, f64::max)
        };
        Ok(StepInput {
            arguments: thinned.arguments,
            error: ErrorBound {
                iteration: contracted(|error| error.iteration),
                grid: contracted(|error| error.grid) + thinned.farthest,
            },
        })
    }

    /// Thins the sets with cells of one side: on the GPU if any of them is there, and the grids
    /// fit.
    async fn thinned(&self, sets: &[PointSet], side: f64) -> Result<Thinned> {
        let is_on_device = sets.iter().any(|set| matches!(set, PointSet::Device(_)));
        if let Some(kernels) = self.kernels().filter(|_| is_on_device)
            && let Some(thinned) = self.thinned_on_device(&kernels, sets, side).await?
        {
            return Ok(thinned);
        }
        let mut points = Vec::new();
        for set in sets {
            points.push(self.on_host(set).await?);
        }
        let plan = self.plan;
        Ok(thin::on_cpu(&plan.system, &plan.analysis, &points, side))
    }

    async fn thinned_on_device(
        &self,
        kernels: &SetKernels<'_>,
        sets: &[PointSet],
        side: f64,
    ) -> Result<Option<Thinned>> {
        let (system, analysis) = (&self.plan.system, &self.plan.analysis);
        let on_device = |set: &PointSet| match set {
            PointSet::Host(points) => kernels.upload(points),
            PointSet::Device(set) => set.clone(),
        };
        let sets: Vec<DeviceSet> = sets.iter().map(on_device).collect();
        let origin = analysis.frame.center();

        let mut thinned = Thinned::default();
        for map in 0..system.map_count() {
            let mut arguments = Vec::new();
            for (argument, set) in sets.iter().enumerate() {
                let matrix = thin::sensitivity(system, analysis, map, argument);
                let Some((kept, gap)) = kernels.thin(set, &matrix, &origin, side).await? else {
                    return Ok(None);
                };
                arguments.push((PointSet::Device(kept), gap));
            }
            thinned.add_map(arguments);
        }
        Ok(Some(thinned))
    }
}

/// The image of every tuple, laid end to end.
async fn all_points(product: Product, gpu: Option<&Gpu>) -> Result<Vec<f64>> {
    let (length, space) = (product.length(), product.program.space.clone());
    let mut emitter = Emitter::new(Arc::new(product), gpu).await?;
    let mut points = Vec::new();
    let keep = |batch: &[f32]| {
        points.extend(space.restore(batch));
        Ok(())
    };
    emitter.run(0..length, keep).await?;
    Ok(points)
}
