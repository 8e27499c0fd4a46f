//! Puts the pictures under egui's drawing. Going through egui's own shader would take most of a
//! frame on a software adapter.

use gifs::{Gpu, wgpu};
use glam::{DVec2, UVec2};
use wgpu::util::DeviceExt;

/// A picture is coarse if each of its pixels is wider than this many of the window's.
const COARSE_TEXEL: f64 = 2.5;

/// A picture, and where it lies in pixels from the canvas's top left corner.
pub struct PlacedTexture {
    pub texture: wgpu::Texture,
    pub corner: DVec2,
    pub size: DVec2,
}

/// The pixels of the window from `min` up to, and without, `max`.
#[derive(Clone, Copy, Default)]
pub struct PixelRect {
    pub min: UVec2,
    pub max: UVec2,
}

impl PixelRect {
    /// What is left round a rectangle within it: above, below, to the left and to the right.
    fn around(self, inner: Self) -> [Self; 4] {
        let corners = [
            (self.min, self.max.with_y(inner.min.y)),
            (self.min.with_y(inner.max.y), self.max),
            (self.min.with_y(inner.min.y), inner.max.with_x(inner.min.x)),
            (inner.min.with_x(inner.max.x), self.max.with_y(inner.max.y)),
        ];
        corners.map(|(min, max)| Self { min, max })
    }

    /// The part of it that a picture covers.
    fn covered_by(self, picture: &PlacedTexture) -> Self {
        let in_window = |place: DVec2| {
            let pixel = (self.min.as_dvec2() + place).round().as_uvec2();
            pixel.max(self.min).min(self.max)
        };
        Self {
            min: in_window(picture.corner),
            max: in_window(picture.corner + picture.size),
        }
    }
}

/// One picture's part of the window.
pub struct Pane {
    /// The draft, and what lies over it.
    pub layers: [Option<PlacedTexture>; 2],
    pub rect: PixelRect,
}

pub struct Blit {
    gpu: Gpu,
    pipeline: wgpu::RenderPipeline,
    nearest: wgpu::Sampler,
    smooth: wgpu::Sampler,
}

impl Blit {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let device = gpu.device();
        let module = &device.create_shader_module(wgpu::include_wgsl!("../../shaders/blit.wgsl"));
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("blit"),
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(format.into())],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let sampler = |filter: wgpu::FilterMode| {
            device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: filter,
                min_filter: filter,
                ..Default::default()
            })
        };
        Self {
            gpu: gpu.clone(),
            pipeline,
            nearest: sampler(wgpu::FilterMode::Nearest),
            smooth: sampler(wgpu::FilterMode::Linear),
        }
    }

    /// `window` is the size of the pass's target.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, panes: &[Pane], window: UVec2) {
        for Pane { layers, rect } in panes {
            let (min, max) = (rect.min.min(window), rect.max.min(window));
            self.draw_pane(pass, layers, PixelRect { min, max }, window);
        }
    }

    /// Fills the canvas with the upper picture where that reaches, and with the lower one
    /// elsewhere. No pixel is drawn twice, since a software adapter pays for each.
    fn draw_pane(
        &self,
        pass: &mut wgpu::RenderPass<'_>,
        [lower, upper]: &[Option<PlacedTexture>; 2],
        canvas: PixelRect,
        window: UVec2,
    ) {
        let covered = match upper {
            Some(upper) => canvas.covered_by(upper),
            None => PixelRect {
                max: canvas.min,
                ..canvas
            },
        };
        pass.set_pipeline(&self.pipeline);
        for (picture, rects) in [(lower, &canvas.around(covered)[..]), (upper, &[covered])] {
            let Some(picture) = picture else { continue };
            pass.set_bind_group(0, &self.bind_group(picture, canvas.min, window), &[]);
            // One triangle covers the window, and the scissors cut each rectangle out of it.
            for rect in rects.iter().filter(|rect| rect.min.cmplt(rect.max).all()) {
                let size = rect.max - rect.min;
                pass.set_scissor_rect(rect.min.x, rect.min.y, size.x, size.y);
                pass.draw(0..3, 0..1);
            }
        }
    }

    /// `origin` is the canvas's corner in the window.
    fn bind_group(&self, picture: &PlacedTexture, origin: UVec2, window: UVec2) -> wgpu::BindGroup {
        let texels = UVec2::new(picture.texture.width(), picture.texture.height()).as_dvec2();
        let is_unscaled = picture.size.abs_diff_eq(texels, 0.1);
        // Smoothing a coarse draft would cost a software adapter a third of a frame, so there it
        // shows in blocks.
        let is_blocky = self.gpu.is_software() && picture.size.x > COARSE_TEXEL * texels.x;
        let sampler = if is_unscaled || is_blocky {
            &self.nearest
        } else {
            &self.smooth
        };
        // A picture at its own size lies on whole pixels, and so stays sharp under a pan.
        let corner = if is_unscaled {
            picture.corner.round()
        } else {
            picture.corner
        };

        // The shader's `Placement`.
        let scale = (window.as_dvec2() / picture.size).as_vec2();
        let offset = (-(origin.as_dvec2() + corner) / picture.size).as_vec2();
        let device = self.gpu.device();
        let placement = device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some("placement"),
            contents: bytemuck::bytes_of(&[scale.x, scale.y, offset.x, offset.y]),
            usage: wgpu::BufferUsages::UNIFORM,
        });

        let view = picture.texture.create_view(&Default::default());
        let entry = |binding, resource| wgpu::BindGroupEntry { binding, resource };
        device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("blit"),
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &[
                entry(0, wgpu::BindingResource::TextureView(&view)),
                entry(1, wgpu::BindingResource::Sampler(sampler)),
                entry(2, placement.as_entire_binding()),
            ],
        })
    }
}
