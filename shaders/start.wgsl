// Gives every walker its first point, at the start of an epoch.

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    let walker = begin(thread);
    if walker < steps.walkers {
        slots[steps.phase * steps.walkers + walker] = start_point(random_at(walker, 0xffffffffu));
    }
}
