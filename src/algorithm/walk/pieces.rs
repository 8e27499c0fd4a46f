//! Zoom by pieces, for affine contractions.
//!
//! At a zoom of 1000, hardly one of a pool's points falls in view, and f32 runs out. But the
//! invariant measure is the law of X = b_I + Σ_j A_Ij X_j. Substituting that again for any X_j
//! splits it into weighted *pieces* b + Σ_t M_t X_t, with independent X_t. Pieces that miss the
//! view are dropped. The rest are sampled by putting the pool's points in for their X_t, and those
//! samples mostly land in view. Pieces are worked out in f64 and in the raster's coordinates, where
//! f32 then suffices at any zoom.

use super::splitting::{ExactPiece, SplitTerm, Splitter, WeightedMap};
use crate::algorithm::Task;
use crate::kernel::{KernelSpace, hue_maps};
use crate::system::analysis::exact_moments;
use crate::system::{Affine, Bounds};

/// A view is not worth a search unless the attractor is so many times as large.
const LEAST_ZOOM: f64 = 1.5;

/// The pieces of a view, as the kernels read them.
pub struct Pieces {
    /// For each piece and one more: the weights up to it as a share of 2^32, and where its data
    /// start.
    pub index: Vec<[u32; 2]>,
    /// Each piece's data, which [`Piece`] and `shaders/pieces.wgsl` take apart.
    pub data: Vec<[f32; 4]>,
    dimension: usize,
    /// The share of the whole measure that the pieces hold.
    pub mass: f64,
    /// Means by weight. The size is in cells.
    pub typical_terms: f64,
    pub typical_size: f64,
}

/// One piece's data.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    data: &'a [[f32; 4]],
    dimension: usize,
}

/// One M_t of a [`Piece`].
pub struct PieceTerm<'a> {
    /// For each coordinate of X_t, its share of x, y, w and depth.
    pub columns: &'a [[f32; 4]],
    /// The share of its hue.
    pub hue: f32,
}

impl<'a> Piece<'a> {
    /// b, as x, y, w and depth.
    #[inline(always)]
    pub fn base(self) -> &'a [f32; 4] {
        &self.data[0]
    }

    #[inline(always)]
    pub fn hue(self) -> f32 {
        self.data[1][0]
    }

    #[inline(always)]
    pub fn terms(self) -> impl Iterator<Item = PieceTerm<'a>> {
        let term = move |data: &'a [[f32; 4]]| PieceTerm {
            columns: &data[..self.dimension],
            hue: data[self.dimension][0],
        };
        self.data[2..].chunks_exact(self.dimension + 1).map(term)
    }
}

/// The mean and the variance of the hue.
#[derive(Clone, Copy)]
struct HueMoments {
    mean: f64,
    variance: f64,
}

/// The mean of a number over the pieces, by their weights.
fn average(pieces: &[ExactPiece], of: impl Fn(&ExactPiece) -> f64) -> f64 {
    let total: f64 = pieces.iter().map(|piece| piece.weight).sum();
    let weighted = pieces.iter().map(|piece| piece.weight * of(piece));
    weighted.sum::<f64>() / total
}

fn splitter(task: &Task<'_>, space: &KernelSpace, maps: &[&Affine], bounds: &Bounds) -> Splitter {
    let hues = hue_maps(task.analysis, task.coloring);
    let probabilities = task.system.probabilities();
    let mut weighted = Vec::new();
    for ((map, hue), probability) in maps.iter().zip(hues).zip(probabilities) {
        if probability > 0.0 {
            weighted.push(WeightedMap {
                map: space.map(map),
                hue,
                probability,
            });
        }
    }
    let bounds = space.bounds(bounds);
    let is_solid = task.projection.has_perspective() || task.tints.depth;
    Splitter {
        maps: weighted,
        dimension: task.system.dimension(),
        rows: if is_solid { 4 } else { 2 },
        center: bounds.center(),
        half_sides: bounds.sides().iter().map(|side| side / 2.0).collect(),
        raster: task.projection.size.as_dvec2().to_array(),
    }
}

/// A piece of weight 1 that has no terms yet.
fn point_at(base: [f64; 4]) -> ExactPiece {
    ExactPiece {
        weight: 1.0,
        base,
        hue: 0.0,
        terms: Vec::new(),
        waste: 0.0,
    }
}

