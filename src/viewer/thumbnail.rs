//! Small pictures of systems, which are drawn in the background.

use std::time::Duration;

use egui::{Color32, ColorImage, Rect, TextureHandle, Ui, pos2};
use gifs::{Algorithm, Backend, Document, Monitor, Preset, Renderer, Result, Settings, System};

use super::Redraw;
use super::background::Service;
use super::theme::colors;
use crate::host::{Line, Post};

const SAMPLES: u64 = 1 << 21;

/// What some thumbnails are of.
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum Subjects {
    Presets,
    /// A system, and then its mutations.
    Family {
        parent: Box<System>,
        settings: Box<Settings>,
        strength: f64,
        seed: u64,
        count: usize,
    },
}

impl Subjects {
    fn count(&self) -> usize {
        match self {
            Self::Presets => Preset::all().len(),
            Self::Family { count, .. } => *count,
        }
    }

    fn document(&self, number: usize) -> Result<Document> {
        let Self::Family {
            parent,
            settings,
            strength,
            seed,
            ..
        } = self
        else {
            return Document::parse(Preset::all()[number].text);
        };
        let system = match number {
            0 => (**parent).clone(),
            _ => parent.mutated_by(*strength, seed.wrapping_add(number as u64))?,
        };
        Ok(Document::new(system, (**settings).clone()))
    }
}

pub struct Thumbnailing;

impl Service for Thumbnailing {
    /// With the size in pixels.
    type Request = (Subjects, [u32; 2]);
    type Reply = Result<Thumbnail>;

    async fn serve(post: &Post<Self>) -> Result<()> {
        let (subjects, size) = post.next().await?;
        for number in 0..subjects.count() {
            let document = subjects.document(number);
            post.send(document.and_then(|found| Thumbnail::draw(found, size)))
                .await?;
        }
        Ok(())
    }
}

#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Thumbnail {
    pub system: System,
    size: [usize; 2],
    /// sRGB with alpha.
    pixels: Vec<u8>,
    /// Made when it is first shown, and again for a new device.
    #[cfg_attr(target_family = "wasm", serde(skip))]
    texture: Option<TextureHandle>,
}

impl Thumbnail {
    /// In the document's look, but framed afresh and by a quick algorithm.
    fn draw(mut document: Document, [width, height]: [u32; 2]) -> Result<Self> {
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
            size: [width as usize, height as usize],
            pixels,
            texture: None,
        })
    }
}

/// Some thumbnails, which come one after another. Dropping them calls off the rest.
pub struct Thumbnails {
    arrived: Vec<Result<Thumbnail>>,
    /// Until all have come.
    arriving: Option<Line<Thumbnailing>>,
    count: usize,
}

impl Thumbnails {
    /// `size` is in pixels.
    pub fn start(subjects: Subjects, size: [u32; 2], redraw: &Redraw) -> Self {
        let (count, line) = (subjects.count(), Line::start(redraw));
        line.send((subjects, size));
        Self {
            arrived: Vec::new(),
            arriving: Some(line),
            count,
        }
    }

    /// Takes in those that have come, and says whether any has.
    pub fn poll(&mut self) -> bool {
        let before = self.arrived.len();
        while let Some(line) = &self.arriving
            && let Some(reply) = line.receive(Duration::ZERO).transpose()
        {
            self.arrived.push(reply.flatten());
            self.arriving.take_if(|_| self.arrived.len() == self.count);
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
        let load = || {
            let image = ColorImage::from_rgba_unmultiplied(thumbnail.size, &thumbnail.pixels);
            ui.ctx()
                .load_texture("thumbnail", image, Default::default())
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
