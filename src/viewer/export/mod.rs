//! Exporting a picture, an animation or a mesh.
//!
//! [`tab`] has the controls, and says what is wanted as a [`Product`]. [`forecast`] and [`running`]
//! do their work in the background.

pub mod forecast;
pub mod running;
mod tab;

use gifs::session::Session;
use gifs::{Document, Motion, Settings, System};

pub use forecast::Forecaster;
pub use running::Export;
pub use tab::ExportTab;

use crate::host;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum ExportKind {
    #[default]
    Picture,
    Animation,
    Mesh,
}

impl ExportKind {
    /// Each ending of a file's name, the usual one first, and what such a file is good for.
    pub fn formats(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Picture => &[
                (
                    "png",
                    "Exact, and holds the system, so it can be opened here again",
                ),
                ("jpg", "Small, for the web"),
                ("tiff", "For a print shop"),
                ("pdf", "A figure with axes, for a paper"),
                ("svg", "A figure with axes, for the web"),
                ("exr", "Floating-point colours"),
                ("npy", "The mass of each pixel, for NumPy"),
                (
                    "density",
                    "A saved render, which can be resumed and coloured again",
                ),
            ],
            Self::Animation => {
                let all = &[
                    ("gif", "Plays anywhere, in 256 colours"),
                    ("png", "An animated PNG, with all the colours"),
                    ("mp4", "A video. It needs ffmpeg"),
                ];
                &all[..all.len() - usize::from(!host::TRAITS.makes_videos)]
            }
            Self::Mesh => &[
                ("stl", "For a 3D printer"),
                ("glb", "glTF, with colours"),
                ("ply", "With colours"),
            ],
        }
    }
}

/// What an export is to make, beside the document that it is of.
#[derive(Clone, Debug)]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum Product {
    Picture,
    Animation(Motion),
    /// With so many voxels on its longest side.
    Mesh(u32),
}

/// What an export draws.
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Subject {
    system: System,
    settings: Settings,
}

impl Subject {
    /// What the session shows. No file stores an adapter, and yet the one that the user named is to
    /// draw.
    fn of(session: &Session) -> Self {
        let Document {
            system,
            mut settings,
            ..
        } = session.to_document();
        if let Some(adapter) = session.settings().get("adapter") {
            settings = settings.adapter(&adapter);
        }
        let settings = host::within_means(settings);
        Self { system, settings }
    }
}
