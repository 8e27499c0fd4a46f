//! The lesson that shows two algorithms side by side.
//!
//! The left picture is the session's own. The right one is drawn from a copy of the session, which
//! is made anew at every frame with the other algorithm and the left one's camera.

use std::time::Duration;

use egui::{Color32, Ui};
use gifs::session::{Edit, Session, Viewport};
use gifs::{Algorithm, Result};

use super::Caption;
use crate::host::Devices;
use crate::viewer::Redraw;
use crate::viewer::icons::Icon;
use crate::viewer::live::LivePicture;
use crate::viewer::option_controls::{algorithm_menu, algorithm_sentence};
use crate::viewer::{theme, widgets};

/// A level at which the images are still seen one by one.
const EARLY_LEVEL: u32 = 3;

#[derive(Default)]
pub struct Comparison {
    /// Until one is chosen, the right picture is one that differs from the left.
    algorithm: Option<Algorithm>,
    level: Option<u32>,
    /// Why the algorithm cannot draw the system.
    obstacle: Option<String>,
    right: Option<(LivePicture, Devices)>,
    /// The right picture's, since each algorithm has a look of its own.
    pub background: Color32,
}

impl Comparison {
    fn algorithm(&self, session: &Session) -> Algorithm {
        let applies = |algorithm: &Algorithm| session.check(&Edit::Algorithm(*algorithm)).is_ok();
        // At order 1 the chaos game gives the very picture that `auto` does.
        let telling: &[Algorithm] = match session.system().order() {
            1 => &[Algorithm::Cells, Algorithm::Chaos],
            _ => &[Algorithm::Chaos],
        };
        let usual = || telling.iter().copied().find(applies);
        self.algorithm.or_else(usual).unwrap_or(Algorithm::Pool)
    }

    fn level(&self) -> Option<u32> {
        self.level
            .or(self.algorithm.is_none().then_some(EARLY_LEVEL))
    }

    /// The right picture, if there is one.
    pub fn live(&self) -> Option<&LivePicture> {
        self.right.as_ref().map(|(live, _)| live)
    }

    pub fn note_repaint(&mut self, time: Duration) {
        if let Some((live, _)) = &mut self.right {
            live.note_repaint(time);
        }
    }

    /// Stops the work on the right picture, and lets go of the devices.
    pub fn rest(&mut self) {
        self.right = None;
    }

    /// `left` is the session's picture.
    pub fn controls(&mut self, ui: &mut Ui, session: &Session, left: &LivePicture) -> Vec<Edit> {
        widgets::section(ui, "Algorithms");
        let level = session.settings().value("level").or(left.level());
        let (algorithm, level) = side_controls(ui, "Left", session, left_algorithm(session), level);
        let edits = [
            // It would win over any algorithm.
            algorithm.map(|_| Edit::unset("solid")),
            algorithm.map(Edit::Algorithm),
            level.map(|level| Edit::set("level", level)),
        ];

        let level = self.level().or(self.live().and_then(LivePicture::level));
        match side_controls(ui, "Right", session, self.algorithm(session), level) {
            (Some(algorithm), _) => (self.algorithm, self.level) = (Some(algorithm), None),
            (_, Some(level)) => self.level = Some(level),
            _ => {}
        }
        edits.into_iter().flatten().collect()
    }

    fn right_session(&self, session: &Session, viewport: &Viewport) -> Result<Session> {
        let algorithm = self.algorithm(session);
        let mut right = session.compared(algorithm, viewport)?;
        if let Some(level) = self.level().filter(|_| algorithm.has_levels()) {
            right.edit(Edit::set("level", level))?;
        }
        Ok(right)
    }

    /// Brings the right picture up to date with the left one's viewport.
    pub fn update(
        &mut self,
        session: &Session,
        viewport: &Viewport,
        devices: &Devices,
        is_dragging: bool,
        redraw: &Redraw,
    ) {
        let before = self.caption(session);
        match self.right_session(session, viewport) {
            Ok(right) => {
                let start = || (LivePicture::new(redraw.clone()), devices.with_own_spare());
                let (live, devices) = self.right.get_or_insert_with(start);
                live.update(&right, devices, is_dragging);
                self.obstacle = live.error.clone();
                self.background = theme::picture_background(&right);
            }
            Err(error) => (self.right, self.obstacle) = (None, Some(error.to_string())),
        }
        if self.caption(session) != before {
            redraw();
        }
    }

    /// After an error the last good picture would stand under the wrong name.
    pub fn shows_right(&self) -> bool {
        self.obstacle.is_none()
    }

    /// Of the right picture.
    pub(super) fn caption(&self, session: &Session) -> Caption {
        let algorithm = self.algorithm(session);
        match (&self.obstacle, self.live()) {
            (Some(obstacle), _) => Caption::of_obstacle(&algorithm.to_string(), obstacle),
            (None, Some(live)) => caption_of(algorithm, live),
            (None, None) => Caption::new(&algorithm.to_string(), ""),
        }
    }
}

pub fn left_algorithm(session: &Session) -> Algorithm {
    let settings = session.settings();
    match settings.value("solid") {
        Some(true) => Algorithm::Solid,
        _ => settings.value("algorithm").unwrap_or(Algorithm::Auto),
    }
}

/// The algorithm that was asked for, over what is on screen now and its warnings.
pub(super) fn caption_of(algorithm: Algorithm, live: &LivePicture) -> Caption {
    let note = [&[live.status()], live.warnings()].concat().join(" · ");
    Caption::new(&algorithm.to_string(), &note)
}

/// A menu of the algorithms, and the level if the one chosen has any. Gives what has changed.
fn side_controls(
    ui: &mut Ui,
    side: &str,
    session: &Session,
    current: Algorithm,
    level: Option<u32>,
) -> (Option<Algorithm>, Option<u32>) {
    let chosen = widgets::row(ui, side, |ui| algorithm_menu(ui, side, session, current));
    widgets::hint(ui, algorithm_sentence(current));
    if !current.has_levels() {
        return (chosen, None);
    }

    let old = level.unwrap_or(0);
    let mut level = f64::from(old);
    widgets::row(ui, "", |ui| {
        let tip = "The level, or the number of steps";
        let field = widgets::number_field(&mut level, 0.05).prefix("level ");
        widgets::named(ui.add(field), &format!("{side} level"), tip);
        for (icon, word, by) in [(Icon::Minus, "Lower", -1.0), (Icon::Plus, "Raise", 1.0)] {
            let name = format!("{word} the {} level", side.to_lowercase());
            if widgets::icon_button(ui, icon, &name, &name, false).clicked() {
                level += by;
            }
        }
    });
    let level = level.round() as u32;
    (chosen, (level != old).then_some(level.max(1)))
}
