// A sink that counts points in their pixels. The twin is src/kernel/cpu/sheet.rs.

struct Canvas {
    // For each coordinate, and last for the constant: its share of x, y, w and depth.
    forms: array<vec4<f32>, FORMS>,
    size: vec2<f32>,
    width: u32,
    // The band's rows, and the row of the band in which the picture's bottom row would lie.
    rows: u32,
    bottom: u32,
    // The cells of one plane: the spare ones, then the band's pixels.
    cells: u32,
    padding: vec2<u32>,
}

@group(0) @binding(2) var<uniform> bound_canvas: Canvas;
@group(0) @binding(3) var<storage, read_write> counts: array<atomic<u32>>;

var<private> canvas: Canvas;

fn load_sink() {
    canvas = bound_canvas;
}

fn tint(value: f32) -> u32 {
    return u32(clamp(value, 0.0, 1.0) * f32(MAX_TINT) + 0.5);
}

// Points out of view are counted too, spread over spare cells so that they do not contend.
fn deposit(place: vec4<f32>, hue: f32, index: u32) {
    var at = place.xy;
    if HAS_PERSPECTIVE {
        at = select(vec2(-1.0), at / place.z, place.z > 0.0);
    }
    let row = canvas.bottom - u32(i32(at.y));
    let is_inside = all(at >= vec2(0.0)) && all(at < canvas.size) && row < canvas.rows;
    let cell = select(index % SPARE_CELLS, 2u * SPARE_CELLS + row * canvas.width + u32(i32(at.x)), is_inside);
    atomicAdd(&counts[cell], 1u);
    if HAS_HUE && is_inside {
        atomicAdd(&counts[canvas.cells + cell], tint(hue));
    }
    if HAS_DEPTH && is_inside {
        atomicAdd(&counts[(1u + u32(HAS_HUE)) * canvas.cells + cell], tint(place.w));
    }
}

fn put(point: Point, index: u32) {
    var place = canvas.forms[FORMS - 1u];
    for (var c = 0u; c < DIMENSION; c++) { // unrolled
        place += canvas.forms[c] * point[c];
    }
    deposit(place, point[HUE], index);
}

fn put_escaped(index: u32) {
    atomicAdd(&counts[SPARE_CELLS + index % SPARE_CELLS], 1u);
}
