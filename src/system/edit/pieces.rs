//! New maps, placed so that their pieces can be seen at once.
//!
//! A copy of a map f is g∘f for a rigid motion g: a shift, a reflection or a turn. Its piece is
//! then that of f, moved by g, whatever f is and whatever its order. The copy is written as f was,
//! so that it follows the same sliders.

use std::f64::consts::TAU;

use super::numbers::clause_with_matrices;
use super::tidy::tidy;
use super::{built, with_affine, with_order};
use crate::error::{Result, refuse};
use crate::system::definition::{Body, Clause, Term};
use crate::system::formula::interval::Interval;
use crate::system::formula::number_text;
use crate::system::notation::syntax::split_head;
use crate::system::{Affine, Bounds, Map, System, distance};

const NEW_MAP_SCALE: f64 = 0.5;
/// What a new argument takes over of the first one's matrix.
const NEW_ARGUMENT_SHARE: f64 = 0.125;
/// A new piece is placed along so many axes, which are all that can be seen at once.
const PLACED_AXES: usize = 3;

/// x ↦ scale·x.
fn scaling(dimension: usize, scale: f64) -> Affine {
    let entry = |index: usize| {
        if index.is_multiple_of(dimension + 1) {
            scale
        } else {
            0.0
        }
    };
    Affine {
        entries: (0..dimension * dimension).map(entry).collect(),
        offset: vec![0.0; dimension],
    }
}

/// The map with the same matrix that leaves `center` where it is.
fn about(center: &[f64], mut motion: Affine) -> Affine {
    let image = motion.apply_to_copies(center);
    for (axis, offset) in motion.offset.iter_mut().enumerate() {
        *offset = tidy(center[axis] - image[axis], center[axis].abs());
    }
    motion
}

/// f(x, …, x), with each random variable in the middle of its range where that is bounded.
fn image(map: &Map, point: &[f64]) -> Vec<f64> {
    let middle = |support: Interval| {
        Some(support.low.midpoint(support.high)).filter(|middle| middle.is_finite())
    };
    let laws = map.random().iter();
    let draws: Vec<f64> = laws
        .map(|law| middle(law.support()).unwrap_or(1.0))
        .collect();
    let mut image = point.to_vec();
    map.apply_with(&point.repeat(map.order), &draws, &mut image);
    image
}

/// Whether `new` is `old`, followed by any `motion`, at some points with nothing special to them.
pub fn agree(old: &Map, new: &Map, motion: Option<&Affine>) -> bool {
    let draws = vec![0.41; old.random().len().max(new.random().len())];
    let agree_from = |start: f64| {
        let coordinate = |index: usize| start * libm::sin(1.0 + 2.3 * index as f64);
        let points: Vec<f64> = (0..old.order * old.dimension).map(coordinate).collect();
        let [mut expected, found] = [old, new].map(|map| {
            let mut image = vec![0.0; map.dimension];
            map.apply_with(&points, &draws[..map.random().len()], &mut image);
            image
        });
        if let Some(motion) = motion {
            expected = motion.apply_to_copies(&expected);
        }
        let size = Bounds::point(&expected).magnitude().max(1.0);
        let is_undefined = expected.iter().any(|coordinate| !coordinate.is_finite());
        is_undefined || distance(&expected, &found) <= 1e-9 * size
    };
    (old.order, old.dimension) == (new.order, new.dimension)
        && [0.37, -0.83, 1.9].into_iter().all(agree_from)
}

/// Roughly the box round a map's image of the `reference`.
fn piece_box(map: &Map, reference: &Bounds) -> Bounds {
    let axes = map.dimension.min(PLACED_AXES);
    let mut images = Vec::new();
    for corner in 0..1 << axes {
        let mut point = reference.center();
        for (axis, (low, high)) in reference.ranges().enumerate().take(axes) {
            point[axis] = if corner >> axis & 1 == 1 { high } else { low };
        }
        let image = image(map, &point);
        if image.iter().all(|coordinate| coordinate.is_finite()) {
            images.extend(image);
        }
    }
    match images.is_empty() {
        true => Bounds::point(&reference.center()),
        false => Bounds::around(&images, map.dimension),
    }
}

/// The shift that takes a `piece` to the emptiest place in the `reference`: in a corner, at the
/// middle of a side, or in the centre. `seed` decides between places that are equally empty.
fn shift_to_free_place(system: &System, piece: &Bounds, reference: &Bounds, seed: u64) -> Affine {
    let taken = system
        .maps()
        .iter()
        .map(|map| piece_box(map, reference).center());
    let taken: Vec<Vec<f64>> = taken.collect();
    let (dimension, size) = (system.dimension(), reference.longest_side());
    let axes = dimension.min(PLACED_AXES);
    let place_count = 3u64.pow(axes as u32);

    let (mut best, mut most_room) = (scaling(dimension, 1.0), -1.0);
    for place in 0..place_count {
        // Each digit in base 3 puts the piece low, in the middle or high on one axis.
        let mut digits = (place + seed % place_count) % place_count;
        let mut shift = scaling(dimension, 1.0);
        for axis in 0..axes {
            let to_low = reference.min[axis] - piece.min[axis];
            let to_high = reference.max[axis] - piece.max[axis];
            let share = (digits % 3) as f64 / 2.0;
            shift.offset[axis] = tidy(to_low + share * (to_high - to_low), size);
            digits /= 3;
        }
        let center = shift.apply_to_copies(&piece.center());
        let distances = taken.iter().map(|other| distance(&center, other));
        let room = distances.fold(f64::INFINITY, f64::min);
        if room > most_room + 1e-9 * size {
            (best, most_room) = (shift, room);
        }
    }
    best
}

