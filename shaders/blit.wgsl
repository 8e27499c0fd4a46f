// Copies the picture into the window, pixel for pixel.

@group(0) @binding(0) var picture: texture_2d<f32>;

struct Corner {
    @builtin(position) position: vec4<f32>,
    @location(0) @interpolate(flat) origin: vec2<u32>,
}

// One triangle covers the window. The instance's number carries the picture's place in it.
@vertex
fn corner(@builtin(vertex_index) index: u32, @builtin(instance_index) place: u32) -> Corner {
    let position = vec2(f32(index % 2u), f32(index / 2u)) * 4.0 - 1.0;
    return Corner(vec4(position, 0.0, 1.0), vec2(place % 65536u, place / 65536u));
}

@fragment
fn pixel(at: Corner) -> @location(0) vec4<f32> {
    // The colour is premultiplied, so a transparent background shows as black.
    return vec4(textureLoad(picture, vec2<u32>(at.position.xy) - at.origin, 0).rgb, 1.0);
}
