//! Exports to a download.

use std::path::Path;
use std::time::Duration;

use gifs::{
    Animation, AnimationFormat, Backend, Document, Format, Mesh, MeshFormat, Monitor, Result,
    Settings,
};
use serde::{Deserialize, Serialize};

use super::{own_gpu, spare_workers};
use crate::browser;
use crate::viewer::export::Product;
use crate::viewer::team::Team;

/// Between two reports of progress.
const TURN: Duration = Duration::from_millis(250);

/// A file's contents.
#[derive(Serialize, Deserialize)]
pub struct Made(#[serde(with = "serde_bytes")] Vec<u8>);

impl Made {
    pub fn hand_over(self, name: &str) {
        browser::download(name, &self.0);
    }
}

pub fn check_picture(path: &Path, _size: [u32; 2]) -> Result<()> {
    Format::from_path(path).map(drop)
}

/// Gives the bytes that `gifs render`, `gifs animate` or `gifs mesh` would write.
pub async fn make(
    product: Product,
    document: Document,
    path: &Path,
    monitor: &Monitor,
) -> Result<Made> {
    let mut bytes = Vec::new();
    let (system, settings) = (&document.system, &document.settings);
    match product {
        Product::Picture => {
            let gpu = match settings.value("backend") {
                Some(Backend::Cpu) => None,
                Some(Backend::Gpu) => Some(own_gpu().await?),
                _ => own_gpu().await.ok().filter(|gpu| !gpu.is_software()),
            };
            let mut team = Team::new(system, settings, gpu.as_ref(), spare_workers(), monitor)?;
            while !team.advance(TURN).await? {}
            let picture = team.gathered().await?.picture_async().await?;
            picture.encode(Format::from_path(path)?, &mut bytes, monitor)?;
        }
        Product::Animation(motion) => {
            let format = match path.extension().is_some_and(|ending| ending == "gif") {
                true => AnimationFormat::Gif,
                false => AnimationFormat::Apng,
            };
            // An animation waits for each frame, which it cannot do on a browser's GPU.
            let on_cpu = Settings::new().backend(Backend::Cpu);
            Animation::new(&[document], &on_cpu, &motion, monitor)?.encode(format, &mut bytes)?;
        }
        Product::Mesh(resolution) => {
            let mesh = Mesh::new(system, resolution, settings, monitor)?;
            mesh.encode(MeshFormat::from_path(path)?, &mut bytes)?;
        }
    }
    Ok(Made(bytes))
}
