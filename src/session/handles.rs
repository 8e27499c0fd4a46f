//! Handles for the affine maps of the plane, and what dragging one does.
//!
//! A map is shown by its image of the [reference box](Session::reference_box): an *outline* for
//! each argument, round a common centre. A *grip* is a place that can be dragged. The one at the
//! centre moves the map. Those on an outline's corner and sides change its matrix about the
//! *pivot*, the box's point nearest to the origin. So for the unit square they stand at the images
//! of (1, 1), (1, 0) and (0, 1), and leave the offset alone.

use glam::{DMat2, DVec2};

use super::snapping::Snapper;
use super::{Edit, MapNumber, Session, Summary, Viewport};
use crate::system::edit::tidy;

/// More outlines than this would hide the picture, so only the selected map's show.
const MOST_MAPS: usize = 32;
/// A grip that would lie within so many reaches of another is left out.
const LEAST_SPACING: f64 = 1.5;

/// What dragging a [`Grip`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GripKind {
    /// Nothing. Parameters or a family place its map, which it only selects.
    Fixed,
    /// Moves the map.
    Move,
    /// Turns and scales the matrix of this argument.
    Turn(usize),
    /// Changes a column of the matrix of an argument, which stretches and skews it.
    Side {
        /// Counted from 0.
        argument: usize,
        /// 0 for the first column, and 1 for the second.
        axis: usize,
    },
}

/// A place on the picture by which a map can be taken.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Grip {
    /// Which map, from 0.
    pub map: usize,
    /// What dragging it does.
    pub kind: GripKind,
    /// In the system's coordinates.
    pub point: [f64; 2],
}

/// A map's image of the reference box, with all arguments but one at the box's centre.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// Which map, from 0.
    pub map: usize,
    /// Which argument runs over the box, from 0.
    pub argument: usize,
    /// The images of its lower left corner, and of the others anticlockwise.
    pub corners: [[f64; 2]; 4],
}

/// The coefficients of a planar affine map: four for each matrix, row by row, and two of offset.
#[derive(Clone, Debug)]
struct PlanarMap {
    index: usize,
    values: Vec<f64>,
    /// For each, whether it is a plain number, which a drag may change.
    is_free: Vec<bool>,
}

impl PlanarMap {
    fn of(session: &Session, index: usize) -> Option<Self> {
        let written = session.map(index).ok()?;
        let values = written.coefficients()?;
        let is_free = |coefficient: usize| match written.is_dependent() {
            true if written.family().is_some() => false,
            true => (written.number(MapNumber::Coefficient(coefficient)))
                .is_some_and(|number| number.formula.is_none()),
            false => true,
        };
        Some(Self {
            index,
            is_free: (0..values.len()).map(is_free).collect(),
            values,
        })
    }

    fn order(&self) -> usize {
        self.values.len() / 4
    }

    fn matrix(&self, argument: usize) -> DMat2 {
        DMat2::from_cols_slice(&self.values[4 * argument..]).transpose()
    }

    fn offset(&self) -> DVec2 {
        DVec2::from_slice(&self.values[4 * self.order()..])
    }

    /// The image with one argument at `point`, and the others at `rest`.
    fn image(&self, argument: usize, point: DVec2, rest: DVec2) -> DVec2 {
        let term = |own: usize| self.matrix(own) * if own == argument { point } else { rest };
        self.offset() + (0..self.order()).map(term).sum::<DVec2>()
    }

    /// Sets some coefficients, as far as they are free. `size` is that of such numbers.
    fn set(&mut self, first: usize, values: &[f64], size: f64) {
        for (index, &value) in (first..).zip(values) {
            if self.is_free[index] && value != self.values[index] {
                self.values[index] = tidy(value, size);
            }
        }
    }
}

/// The handles of a session as it is now. Keep those of a drag's start until its end.
#[derive(Clone, Debug)]
pub struct Handles {
    /// The reference box.
    min: DVec2,
    max: DVec2,
    /// How near counts as at a place, in the system's units.
    reach: f64,
    /// Of the canvas, in those units.
    diagonal: f64,
    /// The selected one first.
    maps: Vec<PlanarMap>,
    grips: Vec<Grip>,
}

