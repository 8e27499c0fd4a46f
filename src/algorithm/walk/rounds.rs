//! The rounds of a pool.
//!
//! If partners were read afresh at every step, a GPU would need a dispatch for each, since its
//! threads cannot wait for one another. So steps come in *rounds*. Within one, a walker keeps its
//! own point from step to step, and takes its other arguments from a *snapshot* of its island as
//! the round began. A GPU then runs a whole round in one dispatch, with no write and no barrier.
//!
//! A longer round uses each point of the snapshot more often, which adds noise. How much depends on
//! the system and the picture, so it is measured here, and the rounds are as long as it allows.

use std::ops::Range;

use crate::picture::Projection;
use crate::system::System;
use crate::system::analysis::{Analysis, SETTLED};
use crate::system::random::{AliasTable, Random};

const LONGEST_ROUND: u32 = 64;
/// The share by which the reuse of partners may raise a pixel's variance. Noise goes with its root.
const TOLERATED_VARIANCE: f64 = 0.08;
/// A burn-in of more rounds than this takes longer ones, where that helps.
const FEW_SETTLING_ROUNDS: u32 = 24;
/// Walkers that escape are replaced from the snapshot, which uses that again.
const TOLERATED_ESCAPES: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rounds {
    /// The steps of the burn-in, and of each of its rounds.
    pub skip: u32,
    pub settling_length: u32,
    /// The steps of each later round.
    pub length: u32,
}

/// One round.
pub struct Round {
    pub number: u32,
    pub steps: Range<u32>,
}

impl Rounds {
    /// A new snapshot at every step.
    pub fn single(skip: u32) -> Self {
        Self {
            skip,
            settling_length: 1,
            length: 1,
        }
    }

    /// The longest rounds that do no harm. In `system`, each map's most influential argument is its
    /// first. `is_skip_given` holds the burn-in to exactly `skip` steps.
    pub fn longest(
        system: &System,
        analysis: &Analysis,
        projection: &Projection,
        skip: u32,
        is_skip_given: bool,
    ) -> Self {
        if analysis.escape_share > TOLERATED_ESCAPES {
            return Self::single(skip);
        }
        if system.order() == 1 {
            return Self {
                skip,
                settling_length: LONGEST_ROUND,
                length: LONGEST_ROUND,
            };
        }
        let influence = Influence::of(system, analysis);
        if influence.own + influence.partners >= 1.0 {
            // A system that contracts only because its arguments cancel can be unstable with one
            // of them held still.
            return Self::single(skip);
        }
        // Two walkers that have met stay together for as long as they remember their own points.
        let excess =
            collision_excess(system, &analysis.sample(system), projection) / (1.0 - influence.own);
        let most = TOLERATED_VARIANCE / excess.max(1e-9);
        let length = 1 << (most as u32).clamp(1, LONGEST_ROUND).ilog2();
        let settling = if is_skip_given {
            Self::single(skip)
        } else {
            influence.settling(skip)
        };
        Self { length, ..settling }
    }

    /// The round that a step belongs to. The last of the burn-in may be cut short.
    pub fn round_of(&self, step: u32) -> Round {
        let (length, start, earlier_rounds, end) = match step < self.skip {
            true => (self.settling_length, 0, 0, self.skip),
            false => (
                self.length,
                self.skip,
                self.skip.div_ceil(self.settling_length),
                u32::MAX,
            ),
        };
        let number = (step - start) / length;
        let first = start + number * length;
        Round {
            number: earlier_rounds + number,
            steps: first..end.min(first + length),
        }
    }
}

/// The average Lipschitz constants of the maps in their first arguments, and in all the others.
struct Influence {
    own: f64,
    partners: f64,
}

impl Influence {
    fn of(system: &System, analysis: &Analysis) -> Self {
        let weighted = || analysis.stretch.iter().zip(system.probabilities());
        Self {
            own: weighted().map(|(stretch, p)| p * stretch[0]).sum(),
            partners: weighted()
                .map(|(stretch, p)| p * stretch[1..].iter().sum::<f64>())
                .sum(),
        }
    }

