//! Takes in a document that has changed on disk, and keeps what the user has changed meanwhile.
//!
//! Someone who edits a file in a text editor also pans and recolours in the window. So only the
//! options that differ between the old file and the new one are taken over. If the file gets
//! another palette, the session gets that palette, and keeps its view.

use std::sync::Arc;

use super::Session;
use super::rules::{VIEW_OPTIONS, with_option};
use super::snapshot::Snapshot;
use crate::document::Document;
use crate::error::Result;
use crate::settings::Settings;

impl Session {
    /// Whether taking in `newer` would replace a change that is not saved.
    pub(crate) fn conflicts_with(&self, newer: &Document) -> bool {
        let (present, saved) = (self.settings(), &self.saved.settings);
        let is_unsaved = |name: &&str| {
            let value = present.get(name);
            value != saved.get(name) && value != newer.settings.get(name)
        };
        !self.present.has_system_of(&self.saved)
            || (self.has_unsaved_changes() && self.changed_options(newer).iter().any(is_unsaved))
    }

    /// Takes in `newer`, as one step of the history.
    pub(crate) fn reload(&mut self, newer: Document) -> Result<()> {
        let changed = self.changed_options(&newer);
        let system = Arc::new(newer.system.clone());
        let is_view_changed = changed.contains(&"view");
        let lineage = self.new_lineage();
        let updated = |state: &Snapshot| -> Result<Snapshot> {
            let mut settings = state.settings.clone();
            for name in &changed {
                settings = with_option(settings, name, newer.settings.get(name).as_deref())?;
            }
            Ok(Snapshot {
                system: system.clone(),
                settings,
                held_view: state.held_view.filter(|_| !is_view_changed),
                held_box: None,
                mistakes: Default::default(),
                lineage,
            })
        };
        let (present, saved) = (updated(&self.present)?, updated(&self.saved)?);
        self.end_gesture();
        (self.present, self.saved, self.document) = (present, saved, newer);
        self.end_gesture();
        Ok(())
    }

    /// The options in which `newer` differs from the document, with those that go with them.
    fn changed_options(&self, newer: &Document) -> Vec<&'static str> {
        let (old, new) = (&self.document.settings, &newer.settings);
        let mut changed: Vec<&str> = Settings::options()
            .map(|option| option.name)
            .filter(|name| old.get(name) != new.get(name))
            // What the user gave of the machine holds for every file.
            .filter(|name| self.machine.get(name).is_none())
            .collect();
        // A view means nothing in a space of another dimension.
        let is_other_space =
            newer.system.shown_dimension() != self.document.system.shown_dimension();
        if is_other_space || VIEW_OPTIONS.iter().any(|name| changed.contains(name)) {
            changed.extend(VIEW_OPTIONS);
        }
        if changed.contains(&"algorithm") {
            changed.push("level");
        }
        changed
    }
}
