// Chaos of order 1, which is the classical chaos game.

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    let walker = begin(thread);
    if walker >= steps.walkers {
        return;
    }
    var point = slots[walker];
    for (var done = 0u; done < steps.count; done++) {
        point = advance(walker, done, Arguments(point));
    }
    slots[walker] = point;
}
