//! Keeps a forecast of the export up to date, on another thread.

use std::sync::mpsc::{self, Receiver, TryRecvError};

use gifs::session::Session;
use gifs::{Algorithm, Document, Forecast, Monitor, Result, Settings, System};

use super::document_to_draw;
use crate::viewer::Redraw;
use crate::viewer::background::{crashed, in_background};

/// All that a forecast depends on.
#[derive(PartialEq)]
struct Question {
    system: System,
    settings: Settings,
    canvas_settings: Settings,
    is_frame: bool,
}

#[derive(Default)]
pub struct Forecaster {
    asked: Option<Question>,
    running: Option<(Monitor, Receiver<Result<Forecast>>)>,
    /// Of one picture, or one frame of an animation.
    pub answer: Option<Result<Forecast>>,
}

fn measure(document: Document, is_frame: bool, monitor: &Monitor) -> Result<Forecast> {
    let (system, mut settings) = (document.system, document.settings);
    // Where `auto` might take a slow algorithm for a picture, an animation takes a sampler.
    let is_open = matches!(settings.value("algorithm"), None | Some(Algorithm::Auto));
    if is_frame && is_open && settings.value("solid") != Some(true) {
        let sampler = settings.sampler(&system);
        settings = settings.algorithm(sampler);
    }
    Forecast::measure(&system, &settings, monitor)
}

impl Forecaster {
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn forget(&mut self) {
        if let Some((monitor, _)) = self.running.take() {
            monitor.cancel();
        }
        (self.asked, self.answer) = (None, None);
    }

    /// A trial starts only once the window `is_idle`, or it would time the window's work too.
    pub fn update(&mut self, session: &Session, is_frame: bool, is_idle: bool, redraw: &Redraw) {
        let question = Question {
            system: session.system().clone(),
            settings: session.settings().clone(),
            canvas_settings: session.canvas_settings(),
            is_frame,
        };
        if self.asked.as_ref() != Some(&question) {
            self.forget();
            if is_idle {
                self.asked = Some(question);
                self.start(document_to_draw(session), is_frame, redraw.clone());
            }
        }
        if let Some((_, answers)) = &self.running {
            self.answer = match answers.try_recv() {
                Ok(answer) => Some(answer),
                Err(TryRecvError::Disconnected) => Some(Err(crashed())),
                Err(TryRecvError::Empty) => return,
            };
            self.running = None;
        }
    }

    fn start(&mut self, document: Document, is_frame: bool, redraw: Redraw) {
        let ((sender, answers), monitor) = (mpsc::channel(), Monitor::new());
        self.running = Some((monitor.clone(), answers));
        in_background(redraw.clone(), move || {
            if sender.send(measure(document, is_frame, &monitor)).is_ok() {
                redraw();
            }
        });
    }
}
