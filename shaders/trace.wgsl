// Finds where a ray first meets the model of a solid, a thread for each ray.
// src/algorithm/solid/trace.rs is the twin, and explains the search.

struct Batch {
    rays: u32,
    // The slot of the top tree.
    top: u32,
}

struct Ray {
    origin: vec3<f32>,
    start: f32,
    direction: vec3<f32>,
    takes_any_hit: u32,
}

struct Hit {
    normal: vec3<f32>,
    time: f32,
    hue: f32,
    map: u32,
    is_traced: u32,
}

struct Instance {
    to_scene: mat3x3<f32>,
    from_scene: mat3x3<f32>,
    origin: vec3<f32>,
    is_skewed: u32,
    slots: vec2<u32>,
    hue_map: vec2<f32>,
    map: u32,
}

// How a thick ray crosses the slabs of one direction: it reaches a low end at the time
// (end + low_offset) * pace, and a high end likewise.
struct Crossing {
    low_offset: f32,
    high_offset: f32,
    pace: f32,
}

// When a ray enters each of four slots, and when it leaves them.
struct Span {
    entry: vec4<f32>,
    exit: vec4<f32>,
}

// A slot that the ray enters, with the other of its pair.
struct Pending {
    time: f32,
    first: u32,
    second: u32,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<uniform> directions: array<vec4<f32>, DIRECTIONS>;
// As whole numbers, since a link's bits are not always those of a float.
@group(0) @binding(2) var<storage, read> nodes: array<vec4<u32>>;
@group(0) @binding(3) var<storage, read> instances: array<Instance>;
@group(0) @binding(4) var<storage, read> rays: array<Ray>;
@group(0) @binding(5) var<storage, read_write> hits: array<Hit>;

const LINKS = 2u * DIRECTIONS;
const SIZES = LINKS + 1u;

var<private> stack: array<Pending, STACK_SIZE>;
var<private> height: u32;
// For the scene's axes, and for the directions of the instance that the ray is in.
var<private> outer: array<Crossing, AXES>;
var<private> inner: array<Crossing, DIRECTIONS>;
// For the scene's axes again, from that instance's origin.
var<private> boxes: array<Crossing, AXES>;
var<private> instance: Instance;
var<private> hit: Hit;
// The time before which another hit is better.
var<private> limit: f32;

fn vector(node: u32, index: u32) -> vec4<f32> {
    return bitcast<vec4<f32>>(nodes[node * (SIZES + 1u) + index]);
}

// A slot's number in one of its node's vectors.
fn entry(slot: u32, index: u32) -> f32 {
    return bitcast<f32>(nodes[slot / 4u * (SIZES + 1u) + index][slot % 4u]);
}

fn link(slot: u32) -> u32 {
    return nodes[slot / 4u * (SIZES + 1u) + LINKS][slot % 4u];
}

// The heights are those along `normal`, which need not be of length 1.
fn crossing(normal: vec3<f32>, origin: vec3<f32>, direction: vec3<f32>) -> Crossing {
    let start = dot(normal, origin);
    let speed = dot(normal, direction);
    let margin = RAY_RADIUS * length(normal);
    let pace = select(1.0, -1.0, speed < 0.0) / max(abs(speed), LEAST_SPEED);
    return Crossing(-start - margin, -start + margin, pace);
}

// Cuts a span to the times within four slabs.
fn cut(span: Span, way: Crossing, low: vec4<f32>, high: vec4<f32>) -> Span {
    let at_low = (low + way.low_offset) * way.pace;
    let at_high = (high + way.high_offset) * way.pace;
    return Span(max(span.entry, min(at_low, at_high)), min(span.exit, max(at_low, at_high)));
}

// One end of each slot of a node plus the slot `other`.
fn sum(node: u32, other: u32, index: u32) -> vec4<f32> {
    return vector(node, index) + entry(other, index);
}

fn cut_in_top_tree(whole: Span, node: u32) -> Span {
    var span = whole;
    for (var axis = 0u; axis < AXES; axis++) { // unrolled
        span = cut(span, outer[axis], vector(node, 2u * axis), vector(node, 2u * axis + 1u));
    }
    return span;
}

fn cut_in_instance(whole: Span, node: u32, other: u32) -> Span {
    var span = whole;
    for (var k = 0u; k < DIRECTIONS; k++) { // unrolled
        span = cut(span, inner[k], sum(node, other, 2u * k), sum(node, other, 2u * k + 1u));
    }
    if instance.is_skewed == 0u {
        return span;
    }
    for (var row = 0u; row < AXES; row++) { // unrolled
        var low = vec4(0.0);
        var high = vec4(0.0);
        for (var axis = 0u; axis < AXES; axis++) { // unrolled
            let of_low = sum(node, other, 2u * axis) * instance.to_scene[axis][row];
            let of_high = sum(node, other, 2u * axis + 1u) * instance.to_scene[axis][row];
            low += min(of_low, of_high);
            high += max(of_low, of_high);
        }
        span = cut(span, boxes[row], low, high);
    }
    return span;
}

// Stacks the slots of a node that the ray enters, with the nearest on top.
fn push_entered(node: u32, span: Span, is_second: bool, other: u32) {
    let bottom = height;
    for (var lane = 0u; lane < LANES; lane++) { // unrolled
        let slot = 4u * node + lane;
        let time = span.entry[lane];
        if time < span.exit[lane] && link(slot) != UNUSED {
            var place = height;
            while place > bottom && stack[place - 1u].time < time {
                stack[place] = stack[place - 1u];
                place--;
            }
            let first = select(slot, other, is_second);
            stack[place] = Pending(time, first, select(other, slot, is_second));
            height++;
        }
    }
}

fn enter_instance(number: u32, ray: Ray, delay: f32) {
    instance = instances[number];
    let origin = ray.origin - instance.origin + delay * ray.direction;
    for (var k = 0u; k < DIRECTIONS; k++) { // unrolled
        inner[k] = crossing(directions[k].xyz * instance.from_scene, origin, ray.direction);
    }
    for (var axis = 0u; axis < AXES; axis++) { // unrolled
        boxes[axis] = crossing(directions[axis].xyz, origin, ray.direction);
    }
}

// Keeps the hit on a pair of leaves. Its face is that of the slab which the ray enters last.
fn take_hit(leaves: Pending, time: f32) {
    var face = vec3(0.0);
    var last = -MISSED;
    var second = -MISSED;
    for (var k = 0u; k < DIRECTIONS; k++) { // unrolled
        let way = inner[k];
        let is_descending = way.pace < 0.0;
        let index = 2u * k + u32(is_descending);
        let end = entry(leaves.first, index) + entry(leaves.second, index);
        let reached = (end + select(way.low_offset, way.high_offset, is_descending)) * way.pace;
        second = max(second, min(reached, last));
        if reached > last {
            face = select(-directions[k].xyz, directions[k].xyz, is_descending);
            last = reached;
        }
    }
    let own_hue = f32(link(leaves.first) & ~LEAF) / FULL_HUE;
    let hue = instance.hue_map.x + instance.hue_map.y * own_hue;
    hit = Hit(face * instance.from_scene, time, hue, instance.map, 1u);

    let tie = TIE + RELATIVE_TIE * abs(time);
    limit = select(time - tie, time, last - second < 2.0 * tie);
}

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    let number = thread_index(thread);
    if number >= batch.rays {
        return;
    }
    let ray = rays[number];
    for (var axis = 0u; axis < AXES; axis++) { // unrolled
        outer[axis] = crossing(directions[axis].xyz, ray.origin, ray.direction);
    }
    hit = Hit(vec3(0.0), MISSED, 0.0, 0u, 1u);
    limit = MISSED;

