//! Finds where a ray first meets a model. `shaders/trace.wgsl` is the twin.
//!
//! The ray descends the top tree, nearest slot first, and skips whatever lies behind the best hit
//! so far. In an instance it descends two trees at once: a pair of slots stands for their sum,
//! whose slabs are the sums of theirs, and the larger of the two is opened.
//!
//! Very many pairs may make the same point of a flat face. They all have that face as their bound,
//! so the first hit rules out the rest, as long as a tie within rounding counts as no better.

use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Vec3, Vec4, Vec4Swizzles};

use super::dop::{Directions, Heights};
use super::tree::{FULL_HUE, Instance, LEAF, Model, ORIGIN_SLOT, RAY_RADIUS, UNUSED};

/// The time of a ray that meets nothing.
pub const MISSED: f32 = 1e30;
/// Times that differ by less than this many cells, plus this share of themselves, are a tie.
pub const TIE: f32 = 2e-3;
pub const RELATIVE_TIE: f32 = 5e-7;
/// A ray that runs along a slab is taken to cross it this slowly.
pub const LEAST_SPEED: f32 = 1e-12;
/// The trees' depths keep a ray from having more slots waiting than these.
pub const STACK_SIZE: usize = 128;

/// The points `origin + time·direction`, from the time `start` on.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Ray {
    pub origin: [f32; 3],
    pub start: f32,
    pub direction: [f32; 3],
    /// Not 0 if any hit will do, as for a shadow.
    pub takes_any_hit: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct Hit {
    /// Of the face that the ray entered by, in the scene. It is not of length 1.
    pub normal: [f32; 3],
    pub time: f32,
    pub hue: f32,
    pub map: u32,
    /// 0 while its ray has yet to be traced.
    pub is_traced: u32,
    pub padding: u32,
}

impl Hit {
    pub const NONE: Self = Self {
        normal: [0.0; 3],
        time: MISSED,
        hue: 0.0,
        map: 0,
        is_traced: 1,
        padding: 0,
    };
}

/// How a thick ray crosses the slabs of each direction. It reaches the height h at the time
/// (h + offset)·pace, with one offset for the end that it enters by and one for the other.
#[derive(Default)]
struct Crossings {
    entry_offsets: Heights,
    exit_offsets: Heights,
    paces: Heights,
    /// A bit for each direction in which the ray goes down, and so enters by the high end.
    descents: u32,
}

/// When a ray enters each of four slots, and when it leaves them.
#[derive(Clone, Copy)]
struct Span {
    entry: Vec4,
    exit: Vec4,
}

impl Span {
    #[inline(always)]
    fn new(entry: f32, exit: f32) -> Self {
        Self {
            entry: Vec4::splat(entry),
            exit: Vec4::splat(exit),
        }
    }
}

impl Crossings {
    /// For the first `count` directions, in the space to which `from_scene` leads.
    #[inline(always)]
    fn set(&mut self, directions: &Directions, count: usize, from_scene: Mat3, line: [Vec3; 2]) {
        let [origin, direction] = line;
        self.descents = 0;
        for four in 0..count.div_ceil(4) {
            let [x, y, z] = &directions.coordinates;
            let along = |vector: Vec3| x[four] * vector.x + y[four] * vector.y + z[four] * vector.z;
            // The slabs' normals in the scene, which are not of length 1.
            let a = along(from_scene.x_axis);
            let b = along(from_scene.y_axis);
            let c = along(from_scene.z_axis);
            let heights = a * origin.x + b * origin.y + c * origin.z;
            let speeds = a * direction.x + b * direction.y + c * direction.z;
            let margins = (RAY_RADIUS * (a * a + b * b + c * c).sqrt()).copysign(speeds);
            self.entry_offsets[four] = -heights - margins;
            self.exit_offsets[four] = -heights + margins;
            self.paces[four] = 1.0 / speeds.abs().max(Vec4::splat(LEAST_SPEED)).copysign(speeds);
            self.descents |= speeds.is_negative_bitmask() << (4 * four);
        }
    }

    /// The times within the slabs of one direction, whose low and high ends are `end(0)` and
    /// `end(1)`.
    #[inline(always)]
    fn times(&self, direction: usize, end: impl Fn(usize) -> Vec4) -> Span {
        let own = |numbers: &Heights| numbers[direction / 4 % 4][direction % 4];
        let first = (self.descents >> direction & 1) as usize;
        Span {
            entry: (end(first) + own(&self.entry_offsets)) * own(&self.paces),
            exit: (end(1 - first) + own(&self.exit_offsets)) * own(&self.paces),
        }
    }

