//! Small pictures of systems, which are drawn in the background.

use std::sync::mpsc::{self, Receiver, TryRecvError};

use egui::{Color32, ColorImage, Rect, TextureHandle, Ui, pos2};
use gifs::{Algorithm, Backend, Document, Monitor, Renderer, Result, Settings, System};

use super::Redraw;
use super::background::{crashed, in_background};
use super::theme::colors;

const SAMPLES: u64 = 1 << 21;

/// What a thumbnail is of.
pub enum Subject {
    /// A system file.
    Text(&'static str),
    Document(Document),
    /// A document's mutation, by its strength and seed.
    Mutant(Document, f64, u64),
}

pub struct Thumbnail {
    pub system: System,
    image: ColorImage,
    /// Made when it is first shown, and again for a new device.
    texture: Option<TextureHandle>,
}

impl Thumbnail {
    /// In the document's look, but framed afresh and by a quick algorithm.
    fn draw(subject: Subject, [width, height]: [u32; 2]) -> Result<Self> {
        let mut document = match subject {
            Subject::Text(text) => Document::parse(text)?,
            Subject::Document(document) => document,
            Subject::Mutant(parent, strength, seed) => {
                Document::new(parent.system.mutated_by(strength, seed)?, parent.settings)
            }
        };
        for option in ["view", "center", "zoom", "supersample", "adapter"] {
            document.settings.unset(option)?;
        }
        let given = Settings::new()
            .algorithm(Algorithm::Auto)
            .size(width, height)
            .samples(SAMPLES)
            .backend(Backend::Cpu);
        let settings = document.settings_with(&given, &Monitor::new())?;
        let pixels = Renderer::new(&document.system, &settings)?
            .finish()?
            .rgba8()?;
        Ok(Self {
            system: document.system,
            image: ColorImage::from_rgba_unmultiplied([width as usize, height as usize], &pixels),
            texture: None,
        })
    }
}

/// Some thumbnails, which come one after another. Dropping them calls off the rest.
pub struct Thumbnails {
    arrived: Vec<Result<Thumbnail>>,
    arriving: Receiver<Result<Thumbnail>>,
    count: usize,
}

impl Thumbnails {
    /// `size` is in pixels.
    pub fn start(subjects: Vec<Subject>, size: [u32; 2], redraw: Redraw) -> Self {
        let (count, (sender, arriving)) = (subjects.len(), mpsc::channel());
        in_background(redraw.clone(), move || {
            for subject in subjects {
                if sender.send(Thumbnail::draw(subject, size)).is_err() {
                    return;
                }
                redraw();
            }
        });
        Self {
            arrived: Vec::new(),
            arriving,
            count,
        }
    }

    /// Takes in those that have come, and says whether any has.
    pub fn poll(&mut self) -> bool {
        let before = self.arrived.len();
        while !self.are_done() {
            match self.arriving.try_recv() {
                Ok(thumbnail) => self.arrived.push(thumbnail),
                Err(TryRecvError::Disconnected) => self.arrived.push(Err(crashed())),
                Err(TryRecvError::Empty) => break,
            }
        }
        self.arrived.len() > before
    }

    pub fn are_done(&self) -> bool {
        self.arrived.len() == self.count
    }

    pub fn get(&self, number: usize) -> Option<&Result<Thumbnail>> {
        self.arrived.get(number)
    }

    /// One that is missing leaves a blank.
    pub fn paint(&mut self, ui: &Ui, number: usize, rect: Rect) {
        let Some(Ok(thumbnail)) = self.arrived.get_mut(number) else {
            ui.painter().rect_filled(rect, 0.0, colors(ui).raised);
            return;
        };
        let image = &thumbnail.image;
        let load = || {
            ui.ctx()
                .load_texture("thumbnail", image.clone(), Default::default())
        };
        let texture = thumbnail.texture.get_or_insert_with(load).id();
        let all = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
        ui.painter().image(texture, rect, all, Color32::WHITE);
    }

    pub fn forget_gpu(&mut self) {
        for thumbnail in self.arrived.iter_mut().flatten() {
            thumbnail.texture = None;
        }
    }
}
