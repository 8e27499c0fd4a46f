//! What the picture of a solid stores, and its colours.
//!
//! Each cell has a point of the surface, a material, and two shares: how much of the sky it sees,
//! and how much of the key light. A *brightness* follows from those and the light's direction. The
//! colour mode then decides what is lit:
//!
//! | mode | colour |
//! |---|---|
//! | density | The palette, from dark where it is dim to light where it is bright. |
//! | set | Plaster, or the last colour of a palette that is given. |
//! | map, piece | That of the hue or of the piece's map, times the brightness. |

use glam::{UVec2, Vec3, Vec4};

use super::density::{Channel, Quantity};
use super::painter::{premultiplied_linear, to_linear};
use super::palette::{ENTRIES, from_bytes};
use super::relief::SurfacePoint;
use super::tone::rolled_off;
use super::{ColorMode, Colors, Density, Style, map_colors};
use crate::system::System;

/// The channels of a solid, in the order in which files have them.
pub const QUANTITIES: [Quantity; 4] = [
    Quantity::Count,
    Quantity::Surface,
    Quantity::Material,
    Quantity::Light,
];

// The brightness of a face in the open that looks at each: the key light, its reflection, the sky.
const KEY: f32 = 0.72;
const GLOSS: f32 = 0.16;
const SKY: f32 = 0.36;
/// The sky is brighter overhead, and on the side away from the key light, by these shares.
const OVERHEAD: f32 = 0.2;
const FILL: f32 = 0.2;
/// The place in a palette is the brightness to this power.
const PALETTE_POWER: f32 = 0.55;
/// Any other colour is multiplied by this and the brightness, so that a lit face has all of it.
const GAIN: f32 = 1.35;
/// In linear light. It is darker than paper where it is fully lit, so that its outline shows.
const PLASTER: Vec3 = Vec3::new(0.84, 0.8, 0.74);
/// The ramp of brightness has so many steps, which are even in its root, up to the brightest.
const RAMP_STEPS: usize = 512;
const BRIGHTEST: f32 = KEY + GLOSS + SKY;

/// What a cell's point is made of.
#[derive(Clone, Copy)]
pub struct Material {
    /// The map whose piece it is in.
    pub map: usize,
    pub hue: f32,
}

impl Material {
    pub fn packed(self) -> u64 {
        (self.map as u64) << 8 | u64::from((self.hue * 255.0 + 0.5) as u8)
    }
}

/// The direction to the light in the eye's space, from the option's yaw and pitch.
pub fn light_direction(light: &[f64]) -> Vec3 {
    let [(sin_yaw, cos_yaw), (sin_pitch, cos_pitch)] =
        [0, 1].map(|angle| libm::sincos((light[angle] % 360.0).to_radians()));
    glam::DVec3::new(sin_yaw * cos_pitch, sin_pitch, cos_yaw * cos_pitch).as_vec3()
}

/// The values of a solid's channels.
#[derive(Clone, Copy)]
pub struct SurfaceChannels<'a> {
    /// Packed [`SurfacePoint`]s.
    pub points: &'a [u64],
    materials: &'a [u64],
    /// The share of the sky in the second byte, and that of the key light in the first.
    lights: &'a [u64],
}

impl<'a> SurfaceChannels<'a> {
    /// `None` unless the density is that of a solid.
    pub fn of(density: &'a Density) -> Option<Self> {
        match &density.channels[..] {
            [_, points, materials, lights] if points.quantity == Quantity::Surface => Some(Self {
                points: &points.values,
                materials: &materials.values,
                lights: &lights.values,
            }),
            _ => None,
        }
    }
}

impl Density {
    /// That of a solid which is all in shadow.
    pub fn of_surface(size: UVec2, points: Vec<u64>, materials: Vec<u64>, openness: &[u8]) -> Self {
        // Pages of zeros that are never written take no memory.
        let (mut counts, mut lights) = (vec![0; points.len()], vec![0; points.len()]);
        for cell in (0..points.len()).filter(|&cell| points[cell] != 0) {
            (counts[cell], lights[cell]) = (1, u64::from(openness[cell]) << 8);
        }
        let channels = QUANTITIES
            .into_iter()
            .zip([counts, points, materials, lights]);
        Self {
            size,
            channels: Vec::from_iter(
                channels.map(|(quantity, values)| Channel { quantity, values }),
            ),
            total: 0,
            escaped: 0,
            mass: 1.0,
            is_set: true,
        }
    }

