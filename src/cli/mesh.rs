//! `gifs mesh`.

use std::path::PathBuf;

use clap::Args;
use gifs::{Mesh, Result, rounded_up};
use serde_json::json;

use super::console::Console;
use super::options::{ForMeshing, Options};
use super::output_at;
use super::source::SystemArgs;

#[derive(Args)]
pub struct MeshArgs {
    #[command(flatten)]
    source: SystemArgs,
    /// A .stl, .ply or .glb file, or - for STL on standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Voxels along the longest side of the set
    #[arg(long, value_name = "N", default_value_t = Mesh::DEFAULT_RESOLUTION)]
    resolution: u32,
    /// Allow the output to replace the input
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: Options<ForMeshing>,
}

impl MeshArgs {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let given = self.options.settings()?;
        let document = self.source.open(&given, console)?;
        let output = output_at(&self.output, self.force);
        console.reserve_stdout(std::slice::from_ref(&output))?;

        let monitor = console.interruptible_monitor();
        let mesh = Mesh::export(&document, self.resolution, &given, output.clone(), &monitor)?;

        let (faces, bound) = (mesh.faces().len(), mesh.error_bound() / mesh.voxel_size());
        let bound = rounded_up(bound, 2);
        let text = format!("{output}: {faces} triangles, within {bound} voxels of the set");
        let json = json!({
            "vertices": mesh.vertices().len(),
            "faces": faces,
            "resolution": self.resolution,
            "voxel_size": mesh.voxel_size(),
            "volume": mesh.volume(),
            "error_bound": mesh.error_bound(),
            "seconds": console.seconds(),
        });
        console.summary(&text, json)
    }
}
