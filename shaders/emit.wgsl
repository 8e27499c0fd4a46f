// A sink that stores points in order. It has the bindings of plot.wgsl, and needs no canvas.

@group(0) @binding(3) var<storage, read_write> emitted: array<Point>;

fn load_sink() {}

fn put(point: Point, index: u32) {
    emitted[index] = point;
}

fn put_escaped(index: u32) {
    emitted[index][0] = not_a_number(f32(index));
}