/// The system with more clauses, which give so many maps.
fn with_clauses(system: &System, clauses: Vec<Clause>, added: usize) -> Result<System> {
    let mut definition = system.definition().clone();
    let count = system.map_count();
    if let Some(transitions) = &mut definition.transitions {
        transitions.splice(count..count, added);
    }
    definition.clauses.extend(clauses);
    built(system, definition)
}

/// Adds a map of the mean weight that halves the `reference`, and puts it where there is room.
pub fn with_new_map(system: &System, reference: &Bounds, seed: u64) -> Result<System> {
    let (count, dimension) = (system.map_count(), system.dimension());
    let mut affine = scaling(dimension, NEW_MAP_SCALE);
    affine
        .entries
        .resize(system.order() * dimension * dimension, 0.0);
    let piece = reference.with_ranges(|low, high| (NEW_MAP_SCALE * low, NEW_MAP_SCALE * high));
    affine.offset = shift_to_free_place(system, &piece, reference, seed).offset;
    let total_weight: f64 = system.maps().iter().map(|map| map.weight).sum();
    let clause = Clause {
        // Where sets are named, it builds that of the last map, from that same set.
        to: system.set_names(count - 1).map(|(to, _)| to.into()),
        weight: Term::Number(tidy(total_weight / count as f64, total_weight)),
        ..Clause::new(Body::of_affine(&affine))
    };
    with_clauses(system, vec![clause], 1)
}

/// Adds a copy of a map, with its piece where there is room.
pub fn with_duplicate(system: &System, map: usize, reference: &Bounds) -> Result<System> {
    let piece = piece_box(&system.maps()[map], reference);
    with_copies(
        system,
        map,
        &[shift_to_free_place(system, &piece, reference, 0)],
    )
}

/// Adds a copy whose piece is reflected in the middle of the `reference`, along one axis.
pub fn with_mirror_image(
    system: &System,
    map: usize,
    axis: usize,
    reference: &Bounds,
) -> Result<System> {
    let mut reflection = scaling(system.dimension(), 1.0);
    reflection.entries[axis * (system.dimension() + 1)] = -1.0;
    with_copies(system, map, &[about(&reference.center(), reflection)])
}

/// Adds copies until `count` pieces stand evenly round a centre, in the first two coordinates.
pub fn with_repeats(system: &System, map: usize, count: u32, center: [f64; 2]) -> Result<System> {
    let dimension = system.dimension();
    let mut center = center.to_vec();
    center.resize(dimension, 0.0);
    let turn = |step: u32| {
        let (sin, cos) = libm::sincos(TAU * f64::from(step) / f64::from(count));
        let [sin, cos] = [sin, cos].map(|entry| tidy(entry, 1.0));
        let mut turn = scaling(dimension, 1.0);
        turn.entries[..2].copy_from_slice(&[cos, -sin]);
        turn.entries[dimension..][..2].copy_from_slice(&[sin, cos]);
        about(&center, turn)
    };
    let turns: Vec<Affine> = (1..count).map(turn).collect();
    with_copies(system, map, &turns)
}

/// Adds a copy of a map's clause for each motion.
fn with_copies(system: &System, map: usize, motions: &[Affine]) -> Result<System> {
    let is_member = |&other: &usize| system.origin(other).clause == system.origin(map).clause;
    let members: Vec<usize> = (0..system.map_count()).filter(is_member).collect();
    let as_written = [clause_with_matrices(system, map)];
    with_moved(system, &members, &as_written, motions).or_else(|_| {
        // Some forms cannot stand in brackets, such as an equation for each coordinate. Their maps
        // are copied as they were understood, with the parameters' present values.
        let understood = members.iter().map(|&member| system.clause_of(member));
        with_moved(system, &members, &understood.collect::<Vec<_>>(), motions)
    })
}

/// Adds the `originals`, which give the maps `members`, once more for each motion.
fn with_moved(
    system: &System,
    members: &[usize],
    originals: &[Clause],
    motions: &[Affine],
) -> Result<System> {
    let mut clauses = Vec::new();
    let with_each = |motion| {
        originals
            .iter()
            .map(move |original| (motion, original.clone()))
    };
    for (motion, mut clause) in motions.iter().flat_map(with_each) {
        clause.body = match &clause.body {
            Body::Matrices { entries, offset } => moved_matrices(entries, offset, motion),
            Body::Formula(formula) => moved_formula(&formula.text, motion, system.is_complex()),
            Body::Code(_) => refuse!("a map written in Rust cannot be copied; give it a formula"),
        };
        // It is a new table of the file, and gets a colour of its own.
        clause.at = None;
        clause.colors.clear();
        clauses.push(clause);
    }
    let changed = with_clauses(system, clauses, motions.len() * members.len())?;

    // In its new brackets a formula may have been read in another way.
    let mut copies = changed.maps()[system.map_count()..].iter();
    for motion in motions {
        for &member in members {
            let is_copy = |copy| agree(&system.maps()[member], copy, Some(motion));
            if !copies.next().is_some_and(is_copy) {
                refuse!("this formula cannot be moved as it is written; add a map and type it");
            }
        }
    }
    Ok(changed)
}