    /// The factor by which a round shrinks the distance from the true measure.
    fn contraction(&self, length: u32) -> f64 {
        let own = libm::pow(self.own, length.into());
        own + self.partners * (1.0 - own) / (1.0 - self.own)
    }

    /// A burn-in that does what `skip` single steps do, in few rounds if that takes at most twice
    /// the steps.
    fn settling(&self, skip: u32) -> Rounds {
        // The logarithm of the factor by which the burn-in has to shrink the distance.
        let goal = (f64::from(skip) * libm::log(self.contraction(1)))
            .max(f64::from(skip) * libm::log(SETTLED));
        let mut best = Rounds::single(skip);
        for length in (1..=LONGEST_ROUND.ilog2()).map(|power| 1 << power) {
            let steps =
                (goal / libm::log(self.contraction(length))).ceil().max(1.0) * f64::from(length);
            if best.skip / best.settling_length <= FEW_SETTLING_ROUNDS
                || steps > 2.0 * f64::from(skip)
            {
                break;
            }
            best = Rounds {
                skip: skip.max(steps as u32),
                settling_length: length,
                length: 1,
            };
        }
        best
    }
}

/// How much likelier two points are to fall in one cell when they have the same partners, for each
/// point in view. K uses of a snapshot raise a cell's variance by about K times this.
fn collision_excess(system: &System, sample: &[f64], projection: &Projection) -> f64 {
    // Both trials take the same points and maps, so what a small sample repeats counts alike in
    // them.
    let chance = |is_shared: bool| collision_chance(system, sample, projection, is_shared);
    chance(true) - chance(false)
}

/// The chance that the images of two points of `sample` fall in one cell, for each point in view.
/// It is estimated from families of points, whose siblings may share their partners.
fn collision_chance(
    system: &System,
    sample: &[f64],
    projection: &Projection,
    are_partners_shared: bool,
) -> f64 {
    const FAMILIES: usize = 24;
    const SIBLINGS: usize = 96;
    let pairs = |count: usize| (count * count.saturating_sub(1) / 2) as f64;
    let dimension = system.dimension();
    let table = AliasTable::new(&system.probabilities());
    let points: Vec<&[f64]> = sample.chunks_exact(dimension).collect();
    let (mut for_siblings, mut for_partners) = (Random(3), Random(4));
    let mut arguments = vec![0.0; system.order() * dimension];
    let mut image = vec![0.0; dimension];

    let (mut collisions, mut in_view) = (0.0, 0);
    for _ in 0..FAMILIES {
        let first = for_siblings.below(points.len());
        let mut cells = Vec::new();
        for sibling in 0..SIBLINGS {
            arguments[..dimension].copy_from_slice(points[(first + sibling) % points.len()]);
            if sibling == 0 || !are_partners_shared {
                for partner in arguments[dimension..].chunks_exact_mut(dimension) {
                    partner.copy_from_slice(points[for_partners.below(points.len())]);
                }
            }
            let map = &system.maps()[table.choose(for_siblings.next() as u32)];
            map.apply_with(&arguments, &map.draw(&mut for_siblings), &mut image);
            let shown = system.show().map(|show| show.evaluate(&image));
            cells.extend(projection.cell_of(shown.as_ref().unwrap_or(&image)));
        }
        cells.sort_unstable();
        let crowds = cells.chunk_by(u32::eq);
        collisions += crowds.map(|crowd| pairs(crowd.len())).sum::<f64>();
        in_view += cells.len();
    }
    collisions / pairs(SIBLINGS) * SIBLINGS as f64 / in_view.max(1) as f64
}

#[test]
fn rounds_follow_each_other_without_gaps() {
    let rounds = Rounds {
        skip: 5,
        settling_length: 2,
        length: 4,
    };
    let seen: Vec<(u32, Range<u32>)> = [0, 3, 4, 5, 8, 9]
        .map(|step| rounds.round_of(step))
        .map(|round| (round.number, round.steps))
        .into();
    assert_eq!(
        seen,
        [
            (0, 0..2),
            (1, 2..4),
            (2, 4..5),
            (3, 5..9),
            (3, 5..9),
            (4, 9..13)
        ]
    );
}
