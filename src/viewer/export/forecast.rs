//! Keeps a forecast of the export up to date, in the background.

use std::time::Duration;

use gifs::session::Session;
use gifs::{Algorithm, Backend, Forecast, Result, Settings, System};

use super::Subject;
use crate::host::{Line, Post};
use crate::viewer::Redraw;
use crate::viewer::background::Service;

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
    running: Option<Line<Forecasting>>,
    /// Of one picture, or one frame of an animation.
    pub answer: Option<Result<Forecast>>,
}

pub struct Forecasting;

impl Service for Forecasting {
    /// With whether it is a frame of an animation.
    type Request = (Subject, bool);
    type Reply = Forecast;

    async fn serve(post: &Post<Self>) -> Result<()> {
        let (
            Subject {
                system,
                mut settings,
            },
            is_frame,
        ) = post.next().await?;
        // Where `auto` might take a slow algorithm for a picture, an animation takes a sampler.
        let is_open = matches!(settings.value("algorithm"), None | Some(Algorithm::Auto));
        if is_frame && is_open && settings.value("solid") != Some(true) {
            let sampler = settings.sampler(&system);
            settings = settings.algorithm(sampler);
        }
        // A page cannot wait for a GPU, as the trials would.
        if crate::host::TRAITS.outruns_forecast {
            settings = settings.backend(Backend::Cpu);
        }
        post.send(Forecast::measure(&system, &settings, &post.monitor)?)
            .await
    }
}

impl Forecaster {
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn forget(&mut self) {
        *self = Self::default();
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
                let line = self.running.insert(Line::start(redraw));
                line.send((Subject::of(session), is_frame));
            }
        }
        if let Some(line) = &self.running
            && let Some(answer) = line.receive(Duration::ZERO).transpose()
        {
            (self.answer, self.running) = (Some(answer), None);
        }
    }
}
