//! Finds equations whose iteration never settles, but swings between several laws.
//!
//! With `6/((1 + x)(1 + y)(1 + z)(1 + w))`, a generation near 6 makes one near 0, and that one near
//! 6 again. A picture of many generations mixes the two, and a mixture solves no equation that
//! takes several independent points.
//!
//! So each generation of a small population is compared with the one before. Chance alone makes a
//! small population swing where a fixed law attracts only weakly. A large one then takes over from
//! the widest swing, and shows whether that lasts.

use std::collections::BTreeSet;

use super::population::{MEMBERS, Population, Trial};
use super::set_points::SetPoints;
use super::{Analysis, laws, sample};
use crate::error::Result;
use crate::system::formula::Operand;
use crate::system::random::Random;
use crate::system::{Map, Rule, SystemKind};

const SMALL_GENERATIONS: u32 = 256;
const LARGE_MEMBERS: usize = 32 * MEMBERS;
/// A swing lasts if it shows in each of so many rounds of so many generations.
const ROUNDS: u32 = 16;
const ROUND_GENERATIONS: u32 = 8;
/// The least share of the mass that has to move, beyond what chance moves.
const LEAST_SWING: f64 = 0.05;

/// Whether the generations keep differing. Fails only if it is called off.
pub fn is_lasting(trial: Trial<'_>, analysis: &Analysis) -> Result<bool> {
    let system = trial.system;
    // Where each map reads one point, the mixture of a cycle's laws is itself a fixed law.
    let mixes_points = |map: &Map| takes_several_points(map, system.dimension());
    let is_by_place = system.is(SystemKind::WeightsByPlace);
    let can_swing = system.order() > 1 && (is_by_place || system.maps().iter().any(mixes_points));
    // The equations of affine maps tell how the mean moves, and maps that contract settle.
    let is_known = trial.linear.is_some() || (analysis.plain_proof.is_some() && !is_by_place);
    if !can_swing || is_known || laws::is_too_slow(analysis) {
        return Ok(false);
    }

    // Points that close in on one point may do so from alternate sides.
    let blur = laws::nearness(analysis).max(1e-4 * analysis.start.diagonal()) + analysis.way_left;
    let mut small = Population::of(trial, analysis.set_points(trial)?.newest(system, MEMBERS));
    let (widest, members) = widest_swing(&mut small, SMALL_GENERATIONS, blur)?;
    if widest < LEAST_SWING {
        return Ok(false);
    }
    let members = members.resampled(system, LARGE_MEMBERS, &mut Random(12));
    let mut large = Population::of(trial, members);
    for _ in 0..ROUNDS {
        let (swing, _) = widest_swing(&mut large, ROUND_GENERATIONS, blur)?;
        if swing < LEAST_SWING.max(widest / 4.0) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn takes_several_points(map: &Map, dimension: usize) -> bool {
    match &map.rule {
        Rule::Affine(affine) => affine.norms().iter().filter(|&&norm| norm > 0.0).count() > 1,
        Rule::Formula(formula) => {
            let mut points = BTreeSet::new();
            let operands = formula.nodes.iter().flat_map(|node| &node.operands);
            for operand in operands.chain(&formula.outputs) {
                if let Operand::Input(input) = operand {
                    points.insert(input / dimension);
                }
            }
            points.len() > 1
        }
        Rule::Closure(_) => true,
    }
}

/// The largest share of the mass that one of the next generations moves by more than `blur`, beyond
/// chance, and the members after that one.
fn widest_swing(
    population: &mut Population<'_>,
    generations: u32,
    blur: f64,
) -> Result<(f64, SetPoints)> {
    let mut widest = (0.0, population.members.clone());
    let mut before = sorted_coordinates(&population.members);
    for _ in 0..generations {
        population.step()?;
        let after = sorted_coordinates(&population.members);
        for (old, new) in before.iter().zip(&after) {
            // Kolmogorov's distance of two samples of one law passes this once in a thousand.
            let chance = 2.0 * (2.0 / old.len() as f64).sqrt();
            let swing = share_ahead(old, new, blur).max(share_ahead(new, old, blur)) - chance;
            if swing > widest.0 {
                widest = (swing, population.members.clone());
            }
        }
        before = after;
    }
    Ok(widest)
}

/// A list for each axis of each set.
fn sorted_coordinates(set_points: &SetPoints) -> Vec<Vec<f64>> {
    let mut lists = Vec::new();
    for points in &set_points.sets {
        for axis in 0..set_points.dimension {
            let mut values = sample::coordinates(points, set_points.dimension, axis);
            values.sort_unstable_by(f64::total_cmp);
            lists.push(values);
        }
    }
    lists
}

/// The most by which the share of `one` up to some value passes that of `other` up to `blur` more.
/// Both are sorted, and equally long.
fn share_ahead(one: &[f64], other: &[f64], blur: f64) -> f64 {
    let (mut reached, mut lead) = (0, 0);
    for (index, value) in one.iter().enumerate() {
        while reached < other.len() && other[reached] <= value + blur {
            reached += 1;
        }
        lead = lead.max((index + 1).saturating_sub(reached));
    }
    lead as f64 / one.len() as f64
}
