//! The steps from the sets' boxes to their voxels.
//!
//! Each *rung* holds every set in cells that are a little finer than the last one's, and is made
//! of the earlier rungs. The final step marks the voxels themselves, each with its piece. Where it
//! costs little, the rungs go on past the voxels' own fineness, which makes the result sharper.
//!
//! Work is counted and never timed, so the voxels are the same on every machine.

use std::sync::atomic::{AtomicU16, Ordering};

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::lattice::{CellSet, Lattice, Mark, Marking, vector};
use super::words::{SpatialStep, SpatialSum, SpatialWord};
use super::{Voxelizer, Voxels};
use crate::algorithm::cover::Scanline;
use crate::algorithm::planar::WorkMeter;
use crate::error::{Result, refuse};
use crate::monitor::Monitor;
use crate::system::Bounds;

/// A word reads cells whose images are at most this share of the cells that it marks, if there are
/// such.
const SHARPNESS: f64 = 0.5;
/// The most that the sums' cells and the last rung's are finer than the voxels.
const MOST_FINENESS: u32 = 4;
/// In nanoseconds of one thread: the work that finer cells may take, and the most in any case.
const FAIR_WORK: f64 = 2e9;
const MOST_WORK: f64 = 1e12;
/// Rows are numbered in 32 bits.
const MOST_ROWS: f64 = 1e9;
/// Covers the rounding of f64, as a share of the largest number.
const ROUNDING: f64 = 1e-12;

/// The memory of the rungs and masks for a block of this size.
pub fn working_bytes(size: DVec3) -> f64 {
    const BYTES_A_ROW: f64 = 200.0;
    const BYTES_A_CELL: f64 = 0.5;
    size.y * size.z * (BYTES_A_ROW + BYTES_A_CELL * size.x)
}

/// The voxels of `grid` that hold the sets which are drawn.
pub fn voxels(
    voxelizer: &Voxelizer<'_>,
    grid: Lattice,
    spare_bytes: f64,
    monitor: &Monitor,
) -> Result<Voxels> {
    let mut rungs = Rungs::new(voxelizer, grid, spare_bytes, monitor)?;
    let mut fineness = 1;
    loop {
        rungs.climb_for(f64::from(fineness))?;
        let finer = f64::from(2 * fineness);
        let is_affordable = rungs.work_for(finer) <= FAIR_WORK
            && working_bytes(grid.size.as_dvec3() * rungs.on_its_axes(finer)) <= spare_bytes;
        if fineness == MOST_FINENESS || !is_affordable {
            return rungs.final_step(f64::from(fineness));
        }
        fineness *= 2;
    }
}

struct Rungs<'a> {
    voxelizer: &'a Voxelizer<'a>,
    step: SpatialStep,
    grid: Lattice,
    /// Each has cells for each set. The first is the sets' boxes.
    rungs: Vec<Vec<CellSet>>,
    /// Of each rung: its cells to the side of a voxel, and its work.
    history: Vec<(f64, f64)>,
    spare_bytes: f64,
    monitor: &'a Monitor,
}

fn corners(bounds: &Bounds) -> [DVec3; 2] {
    [vector(&bounds.min), vector(&bounds.max)]
}

impl<'a> Rungs<'a> {
    fn new(
        voxelizer: &'a Voxelizer<'a>,
        grid: Lattice,
        spare_bytes: f64,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let meter = WorkMeter::new(monitor, "mesh", f64::INFINITY);
        let one_cell = |bounds: &Bounds| {
            let lattice = Lattice {
                origin: vector(&bounds.min),
                spacing: bounds.longest_side(),
                first: IVec3::ZERO,
                size: IVec3::ONE,
            };
            let sides = vec![lattice.spacing; bounds.min.len()];
            lattice.marked(&meter, |mark| {
                mark(IVec3::ZERO, 0);
                Ok(voxelizer.proof.norm.longest(&sides))
            })
        };
        Ok(Self {
            voxelizer,
            step: SpatialStep::cheapest(voxelizer)?,
            grid,
            rungs: vec![
                voxelizer
                    .boxes
                    .iter()
                    .map(one_cell)
                    .collect::<Result<_>>()?,
            ],
            history: vec![(f64::from(grid.size.max_element()).recip(), 0.0)],
            spare_bytes,
            monitor,
        })
    }

