//! The two ways in which `deterministic` drops near duplicates. Each says how far it moved any point.

use std::hash::BuildHasher;
use std::sync::Arc;

use glam::UVec2;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::product::Product;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::kernel::{Emitter, Engine, cut};
use crate::limits::MAX_DIMENSION;
use crate::monitor::Monitor;
use crate::picture::{Density, Form, Projection, Tints};
use crate::system::analysis::Analysis;
use crate::system::{Affine, Bounds, System};

/// A grid's cell takes a count, a cell on each thread's sheet, and perhaps a point.
const BYTES_A_CELL: f64 = 48.0;
const MOST_CELLS: f64 = 6.7e7;

type Place = [f64; MAX_DIMENSION];

/// Of the points whose images share a cell, keeps the one nearest its centre. Returns those, and the
/// farthest that any image is from the kept one's. The distance is measured, so a clash of hashes
/// could only make it larger, never wrong.
fn representatives(points: &[f64], dimension: usize, side: f64, image: impl Fn(&[f64]) -> Place) -> (Vec<f64>, f64) {
    let mut numbers: FxHashMap<u64, u32> = FxHashMap::default();
    let mut kept: Vec<(f64, &[f64])> = Vec::new();
    let mut owners: Vec<u32> = Vec::with_capacity(points.len() / dimension);
    for point in points.chunks_exact(dimension) {
        let (mut cell, mut off_center) = ([0; MAX_DIMENSION], 0.0);
        for (index, x) in cell.iter_mut().zip(&image(point)[..dimension]) {
            // Casting truncates, which is faster than rounding down; the shift keeps it positive.
            let shifted = x / side + 1e12;
            *index = shifted as i64;
            off_center += (shifted - *index as f64 - 0.5).powi(2);
        }
        let number = *numbers.entry(FxBuildHasher.hash_one(&cell[..dimension])).or_insert_with(|| {
            kept.push((off_center, point));
            kept.len() as u32 - 1
        });
        if off_center < kept[number as usize].0 {
            kept[number as usize] = (off_center, point);
        }
        owners.push(number);
    }
    let images: Vec<Place> = kept.iter().map(|entry| image(entry.1)).collect();
    let gap = |(point, &owner): (&[f64], &u32)| {
        image(point).iter().zip(&images[owner as usize]).map(|(a, b)| (a - b).powi(2)).sum()
    };
    let farthest = points.chunks_exact(dimension).zip(&owners).map(gap).fold(0.0, f64::max).sqrt();
    (kept.iter().flat_map(|entry| entry.1).copied().collect(), farthest)
}

/// For each map, each argument's set without the points that the map takes within a cell of another.
/// The cells grow from `side` until there are at most `budget` tuples.
pub fn thin(
    system: &System,
    analysis: &Analysis,
    factors: &[&[f64]],
    mut side: f64,
    budget: f64,
) -> (Vec<Vec<Vec<f64>>>, f64) {
    let dimension = system.dimension();
    let origin = analysis.frame.center();
    loop {
        let of_argument = |map: usize, argument: usize| {
            let (affine, stretch) = (system.maps()[map].as_affine(), analysis.stretch[map][argument]);
            representatives(factors[argument], dimension, side, |point| {
                let (mut moved, mut image) = ([0.0; MAX_DIMENSION], [0.0; MAX_DIMENSION]);
                moved.iter_mut().zip(point.iter().zip(&origin)).for_each(|(moved, (x, origin))| *moved = x - origin);
                match affine {
                    Some(affine) => Affine::add_product(affine.matrix(argument), &moved[..dimension], &mut image),
                    None => image = moved.map(|x| x * stretch),
                }
                image
            })
        };
        let of_map = |map: usize| (0..factors.len()).into_par_iter().map(|argument| of_argument(map, argument)).unzip();
        let (lists, gaps): (Vec<Vec<Vec<f64>>>, Vec<Vec<f64>>) =
            (0..system.map_count()).into_par_iter().map(of_map).unzip();
        let tuples: f64 =
            lists.iter().map(|lists| lists.iter().map(|list| (list.len() / dimension) as f64).product::<f64>()).sum();
        if tuples <= budget {
            return (lists, gaps.iter().map(|gaps| gaps.iter().sum()).fold(0.0, f64::max));
        }
        side *= 1.05 * (tuples / budget).powf(1.0 / (factors.len() * dimension.min(2)) as f64).min(16.0);
    }
}

/// The centres of the cells that a step's points fall in, kept within `bounds`.
pub fn snap(
    product: Product,
    bounds: &Bounds,
    side: f64,
    memory: u64,
    gpu: Option<&Gpu>,
    monitor: &Monitor,
) -> Result<(Vec<f64>, f64)> {
    let (dimension, length, space) = (bounds.min.len(), product.length(), product.program.space.clone());
    let mut side = side.max(space.resolution(bounds) * 4.0);
    let counts = |side: f64| bounds.sides().into_iter().map(move |extent| (extent / side).ceil() + 2.0);
    while dimension <= 2 && counts(side).product::<f64>() > (memory as f64 / BYTES_A_CELL).clamp(1e4, MOST_CELLS) {
        side *= 1.05;
    }
    // The grid has a spare cell on every side, for points that rounding moves out.
    let center = |axis: usize, cell: i64| {
        (bounds.min[axis] + (cell as f64 - 0.5) * side).clamp(bounds.min[axis], bounds.max[axis])
    };
    let mut points = Vec::new();
    if dimension <= 2 {
        let mut counts = counts(side).map(|count| count as u32);
        let size = UVec2::new(counts.next().unwrap_or(1), counts.next().unwrap_or(1));
        let form = |axis: usize| {
            let mut form = Form::constant(bounds.min.get(axis).map_or(0.5, |min| 1.0 - min / side));
            form.coefficients[axis] = side.recip();
            form
        };
        let projection = Projection { x: form(0), y: form(1), w: Form::constant(1.0), depth: Form::default(), size };
        for (index, _) in
            count(product, &projection, gpu, monitor)?.counts().iter().enumerate().filter(|cell| *cell.1 > 0)
        {
            let cell = [index % size.x as usize, size.y as usize - 1 - index / size.x as usize];
            points.extend((0..dimension).map(|axis| center(axis, cell[axis] as i64)));
        }
    } else {
        let mut seen = FxHashSet::default();
        Emitter::new(Arc::new(product), gpu)?.run(0..length, |batch| {
            for point in space.restore(batch).chunks_exact(dimension) {
                let index = |axis: usize| point.get(axis).map_or(0, |x| ((x - bounds.min[axis]) / side + 1.0) as i32);
                let cell: [i32; MAX_DIMENSION] = std::array::from_fn(index);
                if seen.insert(cell) {
                    points.extend((0..dimension).map(|axis| center(axis, cell[axis].into())));
                }
            }
            monitor.check()
        })?;
    }
    Ok((points, side * (dimension as f64).sqrt() / 2.0))
}

fn count(product: Product, projection: &Projection, gpu: Option<&Gpu>, monitor: &Monitor) -> Result<Density> {
    let (tints, length, size) = (Tints::default(), product.length(), projection.size);
    let rows = Engine::band_rows(size.x, tints, gpu);
    let mut engine = Engine::new(Arc::new(product), projection, tints, rows, gpu, None)?;
    let mut density = Density::new(size, tints);
    for band in cut(0..size.y.into(), rows.into()) {
        engine.set_band(band.start as u32..band.end as u32);
        cut(0..length, 1 << 26).try_for_each(|part| monitor.check().and_then(|()| engine.run(part, &mut density)))?;
        engine.drain(&mut density)?;
    }
    Ok(density)
}