impl Session {
    /// The handles on a canvas, if it shows the plane that the maps act in. The `selected` map has
    /// all its grips, and the others one each. A pointer takes what is within `reach` pixels.
    pub fn handles(
        &self,
        viewport: &Viewport,
        summary: &Summary,
        selected: usize,
        reach: f64,
    ) -> Option<Handles> {
        let [[left, right], [bottom, top]] = self.reference_box(summary)?[..] else {
            return None;
        };
        if !self.shows_own_space() || viewport.axes() != [1, 2] {
            return None;
        }
        let count = self.system().map_count();
        let others = (0..count).filter(|&map| map != selected && count <= MOST_MAPS);
        let indices = [selected].into_iter().chain(others);
        let canvas = DVec2::from(viewport.size().map(f64::from));
        let mut handles = Handles {
            min: DVec2::new(left, bottom),
            max: DVec2::new(right, top),
            reach: reach * viewport.pixel_size(),
            diagonal: canvas.length() * viewport.pixel_size(),
            maps: indices.filter_map(|map| PlanarMap::of(self, map)).collect(),
            grips: Vec::new(),
        };

        // A grip that could not be seen is not there at all, so it takes no click.
        for grip in handles.all_grips(selected) {
            let place = DVec2::from(viewport.to_canvas(grip.point));
            let is_on_canvas = place.cmpge(DVec2::ZERO).all() && place.cmple(canvas).all();
            let spacing = LEAST_SPACING * handles.reach;
            if is_on_canvas && handles.nearest_grip(grip.point, spacing).is_none() {
                handles.grips.push(grip);
            }
        }
        Some(handles)
    }
}

impl Handles {
    /// The corners of the reference box, anticlockwise from the lower left.
    pub fn reference_corners(&self) -> [[f64; 2]; 4] {
        let (min, max) = (self.min, self.max);
        [
            [min.x, min.y],
            [max.x, min.y],
            [max.x, max.y],
            [min.x, max.y],
        ]
    }

    /// Those of the selected map come first.
    pub fn outlines(&self) -> Vec<Outline> {
        let mut outlines = Vec::new();
        for map in &self.maps {
            for argument in 0..map.order() {
                let image = |corner: [f64; 2]| map.image(argument, corner.into(), self.center());
                outlines.push(Outline {
                    map: map.index,
                    argument,
                    corners: self.reference_corners().map(|corner| image(corner).into()),
                });
            }
        }
        outlines
    }

    /// All that are to be drawn. None hides another.
    pub fn grips(&self) -> &[Grip] {
        &self.grips
    }

    /// The grip that is drawn at a point of the plane.
    pub fn grip_at(&self, point: [f64; 2]) -> Option<Grip> {
        self.nearest_grip(point, self.reach)
    }

    /// The centre's grip of the smallest outline round a point. An outline that is larger than the
    /// canvas does not count, or a drag in a deep zoom would move a map that cannot be seen.
    pub fn body_at(&self, point: [f64; 2]) -> Option<Grip> {
        let mut smallest: Option<(f64, usize)> = None;
        for outline in self.outlines() {
            let [origin, right, _, up] = outline.corners.map(DVec2::from);
            let sides = DMat2::from_cols(right - origin, up - origin);
            let area = sides.determinant().abs();
            let fits = sides.x_axis.length().max(sides.y_axis.length()) <= self.diagonal;
            // Of equal ones the first wins, which is the selected map's.
            let is_smaller = smallest.is_none_or(|(least, _)| area < least * (1.0 - 1e-9));
            if area > 0.0 && fits && is_smaller {
                let inside = sides.inverse() * (DVec2::from(point) - origin);
                if inside.cmpge(DVec2::ZERO).all() && inside.cmple(DVec2::ONE).all() {
                    smallest = Some((area, outline.map));
                }
            }
        }
        Some(self.center_grip(self.map(smallest?.1)?))
    }

