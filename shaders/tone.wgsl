// Tone mapping, from the density texture to premultiplied sRGB. The twin is src/picture/colors.rs.

struct Tone {
    empty: vec4<f32>,
    ink: vec3<f32>,
    mode: u32,
    size: vec2<u32>,
    gain: f32,
    scale: f32,
    shoulder: f32,
    power: f32,
    is_set: u32,
    fade_length: f32,
    fade_shoulder: f32,
    highlight: f32,
    padding: vec2<u32>,
}

@group(0) @binding(0) var<uniform> tone: Tone;
@group(0) @binding(2) var<storage, read> palette: array<vec4<f32>>;
@group(0) @binding(3) var image: texture_storage_2d<rgba8unorm, write>;
// What smooth.wgsl has made of the density, if IS_SMOOTHED.
@group(0) @binding(4) var<storage, read> smoothed: array<f32>;

fn value(pixel: u32, channel: u32) -> f32 {
    if IS_SMOOTHED {
        return smoothed[pixel * CHANNELS + channel];
    }
    return total(FIRST_PIXEL + pixel, channel);
}

fn color_at(place: f32) -> vec3<f32> {
    let position = clamp(place, 0.0, 1.0) * f32(ENTRIES - 1u);
    let entry = min(u32(position), ENTRIES - 2u);
    return mix(palette[entry].rgb, palette[entry + 1u].rgb, position - f32(entry));
}

fn rolled_off(straight: f32, shoulder: f32) -> f32 {
    let bent = straight - (1.0 - shoulder);
    if bent <= 0.0 {
        return straight;
    }
    if bent >= 2.0 * shoulder {
        return 1.0;
    }
    return straight - bent * bent / (4.0 * shoulder);
}

fn shade(pixel: u32, count: f32) -> vec4<f32> {
    if tone.mode == SET_MODE {
        return vec4(color_at(1.0), 1.0);
    }
    let full = count * f32(MAX_TINT);
    var cue = 1.0;
    if HAS_DEPTH {
        cue = mix(FARTHEST, NEAREST, value(pixel, CHANNELS - 1u) / full);
    }
    let straight = log(1.0 + count * tone.gain) * tone.scale;
    let curved = pow(max(rolled_off(straight, tone.shoulder), 1e-30), tone.power);
    let level = min(select(curved, SET_LEVEL, tone.is_set == 1u) * cue, 1.0);

    var color = color_at(level);
    if tone.mode != DENSITY_MODE && HAS_COLORS {
        color = vec3(value(pixel, 1u), value(pixel, 2u), value(pixel, 3u)) / full;
    } else if tone.mode != DENSITY_MODE && HAS_HUE {
        color = color_at(value(pixel, 1u) / full);
    }
    color = mix(color, tone.ink, tone.highlight * level * level * level * level);
    let coverage = rolled_off(level / tone.fade_length, tone.fade_shoulder);
    return mix(tone.empty, vec4(color, 1.0), coverage);
}

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    let pixel = thread_index(thread);
    let y = pixel / tone.size.x;
    if y < tone.size.y {
        let count = value(pixel, 0u);
        var color = tone.empty;
        if count > 0.0 {
            color = shade(pixel, count);
        }
        textureStore(image, vec2(pixel - y * tone.size.x, y), color);
    }
}
