//! What an editor shows of a system's analysis after every change.

use super::Viewport;
use crate::error::Result;
use crate::job::Framer;
use crate::settings::Settings;
use crate::system::analysis::Uniqueness;
use crate::system::{Bounds, System};

/// Whether a system contracts, from the best news to the worst.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum Contraction {
    /// It contracts by this factor at least, which is below 1.
    Proven(f64),
    /// It is affine, and contracts only on average. Its worst map stretches by this factor.
    OnAverage(f64),
    /// It seems to settle, and no proof was found.
    NotProven,
    /// Where it settles may depend on where it starts.
    SeveralLaws,
    /// It has no attractor.
    Diverges,
}

/// The part of a system's analysis that a picture needs anyway, and so far quicker than
/// [`System::info`]. It can still take longer than a frame, so make it where the drawing is done.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Summary {
    /// Whether the system contracts.
    pub contraction: Contraction,
    /// What a picture with the settings would show, if they can be drawn.
    pub viewport: Option<Viewport>,
    pub(super) frame: Option<Bounds>,
}

impl Summary {
    /// Analyses a system, and frames it as the settings ask.
    pub fn of(system: &System, settings: &Settings) -> Self {
        let Ok(analysis) = system.analysis() else {
            return Self {
                contraction: Contraction::Diverges,
                viewport: None,
                frame: None,
            };
        };
        let contraction = match analysis.proof(system) {
            Some(proof) => Contraction::Proven(proof.contraction),
            None if analysis.uniqueness != Uniqueness::Unique => Contraction::SeveralLaws,
            None if system.affine().is_some() => Contraction::OnAverage(analysis.largest_stretch()),
            None => Contraction::NotProven,
        };
        Self {
            contraction,
            viewport: framed(system, settings).ok(),
            frame: Some(analysis.shown_frame().clone()),
        }
    }

    /// `[low, high]` for each axis of a box round the attractor, or round most of its mass.
    pub fn bounds(&self) -> Option<Vec<[f64; 2]>> {
        Some(
            self.frame
                .as_ref()?
                .ranges()
                .map(<[f64; 2]>::from)
                .collect(),
        )
    }
}

fn framed(system: &System, settings: &Settings) -> Result<Viewport> {
    let view = Framer::new(system, settings)?.view()?;
    let viewpoint = settings.frame.viewpoint(system.shown_dimension())?;
    Ok(Viewport::new(view, viewpoint, settings.frame.image_size()))
}
