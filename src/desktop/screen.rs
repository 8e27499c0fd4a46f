//! The window's surface and egui's painter. All of it is made anew when the device is lost.

use std::fs::File;
use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::ViewportId;
use gifs::{Error, ErrorKind, Gpu, Monitor, Result, wgpu};
use glam::UVec2;
use wgpu::CurrentSurfaceTexture;
use winit::event::WindowEvent;
use winit::window::Window;

use super::devices::{DeviceUsers, Devices};
use super::no_window;
use crate::viewer::app::App;
use crate::viewer::blit::Blit;
use crate::viewer::theme;

/// The wait before trying again, when the surface gives nothing to draw on.
const RETRY: Duration = Duration::from_millis(100);
/// The same, when the surface could not take the window's size because a draft was being drawn.
const RETRY_RESIZE: Duration = Duration::from_millis(4);

pub struct Screen {
    pub window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    /// Whether the surface has asked to be configured again.
    is_outdated: bool,
    devices: Devices,
    users: DeviceUsers,
    input: egui_winit::State,
    painter: egui_wgpu::Renderer,
    blit: Blit,
    title: String,
    /// The file that `GIFS_TRACE` names, which gets a line of JSON for each frame.
    trace: Option<File>,
}

fn surface_lost() -> Error {
    Error::new(ErrorKind::Gpu, "the window's surface was lost")
}

/// The window's size in pixels, as far as a texture can be that large.
fn surface_size(window: &Window, gpu: &Gpu) -> [u32; 2] {
    let most = gpu.device().limits().max_texture_dimension_2d;
    <[u32; 2]>::from(window.inner_size()).map(|side| side.clamp(1, most))
}

impl Screen {
    /// On the adapter named, or else on the best that works, with a warning for each better one.
    pub fn new(window: Arc<Window>, adapter: Option<&str>, monitor: &Monitor) -> Result<Self> {
        let describe =
            || wgpu::InstanceDescriptor::new_with_display_handle(Box::new(window.clone()));
        Gpu::open_for_display(describe, adapter, monitor, |gpu, instance, adapter| {
            Self::on(window.clone(), gpu, instance, adapter)
        })
    }

    fn on(
        window: Arc<Window>,
        gpu: Gpu,
        instance: &wgpu::Instance,
        adapter: &wgpu::Adapter,
    ) -> Result<Self> {
        let surface = instance.create_surface(window.clone()).map_err(no_window)?;
        let [width, height] = surface_size(&window, &gpu);
        let Some(mut configuration) = surface.get_default_config(adapter, width, height) else {
            return Err(no_window("the adapter cannot draw on this display"));
        };
        // egui and the tone map both give sRGB values, which must not be encoded again.
        let formats = surface.get_capabilities(adapter).formats;
        let format = egui_wgpu::preferred_framebuffer_format(&formats).map_err(no_window)?;
        configuration.format = format;
        configuration.present_mode = wgpu::PresentMode::AutoVsync;

        // On a laptop with two GPUs, this is where the one without the display fails.
        let (painter, blit) = gpu.guard(|| {
            surface.configure(gpu.device(), &configuration);
            let options = egui_wgpu::RendererOptions {
                dithering: false,
                ..Default::default()
            };
            let painter = egui_wgpu::Renderer::new(gpu.device(), format, options);
            Ok((painter, Blit::new(&gpu, format)))
        })?;

        let context = egui::Context::default();
        theme::install(&context);
        let input = egui_winit::State::new(
            context,
            ViewportId::ROOT,
            &*window,
            Some(window.scale_factor() as f32),
            None,
            Some(gpu.device().limits().max_texture_dimension_2d as usize),
        );
        let trace = std::env::var_os("GIFS_TRACE")
            .and_then(|path| File::options().create(true).append(true).open(path).ok());
        let (devices, users) = Devices::new(gpu);
        Ok(Self {
            window,
            surface,
            configuration,
            is_outdated: false,
            devices,
            users,
            input,
            painter,
            blit,
            title: String::new(),
            trace,
        })
    }

    /// Closes the surface, and says who else may still hold the devices.
    pub fn close(self) -> DeviceUsers {
        self.users
    }

    pub fn is_visible(&self) -> bool {
        let size = self.window.inner_size();
        size.width > 0 && size.height > 0 && self.window.is_minimized() != Some(true)
    }

    /// Whether the event calls for a frame.
    pub fn take_event(&mut self, event: &WindowEvent) -> bool {
        self.input.on_window_event(&self.window, event).repaint
    }

    /// Draws one frame, and says how soon the next is wanted. Fails if the device or the surface
    /// is lost.
    pub fn frame(&mut self, app: &mut App) -> Result<Duration> {
        let started = Instant::now();
        let context = self.input.egui_ctx().clone();
        let events = self.input.take_egui_input(&self.window);
        let mut output = context.run_ui(events, |ui| app.show(ui));
        let for_platform = std::mem::take(&mut output.platform_output);
        self.input
            .handle_platform_output(&self.window, for_platform);
        let title = app.title();
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }

        let gpu = self.devices.window.clone();
        let retry = gpu.guard(|| {
            self.run_drills(&context)?;
            self.draw(&context, &mut output, app)
        });
        output.textures_delta.clear();
        let retry = retry?;

