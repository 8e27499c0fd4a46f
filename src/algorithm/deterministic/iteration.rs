//! The steps of `deterministic`, with the sets on the CPU or on the GPU.

use std::collections::VecDeque;
use std::sync::Arc;

use super::device_sets::{self, DeviceSet, SetKernels};
use super::iteration_plan::{Approximation, FEW_TUPLES, IterationPlan};
use super::product::{Application, PointSet, Product};
use super::snap::{self, SnapGrid};
use super::thin::{self, Thinned};
use crate::error::{Error, Result, refuse};
use crate::gpu::Gpu;
use crate::kernel::{Emitter, Program};
use crate::monitor::Monitor;
use crate::picture::ErrorBound;
use crate::system::analysis::Proof;
use crate::system::analysis::proof::hull;

pub struct Iteration<'a> {
    plan: &'a IterationPlan,
    /// What the next step reads, the newest last.
    recent: VecDeque<Approximation>,
    /// Without a hue.
    program: Program,
    gpu: Option<&'a Gpu>,
    monitor: &'a Monitor,
}

const NO_ERROR: ErrorBound = ErrorBound {
    iteration: 0.0,
    grid: 0.0,
};

/// What a step applies its maps to, to make one set.
struct StepInput {
    applications: Vec<Application>,
    /// Of the images.
    error: ErrorBound,
}

/// The larger of each part of two bounds.
fn worst(one: ErrorBound, other: ErrorBound) -> ErrorBound {
    ErrorBound {
        iteration: one.iteration.max(other.iteration),
        grid: one.grid.max(other.grid),
    }
}

