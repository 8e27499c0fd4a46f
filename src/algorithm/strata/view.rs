//! The words of a picture: from a point of the cloud straight to the raster.
//!
//! The list starts with the projection itself, and a word whose image of the attractor's box misses
//! the view is dropped. That is all there is to a zoom. Words are worked out in f64, and what is
//! left of each is small, so f32 suffices for its points at any zoom.

use super::words::{Fate, WordHead, WordList};
use crate::algorithm::Task;
use crate::kernel::KernelSpace;
use crate::system::Bounds;

/// A word that is smaller than this many cells is as good as a point. Boxes get this much margin.
const NEGLIGIBLE: f64 = 1e-3;
/// Hues are stretched where the view sees less than this share of the measure, as those of `pool`.
/// Addresses of colours never are.
const ZOOMED_MASS: f64 = 0.75;
/// So many words tell how the hues of the whole measure are spread.
const WORDS_FOR_HUES: usize = 256;

/// The words that the view sees, as the kernels read them.
pub struct ProjectedWords {
    /// For each word: each coordinate's share of x, y, w and depth; their constants; and the hue's
    /// factor and shift.
    pub columns: Vec<[f32; 4]>,
    pub heads: Vec<WordHead>,
    /// Each word's box.
    pub footprints: Vec<Footprint>,
    dimension: usize,
    /// The share of the whole measure that the words hold.
    pub mass: f64,
}

/// The least and the greatest x and y that a word gives, in cells.
#[derive(Clone, Copy)]
pub struct Footprint {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

impl Footprint {
    const EVERYWHERE: Self = Self {
        low: [f64::NEG_INFINITY; 2],
        high: [f64::INFINITY; 2],
    };

    pub fn size(&self) -> f64 {
        (self.high[0] - self.low[0]).max(self.high[1] - self.low[1])
    }

    pub fn is_point(&self) -> bool {
        self.size() < NEGLIGIBLE
    }

    fn misses(&self, raster: [f64; 2]) -> bool {
        (0..2).any(|axis| {
            self.high[axis] + NEGLIGIBLE < 0.0 || self.low[axis] - NEGLIGIBLE > raster[axis]
        })
    }
}

/// The attractor's box, in the kernel's space.
struct CenteredBox {
    center: Vec<f64>,
    sides: Vec<f64>,
}

impl CenteredBox {
    fn of(bounds: &Bounds) -> Self {
        Self {
            center: bounds.center(),
            sides: bounds.sides(),
        }
    }

    /// The least and the greatest value of one row of a word.
    fn span(&self, matrix: &[f64], row: usize) -> [f64; 2] {
        let dimension = self.center.len();
        let row = &matrix[row * (dimension + 1)..][..=dimension];
        let (mut middle, mut length) = (row[dimension], 0.0);
        for ((factor, center), side) in row.iter().zip(&self.center).zip(&self.sides) {
            middle += factor * center;
            length += factor.abs() * side;
        }
        [middle - length / 2.0, middle + length / 2.0]
    }

