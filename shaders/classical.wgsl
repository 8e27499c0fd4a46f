// Order 1, where chaos and pool are both the classical chaos game.

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    let walker = begin(thread);
    if walker >= steps.walkers {
        return;
    }
    var point = slots[walker];
    for (var step = steps.first; step < steps.first + steps.count; step++) {
        point = advance(walker, step, Arguments(point), true);
    }
    slots[walker] = point;
}
