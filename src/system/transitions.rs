//! From a chain of maps to the sets that it builds.
//!
//! With transitions, the chance P_ij of the next map j depends on the last map i. Sort the points
//! by the map that made them last. Those of map j are the image, under j, of those of all the maps
//! that it may follow. So there is a [`Set`] for each map, with an edge for each such pair.
//!
//! The shares of the sets are the chain's stationary law π. Of the mass π_j, the part π_i·P_ij came
//! from the set i, which gives that edge's probability. For P = [[0.9, 0.1], [0.5, 0.5]] the law is
//! (5/6, 1/6), and the second set comes half from the first and half from itself.

use super::sets::{Edge, Set};
use crate::error::{Result, refuse};

/// `entries[i][j]`, times `weights[j]`, is in proportion to the chance that map j follows map i.
pub fn sets(entries: &[Vec<f64>], weights: &[f64]) -> Result<Vec<Set>> {
    let chances = chances(entries, weights)?;
    let shares = stationary_law(&chances, &closed_class(&chances)?)?;
    let kept = with_endless_past(entries);
    let mut sets = Vec::new();
    for &next in &kept {
        let mut edges = Vec::new();
        for (source, &last) in kept.iter().enumerate() {
            if entries[last][next] > 0.0 {
                edges.push(Edge {
                    map: next,
                    from: vec![source],
                    probability: shares[last] * chances[last][next],
                });
            }
        }
        sets.push(Set::new((next + 1).to_string(), shares[next], edges));
    }
    Ok(sets)
}

/// The matrix P, whose rows add up to 1.
fn chances(entries: &[Vec<f64>], weights: &[f64]) -> Result<Vec<Vec<f64>>> {
    let mut chances = Vec::new();
    for (number, row) in (1..).zip(entries) {
        let products: Vec<f64> = row.iter().zip(weights).map(|(a, b)| a * b).collect();
        let total: f64 = products.iter().sum();
        if row.iter().all(|&entry| entry == 0.0) {
            refuse!(
                "row {number} is all zeros, so no map may follow map {number}; allow at least one"
            );
        }
        if total == 0.0 {
            refuse!(
                "every map that may follow map {number} has the weight 0; give one of them a \
                 positive weight"
            );
        }
        chances.push(
            products
                .into_iter()
                .map(|product| product / total)
                .collect(),
        );
    }
    Ok(chances)
}

/// The maps that the chain ends up among, if that does not depend on how it starts.
fn closed_class(chances: &[Vec<f64>]) -> Result<Vec<usize>> {
    let count = chances.len();
    // Warshall's algorithm finds whether one map leads to another in any number of steps.
    let mut leads: Vec<Vec<bool>> = chances
        .iter()
        .map(|row| row.iter().map(|&chance| chance > 0.0).collect())
        .collect();
    for between in 0..count {
        let onward = leads[between].clone();
        for row in leads.iter_mut().filter(|row| row[between]) {
            for (own, onward) in row.iter_mut().zip(&onward) {
                *own |= onward;
            }
        }
    }
    // A map is in a closed class if all that it leads to lead back, and those are then the class.
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for (map, row) in leads.iter().enumerate() {
        let reached: Vec<usize> = (0..count).filter(|&other| row[other]).collect();
        if reached.iter().all(|&other| leads[other][map]) && !classes.contains(&reached) {
            classes.push(reached);
        }
    }
    if let [first, second, ..] = &classes[..] {
        let listed = |class: &[usize]| {
            let numbers: Vec<String> = class.iter().map(|map| (map + 1).to_string()).collect();
            numbers.join(", ")
        };
        refuse!(
            "the chain has {} closed classes, so the picture would depend on the first map: it \
             never leaves the maps {{{}}}, nor {{{}}}; allow a step from one class to another",
            classes.len(),
            listed(first),
            listed(second)
        );
    }
    Ok(classes.remove(0))
}

/// The share of each map in the long run, which is 0 outside the closed `class`.
///
/// This is the elimination of Grassmann, Taksar and Heyman. It never subtracts, so a share of 1e-20
/// has all its digits.
fn stationary_law(chances: &[Vec<f64>], class: &[usize]) -> Result<Vec<f64>> {
    let within = |&row: &usize| class.iter().map(|&column| chances[row][column]).collect();
    let mut matrix: Vec<Vec<f64>> = class.iter().map(within).collect();
    // Each state in turn is taken out, and the ways through it become direct steps.
    for state in (1..class.len()).rev() {
        let (earlier, rest) = matrix.split_at_mut(state);
        let exits = &rest[0][..state];
        let leaving: f64 = exits.iter().sum();
        for row in earlier {
            row[state] /= leaving;
            let visits = row[state];
            for (entry, exit) in row.iter_mut().zip(exits) {
                *entry += visits * exit;
            }
        }
    }
    // They are put back in the other order, each with its visits from those before it.
    let mut visits = vec![1.0];
    for state in 1..class.len() {
        let from_earlier = visits
            .iter()
            .zip(&matrix)
            .map(|(own, row)| own * row[state]);
        visits.push(from_earlier.sum());
    }
    let total: f64 = visits.iter().sum();
    if !total.is_finite() {
        refuse!("some maps are more than 1e300 times as likely as others; even the entries out");
    }
    let mut shares = vec![0.0; chances.len()];
    for (&map, visits) in class.iter().zip(visits) {
        shares[map] = visits / total;
    }
    Ok(shares)
}

/// The maps that can end an endless word. The set of any other, such as one that may follow no map,
/// is empty.
fn with_endless_past(entries: &[Vec<f64>]) -> Vec<usize> {
    let mut kept: Vec<usize> = (0..entries.len()).collect();
    loop {
        let before = kept.clone();
        kept.retain(|&next| before.iter().any(|&last| entries[last][next] > 0.0));
        if kept.len() == before.len() {
            return kept;
        }
    }
}