    // The twin's nested loops are one here, so that neighbouring threads stay in step. In an
    // instance, times count from `delay`, and the slots above `bottom` are its own.
    var is_in_instance = false;
    var delay = 0.0;
    var bottom = 0u;
    // The node to open, or LEAF if there is none.
    var node = batch.top / 4u;
    var other = ORIGIN_SLOT;
    var is_second = false;
    for (var turn = 0u; turn < MOST_TURNS; turn++) {
        if (node & LEAF) == 0u {
            var span = Span(vec4(ray.start - delay), vec4(limit - delay));
            if is_in_instance {
                span = cut_in_instance(span, node, other);
            } else {
                span = cut_in_top_tree(span, node);
            }
            push_entered(node, span, is_second, other);
        }
        if height == 0u {
            hits[number] = hit;
            return;
        }
        if height == bottom {
            is_in_instance = false;
            delay = 0.0;
            bottom = 0u;
        }

        height--;
        let next = stack[height];
        if next.time >= limit - delay {
            node = LEAF;
            continue;
        }
        // In the top tree the second slot is the origin's, which is a leaf and is never opened.
        is_second = entry(next.second, SIZES) > entry(next.first, SIZES);
        node = link(select(next.first, next.second, is_second));
        other = select(next.second, next.first, is_second);
        if (node & LEAF) == 0u {
            continue;
        }
        if !is_in_instance {
            is_in_instance = true;
            delay = next.time;
            bottom = height;
            enter_instance(node & ~LEAF, ray, delay);
            node = instance.slots.x / 4u;
            other = instance.slots.y;
        } else if ray.takes_any_hit != 0u {
            hit.time = next.time + delay;
            height = 0u;
        } else {
            take_hit(next, next.time + delay);
        }
    }
    // The CPU takes a ray that needs more turns than a thread may have.
    hits[number].is_traced = 0u;
}
