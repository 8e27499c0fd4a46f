//! Sets of lattice points as runs along rows, so that work goes with a set's boundary and not its area.

use glam::{DMat2, DVec2, IVec2};
use rayon::prelude::*;

use crate::algorithm::fft::{self, Grid};
use crate::error::Result;
use crate::monitor::Monitor;

/// A transform costs about as much for each point of its grid as this many pairs of runs.
const PAIRS_A_POINT: f64 = 40.0;
const FFT_BYTES_A_POINT: f64 = 28.0;

/// The first and last point of a run.
type Run = [i32; 2];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Runs {
    first_row: i32,
    /// Each sorted, with gaps between its runs.
    rows: Vec<Vec<Run>>,
}

/// The whole number nearest to `value`, which is far within the range of i32.
#[inline]
fn nearest(value: f64) -> i32 {
    ((value + 2_147_483_648.5) as i64 - 2_147_483_648) as i32
}

/// Sets the bits of a run.
#[inline]
fn fill(words: &mut [u64], first: usize, last: usize) {
    let (head, tail) = (u64::MAX << (first % 64), u64::MAX >> (63 - last % 64));
    if first / 64 == last / 64 {
        words[first / 64] |= head & tail;
    } else {
        words[first / 64] |= head;
        words[first / 64 + 1..last / 64].fill(u64::MAX);
        words[last / 64] |= tail;
    }
}

/// The runs of a row of bits whose last bit is clear.
fn runs_of(words: &[u64], left: i32) -> Vec<Run> {
    let (mut runs, mut carry, mut start) = (Vec::new(), 0, None);
    for (index, &word) in words.iter().enumerate() {
        let mut edges = word ^ (word << 1 | carry);
        carry = word >> 63;
        while edges != 0 {
            let x = left + (index * 64) as i32 + edges.trailing_zeros() as i32;
            edges &= edges - 1;
            match start.take() {
                Some(first) => runs.push([first, x - 1]),
                None => start = Some(x),
            }
        }
    }
    runs
}

/// Adds a run that starts no earlier than the last.
#[inline]
fn append(runs: &mut Vec<Run>, run: Run) {
    match runs.last_mut() {
        Some(last) if run[0] <= last[1] + 1 => last[1] = last[1].max(run[1]),
        _ => runs.push(run),
    }
}

impl Runs {
    pub fn origin() -> Self {
        Self { first_row: 0, rows: vec![vec![[0, 0]]] }
    }

    pub fn rows(&self) -> impl Iterator<Item = (i32, &[Run])> {
        (self.first_row..).zip(self.rows.iter().map(Vec::as_slice))
    }

    /// The first and last point of each row that has any.
    fn ends(&self) -> impl Iterator<Item = IVec2> {
        self.rows()
            .filter_map(|(y, runs)| Some([IVec2::new(runs.first()?[0], y), IVec2::new(runs.last()?[1], y)]))
            .flatten()
    }

    fn corners(&self) -> (IVec2, IVec2) {
        self.ends().fold((IVec2::MAX, IVec2::MIN), |(min, max), point| (min.min(point), max.max(point)))
    }

    /// The lattice points nearest to `matrix·point + offset`. The matrix shortens every vector, so the
    /// images of a run skip no column within a row.
    pub fn mapped(&self, matrix: DMat2, offset: DVec2) -> Self {
        let images = self.ends().map(|point| matrix * point.as_dvec2() + offset);
        let (min, max) = images.fold((DVec2::MAX, DVec2::MIN), |(min, max), point| (min.min(point), max.max(point)));
        let min = min.floor().as_ivec2() - 1;
        let size = (max.ceil().as_ivec2() + 2 - min).as_usizevec2();
        let (words, along) = (size.x / 64 + 1, matrix.x_axis);
        let mut bits = vec![0u64; words * size.y];
        let per_row = along.y.recip();
        for (y, runs) in self.rows() {
            let start = matrix.y_axis * f64::from(y) + offset - min.as_dvec2();
            for &[mut x, last] in runs {
                while x <= last {
                    let at = start + along * f64::from(x);
                    let row = nearest(at.y);
                    // The points after this one that stay in its row.
                    let staying = if along.y == 0.0 {
                        f64::MAX
                    } else {
                        (f64::from(row) + 0.5f64.copysign(along.y) - at.y) * per_row
                    };
                    let staying = (staying as i32).clamp(0, last - x);
                    let (a, b) = (nearest(at.x) as usize, nearest(at.x + along.x * f64::from(staying)) as usize);
                    fill(&mut bits[row as usize * words..][..words], a.min(b), a.max(b));
                    x += staying + 1;
                }
            }
        }
        Self { first_row: min.y, rows: bits.chunks(words).map(|row| runs_of(row, min.x)).collect() }
    }

    pub fn union(sets: &[Self]) -> Self {
        let first_row = sets.iter().map(|set| set.first_row).min().unwrap_or(0);
        let end = sets.iter().map(|set| set.first_row + set.rows.len() as i32).max().unwrap_or(0);
        let row = |y: i32| {
            let mut all: Vec<Run> =
                sets.iter().filter_map(|set| set.rows.get((y - set.first_row) as usize)).flatten().copied().collect();
            all.sort();
            let mut runs = Vec::new();
            all.into_iter().for_each(|run| append(&mut runs, run));
            runs
        };
        Self { first_row, rows: (first_row..end).into_par_iter().map(row).collect() }
    }