fn program(plan: &IterationPlan, has_hue: bool) -> Program {
    let mut program = Program::new(&plan.system, &plan.analysis, has_hue);
    // A part may be made of sets that lie far outside its frame.
    if !plan.graph.has_one_set() {
        program.make_room_for(&hull(plan.boxes.iter()));
    }
    program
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
            recent: plan.starts.iter().cloned().collect(),
            program: program(plan, false),
            gpu,
            monitor,
        };
        for step in 1..=steps {
            let next = iteration.guarded(iteration.next(step)).await?;
            iteration.recent.pop_front();
            iteration.recent.push_back(next);
        }
        Ok(iteration)
    }

    /// The newest points of the sets that are drawn, laid end to end.
    pub async fn points(&self) -> Result<Vec<f64>> {
        let (newest, mut points) = (&self.recent[self.recent.len() - 1], Vec::new());
        for set in self.plan.graph.drawn_sets() {
            points.extend_from_slice(&self.guarded(self.on_host(&newest.sets[set])).await?);
        }
        Ok(points)
    }

    /// The tuples of the last step. They come back from the GPU, so that the CPU can take over if
    /// that fails.
    pub async fn last_product(&self, has_hue: bool) -> Result<(Product, ErrorBound)> {
        self.guarded(async {
            let (step, mut applications, mut error) = (self.plan.steps, Vec::new(), NO_ERROR);
            for set in self.plan.graph.drawn_sets() {
                let input = self.step_input(step, set, true).await?;
                applications.extend(input.applications);
                error = worst(error, input.error);
            }
            self.bring_to_host(&mut applications).await?;
            let product = self.product(program(self.plan, has_hue), &applications, step)?;
            Ok((product, error))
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
    async fn bring_to_host(&self, applications: &mut [Application]) -> Result<()> {
        let mut copies: Vec<(PointSet, PointSet)> = Vec::new();
        for set in applications.iter_mut().flat_map(|each| &mut each.arguments) {
            if let Some((_, copy)) = copies.iter().find(|(original, _)| original.is(set)) {
                *set = copy.clone();
            } else if let PointSet::Device(_) = set {
                let copy = PointSet::Host(self.on_host(set).await?);
                copies.push((std::mem::replace(set, copy.clone()), copy));
            }
        }
        Ok(())
    }

    fn product(&self, program: Program, applied: &[Application], step: u32) -> Result<Product> {
        let product = Product::new(program, applied);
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

    async fn next(&self, step: u32) -> Result<Approximation> {
        let (mut sets, mut error) = (Vec::new(), NO_ERROR);
        for set in self.plan.graph.sets() {
            self.monitor.check()?;
            let (points, of_set) = self.next_set(step, set).await?;
            sets.push(points);
            error = worst(error, of_set);
        }
        Ok(Approximation { sets, error })
    }

    /// A set's points after a step, and their error in its scale.
    async fn next_set(&self, step: u32, set: usize) -> Result<(PointSet, ErrorBound)> {
        let input = self.step_input(step, set, false).await?;
        let product = self.product(self.program.clone(), &input.applications, step)?;
        let mut error = input.error;
        let points = if self.plan.is_exact || product.length() as f64 <= FEW_TUPLES {
            PointSet::Host(Arc::new(all_points(product, self.gpu).await?))
        } else {
            let grid = self.plan.snap_grid(step, set, error, &self.program.space);
            error.grid += grid.error() / self.plan.scale(set);
            self.snap(product, &grid).await?
        };
        if points.count(self.program.dimension) == 0 {
            refuse!(
                "every point escaped or turned NaN by step {step}; give other points with `start`, \
                 or use `algorithm=pool`"
            );
        }
        Ok((self.confined(set, points).await?, error))
    }

    /// Moves points that left their set's region to the nearest ones in it. None gets farther from
    /// any point of that set, which lies in the region.
    async fn confined(&self, set: usize, points: PointSet) -> Result<PointSet> {
        let Some(regions) = self.plan.proof.as_ref().and_then(Proof::leaky_regions) else {
            return Ok(points);
        };
        let ranges: Vec<(f64, f64)> = regions[set].ranges().collect();
        let mut points = self.on_host(&points).await?.to_vec();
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

    /// The edges that build a set, each with all the points of its arguments.
    fn applications(&self, set: usize) -> Vec<Application> {
        let graph = &self.plan.graph;
        let mut applications = Vec::new();
        for edge in &graph.edges[graph.edges_to(set)] {
            // In the diagonal form, the one approximation stands for every argument.
            let arguments = self.recent.iter().cycle().zip(&edge.from);
            let arguments = arguments.map(|(recent, &from)| recent.sets[from].clone());
            applications.push(Application {
                map: edge.map,
                arguments: arguments.collect(),
            });
        }
        applications
    }

    async fn step_input(&self, step: u32, set: usize, is_drawn: bool) -> Result<StepInput> {
        let (plan, system) = (self.plan, &self.plan.system);
        let whole = Thinned {
            applications: self.applications(set),
            farthest: 0.0,
        };
        let budget = plan.tuple_budget(step, set, is_drawn);
        let tuples = whole.tuple_count(system.dimension());
        // With one argument, thinning would only do what the snapping after it does.
        let is_whole =
            plan.is_exact || tuples <= FEW_TUPLES || (system.order() == 1 && tuples <= budget);
        let thinned = if is_whole {
            whole
        } else {
            let attempt = async |side: f64| self.thinned(set, &whole.applications, side).await;
            thin::within_budget(system, plan.grid_side(step, set), budget, attempt).await?
        };

        // The maps contract the worst error of their arguments, and thinning adds its own.
        let contraction = plan.proof.as_ref().map_or(0.0, |proof| proof.contraction);
        let errors = self.recent.iter().map(|recent| recent.error);
        let before = errors.fold(NO_ERROR, worst);
        Ok(StepInput {
            applications: thinned.applications,
            error: ErrorBound {
                iteration: contraction * before.iteration,
                grid: contraction * before.grid + thinned.farthest / plan.scale(set),
            },
        })
    }

    /// Thins the arguments of a set's edges with cells of one side: on the GPU if any of them is
    /// there, and the grids fit.
    async fn thinned(&self, set: usize, whole: &[Application], side: f64) -> Result<Thinned> {
        let edges = self.plan.graph.edges_to(set);
        let mut arguments = whole.iter().flat_map(|each| &each.arguments);
        let is_on_device = arguments.any(|points| matches!(points, PointSet::Device(_)));
        if let Some(kernels) = self.kernels().filter(|_| is_on_device)
            && let Some(thinned) = self.thinned_on_device(&kernels, set, whole, side).await?
        {
            return Ok(thinned);
        }
        // The sets come down together, so that one which many edges read is copied only once.
        let mut whole = whole.to_vec();
        self.bring_to_host(&mut whole).await?;
        let mut arguments = vec![Vec::new(); whole.len()];
        for (lists, application) in arguments.iter_mut().zip(&whole) {
            for points in &application.arguments {
                lists.push(self.on_host(points).await?);
            }
        }
        Ok(thin::on_cpu(self.plan, edges, &arguments, side))
    }

    async fn thinned_on_device(
        &self,
        kernels: &SetKernels<'_>,
        set: usize,
        whole: &[Application],
        side: f64,
    ) -> Result<Option<Thinned>> {
        let mut uploads: Vec<(&PointSet, DeviceSet)> = Vec::new();
        let origin = self.plan.analysis.frame.center();
        let mut thinned = Thinned::default();
        for (edge, application) in self.plan.graph.edges_to(set).zip(whole) {
            let mut arguments = Vec::new();
            for (argument, points) in application.arguments.iter().enumerate() {
                let known = uploads.iter().find(|(original, _)| original.is(points));
                let on_device = match (points, known) {
                    (PointSet::Device(copy), _) | (_, Some((_, copy))) => copy.clone(),
                    (PointSet::Host(list), None) => {
                        let copy = kernels.upload(list);
                        uploads.push((points, copy.clone()));
                        copy
                    }
                };
                let matrix = thin::sensitivity(self.plan, edge, argument);
                let thinning = kernels.thin(&on_device, &matrix, &origin, side);
                let Some((kept, gap)) = thinning.await? else {
                    return Ok(None);
                };
                arguments.push((PointSet::Device(kept), gap));
            }
            thinned.add_map(application.map, arguments);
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
