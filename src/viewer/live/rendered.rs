//! A picture that is ready to show, and its forms on the way from the background.

use gifs::session::Viewport;
use gifs::{Gpu, RenderStatus, Renderer, Result, wgpu};
use glam::{DVec2, UVec2};

use super::upload::{image_texture, write_rows};
use crate::viewer::blit::PlacedTexture;

/// A picture on the window's device.
pub struct Rendered {
    pub texture: wgpu::Texture,
    pub caption: Caption,
    /// Whether its pixels have been seen to be all alike.
    pub is_blank: bool,
}

/// Where a picture belongs, and what the status bar says of it.
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Caption {
    pub status: RenderStatus,
    pub warnings: Vec<String>,
}

/// A picture as work in the background hands it over.
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum PictureData {
    Pixels(Pixels),
    /// On the window's own device, which no worker of a browser has.
    #[cfg_attr(target_family = "wasm", serde(skip))]
    Texture(wgpu::Texture),
}

#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Pixels {
    /// sRGB with premultiplied alpha.
    #[cfg_attr(target_family = "wasm", serde(with = "serde_bytes"))]
    pub bytes: Vec<u8>,
    pub size: [u32; 2],
}

impl Pixels {
    pub fn is_blank(&self) -> bool {
        self.bytes
            .chunks_exact(4)
            .all(|pixel| pixel == &self.bytes[..4])
    }

    pub async fn of(renderer: &mut Renderer) -> Result<Self> {
        Ok(Self {
            bytes: renderer.texture_pixels_async().await?,
            size: renderer.status().viewport.size(),
        })
    }
}

impl Caption {
    pub fn of(renderer: &Renderer) -> Self {
        Self {
            status: renderer.status(),
            warnings: renderer.warnings().to_vec(),
        }
    }
}

impl Rendered {
    /// Puts an image on the window's device, in the texture of the one that it replaces if that
    /// has the right size.
    pub fn new(image: PictureData, caption: Caption, replaced: Option<Self>, gpu: &Gpu) -> Self {
        let is_blank = matches!(&image, PictureData::Pixels(pixels) if pixels.is_blank());
        let texture = match image {
            PictureData::Texture(texture) => texture,
            PictureData::Pixels(pixels) => {
                let texture = match replaced.map(|replaced| replaced.texture) {
                    Some(old) if [old.width(), old.height()] == pixels.size => old,
                    _ => image_texture(gpu, pixels.size),
                };
                write_rows(gpu, &texture, &pixels, 0..texture.height());
                texture
            }
        };
        Self {
            texture,
            caption,
            is_blank,
        }
    }

    /// Whether it is of one coordinate. A plot's height shows none, and does not move with a pan.
    pub fn is_plot(&self) -> bool {
        self.caption.status.viewport.axes().len() == 1
    }

    /// Where it lies on a canvas, which may have moved on since it was drawn.
    pub fn placed_on(&self, canvas: &Viewport) -> PlacedTexture {
        let own = &self.caption.status.viewport;
        let mut corner = DVec2::from(canvas.to_canvas(own.to_plane([0.0, 0.0])));
        let mut size = UVec2::from(own.size()).as_dvec2() * own.pixel_size() / canvas.pixel_size();
        if self.is_plot() {
            (corner.y, size.y) = (0.0, canvas.size()[1].into());
        }
        PlacedTexture {
            texture: self.texture.clone(),
            corner,
            size,
        }
    }
}
