//! The tab Export.

use egui::{Color32, Rect, Stroke, StrokeKind, Ui, Vec2};
use gifs::session::{Edit, Session};
use gifs::{ColorMode, Error, ErrorKind, Forecast, Mesh, Motion, Result, rounded_up};

use super::{ExportKind, Product};
use crate::viewer::option_controls::{is_solid, shows_three_axes};
use crate::viewer::sliders::Sliders;
use crate::viewer::theme::colors;
use crate::viewer::widgets;

const KINDS: [(ExportKind, &str, &str); 3] = [
    (
        ExportKind::Picture,
        "Picture",
        "A picture of any size, or a figure",
    ),
    (
        ExportKind::Animation,
        "Animation",
        "A slider that plays, a zoom, or a turn",
    ),
    (
        ExportKind::Mesh,
        "Mesh",
        "The set as a closed surface, to print or to use in a 3D program",
    ),
];
const AS_SHOWN: &str = "As in the window";
/// Paper is at 300 pixels an inch.
const SIZES: [(&str, [u32; 2]); 10] = [
    ("Small square", [512, 512]),
    ("Large square", [3000, 3000]),
    ("Small screen", [640, 360]),
    ("Full HD screen", [1920, 1080]),
    ("4K screen", [3840, 2160]),
    ("A4 upright", [2480, 3508]),
    ("A4 wide", [3508, 2480]),
    ("A3 upright", [3508, 4961]),
    ("A3 wide", [4961, 3508]),
    ("A2 upright", [4961, 7016]),
];
const NOISES: [(Option<f64>, &str, &str); 4] = [
    (None, "Usual", "As many points as the size calls for"),
    (Some(0.05), "Rough", "Stop at 5% noise: quick, and grainy"),
    (
        Some(0.01),
        "Good",
        "Stop at 1% noise, which is good on a screen",
    ),
    (
        Some(0.002),
        "Fine",
        "Go on to 0.2% noise, for a large print",
    ),
];
const RESOLUTIONS: [(u32, &str, &str); 3] = [
    (
        128,
        "128",
        "Coarse and quick: so many voxels on the longest side",
    ),
    (256, "256", "So many voxels on the longest side"),
    (
        512,
        "512",
        "Fine and large: so many voxels on the longest side",
    ),
];
/// How far an animation zooms in.
const ZOOM: f64 = 100.0;

/// What moves in an animation.
#[derive(Clone, Copy, PartialEq)]
enum Mover {
    /// The current one.
    Slider,
    Turn,
    Zoom,
}

pub struct ExportTab {
    pub kind: ExportKind,
    /// The ending that was last chosen, for whichever kinds have it.
    ending: &'static str,
    mover: Mover,
    resolution: u32,
}

impl Default for ExportTab {
    fn default() -> Self {
        Self {
            kind: ExportKind::Picture,
            ending: "",
            mover: Mover::Slider,
            resolution: Mesh::DEFAULT_RESOLUTION,
        }
    }
}

