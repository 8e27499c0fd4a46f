//! The colours that a user gives to maps.
//!
//! A clause has `color = "teal"`, or for a family a list, whose entries its maps take in turn. The
//! entry `auto` leaves a map to the palette. Colours change nothing that a system computes.

use std::sync::Arc;

use csscolorparser::Color;

use super::System;
use super::definition::Snippet;
use crate::error::{Result, refuse};

/// Red, green and blue, in sRGB.
pub type Rgb = [u8; 3];

/// In place of a map's colour: it has none of its own.
const AUTOMATIC: &str = "auto";

/// A colour as CSS writes it.
pub fn css_color(text: &str) -> std::result::Result<Color, String> {
    // The parser cuts its text at fixed bytes, so it is given only ASCII.
    let parsed = text.is_ascii().then(|| Color::from_html(text).ok());
    let is_finite = |color: &Color| color.to_array().iter().all(|channel| channel.is_finite());
    match parsed.flatten().filter(is_finite) {
        Some(color) => Ok(color.clamp()),
        None => Err(format!(
            "\"{text}\" is not a colour; use a name such as white, or #rrggbb"
        )),
    }
}

/// One entry of a clause's `color`.
pub fn read_map_color(text: &str) -> std::result::Result<Option<Rgb>, String> {
    if text.trim().eq_ignore_ascii_case(AUTOMATIC) {
        return Ok(None);
    }
    match css_color(text)?.to_rgba8() {
        [red, green, blue, u8::MAX] => Ok(Some([red, green, blue])),
        _ => Err(format!(
            "\"{text}\" is not opaque, as a map's colour has to be; leave out its alpha"
        )),
    }
}

/// The entry that [`read_map_color`] reads as this.
pub fn color_entry(color: Option<Rgb>) -> Snippet {
    match color {
        Some([red, green, blue]) => format!("#{red:02x}{green:02x}{blue:02x}").into(),
        None => AUTOMATIC.into(),
    }
}

impl System {
    /// A map's own colour in sRGB, if it was given one. Maps count from 0.
    /// [`Settings::map_colors`](crate::Settings::map_colors) has those that are drawn.
    pub fn map_color(&self, map: usize) -> Option<[u8; 3]> {
        *self.colors.get(map)?
    }

    /// The system in which one map has this colour, or with `None` none of its own. The other maps
    /// of its family keep theirs.
    ///
    /// ```
    /// let system = gifs::System::from_formulas(&["x/3", "x/3 + 2/3"])?;
    /// let system = system.with_map_color(1, Some([0, 128, 128]))?;
    /// assert_eq!((system.map_color(0), system.map_color(1)), (None, Some([0, 128, 128])));
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn with_map_color(&self, map: usize, color: Option<[u8; 3]>) -> Result<Self> {
        let count = self.map_count();
        if map >= count {
            refuse!("there is no map {map} to colour; count the {count} maps from 0");
        }
        let clause = self.origin(map).clause;
        let family = (0..count).filter(|&other| self.origin(other).clause == clause);
        let written = &self.definition.clauses[clause].colors;
        let mut entries = Vec::new();
        for (member, other) in family.enumerate() {
            entries.push(match other == map || written.is_empty() {
                true => color_entry(color.filter(|_| other == map)),
                false => written[member % written.len()].clone(),
            });
        }
        // A list of equal entries is written as one, and `auto` alone as none.
        if entries.iter().all(|entry| *entry == entries[0]) {
            entries.truncate(usize::from(color.is_some()));
        }

        let mut colored = self.clone();
        colored.colors[map] = color;
        Arc::make_mut(&mut colored.definition).clauses[clause].colors = entries;
        Ok(colored)
    }

    /// Whether any map has a colour of its own.
    pub(crate) fn has_colors(&self) -> bool {
        self.colors.iter().any(Option::is_some)
    }

    /// The system with these colours for its maps, each of which must have a clause to itself.
    pub(crate) fn with_colors(mut self, colors: Vec<Option<Rgb>>) -> Self {
        let clauses = &mut Arc::make_mut(&mut self.definition).clauses;
        for (clause, color) in clauses.iter_mut().zip(&colors) {
            clause.colors = Vec::from_iter(color.map(|_| color_entry(*color)));
        }
        Self { colors, ..self }
    }
}