        let root = output.viewport_output.get(&ViewportId::ROOT);
        let for_egui = root.map_or(Duration::MAX, |viewport| viewport.repaint_delay);
        if let Some(trace) = &mut self.trace {
            let mut line = app.describe();
            line["milliseconds"] = (started.elapsed().as_secs_f64() * 1e3).into();
            line["busy"] = for_egui.is_zero().into();
            line["scale"] = context.pixels_per_point().into();
            line["frame"] = context.cumulative_frame_nr().into();
            let adapter = gpu.device().adapter_info();
            line["adapter"] = format!("{} ({})", adapter.name, adapter.backend).into();
            let _ = trace.write_all(format!("{line}\n").as_bytes());
        }
        Ok(retry.unwrap_or(for_egui.min(app.next_frame())))
    }

    /// While frames are traced, F9 loses the device and F10 the surface, to try the recovery.
    fn run_drills(&self, context: &egui::Context) -> Result<()> {
        let is_pressed =
            |key| self.trace.is_some() && context.input(|input| input.key_pressed(key));
        if is_pressed(egui::Key::F9) {
            self.devices.window.device().destroy();
        }
        if is_pressed(egui::Key::F10) {
            return Err(surface_lost());
        }
        Ok(())
    }

    /// The GPU's part of a frame. If the frame has to be drawn again, says after how long.
    fn draw(
        &mut self,
        context: &egui::Context,
        output: &mut egui::FullOutput,
        app: &mut App,
    ) -> Result<Option<Duration>> {
        // A surface that is still to be configured needs the drafter idle, so that gets no work.
        let is_configured = self.try_configure();
        if is_configured {
            // This frame's edits are in the picture that it shows, if they are drawn in time.
            app.update_picture(&self.devices, context);
        }

        let started = Instant::now();
        let (device, queue) = (self.devices.window.device(), self.devices.window.queue());
        for (&id, changes) in &output.textures_delta.set {
            for change in changes {
                self.painter.update_texture(device, queue, id, change);
            }
        }
        let asked = Instant::now();
        let target = self.next_target()?;
        let waited_for_display = asked.elapsed();
        let is_shown = target.is_some();
        if let Some(target) = target {
            self.paint(target, context, output, app);
        }
        for id in &output.textures_delta.free {
            self.painter.free_texture(id);
        }
        let repaint = started.elapsed().saturating_sub(waited_for_display);
        app.live.note_repaint(repaint);
        app.lessons.comparison.note_repaint(repaint);
        Ok(match (is_configured, is_shown) {
            (false, _) => Some(RETRY_RESIZE),
            (true, false) => Some(RETRY),
            (true, true) => None,
        })
    }

    /// Gives the surface the window's size, and says whether it has that now. While a draft is
    /// being drawn on this device it cannot, and the frame does not wait: it has the old size.
    fn try_configure(&mut self) -> bool {
        let size = surface_size(&self.window, &self.devices.window);
        if !self.is_outdated && size == [self.configuration.width, self.configuration.height] {
            return true;
        }
        let Some(_alone) = self.devices.try_lock_submissions() else {
            return false;
        };
        [self.configuration.width, self.configuration.height] = size;
        self.surface
            .configure(self.devices.window.device(), &self.configuration);
        self.is_outdated = false;
        true
    }

    /// The texture to draw the frame on, if the display has one to give.
    fn next_target(&mut self) -> Result<Option<wgpu::SurfaceTexture>> {
        use CurrentSurfaceTexture::*;
        let current = self.surface.get_current_texture();
        self.is_outdated |= matches!(current, Outdated | Suboptimal(_));
        match current {
            Success(target) | Suboptimal(target) => Ok(Some(target)),
            Timeout | Occluded | Outdated => Ok(None),
            Lost | Validation => Err(surface_lost()),
        }
    }

    /// Paints the picture and then the panels, and presents them.
    fn paint(
        &mut self,
        target: wgpu::SurfaceTexture,
        context: &egui::Context,
        output: &mut egui::FullOutput,
        app: &App,
    ) {
        let (device, queue) = (self.devices.window.device(), self.devices.window.queue());
        let window = UVec2::new(self.configuration.width, self.configuration.height);
        let shapes = std::mem::take(&mut output.shapes);
        let meshes = context.tessellate(shapes, output.pixels_per_point);
        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels: window.to_array(),
            pixels_per_point: output.pixels_per_point,
        };
        let mut encoder = device.create_command_encoder(&Default::default());
        let uploads = self
            .painter
            .update_buffers(device, queue, &mut encoder, &meshes, &screen);

        // Clearing to the panels' colour spares drawing their backgrounds.
        let panel = theme::colors_of(context.theme()).panel;
        let [r, g, b, a] = panel.to_normalized_gamma_f32().map(f64::from);
        let attachment = wgpu::RenderPassColorAttachment {
            view: &target.texture.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: wgpu::Operations {
                load: wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a }),
                store: wgpu::StoreOp::Store,
            },
        };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(attachment)],
            ..Default::default()
        });
        self.blit.draw(&mut pass, &app.panes(), window);
        self.painter
            .render(&mut pass.forget_lifetime(), &meshes, &screen);

        queue.submit(uploads.into_iter().chain([encoder.finish()]));
        self.window.pre_present_notify();
        queue.present(target);
    }
}
