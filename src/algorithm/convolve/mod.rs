//! `convolve`: the invariant measure of a planar affine contraction, with no noise.
//!
//! The law of a sum is a convolution. So a step pushes the measure through each matrix, convolves the
//! m results, shifts by the offset, and adds up over the maps. Mass is deposited bilinearly, which
//! keeps the mean exact. Earlier steps use coarser lattices, since their blur contracts.

use glam::{DMat2, DVec2, IVec2};
use rayon::prelude::*;

use super::fft::{self, Grid};
use super::planar::{self, Planar, PlanarMap};
use super::{Declaration, Drawing, Plan, Started, Task};
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::limits;
use crate::monitor::Monitor;
use crate::picture::{ColorMode, Density, MAX_TINT, Tints};
use crate::system::Affine;

/// The whole measure as a count, fine enough for any share that f64 round-off leaves.
const TOTAL: u64 = 1 << 52;
/// Maps worked on at once, which bounds the memory.
const MAPS_AT_ONCE: usize = 2;
/// The last lattice has as many points to a cell's side, from 2 to 4, as keep it within this side.
const PREFERRED_SIDE: f64 = 6000.0;

/// `auto` takes this algorithm up to so many nanoseconds a cell: a few times what the default samples take.
const FAIR_COST_A_CELL: f64 = 2000.0;
/// A small picture may cost as much as one of this many cells.
const FEWEST_CELLS: f64 = 2.5e5;

// Costs in nanoseconds on one thread, and memory in grids, as the benchmark shows them on H.
const TRANSFORM_COST_A_POINT: f64 = 6.0;
const PUSH_COST_A_POINT: f64 = 2.0;
/// Planning the transforms and starting the threads.
const COST_A_MAP_AND_STEP: f64 = 2e4;
/// The terms, their spectra and their sum.
const GRIDS_AN_IMAGE: f64 = 3.5;

pub const CONVOLVE: Declaration = Declaration {
    reads: &["level"],
    needs: planar::needs,
    is_preferred,
    ..Declaration::new(|task| Ok(Box::new(Convolve::plan(task)?)))
};

fn is_preferred(task: &Task<'_>) -> bool {
    // At order 1 nothing smooths the measure, and samples show its fine detail more sharply.
    let is_smooth = task.system.order() > 1 && task.color != ColorMode::Set;
    let cells = task.projection.size.as_dvec2().element_product().max(FEWEST_CELLS);
    is_smooth && Convolve::plan(task).is_ok_and(|convolve| convolve.cost <= FAIR_COST_A_CELL * cells)
}

/// Where a lattice lies: its point i is at `origin + i·step`.
#[derive(Clone, Copy)]
struct Lattice {
    origin: DVec2,
    step: f64,
}

/// What a push does to a plane: it becomes `offset` times the mass, plus `kept` times itself.
#[derive(Clone, Copy)]
struct Blend {
    offset: f64,
    kept: f64,
}

struct Convolve {
    planar: Planar,
    tints: Tints,
    /// Points of the last lattice to a side of a cell.
    fineness: i32,
    /// Each lattice's step over the next one's.
    growth: f64,
    steps: u32,
    /// An estimate, in nanoseconds on one thread.
    cost: f64,
}