    /// `value` on the system's axes, and 1 on the third of a plane.
    fn on_its_axes(&self, value: f64) -> DVec3 {
        match self.voxelizer.system.dimension() {
            2 => DVec3::new(value, value, 1.0),
            _ => DVec3::splat(value),
        }
    }

    /// A set's lattice, at so many cells to the side of a voxel.
    fn lattice(&self, set: usize, fineness: f64) -> Lattice {
        let (proof, bounds) = (self.voxelizer.proof, &self.voxelizer.boxes[set]);
        let spacing = self.grid.spacing / fineness;
        if proof.graph.is_drawn(set) {
            return Lattice::holding(self.grid.origin, spacing, corners(bounds));
        }
        // Another set goes by its scale, but gets no more cells along a side than what is drawn.
        let ratios = proof
            .graph
            .drawn_sets()
            .map(|drawn| proof.scales.ratio(set, drawn));
        let by_size = bounds.longest_side() / self.voxelizer.bounds.longest_side();
        let share = ratios.fold(1.0, f64::min).max(by_size);
        Lattice::holding(vector(&bounds.min), share * spacing, corners(bounds))
    }

    /// The coarsest cells that serve a word whose images go to cells of this spacing.
    fn source(&self, word: &SpatialWord, spacing: f64) -> &CellSet {
        let is_fine =
            |cells: &&CellSet| word.stretch * cells.lattice.spacing <= SHARPNESS * spacing;
        // The first rung has only the boxes, whose errors are no measure of their cells.
        let mut of_set = self.rungs[1..].iter().map(|rung| &rung[word.from]);
        let last = &self.rungs[self.rungs.len() - 1][word.from];
        of_set.find(is_fine).unwrap_or(last)
    }

