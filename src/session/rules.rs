//! The rules by which a session makes an [`Edit`].

use std::sync::Arc;

use super::{Edit, Mistake, Session, Viewport};
use crate::algorithm::Algorithm;
use crate::document::Document;
use crate::error::{Result, refuse};
use crate::job::applies;
use crate::limits::{MAX_LEVEL, MAX_MAPS, MAX_ORDER};
use crate::options::Backend;
use crate::settings::Settings;
use crate::system::definition::{ClauseKey, Slot};
use crate::system::{Affine, System, edit};

/// The options that together say where to look.
pub(super) const VIEW_OPTIONS: [&str; 3] = ["view", "center", "zoom"];

impl Algorithm {
    /// Whether each of its levels is a picture worth looking at, for [`Edit::StepLevel`].
    pub fn has_levels(self) -> bool {
        self.declaration().shows_levels
    }
}

/// The settings with one option set from text, or unset.
pub(super) fn with_option(
    mut settings: Settings,
    name: &str,
    value: Option<&str>,
) -> Result<Settings> {
    match value {
        Some(value) => settings.with(name, value),
        None => settings.unset(name).map(|()| settings),
    }
}

impl Session {
    /// Fails with the reason if an edit is plainly out of the question, so that its button can be
    /// disabled. An edit that passes may still fail.
    pub fn check(&self, edit: &Edit) -> Result<()> {
        let system = self.system();
        let has_one_clause =
            system.origin(0).clause == system.origin(system.map_count() - 1).clause;
        match *edit {
            Edit::Field { id, .. } | Edit::RemoveField { id } if self.field(id.0).is_none() => {
                refuse!("the system no longer has this field; ask for its fields again")
            }
            Edit::Coefficients { map, .. } | Edit::AsFormula { map } => {
                self.affine_map(map).map(drop)
            }
            Edit::RemoveMap { .. } | Edit::Mute { .. } if has_one_clause => {
                refuse!("a system needs a map; add another first")
            }
            Edit::Mute { .. } if system.definition().transitions.is_some() => {
                refuse!("transitions count the maps, so none can be muted; give it the weight 0")
            }
            Edit::Unmute(muted) if !self.muted_maps().contains(&muted) => {
                refuse!("this map is no longer muted; ask for the muted maps again")
            }
            Edit::Unmute(_) if system.definition().transitions.is_some() => {
                refuse!("transitions count the maps, so none can come back; remove them first")
            }
            Edit::Mirror { axis, .. } if axis >= system.dimension() => {
                refuse!(
                    "the system has no axis {}; mirror it along another",
                    axis + 1
                )
            }
            Edit::Repeat { .. } if system.dimension() < 2 => {
                refuse!("a line has no room to turn in; mirror the map instead")
            }
            Edit::Repeat { count, .. } if !(2..=MAX_MAPS).contains(&(count as usize)) => {
                refuse!("cannot repeat a map {count} times; choose from 2 to {MAX_MAPS}")
            }
            Edit::Formula { map, .. }
            | Edit::Weight { map, .. }
            | Edit::Number { map, .. }
            | Edit::Flip { map, .. }
            | Edit::Color { map, .. }
            | Edit::Duplicate { map }
            | Edit::Mirror { map, .. }
            | Edit::Repeat { map, .. }
            | Edit::Mute { map }
            | Edit::RemoveMap { map }
            | Edit::MakeSlider { map, .. } => self.map(map).map(drop),
            Edit::AddField(ref field) => field.check(system),
            Edit::AddMap { .. } if system.map_count() >= MAX_MAPS => {
                refuse!("a system has at most {MAX_MAPS} maps; remove one first")
            }
            Edit::AddArgument | Edit::BlendArgument if system.order() >= MAX_ORDER => {
                refuse!("a map has at most {MAX_ORDER} arguments")
            }
            Edit::AddArgument | Edit::BlendArgument
                if system.definition().transitions.is_some() =>
            {
                refuse!("transitions need maps of one argument")
            }
            Edit::RemoveArgument if system.order() == 1 => refuse!("a map needs an argument"),
            Edit::Algorithm(algorithm) => applies(algorithm, system, self.settings()),
            _ => Ok(()),
        }
    }

