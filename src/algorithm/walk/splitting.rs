//! Finds the pieces of the measure that a zoomed view sees. `pieces.rs` says what they are for.
//!
//! It starts from the whole measure, which is one piece with one term. Splitting a piece puts each
//! map in turn into its largest term, which gives a smaller piece for each map. Those whose boxes
//! miss the view are dropped. This goes on while much of what is left may still lie out of view.

use crate::kernel::Program;
use crate::system::Affine;

/// Found in some tens of milliseconds at worst, since the window asks at every frame of a zoom.
const MOST_PIECES: usize = 1 << 14;
const MOST_TERMS: usize = 48;
/// Numbers to write while splitting, which also bounds the memory.
const MOST_WORK: usize = 1 << 23;
/// Splitting stops once the pieces' boxes have no more than this share of their mass out of view.
const TOLERATED_WASTE: f64 = 0.15;
/// A term that moves a point by less than this many cells is left out.
const NEGLIGIBLE: f64 = 1e-3;

/// A piece b + Σ_t M_t X_t while it is being split, in f64 and in the raster's coordinates.
#[derive(Clone)]
pub struct ExactPiece {
    pub weight: f64,
    /// b, as x, y, w and depth.
    pub base: [f64; 4],
    pub hue: f64,
    /// The [`SplitTerm`]s, laid end to end, since there are too many to allocate each.
    pub terms: Vec<f64>,
    /// The weight, times the share of the piece's box that is out of view.
    pub waste: f64,
}

/// One M_t X_t.
pub struct SplitTerm<'a> {
    /// The most cells by which it moves a point.
    pub size: f64,
    /// The share of X_t's hue that it passes on.
    pub hue: f64,
    /// Row by row.
    pub matrix: &'a [f64],
}

/// A map, in the kernel's space.
pub struct WeightedMap {
    pub map: Affine,
    pub hue: Affine,
    pub probability: f64,
}

pub struct Splitter {
    pub maps: Vec<WeightedMap>,
    pub dimension: usize,
    /// How many of x, y, w and depth vary.
    pub rows: usize,
    /// Of the attractor's box.
    pub center: Vec<f64>,
    pub half_sides: Vec<f64>,
    /// The view's size in cells.
    pub raster: [f64; 2],
}

/// An interval.
#[derive(Clone, Copy)]
struct CenteredRange {
    middle: f64,
    half: f64,
}

impl Splitter {
    fn term_length(&self) -> usize {
        2 + self.rows * self.dimension
    }