    /// The Minkowski sum: by runs, or by FFT for sets so dusty that it is cheaper and `memory` allows.
    pub fn plus(&self, other: &Self, memory: u64, monitor: &Monitor) -> Result<Self> {
        let pairs: f64 = [self, other].iter().map(|set| set.rows.iter().map(Vec::len).sum::<usize>() as f64).product();
        let (ours, theirs) = (self.corners(), other.corners());
        let (min, max) = (ours.0 + theirs.0, ours.1 + theirs.1);
        let points = (max - min + 1).as_dvec2().element_product();
        if pairs < PAIRS_A_POINT * points {
            return self.plus_by_runs(other, min, max, monitor);
        }
        if points * FFT_BYTES_A_POINT <= memory as f64 || points < 1e5 {
            return Ok(self.plus_by_fft(other));
        }
        // A sum distributes over a union, so halves of the taller set can be taken in turn.
        let (tall, short) = if self.rows.len() > other.rows.len() { (self, other) } else { (other, self) };
        let (lower, upper) = tall.rows.split_at(tall.rows.len() / 2);
        let halves = [(tall.first_row, lower), (tall.first_row + lower.len() as i32, upper)];
        let mut sums = Vec::new();
        for (first_row, rows) in halves.into_iter().filter(|half| half.1.iter().any(|row| !row.is_empty())) {
            monitor.check()?;
            sums.push(Self { first_row, rows: rows.to_vec() }.plus(short, memory, monitor)?);
        }
        Ok(Self::union(&sums))
    }

    fn plus_by_runs(&self, other: &Self, min: IVec2, max: IVec2, monitor: &Monitor) -> Result<Self> {
        let row = |reach: &mut Vec<i32>, y: i32| {
            monitor.check()?;
            // For each column, the end of the longest run that starts there.
            reach.clear();
            reach.resize((max.x - min.x + 1) as usize, i32::MIN);
            let highest = y - self.first_row - other.first_row;
            let skipped = (highest + 1 - other.rows.len() as i32).max(0) as usize;
            let theirs = other.rows[..other.rows.len().min(highest as usize + 1)].iter().rev();
            for (ours, theirs) in self.rows.iter().skip(skipped).zip(theirs) {
                for a in ours {
                    for b in theirs {
                        let end = &mut reach[(a[0] + b[0] - min.x) as usize];
                        *end = (*end).max(a[1] + b[1]);
                    }
                }
            }
            let mut runs = Vec::new();
            (min.x..)
                .zip(reach.iter())
                .filter(|run| *run.1 > i32::MIN)
                .for_each(|(start, &end)| append(&mut runs, [start, end]));
            Ok(runs)
        };
        Ok(Self {
            first_row: min.y,
            rows: (min.y..=max.y).into_par_iter().map_init(Vec::new, row).collect::<Result<_>>()?,
        })
    }

    /// The convolution counts the ways to reach a point. In f64 its error is far below one half.
    fn plus_by_fft(&self, other: &Self) -> Self {
        let grid = |set: &Self| {
            let (min, max) = set.corners();
            let mut grid = Grid::new(min, max, 1);
            for (y, run) in set.rows().flat_map(|(y, runs)| runs.iter().map(move |run| (y, run))) {
                grid.planes[0][(y - min.y) as usize * grid.size.x..]
                    [(run[0] - min.x) as usize..=(run[1] - min.x) as usize]
                    .fill(1.0);
            }
            grid
        };
        let sum = fft::convolve(vec![grid(self), grid(other)]);
        let row = |counts: &[f64]| {
            let mut runs = Vec::new();
            (sum.origin.x..).zip(counts).filter(|point| *point.1 > 0.5).for_each(|(x, _)| append(&mut runs, [x, x]));
            runs
        };
        Self { first_row: sum.origin.y, rows: sum.planes[0].par_chunks(sum.size.x).map(row).collect() }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::system::random::Random;

    fn points(set: &Runs) -> BTreeSet<(i32, i32)> {
        set.rows()
            .flat_map(|(y, runs)| runs.iter().flat_map(move |run| (run[0]..=run[1]).map(move |x| (x, y))))
            .collect()
    }

    fn random_set(random: &mut Random) -> Runs {
        let rows = (0..9).map(|_| {
            runs_of(&[random.next() & random.next(), random.next() | u64::MAX >> 20, random.next() >> 1], -70)
        });
        Runs { first_row: -4, rows: rows.collect() }
    }

    #[test]
    fn sums_and_images_are_those_of_the_points() {
        let mut random = Random(3);
        for _ in 0..5 {
            let (a, b) = (random_set(&mut random), random_set(&mut random));
            let theirs = points(&b);
            let sums: BTreeSet<_> =
                points(&a).iter().flat_map(|p| theirs.iter().map(move |q| (p.0 + q.0, p.1 + q.1))).collect();
            let (min, max) = (a.corners().0 + b.corners().0, a.corners().1 + b.corners().1);
            assert_eq!(points(&a.plus_by_runs(&b, min, max, &Monitor::default()).unwrap()), sums);
            assert_eq!(points(&a.plus_by_fft(&b)), sums);

            let matrix = DMat2::from_cols_array(&[(); 4].map(|()| random.between(-0.5, 0.5)));
            let offset = DVec2::new(random.between(-9.0, 9.0), random.between(-9.0, 9.0));
            let image =
                |point: &(i32, i32)| (matrix * IVec2::from(*point).as_dvec2() + offset).round().as_ivec2().into();
            assert_eq!(points(&a.mapped(matrix, offset)), points(&a).iter().map(image).collect());
        }
    }
}