    fn footprint(&self, matrix: &[f64], has_perspective: bool) -> Footprint {
        let mut spans = [self.span(matrix, 0), self.span(matrix, 1)];
        if has_perspective {
            let [near, far] = self.span(matrix, 2);
            if near <= 0.0 {
                return Footprint::EVERYWHERE;
            }
            spans = spans
                .map(|[low, high]| [(low / near).min(low / far), (high / near).max(high / far)]);
        }
        Footprint {
            low: spans.map(|[low, _]| low),
            high: spans.map(|[_, high]| high),
        }
    }
}

/// The mean and the standard deviation of the hue over some words.
fn hue_moments(heads: &[WordHead]) -> (f64, f64) {
    // A word keeps little of its point's own hue, so the middle one stands for that.
    let hue_of = |head: &WordHead| head.hue_shift + head.hue_factor / 2.0;
    let total: f64 = heads.iter().map(|head| head.weight).sum();
    let average = |of: &dyn Fn(f64) -> f64| -> f64 {
        let terms = heads
            .iter()
            .map(|head| head.weight / total * of(hue_of(head)));
        terms.sum()
    };
    let mean = average(&|hue| hue);
    (mean, average(&|hue| (hue - mean) * (hue - mean)).sqrt())
}

/// The hues in a zoomed view differ little, so they are stretched to the moments of the whole.
fn stretch_hues(in_view: &mut [WordHead], whole: &[WordHead]) {
    /// Hues that differ by less are only rounded.
    const LEAST_DEVIATION: f64 = 1e-14;
    let ((mean, deviation), (whole_mean, whole_deviation)) =
        (hue_moments(in_view), hue_moments(whole));
    let stretch = match deviation > LEAST_DEVIATION {
        true => whole_deviation / deviation,
        false => 1.0,
    };
    for head in in_view {
        head.hue_factor *= stretch;
        head.hue_shift = whole_mean + (head.hue_shift - mean) * stretch;
    }
}

/// A word for each set that is drawn: the projection, with the set's share.
fn projections(task: &Task<'_>, space: &KernelSpace) -> WordList {
    let dimension = task.system.dimension();
    let is_solid = task.projection.has_perspective() || task.tints.depth;
    let rows = if is_solid { 4 } else { 2 };
    let mut matrix = Vec::new();
    for form in &space.projection(task.projection).forms()[..rows] {
        matrix.extend_from_slice(&form.coefficients[..dimension]);
        matrix.push(form.constant);
    }
    let mut words = WordList::new(rows, dimension);
    for (number, set) in task.system.sets().iter().enumerate() {
        words.push(WordHead::of_set(number, set.share), &matrix);
    }
    words
}

impl ProjectedWords {
    /// About `wanted` words, and at least one.
    pub fn find(
        task: &Task<'_>,
        space: &KernelSpace,
        maps_by_set: &[WordList],
        wanted: usize,
    ) -> Self {
        // Without a proof nothing is known to miss the view, and the frame only tells sizes.
        let proven = task.analysis.proven_box(task.system);
        let bounds =
            CenteredBox::of(&space.bounds(proven.as_ref().unwrap_or(&task.analysis.frame)));
        let has_perspective = task.projection.has_perspective();
        let raster = task.projection.size.as_dvec2().to_array();
        let fate_by_size = |footprint: Footprint| match footprint.is_point() {
            true => Fate::Keep,
            false => Fate::MayExpand,
        };
        let fate_of = |matrix: &[f64]| match bounds.footprint(matrix, has_perspective) {
            footprint if proven.is_some() && footprint.misses(raster) => Fate::Drop,
            footprint => fate_by_size(footprint),
        };
        let roots = projections(task, space);
        let mut words = roots.clone().expanded(maps_by_set, wanted, fate_of);

        // Only rounding keeps the weights of a complete list from adding up to 1.
        let mass: f64 = words.heads.iter().map(|head| head.weight).sum();
        let mass = if mass > 1.0 - 1e-10 { 1.0 } else { mass };
        if mass == 0.0 {
            // The kernels need a word to draw, so they get a point out of view.
            let mut matrix = vec![0.0; roots.matrix(0).len()];
            matrix[task.system.dimension()] = -1.0;
            words.push(WordHead::of_set(0, 1.0), &matrix);
        } else if mass < ZOOMED_MASS && task.coloring.is_none() {
            let fate_unseen =
                |matrix: &[f64]| fate_by_size(bounds.footprint(matrix, has_perspective));
            let whole = roots.expanded(maps_by_set, WORDS_FOR_HUES, fate_unseen);
            stretch_hues(&mut words.heads, &whole.heads);
        }

        let footprint_of = |word: usize| bounds.footprint(words.matrix(word), has_perspective);
        Self {
            columns: columns_of(&words, task.system.dimension()),
            footprints: (0..words.len()).map(footprint_of).collect(),
            heads: words.heads,
            dimension: task.system.dimension(),
            mass,
        }
    }

    pub fn set_of(&self, word: u32) -> usize {
        self.heads[word as usize].set as usize
    }

    /// A word's columns: those of its coordinates and its constants, and then that of its hue.
    #[inline]
    pub fn columns_of(&self, word: u32) -> (&[[f32; 4]], [f32; 2]) {
        let own = &self.columns[word as usize * (self.dimension + 2)..][..self.dimension + 2];
        let [factor, shift, ..] = own[self.dimension + 1];
        (&own[..=self.dimension], [factor, shift])
    }

    /// The words' mean size by weight, in cells.
    pub fn typical_size(&self) -> f64 {
        let (mut sum, mut total) = (0.0, 0.0);
        for (head, footprint) in self.heads.iter().zip(&self.footprints) {
            if footprint.size().is_finite() {
                sum += head.weight * footprint.size();
                total += head.weight;
            }
        }
        if total > 0.0 { sum / total } else { 0.0 }
    }
}

fn columns_of(words: &WordList, dimension: usize) -> Vec<[f32; 4]> {
    let mut columns = Vec::with_capacity(words.len() * (dimension + 2));
    for (word, head) in words.heads.iter().enumerate() {
        let matrix = words.matrix(word);
        for column in 0..=dimension {
            let entry = |row: usize| matrix.get(row * (dimension + 1) + column).copied();
            columns.push([0, 1, 2, 3].map(|row| entry(row).unwrap_or(0.0) as f32));
        }
        columns.push([head.hue_factor as f32, head.hue_shift as f32, 0.0, 0.0]);
    }
    columns
}
