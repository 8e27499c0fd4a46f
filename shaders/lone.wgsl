// A step of a walker of chaos, which chooses its map alone.

// Points of the attractor, from which a walker goes on when its point escapes.
@group(0) @binding(5) var<storage, read> restart_points: array<Point>;

fn advance(walker: u32, done: u32, arguments: Arguments) -> Point {
    let key = step_key(steps.first + done);
    let random = random_at(walker, key);
    seed_variables(walker, key);
    let point = apply(choose(random), arguments);
    let is_escaped = has_escaped(point);
    offer(point, is_escaped, index_of(walker, done));
    if IS_GUARDED && is_escaped {
        return restart_points[mix_bits(random) % arrayLength(&restart_points)];
    }
    return point;
}
