//! A renderer's picture as a texture, for a window or another program's scene.

use super::Renderer;
use super::renderer::State;
use crate::error::{Result, refuse};
use crate::gpu::Gpu;
use crate::wait::block_on;

impl Renderer {
    /// What has been gathered so far, tone-mapped into a texture on the renderer's GPU:
    /// `Rgba8Unorm`, holding sRGB with premultiplied alpha, to sample or to copy.
    ///
    /// The density of a render on the GPU stays there, unless it is tiled, supersampled or a plot.
    pub fn texture(&mut self) -> Result<&wgpu::Texture> {
        block_on(self.texture_async())
    }

    /// [`texture`](Self::texture), [without waiting](Self#without-waiting).
    pub async fn texture_async(&mut self) -> Result<&wgpu::Texture> {
        let Some(gpu) = self.gpu.clone() else {
            refuse!("this renderer has no GPU for a texture; make it with Renderer::with_gpu");
        };
        let texture = self.texture_to_paint(&gpu).await?;
        let paint = async |renderer: &mut Self| renderer.paint_on_gpu(&gpu, &texture).await;
        if !self.attempt(paint).await? {
            let pixels = self.picture_async().await?.painter()?.premultiplied_rgba8();
            let upload = async { gpu.fill_texture(&texture, &pixels) };
            gpu.guarded(upload).await?;
        }
        Ok(self.texture.insert(texture))
    }

    /// The last texture if it has the picture's size, or else a new one.
    pub(super) async fn texture_to_paint(&mut self, gpu: &Gpu) -> Result<wgpu::Texture> {
        let [width, height] = self.picture.size();
        let most = gpu.device.limits().max_texture_dimension_2d;
        if width.max(height) > most {
            refuse!(
                "the size {width}x{height} is past this GPU's limit of {most} for a texture; use \
                 Renderer::picture"
            );
        }
        let fits = |texture: &wgpu::Texture| (texture.width(), texture.height()) == (width, height);
        let kept = self.texture.take().filter(fits);
        let make = async { Ok(kept.unwrap_or_else(|| gpu.image_texture(width, height))) };
        gpu.guarded(make).await
    }

    /// Paints from the GPU's own counts, and says whether it could: only if it has all of them, and
    /// each of its cells is a pixel.
    pub(super) async fn paint_on_gpu(
        &mut self,
        gpu: &Gpu,
        texture: &wgpu::Texture,
    ) -> Result<bool> {
        let picture = &self.picture;
        let has_cell_a_pixel =
            self.projection.size == picture.job.frame.size && self.projection.size.y > 1;
        if has_cell_a_pixel
            && picture.coverage.done.is_empty()
            && let State::Sampling(sampling) = &mut self.state
            && let Some(counters) = sampling.gpu_counters()
        {
            let (colors, is_set) = (picture.colors(), picture.density.is_set);
            let smoothing = picture.smoothing();
            let paint = async {
                let image = texture.create_view(&Default::default());
                counters.paint(&colors, is_set, smoothing, &image).await
            };
            gpu.guarded(paint).await?;
            return Ok(true);
        }
        Ok(false)
    }
}
