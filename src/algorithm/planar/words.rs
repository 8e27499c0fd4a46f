//! Compositions of letters, which make a slow system quick and a deep zoom shallow.
//!
//! Take the letters a(x) = 0.9x and b(x) = 0.1x + 1. The attractor is A = a(A) ∪ b(A), a step that
//! contracts only by 0.9. Putting that in for the first A gives A = aa(A) ∪ ab(A) ∪ b(A), which
//! contracts by 0.81, and so on: a slow letter makes more words, and not a slower step. In a zoom,
//! the words whose images miss the view are dropped on the way.
//!
//! With sums, write B for the union of their images of A. Then A = B ∪ a(A) ∪ b(A), and the same
//! steps give A = ⋃ w(B) ∪ ⋃ w′(A). The w′ are the *leaves* of a tree of words, and the w their
//! proper *prefixes*. The measure splits in the same way.
//!
//! With several sets there is a tree for each. A word's next letter is one that builds the set
//! which the word reads.

use glam::DVec3;

use super::{Planar, Rect, SeparableMap, Warp};

/// More words than these are not worth having.
pub const MOST_WORDS: usize = 1 << 16;
/// An affine word takes about as long to make as this many operations of a formula.
const OPERATIONS_A_WORD: usize = 8;
/// A search gives up after the work of so many affine words for each one that it may keep.
const WORK_A_WORD: usize = 8;

/// What a map does to the hue, or to each channel of a colour: it becomes `offset`, plus `kept`
/// times itself.
#[derive(Clone, Copy)]
pub struct Hue {
    pub offset: DVec3,
    pub kept: f64,
}

impl Hue {
    const KEPT: Self = Self {
        offset: DVec3::ZERO,
        kept: 1.0,
    };

    /// What this does to the hue that `inner` leaves.
    fn after(self, inner: Self) -> Self {
        Self {
            offset: self.offset + self.kept * inner.offset,
            kept: self.kept * inner.kept,
        }
    }
}

/// Where the images of some words end up.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    /// Each in the set that it is a part of.
    Sets,
    /// Those of the sets that are drawn, in cells of the raster.
    Raster,
}

/// A composition of letters.
#[derive(Clone)]
pub struct Word {
    pub warp: Warp,
    /// The set that it reads, and the set that its image is a part of.
    pub from: usize,
    pub to: usize,
    /// Its Lipschitz constant on the box of the set that it reads.
    pub stretch: f64,
    pub probability: f64,
    pub hue: Hue,
    /// The map of its outermost letter. The empty word has none.
    pub first: Option<usize>,
}

impl Word {
    /// A set's word of no letters, whose images go on through `outer`. It is yet to be measured.
    fn empty(set: usize, outer: Warp) -> Self {
        Self {
            warp: outer,
            from: set,
            to: set,
            stretch: f64::INFINITY,
            probability: 1.0,
            hue: Hue::KEPT,
            first: None,
        }
    }

    /// This word with one more letter, which is applied first. It is yet to be measured.
    fn extended(&self, letter: &SeparableMap, planar: &Planar) -> Self {
        let term = &letter.terms[0];
        Self {
            warp: self.warp.after(&term.warp, planar.size()),
            from: term.from,
            to: self.to,
            stretch: f64::INFINITY,
            probability: self.probability * letter.probability,
            hue: self.hue.after(term.hue),
            first: self.first.or(Some(letter.map)),
        }
    }

    /// With its stretch on its set's `pieces`. `None` if all their images miss `view`.
    fn measured(self, pieces: &[Vec<Rect>], view: Option<Rect>) -> Option<Self> {
        let (mut stretch, mut is_seen) = (0.0, false);
        for &piece in &pieces[self.from] {
            let local = self.warp.on(piece);
            stretch = local.stretch.max(stretch);
            is_seen |= view.is_none_or(|view| local.rect().meets(view));
        }
        is_seen.then_some(Self { stretch, ..self })
    }
}

