// One map of the deterministic algorithm, a thread for each tuple of K_1 × … × K_m.

struct Tuples {
    // For each argument: where its set starts, the set's size, the tuples for which its point stays
    // the same, and how many of those have passed.
    factors: array<vec4<u32>, MAX_ORDER>,
    // For each argument, four to a vector: its point in the first tuple.
    firsts: array<vec4<u32>, 2>,
    map: u32,
    count: u32,
    index: u32,
    padding: u32,
}

@group(0) @binding(0) var<uniform> bound_tuples: Tuples;
@group(0) @binding(4) var<storage, read> sets: array<Point>;

var<private> tuples: Tuples;

fn member(argument: u32, tuple: u32) -> Point {
    let factor = tuples.factors[argument];
    let first = tuples.firsts[argument / 4u][argument % 4u];
    return sets[factor.x + (first + (factor.w + tuple) / factor.z) % factor.y];
}

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    load_uniforms();
    tuples = bound_tuples;
    let tuple = thread_index(thread);
    if tuple >= tuples.count {
        return;
    }
    var arguments: Arguments;
    for (var j = 0u; j < ORDER; j++) { // unrolled
        arguments[j] = member(j, tuple);
    }
    let point = apply(tuples.map, arguments);
    if has_escaped(point) {
        put_escaped(tuples.index + tuple);
    } else {
        put(point, tuples.index + tuple);
    }
}
