//! Which colour each map has, and pictures that are gathered in those colours.
//!
//! A map has its own colour if the user gave it one, else one of the palette's if there is a
//! palette, and else a default. The defaults are one fixed sequence, so adding a map recolours no
//! other.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::palette::{self, from_bytes, from_oklab, to_bytes, to_oklab};
use super::{ColorMode, Colors, Style};
use crate::system::System;
use crate::system::color::Rgb;

/// The default colours, which start again after the last. Each after the fifth is the one farthest
/// from all before it, in whichever of normal sight, protanopia, deuteranopia and tritanopia tells
/// them apart worst. Each differs from the one before it in grey too, and all show on black and on
/// white.
const DEFAULTS: [u32; 100] = [
    0x1c66c8, 0xf5a623, 0xe85a71, 0x9be3d8, 0x7a2a8c, 0xa498d4, 0x506808, 0xbc8c08, 0x38d48c,
    0xb02c68, 0xd4e05c, 0xa468a4, 0xeca4f8, 0x5c8cf8, 0x2c44bc, 0x748044, 0xec74b0, 0x8c2c44,
    0x089874, 0x8050a4, 0x80bcd4, 0x8c5cec, 0xc89880, 0xc81408, 0xc868e0, 0x8c5c44, 0xf8c8b0,
    0x08b0b0, 0x085c50, 0xbcbc68, 0xb06808, 0x74b050, 0x386880, 0x6880bc, 0xd4c8f8, 0xc88cf8,
    0x68ec8c, 0xb0808c, 0x80c82c, 0xd44498, 0x98c8b0, 0x5c38a4, 0xa45c68, 0xe08c44, 0x6850e0,
    0xecb08c, 0xb02c98, 0x988c50, 0x80442c, 0xa4d468, 0x5c4474, 0xd4a4c8, 0x805068, 0xf8c808,
    0x6868bc, 0x14b0ec, 0xec4438, 0x44c8f8, 0x44808c, 0xec8ca4, 0xa44420, 0x8c80d4, 0x984480,
    0x7498bc, 0xe0d480, 0xa450b0, 0x68b08c, 0x5c50b0, 0xc85c5c, 0x8ce0a4, 0x981468, 0x98e038,
    0xa45cd4, 0x80d4e0, 0xb074f8, 0xa42c38, 0xbca468, 0x448c20, 0xec74e0, 0xf8b0c8, 0xbc74a4,
    0x98bc50, 0x749868, 0x8050c8, 0xd49808, 0xd43868, 0xd480c8, 0x744480, 0x7474f8, 0xe0bc50,
    0xd47450, 0x745c8c, 0xf8a4a4, 0x2080c8, 0xf88cf8, 0xbc6844, 0x2c50d4, 0xec4480, 0x38e0c8,
    0x5074d4,
];
/// The maps that build one set have its colour, made this much lighter in turn.
const SHADES: [f32; 3] = [0.0, 0.05, -0.05];
/// The part of a ramp that maps' colours are taken from. Its ends are black and white, or nearly.
const RAMP_PART: [f32; 2] = [0.35, 0.9];

/// The colours that a render sums in each pixel. They decide its counts, so they belong to its job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coloring {
    /// One for each map.
    pub colors: Vec<Rgb>,
    /// Whether a point keeps a share of the colour that it had before its last map.
    pub blends: bool,
}

impl Coloring {
    /// `None` where a picture is painted from its counts and hues alone.
    pub fn of(system: &System, style: &Style<'_>) -> Option<Self> {
        let blends = match style.mode {
            ColorMode::Piece => false,
            ColorMode::Map if system.has_colors() => true,
            _ => return None,
        };
        let colors = of_maps(system, style);
        Some(Self { colors, blends })
    }
}