    /// Replaces a solid's shares of the key light.
    pub fn set_sunshine(&mut self, sunshine: &[u8]) {
        let Some(lights) = self.channels.last_mut() else {
            return;
        };
        for (light, &share) in lights.values.iter_mut().zip(sunshine) {
            if *light as u8 != share {
                *light = *light & !0xff | u64::from(share);
            }
        }
    }
}

/// Colours the cells of a solid.
pub struct Lighting<'a> {
    channels: SurfaceChannels<'a>,
    /// The directions of the key light, of the normal that mirrors it, and of the sky's fill.
    key: Vec3,
    halfway: Vec3,
    fill: Vec3,
    /// The colour of each brightness, in linear light.
    ramp: Vec<Vec3>,
    /// What that is multiplied by, for each map or else for each hue.
    albedos: Vec<Vec3>,
    is_by_map: bool,
    background: Vec4,
}

impl<'a> Lighting<'a> {
    pub fn new(
        channels: SurfaceChannels<'a>,
        system: &System,
        style: &Style<'_>,
        light: &[f64],
    ) -> Self {
        let colors = Colors::new(style);
        // On paper a named palette is turned round, which would make the lit side dark.
        let on_black = Colors::new(&Style {
            background: Some("black"),
            ..*style
        });
        let ramp_entry = |step: usize| {
            let root = step as f32 / RAMP_STEPS as f32;
            let gain = if style.mode == ColorMode::Density {
                1.0
            } else {
                GAIN
            };
            let exposed = gain * BRIGHTEST * root * root * style.exposure.exp2() as f32;
            let brightness = rolled_off(exposed, 0.2).powf(style.gamma.recip() as f32);
            match style.mode {
                ColorMode::Density => to_linear(on_black.color_at(brightness.powf(PALETTE_POWER))),
                _ => Vec3::splat(brightness),
            }
        };

        let is_by_map = style.mode != ColorMode::Map || system.has_colors();
        let of_hue = |hue: usize| to_linear(colors.color_at(hue as f32 / (ENTRIES - 1) as f32));
        let albedos = match style.mode {
            ColorMode::Density => vec![Vec3::ONE],
            ColorMode::Set if style.palette.is_none() => vec![PLASTER],
            ColorMode::Set => vec![to_linear(on_black.color_at(1.0))],
            _ if is_by_map => {
                let of_maps = map_colors::of_maps(system, style).into_iter();
                of_maps.map(|color| to_linear(from_bytes(color))).collect()
            }
            _ => (0..ENTRIES).map(of_hue).collect(),
        };
        let key = light_direction(light);
        Self {
            channels,
            key,
            halfway: (key + Vec3::Z).normalize_or_zero(),
            fill: Vec3::new(-key.x, 0.0, 0.6).normalize(),
            ramp: (0..=RAMP_STEPS).map(ramp_entry).collect(),
            albedos,
            is_by_map,
            background: premultiplied_linear(colors.background),
        }
    }

    /// A cell in premultiplied linear light.
    #[inline]
    pub fn cell(&self, cell: usize) -> Vec4 {
        let Some(point) = SurfacePoint::unpacked(self.channels.points[cell]) else {
            return self.background;
        };
        let shares = self.channels.lights[cell].to_le_bytes();
        let [sunshine, openness] = [0, 1].map(|byte| f32::from(shares[byte]) / 255.0);
        let brightness = self.brightness(point.normal, sunshine, openness);

        let position = (brightness / BRIGHTEST).sqrt() * RAMP_STEPS as f32;
        let step = (position as usize).min(RAMP_STEPS - 1);
        let lit = self.ramp[step].lerp(self.ramp[step + 1], position - step as f32);
        let material = self.channels.materials[cell] as usize;
        let index = if self.is_by_map {
            material >> 8
        } else {
            material & 0xff
        };
        (lit * self.albedos[index.min(self.albedos.len() - 1)]).extend(1.0)
    }

    #[inline]
    fn brightness(&self, normal: Vec3, sunshine: f32, openness: f32) -> f32 {
        let facing = normal.dot(self.key).max(0.0);
        let mirroring = (0..5).fold(normal.dot(self.halfway).max(0.0), |power, _| power * power);
        // A hollow gets less of the key light too, which sets off the detail on a lit side.
        let key = (KEY + GLOSS * mirroring) * facing * sunshine * (2.0 + openness) / 3.0;
        let sky = 1.0 - OVERHEAD * (1.0 - normal.y) - FILL * (1.0 - normal.dot(self.fill));
        key + SKY * sky * openness * openness
    }
}
