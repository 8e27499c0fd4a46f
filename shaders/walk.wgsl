// What chaos and pool share: a thread for each walker, whose points stay in `slots` between
// dispatches.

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
    // For chaos, the first step's place in the schedule.
    phase: u32,
    // For pool, the slots that hold the snapshot, the walkers before the dispatch, and the walkers
    // after it.
    snapshot: u32,
    before: u32,
    after: u32,
    // As many as there are walkers, unless some sets are not drawn.
    points_a_step: u32,
}

@group(0) @binding(0) var<uniform> bound_steps: Steps;
// Slot by slot, so that neighbouring threads touch neighbouring memory.
@group(0) @binding(4) var<storage, read_write> slots: array<Point>;

var<private> steps: Steps;

// Returns the thread's walker.
fn begin(thread: Thread) -> u32 {
    load_uniforms();
    steps = bound_steps;
    // If a branch depends on uniforms alone, Mesa's software adapter may compile the shader again
    // for every dispatch, and never free it. It cannot know that workgroups lie in one layer.
    let zero = thread.group.z;
    steps.count += zero;
    steps.before += zero;
    steps.after += zero;
    return thread_index(thread);
}

// The key that all walkers share at a step.
fn step_key(step: u32) -> u32 {
    return mix_bits(mix_bits(step + steps.epoch_key.x) ^ steps.epoch_key.y);
}

fn random_at(walker: u32, key: u32) -> u32 {
    return mix_bits(walker * GOLDEN + key);
}

// The index in the sink of a walker's point, after `done` steps of this dispatch.
fn index_of(walker: u32, done: u32) -> u32 {
    return steps.index + done * steps.points_a_step + walker;
}

// Puts a point, or counts it as escaped, if it is wanted.
fn offer(point: Point, is_escaped: bool, index: u32) {
    if index < steps.wanted {
        put(point, is_escaped, index);
    }
}