/// Every map's colour.
pub fn of_maps(system: &System, style: &Style<'_>) -> Vec<Rgb> {
    let count = system.map_count();
    let listed = style.palette.and_then(palette::listed);
    let spread = |count: usize| spread_over(&Colors::new(style), count);
    let automatic: Vec<Vec3> = match (style.mode, listed) {
        (ColorMode::Map, Some(listed)) if listed.len() == count => listed,
        // The place in the palette that a map's fixed point has.
        (ColorMode::Map, _) => {
            let colors = Colors::new(style);
            let own_place = |map: usize| colors.color_at(share_along(map, count));
            (0..count).map(own_place).collect()
        }
        (ColorMode::Piece, Some(listed)) => dealt(system, &listed),
        (ColorMode::Piece, None) if style.palette.is_some() => by_set(system, spread),
        _ => by_set(system, |count| (0..count).map(default_color).collect()),
    };
    let color_of = |map: usize| system.map_color(map).unwrap_or(to_bytes(automatic[map]));
    (0..count).map(color_of).collect()
}

/// Where one of `count` things lies, if they are evenly spread from 0 to 1.
fn share_along(index: usize, count: usize) -> f32 {
    match count {
        1 => 0.5,
        _ => index as f32 / (count - 1) as f32,
    }
}

fn default_color(index: usize) -> Vec3 {
    let [_, red, green, blue] = DEFAULTS[index % DEFAULTS.len()].to_be_bytes();
    from_bytes([red, green, blue])
}

/// So many colours, from one end of a palette to the other.
fn spread_over(colors: &Colors, count: usize) -> Vec<Vec3> {
    let at = |place: f32| colors.color_at(place);
    let is_ramp = palette::is_ramp(&[at(0.0), at(0.5), at(1.0)]);
    let [first, last] = if is_ramp { RAMP_PART } else { [0.0, 1.0] };
    let color_of = |index: usize| at(first + (last - first) * share_along(index, count));
    (0..count).map(color_of).collect()
}

/// For each map: the set that it builds, and how many maps before it build that set. With one set,
/// or with transitions, each map counts as a set.
fn places_in_sets(system: &System) -> Vec<(usize, usize)> {
    let own_place = |map: usize| (system.place_of(map), 0);
    let mut places: Vec<_> = (0..system.map_count()).map(own_place).collect();
    if system.sets().len() > 1 && system.set_names(0).is_some() {
        for (number, set) in system.sets().iter().enumerate() {
            for (rank, edge) in set.edges.iter().enumerate() {
                places[edge.map] = (number, rank);
            }
        }
    }
    places
}

fn set_count(places: &[(usize, usize)]) -> usize {
    places.iter().map(|&(set, _)| set + 1).max().unwrap_or(0)
}

/// Gives each set one of the colours that `make` gives, and its maps shades of that.
fn by_set(system: &System, make: impl Fn(usize) -> Vec<Vec3>) -> Vec<Vec3> {
    let places = places_in_sets(system);
    let of_sets = make(set_count(&places));
    let shade = |(set, rank): (usize, usize)| match SHADES[rank % SHADES.len()] {
        0.0 => of_sets[set],
        lighter => from_oklab(to_oklab(of_sets[set]) + Vec3::X * lighter),
    };
    places.into_iter().map(shade).collect()
}

/// Deals a user's colours out in turn: to the maps if there are enough, and else to the sets.
fn dealt(system: &System, listed: &[Vec3]) -> Vec<Vec3> {
    if listed.len() >= system.map_count() {
        let of_map = |map: usize| listed[system.place_of(map) % listed.len()];
        return (0..system.map_count()).map(of_map).collect();
    }
    let places = places_in_sets(system).into_iter();
    places.map(|(set, _)| listed[set % listed.len()]).collect()
}

/// Whether a palette is plainly meant for the pieces: it lists a colour for each map or each set,
/// and is no ramp, so it could not show a density.
pub fn is_for_pieces(palette: &str, system: &System) -> bool {
    let counts = [system.map_count(), set_count(&places_in_sets(system))];
    palette::listed(palette).is_some_and(|listed| {
        listed.len() > 1 && counts.contains(&listed.len()) && !palette::is_ramp(&listed)
    })
}
