//! Making buffers and textures, and filling them from the CPU.

use std::ops::Range;

use bytemuck::Pod;
use wgpu::util::DeviceExt;
use wgpu::{
    Buffer, BufferUsages, TexelCopyBufferLayout, Texture, TextureFormat, TextureUsages, TextureView,
};

use super::Gpu;
use crate::error::Result;

/// A binding must hold one element of its shader's array, even if the shader never reads it.
const LEAST_BUFFER_BYTES: u64 = 64;

/// The layout of a buffer that holds a texture's rows, each of so many bytes.
pub(super) fn rows_of(bytes: u32) -> TexelCopyBufferLayout {
    TexelCopyBufferLayout {
        offset: 0,
        bytes_per_row: Some(bytes),
        rows_per_image: None,
    }
}

impl Gpu {
    /// A buffer of zeros for shaders to use.
    pub(crate) fn storage(&self, label: &str, bytes: u64) -> Buffer {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        self.buffer(label, bytes, usage)
    }

    pub(super) fn buffer(&self, label: &str, bytes: u64, usage: BufferUsages) -> Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size: bytes.max(LEAST_BUFFER_BYTES),
            usage,
            mapped_at_creation: false,
        })
    }

    /// A buffer of `values`, which must not be empty, for shaders to read.
    pub(crate) fn upload<T: Pod>(&self, label: &str, values: &[T]) -> Buffer {
        let copies = BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let descriptor = wgpu::util::BufferInitDescriptor {
            label: Some(label),
            contents: bytemuck::cast_slice(values),
            usage: BufferUsages::STORAGE | BufferUsages::UNIFORM | copies,
        };
        self.device.create_buffer_init(&descriptor)
    }

    /// Overwrites a buffer from the byte `offset` on, before the next submission runs.
    pub(crate) fn write<T: Pod>(&self, buffer: &Buffer, offset: u64, values: &[T]) {
        let bytes = bytemuck::cast_slice(values);
        self.queue.write_buffer(buffer, offset, bytes);
    }

    /// Fills a buffer with zeros, after all that has been submitted.
    pub(crate) fn clear(&self, buffer: &Buffer) {
        let mut encoder = self.encoder();
        encoder.clear_buffer(buffer, 0, None);
        self.queue.submit([encoder.finish()]);
    }

    /// Words as a texture for shaders to read, four to a texel, in rows of `width` texels.
    pub(crate) fn upload_texels(&self, label: &str, words: Vec<u32>, width: u32) -> TextureView {
        let texels = self.texels(label, words.len(), width);
        self.write_texels(&texels, words);
        texels
    }

    /// Such a texture with room for so many words.
    pub(crate) fn texels(&self, label: &str, words: usize, width: u32) -> TextureView {
        let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
        let size = [width, words.div_ceil(4 * width as usize) as u32, 1];
        let texture = self.texture(label, size, TextureFormat::Rgba32Uint, usage);
        texture.create_view(&Default::default())
    }

    /// Overwrites such a texture, before the next submission runs.
    pub(crate) fn write_texels(&self, texels: &TextureView, mut words: Vec<u32>) {
        let texture = texels.texture();
        let row_words = 4 * texture.width();
        words.resize((row_words * texture.height()) as usize, 0);
        self.queue.write_texture(
            texture.as_image_copy(),
            bytemuck::cast_slice(&words),
            rows_of(4 * row_words),
            texture.size(),
        );
    }

    /// A texture of 8-bit colours, for a shader or [`Self::fill_texture`] to write.
    pub(crate) fn image_texture(&self, width: u32, height: u32) -> Texture {
        let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
        let size = [width, height, 1];
        self.texture("image", size, TextureFormat::Rgba8Unorm, usage)
    }

    /// A texture that shaders can write and the CPU can read back, and that allows `usage` as well.
    pub(crate) fn texture(
        &self,
        label: &str,
        [width, height, layers]: [u32; 3],
        format: TextureFormat,
        usage: TextureUsages,
    ) -> Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d {
                width,
                height,
                depth_or_array_layers: layers,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: usage | TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC,
            view_formats: &[],
        })
    }

    /// Fills a texture of 8-bit colours.
    pub(crate) fn fill_texture(&self, texture: &Texture, pixels: &[u8]) -> Result<()> {
        self.fill_rows(texture, pixels, 0..texture.height())
    }

    /// Fills some rows of a texture of 8-bit colours. `pixels` starts with the first of them.
    pub(crate) fn fill_rows(
        &self,
        texture: &Texture,
        pixels: &[u8],
        rows: Range<u32>,
    ) -> Result<()> {
        let mut target = texture.as_image_copy();
        target.origin.y = rows.start;
        let mut size = texture.size();
        size.height = rows.end - rows.start;
        let layout = rows_of(4 * texture.width());
        self.queue.write_texture(target, pixels, layout, size);
        // A write starts only with the next submission, and its copy of the pixels stays till then.
        self.queue.submit([]);
        self.check()
    }
}
