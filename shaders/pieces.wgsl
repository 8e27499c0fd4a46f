// Zoom by pieces. A workgroup takes one piece, and each thread fills its terms with walkers of the
// pool.

// For each piece: the sum of the weights up to it, and where its data start.
@group(0) @binding(7) var<storage, read> pieces: array<vec2<u32>>;
// A piece's place and hue, and then for each term a place for each coordinate and a weight for the
// hue.
@group(0) @binding(8) var<storage, read> terms: array<vec4<f32>>;

fn put_piece(walker: u32, step: u32, index: u32) {
    if index >= steps.wanted {
        return;
    }
    // Multiples of the golden ratio give every piece its share of the workgroups with almost no
    // noise.
    let workgroup = step * (steps.walkers / WORKGROUP) + walker / WORKGROUP;
    let wanted = workgroup * GOLDEN + steps.epoch_key.x;
    // Find the first piece whose sum of weights is above that.
    var low = 0u;
    var high = arrayLength(&pieces) - 2u;
    while low < high {
        let middle = (low + high) / 2u;
        if pieces[middle].x > wanted {
            high = middle;
        } else {
            low = middle + 1u;
        }
    }
    let start = pieces[low].y;
    let end = pieces[low + 1u].y;
    var place = terms[start];
    var hue = terms[start + 1u].x;
    // Each term takes the walker one stride on. An odd stride never takes one twice.
    let stride = step_key(step) | 1u;
    var shift = 0u;
    for (var at = start + 2u; at < end; at += DIMENSION + 1u) {
        let other = partner(walker, shift);
        for (var c = 0u; c < DIMENSION; c++) { // unrolled
            place += terms[at + c] * other[c];
        }
        if HAS_HUE {
            hue += terms[at + DIMENSION].x * other[HUE];
        }
        shift += stride;
    }
    deposit(place, hue, false, index);
}
