// A sink that stores points in order. It has the bindings of plot.wgsl, and needs no band.

@group(0) @binding(3) var<storage, read_write> emitted: array<DrawnPoint>;

fn load_sink() {}

// An escaped point is marked by a NaN.
fn put_drawn(point: DrawnPoint, is_escaped: bool, index: u32) {
    var marked = point;
    if is_escaped {
        marked[0] = not_a_number();
    }
    emitted[index] = marked;
}