impl ExportTab {
    pub fn ending(&self) -> &'static str {
        let formats = self.kind.formats();
        let is_known = formats.iter().any(|&(ending, _)| ending == self.ending);
        if is_known { self.ending } else { formats[0].0 }
    }

    /// The one that was chosen, if the system has it.
    fn mover(&self, session: &Session) -> Mover {
        match self.mover {
            Mover::Slider if !session.sliders().is_empty() => Mover::Slider,
            Mover::Slider | Mover::Turn if shows_three_axes(session) => Mover::Turn,
            _ => Mover::Zoom,
        }
    }

    fn frame_count(sliders: &Sliders) -> u32 {
        (sliders.trip_seconds * f64::from(Motion::default().fps)).round() as u32
    }

    #[allow(clippy::field_reassign_with_default, reason = "it is non-exhaustive")]
    pub fn product(&self, session: &Session, sliders: &Sliders) -> Result<Product> {
        let mut motion = Motion::default();
        motion.frames = Self::frame_count(sliders);
        match (self.kind, self.mover(session)) {
            (ExportKind::Picture, _) => return Ok(Product::Picture),
            (ExportKind::Mesh, _) => return Ok(Product::Mesh(self.resolution)),
            (_, Mover::Slider) => {
                let lost = || Error::new(ErrorKind::Input, "there is no slider; make one");
                let slider = sliders.current(session).ok_or_else(lost)?;
                motion.sweeps.push(session.sweep_text(&slider)?.parse()?);
                motion.is_loop = true;
            }
            (_, Mover::Turn) => motion.orbit = Some(360.0),
            (_, Mover::Zoom) => motion.zoom_to = Some(ZOOM),
        }
        Ok(Product::Animation(motion))
    }

    /// All but the button that starts it.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        sliders: &mut Sliders,
        forecast: Option<&Result<Forecast>>,
    ) -> Vec<Edit> {
        let mut edits = Vec::new();
        widgets::section(ui, "Export");
        if let Some(kind) = widgets::choice(ui, self.kind, &KINDS) {
            (self.kind, self.ending) = (kind, "");
        }
        ui.add_space(4.0);
        if self.kind == ExportKind::Animation {
            self.show_motion(ui, session, sliders);
        }
        if self.kind == ExportKind::Mesh {
            let chosen = widgets::row(ui, "Detail", |ui| {
                widgets::choice(ui, self.resolution, &RESOLUTIONS)
            });
            self.resolution = chosen.unwrap_or(self.resolution);
        } else {
            edits.extend(show_size(ui, session));
            edits.extend(show_noise(ui, session));
        }
        widgets::row(ui, "Format", |ui| self.show_formats(ui));

        // Two lines are kept for it, so that the button below stays where it is.
        ui.scope(|ui| {
            ui.set_min_height(36.0);
            match (self.kind, forecast) {
                (ExportKind::Mesh, _) => ui.weak("A flat picture becomes a slab."),
                (_, None) => ui.weak("Working out how long it will take…"),
                (_, Some(Err(error))) => ui.colored_label(colors(ui).error, error.to_string()),
                (ExportKind::Picture, Some(Ok(forecast))) => ui.label(forecast_text(forecast, 1)),
                (_, Some(Ok(forecast))) => {
                    ui.label(forecast_text(forecast, Self::frame_count(sliders)))
                }
            }
        });
        edits
    }

    fn show_motion(&mut self, ui: &mut Ui, session: &Session, sliders: &mut Sliders) {
        const TURN: &str = "A whole turn";
        const ZOOM_IN: &str = "A zoom in";
        let (mover, current) = (self.mover(session), sliders.current(session));
        let shown = match (mover, &current) {
            (Mover::Slider, Some(slider)) => format!("Slider {}", slider.label),
            (Mover::Turn, _) => TURN.to_owned(),
            _ => ZOOM_IN.to_owned(),
        };
        let items = |ui: &mut Ui| {
            for slider in session.sliders() {
                let label = format!("Slider {}", slider.label);
                let tip = "From end to end and back, as it plays in the window";
                if widgets::item(ui, &label, tip, label == shown).clicked() {
                    (self.mover, sliders.current) = (Mover::Slider, Some(slider.label));
                }
            }
            let tip = "The camera goes once round it";
            if shows_three_axes(session) && widgets::item(ui, TURN, tip, shown == TURN).clicked() {
                self.mover = Mover::Turn;
            }
            let tip = "A hundred times closer, toward a point of the picture";
            if widgets::item(ui, ZOOM_IN, tip, shown == ZOOM_IN).clicked() {
                self.mover = Mover::Zoom;
            }
        };
        widgets::row(ui, "Motion", |ui| {
            widgets::menu(ui, "Motion", "What moves", &shown, items)
        });
        if current.is_none() {
            widgets::hint(
                ui,
                "To move a number, make it a slider with the button beside it in Build.",
            );
        }
        sliders.show_trip_seconds(ui, "Seconds");
    }

    fn show_formats(&mut self, ui: &mut Ui) {
        let current = self.ending();
        widgets::menu(
            ui,
            "Format",
            "The kind of file",
            &current.to_uppercase(),
            |ui| {
                for &(ending, tip) in self.kind.formats() {
                    if widgets::item(ui, &ending.to_uppercase(), tip, ending == current).clicked() {
                        self.ending = ending;
                    }
                }
            },
        );
    }
}

