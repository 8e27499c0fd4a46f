//! The desktop as the host of the [window](crate::viewer): winit's events come in, and frames go
//! out. [`screen`] holds all that is made anew when the device is lost.

mod desktop_dialog;
mod devices;
mod dialog;
pub mod export;
mod files;
mod line;
#[cfg(test)]
mod random_input_tests;
mod screen;
mod watch;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use gifs::{Document, Error, ErrorKind, Monitor, Result, Settings};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

pub use devices::{Devices, SpareGpu, WorkerDevices};
pub use files::Files;
pub use line::{Line, Message, Post};

use crate::viewer::actions::{Action, FileTask};
use crate::viewer::app::{App, Notice};
use crate::viewer::{HostTraits, Redraw};
use screen::Screen;

pub const TRAITS: HostTraits = HostTraits {
    more_actions: &[Action::Browse(FileTask::Save), Action::Copy, Action::Quit],
    copy_words: (
        "Copy command",
        "Copy the shell command that draws this picture",
    ),
    keeps_edits: false,
    makes_videos: true,
    outruns_forecast: false,
    time_limit: None,
};

/// How many others can share a render's points. Threads do that within one renderer.
pub fn spare_workers() -> u32 {
    0
}

/// The settings, with no more asked of the machine than it can give.
pub fn within_means(settings: Settings) -> Settings {
    settings
}

/// A device that is lost this many times in a row, with no frame between, is given up.
const MOST_RECOVERIES: u32 = 3;

/// What other threads tell the window.
enum UserEvent {
    Redraw,
    /// Ctrl-C in the terminal, or SIGTERM.
    Terminate,
}

struct Viewer {
    app: App,
    screen: Option<Screen>,
    /// The adapter that the user named.
    adapter: Option<String>,
    is_occluded: bool,
    /// How often the screen has been made anew since the last good frame.
    recoveries: u32,
    failure: Option<Error>,
    /// Where the unsaved changes went, if they have been put aside already.
    rescued: Option<PathBuf>,
}

fn no_window(cause: impl std::fmt::Display) -> Error {
    let message = format!(
        "cannot open a window: {cause}; run gifs in a desktop session (over SSH, with -X), or \
         draw to a file with `gifs render`"
    );
    Error::new(ErrorKind::Io, message)
}

fn event_loop() -> Result<EventLoop<UserEvent>> {
    let is_set = |name: &&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let has_display = ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
        .iter()
        .any(is_set);
    if cfg!(all(unix, not(target_os = "macos"))) && !has_display {
        return Err(no_window(
            "there is no display, as neither DISPLAY nor WAYLAND_DISPLAY is set",
        ));
    }
    let build = || {
        let mut builder = EventLoop::with_user_event();
        // The default menu takes Cmd+Q, and ends the process with no question.
        #[cfg(target_os = "macos")]
        winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(&mut builder, false);
        builder.build()
    };
    match catch_unwind(build) {
        Ok(Ok(events)) => Ok(events),
        // winit's messages start with a place in its source code.
        Ok(Err(error)) => Err(no_window(
            error.to_string().rsplit(": ").next().unwrap_or_default(),
        )),
        // It panics when a library that it loads at run time is missing.
        Err(_) => Err(no_window(
            "a library is missing (on Debian and Ubuntu, install libxkbcommon-x11-0)",
        )),
    }
}

/// Shows `document`, with the command line's settings `given` over its own, until the user quits.
pub fn run(document: Document, given: Settings) -> Result<()> {
    let events = event_loop()?;
    let proxy = events.create_proxy();
    crate::signals::on_termination(move || drop(proxy.send_event(UserEvent::Terminate)))
        .map_err(no_window)?;
    let proxy = events.create_proxy();
    let redraw: Redraw = Arc::new(move || drop(proxy.send_event(UserEvent::Redraw)));
    let mut viewer = Viewer {
        adapter: given.get("adapter"),
        app: App::new(document, given, redraw),
        screen: None,
        is_occluded: false,
        recoveries: 0,
        failure: None,
        rescued: None,
    };
    let failure = match catch_unwind(AssertUnwindSafe(|| events.run_app(&mut viewer))) {
        Ok(Ok(())) => viewer.failure.take(),
        Ok(Err(error)) => Some(no_window(error)),
        Err(_) => Some(Error::new(
            ErrorKind::Io,
            "the window crashed; please report the message above",
        )),
    };
    failure.map_or(Ok(()), |failure| Err(viewer.after_rescue(failure)))
}

impl Viewer {
    fn fail(&mut self, events: &ActiveEventLoop, error: Error) {
        self.failure.get_or_insert(error);
        events.exit();
    }

