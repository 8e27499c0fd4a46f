// What chaos and pool share: a thread for each walker, whose points stay in `slots` between dispatches.

struct Steps {
    epoch_key: vec2<u32>,
    walkers: u32,
    // This dispatch runs `count` steps from `first`.
    first: u32,
    count: u32,
    // The index in the sink of walker 0 at the first step. Points with an index below `wanted` are
    // put; the sum wraps, so that indices before the range count as huge ones.
    index: u32,
    wanted: u32,
    // For chaos, the first step's place in the schedule. For pool, the distance between partners.
    // For the start, the slot to fill.
    phase: u32,
}

@group(0) @binding(0) var<uniform> bound_steps: Steps;
// Slot by slot, so that neighbouring threads touch neighbouring memory.
@group(0) @binding(4) var<storage, read_write> slots: array<Point>;

var<private> steps: Steps;

// Returns the thread's walker.
fn begin(thread: Thread) -> u32 {
    load_uniforms();
    steps = bound_steps;
    return thread_index(thread);
}

fn step_key(step: u32) -> u32 {
    return mix_bits(mix_bits(step + steps.epoch_key.x) ^ steps.epoch_key.y);
}

fn random_at(walker: u32, step: u32) -> u32 {
    return mix_bits(walker * GOLDEN + step_key(step));
}

fn start_coordinate(random: u32, c: u32) -> f32 {
    let share = f32(mix_bits(random + (c + 1u) * GOLDEN) >> 8u) / 16777216.0;
    return number(START_COLUMN + 2u * c, 0u) + number(START_COLUMN + 2u * c + 1u, 0u) * share;
}

fn start_point(random: u32) -> Point {
    var point: Point;
    for (var c = 0u; c < DIMENSION; c++) { // unrolled
        point[c] = start_coordinate(random, c);
    }
    if HAS_HUE {
        point[HUE] = 0.5;
    }
    return point;
}

// Applies a random map, and puts the point if it is wanted. A point that escapes starts anew.
fn advance(walker: u32, step: u32, arguments: Arguments, is_put: bool) -> Point {
    let random = random_at(walker, step);
    let point = apply(choose(random), arguments);
    let index = steps.index + (step - steps.first) * steps.walkers + walker;
    let is_wanted = is_put && index < steps.wanted;
    if has_escaped(point) {
        if is_wanted {
            put_escaped(index);
        }
        return start_point(random);
    }
    if is_wanted {
        put(point, index);
    }
    return point;
}