/// A sum of multiples of terms and a constant. It is a number unless a term has a name in it.
fn combination<'a>(parts: impl Iterator<Item = (f64, &'a Term)>, mut constant: f64) -> Term {
    let (mut texts, mut size) = (Vec::new(), constant.abs());
    for (factor, term) in parts.filter(|(factor, _)| *factor != 0.0) {
        match term {
            Term::Number(number) => {
                constant += factor * number;
                size = size.max(number.abs());
            }
            _ if factor == 1.0 => texts.push(term.to_string()),
            _ if factor == -1.0 => texts.push(format!("-({term})")),
            _ => texts.push(format!("{} * ({term})", number_text(factor))),
        }
    }
    let constant = tidy(constant, size);
    if constant != 0.0 || texts.is_empty() {
        texts.push(number_text(constant));
    }
    Term::read(&texts.join(" + ").replace("+ -", "- "))
}

fn moved_matrices(entries: &[Term], offset: &[Term], motion: &Affine) -> Body {
    let dimension = offset.len();
    let factors = |row: usize| {
        motion.entries[row * dimension..][..dimension]
            .iter()
            .copied()
    };
    let mut moved = Vec::new();
    for matrix in entries.chunks(dimension * dimension) {
        for index in 0..matrix.len() {
            let column = matrix.iter().skip(index % dimension).step_by(dimension);
            moved.push(combination(factors(index / dimension).zip(column), 0.0));
        }
    }
    let moved_offset = |row: usize| combination(factors(row).zip(offset), motion.offset[row]);
    Body::Matrices {
        entries: moved,
        offset: (0..dimension).map(moved_offset).collect(),
    }
}

fn moved_formula(text: &str, motion: &Affine, is_complex: bool) -> Body {
    let body = split_head(text).1;
    let (head, value) = (&text[..body.start], text[body].trim());
    // Where semicolons separate, a comma is a decimal point.
    let separator = if value.contains(';') { "; " } else { ", " };
    let list = |numbers: &[f64]| {
        let texts: Vec<String> = numbers.iter().copied().map(number_text).collect();
        texts.join(separator)
    };
    let complex = |real: f64, imaginary: f64| {
        format!("({} + {} i)", number_text(real), number_text(imaginary)).replace("+ -", "- ")
    };
    let dimension = motion.dimension();
    let turned = match motion.entries[..] {
        _ if motion.entries == scaling(dimension, 1.0).entries => format!("({value})"),
        [factor] => format!("{factor} * ({value})"),
        [a, b, c, d] if is_complex => {
            let conjugate = if a * d < b * c { "conj" } else { "" };
            format!("{} * {conjugate}({value})", complex(a, c))
        }
        _ => {
            let rows = motion.entries.chunks(dimension);
            let rows: Vec<String> = rows.map(|row| format!("[{}]", list(row))).collect();
            format!("[{}] * ({value})", rows.join(separator))
        }
    };
    let shift = match motion.offset[..] {
        _ if motion.offset.iter().all(|&coordinate| coordinate == 0.0) => String::new(),
        [x, y] if is_complex => format!(" + {}", complex(x, y)),
        _ => format!(" + ({})", list(&motion.offset)),
    };
    Body::Formula(format!("{head}{turned}{shift}").into())
}

/// Adds an argument that shows at once. It takes over a share of the first one's matrix, which
/// keeps each map's fixed point and its contraction. Only plain affine maps can be split so, and a
/// system that has none gets one.
pub fn with_blended_argument(system: &System, reference: &Bounds) -> Result<System> {
    let mut changed = with_order(system, system.order() + 1)?;
    let can_split = |system: &System, map: usize| {
        system.origin(map).is_plain && system.maps()[map].as_affine().is_some()
    };
    if !(0..changed.map_count()).any(|map| can_split(&changed, map)) {
        changed = with_new_map(&changed, reference, 0)?;
    }
    let size = system.dimension().pow(2);
    for map in 0..changed.map_count() {
        let Some(affine) = changed.maps()[map]
            .as_affine()
            .filter(|_| can_split(&changed, map))
        else {
            continue;
        };
        let mut affine = affine.clone();
        let last = affine.entries.len() - size;
        for index in 0..size {
            let entry = affine.entries[index];
            affine.entries[last + index] = NEW_ARGUMENT_SHARE * entry;
            affine.entries[index] = tidy((1.0 - NEW_ARGUMENT_SHARE) * entry, entry.abs());
        }
        changed = with_affine(&changed, map, &affine)?;
    }
    Ok(changed)
}
