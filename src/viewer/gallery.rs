//! The presets, with thumbnails that are drawn in the background.

use std::sync::mpsc::{self, Receiver};

use egui::{
    Align2, Color32, ColorImage, FontId, Rect, Sense, Stroke, StrokeKind, TextureHandle, Ui, Vec2,
    pos2, vec2,
};
use gifs::{Backend, Document, Monitor, Preset, Renderer, Result, Settings};

use super::Redraw;
use super::background::in_background;
use super::theme::colors;

/// A thumbnail's side in pixels, which is sharp at a scale factor of 2.
const PIXELS: u32 = 160;
const COLUMNS: usize = 4;
/// In points.
const GAP: f32 = 4.0;
const LABEL_HEIGHT: f32 = 14.0;

struct Thumbnail {
    image: ColorImage,
    /// Made when it is first shown, and again for a new device.
    texture: Option<TextureHandle>,
}

pub struct Gallery {
    /// In the order of the presets, as far as they have come.
    thumbnails: Vec<Thumbnail>,
    arriving: Receiver<Thumbnail>,
}

fn draw_thumbnail(preset: &Preset) -> Result<Thumbnail> {
    let document = Document::parse(preset.text)?;
    let given = Settings::new()
        .size(PIXELS, PIXELS)
        .samples(1 << 21)
        .backend(Backend::Cpu);
    let settings = document.settings_with(&given, &Monitor::new())?;
    let pixels = Renderer::new(&document.system, &settings)?
        .finish()?
        .rgba8()?;
    Ok(Thumbnail {
        image: ColorImage::from_rgba_unmultiplied([PIXELS as usize; 2], &pixels),
        texture: None,
    })
}

impl Gallery {
    pub fn new(redraw: Redraw) -> Self {
        let (sender, arriving) = mpsc::channel();
        in_background(redraw.clone(), move || {
            for preset in Preset::all() {
                // Leaving one out would put the later ones under the wrong names.
                let Ok(thumbnail) = draw_thumbnail(preset) else {
                    return;
                };
                if sender.send(thumbnail).is_ok() {
                    redraw();
                }
            }
        });
        Self {
            thumbnails: Vec::new(),
            arriving,
        }
    }

    pub fn forget_gpu(&mut self) {
        for thumbnail in &mut self.thumbnails {
            thumbnail.texture = None;
        }
    }

    /// Returns the preset that was clicked. The one called `current` is marked.
    pub fn show(&mut self, ui: &mut Ui, current: &str) -> Option<&'static Preset> {
        self.thumbnails.extend(self.arriving.try_iter());
        ui.spacing_mut().item_spacing = Vec2::splat(GAP);
        let side = ((ui.available_width() + GAP) / COLUMNS as f32 - GAP).floor();
        let mut thumbnails = self.thumbnails.iter_mut();
        let mut clicked = None;
        for row in Preset::all().chunks(COLUMNS) {
            ui.horizontal(|ui| {
                for preset in row {
                    if show_tile(ui, preset, thumbnails.next(), side, preset.name == current) {
                        clicked = Some(preset);
                    }
                }
            });
        }
        clicked
    }
}

/// One preset's thumbnail over its name. Says whether it was clicked.
fn show_tile(
    ui: &mut Ui,
    preset: &Preset,
    thumbnail: Option<&mut Thumbnail>,
    side: f32,
    is_current: bool,
) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(side, side + LABEL_HEIGHT), Sense::click());
    let square = Rect::from_min_size(rect.min, Vec2::splat(side));
    let painter = ui.painter();
    if let Some(Thumbnail { image, texture }) = thumbnail {
        let load = || {
            ui.ctx()
                .load_texture(preset.name, image.clone(), Default::default())
        };
        let all = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
        painter.image(
            texture.get_or_insert_with(load).id(),
            square,
            all,
            Color32::WHITE,
        );
    }
    let mut color = ui.visuals().text_color();
    if is_current || response.hovered() {
        color = colors(ui).accent;
        painter.rect_stroke(
            square,
            2.0,
            Stroke::new(1.5, colors(ui).accent),
            StrokeKind::Inside,
        );
    }
    let font = FontId::proportional(11.5);
    painter.text(
        rect.center_bottom(),
        Align2::CENTER_BOTTOM,
        preset.name,
        font,
        color,
    );
    response
        .on_hover_text(preset.description())
        .on_hover_cursor(egui::CursorIcon::PointingHand)
        .clicked()
}