    /// Makes an edit, as part of the gesture that is under way. On an error nothing changes.
    pub fn edit(&mut self, edit: Edit) -> Result<()> {
        self.check(&edit)?;
        let system = self.present.system.clone();
        match edit {
            Edit::Formula { map, text } => {
                self.type_text(
                    Slot::Clause(system.origin(map).clause, ClauseKey::Formula),
                    text,
                );
            }
            Edit::Field { id, text } => self.type_text(id.0, text),
            Edit::Coefficients { map, values } => self.set_coefficients(map, &values)?,
            Edit::Weight { map, weight } => {
                self.set_system(edit::with_weight(&system, map, weight)?);
                let slot = Slot::Clause(system.origin(map).clause, ClauseKey::Weight);
                self.present.mistakes.remove(&slot);
            }
            Edit::AsFormula { map } => {
                self.set_system(edit::as_formula(&system, map, self.affine_map(map)?)?);
            }
            Edit::AddMap { seed } => {
                self.set_system(edit::with_new_map(&system, &self.reference(), seed)?);
            }
            Edit::Number { map, number, value } => {
                self.set_system(edit::with_number(&system, map, number, value)?);
            }
            Edit::Flip { map, argument } => self.set_system(edit::flipped(&system, map, argument)?),
            Edit::Color { map, color } => self.set_color(map, color)?,
            Edit::Duplicate { map } => {
                self.set_system(edit::with_duplicate(&system, map, &self.reference())?);
            }
            Edit::Mirror { map, axis } => {
                self.set_system(edit::with_mirror_image(
                    &system,
                    map,
                    axis,
                    &self.reference(),
                )?);
            }
            Edit::Repeat { map, count, center } => {
                self.set_system(edit::with_repeats(&system, map, count, center)?);
            }
            Edit::Mute { map } => self.mute(map)?,
            Edit::Unmute(muted) => self.set_system(edit::unmuted(&system, muted.clause)?),
            Edit::BlendArgument => {
                self.set_system(edit::with_blended_argument(&system, &self.reference())?);
            }
            Edit::MakeSlider { map, number } => {
                self.set_system(edit::with_slider(&system, map, number, &self.reference())?);
            }
            Edit::SliderRange { name, ends } => {
                self.set_system(edit::with_range(&system, &name, ends)?);
            }
            Edit::RemoveSlider { name } => self.set_system(edit::without_slider(&system, &name)?),
            Edit::AddField(field) => self.set_system(edit::with_field(&system, &field)?),
            Edit::RemoveField { id } => self.remove_field(id.0)?,
            Edit::RemoveMap { map } => self.remove_map(map)?,
            Edit::AddArgument => self.set_system(edit::with_order(&system, system.order() + 1)?),
            Edit::RemoveArgument => {
                self.set_system(edit::with_order(&system, system.order() - 1)?);
            }
            Edit::Parameter { name, entry, value } => {
                self.set_system(edit::with_parameter_entry(&system, &name, entry, value)?);
            }
            Edit::Randomize { seed } => {
                self.set_system_and_frame(system.randomized(seed)?);
                self.present.lineage = self.new_lineage();
            }
            Edit::Mutate { seed } => self.set_system_and_frame(system.mutated(seed)?),
            Edit::Algorithm(algorithm) => self.set_algorithm(algorithm),
            Edit::StepLevel { shown, by } => self.step_level(shown, by),
            Edit::Setting { name, value } => self.set_option(&name, value.as_deref())?,
            Edit::Viewport(viewport) => self.move_camera(&viewport)?,
            Edit::Frame => self.frame()?,
            Edit::ExportSize(size) => self.set_export_size(size)?,
        }
        Ok(())
    }

