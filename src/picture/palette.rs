//! Palettes: published perceptual colour maps, gradients of our own, and a user's list of colours.
//!
//! A list such as `navy,gold,white` is a *ramp*: it runs from dark to light, or back, and is mixed
//! evenly in Oklab. In one such as `red,green,blue` only the hues tell the colours apart, and their
//! even mixtures are brown and slate. So there each colour holds its share of the palette, and
//! gives way to the next in a short step.

use csscolorparser::Color;
use glam::{Vec3, Vec3Swizzles, Vec4};

use crate::error::suggest;
use crate::system::color::{Rgb, css_color};

/// The number of colours in a palette's table.
pub const ENTRIES: usize = 256;
/// A ramp's ends differ by at least this much in Oklab's lightness, which runs from 0 to 1.
const RAMP_SPAN: f32 = 0.3;
/// The length of the step between two held colours, as a share of one colour's own stretch.
const STEP: f32 = 0.3;
/// A mixture's chroma is raised to that of its two colours, but by no more than this factor.
const MOST_BOOST: f32 = 2.0;

const PUBLISHED: [(&str, colorous::Gradient); 7] = [
    ("magma", colorous::MAGMA),
    ("inferno", colorous::INFERNO),
    ("plasma", colorous::PLASMA),
    ("viridis", colorous::VIRIDIS),
    ("cividis", colorous::CIVIDIS),
    ("turbo", colorous::TURBO),
    ("cubehelix", colorous::CUBEHELIX),
];

const GRADIENTS: [(&str, &str); 7] = [
    ("ice", "#02030c,#14306e,#1f74b4,#59c2dc,#f2fdff"),
    ("forest", "#020803,#0b4020,#2f8a2c,#a2d04a,#fbffd9"),
    ("gold", "#080301,#5a2408,#b8651a,#f0b84a,#fffbe6"),
    ("grey", "#000000,#ffffff"),
    (
        "spectrum",
        "#ff5470,#ff9f3d,#ebdc4a,#4fd98a,#2fbdf0,#8f7dff",
    ),
    ("dusk", "#3fb8ff,#9b7bff,#ff5fa8,#ff9350,#ffe070"),
    ("leaf", "#ffb43c,#d9e04a,#55d05a,#1fc2a8,#58b4ff"),
];

pub fn names() -> Vec<&'static str> {
    PUBLISHED
        .iter()
        .map(|entry| entry.0)
        .chain(GRADIENTS.iter().map(|entry| entry.0))
        .collect()
}

/// A CSS colour, as sRGB and alpha.
pub fn color(text: &str) -> Result<Vec4, String> {
    css_color(text).map(|color| Vec4::from_array(color.to_array()))
}

pub fn to_bytes(color: Vec3) -> Rgb {
    (color * 255.0 + 0.5)
        .to_array()
        .map(|channel| channel as u8)
}

pub fn from_bytes(color: Rgb) -> Vec3 {
    Vec3::from(color.map(f32::from)) / 255.0
}

/// From sRGB to Oklab, in which x is the lightness and equal distances look about equal.
pub fn to_oklab(color: Vec3) -> Vec3 {
    Vec3::from_slice(&Color::new(color.x, color.y, color.z, 1.0).to_oklaba())
}

/// A colour that sRGB lacks loses chroma until it fits, and so keeps its lightness and hue.
pub fn from_oklab(oklab: Vec3) -> Vec3 {
    const TRIES: u8 = 64;
    const ROUNDING: f32 = 1e-3;
    let mut color = Vec3::ZERO;
    for tried in 0..=TRIES {
        let chroma = oklab.yz() * f32::from(TRIES - tried) / f32::from(TRIES);
        color = Vec3::from_slice(&Color::from_oklaba(oklab.x, chroma.x, chroma.y, 1.0).to_array());
        if color.min_element() >= -ROUNDING && color.max_element() <= 1.0 + ROUNDING {
            break;
        }
    }
    color.saturate()
}

/// The colours of a palette that is given as a list, and not by its name.
pub fn listed(text: &str) -> Option<Vec<Vec3>> {
    stops(text).ok()
}

