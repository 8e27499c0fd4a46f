// What a sink makes of a point: its image under the system's last map, which is never fed back.
// Without such a map, `show` gives the point itself. The twin is `CpuSink::put`.

// A `DrawnPoint` is the coordinates that `show` gives, and then the hue if there is one.
const DRAWN_HUE = DRAWN_DIMENSION - 1u + u32(HAS_HUE);

fn put(point: Point, is_escaped: bool, index: u32) {
    var arguments: Arguments;
    arguments[0] = point;
    let coordinates = show(arguments);

    var drawn: DrawnPoint;
    var is_lost = is_escaped;
    for (var c = 0u; c < DRAWN_DIMENSION; c++) { // unrolled
        drawn[c] = coordinates[c];
        is_lost |= HAS_SHOW && !is_finite(coordinates[c]);
    }
    if HAS_HUE {
        drawn[DRAWN_HUE] = point[HUE];
    }
    put_drawn(drawn, is_lost, index);
}
