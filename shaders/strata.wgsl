// A word's images of a run of the cloud, with a team of threads for each run. They read
// neighbouring points, and count in neighbouring cells. The twin is src/algorithm/strata/cpu.rs.

// The runs of one dispatch.
struct RunRange {
    first: u32,
    count: u32,
}

struct CloudRun {
    word: u32,
    first: u32,
    length: u32,
}

@group(0) @binding(0) var<uniform> bound_range: RunRange;
// For each point, in POINT_TEXELS texels: its coordinates, and then its hue.
@group(0) @binding(4) var cloud: texture_2d<u32>;
// For each word: each coordinate's share of x, y, w and depth; their constants; and the hue's
// factor and shift.
@group(0) @binding(5) var word_columns: texture_2d<u32>;
@group(0) @binding(6) var<storage, read> runs: array<CloudRun>;

fn texel_at(index: u32) -> vec2<u32> {
    return vec2(index % ROW_TEXELS, index / ROW_TEXELS);
}

fn word_column(word: u32, column: u32) -> vec4<f32> {
    let at = texel_at(word * (DIMENSION + 2u) + column);
    return bitcast<vec4<f32>>(textureLoad(word_columns, at, 0));
}

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    load_sink();
    let range = bound_range;
    let team = thread_index(thread) / TEAM;
    if team >= range.count {
        return;
    }
    let run = runs[range.first + team];
    var factors: array<vec4<f32>, DIMENSION>;
    for (var c = 0u; c < DIMENSION; c++) { // unrolled
        factors[c] = word_column(run.word, c);
    }
    let constants = word_column(run.word, DIMENSION);
    let hue_map = word_column(run.word, DIMENSION + 1u);

    let end = run.first + run.length;
    for (var index = run.first + thread.lane % TEAM; index < end; index += TEAM) {
        var point: array<vec4<f32>, POINT_TEXELS>;
        for (var t = 0u; t < POINT_TEXELS; t++) { // unrolled
            let at = texel_at(index * POINT_TEXELS + t);
            point[t] = bitcast<vec4<f32>>(textureLoad(cloud, at, 0));
        }
        var place = constants;
        for (var c = 0u; c < DIMENSION; c++) { // unrolled
            place += factors[c] * point[c / 4u][c % 4u];
        }
        let hue = hue_map.x * point[DIMENSION / 4u][DIMENSION % 4u] + hue_map.y;
        deposit(place, hue, false, index);
    }
}
