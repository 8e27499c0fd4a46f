// One generation of the population: each member becomes a random map of m members of its island.

// The member `shift` places round the island, from the last generation.
fn partner(walker: u32, shift: u32) -> Point {
    let other = walker - walker % ISLAND + (walker + shift) % ISLAND;
    return slots[steps.first % 2u * steps.walkers + other];
}

fn renew(group: u32, lane: u32) {
    let walker = group * WORKGROUP + lane;
    var arguments: Arguments;
    for (var j = 0u; j < ORDER; j++) { // unrolled
        arguments[j] = partner(walker, j * steps.phase);
    }
    let next_slot = (steps.first + 1u) % 2u;
    slots[next_slot * steps.walkers + walker] = advance(walker, steps.first, arguments, !IS_ZOOMED);
    if IS_ZOOMED {
        put_piece(walker, group);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    _ = begin(thread);
    for (var k = 0u; k < MEMBERS; k++) { // unrolled
        renew(thread.group.x * MEMBERS + k, thread.lane);
    }
}