impl Pieces {
    /// `None` where a plain pool does as well.
    pub fn find(task: &Task<'_>, space: &KernelSpace) -> Option<Self> {
        // The pieces are those of one set under fixed weights, and a last map would bend them.
        if !task.system.is_ordinary() {
            return None;
        }
        let (maps, proof) = (task.system.affine()?, task.analysis.plain_proof.as_ref()?);
        let splitter = splitter(task, space, &maps, &proof.bounds);

        // The whole measure is the piece whose one term is the projection.
        let forms = space.projection(task.projection).forms();
        let rows = forms[..splitter.rows].iter();
        let entries = rows.flat_map(|form| &form.coefficients[..splitter.dimension]);
        let matrix: Vec<f64> = entries.copied().collect();
        let mut whole = point_at(forms.map(|form| form.constant));
        splitter.push_term(&mut whole.terms, 1.0, &matrix);
        let size = splitter.terms(&whole).next()?.size;
        if size <= LEAST_ZOOM * splitter.raster[0].max(splitter.raster[1]) {
            return None;
        }

        let mut pieces = splitter.refine(Vec::from_iter(splitter.assess(whole)));
        let mass: f64 = pieces.iter().map(|piece| piece.weight).sum();
        if mass == 0.0 {
            // The kernels need a piece to draw, so they get a point out of view.
            pieces = vec![point_at([-1.0, -1.0, 1.0, 0.0])];
        }
        let hues = hue_maps(task.analysis, None);
        let moments = exact_moments(&Vec::from_iter(&hues), &task.system.probabilities())?;
        let whole_hue = HueMoments {
            mean: moments.mean[0],
            variance: moments.covariance[0][0],
        };
        // The hues in view differ little, so they are stretched to the moments of the whole. But
        // an address has to stay what it is.
        let in_view = match task.coloring {
            Some(_) => whole_hue,
            None => Self::hue_in_view(&splitter, &pieces, whole_hue),
        };
        let packed = Self::pack(&splitter, &pieces, mass, [in_view, whole_hue]);

        // A sample of a piece costs more than a plain one, and stands for 1/mass of those.
        let is_faster = mass * (1.2 + packed.typical_terms / 8.0) < 1.0;
        let is_beyond_f32 = size * f64::from(f32::EPSILON) > 0.1;
        (is_faster || is_beyond_f32).then_some(packed)
    }

    /// The moments of the hue over these pieces, given those of each X_t.
    fn hue_in_view(splitter: &Splitter, pieces: &[ExactPiece], whole: HueMoments) -> HueMoments {
        let mean_of = |piece: &ExactPiece| {
            let kept: f64 = splitter.terms(piece).map(|term| term.hue).sum();
            piece.hue + whole.mean * kept
        };
        let mean = average(pieces, mean_of);
        // The variance between the pieces, and that within each.
        let variance = average(pieces, |piece| {
            let deviation = mean_of(piece) - mean;
            let kept: f64 = splitter.terms(piece).map(|term| term.hue * term.hue).sum();
            deviation * deviation + whole.variance * kept
        });
        HueMoments { mean, variance }
    }

    /// Hues are stretched from the first moments to the second.
    fn pack(
        splitter: &Splitter,
        pieces: &[ExactPiece],
        mass: f64,
        [in_view, whole_hue]: [HueMoments; 2],
    ) -> Self {
        let stretch = match in_view.variance > 1e-28 {
            true => (whole_hue.variance / in_view.variance).sqrt(),
            false => 1.0,
        };

        let dimension = splitter.dimension;
        let column_of = |term: &SplitTerm<'_>, axis: usize| {
            let entry = |row: usize| term.matrix.get(row * dimension + axis).copied();
            [0, 1, 2, 3].map(|row| entry(row).unwrap_or(0.0) as f32)
        };
        let total: f64 = pieces.iter().map(|piece| piece.weight).sum();
        let (mut index, mut data, mut weights) = (Vec::new(), Vec::new(), 0.0);
        for piece in pieces {
            weights += piece.weight;
            let share = weights / total * (1u64 << 32) as f64;
            index.push([share as u32, data.len() as u32]);
            data.push(piece.base.map(|base| base as f32));
            data.push([(whole_hue.mean + (piece.hue - in_view.mean) * stretch) as f32; 4]);
            for term in splitter.terms(piece) {
                data.extend((0..dimension).map(|axis| column_of(&term, axis)));
                data.push([(term.hue * stretch) as f32; 4]);
            }
        }
        index.push([u32::MAX, data.len() as u32]);

        let size_of = |piece: &ExactPiece| splitter.terms(piece).map(|term| term.size).sum();
        Self {
            index,
            data,
            dimension,
            mass,
            typical_terms: average(pieces, |piece| splitter.terms(piece).len() as f64),
            typical_size: average(pieces, size_of),
        }
    }

    /// The piece that a share of 2^32 falls in.
    #[inline(always)]
    pub fn pick(&self, share: u32) -> Piece<'_> {
        // The last piece takes whatever rounding has left over.
        let all_but_last = &self.index[..self.index.len() - 2];
        let piece = all_but_last.partition_point(|&[weights, _]| weights <= share);
        let ([_, start], [_, end]) = (self.index[piece], self.index[piece + 1]);
        Piece {
            data: &self.data[start as usize..end as usize],
            dimension: self.dimension,
        }
    }
}
