// A sink that counts points in their pixels. The twin is src/kernel/cpu/sink.rs.

struct Band {
    // For each coordinate, and last for the constant: its share of x, y, w and depth.
    forms: array<vec4<f32>, FORMS>,
    size: vec2<f32>,
    width: u32,
    // The band's rows, and the row of the band in which the picture's bottom row would lie.
    rows: u32,
    bottom: u32,
    // Where the table of colours lies among the counts, and its length.
    first_color: u32,
    color_count: u32,
    padding: u32,
}

@group(0) @binding(2) var<uniform> bound_band: Band;
// The spare cells, then the band's pixels. A cell's count and its tints lie side by side, in one
// cache line. Any table of colours comes last.
@group(0) @binding(3) var<storage, read_write> counts: array<atomic<u32>>;

var<private> band: Band;

fn load_sink() {
    band = bound_band;
}

fn tint(value: f32) -> u32 {
    return u32(clamp(value, 0.0, 1.0) * f32(MAX_TINT) + 0.5);
}

// Points out of view or escaped are counted too, spread over spare cells so that they do not
// contend.
fn deposit(place: vec4<f32>, hue: f32, is_escaped: bool, index: u32) {
    var at = place.xy;
    if HAS_PERSPECTIVE {
        at = select(vec2(-1.0), at / place.z, place.z > 0.0);
    }
    let row = band.bottom - u32(i32(at.y));
    let is_inside = all(at >= vec2(0.0)) && all(at < band.size) && row < band.rows && !is_escaped;
    let spare_cell = select(0u, SPARE_CELLS, is_escaped) + index % SPARE_CELLS;
    let cell = select(spare_cell, FIRST_PIXEL + row * band.width + u32(i32(at.x)), is_inside);
    if ONLY_MARKS {
        atomicStore(&counts[cell], 1u);
        return;
    }
    atomicAdd(&counts[cell * CHANNELS], 1u);
    if HAS_COLORS && is_inside {
        // The hue is an address. See src/kernel/hue.rs.
        let address = min(u32(max(hue, 0.0) * f32(band.color_count)), band.color_count - 1u);
        let color = atomicLoad(&counts[band.first_color + address]);
        atomicAdd(&counts[cell * CHANNELS + 1u], color & 0xffu);
        atomicAdd(&counts[cell * CHANNELS + 2u], (color >> 8u) & 0xffu);
        atomicAdd(&counts[cell * CHANNELS + 3u], color >> 16u);
    } else if HAS_HUE && is_inside {
        atomicAdd(&counts[cell * CHANNELS + 1u], tint(hue));
    }
    if HAS_DEPTH && is_inside {
        atomicAdd(&counts[cell * CHANNELS + CHANNELS - 1u], tint(place.w));
    }
}

fn put_drawn(point: DrawnPoint, is_escaped: bool, index: u32) {
    var place = band.forms[FORMS - 1u];
    for (var c = 0u; c < DRAWN_DIMENSION; c++) { // unrolled
        place += band.forms[c] * point[c];
    }
    deposit(place, point[DRAWN_HUE], is_escaped, index);
}