impl Convolve {
    fn plan(task: &Task<'_>) -> Result<Self> {
        let planar = Planar::new(task)?;
        let fineness = (PREFERRED_SIDE / planar.extent.max_element()).clamp(2.0, 4.0).floor();
        let squares =
            |map: &PlanarMap| map.matrices.iter().map(|matrix| Affine::norm(&matrix.to_cols_array(), 2).powi(2)).sum();
        // Blur adds up as a variance, which a step multiplies by this at most. With the growth below,
        // the sum converges, and a lattice is always pushed onto a coarser one, so there is no moiré.
        let shrinking: f64 = planar.maps.iter().map(squares).fold(0.0, f64::max);
        let growth = shrinking.powf(-0.25).min(2.0);
        // The first measure is a point; its missing variance has to shrink below a lattice step's.
        let side = planar.extent.max_element().max(1.0) * fineness;
        let steps = task.work.level.unwrap_or((side.ln() / growth.ln()).ceil().min(1e9) as u32 + 1);
        let points = |extent: DVec2| (extent * fineness + 4.0).element_product();
        let (order, planes) = (planar.order() as f64, (1 + task.tints.count()) as f64);
        let images = planar.maps.iter().map(|map| points(planar.image_extent(map)));
        let previous = points(planar.extent) / (growth * growth);
        let needed =
            8.0 * planes * (2.0 * previous + GRIDS_AN_IMAGE * MAPS_AT_ONCE as f64 * images.clone().fold(0.0, f64::max));
        let needed = needed + Density::bytes(planar.raster, task.tints);
        limits::check_memory("convolving at this size and zoom", needed, task.memory, "use `algorithm=pool`")?;
        let transforms = if order > 1.0 { TRANSFORM_COST_A_POINT * (order + 1.0) } else { 1.0 };
        let last_step: f64 =
            images.map(|image| planes * (transforms * image + PUSH_COST_A_POINT * order * previous)).sum();
        let cost = last_step * (1.0 - growth.powi(-2)).recip().min(steps.into())
            + COST_A_MAP_AND_STEP * f64::from(steps) * planar.maps.len() as f64;
        if cost > 4.0 * limits::MAX_ENUMERATED as f64 {
            refuse!("convolving would take {steps} steps and {}; use `algorithm=pool`", limits::estimate(cost));
        }
        Ok(Self { planar, tints: task.tints, fineness: fineness as i32, growth, steps, cost })
    }

    /// A map's image of a measure on a lattice. In the result, point i lies at (i + ½)·`step`.
    fn image(&self, map: &PlanarMap, measure: &Grid, lattice: Lattice, step: f64) -> Grid {
        let term = |(argument, matrix): (usize, &DMat2)| {
            let (offset, own_hue) =
                if argument == 0 { (map.offset / step - 0.5, map.hue.offset[0]) } else { (DVec2::ZERO, 0.0) };
            let hue = Blend { offset: own_hue, kept: map.hue.entries[argument] };
            push(measure, *matrix * (lattice.step / step), offset + *matrix * lattice.origin / step, hue)
        };
        fft::convolve(map.matrices.par_iter().enumerate().map(term).collect())
    }
}

/// Deposits each point i of a measure at `matrix·i + offset`.
fn push(measure: &Grid, matrix: DMat2, offset: DVec2, hue: Blend) -> Grid {
    let place = |x: usize, y: usize| matrix * (measure.origin.as_dvec2() + DVec2::new(x as f64, y as f64)) + offset;
    let spans = measure.planes[0].chunks(measure.size.x).enumerate().filter_map(|(y, row)| {
        Some((y, row.iter().position(|&mass| mass > 0.0)?, row.iter().rposition(|&mass| mass > 0.0)?))
    });
    let spans: Vec<(usize, usize, usize)> = spans.collect();
    let ends = || spans.iter().flat_map(|&(y, first, last)| [place(first, y), place(last, y)]);
    let (min, max) = (ends().reduce(DVec2::min).unwrap_or(offset), ends().reduce(DVec2::max).unwrap_or(offset));
    let mut grid =
        Grid::new((min - 1e-6).floor().as_ivec2(), (max + 1e-6).floor().as_ivec2() + 1, measure.planes.len());
    let width = grid.size.x;
    for &(y, first, last) in &spans {
        let start = place(0, y) - grid.origin.as_dvec2();
        let masses = &measure.planes[0][y * measure.size.x..][..=last];
        for (plane, values) in grid.planes.iter_mut().enumerate() {
            let own = &measure.planes[plane][y * measure.size.x..][..=last];
            let blend = if plane == 0 { Blend { offset: 1.0, kept: 0.0 } } else { hue };
            for x in (first..=last).filter(|&x| masses[x] > 0.0) {
                let at = start + matrix.x_axis * f64::from(x as i32);
                let corner = at.as_ivec2();
                let (part, amount) = (at - corner.as_dvec2(), blend.offset * masses[x] + blend.kept * own[x]);
                let index = corner.y as usize * width + corner.x as usize;
                for (index, amount) in [(index, amount * (1.0 - part.y)), (index + width, amount * part.y)] {
                    values[index] += amount * (1.0 - part.x);
                    values[index + 1] += amount * part.x;
                }
            }
        }
    }
    grid
}

