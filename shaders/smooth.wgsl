// One pass of smoothing. The twin is src/picture/smooth.rs, which explains it.

struct Smoothing {
    size: vec2<i32>,
    step: vec2<i32>,
    area: f32,
    // The first pass reads the density texture, and each later one what the last has written.
    is_first: u32,
}

@group(0) @binding(0) var<uniform> smoothing: Smoothing;
// Pixel by pixel, with the channels of each side by side.
@group(0) @binding(2) var<storage, read> earlier: array<f32>;
@group(0) @binding(3) var<storage, read_write> later: array<f32>;

fn value(pixel: u32, channel: u32) -> f32 {
    if smoothing.is_first == 1u {
        return total(FIRST_PIXEL + pixel, channel);
    }
    return earlier[pixel * CHANNELS + channel];
}

fn below(amount: f32, limit: f32) -> f32 {
    return clamp(2.0 - amount / limit, 0.0, 1.0);
}

fn exchange(one: f32, other: f32) -> f32 {
    let points = max(one, other) * smoothing.area;
    let deviations = (one - other) * (one - other) * smoothing.area / max(one + other, 1e-20);
    return 0.25 * below(points, ENOUGH_POINTS) * below(deviations, SIGNIFICANT);
}

// The pixel at `place`, or `own` if that is outside the picture: nothing then moves.
fn partner(own: u32, place: vec2<i32>) -> u32 {
    let is_inside = all(place >= vec2(0)) && all(place < smoothing.size);
    return select(own, u32(place.y * smoothing.size.x + place.x), is_inside);
}

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    let pixel = thread_index(thread);
    let width = u32(smoothing.size.x);
    let place = vec2(i32(pixel % width), i32(pixel / width));
    if place.y >= smoothing.size.y {
        return;
    }
    let ahead = partner(pixel, place + smoothing.step);
    let behind = partner(pixel, place - smoothing.step);
    let count = value(pixel, 0u);
    let shares = vec2(exchange(count, value(ahead, 0u)), exchange(count, value(behind, 0u)));
    for (var channel = 0u; channel < CHANNELS; channel++) { // unrolled
        let own = value(pixel, channel);
        let differences = vec2(value(ahead, channel), value(behind, channel)) - own;
        later[pixel * CHANNELS + channel] = own + dot(shares, differences);
    }
}
