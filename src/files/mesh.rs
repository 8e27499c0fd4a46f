//! Meshes in files.

use super::Output;
use crate::document::Document;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::output::{Mesh, MeshFormat};
use crate::settings::Settings;

impl Mesh {
    /// Makes the mesh of a document's system and writes it, as `gifs mesh` does.
    ///
    /// The output is checked before any work, and must not be the document's own file. `given` is
    /// laid over the document's settings, so the mesh has the part and the colours of its picture.
    pub fn export(
        document: &Document,
        resolution: u32,
        given: &Settings,
        output: impl Into<Output>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let output = output.into();
        output.check_apart_from(document.path())?;
        checked_format(&output)?;
        let settings = document.settings_with(given, monitor)?;
        let mesh = Self::new(&document.system, resolution, &settings, monitor)?;
        mesh.save(output)?;
        Ok(mesh)
    }

    /// Writes a `.stl`, `.ply` or `.glb` file. Standard output gets STL.
    pub fn save(&self, output: impl Into<Output>) -> Result<()> {
        let mut output = output.into();
        let format = checked_format(&output)?;
        self.check_size(format)?;
        output.write(None, &Monitor::new(), |file| self.write(format, file))
    }
}

/// The format of an output that can and may be written.
fn checked_format(output: &Output) -> Result<MeshFormat> {
    let format = output.format(MeshFormat::ENDINGS)?;
    output.check_takes_images()?;
    output.check(None)?;
    Ok(format)
}
