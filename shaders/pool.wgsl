// One generation of the population: each member becomes a random map of m members of its island.

// The member `shift` places round the island, from the last generation.
fn partner(walker: u32, shift: u32) -> Point {
    let other = walker - walker % ISLAND + (walker + shift) % ISLAND;
    return slots[steps.first % 2u * steps.walkers + other];
}

fn renew(group: u32, lane: u32) {
    let walker = group * WORKGROUP + lane;
    var arguments: Arguments;
    @each(j, ORDER) arguments[$j] = partner(walker, $j * steps.phase);
    slots[(steps.first + 1u) % 2u * steps.walkers + walker] = advance(walker, steps.first, arguments, IS_ZOOMED == 0u);
    @each(_, IS_ZOOMED) put_piece(walker, group);
}

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    _ = begin(thread);
    @each(k, MEMBERS) renew(thread.group.x * MEMBERS + $k, thread.lane);
}