    /// The edit for a grip that has been dragged by `step` in all, and the point of the box or of
    /// another map that it has snapped to, if any.
    ///
    /// If it `snaps`, it goes to such a point that is within reach, or else to the grid, to a
    /// simple ratio and to a multiple of 15°. Any other number is rounded to what a pixel can tell.
    pub fn dragged(
        &self,
        grip: Grip,
        step: [f64; 2],
        snaps: bool,
    ) -> Option<(Edit, Option<[f64; 2]>)> {
        let (mut map, step) = (self.map(grip.map)?.clone(), DVec2::from(step));
        let size = (self.max - self.min).max_element();
        let mut snapper = Snapper::new(size, self.reach, snaps, self.targets(grip.map));
        let (argument, axis) = match grip.kind {
            GripKind::Fixed => return None,
            GripKind::Move => (0, None),
            GripKind::Turn(argument) => (argument, None),
            GripKind::Side { argument, axis } => (argument, Some(axis)),
        };
        let pivot_image = map.image(argument, self.pivot(), self.center());

        let shift = if grip.kind == GripKind::Move {
            let corner_image = |corner: [f64; 2]| map.image(0, corner.into(), self.center());
            snapper.shift(
                self.reference_corners().map(corner_image),
                pivot_image,
                step,
            )
        } else {
            // The arm from the pivot to the grip is turned and scaled, and the columns with it.
            let old = map.matrix(argument);
            let arm = DVec2::from(grip.point) - pivot_image;
            let longer = usize::from(old.x_axis == DVec2::ZERO);
            let column = old.col(axis.unwrap_or(longer));
            let factor = snapper.turn(pivot_image, arm, step, column);
            let mut new = old;
            for own in (0..2).filter(|&own| axis.is_none_or(|axis| axis == own)) {
                *new.col_mut(own) = factor.rotate(old.col(own));
            }
            map.set(4 * argument, &new.transpose().to_cols_array(), 1.0);
            (old - new) * self.pivot()
        };
        map.set(4 * map.order(), &(map.offset() + shift).to_array(), size);
        let edit = Edit::Coefficients {
            map: grip.map,
            values: map.values,
        };
        Some((edit, snapper.met.map(Into::into)))
    }

    /// The distance between the lines of the grid that a move snaps to. They pass through 0.
    pub fn grid_step(&self) -> f64 {
        let size = (self.max - self.min).max_element();
        Snapper::new(size, self.reach, true, Vec::new()).grid_step()
    }

    fn map(&self, index: usize) -> Option<&PlanarMap> {
        self.maps.iter().find(|map| map.index == index)
    }

    fn center(&self) -> DVec2 {
        self.min.midpoint(self.max)
    }

    fn pivot(&self) -> DVec2 {
        DVec2::ZERO.clamp(self.min, self.max)
    }

    fn nearest_grip(&self, point: [f64; 2], within: f64) -> Option<Grip> {
        let distance = |grip: &Grip| DVec2::from(grip.point).distance(point.into());
        let near = self.grips.iter().filter(|grip| distance(grip) <= within);
        near.min_by(|one, other| distance(one).total_cmp(&distance(other)))
            .copied()
    }

    fn center_grip(&self, map: &PlanarMap) -> Grip {
        let can_move = map.is_free[4 * map.order()..].contains(&true);
        Grip {
            map: map.index,
            kind: if can_move {
                GripKind::Move
            } else {
                GripKind::Fixed
            },
            point: map.image(0, self.center(), self.center()).into(),
        }
    }

    /// Those that are needed most come first: the centres, and then the selected map's others.
    fn all_grips(&self, selected: usize) -> Vec<Grip> {
        let mut grips: Vec<Grip> = self.maps.iter().map(|map| self.center_grip(map)).collect();
        let Some(map) = self.map(selected) else {
            return grips;
        };
        let pivot = self.pivot();
        let far = DVec2::select(
            (self.max - pivot).cmpge(pivot - self.min),
            self.max,
            self.min,
        );
        for argument in 0..map.order() {
            let side = |axis: usize| GripKind::Side { argument, axis };
            let places = [
                (GripKind::Turn(argument), far),
                (side(0), pivot.with_x(far.x)),
                (side(1), pivot.with_y(far.y)),
            ];
            for (kind, place) in places {
                // An arm of no length has no direction to turn from.
                let has_arm = map.matrix(argument) * (place - pivot) != DVec2::ZERO;
                if has_arm && !map.is_free[4 * argument..][..4].contains(&false) {
                    let point = map.image(argument, place, self.center()).into();
                    grips.push(Grip {
                        map: selected,
                        kind,
                        point,
                    });
                }
            }
        }
        grips
    }

    /// What a map can snap to: the box's corners, its centre and the middles of its sides, and the
    /// corners of the other maps.
    fn targets(&self, map: usize) -> Vec<DVec2> {
        let mut targets = Vec::new();
        for x in [self.min.x, self.center().x, self.max.x] {
            targets.extend([self.min.y, self.center().y, self.max.y].map(|y| DVec2::new(x, y)));
        }
        for outline in self.outlines().iter().filter(|outline| outline.map != map) {
            targets.extend(outline.corners.map(DVec2::from));
        }
        targets
    }
}
