//! All that an edit can change, and so all that undoing restores.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Mistake;
use crate::options::FrameOptions;
use crate::picture::View;
use crate::settings::Settings;
use crate::system::definition::Slot;
use crate::system::{Bounds, System};

#[derive(Clone, Debug)]
pub struct Snapshot {
    /// Shared, since most steps of a history change only the settings.
    pub system: Arc<System>,
    pub settings: Settings,
    /// The view that was on screen when the system was first edited. It replaces one that would
    /// follow the attractor, which would slide away under a dragged handle. The user did not
    /// choose it, so it is not in `settings`, and is no unsaved change.
    pub held_view: Option<View>,
    /// The [reference box](super::Session::reference_box), held in the same way. It follows from
    /// earlier states, so it makes no state differ from another.
    pub held_box: Option<Bounds>,
    /// The texts that were typed and make no sense.
    pub mistakes: BTreeMap<Slot, Mistake>,
    /// Edits keep this number. A system that comes from elsewhere, at random or from disk, gets a
    /// new one. A state may replace a file only if it has the lineage of what the file holds.
    pub lineage: u64,
}

impl Snapshot {
    pub fn new(system: System, settings: Settings) -> Self {
        Self {
            system: Arc::new(system),
            settings,
            held_view: None,
            held_box: None,
            mistakes: BTreeMap::new(),
            lineage: 0,
        }
    }

    pub fn settings_with_held_view(&self) -> Settings {
        let mut settings = self.settings.clone();
        if self.held_view.is_some() {
            settings.frame.set_view(self.held_view);
        }
        settings
    }

    /// The view, if it is given outright and not by way of the attractor.
    pub fn fixed_view(&self) -> Option<View> {
        let frame = &self.settings.frame;
        let is_adjusted = frame.center.is_some() || frame.zoom.is_some();
        self.held_view.or(frame.view.filter(|_| !is_adjusted))
    }

    /// Replaces all that says where to look. `None` follows the attractor.
    pub fn set_view(&mut self, view: Option<View>) {
        self.held_view = None;
        self.held_box.take_if(|_| view.is_none());
        self.settings.frame.set_view(view);
    }

    /// Whether the two have one system, down to how it is written and what is being typed.
    pub fn has_system_of(&self, other: &Self) -> bool {
        self.lineage == other.lineage
            && self.mistakes == other.mistakes
            && self.system.is_written_as(&other.system)
    }

    /// Whether the two have one system, one look and one view.
    pub fn has_work_of(&self, other: &Self) -> bool {
        let camera = |state: &Self| FrameOptions {
            size: None,
            ..state.settings.frame.clone()
        };
        self.has_system_of(other)
            && self.settings.look == other.settings.look
            && self.settings.method.solid == other.settings.method.solid
            && camera(self) == camera(other)
    }
}

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        self.has_system_of(other)
            && self.settings == other.settings
            && self.held_view == other.held_view
    }
}