    /// Goes on with a system that was made from this one, such as a mutant, and frames it. It is
    /// part of the gesture that is under way, as an edit is.
    pub fn adopt(&mut self, system: System) {
        self.set_system_and_frame(system);
    }

    /// A session with this one's system and look and no history, which draws `viewport` by another
    /// algorithm, to stand beside this one. Whether that applies may take an analysis to
    /// tell, and is left to the renderer.
    pub fn compared(&self, algorithm: Algorithm, viewport: &Viewport) -> Result<Self> {
        let document = Document::new(self.system().clone(), self.settings().clone());
        let mut other = Self::new(document, &Settings::new());
        other.size = viewport.size().into();
        other.edit(Edit::unset("solid"))?;
        other.set_algorithm(algorithm);
        // Else a view that has an export's shape would crop the new one.
        other.present.set_view(None);
        other.edit(Edit::Viewport(viewport.clone()))?;
        Ok(other)
    }

    fn affine_map(&self, map: usize) -> Result<&Affine> {
        self.map(map)?;
        match self.system().maps()[map].as_affine() {
            Some(affine) => Ok(affine),
            None => refuse!("map {} is not affine; change its formula", map + 1),
        }
    }

    /// From now on the view stays as the canvas shows it.
    fn hold_view(&mut self) {
        if self.present.fixed_view().is_none() {
            self.present.held_view = self.shown_view();
        }
    }

    /// Changes the system under a view that holds still.
    pub(super) fn set_system(&mut self, system: System) {
        if system.is_written_as(self.system()) {
            return;
        }
        self.hold_view();
        // Only affine maps have handles, and the others may be slow to analyse.
        if self
            .system()
            .maps()
            .iter()
            .any(|map| map.as_affine().is_some())
        {
            self.present.held_box = Some(self.reference());
        }
        // A map that has become matrices has no field left in which to finish its formula.
        let definition = system.definition();
        self.present
            .mistakes
            .retain(|&slot, _| definition.text(slot).is_some());
        self.replace_system(system);
    }

    /// A `part` that the new system lacks goes, or nothing could be drawn.
    fn replace_system(&mut self, system: System) {
        let part = &mut self.present.settings.frame.part;
        part.take_if(|part| !system.parts().contains(&part.as_str()));
        // A view that was only held means nothing in a space of another dimension.
        if system.shown_dimension() != self.system().shown_dimension() {
            self.present.held_view = None;
        }
        self.present.system = Arc::new(system);
    }

    fn set_system_and_frame(&mut self, system: System) {
        // The axes may have been those of a `show`, which a random system has not.
        let frame = &mut self.present.settings.frame;
        if frame.viewpoint(system.shown_dimension()).is_err() {
            frame.axes = None;
        }
        self.replace_system(system);
        self.present.mistakes.clear();
        self.present.set_view(None);
    }

    fn type_text(&mut self, slot: Slot, text: String) {
        match edit::with_text(self.system(), slot, &text) {
            Ok(system) => {
                self.present.mistakes.remove(&slot);
                self.set_system(system);
            }
            Err(fault) => {
                // The fault may lie in another map, whose reading this one has changed.
                let is_in_text = fault.snippet.text == text;
                let mistake = Mistake {
                    span: if is_in_text { fault.span } else { 0..0 },
                    message: fault.message,
                    text,
                };
                self.present.mistakes.insert(slot, mistake);
            }
        }
    }

    fn set_coefficients(&mut self, map: usize, values: &[f64]) -> Result<()> {
        let old = self.affine_map(map)?;
        let count = old.entries.len() + old.offset.len();
        if values.len() != count {
            refuse!(
                "map {} has {count} coefficients, and not {}; give its matrices and its offset",
                map + 1,
                values.len()
            );
        }
        let (entries, offset) = values.split_at(old.entries.len());
        let affine = Affine {
            entries: entries.to_vec(),
            offset: offset.to_vec(),
        };
        self.set_system(edit::with_affine(self.system(), map, &affine)?);
        Ok(())
    }