    fn marking<'m>(&'m self, meter: &'m WorkMeter<'m>) -> Marking<'m> {
        let sizes = self.voxelizer.boxes.iter().map(Bounds::magnitude);
        Marking {
            norm: &self.voxelizer.proof.norm,
            pad: ROUNDING * sizes.fold(0.0, f64::max),
            meter,
        }
    }

    /// The work of a step of this fineness, by a power law through the earlier ones.
    fn step_work(&self, fineness: f64) -> f64 {
        let (last_fineness, last_work) = self.history[self.history.len() - 1];
        let is_far = |(earlier, work): &&(f64, f64)| 1.5 * earlier <= last_fineness && *work > 0.0;
        let power = self
            .history
            .iter()
            .rfind(is_far)
            .map_or(2.0, |(earlier, work)| {
                libm::log(last_work / work) / libm::log(last_fineness / earlier)
            });
        last_work * libm::pow(fineness / last_fineness, power.clamp(1.0, 4.0))
    }

    /// The fineness of each rung that a final step of this fineness still lacks.
    fn rungs_for(&self, fineness: f64) -> impl Iterator<Item = f64> + use<> {
        let (growth, (last, _)) = (self.step.growth(), self.history[self.history.len() - 1]);
        let needed = fineness * (self.step.contraction / SHARPNESS).min(1.0);
        let reached = std::iter::successors(Some(last), move |rung| Some(rung * growth));
        let lacking = reached.take_while(move |&rung| rung < needed);
        lacking.map(move |rung| rung * growth)
    }

    /// The work that is left until a final step of this fineness is done.
    fn work_for(&self, fineness: f64) -> f64 {
        let steps = self.rungs_for(fineness).chain([fineness]);
        steps.map(|fineness| self.step_work(fineness)).sum()
    }

    /// A meter for the next step, of all that lead to a final step of the fineness `goal`.
    fn meter(&self, fineness: f64, goal: f64) -> WorkMeter<'a> {
        let done: f64 = self.history.iter().map(|(_, work)| work).sum();
        // The first rungs tell little of the whole, so no progress is made of them.
        let whole = (done + self.work_for(goal)).max(FAIR_WORK);
        let mut meter = WorkMeter::new(self.monitor, "mesh", whole);
        meter.begin_stage(done);
        meter.begin_stage(self.step_work(fineness));
        meter
    }

    /// Makes the rungs that a final step of this fineness reads.
    fn climb_for(&mut self, goal: f64) -> Result<()> {
        for fineness in self.rungs_for(goal) {
            let meter = self.meter(fineness, goal);
            let rung = self.rung(fineness, &self.marking(&meter))?;
            self.rungs.push(rung);
            self.history.push((fineness, meter.spent()));
            // Only a rung of some size shows how the work grows.
            if meter.spent() > FAIR_WORK / 20.0 && self.work_for(goal) > MOST_WORK {
                let fits = |share: &f64| self.work_for(share * goal) <= MOST_WORK / 10.0;
                let mut shares = std::iter::successors(Some(0.8), |share| Some(share * 0.8));
                let share = shares.find(fits).unwrap_or(1.0);
                let resolution = (share * f64::from(self.grid.size.max_element())).ceil();
                refuse!("these voxels would take far too long; try `resolution={resolution}`");
            }
        }
        Ok(())
    }

    fn rung(&self, fineness: f64, marking: &Marking<'_>) -> Result<Vec<CellSet>> {
        let sums = self.sums(fineness, marking)?;
        let of_set = |set: usize| {
            let lattice = self.lattice(set, fineness);
            lattice.marked(marking.meter, |mark| {
                let parts = self.parts(set, &sums, lattice.spacing).into_par_iter();
                let errors = parts.map(|(_, part)| part.draw(&lattice, marking, mark));
                let error = errors.try_reduce(|| 0.0, |a, b| Ok(a.max(b)))?;
                // No cell is farther from the set than the block is wide.
                Ok(error.min(marking.length(lattice.size.as_dvec3() * lattice.spacing)))
            })
        };
        self.voxelizer.proof.graph.sets().map(of_set).collect()
    }

    fn final_step(&self, fineness: f64) -> Result<Voxels> {
        let (grid, meter) = (self.grid, self.meter(fineness, fineness));
        let mut marking = self.marking(&meter);
        marking.pad += self.voxelizer.rounding();
        let sums = self.sums(fineness, &marking)?;

        let mut voxels = Voxels {
            size: grid.size + 2,
            origin: grid.origin - grid.spacing,
            side: grid.spacing,
            pieces: Vec::new(),
            error: 0.0,
        };
        let [_, row, layer] = voxels.strides();
        let count = layer * voxels.size.z as usize;
        let pieces: Vec<AtomicU16> = (0..count).map(|_| AtomicU16::new(0)).collect();
        let draw = |(map, part): (usize, Part<'_>)| {
            // Where pieces overlap the later map wins, whichever thread comes first.
            let number = map as u16 + 1;
            part.draw(&grid, &marking, &|first: IVec3, last: i32| {
                let start = 1 + (first.y as usize + 1) * row + (first.z as usize + 1) * layer;
                for piece in &pieces[start + first.x as usize..=start + last as usize] {
                    if piece.load(Ordering::Relaxed) < number {
                        piece.fetch_max(number, Ordering::Relaxed);
                    }
                }
            })
        };
        for set in self.voxelizer.proof.graph.drawn_sets() {
            let parts = self
                .parts(set, &sums, grid.spacing / fineness)
                .into_par_iter();
            let error = parts.map(draw).try_reduce(|| 0.0, |a, b| Ok(a.max(b)))?;
            voxels.error = voxels.error.max(error);
        }
        voxels.pieces = pieces.into_iter().map(AtomicU16::into_inner).collect();
        Ok(voxels)
    }

    /// All that makes up a set, each with its outermost map. `sums` has the image of each sum.
    fn parts<'p>(
        &'p self,
        set: usize,
        sums: &'p [CellSet],
        spacing: f64,
    ) -> Vec<(usize, Part<'p>)> {
        let sums_to = |set: usize| {
            let images = self.step.sums.iter().zip(sums);
            images.filter(move |(sum, _)| sum.terms[0].to == set)
        };
        let mut parts = Vec::new();
        for word in self.step.leaves.iter().filter(|word| word.to == set) {
            parts.push((word.first, Part::Moved(word, self.source(word, spacing))));
        }
        for word in self.step.movers.iter().filter(|word| word.to == set) {
            parts.extend(
                sums_to(word.from).map(|(_, image)| (word.first, Part::Moved(word, image))),
            );
        }
        parts.extend(sums_to(set).map(|(sum, image)| (sum.terms[0].first, Part::InPlace(image))));
        parts
    }

    fn sums(&self, fineness: f64, marking: &Marking<'_>) -> Result<Vec<CellSet>> {
        let image =
            |sum: &SpatialSum| self.sum(sum, self.lattice(sum.terms[0].to, fineness), marking);
        self.step.sums.iter().map(image).collect()
    }

    /// A sum's image, in cells with the origin and the spacing of `target`.
    fn sum(&self, sum: &SpatialSum, target: Lattice, marking: &Marking<'_>) -> Result<CellSet> {
        let is_planar = self.voxelizer.system.dimension() == 2;
        let outline = |term: &SpatialWord| {
            let bounds = &self.voxelizer.boxes[term.from];
            let center = term.at(vector(&bounds.center()));
            let reach = term.reach(vector(&bounds.sides()) / 2.0, marking.norm);
            let reach = reach + vector(&vec![2.0 * marking.pad; bounds.min.len()]);
            [center - reach, center + reach]
        };
        // A later term's cells start at its own corner, so one that is flat is one cell thick. The
        // first term's origin makes up for those.
        let outlines: Vec<[DVec3; 2]> = sum.terms.iter().map(outline).collect();
        let mut origins: Vec<DVec3> = outlines.iter().map(|[low, _]| *low).collect();
        origins[0] = target.origin - origins[1..].iter().sum::<DVec3>();
        let block = |(origin, outline)| Lattice::holding(origin, target.spacing, outline);
        let blocks: Vec<Lattice> = origins.into_iter().zip(outlines).map(block).collect();
        let size: DVec3 = blocks.iter().map(|block| block.size.as_dvec3()).sum();
        let budget = self.spare_bytes + working_bytes(self.grid.size.as_dvec3() + 2.0);
        if size.y * size.z
            > MOST_ROWS
                .min(budget / size_of::<Scanline>() as f64)
                .max(1e6)
        {
            refuse!(
                "the terms of a map have too many cells; lower `resolution`, or raise `memory`"
            );
        }

        let (mut image, mut passed_on, mut worst_source): (Option<CellSet>, _, f64) =
            (None, 0.0, 0.0);
        for (term, mut block) in sum.terms.iter().zip(blocks) {
            // Only the term's own rows are marked, in layers as high as those of the whole sum.
            let (own, source) = (block, self.source(term, target.spacing));
            block.size.y = size.y as i32;
            let cells =
                block.marked(marking.meter, |mark| marking.draw(term, source, &own, mark))?;
            passed_on += term.stretch * source.error;
            worst_source = worst_source.max(source.error);
            image = Some(match image {
                Some(earlier) => earlier.plus(&cells, is_planar, marking.meter)?,
                None => cells,
            });
        }
        let Some(mut image) = image else {
            unreachable!("a sum has terms")
        };
        // Taken together, the terms may pass on less of their sources' errors than one by one.
        let together = self.voxelizer.proof.constants[sum.edge] * worst_source;
        image.error -= (passed_on - together).max(0.0);
        Ok(image)
    }
}

/// A part of a set, in one step.
enum Part<'a> {
    /// A word's image of some cells.
    Moved(&'a SpatialWord, &'a CellSet),
    /// The image of a sum, as it is.
    InPlace(&'a CellSet),
}

impl Part<'_> {
    /// Marks it, and returns the error of the cells that it marked.
    fn draw(
        &self,
        target: &Lattice,
        marking: &Marking<'_>,
        mark: &(impl Mark + ?Sized),
    ) -> Result<f64> {
        match *self {
            Self::Moved(word, source) => marking.draw(word, source, target, mark),
            Self::InPlace(cells) => cells.copy_to(target, marking, mark),
        }
    }
}