fn stops(list: &str) -> Result<Vec<Vec3>, String> {
    // The commas of rgb(0, 128, 128) separate no colours.
    let mut depth = 0;
    let words = list.split(|c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth <= 0
    });
    words
        .map(|word| Ok(color(word.trim())?.truncate()))
        .collect()
}

/// Whether the colours only get lighter, or only darker, and by enough to read them by that.
pub fn is_ramp(colors: &[Vec3]) -> bool {
    let lightness: Vec<f32> = colors.iter().map(|&color| to_oklab(color).x).collect();
    let span = lightness[lightness.len() - 1] - lightness[0];
    let mut steps = lightness.windows(2).map(|pair| pair[1] - pair[0]);
    span.abs() >= RAMP_SPAN && steps.all(|step| step * span >= 0.0)
}

/// The table of a palette's name, or of colours separated by commas. The classic look mixes any
/// list evenly.
pub fn table(text: &str, is_classic: bool) -> Result<Vec<Vec4>, String> {
    let places = (0..ENTRIES).map(|entry| entry as f32 / (ENTRIES - 1) as f32);
    let is_asked = |name: &str| name.eq_ignore_ascii_case(text);
    if let Some((_, gradient)) = PUBLISHED.iter().find(|(name, _)| is_asked(name)) {
        let color_at = |place: f32| {
            let (red, green, blue) = gradient.eval_continuous(place.into()).into_tuple();
            from_bytes([red, green, blue]).extend(1.0)
        };
        return Ok(places.map(color_at).collect());
    }

    let own = GRADIENTS.iter().find(|(name, _)| is_asked(name));
    let stops = stops(own.map_or(text, |(_, list)| list)).map_err(|error| {
        // One word that is no colour was most likely meant as a palette's name.
        match text.contains(',') {
            true => error,
            false => format!("there is no such palette; {}", suggest(text, &names())),
        }
    })?;
    let color_at: fn(&[Vec3], f32) -> Vec3 = match (is_classic || own.is_some(), is_ramp(&stops)) {
        (true, _) => evenly_mixed,
        (false, true) => on_ramp,
        (false, false) => held,
    };
    let entries = places.map(|place| color_at(&stops, place).extend(1.0));
    Ok(entries.collect())
}

/// The two stops round a position, which counts stops, and the share of the way between them.
fn neighbours(stops: &[Vec3], position: f32) -> (Vec3, Vec3, f32) {
    let position = position.clamp(0.0, (stops.len() - 1) as f32);
    let (before, after) = (stops[position as usize], stops[position.ceil() as usize]);
    (before, after, position.fract())
}

fn evenly_mixed(stops: &[Vec3], place: f32) -> Vec3 {
    let (before, after, share) = neighbours(stops, place * (stops.len() - 1) as f32);
    let [before, after] = [before, after].map(|stop| Color::new(stop.x, stop.y, stop.z, 1.0));
    Vec3::from_slice(&before.interpolate_oklab(&after, share).clamp().to_array())
}

fn on_ramp(stops: &[Vec3], place: f32) -> Vec3 {
    let (before, after, share) = neighbours(stops, place * (stops.len() - 1) as f32);
    vividly_mixed(before, after, share)
}

fn held(stops: &[Vec3], place: f32) -> Vec3 {
    // Each stop lies in the middle of its own stretch.
    let (before, after, share) = neighbours(stops, place * stops.len() as f32 - 0.5);
    vividly_mixed(before, after, ((share - 0.5) / STEP + 0.5).clamp(0.0, 1.0))
}

/// The straight way between two hues passes near grey. This keeps its hues, but not that dullness.
fn vividly_mixed(from: Vec3, to: Vec3, share: f32) -> Vec3 {
    if share == 0.0 || share == 1.0 {
        return from.lerp(to, share);
    }
    let (from, to) = (to_oklab(from), to_oklab(to));
    let mixed = from.lerp(to, share);
    let chroma = from.yz().length() * (1.0 - share) + to.yz().length() * share;
    let boost = (chroma / mixed.yz().length()).min(MOST_BOOST);
    from_oklab(mixed * Vec3::new(1.0, boost, boost))
}
