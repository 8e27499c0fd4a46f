//! The lesson that steps through the construction.

use std::time::Duration;

use egui::Ui;
use gifs::session::{Construction, Session, ShapeImage, StartShape, Viewport};
use gifs::{Error, System};

use super::player::Player;
use super::points_text::PointsText;
use super::{Caption, outlines};
use crate::host::{Line, Post};
use crate::viewer::Redraw;
use crate::viewer::background::Service;
use crate::viewer::overlay::Overlay;
use crate::viewer::widgets;

/// A system of one map has one image at every step, and so no other limit.
const MOST_STEPS: u32 = 40;
/// A frame waits so long for new outlines, which mostly puts them in the frame of their edit.
const WAIT: Duration = Duration::from_millis(3);

#[derive(Clone, Copy, PartialEq)]
enum ShapeChoice {
    Box,
    Triangle,
    Disc,
    Letter,
    Segment,
    Own,
}

#[rustfmt::skip]
const SHAPES: [(ShapeChoice, &str, &str); 6] = [
    (ShapeChoice::Box, "Box", "Start from the box round the attractor"),
    (ShapeChoice::Triangle, "Triangle", "Start from a triangle, as for Sierpinski's gasket"),
    (ShapeChoice::Disc, "Disc", "Start from a disc"),
    (ShapeChoice::Letter, "Letter F", "Start from a letter, to see each map turn and mirror it"),
    (ShapeChoice::Segment, "Segment", "Start from the segment from 0 to 1, as for Koch's curve"),
    (ShapeChoice::Own, "Your own", "Start from corners that you click or type"),
];

/// All that decides the outlines.
#[derive(Clone, PartialEq)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Request {
    system: System,
    shape: StartShape,
    step: u32,
}

#[derive(Default)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Outlines {
    /// The images of each step from 0, as far as they go.
    steps: Vec<Vec<ShapeImage>>,
    /// Why they end before the step that was asked for.
    obstacle: Option<Error>,
}

impl Request {
    fn outlines(&self) -> Outlines {
        let mut steps = Vec::new();
        let mut construct = || {
            let mut construction = Construction::new(&self.system, &self.shape)?;
            steps.push(construction.images()?);
            while construction.step() < self.step {
                construction.advance()?;
                steps.push(construction.images()?);
            }
            Ok(())
        };
        let obstacle = construct().err();
        Outlines { steps, obstacle }
    }
}

pub struct Outlining;

impl Service for Outlining {
    type Request = Request;
    type Reply = Outlines;

    async fn serve(post: &Post<Self>) -> gifs::Result<()> {
        post.send(post.next().await?.outlines()).await
    }
}

pub struct StepsLesson {
    pub player: Player,
    choice: ShapeChoice,
    corners: PointsText,
    /// What `outlines` are of.
    answered: Option<Request>,
    outlines: Outlines,
    awaited: Option<(Request, Line<Outlining>)>,
}

impl Default for StepsLesson {
    fn default() -> Self {
        Self {
            player: Player::new(MOST_STEPS, 0.8),
            choice: ShapeChoice::Box,
            corners: PointsText::default(),
            answered: None,
            outlines: Outlines::default(),
            awaited: None,
        }
    }
}

impl StepsLesson {
    pub fn is_done(&self) -> bool {
        self.awaited.is_none()
    }

    pub fn controls(&mut self, ui: &mut Ui, session: &Session) {
        widgets::section(ui, "Start shape");
        for row in SHAPES.chunks(3) {
            self.choice = widgets::choice(ui, self.choice, row).unwrap_or(self.choice);
        }
        if self.choice == ShapeChoice::Own {
            let tip = "Points with semicolons between them. A click on the picture adds one";
            let is_sound = self.shape(session.system()).is_some();
            self.corners
                .show(ui, "Corners", tip, "0, 0; 1, 0; 0, 1", is_sound);
            let tip = "Take all corners away, to click new ones";
            if widgets::row(ui, "", |ui| widgets::button(ui, "Clear", tip)).clicked() {
                self.corners.text.clear();
            }
        }
        self.player
            .field(ui, "Step", "How many times the maps are applied", 0.05);
    }

    pub fn take_click(&mut self, viewport: &Viewport, place: [f64; 2]) {
        if self.choice == ShapeChoice::Own {
            self.corners.add(viewport, place);
        }
    }