    /// Puts any unsaved changes aside, and adds their place to the error that closed the window.
    fn after_rescue(&mut self, failure: Error) -> Error {
        let rescued = match self.rescued.take() {
            Some(path) => Ok(Some(path)),
            None => self.app.session.rescue(),
        };
        let outcome = match rescued {
            Ok(None) => return failure,
            Ok(Some(path)) => format!("are in {}", path.display()),
            Err(error) => format!("are lost, as {error}"),
        };
        Error::new(
            failure.kind(),
            format!("{failure}; your unsaved edits {outcome}"),
        )
    }

    fn request_redraw(&self) {
        if let Some(screen) = &self.screen {
            screen.window.request_redraw();
        }
    }

    /// Gives the window a new device and a new surface.
    fn connect(&mut self, window: Arc<Window>) -> Result<()> {
        // The old surface has to go before the window can have another.
        self.screen = None;
        self.app.forget_gpu();
        let (sender, warnings) = std::sync::mpsc::channel();
        let monitor = Monitor::new().on_warning(move |text| drop(sender.send(text.to_owned())));
        self.screen = Some(Screen::new(window, self.adapter.as_deref(), &monitor)?);
        for warning in warnings.try_iter() {
            eprintln!("warning: {warning}");
            self.app.notice = Some(Notice::News(warning));
        }
        self.request_redraw();
        Ok(())
    }

    /// Draws a frame and plans the next, or recovers from a lost device.
    fn redraw(&mut self, events: &ActiveEventLoop) -> Result<()> {
        events.set_control_flow(ControlFlow::Wait);
        let Some(screen) = &mut self.screen else {
            return Ok(());
        };
        if self.is_occluded || !screen.is_visible() {
            return Ok(());
        }
        match screen.frame(&mut self.app) {
            Ok(delay) => {
                self.recoveries = 0;
                // A delay too long to add means that no frame is wanted.
                if delay.is_zero() {
                    screen.window.request_redraw();
                } else if let Some(time) = Instant::now().checked_add(delay) {
                    events.set_control_flow(ControlFlow::WaitUntil(time));
                }
            }
            Err(error) if self.recoveries == MOST_RECOVERIES => return Err(error),
            Err(_) => {
                self.recoveries += 1;
                let window = screen.window.clone();
                self.connect(window)?;
            }
        }
        Ok(())
    }
}

impl ApplicationHandler<UserEvent> for Viewer {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.screen.is_some() {
            return;
        }
        let attributes = Window::default_attributes()
            .with_title("gifs")
            .with_inner_size(LogicalSize::new(1280, 720))
            .with_min_inner_size(LogicalSize::new(360, 360));
        let window = events.create_window(attributes).map_err(no_window);
        if let Err(error) = window.and_then(|window| self.connect(Arc::new(window))) {
            self.fail(events, error);
        }
    }

    fn new_events(&mut self, events: &ActiveEventLoop, cause: StartCause) {
        if let StartCause::ResumeTimeReached { .. } = cause {
            events.set_control_flow(ControlFlow::Wait);
            self.request_redraw();
        }
    }

    fn user_event(&mut self, events: &ActiveEventLoop, event: UserEvent) {
        match event {
            UserEvent::Redraw => self.request_redraw(),
            UserEvent::Terminate => {
                self.fail(events, Error::new(ErrorKind::Interrupted, "interrupted"));
            }
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match &event {
            WindowEvent::RedrawRequested => {
                if let Err(error) = self.redraw(events) {
                    self.fail(events, error);
                }
            }
            WindowEvent::CloseRequested => self.app.request(Action::Quit),
            WindowEvent::Destroyed if !self.app.has_quit => self.fail(
                events,
                Error::new(ErrorKind::Interrupted, "the window was destroyed"),
            ),
            WindowEvent::DroppedFile(path) => self.app.request(Action::open(path)),
            WindowEvent::Occluded(is_occluded) => self.is_occluded = *is_occluded,
            _ => {}
        }
        if event != WindowEvent::RedrawRequested
            && let Some(screen) = &mut self.screen
            && screen.take_event(&event)
        {
            self.request_redraw();
        }
        if self.app.has_quit {
            events.exit();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // Unsaved edits come first, as `run` may never go on. macOS ends the process after this, on
        // logging out or on Quit in the Dock, and Windows a few seconds after a hang-up.
        if !self.app.has_quit {
            self.rescued = self.app.session.rescue().ok().flatten();
        }
        // The surface and the clipboard must not outlive the connection to the display.
        self.app.forget_gpu();
        if let Some(screen) = self.screen.take() {
            screen.close().wait_until_gone();
        }
    }
}