/// Each set's box, in the pieces on which a word is measured.
///
/// A formula may stretch in one place only, which the next letter never reaches. A word's constant
/// sees that only if the box is cut up.
fn pieces_of_boxes(planar: &Planar) -> Vec<Vec<Rect>> {
    const HALVINGS: usize = 6;
    let mut pieces: Vec<Vec<Rect>> = planar.sets.iter().map(|set| vec![set.bounds]).collect();
    if planar.is_nonlinear() && planar.letters.iter().any(|letter| letter.constant >= 1.0) {
        for of_set in &mut pieces {
            for _ in 0..HALVINGS {
                *of_set = of_set.drain(..).flat_map(Rect::halves).collect();
            }
        }
    }
    pieces
}

/// The words of one step.
#[derive(Clone, Default)]
pub struct WordTree {
    pub leaves: Vec<Word>,
    /// Only those that read a set which some sum builds. An empty word comes before its tree.
    pub prefixes: Vec<Word>,
}

impl WordTree {
    /// Grows each branch, by at least one letter, until it stretches by no more than `limit`.
    /// Images that miss `view` are left out. `None` if there are more words than `most`.
    pub(super) fn grow(
        planar: &Planar,
        target: Target,
        limit: f64,
        view: Option<Rect>,
        most: usize,
    ) -> Option<Self> {
        let pieces = pieces_of_boxes(planar);
        let mut waiting = Vec::new();
        for (index, set) in planar.sets.iter().enumerate() {
            let outer = match target {
                Target::Sets => Some(Warp::identity()),
                Target::Raster => set.to_raster.clone(),
            };
            let root = outer.map(|outer| Word::empty(index, outer));
            waiting.extend(root.and_then(|root| root.measured(&pieces, view)));
        }
        let (mut words, mut work) = (Self::default(), 0);
        while let Some(parent) = waiting.pop() {
            if parent.first.is_some() && parent.stretch <= limit {
                words.leaves.push(parent);
                continue;
            }
            for letter in planar.letters_to(parent.from) {
                let child = parent.extended(letter, planar);
                let operations = pieces[child.from].len() * child.warp.operations();
                work += 1 + operations / OPERATIONS_A_WORD;
                waiting.extend(child.measured(&pieces, view));
            }
            if !planar.sums_to(parent.from).is_empty() {
                words.prefixes.push(parent);
            }
            if words.count() > most || work > most.saturating_mul(WORK_A_WORD) {
                return None;
            }
        }
        Some(words)
    }

    /// Each letter by itself: one step of the system as it is.
    pub(super) fn single(planar: &Planar, target: Target) -> Self {
        Self::grow(planar, target, f64::INFINITY, None, usize::MAX).unwrap_or_default()
    }

    pub fn count(&self) -> usize {
        self.leaves.len() + self.prefixes.len()
    }

    /// The most that a leaf stretches.
    pub fn leaf_stretch(&self) -> f64 {
        largest_stretch(&self.leaves)
    }

    /// The most that a prefix stretches.
    pub fn prefix_stretch(&self) -> f64 {
        largest_stretch(&self.prefixes)
    }

    /// The prefixes but the empty one: those that move the sums' images.
    pub fn movers(&self) -> impl Iterator<Item = &Word> {
        self.prefixes.iter().filter(|word| word.first.is_some())
    }

    /// Whether a sum's image goes through any letter.
    pub fn moves_sums(&self) -> bool {
        self.movers().next().is_some()
    }

    /// The Lipschitz constant of the step that the words make.
    pub fn contraction(&self, planar: &Planar) -> f64 {
        let of_sums = self.prefix_stretch() * planar.sum_constant();
        self.leaf_stretch().max(of_sums)
    }
}

fn largest_stretch(words: &[Word]) -> f64 {
    words.iter().map(|word| word.stretch).fold(0.0, f64::max)
}