    /// Cuts a span to those times.
    #[inline(always)]
    fn cut(&self, span: &mut Span, direction: usize, end: impl Fn(usize) -> Vec4) {
        let within = self.times(direction, end);
        span.entry = span.entry.max(within.entry);
        span.exit = span.exit.min(within.exit);
    }
}

/// A slot that the ray enters, with the other of its pair.
#[derive(Clone, Copy, Default)]
struct Pending {
    time: f32,
    slots: [u32; 2],
}

/// Traces rays, one after another.
pub struct Tracer<'a> {
    model: &'a Model,
    stride: usize,
    stack: [Pending; STACK_SIZE],
    height: usize,
    /// For the scene's axes, and for the directions of the instance that the ray is in.
    outer: Crossings,
    inner: Crossings,
    hit: Hit,
    /// The time before which another hit is better.
    limit: f32,
}

#[inline(always)]
fn matrix([x, y, z]: [[f32; 4]; 3]) -> Mat3 {
    Mat3::from_cols(
        Vec4::from(x).xyz(),
        Vec4::from(y).xyz(),
        Vec4::from(z).xyz(),
    )
}

impl<'a> Tracer<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            stride: model.stride(),
            stack: [Pending::default(); STACK_SIZE],
            height: 0,
            outer: Crossings::default(),
            inner: Crossings::default(),
            hit: Hit::NONE,
            limit: MISSED,
        }
    }

    #[inline(always)]
    fn node(&self, node: u32) -> &'a [Vec4] {
        &self.model.nodes[node as usize * self.stride..][..self.stride]
    }

    /// A slot's number in one of its node's vectors.
    #[inline(always)]
    fn entry(&self, slot: u32, vector: usize) -> f32 {
        self.model.nodes[slot as usize / 4 * self.stride + vector][slot as usize % 4]
    }

    #[inline(always)]
    fn link(&self, slot: u32) -> u32 {
        self.entry(slot, self.stride - 2).to_bits()
    }

    #[inline(always)]
    fn size(&self, slot: u32) -> f32 {
        self.entry(slot, self.stride - 1)
    }

    /// The next slot above `floor` that may hold a better hit. Its time counts from `delay`.
    #[inline(always)]
    fn pop(&mut self, floor: usize, delay: f32) -> Option<Pending> {
        while self.height > floor {
            self.height -= 1;
            if self.stack[self.height].time < self.limit - delay {
                return Some(self.stack[self.height]);
            }
        }
        None
    }

    #[inline(always)]
    pub fn trace(&mut self, ray: &Ray) -> Hit {
        let (origin, direction) = (Vec3::from(ray.origin), Vec3::from(ray.direction));
        let directions = &self.model.directions;
        self.outer
            .set(directions, 3, Mat3::IDENTITY, [origin, direction]);
        (self.hit, self.limit, self.height) = (Hit::NONE, MISSED, 0);

        // The top tree is tested only as boxes. Its root is the one slot of a node.
        let mut link = self.model.top / 4;
        let mut time = ray.start;
        loop {
            if link & LEAF == 0 {
                let (node, mut span) = (self.node(link), Span::new(ray.start, self.limit));
                for axis in 0..3 {
                    self.outer.cut(&mut span, axis, |end| node[2 * axis + end]);
                }
                self.push_entered(link, span, 0, ORIGIN_SLOT);
            } else {
                self.pass(&self.model.instances[(link & !LEAF) as usize], ray, time);
            }
            let Some(next) = self.pop(0, 0.0) else {
                return self.hit;
            };
            (link, time) = (self.link(next.slots[0]), next.time);
        }
    }

    /// Looks for a better hit in an instance, whose box the ray reaches at the time `delay`. Times
    /// within it count from then, which keeps them small and so exact.
    #[inline(always)]
    fn pass(&mut self, instance: &Instance, ray: &Ray, delay: f32) {
        let direction = Vec3::from(ray.direction);
        let origin = Vec3::from(ray.origin) - Vec3::from(instance.origin) + delay * direction;
        let (directions, from_scene) = (&self.model.directions, matrix(instance.from_scene));
        self.inner.set(
            directions,
            directions.count,
            from_scene,
            [origin, direction],
        );
        let mut boxes = Crossings::default();
        if instance.is_skewed != 0 {
            boxes.set(directions, 3, Mat3::IDENTITY, [origin, direction]);
        }

        let floor = self.height;
        let (mut side, mut node, mut other) = (0, instance.slots[0] / 4, instance.slots[1]);
        loop {
            let mut span = Span::new(ray.start - delay, self.limit - delay);
            self.cut_to_slabs(&mut span, node, other);
            if instance.is_skewed != 0 {
                self.cut_to_boxes(&mut span, node, other, &boxes, instance);
            }
            self.push_entered(node, span, side, other);

            // Takes pairs off the stack until one has a node to open.
            loop {
                let Some(Pending { time, slots }) = self.pop(floor, delay) else {
                    return;
                };
                side = usize::from(self.size(slots[1]) > self.size(slots[0]));
                (node, other) = (self.link(slots[side]), slots[1 - side]);
                if node & LEAF == 0 {
                    break;
                }
                if ray.takes_any_hit != 0 {
                    (self.hit.time, self.limit) = (time + delay, -MISSED);
                    return;
                }
                self.take_hit(instance, slots, time + delay);
            }
        }
    }

    /// Cuts a span to the slabs of each slot of a node plus the slot `other`.
    #[inline(always)]
    fn cut_to_slabs(&self, span: &mut Span, node: u32, other: u32) {
        let (slabs, _) = self.node(node)[..self.stride - 2].as_chunks::<2>();
        if other == ORIGIN_SLOT {
            for (direction, slab) in slabs.iter().enumerate() {
                self.inner.cut(span, direction, |end| slab[end]);
            }
            return;
        }
        let ((added, _), lane) = (self.node(other / 4).as_chunks::<2>(), other as usize % 4);
        for (direction, (slab, added)) in slabs.iter().zip(added).enumerate() {
            self.inner
                .cut(span, direction, |end| slab[end] + added[end][lane]);
        }
    }

    /// Cuts it also to the box in the scene round each of those sums.
    ///
    /// A matrix that flattens a tree turns nearly all its slabs the flat way. They then no longer
    /// bound a leaf along its length, and this does.
    #[inline(always)]
    fn cut_to_boxes(
        &self,
        span: &mut Span,
        node: u32,
        other: u32,
        crossings: &Crossings,
        instance: &Instance,
    ) {
        let end = |vector: usize| self.node(node)[vector] + self.entry(other, vector);
        for row in 0..3 {
            let mut ends = [Vec4::ZERO; 2];
            for (axis, column) in instance.to_scene.iter().enumerate() {
                let (one, other) = (end(2 * axis) * column[row], end(2 * axis + 1) * column[row]);
                ends = [ends[0] + one.min(other), ends[1] + one.max(other)];
            }
            crossings.cut(span, row, |end| ends[end]);
        }
    }

    /// Stacks the slots of a node that the ray enters, with the nearest on top. Each is on this
    /// `side` of a pair with `other`.
    #[inline(always)]
    fn push_entered(&mut self, node: u32, span: Span, side: usize, other: u32) {
        let floor = self.height;
        let mut entered = span.entry.cmplt(span.exit).bitmask();
        while entered != 0 {
            let lane = entered.trailing_zeros();
            entered &= entered - 1;
            let slot = 4 * node + lane;
            if self.link(slot) == UNUSED {
                break;
            }
            let time = span.entry[lane as usize];
            let mut place = self.height;
            while place > floor && self.stack[place - 1].time < time {
                self.stack[place] = self.stack[place - 1];
                place -= 1;
            }
            let slots = if side == 0 {
                [slot, other]
            } else {
                [other, slot]
            };
            self.stack[place] = Pending { time, slots };
            self.height += 1;
        }
    }

    /// Keeps the hit on a pair of leaves. Its face is that of the slab which the ray enters last.
    #[inline(always)]
    fn take_hit(&mut self, instance: &Instance, slots: [u32; 2], time: f32) {
        let (mut face, mut last, mut second) = (0, -MISSED, -MISSED);
        for direction in 0..self.model.directions.count {
            let end = |end: usize| {
                let vector = 2 * direction + end;
                Vec4::splat(self.entry(slots[0], vector) + self.entry(slots[1], vector))
            };
            let entry = self.inner.times(direction, end).entry.x;
            second = second.max(entry.min(last));
            if entry > last {
                (face, last) = (direction, entry);
            }
        }
        let outward = if self.inner.descents >> face & 1 == 1 {
            1.0
        } else {
            -1.0
        };
        let normal = matrix(instance.from_scene).transpose() * self.model.directions.get(face);
        let hue = (self.link(slots[0]) & !LEAF) as f32 / FULL_HUE;
        self.hit = Hit {
            normal: (outward * normal).to_array(),
            time,
            hue: instance.hue_map.at(hue),
            map: instance.map,
            ..Hit::NONE
        };

        // Just under a flat face a ray may enter a leaf from the side. The neighbour whose top it
        // came through ties with that, and has to win, or the face would be speckled.
        let tie = TIE + RELATIVE_TIE * time.abs();
        let is_at_edge = last - second < 2.0 * tie;
        self.limit = if is_at_edge { time } else { time - tie };
    }
}