/// Adds `weight` × `image` to `sum`, which has one point for each `fineness`² of the image's.
fn accumulate(sum: &mut Grid, image: &Grid, weight: f64, fineness: i32) {
    let first = image.origin - sum.origin * fineness;
    let columns =
        (-first.x).max(0) as usize..(sum.size.x as i32 * fineness - first.x).clamp(0, image.size.x as i32) as usize;
    let targets: Vec<usize> = columns.clone().map(|x| ((first.x + x as i32) / fineness) as usize).collect();
    for (sums, values) in sum.planes.iter_mut().zip(&image.planes).filter(|_| !targets.is_empty()) {
        sums.par_chunks_mut(sum.size.x).enumerate().for_each(|(y, sums)| {
            let rows = (0..fineness)
                .map(|part| y as i32 * fineness + part - first.y)
                .filter(|row| (0..image.size.y as i32).contains(row));
            for row in rows {
                let pairs = targets.iter().zip(&values[row as usize * image.size.x..][columns.clone()]);
                pairs.filter(|pair| *pair.1 > 0.0).for_each(|(&target, value)| sums[target] += weight * value);
            }
        });
    }
}

impl Plan for Convolve {
    fn start(&self, _: Option<&Gpu>, monitor: &Monitor) -> Result<Started> {
        let (planar, planes) = (&self.planar, 1 + self.tints.count());
        let mut measure = Grid::new(IVec2::ZERO, IVec2::ZERO, planes);
        measure.planes.iter_mut().zip([1.0, 0.5]).for_each(|(plane, value)| plane[0] = value);
        let mut lattice = Lattice { origin: planar.mean, step: 0.0 };
        let maps: Vec<&PlanarMap> = planar.maps.iter().filter(|map| map.probability > 0.0).collect();
        for steps_left in (0..self.steps).rev() {
            let step = (self.growth.powf(steps_left.into()) / f64::from(self.fineness))
                .min(planar.extent.max_element() / 4.0 + 1.0);
            let (min, max, fineness) = if steps_left == 0 {
                let corner = (-planar.origin).clamp(DVec2::splat(-1e8), DVec2::splat(1e8)).as_ivec2();
                (corner, corner + planar.raster.as_ivec2() - 1, self.fineness)
            } else {
                // A deposit reaches m steps past the measure, and earlier ones' reach only contracts.
                let reach = 2.0 + planar.order() as f64 / (1.0 - (planar.contraction * self.growth).min(0.95));
                let half = ((planar.extent / 2.0 + 1.0) / step + reach).ceil().as_ivec2();
                (-half, half, 1)
            };
            let mut sum = Grid::new(min, max, planes);
            for maps in maps.chunks(MAPS_AT_ONCE) {
                monitor.check()?;
                let images: Vec<Grid> = maps.par_iter().map(|map| self.image(map, &measure, lattice, step)).collect();
                images.iter().zip(maps).for_each(|(image, map)| accumulate(&mut sum, image, map.probability, fineness));
            }
            if steps_left > 0 {
                // A step raises the total mass to the power m, so the least loss would grow until nothing is left.
                let mass: f64 = sum.planes[0].iter().sum();
                sum.planes.iter_mut().flatten().filter(|value| **value > 0.0).for_each(|value| *value /= mass);
            }
            measure = sum;
            lattice = Lattice { origin: DVec2::splat(step / 2.0), step };
        }
        let mut density = Density { planes: Vec::new(), total: TOTAL, ..Density::new(planar.raster, self.tints) };
        for (values, unit) in measure.planes.into_iter().zip([1.0, f64::from(MAX_TINT)]) {
            let mut counts: Vec<u64> =
                values.into_iter().map(|share| (share * unit * TOTAL as f64 + 0.5) as u64).collect();
            // Row 0 goes on top.
            counts.reverse();
            counts.par_chunks_mut(planar.raster.x as usize).for_each(<[u64]>::reverse);
            density.planes.push(counts);
        }
        Ok(Started { drawing: Drawing::Whole(density), error_bound: None })
    }
}
