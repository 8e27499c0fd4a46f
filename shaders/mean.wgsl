// Puts the mean of a group of islands back, with one workgroup for the group. The twin is
// src/algorithm/walk/mean.rs, which explains the numbers.

// A *coordinate* is here one axis of one set.
struct MeanHold {
    wanted_mean: array<f32, COORDINATES>,
    center: array<f32, COORDINATES>,
    gauge: array<f32, COORDINATES>,
    remainder: array<array<f32, COORDINATES>, COORDINATES>,
}

@group(0) @binding(7) var<storage, read> hold: MeanHold;

var<workgroup> thread_sums: array<f32, WORKGROUP>;
var<workgroup> mean_errors: array<f32, COORDINATES>;

fn hold_mean(thread: Thread) {
    // A thread has every so many walkers of each island, in the slot that the last step wrote.
    let group = thread_index(thread) / WORKGROUP;
    let first = bound_steps.after * bound_steps.walkers + group * SETS * ISLAND + thread.lane;

    for (var coordinate = 0u; coordinate < COORDINATES; coordinate++) {
        let start = first + coordinate / DIMENSION * ISLAND;
        var sum = 0.0;
        for (var at = start; at < start + ISLAND; at += WORKGROUP) {
            sum += slots[at][coordinate % DIMENSION] - hold.wanted_mean[coordinate];
        }
        thread_sums[thread.lane] = sum;
        workgroupBarrier();
        if thread.lane == 0u {
            var total = 0.0;
            for (var lane = 0u; lane < WORKGROUP; lane++) {
                total += thread_sums[lane];
            }
            mean_errors[coordinate] = total / f32(ISLAND);
        }
        workgroupBarrier();
    }

    var excess = 0.0;
    for (var coordinate = 0u; coordinate < COORDINATES; coordinate++) {
        excess += hold.gauge[coordinate] * mean_errors[coordinate];
    }
    let level = 1.0 + excess;
    let scale = select(1.0, 1.0 / level, abs(level) > LEAST_LEVEL);

    for (var coordinate = 0u; coordinate < COORDINATES; coordinate++) {
        var left = 0.0;
        for (var other = 0u; other < COORDINATES; other++) {
            left += hold.remainder[coordinate][other] * mean_errors[other];
        }
        let shift = (1.0 - scale) * hold.center[coordinate] + scale * left;
        let start = first + coordinate / DIMENSION * ISLAND;
        let axis = coordinate % DIMENSION;
        for (var at = start; at < start + ISLAND; at += WORKGROUP) {
            slots[at][axis] = slots[at][axis] * scale + shift;
        }
    }
}