    /// `None` while the user's corners make no sense, or there are none.
    fn shape(&self, system: &System) -> Option<StartShape> {
        Some(match self.choice {
            ShapeChoice::Box => StartShape::Box,
            ShapeChoice::Triangle => StartShape::Triangle,
            ShapeChoice::Disc => StartShape::Disc,
            ShapeChoice::Letter => StartShape::Letter,
            ShapeChoice::Segment => StartShape::Polygon(vec![[0.0, 0.0], [1.0, 0.0]]),
            ShapeChoice::Own => {
                let points = self.corners.points(system.dimension().min(2))?;
                let corner = |point: &Vec<f64>| [point[0], point.get(1).copied().unwrap_or(0.0)];
                points.first()?;
                StartShape::Polygon(points.iter().map(corner).collect())
            }
        })
    }

    /// Brings the outlines up to date, in the background. One request is under way at a time.
    pub fn update(&mut self, session: &Session, redraw: &Redraw) {
        self.receive(Duration::ZERO, redraw);
        let Some(shape) = self.shape(session.system()) else {
            (self.answered, self.outlines) = (None, Outlines::default());
            return;
        };
        let request = Request {
            system: session.system().clone(),
            shape,
            step: self.player.position,
        };
        if self.awaited.is_some() || self.answered.as_ref() == Some(&request) {
            return;
        }
        let line = Line::start(redraw);
        line.send(request.clone());
        self.awaited = Some((request, line));
        self.receive(WAIT, redraw);
    }

    fn receive(&mut self, wait: Duration, redraw: &Redraw) {
        let Some((_, line)) = &self.awaited else {
            return;
        };
        self.outlines = match line.receive(wait) {
            Ok(Some(outlines)) => outlines,
            Ok(None) => return,
            Err(error) => Outlines {
                obstacle: Some(error),
                ..Outlines::default()
            },
        };
        self.answered = self.awaited.take().map(|(request, _)| request);
        // The player stops at the last step that there is, and the obstacle stays on show.
        self.player.end = MOST_STEPS;
        if let (Some(answered), Some(_)) = (&mut self.answered, &self.outlines.obstacle) {
            answered.step = self.outlines.steps.len().saturating_sub(1) as u32;
            self.player.end = answered.step;
            self.player.stop_at(self.player.position);
            // The panel has already shown the step that was asked for.
            redraw();
        }
    }

    pub fn caption(&self, session: &Session) -> Caption {
        let Outlines { steps, obstacle } = &self.outlines;
        let Some(images) = steps.last() else {
            return match obstacle {
                Some(obstacle) => Caption::of_obstacle("No steps", obstacle),
                None if self.shape(session.system()).is_none() => Caption::new(
                    "Your own shape",
                    "Click its corners on the picture, or type them with semicolons between.",
                ),
                None => Caption::new("Step 0", ""),
            };
        };
        let title = match (steps.len() - 1, images.len()) {
            (0, _) => "Step 0: the start shape".to_owned(),
            (step, 1) => format!("Step {step}: 1 image"),
            (step, count) => format!("Step {step}: {count} images"),
        };
        let note = if let Some(obstacle) = obstacle {
            return Caption::of_obstacle(&title, obstacle);
        } else if steps.len() == 1 {
            "Press Right or the next button to apply the maps to it."
        } else if images.iter().any(|image| image.is_swept) {
            "These images have no simple outline. Each shows as copies of one shape, swept along \
             the others, which lie in it and need not fill it."
        } else if session
            .system()
            .maps()
            .iter()
            .any(|map| map.offset().is_none())
        {
            "The maps bend the outlines. A line breaks where its map jumps, and a map that folds \
             a shape reaches past it."
        } else if session.system().order() > 1 && images.iter().all(|image| image.is_convex) {
            "Each map takes any of the last step's images for each of its points. An affine map \
             gives their Minkowski sum."
        } else {
            "Each map is applied to all of the last step, and gives its colour to what it makes."
        };
        Caption::new(&title, note)
    }

    pub fn paint(&self, overlay: &Overlay, session: &Session) {
        let steps = &self.outlines.steps;
        let dimension = |request: &Request| request.system.shown_dimension();
        if self.answered.as_ref().map(dimension) != Some(session.system().shown_dimension()) {
            return;
        }
        outlines::paint(overlay, steps);
    }
}