fn show_size(ui: &mut Ui, session: &Session) -> Option<Edit> {
    let before = session.export_size();
    let current = match SIZES.iter().find(|&&(_, size)| size == before) {
        Some((name, _)) => name,
        None if before == session.size() => AS_SHOWN,
        None => "Your own",
    };
    let mut edit = None;
    let items = |ui: &mut Ui| {
        if widgets::item(
            ui,
            AS_SHOWN,
            "Just what the window shows",
            current == AS_SHOWN,
        )
        .clicked()
        {
            edit = Some(Edit::unset("size"));
        }
        for (name, [width, height]) in SIZES {
            let item = widgets::item(ui, name, "Paper has 300 pixels an inch", name == current);
            widgets::note_at_right(ui, &item, &format!("{width}×{height}"));
            if item.clicked() {
                edit = Some(Edit::ExportSize([width, height]));
            }
        }
    };
    let tip = "The frame on the picture shows what will be in it";
    widgets::row(ui, "Size", |ui| {
        widgets::menu(ui, "Size", tip, current, items)
    });

    let mut typed = before.map(f64::from);
    widgets::row(ui, "Pixels", |ui| {
        widgets::number(ui, "Width", "The width in pixels", &mut typed[0], 10.0);
        ui.weak("×");
        widgets::number(ui, "Height", "The height in pixels", &mut typed[1], 10.0);
    });
    let typed = typed.map(|side| side.round().max(2.0) as u32);
    let is_typed = typed != before.map(|side| side.max(2));

    // A view that is not cropped to another shape gets margins, which the window does not show.
    let ratio = |[width, height]: [u32; 2]| f64::from(width) / f64::from(height);
    let is_other_shape = (ratio(before) / ratio(session.size()) - 1.0).abs() > 0.01;
    let is_plot = session.system().shown_dimension() == 1;
    if is_other_shape && !is_plot && session.export_shares() == [1.0, 1.0] {
        let tip = "The file will show more than the window does. This crops it to its own shape";
        if widgets::row(ui, "", |ui| widgets::button(ui, "Show its frame", tip)).clicked() {
            edit = Some(Edit::ExportSize(before));
        }
    }
    edit.or(is_typed.then_some(Edit::ExportSize(typed)))
}

/// A set or a surface has no noise.
fn show_noise(ui: &mut Ui, session: &Session) -> Vec<Edit> {
    let settings = session.settings();
    if settings.color_mode() == ColorMode::Set || is_solid(settings) {
        let has_noise = settings.get("noise").is_some();
        let tip = "This kind of picture has no noise to aim at";
        let is_dropped = has_noise && widgets::button(ui, "Drop the noise", tip).clicked();
        return Vec::from_iter(is_dropped.then(|| Edit::unset("noise")));
    }
    match widgets::row(ui, "Noise", |ui| {
        widgets::choice(ui, settings.value("noise"), &NOISES)
    }) {
        // Beside a noise, a number of samples would be a limit.
        Some(Some(noise)) => vec![Edit::unset("samples"), Edit::set("noise", noise)],
        Some(None) => vec![Edit::unset("noise")],
        None => Vec::new(),
    }
}

fn forecast_text(forecast: &Forecast, frames: u32) -> String {
    let mut time = time_text(forecast.seconds * f64::from(frames));
    if crate::host::TRAITS.outruns_forecast {
        time += " or less";
    }
    match forecast.noise {
        Some(noise) => format!(
            "Takes {time}, with about {}% noise.",
            rounded_up(100.0 * noise, 2)
        ),
        None => format!("Takes {time}."),
    }
}

fn time_text(seconds: f64) -> String {
    match seconds {
        ..1.5 => "about a second".to_owned(),
        ..90.0 => format!("about {seconds:.0} seconds"),
        ..5400.0 => format!("about {:.0} minutes", seconds / 60.0),
        _ => format!("about {:.0} hours", seconds / 3600.0),
    }
}

impl ExportTab {
    /// Outlines the export on the `canvas`, and while this tab `is_open` dims what is left out.
    pub fn show_frame(&self, ui: &Ui, canvas: Rect, session: &Session, is_open: bool) {
        let shares = Vec2::from(session.export_shares().map(|share| share as f32));
        if self.kind == ExportKind::Mesh || shares.min_elem() > 0.999 {
            return;
        }
        let frame = Rect::from_center_size(canvas.center(), canvas.size() * shares);
        let painter = ui.painter_at(canvas);
        let margins = [
            canvas.with_max_x(frame.left()),
            canvas.with_min_x(frame.right()),
            canvas.with_max_y(frame.top()),
            canvas.with_min_y(frame.bottom()),
        ];
        for margin in margins.into_iter().filter(|_| is_open) {
            painter.rect_filled(margin, 0.0, Color32::from_gray(110).gamma_multiply(0.6));
        }
        painter.rect_stroke(
            frame,
            0.0,
            Stroke::new(1.0, Color32::GRAY.gamma_multiply(0.7)),
            StrokeKind::Outside,
        );
    }
}