    fn remove_map(&mut self, map: usize) -> Result<()> {
        let removed = self.system().origin(map).clause;
        let system = edit::without_map(self.system(), map)?;
        // The later clauses move up, and their unfinished formulas with them.
        self.move_mistakes(|slot| match slot {
            Slot::Clause(clause, _) if clause == removed => None,
            Slot::Clause(clause, key) if clause > removed => Some(Slot::Clause(clause - 1, key)),
            _ => Some(slot),
        });
        self.set_system(system);
        Ok(())
    }

    fn set_algorithm(&mut self, algorithm: Algorithm) {
        let dimension = self.system().shown_dimension();
        let (settings, saved) = (&mut self.present.settings, &self.saved.settings);
        let chosen = |settings: &Settings| settings.named_algorithm().unwrap_or(Algorithm::Auto);
        if algorithm == chosen(settings) {
            return;
        }
        if algorithm == chosen(saved) {
            settings.method = saved.method.clone();
            settings.work = saved.work.clone();
            settings.machine = saved.machine.clone();
            return;
        }
        // The back end would go with the other stale options, so it is given again if it can be.
        let mut given = Settings::new().algorithm(algorithm);
        let can_run =
            |backend: &Backend| *backend != Backend::Gpu || algorithm.declaration().runs_on_gpu;
        given.machine.backend = settings.machine.backend.filter(can_run);
        // Leaving `auto` is a change of algorithm too.
        settings.method.algorithm.get_or_insert(Algorithm::Auto);
        *settings = given.over(settings, dimension);
    }

    fn step_level(&mut self, shown: Option<u32>, by: i32) {
        let algorithm = self.settings().named_algorithm();
        let level = if algorithm.is_some_and(Algorithm::has_levels) {
            let level = self.settings().work.level.or(shown).unwrap_or(0);
            level.saturating_add_signed(by).clamp(1, MAX_LEVEL)
        } else {
            self.set_algorithm(match self.system().affine() {
                Some(_) if self.system().is_ordinary() => Algorithm::Cells,
                _ => Algorithm::Deterministic,
            });
            1
        };
        self.present.settings.work.level = Some(level);
        // The default frame changes with the level; a still one shows the levels closing in.
        self.hold_view();
    }

    fn set_option(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        let name = Settings::key(name)?.name;
        self.present.settings = with_option(self.settings().clone(), name, value)?;
        if VIEW_OPTIONS.contains(&name) || name == "part" {
            self.present.held_view = None;
        }
        Ok(())
    }

    fn move_camera(&mut self, viewport: &Viewport) -> Result<()> {
        let mut moved = self.present.clone();
        moved.set_view(Some(self.view_to_store(viewport)));
        let frame = &mut moved.settings.frame;
        let (old, new) = (
            frame.viewpoint(self.system().shown_dimension())?,
            &viewport.viewpoint,
        );
        if new.orientation != old.orientation {
            frame.orientation = Some(new.orientation.to_vec());
        }
        // A solid that the view followed is turned under a still view, and then framed again.
        let asked = &self.settings().frame;
        let follows = asked.view.is_none() && asked.center.is_none() && asked.zoom.is_none();
        let frames_again = follows && new.orientation != old.orientation;
        if new.rotation != old.rotation {
            frame.rotate = Some(new.rotation).filter(|&degrees| degrees != 0.0);
        }
        // What a file could not hold, such as NaN, must not get in.
        for name in ["view", "orientation", "rotate"] {
            if let Some(text) = moved.settings.get(name) {
                Settings::new().with(name, &text)?;
            }
        }
        if frames_again {
            moved.held_view = moved.settings.frame.view.take();
            self.frames_after_gesture = true;
        }
        self.present = moved;
        Ok(())
    }
}
