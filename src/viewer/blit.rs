//! Puts the picture under egui's drawing. Going through egui's own shader would take most of a frame
//! on a software adapter.

use glam::UVec2;

pub struct Blit {
    pipeline: wgpu::RenderPipeline,
    /// The picture's size, and its binding.
    picture: Option<(UVec2, wgpu::BindGroup)>,
}

impl Blit {
    pub fn new(device: &wgpu::Device, format: wgpu::TextureFormat) -> Self {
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
        Self { pipeline, picture: None }
    }

    pub fn set_picture(&mut self, device: &wgpu::Device, texture: &wgpu::Texture) {
        let view = texture.create_view(&Default::default());
        let entries = &[wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(&view) }];
        let descriptor =
            wgpu::BindGroupDescriptor { label: Some("blit"), layout: &self.pipeline.get_bind_group_layout(0), entries };
        self.picture = Some((UVec2::new(texture.width(), texture.height()), device.create_bind_group(&descriptor)));
    }

    /// Draws as much of the picture as fits from `origin` to `end`.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, origin: UVec2, end: UVec2) {
        let Some((size, group)) = self.picture.as_ref().filter(|_| origin.cmplt(end).all()) else { return };
        let (size, place) = (size.min(end - origin), origin.y << 16 | origin.x);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, group, &[]);
        pass.set_scissor_rect(origin.x, origin.y, size.x, size.y);
        pass.draw(0..3, place..place + 1);
    }
}
