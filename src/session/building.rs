//! What building a system needs beside its edits: the box that maps are seen against, and the maps
//! that are muted.

use super::{Session, Summary};
use crate::error::Result;
use crate::picture::ColorMode;
use crate::system::definition::Slot;
use crate::system::{Bounds, edit};

/// A map, or a family, that is written down and takes no part.
/// [`Edit::Unmute`](super::Edit::Unmute) brings it back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MutedMap {
    pub(super) clause: usize,
    place: usize,
}

impl MutedMap {
    /// As [`WrittenMap::place`](super::WrittenMap::place).
    pub fn place(&self) -> usize {
        self.place
    }
}

impl Session {
    /// The maps that are muted, in the order of the file.
    pub fn muted_maps(&self) -> Vec<MutedMap> {
        let system = self.system();
        let mut muted = Vec::new();
        for (clause, written) in system.definition().clauses.iter().enumerate() {
            if written.is_muted {
                let is_earlier = |&map: &usize| system.origin(map).clause < clause;
                let place = (0..system.map_count()).filter(is_earlier).count() + muted.len();
                muted.push(MutedMap { clause, place });
            }
        }
        muted
    }

    /// `[low, high]` for each axis of the box that maps are built against: new pieces are placed
    /// in it, a mirror stands in its middle, and [handles](super::Handles) show its images.
    ///
    /// It is the box round the attractor as that was before the first edit, or at the last
    /// [`Edit::Frame`](super::Edit::Frame), so it holds still while the maps change. `None` while
    /// `summary` is still that of a system in another space.
    pub fn reference_box(&self, summary: &Summary) -> Option<Vec<[f64; 2]>> {
        let dimension = self.system().dimension();
        let framed = || edit::reference_box(summary.frame.as_ref(), dimension);
        let reference = self.present.held_box.clone().unwrap_or_else(framed);
        (reference.min.len() == dimension).then(|| reference.ranges().map(Into::into).collect())
    }

    /// The same box. Unless it is held, this waits for the system's analysis.
    pub(super) fn reference(&self) -> Bounds {
        let system = self.system();
        self.present.held_box.clone().unwrap_or_else(|| {
            let frame = system.analysis().ok().map(|analysis| &analysis.frame);
            edit::reference_box(frame, system.dimension())
        })
    }

    pub(super) fn set_color(&mut self, map: usize, color: Option<[u8; 3]>) -> Result<()> {
        self.set_system(self.system().with_map_color(map, color)?);
        let settings = &mut self.present.settings;
        if color.is_some() && !matches!(settings.color_mode(), ColorMode::Map | ColorMode::Piece) {
            settings.look.color = Some(ColorMode::Piece);
        }
        Ok(())
    }

    pub(super) fn mute(&mut self, map: usize) -> Result<()> {
        let muted = self.system().origin(map).clause;
        self.set_system(edit::muted(self.system(), map)?);
        // There is no field left in which to finish its texts.
        let mistakes = &mut self.present.mistakes;
        mistakes.retain(|slot, _| !matches!(*slot, Slot::Clause(clause, _) if clause == muted));
        Ok(())
    }
}