    pub fn terms<'a>(&self, piece: &'a ExactPiece) -> impl ExactSizeIterator<Item = SplitTerm<'a>> {
        let term = |numbers: &'a [f64]| SplitTerm {
            size: numbers[0],
            hue: numbers[1],
            matrix: &numbers[2..],
        };
        piece.terms.chunks_exact(self.term_length()).map(term)
    }

    /// The values of a matrix's row over the attractor's box.
    fn span_of(&self, row: &[f64]) -> CenteredRange {
        let (mut middle, mut half) = (0.0, 0.0);
        for ((entry, center), side) in row.iter().zip(&self.center).zip(&self.half_sides) {
            middle += entry * center;
            half += entry.abs() * side;
        }
        CenteredRange { middle, half }
    }

    /// Adds a term to a piece's, unless it is too small to matter, and says whether it did.
    pub fn push_term(&self, terms: &mut Vec<f64>, hue: f64, matrix: &[f64]) -> bool {
        let x_and_y = matrix.chunks_exact(self.dimension).take(2);
        let spans = x_and_y.map(|row| self.span_of(row));
        let size: f64 = spans.map(|span| span.middle.abs() + span.half).sum();
        if size > NEGLIGIBLE {
            terms.extend([size, hue]);
            terms.extend_from_slice(matrix);
        }
        size > NEGLIGIBLE
    }

    /// The piece with its waste worked out, unless it misses the view.
    pub fn assess(&self, mut piece: ExactPiece) -> Option<ExactPiece> {
        // The piece's box is the sum of its terms' boxes.
        let mut spans = piece.base.map(|middle| CenteredRange { middle, half: 0.0 });
        for term in self.terms(&piece) {
            let rows = term.matrix.chunks_exact(self.dimension);
            for (sum, span) in spans.iter_mut().zip(rows.map(|row| self.span_of(row))) {
                sum.middle += span.middle;
                sum.half += span.half;
            }
        }
        // Under perspective a point is in view while x and y lie between 0 and the size times w.
        let [x, y, w, _] = spans;
        let mut inside = 1.0;
        for (CenteredRange { middle, half }, cells) in [x, y].into_iter().zip(self.raster) {
            let low = (middle - half - NEGLIGIBLE).max(0.0);
            let high = (middle + half + NEGLIGIBLE).min(cells * (w.middle + w.half));
            let share = (high - low) / (2.0 * (half + NEGLIGIBLE));
            inside *= Some(share).filter(|&share| share > 0.0)?;
        }
        piece.waste = piece.weight * (1.0 - inside).max(0.0);
        Some(piece)
    }

    /// Puts every map into a piece's largest term: M X becomes M b + Σ_j M A_j X_j.
    fn split(&self, piece: &ExactPiece, children: &mut Vec<ExactPiece>) {
        let terms = self.terms(piece).enumerate();
        let Some((number, term)) = terms.max_by(|a, b| a.1.size.total_cmp(&b.1.size)) else {
            return;
        };
        let length = self.term_length();
        let (before, after) = (number * length, (number + 1) * length);
        let mut product = vec![0.0; term.matrix.len()];
        for WeightedMap {
            map,
            hue,
            probability,
        } in &self.maps
        {
            let mut terms = Vec::with_capacity(piece.terms.len() + (map.order() - 1) * length);
            terms.extend_from_slice(&piece.terms[..before]);
            terms.extend_from_slice(&piece.terms[after..]);
            let mut own_hue = piece.hue + term.hue * hue.offset[0];
            for (factor, kept) in map.matrices().zip(&hue.entries) {
                Affine::multiply(term.matrix, factor, self.dimension, &mut product);
                if !self.push_term(&mut terms, term.hue * kept, &product) {
                    own_hue += term.hue * kept * f64::from(Program::MIDDLE_HUE);
                }
            }
            let mut base = piece.base;
            Affine::add_product(term.matrix, &map.offset, &mut base);
            children.extend(self.assess(ExactPiece {
                weight: piece.weight * probability,
                base,
                hue: own_hue,
                terms,
                waste: 0.0,
            }));
        }
    }

    /// Splits the most wasteful pieces, round by round, until the waste or the budget is small.
    pub fn refine(&self, mut pieces: Vec<ExactPiece>) -> Vec<ExactPiece> {
        // A split replaces one term by m.
        let most_terms = MOST_TERMS + 1 - self.maps[0].map.order();
        let can_split = |piece: &ExactPiece| {
            (1..=most_terms).contains(&self.terms(piece).len()) && piece.waste > 0.0
        };
        let mut work = 0;
        loop {
            let splittable = pieces.iter().filter(|piece| can_split(piece));
            let wastes = splittable.map(|piece| piece.waste);
            let mass: f64 = pieces.iter().map(|piece| piece.weight).sum();
            let is_clean = wastes.clone().sum::<f64>() <= TOLERATED_WASTE * mass;
            if is_clean || pieces.len() >= MOST_PIECES || work > MOST_WORK {
                return pieces;
            }

            // A round splits all that come near the worst, which saves keeping them in order.
            let threshold = wastes.fold(0.0, f64::max) / 3.0;
            let mut count = pieces.len();
            work += count;
            let mut next = Vec::with_capacity(2 * count);
            for piece in pieces {
                let has_budget = count < MOST_PIECES && work <= MOST_WORK;
                if has_budget && can_split(&piece) && piece.waste > threshold {
                    let before = next.len();
                    self.split(&piece, &mut next);
                    count = count + next.len() - before - 1;
                    work += self.maps.len() * piece.terms.len();
                } else {
                    next.push(piece);
                }
            }
            pieces = next;
        }
    }
}
