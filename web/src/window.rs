//! Shows the window on a canvas, with eframe. The [`App`] outlives any one canvas and its device.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use egui_wgpu::{CallbackResources, CallbackTrait, RenderState};
use gifs::{Gpu, wgpu};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::spawn_local;

use crate::browser;
use crate::host::{self, Devices};
use crate::viewer::app::App;
use crate::viewer::blit::{Blit, Pane};
use crate::viewer::{Redraw, theme};

/// A device that is lost this many times in a row, with no picture between, is given up.
const MOST_RECOVERIES: u32 = 3;
/// eframe is awake for a while after each frame, and sees to any delay shorter than this itself.
const SHORT_DELAY: Duration = Duration::from_secs(1);

/// That of the present canvas.
static CONTEXT: Mutex<Option<egui::Context>> = Mutex::new(None);

fn redraw() {
    if let Ok(context) = CONTEXT.lock() {
        context.iter().for_each(egui::Context::request_repaint);
    }
    browser::wake();
}

struct Window {
    runner: eframe::WebRunner,
    app: RefCell<App>,
    /// How often the canvas has been made anew since the last picture.
    recoveries: Cell<u32>,
}

pub async fn show() -> Result<(), JsError> {
    let runner = eframe::WebRunner::new();
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        browser::say(&format!(
            "gifs has crashed. Your edits are kept, so reload the page. Please report this: {panic}"
        ));
        report(panic);
    }));
    let window = Rc::new(Window {
        runner,
        app: RefCell::new(host::first_app(Arc::new(redraw) as Redraw)),
        recoveries: Cell::new(0),
    });
    let lost = window.clone();
    let on_lost = Closure::<dyn Fn()>::new(move || lost.recover());
    let on_news = Closure::<dyn Fn()>::new(redraw);
    browser::listen(on_news.into_js_value(), on_lost.into_js_value());
    window.connect().await.map_err(|cause| JsError::new(&cause))
}

impl Window {
    /// Starts on a new canvas, with a new device.
    async fn connect(self: &Rc<Self>) -> Result<(), String> {
        self.runner.destroy();
        self.app.borrow_mut().forget_gpu();
        let options = eframe::WebOptions {
            dithering: false,
            ..Default::default()
        };
        let window = self.clone();
        let create: eframe::AppCreator<'static> = Box::new(move |creation| {
            let state = creation
                .wgpu_render_state
                .as_ref()
                .ok_or("it has no device")?;
            Ok(Box::new(Screen::new(window, state, &creation.egui_ctx)))
        });
        let started = self
            .runner
            .start(browser::new_canvas(), options, create)
            .await;
        started.map_err(|cause| {
            let cause = cause.as_string().unwrap_or_default();
            format!("it needs WebGPU or WebGL2, and neither is to be had ({cause})")
        })
    }

    fn recover(self: &Rc<Self>) {
        let (window, earlier) = (self.clone(), self.recoveries.get());
        self.recoveries.set(earlier + 1);
        spawn_local(async move {
            if earlier >= MOST_RECOVERIES || window.connect().await.is_err() {
                window.runner.destroy();
                browser::say("The GPU keeps failing. Your edits are kept, so reload the page.");
            }
        });
    }
}

/// All that is made anew when the device is lost.
struct Screen {
    window: Rc<Window>,
    devices: Devices,
    blit: Arc<Blit>,
    title: String,
    is_traced: bool,
}

impl Screen {
    fn new(window: Rc<Window>, state: &RenderState, context: &egui::Context) -> Self {
        theme::install(context);
        if let Ok(mut current) = CONTEXT.lock() {
            *current = Some(context.clone());
        }
        state
            .device
            .set_device_lost_callback(|_, _| browser::report_loss());
        let gpu = Gpu::from_device(state.device.clone(), state.queue.clone());
        let blit = Arc::new(Blit::new(&gpu, state.target_format));
        let devices = Devices { window: gpu };
        host::note_devices(&devices);
        Self {
            window,
            devices,
            blit,
            title: String::new(),
            is_traced: browser::option("trace").is_some(),
        }
    }

    /// Tells tests the state, and lets them try the recovery with F9.
    fn trace(&self, app: &App, context: &egui::Context) {
        let mut state = app.describe();
        state["busy"] = context.has_requested_repaint().into();
        state["frame"] = context.cumulative_frame_nr().into();
        state["engine"] = host::engine().into();
        browser::set_trace(&state.to_string());
        if context.input(|input| input.key_pressed(egui::Key::F9)) {
            self.devices.window.device().destroy();
        }
    }
}

impl eframe::App for Screen {
    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut eframe::Frame) {
        let (mut app, context) = (self.window.app.borrow_mut(), ui.ctx().clone());
        // The pictures lie under all else, and are known only once that is laid out.
        let pictures = ui.painter().add(egui::Shape::Noop);
        app.show(ui);
        app.keep_address(ui);
        app.update_picture(&self.devices, &context);
        let paint = Pictures {
            blit: self.blit.clone(),
            panes: app.panes(),
        };
        let callback = egui_wgpu::Callback::new_paint_callback(context.viewport_rect(), paint);
        ui.painter().set(pictures, callback);
        if let Some(seconds) = frame.info().cpu_usage {
            app.live.note_repaint(Duration::from_secs_f32(seconds));
        }
        if app.live.is_converged() {
            self.window.recoveries.set(0);
        }

        let title = app.title();
        if title != self.title {
            browser::set_title(&title);
            browser::hide_cover();
            self.title = title;
        }
        let delay = app.next_frame();
        match delay < SHORT_DELAY {
            true => context.request_repaint_after(delay),
            false => browser::wake_after(delay.as_secs_f64() * 1e3),
        }
        browser::wake();
        if self.is_traced {
            self.trace(&app, &context);
        }
    }

    fn clear_color(&self, _: &egui::Visuals) -> [f32; 4] {
        let theme = self.window.app.borrow().appearance.theme;
        theme::colors_of(theme).panel.to_normalized_gamma_f32()
    }
}

/// Paints the pictures within egui's pass.
struct Pictures {
    blit: Arc<Blit>,
    panes: Vec<Pane>,
}

impl CallbackTrait for Pictures {
    fn paint(
        &self,
        info: egui::PaintCallbackInfo,
        pass: &mut wgpu::RenderPass<'static>,
        _: &CallbackResources,
    ) {
        // The viewport that egui has set is rounded from points, and may be a pixel off.
        let [width, height] = info.screen_size_px;
        pass.set_viewport(0.0, 0.0, width as f32, height as f32, 0.0, 1.0);
        self.blit
            .draw(pass, &self.panes, info.screen_size_px.into());
    }
}
